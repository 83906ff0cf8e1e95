//! The tables that a study gives, known as soon as it is planned. Parts and workbooks store this,
//! so that a later version can match their columns by name.

use serde::{Deserialize, Serialize};

use super::{Axis, Label, Study};
use crate::basis::Unit;
use crate::model::Quantity;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Number,
    Text,
    Date,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Column {
    pub name: String,
    pub unit: String,
    pub kind: Kind,
}

/// What a row is of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum By {
    Scenario,
    Period,
    Group,
    Policy,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Schema {
    pub axes: Vec<Column>,
    pub results: Vec<Column>,
    /// The detail of one scenario.
    pub periods: Vec<Column>,
    /// What names a group, and what names a policy. Each is empty if the study has no such table.
    pub group_keys: Vec<Column>,
    pub policy_keys: Vec<Column>,
    pub checks: Vec<String>,
    /// Each group has its own goal seek, and so its own message.
    #[serde(default)]
    pub has_group_messages: bool,
}

impl Column {
    pub fn new(name: &str, unit: Unit) -> Self {
        let kind = if unit == Unit::Text { Kind::Text } else { Kind::Number };
        Self { name: name.into(), unit: unit.name().into(), kind }
    }
}

impl Schema {
    pub fn of(study: &Study) -> Self {
        let columns =
            |all: &[Quantity]| all.iter().map(|it| Column::new(it.name, it.unit)).collect();
        let axis = |axis: &Axis| {
            Column::new(&axis.name, if axis.is_numeric() { axis.unit } else { Unit::Text })
        };
        let mut schema = Self {
            axes: study.grid.axes.iter().map(axis).collect(),
            results: columns(&study.results),
            periods: columns(study.model.detail),
            checks: study.model.checks.iter().map(|check| check.name.into()).collect(),
            has_group_messages: study.solves_per_group(),
            ..Self::default()
        };
        if let Some(portfolio) = &study.portfolio {
            for (place, header) in portfolio.group_by.iter().enumerate() {
                let is_numeric = portfolio
                    .groups
                    .iter()
                    .all(|group| matches!(group.keys[place], Label::Number(_)));
                schema
                    .group_keys
                    .push(Column::new(header, if is_numeric { Unit::Number } else { Unit::Text }));
            }
            let id = portfolio.ids.as_ref().map(|ids| Column::new(&ids.header, Unit::Text));
            schema.policy_keys = [Column::new("row", Unit::Whole)].into_iter().chain(id).collect();
        }
        schema
    }

    /// A table's columns in order, unless the study has no such table.
    pub fn table(&self, by: By) -> Option<Vec<Column>> {
        let text = |name| vec![Column::new(name, Unit::Text)];
        let keyed = |keys: &[Column]| (!keys.is_empty()).then(|| [keys, &self.results].concat());
        let columns = match by {
            By::Scenario => {
                [&self.axes[..], &text("status"), &self.results, &text("message")].concat()
            }
            By::Period => self.periods.clone(),
            By::Group if self.has_group_messages => {
                [keyed(&self.group_keys)?, text("message")].concat()
            }
            By::Group => keyed(&self.group_keys)?,
            By::Policy => keyed(&self.policy_keys)?,
        };
        Some([vec![Column::new("id", Unit::Whole)], columns].concat())
    }

    pub fn has_result(&self, name: &str) -> bool {
        self.results.iter().any(|result| result.name == name)
    }
}
