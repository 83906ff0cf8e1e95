//! Goal seek: the value of one input at which a result meets its target.

use super::setting::{find_parameter, noun, policy_years};
use super::view::result_named;
use crate::basis::{Computed, Failure, Move, Stress, Unit};
use crate::input::{Keys, Parsed, Place, Problem, Problems, Written, out_of_range};
use crate::model::{Kind, Model, Parameter, Quantity, lasting};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum By {
    Value,
    Times,
    Plus,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Rounding {
    Nearest,
    Up,
    Down,
}

#[derive(Debug, Clone)]
pub struct Solve {
    pub vary: &'static Parameter,
    pub by: By,
    pub years: Option<(usize, usize)>,
    pub result: Quantity,
    pub equals: f64,
    pub between: [f64; 2],
    /// Each of a portfolio's groups has an answer of its own.
    pub is_per_group: bool,
    /// The step that the answer is a multiple of.
    round: Option<(f64, Rounding)>,
    pub place: Place,
    /// The index of `solved`, which follows the model's own results.
    index: usize,
}

fn read_round(keys: Keys) -> Result<Option<(f64, Rounding)>, Problem> {
    let way = keys.get("rounding").map(|way| way.choice("rounding", &["nearest", "up", "down"]));
    let Some(step) = keys.get("round") else {
        let alone = |way: &Written| way.problem("rounding needs a step").help("give round = 0.01");
        return keys.get("rounding").map_or(Ok(None), |way| Err(alone(way)));
    };
    let way = [Rounding::Nearest, Rounding::Up, Rounding::Down][way.transpose()?.unwrap_or(0)];
    match step.number("round")? {
        size if size >= 1e-12 => Ok(Some((size, way))),
        _ => Err(step.mismatch("round", "a step above 0, such as 0.01 for two decimals")),
    }
}

impl Solve {
    pub fn read(model: &'static Model, written: &Written) -> Parsed<Self> {
        let mut problems = Problems::default();
        let keys = written.keys(
            "solve",
            &["vary", "by", "years", "result", "equals", "between", "per", "round", "rounding"],
            &mut problems,
        );
        let vary = problems.keep(
            keys.require("vary")
                .and_then(|name| find_parameter(&[model], &name.text("vary")?, &name.place)),
        );
        let by = keys
            .get("by")
            .and_then(|by| problems.keep(by.choice("by", &["value", "times", "plus"])))
            .map_or(By::Value, |index| [By::Value, By::Times, By::Plus][index]);
        let result = problems
            .keep(keys.require("result").and_then(|name| result_named(model.results, name)));
        let equals =
            problems.keep(keys.require("equals").and_then(|target| target.number("equals")));
        let between = problems.keep(keys.require("between").and_then(|ends| {
            let wanted = "[lowest, highest]";
            Some(ends.numbers("between", wanted)?)
                .filter(|[low, high]| low < high && (high - low).is_finite())
                .ok_or_else(|| ends.mismatch("between", wanted))
        }));
        let per = keys
            .get("per")
            .and_then(|per| problems.keep(per.choice("per", &["scenario", "group"])));
        let round = problems.keep(read_round(keys)).flatten();
        let (Some(vary), Some(result), Some(equals), Some(between)) =
            (vary, result, equals, between)
        else {
            return Err(problems);
        };
        let years = keys.get("years").and_then(|years| problems.keep(policy_years(vary, years)));
        let is_shaped = matches!(vary.kind, Kind::Mortality)
            || (matches!(vary.kind, Kind::Pattern) && years.is_none());
        if !vary.kind.can_be_stressed() || vary.unit == Unit::Whole {
            problems.push(
                written
                    .problem(format!(
                        "{} does not vary smoothly, so it cannot be solved for",
                        vary.name
                    ))
                    .help("make it an axis"),
            );
        } else if by == By::Value && is_shaped {
            problems.push(
                written
                    .problem(format!("{} is not one number", vary.name))
                    .help("vary it with by = \"times\", or give the years of a pattern"),
            );
        } else if by == By::Value {
            // The top of a range for interest may be the round 100% that a single value may not.
            let ends =
                [between[0], if between[1] == 1.0 { vary.bounds.max.min(1.0) } else { between[1] }];
            ends.into_iter()
                .filter_map(|end| {
                    out_of_range(&written.place, noun(vary), end, vary.unit, vary.bounds)
                })
                .for_each(|problem| problems.push(problem));
        }
        if let Some(step) = keys
            .get("round")
            .filter(|_| round.is_some_and(|(step, _)| step > (between[1] - between[0]) / 4.0))
        {
            let problem =
                step.problem("round is more than a quarter of the range that between gives");
            problems.push(problem.help("it is a step: for two decimals, give round = 0.01"));
        }
        if by == By::Times {
            problems.keep(keys.require("between").and_then(Written::refuse_signed_multiple));
        }
        let between =
            if by == By::Value { [between[0], between[1].min(vary.bounds.max)] } else { between };
        problems.or(Self {
            vary,
            by,
            years,
            result: model.results[result],
            equals,
            between,
            is_per_group: per == Some(1),
            round,
            place: written.place.clone(),
            index: model.results.len(),
        })
    }

    /// What the answer is a multiple of, if it is rounded.
    pub fn step(&self) -> Option<f64> {
        self.round.map(|(step, _)| step)
    }

    /// The answer for a root. One that is on a step but for the last few bits stays there.
    pub fn rounded(&self, root: f64) -> Computed<f64> {
        let Some((step, way)) = self.round else { return Ok(root) };
        let steps = match way {
            Rounding::Nearest => (root / step).round(),
            Rounding::Up => (root / step - 1e-7).ceil(),
            Rounding::Down => (root / step + 1e-7).floor(),
        };
        // 7 × 0.01 is not quite 0.07.
        let answer = format!("{:.13e}", steps * step).parse().unwrap_or(root) + 0.0;
        if self.replaces() && !self.vary.bounds.contains(answer) {
            let (name, shown) = (self.vary.name, self.vary.unit.exact(answer));
            let reason = format!("the answer rounds to {shown}, which {name} cannot be");
            return Err(Failure::new(reason));
        }
        Ok(answer)
    }

    /// Whether the trial value takes the place of the parameter's own.
    pub fn replaces(&self) -> bool {
        self.by == By::Value && self.years.is_none()
    }

    pub fn stress(&self, trial: f64) -> Stress {
        let by = match self.by {
            By::Value => Move::To(trial),
            By::Times => Move::Times(trial),
            By::Plus => Move::Plus(trial),
        };
        Stress { years: self.years, ..Stress::new(by) }
    }

    pub fn quantity(&self) -> Quantity {
        let (label, unit) = match self.by {
            By::Value => ("", self.vary.unit),
            By::Times => (" multiple", Unit::Multiple),
            By::Plus => (" addition", self.vary.unit),
        };
        let label = lasting(format!("{}{label}, solved", self.vary.label));
        Quantity::new("solved", label, unit, "The input at which the target is met").at(self.index)
    }

    /// What is found, to start a sentence.
    pub fn answer(&self) -> String {
        let what = self.quantity().label.trim_end_matches(", solved");
        let (target, result) =
            (self.result.unit.rounded(self.equals), self.result.label.to_lowercase());
        format!("{what}, for {result} of {target},")
    }

    /// The goal in words.
    pub fn describe(&self) -> String {
        let what = match self.by {
            By::Value => "the value of",
            By::Times => "the multiple of",
            By::Plus => "the addition to",
        };
        let years = self
            .years
            .map_or(String::new(), |(first, last)| format!(" in years {first} to {last}"));
        let [low, high] = self.between.map(|end| self.quantity().unit.exact(end));
        let each = if self.is_per_group { " in each group" } else { "" };
        let rounded = self.round.map_or(String::new(), |(step, way)| {
            let way =
                ["to the nearest", "up to a multiple of", "down to a multiple of"][way as usize];
            format!(", rounded {way} {}", self.quantity().unit.exact(step))
        });
        format!(
            "{what} {}{years}, between {low} and {high}, at which {} is {}{each}{rounded}",
            self.vary.name,
            self.result.name,
            self.result.unit.exact(self.equals)
        )
    }
}
