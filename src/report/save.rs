//! Saves a workbook in a form that the Open XML schema accepts.
//!
//! In a scatter chart rust_xlsxwriter 0.106 writes each series's marker before its line, and the
//! schema wants the reverse. Excel may offer to repair such a file, so the two are swapped here.

use std::io::{Read, Seek, Write};

use rust_xlsxwriter::{Workbook, XlsxError};
use zip::write::SimpleFileOptions;
use zip::{DateTime, ZipArchive, ZipWriter};

const MOST_IN_MEMORY: usize = 4 << 20;

pub fn save(book: &mut Workbook, target: impl Write) -> Result<(), XlsxError> {
    let mut written = tempfile::spooled_tempfile(MOST_IN_MEMORY);
    book.save_to_writer(std::io::BufWriter::new(&mut written))?;
    Ok(copy_mended(written, target).map_err(std::io::Error::other)?)
}

fn copy_mended(written: impl Read + Seek, target: impl Write) -> zip::result::ZipResult<()> {
    let (mut parts, mut copy) =
        (ZipArchive::new(written)?, ZipWriter::new_stream(std::io::BufWriter::new(target)));
    for index in 0..parts.len() {
        let name = parts.by_index_raw(index)?.name()?.to_string();
        if name.starts_with("xl/charts/chart") {
            let mut xml = String::new();
            parts.by_index(index)?.read_to_string(&mut xml)?;
            copy.start_file(
                name,
                SimpleFileOptions::default().last_modified_time(DateTime::default()),
            )?;
            copy.write_all(with_lines_before_markers(&xml).as_bytes())?;
        } else {
            copy.raw_copy_file(parts.by_index_raw(index)?)?;
        }
    }
    Ok(copy.finish()?.into_inner().flush()?)
}

fn with_lines_before_markers(mut xml: &str) -> String {
    const MISPLACED: &str = "</c:marker><c:spPr>";
    let mut mended = String::with_capacity(xml.len());
    while let Some((start, middle, end)) = xml.find(MISPLACED).and_then(|at| {
        let middle = at + "</c:marker>".len();
        Some((
            xml[..at].rfind("<c:marker>")?,
            middle,
            middle + xml[middle..].find("</c:spPr>")? + "</c:spPr>".len(),
        ))
    }) {
        mended.extend([&xml[..start], &xml[middle..end], &xml[start..middle]]);
        xml = &xml[end..];
    }
    mended + xml
}
