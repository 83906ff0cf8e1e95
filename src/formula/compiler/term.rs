//! What a part of a formula stands for while it is compiled. A reference stays a reference until
//! its values are needed.

use std::rc::Rc;
use std::sync::Arc;

use crate::formula::address::Area;
use crate::formula::grid::{Bounds, Grid};
use crate::formula::value::ErrorValue;
use crate::formula::word::Word;

#[derive(Debug, Clone)]
pub enum Term {
    Omitted,
    Value(Word),
    /// The value of a cell whose address no longer matters.
    Cell(Word),
    Array(Arc<Grid>),
    Area(Area),
    /// A union, or the same area on several sheets.
    Areas(Rc<[Area]>),
    Moving(Rc<Moving>),
    Choice(Rc<Choice>),
}

/// A reference whose place or size may differ by scenario, as from `OFFSET` or `INDEX`.
#[derive(Debug, Clone)]
pub struct Moving {
    /// All that it could cover.
    pub window: Window,
    /// What it covers, from the window's corner.
    pub bounds: Bounds,
}

#[derive(Debug, Clone)]
pub enum Window {
    Sheet(Area),
    Array(Arc<Grid>),
}

/// One of several references or arrays, as from `IF` or `CHOOSE`. What is done to it is done to
/// each option.
#[derive(Debug)]
pub struct Choice {
    pub chooser: Chooser,
    pub options: Vec<Term>,
}

#[derive(Debug, Clone, Copy)]
pub enum Chooser {
    /// The first option if this is true, and otherwise the second.
    Test(Word),
    /// The option of this number, from 1.
    Number(Word),
}

impl Term {
    pub fn error(error: ErrorValue) -> Self {
        Self::Value(Word::error(error))
    }

    /// Its word, if it is a single value already.
    pub fn word(&self) -> Word {
        match self {
            Self::Value(word) | Self::Cell(word) => *word,
            Self::Omitted => Word::BLANK,
            _ => Word::UNSURE,
        }
    }

    /// Whether it is one value in every scenario.
    pub fn is_single(&self) -> bool {
        match self {
            Self::Omitted | Self::Value(_) | Self::Cell(_) => true,
            Self::Array(grid) => grid.cells.len() == 1,
            Self::Area(area) => area.size() == 1,
            Self::Areas(_) => false,
            Self::Moving(moving) => {
                moving.bounds.rows == Word::ONE && moving.bounds.columns == Word::ONE
            }
            Self::Choice(choice) => choice.options.iter().all(Self::is_single),
        }
    }

    pub fn is_reference(&self) -> bool {
        match self {
            Self::Cell(_) | Self::Area(_) | Self::Areas(_) => true,
            Self::Moving(moving) => matches!(moving.window, Window::Sheet(_)),
            Self::Choice(choice) => choice.options.iter().all(Self::is_reference),
            Self::Omitted | Self::Value(_) | Self::Array(_) => false,
        }
    }

    /// How many terms it is made of. Choices that share options can double this at each level, so
    /// it is limited.
    pub fn weight(&self) -> usize {
        match self {
            Self::Choice(choice) => 1 + choice.options.iter().map(Self::weight).sum::<usize>(),
            _ => 1,
        }
    }
}

impl Window {
    pub fn shape(&self) -> (usize, usize) {
        match self {
            Self::Sheet(area) => (area.rows as usize, area.columns as usize),
            Self::Array(grid) => (grid.rows + grid.more_rows, grid.columns),
        }
    }
}

impl From<Window> for Moving {
    fn from(window: Window) -> Self {
        let (rows, columns) = window.shape();
        Self { window, bounds: Bounds::whole(rows, columns) }
    }
}
