//! Greatest accuracy credibility: Bühlmann and Bühlmann-Straub (Canadian Institute of Actuaries
//! 2002, appendix 3).
//!
//! | symbol | name here |
//! |---|---|
//! | μ | `industry_mean`, or else the collective mean |
//! | v, a | `within`, `between` |
//! | mᵢ, X̄ᵢ | a group's `weight` and `mean` |

mod history;
mod variances;
mod warnings;
mod workings;

use history::Group;
use variances::{Totals, Variances};

use crate::basis::numeric::ratio;
use crate::basis::{Bounds, Computed, Unit, contradiction};
use crate::model::common::dot;
use crate::model::{
    Check, Custom, Engine, Inputs, Kind, Model, Outcome, Parameter as P, Quantity as Q,
};

choices!(Collective { Credibility = "credibility", Exposure = "exposure" });
choices!(Variance { Pooled = "pooled", ByGroup = "by_group", Poisson = "poisson" });

parameters!(
    PARAMETERS,
    0,
    HISTORY = P::new(
        Kind::Records(&history::SCHEMA),
        "history",
        "History",
        "Each group's ratio in each period, with its exposure as the weight"
    ),
    COLLECTIVE = P::choice(
        Collective::WORDS,
        "collective",
        "Collective mean",
        "Whether the groups' means are weighted by credibility or by exposure"
    ),
    VARIANCE = P::choice(
        Variance::WORDS,
        "variance",
        "Variance within",
        "Whether Z takes the pooled variance, the group's own, or that of Poisson claims"
    )
    .replaced_by("gamma_shape"),
    ASSUMED_BETWEEN_VARIANCE = P::number(
        "assumed_between_variance",
        "Industry variance",
        "a: the industry's variance between companies, in place of the estimate"
    )
    .of(Unit::Fine, Bounds::NOT_NEGATIVE)
    .usually(0.0, 1e6)
    .off("estimated"),
    GROUP = P::new(
        Kind::Text,
        "group",
        "Group",
        "The group whose credibility and estimate are given as results"
    )
    .off("none"),
    INDUSTRY_MEAN = P::number(
        "industry_mean",
        "Industry mean",
        "μ: the industry's ratio, in place of the history's collective mean"
    )
    .of(Unit::Rate, Bounds::NOT_NEGATIVE)
    .off("estimated")
    .gained(),
    ASSUMED_WITHIN_VARIANCE = P::number(
        "assumed_within_variance",
        "Assumed variance within",
        "v: the variance of one period's ratio at a weight of 1, in place of the estimate"
    )
    .of(Unit::Fine, Bounds::NOT_NEGATIVE)
    .off("estimated")
    .gained(),
    GAMMA_SHAPE = P::number(
        "gamma_shape",
        "Gamma shape",
        "α: claims are Poisson, and the groups' true ratios are gamma with mean αβ and variance αβ²"
    )
    .of(Unit::Number, Bounds::new(1e-9, 1e15))
    .off("none")
    .needs(&["gamma_scale"])
    .excludes(&["industry_mean", "assumed_between_variance", "assumed_within_variance"])
    .gained(),
    GAMMA_SCALE = P::number("gamma_scale", "Gamma scale", "β, which is 1 ÷ the gamma's rate")
        .of(Unit::Fine, Bounds::new(1e-15, 1e15))
        .off("none")
        .needs(&["gamma_shape"])
        .gained(),
);

mod result {
    use super::{Q, Unit::*};

    results!(
        ALL,
        COLLECTIVE_MEAN = Q::new(
            "collective_mean",
            "Collective mean",
            Rate,
            "What each group's mean is drawn towards"
        ),
        WITHIN_VARIANCE = Q::new(
            "within_variance",
            "Variance within groups",
            Fine,
            "v: the variance of one period's ratio at a weight of 1, whether pooled, assumed or \
             Poisson"
        ),
        BETWEEN_VARIANCE = Q::new(
            "between_variance",
            "Variance between groups",
            Fine,
            "a, as estimated or assumed; an estimate can be negative"
        ),
        CREDIBILITY = Q::new(
            "credibility",
            "Credibility Z",
            Multiple,
            "The group's weight ÷ (its weight + v/a)"
        ),
        ESTIMATE = Q::new(
            "estimate",
            "Estimate",
            Rate,
            "Z × the group's mean + (1 − Z) × the collective mean"
        ),
        K = Q::new(
            "k",
            "Bühlmann's k",
            Fine,
            "v/a: the weight at which the group's Z would be a half"
        ),
        POSTERIOR_SHAPE = Q::new(
            "posterior_shape",
            "Posterior gamma shape",
            Number,
            "For Poisson claims: the collective mean × k + the group's claims"
        ),
        POSTERIOR_SCALE = Q::new(
            "posterior_scale",
            "Posterior gamma scale",
            Fine,
            "For Poisson claims: 1 ÷ (k + the group's weight)"
        ),
    );
}

checks!(
    CHECKS,
    SQUARES = Check::new(
        "sums_of_squares",
        1e-10,
        "The squares within and between groups add up to those of all rows about their mean"
    ),
    BALANCE = Check::new(
        "balance",
        1e-10,
        "With one v for all groups and the credibility mean, the estimates reproduce total \
         experience"
    ),
);

pub static MODEL: Model = Model {
    name: "buhlmann",
    summary: "Credibility of each group's experience from the variance within and between groups",
    method: "Each group's estimate is Z × its own mean + (1 − Z) × the collective mean, with Z = \
        m ÷ (m + v/a) (Bühlmann-Straub). The mean and the variances v and a are estimated from \
        the history, unless the industry's are given. For Poisson claims, v is the mean.",
    limits: "A group's true ratio is taken not to change over the periods, so remove any trend \
        first. With few groups the estimate of a is poor, and can be negative.",
    parameters: &[PARAMETERS],
    results: result::ALL,
    detail: &[
        Q::new("group", "Group", Unit::Text, "Its name"),
        Q::new("weight", "Weight", Unit::Number, "The sum over its periods"),
        Q::new("mean", "Own mean", Unit::Rate, "Its weighted mean ratio"),
        result::CREDIBILITY,
        result::ESTIMATE,
    ],
    charts: &[("Own mean and estimate", &["mean", "estimate"])],
    checks: CHECKS,
    engine: Engine::Plain(calculate),
    workings: workings::write,
    custom: Custom::NONE,
};

/// The place of the group that `group` names, or of the only one.
fn chosen(inputs: &Inputs, groups: &[Group]) -> Computed<Option<usize>> {
    let Some(name) = inputs.text(&GROUP) else { return Ok((groups.len() == 1).then_some(0)) };
    let Some(place) =
        groups.iter().position(|group| group.name.to_lowercase() == name.to_lowercase())
    else {
        let known: Vec<&str> = groups.iter().take(12).map(|group| group.name).collect();
        contradiction!("group \"{name}\" is not in the history, which has {}", known.join(", "));
    };
    Ok(Some(place))
}

fn calculate(inputs: &Inputs, outcome: &mut Outcome) -> Computed<()> {
    let history = inputs.records(&HISTORY)?;
    let groups = history::groups(history);
    let totals @ Totals { weight, exposure_mean, squares_within, squares_between, .. } =
        Totals::of(&groups);
    let variances = Variances::read(inputs, &groups, &totals)?;
    warnings::raise(history, &groups, &totals, &variances, outcome);

    let mut z = Vec::new();
    for group in &groups {
        z.push(variances.k(group)?.map_or(0.0, |k| group.weight / (group.weight + k)));
    }
    let means: Vec<f64> = groups.iter().map(|group| group.mean).collect();
    let collective = inputs.choice(&COLLECTIVE);
    let mean = variances.industry_mean.unwrap_or_else(|| match collective {
        Collective::Credibility => ratio(dot(&z, &means), z.iter().sum()).unwrap_or(exposure_mean),
        Collective::Exposure => exposure_mean,
    });
    let estimate =
        |place: usize| z[place] * means[place] + (1.0 - z[place]) * watched!(BALANCE, mean);

    outcome.set(&result::COLLECTIVE_MEAN, mean);
    outcome.set(&result::WITHIN_VARIANCE, variances.within);
    outcome.set(&result::BETWEEN_VARIANCE, variances.between);
    if let Some(place) = chosen(inputs, &groups)? {
        let (group, k) = (&groups[place], variances.k(&groups[place])?);
        outcome.set(&result::CREDIBILITY, z[place]);
        outcome.set(&result::ESTIMATE, estimate(place));
        outcome.set(&result::K, k);
        if let Some(k) = k.filter(|_| variances.kind == Variance::Poisson) {
            // The prior gamma counts for as much as a weight of k at the collective mean.
            outcome.set(&result::POSTERIOR_SHAPE, k * mean + group.weight * group.mean);
            outcome.set(&result::POSTERIOR_SCALE, 1.0 / (k + group.weight));
        }
    }

    let squares_about = |centre: f64| -> f64 {
        history
            .rows
            .iter()
            .map(|row| history::weight(row) * (row.number(history::RATIO) - centre).powi(2))
            .sum()
    };
    outcome.check(
        &SQUARES,
        watched!(SQUARES, squares_within) + squares_between - squares_about(exposure_mean),
        squares_about(0.0),
    );
    let has_credibility_mean =
        collective == Collective::Credibility && variances.industry_mean.is_none();
    if has_credibility_mean && variances.kind != Variance::ByGroup {
        let charged: f64 =
            groups.iter().enumerate().map(|(place, group)| group.weight * estimate(place)).sum();
        outcome.check(&BALANCE, charged / weight - exposure_mean, exposure_mean);
    }
    if let Some(detail) = &mut outcome.detail {
        for (place, group) in groups.iter().enumerate() {
            detail
                .push_labelled(group.name, &[group.weight, group.mean, z[place], estimate(place)]);
        }
    }
    Ok(())
}
