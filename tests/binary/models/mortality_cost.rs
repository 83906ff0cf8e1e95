//! Reitano's cost function and the theorems of his appendix.

use serde_json::{Value, json};

use super::studies::{Dice, Studies, assert_close, assert_result, column, drawn, with};
use crate::support::result;

const YEARS: usize = 10;

/// A plan that meets the theorems' conditions, with standard rates and higher ones.
fn draw(dice: &mut Dice) -> (Value, Vec<f64>, Vec<f64>) {
    let mut at_risk = dice.list(YEARS, 0.1, 1.0);
    at_risk.sort_by(|a, b| b.total_cmp(a));
    let set = json!({
        "issue_age": 40, "years": YEARS, "interest": dice.curve(0.0, 0.08), "lapse": dice.list(YEARS, 0.0, 0.2),
        "amount_at_risk": at_risk, "survival": "additive", "claim_timing": dice.pick(&["start", "middle", "end"]),
    });
    let rates = dice.list(YEARS, 0.002, 0.03);
    let rated = rates.iter().map(|rate| rate * dice.between(1.1, 3.0)).collect();
    (set, rates, rated)
}

/// Runs each plan on its standard and rated rates.
fn run(cases: impl IntoIterator<Item = (Value, Vec<f64>, Vec<f64>)>) -> Vec<Value> {
    let studies = cases.into_iter().enumerate().fold(
        Studies::new(),
        |studies, (index, (set, rates, rated))| {
            let names = [format!("Standard {index}"), format!("Rated {index}")];
            studies
                .table(&names[0], json!({ "first_age": 40, "rates": rates }))
                .table(&names[1], json!({ "first_age": 40, "rates": rated }))
                .one(
                    "mortality_cost",
                    &with(&set, json!({ "mortality": names[0], "rated_mortality": names[1] })),
                )
        },
    );
    studies.scenarios()
}

#[test]
fn level_rates_give_the_closed_form() {
    let set = json!({ "issue_age": 40, "years": YEARS, "interest": 0.05, "lapse": 0.1, "stressed_lapse": 0.15 });
    let scenario = &run([(set, vec![0.01; YEARS], vec![0.03; YEARS])])[0];
    let annuity =
        |stay: f64| 1000.0 * (1.0 - (stay / 1.05).powi(10)) / (1.0 - stay / 1.05) / 1.05f64.sqrt();
    assert_result(scenario, "cost", 0.01 * annuity(0.99 * 0.9), 1e-13);
    assert_result(scenario, "rated_cost", 0.03 * annuity(0.97 * 0.9), 1e-13);
    assert_result(scenario, "extra_cost_approx", 0.02 * annuity(0.97 * 0.9), 1e-13);
    assert_result(scenario, "stressed_cost", 0.01 * annuity(0.99 * 0.85), 1e-13);
    let left = (0..9).fold(1.0, |left, t| (left - 0.01 * 0.891f64.powi(t)) * 0.85);
    assert_result(scenario, "worst_case_multiple", 0.891f64.powi(9) / left, 1e-13);
}

#[test]
fn theorem_2_the_extra_cost_is_between_nothing_and_the_cost_of_the_extra_rates() {
    let cases = drawn(50, draw).into_iter().flat_map(|(set, rates, rated)| {
        let extra: Vec<f64> = rated.iter().zip(&rates).map(|(rated, rate)| rated - rate).collect();
        [(set.clone(), rates, rated), (set, extra.clone(), extra)]
    });
    for pair in run(cases).chunks(2) {
        let [extra, approximate] =
            ["extra_cost", "extra_cost_approx"].map(|name| result(&pair[0], name));
        assert!(0.0 < extra && extra < approximate && approximate < result(&pair[1], "cost"));
    }
}

#[test]
fn theorem_3_the_gradient_falls_as_mortality_rises() {
    let cases = drawn(50, draw)
        .into_iter()
        .flat_map(|(set, low, high)| [(set.clone(), low, high.clone()), (set, high.clone(), high)]);
    for pair in run(cases).chunks(2) {
        let (low, high) = (column(&pair[0], "gradient"), column(&pair[1], "gradient"));
        assert!(
            low.iter().zip(&high).all(|(low, high)| 0.0 < *high && high < low),
            "{low:?} {high:?}"
        );
    }
}

#[test]
fn theorem_5_the_extra_cost_falls_as_lapses_rise() {
    let mut dice = Dice(2);
    let cases = drawn(150, draw).into_iter().flat_map(|(set, rates, rated)| {
        let lower: Vec<f64> = set["lapse"]
            .as_array()
            .unwrap()
            .iter()
            .map(|w| w.as_f64().unwrap() * dice.between(0.0, 1.0))
            .collect();
        [(with(&set, json!({ "lapse": lower })), rates.clone(), rated.clone()), (set, rates, rated)]
    });
    let scenarios = run(cases);
    let has_more_deaths = |pair: &&[Value]| {
        column(&pair[1], "rated_cost")
            .iter()
            .zip(column(&pair[1], "cost"))
            .all(|(rated, cost)| *rated >= cost)
    };
    let covered: Vec<_> = scenarios.chunks(2).filter(has_more_deaths).collect();
    assert!(covered.len() > 50);
    assert!(
        covered.iter().all(|pair| result(&pair[1], "extra_cost") < result(&pair[0], "extra_cost"))
    );
}

/// M is linear in any one year's rate, so a finite difference is exact but for rounding.
#[test]
fn the_gradient_equals_finite_differences() {
    let plans = drawn(12, |dice| {
        let (set, rates, _) = draw(dice);
        let changes = json!({ "survival": dice.pick(&["additive", "multiplicative"]), "amount_at_risk": dice.curve(0.1, 2.0) });
        (with(&set, changes), rates)
    });
    let nudged = plans.iter().flat_map(|(set, rates)| {
        (0..YEARS).map(move |t| {
            (
                set.clone(),
                rates.clone(),
                (0..YEARS).map(|s| rates[s] + 1e-4 * f64::from(s == t)).collect(),
            )
        })
    });
    for (index, scenario) in run(nudged).iter().enumerate() {
        assert_close(
            column(scenario, "gradient")[index % YEARS],
            result(scenario, "extra_cost") / 1e-4,
            1e-8,
            "gradient",
        );
    }
}
