//! A history and an examination, each with a table of its own (14, 17, 26 and 27).
//!
//! | symbol | name here |
//! |---|---|
//! | H, E | `history`, `examination` |
//! | λ, X | `understatement`, `understated` |
//! | D, Dᴬ | `selection`, `antiselection` |

use super::cases::{Cases, Found, FoundBy};
use super::costing::{Costing, Leaning};
use super::records::Sample;
use super::step::{Step, Valued, marginals};
use super::*;
use crate::basis::numeric::ratio;
use crate::basis::plain;
use crate::model::common::LAPSE;
use crate::models::mortality_cost::{Plan, rates_of};

/// What the two samples predict. Both tools' cases are measured from the medical standard here.
struct Prediction {
    history: Found,
    examination: Found,
    understatement: f64,
    /// Whether λ comes from the sample's classes, and so shares its error.
    is_estimated: bool,
    antiselection: f64,
    /// The bottom of (26).
    passing: f64,
    total: f64,
}

pub fn value(
    costing: &Costing,
    samples: &[Sample],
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
    let cost = costing.cost(&costing.rates)?;
    let nonmedical_cost = observe(costing, samples, cost, outcome)?;
    let (selection, antiselection) =
        (inputs.number(&SELECTION_COST), inputs.number(&ANTISELECTION_COST));
    if antiselection != 0.0 && antiselection > selection {
        let text = format!(
            "antiselection_cost of {} is above selection_cost of {}, though it is a part of it",
            plain(antiselection),
            plain(selection)
        );
        outcome.warn(Code::Implausible, text);
    }

    let given = inputs.optional(&UNDERSTATEMENT);
    let leaning = if given.is_some() { Leaning::None } else { Leaning::Unexamined };
    let history = costing.found(nonmedical, cost, leaning)?;
    let examination = costing.found(medical, cost, Leaning::None)?;
    let cases = history.all().share;
    let understatement = given.or(ratio(history.all().leaning, cases)).unwrap_or(0.0);
    outcome.set(&result::UNDERSTATEMENT, understatement);
    let passing = 1.0 - cases + understatement * cases;
    let total = (examination.all().extra - history.all().extra + selection) / passing;

    let by_history =
        (1.0 - cases) * (cost + total) + history.rated_cost() + cases * understatement * total;
    let by_examination = (1.0 - examination.all().share) * cost + examination.rated_cost();
    outcome.check(
        &SAME_APPLICANTS,
        by_history - selection - by_examination,
        by_examination.max(by_history.abs()),
    );

    let is_estimated = given.is_none();
    let prediction = Prediction {
        history,
        examination,
        understatement,
        is_estimated,
        antiselection,
        passing,
        total,
    };
    // The history's cases are measured from its predicted standard cost, M + total, which is also
    // what is added back for them. The paper measures them from the observed table, so that its
    // answer moves with that table.
    let history = prediction.history.against_dearer_standard(total);
    let step = prediction.step(medical.name, &history)?;
    Ok(vec![
        Valued { found: history, standard_cost: nonmedical_cost, step: None },
        Valued { found: prediction.examination, standard_cost: cost, step: Some(step) },
    ])
}

/// Sets the results that come from the two tables alone (2 to 4), and returns the nonmedical cost.
fn observe(
    costing: &Costing,
    samples: &[Sample],
    cost: f64,
    outcome: &mut Outcome,
) -> Computed<f64> {
    let inputs = costing.inputs;
    let nonmedical = rates_of(inputs, &NONMEDICAL_MORTALITY)?;
    let nonmedical_cost = costing.cost(&nonmedical)?;
    let observed = nonmedical_cost - cost;
    let limit = limits::limit(samples[1].paid_cost() - samples[0].paid_cost(), observed);
    outcome.set(&result::OBSERVED_DIFFERENTIAL, observed);
    outcome.set(&result::LIMIT_OBSERVED, limit);
    if limit.is_none() {
        let note = "nonmedical_mortality costs no more than mortality, so limit_observed is empty";
        outcome.notes.push(note.into());
    }

    let differential_on = |amount_at_risk: &P| -> Computed<f64> {
        let plan = Plan::read(inputs, amount_at_risk, &LAPSE)?;
        Ok(plan.cost(&nonmedical)? - plan.cost(&costing.rates)?)
    };
    if inputs.is_given(&RIDER_AMOUNT_AT_RISK) {
        let rider = differential_on(&RIDER_AMOUNT_AT_RISK)?;
        outcome.set(&result::RIDER_FRACTION, ratio(rider, observed));
        if inputs.is_given(&RIDER_AMOUNT_ON_APPLICANT) {
            let p = ratio(rider, differential_on(&RIDER_AMOUNT_ON_APPLICANT)?);
            outcome.set(&result::RIDER_P, p);
            if p.is_none() {
                let note = "the two tables cost the same on rider_amount_on_applicant, so rider_p \
                    is empty";
                outcome.notes.push(note.into());
            }
        }
    }
    Ok(nonmedical_cost)
}

impl Prediction {
    /// `history` is measured from its own standard.
    fn step(&self, name: &str, history: &Found) -> Computed<Step> {
        let Self { examination, total, .. } = self;
        let understated = self.understatement * total;
        let saved_by_others = |found: &Found, understated: f64| {
            (found.other_alone.extra + found.other_alone.share * understated)
                / (1.0 - found.by_tool().share)
        };
        let absolute =
            total + saved_by_others(history, understated) - saved_by_others(examination, 0.0);
        let deterred = self.antiselection * self.found_alone();
        let (marginal, bound) = marginals(name, history, examination, |alone| {
            examination.tool_alone.extra - alone.extra - alone.share * (total + understated)
                + deterred
        })?;
        let slope = |tool, by, case| match tool {
            0 => self.history_slope(by, case),
            _ => self.examination_slope(by, case),
        };
        let error = sampling::marginal_error(&[&self.history, examination], 1, marginal, slope);
        Ok(Step { total: *total, absolute, marginal, bound, error })
    }

    /// c: the part of the examination's cases that it alone found.
    fn found_alone(&self) -> f64 {
        ratio(self.examination.tool_alone.share, self.examination.by_tool().share).unwrap_or(0.0)
    }

    /// How the top of (27) moves with the share of one of the history's findings.
    fn history_slope(&self, by: FoundBy, case: Cases) -> f64 {
        let Self { history, understatement, passing, total, .. } = self;
        let leaning = if self.is_estimated { case.leaning } else { *understatement };
        let total_move = (total * (1.0 - leaning) - case.extra) / passing;
        let understatement_move = (leaning - understatement) / history.all().share;
        let understated_move = understatement * total_move + total * understatement_move;
        let direct = if by == FoundBy::Tool { case.extra + understatement * total } else { 0.0 };
        -direct - history.tool_alone.share * understated_move
    }

    /// The same for one of the examination's.
    fn examination_slope(&self, by: FoundBy, case: Cases) -> f64 {
        let r = self.examination.by_tool().share;
        let understated_move = self.understatement * case.extra / self.passing;
        let direct = match by {
            FoundBy::Tool => case.extra + self.antiselection * (1.0 - self.found_alone()) / r,
            FoundBy::Both => -self.antiselection * self.found_alone() / r,
            FoundBy::Other => 0.0,
        };
        direct - self.history.tool_alone.share * understated_move
    }
}
