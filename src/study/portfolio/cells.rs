//! A portfolio's cells as values of its parameters.

use std::collections::HashMap;

use crate::basis::Date;
use crate::input::{
    Cell, Column, Convention, Figures, List, Origin, Problem, Problems, Row, Written, names,
};
use crate::model::{Fallback, Kind, Parameter, Value};
use crate::study::setting::{Binder, noun};

#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Entry {
    Number(f64),
    Date(Date),
    /// Its place in [`super::Portfolio::named`].
    Named(u32),
}

/// Where one parameter's values stand.
pub struct Source<'a> {
    parameter: &'static Parameter,
    columns: &'a [&'a Column],
    /// For one column that may hold numbers, or dates.
    figures: Option<Figures<'static>>,
    dates: Option<Convention>,
    /// Each distinct name that has been bound, or refused.
    known: HashMap<String, Option<u32>>,
}

impl<'a> Source<'a> {
    pub fn new(
        (parameter, columns): &'a (&'static Parameter, Vec<&'a Column>),
        (list, dates): (&List, Convention),
        remarks: &mut Vec<Problem>,
    ) -> Result<Self, Problem> {
        let only = Some(columns[0]).filter(|_| columns.len() == 1);
        let numbers = only.filter(|_| parameter.kind.takes_number());
        let dated = only.filter(|_| matches!(parameter.kind, Kind::Date));
        Ok(Self {
            parameter,
            columns,
            figures: numbers.map(|column| {
                column.figures(noun(parameter), (parameter.unit, parameter.bounds), remarks)
            }),
            dates: dated.map(|column| list.convention(column.index, dates)).transpose()?,
            known: HashMap::new(),
        })
    }

    /// The word that turns the parameter off for one policy.
    fn word_for_off(&self) -> Option<&'static str> {
        if let Fallback::Off(word) = self.parameter.fallback { Some(word) } else { None }
    }
}

/// Reads cells into entries, binding each distinct name once.
pub struct Reader<'a, 'b> {
    pub binder: &'a mut Binder<'b>,
    pub named: Vec<Value>,
    origin: Origin,
    name: String,
}

impl<'a, 'b> Reader<'a, 'b> {
    pub fn new(binder: &'a mut Binder<'b>, origin: Origin) -> Self {
        Self { binder, named: Vec::new(), origin, name: String::new() }
    }

    pub fn entry(
        &mut self,
        row: &Row,
        source: &mut Source,
        problems: &mut Problems,
    ) -> Option<Entry> {
        let (parameter, first) = (source.parameter, source.columns[0].index);
        let cell = row.get(first);
        let is_off = || matches!((cell, source.word_for_off()), (Cell::Text(text), Some(word)) if names::same(text, word));
        let read = match (&source.figures, &source.dates) {
            (Some(figures), _) if cell.is_figure() => figures.at(row).map(Entry::Number),
            (_, Some(dates)) if cell.is_figure() || !is_off() => {
                dates.date(row, first, parameter.name).map(Entry::Date)
            }
            (Some(figures), _) if matches!(parameter.kind, Kind::Number) && !is_off() => {
                figures.at(row).map(Entry::Number)
            }
            _ => return self.named_entry(row, source, problems),
        };
        let advised = |problem: Problem| match source.word_for_off().filter(|_| cell == Cell::Blank)
        {
            Some(word) => {
                problem.help(format!("where a policy has no {}, write {word}", parameter.name))
            }
            None => problem,
        };
        problems.keep(read.map_err(advised))
    }

    fn named_entry(
        &mut self,
        row: &Row,
        source: &mut Source,
        problems: &mut Problems,
    ) -> Option<Entry> {
        let Source { parameter, columns, .. } = *source;
        self.name.clear();
        for column in columns {
            match row.get(column.index) {
                Cell::Text(text) => self.name.push_str(text),
                _ => self.name.push_str(&problems.keep(row.label(column.index, parameter.name))?),
            }
            self.name.push(' ');
        }
        if let Some(known) = source.known.get(&self.name) {
            return known.map(Entry::Named);
        }
        let place = row.sheet.place(row.index, columns[0].index);
        let written =
            Written::inline(&names::tidy(&self.name), &place, self.origin).map_err(Problems::from);
        let value =
            problems.keep(written.and_then(|written| self.binder.value(parameter, &written, None)));
        let index = value.map(|value| {
            self.named.push(value);
            self.named.len() as u32 - 1
        });
        source.known.insert(self.name.clone(), index);
        index.map(Entry::Named)
    }
}
