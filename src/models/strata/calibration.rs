//! The lapse forces and the moves between strata that return the table and the lapse rates at a
//! price of 1.

use super::ladder::{Exit, Ladder, Mix};
use super::*;
use crate::basis::numeric::ln;

pub struct Calibration {
    pub ladder: Ladder,
    pub at_issue: Mix,
    /// For each year.
    lapses: Vec<Exit>,
    /// At the end of each year but the last.
    shifts: Vec<f64>,
}

impl Calibration {
    /// Matches the first `needed` years of the table or fails, and then as many more as the strata
    /// can.
    pub fn new(
        inputs: &Inputs,
        (name, table): (&str, &[f64]),
        lapse: &[f64],
        needed: usize,
    ) -> Computed<Self> {
        let (lowest, highest) = (inputs.number(&LOWEST_RATE), inputs.number(&HIGHEST_RATE));
        if lowest >= highest {
            contradiction!(
                "lowest_rate ({}) must be below highest_rate ({})",
                plain(lowest),
                plain(highest)
            );
        }
        let unmatched = |t: usize| {
            format!(
                "the strata cannot match table \"{name}\" in year {}, where its rate is {}",
                t + 1,
                plain(table[t])
            )
        };
        let within = table.iter().take_while(|&&rate| rate > lowest && rate < highest).count();
        if within < needed {
            fail!("{}: that is not between lowest_rate and highest_rate", unmatched(within));
        }
        let (table, lapse) = (&table[..within], &lapse[..within]);
        if let Some(t) = lapse[..needed - 1].iter().position(|&rate| rate >= 1.0) {
            fail!(
                "everyone lapses in year {}, so no lives are left to match the table after it",
                t + 1
            );
        }
        let ladder = Ladder::new(inputs.whole(&STRATA), lowest, highest, inputs.number(&JUMP));
        let at_issue = ladder.at_issue(table[0], inputs.number(&SPREAD));
        let (mut mix, mut lapses, mut shifts) = (at_issue.clone(), Vec::new(), Vec::new());
        for (t, &lapse) in lapse.iter().enumerate() {
            ladder.die(&mut mix);
            lapses.push(ladder.exit_for(&mix, -inputs.number(&LAPSE_PREFERENCE), lapse));
            ladder.leave(&mut mix, lapses[t]);
            let Some(&next) = table.get(t + 1) else { break };
            let Some(share) = ladder.shift_for(&mix, next) else {
                if t + 1 >= needed {
                    break;
                }
                let mean = Unit::Mortality.rounded(ladder.mean(&mix));
                fail!(
                    "{}: from {mean}, moving every life is not enough; try a larger jump",
                    unmatched(t + 1)
                );
            };
            ladder.shift(&mut mix, share);
            shifts.push(share);
        }
        Ok(Self { ladder, at_issue, lapses, shifts })
    }

    pub fn years(&self) -> usize {
        self.lapses.len()
    }

    /// Takes out the deaths and then the lapses of year `t` + 1, and returns the rate of each.
    pub fn decrements(&self, mix: &mut Mix, t: usize, price: f64) -> (f64, f64) {
        let mut exit = self.lapses[t];
        // With no preference, or a lapse rate of 0 or 100%, no price makes a difference, even one
        // of 0 or infinity.
        if exit.power != 0.0 && exit.level.is_finite() {
            exit.level -= exit.power * ln(price);
        }
        (self.ladder.die(mix), self.ladder.leave(mix, exit).0)
    }

    /// The changes in health at the end of year `t` + 1.
    pub fn age(&self, mix: &mut Mix, t: usize) {
        if let Some(&share) = self.shifts.get(t) {
            self.ladder.shift(mix, share);
        }
    }

    /// The death and lapse rates in `years` of lives who start them as `mix`, at a price of 1.
    pub fn follow(&self, mut mix: Mix, years: std::ops::Range<usize>) -> (Vec<f64>, Vec<f64>) {
        let year = |t| {
            let rates = self.decrements(&mut mix, t, 1.0);
            self.age(&mut mix, t);
            rates
        };
        years.map(year).unzip()
    }
}
