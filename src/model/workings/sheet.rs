//! Workings that are complete: every name resolved, every cell worked out, every result ready to be
//! compared.

use super::evaluate::{evaluate, number_in};
use super::formula::{Expr, Writer, parse};
use super::{CONDITIONS, FIXED, Item, RESULTS, Section, Source, Workings};
use crate::basis::{Computed, Entry, Failure, Unit, fail, separated};
use crate::model::{Inputs, Quantity};

/// Past these nobody would read the sheet, and it would be slow to write and to open.
const MOST_CELLS: usize = 100_000;
const MOST_READS: usize = 30_000_000;

pub struct Sheet {
    workings: Workings,
    formulas: Vec<Option<Expr>>,
    /// Each formula's item and row, after all that it refers to.
    order: Vec<(usize, usize)>,
    values: Vec<Vec<Entry>>,
}

/// One result by both routes.
pub struct Comparison<'a> {
    pub result: Quantity,
    /// Its cell, or why it has none.
    pub item: Result<usize, &'a str>,
    pub worked: Option<f64>,
    pub engine: Option<f64>,
    /// The largest difference that counts as agreement.
    pub allowed: f64,
}

impl Comparison<'_> {
    pub fn agrees(&self) -> bool {
        match (self.worked, self.engine) {
            _ if self.item.is_err() => true,
            (Some(worked), Some(engine)) => (worked - engine).abs() <= self.allowed,
            (worked, engine) => worked == engine,
        }
    }
}

impl Sheet {
    /// The workings of one scenario, or why it has none.
    pub fn of(inputs: &Inputs) -> Computed<Self> {
        let mut workings = Workings::default();
        (inputs.model.workings)(inputs, &mut workings)?;
        for derived in inputs.model.custom.formulas {
            let reason = format!("The scenario file defines it as {}", derived.text);
            workings.omit(&derived.result, &reason);
        }
        Self::new(workings)
    }

    pub(super) fn new(mut workings: Workings) -> Computed<Self> {
        workings.guard_results();
        if let Some(slip) = &workings.slip {
            fail!("{slip}");
        }
        let cells: usize =
            workings.sections.iter().map(|section| section.rows() * section.items.len()).sum();
        if cells > MOST_CELLS {
            fail!(
                "they would take {} cells, and the most is {}",
                separated(cells),
                separated(MOST_CELLS)
            );
        }
        let (mut formulas, mut values) = (Vec::new(), Vec::new());
        for (index, item) in workings.items.iter().enumerate() {
            let (formula, entries) = match &item.source {
                Source::Input(entries, _) | Source::Fixed(entries) => (None, entries.clone()),
                Source::Formula(text) => {
                    let formula =
                        parse(text, &workings, index).map_err(|slip| item.failure(&slip))?;
                    (Some(formula), vec![Entry::Blank; workings.section_of(index).rows()])
                }
            };
            if entries.is_empty() {
                return Err(item.failure("has no rows"));
            }
            formulas.push(formula);
            values.push(entries);
        }
        let mut sheet = Self { workings, formulas, order: Vec::new(), values };
        sheet.order = sheet.ordered()?;
        sheet.calculate()?;
        match sheet
            .workings
            .limits
            .iter()
            .find(|limit| sheet.values[**limit][0] != Entry::Text("yes".into()))
        {
            Some(limit) => {
                fail!("the formulas need this, and it is not so: {}", sheet.item(*limit).label)
            }
            None => Ok(sheet),
        }
    }

    /// What the model says of the sheet as a whole.
    pub fn notes(&self) -> &[String] {
        &self.workings.sections[RESULTS].notes
    }

    /// The lists and blocks that have something in them, but for the results.
    pub fn sections(&self) -> impl Iterator<Item = &Section> {
        self.workings.sections[RESULTS + 1..].iter().filter(|section| {
            match (&section.keys, &section.items[..]) {
                (Some(_), [key]) => !section.notes.is_empty() || self.is_read(*key),
                (_, items) => !section.notes.is_empty() || !items.is_empty(),
            }
        })
    }

    fn is_read(&self, item: usize) -> bool {
        let mut is_read = false;
        let mut visit = |expr: &Expr| {
            is_read |= matches!(expr, Expr::Cell(read, _) | Expr::Column(read) if *read == item)
        };
        self.formulas.iter().flatten().for_each(|formula| formula.references(&mut visit));
        is_read
    }

    pub fn items(&self) -> &[Item] {
        &self.workings.items
    }

    pub fn item(&self, item: usize) -> &Item {
        &self.workings.items[item]
    }

    pub fn values(&self, item: usize) -> &[Entry] {
        &self.values[item]
    }

    /// A formula in A1 style, given the row and column, from 0, of each item's first cell. A
    /// column's cells run down from there, and the cells just above and below it must hold no
    /// formula.
    pub fn formula(&self, item: usize, row: usize, places: &[(u32, u16)]) -> Option<String> {
        let mut writer = Writer { workings: &self.workings, places, row, text: "=".into() };
        writer.write(self.formulas[item].as_ref()?);
        Some(writer.text)
    }

    pub fn tolerance(&self) -> f64 {
        self.workings.tolerance
    }

    /// The cell against which differences in money are measured, if the model names one.
    pub fn money_scale(&self) -> Option<usize> {
        self.workings.find("", self.workings.money_scale.as_ref()?)
    }

    /// Each result beside the engine's figure, which `engine` gives by the result's index.
    pub fn compare(&self, engine: impl Fn(usize) -> Option<f64>) -> Vec<Comparison<'_>> {
        let number = |item: usize| number_in(&self.values[item][0]);
        let mut comparisons = Vec::new();
        for (result, item) in &self.workings.results {
            let (item, engine) =
                (item.as_ref().copied().map_err(String::as_str), engine(result.index));
            let floor = match result.unit {
                Unit::Money => self.money_scale().and_then(number).map_or(1.0, f64::abs),
                Unit::Mortality => 1e-3,
                _ => 1.0,
            };
            let allowed = self.tolerance() * engine.map_or(floor, |engine| engine.abs().max(floor));
            comparisons.push(Comparison {
                result: *result,
                item,
                worked: item.ok().and_then(number),
                engine,
                allowed,
            });
        }
        comparisons.sort_by_key(|comparison| comparison.result.index);
        comparisons
    }

    /// Types `value` into a row of an input, as a reviewer would.
    #[cfg(test)]
    pub fn change(&mut self, name: &str, row: usize, value: f64) -> Computed<()> {
        let item = self
            .workings
            .find("", name)
            .filter(|item| matches!(self.item(*item).source, Source::Input(..)));
        self.values[item.unwrap_or_else(|| panic!("{name} is not an input"))][row] =
            Entry::Number(value);
        self.calculate()
    }

    #[cfg(test)]
    pub fn named(&self, name: &str) -> &[Entry] {
        self.values(self.workings.find("", name).unwrap_or_else(|| panic!("{name} is not defined")))
    }

    fn calculate(&mut self) -> Computed<()> {
        for &(item, row) in &self.order {
            let Some(formula) = &self.formulas[item] else { continue };
            self.values[item][row] = evaluate(formula, &self.values, row).map_err(|error| {
                self.workings.items[item].failure(&format!("row {} {error}", row + 1))
            })?;
        }
        Ok(())
    }

    /// Sorts the cells without recursion. Both branches of an `IF` and all of an indexed column
    /// count, as they may when a spreadsheet looks for circles.
    fn ordered(&self) -> Computed<Vec<(usize, usize)>> {
        #[derive(Clone, Copy, PartialEq)]
        enum State {
            Waiting,
            Open,
            Done,
        }
        let references = self.references()?;
        // The row after an item's last stands for its whole column.
        let mut states: Vec<_> =
            self.values.iter().map(|values| vec![State::Waiting; values.len() + 1]).collect();
        let mut stack: Vec<_> =
            self.values.iter().enumerate().map(|(item, all)| (item, all.len(), false)).collect();
        let mut order = Vec::new();
        while let Some((item, row, is_ready)) = stack.pop() {
            let rows = self.values[item].len();
            match states[item][row] {
                _ if is_ready => {
                    states[item][row] = State::Done;
                    order.extend((row < rows).then_some((item, row)));
                }
                State::Done => {}
                State::Open => return Err(self.item(item).failure("refers to itself")),
                State::Waiting if self.formulas[item].is_none() => {}
                State::Waiting => {
                    states[item][row] = State::Open;
                    stack.push((item, row, true));
                    if row == rows {
                        stack.extend((0..rows).map(|row| (item, row, false)));
                        continue;
                    }
                    stack.extend(references[item].iter().filter_map(
                        |reference| match **reference {
                            Expr::Cell(other, at) => {
                                let row = at.from(row) as usize;
                                (row < self.values[other].len()).then_some((other, row, false))
                            }
                            Expr::Column(other) => Some((other, self.values[other].len(), false)),
                            _ => None,
                        },
                    ));
                }
            }
        }
        Ok(order)
    }

    /// What each item's formula refers to, unless reading it all would take too long.
    fn references(&self) -> Computed<Vec<Vec<&Expr>>> {
        let (mut all, mut reads) = (Vec::new(), 0);
        for (formula, values) in self.formulas.iter().zip(&self.values) {
            let mut references = Vec::new();
            formula.iter().for_each(|formula| {
                formula.references(&mut |reference| references.push(reference))
            });
            let size = |expr: &&Expr| {
                if let Expr::Column(item) = expr { self.values[*item].len() } else { 1 }
            };
            reads += values.len() * references.iter().map(size).sum::<usize>();
            all.push(references);
        }
        if reads > MOST_READS {
            fail!(
                "their formulas would read {} cells, and the most is {}",
                separated(reads),
                separated(MOST_READS)
            );
        }
        Ok(all)
    }
}

impl Item {
    fn failure(&self, what: &str) -> Failure {
        let dot = if self.scope.is_empty() { "" } else { "." };
        Failure::new(format!("\"{}\" ({}{dot}{}): {what}", self.label, self.scope, self.name))
    }
}

impl Workings {
    /// Makes every result blank while a condition is broken.
    fn guard_results(&mut self) {
        if !self.sections[FIXED].items.is_empty() {
            self.note_on(
                FIXED,
                "These are constants, or set the layout of the sheet. To change one, run again.",
            );
        }
        let conditions = self.sections[CONDITIONS].items.clone();
        if !conditions.is_empty() {
            self.note_on(
                CONDITIONS,
                "If a changed input breaks one of these, the results that need it go blank.",
            );
        }
        let narrow = self.narrow_conditions.clone();
        let is_narrow = |item: &usize| narrow.iter().any(|(other, _)| other == item);
        let general: Vec<usize> = conditions.into_iter().filter(|item| !is_narrow(item)).collect();
        let broken = self.count_broken(&general, None, "Conditions broken");
        for item in self.sections[RESULTS].items.clone() {
            let own: Vec<usize> = narrow
                .iter()
                .filter(|(_, result)| *result == self.items[item].name)
                .map(|(item, _)| *item)
                .collect();
            let label = format!("The same, for {}", self.items[item].label.to_lowercase());
            let broken = self.count_broken(&own, broken.clone(), &label);
            if let (Source::Formula(formula), Some(broken)) = (&mut self.items[item].source, broken)
            {
                *formula = format!("IF({broken}=0,{formula},\"\")");
            }
        }
    }

    /// The cell that adds the broken `conditions` to the count in `so_far`, if there is anything to
    /// count.
    fn count_broken(
        &mut self,
        conditions: &[usize],
        mut so_far: Option<String>,
        label: &str,
    ) -> Option<String> {
        // Sums of a hundred keep each formula within Excel's length.
        for some in conditions.chunks(100) {
            let tests: Vec<String> =
                some.iter().map(|item| format!("({}<>\"yes\")", self.items[*item].name)).collect();
            let formula = format!("{}+{}", so_far.as_deref().unwrap_or("0"), tests.join("+"));
            let name = format!("conditions_broken_{}", self.items.len());
            self.add(CONDITIONS, &name, label, Unit::Whole, Source::Formula(formula));
            so_far = Some(name);
        }
        so_far
    }
}
