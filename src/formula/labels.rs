//! What an area is called and what it measures, as a reader would tell from the sheet.

use super::address::{Area, Cell};
use super::value::Value;
use super::workbook::{Unit, Workbook};

/// Where to look for a label, as rows up and columns left of the first cell. The likeliest is
/// first.
const BESIDE: [(u32, u32); 6] = [(0, 1), (0, 2), (1, 0), (0, 3), (0, 4), (2, 0)];
const ABOVE: [(u32, u32); 6] = [(1, 0), (2, 0), (3, 0), (4, 0), (1, 1), (0, 1)];

impl Workbook {
    /// The text beside a cell or a row, or above a column.
    pub fn label(&self, area: Area) -> Option<String> {
        self.label_cell(area).map(|(_, text)| text.split_whitespace().collect::<Vec<_>>().join(" "))
    }

    /// Only cells of text decide it, so a slice that keeps this one cell gives the same label.
    pub(super) fn label_cell(&self, area: Area) -> Option<(Cell, &str)> {
        let places = if area.rows > 1 { ABOVE } else { BESIDE };
        places.into_iter().find_map(|(up, left)| {
            let cell = Cell {
                sheet: area.sheet,
                row: area.top.checked_sub(up)?,
                column: area.left.checked_sub(left)?,
            };
            let Value::Text(text) = &self.entry(cell)?.value else { return None };
            let text = text.trim().trim_end_matches([':', '=', ' ']);
            text.contains(char::is_alphabetic).then_some((cell, text))
        })
    }

    /// From the format of its first number. It is `Text` if it holds text and no number.
    pub fn unit(&self, area: Area) -> Unit {
        match self.entries(area).find(|entry| matches!(entry.value, Value::Number(_))) {
            Some(entry) => entry.unit.unwrap_or(Unit::Number),
            None if self.entries(area).any(|entry| matches!(entry.value, Value::Text(_))) => {
                Unit::Text
            }
            None => Unit::Number,
        }
    }
}
