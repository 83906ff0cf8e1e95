//! One standard, constructed from classes whose experience is known (52 to 55).

use super::costing::{Costing, rates_on};
use super::records::{self, ISSUE_AGE as AGE_FIELD, NAME, SHARE, Sample};
use crate::basis::{
    Bounds, Computed, Field, Record, Records, RowFault, Schema, Table, Unit, contradiction, fail,
};
use crate::model::Inputs;
use crate::model::common::ISSUE_AGE;

pub const MORTALITY: usize = 2;
pub const APPLICATIONS: usize = 3;
pub const FRACTION: usize = 4;
pub const CASES: usize = 5;
pub const WITHDRAWN: usize = 6;

pub static STANDARDS: Schema = Schema {
    fields: &[
        Field::text("Tool", &[]).optional().also_called(&["requirement", "test"]),
        AGE_FIELD,
        Field::mortality("Mortality").also_called(&["table"]),
        Field::number("Applications", Unit::Number, Bounds::NOT_NEGATIVE).also_called(&[
            "applicant",
            "app",
            "share",
            "weight",
        ]),
        Field::number("Sampling fraction", Unit::Rate, Bounds::SHARE)
            .optional()
            .also_called(&["sampled", "sampling", "fraction"]),
        Field::number("Cases", Unit::Number, Bounds::NOT_NEGATIVE)
            .optional()
            .also_called(&["rated"]),
        Field::number("Withdrawn", Unit::Rate, Bounds::SHARE).optional(),
    ],
    has_categories: false,
    faults,
};

fn faults(standards: &Records) -> Vec<RowFault> {
    let names_tools = standards.rows.iter().any(|row| !row.text(NAME).is_empty());
    records::row_faults(standards, |row| {
        if row.optional(FRACTION) == Some(0.0) {
            Some("Sampling fraction must be more than 0")
        } else if standard_issues(row) < -1e-12 * row.number(APPLICATIONS) {
            Some("Cases and Withdrawn come to more than Applications")
        } else if names_tools && row.text(NAME).is_empty() {
            Some("Tool is blank, though other rows have one")
        } else {
            None
        }
    })
}

/// How many of the company's applications each one in the row's sample stands for: 1 ÷ k.
fn scale(row: &Record) -> f64 {
    1.0 / row.optional(FRACTION).unwrap_or(1.0)
}

fn standard_issues(row: &Record) -> f64 {
    row.number(APPLICATIONS) * (1.0 - row.number(WITHDRAWN)) - row.number(CASES)
}

/// The rows of `standards` that hold at the issue age.
pub struct Constructed<'a> {
    pub rows: Vec<(&'a Record, &'a Table)>,
    /// The place of each row's tool; empty if the rows name none.
    pub tools: Vec<usize>,
}

impl<'a> Constructed<'a> {
    pub fn read(inputs: &'a Inputs, samples: &[Sample]) -> Computed<Option<Self>> {
        let Ok(standards) = inputs.records(&super::STANDARDS) else { return Ok(None) };
        let issue_age = inputs.whole(&ISSUE_AGE);
        let rows: Vec<_> = standards
            .rows
            .iter()
            .filter(|row| records::holds_at(row, issue_age as f64))
            .filter_map(|row| Some((row, standards.table(row.text(MORTALITY))?)))
            .collect();
        if rows.is_empty() {
            fail!("standards has no rows for issue age {issue_age}");
        }
        let mut tools = Vec::new();
        for (row, _) in rows.iter().filter(|(row, _)| !row.text(NAME).is_empty()) {
            tools.push(records::tool_of(row, "standards", samples, issue_age)?);
        }
        for (place, Sample { name, tool, .. }) in samples.iter().enumerate() {
            if tools.is_empty() {
                break;
            } else if tool.optional(SHARE).is_some() {
                contradiction!("give a Share in tools or a Tool in standards, not both");
            } else if !tools.contains(&place) {
                contradiction!(
                    "standards has no row for tool \"{name}\"; give it one with 0 Applications \
                     if that is meant"
                );
            }
        }
        Ok(Some(Self { rows, tools }))
    }

    /// M = Σ b M, where b is each class's part of the standard issues (53, 54).
    pub fn cost(&self, costing: &Costing) -> Computed<f64> {
        let (mut issues, mut cost) = (0.0, 0.0);
        for (row, table) in &self.rows {
            let own_cost =
                rates_on(costing.inputs, table).and_then(|rates| costing.cost(&rates)).map_err(
                    |failure| failure.within(format_args!("row {} of standards", row.row)),
                )?;
            let weight = standard_issues(row) * scale(row);
            issues += weight;
            cost += weight * own_cost;
        }
        if issues <= 0.0 {
            contradiction!("no row of standards has standard issues, so there is no standard");
        }
        Ok(cost / issues)
    }

    /// The company's applications that have the tool at `place`, if the rows say (55).
    pub fn applications_with(&self, place: usize) -> Option<f64> {
        let rows = self.rows.iter().zip(&self.tools).filter(|(_, tool)| **tool == place);
        rows.map(|((row, _), _)| row.number(APPLICATIONS) * scale(row)).reduce(|a, b| a + b)
    }
}
