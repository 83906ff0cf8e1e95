//! The mortality of one life: a table, then its stresses, then the adjustments, then any preset
//! shock.

use super::law::integral_of_exp;
use super::numeric::{exp, force_of_rate, rate_of_force};
use super::{Adjustments, Computed, Move, Stress, Table, fail};

#[derive(Debug, Clone, Copy)]
pub struct Mortality<'a> {
    pub table: &'a Table,
    pub stresses: &'a [Stress],
    pub adjustments: Option<&'a Adjustments<'a>>,
    /// The age at the original issue.
    pub issue_age: usize,
    /// Years from the original issue to the valuation, which is when a preset's shock starts.
    valued_after: usize,
    /// Years from the original issue to the life's latest underwriting.
    selected_after: usize,
}

/// The force of mortality within one policy year: a constant plus terms level·e^(growth·s).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct YearForce {
    pub constant: f64,
    pub terms: [(f64, f64); 2],
}

impl YearForce {
    pub fn at(&self, time: f64) -> f64 {
        self.constant
            + self.terms.iter().map(|&(level, growth)| level * exp(growth * time)).sum::<f64>()
    }

    /// The force integrated from the start of the year to `time`.
    pub fn hazard(&self, time: f64) -> f64 {
        let growing =
            self.terms.iter().map(|&(level, growth)| level * integral_of_exp(growth, time));
        self.constant * time + growing.sum::<f64>()
    }

    fn level(force: f64) -> Self {
        Self { constant: force, terms: [(0.0, 0.0); 2] }
    }

    fn times(self, factor: f64) -> Self {
        Self {
            constant: self.constant * factor,
            terms: self.terms.map(|(level, growth)| (level * factor, growth)),
        }
    }

    /// The same shape within the year, scaled to integrate to `hazard`.
    fn with_hazard(self, hazard: f64) -> Self {
        let now = self.hazard(1.0);
        if now > 0.0 && hazard.is_finite() { self.times(hazard / now) } else { Self::level(hazard) }
    }

    /// A floor, cap or largest change limits the year's mean force, which keeps the force smooth
    /// within the year.
    fn stressed(self, stress: &Stress) -> Self {
        let moved = match stress.by {
            Move::Times(factor) => self.times(factor),
            Move::Plus(amount) => Self { constant: self.constant + amount, ..self },
            Move::To(force) => Self::level(force),
        };
        let mean = self.hazard(1.0);
        let limited = stress.apply(mean);
        if limited == stress.moved(mean) { moved } else { self.with_hazard(limited) }
    }
}

impl<'a> Mortality<'a> {
    pub fn new(table: &'a Table, stresses: &'a [Stress], issue_age: usize) -> Self {
        Self { table, stresses, adjustments: None, issue_age, valued_after: 0, selected_after: 0 }
    }

    pub fn without_stresses(self) -> Self {
        Self { stresses: &[], ..self }
    }

    pub fn adjusted(self, adjustments: Option<&'a Adjustments<'a>>) -> Self {
        Self { adjustments, ..self }
    }

    /// q[x+n]+t: a life newly underwritten `years` later, within the same projection.
    pub fn selected_after(self, years: usize) -> Self {
        Self { selected_after: self.selected_after + years, ..self }
    }

    pub fn valued_after(self, years: usize) -> Self {
        Self { valued_after: years, ..self }
    }

    /// The age at the latest underwriting.
    pub fn select_age(&self) -> usize {
        self.issue_age + self.selected_after
    }

    /// The rate `duration` years after the latest underwriting.
    #[inline]
    pub fn rate(&self, duration: usize) -> Computed<f64> {
        let mut rate = self.table_rate(duration)?;
        if let Some(adjustments) = self.adjustments {
            let [.., adjusted] = adjustments.steps(
                rate,
                self.issue_age,
                self.selected_after + duration,
                duration,
            )?;
            rate = adjusted.min(1.0);
        }
        let shocks = self.covering(duration).filter(|stress| stress.is_shock);
        Ok(shocks.fold(rate, |rate, shock| shock.apply(rate)).min(1.0))
    }

    /// The rate before the adjustments.
    #[inline]
    pub fn table_rate(&self, duration: usize) -> Computed<f64> {
        let rate = self.table.require(self.select_age(), duration)?;
        if self.stresses.is_empty() {
            return Ok(rate);
        }
        self.stressed(rate, duration)
    }

    /// [`Self::rate`] for each of `years`.
    pub fn fill(&self, years: usize, rates: &mut Vec<f64>) -> Computed<()> {
        if let Some(adjustments) = self.adjustments.filter(|it| it.has_rows()) {
            let at_age = adjustments.at_age(self.select_age())?;
            return Mortality { adjustments: Some(&at_age), ..*self }.fill(years, rates);
        }
        if self.fill_at_once(years, rates).is_some() {
            return Ok(());
        }
        rates.clear();
        for duration in 0..years {
            rates.push(self.rate(duration)?);
        }
        Ok(())
    }

    /// The same bits as [`Self::rate`], a step at a time over all years. It gives up on what that
    /// would refuse, and on what has to be worked year by year.
    fn fill_at_once(&self, years: usize, rates: &mut Vec<f64>) -> Option<()> {
        self.table.fill(self.select_age(), years, rates)?;
        self.stress_at_once(rates, false)?;
        if let Some(adjustments) = self.adjustments {
            let adjusted = adjustments.level()?;
            rates.iter_mut().for_each(|rate| *rate = adjusted(*rate).min(1.0));
        }
        self.stress_at_once(rates, true)
    }

    #[inline]
    fn stress_at_once(&self, rates: &mut [f64], shocks: bool) -> Option<()> {
        let mut stresses =
            self.stresses.iter().filter(|stress| stress.is_shock == shocks).peekable();
        if stresses.peek().is_none() {
            return Some(());
        } else if self.table.law.is_some() && !shocks {
            return None;
        }
        for stress in stresses {
            match *stress {
                Stress { by: Move::Times(factor), .. }
                    if stress.is_plain() && self.valued_after == 0 =>
                {
                    rates.iter_mut().for_each(|rate| *rate *= factor)
                }
                _ => {
                    let covered = rates
                        .iter_mut()
                        .enumerate()
                        .filter(|(duration, _)| self.is_covered(stress, *duration));
                    covered.for_each(|(_, rate)| *rate = stress.apply(*rate));
                }
            }
        }
        rates.iter_mut().for_each(|rate| *rate = rate.min(1.0));
        (!rates.iter().fold(false, |is_negative, rate| is_negative | (*rate < 0.0))).then_some(())
    }

    pub fn to_vec(self, years: usize) -> Computed<Vec<f64>> {
        let mut rates = Vec::with_capacity(years);
        self.fill(years, &mut rates)?;
        Ok(rates)
    }

    /// The force in the year that starts at `duration`: a law's own, or constant for a table.
    pub fn force(&self, duration: usize) -> Computed<YearForce> {
        let rate = self.rate(duration)?;
        let Some(law) = &self.table.law else { return Ok(YearForce::level(force_of_rate(rate))) };
        let unstressed = YearForce { constant: 0.0, terms: law.terms(self.select_age(), duration) };
        let stresses = self.covering(duration).filter(|stress| !stress.is_shock);
        let mut force = stresses.fold(unstressed, YearForce::stressed);
        if self.adjustments.is_some() || self.covering(duration).any(|stress| stress.is_shock) {
            force = force.with_hazard(force_of_rate(rate));
        }
        if force.at(0.0).min(force.at(1.0)) < 0.0 {
            fail!("the force of mortality at age {} is negative", self.select_age() + duration);
        }
        Ok(force)
    }

    #[inline]
    fn is_covered(&self, stress: &Stress, duration: usize) -> bool {
        // Years count from the original issue, so that a stress strikes a life once, whichever
        // policy it then holds.
        let year = self.selected_after + duration + 1;
        let start = if stress.is_shock { self.valued_after } else { 0 };
        year > start && stress.covers(year - start)
    }

    #[inline]
    fn covering(&self, duration: usize) -> impl Iterator<Item = &'a Stress> {
        self.stresses.iter().filter(move |stress| self.is_covered(stress, duration))
    }

    /// A stress acts on a table's annual rate and on a law's force.
    #[inline]
    fn stressed(&self, rate: f64, duration: usize) -> Computed<f64> {
        let mut stresses = self.covering(duration).filter(|stress| !stress.is_shock).peekable();
        let rate = match &self.table.law {
            Some(law) if stresses.peek().is_some() => {
                // A rate that has rounded to 1 no longer tells its force.
                let force = if rate < 1.0 {
                    force_of_rate(rate)
                } else {
                    law.hazard(self.select_age(), duration).max(40.0)
                };
                rate_of_force(stresses.fold(force, |force, stress| stress.apply(force)))
            }
            _ => stresses.fold(rate, |rate, stress| stress.apply(rate)).min(1.0),
        };
        if rate < 0.0 {
            fail!(
                "the stress makes table \"{}\" negative at age {}",
                self.table.name,
                self.select_age() + duration
            );
        }
        Ok(rate)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::basis::underwriting::Factor;
    use crate::basis::{Bounds, Curve, Law, Unit};

    #[test]
    fn all_years_at_once_equal_one_at_a_time() {
        let law = Table::from_law("law", Law::makeham(0.0005, 0.00005, 1.1));
        let select = law.with_select_factors("select", &[0.5, 0.7, 0.9]).unwrap();
        let stresses = [
            Stress::new(Move::Times(3.0)),
            Stress { years: Some((2, 9)), cap: Some(0.02), ..Stress::new(Move::Plus(0.01)) },
            Stress { years: Some((1, 4)), is_shock: true, ..Stress::new(Move::Times(1.15)) },
            Stress::new(Move::Plus(-0.004)),
        ];
        let (unit, bounds) = (Unit::Mortality, Bounds::SHARE);
        let extra = Curve {
            name: "extra",
            unit,
            bounds,
            table: None,
            level: 0.002,
            stresses: &[],
            is_pattern: false,
        };
        let adjustments = Adjustments {
            experience_ratio: 0.7,
            multiple: None,
            improvement: None,
            future_improvement: None,
            valuation_year: None,
            improves_after: 0,
            underwriting_factor: Factor::Level(0.9),
            class_factor: Factor::Level(1.1),
            wear_off: None,
            extra_mortality: Some(extra),
            extra_mortality_share: 0.5,
        };
        for (table, adjustments) in [(&law, None), (&select, None), (&select, Some(&adjustments))] {
            for (count, age, years) in (0..=4).flat_map(|n| [(n, 20, 2), (n, 50, 60), (n, 140, 20)])
            {
                let mortality =
                    Mortality::new(table, &stresses[..count], age).adjusted(adjustments);
                let mortality = mortality.selected_after(2).valued_after(count % 2);
                assert_eq!(
                    mortality.to_vec(years),
                    (0..years).map(|duration| mortality.rate(duration)).collect()
                );
            }
        }
    }
}
