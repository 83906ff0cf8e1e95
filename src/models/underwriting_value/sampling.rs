//! Sampling error. Each application falls at random into a row of its tool's findings or is
//! standard, and the tools' samples are independent.

use super::cases::{Cases, Found, FoundBy};
use super::step::passed;

/// r is binomial.
pub fn r_error(found: &Found) -> f64 {
    let r = found.by_tool().share;
    (r * (1.0 - r) / found.applications).sqrt()
}

/// K is a mean over the cases. One case shows no spread.
pub fn k_error(found: &Found) -> Option<f64> {
    let count: f64 = found.tools_findings().map(|finding| finding.count).sum();
    let mean = found.tools_mean(|finding| finding.cost)?;
    let variance = found.tools_mean(|finding| (finding.cost - mean) * (finding.cost - mean))?;
    (count > 1.0).then(|| (variance / count).sqrt())
}

/// The marginal differential's, from the tool before `better`, by the delta method.
///
/// `slope` is how fast the top of the fraction moves with a finding's share of the applications. It
/// is given the place of the finding's tool, what found it, and the figures for a share of 1.
pub fn marginal_error(
    tools: &[&Found],
    better: usize,
    marginal: f64,
    slope: impl Fn(usize, FoundBy, Cases) -> f64,
) -> f64 {
    let crude = better - 1;
    let bottom = passed(tools[better], tools[crude].tool_alone);
    let mut variance = 0.0;
    for (tool, found) in tools.iter().enumerate() {
        let (mut mean, mut square) = (0.0, 0.0);
        for finding in &found.findings {
            let Some(case) = finding.cases.resized(1.0) else { continue };
            let is_alone = finding.by == FoundBy::Tool;
            let leaves_bottom = (tool == better && !is_alone) || (tool == crude && is_alone);
            let through_bottom = if leaves_bottom { marginal } else { 0.0 };
            let effect = (slope(tool, finding.by, case) + through_bottom) / bottom;
            mean += finding.cases.share * effect;
            square += finding.cases.share * effect * effect;
        }
        variance += (square - mean * mean) / found.applications;
    }
    variance.max(0.0).sqrt()
}
