//! Values, stresses, axes and events that change no result at any point that is tried.

use std::cell::OnceCell;
use std::sync::Arc;

use super::probe::{Answer, Entry, Origin, Point, Probe, differ, telling_positions};
use super::shared::Shared;
use crate::basis::{Cause, Code, Move, Shape, Stress, Table, Unit, plain};
use crate::input::{Problem, names};
use crate::model::{Fallback, Kind, Parameter, Value};
use crate::study::{Axis, Change, Layer, Setting};

/// Of an axis's settings, so many are tried one by one.
const MOST_SETTINGS: usize = 60;

/// What is found of one input in one study.
pub enum Finding {
    /// It moves a result, or something else is reported to replace it, or no point could be
    /// computed.
    Used,
    Idle(Problem),
}

/// Another way to have written a point's inputs.
struct Variant<'a> {
    entries: Vec<Entry<'a>>,
    /// Without a feature its own results go, which does not show that its value matters.
    counts_absence: bool,
}

type Varying<'a, 'v> = &'v dyn Fn(&[Entry<'a>]) -> Vec<Variant<'a>>;

struct Trials<'a, 'p> {
    probe: &'p Probe<'a>,
    points: Vec<(Point, OnceCell<Answer>)>,
}

pub fn inputs(probe: &Probe, shared: &mut Shared) -> Vec<Problem> {
    let trials =
        Trials { probe, points: probe.points().map(|point| (point, OnceCell::new())).collect() };
    let (study, mut doubts) = (probe.study, Vec::new());
    shared.enter(study);
    for setting in &study.fixed {
        if setting.layer <= Layer::File {
            shared.record(setting, || trials.of_setting(setting), || trials.idle_events(setting));
        } else {
            doubts.extend(trials.doubt(setting));
        }
    }
    for (number, axis) in study.grid.axes.iter().enumerate() {
        if let Finding::Idle(problem) = trials.of_axis(number, axis) {
            doubts.push(problem);
        } else if axis.is_cases() || axis.labels.len() == 1 {
            let settings = axis.points.iter().flatten().filter(|_| !axis.is_preset());
            doubts.extend(settings.take(MOST_SETTINGS).filter_map(|setting| trials.doubt(setting)));
        } else {
            let events = |setting| event_warning(setting, &trials.idle_events(setting));
            doubts.extend(axis.points.iter().flatten().take(MOST_SETTINGS).filter_map(events));
        }
    }
    doubts.extend(
        study
            .portfolio
            .iter()
            .flat_map(|portfolio| &portfolio.columns)
            .filter_map(|column| trials.of_column(column)),
    );
    doubts
}

pub fn event_warning(setting: &Setting, years: &[usize]) -> Option<Problem> {
    let (name, listed) = (setting.parameter.name, names::list(years.iter().map(usize::to_string)));
    let message = match years {
        [] => return None,
        [_] => {
            format!("the event of {name} at the end of year {listed} has no effect on any result")
        }
        _ => format!(
            "the events of {name} at the ends of years {listed} have no effect on any result"
        ),
    };
    let help = "an event falls at the end of its year, so it must come before the term's last; take it \
         out, or lengthen the term";
    Some(Problem::new(&setting.place, message).help(help).coded(Code::NoEffect))
}

/// The place of a setting among a point's entries, unless it is not there or a later one replaces
/// it.
fn position(entries: &[Entry], is_it: impl Fn(&Entry) -> bool) -> Option<usize> {
    let place = entries.iter().position(is_it)?;
    let sets = |entry: &Entry| {
        entry.parameter == entries[place].parameter && matches!(entry.change, Change::Set(_))
    };
    (!sets(&entries[place]) || !entries[place + 1..].iter().any(sets)).then_some(place)
}

fn changed<'a>(entries: &[Entry<'a>], place: usize, change: Change) -> Variant<'a> {
    let mut entries = entries.to_vec();
    entries[place].change = change;
    Variant { entries, counts_absence: true }
}

fn with<'a>(
    entries: &[Entry<'a>],
    parameter: &'static Parameter,
    change: Change,
) -> Vec<Entry<'a>> {
    entries.iter().cloned().chain([Entry { parameter, change, origin: Origin::Goal }]).collect()
}

/// The point without one of its entries, and with that entry moved a little and a lot.
fn variants<'a>(entries: &[Entry<'a>], place: usize) -> Vec<Variant<'a>> {
    let Entry { parameter, change, .. } = &entries[place];
    let is_text = matches!(parameter.kind, Kind::Text | Kind::Records(_));
    let is_same =
        |other: &&Entry| other.parameter == *parameter && matches!(other.change, Change::Set(_));
    let without = |(at, other): (usize, &Entry<'a>)| {
        (at != place && !(matches!(change, Change::Set(_)) && is_same(&other)))
            .then(|| other.clone())
    };
    let mut variants = vec![Variant {
        entries: entries.iter().enumerate().filter_map(without).collect(),
        counts_absence: is_text,
    }];
    let Change::Set(value) = change else { return variants };
    let stressed = |by: Move| Variant {
        entries: with(entries, parameter, Change::Stress(Stress::new(by))),
        counts_absence: true,
    };
    match (value, parameter.kind) {
        (Value::Choice(own), Kind::Choice(words)) => {
            // Where the default is no word of its own, a word that spells it out is harmless.
            if matches!(parameter.fallback, Fallback::Off(_)) {
                variants.clear();
            }
            let others = (0..words.len()).filter(|other| other != own);
            variants.extend(
                others.map(|other| changed(entries, place, Change::Set(Value::Choice(other)))),
            );
        }
        (Value::Number(number), _) => {
            let step =
                if parameter.unit == Unit::Whole { 1.0 } else { (0.05 * number.abs()).max(1e-3) };
            // A limit that does not bind is in use all the same. A policy year after the term is
            // not.
            let is_policy_year = parameter.unit == Unit::Whole && parameter.bounds.min == 1.0;
            let far = [parameter.plausible.range.min, parameter.plausible.range.max]
                .into_iter()
                .filter(|_| !is_policy_year);
            let others = [number + step, number - step]
                .into_iter()
                .chain(far)
                .filter(|other| parameter.bounds.contains(*other));
            variants.extend(
                others.map(|other| changed(entries, place, Change::Set(Value::Number(other)))),
            );
        }
        (Value::Date(date), _) => {
            let others = [-400, 400]
                .into_iter()
                .filter_map(|days| date.checked_add(jiff::Span::new().days(days)).ok());
            variants.extend(
                others.map(|other| changed(entries, place, Change::Set(Value::Date(other)))),
            );
        }
        (Value::List(_), _) if parameter.unit == Unit::Whole => {
            variants.push(stressed(Move::Plus(1.0)))
        }
        (Value::Table(_) | Value::List(_), _) => {
            variants.extend([Move::Times(0.9), Move::Plus(1e-3)].map(stressed))
        }
        _ => {}
    }
    variants
}

/// A value that would turn a parameter on.
fn switched_on(parameter: &Parameter) -> Vec<Value> {
    let in_first_year = |rate: f64| {
        Value::Table(Arc::new(Table::new("", Shape::ByYear([(1, rate)].into_iter().collect()))))
    };
    match (parameter.kind, parameter.unit) {
        (Kind::Choice(words), _) => (0..words.len()).map(Value::Choice).collect(),
        (Kind::Pattern, _) => vec![in_first_year(0.4)],
        (kind, _) if !kind.takes_number() => Vec::new(),
        (_, Unit::Whole) => vec![Value::Number(f64::max(2.0, parameter.bounds.min))],
        (_, Unit::Rate | Unit::Mortality) => vec![Value::Number(0.05)],
        _ => vec![Value::Number(2.0)],
    }
}

impl<'a> Trials<'a, '_> {
    /// Whether any variant moves a result; `None` if no point has variants and can be computed.
    fn any_moves(&self, vary: Varying<'a, '_>) -> Option<bool> {
        let mut was_tried = None;
        for (point, answer) in
            self.points.iter().filter(|_| self.probe.study.model.census().is_none())
        {
            let entries = self.probe.entries(*point);
            let variants = vary(&entries);
            if variants.is_empty() {
                continue;
            }
            let Ok(results) = answer.get_or_init(|| self.probe.answer(&entries)) else { continue };
            match self.moves(results, variants) {
                Some(true) => return Some(true),
                found => was_tried = was_tried.or(found),
            }
        }
        was_tried
    }

    /// `None` if each variant contradicts the other inputs.
    fn moves(&self, results: &[Option<f64>], variants: Vec<Variant>) -> Option<bool> {
        let mut was_tried = None;
        for Variant { entries, counts_absence } in variants {
            match self.probe.answer(&entries) {
                Err(Cause::Contradiction) => {}
                Ok(others) if !differ(results, &others, counts_absence) => was_tried = Some(false),
                _ => return Some(true),
            }
        }
        was_tried
    }

    /// A warning for an idle input, naming each parameter that would bring it to life.
    fn warning(
        &self,
        (what, place): (String, &str),
        parameter: Option<&Parameter>,
        vary: Varying<'a, '_>,
    ) -> Problem {
        let study = self.probe.study;
        let message = format!("{what} has no effect on any result of study \"{}\"", study.name);
        let mut points = self.points.iter().map(|(point, _)| self.probe.entries(*point));
        let entries = points.find(|entries| !vary(entries).is_empty()).unwrap_or_default();
        let revives = |other: &&'static Parameter| {
            switched_on(other).into_iter().any(|value| {
                let entries = [
                    vec![Entry {
                        parameter: other,
                        change: Change::Set(value.clone()),
                        origin: Origin::Goal,
                    }],
                    entries.clone(),
                ]
                .concat();
                let entries = if parameter == Some(*other) {
                    entries
                } else {
                    with(&entries, other, Change::Set(value))
                };
                self.probe
                    .answer(&entries)
                    .is_ok_and(|results| self.moves(&results, vary(&entries)) == Some(true))
            })
        };
        let inputs = self.probe.inputs(&entries);
        let state = |switch: &Parameter| match (inputs.value(switch), switch.kind) {
            (Value::Number(number), _) => format!("{} is {}", switch.name, plain(*number)),
            (Value::Choice(index), Kind::Choice(words)) => {
                format!("{} is {}", switch.name, words[*index])
            }
            (Value::Text(text), _) => format!("{} is {text}", switch.name),
            _ => format!("{} is not given", switch.name),
        };
        let is_plain = |other: &&Parameter| {
            !matches!(other.fallback, Fallback::Required)
                && !matches!(inputs.value(other), Value::Table(_))
        };
        let declared = parameter.and_then(|parameter| study.model.parameter(parameter.switch?));
        let declared = declared
            .filter(|switch| !matches!(inputs.value(switch), Value::Table(_) | Value::Records(_)));
        let found = || {
            study.model.parameters().filter(is_plain).filter(revives).take(3).map(state).collect()
        };
        let switches: Vec<String> = declared.map_or_else(found, |switch| vec![state(switch)]);
        let help = match switches.is_empty() {
            true => "take it out, or check its years against the term".into(),
            false => format!("it does nothing while {}", switches.join(" and ")),
        };
        Problem::new(place, message).help(help).coded(Code::NoEffect)
    }

    fn doubt(&self, setting: &Setting) -> Option<Problem> {
        match self.of_setting(setting) {
            Finding::Idle(problem) => Some(problem),
            Finding::Used => event_warning(setting, &self.idle_events(setting)),
        }
    }

    fn variants_of(&self, setting: &Setting, entries: &[Entry<'a>]) -> Vec<Variant<'a>> {
        match position(entries, |entry| entry.is(setting)) {
            Some(place) if !self.probe.inputs(entries).is_replaced(setting.parameter) => {
                variants(entries, place)
            }
            _ => Vec::new(),
        }
    }

    fn of_setting(&self, setting: &Setting) -> Finding {
        let parameter = setting.parameter;
        let is_harmless = match (&setting.change, parameter.fallback) {
            (Change::Stress(stress), _) => stress.is_neutral(),
            (Change::Set(Value::Unset), _) | (_, Fallback::Required) => true,
            (Change::Set(Value::Number(number)), Fallback::Number(default)) => *number == default,
            (Change::Set(Value::Number(0.0)), _) => matches!(parameter.kind, Kind::Pattern),
            (Change::Set(Value::Choice(index)), Fallback::Choice(default)) => *index == default,
            (Change::Set(Value::Text(text)), Fallback::Off(default)) => names::same(text, default),
            _ => false,
        };
        let vary = |entries: &[Entry<'a>]| self.variants_of(setting, entries);
        if let Some(census) = self.probe.study.model.census() {
            let is_unread = |(point, _): &(Point, _)| {
                (census.is_unread)(&self.probe.inputs(&self.probe.entries(*point)), parameter)
            };
            return match !is_harmless && self.points.iter().all(is_unread) {
                true => Finding::Idle(self.unread(parameter, &setting.place)),
                false => Finding::Used,
            };
        }
        // It cannot be taken out if a value that matters needs it.
        let is_needed = || {
            let mut needing = self
                .probe
                .study
                .settings()
                .filter(|it| it.parameter.needs.contains(&parameter.name));
            needing.any(|other| {
                self.any_moves(&|entries| self.variants_of(other, entries)) == Some(true)
            })
        };
        if is_harmless || self.any_moves(&vary) != Some(false) || is_needed() {
            return Finding::Used;
        }
        let what = match &setting.change {
            Change::Stress(stress) => format!("the stress {stress} on {}", parameter.name),
            Change::Set(_) => parameter.name.into(),
        };
        Finding::Idle(
            self.of_nothing(setting)
                .unwrap_or_else(|| self.warning((what, &setting.place), Some(parameter), &vary)),
        )
    }

    fn unread(&self, parameter: &Parameter, place: &str) -> Problem {
        let (name, study) = (parameter.name, &self.probe.study.name);
        Problem::new(place, format!("{name} has no effect on any result of study \"{study}\""))
            .help("see study_of, and the expected rates that go with it")
            .coded(Code::NoEffect)
    }

    fn of_nothing(&self, setting: &Setting) -> Option<Problem> {
        let parameter = setting.parameter;
        let is_multiple =
            matches!(setting.change, Change::Stress(Stress { by: Move::Times(_), .. }));
        let entries = self.probe.entries(self.probe.base());
        let is_set = entries
            .iter()
            .any(|entry| entry.parameter == parameter && matches!(entry.change, Change::Set(_)));
        let message =
            format!("{} is 0 by default, so multiplying it changes nothing", parameter.name);
        (is_multiple && !is_set && matches!(parameter.fallback, Fallback::Number(0.0))).then(|| {
            Problem::new(&setting.place, message)
                .help("give it a value, or stress it with plus")
                .coded(Code::NoEffect)
        })
    }

    fn of_axis(&self, number: usize, axis: &'a Axis) -> Finding {
        let is_own = |entry: &Entry| matches!(entry.origin, Origin::Axis(own, _) if own == number);
        let is_earlier = |entry: &Entry| match entry.origin {
            Origin::Axis(other, _) => other < number,
            origin => !matches!(origin, Origin::Goal),
        };
        let positions = telling_positions(axis);
        let vary = |entries: &[Entry<'a>]| {
            let at = |position: &usize| {
                let entry = |setting: &'a Setting| Entry {
                    parameter: setting.parameter,
                    change: setting.change.clone(),
                    origin: Origin::Axis(number, setting),
                };
                let (earlier, later): (Vec<Entry>, Vec<Entry>) =
                    entries.iter().filter(|entry| !is_own(entry)).cloned().partition(is_earlier);
                Variant {
                    entries: [earlier, axis.points[*position].iter().map(entry).collect(), later]
                        .concat(),
                    counts_absence: true,
                }
            };
            positions.iter().take(12).chain(positions.last()).map(at).collect()
        };
        let has_choice = axis.points.iter().any(|point| {
            point.len() != axis.points[0].len()
                || point.iter().zip(&axis.points[0]).any(|(a, b)| a.change != b.change)
        });
        let fails_somewhere = || {
            let variants: Vec<Variant> = vary(&self.probe.entries(self.probe.base()));
            variants.iter().any(|variant| self.probe.answer(&variant.entries).is_err())
        };
        if !has_choice || self.any_moves(&vary) != Some(false) || fails_somewhere() {
            return Finding::Used;
        }
        let (what, parameter) =
            (format!("the axis \"{}\"", axis.name), (!axis.is_cases()).then(|| axis.parameters[0]));
        let of_nothing = parameter.and_then(|_| self.of_nothing(&axis.points[0][0]));
        Finding::Idle(
            of_nothing.unwrap_or_else(|| self.warning((what, &axis.place), parameter, &vary)),
        )
    }

    fn of_column(&self, (parameter, header): &(&'static Parameter, String)) -> Option<Problem> {
        let is_column =
            |entry: &Entry| entry.parameter == *parameter && matches!(entry.origin, Origin::Column);
        let vary = |entries: &[Entry<'a>]| {
            position(entries, is_column).map_or(Vec::new(), |place| variants(entries, place))
        };
        let source = &self.probe.study.portfolio.as_ref()?.source;
        let is_required = matches!(parameter.fallback, Fallback::Required);
        (!is_required && self.any_moves(&vary) == Some(false))
            .then(|| self.warning((format!("column \"{header}\""), source), Some(parameter), &vary))
    }

    /// The years of a pattern, or of a list of years, whose events change nothing.
    fn idle_events(&self, setting: &Setting) -> Vec<usize> {
        let parameter = setting.parameter;
        let years: Vec<usize> = match (&setting.change, parameter.kind) {
            (Change::Set(Value::Table(table)), Kind::Pattern) => match &table.shape {
                Shape::ByYear(events) => {
                    events.iter().filter(|(_, rate)| *rate != 0.0).map(|(year, _)| year).collect()
                }
                _ => Vec::new(),
            },
            (Change::Set(Value::List(years)), _) if parameter.unit == Unit::Whole => {
                years.iter().map(|year| *year as usize).collect()
            }
            _ => Vec::new(),
        };
        let is_idle = |year: &usize| {
            let vary = |entries: &[Entry<'a>]| match (
                position(entries, |entry| entry.is(setting)),
                &setting.change,
            ) {
                (Some(place), Change::Set(Value::List(years))) => {
                    let others =
                        years.iter().copied().filter(|other| *other as usize != *year).collect();
                    vec![changed(entries, place, Change::Set(Value::List(others)))]
                }
                (Some(_), _) => {
                    let none = Stress { years: Some((*year, *year)), ..Stress::new(Move::To(0.0)) };
                    vec![Variant {
                        entries: with(entries, parameter, Change::Stress(none)),
                        counts_absence: true,
                    }]
                }
                (None, _) => Vec::new(),
            };
            self.any_moves(&vary) == Some(false)
        };
        // Only the end of a pattern can fall outside the term.
        let mut idle: Vec<usize> = years.into_iter().rev().take_while(is_idle).collect();
        idle.reverse();
        idle
    }
}
