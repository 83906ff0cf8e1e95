//! What the user asked for, from a scenario file or from a template's sheet Studies.

use std::path::Path;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::input::{
    Book, Files, Folders, Parsed, Problem, decode, hex, names, nearest_file, read_hashed,
    read_limited, studies,
};

const MOST_SCENARIO_BYTES: usize = 10_000_000;

/// With the files that it names, it decides every result. A results workbook carries it.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Request {
    pub scenario_file: String,
    pub scenario_text: String,
    pub scenario_sha256: String,
    /// If the text was translated from a sheet: each offset in it, with the cell of what follows.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cells: Vec<(usize, String)>,
    pub template: Option<String>,
    pub studies: Vec<String>,
    /// Each `NAME=VALUE`.
    pub sets: Vec<String>,
    /// The shared values that studies left out by `studies` were found to use. A workbook does not
    /// carry those studies' files, so it carries this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub used_elsewhere: Option<Vec<String>>,
}

impl Request {
    pub fn from_file(path: &Path) -> Parsed<Self> {
        let scenario_file = path.display().to_string();
        if !path.exists() {
            return not_found(path).into();
        } else if path.is_file() && Book::is_at(path) {
            return Self::from_workbook(path)?.ok_or_else(|| no_studies(path).into());
        }
        let bytes = read_limited(path, MOST_SCENARIO_BYTES as u64, "10 MB for a scenario file")?;
        let not_text =
            || Problem::new(&scenario_file, "this is not a scenario file, which is text");
        Ok(Self {
            scenario_text: decode(&bytes).ok_or_else(not_text)?,
            scenario_sha256: hex(&Sha256::digest(&bytes)),
            scenario_file,
            ..Self::default()
        })
    }

    /// `None` if it has no sheet Studies.
    pub fn from_workbook(path: &Path) -> Parsed<Option<Self>> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let (bytes, scenario_sha256) = read_hashed(path)?;
        let mut book = Book::open(&name, bytes)?;
        let is_it = |sheet: &String| names::same(sheet, studies::SHEET);
        let Some(index) = book.sheet_names.iter().position(is_it) else { return Ok(None) };
        let studies::Translation { text, cells } = studies::translate(&book.sheet(index)?, &name)?;
        Ok(Some(Self { scenario_sha256, cells, ..Self::from_text(&text, path) }))
    }

    pub fn without_folders(&self, folders: &Folders) -> Self {
        let hide = |text: &String| folders.hidden_in_input(text).into_owned();
        let moved = |(offset, cell): &(usize, String)| {
            let before = self.scenario_text.get(..*offset).unwrap_or_default();
            (folders.hidden_in_input(before).len(), cell.clone())
        };
        Self {
            scenario_file: folders.scenario_name().into(),
            scenario_text: hide(&self.scenario_text),
            cells: self.cells.iter().map(moved).collect(),
            template: self.template.as_ref().map(hide),
            sets: self.sets.iter().map(hide).collect(),
            ..self.clone()
        }
    }

    /// A scenario file that would be at `path`.
    pub fn from_text(text: &str, path: &Path) -> Self {
        Self {
            scenario_file: path.display().to_string(),
            scenario_text: text.into(),
            scenario_sha256: hex(&Sha256::digest(text)),
            ..Self::default()
        }
    }

    /// The files on disk, with paths taken from the scenario file's folder.
    pub fn files(&self) -> Files {
        Files::on_disk(Path::new(&self.scenario_file).parent().unwrap_or(Path::new("")))
    }
}

pub fn no_studies(path: &Path) -> Problem {
    let message = "this is not a scenario file, nor a workbook with a sheet \"Studies\"";
    Problem::new(&path.display().to_string(), message).help(
        "give the .toml file that names it with template = \"…\"; `lifegrid init --excel` writes \
         a workbook that runs alone",
    )
}

fn not_found(path: &Path) -> Problem {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let help = match nearest_file(path) {
        _ if path.with_file_name(format!("{name}.txt")).exists() => format!(
            "it was saved as \"{name}.txt\", and Windows hides the .txt; in Notepad's Save As, \
             choose All files and type {name}"
        ),
        Some(nearest) => format!("did you mean \"{nearest}\"?"),
        None => {
            "go to its folder or give its path; `lifegrid init` writes one to start from".into()
        }
    };
    Problem::new(&path.display().to_string(), "the scenario file was not found").help(help)
}
