//! A year in one step or in twelve. A year's months all have the same rates, so their sums have
//! closed forms.

use super::{Frequency, PremiumMode};

impl PremiumMode {
    /// The part of the year's premium that is paid at a time.
    #[inline(always)]
    pub fn instalment(self) -> f64 {
        self.months() as f64 / 12.0
    }

    /// 1 + x + x² + …, with just the terms of the months in which a premium falls due.
    pub fn sum_over_dates(self, x: f64) -> f64 {
        let cube = x * x * x;
        match self {
            Self::Monthly => Frequency::Monthly.sum_over_year(x),
            Self::Quarterly => (1.0 + cube) * (1.0 + cube * cube),
            Self::HalfYearly => 1.0 + cube * cube,
            Self::Annual => 1.0,
        }
    }
}

impl Frequency {
    /// A step's length in years.
    #[inline(always)]
    pub fn step(self) -> f64 {
        match self {
            Self::Annual => 1.0,
            Self::Monthly => 1.0 / 12.0,
        }
    }

    /// 1 + x + x² + …, with a term for each of the year's steps. This form needs no special case at
    /// x = 1.
    #[inline(always)]
    pub fn sum_over_year(self, x: f64) -> f64 {
        let square = x * x;
        let fourth = square * square;
        match self {
            Self::Annual => 1.0,
            Self::Monthly => (x + 1.0) * (square + 1.0) * (fourth + 1.0 + fourth * fourth),
        }
    }

    /// x to the power of the year's steps.
    #[inline(always)]
    pub fn through_year(self, x: f64) -> f64 {
        let fourth = (x * x) * (x * x);
        match self {
            Self::Annual => x,
            Self::Monthly => fourth * fourth * fourth,
        }
    }
}
