//! What a block of policies on the books is worth, month by month from a valuation date.
//!
//! Read it in this order:
//!
//! | file | holds |
//! |---|---|
//! | `month` | A month of one policy: who dies and lapses, and what is paid |
//! | `policy` | The policy's age, term and duration, from its dates |
//! | `persisters` | Who is left: the rates that selective lapses have made since issue |
//! | `rates` | Those rates under the stresses, for normal and for high-risk lives |
//! | `terms`, `economy` | Premiums, benefits and expenses by policy year; interest and inflation by month |
//! | `valuer` | One policy's value, with the work that other policies can use again |
//! | `capital` | The shocks of Solvency II and LICAT, and how their losses combine |
//! | `block` | The totals of many policies, and the results |
//! | `shortcut` | The same values as `month`, a year at a time, for speed |

mod block;
mod capital;
mod economy;
mod month;
mod persisters;
mod policy;
mod rates;
mod shortcut;
mod terms;
mod valuer;
mod workings;

pub use policy::issue_age;

use super::selective_lapse::{self, DEATHS_CONSERVED, SHOCK_CURVE, SHOCK_YEARS};
use super::term_pricing::{
    ACQUISITION_EXPENSE, COMMISSION, EXPENSE_INFLATION, IMMEDIATE_LAPSE, POLICY_EXPENSE,
    POLICY_FEE, PREMIUM_EXPENSE,
};
use super::{lapse_support, term_pricing};
use crate::basis::{Bounds, Unit};
use crate::model::adjustments::ADJUSTMENTS;
use crate::model::blending::BLENDING;
use crate::model::common::{
    self, ANNUAL_PREMIUM, BENEFIT, CLAIM_TIMING, INTEREST, ISSUE_AGE, LAPSE, MORTALITY, PREMIUM,
    SUM_INSURED, YEARS,
};
use crate::model::{Check, Custom, Engine, Fallback, Model, Parameter as P, Quantity as Q};

/// Policies of one issue age that differ only in the later stages share their rates.
const RATES: u8 = 0;
const DURATION: u8 = 1;
const AMOUNTS: u8 = 2;

choices!(AgeBasis { Last = "last", Nearest = "nearest" });
choices!(LapseTiming { Even = "even", PremiumDates = "premium_dates" });
choices!(Capital { None = "none", Solvency2 = "solvency2", Licat = "licat" });

parameters!(
    PARAMETERS,
    P::after(term_pricing::PARAMETERS),
    DURATION_MONTHS = P::number(
        "duration_months",
        "Months since issue",
        "Whole months; at 0 or below, the first premium is still to come"
    )
    .of(Unit::Whole, Bounds::new(-1200.0, 1800.0))
    .usually(-120.0, 1320.0)
    .replaced_by("issue_date")
    .stage(DURATION),
    ISSUE_DATE =
        P::date("issue_date", "Issue date", "With valuation_date, in place of duration_months")
            .needs(&["valuation_date"])
            .excludes(&["duration_months"])
            .stage(DURATION),
    VALUATION_DATE = P::date(
        "valuation_date",
        "Valuation date",
        "Whatever fell due by the end of this day is past"
    ),
    BIRTH_DATE = P::date("birth_date", "Birth date", "With issue_date, in place of issue_age")
        .needs(&["issue_date"])
        .excludes(&["issue_age"])
        .stage(AMOUNTS),
    AGE_BASIS = P::choice(
        AgeBasis::WORDS,
        "age_basis",
        "Age basis",
        "The last or the nearest birthday, at issue"
    )
    .switch("birth_date"),
    END_AGE = common::END_AGE,
    PREMIUM_YEARS =
        lapse_support::PREMIUM_YEARS.help("How long premiums and the fee are paid").stage(RATES),
    PREMIUM_MODE = common::PREMIUM_MODE,
    LAPSE_TIMING = P::choice(
        LapseTiming::WORDS,
        "lapse_timing",
        "Lapse timing",
        "In every month, or only as a premium falls due"
    ),
    CASH_VALUE = lapse_support::CASH_VALUE.stage(RATES),
    MATURITY_RATIO = lapse_support::MATURITY_RATIO.or(0.0).stage(AMOUNTS),
    HIGH_RISK_SHARE = lapse_support::HIGH_RISK_SHARE.stage(AMOUNTS),
    PHI = lapse_support::PHI.stage(RATES),
    THETA = lapse_support::THETA.stage(AMOUNTS),
    HIGH_RISK_LAPSE_RATIO = lapse_support::HIGH_RISK_LAPSE_RATIO.stage(RATES),
    CAPITAL = P::choice(
        Capital::WORDS,
        "capital",
        "Capital",
        "The life underwriting risk of Solvency II, or the lapse risk of LICAT"
    ),
    LICAT_INTEREST = P::interest(
        "licat_interest",
        "LICAT's interest",
        "The interest rate at which LICAT's shocks are valued"
    )
    .or(0.053),
);

mod result {
    use super::{Q, Unit::*};

    const fn value(name: &'static str, label: &'static str) -> Q {
        Q::new(name, label, Money, "Present value at the valuation date")
    }

    const fn capital(name: &'static str, label: &'static str, help: &'static str) -> Q {
        Q::new(name, label, Money, help).cost()
    }

    results!(
        ALL,
        LIABILITY = Q::new(
            "liability",
            "Liability",
            Money,
            "The value of all outgo, less that of the premiums"
        )
        .cost(),
        PV_PREMIUMS = value("pv_premiums", "Value of premiums"),
        PV_CLAIMS = value("pv_claims", "Value of claims").cost(),
        PV_SURRENDERS = value("pv_surrenders", "Value of surrenders").cost(),
        PV_MATURITIES = value("pv_maturities", "Value of maturities").cost(),
        PV_COMMISSIONS = value("pv_commissions", "Value of commissions").cost(),
        PV_EXPENSES = value("pv_expenses", "Value of expenses").cost(),
        POLICIES = Q::new(
            "policies_in_force",
            "Policies in force",
            Number,
            "At the valuation date: issued, and not yet past their term"
        ),
        COVER = Q::new("cover_in_force", "Cover in force", Money, "Their death benefit"),
        CASH_VALUE = Q::new(
            "cash_value_in_force",
            "Cash value in force",
            Money,
            "What they could take today"
        ),
        HIGH_RISK_COVER = Q::new(
            "high_risk_cover",
            "High-risk share of cover",
            Rate,
            "At the valuation date, after the lapses and deaths since issue"
        ),
        ENDED =
            Q::new("policies_ended", "Policies past their term", Number, "They count for nothing"),
        SCR_LIFE = capital(
            "scr_life",
            "Life underwriting capital",
            "The five risks under the standard correlations"
        ),
        SCR_MORTALITY = capital(
            "scr_mortality",
            "Mortality capital",
            "The loss from q × 1.15. Each Solvency II shock counts only the policies that lose \
             by it"
        ),
        SCR_LONGEVITY = capital("scr_longevity", "Longevity capital", "The loss from q × 0.8"),
        SCR_CATASTROPHE = capital(
            "scr_catastrophe",
            "Catastrophe capital",
            "The loss from q + 0.0015 for 12 months"
        ),
        SCR_EXPENSE = capital(
            "scr_expense",
            "Expense capital",
            "The loss from expenses and commission × 1.1, with inflation + 0.01"
        ),
        SCR_LAPSE = capital(
            "scr_lapse",
            "Lapse capital",
            "The largest of scr_lapse_up, scr_lapse_down and scr_mass_lapse"
        ),
        SCR_LAPSE_UP = capital("scr_lapse_up", "Lapses up", "The loss from w × 1.5"),
        SCR_LAPSE_DOWN = capital(
            "scr_lapse_down",
            "Lapses down",
            "The loss from w × 0.5, where no rate falls by more than 0.20"
        ),
        SCR_MASS_LAPSE = capital("scr_mass_lapse", "Mass lapse", "0.4 × (cash value − liability)"),
        LICAT_LAPSE =
            capital("licat_lapse", "LICAT lapse capital", "licat_supported + licat_sensitive"),
        LICAT_LEVEL_TREND = capital(
            "licat_level_trend",
            "Level and trend",
            "The loss from lapses 30% higher in months where the cash value is above the \
             liability, and 30% lower in the others"
        ),
        LICAT_VOLATILITY = capital(
            "licat_volatility",
            "Volatility",
            "The loss from ± 60% for 12 months, less that from ± 30%"
        ),
        LICAT_CATASTROPHE = capital(
            "licat_catastrophe",
            "Lapse catastrophe",
            "The loss from 12 months of w × 0.6 if the set is lapse-supported, or else of w + 0.20"
        ),
        LICAT_LAPSE_SUPPORTED = Q::new(
            "licat_lapse_supported",
            "Lapse-supported sets",
            Whole,
            "How many sets lose more by a fall in lapses than by the same rise. Each group is a set"
        ),
        LICAT_SUPPORTED = capital(
            "licat_supported",
            "Capital of supported sets",
            "√(volatility² + catastrophe²) + level and trend, over those sets"
        ),
        LICAT_SENSITIVE =
            capital("licat_sensitive", "Capital of sensitive sets", "The same over the others"),
    );
}

checks!(
    CHECKS,
    BOTH_WAYS = Check::new(
        "forwards_and_backwards",
        1e-10,
        "The liability from discounted cash flows equals the one found month by month back from \
         the end. In a portfolio, a sample of the policies is tested"
    ),
    CONSERVED = DEATHS_CONSERVED,
);

const fn paid(name: &'static str, label: &'static str) -> Q {
    Q::new(name, label, Unit::Money, "Paid in the year")
}

pub static MODEL: Model = Model {
    name: "in_force",
    summary: "The liability and capital of policies on the books, at a valuation date",
    method: "Each month has its premium and expenses, then deaths, then lapses. Selective lapses \
        and the high-risk lives are followed from issue, so the lives valued are those who are \
        left. Stresses act from the valuation date.",
    limits: "No tax, reinsurance, dividends or risk margin. Solvency II has no disability, \
        revision or market risk here, and LICAT only its lapse risk. Their rules are followed at \
        second hand.",
    parameters: &[
        &[
            MORTALITY,
            ISSUE_AGE.replaced_by("birth_date"),
            P { fallback: Fallback::Off("none"), ..YEARS }
                .replaced_by("end_age")
                .help("The term. With neither this nor end_age, the cover is for life"),
            INTEREST.help("One-year forward rates, by years from the valuation date"),
            LAPSE,
            SUM_INSURED.stage(AMOUNTS),
            PREMIUM.stage(AMOUNTS),
            ANNUAL_PREMIUM.stage(AMOUNTS),
            BENEFIT,
            CLAIM_TIMING,
        ],
        PARAMETERS,
        &[
            POLICY_FEE.stage(AMOUNTS),
            COMMISSION.stage(RATES),
            PREMIUM_EXPENSE.stage(RATES),
            POLICY_EXPENSE.stage(RATES),
            EXPENSE_INFLATION.help("By years from the valuation date"),
            ACQUISITION_EXPENSE
                .stage(AMOUNTS)
                .help("Per policy at issue, if that is still to come"),
            IMMEDIATE_LAPSE
                .stage(AMOUNTS)
                .help("The share who take their cash value at the valuation date"),
            SHOCK_CURVE,
            SHOCK_YEARS,
        ],
        selective_lapse::PARAMETERS,
        ADJUSTMENTS,
        BLENDING,
    ],
    results: result::ALL,
    detail: &[
        Q::new("year", "Year", Unit::Whole, "From the valuation date"),
        Q::new("in_force", "In force", Unit::Number, "Policies at the start of the year"),
        Q::new("cover", "Cover", Unit::Money, "At the start of the year"),
        paid("premiums", "Premiums"),
        paid("claims", "Claims"),
        paid("surrenders", "Surrenders"),
        paid("maturities", "Maturities"),
        paid("commissions", "Commissions"),
        paid("expenses", "Expenses"),
        Q::new(
            "liability",
            "Liability",
            Unit::Money,
            "At the start of the year, for the policies then left",
        ),
    ],
    charts: &[
        ("The liability as it runs off", &["liability"]),
        ("Cash flows", &["premiums", "claims", "surrenders"]),
        ("Policies in force", &["in_force"]),
    ],
    checks: CHECKS,
    engine: Engine::Policies {
        projector: || Box::<block::Block>::default(),
        pooling: None,
        admit: Some(policy::admit),
        census: None,
    },
    workings: workings::write,
    custom: Custom::NONE,
};
