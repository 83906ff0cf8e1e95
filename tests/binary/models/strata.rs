//! `strata` has no published figures, so it is held to the cases whose answers are known.

use serde_json::{Value, json};

use super::page::{Table, fixed};
use super::plain::{Set, strata, table_rate};
use super::studies::{Dice, Studies, assert_column, assert_result, column, drawn, message, with};
use crate::support::{Folder, result};

fn policy(changes: Value) -> Value {
    let set = json!({ "mortality": "Select", "issue_age": 40, "years": 15, "interest": 0.04, "lapse": 0.07, "premium": 3 });
    with(&set, changes)
}

fn draw(dice: &mut Dice) -> Value {
    policy(json!({
        "issue_age": dice.whole(25, 65), "lapse": dice.curve(0.02, 0.15), "strata": dice.whole(6, 40),
        "spread": dice.between(0.3, 1.0), "jump": dice.between(0.8, 2.0), "lapse_preference": dice.between(0.2, 1.5),
    }))
}

/// The same policy in `term_pricing`, which has the table's mortality and the lapses given.
fn as_plain_term(set: &Value) -> Value {
    with(
        set,
        json!({ "strata": null, "spread": null, "jump": null, "lapse_preference": null, "reference_premium": null }),
    )
}

fn assert_plain_term(sets: &[Value]) {
    let studies = sets.iter().fold(Studies::new(), |all, set| {
        all.one("strata", set).one("term_pricing", &as_plain_term(set))
    });
    for pair in studies.scenarios().chunks(2) {
        assert_column(&pair[0], "q_strata", &column(&pair[1], "q_persister"), 1e-12);
        assert_column(&pair[0], "in_force", &column(&pair[1], "in_force"), 1e-10);
        ["pv_premiums", "pv_claims"]
            .iter()
            .for_each(|name| assert_result(&pair[0], name, result(&pair[1], name), 1e-9));
    }
}

#[test]
fn a_price_of_one_returns_the_table() {
    assert_plain_term(&drawn(20, |dice| {
        let premium = dice.curve(1.0, 9.0);
        with(&draw(dice), json!({ "premium": premium, "reference_premium": premium }))
    }));
}

#[test]
fn without_preference_no_price_adds_mortality() {
    assert_plain_term(&drawn(20, |dice| {
        with(
            &draw(dice),
            json!({ "lapse_preference": 0, "premium": dice.curve(1.0, 20.0), "benefit": dice.curve(0.1, 1.0) }),
        )
    }));
}

#[test]
fn a_dearer_price_drives_out_the_healthy_whether_by_premium_or_by_benefit() {
    let cases =
        [json!({ "premium": { "1": 3, "6": 6 } }), json!({ "benefit": { "1": 1, "6": 0.5 } })];
    let scenarios = Studies::of("strata", &cases.map(policy)).scenarios();
    let multiples = column(&scenarios[0], "multiple");
    assert!((multiples[4] - 1.0).abs() < 1e-10 && multiples[5] > 1.01);
    assert_column(&scenarios[1], "multiple", &multiples, 1e-12);
}

#[test]
fn converts_with_no_preference_cost_what_giles_says() {
    let set = policy(json!({ "conversion": { "8": 0.1 }, "conversion_preference": 0 }));
    let giles =
        json!({ "mortality": "Select", "issue_age": 40, "conversion_year": 8, "interest": 0.04 });
    let keen = with(&set, json!({ "conversion_preference": 1 }));
    let scenarios = Studies::of("strata", &[set, keen]).one("conversion", &giles).scenarios();
    let reach: f64 = (0..8).map(|t| (1.0 - table_rate(40, t)) * 0.93 / 1.04).product();
    assert_result(
        &scenarios[0],
        "conversion_cost",
        reach * 0.1 * result(&scenarios[2], "max_cost"),
        1e-10,
    );
    assert!(
        result(&scenarios[1], "conversion_cost") > 2.0 * result(&scenarios[0], "conversion_cost")
    );
}

#[test]
fn the_results_settle_as_strata_are_added() {
    let scenarios =
        Folder::of_example("strata").compute(&["--study", "how-many"]).exits(0).scenarios(0);
    let mut table = Table::new("strata", &["issue age", "6 strata", "14", "25", "100"]);
    for age in [30, 40, 50] {
        let of_age = scenarios.iter().filter(|scenario| scenario["axes"]["issue_age"] == age);
        let peaks: Vec<f64> = of_age.map(|scenario| result(scenario, "peak_multiple")).collect();
        let gaps: Vec<f64> = peaks[..3].iter().map(|peak| (peak / peaks[3] - 1.0).abs()).collect();
        assert!(gaps[0] > gaps[1] && gaps[1] > gaps[2] && gaps[2] < 0.01, "{peaks:?}");
        table.row([age.to_string()].into_iter().chain(peaks.iter().map(|peak| fixed(*peak, 3))));
    }
    table.assert_in_manual();
}

#[test]
fn a_table_that_the_strata_cannot_match_is_said_to_be_so() {
    for (changes, words) in [
        (json!({ "highest_rate": 0.002 }), "not between lowest_rate and highest_rate"),
        (json!({ "jump": 0.01, "strata": 500 }), "moving every life is not enough"),
    ] {
        Studies::of("strata", &[policy(changes)])
            .ran()
            .exits(1)
            .says(&["cannot match table \"Select\"", words]);
    }
}

#[test]
fn the_priced_run_equals_a_plain_one() {
    let sets = drawn(20, |dice| {
        with(
            &draw(dice),
            json!({ "premium": dice.curve(1.0, 6.0), "benefit": dice.curve(0.5, 1.0) }),
        )
    });
    for (set, scenario) in sets.iter().zip(Studies::of("strata", &sets).scenarios()) {
        assert_column(&scenario, "q_strata", &strata::rates(Set(set)), 1e-12);
    }
}

#[test]
fn strata_that_cut_off_the_healthiest_lives_warn_where_it_matters() {
    let cases = [(0.0005, 6), (0.0001, 6), (0.0005, 3)];
    let sets = cases.map(|(lowest, later)| {
        policy(json!({ "lowest_rate": lowest, "premium": { "1": 3, "6": later } }))
    });
    let scenarios = Studies::of("strata", &sets).scenarios();
    assert!(message(&scenarios[0]).contains("depend on lowest_rate"));
    assert!(scenarios[1..].iter().all(|scenario| scenario["status"] == "ok"));
}
