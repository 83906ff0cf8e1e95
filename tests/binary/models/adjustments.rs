//! The six adjustments, as `mortality_basis` shows them.

use serde_json::{Value, json};

use super::plain::table_rate;
use super::studies::{Studies, assert_column, assert_result, column, drawn, with};

fn basis(changes: Value) -> Value {
    with(&json!({ "mortality": "Select", "issue_age": 40, "years": 4 }), changes)
}

#[test]
fn the_steps_apply_in_order() {
    let set = basis(json!({
        "experience": "cells.csv", "experience_cell": "Male", "blend": "subcategory", "full_credibility": 400,
        "improvement": 0.01, "table_year": 2015, "valuation_year": 2025, "future_improvement": 0.02,
        "impairment_frequency": 0.02, "sentinel_frequency": 0.01, "impairment_extra_mortality": 4,
        "underwriting_change": "removed", "risk_class": "residual", "preferred_share": 0.4, "preferred_discount": 0.15,
        "wear_off_from": 1, "wear_off_by": 4, "extra_mortality": 0.002, "extra_mortality_share": 0.25,
    }));
    let cells = "Sex,Claims,Expected,Industry ratio\nMale,100,200,0.9\nFemale,9,10,0.8\n";
    let scenario = &Studies::of("mortality_basis", &[set]).file("cells.csv", cells).scenarios()[0];
    let rate = |t: usize| {
        let worn = |factor: f64| factor + (1.0 - factor) * t as f64 / 3.0;
        table_rate(40, t)
            * 0.7
            * 0.99f64.powi(10)
            * 0.98f64.powi(t as i32)
            * worn(0.97 / 0.85)
            * worn(1.1)
            + 0.0005
    };
    assert_column(scenario, "q", &[0, 1, 2, 3].map(rate), 1e-15);
}

#[test]
fn improvement_follows_each_kind_of_scale() {
    let by_calendar = json!({
        "improvement": "calendar.csv", "future_improvement": "calendar.csv", "table_year": 2020, "valuation_year": 2021,
    });
    let cases = [
        (json!({ "future_improvement": "ages.csv" }), [1.0, 0.8, 0.7 * 0.7, 0.6 * 0.6 * 0.6]),
        (by_calendar, [0.9, 0.8 * 0.95, 0.7 * 0.94 * 0.99, 0.6 * 0.93 * 0.98 * 0.98]),
        // What has been gained is kept when improvement stops.
        (json!({ "future_improvement": [0.1, 0.2, 0] }), [1.0, 0.9, 0.72, 0.72]),
        (json!({ "future_improvement": { "plus": 0.1, "years": [2, 2] } }), [1.0, 1.0, 0.9, 0.9]),
    ];
    let scenarios = Studies::of("mortality_basis", &cases.clone().map(|(case, _)| basis(case)))
        .file("ages.csv", "Age,Rate\n40,0.1\n41,0.2\n42,0.3\n43,0.4\n")
        .file(
            "calendar.csv",
            "Age,2021,2022,2023\n40,0.1,0,0\n41,0.2,0.05,0\n42,0.3,0.06,0.01\n43,0.4,0.07,0.02\n",
        )
        .scenarios();
    cases
        .iter()
        .zip(&scenarios)
        .for_each(|((_, wanted), scenario)| assert_column(scenario, "multiple", wanted, 1e-14));
}

#[test]
fn the_classes_recombine() {
    let splits = drawn(20, |dice| {
        let count = dice.whole(1, 4);
        (dice.list(count, 0.05, 0.7), dice.list(count, 0.0, 0.4))
    });
    let studies = splits.iter().fold(Studies::new(), |studies, (shares, discounts)| {
        let set = basis(json!({
            "preferred_share": shares, "preferred_discount": discounts, "wear_off_from": 1, "wear_off_by": 6,
        }));
        let classes: Vec<usize> = (1..=shares.len() + 1).collect();
        studies.study("mortality_basis", &set, json!({ "grid": { "risk_class": classes } }))
    });
    for ((shares, discounts), grid) in splits.iter().zip(studies.grids()) {
        assert_result(&grid[0], "first_year_rate", table_rate(40, 0) * (1.0 - discounts[0]), 1e-15);
        let (mut left, mut together) = (1.0, [0.0; 4]);
        for (share, class) in shares.iter().chain(&[1.0]).zip(&grid) {
            together
                .iter_mut()
                .zip(column(class, "q"))
                .for_each(|(sum, rate)| *sum += left * share * rate);
            left *= 1.0 - share;
        }
        assert_column(&grid[0], "q_table", &together, 1e-15);
    }
}

#[test]
fn impossible_and_half_given_adjustments_are_refused_by_name() {
    let test = |a: f64| json!({ "impairment_frequency": a, "sentinel_frequency": 0.4, "impairment_extra_mortality": 1 });
    for (changes, words) in [
        (test(0.6), "impairment_frequency + sentinel_frequency is 100%"),
        (test(0.7), "impairment_frequency + sentinel_frequency is 110%"),
        (json!({ "improvement": 0.01 }), "table_year is needed"),
        (json!({ "risk_class": "preferred" }), "needs preferred_share"),
        (json!({ "wear_off_from": 5, "wear_off_by": 5 }), "must be after wear_off_from"),
    ] {
        Studies::of("mortality_basis", &[basis(changes)]).ran().exits(2).says(&[words]);
    }
}
