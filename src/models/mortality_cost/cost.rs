//! Reitano's mortality cost function M, for one plan and any mortality.

use crate::basis::Computed;
use crate::model::common::{
    CLAIM_TIMING, Discount, INTEREST, ISSUE_AGE, SURVIVAL, Survival, YEARS, dot,
};
use crate::model::{Inputs, Parameter};

/// All of M but the mortality.
pub struct Plan {
    /// The value at issue of a death in each year, per 1,000 insured.
    pub claim_values: Vec<f64>,
    pub lapse: Vec<f64>,
    pub survival: Survival,
}

impl Plan {
    pub fn read(inputs: &Inputs, amount_at_risk: &Parameter, lapse: &Parameter) -> Computed<Self> {
        let yearly = |parameter| {
            inputs.curve(parameter).to_vec(inputs.whole(&ISSUE_AGE), inputs.whole(&YEARS))
        };
        let discount = Discount::new(&yearly(&INTEREST)?, inputs.choice(&CLAIM_TIMING));
        let claim_values = yearly(amount_at_risk)?
            .iter()
            .zip(discount.claims)
            .map(|(a, v)| 1000.0 * a * v)
            .collect();
        Ok(Self { claim_values, lapse: yearly(lapse)?, survival: inputs.choice(&SURVIVAL) })
    }

    /// At the start of each year.
    pub fn in_force(&self, rates: &[f64]) -> Computed<Vec<f64>> {
        let mut in_force = vec![1.0; rates.len()];
        for t in 1..rates.len() {
            in_force[t] = match in_force[t - 1] {
                0.0 => 0.0,
                earlier => earlier * self.survival.through(rates[t - 1], self.lapse[t - 1], t)?,
            };
        }
        Ok(in_force)
    }

    /// Each year's part of M.
    pub fn yearly_costs(&self, rates: &[f64]) -> Computed<Vec<f64>> {
        Ok(self
            .in_force(rates)?
            .iter()
            .zip(rates)
            .zip(&self.claim_values)
            .map(|((p, q), value)| p * q * value)
            .collect())
    }

    /// M.
    pub fn cost(&self, rates: &[f64]) -> Computed<f64> {
        Ok(self.yearly_costs(rates)?.iter().sum())
    }

    /// What a death in each year adds to M: its claim, less the later claims that it forestalls
    /// (A.15). Times the lives in force, it is ∂M/∂q.
    pub fn net_claim_values(&self, rates: &[f64]) -> Vec<f64> {
        let mut values = self.claim_values.clone();
        let mut later = 0.0;
        for t in (0..rates.len()).rev() {
            let would_have_stayed =
                if self.survival == Survival::Additive { 1.0 } else { 1.0 - self.lapse[t] };
            values[t] -= would_have_stayed * later;
            later = rates[t] * self.claim_values[t]
                + self.survival.split(rates[t], self.lapse[t]).0.max(0.0) * later;
        }
        values
    }

    /// Σ value × (q′ − q) on the rated lives' survivors. On the claim values it is K (5), and on
    /// the net ones it is exactly M(q′) − M(q) (A.17).
    pub fn on_extra_deaths(&self, values: &[f64], rates: &[f64], rated: &[f64]) -> Computed<f64> {
        let in_force = self.in_force(rated)?;
        Ok(dot(
            values,
            &(0..rates.len()).map(|t| in_force[t] * (rated[t] - rates[t])).collect::<Vec<_>>(),
        ))
    }

    /// The lives in force and the rate that give each year its `deaths` (A.25), for as long as
    /// there are lives enough.
    pub fn rates_that_give(&self, deaths: &[f64]) -> Vec<(f64, f64)> {
        let mut in_force = 1.0;
        let year = |(&deaths, &lapse): (&f64, &f64)| {
            let (opening, rate) = (in_force, if deaths == 0.0 { 0.0 } else { deaths / in_force });
            in_force *= self.survival.split(rate.min(1.0), lapse).0.max(0.0);
            (rate <= 1.0 + 1e-12).then_some((opening, rate.min(1.0)))
        };
        deaths.iter().zip(&self.lapse).map_while(year).collect()
    }
}

/// `rating` times each rate, capped at 1.
pub fn rated(rates: &[f64], rating: f64) -> Vec<f64> {
    rates.iter().map(|rate| (rating * rate).min(1.0)).collect()
}
