//! `init`: the examples, carried inside the program.

use std::path::Path;

use anyhow::Result;

use super::Exit;
use super::console::{BOLD, say, styled};
use crate::input::{Problem, names};
use crate::report::{Finished, Staged, terminal, unwritable};

pub const TEMPLATE: &str = "assumptions.xlsx";
const SCENARIOS: &str = "scenarios.toml";

pub struct Example {
    pub name: &'static str,
    scenarios: &'static str,
    template: &'static [u8],
}

macro_rules! examples {
    ($($name:literal),*) => {
        &[$(Example {
            name: $name,
            scenarios: include_str!(concat!("../../scenarios/", $name, ".toml")),
            template: include_bytes!(concat!("../../templates/", $name, ".xlsx")),
        }),*]
    };
}

pub const EXAMPLES: &[Example] = examples![
    "starter",
    "term-to-100",
    "reversion",
    "select-art",
    "post-level-term",
    "rate-table",
    "portfolio",
    "in-force",
    "experience",
    "credibility",
    "mortality-basis",
    "joint-life",
    "underwriting",
    "conversion",
    "strata",
    "own-workbook"
];

impl Example {
    pub fn title(&self) -> &str {
        self.scenarios
            .lines()
            .find_map(|line| line.strip_prefix("title = "))
            .unwrap_or("")
            .trim_matches('"')
    }

    fn named(name: &str) -> Result<&'static Self, Problem> {
        names::find(EXAMPLES, name.trim_end_matches(".toml"), |example| example.name).ok_or_else(
            || {
                let rows = EXAMPLES
                    .iter()
                    .map(|example| vec![example.name.into(), example.title().into()])
                    .collect();
                let near = names::misspelling_of(name, EXAMPLES.iter().map(|example| example.name));
                let near = near.map_or(String::new(), |near| format!("did you mean \"{near}\"? "));
                Problem::new(
                    "--example",
                    format!("there is no example \"{}\"", names::excerpt(name)),
                )
                .help(format!(
                    "{near}these are the examples:\n{}",
                    terminal::columns(rows, usize::MAX).trim_end()
                ))
            },
        )
    }
}

/// Writes new files, and returns their paths.
fn write<const N: usize>(folder: &Path, files: [(&str, &[u8]); N]) -> Result<[String; N]> {
    let folder = if folder == Path::new(".") { Path::new("") } else { folder };
    let files = files.map(|(name, bytes)| (folder.join(name), bytes));
    if let Some((path, _)) = files.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
        let message = "this file already exists, and init overwrites nothing";
        let problem = Problem::new(&path.display().to_string(), message);
        Err(problem.help("give a new folder: lifegrid init my-study"))?;
    }
    std::fs::create_dir_all(folder).map_err(|error| unwritable(folder, error))?;
    let staged = files.iter().map(|(path, bytes)| {
        Staged::new(path).and_then(|mut file| file.put(bytes).and_then(|()| file.finish()))
    });
    Finished::commit_all(staged.collect::<Result<_, _>>()?)?;
    Ok(files.map(|(path, _)| path.display().to_string()))
}

pub fn in_excel(folder: &Path) -> Result<Exit> {
    let [path] = write(folder, [(TEMPLATE, include_bytes!("../../templates/studies.xlsx"))])?;
    say(format_args!("Wrote {path}, with the assumptions, the tables and a sheet of studies"));
    say(format_args!("Next: {}", styled(BOLD, format_args!("lifegrid \"{path}\""))));
    Ok(Exit::AllWell)
}

pub fn init(folder: &Path, example: &str) -> Result<Exit> {
    let example = Example::named(example)?;
    let scenarios =
        example.scenarios.replace(&format!("../templates/{}.xlsx", example.name), TEMPLATE);
    let [template, scenarios] =
        write(folder, [(TEMPLATE, example.template), (SCENARIOS, scenarios.as_bytes())])?;
    let argument = match &scenarios {
        path if path == SCENARIOS => String::new(),
        path if path.contains(' ') => format!(" \"{path}\""),
        path => format!(" {path}"),
    };
    say(format_args!(
        "{}\nWrote {template}, the tables and assumptions\nWrote {scenarios}, the grids",
        example.title()
    ));
    say(format_args!("Next: {}", styled(BOLD, format_args!("lifegrid run{argument} --open"))));
    Ok(Exit::AllWell)
}
