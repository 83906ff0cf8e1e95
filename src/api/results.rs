//! A run's results, held in memory.

use std::sync::Arc;

use super::Problem;
use crate::engine::{self, Batch, Status};
use crate::model::Quantity;
use crate::report::Exporter;
use crate::{input, study};

/// The studies of a scenario file, computed.
#[derive(Debug, Clone)]
pub struct Results {
    pub(super) studies: Vec<Study>,
    pub(super) warnings: Vec<String>,
    pub(super) doubts: Vec<Problem>,
}

impl Results {
    /// The studies, in the file's order.
    pub fn studies(&self) -> &[Study] {
        &self.studies
    }

    /// What is legal but suspect in the inputs, such as a rate far out of line.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Every warning that is not accepted, on the inputs or in the scenarios, with its code and
    /// place.
    pub fn problems(&self) -> &[Problem] {
        &self.doubts
    }
}

/// One model over one grid.
#[derive(Debug, Clone)]
pub struct Study {
    name: String,
    pub(super) scenarios: Vec<Scenario>,
    checks_passed: bool,
}

impl Study {
    /// The name in the scenario file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The scenarios in grid order, failed ones included.
    pub fn scenarios(&self) -> &[Scenario] {
        &self.scenarios
    }

    /// Whether each of the model's identities held in every scenario that was computed.
    pub fn checks_passed(&self) -> bool {
        self.checks_passed
    }
}

/// One calculation and its results.
#[derive(Debug, Clone)]
pub struct Scenario {
    id: u64,
    pub(super) status: Status,
    pub(super) message: Option<String>,
    axes: Vec<(Arc<str>, String)>,
    results: Vec<(&'static str, f64)>,
    detail: Vec<(&'static str, Vec<Option<f64>>)>,
    groups: Vec<Group>,
}

impl Scenario {
    /// The place in the full grid, from 1.
    pub fn id(&self) -> u64 {
        self.id
    }

    /// Whether it was computed.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Why it failed, what it warns of, or why a result is empty.
    pub fn message(&self) -> Option<&str> {
        self.message.as_deref()
    }

    /// Its value or label on an axis, as text.
    pub fn axis(&self, name: &str) -> Option<&str> {
        self.axes.iter().find(|(axis, _)| **axis == *name).map(|(_, label)| label.as_str())
    }

    /// A result, unless it does not exist or is not among the study's.
    pub fn result(&self, name: &str) -> Option<f64> {
        self.results.iter().find(|(result, _)| *result == name).map(|(_, value)| *value)
    }

    /// A numeric column of the detail table, which [`calculate`](crate::calculate) and
    /// [`Run::with_detail`](crate::Run::with_detail) give.
    pub fn detail(&self, column: &str) -> Option<&[Option<f64>]> {
        self.detail.iter().find(|(name, _)| *name == column).map(|(_, values)| &values[..])
    }

    /// The totals of each group of `group_by`, in the order of their keys.
    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    fn of(study: &study::Study, axes: &[Arc<str>], scenario: engine::Scenario) -> Self {
        let labels = study
            .grid
            .axes
            .iter()
            .map(|axis| axis.labels[axis.position(scenario.index)].to_string());
        let column = |(place, column): (usize, &Quantity)| {
            Some((column.name, scenario.detail()?.rows.iter().map(|row| row[place]).collect()))
        };
        let mut groups = Vec::new();
        if let Some(portfolio) = &study.portfolio {
            for (group, results) in portfolio.groups.iter().zip(scenario.groups()) {
                let keys = portfolio
                    .group_by
                    .iter()
                    .cloned()
                    .zip(group.keys.iter().map(ToString::to_string));
                groups.push(Group { keys: keys.collect(), results: named(study, results) });
            }
        }
        Self {
            id: scenario.id(),
            status: scenario.status(),
            message: scenario.message().map(Into::into),
            axes: axes.iter().cloned().zip(labels).collect(),
            results: named(study, scenario.results()),
            detail: study.model.detail.iter().enumerate().filter_map(column).collect(),
            groups,
        }
    }
}

/// Some of a portfolio's policies, in one scenario.
#[derive(Debug, Clone)]
pub struct Group {
    keys: Vec<(String, String)>,
    results: Vec<(&'static str, f64)>,
}

impl Group {
    /// Its value in one of the columns of `group_by`.
    pub fn key(&self, header: &str) -> Option<&str> {
        self.keys.iter().find(|(own, _)| own == header).map(|(_, key)| key.as_str())
    }

    /// A result, unless it does not exist or is not among the study's.
    pub fn result(&self, name: &str) -> Option<f64> {
        self.results.iter().find(|(result, _)| *result == name).map(|(_, value)| *value)
    }
}

fn named(
    study: &study::Study,
    values: impl Iterator<Item = Option<f64>>,
) -> Vec<(&'static str, f64)> {
    study
        .results
        .iter()
        .zip(values)
        .filter_map(|(result, value)| Some((result.name, value?)))
        .collect()
}

/// Keeps every scenario as it goes to the outputs.
#[derive(Default)]
pub(super) struct Collector(pub Vec<Study>);

impl Exporter<'_> for Collector {
    fn begin(&mut self, study: &study::Study) -> Result<(), input::Problem> {
        self.0.push(Study { name: study.name.clone(), scenarios: Vec::new(), checks_passed: true });
        Ok(())
    }

    fn write(&mut self, study: &study::Study, batch: &Batch) -> Result<(), input::Problem> {
        let axes: Vec<Arc<str>> =
            study.grid.axes.iter().map(|axis| axis.name.as_str().into()).collect();
        if let Some(kept) = self.0.last_mut() {
            kept.scenarios
                .extend(batch.iter().map(|scenario| Scenario::of(study, &axes, scenario)));
            kept.checks_passed &= batch.passes(study.model.checks);
        }
        Ok(())
    }
}
