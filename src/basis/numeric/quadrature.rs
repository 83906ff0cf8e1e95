//! Four-point Gauss-Legendre quadrature on the unit interval.

/// A function's values at the four nodes.
pub use super::Lanes as Nodes;

pub const TIMES: Nodes =
    Nodes([0.06943184420297371, 0.33000947820757187, 0.6699905217924281, 0.9305681557970262]);
pub const WEIGHTS: Nodes =
    Nodes([0.17392742256872692, 0.32607257743127305, 0.32607257743127305, 0.17392742256872692]);

/// `PARTIAL[j]`: node j's weight in the integral from 0 to each node, by the cubic through the four
/// values.
pub const PARTIAL: [Nodes; 4] = {
    let t = TIMES.0;
    let mut columns = [Nodes([0.0; 4]); 4];
    let mut index = 0;
    while index < 16 {
        let (i, j) = (index / 4, index % 4);
        let (a, b, c, x) = (t[(j + 1) % 4], t[(j + 2) % 4], t[(j + 3) % 4], t[i]);
        let integral = x
            * (x * (x * (x / 4.0 - (a + b + c) / 3.0) + (a * b + b * c + c * a) / 2.0) - a * b * c);
        columns[j].0[i] = integral / ((t[j] - a) * (t[j] - b) * (t[j] - c));
        index += 1;
    }
    columns
};

impl Nodes {
    /// The integral from 0 to 1.
    #[inline(always)]
    pub fn integral(self) -> f64 {
        (self * WEIGHTS).sum()
    }

    /// The integral from 0 to each node. Its error cancels when the result is integrated in turn,
    /// so the pair keeps the rule's eighth order (it is the Gauss collocation method).
    #[inline(always)]
    pub fn partial_integrals(self) -> Self {
        let [a, b, c, d] = self.0;
        (PARTIAL[0] * a + PARTIAL[1] * b) + (PARTIAL[2] * c + PARTIAL[3] * d)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn polynomials_integrate_exactly() {
        assert!((TIMES.map(|t| t.powi(7)).integral() - 0.125).abs() < 1e-15);
        let error = TIMES.map(|t| t.powi(3)).partial_integrals() - TIMES.map(|t| t.powi(4) / 4.0);
        assert!(error.map(f64::abs).sum() < 1e-14);
    }
}
