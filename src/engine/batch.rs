//! The outcomes of consecutive scenarios, held flat. This is also the content of a shard's part, so
//! its fields are a format.

use serde::{Deserialize, Serialize};

use crate::basis::Warning;
use crate::model::{Check, Detail};
use crate::study::schema::{Column, Schema};

/// How a scenario ended.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Status {
    /// It was computed.
    #[default]
    Ok,
    /// It was computed, and its message should be read.
    Warning,
    /// It could not be computed, and its message says why.
    Failed,
}

impl Status {
    /// The word used in JSON and CSV: `ok`, `warning` or `failed`.
    pub fn word(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Warning => "warning",
            Self::Failed => "failed",
        }
    }
}

/// What most scenarios do not have.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Extra {
    pub status: Status,
    pub message: Option<String>,
    /// The parts of the message that have codes, accepted or not.
    pub warnings: Vec<Warning>,
    pub detail: Option<Detail>,
    /// For each of the portfolio's groups, its results.
    pub groups: Vec<Vec<f64>>,
    /// What the goal seeks of some groups had to say, in the order of the groups.
    pub group_messages: Vec<(usize, String)>,
}

/// A check's worst gap, and the first scenario that has it.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Gap {
    pub size: f64,
    pub index: Option<u64>,
    /// The number of scenarios that gave the check something to test.
    pub tested: u64,
}

impl Gap {
    #[inline]
    pub fn widen(&mut self, other: Gap) {
        if other.index.is_some()
            && (self.index.is_none()
                || other.size > self.size
                || (other.size == self.size && other.index < self.index))
        {
            (self.size, self.index) = (other.size, other.index);
        }
        self.tested += other.tested;
    }

    /// Widens each of `gaps`, which may not have been started yet.
    pub fn widen_all(gaps: &mut Vec<Gap>, others: &[Gap]) {
        gaps.resize(gaps.len().max(others.len()), Gap::default());
        gaps.iter_mut().zip(others).for_each(|(gap, other)| gap.widen(*other));
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Batch {
    pub indices: Vec<u64>,
    /// A row of results for each scenario, with NaN for one that does not exist.
    pub values: Vec<f64>,
    pub extras: Vec<Option<Box<Extra>>>,
    /// For each of the model's checks.
    pub gaps: Vec<Gap>,
}

#[derive(Debug, Clone, Copy)]
pub struct Scenario<'a> {
    pub index: u64,
    values: &'a [f64],
    extra: Option<&'a Extra>,
}

fn existing(values: &[f64]) -> impl Iterator<Item = Option<f64>> + '_ {
    values.iter().map(|value| (!value.is_nan()).then_some(*value))
}

impl<'a> Scenario<'a> {
    pub fn id(&self) -> u64 {
        self.index + 1
    }

    pub fn status(&self) -> Status {
        self.extra.map_or(Status::Ok, |extra| extra.status)
    }

    pub fn message(&self) -> Option<&'a str> {
        self.extra?.message.as_deref()
    }

    pub fn warnings(&self) -> &'a [Warning] {
        self.extra.map_or(&[], |extra| &extra.warnings)
    }

    pub fn results(&self) -> impl Iterator<Item = Option<f64>> + use<'a> {
        existing(self.values)
    }

    pub fn result(&self, place: usize) -> Option<f64> {
        existing(&self.values[place..]).next().flatten()
    }

    pub fn detail(&self) -> Option<&'a Detail> {
        self.extra?.detail.as_ref()
    }

    pub fn group_result(&self, group: usize, place: usize) -> Option<f64> {
        existing(&self.extra?.groups.get(group)?[place..]).next().flatten()
    }

    pub fn group_message(&self, group: usize) -> Option<&'a str> {
        let messages = &self.extra?.group_messages;
        Some(&messages[messages.binary_search_by_key(&group, |(own, _)| *own).ok()?].1)
    }

    pub fn groups(
        &self,
    ) -> impl Iterator<Item = impl Iterator<Item = Option<f64>> + use<'a>> + use<'a> {
        self.extra.into_iter().flat_map(|extra| &extra.groups).map(|results| existing(results))
    }
}

impl Batch {
    pub fn len(&self) -> usize {
        self.indices.len()
    }

    #[inline]
    pub fn get(&self, place: usize) -> Scenario<'_> {
        let width = self.values.len() / self.len();
        Scenario {
            index: self.indices[place],
            values: &self.values[place * width..][..width],
            extra: self.extras[place].as_deref(),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Scenario<'_>> {
        let rows = self.values.chunks((self.values.len() / self.len().max(1)).max(1));
        self.indices.iter().zip(rows).zip(&self.extras).map(|((index, values), extra)| Scenario {
            index: *index,
            values,
            extra: extra.as_deref(),
        })
    }

    /// Keeps a copy of a scenario.
    pub fn push(&mut self, scenario: Scenario) {
        self.indices.push(scenario.index);
        self.values.extend_from_slice(scenario.values);
        self.extras.push(scenario.extra.cloned().map(Box::new));
    }

    /// Whether every gap is within its check's tolerance.
    pub fn passes(&self, checks: &[Check]) -> bool {
        checks.iter().zip(&self.gaps).all(|(check, gap)| gap.size <= check.tolerance)
    }

    /// Moves the columns of a stored batch to where this version has them, by name. What it lacks
    /// is left empty.
    pub fn rearrange(&mut self, from: &Schema, to: &Schema) {
        let places = |from: &[Column], to: &[Column]| -> Vec<Option<usize>> {
            to.iter().map(|column| from.iter().position(|old| old.name == column.name)).collect()
        };
        let (results, periods) =
            (places(&from.results, &to.results), places(&from.periods, &to.periods));
        let moved = |row: &[f64]| -> Vec<f64> {
            results
                .iter()
                .map(|place| place.and_then(|place| row.get(place).copied()).unwrap_or(f64::NAN))
                .collect()
        };
        self.values = self.values.chunks(from.results.len()).flat_map(moved).collect();
        for extra in self.extras.iter_mut().flatten() {
            extra.groups.iter_mut().for_each(|group| *group = moved(group));
            for row in extra.detail.iter_mut().flat_map(|detail| &mut detail.rows) {
                *row = periods.iter().map(|place| *row.get((*place)?)?).collect();
            }
        }
        let gap =
            |name: &String| self.gaps.get(from.checks.iter().position(|old| old == name)?).copied();
        self.gaps = to.checks.iter().map(|name| gap(name).unwrap_or_default()).collect();
    }

    pub fn has_shape(&self, results: usize) -> bool {
        self.values.len() == self.len() * results && self.extras.len() == self.len()
    }

    /// Joins parts into one batch of `indices`. `places` says where each of their scenarios goes,
    /// if not in order.
    pub(super) fn join(indices: Vec<u64>, parts: Vec<Batch>, places: Option<&[u32]>) -> Self {
        let width = parts.first().map_or(0, |part| part.values.len() / part.len());
        let mut whole = Self {
            values: vec![0.0; indices.len() * width],
            extras: vec![None; indices.len()],
            indices,
            gaps: Default::default(),
        };
        let mut done = 0;
        for part in parts {
            Gap::widen_all(&mut whole.gaps, &part.gaps);
            for (values, extra) in part.values.chunks(width).zip(part.extras) {
                let place = places.map_or(done, |places| places[done] as usize);
                whole.values[place * width..][..width].copy_from_slice(values);
                whole.extras[place] = extra;
                done += 1;
            }
        }
        whole
    }
}
