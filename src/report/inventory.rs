//! Every value in force in a study, with where it came from. The Inputs sheet lists them, and
//! `diff` compares them.

use std::sync::Arc;

use sha2::{Digest, Sha256};

use crate::basis::{Records, Stress, Unit, counted, plain, separated};
use crate::input::{Link, hex, names};
use crate::model::{Derived, Fallback, Kind, Parameter, Value, adjustments_of};
use crate::study::{Axis, Change, Setting, Study};

/// Past this, a study's cases are left to the scenario file's text.
const MOST_CASES: usize = 500;

#[derive(Debug, Clone, PartialEq)]
pub enum Stated {
    Number(f64),
    Text(String),
}

#[derive(Debug, Clone)]
pub struct Line {
    pub label: String,
    /// As it is written in a scenario file, with its case if it has one. No two lines share it.
    pub name: String,
    pub value: Stated,
    pub unit: Unit,
    /// The template's own word for the unit, such as a currency.
    pub stated_unit: Option<String>,
    /// A cell, a line or a flag; `None` for a default.
    pub place: Option<String>,
    pub note: String,
}

impl Stated {
    pub fn of(parameter: &Parameter, value: &Value) -> Self {
        Self::Text(match (value, parameter.kind) {
            (Value::Number(number), _) => return Self::Number(*number),
            (Value::Choice(index), Kind::Choice(words)) => words[*index].into(),
            (Value::Text(text), _) => text.to_string(),
            (Value::Date(date), _) => date.to_string(),
            (Value::List(list), _) => {
                format!("[{}]", list.iter().copied().map(plain).collect::<Vec<_>>().join(", "))
            }
            (Value::Table(table), _) => table.name.clone(),
            (Value::Records(records), _) => records.name.clone(),
            _ => parameter.default_text(),
        })
    }
}

impl Line {
    fn new(label: &str, name: &str, value: String, place: &str, note: &str) -> Self {
        Self {
            label: label.into(),
            name: name.into(),
            value: Stated::Text(value),
            unit: Unit::Text,
            stated_unit: None,
            place: Some(place.into()),
            note: note.into(),
        }
    }

    fn of(setting: &Setting) -> Self {
        let parameter = setting.parameter;
        let note = match &setting.assumption {
            Some(row) => {
                let source = (!row.source.is_empty()).then(|| format!("Source: {}", row.source));
                let note = if row.note.is_empty() { parameter.help } else { &row.note };
                [note.trim_end_matches('.').to_string()]
                    .into_iter()
                    .chain(source)
                    .collect::<Vec<_>>()
                    .join(". ")
            }
            None => parameter.help.into(),
        };
        let stated_unit =
            setting.assumption.as_ref().filter(|row| !row.unit.is_empty()).map(|row| {
                match row.scale(parameter.unit) {
                    Some(scale) if scale.0 != 1.0 => format!("entered as {}", row.unit),
                    _ => row.unit.clone(),
                }
            });
        let line = Self {
            stated_unit,
            ..Self::new(parameter.label, parameter.name, String::new(), &setting.place, &note)
        };
        match &setting.change {
            Change::Set(value) => {
                Self { value: Stated::of(parameter, value), unit: parameter.unit, ..line }
            }
            Change::Stress(stress) => Self {
                label: format!("{}, stress", line.label),
                name: format!("{} (stress)", line.name),
                value: Stated::Text(stress.to_string()),
                note: "It acts on the value in force".into(),
                ..line
            },
        }
    }

    fn by_default(parameter: &Parameter) -> Self {
        let value = if let Fallback::Number(number) = parameter.fallback {
            Stated::Number(number)
        } else {
            Stated::Text(parameter.default_text())
        };
        Self {
            value,
            unit: parameter.unit,
            place: None,
            ..Self::new(parameter.label, parameter.name, String::new(), "", parameter.help)
        }
    }
}

pub struct Inventory {
    pub lines: Vec<Line>,
    /// The optional features that are not given.
    pub off: Vec<&'static str>,
}

impl Inventory {
    pub fn of(study: &Study) -> Self {
        let (mut lines, mut off) = (Vec::new(), Vec::new());
        let is_used = |parameter: &Parameter| {
            study.grid.axes.iter().any(|axis| axis.touches(parameter))
                || study.fixed.iter().any(|setting| setting.parameter == parameter)
                || study
                    .portfolio
                    .as_ref()
                    .is_some_and(|portfolio| portfolio.column_of(parameter).is_some())
        };
        let mut of_second_life = study.model.parameters().filter(|it| {
            adjustments_of(study.model)
                .any(|first| it.name.strip_prefix("second_") == Some(first.name))
        });
        let is_adjusted = adjustments_of(study.model).any(is_used) || of_second_life.any(is_used);
        for parameter in study.model.parameters() {
            let is_unused_adjustment =
                !is_adjusted && adjustments_of(study.model).any(|other| other == parameter);
            let fixed = || study.fixed.iter().filter(|setting| setting.parameter == parameter);
            match fixed().rfind(|setting| setting.sets(parameter)) {
                _ if is_unused_adjustment || is_always_replaced(study, parameter) => {}
                Some(setting) => lines.push(Line::of(setting)),
                None if matches!(parameter.fallback, Fallback::Off("none"))
                    && !is_used(parameter) =>
                {
                    off.push(parameter.name)
                }
                None => lines.push(Line::by_default(parameter)),
            }
            lines.extend(fixed().filter(|setting| !setting.sets(parameter)).map(Line::of));
        }
        off.extend(
            (!is_adjusted && adjustments_of(study.model).next().is_some())
                .then_some("the mortality adjustments"),
        );
        study.grid.axes.iter().for_each(|axis| lines.extend(axis_lines(axis)));
        if let Some(portfolio) = &study.portfolio {
            let count =
                portfolio.count_column.as_ref().map_or("Each row is one policy".into(), |header| {
                    format!("Weighted by column \"{header}\"")
                });
            let unused = if portfolio.unused.is_empty() {
                String::new()
            } else {
                format!(". Not used: {}", names::list(&portfolio.unused))
            };
            lines.push(Line::new(
                "Portfolio",
                "portfolio",
                counted(portfolio.rows.len(), "row"),
                &portfolio.source,
                &(count + &unused),
            ));
            let column = |(parameter, header): &(&Parameter, String)| {
                Line::new(
                    parameter.label,
                    &format!("{} (column)", parameter.name),
                    format!("column \"{header}\""),
                    &portfolio.source,
                    parameter.help,
                )
            };
            lines.extend(portfolio.columns.iter().map(column));
        }
        lines.extend(study.spreadsheet.iter().map(|sheet| {
            let cells = counted(sheet.program.proof().cells_agreed, "formula");
            let json = serde_json::to_vec(&*sheet.book).unwrap_or_default();
            let value = format!("{cells}, fingerprint {}", hex(&Sha256::digest(json)[..6]));
            let note = "The fingerprint changes with any cell that the outputs depend on";
            Line::new("Workbook", "workbook", value, &sheet.file, note)
        }));
        lines.extend(study.model.custom.formulas.iter().map(|Derived { result, text, .. }| {
            let name = format!("{} (formula)", result.name);
            Line::new(result.label, &name, text.clone(), &study.place, "A result")
        }));
        let mut linked = Vec::new();
        for Link { place, source, taken, .. } in &study.links {
            if !linked.contains(&(source, taken)) {
                linked.push((source, taken));
                let value = taken.clone().map_or_else(|table| table, plain);
                lines.push(Line::new(
                    "From an earlier study",
                    source,
                    value,
                    place,
                    "Computed afresh in each run",
                ));
            }
        }
        lines.extend(study.solve.iter().map(|solve| {
            Line::new(
                "Goal seek",
                "solve",
                solve.describe(),
                &solve.place,
                "Found afresh in each scenario",
            )
        }));
        let mut seen = std::collections::HashMap::new();
        for line in &mut lines {
            if let count @ 2.. =
                *seen.entry(line.name.clone()).and_modify(|count| *count += 1).or_insert(1)
            {
                line.name = format!("{} {count}", line.name);
            }
        }
        Self { lines, off }
    }
}

fn is_always_replaced(study: &Study, parameter: &Parameter) -> bool {
    let sets = |point: &Vec<Setting>| point.iter().any(|setting| setting.sets(parameter));
    study.grid.axes.iter().any(|axis| axis.points[axis.kept.clone()].iter().all(sets))
        || study
            .portfolio
            .as_ref()
            .is_some_and(|portfolio| portfolio.column_of(parameter).is_some())
        || study.solve.as_ref().is_some_and(|solve| solve.replaces() && solve.vary == parameter)
}

/// An axis's values in words: all of them if they are few, and otherwise their count and ends.
pub fn axis_values(axis: &Axis) -> String {
    let shown = |position: usize| axis.shown(position);
    let by_value = |a: &usize, b: &usize| {
        axis.labels[*a].partial_cmp(&axis.labels[*b]).unwrap_or(std::cmp::Ordering::Equal)
    };
    match (axis.kept.clone().min_by(by_value), axis.kept.clone().max_by(by_value)) {
        (Some(low), Some(high)) if axis.is_sampled() => {
            format!("{} from {} to {}", counted(axis.kept.len(), "draw"), shown(low), shown(high))
        }
        _ if axis.kept.len() > 24 => {
            let (first, last) = (axis.kept.start, axis.kept.end - 1);
            format!(
                "{}, {}, … {} ({} values)",
                shown(first),
                shown(first + 1),
                shown(last),
                separated(axis.kept.len())
            )
        }
        _ => axis.kept.clone().map(shown).collect::<Vec<_>>().join(if axis.is_numeric() {
            ", "
        } else {
            "; "
        }),
    }
}

fn axis_lines(axis: &Axis) -> Vec<Line> {
    let note = match axis.stress() {
        _ if axis.is_sampled() => "A Latin hypercube sample".into(),
        _ if axis.is_cases() && axis.kept.len() > MOST_CASES => {
            format!("The first {MOST_CASES} cases follow; the Run sheet has them all")
        }
        _ if axis.is_cases() => "An axis of cases, which follow".into(),
        Some(stress) => format!("An axis of stresses, of which the first is {stress}"),
        None => format!("An axis. {}", axis.parameters[0].help),
    };
    let values = match &axis.distribution {
        Some(distribution) => format!("{}: {distribution}", axis_values(axis)),
        None => axis_values(axis) + &axis.stress().map(Stress::scope).unwrap_or_default(),
    };
    let mut lines =
        vec![Line::new(&axis.title, &format!("{} (axis)", axis.name), values, &axis.place, &note)];
    for position in axis.kept.clone().take(MOST_CASES).filter(|_| axis.is_cases()) {
        let case = &axis.labels[position];
        let in_case = |line: Line| Line {
            label: format!("{case}: {}", line.label),
            name: format!("{} in case \"{case}\"", line.name),
            ..line
        };
        lines.extend(axis.points[position].iter().map(Line::of).map(in_case));
    }
    lines
}

/// The distinct records that the studies use.
pub fn records_of(studies: &[Study]) -> Vec<&Arc<Records>> {
    let mut all: Vec<&Arc<Records>> = Vec::new();
    for setting in studies.iter().flat_map(Study::settings) {
        if let Change::Set(Value::Records(records)) = &setting.change
            && !all.contains(&records)
        {
            all.push(records);
        }
    }
    all
}
