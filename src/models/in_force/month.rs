//! One policy, month by month from the valuation date.

use super::economy::Economy;
use super::policy::Policy;
use super::terms::Terms;

amounts! {
    /// What is paid, or its present value.
    pub struct Cash {
        pub premiums: f64,
        pub claims: f64,
        pub surrenders: f64,
        pub maturities: f64,
        pub commissions: f64,
        pub expenses: f64,
    }
}

impl Cash {
    /// Outgo less premiums.
    pub fn liability(&self) -> f64 {
        self.turnover() - 2.0 * self.premiums
    }

    /// All that changes hands, which is the scale of any rounding.
    pub fn turnover(&self) -> f64 {
        self.premiums
            + self.claims
            + self.surrenders
            + self.maturities
            + self.commissions
            + self.expenses
    }
}

/// The part of a policy's record that one class of lives holds. The amounts are for the whole part.
#[derive(Debug, Clone, Copy)]
pub struct Holding {
    pub policies: f64,
    pub sum_insured: f64,
    /// What turns [`Terms::premium`] into money a year.
    pub premium: f64,
    pub fee: f64,
    pub acquisition: f64,
    pub maturity: f64,
}

/// When a month is, for the policy.
#[derive(Debug, Clone, Copy)]
pub struct When {
    /// From the valuation date.
    pub month: usize,
    /// The policy year, and the month within it, both from 0.
    pub year: usize,
    pub month_of_year: usize,
    /// A policy year straddles two years from the valuation date. This month is in the earlier.
    pub is_early: bool,
}

/// The chances of leaving in one month.
#[derive(Debug, Clone, Copy)]
pub struct Decrements {
    pub death_rate: f64,
    pub lapse_rate: f64,
    /// Of those left after its lapses, the share who leave in a reversion or a shock lapse.
    pub extra_lapse_rate: f64,
}

/// A policy's contract, and the basis that it is valued on.
#[derive(Clone, Copy)]
pub struct Contract<'a> {
    pub policy: Policy,
    pub term: usize,
    /// The months from one premium to the next.
    pub period: usize,
    /// For the months that are not early, and for those that are.
    pub terms: [&'a [Terms]; 2],
    pub economy: &'a Economy,
    /// A multiple of commission and of the running expenses.
    pub expense_multiple: f64,
}

/// One month of a holding that is in force at its start.
pub struct Month {
    pub paid: Cash,
    /// The share that is still in force at its end.
    pub staying: f64,
}

impl Contract<'_> {
    /// The months in which it runs.
    pub fn months(&self) -> impl DoubleEndedIterator<Item = When> + use<> {
        let Policy { elapsed, .. } = self.policy;
        let months = (-elapsed).max(0) as usize..self.policy.months_left(self.term);
        months.map(move |month| When::of(elapsed, month))
    }

    #[inline]
    pub fn terms(&self, when: When) -> &Terms {
        &self.terms[usize::from(when.is_early)][when.year]
    }

    /// What a holding pays and is paid in one month.
    #[inline(always)]
    pub fn month(&self, when: When, holding: &Holding, rates: Decrements) -> Month {
        let terms = self.terms(when);
        let is_first = when.year == 0 && when.month_of_year == 0;
        let is_last = when.year + 1 == self.term && when.month_of_year == 11;

        // At its start: any premium, and the expenses.
        let is_due = self.period == 1 || when.month_of_year.is_multiple_of(self.period);
        let part_of_year = if is_due { self.period as f64 / 12.0 } else { 0.0 };
        let premiums = part_of_year * terms.annual_premium(holding);
        let upkeep = holding.policies * terms.policy_expense / 12.0
            * self.economy.months[when.month].price_level;
        let acquisition = if is_first { holding.acquisition } else { 0.0 };

        // Then deaths. At its end the survivors lapse, or in the last month mature.
        let deaths = rates.death_rate;
        let survivors = 1.0 - deaths;
        let maturing = if is_last { survivors } else { 0.0 };
        let staying =
            (survivors - maturing) * (1.0 - rates.lapse_rate) * (1.0 - rates.extra_lapse_rate);
        let lapses = survivors - maturing - staying;

        let paid = Cash {
            premiums,
            claims: deaths * holding.sum_insured * terms.benefit,
            surrenders: lapses * holding.sum_insured * terms.cash_value(when.month_of_year + 1),
            maturities: maturing * holding.maturity,
            commissions: self.expense_multiple * premiums * terms.commission,
            expenses: self.expense_multiple * (premiums * terms.premium_expense + upkeep)
                + acquisition,
        };
        Month { paid, staying }
    }

    /// The present values at the valuation date. `visit` sees each month, with the share in force
    /// at its start.
    #[inline]
    pub fn forwards(
        &self,
        holding: &Holding,
        rates: impl Fn(When) -> Decrements,
        mut visit: impl FnMut(When, f64, &Month),
    ) -> Cash {
        let (mut values, mut in_force) = (Cash::default(), 1.0);
        for when in self.months() {
            let month = self.month(when, holding, rates(when));
            visit(when, in_force, &month);
            let (paid, discount) = (&month.paid, &self.economy.months[when.month]);
            values.premiums += in_force * discount.start * paid.premiums;
            values.commissions += in_force * discount.start * paid.commissions;
            values.expenses += in_force * discount.start * paid.expenses;
            values.claims += in_force * discount.claims * paid.claims;
            values.surrenders += in_force * discount.end * paid.surrenders;
            values.maturities += in_force * discount.end * paid.maturities;
            in_force *= month.staying;
        }
        values
    }

    /// The liability of a holding that is in force at the start of each month, and at the end of
    /// the last.
    pub fn backwards(&self, holding: &Holding, rates: impl Fn(When) -> Decrements) -> Vec<f64> {
        let mut liabilities = vec![0.0; self.policy.months_left(self.term) + 1];
        for when in self.months().rev() {
            let Month { paid, staying } = self.month(when, holding, rates(when));
            let interest = &self.economy.months[when.month];
            let at_end = paid.surrenders + paid.maturities + staying * liabilities[when.month + 1];
            liabilities[when.month] = paid.commissions + paid.expenses - paid.premiums
                + paid.claims / interest.growth_to_claims
                + at_end / interest.growth;
        }
        // Until the policy is issued, nothing happens but interest.
        for month in (0..(-self.policy.elapsed).max(0) as usize).rev() {
            liabilities[month] = liabilities[month + 1] / self.economy.months[month].growth;
        }
        liabilities
    }
}

impl When {
    /// A month in which a policy runs that had `elapsed` months behind it at the valuation date.
    #[inline]
    pub fn of(elapsed: i32, month: usize) -> Self {
        let duration = (elapsed + month as i32) as usize;
        let month_of_year = duration % 12;
        Self {
            month,
            year: duration / 12,
            month_of_year,
            is_early: month_of_year < elapsed.rem_euclid(12) as usize,
        }
    }
}

/// How policy years stand to the years from the valuation date.
#[derive(Debug, Clone, Copy)]
pub struct Clock {
    pub years_past: i32,
    /// It is for the months that are early in their policy year.
    pub is_early: bool,
}

impl Clock {
    /// The policy years that pass before the first year from the valuation date.
    pub fn lag(self) -> i32 {
        self.years_past + i32::from(self.is_early)
    }

    /// The year from the valuation date in which a policy year falls. Both count from 1.
    #[inline]
    pub fn projection_year(self, policy_year: usize) -> usize {
        (policy_year as i32 - self.lag()).max(1) as usize
    }
}
