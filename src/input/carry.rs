//! How much of a sheet a results workbook carries: only the cells that its readers used.

use std::sync::Arc;

use super::{Cell, Sheet};

/// Past these, trying a sheet without each of its parts would take too long.
const MOST_CELLS: usize = 20_000;
const MOST_TRIALS: usize = 300;

/// Whether a reader makes the same of another sheet.
type Rereader = Arc<dyn Fn(&Sheet) -> bool + Send + Sync>;

/// What one reader made of a sheet.
#[derive(Clone, Default)]
pub struct Reading {
    /// The sheet's.
    pub title: String,
    pub has_policies: bool,
    /// It is never carried.
    pub is_withheld: bool,
    /// For a portfolio: it has no use for the cells where these meet. The rows are in order.
    pub spare_rows: Vec<u32>,
    pub spare_columns: Vec<u32>,
    pub rereader: Option<Rereader>,
}

impl Reading {
    /// For a reader that cannot say which cells it used, but can be asked again.
    pub fn by(sheet: &Sheet, reads_alike: impl Fn(&Sheet) -> bool + Send + Sync + 'static) -> Self {
        Self { title: sheet.title(), rereader: Some(Arc::new(reads_alike)), ..Self::default() }
    }
}

pub fn used_part(sheet: &Sheet, readings: &[&Reading]) -> Sheet {
    let rereaders: Option<Vec<&Rereader>> =
        readings.iter().map(|it| it.rereader.as_ref()).collect();
    match rereaders {
        _ if readings.is_empty() => sheet.clone(),
        Some(all) if sheet.cell_count() <= MOST_CELLS => {
            pruned(sheet, |part| all.iter().all(|reads_alike| reads_alike(part)))
        }
        _ => sheet.masked(|row, column| {
            readings.iter().all(|reading| {
                reading.spare_columns.contains(&column)
                    && reading.spare_rows.binary_search(&row).is_ok()
            })
        }),
    }
}

/// Takes out each column, column's figures and note without which the sheet is read the same.
/// Short labels stay, so that a later version can still tell what the rest is.
fn pruned(sheet: &Sheet, reads_alike: impl Fn(&Sheet) -> bool) -> Sheet {
    let cells =
        || sheet.rows().flat_map(|row| row.cells().map(move |(at, cell)| (row.index, at, cell)));
    let mut columns: Vec<u32> = cells().map(|(_, column, _)| column).collect();
    columns.sort_unstable_by(|a, b| b.cmp(a));
    columns.dedup();
    let (mut part, mut trials) = (sheet.clone(), 0);
    let mut try_without = |is_spare: &dyn Fn(u32, u32) -> bool| {
        let less = part.without(is_spare);
        if less.cell_count() < part.cell_count() && trials < MOST_TRIALS {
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
    }
    let is_note = |cell: &Cell| matches!(cell, Cell::Text(text) if text.split(' ').count() > 2);
    for (row, column, _) in cells().filter(|(.., cell)| is_note(cell)).take(MOST_TRIALS) {
        try_without(&|other, at| (other, at) == (row, column));
    }
    part
}
