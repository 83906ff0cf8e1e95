//! The build-up from a table to expected mortality, one adjustment at a time.

mod factor_workings;
mod workings;

use crate::basis::numeric::ratio;
use crate::basis::underwriting::Factor;
use crate::basis::{Adjustments, Computed, Unit};
use crate::model::adjustments::{self, ADJUSTMENTS, Life};
use crate::model::blending::BLENDING;
use crate::model::common::{AGE, ISSUE_AGE, MORTALITY, Q_TABLE, YEAR, YEARS};
use crate::model::{Check, Custom, Engine, Inputs, Model, Outcome, Quantity as Q};

mod result {
    use super::{Q, Unit::*};

    results!(
        ALL,
        FIRST_YEAR_RATE = Q::new(
            "first_year_rate",
            "First year's rate",
            Mortality,
            "Expected mortality in policy year 1"
        )
        .cost(),
        AVERAGE_MULTIPLE = Q::new(
            "average_multiple",
            "Average multiple",
            Rate,
            "Expected deaths ÷ the same lives' deaths at the table's rates"
        )
        .cost(),
    );
}

checks!(
    CHECKS,
    CLASSES_RECOMBINE = Check::new(
        "classes_recombine",
        1e-12,
        "In every year the risk classes, weighted by their shares at issue, give the standard rate"
    ),
);

pub static MODEL: Model = Model {
    name: "mortality_basis",
    summary: "Shows the steps from a table to expected mortality",
    method: "The table is adjusted for experience, improvement, changes of underwriting tests, the \
        risk class, the wearing off of those two, and extra mortality, in that order (Canadian \
        Institute of Actuaries, 2002).",
    limits: "Several tests, and a class's criteria, are taken to be independent. The classes' \
        shares are those at issue. There are no lapses and no margins.",
    parameters: &[&[MORTALITY, ISSUE_AGE, YEARS], ADJUSTMENTS, BLENDING],
    results: result::ALL,
    detail: &[
        YEAR,
        AGE,
        Q_TABLE,
        Q::new(
            "q_experience",
            "After experience",
            Unit::Mortality,
            "× the cell's blended ratio and mortality_multiple",
        ),
        Q::new(
            "q_improvement",
            "After improvement",
            Unit::Mortality,
            "× past and future improvement",
        ),
        Q::new(
            "q_underwriting",
            "After the tests",
            Unit::Mortality,
            "× the tests' factor, in full",
        ),
        Q::new("q_class", "After the risk class", Unit::Mortality, "× the class's factor, in full"),
        Q::new(
            "q_wear_off",
            "After wear-off",
            Unit::Mortality,
            "With those two factors moved towards 1",
        ),
        Q::new(
            "q_extra",
            "After extra mortality",
            Unit::Mortality,
            "+ the share of extra mortality",
        ),
        Q::new(
            "q",
            "Expected mortality",
            Unit::Mortality,
            "Capped at 1, and after any preset's shock",
        ),
        Q::new("multiple", "Multiple", Unit::Rate, "q ÷ q_table"),
    ],
    charts: &[
        (
            "From the table to expected mortality",
            &["q_table", "q_experience", "q_improvement", "q_underwriting", "q_class", "q"],
        ),
        ("Expected mortality ÷ the table's", &["multiple"]),
    ],
    checks: CHECKS,
    engine: Engine::Plain(calculate),
    workings: workings::write,
    custom: Custom::NONE,
};

fn calculate(inputs: &Inputs, outcome: &mut Outcome) -> Computed<()> {
    let issue_age = inputs.whole(&ISSUE_AGE);
    let adjustments = adjustments::of_life(inputs, &Life::FIRST)?.at_age(issue_age)?;
    let classes = adjustments::classes(inputs, issue_age)?;
    let mortality = inputs.mortality(&MORTALITY, issue_age)?.adjusted(Some(&adjustments));
    let (mut alive, mut deaths, mut table_deaths) = (1.0, 0.0, 0.0);
    for t in 0..inputs.whole(&YEARS) {
        let (table, rate) = (mortality.table_rate(t)?, mortality.rate(t)?);
        deaths += alive * rate;
        table_deaths += alive * table;
        alive *= 1.0 - rate;

        let in_class = |factor| {
            Adjustments { class_factor: Factor::Level(factor), ..adjustments }
                .steps(table, issue_age, t, t)
                .map(|[.., rate]| rate)
        };
        let mut recombined = 0.0;
        for class in &classes {
            recombined += class.share * in_class(watched!(CLASSES_RECOMBINE, class.factor))?;
        }
        let standard = in_class(1.0)?;
        outcome.check(&CLASSES_RECOMBINE, recombined - standard, standard);
        if let Some(detail) = &mut outcome.detail {
            let start = [(t + 1) as f64, (issue_age + t) as f64, table];
            detail.push(
                &[&start[..], &adjustments.steps(table, issue_age, t, t)?, &[rate, rate / table]]
                    .concat(),
            );
        }
    }
    outcome.set(&result::FIRST_YEAR_RATE, mortality.rate(0)?);
    outcome.set(&result::AVERAGE_MULTIPLE, ratio(deaths, table_deaths));
    Ok(())
}
