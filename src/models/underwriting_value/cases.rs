//! What each tool's findings come to: how many cases there are, and what they would have cost.

use std::ops::Add;

use super::RATING_CLASSES;
use super::records::{self, APPLICATIONS, CASES, CLASS, EXAMINED, FOUND_BY, Sample};
use crate::basis::numeric::ratio;
use crate::basis::{Computed, Record, contradiction};
use crate::model::Inputs;
use crate::models::mortality_cost::{Plan, rated};

/// Some of a tool's cases. Each figure is per application, so that groups add.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cases {
    /// r or s.
    pub share: f64,
    /// Kr or Ls: the cost above the standard.
    pub extra: f64,
    /// x̄ times the share: how much of an error in the standard class their ratings repeat.
    pub leaning: f64,
}

impl Add for Cases {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            share: self.share + other.share,
            extra: self.extra + other.extra,
            leaning: self.leaning + other.leaning,
        }
    }
}

impl Cases {
    /// K or L.
    pub fn mean_extra(self) -> Option<f64> {
        ratio(self.extra, self.share)
    }

    /// The same kind of cases in another number; `None` if there are none to tell their kind.
    pub fn resized(self, share: f64) -> Option<Self> {
        let scale = if share == 0.0 { 0.0 } else { ratio(share, self.share)? };
        Some(Self { share, extra: self.extra * scale, leaning: self.leaning * scale })
    }
}

/// A tool's cases, by what found them.
#[derive(Debug, Clone, Copy, Default)]
pub struct Found {
    /// r̄.
    pub tool_alone: Cases,
    /// s.
    pub other_alone: Cases,
    pub both: Cases,
    /// The whole mortality cost of the cases, per application, tallied apart for the check.
    pub rated_cost: f64,
}

impl Found {
    /// r.
    pub fn by_tool(&self) -> Cases {
        self.tool_alone + self.both
    }

    /// s̄.
    pub fn by_other(&self) -> Cases {
        self.other_alone + self.both
    }

    /// The same cases, measured from a standard that costs `more`.
    pub fn against_dearer_standard(self, more: f64) -> Self {
        let moved = |cases: Cases| Cases { extra: cases.extra - cases.share * more, ..cases };
        Self {
            tool_alone: moved(self.tool_alone),
            other_alone: moved(self.other_alone),
            both: moved(self.both),
            ..self
        }
    }

    pub fn all(&self) -> Cases {
        self.by_tool() + self.other_alone
    }
}

/// Which cases' ratings share in the error of their standard class.
#[derive(Clone, Copy, PartialEq)]
pub enum Leaning {
    None,
    /// All, by (n − j)/n (59).
    All,
    /// Those that were not examined afterwards (24).
    Unexamined,
}

/// Values findings on one table.
pub struct Costing<'a> {
    pub inputs: &'a Inputs<'a>,
    pub plan: &'a Plan,
    pub rates: &'a [f64],
}

impl Costing<'_> {
    pub fn found(&self, sample: &Sample, standard_cost: f64, leaning: Leaning) -> Computed<Found> {
        let applications = sample.tool.number(APPLICATIONS);
        let mut found = Found::default();
        for finding in &sample.findings {
            let cost = self.plan.cost(&rated(self.rates, records::rating(finding)));
            let cost = cost.map_err(|failure| {
                failure.within(format_args!("row {} of findings", finding.row))
            })?;
            let share = finding.number(CASES) / applications;
            let leaning = self.leaning_cases(finding, leaning)? / applications;
            let group = match finding.text(FOUND_BY) {
                "tool" => &mut found.tool_alone,
                "other" => &mut found.other_alone,
                _ => &mut found.both,
            };
            *group = *group + Cases { share, extra: share * (cost - standard_cost), leaning };
            found.rated_cost += share * cost;
        }
        Ok(found)
    }

    /// The finding's cases, each counted as (n − j)/n.
    fn leaning_cases(&self, finding: &Record, leaning: Leaning) -> Computed<f64> {
        let (cases, purpose) = match leaning {
            Leaning::None => (0.0, ""),
            Leaning::All => (finding.number(CASES), "correct_ratings needs"),
            Leaning::Unexamined => {
                (finding.number(CASES) - finding.number(EXAMINED), "give understatement, or")
            }
        };
        let row = finding.row;
        match (finding.optional(CLASS), self.inputs.optional(&RATING_CLASSES)) {
            (Some(class), Some(classes)) if class > classes => {
                contradiction!(
                    "row {row} of findings has Class {class}, but rating_classes is {classes}"
                )
            }
            _ if cases == 0.0 => Ok(0.0),
            (Some(class), Some(classes)) => Ok(cases * (classes - class) / classes),
            (Some(_), None) => {
                contradiction!("{purpose} rating_classes, the number of the declined class")
            }
            (None, _) => contradiction!("{purpose} a Class in row {row} of findings"),
        }
    }
}
