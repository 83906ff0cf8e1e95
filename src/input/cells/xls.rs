//! Excel 97–2003 workbooks. calamine reads every sheet of one into a dense grid, in which a stray
//! cell in the last row takes 500 MB, so it is given a copy with the empty rows closed up.

use std::collections::BTreeSet;
use std::io::{Cursor, Read, Write};

use calamine::{Data, DataRef, Reader, Xls};

use super::percent::{self, u16_at, u32_at};
use super::{Sheet, damaged, excel, protected};
use crate::input::Problem;

const DIMENSIONS: u16 = 0x0200;
const PASSWORD: u16 = 0x002F;
const SHEET: u16 = 0x0085;
/// The records that hold values. Each starts with its row and its column.
const CELLS: [u16; 8] = [0x0006, 0x00BD, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E];

/// The kind, offset and content of each record of the substream at `start` ([MS-XLS] 2.1.4).
/// Those of an embedded chart are given the kind 0.
pub fn records(stream: &[u8], start: usize) -> impl Iterator<Item = (u16, usize, &[u8])> {
    const BEGIN: u16 = 0x0809;
    const END: u16 = 0x000A;
    let (mut next, mut depth) = (start, 0);
    std::iter::from_fn(move || {
        let (kind, length, at) =
            (u16_at(stream, next)?, usize::from(u16_at(stream, next + 2)?), next + 4);
        next = at + length;
        depth += i32::from(kind == BEGIN) - i32::from(kind == END);
        (depth > 0).then_some((if depth == 1 { kind } else { 0 }, at, stream.get(at..next)?))
    })
}

pub fn sheet_starts(stream: &[u8]) -> Vec<usize> {
    let sheets = records(stream, 0).filter(|(kind, ..)| *kind == SHEET);
    sheets.filter_map(|(_, _, record)| Some(u32_at(record, 0)? as usize)).collect()
}

/// Renumbers one sheet's rows in `copy`, and returns the row that each new number stands for.
fn close_up(stream: &[u8], start: usize, copy: &mut [u8]) -> Option<Vec<u16>> {
    let cells = || records(stream, start).filter(|(kind, ..)| CELLS.contains(kind));
    let row_of = |record: &[u8]| {
        u16_at(record, 0).filter(|_| u16_at(record, 2).is_some_and(|column| column < 256))
    };
    let rows = Vec::from_iter(
        cells().map(|(_, _, record)| row_of(record)).collect::<Option<BTreeSet<u16>>>()?,
    );
    for (_, at, record) in cells() {
        let closed_up = rows.binary_search(&row_of(record)?).ok()? as u16;
        copy[at..at + 2].copy_from_slice(&closed_up.to_le_bytes());
    }
    // Room is reserved for the extent that a sheet declares.
    for (_, at, record) in records(stream, start).filter(|(kind, ..)| *kind == DIMENSIONS) {
        copy[at..at + record.len()].fill(0);
    }
    Some(rows)
}

pub struct Workbook {
    closed_up: Xls<Cursor<Vec<u8>>>,
    /// The records as they are in the file.
    stream: Vec<u8>,
    rows: Vec<Vec<u16>>,
}

impl Workbook {
    pub fn open(file: &str, bytes: &[u8]) -> Result<Self, Problem> {
        let broken = |error: std::io::Error| damaged(file, error);
        let mut compound = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(broken)?;
        // An encrypted .xlsx has the same outer wrapping.
        if compound.exists("EncryptedPackage") {
            return Err(protected(file));
        }
        let (mut stream, name) =
            (Vec::new(), if compound.exists("Workbook") { "Workbook" } else { "Book" });
        compound
            .open_stream(name)
            .and_then(|mut part| part.read_to_end(&mut stream))
            .map_err(broken)?;
        if records(&stream, 0).any(|(kind, ..)| kind == PASSWORD) {
            return Err(protected(file));
        }
        let mut copy = stream.clone();
        let rows =
            sheet_starts(&stream).into_iter().map(|start| close_up(&stream, start, &mut copy));
        let rows = rows
            .collect::<Option<_>>()
            .ok_or_else(|| damaged(file, "a cell lies outside its sheet"))?;
        let mut wrapped =
            cfb::CompoundFile::create_with_version(cfb::Version::V3, Cursor::new(Vec::new()))
                .map_err(broken)?;
        wrapped
            .create_stream(name)
            .and_then(|mut part| part.write_all(&copy).and(part.flush()))
            .map_err(broken)?;
        let closed_up = Xls::new(Cursor::new(wrapped.into_inner().into_inner()))
            .map_err(|error| excel::refusal(file, error))?;
        Ok(Self { closed_up, stream, rows })
    }

    pub fn sheet_names(&self) -> Vec<String> {
        self.closed_up.sheet_names()
    }

    pub fn read(&mut self, index: usize, mut sheet: Sheet) -> Result<Sheet, Problem> {
        let (name, title) = (sheet.name.clone().unwrap_or_default(), sheet.title());
        let range =
            self.closed_up.worksheet_range(&name).map_err(|error| excel::refusal(&title, error))?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            let value = match value {
                Data::Int(whole) => DataRef::Int(*whole),
                Data::Float(number) => DataRef::Float(*number),
                Data::String(text) => DataRef::SharedString(text),
                Data::Bool(truth) => DataRef::Bool(*truth),
                Data::Error(kind) => DataRef::Error(kind.clone()),
                Data::DateTime(time) => DataRef::DateTime(*time),
                Data::DateTimeIso(iso) => DataRef::DateTimeIso(iso.clone()),
                Data::DurationIso(iso) => DataRef::DurationIso(iso.clone()),
                Data::Empty => DataRef::Empty,
            };
            let row = self.rows.get(index).and_then(|rows| rows.get(top as usize + row));
            let row = row.ok_or_else(|| damaged(&title, "a cell lies outside its sheet"))?;
            excel::push(&mut sheet, (u32::from(*row), left + column as u32), &value)?;
        }
        let mut sheet = sheet.finished();
        percent::mark_xls(&self.stream, index, &mut sheet)
            .ok_or_else(|| damaged(&title, "its number formats cannot be read"))?;
        Ok(sheet)
    }
}
