//! The subpopulations together, and the results.

use super::detail::YearTotals;
use super::identities::Support;
use super::rates::{FirstYear, Rates};
use super::stages::{Lives, Normal, Premiums, Stages};
use super::subpopulations::Subpopulation;
use super::valuation::{Surplus, Valued};
use super::*;
use crate::basis::numeric::ratio;
use crate::basis::{Code, Computed};
use crate::model::{Extent, Inputs, Outcome, PolicyModel, Sum};

#[derive(Default)]
pub struct Population(Stages);

amounts! {
    /// Present values, and the sum insured of a normal life.
    pub struct Amounts {
        pub gain: f64,
        pub variance: f64,
        pub premiums: f64,
        pub expenses: f64,
        pub sum_insured: f64,
    }
}

#[derive(Default)]
pub struct Totals {
    amounts: Amounts,
    surplus: Surplus,
    /// Times the sum insured.
    factors: Rates,
    premiums: Premiums,
    support: Support,
    years: Vec<YearTotals>,
}

impl Sum for Totals {
    fn merge(&mut self, other: &Self) {
        self.amounts.merge(&other.amounts);
        self.surplus.merge(&other.surplus);
        self.factors.merge(&other.factors);
        self.premiums.merge(&other.premiums);
        self.support.merge(&other.support);
        self.years.merge(&other.years);
    }
}

/// Expected values for a policy that is chosen at random: the paper's (33) and (34).
#[derive(Default)]
struct Mean {
    gain: f64,
    gain_squared: f64,
    premiums: f64,
    expenses: f64,
    surplus: Surplus,
    factors: Rates,
}

impl Mean {
    #[inline(always)]
    fn add(&mut self, sum_insured: f64, first: &FirstYear, group: &Subpopulation, life: &Valued) {
        let size = group.size * sum_insured;
        let weight = group.share * size;
        self.gain += weight * life.gain;
        self.gain_squared += weight * (size * life.gain_squared);
        self.premiums += weight * life.premiums;
        self.expenses += weight * life.premium_expenses;
        self.surplus.add(weight, &life.surplus);
        self.factors.add(weight, &first.factors(group.risks));

        // The overhead is that of a normal life's policy, whatever this one's size.
        let (overhead, weight) = (life.overhead, group.share * sum_insured);
        self.gain -= weight * overhead.mean;
        self.gain_squared +=
            weight * (sum_insured * overhead.squared - 2.0 * size * overhead.times_gain);
        self.expenses += weight * overhead.mean;
        self.surplus.expense -= weight * overhead.mean;
    }
}

impl PolicyModel for Population {
    type Totals = Totals;

    fn add(
        &mut self,
        inputs: &Inputs,
        count: f64,
        totals: &mut Totals,
        outcome: &mut Outcome,
    ) -> Computed<()> {
        let sum_insured = inputs.number(&SUM_INSURED);
        let Lives { normal, high_risk, listed } = self.0.lives(inputs)?;
        let (mut mean, first_year) = (Mean::default(), &normal.first_year);
        mean.add(sum_insured, first_year, &Subpopulation::normal(inputs)?, &normal.valued);
        if let Some(life) = high_risk {
            mean.add(sum_insured, first_year, &Subpopulation::high_risk(inputs), life);
        }
        for (group, life) in listed {
            mean.add(sum_insured, first_year, group, life);
        }
        let Mean { premiums, expenses, .. } = mean;
        let gain = watched!(PARTS, mean.gain);
        // The paper's (35).
        let variance = mean.gain_squared - gain * gain;
        totals.amounts.add(count, &Amounts { gain, variance, premiums, expenses, sum_insured });
        totals.surplus.add(count, &mean.surplus);
        totals.factors.add(count, &mean.factors);
        totals.premiums.add(count * sum_insured, &normal.premiums);
        totals.support.add(count * sum_insured, &normal.support);

        // A loss can be thousands of times the premiums, and is then the scale of the rounding.
        outcome.check(&PARTS, mean.surplus.total() - gain, premiums.max(gain.abs()));
        check_identities(normal, outcome);
        if let Some(doubt) = &normal.surrender_doubt {
            outcome.warn(Code::SurrenderValue, doubt);
        }
        if outcome.detail.is_some() {
            detail::add(&mut self.0, inputs, count, &mut totals.years)?;
        }
        Ok(())
    }

    fn finish(
        inputs: &Inputs,
        totals: &Totals,
        extent: Extent,
        outcome: &mut Outcome,
    ) -> Computed<()> {
        let Totals { amounts, surplus, factors, premiums, support, years } = totals;
        outcome.set(&result::SURPLUS_RATIO, ratio(amounts.gain, amounts.premiums));
        outcome.set(
            &result::SURPLUS_SD_RATIO,
            ratio(amounts.variance.max(0.0).sqrt(), amounts.premiums),
        );
        outcome.set(&result::PREMIUM, premiums.sold);
        outcome.set(&result::PREMIUM_UNSUPPORTED, premiums.unsupported);
        outcome.set(&result::PREMIUM_SUPPORTED, premiums.supported);
        outcome.set(
            &result::MAX_PROFIT,
            ratio(premiums.unsupported - premiums.forfeiting, premiums.unsupported),
        );
        outcome.set(
            &result::NO_LAPSE_LOSS,
            ratio(premiums.supported - premiums.unsupported, premiums.supported),
        );
        outcome.set(&result::EPV_PREMIUMS, amounts.premiums);
        outcome.set(&result::EPV_EXPENSES, amounts.expenses);
        outcome.set(&result::EPV_SURPLUS, amounts.gain);
        outcome.set(&result::EPV_INTEREST_SURPLUS, surplus.interest);
        outcome.set(&result::EPV_MORTALITY_SURPLUS, surplus.mortality);
        outcome.set(&result::EPV_LAPSE_SURPLUS, surplus.lapse);
        outcome.set(&result::EPV_LOADING_SURPLUS, surplus.loading);
        outcome.set(&result::EPV_EXPENSE_SURPLUS, surplus.expense);
        outcome.set(&result::SUPPORT_COST, support.cost);
        outcome.set(&result::SUPPORT_FROM_POLICY_VALUES, support.from_policy_values);
        outcome.set(&result::SUPPORT_FROM_LAPSES, support.from_lapses);
        outcome
            .set(&result::MORTALITY_SURPLUS_FACTOR, ratio(factors.mortality, amounts.sum_insured));
        outcome.set(&result::LAPSE_SURPLUS_FACTOR, ratio(factors.lapse, amounts.sum_insured));
        if let Some(rows) = &mut outcome.detail {
            detail::write(inputs, years, extent, rows);
        }
        Ok(())
    }
}

#[inline]
fn check_identities(normal: &Normal, outcome: &mut Outcome) {
    let Normal { support, valued: own, other_basis: other, .. } = normal;
    outcome.check(
        &PROPOSITION_1,
        watched!(PROPOSITION_1, support.cost) - support.from_policy_values - support.from_lapses,
        support.premiums,
    );
    outcome.check(
        &COROLLARY_2,
        other.surplus - watched!(COROLLARY_2, own.gain),
        own.premiums.max(other.net_premiums).max(own.gain.abs()),
    );
}
