//! What a case costs: extras, substandard tables and the reserve term. Also riders.

use super::*;
use crate::models::plain::table_rate;

const HEADERS: &str = "Tool,Found by,Rating,Cases";

fn study(findings: &str, changes: Value) -> Studies {
    let set = with(&with(&plan(), json!({ "mortality": "Select" })), changes);
    Studies::of("underwriting_value", &[set])
        .file("tools.csv", "Tool,Applications,Cost\nNone,1000,0\nExam,1000,90\n")
        .file("findings.csv", findings)
}

/// The same, with the columns that have to be asked for.
fn with_extras(headers: &str, rows: &str, changes: Value) -> Studies {
    let asked = ["Flat extra", "Extra years", "Substandard table"];
    let columns: serde_json::Map<_, _> = asked
        .iter()
        .filter(|it| headers.contains(**it))
        .map(|it| (it.to_string(), json!(it)))
        .collect();
    study(&format!("{HEADERS},{headers}\n{rows}\n"), with(&changes, json!({ "findings": "Found" })))
        .table("Found", json!({ "file": "findings.csv", "columns": columns }))
        .table(
            "Impaired",
            json!({ "first_age": 40, "rates": (0..10).map(impaired).collect::<Vec<_>>() }),
        )
}

fn impaired(t: usize) -> f64 {
    0.02 + 0.001 * t as f64
}

fn standard(t: usize) -> f64 {
    table_rate(40, t)
}

/// M on [`plan`], by following the lives.
fn cost_on(rate: impl Fn(usize) -> f64, at_risk: impl Fn(usize) -> f64) -> f64 {
    let (mut lives, mut cost) = (1000.0, 0.0);
    for t in 0..10 {
        cost += lives * rate(t) * at_risk(t) / 1.04f64.powf(t as f64 + 0.5);
        lives *= (1.0 - rate(t)) * 0.94;
    }
    cost
}

#[test]
fn extras_and_substandard_tables_cost_what_their_lives_do() {
    let headers = "Flat extra,Extra years,Substandard table,Not taken,Not-taken rating";
    let rows: [(&str, &dyn Fn(usize) -> f64); 6] = [
        ("1,40,5,,,,", &|t| standard(t) + 0.005),
        ("2,40,7.5,3,,,", &|t| 2.0 * standard(t) + if t < 3 { 0.0075 } else { 0.0 }),
        ("1,40,,,Impaired,,", &impaired),
        ("1.5,40,10,1,Impaired,,", &|t| 1.5 * impaired(t) + if t < 1 { 0.01 } else { 0.0 }),
        ("3,40,10,,,0.25,1.2", &|t| 0.75 * (3.0 * standard(t) + 0.01) + 0.25 * 1.2 * standard(t)),
        ("2,2,1000,,,,", &|_| 1.0),
    ];
    for (row, rate) in rows {
        let ran = with_extras(headers, &format!("Exam,tool,{row}"), json!({})).ran().exits(0);
        let extra = cost_on(rate, |_| 1.0) - cost_on(standard, |_| 1.0);
        assert_result(&ran.scenarios(0)[0], "k", extra, 1e-11);
        assert_eq!(ran.codes(), [""; 0], "{row}");
    }
}

#[test]
fn a_substandard_table_moves_with_mortality() {
    let stress = json!({ "grid": { "mortality": { "times": [1.2] } } });
    let set = with(&plan(), json!({ "findings": "Found", "mortality_multiple": 0.9 }));
    let scenarios = with_extras("Substandard table", "Exam,tool,1,40,Impaired", json!({}))
        .table("Standard", level(0.002))
        .study("underwriting_value", &set, stress)
        .scenarios();
    assert_result(
        &scenarios[1],
        "k",
        cost_on(|t| 1.08 * impaired(t), |_| 1.0) - cost(0.00216),
        1e-11,
    );
}

#[test]
fn an_extra_that_is_not_asked_for_changes_no_figure_and_is_reported() {
    let plain = study(&format!("{HEADERS}\nExam,tool,2,40\n"), json!({})).scenarios().remove(0);
    for (header, cell, words) in [
        ("Flat extra", "5", "give columns = { \"Flat extra\" = \"Flat extra\" }"),
        ("Flat extra premium", "5", "may be meant for Flat extra"),
        ("Extra years", "-2.5", "is not used"),
        ("Substandard table", "D", "is not used"),
    ] {
        let ran = study(&format!("{HEADERS},{header}\nExam,tool,2,40,{cell}\n"), json!({})).ran();
        let ran = ran.exits(0).says(&[words]);
        assert_eq!(ran.scenarios(0)[0]["results"], plain["results"]);
        assert_eq!(ran.codes(), ["column"]);
    }
}

#[test]
fn faulty_extras_are_named() {
    for (headers, cells, status, words) in [
        ("Extra years", "3", 2, "Extra years is given, so Flat extra is needed too"),
        ("Substandard table", "Impared", 2, "did you mean \"Impaired\"?"),
        ("Flat extra", "0.005", 0, "for a yearly rate of 0.005, write 5"),
    ] {
        let studies = with_extras(headers, &format!("Exam,tool,2,40,{cells}"), json!({}));
        studies.ran().exits(status).says(&[words]);
    }
}

/// The additions to the reserve and the claims on the amount at risk pay for all the benefits. So
/// with the reserve term, K is the rise in their value, which Shiu expected it to be.
#[test]
fn with_the_reserve_term_k_is_the_rise_in_the_value_of_an_endowments_benefits() {
    let reserve: Vec<f64> = (1..=10).map(|year| f64::from(80 * year + 2 * year * year)).collect();
    let benefits = |rating: f64| {
        let (mut lives, mut value) = (1.0, 0.0);
        for (t, held) in reserve.iter().enumerate() {
            let deaths = lives * rating * standard(t);
            let leavers = (lives - deaths) * if t == 9 { 1.0 } else { 0.06 };
            value += (1000.0 * deaths + held * leavers) / 1.04f64.powi(t as i32 + 1);
            lives -= deaths + leavers;
        }
        value
    };
    let at_risk: Vec<f64> = reserve.iter().map(|held| 1.0 - held / 1000.0).collect();
    let without = json!({ "amount_at_risk": at_risk, "claim_timing": "end" });
    let [without, held] = [without.clone(), with(&without, json!({ "reserve": reserve }))]
        .map(|set| study(&format!("{HEADERS}\nExam,tool,3,40\n"), set).scenarios().remove(0));
    assert_result(&held, "k", benefits(3.0) - benefits(1.0), 1e-11);
    assert_result(&held, "reserve_term", result(&without, "k") - result(&held, "k"), 1e-11);
    assert!(result(&held, "reserve_term") > 1.0 && without["results"]["reserve_term"].is_null());
    let alone = study(&format!("{HEADERS}\nExam,tool,3,40\n"), json!({ "reserve": reserve }));
    alone.ran().exits(2).says(&["reserve is given, so amount_at_risk is needed too"]);
}

fn on_two_standards(changes: Value) -> Studies {
    let set =
        with(&json!({ "nonmedical_mortality": "Nonmedical", "understatement": 0.5 }), changes);
    study(&format!("{HEADERS}\nExam,tool,3,40\n"), set).table("Nonmedical", level(0.004))
}

#[test]
fn p_measures_a_rider_against_itself_and_rider_fraction_against_the_base_plan() {
    let differential =
        |at_risk: &dyn Fn(usize) -> f64| cost_on(|_| 0.004, at_risk) - cost_on(standard, at_risk);
    let five_years = |level: f64| json!([level, level, level, level, level, 0]);
    let insured = differential(&|t| f64::from(t < 5));
    for level in [1.0, 0.2] {
        let rider = json!({
            "amount_at_risk": 0.9, "rider_amount_at_risk": five_years(level),
            "rider_amount_on_applicant": five_years(1.0),
        });
        let scenario = &on_two_standards(rider).scenarios()[0];
        assert_result(scenario, "rider_p", level, 1e-12);
        assert_result(scenario, "rider_fraction", level * insured / differential(&|_| 0.9), 1e-11);
    }
}

#[test]
fn antiselection_above_the_selection_cost_is_a_warning() {
    for (selection, antiselection, is_doubted) in
        [(0.2, 0.3, true), (0.0, 0.3, true), (0.3, 0.3, false), (-0.1, 0.0, false)]
    {
        let set = json!({ "selection_cost": selection, "antiselection_cost": antiselection });
        let scenario = &on_two_standards(set).scenarios()[0];
        let says = crate::models::studies::message(scenario).contains("is above selection_cost");
        assert_eq!((scenario["status"] == "warning", says), (is_doubted, is_doubted));
    }
}
