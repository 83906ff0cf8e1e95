//! The Checks sheet: each identity with its worst gap, and every warning.

use rust_xlsxwriter::utility::row_col_to_cell;

use super::workings::Verdict;
use super::{CHECKS, ROUNDING, Subject};
use crate::basis::{Entry, counted};
use crate::engine::{Status, Worker};
use crate::plan::Plan;
use crate::report::page::{Align, Cell, Content, Digits, Look, Page};
use crate::study::Study;

const GAP: u16 = 3;
const VERDICT: u16 = 6;
/// The next study's checks then have the header again, so that no printed page is without one.
const MOST_ROWS_BEFORE_A_HEADER: u32 = 15;
const NOT_TESTED: &str = "not tested";

/// The page, and the master check, which reads its verdicts.
pub fn page(
    plan: &Plan,
    subjects: &[Subject],
    workings: &[Result<Verdict, String>],
    is_report: bool,
) -> (Page, Cell) {
    let mut page = Page::new(CHECKS, "Checks");
    page.most_width = 380;
    page.note(
        "Each identity is tested in every scenario to which it applies. A gap is a share of the \
         size of what is compared.",
    );
    let (first, mut failed, mut count, mut top) = (page.next_row(), 0, 0, None);
    for (Subject { study, digest, .. }, workings) in subjects.iter().zip(workings) {
        if top.is_none_or(|top| page.next_row() - top > MOST_ROWS_BEFORE_A_HEADER) {
            page.gap();
            let figures = ["Worst gap", "Allowed", "In scenario"].map(Cell::over_numbers);
            let words = ["Study", "Check", "What it tests"].map(Cell::header);
            page.header(
                words
                    .into_iter()
                    .chain(figures)
                    .chain([Cell::header("Verdict").align(Align::Centre)]),
            );
            top = Some(page.next_row());
        }
        let start = page.next_row();
        let mut row = |(name, help): (&str, &str),
                       figures: [Cell; 3],
                       condition: Option<String>,
                       has_passed: bool| {
            let [gap, allowed] =
                [GAP, GAP + 1].map(|column| row_col_to_cell(page.next_row(), column));
            let verdict = match (&figures[0].content, condition) {
                (Content::Empty, None) if has_passed => Cell::text(NOT_TESTED).align(Align::Centre),
                (_, condition) => Cell::verdict(
                    &condition.unwrap_or_else(|| format!("AND(ISNUMBER({gap}),{gap}<={allowed})")),
                    has_passed,
                ),
            };
            let cells = [Cell::label(&study.name), Cell::text(name), Cell::text(help)]
                .into_iter()
                .chain(figures)
                .chain([verdict]);
            let is_first = page.next_row() == start;
            page.push(cells.map(|cell| cell.ruled(is_first)));
            failed += usize::from(!has_passed);
            count += 1;
        };
        let failure = digest
            .messages
            .iter()
            .find(|message| message.status == Status::Failed)
            .map_or(Cell::empty(), |message| Cell::id(message.index));
        let help = format!("How many of its {} failed", counted(study.grid.count, "scenario"));
        row(
            ("Scenarios computed", &help),
            [Cell::count(digest.failures), Cell::count(0), failure],
            None,
            digest.failures == 0,
        );
        for checked in digest.checks(study) {
            let [gap, allowed] = [checked.gap.map(|(size, _)| size), Some(checked.check.tolerance)]
                .map(|value| Cell::digits(value, Digits::Scientific));
            let at = checked
                .gap
                .filter(|(size, _)| *size >= ROUNDING || !checked.has_passed())
                .map_or(Cell::empty(), |(_, index)| Cell::id(index));
            row(
                (&crate::study::title_of(checked.check.name), checked.check.help),
                [gap, allowed, at],
                None,
                checked.has_passed(),
            );
        }
        if let Some(sheet) = &study.spreadsheet {
            // A workbook in which any cell differs is refused, so this is a record of that proof.
            let cells = counted(sheet.program.proof().cells_agreed, "cell");
            let help = format!(
                "How many differ from their saved values: {cells} of {} agreed",
                sheet.file
            );
            row(
                ("Saved values", &help),
                [Cell::count(0), Cell::count(0), Cell::empty()],
                None,
                true,
            );
        }
        if let Ok(verdict) = workings {
            let figures = [
                Cell::digits(verdict.gap, Digits::Scientific),
                Cell::digits(verdict.tolerance, Digits::Scientific),
                Cell::id(study.grid.base),
            ];
            row(
                ("Workings", "The live formulas give the engine's results"),
                figures,
                match is_report {
                    true => (!verdict.agrees).then(|| "FALSE".into()),
                    false => Some(format!("{}=\"pass\"", verdict.cell)),
                },
                verdict.agrees,
            );
        }
    }
    let all = format!(
        "{CHECKS}!{}:{}",
        row_col_to_cell(first, VERDICT),
        row_col_to_cell(page.next_row() - 1, VERDICT)
    );
    for (subject, reason) in subjects
        .iter()
        .zip(workings)
        .filter(|(subject, _)| subject.study.spreadsheet.is_none())
        .filter_map(|(subject, workings)| Some((subject, workings.as_ref().err()?)))
    {
        page.note(&format!("Study {} has no workings to compare: {reason}.", subject.study.name));
    }
    subjects.iter().for_each(|subject| reconciliation(&mut page, subject.study));
    messages(&mut page, plan, subjects);
    let (passes, fails) = ("All checks pass", "FAIL: see the Checks sheet");
    let formula = format!(
        "=IF(COUNTIF({all},\"pass\")+COUNTIF({all},\"{NOT_TESTED}\")={count},\"{passes}\",\"{fails}\")"
    );
    (
        page,
        Cell::empty().look(Look::Verdict).holding(Content::Formula(
            formula,
            Entry::Text(if failed == 0 { passes } else { fails }.into()),
        )),
    )
}

/// How every row of a census is accounted for, in the base scenario.
fn reconciliation(page: &mut Page, study: &Study) {
    let Some(census) = study.portfolio.as_ref().filter(|it| it.is_census) else { return };
    let Ok(full) = Worker::new(study).in_full() else { return };
    page.section(&format!("Reconciliation of the census: {}", study.name));
    let mut lines =
        vec![("Rows read".to_string(), (census.rows.len() + census.passed_over) as f64)];
    if census.passed_over > 0 {
        lines.push(("Left out: not picked by where".into(), census.passed_over as f64));
    }
    if let Some(column) = &census.count_column {
        let policies = census.groups.iter().map(|group| group.policies).sum();
        lines.push((format!("Policies in the rest, by column \"{column}\""), policies));
    }
    lines.extend(full.whole.0.reconciliation);
    let decimals = if lines.iter().all(|(_, count)| count.fract() == 0.0) { 0 } else { 2 };
    for (label, count) in lines {
        page.push([
            Cell::label(label).span(GAP.into()),
            Cell::digits(count, Digits::Fixed(decimals)),
        ]);
    }
}

fn messages(page: &mut Page, plan: &Plan, subjects: &[Subject]) {
    page.section("Warnings and notes on the inputs");
    if plan.remarks.warnings.is_empty() && plan.remarks.notes.is_empty() {
        page.prose("None.");
    } else {
        page.header([Cell::header("Code"), Cell::header("Where"), Cell::header("Message").span(5)]);
    }
    let warnings = plan.remarks.warnings.iter().map(|warned| {
        (
            format!(
                "{}{}",
                warned.code.word(),
                if warned.is_accepted { " (accepted)" } else { "" }
            ),
            &warned.problem,
        )
    });
    for (code, problem) in
        warnings.chain(plan.remarks.notes.iter().map(|note| ("Note".into(), note)))
    {
        let help = problem.help.as_ref().map_or(String::new(), |help| format!("; {help}"));
        page.push([
            Cell::label(code),
            Cell::text(&*problem.place),
            Cell::text(format!("{}{help}", problem.message)).span(5),
        ]);
    }
    page.section("Failures, warnings and notes in scenarios");
    if subjects.iter().all(|subject| subject.digest.messages.is_empty()) {
        return page.prose("None.");
    }
    page.header([
        Cell::header("Study"),
        Cell::header("Kind"),
        Cell::header("Message").span(3),
        Cell::over_numbers("First in scenario"),
        Cell::over_numbers("Scenarios"),
    ]);
    for Subject { study, digest, .. } in subjects {
        for message in &digest.messages {
            let kind = match message.status {
                Status::Failed => Cell::text("Failure").look(Look::Fault),
                Status::Warning => Cell::text("Warning"),
                Status::Ok => Cell::text("Note"),
            };
            page.push([
                Cell::label(&study.name),
                kind,
                Cell::text(&message.text).span(3),
                Cell::id(message.index),
                Cell::count(message.count),
            ]);
        }
        if digest.unlisted > 0 {
            page.note(&format!(
                "Study {} has other messages in {}, each in its row of the data.",
                study.name,
                counted(digest.unlisted, "scenario")
            ));
        }
    }
}
