//! Where things are in a workbook. Sheets, rows and columns count from 0.

use serde::{Deserialize, Serialize};

/// The rows of an Excel sheet.
pub const ROWS: u32 = 1 << 20;
/// The columns of an Excel sheet.
pub const COLUMNS: u32 = 1 << 14;

#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize,
)]
pub struct Cell {
    pub sheet: u32,
    pub row: u32,
    pub column: u32,
}

/// A rectangle of at least one cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Area {
    pub sheet: u32,
    pub top: u32,
    pub left: u32,
    pub rows: u32,
    pub columns: u32,
}

impl From<Cell> for Area {
    fn from(cell: Cell) -> Self {
        Self { sheet: cell.sheet, top: cell.row, left: cell.column, rows: 1, columns: 1 }
    }
}

impl Cell {
    /// Reads `B7`.
    pub(super) fn parse(sheet: u32, text: &str) -> Option<Self> {
        let (letters, digits) = text.split_at(text.find(|c: char| c.is_ascii_digit())?);
        Some(Self { sheet, row: parse_row(digits)?, column: parse_column(letters)? })
    }

    /// As `B7`, without the sheet.
    pub(super) fn a1(self) -> String {
        format!("{}{}", column_letters(self.column), u64::from(self.row) + 1)
    }
}

impl Area {
    /// How many cells it has.
    pub fn size(self) -> usize {
        self.rows as usize * self.columns as usize
    }

    /// Its cells, row by row. A cell's place in this order is its *position*.
    pub fn cells(self) -> impl Iterator<Item = Cell> {
        let row = move |row| {
            (self.left..=self.right()).map(move |column| Cell { sheet: self.sheet, row, column })
        };
        (self.top..=self.bottom()).flat_map(row)
    }

    /// Reads `B7` or `B7:C9`.
    pub(super) fn parse(sheet: u32, text: &str) -> Option<Self> {
        let (first, last) = text.split_once(':').unwrap_or((text, text));
        Some(Self::from(Cell::parse(sheet, first)?).span(Cell::parse(sheet, last)?.into()))
    }

    pub(super) fn first(self) -> Cell {
        Cell { sheet: self.sheet, row: self.top, column: self.left }
    }

    pub(super) fn last(self) -> Cell {
        Cell { sheet: self.sheet, row: self.bottom(), column: self.right() }
    }

    pub(super) fn bottom(self) -> u32 {
        self.top + self.rows - 1
    }

    pub(super) fn right(self) -> u32 {
        self.left + self.columns - 1
    }

    pub(super) fn fits_a_sheet(self) -> bool {
        let fits =
            |start: u32, length: u32, limit| length > 0 && start.saturating_add(length) <= limit;
        fits(self.top, self.rows, ROWS) && fits(self.left, self.columns, COLUMNS)
    }

    pub(super) fn contains(self, cell: Cell) -> bool {
        self.overlap(cell.into()).is_some()
    }

    /// The position of a cell that it contains.
    pub(super) fn position(self, cell: Cell) -> usize {
        (cell.row - self.top) as usize * self.columns as usize + (cell.column - self.left) as usize
    }

    /// The smallest area that holds both.
    pub(super) fn span(self, other: Self) -> Self {
        let (top, left) = (self.top.min(other.top), self.left.min(other.left));
        let (bottom, right) = (self.bottom().max(other.bottom()), self.right().max(other.right()));
        Self { sheet: self.sheet, top, left, rows: bottom - top + 1, columns: right - left + 1 }
    }

    pub(super) fn overlap(self, other: Self) -> Option<Self> {
        let (top, left) = (self.top.max(other.top), self.left.max(other.left));
        let rows = self.bottom().min(other.bottom()).checked_sub(top)? + 1;
        let columns = self.right().min(other.right()).checked_sub(left)? + 1;
        (self.sheet == other.sheet).then_some(Self { sheet: self.sheet, top, left, rows, columns })
    }
}

pub fn parse_column(letters: &str) -> Option<u32> {
    if letters.len() > 3 || !letters.bytes().all(|letter| letter.is_ascii_alphabetic()) {
        return None;
    }
    let number = letters
        .bytes()
        .fold(0, |sum, letter| sum * 26 + u32::from(letter.to_ascii_uppercase() - b'A') + 1);
    number.checked_sub(1).filter(|column| *column < COLUMNS)
}

pub fn parse_row(digits: &str) -> Option<u32> {
    digits.parse::<u32>().ok()?.checked_sub(1).filter(|row| *row < ROWS)
}

pub fn column_letters(column: u32) -> String {
    let last = char::from(b'A' + (column % 26) as u8);
    if column < 26 { last.into() } else { format!("{}{last}", column_letters(column / 26 - 1)) }
}

/// A sheet's name as a formula writes it: `Basis`, but `'Cash flows'`.
pub fn quoted(sheet: &str) -> String {
    let is_plain = sheet.chars().all(|c| c.is_alphanumeric() || c == '_')
        && !sheet.starts_with(|c: char| c.is_ascii_digit())
        && Cell::parse(0, sheet).is_none();
    if is_plain { sheet.into() } else { format!("'{}'", sheet.replace('\'', "''")) }
}
