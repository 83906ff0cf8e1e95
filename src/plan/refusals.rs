//! What a study is refused for once its parts stand together: inputs that clash, that are missing,
//! or that contradict each other.

use crate::basis::Cause;
use crate::engine::Worker;
use crate::input::{Problem, Problems};
use crate::model::{Fallback, Outcome, Parameter, Quantity};
use crate::study::{Axis, Solve, Study};

pub fn refuse_clashes(
    axes: &[Axis],
    results: &[Quantity],
    solve: Option<&Solve>,
    problems: &mut Problems,
) {
    let sets = |axis: &Axis, parameter: &Parameter| {
        axis.points.iter().flatten().any(|setting| setting.sets(parameter))
    };
    for (place, axis) in axes.iter().enumerate() {
        let problem = |message: String| Problem::new(&axis.place, message);
        for parameter in axis.parameters.iter().filter(|parameter| sets(axis, parameter)) {
            if let Some(other) = axes[..place]
                .iter()
                .find(|other| other.touches(parameter) && sets(other, parameter))
            {
                problems.push(
                    problem(format!(
                        "the axes \"{}\" and \"{}\" both set {}",
                        other.name, axis.name, parameter.name
                    ))
                    .help("set it in one of them; the other may stress it, as in { times = 1.5 }"),
                );
            } else if solve.is_some_and(|solve| solve.replaces() && solve.vary == *parameter) {
                problems.push(problem(format!(
                    "the axis \"{}\" sets {}, which the goal seek replaces",
                    axis.name, parameter.name
                )));
            }
        }
        let mut taken = ["id", "status", "message"]
            .into_iter()
            .chain(results.iter().map(|result| result.name))
            .chain(axes[..place].iter().map(|other| other.name.as_str()));
        if problems.is_empty()
            && (axis.name.trim().is_empty() || taken.any(|name| name == axis.name))
        {
            problems.push(
                problem(format!(
                    "an axis cannot be named \"{}\", since another column of the results is",
                    axis.name
                ))
                .help("rename it, or put its values in an axis of cases"),
            );
        }
    }
}

/// Refuses a missing or half-given parameter in the base scenario, or in any case beside it.
pub fn refuse_omissions(study: &Study, problems: &mut Problems) {
    let mut worker = Worker::new(study);
    let cases =
        study.grid.axes.iter().filter(|axis| !axis.is_numeric()).flat_map(|axis| {
            axis.kept.clone().map(|position| axis.moved(study.grid.base, position))
        });
    let mut seen = Vec::new();
    for index in
        [study.grid.base].into_iter().chain(cases).filter(|index| !study.grid.is_excluded(*index))
    {
        worker.go_to(index);
        for (parameter, reason) in worker.inputs.omissions() {
            if seen.contains(&reason) {
                continue;
            }
            let given =
                study.settings_of(index).filter(|setting| setting.parameter == parameter).last();
            let case = if index == study.grid.base {
                String::new()
            } else {
                format!(" ({})", study.grid.describe(index))
            };
            let problem = Problem::new(
                given.map_or(&study.place, |setting| &setting.place),
                format!("study \"{}\"{case}: {reason}", study.name),
            );
            problems.push(if given.is_some() {
                problem
            } else {
                problem.help(format!(
                    "{}. Give it in the template's Assumptions sheet, or under [study.set]",
                    parameter.help
                ))
            });
            seen.push(reason);
        }
        // A stress on a required value is no value.
        let unset = |parameter: &&Parameter| {
            matches!(parameter.fallback, Fallback::Required)
                && !parameter.may_be_blank
                && worker.inputs.is_given(parameter)
                && *worker.inputs.value(parameter) == crate::model::Value::Unset
        };
        for parameter in study.model.parameters().filter(unset) {
            problems.push(Problem::new(
                &study.place,
                format!(
                    "study \"{}\": {} is stressed, but has no value to stress",
                    study.name, parameter.name
                ),
            ));
        }
    }
}

/// Refuses inputs that contradict each other in the base scenario and in every scenario beside it.
pub fn refuse_contradiction(study: &Study) -> Result<(), Problem> {
    let (mut worker, mut outcome, mut first) =
        (Worker::new(study), Outcome::new(study.model).wanting(|_| false), None);
    // A portfolio's first policy may be the only one at fault, and is then named by its row when
    // the scenario runs.
    for index in study.grid.around_base().filter(|_| study.portfolio.is_none()) {
        worker.go_to(index);
        match worker.calculate_one(&mut outcome) {
            Err(failure) if failure.cause == Cause::Contradiction => {
                first = first.or(Some(failure))
            }
            _ => return Ok(()),
        }
    }
    first.map_or(Ok(()), |failure| {
        let named = study
            .settings_of(study.grid.base)
            .filter_map(|setting| Some((failure.reason.find(setting.parameter.name)?, setting)))
            .collect::<Vec<_>>();
        let place = named
            .iter()
            .rev()
            .min_by_key(|(at, _)| *at)
            .map_or(&study.place, |(_, setting)| &setting.place);
        Err(Problem::new(place, format!("study \"{}\": {}", study.name, failure.reason)))
    })
}
