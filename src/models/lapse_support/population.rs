//! Normal and high-risk lives together, and the results.

use super::stages::{Premiums, Risks, Stages};
use super::valuation::{Support, Surplus};
use super::*;
use crate::basis::Computed;
use crate::basis::numeric::ratio;
use crate::model::{Extent, Inputs, Outcome, PolicyModel, Sum, first_rows};

#[derive(Default)]
pub struct Population(Stages);

amounts! {
    /// Of the present value of a policy's gain, and of its premiums.
    pub struct Moments {
        pub gain: f64,
        pub variance: f64,
        pub premiums: f64,
    }
}

amounts! {
    /// The end of one policy year, for the detail.
    pub struct YearTotals {
        /// Those issued whose term reaches this year.
        pub policies: f64,
        pub policy_value: f64,
        pub in_force: f64,
        pub high_risk_in_force: f64,
        /// The year's surplus, accumulated to its end.
        pub from_interest: f64,
        pub from_mortality: f64,
        pub from_lapses: f64,
        pub discount: f64,
    }
}

#[derive(Default)]
pub struct Totals {
    moments: Moments,
    surplus: Surplus,
    premiums: Premiums,
    support: Support,
    years: Vec<YearTotals>,
}

impl Sum for Totals {
    fn merge(&mut self, other: &Self) {
        self.moments.merge(&other.moments);
        self.surplus.merge(&other.surplus);
        self.premiums.merge(&other.premiums);
        self.support.merge(&other.support);
        self.years.merge(&other.years);
    }
}

/// Who buys a policy: a normal life for S, or with chance π₀ a high-risk life for θS.
struct Mix {
    high_risk_share: f64,
    normal_size: f64,
    high_risk_size: f64,
}

impl Mix {
    fn read(inputs: &Inputs) -> Self {
        let size = inputs.number(&SUM_INSURED);
        Self {
            high_risk_share: inputs.number(&HIGH_RISK_SHARE),
            normal_size: size,
            high_risk_size: inputs.number(&THETA) * size,
        }
    }

    /// The mean for one policy, from each kind of life's figure for a sum insured of 1.
    fn mean(&self, normal: f64, high_risk: f64) -> f64 {
        (1.0 - self.high_risk_share) * self.normal_size * normal
            + self.high_risk_share * self.high_risk_size * high_risk
    }

    fn surplus(&self, normal: Surplus, high_risk: Surplus) -> Surplus {
        Surplus {
            interest: self.mean(normal.interest, high_risk.interest),
            mortality: self.mean(normal.mortality, high_risk.mortality),
            lapse: self.mean(normal.lapse, high_risk.lapse),
        }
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
        let mix = Mix::read(inputs);
        let (normal, high_risk) = self.0.lives(inputs)?;
        let gain = mix.mean(normal.valued.gain, high_risk.gain);
        let premiums = mix.mean(normal.valued.premiums, high_risk.premiums);
        let gain_squared = mix.mean(
            mix.normal_size * normal.valued.gain_squared,
            mix.high_risk_size * high_risk.gain_squared,
        );
        let surplus = mix.surplus(normal.valued.surplus, high_risk.surplus);
        let gain = watched!(PARTS, gain);
        totals
            .moments
            .add(count, &Moments { gain, variance: gain_squared - gain * gain, premiums });
        totals.surplus.add(count, &surplus);
        totals.premiums.add(count * mix.normal_size, &normal.premiums);
        totals.support.add(count * mix.normal_size, &normal.support);

        // A loss can be thousands of times the premiums, and is then the scale of the rounding.
        outcome.check(
            &PARTS,
            surplus.interest + surplus.mortality + surplus.lapse - gain,
            premiums.max(gain.abs()),
        );
        let (support, own, other) = (normal.support, normal.valued, normal.other_basis);
        outcome.check(
            &PROPOSITION_1,
            watched!(PROPOSITION_1, support.cost)
                - support.from_policy_values
                - support.from_lapses,
            support.premiums,
        );
        outcome.check(
            &COROLLARY_2,
            other.surplus - watched!(COROLLARY_2, own.gain),
            own.premiums.max(other.net_premiums).max(own.gain.abs()),
        );
        if outcome.detail.is_some() {
            self.add_detail(inputs, &mix, count, totals)?;
        }
        Ok(())
    }

    fn finish(
        inputs: &Inputs,
        totals: &Totals,
        extent: Extent,
        outcome: &mut Outcome,
    ) -> Computed<()> {
        let Totals { moments, surplus, premiums, support, .. } = totals;
        outcome.set(&result::SURPLUS_RATIO, ratio(moments.gain, moments.premiums));
        outcome.set(
            &result::SURPLUS_SD_RATIO,
            ratio(moments.variance.max(0.0).sqrt(), moments.premiums),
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
        outcome.set(&result::EPV_PREMIUMS, moments.premiums);
        outcome.set(&result::EPV_SURPLUS, moments.gain);
        outcome.set(&result::EPV_INTEREST_SURPLUS, surplus.interest);
        outcome.set(&result::EPV_MORTALITY_SURPLUS, surplus.mortality);
        outcome.set(&result::EPV_LAPSE_SURPLUS, surplus.lapse);
        outcome.set(&result::SUPPORT_COST, support.cost);
        outcome.set(&result::SUPPORT_FROM_POLICY_VALUES, support.from_policy_values);
        outcome.set(&result::SUPPORT_FROM_LAPSES, support.from_lapses);
        let Some(detail) = &mut outcome.detail else { return Ok(()) };
        for (end, year) in totals.years.iter().zip(1..) {
            detail.push(&[
                year as f64,
                if extent == Extent::Policy {
                    (inputs.whole(&ISSUE_AGE) + year) as f64
                } else {
                    Outcome::EMPTY
                },
                end.policy_value,
                end.in_force,
                end.high_risk_in_force / end.in_force,
                end.from_interest,
                end.from_mortality,
                end.from_lapses,
                end.discount / end.policies,
            ]);
        }
        Ok(())
    }
}

impl Population {
    fn add_detail(
        &mut self,
        inputs: &Inputs,
        mix: &Mix,
        count: f64,
        totals: &mut Totals,
    ) -> Computed<()> {
        let normal = self.0.year_ends(inputs, Risks::normal(inputs))?;
        let high_risk = self.0.year_ends(inputs, Risks::high(inputs))?;
        let so_far =
            |year: usize| mix.surplus(normal[year].surplus_so_far, high_risk[year].surplus_so_far);
        for (row, year) in first_rows(&mut totals.years, normal.len() - 1).iter_mut().zip(1..) {
            let (opening, closing, discount) =
                (so_far(year - 1), so_far(year), normal[year].discount);
            let high_risk_in_force = mix.high_risk_share * high_risk[year].in_force;
            let end = YearTotals {
                policies: 1.0,
                policy_value: mix.normal_size * normal[year].policy_value,
                in_force: (1.0 - mix.high_risk_share) * normal[year].in_force + high_risk_in_force,
                high_risk_in_force,
                from_interest: (closing.interest - opening.interest) / discount,
                from_mortality: (closing.mortality - opening.mortality) / discount,
                from_lapses: (closing.lapse - opening.lapse) / discount,
                discount,
            };
            row.add(count, &end);
        }
        Ok(())
    }
}
