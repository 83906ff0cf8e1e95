//! Haçarız, Kleinow and Macdonald.

use std::collections::HashMap;

use serde_json::{Map, Value, json};

use super::on_template;
use crate::models::page::{Table, beside, within};
use crate::support::{reference, result};

type Row = HashMap<String, String>;

/// Each row of a reference file, with its scenario. `parameters` are the columns that set one.
fn rows_run(file: &str, parameters: &[&str], count: usize) -> Vec<(Row, Value)> {
    let rows = reference(file);
    let value = |text: &String| text.parse::<f64>().map_or(json!(text), |number| json!(number));
    let case = |row: &Row| {
        parameters.iter().map(|&name| (name.to_string(), value(&row[name]))).collect::<Value>()
    };
    let cases: Map<_, _> = rows
        .iter()
        .enumerate()
        .map(|(index, row)| (format!("row {index:02}"), case(row)))
        .collect();
    let scenarios =
        on_template("term-to-100", "lapse_support", json!({ "grid": { "row": cases } }));
    assert_eq!((rows.len(), scenarios.len()), (count, count));
    rows.into_iter().zip(scenarios).collect()
}

fn design(row: &Row) -> String {
    let name = match (&*row["premium_basis"], &*row["surrender_ratio"]) {
        ("level", "0") => "Level, k = 0",
        ("level", _) => "Level, k = 1",
        ("lapse_supported", _) => "Lapse-supported",
        _ => "Mortality cost",
    };
    format!(
        "{name}, {}",
        if row["high_risk_lapse_ratio"] == "1" { "uniform" } else { "differential" }
    )
}

/// A row for each pair of `keys`, and a column for each design.
fn by_design(
    name: &'static str,
    rows: &[(Row, Value)],
    keys: [&str; 2],
    cell: impl Fn(&Row, &Value) -> String,
) {
    let key = |row: &Row| keys.map(|key| row[key].clone());
    let groups: Vec<_> = rows.chunk_by(|a, b| key(&a.0) == key(&b.0)).collect();
    let designs =
        |group: &[(Row, Value)]| group.iter().map(|(row, _)| design(row)).collect::<Vec<_>>();
    let headers = designs(groups[0]);
    let mut table = Table::new(
        name,
        &keys.into_iter().chain(headers.iter().map(String::as_str)).collect::<Vec<_>>(),
    );
    for group in groups {
        assert_eq!(designs(group), headers);
        table.row(
            key(&group[0].0)
                .into_iter()
                .chain(group.iter().map(|(row, scenario)| cell(row, scenario))),
        );
    }
    table.assert_in_manual();
}

fn surplus(row: &Row, scenario: &Value) -> String {
    beside(&row["surplus_pct"], 100.0 * result(scenario, "surplus_ratio"))
}

#[test]
fn premiums() {
    let parameters = ["surrender_ratio", "interest", "pricing_lapse"];
    let mut table =
        Table::new("term100-premiums", &["k", "δ", "ν", "P", "P\\*", "profit, %", "loss, %"]);
    for (row, scenario) in rows_run("term100-premiums.csv", &parameters, 12) {
        let premium = |name: &str| {
            format!("{} ({})", row[name], within(&row[name], result(&scenario, name), 0.03))
        };
        let forfeited = 1.0 - row["surrender_ratio"].parse::<f64>().unwrap();
        table.row(parameters.map(|name| row[name].clone()).into_iter().chain([
            premium("premium_unsupported"),
            premium("premium_supported"),
            beside(&row["max_profit_pct"], 100.0 * result(&scenario, "max_profit")),
            beside(&row["max_loss_pct"], 100.0 * result(&scenario, "no_lapse_loss") / forfeited),
        ]));
    }
    table.assert_in_manual();
}

#[test]
fn adverse_selection() {
    let parameters = ["premium_basis", "surrender_ratio", "phi", "theta", "high_risk_lapse_ratio"];
    let rows = rows_run("term100-adverse-selection.csv", &parameters, 72);
    by_design("term100-adverse-selection", &rows, ["phi", "theta"], surplus);
    by_design("term100-deviation", &rows, ["phi", "theta"], |row, scenario| {
        beside(&row["surplus_sd_ratio"], result(scenario, "surplus_sd_ratio"))
    });
}

#[test]
fn lapse_stress() {
    let parameters = ["premium_basis", "surrender_ratio", "phi", "lapse", "high_risk_lapse_ratio"];
    by_design(
        "term100-lapse-stress",
        &rows_run("term100-lapse-stress.csv", &parameters, 54),
        ["phi", "lapse"],
        surplus,
    );
}
