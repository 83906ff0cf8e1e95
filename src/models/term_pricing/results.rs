//! Profit measures from the totals of one policy or many.

use super::*;
use crate::basis::numeric::{polynomial_roots, ratio};
use crate::model::{Detail, Outcome, Sum};

amounts! {
    /// Present values at issue, at interest.
    pub struct Values {
        pub premiums: f64,
        pub claims: f64,
        pub commissions: f64,
        pub expenses: f64,
        pub conversion_cost: f64,
    }
}

impl Values {
    #[inline]
    pub fn profit(&self) -> f64 {
        self.premiums - self.claims - self.commissions - self.expenses - self.conversion_cost
    }

    #[inline]
    pub fn turnover(&self) -> f64 {
        self.premiums + self.claims + self.commissions + self.expenses + self.conversion_cost.abs()
    }
}

amounts! {
    /// One term of the profit signature.
    pub struct Profit {
        pub amount: f64,
        /// Its present value at the risk discount rate.
        pub at_risk_rate: f64,
    }
}

amounts! {
    /// At the end of `reentry_year`.
    pub struct AtReentry {
        pub fund: f64,
        pub staying: f64,
        /// Present values of the years so far.
        pub profit: f64,
        pub premiums: f64,
        /// And of the persisters' later years.
        pub later_profit: f64,
        pub later_premiums: f64,
    }
}

/// A policy with the generations that follow it by re-entry.
#[derive(Clone, Copy, Default)]
pub struct Chain {
    /// Of the later generations, at the original issue.
    pub later: Values,
    /// Of all the generations, at the horizon.
    pub asset_share: f64,
    pub accumulated_premiums: f64,
    pub lacks_asset_share: bool,
}

impl Chain {
    pub fn add(&mut self, count: f64, other: &Self) {
        self.later.add(count, &other.later);
        self.asset_share += count * other.asset_share;
        self.accumulated_premiums += count * other.accumulated_premiums;
        self.lacks_asset_share |= other.lacks_asset_share;
    }
}

amounts! {
    /// One policy year, for the detail.
    pub struct YearTotals {
        /// Those issued whose term reaches this year.
        pub policies: f64,
        pub in_force: f64,
        pub deaths_at_annual_rate: f64,
        pub staying: f64,
        pub premiums: f64,
        pub commissions: f64,
        pub acquisition: f64,
        pub expenses: f64,
        pub claims: f64,
        pub conversion_cost: f64,
        pub fund: f64,
        /// The part of the fund that leaves with the policies whose term ends now.
        pub expiring_fund: f64,
        pub reserves_held: f64,
        /// The reserve of each policy, whether or not it is still in force.
        pub reserve_for_each: f64,
    }
}

#[derive(Default)]
pub struct Totals {
    pub values: Values,
    pub first_premium: f64,
    /// `None` unless some policy has a reserve basis.
    pub deficiency_reserve: Option<f64>,
    pub at_reentry: AtReentry,
    /// `None` unless some policy has a re-entry year.
    pub chain: Option<Chain>,
    pub has_broken_chain: bool,
    /// From time 0.
    pub signature: Vec<Profit>,
    /// From year 1, if the detail is wanted.
    pub years: Vec<YearTotals>,
}

impl Sum for Totals {
    fn merge(&mut self, other: &Self) {
        self.values.merge(&other.values);
        self.first_premium += other.first_premium;
        if let Some(more) = other.deficiency_reserve {
            *self.deficiency_reserve.get_or_insert(0.0) += more;
        }
        self.at_reentry.merge(&other.at_reentry);
        if let Some(more) = &other.chain {
            self.chain.get_or_insert_default().add(1.0, more);
        }
        self.has_broken_chain |= other.has_broken_chain;
        self.signature.merge(&other.signature);
        self.years.merge(&other.years);
    }

    fn clear(&mut self) {
        let mut signature = std::mem::take(&mut self.signature);
        signature.clear();
        *self = Self { signature, ..Self::default() };
    }
}

pub fn finish(totals: &Totals, issue_age: Option<usize>, outcome: &mut Outcome) {
    let Totals { values, signature, .. } = totals;
    outcome.set(&result::PROFIT_MARGIN, ratio(values.profit(), values.premiums));
    outcome.set(&result::PV_PREMIUMS, values.premiums);
    outcome.set(&result::PV_CLAIMS, values.claims);
    outcome.set(&result::PV_COMMISSIONS, values.commissions);
    outcome.set(&result::PV_EXPENSES, values.expenses);
    outcome.set(&result::PV_CONVERSION_COST, values.conversion_cost);
    outcome.set(&result::PV_PROFIT, values.profit());

    // Rounding must not decide whether a sum that is exactly 0 has broken even.
    let noise = 1e-12 * values.turnover();
    let (mut npv, mut break_even) = (0.0, None);
    for (year, profit) in signature.iter().enumerate() {
        npv += profit.at_risk_rate;
        break_even = (npv >= -noise).then(|| break_even.unwrap_or(year.max(1)));
    }
    outcome.set(&result::NPV, npv);
    outcome.set(&result::BREAK_EVEN_YEAR, break_even.map(|year| year as f64));
    if outcome.wants(&result::IRR) {
        let beyond_noise =
            |profit: &Profit| if profit.amount.abs() > noise { profit.amount } else { 0.0 };
        set_rate_of_return(&signature.iter().map(beyond_noise).collect::<Vec<_>>(), outcome);
    }
    let first_loss: f64 = signature.iter().take(2).map(|profit| -profit.amount).sum();
    outcome.set(&result::STRAIN, ratio(first_loss, totals.first_premium));
    outcome.set(&result::DEFICIENCY_RESERVE, totals.deficiency_reserve);

    set_reentry_results(totals, outcome);
    if let Some(detail) = &mut outcome.detail {
        fill_detail(detail, totals, issue_age);
    }
}

fn set_reentry_results(totals: &Totals, outcome: &mut Outcome) {
    let Totals { values, at_reentry, .. } = totals;
    let before = ratio(at_reentry.profit, at_reentry.premiums);
    let after = ratio(at_reentry.later_profit, at_reentry.later_premiums);
    outcome.set(&result::ASSET_SHARE_AT_REENTRY, ratio(at_reentry.fund, at_reentry.staying));
    outcome.set(&result::MARGIN_AT_REENTRY, before);
    outcome.set(&result::MARGIN_AFTER_REENTRY, after);
    outcome.set(&result::EQUITY_GAP, before.zip(after).map(|(before, after)| before - after));

    let Some(chain) = totals.chain.as_ref().filter(|_| !totals.has_broken_chain) else { return };
    let later = &chain.later;
    let margin = ratio(values.profit() + later.profit(), values.premiums + later.premiums);
    outcome.set(&result::CHAIN_PROFIT_MARGIN, margin);
    if !chain.lacks_asset_share {
        outcome.set(&result::CHAIN_ASSET_SHARE, chain.asset_share);
        outcome.set(&result::CHAIN_ACCUMULATED_PREMIUMS, chain.accumulated_premiums);
    }
}

/// The one rate, from −99% to 100,000,000%, at which the signature is worth nothing; or a note on
/// why there is not one.
fn set_rate_of_return(signature: &[f64], outcome: &mut Outcome) {
    let discounts = polynomial_roots(signature, 1e-6, 100.0);
    let rates: Vec<f64> = discounts.iter().rev().map(|discount| 1.0 / discount - 1.0).collect();
    let note = match rates[..] {
        [rate] => {
            outcome.set(&result::IRR, rate);
            if signature.iter().find(|profit| **profit != 0.0).is_none_or(|first| *first < 0.0) {
                return;
            }
            "profits come before losses, so irr is a cost of borrowing, and lower is better".into()
        }
        [] if signature.iter().all(|profit| *profit >= 0.0) => {
            "no IRR: there is never a loss to earn a return on".into()
        }
        [] if signature.iter().all(|profit| *profit <= 0.0) => {
            "no IRR: there is never a profit".into()
        }
        [] => "no IRR: no rate makes the profits worth 0".into(),
        _ => {
            let listed: Vec<String> = rates.iter().map(|rate| Unit::Rate.rounded(*rate)).collect();
            outcome.several = Some((result::IRR.index, rates));
            format!("no single IRR: several rates make the profits worth 0 ({})", listed.join(", "))
        }
    };
    outcome.notes.push(note);
}

fn fill_detail(detail: &mut Detail, totals: &Totals, issue_age: Option<usize>) {
    let mut opening_fund = 0.0;
    for (t, year) in totals.years.iter().enumerate() {
        let outgo = year.commissions
            + year.acquisition
            + year.expenses
            + year.claims
            + year.conversion_cost;
        let interest = year.fund - opening_fund - (year.premiums - outgo);
        detail.push(&[
            (t + 1) as f64,
            issue_age.map_or(Outcome::EMPTY, |age| (age + t) as f64),
            year.in_force,
            year.deaths_at_annual_rate / year.in_force,
            year.premiums,
            year.commissions,
            year.acquisition,
            year.expenses,
            year.claims,
            year.conversion_cost,
            interest,
            year.fund,
            ratio(year.reserves_held, year.staying)
                .unwrap_or(year.reserve_for_each / year.policies),
            totals.signature[t + 1].amount,
            year.fund / year.staying,
        ]);
        opening_fund = year.fund - year.expiring_fund;
    }
}
