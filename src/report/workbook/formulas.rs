//! What stands in place of workings when the model is the user's spreadsheet: its cells and its
//! distinct formulas.

use super::Subject;
use crate::basis::{counted, separated};
use crate::formula::{Area, Value};
use crate::model::Spreadsheet;
use crate::report::page::{Align, Cell, Digits, Page};

const MOST_FORMULAS: usize = 5_000;

pub fn page(Subject { study, sheets, .. }: &Subject, sheet: &Spreadsheet) -> Page {
    let mut page = Page::new(&sheets.workings, &format!("{}: formulas", study.heading()));
    page.most_width = 620;
    page.prose(&format!(
        "The model is {}. Its outputs depend on {} with formulas, and each was recomputed and \
         agreed with the value that the spreadsheet saved.",
        sheet.file,
        counted(sheet.program.proof().cells_agreed, "cell")
    ));
    let inputs = study.model.parameters().map(|input| (input.name, input.label));
    let outputs = study.model.results.iter().map(|output| (output.name, output.label));
    let detail = study.model.detail.iter().skip(1).map(|column| (column.name, column.label));
    cells(&mut page, sheet, "Inputs", inputs.zip(&sheet.inputs));
    cells(&mut page, sheet, "Outputs", outputs.zip(&sheet.outputs));
    cells(&mut page, sheet, "Detail", detail.zip(&sheet.detail));

    page.section("Distinct formulas");
    page.note(
        "A formula that is filled down or across is listed once, as it is in its first cell.",
    );
    let headers =
        [Cell::header("First in"), Cell::header("Formula").span(2), Cell::over_numbers("Cells")];
    page.header(headers);
    let formulas = sheet.book.distinct_formulas();
    for formula in formulas.iter().take(MOST_FORMULAS) {
        page.push([
            Cell::label(sheet.book.address(formula.first)),
            Cell::text(&formula.text).span(2),
            Cell::count(formula.cells as u64),
        ]);
    }
    if let Some(more @ 1..) = formulas.len().checked_sub(MOST_FORMULAS) {
        page.note(&format!("And {} more, which the hidden sheet carries.", separated(more)));
    }
    page
}

fn cells<'a>(
    page: &mut Page,
    sheet: &Spreadsheet,
    title: &str,
    named: impl Iterator<Item = ((&'a str, &'a str), &'a Area)>,
) {
    for (place, ((name, label), area)) in named.enumerate() {
        if place == 0 {
            page.section(title);
            let headers = ["Cells", "Label", "Name"].map(Cell::header);
            page.header(headers.into_iter().chain([Cell::over_numbers("Saved value")]));
        }
        let saved = match sheet.book.values(*area).next().unwrap_or_default() {
            _ if area.size() > 1 => Cell::text(counted(area.size(), "cell")).align(Align::Right),
            Value::Number(number) => Cell::digits(number, Digits::General),
            other => Cell::text(other.to_string()).align(Align::Right),
        };
        let cells = Cell::label(sheet.book.address(*area));
        page.push([cells, Cell::text(label), Cell::text(name), saved]);
    }
}
