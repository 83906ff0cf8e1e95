//! Curves and patterns: a value for each policy year, with its stresses.

use super::{Bounds, Computed, Shape, Stress, Table, Unit, fail};

#[derive(Debug, Clone, Copy)]
pub struct Curve<'a> {
    /// The parameter, for messages.
    pub name: &'static str,
    pub unit: Unit,
    pub bounds: Bounds,
    pub table: Option<&'a Table>,
    /// The value in every year when there is no table.
    pub level: f64,
    pub stresses: &'a [Stress],
    /// A pattern is zero outside the years given; a curve's last value carries on.
    pub is_pattern: bool,
}

impl Curve<'_> {
    /// The value in policy year `duration` + 1.
    #[inline]
    pub fn at(&self, issue_age: usize, duration: usize) -> Computed<f64> {
        self.stressed(self.unstressed(issue_age, duration)?, duration + 1)
    }

    #[inline]
    pub fn unstressed(&self, issue_age: usize, duration: usize) -> Computed<f64> {
        let Some(table) = self.table else { return Ok(self.level) };
        if let Some(value) = table.get(issue_age, duration) {
            return Ok(value);
        }
        let outside = match &table.shape {
            _ if !self.is_pattern => table.carried(issue_age, duration),
            // A pattern with no row for this issue age is unknown, not empty.
            Shape::Select { .. } | Shape::ByIssueAge(_) if table.has_ended(issue_age, 0) => None,
            _ => Some(0.0),
        };
        outside.ok_or_else(|| table.missing(issue_age, duration))
    }

    /// `value` under the stresses that cover policy year `year`.
    #[inline]
    pub fn stressed(&self, value: f64, year: usize) -> Computed<f64> {
        self.stressed_at(value, year, year)
    }

    /// The same, where the policy year falls in another year from the valuation date.
    #[inline]
    pub fn stressed_at(
        &self,
        mut value: f64,
        year: usize,
        projection_year: usize,
    ) -> Computed<f64> {
        for stress in self.stresses.iter().filter(|stress| stress.covers_at(year, projection_year))
        {
            // A stress that names no years moves a pattern's events and makes no new ones.
            if !(self.is_pattern && value == 0.0 && !stress.makes_events()) {
                value = stress.apply(value);
            }
        }
        match self.bounds.breach(value, self.unit) {
            Some(breach) => self.out_of_range(value, year, &breach),
            None => Ok(value),
        }
    }

    #[cold]
    fn out_of_range(&self, value: f64, year: usize, breach: &str) -> Computed<f64> {
        fail!("{} of {} in year {year} {breach}", self.name, self.unit.exact(value))
    }

    pub fn without_stresses(self) -> Self {
        Self { stresses: &[], ..self }
    }

    /// Whether it is the same in every year.
    #[inline]
    pub fn is_level(&self) -> bool {
        self.table.is_none() && self.stresses.iter().all(|stress| !stress.is_timed())
    }

    pub fn to_vec(self, issue_age: usize, years: usize) -> Computed<Vec<f64>> {
        match self.is_level() {
            true => Ok(vec![self.at(issue_age, 0)?; years]),
            false => (0..years).map(|duration| self.at(issue_age, duration)).collect(),
        }
    }
}
