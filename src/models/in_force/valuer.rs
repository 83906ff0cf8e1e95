//! One policy's value, with the work that other policies can use again.

use super::economy::{Economy, Outlook};
use super::month::{Cash, Contract, Holding, When};
use super::persisters::History;
use super::policy::{Policy, Term};
use super::rates::{Path, Rates, Shock, high_risk_shares, premium_period};
use super::terms::{Schedule, level_premium};
use super::*;
use crate::basis::{Computed, fail};
use crate::model::common::premium_scale;
use crate::model::{Inputs, first_rows};

/// What the policies of one issue age share.
#[derive(Default)]
pub struct Cohort {
    /// The inputs' stamp, and that of a premium which a shock curve reads.
    stamp: Option<u64>,
    pub history: History,
    /// With no shock, and then with each by its number; and whether each is current.
    paths: Vec<(bool, Path)>,
}

#[derive(Default)]
pub struct Kept {
    cohorts: Vec<Cohort>,
    schedule: Schedule,
    economies: [Economy; 3],
}

/// A policy that is ready to be valued.
pub struct Valuer<'a> {
    inputs: &'a Inputs<'a>,
    pub policy: Policy,
    pub cohort: &'a mut Cohort,
    schedule: &'a Schedule,
    economies: &'a mut [Economy; 3],
    /// Of normal lives, and of high-risk lives if there are any.
    holdings: [Holding; 2],
    classes: usize,
    pub high_risk_cover: f64,
}

/// How a policy is valued: on which rates, and at which interest and expenses.
#[derive(Clone, Copy)]
pub struct Footing<'a> {
    /// A shock, with a number under which its rates are kept.
    pub shock: Option<(usize, &'a Shock<'a>)>,
    pub outlook: Outlook,
}

impl Footing<'_> {
    pub const BASE: Self = Self { shock: None, outlook: Outlook::Base };
}

impl Kept {
    /// `None` for a policy that is past its term.
    #[inline(always)]
    pub fn valuer<'a>(&'a mut self, inputs: &'a Inputs<'a>) -> Computed<Option<Valuer<'a>>> {
        let policy = Policy::read(inputs)?;
        if Term::fixed(inputs, policy.issue_age)?
            .is_some_and(|term| policy.months_left(term.years) == 0)
        {
            return Ok(None);
        }
        // Without dates of birth the policies come in order of age, and one cohort serves them all
        // in turn.
        let place = if inputs.is_given(&BIRTH_DATE) { policy.issue_age } else { 0 };
        let cohort = &mut first_rows(&mut self.cohorts, place + 1)[place];
        cohort.update(inputs, policy.issue_age)?;
        let History { term, persisters, .. } = &cohort.history;
        term.must_reach(policy)?;

        let level = level_premium(inputs)?;
        self.schedule.update(inputs, policy, term.years, level.is_some())?;
        let sum_insured = inputs.number(&SUM_INSURED);
        let holding = |by_count: f64, by_amount: f64| Holding {
            policies: by_count,
            sum_insured: by_amount * sum_insured,
            premium: by_amount * level.unwrap_or(1.0) * premium_scale(inputs).1,
            fee: by_count * inputs.number(&POLICY_FEE),
            acquisition: by_count * inputs.number(&ACQUISITION_EXPENSE),
            maturity: by_amount * sum_insured * inputs.number(&MATURITY_RATIO),
        };
        let (holdings, classes, high_risk_cover) = if inputs.number(&HIGH_RISK_SHARE) > 0.0 {
            let [by_count, by_amount] = high_risk_shares(inputs, &cohort.history, policy)?;
            ([holding(1.0 - by_count, 1.0 - by_amount), holding(by_count, by_amount)], 2, by_amount)
        } else if persisters.defined_years < term.table_years
            && persisters.defined_years as i32 <= policy.years_past()
        {
            fail!(
                "everyone leaves in year {}, so on these rates the policy cannot be in force",
                persisters.defined_years
            )
        } else {
            ([holding(1.0, 1.0); 2], 1, 0.0)
        };
        let (schedule, economies) = (&self.schedule, &mut self.economies);
        Ok(Some(Valuer {
            inputs,
            policy,
            cohort,
            schedule,
            economies,
            holdings,
            classes,
            high_risk_cover,
        }))
    }
}

impl Cohort {
    #[inline]
    fn update(&mut self, inputs: &Inputs, issue_age: usize) -> Computed<()> {
        let mut stamp = inputs.stamp(RATES);
        if inputs.is_given(&SHOCK_CURVE) {
            stamp = stamp.max(inputs.stamp_of(&PREMIUM)).max(inputs.stamp_of(&ANNUAL_PREMIUM));
        }
        if self.stamp != Some(stamp) || self.history.issue_age != issue_age {
            self.stamp = None;
            self.paths.iter_mut().for_each(|(is_current, _)| *is_current = false);
            self.history.read(inputs, issue_age)?;
            self.stamp = Some(stamp);
        }
        Ok(())
    }
}

/// A policy on one footing.
pub struct Projection<'a> {
    pub contract: Contract<'a>,
    pub path: &'a Path,
    pub holdings: &'a [Holding],
    is_simple: bool,
}

impl Valuer<'_> {
    #[inline(always)]
    pub fn on(&mut self, footing: Footing) -> Computed<Projection<'_>> {
        let (inputs, policy) = (self.inputs, self.policy);
        let Cohort { history, paths, .. } = &mut *self.cohort;
        let number = footing.shock.map_or(0, |(number, _)| number);
        let (is_current, path) = &mut first_rows(paths, number + 1)[number];
        let is_for_others = path.years_past.is_some_and(|years| years != policy.years_past())
            || (self.classes == 2 && !path.has_high_risk);
        let shock = footing.shock.map(|(_, shock)| shock);
        if !*is_current || is_for_others || shock.is_some_and(|shock| shock.events.is_some()) {
            *is_current = false;
            path.read(inputs, history, policy.years_past(), shock)?;
            *is_current = true;
        }
        path.must_be_possible(policy)?;
        let term = history.term.years;
        let economy = self.economies[footing.outlook as usize].update(
            inputs,
            footing.outlook,
            policy.months_left(term),
        )?;
        let contract = Contract {
            policy,
            term,
            period: premium_period(inputs),
            terms: self.schedule.terms(),
            economy,
            expense_multiple: if footing.outlook == Outlook::Inflated { 1.1 } else { 1.0 },
        };
        let is_simple = !self.schedule.is_dated && !self.schedule.has_cash_values;
        Ok(Projection { contract, path, holdings: &self.holdings[..self.classes], is_simple })
    }

    /// The liability where each month's lapses are those of one of two shocks, and all else is that
    /// of a third.
    pub fn mixed(&mut self, footings: [Footing; 3], is_first: &[bool]) -> Computed<f64> {
        for footing in footings {
            self.on(footing)?;
        }
        let Valuer { cohort, policy, schedule, economies, inputs, .. } = &*self;
        let [first, second, rest] =
            footings.map(|footing| &cohort.paths[footing.shock.map_or(0, |(number, _)| number)].1);
        let contract = Contract {
            policy: *policy,
            term: cohort.history.term.years,
            period: premium_period(inputs),
            terms: schedule.terms(),
            economy: &economies[footings[2].outlook as usize],
            expense_multiple: 1.0,
        };
        let mut liability = 0.0;
        for (class, holding) in self.holdings[..self.classes].iter().enumerate() {
            let rates = |when: When| {
                let lapse_rate = if is_first[when.month] { first } else { second }
                    .in_month(class, when)
                    .lapse_rate;
                month::Decrements { lapse_rate, ..rest.in_month(class, when) }
            };
            liability += contract.forwards(holding, rates, |_, _, _| {}).liability();
        }
        Ok(liability)
    }

    /// The death benefit and the cash value at the valuation date.
    #[inline]
    pub fn today(&self) -> (f64, f64) {
        if self.policy.elapsed < 0 {
            return (0.0, 0.0);
        }
        let now = When::of(self.policy.elapsed, 0);
        let (terms, sum_insured) =
            (&self.schedule.terms()[0][now.year], self.inputs.number(&SUM_INSURED));
        (sum_insured * terms.benefit, sum_insured * terms.cash_value(now.month_of_year))
    }
}

impl Projection<'_> {
    /// The present values at the valuation date.
    #[inline]
    pub fn values(&self) -> Cash {
        let mut values = Cash::default();
        for (class, holding) in self.holdings.iter().enumerate() {
            let steady = self.path.steady(class).filter(|_| self.is_simple);
            let quick = steady.and_then(|rates| shortcut::forwards(&self.contract, holding, rates));
            values
                .add(1.0, &quick.unwrap_or_else(|| self.by_month(&self.contract, class, holding)));
        }
        values
    }

    #[inline(never)]
    pub fn by_month(&self, contract: &Contract, class: usize, holding: &Holding) -> Cash {
        contract.forwards(holding, |when| self.path.in_month(class, when), |_, _, _| {})
    }

    /// The rates for the shortcut, if they are those of every life at every later duration.
    pub fn rates_for_any_duration(&self) -> Option<&Rates> {
        let is_general =
            self.is_simple && self.holdings.len() == 1 && self.path.years_past.is_none();
        self.path.steady(0).filter(|_| is_general)
    }

    /// For the start of each month and the end of the last: what is expected to be in force, and
    /// its liability then.
    pub fn run_off(&self) -> Vec<Standing> {
        let mut run_off =
            vec![Standing::default(); self.contract.policy.months_left(self.contract.term) + 1];
        for (class, holding) in self.holdings.iter().enumerate() {
            let rates = |when| self.path.in_month(class, when);
            let liabilities = self.contract.backwards(holding, rates);
            let before_issue = run_off
                .iter_mut()
                .zip(&liabilities)
                .take((-self.contract.policy.elapsed).max(0) as usize);
            before_issue.for_each(|(standing, liability)| standing.liability += liability);
            self.contract.forwards(holding, rates, |when, in_force, month| {
                let (standing, terms) = (&mut run_off[when.month], self.contract.terms(when));
                standing.policies += in_force * holding.policies;
                standing.cover += in_force * holding.sum_insured * terms.benefit;
                standing.cash_value +=
                    in_force * holding.sum_insured * terms.cash_value(when.month_of_year);
                standing.liability += in_force * liabilities[when.month];
                standing.paid.add(in_force, &month.paid);
            });
        }
        run_off
    }
}

/// What is in force at some time, and what is paid from then to the next.
#[derive(Debug, Clone, Copy, Default)]
pub struct Standing {
    pub policies: f64,
    pub cover: f64,
    pub cash_value: f64,
    pub liability: f64,
    pub paid: Cash,
}
