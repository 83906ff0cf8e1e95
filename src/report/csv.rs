//! One CSV file for each study, with its detail and its groups beside it.

use std::path::PathBuf;

use super::output::{Finished, Staged, is_forbidden_in_names, is_reserved};
use super::text::{AxisTexts, format_in_parallel, push_id, push_label, push_number};
use super::{Digest, Exporter, Targets};
use crate::engine::by_policy;
use crate::engine::{Batch, Scenario};
use crate::input::Problem;
use crate::study::Study;
use crate::study::schema::{By, Column, Schema};

pub struct Csv<'a> {
    targets: &'a Targets,
    pub files: Vec<Finished>,
    /// The files of the study in hand.
    open: Vec<(By, Staged)>,
    axes: Option<AxisTexts<'a>>,
}

/// A study's name as Windows will take it for a file.
fn file_stem(name: &str) -> String {
    let stem = name.replace(is_forbidden_in_names, "_");
    if is_reserved(&stem) { format!("_{stem}") } else { stem }
}

impl<'a> Csv<'a> {
    pub fn new(targets: &'a Targets) -> Self {
        Self { targets, files: Vec::new(), open: Vec::new(), axes: None }
    }

    /// Each table that is wanted and that the study has, with its path and its columns.
    fn contents(&self, study: &Study) -> Vec<(By, PathBuf, Vec<Column>)> {
        let Targets { csv, with_detail, by_policy, .. } = self.targets;
        let tables = [
            (By::Scenario, csv.as_ref(), ""),
            (By::Period, csv.as_ref().filter(|_| *with_detail), "-detail"),
            (By::Group, csv.as_ref(), "-groups"),
            (By::Policy, by_policy.as_ref(), "-policies"),
        ];
        let schema = Schema::of(study);
        let content = |(by, folder, ending): (By, Option<&PathBuf>, &str)| {
            Some((
                by,
                folder?.join(format!("{}{ending}.csv", file_stem(&study.name))),
                schema.table(by)?,
            ))
        };
        tables.into_iter().filter_map(content).collect()
    }

    pub fn paths(&self, study: &Study) -> impl Iterator<Item = PathBuf> + use<> {
        self.contents(study).into_iter().map(|(_, path, _)| path)
    }
}

impl<'a> Exporter<'a> for Csv<'a> {
    fn begin(&mut self, study: &'a Study) -> Result<(), Problem> {
        for (content, path, columns) in self.contents(study) {
            let mut file = Staged::new(&path)?;
            file.put(&header(&columns))?;
            self.open.push((content, file));
        }
        self.axes = Some(AxisTexts::new(study, |text, _, label| {
            text.push(b',');
            push_label(text, label, push_text);
        }));
        Ok(())
    }

    fn write(&mut self, study: &Study, batch: &Batch) -> Result<(), Problem> {
        let Some(axes) = &self.axes else { return Ok(()) };
        for (content, file) in &mut self.open {
            let mut write = |text: &[u8]| file.put(text);
            match content {
                By::Policy => batch
                    .iter()
                    .try_for_each(|scenario| write_policies(study, &scenario, &mut write)),
                By::Scenario => format_in_parallel(
                    batch,
                    |line, scenario| push_results(line, axes, scenario),
                    write,
                ),
                By::Period => format_in_parallel(batch, push_detail, write),
                By::Group => format_in_parallel(
                    batch,
                    |line, scenario| push_groups(line, study, scenario),
                    write,
                ),
            }?;
        }
        Ok(())
    }

    fn end(&mut self, _study: &Study, _digest: &Digest) -> Result<(), Problem> {
        self.open
            .drain(..)
            .try_for_each(|(_, file)| file.finish().map(|file| self.files.push(file)))
    }
}

fn header(columns: &[Column]) -> Vec<u8> {
    let mut line = Vec::new();
    for column in columns {
        push_text(&mut line, &column.name);
        line.push(b',');
    }
    line.pop();
    line.push(b'\n');
    line
}

fn write_policies(
    study: &Study,
    scenario: &Scenario,
    mut write: impl FnMut(&[u8]) -> Result<(), Problem>,
) -> Result<(), Problem> {
    let Some(portfolio) = &study.portfolio else { return Ok(()) };
    let mut text = Vec::new();
    by_policy(study, scenario, |policies, values| {
        text.clear();
        for (policy, results) in policies.iter().zip(values.chunks(study.results.len())) {
            push_id(&mut text, scenario);
            push_values(&mut text, [Some(portfolio.rows[*policy].into())].into_iter());
            if let Some(id) = portfolio.id(*policy) {
                text.push(b',');
                push_text(&mut text, id);
            }
            push_values(&mut text, results.iter().map(|value| (!value.is_nan()).then_some(*value)));
            text.push(b'\n');
        }
        write(&text)
    })
}

/// Excel would run text that starts as a formula does, so that gets a leading apostrophe.
fn push_text(line: &mut Vec<u8>, text: &str) {
    let guard = if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
    if text.contains([',', '"', '\n', '\r']) {
        line.extend_from_slice(format!("\"{guard}{}\"", text.replace('"', "\"\"")).as_bytes());
    } else {
        line.extend_from_slice(guard.as_bytes());
        line.extend_from_slice(text.as_bytes());
    }
}

#[inline]
fn push_values(line: &mut Vec<u8>, values: impl Iterator<Item = Option<f64>>) {
    for value in values {
        line.push(b',');
        if let Some(value) = value {
            push_number(line, value);
        }
    }
}

#[inline]
fn push_results(line: &mut Vec<u8>, axes: &AxisTexts, scenario: &Scenario) {
    push_id(line, scenario);
    axes.push(line, scenario);
    line.push(b',');
    line.extend_from_slice(scenario.status().word().as_bytes());
    push_values(line, scenario.results());
    line.push(b',');
    if let Some(message) = scenario.message() {
        push_text(line, message);
    }
    line.push(b'\n');
}

fn push_detail(line: &mut Vec<u8>, scenario: &Scenario) {
    let Some(detail) = scenario.detail() else { return };
    for (place, row) in detail.rows.iter().enumerate() {
        push_id(line, scenario);
        let label = detail.labels.get(place);
        if let Some(label) = label {
            line.push(b',');
            push_text(line, label);
        }
        push_values(line, row.iter().copied().skip(usize::from(label.is_some())));
        line.push(b'\n');
    }
}

fn push_groups(line: &mut Vec<u8>, study: &Study, scenario: &Scenario) {
    let groups = study.portfolio.iter().flat_map(|portfolio| &portfolio.groups);
    for (number, (group, results)) in groups.zip(scenario.groups()).enumerate() {
        push_id(line, scenario);
        for key in &group.keys {
            line.push(b',');
            push_label(line, key, push_text);
        }
        push_values(line, results);
        if study.solves_per_group() {
            line.push(b',');
            push_text(line, scenario.group_message(number).unwrap_or(""));
        }
        line.push(b'\n');
    }
}
