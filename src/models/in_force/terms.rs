//! A policy's premiums, benefits and expenses by policy year.

use super::month::{Clock, Holding};
use super::*;
use crate::basis::{Computed, Table};
use crate::model::Inputs;
use crate::model::common::premium_scale;

/// One policy year.
#[derive(Debug, Clone, Copy, Default)]
pub struct Terms {
    /// A multiple of [`Holding::premium`], and of its fee. Both are 0 once the premiums have ended.
    pub premium: f64,
    pub fee: f64,
    /// Shares of premium and fee.
    pub commission: f64,
    pub premium_expense: f64,
    /// A year, at the valuation date's prices.
    pub policy_expense: f64,
    /// Multiples of the sum insured.
    pub benefit: f64,
    pub opening_cash_value: f64,
    pub closing_cash_value: f64,
}

impl Terms {
    /// The premium and fee for a year.
    #[inline]
    pub fn annual_premium(&self, holding: &Holding) -> f64 {
        self.premium * holding.premium + self.fee * holding.fee
    }

    /// For each 1 of the sum insured, once so many months of the year have passed.
    #[inline]
    pub fn cash_value(&self, months: usize) -> f64 {
        self.opening_cash_value
            + (self.closing_cash_value - self.opening_cash_value) * months as f64 / 12.0
    }
}

const CURVES: [&P; 7] = [
    &PREMIUM,
    &ANNUAL_PREMIUM,
    &COMMISSION,
    &PREMIUM_EXPENSE,
    &POLICY_EXPENSE,
    &BENEFIT,
    &CASH_VALUE,
];

/// A premium that is the same in every year is the policy's own amount, so that policies can share
/// their terms.
#[inline]
pub fn level_premium(inputs: &Inputs) -> Computed<Option<f64>> {
    let premium = inputs.curve(premium_scale(inputs).0);
    premium.is_level().then(|| premium.at(0, 0)).transpose()
}

#[derive(Default)]
pub struct Schedule {
    /// For the months that are not early. The second is for those that are, if a stress tells them
    /// apart.
    years: [Vec<Terms>; 2],
    pub has_cash_values: bool,
    pub is_dated: bool,
    /// What they were read for: the inputs' stamp, whether the premium was level, and the years
    /// past.
    key: Option<(u64, bool, i32)>,
    depends_on_age: bool,
    issue_age: usize,
}

impl Schedule {
    pub fn terms(&self) -> [&[Terms]; 2] {
        [&self.years[0], &self.years[usize::from(self.is_dated)]]
    }

    /// Reads the terms again, unless those that it has still hold.
    #[inline]
    pub fn update(
        &mut self,
        inputs: &Inputs,
        policy: policy::Policy,
        term: usize,
        is_level: bool,
    ) -> Computed<()> {
        let read = CURVES[if is_level { 2 } else { 0 }..].iter().chain([&&PREMIUM_YEARS]);
        let stamp = read.fold(0, |stamp, parameter| stamp.max(inputs.stamp_of(parameter)));
        let key = |is_dated: bool| {
            Some((stamp, is_level, if is_dated { policy.years_past() } else { 0 }))
        };
        let is_for_another_age = self.depends_on_age && self.issue_age != policy.issue_age;
        if self.key != key(self.is_dated) || self.years[0].len() < term || is_for_another_age {
            self.key = None;
            self.read(inputs, policy, term, is_level)?;
            self.key = key(self.is_dated);
        }
        Ok(())
    }

    fn read(
        &mut self,
        inputs: &Inputs,
        policy: policy::Policy,
        term: usize,
        is_level: bool,
    ) -> Computed<()> {
        let mut stresses = CURVES.iter().flat_map(|parameter| inputs.stresses(parameter));
        self.is_dated = stresses.any(|stress| stress.projection_years.is_some());
        self.depends_on_age = CURVES
            .iter()
            .any(|parameter| inputs.table(parameter).is_some_and(Table::depends_on_age));
        self.issue_age = policy.issue_age;
        let premium_years = inputs.optional_whole(&PREMIUM_YEARS).unwrap_or(usize::MAX);
        for (is_early, years) in
            [false, true].into_iter().zip(&mut self.years).take(1 + usize::from(self.is_dated))
        {
            let clock = Clock { years_past: policy.years_past(), is_early };
            years.clear();
            for year in 1..=term {
                let as_at = |parameter: &P, end_of: usize| {
                    let curve = inputs.curve(parameter);
                    curve.stressed_at(
                        curve.unstressed(policy.issue_age, end_of - 1)?,
                        end_of,
                        clock.projection_year(year),
                    )
                };
                let at = |parameter: &P| as_at(parameter, year);
                let is_paying = year <= premium_years;
                years.push(Terms {
                    premium: if is_paying && !is_level {
                        at(premium_scale(inputs).0)?
                    } else {
                        f64::from(is_paying)
                    },
                    fee: f64::from(is_paying),
                    commission: at(&COMMISSION)?,
                    premium_expense: at(&PREMIUM_EXPENSE)?,
                    policy_expense: at(&POLICY_EXPENSE)?,
                    benefit: at(&BENEFIT)?,
                    opening_cash_value: if year == 1 {
                        0.0
                    } else {
                        as_at(&CASH_VALUE, year - 1)? / 1000.0
                    },
                    closing_cash_value: at(&CASH_VALUE)? / 1000.0,
                });
            }
        }
        let has_value =
            |terms: &Terms| terms.closing_cash_value != 0.0 || terms.opening_cash_value != 0.0;
        self.has_cash_values = self.years[0].iter().any(has_value);
        Ok(())
    }
}
