//! Who is left: the rates of the normal lives who have stayed through every event since issue.
//!
//! The past is never stressed. Events after the valuation date are, and the persisters' mortality
//! follows them.

use super::month::Clock;
use super::policy::Term;
use super::rates::Shock;
use super::*;
use crate::basis::numeric::ratio;
use crate::basis::{Adjustments, Code, Computed, Curve, Mortality, Warning, contradiction};
use crate::model::adjustments::{
    self, EXTRA_MORTALITY, FUTURE_IMPROVEMENT, IMPROVEMENT, MORTALITY_MULTIPLE, VALUATION_YEAR,
};
use crate::model::common::given_premium;
use crate::model::{CurveCache, Inputs};
use crate::models::selective_lapse::{
    EFFECTIVENESS, Event, Leaving, MAX_PERSISTER_MULTIPLE, Persisters, REVERSION, REVERTER_LAPSE,
    REVERTER_MORTALITY, Rules, SHOCK_LAPSE, shock_for_jump,
};

/// The lives of one issue age, from issue, on the valuation year's basis and with no stress.
#[derive(Default)]
pub struct History {
    pub issue_age: usize,
    pub term: Term,
    pub persisters: Persisters,
    pub has_events: bool,
    pub warning: Option<Warning>,
    /// Whether the years ahead differ from these before any stress on the rates themselves.
    pub is_moved_ahead: bool,
    lapse: CurveCache,
}

#[inline(always)]
fn adjustments<'a>(inputs: &'a Inputs) -> Computed<Option<Adjustments<'a>>> {
    let mut adjustments = adjustments::read(inputs)?;
    if let (Some(adjustments), Some(date)) = (&mut adjustments, inputs.date(&VALUATION_DATE))
        && !inputs.is_given(&VALUATION_YEAR)
    {
        let year = date.year() as usize;
        adjustments.valuation_year = Some(year);
        adjustments
            .improvement
            .iter_mut()
            .for_each(|improvement| improvement.valuation_year = year);
    }
    Ok(adjustments)
}

fn table<'a>(
    inputs: &'a Inputs,
    issue_age: usize,
    adjustments: Option<&'a Adjustments>,
) -> Computed<Mortality<'a>> {
    Ok(inputs.mortality(&MORTALITY, issue_age)?.without_stresses().adjusted(adjustments))
}

fn past_rules<'a>(inputs: &'a Inputs, term: Term) -> Rules<'a> {
    let mut rules = Rules::new(inputs, term.years);
    for curve in
        [&mut rules.effectiveness, &mut rules.reverter_mortality, &mut rules.reverter_lapse]
    {
        *curve = curve.map(Curve::without_stresses);
    }
    rules.max_multiple = rules.max_multiple.map(|_| inputs.unstressed(&MAX_PERSISTER_MULTIPLE));
    rules
}

/// The adjustments that are curves by policy year. A stress on one leaves the past alone.
const YEARLY_ADJUSTMENTS: [&P; 3] = [&MORTALITY_MULTIPLE, &IMPROVEMENT, &EXTRA_MORTALITY];

/// The curves that say how the select leavers differ from the rest.
const OF_LEAVERS: [&P; 3] = [&EFFECTIVENESS, &REVERTER_MORTALITY, &REVERTER_LAPSE];

/// The persisters' sums are by policy year, and a projection year straddles two of those.
fn refuse_projection_years(inputs: &Inputs) -> Computed<()> {
    for parameter in YEARLY_ADJUSTMENTS.into_iter().chain(OF_LEAVERS) {
        if inputs.stresses(parameter).iter().any(|stress| stress.projection_years.is_some()) {
            contradiction!(
                "a stress on {} cannot have projection_years; give years, which are policy years, \
                 or put the stress on mortality or lapse",
                parameter.name
            );
        }
    }
    Ok(())
}

impl History {
    pub fn read(&mut self, inputs: &Inputs, issue_age: usize) -> Computed<()> {
        let mut adjustments = adjustments(inputs)?;
        if let Some(past) = &mut adjustments {
            past.future_improvement = None;
            past.multiple = past.multiple.map(Curve::without_stresses);
            past.extra_mortality = past.extra_mortality.map(Curve::without_stresses);
            past.improvement
                .iter_mut()
                .for_each(|improvement| improvement.rate = improvement.rate.without_stresses());
        }
        refuse_projection_years(inputs)?;
        let mortality = table(inputs, issue_age, adjustments.as_ref())?;
        self.issue_age = issue_age;
        self.term =
            Term::fixed(inputs, issue_age)?.map_or_else(|| Term::for_life(mortality), Ok)?;
        self.has_events = inputs.is_given(&REVERSION)
            || inputs.is_given(&SHOCK_LAPSE)
            || inputs.is_given(&SHOCK_CURVE);
        let events = if self.has_events { self.events(inputs, None)? } else { Vec::new() };
        let lapse = self.lapse.unstressed(inputs, &LAPSE, issue_age, self.term.table_years)?;
        self.persisters.project(&past_rules(inputs, self.term), mortality, lapse, &events)?;

        // A law has no end of its own, and is only cut off where nobody is left.
        let reaching_the_end =
            || self.persisters.table.iter().map(|rate| 1.0 - rate).product::<f64>();
        self.warning = (self.term.table_years < self.term.years && reaching_the_end() > 1e-12).then(|| {
            let (name, age) = (&mortality.table.name, issue_age + self.term.table_years);
            Warning { code: Code::EndsEarly, text: format!("table \"{name}\" ends below 1, so it is closed with a rate of 1 at age {age}") }
        });
        let is_stressed = |parameter: &&P| !inputs.stresses(parameter).is_empty();
        let moves_events = || {
            [&REVERSION, &SHOCK_LAPSE, given_premium(inputs)].iter().any(is_stressed)
                || OF_LEAVERS.iter().any(is_stressed)
                || inputs.unstressed(&MAX_PERSISTER_MULTIPLE)
                    != inputs.number(&MAX_PERSISTER_MULTIPLE)
                || inputs.stresses(&LAPSE).iter().any(|stress| stress.is_shock)
        };
        self.is_moved_ahead = inputs.is_given(&FUTURE_IMPROVEMENT)
            || YEARLY_ADJUSTMENTS.iter().any(is_stressed)
            || (self.has_events && moves_events());
        Ok(())
    }

    /// Whether a policy can be in force at any duration of the term.
    pub fn is_open_to_all(&self) -> bool {
        !self.term.is_for_life && self.persisters.defined_years == self.term.years
    }

    /// The events before the last year, in order. Those after `years_past` take their stresses.
    fn events(&self, inputs: &Inputs, years_past: Option<i32>) -> Computed<Vec<Event>> {
        let mut events = Vec::new();
        for year in 1..self.term.years {
            // An event falls in the last month of its policy year, which is never an early one.
            let ahead = years_past
                .filter(|past| year as i32 > *past)
                .map(|years_past| Clock { years_past, is_early: false });
            let stressed = |parameter: &P, value: f64, of_year: usize| match ahead {
                Some(clock) => inputs.curve(parameter).stressed_at(
                    value,
                    of_year,
                    clock.projection_year(of_year),
                ),
                None => Ok(value),
            };
            let given = |parameter: &P, of_year: usize| {
                inputs.curve(parameter).unstressed(self.issue_age, of_year - 1)
            };
            let mut total = given(&SHOCK_LAPSE, year)?;
            if inputs.list(&SHOCK_YEARS).contains(&(year as f64)) {
                let scale = given_premium(inputs);
                let premium = |year: usize| stressed(scale, given(scale, year)?, year);
                if total != 0.0 {
                    contradiction!("year {year} is in shock_years, and also has a shock_lapse");
                }
                total = shock_for_jump(
                    inputs.records(&SHOCK_CURVE)?,
                    [premium(year)?, premium(year + 1)?],
                    year,
                )?;
            }
            match (
                stressed(&REVERSION, given(&REVERSION, year)?, year)?,
                stressed(&SHOCK_LAPSE, total, year)?,
            ) {
                (0.0, 0.0) => {}
                (share, 0.0) => events.push(Event::new(year, Leaving::Reversion(share))),
                (0.0, total) => events.push(Event::new(year, Leaving::Shock(total))),
                _ => contradiction!(
                    "reversion and a shock lapse both have an event in year {year}; give one or \
                     the other"
                ),
            }
        }
        Ok(events)
    }

    /// The persisters as they will be: with future improvement, the stresses on later events, and
    /// any lapse shock.
    pub fn ahead(&self, inputs: &Inputs, clock: Clock, shock: &Shock) -> Computed<Persisters> {
        let mut adjustments = adjustments(inputs)?;
        adjustments.iter_mut().for_each(|adjustments| adjustments.improves_after = clock.lag());
        let mortality = table(inputs, self.issue_age, adjustments.as_ref())?;
        let lapse = inputs
            .curve(&LAPSE)
            .without_stresses()
            .to_vec(self.issue_age, self.term.table_years)?;
        let mut events = self.events(inputs, Some(clock.years_past))?;
        let past = events.partition_point(|event| event.year as i32 <= clock.years_past);
        let follow = |events: &[Event]| {
            let mut persisters = Persisters::default();
            persisters.project(
                &past_rules(inputs, self.term),
                mortality,
                &lapse,
                &events[..past],
            )?;
            let rules = Rules::new(inputs, self.term.years);
            persisters.go_through(&rules, mortality, &events[past..]).map(|()| persisters)
        };
        let unshocked = follow(&events)?;
        let mut is_shocked = false;
        for event in events[past..].iter_mut().filter(|event| event.year <= unshocked.defined_years)
        {
            if let Some(moved) =
                shocked_event(inputs, &unshocked, event.year, clock.years_past, shock)
            {
                (event.leaving, is_shocked) = (moved, true);
            }
        }
        if !is_shocked {
            return Ok(unshocked);
        }
        let mut shocked = follow(&events)?;
        shocked.lapse = unshocked.lapse;
        Ok(shocked)
    }
}

/// A lapse shock moves an event's total rate as it moves the ordinary rate. Any other stress on
/// lapses leaves the event its share of those left.
fn shocked_event(
    inputs: &Inputs,
    persisters: &Persisters,
    year: usize,
    years_past: i32,
    shock: &Shock,
) -> Option<Leaving> {
    let projection_year = Clock { years_past, is_early: false }.projection_year(year);
    let stresses =
        || inputs.stresses(&LAPSE).iter().filter(|stress| stress.covers_at(year, projection_year));
    let shocked = |rate: f64| {
        let under_preset = stresses()
            .filter(|stress| stress.is_shock)
            .fold(rate, |rate, stress| stress.apply(rate));
        shock.on_event(under_preset, year, projection_year)
    };
    let unstressed = persisters.lapse[year - 1];
    let ordinary = stresses()
        .filter(|stress| !stress.is_shock)
        .fold(unstressed, |rate, stress| stress.apply(rate));
    let total = 1.0 - (1.0 - ordinary) * (1.0 - persisters.leaving[year - 1]);
    let share = ratio(shocked(total) - shocked(ordinary), 1.0 - shocked(ordinary)).unwrap_or(0.0);
    let moved = shocked(unstressed);
    (shocked(total) != total || moved != unstressed)
        .then_some(Leaving::Moved { ordinary: moved, total: moved + (1.0 - moved) * share })
}
