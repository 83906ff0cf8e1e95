//! Sums of claims, exposure and expected claims, and the results of any such sum.

use super::*;
use crate::basis::numeric::{normal_quantile, ratio};
use crate::model::blending::poisson_standard;

amounts! {
    /// In the sums, e is exposure, q the expected rate and b the amount. By number, b is 1.
    pub struct Sums {
        pub claims: f64,
        /// Σ e b
        pub exposure: f64,
        /// Σ e q b
        pub expected: f64,
        /// Σ e q b², and Σ e q² b². Their difference is the variance of the claims.
        pub spread: f64,
        pub overlap: f64,
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Tally {
    pub by_number: Sums,
    pub by_amount: Sums,
    /// Expected claims at the industry's ratios.
    pub industry: f64,
}

impl Sums {
    /// Those by number of one stretch of exposure, at one expected rate.
    #[inline]
    pub fn of(claims: f64, exposure: f64, rate: f64) -> Self {
        let expected = exposure * rate;
        Self { claims, exposure, expected, spread: expected, overlap: expected * rate }
    }
    /// These sums by number, for policies of one amount.
    #[inline]
    fn weighted(&self, amount: f64) -> Self {
        Self {
            claims: self.claims * amount,
            exposure: self.exposure * amount,
            expected: self.expected * amount,
            spread: self.spread * amount * amount,
            overlap: self.overlap * amount * amount,
        }
    }

    /// The true ratios r from which the claims are just `z` standard deviations away. At r, their
    /// variance is Σ e rq(1 − rq) b².
    fn limits(&self, z: f64) -> Option<[f64; 2]> {
        let observed = ratio(self.claims, self.expected)?;
        let scale = (z / self.expected).powi(2);
        let (a, b) = (1.0 + scale * self.overlap, observed + scale * self.spread / 2.0);
        let reach = Some(b * b - a * observed * observed).filter(|square| *square >= 0.0)?.sqrt();
        Some([(b - reach).max(0.0) / a, (b + reach) / a])
    }
}

impl crate::model::Sum for Tally {
    fn merge(&mut self, other: &Self) {
        self.by_number.add(1.0, &other.by_number);
        self.by_amount.add(1.0, &other.by_amount);
        self.industry += other.industry;
    }
}

impl Tally {
    /// Adds `count` policies of one amount.
    #[inline]
    pub fn add(&mut self, count: f64, amount: f64, (each, industry): (&Sums, f64)) {
        self.by_number.add(count, each);
        self.by_amount.add(count, &each.weighted(amount));
        self.industry += count * industry;
    }

    /// In the order of the model's results.
    pub fn results(&self, inputs: &Inputs) -> [Option<f64>; result::BY_ROW] {
        let (number, amount) = (&self.by_number, &self.by_amount);
        let (z, full) = (standard_deviations(inputs), poisson_standard(inputs));
        let credibility = |full: f64| (number.claims / full).sqrt().min(1.0);
        // The note's appendix 2: N × (Σ q b²)(Σ q) ÷ (Σ q b)².
        let spread = ratio(amount.spread * number.expected, amount.expected.powi(2));

        let mut results = [None; result::BY_ROW];
        let mut set = |result: &Q, value: Option<f64>| results[result.index] = value;
        set(&result::CLAIMS, Some(number.claims));
        set(&result::EXPOSURE, Some(number.exposure));
        set(&result::RATE, ratio(number.claims, number.exposure));
        set(&result::CREDIBILITY, Some(credibility(full)));
        set(&result::CLAIMS_AMOUNT, Some(amount.claims));
        set(&result::EXPOSURE_AMOUNT, Some(amount.exposure));
        set(&result::RATE_BY_AMOUNT, ratio(amount.claims, amount.exposure));
        set(&result::CREDIBILITY_BY_AMOUNT, spread.map(|spread| credibility(full * spread)));
        if !has_expected(inputs) {
            return results;
        }
        let weight = credibility(full);
        let blended = weight * number.claims + (1.0 - weight) * self.industry;
        set(&result::EXPECTED, Some(number.expected));
        set(&result::RATIO, ratio(number.claims, number.expected));
        set(&result::RATIO_LOW, number.limits(z).map(|[low, _]| low));
        set(&result::RATIO_HIGH, number.limits(z).map(|[_, high]| high));
        set(&result::INDUSTRY, ratio(self.industry, number.expected));
        set(&result::BLENDED_RATIO, ratio(blended, number.expected));
        set(&result::BLENDED_RATE, ratio(blended, number.exposure));
        set(&result::EXPECTED_AMOUNT, Some(amount.expected));
        set(&result::RATIO_BY_AMOUNT, ratio(amount.claims, amount.expected));
        set(&result::LOW_BY_AMOUNT, amount.limits(z).map(|[low, _]| low));
        set(&result::HIGH_BY_AMOUNT, amount.limits(z).map(|[_, high]| high));
        results
    }
}

/// How far each limit is from the middle.
pub fn standard_deviations(inputs: &Inputs) -> f64 {
    normal_quantile((1.0 + inputs.number(&CONFIDENCE)) / 2.0)
}

/// The parameter that gives the expected rates.
#[inline]
pub fn expected_from(inputs: &Inputs) -> &'static P {
    match inputs.choice(&STUDY_OF) {
        StudyOf::Mortality => &MORTALITY,
        StudyOf::Lapse => &LAPSE,
    }
}

#[inline]
pub fn has_expected(inputs: &Inputs) -> bool {
    inputs.is_given(expected_from(inputs))
}

/// A policy's amount, after the cap and then the retention.
#[inline]
pub fn amount(inputs: &Inputs) -> f64 {
    let limited = |amount: f64, limit: &P| amount.min(inputs.optional(limit).unwrap_or(amount));
    let capped = limited(inputs.number(&SUM_INSURED), &AMOUNT_CAP);
    match inputs.choice(&AMOUNTS) {
        Amounts::Net => limited(capped, &RETENTION),
        Amounts::Ceded => capped - limited(capped, &RETENTION),
    }
}
