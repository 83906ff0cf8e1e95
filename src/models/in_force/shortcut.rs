//! The values of [`Contract::forwards`], a policy year at a time.
//!
//! Where a year's rates do not change and nothing is paid on lapse, the share in force falls by the
//! same factor each month. Each present value is then a polynomial in that factor, and vector lanes
//! work several at once. The check `forwards_and_backwards` compares the result with the plain
//! months.

use multiversion::multiversion;

use super::economy::Factors;
use super::month::{Cash, Contract, Holding};
use super::rates::Rates;
use super::terms::Terms;
use crate::basis::numeric::Lanes;

/// The value of 1 at a month's start, of 1 that has been inflated to then, and of 1 on death within
/// it. The first comes twice, for the two charges on a premium.
pub fn lanes(month: &Factors) -> Lanes {
    Lanes([month.start, month.start * month.price_level, month.claims, month.start])
}

/// The policy years that are left, each with its months' discount factors.
struct Years<'a> {
    months: &'a [[Lanes; 12]],
    deaths: &'a [f64],
    lapses: &'a [f64],
    leaving: &'a [f64],
    terms: &'a [Terms],
}

/// Present values by lane, before the factors that every year shares.
#[derive(Default)]
struct Sums {
    /// Premiums, upkeep and claims.
    flows: Lanes,
    /// Commission in the first lane, and the expense on premiums in the last.
    charges: Lanes,
    maturing: f64,
}

/// `None` where hardly anyone could have got this far through the policy year.
#[inline(always)]
pub fn forwards(contract: &Contract, holding: &Holding, rates: &Rates) -> Option<Cash> {
    let Contract { policy, term, period, economy, expense_multiple, .. } = *contract;
    let (duration, issue) = (policy.elapsed.max(0) as usize, (-policy.elapsed).max(0) as usize);
    let (left, months_gone) = (duration / 12..term, duration % 12);

    // The year in hand is taken whole, with nothing paid in its months that are gone, and with
    // enough lives at its start to leave one now.
    let years = Years {
        months: economy.lanes[12 + issue - months_gone..].as_chunks().0,
        deaths: &rates.death[left.clone()],
        lapses: &rates.lapse[left.clone()],
        leaving: &rates.leaving[left.clone()],
        terms: &contract.terms[0][left],
    };
    let reaching_now = power((1.0 - years.deaths[0]) * (1.0 - years.lapses[0]), months_gone);
    if reaching_now < 1e-100 {
        return None;
    }
    let mut sums = Sums::default();
    add_years(&years, holding, period, &mut sums);

    let Sums { flows, charges, maturing } = sums;
    let Lanes([premiums, upkeep, claims, _]) = flows;
    let lives = 1.0 / reaching_now;
    let (month, payment) = (lives * (1.0 / 12.0), lives * (period as f64 * (1.0 / 12.0)));
    let acquisition =
        if duration == 0 { economy.months[issue].start * holding.acquisition } else { 0.0 };
    let to_maturity = economy.months[policy.months_left(term) - 1].end;
    Some(Cash {
        premiums: payment * premiums,
        claims: lives * claims * holding.sum_insured,
        surrenders: 0.0,
        maturities: lives * maturing * holding.maturity * to_maturity,
        commissions: expense_multiple * payment * charges.0[0],
        expenses: expense_multiple * (payment * charges.0[3] + month * upkeep * holding.policies)
            + acquisition,
    })
}

/// No lane is read alone in here, or the compiler would work them all one at a time.
#[multiversion(targets("x86_64+avx2"))]
fn add_years(years: &Years, holding: &Holding, period: usize, sums: &mut Sums) {
    let count = years.terms.len();
    let (deaths, lapses) = (&years.deaths[..count], &years.lapses[..count]);
    let (months, leaving) = (&years.months[..count], &years.leaving[..count]);
    let (mut flows, mut charges) = (Lanes::default(), Lanes::default());
    let (mut in_force, mut maturing) = (1.0, 0.0);
    for (year, terms) in years.terms.iter().enumerate() {
        let surviving = 1.0 - deaths[year];
        let staying = surviving * (1.0 - lapses[year]);
        let (mut values, to_last_month) = over_a_year(&months[year], staying);
        if period != 1 {
            let annuity = on_premium_dates(&months[year], staying, period);
            values = values * Lanes([0.0, 1.0, 1.0, 0.0]) + Lanes([annuity, 0.0, 0.0, annuity]);
        }
        let premium = terms.annual_premium(holding);
        let paid = Lanes([premium, terms.policy_expense, deaths[year] * terms.benefit, premium]);
        let values = values * paid * in_force;
        flows += values;
        charges += values * Lanes([terms.commission, 1.0, 1.0, terms.premium_expense]);

        maturing = in_force * (to_last_month * surviving);
        in_force *= to_last_month * staying * (1.0 - leaving[year]);
    }
    *sums = Sums { flows, charges, maturing };
}

/// For an exponent under 16.
#[inline(always)]
fn power(base: f64, exponent: usize) -> f64 {
    let (two, four) = (base * base, (base * base) * (base * base));
    let factor = |bit: usize, power: f64| [1.0, power][exponent >> bit & 1];
    (factor(0, base) * factor(1, two)) * (factor(2, four) * factor(3, four * four))
}

/// Each lane's sum over the months, and the share that reaches the last. Three chains keep the
/// processor busy.
#[inline(always)]
fn over_a_year(months: &[Lanes; 12], staying: f64) -> (Lanes, f64) {
    let two = staying * staying;
    let (three, four) = (two * staying, two * two);
    let eight = four * four;
    let sum = four_months(&months[..4], staying, two)
        + four_months(&months[4..8], staying, two) * four
        + four_months(&months[8..], staying, two) * eight;
    (sum, eight * three)
}

#[inline(always)]
fn four_months(months: &[Lanes], staying: f64, two: f64) -> Lanes {
    (months[0] + months[1] * staying) + (months[2] + months[3] * staying) * two
}

/// The value of 1 on each premium date of a policy year.
#[inline(never)]
fn on_premium_dates(months: &[Lanes; 12], staying: f64, period: usize) -> f64 {
    let between = power(staying, period);
    months.iter().step_by(period).rev().fold(0.0, |later, month| month.0[0] + between * later)
}
