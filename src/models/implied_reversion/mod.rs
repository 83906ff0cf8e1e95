//! Bakos's inverse of the conservation of deaths: fix the persisters' mortality, and find who must
//! revert.
//!
//! | symbol | name here |
//! |---|---|
//! | q = q\[x\]+n, qr = q\[x+n\], qp | `aggregate`, `reverter`, `persister` |

mod workings;

use super::selective_lapse::{Event, Leaving, Persisters, Rules};
use crate::basis::numeric::ratio;
use crate::basis::{Bounds, Code, Computed, Mortality, Unit, contradiction, fail, percent};
use crate::model::adjustments::{self, ADJUSTMENTS, FIRST_FREE_SLOT};
use crate::model::blending::BLENDING;
use crate::model::common::{ISSUE_AGE, MORTALITY};
use crate::model::{Check, Custom, Engine, Inputs, Model, Outcome, Parameter as P, Quantity as Q};

parameters!(
    PARAMETERS,
    FIRST_FREE_SLOT,
    REVERSION_YEAR = P::number(
        "reversion_year",
        "Reversion year",
        "n: lives revert at the end of this policy year"
    )
    .years()
    .or(5.0),
    PERSISTER_MULTIPLE = P::number(
        "persister_multiple",
        "Persisters' multiple",
        "Their mortality as a multiple of the table's"
    )
    .multiple()
    .off("none")
    .excludes(&["ultimate_premium"]),
    ULTIMATE_PREMIUM = P::curve(
        "ultimate_premium",
        "Ultimate premium",
        "What persisters pay per 1,000, read in the year after the reversion"
    )
    .premium_rate()
    .off("none"),
    UNLOADING_RATIO = P::curve(
        "unloading_ratio",
        "Unloading ratio",
        "The part of ultimate_premium that pays for mortality"
    )
    .multiple()
    .off("none")
    .needs(&["ultimate_premium"])
    .excludes(&["aggregate_premium"]),
    AGGREGATE_PREMIUM = P::curve(
        "aggregate_premium",
        "Aggregate premium",
        "The standard premium per 1,000 of a plan with no reversion"
    )
    .premium_rate()
    .off("none")
    .needs(&["ultimate_premium"]),
    SUBSTANDARD_SLOPE = P::number(
        "substandard_slope",
        "Substandard slope",
        "The rise in premium for each 100% of extra mortality"
    )
    .of(Unit::Multiple, Bounds::new(0.01, 10.0))
    .usually(0.2, 2.0)
    .or(0.9),
);

mod result {
    use super::{Q, Unit::*};

    results!(
        ALL,
        REVERSION_SHARE = Q::new(
            "reversion_share",
            "Share who must revert",
            Rate,
            "The share who must leave as newly select lives: (qp − q) ÷ (qp − qr)"
        ),
        PERSISTER_MORTALITY = Q::new(
            "persister_mortality",
            "Persisters' mortality",
            Mortality,
            "qp, in the year after the reversion"
        ),
        SUBSTANDARD_RATIO = Q::new(
            "substandard_ratio",
            "Substandard ratio",
            Multiple,
            "Persisters' mortality as a multiple of the table's"
        ),
    );
}

checks!(
    CHECKS,
    DEATHS_CONSERVED = Check::new(
        "deaths_conserved",
        1e-12,
        "A reversion of the share found, run through selective_lapse, gives the persisters' \
         mortality"
    ),
);

pub static MODEL: Model = Model {
    name: "implied_reversion",
    summary: "The share who must revert for the persisters to have a given mortality",
    method: "The persisters' mortality is given, or read from the premium that they pay. \
        Reverters are newly select, and their share is the one that keeps total deaths at the \
        table's (Bakos, discussing Dukes and MacDonald).",
    limits: "It holds for the one year after the reversion. It says what underwriting must \
        achieve, not that it can.",
    parameters: &[&[MORTALITY, ISSUE_AGE], PARAMETERS, ADJUSTMENTS, BLENDING],
    results: result::ALL,
    detail: &[
        Q::new("lives", "Lives", Unit::Text, "Reverters, persisters, or both together"),
        Q::new("share", "Share", Unit::Rate, "Of those in force at the reversion"),
        Q::new("q", "Mortality", Unit::Mortality, "In the year after the reversion"),
    ],
    charts: &[("Mortality in the year after the reversion", &["q"])],
    checks: CHECKS,
    engine: Engine::Plain(calculate),
    workings: workings::write,
    custom: Custom::NONE,
};

fn persister_rate(inputs: &Inputs, aggregate: f64) -> Computed<f64> {
    let read = |parameter| {
        inputs.curve(parameter).at(inputs.whole(&ISSUE_AGE), inputs.whole(&REVERSION_YEAR))
    };
    if let Some(multiple) = inputs.optional(&PERSISTER_MULTIPLE) {
        Ok(multiple * aggregate)
    } else if inputs.is_given(&UNLOADING_RATIO) {
        Ok(read(&ULTIMATE_PREMIUM)? * read(&UNLOADING_RATIO)? / 1000.0)
    } else if inputs.is_given(&AGGREGATE_PREMIUM) {
        let Some(loading) = ratio(read(&ULTIMATE_PREMIUM)?, read(&AGGREGATE_PREMIUM)?) else {
            fail!("aggregate_premium is 0, so ultimate_premium implies no rating");
        };
        Ok(aggregate * ((loading - 1.0) / inputs.number(&SUBSTANDARD_SLOPE) + 1.0))
    } else {
        contradiction!(
            "give persister_multiple, or ultimate_premium with unloading_ratio or aggregate_premium"
        )
    }
}

/// The persisters' next rate by the forward calculation, which reads the table for itself.
fn after_reversion(mortality: Mortality, year: usize, share: f64) -> Option<f64> {
    let (mut persisters, no_lapses) = (Persisters::default(), vec![0.0; year + 1]);
    let reversion = Event::new(year, Leaving::Reversion(share));
    persisters.project(&Rules::of_the_paper(year + 1), mortality, &no_lapses, &[reversion]).ok()?;
    (persisters.defined_years > year).then(|| persisters.rate[year])
}

fn calculate(inputs: &Inputs, outcome: &mut Outcome) -> Computed<()> {
    let year = inputs.whole(&REVERSION_YEAR);
    let adjustments = adjustments::read(inputs)?;
    let mortality =
        inputs.mortality(&MORTALITY, inputs.whole(&ISSUE_AGE))?.adjusted(adjustments.as_ref());
    let (aggregate, reverter) = (mortality.rate(year)?, mortality.selected_after(year).rate(0)?);
    let reverter = watched!(DEATHS_CONSERVED, reverter);
    let persister = persister_rate(inputs, aggregate)?;
    if !(0.0..=1.0).contains(&persister) {
        fail!("the persisters' mortality would be {}, which is outside 0 to 1", percent(persister));
    }
    let Some(share) = ratio(persister - aggregate, persister - reverter)
        .filter(|share| (0.0..=1.0).contains(share))
    else {
        let [persister, reverter, aggregate] =
            [persister, reverter, aggregate].map(|q| Unit::Mortality.rounded(q));
        fail!(
            "no one mix of persisters at {persister} and reverters at {reverter} has the table's \
             rate of {aggregate}"
        );
    };
    if reverter >= aggregate {
        outcome.warn(
            Code::NoSelection,
            format!(
                "on table \"{}\" newly select lives are no healthier than the rest",
                mortality.table.name
            ),
        );
    }
    outcome.set(&result::REVERSION_SHARE, share);
    outcome.set(&result::PERSISTER_MORTALITY, persister);
    outcome.set(&result::SUBSTANDARD_RATIO, ratio(persister, aggregate));
    if let Some(rate) = after_reversion(mortality, year, share) {
        // Each persister's rate is as uncertain as the persisters are few.
        outcome.check(
            &DEATHS_CONSERVED,
            (1.0 - share) * (rate - persister),
            persister.max(reverter),
        );
    }
    if let Some(detail) = &mut outcome.detail {
        detail.push_labelled("Reverters", &[share, reverter]);
        detail.push_labelled("Persisters", &[1.0 - share, persister]);
        detail.push_labelled("Together", &[1.0, aggregate]);
    }
    Ok(())
}
