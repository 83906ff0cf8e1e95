//! Looks at every row of a portfolio before the run, so that all its faults are told at once.

use std::ops::Range;

use crate::engine::Worker;
use crate::input::{Problem, Problems};
use crate::model::{Doubt, Model, Quantity, lasting};
use crate::study::Study;

/// A longer list is looked at in two halves at once. The run's own jobs have not yet started.
const MOST_IN_TURN: usize = 32_768;

/// Refuses each row that the model cannot use in the base scenario, and returns its doubts.
pub fn policies(study: &Study, problems: &mut Problems) -> Vec<Problem> {
    let Some((portfolio, admit)) = study.portfolio.as_ref().zip(study.model.admit()) else {
        return Vec::new();
    };
    let look_at = |policies: Range<usize>| {
        let (mut worker, mut refused) = (Worker::new(study), Vec::new());
        let mut audit = study.model.census().map(|census| (census.audit)());
        for policy in policies {
            let row = portfolio.rows[policy];
            worker.go_to_policy(policy);
            if let Err(failure) = worker.inputs.validate().and_then(|()| admit(&worker.inputs)) {
                refused.push((row, failure.reason));
            }
            audit.iter_mut().for_each(|audit| audit.see(&worker.inputs, row));
        }
        (refused, audit)
    };
    let count = portfolio.rows.len();
    let half = if count > MOST_IN_TURN { count / 2 } else { count };
    let (mut refused, audit) = std::thread::scope(|scope| {
        let second = (half < count).then(|| scope.spawn(|| look_at(half..count)));
        let (mut refused, mut audit) = look_at(0..half);
        if let Some(second) = second {
            let (more, later) =
                second.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            refused.extend(more);
            audit.iter_mut().zip(later).for_each(|(audit, later)| audit.merge(later));
        }
        (refused, audit)
    });
    refused.extend(audit.iter().flat_map(|audit| audit.refusals()));
    refused.sort_by_key(|(row, _)| *row);
    refused.dedup_by_key(|(row, _)| *row);
    for (row, reason) in refused {
        let place = format!("{}, {} {row}", portfolio.source, portfolio.row_word);
        problems.push(Problem::new(&place, reason));
    }
    let doubts = audit.iter().flat_map(|audit| audit.doubts(&Worker::new(study).inputs));
    let warning = |Doubt { code, message, help }| {
        Problem::new(&portfolio.source, message).help(help).coded(code)
    };
    doubts.map(warning).collect()
}

/// A census's model, with its detail's first column named for what the rows are.
pub fn with_first_column(study: &Study) -> &'static Model {
    let Some(census) = study.model.census() else { return study.model };
    let mut worker = Worker::new(study);
    let base = (census.first_column)(&worker.inputs);
    let is_alike = study.grid.around_base().take(1000).all(|index| {
        worker.go_to(index);
        (census.first_column)(&worker.inputs).name == base.name
    });
    let first = if is_alike { base } else { Quantity { name: "by", label: "Year or age", ..base } };
    let detail = lasting([&[first], &study.model.detail[1..]].concat());
    lasting(Model { detail, ..study.model.clone() })
}
