//! Lives who differ in health, and lapse or convert by what the cover is worth to them (after
//! Levinson and Ziock).
//!
//! This is a reconstruction from the published discussion of Ziock's paper; the formulas are not
//! his.

mod calibration;
mod converts;
mod ladder;
mod projection;
mod workings;

use projection::{Year, project};

use crate::basis::numeric::{exp, ratio};
use crate::basis::{Bounds, Code, Computed, Unit, contradiction, fail, plain};
use crate::model::adjustments::{self, ADJUSTMENTS, FIRST_FREE_SLOT};
use crate::model::blending::BLENDING;
use crate::model::common::{
    AGE, ANNUAL_PREMIUM, BENEFIT, CLAIM_TIMING, CONVERSION, IN_FORCE, INTEREST, ISSUE_AGE, LAPSE,
    MORTALITY, PREMIUM, Q_TABLE, SUM_INSURED, YEAR, YEARS,
};
use crate::model::{Check, Custom, Engine, Inputs, Model, Outcome, Parameter as P, Quantity as Q};

const RATES: Bounds = Bounds::new(1e-9, 0.999);
const WIDTHS: Bounds = Bounds::new(0.01, 10.0);
const POWERS: Bounds = Bounds::new(0.0, 10.0);

parameters!(
    PARAMETERS,
    FIRST_FREE_SLOT,
    STRATA =
        P::number("strata", "Strata", "The number of classes of health").whole(2, 1000).or(14.0),
    LOWEST_RATE =
        P::number("lowest_rate", "Lowest rate", "The death rate of the healthiest stratum")
            .of(Unit::Mortality, RATES)
            .usually(1e-7, 0.01)
            .or(0.0001),
    HIGHEST_RATE = P::number("highest_rate", "Highest rate", "The death rate of the least healthy")
        .of(Unit::Mortality, RATES)
        .usually(0.1, 0.999)
        .or(0.9),
    SPREAD = P::number(
        "spread",
        "Spread at issue",
        "The standard deviation of the log of the death rate"
    )
    .of(Unit::Number, WIDTHS)
    .usually(0.05, 3.0)
    .or(0.6),
    JUMP = P::number(
        "jump",
        "Jump",
        "The typical size of a change in health, in the log of the death rate"
    )
    .of(Unit::Number, WIDTHS)
    .usually(0.05, 3.0)
    .or(1.0),
    LAPSE_PREFERENCE = P::number(
        "lapse_preference",
        "Lapse preference",
        "A life's force of lapse goes as (price ÷ its death rate) to this power; 0 for no \
         preference"
    )
    .of(Unit::Number, POWERS)
    .usually(0.0, 5.0)
    .or(1.0),
    CONVERSION_PREFERENCE = P::number(
        "conversion_preference",
        "Conversion preference",
        "A life's force of conversion goes as its death rate to this power; 0 for no preference"
    )
    .of(Unit::Number, POWERS)
    .usually(0.0, 5.0)
    .or(1.0),
    REFERENCE_PREMIUM = P::curve(
        "reference_premium",
        "Reference premium",
        "The premium per 1,000 of benefit at which the table and lapse hold"
    )
    .premium_rate()
    .off("the first year's"),
);

mod result {
    use super::{Q, Unit::*};

    results!(
        ALL,
        PEAK_MULTIPLE = Q::new(
            "peak_multiple",
            "Peak multiple",
            Rate,
            "The largest ratio of the mortality of those in force to the table's"
        )
        .cost(),
        PV_PREMIUMS = Q::new("pv_premiums", "Value of premiums", Money, "At issue, per policy"),
        PV_CLAIMS = Q::new("pv_claims", "Value of claims", Money, "At issue, per policy").cost(),
        CONVERSION_COST = Q::new(
            "conversion_cost",
            "Conversion cost",
            Money,
            "The value at issue of the converts' deaths above those of newly select lives"
        )
        .cost(),
        ANNUAL_CONVERSION_COST = Q::new(
            "annual_conversion_cost",
            "Annual conversion cost",
            Money,
            "The level premium a year that pays for it"
        )
        .cost(),
    );
}

checks!(
    CHECKS,
    TABLE_REPRODUCED = Check::new(
        "table_reproduced",
        1e-9,
        "A fresh run at a price of 1 returns the table's mortality and the lapse rates in every \
         year"
    ),
);

pub static MODEL: Model = Model {
    name: "strata",
    summary: "Mortality and conversion cost when lives lapse and convert by their own health",
    method: "Lives are spread over strata of mortality and move between them. The moves and the \
        lapses are calibrated to the table at a reference price; a higher price then drives out \
        the healthy, and the unhealthy convert.",
    limits: "This is a reconstruction from the discussion of Ziock's paper, and reproduces none \
        of his figures. The spread, the jump and the preferences are judgements that the table \
        does not determine.",
    parameters: &[
        &[
            MORTALITY,
            ISSUE_AGE,
            YEARS,
            INTEREST,
            LAPSE,
            SUM_INSURED,
            CLAIM_TIMING,
            PREMIUM,
            ANNUAL_PREMIUM,
            BENEFIT,
            CONVERSION,
        ],
        PARAMETERS,
        ADJUSTMENTS,
        BLENDING,
    ],
    results: result::ALL,
    detail: &[
        YEAR,
        AGE,
        Q_TABLE,
        Q::new("q_strata", "Mortality in force", Unit::Mortality, "The mean over the strata"),
        Q::new("multiple", "Multiple", Unit::Rate, "q_strata ÷ q_table"),
        Q::new(
            "price",
            "Price",
            Unit::Multiple,
            "Next year's premium ÷ benefit ÷ reference premium",
        ),
        Q::new("lapse", "Lapse rate", Unit::Rate, "Of the year's survivors, at that price"),
        IN_FORCE,
        Q::new("converting", "Converting", Unit::Fine, "At the year's end, per policy issued"),
    ],
    charts: &[("Mortality", &["q_table", "q_strata"]), ("Lapse rate", &["lapse"])],
    checks: CHECKS,
    engine: Engine::Plain(calculate),
    workings: workings::write,
    custom: Custom::NONE,
};

fn calculate(inputs: &Inputs, outcome: &mut Outcome) -> Computed<()> {
    let years = project(inputs, outcome)?.years;
    let sum = |amount: fn(&Year) -> f64| years.iter().map(amount).sum::<f64>();
    let multiples =
        years.iter().filter(|year| year.in_force > 0.0).map(|year| year.rate / year.table_rate);
    let conversion_cost = sum(|year| year.conversion_cost);
    outcome.set(&result::PEAK_MULTIPLE, multiples.reduce(f64::max));
    outcome.set(&result::PV_PREMIUMS, sum(|year| year.premiums));
    outcome.set(&result::PV_CLAIMS, sum(|year| year.claims));
    outcome.set(&result::CONVERSION_COST, conversion_cost);
    outcome.set(&result::ANNUAL_CONVERSION_COST, conversion_cost / sum(|year| year.annuity));
    // Within two deviations of the lowest rate, the healthiest lives are cut off. A run that is
    // just the table again does not depend on them.
    let is_cut_off =
        years[0].table_rate < inputs.number(&LOWEST_RATE) * exp(2.0 * inputs.number(&SPREAD));
    let is_selective =
        |year: &Year| year.converting > 0.0 || (year.rate / year.table_rate - 1.0).abs() > 1e-6;
    if is_cut_off && years.iter().any(is_selective) {
        outcome.warn(
            Code::LowestRate,
            "the table starts so near the healthiest stratum that the results depend on \
             lowest_rate; lower it",
        );
    }
    let Some(detail) = &mut outcome.detail else { return Ok(()) };
    for (t, &Year { in_force, table_rate, rate, price, lapse, converting, .. }) in
        years.iter().enumerate()
    {
        let [rate, lapse] = if in_force > 0.0 { [rate, lapse] } else { [Outcome::EMPTY; 2] };
        let (year, age) = ((t + 1) as f64, (inputs.whole(&ISSUE_AGE) + t) as f64);
        detail.push(&[
            year,
            age,
            table_rate,
            rate,
            rate / table_rate,
            price,
            lapse,
            in_force,
            converting,
        ]);
    }
    Ok(())
}
