//! The model's detail table for the chosen scenarios, with its charts.

use std::ops::Range;

use super::{ROUNDING, Subject};
use crate::engine::{Batch, Status, Worker};
use crate::model::{Detail, Quantity};
use crate::report::page::{Area, Cell, Chart, Digits, Look, Page, Plot, Series, Shown, titled};

const MOST_SERIES: usize = 8;
/// A scenario with a longer description goes by its id.
const LONGEST_NAME: usize = 24;

/// One scenario's rows.
struct Part<'a> {
    name: &'a str,
    detail: &'a Detail,
    rows: Range<u32>,
}

/// Those that the report names, or else the base and the two ends of the headline result.
fn chosen(Subject { study, digest, .. }: &Subject) -> Vec<(String, u64)> {
    let base = (
        if study.grid.draws().is_some() { "First draw" } else { "Base" }.to_string(),
        study.grid.base,
    );
    let mut chosen: Vec<(String, u64)> = match &study.view.detail {
        Some(indices) => {
            let name = |index: u64| match study.grid.describe(index) {
                words if (1..=LONGEST_NAME).contains(&words.len()) => words,
                _ if index == base.1 => base.0.clone(),
                _ => format!("Scenario {}", index + 1),
            };
            indices.iter().map(|index| (name(*index), *index)).collect()
        }
        None => {
            let ends = ["Lowest", "Highest"]
                .into_iter()
                .zip(digest.ranges[study.headline()].into_iter().flatten());
            [base].into_iter().chain(ends.map(|(name, (_, index))| (name.into(), index))).collect()
        }
    };
    let mut seen = std::collections::HashSet::new();
    chosen.retain(|(_, index)| seen.insert(*index));
    chosen
}

pub fn page(subject: &Subject, base: Batch) -> Page {
    let (study, model) = (subject.study, subject.study.model);
    let mut page = Page::new(&subject.sheets.detail, &format!("{}: detail", study.heading()));
    let (chosen, mut worker) = (chosen(subject), Worker::new(study));
    let batches: Vec<Batch> = chosen
        .iter()
        .map(
            |(_, index)| {
                if *index == study.grid.base { base.clone() } else { worker.scenario(*index) }
            },
        )
        .collect();
    let result = &study.results[study.headline()];
    let shown = Shown::rounded(
        result.unit,
        batches.iter().filter_map(|batch| batch.get(0).result(study.headline())),
    );
    page.gap();
    page.header([
        Cell::header("Shown as"),
        Cell::over_numbers("Scenario"),
        Cell::over_numbers(titled(result.label, result.unit)),
        Cell::header("At").rest(),
    ]);
    for ((name, index), scenario) in chosen.iter().zip(batches.iter().map(|batch| batch.get(0))) {
        page.push([
            Cell::label(name),
            Cell::id(*index),
            Cell::number(scenario.result(study.headline()), shown),
            Cell::text(study.grid.describe(*index)).rest(),
        ]);
        if let Some(message) = scenario.message().filter(|_| scenario.detail().is_none()) {
            match scenario.status() {
                Status::Failed => page.line(&format!("It failed: {message}"), Look::Fault),
                _ => page.note(&format!("It has no detail: {message}")),
            }
        }
    }
    let details = chosen.iter().zip(&batches).filter_map(|((name, _), batch)| {
        Some((name, batch.get(0).detail().filter(|detail| !detail.rows.is_empty())?))
    });
    let mut parts: Vec<Part> =
        details.map(|(name, detail)| Part { name, detail, rows: 0..0 }).collect();
    if parts.is_empty() {
        return page;
    }
    let is_filled =
        |column: &&Quantity| column.index == 0 || values(&parts, column).next().is_some();
    let columns: Vec<Quantity> =
        model.detail.iter().enumerate().map(|(place, column)| column.at(place)).collect();
    let columns: Vec<&Quantity> = columns.iter().filter(is_filled).collect();
    let plotted = |names: &[&str]| {
        (0..columns.len())
            .filter(|place| names.contains(&columns[*place].name))
            .filter(|place| values(&parts, columns[*place]).any(|value| value.abs() > ROUNDING))
            .collect::<Vec<usize>>()
    };
    let charts: Vec<(&str, Vec<usize>)> = model
        .charts
        .iter()
        .map(|(title, names)| (*title, plotted(names)))
        .filter(|(_, plotted)| !plotted.is_empty())
        .collect();
    let room = page.room_for(charts.len());
    page.gap();
    page.note(
        &columns
            .iter()
            .filter(|column| !column.help.is_empty())
            .map(|column| {
                format!(
                    "{}: {}.",
                    column.label,
                    super::pivot::lower_first(&subject.meaning(column))
                )
            })
            .collect::<Vec<_>>()
            .join(" "),
    );
    table(&mut page, &mut parts, &columns);
    page.place(
        room,
        charts.iter().map(|(title, plotted)| chart(title, &parts, &columns, plotted)).collect(),
    );
    page
}

fn values<'a>(parts: &'a [Part], column: &Quantity) -> impl Iterator<Item = f64> + use<'a> {
    let place = column.index;
    parts.iter().flat_map(|part| &part.detail.rows).filter_map(move |row| *row.get(place)?)
}

fn table(page: &mut Page, parts: &mut [Part], columns: &[&Quantity]) {
    let shown: Vec<Shown> =
        columns.iter().map(|column| Shown::rounded(column.unit, values(parts, column))).collect();
    let is_labelled = !parts[0].detail.labels.is_empty();
    let header = |column: &&Quantity| {
        if column.index == 0 && is_labelled {
            Cell::header(column.label)
        } else {
            Cell::over_numbers(titled(column.label, column.unit))
        }
    };
    page.header([Cell::header("Shown as")].into_iter().chain(columns.iter().map(header)));
    for part in parts {
        let first = page.next_row();
        for (number, row) in part.detail.rows.iter().enumerate() {
            let cell = |(column, shown): (&&Quantity, &Shown)| match part.detail.labels.get(number)
            {
                Some(label) if column.index == 0 => Cell::text(label),
                _ => Cell::number(row.get(column.index).copied().flatten(), *shown),
            };
            page.push(
                [Cell::label(part.name)]
                    .into_iter()
                    .chain(columns.iter().zip(&shown).map(cell))
                    .map(|cell| cell.ruled(number == 0)),
            );
        }
        part.rows = first..page.next_row();
    }
}

/// If just one column differs between the scenarios, it is drawn for each. Otherwise all are drawn
/// for the first scenario that has anything to show.
fn chart(title: &str, parts: &[Part], columns: &[&Quantity], plotted: &[usize]) -> Chart {
    let own = |part: &Part, place: usize| {
        values(std::slice::from_ref(part), columns[place]).collect::<Vec<f64>>()
    };
    let differs =
        |place: &usize| parts.iter().any(|part| own(part, *place) != own(&parts[0], *place));
    let differing: Vec<usize> = plotted.iter().copied().filter(differs).collect();
    let (parts, plotted) = match differing.len() {
        0 => (&parts[..1], plotted),
        1 => (parts, &differing[..]),
        _ => (parts, plotted),
    };
    let is_comparable =
        plotted.len() == 1 && parts.iter().all(|part| part.detail.labels == parts[0].detail.labels);
    let has_figures = |part: &Part| {
        plotted.iter().any(|place| {
            values(std::slice::from_ref(part), columns[*place]).any(|value| value.abs() > ROUNDING)
        })
    };
    let first = parts.iter().position(has_figures).unwrap_or(0);
    let shown_parts =
        if is_comparable { &parts[..parts.len().min(MOST_SERIES)] } else { &parts[first..=first] };
    let series = |part: &Part, place: usize| Series {
        name: if is_comparable { part.name } else { columns[place].label }.into(),
        x: Area::column(part.rows.clone(), 1),
        y: Area::column(part.rows.clone(), 1 + place),
    };
    let last = values(shown_parts, columns[0]).fold(0.0, f64::max);
    let plot = if parts[0].detail.labels.is_empty() && parts[0].detail.rows.len() > 1 {
        // Ages and calendar years start far from 0.
        let first = values(shown_parts, columns[0]).fold(last, f64::min);
        Plot::Lines([if first > 12.0 { first } else { 0.0 }, last])
    } else {
        Plot::Columns
    };
    let first = columns[plotted[0]];
    let y_title = titled(
        if plotted.len() == 1 {
            first.label
        } else if first.unit == crate::basis::Unit::Money {
            "Amount"
        } else {
            title
        },
        first.unit,
    );
    let y = (
        y_title,
        Shown::for_ticks(
            first.unit,
            plotted.iter().flat_map(|place| values(shown_parts, columns[*place])),
        ),
    );
    let title = if shown_parts.len() < parts.len() && !is_comparable {
        format!("{title} ({})", shown_parts[0].name)
    } else {
        title.into()
    };
    let series = shown_parts
        .iter()
        .flat_map(|part| plotted.iter().map(move |place| series(part, *place)))
        .collect();
    Chart::new(plot, title, (columns[0].label.into(), Digits::General), y, series)
}
