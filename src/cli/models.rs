//! `models`: the declarations, as text.

use anyhow::Result;

use super::Exit;
use super::console::{self, BOLD, styled};
use crate::basis::separated;
use crate::formula::{FunctionHelp, LIMITS, functions};
use crate::input::{Form, Origin, Written};
use crate::model::{Model, Parameter, Quantity, adjustments_of};
use crate::models::MODELS;
use crate::report::terminal::{columns, wrapped};
use crate::study::find_model;

pub fn models(name: Option<&str>) -> Result<Exit> {
    match name {
        Some(name) => console::report(describe(find_model(&Written::new(
            Form::Text(name.into()),
            "lifegrid models",
            Origin::Flag,
        ))?)),
        None => {
            let rows =
                MODELS.iter().map(|model| vec![model.name.into(), model.summary.into()]).collect();
            console::report(
                columns(rows, usize::MAX)
                    + "\n`lifegrid models NAME` gives one's parameters and results.\n",
            )
        }
    }?;
    Ok(Exit::AllWell)
}

/// One of the lists that describe a model, in the terminal and in the manual.
pub struct Section {
    pub headers: &'static [&'static str],
    pub rows: Vec<Vec<String>>,
}

pub fn sections(model: &'static Model) -> impl Iterator<Item = Section> {
    let is_adjustment =
        |parameter: &&Parameter| adjustments_of(model).any(|other| other == *parameter);
    let (adjustments, own): (Vec<_>, Vec<_>) = model.parameters().partition(is_adjustment);
    let parameters = |parameters: Vec<&Parameter>| {
        let row = |p: &Parameter| {
            vec![p.name.into(), p.kind_text(), p.default_text(), p.plausible_text(), p.help.into()]
        };
        parameters.into_iter().map(row).collect()
    };
    let quantities = |quantities: &[Quantity]| {
        let meaning =
            |q: &Quantity| format!("{}. {}", q.label, q.help).trim_end_matches(['.', ' ']).into();
        quantities.iter().map(|q| vec![q.name.into(), q.unit.name().into(), meaning(q)]).collect()
    };
    let checks = model
        .checks
        .iter()
        .map(|c| vec![c.name.into(), format!("{:e}", c.tolerance), c.help.into()]);
    let function = |help: FunctionHelp| {
        vec![
            format!("{}({})", help.name, help.arguments),
            help.group.into(),
            help.limit.unwrap_or("").into(),
        ]
    };
    let functions = functions().filter(|_| model.is_spreadsheet()).map(function);
    let limits = LIMITS.iter().filter(|_| model.is_spreadsheet());
    let sections = [
        Section { headers: &["function", "kind", "limit"], rows: functions.collect() },
        Section {
            headers: &["at most", "of"],
            rows: limits.map(|limit| vec![separated(limit.most), limit.of.into()]).collect(),
        },
        Section {
            headers: &["parameter", "kind", "default", "plausible", "meaning"],
            rows: parameters(own),
        },
        Section {
            headers: &["adjustment", "kind", "default", "plausible", "meaning"],
            rows: parameters(adjustments),
        },
        Section { headers: &["result", "unit", "meaning"], rows: quantities(model.results) },
        Section { headers: &["detail", "unit", "meaning"], rows: quantities(model.detail) },
        Section { headers: &["check", "tolerance", "identity"], rows: checks.collect() },
    ];
    sections.into_iter().filter(|section| !section.rows.is_empty())
}

fn describe(model: &'static Model) -> String {
    let list = |Section { headers, rows }| {
        let header = headers.iter().map(|header| header.to_uppercase()).collect();
        format!("\n{}", wrapped([header].into_iter().chain(rows).collect()))
    };
    let about = wrapped(vec![
        vec!["Method".into(), model.method.into()],
        vec!["Limits".into(), model.limits.into()],
    ]);
    format!(
        "{}: {}\n\n{about}{}",
        styled(BOLD, model.name),
        model.summary,
        sections(model).map(list).collect::<String>()
    )
}
