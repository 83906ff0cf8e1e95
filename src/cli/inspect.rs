//! `inspect`: what a spreadsheet offers as a model, and a study to start from.

use std::fmt::Write;
use std::path::Path;

use anyhow::Result;

use super::Exit;
use super::console::{self, BOLD, styled};
use crate::basis::{counted, plain};
use crate::formula::{Area, Candidate, Program, Value, Workbook};
use crate::input::{MOST_BYTES, Problem, names, read_limited};
use crate::report::terminal::columns;

const MOST_LISTED: usize = 25;
const STARTING_INPUTS: usize = 8;
const STARTING_OUTPUTS: usize = 4;

pub fn inspect(path: &Path, sheet: Option<&str>) -> Result<Exit> {
    let file = path.display().to_string();
    let book = Workbook::open(&read_limited(path, MOST_BYTES, "1 GB")?)
        .map_err(|refusal| Problem::new(&file, refusal.to_string()))?;
    let mut found = book.inspect();
    if let Some(name) = sheet {
        let corner = book.area(&format!("'{}'!A1", name.replace('\'', "''")));
        let wanted = corner.map_err(|refusal| Problem::new(&file, refusal.to_string()))?.sheet;
        found.inputs.retain(|input| input.area.sheet == wanted);
        found.outputs.retain(|output| output.area.sheet == wanted);
    }
    let mut text = format!("{file} has {}.\n", counted(found.formula_cells, "formula"));
    list(&mut text, &book, "Likely inputs", &found.inputs)?;
    list(&mut text, &book, "Likely outputs", &found.outputs)?;
    if found.problems.is_empty() {
        writeln!(text, "\nEvery formula gives the value that was saved.")?;
    } else {
        writeln!(text, "\n{}", styled(BOLD, "What cannot be computed"))?;
        writeln!(text, "Each matters only if an output depends on it.")?;
        for problem in found.problems.iter().take(MOST_LISTED) {
            let copies = match problem.cells {
                1 => String::new(),
                cells => format!(" ({} like it)", counted(cells, "cell")),
            };
            writeln!(text, "  {}{copies}", problem.refusal)?;
        }
        more(&mut text, found.problems.len())?;
    }
    let study = starting_study(&book, &file, &found.inputs, &found.outputs);
    match &study {
        Some(study) => write!(text, "\n{}\n{study}", styled(BOLD, "A study to start from"))?,
        None => writeln!(text, "\nNo output was found that can be computed.")?,
    }
    console::report(text)?;
    Ok(Exit::flagged_unless(study.is_some()))
}

fn list(text: &mut String, book: &Workbook, title: &str, all: &[Candidate]) -> std::fmt::Result {
    let row = |candidate: &Candidate| {
        let value = match &candidate.value {
            _ if candidate.area.size() > 1 => counted(candidate.area.size(), "cell"),
            Value::Number(number) => plain(format!("{number:.7e}").parse().unwrap_or(*number)),
            other => names::excerpt(&other.to_string()),
        };
        let label = names::excerpt(candidate.label.as_deref().unwrap_or(""));
        vec![book.address(candidate.area), label, value, candidate.name.clone().unwrap_or_default()]
    };
    writeln!(text, "\n{}", styled(BOLD, title))?;
    text.push_str(&columns(all.iter().take(MOST_LISTED).map(row).collect(), usize::MAX));
    more(text, all.len())
}

fn more(text: &mut String, count: usize) -> std::fmt::Result {
    match count.saturating_sub(MOST_LISTED) {
        0 => Ok(()),
        more => writeln!(text, "  and {more} more"),
    }
}

/// It is known to compile, and every input in it reaches an output.
fn starting_study(
    book: &Workbook,
    file: &str,
    inputs: &[Candidate],
    outputs: &[Candidate],
) -> Option<String> {
    let areas = |all: &[&Candidate]| all.iter().map(|it| it.area).collect::<Vec<Area>>();
    let computes = |output: &&Candidate| Program::compile(book, &[], &[output.area]).is_ok();
    let single = outputs.iter().filter(|output| output.area.size() == 1).take(MOST_LISTED);
    let outputs: Vec<&Candidate> = single.filter(computes).take(STARTING_OUTPUTS).collect();
    let mut chosen: Vec<&Candidate> = Vec::new();
    for input in inputs.iter().take(MOST_LISTED) {
        chosen.push(input);
        let program = Program::compile(book, &areas(&chosen), &areas(&outputs));
        if !program.is_ok_and(|program| program.depends_on(chosen.len() - 1)) {
            chosen.pop();
        } else if chosen.len() == STARTING_INPUTS {
            break;
        }
    }
    outputs.first()?;

    let mut taken: Vec<String> = ["id", "status", "message", "solved"].map(String::from).into();
    let mut study =
        format!("[[study]]\nname = \"mine\"\nmodel = \"workbook\"\nworkbook = {}\n", quoted(file));
    let mut grid = None;
    for (key, all) in [("inputs", &chosen), ("outputs", &outputs)] {
        study += &format!("\n[study.{key}]\n");
        for candidate in all {
            let name = free_name(candidate, &mut taken);
            study += &format!("{name} = {}\n", quoted(&book.address(candidate.area)));
            // A whole number may be an age or a term, which a multiple would spoil.
            let is_smooth =
                matches!(candidate.value, Value::Number(number) if number.fract() != 0.0);
            grid = grid.or((key == "inputs" && is_smooth).then_some(name));
        }
    }
    let grid = grid.map(|name| format!("\n[study.grid]\n{name} = {{ times = [1, 0.9, 1.1] }}\n"));
    Some(study + &grid.unwrap_or_default())
}

fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

/// A name from its defined name or its label, unlike any that is taken.
fn free_name(candidate: &Candidate, taken: &mut Vec<String>) -> String {
    let defined = candidate.name.as_deref().and_then(|name| name.rsplit('!').next());
    let text = defined.or(candidate.label.as_deref()).unwrap_or("").to_lowercase();
    let words = text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let stem = words.take(4).collect::<Vec<_>>().join("_");
    let stem = if stem.starts_with(char::is_alphabetic) { stem } else { format!("cell{stem}") };
    let mut name = stem.clone();
    for number in 2.. {
        if !taken.iter().any(|other| names::same(other, &name)) {
            break;
        }
        name = format!("{stem}_{number}");
    }
    taken.push(name.clone());
    name
}
