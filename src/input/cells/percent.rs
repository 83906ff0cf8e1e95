//! Which cells are formatted as percentages, which decides whether a unit of % scales them.
//! calamine tells this for .xlsx alone, so the few records needed are read from .xls and .xlsb
//! here. The same pass finds their hidden rows.

use std::collections::HashMap;
use std::io::Read;

use encoding_rs::{Encoding, UTF_16LE, WINDOWS_1252};

use super::{Archive, Sheet, xls};

/// How a cell comes to show a % or ‰ sign.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Sign {
    /// 0.05 is shown as 5%.
    Multiplies,
    /// 5 is shown as 5%, by a format such as `0.0"%"`. It means what it shows.
    Label,
    /// 5 is shown as 5‰. No format multiplies by 1,000.
    PerMille,
}

impl Sign {
    pub fn of(format: &str) -> Option<Self> {
        let (mut characters, mut is_quoted, mut label) = (format.chars(), false, String::new());
        while let Some(character) = characters.next() {
            match character {
                '"' => is_quoted = !is_quoted,
                _ if is_quoted => label.push(character),
                '\\' => label.extend(characters.next()),
                '_' | '*' => drop(characters.next()),
                '%' => return Some(Self::Multiplies),
                '‰' => label.push(character),
                _ => {}
            }
        }
        match label.trim_start().chars().next()? {
            '%' => Some(Self::Label),
            '‰' => Some(Self::PerMille),
            _ => None,
        }
    }

    pub fn fraction(self, stored: f64) -> f64 {
        match self {
            Self::Multiplies => stored,
            Self::Label => stored / 100.0,
            Self::PerMille => stored / 1000.0,
        }
    }
}

/// A workbook's number formats, and the format of each cell style.
#[derive(Default)]
struct Styles {
    custom: HashMap<u16, Option<Sign>>,
    formats: Vec<u16>,
}

impl Styles {
    fn define(&mut self, id: u16, code: &[u8], encoding: &'static Encoding) {
        self.custom.insert(id, Sign::of(&encoding.decode_without_bom_handling(code).0));
    }

    fn sign(&self, style: usize) -> Option<Sign> {
        let id = self.formats.get(style)?;
        // 9 and 10 are the built-in 0% and 0.00%.
        self.custom.get(id).copied().unwrap_or(matches!(id, 9 | 10).then_some(Sign::Multiplies))
    }
}

pub fn u16_at(bytes: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_le_bytes(*bytes.get(at..)?.first_chunk()?))
}

pub fn u32_at(bytes: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?))
}

pub fn mark_xls(stream: &[u8], index: usize, sheet: &mut Sheet) -> Option<()> {
    const FORMAT: u16 = 0x041E;
    const STYLE: u16 = 0x00E0;
    const NUMBER_RK_OR_FORMULA: [u16; 3] = [0x0203, 0x027E, 0x0006];
    const RUN_OF_RK: u16 = 0x00BD;
    const ROW: u16 = 0x0208;
    let mut styles = Styles::default();
    for (kind, _, record) in xls::records(stream, 0) {
        match kind {
            FORMAT if record.get(4) == Some(&1) => {
                styles.define(u16_at(record, 0)?, record.get(5..)?, UTF_16LE)
            }
            FORMAT => styles.define(u16_at(record, 0)?, record.get(3..)?, WINDOWS_1252),
            STYLE => styles.formats.push(u16_at(record, 2)?),
            _ => {}
        }
    }
    for (kind, _, record) in xls::records(stream, *xls::sheet_starts(stream).get(index)?) {
        if kind == ROW && record.get(12).is_some_and(|flags| flags & 0x20 != 0) {
            let row = u16_at(record, 0)?.into();
            sheet.hide(row..=row);
        }
        let cells = if kind == RUN_OF_RK {
            record.len().saturating_sub(6) / 6
        } else {
            usize::from(NUMBER_RK_OR_FORMULA.contains(&kind))
        };
        for cell in 0..cells {
            if let Some(sign) = styles.sign(u16_at(record, 4 + 6 * cell)?.into()) {
                sheet.mark_percent(
                    u16_at(record, 0)?.into(),
                    u32::from(u16_at(record, 2)?) + cell as u32,
                    |stored| sign.fraction(stored),
                );
            }
        }
    }
    Some(())
}

/// Visits the records of a part of an .xlsb file ([MS-XLSB] 2.1.4).
fn xlsb_records(
    mut part: impl Read,
    mut visit: impl FnMut(u32, &[u8]) -> Option<()>,
) -> Option<()> {
    fn varint(part: &mut impl Read) -> Option<u32> {
        let mut value = 0;
        for shift in [0, 7, 14, 21] {
            let mut byte = [0];
            part.read_exact(&mut byte).ok()?;
            value |= u32::from(byte[0] & 0x7F) << shift;
            if byte[0] < 0x80 {
                break;
            }
        }
        Some(value)
    }
    let mut record = Vec::new();
    while let Some(kind) = varint(&mut part) {
        let length = varint(&mut part)?;
        record.clear();
        part.by_ref().take(length.into()).read_to_end(&mut record).ok()?;
        visit(kind, &record)?;
    }
    Some(())
}

fn xlsb_sheet_part(archive: &mut Archive, index: usize) -> Option<String> {
    const SHEET: u32 = 156;
    let mut links = Vec::new();
    xlsb_records(archive.stream("xl/workbook.bin")?, |kind, record| {
        if kind == SHEET {
            let link = record.get(12..)?.iter().step_by(2).take(u32_at(record, 8)? as usize);
            links.push(link.map(|byte| char::from(*byte)).collect::<String>());
        }
        Some(())
    })?;
    archive.linked_part("xl/_rels/workbook.bin.rels", links.get(index)?)
}

pub fn mark_xlsb(archive: &mut Archive, index: usize, sheet: &mut Sheet) -> Option<()> {
    const FORMAT: u32 = 44;
    const STYLE: u32 = 47;
    const BEGIN_CELL_STYLES: u32 = 617;
    let mut styles = Styles::default();
    let Some(part) = archive.stream("xl/styles.bin") else { return Some(()) };
    xlsb_records(part, |kind, record| {
        match kind {
            FORMAT => styles.define(u16_at(record, 0)?, record.get(6..)?, UTF_16LE),
            BEGIN_CELL_STYLES => styles.formats.clear(),
            STYLE => styles.formats.push(u16_at(record, 2)?),
            _ => {}
        }
        Some(())
    })?;
    let part = xlsb_sheet_part(archive, index)?;
    let (mut row, mut next_column) = (0, 0_u32);
    xlsb_records(archive.stream(&part)?, |kind, record| {
        // A row's header, a cell with its column, or a short cell that follows the one before.
        let (column, style) = match kind {
            0 => {
                (row, next_column) = (u32_at(record, 0)?, 0);
                if record.get(11).is_some_and(|flags| flags & 0x10 != 0) {
                    sheet.hide(row..=row);
                }
                return Some(());
            }
            1..=11 => (u32_at(record, 0)?, u32_at(record, 4)?),
            12..=18 => (next_column, u32_at(record, 0)?),
            _ => return Some(()),
        };
        next_column = column.saturating_add(1);
        if let Some(sign) = styles.sign(style as usize & 0xFF_FFFF) {
            sheet.mark_percent(row, column, |stored| sign.fraction(stored));
        }
        Some(())
    })
}
