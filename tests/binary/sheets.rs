//! Reading a workbook's cells, changing them as a person would, and putting it through LibreOffice.

use std::collections::BTreeMap;
use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use calamine::{Data, Range, Reader, Xlsx};
use rust_xlsxwriter::utility::row_col_to_cell;

use crate::support::Folder;

pub struct Book(pub Vec<(String, Range<Data>)>);

pub fn number(cell: &Data) -> Option<f64> {
    if let Data::Float(value) = cell { Some(*value) } else { None }
}

impl Book {
    pub fn open(path: &Path) -> Self {
        let mut book: Xlsx<_> = calamine::open_workbook(path).unwrap();
        Self(
            book.sheet_names()
                .into_iter()
                .map(|name| (name.clone(), book.worksheet_range(&name).unwrap()))
                .collect(),
        )
    }

    pub fn names(&self) -> Vec<&str> {
        self.0.iter().map(|(name, _)| name.as_str()).collect()
    }

    #[track_caller]
    pub fn sheet(&self, name: &str) -> &Range<Data> {
        &self
            .0
            .iter()
            .find(|(other, _)| other == name)
            .unwrap_or_else(|| panic!("no {name} in {:?}", self.names()))
            .1
    }

    /// The rows under a heading, up to the next empty one, each with its number from 0.
    pub fn section(&self, sheet: &str, heading: &str) -> Vec<(usize, &[Data])> {
        let rows =
            self.sheet(sheet).rows().enumerate().skip_while(|(_, row)| row[0] != heading).skip(1);
        rows.take_while(|(_, row)| row.iter().any(|cell| *cell != Data::Empty)).collect()
    }

    /// The first row that holds this text, with its number from 0.
    #[track_caller]
    pub fn row_with(&self, sheet: &str, text: &str) -> (usize, &[Data]) {
        let found = self
            .sheet(sheet)
            .rows()
            .enumerate()
            .find(|(_, row)| row.iter().any(|cell| cell == text));
        found.unwrap_or_else(|| panic!("no {text:?} in {sheet}"))
    }

    pub fn text(&self, sheet: &str) -> String {
        self.sheet(sheet).used_cells().map(|(.., cell)| format!("{cell}\n")).collect()
    }
}

/// The XML files inside a workbook, by name.
pub fn parts(path: &Path) -> BTreeMap<String, String> {
    let mut archive = zip::ZipArchive::new(Cursor::new(std::fs::read(path).unwrap())).unwrap();
    let count = archive.len();
    let part = |index| {
        let file = archive.by_index(index).unwrap();
        (
            String::from_utf8_lossy(file.name_raw()).to_string(),
            std::io::read_to_string(file).unwrap(),
        )
    };
    (0..count).map(part).collect()
}

/// Types a number into a cell that is already in use, and changes nothing else.
pub fn type_over(path: &Path, sheet: &str, (row, column): (usize, usize), value: f64) {
    let book: Xlsx<_> = calamine::open_workbook(path).unwrap();
    let place = book.sheet_names().iter().position(|name| name == sheet).unwrap();
    let mut parts = parts(path);
    let xml = parts.get_mut(&format!("xl/worksheets/sheet{}.xml", place + 1)).unwrap();
    let tag = format!("<c r=\"{}\"", row_col_to_cell(row as u32, column as u16));
    let start = xml.find(&tag).unwrap();
    let end = start + xml[start..].find("</c>").unwrap();
    xml.replace_range(start..end, &format!("{tag}><v>{value}</v>"));
    save(path, parts);
}

pub fn save(path: &Path, parts: BTreeMap<String, String>) {
    let mut archive = zip::ZipWriter::new(std::fs::File::create(path).unwrap());
    for (name, xml) in parts {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    }
    archive.finish().unwrap();
}

/// Has LibreOffice recalculate every formula and save the files again, and returns the folder that
/// holds them.
pub fn recalculated(files: &[PathBuf]) -> Folder {
    const ALWAYS_RECALCULATE: &str = r#"<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load"><prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop></item>
</oor:items>"#;
    let folder = Folder::new();
    std::fs::create_dir_all(folder.path("profile/user")).unwrap();
    folder.write("profile/user/registrymodifications.xcu", ALWAYS_RECALCULATE);
    let profile = folder.path("profile").display().to_string().replace('\\', "/");
    let mut command = Command::new("soffice");
    // In threads, LibreOffice can leave a saved value in a long column that it was told to redo.
    command.env("SC_NO_THREADED_CALCULATION", "1");
    command.arg(format!("-env:UserInstallation=file:///{}", profile.trim_start_matches('/')));
    command
        .args(["--headless", "--convert-to", "xlsx", "--outdir"])
        .arg(folder.path(""))
        .args(files);
    command.output().expect("LibreOffice's soffice is on the path");
    folder
}
