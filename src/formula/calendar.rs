//! Excel's two numberings of days. That of 1900 has a day 0 January 1900 and a 29 February 1900, as
//! Excel does.

use super::value::{ErrorValue, Found};

pub const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

/// 1 January 1904 and 31 December 9999, counted from 1900.
const START_OF_1904: i64 = 1462;
const LAST_DAY: i64 = 2_958_465;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Date {
    pub year: i64,
    pub month: i64,
    pub day: i64,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Calendar {
    pub from_1904: bool,
}

pub fn days_in_month(year: i64, month: i64) -> i64 {
    day_before(year, month + 1) - day_before(year, month)
}

/// The number from 1900 of the day before a month starts. Month 13 is next January.
fn day_before(year: i64, month: i64) -> i64 {
    // In a year that starts in March, the leap day comes last.
    let months = year * 12 + month - 3;
    let (year, month) = (months.div_euclid(12), months.rem_euclid(12));
    let days = year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5;
    days - 693_900 - i64::from(year < 1900)
}

impl Calendar {
    fn start(self) -> i64 {
        if self.from_1904 { START_OF_1904 } else { 0 }
    }

    /// Months and days past their ends carry over.
    pub fn serial(self, date: Date) -> Found<f64> {
        let day = day_before(date.year, date.month) + date.day;
        if (self.start()..=LAST_DAY).contains(&day) {
            Ok((day - self.start()) as f64)
        } else {
            Err(ErrorValue::Number)
        }
    }

    fn day_from_1900(self, serial: f64) -> Found<i64> {
        let day = (serial as i64).saturating_add(self.start());
        if serial < 0.0 || day > LAST_DAY { Err(ErrorValue::Number) } else { Ok(day) }
    }

    pub fn date(self, serial: f64) -> Found<Date> {
        let day = self.day_from_1900(serial)?;
        // A guess from the mean month, which is never too late.
        let mut months = ((day as f64 / 30.436_875) as i64 - 1).max(0);
        while day_before(1900, months + 2) < day {
            months += 1;
        }
        Ok(Date {
            year: 1900 + months / 12,
            month: months % 12 + 1,
            day: day - day_before(1900, months + 1),
        })
    }

    /// Sunday is 0.
    pub fn weekday(self, serial: f64) -> Found<i64> {
        Ok((self.day_from_1900(serial)? + 6) % 7)
    }
}
