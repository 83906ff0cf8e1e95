//! What a study shows, in a few sentences that are worked from its results.

use super::Subject;
use super::pivot::lower_first;
use crate::basis::{counted, separated};
use crate::engine::Status;
use crate::model::{Quantity, Sense};
use crate::study::Axis;

pub fn of(subject: &Subject) -> String {
    let Subject { study, digest, .. } = *subject;
    match crate::report::terminal::answers(study, digest) {
        Some(answers) if digest.ranges[study.headline()].is_none() => answers,
        Some(answers) => format!("{answers} {}", of_the_whole(subject)),
        None => of_the_whole(subject),
    }
}

fn of_the_whole(subject: &Subject) -> String {
    let Subject { study, digest, .. } = *subject;
    let existing = super::study::existing(subject);
    let Some(&place) = existing.iter().find(|place| digest.ranges[**place].is_some()) else {
        let why = digest.messages.first().map_or(String::new(), |it| format!(": {}", it.text));
        return format!("No scenario has a result{why}.");
    };
    let finding = Finding { subject, place, result: &study.results[place] };
    let sentences = match study.grid.count {
        _ if subject.is_name(finding.result) => vec![finding.of_names()],
        1 => vec![finding.of_one_point(&existing)],
        _ if finding.is_flat() => vec![finding.of_a_flat_grid()],
        _ => vec![finding.base(), finding.driver(), finding.extremes(), finding.change_of_sign()],
    };
    let missing = [(digest.failures, "failed"), (digest.unsolved, "had no solution")];
    let missing = missing.into_iter().filter(|(count, _)| *count > 0).map(|(count, how)| {
        format!("Of {}, {} {how}.", counted(study.grid.count, "scenario"), separated(count))
    });
    sentences.into_iter().flatten().chain(missing).collect::<Vec<_>>().join(" ")
}

struct Finding<'a> {
    subject: &'a Subject<'a>,
    /// Of the first result that any scenario has.
    place: usize,
    result: &'a Quantity,
}

impl Finding<'_> {
    fn range(&self) -> [(f64, u64); 2] {
        self.subject.digest.ranges[self.place].unwrap_or_default()
    }

    /// Anything smaller is rounding.
    fn noise(&self) -> f64 {
        let [(low, _), (high, _)] = self.range();
        1e-9 * low.abs().max(high.abs()).max(1e-3)
    }

    fn is_flat(&self) -> bool {
        let [(low, _), (high, _)] = self.range();
        high - low <= self.noise()
    }

    fn shown(&self, value: f64) -> String {
        self.result.unit.rounded(value)
    }

    /// The result's label, or for a goal seek what it found.
    fn name(&self) -> String {
        let study = self.subject.study;
        match study.solve.as_ref().filter(|_| study.solved_place() == Some(self.place)) {
            Some(solve) => solve.answer(),
            None => self.result.label.into(),
        }
    }

    fn of_names(&self) -> Option<String> {
        let Subject { study, digest, .. } = *self.subject;
        let [low, high] = self.range().map(|(number, index)| self.subject.name(index, number));
        let base = digest
            .base_result(study, self.place)
            .map(|number| self.subject.name(study.grid.base, number));
        let base = base.map_or(String::new(), |base| format!(", and is {base} at the base"));
        Some(match self.is_flat() {
            true => format!("{} is {low}.", self.name()),
            false => format!("{} runs from {low} to {high}{base}.", self.name()),
        })
    }

    fn of_one_point(&self, existing: &[usize]) -> Option<String> {
        let Subject { study, digest, .. } = *self.subject;
        let other = |place: &usize| {
            let (result, value) = (&study.results[*place], digest.base_result(study, *place)?);
            Some(format!("{} {}", lower_first(result.label), result.unit.rounded(value)))
        };
        let others = existing.iter().filter(|place| **place != self.place).filter_map(other);
        let others = others.take(3).collect::<Vec<_>>().join("; ");
        let others = if others.is_empty() { others } else { format!(" ({others})") };
        Some(format!("{} is {}{others}.", self.name(), self.shown(self.range()[0].0)))
    }

    fn of_a_flat_grid(&self) -> Option<String> {
        let value = self.shown(self.range()[0].0);
        Some(format!("{} is {value} in every scenario that has a result.", self.name()))
    }

    fn base(&self) -> Option<String> {
        let Subject { study, digest, .. } = *self.subject;
        let has_failed = digest.base(study).is_some_and(|base| base.status == Status::Failed);
        Some(match digest.base_result(study, self.place) {
            Some(mean) if study.grid.draws().is_some() => {
                format!("{} is {} on average at the base.", self.name(), self.shown(mean))
            }
            Some(base) => format!("{} is {} at the base.", self.name(), self.shown(base)),
            None if has_failed => format!("{} is unknown at the base, which failed.", self.name()),
            None => format!("{} has no figure at the base.", self.name()),
        })
    }

    /// The figures along one axis through the base, where the digest has them.
    fn along<'s>(
        &'s self,
        number: usize,
        axis: &Axis,
    ) -> impl Iterator<Item = Option<f64>> + use<'s> {
        let Subject { study, digest, .. } = *self.subject;
        axis.kept
            .clone()
            .map(move |position| digest.moved(study, number, position)?.results[self.place])
    }

    fn varying(&self) -> impl Iterator<Item = (usize, &Axis)> {
        self.subject.study.grid.axes.iter().enumerate().filter(|(_, axis)| axis.varies())
    }

    /// Only an axis that is well ahead of the next is named.
    fn driver(&self) -> Option<String> {
        let Subject { study, digest, .. } = *self.subject;
        let reach = |(number, axis)| {
            let values = || self.along(number, axis).flatten();
            Some((number, values().reduce(f64::max)? - values().reduce(f64::min)?))
        };
        let mut weights: Vec<(usize, f64)> = match study.grid.is_one_at_a_time {
            true => self.varying().filter_map(reach).collect(),
            false if self.place == study.headline() => {
                digest.variation.as_ref()?.shares(&study.grid)
            }
            false => return None,
        };
        weights.sort_by(|a, b| b.1.total_cmp(&a.1));
        let [(first, most), (_, next), ..] = weights[..] else { return None };
        let title = study.grid.axes[first].title.trim_end_matches([' ', '×', '+']);
        (most > 1.1 * next).then(|| format!("{title} moves it most."))
    }

    fn extremes(&self) -> Option<String> {
        let grid = &self.subject.study.grid;
        let [low, high] = self.range().map(|(value, index)| match grid.draws() {
            Some(_) => format!("{} (scenario {})", self.shown(value), index + 1),
            None => format!("{} ({})", self.shown(value), grid.describe(index)),
        });
        Some(match self.result.sense {
            Sense::Gain => format!("The worst case is {low}."),
            Sense::Cost => format!("The worst case is {high}."),
            Sense::Neutral => format!("It runs from {low} to {high}."),
        })
    }

    fn change_of_sign(&self) -> Option<String> {
        let ([(low, _), (high, _)], noise) = (self.range(), self.noise());
        (low < -noise && high > noise).then_some(())?;
        let crossing = |(number, axis): (usize, &Axis)| {
            let known = axis.kept.clone().zip(self.along(number, axis));
            let signed = known
                .filter_map(|(at, value)| Some((at, value.filter(|it| it.abs() > noise)? > 0.0)));
            let signed: Vec<(usize, bool)> = signed.collect();
            let pair = signed.windows(2).find(|pair| pair[0].1 != pair[1].1)?;
            let (from, to) = (axis.describe(pair[0].0), axis.shown(pair[1].0));
            let rest =
                if self.varying().nth(1).is_some() { ", with all else at the base" } else { "" };
            Some(format!("It changes sign between {from} and {to}{rest}."))
        };
        let mut ordered =
            self.varying().filter(|(_, axis)| axis.is_numeric() && !axis.is_sampled());
        let elsewhere = || "It is above 0 in some scenarios, and below in others.".into();
        Some(ordered.find_map(crossing).unwrap_or_else(elsewhere))
    }
}
