//! The yearly death rates of one life or of a status of two, and what cover for life on them is
//! worth.
//!
//! Every list of rates here ends with a rate of 1.

use super::Status;
use crate::basis::numeric::powf;
use crate::basis::{Computed, Mortality, Unit, fail};
use crate::model::common::ClaimTiming;

pub struct Life {
    pub rates: Vec<f64>,
    /// Whether the last rate was added, because the table ends below 1.
    pub is_closed: bool,
}

impl Life {
    pub fn on(mortality: Mortality) -> Computed<Self> {
        let at_age =
            mortality.adjustments.map(|all| all.at_age(mortality.issue_age)).transpose()?;
        let mortality = mortality.adjusted(at_age.as_ref());
        let mut rates: Vec<f64> = Vec::new();
        while rates.last().is_none_or(|&rate| rate < 1.0) {
            if !rates.is_empty() && mortality.table.has_ended(mortality.issue_age, rates.len()) {
                rates.push(1.0);
                return Ok(Self { rates, is_closed: true });
            }
            rates.push(mortality.rate(rates.len())?);
        }
        Ok(Self { rates, is_closed: false })
    }
}

/// The probability of lasting `years` on `rates`.
pub fn survival(rates: &[f64], years: usize) -> f64 {
    rates.iter().take(years).map(|rate| 1.0 - rate).product()
}

/// The rates at which the status ends, given only that it is alive. `common` is the yearly chance
/// of a shared death.
pub fn status_rates(
    status: Status,
    first: &[f64],
    second: &[f64],
    common: f64,
) -> Computed<Vec<f64>> {
    // The shares of living statuses with both alive, the first alone and the second alone.
    let (mut both, mut first_alone, mut second_alone) = (1.0, 0.0, 0.0);
    let mut rates = Vec::new();
    loop {
        let t = rates.len();
        let [qx, qy] = [first, second].map(|life| life.get(t).copied().unwrap_or(1.0));
        if both > 0.0 && common > qx.min(qy) {
            let [common, rate] = [common, qx.min(qy)].map(|rate| Unit::Mortality.exact(rate));
            fail!(
                "simultaneous_death of {common} is above one life's whole death rate of {rate} \
                 in year {}",
                t + 1
            );
        }
        // Each life's own rate, apart from the shared cause.
        let [own_x, own_y] = [qx, qy].map(|rate| (rate - common) / (1.0 - common));
        let rate = match status {
            Status::FirstDeath => qx + (1.0 - qx) * own_y,
            Status::LastSurvivor => {
                both * (common + (1.0 - common) * own_x * own_y)
                    + first_alone * qx
                    + second_alone * qy
            }
        };
        if status == Status::LastSurvivor {
            first_alone = (first_alone + both * own_y) * (1.0 - qx);
            second_alone = (second_alone + both * own_x) * (1.0 - qy);
        }
        both *= (1.0 - qx) * (1.0 - own_y);
        let alive = both + first_alone + second_alone;
        if alive <= 0.0 {
            rates.push(1.0);
            return Ok(rates);
        }
        rates.push(rate.min(1.0));
        (both, first_alone, second_alone) =
            (both / alive, first_alone / alive, second_alone / alive);
    }
}

/// Values at the start of each policy year, of 1 at its end and of 1 when its claims are paid.
pub struct Valuer(Vec<(f64, f64)>);

impl Valuer {
    pub fn new(interest: &[f64], timing: ClaimTiming) -> Self {
        Self(
            interest
                .iter()
                .map(|rate| (1.0 / (1.0 + rate), powf(1.0 + rate, -timing.fraction())))
                .collect(),
        )
    }

    /// The insurance of 1 at each duration, while the status can be alive.
    pub fn insurance(&self, rates: &[f64]) -> Vec<f64> {
        self.backwards(rates, |_, rate, at_claim| rate * at_claim)
    }

    /// The annuity-due of 1 a year, likewise.
    pub fn annuity(&self, rates: &[f64]) -> Vec<f64> {
        self.annuity_for(rates, rates.len())
    }

    /// The same, paid only in the first `years` policy years.
    pub fn annuity_for(&self, rates: &[f64], years: usize) -> Vec<f64> {
        self.backwards(rates, |t, _, _| if t < years { 1.0 } else { 0.0 })
    }

    /// `in_year` values one year's payments, from its duration, its rate and its claims' discount.
    fn backwards(&self, rates: &[f64], in_year: impl Fn(usize, f64, f64) -> f64) -> Vec<f64> {
        let mut values = vec![0.0; rates.len()];
        let mut later = 0.0;
        for (t, (&rate, &(at_end, at_claim))) in rates.iter().zip(&self.0).enumerate().rev() {
            values[t] = in_year(t, rate, at_claim) + (1.0 - rate) * at_end * later;
            later = values[t];
        }
        values
    }
}
