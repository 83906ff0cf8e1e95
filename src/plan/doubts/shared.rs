//! The template's rows and `[set]`, which serve every study. One is queried only if no study uses
//! it.

use std::sync::Arc;

use super::idle::{Finding, event_warning};
use crate::basis::Code;
use crate::input::{Assumption, Problem, Written, names};
use crate::study::first_release::has_borrowed;
use crate::study::setting::parameter_of;
use crate::study::{Layer, Setting, Study};

#[derive(Clone)]
enum State {
    /// No study's model has the parameter.
    Untaken,
    /// This model has, but does not take it from a value for all studies.
    Borrowed(&'static str),
    Idle(Problem),
    /// It is used, but for the events of some years.
    IdleEvents(Box<Setting>, Vec<usize>),
    Used,
}

#[derive(Clone)]
struct Value {
    name: String,
    place: String,
    layer: Layer,
    only_for: Option<&'static str>,
    state: State,
}

#[derive(Clone)]
pub struct Shared(Vec<Value>);

/// The help for a parameter that the model takes from no value for all studies.
pub fn how_to_reach(model: &str) -> String {
    format!(
        "{model} takes it only under [study.set], or from a template row whose Model is {model}"
    )
}

impl Value {
    fn is(&self, setting: &Setting) -> bool {
        let is_here = setting.assumption.as_ref().is_none_or(|row| row.place == self.place);
        setting.layer == self.layer && is_here && names::same(&self.name, setting.parameter.name)
    }

    /// The same in any folder.
    fn id(&self) -> String {
        format!("{:?} {} {}", self.layer, self.only_for.unwrap_or("*"), self.name)
    }
}

impl Shared {
    pub fn new(
        assumptions: &[(Option<&'static str>, Arc<Assumption>)],
        set: &[(String, Written)],
    ) -> Self {
        let value = |name: &str, place: &str, layer, only_for| Value {
            name: name.into(),
            place: place.into(),
            layer,
            only_for,
            state: State::Untaken,
        };
        let rows = assumptions
            .iter()
            .map(|(model, row)| value(&row.name, &row.place, Layer::Template, *model));
        Self(
            rows.chain(
                set.iter().map(|(name, written)| value(name, &written.place, Layer::File, None)),
            )
            .collect(),
        )
    }

    /// A value that the study's model takes and that is not among its settings has given way to a
    /// more particular one.
    pub(super) fn enter(&mut self, study: &Study) {
        if study.model.is_spreadsheet() {
            return;
        }
        for value in self
            .0
            .iter_mut()
            .filter(|value| value.only_for.is_none_or(|model| model == study.model.name))
        {
            let Some(parameter) = parameter_of(study.model, &value.name) else { continue };
            if value.only_for.is_none() && has_borrowed(study.model, parameter) {
                if matches!(value.state, State::Untaken) {
                    value.state = State::Borrowed(study.model.name);
                }
            } else if !study.fixed.iter().any(|setting| value.is(setting)) {
                value.state = State::Used;
            }
        }
    }

    /// Notes what one study makes of a value. Nothing is tried for one that is already known to be
    /// used.
    pub(super) fn record(
        &mut self,
        setting: &Setting,
        find: impl FnOnce() -> Finding,
        idle_events: impl FnOnce() -> Vec<usize>,
    ) {
        let Some(value) = self
            .0
            .iter_mut()
            .find(|value| value.is(setting) && !matches!(value.state, State::Used))
        else {
            return;
        };
        match (find(), &value.state) {
            (Finding::Idle(problem), State::Untaken | State::Borrowed(_)) => {
                value.state = State::Idle(problem)
            }
            (Finding::Idle(_), _) => {}
            (Finding::Used, state) => {
                let mut years = idle_events();
                if let State::IdleEvents(_, elsewhere) = state {
                    years.retain(|year| elsewhere.contains(year));
                }
                value.state = if years.is_empty() {
                    State::Used
                } else {
                    State::IdleEvents(Box::new(setting.clone()), years)
                };
            }
        }
    }

    pub fn any_unused(&self, is_taken: impl Fn(&str) -> bool) -> bool {
        self.0.iter().any(|value| !matches!(value.state, State::Used) && is_taken(&value.name))
    }

    pub fn assume_used(&mut self, is_taken: impl Fn(&str) -> bool) {
        self.0
            .iter_mut()
            .filter(|value| is_taken(&value.name))
            .for_each(|value| value.state = State::Used);
    }

    pub fn used(&self) -> Vec<String> {
        self.0.iter().filter(|value| matches!(value.state, State::Used)).map(Value::id).collect()
    }

    pub fn mark_used(&mut self, ids: &[String]) {
        self.0
            .iter_mut()
            .filter(|value| ids.contains(&value.id()))
            .for_each(|value| value.state = State::Used);
    }

    pub fn unused(&self) -> Vec<Problem> {
        let warning = |value: &Value| match &value.state {
            State::Untaken | State::Borrowed(_) => {
                let whose =
                    if value.layer == Layer::Template { "the template's" } else { "the value of" };
                let help = match (value.only_for, &value.state) {
                    (_, State::Borrowed(model)) => how_to_reach(model),
                    (Some(model), _) => {
                        format!(
                            "it is for {model} alone, which no study runs; clear it, or change \
                             its Model"
                        )
                    }
                    (None, _) => {
                        "no study's model has that parameter; clear it, or add the study that it \
                         is for"
                            .into()
                    }
                };
                let message = format!("{whose} {} is used by no study", value.name);
                Some(Problem::new(&value.place, message).help(help).coded(Code::NoEffect))
            }
            State::Idle(problem) => Some(problem.clone()),
            State::IdleEvents(setting, years) => event_warning(setting, years),
            State::Used => None,
        };
        self.0.iter().filter_map(warning).collect()
    }
}
