//! Takes cells in the order that they need each other.
//!
//! What a formula needs is known only by working it out, because of `OFFSET` and `INDEX`. So a
//! formula is tried; the cells that it finds undone go on a stack above it; and it is tried again
//! when they are done.
//!
//! A reference that moves with the inputs needs every cell that it might land on. Those are
//! *optional*: one that turns out to need the formula itself is *blocked*, and a scenario that does
//! land on it fails alone.

use std::rc::Rc;

use super::{Compiler, Current, Mode, Step, Stop};
use crate::formula::address::{Area, Cell};
use crate::formula::limits;
use crate::formula::operator::Operator;
use crate::formula::parse::{Expr, parse};
use crate::formula::refusal::{Cause, Refusal};
use crate::formula::value::Value;
use crate::formula::word::Word;
use crate::formula::workbook::{Source, SourceKind};

/// A parsed formula takes many times the room of its text. Past this much text, those that are kept
/// are dropped.
const MOST_PARSED_BYTES: usize = 4_000_000;

/// After so many, no more are recorded.
const MOST_REFUSALS: usize = 10_000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum State {
    Fresh,
    /// Tried, and waiting at this height in the stack.
    Started(u32),
    /// It needs the cell that is waiting at this height.
    Blocked(u32),
    Done(Word),
}

pub struct Task {
    entry: usize,
    is_optional: bool,
    is_started: bool,
    /// The entries that are blocked until this is done.
    blocks: Vec<usize>,
}

impl Task {
    pub fn new(entry: usize, is_optional: bool) -> Self {
        Self { entry, is_optional, is_started: false, blocks: Vec::new() }
    }
}

impl Compiler<'_> {
    /// The value of a cell, after all that it needs. It fails only at a limit: other faults go to
    /// `refusals`.
    pub fn demand(&mut self, cell: Cell) -> Result<Word, Refusal> {
        let Some(entry) = self.entry_at(cell) else {
            return Ok(self.blank_inputs.get(&cell).copied().unwrap_or(Word::BLANK));
        };
        self.stack.push(Task::new(self.leader(entry), false));
        while let Some(task) = self.stack.last() {
            let entry = task.entry;
            match self.states[entry] {
                State::Done(_) | State::Blocked(_) => self.pop(),
                State::Fresh | State::Started(_) => {
                    self.attempt(entry)
                        .map_err(|cause| self.book.refusal(self.entry(entry).0, cause))?;
                }
            }
        }
        Ok(if let State::Done(word) = self.states[entry] { word } else { Word::UNSURE })
    }

    /// The entry that is calculated to get this one: the first cell of its array formula, or else
    /// itself.
    pub(super) fn leader(&self, entry: usize) -> usize {
        let block = self.book.source(self.entry(entry).1).and_then(|source| source.kind.block());
        block.and_then(|block| self.entry_at(block.first())).unwrap_or(entry)
    }

    /// A cell that is given up on is used too, so that a slice compiles by the same steps.
    pub(super) fn mark_used(&mut self, leader: usize) {
        if std::mem::replace(&mut self.used.entries[leader], true) {
            return;
        }
        if let Some(block) =
            self.book.source(self.entry(leader).1).and_then(|source| source.kind.block())
        {
            for place in self.book.sheets[block.sheet as usize].within(block) {
                self.used.entries[self.first_entries[block.sheet as usize] + place] = true;
            }
        }
    }

    fn pop(&mut self) {
        for entry in self.stack.pop().into_iter().flat_map(|task| task.blocks) {
            self.states[entry] = State::Fresh;
        }
    }

    fn attempt(&mut self, entry: usize) -> Result<(), Cause> {
        let (cell, found) = self.entry(entry);
        self.mark_used(entry);
        let (Some(formula), Some(source)) = (found.formula, self.book.source(found)) else {
            self.saved(entry);
            return Ok(());
        };
        let height = self.stack.len() - 1;
        self.states[entry] = State::Started(height as u32);
        self.stack[height].is_started = true;
        let block = source.kind.block().unwrap_or(cell.into());
        let mode = if source.kind == SourceKind::Plain { Mode::Plain } else { Mode::Array };
        self.current =
            Current { written_in: source.cell, formula: Some(formula), mode, ..Current::new(cell) };
        if let SourceKind::Array(entered) = source.kind {
            self.current.entered = entered;
        }
        if let Some(sizes) = &mut self.sizes {
            sizes.start_formula();
        }
        let cause = match self.calculate(formula, source) {
            Err(Stop::Refused(cause)) if is_fatal(&cause) => return Err(*cause),
            Err(Stop::Circular(other)) if self.give_up_optional(other) => return Ok(()),
            Err(Stop::Circular(other)) => Cause::Circular(self.book.address(self.entry(other).0)),
            _ if !self.waiting.is_empty() => {
                self.stack.extend(self.waiting.drain(..).rev());
                return limits::HELD_CELLS.check(self.stack.len() * 4);
            }
            Ok(words) => {
                self.finish(entry, block, &words);
                return Ok(());
            }
            Err(Stop::Waiting) => return Ok(()),
            Err(Stop::Refused(cause)) => *cause,
        };
        self.waiting.clear();
        self.refuse(cell, cause);
        for member in block.cells() {
            let member = self.entry_at(member).unwrap_or(entry);
            self.note_result(entry, member, true);
            self.saved(member);
        }
        Ok(())
    }

    /// The values of the formula in hand, for each cell that it fills.
    fn calculate(&mut self, formula: u32, source: &Source) -> Step<Vec<Word>> {
        self.spend(50)?;
        let expr = match self.parsed(formula, source) {
            // A link by itself is no more than its saved value. In a longer formula, inputs might
            // change the rest.
            Err(Stop::Refused(cause))
                if matches!(*cause, Cause::EmptyLink(_)) && is_bare_link(&source.text) =>
            {
                self.linked_cells.insert(self.current.cell);
                let saved: Vec<_> =
                    self.book.values(source.kind.block().unwrap_or(self.current.entered)).collect();
                return Ok(saved.iter().map(|value| self.constant(value)).collect());
            }
            parsed => parsed?,
        };
        let term = self.lower(&expr)?;
        let mut words = match source.kind {
            SourceKind::Array(block) => self.fill(&term, block, false)?,
            SourceKind::Spill(block) => self.fill(&term, block, true)?,
            SourceKind::Plain | SourceKind::DataTable => vec![self.single(&term)?],
        };
        for word in &mut words {
            *word = self.operate(Operator::BlankAsZero, [*word])?;
        }
        limits::TEXT_BYTES.check(self.context.made_bytes())?;
        Ok(words)
    }

    fn parsed(&mut self, formula: u32, source: &Source) -> Step<Rc<Expr>> {
        if source.kind == SourceKind::DataTable {
            return Err(Cause::DataTable.into());
        }
        if let Some(expr) = &self.parsed_formulas[formula as usize] {
            return Ok(expr.clone());
        }
        let expr = self.parse(&source.text)?;
        self.parsed_bytes += source.text.len() + 20;
        if self.parsed_bytes > MOST_PARSED_BYTES {
            self.parsed_formulas.fill(None);
            self.parsed_bytes = 0;
        }
        self.parsed_formulas[formula as usize] = Some(expr.clone());
        Ok(expr)
    }

    pub(super) fn parse(&mut self, text: &str) -> Step<Rc<Expr>> {
        self.spend(text.len().min(limits::FORMULA_LENGTH.most) * 10)?;
        Ok(Rc::new(parse(text, self.book)?))
    }

    fn finish(&mut self, leader: usize, block: Area, words: &[Word]) {
        let mut has_differed = false;
        for (cell, word) in block.cells().zip(words) {
            let entry =
                if words.len() == 1 { leader } else { self.entry_at(cell).unwrap_or(leader) };
            let word = word.arising_in(cell);
            self.computed.push(cell);
            let compared = self.compare_with_saved(entry, word);
            self.note_result(leader, entry, compared.is_err());
            match compared {
                Ok(()) => drop(self.settle(entry, cell, word)),
                Err(cause) => {
                    if !std::mem::replace(&mut has_differed, true) {
                        self.refuse(cell, cause);
                    }
                    self.saved(entry);
                }
            }
        }
    }

    /// Gives an entry its saved value.
    pub(super) fn saved(&mut self, entry: usize) -> Word {
        let (cell, found) = self.entry(entry);
        let word =
            if found.value == Value::Blank { Word::UNSURE } else { self.constant(&found.value) };
        self.settle(entry, cell, word.arising_in(cell))
    }

    fn settle(&mut self, entry: usize, cell: Cell, own: Word) -> Word {
        let word = self.as_input(cell, own);
        self.used.entries[entry] = true;
        self.states[entry] = State::Done(word);
        word
    }

    fn refuse(&mut self, cell: Cell, cause: Cause) {
        if self.refusals.len() < MOST_REFUSALS {
            self.refusals.push(self.book.refusal(cell, cause));
        }
    }

    /// Breaks a circle through `other` at its latest optional cell, if it has one.
    fn give_up_optional(&mut self, other: usize) -> bool {
        let (State::Started(root) | State::Blocked(root)) = self.states[other] else {
            return false;
        };
        let above = &self.stack[root as usize + 1..];
        let found = above.iter().rposition(|task| task.is_optional && task.is_started);
        self.work += above.len() - found.unwrap_or(0);
        let Some(optional) = found.map(|place| root as usize + 1 + place) else { return false };
        self.waiting.clear();
        while let Some(&Task { entry, is_started, .. }) = self.stack[optional..].last() {
            self.pop();
            if is_started {
                self.states[entry] = State::Blocked(root);
                self.stack[root as usize].blocks.push(entry);
            }
        }
        true
    }
}

/// Whether it is the whole workbook that is too large, and not one formula.
fn is_fatal(cause: &Cause) -> bool {
    matches!(cause, Cause::TooLarge(limit) if ![limits::NESTING, limits::FORMULA_LENGTH].contains(limit))
}

fn is_bare_link(text: &str) -> bool {
    let is_address = |text| Area::parse(0, &str::replace(text, '$', "")).is_some();
    let is_sheet =
        |text: &str| match text.strip_prefix("'[").and_then(|text| text.strip_suffix('\'')) {
            Some(inner) => !inner.contains('\''),
            None => {
                text.starts_with('[')
                    && text.chars().all(|c| c.is_alphanumeric() || "[]_.".contains(c))
            }
        };
    text.split_once('!').is_some_and(|(sheet, cells)| is_sheet(sheet) && is_address(cells))
}
