//! A first look at a workbook: what might be varied, what might be reported, and what cannot be
//! computed.

use std::cmp::Reverse;

use super::address::{Area, Cell};
use super::compiler::{Compiler, Usage};
use super::hash::{Map, Set};
use super::program::was_never_calculated;
use super::refusal::{Cause, Refusal};
use super::value::Value;
use super::workbook::{Entry, Workbook};

/// Constants in a shorter run than this are taken for separate inputs.
const SHORTEST_CURVE: usize = 3;

#[derive(Debug, Clone, PartialEq)]
pub struct Inspection {
    /// Constants that formulas use, best first.
    pub inputs: Vec<Candidate>,
    /// Numbers from formulas that end a calculation or sum one up, best first.
    pub outputs: Vec<Candidate>,
    /// Each matters only if a chosen output depends on its cell. Copies of a formula are reported
    /// once.
    pub problems: Vec<Problem>,
    pub formula_cells: usize,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Candidate {
    pub area: Area,
    pub label: Option<String>,
    /// The saved value of its first cell.
    pub value: Value,
    pub name: Option<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Problem {
    /// That of the first cell.
    pub refusal: Refusal,
    pub cells: usize,
}

struct Survey<'a> {
    book: &'a Workbook,
    usage: Map<Cell, Usage>,
    names: Map<Area, String>,
}

impl Workbook {
    pub fn inspect(&self) -> Inspection {
        let formulas =
            || self.filled().filter(|(_, entry)| entry.formula.is_some()).map(|(cell, _)| cell);
        let mut compiler = Compiler::proving(self);
        compiler.start_survey();
        let at_a_limit = formulas().find_map(|cell| compiler.demand(cell).err());
        let mut refusals = std::mem::take(&mut compiler.refusals);
        if was_never_calculated(self) && refusals.iter().any(is_about_saved_value) {
            refusals.retain(|refusal| !is_about_saved_value(refusal));
            refusals.insert(0, Cause::NoSavedValue.into());
        }
        refusals.splice(0..0, at_a_limit);
        refusals
            .splice(0..0, self.precision_as_displayed.then(|| Cause::PrecisionAsDisplayed.into()));
        let survey = Survey {
            book: self,
            usage: self.filled().map(|(cell, _)| cell).zip(compiler.usage).collect(),
            names: self
                .defined_names()
                .into_iter()
                .rev()
                .map(|name| (name.area, name.name))
                .collect(),
        };
        let problems = self.gathered(refusals);
        Inspection {
            inputs: survey.inputs(),
            outputs: survey.outputs(),
            problems,
            formula_cells: formulas().count(),
        }
    }

    fn gathered(&self, refusals: Vec<Refusal>) -> Vec<Problem> {
        let mut problems: Vec<Problem> = Vec::new();
        let mut places = Map::default();
        for refusal in refusals {
            let entry =
                refusal.cell.as_ref().and_then(|cell| self.entry(self.area(cell).ok()?.first()));
            let key =
                (entry.and_then(|entry| entry.formula), std::mem::discriminant(&refusal.cause));
            let place = *places.entry(key).or_insert(problems.len());
            match problems.get_mut(place) {
                Some(problem) => problem.cells += 1,
                None => problems.push(Problem { refusal, cells: 1 }),
            }
        }
        problems
    }
}

fn is_about_saved_value(refusal: &Refusal) -> bool {
    matches!(refusal.cause, Cause::NoSavedValue | Cause::Differs { .. })
}

impl Survey<'_> {
    fn usage(&self, cell: Cell) -> Usage {
        self.usage.get(&cell).copied().unwrap_or_default()
    }

    fn candidate(&self, area: Area) -> Candidate {
        let value = self.book.values(area).next().unwrap_or_default();
        Candidate {
            area,
            label: self.book.label(area),
            value,
            name: self.names.get(&area).cloned(),
        }
    }

    /// Whether a cell is in a list of labelled figures, and not in a table.
    fn stands_alone(&self, cell: Cell) -> bool {
        let is_next_to =
            |label: Cell| self.book.entries(Area::from(label).span(cell.into())).count() == 2;
        let label = self.book.label_cell(cell.into());
        let is_beside = label.is_some_and(|(label, _)| label.row == cell.row && is_next_to(label));
        is_beside || self.names.contains_key(&cell.into())
    }

    fn inputs(&self) -> Vec<Candidate> {
        let is_input = |(cell, entry): &(Cell, &Entry)| {
            let usage = self.usage(*cell);
            let is_used = match entry.value {
                Value::Number(_) => usage.is_used(),
                Value::Text(_) | Value::Logical(_) => usage.reads > 0 && self.stands_alone(*cell),
                Value::Blank | Value::Error(_) => false,
            };
            entry.formula.is_none() && is_used && !self.book.sheets[cell.sheet as usize].is_linked()
        };
        let is_number = |cell: Cell| {
            self.book.entry(cell).is_some_and(|entry| matches!(entry.value, Value::Number(_)))
        };
        let cells: Vec<_> = self.book.filled().filter(is_input).map(|(cell, _)| cell).collect();
        // A curve's cells are used only in part when a lookup takes some of them, so each run is
        // extended.
        let is_of_a_curve = |cell: Cell| is_number(cell) && !self.book.has_formulas(cell.into());
        let mut areas = self.runs(&cells, is_of_a_curve);
        areas.extend(self.names.keys().filter(|area| self.is_named_input(**area)));
        let rank = |candidate: &Candidate| {
            let reads = self.usage(candidate.area.first()).reads;
            let is_single = candidate.area.size() == 1;
            (
                !self.is_index(candidate.area),
                candidate.name.is_some(),
                candidate.label.is_some(),
                is_single,
                reads,
            )
        };
        self.ranked(areas, rank)
    }

    fn is_named_input(&self, area: Area) -> bool {
        let is_used = |entry: &Entry| self.usage(entry.cell(area.sheet)).is_used();
        !self.book.has_formulas(area) && self.book.entries(area).any(is_used)
    }

    /// Whether it counts up in ones, as ages and years do.
    fn is_index(&self, area: Area) -> bool {
        let numbers: Vec<_> = self.book.entries(area).map(|entry| &entry.value).collect();
        let is_next =
            |pair: &[&Value]| matches!(pair, [Value::Number(a), Value::Number(b)] if *b == a + 1.0);
        numbers.len() > 1 && numbers.windows(2).all(is_next)
    }

    fn outputs(&self) -> Vec<Candidate> {
        let is_number = |cell: Cell| {
            self.book.entry(cell).is_some_and(|entry| {
                entry.formula.is_some() && matches!(entry.value, Value::Number(_))
            })
        };
        let is_copied = |cell: Cell| {
            let formula =
                |row| self.book.entry(Cell { row, ..cell }).and_then(|entry| entry.formula);
            formula(cell.row) == formula(cell.row + 1)
                || formula(cell.row) == formula(cell.row.wrapping_sub(1))
        };
        let is_output = |cell: &Cell| {
            let usage = self.usage(*cell);
            let is_result = !usage.is_used() || usage.sums_up && !is_copied(*cell);
            is_number(*cell)
                && !usage.is_refused
                && (is_result || self.names.contains_key(&(*cell).into()))
        };
        let cells: Vec<_> = self.book.filled().map(|(cell, _)| cell).filter(is_output).collect();
        let areas = self.runs(&cells, |cell| {
            is_number(cell) && is_copied(cell) && !self.usage(cell).is_refused
        });
        self.ranked(areas, |candidate| {
            let Candidate { area, name, label, .. } = candidate;
            let usage = self.usage(area.last());
            let is_headline = area.size() == 1 && usage.sums_up && self.stands_alone(area.first());
            (name.is_some(), is_headline, label.is_some(), usage.depth)
        })
    }

    /// Joins cells, which come column by column, into the runs that they are part of: down, or
    /// failing that across.
    fn runs(&self, cells: &[Cell], can_join: impl Fn(Cell) -> bool) -> Vec<Area> {
        let joins = |cell: Cell| can_join(cell) && !self.names.contains_key(&cell.into());
        let run = |cell: Cell, down: u32, across: u32| {
            let at = |steps: u32| Cell {
                row: cell.row.wrapping_add(steps.wrapping_mul(down)),
                column: cell.column.wrapping_add(steps.wrapping_mul(across)),
                ..cell
            };
            let goes_on = |cell: &Cell| joins(*cell) && (down == 0 || !self.stands_alone(*cell));
            let first =
                (0..).map(|steps: u32| at(steps.wrapping_neg())).take_while(goes_on).last()?;
            let last = (0..).map(at).take_while(goes_on).last()?;
            Some(Area::from(first).span(last.into())).filter(|area| area.size() >= SHORTEST_CURVE)
        };
        let mut taken = Set::default();
        let mut areas = Vec::new();
        for &cell in cells {
            if !taken.contains(&cell) {
                let area = run(cell, 1, 0).or_else(|| run(cell, 0, 1)).unwrap_or(cell.into());
                taken.extend(area.cells());
                areas.push(area);
            }
        }
        areas
    }

    /// Highest first, and then in reading order.
    fn ranked<R: Ord>(
        &self,
        mut areas: Vec<Area>,
        rank: impl Fn(&Candidate) -> R,
    ) -> Vec<Candidate> {
        areas.sort_by_key(|area| (area.first(), area.last()));
        areas.dedup();
        let mut candidates: Vec<_> = areas.into_iter().map(|area| self.candidate(area)).collect();
        candidates.sort_by_cached_key(|candidate| Reverse(rank(candidate)));
        candidates
    }
}
