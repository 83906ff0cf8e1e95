//! Values that are outside their parameters' plausible ranges once they are stressed.

use super::probe::{Entry, Origin, Point, Probe, telling_positions};
use crate::basis::{Code, MAX_AGE, Move, Stress, Unit, plain};
use crate::input::Problem;
use crate::model::{Fallback, Inputs, Kind, Parameter};
use crate::study::Change;

const MOST_POINTS: usize = 400;

/// At most one warning for each parameter.
pub fn values<'a>(probe: &'a Probe) -> impl Iterator<Item = Problem> + 'a {
    probe
        .study
        .model
        .parameters()
        .filter(|parameter| parameter.kind.can_be_stressed())
        .filter_map(|parameter| of(probe, parameter))
}

/// Every mix of the ends of the axes that move the parameter, for each telling policy.
fn points(probe: &Probe, moves: impl Fn(&Parameter) -> bool) -> Vec<Point> {
    let (grid, base) = (&probe.study.grid, probe.base());
    let mut indices = vec![base.index];
    for axis in
        grid.axes.iter().filter(|axis| axis.parameters.iter().any(|parameter| moves(parameter)))
    {
        let from = if grid.is_one_at_a_time { vec![base.index] } else { indices.clone() };
        let positions = telling_positions(axis);
        indices.extend(
            from.iter()
                .flat_map(|index| positions.iter().map(|position| axis.moved(*index, *position)))
                .take(MOST_POINTS),
        );
    }
    indices.retain(|index| !grid.is_excluded(*index));
    let at = |index: u64| {
        probe.policies.iter().map(move |policy| Point { index, policy: *policy, ..base })
    };
    indices.into_iter().flat_map(at).take(10 * MOST_POINTS).collect()
}

/// A parameter's values over the term, or as far as they can be read.
fn read(inputs: &Inputs, parameter: &Parameter) -> Vec<f64> {
    if !parameter.kind.is_yearly() {
        return inputs.list(parameter).to_vec();
    }
    let whole = |name: &str| inputs.optional_whole(inputs.model.parameter(name)?);
    let age = whole("issue_age").unwrap_or(40);
    let years = whole("years")
        .or(whole("end_age").map(|end| end.saturating_sub(age)))
        .unwrap_or(MAX_AGE / 3);
    let curve = inputs.curve(parameter);
    (0..if curve.is_level() { 1 } else { years })
        .map_while(|duration| curve.at(age, duration).ok())
        .collect()
}

fn of(probe: &Probe, parameter: &'static Parameter) -> Option<Problem> {
    let study = probe.study;
    let leader =
        if let Fallback::Follows(leader) = parameter.fallback { Some(leader) } else { None };
    let has_column =
        study.portfolio.as_ref().is_some_and(|portfolio| portfolio.column_of(parameter).is_some());
    let is_given = study.fixed.iter().any(|setting| setting.parameter == parameter)
        || study.grid.axes.iter().any(|axis| axis.touches(parameter));
    if !(is_given || has_column)
        || study.solve.as_ref().is_some_and(|solve| solve.replaces() && solve.vary == parameter)
    {
        return None;
    }
    let mut largest: Option<(f64, String)> = None;
    for point in points(probe, |other| other == parameter || Some(other) == leader) {
        let mut entries = probe.entries(point);
        entries.retain(|entry| !matches!(entry.origin, Origin::Goal));
        let is_shock =
            |entry: &Entry| matches!(entry.change, Change::Stress(stress) if stress.is_shock);
        let Some(last) =
            entries.iter().rfind(|entry| entry.parameter == parameter && !is_shock(entry))
        else {
            continue;
        };
        let (place, inputs) = (probe.place_of(last, point), probe.inputs(&entries));
        let is_stressed = matches!(last.change, Change::Stress(stress) if !stress.is_neutral());
        if let Some(problem) = odd_stress(parameter, &entries, &place) {
            return Some(problem);
        } else if matches!(parameter.kind, Kind::Mortality)
            || entries.iter().any(|entry| entry.parameter == parameter && is_shock(entry))
        {
            continue;
        }
        let (values, plausible) = (read(&inputs, parameter), parameter.plausible);
        let judged =
            &values[..if plausible.is_for_first_year { values.len().min(1) } else { values.len() }];
        if let Some(value) = judged
            .iter()
            .find(|value| !plausible.range.contains(**value) && parameter.bounds.contains(**value))
        {
            let once = if is_stressed { " once it is stressed" } else { "" };
            let shown = parameter.unit.exact(*value);
            let message = format!(
                "{} is {shown}{once}, outside its plausible range of {}",
                parameter.name,
                plausible.words(parameter.unit)
            );
            return Some(
                Problem::new(&place, message)
                    .help(advice_on_large(parameter, *value, last))
                    .coded(Code::Implausible),
            );
        }
        let size = values.iter().fold(0.0, |size: f64, value| size.max(value.abs()));
        largest = largest.filter(|(so_far, _)| *so_far >= size).or(Some((size, place)));
    }
    let (size, place) = largest
        .filter(|(size, _)| *size > 1e-12 && *size < parameter.plausible.least * (1.0 - 1e-9))?;
    let help = match parameter.unit {
        Unit::PerThousand => {
            "it is per 1,000; a table of rates on each 1 of cover takes unit = \"rate\" in its \
             [table] entry"
                .into()
        }
        _ => format!("for {0}%, write \"{0}%\" or {1}", plain(1e4 * size), plain(100.0 * size)),
    };
    let message = format!(
        "{} is at most {}, which is too small to be plausible",
        parameter.name,
        parameter.unit.exact(size)
    );
    Some(Problem::new(&place, message).help(help).coded(Code::Implausible))
}

fn advice_on_large(parameter: &Parameter, value: f64, last: &Entry) -> String {
    match (&last.change, parameter.unit) {
        (Change::Stress(Stress { by: Move::Plus(amount), .. }), Unit::Rate | Unit::Mortality) => {
            format!("a stress is a fraction too: for {0}%, write \"{0}%\"", plain(*amount))
        }
        (Change::Stress(Stress { by: Move::Times(factor), .. }), _) => {
            format!("times is a multiple: for {0}%, write \"{0}%\"", plain(*factor))
        }
        (_, Unit::PerThousand) if parameter.replaced_by.is_some() => {
            "it is per 1,000 of the sum insured; money a year is annual_premium".into()
        }
        (_, unit) if unit.is_fraction() && parameter.plausible.range.contains(value / 100.0) => {
            format!("for {0}%, write \"{0}%\"", plain(value))
        }
        _ => "check the figure and its unit".into(),
    }
}

/// A multiple below 0, or a stress that takes a mortality table to a level that no table has.
fn odd_stress(parameter: &Parameter, entries: &[Entry], place: &str) -> Option<Problem> {
    let own = entries.iter().filter(|entry| entry.parameter == parameter);
    let stresses: Vec<&Stress> = own
        .filter_map(
            |entry| if let Change::Stress(stress) = &entry.change { Some(stress) } else { None },
        )
        .collect();
    let warn = |stress: &Stress, help: String| {
        let message = format!("the stress {stress} on {} is not plausible", parameter.name);
        Some(Problem::new(place, message).help(help).coded(Code::Implausible))
    };
    for &stress in
        stresses.iter().filter(|stress| stress.cap.is_none() && stress.max_change.is_none())
    {
        match (stress.by, parameter.kind) {
            (Move::Times(factor), Kind::Mortality) if factor > 10.0 => {
                return warn(
                    stress,
                    format!("times is a multiple: for {0}%, write \"{0}%\"", plain(factor)),
                );
            }
            (Move::Times(factor), kind)
                if factor < 0.0
                    || (matches!(kind, Kind::Mortality) && factor > 0.0 && factor <= 0.2) =>
            {
                return warn(
                    stress,
                    format!(
                        "times is a multiple: for a change of that much, write {}",
                        plain(1.0 + factor)
                    ),
                );
            }
            (Move::Plus(amount), Kind::Mortality) if amount > 0.05 => {
                return warn(
                    stress,
                    format!(
                        "plus is added to the rate itself: {} per 1,000 is {}",
                        plain(amount),
                        plain(amount / 1000.0)
                    ),
                );
            }
            _ => {}
        }
    }
    None
}
