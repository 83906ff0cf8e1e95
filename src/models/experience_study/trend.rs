//! The ratio's trend by calendar year: claims are Poisson with the mean expected × e^(a + bt).

use super::tally::Sums;
use crate::basis::numeric::exp;

amounts! {
    pub struct CalendarYear {
        pub claims: f64,
        pub expected: f64,
        /// Expected claims × the time of their exposure, in years.
        pub timed: f64,
    }
}

impl CalendarYear {
    /// Of some exposure that has this day in its middle.
    #[inline]
    pub fn of(sums: &Sums, middle: f64) -> Self {
        const YEARS_IN_A_DAY: f64 = 1.0 / 365.25;
        let Sums { claims, expected, .. } = *sums;
        Self { claims, expected, timed: expected * middle * YEARS_IN_A_DAY }
    }
}

/// The most likely yearly change, and its limits `z` standard errors away. There is none unless
/// two years have claims.
pub fn estimate(years: &[CalendarYear], z: f64) -> Option<[f64; 3]> {
    let years: Vec<&CalendarYear> = years.iter().filter(|year| year.expected > 0.0).collect();
    years.iter().filter(|year| year.claims > 0.0).nth(1)?;
    let origin = years[0].timed / years[0].expected;
    let time = |year: &CalendarYear| year.timed / year.expected - origin;
    let claims: f64 = years.iter().map(|year| year.claims).sum();
    let mean_time = years.iter().map(|year| year.claims * time(year)).sum::<f64>() / claims;

    // At the most likely slope, the fitted claims fall on average when the actual ones did.
    let moment = |slope: f64, power: i32| {
        let weight = |year: &CalendarYear| year.expected * exp(slope * (time(year) - mean_time));
        let weighted = |year: &&CalendarYear| weight(year) * (time(year) - mean_time).powi(power);
        years.iter().map(weighted).sum::<f64>() / years.iter().map(|year| weight(year)).sum::<f64>()
    };
    let (mut low, mut high) = (-3.0, 3.0);
    (moment(low, 1) < 0.0 && moment(high, 1) > 0.0).then_some(())?;
    for _ in 0..60 {
        let middle = f64::midpoint(low, high);
        (low, high) = if moment(middle, 1) < 0.0 { (middle, high) } else { (low, middle) };
    }
    let error = 1.0 / (claims * moment(low, 2)).sqrt();
    let changes = [low, low - z * error, low + z * error].map(|slope| exp(slope) - 1.0);
    changes.iter().all(|change| change.is_finite()).then_some(changes)
}
