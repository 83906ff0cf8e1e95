//! `selective_lapse` and its inverse, `implied_reversion`.

use serde_json::{Value, json};

use super::plain::{Set, lives, table_rate};
use super::studies::{
    Dice, Studies, assert_close, assert_column, assert_result, column, drawn, message, with,
};
use crate::support::result;

fn draw(dice: &mut Dice) -> Value {
    let (years, event_year) = (dice.whole(8, 20), dice.whole(1, 6));
    lives::draw(dice, years, event_year)
}

fn plain_policy(changes: Value) -> Value {
    with(&json!({ "mortality": "Select", "issue_age": 40, "years": 12, "lapse": 0.1 }), changes)
}

#[test]
fn every_method_equals_a_count_of_heads() {
    let at_renewal = |dice: &mut Dice| {
        let set = with(&draw(dice), json!({ "grace_days": dice.between(0.0, 60.0) }));
        lives::vary_by_year(dice, &set)
    };
    let sets = [drawn(150, draw), drawn(100, at_renewal)].concat();
    for (set, scenario) in
        sets.iter().map(Set).zip(Studies::of("selective_lapse", &sets).scenarios())
    {
        let years = set.whole("years").unwrap();
        let lives = set.lives(0, years, |year| set.leavers(year));
        assert_column(&scenario, "q_persister", &lives.rate, 1e-14);
        assert_column(&scenario, "lapse_persister", &lives.lapse, 1e-13);
        let (mut in_force, mut deaths, mut at_table, mut peak) = (1.0, 0.0, 0.0, 0.0f64);
        for t in 0..years {
            (deaths, at_table) =
                (deaths + in_force * lives.rate[t], at_table + in_force * set.rate(0, t));
            peak = peak.max(lives.rate[t] / set.rate(0, t));
            in_force *= set.stay(lives.rate[t], lives.lapse[t]) * (1.0 - lives.leaving[t]);
        }
        assert_result(&scenario, "final_in_force", in_force, 1e-12);
        assert_result(&scenario, "average_multiple", deaths / at_table, 1e-11);
        assert_result(&scenario, "peak_multiple", peak, 1e-11);
    }
}

/// From the output alone: those who stay, and each year's leavers as newly select lives, die as the
/// table does.
#[test]
fn deaths_are_conserved_in_every_year() {
    let all_select = json!({ "method": "dm1", "effectiveness": 1, "reverter_mortality": 1 });
    let sets = drawn(60, |dice| with(&draw(dice), all_select.clone()));
    for (set, scenario) in
        sets.iter().map(Set).zip(Studies::of("selective_lapse", &sets).scenarios())
    {
        let [in_force, rate, leaving] =
            ["in_force", "q_persister", "leaving"].map(|name| column(&scenario, name));
        let (mut on_table, mut leavers) = (1.0, Vec::<f64>::new());
        for t in 0..rate.len() {
            let (mut deaths, lapse) = (in_force[t] * rate[t], set.curve("lapse", t, 0.0));
            for (before, lives) in leavers.iter_mut().enumerate() {
                let (select, since) = (set.rate(before + 1, t - before - 1), t - before - 1);
                deaths += *lives * select;
                *lives *= set.stay(select, set.curve("reverter_lapse", since, lapse));
            }
            assert_close(
                deaths,
                on_table * set.rate(0, t),
                1e-15,
                format_args!("year {} of {}", t + 1, set.0),
            );
            on_table *= set.stay(set.rate(0, t), lapse);
            leavers.push(leaving[t]);
        }
    }
}

/// The manual gives this gap as a limit.
#[test]
fn reverters_own_lapses_conserve_deaths_only_nearly_under_multiplicative_survival() {
    let set = plain_policy(
        json!({ "issue_age": 60, "reversion": { "2": 0.5 }, "reverter_lapse": 0.05, "years": 10 }),
    );
    let scenario = &Studies::of("selective_lapse", &[set]).scenarios()[0];
    let [in_force, rate, leaving] =
        ["in_force", "q_persister", "leaving"].map(|name| column(scenario, name));
    let (mut on_table, mut leavers, mut worst) = (in_force[2] + leaving[1], leaving[1], 0.0f64);
    for t in 2..10 {
        let (table, select) = (table_rate(60, t), table_rate(62, t - 2));
        worst = worst
            .max(((in_force[t] * rate[t] + leavers * select) / (on_table * table) - 1.0).abs());
        (on_table, leavers) = (on_table * (1.0 - table) * 0.9, leavers * (1.0 - select) * 0.95);
    }
    assert!(worst < 1e-3, "{worst}");
}

#[test]
fn the_implied_share_gives_back_the_multiple() {
    let cases = drawn(20, |dice| (dice.whole(25, 60), dice.whole(1, 8), dice.between(1.05, 3.0)));
    let ask = |&(age, year, multiple): &(usize, usize, f64)| {
        json!({
            "mortality": "Select", "issue_age": age, "reversion_year": year, "persister_multiple": multiple,
        })
    };
    let implied =
        Studies::of("implied_reversion", &cases.iter().map(ask).collect::<Vec<_>>()).scenarios();
    let fed_back = cases.iter().zip(&implied).map(|((age, year, _), implied)| {
        let reversion = json!({ year.to_string(): result(implied, "reversion_share") });
        plain_policy(json!({ "issue_age": age, "reversion": reversion }))
    });
    for (case, scenario) in
        cases.iter().zip(Studies::of("selective_lapse", &fed_back.collect::<Vec<_>>()).scenarios())
    {
        assert_result(&scenario, "first_multiple", case.2, 1e-12);
    }
}

#[test]
fn persisters_who_do_not_exist_have_no_mortality() {
    let scenario =
        &Studies::of("selective_lapse", &[plain_policy(json!({ "reversion": { "2": 1 } }))])
            .scenarios()[0];
    let is_empty: Vec<bool> =
        column(scenario, "multiple").iter().map(|multiple| multiple.is_nan()).collect();
    assert_eq!(is_empty[..4], [false, false, true, true]);
    assert!(scenario["results"]["first_multiple"].is_null());
}

#[test]
fn doubtful_cases_warn_and_impossible_ones_are_refused() {
    let doubtful = [
        json!({ "shock_lapse": { "3": 0.04 } }),
        json!({ "mortality": "Ultimate", "reversion": { "3": 0.5 } }),
    ];
    let scenarios = Studies::of("selective_lapse", &doubtful.map(plain_policy)).scenarios();
    assert!(message(&scenarios[0]).contains("reverse selective lapsation"));
    assert!(result(&scenarios[0], "first_multiple") < 1.0);
    assert!(message(&scenarios[1]).contains("no select period"));
    let ran = |changes| Studies::of("selective_lapse", &[plain_policy(changes)]).ran();
    ran(json!({ "issue_age": 70, "reversion": { "5": 0.99 } }))
        .exits(1)
        .says(&["more healthy lives leave in year 5"]);
    ran(json!({ "reversion": { "5": 0.5 }, "shock_lapse": { "5": 0.5 } }))
        .exits(2)
        .says(&["both have an event in year 5"]);
    let twice = json!({
        "mortality": "Select", "issue_age": 40, "persister_multiple": 2, "ultimate_premium": 4, "unloading_ratio": 0.6,
    });
    Studies::of("implied_reversion", &[twice])
        .ran()
        .exits(2)
        .says(&["persister_multiple or ultimate_premium, not both"]);
}
