//! What a policy is expected to claim, and the results of any sum of policies.

use super::*;
use crate::basis::numeric::{normal_quantile, ratio};
use crate::basis::{Computed, Curve, Improvement, Mortality, Table, contradiction};
use crate::model::blending::poisson_standard;
use crate::models::in_force::issue_age;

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
    /// These sums by number, for policies of one amount.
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
pub fn expected_from(inputs: &Inputs) -> &'static P {
    match inputs.choice(&STUDY_OF) {
        StudyOf::Mortality => &MORTALITY,
        StudyOf::Lapse => &LAPSE,
    }
}

pub fn has_expected(inputs: &Inputs) -> bool {
    inputs.is_given(expected_from(inputs))
}

/// A policy's amount, after the cap and then the retention.
pub fn amount(inputs: &Inputs) -> f64 {
    let limited = |amount: f64, limit: &P| amount.min(inputs.optional(limit).unwrap_or(amount));
    let capped = limited(inputs.number(&SUM_INSURED), &AMOUNT_CAP);
    match inputs.choice(&AMOUNTS) {
        Amounts::Net => limited(capped, &RETENTION),
        Amounts::Ceded => capped - limited(capped, &RETENTION),
    }
}

/// One policy's expected rates.
pub struct Expected<'a> {
    /// 0 where nothing needs it.
    pub issue_age: usize,
    rates: Rates<'a>,
    improvement: Option<Improvement<'a>>,
    pub industry: Curve<'a>,
}

enum Rates<'a> {
    None,
    Mortality(Mortality<'a>),
    Lapse(Curve<'a>),
}

impl<'a> Expected<'a> {
    pub fn read(inputs: &'a Inputs) -> Computed<Self> {
        let (from, is_given) = (expected_from(inputs), has_expected(inputs));
        let is_improved = is_given && from.slot == MORTALITY.slot && inputs.is_given(&IMPROVEMENT);
        if !inputs.is_given(&ISSUE_AGE) && !inputs.is_given(&BIRTH_DATE) {
            let is_by_age = |parameter| inputs.table(parameter).is_some_and(Table::depends_on_age);
            let has_table = is_by_age(from)
                || is_by_age(&INDUSTRY_RATIO)
                || (is_improved && is_by_age(&IMPROVEMENT));
            if has_table || inputs.choice::<By>(&BY) == By::AttainedAge {
                contradiction!("issue_age or birth_date is needed, for a table or rows by age");
            }
        }
        let issue_age = issue_age(inputs)?;
        Ok(Self {
            issue_age,
            rates: match inputs.choice(&STUDY_OF) {
                _ if !is_given => Rates::None,
                StudyOf::Mortality => Rates::Mortality(inputs.mortality(&MORTALITY, issue_age)?),
                StudyOf::Lapse => Rates::Lapse(inputs.curve(&LAPSE)),
            },
            improvement: is_improved.then(|| Improvement {
                rate: inputs.curve(&IMPROVEMENT),
                from_year: inputs.number(&TABLE_YEAR),
                valuation_year: 0,
            }),
            industry: inputs.curve(&INDUSTRY_RATIO),
        })
    }

    /// With no table it is 1, so that amounts are weighted by their exposure alone.
    #[inline]
    pub fn rate(&self, duration: usize) -> Computed<f64> {
        match &self.rates {
            Rates::None => Ok(1.0),
            Rates::Mortality(mortality) => mortality.rate(duration),
            Rates::Lapse(lapse) => lapse.at(self.issue_age, duration),
        }
    }

    /// The rate as it stands in a calendar year.
    #[inline]
    pub fn improved(&self, rate: f64, duration: usize, calendar_year: i32) -> Computed<f64> {
        let Some(improvement) = self.improvement else { return Ok(rate) };
        let to_year = Improvement { valuation_year: calendar_year as usize, ..improvement };
        Ok((rate * to_year.factor(self.issue_age, duration)?).min(1.0))
    }
}
