//! A policy, and the generations that follow it by re-entry.

use super::cash::{Amounts, Cash, Valued};
use super::reserves::is_segmented;
use super::results::{self, AtReentry, Chain, Totals};
use super::run_off::{Generation, RunOff, is_blended, may_drop};
use super::*;
use crate::basis::{Code, Computed, contradiction};
use crate::model::common::{given_premium, warn_if_premiums_end};
use crate::model::{Cached, Extent, Inputs, Outcome, PolicyModel, first_rows};

#[derive(Default)]
pub struct Generations {
    /// The work of each generation, from the policy as issued on.
    projections: Vec<Projection>,
    blended_premium: Vec<f64>,
}

impl PolicyModel for Generations {
    type Totals = Totals;

    fn add(
        &mut self,
        inputs: &Inputs,
        count: f64,
        totals: &mut Totals,
        outcome: &mut Outcome,
    ) -> Computed<()> {
        let issued = Generation::issued(inputs)?;
        let reentry_year = inputs.optional_whole(&REENTRY_YEAR);
        if is_blended(inputs) {
            if reentry_year.is_none() {
                contradiction!("reentry_valuation = \"blended\" needs reentry_year");
            }
            self.blend(inputs, issued)?;
        }
        let premium = is_blended(inputs).then_some(&self.blended_premium[..]);
        let cash = projection(&mut self.projections, 0).prepare(inputs, issued, premium)?;

        let valued = cash.add_signature(count, totals);
        totals.values.add(count, &valued.values);
        totals.first_premium += count * cash.annual_premium(0);
        if outcome.detail.is_some() {
            cash.add_detail(count, totals);
        }
        report(cash.run_off, &valued, outcome);
        warn_if_premiums_end(inputs, issued.age, cash.years, outcome);
        if inputs.is_given(&RESERVE_MORTALITY) {
            *totals.deficiency_reserve.get_or_insert(0.0) += count * cash.deficiency_reserve();
            if !is_segmented(inputs) {
                cash.warn_of_rising_tail(outcome);
            }
        }

        let Some(year) = reentry_year else { return Ok(()) };
        refuse_projection_years(inputs)?;
        if year <= cash.years {
            totals.at_reentry.add(count, &around_reentry(inputs, &cash, &valued, year));
        }
        let mut chain = Chain::default();
        chain.add_asset_share(1.0, issued, &cash, &valued);
        let reentrants = Reentrants::ALL.from(cash.run_off, year);
        match self.add_later(inputs, issued, reentrants, &mut chain, outcome) {
            Ok(()) => totals.chain.get_or_insert_default().add(count, &chain),
            // The policy as issued stands without its successors.
            Err(failure) => {
                totals.has_broken_chain = true;
                outcome.warn(
                    Code::EmptyResult,
                    format!(
                        "chain_profit_margin is empty, as are the chain's other results: {}",
                        failure.reason
                    ),
                );
            }
        }
        Ok(())
    }

    fn finish(
        inputs: &Inputs,
        totals: &Totals,
        extent: Extent,
        outcome: &mut Outcome,
    ) -> Computed<()> {
        results::finish(
            totals,
            (extent == Extent::Policy).then(|| inputs.whole(&ISSUE_AGE)),
            outcome,
        );
        Ok(())
    }
}

impl Generations {
    /// Adds every later generation to the chain.
    fn add_later(
        &mut self,
        inputs: &Inputs,
        mut generation: Generation,
        mut reentrants: Reentrants,
        chain: &mut Chain,
        outcome: &mut Outcome,
    ) -> Computed<()> {
        let year = inputs.whole(&REENTRY_YEAR);
        for index in 1.. {
            if reentrants.discounted <= 0.0 {
                break;
            }
            generation = generation.next(year);
            let cash = projection(&mut self.projections, index).prepare(inputs, generation, None);
            let cash = at_reentry(generation, cash)?;
            let valued = cash.value(cash.years, |_| {});
            report(cash.run_off, &valued, outcome);
            chain.later.add(reentrants.discounted, &valued.values);
            chain.add_asset_share(reentrants.chance, generation, &cash, &valued);
            reentrants = reentrants.from(cash.run_off, year);
        }
        Ok(())
    }

    /// The 2002 note's premium for a block that all stays: each generation's own scale, weighted by
    /// the share on it.
    fn blend(&mut self, inputs: &Inputs, mut generation: Generation) -> Computed<()> {
        self.blended_premium = vec![0.0; generation.years];
        let mut share_reaching = 1.0;
        for index in 0.. {
            let scale =
                inputs.curve(given_premium(inputs)).to_vec(generation.age, generation.years);
            let scale = at_reentry(generation, scale)?;
            let year = generation.reentry_year(inputs);
            let mut switching = 0.0;
            if year.is_some() {
                let cash =
                    projection(&mut self.projections, index).prepare(inputs, generation, None);
                switching = at_reentry(generation, cash)?.run_off.blended_share;
            }
            for (t, premium) in scale.into_iter().enumerate() {
                let still_on_it =
                    if year.is_some_and(|year| t >= year) { 1.0 - switching } else { 1.0 };
                self.blended_premium[generation.start + t] +=
                    share_reaching * premium * still_on_it;
            }
            share_reaching *= switching;
            match year {
                Some(year) if share_reaching > 0.0 => generation = generation.next(year),
                _ => break,
            }
        }
        Ok(())
    }
}

/// One generation's run-offs and amounts, each kept until an input that it reads changes.
#[derive(Default)]
struct Projection {
    /// To the horizon, and cut short at the end of the level period.
    full: Cached<RunOff>,
    level: Cached<RunOff>,
    amounts: Amounts,
}

fn projection(projections: &mut Vec<Projection>, index: usize) -> &mut Projection {
    &mut first_rows(projections, index + 1)[index]
}

impl Projection {
    /// The generation's lives and money, ended at `level_years` where that drops a profit.
    #[inline]
    fn prepare<'a>(
        &'a mut self,
        inputs: &Inputs,
        generation: Generation,
        blended_premium: Option<&'a [f64]>,
    ) -> Computed<Cash<'a>> {
        let mut stamp = inputs.stamp(LIVES);
        // Lapses that answer to price make the run-off depend on the premium.
        if inputs.is_given(&SHOCK_CURVE) {
            stamp = stamp.max(inputs.stamp_of(&PREMIUM)).max(inputs.stamp_of(&ANNUAL_PREMIUM));
        }
        let mut run_off = &*self
            .full
            .get(stamp, |run_off| run_off.project(inputs, generation, generation.years))?;
        let mut kept = generation;
        if may_drop(inputs) {
            let Some(level_years) = inputs.optional_whole(&LEVEL_YEARS) else {
                contradiction!("post_level_profit = \"drop\" needs level_years")
            };
            let cash = self.amounts.on(inputs, generation, run_off, blended_premium)?;
            let profit = |years: usize| cash.value(years, |_| {}).values.profit();
            if level_years < cash.years && profit(cash.years) > profit(level_years) {
                kept.years = level_years;
                run_off = self
                    .level
                    .get(stamp, |run_off| run_off.project(inputs, generation, level_years))?;
            }
        }
        self.amounts.on(inputs, kept, run_off, blended_premium)
    }
}

/// Most curves start again with each new policy, and cannot follow years from the original issue.
fn refuse_projection_years(inputs: &Inputs) -> Computed<()> {
    let restarting = [
        &LAPSE,
        &REENTRY_LAPSE,
        &PREMIUM,
        &ANNUAL_PREMIUM,
        &BENEFIT,
        &CONVERSION,
        &COMMISSION,
        &PREMIUM_EXPENSE,
        &POLICY_EXPENSE,
        &RESERVE,
        &selective_lapse::REVERSION,
        &selective_lapse::SHOCK_LAPSE,
        &selective_lapse::EFFECTIVENESS,
        &selective_lapse::REVERTER_MORTALITY,
        &selective_lapse::REVERTER_LAPSE,
        &selective_lapse::LAPSE_SKEW,
    ];
    for parameter in restarting {
        if inputs.stresses(parameter).iter().any(|stress| stress.projection_years.is_some()) {
            contradiction!(
                "{} starts again at each re-entry, so its stress cannot have projection_years; \
                 give years, which are each policy's own",
                parameter.name
            );
        }
    }
    Ok(())
}

fn at_reentry<T>(generation: Generation, computed: Computed<T>) -> Computed<T> {
    match generation.start {
        0 => computed,
        _ => computed
            .map_err(|failure| failure.within(format_args!("re-entry at age {}", generation.age))),
    }
}

/// The years up to the end of `year`, and those after it.
fn around_reentry(inputs: &Inputs, cash: &Cash, whole: &Valued, year: usize) -> AtReentry {
    let Valued { values, fund, .. } = cash.value(year, |_| {});
    // The later years of a blended block are not its persisters' alone.
    let whole = if is_blended(inputs) { &values } else { &whole.values };
    AtReentry {
        fund,
        staying: cash.run_off.lives[year - 1].staying,
        profit: values.profit(),
        premiums: values.premiums,
        later_profit: whole.profit() - values.profit(),
        later_premiums: whole.premiums - values.premiums,
    }
}

/// Those who reach a generation, for each policy first issued.
#[derive(Clone, Copy)]
struct Reentrants {
    chance: f64,
    /// To the original issue.
    discounted: f64,
}

impl Reentrants {
    const ALL: Self = Self { chance: 1.0, discounted: 1.0 };

    /// Those of them who go on from this run-off to the next, at the end of `year`.
    fn from(self, run_off: &RunOff, year: usize) -> Self {
        let share = run_off.reentrants;
        let discount = if share > 0.0 { run_off.calendar.discount(year) } else { 0.0 };
        Self { chance: self.chance * share, discounted: self.discounted * (share * discount) }
    }
}

impl Chain {
    /// One term of Dukes and MacDonald's sum. It is missing if nobody is in force at the horizon.
    fn add_asset_share(&mut self, chance: f64, full: Generation, cash: &Cash, valued: &Valued) {
        let Some(last_year) = cash.run_off.lives.get(full.years - 1) else {
            self.lacks_asset_share = true;
            return;
        };
        let premiums = valued.values.premiums / cash.run_off.calendar.discount(full.years);
        self.asset_share += chance * valued.fund / last_year.staying;
        self.accumulated_premiums += chance * premiums / last_year.staying;
        self.lacks_asset_share |= !(self.asset_share + self.accumulated_premiums).is_finite();
    }
}

#[inline]
fn report(run_off: &RunOff, valued: &Valued, outcome: &mut Outcome) {
    outcome.check(&ROLL_FORWARD, run_off.roll_forward_gap, 1.0);
    outcome.check(&FUND, valued.gap, valued.values.turnover().max(1e-3));
    run_off.persisters.report(&CONSERVED, outcome);
}

/// Whether no decision, floor or lapse rate depends on one policy's own size and premium.
pub fn is_linear(inputs: &Inputs) -> bool {
    !may_drop(inputs) && !inputs.is_given(&RESERVE_MORTALITY) && !inputs.is_given(&SHOCK_CURVE)
}
