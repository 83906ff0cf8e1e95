//! The cost of an option to take cover without underwriting (Giles, discussing Ziock).

mod insurability;
mod option;
mod workings;

use option::Cost;

use crate::basis::{Computed, Mortality, Unit};
use crate::model::adjustments::{self, ADJUSTMENTS, FIRST_FREE_SLOT};
use crate::model::blending::BLENDING;
use crate::model::common::{
    AGE, BENEFIT, CLAIM_TIMING, INTEREST, ISSUE_AGE, LAPSE, MORTALITY, Q_TABLE, YEAR, YEARS,
};
use crate::model::{Check, Custom, Engine, Inputs, Model, Outcome, Parameter as P, Quantity as Q};

parameters!(
    PARAMETERS,
    FIRST_FREE_SLOT,
    CONVERSION_YEAR = P::number(
        "conversion_year",
        "Conversion year",
        "n: lives convert at the end of this policy year"
    )
    .years()
    .replaced_by("purchase_options"),
    CONVERSION_RATE = P::number(
        "conversion_rate",
        "Conversion rate",
        "The share of all lives who take up the option"
    )
    .share()
    .off("none")
    .needs(&["converter_ratio"]),
    CONVERTER_RATIO = P::number(
        "converter_ratio",
        "Converters' ratio",
        "Their actual deaths ÷ those expected of all lives"
    )
    .multiple()
    .off("none")
    .needs(&["conversion_rate"]),
    CONVERTIBLE_AMOUNT = P::curve(
        "convertible_amount",
        "Convertible amount",
        "What may be converted at the year's end, as a multiple of the sum insured"
    )
    .multiple()
    .off("none")
    .gained(),
    PURCHASE_OPTIONS = P::pattern(
        "purchase_options",
        "Purchase options",
        "Guaranteed insurability: what may be bought at the year's end, as a multiple of the sum \
         insured"
    )
    .multiple()
    .excludes(&["conversion_year", "convertible_amount"])
    .gained(),
);

mod result {
    use super::{Q, Unit::*};

    results!(
        ALL,
        MAX_COST = Q::new(
            "max_cost",
            "Largest cost",
            PerThousand,
            "The value at conversion of the predictable deaths, if they all convert"
        )
        .cost(),
        REALISTIC_COST = Q::new(
            "realistic_cost",
            "Realistic cost",
            PerThousand,
            "max_cost × the share of them who do"
        )
        .cost(),
        IMPAIRED_CONVERTING = Q::new(
            "impaired_converting",
            "Impaired who convert",
            Rate,
            "a: the share of the predictable deaths who convert"
        ),
        OTHERS_CONVERTING = Q::new(
            "others_converting",
            "Others who convert",
            Rate,
            "b: the share of the other lives who convert"
        ),
        TOTAL_DEATHS =
            Q::new("total_deaths", "Total deaths", Number, "Of 1,000 lives at conversion"),
        UNPREDICTABLE_DEATHS = Q::new(
            "unpredictable_deaths",
            "Unpredictable deaths",
            Number,
            "The same survivors' deaths at newly select rates"
        ),
        PREDICTABLE_DEATHS = Q::new(
            "predictable_deaths",
            "Predictable deaths",
            Number,
            "P: the difference, which underwriting would have found"
        ),
        WORST_RATIO = Q::new(
            "worst_ratio",
            "Worst ratio",
            Rate,
            "Actual ÷ expected if only the predictable deaths convert"
        ),
        BEST_RATIO =
            Q::new("best_ratio", "Best ratio", Rate, "Actual ÷ expected if all but they convert"),
        CONVERTIBLE_COST = Q::new(
            "convertible_cost",
            "Largest cost of the convertible amount",
            PerThousand,
            "max_cost × convertible_amount"
        )
        .cost(),
        REALISTIC_CONVERTIBLE_COST = Q::new(
            "realistic_convertible_cost",
            "Realistic cost of the convertible amount",
            PerThousand,
            "realistic_cost × convertible_amount"
        )
        .cost(),
        EXCESS_COST = Q::new(
            "excess_cost",
            "Largest cost of the excess",
            PerThousand,
            "The part of convertible_cost that is for cover above the amount in force"
        )
        .cost(),
        REALISTIC_EXCESS_COST = Q::new(
            "realistic_excess_cost",
            "Realistic cost of the excess",
            PerThousand,
            "The same part of realistic_convertible_cost"
        )
        .cost(),
        INSURABILITY_COST = Q::new(
            "insurability_cost",
            "Largest cost of insurability",
            PerThousand,
            "The value at issue of the largest costs of all the purchase options"
        )
        .cost(),
        REALISTIC_INSURABILITY_COST = Q::new(
            "realistic_insurability_cost",
            "Realistic cost of insurability",
            PerThousand,
            "The same for their realistic costs"
        )
        .cost(),
        ANNUAL_INSURABILITY_COST = Q::new(
            "annual_insurability_cost",
            "Largest annual cost of insurability",
            PerThousand,
            "insurability_cost as a level net premium, up to the last option"
        )
        .cost(),
        REALISTIC_ANNUAL_INSURABILITY_COST = Q::new(
            "realistic_annual_insurability_cost",
            "Realistic annual cost of insurability",
            PerThousand,
            "The same for realistic_insurability_cost"
        )
        .cost(),
    );
}

checks!(
    CHECKS,
    LIVES_ACCOUNTED = Check::new(
        "lives_accounted_for",
        1e-12,
        "The deaths of both kinds are those of a life table that is built afresh from the table"
    ),
    CONVERTERS = Check::new(
        "converters_reproduced",
        1e-9,
        "The two shares who convert give back conversion_rate and converter_ratio"
    ),
);

pub static MODEL: Model = Model {
    name: "conversion",
    summary: "The largest and the realistic cost of an option to convert, or to buy more cover",
    method: "Deaths above those of newly select lives are predictable, and the option costs most \
        if all those lives convert. The observed take-up and mortality of converters tell what \
        share of them do (Giles).",
    limits: "The predictable deaths are taken to know who they are. The new cover does not \
        lapse, and there is no credit for the underwriting that is saved. A conversion is valued \
        at its date, and guaranteed insurability at issue. With several purchase options, the \
        detail and the results from max_cost to best_ratio are the first option's.",
    parameters: &[
        &[
            MORTALITY,
            ISSUE_AGE,
            YEARS.off("15, or a longer select period").help("The years followed after conversion"),
            INTEREST.or(0.0),
            CLAIM_TIMING,
        ],
        PARAMETERS,
        &[
            BENEFIT
                .help("The amount in force, as a multiple of the sum insured")
                .needs(&["convertible_amount"])
                .gained(),
            // A preset's cases stay those of mortality alone.
            LAPSE
                .help("Annual rate of lapses before the purchase options")
                .needs(&["purchase_options"])
                .risk(None)
                .gained(),
        ],
        ADJUSTMENTS,
        BLENDING,
    ],
    results: result::ALL,
    detail: &[
        Q { label: "Year after conversion", ..YEAR },
        AGE,
        Q::new("lives", "Lives", Unit::Number, "At the start of the year"),
        Q_TABLE,
        Q::new(
            "q_select",
            "Newly select mortality",
            Unit::Mortality,
            "Of a life underwritten at conversion",
        ),
        Q { help: "In the year", ..result::TOTAL_DEATHS },
        Q { help: "In the year", ..result::UNPREDICTABLE_DEATHS },
        Q { help: "In the year", ..result::PREDICTABLE_DEATHS },
    ],
    charts: &[(
        "Deaths of 1,000 lives",
        &["total_deaths", "unpredictable_deaths", "predictable_deaths"],
    )],
    checks: CHECKS,
    engine: Engine::Plain(calculate),
    workings: workings::write,
    custom: Custom::NONE,
};

fn calculate(inputs: &Inputs, outcome: &mut Outcome) -> Computed<()> {
    let issue_age = inputs.whole(&ISSUE_AGE);
    let adjustments = adjustments::read(inputs)?;
    let mortality = inputs.mortality(&MORTALITY, issue_age)?.adjusted(adjustments.as_ref());
    if inputs.is_given(&PURCHASE_OPTIONS) {
        return insurability::value(inputs, mortality, outcome);
    }
    let year = inputs.whole(&CONVERSION_YEAR);
    let option = option::value(inputs, mortality, year, outcome)?;
    option.report(outcome);
    if inputs.is_given(&CONVERTIBLE_AMOUNT) {
        // An impaired life who converts at all is taken to convert all that may be.
        let convertible = inputs.curve(&CONVERTIBLE_AMOUNT).at(issue_age, year - 1)?;
        let excess = (convertible - inputs.curve(&BENEFIT).at(issue_age, year - 1)?).max(0.0);
        let on = |amount| option.cost().times(amount);
        on(convertible).set(
            &result::CONVERTIBLE_COST,
            &result::REALISTIC_CONVERTIBLE_COST,
            outcome,
        );
        on(excess).set(&result::EXCESS_COST, &result::REALISTIC_EXCESS_COST, outcome);
    }
    Ok(())
}
