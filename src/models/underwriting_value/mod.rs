//! What an underwriting requirement is worth, and above what amount to order it (Reitano).
//!
//! Numbers in brackets are those of the paper's equations.

mod cases;
mod constructed;
mod costing;
mod limits;
mod one_standard;
mod records;
mod result;
mod sampling;
mod step;
mod two_standards;
mod workings;

use costing::Costing;
use records::Sample;
use result::DETAIL;

use super::mortality_cost::{self, AMOUNT_AT_RISK, BASIS, RATED_MORTALITY, RATING, STRESSED_LAPSE};
use crate::basis::{Bounds, Code, Computed, Unit, contradiction};
use crate::model::adjustments::ADJUSTMENTS;
use crate::model::blending::BLENDING;
use crate::model::common::{ISSUE_AGE, SUM_INSURED};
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
    )
    .doubt(records::doubt_flat_extras),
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
        "What the applicant's death costs under a rider, as a multiple of the rider's amount"
    )
    .multiple()
    .off("none")
    .needs(TWO_STANDARDS),
    RIDER_AMOUNT_ON_APPLICANT = P::curve(
        "rider_amount_on_applicant",
        "Rider's amount at risk on the applicant",
        "What rider_amount_at_risk would be if the rider insured the applicant"
    )
    .multiple()
    .off("none")
    .needs(&["rider_amount_at_risk"])
    .gained(),
    STANDARDS = P::new(
        Kind::Records(&constructed::STANDARDS),
        "standards",
        "Classes of the standard",
        "The classes of experience from which the one standard is constructed"
    )
    .off("mortality alone")
    .excludes(TWO_STANDARDS)
    .gained(),
    RESERVE = P::new(
        Kind::Reserve,
        "reserve",
        "Reserve",
        "The standard policy's, per 1,000 at each year's end; giving it brings in the reserve term"
    )
    .per_thousand()
    .off("none")
    .needs(&["amount_at_risk"])
    .gained(),
    CONFIDENCE = P::number("confidence", "Confidence", "The level of limit_low and limit_high")
        .of(Unit::Rate, Bounds::new(0.01, 0.999999))
        .usually(0.5, 0.9999)
        .or(0.95)
        .gained(),
);

const UNUSED: &str = "As in mortality_cost; not used here";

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
    let Some(place) = records::place_of(name, samples) else {
        contradiction!("tool \"{name}\" is not one of the tools: {}", records::names_of(samples));
    };
    Ok(place)
}

fn calculate(inputs: &Inputs, outcome: &mut Outcome) -> Computed<()> {
    let samples = samples(inputs)?;
    let chosen = chosen(inputs, &samples)?;
    let costing = Costing::read(inputs)?;
    let valued = if inputs.is_given(&NONMEDICAL_MORTALITY) {
        two_standards::value(&costing, &samples, outcome)?
    } else {
        one_standard::value(&costing, &samples, outcome)?
    };

    for (place, sample) in samples.iter().enumerate() {
        let figures = limits::figures(inputs, &samples, &valued, place);
        limits::explain(&figures, &samples, &valued, place, outcome);
        if place == chosen {
            DETAIL[1..].iter().for_each(|result| outcome.set(result, figures.get(result)));
        }
        if let Some(detail) = &mut outcome.detail {
            let cell = |column| figures.get(column).unwrap_or(Outcome::EMPTY);
            detail.push_labelled(sample.name, &DETAIL[1..].iter().map(cell).collect::<Vec<_>>());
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
    let best = limits::best(&samples, &valued, inputs.number(&SUM_INSURED));
    outcome.set(&result::TOOL_TO_ORDER, (best + 1) as f64);

    let (name, has) = (samples[chosen].name, |result: &Q| outcome.result(result.index).is_some());
    if chosen == 0 {
        let note = format!("\"{name}\" is the crudest tool, so it has no differential or limit");
        outcome.notes.push(note);
    } else if has(&result::LIMIT) && !has(&result::LIMIT_HIGH) && outcome.wants(&result::LIMIT_HIGH)
    {
        let note =
            format!("what \"{name}\" saves is within sampling error, so limit_high is empty");
        outcome.notes.push(note);
    }
    Ok(())
}
