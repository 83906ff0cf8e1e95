//! All that is needed to rerun a workbook, carried on a hidden sheet that survives being saved
//! again.
//!
//! Cell A1 names the sheet's purpose and B1 holds the format. Below them is JSON, compressed with
//! zlib, in base64.

use std::fs::File;
use std::io::{BufWriter, Read as _, Seek as _, Write as _};
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::{Compression, read::ZlibDecoder, write::ZlibEncoder};
use rust_xlsxwriter::{Workbook, Worksheet, XlsxError};
use serde::{Deserialize, Serialize};
use tempfile::SpooledTempFile;

use crate::input::{
    Book, CarriedFile, Cell, Files, MOST_BYTES, Parsed, Problem, Sheet, read_limited,
};
use crate::plan::{Plan, Request};
use crate::report::page::{Content, Page};
use crate::study::first_release;
use crate::study::{Schema, Study};

pub const SHEET: &str = "Rerun data";
const MARK: &str = "lifegrid reruns this workbook from the text below. Do not change it.";
const FORMAT: u32 = 2;
/// A larger sheet, such as a big portfolio, is known by its file's hash.
const MOST_CELLS: usize = 200_000;
/// More compressed bytes than this wait on disk.
const MOST_IN_MEMORY: usize = 1 << 19;
const BYTES_IN_A_CELL: u64 = 6_000;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Pack {
    pub version: String,
    /// In seconds since 1970.
    pub time: i64,
    pub command: String,
    pub request: Request,
    pub files: Vec<CarriedFile>,
    #[serde(flatten)]
    pub extent: Extent,
    /// For each study. Format 1 has none.
    #[serde(default)]
    schemas: Vec<Schema>,
}

/// How much a workbook shows.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Extent {
    pub by_policy: bool,
    /// It has no sheets of data, detail or workings.
    pub is_report: bool,
    /// It neither carries nor shows any policy.
    pub without_records: bool,
}

/// The time that a workbook bears, in seconds since 1970.
pub fn now() -> Result<i64, Problem> {
    const LAST: i64 = 253_402_300_799;
    let Some(text) = std::env::var("SOURCE_DATE_EPOCH").ok().filter(|text| !text.is_empty()) else {
        return Ok(SystemTime::now()
            .duration_since(UNIX_EPOCH)
            .map_or(0, |time| time.as_secs() as i64));
    };
    text.trim().parse().ok().filter(|time| (0..=LAST).contains(time)).ok_or_else(|| {
        Problem::new(
            "SOURCE_DATE_EPOCH",
            format!("found \"{text}\" where a time should be seconds since 1970"),
        )
    })
}

/// The command that gives these results. Where they go and how many jobs made them is left out, so
/// that it cannot change the workbook's bytes.
fn command(request: &Request) -> String {
    let quoted = |word: &str| {
        if word.contains([' ', '[', '{']) { format!("\"{word}\"") } else { word.into() }
    };
    let flags = [
        ("template", request.template.as_slice()),
        ("study", &request.studies),
        ("set", &request.sets),
    ];
    let mut command = format!("lifegrid run {}", quoted(&request.scenario_file));
    for (flag, values) in flags {
        command.extend(values.iter().map(|value| format!(" --{flag} {}", quoted(value))));
    }
    command
}

/// A results workbook, opened.
pub struct Delivered {
    pub book: Book,
    pub pack: Pack,
    /// The pages as they were written, for a later version that lays them out differently.
    pub pages: Vec<Sheet>,
}

/// What [`Packing`] writes.
#[derive(Deserialize)]
struct Contents {
    run: Pack,
    pages: Vec<Sheet>,
}

impl Pack {
    pub fn new(plan: &Plan, extent: Extent) -> Result<Self, Problem> {
        let request = plan.request.without_folders(&plan.folders);
        let mut files = plan.files.carried(MOST_CELLS, !extent.without_records);
        files.iter_mut().for_each(|file| file.hide_folders(&plan.folders));
        Ok(Self {
            version: env!("CARGO_PKG_VERSION").into(),
            time: now()?,
            command: command(&request),
            request,
            files,
            extent,
            schemas: plan.studies.iter().map(Schema::of).collect(),
        })
    }

    /// Whether the workbook holds a portfolio's rows, other than the one of a census's workings.
    pub fn carries_policies(&self, plan: &Plan) -> bool {
        let mut portfolios = plan.studies.iter().filter_map(|study| study.portfolio.as_ref());
        !self.extent.without_records && portfolios.any(|it| !it.is_census || self.extent.by_policy)
    }

    /// The tables that the study of this number had when the workbook was written.
    pub fn schema(&self, number: usize, study: &Study) -> Schema {
        self.schemas.get(number).cloned().unwrap_or_else(|| first_release::schema(study))
    }

    /// The run again, from these contents alone and any `spares` for what was not carried. Such a
    /// file is also looked for by its name, here and beside the workbook.
    pub fn plan(&self, workbook: &Path, spares: &[PathBuf]) -> Parsed<Plan> {
        let partial = self.files.iter().filter(|file| file.is_partial);
        let names = partial.filter_map(|file| file.name.rsplit(['/', '\\', ':']).next());
        let nearby = names.flat_map(|name| [workbook.with_file_name(name), name.into()]);
        let spares = spares.iter().cloned().chain(nearby.filter(|path| path.is_file())).collect();
        Plan::new(self.request.clone(), &mut Files::from_carried(self.files.clone(), spares))
    }
}

/// The hidden sheet in the making. Each page is compressed as it comes, so that none is held.
pub(super) struct Packing {
    json: BufWriter<ZlibEncoder<SpooledTempFile>>,
    has_pages: bool,
}

impl Packing {
    pub fn new(run: &Pack) -> std::io::Result<Self> {
        let encoder =
            ZlibEncoder::new(tempfile::spooled_tempfile(MOST_IN_MEMORY), Compression::new(4));
        let mut json = BufWriter::with_capacity(1 << 16, encoder);
        json.write_all(br#"{"run":"#)?;
        serde_json::to_writer(&mut json, run)?;
        json.write_all(br#","pages":["#)?;
        Ok(Self { json, has_pages: false })
    }

    /// `page` is one of [`as_written`].
    pub fn push(&mut self, page: &Sheet) -> std::io::Result<()> {
        if std::mem::replace(&mut self.has_pages, true) {
            self.json.write_all(b",")?;
        }
        Ok(serde_json::to_writer(&mut self.json, page)?)
    }

    pub fn sheet(mut self, book: &mut Workbook) -> Result<Worksheet, XlsxError> {
        self.json.write_all(b"]}")?;
        let encoder = self.json.into_inner().map_err(|error| error.into_error())?;
        let mut packed = encoder.finish()?;
        packed.rewind()?;
        let mut sheet = if packed.is_rolled() {
            book.new_worksheet_with_constant_memory()?
        } else {
            Worksheet::new()
        };
        sheet
            .set_name(SHEET)?
            .set_hidden(true)
            .write_string(0, 0, MARK)?
            .write_number(0, 1, FORMAT)?;
        for row in 1.. {
            let mut piece = Vec::new();
            if (&mut packed).take(BYTES_IN_A_CELL).read_to_end(&mut piece)? == 0 {
                break;
            }
            sheet.write_string(row, 0, STANDARD.encode(piece))?;
        }
        crate::report::page::set_up_printing(&mut sheet, "");
        Ok(sheet)
    }
}

/// A page's cells, with each formula as [`Cell::Unsaved`].
pub(super) fn as_written(page: &Page) -> Sheet {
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
        let name = path.display().to_string();
        let is_zipped = |mut file: &File| {
            let mut start = [0; 4];
            file.read_exact(&mut start).is_ok() && start == Book::ZIPPED
        };
        let book = match File::open(path) {
            Ok(file) if path.is_file() && is_zipped(&file) => Book::on_disk(&name, file)?,
            _ => Book::open(&name, read_limited(path, MOST_BYTES, "1 GB")?)?,
        };
        Self::of(&name, book)
    }

    pub fn of(name: &str, mut book: Book) -> Result<Self, Problem> {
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
            Cell::Number(format) if (1..=FORMAT).any(|known| format == f64::from(known)) => {}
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
