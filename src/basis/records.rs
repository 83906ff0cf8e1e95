//! Rows of named fields, such as claims experience or underwriting findings.

use std::sync::Arc;

use super::{Bounds, Table, Unit};

/// One column that a model reads.
#[derive(Debug)]
pub struct Field {
    pub name: &'static str,
    pub unit: Unit,
    pub bounds: Bounds,
    pub is_required: bool,
    /// For text: the words allowed, or empty for any.
    pub choices: &'static [&'static str],
    /// Words that mark a column as possibly meant for this field, though it has another name.
    pub also_called: &'static [&'static str],
    /// Whether a row of totals would hold its sum.
    pub adds_up: bool,
    /// Its text is the name of a mortality table.
    pub names_table: bool,
    /// The records were released without it. An older file may have a column of its name that was
    /// not used, so it is read only where `columns` maps it.
    pub is_gained: bool,
}

impl Field {
    pub const fn number(name: &'static str, unit: Unit, bounds: Bounds) -> Self {
        Self {
            name,
            unit,
            bounds,
            is_required: true,
            choices: &[],
            also_called: &[],
            adds_up: false,
            names_table: false,
            is_gained: false,
        }
    }

    pub const fn text(name: &'static str, choices: &'static [&'static str]) -> Self {
        Self { choices, ..Self::number(name, Unit::Text, Bounds::ANY) }
    }

    pub const fn mortality(name: &'static str) -> Self {
        Self { names_table: true, ..Self::text(name, &[]) }
    }

    pub const fn also_called(self, also_called: &'static [&'static str]) -> Self {
        Self { also_called, ..self }
    }

    pub const fn adding_up(self) -> Self {
        Self { adds_up: true, ..self }
    }

    pub const fn optional(self) -> Self {
        Self { is_required: false, ..self }
    }

    pub const fn gained(self) -> Self {
        Self { is_gained: true, ..self.optional() }
    }
}

/// What is wrong with the row at an index, or with the records as a whole.
pub type RowFault = (Option<usize>, String);

/// The columns of one kind of records, and the rules that their rows obey.
#[derive(Debug)]
pub struct Schema {
    pub fields: &'static [Field],
    /// Whether other columns are categories that name the row.
    pub has_categories: bool,
    pub faults: fn(&Records) -> Vec<RowFault>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Entry {
    Blank,
    Number(f64),
    Text(String),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Record {
    /// The row's number in its sheet, from 1.
    pub row: usize,
    /// In the order of the schema's fields.
    pub entries: Vec<Entry>,
    pub categories: Vec<String>,
}

impl Record {
    pub fn optional(&self, field: usize) -> Option<f64> {
        match self.entries[field] {
            Entry::Number(value) => Some(value),
            _ => None,
        }
    }

    /// The field's number, or 0 where it is blank.
    pub fn number(&self, field: usize) -> f64 {
        self.optional(field).unwrap_or(0.0)
    }

    pub fn text(&self, field: usize) -> &str {
        match &self.entries[field] {
            Entry::Text(text) => text,
            _ => "",
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Records {
    pub name: String,
    pub fields: Vec<(&'static str, Unit)>,
    pub category_names: Vec<String>,
    pub rows: Vec<Record>,
    /// The mortality tables that the rows name, each under the name as it is written there.
    pub tables: Vec<(String, Arc<Table>)>,
}

impl Records {
    pub fn table(&self, name: &str) -> Option<&Table> {
        self.tables.iter().find(|(known, _)| known == name).map(|(_, table)| &**table)
    }
}
