//! A portfolio's cells as values of its parameters.

use crate::formula::Map;

use super::Entry;

use crate::basis::date::from_day_number;
use crate::basis::{Bounds, Unit, plain};
use crate::formula;
use crate::input::{
    Cell, Column, Convention, Figures, List, Origin, Problem, Problems, Reckoner, Row, Worked,
    Written, names, out_of_range,
};
use crate::model::{Fallback, Kind, Parameter, Value};
use crate::study::setting::{Binder, noun};

/// Where one parameter's values stand.
pub struct Source<'a> {
    parameter: &'static Parameter,
    columns: &'a [&'a Column],
    /// For one column that may hold numbers, or dates.
    figures: Option<Figures<'static>>,
    dates: Option<Convention>,
    pub formula: Option<Reckoner<'a>>,
    /// Each distinct name that has been bound, or refused.
    known: Map<String, Option<u32>>,
}

impl<'a> Source<'a> {
    pub fn new(
        (parameter, columns): &'a (&'static Parameter, Vec<&'a Column>),
        worked: Option<&'a Worked<'a>>,
        (list, dates): (&List, Convention),
        remarks: &mut Vec<Problem>,
    ) -> Result<Self, Problem> {
        let only = Some(columns[0]).filter(|_| columns.len() == 1 && worked.is_none());
        let numbers = only.filter(|_| parameter.kind.takes_number());
        let dated = only.filter(|_| matches!(parameter.kind, Kind::Date));
        Ok(Self {
            parameter,
            columns,
            figures: numbers.map(|column| {
                column.figures(noun(parameter), (parameter.unit, parameter.bounds), remarks)
            }),
            dates: dated.map(|column| list.convention(column.index, dates)).transpose()?,
            formula: worked.map(|worked| worked.reckoner(list, dates)).transpose()?,
            known: Map::default(),
        })
    }

    /// The word that turns the parameter off for one policy.
    fn word_for_off(&self) -> Option<&'static str> {
        if let Fallback::Off(word) = self.parameter.fallback { Some(word) } else { None }
    }
}

/// A blank, or what R, Python or a database writes for one.
fn is_nothing(cell: Cell) -> bool {
    matches!(cell, Cell::Blank | Cell::Text("NA" | "NaT" | "NULL" | "null" | "None"))
}

/// What a formula gives for a row, if that is a number within the bounds.
pub fn number_of(
    value: &formula::Value,
    row: &Row,
    (noun, unit, bounds): (&str, Unit, Bounds),
) -> Result<f64, Problem> {
    let place = || row.sheet.row_place(row.index);
    let formula::Value::Number(number) = *value else {
        return Err(Problem::new(&place(), format!("the formula for {noun} gives {value}")));
    };
    match bounds
        .breach(number, unit)
        .and_then(|_| out_of_range(&place(), noun, number, unit, bounds))
    {
        Some(problem) => Err(problem),
        None => Ok(if unit == Unit::Whole { number.round() } else { number }),
    }
}

/// Reads cells into entries, binding each distinct name once.
pub struct Reader<'a, 'b> {
    pub binder: &'a mut Binder<'b>,
    pub named: Vec<Value>,
    /// Its entry for a blank cell.
    unset: Option<u32>,
    origin: Origin,
    name: String,
}

impl<'a, 'b> Reader<'a, 'b> {
    pub fn new(binder: &'a mut Binder<'b>, origin: Origin) -> Self {
        Self { binder, named: Vec::new(), unset: None, origin, name: String::new() }
    }

    #[inline]
    pub fn entry(
        &mut self,
        row: &Row,
        source: &mut Source,
        problems: &mut Problems,
    ) -> Option<Entry> {
        if let Some(formula) = &mut source.formula {
            let value = problems.keep(formula.at(row))?;
            return self.worked_entry(&value, row, source, problems);
        }
        let (parameter, first) = (source.parameter, source.columns[0].index);
        let cell = row.get(first);
        if parameter.may_be_blank && is_nothing(cell) {
            return Some(self.nothing());
        }
        let is_off = || match (cell, source.word_for_off()) {
            (Cell::Text(text), Some(word)) => {
                !text.starts_with(|first: char| first.is_ascii_digit()) && names::same(text, word)
            }
            _ => false,
        };
        let read = match (&source.figures, &source.dates) {
            (Some(figures), _) if cell.is_figure() => figures.at(row).map(Entry::number),
            (_, Some(dates)) if !is_off() => {
                dates.date(row, first, parameter.name).map(Entry::date)
            }
            (Some(figures), _) if matches!(parameter.kind, Kind::Number) && !is_off() => {
                figures.at(row).map(Entry::number)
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

    fn nothing(&mut self) -> Entry {
        Entry::named(*self.unset.get_or_insert_with(|| {
            self.named.push(Value::Unset);
            self.named.len() as u32 - 1
        }))
    }

    fn worked_entry(
        &mut self,
        value: &formula::Value,
        row: &Row,
        source: &mut Source,
        problems: &mut Problems,
    ) -> Option<Entry> {
        let parameter = source.parameter;
        self.name = match (value, parameter.kind) {
            (formula::Value::Text(text), _) if text.is_empty() && parameter.may_be_blank => {
                return Some(self.nothing());
            }
            (formula::Value::Text(text), _) => text.to_string(),
            (formula::Value::Number(day), Kind::Date) => {
                match from_day_number(*day as i32)
                    .filter(|date| (1900..2300).contains(&date.year()))
                {
                    Some(date) => return Some(Entry::date(date)),
                    None => plain(*day),
                }
            }
            (formula::Value::Number(number), kind) if !kind.takes_number() => plain(*number),
            _ => {
                let wanted = (noun(parameter), parameter.unit, parameter.bounds);
                return problems.keep(number_of(value, row, wanted)).map(Entry::number);
            }
        };
        self.bound(row, source, problems)
    }

    fn named_entry(
        &mut self,
        row: &Row,
        source: &mut Source,
        problems: &mut Problems,
    ) -> Option<Entry> {
        let Source { parameter, columns, .. } = *source;
        if let [column] = columns
            && let Cell::Text(text) = row.get(column.index)
            && let Some(known) = source.known.get(text)
        {
            return known.map(Entry::named);
        }
        self.name.clear();
        for column in columns {
            match row.get(column.index) {
                Cell::Text(text) => self.name.push_str(text),
                _ => self.name.push_str(&problems.keep(row.label(column.index, parameter.name))?),
            }
            self.name.push(' ');
        }
        self.name.pop();
        self.bound(row, source, problems)
    }

    /// The entry for the name in hand.
    fn bound(&mut self, row: &Row, source: &mut Source, problems: &mut Problems) -> Option<Entry> {
        let Source { parameter, columns, .. } = *source;
        if let Some(known) = source.known.get(&self.name) {
            return known.map(Entry::named);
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
        index.map(Entry::named)
    }
}
