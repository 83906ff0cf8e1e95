//! `joint_life` against sums over survival probabilities.

use serde_json::{Value, json};

use super::plain::{Set, table_rate};
use super::studies::{Studies, assert_close, assert_result, column, drawn, message, with};
use crate::support::result;

/// The probability of living 0, 1, 2, … years, until nobody is left.
fn survival(age: usize) -> Vec<f64> {
    (0..=130).map(|years| (0..years).map(|t| 1.0 - table_rate(age, t)).product()).collect()
}

/// The insurance and the annuity at `duration`, times the probability of getting there.
fn values(alive: &[f64], duration: usize, interest: f64) -> [f64; 2] {
    let years = || {
        alive[duration..]
            .windows(2)
            .zip(0..)
            .map(|(pair, t)| (pair[0], pair[1], (1.0 + interest).powi(-t)))
    };
    [
        years().map(|(now, next, v)| v * (now - next) / (1.0 + interest).sqrt()).sum(),
        years().map(|(now, _, v)| v * now).sum(),
    ]
}

#[test]
fn first_death_and_last_survivor_add_up_to_the_two_single_lives() {
    let sets = drawn(20, |dice| {
        json!({
            "mortality": "Select", "second_mortality": "Select", "issue_age": dice.whole(30, 70),
            "second_age": dice.whole(30, 70), "interest": dice.between(0.01, 0.08), "duration": dice.whole(0, 25),
            "simultaneous_death": dice.pick(&[0.0, 0.0003]),
        })
    });
    let statuses = json!({ "grid": { "life_status": ["first_death", "last_survivor"] } });
    let studies = sets
        .iter()
        .fold(Studies::new(), |studies, set| studies.study("joint_life", set, statuses.clone()));
    for (set, grid) in sets.iter().map(Set).zip(studies.grids()) {
        let [x, y] = ["issue_age", "second_age"].map(|age| survival(set.whole(age).unwrap()));
        let (duration, interest) = (set.whole("duration").unwrap(), set.number("interest", 0.0));
        let spared = 1.0 - set.number("simultaneous_death", 0.0);
        let both: Vec<f64> = (0..x.len()).map(|t| x[t] * y[t] / spared.powi(t as i32)).collect();
        let either = x[duration] + y[duration] - both[duration];
        for (place, name) in ["insurance", "annuity"].into_iter().enumerate() {
            let [first, x, y] =
                [&both, &x, &y].map(|alive| values(alive, duration, interest)[place]);
            assert_result(&grid[0], name, first / both[duration], 1e-11);
            assert_close(
                both[duration] * result(&grid[0], name) + either * result(&grid[1], name),
                x + y,
                1e-11,
                name,
            );
        }
    }
}

#[test]
fn the_approximations_take_the_nearest_whole_age() {
    let set = json!({
        "mortality": "Select", "second_mortality": "Select", "issue_age": 60, "second_age": 48, "interest": 0.05,
        "duration": 20,
    });
    let scenario = &Studies::of("joint_life", &[set]).scenarios()[0];
    let last = |x: usize, y: usize| {
        survival(x).iter().zip(survival(y)).map(|(x, y)| x + y - x * y).collect::<Vec<_>>()
    };
    let insurance =
        |alive: &[f64], duration: usize| values(alive, duration, 0.05)[0] / alive[duration];
    let nearest = |status: &dyn Fn(usize) -> Vec<f64>, duration: usize| {
        let target = insurance(&last(60, 48), duration);
        (30..70)
            .map(|age| ((insurance(&status(age), duration) - target).abs(), age))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap()
            .1
    };
    let (single, equal) = (nearest(&survival, 0), nearest(&|age| last(age, age), 0));
    assert_result(scenario, "equivalent_single_age", single as f64, 0.0);
    assert_result(scenario, "joint_equal_age", equal as f64, 0.0);
    assert_result(scenario, "restated_single_age", nearest(&survival, 20) as f64, 0.0);
    assert_result(scenario, "single_age_insurance", insurance(&survival(single), 20), 1e-11);
    assert_result(scenario, "equal_age_insurance", insurance(&last(equal, equal), 20), 1e-11);
}

#[test]
fn a_table_that_ends_below_one_is_closed_with_a_warning() {
    let set = json!({ "mortality": "Short", "second_mortality": "Short", "issue_age": 90, "second_age": 90, "interest": 0 });
    let table = json!({ "first_age": 90, "rates": [0.5, 0.5] });
    let scenario = &Studies::of("joint_life", &[set]).table("Short", table).scenarios()[0];
    assert!(message(scenario).contains("closed with a rate of 1 at age 92"));
    assert_result(scenario, "insurance", 1.0, 1e-15);
    assert_result(scenario, "annuity", 1.0 + 0.75 + 0.4375, 1e-15);
}

fn couple(changes: Value) -> Value {
    let lives = json!({
        "mortality": "Select", "second_mortality": "Select", "issue_age": 60, "second_age": 48, "interest": 0.05,
    });
    with(&lives, changes)
}

fn last_survivor(x: &[f64], y: &[f64]) -> Vec<f64> {
    x.iter().zip(y).map(|(x, y)| x + y - x * y).collect()
}

/// The net premium, and the fund that it has built for each policy left after `years`, at 5%.
fn fund(alive: &[f64], premium_years: usize, years: usize) -> (f64, f64) {
    let paid = |t: usize| if t < premium_years { alive[t] } else { 0.0 };
    let annuity: f64 = (0..alive.len()).map(|t| paid(t) / 1.05f64.powi(t as i32)).sum();
    let premium = values(alive, 0, 0.05)[0] / annuity;
    let mut fund = 0.0;
    for t in 0..years {
        fund = (fund + premium * paid(t)) * 1.05 - (alive[t] - alive[t + 1]) * 1.05f64.sqrt();
    }
    (premium, fund / alive[years])
}

#[test]
fn each_reserve_is_the_fund_that_its_net_premiums_build() {
    let cases = [(150, 20), (10, 5), (10, 10), (1, 25)];
    let set = |(premium_years, duration): (usize, usize)| {
        couple(
            json!({ "duration": duration, "premium_years": (premium_years < 150).then_some(premium_years) }),
        )
    };
    for ((premium_years, duration), scenario) in
        cases.into_iter().zip(&Studies::of("joint_life", &cases.map(set)).scenarios())
    {
        let [single, equal] = ["equivalent_single_age", "joint_equal_age"]
            .map(|age| survival(result(scenario, age) as usize));
        let [joint, single, equal] =
            [last_survivor(&survival(60), &survival(48)), single, last_survivor(&equal, &equal)]
                .map(|alive| fund(&alive, premium_years, duration));
        assert_result(scenario, "net_premium", joint.0, 1e-12);
        assert_result(scenario, "single_age_premium", single.0, 1e-12);
        for (name, wanted) in [
            ("reserve", joint.1),
            ("single_age_reserve", single.1),
            ("equal_age_reserve", equal.1),
            ("reserve_ratio", joint.1 / single.1),
        ] {
            assert_result(scenario, name, wanted, 1e-11);
            assert_close(column(scenario, name)[duration], wanted, 1e-11, name);
        }
        assert!(
            column(scenario, "reserve")[0] == 0.0 && column(scenario, "reserve_ratio")[0].is_nan()
        );
    }
}

#[test]
fn a_presets_shock_moves_the_reserve_and_not_the_net_premium() {
    let set = couple(json!({ "duration": 10, "single_age": 42 }));
    let scenarios = Studies::new()
        .study("joint_life", &set, json!({ "grid": { "stress": { "preset": "solvency2" } } }))
        .scenarios();
    let (premium, unshocked) = fund(&last_survivor(&survival(60), &survival(48)), 150, 10);
    for scenario in &scenarios {
        assert_result(scenario, "net_premium", premium, 1e-12);
        assert_result(scenario, "single_age_premium", fund(&survival(42), 150, 10).0, 1e-12);
        let reserve = result(scenario, "insurance") - premium * result(scenario, "annuity");
        assert_result(scenario, "reserve", reserve, 1e-12);
    }
    assert!(scenarios.iter().any(|scenario| result(scenario, "reserve") > unshocked + 0.005));
}

/// `mortality_basis` gives each life's rates, from the same values under the first life's names.
#[test]
fn each_life_has_its_own_basis() {
    let first = json!({
        "experience": "cells.csv", "experience_cell": "Male", "mortality_multiple": 1.5, "improvement": 0.01,
        "table_year": 2015, "valuation_year": 2026, "future_improvement": 0.004, "impairment_frequency": 0.02,
        "sentinel_frequency": 0.01, "impairment_extra_mortality": 4, "risk_class": "residual",
        "preferred_share": 0.4, "preferred_discount": 0.15, "wear_off_from": 5, "wear_off_by": 15,
        "extra_mortality": 0.002,
    });
    let own = json!({
        "experience_cell": "Female", "mortality_multiple": 2, "improvement": 0.02, "table_year": 2010,
        "future_improvement": 0.001, "underwriting_tests": "tests.csv", "risk_class": "preferred",
        "preferred_classes": "classes.csv", "extra_mortality": 0,
    });
    let alone = |basis: &Value, age: usize| {
        with(basis, json!({ "mortality": "Select", "issue_age": age, "years": 90 }))
    };
    let mut studies = Studies::of("mortality_basis", &[alone(&first, 60)])
        .file("cells.csv", "Sex,Claims,Expected\nMale,900,800\nFemale,500,600\n")
        .file(
            "tests.csv",
            "Test,Impairment frequency,Sentinel frequency,Extra mortality\nBlood,1%,0,200%\n",
        )
        .file("classes.csv", "Class,Issue age,Share,Discount\nBest,30,60%,5%\nBest,70,30%,25%\n");
    for (name, value) in own.as_object().unwrap() {
        let replaced = match name.as_str() {
            "underwriting_tests" => json!({
                "impairment_frequency": null, "sentinel_frequency": null, "impairment_extra_mortality": null,
            }),
            "preferred_classes" => json!({ "preferred_share": null, "preferred_discount": null }),
            _ => json!({}),
        };
        let second = with(&with(&first, replaced), json!({ name: value }));
        let joint = with(&first, json!({ format!("second_{name}"): value }));
        studies =
            studies.one("mortality_basis", &alone(&second, 48)).one("joint_life", &couple(joint));
    }
    let alive = |scenario: &Value| {
        let rates = column(scenario, "q");
        (0..=90).map(|years| rates[..years].iter().map(|q| 1.0 - q).product()).collect::<Vec<f64>>()
    };
    let scenarios = studies.scenarios();
    for pair in scenarios[1..].chunks(2) {
        let [insurance, annuity] =
            values(&last_survivor(&alive(&scenarios[0]), &alive(&pair[0])), 0, 0.05);
        assert_result(&pair[1], "insurance", insurance, 1e-11);
        assert_result(&pair[1], "annuity", annuity, 1e-11);
    }
}

#[test]
fn a_fault_in_the_second_lifes_basis_names_that_life() {
    for (changes, words) in [
        (
            json!({ "second_risk_class": "preferred" }),
            "second_risk_class \"preferred\" needs preferred_share",
        ),
        (
            json!({ "second_experience_cell": "Female" }),
            "second_experience_cell is given, so experience is needed",
        ),
    ] {
        Studies::of("joint_life", &[couple(changes)]).ran().exits(2).says(&[words]);
    }
}
