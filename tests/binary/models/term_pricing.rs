//! `term_pricing` against a plain ledger, and against itself by other routes.

use serde_json::{Value, json};

use super::plain::term::{Policy, SHOCK_CURVE};
use super::plain::{Set, lives, table_rate};
use super::studies::{
    Dice, Studies, assert_close, assert_column, assert_result, assert_same_results, column, drawn,
    message, with,
};
use crate::support::{Folder, result};

/// Studies with the files that [`draw`] refers to.
pub fn studies(sets: &[Value]) -> Studies {
    let rows: String =
        SHOCK_CURVE.iter().map(|(jump, lapse)| format!("{jump},{lapse}\n")).collect();
    Studies::of("term_pricing", sets).with_scale().file("jumps.csv", format!("Jump,Lapse\n{rows}"))
}

/// A policy whose level period ends with an event, and any mix of the other features.
pub fn draw(dice: &mut Dice) -> Value {
    let (years, level) = (dice.whole(8, 18), dice.whole(2, 6));
    let mut set = lives::draw(dice, years, level);
    let cost = 1000.0 * table_rate(Set(&set).whole("issue_age").unwrap(), 6);
    let mut stepped = vec![cost * dice.between(0.3, 1.5); level];
    stepped.push(stepped[0] * dice.between(1.0, 6.0));
    let (first, second) = (dice.whole(1, years).to_string(), level.to_string());
    let features = [
        (0.5, json!({ "frequency": "monthly" })),
        (0.4, json!({ "premium": "scale.csv" })),
        (0.5, json!({ "benefit": dice.curve(0.5, 1.2), "discount_rate": dice.curve(0.05, 0.15) })),
        (0.3, json!({ "mass_lapse": dice.between(0.0, 0.5) })),
        (
            0.5,
            json!({ "conversion": { first: dice.between(0.0, 0.1), second: dice.between(0.0, 0.2) } }),
        ),
        (0.4, json!({ "reserve": dice.curve(0.0, 6.0) })),
        (
            0.5,
            json!({ "reserve": null, "reserve_mortality": "Ultimate", "reserve_interest": dice.curve(0.01, 0.05) }),
        ),
        (
            0.3,
            json!({ "reversion": null, "shock_lapse": null, "shock_curve": "jumps.csv", "shock_years": [level] }),
        ),
        (0.4, json!({ "post_level_profit": "drop", "level_years": level })),
        (
            0.4,
            json!({ "reentry_lapse": dice.curve(0.05, 0.08), "max_reentry_age": dice.whole(45, 70) }),
        ),
        (
            0.6,
            json!({ "reentry_year": level, "reentry_valuation": dice.pick(&["chain", "chain", "blended"]) }),
        ),
    ];
    let terms = json!({
        "premium": stepped, "sum_insured": dice.pick(&[5e4, 2.5e5]), "policy_fee": dice.between(0.0, 60.0),
        "interest": dice.curve(-0.01, 0.07), "claim_timing": dice.pick(&["start", "middle", "end"]),
        "commission": dice.curve(0.0, 0.3), "premium_expense": dice.curve(0.0, 0.05),
        "policy_expense": dice.curve(10.0, 60.0), "expense_inflation": dice.curve(0.0, 0.05),
        "acquisition_expense": dice.between(0.0, 300.0), "underwriting_cost": dice.between(0.0, 90.0),
        "reentry_applicants": dice.between(0.6, 1.0), "not_taken": dice.between(0.0, 0.5),
    });
    set = with(&set, terms);
    for (chance, feature) in features {
        if dice.chance(chance) {
            set = with(&set, feature);
        }
    }
    set
}

/// Compares every result, and the detail that the results do not already imply.
#[track_caller]
pub fn assert_equals_the_ledger(scenario: &Value, set: &Value) {
    let (policy, values) = (Policy { set: Set(set), start: 0 }, Set(set));
    let books = policy.ledger();
    let (years, profits) = (books.fund.len(), policy.profits(&books));
    let outlay = values.number("acquisition_expense", 0.0);
    let (mut npv, mut discount, mut last_behind) = (-outlay, 1.0, 0);
    for (t, profit) in profits.iter().enumerate() {
        discount /= 1.0 + values.curve("discount_rate", t, values.curve("interest", t, 0.0));
        npv += discount * profit;
        last_behind = if npv < 0.0 { t + 1 } else { last_behind };
    }
    let (reentry, chain) = (values.whole("reentry_year").map(|year| year - 1), policy.chain());
    let at_horizon = reentry.and_then(|_| policy.chain_at_horizon());
    let profit_by = |t: usize| books.fund[t] * books.discount[t];
    let before = reentry.map(|t| profit_by(t) / books.premiums_so_far[t]);
    let after = reentry
        .filter(|t| t + 1 < years && !values.is("reentry_valuation", "blended"))
        .map(|t| (books.profit() - profit_by(t)) / (books.premiums - books.premiums_so_far[t]));
    let wanted = [
        ("pv_premiums", Some(books.premiums)),
        ("pv_claims", Some(books.claims)),
        ("pv_commissions", Some(books.commissions)),
        ("pv_expenses", Some(books.expenses)),
        ("pv_conversion_cost", Some(books.conversion_cost)),
        ("pv_profit", Some(books.profit())),
        ("profit_margin", Some(books.profit() / books.premiums)),
        ("npv", Some(npv)),
        ("break_even_year", (last_behind < years).then_some(last_behind as f64 + 1.0)),
        ("strain", Some((outlay - profits[0]) / books.annual[0])),
        (
            "deficiency_reserve",
            values.has("reserve_mortality").then(|| policy.deficiency_reserve(&books.annual)),
        ),
        ("asset_share_at_reentry", reentry.map(|t| books.fund[t] / books.staying[t])),
        ("margin_at_reentry", before),
        ("margin_after_reentry", after),
        ("equity_gap", before.zip(after).map(|(before, after)| before - after)),
        ("chain_asset_share", at_horizon.map(|sums| sums[0])),
        ("chain_accumulated_premiums", at_horizon.map(|sums| sums[1])),
        ("chain_profit_margin", reentry.map(|_| chain.0 / chain.1)),
    ];
    for (name, wanted) in wanted {
        match wanted {
            Some(wanted) => {
                assert_close(result(scenario, name), wanted, 1e-9, format_args!("{name} of {set}"))
            }
            None => assert!(scenario["results"][name].is_null(), "{name} of {set}"),
        }
    }
    if let Some(rate) = scenario["results"]["irr"].as_f64() {
        let terms = profits.iter().zip(1..).map(|(profit, year)| profit / (1.0 + rate).powi(year));
        let (sum, size) =
            terms.fold((-outlay, outlay), |(sum, size), term| (sum + term, size + term.abs()));
        assert_close(sum / size, 0.0, 1e-9, "the profits at the IRR");
    }
    let shares: Vec<f64> =
        books.fund.iter().zip(&books.staying).map(|(fund, staying)| fund / staying).collect();
    assert_column(scenario, "asset_share", &shares, 1e-8);
    assert_column(scenario, "profit", &profits, 1e-8);
    assert_column(
        scenario,
        "reserve",
        &(1..=years).map(|year| policy.reserve(year, years)).collect::<Vec<_>>(),
        1e-9,
    );
}

#[test]
fn every_result_equals_a_plain_ledger() {
    let sets = drawn(400, draw);
    let scenarios = studies(&sets).scenarios();
    sets.iter().zip(&scenarios).for_each(|(set, scenario)| assert_equals_the_ledger(scenario, set));
    let is_dropped =
        |(set, scenario): &(&Value, &Value)| set["years"] != column(scenario, "year").len();
    let is_deficient =
        |scenario: &&Value| scenario["results"]["deficiency_reserve"].as_f64() > Some(0.0);
    assert!(sets.iter().zip(&scenarios).filter(is_dropped).count() > 40);
    assert!(scenarios.iter().filter(is_deficient).count() > 40);
}

#[test]
fn modes_segments_grace_and_terms_by_year_equal_the_ledger() {
    let sets = drawn(200, |dice| {
        let set = draw(dice);
        let mode = dice.pick(&["monthly", "quarterly", "half_yearly", "annual"]);
        let changes = json!({
            "premium_mode": Set(&set).has("frequency").then_some(mode),
            "reserve_method": "segmented", "grace_days": dice.between(0.0, 60.0),
            "reentry_commission_share": dice.between(0.5, 1.0),
        });
        let mut set = lives::vary_by_year(dice, &with(&set, changes));
        if dice.chance(0.3) {
            set["premium"] = dice.curve(2.0, 30.0).into();
        }
        set
    });
    let scenarios = studies(&sets).scenarios();
    sets.iter().zip(&scenarios).for_each(|(set, scenario)| assert_equals_the_ledger(scenario, set));
}

#[test]
fn segmented_reserves_are_each_periods_own() {
    let folder = Folder::of_fixture("faults/models/reserves-over-a-tail");
    folder.compute(&[]).exits(0).says(&["reserve_method = \"segmented\""]);
    folder.edit("scenarios.toml", "= 0.035", "= 0.035, reserve_method = \"segmented\"");
    let ran = folder.compute(&[]).exits(0);
    assert!(!ran.codes().contains(&"reserve_basis".into()));
    let [built_in, by_hand] = [0, 1].map(|case| result(&ran.scenarios(0)[case], "npv"));
    assert_eq!([built_in, by_hand].map(|npv| format!("{npv:.2}")), ["726.25"; 2]);
}

#[test]
fn end_age_gives_each_issue_age_its_own_term() {
    let set = policy(json!({ "reversion": { "5": 0.4 }, "reentry_year": 5 }));
    let to_age_70 = with(&set, json!({ "years": null, "issue_age": null, "end_age": 70 }));
    let by_years = [(45, 25), (60, 10)]
        .map(|(age, years)| with(&set, json!({ "issue_age": age, "years": years })));
    let ages = json!({ "grid": { "issue_age": [45, 60] } });
    let all = studies(&by_years).study("term_pricing", &to_age_70, ages).scenarios();
    assert_same_results(&all[2], &all[0], 0.0);
    assert_same_results(&all[3], &all[1], 0.0);
}

#[test]
fn terms_at_odds_with_each_other_are_refused() {
    for (changes, words) in [
        (json!({ "end_age": 70 }), "not both"),
        (json!({ "years": null, "end_age": 45 }), "end_age 45 is not above the issue age"),
        (json!({ "years": null }), "years is required"),
        (json!({ "premium_mode": "quarterly" }), "needs frequency = \"monthly\""),
    ] {
        studies(&[policy(changes)]).ran().exits(2).says(&[words]);
    }
}

#[test]
fn projection_years_are_refused_on_a_curve_that_starts_again_at_reentry() {
    let set =
        policy(json!({ "reversion": { "5": 0.4 }, "reentry_year": 5, "reverter_lapse": 0.05 }));
    for name in ["lapse", "reverter_lapse"] {
        let grid = json!({ name: { "times": [1.1], "projection_years": [11, 15] } });
        let ran = studies(&[]).study("term_pricing", &set, json!({ "grid": grid })).ran();
        ran.exits(2).says(&[&format!("{name} starts again at each re-entry")]);
    }
}

#[test]
fn a_mode_that_spells_out_the_step_is_clean_and_an_idle_method_is_not_misexplained() {
    let ran = studies(&[policy(json!({ "premium_mode": "annual" }))]).ran().exits(0);
    assert_eq!(ran.codes(), [""; 0]);
    let level = policy(json!({ "premium": 5, "reserve_method": "segmented" }));
    let ran = studies(std::slice::from_ref(&level)).ran().exits(0);
    ran.says(&["does nothing while reserve_mortality is not given"]);
    let basis = json!({ "reserve_mortality": "Ultimate", "reserve_interest": 0.03 });
    let ran = studies(&[with(&level, basis)]).ran().says(&["reserve_method has no effect"]);
    assert!(!ran.stderr.contains("is not given"), "{}", ran.stderr);
}

#[test]
fn at_equity_reverters_and_persisters_pay_the_policys_margin() {
    let set =
        policy(json!({ "reversion": { "5": 0.5 }, "reentry_year": 5, "acquisition_expense": 150 }));
    let solve = json!({
        "vary": "premium", "by": "times", "years": [1, 5], "result": "equity_gap", "equals": 0,
        "between": [0.5, 3],
    });
    let solved =
        &studies(&[]).study("term_pricing", &set, json!({ "solve": solve })).scenarios()[0];
    assert!((result(solved, "solved") - 1.0).abs() > 0.01);
    assert_result(solved, "margin_at_reentry", result(solved, "profit_margin"), 1e-9);
}

#[test]
fn under_jordans_survival_those_who_lapse_first_do_not_claim() {
    let set = policy(json!({ "survival": "jordan", "years": 1, "interest": 0, "lapse": 0.2 }));
    let rate = table_rate(45, 0);
    let claims = 100_000.0 * rate * 0.9 / (1.0 - 0.05 * rate);
    assert_result(&studies(&[set]).scenarios()[0], "pv_claims", claims, 1e-12);
}

fn policy(changes: Value) -> Value {
    let set = json!({
        "mortality": "Select", "issue_age": 45, "years": 15, "interest": 0.04, "lapse": 0.07, "sum_insured": 100_000,
        "premium": "scale.csv",
    });
    with(&set, changes)
}

#[test]
fn with_no_reversion_it_is_plain_term() {
    let cases = [
        json!({}),
        json!({ "reversion": { "5": 0 } }),
        json!({ "reversion": { "15": 0.5 }, "method": "dm3" }),
    ];
    let sets =
        cases.map(|case| with(&policy(case), json!({ "premium": 5, "claim_timing": "end" })));
    let (mut reach, mut annuity, mut insurance) = (1.0, 0.0, 0.0);
    for rate in (0..15).map(|t| table_rate(45, t)) {
        (annuity, insurance) = (annuity + reach, insurance + reach * rate / 1.04);
        reach *= (1.0 - rate) * 0.93 / 1.04;
    }
    for scenario in studies(&sets).scenarios() {
        assert_result(&scenario, "pv_premiums", 500.0 * annuity, 1e-12);
        assert_result(&scenario, "pv_claims", 100_000.0 * insurance, 1e-12);
    }
}

#[test]
fn the_chain_equals_its_generations_run_by_hand() {
    let set = policy(
        json!({ "reversion": { "5": 0.4 }, "effectiveness": 0.8, "acquisition_expense": 200 }),
    );
    let alone = [(45, 15), (50, 10), (55, 5)]
        .map(|(age, years)| with(&set, json!({ "issue_age": age, "years": years })));
    let heavier = json!({ "grid": { "mortality": { "times": [1.5] } } });
    let sets = alone.into_iter().chain([with(&set, json!({ "reentry_year": 5 }))]);
    let scenarios = sets
        .fold(studies(&[]), |all, set| all.study("term_pricing", &set, heavier.clone()))
        .scenarios();
    let (mut reach, mut profit, mut premiums) = (1.0, 0.0, 0.0);
    for generation in &scenarios[..3] {
        profit += reach * result(generation, "pv_profit");
        premiums += reach * result(generation, "pv_premiums");
        let left =
            column(generation, "in_force")[4] * (1.0 - column(generation, "q_persister")[4]) * 0.93;
        reach *= left * 0.4 * 0.8 / 1.04f64.powi(5);
    }
    assert_result(&scenarios[3], "chain_profit_margin", profit / premiums, 1e-12);
}

#[test]
fn a_blended_block_has_the_tables_mortality_and_both_premiums() {
    let set = policy(
        json!({ "years": 10, "reversion": { "5": 0.4 }, "reentry_year": 5, "reentry_valuation": "blended" }),
    );
    let scenario = &studies(&[set]).scenarios()[0];
    assert_column(
        scenario,
        "q_persister",
        &(0..10).map(|t| table_rate(45, t)).collect::<Vec<_>>(),
        1e-15,
    );
    let blend =
        0.4 * super::plain::select_premium(50, 0) + 0.6 * super::plain::select_premium(45, 5);
    assert_close(
        column(scenario, "premiums")[5] / column(scenario, "in_force")[5],
        100.0 * blend,
        1e-12,
        "year 6",
    );
}

#[test]
fn dropping_later_profit_keeps_what_happens_at_the_end_of_the_level_period() {
    let set = policy(json!({
        "premium": { "1": 4, "6": 40 }, "level_years": 5, "post_level_profit": "drop", "conversion": { "5": 0.3 },
        "reentry_year": 5, "underwriting_cost": 50, "shock_lapse": { "5": 0.55 },
    }));
    let by_curve =
        with(&set, json!({ "shock_lapse": null, "shock_curve": "jumps.csv", "shock_years": [5] }));
    let kept = with(&set, json!({ "post_level_profit": "keep" }));
    let scenarios = studies(&[set, by_curve, kept]).scenarios();
    assert_same_results(&scenarios[1], &scenarios[0], 1e-12);
    assert_column(&scenarios[0], "asset_share", &column(&scenarios[2], "asset_share")[..5], 1e-12);
    assert!(
        result(&scenarios[0], "chain_profit_margin")
            < result(&scenarios[0], "profit_margin") - 0.01
    );
}

#[test]
fn a_solved_premium_fed_back_gives_the_target() {
    let never_jumps =
        json!({ "shock_curve": null, "shock_years": null, "post_level_profit": null });
    let cases = drawn(20, |dice| {
        (with(&draw(dice), never_jumps.clone()), dice.between(0.0, 0.15), dice.whole(1, 4))
    });
    let solving = cases.iter().fold(studies(&[]), |studies, (set, target, from)| {
        let solve = json!({
            "vary": "premium", "by": "times", "years": [from, 99], "result": "profit_margin", "equals": target,
            "between": [0, 40],
        });
        studies.study("term_pricing", set, json!({ "solve": solve }))
    });
    let fed_back = cases.iter().zip(solving.scenarios()).fold(
        studies(&[]),
        |studies, ((set, _, from), solved)| {
            let stress = json!({ "times": [result(&solved, "solved")], "years": [from, 99] });
            studies.study("term_pricing", set, json!({ "grid": { "premium": stress } }))
        },
    );
    for ((_, target, _), scenario) in cases.iter().zip(fed_back.scenarios()) {
        assert_result(&scenario, "profit_margin", *target, 1e-10);
    }
}

/// A higher premium drives the healthy away, so profit rises and then falls.
#[test]
fn no_root_and_several_roots_are_said_in_words() {
    let set = policy(json!({ "premium": 5, "shock_curve": "steep.csv", "shock_years": [5] }));
    let seek = |target: f64| {
        let solve = json!({
            "vary": "premium", "by": "times", "years": [6, 99], "result": "pv_profit", "equals": target,
            "between": [1, 6],
        });
        let studies = Studies::new().file("steep.csv", "Jump,Lapse\n1,0.1\n6,0.95\n");
        studies.study("term_pricing", &set, json!({ "solve": solve })).ran()
    };
    let twice = &seek(2000.0).exits(0).scenarios(0)[0];
    assert!(message(twice).starts_with("several roots"), "{}", message(twice));
    assert!(twice["status"] == "warning" && result(twice, "solved") < 3.5);
    assert_result(twice, "pv_profit", 2000.0, 1e-9);
    let never = &seek(9000.0).exits(1).scenarios(0)[0];
    assert!(message(never).starts_with("no solution") && message(never).contains("the nearest is"));
    assert!(never["status"] == "failed" && never["results"]["solved"].is_null());
}

#[test]
fn no_irr_and_several_are_said_in_words() {
    let cases = [
        (json!({ "premium": 50 }), "no IRR: there is never a loss"),
        (json!({ "premium": 0.1 }), "no IRR: there is never a profit"),
        (json!({ "premium": [12, 12, 12, 0], "acquisition_expense": 1500 }), "several rates"),
        (json!({ "premium": [12, 12, 12, 0], "acquisition_expense": 4000 }), "no IRR: no rate"),
    ];
    let sets = cases.clone().map(|(case, _)| with(&policy(case), json!({ "years": 9 })));
    for ((_, words), scenario) in cases.iter().zip(studies(&sets).scenarios()) {
        assert!(
            message(&scenario).contains(words) && scenario["results"]["irr"].is_null(),
            "{}",
            message(&scenario)
        );
    }
}

#[test]
fn costs_that_come_to_nothing_for_a_doubtful_reason_warn() {
    let cases = [
        json!({ "mortality": "Ultimate", "conversion": { "5": 0.1 } }),
        json!({ "reversion": { "5": 0.5 }, "reentry_year": 5, "reentry_applicants": 0.3, "underwriting_cost": 50 }),
    ];
    let scenarios = studies(&cases.map(policy)).scenarios();
    for (scenario, words) in
        scenarios.iter().zip(["conversions are given no cost", "more lives re-enter than"])
    {
        assert!(
            scenario["status"] == "warning" && message(scenario).contains(words),
            "{}",
            message(scenario)
        );
    }
}
