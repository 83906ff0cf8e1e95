//! What an underwriting requirement is worth, and above what amount to order it (Reitano).
//!
//! Numbers in brackets are those of the paper's equations.

mod cases;
mod limits;
mod records;
mod standards;
mod workings;

use cases::Costing;
use records::Sample;

use super::mortality_cost::{
    self, AMOUNT_AT_RISK, BASIS, Plan, RATED_MORTALITY, RATING, STRESSED_LAPSE, rates_of,
};
use crate::basis::numeric::ratio;
use crate::basis::{Bounds, Code, Computed, Unit, contradiction};
use crate::model::adjustments::ADJUSTMENTS;
use crate::model::blending::BLENDING;
use crate::model::common::{ISSUE_AGE, LAPSE, MORTALITY, SUM_INSURED};
use crate::model::{
    Check, Custom, Engine, Inputs, Kind, Model, Outcome, Parameter as P, Quantity as Q,
};

choices!(Switch { Off = "false", On = "true" });

const TWO_STANDARDS: &[&str] = &["nonmedical_mortality"];
const EITHER_SIGN: Bounds = Bounds::new(-1e6, 1e6);

parameters!(
    PARAMETERS,
    P::after(mortality_cost::PARAMETERS),
    TOOLS = P::new(
        Kind::Records(&records::TOOLS),
        "tools",
        "Tools",
        "The requirements, crudest first, with the applications sampled and the cost of each"
    ),
    FINDINGS = P::new(
        Kind::Records(&records::FINDINGS),
        "findings",
        "Findings",
        "The cases that were rated or declined, by tool and by what found them"
    ),
    TOOL = P::new(Kind::Text, "tool", "Tool", "The tool whose figures are the results")
        .off("the last"),
    RATING_CLASSES = P::number(
        "rating_classes",
        "Rating classes",
        "n: the number of the declined class, which is the last"
    )
    .whole(1, 1000)
    .usually(1.0, 50.0)
    .off("none"),
    CORRECT_RATINGS = P::choice(
        Switch::WORDS,
        "correct_ratings",
        "Correct the ratings",
        "On one standard: whether a tool's rated classes share the error of its standard class"
    ),
    NONMEDICAL_MORTALITY = P::mortality(
        "nonmedical_mortality",
        "Nonmedical mortality",
        "The first tool's own table, which makes two standards"
    )
    .off("one standard"),
    UNDERSTATEMENT = P::number(
        "understatement",
        "Understatement",
        "λ: the share of the total differential by which nonmedical ratings fall short"
    )
    .share()
    .off("from the classes")
    .needs(TWO_STANDARDS),
    SELECTION_COST = P::number(
        "selection_cost",
        "Selection cost",
        "D: how much more nonmedical applicants cost than medical ones, before underwriting"
    )
    .of(Unit::PerThousand, EITHER_SIGN)
    .usually(-100.0, 100.0)
    .or(0.0)
    .needs(TWO_STANDARDS),
    ANTISELECTION_COST = P::number(
        "antiselection_cost",
        "Antiselection cost",
        "Dᴬ: the part of D that comes of avoiding the examination"
    )
    .of(Unit::PerThousand, EITHER_SIGN)
    .usually(-100.0, 100.0)
    .or(0.0)
    .needs(TWO_STANDARDS),
    RIDER_AMOUNT_AT_RISK = P::curve(
        "rider_amount_at_risk",
        "Rider's amount at risk",
        "As a multiple of the rider's amount"
    )
    .multiple()
    .off("none")
    .needs(TWO_STANDARDS),
);

const UNUSED: &str = "As in mortality_cost; not used here";

mod result {
    use super::{Q, Unit::*};

    results!(
        ALL,
        LIMIT = Q::new(
            "limit",
            "Ordering limit",
            Money,
            "The amount above which the tool pays: 1000 × Δ(Cost ÷ Placed) ÷ the marginal \
             differential"
        ),
        LIMIT_BOUND =
            Q::new("limit_bound", "Limit at the other bound", Money, "The same on marginal_bound"),
        LIMIT_BY_RETURN = Q::new(
            "limit_by_return",
            "Limit by return",
            Money,
            "1000 × ΔCost ÷ Δ(Kr), which ignores the other tools"
        ),
        LIMIT_BY_PAID_RETURN = Q::new(
            "limit_by_paid_return",
            "Limit by return, paid for",
            Money,
            "The same on Cost ÷ Placed"
        ),
        TOTAL_DIFFERENTIAL = Q::new(
            "total_differential",
            "Total differential",
            PerThousand,
            "The fall in the standard class's cost from the tool before, each with its own other \
             tools"
        ),
        ABSOLUTE_DIFFERENTIAL = Q::new(
            "absolute_differential",
            "Absolute differential",
            PerThousand,
            "The fall if there were no other tools"
        ),
        MARGINAL_DIFFERENTIAL = Q::new(
            "marginal_differential",
            "Marginal differential",
            PerThousand,
            "The fall if only this tool changed"
        ),
        MARGINAL_BOUND = Q::new(
            "marginal_bound",
            "Marginal, other bound",
            PerThousand,
            "The same if the cruder tool's cases overlap the other tools' as far as they can"
        ),
        R = Q::new(
            "r",
            "Found by the tool",
            Rate,
            "r: its cases, alone or with other tools, as a share of applications"
        ),
        S = Q::new("s", "Found by others only", Rate, "s: the cases that only other tools found"),
        K = Q::new(
            "k",
            "Extra cost of the tool's cases",
            PerThousand,
            "K: the mean over the cases of r"
        ),
        L = Q::new("l", "Extra cost of the others", PerThousand, "L: the mean over the cases of s"),
        STANDARD_COST = Q::new(
            "standard_cost",
            "Cost of the standard class",
            PerThousand,
            "The mortality cost of those whom the tool and the others pass"
        ),
        TOOL_TO_ORDER = Q::new(
            "tool_to_order",
            "Tool to order",
            Whole,
            "The number, from 1, of the tool that saves most after its cost at sum_insured"
        )
        .name_of_row(),
        OBSERVED_DIFFERENTIAL = Q::new(
            "observed_differential",
            "Observed differential",
            PerThousand,
            "Two standards: M(nonmedical) − M(medical)"
        ),
        LIMIT_OBSERVED = Q::new(
            "limit_observed",
            "Limit on the observed differential",
            Money,
            "Two standards: the limit on that figure"
        ),
        RIDER_FRACTION = Q::new(
            "rider_fraction",
            "Rider fraction",
            Rate,
            "Two standards: the share of a rider's amount that counts towards the limit"
        ),
        UNDERSTATEMENT = Q::new(
            "understatement_used",
            "Understatement used",
            Rate,
            "Two standards: λ, as given or as found from the classes"
        ),
    );
}

const DETAIL: &[Q] = {
    use result::*;
    &[
        Q::new("tool", "Tool", Unit::Text, "Differentials and limits are from the tool before"),
        R,
        S,
        K,
        L,
        STANDARD_COST,
        TOTAL_DIFFERENTIAL,
        ABSOLUTE_DIFFERENTIAL,
        MARGINAL_DIFFERENTIAL,
        MARGINAL_BOUND,
        LIMIT,
        LIMIT_BOUND,
        LIMIT_BY_RETURN,
        LIMIT_BY_PAID_RETURN,
    ]
};

checks!(
    CHECKS,
    SAME_APPLICANTS = Check::new(
        "same_applicants",
        1e-10,
        "The standard class and the cases together cost the same whichever tool sorts them"
    ),
    COMBINED_EXPERIENCE = Check::new(
        "combined_experience",
        1e-10,
        "On one standard, the tools' standard classes average to the table's cost"
    ),
);

pub static MODEL: Model = Model {
    name: "underwriting_value",
    summary: "What an underwriting requirement saves, and the amount above which to order it",
    method: "The same applicants cost the same however they are sorted. So the extra cost of the \
        cases that a better tool finds gives the fall in the cost of its standard class, and the \
        limit is where that pays for it (Reitano).",
    limits: "Each tool's sample is taken to be of like applicants, and ratings to predict \
        mortality. Only mortality costs count: premiums, and sales that a requirement loses, do \
        not.",
    parameters: &[
        BASIS,
        &[SUM_INSURED.help("The amount for which tool_to_order is found"), AMOUNT_AT_RISK],
        PARAMETERS,
        &[RATING.help(UNUSED), RATED_MORTALITY.help(UNUSED), STRESSED_LAPSE.help(UNUSED)],
        ADJUSTMENTS,
        BLENDING,
    ],
    results: result::ALL,
    detail: DETAIL,
    charts: &[
        (
            "Saving over the tool before",
            &["total_differential", "absolute_differential", "marginal_differential"],
        ),
        ("Ordering limits", &["limit", "limit_bound", "limit_by_paid_return"]),
    ],
    checks: CHECKS,
    engine: Engine::Plain(calculate),
    workings: workings::write,
    custom: Custom::NONE,
};

fn samples<'a>(inputs: &'a Inputs) -> Computed<Vec<Sample<'a>>> {
    records::samples(inputs.records(&TOOLS)?, inputs.records(&FINDINGS)?, inputs.whole(&ISSUE_AGE))
}

/// The place of the tool that `tool` names.
fn chosen(inputs: &Inputs, samples: &[Sample]) -> Computed<usize> {
    let Some(name) = inputs.text(&TOOL) else { return Ok(samples.len() - 1) };
    let Some(place) =
        samples.iter().position(|sample| sample.name.to_lowercase() == name.to_lowercase())
    else {
        let known: Vec<&str> = samples.iter().map(|sample| sample.name).collect();
        contradiction!("tool \"{name}\" is not one of the tools: {}", known.join(", "));
    };
    Ok(place)
}

fn calculate(inputs: &Inputs, outcome: &mut Outcome) -> Computed<()> {
    let samples = samples(inputs)?;
    let chosen = chosen(inputs, &samples)?;
    let (plan, rates) =
        (Plan::read(inputs, &AMOUNT_AT_RISK, &LAPSE)?, rates_of(inputs, &MORTALITY)?);
    let (costing, cost) = (Costing { inputs, plan: &plan, rates: &rates }, plan.cost(&rates)?);
    let valued = if inputs.is_given(&NONMEDICAL_MORTALITY) {
        let nonmedical = rates_of(inputs, &NONMEDICAL_MORTALITY)?;
        let nonmedical_cost = plan.cost(&nonmedical)?;
        let valued =
            standards::two_standards(&costing, &samples, (nonmedical_cost, cost), outcome)?;
        let observed = nonmedical_cost - cost;
        let limit = limits::limit(samples[1].paid_cost() - samples[0].paid_cost(), observed);
        outcome.set(&result::OBSERVED_DIFFERENTIAL, observed);
        outcome.set(&result::LIMIT_OBSERVED, limit);
        if limit.is_none() {
            outcome.notes.push(
                "nonmedical_mortality costs no more than mortality, so limit_observed is empty"
                    .into(),
            );
        }
        if inputs.is_given(&RIDER_AMOUNT_AT_RISK) {
            let rider = Plan::read(inputs, &RIDER_AMOUNT_AT_RISK, &LAPSE)?;
            outcome.set(
                &result::RIDER_FRACTION,
                ratio(rider.cost(&nonmedical)? - rider.cost(&rates)?, observed),
            );
        }
        valued
    } else {
        standards::one_standard(&costing, &samples, cost, outcome)?
    };

    for (place, sample) in samples.iter().enumerate() {
        let row = limits::row(&samples, &valued, place, outcome);
        if place == chosen {
            DETAIL[1..].iter().zip(row).for_each(|(result, value)| outcome.set(result, value));
        }
        if let Some(detail) = &mut outcome.detail {
            detail.push_labelled(sample.name, &row.map(|value| value.unwrap_or(Outcome::EMPTY)));
        }
        if sample.lacks_this_age {
            outcome.warn(
                Code::NoFindings,
                format!(
                    "tool \"{}\" has findings at other issue ages, but none at this one",
                    sample.name
                ),
            );
        }
    }
    outcome.set(
        &result::TOOL_TO_ORDER,
        (limits::best(&samples, &valued, inputs.number(&SUM_INSURED)) + 1) as f64,
    );
    if chosen == 0 {
        outcome.notes.push(format!(
            "\"{}\" is the crudest tool, so it has no differential or limit",
            samples[0].name
        ));
    }
    Ok(())
}
