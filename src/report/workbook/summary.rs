//! The Summary sheet: what was run, what it shows, and whether to trust it.

use super::pivot::{figure_cell, lower_first};
use super::{CHECKS, INPUTS, Pack, RUN, SUMMARY, Subject, TABLES, finding, run, sensitivity};
use crate::basis::{counted, separated};
use crate::plan::Plan;
use crate::report::Raised;
use crate::report::page::{Cell, Chart, Look, Page, clipped, titled};

/// A reviewer fills in the cell beside each of these.
pub const SIGN_OFF: [&str; 3] = ["Prepared by", "Reviewed by", "Date"];
pub const MOST_CHARTS: usize = 12;

/// `charts` has one for each of the first studies that have any.
pub fn page(
    plan: &Plan,
    pack: &Pack,
    subjects: &[Subject],
    master: Cell,
    charts: Vec<Chart>,
) -> Page {
    let mut page = Page::new(SUMMARY, &plan.title);
    page.most_width = 250;
    plan.purpose.iter().for_each(|purpose| page.prose(purpose));
    page.section("Findings");
    for subject in subjects {
        let heading = Cell::label(subject.study.heading()).span(2);
        page.push([heading, Cell::text(finding::of(subject)).span(6)]);
    }
    let room = page.room_for(charts.len());
    page.place(room, charts);
    page.gap();
    let warnings = Raised::all(plan, subjects.iter().map(|subject| subject.digest));
    let open = warnings.iter().filter(|warning| warning.is_open()).count();
    page.push([Cell::label("Master check"), master.span(4)]);
    let facts = [
        (open > 0).then(|| ("Warnings", format!("{}, listed below", separated(open)))),
        pack.carries_policies(plan).then(|| ("Policy records", "This workbook holds them".into())),
        Some(("Run id", plan.run_id_in(&pack.version))),
        Some((
            "Run",
            format!(
                "{}, {}, by lifegrid {}",
                counted(plan.scenario_count(), "scenario"),
                run::time(pack),
                pack.version
            ),
        )),
    ];
    facts
        .into_iter()
        .flatten()
        .for_each(|(name, fact)| _ = page.push([Cell::label(name), Cell::text(fact).span(4)]));
    for label in SIGN_OFF {
        let preparer = plan.preparer.clone().filter(|_| label == SIGN_OFF[0]);
        let place = preparer.map_or(Cell::empty().look(Look::Input), Cell::text);
        page.push([Cell::label(label), place.span(4)]);
    }
    list_warnings(&mut page, &warnings);
    page.section("Studies");
    let ends = ["Lowest", "Highest"]
        .into_iter()
        .flat_map(|end| [Cell::over_numbers(end), Cell::header(format!("{end} at"))]);
    page.header(
        [Cell::header("Study"), Cell::header("What it shows"), Cell::over_numbers("Base")]
            .into_iter()
            .chain(ends)
            .chain([Cell::over_numbers("Scenarios")]),
    );
    subjects.iter().for_each(|subject| study_line(&mut page, subject));
    for subject in subjects.iter().filter(|it| !it.is_name(&it.study.results[it.study.headline()]))
    {
        sensitivity::worst(subject).iter().for_each(|worst| {
            page.note(&format!("{}: {}", subject.study.name, lower_first(worst)))
        });
    }
    if !pack.extent.is_report {
        contents(&mut page, subjects);
        key(&mut page);
    } else {
        page.note("Blue shading is good, orange is bad, and grey is neither. The base is boxed.");
    }
    page
}

fn study_line(page: &mut Page, subject: &Subject) {
    let Subject { study, digest, sheets, .. } = *subject;
    let (result, range) = (&study.results[study.headline()], digest.ranges[study.headline()]);
    let shown = subject.shown(result, range.iter().flatten().map(|(value, _)| *value));
    let end = |end: usize| match range.filter(|_| study.grid.count > 1) {
        Some(range) => {
            [subject.cell(result, range[end], shown), Cell::text(study.grid.describe(range[end].1))]
        }
        None => [Cell::empty(), Cell::empty()],
    };
    let mean = if study.grid.draws().is_some() { " (the base is a mean)" } else { "" };
    let count = match digest.failures {
        0 if digest.unsolved > 0 => Cell::text(format!(
            "{}; no solution in {}",
            separated(study.grid.count),
            separated(digest.unsolved)
        )),
        0 => Cell::count(study.grid.count),
        failures => Cell::text(format!(
            "{}, of which {} failed",
            separated(study.grid.count),
            separated(failures)
        ))
        .look(Look::Fault),
    };
    let base = match digest.base_result(study, study.headline()) {
        Some(base) => subject.cell(result, (base, study.grid.base), shown),
        None => figure_cell(digest.base(study), None, shown),
    };
    let title = study.title.as_ref().map_or(String::new(), |title| format!("{title}\n"));
    let shows = Cell::text(format!("{title}{}{mean}", titled(result.label, result.unit)));
    let start = [Cell::link(&clipped(&study.name, 40), &sheets.main), shows, base];
    page.push(start.into_iter().chain(end(0)).chain(end(1)).chain([count]));
}

fn list_warnings(page: &mut Page, warnings: &[Raised]) {
    const MOST: usize = 25;
    if warnings.is_empty() {
        return;
    }
    page.section("Warnings");
    page.header([
        Cell::header("Code"),
        Cell::header("Warning").span(4),
        Cell::header("Where").span(3),
    ]);
    let (accepted, open): (Vec<&Raised>, Vec<&Raised>) =
        warnings.iter().partition(|warning| warning.is_accepted);
    for warning in open.into_iter().chain(accepted).take(MOST) {
        let code = format!(
            "{}{}",
            warning.code.word(),
            if warning.is_accepted { " (accepted)" } else { "" }
        );
        page.push([
            Cell::label(code),
            Cell::text(&warning.message).span(4),
            Cell::text(&warning.place).span(3),
        ]);
    }
    if warnings.len() > MOST {
        page.note(&format!("And {} more, on the Checks sheet.", warnings.len() - MOST));
    }
}

fn contents(page: &mut Page, subjects: &[Subject]) {
    page.section("Tracing a figure");
    page.header([
        Cell::header("Study"),
        Cell::header("Every scenario"),
        Cell::header("The detail of a few").span(3),
        Cell::header("The base in live formulas").span(3),
    ]);
    for Subject { study, sheets, .. } in subjects {
        let data = match &sheets.data[..] {
            [] => Cell::text("In the CSV or JSON"),
            [only] => Cell::link(only, only),
            [first, rest @ ..] => Cell::link(
                &format!("{first}, and {} after it", counted(rest.len(), "sheet")),
                first,
            ),
        };
        page.push([
            Cell::label(&study.name),
            data,
            Cell::link(&sheets.detail, &sheets.detail).span(3),
            Cell::link(&sheets.workings, &sheets.workings).span(3),
        ]);
    }
    let others = [
        (INPUTS, "Every value in force, and where it came from"),
        (TABLES, "Every table, as it was read"),
        (CHECKS, "Each identity with its worst gap, and every warning"),
        (
            RUN,
            "The files' hashes, the scenario file, each model's method and limits, and how to \
             rerun this workbook",
        ),
    ];
    others.into_iter().for_each(|(sheet, holds)| {
        _ = page.push([Cell::link(sheet, sheet), Cell::text(holds).span(7)])
    });
}

fn key(page: &mut Page) {
    page.section("Colour key");
    let entries = [
        (Look::Input, "Blue", "An input. On a workings sheet it can be changed"),
        (Look::Plain, "Black", "A formula, or a figure from the engine"),
        (Look::Base, "Boxed", "The base scenario, from which changes are measured"),
        (Look::Cool, "Blue shading", "Good: a gain, or a fall in a cost"),
        (
            Look::Warm,
            "Orange shading",
            "Bad: a loss, or a higher cost. Grey is neither, and is deeper for a larger figure",
        ),
        (
            Look::Fault,
            "Failed",
            "A scenario that could not be computed, or a check that did not pass",
        ),
    ];
    entries.into_iter().for_each(|(look, sample, meaning)| {
        _ = page.push([Cell::text(sample).look(look), Cell::text(meaning).span(7)])
    });
}
