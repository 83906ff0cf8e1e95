//! The totals of a census, and its results.

use std::collections::BTreeMap;

use super::bunching::Bunching;
use super::expected::{InYear, Path};
use super::exposure::{Record, is_same};
use super::tally::{Sums, Tally, amount, has_expected, standard_deviations};
use super::trend::{self, CalendarYear};
use super::*;
use crate::basis::date::{day_number, day_of, from_day_number};
use crate::basis::{Code, Computed, contradiction, percent};
use crate::model::{Extent, Outcome, PolicyModel, Sum, first_rows};

amounts! {
    /// Numbers of policies.
    pub struct Movements {
        pub ended_before: f64,
        pub issued_after: f64,
        pub left_out: f64,
        pub at_start: f64,
        pub issued: f64,
        pub at_end: f64,
        /// Counted exits in a policy year that the rules drop.
        pub dropped_claims: f64,
    }
}

#[derive(Default)]
pub struct Totals {
    all: Tally,
    /// By policy year or age; or, like `calendar`, by [`place_of_year`]. They are kept
    /// only if the detail is wanted.
    rows: Vec<Tally>,
    calendar: Vec<CalendarYear>,
    bunching: Vec<Bunching>,
    movements: Movements,
    exits: Vec<(String, f64)>,
    exposure_from_ends: f64,
    /// Exposure × the day in its middle.
    dated_exposure: f64,
}

impl Sum for Totals {
    fn merge(&mut self, other: &Self) {
        self.all.merge(&other.all);
        self.rows.merge(&other.rows);
        self.calendar.merge(&other.calendar);
        self.bunching.merge(&other.bunching);
        self.movements.merge(&other.movements);
        other.exits.iter().for_each(|(status, count)| self.add_exits(status, *count));
        self.exposure_from_ends += other.exposure_from_ends;
        self.dated_exposure += other.dated_exposure;
    }
}

impl Totals {
    fn add_exits(&mut self, status: &str, count: f64) {
        match self.exits.iter_mut().find(|(known, _)| is_same(known, status)) {
            Some((_, total)) => *total += count,
            None => self.exits.push((status.into(), count)),
        }
    }

    #[inline]
    fn add_movement(&mut self, record: &Record, status: &str, count: f64) {
        let (issue, period, moves) = (record.anniversary(0), &record.period, &mut self.movements);
        let last_day = record.last_day.map_or(i32::MAX, |day| day.max(issue));
        if last_day < period.start {
            moves.ended_before += count;
        } else if issue >= period.end {
            moves.issued_after += count;
        } else if record.is_left_out {
            moves.left_out += count;
        } else {
            *if issue < period.start { &mut moves.at_start } else { &mut moves.issued } += count;
            moves.at_end += if last_day >= period.end { count } else { 0.0 };
            if period.contains(&last_day) {
                moves.dropped_claims += if record.is_counted { count } else { 0.0 };
                self.add_exits(status, count);
            }
        }
    }
}

#[derive(Default)]
pub struct Study {
    expected: Path,
}

impl PolicyModel for Study {
    type Totals = Totals;

    fn add(
        &mut self,
        inputs: &Inputs,
        count: f64,
        totals: &mut Totals,
        outcome: &mut Outcome,
    ) -> Computed<()> {
        let record = Record::read(inputs)?;
        let durations = record.durations();
        self.expected.follow(inputs, &record, durations.clone())?;
        totals.add_movement(&record, inputs.text(&EXIT_STATUS).unwrap_or_default(), count);
        totals.exposure_from_ends += count * record.exposure_from_ends();
        if durations.is_empty() {
            return Ok(());
        }

        let (amount, by) = (amount(inputs), inputs.choice::<By>(&BY));
        let is_of_lapses = inputs.choice::<StudyOf>(&STUDY_OF) == StudyOf::Lapse;
        let may_bunch = is_of_lapses && record.keeps_last_part;
        let has_rows = outcome.detail.is_some();
        // Only the trend, improvement and rows by calendar year need to know of 1 January.
        let is_split = has_expected(inputs) || by == By::CalendarYear;
        // The places of its first policy year among the calendar years, and among the rows.
        let issue_year = place_of_year(inputs, record.issued.year().into());
        let first_row = if by == By::PolicyYear { 1 } else { self.expected.issue_age };
        let most_rows =
            if by == By::CalendarYear { issue_year + 1 } else { first_row + durations.end };
        let calendar = first_rows(&mut totals.calendar, issue_year + 1 - durations.start);
        let rows = first_rows(&mut totals.rows, if has_rows { most_rows } else { 0 });
        let bunching = first_rows(&mut totals.bunching, if may_bunch { durations.end } else { 0 });

        let (mut own, mut own_industry, mut own_dated) = (Sums::default(), 0.0, 0.0);
        for year in record.years(durations) {
            let InYear { rates, industry_ratio } = self.expected.in_year(year.duration);
            let all = year.in_one_piece();
            let mut whole = Sums::of(all.claims, all.exposure, rates[0]);
            if is_split {
                whole = Sums::default();
                let place = issue_year - year.duration;
                let [early, late] = record.pieces(&year);
                for (piece, rate, place) in [(early, rates[0], place), (late, rates[1], place - 1)]
                {
                    let sums = Sums::of(piece.claims, piece.exposure, rate);
                    whole.add(1.0, &sums);
                    calendar[place].add(count, &CalendarYear::of(&sums, piece.middle));
                    if has_rows && by == By::CalendarYear {
                        rows[place].add(count, amount, (&sums, sums.expected * industry_ratio));
                    }
                }
            }
            own.add(1.0, &whole);
            own_industry += whole.expected * industry_ratio;
            own_dated += all.exposure * all.middle;
            if has_rows && by != By::CalendarYear {
                rows[first_row + year.duration].add(
                    count,
                    amount,
                    (&whole, whole.expected * industry_ratio),
                );
            }
            if may_bunch {
                bunching[year.duration].add(count, &Bunching::of(&record, &year));
            }
        }
        totals.all.add(count, amount, (&own, own_industry));
        totals.dated_exposure += count * own_dated;
        totals.movements.dropped_claims -= count * own.claims;
        Ok(())
    }

    fn finish(inputs: &Inputs, totals: &Totals, _: Extent, outcome: &mut Outcome) -> Computed<()> {
        let period = inputs.date(&STUDY_START).zip(inputs.date(&STUDY_END));
        if let Some((start, end)) = period.filter(|(start, end)| start > end) {
            contradiction!("study_start {start} is after study_end {end}");
        }
        if !inputs.list(&BANDS).is_sorted_by(|a, b| a < b) {
            contradiction!("bands must rise from one to the next");
        }
        for (result, value) in result::ALL.iter().zip(totals.all.results(inputs)) {
            outcome.set(result, value);
        }
        let trend = trend::estimate(&totals.calendar, standard_deviations(inputs));
        let trends = [&result::TREND, &result::TREND_LOW, &result::TREND_HIGH];
        for (result, value) in
            trends.iter().zip(trend.filter(|_| has_expected(inputs)).iter().flatten())
        {
            outcome.set(result, *value);
        }
        let exposure = totals.all.by_number.exposure;
        let middle = match period {
            Some((start, end)) => f64::from(day_number(start) + day_number(end) + 1) / 2.0,
            None => totals.dated_exposure / exposure,
        };
        outcome.set(&result::MID_POINT, as_a_year(middle));

        let from_ends = watched!(ADDS_UP, totals.exposure_from_ends);
        outcome.check(&ADDS_UP, exposure - from_ends, exposure.max(1.0));
        let Movements { at_start, issued, at_end, .. } = totals.movements;
        let exits: f64 = totals.exits.iter().map(|(_, count)| count).sum();
        let left = at_start + issued - exits;
        outcome.check(
            &RECONCILES,
            left - watched!(RECONCILES, at_end),
            (at_start + issued).max(1.0),
        );
        warn_of_part_years(totals, outcome);
        if let Some(detail) = &mut outcome.detail {
            for (key, tally) in banded(inputs, &totals.rows) {
                let results = tally.results(inputs).map(|value| value.unwrap_or(Outcome::EMPTY));
                detail.push(&[&[key as f64], &results[..]].concat());
            }
            outcome.reconciliation = reconciliation(totals);
        }
        Ok(())
    }
}

/// Calendar years are counted back from the one after the study, which has no exposure. The same
/// sum gives the year at a place.
#[inline]
fn place_of_year(inputs: &Inputs, year: i32) -> usize {
    (inputs.date(&STUDY_END).map_or(0, |end| i32::from(end.year())) + 1 - year) as usize
}

/// A time as a table's year counts it: the middle of 2021 is 2021.
fn as_a_year(day: f64) -> Option<f64> {
    let year = i32::from(from_day_number(day.is_finite().then_some(day as i32)?)?.year());
    let [first, next] = [year, year + 1].map(|year| f64::from(day_of(year, 1, 1)));
    // To the nearest month, so that a leap day does not show.
    Some(f64::from(year) + (12.0 * (day - first) / (next - first)).round() / 12.0 - 0.5)
}

/// The rows that have exposure, by their band's lower edge. Any under the first band are one more.
fn banded(inputs: &Inputs, rows: &[Tally]) -> BTreeMap<usize, Tally> {
    let is_by_calendar = inputs.choice::<By>(&BY) == By::CalendarYear;
    let key = |place| if is_by_calendar { place_of_year(inputs, place as i32) } else { place };
    let keyed = rows.iter().enumerate().map(|(place, tally)| (key(place), tally));
    let keyed = keyed.filter(|(_, tally)| tally.by_number.exposure > 0.0);
    let (bands, lowest) = (inputs.list(&BANDS), keyed.clone().map(|(key, _)| key).min());
    let mut banded = BTreeMap::<usize, Tally>::new();
    for (key, tally) in keyed {
        let edge = bands.iter().map(|edge| *edge as usize).rfind(|edge| *edge <= key);
        let edge = edge.or(lowest.filter(|_| !bands.is_empty())).unwrap_or(key);
        banded.entry(edge).or_default().merge(tally);
    }
    banded
}

fn warn_of_part_years(totals: &Totals, outcome: &mut Outcome) {
    let distorted = totals.bunching.iter().zip(1..).filter(|(year, _)| year.distorts());
    if let Some((year, number)) = distorted.max_by(|a, b| a.0.claims.total_cmp(&b.0.claims)) {
        let rate = percent((1e3 * year.claims / year.exposure).round() / 1e3);
        let text = format!(
            "lapses bunch at the anniversary in policy year {number}, so the part years at the \
             study's ends distort its rate of {rate}; give partial_years = \"drop\""
        );
        outcome.warn(Code::PartYears, text);
    }
}

fn reconciliation(Totals { movements, exits, .. }: &Totals) -> Vec<(String, f64)> {
    let mut exits = exits.clone();
    exits.sort_by(|a, b| a.0.cmp(&b.0));
    let mut lines = vec![
        ("Left out: ended before the study".into(), movements.ended_before),
        ("Left out: issued after the study".into(), movements.issued_after),
        ("Left out: issued on the last day, or ended on the first".into(), movements.left_out),
    ];
    lines.retain(|(_, count)| *count > 0.0);
    lines.push(("In force at the start".into(), movements.at_start));
    lines.push(("Issued".into(), movements.issued));
    lines.extend(exits.into_iter().map(|(status, count)| (format!("Exits: {status}"), count)));
    lines.push(("In force at the end".into(), movements.at_end));
    if movements.dropped_claims > 1e-9 {
        let label = "Counted exits that are no claim, because their policy year is dropped";
        lines.push((label.into(), movements.dropped_claims));
    }
    lines
}
