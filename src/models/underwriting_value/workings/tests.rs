use std::sync::Arc;

use super::*;
use crate::basis::Entry::{self, Blank, Text};
use crate::model::Value;
use crate::model::workings::testing::{Case, Dice, assert_live};
use crate::models::mortality_cost::workings::tests::draw_basis;

const TABLES: [&str; 2] = ["A", "B"];

fn number(dice: &mut Dice, low: f64, high: f64) -> Entry {
    Entry::Number(dice.between(low, high))
}

fn tool(number: usize) -> Entry {
    Text(format!("Tool {number}"))
}

/// Records whose rows may name any of [`TABLES`].
fn give(case: &mut Case, parameter: &P, rows: Vec<Vec<Entry>>, dice: &mut Dice) {
    case.records(parameter.name, rows.into_iter().map(|row| (Vec::new(), row)).collect());
    let mut records = case.inputs().records(parameter).unwrap().clone();
    for name in TABLES {
        let Value::Table(table) = dice.mortality() else { unreachable!() };
        records.tables.push((name.into(), table));
    }
    case.set(parameter.name, Value::Records(Arc::new(records)));
}

fn finding(dice: &mut Dice, of_tool: usize, has_extras: bool) -> Vec<Entry> {
    let mut row = vec![tool(of_tool), Blank, Text(dice.pick(&["tool", "other", "both"]).into())];
    let (rating, cases, class) =
        (dice.between(1.2, 5.0), dice.between(5.0, 40.0), dice.whole(1, 4));
    let (cases, examined) = if dice.chance(0.1) { (0.0, 0.0) } else { (cases, 3.0) };
    let not_taken = dice.between(0.0, 0.5);
    row.extend([rating, cases, class as f64, examined, not_taken, 1.1].map(Entry::Number));
    let years = Entry::Number(dice.whole(1, 8) as f64);
    for entry in [number(dice, 1.0, 20.0), years, Text(dice.pick(&TABLES).into())] {
        row.push(if has_extras && dice.chance(0.5) { entry } else { Blank });
    }
    row
}

fn class(dice: &mut Dice, of_tool: Entry) -> Vec<Entry> {
    let mut row = vec![of_tool, Blank, Text(dice.pick(&TABLES).into())];
    let ranges = [(500.0, 2000.0), (0.05, 1.0), (0.0, 100.0), (0.0, 0.1)];
    row.extend(ranges.map(|(low, high)| number(dice, low, high)));
    row
}

#[test]
fn the_formulas_equal_the_engine() {
    assert_live(&MODEL, 150, |dice, case| {
        draw_basis(dice, case);
        let (is_two, has_shares, has_extras) =
            (dice.chance(0.4), dice.chance(0.5), dice.chance(0.6));
        let count = if is_two { 2 } else { dice.whole(2, 4) };
        let (mut tools, mut findings) = (Vec::new(), Vec::new());
        for place in 0..count {
            let share = if has_shares { number(dice, 0.1, 0.5) } else { Blank };
            let (cost, placed) = (number(dice, 0.0, 200.0), number(dice, 0.7, 1.0));
            let (applications, withdrawn) = (number(dice, 1000.0, 3000.0), number(dice, 0.0, 0.1));
            tools.push(vec![tool(place), Blank, applications, cost, placed, share, withdrawn]);
            for _ in 0..dice.whole(place, 6) {
                findings.push(finding(dice, place, has_extras));
            }
        }
        give(case, &TOOLS, tools, dice);
        give(case, &FINDINGS, findings, dice);
        case.whole("rating_classes", 4).number("sum_insured", dice.between(1e4, 1e6));
        case.number("confidence", dice.between(0.5, 0.99));
        if dice.chance(0.3) {
            case.set("tool", Value::Text(dice.pick(&["Tool 0", "Tool 1"]).into()));
        }
        if dice.chance(0.4) {
            case.set("reserve", dice.curve(0.0, 100.0));
        }
        if !is_two {
            case.choose("correct_ratings", dice);
            if dice.chance(0.5) {
                let of_tool = |row: usize| if has_shares { Blank } else { tool(row % count) };
                let classes = (0..5).map(|row| class(dice, of_tool(row))).collect();
                give(case, &STANDARDS, classes, dice);
            }
            return;
        }
        case.set("nonmedical_mortality", dice.mortality());
        case.set("rider_amount_at_risk", dice.curve(0.0, 1.0));
        case.number("selection_cost", dice.between(0.0, 2.0));
        case.number("antiselection_cost", dice.between(0.0, 1.0));
        if dice.chance(0.5) {
            case.set("rider_amount_on_applicant", dice.curve(0.5, 1.0));
        }
        if dice.chance(0.5) {
            case.number("understatement", dice.between(0.0, 1.0));
        }
    });
}
