//! Sheets that are lists: a header row, and a record in each row below it.
//!
//! One reader serves portfolios and every other kind of records. It alone knows `columns`, `where`
//! and `ignore`, rows of totals, hidden rows, and what to say of a row or a column that is not
//! used.

mod choices;
mod column;
mod currencies;
mod rows;
mod schema;
mod totals;
mod unused;
mod worked;

use std::cell::RefCell;

pub use choices::Choices;
pub use column::{Column, Figures};
pub use schema::read_records;
pub use worked::{Reckoner, Worked};

use super::cells::Row;
use super::measure::is_in_multiples;
use super::{Cell, Parsed, Problem, Problems, Reading, Sheet, Written, names};
use crate::basis::Code;

pub struct List<'a> {
    pub header: Row<'a>,
    pub columns: Vec<Column>,
    /// What `columns` maps, each name with the indices of its columns.
    pub mapped: Vec<(&'a str, &'a Written, Vec<u32>)>,
    /// What it gives by a formula.
    pub worked: Vec<Worked<'a>>,
    /// The columns of `where`, each with the values that it keeps.
    filters: Vec<(u32, &'a Written, Vec<String>)>,
    ignored: Vec<u32>,
    /// The first block of a long text in which `where` picks a row, unless that is the header's.
    first_picked: Option<Sheet>,
    /// The rows that `where` left out, once they have been read.
    pub passed_over: RefCell<Vec<u32>>,
    /// The columns that are not used, once they have been remarked on.
    spare: RefCell<Vec<u32>>,
    /// Each cell that settled the order of its column's dates.
    telling: RefCell<Vec<(u32, u32)>>,
}

/// What a reader does with a list's columns.
#[derive(Default)]
pub struct Uses<'a> {
    /// Those that every record has a value in.
    pub needed: Vec<&'a Column>,
    pub optional: Vec<&'a Column>,
    /// Those of both kinds that a row of totals would add up.
    pub adding_up: Vec<&'a Column>,
    /// Whether a label such as `Male total` marks a total too, as it does among categories.
    pub has_subtotals: bool,
}

impl Uses<'_> {
    fn all(&self) -> impl Iterator<Item = &Column> {
        self.needed.iter().chain(&self.optional).copied()
    }
}

impl<'a> List<'a> {
    /// Takes as the header the row near the top in which `is_known` or the choices recognise the
    /// most cells.
    pub fn open(
        sheet: &'a Sheet,
        choices: &'a Choices,
        is_known: impl Fn(&str) -> bool,
    ) -> Parsed<Self> {
        let mentioned = choices.headers();
        let is_known = |header: &str| {
            is_known(header) || mentioned.iter().any(|name| names::same(name, header))
        };
        let known_in = |row: &Row| {
            row.cells().filter(|(_, cell)| is_known(&column::bare(&cell.text()))).count()
        };
        let texts_in = |row: &Row| row.cells().filter(|(_, cell)| !cell.is_figure()).count();
        let top: Vec<Row> = sheet.rows().take(100).collect();
        let likeness = |row: &&Row| match known_in(row) {
            0 => (0, texts_in(row)),
            known => (known, 0),
        };
        let header = *top
            .iter()
            .rev()
            .max_by_key(likeness)
            .ok_or_else(|| sheet.problem("the sheet is empty"))?;

        let mut columns: Vec<Column> =
            header.cells().map(|(index, _)| Column::under(&header, index)).collect();
        // A remark beside the header heads nothing.
        let is_filled = |column: &Column| {
            sheet.rows_from(header.index + 1).any(|row| row.get(column.index) != Cell::Blank)
        };
        columns
            .retain(|column| is_known(&column.name) || sheet.rest.is_some() || is_filled(column));
        for (position, column) in columns.iter().enumerate().take(2000) {
            if columns[..position].iter().any(|earlier| names::same(&earlier.name, &column.name)) {
                return header
                    .problem(
                        column.index,
                        format!("there are two columns named \"{}\"", column.name),
                    )
                    .into();
            }
        }
        let mut list = Self {
            header,
            columns,
            mapped: Vec::new(),
            worked: Vec::new(),
            filters: Vec::new(),
            ignored: Vec::new(),
            first_picked: None,
            passed_over: RefCell::default(),
            spare: RefCell::default(),
            telling: RefCell::default(),
        };
        list.choose(choices)?;
        list.first_picked = list.later_block_with_picks();
        Ok(list)
    }

    fn choose(&mut self, choices: &'a Choices) -> Parsed<()> {
        let mut problems = Problems::default();
        for (name, headers) in &choices.columns {
            if headers.text("").is_ok_and(|text| text.starts_with('=')) {
                let worked = problems.keep(Worked::read(self, name, headers));
                self.worked.extend(worked);
                continue;
            }
            let found = problems.keep(self.named(headers)).unwrap_or_default();
            let indices: Vec<u32> = found.iter().map(|column| column.index).collect();
            self.mapped.extend((!indices.is_empty()).then_some((name.as_str(), headers, indices)));
        }
        for (header, values) in &choices.filters {
            let column = problems.keep(self.find(header, values)).map(|column| column.index);
            let kept =
                problems.keep(Problems::all(values.items().iter().map(|value| value.text(header))));
            self.filters.extend(column.zip(kept).map(|(column, kept)| (column, values, kept)));
        }
        for headers in &choices.ignore {
            let found = problems.keep(self.named(headers)).unwrap_or_default();
            let indices: Vec<u32> = found.iter().map(|column| column.index).collect();
            self.ignored.extend(indices);
        }
        problems.or(())
    }

    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns
            .iter()
            .find(|column| names::same(&column.name, name) || names::same(&column.header, name))
    }

    fn find(&self, header: &str, at: &Written) -> Result<&Column, Problem> {
        self.column(header).ok_or_else(|| {
            at.problem(format!("{} has no column \"{header}\"", self.header.sheet.title())).help(
                names::suggestion(header, self.columns.iter().map(|column| column.header.as_str())),
            )
        })
    }

    /// The columns with a header, or with each of a list of headers.
    pub fn named(&self, headers: &Written) -> Parsed<Vec<&Column>> {
        Problems::all(
            headers
                .items()
                .iter()
                .map(|header| self.find(&header.text("a column's header")?, header)),
        )
    }

    pub fn at(&self, indices: &[u32]) -> Vec<&Column> {
        indices
            .iter()
            .filter_map(|index| self.columns.iter().find(|column| column.index == *index))
            .collect()
    }

    /// Which cells were used, once the records have been read.
    pub fn reading(&self) -> Reading {
        Reading {
            spare_columns: self.spare.borrow().clone(),
            passed_rows: self.passed_over.borrow().clone(),
            filter_columns: self.filters.iter().map(|(column, ..)| *column).collect(),
            telling_cells: self.telling.borrow().clone(),
            ..Reading::of(self.header.sheet)
        }
    }

    pub fn is_ignored(&self, column: &Column) -> bool {
        self.ignored.contains(&column.index)
    }

    pub fn is_filter(&self, column: &Column) -> bool {
        self.filters.iter().any(|(index, ..)| *index == column.index)
    }

    pub fn is_mapped(&self, column: &Column) -> bool {
        self.mapped.iter().any(|(.., indices)| indices.contains(&column.index))
    }

    /// A title such as "Amounts in thousands" speaks for the columns under it.
    fn doubt_title(&self) -> Option<Problem> {
        let above = self.header.sheet.rows().take_while(|row| row.index < self.header.index);
        let mut cells =
            above.flat_map(|row| row.cells().map(move |(column, cell)| (row, column, cell)));
        let (row, column, cell) =
            cells.find(|(.., cell)| !cell.is_figure() && is_in_multiples(&cell.text()))?;
        let message = format!(
            "this says \"{}\", but amounts are taken as they stand",
            names::excerpt(&cell.text())
        );
        Some(
            row.problem(column, message)
                .help("give the amounts in full, and take those words out")
                .coded(Code::Unit),
        )
    }
}
