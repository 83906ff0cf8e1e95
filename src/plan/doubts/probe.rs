//! Tries a study's model at a few points, on inputs that can be changed one at a time.

use std::borrow::Cow;

use crate::basis::{Cause, Stress};
use crate::model::{Fallback, Inputs, Kind, Outcome, Parameter, Value};
use crate::study::portfolio::Held;
use crate::study::{Axis, Change, Layer, Portfolio, Setting, Study};

/// Of a long axis, so many points are tried.
const MOST_CASES: usize = 200;
const MIXED_POINTS: u64 = 32;

/// A scenario of the whole grid, for one policy, at one trial value of the goal seek.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Point {
    pub index: u64,
    pub policy: usize,
    /// How far through the goal seek's range.
    pub along: f64,
    /// Whether the values of `--set` apply.
    pub with_flags: bool,
}

#[derive(Debug, Clone, Copy)]
pub enum Origin<'a> {
    Fixed(&'a Setting),
    Column,
    /// The axis's place in the grid.
    Axis(usize, &'a Setting),
    Goal,
}

/// One change to one parameter, among all that make a point.
#[derive(Debug, Clone)]
pub struct Entry<'a> {
    pub parameter: &'static Parameter,
    pub change: Change,
    pub origin: Origin<'a>,
}

impl Entry<'_> {
    pub fn setting(&self) -> Option<&Setting> {
        match self.origin {
            Origin::Fixed(setting) | Origin::Axis(_, setting) => Some(setting),
            Origin::Column | Origin::Goal => None,
        }
    }

    pub fn is(&self, setting: &Setting) -> bool {
        self.setting().is_some_and(|own| std::ptr::eq(own, setting))
    }
}

/// All of a model's results, or why there are none.
pub type Answer = Result<Vec<Option<f64>>, Cause>;

pub struct Probe<'a> {
    pub study: &'a Study,
    points: Vec<Point>,
    /// The policies with the least and the most of each column, and a few others.
    pub policies: Vec<usize>,
}

/// The points of an axis that stand for it: its ends and middle if it is of numbers, and otherwise
/// all.
pub fn telling_positions(axis: &Axis) -> Vec<usize> {
    let count = axis.labels.len();
    if !axis.is_numeric() || count <= 4 {
        return (0..count.min(MOST_CASES)).collect();
    }
    let by_label = |a: &usize, b: &usize| {
        axis.labels[*a].partial_cmp(&axis.labels[*b]).unwrap_or(std::cmp::Ordering::Equal)
    };
    [(0..count).min_by(by_label), (0..count).max_by(by_label), Some(count / 2)]
        .into_iter()
        .flatten()
        .collect()
}

fn telling_policies(portfolio: &Portfolio) -> Vec<usize> {
    let counted = || (0..portfolio.rows.len()).filter(|policy| portfolio.counts[*policy] > 0.0);
    let Some(first) = counted().next() else { return vec![0] };
    let in_column = |column: usize| {
        let cell = |policy: usize| portfolio.policy(policy)[column];
        let (mut least, mut most) = ((cell(first), first), (cell(first), first));
        let (mut seen, mut found) = (vec![false; portfolio.named.len().min(50)], Vec::new());
        for policy in counted() {
            let entry = cell(policy);
            if entry < least.0 {
                least = (entry, policy);
            } else if entry >= most.0 {
                most = (entry, policy);
            }
            if let Held::Named(named) = entry.held()
                && let Some(is_seen @ false) = seen.get_mut(named as usize)
            {
                *is_seen = true;
                found.push(policy);
            }
        }
        [found, vec![least.1, most.1]].concat()
    };
    // A census's dates and statuses have an audit of their own.
    let is_telling = |column: &usize| {
        !(portfolio.is_census
            && matches!(portfolio.columns[*column].0.kind, Kind::Date | Kind::Text))
    };
    let mut policies: Vec<usize> =
        (0..portfolio.columns.len()).filter(is_telling).flat_map(in_column).collect();
    policies.extend(counted().step_by(portfolio.rows.len().div_ceil(8)));
    policies.sort_unstable();
    policies.dedup();
    policies
}

impl<'a> Probe<'a> {
    pub fn new(study: &'a Study) -> Self {
        let grid = &study.grid;
        let (base, axes) = (grid.base_as_written, grid.dimensions());
        let mut indices = vec![base];
        for axis in axes {
            indices.extend(
                telling_positions(axis).into_iter().map(|position| axis.moved(base, position)),
            );
        }
        if !grid.is_one_at_a_time {
            // The far corner, and then points scattered by a fixed rule.
            indices.push(
                axes.iter().fold(base, |index, axis| axis.moved(index, axis.labels.len() - 1)),
            );
            let size: u64 = axes.iter().map(|axis| axis.labels.len() as u64).product();
            let scattered = |step: u64| {
                if size <= MIXED_POINTS {
                    step
                } else {
                    ((u128::from(step.wrapping_mul(0x9E37_79B9_7F4A_7C15)) * u128::from(size))
                        >> 64) as u64
                }
            };
            indices.extend((0..MIXED_POINTS.min(size)).map(scattered));
        }
        let mut seen = std::collections::HashSet::new();
        indices.retain(|index| !grid.is_excluded(*index) && seen.insert(*index));

        let policies = study.portfolio.as_ref().map_or(vec![0], telling_policies);
        let alongs: &[f64] = if study.solve.is_some() { &[0.3, 0.8, 0.05] } else { &[0.0] };
        let has_flags = study.fixed.iter().any(|setting| setting.layer == Layer::Flag);
        let mut points = Vec::new();
        for (step, &index) in indices.iter().enumerate() {
            // Every policy is tried at the base, and a few at each other point.
            let tried = if step == 0 { policies.len() } else { policies.len().min(3) };
            for (turn, &along) in
                (0..tried).flat_map(|turn| alongs.iter().map(move |along| (turn, along)))
            {
                let policy = policies[(3 * step + turn) % policies.len()];
                points.push(Point { index, policy, along, with_flags: true });
                points.extend(has_flags.then_some(Point {
                    index,
                    policy,
                    along,
                    with_flags: false,
                }));
            }
        }
        Self { study, points, policies }
    }

    pub fn points(&self) -> impl Iterator<Item = Point> + '_ {
        self.points.iter().copied()
    }

    /// The base of the grid as it was written, with the flags.
    pub fn base(&self) -> Point {
        Point {
            index: self.study.grid.base_as_written,
            policy: self.policies[0],
            along: 0.3,
            with_flags: true,
        }
    }

    /// What makes a point, in the order in which it applies.
    pub fn entries(&self, point: Point) -> Vec<Entry<'a>> {
        let study = self.study;
        let of = |setting: &Setting, origin| Entry {
            parameter: setting.parameter,
            change: setting.change.clone(),
            origin,
        };
        let fixed =
            study.fixed.iter().filter(|setting| point.with_flags || setting.layer != Layer::Flag);
        let mut entries: Vec<Entry> =
            fixed.map(|setting| of(setting, Origin::Fixed(setting))).collect();
        if let Some(portfolio) = &study.portfolio {
            for (column, (parameter, _)) in portfolio.columns.iter().enumerate() {
                let change = Change::Set(portfolio.value(point.policy, column).into_owned());
                entries.push(Entry { parameter, change, origin: Origin::Column });
            }
        }
        for (number, axis) in study.grid.axes.iter().enumerate() {
            let settings = &axis.points[axis.position(point.index)];
            entries
                .extend(settings.iter().map(|setting| of(setting, Origin::Axis(number, setting))));
        }
        if let Some(solve) = &study.solve {
            let trial = solve.between[0] + point.along * (solve.between[1] - solve.between[0]);
            let change = if solve.replaces() {
                Change::Set(Value::Number(trial))
            } else {
                Change::Stress(solve.stress(trial))
            };
            entries.push(Entry { parameter: solve.vary, change, origin: Origin::Goal });
        }
        entries
    }

    pub fn inputs<'e>(&self, entries: &'e [Entry]) -> Inputs<'e> {
        let model = self.study.model;
        let mut inputs = Inputs::new(model);
        let is_follower =
            |parameter: &&Parameter| matches!(parameter.fallback, Fallback::Follows(_));
        for parameter in model
            .parameters()
            .filter(|parameter| !is_follower(parameter))
            .chain(model.parameters().filter(is_follower))
        {
            let (mut value, mut stresses) = (None, Vec::<Stress>::new());
            for entry in entries.iter().filter(|entry| entry.parameter.slot == parameter.slot) {
                match &entry.change {
                    Change::Set(set) => value = Some(Cow::Borrowed(set)),
                    Change::Stress(stress) => stresses.push(*stress),
                }
            }
            inputs.set(parameter, value, &stresses);
        }
        inputs
    }

    /// Every result. A detail that has a row for each cell, group or tool holds results too.
    pub fn answer(&self, entries: &[Entry]) -> Answer {
        let model = self.study.model;
        let mut outcome = Outcome::new(model);
        let has_named_rows =
            model.detail.first().is_some_and(|first| first.unit == crate::basis::Unit::Text);
        outcome.reset(has_named_rows);
        model
            .calculate(&mut self.inputs(entries), &mut outcome)
            .map_err(|failure| failure.cause)?;
        let rows = outcome.detail.iter().flat_map(|detail| detail.rows.iter().flatten().copied());
        Ok((0..model.results.len()).map(|index| outcome.result(index)).chain(rows).collect())
    }

    pub fn place_of(&self, entry: &Entry, point: Point) -> String {
        match (entry.setting(), &self.study.portfolio) {
            (Some(setting), _) => setting.place.to_string(),
            (None, Some(portfolio)) if matches!(entry.origin, Origin::Column) => {
                format!("{}, row {}", portfolio.source, portfolio.rows[point.policy])
            }
            _ => self.study.place.to_string(),
        }
    }
}

/// Whether two sets of results differ by more than rounding. One that only one side has counts if
/// `counts_absence`.
pub fn differ(left: &[Option<f64>], right: &[Option<f64>], counts_absence: bool) -> bool {
    let largest = left.iter().flatten().fold(1e-3, |largest: f64, value| largest.max(value.abs()));
    let differs = |pair: (&Option<f64>, &Option<f64>)| match pair {
        (Some(left), Some(right)) => (left - right).abs() > 1e-11 * left.abs() + 1e-13 * largest,
        (left, right) => counts_absence && left.is_some() != right.is_some(),
    };
    left.len() != right.len() || left.iter().zip(right).any(differs)
}
