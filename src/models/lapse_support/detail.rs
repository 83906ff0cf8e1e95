//! The subpopulations together, year by year.

use super::rates::Rates;
use super::stages::Stages;
use super::subpopulations::Subpopulation;
use super::valuation::Surplus;
use super::*;
use crate::basis::Computed;
use crate::model::{Detail, Extent, Inputs, Outcome, Sum, first_rows};

/// The end of one policy year.
#[derive(Default)]
pub struct YearTotals {
    policies: Policies,
    /// The year's surplus, accumulated to its end.
    surplus: Surplus,
    /// For all the policies in force.
    rates: Rates,
}

amounts! {
    pub struct Policies {
        /// Those issued whose term reaches this year.
        pub issued: f64,
        pub in_force: f64,
        pub high_risk_in_force: f64,
        /// Sums over those issued.
        pub policy_value: f64,
        pub discount: f64,
    }
}

impl Sum for YearTotals {
    fn merge(&mut self, other: &Self) {
        self.policies.merge(&other.policies);
        self.surplus.merge(&other.surplus);
        self.rates.merge(&other.rates);
    }
}

/// Adds `count` policies to the years.
pub fn add(
    stages: &mut Stages,
    inputs: &Inputs,
    count: f64,
    years: &mut Vec<YearTotals>,
) -> Computed<()> {
    let sum_insured = inputs.number(&SUM_INSURED);
    let groups = [Subpopulation::normal(inputs)?, Subpopulation::high_risk(inputs)];
    // One policy's figures, with the present value of its surplus from issue to the year's end.
    let mut so_far: Vec<YearTotals> = Vec::new();
    for (number, group) in groups.into_iter().chain(Subpopulation::listed(inputs)).enumerate() {
        let (ends, closings) = stages.year_ends(inputs, group.risks)?;
        let weight = group.share * (group.size * sum_insured);
        let rows = first_rows(&mut so_far, ends.len());
        for ((row, end), closing) in rows.iter_mut().zip(ends).zip(closings) {
            let in_force = group.share * end.in_force;
            row.policies.in_force += in_force;
            if number == 0 {
                row.policies.issued = 1.0;
                row.policies.policy_value = sum_insured * closing.policy_value;
                row.policies.discount = end.discount;
            } else {
                row.policies.high_risk_in_force += in_force;
            }
            row.surplus.add(weight, &end.surplus);
            row.surplus.expense -= group.share * sum_insured * end.overhead;
            row.rates.add(weight * end.in_force, &closing.rates);
        }
    }
    let mut opening = Surplus::default();
    for (row, end) in first_rows(years, so_far.len()).iter_mut().zip(&so_far) {
        let in_year = |source: fn(&Surplus) -> f64| {
            (source(&end.surplus) - source(&opening)) / end.policies.discount
        };
        let surplus = Surplus {
            interest: in_year(|surplus| surplus.interest),
            mortality: in_year(|surplus| surplus.mortality),
            lapse: in_year(|surplus| surplus.lapse),
            loading: in_year(|surplus| surplus.loading),
            expense: in_year(|surplus| surplus.expense),
        };
        row.policies.add(count, &end.policies);
        row.surplus.add(count, &surplus);
        row.rates.add(count, &end.rates);
        opening = end.surplus;
    }
    Ok(())
}

pub fn write(inputs: &Inputs, years: &[YearTotals], extent: Extent, detail: &mut Detail) {
    for (YearTotals { policies, surplus, rates }, year) in years.iter().zip(1..) {
        let age = match extent {
            Extent::Policy => (inputs.whole(&ISSUE_AGE) + year) as f64,
            Extent::Block => Outcome::EMPTY,
        };
        detail.push(&[
            year as f64,
            age,
            policies.policy_value,
            policies.in_force,
            policies.high_risk_in_force / policies.in_force,
            surplus.interest,
            surplus.mortality,
            surplus.lapse,
            policies.discount / policies.issued,
            surplus.loading,
            surplus.expense,
            rates.mortality / policies.in_force,
            rates.lapse / policies.in_force,
        ]);
    }
}
