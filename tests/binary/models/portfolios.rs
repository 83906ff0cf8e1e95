//! Work that is kept from one policy or scenario to the next must never show in the results.

use serde_json::{Value, json};

use super::studies::{
    Dice, Studies, assert_close, assert_column, assert_result, assert_same_results, column, drawn,
    with,
};
use super::{lapse_support, term_pricing};
use crate::support::result;

/// Runs `policies` as one portfolio and then each alone. Returns the whole, and the parts with
/// their counts.
fn together_and_alone(model: &str, set: &Value, policies: &[Value]) -> (Value, Vec<(f64, Value)>) {
    let names: Vec<&str> = policies[0].as_object().unwrap().keys().map(String::as_str).collect();
    let cell = |value: &Value| value.as_str().map_or(value.to_string(), String::from);
    let row = |policy: &Value| {
        names.iter().map(|name| cell(&policy[name])).collect::<Vec<_>>().join(",") + "\n"
    };
    let file = format!("{}\n{}", names.join(","), policies.iter().map(row).collect::<String>());
    let whole = term_pricing::studies(&[]).file("policies.csv", file).study(
        model,
        set,
        json!({ "portfolio": "policies.csv" }),
    );
    let alone = |policy: &Value| with(&with(set, policy.clone()), json!({ "count": null }));
    let mut scenarios = policies
        .iter()
        .fold(whole, |studies, policy| studies.one(model, &alone(policy)))
        .scenarios();
    (
        scenarios.remove(0),
        policies.iter().map(|policy| policy["count"].as_f64().unwrap()).zip(scenarios).collect(),
    )
}

/// Few ages and terms, so that neighbours often share some of their work and not the rest.
fn policy(dice: &mut Dice) -> Value {
    json!({
        "count": dice.whole(1, 9), "issue_age": dice.pick(&[35, 35, 50]), "sum_insured": dice.pick(&[1e4, 3e5]),
        "mortality": dice.pick(&["Select", "Select", "SSLT"]),
    })
}

#[test]
fn a_term_portfolio_is_the_sum_of_its_policies() {
    let mut dice = Dice(2);
    for set in drawn(8, term_pricing::draw) {
        let own = |dice: &mut Dice| json!({ "years": dice.pick(&[10, 10, 18]), "policy_fee": dice.pick(&[0, 40]) });
        let policies: Vec<Value> =
            (0..20).map(|_| with(&policy(&mut dice), own(&mut dice))).collect();
        let (whole, parts) = together_and_alone("term_pricing", &set, &policies);
        let sum =
            |name: &str| parts.iter().map(|(count, part)| count * result(part, name)).sum::<f64>();
        for name in [
            "pv_premiums",
            "pv_claims",
            "pv_commissions",
            "pv_expenses",
            "pv_conversion_cost",
            "pv_profit",
            "npv",
        ] {
            assert_result(&whole, name, sum(name), 1e-10);
        }
        if !set["reserve_mortality"].is_null() {
            assert_result(&whole, "deficiency_reserve", sum("deficiency_reserve"), 1e-10);
        }
        assert_result(&whole, "profit_margin", sum("pv_profit") / sum("pv_premiums"), 1e-12);
        for name in ["in_force", "premiums", "claims", "interest", "profit"] {
            let year = |t| {
                parts
                    .iter()
                    .map(|(count, part)| count * column(part, name).get(t).unwrap_or(&0.0))
                    .sum()
            };
            assert_column(
                &whole,
                name,
                &(0..column(&whole, "year").len()).map(year).collect::<Vec<f64>>(),
                1e-8,
            );
        }
    }
}

#[test]
fn a_lapse_supported_portfolio_is_the_sum_of_its_policies() {
    let mut dice = Dice(2);
    for set in drawn(5, lapse_support::draw) {
        let own = |dice: &mut Dice| json!({ "end_age": dice.pick(&[70, 70, 100]), "phi": dice.pick(&[2, 5]) });
        let policies: Vec<Value> =
            (0..20).map(|_| with(&policy(&mut dice), own(&mut dice))).collect();
        let (whole, parts) = together_and_alone("lapse_support", &set, &policies);
        let sum = |of: &dyn Fn(&Value) -> f64| {
            parts.iter().map(|(count, part)| count * of(part)).sum::<f64>()
        };
        for name in ["premium", "epv_premiums", "epv_surplus", "epv_lapse_surplus", "support_cost"]
        {
            assert_result(&whole, name, sum(&|part| result(part, name)), 1e-10);
        }
        let premiums = result(&whole, "epv_premiums");
        assert_close(
            result(&whole, "surplus_ratio") * premiums,
            result(&whole, "epv_surplus"),
            1e-10,
            "the ratio",
        );
        // Policies are independent, so it is their variances that add.
        let variance =
            sum(&|part| (result(part, "surplus_sd_ratio") * result(part, "epv_premiums")).powi(2));
        assert_result(&whole, "surplus_sd_ratio", variance.sqrt() / premiums, 1e-10);
    }
}

/// Each parameter in turn is the only one to change between two scenarios of a grid.
fn assert_grids_equal_scenarios_alone(model: &str, set: &Value, others: Value) {
    let mut studies = term_pricing::studies(&[]);
    for (name, other) in others.as_object().unwrap() {
        let grid = json!({ "grid": { name: [set[name], other] } });
        studies = studies
            .study(model, &with(set, json!({ name: null })), grid)
            .one(model, &with(set, json!({ name: other })));
    }
    for (name, three) in others.as_object().unwrap().keys().zip(studies.scenarios().chunks(3)) {
        assert_ne!(three[0]["results"], three[1]["results"], "{name} changes nothing");
        assert_same_results(&three[1], &three[2], 1e-13);
    }
}

/// The first and second values of a table of pairs.
fn halves(pairs: Value) -> [Value; 2] {
    [0, 1].map(|half| {
        pairs
            .as_object()
            .unwrap()
            .iter()
            .map(|(name, pair)| (name.clone(), pair[half].clone()))
            .collect()
    })
}

#[test]
fn a_term_scenario_does_not_depend_on_the_one_before() {
    let [set, others] = halves(json!({
        "mortality": ["Select", "SSLT"], "issue_age": [40, 45], "years": [18, 14], "interest": [0.04, 0.02],
        "lapse": [0.05, 0.08], "sum_insured": [1e5, 2e5], "premium": [[3, 3, 3, 3, 3, 4], [3, 3, 3, 3, 3, 14]],
        "benefit": [1, 0.8], "survival": ["additive", "multiplicative"], "claim_timing": ["end", "start"],
        "conversion": [{ "3": 0.1 }, { "4": 0.1 }], "reversion": [{ "2": 0.1 }, { "2": 0.2 }],
        "effectiveness": [1, 0.7], "method": ["dm1", "dm3"], "reverter_mortality": [1, 0.9], "policy_fee": [30, 0],
        "commission": [0.1, 0.2], "premium_expense": [0.02, 0], "policy_expense": [20, 40],
        "expense_inflation": [0.02, 0.04], "acquisition_expense": [100, 200], "frequency": ["monthly", "annual"],
        "discount_rate": [0.1, 0.12], "reserve_interest": [0.03, 0.02], "reserve_mortality": ["Ultimate", "GM82M"],
        "mass_lapse": [0, 0.2], "reentry_year": [5, 2], "max_reentry_age": [70, 47], "reentry_lapse": [0.04, 0.02],
        "underwriting_cost": [50, 90], "reentry_valuation": ["chain", "blended"], "future_improvement": [0.01, 0.02],
        "shock_years": [[5], [6]],
    }));
    assert_grids_equal_scenarios_alone(
        "term_pricing",
        &with(&set, json!({ "shock_curve": "jumps.csv" })),
        others,
    );
}

#[test]
fn a_lapse_support_scenario_does_not_depend_on_the_one_before() {
    let [set, others] = halves(json!({
        "mortality": ["Select", "GM82M"], "issue_age": [40, 45], "end_age": [90, 80], "sum_insured": [1e3, 1e5],
        "interest": [0.04, 0.02], "maturity_ratio": [1, 0], "premium_years": [20, 10], "pricing_lapse": [0.05, 0.03],
        "premium_basis": ["lapse_supported", "level"], "surrender_ratio": [0.2, 0.5], "rate_form": ["annual", "force"],
        "earned_interest": [0.05, 0.03], "mortality_experience": [1, 1.2], "high_risk_share": [0.01, 0.1],
        "phi": [2, 5], "theta": [2, 4], "high_risk_lapse_ratio": [0.5, 0], "lapse": [0.04, 0.5],
        "future_improvement": [0.01, 0.02],
    }));
    assert_grids_equal_scenarios_alone("lapse_support", &set, others);
}

#[test]
fn one_bad_policy_among_100_000_is_named_by_its_row() {
    let rows: String =
        (2..=100_001).map(|row| if row == 73_210 { "149,1000\n" } else { "40,1000\n" }).collect();
    let set = json!({ "mortality": "Select", "years": 5, "interest": 0.03, "premium": 3 });
    let ran = Studies::new()
        .file("policies.csv", format!("issue_age,sum_insured\n{rows}"))
        .study("term_pricing", &set, json!({ "portfolio": "policies.csv" }))
        .ran();
    let scenario = &ran.exits(1).says(&["row 73210 of policies.csv"]).scenarios(0)[0];
    assert!(scenario["results"]["pv_premiums"].is_null());
}
