//! Within one policy year: the force of mortality, a rule for integrals, and values between the
//! year's ends.
//!
//! Each integral is one `SUMPRODUCT` over the rule's nodes. What is itself an integral, such as the
//! policy value, is found at nine times in the year and taken between them from the polynomial
//! through all nine.

use std::f64::consts::PI;

use super::*;
use crate::basis::{Mortality, YearForce};

const NODES: usize = 32;
const TIMES: usize = 9;

/// The node within a `SUMPRODUCT`.
pub const NODE: &str = "node[:]";

/// The force of mortality: a constant, and terms that grow.
pub struct Force {
    terms: Vec<usize>,
}

impl Force {
    /// Adds a table's rates, or the terms of a law, to the open block.
    pub fn write(w: &mut Workings, mortality: Mortality, forces: &[YearForce]) -> Computed<Self> {
        let grows = |(level, growth): (f64, f64)| level != 0.0 && growth != 0.0;
        let terms: Vec<usize> =
            (0..2).filter(|term| forces.iter().any(|force| grows(force.terms[*term]))).collect();
        if mortality.table.law.is_none() {
            w.mortality(&MORTALITY, mortality)?;
            w.column("mu", "Force of mortality μ", Fine, "IF(mortality<1, -LN(1-mortality), 0)");
            w.require("Mortality is below 1 in each year shown", "MAX(mortality[:])<1");
            return Ok(Self { terms });
        }
        w.describe("The force of mortality", mortality);
        w.note(
            "At time s into a year it is the constant part, plus each growing part × EXP(its \
             growth × s).",
        );
        let level = |force: &YearForce| {
            force.constant
                + force
                    .terms
                    .iter()
                    .filter(|term| !grows(**term))
                    .map(|(level, _)| level)
                    .sum::<f64>()
        };
        w.input_column(
            ("mu", "Force of mortality: constant part"),
            (Fine, Bounds::NOT_NEGATIVE),
            forces.iter().map(level),
        );
        for &term in &terms {
            // A part that is absent in some year still needs a growth to divide by.
            let parts = forces.iter().map(|force| {
                Some(force.terms[term]).filter(|part| grows(*part)).unwrap_or((0.0, 1.0))
            });
            let (levels, growths): (Vec<f64>, Vec<f64>) = parts.unzip();
            w.input_column(
                (&format!("level_{term}"), "Growing part at the start"),
                (Fine, Bounds::NOT_NEGATIVE),
                levels,
            );
            w.fixed_column((&format!("growth_{term}"), "Its growth"), Fine, growths);
        }
        Ok(Self { terms })
    }

    pub fn at(&self, time: &str) -> String {
        self.sum("mu".into(), |term| format!("level_{term}*EXP(growth_{term}*{time})"))
    }

    /// The force integrated from the start of the year.
    pub fn hazard(&self, time: &str) -> String {
        self.sum(format!("mu*{time}"), |term| {
            format!("level_{term}*(EXP(growth_{term}*{time})-1)/growth_{term}")
        })
    }

    fn sum(&self, constant: String, part: impl Fn(usize) -> String) -> String {
        let parts: String = self.terms.iter().map(|term| format!("+{}", part(*term))).collect();
        if parts.is_empty() { constant } else { format!("({constant}{parts})") }
    }
}

/// The integral over the year of a formula in [`NODE`].
pub fn integral(integrand: &str) -> String {
    format!("SUMPRODUCT(weight[:]*{integrand})")
}

/// The same from one of the nine points to the year's end, for what is known only at the nodes.
pub fn integral_from(point: usize, integrand: &str) -> String {
    format!("SUMPRODUCT(weight_from_{point}[:]*{integrand})")
}

/// Adds a column for each point inside the year, whose number and time `at` is given. Returns a
/// formula for the value at [`NODE`].
pub fn through_year(
    w: &mut Workings,
    name: &str,
    [opening, closing]: [&str; 2],
    at: impl Fn(usize, &str) -> String,
) -> String {
    let mut terms = vec![format!("{opening}*basis_1[:]")];
    for index in 2..TIMES {
        let column = format!("{name}_{index}");
        w.column(
            &column,
            &format!("At {:.3} of the year", time(index)),
            Fine,
            &at(index, &format!("time[#{index}]")),
        );
        terms.push(format!("{column}*basis_{index}[:]"));
    }
    format!("({}+{closing}*basis_{TIMES}[:])", terms.join("+"))
}

/// Chebyshev's points, from 1, on which a polynomial stays close to a smooth function.
fn time(index: usize) -> f64 {
    (1.0 - libm::cos(PI * (index - 1) as f64 / (TIMES - 1) as f64)) / 2.0
}

/// `from_points` adds the weights of [`integral_from`].
pub fn write_rule(w: &mut Workings, from_points: bool) {
    w.block("Times at which values within a year are found", ("point", "Point"), 1..=TIMES);
    w.fixed_column(("time", "Share of the year"), Fine, (1..=TIMES).map(time));
    w.block("The rule for integrals over a year", ("term", "Node"), 1..=NODES);
    w.note(
        "Gauss-Legendre in the square root of time, which crowds the nodes where a steep year \
         has its deaths.",
    );
    w.note("A value at a node is the sum of those at the nine points, each times its share.");
    let rule: Vec<(f64, f64)> = (0..NODES).map(gauss_legendre).collect();
    w.fixed_column(("node", "Time s"), Fine, rule.iter().map(|(root, _)| root * root));
    w.fixed_column(
        ("weight", "Weight"),
        Fine,
        rule.iter().map(|(root, weight)| 2.0 * root * weight),
    );
    for index in 1..=TIMES {
        let others = (1..=TIMES).filter(|other| *other != index);
        let factors: Vec<_> = others
            .map(|other| format!("(node-time[#{other}])/(time[#{index}]-time[#{other}])"))
            .collect();
        w.column(
            &format!("basis_{index}"),
            &format!("Share of point {index}"),
            Fine,
            &factors.join("*"),
        );
    }
    for point in (2..TIMES).filter(|_| from_points) {
        let (name, label) = (format!("weight_from_{point}"), format!("Weight from point {point}"));
        w.fixed_column((&name, &label), Fine, weights_from(time(point), &rule));
    }
}

/// Each node's weight in the integral from `time` to 1 of the polynomial, in the square root of
/// time, that passes through all the nodes.
fn weights_from(time: f64, rule: &[(f64, f64)]) -> impl Iterator<Item = f64> {
    let (start, width) = (time.sqrt(), 1.0 - time.sqrt());
    rule.iter().map(move |&(own, _)| {
        let share_at = |root: f64| {
            let others = rule.iter().filter(|(other, _)| *other != own);
            others.map(|(other, _)| (root - other) / (own - other)).product::<f64>()
        };
        let mean: f64 = rule.iter().map(|(at, weight)| weight * share_at(start + width * at)).sum();
        2.0 * own * width * mean
    })
}

/// A node and weight on 0 to 1, by Newton's method on Legendre's polynomial.
fn gauss_legendre(index: usize) -> (f64, f64) {
    let count = NODES as f64;
    let (mut x, mut slope) = (-libm::cos(PI * (index as f64 + 0.75) / (count + 0.5)), 0.0);
    for _ in 0..8 {
        let next = |(before, value): (f64, f64), k: f64| {
            (value, ((2.0 * k + 1.0) * x * value - k * before) / (k + 1.0))
        };
        let (before, value) = (1..NODES).map(|k| k as f64).fold((1.0, x), next);
        slope = count * (x * value - before) / (x * x - 1.0);
        x -= value / slope;
    }
    ((x + 1.0) / 2.0, 1.0 / ((1.0 - x * x) * slope * slope))
}
