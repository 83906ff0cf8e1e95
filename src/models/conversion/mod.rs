//! The cost of an option to convert without underwriting (Giles, discussing Ziock).
//!
//! | symbol | name here |
//! |---|---|
//! | P, d | `predictable`, `total` ÷ [`LIVES`] |
//! | a, b | `impaired`, `others` |

mod workings;

use crate::basis::{Code, Computed, Mortality, Unit, fail, percent};
use crate::model::adjustments::{self, ADJUSTMENTS, FIRST_FREE_SLOT};
use crate::model::blending::BLENDING;
use crate::model::common::{
    AGE, CLAIM_TIMING, Discount, INTEREST, ISSUE_AGE, MORTALITY, Q_TABLE, YEAR, YEARS, dot,
};
use crate::model::{Check, Custom, Engine, Inputs, Model, Outcome, Parameter as P, Quantity as Q};

const LIVES: f64 = 1000.0;
/// Giles follows his lives for the 15 select years of his table.
const LEAST_YEARS: usize = 15;
const ROUNDING: f64 = 1e-12;

parameters!(
    PARAMETERS,
    FIRST_FREE_SLOT,
    CONVERSION_YEAR = P::number(
        "conversion_year",
        "Conversion year",
        "n: lives convert at the end of this policy year"
    )
    .years(),
    CONVERSION_RATE =
        P::number("conversion_rate", "Conversion rate", "The share of all lives who convert")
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
    summary: "The largest and the realistic cost of an option to convert",
    method: "Deaths above those of newly select lives are predictable, and the option costs most \
        if all those lives convert. The observed take-up and mortality of converters tell what \
        share of them do (Giles).",
    limits: "The predictable deaths are taken to know who they are. There are no lapses, and no \
        credit for the underwriting that is saved. Costs are per 1,000 of the cover that may \
        convert, valued at conversion.",
    parameters: &[
        &[
            MORTALITY,
            ISSUE_AGE,
            YEARS.off("15, or a longer select period").help("The years followed after conversion"),
            INTEREST.or(0.0),
            CLAIM_TIMING,
        ],
        PARAMETERS,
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

/// The rates of each year after the conversion.
struct Followed {
    rates: Vec<f64>,
    select: Vec<f64>,
    interest: Vec<f64>,
}

impl Followed {
    fn read(inputs: &Inputs, mortality: Mortality) -> Computed<Self> {
        let year = inputs.whole(&CONVERSION_YEAR);
        let has_rates = |t: &usize| {
            mortality.rate(year + t).and(mortality.selected_after(year).rate(*t)).is_ok()
        };
        let select_years = (0..mortality.table.years_of_selection()).take_while(has_rates).count();
        let years = inputs.optional_whole(&YEARS).unwrap_or(select_years.max(LEAST_YEARS));
        let after = |rate: &dyn Fn(usize) -> Computed<f64>| {
            (year..year + years).map(rate).collect::<Computed<_>>()
        };
        Ok(Self {
            rates: after(&|t| mortality.rate(t))?,
            select: mortality.selected_after(year).to_vec(years)?,
            interest: after(&|t| inputs.curve(&INTEREST).at(mortality.issue_age, t))?,
        })
    }
}

fn calculate(inputs: &Inputs, outcome: &mut Outcome) -> Computed<()> {
    let (issue_age, year) = (inputs.whole(&ISSUE_AGE), inputs.whole(&CONVERSION_YEAR));
    let adjustments = adjustments::read(inputs)?;
    let mortality = inputs.mortality(&MORTALITY, issue_age)?.adjusted(adjustments.as_ref());
    let Followed { rates, select, interest } = Followed::read(inputs, mortality)?;
    let period = mortality.table.years_of_selection();
    if rates.len() < period {
        let text = format!(
            "the converts are followed for {} years, and selection lasts {period}, so part of \
             the cost is left out",
            rates.len()
        );
        outcome.warn(Code::EndsEarly, text);
    }
    let (mut alive, mut total, mut unpredictable, mut by_year) =
        (LIVES, 0.0, 0.0, Vec::with_capacity(rates.len()));
    for (t, (rate, select)) in rates.into_iter().zip(select).enumerate() {
        let (rate, select) = (watched!(CONVERTERS, rate), watched!(LIVES_ACCOUNTED, select));
        by_year.push(alive * (rate - select));
        if let Some(detail) = &mut outcome.detail {
            let (year, age) = ((t + 1) as f64, (issue_age + year + t) as f64);
            detail.push(&[
                year,
                age,
                alive,
                rate,
                select,
                alive * rate,
                alive * select,
                by_year[t],
            ]);
        }
        total += alive * rate;
        unpredictable += alive * select;
        alive *= 1.0 - rate;
    }
    let predictable: f64 = by_year.iter().sum();
    let name = &mortality.table.name;
    if total == 0.0 {
        fail!(
            "nobody dies on table \"{name}\" after the conversion, so there is no ratio of \
             actual to expected"
        );
    } else if predictable < -ROUNDING * total {
        fail!(
            "predictable deaths are negative: on table \"{name}\" newly select lives die faster \
             than the rest"
        );
    } else if predictable <= ROUNDING * total {
        outcome.warn(
            Code::NoSelection,
            format!(
                "on table \"{name}\" newly select lives are no healthier, so the option costs \
                 nothing"
            ),
        );
    }
    let max_cost = dot(&by_year, &Discount::new(&interest, inputs.choice(&CLAIM_TIMING)).claims);
    let deaths = Deaths { total, unpredictable, predictable };
    outcome.set(&result::MAX_COST, max_cost);
    outcome.set(&result::TOTAL_DEATHS, total);
    outcome.set(&result::UNPREDICTABLE_DEATHS, unpredictable);
    outcome.set(&result::PREDICTABLE_DEATHS, predictable);
    outcome.set(&result::WORST_RATIO, deaths.worst_ratio());
    outcome.set(&result::BEST_RATIO, deaths.best_ratio());
    let recounted = Deaths::from_life_table(mortality, year, by_year.len())?;
    outcome.check(&LIVES_ACCOUNTED, predictable + unpredictable - recounted.total, LIVES);
    outcome.check(&LIVES_ACCOUNTED, unpredictable - recounted.unpredictable, LIVES);

    let Some(rate) = inputs.optional(&CONVERSION_RATE) else { return Ok(()) };
    let ratio = inputs.number(&CONVERTER_RATIO);
    let (impaired, others) = deaths.shares_converting(rate, ratio)?;
    outcome.set(&result::REALISTIC_COST, impaired * max_cost);
    outcome.set(&result::IMPAIRED_CONVERTING, impaired);
    outcome.set(&result::OTHERS_CONVERTING, others);
    let Deaths { total, unpredictable, predictable } = recounted;
    outcome.check(
        &CONVERTERS,
        impaired * predictable + others * (LIVES - predictable) - rate * LIVES,
        LIVES,
    );
    outcome.check(
        &CONVERTERS,
        impaired * predictable + others * unpredictable - ratio * rate * total,
        total,
    );
    Ok(())
}

/// Of the lives at conversion, over all the years followed.
struct Deaths {
    total: f64,
    unpredictable: f64,
    predictable: f64,
}

impl Deaths {
    /// The checks' own count, from the lives at each age, with every rate read again.
    fn from_life_table(mortality: Mortality, converted: usize, years: usize) -> Computed<Self> {
        let mut lives = vec![LIVES];
        for t in 0..years {
            lives.push(lives[t] * (1.0 - mortality.rate(converted + t)?));
        }
        let select = (0..years).map(|t| mortality.selected_after(converted).rate(t));
        let unpredictable = dot(&lives, &select.collect::<Computed<Vec<f64>>>()?);
        let total = LIVES - lives[years];
        Ok(Self { total, unpredictable, predictable: total - unpredictable })
    }
    fn worst_ratio(&self) -> f64 {
        LIVES / self.total
    }

    fn best_ratio(&self) -> f64 {
        self.worst_ratio() * self.unpredictable / (LIVES - self.predictable)
    }

    /// a and b, for converters who are `rate` of all lives and have `ratio` times their mortality.
    fn shares_converting(&self, rate: f64, ratio: f64) -> Computed<(f64, f64)> {
        let (worst, best) = (self.worst_ratio(), self.best_ratio());
        if self.predictable <= ROUNDING * self.total || worst - best <= 1e-9 {
            fail!(
                "the predictable deaths are none, or the others all die too, so converter_ratio \
                 cannot tell who converts"
            );
        }
        let impaired_part = (ratio - best) / (worst - best);
        let impaired = LIVES * rate * impaired_part / self.predictable;
        let others = LIVES * rate * (1.0 - impaired_part) / (LIVES - self.predictable);
        if [impaired, others].iter().any(|share| !(-ROUNDING..=1.0 + ROUNDING).contains(share)) {
            let [impaired, others] = [impaired, others].map(|share| Unit::Rate.rounded(share));
            fail!(
                "a conversion_rate of {} with a converter_ratio of {} needs {impaired} of the \
                 impaired and {others} of the others to convert, and each must be from 0 to 100%",
                percent(rate),
                percent(ratio)
            );
        }
        Ok((impaired.clamp(0.0, 1.0), others.clamp(0.0, 1.0)))
    }
}
