//! The contract and its bases, by policy year: interest and lapses as forces, and amounts for a sum
//! insured of 1.

use super::cover::Cover;
use super::expenses::{Expenses, per_unit};
use super::mesh::Panel;
use super::*;
use crate::basis::numeric::quadrature::Nodes;
use crate::basis::numeric::{force_of_rate, ln_1p};
use crate::basis::{Computed, contradiction, fail};
use crate::model::{CurveCache, Inputs};

/// The forces in the policy values, where they are not those in the premium.
pub struct Valuation {
    pub interest: Vec<f64>,
    pub lapse: Vec<f64>,
}

#[derive(Default)]
pub struct Terms {
    /// δ, δ′, ν and k.
    pub interest: Vec<f64>,
    pub earned: Vec<f64>,
    pub lapse: Vec<f64>,
    pub surrender: Vec<f64>,
    /// The fixed cash value at issue and at each year's end.
    pub cash_values: Option<Vec<f64>>,
    pub expenses: Option<Expenses>,
    /// The premium that is charged in place of the calculated one.
    pub charged: Option<Vec<f64>>,
    pub valuation: Option<Valuation>,
    pub premium_years: usize,
    /// What a level contract pays when the cover ends.
    pub last_payment: f64,
    /// The largest force of interest and lapse together on any basis, and of earned interest. They
    /// set the width of the panels.
    pub steepest_priced: f64,
    pub steepest_earned: f64,
    interest_cache: CurveCache,
    earned_cache: CurveCache,
    lapse_cache: CurveCache,
}

impl Terms {
    pub fn read(&mut self, inputs: &Inputs, cover: &Cover) -> Computed<()> {
        interest_forces(&mut self.interest_cache, inputs, &INTEREST, cover)?
            .clone_into(&mut self.interest);
        interest_forces(&mut self.earned_cache, inputs, &EARNED_INTEREST, cover)?
            .clone_into(&mut self.earned);
        lapse_forces(&mut self.lapse_cache, inputs, &PRICING_LAPSE, cover)?
            .clone_into(&mut self.lapse);
        self.surrender = inputs.curve(&SURRENDER_RATIO).to_vec(cover.issue_age, cover.years())?;
        self.premium_years = inputs.optional_whole(&PREMIUM_YEARS).unwrap_or(usize::MAX);
        self.last_payment = if cover.ends_in_death { 1.0 } else { inputs.number(&MATURITY_RATIO) };
        self.cash_values = inputs
            .is_given(&CASH_VALUE)
            .then(|| self.read_cash_values(inputs, cover))
            .transpose()?;
        self.expenses = Expenses::are_given(inputs)
            .then(|| Expenses::read(inputs, cover, self.premium_years))
            .transpose()?;
        self.charged = inputs
            .is_given(&ANNUAL_PREMIUM)
            .then(|| per_unit(inputs, &ANNUAL_PREMIUM, cover))
            .transpose()?;
        self.valuation =
            is_valued_apart(inputs).then(|| self.read_valuation(inputs, cover)).transpose()?;

        self.steepest_priced = steepest(&self.interest) + steepest(&self.lapse);
        if let Some(Valuation { interest, lapse }) = &self.valuation {
            self.steepest_priced = self.steepest_priced.max(steepest(interest) + steepest(lapse));
        }
        self.steepest_earned = steepest(&self.earned);
        Ok(())
    }

    fn read_cash_values(&self, inputs: &Inputs, cover: &Cover) -> Computed<Vec<f64>> {
        let per_thousand = inputs.curve(&CASH_VALUE).to_vec(cover.issue_age, cover.years())?;
        let is_used = |curve: &[f64]| curve.iter().any(|value| *value > 0.0);
        if is_used(&per_thousand) && is_used(&self.surrender) {
            contradiction!(
                "cash_value and surrender_ratio both set the surrender value; make one of them 0"
            );
        }
        Ok([0.0].into_iter().chain(per_thousand).map(|value| value / 1000.0).collect())
    }

    fn read_valuation(&self, inputs: &Inputs, cover: &Cover) -> Computed<Valuation> {
        let interest =
            interest_forces(&mut CurveCache::default(), inputs, &VALUATION_INTEREST, cover)?
                .to_vec();
        let lapse = if inputs.is_given(&VALUATION_LAPSE) {
            lapse_forces(&mut CurveCache::default(), inputs, &VALUATION_LAPSE, cover)?.to_vec()
        } else {
            let basis = inputs.choice(&PREMIUM_BASIS);
            (0..cover.years()).map(|year| self.priced_lapse(basis, year)).collect()
        };
        Ok(Valuation { interest, lapse })
    }

    /// The ν that the premium of this basis counts on.
    #[inline(always)]
    pub fn priced_lapse(&self, basis: PremiumBasis, year: usize) -> f64 {
        if basis == PremiumBasis::LapseSupported { self.lapse[year] } else { 0.0 }
    }

    /// The δ and ν that the policy values count on.
    #[inline(always)]
    pub fn valued_on(&self, basis: PremiumBasis, year: usize) -> (f64, f64) {
        match &self.valuation {
            Some(valuation) => (valuation.interest[year], valuation.lapse[year]),
            None => (self.interest[year], self.priced_lapse(basis, year)),
        }
    }

    #[inline(always)]
    pub fn acquisition_expense(&self) -> f64 {
        self.expenses.as_ref().map_or(0.0, |expenses| expenses.acquisition)
    }

    #[inline(always)]
    pub fn policy_expense(&self, year: usize) -> f64 {
        self.expenses.as_ref().map_or(0.0, |expenses| expenses.policy[year])
    }

    /// What the basis expects to be left of a level premium of 1, after premium expense.
    #[inline(always)]
    pub fn net_payable(&self, year: usize) -> f64 {
        match &self.expenses {
            Some(expenses) => self.payable(year) * (1.0 - expenses.premium[year]),
            None => self.payable(year),
        }
    }

    /// What is actually left of a premium, after premium expense.
    #[inline(always)]
    pub fn income(&self, year: usize, premium: Nodes) -> Nodes {
        match &self.expenses {
            Some(expenses) => premium * (1.0 - expenses.experience * expenses.premium[year]),
            None => premium,
        }
    }

    /// The rate of claims and policy expense that the basis expects.
    #[inline(always)]
    pub fn running_cost(&self, panel: &Panel) -> Nodes {
        panel.force + self.policy_expense(panel.year)
    }

    /// The fixed cash value, if there is one.
    #[inline(always)]
    pub fn cash_value(&self, panel: &Panel) -> Option<Nodes> {
        let cash_values = self.cash_values.as_ref()?;
        let (opening, closing) = (cash_values[panel.year], cash_values[panel.year + 1]);
        Some(panel.time * (closing - opening) + opening)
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

/// Whether the policy values have a basis of their own. Under `mortality_cost` there are none.
pub fn is_valued_apart(inputs: &Inputs) -> bool {
    inputs.any_given(&[VALUATION_INTEREST, VALUATION_LAPSE])
        && inputs.choice::<PremiumBasis>(&PREMIUM_BASIS) != PremiumBasis::MortalityCost
}

pub fn steepest(forces: &[f64]) -> f64 {
    forces.iter().fold(0.0, |most, force| if force.abs() > most { force.abs() } else { most })
}

#[inline]
fn interest_forces<'c>(
    cache: &'c mut CurveCache,
    inputs: &Inputs,
    interest: &P,
    cover: &Cover,
) -> Computed<&'c [f64]> {
    let is_annual = inputs.choice::<RateForm>(&RATE_FORM) == RateForm::Annual;
    let force = |rate: f64| if is_annual { ln_1p(rate) } else { rate };
    let term = (cover.issue_age, cover.years());
    cache.derived((inputs, interest), term, inputs.stamp_of(&RATE_FORM), force)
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
