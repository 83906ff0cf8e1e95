//! Mortality laws: a force of mortality at every moment, not only a rate for each year.

use super::numeric::{exp, exp_m1, ln, powf};

/// Makeham's force a + b·c^x, times `select_ratio`^(`select_years` − s) in the first years s.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Law {
    pub a: f64,
    pub b: f64,
    pub c: f64,
    pub select_ratio: f64,
    pub select_years: usize,
}

impl Law {
    pub const BUILT_IN: [&str; 3] = ["GM82M", "SULT", "SSLT"];

    pub fn makeham(a: f64, b: f64, c: f64) -> Self {
        Self { a, b, c, select_ratio: 1.0, select_years: 0 }
    }

    /// The Danish G82 basis for males, or the Standard Ultimate and Select models of Dickson, Hardy
    /// and Waters. The constants were recalled: neither source was at hand.
    pub fn built_in(name: &str) -> Option<Self> {
        let standard = Self::makeham(0.00022, 2.7e-6, 1.124);
        match name.trim().to_ascii_uppercase().as_str() {
            "GM82M" => Some(Self::makeham(0.0005, powf(10.0, 5.88 - 10.0), powf(10.0, 0.038))),
            "SULT" => Some(standard),
            "SSLT" => Some(Self { select_ratio: 0.9, select_years: 2, ..standard }),
            _ => None,
        }
    }

    /// The force as a sum of two terms level·e^(growth·s), s into the policy year that starts at
    /// `duration`.
    pub fn terms(&self, issue_age: usize, duration: usize) -> [(f64, f64); 2] {
        let select_left = self.select_years.saturating_sub(duration);
        let (factor, fading) = match select_left {
            0 => (1.0, 0.0),
            years => (powf(self.select_ratio, years as f64), -ln(self.select_ratio)),
        };
        let ageing = ln(self.c);
        let senescent = self.b * exp(ageing * (issue_age + duration) as f64);
        [(factor * self.a, fading), (factor * senescent, ageing + fading)]
    }

    /// The force integrated over the policy year that starts at `duration`.
    pub fn hazard(&self, issue_age: usize, duration: usize) -> f64 {
        self.terms(issue_age, duration)
            .iter()
            .map(|&(level, growth)| level * integral_of_exp(growth, 1.0))
            .sum()
    }
}

/// The integral of e^(growth·s) from 0 to `time`.
pub(super) fn integral_of_exp(growth: f64, time: f64) -> f64 {
    if growth == 0.0 { time } else { exp_m1(growth * time) / growth }
}
