//! `credibility` and `buhlmann`.

use serde_json::json;

use super::studies::{Studies, assert_close, assert_column, assert_result, column, drawn, message};
use crate::support::{Ran, result};

/// A study for each text, which is the model's records.
fn of_records(model: &str, texts: &[String]) -> Studies {
    let parameter = if model == "buhlmann" { "history" } else { "experience" };
    texts.iter().enumerate().fold(Studies::new(), |studies, (index, text)| {
        let name = format!("records-{index}.csv");
        studies.file(&name, text).one(model, &json!({ parameter: name }))
    })
}

fn refused(model: &str, text: &str) -> Ran {
    of_records(model, &[text.into()]).ran().exits(2)
}

/// From claims, expected claims and the industry's ratio.
fn cells(rows: &[[f64; 3]]) -> String {
    let rows = rows.iter().enumerate().map(|(index, [a, b, c])| format!("c{index},{a},{b},{c}\n"));
    format!("Cell,Claims,Expected,Industry ratio\n{}", rows.collect::<String>())
}

#[test]
fn normalized_claims_equal_the_total_methods_however_the_cells_are_split() {
    let companies = drawn(30, |dice| {
        let cell =
            |_| [dice.whole(0, 500) as f64, dice.between(10.0, 600.0), dice.between(0.5, 1.2)];
        (0..12).map(cell).collect::<Vec<_>>()
    });
    let merged = |cells: &[[f64; 3]]| {
        let sum = |of: fn(&[f64; 3]) -> f64| cells.iter().map(of).sum::<f64>();
        [
            sum(|cell| cell[0]),
            sum(|cell| cell[1]),
            sum(|cell| cell[1] * cell[2]) / sum(|cell| cell[1]),
        ]
    };
    let splits = |company: &Vec<[f64; 3]>| {
        [1, 3, 5, 12].map(|size| cells(&company.chunks(size).map(merged).collect::<Vec<_>>()))
    };
    let scenarios =
        of_records("credibility", &companies.iter().flat_map(splits).collect::<Vec<_>>())
            .scenarios();
    for (company, splits) in companies.iter().zip(scenarios.chunks(4)) {
        let [claims, expected, industry] = merged(company);
        let z = (claims / 3007.0).sqrt().min(1.0);
        for split in splits {
            let by_cell = column(split, "expected_claims").iter().sum();
            assert_close(
                by_cell,
                z * claims + (1.0 - z) * expected * industry,
                1e-12,
                "the cells' claims",
            );
        }
    }
}

#[test]
fn credibility_rises_with_claims_from_none_to_full() {
    let rows: Vec<[f64; 3]> = (0..80).map(|step| [f64::from(step * step), 100.0, 0.8]).collect();
    let set = json!({ "experience": "cells.csv", "blend": "subcategory" });
    let scenario =
        &Studies::of("credibility", &[set]).file("cells.csv", cells(&rows)).scenarios()[0];
    let z = column(scenario, "credibility");
    assert!(z[..56].is_sorted_by(|a, b| a < b) && z[55..].iter().all(|z| *z == 1.0));
    assert_eq!((z[0], column(scenario, "blended_ratio")[0]), (0.0, 0.8));
}

#[test]
fn amounts_give_the_ratio_and_counts_the_credibility() {
    let text = "Claims,Expected,Industry ratio,Actual\n751.75,2000000,0.9,1400000\n";
    assert_result(
        &of_records("credibility", &[text.into()]).scenarios()[0],
        "blended_ratio",
        0.8,
        1e-14,
    );
}

#[test]
fn a_bad_cell_is_named_by_its_row() {
    refused("credibility", "Sex,Claims,Expected,Industry ratio\nM,3,4,0.8\nF,2,0,0.8\nm,1,1,1\n")
        .says(&["\"F\" has Expected claims of 0", "line 3", "duplicate of row 2", "line 4"]);
}

/// Groups of ratios, each period with the weight that its place gives.
fn history(groups: &[Vec<f64>], weight: impl Fn(usize, usize) -> String) -> String {
    let mut text =
        format!("Group,Period,Ratio{}\n", if weight(0, 0).is_empty() { "" } else { ",Weight" });
    for (group, ratios) in groups.iter().enumerate() {
        text.extend(
            ratios
                .iter()
                .enumerate()
                .map(|(t, ratio)| format!("g{group},p{t},{ratio}{}\n", weight(group, t))),
        );
    }
    text
}

#[test]
fn equal_weights_give_plain_buhlmann() {
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let variance = |values: &[f64]| {
        values.iter().map(|x| (x - mean(values)).powi(2)).sum::<f64>() / (values.len() - 1) as f64
    };
    let histories = drawn(20, |dice| {
        let (groups, periods) = (dice.whole(3, 6), dice.whole(3, 6));
        (0..groups)
            .map(|group| dice.list(periods, 0.2 * group as f64 + 0.5, 0.2 * group as f64 + 0.8))
            .collect::<Vec<_>>()
    });
    let both =
        |groups: &Vec<Vec<f64>>| ["", ",250"].map(|weight| history(groups, |_, _| weight.into()));
    let scenarios =
        of_records("buhlmann", &histories.iter().flat_map(both).collect::<Vec<_>>()).scenarios();
    for (groups, pair) in histories.iter().zip(scenarios.chunks(2)) {
        let (means, n): (Vec<f64>, _) =
            (groups.iter().map(|group| mean(group)).collect(), groups[0].len() as f64);
        let within = mean(&groups.iter().map(|group| variance(group)).collect::<Vec<_>>());
        let z = 1.0 - within / n / variance(&means);
        let estimates: Vec<f64> =
            means.iter().map(|own| z * own + (1.0 - z) * mean(&means)).collect();
        for scenario in pair {
            assert_result(scenario, "between_variance", variance(&means) - within / n, 1e-14);
            assert_column(scenario, "credibility", &vec![z; groups.len()], 1e-12);
            assert_column(scenario, "estimate", &estimates, 1e-12);
        }
    }
}

/// Small enough to work by hand: the means are 0.9, 0.5 and 1.2, with weights 4, 4 and 2, and 0.8
/// overall.
#[test]
fn unequal_weights_and_periods_give_buhlmann_straub() {
    let groups = [vec![0.6, 1.0], vec![0.4, 0.5, 0.6], vec![1.2]];
    let weights = [[1, 3, 0], [1, 2, 1], [2, 0, 0]];
    let text = history(&groups, |group, period| format!(",{}", weights[group][period]));
    let scenario = &of_records("buhlmann", &[text]).scenarios()[0];
    let within = (0.12 + 0.02) / 3.0;
    let between = (0.04 + 0.36 + 0.32 - 2.0 * within) / (10.0 - 3.6);
    let z = [4.0, 4.0, 2.0].map(|weight| weight / (weight + within / between));
    assert_result(scenario, "within_variance", within, 1e-14);
    assert_column(scenario, "credibility", &z, 1e-14);
    assert_result(
        scenario,
        "collective_mean",
        (0.9 * z[0] + 0.5 * z[1] + 1.2 * z[2]) / z.iter().sum::<f64>(),
        1e-14,
    );
}

#[test]
fn groups_that_differ_less_than_chance_get_no_credibility() {
    let scenario =
        &of_records("buhlmann", &[history(&[vec![0.5, 1.0], vec![1.0, 0.6]], |_, _| "".into())])
            .scenarios()[0];
    assert!(
        result(scenario, "between_variance") < 0.0 && message(scenario).contains("every Z is 0")
    );
    assert_column(scenario, "estimate", &[0.775; 2], 1e-15);
}

#[test]
fn one_group_or_one_period_is_refused() {
    refused("buhlmann", "Group,Period,Ratio\nA,1,0.7\nA,2,0.8\n")
        .says(&["history has only one Group"]);
    refused("buhlmann", "Group,Period,Ratio\nA,1,0.7\nB,1,0.8\n")
        .says(&["history has only one Period"]);
}
