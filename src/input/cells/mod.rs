//! Any file as sheets of cells. The kind of file is told from its first bytes, never from its
//! extension.

mod archive;
mod bytes;
mod delimited;
mod excel;
mod filters;
mod looks;
mod ods;
mod percent;
mod xls;
mod xml;
mod xtbml;

use std::io::{Cursor, Read as _};
use std::panic::{AssertUnwindSafe, catch_unwind};

pub use super::sheet::{Cell, Row, Sheet, cell_name, column_index, column_name};
use calamine::{Reader, Xlsb, Xlsx};

use super::Problem;
use super::text::decode_owned;
use archive::Archive;
use bytes::Bytes;
pub use delimited::{blocks, whole};
pub use looks::{Looks, Plotted};

enum Format {
    Xlsx(Box<Xlsx<Bytes>>, Archive),
    Xlsb(Box<Xlsb<Bytes>>, Archive),
    Xls(Box<xls::Workbook>),
    Ods(Archive),
    /// Text, which is one sheet. It is dropped once it has been read.
    Text(String),
}

/// An open file, whose sheets are read only when they are asked for.
pub struct Book {
    file: String,
    format: Format,
    /// Empty for a text file.
    pub sheet_names: Vec<String>,
}

impl Book {
    /// The bytes that a zipped file starts with.
    pub const ZIPPED: [u8; 4] = *b"PK\x03\x04";
    /// Those of an .xls file, or of a workbook with a password.
    const COMPOUND: [u8; 4] = *b"\xD0\xCF\x11\xE0";

    /// Whether a file is a workbook, by its first bytes.
    pub fn is_at(path: &std::path::Path) -> bool {
        let mut start = [0; 4];
        let read = std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start));
        read.is_ok() && [Self::ZIPPED, Self::COMPOUND].contains(&start)
    }
    pub fn open(file: &str, bytes: Vec<u8>) -> Result<Self, Problem> {
        guarded(file, || {
            let (format, sheet_names) = if bytes.starts_with(&Self::ZIPPED) {
                Self::open_zipped(file, Bytes::new(Cursor::new(bytes)))?
            } else if bytes.starts_with(&Self::COMPOUND) {
                let workbook = xls::Workbook::open(file, &bytes)?;
                let names = workbook.sheet_names();
                (Format::Xls(Box::new(workbook)), names)
            } else {
                let text = decode_owned(bytes)
                    .ok_or_else(|| damaged(file, "it is neither a workbook nor text"))?;
                (Format::Text(text), Vec::new())
            };
            Ok(Self { file: file.into(), format, sheet_names })
        })
    }

    /// A zipped workbook that stays on disk, however large it is.
    pub fn on_disk(file: &str, contents: std::fs::File) -> Result<Self, Problem> {
        guarded(file, || {
            let (format, sheet_names) = Self::open_zipped(file, Bytes::new(contents))?;
            Ok(Self { file: file.into(), format, sheet_names })
        })
    }

    fn open_zipped(file: &str, bytes: Bytes) -> Result<(Format, Vec<String>), Problem> {
        let mut archive = Archive::open(file, bytes.clone())?;
        if archive.has("content.xml") {
            let names = ods::sheet_names(file, &mut archive)?;
            Ok((Format::Ods(archive), names))
        } else if archive.has("xl/workbook.bin") {
            let workbook = Xlsb::new(bytes).map_err(|error| excel::refusal(file, error))?;
            let names = workbook.sheet_names();
            Ok((Format::Xlsb(Box::new(workbook), archive), names))
        } else {
            let workbook = Box::new(Xlsx::new(bytes).map_err(|error| excel::refusal(file, error))?);
            let names = workbook.sheet_names();
            Ok((Format::Xlsx(workbook, archive), names))
        }
    }

    /// A sheet's values in blocks of rows, so that a long one is never held whole. There are none
    /// if it has no such sheet.
    pub fn blocks(&mut self, name: &str) -> Box<dyn Iterator<Item = Result<Sheet, Problem>> + '_> {
        let Some(index) = self.sheet_names.iter().position(|sheet| sheet == name) else {
            return Box::new(std::iter::empty());
        };
        if !matches!(self.format, Format::Xlsx(..)) {
            return Box::new(std::iter::once(self.sheet(index)));
        }
        let blank = Sheet::new(&self.file, Some(name));
        match &mut self.format {
            Format::Xlsx(workbook, _) => excel::blocks(workbook, blank),
            _ => Box::new(std::iter::empty()),
        }
    }

    /// The sheet at `index` in [`Self::sheet_names`], or a text file's only one.
    pub fn sheet(&mut self, index: usize) -> Result<Sheet, Problem> {
        let sheet = Sheet::new(&self.file, self.sheet_names.get(index).map(String::as_str));
        guarded(&sheet.title(), || match &mut self.format {
            Format::Xlsx(workbook, archive) => excel::read_xlsx(workbook, archive, sheet),
            Format::Xlsb(workbook, archive) => excel::read_xlsb(workbook, archive, index, sheet),
            Format::Xls(workbook) => workbook.read(index, sheet),
            Format::Ods(archive) => ods::read(archive, sheet),
            Format::Text(text) if is_markup(text) => xtbml::read(&std::mem::take(text), sheet),
            Format::Text(text) => delimited::read(std::mem::take(text), sheet),
        })
    }
}

/// A table can start with `<` too, as in `<20` or a title in angle brackets, but it closes no
/// element.
fn is_markup(text: &str) -> bool {
    let start = text.trim_start();
    start.starts_with('<')
        && (start.starts_with("<?") || start.starts_with("<XTbML") || text.contains("</"))
}

fn damaged(place: &str, why: impl std::fmt::Display) -> Problem {
    Problem::new(
        place,
        format!(
            "the file is damaged or of an unknown kind: {}",
            super::names::excerpt(&why.to_string())
        ),
    )
    .help("open it in Excel and save it again as .xlsx or .csv")
}

fn protected(file: &str) -> Problem {
    Problem::new(file, "the file is password-protected").help("save a copy without the password")
}

/// The workbook parsers index into whatever bytes they are given, and can panic on a damaged file.
fn guarded<T>(place: &str, read: impl FnOnce() -> Result<T, Problem>) -> Result<T, Problem> {
    catch_unwind(AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(damaged(place, "its contents are inconsistent")))
}
