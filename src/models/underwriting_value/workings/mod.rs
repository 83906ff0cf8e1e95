//! From the findings to the ordering limits, in formulas.

mod costs;
mod differentials;
mod findings;
mod sampling_error;

use super::records::{APPLICATIONS, COST, PLACED, SHARE, WITHDRAWN};
use super::*;
use crate::basis::Unit::{Fine, Money, Mortality, Multiple, Number, PerThousand, Rate, Whole};
use crate::basis::{Field, Record};
use crate::model::common::{LAPSE, YEARS};
use crate::model::workings::Workings;
use crate::models::mortality_cost::workings::in_force;

const NUMBER: (&str, &str) = ("number", "Number");

pub fn write(inputs: &Inputs, w: &mut Workings) -> Computed<()> {
    let samples = samples(inputs)?;
    let is_two = inputs.is_given(&NONMEDICAL_MORTALITY);
    let leans = match is_two {
        true => !inputs.is_given(&UNDERSTATEMENT),
        false => inputs.choice::<Switch>(&CORRECT_RATINGS) == Switch::On,
    };
    costs::standard(inputs, &samples, w)?;
    let tables = costs::substandard_tables(inputs, &samples, w)?;
    tools(&samples, w);
    let count = findings::list(inputs, &samples, &tables, (is_two, leans), w);
    findings::tally(&samples, leans, w);
    if is_two {
        differentials::two_standards(inputs, &samples, w)?;
    } else {
        differentials::one_standard(inputs, &samples, leans, w);
    }
    ordering_limits(inputs, &samples, w);
    let row = chosen(inputs, &samples)? + 1;
    sampling_error::write(inputs, &samples, (count, row), w);
    findings::rated_lives(inputs, count, tables.len(), w);

    // A tool's own results are columns of their names, and the rest cells. Some do not apply.
    for result in result::ALL.iter().filter(|result| result.name != result::TOOL_TO_ORDER.name) {
        let name = result.name;
        let formula = if w.has(name) { format!("{name}[#{row}]") } else { "\"\"".into() };
        w.result(result, &formula);
    }
    w.result(&result::TOOL_TO_ORDER, "MATCH(MAX(gain[:]), gain[:], 0)");
    Ok(())
}

/// A result as a cell of the open list.
fn result_cell(w: &mut Workings, result: &Q, formula: &str) {
    w.cell(result.name, result.label, result.unit, formula);
}

/// A result as a column of the open block.
fn result_column(w: &mut Workings, result: &Q, formula: &str) {
    w.column(result.name, result.label, result.unit, formula);
}

/// The amount at which `saving` per 1,000 meets `expense`.
fn limit(expense: &str, saving: &str) -> String {
    format!("IF({saving}>rounding, MAX(0, thousand*({expense})/({saving})), \"\")")
}

/// Opens a block with a row for each tool.
fn by_tool(title: &str, samples: &[Sample], w: &mut Workings) {
    w.block(title, NUMBER, 1..=samples.len());
    w.text_column(
        &format!("tool_in_{}", title.replace(' ', "_")),
        "Tool",
        samples.iter().map(|sample| sample.name),
    );
}

/// A field of some records as a blue column, with `blank` in place of what is not given.
fn field(
    w: &mut Workings,
    name: &str,
    (field, index): (&Field, usize),
    rows: &[&Record],
    blank: Option<f64>,
) {
    let values = rows.iter().map(|row| row.optional(index).or(blank));
    w.input_column((name, field.name), (field.unit, field.bounds), values);
}

fn tools(samples: &[Sample], w: &mut Workings) {
    by_tool("Tools", samples, w);
    let rows: Vec<&Record> = samples.iter().map(|sample| sample.tool).collect();
    let mut show = |name, index: usize, blank| {
        field(w, name, (&records::TOOLS.fields[index], index), &rows, Some(blank))
    };
    show("applications", APPLICATIONS, 0.0);
    show("expense", COST, 0.0);
    show("placed", PLACED, 1.0);
    show("withdrawn", WITHDRAWN, 0.0);
    if rows.iter().any(|tool| tool.optional(SHARE).is_some()) {
        show("business", SHARE, 0.0);
    } else if w.has("class_tool") {
        let sum = "SUMPRODUCT((class_tool[:]=number)*class_applications[:]/fraction[:])";
        w.column("business", "Applications in all the classes", Number, sum);
    } else {
        w.alias("business", "applications");
    }
    w.column("paid_cost", "Cost ÷ Placed", Money, "expense/placed");
}

/// A column that the first tool, which has none before it, leaves empty.
fn step(w: &mut Workings, result: &Q, formula: &str) {
    result_column(w, result, &format!("IF(number=1, \"\", {formula})"));
}

fn ordering_limits(inputs: &Inputs, samples: &[Sample], w: &mut Workings) {
    w.input(inputs, &SUM_INSURED);
    w.constant("rounding", "A saving that counts as none", Number, limits::ROUNDING);
    by_tool("Limits", samples, w);
    for (result, cost, saving) in [
        (result::LIMIT, "paid_cost", "marginal_differential"),
        (result::LIMIT_BOUND, "paid_cost", "marginal_bound"),
        (result::LIMIT_BY_RETURN, "expense", "kr-kr[-1]"),
        (result::LIMIT_BY_PAID_RETURN, "paid_cost", "kr-kr[-1]"),
    ] {
        let limit = limit(&format!("{cost}-{cost}[-1]"), saving);
        step(w, &result, &format!("IF(ISNUMBER({saving}), {limit}, \"\")"));
    }
    w.column(
        "so_far",
        "Marginal differentials so far",
        PerThousand,
        "IF(number=1, 0, SUM(so_far[-1], marginal_differential))",
    );
    w.column(
        "gain",
        "Saving at the sum insured, less cost",
        Money,
        "so_far*sum_insured/thousand-paid_cost",
    );
}

#[cfg(test)]
mod tests;
