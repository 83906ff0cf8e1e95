//! The standard's cost M, and the tables that records name.

use super::super::constructed::{self, Constructed};
use super::super::costing::rates_on;
use super::super::records::SUBSTANDARD_TABLE;
use super::*;
use crate::basis::Table;
use crate::models::mortality_cost::workings::{basis, table};

const AS_IN_FORCE: &str =
    "Each table is shown after the stresses on mortality and the adjustments.";

/// Defines `cost`, and on two standards `nonmedical_cost`.
pub fn standard(inputs: &Inputs, samples: &[Sample], w: &mut Workings) -> Computed<()> {
    basis(inputs, w)?;
    w.list("Standard costs");
    in_force(inputs, w, ("standard", "standard lives"), ("mortality", "lapse"));
    if inputs.is_given(&RESERVE) {
        w.curve(inputs, &RESERVE, inputs.whole(&ISSUE_AGE))?;
        let addition = "v_start*(reserve/(1+interest)-IF(year=1, 0, reserve[-1]))";
        w.column("addition", "Value of the addition to the reserve", PerThousand, addition);
    }
    if let Some(classes) = Constructed::read(inputs, samples)? {
        return construct(inputs, &classes, w);
    }
    let cost = "SUMPRODUCT(standard[:], mortality[:], claim_value[:])";
    w.cell("cost", "M, on the table", PerThousand, cost);
    if inputs.is_given(&NONMEDICAL_MORTALITY) {
        table(inputs, &NONMEDICAL_MORTALITY, w)?;
        let cost = cost_on(inputs, w, ("nonmedical", "nonmedical lives"), "nonmedical_mortality");
        w.cell("nonmedical_cost", "M, on the nonmedical table", PerThousand, &cost);
    }
    Ok(())
}

/// Adds the column `lives`, in force on `rates`, and returns the formula for their cost.
fn cost_on(inputs: &Inputs, w: &mut Workings, (lives, whose): (&str, &str), rates: &str) -> String {
    in_force(inputs, w, (lives, whose), (rates, "lapse"));
    let cost = format!("SUMPRODUCT({lives}[:], {rates}[:], claim_value[:])");
    match inputs.is_given(&RESERVE) {
        true => format!("{cost}-SUMPRODUCT(standard[:]-{lives}[:], addition[:])"),
        false => cost,
    }
}

fn rates(
    inputs: &Inputs,
    (name, label): (&str, &str),
    table: &Table,
    w: &mut Workings,
) -> Computed<()> {
    w.input_column((name, label), (Mortality, Bounds::SHARE), rates_on(inputs, table)?);
    Ok(())
}

fn construct(inputs: &Inputs, classes: &Constructed, w: &mut Workings) -> Computed<()> {
    w.years("The classes' tables", 1..=inputs.whole(&YEARS));
    w.note(AS_IN_FORCE);
    let (mut names, mut numbers, mut costs) = (Vec::new(), Vec::new(), String::new());
    for (row, table) in &classes.rows {
        let name = row.text(constructed::MORTALITY);
        let number = names.iter().position(|known| *known == name).unwrap_or(names.len()) + 1;
        numbers.push(number as f64);
        if number > names.len() {
            names.push(name);
            let column = format!("class_{number}");
            rates(inputs, (&column, &format!("Table {number}: {name}")), table, w)?;
            let cost = cost_on(inputs, w, (&format!("{column}_lives"), name), &column);
            w.cell(&format!("{column}_cost"), &format!("M, on {name}"), PerThousand, &cost);
            costs += &format!(", {column}_cost");
        }
    }

    let rows: Vec<&Record> = classes.rows.iter().map(|(row, _)| *row).collect();
    w.block("The classes of the standard", ("class_row", "Row"), 1..=rows.len());
    w.fixed_column(("class_table", "Table's number"), Whole, numbers);
    if !classes.tools.is_empty() {
        let numbers = classes.tools.iter().map(|place| (place + 1) as f64);
        w.fixed_column(("class_tool", "Tool's number"), Whole, numbers);
    }
    for (name, index, blank) in [
        ("class_applications", constructed::APPLICATIONS, 0.0),
        ("fraction", constructed::FRACTION, 1.0),
        ("class_cases", constructed::CASES, 0.0),
        ("class_withdrawn", constructed::WITHDRAWN, 0.0),
    ] {
        field(w, name, (&constructed::STANDARDS.fields[index], index), &rows, Some(blank));
    }
    let issues = "(class_applications*(1-class_withdrawn)-class_cases)/fraction";
    w.column("issues", "Standard issues", Number, issues);
    w.column("b", "Their share, b", Rate, "issues/SUM(issues[:])");
    w.column("class_cost", "M, on its table", PerThousand, &format!("CHOOSE(class_table{costs})"));
    w.cell("cost", "M, constructed", PerThousand, "SUMPRODUCT(b[:], class_cost[:])");
    w.alias(result::CONSTRUCTED_COST.name, "cost");
    Ok(())
}

/// A column `substandard_N` for each table that a finding names. Returns the names.
pub fn substandard_tables<'a>(
    inputs: &Inputs,
    samples: &[Sample<'a>],
    w: &mut Workings,
) -> Computed<Vec<&'a str>> {
    let findings = inputs.records(&FINDINGS)?;
    let mut names = Vec::new();
    for row in samples.iter().flat_map(|sample| &sample.findings) {
        let name = row.text(SUBSTANDARD_TABLE);
        let Some(table) = findings.table(name).filter(|_| !names.contains(&name)) else { continue };
        if names.is_empty() {
            w.years("Substandard tables", 1..=inputs.whole(&YEARS));
            w.note(AS_IN_FORCE);
        }
        names.push(name);
        let number = names.len();
        let (column, label) = (format!("substandard_{number}"), format!("Table {number}: {name}"));
        rates(inputs, (&column, &label), table, w)?;
    }
    Ok(names)
}
