//! Builds the examples' templates from templates/source, and tests that the committed ones are
//! current. `UPDATE=1 cargo test templates` writes them afresh.

mod census;
mod studies;

use std::collections::BTreeMap;
use std::path::Path;

use rust_xlsxwriter::{DocProperties, ExcelDateTime, Workbook};
use serde::Deserialize;

use super::page::{Align, Area, Cell, Content, Digits, Look, Page, Rule};
use crate::basis::{Bounds, Entry, Unit};
use crate::formula;
use crate::model::{Kind, Model, Parameter};
use crate::models::MODELS;

/// How many empty rows are made ready for more assumptions.
const SPARE_ROWS: u32 = 4;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Source {
    title: String,
    about: String,
    #[serde(default)]
    models: Vec<String>,
    #[serde(default)]
    assumptions: Vec<Assumption>,
    /// In place of those two, for a workbook that is itself the model.
    #[serde(default)]
    calculation: Vec<Calculation>,
    #[serde(default)]
    names: BTreeMap<String, String>,
    #[serde(default)]
    sheet: Vec<Sheet>,
}

/// A row with no value is a heading.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Assumption {
    name: String,
    value: Option<String>,
    model: Option<String>,
    #[serde(default)]
    source: String,
    note: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Sheet {
    name: String,
    title: String,
    note: String,
    unit: Option<String>,
    /// How many columns at the left say what a row is.
    keys: Option<usize>,
    /// CSV with a header, or the word `census`. A number is shown as it is written.
    rows: String,
}

/// A sheet of labels, numbers and formulas, whose header is in row 3.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Calculation {
    name: String,
    title: String,
    note: String,
    /// A formula is followed by `|` and a number in the format that it is to have.
    rows: Vec<Vec<String>>,
    /// How many rows the last one fills. In it `{r}` is its own row, and `{p}` the one before.
    #[serde(default)]
    fill: usize,
}

/// The sheets with the values that a spreadsheet would save.
fn calculations(sheets: &[Calculation]) -> Vec<Page> {
    if sheets.is_empty() {
        return Vec::new();
    }
    let (mut builder, mut pages, mut formulas) = (formula::Builder::default(), vec![], vec![]);
    for source in sheets {
        let (sheet, mut page) =
            (builder.sheet(&source.name), Page::new(&source.name, &source.title));
        page.note(&source.note);
        let header = |(at, text): (usize, &String)| {
            if at == 0 { Cell::header(text) } else { Cell::over_numbers(text) }
        };
        page.header(source.rows[0].iter().enumerate().map(header));
        let filled = source.rows.last().into_iter().cycle().take(source.fill.saturating_sub(1));
        for texts in source.rows[1..].iter().chain(filled) {
            let (row, mut cells) = (page.next_row(), Vec::new());
            for (column, text) in (0..).zip(texts) {
                let at = formula::Cell { sheet, row, column };
                let (text, like) = text.split_once('|').unwrap_or((text, text));
                let text =
                    text.replace("{r}", &(row + 1).to_string()).replace("{p}", &row.to_string());
                let mut cell = typed(like);
                if text.starts_with('=') {
                    builder.formula(at, &text);
                    formulas.push((at, text));
                } else if let Content::Number(number) = cell.content {
                    builder.value(at, number.into());
                    cell = cell.look(Look::Input);
                }
                cells.push(cell);
            }
            page.push(cells);
        }
        pages.push(page);
    }
    let book = builder.finish().unwrap();
    let values = book.calculate().unwrap();
    for (at, text) in formulas {
        let Ok(formula::Value::Number(value)) = values.value(at) else { panic!("{text}") };
        pages[at.sheet as usize].cell_mut(at.row, at.column as u16).content =
            Content::Formula(text, Entry::Number(value));
    }
    pages
}

/// A number, shown to enough decimals that one typed over it is not hidden; or else text.
fn typed(text: &str) -> Cell {
    let digits = text.trim_end_matches('%');
    let decimals = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    match (digits.parse::<f64>(), format!("{digits}e-2").parse::<f64>()) {
        _ if text.is_empty() => Cell::empty(),
        (_, Ok(fraction)) if digits != text => {
            Cell::digits(fraction, Digits::Percent(decimals.max(2)))
        }
        (Ok(whole), _) if decimals == 0 && whole < 10_000.0 => Cell::digits(whole, Digits::General),
        (Ok(number), _) => {
            Cell::digits(number, Digits::Fixed(if decimals == 0 { 0 } else { decimals.max(2) }))
        }
        _ => Cell::text(text),
    }
}

fn guide(source: &Source, has_studies: bool) -> Page {
    let mut page = Page::new("Guide", &source.title);
    page.most_width = 760;
    page.prose(source.about.trim());
    if source.models.is_empty() {
        return page;
    }
    page.section("How to use this template");
    let mut steps = [
        "Change the shaded cells, and save. Rates may be typed as 5% or 0.05, and formulas are \
         read by their values.",
        "To use a table of your own, paste it on a new sheet with its headers, and give that \
         sheet's name as a value on Assumptions. A file's path also works.",
        "The grids are in scenarios.toml, which any text editor opens. What it sets or varies \
         wins over this template.",
        "In a terminal in this folder, \"lifegrid check\" says what will run, and \"lifegrid run \
         --open\" shows the results.",
    ];
    if has_studies {
        steps[2] =
            "The grids are on the sheet Studies. What it sets or varies wins over Assumptions.";
        steps[3] = "Save this file and drop it on the lifegrid program. The results open, and are saved \
             beside it.";
    }
    for (number, step) in (1..).zip(steps) {
        page.push([Cell::label(format!("Step {number}")), Cell::text(step)]);
    }
    page.section("Sheets");
    page.push([
        Cell::link("Assumptions", "Assumptions"),
        Cell::text("One value for each parameter"),
    ]);
    for sheet in &source.sheet {
        page.push([Cell::link(&sheet.name, &sheet.name), Cell::text(&sheet.title)]);
    }
    page.note("Add working sheets of your own freely: lifegrid reads only those that are named.");
    page
}

fn assumptions(source: &Source, models: &[&'static Model]) -> Page {
    let mut page = Page::new("Assumptions", "Assumptions");
    page.most_width = 470;
    let names = models.iter().map(|model| model.name).collect::<Vec<_>>();
    page.note(&format!(
        "A row with a model holds for that model alone. For every name there is, run: lifegrid \
         models {}",
        names[0]
    ));
    page.header(
        [Cell::header("Name"), Cell::over_numbers("Value")]
            .into_iter()
            .chain(["Unit", "Model", "Source", "Note"].map(Cell::header)),
    );
    page.frozen = page.next_row();
    let input = |text: &str| typed(text).look(Look::Input);
    for row in &source.assumptions {
        let Some(value) = &row.value else {
            page.push([Cell::text(&row.name).look(Look::Heading)]);
            continue;
        };
        let owners =
            models.iter().filter(|model| row.model.as_ref().is_none_or(|name| name == model.name));
        let parameter =
            owners.filter_map(|model| model.parameter(&row.name)).next().expect(&row.name);
        let at = page.push([
            Cell::label(&row.name),
            input(value).align(Align::Right),
            Cell::text(unit_word(parameter, value)),
            typed(row.model.as_deref().unwrap_or("")),
            typed(&row.source),
            Cell::text(row.note.as_deref().unwrap_or(parameter.help)),
        ]);
        let rule = match parameter.kind {
            Kind::Choice(words) => {
                Some(Rule::OneOf(words.iter().map(ToString::to_string).collect()))
            }
            Kind::Number => Some(Rule::Within(parameter.bounds, parameter.unit)),
            _ => Some(Rule::NameOrWithin(parameter.bounds, parameter.unit))
                .filter(|_| parameter.kind.is_yearly()),
        };
        rule.into_iter().for_each(|rule| page.rule(Area::column(at..at + 1, 1), rule));
    }
    page.push([Cell::text("More").look(Look::Heading)]);
    for _ in 0..SPARE_ROWS {
        page.push([
            input(""),
            input("").align(Align::Right),
            Cell::empty(),
            Cell::empty(),
            Cell::empty(),
            Cell::empty(),
        ]);
    }
    page.rule(
        Area::column(page.frozen..page.next_row(), 3),
        Rule::OneOf(names.into_iter().map(Into::into).collect()),
    );
    page
}

/// A word that scales nothing, so that 5% and 0.05 both stay right.
fn unit_word(parameter: &Parameter, value: &str) -> &'static str {
    let is_name = value.starts_with(char::is_alphabetic);
    match parameter.kind {
        Kind::Choice(_) => "choice",
        Kind::Records(_) => "sheet",
        kind if is_name && kind.is_yearly() => "table",
        _ if parameter.name.ends_with("_age") || parameter.name == "years" => "years",
        _ if parameter.unit == Unit::Whole => "year",
        _ => parameter.unit.name(),
    }
}

fn table(sheet: &Sheet) -> Page {
    let mut page = Page::new(&sheet.name, &sheet.title);
    page.note(sheet.note.trim());
    sheet
        .unit
        .iter()
        .for_each(|unit| _ = page.push([Cell::label("Unit"), Cell::text(unit).look(Look::Input)]));
    page.push([]);
    let text = if sheet.rows == "census" { census::rows() } else { sheet.rows.clone() };
    let rows: Vec<Vec<&str>> =
        text.trim().lines().map(|line| line.split(',').map(str::trim).collect()).collect();
    page.least_width = if rows[0].len() > 10 { 60 } else { 110 };
    let column =
        |at: usize| rows[1..].iter().map(move |row| row[at]).filter(|text| !text.is_empty());
    let is_numeric =
        |at: usize| column(at).all(|text| text.trim_end_matches('%').parse::<f64>().is_ok());
    let header = |(at, name): (usize, &&str)| {
        if is_numeric(at) { Cell::over_numbers(*name) } else { Cell::header(*name) }
    };
    page.header(rows[0].iter().enumerate().map(header));
    page.frozen = page.next_row();
    let keys = sheet.keys.unwrap_or(1);
    let is_key = |at: usize| at < keys || rows[0][at] == "Attained age";
    for row in &rows[1..] {
        page.push(row.iter().enumerate().map(|(at, text)| {
            typed(text).look(if is_key(at) { Look::Label } else { Look::Input })
        }));
    }
    for at in (0..rows[0].len()).filter(|at| is_numeric(*at)) {
        let is_share = column(at).all(|text| {
            text.strip_suffix('%').and_then(|n| n.parse::<f64>().ok()).is_some_and(|n| n <= 100.0)
        });
        let bounds = if is_share && !rows[0][at].to_lowercase().contains("ratio") {
            Bounds::SHARE
        } else {
            Bounds::NOT_NEGATIVE
        };
        page.rule(
            Area::column(page.frozen..page.next_row(), at),
            Rule::Within(bounds, if is_share { Unit::Rate } else { Unit::Number }),
        );
    }
    page
}

fn build(source: &Source, has_studies: bool) -> Vec<u8> {
    let model = |name: &String| *MODELS.iter().find(|model| model.name == name).expect(name);
    let models: Vec<&Model> = source.models.iter().map(model).collect();
    let mut book = Workbook::new();
    for (name, cells) in &source.names {
        book.define_name(name, cells).unwrap();
    }
    for page in [guide(source, has_studies)]
        .into_iter()
        .chain(has_studies.then(studies::studies))
        .chain((!models.is_empty()).then(|| assumptions(source, &models)))
        .chain(calculations(&source.calculation))
        .chain(source.sheet.iter().map(table))
        .chain(has_studies.then(studies::parameters))
    {
        book.push_worksheet(page.render("lifegrid template").unwrap());
    }
    let created = ExcelDateTime::from_ymd(2026, 1, 1).unwrap();
    book.set_properties(
        &DocProperties::new().set_title(&source.title).set_creation_datetime(&created),
    );
    book.save_to_buffer().unwrap()
}

/// A workbook's parts, which do not depend on how it was compressed.
fn parts(bytes: Vec<u8>) -> Option<Vec<String>> {
    let mut archive = zip::ZipArchive::new(std::io::Cursor::new(bytes)).ok()?;
    (0..archive.len())
        .map(|index| std::io::read_to_string(archive.by_index(index).ok()?).ok())
        .collect()
}

#[test]
fn the_committed_templates_are_current() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("templates");
    let sources: Vec<_> = std::fs::read_dir(folder.join("source"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert!(!sources.is_empty());
    let plain = sources.into_iter().map(|path| (path, false));
    for (path, has_studies) in plain.chain([(folder.join("source/starter.toml"), true)]) {
        let built =
            build(&toml::from_str(&std::fs::read_to_string(&path).unwrap()).unwrap(), has_studies);
        let name = if has_studies { "studies".as_ref() } else { path.file_name().unwrap() };
        let target = folder.join(name).with_extension("xlsx");
        if std::fs::read(&target).ok().and_then(parts) != parts(built.clone()) {
            assert!(
                std::env::var_os("UPDATE").is_some(),
                "{target:?} is stale: run UPDATE=1 cargo test templates"
            );
            std::fs::write(&target, built).unwrap();
        }
    }
}
