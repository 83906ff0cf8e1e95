//! Gets the values that a term points to.

use std::sync::Arc;

use super::schedule::{State, Task};
use super::term::Choice;
use super::{Compiler, Mode, Moving, Step, Stop, Term, Window};
use crate::formula::address::{Area, Cell};
use crate::formula::functions::internal::PICK;
use crate::formula::grid::{Argument, Bounds, Grid};
use crate::formula::operator::Operator;
use crate::formula::refusal::Cause;
use crate::formula::value::ErrorValue;
use crate::formula::word::Word;

/// Stands for a cell that is not done, so that one try at a formula finds all the cells that it
/// waits for.
pub const PENDING: Word = Word::node(u32::MAX);

const RESIZED_SPILL: Cause =
    Cause::Unsupported("a spilled range of another size than the saved one");

/// When the ranges that are kept for reuse have more cells than this, they are dropped.
const MOST_CACHED: usize = 4_000_000;

pub struct Cached {
    grid: Arc<Grid>,
    /// For the proof, its values that come from larger terms, with their sizes.
    sizes: Vec<(Word, f64)>,
}

impl Compiler<'_> {
    /// Stops if a cell is still to be done. Where a reference points must never be found from
    /// `PENDING`.
    pub fn ready(&self) -> Step<()> {
        if self.waiting.is_empty() { Ok(()) } else { Err(Stop::Waiting) }
    }

    fn note_read(&mut self, area: Area) {
        if self.book.sheets[area.sheet as usize].is_linked() {
            self.linked_cells.insert(self.current.cell);
        }
        self.note_use(area);
    }

    pub fn read(&mut self, cell: Cell) -> Step<Word> {
        self.note_read(cell.into());
        let Some(entry) = self.entry_at(cell) else {
            return Ok(self.blank_inputs.get(&cell).copied().unwrap_or(Word::BLANK));
        };
        let word = self.read_entry(entry, false)?;
        if let Some(sizes) = &mut self.sizes {
            sizes.recall(entry, word);
        }
        Ok(word)
    }

    #[inline]
    fn read_entry(&mut self, entry: usize, is_optional: bool) -> Step<Word> {
        if let State::Done(word) = self.states[entry] {
            return Ok(word);
        }
        if self.entry(entry).1.formula.is_none() {
            return Ok(self.saved(entry));
        }
        let leader = self.leader(entry);
        if self.states[leader] != State::Fresh {
            return Err(Stop::Circular(leader));
        }
        self.spend(10)?;
        self.mark_used(leader);
        self.waiting.push(Task::new(leader, is_optional));
        Ok(PENDING)
    }

    /// A cell that a moving reference might land on, unless it cannot be had before the formula in
    /// hand.
    fn read_optional(&mut self, entry: usize, window: Area) -> Step<Option<Word>> {
        let (cell, found) = self.entry(entry);
        // A column that looks into itself is taken to look back. Otherwise no row of it could go
        // first.
        let is_later_copy = found.formula == self.current.formula && cell > self.current.cell;
        if is_later_copy && window.contains(self.current.cell) && self.states[entry] == State::Fresh
        {
            return Ok(None);
        }
        match self.read_entry(entry, true) {
            Err(Stop::Circular(_)) => Ok(None),
            read => read.map(Some),
        }
    }

    fn read_area(&mut self, area: Area, is_optional: bool) -> Step<Arc<Grid>> {
        self.note_read(area);
        if let Some(Cached { grid, sizes: known }) = self.ranges.get(&area) {
            if let Some(sizes) = &mut self.sizes {
                sizes.recall_all(known);
            }
            return Ok(grid.clone());
        }
        let kept = Area { rows: area.rows.min(self.tallest as u32), ..area };
        self.reserve(kept.rows as usize, kept.columns as usize)?;
        let mut cells = vec![Word::BLANK; kept.size()];
        let mut sizes = Vec::new();
        let mut is_complete = true;
        let sheet = &self.book.sheets[area.sheet as usize];
        let first = self.first_entries[area.sheet as usize];
        for place in sheet.within(kept) {
            let entry = first + place;
            let read = if is_optional {
                self.read_optional(entry, area)?
            } else {
                Some(self.read_entry(entry, false)?)
            };
            is_complete &= read.is_some();
            let word = read.unwrap_or(Word::UNSURE);
            cells[kept.position(sheet.entries[place].cell(area.sheet))] = word;
            sizes.extend(
                self.sizes
                    .as_ref()
                    .and_then(|sizes| sizes.of_entry(entry))
                    .map(|size| (word, size)),
            );
        }
        for (cell, word) in self.blank_inputs.range(kept.first()..=kept.last()) {
            if kept.contains(*cell) {
                cells[kept.position(*cell)] = *word;
            }
        }
        let grid = Grid::new(kept.columns as usize, cells, (area.rows - kept.rows) as usize);
        if let Some(known) = &mut self.sizes {
            known.recall_all(&sizes);
        }
        if is_complete && self.waiting.is_empty() {
            self.cache(area, Cached { grid: grid.clone(), sizes });
        }
        Ok(grid)
    }

    fn cache(&mut self, area: Area, cached: Cached) {
        // Each range has an overhead of about 30 cells.
        self.cached_cells += cached.grid.cells.len() + 30;
        if self.cached_cells > MOST_CACHED {
            self.ranges.clear();
            self.cached_cells = cached.grid.cells.len();
        }
        self.ranges.insert(area, cached);
    }

    fn read_window(&mut self, window: &Window) -> Step<Arc<Grid>> {
        match window {
            Window::Array(grid) => Ok(grid.clone()),
            Window::Sheet(area) => match area.overlap(self.extents[area.sheet as usize]) {
                Some(filled) => self.read_area(filled, true),
                None => Ok(Grid::new(1, vec![Word::BLANK], 0)),
            },
        }
    }

    /// The one value that a term gives a cell: the first of an array, or a range's cell in line
    /// with the formula.
    pub fn single(&mut self, term: &Term) -> Step<Word> {
        match term {
            Term::Omitted | Term::Value(_) | Term::Cell(_) => Ok(term.word()),
            Term::Array(grid) => Ok(grid.cells[0]),
            Term::Areas(_) => Ok(self.fail(ErrorValue::Value)),
            Term::Area(area) => {
                let row = if area.rows == 1 { area.top } else { self.current.cell.row };
                let column = if area.columns == 1 { area.left } else { self.current.cell.column };
                let cell = Cell { sheet: area.sheet, row, column };
                if area.contains(cell) { self.read(cell) } else { Ok(self.fail(ErrorValue::Value)) }
            }
            Term::Moving(moving) => self.single_of_moving(moving),
            Term::Choice(choice) => {
                let options = self.deeper(|this| {
                    choice.options.iter().map(|option| this.single(option)).collect()
                })?;
                self.select(choice.chooser, options)
            }
        }
    }

    fn single_of_moving(&mut self, moving: &Moving) -> Step<Word> {
        let grid = self.read_window(&moving.window)?;
        let mut arguments = vec![Argument::Part(grid, moving.bounds)];
        if let Window::Sheet(window) = moving.window {
            let own = self.current.cell;
            let lines = [
                (own.row, window.top, moving.bounds.rows),
                (own.column, window.left, moving.bounds.columns),
            ];
            // A single cell needs no line, and without one every formula that picks it is the same
            // operation.
            let line = |(own, start, size)| {
                if size == Word::ONE { 0.0 } else { f64::from(own) - f64::from(start) }
            };
            arguments.extend(lines.map(|each| Argument::Value(Word::number(line(each)))));
        }
        self.emit(&PICK, arguments)
    }

    /// All the values of a term.
    pub fn grid(&mut self, term: &Term) -> Step<Arc<Grid>> {
        match term {
            Term::Array(grid) => Ok(grid.clone()),
            Term::Area(area) => self.read_area(*area, false),
            Term::Moving(moving) => self.grid_of_moving(moving),
            _ => Ok(Grid::new(1, vec![self.single(term)?], 0)),
        }
    }

    /// All the values of a term, for a function that cannot let one row stand for the rest of a
    /// column.
    pub fn whole_grid(&mut self, term: &Term) -> Step<Arc<Grid>> {
        let grid = self.grid(term)?;
        if grid.more_rows > 0 {
            Err(Cause::Unsupported("a whole column in this function").into())
        } else {
            Ok(grid)
        }
    }

    fn grid_of_moving(&mut self, moving: &Moving) -> Step<Arc<Grid>> {
        let Bounds { top, left, rows, columns } = moving.bounds;
        let all_rows = self.fixed_number(rows, "the size of an array")? as usize;
        let columns = self.fixed_number(columns, "the size of an array")? as usize;
        let rows = if matches!(moving.window, Window::Sheet(_)) {
            all_rows.min(self.tallest)
        } else {
            all_rows
        };
        let window = self.read_window(&moving.window)?;
        let grid = self.array(rows, columns, |this, row, column| {
            let top = this.operate(Operator::Add, [top, Word::count(row)])?;
            let left = this.operate(Operator::Add, [left, Word::count(column)])?;
            this.emit(
                &PICK,
                vec![Argument::Part(window.clone(), Bounds { top, left, ..Bounds::whole(1, 1) })],
            )
        })?;
        Ok(if rows < all_rows {
            Grid::new(columns, grid.cells.clone(), all_rows - rows)
        } else {
            grid
        })
    }

    /// Makes an array of at least one cell, element by element.
    pub fn array(
        &mut self,
        rows: usize,
        columns: usize,
        mut element: impl FnMut(&mut Self, usize, usize) -> Step<Word>,
    ) -> Step<Arc<Grid>> {
        self.reserve(rows, columns)?;
        let mut cells = Vec::with_capacity(rows * columns);
        for row in 0..rows {
            for column in 0..columns {
                cells.push(element(self, row, column)?);
            }
        }
        Ok(Grid::new(columns, cells, 0))
    }

    /// A term where a value is wanted: one value, or an array to be taken element by element.
    pub(super) fn values(&mut self, term: Term) -> Step<Term> {
        if matches!(term, Term::Omitted) {
            Ok(term)
        } else if self.is_one_value(&term) {
            self.single(&term).map(Term::Value)
        } else {
            self.grid(&term).map(Term::Array)
        }
    }

    pub(super) fn is_one_value(&self, term: &Term) -> bool {
        match term {
            Term::Choice(choice) => choice.options.iter().all(|option| self.is_one_value(option)),
            Term::Areas(_) => true,
            _ => term.is_single() || self.current.mode == Mode::Plain && term.is_reference(),
        }
    }

    pub fn argument(&mut self, term: &Term) -> Step<Argument> {
        Ok(match term {
            Term::Omitted | Term::Value(_) | Term::Areas(_) => Argument::Value(self.single(term)?),
            Term::Cell(_) | Term::Choice(_) => Argument::Cell(self.single(term)?),
            _ if term.is_single() => Argument::Cell(self.single(term)?),
            Term::Array(_) | Term::Area(_) => Argument::Grid(self.grid(term)?),
            Term::Moving(moving) => self.part_argument(term, moving)?,
        })
    }

    pub(super) fn part_argument(&mut self, term: &Term, moving: &Moving) -> Step<Argument> {
        let rows =
            if self.more_rows(term) > 0 { Word::count(self.tallest) } else { moving.bounds.rows };
        Ok(Argument::Part(self.read_window(&moving.window)?, Bounds { rows, ..moving.bounds }))
    }

    /// The rows of a term that are left out of its argument.
    pub(super) fn more_rows(&self, term: &Term) -> usize {
        match term {
            Term::Array(grid) => grid.more_rows,
            Term::Area(area) => (area.rows as usize).saturating_sub(self.tallest),
            Term::Moving(moving) if term.is_reference() => {
                (moving.bounds.rows.as_number().unwrap_or(0.0) as usize)
                    .saturating_sub(self.tallest)
            }
            _ => 0,
        }
    }

    /// Reads a branch that is not taken, so that whatever is wrong in it is still refused.
    pub(super) fn touch(&mut self, term: &Term) -> Step<()> {
        match term {
            Term::Choice(choice) => {
                self.deeper(|this| choice.options.iter().try_for_each(|option| this.touch(option)))
            }
            _ => self.argument(term).map(drop),
        }
    }

    /// The values that an array formula puts in its cells.
    pub(super) fn fill(&mut self, term: &Term, block: Area, is_spilled: bool) -> Step<Vec<Word>> {
        let (rows, columns) = (block.rows as usize, block.columns as usize);
        if let Term::Choice(choice) = term {
            return self.deeper(|this| this.fill_choice(choice, block, is_spilled));
        }
        let grid = self.grid(term)?;
        let is_error = grid.cells.len() == 1 && grid.cells[0].is_error();
        if is_spilled && !is_error && (grid.rows + grid.more_rows, grid.columns) != (rows, columns)
        {
            return Err(RESIZED_SPILL.into());
        }
        self.reserve(rows, columns)?;
        Ok((0..block.size())
            .map(|position| grid.stretched(position / columns, position % columns))
            .collect())
    }

    fn fill_choice(&mut self, choice: &Choice, block: Area, is_spilled: bool) -> Step<Vec<Word>> {
        // An option of another size fails only the scenarios that choose it.
        let options =
            choice.options.iter().map(|option| match self.fill(option, block, is_spilled) {
                Err(Stop::Refused(cause)) if *cause == RESIZED_SPILL => {
                    Ok(vec![self.fail(ErrorValue::Unsure); block.size()])
                }
                filled => filled,
            });
        let options = options.collect::<Step<Vec<_>>>()?;
        let at = |position: usize| options.iter().map(|option| option[position]).collect();
        (0..block.size()).map(|position| self.select(choice.chooser, at(position))).collect()
    }
}
