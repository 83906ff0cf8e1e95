//! A sheet's cells, held sparsely: a stray cell far away costs no more than any other.

mod row;
mod simple;

use std::borrow::Cow;
use std::ops::RangeInclusive;

pub use row::Row;
use serde::{Deserialize, Serialize};

use crate::basis::plain;
use crate::input::names::tidy;
use crate::input::number::Marks;
use crate::input::{ColumnDoubt, Problem};

pub const MOST_CELLS: usize = 30_000_000;
const MOST_ROWS: u32 = 1 << 30;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cell<'a> {
    Blank,
    Number(f64),
    /// A number formatted as a percentage: 5% is 0.05.
    Percent(f64),
    Text(&'a str),
    /// TRUE, a date or an error such as #REF!, described.
    Other(&'a str),
    /// A formula that has never been calculated.
    Unsaved,
}

impl<'a> Cell<'a> {
    /// The description of a spreadsheet's date, which [`Self::Other`] holds.
    pub fn describing_date(iso: &str) -> String {
        format!("a date ({})", iso.split('T').next().unwrap_or(iso))
    }

    /// A spreadsheet's date, as 2024-01-31.
    pub fn date_text(self) -> Option<&'a str> {
        let Self::Other(text) = self else { return None };
        text.strip_prefix("a date (")?.strip_suffix(')')
    }
    pub fn text(self) -> String {
        match self {
            Self::Blank | Self::Unsaved => String::new(),
            Self::Number(value) | Self::Percent(value) => plain(value),
            Self::Text(text) | Self::Other(text) => tidy(text),
        }
    }

    /// Whether it is a number or a failed attempt at one, and not a note.
    pub fn is_figure(self) -> bool {
        match self {
            Self::Blank => false,
            Self::Text(text) if matches!(text.as_bytes(), [b'0'..=b'9', rest @ ..] if rest.iter().all(|byte| *byte <= b'9')) => {
                true
            }
            Self::Text(text) => {
                let digits = text
                    .trim_start_matches(['-', '−', '+', '.', ',', '(', '$', '£', '€', '\'', ' ']);
                (digits.starts_with(|c: char| c.is_ascii_digit())
                    && text.chars().filter(|c| c.is_alphabetic()).count() < 3)
                    || ["#", "nan", "inf"].iter().any(|bad| text.eq_ignore_ascii_case(bad))
                    || (text.starts_with('#') && text.ends_with(['!', '?', 'A']))
            }
            _ => true,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Tag {
    #[serde(rename = "n")]
    Number,
    #[serde(rename = "%")]
    Percent,
    #[serde(rename = "t")]
    Text,
    #[serde(rename = "o")]
    Other,
    #[serde(rename = "u")]
    Unsaved,
}

/// Sixteen bytes a cell, so that a million policies fit in memory.
#[derive(Debug, Clone, Copy)]
struct Stored {
    row: u32,
    column: u16,
    tag: Tag,
    is_formula: bool,
    /// A number's bits, or a text's start and length in the sheet's one string.
    payload: u64,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(into = "Carried", from = "Carried")]
pub struct Sheet {
    pub file: String,
    /// `None` for a text file.
    pub name: Option<String>,
    pub marks: Marks,
    /// Each row's line in the file, where the two differ.
    pub lines: Vec<u32>,
    /// The row that `lines` starts at, in a later block of a long text.
    pub first_row: u32,
    /// The rows of a long text that are not among the cells. [`super::cells::blocks`] reads them.
    pub rest: Option<Rest>,
    /// The rows that a filter or a user has hidden, in order.
    pub hidden_rows: Vec<RangeInclusive<u32>>,
    /// In a carried copy: the warnings that were drawn by columns whose cells are masked.
    pub doubts: Vec<ColumnDoubt>,
    cells: Vec<Stored>,
    texts: String,
}

/// A place in a text from which its rows are still to be read.
#[derive(Debug, Clone)]
pub struct Rest {
    pub text: std::sync::Arc<String>,
    pub byte: usize,
    pub row: u32,
    /// How many lines stand before it.
    pub lines: u32,
}

/// The form in which a results workbook carries a sheet. It is part of the workbook's format.
#[derive(Serialize, Deserialize)]
struct Carried {
    file: String,
    name: Option<String>,
    marks: Marks,
    lines: Vec<u32>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    hidden_rows: Vec<RangeInclusive<u32>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    doubts: Vec<ColumnDoubt>,
    cells: Vec<(u32, u16, Tag, f64, String)>,
}

impl From<Sheet> for Carried {
    fn from(sheet: Sheet) -> Self {
        let carry = |stored: &Stored| match sheet.view(stored) {
            Cell::Number(value) | Cell::Percent(value) => {
                (stored.row, stored.column, stored.tag, value, String::new())
            }
            Cell::Text(text) | Cell::Other(text) => {
                (stored.row, stored.column, stored.tag, 0.0, text.into())
            }
            Cell::Blank | Cell::Unsaved => {
                (stored.row, stored.column, stored.tag, 0.0, String::new())
            }
        };
        let cells = sheet.cells.iter().map(carry).collect();
        Self {
            file: sheet.file,
            name: sheet.name,
            marks: sheet.marks,
            lines: sheet.lines,
            hidden_rows: sheet.hidden_rows,
            doubts: sheet.doubts,
            cells,
        }
    }
}

impl From<Carried> for Sheet {
    fn from(Carried { file, name, marks, lines, hidden_rows, doubts, cells }: Carried) -> Self {
        let mut sheet = Self { file, name, marks, lines, hidden_rows, doubts, ..Self::default() };
        cells.iter().for_each(|(row, column, tag, number, text)| {
            sheet.store((*row, *column), *tag, *number, text)
        });
        sheet.finished()
    }
}

fn is_space(letter: char) -> bool {
    letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}')
}

/// "C7" for row 6 and column 2, both from 0.
pub fn cell_name(row: u32, column: u32) -> String {
    format!("{}{}", column_name(column), u64::from(row) + 1)
}

pub fn column_name(column: u32) -> String {
    let letter = char::from(b'A' + (column % 26) as u8);
    if column < 26 { letter.into() } else { format!("{}{letter}", column_name(column / 26 - 1)) }
}

/// The column, from 0, that one to three letters name.
pub fn column_index(letters: &str) -> Option<u32> {
    let is_letters =
        (1..=3).contains(&letters.len()) && letters.bytes().all(|byte| byte.is_ascii_alphabetic());
    is_letters.then(|| {
        letters
            .bytes()
            .fold(0, |index, byte| index * 26 + u32::from(byte.to_ascii_uppercase() - b'A') + 1)
            - 1
    })
}

impl Sheet {
    pub fn new(file: &str, name: Option<&str>) -> Self {
        Self { file: file.into(), name: name.map(Into::into), ..Self::default() }
    }

    /// Lets a reader that can count its cells refuse them before they take any memory.
    pub fn has_room_for(&self, more: usize) -> Result<(), Problem> {
        if self.cells.len().saturating_add(more) <= MOST_CELLS && self.texts.len() <= 1 << 30 {
            return Ok(());
        }
        Err(self
            .problem("the sheet is too large: the limit is 30 million cells, and 1 GB of text")
            .help("leave out the columns that are not needed, or split the rows between files"))
    }

    /// Adds a cell. Text that is only spaces is a blank.
    pub fn push(&mut self, row: u32, column: u32, cell: Cell) -> Result<(), Problem> {
        self.has_room_for(1)?;
        if row > MOST_ROWS {
            return Err(self.problem("a cell lies past the last row that a sheet can have"));
        }
        let Ok(column) = u16::try_from(column) else {
            return Err(self.problem("a row has more than 65,536 columns"));
        };
        match cell {
            Cell::Blank => {}
            Cell::Number(value) | Cell::Percent(value) if !value.is_finite() => {
                self.store((row, column), Tag::Other, 0.0, "the error #NUM!")
            }
            Cell::Number(value) => self.store((row, column), Tag::Number, value, ""),
            Cell::Percent(value) => self.store((row, column), Tag::Percent, value, ""),
            Cell::Text(text) if text.chars().all(is_space) => {}
            Cell::Text(text) => {
                self.marks.observe(text);
                self.store((row, column), Tag::Text, 0.0, text.trim_matches(is_space));
            }
            Cell::Other(text) => self.store((row, column), Tag::Other, 0.0, text),
            Cell::Unsaved => self.store((row, column), Tag::Unsaved, 0.0, ""),
        }
        Ok(())
    }

    fn store(&mut self, (row, column): (u32, u16), tag: Tag, number: f64, text: &str) {
        let payload = if matches!(tag, Tag::Text | Tag::Other) {
            (self.texts.len() as u64) << 32 | text.len() as u64
        } else {
            number.to_bits()
        };
        // Doubling would reserve hundreds of megabytes that a large sheet never fills.
        if self.cells.len() == self.cells.capacity() {
            self.cells.reserve_exact(self.cells.len() / 4 + 256);
        }
        if self.texts.len() + text.len() > self.texts.capacity() {
            self.texts.reserve_exact(self.texts.len() / 4 + text.len() + 1024);
        }
        self.texts.push_str(text);
        self.cells.push(Stored { row, column, tag, is_formula: false, payload });
    }

    /// Notes that the cell just pushed holds a formula.
    pub fn mark_formula(&mut self, row: u32, column: u32) {
        if let Some(last) =
            self.cells.last_mut().filter(|last| (last.row, u32::from(last.column)) == (row, column))
        {
            last.is_formula = true;
        }
    }

    /// Notes, on a finished sheet, that a cell is shown with a % sign.
    pub fn mark_percent(&mut self, row: u32, column: u32, fraction: impl Fn(f64) -> f64) {
        if let Some(index) =
            self.index(row, column).filter(|&index| self.cells[index].tag == Tag::Number)
        {
            let cell = &mut self.cells[index];
            (cell.tag, cell.payload) =
                (Tag::Percent, fraction(f64::from_bits(cell.payload)).to_bits());
        }
    }

    /// Notes that rows are hidden. They come in order.
    pub fn hide(&mut self, rows: RangeInclusive<u32>) {
        match self.hidden_rows.last_mut() {
            Some(last) if last.end().checked_add(1) == Some(*rows.start()) => {
                *last = *last.start()..=*rows.end()
            }
            _ => self.hidden_rows.push(rows),
        }
    }

    pub fn is_hidden(&self, row: u32) -> bool {
        let after = self.hidden_rows.partition_point(|rows| *rows.end() < row);
        self.hidden_rows.get(after).is_some_and(|rows| rows.contains(&row))
    }

    /// Puts the cells in order, ready to be looked up.
    pub fn finished(mut self) -> Self {
        if !self.cells.is_sorted_by_key(|cell| (cell.row, cell.column)) {
            self.cells.sort_by_key(|cell| (cell.row, cell.column));
        }
        self.cells.shrink_to_fit();
        self.texts.shrink_to_fit();
        self
    }

    /// The part within rows and columns, both ends included.
    pub fn cropped(&self, rows: (u32, u32), columns: (u32, u32)) -> Self {
        let within = |cell: &Stored| {
            (rows.0..=rows.1).contains(&cell.row)
                && (columns.0..=columns.1).contains(&u32::from(cell.column))
        };
        let mut part = self.clone();
        part.cells.retain(within);
        part
    }

    /// The first and last of the rows, and of the columns, that hold anything.
    pub fn extent(&self) -> [RangeInclusive<u32>; 2] {
        let ends = |of: fn(&Stored) -> u32| {
            let all = || self.cells.iter().map(of);
            all().min().unwrap_or(0)..=all().max().unwrap_or(0)
        };
        [ends(|cell| cell.row), ends(|cell| cell.column.into())]
    }

    /// A copy with its file's name and every text passed through `change`.
    pub fn reworded(&self, change: impl Fn(&str) -> Cow<str>) -> Self {
        let mut copy = Self { file: change(&self.file).into(), ..self.clone() };
        for stored in &mut copy.cells {
            if let Cell::Text(text) = self.view(stored)
                && let Cow::Owned(text) = change(text)
            {
                stored.payload = (copy.texts.len() as u64) << 32 | text.len() as u64;
                copy.texts.push_str(&text);
            }
        }
        copy
    }

    pub fn without(&self, is_spare: impl Fn(u32, u32) -> bool) -> Self {
        let mut part = self.clone();
        part.cells.retain(|cell| !is_spare(cell.row, cell.column.into()));
        part
    }

    /// A copy with `#` in place of each spare figure, and a dash for other spare content, so that
    /// it draws the same warnings. A 0 stays, since a column of them is not queried.
    pub fn masked(&self, is_spare: impl Fn(u32, u32) -> bool) -> Self {
        let mut copy = self.clone();
        let [dash, hash] = ['-', '#'].map(|mark| {
            copy.texts.push(mark);
            (copy.texts.len() as u64 - 1) << 32 | 1
        });
        for stored in &mut copy.cells {
            let cell = self.view(stored);
            let is_zero = matches!(cell, Cell::Number(0.0) | Cell::Text("0"));
            if !is_zero && is_spare(stored.row, stored.column.into()) {
                let is_figure = cell.is_figure() && !matches!(cell, Cell::Other(_));
                (stored.tag, stored.payload) = (Tag::Text, if is_figure { hash } else { dash });
            }
        }
        copy
    }

    /// Makes room for as much as another sheet holds.
    pub fn reserve_like(&mut self, other: &Self) {
        self.cells.reserve(other.cells.len() * 3 / 2);
        self.texts.reserve(other.texts.len() * 3 / 2);
    }

    /// A text that is read in blocks counts as more than any limit.
    pub fn cell_count(&self) -> usize {
        if self.rest.is_some() { usize::MAX } else { self.cells.len() }
    }

    #[inline(always)]
    fn view(&self, stored: &Stored) -> Cell<'_> {
        let text =
            || &self.texts[(stored.payload >> 32) as usize..][..stored.payload as u32 as usize];
        match stored.tag {
            Tag::Number => Cell::Number(f64::from_bits(stored.payload)),
            Tag::Percent => Cell::Percent(f64::from_bits(stored.payload)),
            Tag::Text => Cell::Text(text()),
            Tag::Other => Cell::Other(text()),
            Tag::Unsaved => Cell::Unsaved,
        }
    }

    fn index(&self, row: u32, column: u32) -> Option<usize> {
        self.cells.binary_search_by_key(&(row, column), |cell| (cell.row, cell.column.into())).ok()
    }

    pub fn is_formula(&self, row: u32, column: u32) -> bool {
        self.index(row, column).is_some_and(|index| self.cells[index].is_formula)
    }

    pub fn get(&self, row: u32, column: u32) -> Cell<'_> {
        self.index(row, column).map_or(Cell::Blank, |index| self.view(&self.cells[index]))
    }

    /// The rows that hold anything, from row `first` on.
    pub fn rows_from(&self, first: u32) -> impl DoubleEndedIterator<Item = Row<'_>> + Clone {
        let cells = &self.cells[self.cells.partition_point(|cell| cell.row < first)..];
        cells.chunk_by(|a, b| a.row == b.row).map(|cells| Row {
            sheet: self,
            index: cells[0].row,
            cells,
        })
    }

    pub fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + Clone {
        self.rows_from(0)
    }

    pub fn row(&self, index: u32) -> Row<'_> {
        self.rows_from(index).next().filter(|row| row.index == index).unwrap_or(Row {
            sheet: self,
            index,
            cells: &[],
        })
    }

    /// False only if no text in it starts with any of these lower-case letters, in either case.
    pub fn may_start_with(&self, starts: [&[u8; 3]; 4]) -> bool {
        let starts = starts.map(|[a, b, c]| u32::from_le_bytes([*a, *b, *c, 0xFF]));
        self.cells.iter().filter(|stored| stored.tag == Tag::Text).any(|stored| {
            let rest = &self.texts.as_bytes()[(stored.payload >> 32) as usize..];
            let four = rest.first_chunk().copied();
            let four =
                four.unwrap_or_else(|| std::array::from_fn(|at| rest.get(at).map_or(0, |it| *it)));
            starts.contains(&(u32::from_le_bytes(four) | 0xFF20_2020))
        })
    }

    /// The file and the sheet.
    pub fn title(&self) -> String {
        self.name
            .as_ref()
            .map_or_else(|| self.file.clone(), |name| format!("{}, sheet \"{name}\"", self.file))
    }

    /// A row's number as the user sees it: in the sheet, or as a line of the file.
    pub fn row_number(&self, row: u32) -> usize {
        let line = row.checked_sub(self.first_row).and_then(|row| self.lines.get(row as usize));
        line.map_or(row as usize + 1, |line| *line as usize)
    }

    pub fn row_place(&self, row: u32) -> String {
        self.numbered_place(self.row_number(row))
    }

    /// The place of the row that the user sees as `number`.
    pub fn numbered_place(&self, number: usize) -> String {
        format!("{}, {} {number}", self.title(), if self.name.is_some() { "row" } else { "line" })
    }

    pub fn place(&self, row: u32, column: u32) -> String {
        match (&self.name, self.marks.separator) {
            (Some(_), _) => format!("{}, cell {}", self.title(), cell_name(row, column)),
            (None, Some(_)) => format!("{}, column {}", self.row_place(row), column_name(column)),
            (None, None) => self.row_place(row),
        }
    }

    pub fn problem(&self, message: impl Into<String>) -> Problem {
        Problem::new(&self.title(), message)
    }
}
