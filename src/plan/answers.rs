//! Computes a study's whole grid for a later one, which takes it as tables by issue age.

use crate::basis::MAX_AGE;
use crate::engine::{Batch, Scenario, Shard, Worker, run};
use crate::input::{Answers, Case, Problem};
use crate::model::common::ISSUE_AGE;
use crate::model::{Inputs, Kind};
use crate::study::{Axis, Label, Portfolio, Study};

const MOST_CASES: u64 = 100_000;

pub fn of(study: &Study) -> Result<Answers, String> {
    let portfolio = study.portfolio.as_ref().filter(|portfolio| !portfolio.group_by.is_empty());
    let groups = portfolio.map_or(1, |portfolio| portfolio.groups.len());
    if study.grid.count.saturating_mul(groups as u64) > MOST_CASES {
        return Err("it has more than 100,000 figures".into());
    }
    let is_of_ages =
        |axis: &Axis| axis.is_numeric() && axis.stress().is_none() && axis.touches(&ISSUE_AGE);
    let axes: Vec<&Axis> =
        study.grid.axes.iter().filter(|axis| axis.labels.len() > 1 || is_of_ages(axis)).collect();
    let among_groups = |portfolio: &Portfolio| {
        let (_, header) = &portfolio.columns[portfolio.column_of(&ISSUE_AGE)?];
        Some(axes.len() + portfolio.group_by.iter().position(|key| key == header)?)
    };
    let age = (axes.iter().position(|axis| is_of_ages(axis)))
        .or_else(|| among_groups(portfolio?))
        .ok_or("a table of its results needs issue_age as an axis, or in group_by")?;
    let mut keys: Vec<String> = axes.iter().map(|axis| axis.name.clone()).collect();
    keys.extend(portfolio.iter().flat_map(|portfolio| portfolio.group_by.clone()));
    keys.remove(age);

    let mut cases = Vec::new();
    let sink = |batch: &Batch| {
        let mut worker = Worker::new(study);
        for scenario in batch.iter() {
            worker.go_to(scenario.index);
            for group in 0..groups {
                let of_axes = axes.iter().map(|axis| &axis.labels[axis.position(scenario.index)]);
                let of_group = portfolio.iter().flat_map(|portfolio| &portfolio.groups[group].keys);
                let mut labels: Vec<&Label> = of_axes.chain(of_group).collect();
                let Label::Number(issue_age) = *labels.remove(age) else { continue };
                let issue_age = issue_age as usize;
                let result = |place| match portfolio {
                    Some(_) => scenario.group_result(group, place),
                    None => scenario.result(place),
                };
                cases.push(Case {
                    issue_age,
                    labels: labels.iter().map(ToString::to_string).collect(),
                    results: (0..study.results.len()).map(result).collect(),
                    message: scenario.group_message(group).or(scenario.message()).map(Into::into),
                    solved_curve: solved_curve(study, &mut worker, &scenario, group, issue_age)?,
                });
            }
        }
        Ok(())
    };
    run(study, Shard::WHOLE, false, &|_| true, sink).map_err(|problem| problem.message)?;
    let has_curves = cases.iter().any(|case| !case.solved_curve.is_empty());
    let units = study.results.iter().map(|result| match &study.solve {
        Some(solve) if has_curves && result.name == "solved" => solve.vary.unit,
        _ => result.unit,
    });
    let results = study.results.iter().map(|result| result.name).collect();
    Ok(Answers {
        results,
        units: units.collect(),
        keys,
        cases,
        is_solved_once: age >= axes.len() && !study.solves_per_group(),
    })
}

/// The varied curve at the answer, over the longest term in the group. It is empty where the answer
/// is itself the input, and where there is no answer.
fn solved_curve(
    study: &Study,
    worker: &mut Worker,
    scenario: &Scenario,
    group: usize,
    issue_age: usize,
) -> Result<Vec<f64>, Problem> {
    let solve = study.solve.as_ref();
    let Some(solve) = solve.filter(|it| !it.replaces() && matches!(it.vary.kind, Kind::Curve))
    else {
        return Ok(Vec::new());
    };
    let policies = study.portfolio.as_ref().map_or(0..1, |it| it.policies_of(group));
    let is_counted = |policy: &usize| study.portfolio.iter().all(|it| it.counts[*policy] > 0.0);
    let mut longest = Vec::new();
    for policy in policies.filter(is_counted) {
        if !worker.go_to_solved_policy(policy, scenario) {
            break;
        }
        let curve = worker.inputs.curve(solve.vary);
        let years = 0..term(&worker.inputs, issue_age);
        let own: Vec<f64> = years.map_while(|year| curve.at(issue_age, year).ok()).collect();
        if own.iter().zip(&longest).any(|(own, other)| own != other) {
            let message = format!(
                "at issue age {issue_age}, policies that share an answer differ in {}, so no one \
                 table holds for them; add what sets them apart to its group_by",
                solve.vary.name
            );
            return Err(Problem::new(&solve.place, message));
        } else if own.len() > longest.len() {
            longest = own;
        }
    }
    Ok(longest)
}

/// The years that the study's policy runs for, or else for life.
fn term(inputs: &Inputs, issue_age: usize) -> usize {
    let given = |name| inputs.optional_whole(inputs.model.parameter(name)?);
    let to_end = || given("end_age").unwrap_or(MAX_AGE).saturating_sub(issue_age);
    given("years").unwrap_or_else(to_end)
}
