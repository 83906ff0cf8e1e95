//! The base result, taken from old to new one changed input at a time.

use super::Shared;
use crate::engine::{Batch, Worker};
use crate::model::{Quantity, Value};
use crate::study::Study;

pub struct Walk {
    pub result: Quantity,
    /// Whose result it is.
    pub subject: &'static str,
    pub old: f64,
    pub new: f64,
    /// What was changed, and the result after it. Each move is from the step before, so the moves
    /// add up.
    pub steps: Vec<(String, f64)>,
}

fn result(worker: &mut Worker, place: usize) -> Option<f64> {
    let mut batch = Batch::default();
    worker.evaluate(0, false, &mut batch);
    batch.get(0).result(place)
}

/// The tables that both portfolios' columns name and that differ: each name, with old and new.
fn changed_tables<'a>(old: &'a Study, new: &'a Study) -> Vec<(&'a str, &'a Value, &'a Value)> {
    let tables = |study: &'a Study| {
        let named = study.portfolio.iter().flat_map(|portfolio| &portfolio.named);
        named.filter_map(|value| match value {
            Value::Table(table) => Some((table.name.as_str(), value)),
            _ => None,
        })
    };
    let changed = |(name, before): (&'a str, &'a Value)| {
        let (_, after) = tables(new).find(|(other, _)| *other == name)?;
        tables(new).all(|(_, other)| other != before).then_some((name, before, after))
    };
    tables(old).filter_map(changed).collect()
}

impl Walk {
    /// `None` unless both base scenarios have the result.
    pub fn of<'a>(old: &'a Study, new: &'a Study, (quantity, places): Shared) -> Option<Self> {
        let (mut walker, mut target) = (Worker::new(old), Worker::new(new));
        let mut walk = Self {
            result: quantity,
            subject: if old.grid.draws().or(new.grid.draws()).is_some() {
                "First draw"
            } else {
                "Base"
            },
            old: result(&mut walker, places[0])?,
            new: result(&mut target, places[1])?,
            steps: Vec::new(),
        };
        // Half of a feature cannot be computed, so such a change waits for the next and they are
        // one step.
        let mut waiting: Vec<String> = Vec::new();
        let mut step = |walker: &mut Worker, name: &str| {
            waiting.push(name.into());
            walk.steps.extend(
                result(walker, places[0])
                    .map(|value| (std::mem::take(&mut waiting).join(" and "), value)),
            );
        };
        let has_portfolio = old.portfolio.is_some() || new.portfolio.is_some();
        // Another spreadsheet or another list of formulas may have other inputs and results.
        let names = |study: &Study| -> Vec<&str> {
            let results = study.model.results.iter().map(|result| result.name);
            study.model.parameters().map(|parameter| parameter.name).chain(results).collect()
        };
        let is_alike = names(old) == names(new);
        for parameter in new.model.parameters().filter(|_| is_alike || new.spreadsheet.is_none()) {
            let (before, after) = (walker.resolved(parameter), target.resolved(parameter));
            let is_same = before.value == after.value
                && before.stresses == after.stresses
                && (before.is_from_axis == after.is_from_axis || !has_portfolio);
            if !is_same {
                walker.impose(parameter, after);
                step(&mut walker, parameter.name);
            }
        }
        let tables = changed_tables(old, new);
        for (name, before, after) in &tables {
            walker.swap(before, after);
            step(&mut walker, &format!("table \"{name}\""));
        }
        if is_alike && old.portfolio != new.portfolio {
            let before = result(&mut walker, places[0]);
            walker.use_portfolio_and_goal(new.portfolio.as_ref(), old.solve.as_ref());
            if tables.is_empty() || result(&mut walker, places[0]) != before {
                step(&mut walker, "the portfolio");
            }
        }
        if is_alike
            && old.solve.as_ref().map(|solve| solve.describe())
                != new.solve.as_ref().map(|solve| solve.describe())
        {
            walker.use_portfolio_and_goal(new.portfolio.as_ref(), new.solve.as_ref());
            step(&mut walker, "the goal seek");
        }
        if walk.steps.last().map_or(walk.old, |(_, value)| *value) != walk.new {
            let has_formulas = !new.model.custom.formulas.is_empty();
            let cause = match &waiting[..] {
                [_, ..] => waiting.join(" and "),
                [] if !is_alike => "all other changes".into(),
                [] if new.spreadsheet.is_some() => "the workbook".into(),
                [] if has_formulas => "the formulas".into(),
                [] => "unexplained".into(),
            };
            walk.steps.push((cause, walk.new));
        }
        Some(walk)
    }

    /// Each step with the result before and after it.
    pub fn moves(&self) -> impl Iterator<Item = (&str, f64, f64)> {
        let before = [self.old].into_iter().chain(self.steps.iter().map(|(_, value)| *value));
        self.steps.iter().zip(before).map(|((name, after), before)| (name.as_str(), before, *after))
    }
}
