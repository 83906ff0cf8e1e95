//! A study of the model `workbook`: its `inputs`, `outputs` and `detail` as a model of its own.

use std::sync::Arc;

use super::formulas::{described, main_value, must_be_free, must_be_plain};
use super::title_of;
use crate::basis::date::from_day_number;
use crate::basis::{Bounds, Code, Unit, counted};
use crate::formula::{self, Area, Program, Refusal, Workbook};
use crate::input::{Cell, Form, Keys, Library, Parsed, Problem, Problems, Written, names};
use crate::model::{
    Custom, Fallback, Kind, Model, Parameter, Quantity, SLOTS, Spreadsheet, lasting,
};

pub const KEYS: [&str; 4] = ["workbook", "inputs", "outputs", "detail"];
const MOST_REFUSALS: usize = 20;
const MOST_CHARTS: usize = 4;

/// Some cells, with the name, label and unit that they go by.
struct Named {
    about: Quantity,
    area: Area,
    /// Its entry, which a defined name need not have.
    entry: Option<Written>,
}

/// `flags` are the names that `--set` gives.
pub fn read(
    library: &mut Library,
    (study, keys): (&str, Keys),
    blank: &'static Model,
    flags: &[&str],
) -> Parsed<(&'static Model, Arc<Spreadsheet>)> {
    let file = match (keys.get("workbook"), library.template()) {
        (Some(path), _) => library.files.open(&path.text("workbook")?, path.origin, &path.place)?,
        (None, Some(template)) => template,
        (None, None) => {
            let problem = keys.map.problem("the study has no workbook, and there is no template");
            return problem.help("give workbook = \"my-model.xlsx\"").into();
        }
    };
    let (name, book) = (library.files.name(file).to_string(), library.files.formulas(file, study)?);
    let mut problems = Problems::default();
    let [mut inputs, outputs, detail] =
        ["inputs", "outputs", "detail"].map(|key| listed(&book, keys.get(key), &mut problems));
    if outputs.is_empty() && problems.is_empty() {
        let help = format!("`lifegrid inspect {name}` suggests some");
        problems.push(keys.map.problem("a workbook study needs \"outputs\"").help(help));
    }
    let mentions = mentions(library, keys, flags);
    add_defined_names(&book, &mentions, &mut inputs, &outputs);
    refuse_misfits(&book, [&inputs, &outputs, &detail], keys.map, &mut problems);
    problems.or(())?;

    let areas = |all: &[Named]| all.iter().map(|named| named.area).collect::<Vec<_>>();
    let program =
        Program::compile(&book, &areas(&inputs), &[areas(&outputs), areas(&detail)].concat())
            .map_err(|refusals| refused(&name, refusals))?;
    let slice = Arc::new(book.slice(&program));
    library.files.carry_formulas(file, study, slice.clone());
    let sheet = Arc::new(Spreadsheet {
        file: name,
        book: slice,
        program,
        inputs: areas(&inputs),
        outputs: areas(&outputs),
        detail: areas(&detail),
    });
    library.remarks.extend(doubts(&sheet, &inputs, &outputs, keys.get("portfolio").is_some()));
    Ok((declared(blank, &sheet, [&inputs, &outputs, &detail]), sheet))
}

/// `{ name = "Sheet!A1" }`, or a list of defined names.
fn listed(book: &Workbook, written: Option<&Written>, problems: &mut Problems) -> Vec<Named> {
    let entries: Vec<(String, Written)> = match written {
        None => Vec::new(),
        Some(map @ Written { form: Form::Map(_), .. }) => {
            map.distinct_entries("this list", problems).to_vec()
        }
        Some(list) => {
            let named = |item: &Written| Some((problems.keep(item.text("a name"))?, item.clone()));
            list.items().iter().filter_map(named).collect()
        }
    };
    let named = |(name, entry): &(String, Written)| {
        let (cells, keys) = main_value(entry, "cell", problems);
        let text = problems.keep(cells?.text("a cell or a range"))?;
        let help = "write it with its sheet, as in \"Basis!C4\" or \"'Cash flows'!H5:H44\"";
        let area = book.area(&text).map_err(|why| entry.problem(why.to_string()).help(help));
        let area = problems.keep(area)?;
        Some(Named { entry: Some(entry.clone()), ..at(book, name, area, keys, problems) })
    };
    entries.iter().filter_map(named).collect()
}

fn at(
    book: &Workbook,
    name: &str,
    area: Area,
    keys: Option<Keys>,
    problems: &mut Problems,
) -> Named {
    let unit = match book.unit(area) {
        formula::Unit::Percent => Unit::Rate,
        formula::Unit::Money => Unit::Money,
        _ => Unit::Number,
    };
    let label = book.label(area).filter(|label| label.len() <= 60);
    let about = described(name, (label.unwrap_or_else(|| title_of(name)), unit), keys, problems);
    let help = lasting(format!("At {}", book.address(area)));
    Named { about: Quantity { help, ..about }, area, entry: None }
}

/// Every word that the study or the flags might mean as an input's name.
fn mentions(library: &mut Library, keys: Keys, flags: &[&str]) -> Vec<String> {
    let names_in = |written: &Written| -> Vec<String> {
        written.entries("").unwrap_or_default().iter().map(|(name, _)| name.clone()).collect()
    };
    let sections = ["set", "sample", "columns"].into_iter().filter_map(|key| keys.get(key));
    let mut words: Vec<String> = sections.flat_map(names_in).collect();
    if keys.get("sample").is_some() {
        words.retain(|word| !["count", "seed"].contains(&word.as_str()));
    }
    for (name, axis) in keys.get("grid").and_then(|grid| grid.entries("").ok()).unwrap_or_default()
    {
        let cases = axis.entries("").unwrap_or_default().iter().map(|(_, case)| case);
        let is_cases = !super::setting::is_stress(axis)
            && cases.clone().any(|case| matches!(case.form, Form::Map(_)));
        words.extend(if is_cases {
            cases.flat_map(names_in).collect()
        } else {
            vec![name.clone()]
        });
    }
    words.extend(keys.get("solve").and_then(|solve| solve.get("vary")?.text("").ok()));
    words.extend(flags.iter().map(ToString::to_string));
    let policies = keys.get("portfolio").and_then(|name| library.records_sheet(name).ok());
    if let Some((sheet, choices)) = policies {
        words.extend(choices.columns.into_iter().map(|(name, _)| name));
        let top = sheet.rows().take(100).flat_map(|row| row.cells());
        let texts = top.filter(|(_, cell)| matches!(cell, Cell::Text(_)) && !cell.is_figure());
        words.extend(texts.map(|(_, cell)| cell.text()));
    }
    words
}

/// Only those that are mentioned become inputs, so that all else is computed once.
fn add_defined_names(
    book: &Workbook,
    mentions: &[String],
    inputs: &mut Vec<Named>,
    outputs: &[Named],
) {
    let defined = book.defined_names();
    let bare = |name: &str| name.rsplit('!').next().unwrap_or(name).to_string();
    for word in mentions {
        let is_taken =
            inputs.iter().chain(outputs).any(|named| names::same(named.about.name, word));
        let name = defined.iter().map(|it| bare(&it.name)).find(|name| names::same(name, word));
        if let Some((area, name)) =
            name.filter(|_| !is_taken).and_then(|name| Some((book.area(&name).ok()?, name)))
        {
            // The results spell it as the scenario file does.
            let name = if word.contains(' ') { &name } else { word };
            inputs.push(at(book, name, area, None, &mut Problems::default()));
        }
    }
}

fn refuse_misfits(
    book: &Workbook,
    [inputs, outputs, detail]: [&[Named]; 3],
    study: &Written,
    problems: &mut Problems,
) {
    if inputs.len() > SLOTS {
        let problem = study.problem(format!("a study may have at most {SLOTS} inputs"));
        problems.push(problem.help("a range is one input"));
    }
    for Named { about, area, entry } in outputs {
        let (entry, name, cells) =
            (entry.as_ref().unwrap_or(study), about.name, book.address(*area));
        problems.keep(must_be_free(name, entry, &[]));
        let saved = book.values(*area).next().unwrap_or_default();
        if area.size() > 1 {
            let problem = entry.problem(format!("the output {name} is the range {cells}"));
            problems.push(problem.help("an output is one cell; a range goes under detail"));
        } else if saved == formula::Value::Blank && !book.has_formulas(*area) {
            problems.push(entry.problem(format!("the output {name} is {cells}, which is empty")));
        }
    }
    for Named { about, area, entry } in detail {
        let (entry, name) = (entry.as_ref().unwrap_or(study), about.name);
        problems.keep(must_be_plain(name, entry));
        if area.rows > 1 && area.columns > 1 {
            problems
                .push(entry.problem(format!("the detail {name} must be one row or one column")));
        } else if ["id", "row"].iter().any(|taken| names::same(taken, name)) {
            problems.push(entry.problem(format!("a column of detail cannot be named \"{name}\"")));
        }
    }
}

fn refused(file: &str, refusals: Vec<Refusal>) -> Problems {
    let mut problems = Problems::default();
    for Refusal { cell, formula, cause } in refusals.iter().take(MOST_REFUSALS) {
        let place = cell.as_ref().map_or(file.into(), |cell| format!("{file}, {cell}"));
        let formula = formula.as_ref().map_or(String::new(), |text| format!(", in {text}"));
        problems.push(Problem::new(&place, format!("{cause}{formula}")));
    }
    if let Some(more @ 1..) = refusals.len().checked_sub(MOST_REFUSALS) {
        let problem = Problem::new(file, format!("{} also refused", counted(more, "more cell")));
        problems.push(problem.help(format!("`lifegrid inspect {file}` gives each kind once")));
    }
    problems
}

fn doubts(
    sheet: &Spreadsheet,
    inputs: &[Named],
    outputs: &[Named],
    is_summed: bool,
) -> Vec<Problem> {
    let mut doubts = Vec::new();
    let warn = |named: &Named, message: String, help: &str, code| {
        let entry = named.entry.as_ref()?;
        Some(entry.problem(message).help(help).coded(code))
    };
    for (_, input) in
        inputs.iter().enumerate().filter(|(place, _)| !sheet.program.depends_on(*place))
    {
        let (name, cells) = (input.about.name, sheet.book.address(input.area));
        let message = format!("no output depends on the input {name}, at {cells}");
        doubts.extend(warn(input, message, "check its address", Code::NoEffect));
    }
    for output in outputs {
        let (name, cells) = (output.about.name, sheet.book.address(output.area));
        if is_summed && output.about.unit == Unit::Rate {
            let message =
                format!("the output {name} is a percentage, and is summed over the policies");
            let help = "make its two parts outputs, and divide them under [study.formulas]";
            doubts.extend(warn(output, message, help, Code::Unit));
        }
        if !sheet.book.has_formulas(output.area) && !sheet.inputs.contains(&output.area) {
            let message = format!("the output {name} is {cells}, which holds no formula");
            let help = "if Goal Seek left it there, make it an input and use solve";
            doubts.extend(warn(output, message, help, Code::NoEffect));
        }
    }
    let linked = &sheet.program.proof().linked_cells;
    doubts.extend(linked.first().map(|cell| {
        let message = format!(
            "a link to another workbook is not followed: its saved value is a constant, in {}",
            counted(linked.len(), "cell")
        );
        Problem::new(&format!("{}, {}", sheet.file, sheet.book.address(*cell)), message)
            .help("if the other workbook has changed, update the links in Excel and save")
            .coded(Code::Link)
    }));
    doubts
}

fn declared(
    blank: &Model,
    sheet: &Arc<Spreadsheet>,
    [inputs, outputs, detail]: [&[Named]; 3],
) -> &'static Model {
    let parameters: Vec<Parameter> = inputs
        .iter()
        .enumerate()
        .map(|(slot, input)| parameter(&sheet.book, input).at(slot))
        .collect();
    let results: Vec<Quantity> =
        outputs.iter().enumerate().map(|(index, output)| output.about.at(index)).collect();
    let row = (!detail.is_empty()).then_some(Quantity::new(
        "row",
        "Row",
        Unit::Whole,
        "Of each range, from 1",
    ));
    let columns: Vec<Quantity> = row.into_iter().chain(detail.iter().map(|it| it.about)).collect();
    let chart = |column: &Named| (column.about.label, &lasting([column.about.name])[..]);
    let charts: Vec<_> = detail.iter().take(MOST_CHARTS).map(chart).collect();
    lasting(Model {
        parameters: lasting([lasting(parameters).as_slice()]),
        results: lasting(results).as_slice(),
        detail: lasting(columns).as_slice(),
        charts: lasting(charts).as_slice(),
        custom: Custom { spreadsheet: Some(Arc::downgrade(sheet)), formulas: &[] },
        ..blank.clone()
    })
}

fn parameter(book: &Workbook, Named { about, area, .. }: &Named) -> Parameter {
    use formula::Value::{Logical, Number, Text};
    let saved = book.values(*area).next().unwrap_or_default();
    let (kind, constant) = match &saved {
        _ if area.size() > 1 => (Kind::Curve, None),
        Number(day) if book.unit(*area) == formula::Unit::Date => {
            let day = *day as i32 + book.days_to_epoch();
            let shown = from_day_number(day).map(|date| lasting(date.to_string()).as_str());
            (Kind::Date, shown.map(Fallback::Off))
        }
        Number(number) => (Kind::Number, Some(Fallback::Number(*number))),
        Text(text) if !text.is_empty() => {
            (Kind::Text, Some(Fallback::Off(lasting(text.to_string()).as_str())))
        }
        Logical(is) => (Kind::Choice(&["false", "true"]), Some(Fallback::Choice((*is).into()))),
        _ => (Kind::Number, None),
    };
    let parameter = Parameter {
        fallback: constant.filter(|_| !book.has_formulas(*area)).unwrap_or(Fallback::Saved),
        ..Parameter::new(kind, about.name, about.label, about.help)
    };
    match saved {
        _ if !kind.takes_number() => parameter,
        // 5 in a cell that shows 4% is more likely 5% than 500%.
        Number(rate) if about.unit == Unit::Rate && area.size() == 1 => {
            let most = f64::max(1.0, 20.0 * rate.abs());
            parameter.of(about.unit, Bounds::ANY).usually(-most, most)
        }
        _ => parameter.of(about.unit, Bounds::ANY),
    }
}
