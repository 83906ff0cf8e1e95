//! Lapse-supported premiums and adverse selection in continuous time (Haçarız, Kleinow and
//! Macdonald).
//!
//! | symbol | name here |
//! |---|---|
//! | μ, δ, ν, k | `force`, `interest`, `lapse`, `surrender` of the pricing basis |
//! | P, V and P\*, V\* | `premium`, `value` of the `unsupported` and `supported` contracts |
//! | δ′, μ′/μ, ν′ | `earned`, and a `Life`'s `multiple` and `lapse` |
//!
//! Everything is worked for a sum insured of 1. Read `pricing`, `sold` and `valuation`, then
//! `population`. `cover`, `terms`, `expenses` and `subpopulations` read the inputs, `mesh` is the
//! numerical method, and `stages` keeps a grid from repeating work.

mod cover;
mod detail;
mod expenses;
mod identities;
mod mesh;
mod population;
mod pricing;
mod rates;
mod result;
mod sold;
mod stages;
mod subpopulations;
mod terms;
mod valuation;
mod workings;

use crate::basis::{Bounds, Plausible, Unit};
use crate::model::adjustments::{ADJUSTMENTS, FIRST_FREE_SLOT};
use crate::model::blending::BLENDING;
use crate::model::common::{INTEREST, ISSUE_AGE, LAPSE, MORTALITY, SUM_INSURED};
use crate::model::{Check, Custom, Engine, Kind, Model, Parameter as P, Risk};

const COVER: u8 = 0;
const PRICING: u8 = 1;
const NORMAL_LIVES: u8 = 2;
const HIGH_RISK_LIVES: u8 = 3;
const MIX: u8 = 4;

choices!(PremiumBasis { LapseSupported = "lapse_supported", Level = "level", MortalityCost = "mortality_cost" });
choices!(RateForm { Annual = "annual", Force = "force" });

parameters!(
    PARAMETERS,
    FIRST_FREE_SLOT,
    END_AGE = P::number("end_age", "End age", "The age at which the contract matures")
        .years()
        .usually(10.0, 130.0)
        .or(100.0),
    MATURITY_RATIO = P::number(
        "maturity_ratio",
        "Maturity value",
        "What survivors are paid at the end, as a multiple of the sum insured"
    )
    .multiple()
    .or(1.0)
    .stage(PRICING),
    PREMIUM_YEARS = P::number(
        "premium_years",
        "Premium years",
        "How long a level premium, or annual_premium, is paid"
    )
    .years()
    .off("all")
    .stage(PRICING),
    PREMIUM_BASIS = P::choice(
        PremiumBasis::WORDS,
        "premium_basis",
        "Premium basis",
        "lapse_supported is a level premium that counts on lapses, and level one that does not; \
         mortality_cost charges the cost as it falls due"
    )
    .stage(PRICING),
    PRICING_LAPSE = P::curve(
        "pricing_lapse",
        "Pricing lapse rate",
        "ν: the lapses that the supported premium counts on"
    )
    .lapse_rate()
    .or(0.0)
    .stage(PRICING),
    SURRENDER_RATIO = P::curve(
        "surrender_ratio",
        "Surrender ratio",
        "k: the share of the policy value that is paid on lapse"
    )
    .share()
    .or(0.0)
    .stage(PRICING),
    RATE_FORM = P::choice(
        RateForm::WORDS,
        "rate_form",
        "Rate form",
        "Whether interest and lapses are annual rates or forces"
    )
    .stage(PRICING),
    EARNED_INTEREST =
        P::interest("earned_interest", "Earned interest", "The interest that is actually earned")
            .follows(&INTEREST)
            .stage(PRICING),
    MORTALITY_EXPERIENCE = P::number(
        "mortality_experience",
        "Mortality experience",
        "The normal lives' force of mortality as a multiple of the table's"
    )
    .multiple()
    .usually(0.2, 10.0)
    .or(1.0)
    .risk(Some(Risk::Mortality))
    .stage(NORMAL_LIVES),
    HIGH_RISK_SHARE = P::number(
        "high_risk_share",
        "High-risk share",
        "π₀: the share of policies sold to high-risk lives"
    )
    .share()
    .or(0.0)
    .stage(MIX),
    PHI = P::number(
        "phi",
        "Mortality multiple φ",
        "The high-risk force of mortality as a multiple of the normal lives'"
    )
    .multiple()
    .usually(0.2, 50.0)
    .or(1.0)
    .stage(HIGH_RISK_LIVES),
    THETA = P::number(
        "theta",
        "Size multiple θ",
        "The high-risk sum insured as a multiple of the normal lives'"
    )
    .of(Unit::Multiple, Bounds::new(0.0, 1e6))
    .usually(0.0, 100.0)
    .or(1.0)
    .stage(MIX),
    HIGH_RISK_LAPSE_RATIO = P::number(
        "high_risk_lapse_ratio",
        "High-risk lapse ratio",
        "The high-risk force of lapse as a multiple of the normal lives': 1 is uniform lapsing, \
         and 0 differential"
    )
    .multiple()
    .or(1.0)
    .stage(HIGH_RISK_LIVES),
    SUBPOPULATIONS = P::new(
        Kind::Records(&subpopulations::SCHEMA),
        "subpopulations",
        "Subpopulations",
        "Further groups beside the normal and high-risk lives, one in each row"
    )
    .off("none")
    .gained()
    .stage(HIGH_RISK_LIVES),
    CASH_VALUE = P::new(
        Kind::Reserve,
        "cash_value",
        "Cash value",
        "Paid on lapse, per 1,000, at each policy year's end. It is 0 at issue, and linear between"
    )
    .per_thousand()
    .or(0.0)
    .gained()
    .stage(PRICING),
    VALUATION_INTEREST = P::interest(
        "valuation_interest",
        "Valuation interest",
        "The interest in the policy values"
    )
    .follows(&INTEREST)
    .gained()
    .stage(PRICING),
    VALUATION_LAPSE = P::curve(
        "valuation_lapse",
        "Valuation lapse rate",
        "The lapses that the policy values count on"
    )
    .lapse_rate()
    .off("as in the premium")
    .gained()
    .stage(PRICING),
    ANNUAL_PREMIUM = P::curve(
        "annual_premium",
        "Premium charged",
        "Money a year that a normal life pays, in place of the calculated premium"
    )
    .money()
    .off("as calculated")
    .gained()
    .stage(PRICING),
    POLICY_EXPENSE =
        P::curve("policy_expense", "Policy expense", "A year per policy, paid continuously")
            .money()
            .usually(0.0, 1e5)
            .or(0.0)
            .experience("expense_experience")
            .gained()
            .stage(PRICING),
    PREMIUM_EXPENSE = P::curve("premium_expense", "Premium expense", "A share of the premium")
        .share()
        .plausible(Plausible::new(0.0, 0.9).not_under(0.001))
        .or(0.0)
        .experience("expense_experience")
        .gained()
        .stage(PRICING),
    ACQUISITION_EXPENSE =
        P::number("acquisition_expense", "Acquisition expense", "Per policy at time 0")
            .money()
            .or(0.0)
            .gained()
            .stage(PRICING),
    EXPENSE_EXPERIENCE = P::number(
        "expense_experience",
        "Expense experience",
        "The policy and premium expenses that are paid, as a multiple of those in the price"
    )
    .multiple()
    .usually(0.2, 10.0)
    .or(1.0)
    .risk(Some(Risk::Expense))
    .gained()
    .stage(PRICING),
);

checks!(
    CHECKS,
    PARTS = Check::new("surplus_parts", 1e-8, "The sources of surplus add up to the expected gain"),
    PROPOSITION_1 =
        Check::new("proposition_1", 1e-8, "The cost of lapse support equals its two sources"),
    COROLLARY_2 =
        Check::new("corollary_2", 1e-8, "Another valuation basis gives the same total surplus"),
);

pub static MODEL: Model = Model {
    name: "lapse_support",
    summary: "Lapse-supported premiums and the cost of adverse selection, in continuous time",
    method: "Premiums and policy values solve Thiele's equation, with and without lapses in the \
        basis. Normal and high-risk lives are then followed on their own mortality and lapses, \
        and the gain is the present value of premiums less benefits and expenses (Haçarız, \
        Kleinow and Macdonald).",
    limits: "Premiums and running expenses are paid continuously, and claims at once. A table's \
        force is constant within each year of age. Policies are independent of each other.",
    parameters: &[
        // The table sets the price, so a preset moves mortality_experience in its place.
        &[
            MORTALITY.risk(None).experience("mortality_experience").help(
                "The table or law in the price; to stress experience, use mortality_experience",
            ),
            ISSUE_AGE,
            SUM_INSURED.stage(MIX),
            INTEREST
                .stage(PRICING)
                .experience("earned_interest")
                .help("In the price: an annual rate, or a force if rate_form is force"),
        ],
        PARAMETERS,
        &[LAPSE
            .follows(&PRICING_LAPSE)
            .stage(NORMAL_LIVES)
            .help("ν′: the lapses that normal lives actually show")],
        ADJUSTMENTS,
        BLENDING,
    ],
    results: result::ALL,
    detail: result::DETAIL,
    charts: &[
        ("Policy value", &["policy_value"]),
        (
            "Surplus in the year",
            &[
                "interest_surplus",
                "mortality_surplus",
                "lapse_surplus",
                "loading_surplus",
                "expense_surplus",
            ],
        ),
    ],
    checks: CHECKS,
    engine: Engine::Policies {
        projector: || Box::<population::Population>::default(),
        // The variance goes as the square of the size.
        pooling: None,
        admit: None,
        census: None,
    },
    workings: workings::write,
    custom: Custom::NONE,
};
