//! Dates, in the workbook's own numbering of days.

use super::Action::Number;
use super::call::require;
use super::{Call, Function, function};
use crate::formula::calendar::{Calendar, Date, days_in_month};
use crate::formula::value::{ErrorValue, Found};
use crate::formula::word::Content;

pub const FUNCTIONS: &[Function] = &[
    function("DATE", "year, month, day", "v", Number(from_parts)),
    function("DATEDIF", "start, end, unit", "v", Number(difference))
        .limited("The unit is Y, M, D or YM."),
    function("DATEVALUE", "text", "v", Number(from_text))
        .limited("The year must come first, as in 2025-12-31."),
    function("DAY", "date", "v", Number(|call| Ok(date(call, 0)?.day as f64))),
    function("DAYS", "end, start", "v", Number(|call| Ok(day(call, 0)? - day(call, 1)?))),
    function("DAYS360", "start, end, [european]", "v", Number(days_360)),
    function("EDATE", "start, months", "v", Number(|call| months_on(call, false))),
    function("EOMONTH", "start, months", "v", Number(|call| months_on(call, true))),
    function("MONTH", "date", "v", Number(|call| Ok(date(call, 0)?.month as f64))),
    function("WEEKDAY", "date, [kind]", "v", Number(weekday)),
    function("YEAR", "date", "v", Number(|call| Ok(date(call, 0)?.year as f64))),
    function("YEARFRAC", "start, end, [basis]", "v", Number(year_fraction)),
];

fn date(call: &Call, place: usize) -> Found<Date> {
    call.context.calendar.date(call.number(place)?)
}

/// A date's serial number without its time of day.
fn day(call: &Call, place: usize) -> Found<f64> {
    date(call, place).and(call.number(place)).map(f64::floor)
}

/// The functions that came from the Analysis ToolPak take no TRUE or FALSE.
fn refuse_logicals(call: &Call) -> Found<()> {
    let is_logical = call.values(0).any(|value| matches!(value.content(), Content::Logical(_)));
    if is_logical { Err(ErrorValue::Value) } else { Ok(()) }
}

fn from_parts(call: &Call) -> Found<f64> {
    let (year, month, day) =
        (call.number(0)?.floor(), call.number(1)?.floor(), call.number(2)?.floor());
    require((0.0..10_000.0).contains(&year) && month.abs() < 200_000.0 && day.abs() < 4e6)?;
    let year = if year < 1900.0 { year + 1900.0 } else { year };
    call.context.calendar.serial(Date { year: year as i64, month: month as i64, day: day as i64 })
}

fn from_text(call: &Call) -> Found<f64> {
    let text = call.text(0)?;
    let serial = call.context.parse_number(&text)?;
    let is_date = text.trim_start().get(4..5).is_some_and(|sign| "-/".contains(sign));
    if is_date { Ok(serial.floor()) } else { Err(ErrorValue::Value) }
}

fn months_on(call: &Call, to_the_end: bool) -> Found<f64> {
    refuse_logicals(call)?;
    let (start, months) = (date(call, 0)?, call.number(1)?);
    require(months.abs() < 200_000.0)?;
    let month = start.month + months as i64;
    let last = days_in_month(start.year, month);
    call.context.calendar.serial(Date {
        month,
        day: if to_the_end { last } else { start.day.min(last) },
        ..start
    })
}

fn weekday(call: &Call) -> Found<f64> {
    let from_sunday = call.context.calendar.weekday(call.number(0)?)?;
    let (first_day, first_number) = match call.number_or(1, 1.0)? as i64 {
        1 => (0, 1),
        2 => (1, 1),
        3 => (1, 0),
        kind @ 11..=17 => (kind - 10, 1),
        _ => return Err(ErrorValue::Number),
    };
    Ok(((from_sunday - first_day).rem_euclid(7) + first_number) as f64)
}

fn difference(call: &Call) -> Found<f64> {
    let (start, end) = (date(call, 0)?, date(call, 1)?);
    require(start <= end)?;
    let months =
        (end.year - start.year) * 12 + end.month - start.month - i64::from(end.day < start.day);
    match call.text(2)?.to_uppercase().as_str() {
        "Y" => Ok((months / 12) as f64),
        "M" => Ok(months as f64),
        "YM" => Ok((months % 12) as f64),
        "D" => Ok(day(call, 1)? - day(call, 0)?),
        // Microsoft itself warns that these can be wrong, and they differ between versions.
        "MD" | "YD" => Err(ErrorValue::Unsure),
        _ => Err(ErrorValue::Number),
    }
}

fn is_end_of_february(date: Date) -> bool {
    date.month == 2 && date.day == days_in_month(date.year, 2)
}

fn in_months_of_30(start: Date, start_day: i64, end: Date, end_day: i64) -> f64 {
    ((end.year - start.year) * 360 + (end.month - start.month) * 30 + end_day - start_day) as f64
}

fn european_days(start: Date, end: Date) -> f64 {
    in_months_of_30(start, start.day.min(30), end, end.day.min(30))
}

fn days_360(call: &Call) -> Found<f64> {
    let (start, end) = (date(call, 0)?, date(call, 1)?);
    if call.logical(2)? {
        return Ok(european_days(start, end));
    }
    let start_day = if is_end_of_february(start) { 30 } else { start.day.min(30) };
    Ok(in_months_of_30(
        start,
        start_day,
        end,
        if start_day == 30 { end.day.min(30) } else { end.day },
    ))
}

fn year_fraction(call: &Call) -> Found<f64> {
    refuse_logicals(call)?;
    let (a, b) = (date(call, 0)?, date(call, 1)?);
    let (start, end) = (a.min(b), a.max(b));
    let days = (day(call, 1)? - day(call, 0)?).abs();
    match call.number(2)?.floor() {
        0.0 => {
            let start_day = if is_end_of_february(start) { 30 } else { start.day.min(30) };
            let ends_on_30 = is_end_of_february(start) && is_end_of_february(end)
                || end.day == 31 && start.day >= 30;
            Ok(in_months_of_30(start, start_day, end, if ends_on_30 { 30 } else { end.day })
                / 360.0)
        }
        1.0 => Ok(days / actual_year(start, end)?),
        2.0 => Ok(days / 360.0),
        3.0 => Ok(days / 365.0),
        4.0 => Ok(european_days(start, end) / 360.0),
        _ => Err(ErrorValue::Number),
    }
}

/// The length of a year for actual/actual: by the leap day within a year, and beyond that the mean
/// of the years.
fn actual_year(start: Date, end: Date) -> Found<f64> {
    let is_leap = |year| days_in_month(year, 2) == 29;
    if start.year == end.year || end > (Date { year: start.year + 1, ..start }) {
        let serial = |year, month, day| Calendar::default().serial(Date { year, month, day });
        return Ok((serial(end.year, 12, 31)? - serial(start.year, 1, 0)?)
            / (end.year - start.year + 1) as f64);
    }
    let spans_leap_day =
        |year| is_leap(year) && (start..=end).contains(&Date { year, month: 2, day: 29 });
    Ok(if spans_leap_day(start.year) || spans_leap_day(end.year) { 366.0 } else { 365.0 })
}
