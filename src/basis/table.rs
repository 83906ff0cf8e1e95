//! A table of rates or amounts, indexed by real ages and years.

use super::numeric::rate_of_force;
use super::{Computed, Failure, Law};

/// No table or projection goes past this age.
pub const MAX_AGE: usize = 150;

/// Values by age or by year, which may have gaps.
#[derive(Debug, Clone, Default)]
pub struct Series(Vec<f64>);

impl Series {
    const MISSING: f64 = f64::NAN;

    #[inline]
    pub fn get(&self, key: usize) -> Option<f64> {
        self.0.get(key).copied().filter(|value| !value.is_nan())
    }

    pub fn set(&mut self, key: usize, value: f64) {
        if key >= self.0.len() {
            self.0.resize(key + 1, Self::MISSING);
        }
        self.0[key] = value;
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (usize, f64)> + Clone + '_ {
        self.0.iter().copied().enumerate().filter(|(_, value)| !value.is_nan())
    }

    pub fn first_key(&self) -> Option<usize> {
        self.iter().next().map(|(key, _)| key)
    }

    pub fn last_key(&self) -> Option<usize> {
        self.0.len().checked_sub(1)
    }

    /// The value at `key`, or at the nearest key before it.
    pub fn step(&self, key: usize) -> Option<f64> {
        self.0.iter().take(key + 1).rev().copied().find(|value| !value.is_nan())
    }

    /// The value at `key`, with the last one carrying on past the end.
    pub fn carried(&self, key: usize) -> Option<f64> {
        self.get(key.min(self.last_key()?))
    }
}

impl PartialEq for Series {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl FromIterator<(usize, f64)> for Series {
    fn from_iter<I: IntoIterator<Item = (usize, f64)>>(pairs: I) -> Self {
        let mut series = Self::default();
        pairs.into_iter().for_each(|(key, value)| series.set(key, value));
        series
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Shape {
    /// By policy year, from 1.
    ByYear(Series),
    ByAge(Series),
    /// Level for the whole term.
    ByIssueAge(Series),
    /// For each select year a series by issue age, then the ultimate by attained age.
    Select {
        select: Vec<Series>,
        ultimate: Series,
    },
    /// For each calendar year a series by attained age.
    Calendar {
        first_year: usize,
        years: Vec<Series>,
    },
}

#[derive(Debug, Clone, PartialEq)]
pub struct Table {
    pub name: String,
    pub shape: Shape,
    /// The law that the rates come from, if any.
    pub law: Option<Law>,
    /// It lists its years one by one, and does not say that the last holds thereafter.
    pub has_last_year: bool,
    /// For ratios from an experience study: the year up to which they already hold improvement.
    pub experience_year: Option<f64>,
    /// It holds an earlier study's figures by issue age, so a gap is an age with no answer.
    pub is_of_answers: bool,
    years_of_selection: usize,
}

impl Shape {
    /// The last policy year in which any select rate differs from the ultimate rate at the same
    /// age.
    fn years_of_selection(&self) -> usize {
        let Self::Select { select, ultimate } = self else { return 0 };
        let differs = |duration: usize| {
            let mut compared = select[duration]
                .iter()
                .filter_map(|(age, rate)| Some((rate, ultimate.get(age + duration)?)));
            compared.clone().next().is_none() || compared.any(|(rate, ultimate)| rate != ultimate)
        };
        (0..select.len()).rfind(|duration| differs(*duration)).map_or(0, |duration| duration + 1)
    }
}

impl Table {
    pub fn new(name: impl Into<String>, shape: Shape) -> Self {
        let years_of_selection = shape.years_of_selection();
        Self {
            name: name.into(),
            shape,
            law: None,
            has_last_year: false,
            experience_year: None,
            is_of_answers: false,
            years_of_selection,
        }
    }

    pub fn from_law(name: impl Into<String>, law: Law) -> Self {
        let rate = |issue_age, duration| rate_of_force(law.hazard(issue_age, duration));
        let period = law.select_years;
        let ultimate = (period..=MAX_AGE).map(|age| (age, rate(age - period, period))).collect();
        let select_year =
            |duration| (0..=MAX_AGE - duration).map(|age| (age, rate(age, duration))).collect();
        let shape = match period {
            0 => Shape::ByAge(ultimate),
            _ => Shape::Select { select: (0..period).map(select_year).collect(), ultimate },
        };
        Self { law: Some(law), ..Self::new(name, shape) }
    }

    /// This table with the first policy years' rates multiplied by `factors`; `None` unless it is
    /// by age.
    pub fn with_select_factors(&self, name: &str, factors: &[f64]) -> Option<Self> {
        let (Shape::ByAge(ultimate) | Shape::Select { ultimate, .. }) = &self.shape else {
            return None;
        };
        let select_year = |duration: usize| {
            let factor = factors.get(duration).copied().unwrap_or(1.0);
            let capped = |value: f64| (factor * value).min(value.max(1.0));
            let ages = 0..=MAX_AGE;
            ages.filter_map(|age| Some((age, capped(self.get(age, duration)?)))).collect()
        };
        let select = (0..factors.len().max(self.select_period())).map(select_year).collect();
        Some(Self::new(name, Shape::Select { select, ultimate: ultimate.clone() }))
    }

    /// How long selection lasts. Columns that only repeat the ultimate rates do not count.
    pub fn years_of_selection(&self) -> usize {
        self.years_of_selection
    }

    /// The number of select columns.
    pub fn select_period(&self) -> usize {
        match &self.shape {
            Shape::Select { select, .. } => select.len(),
            _ => 0,
        }
    }

    pub fn depends_on_age(&self) -> bool {
        !matches!(self.shape, Shape::ByYear(_))
    }

    /// The value in policy year `duration` + 1, where the table gives one.
    #[inline]
    pub fn get(&self, issue_age: usize, duration: usize) -> Option<f64> {
        match &self.shape {
            Shape::ByYear(series) => series.get(duration + 1),
            Shape::ByAge(series) => series.get(issue_age + duration),
            Shape::ByIssueAge(series) => series.get(issue_age),
            Shape::Select { select, ultimate } => match select.get(duration) {
                Some(year) => year.get(issue_age),
                None => ultimate.get(issue_age + duration),
            },
            Shape::Calendar { .. } => None,
        }
    }

    /// The values of the first `years` policy years, if the table has them all.
    #[inline]
    pub fn fill(&self, issue_age: usize, years: usize, values: &mut Vec<f64>) -> Option<()> {
        let (select, by_age) = match &self.shape {
            Shape::ByAge(series) => (&[][..], series),
            Shape::Select { select, ultimate } => (&select[..years.min(select.len())], ultimate),
            _ => return None,
        };
        values.clear();
        values.extend(
            select.iter().map(|year| year.0.get(issue_age).copied().unwrap_or(Series::MISSING)),
        );
        if years > select.len() {
            values.extend_from_slice(by_age.0.get(issue_age + select.len()..issue_age + years)?);
        }
        (!values.iter().fold(false, |is_missing, value| is_missing | value.is_nan())).then_some(())
    }

    /// As [`Self::get`], with the last value carrying on past the table's end. A gap stays a gap.
    pub fn carried(&self, issue_age: usize, duration: usize) -> Option<f64> {
        match &self.shape {
            Shape::ByYear(series) => series.step(duration + 1),
            _ if !self.has_ended(issue_age, duration) => self.get(issue_age, duration),
            _ => (0..duration).rev().find_map(|earlier| self.get(issue_age, earlier)),
        }
    }

    /// Whether the table has nothing for this policy year or any later one.
    pub fn has_ended(&self, issue_age: usize, duration: usize) -> bool {
        (duration..=MAX_AGE).all(|later| self.get(issue_age, later).is_none())
    }

    /// The value in policy year `duration` + 1, or a failure that names the table and the age.
    #[inline]
    pub fn require(&self, issue_age: usize, duration: usize) -> Computed<f64> {
        self.get(issue_age, duration).ok_or_else(|| self.missing(issue_age, duration))
    }

    #[cold]
    pub fn missing(&self, issue_age: usize, duration: usize) -> Failure {
        if self.is_of_answers {
            return Failure::new(format!(
                "table \"{}\" has no value for issue age {issue_age}: its study does not cover \
                 that age, or has no answer there",
                self.name
            ));
        }
        let (age, year) = (issue_age + duration, duration + 1);
        let (wanted, series) = match &self.shape {
            Shape::ByYear(series) => (format!("policy year {year}"), Some(series)),
            Shape::ByAge(series) => (format!("age {age}"), Some(series)),
            Shape::ByIssueAge(series) => (format!("issue age {issue_age}"), Some(series)),
            Shape::Select { select, ultimate } => match select.get(duration) {
                Some(series) => (
                    format!("issue age {issue_age} in policy year {year} (age {age})"),
                    Some(series),
                ),
                None => (format!("age {age}, after its select period"), Some(ultimate)),
            },
            Shape::Calendar { .. } => (format!("age {age}"), None),
        };
        let extent = series.and_then(|series| {
            let (first, last) = (series.first_key()?, series.last_key()?);
            let has_gaps = self.depends_on_age() && series.iter().count() <= last - first;
            let hint = if has_gaps { " with gaps, which missing_ages can fill" } else { "" };
            Some(format!(" (it runs from {first} to {last}{hint})"))
        });
        Failure::new(format!(
            "table \"{}\" has no value for {wanted}{}",
            self.name,
            extent.unwrap_or_default()
        ))
    }
}
