//! Guaranteed insurability: a series of options to buy, each costed by Giles's method.
//!
//! Taking one option leaves the policy and its later options in force, so their costs add.

use super::*;
use crate::basis::{MAX_AGE, Shape, fail};
use crate::model::common::{Discount, dot};

/// An option to buy `amount` times the sum insured at the end of policy year `year`.
pub struct Purchase {
    pub year: usize,
    pub amount: f64,
}

/// In order of date. There is at least one.
pub fn purchases(inputs: &Inputs) -> Computed<Vec<Purchase>> {
    let issue_age = inputs.whole(&ISSUE_AGE);
    // An option's age is the one reached at the year's end, and a curve's is that at its start.
    let options = inputs.curve(&PURCHASE_OPTIONS);
    let is_by_age = options.table.is_some_and(|table| matches!(table.shape, Shape::ByAge(_)));
    let amounts = options.to_vec(issue_age + usize::from(is_by_age), MAX_AGE)?;
    let all = (1..).zip(amounts).map(|(year, amount)| Purchase { year, amount });
    let purchases: Vec<Purchase> = all.filter(|purchase| purchase.amount > 0.0).collect();
    if purchases.is_empty() {
        fail!("purchase_options has no option for a life of issue age {issue_age}");
    }
    Ok(purchases)
}

pub fn value(inputs: &Inputs, mortality: Mortality, outcome: &mut Outcome) -> Computed<()> {
    let purchases = purchases(inputs)?;
    let last = purchases[purchases.len() - 1].year;
    let yearly = |curve: &P| inputs.curve(curve).to_vec(mortality.issue_age, last);
    let discount = Discount::new(&yearly(&INTEREST)?, inputs.choice(&CLAIM_TIMING)).start;
    let (rates, lapse) = (mortality.to_vec(last)?, yearly(&LAPSE)?);
    let mut in_force = vec![1.0];
    for t in 0..last {
        in_force.push(in_force[t] * (1.0 - rates[t]) * (1.0 - lapse[t]));
    }

    let mut costs = Vec::new();
    for &Purchase { year, amount } in &purchases {
        let option = option::value(inputs, mortality, year, outcome)
            .map_err(|why| why.within(format_args!("the option at the end of year {year}")))?;
        if costs.is_empty() {
            option.report(outcome);
        }
        costs.push(option.cost().times(amount * in_force[year] * discount[year]));
    }
    let cost = Cost {
        largest: costs.iter().map(|cost| cost.largest).sum(),
        realistic: costs.iter().map(|cost| cost.realistic).sum(),
    };
    cost.set(&result::INSURABILITY_COST, &result::REALISTIC_INSURABILITY_COST, outcome);
    let annual = cost.times(1.0 / dot(&in_force[..last], &discount));
    annual.set(
        &result::ANNUAL_INSURABILITY_COST,
        &result::REALISTIC_ANNUAL_INSURABILITY_COST,
        outcome,
    );
    Ok(())
}
