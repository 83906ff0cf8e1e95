//! Credibilities that follow from the formulas, but should not be trusted.

use super::variances::ROUNDING;
use super::*;
use crate::basis::{Code, Records, plain};

/// Figures that should agree, and are this many times apart, are probably in different units.
const FAR_APART: f64 = 20.0;

pub fn raise(
    history: &Records,
    groups: &[Group],
    totals: &Totals,
    variances: &Variances,
    outcome: &mut Outcome,
) {
    let warnings = [
        (Code::Variance, no_credibility(variances)),
        (Code::Variance, full_credibility(groups, variances)),
        (Code::Implausible, far_from_industry(totals, variances)),
        (Code::Implausible, not_poisson(history, groups, totals, variances)),
    ];
    for (code, text) in warnings {
        if let Some(text) = text {
            outcome.warn(code, text);
        }
    }
}

fn no_credibility(variances: &Variances) -> Option<String> {
    let mean = if variances.industry_mean.is_some() { "industry" } else { "exposure" };
    (variances.between <= 0.0).then(|| {
        format!(
            "the variance between groups is not above 0, so every Z is 0 and every group gets \
             the {mean} mean"
        )
    })
}

/// A group with no claims has the same ratio in every period, which is no sign that the ratio is
/// right.
fn full_credibility(groups: &[Group], variances: &Variances) -> Option<String> {
    let is_nil = |group: &Group| variances.within <= group.weight * (ROUNDING * group.mean).powi(2);
    let is_steadier = |group: &Group| {
        variances.kind == Variance::ByGroup
            && group.squares <= 1e-3 * variances.within * group.degrees_of_freedom()
    };
    let mut credible = groups.iter().filter(|_| variances.between > 0.0);
    let group = credible.find(|group| is_nil(group) || is_steadier(group))?;
    let advice = match is_nil(group) {
        true => "give assumed_within_variance, or variance = \"poisson\" with industry_mean",
        false => "variance = \"pooled\" judges it by the variance of all the groups",
    };
    Some(format!(
        "group \"{}\" has next to no variance between its periods, so it is given full \
         credibility however small it is; {advice}",
        group.name
    ))
}

fn far_from_industry(totals: &Totals, variances: &Variances) -> Option<String> {
    let (industry, own) = (variances.industry_mean?, totals.exposure_mean);
    // Weighted, so that a claim or two in a small exposure is no cause for doubt.
    let [least, most] = [industry.min(own), industry.max(own)].map(|mean| totals.weight * mean);
    (most > FAR_APART * least.max(1.0)).then(|| {
        format!(
            "the industry's mean is {} and the history's is {}, so they may be in different units",
            Unit::Rate.rounded(industry),
            Unit::Rate.rounded(own)
        )
    })
}

/// Poisson's variance holds for numbers of claims. With amounts for weights, it would make every Z
/// nearly 1.
fn not_poisson(
    history: &Records,
    groups: &[Group],
    totals: &Totals,
    variances: &Variances,
) -> Option<String> {
    if variances.kind != Variance::Poisson {
        return None;
    }
    let is_fraction = |ratio: &f64| ratio.fract() != 0.0;
    let fraction = history.rows.iter().map(|row| row.number(history::RATIO)).find(is_fraction);
    if let Some(ratio) = fraction.filter(|_| !history::is_weighted(history)) {
        return Some(format!(
            "with no Weight, each Ratio is taken as a Poisson number of claims, and {} is not a \
             whole number; give the expected number of claims as the Weight",
            plain(ratio)
        ));
    }
    let chi_square: f64 = groups.iter().filter_map(|group| ratio(group.squares, group.mean)).sum();
    let dispersion = ratio(chi_square, totals.degrees_of_freedom)?;
    (dispersion > FAR_APART).then(|| {
        format!(
            "the variance between periods is {} times that of Poisson claims, so Z is too high; \
             Weight × Ratio must be a number of claims, and not an amount",
            plain(dispersion.round())
        )
    })
}
