//! One row of a sheet, and what its cells hold.

use super::{Cell, Sheet, Stored};
use crate::input::Problem;
use crate::input::names::tidy;
use crate::input::number::Figure;

#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub sheet: &'a Sheet,
    pub index: u32,
    pub(super) cells: &'a [Stored],
}

impl<'a> Row<'a> {
    #[inline(always)]
    pub fn get(&self, column: u32) -> Cell<'a> {
        // Most rows have no gaps.
        if let Some(cell) =
            self.cells.get(column as usize).filter(|cell| u32::from(cell.column) == column)
        {
            return self.sheet.view(cell);
        }
        self.cells
            .binary_search_by_key(&column, |cell| cell.column.into())
            .map_or(Cell::Blank, |index| self.sheet.view(&self.cells[index]))
    }

    /// The cells that are not blank, with their columns.
    pub fn cells(&self) -> impl Iterator<Item = (u32, Cell<'a>)> + use<'a> {
        let sheet = self.sheet;
        self.cells.iter().map(|stored| (stored.column.into(), sheet.view(stored)))
    }

    #[inline]
    pub fn first_column(&self) -> Option<u32> {
        self.cells.first().map(|cell| cell.column.into())
    }

    #[inline]
    pub fn last_column(&self) -> Option<u32> {
        self.cells.last().map(|cell| cell.column.into())
    }

    pub fn problem(&self, column: u32, message: impl Into<String>) -> Problem {
        Problem::new(&self.sheet.place(self.index, column), message)
    }

    /// The number in a cell, or why there is none. `wanted` names it, as in "a lapse rate".
    pub fn figure(&self, column: u32, wanted: &str) -> Result<Figure, Problem> {
        match self.get(column) {
            Cell::Number(value) => Ok(Figure::plain(value)),
            Cell::Percent(value) => Ok(Figure { value, is_scaled: true }),
            Cell::Text(text) => self
                .sheet
                .marks
                .parse(text)
                .map_err(|why| why.problem(&self.sheet.place(self.index, column), text, wanted)),
            _ => Err(self.unusable(column, wanted)),
        }
    }

    /// Whether a cell holds this text, whatever its case, or this number.
    pub fn holds(&self, column: u32, wanted: &str) -> bool {
        match self.get(column) {
            Cell::Text(text) if text.eq_ignore_ascii_case(wanted) => true,
            Cell::Text(text)
                if !Cell::Text(text).is_figure() && text.is_ascii() && !text.contains(' ') =>
            {
                false
            }
            Cell::Text(text) | Cell::Other(text)
                if tidy(text).to_lowercase() == tidy(wanted).to_lowercase() =>
            {
                true
            }
            Cell::Blank => wanted.is_empty(),
            _ => wanted.parse().is_ok_and(|number: f64| {
                self.figure(column, "").is_ok_and(|figure| figure.value == number)
            }),
        }
    }

    /// The text in a cell, or why there is none.
    pub fn label(&self, column: u32, wanted: &str) -> Result<String, Problem> {
        match self.get(column) {
            Cell::Other(truth @ ("TRUE" | "FALSE")) => Ok(truth.into()),
            Cell::Blank | Cell::Other(_) | Cell::Unsaved => Err(self.unusable(column, wanted)),
            cell => Ok(cell.text()),
        }
    }

    fn unusable(&self, column: u32, wanted: &str) -> Problem {
        match self.get(column) {
            Cell::Unsaved => self
                .problem(column, format!("the formula for {wanted} has no saved value"))
                .help("open the workbook in Excel, let it calculate, and save it"),
            Cell::Other(found) => {
                self.problem(column, format!("found {found} where {wanted} is needed"))
            }
            _ => self.problem(column, format!("the cell is blank where {wanted} is needed")),
        }
    }
}
