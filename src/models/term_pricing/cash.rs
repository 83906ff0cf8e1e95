//! The money of one generation, year by year: cash flows, the fund and the profit signature.

use super::reserves::is_segmented;
use super::results::{Profit, Totals, Values, YearTotals};
use super::run_off::{Generation, RunOff};
use super::*;
use crate::basis::Computed;
use crate::model::common::premium_scale;
use crate::model::{CurveCache, Inputs, first_rows};

/// A generation's run-off with its amounts, ready to be valued. Each list is by policy year, from
/// 0.
pub struct Cash<'a> {
    pub run_off: &'a RunOff,
    pub years: usize,
    /// As it is given: per 1,000, or in money. Times `premium_in_money` it is in money.
    pub premium: &'a [f64],
    premium_in_money: f64,
    commission: &'a [f64],
    premium_expense: &'a [f64],
    policy_expense: &'a [f64],
    /// For each 1 of sum insured that is in force at the year's end.
    reserve: &'a [f64],
    pub sum_insured: f64,
    policy_fee: f64,
    pub acquisition: f64,
}

/// The end of one year, for each policy issued.
pub struct YearEnd {
    pub t: usize,
    pub fund: f64,
    pub profit: f64,
}

pub struct Valued {
    pub values: Values,
    /// At the end of the last year valued.
    pub fund: f64,
    /// Over the whole term, how far the fund and the profit signature miss the present value of the
    /// cash flows.
    pub gap: f64,
}

impl Cash<'_> {
    /// What one policy pays in year `t` + 1, with its fee.
    #[inline]
    pub fn annual_premium(&self, t: usize) -> f64 {
        self.premium[t] * self.premium_in_money + self.policy_fee
    }

    /// Values the first `years`, showing each year's end to `visit`.
    #[inline(always)]
    pub fn value(&self, years: usize, mut visit: impl FnMut(YearEnd)) -> Valued {
        let run_off = self.run_off;
        let mut values = Values { expenses: self.acquisition, ..Values::default() };
        let mut fund = -self.acquisition;
        let mut opening_reserve = 0.0;
        let mut value_of_profits = -self.acquisition;
        for t in 0..years {
            let (lives, economy, cover) =
                (&run_off.lives[t], &run_off.calendar.years[t], &run_off.cover[t]);

            // During the year, valued at its start.
            let premiums = self.annual_premium(t) * lives.annuity.value;
            let commissions = self.commission[t] * premiums;
            let expenses = self.premium_expense[t] * premiums
                + self.policy_expense[t] * lives.inflated_annuity.value;
            let claims = self.sum_insured * cover.benefit * lives.deaths.value;

            // At its end.
            let conversion_cost =
                self.sum_insured * cover.benefit * lives.converts * cover.cost_of_convert;
            let reentry_cost = lives.survivors * cover.cost_of_applications;
            let net_cash = (premiums - commissions - expenses - claims) * economy.growth
                - conversion_cost
                - reentry_cost;
            let closing_reserve = self.sum_insured * self.reserve[t] * lives.staying;
            let profit = net_cash + opening_reserve * economy.growth - closing_reserve;
            fund = fund * watched!(super::FUND, economy.growth) + net_cash;
            opening_reserve = closing_reserve;

            values.premiums += premiums * economy.opening_discount;
            values.commissions += commissions * economy.opening_discount;
            values.expenses +=
                expenses * economy.opening_discount + reentry_cost * economy.closing_discount;
            values.claims += claims * economy.opening_discount;
            values.conversion_cost += conversion_cost * economy.closing_discount;
            value_of_profits += profit * economy.closing_discount;
            visit(YearEnd { t, fund, profit });
        }
        let value_of_fund = fund * run_off.calendar.discount(years);
        let gap = f64::max(
            (value_of_fund - values.profit()).abs(),
            (value_of_profits - values.profit()).abs(),
        );
        Valued { values, fund, gap }
    }

    /// Values the whole term, and adds `count` times its profit signature to the totals.
    pub fn add_signature(&self, count: f64, totals: &mut Totals) -> Valued {
        let signature = first_rows(&mut totals.signature, self.years + 1);
        signature[0]
            .add(count, &Profit { amount: -self.acquisition, at_risk_rate: -self.acquisition });
        self.value(self.years, |YearEnd { t, profit, .. }| {
            let at_risk_rate = profit * self.run_off.calendar.years[t].risk_discount;
            signature[t + 1].add(count, &Profit { amount: profit, at_risk_rate });
        })
    }

    /// Adds each year's figures as they are paid, with no discount.
    pub fn add_detail(&self, count: f64, totals: &mut Totals) {
        let rows = first_rows(&mut totals.years, self.years);
        self.value(self.years, |YearEnd { t, fund, .. }| {
            let (lives, cover) = (&self.run_off.lives[t], &self.run_off.cover[t]);
            let premiums = self.annual_premium(t) * lives.annuity.paid;
            let upkeep = self.policy_expense[t] * lives.inflated_annuity.paid;
            let year = YearTotals {
                policies: 1.0,
                in_force: lives.in_force,
                deaths_at_annual_rate: lives.in_force * self.run_off.persisters.rate[t],
                staying: lives.staying,
                premiums,
                commissions: self.commission[t] * premiums,
                acquisition: if t == 0 { self.acquisition } else { 0.0 },
                expenses: self.premium_expense[t] * premiums
                    + upkeep
                    + lives.survivors * cover.cost_of_applications,
                claims: self.sum_insured * cover.benefit * lives.deaths.paid,
                conversion_cost: self.sum_insured
                    * cover.benefit
                    * lives.converts
                    * cover.cost_of_convert,
                fund,
                expiring_fund: if t + 1 == self.years { fund } else { 0.0 },
                reserves_held: self.sum_insured * self.reserve[t] * lives.staying,
                reserve_for_each: self.sum_insured * self.reserve[t],
            };
            rows[t].add(count, &year);
        });
    }
}

/// The curves of amounts, kept from one policy to the next.
#[derive(Default)]
pub struct Amounts {
    premium: CurveCache,
    commission: CurveCache,
    premium_expense: CurveCache,
    policy_expense: CurveCache,
    reduced_commission: Vec<f64>,
    segmented_reserves: Vec<f64>,
}

impl Amounts {
    #[inline(always)]
    pub fn on<'a>(
        &'a mut self,
        inputs: &Inputs,
        generation: Generation,
        run_off: &'a RunOff,
        blended_premium: Option<&'a [f64]>,
    ) -> Computed<Cash<'a>> {
        let Generation { start, age, years } = generation;
        let (scale, premium_in_money) = premium_scale(inputs);
        let premium = blended_premium.unwrap_or(self.premium.get(inputs, scale, age, years)?);
        let mut commission = self.commission.get(inputs, &COMMISSION, age, years)?;
        if start > 0 && inputs.is_given(&REENTRY_COMMISSION_SHARE) {
            commission.clone_into(&mut self.reduced_commission);
            self.reduced_commission[0] *= inputs.number(&REENTRY_COMMISSION_SHARE);
            commission = &self.reduced_commission;
        }
        let mut reserve = &run_off.reserves.at_year_end;
        if is_segmented(inputs) {
            run_off.reserves.by_segment(&premium[..years], &mut self.segmented_reserves);
            reserve = &self.segmented_reserves;
        }
        Ok(Cash {
            run_off,
            years,
            premium,
            premium_in_money,
            commission,
            reserve,
            premium_expense: self.premium_expense.get(inputs, &PREMIUM_EXPENSE, age, years)?,
            policy_expense: self.policy_expense.get(inputs, &POLICY_EXPENSE, age, years)?,
            sum_insured: inputs.number(&SUM_INSURED),
            policy_fee: inputs.number(&POLICY_FEE),
            acquisition: inputs.number(&ACQUISITION_EXPENSE),
        })
    }
}
