//! The part of a workbook that a program needs, and its formulas for a reviewer.

use super::address::Cell;
use super::hash::{Map, Set};
use super::notation;
use super::program::Program;
use super::workbook::{Entry, Sheet, Workbook};

/// A formula and all its copies on one sheet.
#[derive(Debug, Clone, PartialEq)]
pub struct DistinctFormula {
    pub first: Cell,
    pub cells: usize,
    /// As Excel shows it in the first cell.
    pub text: String,
    /// In R1C1 style, in which all the copies read alike.
    pub relative: String,
}

impl Workbook {
    /// Only the cells, names and tables that a program's outputs depend on, with its inputs and
    /// their labels. `program` must have been compiled from this workbook. The same inputs and
    /// outputs compile from the slice, in which every cell keeps its address.
    pub fn slice(&self, program: &Program) -> Self {
        let used = &program.0.used;
        let areas = [program.0.inputs.areas.as_slice(), &program.0.outputs.areas].concat();
        let mut shown: Set<_> = program.0.inputs.cells().collect();
        shown.extend(areas.iter().filter_map(|area| Some(self.label_cell(*area)?.0)));
        let emptied = |sheet: &Sheet| Sheet {
            name: sheet.name.clone(),
            entries: Vec::new(),
            ..Sheet::default()
        };
        let mut slice =
            Self { sheets: self.sheets.iter().map(emptied).collect(), ..Self::default() };
        slice.dates_from_1904 = self.dates_from_1904;

        let mut renumbered = Map::default();
        for ((cell, entry), is_used) in self.filled().zip(&used.entries) {
            let formula = entry.formula.filter(|_| *is_used).map(|formula| {
                *renumbered.entry(formula).or_insert_with(|| {
                    slice.formulas.push(self.formulas[formula as usize].clone());
                    slice.formulas.len() as u32 - 1
                })
            });
            if *is_used || shown.contains(&cell) {
                slice.sheets[cell.sheet as usize].entries.push(Entry { formula, ..entry.clone() });
            }
        }
        for (number, name) in self.names.iter().enumerate() {
            if used.names.contains(&number)
                || self.area_of_name(name).is_some_and(|area| areas.contains(&area))
            {
                slice.names.push(name.clone());
            }
        }
        for (number, table) in self.tables.iter().enumerate() {
            if used.tables.contains(&number)
                || areas.iter().any(|area| area.overlap(table.area).is_some())
            {
                slice.tables.push(table.clone());
            }
        }
        slice
    }

    /// Each formula once, by sheet and then in reading order.
    pub fn distinct_formulas(&self) -> Vec<DistinctFormula> {
        let mut uses: Vec<Option<(Cell, usize)>> = vec![None; self.formulas.len()];
        for (cell, formula) in
            self.filled().filter_map(|(cell, entry)| Some((cell, entry.formula?)))
        {
            let (first, cells) = uses[formula as usize].get_or_insert((cell, 0));
            *first = cell.min(*first);
            *cells += 1;
        }
        let mut distinct = Vec::new();
        for (source, (first, cells)) in
            self.formulas.iter().zip(uses).filter_map(|(source, uses)| Some((source, uses?)))
        {
            let relative = source.shown(&notation::relative(&source.text, source.cell));
            distinct.push(DistinctFormula {
                first,
                cells,
                text: self.formula_at(first).unwrap_or_default(),
                relative,
            });
        }
        distinct.sort_by_key(|formula| formula.first);
        distinct
    }
}
