//! A warning for a column of amounts that has more than one currency sign.

use super::{Column, List, Uses};
use crate::basis::Code;
use crate::input::{Cell, Problem, Row};

/// Each column whose first rows have a currency sign, with that sign.
pub struct Currencies<'a>(Vec<(&'a Column, char)>);

fn sign(row: &Row, column: &Column) -> Option<char> {
    let Cell::Text(text) = row.get(column.index) else { return None };
    text.chars().find(|sign| "$£€¥₹".contains(*sign))
}

impl<'a> Currencies<'a> {
    pub fn of(list: &List, uses: &Uses<'a>) -> Self {
        let first_sign = |column: &&'a Column| {
            Some((*column, list.sample().find_map(|row| sign(&row, column))?))
        };
        Self(uses.adding_up.iter().filter_map(first_sign).collect())
    }

    /// Warns once for each column.
    #[inline]
    pub fn check(&mut self, row: &Row, remarks: &mut Vec<Problem>) {
        self.0.retain(|&(column, first)| {
            let Some(other) = sign(row, column).filter(|other| *other != first) else {
                return true;
            };
            let message = format!(
                "column \"{}\" has amounts in {first} and in {other}, and no currency is converted",
                column.header
            );
            let problem = row.problem(column.index, message);
            remarks.push(problem.help("give every amount in one currency").coded(Code::Unit));
            false
        });
    }
}
