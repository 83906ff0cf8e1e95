//! A company's own experience, from a census with dates (Canadian Institute of Actuaries 2002,
//! sections 200 to 340; Society of Actuaries, Experience Study Calculations, 2024).
//!
//! | file | holds |
//! |---|---|
//! | `exposure` | One policy's days in the study, by policy year and calendar year |
//! | `expected` | Its expected rate in each of those years |
//! | `tally` | Claims, exposure and expected claims, and the ratios, limits and credibility from them |
//! | `trend` | How fast the ratio moves by calendar year |
//! | `bunching` | Whether part years distort a lapse rate |
//! | `study` | The totals of many policies, and the results |
//! | `audit` | What can be wrong with a census as a whole |

mod audit;
mod bunching;
mod expected;
mod exposure;
mod study;
mod tally;
mod trend;
mod workings;

use super::in_force::{AGE_BASIS, BIRTH_DATE, ISSUE_DATE};
use crate::basis::{Bounds, Unit};
use crate::model::adjustments::{FIRST_FREE_SLOT, IMPROVEMENT, TABLE_YEAR};
use crate::model::blending::{FULL_CREDIBILITY, MARGIN, PROBABILITY};
use crate::model::common::{ISSUE_AGE, LAPSE, MORTALITY, SUM_INSURED};
use crate::model::{
    Census, Check, Custom, Engine, Fallback, Inputs, Kind, Model, Parameter as P, Quantity as Q,
};

choices!(StudyOf { Mortality = "mortality", Lapse = "lapse" });
choices!(By { PolicyYear = "policy_year", AttainedAge = "attained_age", CalendarYear = "calendar_year" });
choices!(Rules { Soa = "soa", Actxps = "actxps" });
choices!(PartialYears { Keep = "keep", Drop = "drop" });
choices!(Amounts { Net = "net", Ceded = "ceded" });

const fn required(parameter: P) -> P {
    P { fallback: Fallback::Required, ..parameter }
}

parameters!(
    PARAMETERS,
    FIRST_FREE_SLOT,
    EXIT_DATE = P::date("exit_date", "Exit date", "A blank one means still in force").or_blank(),
    EXIT_STATUS =
        P::new(Kind::Text, "exit_status", "Exit status", "Such as Active, Death or Lapse")
            .or_blank(),
    STUDY_OF = P::choice(StudyOf::WORDS, "study_of", "Study of", "What a claim is"),
    COUNTED = P {
        takes_list: true,
        ..P::new(
            Kind::Text,
            "counted",
            "Counted",
            "The status, or list of statuses, that is a claim"
        )
    },
    STUDY_START = P::date("study_start", "Study start", "The first day, which is included"),
    STUDY_END = required(P::date("study_end", "Study end", "The last day, which is included")),
    BY = P::choice(By::WORDS, "by", "Rows", "What the detail's rows are"),
    BANDS =
        P::new(Kind::List, "bands", "Bands", "The lower edge of each row, such as [1, 3, 6, 11]")
            .whole(0, 2300)
            .off("none"),
    EXPOSURE_RULES = P::choice(
        Rules::WORDS,
        "exposure_rules",
        "Exposure rules",
        "The Society of Actuaries', or those of the package actxps"
    ),
    PARTIAL_YEARS = P::choice(
        PartialYears::WORDS,
        "partial_years",
        "Partial years",
        "drop counts only the policy years that lie wholly within the study"
    ),
    CONFIDENCE = P::number("confidence", "Confidence", "The level of the limits")
        .of(Unit::Rate, Bounds::new(0.01, 0.999999))
        .usually(0.5, 0.9999)
        .or(0.95),
    INDUSTRY_RATIO = P::curve(
        "industry_ratio",
        "Industry ratio",
        "The industry's actual ÷ expected on the same table, with which the ratio is blended"
    )
    .multiple()
    .or(1.0),
    AMOUNT_CAP =
        P::number("amount_cap", "Cap on amounts", "No policy counts for more").money().off("none"),
    RETENTION = P::number("retention", "Retention", "The most of a policy that is not reinsured")
        .money()
        .off("none"),
    AMOUNTS = P::choice(
        Amounts::WORDS,
        "amounts",
        "Amounts",
        "The part of each policy up to the retention, or the part above it"
    )
    .needs(&["retention"]),
);

mod result {
    use super::{Q, Unit::*};

    const fn ratio(name: &'static str, label: &'static str, help: &'static str) -> Q {
        Q::new(name, label, Rate, help).cost()
    }

    const fn limit(name: &'static str, label: &'static str) -> Q {
        ratio(name, label, "At the level of confidence")
    }

    results!(
        ALL,
        RATIO = ratio("ratio", "Actual ÷ expected", "By number of claims"),
        CLAIMS = Q::new("claims", "Claims", Number, "The exits that are counted"),
        EXPOSURE = Q::new("exposure", "Exposure", Number, "In policy years"),
        RATE = Q::new("rate", "Rate", Fine, "claims ÷ exposure").cost(),
        EXPECTED =
            Q::new("expected_claims", "Expected claims", Number, "Exposure × the expected rates"),
        RATIO_LOW = limit("ratio_low", "Lower limit"),
        RATIO_HIGH = limit("ratio_high", "Upper limit"),
        CREDIBILITY = Q::new("credibility", "Credibility Z", Multiple, "min(1, √(claims ÷ N))"),
        INDUSTRY = ratio(
            "industry_ratio_on_mix",
            "Industry ratio on this mix",
            "industry_ratio, weighted by the company's expected claims"
        ),
        BLENDED_RATIO =
            ratio("blended_ratio", "Blended ratio", "Z × the ratio + (1 − Z) × the industry's"),
        BLENDED_RATE =
            Q::new("blended_rate", "Blended rate", Fine, "blended_ratio × the expected rate")
                .cost(),
        CLAIMS_AMOUNT =
            Q::new("claims_amount", "Claims by amount", Money, "After any cap or retention"),
        EXPOSURE_AMOUNT =
            Q::new("exposure_amount", "Exposure by amount", Money, "Exposure × amount"),
        RATE_BY_AMOUNT =
            Q::new("rate_by_amount", "Rate by amount", Fine, "claims_amount ÷ exposure_amount")
                .cost(),
        EXPECTED_AMOUNT =
            Q::new("expected_amount", "Expected by amount", Money, "Expected claims × amount"),
        RATIO_BY_AMOUNT = ratio(
            "ratio_by_amount",
            "Actual ÷ expected by amount",
            "claims_amount ÷ expected_amount"
        ),
        LOW_BY_AMOUNT = limit("ratio_low_by_amount", "Lower limit by amount"),
        HIGH_BY_AMOUNT = limit("ratio_high_by_amount", "Upper limit by amount"),
        CREDIBILITY_BY_AMOUNT = Q::new(
            "credibility_by_amount",
            "Credibility by amount",
            Multiple,
            "With N raised for the spread of the census's amounts"
        ),
        TREND = ratio("trend", "Trend", "The ratio's yearly change, which is below 0 if it falls"),
        TREND_LOW = limit("trend_low", "Trend's lower limit"),
        TREND_HIGH = limit("trend_high", "Trend's upper limit"),
        MID_POINT = Q::new(
            "mid_point",
            "Mid-point",
            Fine,
            "The year that the study describes, such as 2021.5 for 2020 to 2023"
        ),
    );

    /// Those that each row of the detail has too.
    pub const BY_ROW: usize = TREND.index;
}

checks!(
    CHECKS,
    ADDS_UP = Check::new(
        "exposure_adds_up",
        1e-9,
        "Exposure summed over policy years and calendar years is the time from entry to exit"
    ),
    RECONCILES = Check::new(
        "policies_reconcile",
        1e-9,
        "In force at the start, plus issues, less exits, is in force at the end"
    ),
);

const fn key(name: &'static str, label: &'static str) -> Q {
    Q::new(name, label, Unit::Whole, "With bands, the first of the row")
}

static DETAIL: [Q; 1 + result::BY_ROW] = {
    let mut columns = [key("policy_year", "Policy year"); 1 + result::BY_ROW];
    let mut place = 0;
    while place < result::BY_ROW {
        columns[place + 1] = result::ALL[place];
        place += 1;
    }
    columns
};

fn first_column(inputs: &Inputs) -> Q {
    match inputs.choice(&BY) {
        By::PolicyYear => DETAIL[0],
        By::AttainedAge => key("attained_age", "Attained age"),
        By::CalendarYear => key("calendar_year", "Calendar year"),
    }
}

pub static MODEL: Model = Model {
    name: "experience_study",
    summary: "Exposure, actual ÷ expected and credibility, from a census with dates",
    method: "The annual method: a policy year's exposure is its days in the study ÷ its days, and \
        a claim is exposed to the next anniversary. Ratios are blended with the industry's by \
        limited fluctuation credibility.",
    limits: "Policies are taken as independent, so two on one life make the limits too narrow. \
        A policy has one amount throughout, and there is no allowance for late claims.",
    parameters: &[
        &[required(ISSUE_DATE.needs(&[]).excludes(&[]).help("The first day of cover").stage(0))],
        PARAMETERS,
        &[
            ISSUE_AGE.off("none").help("Needed only for a table by age, or for rows by age"),
            BIRTH_DATE.stage(0),
            AGE_BASIS,
            SUM_INSURED.help("The policy's amount"),
            MORTALITY.off("none").help("The expected rates in a study of mortality"),
            LAPSE.off("none").help("The expected rates in a study of lapses"),
            P { doubt: None, ..IMPROVEMENT }.needs(&["table_year"]).help(
                "Yearly fall in the expected mortality, from table_year to each year of \
                     exposure",
            ),
            P { replaced_by: None, ..TABLE_YEAR },
            FULL_CREDIBILITY,
            PROBABILITY,
            MARGIN,
        ],
    ],
    results: result::ALL,
    detail: &DETAIL,
    charts: &[
        ("Actual ÷ expected, with its limits", &["ratio", "ratio_low", "ratio_high"]),
        ("The same by amount", &["ratio_by_amount", "ratio_low_by_amount", "ratio_high_by_amount"]),
        ("Observed and blended rates", &["rate", "blended_rate"]),
    ],
    checks: CHECKS,
    engine: Engine::Policies {
        projector: || Box::<study::Study>::default(),
        pooling: None,
        admit: Some(|inputs| exposure::Record::read(inputs).map(drop)),
        census: Some(Census {
            audit: || Box::<audit::Statuses>::default(),
            is_unread: audit::is_unread,
            first_column,
        }),
    },
    workings: workings::write,
    custom: Custom::NONE,
};
