//! The stated limits. They keep the time and memory that any file can take within bounds.

use super::refusal::Cause;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Limit {
    pub most: usize,
    /// What is counted, to follow "more than 1,000".
    pub of: &'static str,
}

impl Limit {
    pub(super) fn check(self, count: usize) -> Result<(), Cause> {
        if count > self.most { Err(Cause::TooLarge(self)) } else { Ok(()) }
    }
}

pub const SHEETS: Limit = Limit { most: 1_000, of: "sheets" };
pub const CELLS: Limit = Limit { most: 4_000_000, of: "filled cells" };
/// A chain of cells may be as long as this too, because nothing recurses from cell to cell.
pub const FORMULAS: Limit = Limit { most: 1_000_000, of: "formula cells" };
pub const UNPACKED_BYTES: Limit = Limit { most: 400_000_000, of: "bytes when unpacked" };
pub const TEXT_BYTES: Limit = Limit { most: 100_000_000, of: "bytes of text" };
pub const ARRAY_CELLS: Limit = Limit { most: 2_000_000, of: "cells in one range or array" };
pub const INPUT_CELLS: Limit = Limit { most: 100_000, of: "input cells" };
pub const OUTPUT_CELLS: Limit = Limit { most: 1_000_000, of: "output cells" };
pub const FORMULA_LENGTH: Limit = Limit { most: 16_384, of: "bytes in one formula" };
pub const NESTING: Limit =
    Limit { most: 140, of: "levels of nesting in one formula and its names" };
pub const OPERATIONS: Limit = Limit { most: 4_000_000, of: "operations that inputs reach" };
pub const HELD_CELLS: Limit =
    Limit { most: 30_000_000, of: "cells of ranges and arrays in memory" };
pub const WORK: Limit = Limit { most: 1_000_000_000, of: "steps of calculation" };

/// Every limit, for the manual.
pub const LIMITS: [Limit; 13] = [
    SHEETS,
    CELLS,
    FORMULAS,
    UNPACKED_BYTES,
    TEXT_BYTES,
    ARRAY_CELLS,
    INPUT_CELLS,
    OUTPUT_CELLS,
    FORMULA_LENGTH,
    NESTING,
    OPERATIONS,
    HELD_CELLS,
    WORK,
];
