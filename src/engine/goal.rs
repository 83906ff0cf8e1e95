//! A scenario's goal seek: one for the whole, or one for each of a portfolio's groups.

use rayon::prelude::*;

use super::{Extra, Scenario, Status, Worker};
use crate::basis::{Cause, Code, Computed, Failure, Warning, counted, separated};
use crate::model::Outcome;
use crate::study::portfolio::Chunk;
use crate::study::{Portfolio, Solve};

/// The solved value, with a warning if it is not the only one.
pub type Answer = Computed<(f64, Option<String>)>;

impl<'a> Worker<'a> {
    /// Leaves the solved value in force, or keeps each group's. Returns any warning.
    pub(super) fn seek(&mut self, solve: &Solve) -> Computed<Option<String>> {
        let Some(portfolio) = self.portfolio.filter(|_| solve.is_per_group) else {
            return self.answer(solve, Self::calculate).map(|(_, warning)| warning);
        };
        self.answers.clear();
        let groups: Vec<&[Chunk]> = portfolio.chunks.chunk_by(|a, b| a.group == b.group).collect();
        let answer = |twin: &mut Self, chunks: &&[Chunk]| {
            if portfolio.groups[chunks[0].group].policies <= 0.0 {
                let reason = "no solution: the group's count of policies is 0".into();
                return Err(Failure { reason, cause: Cause::NoSolution });
            }
            twin.answer(solve, |twin, outcome| {
                twin.sum_group(portfolio, chunks, outcome)?;
                twin.formulas.apply(&twin.inputs, outcome);
                Ok(())
            })
        };
        let answers = groups.par_iter().map_init(self.twins(), answer).collect();
        self.answers = answers;

        let answers = self.answers.iter().zip(&portfolio.groups);
        let warned: Vec<_> = answers
            .filter_map(|(it, group)| Some((group, it.as_ref().ok()?.1.as_ref()?)))
            .collect();
        Ok(warned.first().map(|(first, warning)| {
            let groups = counted(warned.len(), "group");
            format!("the goal seek warns in {groups}; the first is {}: {warning}", first.name())
        }))
    }

    fn answer(
        &mut self,
        solve: &Solve,
        calculate: impl Fn(&mut Self, &mut Outcome) -> Computed<()>,
    ) -> Answer {
        let target = solve.result;
        let mut outcome = Outcome::new(self.study.model).wanting(|index| index == target.index);
        let (root, mut warning) = solve.seek(|trial| {
            self.try_value(trial);
            outcome.reset(false);
            calculate(self, &mut outcome)?;
            // A second rate of return must not hide the one that is sought.
            let nearest = |(_, values): &(usize, Vec<f64>)| {
                let miss = |value: &f64| (value - solve.equals).abs();
                values.iter().copied().min_by(|a, b| miss(a).total_cmp(&miss(b)))
            };
            let value = outcome.result(target.index).or_else(|| nearest(outcome.several.as_ref()?));
            let absent = || format!("{} does not exist", target.name);
            value.ok_or_else(|| Failure::new(outcome.notes.pop().unwrap_or_else(absent)))
        })?;
        let solved = solve.rounded(root)?;
        self.try_value(solved);
        outcome.reset(false);
        calculate(self, &mut outcome)?;
        if outcome.several.is_some_and(|(index, _)| index == target.index) {
            let several = format!(
                "at the answer, {} has several values, and the target is one of them",
                target.name
            );
            warning = Some(warning.map_or(several.clone(), |roots| format!("{roots}; {several}")));
        }
        Ok((solved, warning))
    }

    /// The solved value of a group, or with `None` that of the whole.
    pub(super) fn solved(&self, group: Option<usize>) -> Option<f64> {
        match &self.answers[..] {
            [] => self.solve.map(|_| self.trial),
            answers => answers[group?].as_ref().ok().map(|(solved, _)| *solved),
        }
    }

    /// Puts a group's own answer in force, if groups have them. False if this one has none.
    pub(super) fn go_to_answer(&mut self, group: usize) -> bool {
        match self.answers.get(group) {
            Some(Ok((solved, _))) if *solved != self.trial => self.try_value(*solved),
            Some(Err(_)) => return false,
            _ => {}
        }
        true
    }

    /// Goes to a policy, at the solved value that a computed scenario has for it. False if its goal
    /// seek found none.
    pub fn go_to_solved_policy(&mut self, policy: usize, scenario: &Scenario) -> bool {
        self.go_to_policy(policy);
        let Some(place) = self.study.solved_place() else { return true };
        let solved = match self.portfolio.filter(|_| self.study.solves_per_group()) {
            Some(portfolio) => scenario.group_result(portfolio.group_of(policy), place),
            None => scenario.result(place),
        };
        solved.filter(|solved| *solved != self.trial).into_iter().for_each(|it| self.try_value(it));
        solved.is_some()
    }

    /// Adds what each group's goal seek had to say. A group with no answer fails the scenario, as a
    /// whole with none does, unless that is accepted.
    pub(super) fn account_for_groups(&self, portfolio: &Portfolio, extra: &mut Extra) {
        let message = |(group, answer): (usize, &Answer)| match answer {
            Ok((_, warning)) => Some((group, warning.clone()?)),
            Err(failure) => Some((group, failure.reason.clone())),
        };
        extra.group_messages = self.answers.iter().enumerate().filter_map(message).collect();
        let answers = self.answers.iter().zip(&portfolio.groups);
        let missing: Vec<_> =
            answers.filter_map(|(it, group)| Some((group, it.as_ref().err()?))).collect();
        let Some((first, failure)) = missing.first() else { return };
        let text = format!(
            "there is no answer for {} of {}, and so no total; the first is {}: {}",
            separated(missing.len()),
            counted(portfolio.groups.len(), "group"),
            first.name(),
            failure.reason
        );
        let are_unsolved = missing.iter().all(|(_, failure)| failure.cause == Cause::NoSolution);
        if !are_unsolved || !self.study.accepted.contains(&Code::NoSolution) {
            extra.status = Status::Failed;
        }
        extra
            .warnings
            .extend(are_unsolved.then(|| Warning { code: Code::NoSolution, text: text.clone() }));
        extra.message =
            Some([text].into_iter().chain(extra.message.take()).collect::<Vec<_>>().join("; "));
    }
}
