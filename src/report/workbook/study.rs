//! A study's main sheet: its grid, its charts, and what drives the result.

use super::pivot::{self, Placed, RowLabels, Showing, axis_header, figure_cell, heat, lower_first};
use super::{Subject, groups, sensitivity};
use crate::basis::{counted, separated};
use crate::engine::Status;
use crate::report::layout::Pivot;
use crate::report::page::{Area, Cell, Chart, Look, Page, Shown, titled};
use crate::report::terminal::draws_computed;

pub const RESULTS_ABREAST: usize = 8;

/// A longer grid may need its header again in print, so its chart has figures of its own.
const MOST_ROWS_CHARTED_IN_PLACE: usize = 26;

/// A report's page is the grid and little more, and its chart is on the Summary.
pub fn page(subject: &Subject, is_report: bool) -> (Page, Option<Chart>) {
    let Subject { study, digest, sheets, .. } = *subject;
    let mut page = Page::new(&sheets.main, study.heading());
    page.most_width = 250;
    introduce(&mut page, subject, is_report);
    groups::answers(&mut page, subject);
    let layout = &digest.layout;
    let mut drawn: Vec<(&Pivot, usize, Placed)> = Vec::new();
    match &layout.pivot {
        Some(pivot) if pivot.columns.is_empty() => list(&mut page, subject, pivot, &mut drawn),
        Some(pivot) => {
            drawn.push((pivot, study.headline(), grid(&mut page, subject, pivot, study.headline())))
        }
        None => {}
    }
    groups::along_axes(&mut page, subject);
    let is_name = subject.is_name(&study.results[study.headline()]);
    let charts: Vec<_> = layout
        .charts
        .iter()
        .filter(|(_, place)| !subject.is_name(&study.results[*place]))
        .collect();
    let shown = if is_report { 0 } else { charts.len() };
    let mut rooms = (0..shown).map(|_| page.room_for(1)).collect::<Vec<_>>().into_iter();
    if let Some(pivot) =
        layout.pivot.as_ref().filter(|pivot| !pivot.columns.is_empty() && !is_report)
    {
        if !is_name {
            changes(&mut page, subject, pivot);
        }
        drawn.extend(
            layout.results[1..]
                .iter()
                .map(|place| (pivot, *place, grid(&mut page, subject, pivot, *place))),
        );
    }
    if !is_name {
        sensitivity::moves(&mut page, subject);
        sensitivity::sample(&mut page, subject);
        sensitivity::drivers(&mut page, subject);
    }
    groups::totals(&mut page, subject);
    all_results(&mut page, subject);
    let mut first = None;
    for (figures, place) in charts.into_iter().take(shown.max(1)) {
        let known = drawn.iter().find(|(pivot, result, placed)| {
            *pivot == figures
                && result == place
                && placed.is_complete
                && placed.rows.len() <= MOST_ROWS_CHARTED_IN_PLACE
        });
        let placed = known.map(|(.., placed)| placed.clone()).unwrap_or_else(|| {
            let result = study.results[*place];
            page.section(&format!(
                "Figures of the chart: {}",
                lower_first(&titled(result.label, result.unit))
            ));
            figures.caveat(&study.grid).iter().for_each(|caveat| page.note(caveat));
            pivot::draw(&mut page, subject, figures, *place, Showing::Plotted)
        });
        let chart = pivot::chart(subject, figures, *place, &placed);
        first = first.or_else(|| Some(page.lent(&chart)));
        rooms.next().into_iter().for_each(|room| page.place(room, vec![chart.clone()]));
    }
    let mut first = first.or_else(|| page.first_chart());
    page.repeat_headers(subject.folders, first.as_mut());
    (page, first)
}

fn introduce(page: &mut Page, Subject { study, digest, sheets, .. }: &Subject, is_report: bool) {
    let grid = &study.grid;
    study.purpose.iter().for_each(|purpose| page.prose(purpose));
    let sweep = if grid.is_one_at_a_time { ", each moving one axis from the base" } else { "" };
    let mut facts =
        vec![format!("{} of model {}{sweep}.", counted(grid.count, "scenario"), study.model.name)];
    let base: Vec<String> = grid
        .axes
        .iter()
        .filter(|axis| !axis.is_sampled())
        .map(|axis| axis.describe(axis.position(grid.base)))
        .collect();
    facts.extend((!base.is_empty()).then(|| format!("Base: {}.", base.join("; "))));
    facts.extend(grid.draws().map(|draws| {
        format!(
            "Each figure is the mean of {}, unless it says otherwise.",
            draws_computed(digest, draws)
        )
    }));
    facts.extend(study.portfolio.as_ref().map(|portfolio| {
        format!("Totals over {} of {}.", counted(portfolio.rows.len(), "row"), portfolio.source)
    }));
    facts.extend(study.solve.as_ref().map(|solve| format!("Solved for {}.", solve.describe())));
    facts.extend(
        (sheets.data.is_empty() && !is_report)
            .then(|| "There are too many for a data sheet: see the CSV or JSON.".into()),
    );
    page.note(&facts.join(" "));
    if let Some(message) = digest.messages.iter().find(|message| message.status == Status::Failed) {
        let text = format!(
            "{} of them failed, and Checks lists the reasons. The first: {}",
            separated(digest.failures),
            message.text
        );
        page.line(&text, Look::Fault);
    }
    if let Some(message) = digest.messages.iter().find(|message| message.status == Status::Warning)
    {
        page.prose(&format!(
            "Warning in {}. The first: {}",
            counted(digest.warnings, "scenario"),
            message.text
        ));
    }
}

fn grid(page: &mut Page, subject: &Subject, pivot: &Pivot, place: usize) -> Placed {
    let result = subject.study.results[place];
    page.section(&titled(result.label, result.unit));
    page.note(&format!(
        "{}. {}",
        subject.meaning(&result),
        pivot.caveat(&subject.study.grid).unwrap_or_default()
    ));
    pivot::draw(page, subject, pivot, place, Showing::Values)
}

fn changes(page: &mut Page, subject: &Subject, pivot: &Pivot) {
    let (place, result) =
        (subject.study.headline(), subject.study.results[subject.study.headline()]);
    // From a base of nothing, the changes would be the same table again.
    let reach = subject.digest.ranges[place]
        .iter()
        .flatten()
        .fold(0.0, |reach: f64, (value, _)| reach.max(value.abs()));
    if let Some(base) =
        subject.digest.base_result(subject.study, place).filter(|base| base.abs() > 1e-9 * reach)
    {
        page.section(&format!(
            "Change from base: {}",
            lower_first(&titled(result.label, result.unit))
        ));
        page.note(&format!("Each figure less the base's {}.", result.unit.rounded(base)));
        pivot::draw(page, subject, pivot, place, Showing::Changes(base));
    }
}

/// The places of the results that any scenario has, the headline first.
pub fn existing(Subject { study, digest, .. }: &Subject) -> Vec<usize> {
    let others = (0..study.results.len())
        .filter(|place| *place != study.headline() && digest.ranges[*place].is_some());
    [study.headline()].into_iter().chain(others).collect()
}

/// A grid with nothing across the top has room there for its results.
fn list<'a>(
    page: &mut Page,
    subject: &Subject,
    pivot: &'a Pivot,
    drawn: &mut Vec<(&'a Pivot, usize, Placed)>,
) {
    let (study, grid, headline) = (subject.study, &subject.study.grid, subject.study.headline());
    let (rows, labels) = (pivot.lines(grid).0, RowLabels::new(grid));
    let indices: Vec<u64> = rows.iter().map(|row| Pivot::index(grid, row, &Vec::new())).collect();
    let mut columns: Vec<(usize, Option<f64>)> =
        existing(subject).into_iter().map(|place| (place, None)).collect();
    columns.splice(
        1..1,
        (subject.digest.base_result(study, headline).map(|base| (headline, Some(base))))
            .filter(|_| !subject.is_name(&study.results[headline])),
    );
    for (part, columns) in columns.chunks(RESULTS_ABREAST).enumerate() {
        page.section(if part == 0 { "Results" } else { "Further results" });
        pivot.caveat(grid).iter().for_each(|caveat| page.note(caveat));
        let header = |&(place, less): &(usize, Option<f64>)| {
            Cell::over_numbers(titled(
                less.map_or(study.results[place].label, |_| "Change from base"),
                study.results[place].unit,
            ))
        };
        page.header(
            pivot
                .rows
                .iter()
                .map(|span| axis_header(&grid.axes[span.axis]))
                .chain(columns.iter().map(header)),
        );
        let value = |index: u64, (place, less): (usize, Option<f64>)| {
            Some(subject.digest.cell(index)?.results[place]? - less.unwrap_or(0.0))
        };
        let values: Vec<Vec<f64>> = columns
            .iter()
            .map(|column| indices.iter().filter_map(|index| value(*index, *column)).collect())
            .collect();
        let shown: Vec<Shown> = columns
            .iter()
            .zip(&values)
            .map(|((place, _), values)| {
                subject.shown(&study.results[*place], values.iter().copied())
            })
            .collect();
        let first = page.next_row();
        for (row, index) in rows.iter().zip(&indices) {
            let figure =
                |(column, shown): (&(usize, Option<f64>), &Shown)| match value(*index, *column) {
                    Some(value) if subject.is_name(&study.results[column.0]) => {
                        subject.cell(&study.results[column.0], (value, *index), *shown)
                    }
                    Some(value)
                        if *index == grid.cell_of(grid.base) && *column == (headline, None) =>
                    {
                        Cell::number(value, *shown).look(Look::Base)
                    }
                    value => figure_cell(subject.digest.cell(*index), value, *shown),
                };
            page.push(labels.cells(row).chain(columns.iter().zip(&shown).map(figure)));
        }
        for (first_column, ((place, less), values)) in
            (pivot.rows.len()..).zip(columns.iter().zip(&values))
        {
            let placed = Placed {
                rows: first..page.next_row(),
                first_column,
                is_complete: values.len() == rows.len(),
            };
            if *place == headline {
                heat(
                    page,
                    Area::column(placed.rows.clone(), first_column),
                    (&study.results[*place], less.is_some()),
                    values,
                );
            }
            drawn.extend(less.is_none().then_some((pivot, *place, placed)));
        }
    }
}

fn all_results(page: &mut Page, subject: &Subject) {
    let Subject { study, digest, .. } = *subject;
    let ends: &[&str] = if study.grid.count > 1 { &["Lowest", "Highest"] } else { &[] };
    let span = digest.layout.pivot.as_ref().map_or(1, |pivot| pivot.rows.len().max(2));
    page.section(if ends.is_empty() { "Results" } else { "Every result: its base and its range" });
    let figures = [if ends.is_empty() { "Value" } else { "Base" }]
        .into_iter()
        .chain(ends.iter().copied())
        .map(Cell::over_numbers);
    page.header(
        [Cell::header("Result").span(span)]
            .into_iter()
            .chain(figures)
            .chain([Cell::header("Meaning").rest()]),
    );
    let places = existing(subject);
    for place in &places {
        let (result, base) = (&study.results[*place], digest.base_result(study, *place));
        let range = digest.ranges[*place].map(|range| range.map(|(value, _)| value));
        let shown = subject.shown(result, range.into_iter().flatten());
        let end =
            |end: usize| digest.ranges[*place].map(|range| subject.cell(result, range[end], shown));
        let range =
            (0..ends.len()).map(|place| end(place).unwrap_or_else(|| Cell::number(None, shown)));
        let figures = [
            Cell::label(titled(result.label, result.unit)).span(span),
            match base {
                Some(base) => subject.cell(result, (base, study.grid.base), shown),
                None => figure_cell(digest.base(study), None, shown),
            },
        ];
        page.push(
            figures.into_iter().chain(range).chain([Cell::text(subject.meaning(result)).rest()]),
        );
    }
    let missing: Vec<&str> = (0..study.results.len())
        .filter(|place| !places.contains(place))
        .filter(|place| {
            digest.base_groups.as_ref().is_none_or(|groups| groups.range(*place).is_none())
        })
        .map(|place| study.results[place].name)
        .collect();
    if !missing.is_empty() {
        page.note(&format!("No scenario has these: {}.", missing.join(", ")));
    }
    digest
        .base(study)
        .filter(|base| base.status == Status::Ok)
        .and_then(|base| base.message.as_ref())
        .iter()
        .for_each(|note| page.note(&format!("In the base scenario: {note}.")));
}
