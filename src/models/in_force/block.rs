//! The totals of a block of policies, and its results.

use super::capital::{Licat, Sets, Solvency};
use super::month::Cash;
use super::valuer::{Footing, Kept, Standing, Valuer};
use super::*;
use crate::basis::numeric::ratio;
use crate::basis::{Computed, counted, plain};
use crate::model::common::{premium_scale, warn_if_premiums_end};
use crate::model::{Alike, Extent, Inputs, Outcome, PolicyModel, Sum, first_rows};

/// The backward route costs several times the valuation, so in a portfolio it tests only some of
/// the policies.
const CHECKED_ONE_IN: u64 = 256;

amounts! {
    /// At the valuation date.
    pub struct Today {
        pub policies: f64,
        pub cover: f64,
        pub high_risk_cover: f64,
        pub cash_value: f64,
    }
}

#[derive(Default)]
pub struct Totals {
    values: Cash,
    today: Today,
    rows: u64,
    ended_rows: u64,
    ended_policies: f64,
    /// A row for each year from the valuation date, if the detail is wanted.
    years: Vec<Standing>,
    solvency: Option<Solvency>,
    /// The set in hand, and any whole sets.
    licat: Option<Licat>,
    sets: Option<Sets>,
}

impl Sum for Standing {
    fn merge(&mut self, other: &Self) {
        self.policies += other.policies;
        self.cover += other.cover;
        self.liability += other.liability;
        self.paid.add(1.0, &other.paid);
    }
}

impl Totals {
    fn merge_all_but_licat(&mut self, other: &Self) {
        self.values.add(1.0, &other.values);
        self.today.add(1.0, &other.today);
        self.ended_rows += other.ended_rows;
        self.ended_policies += other.ended_policies;
        self.years.merge(&other.years);
        other
            .solvency
            .iter()
            .for_each(|losses| self.solvency.get_or_insert_default().add(1.0, losses));
    }
}

impl Sum for Totals {
    fn merge(&mut self, other: &Self) {
        self.merge_all_but_licat(other);
        other.licat.iter().for_each(|losses| self.licat.get_or_insert_default().add(1.0, losses));
    }

    /// For LICAT, each group is a set.
    fn merge_group(&mut self, group: &Self) {
        self.merge_all_but_licat(group);
        group.licat.iter().for_each(|set| self.sets.get_or_insert_default().add(set));
    }
}

#[derive(Default)]
pub struct Block(Kept);

impl PolicyModel for Block {
    type Totals = Totals;

    fn add(
        &mut self,
        inputs: &Inputs,
        count: f64,
        totals: &mut Totals,
        outcome: &mut Outcome,
    ) -> Computed<()> {
        let capital = inputs.choice(&CAPITAL);
        match capital {
            Capital::None => {}
            Capital::Solvency2 => _ = totals.solvency.get_or_insert_default(),
            Capital::Licat => _ = totals.licat.get_or_insert_default(),
        }
        let Some(mut valuer) = self.0.valuer(inputs)? else {
            totals.ended_rows += 1;
            totals.ended_policies += count;
            return Ok(());
        };
        let (policy, (cover, cash_value)) = (valuer.policy, valuer.today());
        let base = valuer.on(Footing::BASE)?;
        let (values, term) = (base.values(), base.contract.term);

        // Those who lapse at once take their cash value. A policy that is issued today has cost its
        // acquisition.
        let leaving =
            if policy.elapsed >= 0 { count * inputs.number(&IMMEDIATE_LAPSE) } else { 0.0 };
        let sunk = if policy.elapsed == 0 { inputs.number(&ACQUISITION_EXPENSE) } else { 0.0 };
        let to_leavers = Cash { surrenders: cash_value, expenses: sunk, ..Cash::default() };
        let staying = count - leaving;
        totals.values.add(staying, &values);
        totals.values.add(leaving, &to_leavers);

        if outcome.detail.is_some() || totals.rows.is_multiple_of(CHECKED_ONE_IN) {
            let run_off = base.run_off();
            if totals.rows.is_multiple_of(CHECKED_ONE_IN) {
                outcome.check(
                    &BOTH_WAYS,
                    watched!(BOTH_WAYS, values.liability()) - run_off[0].liability,
                    values.turnover().max(1e-3),
                );
            }
            if outcome.detail.is_some() {
                add_years(&mut totals.years, &run_off[..run_off.len() - 1], staying);
                let first = &mut totals.years[0];
                first.merge(&Standing {
                    policies: leaving,
                    cover: leaving * cover,
                    liability: leaving * to_leavers.liability(),
                    ..Standing::default()
                });
                first.paid.add(leaving, &to_leavers);
            }
        }
        totals.rows += 1;
        report(&valuer, outcome);
        warn_if_premiums_end(
            inputs,
            policy.issue_age,
            inputs.optional_whole(&PREMIUM_YEARS).unwrap_or(term).min(term),
            outcome,
        );
        if !policy.is_issued() {
            return Ok(());
        }
        totals.today.add(
            count,
            &Today {
                policies: 1.0,
                cover,
                high_risk_cover: cover * valuer.high_risk_cover,
                cash_value,
            },
        );
        let is_wanted =
            || result::ALL[result::SCR_LIFE.index..].iter().any(|result| outcome.wants(result));
        match (capital, &mut totals.solvency, &mut totals.licat) {
            (Capital::Solvency2, Some(sum), _) if is_wanted() => {
                sum.add(staying, &Solvency::of(&mut valuer, values.liability())?)
            }
            (Capital::Licat, _, Some(sum)) if is_wanted() => {
                sum.add(staying, &Licat::of(&mut valuer)?)
            }
            _ => {}
        }
        Ok(())
    }

    const OWN: &[&P] = &[&DURATION_MONTHS, &SUM_INSURED, &PREMIUM, &ANNUAL_PREMIUM];

    /// Model points of one age and term go straight to the shortcut, if nothing else sets them
    /// apart.
    fn add_alike(
        &mut self,
        inputs: &Inputs,
        policies: &[Alike],
        totals: &mut Totals,
        outcome: &Outcome,
    ) -> bool {
        let (scale, in_money) = (premium_scale(inputs).0, inputs.is_given(&ANNUAL_PREMIUM));
        let is_plain = outcome.detail.is_none()
            && inputs.choice::<Capital>(&CAPITAL) == Capital::None
            && inputs.number(&IMMEDIATE_LAPSE) == 0.0
            && inputs.is_given(&DURATION_MONTHS)
            && inputs.table(scale).is_none()
            && inputs.stresses(scale).is_empty();
        let Ok(Some(mut valuer)) = self.0.valuer(inputs) else { return false };
        let (first, history) = (valuer.policy, &valuer.cohort.history);
        // The policy in hand has the most months left, so its rates and interest serve all.
        let is_served = |policy: &Alike| policy.own[0] >= first.elapsed.into();
        if !is_plain || !history.is_open_to_all() || !policies.iter().all(is_served) {
            return false;
        }
        let Ok(base) = valuer.on(Footing::BASE) else { return false };
        let Some(rates) = base.rates_for_any_duration() else { return false };
        let (mut contract, mut holding) = (base.contract, base.holdings[0]);
        let maturity_ratio = inputs.number(&MATURITY_RATIO);
        for &Alike { count, own: [elapsed, sum_insured, premium, annual_premium] } in
            policies.iter().filter(|policy| policy.count > 0.0)
        {
            contract.policy.elapsed = elapsed as i32;
            if contract.policy.months_left(contract.term) == 0 {
                totals.ended_rows += 1;
                totals.ended_policies += count;
                continue;
            }
            holding.sum_insured = sum_insured;
            holding.maturity = sum_insured * maturity_ratio;
            holding.premium =
                if in_money { annual_premium } else { premium * (sum_insured / 1000.0) };
            let values = shortcut::forwards(&contract, &holding, rates);
            totals
                .values
                .add(count, &values.unwrap_or_else(|| base.by_month(&contract, 0, &holding)));
            if contract.policy.is_issued() {
                totals.today.policies += count;
                totals.today.cover +=
                    count * sum_insured * contract.terms[0][elapsed as usize / 12].benefit;
            }
        }
        true
    }

    fn finish(_: &Inputs, totals: &Totals, _: Extent, outcome: &mut Outcome) -> Computed<()> {
        let Totals { values, today, .. } = totals;
        outcome.set(&result::LIABILITY, values.liability());
        outcome.set(&result::PV_PREMIUMS, values.premiums);
        outcome.set(&result::PV_CLAIMS, values.claims);
        outcome.set(&result::PV_SURRENDERS, values.surrenders);
        outcome.set(&result::PV_MATURITIES, values.maturities);
        outcome.set(&result::PV_COMMISSIONS, values.commissions);
        outcome.set(&result::PV_EXPENSES, values.expenses);
        outcome.set(&result::POLICIES, today.policies);
        outcome.set(&result::COVER, today.cover);
        outcome.set(&result::CASH_VALUE, today.cash_value);
        outcome.set(&result::HIGH_RISK_COVER, ratio(today.high_risk_cover, today.cover));
        outcome.set(&result::ENDED, totals.ended_policies);
        if totals.ended_rows > 0 {
            let (rows, policies) =
                (counted(totals.ended_rows, "row"), plain(totals.ended_policies));
            outcome.notes.push(format!(
                "past their term, and counted as nothing: {rows}, with a count of {policies}"
            ));
        }
        totals.solvency.iter().for_each(|solvency| solvency.report(outcome));
        let mut sets = totals.sets;
        totals.licat.iter().for_each(|set| sets.get_or_insert_default().add(set));
        sets.iter().for_each(|sets| sets.report(outcome));

        if let Some(detail) = &mut outcome.detail {
            // The years in which next to nobody is left would only lengthen the table.
            let most = totals.years.iter().fold(0.0, |most: f64, year| most.max(year.policies));
            let shown = totals
                .years
                .iter()
                .rposition(|year| year.policies > 1e-12 * most)
                .map_or(0, |last| last + 1);
            for (Standing { policies, cover, liability, paid, .. }, year) in
                totals.years[..shown].iter().zip(1..)
            {
                let Cash { premiums, claims, surrenders, maturities, commissions, expenses } =
                    *paid;
                detail.push(&[
                    f64::from(year),
                    *policies,
                    *cover,
                    premiums,
                    claims,
                    surrenders,
                    maturities,
                    commissions,
                    expenses,
                    *liability,
                ]);
            }
        }
        Ok(())
    }
}

#[inline]
fn report(valuer: &Valuer, outcome: &mut Outcome) {
    let history = &valuer.cohort.history;
    history.persisters.report(&CONSERVED, outcome);
    history.warning.iter().for_each(|warning| outcome.warn(warning.code, &warning.text));
}

fn add_years(years: &mut Vec<Standing>, months: &[Standing], count: f64) {
    for (year, months) in
        first_rows(years, months.len().div_ceil(12)).iter_mut().zip(months.chunks(12))
    {
        year.policies += count * months[0].policies;
        year.cover += count * months[0].cover;
        year.liability += count * months[0].liability;
        months.iter().for_each(|month| year.paid.add(count, &month.paid));
    }
}
