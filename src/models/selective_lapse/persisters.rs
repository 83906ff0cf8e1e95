//! Conservation of deaths, event by event.
//!
//! | symbol | name here |
//! |---|---|
//! | U, T, X, S, D | `ordinary`, `total`, `excess`, `select`, `carriers` |
//! | L, R | `pool`, `leavers` |
//! | q′ and q″, w′ and w″ | `rate` and `lapse`, before and after the event |

use super::*;
use crate::basis::{Code, Mortality, Warning, fail, percent};

/// Some lives at the start of a year, with their rates of death and lapse in it.
#[derive(Clone, Copy)]
struct Group {
    lives: f64,
    rate: f64,
    lapse: f64,
}

impl Group {
    fn deaths(self, survival: Survival) -> f64 {
        self.lives * survival.deaths(self.rate, self.lapse)
    }

    /// The lives who are exposed to death, and to lapse.
    fn exposed(self, survival: Survival) -> (f64, f64) {
        let (to_death, to_lapse) = survival.exposed(self.rate, self.lapse);
        (self.lives * to_death, self.lives * to_lapse)
    }

    /// The rest of this pool, on the rates that conserve its deaths and its lapses.
    fn without(self, leavers: Group, survival: Survival) -> Group {
        let (pool_to_death, pool_to_lapse) = self.exposed(survival);
        let (to_death, to_lapse) = leavers.exposed(survival);
        let extra = (self.rate - leavers.rate) * to_death / (pool_to_death - to_death);
        let (lives, rate) =
            (self.lives - leavers.lives, self.rate + watched!(DEATHS_CONSERVED, extra));
        let rest_to_lapse = match survival {
            Survival::Multiplicative => lives * (1.0 - rate),
            _ => pool_to_lapse - to_lapse,
        };
        let odds = ratio(to_lapse, rest_to_lapse).unwrap_or(0.0);
        Group { lives, rate, lapse: self.lapse + (self.lapse - leavers.lapse) * odds }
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
    /// Whether some leavers have been healthier or sicker than the rest.
    is_selective: bool,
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
        // Re-entrants are the leavers of the policy before, and go on dying as those do.
        if let Some(year) = rules.reentered_in {
            let left = Left { year, age: mortality.select_age() };
            for (since, rate) in self.table.iter_mut().enumerate() {
                *rate = rules.reverter_rate(left, since, *rate)?;
            }
        }
        self.rate.clone_from(&self.table);
        lapse.clone_into(&mut self.lapse);
        self.leaving.clear();
        self.leaving.resize(years, 0.0);
        self.warnings.clear();
        (self.defined_years, self.conservation_gap, self.is_selective) = (years, None, false);
        self.go_through(rules, mortality, events)?;
        let has_effect = events.first().is_some_and(|first| first.year < self.defined_years);
        if has_effect && mortality.table.years_of_selection() == 0 && !self.is_selective {
            let name = &mortality.table.name;
            self.warn(
                Code::NoSelection,
                format!(
                    "table \"{name}\" has no select period, so those who leave are no healthier \
                     than those who stay"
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

    fn apply(&mut self, rules: &Rules, mortality: Mortality, event: &Event) -> Computed<()> {
        let Event { year, leaving, .. } = *event;
        let ordinary = match leaving {
            Leaving::Moved { ordinary, .. } => ordinary,
            _ => self.lapse[year - 1],
        };
        let total = rules.total_lapse(event, ordinary);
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
        let select = rules.effectiveness(mortality.select_age(), year)? * excess;
        let carriers = rules.carriers(ordinary, total, select);
        let in_grace = self.deaths_in_grace(rules, mortality, year, total, select)?;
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
        if in_grace != 0.0 {
            self.set_rate(rules, year, self.rate[year] + in_grace)?;
        }
        Ok(())
    }

    /// Those who lapse at the end of `year` stay covered through the days of grace. These are their
    /// deaths, for each life who stays.
    fn deaths_in_grace(
        &self,
        rules: &Rules,
        mortality: Mortality,
        year: usize,
        total: f64,
        select: f64,
    ) -> Computed<f64> {
        if rules.grace_days == 0.0 || year == self.table.len() {
            return Ok(0.0);
        }
        if total >= 1.0 - 1e-14 {
            fail!(
                "everyone lapses in year {year}, so there are no persisters to carry the deaths in \
                 grace_days"
            );
        }
        let mut deaths = (total - select) * self.rate[year];
        if select != 0.0 {
            let left = Left { year, age: mortality.select_age() + year };
            let select_rate = Healthiest::after(year, mortality).rate(year)?;
            deaths += select * rules.reverter_rate(left, 0, select_rate)?;
        }
        Ok(deaths * rules.grace_days / DAYS_IN_YEAR / (1.0 - total))
    }

    /// Gives the persisters this mortality in year `t` + 1, or as much of it as the cap allows.
    fn set_rate(&mut self, rules: &Rules, t: usize, rate: f64) -> Computed<()> {
        self.rate[t] = rate.min(rules.limit(self.table[t]));
        if self.rate[t] > 1.0 {
            fail!(
                "the persisters' mortality in year {} would be above 1; max_persister_multiple can \
                 cap it",
                t + 1
            );
        }
        if self.rate[t] < 0.0 {
            fail!(
                "the persisters' mortality in year {} would be below 0, because the leavers would \
                 have more deaths than the table gives to everyone",
                t + 1
            );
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
        let survival = rules.survival;
        let healthiest = Healthiest::after(year, mortality);
        if let Some(text) = healthiest.warning(year) {
            self.warn(Code::PastSelectAge, text);
        }
        let left = Left { year, age: mortality.select_age() + year };
        let last = if rules.method == Method::Vtp2Linear { year + 1 } else { self.table.len() };
        let (mut in_pool, mut leavers_alive) = (select + carriers, select);
        // The check's own count of those who stay, for as long as they can carry the deaths.
        let mut tracked = Some(carriers);
        for t in year..last {
            let pool = Group { lives: in_pool, rate: self.rate[t], lapse: self.lapse[t] };
            let leavers = Group {
                lives: leavers_alive,
                rate: rules.reverter_rate(left, t - year, healthiest.rate(t)?)?,
                lapse: match &rules.reverter_lapse {
                    Some(curve) => left.lapse(curve, t - year, rules.term)?,
                    None => pool.lapse,
                },
            };
            if pool.lives == 0.0 && leavers.lives == 0.0 {
                break;
            }
            self.is_selective |= leavers.rate != pool.rate;
            let stayers = pool.without(leavers, survival);
            if stayers.lives <= 0.0 || stayers.rate > 1.0 {
                self.outrun(rules, year, t, pool.rate - leavers.rate)?;
                tracked = None;
            } else {
                self.set_rate(rules, t, stayers.rate)?;
                self.set_lapse(t, stayers.lapse)?;
            }
            if let Some(lives) = &mut tracked {
                let deaths = Group { lives: *lives, ..stayers }.deaths(survival);
                let missing = deaths + leavers.deaths(survival) - pool.deaths(survival);
                let gap = (missing / (select.abs() + carriers)).abs();
                self.conservation_gap = Some(gap.max(self.conservation_gap.unwrap_or(0.0)));
                *lives *= survival.split(stayers.rate, stayers.lapse).0;
            }
            if t + 1 < last {
                in_pool *= survival.through(pool.rate, pool.lapse, t + 1)?;
                leavers_alive *= survival.through(leavers.rate, leavers.lapse, t + 1)?;
            }
        }
        if rules.method == Method::Vtp2Linear {
            self.run_off(rules, year)?;
        }
        Ok(())
    }

    /// In year `t` + 1 the deaths left by the leavers of `year` outrun the lives who should carry
    /// them. Under a cap, the persisters are at it for as long as the leavers have an `advantage`.
    #[cold]
    fn outrun(&mut self, rules: &Rules, year: usize, t: usize, advantage: f64) -> Computed<()> {
        if rules.max_multiple.is_none() {
            self.overrun = Some(t);
            fail!(
                "more healthy lives leave in year {year} than exist: the persisters' mortality in \
                 year {} would be above 1; max_persister_multiple can cap it",
                t + 1
            );
        }
        if advantage > 1e-14 {
            self.rate[t] = rules.limit(self.table[t]);
        }
        Ok(())
    }

    fn set_lapse(&mut self, t: usize, lapse: f64) -> Computed<()> {
        if !(0.0..=1.0).contains(&lapse) {
            fail!(
                "reverter_lapse would leave the persisters a lapse rate of {} in year {}",
                percent(lapse),
                t + 1
            );
        }
        self.lapse[t] = lapse;
        Ok(())
    }

    /// The 2002 note's approximation: the first year's extra mortality K falls to zero in equal
    /// steps.
    fn run_off(&mut self, rules: &Rules, first: usize) -> Computed<()> {
        let extra =
            ratio(self.rate[first], self.table[first]).map_or(0.0, |multiple| multiple - 1.0);
        for t in first + 1..self.table.len() {
            let left = (1.0 - (t - first) as f64 / rules.run_off_years as f64).max(0.0);
            self.set_rate(rules, t, self.table[t] * (1.0 + extra * left))?;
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
        let warning = Warning { code, text };
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    #[inline]
    pub fn report(&self, conserved: &Check, outcome: &mut Outcome) {
        if let Some(gap) = self.conservation_gap {
            outcome.check(conserved, gap, 1.0);
        }
        self.warnings.iter().for_each(|warning| outcome.warn(warning.code, &warning.text));
    }
}
