//! One scenario's results for each policy of a portfolio.

use rayon::prelude::*;

use super::{Scenario, Worker};
use crate::model::Outcome;
use crate::study::Study;

/// So many policies are held at once, which bounds the memory.
const WINDOW: usize = 16_384;
const PIECE: usize = 512;

/// Gives `sink` the policies in the order of their sheet, some at a time, with a row of the study's
/// results for each. Amounts are for the row's whole count, so that they add up to the scenario's.
/// NaN is a result that does not exist.
pub fn by_policy<E>(
    study: &Study,
    scenario: &Scenario,
    mut sink: impl FnMut(&[usize], &[f64]) -> Result<(), E>,
) -> Result<(), E> {
    let Some(portfolio) = &study.portfolio else { return Ok(()) };
    // A scenario that failed, or whose goal has no solution, has no figures to break down.
    if scenario.results().chain(scenario.groups().flatten()).all(|result| result.is_none()) {
        return Ok(());
    }
    let width = study.results.len();
    let worker = || {
        let mut worker = Worker::new(study);
        worker.go_to(scenario.index);
        (worker.blank_outcome(), worker)
    };
    let rows = |(outcome, worker): &mut (Outcome, Worker), policies: &[(usize, usize)]| {
        let mut values = Vec::with_capacity(policies.len() * width);
        for &(policy, _) in policies {
            let is_solved = worker.go_to_solved_policy(policy, scenario);
            outcome.reset(false);
            if is_solved && worker.calculate_alike(portfolio.counts[policy], outcome).is_err() {
                outcome.reset(false);
            }
            values.extend(worker.results(outcome, worker.solved(None).filter(|_| is_solved)));
        }
        values
    };
    for window in portfolio.in_sheet_order().chunks(WINDOW) {
        // In the portfolio's own order, neighbours share work.
        let mut sorted: Vec<(usize, usize)> = window.iter().copied().zip(0..).collect();
        sorted.sort_unstable();
        let pieces: Vec<Vec<f64>> = sorted.par_chunks(PIECE).map_init(worker, rows).collect();
        let mut values = vec![0.0; window.len() * width];
        for (row, (_, place)) in pieces.iter().flat_map(|piece| piece.chunks(width)).zip(sorted) {
            values[place * width..][..width].copy_from_slice(row);
        }
        sink(window, &values)?;
    }
    Ok(())
}
