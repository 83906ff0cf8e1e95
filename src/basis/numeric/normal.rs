//! The normal distribution's quantile, from `libm` alone so that every platform gives its bits.

use std::f64::consts::{PI, SQRT_2};

use super::{exp, ln};

/// For a probability strictly between 0 and 1.
pub fn normal_quantile(probability: f64) -> f64 {
    if probability > 0.5 {
        return -normal_quantile(1.0 - probability);
    }
    // The first guess is Abramowitz and Stegun's 26.2.22, as recalled. It need only be near, since
    // each of Halley's steps cubes the error.
    let t = (-2.0 * ln(probability)).sqrt();
    let mut x = (2.30753 + 0.27061 * t) / (1.0 + t * (0.99229 + 0.04481 * t)) - t;
    for _ in 0..3 {
        // Near the middle, the difference from a half keeps more digits.
        let excess = match probability > 0.25 {
            true => 0.5 * libm::erf(x / SQRT_2) - (probability - 0.5),
            false => 0.5 * libm::erfc(-x / SQRT_2) - probability,
        };
        let step = excess * (2.0 * PI).sqrt() * exp(x * x / 2.0);
        x -= step / (1.0 + x * step / 2.0);
    }
    x
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, Normal};

    #[test]
    fn it_agrees_with_another_method() {
        let tails = (1..60).map(|power| 0.5_f64.powi(power));
        for probability in (1..1000).map(|step| f64::from(step) / 1000.0).chain(tails) {
            let other = Normal::standard().inverse_cdf(probability);
            let gap = (super::normal_quantile(probability) - other).abs();
            assert!(gap <= 1e-14 * other.abs().max(0.01), "{probability}: {gap}");
        }
    }
}
