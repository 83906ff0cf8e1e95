//! Which value wins where a study gives a parameter more than one.

use std::fmt;

use crate::input::Problem;
use crate::model::{Model, Parameter};
use crate::study::{Axis, Layer, Portfolio, Setting, Solve, Study};

/// What takes the place of a fixed value.
pub enum Winner<'a> {
    Goal(&'a Solve),
    Axis(&'a Axis),
    /// A portfolio's, by its header.
    Column(&'a str),
    Later(&'a Setting),
}

impl fmt::Display for Winner<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Goal(solve) => write!(f, "the goal seek ({})", solve.place),
            Self::Axis(axis) => write!(f, "the axis \"{}\" ({})", axis.name, axis.place),
            Self::Column(header) => write!(f, "the portfolio's column \"{header}\""),
            Self::Later(setting) => f.write_str(&setting.place),
        }
    }
}

/// What sets a parameter after the fixed settings have.
pub fn replaced_by<'a>(
    parameter: &Parameter,
    axes: &'a [Axis],
    portfolio: Option<&'a Portfolio>,
    solve: Option<&'a Solve>,
) -> Option<Winner<'a>> {
    let axis = axes.iter().find(|axis| {
        axis.touches(parameter) && axis.settings().any(|setting| setting.sets(parameter))
    });
    let column =
        portfolio.and_then(|portfolio| Some(&portfolio.columns[portfolio.column_of(parameter)?].1));
    let goal = solve.filter(|solve| solve.replaces() && solve.vary == parameter);
    goal.map(Winner::Goal).or(axis.map(Winner::Axis)).or(column.map(|it| Winner::Column(it)))
}

/// The parameter that may be given in place of this one, and never beside it.
fn alternative(model: &Model, parameter: &Parameter) -> Option<&'static Parameter> {
    let replaces = |a: &Parameter, b: &Parameter| {
        b.replaced_by == Some(a.name) && a.excludes.contains(&b.name)
    };
    model.parameters().find(|other| replaces(other, parameter) || replaces(parameter, other))
}

/// What sets `parameter` in a later layer than `setting`, if anything does.
fn outranked_by<'a>(
    study: &'a Study,
    setting: &Setting,
    parameter: &Parameter,
) -> Option<Winner<'a>> {
    let later =
        study.fixed.iter().rfind(|later| later.sets(parameter) && later.layer > setting.layer);
    replaced_by(parameter, &study.grid.axes, study.portfolio.as_ref(), study.solve.as_ref())
        .or(later.map(Winner::Later))
}

/// Each fixed value that is not used, with what takes its place.
fn overridden(study: &Study) -> impl Iterator<Item = (&Setting, Winner<'_>)> {
    let values = study.fixed.iter().filter(|setting| setting.sets(setting.parameter));
    values.filter_map(|setting| {
        let parameter = setting.parameter;
        let in_its_place = || outranked_by(study, setting, alternative(study.model, parameter)?);
        Some((setting, outranked_by(study, setting, parameter).or_else(in_its_place)?))
    })
}

fn note((setting, winner): (&Setting, Winner)) -> Problem {
    let whose = if setting.layer == Layer::Template { "the template's" } else { "the value of" };
    let name = setting.parameter.name;
    Problem::new(&setting.place, format!("{whose} {name} is overridden by {winner}"))
}

pub fn all(study: &Study) -> Vec<Problem> {
    overridden(study).map(note).collect()
}

/// A study's own value and its own column for one parameter cannot both have been meant.
pub fn by_own_columns(study: &Study) -> impl Iterator<Item = Problem> {
    let is_own = |(setting, winner): &(&Setting, Winner)| {
        setting.layer == Layer::Study && matches!(winner, Winner::Column(_))
    };
    overridden(study).filter(is_own).map(note)
}

/// A study's `annual_premium` takes the place of the template's `premium`, as its own `premium`
/// would.
pub fn drop_alternatives(study: &mut Study) {
    let is_dropped = |setting: &Setting| {
        let other =
            alternative(study.model, setting.parameter).filter(|_| setting.sets(setting.parameter));
        let is_in_some_cases =
            |axis: &Axis| axis.is_cases() && other.is_some_and(|other| axis.touches(other));
        other.is_some_and(|other| outranked_by(study, setting, other).is_some())
            && !study.grid.axes.iter().any(is_in_some_cases)
    };
    study.fixed = study.fixed.iter().filter(|setting| !is_dropped(setting)).cloned().collect();
}
