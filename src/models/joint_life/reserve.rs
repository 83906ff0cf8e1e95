//! The net level premium and its reserve, for the joint policy or for a stand-in.

use super::status::Valuer;
use crate::basis::numeric::ratio;

/// A reserve nearer 0 than this is rounding error, and has no ratio.
pub const NIL: f64 = 1e-12;

pub struct Reserve {
    pub net_premium: f64,
    /// At the start of each policy year, before its premium.
    by_duration: Vec<f64>,
}

impl Reserve {
    /// The premium is set at issue on the rates `priced`, and the reserve is valued on `rates`.
    pub fn new(valuer: &Valuer, priced: &[f64], rates: &[f64], premium_years: usize) -> Self {
        let single_premium = valuer.insurance(priced)[0];
        let annuity_at_issue = valuer.annuity_for(priced, premium_years)[0];
        let (insurance, annuity) =
            (valuer.insurance(rates), valuer.annuity_for(rates, premium_years));
        // The annuities are divided first, so that the reserve at issue is exactly 0.
        let reserve = |(insurance, annuity): (&f64, &f64)| {
            insurance - single_premium * (annuity / annuity_at_issue)
        };
        Self {
            net_premium: single_premium / annuity_at_issue,
            by_duration: insurance.iter().zip(&annuity).map(reserve).collect(),
        }
    }

    /// `None` once the status cannot be alive.
    pub fn at(&self, duration: usize) -> Option<f64> {
        self.by_duration.get(duration).copied()
    }

    /// The factor that turns the other's reserve into this one.
    pub fn over(&self, other: &Self, duration: usize) -> Option<f64> {
        ratio(self.at(duration)?, other.at(duration).filter(|reserve| reserve.abs() > NIL)?)
    }
}
