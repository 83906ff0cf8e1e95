//! One policy's time in the study. Days are numbered, and a range of them leaves out its end.

use std::ops::Range;

use super::*;
use crate::basis::date::{Anniversaries, day_number, day_of};
use crate::basis::{Computed, Date, MAX_AGE, contradiction};

/// A policy as the study's rules see it.
pub struct Record {
    pub issued: Date,
    anniversaries: Anniversaries,
    /// The study's days.
    pub period: Range<i32>,
    /// The last day in force, if the policy has ended. It may be outside the study.
    pub last_day: Option<i32>,
    pub is_counted: bool,
    /// Whether a policy year is kept that began before the study, and one that ends after it.
    pub keeps_first_part: bool,
    pub keeps_last_part: bool,
    /// actxps leaves out a policy issued on the last day, or ended on the first.
    pub is_left_out: bool,
}

/// A policy year that has some exposure.
pub struct Year {
    /// From 0.
    pub duration: usize,
    pub days: Range<i32>,
    /// For a claim these run to the anniversary, even past the study's end.
    pub exposed: Range<i32>,
    /// The day of the claim, if it has one.
    pub claim: Option<i32>,
}

/// A policy year's exposure, or the part of it that belongs to one calendar year.
pub struct Piece {
    pub exposure: f64,
    /// The day in the middle of it.
    pub middle: f64,
    pub claims: f64,
}

/// Whether a status is among `counted`, which is one status or several with `;` or `,` between.
#[inline]
pub fn is_among(status: &str, counted: &str) -> bool {
    let is_list = || counted.bytes().fold(false, |is, byte| is | (byte == b';') | (byte == b','));
    is_same(counted, status)
        || (is_list() && counted_statuses(counted).any(|wanted| is_same(wanted, status)))
}

pub fn counted_statuses(counted: &str) -> impl Iterator<Item = &str> {
    counted.split(if counted.contains(';') { ';' } else { ',' }).map(str::trim)
}

#[inline]
pub fn is_same(left: &str, right: &str) -> bool {
    left.eq_ignore_ascii_case(right)
        || (!left.is_ascii() && left.to_lowercase() == right.to_lowercase())
}

impl Record {
    #[inline(always)]
    pub fn read(inputs: &Inputs) -> Computed<Self> {
        let (Some(issued), Some(end)) = (inputs.date(&ISSUE_DATE), inputs.date(&STUDY_END)) else {
            contradiction!("issue_date and study_end are needed")
        };
        let (exit, status) = (inputs.date(&EXIT_DATE), inputs.text(&EXIT_STATUS));
        let counted = inputs.text(&COUNTED).unwrap_or_default();
        let is_counted = status.is_some_and(|status| is_among(status, counted));
        match (exit, status) {
            (Some(exit), _) if exit < issued => {
                contradiction!("exit_date {exit} is before issue_date {issued}")
            }
            (Some(exit), None) => {
                contradiction!("exit_date is {exit}, but there is no exit_status")
            }
            (None, Some(status)) if is_counted => {
                contradiction!("exit_status is \"{status}\", but the exit_date is missing")
            }
            _ if i32::from(end.year() - issued.year()) > MAX_AGE as i32 => {
                contradiction!("issue_date {issued} is more than {MAX_AGE} years before study_end")
            }
            _ => {}
        }
        let period = inputs.date(&STUDY_START).map_or(i32::MIN, day_number)..day_number(end) + 1;

        // By the Society's rules an exit takes effect the evening before, unless it is a death
        // that is counted. A policy that is counted on its issue date has no evening before.
        let is_soa = inputs.choice::<Rules>(&EXPOSURE_RULES) == Rules::Soa;
        let is_death = is_counted && inputs.choice::<StudyOf>(&STUDY_OF) == StudyOf::Mortality;
        let is_on_its_date = !is_soa || is_death || (is_counted && exit == Some(issued));
        let last_day = exit.map(|exit| day_number(exit) - i32::from(!is_on_its_date));
        let keeps_parts = inputs.choice::<PartialYears>(&PARTIAL_YEARS) == PartialYears::Keep;
        Ok(Self {
            issued,
            anniversaries: Anniversaries::of(issued),
            is_left_out: !is_soa && (issued == end || last_day == Some(period.start)),
            period,
            last_day,
            is_counted,
            keeps_first_part: keeps_parts && is_soa,
            keeps_last_part: keeps_parts,
        })
    }

    /// The day on which so many policy years are complete.
    #[inline(always)]
    pub fn anniversary(&self, years: usize) -> i32 {
        self.anniversaries.after(years)
    }

    /// The days on which it was in force within the study.
    #[inline]
    pub fn in_force(&self) -> Range<i32> {
        let end = self.last_day.map_or(self.period.end, |last| self.period.end.min(last + 1));
        self.period.start.max(self.anniversary(0))..end
    }

    /// The policy years that the study keeps, from 0.
    #[inline(always)]
    pub fn durations(&self) -> Range<usize> {
        let in_force = self.in_force();
        if self.is_left_out || in_force.is_empty() {
            return 0..0;
        }
        let (mut first, mut end) =
            (self.duration_on(in_force.start), self.duration_on(in_force.end - 1) + 1);
        if !self.keeps_first_part && self.anniversary(first) < self.period.start {
            first += 1;
        }
        if !self.keeps_last_part && self.anniversary(end) > self.period.end {
            end -= 1;
        }
        first..end
    }

    #[inline(always)]
    pub fn years(&self, durations: Range<usize>) -> impl Iterator<Item = Year> {
        let (in_force, period) = (self.in_force(), &self.period);
        let claim = self.last_day.filter(|day| self.is_counted && period.contains(day));
        let mut next_anniversary = self.anniversary(durations.start);
        durations.map(move |duration| {
            let days = next_anniversary..self.anniversary(duration + 1);
            next_anniversary = days.end;
            let claim = claim.filter(|day| *day < days.end);
            let end = if claim.is_some() { days.end } else { days.end.min(in_force.end) };
            Year { duration, exposed: days.start.max(in_force.start)..end, days, claim }
        })
    }

    /// The policy years that are complete on a day.
    #[inline]
    fn duration_on(&self, day: i32) -> usize {
        // No year is longer than 366 days, so this is right or one short.
        let at_least = (day - self.anniversary(0)).max(0) as usize / 366;
        at_least + usize::from(self.anniversary(at_least + 1) <= day)
    }

    /// The year's exposure before 1 January and after it. A claim's exposure to the anniversary
    /// stays in the year of the claim, as it would in a study of that year alone.
    #[inline(always)]
    pub fn pieces(&self, year: &Year) -> [Piece; 2] {
        let calendar_year = i32::from(self.issued.year()) + year.duration as i32;
        let (new_year, Range { start, end }) =
            (day_of(calendar_year + 1, 1, 1), year.exposed.clone());
        let is_claim_early = year.claim.is_some_and(|day| day < new_year);
        let split = if is_claim_early { end } else { new_year.max(start).min(end) };
        [
            year.piece(start..split, is_claim_early),
            year.piece(split..end, year.claim.is_some() && !is_claim_early),
        ]
    }

    /// The whole exposure by another route: the policy's age at the end, less its age at the start.
    #[inline]
    pub fn exposure_from_ends(&self) -> f64 {
        let age_on = |day: i32| {
            let years = self.duration_on(day);
            let (last, next) = (self.anniversary(years), self.anniversary(years + 1));
            years as f64 + f64::from(day - last) / f64::from(next - last)
        };
        let in_force = self.in_force();
        if self.is_left_out || in_force.is_empty() {
            return 0.0;
        }
        let (mut from, mut to) = (age_on(in_force.start), age_on(in_force.end));
        if self.is_counted && self.last_day == Some(in_force.end - 1) {
            to = to.ceil();
        }
        if !self.keeps_first_part {
            from = from.ceil();
        }
        if !self.keeps_last_part {
            to = to.min(age_on(self.period.end).floor());
        }
        (to - from).max(0.0)
    }
}

impl Year {
    /// All its exposure.
    #[inline(always)]
    pub fn in_one_piece(&self) -> Piece {
        self.piece(self.exposed.clone(), self.claim.is_some())
    }

    #[inline(always)]
    fn piece(&self, days: Range<i32>, has_claim: bool) -> Piece {
        Piece {
            exposure: f64::from(days.end - days.start) / self.length(),
            middle: f64::from(days.start + days.end) / 2.0,
            claims: u8::from(has_claim).into(),
        }
    }
    /// Whether it is exposed from end to end, with no claim.
    #[inline]
    pub fn is_whole(&self) -> bool {
        self.claim.is_none() & (self.exposed == self.days)
    }

    #[inline]
    pub fn length(&self) -> f64 {
        f64::from(self.days.end - self.days.start)
    }
}
