//! One call of one model.

use std::path::Path;

use super::run::computed;
use super::{Error, Scenario};
use crate::basis::Code;
use crate::engine::Status;
use crate::input::{Files, Form, Origin, Problem, Written};
use crate::plan::{Plan, Request};
use crate::report::Targets;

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
    let mut files = Files::on_disk(Path::new(""));
    let plan = Plan::from_document(&document, Request::default(), &mut files).map_err(Error::of)?;
    let targets = Targets { with_detail: true, ..Targets::default() };
    let mut study = computed(&plan, &targets, &|_| true)?.studies.swap_remove(0);
    let (mut scenario, checks_passed) = (study.scenarios.swap_remove(0), study.checks_passed());
    if scenario.status == Status::Failed || !checks_passed {
        let reason = scenario.message.filter(|_| checks_passed).unwrap_or("a check failed".into());
        return Err(Error::of(Problem::new(&place, reason)));
    }
    let warnings = &plan.remarks.warnings;
    // A caller that passes every input, needed or not, must go on seeing `Ok`.
    if warnings.iter().any(|warned| warned.code != Code::NoEffect) {
        scenario.status = Status::Warning;
    }
    let messages =
        warnings.iter().map(|warned| warned.problem.message.clone()).chain(scenario.message);
    scenario.message = messages.reduce(|all, next| format!("{all}; {next}"));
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
