//! Reruns a delivered workbook from what it carries, and compares what it shows.

mod listing;
mod looks;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::corrections::{self, Correction};
use super::export::stream;
use super::workbook::{Delivered, ROUNDING, SIGN_OFF, SUMMARY, Workbook};
use crate::basis::counted;
use crate::input::{Book, Cell, Parsed, Problem, Row, Sheet, cell_name, names};

/// For each sheet, so that one with a row inserted cannot crowd out the rest.
const MOST_LISTED: usize = 50;
/// A spreadsheet saves 15 digits.
const TOLERANCE: f64 = 1e-12;
/// Another version may add the same terms in another order.
const VERSION_TOLERANCE: f64 = 1e-9;
/// A spreadsheet that recalculates a formula rounds in its own way.
const FORMULA_TOLERANCE: f64 = 1e-9;
/// A figure that should be 0 is the rounding of larger ones, which may be anywhere on its sheet.
const SHEET_NOISE: f64 = 1e-13;

#[derive(Default)]
pub struct Verified {
    pub run_id: String,
    pub cells: u64,
    /// Each names its sheet and cell.
    pub differences: Vec<String>,
    pub unlisted: u64,
    pub notes: Vec<String>,
    /// What the verdict says nothing of.
    pub not_compared: Vec<&'static str>,
    /// The sheet and the name of each cell that is left for a reviewer to fill in.
    sign_off: Vec<(String, String)>,
    is_of_another_version: bool,
    listed_in_sheet: usize,
    /// Formulas that were saved without their values.
    unsaved: u64,
}

pub fn verify(
    path: &Path,
    spares: &[PathBuf],
    progress: impl FnOnce(u64) -> Box<dyn Fn(u64) -> bool + Sync>,
) -> Parsed<Verified> {
    let Delivered { mut book, pack, pages } = Delivered::open(path)?;
    let plan = pack.plan(path, spares)?;
    let mut verified = Verified { run_id: plan.run_id_in(&pack.version), ..Verified::default() };
    verified.is_of_another_version = pack.version != env!("CARGO_PKG_VERSION");
    if verified.is_of_another_version {
        verified.notes.push(format!(
            "The engine's version differs: lifegrid {} wrote it, and {} reran it.",
            pack.version,
            env!("CARGO_PKG_VERSION")
        ));
    }
    let is_first_release = pack.version == "0.1.0";
    let mut workbook = Workbook::new(&plan, pack, Path::new("the rerun"));
    let mut file = tempfile::tempfile().map_err(|error| {
        Problem::new("the rerun", format!("a temporary file cannot be made: {error}"))
    })?;
    let (listings, of_results) = (workbook.listings(), workbook.pages_of_results());
    verified.pass_over("fonts, colours and anything drawn over a sheet");
    let (mut reworded, mut changed_studies) = (Vec::new(), BTreeSet::new());
    let digests =
        stream(&plan, None, &mut [&mut workbook], false, &*progress(plan.scenario_count()))?;
    workbook.finish(&digests, &mut file)?;
    let Delivered { book: mut rerun, pages: rerun_pages, .. } =
        Delivered::of("the rerun", Book::on_disk("the rerun", file)?)?;

    let mut compared = vec![Delivered::HIDDEN_SHEET.to_string()];
    // The sender's copy could have lost a sheet too.
    for name in if verified.is_of_another_version { &pages } else { &rerun_pages }
        .iter()
        .filter_map(|page| page.name.as_ref())
    {
        compared.push(name.clone());
        verified.listed_in_sheet = 0;
        let Some(shown) = sheet_named(&mut book, name)? else {
            verified.differ(format!("sheet \"{name}\" is missing"));
            continue;
        };
        let [then, now] = [&pages, &rerun_pages]
            .map(|pages| pages.iter().find(|page| page.name.as_ref() == Some(name)));
        let then = if verified.is_of_another_version { then } else { now };
        if let Some(summary) = then.filter(|_| name == SUMMARY) {
            let is_open =
                |row: &Row| SIGN_OFF.contains(&&*row.get(0).text()) && row.get(1) == Cell::Blank;
            let cells =
                summary.rows().filter(is_open).map(|row| (name.clone(), cell_name(row.index, 1)));
            verified.sign_off = cells.collect();
        }
        verified.compare_looks(&mut book, &shown, false);
        if !verified.is_of_another_version {
            verified.compare_formulas([&mut book, &mut rerun], name);
        }
        match (then, sheet_named(&mut rerun, name)?) {
            (Some(then), Some(expected)) if now.is_some_and(|now| is_laid_out_alike(then, now)) => {
                verified.compare_page(&shown, &expected, false)
            }
            (Some(then), expected) => {
                match expected.filter(|_| of_results.contains(name)) {
                    Some(expected) => verified.find_figures(&shown, &expected),
                    None => reworded.push(name),
                }
                verified.pass_over("the words of another version, with any figures in them");
                verified.compare_page(&shown, then, true);
            }
            (None, _) => {}
        }
    }
    for listing in &listings {
        compared.push(listing.name.clone());
        verified.listed_in_sheet = 0;
        verified.compare_listing([&mut book, &mut rerun], listing)?;
        changed_studies.extend((verified.listed_in_sheet > 0).then_some(listing.study));
    }
    verified.listed_in_sheet = 0;
    match verified.is_of_another_version {
        true => verified.pass_over("another version's formulas and charts"),
        false => verified.compare_charts(&mut book, &mut rerun),
    }
    if !reworded.is_empty() {
        verified.notes.push(format!(
            "This version lays these sheets out differently, so they are not compared with the \
             rerun, but only with the workbook's own copy of them: {}.",
            names::list(reworded)
        ));
    }
    if is_first_release {
        for study in changed_studies.into_iter().map(|number| &plan.studies[number]) {
            verified.notes.extend(corrections::touching(&plan, study).map(|correction| {
                let Correction { name, cause, now, .. } = correction;
                format!(
                    "A correction since lifegrid 0.1 bears on study \"{}\". {name}: {cause}. \
                     {now}.",
                    study.name
                )
            }));
        }
    }
    if verified.unsaved > 0 {
        let formulas = counted(verified.unsaved, "formula");
        verified.notes.push(format!(
            "{formulas} have no saved value to compare. Open the workbook and save it to give \
             them one."
        ));
    }
    let added: Vec<&String> =
        book.sheet_names.iter().filter(|name| !compared.contains(name)).collect();
    if !added.is_empty() {
        verified.notes.push(format!(
            "These sheets were added, and are not compared: {}.",
            names::list(added)
        ));
    }
    Ok(verified)
}

fn sheet_named(book: &mut Book, name: &str) -> Parsed<Option<Sheet>> {
    Ok(book
        .sheet_names
        .iter()
        .position(|sheet| sheet == name)
        .map(|index| book.sheet(index))
        .transpose()?)
}

fn is_laid_out_alike(then: &Sheet, now: &Sheet) -> bool {
    fn words(sheet: &Sheet) -> impl Iterator<Item = (u32, u32, Cell<'_>)> {
        let cells = sheet
            .rows()
            .flat_map(|row| row.cells().map(move |(column, cell)| (row.index, column, cell)));
        cells.filter(|(.., cell)| number(*cell).is_none())
    }
    words(then).eq(words(now))
}

fn number(cell: Cell) -> Option<f64> {
    if let Cell::Number(value) | Cell::Percent(value) = cell { Some(value) } else { None }
}

fn quoted(cell: Cell) -> String {
    match cell {
        Cell::Number(value) | Cell::Percent(value) => {
            format!("{value:?}").trim_end_matches(".0").into()
        }
        Cell::Blank | Cell::Unsaved => "nothing".into(),
        Cell::Text(text) => format!("\"{}\"", names::excerpt(text)),
        Cell::Other(text) => text.into(),
    }
}

/// Spreadsheets keep or drop control characters as they please.
fn is_same_text(shown: Cell, expected: Cell) -> bool {
    let visible = |cell: Cell| cell.text().replace(|c: char| c.is_control() || c == ' ', "");
    number(shown).is_none()
        && number(expected).is_none()
        && (shown == expected || visible(shown) == visible(expected))
}

impl Verified {
    fn differ(&mut self, difference: String) {
        self.listed_in_sheet += 1;
        if self.listed_in_sheet <= MOST_LISTED {
            self.differences.push(difference)
        } else {
            self.unlisted += 1
        }
    }

    fn pass_over(&mut self, what: &'static str) {
        if !self.not_compared.contains(&what) {
            self.not_compared.push(what);
        }
    }

    /// Where another version laid a page out differently, each row's figures must still be in the
    /// rerun's, in their order and under the same label if the rerun has that label.
    fn find_figures(&mut self, shown: &Sheet, expected: &Sheet) {
        let figures = |row: &Row| -> Vec<f64> {
            let typed = row.cells().filter(|(column, _)| !row.sheet.is_formula(row.index, *column));
            typed.filter_map(|(_, cell)| number(cell)).collect()
        };
        let label =
            |row: &Row| Some(row.get(0)).filter(|cell| number(*cell).is_none()).map(Cell::text);
        let wanted: Vec<_> = expected.rows().map(|row| (label(&row), figures(&row))).collect();
        for row in shown.rows().filter(|row| !SIGN_OFF.contains(&&*row.get(0).text())) {
            let (own_label, own) = (label(&row), figures(&row));
            let allowed = VERSION_TOLERANCE
                * own.iter().fold(0.0, |most: f64, it| most.max(it.abs()))
                + ROUNDING;
            let is_within = |others: &[f64]| {
                let mut others = others.iter();
                own.iter().all(|figure| others.any(|other| (other - figure).abs() <= allowed))
            };
            let has_label = wanted.iter().any(|(other, _)| *other == own_label);
            let mut rows = wanted.iter().filter(|(other, _)| !has_label || *other == own_label);
            if !rows.any(|(_, others)| is_within(others)) {
                self.differ_at(&row, 0, "the figures of this row are not the rerun's".into());
            }
        }
    }

    fn differ_at(&mut self, row: &Row, column: u32, how: String) {
        self.differ(format!(
            "sheet \"{}\", cell {}: {how}",
            row.sheet.name.as_deref().unwrap_or(""),
            cell_name(row.index, column)
        ));
    }

    fn compare_value(&mut self, row: &Row, column: u32, expected: Cell, allowed: Option<f64>) {
        let shown = row.get(column);
        // A formula's saved 0 cannot be told from one that was never calculated.
        let value = |cell: Cell| number(cell).or((cell == Cell::Unsaved).then_some(0.0));
        let is_same = match (value(shown), value(expected), allowed) {
            (Some(shown), Some(expected), Some(allowed)) => (shown - expected).abs() <= allowed,
            (Some(shown), Some(expected), None) if shown.abs().max(expected.abs()) < ROUNDING => {
                true
            }
            (Some(shown), Some(expected), None) => {
                let tolerance =
                    if self.is_of_another_version { VERSION_TOLERANCE } else { TOLERANCE };
                (shown - expected).abs() <= tolerance * expected.abs()
            }
            _ => is_same_text(shown, expected),
        };
        if !is_same && shown == Cell::Unsaved && allowed.is_some() {
            self.unsaved += 1;
            return;
        }
        self.cells += 1;
        if !is_same {
            self.differ_at(
                row,
                column,
                format!("it shows {}, and the rerun gives {}", quoted(shown), quoted(expected)),
            );
        }
    }

    /// In a copy, a formula is known to be one but its value is not.
    fn compare_page(&mut self, shown: &Sheet, expected: &Sheet, is_copy: bool) {
        let largest = |row: Row| {
            row.cells().filter_map(|(_, cell)| number(cell)).map(f64::abs).fold(1e-3, f64::max)
        };
        let noise = SHEET_NOISE * expected.rows().map(largest).fold(0.0, f64::max);
        for index in
            shown.rows().chain(expected.rows()).map(|row| row.index).collect::<BTreeSet<u32>>()
        {
            let (row, wanted) = (shown.row(index), expected.row(index));
            // A difference of two large figures is only as exact as they are.
            let allowed = FORMULA_TOLERANCE * largest(wanted) + noise;
            for column in row
                .cells()
                .chain(wanted.cells())
                .map(|(column, _)| column)
                .collect::<BTreeSet<u32>>()
            {
                let is_formula = if is_copy {
                    wanted.get(column) == Cell::Unsaved
                } else {
                    expected.is_formula(index, column)
                };
                let is_signed = |(sheet, cell): &(String, String)| {
                    Some(sheet) == shown.name.as_ref() && *cell == cell_name(index, column)
                };
                if self.sign_off.iter().any(is_signed) {
                    continue;
                } else if is_formula
                    && !shown.is_formula(index, column)
                    && row.get(column) != Cell::Blank
                {
                    self.differ_at(
                        &row,
                        column,
                        format!("{} has been typed over a formula", quoted(row.get(column))),
                    );
                } else if !(is_formula && is_copy) {
                    self.compare_value(
                        &row,
                        column,
                        wanted.get(column),
                        (is_formula || self.is_of_another_version).then_some(allowed),
                    );
                }
            }
        }
    }
}
