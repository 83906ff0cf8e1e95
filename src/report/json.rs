//! The whole run as one JSON document, streamed with a scenario on each line.

use std::io::Write as _;
use std::path::Path;

use super::output::{Staged, unwritable};
use super::text::{AxisTexts, format_in_parallel, push_id, push_label, push_number};
use super::{Digest, Exporter, Raised};
use crate::engine::{Batch, Scenario};
use crate::input::Problem;
use crate::model::Detail;
use crate::plan::Plan;
use crate::study::Study;

const FORMAT: u32 = 1;

pub struct Json<'a> {
    /// `None` for standard output.
    file: Option<Staged>,
    with_detail: bool,
    has_study: bool,
    has_scenario: bool,
    axes: Option<AxisTexts<'a>>,
}

fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn push_text(line: &mut Vec<u8>, text: &str) {
    line.extend_from_slice(quoted(text).as_bytes());
}

fn push_value(line: &mut Vec<u8>, value: Option<f64>) {
    match value {
        Some(value) => push_number(line, value),
        None => line.extend_from_slice(b"null"),
    }
}

/// Items between a pair of brackets, with commas.
fn push_each<T>(
    line: &mut Vec<u8>,
    brackets: &[u8; 2],
    items: impl IntoIterator<Item = T>,
    mut push: impl FnMut(&mut Vec<u8>, T),
) {
    line.push(brackets[0]);
    for (place, item) in items.into_iter().enumerate() {
        if place > 0 {
            line.extend_from_slice(b", ");
        }
        push(line, item);
    }
    line.push(brackets[1]);
}

/// The names of results and of detail columns need no escaping.
fn push_name(line: &mut Vec<u8>, name: &str) {
    [b"\"", name.as_bytes(), b"\": "].iter().for_each(|part| line.extend_from_slice(part));
}

fn put(file: &mut Option<Staged>, bytes: &[u8]) -> Result<(), Problem> {
    match file {
        Some(file) => file.put(bytes),
        None => match std::io::stdout().write_all(bytes) {
            // A reader such as `head` has had all it wants, and the other outputs are still due.
            Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => Ok(()),
            written => written.map_err(|error| unwritable(Path::new("standard output"), error)),
        },
    }
}

impl Json<'_> {
    pub fn new(mut file: Option<Staged>, plan: &Plan, with_detail: bool) -> Result<Self, Problem> {
        put(
            &mut file,
            format!("{{\"format\": {FORMAT}, \"title\": {}, \"studies\": [", quoted(&plan.title))
                .as_bytes(),
        )?;
        Ok(Self { file, with_detail, has_study: false, has_scenario: false, axes: None })
    }

    pub fn finish(mut self, plan: &Plan, digests: &[Digest]) -> Result<Option<Staged>, Problem> {
        let mut text = b"\n], \"warnings\": ".to_vec();
        push_each(&mut text, b"[]", Raised::all(plan, digests), |line, raised| {
            let Raised { code, message, place, help, study, scenarios, is_accepted } = raised;
            let warning = serde_json::json!({
                "code": code.word(), "message": message, "place": place, "help": help,
                "study": study, "scenarios": scenarios, "accepted": is_accepted,
            });
            line.extend(format!("\n  {warning}").bytes());
        });
        text.extend_from_slice(b", \"notes\": ");
        push_each(&mut text, b"[]", &plan.remarks.notes, |line, note| {
            line.extend(
                format!(
                    "\n  {}",
                    serde_json::json!({ "message": note.message, "place": &*note.place })
                )
                .bytes(),
            );
        });
        text.extend_from_slice(b"}\n");
        put(&mut self.file, &text)?;
        Ok(self.file)
    }
}

impl<'a> Exporter<'a> for Json<'a> {
    fn begin(&mut self, study: &'a Study) -> Result<(), Problem> {
        let comma = if std::mem::replace(&mut self.has_study, true) { "," } else { "" };
        self.has_scenario = false;
        self.axes = Some(AxisTexts::new(study, |text, axis, label| {
            text.extend(
                format!(
                    "{}{}: ",
                    if axis > 0 { ", " } else { "" },
                    quoted(&study.grid.axes[axis].name)
                )
                .bytes(),
            );
            push_label(text, label, push_text);
        }));
        let opening = format!(
            "{comma}\n{{\"name\": {}, \"model\": \"{}\", \"scenarios\": [",
            quoted(&study.name),
            study.model.name
        );
        put(&mut self.file, opening.as_bytes())
    }

    fn write(&mut self, study: &Study, batch: &Batch) -> Result<(), Problem> {
        let Self { file, with_detail, has_scenario, axes: Some(axes), .. } = self else {
            return Ok(());
        };
        let format = |line: &mut Vec<u8>, scenario: &Scenario| {
            push_scenario(line, study, axes, scenario, *with_detail)
        };
        // Each scenario starts with a comma, which the first does not need.
        format_in_parallel(batch, format, |text| {
            put(file, &text[usize::from(!std::mem::replace(has_scenario, true))..])
        })
    }

    fn end(&mut self, study: &Study, digest: &Digest) -> Result<(), Problem> {
        let mut text = b"\n], \"checks\": ".to_vec();
        push_each(&mut text, b"[]", digest.checks(study), |line, checked| {
            line.extend(format!("{{\"name\": \"{}\", \"gap\": ", checked.check.name).bytes());
            push_value(
                line,
                checked.gap.map(|(size, _)| size).or((!checked.has_nothing).then_some(0.0)),
            );
            line.extend_from_slice(b", \"tolerance\": ");
            push_number(line, checked.check.tolerance);
            line.extend(
                format!(", \"passed\": {}, \"tested\": {}}}", checked.has_passed(), checked.tested)
                    .bytes(),
            );
        });
        text.push(b'}');
        put(&mut self.file, &text)
    }
}

fn push_scenario(
    line: &mut Vec<u8>,
    study: &Study,
    axes: &AxisTexts,
    scenario: &Scenario,
    with_detail: bool,
) {
    line.extend_from_slice(b",\n  {\"id\": ");
    push_id(line, scenario);
    line.extend_from_slice(b", \"axes\": {");
    axes.push(line, scenario);
    line.extend_from_slice(b"}, \"status\": \"");
    line.extend_from_slice(scenario.status().word().as_bytes());
    line.extend_from_slice(b"\", \"message\": ");
    match scenario.message() {
        Some(message) => push_text(line, message),
        None => line.extend_from_slice(b"null"),
    }
    push_results(line, study, scenario.results());
    if let Some(portfolio) =
        study.portfolio.as_ref().filter(|portfolio| !portfolio.group_by.is_empty())
    {
        line.extend_from_slice(b", \"groups\": ");
        push_each(
            line,
            b"[]",
            portfolio.groups.iter().zip(scenario.groups()).enumerate(),
            |line, (number, (group, results))| {
                line.extend_from_slice(b"{\"keys\": ");
                push_each(
                    line,
                    b"{}",
                    portfolio.group_by.iter().zip(&group.keys),
                    |line, (name, key)| {
                        line.extend(format!("{}: ", quoted(name)).bytes());
                        push_label(line, key, push_text);
                    },
                );
                if let Some(message) = scenario.group_message(number) {
                    line.extend_from_slice(b", \"message\": ");
                    push_text(line, message);
                }
                push_results(line, study, results);
                line.push(b'}');
            },
        );
    }
    if with_detail {
        line.extend_from_slice(b", \"detail\": ");
        match scenario.detail() {
            Some(detail) => push_detail(line, study, detail),
            None => line.extend_from_slice(b"null"),
        }
    }
    line.push(b'}');
}

fn push_results(line: &mut Vec<u8>, study: &Study, values: impl Iterator<Item = Option<f64>>) {
    line.extend_from_slice(b", \"results\": ");
    push_each(line, b"{}", study.results.iter().zip(values), |line, (result, value)| {
        push_name(line, result.name);
        push_value(line, value);
    });
}

fn push_detail(line: &mut Vec<u8>, study: &Study, detail: &Detail) {
    push_each(line, b"{}", study.model.detail.iter().enumerate(), |line, (place, column)| {
        push_name(line, column.name);
        if place == 0 && !detail.labels.is_empty() {
            push_each(line, b"[]", &detail.labels, |line, label| push_text(line, label));
        } else {
            push_each(line, b"[]", &detail.rows, |line, row| {
                push_value(line, row.get(place).copied().flatten())
            });
        }
    });
}
