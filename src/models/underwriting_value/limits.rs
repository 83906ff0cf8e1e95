//! From savings per 1,000 to the amount of insurance above which a tool pays for itself.

use super::records::{COST, Sample};
use super::standards::Valued;
use crate::model::Outcome;

/// A saving no larger than this is none.
pub const ROUNDING: f64 = 1e-12;

/// The amount at which `saving` per 1,000 meets `expense`: 0 for a tool that costs no more, and
/// none for one that saves nothing.
pub fn limit(expense: f64, saving: f64) -> Option<f64> {
    (saving > ROUNDING).then(|| (1000.0 * expense / saving).max(0.0))
}

/// The figures of the tool at `place`, in the order of the detail's columns.
pub fn row(
    samples: &[Sample],
    valued: &[Valued],
    place: usize,
    outcome: &mut Outcome,
) -> [Option<f64>; 13] {
    let (sample, tool) = (&samples[place], &valued[place]);
    let (by_tool, by_others) = (tool.found.by_tool(), tool.found.other_alone);
    let mut row = [None; 13];
    row[..5].copy_from_slice(&[
        Some(by_tool.share),
        Some(by_others.share),
        by_tool.mean_extra(),
        by_others.mean_extra(),
        Some(tool.standard_cost),
    ]);
    let Some(step) = tool.step else { return row };
    let (cruder, before) = (&samples[place - 1], &valued[place - 1].found);
    let (expense, paid_expense) = (
        sample.tool.number(COST) - cruder.tool.number(COST),
        sample.paid_cost() - cruder.paid_cost(),
    );
    let extra_return = by_tool.extra - before.by_tool().extra;
    let limits = [
        limit(paid_expense, step.marginal),
        step.bound.and_then(|bound| limit(paid_expense, bound)),
        limit(expense, extra_return),
        limit(paid_expense, extra_return),
    ];
    row[5..9].copy_from_slice(&[
        Some(step.total),
        Some(step.absolute),
        Some(step.marginal),
        step.bound,
    ]);
    row[9..].copy_from_slice(&limits);

    let (name, cruder) = (sample.name, cruder.name);
    if limits[0].is_none() {
        outcome
            .notes
            .push(format!("\"{name}\" saves nothing over \"{cruder}\", so it has no limit"));
    } else if limits[2].is_none() || (step.bound.is_some() && limits[1].is_none()) {
        outcome.notes.push(format!(
            "by some measures \"{name}\" saves nothing over \"{cruder}\", and those have no limit"
        ));
    } else if paid_expense <= 0.0 {
        outcome
            .notes
            .push(format!("\"{name}\" costs no more than \"{cruder}\", so it pays at any amount"));
    }
    if before.both.share > tool.found.both.share + ROUNDING {
        outcome.notes.push(format!(
            "\"{cruder}\" has more cases found by both than \"{name}\" has, so marginal_bound is \
             not a true bound"
        ));
    }
    row
}

/// The place of the tool that saves most, after its expense, on a policy of `amount`; the cruder of
/// two that tie.
pub fn best(samples: &[Sample], valued: &[Valued], amount: f64) -> usize {
    let (mut saved, mut best) = (0.0, (0, f64::NEG_INFINITY));
    for (place, (sample, tool)) in samples.iter().zip(valued).enumerate() {
        saved += tool.step.map_or(0.0, |step| step.marginal) * amount / 1000.0;
        if saved - sample.paid_cost() > best.1 {
            best = (place, saved - sample.paid_cost());
        }
    }
    best.0
}
