//! Puts a workbook together cell by cell, for the reader of files and for sheets that are made in
//! memory.

use super::address::{Area, Cell};
use super::hash::Map;
use super::refusal::{Cause, Refusal};
use super::value::Value;
use super::workbook::{Entry, Sheet, Source, SourceKind, Unit, Workbook};
use super::{limits, notation};

/// Cells may come in any order, but each only once. `finish` reports whatever is wrong.
#[derive(Debug, Default)]
pub struct Builder {
    pub(super) book: Workbook,
    /// The plain formulas so far, by their sheet and relative form.
    known: Map<(u32, String), u32>,
    cells: usize,
    formula_cells: usize,
    text_bytes: usize,
    problem: Option<Cause>,
}

impl Builder {
    /// Adds a sheet and gives its number.
    pub fn sheet(&mut self, name: &str) -> u32 {
        self.book.sheets.push(Sheet { name: name.into(), ..Sheet::default() });
        self.book.sheets.len() as u32 - 1
    }

    #[cfg(test)]
    pub fn value(&mut self, cell: Cell, value: Value) {
        let added = self.add(cell, value, None, None);
        self.note(added);
    }

    /// A formula in A1 style, with or without its `=`.
    #[cfg(test)]
    pub fn formula(&mut self, cell: Cell, text: &str) {
        let formula = self.source(cell, text, SourceKind::Plain);
        let added = formula.and_then(|formula| self.add(cell, Value::Blank, Some(formula), None));
        self.note(added);
    }

    pub fn finish(mut self) -> Result<Workbook, Refusal> {
        if let Some(problem) = self.problem {
            return Err(problem.into());
        }
        for sheet in &mut self.book.sheets {
            sheet.entries.sort_unstable_by_key(Entry::key);
        }
        self.book.validate()?;
        Ok(self.book)
    }

    #[cfg(test)]
    fn note(&mut self, outcome: Result<(), Cause>) {
        self.problem = self.problem.take().or(outcome.err());
    }

    pub(super) fn count_text(&mut self, text: &str) -> Result<(), Cause> {
        // Even an empty text takes memory.
        self.text_bytes += text.len() + 32;
        limits::TEXT_BYTES.check(self.text_bytes)
    }

    /// The number of a formula, which is that of an earlier one if this is a copy of it.
    pub(super) fn source(
        &mut self,
        cell: Cell,
        text: &str,
        kind: SourceKind,
    ) -> Result<u32, Cause> {
        let text = text.strip_prefix('=').unwrap_or(text);
        let next = self.book.formulas.len() as u32;
        if kind == SourceKind::Plain && text.len() <= limits::FORMULA_LENGTH.most {
            let number =
                *self.known.entry((cell.sheet, notation::relative(text, cell))).or_insert(next);
            if number != next {
                return Ok(number);
            }
        }
        self.book.formulas.push(Source { cell, text: text.into(), kind });
        self.count_text(text).map(|()| next)
    }

    pub(super) fn add(
        &mut self,
        cell: Cell,
        value: Value,
        formula: Option<u32>,
        unit: Option<Unit>,
    ) -> Result<(), Cause> {
        if formula.is_none() && value == Value::Blank {
            return Ok(());
        }
        self.count(1, formula.is_some())?;
        let sheet = self.book.sheets.get_mut(cell.sheet as usize);
        let sheet = sheet.ok_or_else(|| Cause::UnknownSheet(cell.sheet.to_string()))?;
        sheet.entries.push(Entry { row: cell.row, column: cell.column, value, formula, unit });
        Ok(())
    }

    fn count(&mut self, cells: usize, are_formulas: bool) -> Result<(), Cause> {
        self.cells += cells;
        self.formula_cells += if are_formulas { cells } else { 0 };
        limits::FORMULAS.check(self.formula_cells)?;
        limits::CELLS.check(self.cells)
    }

    /// Gives each formula to every cell of its area. A file writes an array formula in the first
    /// cell only.
    pub(super) fn spread(&mut self, sheet: u32, blocks: &[(Area, u32)]) -> Result<(), Cause> {
        self.count(blocks.iter().map(|(area, _)| area.size() - 1).sum(), true)?;
        let sheet = &mut self.book.sheets[sheet as usize];
        sheet.entries.sort_unstable_by_key(Entry::key);
        let mut unsaved = Vec::new();
        for &(area, formula) in blocks {
            for cell in area.cells() {
                let formula = Some(formula);
                match sheet.find(cell) {
                    Some(place) => sheet.entries[place].formula = formula,
                    None => {
                        let Cell { row, column, .. } = cell;
                        unsaved.push(Entry {
                            row,
                            column,
                            value: Value::Blank,
                            formula,
                            unit: None,
                        });
                    }
                }
            }
        }
        sheet.entries.append(&mut unsaved);
        Ok(())
    }
}
