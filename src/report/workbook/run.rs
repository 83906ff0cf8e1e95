//! The Run sheet: how this workbook was made, and from what.

use super::{Pack, RUN};
use crate::basis::separated;
use crate::models::MODELS;
use crate::plan::Plan;
use crate::report::page::{Cell, Look, Page};

const MOST_LINES: usize = 5_000;

pub fn time(pack: &Pack) -> String {
    jiff::Timestamp::from_second(pack.time).map_or_else(
        |_| "at an unknown time".into(),
        |time| time.strftime("%Y-%m-%d %H:%M:%S UTC").to_string(),
    )
}

pub fn page(plan: &Plan, pack: &Pack) -> Page {
    let mut page = Page::new(RUN, "Run");
    let fact = |page: &mut Page, name: &str, fact: &str| {
        page.push([Cell::label(name), Cell::text(fact).rest()])
    };
    page.gap();
    fact(&mut page, "Run id", &plan.run_id_in(&pack.version));
    fact(&mut page, "Version", &format!("lifegrid {}", pack.version));
    fact(&mut page, "Time", &time(pack));
    fact(&mut page, "Command", &pack.command);
    fact(
        &mut page,
        "To rerun it",
        "lifegrid verify FILE, where FILE is this workbook. It carries the scenario file and \
         each sheet that was read, on a hidden sheet.",
    );
    page.section("Files");
    page.header([Cell::header("File"), Cell::header("SHA-256").rest()]);
    fact(&mut page, &pack.request.scenario_file, &pack.request.scenario_sha256);
    pack.files.iter().for_each(|file| _ = fact(&mut page, &file.name, &file.sha256));
    for file in pack.files.iter().filter(|file| file.is_partial) {
        page.note(&format!(
            "The records of {} are not carried. To rerun, add --input and that file.",
            file.name
        ));
    }
    for model in MODELS
        .iter()
        .filter(|model| plan.studies.iter().any(|study| study.model.name == model.name))
    {
        page.section(&format!("Model {}", model.name));
        fact(&mut page, "Subject", model.summary);
        fact(&mut page, "Method", model.method);
        fact(&mut page, "Limits", model.limits);
    }
    if pack.extent.is_report {
        return page;
    }
    page.section("The scenario file");
    let lines = pack.request.scenario_text.lines();
    lines
        .clone()
        .take(MOST_LINES)
        .for_each(|line| _ = page.push([Cell::text(line).look(Look::Code).rest()]));
    if let Some(more @ 1..) = lines.count().checked_sub(MOST_LINES) {
        page.note(&format!("And {} more lines, which the hidden sheet carries.", separated(more)));
    }
    page
}
