//! The present value of mortality costs, and how it answers to mortality and lapses (Reitano, with
//! his appendix).

mod cost;
pub mod workings;

pub use cost::{Plan, rated};

use crate::basis::{Code, Computed, Unit};
use crate::model::adjustments::{self, ADJUSTMENTS, FIRST_FREE_SLOT};
use crate::model::blending::BLENDING;
use crate::model::common::{
    AGE, CLAIM_TIMING, IN_FORCE, INTEREST, ISSUE_AGE, LAPSE, MORTALITY, Q_TABLE, SURVIVAL,
    Survival, YEAR, YEARS, peak_multiple,
};
use crate::model::{Check, Custom, Engine, Inputs, Model, Outcome, Parameter as P, Quantity as Q};

/// The common parameters that M depends on.
pub const BASIS: &[P] = &[MORTALITY, ISSUE_AGE, YEARS, INTEREST, LAPSE, SURVIVAL, CLAIM_TIMING];

parameters!(
    PARAMETERS,
    FIRST_FREE_SLOT,
    AMOUNT_AT_RISK = P::curve(
        "amount_at_risk",
        "Amount at risk",
        "a: the net amount at risk as a multiple of the sum insured"
    )
    .multiple()
    .or(1.0),
    RATING =
        P::number("rating", "Rating", "Rated mortality as a multiple of the table's: 2 for 200%")
            .multiple()
            .usually(0.25, 20.0)
            .or(1.0)
            .excludes(&["rated_mortality"]),
    RATED_MORTALITY =
        P::mortality("rated_mortality", "Rated mortality", "The rated lives' own table")
            .off("rating × mortality"),
    STRESSED_LAPSE = P::curve(
        "stressed_lapse",
        "Stressed lapse rate",
        "Other lapse rates, or a stress on lapse; giving it adds the two results on lapses"
    )
    .lapse_rate()
    .follows(&LAPSE),
);

pub mod result {
    use super::{Q, Unit::*};

    results!(
        ALL,
        COST = Q::new(
            "cost",
            "Mortality cost",
            PerThousand,
            "M(q): the present value of claims on the amount at risk"
        )
        .cost(),
        RATED_COST =
            Q::new("rated_cost", "Rated cost", PerThousand, "M(q′): the cost on rated mortality")
                .cost(),
        EXTRA_COST = Q::new(
            "extra_cost",
            "Extra cost",
            PerThousand,
            "The rated cost less the standard cost: M(q′) − M(q)"
        )
        .cost(),
        EXTRA_COST_APPROX = Q::new(
            "extra_cost_approx",
            "Extra cost, approximate",
            PerThousand,
            "K: the same sum over q′ − q, with survival on q′"
        )
        .cost(),
        STRESSED_COST = Q::new(
            "stressed_cost",
            "Cost at the stressed lapse rate",
            PerThousand,
            "M(q) if the extra lapses are average lives"
        )
        .cost(),
        WORST_CASE_MULTIPLE = Q::new(
            "worst_case_multiple",
            "Worst-case multiple",
            Rate,
            "The peak of mortality ÷ the table's if the extra lapses take no claims with them"
        )
        .cost(),
    );
}

checks!(
    CHECKS,
    GRADIENT = Check::new(
        "gradient_gives_extra_cost",
        1e-10,
        "The gradient, summed over the rated lives' extra deaths, gives the extra cost exactly"
    ),
    SAME_CLAIMS = Check::new(
        "worst_case_keeps_cost",
        1e-10,
        "The worst case's mortality at the stressed lapse rate has the cost that there was before"
    ),
);

pub static MODEL: Model = Model {
    name: "mortality_cost",
    summary: "Present value of mortality costs, the extra cost of a rated life, and the worst \
        case of selective lapses",
    method: "M is the present value per 1,000 of claims on the net amount at risk, among lives \
        who neither die nor lapse first. It is found on standard and on rated mortality \
        (Reitano).",
    limits: "Rated lives lapse as standard lives do, and have the same amount at risk. Premiums, \
        expenses and the reserves that earlier deaths release are left out.",
    parameters: &[BASIS, PARAMETERS, ADJUSTMENTS, BLENDING],
    results: result::ALL,
    detail: &[
        YEAR,
        AGE,
        Q_TABLE,
        Q::new("q_rated", "Rated mortality", Unit::Mortality, "q′"),
        IN_FORCE,
        Q { help: "The year's part of M(q)", ..result::COST },
        Q { help: "The year's part of M(q′)", ..result::RATED_COST },
        Q::new("gradient", "Gradient", Unit::Number, "∂M/∂q for the year's rate"),
        Q::new(
            "q_worst_case",
            "Worst-case mortality",
            Unit::Mortality,
            "The rate that keeps the year's claims at the stressed lapse rate",
        ),
    ],
    charts: &[
        ("Present value of each year's claims", &["cost", "rated_cost"]),
        ("Gradient", &["gradient"]),
    ],
    checks: CHECKS,
    engine: Engine::Plain(calculate),
    workings: workings::write,
    custom: Custom::NONE,
};

/// A table's rates for each year of the projection, with the adjustments.
pub fn rates_of(inputs: &Inputs, table: &P) -> Computed<Vec<f64>> {
    let adjustments = adjustments::read(inputs)?;
    inputs
        .mortality(table, inputs.whole(&ISSUE_AGE))?
        .adjusted(adjustments.as_ref())
        .to_vec(inputs.whole(&YEARS))
}

fn calculate(inputs: &Inputs, outcome: &mut Outcome) -> Computed<()> {
    let plan = Plan::read(inputs, &AMOUNT_AT_RISK, &LAPSE)?;
    let rates = rates_of(inputs, &MORTALITY)?;
    let rated = match inputs.is_given(&RATED_MORTALITY) {
        true => rates_of(inputs, &RATED_MORTALITY)?,
        false => rated(&rates, inputs.number(&RATING)),
    };
    let (in_force, costs) = (plan.in_force(&rates)?, plan.yearly_costs(&rates)?);
    let rated_costs = plan.yearly_costs(&rated).map_err(|failure| failure.within("rated lives"))?;
    let (cost, rated_cost): (f64, f64) = (costs.iter().sum(), rated_costs.iter().sum());
    let cost = watched!(GRADIENT, watched!(SAME_CLAIMS, cost));
    outcome.set(&result::COST, cost);
    outcome.set(&result::RATED_COST, rated_cost);
    outcome.set(&result::EXTRA_COST, rated_cost - cost);
    outcome
        .set(&result::EXTRA_COST_APPROX, plan.on_extra_deaths(&plan.claim_values, &rates, &rated)?);

    let net_values = plan.net_claim_values(&rates);
    // Additive survival stops at 0 where a rate reaches 1, and M has no one slope across that.
    let is_smooth = |rates: &[f64]| {
        plan.survival != Survival::Additive || !rates[..rates.len() - 1].contains(&1.0)
    };
    if is_smooth(&rates) && is_smooth(&rated) {
        let by_gradient = plan.on_extra_deaths(&net_values, &rates, &rated)?;
        outcome.check(&GRADIENT, by_gradient - (rated_cost - cost), rated_cost.max(cost));
    }
    let worst = match inputs.is_given(&STRESSED_LAPSE) {
        true => stress_lapses(inputs, (&rates, &in_force), cost, outcome)
            .map_err(|why| why.within("stressed_lapse"))?,
        false => Vec::new(),
    };
    if let Some(detail) = &mut outcome.detail {
        for (t, age) in (inputs.whole(&ISSUE_AGE)..).take(rates.len()).enumerate() {
            let (gradient, worst) =
                (in_force[t] * net_values[t], worst.get(t).copied().unwrap_or(Outcome::EMPTY));
            let (year, age) = ((t + 1) as f64, age as f64);
            detail.push(&[
                year,
                age,
                rates[t],
                rated[t],
                in_force[t],
                costs[t],
                rated_costs[t],
                gradient,
                worst,
            ]);
        }
    }
    Ok(())
}

/// Sets the two results on lapses, and returns the worst case's rates as far as they exist.
fn stress_lapses(
    inputs: &Inputs,
    (rates, in_force): (&[f64], &[f64]),
    cost: f64,
    outcome: &mut Outcome,
) -> Computed<Vec<f64>> {
    let stressed = Plan::read(inputs, &AMOUNT_AT_RISK, &STRESSED_LAPSE)?;
    outcome.set(&result::STRESSED_COST, stressed.cost(rates)?);
    let deaths: Vec<f64> = in_force.iter().zip(rates).map(|(lives, rate)| lives * rate).collect();
    let (left, worst): (Vec<f64>, Vec<f64>) = stressed.rates_that_give(&deaths).into_iter().unzip();
    if worst.len() < rates.len() {
        outcome.warn(
            Code::EmptyResult,
            format!(
                "worst_case_multiple is empty: at stressed_lapse too few lives are left for the \
                 claims of year {}",
                worst.len() + 1
            ),
        );
    } else {
        outcome.set(
            &result::WORST_CASE_MULTIPLE,
            peak_multiple(in_force, &left).map(|(multiple, _)| multiple),
        );
        outcome.check(&SAME_CLAIMS, stressed.cost(&worst)? - cost, cost);
    }
    Ok(worst)
}
