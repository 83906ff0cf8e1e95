//! The variances v and a, and any mean that is known beforehand: each as it is given, or else as
//! the history estimates it.

use super::*;

/// Relative to the mean, a standard deviation this small is rounding error.
pub const ROUNDING: f64 = 1e-14;

/// The history's totals.
#[derive(Clone, Copy)]
pub struct Totals {
    pub weight: f64,
    pub exposure_mean: f64,
    pub squares_within: f64,
    pub squares_between: f64,
    pub degrees_of_freedom: f64,
}

impl Totals {
    pub fn of(groups: &[Group]) -> Self {
        let sum = |of: &dyn Fn(&Group) -> f64| groups.iter().map(of).sum::<f64>();
        let weight = sum(&|group| group.weight);
        let exposure_mean = sum(&|group| group.weight * group.mean) / weight;
        Self {
            weight,
            exposure_mean,
            squares_within: sum(&|group| group.squares),
            squares_between: sum(&|group| group.weight * (group.mean - exposure_mean).powi(2)),
            degrees_of_freedom: sum(&|group| group.degrees_of_freedom()),
        }
    }
}

pub struct Variances {
    pub kind: Variance,
    /// μ, unless it is left to the history.
    pub industry_mean: Option<f64>,
    pub within: f64,
    pub between: f64,
}

impl Variances {
    pub fn read(inputs: &Inputs, groups: &[Group], totals: &Totals) -> Computed<Self> {
        let kind = kind(inputs)?;
        let (industry_mean, assumed_between) =
            match (inputs.optional(&GAMMA_SHAPE), inputs.number(&GAMMA_SCALE)) {
                (Some(shape), scale) => (Some(shape * scale), Some(shape * scale * scale)),
                _ => (inputs.optional(&INDUSTRY_MEAN), inputs.optional(&ASSUMED_BETWEEN_VARIANCE)),
            };
        if groups.len() == 1 && (industry_mean.is_none() || assumed_between.is_none()) {
            contradiction!(
                "history has only one Group, so it cannot show how groups differ; give the \
                 industry's mean and variance as industry_mean and assumed_between_variance"
            );
        }
        let within = match (kind, inputs.optional(&ASSUMED_WITHIN_VARIANCE)) {
            // A Poisson count's variance is its mean.
            (Variance::Poisson, _) => industry_mean.unwrap_or(totals.exposure_mean),
            (_, Some(assumed)) => assumed,
            _ if totals.degrees_of_freedom > 0.0 => {
                totals.squares_within / totals.degrees_of_freedom
            }
            _ => contradiction!(
                "history has only one Period for each group, so it cannot show the variance \
                 within; give more periods, or assumed_within_variance, or variance = \
                 \"poisson\""
            ),
        };
        let between = assumed_between.unwrap_or_else(|| estimate_between(groups, totals, within));
        Ok(Self { kind, industry_mean, within, between })
    }

    /// Bühlmann's k for a group. There is none if the groups do not differ.
    pub fn k(&self, group: &Group) -> Computed<Option<f64>> {
        let within = match (self.kind, ratio(group.squares, group.degrees_of_freedom())) {
            (Variance::Pooled | Variance::Poisson, _) => self.within,
            (Variance::ByGroup, Some(own)) => own,
            (Variance::ByGroup, None) => contradiction!(
                "variance = \"by_group\" needs two periods in every group, and \"{}\" (row {}) \
                 has one",
                group.name,
                group.rows[0].row
            ),
        };
        Ok((self.between > 0.0).then(|| within / self.between))
    }
}

/// Where v comes from. A gamma distribution implies Poisson claims.
pub fn kind(inputs: &Inputs) -> Computed<Variance> {
    let chosen: Variance = inputs.choice(&VARIANCE);
    let word = Variance::WORDS[chosen as usize];
    if inputs.is_given(&GAMMA_SHAPE) {
        if inputs.is_given(&VARIANCE) && chosen != Variance::Poisson {
            contradiction!("gamma_shape is for Poisson claims, and variance is \"{word}\"");
        }
        return Ok(Variance::Poisson);
    }
    if inputs.is_given(&ASSUMED_WITHIN_VARIANCE) && chosen != Variance::Pooled {
        contradiction!(
            "assumed_within_variance and variance = \"{word}\" both set v; give one of them"
        );
    }
    Ok(chosen)
}

fn estimate_between(groups: &[Group], totals: &Totals, within: f64) -> f64 {
    let squared_weights: f64 = groups.iter().map(|group| group.weight.powi(2)).sum();
    let estimate = (totals.squares_between - (groups.len() - 1) as f64 * within)
        / (totals.weight - squared_weights / totals.weight);
    // Ratios that are all equal leave a variance of rounding error, which must not earn
    // credibility.
    if estimate.abs() < (ROUNDING * totals.exposure_mean).powi(2) { 0.0 } else { estimate }
}
