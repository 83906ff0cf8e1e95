//! `lapse_support` against closed forms, a plain integration, and its identities.

use serde_json::{Value, json};

use super::plain::{Set, thiele};
use super::studies::{
    Dice, Studies, assert_close, assert_column, assert_result, column, drawn, with,
};
use crate::support::result;

pub fn draw(dice: &mut Dice) -> Value {
    let age = dice.whole(25, 60);
    let set = json!({
        "mortality": dice.pick(&["Select", "SSLT"]), "issue_age": age, "end_age": age + dice.whole(5, 30),
        "maturity_ratio": dice.pick(&[0.0, 0.5, 1.0]), "rate_form": dice.pick(&["annual", "force"]),
        "premium_basis": dice.pick(&["level", "lapse_supported", "mortality_cost"]),
        "interest": dice.curve(-0.01, 0.08), "pricing_lapse": dice.curve(0.0, 0.12),
        "surrender_ratio": dice.curve(0.0, 1.0), "mortality_experience": dice.between(0.7, 1.3),
        "high_risk_share": dice.between(0.0, 0.2), "phi": dice.between(1.0, 6.0), "theta": dice.between(0.5, 10.0),
        "high_risk_lapse_ratio": dice.between(0.0, 1.5),
    });
    let optional = json!({
        "premium_years": dice.chance(0.5).then(|| dice.whole(1, 20)),
        "earned_interest": dice.chance(0.7).then(|| dice.curve(0.0, 0.08)),
        "lapse": dice.chance(0.7).then(|| dice.curve(0.0, 0.2)),
    });
    with(&set, optional)
}

#[test]
fn every_result_equals_a_plain_integration() {
    let sets = drawn(80, draw);
    for (set, scenario) in sets.iter().zip(Studies::of("lapse_support", &sets).scenarios()) {
        let (results, policy_values) = thiele::results(Set(set));
        // The promised accuracy is a share of the premiums' value.
        let premiums = result(&scenario, "epv_premiums");
        for (name, wanted) in results {
            let scale =
                if name.ends_with("ratio") || ["max_profit", "no_lapse_loss"].contains(&name) {
                    1.0
                } else {
                    premiums
                };
            assert_close(
                result(&scenario, name) / scale,
                wanted / scale,
                1e-8,
                format_args!("{name} of {set}"),
            );
        }
        assert_column(&scenario, "policy_value", &policy_values, 1e-7);
    }
}

#[test]
fn a_constant_force_gives_the_closed_forms() {
    let cases =
        drawn(40, |dice| [0.05, 0.1, 0.15, 1.0, 0.2, 3.0].map(|most| dice.between(0.001, most)));
    let studies =
        cases.iter().enumerate().fold(Studies::new(), |studies, (index, [mu, delta, nu, k, lapse, multiple])| {
            let name = format!("Constant {index}");
            let set = json!({
                "mortality": name, "issue_age": 60, "rate_form": "force", "interest": delta, "pricing_lapse": nu,
                "surrender_ratio": k, "sum_insured": 1, "mortality_experience": multiple, "lapse": lapse,
            });
            studies
                .table(&name, json!({ "first_age": 60, "rates": vec![1.0 - (-mu).exp(); 40] }))
                .one("lapse_support", &set)
                .one("lapse_support", &with(&set, json!({ "premium_basis": "mortality_cost" })))
        });
    let annuity = |force: f64| (1.0 - (-40.0 * force).exp()) / force;
    for ([mu, delta, nu, k, lapse, multiple], pair) in
        cases.into_iter().zip(studies.scenarios().chunks(2))
    {
        let premium = |force: f64| 1.0 / annuity(mu + force) - force;
        let (priced, leaving) = (delta + (1.0 - k) * nu, delta + multiple * mu + lapse);
        assert_result(&pair[0], "premium_unsupported", premium(delta), 1e-10);
        assert_result(&pair[0], "premium_supported", premium(priced), 1e-10);
        assert_result(&pair[0], "epv_premiums", premium(priced) * annuity(leaving), 1e-9);
        let halfway =
            1.0 - (1.0 - (-20.0 * (mu + priced)).exp()) / (1.0 - (-40.0 * (mu + priced)).exp());
        assert_close(column(&pair[0], "policy_value")[19], halfway, 1e-9, "the policy value");
        assert_result(&pair[1], "epv_premiums", mu * annuity(leaving), 1e-9);
        assert_result(&pair[1], "surplus_ratio", 1.0 - multiple, 1e-9);
    }
}

#[test]
fn a_surrender_ratio_of_one_removes_lapse_support() {
    let as_priced = json!({
        "surrender_ratio": 1, "premium_basis": "lapse_supported", "earned_interest": null, "mortality_experience": 1,
        "phi": 1,
    });
    let sets = drawn(30, |dice| with(&draw(dice), as_priced.clone()));
    for scenario in Studies::of("lapse_support", &sets).scenarios() {
        assert_result(
            &scenario,
            "premium_supported",
            result(&scenario, "premium_unsupported"),
            1e-12,
        );
        for name in [
            "surplus_ratio",
            "epv_lapse_surplus",
            "no_lapse_loss",
            "support_cost",
            "support_from_lapses",
        ] {
            assert_result(&scenario, name, 0.0, 1e-8);
        }
    }
}

#[test]
fn the_surplus_parts_add_up_by_source_and_by_year() {
    for scenario in Studies::of("lapse_support", &drawn(40, draw)).scenarios() {
        let (discount, premiums) =
            (column(&scenario, "discount"), result(&scenario, "epv_premiums"));
        let parts = ["interest_surplus", "mortality_surplus", "lapse_surplus"].map(|part| {
            let by_year: f64 =
                column(&scenario, part).iter().zip(&discount).map(|(amount, v)| amount * v).sum();
            assert_result(&scenario, &format!("epv_{part}"), by_year, 1e-10);
            by_year
        });
        assert_result(&scenario, "surplus_ratio", parts.iter().sum::<f64>() / premiums, 1e-8);
    }
}

#[test]
fn a_rate_of_one_ends_the_cover_with_the_whole_sum_paid() {
    let set = json!({ "mortality": "Short", "issue_age": 60, "interest": 0.04, "pricing_lapse": 0.05, "lapse": 0.02 });
    let sets = [with(&set, json!({ "maturity_ratio": 0 })), with(&set, json!({ "end_age": 63 }))];
    let table = json!({ "first_age": 60, "rates": [0.1, 0.2, 0.3, 1] });
    let scenarios = Studies::of("lapse_support", &sets).table("Short", table).scenarios();
    super::studies::assert_same_results(&scenarios[0], &scenarios[1], 1e-12);
}
