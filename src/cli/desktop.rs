//! Use without a terminal: a file dropped on the program, or a double click.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::{CommandFactory, Parser};

use super::args::{Arguments, Command};
use super::console::say;
use super::{Exit, dispatch};
use crate::input::{Book, MOST_BYTES, Written, folder_of, read_limited};
use crate::plan::{Request, no_studies};
use crate::report::Delivered;

const STARTER: &str = "lifegrid starter";

/// The files that were dropped, if the arguments are nothing else.
pub fn dropped(arguments: &[OsString]) -> Option<Vec<PathBuf>> {
    let is_file = |argument: &OsString| {
        let (path, text) = (Path::new(argument), argument.to_string_lossy());
        let is_word = text.starts_with('-')
            || text == "help"
            || Arguments::command().find_subcommand(argument).is_some();
        !is_word && (path.exists() || path.extension().is_some())
    };
    let are_files = !arguments.is_empty() && arguments.iter().all(is_file);
    are_files.then(|| arguments.iter().map(Into::into).collect())
}

/// Verifies results, and runs anything else with its results beside it.
pub fn open(path: &Path) -> Result<Exit> {
    let mut scenarios = if path.is_dir() { path.join("scenarios.toml") } else { path.into() };
    if Book::is_at(path) {
        let book =
            Book::open(&path.display().to_string(), read_limited(path, MOST_BYTES, "1 GB")?)?;
        if book.sheet_names.iter().any(|sheet| sheet == Delivered::HIDDEN_SHEET) {
            return dispatch(command(&["verify".as_ref(), "--".as_ref(), path])?);
        } else if Request::from_workbook(path)?.is_none() {
            scenarios = scenario_file_of(path)?;
        }
    }
    let stem = scenarios.file_stem().unwrap_or_default().to_string_lossy();
    let results =
        scenarios.with_file_name(format!("{}-results.xlsx", stem.trim_end_matches(".toml")));
    let mut output = OsString::from("--output=");
    output.push(results);
    dispatch(command(&[
        "run".as_ref(),
        "--open".as_ref(),
        output.as_ref(),
        "--".as_ref(),
        &scenarios,
    ])?)
}

fn command(words: &[&Path]) -> Result<Command> {
    Ok(Arguments::try_parse_from([Path::new("lifegrid")].iter().chain(words))?.command)
}

/// The one scenario file beside a template that names it.
fn scenario_file_of(template: &Path) -> Result<PathBuf> {
    let folder = folder_of(template);
    let names_it = |path: &PathBuf| {
        let request = Request::from_file(path).ok()?;
        let document = Written::document("", &request.scenario_text, &[]).ok();
        // One with a mistake in it must still be found, so that the mistake is told.
        let name = template.file_name()?.to_string_lossy();
        let Some(document) = document else { return Some(request.scenario_text.contains(&*name)) };
        let named = folder.join(document.get("template")?.text("").ok()?.replace('\\', "/"));
        Some(named.canonicalize().ok()? == template.canonicalize().ok()?)
    };
    let is_toml = |path: &PathBuf| {
        [".toml", ".toml.txt"].iter().any(|end| path.to_string_lossy().ends_with(end))
    };
    let beside = std::fs::read_dir(folder)?.flatten().map(|entry| entry.path());
    let mut found: Vec<PathBuf> =
        beside.filter(|path| is_toml(path) && names_it(path) == Some(true)).collect();
    match found.len() {
        0 => Err(no_studies(template).into()),
        1 => Ok(found.remove(0)),
        count => {
            anyhow::bail!("{count} scenario files use {}; drop the one to run", template.display())
        }
    }
}

pub fn offer_a_starter() -> Result<Exit> {
    say("To run a study, drop its workbook or scenario file on this program.");
    say(format_args!(
        "Make a starter in the folder \"{STARTER}\"? Press Enter for yes, or type n first."
    ));
    let mut answer = String::new();
    std::io::stdin().read_line(&mut answer)?;
    if answer.trim().to_lowercase().starts_with('n') {
        return Ok(Exit::AllWell);
    }
    let exit = super::init::in_excel(Path::new(STARTER))?;
    say("Change it in Excel, save it, and drop it on this program.");
    _ = open::that_detached(Path::new(STARTER).join(super::init::TEMPLATE));
    Ok(exit)
}

/// Whether the window was made for this program, and so will close as it ends.
pub fn has_own_window() -> bool {
    #[cfg(windows)]
    {
        #[link(name = "kernel32")]
        unsafe extern "system" {
            fn GetConsoleProcessList(processes: *mut u32, most: u32) -> u32;
        }
        let mut processes = [0; 2];
        // SAFETY: the array has room for as many as are asked for.
        if unsafe { GetConsoleProcessList(processes.as_mut_ptr(), 2) } == 1 {
            return std::io::IsTerminal::is_terminal(&std::io::stdin());
        }
    }
    // For a launcher on another system, and for tests.
    std::env::var_os("LIFEGRID_OWN_WINDOW").is_some()
}

pub fn wait_to_be_read() {
    say("\nPress Enter to close this window.");
    _ = std::io::stdin().read_line(&mut String::new());
}
