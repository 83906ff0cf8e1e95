//! Reitano's identities, from the cases found to the differences in the cost of the standard class.
//!
//! | symbol | name here |
//! |---|---|
//! | M, Y = M − the tool's standard cost | `cost`, `below` |
//! | H, E | `history`, `examination` |
//! | λ, X | `understatement`, `understated` |

use super::cases::{Cases, Costing, Found, Leaning};
use super::records::{APPLICATIONS, SHARE, Sample, WITHDRAWN};
use super::*;
use crate::basis::fail;

/// One tool's figures. The first tool has no step.
pub struct Valued {
    pub found: Found,
    pub standard_cost: f64,
    pub step: Option<Step>,
}

/// What the standard class saves by the move from the tool before.
#[derive(Clone, Copy)]
pub struct Step {
    pub total: f64,
    pub absolute: f64,
    pub marginal: f64,
    pub bound: Option<f64>,
}

/// The marginal differential and its other bound (50). `saved` is the top of the fraction, given
/// the cases that the cruder tool would find alone.
fn marginals(
    name: &str,
    crude: &Found,
    better: &Found,
    saved: impl Fn(Cases) -> f64,
) -> Computed<(f64, Option<f64>)> {
    let marginal = |alone: Cases| {
        let standard = 1.0 - better.by_other().share - alone.share;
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

/// a: each tool's part of the standard issues whose experience the table is.
fn weights(samples: &[Sample], found: &[Found]) -> Computed<Vec<f64>> {
    let has_shares = samples.iter().any(|sample| sample.tool.optional(SHARE).is_some());
    let weight = |(Sample { name, tool, .. }, found): (&Sample, &Found)| {
        let Some(share) = tool.optional(if has_shares { SHARE } else { APPLICATIONS }) else {
            contradiction!(
                "tool \"{name}\" in row {} has no Share, though others have; enter 0 if that is \
                 meant",
                tool.row
            );
        };
        Ok(share * (1.0 - found.all().share - tool.number(WITHDRAWN)).max(0.0))
    };
    let weights = samples.iter().zip(found).map(weight).collect::<Computed<Vec<f64>>>()?;
    let total: f64 = weights.iter().sum();
    if total == 0.0 {
        contradiction!(
            "no tool has both a Share and standard issues, so the table is nobody's experience"
        );
    }
    Ok(weights.iter().map(|weight| weight / total).collect())
}

/// Any number of tools on the table of their combined experience (39 to 49, and 61 to 64).
pub fn one_standard(
    costing: &Costing,
    samples: &[Sample],
    cost: f64,
    outcome: &mut Outcome,
) -> Computed<Vec<Valued>> {
    let leaning = if costing.inputs.choice::<Switch>(&CORRECT_RATINGS) == Switch::On {
        Leaning::All
    } else {
        Leaning::None
    };
    let found = samples
        .iter()
        .map(|sample| costing.found(sample, cost, leaning))
        .collect::<Computed<Vec<_>>>()?;
    let weights = weights(samples, &found)?;
    let passing = |found: &Found| 1.0 - found.all().share + found.all().leaning;
    let weighted = |of: &dyn Fn(&Found) -> f64| -> f64 {
        found.iter().zip(&weights).map(|(found, weight)| weight * of(found) / passing(found)).sum()
    };
    let constant = -weighted(&|found| found.all().extra) / weighted(&|_| 1.0);
    let below = |found: &Found| (found.all().extra + constant) / passing(found);
    // The cost of some of a tool's cases above M, with the error in their ratings.
    let extra = |cases: Cases, found: &Found| cases.extra - cases.leaning * below(found);
    let without_others = |found: &Found| {
        (extra(found.other_alone, found) + found.other_alone.share * below(found))
            / (1.0 - found.by_tool().share)
    };

    let mut valued: Vec<Valued> = Vec::new();
    for (sample, better) in samples.iter().zip(&found) {
        let step = valued.last().map(|Valued { found: crude, .. }| {
            let (marginal, bound) = marginals(sample.name, crude, better, |alone| {
                extra(better.tool_alone, better) - extra(alone, crude)
                    + below(better) * (better.tool_alone.share - alone.share)
            })?;
            let total = below(better) - below(crude);
            Ok(Step {
                total,
                absolute: total - (without_others(better) - without_others(crude)),
                marginal,
                bound,
            })
        });
        let standard_cost = cost - below(better);
        if standard_cost < 0.0 {
            fail!(
                "the cases of tool \"{}\" cost more than all applicants do, so the ratings do \
                 not fit the table",
                sample.name
            );
        }
        let standard_cost = watched!(SAME_APPLICANTS, watched!(COMBINED_EXPERIENCE, standard_cost));
        valued.push(Valued { found: *better, standard_cost, step: step.transpose()? });
    }

    let whole = |Valued { found, standard_cost, .. }: &Valued| {
        (1.0 - found.all().share) * standard_cost
            + found.rated_cost
            + found.all().leaning * (standard_cost - cost)
    };
    valued.iter().for_each(|tool| {
        outcome.check(&SAME_APPLICANTS, whole(tool) - whole(&valued[0]), whole(&valued[0]))
    });
    let combined: f64 =
        valued.iter().zip(&weights).map(|(tool, weight)| weight * tool.standard_cost).sum();
    outcome.check(&COMBINED_EXPERIENCE, combined - cost, cost);
    Ok(valued)
}

/// A history and an examination, each with a table of its own (14, 17, 26 and 27).
pub fn two_standards(
    costing: &Costing,
    samples: &[Sample],
    (nonmedical_cost, cost): (f64, f64),
    outcome: &mut Outcome,
) -> Computed<Vec<Valued>> {
    let inputs = costing.inputs;
    let [nonmedical, medical] = samples else {
        contradiction!(
            "nonmedical_mortality compares two tools, a history and an examination, but tools \
             has {}",
            samples.len()
        );
    };
    if inputs.choice::<Switch>(&CORRECT_RATINGS) == Switch::On {
        contradiction!(
            "correct_ratings is for one standard; with nonmedical_mortality, understatement does \
             its work"
        );
    }
    let given = inputs.optional(&UNDERSTATEMENT);
    let leaning = if given.is_some() { Leaning::None } else { Leaning::Unexamined };
    let history = costing.found(nonmedical, cost, leaning)?;
    let examination = costing.found(medical, cost, Leaning::None)?;
    let understatement = given.or(ratio(history.all().leaning, history.all().share)).unwrap_or(0.0);
    outcome.set(&result::UNDERSTATEMENT, understatement);

    let selection = inputs.number(&SELECTION_COST);
    // The history's cases are measured from its predicted standard cost, M + total, which is also
    // what is added back for them. The paper measures them from the observed table, so that its
    // answer moves with that table.
    let cases = history.all().share;
    let total = (examination.all().extra - history.all().extra + selection)
        / (1.0 - cases + understatement * cases);
    let history = history.against_dearer_standard(total);
    let understated = understatement * total;
    let without_others = |found: &Found, understated: f64| {
        (found.other_alone.extra + found.other_alone.share * understated)
            / (1.0 - found.by_tool().share)
    };
    let absolute =
        total + without_others(&history, understated) - without_others(&examination, 0.0);
    let deterred = inputs.number(&ANTISELECTION_COST)
        * ratio(examination.tool_alone.share, examination.by_tool().share).unwrap_or(0.0);
    let (marginal, bound) = marginals(medical.name, &history, &examination, |alone| {
        examination.tool_alone.extra - alone.extra - alone.share * (total + understated) + deterred
    })?;

    let by_history = (1.0 - cases) * (cost + total) + history.rated_cost + cases * understated;
    let by_examination = (1.0 - examination.all().share) * cost + examination.rated_cost;
    outcome.check(
        &SAME_APPLICANTS,
        by_history - selection - by_examination,
        by_examination.max(by_history.abs()),
    );
    Ok(vec![
        Valued { found: history, standard_cost: nonmedical_cost, step: None },
        Valued {
            found: examination,
            standard_cost: cost,
            step: Some(Step { total, absolute, marginal, bound }),
        },
    ])
}
