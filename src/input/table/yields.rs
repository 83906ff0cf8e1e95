//! One-year forward rates from a yield curve. Between two terms the forward rate is level, and
//! after the last it carries on.

use super::holds::Holds;
use crate::basis::Series;
use crate::basis::numeric::{exp_m1, ln, ln_1p};

/// `points` are terms in years, in order, with their spot rates, discount factors or forward rates.
pub fn forward_rates(holds: Holds, points: &[(f64, f64)]) -> Series {
    // Interest accumulated to each term, as a force. It is linear between them.
    let mut accumulated = vec![(0.0, 0.0)];
    let starts_at_zero = points.first().is_some_and(|(term, _)| *term == 0.0);
    for (index, &(term, value)) in points.iter().enumerate() {
        let (before, so_far) = accumulated[accumulated.len() - 1];
        accumulated.extend(match holds {
            Holds::Spot => (term > 0.0).then(|| (term, term * ln_1p(value))),
            Holds::DiscountFactor => (term > 0.0).then(|| (term, -ln(value))),
            // A forward rate runs from its term if the first is 0, and otherwise up to its term.
            _ => {
                let end = if starts_at_zero {
                    points.get(index + 1).map_or(term + 1.0, |next| next.0)
                } else {
                    term
                };
                Some((end, so_far + (end - before) * ln_1p(value)))
            }
        });
    }
    let Some(&(last, _)) = accumulated[1..].last() else { return Series::default() };
    let at = |time: f64| {
        let after =
            accumulated.partition_point(|(term, _)| *term < time).clamp(1, accumulated.len() - 1);
        let ((from, low), (to, high)) = (accumulated[after - 1], accumulated[after]);
        low + (high - low) * (time - from) / (to - from)
    };
    // The last year must lie wholly on the last forward rate, since it carries on.
    let before_last = accumulated[accumulated.len() - 2].0;
    let years = f64::max(last.ceil(), before_last.ceil() + 1.0) as usize;
    (1..=years).map(|year| (year, exp_m1(at(year as f64) - at(year as f64 - 1.0)))).collect()
}
