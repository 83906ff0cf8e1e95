//! When the extra leavers go, and how many they are.

use super::price::add_premium_shocks;
use super::*;
use crate::basis::contradiction;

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
    /// k·w: the share of the others who would have lapsed next year, and go with them.
    pub brought_forward: f64,
}

impl Event {
    pub fn new(year: usize, leaving: Leaving) -> Self {
        Self { year, leaving, brought_forward: 0.0 }
    }
}

/// A policy's events, in order. `lapse` has its ordinary rates for the whole term, and loses what
/// `lapse_skew` brings forward.
#[inline]
pub fn read_events(
    inputs: &Inputs,
    issue_age: usize,
    lapse: &mut [f64],
    events: &mut Vec<Event>,
) -> Computed<()> {
    events.clear();
    if inputs.is_given(&REVERSION) || inputs.is_given(&SHOCK_LAPSE) {
        add_patterns(inputs, issue_age, lapse.len(), events)?;
    }
    if inputs.is_given(&SHOCK_CURVE) {
        add_premium_shocks(inputs, issue_age, lapse.len(), events)?;
    }
    if inputs.is_given(&LAPSE_SKEW) {
        bring_lapses_forward(inputs, issue_age, lapse, events)?;
    }
    Ok(())
}

fn add_patterns(
    inputs: &Inputs,
    issue_age: usize,
    term: usize,
    events: &mut Vec<Event>,
) -> Computed<()> {
    let (reversion, shock) = (inputs.curve(&REVERSION), inputs.curve(&SHOCK_LAPSE));
    for year in 1..=term {
        match (reversion.at(issue_age, year - 1)?, shock.at(issue_age, year - 1)?) {
            (0.0, 0.0) => {}
            (share, 0.0) => events.push(Event::new(year, Leaving::Reversion(share))),
            (0.0, total) => events.push(Event::new(year, Leaving::Shock(total))),
            _ => contradiction!(
                "reversion and shock_lapse both have an event in year {year}; give one or the other"
            ),
        }
    }
    Ok(())
}

/// Moves the share k of the next year's lapses w to each event. The rest of them then fall on
/// fewer lives, so that as many are left after that year as before.
fn bring_lapses_forward(
    inputs: &Inputs,
    issue_age: usize,
    lapse: &mut [f64],
    events: &mut [Event],
) -> Computed<()> {
    let before_last_year = events.partition_point(|event| event.year < lapse.len());
    for index in 0..before_last_year {
        let year = events[index].year;
        let skew = inputs.curve(&LAPSE_SKEW).at(issue_age, year - 1)?;
        let next_shock = match events.get_mut(index + 1) {
            Some(Event { year: next, leaving: Leaving::Shock(total), .. }) if *next == year + 1 => {
                Some(total)
            }
            _ => None,
        };
        let brought_forward = skew * next_shock.as_deref().unwrap_or(&lapse[year]);
        let remaining = ratio(1.0 - skew, 1.0 - brought_forward).unwrap_or(1.0);
        lapse[year] *= remaining;
        if let Some(total) = next_shock {
            *total *= remaining;
        }
        events[index].brought_forward = brought_forward;
    }
    Ok(())
}
