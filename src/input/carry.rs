//! How much of a sheet a results workbook carries: only the cells that its readers used.

use std::ops::RangeInclusive;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Cell, Problem, Sheet};
use crate::basis::Code;

/// Past these, trying a sheet without each of its parts would take too long.
const MOST_TRIALS: usize = 300;
const MOST_CELLS_TRIED: usize = 10_000_000;

/// A warning about an unused column. It is carried in place of the cells that drew it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ColumnDoubt {
    pub study: String,
    pub column: u32,
    code: Option<Code>,
    message: String,
    help: Option<String>,
}

impl ColumnDoubt {
    pub fn new(study: &str, column: u32, warning: &Problem) -> Self {
        let Problem { code, message, help, .. } = warning.clone();
        Self { study: study.into(), column, code, message, help }
    }

    pub fn at(&self, place: &str) -> Problem {
        Problem { code: self.code, help: self.help.clone(), ..Problem::new(place, &self.message) }
    }
}

/// Whether a reader makes the same of another sheet.
type Rereader = Arc<dyn Fn(&Sheet) -> bool + Send + Sync>;

/// What one reader made of a sheet.
#[derive(Clone)]
pub struct Reading {
    /// The sheet's title.
    pub title: String,
    /// The rows and columns that the reader was given.
    pub extent: [RangeInclusive<u32>; 2],
    pub has_policies: bool,
    /// The sheet is never carried.
    pub is_withheld: bool,
    /// The rows that were taken as records, in order, and the columns that they had no use for.
    pub record_rows: Vec<u32>,
    pub spare_columns: Vec<u32>,
    /// The rows that `where` passed over, in order, and the columns that it looked at.
    pub passed_rows: Vec<u32>,
    pub filter_columns: Vec<u32>,
    /// Cells of those rows that settled how a column's dates are read.
    pub telling_cells: Vec<(u32, u32)>,
    pub doubts: Vec<ColumnDoubt>,
    pub rereader: Option<Rereader>,
}

impl Reading {
    pub fn of(sheet: &Sheet) -> Self {
        Self {
            title: sheet.title(),
            extent: sheet.extent(),
            has_policies: false,
            is_withheld: false,
            record_rows: Vec::new(),
            spare_columns: Vec::new(),
            passed_rows: Vec::new(),
            filter_columns: Vec::new(),
            telling_cells: Vec::new(),
            doubts: Vec::new(),
            rereader: None,
        }
    }

    /// For a reader that cannot say which cells it used, but can be asked again.
    pub fn by(sheet: &Sheet, reads_alike: impl Fn(&Sheet) -> bool + Send + Sync + 'static) -> Self {
        Self { rereader: Some(Arc::new(reads_alike)), ..Self::of(sheet) }
    }

    fn was_given(&self, row: u32, column: u32) -> bool {
        self.extent[0].contains(&row) && self.extent[1].contains(&column)
    }

    fn spares(&self, row: u32, column: u32) -> bool {
        if self.passed_rows.binary_search(&row).is_ok() {
            return !self.filter_columns.contains(&column)
                && !self.telling_cells.contains(&(row, column));
        }
        !self.was_given(row, column)
            || (self.spare_columns.contains(&column)
                && self.record_rows.binary_search(&row).is_ok())
    }
}

pub fn used_part(sheet: &Sheet, readings: &[&Reading]) -> Sheet {
    if readings.is_empty() {
        return sheet.clone();
    }
    let given = sheet.without(|row, column| !readings.iter().any(|it| it.was_given(row, column)));
    if readings.iter().any(|reading| reading.rereader.is_none()) {
        let mut part = given.masked(|row, column| readings.iter().all(|it| it.spares(row, column)));
        part.doubts = readings.iter().flat_map(|reading| reading.doubts.clone()).collect();
        return part;
    }
    let is_record = |row: u32| readings.iter().any(|it| it.record_rows.binary_search(&row).is_ok());
    pruned(&given, is_record, |part| {
        readings.iter().all(|reading| {
            let own = part.without(|row, column| !reading.was_given(row, column));
            reading.rereader.as_ref().is_some_and(|reads_alike| reads_alike(&own))
        })
    })
}

/// Takes out each column, or its figures, and each note, if the sheet reads the same without it.
/// Short labels stay, so that a later version can still tell what the rest is.
fn pruned(
    sheet: &Sheet,
    is_record: impl Fn(u32) -> bool,
    reads_alike: impl Fn(&Sheet) -> bool,
) -> Sheet {
    let cells =
        || sheet.rows().flat_map(|row| row.cells().map(move |(at, cell)| (row.index, at, cell)));
    let mut columns: Vec<u32> = cells().map(|(_, column, _)| column).collect();
    columns.sort_unstable_by(|a, b| b.cmp(a));
    columns.dedup();
    let is_list = sheet.rows().any(|row| is_record(row.index));
    let (mut part, mut trials) = (sheet.clone(), 0);
    let most_trials = MOST_TRIALS.min(MOST_CELLS_TRIED / sheet.cell_count().max(1));
    let mut try_without = |is_spare: &dyn Fn(u32, u32) -> bool| {
        if trials == most_trials {
            return;
        }
        let less = part.without(is_spare);
        if less.cell_count() < part.cell_count() {
            trials += 1;
            if reads_alike(&less) {
                part = less;
            }
        }
    };
    for column in columns {
        let own = || cells().filter(move |(_, at, _)| *at == column);
        let head = own().find(|(.., cell)| cell.is_figure()).or(own().nth(1)).map_or(0, |it| it.0);
        try_without(&|_, at| at == column);
        try_without(&|row, at| at == column && row >= head);
        try_without(&|row, at| is_list && at == column && row >= head && !is_record(row));
    }
    let is_note = |cell: &Cell| matches!(cell, Cell::Text(text) if text.split(' ').count() > 2);
    for (row, column, _) in cells().filter(|(.., cell)| is_note(cell)).take(MOST_TRIALS) {
        try_without(&|other, at| (other, at) == (row, column));
    }
    part
}
