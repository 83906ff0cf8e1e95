//! A template's sheet `Studies`, translated into a scenario file so that one set of rules holds.

use serde::{Deserialize, Serialize};

use super::{Cell, Form, Origin, Parsed, Problem, Problems, Row, Sheet, Written, names};
use crate::basis::plain;

pub const SHEET: &str = "Studies";
const HEADERS: [&str; 5] = ["Study", "Model", "Parameter", "How", "Values"];
const REMARKS: [&str; 3] = ["Meaning", "Note", "Notes"];
const HOWS: [&str; 5] = ["values", "times", "plus", "set", "results"];

/// A scenario file's text, and the cell that each part of it came from.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Translation {
    pub text: String,
    /// Each offset in the text, with the cell of what follows it.
    pub cells: Vec<(usize, String)>,
}

struct Columns {
    study: u32,
    model: u32,
    parameter: u32,
    how: u32,
    values: std::ops::Range<u32>,
}

/// `template` is the name of the sheet's own file.
pub fn translate(sheet: &Sheet, template: &str) -> Parsed<Translation> {
    let (header, columns) = header(sheet)?;
    let (mut translation, mut problems) = (Translation::default(), Problems::default());
    translation.put(&sheet.title(), &format!("template = {}\n", quoted(template)));
    let (mut study, mut model, mut given) = (String::new(), String::new(), Vec::new());
    for row in sheet.rows_from(header + 1) {
        let [name, own_model] = [columns.study, columns.model].map(|at| row.get(at).text());
        let place = |column: u32| sheet.place(row.index, column);
        if !name.is_empty() && name != study {
            (study, given) = (name, Vec::new());
            model = if own_model.is_empty() { model } else { own_model };
            translation
                .put(&place(columns.study), &format!("\n[[study]]\nname = {}\n", quoted(&study)));
            translation.put(&place(columns.model), &format!("model = {}\n", quoted(&model)));
        } else if !own_model.is_empty() && !study.is_empty() && !names::same(&own_model, &model) {
            let problem = row
                .problem(columns.model, format!("study \"{study}\" already has the model {model}"));
            problems.push(problem.help("for another model, give the row a Study of its own"));
        }
        let is_used = |(at, _): (u32, Cell)| {
            [columns.parameter, columns.how].contains(&at) || columns.values.contains(&at)
        };
        if !row.cells().any(is_used) {
            continue;
        } else if study.is_empty() {
            problems.push(row.problem(columns.study, "the first row needs a Study and a Model"));
            break;
        } else if sheet.is_hidden(row.index) {
            problems.push(
                row.problem(columns.parameter, "this row is hidden").help("show it, or delete it"),
            );
        }
        problems.keep(translation.row(&row, &columns, &mut given));
    }
    problems.or(translation)
}

fn header(sheet: &Sheet) -> Result<(u32, Columns), Problem> {
    let is_among =
        |words: &[&str], cell: Cell| words.iter().any(|word| names::same(word, &cell.text()));
    let find = |row: &Row, word: &str| {
        row.cells().find(|(_, cell)| is_among(&[word], *cell)).map(|it| it.0)
    };
    let with_all = |row| {
        let found: Option<Vec<u32>> = HEADERS.iter().map(|word| find(&row, word)).collect();
        Some((row, found?))
    };
    let missing =
        || sheet.problem(format!("no header row with {} was found", names::list(HEADERS)));
    let (row, found) = sheet.rows().take(100).find_map(with_all).ok_or_else(missing)?;
    let (first, mut end) = (found[4], u32::MAX);
    for (column, cell) in row.cells().filter(|(column, _)| *column != first) {
        let is_known = is_among(&HEADERS, cell) || is_among(&REMARKS, cell);
        if column > first && is_known {
            end = end.min(column);
        } else if !is_known && (column < first || column > end) {
            let problem = row.problem(column, format!("unknown column \"{}\"", cell.text()));
            return Err(problem.help("a remark goes under Note"));
        }
    }
    let (study, model, parameter, how) = (found[0], found[1], found[2], found[3]);
    Ok((row.index, Columns { study, model, parameter, how, values: first..end }))
}

fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// A cell as a value of TOML.
fn value(row: &Row, column: u32) -> Result<String, Problem> {
    let cell = row.get(column);
    Ok(match (cell, cell.date_text()) {
        (_, Some(date)) => quoted(date),
        (Cell::Number(number), _) => format!("{number:?}").trim_end_matches(".0").into(),
        (Cell::Percent(share), _) => quoted(&format!("{}%", plain(100.0 * share))),
        _ => {
            let text = row.label(column, "a value")?;
            inline(&Written::inline(&text, &row.sheet.place(row.index, column), Origin::Template)?)
        }
    })
}

fn inline(written: &Written) -> String {
    match &written.form {
        Form::Text(text) => quoted(text),
        Form::Number(_) => written.to_string(),
        Form::List(items) => {
            format!("[{}]", items.iter().map(inline).collect::<Vec<_>>().join(", "))
        }
        Form::Map(entries) => {
            let entries =
                entries.iter().map(|(name, value)| format!("{} = {}", key(name), inline(value)));
            format!("{{ {} }}", entries.collect::<Vec<_>>().join(", "))
        }
    }
}

fn key(name: &str) -> String {
    let is_bare = !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if is_bare { name.into() } else { quoted(name) }
}

impl Translation {
    fn put(&mut self, place: &str, text: &str) {
        self.cells.push((self.text.len(), place.into()));
        self.text += text;
    }

    /// `given` has the keys that the study's earlier rows made, with their cells.
    fn row(
        &mut self,
        row: &Row,
        columns: &Columns,
        given: &mut Vec<(String, String)>,
    ) -> Result<(), Problem> {
        let place = |column: u32| row.sheet.place(row.index, column);
        let how =
            row.label(columns.how, "How").map_err(|problem| problem.help(names::list(HOWS)))?;
        let how = Written::new(Form::Text(how), &place(columns.how), Origin::Template);
        let how = HOWS[how.choice("How", &HOWS)?];
        let filled = row.cells().map(|(column, _)| column).filter(|it| columns.values.contains(it));
        let mut cells: Vec<u32> =
            filled.max().map_or(Vec::new(), |last| (columns.values.start..=last).collect());
        let name = match how {
            "results" => {
                cells.splice(..0, Some(columns.parameter).filter(|at| row.get(*at) != Cell::Blank));
                how.into()
            }
            _ => {
                let name = key(&row.label(columns.parameter, "a parameter's name")?);
                format!("{}.{name}", if how == "set" { how } else { "grid" })
            }
        };
        if let Some((_, first)) = given.iter().find(|(other, _)| names::same(other, &name)) {
            let problem = row.problem(
                columns.parameter,
                format!("the study has such a row already, at {first}"),
            );
            return Err(problem.help("put all the values in one row"));
        }
        given.push((name.clone(), place(columns.parameter)));
        let (open, close) = match (how, cells.len()) {
            (_, 0) => return Err(row.problem(columns.values.start, "this row has no values")),
            ("set", 1) => (String::new(), ""),
            ("times" | "plus", _) => (format!("{{ {how} = ["), "] }"),
            _ => ("[".into(), "]"),
        };
        self.put(&place(columns.parameter), &format!("{name} = {open}"));
        for (number, column) in cells.iter().enumerate() {
            let comma = if number + 1 < cells.len() { ", " } else { "" };
            self.put(&place(*column), &format!("{}{comma}", value(row, *column)?));
        }
        self.text += &format!("{close}\n");
        Ok(())
    }
}
