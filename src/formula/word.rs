//! Any value in 64 bits. A number is itself, and everything else hides in the spare bits of a NaN.
//!
//! So the processor adds whole vectors of words without looking at them. If a result is finite its
//! operands were numbers and it is right; the rare lane that is not is done again by Excel's rules.

use super::address::Cell;
use super::value::{ErrorValue, Fault, Found};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Word(u64);

/// A word taken apart.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Content {
    Number(f64),
    Blank,
    Logical(bool),
    /// Its number in the `Context`.
    Text(u32),
    Error(ErrorValue),
}

const TAG_SHIFT: u32 = 48;
const BLANK: u64 = 0x7FF9;
const LOGICAL: u64 = 0x7FFA;
const TEXT: u64 = 0x7FFB;
const ERROR: u64 = 0x7FFC;
const NODE: u64 = 0x7FFD;

/// An error keeps its kind in 4 bits and its origin in 44: 10 for the sheet, 20 for the row and 14
/// for the column.
const ORIGIN_BITS: u32 = 44;
const NO_ORIGIN: u64 = (1 << ORIGIN_BITS) - 1;

impl Word {
    pub const BLANK: Self = Self::tagged(BLANK, 0);
    pub const FALSE: Self = Self::logical(false);
    pub const TRUE: Self = Self::logical(true);
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self::from_lane(1.0);
    pub const UNSURE: Self = Self::error(ErrorValue::Unsure);

    const fn tagged(tag: u64, payload: u64) -> Self {
        Self(tag << TAG_SHIFT | payload)
    }

    /// Excel has no infinity, NaN or negative zero.
    pub fn number(number: f64) -> Self {
        if number.is_finite() {
            Self::from_lane(number + 0.0)
        } else {
            Self::error(ErrorValue::Number)
        }
    }

    pub fn count(count: usize) -> Self {
        Self::from_lane(count as f64)
    }

    pub const fn logical(is: bool) -> Self {
        Self::tagged(LOGICAL, is as u64)
    }

    pub const fn text(number: u32) -> Self {
        Self::tagged(TEXT, number as u64)
    }

    pub const fn error(error: ErrorValue) -> Self {
        Self::tagged(ERROR, (error as u64) << ORIGIN_BITS | NO_ORIGIN)
    }

    /// Not a value yet: the result of this node of the graph, which differs by scenario.
    pub const fn node(number: u32) -> Self {
        Self::tagged(NODE, number as u64)
    }

    #[inline(always)]
    pub const fn from_lane(lane: f64) -> Self {
        Self(lane.to_bits())
    }

    #[inline(always)]
    pub const fn lane(self) -> f64 {
        f64::from_bits(self.0)
    }

    #[inline(always)]
    pub fn as_number(self) -> Option<f64> {
        Some(self.lane()).filter(|number| !number.is_nan())
    }

    #[inline(always)]
    pub fn as_node(self) -> Option<usize> {
        (self.0 >> TAG_SHIFT == NODE).then_some(self.0 as u32 as usize)
    }

    #[inline(always)]
    pub fn varies(self) -> bool {
        self.as_node().is_some()
    }

    #[inline(always)]
    pub fn is_error(self) -> bool {
        self.0 >> TAG_SHIFT == ERROR
    }

    #[inline(always)]
    pub fn is_unsure(self) -> bool {
        self.0 | NO_ORIGIN == Self::UNSURE.0
    }

    #[inline]
    pub fn content(self) -> Content {
        match self.0 >> TAG_SHIFT {
            _ if !self.lane().is_nan() => Content::Number(self.lane()),
            BLANK => Content::Blank,
            LOGICAL => Content::Logical(self == Self::TRUE),
            TEXT => Content::Text(self.0 as u32),
            ERROR => Content::Error(ErrorValue::ALL[(self.0 >> ORIGIN_BITS & 0xF) as usize].0),
            _ => Content::Error(ErrorValue::Unsure),
        }
    }

    /// Itself, unless it is an error.
    pub fn checked(self) -> Found<Self> {
        if let Content::Error(error) = self.content() { Err(error) } else { Ok(self) }
    }

    /// If it is an error that has no origin yet, it arose in `cell`.
    pub fn arising_in(self, cell: Cell) -> Self {
        if !self.is_error() || self.0 & NO_ORIGIN != NO_ORIGIN {
            return self;
        }
        let origin =
            u64::from(cell.sheet) << 34 | u64::from(cell.row) << 14 | u64::from(cell.column);
        Self(self.0 & !NO_ORIGIN | origin)
    }

    pub fn fault(self) -> Option<Fault> {
        let bits = |shift: u32, count: u32| (self.0 >> shift & ((1 << count) - 1)) as u32;
        let origin = Cell { sheet: bits(34, 10), row: bits(14, 20), column: bits(0, 14) };
        self.checked().err().map(|error| Fault { error, origin })
    }

    /// The word for an error that a function gave. If an operand has that error it was passed on,
    /// with its origin.
    pub fn passed_on(error: ErrorValue, mut operands: impl Iterator<Item = Self>) -> Self {
        let new = Self::error(error);
        operands.find(|operand| operand.0 | NO_ORIGIN == new.0).unwrap_or(new)
    }
}
