//! Greatest accuracy credibility: Bühlmann and Bühlmann-Straub (Canadian Institute of Actuaries
//! 2002, appendix 3).
//!
//! | symbol | name here |
//! |---|---|
//! | v, a | `within`, `between` |
//! | mᵢ, X̄ᵢ | a group's `weight` and `mean` |

mod history;
mod workings;

use history::Group;

use crate::basis::numeric::ratio;
use crate::basis::{Bounds, Code, Computed, Unit, contradiction};
use crate::model::common::dot;
use crate::model::{
    Check, Custom, Engine, Inputs, Kind, Model, Outcome, Parameter as P, Quantity as Q,
};

const ROUNDING: f64 = 1e-14;

choices!(Collective { Credibility = "credibility", Exposure = "exposure" });
choices!(Variance { Pooled = "pooled", ByGroup = "by_group" });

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
        "What weights the groups' means in the collective mean"
    ),
    VARIANCE = P::choice(
        Variance::WORDS,
        "variance",
        "Variance within",
        "Whether Z takes the pooled variance or the group's own"
    ),
    ASSUMED_BETWEEN_VARIANCE = P::number(
        "assumed_between_variance",
        "Assumed variance between",
        "Takes the place of the estimate of a"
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
            "v, pooled, for a weight of 1"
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
        "With the pooled variance and the credibility mean, the estimates reproduce total \
         experience"
    ),
);

pub static MODEL: Model = Model {
    name: "buhlmann",
    summary: "Credibility of each group's experience from the variance within and between groups",
    method: "The variances within and between groups are estimated from the history, without a \
        distribution. Each group's estimate is Z × its own mean + (1 − Z) × the collective mean, \
        with Z = m ÷ (m + v/a) (Bühlmann-Straub).",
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

/// The place of the group that `group` names.
fn chosen(inputs: &Inputs, groups: &[Group]) -> Computed<Option<usize>> {
    let Some(name) = inputs.text(&GROUP) else { return Ok(None) };
    let Some(place) =
        groups.iter().position(|group| group.name.to_lowercase() == name.to_lowercase())
    else {
        let known: Vec<&str> = groups.iter().take(12).map(|group| group.name).collect();
        contradiction!("group \"{name}\" is not in the history, which has {}", known.join(", "));
    };
    Ok(Some(place))
}

fn credibility(group: &Group, variance: Variance, pooled: f64, between: f64) -> Computed<f64> {
    let within = match (variance, ratio(group.squares, group.degrees_of_freedom())) {
        (Variance::Pooled, _) => pooled,
        (Variance::ByGroup, Some(own)) => own,
        (Variance::ByGroup, None) => contradiction!(
            "variance = \"by_group\" needs two periods in every group, and \"{}\" (row {}) has one",
            group.name,
            group.rows[0].row
        ),
    };
    Ok(if between > 0.0 { group.weight / (group.weight + within / between) } else { 0.0 })
}

fn calculate(inputs: &Inputs, outcome: &mut Outcome) -> Computed<()> {
    let history = inputs.records(&HISTORY)?;
    let groups = history::groups(history);
    let sum = |of: &dyn Fn(&Group) -> f64| groups.iter().map(of).sum::<f64>();
    let weight = sum(&|group| group.weight);
    let exposure_mean = sum(&|group| group.weight * group.mean) / weight;
    let squares_within = sum(&|group| group.squares);
    let squares_between = sum(&|group| group.weight * (group.mean - exposure_mean).powi(2));
    let within = squares_within / sum(&|group| group.degrees_of_freedom());
    let estimated = (squares_between - (groups.len() - 1) as f64 * within)
        / (weight - sum(&|group| group.weight.powi(2)) / weight);
    // Ratios that are all equal leave a variance of rounding error, which must not earn
    // credibility.
    let estimated =
        if estimated.abs() < (ROUNDING * exposure_mean).powi(2) { 0.0 } else { estimated };
    let between = inputs.optional(&ASSUMED_BETWEEN_VARIANCE).unwrap_or(estimated);
    if between <= 0.0 {
        outcome.warn(
            Code::Variance,
            "the variance between groups is not above 0, so every Z is 0 and every group gets \
             the exposure mean",
        );
    }

    let (variance, collective) = (inputs.choice(&VARIANCE), inputs.choice(&COLLECTIVE));
    let z = groups
        .iter()
        .map(|group| credibility(group, variance, within, between))
        .collect::<Computed<Vec<_>>>()?;
    // A group with no claims has the same ratio in every period, which is no sign that the ratio is
    // right.
    let is_steady = |group: &&Group| match variance {
        Variance::ByGroup => group.squares <= 1e-3 * within * group.degrees_of_freedom(),
        Variance::Pooled => within == 0.0,
    };
    if let Some(group) = groups.iter().filter(|_| between > 0.0).find(is_steady) {
        let text = format!(
            "group \"{}\" has next to no variance between its periods, so it is given full \
             credibility however small it is; variance = \"pooled\" judges it by the variance of \
             all the groups",
            group.name
        );
        outcome.warn(Code::Variance, text);
    }
    let means: Vec<f64> = groups.iter().map(|group| group.mean).collect();
    let mean = match collective {
        Collective::Credibility => ratio(dot(&z, &means), z.iter().sum()).unwrap_or(exposure_mean),
        Collective::Exposure => exposure_mean,
    };
    let estimate =
        |place: usize| z[place] * means[place] + (1.0 - z[place]) * watched!(BALANCE, mean);

    let chosen = chosen(inputs, &groups)?;
    outcome.set(&result::COLLECTIVE_MEAN, mean);
    outcome.set(&result::WITHIN_VARIANCE, within);
    outcome.set(&result::BETWEEN_VARIANCE, between);
    outcome.set(&result::CREDIBILITY, chosen.map(|place| z[place]));
    outcome.set(&result::ESTIMATE, chosen.map(estimate));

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
    if (variance, collective) == (Variance::Pooled, Collective::Credibility) {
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
