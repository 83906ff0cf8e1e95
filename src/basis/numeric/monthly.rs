//! 1 − (1 − rate)^(1/12) for many rates, which is most of the work of a monthly projection.

use multiversion::multiversion;

use super::{Lanes, force_of_rate, rate_of_force};

/// Monthly rates, which are worked again only when the annual ones differ from the last.
#[derive(Default)]
pub struct MonthlyRates {
    annual: Vec<f64>,
    monthly: Vec<f64>,
}

impl MonthlyRates {
    #[inline]
    pub fn of(&mut self, annual: &[f64]) -> &[f64] {
        if !self.annual.starts_with(annual) {
            annual.clone_into(&mut self.annual);
            to_monthly(annual, &mut self.monthly);
        }
        &self.monthly[..annual.len()]
    }
}

#[multiversion(targets("x86_64+avx2"))]
pub fn to_monthly(annual: &[f64], monthly: &mut Vec<f64>) {
    monthly.clear();
    for first in (0..annual.len()).step_by(Lanes::COUNT) {
        monthly.extend_from_slice(&monthly_rates(Lanes::load(annual, first)).0);
    }
}

/// Up to 10% the binomial series is exact to the last bit in 16 terms, and several times as fast as
/// a power.
#[inline(always)]
fn monthly_rates(rates: Lanes) -> Lanes {
    const TERMS: [f64; 16] = {
        let mut terms = [1.0 / 12.0; 16];
        let mut k = 1;
        while k < terms.len() {
            terms[k] = terms[k - 1] * (k as f64 - 1.0 / 12.0) / (k + 1) as f64;
            k += 1;
        }
        terms
    };
    // Four independent sums, which the processor works on at once.
    let square = rates * rates;
    let fourth = square * square;
    let a = ((fourth * TERMS[12] + TERMS[8]) * fourth + TERMS[4]) * fourth + TERMS[0];
    let b = ((fourth * TERMS[13] + TERMS[9]) * fourth + TERMS[5]) * fourth + TERMS[1];
    let c = ((fourth * TERMS[14] + TERMS[10]) * fourth + TERMS[6]) * fourth + TERMS[2];
    let d = ((fourth * TERMS[15] + TERMS[11]) * fourth + TERMS[7]) * fourth + TERMS[3];
    let mut monthly = rates * (a + rates * b + square * (c + rates * d));
    if rates.0.iter().any(|rate| *rate > 0.1) {
        take_powers(&rates, &mut monthly);
    }
    monthly
}

#[inline(never)]
fn take_powers(rates: &Lanes, monthly: &mut Lanes) {
    for (monthly, rate) in monthly.0.iter_mut().zip(rates.0).filter(|(_, rate)| *rate > 0.1) {
        *monthly = rate_of_force(force_of_rate(rate) / 12.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_equals_the_power() {
        let annual: Vec<f64> = (1..=2001).map(|step| f64::from(step) * 1e-4).collect();
        for (rate, monthly) in annual.iter().zip(MonthlyRates::default().of(&annual)) {
            let plain = rate_of_force(force_of_rate(*rate) / 12.0);
            assert!((monthly / plain - 1.0).abs() < 1e-15, "at {rate}");
        }
        assert_eq!(MonthlyRates::default().of(&[0.0, 1.0]), [0.0, 1.0]);
    }
}
