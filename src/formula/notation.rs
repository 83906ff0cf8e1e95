//! Rewrites the references in a formula's text and leaves the rest as it is. This is far quicker
//! than parsing, so it is how the copies of a formula are recognised.

use std::fmt::Write;

use super::address::{COLUMNS, Cell, ROWS, column_letters, parse_column, parse_row};

/// A row or a column in a reference.
#[derive(Debug, Clone, Copy)]
pub struct Edge {
    pub at: u32,
    /// Written with a `$`.
    pub is_fixed: bool,
}

impl Edge {
    /// Where it points when its formula is copied. As in Excel's names, it wraps round at `limit`.
    pub fn moved(self, from: u32, to: u32, limit: u32) -> u32 {
        if self.is_fixed { self.at } else { self.at.wrapping_add(to).wrapping_sub(from) % limit }
    }

    fn parse(text: &str, number: fn(&str) -> Option<u32>) -> Option<Self> {
        let bare = text.strip_prefix('$');
        Some(Self { at: number(bare.unwrap_or(text))?, is_fixed: bare.is_some() })
    }
}

/// `B7`, or one end of `B:C` or of `7:9`.
#[derive(Clone, Copy)]
struct Corner {
    row: Option<Edge>,
    column: Option<Edge>,
}

impl Corner {
    fn parse(word: &str) -> Option<Self> {
        let digits = word.find(|c: char| c.is_ascii_digit()).unwrap_or(word.len());
        let split =
            if digits < word.len() && word[..digits].ends_with('$') { digits - 1 } else { digits };
        let (letters, digits) = word.split_at(split);
        let edge = |text: &str, number| {
            if text.is_empty() { Some(None) } else { Edge::parse(text, number).map(Some) }
        };
        let corner = Self { column: edge(letters, parse_column)?, row: edge(digits, parse_row)? };
        (!word.is_empty()).then_some(corner)
    }

    fn parts(self) -> [bool; 2] {
        [self.row.is_some(), self.column.is_some()]
    }
}

pub fn is_word_character(c: char) -> bool {
    c.is_ascii_alphanumeric()
        || matches!(c, '_' | '.' | '$' | '\\' | '?')
        || !(c.is_ascii() || c.is_whitespace())
}

/// Splits off a word, a quoted text, a bracket with its contents, an error value, or else one
/// character.
pub fn next_piece(text: &str) -> (&str, &str) {
    let after = |found: Option<usize>| found.map_or(text.len(), |at| at + 1);
    let length = match text.chars().next() {
        None => 0,
        Some(quote @ ('"' | '\'')) => after(text[1..].find(quote).map(|at| at + 1)),
        Some('[') => after(closing_bracket(text)),
        Some('#') => {
            after(text[1..].find(|c| !is_word_character(c) && c != '/').or(Some(text.len() - 1)))
        }
        Some(c) if is_word_character(c) => {
            text.find(|c| !is_word_character(c)).unwrap_or(text.len())
        }
        Some(c) => c.len_utf8(),
    };
    // The `#` of a spilled range is a piece by itself, even before a division.
    text.split_at(if text.starts_with("#/") { 1 } else { length })
}

fn closing_bracket(text: &str) -> Option<usize> {
    let mut depth = 0;
    let mut is_escaped = false;
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'[' if !is_escaped => depth += 1,
            b']' if !is_escaped && depth == 1 => return Some(at),
            b']' if !is_escaped => depth -= 1,
            _ => {}
        }
        is_escaped = byte == b'\'' && !is_escaped;
    }
    None
}

fn rewrite(text: &str, write: impl Fn(&mut String, Corner)) -> String {
    let mut written = String::with_capacity(text.len() * 2);
    let mut rest = text;
    // A word before one of these names a function, a sheet or a table.
    let corner =
        |word, after: &str| Corner::parse(word).filter(|_| !after.starts_with(['(', '!', '[']));
    while !rest.is_empty() {
        let piece;
        (piece, rest) = next_piece(rest);
        let other_end = |first: Corner| {
            let (word, after) = next_piece(rest.strip_prefix(':')?);
            Some((corner(word, after).filter(|last| last.parts() == first.parts())?, after))
        };
        match corner(piece, rest).map(|first| (first, other_end(first))) {
            Some((first, Some((last, after)))) => {
                write(&mut written, first);
                written.push(':');
                write(&mut written, last);
                rest = after;
            }
            Some((cell, None)) if cell.parts() == [true, true] => write(&mut written, cell),
            _ => written.push_str(piece),
        }
    }
    written
}

/// The formula of one cell when it is copied to another.
pub fn moved(text: &str, from: Cell, to: Cell) -> String {
    let sign = |edge: Edge| if edge.is_fixed { "$" } else { "" };
    rewrite(text, |written, corner| {
        if let Some(column) = corner.column {
            written.extend([
                sign(column),
                &column_letters(column.moved(from.column, to.column, COLUMNS)),
            ]);
        }
        if let Some(row) = corner.row {
            written.extend([sign(row), &(row.moved(from.row, to.row, ROWS) + 1).to_string()]);
        }
    })
}

/// The formula in R1C1 style, which is the same in all its copies.
pub fn relative(text: &str, cell: Cell) -> String {
    rewrite(text, |written, corner| {
        for (letter, edge, own) in [('R', corner.row, cell.row), ('C', corner.column, cell.column)]
        {
            let Some(edge) = edge else { continue };
            written.push(letter);
            // Writing to a string cannot fail.
            let _ = match i64::from(edge.at) - i64::from(own) {
                _ if edge.is_fixed => write!(written, "{}", edge.at + 1),
                0 => Ok(()),
                distance => write!(written, "[{distance}]"),
            };
        }
    })
}

/// `Basis!R2C[-1]` or `R1C1:R5C2` in A1 style, for a formula in `own`.
pub fn from_r1c1(text: &str, own: Cell) -> Option<String> {
    let number = |text: &str, own: u32| match text.strip_prefix('[') {
        Some(distance) => own.checked_add_signed(distance.strip_suffix(']')?.parse().ok()?),
        None if text.is_empty() => Some(own),
        None => parse_row(text),
    };
    let cell = |text: &str| {
        let (row, column) = text.strip_prefix(['R', 'r'])?.split_once(['C', 'c'])?;
        Some(Cell { row: number(row, own.row)?, column: number(column, own.column)?, ..own }.a1())
    };
    let (sheet, cells) = text.split_at(text.rfind('!').map_or(0, |at| at + 1));
    Some(sheet.to_string() + &cells.split(':').map(cell).collect::<Option<Vec<_>>>()?.join(":"))
}

/// When a sheet is deleted, Excel leaves `#REF!A1:B2` in the file. The parser reads only the
/// `#REF!`.
pub fn without_lost_cells(text: &str) -> String {
    let (mut kept, mut rest) = (String::new(), text);
    while !rest.is_empty() {
        if let Some(after) = rest.strip_prefix("#REF!") {
            kept.push_str("#REF!");
            let is_address = after.starts_with(is_word_character);
            rest = after
                .trim_start_matches("#REF!")
                .trim_start_matches(|c| is_address && (is_word_character(c) || c == ':'));
        } else {
            let piece;
            (piece, rest) = next_piece(rest);
            kept.push_str(piece);
        }
    }
    kept
}

/// Whether the byte at `offset` is within round brackets.
pub fn is_bracketed(text: &str, offset: usize) -> bool {
    let mut rest = text.get(..offset).unwrap_or("");
    let mut depth = 0;
    while !rest.is_empty() {
        let piece;
        (piece, rest) = next_piece(rest);
        depth += i32::from(piece == "(") - i32::from(piece == ")");
    }
    depth > 0
}
