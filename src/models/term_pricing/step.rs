//! A year in one step or in twelve. A year's months all have the same rates, so their sums have
//! closed forms.

use super::Frequency;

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
