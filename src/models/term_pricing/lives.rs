//! The lives, year by year, for each policy issued.
//!
//! Each step starts with its expenses and any premium. Then come deaths, and then ordinary lapses.
//! At the year's end the extra leavers go, and some of the rest convert.

use super::calendar::Economy;
use super::{Frequency, PremiumMode};
use crate::basis::Computed;
use crate::model::common::Survival;

/// The rates by policy year, from 0.
pub struct Rates<'a> {
    /// For one step.
    pub death: &'a [f64],
    pub lapse: &'a [f64],
    /// At the year's end: the share who leave, and the share of the rest who convert.
    pub leaving: &'a [f64],
    pub conversion: &'a [f64],
    /// The shares who go before the first premium, and straight after it.
    pub immediate_lapse: f64,
    pub mass_lapse: f64,
    pub survival: Survival,
    pub frequency: Frequency,
    /// `None` if a premium is paid in each step.
    pub premium_mode: Option<PremiumMode>,
}

/// Something that is paid in the course of a year.
#[derive(Debug, Clone, Copy, Default)]
pub struct Flow {
    pub paid: f64,
    /// Discounted to the start of the year.
    pub value: f64,
}

/// One policy year.
#[derive(Debug, Clone, Copy, Default)]
pub struct Lives {
    pub in_force: f64,
    /// After the year's deaths and ordinary lapses.
    pub survivors: f64,
    pub converts: f64,
    /// After every exit at the year's end.
    pub staying: f64,
    /// Of a premium of 1 a year; of an expense of 1 a year with inflation; and of 1 on each death.
    pub annuity: Flow,
    pub inflated_annuity: Flow,
    pub deaths: Flow,
}

/// Fills `years`, and returns how far the exits and those left miss the one policy issued.
pub fn follow(rates: &Rates, economy: &[Economy], years: &mut Vec<Lives>) -> Computed<f64> {
    let frequency = rates.frequency;
    let mut in_force = 1.0 - rates.immediate_lapse;
    let mut exits = rates.immediate_lapse;
    years.resize(rates.death.len(), Lives::default());
    for (t, (lives, economy)) in years.iter_mut().zip(economy).enumerate() {
        // Those in a mass lapse pay the first premium, and are gone before any deaths.
        let mass_lapses = if t == 0 { in_force * rates.mass_lapse } else { 0.0 };
        let exposed = in_force - mass_lapses;

        let (death_rate, lapse_rate) = (rates.death[t], rates.lapse[t]);
        // (1 − q)(1 − w) for the year, or 1 − q − w where survival is additive.
        let stay = rates.survival.through(death_rate, lapse_rate, t + 1)?;
        // The lives at the start of each step, added over the year, where what each pays grows by
        // `growth` a step.
        let over_steps = |growth: f64| exposed * frequency.sum_over_year(stay * growth);
        let (lives_paid, lives_valued) = (over_steps(1.0), over_steps(economy.step_discount));
        let inflated_paid = over_steps(economy.step_inflation);
        let inflated_valued = over_steps(economy.step_inflation * economy.step_discount);
        let one_a_year = |lives: f64| (lives + mass_lapses) * frequency.step();

        let annuity = match rates.premium_mode {
            None => Flow { paid: one_a_year(lives_paid), value: one_a_year(lives_valued) },
            Some(mode) => {
                let payers =
                    |growth: f64| exposed * mode.sum_over_dates(stay * growth) + mass_lapses;
                let premiums = |growth: f64| payers(growth) * mode.instalment();
                Flow { paid: premiums(1.0), value: premiums(economy.step_discount) }
            }
        };

        let dying = rates.survival.deaths(death_rate, lapse_rate);
        let deaths = lives_paid * watched!(super::ROLL_FORWARD, dying);
        let lapses = lives_paid * rates.survival.split(death_rate, lapse_rate).1;
        let survivors = exposed * frequency.through_year(stay);
        let leavers = survivors * rates.leaving[t];
        let converts = (survivors - leavers) * rates.conversion[t];
        let staying = survivors * (1.0 - rates.leaving[t]) * (1.0 - rates.conversion[t]);

        *lives = Lives {
            in_force,
            survivors,
            converts,
            staying,
            annuity,
            inflated_annuity: Flow {
                paid: one_a_year(inflated_paid) * economy.price_level,
                value: one_a_year(inflated_valued) * economy.price_level,
            },
            deaths: Flow { paid: deaths, value: lives_valued * dying * economy.claim_discount },
        };
        exits += mass_lapses + deaths + lapses + leavers + converts;
        in_force = staying;
    }
    Ok(exits + in_force - 1.0)
}
