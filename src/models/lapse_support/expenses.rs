//! The expenses, for a normal life's sum insured of 1.

use super::cover::Cover;
use super::*;
use crate::basis::{Computed, fail};
use crate::model::Inputs;

/// Those in the price.
pub struct Expenses {
    pub acquisition: f64,
    /// By policy year: the amount a year, and the share of the premium.
    pub policy: Vec<f64>,
    pub premium: Vec<f64>,
    /// The policy and premium expenses that are paid, as a multiple of these.
    pub experience: f64,
}

impl Expenses {
    pub fn are_given(inputs: &Inputs) -> bool {
        inputs.any_given(&[POLICY_EXPENSE, PREMIUM_EXPENSE, ACQUISITION_EXPENSE])
    }

    pub fn read(inputs: &Inputs, cover: &Cover, premium_years: usize) -> Computed<Self> {
        let premium = inputs.curve(&PREMIUM_EXPENSE).to_vec(cover.issue_age, cover.years())?;
        if premium.iter().take(premium_years).all(|share| *share == 1.0) {
            fail!("premium_expense is 100% of every premium, so nothing is left to pay claims");
        }
        if inputs.choice::<PremiumBasis>(&PREMIUM_BASIS) == PremiumBasis::MortalityCost
            && let Some(year) = premium.iter().position(|share| *share == 1.0)
        {
            fail!(
                "premium_expense is 100% in year {}, so no premium can meet that year's cost of \
                 mortality",
                year + 1
            );
        }
        Ok(Self {
            policy: per_unit(inputs, &POLICY_EXPENSE, cover)?,
            acquisition: inputs.number(&ACQUISITION_EXPENSE) / inputs.number(&SUM_INSURED),
            premium,
            experience: inputs.number(&EXPENSE_EXPERIENCE),
        })
    }
}

/// Whether any amount is given in money, so that the price for a sum insured of 1 depends on the
/// policy's size.
#[inline]
pub fn size_matters(inputs: &Inputs) -> bool {
    inputs.is_given(&ANNUAL_PREMIUM) || Expenses::are_given(inputs)
}

/// A curve of money for each policy, divided by the sum insured.
pub fn per_unit(inputs: &Inputs, money: &P, cover: &Cover) -> Computed<Vec<f64>> {
    let size = inputs.number(&SUM_INSURED);
    if size == 0.0 {
        fail!("sum_insured must be above 0 for a policy with expenses or an annual_premium");
    }
    let amounts = inputs.curve(money).to_vec(cover.issue_age, cover.years())?;
    Ok(amounts.into_iter().map(|amount| amount / size).collect())
}
