//! Calendar dates, and the months and years between them.
//!
//! A day that a month lacks falls on its last, so the anniversary of 29 February is the 28th.

pub use jiff::civil::Date;

/// How many monthly anniversaries of `from`, its own day included, fall on or before `to`. It is 0
/// or less while `from` is still to come.
#[inline]
pub fn months_begun(from: Date, to: Date) -> i32 {
    let months = 12 * i32::from(to.year() - from.year()) + i32::from(to.month() - from.month());
    months + i32::from(from.day().min(to.days_in_month()) <= to.day())
}

/// The whole months that have passed.
#[inline]
pub fn months_between(from: Date, to: Date) -> i32 {
    months_begun(from, to) - 1
}

/// The days since 30 December 1899. From March 1900 on, that is Excel's own count.
#[inline]
pub fn day_number(date: Date) -> i32 {
    day_of(date.year().into(), date.month().into(), date.day().into())
}

/// The same from a date's parts. Years run from March, so that a leap day comes last.
#[inline]
pub fn day_of(year: i32, month: i32, day: i32) -> i32 {
    let (year, month) = if month > 2 { (year, month - 3) } else { (year - 1, month + 9) };
    let (year, month) = (year as u32, month as u32);
    let days = 365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5;
    days as i32 + day - 693_900
}

pub fn from_day_number(day: i32) -> Option<Date> {
    let days = jiff::Span::new().try_days(day).ok()?;
    jiff::civil::date(1899, 12, 30).checked_add(days).ok()
}

#[cfg(test)]
mod tests {
    use jiff::ToSpan;
    use jiff::civil::date;

    use super::*;

    #[test]
    fn days_are_numbered_as_in_excel() {
        assert_eq!(day_number(date(2024, 1, 31)), 45_322);
        for day in date(1899, 1, 1).series(13.days()).take(6000) {
            assert_eq!(from_day_number(day_number(day)), Some(day));
        }
    }

    #[test]
    fn months_are_those_that_a_calendar_counts() {
        for from in date(2023, 12, 20).series(1.day()).take(110) {
            for to in date(2023, 10, 1).series(3.days()).take(200) {
                let counted = (-12..36).find(|months: &i32| from + months.months() > to);
                assert_eq!(Some(months_begun(from, to)), counted, "{from} to {to}");
            }
        }
    }
}
