//! Rates that are looked up more than once: for lives selected later, and for policies that are
//! bought again.
//!
//! A rate that two look-ups share has one blue cell, so that changing it moves both, as it would in
//! a new run.

use super::{Block, Workings};
use crate::basis::{Computed, Mortality, Unit};
use crate::model::common::MORTALITY;
use crate::model::{Inputs, Parameter};

/// One block of blue columns, by years from the original issue. It starts with `mortality`.
pub struct Shelf {
    block: Block,
    table: Vec<Option<f64>>,
    curves: Vec<Kept<f64>>,
    patterns: Vec<Kept<f64>>,
    select: Vec<Kept<Option<f64>>>,
}

/// Values that are on the sheet.
struct Kept<T> {
    parameter: &'static str,
    name: String,
    /// Years from the original issue to the look-up.
    after: usize,
    values: Vec<T>,
}

/// A pattern's events.
pub struct Events {
    /// The column of rates. That of their years has `_at` after it.
    pub name: String,
    pub years: Vec<usize>,
}

impl Shelf {
    /// Opens the block, with `rows` years. The table need only reach the first `years` of them.
    pub fn new(
        w: &mut Workings,
        mortality: Mortality,
        years: usize,
        rows: usize,
    ) -> Computed<Self> {
        let block = w.years("Rates by year", 1..=rows);
        let mut table: Vec<_> = mortality.to_vec(years)?.into_iter().map(Some).collect();
        table.extend((years..rows).map(|duration| mortality.rate(duration).ok()));
        w.column("age", "Age", Unit::Whole, "issue_age+year-1");
        w.input_column(
            (MORTALITY.name, "Table mortality"),
            (Unit::Mortality, MORTALITY.bounds),
            table.clone(),
        );
        w.describe("Table mortality", mortality);
        Ok(Self { block, table, curves: Vec::new(), patterns: Vec::new(), select: Vec::new() })
    }

    /// Runs `write` at the top scope, with this block open.
    pub fn add<T>(&self, w: &mut Workings, write: impl FnOnce(&mut Workings) -> T) -> T {
        let open = w.resume(self.block);
        let written = w.at_top(write);
        w.resume(open);
        written
    }

    /// A formula for a curve that is looked up `after` years from issue, in a row whose own year is
    /// `since`.
    pub fn curve(
        &mut self,
        w: &mut Workings,
        (inputs, parameter): (&Inputs, &Parameter),
        (after, since): (usize, &str),
        values: Vec<f64>,
    ) -> String {
        let by_age = inputs.table(parameter).is_some_and(|table| table.depends_on_age());
        let own_year = |w: &Workings, name: &str| match after > 0 && w.is_column(name) {
            true => format!("{name}[{since}]"),
            false => name.into(),
        };
        let earlier = || self.curves.iter().filter(|kept| kept.parameter == parameter.name);
        if let Some(kept) = earlier().find(|kept| {
            by_age
                && kept.after == 0
                && kept.values.get(after..).is_some_and(|later| later.starts_with(&values))
        }) {
            return kept.name.clone();
        }
        // A flat rate is one cell, which serves for any number of years.
        let is_same_cell = |kept: &Kept<f64>| {
            !w.is_column(&kept.name)
                && values.iter().all(|value| kept.values.first() == Some(value))
        };
        if let Some(kept) =
            earlier().find(|kept| kept.values.starts_with(&values) || is_same_cell(kept))
        {
            return own_year(w, &kept.name);
        }
        let (scope, label) = place(parameter, earlier().count(), after, by_age);
        let name = self.add(w, |w| {
            w.in_scope(scope, |w| {
                w.rates(parameter, &label, &values);
                w.qualified(parameter.name)
            })
        });
        let formula = own_year(w, &name);
        self.curves.push(Kept { parameter: parameter.name, name, after, values });
        formula
    }

    /// The events of a pattern for a policy that is issued `after` years on, from its rate in each
    /// policy year.
    pub fn pattern(
        &mut self,
        w: &mut Workings,
        parameter: &Parameter,
        after: usize,
        values: Vec<f64>,
    ) -> Events {
        let years =
            (1..).zip(&values).filter(|(_, rate)| **rate != 0.0).map(|(year, _)| year).collect();
        let earlier = || self.patterns.iter().filter(|kept| kept.parameter == parameter.name);
        if let Some(kept) = earlier().find(|kept| kept.values.starts_with(&values)) {
            return Events { name: kept.name.clone(), years };
        }
        let (scope, title) = place(parameter, earlier().count(), after, true);
        let name = w.in_scope(scope, |w| {
            w.pattern(parameter, &title, &values);
            w.qualified(parameter.name)
        });
        self.patterns.push(Kept { parameter: parameter.name, name: name.clone(), after, values });
        Events { name, years }
    }

    /// A formula for the rates of a life that is selected `after` years from issue, in the years
    /// from then on.
    pub fn select(&mut self, w: &mut Workings, life: Mortality, after: usize) -> String {
        let period = life.table.years_of_selection();
        let own = |(year, table): (usize, &Option<f64>)| {
            let duration = year.checked_sub(after)?;
            life.rate(duration).ok().filter(|rate| duration < period || Some(*rate) != *table)
        };
        let values: Vec<_> = self.table.iter().enumerate().map(own).collect();
        if after == 0 || values.iter().all(Option::is_none) {
            return MORTALITY.name.into();
        }
        let known =
            self.select.iter().position(|kept| kept.after == after && kept.values == values);
        let index = known.unwrap_or_else(|| {
            let name = format!("select_{}", self.select.len());
            let label = format!("Newly select at age {}", life.select_age());
            self.add(w, |w| {
                w.input_column((&name, &label), (Unit::Mortality, MORTALITY.bounds), values.clone())
            });
            w.note_on(
                self.block.0,
                "Where a newly select rate is blank, the table mortality beside it applies.",
            );
            self.select.push(Kept { parameter: MORTALITY.name, name, after, values });
            self.select.len() - 1
        });
        format!("IF(ISNUMBER({0}), {0}, mortality)", self.select[index].name)
    }
}

/// The scope and label of a parameter's values, when `earlier` other look-ups of it are on the
/// sheet.
fn place(parameter: &Parameter, earlier: usize, after: usize, by_age: bool) -> (String, String) {
    let scope = if earlier == 0 { String::new() } else { format!("look_up_{earlier}") };
    match after > 0 && (earlier > 0 || by_age) {
        true => (scope, format!("{}, counted from the end of year {after}", parameter.label)),
        false => (scope, parameter.label.into()),
    }
}
