//! The files that a run reads, from disk or from the copies that a results workbook carries.

use std::io::Read as _;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::carry::{Reading, used_part};
use super::{Book, Folders, Problem, Sheet, names};
use crate::formula::Workbook;

pub const MOST_BYTES: u64 = 1_000_000_000;

/// Where a path was written, which decides the folder that it is relative to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    Scenario,
    Template,
    Flag,
}

/// What was read of one file. Sheets that nothing refers to are never read, and so never carried.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct CarriedFile {
    /// The path as it was written.
    pub name: String,
    pub origin: Origin,
    pub sha256: String,
    pub sheet_names: Vec<String>,
    pub sheets: Vec<(usize, Arc<Sheet>)>,
    /// A sheet was read that is not among them, because it is too large or is withheld.
    pub is_partial: bool,
    /// For each study that runs the file as its model, the cells that its outputs depend on.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub formulas: Vec<(String, Arc<Workbook>)>,
}

impl CarriedFile {
    pub fn hide_folders(&mut self, folders: &Folders) {
        self.name = folders.hidden_in_input(&self.name).into();
        for (_, sheet) in &mut self.sheets {
            *sheet = Arc::new(sheet.reworded(|text| folders.hidden_in_input(text)));
        }
    }
}

struct File {
    carried: CarriedFile,
    /// `None` for a carried copy.
    path: Option<PathBuf>,
    book: Option<Book>,
    with_formulas: Option<Arc<Workbook>>,
    failed_sheets: Vec<(usize, Problem)>,
}

#[derive(Default)]
pub struct Files {
    files: Vec<File>,
    /// `None` when only carried copies may be used.
    scenario_folder: Option<PathBuf>,
    template_folder: Option<PathBuf>,
    /// Every path that was opened or tried.
    pub paths: Vec<PathBuf>,
    /// Files that may hold a sheet that was not carried.
    spares: Vec<PathBuf>,
    /// Each reading of a sheet.
    readings: Vec<Reading>,
}

/// The files of a finished plan.
pub struct Opened {
    /// Every path that was opened or tried, which no output may replace.
    pub paths: Vec<PathBuf>,
    files: Vec<CarriedFile>,
    readings: Vec<Reading>,
}

impl Opened {
    fn readings_of(&self, sheet: &Sheet) -> Vec<&Reading> {
        let title = sheet.title();
        self.readings.iter().filter(|reading| reading.title == title).collect()
    }

    /// What was read, less any sheet of more than `most_cells` and any cell that no reader used.
    pub fn carried(&self, most_cells: usize, with_policies: bool) -> Vec<CarriedFile> {
        let stays =
            |reading: &&Reading| reading.is_withheld || (reading.has_policies && !with_policies);
        let carry = |file: &CarriedFile| {
            let mut carried = file.clone();
            carried.sheets.retain(|(_, sheet)| {
                sheet.cell_count() <= most_cells && !self.readings_of(sheet).iter().any(stays)
            });
            for (_, sheet) in &mut carried.sheets {
                *sheet = Arc::new(used_part(sheet, &self.readings_of(sheet)));
            }
            carried.is_partial |= carried.sheets.len() < file.sheets.len();
            carried
        };
        self.files.iter().map(carry).collect()
    }
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn unreadable(path: &Path, error: &std::io::Error) -> Problem {
    let message = match error.kind() {
        std::io::ErrorKind::NotFound => "the file was not found".into(),
        _ => format!("the file cannot be read: {error}"),
    };
    Problem::new(&path.display().to_string(), message)
}

/// A file's bytes, unless there are more than `most`, which `limit` puts in words.
pub fn read_limited(path: &Path, most: u64, limit: &str) -> Result<Vec<u8>, Problem> {
    let unreadable = |error| unreadable(path, &error);
    let too_large = || {
        Problem::new(
            &path.display().to_string(),
            format!("the file is too large: the limit is {limit}"),
        )
    };
    let file = std::fs::File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    if size > most {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(size as usize + 1);
    file.take(most + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > most { Err(too_large()) } else { Ok(bytes) }
}

/// An input's bytes and their SHA-256. A long file is hashed while it is read.
pub fn read_hashed(path: &Path) -> Result<(Vec<u8>, String), Problem> {
    const PIECE: u64 = 1 << 20;
    let size = path.metadata().map_or(0, |metadata| metadata.len());
    if !(PIECE..=MOST_BYTES).contains(&size) {
        let bytes = read_limited(path, MOST_BYTES, "1 GB")?;
        let sha256 = hex(&Sha256::digest(&bytes));
        return Ok((bytes, sha256));
    }
    let (mut bytes, mut hasher) = (vec![0; size as usize], Sha256::new());
    let read = std::thread::scope(|scope| {
        let (sender, receiver) = std::sync::mpsc::channel::<&[u8]>();
        scope.spawn(|| receiver.into_iter().for_each(|piece| hasher.update(piece)));
        let mut file = std::fs::File::open(path)?;
        for piece in bytes.chunks_mut(PIECE as usize) {
            file.read_exact(piece)?;
            sender.send(piece).map_err(|_| std::io::ErrorKind::BrokenPipe)?;
        }
        match file.read(&mut [0])? {
            0 => Ok(()),
            _ => Err(std::io::Error::other("it is still being written")),
        }
    });
    read.map_err(|error| unreadable(path, &error))?;
    Ok((bytes, hex(&hasher.finalize())))
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The name of a file beside `path` that may have been meant.
pub fn nearest_file(path: &Path) -> Option<String> {
    let entries = std::fs::read_dir(folder_of(path)).into_iter().flatten().flatten().take(2000);
    let beside: Vec<String> =
        entries.map(|entry| entry.file_name().to_string_lossy().into()).collect();
    let wanted = path.file_name().unwrap_or_default().to_string_lossy();
    // Windows hides extensions, so a file is often saved with two.
    let longer = || beside.iter().map(String::as_str).find(|other| other.starts_with(&*wanted));
    names::misspelling_of(&wanted, beside.iter().map(String::as_str))
        .or_else(longer)
        .map(Into::into)
}

impl Files {
    pub fn on_disk(scenario_folder: &Path) -> Self {
        Self { scenario_folder: Some(scenario_folder.into()), ..Self::default() }
    }

    pub fn from_carried(carried: Vec<CarriedFile>, spares: Vec<PathBuf>) -> Self {
        let files = carried.into_iter().map(|carried| File {
            carried,
            path: None,
            book: None,
            with_formulas: None,
            failed_sheets: Vec::new(),
        });
        Self { files: files.collect(), spares, ..Self::default() }
    }

    /// The same folder with nothing opened, unless only carried copies may be used.
    pub fn afresh(&self) -> Option<Self> {
        self.scenario_folder.as_deref().map(Self::on_disk)
    }

    pub fn opened(&self) -> Opened {
        let files = self.files.iter().map(|file| file.carried.clone()).collect();
        Opened { paths: self.paths.clone(), files, readings: self.readings.clone() }
    }

    pub fn note(&mut self, reading: Reading) {
        self.readings.push(reading);
    }

    fn locate(&self, name: &str, origin: Origin) -> Option<PathBuf> {
        // A path typed on Windows works anywhere.
        let name = if cfg!(windows) { name.to_string() } else { name.replace('\\', "/") };
        let beside_scenario = self.scenario_folder.as_ref()?.join(&name);
        let nearest = match (origin, &self.template_folder) {
            (Origin::Template, Some(folder)) => folder.join(&name),
            (Origin::Flag, _) => PathBuf::from(&name),
            _ => return Some(beside_scenario),
        };
        Some(if !nearest.is_file() && beside_scenario.is_file() {
            beside_scenario
        } else {
            nearest
        })
    }

    fn known(&self, name: &str, origin: Origin) -> Option<usize> {
        self.files
            .iter()
            .position(|file| file.carried.name == name && file.carried.origin == origin)
    }

    /// Keeps outputs from replacing a file that the scenario file names but the run does not read.
    pub fn protect(&mut self, name: &str) {
        self.paths.extend(self.locate(name, Origin::Scenario));
    }

    pub fn hashes(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|file| file.carried.sha256.as_str())
    }

    /// The path of each file, as it was typed.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|file| file.carried.name.as_str())
    }

    pub fn exists(&self, name: &str, origin: Origin) -> bool {
        self.known(name, origin).is_some()
            || self.locate(name, origin).is_some_and(|path| path.is_file())
    }

    /// Opens the template, beside which the paths written in it are looked for.
    pub fn open_template(
        &mut self,
        name: &str,
        origin: Origin,
        place: &str,
    ) -> Result<usize, Problem> {
        self.template_folder =
            self.locate(name, origin).and_then(|path| Some(path.parent()?.into()));
        self.open(name, origin, place)
    }

    /// Opens the file named at `place`, and returns its number.
    pub fn open(&mut self, name: &str, origin: Origin, place: &str) -> Result<usize, Problem> {
        if let Some(index) = self.known(name, origin) {
            return Ok(index);
        }
        let path = self.locate(name, origin).ok_or_else(|| {
            Problem::new(place, format!("the workbook does not carry \"{name}\""))
        })?;
        self.paths.push(path.clone());
        if !path.exists() {
            return Err(Problem::new(
                place,
                format!("file \"{}\" was not found", names::excerpt(name)),
            )
            .help(self.not_found_help(name, &path)));
        }
        let (bytes, sha256) = read_hashed(&path)?;
        let book = Book::open(name, bytes)?;
        let carried = CarriedFile {
            name: name.into(),
            origin,
            sha256,
            sheet_names: book.sheet_names.clone(),
            sheets: Vec::new(),
            is_partial: false,
            formulas: Vec::new(),
        };
        self.files.push(File {
            carried,
            path: Some(path),
            book: Some(book),
            with_formulas: None,
            failed_sheets: Vec::new(),
        });
        Ok(self.files.len() - 1)
    }

    fn not_found_help(&self, name: &str, path: &Path) -> String {
        if name.contains(char::is_control) {
            return "inside double quotes a backslash starts an escape such as \\t; write the path \
                 in single quotes, or with /".into();
        }
        match nearest_file(path) {
            Some(nearest) => format!("did you mean \"{nearest}\"?"),
            None => format!("it was looked for at {}", path.display()),
        }
    }

    pub fn name(&self, file: usize) -> &str {
        &self.files[file].carried.name
    }

    pub fn sheet_names(&self, file: usize) -> &[String] {
        &self.files[file].carried.sheet_names
    }

    pub fn sheet_index(&self, file: usize, name: &str) -> Option<usize> {
        let sheets = self.sheet_names(file);
        names::find(sheets, name, String::as_str)
            .and_then(|found| sheets.iter().position(|sheet| sheet == found))
    }

    /// The file with its formulas: all of them, or in a carried copy those that the study needs.
    pub fn formulas(&mut self, file: usize, study: &str) -> Result<Arc<Workbook>, Problem> {
        let File { carried, path, with_formulas, .. } = &mut self.files[file];
        let problem = |message: String| Problem::new(&carried.name, message);
        let Some(path) = path else {
            let own = carried.formulas.iter().find(|(name, _)| name == study);
            let own = own.map(|(_, slice)| slice.clone());
            return own.ok_or_else(|| problem("the workbook does not carry its formulas".into()));
        };
        if let Some(book) = with_formulas {
            return Ok(book.clone());
        }
        let (bytes, sha256) = read_hashed(path)?;
        if sha256 != carried.sha256 {
            return Err(problem("the file changed while it was read".into()).help("run again"));
        }
        let book = Workbook::open(&bytes).map_err(|refusal| problem(refusal.to_string()))?;
        Ok(with_formulas.insert(Arc::new(book)).clone())
    }

    pub fn carry_formulas(&mut self, file: usize, study: &str, slice: Arc<Workbook>) {
        let formulas = &mut self.files[file].carried.formulas;
        formulas.retain(|(name, _)| name != study);
        formulas.push((study.into(), slice));
    }

    pub fn sheet(&mut self, file: usize, index: usize) -> Result<Arc<Sheet>, Problem> {
        let File { carried, book, failed_sheets, .. } = &mut self.files[file];
        if let Some((_, sheet)) = carried.sheets.iter().find(|(read, _)| *read == index) {
            return Ok(sheet.clone());
        }
        if let Some((_, problem)) = failed_sheets.iter().find(|(read, _)| *read == index) {
            return Err(problem.clone());
        }
        let book = match book {
            Some(book) => book,
            None => book.insert(spare(&self.spares, carried)?),
        };
        let sheet = Arc::new(
            book.sheet(index)
                .inspect_err(|problem| failed_sheets.push((index, problem.clone())))?,
        );
        carried.sheets.push((index, sheet.clone()));
        Ok(sheet)
    }
}

/// The original of a file that was not carried whole, known by its hash.
fn spare(spares: &[PathBuf], carried: &CarriedFile) -> Result<Book, Problem> {
    let mut candidates = spares.iter().filter_map(|path| read_hashed(path).ok());
    match candidates.find(|(_, sha256)| *sha256 == carried.sha256) {
        Some((bytes, _)) => Book::open(&carried.name, bytes),
        None => Err(Problem::new(
            &carried.name,
            format!(
                "the workbook does not carry this input's records; its SHA-256 is {}",
                carried.sha256
            ),
        )
        .help("give the same file, unchanged, with --input FILE")),
    }
}
