//! The axes of a grid: lists, exact ranges, stresses and named cases.

use std::collections::HashSet;
use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use rust_decimal::Decimal;

use super::setting::{Binder, find_parameter, is_stress, parameter_of, stress_template};
use super::{Change, Setting, preset};
use crate::basis::{Move, Stress, Unit, plain, separated};
use crate::input::{Form, Parsed, Place, Problem, Problems, Written, names};
use crate::model::{Kind, Model, Parameter, Value};

pub const MOST_VALUES: usize = 100_000;

/// What a point of an axis is called in the outputs.
#[derive(Debug, Clone, PartialEq, PartialOrd)]
pub enum Label {
    Number(f64),
    Text(String),
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{}", number + 0.0),
            Self::Text(text) => f.write_str(text),
        }
    }
}

#[derive(Debug, Clone)]
pub struct Axis {
    pub name: String,
    /// The name in words, and the unit of numeric labels.
    pub title: String,
    pub unit: Unit,
    pub place: Place,
    pub labels: Vec<Label>,
    pub points: Vec<Vec<Setting>>,
    /// The points that run: all of them, unless `--set` keeps one.
    pub kept: Range<usize>,
    /// How far a scenario's index moves from one point to the next.
    pub stride: u64,

    /// What a sampled axis is drawn from, as it was written, with the seed.
    pub distribution: Option<String>,
    /// The parameters that any point sets or stresses.
    pub parameters: Vec<&'static Parameter>,
}

impl Axis {
    pub fn new(
        name: &str,
        title: String,
        unit: Unit,
        place: &Place,
        points: Vec<(Label, Vec<Setting>)>,
    ) -> Self {
        let mut parameters = Vec::new();
        for setting in points.iter().flat_map(|(_, settings)| settings) {
            if !parameters.contains(&setting.parameter) {
                parameters.push(setting.parameter);
            }
        }
        let (kept, (labels, points)) = (0..points.len(), points.into_iter().unzip());
        Self {
            name: name.into(),
            title,
            unit,
            place: place.clone(),
            labels,
            points,
            kept,
            stride: 1,

            distribution: None,
            parameters,
        }
    }

    /// An axis whose labels are the X of each stress.
    pub fn of_stresses(
        parameter: &'static Parameter,
        place: &Place,
        stress: impl Fn(f64) -> Stress,
        amounts: &[f64],
    ) -> Self {
        let (sign, unit) = if matches!(stress(0.0).by, Move::Times(_)) {
            ('×', Unit::Multiple)
        } else {
            ('+', parameter.unit)
        };
        let years = stress(0.0).period();
        let point = |amount: &f64| {
            (
                Label::Number(*amount),
                vec![Setting::new(parameter, Change::Stress(stress(*amount)), place)],
            )
        };
        Self::new(
            parameter.name,
            format!("{}{years} {sign}", parameter.label),
            unit,
            place,
            amounts.iter().map(point).collect(),
        )
    }

    #[inline]
    pub fn position(&self, index: u64) -> usize {
        (index / self.stride % self.labels.len() as u64) as usize
    }

    /// The scenario that differs from `index` on this axis alone.
    pub fn moved(&self, index: u64, position: usize) -> u64 {
        index - self.position(index) as u64 * self.stride + position as u64 * self.stride
    }

    pub fn touches(&self, parameter: &Parameter) -> bool {
        self.parameters.iter().any(|touched| touched.slot == parameter.slot)
    }

    /// Sampled axes move together, one draw at a time.
    pub fn is_sampled(&self) -> bool {
        self.distribution.is_some()
    }

    pub fn varies(&self) -> bool {
        self.kept.len() > 1
    }

    /// The stress of its first point, if it is an axis of one parameter's stresses.
    pub fn stress(&self) -> Option<&Stress> {
        match &self.points[0][..] {
            [Setting { change: Change::Stress(stress), .. }] if !self.is_cases() => Some(stress),
            _ => None,
        }
    }

    /// Whether it is a preset's shocks.
    pub fn is_preset(&self) -> bool {
        self.points
            .iter()
            .take(2)
            .flatten()
            .any(|setting| matches!(setting.change, Change::Stress(stress) if stress.is_shock))
    }

    pub fn is_numeric(&self) -> bool {
        self.labels.iter().all(|label| matches!(label, Label::Number(_)))
    }

    pub fn settings(&self) -> impl Iterator<Item = &Setting> {
        self.points[self.kept.clone()].iter().flatten()
    }

    /// A point's label for people: 5% and not 0.05.
    pub fn shown(&self, position: usize) -> String {
        match &self.labels[position] {
            Label::Number(number) if self.is_sampled() => self.unit.rounded(*number),

            Label::Number(number) => self.unit.exact(*number),
            Label::Text(text) => text.clone(),
        }
    }

    /// As [`Self::shown`], with a choice as an actuary would say it.
    pub fn in_words(&self, position: usize) -> String {
        let shown = self.shown(position);
        if self.is_cases() || !matches!(self.parameters[0].kind, Kind::Choice(_)) {
            return shown;
        }
        match (shown.strip_prefix("dm"), shown.as_str()) {
            (Some(number), _) => format!("Dukes-MacDonald {number}"),
            (_, "vtp2") => "Canadian VTP 2".into(),
            (_, "vtp2_linear") => "Canadian VTP 2, linear".into(),
            _ => shown.replace('_', " "),
        }
    }

    /// Whether its points are named cases, and not one parameter's values.
    pub fn is_cases(&self) -> bool {
        !matches!(self.parameters[..], [only] if only.name == self.name)
    }

    /// A point in words. A case's name speaks for itself, and so does a table's that starts with
    /// the title.
    pub fn describe(&self, position: usize) -> String {
        match self.in_words(position) {
            shown if self.is_cases() || shown.starts_with(&self.title) => shown,
            shown => format!("{} {shown}", self.title).replace("+ -", "− "),
        }
    }

    /// The point that has this value or label.
    pub fn find(&self, written: &Written) -> Result<usize, Problem> {
        let number =
            written.get("times").or(written.get("plus")).unwrap_or(written).number("").ok();
        let text = written.text("").unwrap_or_else(|_| written.to_string());
        let exact = |label: &Label| match label {
            Label::Number(value) => {
                number.is_some_and(|number| (number - value).abs() <= 1e-12 * value.abs())
            }
            Label::Text(label) => *label == text,
        };
        let loose =
            |label: &Label| matches!(label, Label::Text(label) if names::same(label, &text));
        self.labels
            .iter()
            .position(exact)
            .or_else(|| self.labels.iter().position(loose))
            .ok_or_else(|| {
                let labels: Vec<String> = self.labels.iter().map(Label::to_string).collect();
                let help = if number.is_some() {
                    format!("its values are {}", names::list(&labels))
                } else {
                    names::suggestion(&text, labels.iter().map(String::as_str))
                };
                written
                    .problem(format!(
                        "{} is not on the axis \"{}\"",
                        names::excerpt(&written.to_string()),
                        self.name
                    ))
                    .help(help)
            })
    }

    /// Whether an entry of `[study.grid]` lists cases, or names a preset of them.
    pub fn is_written_as_cases(written: &Written) -> bool {
        let entries = written.entries("").unwrap_or_default();
        let has_cases = entries.iter().any(|(_, case)| matches!(case.form, Form::Map(_)));
        (has_cases || written.get("preset").is_some()) && !is_stress(written)
    }

    /// One entry of `[study.grid]`.
    pub fn read(
        binder: &mut Binder,
        model: &'static Model,
        name: &str,
        written: &Written,
    ) -> Parsed<Self> {
        let is_cases = Self::is_written_as_cases(written);
        // An older file may have given its axis of cases a name that has since become a
        // parameter's.
        let is_named_freely = |parameter: &&Parameter| parameter.is_gained && is_cases;
        let axis = match parameter_of(model, name).filter(|parameter| !is_named_freely(parameter)) {
            None if written
                .get("preset")
                .is_some_and(|preset| !matches!(preset.form, Form::Map(_))) =>
            {
                preset::axis(model, name, written)?
            }
            None if is_cases => cases(binder, model, name, written)?,
            None => {
                return Err(Problems::all([find_parameter(&[model], name, &written.place)])
                    .err()
                    .unwrap_or_default());
            }
            Some(parameter) if is_stress(written) => {
                let (stress, amounts) = stress_template(parameter, written)?;
                let amounts = Problems::all(
                    values(name, amounts)?.iter().map(|amount| amount.number("the stress")),
                )?;
                Self::of_stresses(parameter, &written.place, stress, &amounts)
            }
            Some(_) if is_cases => {
                return written
                    .problem(format!(
                        "an axis of cases may not bear a parameter's name, as \"{name}\" does"
                    ))
                    .help(format!("call it something else, such as {name}_case"))
                    .into();
            }
            Some(parameter) => {
                let point = |value: &Written| {
                    binder.change(parameter, value, None).map(|change| {
                        (
                            label(parameter, &change, value),
                            vec![Setting::new(parameter, change, &value.place)],
                        )
                    })
                };
                let points = Problems::all(values(name, written)?.iter().map(point))
                    .map_err(Problems::shortened)?;
                Self::new(
                    parameter.name,
                    parameter.label.into(),
                    parameter.unit,
                    &written.place,
                    points,
                )
            }
        };
        let mut seen = HashSet::new();
        match axis.labels.iter().find(|label| !seen.insert(label.to_string())) {
            Some(label) => written
                .problem(format!("the axis \"{name}\" has a duplicate: {label} is there twice"))
                .into(),
            None => Ok(axis),
        }
    }
}

fn label(parameter: &Parameter, change: &Change, written: &Written) -> Label {
    match (change, parameter.kind) {
        (Change::Set(Value::Number(number)), _) => Label::Number(*number),
        (Change::Set(Value::Choice(index)), Kind::Choice(words)) => {
            Label::Text(words[*index].into())
        }
        _ => match &written.form {
            Form::Number(figure) => Label::Number(figure.value),
            Form::Text(text) => Label::Text(text.trim().into()),
            _ => Label::Text(written.to_string()),
        },
    }
}

fn too_long(name: &str, written: &Written, count: impl ToString) -> Problem {
    written.problem(format!(
        "the axis \"{name}\" has {} values, and the limit is {}",
        separated(count),
        separated(MOST_VALUES)
    ))
}

fn cases(
    binder: &mut Binder,
    model: &'static Model,
    name: &str,
    written: &Written,
) -> Parsed<Axis> {
    let (mut problems, entries) = (Problems::default(), written.entries(name)?);
    if entries.len() > MOST_VALUES {
        return too_long(name, written, entries.len()).into();
    }
    let mut points = Vec::new();
    for (case, changes) in entries {
        let mut settings = Vec::new();
        for (parameter, value) in
            changes.distinct_entries(&format!("the case \"{case}\""), &mut problems)
        {
            if let Some(parameter) =
                problems.keep(find_parameter(&[model], parameter, &value.place))
            {
                settings.push(binder.setting(parameter, value, None, &mut problems));
            }
        }
        points.push((Label::Text(case.clone()), settings));
    }
    problems.or(Axis::new(name, title_of(name), Unit::Text, &written.place, points))
}

/// "high_risk_lapses" as "High risk lapses".
pub fn title_of(name: &str) -> String {
    let mut letters = name.chars().map(|letter| if letter == '_' { ' ' } else { letter });
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// A list's items, a range's numbers, or a lone value.
fn values(name: &str, written: &Written) -> Parsed<Vec<Written>> {
    if ["from", "to", "step", "count"].iter().any(|key| written.get(key).is_some()) {
        return Ok(range(name, written)?
            .into_iter()
            .map(|value| written.with_number(value))
            .collect());
    }
    match written.items() {
        [] => written.problem(format!("the axis \"{name}\" is empty")).into(),
        items if items.len() > MOST_VALUES => too_long(name, written, items.len()).into(),
        items => Ok(items.to_vec()),
    }
}

/// Worked in decimals, so that 0.03 + 3 × 0.01 is the 0.06 that the user would type.
fn range(name: &str, written: &Written) -> Parsed<Vec<f64>> {
    let mut problems = Problems::default();
    let keys = written.keys("a range", &["from", "to", "step", "count"], &mut problems);
    let decimal = |key: &str| {
        let value = keys.require(key)?;
        let number = value.number(key)?;
        Decimal::from_str(&number.to_string())
            .ok()
            .filter(|_| number.abs() <= 1e15)
            .ok_or_else(|| value.mismatch(key, "a number of ordinary size"))
    };
    let ends = (problems.keep(decimal("from")), problems.keep(decimal("to")));
    let ((Some(from), Some(to)), true) = (ends, problems.is_empty()) else { return Err(problems) };
    let steps = match (keys.get("step"), keys.get("count")) {
        (Some(written_step), None) => {
            let step = decimal("step")?;
            if written_step.number("step")? == 0.0 {
                return written_step
                    .problem(format!("the step of \"{name}\" is zero"))
                    .help("give a step above 0, or a count")
                    .into();
            }
            let steps = (to - from).checked_div(step).ok_or_else(|| {
                written.problem(format!(
                    "the axis \"{name}\" has more values than the limit of {}",
                    separated(MOST_VALUES)
                ))
            })?;
            if steps < Decimal::ZERO {
                return written_step
                    .problem(format!("a step of {step} leads away from {to}"))
                    .help("swap from and to, or change the step's sign")
                    .into();
            } else if steps < Decimal::from(MOST_VALUES) && !steps.fract().is_zero() {
                let last = plain((from + steps.trunc() * step).to_string().parse().unwrap_or(0.0));
                return written_step
                    .problem(format!(
                        "steps of {step} from {from} do not land on {to}, and a range includes \
                         both its ends"
                    ))
                    .help(format!("end it at {last}, or give a count in place of the step"))
                    .into();
            }
            steps.trunc()
        }
        (None, Some(count)) => {
            let least = if from == to { 1 } else { 2 };
            let count = count.whole("count", least..=MOST_VALUES as u64)?;
            Decimal::from(count - 1)
        }
        _ => return written.problem("a range needs one of \"step\" and \"count\"").into(),
    };
    let Some(last) = usize::try_from(steps).ok().filter(|steps| *steps < MOST_VALUES) else {
        return too_long(name, written, steps.saturating_add(Decimal::ONE).normalize()).into();
    };
    let point = |index: usize| {
        from + ((to - from) * Decimal::from(index)).checked_div(steps).unwrap_or_default()
    };
    Ok((0..=last).filter_map(|index| point(index).to_string().parse().ok()).collect())
}
