//! The results, and the columns of the detail.

use crate::basis::Unit::{Fine, Money, Multiple, Rate, Whole};
use crate::model::Quantity as Q;
use crate::model::common::YEAR;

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
        "The gross premium that a normal life pays in a year. If it varies, this is its rate at \
         issue"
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
        "From earning more or less than the valuation interest: (δ′−δ)V"
    )
    .gain(),
    EPV_MORTALITY_SURPLUS = Q::new(
        "epv_mortality_surplus",
        "Value of mortality surplus",
        Money,
        "From more or fewer deaths than those in the price: −(μ′−μ)(S−V)"
    )
    .gain(),
    EPV_LAPSE_SURPLUS = Q::new(
        "epv_lapse_surplus",
        "Value of lapse surplus",
        Money,
        "From more or fewer lapses than those in the valuation: −(ν′−ν)(C−V)"
    )
    .gain(),
    SUPPORT_COST = Q::new(
        "support_cost",
        "Cost of lapse support",
        Money,
        "The value of P − P* for a normal life, after premium expense"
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
    EPV_EXPENSES = Q::new(
        "epv_expenses",
        "Value of expenses",
        Money,
        "Acquisition, policy and premium expenses, as they are paid"
    )
    .cost(),
    EPV_LOADING_SURPLUS = Q::new(
        "epv_loading_surplus",
        "Value of loading surplus",
        Money,
        "From charging more or less than the valuation premium, after premium expense"
    )
    .gain(),
    EPV_EXPENSE_SURPLUS = Q::new(
        "epv_expense_surplus",
        "Value of expense surplus",
        Money,
        "The expenses that the premiums allow for, less those paid"
    )
    .gain(),
    MORTALITY_SURPLUS_FACTOR = Q::new(
        "mortality_surplus_factor",
        "Mortality surplus factor",
        Fine,
        "The rate of mortality surplus at issue, as a multiple of μ(S−V)"
    )
    .gain(),
    LAPSE_SURPLUS_FACTOR = Q::new(
        "lapse_surplus_factor",
        "Lapse surplus factor",
        Fine,
        "The rate of lapse surplus at issue, on the premium's basis, as a multiple of V less any \
         cash_value"
    )
    .gain(),
);

pub const DETAIL: &[Q] = &[
    YEAR,
    Q::new("age", "Age", Whole, "At the year's end"),
    Q::new("policy_value", "Policy value", Money, "Of a normal life's policy at the year's end"),
    Q::new("in_force", "In force", Fine, "At the year's end"),
    Q::new(
        "high_risk_share",
        "High-risk share",
        Rate,
        "All but normal lives, among the policies in force at the year's end",
    ),
    Q::new(
        "interest_surplus",
        "Interest surplus",
        Money,
        "The year's, at its end, per policy issued",
    ),
    Q::new(
        "mortality_surplus",
        "Mortality surplus",
        Money,
        "The year's, at its end, per policy issued",
    ),
    Q::new("lapse_surplus", "Lapse surplus", Money, "The year's, at its end, per policy issued"),
    Q::new("discount", "Discount factor", Fine, "From the year's end to issue, at earned interest"),
    Q::new(
        "loading_surplus",
        "Loading surplus",
        Money,
        "The year's, at its end, per policy issued",
    ),
    Q::new(
        "expense_surplus",
        "Expense surplus",
        Money,
        "The year's, at its end, per policy issued",
    ),
    Q::new(
        "mortality_surplus_rate",
        "Rate of mortality surplus",
        Money,
        "A year, per policy in force, as the year ends",
    ),
    Q::new(
        "lapse_surplus_rate",
        "Rate of lapse surplus",
        Money,
        "A year, per policy in force, as the year ends",
    ),
];
