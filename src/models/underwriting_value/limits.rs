//! From savings per 1,000 to the amount of insurance above which a tool pays for itself.

use super::records::{COST, Sample};
use super::step::Valued;
use super::{CONFIDENCE, RESERVE, result, sampling};
use crate::basis::numeric::normal_quantile;
use crate::model::{Inputs, Outcome, Quantity};

/// A saving no larger than this is none.
pub const ROUNDING: f64 = 1e-12;

/// The amount at which `saving` per 1,000 meets `expense`: 0 for a tool that costs no more, and
/// none for one that saves nothing.
pub fn limit(expense: f64, saving: f64) -> Option<f64> {
    (saving > ROUNDING).then(|| (1000.0 * expense / saving).max(0.0))
}

/// One tool's value of each result that has one.
pub struct Figures([Option<f64>; result::ALL.len()]);

impl Figures {
    pub fn get(&self, result: &Quantity) -> Option<f64> {
        self.0[result.index]
    }

    fn set(&mut self, result: &Quantity, value: impl Into<Option<f64>>) {
        self.0[result.index] = value.into();
    }
}

/// The figures of the tool at `place`.
pub fn figures(inputs: &Inputs, samples: &[Sample], valued: &[Valued], place: usize) -> Figures {
    let Valued { found, standard_cost, step } = &valued[place];
    let mut figures = Figures([None; result::ALL.len()]);
    figures.set(&result::R, found.by_tool().share);
    figures.set(&result::S, found.other_alone.share);
    figures.set(&result::K, found.by_tool().mean_extra());
    figures.set(&result::L, found.other_alone.mean_extra());
    figures.set(&result::STANDARD_COST, *standard_cost);
    figures.set(&result::R_ERROR, sampling::r_error(found));
    figures.set(&result::K_ERROR, sampling::k_error(found));
    if inputs.is_given(&RESERVE) {
        figures.set(&result::RESERVE_TERM, found.tools_mean(|finding| finding.reserve_term));
    }
    let Some(step) = step else { return figures };
    figures.set(&result::TOTAL_DIFFERENTIAL, step.total);
    figures.set(&result::ABSOLUTE_DIFFERENTIAL, step.absolute);
    figures.set(&result::MARGINAL_DIFFERENTIAL, step.marginal);
    figures.set(&result::MARGINAL_BOUND, step.bound);
    figures.set(&result::MARGINAL_ERROR, step.error);

    let (sample, cruder) = (&samples[place], &samples[place - 1]);
    let expense = sample.tool.number(COST) - cruder.tool.number(COST);
    let paid_expense = sample.paid_cost() - cruder.paid_cost();
    let extra_return = found.by_tool().extra - valued[place - 1].found.by_tool().extra;
    let amount = limit(paid_expense, step.marginal);
    figures.set(&result::LIMIT, amount);
    figures.set(&result::LIMIT_BOUND, step.bound.and_then(|bound| limit(paid_expense, bound)));
    figures.set(&result::LIMIT_BY_RETURN, limit(expense, extra_return));
    figures.set(&result::LIMIT_BY_PAID_RETURN, limit(paid_expense, extra_return));

    // The saving is near normal and its reciprocal is not, so the interval is put on the saving.
    let margin = normal_quantile(f64::midpoint(1.0, inputs.number(&CONFIDENCE))) * step.error;
    figures.set(&result::LIMIT_ERROR, amount.map(|amount| amount * step.error / step.marginal));
    figures.set(&result::LIMIT_LOW, limit(paid_expense, step.marginal + margin));
    figures.set(&result::LIMIT_HIGH, limit(paid_expense, step.marginal - margin));
    figures
}

/// Says why a limit of the tool at `place` is empty or 0, and when its bound is not one.
pub fn explain(
    figures: &Figures,
    samples: &[Sample],
    valued: &[Valued],
    place: usize,
    outcome: &mut Outcome,
) {
    let Some(before) = place.checked_sub(1) else { return };
    let (name, cruder) = (samples[place].name, samples[before].name);
    let has = |result: &Quantity| figures.get(result).is_some();
    let notes = &mut outcome.notes;
    if !has(&result::LIMIT) {
        notes.push(format!("\"{name}\" saves nothing over \"{cruder}\", so it has no limit"));
    } else if !has(&result::LIMIT_BY_RETURN)
        || (has(&result::MARGINAL_BOUND) && !has(&result::LIMIT_BOUND))
    {
        notes.push(format!(
            "by some measures \"{name}\" saves nothing over \"{cruder}\", and those have no limit"
        ));
    } else if samples[place].paid_cost() <= samples[before].paid_cost() {
        notes.push(format!("\"{name}\" costs no more than \"{cruder}\", so it pays at any amount"));
    }
    if valued[before].found.both.share > valued[place].found.both.share + ROUNDING {
        notes.push(format!(
            "\"{cruder}\" has more cases found by both than \"{name}\" has, so marginal_bound is \
             not a true bound"
        ));
    }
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
