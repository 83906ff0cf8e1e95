//! Looks at every row of a portfolio before the run, so that all its faults are told at once.

use crate::engine::Worker;
use crate::input::{Problem, Problems};
use crate::model::{Doubt, Model, Quantity, lasting};
use crate::study::Study;

/// Refuses each row that the model cannot use in the base scenario, and returns its doubts.
pub fn policies(study: &Study, problems: &mut Problems) -> Vec<Problem> {
    let Some((portfolio, admit)) = study.portfolio.as_ref().zip(study.model.admit()) else {
        return Vec::new();
    };
    let mut audit = study.model.census().map(|census| (census.audit)());
    let (mut worker, mut refused) = (Worker::new(study), Vec::new());
    for (policy, &row) in portfolio.rows.iter().enumerate() {
        worker.go_to_policy(policy);
        if let Err(failure) = worker.inputs.validate().and_then(|()| admit(&worker.inputs)) {
            refused.push((row, failure.reason));
        }
        audit.iter_mut().for_each(|audit| audit.see(&worker.inputs, row));
    }
    refused.extend(audit.iter().flat_map(|audit| audit.refusals()));
    refused.sort_by_key(|(row, _)| *row);
    refused.dedup_by_key(|(row, _)| *row);
    for (row, reason) in refused {
        let place = format!("{}, {} {row}", portfolio.source, portfolio.row_word);
        problems.push(Problem::new(&place, reason));
    }
    let doubts = audit.iter().flat_map(|audit| audit.doubts(&worker.inputs));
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
