//! Term insurance as a ledger, kept one step at a time.

use super::lives::Event;
use super::{SELECT_FACTORS, Set, select_premium};

/// The rows of jumps.csv.
pub const SHOCK_CURVE: [(f64, f64); 3] = [(1.2, 0.15), (2.0, 0.3), (5.0, 0.55)];

/// One generation, per policy issued.
#[derive(Default)]
pub struct Ledger {
    /// Present values at its issue.
    pub premiums: f64,
    pub claims: f64,
    pub commissions: f64,
    pub expenses: f64,
    pub conversion_cost: f64,
    /// At each year's end.
    pub fund: Vec<f64>,
    pub staying: Vec<f64>,
    pub discount: Vec<f64>,
    pub premiums_so_far: Vec<f64>,
    /// The premium and fee of each year.
    pub annual: Vec<f64>,
    pub reentrants: f64,
}

impl Ledger {
    pub fn profit(&self) -> f64 {
        self.premiums - self.claims - self.commissions - self.expenses - self.conversion_cost
    }
}

/// A policy bought `start` years after the original issue.
#[derive(Clone, Copy)]
pub struct Policy<'a> {
    pub set: Set<'a>,
    pub start: usize,
}

impl Policy<'_> {
    fn age(self) -> usize {
        self.set.whole("issue_age").unwrap() + self.start
    }

    fn years(self) -> usize {
        self.set.whole("years").unwrap() - self.start
    }

    fn is_blended(self) -> bool {
        self.set.is("reentry_valuation", "blended")
    }

    fn reentry(self) -> Option<usize> {
        let oldest = self.set.whole("max_reentry_age").unwrap_or(70);
        self.set
            .whole("reentry_year")
            .filter(|year| *year < self.years() && self.age() + year <= oldest)
    }

    fn next(self) -> Option<Self> {
        self.reentry().map(|year| Self { start: self.start + year, ..self })
    }

    fn scale(self, t: usize) -> f64 {
        if self.set.is("premium", "scale.csv") {
            select_premium(self.age(), t)
        } else {
            self.set.curve("premium", t, 0.0)
        }
    }

    fn event(self, year: usize) -> Option<Event> {
        if self.set.0["shock_years"][0] != year || year >= self.years() {
            return self.set.leavers(year);
        }
        let jump = self.scale(year) / self.scale(year - 1);
        let rise = |pair: &[(f64, f64)]| {
            (pair[1].1 - pair[0].1) * ((jump - pair[0].0) / (pair[1].0 - pair[0].0)).clamp(0.0, 1.0)
        };
        Some(Event::Shock(SHOCK_CURVE[0].1 + SHOCK_CURVE.windows(2).map(rise).sum::<f64>()))
    }

    /// Of those left in the re-entry year: the shares who re-enter, and who leave for good.
    fn split(self) -> (f64, f64) {
        let leaving =
            |year| self.set.lives(self.start, year, |year| self.event(year)).leaving[year - 1];
        let effectiveness = |year: usize| self.set.curve("effectiveness", year - 1, 1.0);
        let (leaving, select) =
            self.reentry().map_or((0.0, 1.0), |year| (leaving(year), effectiveness(year)));
        (select * leaving, (1.0 - select) * leaving)
    }

    fn premium(self, t: usize) -> f64 {
        match (self.reentry(), self.next()) {
            (Some(year), Some(next)) if self.is_blended() && t >= year => {
                let (reentering, departing) = self.split();
                let share = reentering / (1.0 - departing);
                share * next.premium(t - year) + (1.0 - share) * self.scale(t)
            }
            _ => self.scale(t),
        }
    }

    /// In a blended block nobody leaves to re-enter.
    fn felt(self, year: usize) -> Option<Event> {
        self.event(year).filter(|_| !(self.is_blended() && self.reentry() == Some(year)))
    }

    fn claim_delay(self) -> f64 {
        if self.set.is("claim_timing", "start") {
            0.0
        } else {
            0.5 + 0.5 * f64::from(self.set.is("claim_timing", "end"))
        }
    }

    /// Per unit of cover converted at the end of `year`.
    fn conversion_cost(self, year: usize) -> f64 {
        let period = SELECT_FACTORS.len();
        let lives = self.set.lives(self.start, year + period, |earlier| {
            self.felt(earlier).filter(|_| earlier <= year)
        });
        let (mut cost, mut reach) = (0.0, 1.0);
        for t in 0..period {
            let (rate, growth) = (
                lives.health[year + t],
                1.0 + self.set.curve("interest", self.start + year + t, 0.0),
            );
            cost += reach * (rate - self.set.rate(self.start + year, t))
                / growth.powf(self.claim_delay());
            reach *= (1.0 - rate) / growth;
        }
        cost
    }

    /// To the horizon, or to the end of the level period if that drops a profit.
    pub fn ledger(self) -> Ledger {
        let full = self.ledger_for(self.years());
        let level = self.set.whole("level_years").filter(|years| *years < self.years());
        match level.map(|years| self.ledger_for(years)) {
            Some(level)
                if self.set.is("post_level_profit", "drop") && level.profit() < full.profit() =>
            {
                level
            }
            _ => full,
        }
    }

    fn ledger_for(self, years: usize) -> Ledger {
        let Self { set, start } = self;
        let lives = set.lives(start, years, |year| self.felt(year));
        let steps = if set.is("frequency", "monthly") { 12 } else { 1 };
        let (step, size) = (1.0 / f64::from(steps), set.number("sum_insured", 1000.0));
        let between_premiums = match set.0["premium_mode"].as_str() {
            Some("annual") => 12,
            Some("half_yearly") => 6,
            Some("quarterly") => 3,
            _ => 1,
        };
        let mut books =
            Ledger { expenses: set.number("acquisition_expense", 0.0), ..Ledger::default() };
        let inflation = |since_issue| 1.0 + set.curve("expense_inflation", since_issue, 0.0);
        let stayers = if start == 0 { 1.0 - set.number("immediate_lapse", 0.0) } else { 1.0 };
        let (mut in_force, mut discount, mut prices) =
            (stayers, 1.0, (0..start).map(inflation).product::<f64>());
        for t in 0..years {
            let annual = self.premium(t) * size / 1000.0 + set.number("policy_fee", 0.0);
            let growth = (1.0 + set.curve("interest", start + t, 0.0)).powf(step);
            let [death, lapse] =
                [lives.rate[t], lives.lapse[t]].map(|rate| 1.0 - (1.0 - rate).powf(step));
            let cover = size * set.curve("benefit", t, 1.0);
            for index in 0..steps {
                let steps_paid = if index % between_premiums == 0 { between_premiums } else { 0 };
                let premium = discount * in_force * annual * step * f64::from(steps_paid);
                let is_reduced = start > 0 && t == 0;
                let share =
                    if is_reduced { set.number("reentry_commission_share", 1.0) } else { 1.0 };
                books.premiums += premium;
                books.commissions += premium * share * set.curve("commission", t, 0.0);
                books.expenses += premium * set.curve("premium_expense", t, 0.0)
                    + discount * in_force * prices * step * set.curve("policy_expense", t, 0.0);
                if (start, t, index) == (0, 0, 0) {
                    in_force *= 1.0 - set.number("mass_lapse", 0.0);
                }
                books.claims +=
                    discount / growth.powf(self.claim_delay()) * in_force * death * cover;
                in_force *= set.stay(death, lapse);
                discount /= growth;
                prices *= inflation(start + t).powf(step);
            }
            let mut leaving = lives.leaving[t];
            if self.reentry() == Some(t + 1) {
                let ((reentering, departing), applicants) =
                    (self.split(), set.number("reentry_applicants", 1.0));
                let failed =
                    (1.0 - reentering / applicants - set.number("not_taken", 0.0)).max(0.0);
                books.expenses += discount
                    * in_force
                    * set.number("underwriting_cost", 0.0)
                    * applicants
                    * failed;
                if self.is_blended() {
                    leaving = departing
                } else {
                    books.reentrants = in_force * reentering
                }
            }
            in_force *= 1.0 - leaving;
            if let Some(share) = set.event("conversion", t + 1) {
                books.conversion_cost +=
                    discount * in_force * share * cover * self.conversion_cost(t + 1);
                in_force *= 1.0 - share;
            }
            books.fund.push(books.profit() / discount);
            books.staying.push(in_force);
            books.discount.push(discount);
            books.premiums_so_far.push(books.premiums);
            books.annual.push(annual);
        }
        books
    }

    /// The values of profit and of premiums, over this generation and all after it.
    pub fn chain(self) -> (f64, f64) {
        let books = self.ledger();
        let Some(next) = self.next().filter(|_| books.reentrants > 0.0) else {
            return (books.profit(), books.premiums);
        };
        let (reach, (profit, premiums)) =
            (books.reentrants * books.discount[next.start - self.start - 1], next.chain());
        (books.profit() + reach * profit, books.premiums + reach * premiums)
    }

    /// The paper's sums of asset shares and of accumulated premiums, if every generation reaches
    /// the horizon.
    pub fn chain_at_horizon(self) -> Option<[f64; 2]> {
        let (books, last) = (self.ledger(), self.years() - 1);
        let own = [*books.fund.get(last)?, books.premiums / books.discount[last]];
        let later = match self.next().filter(|_| books.reentrants > 0.0) {
            Some(next) => next.chain_at_horizon()?,
            None => [0.0; 2],
        };
        Some([0, 1].map(|sum| own[sum] / books.staying[last] + books.reentrants * later[sum]))
    }

    /// By accumulating the net premiums less the claims, from the start of the segment.
    fn segmented_reserve(self, year: usize, years: usize) -> f64 {
        let rises = |t: &usize| self.premium(*t) > self.premium(*t - 1) * (1.0 + 1e-13);
        let first = (1..=year).rfind(rises).unwrap_or(0);
        let basis = self.reserve_basis(first, (year + 1..years).find(rises).unwrap_or(years));
        let claims = |count: usize| basis[..count].iter().map(|year| year.1).sum::<f64>();
        let premiums =
            |count: usize| (0..count).map(|t| basis[t].0 * self.premium(first + t)).sum::<f64>();
        let (past, all) = (year - first, basis.len());
        ((claims(all) / premiums(all) * premiums(past) - claims(past)) / basis[past].0).max(0.0)
    }

    /// On the reserve basis, for each year from `from` on: the value then of 1 due, and of the
    /// year's claims.
    fn reserve_basis(self, from: usize, years: usize) -> Vec<(f64, f64)> {
        let mut due = 1.0;
        let year = |t| {
            let (rate, growth) = (
                super::ultimate_rate(self.age() + t),
                1.0 + self.set.curve("reserve_interest", t, 0.0),
            );
            let cover = self.set.number("sum_insured", 1000.0) * self.set.curve("benefit", t, 1.0);
            let values = (due, due * rate * cover / growth);
            due *= (1.0 - rate) / growth;
            values
        };
        (from..years).map(year).collect()
    }

    /// Per policy at the end of `year`. Net level premium reserves are on the table `Ultimate`.
    pub fn reserve(self, year: usize, years: usize) -> f64 {
        let sums = |from| {
            self.reserve_basis(from, years)
                .iter()
                .fold((0.0, 0.0), |sum, t| (sum.0 + t.0, sum.1 + t.1))
        };
        if year == 0 || year == years {
            0.0
        } else if self.set.has("reserve_mortality") && self.set.is("reserve_method", "segmented") {
            self.segmented_reserve(year, years)
        } else if self.set.has("reserve_mortality") {
            (sums(year).1 - sums(0).1 / sums(0).0 * sums(year).0).max(0.0)
        } else {
            self.set.curve("reserve", year - 1, 0.0) * self.set.number("sum_insured", 1000.0)
                / 1000.0
        }
    }

    pub fn deficiency_reserve(self, annual: &[f64]) -> f64 {
        let years: Vec<_> = annual.iter().zip(self.reserve_basis(0, annual.len())).collect();
        let runs = years.chunk_by(|a, b| (a.0 / b.0 - 1.0).abs() < 1e-13);
        runs.map(|run| {
            run.iter().map(|(premium, (due, claims))| claims - *premium * due).sum::<f64>().max(0.0)
        })
        .sum()
    }

    /// Each year's profit: the fund's growth beyond interest, less the growth in reserves beyond
    /// interest.
    pub fn profits(self, books: &Ledger) -> Vec<f64> {
        let years = books.fund.len();
        let surplus = |year: usize| match year {
            0 => -self.set.number("acquisition_expense", 0.0),
            _ => books.fund[year - 1] - books.staying[year - 1] * self.reserve(year, years),
        };
        (0..years)
            .map(|t| surplus(t + 1) - surplus(t) * (1.0 + self.set.curve("interest", t, 0.0)))
            .collect()
    }
}
