//! Giles's method beyond his own example.

use serde_json::{Value, json};

use super::plain::table_rate;
use super::studies::{Dice, Studies, assert_result, assert_same_results, with};
use crate::support::result;

fn option(changes: Value) -> Value {
    with(
        &json!({ "mortality": "Select", "issue_age": 45, "conversion_year": 3, "interest": [0.5, 0.5, 0.5, 0.04] }),
        changes,
    )
}

#[test]
fn the_shares_who_convert_are_recovered_from_what_is_observed() {
    let (mut alive, mut deaths, mut predictable, mut cost) = (1.0, 0.0, 0.0, 0.0);
    for t in 0..15 {
        let (rate, select) = (table_rate(45, 3 + t), table_rate(48, t));
        (deaths, predictable) = (deaths + alive * rate, predictable + alive * (rate - select));
        cost += 1000.0 * alive * (rate - select) / 1.04f64.powf(t as f64 + 0.5);
        alive *= 1.0 - rate;
    }
    let (impaired, others) = (0.7, 0.1);
    let converting = impaired * predictable + others * (1.0 - predictable);
    let ratio = (impaired * predictable + others * (deaths - predictable)) / (converting * deaths);
    let set = option(json!({ "conversion_rate": converting, "converter_ratio": ratio }));
    let scenario = &Studies::of("conversion", &[set]).scenarios()[0];
    assert_result(scenario, "impaired_converting", impaired, 1e-10);
    assert_result(scenario, "others_converting", others, 1e-10);
    assert_result(scenario, "max_cost", cost, 1e-11);
    assert_result(scenario, "realistic_cost", impaired * cost, 1e-10);
}

#[test]
fn observations_that_do_not_fit_the_table_fail() {
    let set = option(json!({ "conversion_rate": 0.5, "converter_ratio": 3 }));
    Studies::of("conversion", &[set]).ran().exits(1).says(&["each must be from 0 to 100%"]);
}

#[test]
fn cover_above_the_amount_in_force_bears_its_share_of_the_cost() {
    let (mut alive, mut cost) = (1000.0, 0.0);
    for t in 0..15 {
        let rate = table_rate(45, 3 + t);
        cost += alive * (rate - table_rate(48, t)) / 1.04f64.powf(t as f64 + 0.5);
        alive *= 1.0 - rate;
    }
    let decreasing = json!({
        "benefit": [1, 0.8, 0.6, 0.4], "conversion_rate": 0.2, "converter_ratio": 1.02,
    });
    let amounts = [(json!([2, 2, 1, 3]), 1.0, 0.4), (json!(0.5), 0.5, 0.0)];
    for (given, convertible, excess) in amounts {
        let set = option(with(&decreasing, json!({ "convertible_amount": given })));
        let scenario = &Studies::of("conversion", &[set]).scenarios()[0];
        let realistic = result(scenario, "impaired_converting") * cost;
        assert_result(scenario, "convertible_cost", convertible * cost, 1e-11);
        assert_result(scenario, "excess_cost", excess * cost, 1e-11);
        assert_result(scenario, "realistic_convertible_cost", convertible * realistic, 1e-11);
        assert_result(scenario, "realistic_excess_cost", excess * realistic, 1e-11);
    }
}

const PURCHASES: [(usize, f64); 3] = [(2, 1.0), (3, 0.5), (6, 2.0)];

fn insurability(changes: Value) -> Value {
    let options = json!({ "2": 1, "3": 0.5, "6": 2 });
    let policy = json!({ "mortality": "Select", "issue_age": 70, "interest": 0.04, "lapse": 0.05 });
    with(&with(&policy, json!({ "purchase_options": options })), changes)
}

/// One draw decides each year's death. It is predictable at an option date if a life who was newly
/// select then would have survived it. The option's cover is paid whether or not the policy stays.
#[test]
fn guaranteed_insurability_costs_the_predictable_claims_of_lives_followed_one_by_one() {
    const LIVES: usize = 1_000_000;
    let rates: Vec<f64> = (0..21).map(|t| table_rate(70, t)).collect();
    let (mut dice, mut sum, mut squares, mut premiums) = (Dice(3), 0.0, 0.0, 0.0);
    for _ in 0..LIVES {
        let (mut held, mut claims) = (0, 0.0);
        for (t, rate) in rates.iter().enumerate() {
            if held == t && t < 6 {
                premiums += 1.04f64.powi(-(t as i32));
            }
            let draw = dice.between(0.0, 1.0);
            if draw < *rate {
                let is_foreseen =
                    |year: usize| t < year + 15 && draw >= table_rate(70 + year, t - year);
                let taken =
                    PURCHASES.iter().filter(|(year, _)| *year <= held && is_foreseen(*year));
                let cover: f64 = taken.map(|(_, amount)| 1000.0 * amount).sum();
                claims = cover / 1.04f64.powf(t as f64 + 0.5);
                break;
            }
            held += usize::from(held == t && !dice.chance(0.05));
        }
        (sum, squares) = (sum + claims, squares + claims * claims);
    }
    let (cost, error) = (sum / LIVES as f64, squares.sqrt() / sum);
    println!("{cost}, to {error}");
    let scenario = &Studies::of("conversion", &[insurability(json!({}))]).scenarios()[0];
    assert_result(scenario, "insurability_cost", cost, 3.0 * error);
    assert_result(scenario, "annual_insurability_cost", sum / premiums, 3.0 * error);
}

#[test]
fn each_purchase_option_is_a_conversion_brought_back_to_issue() {
    let take_up = json!({ "conversion_rate": 0.2, "converter_ratio": 1.02 });
    let conversion = |(year, _): (usize, f64)| {
        let alone = json!({ "conversion_year": year, "purchase_options": null, "lapse": null });
        with(&insurability(take_up.clone()), alone)
    };
    let sets = [&PURCHASES.map(conversion)[..], &[insurability(take_up.clone())]].concat();
    let scenarios = Studies::of("conversion", &sets).scenarios();
    let reached =
        |year| (0..year).map(|t| (1.0 - table_rate(70, t)) * 0.95 / 1.04).product::<f64>();
    let annuity: f64 = (0..6).map(reached).sum();
    for (own, kind) in [("max_cost", ""), ("realistic_cost", "realistic_")] {
        let each = PURCHASES.iter().zip(&scenarios);
        let cost: f64 =
            each.map(|((year, amount), it)| amount * reached(*year) * result(it, own)).sum();
        assert_result(&scenarios[3], &format!("{kind}insurability_cost"), cost, 1e-12);
        assert_result(
            &scenarios[3],
            &format!("{kind}annual_insurability_cost"),
            cost / annuity,
            1e-12,
        );
        assert_result(&scenarios[3], own, result(&scenarios[0], own), 1e-12);
    }
}

#[test]
fn options_by_age_fall_as_the_life_reaches_each_age() {
    let by_age = insurability(json!({ "purchase_options": "options.csv" }));
    let scenarios = Studies::of("conversion", &[insurability(json!({})), by_age])
        .file("options.csv", "Age,Amount\n65,1\n70,1\n72,1\n73,0.5\n76,2\n")
        .scenarios();
    assert_same_results(&scenarios[1], &scenarios[0], 1e-13);
}

#[test]
fn options_that_are_half_given_are_refused() {
    for (set, words) in [
        (insurability(json!({ "conversion_year": 3 })), "give purchase_options or conversion_year"),
        (option(json!({ "benefit": 0.5 })), "convertible_amount is needed too"),
        (option(json!({ "lapse": 0.05 })), "purchase_options is needed too"),
    ] {
        Studies::of("conversion", &[set]).ran().exits(2).says(&[words]);
    }
}
