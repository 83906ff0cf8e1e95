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
pub const fn day_of(year: i32, month: i32, day: i32) -> i32 {
    let (year, month) = if month > 2 { (year, month - 3) } else { (year - 1, month + 9) };
    let (year, month) = (year as u32, month as u32);
    let days = 365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5;
    days as i32 + day - 693_900
}

/// The day number of 1 March, by year, to well past the last that a date can have.
static FIRST_OF_MARCH: [i32; 10_400] = {
    let (mut days, mut year) = ([0; 10_400], 0);
    while year < days.len() {
        days[year] = day_of(year as i32, 3, 1);
        year += 1;
    }
    days
};

/// A date's anniversaries. Each is the same number of days from a 1 March.
#[derive(Debug, Clone, Copy)]
pub struct Anniversaries {
    year: usize,
    days: i32,
}

impl Anniversaries {
    #[inline]
    pub fn of(date: Date) -> Self {
        let is_leap_day = (date.month(), date.day()) == (2, 29);
        let year = date.year() as usize - usize::from(date.month() <= 2 && !is_leap_day);
        Self { year, days: day_number(date) - FIRST_OF_MARCH[year] }
    }

    /// The day on which so many years are complete.
    #[inline(always)]
    pub fn after(self, years: usize) -> i32 {
        FIRST_OF_MARCH[self.year + years] + self.days
    }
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
    fn anniversaries_are_those_that_a_calendar_has() {
        for from in date(1895, 12, 20).series(1.day()).take(440) {
            for years in [0, 1, 4, 5, 104, 150] {
                let wanted = day_number(from + (years as i32).years());
                assert_eq!(Anniversaries::of(from).after(years), wanted, "{from} and {years}");
            }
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
