//! The rates that a policy is expected to claim at.

use std::ops::Range;

use super::exposure::Record;
use super::tally::{expected_from, has_expected};
use super::*;
use crate::basis::{Computed, Curve, Improvement, Mortality, Table, contradiction};
use crate::model::first_rows;
use crate::models::in_force::issue_age;

/// One policy's expected rates.
struct Expected<'a> {
    /// 0 where nothing needs it.
    pub issue_age: usize,
    rates: Rates<'a>,
    improvement: Option<Improvement<'a>>,
    pub industry: Curve<'a>,
}

enum Rates<'a> {
    None,
    Mortality(Mortality<'a>),
    Lapse(Curve<'a>),
}

impl<'a> Expected<'a> {
    pub fn read(inputs: &'a Inputs) -> Computed<Self> {
        let (from, is_given) = (expected_from(inputs), has_expected(inputs));
        let is_improved = is_given && from.slot == MORTALITY.slot && inputs.is_given(&IMPROVEMENT);
        if !inputs.is_given(&ISSUE_AGE) && !inputs.is_given(&BIRTH_DATE) {
            let is_by_age = |parameter| inputs.table(parameter).is_some_and(Table::depends_on_age);
            let has_table = is_by_age(from)
                || is_by_age(&INDUSTRY_RATIO)
                || (is_improved && is_by_age(&IMPROVEMENT));
            if has_table || inputs.choice::<By>(&BY) == By::AttainedAge {
                contradiction!("issue_age or birth_date is needed, for a table or rows by age");
            }
        }
        let issue_age = issue_age(inputs)?;
        Ok(Self {
            issue_age,
            rates: match inputs.choice(&STUDY_OF) {
                _ if !is_given => Rates::None,
                StudyOf::Mortality => Rates::Mortality(inputs.mortality(&MORTALITY, issue_age)?),
                StudyOf::Lapse => Rates::Lapse(inputs.curve(&LAPSE)),
            },
            improvement: is_improved.then(|| Improvement {
                rate: inputs.curve(&IMPROVEMENT),
                from_year: inputs.number(&TABLE_YEAR),
                valuation_year: 0,
            }),
            industry: inputs.curve(&INDUSTRY_RATIO),
        })
    }

    /// With no table it is 1, so that amounts are weighted by their exposure alone.
    #[inline]
    pub fn rate(&self, duration: usize) -> Computed<f64> {
        match &self.rates {
            Rates::None => Ok(1.0),
            Rates::Mortality(mortality) => mortality.rate(duration),
            Rates::Lapse(lapse) => lapse.at(self.issue_age, duration),
        }
    }

    /// The rate as it stands in a calendar year.
    #[inline]
    pub fn improved(&self, rate: f64, duration: usize, calendar_year: i32) -> Computed<f64> {
        let Some(improvement) = self.improvement else { return Ok(rate) };
        let to_year = Improvement { valuation_year: calendar_year as usize, ..improvement };
        Ok((rate * to_year.factor(self.issue_age, duration)?).min(1.0))
    }
}

/// What is expected in one policy year.
#[derive(Debug, Clone, Copy, Default)]
pub struct InYear {
    /// Before 1 January and after it, which differ if mortality improves.
    pub rates: [f64; 2],
    pub industry_ratio: f64,
}

/// The last policy's expected rates, which the next can use if it has the same basis.
#[derive(Default)]
pub struct Path {
    /// When that basis was last changed.
    changed: Option<u64>,
    pub issue_age: usize,
    /// By duration, of which these have been read.
    years: Vec<InYear>,
    read: Range<usize>,
}

/// The parameters that a path depends on, but for the date of issue.
const BASIS: [&P; 10] = [
    &STUDY_OF,
    &BY,
    &ISSUE_AGE,
    &BIRTH_DATE,
    &AGE_BASIS,
    &MORTALITY,
    &LAPSE,
    &IMPROVEMENT,
    &TABLE_YEAR,
    &INDUSTRY_RATIO,
];

impl Path {
    /// Brings it up to date for a policy's years in the study.
    #[inline]
    pub fn follow(
        &mut self,
        inputs: &Inputs,
        record: &Record,
        durations: Range<usize>,
    ) -> Computed<()> {
        let changed =
            BASIS.iter().fold(0, |latest, parameter| latest.max(inputs.stamp_of(parameter)));
        // An age from a birth date, and improvement, depend on the policy's own dates.
        let is_shared = !inputs.is_given(&BIRTH_DATE) && !inputs.is_given(&IMPROVEMENT);
        let is_current = is_shared && self.changed == Some(changed);
        if is_current
            && (durations.is_empty()
                || (self.read.start <= durations.start && durations.end <= self.read.end))
        {
            return Ok(());
        }
        self.read_again(inputs, record, durations, is_current)?;
        self.changed = Some(changed);
        Ok(())
    }

    fn read_again(
        &mut self,
        inputs: &Inputs,
        record: &Record,
        durations: Range<usize>,
        is_current: bool,
    ) -> Computed<()> {
        self.changed = None;
        let expected = Expected::read(inputs)?;
        let years = first_rows(&mut self.years, durations.end);
        for year in record.years(durations.clone()) {
            let (duration, into) = (year.duration, &mut years[year.duration]);
            let table_rate = expected.rate(duration)?;
            into.industry_ratio = expected.industry.at(expected.issue_age, duration)?;
            let calendar_years = i32::from(record.issued.year()) + duration as i32..;
            for ((rate, piece), calendar_year) in
                into.rates.iter_mut().zip(record.pieces(&year)).zip(calendar_years)
            {
                let is_exposed = piece.exposure > 0.0;
                *rate = if is_exposed {
                    expected.improved(table_rate, duration, calendar_year)?
                } else {
                    table_rate
                };
            }
        }
        let adjoins =
            is_current && durations.start <= self.read.end && self.read.start <= durations.end;
        self.read = match adjoins {
            true => durations.start.min(self.read.start)..durations.end.max(self.read.end),
            false => durations,
        };
        self.issue_age = expected.issue_age;
        Ok(())
    }

    #[inline]
    pub fn in_year(&self, duration: usize) -> InYear {
        self.years[duration]
    }
}
