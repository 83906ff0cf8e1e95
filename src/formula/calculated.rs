//! A whole workbook, calculated once.

use super::address::Cell;
use super::compiler::Compiler;
use super::context::Context;
use super::program::demand_all;
use super::refusal::Refusal;
use super::value::{Fault, Value};
use super::word::Word;
use super::workbook::Workbook;

#[derive(Debug)]
pub struct Calculated {
    /// In the order of `Workbook::filled`, as `words` is.
    cells: Vec<Cell>,
    words: Vec<Word>,
    context: Context,
}

impl Workbook {
    /// Works out every formula, and takes no notice of saved values.
    pub fn calculate(&self) -> Result<Calculated, Vec<Refusal>> {
        let cells: Vec<_> = self.filled().map(|(cell, _)| cell).collect();
        let mut compiler = Compiler::new(self, &[]);
        let words = demand_all(&mut compiler, cells.iter().copied())?;
        Ok(Calculated { cells, words, context: compiler.context })
    }
}

impl Calculated {
    /// It is never `Value::Error`.
    pub fn value(&self, cell: Cell) -> Result<Value, Fault> {
        let key = |cell: &Cell| (cell.sheet, cell.column, cell.row);
        let found = self.cells.binary_search_by_key(&key(&cell), key);
        self.context.outcome(found.map_or(Word::BLANK, |place| self.words[place]))
    }
}
