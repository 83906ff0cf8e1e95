//! The two approximations: one life, or two of the same age, whose insurance is nearest the joint
//! one in value.

use super::status::Valuer;
use crate::basis::Code;
use crate::model::{Outcome, Quantity};

/// A status at some age, with its rates and its insurance by duration.
#[derive(Clone)]
pub struct StandIn {
    pub age: usize,
    pub rates: Vec<f64>,
    pub insurance: Vec<f64>,
}

impl StandIn {
    pub fn new(age: usize, rates: Vec<f64>, valuer: &Valuer) -> Self {
        Self { age, insurance: valuer.insurance(&rates), rates }
    }
}

/// The candidate whose insurance at `duration` is nearest `target`; the youngest, of two as near.
pub fn nearest<'a>(
    candidates: &'a [StandIn],
    (duration, target): (usize, f64),
    result: &Quantity,
    outcome: &mut Outcome,
) -> Option<&'a StandIn> {
    const ROUNDING: f64 = 1e-12;
    let gaps =
        || candidates.iter().filter_map(|one| Some((one, one.insurance.get(duration)? - target)));
    let Some((best, _)) = gaps().min_by(|a, b| a.1.abs().total_cmp(&b.1.abs())) else {
        outcome
            .notes
            .push(format!("{} is empty: the table has no age that could stand in", result.name));
        return None;
    };
    if gaps().all(|(_, gap)| gap.abs() < ROUNDING) && gaps().count() > 1 {
        outcome.notes.push(format!(
            "{} is empty: the insurance has the same value at every age",
            result.name
        ));
        return None;
    }
    if gaps().all(|(_, gap)| gap > ROUNDING) || gaps().all(|(_, gap)| gap < -ROUNDING) {
        outcome.warn(
            Code::Approximate,
            format!(
                "{} of {} is only the nearest that the table has: no age on it reaches the joint \
                 value",
                result.name, best.age
            ),
        );
    }
    Some(best)
}
