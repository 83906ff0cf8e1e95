//! Rows of totals, which would count their records twice. They are known by their labels and by
//! their figures.

use std::collections::HashMap;

use super::{Column, List, Uses};
use crate::basis::{Code, plain};
use crate::input::cells::Row;
use crate::input::{Cell, Problem, Sheet};

/// In a longer list, a row is compared with the others only if it is labelled and at either end.
const MOST_COMPARED: usize = 5_000;
const ROWS_AT_AN_END: usize = 5;

/// What a row's words say that it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Label {
    Record,
    /// A word such as `All`, which may also name a real category.
    Whole,
    /// An average, a count or a check.
    Statistic,
    Total,
}

impl Label {
    fn in_cell(cell: Cell) -> Self {
        let Cell::Text(text) = cell else { return Self::Record };
        let text = text.trim_end_matches([':', ' ']);
        let is = |words: &[&str]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
        if text.len() < 3 || text.len() > 16 || !text.starts_with(|c: char| c.is_ascii_alphabetic())
        {
            Self::Record
        } else if is(&["total", "totals", "grand total", "grandtotal", "subtotal", "sum"]) {
            Self::Total
        } else if is(&["average", "avg", "mean", "count", "check", "checksum", "control"]) {
            Self::Statistic
        } else if is(&[
            "all",
            "all lives",
            "all ages",
            "all policies",
            "overall",
            "combined",
            "both",
            "gesamt",
            "summe",
        ]) {
            Self::Whole
        } else {
            Self::Record
        }
    }

    /// That of its first cell.
    pub fn opens(row: &Row) -> Self {
        row.cells().next().map_or(Self::Record, |(_, cell)| Self::in_cell(cell))
    }

    pub fn of(row: &Row, uses: &Uses) -> Self {
        let names_a_subtotal = |column: &&Column| {
            let text = row.get(column.index).text().to_lowercase();
            text.split([' ', '-']).any(|word| ["total", "totals", "subtotal"].contains(&word))
        };
        if uses.has_subtotals && uses.needed.iter().any(names_a_subtotal) {
            return Self::Total;
        }
        // "Average" is a statistic only where a record would have its name.
        let in_any = row
            .cells()
            .map(|(_, cell)| Self::in_cell(cell))
            .filter(|label| *label != Self::Statistic);
        in_any.max().unwrap_or(Self::Record).max(Self::opens(row))
    }
}

fn amounts(row: &Row, uses: &Uses) -> Vec<f64> {
    uses.adding_up
        .iter()
        .map(|column| row.figure(column.index, "").map_or(0.0, |figure| figure.value))
        .collect()
}

/// Totals are often rounded, and so are their parts.
fn agrees(total: f64, sum: f64) -> bool {
    (total - sum).abs() <= 2e-3 * sum.abs()
}

fn counted_all_the_same(row: &Row, label: Label) -> Problem {
    let looks =
        if label == Label::Statistic { "is labelled as a summary of" } else { "has the sums of" };
    let message = format!("this row {looks} other rows, but is counted as a record");
    Problem::new(&row.sheet.row_place(row.index), message)
        .help("if it is a total, delete it")
        .coded(Code::TotalRow)
}

pub struct Totals {
    left_out: Vec<u32>,
    has_several_rows: bool,
    pub is_of_long_list: bool,
}

/// Some rows' amounts, added up.
#[derive(Clone, Default)]
pub struct Sum {
    rows: usize,
    amounts: Vec<f64>,
}

impl Sum {
    pub fn add_row(&mut self, row: &Row, uses: &Uses) {
        self.add(&amounts(row, uses));
    }

    fn add(&mut self, amounts: &[f64]) {
        self.rows += 1;
        self.amounts.resize(amounts.len(), 0.0);
        self.amounts.iter_mut().zip(amounts).for_each(|(sum, amount)| *sum += amount);
    }

    /// Whether `own`, which is among these rows, is the sum of the rest.
    fn is_twice(&self, own: &[f64], is_close: impl Fn(f64, f64) -> bool) -> bool {
        let mut pairs = own.iter().zip(&self.amounts);
        self.rows > 2
            && own.iter().any(|own| *own > 0.0)
            && pairs.all(|(own, sum)| is_close(*own, sum - own))
    }
}

impl Totals {
    /// Finds the rows whose amounts are the sums of all the others, or of those that differ from
    /// them in one label.
    pub fn among<'a>(
        rows: impl Iterator<Item = Row<'a>>,
        list: &List,
        uses: &Uses,
        remarks: &mut Vec<Problem>,
    ) -> Self {
        let rows: Vec<Row> = rows.take(MOST_COMPARED + 1).collect();
        let is_of_long_list = rows.len() > MOST_COMPARED || list.header.sheet.rest.is_some();
        let has_several_rows = rows.len() > 1 || is_of_long_list;
        let mut totals = Self { left_out: Vec::new(), has_several_rows, is_of_long_list };
        if is_of_long_list {
            return totals;
        }
        let is_label = |column: &&Column| {
            rows.iter().any(
                |row| matches!(row.get(column.index), cell @ Cell::Text(_) if !cell.is_figure()),
            )
        };
        let is_category =
            |column: &&Column| !uses.adding_up.iter().any(|other| other.index == column.index);
        let labels: Vec<&Column> =
            list.columns.iter().filter(is_label).filter(is_category).take(8).collect();
        // A row's families: all the rows, and for each label those that share its other labels.
        let families = |row: &Row| -> Vec<Vec<String>> {
            let all_but = |left_out: &&Column| {
                let text = |column: &&Column| {
                    if column.index == left_out.index {
                        "\n".into()
                    } else {
                        row.get(column.index).text()
                    }
                };
                labels.iter().map(text).collect()
            };
            [Vec::new()]
                .into_iter()
                .chain(labels.iter().filter(|_| labels.len() > 1).map(all_but))
                .collect()
        };
        let mut sums: HashMap<Vec<String>, Sum> = HashMap::new();
        for row in &rows {
            families(row)
                .into_iter()
                .for_each(|family| sums.entry(family).or_default().add(&amounts(row, uses)));
        }
        let mut doubted = 0;
        for row in &rows {
            let (own, label) = (amounts(row, uses), Label::of(row, uses));
            let families: Vec<&Sum> = families(row).iter().map(|family| &sums[family]).collect();
            // Round sums insured add up by chance, so with no label it takes more rows or more
            // columns to tell.
            let telling = own.iter().filter(|amount| **amount > 0.0).count();
            let is_at_an_end = [rows[0].index, rows[rows.len() - 1].index].contains(&row.index);
            let is_exact = |sum: &&Sum| {
                let is_unlikely = (telling > 1 && (uses.has_subtotals || sum.rows > 3))
                    || (sum.rows > 5 && is_at_an_end);
                is_unlikely && sum.is_twice(&own, |total, sum| (total - sum).abs() <= 1e-9 * sum)
            };
            if label == Label::Whole && families.iter().any(|sum| sum.is_twice(&own, agrees)) {
                remarks.push(totals.leave_out(row));
            } else if doubted < 3
                && (label == Label::Statistic
                    || (label != Label::Total && families.iter().any(is_exact)))
            {
                doubted += 1;
                remarks.push(counted_all_the_same(row, label));
            }
        }
        totals
    }

    /// The same for the labelled rows at one end of a long list. `rows` run inwards from that end.
    pub fn judge_end<'a>(
        &mut self,
        rows: impl Iterator<Item = Row<'a>>,
        list: &List,
        uses: &Uses,
        remarks: &mut Vec<Problem>,
    ) -> Result<(), Problem> {
        let is_record = |row: &Row| Label::of(row, uses) == Label::Record;
        let rows: Vec<Row> = rows.take(ROWS_AT_AN_END).collect();
        // If every one is labelled, the label names a real category.
        for row in &rows[..rows.iter().position(is_record).unwrap_or(0)] {
            match Label::of(row, uses) {
                Label::Whole if !self.is_left_out(row) => {
                    let mut sum = list.sum(uses, |row| list.is_picked(row) && is_record(row))?;
                    sum.add_row(row, uses);
                    if sum.is_twice(&amounts(row, uses), agrees) {
                        remarks.push(self.leave_out(row));
                    }
                }
                Label::Statistic => remarks.push(counted_all_the_same(row, Label::Statistic)),
                _ => {}
            }
        }
        Ok(())
    }

    fn leave_out(&mut self, row: &Row) -> Problem {
        self.left_out.push(row.index);
        let place = row.sheet.row_place(row.index);
        Problem::new(&place, "this row is the total of others, and is left out")
    }

    #[inline]
    pub fn is_left_out(&self, row: &Row) -> bool {
        self.left_out.contains(&row.index)
    }

    /// A few letters rule out nearly every block of a census, whose rows then need not be asked.
    pub fn may_be_labelled_in(block: &Sheet) -> bool {
        block.may_start_with([b"tot", b"gra", b"sub", b"sum"])
    }

    /// A row labelled as a total is left out only under the records. Among them it is refused.
    pub fn refusal(&self, row: &Row, uses: &Uses) -> Option<Problem> {
        (self.has_several_rows && Label::of(row, uses) == Label::Total).then(|| {
            Problem::new(
                &row.sheet.row_place(row.index),
                "this row is a total, which would count its records twice",
            )
            .help("delete it, or leave it out with range in a [table] entry")
        })
    }

    /// What to say of a total under the records: a note if it agrees with them, and a warning if
    /// not.
    pub fn judge_last(total: &Row, sum: Sum, uses: &Uses) -> Problem {
        let place = total.sheet.row_place(total.index);
        let stated = uses.adding_up.iter().zip(amounts(total, uses)).zip(sum.amounts);
        // A portfolio's total may weight each row by its count, so one column that agrees is
        // enough.
        let stated: Vec<_> = stated.filter(|((_, total), _)| *total != 0.0).collect();
        match stated
            .first()
            .filter(|_| !stated.iter().any(|((_, total), sum)| agrees(*total, *sum)))
        {
            Some(((column, total), sum)) => {
                let message = format!(
                    "this total is left out, but it gives {} as {}, and the rows above add up to \
                     {}",
                    column.name,
                    plain(*total),
                    plain(*sum)
                );
                Problem::new(&place, message)
                    .help("check that no row is missing")
                    .coded(Code::TotalRow)
            }
            None => Problem::new(&place, "this row is a total, and is left out"),
        }
    }
}
