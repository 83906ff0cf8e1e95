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
    /// First and last year from the valuation date, which in most models is the issue.
    pub projection_years: Option<(usize, usize)>,
    pub floor: Option<f64>,
    pub cap: Option<f64>,
    pub max_change: Option<f64>,
    /// A preset's shock to experience. On mortality it acts on the annual rate, after the
    /// adjustments so that they cannot dilute it.
    pub is_shock: bool,
}

impl Stress {
    pub const fn new(by: Move) -> Self {
        Self {
            by,
            years: None,
            projection_years: None,
            floor: None,
            cap: None,
            max_change: None,
            is_shock: false,
        }
    }

    #[inline]
    pub fn covers(&self, year: usize) -> bool {
        self.covers_at(year, year)
    }

    /// Whether it holds in a policy year that falls in this year from the valuation date.
    #[inline]
    pub fn covers_at(&self, policy_year: usize, projection_year: usize) -> bool {
        let has = |years: Option<(usize, usize)>, year| {
            years.is_none_or(|(first, last)| (first..=last).contains(&year))
        };
        has(self.years, policy_year) && has(self.projection_years, projection_year)
    }

    /// Whether it makes an event of a pattern in each year that it covers, and does not only move
    /// those there are.
    pub fn makes_events(&self) -> bool {
        self.years.is_some()
    }

    /// Whether it holds in only some years.
    #[inline]
    pub fn is_timed(&self) -> bool {
        self.years.is_some() || self.projection_years.is_some()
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
        let words = |kind: &str, years| match years {
            Some((first, last)) if first == last => format!(" in {kind} {first}"),
            Some((first, last)) => format!(" in {kind}s {first} to {last}"),
            None => String::new(),
        };
        words("year", self.years) + &words("projection year", self.projection_years)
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
