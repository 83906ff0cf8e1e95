//! The public Rust API. Whatever is public here is kept in every later release.

use std::convert::Infallible;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use crate::engine::{Batch, Shard, Status};
use crate::input::{Files, Form, Origin, Problem, Problems, Written};
use crate::model::Quantity;
use crate::plan::{Plan, Request};
use crate::{engine, study};

/// Input that was refused. It prints every problem with its place and cause, as the command line
/// does.
#[derive(Debug, Clone)]
pub struct Error(Problems);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {}

/// A parameter's value. Numbers, text and arrays of numbers convert with `into`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Input {
    /// A number, or a level curve.
    Number(f64),
    /// A choice, a built-in law, or the path of a table or of records.
    Text(String),
    /// A value for each policy year, from year 1.
    Yearly(Vec<f64>),
    /// Policy years and their values: the events of a pattern, or the steps of a curve.
    InYears(Vec<(u32, f64)>),
    /// The first attained age, and the values from that age on.
    ByAge(u32, Vec<f64>),
}

impl From<f64> for Input {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<i32> for Input {
    fn from(number: i32) -> Self {
        Self::Number(number.into())
    }
}

impl From<&str> for Input {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl<const N: usize> From<[f64; N]> for Input {
    fn from(values: [f64; N]) -> Self {
        Self::Yearly(values.into())
    }
}

/// The studies of a scenario file, computed.
#[derive(Debug, Clone)]
pub struct Results {
    studies: Vec<Study>,
    warnings: Vec<String>,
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
}

/// One model over one grid.
#[derive(Debug, Clone)]
pub struct Study {
    name: String,
    scenarios: Vec<Scenario>,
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
    status: Status,
    message: Option<String>,
    axes: Vec<(Arc<str>, String)>,
    results: Vec<(&'static str, f64)>,
    detail: Vec<(&'static str, Vec<Option<f64>>)>,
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

    /// A numeric column of the detail table, which [`calculate`] gives and [`run_file`] does not.
    pub fn detail(&self, column: &str) -> Option<&[Option<f64>]> {
        self.detail.iter().find(|(name, _)| *name == column).map(|(_, values)| &values[..])
    }

    fn of(study: &study::Study, axes: &[Arc<str>], scenario: engine::Scenario) -> Self {
        let labels = study
            .grid
            .axes
            .iter()
            .map(|axis| axis.labels[axis.position(scenario.index)].to_string());
        let results = study.results.iter().zip(scenario.results());
        let column = |column: &Quantity| {
            Some((
                column.name,
                scenario.detail()?.rows.iter().map(|row| row[column.index]).collect(),
            ))
        };
        Self {
            id: scenario.id(),
            status: scenario.status(),
            message: scenario.message().map(Into::into),
            axes: axes.iter().cloned().zip(labels).collect(),
            results: results.filter_map(|(result, value)| Some((result.name, value?))).collect(),
            detail: study.model.detail.iter().filter_map(column).collect(),
        }
    }
}

fn compute(study: &study::Study, with_detail: bool) -> Study {
    let axes: Vec<Arc<str>> =
        study.grid.axes.iter().map(|axis| axis.name.as_str().into()).collect();
    let mut computed =
        Study { name: study.name.clone(), scenarios: Vec::new(), checks_passed: true };
    let Ok(()) = engine::run(study, Shard::WHOLE, with_detail, &|_| {}, |batch: &Batch| {
        computed
            .scenarios
            .extend(batch.iter().map(|scenario| Scenario::of(study, &axes, scenario)));
        computed.checks_passed &= batch.passes(study.model.checks);
        Ok::<(), Infallible>(())
    });
    computed
}

/// Runs every study of a scenario file on all cores. It writes nothing, and holds every scenario in
/// memory.
///
/// ```
/// let results = lifegrid::run_file("scenarios/starter.toml")?;
/// for study in results.studies() {
///     assert!(study.checks_passed());
///     println!("{}: {} scenarios", study.name(), study.scenarios().len());
/// }
/// # Ok::<(), lifegrid::Error>(())
/// ```
pub fn run_file(path: impl AsRef<Path>) -> Result<Results, Error> {
    let request = Request::from_file(path.as_ref()).map_err(|problem| Error(problem.into()))?;
    let mut files = request.files();
    let plan = Plan::new(request, &mut files).map_err(Error)?;
    Ok(Results {
        studies: plan.studies.iter().map(|study| compute(study, false)).collect(),
        warnings: plan.remarks.unaccepted().map(|warned| warned.problem.to_string()).collect(),
    })
}

/// Calls one model. A calculation that fails, or fails one of its checks, is an error. A warning
/// about the inputs becomes the scenario's message.
///
/// ```
/// use lifegrid::{Input, calculate};
///
/// let persisters = calculate(
///     "selective_lapse",
///     [
///         ("mortality", "SSLT".into()),
///         ("issue_age", 45.into()),
///         ("years", 10.into()),
///         ("lapse", [0.15, 0.10].into()),
///         ("reversion", Input::InYears(vec![(5, 0.5)])),
///     ],
/// )?;
/// assert!(persisters.result("first_multiple") > Some(1.0));
/// assert_eq!(persisters.detail("q_persister").map(|rates| rates.len()), Some(10));
///
/// let refused = calculate("selective_lapse", [("lapse", 15.into())]).unwrap_err();
/// assert!(refused.to_string().contains("above 100%"));
/// # Ok::<(), lifegrid::Error>(())
/// ```
pub fn calculate<'a>(
    model: &str,
    inputs: impl IntoIterator<Item = (&'a str, Input)>,
) -> Result<Scenario, Error> {
    let place = format!("the call of {model}");
    let document =
        document(&Written::new(Form::Text(model.into()), &place, Origin::Scenario), inputs);
    let plan =
        Plan::from_document(&document, Request::default(), &mut Files::on_disk(Path::new("")))
            .map_err(Error)?;
    let Study { mut scenarios, checks_passed, .. } = compute(&plan.studies[0], true);
    let mut scenario = scenarios.swap_remove(0);
    if scenario.status == Status::Failed || !checks_passed {
        let reason = scenario.message.filter(|_| checks_passed).unwrap_or("a check failed".into());
        return Err(Error(Problem::new(&place, reason).into()));
    }
    if !plan.remarks.warnings.is_empty() {
        let warnings = plan
            .remarks
            .warnings
            .iter()
            .map(|warned| warned.problem.message.clone())
            .chain(scenario.message);
        (scenario.status, scenario.message) =
            (Status::Warning, Some(warnings.collect::<Vec<_>>().join("; ")));
    }
    Ok(scenario)
}

/// The scenario file that a call stands for, so that both are checked by the same rules.
fn document<'a>(model: &Written, inputs: impl IntoIterator<Item = (&'a str, Input)>) -> Written {
    let map = |entries: Vec<(&str, Written)>| {
        model.with(Form::Map(entries.into_iter().map(|(key, value)| (key.into(), value)).collect()))
    };
    let (mut set, mut tables) = (Vec::new(), Vec::new());
    for (name, input) in inputs {
        let at = Written { place: format!("the input {name}").into(), ..model.clone() };
        let list = |values: Vec<f64>| {
            Form::List(values.into_iter().map(|value| at.with_number(value)).collect())
        };
        let form = match input {
            Input::Number(number) => at.with_number(number).form,
            Input::Text(text) => Form::Text(text),
            Input::Yearly(values) => list(values),
            Input::InYears(values) => Form::Map(
                values
                    .into_iter()
                    .map(|(year, value)| (year.to_string(), at.with_number(value)))
                    .collect(),
            ),
            Input::ByAge(age, values) => {
                let rates = vec![
                    ("first_age", at.with_number(age.into())),
                    ("rates", at.with(list(values))),
                ];
                tables.push((name, map(rates)));
                Form::Text(name.into())
            }
        };
        set.push((name, at.with(form)));
    }
    let study = map(vec![("name", model.clone()), ("model", model.clone()), ("set", map(set))]);
    map(vec![("table", map(tables)), ("study", study)])
}
