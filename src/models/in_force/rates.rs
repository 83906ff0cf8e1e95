//! The rates from the valuation date on: the persisters', under the stresses and any shock, as
//! rates for a month.

use super::month::{Clock, Decrements, When};
use super::persisters::History;
use super::policy::{Policy, Term};
use super::*;
use crate::basis::numeric::{MonthlyRates, force_of_rate, rate_of_force, ratio, to_monthly};
use crate::basis::{Computed, Failure, Move, Stress, Table, fail, percent};
use crate::model::Inputs;
use crate::model::adjustments::FUTURE_IMPROVEMENT;
use crate::models::selective_lapse::Persisters;

/// A capital shock to the annual rates. It acts after the stresses.
#[derive(Debug, Clone, Copy)]
pub struct Shock<'a> {
    pub mortality: Stress,
    /// In the first 12 months, and after them.
    pub lapse: [Stress; 2],
    /// By policy year, where events are not shocked as the ordinary lapses are.
    pub events: Option<&'a [Stress]>,
}

pub const UNMOVED: Stress = Stress::new(Move::Times(1.0));

impl Shock<'_> {
    pub const NONE: Self = Self { mortality: UNMOVED, lapse: [UNMOVED; 2], events: None };

    fn on_lapse(&self, rate: f64, projection_year: usize) -> f64 {
        limited(&self.lapse[usize::from(projection_year > 1)], rate)
    }

    pub fn on_event(&self, rate: f64, year: usize, projection_year: usize) -> f64 {
        self.events.map_or_else(
            || self.on_lapse(rate, projection_year),
            |by_year| limited(&by_year[year - 1], rate),
        )
    }

    fn moves_lapses(&self) -> bool {
        self.lapse != [UNMOVED; 2] || self.events.is_some()
    }
}

/// A shock's cap stops a rise, and never lowers a rate that is above it already.
fn limited(shock: &Stress, rate: f64) -> f64 {
    Stress { cap: shock.cap.map(|cap| cap.max(rate)), ..*shock }.apply(rate)
}

/// By policy year, from 0.
#[derive(Debug, Clone, Default)]
pub struct Rates {
    pub death: Vec<f64>,
    pub lapse: Vec<f64>,
    /// The share of those left who leave in an event at the year's end.
    pub leaving: Vec<f64>,
}

/// The two kinds of life, by what multiplies the normal forces of death and of every kind of lapse.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Class {
    pub mortality: f64,
    pub lapse: f64,
}

/// Each rate as it is with `multiple` times its force.
fn scale(rates: &[f64], multiple: f64, scaled: &mut Vec<f64>) {
    scaled.clear();
    scaled.extend(rates.iter().map(|rate| match multiple * rate {
        0.0 => 0.0,
        _ => rate_of_force(force_of_rate(*rate) * multiple),
    }));
}

/// The months from one chance to lapse to the next.
#[inline]
pub fn lapse_period(inputs: &Inputs) -> usize {
    match inputs.choice(&LAPSE_TIMING) {
        LapseTiming::Even => 1,
        LapseTiming::PremiumDates => premium_period(inputs),
    }
}

#[inline]
pub fn premium_period(inputs: &Inputs) -> usize {
    inputs.choice::<common::PremiumMode>(&PREMIUM_MODE).months()
}

/// The high-risk lives' share of the policies that are left, and of the cover.
pub fn high_risk_shares(inputs: &Inputs, history: &History, policy: Policy) -> Computed<[f64; 2]> {
    let (share, theta) = (inputs.number(&HIGH_RISK_SHARE), inputs.number(&THETA));
    let (phi, lapse_ratio) = (inputs.unstressed(&PHI), inputs.unstressed(&HIGH_RISK_LAPSE_RATIO));
    let (persisters, period) = (&history.persisters, lapse_period(inputs));

    // The normal lives' forces, added up from issue to the valuation date.
    let (mut of_death, mut of_lapse) = (0.0, 0.0);
    let elapsed = policy.elapsed.max(0) as usize;
    for year in 0..elapsed.div_ceil(12).min(history.term.table_years) {
        let months = (elapsed - 12 * year).min(12);
        let months_of_lapse = months / period * period;
        of_death += force_of_rate(persisters.rate[year]) * months as f64 / 12.0;
        if months_of_lapse > 0 {
            of_lapse += force_of_rate(persisters.lapse[year]) * months_of_lapse as f64 / 12.0;
        }
        if months == 12 {
            of_lapse += force_of_rate(persisters.leaving[year]);
        }
    }
    let left = |class: Class| {
        let times =
            |multiple: f64, force: f64| if multiple == 0.0 { 0.0 } else { multiple * force };
        crate::basis::numeric::exp(-times(class.mortality, of_death) - times(class.lapse, of_lapse))
    };
    let normal = (1.0 - share) * left(Class { mortality: 1.0, lapse: 1.0 });
    let high_risk = share * left(Class { mortality: phi, lapse: lapse_ratio });
    match (
        ratio(high_risk, high_risk + normal),
        ratio(theta * high_risk, theta * high_risk + normal),
    ) {
        (Some(by_count), Some(by_amount)) => Ok([by_count, by_amount]),
        _ => fail!("on these rates nobody with any cover is left {elapsed} months after issue"),
    }
}

/// The rates of one issue age under one shock.
#[derive(Default)]
pub struct Path {
    /// The normal lives' annual rates: for the months that are not early, and for those that are if
    /// they differ.
    pub annual: [Rates; 2],
    /// The same for a month, of normal and of high-risk lives.
    monthly: [[Rates; 2]; 2],
    pub is_dated: bool,
    pub has_high_risk: bool,
    /// The years past that it holds for, if that matters.
    pub years_past: Option<i32>,
    lapse_period: usize,
    /// The last policy year that a stress makes impossible. That matters only to policies that have
    /// it ahead.
    impossible: Option<(usize, Failure)>,
    monthly_lapses: MonthlyRates,
    /// The stamp and the period that the lapse rates are for, if they depend on nothing else.
    lapses_for: Option<(u64, usize)>,
}

impl Path {
    pub fn read(
        &mut self,
        inputs: &Inputs,
        history: &History,
        years_past: i32,
        shock: Option<&Shock>,
    ) -> Computed<()> {
        let mut stresses = inputs.stresses(&MORTALITY).iter().chain(inputs.stresses(&LAPSE));
        self.is_dated = stresses.any(|stress| stress.projection_years.is_some())
            || inputs.is_given(&FUTURE_IMPROVEMENT)
            || shock.is_some_and(|shock| {
                shock.mortality.is_timed() || shock.lapse[0] != shock.lapse[1]
            });
        let is_moved = history.is_moved_ahead
            || (history.has_events && shock.is_some_and(Shock::moves_lapses));
        self.years_past = (self.is_dated || is_moved).then_some(years_past);
        self.has_high_risk = inputs.number(&HIGH_RISK_SHARE) > 0.0;
        self.lapse_period = lapse_period(inputs);
        // Without events, policies whose mortality differs still share their lapse rates.
        let is_shared = !(self.is_dated
            || self.has_high_risk
            || history.has_events
            || history.term.is_for_life
            || inputs.table(&LAPSE).is_some_and(Table::depends_on_age));
        let stamp = inputs.stamp_of(&LAPSE).max(inputs.stamp_of(&CAPITAL));
        let lapses_for = is_shared.then_some((stamp, self.lapse_period));
        let keeps_lapses = is_shared
            && self.lapses_for == lapses_for
            && self.impossible.is_none()
            && self.annual[0].lapse.len() >= history.term.years;
        (self.impossible, self.lapses_for) = (None, None);
        for is_early in [false, true].into_iter().take(1 + usize::from(self.is_dated)) {
            let clock = Clock { years_past, is_early };
            let ahead;
            let persisters = match is_moved {
                true => {
                    ahead = history.ahead(inputs, clock, shock.unwrap_or(&Shock::NONE))?;
                    &ahead
                }
                false => &history.persisters,
            };
            self.deaths(inputs, persisters, history.term, clock, shock);
            if !keeps_lapses {
                self.lapses(inputs, persisters, history.term, clock, shock);
            }
        }
        self.lapses_for = lapses_for;
        Ok(())
    }

    /// A month's rate is 1 − (1 − q)^(1/12).
    #[inline(always)]
    fn deaths(
        &mut self,
        inputs: &Inputs,
        persisters: &Persisters,
        term: Term,
        clock: Clock,
        shock: Option<&Shock>,
    ) {
        let part = usize::from(clock.is_early);
        let annual = &mut self.annual[part].death;
        annual.clone_from(&persisters.rate);
        stress(inputs, &MORTALITY, annual, clock, &mut self.impossible);
        if let Some(shock) = shock {
            apply(&Stress { cap: Some(1.0), ..shock.mortality }, annual, clock);
        }
        if term.is_for_life {
            annual.truncate(term.years - 1);
            annual.push(1.0);
        }
        to_monthly(annual, &mut self.monthly[0][part].death);
        if self.has_high_risk {
            scale(annual, inputs.number(&PHI) / 12.0, &mut self.monthly[1][part].death);
        }
    }

    fn lapses(
        &mut self,
        inputs: &Inputs,
        persisters: &Persisters,
        term: Term,
        clock: Clock,
        shock: Option<&Shock>,
    ) {
        let part = usize::from(clock.is_early);
        let Rates { lapse, leaving, .. } = &mut self.annual[part];
        lapse.clone_from(&persisters.lapse);
        leaving.clone_from(&persisters.leaving);
        stress(inputs, &LAPSE, lapse, clock, &mut self.impossible);
        if let Some(shock) = shock {
            for (rate, year) in lapse.iter_mut().zip(1..) {
                *rate = shock.on_lapse(*rate, clock.projection_year(year));
            }
        }
        lapse.resize(term.years, 0.0);
        leaving.resize(term.years, 0.0);

        let [normal, high_risk] = self.monthly.each_mut().map(|class| &mut class[part]);
        let between_lapses = self.lapse_period as f64 / 12.0;
        match self.lapse_period {
            1 => self.monthly_lapses.of(lapse).clone_into(&mut normal.lapse),
            _ => scale(lapse, between_lapses, &mut normal.lapse),
        }
        normal.leaving.clone_from(leaving);
        if self.has_high_risk {
            let ratio = inputs.number(&HIGH_RISK_LAPSE_RATIO);
            scale(lapse, ratio * between_lapses, &mut high_risk.lapse);
            scale(leaving, ratio, &mut high_risk.leaving);
        }
    }

    #[inline]
    pub fn must_be_possible(&self, policy: Policy) -> Computed<()> {
        match &self.impossible {
            Some((year, failure)) if *year as i32 >= policy.years_past() => Err(failure.clone()),
            _ => Ok(()),
        }
    }

    /// The monthly rates of a class, where they are the same all through a policy year and lapses
    /// are even.
    #[inline]
    pub fn steady(&self, class: usize) -> Option<&Rates> {
        (!self.is_dated && self.lapse_period == 1).then_some(&self.monthly[class][0])
    }

    /// The rates of normal lives, which are class 0, or of high-risk lives.
    #[inline]
    pub fn in_month(&self, class: usize, when: When) -> Decrements {
        let rates = &self.monthly[class][usize::from(self.is_dated && when.is_early)];
        let may_lapse =
            self.lapse_period == 1 || (when.month_of_year + 1).is_multiple_of(self.lapse_period);
        Decrements {
            death_rate: rates.death[when.year],
            lapse_rate: if may_lapse { rates.lapse[when.year] } else { 0.0 },
            extra_lapse_rate: if when.month_of_year == 11 { rates.leaving[when.year] } else { 0.0 },
        }
    }
}

/// Stresses act last, on the persisters' own rates, and a preset's shocks after them. Mortality
/// stops at 1.
#[inline(always)]
fn stress(
    inputs: &Inputs,
    parameter: &P,
    rates: &mut [f64],
    clock: Clock,
    impossible: &mut Option<(usize, Failure)>,
) {
    for is_preset in [false, true] {
        for stress in
            inputs.stresses(parameter).iter().filter(|stress| stress.is_shock == is_preset)
        {
            apply(stress, rates, clock);
        }
    }
    if rates.iter().fold(true, |is_possible, rate| is_possible & (*rate >= 0.0) & (*rate <= 1.0)) {
        return;
    }
    let year = rates.iter().rposition(|rate| *rate < 0.0 || (*rate > 1.0 && *parameter == LAPSE));
    if let Some(year) =
        year.filter(|year| impossible.as_ref().is_none_or(|(other, _)| year > other))
    {
        let reason = format!(
            "the stress makes {} {} in year {}",
            parameter.name,
            percent(rates[year]),
            year + 1
        );
        *impossible = Some((year, Failure::new(reason)));
    }
    rates.iter_mut().for_each(|rate| *rate = rate.clamp(0.0, 1.0));
}

#[inline]
fn apply(stress: &Stress, rates: &mut [f64], clock: Clock) {
    match stress.by {
        Move::Times(factor) if stress.is_plain() => {
            rates.iter_mut().for_each(|rate| *rate *= factor)
        }
        _ => {
            let covered = rates
                .iter_mut()
                .zip(1..)
                .filter(|(_, year)| stress.covers_at(*year, clock.projection_year(*year)));
            covered.for_each(|(rate, _)| *rate = stress.apply(*rate));
        }
    }
}
