//! Haçarız, Kleinow and Macdonald.

use std::collections::HashMap;

use serde_json::{Map, Value, json};

use super::on_template;
use crate::models::page::{Table, beside, within};
use crate::support::{Folder, reference, result};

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

/// Tables 3 and 7. The paper leaves out a term that is nil, and the reference has 0 for it.
#[test]
fn rates_of_loss() {
    let parameters =
        ["premium_basis", "surrender_ratio", "phi", "theta", "lapse", "high_risk_lapse_ratio"];
    let headers = ["table", "lapse", "design", "multiple of μ(S − V)", "multiple of V"];
    let mut table = Table::new("term100-rates-of-loss", &headers);
    for (row, scenario) in rows_run("term100-rates-of-loss.csv", &parameters, 16) {
        let factor = |name: &str| {
            let ours = result(&scenario, name);
            // The printed figures are exact.
            format!("{} ({})", row[name], within(&row[name], ours, 1e-12))
        };
        table.row([
            row["table"].clone(),
            row["lapse"].clone(),
            design(&row),
            factor("mortality_surplus_factor"),
            factor("lapse_surplus_factor"),
        ]);
    }
    table.assert_in_manual();
}

/// The picture was not at hand, so this is what the paper's text says of it.
#[test]
fn figure_2() {
    let ran = Folder::of_example("term-to-100").compute(&["--study", "entry-age"]);
    let costs: Vec<f64> = ran
        .exits(0)
        .scenarios(0)
        .iter()
        .map(|scenario| -result(scenario, "surplus_ratio"))
        .collect();
    // At each age from 25 to 75: three lapse rates, three designs, and uniform then differential.
    let ages: Vec<&[f64]> = costs.chunks(18).collect();
    assert_eq!(ages.len(), 11);
    assert!(costs.chunks(2).all(|lapsing| lapsing[1] > lapsing[0]));
    for (line, (&at_25, &at_75)) in ages[0].iter().zip(ages[10]).enumerate() {
        assert!((0.01..0.02).contains(&at_75), "line {line} ends at {at_75}");
        let is_level_and_uniform = line % 6 == 0;
        assert_eq!(at_75 < at_25 * 2.0 / 3.0, !is_level_and_uniform, "line {line}");
    }
}
