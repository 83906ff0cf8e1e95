//! Roots of functions of one variable.

/// Where `function` changes sign between two points `(x, function(x))`, to the last few bits.
///
/// It is false position with the Illinois rule, and a bisection whenever three steps fail to halve
/// the bracket. At a jump it converges on the jump, so a caller who cannot rule one out must look
/// at the value there.
pub fn root_between<E>(
    (mut a, mut at_a): (f64, f64),
    (mut b, mut at_b): (f64, f64),
    mut function: impl FnMut(f64) -> Result<f64, E>,
) -> Result<f64, E> {
    if at_a == 0.0 {
        return Ok(a);
    }
    let mut earlier_width = (b - a).abs();
    for step in 1..=600 {
        let width = (b - a).abs();
        if at_b == 0.0 || width <= 4.0 * f64::EPSILON * a.abs().max(b.abs()) + 1e-30 {
            break;
        }
        let mut x = b - at_b * (b - a) / (at_b - at_a);
        if !(x > a.min(b) && x < a.max(b)) || (step % 4 == 0 && width > earlier_width / 2.0) {
            x = a.midpoint(b);
        }
        if step % 4 == 0 {
            earlier_width = width;
        }
        let at_x = function(x)?;
        if (at_x > 0.0) == (at_b > 0.0) {
            at_a /= 2.0;
        } else {
            (a, at_a) = (b, at_b);
        }
        (b, at_b) = (x, at_x);
    }
    Ok(b)
}

/// Every point between `low` and `high`, both positive, where Σ cₜ·vᵗ changes sign, in rising
/// order.
///
/// This follows the proof of Descartes' rule: dividing by vᵏ at a change of sign and
/// differentiating removes that change, and the polynomial has at most one root between two roots
/// of the result. No root slips between samples.
pub fn polynomial_roots(coefficients: &[f64], low: f64, high: f64) -> Vec<f64> {
    let Some(first) = coefficients.iter().position(|&c| c != 0.0) else { return Vec::new() };
    let last = coefficients.iter().rposition(|&c| c != 0.0).unwrap_or(first);
    let coefficients = &coefficients[first..=last];
    let Some(change) = coefficients.iter().position(|c| c * coefficients[0].signum() < 0.0) else {
        return Vec::new();
    };
    let scale = coefficients.iter().fold(0.0, |most: f64, c| most.max(c.abs()));
    let derived: Vec<f64> = coefficients
        .iter()
        .enumerate()
        .map(|(t, c)| c / scale * (t as f64 + 0.5 - change as f64))
        .collect();
    // Above 1 the sum is divided by the highest power, which keeps its sign and cannot overflow.
    let value = |v: f64| match v > 1.0 {
        true => coefficients.iter().fold(0.0, |sum, c| sum / v + c),
        false => coefficients.iter().rev().fold(0.0, |sum, c| sum * v + c),
    };
    let turns = polynomial_roots(&derived, low, high);
    let points: Vec<(f64, f64)> =
        [low].into_iter().chain(turns).chain([high]).map(|v| (v, value(v))).collect();
    points
        .windows(2)
        .filter(|pair| (pair[0].1 > 0.0) != (pair[1].1 > 0.0))
        .filter_map(|pair| root_between(pair[0], pair[1], |v| Ok::<_, ()>(value(v))).ok())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn close_roots_are_all_found() {
        // (v − 0.9)(v − 0.9001)(v − 2)
        let roots = polynomial_roots(&[-1.62018, 4.41029, -3.8001, 1.0], 1e-6, 100.0);
        assert_eq!(roots.len(), 3);
        for (found, root) in roots.iter().zip([0.9, 0.9001, 2.0]) {
            assert!((found - root).abs() < 1e-9, "{found}");
        }
        assert!(polynomial_roots(&[1.0, -1.0, 1.0], 1e-6, 100.0).is_empty());
    }

    #[test]
    fn a_steep_function_converges() {
        let steep = |x: f64| x.powi(25) - 0.5;
        let root = root_between((0.0, steep(0.0)), (10.0, steep(10.0)), |x| Ok::<_, ()>(steep(x)))
            .unwrap();
        assert!((root - 0.5f64.powf(0.04)).abs() < 1e-14);
    }
}
