//! All that is needed to rerun a workbook, carried on a hidden sheet that survives being saved
//! again.
//!
//! Cell A1 names the sheet's purpose and B1 holds the format. Below them is JSON, compressed with
//! zlib, in base64.

use std::io::{Read as _, Write as _};
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::{Compression, read::ZlibDecoder, write::ZlibEncoder};
use rust_xlsxwriter::{Worksheet, XlsxError};
use serde::{Deserialize, Serialize};

use crate::input::{
    Book, CarriedFile, Cell, Files, MOST_BYTES, Problem, Read, Sheet, read_limited,
};
use crate::plan::{Plan, Request};
use crate::report::page::{Content, Page};

pub const SHEET: &str = "Rerun data";
const MARK: &str = "lifegrid reruns this workbook from the text below. Do not change it.";
const FORMAT: u32 = 1;
/// A larger sheet, such as a big portfolio, is known by its file's hash.
const MOST_CELLS: usize = 200_000;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Pack {
    pub version: String,
    /// In seconds since 1970.
    pub time: i64,
    pub command: String,
    pub request: Request,
    pub files: Vec<CarriedFile>,
}

/// A results workbook, opened.
pub struct Delivered {
    pub book: Book,
    pub pack: Pack,
    /// The pages as they were written, for a later version that lays them out differently.
    pub pages: Vec<Sheet>,
}

#[derive(Serialize, Deserialize)]
struct Contents {
    run: Pack,
    pages: Vec<Sheet>,
}

impl Pack {
    pub fn new(plan: &Plan, files: &Files, command: String, time: i64) -> Self {
        Self {
            version: env!("CARGO_PKG_VERSION").into(),
            time,
            command,
            request: plan.request.clone(),
            files: files.carried(MOST_CELLS),
        }
    }

    /// The run again, from these contents alone and any `spares` for what was too large to carry.
    pub fn plan(&self, spares: &[PathBuf]) -> Read<Plan> {
        Plan::new(
            self.request.clone(),
            &mut Files::from_carried(self.files.clone(), spares.to_vec()),
        )
    }

    pub(super) fn sheet(&self, pages: &[&Page]) -> Result<Worksheet, XlsxError> {
        let contents = Contents {
            run: self.clone(),
            pages: pages.iter().map(|page| as_written(page)).collect(),
        };
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(4));
        encoder.write_all(&serde_json::to_vec(&contents).map_err(std::io::Error::other)?)?;
        let text = STANDARD.encode(encoder.finish()?);
        let mut sheet = Worksheet::new();
        sheet
            .set_name(SHEET)?
            .set_hidden(true)
            .write_string(0, 0, MARK)?
            .write_number(0, 1, FORMAT)?;
        for (row, piece) in (1..).zip(text.as_bytes().chunks(8_000)) {
            sheet.write_string(row, 0, String::from_utf8_lossy(piece))?;
        }
        crate::report::page::set_up_printing(&mut sheet, "");
        Ok(sheet)
    }
}

/// A page's cells, with each formula as [`Cell::Unsaved`].
fn as_written(page: &Page) -> Sheet {
    let mut sheet = Sheet::new("", Some(&page.name));
    for (row, column, cell) in page.cells() {
        let text;
        let cell = match &cell.content {
            Content::Empty => Cell::Blank,
            Content::Number(value) => Cell::Number(*value),
            Content::Formula(..) => Cell::Unsaved,
            Content::Text(whole) | Content::Link(whole, _) => {
                text = crate::report::page::clipped(whole, 32_767);
                Cell::Text(&text)
            }
        };
        // A page is far smaller than the limit on a sheet.
        _ = sheet.push(row, column.into(), cell);
    }
    sheet.finished()
}

impl Delivered {
    pub const HIDDEN_SHEET: &str = SHEET;

    pub fn open(path: &Path) -> Result<Self, Problem> {
        Self::from_bytes(&path.display().to_string(), read_limited(path, MOST_BYTES, "1 GB")?)
    }

    pub fn from_bytes(name: &str, bytes: Vec<u8>) -> Result<Self, Problem> {
        let mut book = Book::open(name, bytes)?;
        let not_ours = || {
            Problem::new(name, "this is not a lifegrid results workbook").help(format!(
                "one that `lifegrid run` wrote has a hidden sheet \"{SHEET}\", which must not be \
                 deleted"
            ))
        };
        let index =
            book.sheet_names.iter().position(|sheet| sheet == SHEET).ok_or_else(not_ours)?;
        let sheet = book.sheet(index)?;
        match sheet.get(0, 1) {
            Cell::Number(format) if format == f64::from(FORMAT) => {}
            Cell::Number(format) if format > f64::from(FORMAT) => {
                let message = format!(
                    "this workbook is of a newer format, {format}, and this lifegrid reads \
                     format {FORMAT}"
                );
                return Err(Problem::new(name, message).help("install a newer lifegrid"));
            }
            _ => return Err(not_ours()),
        }
        let text: String = sheet.rows_from(1).map(|row| row.get(0).text()).collect();
        let contents = STANDARD.decode(text).ok().and_then(|bytes| {
            let mut json = Vec::new();
            ZlibDecoder::new(&bytes[..]).take(MOST_BYTES).read_to_end(&mut json).ok()?;
            serde_json::from_slice(&json).ok()
        });
        let Contents { run, pages } = contents.ok_or_else(|| {
            sheet.problem("what the workbook carries for a rerun has been changed or damaged")
        })?;
        Ok(Self { book, pack: run, pages })
    }
}
