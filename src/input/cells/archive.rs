//! A zipped workbook, measured before anything is allowed to unzip it.

use std::io::{self, BufReader, Read};

use zip::ZipArchive;
use zip::result::ZipError;

use super::xml::{self, Item};
use super::{Bytes, damaged, protected};
use crate::input::Problem;
use crate::input::files::MOST_BYTES;
use crate::input::sheet::MOST_CELLS;

const MOST_SHARED_STRINGS: u64 = 200_000_000;

/// No cell with a value takes fewer bytes, in either of Excel's zipped formats.
const LEAST_CELL_BYTES: u64 = 11;

pub struct Archive {
    zip: ZipArchive<Bytes>,
    /// A part is large enough to be past the limit on cells, so sheets are counted before they are
    /// held.
    pub may_be_too_large: bool,
}

impl Archive {
    pub fn open(file: &str, bytes: Bytes) -> Result<Self, Problem> {
        let refusal = |error: ZipError| match error {
            ZipError::UnsupportedArchive(ZipError::PASSWORD_REQUIRED) => protected(file),
            _ => damaged(file, error),
        };
        let mut zip = ZipArchive::new(bytes).map_err(refusal)?;
        let mut largest = 0;
        // The declared sizes refuse an honest file at once. They can lie, so the bytes are then
        // counted too.
        for count_bytes in [false, true] {
            let mut total: u64 = 0;
            for index in 0..zip.len() {
                let is_strings = format!("{:?}", zip.name_for_index(index))
                    .to_lowercase()
                    .contains("sharedstrings");
                let part = zip.by_index(index).map_err(refusal)?;
                let room = if is_strings { MOST_SHARED_STRINGS } else { MOST_BYTES - total };
                let size = match count_bytes {
                    true => io::copy(&mut part.take(room + 1), &mut io::sink())
                        .map_err(|error| damaged(file, error))?,
                    false => part.size(),
                };
                (total, largest) = (total.saturating_add(size), size.max(largest));
                if size > room || total > MOST_BYTES {
                    let limit =
                        if is_strings && size > room { "200 MB of shared strings" } else { "1 GB" };
                    return Err(Problem::new(
                        file,
                        format!("the workbook is too large: it unzips past the limit of {limit}"),
                    )
                    .help(
                        "copy the sheets that are needed to a new workbook, or save them as CSV",
                    ));
                }
            }
        }
        Ok(Self { zip, may_be_too_large: largest > LEAST_CELL_BYTES * MOST_CELLS as u64 })
    }

    pub fn has(&self, part: &str) -> bool {
        self.zip.index_for_name(part).is_some()
    }

    /// The parts whose names start so.
    pub fn parts_from(&self, start: &str) -> Vec<String> {
        let names = (0..self.zip.len()).filter_map(|index| self.zip.name_for_index(index)?.ok());
        names.filter(|name| name.starts_with(start)).map(String::from).collect()
    }

    /// The part that one of the workbook's relationships leads to.
    pub fn linked_part(&mut self, relationships: &str, id: &str) -> Option<String> {
        let mut target = None;
        let walked = xml::walk(self.stream(relationships)?, |item, _| {
            if let Item::Open(element) = item
                && xml::attribute(element, "Id").as_deref() == Some(id)
            {
                target = xml::attribute(element, "Target");
            }
            Ok(target.is_none())
        });
        walked.ok()?;
        target.map(|target| {
            target.strip_prefix('/').map_or_else(|| format!("xl/{target}"), Into::into)
        })
    }

    /// The part of an .xlsx file that holds a sheet.
    pub fn sheet_part(&mut self, name: &str) -> Option<String> {
        let mut id = None;
        let walked = xml::walk(self.stream("xl/workbook.xml")?, |item, _| {
            if let Item::Open(element) = item
                && xml::is(element, "sheet")
                && xml::attribute(element, "name").as_deref() == Some(name)
            {
                id = xml::attribute(element, "id");
            }
            Ok(id.is_none())
        });
        walked.ok()?;
        self.linked_part("xl/_rels/workbook.xml.rels", &id?)
    }

    pub fn stream(&mut self, part: &str) -> Option<impl io::BufRead> {
        self.zip.by_name(part).ok().map(BufReader::new)
    }
}
