//! The standard errors, against samples that are drawn again and against differences.

use super::*;

const APPLICATIONS: [f64; 3] = [3000.0, 2000.0, 2500.0];
/// The tool, what found the cases, their rating and class, and their share of its applications.
const ROWS: [(usize, &str, f64, usize, f64); 10] = [
    (0, "tool", 2.0, 1, 0.03),
    (0, "both", 4.0, 3, 0.01),
    (0, "other", 3.0, 2, 0.02),
    (1, "tool", 2.0, 1, 0.08),
    (1, "tool", 6.0, 4, 0.03),
    (1, "both", 4.0, 3, 0.02),
    (1, "other", 2.5, 2, 0.015),
    (2, "tool", 3.0, 2, 0.16),
    (2, "both", 5.0, 4, 0.03),
    (2, "other", 2.0, 1, 0.01),
];

/// A scenario for each sample, which is the cases in each of [`ROWS`], with `tools` tools.
fn scenarios(tools: usize, samples: &[[f64; 10]], changes: Value) -> Vec<Value> {
    let tool = |n: usize| format!("t{n},{},{},{}\n", APPLICATIONS[n], 50 * n, [0.6, 0.3, 0.1][n]);
    let listed: String = (0..tools).map(tool).collect();
    let mut studies = Studies::new()
        .table("Standard", level(0.002))
        .table("Nonmedical", level(0.003))
        .file("tools.csv", format!("Tool,Applications,Cost,Share\n{listed}"));
    let mut cases = serde_json::Map::new();
    for (number, sample) in samples.iter().enumerate() {
        let mut findings = "Tool,Found by,Rating,Class,Cases\n".to_string();
        for ((tool, by, rating, class, _), count) in ROWS.iter().zip(sample) {
            if *tool < tools {
                findings += &format!("t{tool},{by},{rating},{class},{count}\n");
            }
        }
        let file = format!("sample-{number:04}.csv");
        studies = studies.file(&file, findings);
        cases.insert(format!("s{number:04}"), json!({ "findings": file }));
    }
    let set = with(&with(&plan(), json!({ "findings": null, "tool": "t1" })), changes);
    studies.study("underwriting_value", &set, json!({ "grid": { "sample": cases } })).scenarios()
}

fn expected() -> [f64; 10] {
    ROWS.map(|(tool, .., share)| share * APPLICATIONS[tool])
}

fn drawn_sample(dice: &mut Dice) -> [f64; 10] {
    let mut cases = [0.0; 10];
    for (tool, applications) in APPLICATIONS.into_iter().enumerate() {
        for _ in 0..applications as usize {
            let mut chance = dice.between(0.0, 1.0);
            let row = (0..ROWS.len()).filter(|row| ROWS[*row].0 == tool).find(|row| {
                chance -= ROWS[*row].4;
                chance < 0.0
            });
            row.into_iter().for_each(|row| cases[row] += 1.0);
        }
    }
    cases
}

#[test]
fn the_standard_errors_are_the_spread_of_samples_that_are_drawn_again() {
    const SAMPLES: usize = 1000;
    let truth = &scenarios(3, &[expected()], json!({}))[0];
    let drawn = scenarios(3, &crate::models::studies::drawn(SAMPLES, drawn_sample), json!({}));
    for (name, error) in [
        ("r", "r_standard_error"),
        ("k", "k_standard_error"),
        ("marginal_differential", "marginal_standard_error"),
        ("limit", "limit_standard_error"),
    ] {
        let values: Vec<f64> = drawn.iter().map(|scenario| result(scenario, name)).collect();
        let centre = mean(&values);
        let squares: Vec<f64> = values.iter().map(|value| (value - centre).powi(2)).collect();
        let ratio = mean(&squares).sqrt() / result(truth, error);
        println!("{name}: {ratio}");
        // The spread of n samples is itself known to 1 ÷ √(2n), and three times that is allowed.
        assert_close(ratio, 1.0, 3.0 / (2.0 * SAMPLES as f64).sqrt(), name);
    }
    let covers = |scenario: &&Value| {
        (result(scenario, "limit_low")..result(scenario, "limit_high"))
            .contains(&result(truth, "limit"))
    };
    let covered = drawn.iter().filter(covers).count() as f64 / SAMPLES as f64;
    println!("covered: {covered}");
    assert_close(covered, 0.95, 3.0 * (0.95 * 0.05 / SAMPLES as f64).sqrt(), "covered");
}

#[test]
fn the_marginals_error_is_what_differences_in_each_finding_give() {
    const STEP: f64 = 0.01;
    let two = json!({ "nonmedical_mortality": "Nonmedical", "selection_cost": 2, "antiselection_cost": 1.5 });
    for (tools, set) in [
        (3, json!({})),
        (3, corrected()),
        (3, with(&corrected(), json!({ "tool": "t2" }))),
        (2, with(&two, json!({ "understatement": 0.6 }))),
        (2, with(&two, json!({ "rating_classes": CLASSES }))),
    ] {
        let mut samples = vec![expected(); 2 * ROWS.len() + 1];
        for row in 0..ROWS.len() {
            samples[2 * row][row] += STEP;
            samples[2 * row + 1][row] -= STEP;
        }
        let scenarios = scenarios(tools, &samples, set.clone());
        let marginal = |index: usize| result(&scenarios[index], "marginal_differential");
        let slope = |row: usize| (marginal(2 * row) - marginal(2 * row + 1)) / (2.0 * STEP);
        let mut variance = 0.0;
        for (i, (tool, .., share)) in ROWS.into_iter().enumerate() {
            for (j, (.., other)) in ROWS.into_iter().enumerate().filter(|(_, row)| row.0 == tool) {
                let covariance = APPLICATIONS[tool] * share * (f64::from(i == j) - other);
                variance += slope(i) * covariance * slope(j);
            }
        }
        let error = result(&scenarios[2 * ROWS.len()], "marginal_standard_error");
        assert_close(error, variance.sqrt(), 1e-8, set);
    }
}

#[test]
fn a_saving_within_its_error_has_no_highest_limit_and_one_case_has_no_spread() {
    let mut sample = [0.0; 10];
    sample[3] = 1.0;
    let scenario = &scenarios(2, &[sample], json!({}))[0];
    assert!(result(scenario, "limit_low") < result(scenario, "limit"));
    assert!(
        ["limit_high", "k_standard_error"].iter().all(|name| scenario["results"][name].is_null())
    );
    assert!(crate::models::studies::message(scenario).contains("within sampling error"));
}
