//! The pricing basis and the interest earned, as forces by policy year.

use super::cover::Cover;
use super::*;
use crate::basis::numeric::{force_of_rate, ln_1p};
use crate::basis::{Computed, fail};
use crate::model::{CurveCache, Inputs};

#[derive(Default)]
pub struct Terms {
    /// δ, δ′, ν and k.
    pub interest: Vec<f64>,
    pub earned: Vec<f64>,
    pub lapse: Vec<f64>,
    pub surrender: Vec<f64>,
    pub premium_years: usize,
    /// What a level contract pays when the cover ends.
    pub last_payment: f64,
    /// The largest force of interest and lapse together, and of earned interest. They set the width
    /// of the panels.
    pub steepest_priced: f64,
    pub steepest_earned: f64,
    interest_cache: CurveCache,
    earned_cache: CurveCache,
    lapse_cache: CurveCache,
}

impl Terms {
    pub fn read(&mut self, inputs: &Inputs, cover: &Cover) -> Computed<()> {
        let (term, stamp) = ((cover.issue_age, cover.years()), inputs.stamp_of(&RATE_FORM));
        let is_annual = inputs.choice::<RateForm>(&RATE_FORM) == RateForm::Annual;
        let force = |rate: f64| if is_annual { ln_1p(rate) } else { rate };
        self.interest_cache
            .derived((inputs, &INTEREST), term, stamp, force)?
            .clone_into(&mut self.interest);
        self.earned_cache
            .derived((inputs, &EARNED_INTEREST), term, stamp, force)?
            .clone_into(&mut self.earned);
        lapse_forces(&mut self.lapse_cache, inputs, &PRICING_LAPSE, cover)?
            .clone_into(&mut self.lapse);
        self.surrender = inputs.curve(&SURRENDER_RATIO).to_vec(cover.issue_age, cover.years())?;
        self.premium_years = inputs.optional_whole(&PREMIUM_YEARS).unwrap_or(usize::MAX);
        self.last_payment = if cover.ends_in_death { 1.0 } else { inputs.number(&MATURITY_RATIO) };
        self.steepest_priced = steepest(&self.interest) + steepest(&self.lapse);
        self.steepest_earned = steepest(&self.earned);
        Ok(())
    }

    /// 1 while premiums are due, and then 0.
    #[inline(always)]
    pub fn payable(&self, year: usize) -> f64 {
        if year < self.premium_years { 1.0 } else { 0.0 }
    }

    /// (1 − k)ν: lapses that forfeit the policy value act as this much extra interest.
    #[inline(always)]
    pub fn forfeited(&self, year: usize) -> f64 {
        (1.0 - self.surrender[year]) * self.lapse[year]
    }
}

pub fn steepest(forces: &[f64]) -> f64 {
    forces.iter().fold(0.0, |most, force| if force.abs() > most { force.abs() } else { most })
}

pub fn lapse_forces<'c>(
    cache: &'c mut CurveCache,
    inputs: &Inputs,
    lapse: &P,
    cover: &Cover,
) -> Computed<&'c [f64]> {
    let is_annual = inputs.choice::<RateForm>(&RATE_FORM) == RateForm::Annual;
    let force = |rate: f64| if is_annual { force_of_rate(rate) } else { rate };
    let forces = cache.derived(
        (inputs, lapse),
        (cover.issue_age, cover.years()),
        inputs.stamp_of(&RATE_FORM),
        force,
    )?;
    match forces.iter().position(|force| force.is_infinite()) {
        Some(year) => {
            fail!("{} is 100% in year {}, which no force of lapse can give", lapse.name, year + 1)
        }
        None => Ok(forces),
    }
}
