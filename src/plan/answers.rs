//! Computes a study's whole grid for a later one, which takes it as tables by issue age.

use crate::basis::MAX_AGE;
use crate::engine::{Scenario, Shard, Worker, run};
use crate::input::{Answers, Case};
use crate::model::common::ISSUE_AGE;
use crate::model::{Inputs, Kind};
use crate::study::{Label, Portfolio, Study};

const MOST_CASES: u64 = 100_000;

pub fn of(study: &Study) -> Result<Answers, String> {
    let portfolio = study.portfolio.as_ref().filter(|portfolio| !portfolio.group_by.is_empty());
    let groups = portfolio.map_or(1, |portfolio| portfolio.groups.len());
    if study.grid.count.saturating_mul(groups as u64) > MOST_CASES {
        return Err("it has more than 100,000 figures".into());
    }
    let axes: Vec<_> = study.grid.axes.iter().filter(|axis| axis.labels.len() > 1).collect();
    let mut keys: Vec<String> = axes.iter().map(|axis| axis.name.clone()).collect();
    keys.extend(portfolio.iter().flat_map(|portfolio| portfolio.group_by.clone()));
    let is_age = |key: &String| {
        let column = portfolio.and_then(|it| Some(&it.columns[it.column_of(&ISSUE_AGE)?].1));
        let is_value = |axis: &&&crate::study::Axis| axis.is_numeric() && axis.stress().is_none();
        column == Some(key)
            || axes
                .iter()
                .filter(is_value)
                .any(|axis| axis.name == *key && axis.touches(&ISSUE_AGE))
    };
    let age = keys
        .iter()
        .position(is_age)
        .ok_or("a table of its results needs issue_age as an axis, or in group_by")?;
    keys.remove(age);

    let mut cases = Vec::new();
    let sink = |batch: &crate::engine::Batch| {
        let mut worker = Worker::new(study);
        for scenario in batch.iter() {
            worker.go_to(scenario.index);
            for group in 0..groups {
                let of_axes = axes.iter().map(|axis| &axis.labels[axis.position(scenario.index)]);
                let of_group = portfolio.iter().flat_map(|portfolio| &portfolio.groups[group].keys);
                let mut labels: Vec<&Label> = of_axes.chain(of_group).collect();
                let Label::Number(issue_age) = *labels.remove(age) else { continue };
                let result = |place| match portfolio {
                    Some(_) => scenario.group_result(group, place),
                    None => scenario.result(place),
                };
                cases.push(Case {
                    issue_age: issue_age as usize,
                    labels: labels.iter().map(ToString::to_string).collect(),
                    results: (0..study.results.len()).map(result).collect(),
                    solved_curve: solved_curve(
                        study,
                        &mut worker,
                        &scenario,
                        portfolio.map(|it| (it, group)),
                        issue_age as usize,
                    ),
                });
            }
        }
        Ok(())
    };
    run(study, Shard::WHOLE, false, &|_| true, sink).map_err(|problem| problem.message)?;
    Ok(Answers { results: study.results.iter().map(|result| result.name).collect(), keys, cases })
}

/// The varied curve at the answer. It is empty where the answer is itself the input.
fn solved_curve(
    study: &Study,
    worker: &mut Worker,
    scenario: &Scenario,
    group: Option<(&Portfolio, usize)>,
    issue_age: usize,
) -> Vec<f64> {
    let moves_a_curve =
        |solve: &&crate::study::Solve| !solve.replaces() && matches!(solve.vary.kind, Kind::Curve);
    let Some(solve) = study.solve.as_ref().filter(moves_a_curve) else { return Vec::new() };
    let first_policy = |(portfolio, group): (&Portfolio, usize)| {
        portfolio.chunks[portfolio.chunks.partition_point(|chunk| chunk.group < group)]
            .policies
            .start
    };
    if !worker.go_to_solved_policy(group.map_or(0, first_policy), scenario) {
        return Vec::new();
    }
    let curve = worker.inputs.curve(solve.vary);
    let years = 0..term(&worker.inputs, issue_age);
    years.map_while(|duration| curve.at(issue_age, duration).ok()).collect()
}

/// The years that the study's policy runs for, or else for life.
fn term(inputs: &Inputs, issue_age: usize) -> usize {
    let given = |name| inputs.optional_whole(inputs.model.parameter(name)?);
    let to_end = || given("end_age").unwrap_or(MAX_AGE).saturating_sub(issue_age);
    given("years").unwrap_or_else(to_end)
}
