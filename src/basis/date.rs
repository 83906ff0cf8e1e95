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

#[cfg(test)]
mod tests {
    use jiff::ToSpan;
    use jiff::civil::date;

    use super::*;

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
