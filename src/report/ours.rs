//! Tells the files that lifegrid wrote from a user's own, by what is in them.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::Saved;

/// Or whether it is empty, so that nothing would be lost with it.
pub fn is_ours(path: &Path) -> bool {
    let mut start = Vec::new();
    if File::open(path).and_then(|file| file.take(1 << 16).read_to_end(&mut start)).is_err() {
        return false;
    }
    let text = String::from_utf8_lossy(&start);
    let header = text.lines().next().unwrap_or_default();
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let is_side_table = ["-detail", "-groups", "-policies"].iter().any(|end| name.ends_with(end));
    let is_table = header.contains(",status,") && header.ends_with(",message");
    start.is_empty()
        || ["{\"format\": ", "lifegrid part\n"].iter().any(|mark| text.starts_with(mark))
        || (header.split(',').next() == Some("id") && (is_table || is_side_table))
        || (start.starts_with(b"PK") && is_our_workbook(path).unwrap_or(false))
}

/// Results have a hidden sheet, and a comparison has its title.
fn is_our_workbook(path: &Path) -> Option<bool> {
    let mut archive = zip::ZipArchive::new(File::open(path).ok()?).ok()?;
    let mut has = |part: &str, words: &str| {
        let text = archive
            .by_name(part)
            .ok()
            .and_then(|it| std::io::read_to_string(it.take(1 << 22)).ok());
        text.is_some_and(|text| text.contains(words))
    };
    Some(
        has("xl/workbook.xml", super::Delivered::HIDDEN_SHEET)
            || has("docProps/core.xml", super::diff::TITLE),
    )
}

/// The CSV files of an earlier run, among those that were just saved.
pub fn stale_in(folder: &Path, saved: &[Saved]) -> Vec<PathBuf> {
    let is_stale = |path: &PathBuf| {
        path.extension().is_some_and(|end| end == "csv")
            && !saved.iter().any(|saved| saved.path.file_name() == path.file_name())
            && path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0)
            && is_ours(path)
    };
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut stale: Vec<PathBuf> = entries.map(|entry| entry.path()).filter(is_stale).collect();
    stale.sort();
    stale
}
