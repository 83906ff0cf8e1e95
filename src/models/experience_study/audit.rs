//! What only the whole census can show to be wrong.

use std::any::Any;

use super::exposure::{counted_statuses, is_among, is_same};
use super::tally::{expected_from, has_expected};
use super::*;
use crate::basis::Code;
use crate::formula::Map;
use crate::model::{Audit, Doubt};

/// A status with one of these in it is an exit, whatever its dates say.
const EXITS: [&str; 10] = [
    "lapse",
    "death",
    "dead",
    "died",
    "decease",
    "surrender",
    "terminat",
    "expir",
    "matur",
    "cancel",
];

#[derive(Default)]
pub struct Statuses(Map<String, Rows>);

#[derive(Default)]
struct Rows {
    first_dated: Option<u32>,
    undated: Vec<u32>,
}

impl Audit for Statuses {
    fn see(&mut self, inputs: &Inputs, row: u32) {
        let Some(status) = inputs.text(&EXIT_STATUS) else { return };
        let rows = match self.0.get_mut(status) {
            Some(rows) => rows,
            None => self.0.entry(status.into()).or_default(),
        };
        match inputs.date(&EXIT_DATE) {
            Some(_) => rows.first_dated = rows.first_dated.or(Some(row)),
            None => rows.undated.push(row),
        }
    }

    fn merge(&mut self, later: Box<dyn Any>) {
        for (status, more) in later.downcast::<Self>().into_iter().flat_map(|later| later.0) {
            let rows = self.0.entry(status).or_default();
            rows.first_dated = rows.first_dated.or(more.first_dated);
            rows.undated.extend(more.undated);
        }
    }

    fn refusals(&self) -> Vec<(u32, String)> {
        let mut refusals = Vec::new();
        for (status, rows) in &self.0 {
            let alike = self.0.iter().filter(|(other, _)| is_same(other, status));
            let Some(dated) = alike.filter_map(|(_, rows)| rows.first_dated).min() else {
                continue;
            };
            let reason = format!(
                "the exit_date is missing, though the status \"{status}\" has one in row {dated}"
            );
            refusals.extend(rows.undated.iter().map(|row| (*row, reason.clone())));
        }
        refusals
    }

    fn doubts(&self, inputs: &Inputs) -> Vec<Doubt> {
        let counted = inputs.text(&COUNTED).unwrap_or_default();
        let occurs = |wanted: &str| self.0.keys().any(|status| is_same(status, wanted));
        let mut statuses: Vec<(&String, &Rows)> = self.0.iter().collect();
        statuses.sort_by_key(|(status, _)| *status);
        let known = statuses.iter().take(12).map(|(status, _)| status.as_str());
        let known = known.collect::<Vec<_>>().join(", ");
        let absent = counted_statuses(counted).filter(|wanted| !occurs(wanted) && !occurs(counted));
        let absent = absent.map(|wanted| Doubt {
            code: Code::Status,
            message: format!("the counted status \"{wanted}\" never occurs"),
            help: format!("the census has {known}"),
        });
        let undated = statuses.iter().filter(|(status, rows)| {
            let is_exit = EXITS.iter().any(|word| status.to_lowercase().contains(word));
            is_exit && rows.first_dated.is_none() && !is_among(status, counted)
        });
        let undated = undated.map(|(status, rows)| Doubt {
            code: Code::Status,
            message: format!(
                "the status \"{status}\" has no exit_date, so its policies are taken as in force, \
                 the first in row {}",
                rows.undated.iter().min().unwrap_or(&0)
            ),
            help: "give their exit dates, or leave them out with where".into(),
        });
        absent.chain(undated).collect()
    }
}

/// Whether the study has no use for a parameter, whatever its value.
pub fn is_unread(inputs: &Inputs, parameter: &P) -> bool {
    let is_improved = has_expected(inputs) && *expected_from(inputs) == MORTALITY;
    match parameter.name {
        "mortality" | "lapse" => parameter != expected_from(inputs),
        "improvement" | "table_year" => !is_improved,
        "industry_ratio" | "confidence" => !has_expected(inputs),
        "age_basis" => !inputs.is_given(&BIRTH_DATE),
        _ => false,
    }
}
