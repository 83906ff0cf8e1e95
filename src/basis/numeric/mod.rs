//! Elementary functions, quadrature and roots.
//!
//! `exp` and `ln` come from the `libm` crate and not the system's library, so that Windows and
//! Linux give the same bits: shards from different machines merge, and a workbook verifies
//! anywhere.

mod lanes;
mod monthly;
mod normal;
pub mod quadrature;
mod roots;

pub use lanes::Lanes;
pub use libm::{exp, expm1 as exp_m1, log as ln, log1p as ln_1p, pow as powf};
pub use monthly::{MonthlyRates, to_monthly};
pub use normal::normal_quantile;
pub use roots::{polynomial_roots, root_between};

/// The constant force that removes `rate` in a year.
pub fn force_of_rate(rate: f64) -> f64 {
    -ln_1p(-rate)
}

pub fn rate_of_force(force: f64) -> f64 {
    -exp_m1(-force)
}

/// `top` ÷ `bottom`, unless there is nothing to divide by.
#[inline]
pub fn ratio(top: f64, bottom: f64) -> Option<f64> {
    (bottom != 0.0).then(|| top / bottom)
}
