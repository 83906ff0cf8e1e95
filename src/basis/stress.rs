//! A change to whatever value is in force.

use std::fmt;

use super::plain;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Move {
    Times(f64),
    Plus(f64),
    /// Replaces the value. Goal seek uses it to vary some years of a curve.
    To(f64),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stress {
    pub by: Move,
    /// First and last policy year.
    pub years: Option<(usize, usize)>,
    pub floor: Option<f64>,
    pub cap: Option<f64>,
    pub max_change: Option<f64>,
    /// A preset's shock to experience. On mortality it acts on the annual rate, after the
    /// adjustments so that they cannot dilute it, and its years count from the valuation.
    pub is_shock: bool,
}

impl Stress {
    pub const fn new(by: Move) -> Self {
        Self { by, years: None, floor: None, cap: None, max_change: None, is_shock: false }
    }

    #[inline]
    pub fn covers(&self, year: usize) -> bool {
        self.years.is_none_or(|(first, last)| (first..=last).contains(&year))
    }

    /// Whether it multiplies or adds in every year, with no limit.
    pub fn is_plain(&self) -> bool {
        !matches!(self.by, Move::To(_))
            && *self == Self { is_shock: self.is_shock, ..Self::new(self.by) }
    }

    pub fn is_neutral(&self) -> bool {
        matches!(self.by, Move::Times(1.0) | Move::Plus(0.0))
    }

    /// Its years and limits in words, to follow its amount.
    pub fn scope(&self) -> String {
        let limits = [("by at most", self.max_change), ("floor", self.floor), ("cap", self.cap)];
        let limits = limits
            .into_iter()
            .filter_map(|(words, limit)| Some(format!(", {words} {}", plain(limit?))));
        [self.period()].into_iter().chain(limits).collect()
    }

    pub fn period(&self) -> String {
        match self.years {
            Some((first, last)) if first == last => format!(" in year {first}"),
            Some((first, last)) => format!(" in years {first} to {last}"),
            None => String::new(),
        }
    }

    /// The moved value before any limit.
    #[inline]
    pub fn moved(&self, value: f64) -> f64 {
        match self.by {
            Move::Times(factor) => value * factor,
            Move::Plus(amount) => value + amount,
            Move::To(target) => target,
        }
    }

    #[inline]
    pub fn apply(&self, value: f64) -> f64 {
        let mut moved = self.moved(value);
        if let Some(most) = self.max_change {
            // Unlike `clamp`, these accept the NaN that stands for a value that was refused.
            moved = moved.max(value - most).min(value + most);
        }
        moved = self.floor.map_or(moved, |floor| moved.max(floor));
        self.cap.map_or(moved, |cap| moved.min(cap))
    }
}

impl fmt::Display for Stress {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.by {
            Move::Times(factor) => write!(f, "× {}", plain(factor))?,
            Move::Plus(amount) => {
                write!(f, "{} {}", if amount < 0.0 { '−' } else { '+' }, plain(amount.abs()))?
            }
            Move::To(target) => write!(f, "set to {}", plain(target))?,
        }
        f.write_str(&self.scope())
    }
}
