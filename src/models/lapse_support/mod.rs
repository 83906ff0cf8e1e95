//! Lapse-supported premiums and adverse selection in continuous time (Haçarız, Kleinow and
//! Macdonald).
//!
//! | symbol | name here |
//! |---|---|
//! | μ, δ, ν, k | `force`, `interest`, `lapse`, `surrender` of the pricing basis |
//! | P, V and P\*, V\* | `premium`, `value` of the `unsupported` and `supported` contracts |
//! | δ′, μ′/μ, ν′ | `earned`, and a `Life`'s `multiple` and `lapse` |
//!
//! Everything is worked for a sum insured of 1. Read `pricing`, then `valuation`, then
//! `population`. `cover` and `terms` read the inputs, `mesh` is the numerical method, and `stages`
//! keeps a grid from repeating work.

mod cover;
mod mesh;
mod population;
mod pricing;
mod stages;
mod terms;
mod valuation;
mod workings;

use crate::basis::{Bounds, Unit};
use crate::model::adjustments::{ADJUSTMENTS, FIRST_FREE_SLOT};
use crate::model::blending::BLENDING;
use crate::model::common::{INTEREST, ISSUE_AGE, LAPSE, MORTALITY, SUM_INSURED, YEAR};
use crate::model::{Check, Custom, Engine, Model, Parameter as P, Quantity as Q, Risk};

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
    MATURITY_RATIO =
        P::number("maturity_ratio", "Maturity value", "As a multiple of the sum insured")
            .multiple()
            .or(1.0)
            .stage(PRICING),
    PREMIUM_YEARS = P::number("premium_years", "Premium years", "How long level premiums are paid")
        .years()
        .off("all")
        .stage(PRICING),
    PREMIUM_BASIS = P::choice(
        PremiumBasis::WORDS,
        "premium_basis",
        "Premium basis",
        "Level with lapses in the price, level without, or the cost of mortality as it falls due"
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
        "Their force of lapse as a multiple of the normal lives': 1 is uniform lapsing, 0 \
         differential"
    )
    .multiple()
    .or(1.0)
    .stage(HIGH_RISK_LIVES),
);

mod result {
    use super::{Q, Unit::*};

    results!(
        ALL,
        SURPLUS_RATIO = Q::new(
            "surplus_ratio",
            "Surplus ÷ premiums",
            Rate,
            "Expected gain ÷ epv_premiums; negative is a loss"
        )
        .gain(),
        SURPLUS_SD_RATIO = Q::new(
            "surplus_sd_ratio",
            "Standard deviation ÷ premiums",
            Multiple,
            "The gain's standard deviation ÷ epv_premiums"
        )
        .cost(),
        PREMIUM = Q::new(
            "premium",
            "Annual premium",
            Money,
            "What a normal life pays; at issue under mortality_cost"
        ),
        PREMIUM_UNSUPPORTED = Q::new(
            "premium_unsupported",
            "Premium without lapse support",
            Money,
            "P: the level premium if nobody lapses"
        ),
        PREMIUM_SUPPORTED = Q::new(
            "premium_supported",
            "Premium with lapse support",
            Money,
            "P*: the level premium that counts on pricing_lapse"
        ),
        MAX_PROFIT = Q::new(
            "max_profit",
            "Greatest profit from lapses",
            Rate,
            "The share of the unsupported premium that lapses can save, with no surrender value"
        )
        .gain(),
        NO_LAPSE_LOSS = Q::new(
            "no_lapse_loss",
            "Loss if nobody lapses",
            Rate,
            "How far the supported premium then falls short: (P* − P) ÷ P*"
        )
        .gain(),
        EPV_PREMIUMS = Q::new(
            "epv_premiums",
            "Value of premiums",
            Money,
            "Expected present value, at earned interest"
        ),
        EPV_SURPLUS = Q::new("epv_surplus", "Value of surplus", Money, "The expected gain").gain(),
        EPV_INTEREST_SURPLUS = Q::new(
            "epv_interest_surplus",
            "Value of interest surplus",
            Money,
            "From earning other than the interest in the price: (δ′−δ)V"
        )
        .gain(),
        EPV_MORTALITY_SURPLUS = Q::new(
            "epv_mortality_surplus",
            "Value of mortality surplus",
            Money,
            "From deaths other than those in the price: −(μ′−μ)(S−V)"
        )
        .gain(),
        EPV_LAPSE_SURPLUS = Q::new(
            "epv_lapse_surplus",
            "Value of lapse surplus",
            Money,
            "From lapses other than those in the price: −(ν′−ν)(C−V)"
        )
        .gain(),
        SUPPORT_COST = Q::new(
            "support_cost",
            "Cost of lapse support",
            Money,
            "The value of P − P* for a normal life"
        ),
        SUPPORT_FROM_POLICY_VALUES = Q::new(
            "support_from_policy_values",
            "Support from lower policy values",
            Money,
            "The part of support_cost that comes of holding less: ∫Dν′(V−V*)"
        ),
        SUPPORT_FROM_LAPSES = Q::new(
            "support_from_lapses",
            "Support from lapses",
            Money,
            "The part of support_cost that those who lapse forfeit: ∫Dν(V*−C)"
        ),
    );
}

checks!(
    CHECKS,
    PARTS = Check::new(
        "surplus_parts",
        1e-8,
        "Interest, mortality and lapse surplus add up to the expected gain"
    ),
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
        and the gain is the present value of premiums less benefits (Haçarız, Kleinow and \
        Macdonald).",
    limits: "No expenses. Premiums are paid continuously and claims at once. A table's force is \
        constant within each year of age. Policies are independent of each other.",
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
    detail: &[
        YEAR,
        Q::new("age", "Age", Unit::Whole, "At the year's end"),
        Q::new(
            "policy_value",
            "Policy value",
            Unit::Money,
            "Of a normal life's policy at the year's end",
        ),
        Q::new("in_force", "In force", Unit::Fine, "At the year's end"),
        Q::new(
            "high_risk_share",
            "High-risk share",
            Unit::Rate,
            "Of the policies in force at the year's end",
        ),
        Q::new(
            "interest_surplus",
            "Interest surplus",
            Unit::Money,
            "The year's, at its end, per policy issued",
        ),
        Q::new(
            "mortality_surplus",
            "Mortality surplus",
            Unit::Money,
            "The year's, at its end, per policy issued",
        ),
        Q::new(
            "lapse_surplus",
            "Lapse surplus",
            Unit::Money,
            "The year's, at its end, per policy issued",
        ),
        Q::new(
            "discount",
            "Discount factor",
            Unit::Fine,
            "From the year's end to issue, at earned interest",
        ),
    ],
    charts: &[
        ("Policy value", &["policy_value"]),
        ("Surplus in the year", &["interest_surplus", "mortality_surplus", "lapse_surplus"]),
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
