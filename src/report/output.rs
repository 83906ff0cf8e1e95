//! Output files, written beside their targets and renamed, so that nothing can leave one half
//! written.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use tempfile::TempPath;

use crate::input::{Problem, folder_of, names};

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Each target that was found open, with the file that this process wrote in its place.
static SPARES: Mutex<Vec<(PathBuf, PathBuf)>> = Mutex::new(Vec::new());

fn unfinished() -> std::sync::MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes what has been written so far and ends the process, as on Ctrl-C.
pub fn abandon_outputs(status: i32) -> ! {
    // The lock is held to the end, so that no other thread starts a file.
    let paths = unfinished();
    paths.iter().for_each(|path| _ = fs::remove_file(path));
    std::process::exit(status)
}

/// An output that has been put in place.
pub struct Saved {
    pub path: PathBuf,
    /// The target, if another program held it open.
    pub in_place_of: Option<PathBuf>,
    /// Where the file that it replaced now is, if lifegrid had not written that.
    pub kept: Option<PathBuf>,
}

/// An output that is being written. Dropping it leaves the target as it was.
pub struct Staged {
    target: PathBuf,
    pub file: File,
    /// `None` for a device or a pipe, which is written directly.
    temporary: Option<Temporary>,
}

struct Temporary(TempPath);

impl Drop for Temporary {
    fn drop(&mut self) {
        unfinished().retain(|path| *path != *self.0);
    }
}

pub fn unwritable(target: &Path, error: impl std::fmt::Display) -> Problem {
    Problem::new(&target.display().to_string(), format!("the output cannot be written: {error}"))
}

/// The same for any two ways of writing one path, whether or not the file exists.
fn identity(path: &Path) -> PathBuf {
    let in_folder = || Some(fs::canonicalize(folder_of(path)).ok()?.join(path.file_name()?));
    fs::canonicalize(path)
        .ok()
        .or_else(in_folder)
        .or_else(|| std::path::absolute(path).ok())
        .unwrap_or(path.into())
}

/// Refuses an output that would replace an input, or another output on a file system that ignores
/// case.
pub fn refuse_overwriting(outputs: &[PathBuf], inputs: &[PathBuf]) -> Result<(), Problem> {
    let inputs: Vec<PathBuf> = inputs.iter().map(|input| identity(input)).collect();
    let mut seen = std::collections::HashSet::new();
    for output in outputs {
        let (place, identity) = (output.display().to_string(), identity(output));
        if inputs.contains(&identity) {
            return Err(Problem::new(&place, "this output would replace an input")
                .help("give the output another name"));
        } else if !seen.insert(identity.to_string_lossy().to_lowercase()) && !is_device(output) {
            return Err(Problem::new(
                &place,
                "two outputs would collide: both have this file name",
            )
            .help(
                "rename a study or an output; Windows ignores case, and takes none of \\ / : \
                     * ? \" < > |",
            ));
        }
    }
    Ok(())
}

/// Whether Windows keeps this name for a device, with any extension.
pub fn is_reserved(name: &str) -> bool {
    let first = name.split('.').next().unwrap_or("").trim_end().to_ascii_uppercase();
    let is_port = matches!(
        first.as_bytes(),
        [b'C', b'O', b'M', b'1'..=b'9'] | [b'L', b'P', b'T', b'1'..=b'9']
    );
    is_port || ["CON", "PRN", "AUX", "NUL"].contains(&first.as_str())
}

pub fn is_forbidden_in_names(character: char) -> bool {
    character.is_control() || r#"\/:*?"<>|"#.contains(character)
}

/// Windows would refuse such a name only as the finished file is renamed.
fn must_suit_windows(target: &Path) -> Result<(), Problem> {
    let name = target.file_name().unwrap_or_default().to_string_lossy();
    if name.contains(is_forbidden_in_names) || name.ends_with(['.', ' ']) || is_reserved(&name) {
        let help = r#"a name has none of \ / : * ? " < > |, ends in no dot or space, and is not CON or the like"#;
        return Err(unwritable(target, "Windows forbids its name").help(help));
    }
    Ok(())
}

pub fn is_device(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

impl Staged {
    pub fn new(target: &Path) -> Result<Self, Problem> {
        let refuse = |error: io::Error| unwritable(target, error);
        if cfg!(windows) {
            must_suit_windows(target)?;
        }
        if is_device(target) {
            let file = File::options().write(true).open(target).map_err(refuse)?;
            return Ok(Self { target: target.into(), file, temporary: None });
        }
        let existing = fs::metadata(target).ok();
        if existing.as_ref().is_some_and(fs::Metadata::is_dir) || target.file_name().is_none() {
            return Err(unwritable(target, "it is a folder").help("give a file's name"));
        } else if existing.as_ref().is_some_and(|metadata| metadata.permissions().readonly()) {
            return Err(unwritable(target, "it is read-only").help("give another name"));
        } else if !folder_of(target).is_dir() {
            return Err(unwritable(
                target,
                format_args!("there is no folder {}", folder_of(target).display()),
            ));
        }
        // Through a link, it is the file linked to that is replaced.
        let target = if target.is_symlink() { identity(target) } else { target.into() };
        let mut paths = unfinished();
        // Unlike tempfile's own, this file has the permissions of any other.
        let create =
            |path: &Path| File::options().write(true).read(true).create_new(true).open(path);
        let made = tempfile::Builder::new()
            .prefix(".lifegrid-")
            .suffix(".tmp")
            .make_in(folder_of(&target), create);
        let (file, path) = made.map_err(refuse)?.into_parts();
        existing.into_iter().for_each(|metadata| _ = file.set_permissions(metadata.permissions()));
        paths.push(path.to_path_buf());
        Ok(Self { target, file, temporary: Some(Temporary(path)) })
    }

    pub fn put(&mut self, bytes: &[u8]) -> Result<(), Problem> {
        self.file.write_all(bytes).map_err(|error| unwritable(&self.target, error))
    }

    /// Closes the file, which is whole.
    pub fn finish(self) -> Result<Finished, Problem> {
        // Some disks report that they are full only now. The wait is worth it when there is an
        // earlier file to lose.
        if self.temporary.is_some() && self.target.exists() {
            self.file.sync_data().map_err(|error| unwritable(&self.target, error))?;
        }
        Ok(Finished { target: self.target, temporary: self.temporary })
    }
}

/// An output that is whole, and waits for the others.
pub struct Finished {
    target: PathBuf,
    temporary: Option<Temporary>,
}

impl Finished {
    pub fn commit_all(files: Vec<Self>) -> Result<Vec<Saved>, Problem> {
        let mut saved: Vec<Saved> = Vec::new();
        for file in files {
            saved.push(file.commit().map_err(|problem| {
                match names::list(saved.iter().map(|saved| saved.path.display().to_string())) {
                    earlier if earlier.is_empty() => problem,
                    earlier => problem.help(format!("these were already saved: {earlier}")),
                }
            })?);
        }
        Ok(saved)
    }

    pub fn commit(self) -> Result<Saved, Problem> {
        let Self { target, mut temporary } = self;
        let Some(Temporary(staged)) = &mut temporary else {
            return Ok(Saved { path: target, in_place_of: None, kept: None });
        };
        let mut kept = None;
        let mut replace = |path: &Path| {
            if is_open_in_a_spreadsheet(path) {
                return false;
            }
            if path.is_file() && !super::ours::is_ours(path) {
                let aside = free_name(&with_ending(path, "-kept"));
                if rename_patiently(path, &aside).is_err() {
                    return false;
                }
                kept = Some(aside);
            }
            rename_patiently(staged, path).is_ok()
        };
        // While `--watch` finds the target open, one spare copy takes each new run.
        let mut spares = SPARES.lock().unwrap_or_else(PoisonError::into_inner);
        let own_spares = spares.iter().filter(|(of, _)| *of == target).map(|(_, spare)| spare);
        let replaced = [&target].into_iter().chain(own_spares).find(|path| replace(path)).cloned();
        let path = match replaced {
            Some(path) => path,
            None => {
                let spare = free_name(&target);
                fs::rename(&staged, &spare).map_err(|error| unwritable(&target, error))?;
                spares.push((target.clone(), spare.clone()));
                spare
            }
        };
        let saved = Saved { in_place_of: (path != target).then_some(target), path, kept };
        staged.disable_cleanup(true);
        Ok(saved)
    }
}

/// Windows will not replace a file that is open, and a virus scanner may hold one for a moment.
fn rename_patiently(from: &Path, to: &Path) -> io::Result<()> {
    for _ in 0..10 {
        if fs::rename(from, to).is_ok() {
            return Ok(());
        }
        std::thread::sleep(Duration::from_millis(50));
    }
    fs::rename(from, to)
}

/// Excel and LibreOffice each keep a lock file beside a workbook that they have open. A crash
/// leaves it behind, so it is trusted only where the rename itself would not be refused.
fn is_open_in_a_spreadsheet(target: &Path) -> bool {
    let name = target.file_name().unwrap_or_default().to_string_lossy();
    let locks = [format!("~${name}"), format!(".~lock.{name}#")];
    !cfg!(windows)
        && target.exists()
        && locks.iter().any(|lock| target.with_file_name(lock).exists())
}

/// This name if no file has it, and otherwise the first such with a number.
fn free_name(path: &Path) -> PathBuf {
    let numbered = (2..).map(|number| with_ending(path, &format!(" ({number})")));
    [path.into()].into_iter().chain(numbered).find(|name| !name.exists()).unwrap_or_default()
}

fn with_ending(target: &Path, ending: &str) -> PathBuf {
    let stem = target.file_stem().unwrap_or_default().to_string_lossy();
    let extension =
        target.extension().map_or(String::new(), |end| format!(".{}", end.to_string_lossy()));
    target.with_file_name(format!("{stem}{ending}{extension}"))
}
