//! Two runs of a study, matched by the values of their axes.

use std::collections::HashMap;

use super::Shared;
use crate::basis::{counted, separated};
use crate::engine::{Batch, Scenario, Shard, Status, Worker, run};
use crate::model::Quantity;
use crate::study::{Axis, Change, Setting, Study};

const MOST_LISTED: usize = 10;
/// Less than this share of a result is rounding.
const NOISE: f64 = 1e-12;

/// How many scenarios there are of some kind, and the first few in words.
#[derive(Default)]
pub struct Listed {
    pub count: u64,
    pub first: Vec<String>,
}

pub struct Moved {
    pub scenario: String,
    pub old: f64,
    pub new: f64,
}

/// A result's largest moves, the largest first.
pub struct Moves {
    pub result: Quantity,
    pub largest: Vec<Moved>,
}

#[derive(Default)]
pub struct Matched {
    pub count: u64,
    /// How many of those have any result that moved.
    pub moved: u64,
    pub added: Listed,
    pub removed: Listed,
    /// Those in which a result has come or gone, as when a scenario now fails.
    pub altered: Listed,
    pub moves: Vec<Moves>,
    has_shared_result: bool,
}

impl Moves {
    /// Whether the result moved. The move is kept if it is among the largest.
    fn note(&mut self, old: f64, new: f64, words: impl FnOnce() -> String) -> bool {
        let size = (new - old).abs();
        let has_moved = size > NOISE * old.abs().max(new.abs()).max(1e-3);
        let rank = self.largest.partition_point(|larger| (larger.new - larger.old).abs() >= size);
        if has_moved && rank < MOST_LISTED {
            self.largest.insert(rank, Moved { scenario: words(), old, new });
            self.largest.truncate(MOST_LISTED);
        }
        has_moved
    }
}

impl Listed {
    fn add(&mut self, words: impl FnOnce() -> String) {
        self.count += 1;
        self.first.extend((self.first.len() < MOST_LISTED).then(words));
    }
}

/// The point of an axis that gives what `other`, which lacks the axis, has in force.
fn neutral_point(axis: &Axis, other: &Study) -> Option<usize> {
    let worker = Worker::new(other);
    let is_neutral = |setting: &Setting| match &setting.change {
        Change::Set(value) => other
            .model
            .parameter(setting.parameter.name)
            .is_some_and(|parameter| worker.inputs.value(parameter) == value),
        Change::Stress(stress) => stress.is_neutral(),
    };
    axis.kept.clone().find(|position| axis.points[*position].iter().all(is_neutral))
}

/// The new axis that has an old one's name, with the place of each of its points in the old.
type Twin = (usize, Vec<Option<usize>>);

/// Finds a new scenario's index in the old grid.
struct Matcher<'a> {
    old: &'a Study,
    new: &'a Study,
    /// For each old axis, its twin or else its neutral point.
    points: Vec<Result<Twin, Option<usize>>>,
    /// Each axis that is new, with its neutral point.
    held: Vec<(usize, Option<usize>)>,
}

impl<'a> Matcher<'a> {
    fn new(old: &'a Study, new: &'a Study) -> Self {
        let named = |study: &Study, axis: &Axis| {
            study
                .grid
                .axes
                .iter()
                .position(|other| other.name == axis.name && other.title == axis.title)
        };
        let points = |axis: &Axis| {
            let twin = named(new, axis).ok_or_else(|| neutral_point(axis, new))?;
            let positions: HashMap<String, usize> =
                axis.labels.iter().map(ToString::to_string).zip(0..).collect();
            let position = |(at, label): (usize, &crate::study::Label)| {
                if axis.labels.get(at) == Some(label) {
                    Some(at)
                } else {
                    positions.get(&label.to_string()).copied()
                }
            };
            Ok((twin, new.grid.axes[twin].labels.iter().enumerate().map(position).collect()))
        };
        let added = new.grid.axes.iter().enumerate().filter(|(_, axis)| named(old, axis).is_none());
        Self {
            old,
            new,
            points: old.grid.axes.iter().map(points).collect(),
            held: added.map(|(number, axis)| (number, neutral_point(axis, old))).collect(),
        }
    }

    fn find(&self, index: u64) -> Option<u64> {
        let at = |axis: usize| self.new.grid.axes[axis].position(index);
        let wanted = || {
            self.points.iter().map(|points| {
                points
                    .as_ref()
                    .map_or_else(|neutral| *neutral, |(twin, positions)| positions[at(*twin)])
            })
        };
        let axes = || self.old.grid.axes.iter().zip(wanted());
        let found =
            axes().try_fold(0, |found, (axis, position)| Some(axis.moved(found, position?)))?;
        // Sampled axes move together, so all must agree.
        let agrees = axes().all(|(axis, position)| Some(axis.position(found)) == position);
        (agrees && self.held.iter().all(|(axis, neutral)| Some(at(*axis)) == *neutral))
            .then_some(found)
    }
}

fn each_scenario(study: &Study, mut visit: impl FnMut(Scenario) + Send) {
    // Nothing here cancels the run or fails to take its results.
    _ = run(study, Shard::WHOLE, false, &|_| true, |batch| {
        batch.iter().for_each(&mut visit);
        Ok(())
    });
}

fn described(study: &Study, index: u64) -> String {
    Some(study.grid.describe(index))
        .filter(|words| !words.is_empty())
        .unwrap_or_else(|| "the one scenario".into())
}

/// A group that both runs have, with its place in the old and in the new.
type SharedGroup = (String, [usize; 2]);

/// Groups are compared where they have their own answers, which no total shows.
fn solved_groups(old: &Study, new: &Study) -> Vec<SharedGroup> {
    let names = |study: &Study| -> Vec<String> {
        let portfolio = study.portfolio.iter().filter(|_| study.solves_per_group());
        portfolio.flat_map(|portfolio| &portfolio.groups).map(|group| group.name()).collect()
    };
    let before: HashMap<String, usize> = names(old).into_iter().zip(0..).collect();
    let shared = |(name, place)| before.get(&name).map(|before| (name, [*before, place]));
    names(new).into_iter().zip(0..).filter_map(shared).collect()
}

impl Matched {
    pub fn of(old: &Study, new: &Study, shared: &[Shared]) -> Self {
        let groups = solved_groups(old, new);
        let mut before = Batch::default();
        each_scenario(old, |scenario| before.push(scenario));
        let (matcher, mut is_matched) = (Matcher::new(old, new), vec![false; before.len()]);
        let moves = shared.iter().map(|(result, _)| Moves { result: *result, largest: Vec::new() });
        let mut matched = Self {
            moves: moves.collect(),
            has_shared_result: !shared.is_empty(),
            ..Self::default()
        };
        each_scenario(new, |scenario| {
            match matcher
                .find(scenario.index)
                .and_then(|index| before.indices.binary_search(&index).ok())
            {
                Some(place) => {
                    is_matched[place] = true;
                    matched.compare([before.get(place), scenario], (shared, &groups), || {
                        described(new, scenario.index)
                    });
                }
                None => matched.added.add(|| described(new, scenario.index)),
            }
        });
        let removed = before.indices.iter().zip(is_matched).filter(|(_, is_matched)| !is_matched);
        removed.for_each(|(index, _)| matched.removed.add(|| described(old, *index)));
        matched.moves.retain(|moves| !moves.largest.is_empty());
        matched
    }

    fn compare(
        &mut self,
        [before, after]: [Scenario; 2],
        (shared, groups): (&[Shared], &[SharedGroup]),
        words: impl Fn() -> String,
    ) {
        let (mut has_moved, mut altered) = (false, None);
        for ((result, places), moves) in shared.iter().zip(&mut self.moves) {
            for group in [None].into_iter().chain(groups.iter().map(Some)) {
                let figure = |scenario: Scenario, side: usize| match group {
                    Some((_, numbers)) => scenario.group_result(numbers[side], places[side]),
                    None => scenario.result(places[side]),
                };
                let whose = || group.map_or("it".into(), |(name, _)| format!("group {name}"));
                let change = match (figure(before, 0), figure(after, 1)) {
                    (Some(old), Some(new)) => {
                        has_moved |= moves.note(old, new, || match group {
                            Some(_) => format!("{}: {}", words(), whose()),
                            None => words(),
                        });
                        continue;
                    }
                    (None, None) => continue,
                    (Some(_), None) if after.status() == Status::Failed => "now fails".into(),
                    (None, Some(_)) if before.status() == Status::Failed => {
                        "no longer fails".into()
                    }
                    (Some(_), None) => format!("no longer has {}", result.name),
                    (None, Some(_)) => format!("now has {}", result.name),
                };
                altered.get_or_insert_with(|| format!("{} {change}", whose()));
            }
        }
        self.count += 1;
        self.moved += u64::from(has_moved || altered.is_some());
        altered.iter().for_each(|how| self.altered.add(|| format!("{}: {how}", words())));
    }

    pub fn summary(&self) -> String {
        let matched = format!("{} matched", counted(self.count, "scenario"));
        match self.has_shared_result {
            true => format!("{matched}, of which {} moved", separated(self.moved)),
            false => format!("{matched}, but the runs have no result in common"),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.moved + self.added.count + self.removed.count == 0
    }

    pub fn lists(&self) -> impl Iterator<Item = (&'static str, &Listed)> {
        [
            ("added", &self.added),
            ("removed", &self.removed),
            ("with a result come or gone", &self.altered),
        ]
        .into_iter()
        .filter(|(_, listed)| listed.count > 0)
    }

    /// The first result's largest moves, then each other's one largest.
    pub fn largest(&self) -> impl Iterator<Item = (&Moves, &Moved)> {
        self.moves.iter().enumerate().flat_map(|(rank, moves)| {
            moves
                .largest
                .iter()
                .take(if rank == 0 { MOST_LISTED } else { 1 })
                .map(move |moved| (moves, moved))
        })
    }
}
