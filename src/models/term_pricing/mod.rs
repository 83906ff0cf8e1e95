//! Asset shares and profit for renewable, level or decreasing term, on the persisters' mortality.
//!
//! Read it in this order:
//!
//! | file | holds |
//! |---|---|
//! | `lives` | A year in the life of the block: deaths, lapses, leavers and converts |
//! | `cash` | A year of its money: premiums, expenses, claims, the fund and the profit |
//! | `run_off` | The rates that those years are worked on, and the cost of conversions and re-entry |
//! | `reserves` | Net premium reserves, over the term or by segment, and the deficiency reserve |
//! | `generations` | The policy as issued, and those that its re-entrants buy |
//! | `results` | Profit measures from the totals of one policy or many |

mod calendar;
mod cash;
mod generations;
mod lives;
mod reserves;
mod results;
mod run_off;
mod step;
mod workings;

use super::selective_lapse::{self, DEATHS_CONSERVED, Q_PERSISTER, SHOCK_CURVE, SURVIVAL};
use crate::basis::{Bounds, Plausible, Unit};
use crate::model::Pooling;
use crate::model::adjustments::ADJUSTMENTS;
use crate::model::blending::BLENDING;
use crate::model::common::{
    self, AGE, ANNUAL_PREMIUM, BENEFIT, CLAIM_TIMING, CONVERSION, IN_FORCE, INTEREST, ISSUE_AGE,
    LAPSE, MORTALITY, PREMIUM, PremiumMode, SUM_INSURED, YEAR, YEARS,
};
use crate::model::{Check, Custom, Engine, Kind, Model, Parameter as P, Quantity as Q, Risk};

/// Policies that differ only in their amounts share one run-off.
const LIVES: u8 = 0;
const AMOUNTS: u8 = 1;

choices!(Frequency { Annual = "annual", Monthly = "monthly" });
choices!(ReserveMethod { NetLevel = "net_level", Segmented = "segmented" });
choices!(ReentryValuation { Chain = "chain", Blended = "blended" });
choices!(PostLevelProfit { Keep = "keep", Drop = "drop" });

parameters!(
    PARAMETERS,
    P::after(selective_lapse::RENEWAL),
    END_AGE = common::END_AGE.gained(),
    PREMIUM_MODE = common::PREMIUM_MODE
        .help(
            "The year's premium and fee are paid in 12, 4, 2 or 1 equal parts. More than one \
             needs a monthly frequency"
        )
        .off("a premium in each step")
        .gained(),
    POLICY_FEE = P::number("policy_fee", "Policy fee", "A year, paid with the premium")
        .money()
        .usually(0.0, 1e5)
        .or(0.0)
        .stage(AMOUNTS),
    COMMISSION = P::curve("commission", "Commission", "A share of premium and fee")
        .of(Unit::Rate, Bounds::new(0.0, 3.0))
        .usually(0.0, 2.5)
        .or(0.0)
        .risk(Some(Risk::Expense))
        .stage(AMOUNTS),
    PREMIUM_EXPENSE = P::curve("premium_expense", "Premium expense", "A share of premium and fee")
        .share()
        .plausible(Plausible::new(0.0, 0.9).not_under(0.001))
        .or(0.0)
        .risk(Some(Risk::Expense))
        .stage(AMOUNTS),
    POLICY_EXPENSE = P::curve(
        "policy_expense",
        "Policy expense",
        "A year per policy, inflated to the moment paid"
    )
    .money()
    .usually(0.0, 1e5)
    .or(0.0)
    .risk(Some(Risk::Expense))
    .stage(AMOUNTS),
    EXPENSE_INFLATION =
        P::curve("expense_inflation", "Expense inflation", "A year, from the original issue")
            .growth()
            .or(0.0)
            .risk(Some(Risk::Inflation)),
    ACQUISITION_EXPENSE =
        P::number("acquisition_expense", "Acquisition expense", "Per policy at time 0")
            .money()
            .or(0.0)
            .stage(AMOUNTS),
    FREQUENCY = P::choice(
        Frequency::WORDS,
        "frequency",
        "Frequency",
        "The length of a step. A month's rate is 1−(1−rate)^(1/12), and its expense a twelfth"
    ),
    DISCOUNT_RATE =
        P::interest("discount_rate", "Risk discount rate", "For npv and break_even_year")
            .follows(&INTEREST),
    RESERVE = P::new(
        Kind::Reserve,
        "reserve",
        "Reserve",
        "Per 1,000 at each year's end, and 0 at the end of the last"
    )
    .per_thousand()
    .or(0.0)
    .excludes(&["reserve_mortality"]),
    RESERVE_MORTALITY = P::mortality(
        "reserve_mortality",
        "Reserve mortality",
        "For net premium reserves; no adjustment applies to it"
    )
    .risk(None)
    .off("none")
    .needs(&["reserve_interest"]),
    RESERVE_INTEREST =
        P::interest("reserve_interest", "Reserve interest", "For net premium reserves")
            .off("none")
            .needs(&["reserve_mortality"]),
    RESERVE_METHOD = P::choice(
        ReserveMethod::WORDS,
        "reserve_method",
        "Reserve method",
        "net_level has one net premium for the whole term; segmented starts again from no reserve \
         at each rise in the premium"
    )
    .switch("reserve_mortality")
    .gained(),
    MASS_LAPSE = P::number(
        "mass_lapse",
        "Mass lapse",
        "The share of policies that lapse straight after the first premium, whatever their health"
    )
    .share()
    .or(0.0),
    IMMEDIATE_LAPSE = P::number(
        "immediate_lapse",
        "Immediate lapse",
        "The share of policies that lapse before any premium, whatever their health"
    )
    .share()
    .or(0.0)
    .risk(Some(Risk::MassLapse))
    .gained(),
    REENTRY_YEAR = P::number(
        "reentry_year",
        "Re-entry year",
        "The policy year at whose end the select leavers buy the same policy anew"
    )
    .years()
    .off("none"),
    MAX_REENTRY_AGE =
        P::number("max_reentry_age", "Last re-entry age", "Nobody re-enters at a higher age")
            .age()
            .or(70.0),
    REENTRY_LAPSE = P::curve(
        "reentry_lapse",
        "Re-entrants' lapse rate",
        "By the new policy's years. Without it, any reverter_lapse applies in place of lapse"
    )
    .lapse_rate()
    .follows(&LAPSE),
    REENTRY_COMMISSION_SHARE = P::number(
        "reentry_commission_share",
        "Commission at re-entry",
        "The share of a new policy's first-year commission that a re-entry pays"
    )
    .share()
    .or(1.0)
    .stage(AMOUNTS)
    .gained(),
    REENTRY_APPLICANTS = P::number(
        "reentry_applicants",
        "Re-entry applicants",
        "The share of those in force who apply to re-enter"
    )
    .share()
    .or(1.0),
    UNDERWRITING_COST = P::number(
        "underwriting_cost",
        "Underwriting cost",
        "For each application to re-enter that fails, beyond the share not_taken"
    )
    .money()
    .usually(0.0, 1e5)
    .or(0.0)
    .risk(Some(Risk::Expense)),
    NOT_TAKEN = P::number(
        "not_taken",
        "Not-taken rate",
        "The share of applications that come to nothing in new business, which \
         acquisition_expense already pays for"
    )
    .share()
    .or(0.0),
    REENTRY_VALUATION = P::choice(
        ReentryValuation::WORDS,
        "reentry_valuation",
        "Re-entry valuation",
        "chain values each re-entry as a new policy; blended keeps one block, which pays a blend \
         of the select and ultimate premiums"
    ),
    POST_LEVEL_PROFIT = P::choice(
        PostLevelProfit::WORDS,
        "post_level_profit",
        "Post-level profit",
        "drop ends the policy at level_years if the later years would make a profit. A later loss \
         is kept"
    ),
    LEVEL_YEARS = P::number(
        "level_years",
        "Level years",
        "The length of the level premium period. Only post_level_profit reads it"
    )
    .years()
    .off("none"),
);

mod result {
    use super::{Q, Unit::*};

    results!(
        ALL,
        PROFIT_MARGIN =
            Q::new("profit_margin", "Profit margin", Rate, "pv_profit ÷ pv_premiums").gain(),
        PV_PREMIUMS = Q::new(
            "pv_premiums",
            "Value of premiums",
            Money,
            "Present value at issue, with fees, at interest"
        ),
        PV_CLAIMS =
            Q::new("pv_claims", "Value of claims", Money, "Present value at issue, at interest")
                .cost(),
        PV_COMMISSIONS = Q::new(
            "pv_commissions",
            "Value of commissions",
            Money,
            "Present value at issue, at interest"
        )
        .cost(),
        PV_EXPENSES = Q::new(
            "pv_expenses",
            "Value of expenses",
            Money,
            "Acquisition, premium, policy and re-entry expenses"
        )
        .cost(),
        PV_CONVERSION_COST = Q::new(
            "pv_conversion_cost",
            "Value of conversion cost",
            Money,
            "The converts' claims above those of newly select lives"
        )
        .cost(),
        PV_PROFIT = Q::new(
            "pv_profit",
            "Value of profit",
            Money,
            "Premiums less claims, commissions, expenses and conversion costs"
        )
        .gain(),
        NPV = Q::new("npv", "Net present value", Money, "The profit signature at discount_rate")
            .gain(),
        IRR = Q::new(
            "irr",
            "Internal rate of return",
            Rate,
            "Empty, with the reason, where there is none or several"
        )
        .gain(),
        BREAK_EVEN_YEAR = Q::new(
            "break_even_year",
            "Break-even year",
            Whole,
            "The first year from which the profit so far, at discount_rate, stays at or above 0"
        )
        .cost(),
        STRAIN = Q::new(
            "strain",
            "Strain",
            Rate,
            "The loss at time 0 and in year 1 ÷ the first year's premium"
        )
        .cost(),
        DEFICIENCY_RESERVE = Q::new(
            "deficiency_reserve",
            "Deficiency reserve",
            Money,
            "The value at issue of claims less premiums on the reserve basis, added over each run \
             of equal premiums that falls short"
        )
        .cost(),
        ASSET_SHARE_AT_REENTRY = Q::new(
            "asset_share_at_reentry",
            "Asset share at re-entry",
            Money,
            "Per policy still in force after that year's end"
        )
        .gain(),
        MARGIN_AT_REENTRY = Q::new(
            "margin_at_reentry",
            "Margin earned by re-entry",
            Rate,
            "The profit margin of the years up to reentry_year"
        )
        .gain(),
        CHAIN_PROFIT_MARGIN = Q::new(
            "chain_profit_margin",
            "Profit margin with re-entries",
            Rate,
            "Of the policy and all that follow it by re-entry, up to the end of its term"
        )
        .gain(),
        CHAIN_ASSET_SHARE = Q::new(
            "chain_asset_share",
            "Asset share with re-entries",
            Money,
            "The sum, over the policy and its re-entries, of each one's final asset share × the \
             chance of buying it. Empty if one of them has nobody left at the end of the term"
        )
        .gain(),
        CHAIN_ACCUMULATED_PREMIUMS = Q::new(
            "chain_accumulated_premiums",
            "Accumulated premiums with re-entries",
            Money,
            "The same sum as chain_asset_share, with accumulated premiums in place of each asset \
             share"
        ),
        MARGIN_AFTER_REENTRY = Q::new(
            "margin_after_reentry",
            "Margin earned after re-entry",
            Rate,
            "The profit margin of the years after reentry_year, which only persisters pay for"
        )
        .gain(),
        EQUITY_GAP = Q::new(
            "equity_gap",
            "Equity gap",
            Rate,
            "margin_at_reentry − margin_after_reentry. At 0, reverters and persisters pay the same \
             margin"
        ),
    );
}

checks!(
    CHECKS,
    ROLL_FORWARD = Check::new(
        "policies_roll_forward",
        1e-10,
        "Deaths, lapses, leavers, converts and those left add up to the policies issued"
    ),
    FUND = Check::new(
        "fund_discounts",
        1e-10,
        "The last fund, and the profit signature, each discount to pv_profit"
    ),
    CONSERVED = DEATHS_CONSERVED,
);

pub static MODEL: Model = Model {
    name: "term_pricing",
    summary: "Asset shares and profit of term insurance, with selective lapses, conversions and \
        re-entry",
    method: "Each step starts with any premium, commission and expenses, then has deaths, then \
        lapses. At the year's end come reversion and then conversion. Those who stay have the \
        persisters' mortality of selective_lapse (Dukes and MacDonald).",
    limits: "No tax, capital, reinsurance or surrender value. Results are for the policy as \
        issued, except the chain_ results, which add those who re-enter.",
    parameters: &[
        &[
            MORTALITY,
            ISSUE_AGE,
            YEARS.replaced_by("end_age"),
            INTEREST,
            LAPSE,
            SUM_INSURED.stage(AMOUNTS),
            PREMIUM.stage(AMOUNTS),
            ANNUAL_PREMIUM.stage(AMOUNTS),
            BENEFIT,
            SURVIVAL,
            CLAIM_TIMING,
            CONVERSION,
        ],
        selective_lapse::WITH_SHOCK_AT_RISK,
        selective_lapse::PRICE,
        selective_lapse::RENEWAL,
        PARAMETERS,
        ADJUSTMENTS,
        BLENDING,
    ],
    results: result::ALL,
    detail: &[
        YEAR,
        AGE,
        IN_FORCE,
        Q_PERSISTER,
        Q::new(
            "premiums",
            "Premiums",
            Unit::Money,
            "With fees; like each cash flow, per policy issued or in total for a portfolio",
        ),
        Q::new("commissions", "Commissions", Unit::Money, "Paid in the year"),
        Q::new("acquisition", "Acquisition", Unit::Money, "Paid at time 0"),
        Q::new("expenses", "Expenses", Unit::Money, "Paid in the year"),
        Q::new("claims", "Claims", Unit::Money, "Paid in the year"),
        Q::new("conversion_cost", "Conversion cost", Unit::Money, "Charged at the year's end"),
        Q::new("interest", "Interest on the fund", Unit::Money, "Earned in the year"),
        Q::new(
            "fund",
            "Fund",
            Unit::Money,
            "At the year's end; in a portfolio, a policy's fund leaves when it expires",
        ),
        Q::new("reserve", "Reserve", Unit::Money, "Per policy in force at the year's end"),
        Q::new(
            "profit",
            "Profit",
            Unit::Money,
            "The year's term of the profit signature, whose term at time 0 is the acquisition \
             expense",
        ),
        Q::new(
            "asset_share",
            "Asset share",
            Unit::Money,
            "The fund per policy still in force after the year's end",
        ),
    ],
    charts: &[
        ("Profit in the year", &["profit"]),
        ("Asset share and reserve", &["asset_share", "reserve"]),
    ],
    checks: CHECKS,
    engine: Engine::Policies {
        projector: || Box::<generations::Generations>::default(),
        admit: None,
        census: None,
        pooling: Some(Pooling {
            size: &SUM_INSURED,
            rate: &PREMIUM,
            is_linear: generations::is_linear,
        }),
    },
    workings: workings::write,
    custom: Custom::NONE,
};
