//! Computes one scenario after another, changing only the inputs that differ.

use std::borrow::Cow;

use super::batch::Extra;
use super::goal::Answer;
use super::{Batch, Gap, Status};
use crate::basis::{Cause, Code, Computed, Failure, Stress, Warning};
use crate::model::{
    Engine, Extent, Fallback, Formulas, Inputs, Outcome, Parameter, Projector, Totals, Value,
};
use crate::study::portfolio::Held;
use crate::study::solve::By;
use crate::study::{Change, Portfolio, Solve, Study};

/// What the settings of one scenario make of one parameter, before any policy's column or goal
/// seek.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Resolved<'a> {
    pub value: Option<&'a Value>,
    pub stresses: Vec<Stress>,
    /// An axis outranks a portfolio's column.
    pub is_from_axis: bool,
}

impl<'a> Resolved<'a> {
    #[inline]
    fn take(&mut self, change: &'a Change, is_from_axis: bool) {
        match change {
            Change::Set(value) => (self.value, self.is_from_axis) = (Some(value), is_from_axis),
            Change::Stress(stress) => self.stresses.push(*stress),
        }
    }
}

/// Where one parameter's value can come from.
#[derive(Clone)]
pub(super) struct Source<'a> {
    parameter: &'static Parameter,
    fixed: Resolved<'a>,
    pub now: Resolved<'a>,
    axes: Vec<usize>,
    pub column: Option<usize>,
    /// The sources of parameters whose default is this one.
    followers: Vec<usize>,
}

pub struct Full {
    /// Each with its solved value.
    pub whole: (Outcome, Option<f64>),
    pub groups: Vec<(Outcome, Option<f64>)>,
}

pub struct Worker<'a> {
    pub(super) study: &'a Study,
    pub(super) portfolio: Option<&'a Portfolio>,
    pub(super) solve: Option<&'a Solve>,
    pub(super) sources: Vec<Source<'a>>,
    /// The sources that each axis and each of the portfolio's columns affects, and that the goal
    /// seek varies.
    by_axis: Vec<Vec<usize>>,
    pub(super) by_column: Vec<usize>,
    pub(super) varied: Option<usize>,
    positions: Vec<usize>,
    policy: usize,
    pub(super) trial: f64,
    /// Where each group has its own goal seek, what they found.
    pub(super) answers: Vec<Answer>,
    stale: Vec<usize>,
    stresses: Vec<Stress>,
    pub inputs: Inputs<'a>,
    /// With the totals of the last policy that it projected alone.
    pub(super) projector: Option<(Box<dyn Projector>, Box<dyn Totals>)>,
    pub(super) group_totals: Vec<Box<dyn Totals>>,
    /// Tables that a portfolio names, each with one that stands in for it.
    pub(super) swapped: Vec<(&'a Value, &'a Value)>,
    pub(super) formulas: Formulas,
    /// It is taken out while a scenario is computed.
    outcome: Option<Box<Outcome>>,
}

impl<'a> Worker<'a> {
    /// A worker at the study's base scenario.
    pub fn new(study: &'a Study) -> Self {
        let (model, axes) = (study.model, &study.grid.axes);
        let source = |parameter: &'static Parameter| {
            let mut fixed = Resolved::default();
            study
                .fixed
                .iter()
                .filter(|setting| setting.parameter.slot == parameter.slot)
                .for_each(|setting| fixed.take(&setting.change, false));
            let follows = |other: &&Parameter| matches!(other.fallback, Fallback::Follows(leader) if leader.slot == parameter.slot);
            let followers = model
                .parameters()
                .enumerate()
                .filter(|(_, other)| follows(other))
                .map(|(place, _)| place)
                .collect();
            let axes = (0..axes.len()).filter(|axis| axes[*axis].touches(parameter)).collect();
            Source { parameter, now: fixed.clone(), fixed, axes, column: None, followers }
        };
        let sources: Vec<Source> = model.parameters().map(source).collect();
        let mut worker = Self {
            study,
            portfolio: None,
            solve: None,
            by_axis: (0..axes.len())
                .map(|axis| {
                    (0..sources.len())
                        .filter(|source| sources[*source].axes.contains(&axis))
                        .collect()
                })
                .collect(),
            sources,
            by_column: Vec::new(),
            varied: None,
            positions: vec![usize::MAX; axes.len()],
            policy: 0,
            trial: 0.0,
            answers: Vec::new(),
            stale: Vec::new(),
            stresses: Vec::new(),
            inputs: Inputs::new(model),
            projector: model.projector().map(|projector| {
                let totals = projector.no_totals();
                (projector, totals)
            }),
            group_totals: Vec::new(),
            swapped: Vec::new(),
            formulas: Formulas::of(model),
            outcome: None,
        };
        worker.go_to(study.grid.base);
        worker.use_portfolio_and_goal(study.portfolio.as_ref(), study.solve.as_ref());
        worker
    }

    pub(super) fn source_of(&self, parameter: &Parameter) -> Option<usize> {
        self.sources.iter().position(|source| source.parameter.slot == parameter.slot)
    }

    pub fn use_portfolio_and_goal(
        &mut self,
        portfolio: Option<&'a Portfolio>,
        solve: Option<&'a Solve>,
    ) {
        (self.portfolio, self.solve, self.policy) = (portfolio, solve, 0);
        self.answers.clear();
        self.by_column = portfolio
            .iter()
            .flat_map(|portfolio| &portfolio.columns)
            .filter_map(|(parameter, _)| self.source_of(parameter))
            .collect();
        self.varied = solve.and_then(|solve| self.source_of(solve.vary));
        self.trial = solve.map_or(0.0, |solve| solve.between[0].midpoint(solve.between[1]));
        self.sources.iter_mut().for_each(|source| {
            source.column = portfolio.and_then(|portfolio| portfolio.column_of(source.parameter))
        });
        (0..self.sources.len()).for_each(|source| self.put(source));
    }

    pub fn resolved(&self, parameter: &Parameter) -> Resolved<'a> {
        self.source_of(parameter).map(|source| self.sources[source].now.clone()).unwrap_or_default()
    }

    /// Puts another study's value in force, as `diff` does on its walk from old to new.
    pub fn impose(&mut self, parameter: &Parameter, resolved: Resolved<'a>) {
        if let Some(source) = self.source_of(parameter) {
            self.sources[source].now = resolved;
            self.put(source);
        }
    }

    /// The same for one of the values that the portfolio's columns name.
    pub fn swap(&mut self, old: &'a Value, new: &'a Value) {
        self.swapped.push((old, new));
        (0..self.sources.len()).for_each(|source| self.put(source));
    }

    /// Moves to a scenario.
    #[inline]
    pub fn go_to(&mut self, index: u64) {
        let axes = &self.study.grid.axes;
        for (number, axis) in axes.iter().enumerate() {
            let position = axis.position(index);
            if std::mem::replace(&mut self.positions[number], position) != position {
                self.stale.extend_from_slice(&self.by_axis[number]);
            }
        }
        while let Some(stale) = self.stale.pop() {
            let Source { parameter, fixed, now, axes: touching, .. } = &mut self.sources[stale];
            (now.value, now.is_from_axis) = (fixed.value, false);
            now.stresses.clone_from(&fixed.stresses);
            let settings =
                touching.iter().flat_map(|axis| &axes[*axis].points[self.positions[*axis]]);
            settings
                .filter(|setting| setting.parameter.slot == parameter.slot)
                .for_each(|setting| now.take(&setting.change, true));
            self.put(stale);
        }
    }

    /// How many calculations the model can do side by side.
    pub(super) fn lanes(&self) -> usize {
        self.projector.as_ref().map_or(1, |(projector, _)| projector.lanes())
    }

    /// Tells such a model that the inputs in force are among those that it will be given next.
    pub(super) fn expect(&mut self) {
        if let (Ok(()), Some((projector, _))) = (self.inputs.validate(), &mut self.projector) {
            projector.expect(&self.inputs);
        }
    }

    #[inline]
    pub fn go_to_policy(&mut self, policy: usize) {
        let Some(portfolio) = self.portfolio else { return };
        let before = portfolio.policy(std::mem::replace(&mut self.policy, policy));
        for (column, (before, now)) in before.iter().zip(portfolio.policy(policy)).enumerate() {
            if before == now {
                continue;
            }
            let index = self.by_column[column];
            let parameter = self.sources[index].parameter;
            let is_replaced = match now.held() {
                _ if !self.is_plain(index) => false,
                Held::Number(number) => self.inputs.replace_number(parameter, number),
                _ => {
                    self.swapped.is_empty()
                        && self.inputs.replace(parameter, portfolio.value_of(*now))
                }
            };
            if !is_replaced {
                self.put(index);
            }
        }
    }

    /// Whether a column's cell is its parameter's final value, and no other's.
    #[inline(always)]
    pub(super) fn is_plain(&self, source: usize) -> bool {
        let Source { now, followers, .. } = &self.sources[source];
        !now.is_from_axis
            && now.stresses.is_empty()
            && followers.is_empty()
            && self.varied != Some(source)
    }

    pub fn try_value(&mut self, trial: f64) {
        self.trial = trial;
        self.varied.into_iter().for_each(|source| self.put(source));
    }

    /// Gives the model a parameter's final value.
    fn put(&mut self, index: usize) {
        let source = &self.sources[index];
        let mut value = match (self.portfolio, source.column) {
            (Some(portfolio), Some(column)) if !source.now.is_from_axis => {
                let own = portfolio.value(self.policy, column);
                let swapped = self.swapped.iter().find(|(old, _)| std::ptr::eq(*old, &*own));
                Some(swapped.map_or(own, |(_, new)| Cow::Borrowed(*new)))
            }
            _ => source.now.value.map(Cow::Borrowed),
        };
        let mut stresses = &source.now.stresses;
        match self.solve.filter(|_| self.varied == Some(index)) {
            Some(solve) if solve.replaces() => value = Some(Cow::Owned(Value::Number(self.trial))),
            Some(solve) => {
                self.stresses.clone_from(stresses);
                self.stresses.insert(
                    if solve.by == By::Value { 0 } else { stresses.len() },
                    solve.stress(self.trial),
                );
                stresses = &self.stresses;
            }
            None => {}
        }
        self.inputs.set(source.parameter, value, stresses);
        for follower in 0..self.sources[index].followers.len() {
            self.put(self.sources[index].followers[follower]);
        }
    }

    /// One policy alone, or the whole calculation where there is no portfolio.
    #[inline]
    pub fn calculate_one(&mut self, outcome: &mut Outcome) -> Computed<()> {
        self.calculate_alike(1.0, outcome)
    }

    /// `count` policies like the one in force.
    #[inline]
    pub(super) fn calculate_alike(&mut self, count: f64, outcome: &mut Outcome) -> Computed<()> {
        self.inputs.validate()?;
        match (&self.study.model.engine, &mut self.projector) {
            (_, Some((projector, totals))) => {
                totals.clear();
                projector.add(&self.inputs, count, &mut **totals, outcome)?;
                projector.finish(&self.inputs, &**totals, Extent::Policy, outcome)
            }
            (Engine::Plain(calculate), _) => {
                calculate(&self.inputs, outcome).and_then(|()| outcome.ensure_finite())
            }
            (Engine::Policies { .. }, None) => Ok(()),
        }?;
        self.formulas.apply(&self.inputs, outcome);
        Ok(())
    }

    #[inline]
    pub(super) fn calculate(&mut self, outcome: &mut Outcome) -> Computed<()> {
        match self.portfolio {
            Some(portfolio) => {
                self.sum_portfolio(portfolio, outcome)?;
                if self.answers.iter().all(Result::is_ok) {
                    self.formulas.apply(&self.inputs, outcome);
                }
                Ok(())
            }
            None => self.calculate_one(outcome),
        }
    }

    /// Computes the scenario that is in force, as `index` of `batch`.
    #[inline]
    pub fn evaluate(&mut self, index: u64, with_detail: bool, batch: &mut Batch) {
        let Study { model, results, .. } = self.study;
        let mut outcome = self.outcome.take().unwrap_or_else(|| Box::new(self.blank_outcome()));
        outcome.reset(with_detail);
        let solved = self.solve.map_or(Ok(None), |solve| self.seek(solve));
        let computed = solved.and_then(|warning| {
            self.calculate(&mut outcome)?;
            warning.into_iter().for_each(|warning| outcome.warn(Code::SeveralRoots, warning));
            Ok(())
        });
        batch.indices.push(index);
        batch.gaps.resize(model.checks.len(), Gap::default());
        let extra = match computed {
            Ok(()) => {
                batch.values.extend(self.results(&outcome, self.solved(None)));
                let mut failed_checks = Vec::new();
                for (check, worst) in model.checks.iter().zip(&mut batch.gaps) {
                    let Some(size) = outcome.gap(check) else { continue };
                    worst.widen(Gap { size, index: Some(index), tested: 1 });
                    if size > check.tolerance {
                        failed_checks.push(format!(
                            "the check {} failed: its gap is {size:.1e}",
                            check.name
                        ));
                    }
                }
                let is_silent = outcome.warnings.is_empty()
                    && outcome.notes.is_empty()
                    && failed_checks.is_empty();
                let is_plain = is_silent && !with_detail && self.portfolio.is_none();
                (!is_plain).then(|| self.extra(&mut outcome, failed_checks))
            }
            Err(failure) => {
                batch.values.extend(results.iter().map(|_| Outcome::EMPTY));
                Some(self.failed(failure))
            }
        };
        batch.extras.push(extra);
        self.outcome = Some(outcome);
    }

    #[inline]
    pub(super) fn results(
        &self,
        outcome: &Outcome,
        solved: Option<f64>,
    ) -> impl Iterator<Item = f64> {
        let own = self.study.model.results.len();
        self.study.results.iter().map(move |result| match result.index < own {
            true => outcome.result(result.index).unwrap_or(Outcome::EMPTY),
            false => solved.unwrap_or(Outcome::EMPTY),
        })
    }

    /// An outcome that wants the study's results.
    pub(super) fn blank_outcome(&self) -> Outcome {
        let Study { model, results, .. } = self.study;
        Outcome::new(model).wanting(|index| results.iter().any(|result| result.index == index))
    }

    /// Once it is accepted, that a target cannot be met is an answer.
    fn failed(&self, Failure { reason, cause }: Failure) -> Box<Extra> {
        let warning = (cause == Cause::NoSolution)
            .then(|| Warning { code: Code::NoSolution, text: reason.clone() });
        let is_answer = warning.is_some() && self.study.accepted.contains(&Code::NoSolution);
        Box::new(Extra {
            status: if is_answer { Status::Ok } else { Status::Failed },
            message: Some(reason),
            warnings: warning.into_iter().collect(),
            ..Extra::default()
        })
    }

    fn extra(&mut self, outcome: &mut Outcome, failed_checks: Vec<String>) -> Box<Extra> {
        let warnings = std::mem::take(&mut outcome.warnings);
        let are_accepted =
            warnings.iter().all(|warning| self.study.accepted.contains(&warning.code));
        let status =
            if are_accepted && failed_checks.is_empty() { Status::Ok } else { Status::Warning };
        let texts = warnings
            .iter()
            .map(|warning| &warning.text)
            .chain(&failed_checks)
            .chain(&outcome.notes);
        let message = Some(texts.map(String::as_str).collect::<Vec<_>>().join("; "))
            .filter(|message| !message.is_empty());
        let mut extra =
            Extra { status, message, warnings, detail: outcome.detail.take(), ..Extra::default() };
        if let Some(portfolio) = self.portfolio.filter(|portfolio| !portfolio.group_by.is_empty()) {
            for group in 0..self.group_totals.len() {
                outcome.reset(false);
                self.finish_group(group, outcome);
                extra.groups.push(self.results(outcome, self.solved(Some(group))).collect());
            }
            self.account_for_groups(portfolio, &mut extra);
        }
        Box::new(extra)
    }

    /// The scenario in force with every result and all its detail, for each group too.
    pub fn in_full(&mut self) -> Computed<Full> {
        self.solve.map(|solve| self.seek(solve)).transpose()?;
        let mut blank = Outcome::new(self.study.model);
        blank.reset(true);
        let (mut whole, mut groups) = (blank.clone(), Vec::new());
        self.calculate(&mut whole)?;
        for group in 0..self.group_totals.len() {
            let mut outcome = blank.clone();
            self.finish_group(group, &mut outcome);
            groups.push((outcome, self.solved(Some(group))));
        }
        Ok(Full { whole: (whole, self.solved(None)), groups })
    }

    /// One scenario with its detail. It is left in force, at the solved value if there is a goal.
    pub fn scenario(&mut self, index: u64) -> Batch {
        let mut batch = Batch::default();
        self.go_to(index);
        self.evaluate(index, true, &mut batch);
        batch
    }
}
