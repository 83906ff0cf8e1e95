//! What must be true of every model, whatever its formulas.

use serde_json::{Value, json};

use super::plain::{SELECT_FACTORS, Set, lives, table_rate};
use super::studies::{Dice, Studies, assert_close, assert_same_results, column, drawn, with};
use super::{lapse_support, term_pricing};
use crate::support::result;

const CASES: usize = 12;

/// A study of each model that follows a life.
fn draw_each(dice: &mut Dice) -> Vec<(&'static str, Value)> {
    let (age, years) = (dice.whole(30, 60), dice.whole(9, 14));
    let life = json!({ "mortality": "Select", "issue_age": age });
    let term = with(&life, json!({ "years": years, "interest": dice.curve(0.0, 0.06) }));
    let lapsing = with(&term, json!({ "lapse": dice.curve(0.02, 0.1) }));
    let converting = json!({ "premium": dice.curve(2.0, 5.0), "conversion": { "4": 0.05, years.to_string(): 0.1 } });
    let second_life = json!({ "second_mortality": "Select", "second_age": age + 3, "interest": 0.04, "duration": 7 });
    let tools = json!({ "tools": "tools.csv", "findings": "findings.csv" });
    vec![
        ("conversion", with(&term, json!({ "conversion_year": dice.whole(1, 4) }))),
        ("implied_reversion", with(&life, json!({ "persister_multiple": dice.between(1.1, 2.0) }))),
        (
            "in_force",
            with(
                &lapsing,
                json!({ "duration_months": dice.whole(0, 90), "premium": dice.curve(2.0, 5.0), "shock_lapse": { "5": 0.3 }, "capital": "solvency2" }),
            ),
        ),
        ("joint_life", with(&life, second_life)),
        ("lapse_support", with(&lapse_support::draw(dice), json!({ "mortality": "Select" }))),
        (
            "mortality_basis",
            with(&term, json!({ "interest": null, "future_improvement": dice.curve(0.0, 0.02) })),
        ),
        ("mortality_cost", with(&lapsing, json!({ "rating": dice.between(1.5, 3.0) }))),
        ("selective_lapse", lives::draw(dice, years, 3)),
        ("strata", with(&lapsing, converting)),
        ("term_pricing", term_pricing::draw(dice)),
        ("underwriting_value", with(&lapsing, tools)),
    ]
}

fn studies() -> Studies {
    term_pricing::studies(&[])
        .file("tools.csv", "Tool,Applications,Cost\nHistory,1000,10\nExam,1000,150\n")
        .file("findings.csv", "Tool,Found by,Rating,Cases\nHistory,tool,2,30\nExam,tool,2.5,60\n")
}

/// Asserts that each study has the same results once it is rewritten. `None` leaves a study out.
fn assert_unchanged(
    studies: Studies,
    tolerance: f64,
    rewrite: impl Fn(&str, &Value) -> Option<Value>,
) {
    let cases = drawn(CASES, draw_each).concat().into_iter();
    let pairs: Vec<_> =
        cases.filter_map(|(model, set)| Some((model, rewrite(model, &set)?, set))).collect();
    let both = pairs
        .iter()
        .fold(studies, |studies, (model, new, old)| studies.one(model, old).one(model, new));
    for (pair, (model, new, _)) in both.scenarios().chunks(2).zip(&pairs) {
        println!("{model}: {new}");
        assert_same_results(&pair[1], &pair[0], tolerance);
    }
}

#[test]
fn padding_a_select_table_with_factors_of_one_changes_nothing() {
    let factors = [&SELECT_FACTORS[..], &[1.0; 14]].concat();
    let studies =
        studies().table("Padded", json!({ "from": "Ultimate", "select_factors": factors }));
    assert_unchanged(studies, 1e-9, |_, set| {
        serde_json::from_str(&set.to_string().replace("Select", "Padded")).ok()
    });
}

#[test]
fn a_table_typed_out_is_the_same_table() {
    let row = |age| {
        let rates = (0..=SELECT_FACTORS.len()).map(|t| (1000.0 * table_rate(age, t)).to_string());
        format!("{age},{}\n", rates.collect::<Vec<_>>().join(","))
    };
    let years: String = (1..=SELECT_FACTORS.len()).map(|year| format!("{year},")).collect();
    let table = format!(
        "Rates per 1000\nIssue age,{years}Ultimate\n{}",
        (0..131).map(row).collect::<String>()
    );
    assert_unchanged(studies().file("typed.csv", table), 1e-8, |_, set| {
        serde_json::from_str(&set.to_string().replace("Select", "typed.csv")).ok()
    });
}

#[test]
fn an_input_after_the_term_changes_nothing() {
    assert_unchanged(studies(), 1e-10, |model, set| {
        let values = Set(set);
        let to_the_end =
            values.whole("end_age").map(|end| end - values.whole("issue_age").unwrap());
        let term = values.whole("years").or(to_the_end)?;
        // Converts outlive the term, and their cost is discounted and improved for as long as they
        // do.
        let outlives = model == "conversion" || values.has("conversion");
        let lasting = ["interest", "future_improvement", "extra_mortality"];
        let mut later = set.clone();
        for (name, value) in later.as_object_mut().unwrap() {
            if value.is_array()
                && name != "shock_years"
                && !(outlives && lasting.contains(&name.as_str()))
            {
                let within = (0..term).map(|t| values.curve(name, t, 0.0));
                *value = within.chain([0.5]).collect();
            }
        }
        Some(later)
    });
}

#[test]
fn half_the_benefit_on_twice_the_sum_insured_is_the_same_contract() {
    let halved = |set: &Value, name: &str| -> Value {
        (0..20).map(|t| 0.5 * Set(set).curve(name, t, f64::from(name == "benefit"))).collect()
    };
    assert_unchanged(studies(), 1e-9, |model, set| {
        let changes = json!({
            "sum_insured": 2.0 * Set(set).number("sum_insured", 1000.0), "benefit": halved(set, "benefit"),
            "premium": halved(set, "premium"), "reserve": Set(set).has("reserve").then(|| halved(set, "reserve")),
        });
        (["strata", "term_pricing"].contains(&model) && set["premium"].is_array())
            .then(|| with(set, changes))
    });
}

#[test]
fn the_results_that_are_asked_for_never_change_a_status() {
    // Some of these fail, and some have results that cannot be computed.
    let strained =
        json!({ "reverter_mortality": 2.5, "reentry_lapse": 0.9, "survival": "additive" });
    let mut cases = drawn(2, draw_each).concat();
    cases.extend(drawn(20, |dice| {
        ("term_pricing", with(&term_pricing::draw(dice), strained.clone()))
    }));
    let whole =
        cases.iter().fold(studies(), |studies, (model, set)| studies.one(model, set)).ran().json();
    let (mut singly, mut wanted) = (studies(), Vec::new());
    for ((model, set), study) in cases.iter().zip(whole["studies"].as_array().unwrap()) {
        let scenario = &study["scenarios"][0];
        for (name, value) in scenario["results"].as_object().unwrap() {
            singly = singly.study(model, set, json!({ "results": [name] }));
            wanted.push((scenario["status"].clone(), json!({ name: value })));
        }
    }
    assert!(wanted.iter().any(|(status, _)| status == "failed"));
    for (study, (status, results)) in
        singly.ran().json()["studies"].as_array().unwrap().iter().zip(wanted)
    {
        assert_eq!(
            (&study["scenarios"][0]["status"], &study["scenarios"][0]["results"]),
            (&status, &results)
        );
    }
}

fn plain_policy(dice: &mut Dice) -> Value {
    json!({
        "mortality": "Select", "issue_age": dice.whole(30, 50), "years": dice.whole(8, 18), "premium": 8,
        "interest": dice.curve(0.0, 0.06), "lapse": dice.between(0.05, 0.1),
        "survival": dice.pick(&["additive", "multiplicative"]),
    })
}

/// At one premium and with no expenses, the lives are the same whichever policy they hold.
#[test]
fn reentry_conserves_deaths() {
    let pairs = drawn(40, |dice| {
        let (plain, year) = (plain_policy(dice), dice.whole(2, 5));
        let reentry = json!({
            "reversion": { year.to_string(): dice.between(0.05, 0.3) }, "reentry_year": year,
            "reverter_mortality": dice.between(0.8, 1.3),
            "reverter_lapse": dice.chance(0.5).then(|| dice.curve(0.04, 0.07)),
        });
        [with(&plain, reentry), plain]
    });
    for pair in Studies::of("term_pricing", &pairs.concat()).scenarios().chunks(2) {
        assert_close(
            result(&pair[0], "chain_profit_margin"),
            result(&pair[1], "profit_margin"),
            1e-11,
            "margin",
        );
    }
}

/// Converts who are a fair sample of the strata take their share of the deaths with them, and no
/// more.
#[test]
fn conversion_at_random_leaves_mortality_alone() {
    let sets = drawn(10, |dice| {
        let random = json!({ "conversion": { "3": 0.2, "6": 0.3 }, "conversion_preference": 0, "survival": null });
        with(&plain_policy(dice), random)
    });
    for (set, scenario) in sets.iter().zip(Studies::of("strata", &sets).scenarios()) {
        for (t, rate) in column(&scenario, "q_strata").into_iter().enumerate() {
            assert_close(
                rate,
                table_rate(Set(set).whole("issue_age").unwrap(), t),
                1e-12,
                "the rate",
            );
        }
    }
}
