//! `table`: how a table is read. Its flags become a `[table]` entry, so it shows just what a run
//! would use.

use std::path::Path;

use anyhow::Result;
use serde_json::json;

use super::args::{Table, TableKind};
use super::{Exit, console};
use crate::basis::{Law, MAX_AGE, Series, Shape, plain};
use crate::input::{
    Files, Form, Library, Origin, Parsed, Problem, Problems, Purpose, UsedTable, Written,
};
use crate::report::{TableView, describe_table, extent, terminal};

pub fn table(arguments: &Table) -> Result<Exit> {
    let (used, remarks) = read(arguments)?;
    console::remarks(&remarks, arguments.json);
    let text = match arguments.age.map(|age| rates_from(&used, age.into())).transpose()? {
        Some(rates) if arguments.json => format!("{}\n", json!({ "rates": rates })),
        Some(rates) => by_year(&used, arguments.age.map_or(0, usize::from), &rates),
        None if arguments.json => format!("{}\n", as_json(&used, &remarks)),
        None => whole(&used),
    };
    console::report(text).map(|()| Exit::AllWell)
}

fn flag(key: &str, text: &str) -> Result<Written, Problem> {
    let place = format!("--{}", key.replace('_', "-"));
    match key {
        "rates" | "select_factors" if !text.trim().starts_with('[') => {
            flag(key, &format!("[{text}]"))
        }
        "rates" | "select_factors" => Written::inline(text, &place, Origin::Flag),
        _ => Ok(Written::new(Form::Text(text.into()), &place, Origin::Flag)),
    }
}

fn filters(texts: &[String]) -> Parsed<Vec<(String, Written)>> {
    let filter = |text: &String| match text.split_once('=') {
        _ if text.trim().starts_with('{') => {
            Ok(Written::inline(text, "--where", Origin::Flag)?.entries("where")?.to_vec())
        }
        Some((header, value)) => {
            Ok(vec![(header.trim().into(), Written::inline(value, "--where", Origin::Flag)?)])
        }
        None => Err(Problem::new(
            "--where",
            format!("found \"{text}\" where HEADER=VALUE should be, such as Year=2015"),
        )),
    };
    Ok(Problems::all(texts.iter().map(filter))?.concat())
}

fn read(arguments: &Table) -> Parsed<(UsedTable, Vec<Problem>)> {
    let a = arguments;
    let source = a.source.as_ref().or(a.file.as_ref()).or(a.from.as_ref());
    let at = Written::new(
        Form::Text(source.map_or("table".into(), Clone::clone)),
        "lifegrid table",
        Origin::Flag,
    );
    let keys = [
        ("sheet", &a.sheet),
        ("range", &a.range),
        ("column", &a.column),
        ("age_column", &a.age_column),
        ("number", &a.number),
        ("rows", &a.rows),
        ("unit", &a.unit),
        ("holds", &a.holds),
        ("missing_ages", &a.missing_ages),
        ("law", &a.law),
        ("a", &a.a),
        ("b", &a.b),
        ("c", &a.c),
        ("first_age", &a.first_age),
        ("rates", &a.rates),
    ];
    let given = keys.iter().filter_map(|(key, text)| Some((*key, text.as_ref()?)));
    let mut entry = Problems::all(
        given.map(|(key, text)| flag(key, text).map(|value| (key.to_string(), value))),
    )?;
    entry.extend(
        Some(filters(&a.filters)?)
            .filter(|f| !f.is_empty())
            .map(|f| ("where".into(), at.with(Form::Map(f)))),
    );
    let is_law =
        source.is_some_and(|source| Law::built_in(source).is_some() && !Path::new(source).exists());
    if let Some((_, value)) = entry.first().filter(|_| is_law) {
        return value.problem("a built-in law takes no such flag").into();
    }
    entry.extend(source.map(|_| ("file".into(), at.clone())));

    let stem = Path::new(source.map_or("table", String::as_str))
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy();
    let mut entries = Vec::new();
    let mut name = at.clone();
    let mut add = |new_name: String, entry: Vec<(String, Written)>| {
        entries.push((new_name.clone(), at.with(Form::Map(entry))));
        at.with(Form::Text(new_name))
    };
    if !is_law {
        // The name must be neither a file's nor a law's.
        let short = a.sheet.as_deref().unwrap_or(&stem).trim();
        let is_taken =
            short.is_empty() || Law::built_in(short).is_some() || Path::new(short).is_file();
        name = add(
            if is_taken { format!("{short} (as read)").trim().into() } else { short.into() },
            entry,
        );
    }
    if let Some(factors) = &a.select_factors {
        let entry = vec![
            ("from".into(), name),
            ("select_factors".into(), flag("select_factors", factors)?),
        ];
        name = add(format!("{stem} with select factors"), entry);
    }
    let mut problems = Problems::default();
    let mut library = Library::new(
        Files::on_disk(Path::new("")),
        Some(&at.with(Form::Map(entries))),
        &mut problems,
    );
    problems.or(())?;
    let used = library.table(&name, a.purpose.map(purpose))?;
    let mut remarks = Vec::new();
    library
        .remarks
        .into_iter()
        .for_each(|remark| remarks.extend((!remarks.contains(&remark)).then_some(remark)));
    Ok((used, remarks))
}

fn purpose(kind: TableKind) -> Purpose {
    match kind {
        TableKind::Mortality => Purpose::MORTALITY,
        TableKind::Lapse => Purpose::RATE,
        TableKind::Interest => Purpose::INTEREST,
        TableKind::Improvement => Purpose::IMPROVEMENT,
        TableKind::Premium => Purpose::PREMIUM,
        TableKind::Reserve => Purpose::RESERVE,
        TableKind::Pattern => Purpose::PATTERN,
        TableKind::Amount => Purpose::AMOUNT,
    }
}

/// The rates of one issue age by policy year, up to the first that is missing. A scale's are by
/// calendar year.
fn rates_from(used: &UsedTable, age: usize) -> Result<Vec<f64>, Problem> {
    let table = &used.table;
    let rates: Vec<f64> = match &table.shape {
        Shape::Calendar { years, .. } => years.iter().map_while(|year| year.get(age)).collect(),
        Shape::ByIssueAge(series) => series.get(age).into_iter().collect(),
        Shape::ByYear(series) => {
            let outside = |year: usize| {
                if used.purpose == Purpose::PATTERN { Some(0.0) } else { series.step(year) }
            };
            (1..=series.last_key().unwrap_or(0))
                .map_while(|year| series.get(year).or(outside(year)))
                .collect()
        }
        _ => (0..=MAX_AGE - age).map_while(|duration| table.get(age, duration)).collect(),
    };
    match rates.is_empty() {
        true => Err(Problem::new(&format!("--age {age}"), table.missing(age, 0).reason)),
        false => Ok(rates),
    }
}

fn about(used: &UsedTable) -> String {
    let lines = [
        ("Source", used.source.clone()),
        ("Shape", describe_table(&used.table)),
        ("Read as", used.purpose.noun.into()),
        (
            "Unit",
            if used.unit == "rate" {
                used.unit.clone()
            } else {
                format!("{}; below is what a run uses", used.unit)
            },
        ),
    ];
    terminal::columns(
        lines.into_iter().map(|(name, text)| vec![name.into(), text]).collect(),
        usize::MAX,
    )
}

fn whole(used: &UsedTable) -> String {
    let view = TableView::new(&used.table);
    let names = view.columns.iter().map(|(name, _)| name.clone());
    let header = [view.key.into()]
        .into_iter()
        .chain(names)
        .chain(view.ultimate_after.map(|_| "Attained age".into()));
    let row = |(key, values): (isize, Vec<Option<f64>>)| {
        let values = values.into_iter().map(|value| value.map_or(String::new(), plain));
        let attained = view.ultimate_after.map(|after| (key + after as isize).to_string());
        [if key < 0 { String::new() } else { key.to_string() }]
            .into_iter()
            .chain(values)
            .chain(attained)
            .collect()
    };
    let rows = [header.collect()].into_iter().chain(view.rows().into_iter().map(row)).collect();
    format!("{}\n{}", about(used), terminal::columns(rows, usize::MAX))
}

fn by_year(used: &UsedTable, age: usize, rates: &[f64]) -> String {
    let (key, first, ageing) = match used.table.shape {
        Shape::Calendar { first_year, .. } => ("Calendar year", first_year, 0),
        _ => ("Policy year", 1, 1),
    };
    let row = |(step, rate): (usize, &f64)| {
        vec![(first + step).to_string(), (age + ageing * step).to_string(), plain(*rate)]
    };
    let rows = [vec![key.into(), "Age".into(), "Value".into()]]
        .into_iter()
        .chain(rates.iter().enumerate().map(row));
    format!("{}\n{}", about(used), terminal::columns(rows.collect(), usize::MAX))
}

fn as_json(used: &UsedTable, remarks: &[Problem]) -> serde_json::Value {
    let view = TableView::new(&used.table);
    let shape = match used.table.shape {
        Shape::ByYear(_) => "policy_year",
        Shape::ByAge(_) => "attained_age",
        Shape::ByIssueAge(_) => "issue_age",
        Shape::Select { .. } => "select",
        Shape::Calendar { .. } => "calendar_year",
    };
    let column = |(name, series): &(String, &Series)| {
        let (keys, rates): (Vec<usize>, Vec<f64>) = series.iter().unzip();
        json!({ "name": name, "keys": keys, "rates": rates })
    };
    let keyed = &view.columns[..view.columns.len() - usize::from(view.ultimate_after.is_some())];
    json!({
        "format": 1,
        "source": used.source,
        "shape": shape,
        "read_as": used.purpose.noun,
        "unit": used.unit,
        "ages": extent(keyed.iter().map(|(_, series)| *series)).filter(|_| used.table.depends_on_age()),
        "select_period": used.table.select_period(),
        "columns": view.columns.iter().map(column).collect::<Vec<_>>(),
        "warnings": remarks.iter().filter(|remark| remark.code.is_some()).map(Problem::to_string).collect::<Vec<_>>(),
    })
}
