//! The record of each group's ratios, period by period.

use std::collections::HashMap;

use crate::basis::{Bounds, Field, Record, Records, RowFault, Schema, Unit};

const GROUP: usize = 0;
const PERIOD: usize = 1;
pub const RATIO: usize = 2;
const WEIGHT: usize = 3;

pub static SCHEMA: Schema = Schema {
    fields: &[
        Field::text("Group", &[]).optional().also_called(&["company", "class", "segment", "risk"]),
        Field::text("Period", &[]).also_called(&["year", "time"]),
        Field::number("Ratio", Unit::Rate, Bounds::NOT_NEGATIVE)
            .also_called(&["ratio", "rate", "a e"]),
        Field::number("Weight", Unit::Number, Bounds::NOT_NEGATIVE)
            .optional()
            .adding_up()
            .also_called(&[
                "weight", "exposure", "exposed", "expected", "volume", "life", "count", "premium",
            ]),
    ],
    has_categories: false,
    faults,
};

fn faults(history: &Records) -> Vec<RowFault> {
    let is_weighted = is_weighted(history);
    let has_groups = history.rows.iter().any(|row| !row.text(GROUP).is_empty());
    let mut seen = HashMap::new();
    let mut faults = Vec::new();
    for (index, row) in history.rows.iter().enumerate() {
        let (group, period) = (group_name(row), row.text(PERIOD));
        if has_groups && row.text(GROUP).is_empty() {
            faults.push((
                Some(index),
                format!("period {period} has no Group, though other rows have"),
            ));
            continue;
        }
        let fault = match (
            seen.insert((group.to_lowercase(), period.to_lowercase()), row.row),
            row.optional(WEIGHT),
        ) {
            (Some(first), _) if !has_groups => {
                format!("is a duplicate of row {first}; several groups need a column headed Group")
            }
            (Some(first), _) => format!("is a duplicate of row {first}"),
            (_, Some(0.0)) => "has a Weight of 0; leave out a period with no exposure".into(),
            (_, None) if is_weighted => "has no Weight, though other rows have".into(),
            _ => continue,
        };
        faults.push((Some(index), format!("group \"{group}\", period {period} {fault}")));
    }
    faults
}

/// A history with no column for the group is that of one company.
fn group_name(row: &Record) -> &str {
    match row.text(GROUP) {
        "" => "Company",
        name => name,
    }
}

pub fn is_weighted(history: &Records) -> bool {
    history.rows.iter().any(|row| row.optional(WEIGHT).is_some())
}

pub fn weight(row: &Record) -> f64 {
    row.optional(WEIGHT).unwrap_or(1.0)
}

pub struct Group<'a> {
    pub name: &'a str,
    pub rows: Vec<&'a Record>,
    pub weight: f64,
    pub mean: f64,
    /// The weighted sum of squares about the group's own mean.
    pub squares: f64,
}

impl<'a> Group<'a> {
    fn of(rows: Vec<&'a Record>) -> Self {
        let total: f64 = rows.iter().map(|row| weight(row)).sum();
        let mean = rows.iter().map(|row| weight(row) * row.number(RATIO)).sum::<f64>() / total;
        let squares = rows.iter().map(|row| weight(row) * (row.number(RATIO) - mean).powi(2)).sum();
        Self { name: group_name(rows[0]), rows, weight: total, mean, squares }
    }

    pub fn holds(&self, row: &Record) -> bool {
        self.name.to_lowercase() == group_name(row).to_lowercase()
    }

    pub fn degrees_of_freedom(&self) -> f64 {
        (self.rows.len() - 1) as f64
    }
}

/// In the order in which they first appear.
pub fn groups(history: &Records) -> Vec<Group<'_>> {
    let mut places = HashMap::new();
    let mut groups: Vec<Vec<&Record>> = Vec::new();
    for row in &history.rows {
        let place = *places.entry(group_name(row).to_lowercase()).or_insert(groups.len());
        match groups.get_mut(place) {
            Some(group) => group.push(row),
            None => groups.push(vec![row]),
        }
    }
    groups.into_iter().map(Group::of).collect()
}
