//! A preset adds up every policy's change, where Solvency II counts only the policies that lose.

use super::probe::{Point, Probe};
use crate::basis::{Code, Unit};
use crate::input::{Problem, names};
use crate::model::Sense;

const MOST_POLICIES: usize = 150;

/// A warning if any of a preset's shocks is a gain on one policy and a loss on another.
pub fn offsets(probe: &Probe) -> Option<Problem> {
    let study = probe.study;
    let (portfolio, axis) =
        (study.portfolio.as_ref()?, study.grid.axes.iter().find(|axis| axis.is_preset())?);
    // A profit if the model has one, and otherwise its liability.
    let amounts = || study.model.results.iter().filter(|result| result.unit == Unit::Money);
    let first = |sense: Sense| amounts().find(|result| result.sense == sense);
    let value = first(Sense::Gain).or_else(|| first(Sense::Cost))?;
    let spread = (0..portfolio.rows.len()).step_by(portfolio.rows.len().div_ceil(MOST_POLICIES));
    let policies = probe
        .policies
        .iter()
        .copied()
        .chain(spread)
        .filter(|policy| portfolio.counts[*policy] > 0.0);
    let value_of = |policy: usize, case: usize| {
        let point = Point { index: axis.moved(probe.base().index, case), policy, ..probe.base() };
        probe.answer(&probe.entries(point)).ok()?[value.index]
    };
    let bases: Vec<(usize, f64)> =
        policies.filter_map(|policy| Some((policy, value_of(policy, 0)?))).collect();
    let moves_both_ways = |case: &usize| {
        let changes = bases.iter().filter_map(|(policy, base)| {
            Some((value_of(*policy, *case)? - base, 1e-9 * base.abs().max(1.0)))
        });
        let mut gains =
            changes.filter(|(change, noise)| change.abs() > *noise).map(|(change, _)| change > 0.0);
        gains.next().is_some_and(|first| gains.any(|other| other != first))
    };
    let cases: Vec<String> =
        (1..axis.labels.len()).filter(moves_both_ways).map(|case| axis.shown(case)).collect();
    let message = format!(
        "study \"{}\": under {} some policies gain and others lose, and the gains offset the \
         losses",
        study.name,
        names::list(&cases)
    );
    let help = "a preset is a sensitivity, and not a capital figure: Solvency II counts only the \
         policies that lose";
    (!cases.is_empty()).then(|| Problem::new(&axis.place, message).help(help).coded(Code::Netted))
}
