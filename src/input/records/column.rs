//! One column of a list, and the figures in it.

use crate::basis::{Bounds, Unit};
use crate::input::cells::Row;
use crate::input::measure::Measure;
use crate::input::number::scaled_amount;
use crate::input::scale::in_multiples;
use crate::input::{Problem, Scale, out_of_range};

#[derive(Debug, Clone)]
pub struct Column {
    pub index: u32,
    pub header: String,
    /// The header without a unit in brackets.
    pub name: String,
    pub place: String,
}

pub fn bare(header: &str) -> String {
    let without_unit = header
        .split(['(', '[', '%', '‰'])
        .next()
        .unwrap_or(header)
        .trim_end_matches([' ', '*', ':']);
    if without_unit == header {
        return header.into();
    }
    let is_unit_only = Scale::of_cover(header).is_some()
        || header.contains(['$', '£', '€'])
        || header.ends_with(['*', ':']);
    if is_unit_only && !without_unit.is_empty() { without_unit } else { header }.into()
}

impl Column {
    pub(super) fn under(headers: &Row, index: u32) -> Self {
        let header = headers.get(index).text();
        Self {
            index,
            name: bare(&header),
            header,
            place: headers.sheet.place(headers.index, index),
        }
    }

    /// The column as figures for one purpose. Words of its header that are not applied go to
    /// `remarks`.
    pub fn figures<'a>(
        &self,
        noun: &'a str,
        (unit, bounds): (Unit, Bounds),
        remarks: &mut Vec<Problem>,
    ) -> Figures<'a> {
        let measure = Measure { words: &self.header, place: &self.place, noun, unit };
        let in_multiples = in_multiples(&self.place, "this column", &self.header);
        let advised = |doubt: Problem| match noun {
            "premium" if measure.is_money_for_rate() => doubt.help(format!(
                "if it is money a year, give columns = {{ annual_premium = \"{}\" }}",
                self.header
            )),
            _ => doubt,
        };
        remarks.extend(measure.doubt_in_place().filter(|_| in_multiples.is_none()).map(advised));
        Figures { index: self.index, noun, unit, bounds, scale: measure.scale(), in_multiples }
    }
}

pub struct Figures<'a> {
    pub index: u32,
    noun: &'a str,
    unit: Unit,
    bounds: Bounds,
    scale: Option<Scale>,
    /// Why its figures cannot be taken as amounts.
    in_multiples: Option<Problem>,
}

impl Figures<'_> {
    pub fn at(&self, row: &Row) -> Result<f64, Problem> {
        let Self { index, noun, unit, bounds, .. } = *self;
        if let Some(problem) = &self.in_multiples {
            return Err(problem.clone());
        }
        let figure = row.figure(index, noun)?;
        if figure.is_scaled && unit == Unit::PerThousand {
            return Err(scaled_amount(&row.sheet.place(row.index, index), noun));
        }
        let value = figure.under(self.scale);
        let complain =
            |_| out_of_range(&row.sheet.place(row.index, index), noun, value, unit, bounds);
        match bounds.breach(value, unit).and_then(complain) {
            Some(problem) => Err(problem),
            None => Ok(if unit == Unit::Whole { value.round() } else { value }),
        }
    }
}
