//! Any number of tools, on the standard of their combined experience (39 to 49, and 61 to 64).
//!
//! | symbol | name here |
//! |---|---|
//! | M | `cost` |
//! | Y = M − the tool's standard cost | `below` |
//! | c, a | `business`, `weight` |

use super::cases::{Cases, Found, FoundBy};
use super::constructed::Constructed;
use super::costing::{Costing, Leaning};
use super::records::{APPLICATIONS, SHARE, Sample, WITHDRAWN};
use super::step::{Step, Valued, marginals};
use super::*;
use crate::basis::fail;

struct Tool {
    found: Found,
    /// Its applications, for each standard issue of all the tools.
    business: f64,
    /// Its part of those standard issues.
    weight: f64,
    /// 1 − r − s, with the ratings' share in the error of the standard class.
    passing: f64,
    below: f64,
}

impl Tool {
    /// The cost of some of its cases above M, with the error in their ratings.
    fn extra(&self, cases: Cases) -> f64 {
        cases.extra - cases.leaning * self.below
    }

    /// What its standard class saves by the other requirements (47).
    fn saved_by_others(&self) -> f64 {
        let others = self.found.other_alone;
        (self.extra(others) + others.share * self.below) / (1.0 - self.found.by_tool().share)
    }
}

pub fn value(
    costing: &Costing,
    samples: &[Sample],
    outcome: &mut Outcome,
) -> Computed<Vec<Valued>> {
    let constructed = Constructed::read(costing.inputs, samples)?;
    let constructed_cost = constructed.as_ref().map(|classes| classes.cost(costing)).transpose()?;
    outcome.set(&result::CONSTRUCTED_COST, constructed_cost);
    let cost = constructed_cost.map_or_else(|| costing.cost(&costing.rates), Ok)?;
    let tools = solve(costing, samples, constructed.as_ref(), cost)?;

    let mut valued = Vec::new();
    for (place, (sample, tool)) in samples.iter().zip(&tools).enumerate() {
        let standard_cost = cost - tool.below;
        if standard_cost < 0.0 {
            fail!(
                "the cases of tool \"{}\" cost more than all applicants do, so the ratings do \
                 not fit the table",
                sample.name
            );
        }
        valued.push(Valued {
            found: tool.found.clone(),
            standard_cost: watched!(SAME_APPLICANTS, watched!(COMBINED_EXPERIENCE, standard_cost)),
            step: (place > 0).then(|| step(sample.name, &tools, place)).transpose()?,
        });
    }

    let whole = |Valued { found, standard_cost, .. }: &Valued| {
        (1.0 - found.all().share) * standard_cost
            + found.rated_cost()
            + found.all().leaning * (standard_cost - cost)
    };
    for tool in &valued {
        outcome.check(&SAME_APPLICANTS, whole(tool) - whole(&valued[0]), whole(&valued[0]));
    }
    let combined: f64 =
        valued.iter().zip(&tools).map(|(valued, tool)| tool.weight * valued.standard_cost).sum();
    outcome.check(&COMBINED_EXPERIENCE, combined - cost, cost);
    Ok(valued)
}

/// Each tool's applications in the business behind the standard, on any one scale.
fn business(samples: &[Sample], place: usize, constructed: Option<&Constructed>) -> Computed<f64> {
    let Sample { name, tool, .. } = samples[place];
    let has_shares = samples.iter().any(|sample| sample.tool.optional(SHARE).is_some());
    let from_classes = constructed.and_then(|classes| classes.applications_with(place));
    let Some(business) =
        from_classes.or(tool.optional(if has_shares { SHARE } else { APPLICATIONS }))
    else {
        contradiction!(
            "tool \"{name}\" in row {} has no Share, though others have; enter 0 if that is meant",
            tool.row
        );
    };
    Ok(business)
}

/// Finds each Y, such that the Ys average to 0 over the standard issues (39, 61).
fn solve(
    costing: &Costing,
    samples: &[Sample],
    constructed: Option<&Constructed>,
    cost: f64,
) -> Computed<Vec<Tool>> {
    let leaning = match costing.inputs.choice(&CORRECT_RATINGS) {
        Switch::On => Leaning::All,
        Switch::Off => Leaning::None,
    };
    let mut tools = Vec::new();
    for (place, sample) in samples.iter().enumerate() {
        let found = costing.found(sample, cost, leaning)?;
        let business = business(samples, place, constructed)?;
        let issued = (1.0 - found.all().share - sample.tool.number(WITHDRAWN)).max(0.0);
        let passing = 1.0 - found.all().share + found.all().leaning;
        tools.push(Tool { found, business, weight: business * issued, passing, below: 0.0 });
    }
    let issues: f64 = tools.iter().map(|tool| tool.weight).sum();
    if issues == 0.0 {
        contradiction!(
            "no tool has both a Share and standard issues, so the table is nobody's experience"
        );
    }
    for tool in &mut tools {
        tool.business /= issues;
        tool.weight /= issues;
    }
    let extra = tools.iter().map(|tool| tool.weight * tool.found.all().extra / tool.passing);
    let constant = -extra.sum::<f64>() / leverage(&tools);
    for tool in &mut tools {
        tool.below = (tool.found.all().extra + constant) / tool.passing;
    }
    Ok(tools)
}

/// How fast the mean of the Ys moves with the constant.
fn leverage(tools: &[Tool]) -> f64 {
    tools.iter().map(|tool| tool.weight / tool.passing).sum()
}

fn step(name: &str, tools: &[Tool], place: usize) -> Computed<Step> {
    let (crude, better) = (&tools[place - 1], &tools[place]);
    let own = better.found.tool_alone;
    let (marginal, bound) = marginals(name, &crude.found, &better.found, |alone| {
        better.extra(own) - crude.extra(alone) + better.below * (own.share - alone.share)
    })?;
    let total = better.below - crude.below;
    let absolute = total - (better.saved_by_others() - crude.saved_by_others());
    let found: Vec<&Found> = tools.iter().map(|tool| &tool.found).collect();
    let error = sampling::marginal_error(&found, place, marginal, |tool, by, case| {
        slope(tools, place, (tool, by, case))
    });
    Ok(Step { total, absolute, marginal, bound, error })
}

/// How the top of (49) moves with a finding's share. The finding moves its own tool's Y, and
/// through the constant it moves every Y.
fn slope(tools: &[Tool], place: usize, (finder, by, case): (usize, FoundBy, Cases)) -> f64 {
    let (crude, better, tool) = (&tools[place - 1], &tools[place], &tools[finder]);
    let own_move = (tool.extra(case) + tool.below) / tool.passing;
    let constant_move = (tool.business * tool.below - tool.weight * own_move) / leverage(tools);
    let move_of = |other: usize| {
        constant_move / tools[other].passing + if other == finder { own_move } else { 0.0 }
    };
    let direct = match by {
        FoundBy::Tool if finder == place => better.extra(case) + better.below,
        FoundBy::Tool if finder == place - 1 => -(crude.extra(case) + better.below),
        _ => 0.0,
    };
    let (own, alone) = (better.found.tool_alone, crude.found.tool_alone);
    direct
        + move_of(place) * (own.share - own.leaning - alone.share)
        + move_of(place - 1) * alone.leaning
}
