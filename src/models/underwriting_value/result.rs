//! The results, and the detail's columns.

use crate::basis::Unit::*;
use crate::model::Quantity as Q;

results!(
    ALL,
    LIMIT = Q::new(
        "limit",
        "Ordering limit",
        Money,
        "The amount above which the tool pays: 1000 × Δ(Cost ÷ Placed) ÷ the marginal \
         differential"
    ),
    LIMIT_BOUND =
        Q::new("limit_bound", "Limit at the other bound", Money, "The same on marginal_bound"),
    LIMIT_BY_RETURN = Q::new(
        "limit_by_return",
        "Limit by return",
        Money,
        "1000 × ΔCost ÷ Δ(Kr), which ignores the other tools"
    ),
    LIMIT_BY_PAID_RETURN = Q::new(
        "limit_by_paid_return",
        "Limit by return, paid for",
        Money,
        "The same on Cost ÷ Placed"
    ),
    TOTAL_DIFFERENTIAL = Q::new(
        "total_differential",
        "Total differential",
        PerThousand,
        "How much less the standard class costs than under the tool before, with the other \
         requirements that go with each"
    ),
    ABSOLUTE_DIFFERENTIAL = Q::new(
        "absolute_differential",
        "Absolute differential",
        PerThousand,
        "How much less it would cost if there were no other requirements"
    ),
    MARGINAL_DIFFERENTIAL = Q::new(
        "marginal_differential",
        "Marginal differential",
        PerThousand,
        "How much less it would cost if the tool changed and the other requirements did not"
    ),
    MARGINAL_BOUND = Q::new(
        "marginal_bound",
        "Marginal, other bound",
        PerThousand,
        "The same if the cruder tool's cases overlap the other tools' as far as they can"
    ),
    R = Q::new(
        "r",
        "Found by the tool",
        Rate,
        "r: its cases, alone or with other tools, as a share of applications"
    ),
    S = Q::new("s", "Found by others only", Rate, "s: the cases that only other tools found"),
    K = Q::new(
        "k",
        "Extra cost of the tool's cases",
        PerThousand,
        "K: the mean cost of the cases in r, above the standard"
    ),
    L = Q::new(
        "l",
        "Extra cost of the others",
        PerThousand,
        "L: the mean cost of the cases in s, above the standard"
    ),
    STANDARD_COST = Q::new(
        "standard_cost",
        "Cost of the standard class",
        PerThousand,
        "The mortality cost of those whom the tool and the others pass"
    ),
    TOOL_TO_ORDER = Q::new(
        "tool_to_order",
        "Tool to order",
        Whole,
        "The number, from 1, of the tool that saves most after its cost at sum_insured"
    )
    .name_of_row(),
    OBSERVED_DIFFERENTIAL = Q::new(
        "observed_differential",
        "Observed differential",
        PerThousand,
        "Two standards: M(nonmedical) − M(medical)"
    ),
    LIMIT_OBSERVED = Q::new(
        "limit_observed",
        "Limit on the observed differential",
        Money,
        "Two standards: the limit on that figure"
    ),
    RIDER_FRACTION = Q::new(
        "rider_fraction",
        "Rider fraction",
        Rate,
        "Two standards: the rider's observed differential ÷ the base plan's. It is not Reitano's p"
    ),
    UNDERSTATEMENT = Q::new(
        "understatement_used",
        "Understatement used",
        Rate,
        "Two standards: λ, as given or as found from the classes"
    ),
    R_ERROR = Q::new("r_standard_error", "Standard error of r", Rate, "√(r(1 − r) ÷ Applications)"),
    K_ERROR = Q::new(
        "k_standard_error",
        "Standard error of K",
        PerThousand,
        "The standard deviation of the cases' costs ÷ √(their number)"
    ),
    MARGINAL_ERROR = Q::new(
        "marginal_standard_error",
        "Standard error of the marginal",
        PerThousand,
        "The sampling error in marginal_differential"
    ),
    LIMIT_ERROR = Q::new(
        "limit_standard_error",
        "Standard error of the limit",
        Money,
        "limit × marginal_standard_error ÷ marginal_differential"
    ),
    LIMIT_LOW = Q::new(
        "limit_low",
        "Lowest likely limit",
        Money,
        "The lower end of the limit's confidence interval"
    ),
    LIMIT_HIGH = Q::new(
        "limit_high",
        "Highest likely limit",
        Money,
        "The upper end; empty if the tool may save nothing"
    ),
    RESERVE_TERM = Q::new(
        "reserve_term",
        "Reserve term",
        PerThousand,
        "With reserve: the additions to it that the tool's cases spare by dying sooner. K is net \
         of this"
    ),
    CONSTRUCTED_COST = Q::new(
        "constructed_cost",
        "Constructed standard",
        PerThousand,
        "With standards: M, the mean cost of the classes' standard issues"
    ),
    RIDER_P = Q::new(
        "rider_p",
        "Rider's p",
        Rate,
        "Two standards: Reitano's p, the share of a rider's amount to add to the amount \
         underwritten"
    ),
);

/// A row for each tool.
pub const DETAIL: &[Q] = &[
    Q::new("tool", "Tool", Text, "Differentials and limits are from the tool before"),
    R,
    S,
    K,
    L,
    STANDARD_COST,
    TOTAL_DIFFERENTIAL,
    ABSOLUTE_DIFFERENTIAL,
    MARGINAL_DIFFERENTIAL,
    MARGINAL_BOUND,
    LIMIT,
    LIMIT_BOUND,
    LIMIT_BY_RETURN,
    LIMIT_BY_PAID_RETURN,
    R_ERROR,
    K_ERROR,
    MARGINAL_ERROR,
    LIMIT_ERROR,
    LIMIT_LOW,
    LIMIT_HIGH,
    RESERVE_TERM,
];
