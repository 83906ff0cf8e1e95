//! The strata, and what happens to a mix of lives on them in a year.

use std::convert::Infallible;

use crate::basis::numeric::{exp, force_of_rate, ln, rate_of_force, root_between};
use crate::model::common::dot;

/// The share of lives in each stratum, healthiest first. The shares add up to 1, or are all 0 once
/// nobody is left.
pub type Mix = Vec<f64>;

/// Death rates in geometric steps.
pub struct Ladder {
    pub rates: Vec<f64>,
    logs: Vec<f64>,
    /// ρ: the chance that a life who has moved one stratum moves another.
    onward: f64,
}

/// A force of leaving, e^`level` × the stratum's death rate^`power`.
#[derive(Debug, Clone, Copy)]
pub struct Exit {
    pub level: f64,
    pub power: f64,
}

impl Ladder {
    pub fn new(count: usize, lowest: f64, highest: f64, jump: f64) -> Self {
        let step = ln(highest / lowest) / (count - 1) as f64;
        let logs: Vec<f64> = (0..count).map(|place| ln(lowest) + step * place as f64).collect();
        Self {
            rates: logs.iter().map(|&log| exp(log).min(highest)).collect(),
            logs,
            onward: exp(-step / jump),
        }
    }

    pub fn mean(&self, mix: &[f64]) -> f64 {
        dot(mix, &self.rates)
    }

    /// Lives who are normal in the log of their rate, with a mean of `rate`, which is inside the
    /// ladder.
    pub fn at_issue(&self, rate: f64, spread: f64) -> Mix {
        let centred = |centre: f64| {
            let exponents = || self.logs.iter().map(|log| -0.5 * ((log - centre) / spread).powi(2));
            let largest = exponents().fold(f64::NEG_INFINITY, f64::max);
            let mut mix: Mix = exponents().map(|exponent| exp(exponent - largest)).collect();
            normalize(&mut mix);
            mix
        };
        let gap = |centre: f64| ln(self.mean(&centred(centre)) / rate);
        let mut reaches = (0..24).map(|doublings| f64::from(1 << doublings));
        let reach = reaches
            .find(|reach| gap(ln(rate) - reach) <= 0.0 && gap(ln(rate) + reach) >= 0.0)
            .unwrap_or(1.0);
        centred(root(ln(rate) - reach, ln(rate) + reach, gap))
    }

    /// Takes out the year's deaths, and returns their rate.
    pub fn die(&self, mix: &mut Mix) -> f64 {
        let rate = self.mean(mix);
        mix.iter_mut().zip(&self.rates).for_each(|(share, rate)| *share *= 1.0 - rate);
        normalize(mix);
        rate
    }

    /// The exit of this `power` by which `share` of the mix leaves.
    pub fn exit_for(&self, mix: &[f64], power: f64, share: f64) -> Exit {
        let even = ln(force_of_rate(share));
        if power == 0.0 || !even.is_finite() {
            return Exit { level: even, power };
        }
        let [first, last] =
            [self.logs[0], self.logs[self.logs.len() - 1]].map(|log| even - power * log);
        let gap = |level: f64| self.leavers(mix, Exit { level, power }).sum::<f64>() - share;
        Exit { level: root(first.min(last) - 1.0, first.max(last) + 1.0, gap), power }
    }

    fn leavers<'a>(&'a self, mix: &'a [f64], exit: Exit) -> impl Iterator<Item = f64> + 'a {
        mix.iter()
            .zip(&self.logs)
            .map(move |(share, log)| share * rate_of_force(exp(exit.level + exit.power * log)))
    }

    /// Takes out those who leave, and returns their share and their own mix.
    pub fn leave(&self, mix: &mut Mix, exit: Exit) -> (f64, Mix) {
        let mut leavers: Mix = self.leavers(mix, exit).collect();
        mix.iter_mut()
            .zip(&self.logs)
            .for_each(|(share, log)| *share *= exp(-exp(exit.level + exit.power * log)));
        let (left, stayed) = (normalize(&mut leavers), normalize(mix));
        (if left > 0.0 { left / (left + stayed) } else { 0.0 }, leavers)
    }

    /// Moves `share` of the lives to worse strata, or to better ones if it is negative.
    pub fn shift(&self, mix: &mut Mix, share: f64) {
        let last = mix.len() - 1;
        let mut passing = 0.0;
        for step in 0..=last {
            let stratum = &mut mix[if share < 0.0 { last - step } else { step }];
            let (setting_out, arriving) = if step == last {
                (0.0, passing)
            } else {
                (share.abs() * *stratum, (1.0 - self.onward) * passing)
            };
            *stratum += arriving - setting_out;
            passing += setting_out - arriving;
        }
    }

    /// The share that must move for the mean to become `rate`; `None` if all are not enough.
    pub fn shift_for(&self, mix: &Mix, rate: f64) -> Option<f64> {
        let mean = self.mean(mix);
        let all = if rate >= mean { 1.0 } else { -1.0 };
        let mut moved = mix.clone();
        self.shift(&mut moved, all);
        let share = if rate == mean { 0.0 } else { (rate - mean) / (self.mean(&moved) - mean) };
        (0.0..=1.0).contains(&share).then_some(all * share)
    }
}

/// Scales the shares to add up to 1, and returns what they added up to.
fn normalize(mix: &mut [f64]) -> f64 {
    let total: f64 = mix.iter().sum();
    if total > 0.0 {
        mix.iter_mut().for_each(|share| *share /= total);
    }
    total
}

fn root(low: f64, high: f64, gap: impl Fn(f64) -> f64) -> f64 {
    let Ok(root) =
        root_between((low, gap(low)), (high, gap(high)), |x| Ok::<_, Infallible>(gap(x)));
    root
}
