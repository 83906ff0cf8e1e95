//! `joint_life` against sums over survival probabilities.

use serde_json::json;

use super::plain::{Set, table_rate};
use super::studies::{Studies, assert_close, assert_result, drawn, message};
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
