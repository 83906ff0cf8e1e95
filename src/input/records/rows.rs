//! Which of a list's rows are records. Any that is left out is reported.

use super::totals::{Label, Totals};
use super::{List, Uses};
use crate::basis::{Code, counted};
use crate::input::cells::Row;
use crate::input::{Cell, Problem, Problems, Read, names};

impl<'a> List<'a> {
    fn filled(&self) -> impl DoubleEndedIterator<Item = Row<'a>> + '_ {
        let is_filled =
            |row: &Row| self.columns.iter().any(|column| row.get(column.index) != Cell::Blank);
        self.header.sheet.rows_from(self.header.index + 1).filter(is_filled)
    }

    fn is_picked(&self, row: &Row) -> bool {
        self.filters
            .iter()
            .all(|(column, _, kept)| kept.iter().any(|wanted| row.holds(*column, wanted)))
    }

    /// No more records than this will be read.
    pub fn most_rows(&self) -> usize {
        self.filled().count()
    }

    /// The first of the rows that `where` picks, from which to tell what a column holds.
    pub fn sample(&self) -> impl Iterator<Item = Row<'a>> + '_ {
        self.filled().filter(|row| self.is_picked(row)).take(5_000)
    }

    /// Whether a row at the list's end is a note or a stray cell. One that could be a record is
    /// kept, to be read or refused.
    fn is_aside(&self, row: &Row, first: &Row, uses: &Uses) -> bool {
        let is_like_first = |column: u32| {
            row.get(column) != Cell::Blank
                && row.get(column).is_figure() == first.get(column).is_figure()
        };
        let has_figure = uses.needed.iter().any(|column| row.get(column.index).is_figure());
        let is_whole = has_figure && uses.needed.iter().all(|column| is_like_first(column.index));
        let mut cells = self
            .columns
            .iter()
            .map(|column| row.get(column.index))
            .filter(|cell| *cell != Cell::Blank);
        let (opening, is_alone) = (cells.next().unwrap_or(Cell::Blank), cells.next().is_none());
        let is_remark = match opening {
            Cell::Text(text) if text.ends_with(':') => {
                !is_whole || Label::of(row, uses) == Label::Statistic
            }
            Cell::Text(text) => is_alone && (text.contains(':') || text.split(' ').count() > 2),
            _ => false,
        };
        let is_apart = row.sheet.row(row.index - 1).cells().next().is_none();
        is_remark || (is_alone && is_apart && (self.columns.len() > 1 || !opening.is_figure()))
    }

    /// The row of the last record. What stands under it goes to `remarks`.
    fn last_record(&self, uses: &Uses, remarks: &mut Vec<Problem>) -> Result<u32, Problem> {
        let no_rows = || self.header.problem(0, "there are no rows under the header");
        let first = self.filled().next().ok_or_else(no_rows)?;
        // A total under the records would count them twice, but a list may hold nothing else.
        let is_total = |row: &Row| row.index > first.index && Label::opens(row) == Label::Total;
        let last = self
            .filled()
            .rfind(|row| !is_total(row) && !self.is_aside(row, &first, uses))
            .ok_or_else(no_rows)?;
        for row in self.filled().rev().take_while(|row| row.index > last.index).take(20) {
            let place = row.sheet.row_place(row.index);
            let text = names::excerpt(
                &row.cells().map(|(_, cell)| cell.text()).collect::<Vec<_>>().join(" "),
            );
            let has_figure = uses.all().any(|column| row.get(column.index).is_figure());
            remarks.push(if is_total(&row) {
                Totals::judge_last(
                    &row,
                    self.filled().take_while(|other| other.index <= last.index),
                    uses,
                )
            } else if has_figure && Label::of(&row, uses) != Label::Statistic {
                Problem::new(
                    &place,
                    format!("this row is not a whole record, and is left out: {text}"),
                )
                .help("complete it, or delete it")
                .coded(Code::LeftOut)
            } else {
                Problem::new(
                    &place,
                    format!("this row is taken for a note, and is left out: {text}"),
                )
            });
        }
        Ok(last.index)
    }

    /// Shows each record to `visit`, which notes what is wrong with it and says whether to go on.
    pub fn each(
        &self,
        uses: &Uses,
        remarks: &mut Vec<Problem>,
        mut visit: impl FnMut(&Row, &mut Problems) -> bool,
    ) -> Read<()> {
        remarks.extend(self.doubt_title());
        let last = self.last_record(uses, remarks)?;
        let listed = || self.filled().take_while(|row| row.index <= last);
        let totals = Totals::among(listed().filter(|row| self.is_picked(row)), self, uses, remarks);
        let (mut problems, mut hidden) = (Problems::default(), Vec::new());
        let (mut kept, mut passed_over) = (0_usize, 0_usize);
        for row in listed() {
            if !self.is_picked(&row) {
                passed_over += 1;
            } else if let Some(problem) = self.overflow(&row).or_else(|| totals.refusal(&row, uses))
            {
                problems.push(problem);
            } else if !totals.is_left_out(&row) {
                kept += 1;
                hidden.extend(row.sheet.is_hidden(row.index).then_some(row.index));
                if !visit(&row, &mut problems) {
                    break;
                }
            }
        }
        problems.shortened().or(())?;
        remarks.extend(self.doubt_hidden(&hidden));
        self.account_for_filters(listed, (kept, passed_over), remarks)
    }

    /// A figure just right of the last header means that the row has slipped, as an unquoted
    /// `1,000` makes it in CSV.
    fn overflow(&self, row: &Row) -> Option<Problem> {
        let beyond = self.header.last_column()? + 1;
        (row.sheet.marks.separator.is_some() && row.get(beyond).is_figure()).then(|| {
            row.problem(beyond, "this row has more values than the header has names")
                .help("put quotes around a number that has a comma in it")
        })
    }

    fn doubt_hidden(&self, hidden: &[u32]) -> Option<Problem> {
        let sheet = self.header.sheet;
        let (first, shown) =
            (sheet.row(*hidden.first()?), self.sample().find(|row| !sheet.is_hidden(row.index)));
        // A column of labels whose hidden value no visible row has is the likely filter.
        let is_filter = |index: u32| {
            let label = first.get(index);
            let mut visible = self.sample().filter(|row| !sheet.is_hidden(row.index));
            !label.is_figure()
                && visible.all(|row| {
                    shown.is_some_and(|shown| row.get(index) == shown.get(index))
                        && row.get(index) != label
                })
        };
        let help = match self.columns.iter().find(|column| is_filter(column.index)).zip(shown) {
            Some((column, shown)) => {
                format!(
                    "to leave them out, give where = {{ \"{}\" = \"{}\" }}",
                    column.header,
                    shown.get(column.index).text()
                )
            }
            None => {
                "to leave them out, delete them or pick the rows with where; to count them, show \
                 them"
                    .into()
            }
        };
        let message = format!(
            "the sheet hides {}, which lifegrid counts all the same",
            counted(hidden.len(), "row")
        );
        Some(
            Problem::new(&sheet.row_place(first.index), message).help(help).coded(Code::HiddenRows),
        )
    }

    fn account_for_filters<I: Iterator<Item = Row<'a>>>(
        &self,
        listed: impl Fn() -> I,
        (kept, passed_over): (usize, usize),
        remarks: &mut Vec<Problem>,
    ) -> Read<()> {
        for (index, written, values) in &self.filters {
            let header = self.header.get(*index).text();
            for wanted in
                values.iter().filter(|wanted| !listed().any(|row| row.holds(*index, wanted)))
            {
                let mut labels: Vec<String> =
                    listed().take(100_000).map(|row| row.get(*index).text()).collect();
                labels.sort();
                labels.dedup();
                let problem = written
                    .problem(format!("no row has {header} = {wanted}"))
                    .help(format!("the column holds {}", names::list(labels)));
                if kept == 0 {
                    return problem.into();
                }
                remarks.push(problem.coded(Code::NoEffect));
            }
        }
        let Some((_, written, _)) = self.filters.first() else { return Ok(()) };
        if kept == 0 {
            return written.problem("no row meets all of where at once").into();
        }
        let (title, rows) = (self.header.sheet.title(), counted(kept + passed_over, "row"));
        remarks.push(Problem::new(
            &title,
            format!("where keeps {} of {rows}", crate::basis::separated(kept)),
        ));
        Ok(())
    }
}
