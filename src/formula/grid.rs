//! Rectangles of words, and how a function sees its arguments in one scenario.

use std::sync::{Arc, OnceLock};

use super::context::Context;
use super::hash::Map;
use super::value::{ErrorValue, Found};
use super::word::{Content, Word};

/// The values of a range or an array, row by row. Some may be nodes, which differ by scenario.
#[derive(Debug)]
pub struct Grid {
    pub rows: usize,
    pub columns: usize,
    pub cells: Vec<Word>,
    /// So many more rows are like the last. This is how a whole column is held in little memory.
    pub more_rows: usize,
    /// Whether every cell is a constant that is known for certain.
    pub is_certain: bool,
    pub varies: bool,
    index: OnceLock<Index>,
}

/// Where each number and each text first appears in a grid of constants.
#[derive(Debug, Default)]
pub struct Index {
    pub numbers: Map<Word, usize>,
    /// In lower case.
    pub texts: Map<String, usize>,
}

impl Grid {
    pub fn new(columns: usize, cells: Vec<Word>, more_rows: usize) -> Arc<Self> {
        let varies = cells.iter().any(|cell| cell.varies());
        let is_certain = !varies && !cells.iter().any(|cell| cell.is_unsure());
        let rows = cells.len() / columns;
        Arc::new(Self {
            rows,
            columns,
            cells,
            more_rows,
            is_certain,
            varies,
            index: OnceLock::new(),
        })
    }

    /// Past its edges are blanks, as on a sheet.
    #[inline]
    pub fn at(&self, row: usize, column: usize) -> Word {
        let row = if self.more_rows > 0 { row.min(self.rows - 1) } else { row };
        if row < self.rows && column < self.columns {
            self.cells[row * self.columns + column]
        } else {
            Word::BLANK
        }
    }

    /// Its value in a larger array: one row or column repeats, and otherwise there is none.
    #[inline]
    pub fn stretched(&self, row: usize, column: usize) -> Word {
        let row = if self.rows == 1 { 0 } else { row };
        let column = if self.columns == 1 { 0 } else { column };
        let is_inside = row < self.rows + self.more_rows && column < self.columns;
        if is_inside { self.at(row, column) } else { Word::error(ErrorValue::NotAvailable) }
    }

    fn index(&self, context: &Context) -> &Index {
        self.index.get_or_init(|| {
            let mut index = Index::default();
            for (position, cell) in self.cells.iter().enumerate().rev() {
                match cell.content() {
                    Content::Number(number) => index.numbers.insert(Word::number(number), position),
                    Content::Text(text) => {
                        index.texts.insert(context.text_at(text).to_lowercase(), position)
                    }
                    _ => None,
                };
            }
            index
        })
    }
}

/// Where a part of a grid starts, counted from 0, and its size. An error in any is the part's
/// error.
#[derive(Debug, Clone, Copy)]
pub struct Bounds {
    pub top: Word,
    pub left: Word,
    pub rows: Word,
    pub columns: Word,
}

impl Bounds {
    pub fn whole(rows: usize, columns: usize) -> Self {
        Self {
            top: Word::ZERO,
            left: Word::ZERO,
            rows: Word::count(rows),
            columns: Word::count(columns),
        }
    }

    pub fn words(self) -> [Word; 4] {
        [self.top, self.left, self.rows, self.columns]
    }
}

#[derive(Debug, Clone)]
pub enum Argument {
    Value(Word),
    /// A reference to one cell. `SUM` passes over its text, where it would convert a value's.
    Cell(Word),
    Grid(Arc<Grid>),
    /// A range that inputs move or resize.
    Part(Arc<Grid>, Bounds),
}

impl Argument {
    pub fn grid(&self) -> Option<&Arc<Grid>> {
        match self {
            Self::Grid(grid) | Self::Part(grid, _) => Some(grid),
            Self::Value(_) | Self::Cell(_) => None,
        }
    }

    /// Its words, apart from those in its grid.
    pub fn words(&self) -> impl Iterator<Item = Word> + use<> {
        let (words, count) = match self {
            Self::Value(word) | Self::Cell(word) => ([*word; 4], 1),
            Self::Grid(_) => ([Word::ZERO; 4], 0),
            Self::Part(_, bounds) => (bounds.words(), 4),
        };
        words.into_iter().take(count)
    }

    pub fn varies(&self) -> bool {
        self.words().any(Word::varies) || self.grid().is_some_and(|grid| grid.varies)
    }
}

/// The values of the nodes in one scenario. The default has none, and serves for constants.
#[derive(Clone, Copy, Default)]
pub struct Scenario<'a> {
    /// The machine's registers, from this scenario's lane in the first.
    pub registers: &'a [f64],
    pub lanes: usize,
    pub register_of_node: &'a [u32],
}

impl<'a> Scenario<'a> {
    #[inline]
    pub fn get(self, word: Word) -> Word {
        match word.as_node() {
            Some(node) => {
                Word::from_lane(self.registers[self.register_of_node[node] as usize * self.lanes])
            }
            None => word,
        }
    }

    #[inline]
    pub fn range(self, argument: &'a Argument) -> Range<'a> {
        let single =
            |only| Range { scenario: self, grid: None, only, top: 0, left: 0, rows: 1, columns: 1 };
        match argument {
            Argument::Value(word) | Argument::Cell(word) => single(self.get(*word)),
            Argument::Grid(grid) => Range {
                grid: Some(grid),
                rows: grid.rows,
                columns: grid.columns,
                ..single(Word::BLANK)
            },
            Argument::Part(grid, bounds) => {
                let words = [
                    self.get(bounds.top),
                    self.get(bounds.left),
                    self.get(bounds.rows),
                    self.get(bounds.columns),
                ];
                if let Some(error) = words.into_iter().find(|word| word.is_error()) {
                    return single(error);
                }
                let [top, left, rows, columns] = words.map(|word| word.lane() as usize);
                match rows.saturating_mul(columns) {
                    size if size > super::limits::ARRAY_CELLS.most => single(Word::UNSURE),
                    _ => {
                        Range { grid: Some(grid), top, left, rows, columns, ..single(Word::BLANK) }
                    }
                }
            }
        }
    }
}

/// An argument's values in one scenario. A single value is a range of one.
#[derive(Clone, Copy)]
pub struct Range<'a> {
    scenario: Scenario<'a>,
    grid: Option<&'a Grid>,
    /// The value, if there is no grid.
    only: Word,
    top: usize,
    left: usize,
    pub rows: usize,
    pub columns: usize,
}

impl<'a> Range<'a> {
    pub fn size(&self) -> usize {
        self.rows * self.columns
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.columns)
    }

    /// Itself, unless an error stands in the place of the whole range.
    pub fn checked(self) -> Found<Self> {
        self.only.checked().map(|_| self)
    }

    #[inline]
    pub fn at(&self, row: usize, column: usize) -> Word {
        self.grid.map_or(self.only, |grid| {
            self.scenario.get(grid.at(self.top + row, self.left + column))
        })
    }

    #[inline]
    pub fn nth(&self, position: usize) -> Word {
        if self.columns == 1 {
            self.at(position, 0)
        } else {
            self.at(position / self.columns, position % self.columns)
        }
    }

    pub fn iter(self) -> impl Iterator<Item = Word> {
        (0..self.size()).map(move |position| self.nth(position))
    }

    /// An index of its values, if it is the whole of a grid of constants that is long enough to be
    /// worth one.
    pub fn index(&self, context: &Context) -> Option<&'a Index> {
        let is_whole = |grid: &Grid| {
            (self.top, self.left, self.rows, self.columns) == (0, 0, grid.rows, grid.columns)
        };
        self.grid
            .filter(|grid| grid.is_certain && is_whole(grid) && self.size() > 8)
            .map(|grid| grid.index(context))
    }
}
