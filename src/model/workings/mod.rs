//! A scenario's calculation again, as formulas over named cells and columns.
//!
//! A model opens lists of cells and blocks of columns, and fills them with formulas in Excel's
//! syntax in which names stand for addresses. A name may be used before it is defined. [`Sheet`]
//! then works out every cell, and writes each formula for whatever layout a report chooses.
//!
//! | written | means |
//! |---|---|
//! | `x` | the cell; or the column's row with the same key as this row, in any block with the same kind of key |
//! | `x[-1]`, `x[+1]` | the row before or after; guard the block's edge with `IF` |
//! | `x[first]`, `x[last]`, `x[#3]` | one row, counted from 1 |
//! | `x[n+1]` | `INDEX` of the column, at a position that a formula gives |
//! | `x[:]` | the whole column; within `SUMPRODUCT`, arithmetic on it goes row by row |
//!
//! All but the last give the cell itself where `x` is a cell, so a formula need not know whether a
//! curve is flat. The only numbers allowed in a formula are 0 and 1, and a figure that does not
//! exist is `""`.

mod evaluate;
mod formula;
mod functions;
mod parameters;
mod sheet;
mod shelf;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::ops::RangeInclusive;

pub use sheet::{Comparison, Sheet};
pub use shelf::{Events, Shelf};

use super::Quantity;
use crate::basis::{Bounds, Entry, Unit};

/// A named cell, or a named column of a block.
pub struct Item {
    pub name: String,
    pub label: String,
    pub unit: Unit,
    /// The parameter whose value it shows.
    pub parameter: Option<&'static str>,
    pub source: Source,
    section: usize,
    scope: String,
}

pub enum Source {
    /// Blue: a reviewer may change it, within the bounds.
    Input(Vec<Entry>, Bounds),
    /// It sets the layout, or is a constant.
    Fixed(Vec<Entry>),
    Formula(String),
}

/// A titled list of cells, or a block of columns whose first is its key.
pub struct Section {
    pub title: String,
    pub notes: Vec<String>,
    /// A block's keys, one for each row.
    pub keys: Option<RangeInclusive<usize>>,
    pub items: Vec<usize>,
}

/// A block that has been opened, to come back to.
#[derive(Clone, Copy)]
pub struct Block(usize);

/// The lists that every sheet has, in order.
const RESULTS: usize = 0;
const INPUTS: usize = 1;
const FIXED: usize = 2;
const CONDITIONS: usize = 3;

/// What a model writes. A slip, such as a name used twice, is reported when the [`Sheet`] is built.
pub struct Workings {
    items: Vec<Item>,
    sections: Vec<Section>,
    names: HashMap<String, usize>,
    scope: String,
    list: Option<usize>,
    block: Option<usize>,
    /// Each result with its cell, or with the reason why it has none.
    results: Vec<(Quantity, Result<usize, String>)>,
    /// The conditions that say how far the formulas reach, and not what the engine refuses.
    limits: Vec<usize>,
    /// The conditions that only some results need, each with such a result's name.
    narrow_conditions: Vec<(usize, &'static str)>,
    tolerance: f64,
    money_scale: Option<String>,
    slip: Option<String>,
}

impl Default for Workings {
    fn default() -> Self {
        let list = |title: &str| Section {
            title: title.into(),
            notes: Vec::new(),
            keys: None,
            items: Vec::new(),
        };
        Self {
            items: Vec::new(),
            sections: ["Results", "Inputs", "Fixed values", "Conditions"].map(list).into(),
            names: HashMap::new(),
            scope: String::new(),
            list: None,
            block: None,
            results: Vec::new(),
            limits: Vec::new(),
            narrow_conditions: Vec::new(),
            tolerance: 1e-9,
            money_scale: None,
            slip: None,
        }
    }
}

impl Workings {
    /// Opens a list, to which [`Self::cell`] adds.
    pub fn list(&mut self, title: &str) {
        self.list = Some(self.open(title, None));
    }

    /// Opens a block with a row for each of `keys`, to which columns are added. `key` names the
    /// first column.
    pub fn block(
        &mut self,
        title: &str,
        (key, label): (&str, &str),
        keys: RangeInclusive<usize>,
    ) -> Block {
        let values = keys.clone().map(|key| Entry::Number(key as f64)).collect();
        let section = self.open(title, Some(keys));
        self.block = Some(section);
        // Many blocks share a key's name. Each sees its own, and a cell sees the first of its
        // scope.
        let item = self.push(section, key, label, Unit::Whole, Source::Fixed(values));
        self.names.entry(self.qualified(key)).or_insert(item);
        Block(section)
    }

    /// Opens a block whose key is `year`.
    pub fn years(&mut self, title: &str, years: RangeInclusive<usize>) -> Block {
        self.block(title, ("year", "Year"), years)
    }

    /// Makes `block` the one to which columns are added, and returns the one that was.
    pub fn resume(&mut self, block: Block) -> Block {
        Block(self.block.replace(block.0).unwrap_or(block.0))
    }

    /// A sentence under the title of the section that was opened last, or at the top if none was.
    pub fn note(&mut self, note: &str) {
        let section = self.list.max(self.block).unwrap_or(RESULTS);
        self.note_on(section, note);
    }

    pub fn cell(&mut self, name: &str, label: &str, unit: Unit, formula: &str) {
        let section = self.list.unwrap_or_else(|| self.open("Calculation", None));
        self.list = Some(section);
        self.add(section, name, label, unit, Source::Formula(formula.into()));
    }

    /// One formula down a column.
    pub fn column(&mut self, name: &str, label: &str, unit: Unit, formula: &str) {
        self.add_column(name, label, unit, Source::Formula(formula.into()));
    }

    /// A column, or a cell if `like` is one, as a flat curve is.
    pub fn shaped_as(
        &mut self,
        like: &str,
        (name, label): (&str, &str),
        unit: Unit,
        formula: &str,
    ) {
        if self.is_column(like) {
            self.column(name, label, unit, formula)
        } else {
            self.cell(name, label, unit, formula)
        }
    }

    /// A column of its own for `formula`, unless that is merely another name.
    pub fn column_or_alias(&mut self, name: &str, label: &str, unit: Unit, formula: &str) {
        if self.has(formula) {
            self.alias(name, formula)
        } else {
            self.column(name, label, unit, formula)
        }
    }

    /// All of a column or a cell, for `MIN` and `MAX`.
    pub fn all(&self, name: &str) -> String {
        if self.is_column(name) { format!("{name}[:]") } else { name.into() }
    }

    /// A blue column. A value that is `None`, or past the last, is blank.
    pub fn input_column<T: Into<Option<f64>>>(
        &mut self,
        (name, label): (&str, &str),
        (unit, bounds): (Unit, Bounds),
        values: impl IntoIterator<Item = T>,
    ) {
        self.add_column(name, label, unit, Source::Input(entries(values), bounds));
    }

    /// A column of numbers that are not to be changed.
    pub fn fixed_column<T: Into<Option<f64>>>(
        &mut self,
        (name, label): (&str, &str),
        unit: Unit,
        values: impl IntoIterator<Item = T>,
    ) {
        self.add_column(name, label, unit, Source::Fixed(entries(values)));
    }

    pub fn text_column(
        &mut self,
        name: &str,
        label: &str,
        texts: impl IntoIterator<Item = impl Into<String>>,
    ) {
        let texts = texts.into_iter().map(|text| Entry::Text(text.into())).collect();
        self.add_column(name, label, Unit::Text, Source::Fixed(texts));
    }

    /// A labelled number, such as 12 or 1,000. One that can already be seen from this scope is not
    /// shown again.
    pub fn constant(&mut self, name: &str, label: &str, unit: Unit, value: f64) {
        let values = vec![Entry::Number(value)];
        let known = self.find(&self.scope, name).map(|item| &self.items[item].source);
        if !matches!(known, Some(Source::Fixed(known)) if *known == values) {
            self.add(FIXED, name, label, unit, Source::Fixed(values));
        }
    }

    /// A second name for something that is already defined.
    pub fn alias(&mut self, name: &str, target: &str) {
        match self.find(&self.scope, target) {
            Some(item) => self.register(name, item),
            None => self.slipped(format!("{target} is not defined")),
        }
    }

    /// Whether `name` is defined so far, as seen from this scope.
    pub fn has(&self, name: &str) -> bool {
        self.find(&self.scope, name).is_some()
    }

    /// Runs `write` in a scope within this one. Its names hide the outer ones, and are `scope.name`
    /// from outside.
    pub fn within<T>(&mut self, scope: &str, write: impl FnOnce(&mut Self) -> T) -> T {
        self.in_scope(self.qualified(scope), write)
    }

    /// Runs `write` outside every scope.
    pub fn at_top<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        self.in_scope(String::new(), write)
    }

    /// Ties a formula to one of the model's results. Other formulas cannot refer to it.
    pub fn result(&mut self, result: &Quantity, formula: &str) {
        let item = self.push(
            RESULTS,
            result.name,
            result.label,
            result.unit,
            Source::Formula(formula.into()),
        );
        self.results.push((*result, Ok(item)));
    }

    /// Says why a result has no formula.
    pub fn omit(&mut self, result: &Quantity, reason: &str) {
        self.results.push((*result, Err(reason.into())));
    }

    /// Something without which a run fails. If a changed input breaks it, the results go blank and
    /// do not mislead.
    pub fn require(&mut self, label: &str, condition: &str) {
        let (name, formula) =
            (format!("condition_{}", self.items.len()), format!("IF({condition},\"yes\",\"NO\")"));
        let item = self.push(CONDITIONS, &name, label, Unit::Text, Source::Formula(formula));
        self.names.insert(name, item);
    }

    /// As [`Self::require`], or for just the results that are named, if any are.
    pub fn require_for(&mut self, results: &[&'static str], label: &str, condition: &str) {
        self.narrow_conditions.extend(results.iter().map(|result| (self.items.len(), *result)));
        self.require(label, condition);
    }

    /// Something without which the formulas do not hold, though the engine runs. A scenario that
    /// breaks it has no workings, and `label` is given as the reason.
    pub fn limit(&mut self, label: &str, condition: &str) {
        self.limits.push(self.items.len());
        self.require(label, condition);
    }

    /// How far a result may be from the engine's, as a share of its size or of 1, whichever is
    /// more. It is 1e-9 unless this is called.
    pub fn tolerance(&mut self, share: f64) {
        self.tolerance = share;
    }

    /// Names the cell that stands in place of 1 for results in money, which may be small
    /// differences of large sums.
    pub fn money_scale(&mut self, name: &str) {
        self.money_scale = Some(self.qualified(name));
    }

    fn in_scope<T>(&mut self, scope: String, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope, scope);
        let written = write(self);
        self.scope = outer;
        written
    }

    fn open(&mut self, title: &str, keys: Option<RangeInclusive<usize>>) -> usize {
        self.sections.push(Section {
            title: title.into(),
            notes: Vec::new(),
            keys,
            items: Vec::new(),
        });
        self.sections.len() - 1
    }

    fn note_on(&mut self, section: usize, note: &str) {
        let notes = &mut self.sections[section].notes;
        if !notes.iter().any(|known| known == note) {
            notes.push(note.into());
        }
    }

    fn add_column(&mut self, name: &str, label: &str, unit: Unit, mut source: Source) -> usize {
        let section = self.block.unwrap_or_else(|| {
            self.slipped(format!("column {name} is in no block"));
            FIXED
        });
        if let Source::Input(values, _) | Source::Fixed(values) = &mut source {
            let rows = self.sections[section].rows();
            if values.len() > rows {
                self.slipped(format!("column {name} is longer than its block"));
            }
            values.resize(rows, Entry::Blank);
        }
        self.add(section, name, label, unit, source)
    }

    fn add(
        &mut self,
        section: usize,
        name: &str,
        label: &str,
        unit: Unit,
        source: Source,
    ) -> usize {
        let item = self.push(section, name, label, unit, source);
        self.register(name, item);
        item
    }

    fn push(
        &mut self,
        section: usize,
        name: &str,
        label: &str,
        unit: Unit,
        source: Source,
    ) -> usize {
        let (name, label, scope) = (name.into(), label.into(), self.scope.clone());
        self.sections[section].items.push(self.items.len());
        self.items.push(Item { name, label, unit, parameter: None, source, section, scope });
        self.items.len() - 1
    }

    fn register(&mut self, name: &str, item: usize) {
        if self.names.insert(self.qualified(name), item).is_some() {
            self.slipped(format!("{} is defined twice", self.qualified(name)));
        }
    }

    fn qualified(&self, name: &str) -> String {
        if self.scope.is_empty() { name.into() } else { format!("{}.{name}", self.scope) }
    }

    /// Looks in `scope`, and then in each scope around it.
    fn find(&self, mut scope: &str, name: &str) -> Option<usize> {
        while !scope.is_empty() {
            if let Some(item) = self.names.get(&format!("{scope}.{name}")) {
                return Some(*item);
            }
            scope = scope.rsplit_once('.').map_or("", |(outer, _)| outer);
        }
        self.names.get(name).copied()
    }

    fn section_of(&self, item: usize) -> &Section {
        &self.sections[self.items[item].section]
    }

    fn slipped(&mut self, slip: String) {
        self.slip.get_or_insert(slip);
    }
}

impl Section {
    /// How many cells each of its items has.
    pub fn rows(&self) -> usize {
        self.keys.clone().map_or(1, Iterator::count)
    }
}

fn entries<T: Into<Option<f64>>>(values: impl IntoIterator<Item = T>) -> Vec<Entry> {
    values.into_iter().map(|value| value.into().map_or(Entry::Blank, Entry::Number)).collect()
}
