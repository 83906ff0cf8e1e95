//! What the standard class saves from one tool to the next, on either kind of standard.

use super::cases::{Cases, Found};
use crate::basis::{Computed, fail};

/// One tool's figures. The first tool has no step.
pub struct Valued {
    pub found: Found,
    pub standard_cost: f64,
    pub step: Option<Step>,
}

/// The differentials, from the tool before.
#[derive(Clone, Copy)]
pub struct Step {
    pub total: f64,
    pub absolute: f64,
    pub marginal: f64,
    pub bound: Option<f64>,
    /// The standard error of `marginal`.
    pub error: f64,
}

/// The bottom of the marginal differential: the share whom the better tool's other requirements
/// pass, and who are not among the cases that the cruder tool finds `alone`.
pub fn passed(better: &Found, alone: Cases) -> f64 {
    1.0 - better.by_other().share - alone.share
}

/// The marginal differential and its other bound (50). `saved` is the top of the fraction, given
/// the cases that the cruder tool would find alone.
pub fn marginals(
    name: &str,
    crude: &Found,
    better: &Found,
    saved: impl Fn(Cases) -> f64,
) -> Computed<(f64, Option<f64>)> {
    let marginal = |alone: Cases| {
        let standard = passed(better, alone);
        (standard > 0.0).then(|| saved(alone) / standard)
    };
    let Some(first) = marginal(crude.tool_alone) else {
        fail!(
            "the tool before \"{name}\", with the other tools that go with \"{name}\", would \
             leave no standard class"
        );
    };
    let fewest = (crude.by_tool().share - better.both.share).max(0.0);
    Ok((first, crude.tool_alone.resized(fewest).and_then(marginal)))
}
