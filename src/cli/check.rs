//! `check`: what would run, and on what.

use anyhow::Result;

use super::args::Inputs;
use super::console::{self, GOOD, styled};
use super::{Exit, run};
use crate::basis::counted;
use crate::input::{Files, names};
use crate::model::Value;
use crate::plan::{Plan, Request};
use crate::report::{axis_values, describe_table, terminal};
use crate::study::{Change, Study};

pub fn check(inputs: &Inputs) -> Result<Exit> {
    let plan = run::planned(inputs, &mut Files::default(), false)?;
    let studies: String = plan.studies.iter().map(|study| describe(&plan, study)).collect();
    let size = format!(
        "{} in {}",
        counted(plan.scenario_count(), "scenario"),
        counted(plan.studies.len(), "study")
    );
    console::report(format_args!("{studies}{}: {size}\n", styled(GOOD, "Ready to run")))?;
    Ok(Exit::flagged_unless(!inputs.strict || plan.remarks.unaccepted().next().is_none()))
}

/// The text is printed even if it has mistakes, which are then told.
pub fn as_toml(inputs: &Inputs) -> Result<Exit> {
    console::report(Request::from_file(&inputs.scenario_file())?.scenario_text)?;
    run::planned(inputs, &mut Files::default(), true).map(|_| Exit::AllWell)
}

fn describe(plan: &Plan, study: &Study) -> String {
    let mut rows: Vec<Vec<String>> = Vec::new();
    let mut line = |kind: &str, text: String| {
        let row = vec![kind.into(), text];
        if !rows.contains(&row) {
            rows.push(row);
        }
    };
    study
        .grid
        .axes
        .iter()
        .for_each(|axis| line("axis", format!("{}: {}", axis.name, axis_values(axis))));
    study.solve.iter().for_each(|solve| line("solve", solve.describe()));
    if let Some(portfolio) = &study.portfolio {
        line(
            "portfolio",
            format!("{}: {}", portfolio.source, counted(portfolio.rows.len(), "row")),
        );
        for (parameter, header) in &portfolio.columns {
            line("column", format!("{} from \"{header}\"", parameter.name));
        }
        portfolio
            .count_column
            .iter()
            .for_each(|header| line("column", format!("count from \"{header}\"")));
        if !portfolio.unused.is_empty() {
            line("unused", names::list(&portfolio.unused));
        }
    }
    let set = study.settings().filter_map(|setting| {
        if let Change::Set(value) = &setting.change { Some(value) } else { None }
    });
    for value in set.chain(study.portfolio.iter().flat_map(|portfolio| &portfolio.named)) {
        match value {
            Value::Records(records) => line("records", records.name.clone()),
            Value::Table(table) => {
                for used in plan.tables.iter().filter(|used| used.table == *table) {
                    let unit = if used.unit == "rate" {
                        String::new()
                    } else {
                        format!(", {}", used.unit)
                    };
                    line(
                        "table",
                        format!(
                            "{}: {}{unit} ({})",
                            table.name,
                            describe_table(table),
                            used.source
                        ),
                    );
                }
            }
            _ => {}
        }
    }
    study
        .overrides
        .iter()
        .for_each(|value| line("override", format!("{} ({})", value.message, value.place)));
    format!("{}\n{}\n", run::heading(study), terminal::columns(rows, usize::MAX))
}
