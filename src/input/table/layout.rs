//! Where a table stands in an untidy sheet: its headers, its key columns and its rows.

use super::Options;
use super::units::unit_label;
use crate::basis::Code;
use crate::input::Scale;
use crate::input::cells::{Row, column_index, column_name};
use crate::input::header::{Certainty, Key, KeyKind, is_footer, is_ultimate, key_kind, term};
use crate::input::{Cell, Problem, Sheet, names};

pub struct Column {
    pub index: u32,
    /// Its headers from the top down, with a merged one repeated over each column that it spans.
    pub stack: Vec<String>,
    /// Set for a column of ages or years.
    pub key: Option<KeyKind>,
}

impl Column {
    pub fn name(&self) -> String {
        if self.stack.is_empty() { column_name(self.index) } else { self.stack.join(" ") }
    }

    /// Its own header, past any row of units.
    pub fn leaf(&self) -> &str {
        let is_unit = |header: &&String| {
            Scale::within(header).is_some()
                && Key::across(header).is_none()
                && without_unit(header).is_empty()
        };
        self.stack.iter().rfind(|header| !is_unit(header)).map_or("", String::as_str)
    }

    /// Whether some unbroken part of its headers reads `wanted`.
    fn answers_to(&self, wanted: &str) -> bool {
        let mut parts = (1..=self.stack.len())
            .flat_map(|length| self.stack.windows(length))
            .map(|part| part.join(" "));
        parts.any(|part| names::same(&part, wanted) || names::same(&without_unit(&part), wanted))
    }
}

fn is_key(kind: KeyKind, cell: Cell) -> bool {
    Key::of(cell).is_some() || (kind == KeyKind::Year && term(cell, 1.0).is_some())
}

fn without_unit(header: &str) -> String {
    let lower = header.to_lowercase();
    let end = ["(", "[", "%", "‰", "per "]
        .iter()
        .filter_map(|start| lower.find(start))
        .min()
        .filter(|_| Scale::within(header).is_some());
    lower[..end.unwrap_or(lower.len())].trim_end_matches([' ', '*', ',']).into()
}

pub struct Layout<'a> {
    pub sheet: &'a Sheet,
    /// The row of the first key header.
    pub header: Row<'a>,
    /// The first row of the headers, and of the figures.
    pub top: u32,
    pub start: u32,
    pub columns: Vec<Column>,
    /// The column that `age_column` names.
    pub named_key: Option<u32>,
    pub certainty: Certainty,
}

/// Whether a header such as `Duration` spans 1, 2, 3 in the row below, and so heads values rather
/// than keys.
fn spans_durations(header: &Row, below: &Row, column: u32) -> bool {
    let at = |row: &Row, column: u32| Key::across(&row.get(column).text());
    let Some(own) =
        at(below, column).filter(|_| key_kind(&header.get(column).text()) == Some(KeyKind::Year))
    else {
        return false;
    };
    let next = column + 1;
    let is_followed = at(below, next).is_some_and(|next| next.first == own.last + 1)
        || is_ultimate(&below.get(next).text());
    let is_spanned = header.get(next) == Cell::Blank || header.get(next) == header.get(column);
    let is_last = header.get(next) != Cell::Blank || below.get(next) == Cell::Blank;
    let is_preceded = || {
        let before = column
            .checked_sub(1)
            .filter(|before| [Cell::Blank, header.get(column)].contains(&header.get(*before)));
        before
            .and_then(|before| at(below, before))
            .is_some_and(|before| before.last + 1 == own.first)
    };
    let counts_down = || {
        let rows = below.sheet.rows_from(below.index + 1).take(2);
        rows.zip(1..).all(|(row, step)| {
            Key::of(row.get(column)).is_some_and(|key| key.first == own.last + step)
        })
    };
    let is_header_row = below.cells().any(|(other, cell)| {
        other < column
            && header.get(other) == Cell::Blank
            && cell.text().len() > 2
            && key_kind(&cell.text()).is_some()
    });
    is_header_row || (((is_spanned && is_followed) || (is_last && is_preceded())) && !counts_down())
}

/// The first row of ages or years under a header, allowing for a few more rows of headers between.
fn first_key_under(row: &Row, column: u32) -> Option<u32> {
    let below = row
        .sheet
        .rows_from(row.index.checked_add(1)?)
        .take(8)
        .map(|row| (row.index, row.get(column)));
    let is_subheader = |cell: Cell| matches!(cell, Cell::Text(text) if !is_key(KeyKind::Year, cell) && !cell.is_figure() && (text.len() < 8 || key_kind(text).is_none()));
    for (subheaders, (index, cell)) in below.filter(|(_, cell)| *cell != Cell::Blank).enumerate() {
        // "(x)" under "Age" is more of the same header, but "Age" under a title is the header
        // itself.
        let is_own_header = matches!(cell, Cell::Text(text) if text.chars().filter(|c| c.is_alphabetic()).count() > 1 && key_kind(text).is_some());
        if is_own_header || subheaders > 2 {
            return None;
        }
        let below = row.sheet.row(index);
        if spans_durations(row, &below, column) {
            return None;
        }
        // A word with a rate beside it is a row of the table, to be refused rather than passed
        // over.
        let beside = below.get(column + 1);
        let has_rate = || {
            let is_setting = row.get(column + 1).is_figure() && row.get(column + 2) == Cell::Blank;
            beside.is_figure()
                && Key::of(beside).is_none()
                && !is_setting
                && !is_footer(cell)
                && key_kind(&cell.text()).is_none()
        };
        // A printed table numbers its columns (1), (2), … under their headers.
        if cell != Cell::Text("(1)") && (!is_subheader(cell) || has_rate()) {
            return Some(index);
        }
    }
    None
}

impl<'a> Layout<'a> {
    pub fn find(sheet: &'a Sheet, options: &Options) -> Result<Self, Problem> {
        let named = |wanted: &str| {
            let is_named = |cell: Cell| names::same(&cell.text(), wanted);
            Self::anchor(sheet, |_, cell| is_named(cell))
                .or_else(|| Self::by_letter(sheet, column_index(wanted)?))
        };
        let by_words = || {
            Self::anchor(
                sheet,
                |_, cell| matches!(cell, Cell::Text(text) if key_kind(text).is_some()),
            )
        };
        let anchor = match &options.age_column {
            Some(wanted) => named(wanted).or_else(by_words),
            None => by_words(),
        };
        let is_plainly_headed = anchor.is_some();
        let is_years = |cell: Cell| {
            options.rows == Some(KeyKind::Year)
                || Certainty::of_other(&cell.text()) != Certainty::Unknown
        };
        let anchor =
            anchor.or_else(|| Self::anchor(sheet, |_, cell| !cell.is_figure() && is_years(cell)));
        let Some((header, anchor, start)) = anchor else {
            let what = if sheet.cell_count() == 0 {
                "no table was found: there are no cells"
            } else {
                "no table was found"
            };
            return Err(sheet.problem(what).help(
                "a table needs a header such as Age, Issue age, Attained age or Policy year, \
                 with the ages or years running down under it and values to their right; \
                 age_column names any other header, or a column's letter, and rows says whether \
                 it holds ages or policy years",
            ));
        };
        let is_key = |(_, cell): &(u32, Cell)| key_kind(&cell.text()).is_some();
        let start = header
            .cells()
            .filter(is_key)
            .filter_map(|(column, _)| first_key_under(&header, column))
            .fold(start, u32::min);
        let is_stacked = |row: &Row| {
            row.cells().any(|(column, cell)| column > anchor && !cell.text().is_empty())
                || Self::prefix(row, anchor).is_some()
        };
        let is_setting = |row: &Row| {
            matches!(row.get(anchor), Cell::Text(_))
                && row.get(anchor + 1).is_figure()
                && row.cells().count() == 2
        };
        let above =
            (1..=3).map_while(|up| header.index.checked_sub(up)).map(|index| sheet.row(index));
        let top = above
            .take_while(|row| is_stacked(row) && unit_label(row).is_none() && !is_setting(row))
            .last()
            .map_or(header.index, |row| row.index);
        let mut layout = Self {
            sheet,
            header,
            top,
            start,
            columns: Vec::new(),
            named_key: None,
            certainty: Certainty::Plain,
        };
        layout.read_headers();
        // Without its header a column would be taken for scratch work, and the table would end a
        // year early.
        if let Some((column, _)) = header.cells().find(|(column, cell)| {
            *cell == Cell::Unsaved && *column > anchor && header.get(column - 1) != Cell::Blank
        }) {
            header.label(column, "a header")?;
        }
        match &options.age_column {
            Some(wanted) => layout.name_key(layout.column(wanted)?.index, options),
            None if !is_plainly_headed => layout.name_key(anchor, options),
            None => {}
        }
        Ok(layout)
    }

    /// Makes a column the table's ages or years, whatever its header.
    fn name_key(&mut self, index: u32, options: &Options) {
        self.named_key = Some(index);
        for column in &mut self.columns {
            if column.index == index && column.key.is_none() {
                self.certainty = Certainty::of_other(column.leaf());
                let is_years = options
                    .rows
                    .map_or(self.certainty != Certainty::Unknown, |rows| rows == KeyKind::Year);
                column.key = Some(if is_years { KeyKind::Year } else { KeyKind::Age });
            } else if column.index != index
                && matches!(column.key, Some(KeyKind::Age | KeyKind::IssueAge))
            {
                column.key = None;
            }
        }
    }

    /// The first header that `is_wanted` accepts and that has ages or years under it.
    fn anchor(
        sheet: &'a Sheet,
        is_wanted: impl Fn(u32, Cell) -> bool,
    ) -> Option<(Row<'a>, u32, u32)> {
        let mut candidates =
            sheet.rows().flat_map(|row| row.cells().map(move |(column, cell)| (row, column, cell)));
        candidates.find_map(|(row, column, cell)| {
            let start = is_wanted(column, cell).then(|| first_key_under(&row, column))??;
            let has_values = sheet
                .rows_from(start)
                .take(150)
                .any(|row| row.cells().any(|(other, cell)| other != column && cell.is_figure()));
            has_values.then_some((row, column, start))
        })
    }

    /// A column given by its letter need have no header.
    fn by_letter(sheet: &'a Sheet, column: u32) -> Option<(Row<'a>, u32, u32)> {
        let start = sheet
            .rows()
            .find(|row| Key::of(row.get(column)).is_some() && row.cells().count() > 1)?
            .index;
        let header = sheet
            .rows()
            .take_while(|row| row.index < start)
            .last()
            .unwrap_or(sheet.row(start.saturating_sub(1)));
        Some((header, column, start))
    }

    /// "Issue" in the cell above "age".
    fn prefix(row: &Row, column: u32) -> Option<String> {
        Some(row.get(column).text()).filter(|text| {
            ["issue", "attained", "policy", "entry"].contains(&text.to_lowercase().as_str())
        })
    }

    fn read_headers(&mut self) {
        let band: Vec<Row> =
            self.sheet.rows_from(self.top).take_while(|row| row.index < self.start).collect();
        let headed = band.iter().flat_map(Row::cells).map(|(column, _)| column);
        let mut indices: Vec<u32> =
            headed.chain(self.sheet.row(self.start).cells().map(|(column, _)| column)).collect();
        indices.sort_unstable();
        indices.dedup();
        let mut spanning = vec![String::new(); band.len()];
        for index in indices {
            let own: Vec<String> = band.iter().map(|row| row.get(index).text()).collect();
            let key = self.key_of(&band, &own, index);
            let lowest = own.iter().rposition(|text| !text.is_empty()).map_or(0, |level| level + 1);
            // Only the first cell of a merge has its text, which then holds until the next header
            // on that row or above.
            if let Some(highest) = own.iter().position(|text| !text.is_empty()) {
                let from = if key.is_some() { 0 } else { highest };
                spanning[from..].clone_from_slice(&own[from..]);
            }
            let stack =
                spanning[..lowest].iter().filter(|text| !text.is_empty()).cloned().collect();
            if key.is_some() {
                let is_title = |level: usize| {
                    band[level].index < self.header.index
                        && Self::prefix(&band[level], index).is_none()
                };
                (0..band.len())
                    .filter(|level| !is_title(*level))
                    .for_each(|level| spanning[level].clear());
            }
            self.columns.push(Column { index, stack, key });
        }
    }

    fn key_of(&self, band: &[Row], own: &[String], index: u32) -> Option<KeyKind> {
        let level = own
            .iter()
            .rposition(|text| {
                key_kind(text)
                    .is_some_and(|_| text.chars().filter(|c| c.is_alphabetic()).count() > 1)
            })
            .or_else(|| own.iter().rposition(|text| key_kind(text).is_some()))?;
        // "Duration" merged over 1, 2, 3 heads values, not keys.
        if own[level + 1..].iter().any(|text| Key::across(text).is_some()) {
            return None;
        }
        let prefix = level
            .checked_sub(1)
            .and_then(|above| Self::prefix(&band[above], index))
            .unwrap_or_default();
        let mut cells = self
            .sheet
            .rows_from(self.start)
            .map(|row| row.get(index))
            .filter(|cell| *cell != Cell::Blank)
            .take(3);
        let kind = key_kind(&format!("{prefix} {}", own[level]))?;
        cells.any(|cell| is_key(kind, cell)).then_some(kind)
    }

    /// The column with that header, or that letter.
    pub fn column(&self, wanted: &str) -> Result<&Column, Problem> {
        let matching = |test: &dyn Fn(&Column) -> bool| {
            self.columns.iter().filter(|column| test(column)).collect::<Vec<_>>()
        };
        // Case tells l(x) from L(x), so an exact match comes first.
        let tiers: [&dyn Fn(&Column) -> bool; 5] = [
            &|column| !column.stack.is_empty() && column.name() == names::tidy(wanted),
            &|column| column.leaf() == names::tidy(wanted),
            &|column| !column.stack.is_empty() && names::same(&column.name(), wanted),
            &|column| column.answers_to(wanted),
            &|column| column_index(wanted.trim()) == Some(column.index),
        ];
        match tiers.into_iter().map(matching).find(|found| !found.is_empty()).as_deref() {
            Some([column]) => Ok(column),
            Some(several) => Err(self
                .problem(format!("column \"{wanted}\" could be any of {}", Self::describe(several)))
                .help("give its whole header, or its letter")),
            None => {
                let headers: Vec<String> = self.columns.iter().map(Column::name).collect();
                Err(self
                    .problem(format!("there is no column \"{}\"", names::excerpt(wanted)))
                    .help(names::suggestion(wanted, headers.iter().map(String::as_str))))
            }
        }
    }

    /// A warning where `wanted` was taken for a letter, and another column's header ends in it, as
    /// `Pattern C` does.
    pub fn doubt_about(&self, wanted: &str, chosen: &Column) -> Option<Problem> {
        let ends_in_it = |column: &Column| {
            column.leaf().rsplit(' ').next().is_some_and(|last| names::same(last, wanted))
        };
        let is_letter = column_index(wanted.trim()) == Some(chosen.index) && !ends_in_it(chosen);
        let other = self
            .columns
            .iter()
            .find(|column| is_letter && column.key.is_none() && ends_in_it(column))?;
        let message = format!(
            "\"{wanted}\" is taken for the letter of {}, and not for {}",
            Self::describe(&[chosen]),
            Self::describe(&[other])
        );
        Some(self.problem(message).help("name the column by its whole header").coded(Code::Column))
    }

    pub fn describe(columns: &[&Column]) -> String {
        names::list(
            columns
                .iter()
                .map(|column| format!("\"{}\" ({})", column.name(), column_name(column.index))),
        )
    }

    pub fn problem(&self, message: impl Into<String>) -> Problem {
        Problem::new(&self.sheet.row_place(self.header.index), message)
    }

    /// Whether any row that has an age or year has such a cell in the column.
    pub fn holds(&self, column: &Column, is_such: impl Fn(Cell) -> bool) -> bool {
        self.sheet
            .rows_from(self.start)
            .any(|row| is_such(row.get(column.index)) && self.is_keyed(&row))
    }

    pub fn is_keyed(&self, row: &Row) -> bool {
        self.columns.iter().any(|key| key.key.is_some_and(|kind| is_key(kind, row.get(key.index))))
    }

    /// Every word above the figures.
    pub fn titles(&self) -> String {
        let cells =
            self.sheet.rows().take_while(|row| row.index < self.top).flat_map(|row| row.cells());
        cells.map(|(_, cell)| cell.text()).collect::<Vec<_>>().join(" ")
    }
}
