//! `credibility` and `buhlmann`.

use serde_json::{Value, json};

use super::studies::{
    Studies, assert_close, assert_column, assert_result, column, drawn, message, with,
};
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

const OWN_COMPANY: &str = "Period,Ratio,Weight\n2021,0.6,50\n2022,0.9,30\n2023,0.75,20\n";

fn of_history(text: &str, sets: &[Value]) -> Studies {
    let sets: Vec<Value> =
        sets.iter().map(|set| with(set, json!({ "history": "own.csv" }))).collect();
    Studies::of("buhlmann", &sets).file("own.csv", text)
}

/// The mean and the variance of a density that is known up to a factor, from its logarithm.
fn moments(log_density: impl Fn(f64) -> f64) -> (f64, f64) {
    let ratios = || (1..30_000).map(|step| f64::from(step) / 10_000.0);
    let peak = ratios().map(&log_density).fold(f64::MIN, f64::max);
    let moment =
        |power: i32| ratios().map(|x| x.powi(power) * (log_density(x) - peak).exp()).sum::<f64>();
    let mean = moment(1) / moment(0);
    (mean, moment(2) / moment(0) - mean * mean)
}

/// Where both distributions are normal, the estimate is exactly the mean by Bayes' theorem.
#[test]
fn one_companys_estimate_is_the_posterior_mean_of_its_ratio() {
    let industry = json!({ "industry_mean": 0.85, "assumed_between_variance": 0.006 });
    let assumed = with(&industry, json!({ "assumed_within_variance": 0.4 }));
    // The company's mean is 72%, and its squares are 0.72, 0.972 and 0.018.
    for (scenario, within) in
        of_history(OWN_COMPANY, &[industry, assumed]).scenarios().iter().zip([0.855, 0.4])
    {
        let (mean, _) = moments(|x| {
            let periods = [(0.6, 50.0), (0.9, 30.0), (0.75, 20.0)];
            let squares: f64 =
                periods.iter().map(|(ratio, weight)| weight * (ratio - x).powi(2)).sum();
            -squares / within / 2.0 - (x - 0.85).powi(2) / 0.006 / 2.0
        });
        assert_result(scenario, "estimate", mean, 1e-10);
        assert_result(scenario, "k", within / 0.006, 1e-12);
        assert_eq!(scenario["status"], "ok");
    }
}

#[test]
fn poisson_gamma_gives_the_posterior_by_bayes_theorem() {
    let gamma = json!({ "gamma_shape": 40, "gamma_scale": 0.02 });
    let by_moments =
        json!({ "variance": "poisson", "industry_mean": 0.8, "assumed_between_variance": 0.016 });
    let (mean, variance) = moments(|x| {
        let periods = [(30.0, 50.0), (27.0, 30.0), (15.0, 20.0)];
        let likelihood: f64 = periods
            .iter()
            .map(|(claims, expected)| claims * (expected * x).ln() - expected * x)
            .sum();
        likelihood + 39.0 * x.ln() - x / 0.02
    });
    for scenario in &of_history(OWN_COMPANY, &[gamma, by_moments]).scenarios() {
        assert_result(scenario, "estimate", mean, 1e-10);
        assert_result(scenario, "posterior_shape", mean * mean / variance, 1e-9);
        assert_result(scenario, "posterior_scale", variance / mean, 1e-10);
        assert_eq!(scenario["status"], "ok");
    }
}

#[test]
fn unweighted_counts_give_the_notes_poisson_gamma_credibility() {
    let gamma = json!({ "gamma_shape": 3, "gamma_scale": 0.5 });
    let scenario = &of_history("Period,Ratio\n1,0\n2,3\n3,1\n4,4\n", &[gamma]).scenarios()[0];
    assert_result(scenario, "credibility", 4.0 / (4.0 + 1.0 / 0.5), 1e-15);
    assert_eq!(scenario["status"], "ok");
}

/// 4,000 companies with one year each, whose true ratios are 60% or 100%: a is 0.04.
#[test]
fn poisson_claims_reveal_the_variance_between_from_one_period() {
    let rows = drawn(4000, |dice| {
        let (expected, ratio) = (dice.pick(&[20.0, 50.0]), dice.pick(&[0.6, 1.0]));
        let mut time = 0.0;
        let arrivals = std::iter::repeat_with(|| {
            time -= (1.0 - dice.between(0.0, 1.0)).ln();
            time
        });
        let claims = arrivals.take_while(|time| *time < expected * ratio).count();
        format!("1,{},{expected}\n", claims as f64 / expected)
    });
    let rows: String =
        rows.iter().enumerate().map(|(index, row)| format!("g{index},{row}")).collect();
    let text = format!("Group,Period,Ratio,Weight\n{rows}");
    let scenario = &of_history(&text, &[json!({ "variance": "poisson" })]).scenarios()[0];
    // Three standard errors. Without the allowance for chance, a would be 0.063.
    assert_result(scenario, "between_variance", 0.04, 0.0035);
    assert_result(scenario, "collective_mean", 0.8, 0.012);
}

#[test]
fn figures_in_the_wrong_unit_are_warned_of() {
    let poisson = json!({ "gamma_shape": 40, "gamma_scale": 0.02 });
    let industry = |mean: f64| json!({ "industry_mean": mean, "assumed_between_variance": 0.006 });
    for (text, set, words) in [
        (
            "Period,Ratio,Weight\n1,0.6,5000000\n2,0.9,3000000\n",
            poisson.clone(),
            "and not an amount",
        ),
        ("Period,Ratio\n1,0.6\n2,0.9\n", poisson, "0.6 is not a whole number"),
        (OWN_COMPANY, industry(80.0), "may be in different units"),
        ("Period,Ratio\n1,0.7\n2,0.7\n3,0.7\n", industry(0.8), "full credibility however small"),
    ] {
        let scenario = &of_history(text, &[set]).scenarios()[0];
        assert!(message(scenario).contains(words), "{}", message(scenario));
    }
}

#[test]
fn an_industry_that_is_half_given_or_given_twice_is_refused() {
    let gamma = json!({ "gamma_shape": 40, "gamma_scale": 0.02 });
    for (set, words) in [
        (json!({ "industry_mean": 0.8 }), "industry_mean and assumed_between_variance"),
        (json!({ "gamma_shape": 40 }), "gamma_scale is needed"),
        (with(&gamma, json!({ "industry_mean": 0.8 })), "gamma_shape or industry_mean, not both"),
        (with(&gamma, json!({ "variance": "by_group" })), "gamma_shape is for Poisson claims"),
        (json!({ "variance": "poisson", "assumed_within_variance": 1 }), "both set v"),
    ] {
        of_history(OWN_COMPANY, &[set]).ran().exits(2).says(&[words]);
    }
    refused("buhlmann", "Group,Period,Ratio\nA,1,0.7\n,2,0.8\nB,1,0.8\n")
        .says(&["period 2 has no Group"]);
}
