//! Lays out a model's workings: the comparison with the engine, then its lists and its blocks.

use rust_xlsxwriter::utility::{quote_sheet_name, row_col_to_cell};

use super::Subject;
use crate::basis::{Computed, Entry, Failure, Unit};
use crate::engine::{Scenario, Status, Worker};
use crate::model::Outcome;
use crate::model::workings::{Comparison, Section, Sheet, Source};
use crate::report::page::{
    Align, Area, Cell, Content, Digits, Look, Page, Panel, Rule, Shown, titled,
};

/// A label in a list takes this many of the blocks' columns.
const LABEL: usize = 4;
const COLUMNS_ABREAST: usize = 12;
/// A longer block may not fit on a printed page.
const MOST_ROWS_STACKED: usize = 21;

/// Whether the formulas agree with the engine, and the cell that says so.
pub struct Verdict {
    pub agrees: bool,
    pub cell: String,
    /// The worst difference as the run left it, on the scale of the tolerance.
    pub gap: f64,
    pub tolerance: f64,
}

struct Writer<'a> {
    page: Page,
    sheet: &'a Sheet,
    /// Where each item's first cell is.
    places: Vec<Option<(u32, u16)>>,
    /// The rows of the comparison, which its overall verdict follows, and whether that passes.
    compared: Option<(std::ops::Range<u32>, bool)>,
}

/// `worker` has the base scenario in force, at its solved value if there is a goal.
pub fn page(
    subject: &Subject,
    mut worker: Worker,
    base: Scenario,
    without_records: bool,
) -> (Page, Result<Verdict, String>) {
    let study = subject.study;
    let mut page = Page::new(&subject.sheets.workings, &format!("{}: workings", study.heading()));
    (page.least_width, page.most_width, page.prints_headings) = (92, 200, true);
    let mut facts = vec![match study.grid.describe(base.index) {
        at if at.is_empty() => "The calculation again, in live formulas.".to_string(),
        at => format!("Scenario {} again, in live formulas: {at}.", base.id()),
    }];
    let mut solved = study.solved_place().and_then(|place| base.result(place));
    let mut has_answer = true;
    if let Some(portfolio) = &study.portfolio {
        let policy = study.view.policy.unwrap_or_else(|| portfolio.first_policy());
        has_answer = worker.go_to_solved_policy(policy, &base) || !study.solves_per_group();
        solved =
            solved.or_else(|| base.group_result(portfolio.group_of(policy), study.solved_place()?));
        let id = portfolio.id(policy).map_or("that".into(), |id| format!("{id},"));
        facts.push(format!(
            "It is worked for one policy, {id} in row {} of {}.",
            portfolio.rows[policy], portfolio.source
        ));
    }
    if let Some((solve, solved)) = study.solve.as_ref().zip(solved) {
        facts.push(format!(
            "The inputs are at the goal seek's answer for {}, {}.",
            solve.vary.name,
            solve.quantity().unit.exact(solved)
        ));
    }
    let mut outcome = Outcome::new(study.model);
    let sheet: Computed<Sheet> = match base.status() {
        _ if without_records && study.portfolio.is_some() => {
            Err(Failure::new("they would show a policy, and --no-records was given".into()))
        }
        _ if !has_answer => Err(Failure::new("their policy's group has no answer".into())),
        Status::Failed if solved.is_none() => {
            Err(Failure::new(format!("the base scenario failed: {}", base.message().unwrap_or(""))))
        }
        _ => worker.calculate_one(&mut outcome).and_then(|()| Sheet::of(&worker.inputs)),
    };
    let sheet = match sheet {
        Ok(sheet) => sheet,
        Err(Failure { reason, .. }) => {
            page.prose(&format!("There are no workings, because {reason}."));
            return (page, Err(reason));
        }
    };
    let comparisons = sheet.compare(|index| outcome.result(index));
    let has_formulas = comparisons.iter().any(|comparison| comparison.item.is_ok());
    if has_formulas {
        page.prose(&facts.join(" "));
        page.note(
            "Change a blue cell, in a copy, and the formulas give what a new run would. \
             Mortality is a plain rate here, not per 1,000.",
        );
    }
    sheet.notes().iter().for_each(|note| page.note(note));
    let mut writer =
        Writer { page, sheet: &sheet, places: vec![None; sheet.items().len()], compared: None };
    let verdict = has_formulas.then(|| writer.compare(&comparisons));
    let is_long = |section: &&Section| section.keys.is_some() && section.rows() > MOST_ROWS_STACKED;
    for section in sheet.sections().filter(|section| !is_long(section)) {
        if section.keys.is_some() { writer.block(section) } else { writer.list(section) }
    }
    writer.long_blocks(sheet.sections().filter(is_long));
    writer.look_for_errors();
    (writer.finish(), verdict.ok_or_else(|| "this model cannot be put in formulas".into()))
}

impl Writer<'_> {
    fn shown(&self, item: usize) -> Shown {
        let numbers = self.sheet.values(item).iter().filter_map(|value| {
            if let Entry::Number(number) = value { Some(*number) } else { None }
        });
        let unit = self.sheet.item(item).unit;
        let rounded = Shown::rounded(unit, numbers.clone()).unscaled();
        // An input is never shown shorter than a result, or a digit typed into it could be hidden.
        let digits = match (
            &self.sheet.item(item).source,
            Shown::exact(unit, numbers).unscaled().digits,
            rounded.digits,
        ) {
            (Source::Formula(_), ..) => rounded.digits,
            (_, Digits::General, usual) if self.sheet.values(item).len() > 1 => usual,
            (Source::Input(..), exact, usual) => exact.or_longer(usual),
            (_, exact, _) => exact,
        };
        Shown { digits, ..rounded }
    }

    /// An item's cells. The formulas are filled in once every item has a place.
    fn cells(&self, item: usize) -> Vec<Cell> {
        let (shown, is_input) =
            (self.shown(item), matches!(self.sheet.item(item).source, Source::Input(..)));
        let cell = |value: &Entry| match value {
            Entry::Number(number) => Cell::number(*number, shown),
            Entry::Text(text) => Cell::text(text).align(Align::Right),
            Entry::Blank => Cell::number(None, shown),
        };
        self.sheet
            .values(item)
            .iter()
            .map(|value| cell(value).look(if is_input { Look::Input } else { Look::Plain }))
            .collect()
    }

    fn compare(&mut self, comparisons: &[Comparison]) -> Verdict {
        self.page.section("Results, beside the engine's");
        let headers =
            ["By the formulas", "By the engine", "Difference", "Allowed"].map(Cell::over_numbers);
        self.page.header(
            [Cell::header("Result").span(LABEL)]
                .into_iter()
                .chain(headers)
                .chain([Cell::header("Verdict").align(Align::Centre)]),
        );
        let first = self.page.next_row();
        for (comparison, item) in
            comparisons.iter().filter_map(|comparison| Some((comparison, comparison.item.ok()?)))
        {
            let (row, shown) = (self.page.next_row(), self.shown(item));
            let [worked, engine, difference, allowed] =
                [0, 1, 2, 3].map(|offset| row_col_to_cell(row, LABEL as u16 + offset));
            let gap = comparison
                .worked
                .zip(comparison.engine)
                .map_or(Entry::Blank, |(worked, engine)| Entry::Number(worked - engine));
            self.places[item] = Some((row, LABEL as u16));
            self.page.push([
                Cell::label(comparison.result.label).span(LABEL),
                Cell::number(comparison.worked, shown),
                Cell::number(comparison.engine, shown),
                Cell::digits(None, Digits::Scientific).holding(Content::Formula(
                    format!("=IF(AND(ISNUMBER({worked}),ISNUMBER({engine})),{worked}-{engine},\"\")"),
                    gap,
                )),
                Cell::digits(comparison.allowed, Digits::Scientific),
                Cell::verdict(
                    &format!(
                        "IF(ISNUMBER({difference}),ABS({difference})<={allowed},ISNUMBER({worked})=ISNUMBER({engine}))"
                    ),
                    comparison.agrees(),
                ),
            ]);
        }
        let (row, column, agrees) =
            (self.page.next_row(), LABEL as u16 + 4, comparisons.iter().all(Comparison::agrees));
        self.compared = Some((first..row, agrees));
        let verdict = Cell::verdict("", agrees);
        self.page.push(
            [Cell::label("All results agree").span(LABEL + 4), verdict]
                .map(|cell| cell.ruled(true)),
        );
        if comparisons
            .iter()
            .any(|comparison| comparison.item.is_ok() && comparison.engine.is_none())
        {
            self.page.note("A result that is blank on both sides does not exist in this scenario.");
        }
        let omitted = comparisons.iter().filter(|comparison| comparison.engine.is_some());
        let omitted: Vec<_> = omitted
            .filter_map(|comparison| Some((comparison.result.label, comparison.item.err()?)))
            .collect();
        for same in omitted.chunk_by(|a, b| a.1 == b.1) {
            let labels: Vec<&str> = same.iter().map(|(label, _)| *label).collect();
            self.page.note(&format!("No formula: {}. {}", labels.join("; "), same[0].1));
        }
        let share = |comparison: &Comparison| {
            Some(((comparison.worked? - comparison.engine?) / comparison.allowed).abs())
        };
        Verdict {
            agrees,
            gap: comparisons.iter().filter_map(share).fold(0.0, f64::max) * self.sheet.tolerance(),
            cell: format!("{}!{}", quote_sheet_name(&self.page.name), row_col_to_cell(row, column)),
            tolerance: self.sheet.tolerance(),
        }
    }

    /// Writes the overall verdict's formula, which an error in any cell fails.
    fn look_for_errors(&mut self) {
        let Some((rows, agrees)) = self.compared.clone() else { return };
        let range = |rows: [u32; 2], columns: [u16; 2]| {
            format!(
                "{}:{}",
                row_col_to_cell(rows[0], columns[0]),
                row_col_to_cell(rows[1], columns[1])
            )
        };
        let (column, last) = (LABEL as u16 + 4, self.page.next_row().max(rows.end + 1));
        let verdicts = range([rows.start, rows.end - 1], [column; 2]);
        let results = range([rows.start, rows.end - 1], [LABEL as u16; 2]);
        let last_column = self
            .places
            .iter()
            .flatten()
            .map(|(_, column)| *column)
            .fold(COLUMNS_ABREAST as u16, u16::max);
        let below = range([rows.end + 1, last], [0, last_column]);
        let errors = format!("SUMPRODUCT(1*ISERROR({results}))+SUMPRODUCT(1*ISERROR({below}))");
        let condition = format!("AND(COUNTIF({verdicts},\"pass\")=ROWS({verdicts}),{errors}=0)");
        self.page.cell_mut(rows.end, column).content = Cell::verdict(&condition, agrees).content;
    }

    fn list(&mut self, section: &Section) {
        self.page.section(&section.title);
        section.notes.iter().for_each(|note| self.page.note(note));
        for &item in &section.items {
            let about = self.sheet.item(item);
            let unit = if matches!(about.unit, Unit::PerThousand) { ", per 1,000" } else { "" };
            let name = about.parameter.map(|name| Cell::text(name).span(3));
            let row = self.page.push(
                [Cell::label(format!("{}{unit}", about.label)).span(LABEL)]
                    .into_iter()
                    .chain(self.cells(item))
                    .chain(name),
            );
            self.places[item] = Some((row, LABEL as u16));
        }
    }

    /// A block's parts, each with its items. A wide one has several, which each start with its key.
    fn parts(&self, section: &Section) -> Vec<(Panel, Vec<usize>)> {
        let Some((&key, others)) = section.items.split_first() else { return Vec::new() };
        let count = others.len().div_ceil(COLUMNS_ABREAST - 1).max(1);
        let header = |item: &usize| match self.sheet.item(*item) {
            about if about.unit == Unit::PerThousand => {
                Cell::over_numbers(titled(&about.label, about.unit))
            }
            about => Cell::over_numbers(&about.label),
        };
        let part = |part: usize| {
            let columns = &others[part * others.len() / count..(part + 1) * others.len() / count];
            let items = [&[key], columns].concat();
            let labels = self.cells(key).into_iter().map(|cell| vec![cell.look(Look::Label)]);
            let mut rows: Vec<Vec<Cell>> = labels.collect();
            for item in columns {
                rows.iter_mut().zip(self.cells(*item)).for_each(|(row, cell)| row.push(cell));
            }
            let title = match count {
                1 => section.title.clone(),
                _ => format!("{} (part {} of {count})", section.title, part + 1),
            };
            let note = if part == 0 { section.notes.join("\n") } else { String::new() };
            (Panel { title, note, header: items.iter().map(header).collect(), rows }, items)
        };
        (0..count).map(part).collect()
    }

    fn place(&mut self, items: &[usize], (row, left): (u32, u16)) {
        for (column, item) in (left..).zip(items) {
            self.places[*item].get_or_insert((row, column));
        }
    }

    fn block(&mut self, section: &Section) {
        for (Panel { title, note, header, rows }, items) in self.parts(section) {
            self.page.section(&title);
            self.page.note(&note);
            self.page.header(header);
            self.place(&items, (self.page.next_row(), 0));
            rows.into_iter().for_each(|row| _ = self.page.push(row));
        }
    }

    fn long_blocks<'s>(&mut self, sections: impl Iterator<Item = &'s Section>) {
        let (panels, items): (Vec<_>, Vec<_>) =
            sections.flat_map(|section| self.parts(section)).unzip();
        if !panels.is_empty() {
            for (items, corner) in items.iter().zip(self.page.abreast(panels)) {
                self.place(items, corner);
            }
        }
    }

    fn finish(mut self) -> Page {
        let places: Vec<(u32, u16)> =
            self.places.iter().map(|place| place.unwrap_or_default()).collect();
        for (item, (first, column)) in
            self.places.iter().enumerate().filter_map(|(item, place)| Some((item, (*place)?)))
        {
            let values = self.sheet.values(item);
            if let Source::Input(_, bounds) = self.sheet.item(item).source {
                self.page.rule(
                    Area::column(first..first + values.len() as u32, column.into()),
                    Rule::Within(bounds, self.sheet.item(item).unit),
                );
            }
            for (row, value) in values.iter().enumerate() {
                if let Some(formula) = self.sheet.formula(item, row, &places) {
                    self.page.cell_mut(first + row as u32, column).content =
                        Content::Formula(formula, value.clone());
                }
            }
        }
        self.page
    }
}
