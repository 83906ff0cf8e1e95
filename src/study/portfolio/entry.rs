//! One policy's value of one parameter, in eight bytes, since there may be many millions.

use std::cmp::Ordering;

use crate::basis::Date;

#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Held {
    Number(f64),
    Date(Date),
    /// Its place in [`super::Portfolio::named`].
    Named(u32),
}

/// A number's bits, or else a date or a place under bits that no number starts with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Entry(u64);

const DATE: u64 = 0xFFFE << 48;
const NAMED: u64 = 0xFFFF << 48;

impl Entry {
    #[inline]
    pub fn number(number: f64) -> Self {
        // Adding 0 makes −0 the same entry as 0.
        Self((number + 0.0).to_bits())
    }

    #[inline]
    pub fn date(date: Date) -> Self {
        Self(DATE | (date.year() as u64) << 16 | (date.month() as u64) << 8 | date.day() as u64)
    }

    #[inline]
    pub fn named(place: u32) -> Self {
        Self(NAMED | u64::from(place))
    }

    #[inline]
    pub fn held(self) -> Held {
        match self.0 {
            ..DATE => Held::Number(f64::from_bits(self.0)),
            NAMED.. => Held::Named(self.0 as u32),
            bits => Held::Date(Date::constant((bits >> 16) as i16, (bits >> 8) as i8, bits as i8)),
        }
    }
}

impl PartialOrd for Entry {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Numbers come first, then dates, then names.
impl Ord for Entry {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match self.0.max(other.0) {
            ..DATE => f64::from_bits(self.0).total_cmp(&f64::from_bits(other.0)),
            _ => self.0.cmp(&other.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    #[test]
    fn entries_keep_their_values_and_their_order() {
        let numbers = [f64::MIN, -1.5, 0.0, 1e-300, f64::MAX];
        let dates = [date(1800, 12, 31), date(2024, 2, 29), date(2024, 3, 1), date(9999, 1, 1)];
        let places = [0, u32::MAX];
        let entries =
            [&numbers.map(Entry::number)[..], &dates.map(Entry::date), &places.map(Entry::named)]
                .concat();
        let held =
            [&numbers.map(Held::Number)[..], &dates.map(Held::Date), &places.map(Held::Named)]
                .concat();
        assert_eq!(entries.iter().map(|entry| entry.held()).collect::<Vec<_>>(), held);
        assert!(entries.is_sorted_by(|a, b| a < b));
    }
}
