//! Which of a list's rows are records. Any that is left out is reported.

use super::currencies::Currencies;
use super::totals::{Label, Sum, Totals};
use super::{List, Uses};
use crate::basis::{Code, counted};
use crate::input::cells::{Row, blocks};
use crate::input::dates::{Convention, Unsettled};
use crate::input::{Cell, Parsed, Problem, Problems, Sheet, Written, names};

/// A column of `where`, its place in the scenario file, and one value that it keeps.
type Wanted<'a> = (u32, &'a Written, &'a str);

impl<'a> List<'a> {
    fn filled(&self) -> impl DoubleEndedIterator<Item = Row<'a>> + '_ {
        self.filled_in(self.header.sheet)
    }

    pub(super) fn filled_in<'s, 'b>(
        &'s self,
        block: &'b Sheet,
    ) -> impl DoubleEndedIterator<Item = Row<'b>> + use<'a, 's, 'b> {
        // A row's first cell is nearly always under the first header.
        let first = self.columns.first().map(|column| column.index);
        let is_filled = move |row: &Row| {
            row.first_column() == first
                || self.columns.iter().any(|column| row.get(column.index) != Cell::Blank)
        };
        block.rows_from(self.header.index + 1).filter(is_filled)
    }

    /// Shows the sheet to `visit`, or each block of a long text while the next is read, until it
    /// says to stop. With each goes whether it may hold a row that is labelled as a total.
    pub(super) fn each_block(
        &self,
        mut visit: impl FnMut(&Sheet, bool) -> Result<bool, Problem>,
    ) -> Result<(), Problem> {
        let first = self.header.sheet;
        if !visit(first, Totals::may_be_labelled_in(first))? || first.rest.is_none() {
            return Ok(());
        }
        std::thread::scope(|scope| {
            let (sender, receiver) = std::sync::mpsc::sync_channel(4);
            scope.spawn(move || {
                let looked_at = |block| (Totals::may_be_labelled_in(&block), block);
                blocks(first).try_for_each(|block| sender.send(block.map(looked_at)).map_err(drop))
            });
            for block in receiver {
                let (may_hold_total, block) = block?;
                if !visit(&block, may_hold_total)? {
                    break;
                }
            }
            Ok(())
        })
    }

    /// How a column's dates are written, from what is `given` and from the column's own cells.
    pub fn convention(&self, column: u32, given: Convention) -> Result<Convention, Problem> {
        let (mut convention, mut first_doubt) = (given, None);
        self.each_block(|block, _| {
            for row in self.filled_in(block) {
                let unsettled = convention.observe(row.get(column));
                if let Some(unsettled) = unsettled.filter(|_| first_doubt.is_none()) {
                    first_doubt =
                        Some((unsettled, block.place(row.index, column), row.get(column).text()));
                }
                if convention.order.is_some() {
                    self.telling.borrow_mut().push((row.index, column));
                    return Ok(false);
                }
            }
            // A long list is not read twice if its dates start with the year or name the month.
            let is_plain = |row: Row| Convention::needs_no_order(row.get(column));
            Ok(first_doubt.is_some() || !self.filled_in(block).any(is_plain))
        })?;
        match first_doubt {
            Some((Unsettled::Order, ..)) if convention.order.is_some() => Ok(convention),
            Some((unsettled, place, text)) => Err(unsettled.problem(&place, &text)),
            None => Ok(convention),
        }
    }

    #[inline]
    pub(super) fn is_picked(&self, row: &Row) -> bool {
        self.filters
            .iter()
            .all(|(column, _, kept)| kept.iter().any(|wanted| row.holds(*column, wanted)))
    }

    /// About as many records as there are, or a few more.
    pub fn likely_rows(&self) -> usize {
        let read = self.filled().count();
        let rest = self.header.sheet.rest.as_ref();
        rest.map_or(read, |rest| {
            (1.1 * read as f64 * rest.text.len() as f64 / rest.byte as f64) as usize
        })
    }

    /// The first of the rows that `where` picks, from which to tell what a column holds.
    pub fn sample(&self) -> impl Iterator<Item = Row<'_>> {
        let block = self.first_picked.as_ref().unwrap_or(self.header.sheet);
        self.filled_in(block).filter(|row| self.is_picked(row)).take(5_000)
    }

    pub(super) fn later_block_with_picks(&self) -> Option<Sheet> {
        let has_picks = |block: &Sheet| self.filled_in(block).any(|row| self.is_picked(&row));
        if has_picks(self.header.sheet) {
            return None;
        }
        blocks(self.header.sheet).map_while(Result::ok).find(has_picks)
    }

    /// The amounts of some of the rows, added up over the whole list.
    pub(super) fn sum(
        &self,
        uses: &Uses,
        is_counted: impl Fn(&Row) -> bool,
    ) -> Result<Sum, Problem> {
        let mut sum = Sum::default();
        self.each_block(|block, _| {
            self.filled_in(block).filter(&is_counted).for_each(|row| sum.add_row(&row, uses));
            Ok(true)
        })?;
        Ok(sum)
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
        let is_apart = row.index > row.sheet.first_row
            && row.sheet.row(row.index - 1).cells().next().is_none();
        is_remark || (is_alone && is_apart && (self.columns.len() > 1 || !opening.is_figure()))
    }

    /// The row of the last record. What stands under it goes to `remarks`.
    fn last_record(
        &self,
        block: &Sheet,
        uses: &Uses,
        remarks: &mut Vec<Problem>,
    ) -> Result<u32, Problem> {
        let no_rows = || self.header.problem(0, "there are no rows under the header");
        let first = self.filled().next().ok_or_else(no_rows)?;
        // A total under the records would count them twice, but a list may hold nothing else.
        let is_total = |row: &Row| row.index > first.index && Label::opens(row) == Label::Total;
        let last =
            self.filled_in(block).rfind(|row| !is_total(row) && !self.is_aside(row, &first, uses));
        let last = last.ok_or_else(no_rows)?;
        for row in self.filled_in(block).rev().take_while(|row| row.index > last.index).take(20) {
            let place = row.sheet.row_place(row.index);
            let text = names::excerpt(
                &row.cells().map(|(_, cell)| cell.text()).collect::<Vec<_>>().join(" "),
            );
            let has_figure = uses.all().any(|column| row.get(column.index).is_figure());
            remarks.push(if is_total(&row) {
                Totals::judge_last(&row, self.sum(uses, |other| other.index <= last.index)?, uses)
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
    ) -> Parsed<()> {
        remarks.extend(self.doubt_title());
        let mut currencies = Currencies::of(self, uses);
        let (mut problems, mut hidden) = (Problems::default(), Vec::new());
        let (mut kept, last_header) = (0_usize, self.header.last_column());
        let wanted = self.filters.iter().flat_map(|(column, written, values)| {
            values.iter().map(|value| (*column, *written, value.as_str()))
        });
        let mut unseen: Vec<Wanted> = wanted.collect();
        let mut totals = None;
        self.each_block(|block, may_hold_total| {
            let may_hold_total = may_hold_total || uses.has_subtotals;
            let last = if block.rest.is_some() {
                u32::MAX
            } else {
                self.last_record(block, uses, remarks)?
            };
            let listed = || self.filled_in(block).take_while(|row| row.index <= last);
            let picked = listed().filter(|row| self.is_picked(row));
            let totals = totals.get_or_insert_with(|| Totals::among(picked, self, uses, remarks));
            if totals.is_of_long_list {
                let picked = || self.filled_in(block).filter(|row| self.is_picked(row));
                if block.first_row == 0 {
                    totals.judge_end(picked(), self, uses, remarks)?;
                }
                if block.rest.is_none() {
                    let upwards = picked().rev().skip_while(|row| row.index > last);
                    totals.judge_end(upwards, self, uses, remarks)?;
                }
            }
            for row in listed() {
                unseen.retain(|(column, _, value)| !row.holds(*column, value));
                if !self.is_picked(&row) {
                    self.passed_over.borrow_mut().push(row.index);
                } else if (may_hold_total || row.last_column() > last_header)
                    && let Some(problem) =
                        self.overflow(&row).or_else(|| totals.refusal(&row, uses))
                {
                    problems.push(problem);
                } else if !totals.is_left_out(&row) {
                    kept += 1;
                    currencies.check(&row, remarks);
                    if block.is_hidden(row.index) {
                        hidden.push(row.index);
                    }
                    if !visit(&row, &mut problems) {
                        return Ok(false);
                    }
                }
            }
            Ok(true)
        })?;
        problems.shortened().or(())?;
        let passed_over = self.passed_over.borrow().len();
        remarks.extend(self.doubt_hidden(&hidden));
        self.account_for_filters(&unseen, (kept, passed_over), remarks)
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
        let help = match self
            .columns
            .iter()
            .find(|column| is_filter(column.index) && !self.spare.borrow().contains(&column.index))
            .zip(shown)
        {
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

    fn account_for_filters(
        &self,
        unseen: &[Wanted],
        (kept, passed_over): (usize, usize),
        remarks: &mut Vec<Problem>,
    ) -> Parsed<()> {
        for (column, written, wanted) in unseen {
            let mut labels: Vec<String> =
                self.filled().take(100_000).map(|row| row.get(*column).text()).collect();
            labels.sort();
            labels.dedup();
            let holder = match self.header.sheet.rest {
                Some(_) => "its first rows hold",
                None => "the column holds",
            };
            let problem = written
                .problem(format!("no row has {} = {wanted}", self.header.get(*column).text()))
                .help(format!("{holder} {}", names::list(labels)));
            if kept == 0 {
                return problem.into();
            }
            remarks.push(problem.coded(Code::NoEffect));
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
