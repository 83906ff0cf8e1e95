//! A diff as a workbook, with a waterfall for each study.

use std::path::Path;

use rust_xlsxwriter::{DocProperties, ExcelDateTime, XlsxError};

use super::{Changed, Diff, StudyDiff, Walk};
use crate::basis::{counted, separated};
use crate::input::{Problem, names};
use crate::report::page::{
    Area, Cell, Chart, Digits, Look, Page, Plot, Series, SheetNames, Shown, titled,
};
use crate::report::{Saved, Staged, unwritable};

impl Diff {
    /// `time` is in seconds since 1970.
    pub fn save(&self, path: &Path, time: i64) -> Result<Saved, Problem> {
        let mut staged = Staged::new(path)?;
        let mut names = SheetNames::new(&["Summary"]);
        let studies: Vec<Page> = self
            .studies
            .iter()
            .filter(|study| !study.is_empty())
            .map(|study| study.page(&names.take(&study.name, "")))
            .collect();
        let mut write = || -> Result<(), XlsxError> {
            let footer = format!("Run {} to run {}", self.runs[0].1, self.runs[1].1);
            let summary = self.summary(&studies);
            let pages = || [&summary].into_iter().chain(&studies);
            let sheets = pages().map(|page| page.render(&footer)).collect::<Result<_, _>>()?;
            let order: Vec<&str> = pages().map(|page| page.name.as_str()).collect();
            let mut binding = crate::report::binding::Binding::default();
            binding.book.set_properties(
                &DocProperties::new()
                    .set_title(super::TITLE)
                    .set_creation_datetime(&ExcelDateTime::from_timestamp(time)?),
            );
            binding.save(sheets, &order, &mut staged.file)
        };
        write().map_err(|error| unwritable(path, error))?;
        staged.finish()?.commit()
    }

    fn summary(&self, pages: &[Page]) -> Page {
        let mut page = Page::new("Summary", "What changed");
        for (side, (name, run_id)) in ["Old", "New"].iter().zip(&self.runs) {
            page.prose(&format!("{side}: {name}, run {run_id}"));
        }
        self.notes.iter().for_each(|note| page.note(note));
        for (how, studies) in [("added", &self.added), ("removed", &self.removed)]
            .into_iter()
            .filter(|(_, studies)| !studies.is_empty())
        {
            page.prose(&format!("Studies {how}: {}.", names::list(studies)));
        }
        page.section("Studies in both");
        page.header(
            [Cell::header("Study")].into_iter().chain(
                ["Inputs changed", "Scenarios matched", "Of which moved", "Added", "Removed"]
                    .map(Cell::over_numbers),
            ),
        );
        let mut pages = pages.iter();
        for study in &self.studies {
            let name = (!study.is_empty())
                .then(|| pages.next())
                .flatten()
                .map_or(Cell::text(&study.name), |page| Cell::link(&page.name, &page.name));
            let matched = &study.scenarios;
            page.push(
                [name].into_iter().chain(
                    [
                        study.inputs.len() as u64,
                        matched.count,
                        matched.moved,
                        matched.added.count,
                        matched.removed.count,
                    ]
                    .map(Cell::count),
                ),
            );
        }
        changes(&mut page, "Tables changed", &self.tables);
        page
    }
}

fn changes(page: &mut Page, heading: &str, changes: &[Changed]) {
    if !changes.is_empty() {
        page.section(heading);
        page.header([
            Cell::header("Input"),
            Cell::header("Old").span(3),
            Cell::header("New").span(3),
        ]);
    }
    for Changed { what, old, new } in changes {
        page.push([
            Cell::label(what),
            Cell::text(old).look(Look::Input).span(3),
            Cell::text(new).look(Look::Input).span(3),
        ]);
    }
}

impl StudyDiff {
    fn page(&self, name: &str) -> Page {
        let mut page = Page::new(name, &format!("{}: what changed", self.name));
        page.note(
            "Inputs go by their names in the scenario file, and rates are fractions. Changes \
             within tables are on the Summary.",
        );
        changes(&mut page, "Inputs changed", &self.inputs);
        let room = self.walk.as_ref().map(|walk| {
            steps(&mut page, walk);
            page.room_for(1)
        });
        if !self.scenarios.moves.is_empty() {
            page.section("Largest moves");
            page.note(&format!("{}.", self.scenarios.summary()));
            page.header(
                [Cell::header("Result")]
                    .into_iter()
                    .chain(["Old", "New", "Change"].map(Cell::over_numbers))
                    .chain([Cell::header("Scenario").rest()]),
            );
        }
        for (moves, moved) in self.scenarios.largest() {
            let figure = |value: f64| {
                Cell::number(
                    value,
                    Shown::rounded(
                        moves.result.unit,
                        [moved
                            .old
                            .abs()
                            .max(moved.new.abs())
                            .min(100.0 * (moved.new - moved.old).abs())],
                    ),
                )
            };
            let figures = [moved.old, moved.new, moved.new - moved.old].map(figure);
            page.push(
                [Cell::label(titled(moves.result.label, moves.result.unit))]
                    .into_iter()
                    .chain(figures)
                    .chain([Cell::text(&moved.scenario).rest()]),
            );
        }
        for (how, listed) in self.scenarios.lists() {
            page.section(&format!("{} {how}", counted(listed.count, "scenario")));
            listed.first.iter().for_each(|words| page.prose(words));
            if listed.count > listed.first.len() as u64 {
                page.note(&format!(
                    "And {} more.",
                    separated(listed.count - listed.first.len() as u64)
                ));
            }
        }
        self.walk.iter().zip(room).for_each(|(walk, room)| {
            let chart = waterfall(&mut page, walk);
            page.place(room, vec![chart]);
        });
        page
    }
}

fn shown(walk: &Walk) -> Shown {
    Shown::rounded(walk.result.unit, walk.moves().map(|(_, before, after)| after - before))
}

fn steps(page: &mut Page, walk: &Walk) {
    page.section(&format!("{} result, one changed input at a time", walk.subject));
    page.note(
        "Each step keeps the changes before it, so the steps add up. Taken in another order, \
         they would share the total differently.",
    );
    page.header([
        Cell::header("Step"),
        Cell::over_numbers("Change"),
        Cell::over_numbers(titled(walk.result.label, walk.result.unit)),
    ]);
    page.push([Cell::label("Old"), Cell::empty(), Cell::number(walk.old, shown(walk))]);
    for (name, before, after) in walk.moves() {
        page.push([
            Cell::label(name),
            Cell::number(after - before, shown(walk)),
            Cell::number(after, shown(walk)),
        ]);
    }
    page.push(
        [
            Cell::label("New"),
            Cell::number(walk.new - walk.old, shown(walk)),
            Cell::number(walk.new, shown(walk)),
        ]
        .map(|cell| cell.ruled(true)),
    );
}

/// Columns stack away from zero, so a bar that crosses it is drawn in two parts.
fn waterfall(page: &mut Page, walk: &Walk) -> Chart {
    let names = ["Lift", "Result", "Rise", "Fall", "Rise, below zero", "Fall, below zero"];
    page.section("Figures of the chart");
    page.note(
        "The chart stacks these. The lift is not drawn: it raises each step to where the last \
         one ended.",
    );
    page.header([Cell::header("Step")].into_iter().chain(names.map(Cell::over_numbers)));
    let first = page.next_row();
    let step = |(name, before, after): (&str, f64, f64)| {
        let (low, high) = (before.min(after), before.max(after));
        let mut parts = [low.max(0.0) + high.min(0.0), 0.0, 0.0, 0.0, 0.0, 0.0];
        let side = usize::from(after < before);
        (parts[2 + side], parts[4 + side]) =
            (high.max(0.0) - low.max(0.0), low.min(0.0) - high.min(0.0));
        (name.to_string(), parts)
    };
    let end = |name: &str, value: f64| (name.to_string(), [0.0, value, 0.0, 0.0, 0.0, 0.0]);
    for (name, parts) in [end("Old", walk.old)]
        .into_iter()
        .chain(walk.moves().map(step))
        .chain([end("New", walk.new)])
    {
        page.push([Cell::label(name)].into_iter().chain(
            parts.map(|part| Cell::number(Some(part).filter(|part| *part != 0.0), shown(walk))),
        ));
    }
    let series = |(column, name): (usize, &str)| Series {
        name: name.into(),
        x: Area::column(first..page.next_row(), 0),
        y: Area::column(first..page.next_row(), column),
    };
    let y = (
        titled(walk.result.label, walk.result.unit),
        Shown::for_ticks(
            walk.result.unit,
            [0.0, walk.old].into_iter().chain(walk.steps.iter().map(|(_, value)| *value)),
        ),
    );
    let mut chart = Chart::new(
        Plot::Waterfall,
        format!("{}, from old to new", walk.result.label),
        ("Input changed".into(), Digits::General),
        y,
        (1..).zip(names).map(series).collect(),
    );
    chart.sense = walk.result.sense;
    chart
}
