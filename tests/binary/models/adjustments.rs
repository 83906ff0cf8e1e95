//! The six adjustments, as `mortality_basis` shows them.

use serde_json::{Value, json};

use super::plain::table_rate;
use super::studies::{
    Studies, assert_close, assert_column, assert_result, assert_same_results, column, drawn,
    message, with,
};

const TESTS: &str = "Test,Issue age,Impairment frequency,Sentinel frequency,Extra mortality";
const CLASSES: &str = "Class,Criterion,Issue age,Share,Discount";

fn basis(changes: Value) -> Value {
    with(&json!({ "mortality": "Select", "issue_age": 40, "years": 4 }), changes)
}

#[test]
fn the_steps_apply_in_order() {
    let set = basis(json!({
        "experience": "cells.csv", "experience_cell": "Male", "blend": "subcategory", "full_credibility": 400,
        "improvement": 0.01, "table_year": 2015, "valuation_year": 2025, "future_improvement": 0.02,
        "impairment_frequency": 0.02, "sentinel_frequency": 0.01, "impairment_extra_mortality": 4,
        "underwriting_change": "removed", "risk_class": "residual", "preferred_share": 0.4, "preferred_discount": 0.15,
        "wear_off_from": 1, "wear_off_by": 4, "extra_mortality": 0.002, "extra_mortality_share": 0.25,
    }));
    let cells = "Sex,Claims,Expected,Industry ratio\nMale,100,200,0.9\nFemale,9,10,0.8\n";
    let scenario = &Studies::of("mortality_basis", &[set]).file("cells.csv", cells).scenarios()[0];
    let rate = |t: usize| {
        let worn = |factor: f64| factor + (1.0 - factor) * t as f64 / 3.0;
        table_rate(40, t)
            * 0.7
            * 0.99f64.powi(10)
            * 0.98f64.powi(t as i32)
            * worn(0.97 / 0.85)
            * worn(1.1)
            + 0.0005
    };
    assert_column(scenario, "q", &[0, 1, 2, 3].map(rate), 1e-15);
}

#[test]
fn improvement_follows_each_kind_of_scale() {
    let by_calendar = json!({
        "improvement": "calendar.csv", "future_improvement": "calendar.csv", "table_year": 2020, "valuation_year": 2021,
    });
    let cases = [
        (json!({ "future_improvement": "ages.csv" }), [1.0, 0.8, 0.7 * 0.7, 0.6 * 0.6 * 0.6]),
        (by_calendar, [0.9, 0.8 * 0.95, 0.7 * 0.94 * 0.99, 0.6 * 0.93 * 0.98 * 0.98]),
        // What has been gained is kept when improvement stops.
        (json!({ "future_improvement": [0.1, 0.2, 0] }), [1.0, 0.9, 0.72, 0.72]),
        (json!({ "future_improvement": { "plus": 0.1, "years": [2, 2] } }), [1.0, 1.0, 0.9, 0.9]),
    ];
    let scenarios = Studies::of("mortality_basis", &cases.clone().map(|(case, _)| basis(case)))
        .file("ages.csv", "Age,Rate\n40,0.1\n41,0.2\n42,0.3\n43,0.4\n")
        .file(
            "calendar.csv",
            "Age,2021,2022,2023\n40,0.1,0,0\n41,0.2,0.05,0\n42,0.3,0.06,0.01\n43,0.4,0.07,0.02\n",
        )
        .scenarios();
    cases
        .iter()
        .zip(&scenarios)
        .for_each(|((_, wanted), scenario)| assert_column(scenario, "multiple", wanted, 1e-14));
}

#[test]
fn the_classes_recombine() {
    let splits = drawn(20, |dice| {
        let count = dice.whole(1, 4);
        (dice.list(count, 0.05, 0.7), dice.list(count, 0.0, 0.4))
    });
    let studies = splits.iter().fold(Studies::new(), |studies, (shares, discounts)| {
        let set = basis(json!({
            "preferred_share": shares, "preferred_discount": discounts, "wear_off_from": 1, "wear_off_by": 6,
        }));
        let classes: Vec<usize> = (1..=shares.len() + 1).collect();
        studies.study("mortality_basis", &set, json!({ "grid": { "risk_class": classes } }))
    });
    for ((shares, discounts), grid) in splits.iter().zip(studies.grids()) {
        assert_result(&grid[0], "first_year_rate", table_rate(40, 0) * (1.0 - discounts[0]), 1e-15);
        let (mut left, mut together) = (1.0, [0.0; 4]);
        for (share, class) in shares.iter().chain(&[1.0]).zip(&grid) {
            together
                .iter_mut()
                .zip(column(class, "q"))
                .for_each(|(sum, rate)| *sum += left * share * rate);
            left *= 1.0 - share;
        }
        assert_column(&grid[0], "q_table", &together, 1e-15);
    }
}

#[test]
fn impossible_and_half_given_adjustments_are_refused_by_name() {
    let test = |a: f64| json!({ "impairment_frequency": a, "sentinel_frequency": 0.4, "impairment_extra_mortality": 1 });
    for (changes, words) in [
        (test(0.6), "impairment_frequency + sentinel_frequency is 100%"),
        (test(0.7), "impairment_frequency + sentinel_frequency is 110%"),
        (json!({ "improvement": 0.01 }), "table_year is needed"),
        (json!({ "risk_class": "preferred" }), "needs preferred_share"),
        (json!({ "residual_effect": 0.2 }), "wear_off_by is needed"),
        (json!({ "wear_off_from": 5, "wear_off_by": 5 }), "must be after wear_off_from"),
    ] {
        Studies::of("mortality_basis", &[basis(changes)]).ran().exits(2).says(&[words]);
    }
}

/// Lives with independent traits, each of which a share of them have, and which multiplies their
/// mortality. Every mix of the traits is listed.
struct Population(Vec<(f64, f64)>);

impl Population {
    /// The share of all lives whose traits, as bits, are picked, and their mortality ÷ that of all.
    fn among(&self, is_picked: impl Fn(usize) -> bool) -> (f64, f64) {
        let (mut lives, mut deaths, mut all_deaths) = (0.0, 0.0, 0.0);
        for mix in 0..1 << self.0.len() {
            let (mut share, mut rate) = (1.0, 1.0);
            for (bit, (frequency, multiple)) in self.0.iter().enumerate() {
                let has_it = mix >> bit & 1 == 1;
                share *= if has_it { *frequency } else { 1.0 - frequency };
                rate *= if has_it { *multiple } else { 1.0 };
            }
            all_deaths += share * rate;
            if is_picked(mix) {
                (lives, deaths) = (lives + share, deaths + share * rate);
            }
        }
        (lives, deaths / lives / all_deaths)
    }
}

/// Each test and each criterion is measured on the population alone, as a laboratory would.
#[test]
fn several_tests_or_criteria_leave_the_mortality_of_those_who_pass_them_all() {
    let populations = drawn(10, |dice| {
        Population(
            (0..dice.whole(2, 4))
                .map(|_| (dice.between(0.01, 0.1), dice.between(1.5, 6.0)))
                .collect(),
        )
    });
    let mut studies = Studies::new();
    for (index, population) in populations.iter().enumerate() {
        let (mut tests, mut classes) = (format!("{TESTS}\n"), format!("{CLASSES}\n"));
        for bit in 0..population.0.len() {
            let (impaired, ratio) = population.among(|mix| mix >> bit & 1 == 1);
            tests += &format!("t{bit},,{},{},{}\n", 0.7 * impaired, 0.3 * impaired, ratio - 1.0);
            let (passing, ratio) = population.among(|mix| mix >> bit & 1 == 0);
            classes += &format!("Best,c{bit},,{passing},{}\n", 1.0 - ratio);
        }
        let files = [format!("tests-{index}.csv"), format!("classes-{index}.csv")];
        studies = studies
            .file(&files[0], tests)
            .file(&files[1], classes)
            .one("mortality_basis", &basis(json!({ "underwriting_tests": files[0] })))
            .study(
                "mortality_basis",
                &basis(json!({ "preferred_classes": files[1] })),
                json!({ "grid": { "risk_class": ["best", "residual"] } }),
            );
    }
    for (population, found) in populations.iter().zip(studies.scenarios().chunks(3)) {
        let (passing, failing) =
            (population.among(|mix| mix == 0), population.among(|mix| mix != 0));
        assert_column(&found[0], "multiple", &[passing.1; 4], 1e-13);
        assert_column(&found[1], "multiple", &[passing.1; 4], 1e-13);
        assert_column(&found[2], "multiple", &[failing.1; 4], 1e-13);
    }
}

fn by_age() -> Studies {
    Studies::new()
        .file("tests.csv", format!("{TESTS}\nBlood,50,4%,2%,200%\nblood,30,2%,1%,400%\n"))
        .file(
            "classes.csv",
            "Class,Issue \
             age,Share,Discount\nElite,30,20%,30%\nPreferred,,50%,10%\nElite,50,40%,20%\n",
        )
}

#[test]
fn rows_by_age_are_interpolated_in_every_model() {
    let rows = json!({ "underwriting_tests": "tests.csv", "preferred_classes": "classes.csv" });
    let term = json!({ "years": 10, "premium": 5, "interest": 0.04 });
    let models = [
        ("mortality_basis", json!({ "years": 10, "wear_off_from": 2, "wear_off_by": 6 })),
        ("term_pricing", term.clone()),
        ("in_force", with(&term, json!({ "duration_months": 30 }))),
        ("lapse_support", json!({ "interest": 0.04 })),
    ];
    let mut studies = by_age();
    // Before the first age, at it, a quarter of the way to the next, and past the last.
    for (age, along) in [(22, 0.0), (30, 0.0), (35, 0.25), (61, 1.0)] {
        let figures = json!({
            "impairment_frequency": 0.02 + 0.02 * along, "sentinel_frequency": 0.01 + 0.01 * along,
            "impairment_extra_mortality": 4.0 - 2.0 * along,
            "preferred_share": [0.2 + 0.2 * along, 0.5], "preferred_discount": [0.3 - 0.1 * along, 0.1],
        });
        for (model, set) in &models {
            let life = with(set, json!({ "mortality": "Select", "issue_age": age }));
            // The class that is named Preferred is the second.
            let named = with(&with(&life, rows.clone()), json!({ "risk_class": "preferred" }));
            let numbered = with(&with(&life, figures.clone()), json!({ "risk_class": 2 }));
            studies = studies.one(model, &named).one(model, &numbered);
        }
    }
    studies.scenarios().chunks(2).for_each(|pair| assert_same_results(&pair[0], &pair[1], 1e-10));
}

/// A fifth of the lives leave after five years, newly underwritten at 45.
#[test]
fn a_life_who_is_selected_again_takes_the_factors_of_that_age() {
    let set =
        basis(json!({ "years": 6, "underwriting_tests": "tests.csv", "reversion": { "5": 0.2 } }));
    let scenario = &by_age().one("selective_lapse", &set).scenarios()[0];
    let factor = |screened: f64, extra: f64| 1.0 - extra * screened / (1.0 - screened);
    let (all, leavers) =
        (table_rate(40, 5) * factor(0.045, 3.0), table_rate(45, 0) * factor(0.0525, 2.5));
    assert_close(
        column(scenario, "q_persister")[5],
        (all - 0.2 * leavers) / 0.8,
        1e-15,
        "the rate",
    );
}

#[test]
fn one_test_can_take_the_place_of_another() {
    let tests = format!("{TESTS},Change\nBlood,,2%,1%,400%,\nUrine,,1%,0%,300%,Removed\n");
    let set = basis(json!({ "underwriting_tests": "tests.csv" }));
    let both_removed = with(&set, json!({ "underwriting_change": "removed" }));
    let found =
        Studies::of("mortality_basis", &[set, both_removed]).file("tests.csv", tests).scenarios();
    let (blood, urine) = (0.85 / 0.97, 0.96 / 0.99);
    assert_column(&found[0], "multiple", &[blood / urine; 4], 1e-14);
    assert_column(&found[1], "multiple", &[1.0 / blood / urine; 4], 1e-14);
}

#[test]
fn a_residual_effect_outlasts_the_wear_off() {
    // The test's factor is 0.8, and the class's 0.6.
    let set = basis(json!({
        "impairment_frequency": 0.15, "sentinel_frequency": 0.05, "impairment_extra_mortality": 0.8,
        "risk_class": "preferred", "preferred_share": 0.3, "preferred_discount": 0.4,
        "wear_off_from": 1, "wear_off_by": 3, "residual_effect": 0.25,
    }));
    let tests_alone = with(&set, json!({ "class_residual_effect": 0 }));
    let found = Studies::of("mortality_basis", &[set, tests_alone]).scenarios();
    assert_column(&found[0], "multiple", &[0.48, 0.875 * 0.75, 0.95 * 0.9, 0.95 * 0.9], 1e-14);
    assert_column(&found[1], "multiple", &[0.48, 0.875 * 0.8, 0.95, 0.95], 1e-14);
}

#[test]
fn bad_rows_of_tests_and_classes_are_named() {
    let ran = |parameter: &str, text: String, more: Value| {
        let set = with(&basis(json!({ parameter: "rows.csv" })), more);
        Studies::of("mortality_basis", &[set]).file("rows.csv", text).ran()
    };
    let tests = "A,30,1%,1%,2\nA,30,1%,1%,2\nB,40,1%,1%,2\nC,,60%,40%,1\nD,,2%,1%,400\nE,,1%,0,1\nE,50,1%,0,1\n";
    ran("underwriting_tests", format!("{TESTS}\n{tests}"), json!({})).exits(2).says(&[
        "test \"A\" is a duplicate of row 2",
        "test \"B\" has only one Issue age",
        "test \"C\" has frequencies that add up to 100%",
        "test \"D\" has an Extra mortality of 40000%",
        "test \"E\" has no Issue age",
    ]);
    let classes = "2,,,20%,10%\nStandard,,,20%,10%\nA,Build,,100%,10%\nA,,,50%,10%\n";
    ran("preferred_classes", format!("{CLASSES}\n{classes}"), json!({})).exits(2).says(&[
        "class \"2\" is number 1 in the sheet",
        "cannot be named \"Standard\"",
        "criterion \"Build\" of class \"A\" has a Share of 100%",
        "class \"A\" has no Criterion",
    ]);
    let elite = |figures: &str| format!("{CLASSES}\nElite,,,{figures}\n");
    ran("preferred_classes", elite("20%,10%"), json!({ "risk_class": "Elit" }))
        .exits(2)
        .says(&["risk_class \"Elit\" is not \"Elite\", standard"]);
    ran(
        "preferred_classes",
        elite("20%,10%"),
        json!({ "preferred_share": 0.4, "preferred_discount": 0.1 }),
    )
    .exits(2)
    .says(&["give preferred_classes or preferred_share, not both"]);
    ran("preferred_classes", elite("20%,85%"), json!({ "risk_class": 1 }))
        .exits(0)
        .says(&["Discount is 85% in row 2"]);
    let everyone =
        ran("preferred_classes", elite("100%,0"), json!({ "risk_class": 1 })).exits(1).scenarios(0);
    assert!(message(&everyone[0]).contains("no residual class is left"));
}
