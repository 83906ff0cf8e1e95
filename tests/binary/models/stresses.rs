//! Stresses and presets give what the same values, written out by hand, would give.

use serde_json::{Value, json};

use super::plain::{Set, table_rate, ultimate_rate};
use super::studies::{Studies, assert_column, assert_result, assert_same_results, drawn, with};
use super::{lapse_support, term_pricing};

fn stressed(model: &str, set: &Value, stresses: Value) -> Value {
    Studies::new()
        .study(model, set, json!({ "grid": { "case": { "Stressed": stresses } } }))
        .scenarios()
        .remove(0)
}

#[test]
fn a_stress_keeps_to_its_years_and_its_limits() {
    let set = json!({ "mortality": "Select", "issue_age": 50, "years": 6, "lapse": [0.5, 0.3, 0.2, 0.1, 0.02] });
    for (stress, wanted) in [
        (json!({ "times": 2, "years": [2, 3] }), [0.5, 0.6, 0.4, 0.1, 0.02, 0.02]),
        (json!({ "times": 2, "cap": 0.45 }), [0.45, 0.45, 0.4, 0.2, 0.04, 0.04]),
        (json!({ "plus": -0.15, "floor": 0.01 }), [0.35, 0.15, 0.05, 0.01, 0.01, 0.01]),
        (json!({ "times": 0.5, "max_change": 0.12 }), [0.38, 0.18, 0.1, 0.05, 0.01, 0.01]),
        (json!({ "plus": 0.1, "years": [6, 99], "floor": 0.15 }), [0.5, 0.3, 0.2, 0.1, 0.02, 0.15]),
    ] {
        assert_column(
            &stressed("selective_lapse", &set, json!({ "lapse": stress })),
            "lapse_persister",
            &wanted,
            1e-15,
        );
    }
}

#[test]
fn a_stress_moves_a_tables_rate_and_a_laws_force_before_the_adjustments() {
    let stress = json!({ "mortality": { "times": 3, "years": [2, 4], "max_change": 0.1 } });
    let moved = |t: usize, value: f64| {
        if (1..4).contains(&t) { value + (2.0 * value).min(0.1) } else { value }
    };
    let set =
        json!({ "mortality": "Select", "issue_age": 78, "years": 6, "extra_mortality": 0.01 });
    let on_table: Vec<f64> = (0..6).map(|t| moved(t, table_rate(78, t)) + 0.01).collect();
    assert_column(&stressed("mortality_basis", &set, stress.clone()), "q", &on_table, 1e-14);
    let on_law: Vec<f64> =
        (0..6).map(|t| 1.01 - (-moved(t, -(1.0 - ultimate_rate(78 + t)).ln())).exp()).collect();
    let set = with(&set, json!({ "mortality": "Ultimate" }));
    assert_column(&stressed("mortality_basis", &set, stress), "q", &on_law, 1e-14);
}

/// Each number in a curve or a pattern, moved.
fn each(value: &Value, moved: impl Fn(f64) -> f64 + Copy) -> Value {
    match value {
        Value::Array(values) => values.iter().map(|value| each(value, moved)).collect(),
        Value::Object(events) => {
            events.iter().map(|(year, value)| (year.clone(), each(value, moved))).collect()
        }
        _ => json!(value.as_f64().map(moved)),
    }
}

fn preset() -> Value {
    json!({ "grid": { "stress": { "preset": "solvency2" } } })
}

fn labels(grid: &[Value]) -> Vec<&str> {
    grid.iter().map(|scenario| scenario["axes"]["stress"].as_str().unwrap()).collect()
}

#[test]
fn the_preset_moves_term_experience_and_not_the_price_or_the_reserve() {
    let sets = drawn(30, |dice| {
        with(
            &term_pricing::draw(dice),
            json!({ "shock_curve": null, "shock_years": null, "reverter_lapse": null }),
        )
    });
    let studies = sets.iter().fold(term_pricing::studies(&[]), |studies, set| {
        studies.study("term_pricing", set, preset())
    });
    for (set, grid) in sets.iter().zip(studies.grids()) {
        let lapses = |moved: fn(f64) -> f64| {
            json!({
                "lapse": each(&set["lapse"], moved), "shock_lapse": each(&set["shock_lapse"], moved),
            })
        };
        let expenses = json!({
            "policy_expense": each(&set["policy_expense"], |expense| 1.1 * expense),
            "expense_inflation": each(&set["expense_inflation"], |rate| rate + 0.01),
            "commission": each(&set["commission"], |share| 1.1 * share),
            "premium_expense": each(&set["premium_expense"], |share| 1.1 * share),
            "underwriting_cost": 1.1 * Set(set).number("underwriting_cost", 0.0),
        });
        let cases = [
            ("Base", json!({})),
            ("Mortality", json!({ "shock": 1.15 })),
            ("Longevity", json!({ "shock": 0.8 })),
            ("Catastrophe", json!({ "catastrophe": 0.0015 })),
            ("Lapse up", lapses(|rate| 1.5 * rate)),
            ("Lapse down", lapses(|rate| rate - (0.5 * rate).min(0.2))),
            ("Mass lapse", json!({ "immediate_lapse": 0.4 })),
            ("Expense", expenses),
        ];
        assert_eq!(labels(&grid), cases.each_ref().map(|case| case.0));
        for ((_, changes), scenario) in cases.into_iter().zip(&grid) {
            term_pricing::assert_equals_the_ledger(scenario, &with(set, changes));
        }
    }
}

#[test]
fn the_preset_moves_the_experience_of_a_lapse_supported_policy_and_not_its_price() {
    for set in drawn(6, lapse_support::draw) {
        let lapse = if set["lapse"].is_null() { &set["pricing_lapse"] } else { &set["lapse"] };
        let cases = [
            json!({}),
            json!({ "mortality_experience": each(&set["mortality_experience"], |multiple| 1.15 * multiple) }),
            json!({ "mortality_experience": each(&set["mortality_experience"], |multiple| 0.8 * multiple) }),
            json!({ "lapse": each(lapse, |rate| 1.5 * rate) }),
            json!({ "lapse": each(lapse, |rate| 0.5 * rate) }),
        ];
        let by_hand = Studies::of("lapse_support", &cases.map(|case| with(&set, case)));
        let scenarios = by_hand.study("lapse_support", &set, preset()).scenarios();
        assert_eq!(
            labels(&scenarios[5..]),
            ["Base", "Mortality", "Longevity", "Lapse up", "Lapse down"]
        );
        (0..5).for_each(|case| assert_same_results(&scenarios[5 + case], &scenarios[case], 1e-12));
    }
}

#[test]
fn the_preset_moves_a_shock_lapse_that_is_read_from_a_curve() {
    let set = json!({
        "mortality": "Select", "issue_age": 45, "years": 10, "interest": 0.04, "lapse": 0.07,
        "premium": { "1": 3, "6": 30 },
    });
    let shocks = [
        json!({ "shock_lapse": { "5": 0.55 } }),
        json!({ "shock_curve": "jumps.csv", "shock_years": [5] }),
    ];
    let study = |all: Studies, shock| all.study("term_pricing", &with(&set, shock), preset());
    let grids = shocks.into_iter().fold(term_pricing::studies(&[]), study).grids();
    grids[0]
        .iter()
        .zip(&grids[1])
        .for_each(|(given, read)| assert_same_results(read, given, 1e-12));
}

#[test]
fn a_stress_reaches_leavers_in_the_original_policys_years() {
    let set =
        json!({ "mortality": "Select", "issue_age": 50, "years": 6, "reversion": { "5": 0.5 } });
    let scenario =
        stressed("selective_lapse", &set, json!({ "mortality": { "times": 2, "years": [6, 6] } }));
    assert_result(&scenario, "first_multiple", 2.0 - table_rate(55, 0) / table_rate(50, 5), 1e-13);
}
