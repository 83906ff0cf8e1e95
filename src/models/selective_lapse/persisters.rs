//! Conservation of deaths, event by event.
//!
//! | symbol | name here |
//! |---|---|
//! | U, T, X, S, D | `ordinary`, `total`, `excess`, `select`, `carriers` |
//! | L, R | `pool`, `leavers` |
//! | q′ and q″, w′ and w″ | `rate` and `lapse`, before and after the event |

use super::*;
use crate::basis::{Code, Curve, Mortality, Warning, contradiction, fail, percent};
use crate::model::common::Survival;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Leaving {
    Reversion(f64),
    Shock(f64),
    /// A shock lapse in a year whose ordinary lapse rate has been shocked too.
    Moved {
        ordinary: f64,
        total: f64,
    },
}

/// Extra lapses at the end of a policy year.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Event {
    pub year: usize,
    pub leaving: Leaving,
}

/// The events of `reversion` and `shock_lapse`, in order.
pub fn read_events(
    inputs: &Inputs,
    issue_age: usize,
    years: usize,
    events: &mut Vec<Event>,
) -> Computed<()> {
    events.clear();
    if !inputs.is_given(&REVERSION) && !inputs.is_given(&SHOCK_LAPSE) {
        return Ok(());
    }
    let (reversion, shock) = (inputs.curve(&REVERSION), inputs.curve(&SHOCK_LAPSE));
    for year in 1..=years {
        match (reversion.at(issue_age, year - 1)?, shock.at(issue_age, year - 1)?) {
            (0.0, 0.0) => {}
            (share, 0.0) => events.push(Event { year, leaving: Leaving::Reversion(share) }),
            (0.0, total) => events.push(Event { year, leaving: Leaving::Shock(total) }),
            _ => contradiction!(
                "reversion and shock_lapse both have an event in year {year}; give one or the other"
            ),
        }
    }
    Ok(())
}

#[derive(Clone, Copy)]
pub struct Rules<'a> {
    pub method: Method,
    pub survival: Survival,
    pub effectiveness: f64,
    pub reverter_mortality: f64,
    pub reverter_lapse: Option<Curve<'a>>,
    run_off_years: usize,
    /// The policy's last year. Converts are followed beyond it.
    pub term: usize,
}

/// The lapse rate of those who left at the end of `year`, `since` years later. Past the term, the
/// last one carries on.
pub fn reverter_lapse(
    curve: &Curve,
    age: usize,
    year: usize,
    since: usize,
    term: usize,
) -> Computed<f64> {
    let since = since.min(term.saturating_sub(year + 1));
    curve.stressed(curve.unstressed(age, since)?, year + since + 1)
}

impl<'a> Rules<'a> {
    pub fn read(inputs: &'a Inputs) -> Self {
        Self::with(inputs, inputs.choice(&SURVIVAL), inputs.whole(&YEARS))
    }

    /// For a model that has its own survival and term.
    pub fn with(inputs: &'a Inputs, survival: Survival, term: usize) -> Self {
        Self {
            method: inputs.choice(&METHOD),
            survival,
            effectiveness: inputs.number(&EFFECTIVENESS),
            reverter_mortality: inputs.number(&REVERTER_MORTALITY),
            reverter_lapse: inputs.optional_curve(&REVERTER_LAPSE),
            run_off_years: inputs.whole(&RUN_OFF_YEARS),
            term,
        }
    }

    /// The 1980 paper's own rules: every extra leaver is newly select.
    pub fn of_the_paper(term: usize) -> Self {
        Self {
            method: Method::Dm1,
            survival: Survival::Multiplicative,
            effectiveness: 1.0,
            reverter_mortality: 1.0,
            reverter_lapse: None,
            run_off_years: 1,
            term,
        }
    }

    /// T, the year's total lapse rate.
    pub fn total_lapse(&self, leaving: Leaving, ordinary: f64) -> f64 {
        match (leaving, self.method) {
            (Leaving::Shock(total) | Leaving::Moved { total, .. }, _) => total,
            (Leaving::Reversion(excess), Method::Vtp2 | Method::Vtp2Linear) => ordinary + excess,
            (Leaving::Reversion(share), _) => 1.0 - (1.0 - ordinary) * (1.0 - share),
        }
    }

    /// D: the lives who carry the deaths that the select leavers leave behind.
    fn carriers(&self, ordinary: f64, total: f64, select: f64) -> f64 {
        match self.method {
            Method::Dm1 => 1.0 - total,
            Method::Dm2 => 1.0 - select - ordinary,
            Method::Dm3 => 1.0 - select,
            Method::Vtp2 | Method::Vtp2Linear => 1.0 - (total - ordinary),
        }
    }
}

/// Rates by policy year, from 0, of those who stay through every event.
#[derive(Debug, Default)]
pub struct Persisters {
    pub table: Vec<f64>,
    pub rate: Vec<f64>,
    pub lapse: Vec<f64>,
    /// The share of those left after ordinary lapses who leave at the year's end.
    pub leaving: Vec<f64>,
    /// After an event that nobody stays through, `rate` means nothing.
    pub defined_years: usize,
    /// The year in which the deaths to be carried outran the lives.
    overrun: Option<usize>,
    /// `None` until an event has moved some rate.
    conservation_gap: Option<f64>,
    warnings: Vec<Warning>,
}

impl Persisters {
    /// Projects as many years as `lapse` has.
    pub fn project(
        &mut self,
        rules: &Rules,
        mortality: Mortality,
        lapse: &[f64],
        events: &[Event],
    ) -> Computed<()> {
        let years = lapse.len();
        mortality.fill(years, &mut self.table)?;
        self.rate.clone_from(&self.table);
        lapse.clone_into(&mut self.lapse);
        self.leaving.clear();
        self.leaving.resize(years, 0.0);
        self.warnings.clear();
        (self.defined_years, self.conservation_gap) = (years, None);
        self.go_through(rules, mortality, events)?;
        let has_effect = events.first().is_some_and(|first| first.year < self.defined_years);
        if has_effect && mortality.table.years_of_selection() == 0 && self.rate == self.table {
            let name = &mortality.table.name;
            self.warn(
                Code::NoSelection,
                format!(
                    "table \"{name}\" has no select period, so leavers are no healthier and \
                     nothing can change"
                ),
            );
        }
        Ok(())
    }

    /// Takes further events, which come after any that it has taken.
    pub fn go_through(
        &mut self,
        rules: &Rules,
        mortality: Mortality,
        events: &[Event],
    ) -> Computed<()> {
        for event in events {
            if event.year <= self.defined_years {
                self.apply(rules, mortality, event)?;
            }
        }
        Ok(())
    }

    fn apply(
        &mut self,
        rules: &Rules,
        mortality: Mortality,
        &Event { year, leaving }: &Event,
    ) -> Computed<()> {
        let ordinary = match leaving {
            Leaving::Moved { ordinary, .. } => ordinary,
            _ => self.lapse[year - 1],
        };
        let total = rules.total_lapse(leaving, ordinary);
        if !(-1e-14..=1.0 + 1e-14).contains(&total) {
            fail!(
                "the reversion in year {year} makes that year's total lapse rate {}",
                percent(total)
            );
        }
        let excess = total - ordinary;
        if ordinary >= 1.0 && total < 1.0 {
            fail!(
                "everyone lapses in year {year}, so the total lapse rate cannot be {}",
                percent(total)
            );
        }
        if excess < -1e-14 {
            self.warn(
                Code::ReverseSelection,
                format!(
                    "year {year}'s total lapse rate is below the ordinary rate: reverse \
                     selective lapsation"
                ),
            );
        }
        self.leaving[year - 1] = ratio(excess, 1.0 - ordinary).unwrap_or(0.0).min(1.0);
        let select = rules.effectiveness * excess;
        let carriers = rules.carriers(ordinary, total, select);
        if carriers <= 1e-14 {
            self.defined_years = year;
        } else if select != 0.0 && year < self.table.len() {
            let conserved = self.conserve(rules, mortality, year, select, carriers);
            match (conserved, self.overrun.take(), leaving) {
                // A capital shock may leave too few lives to carry the deaths. They then all die.
                (Err(_), Some(t), Leaving::Moved { .. }) => {
                    self.rate[t..].fill(1.0);
                    self.lapse[t..].fill(0.0);
                    self.defined_years = t;
                }
                (conserved, ..) => conserved?,
            }
        }
        Ok(())
    }

    /// Takes `select` newly select lives out at the end of `year`, leaving their missing deaths to
    /// `carriers` lives.
    fn conserve(
        &mut self,
        rules: &Rules,
        mortality: Mortality,
        year: usize,
        select: f64,
        carriers: f64,
    ) -> Computed<()> {
        let newly_select = mortality.selected_after(year);
        let last = if rules.method == Method::Vtp2Linear { year + 1 } else { self.table.len() };
        let (mut pool, mut leavers) = (select + carriers, select);
        // The check's own count of those who stay, who die and lapse on the new rates.
        let mut tracked = carriers;
        for t in year..last {
            let (pool_rate, pool_lapse) = (self.rate[t], self.lapse[t]);
            let leaver_rate = (rules.reverter_mortality * newly_select.rate(t - year)?).min(1.0);
            let leaver_lapse = match &rules.reverter_lapse {
                Some(curve) => {
                    reverter_lapse(curve, newly_select.select_age(), year, t - year, rules.term)?
                }
                None => pool_lapse,
            };
            if pool == 0.0 && leavers == 0.0 {
                break;
            }
            let stayers = pool - leavers;
            let extra = (pool_rate - leaver_rate) * leavers / stayers;
            self.rate[t] = pool_rate + watched!(DEATHS_CONSERVED, extra);
            // Lapses are conserved too, among the lives who are exposed to them.
            let exposed = |lives: f64, rate: f64| rules.survival.exposed_to_lapse(lives, rate);
            let odds =
                ratio(exposed(leavers, leaver_rate), exposed(stayers, self.rate[t])).unwrap_or(0.0);
            self.lapse[t] = pool_lapse + (pool_lapse - leaver_lapse) * odds;
            if stayers <= 0.0 || !(0.0..=1.0).contains(&self.rate[t]) {
                self.overrun = (stayers <= 0.0 || self.rate[t] > 1.0).then_some(t);
                fail!(
                    "more healthy lives leave in year {year} than exist: the persisters' \
                     mortality in year {} would be outside 0 to 1",
                    t + 1
                );
            }
            if !(0.0..=1.0).contains(&self.lapse[t]) {
                fail!(
                    "reverter_lapse would leave the persisters a lapse rate of {} in year {}",
                    percent(self.lapse[t]),
                    t + 1
                );
            }
            let missing = tracked * self.rate[t] + leavers * leaver_rate - pool * pool_rate;
            let gap = (missing / (select.abs() + carriers)).abs();
            self.conservation_gap = Some(gap.max(self.conservation_gap.unwrap_or(0.0)));
            tracked *= rules.survival.split(self.rate[t], self.lapse[t]).0;
            if t + 1 < last {
                pool *= rules.survival.through(pool_rate, pool_lapse, t + 1)?;
                leavers *= rules.survival.through(leaver_rate, leaver_lapse, t + 1)?;
            }
        }
        if rules.method == Method::Vtp2Linear {
            self.run_off(year, rules.run_off_years)?;
        }
        Ok(())
    }

    /// The 2002 note's approximation: the first year's extra mortality K falls to zero in equal
    /// steps.
    fn run_off(&mut self, first: usize, run_off_years: usize) -> Computed<()> {
        let extra =
            ratio(self.rate[first], self.table[first]).map_or(0.0, |multiple| multiple - 1.0);
        for t in first + 1..self.table.len() {
            let left = (1.0 - (t - first) as f64 / run_off_years as f64).max(0.0);
            self.rate[t] = self.table[t] * (1.0 + extra * left);
            if self.rate[t] > 1.0 {
                fail!("the persisters' mortality in year {} would be above 1", t + 1);
            }
        }
        Ok(())
    }

    /// Of those in force at the start of year `t` + 1: the shares who stay on, and who are extra
    /// leavers at its end.
    pub fn year_end(&self, survival: Survival, t: usize) -> Computed<(f64, f64)> {
        let left = survival.through(self.rate[t], self.lapse[t], t + 1)?;
        Ok((left * (1.0 - self.leaving[t]), left * self.leaving[t]))
    }

    /// Adds a warning, which lasts until the next projection.
    pub fn warn(&mut self, code: Code, text: String) {
        self.warnings.push(Warning { code, text });
    }

    #[inline]
    pub fn report(&self, conserved: &Check, outcome: &mut Outcome) {
        if let Some(gap) = self.conservation_gap {
            outcome.check(conserved, gap, 1.0);
        }
        self.warnings.iter().for_each(|warning| outcome.warn(warning.code, &warning.text));
    }
}
