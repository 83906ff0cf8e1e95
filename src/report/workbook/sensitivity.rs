//! What moves a study's headline result: its stresses, the tornado, a sample's spread, and each
//! axis's share.

use super::Subject;
use super::pivot::{RowLabels, axis_header, figure_cell, heat, lower_first};
use crate::basis::{counted, percent};
use crate::model::Sense;
use crate::report::layout::{Pivot, Span};
use crate::report::page::{
    Align, Area, Cell, Chart, Digits, Look, Page, Plot, Series, Shown, titled,
};
use crate::report::statistics::{PERCENTILES, Spread, histogram};

const MOST_BARS: usize = 16;
const MOST_SAMPLED_CELLS: usize = 200;

/// The worst stress, in a sentence.
pub fn worst(Subject { study, digest, .. }: &Subject) -> Option<String> {
    let (axis, position, value) = digest.worst_move(study)?;
    let (result, base) =
        (study.results[study.headline()], digest.base_result(study, study.headline())?);
    let kind = if result.sense == Sense::Neutral {
        "The stress with most effect"
    } else {
        "The worst stress"
    };
    let [from, to] = [base, value].map(|value| result.unit.rounded(value));
    let spans = digest.layout.moves.iter();
    let has_failures = spans
        .flat_map(|span| {
            span.positions.iter().filter_map(|position| digest.moved(study, span.axis, *position))
        })
        .any(|figures| figures.results[study.headline()].is_none());
    let among = if has_failures { " of those with a result" } else { "" };
    Some(format!(
        "{kind}{among} is {}: it takes {} from {from} to {to}.",
        study.grid.axes[axis].describe(position),
        lower_first(result.label)
    ))
}

/// Each axis moved alone from the base.
pub fn moves(page: &mut Page, subject: &Subject) {
    let Subject { study, digest, .. } = *subject;
    let (grid, place) = (&study.grid, study.headline());
    let (result, base) = (&study.results[place], digest.base_result(study, place));
    let value = |axis: usize, position: usize| digest.moved(study, axis, position)?.results[place];
    if let Some(worst) = worst(subject) {
        page.gap();
        page.line(&worst, Look::Heading);
    }
    if !grid.is_one_at_a_time || digest.layout.moves.is_empty() {
        return;
    }
    base.iter().for_each(|base| tornado(page, subject, *base));
    page.section("Each axis moved alone");
    digest
        .layout
        .moves
        .iter()
        .filter_map(|span| span.caveat(grid))
        .for_each(|caveat| page.note(&format!("This shows {caveat}.")));
    page.header([
        Cell::header("Axis"),
        Cell::over_numbers("Value"),
        Cell::over_numbers(titled(result.label, result.unit)),
        Cell::over_numbers("Change from base"),
    ]);
    let points = || {
        digest
            .layout
            .moves
            .iter()
            .flat_map(|span| span.positions.iter().map(|position| (span.axis, *position)))
    };
    let changes: Vec<f64> =
        points().filter_map(|(axis, position)| Some(value(axis, position)? - base?)).collect();
    let shown =
        subject.shown(result, points().filter_map(|(axis, position)| value(axis, position)));
    let (labels, first) = (RowLabels::new(grid), page.next_row());
    for span in &digest.layout.moves {
        let axis = &grid.axes[span.axis];
        for position in span.positions.iter().copied() {
            let figure = figure_cell(
                digest.moved(study, span.axis, position),
                value(span.axis, position),
                shown,
            );
            let is_base = position == axis.position(grid.base) && base.is_some();
            let cells = [
                Cell::label(titled(&axis.title, axis.unit)),
                labels.cell((span.axis, position)).look(Look::Label).align(Align::Right),
                if is_base { figure.look(Look::Base) } else { figure },
                Cell::number(
                    value(span.axis, position).zip(base).map(|(value, base)| value - base),
                    shown,
                ),
            ];
            page.push(cells.map(|cell| cell.ruled(position == span.positions[0])));
        }
    }
    heat(page, Area::column(first..page.next_row(), 3), (result, true), &changes);
}

fn tornado(page: &mut Page, subject: &Subject, base: f64) {
    let Subject { study, digest, .. } = *subject;
    let (grid, result) = (&study.grid, &study.results[study.headline()]);
    let ends = |span: &Span| {
        let change = |position: &usize| {
            Some((
                digest.moved(study, span.axis, *position)?.results[study.headline()]? - base,
                *position,
            ))
        };
        let changes = || span.positions.iter().filter_map(change);
        let (fall, rise) = (
            changes().min_by(|a, b| a.0.total_cmp(&b.0))?,
            changes().max_by(|a, b| a.0.total_cmp(&b.0))?,
        );
        Some((span.axis, [fall, rise]))
    };
    let mut bars: Vec<(usize, [(f64, usize); 2])> =
        digest.layout.moves.iter().filter_map(ends).collect();
    bars.sort_by(|(_, a), (_, b)| (b[1].0 - b[0].0).total_cmp(&(a[1].0 - a[0].0)));
    let all = || bars.iter().flat_map(|(_, ends)| ends.map(|(change, _)| change));
    let (shown, room) = (subject.shown(result, all()), page.room_for(1));
    page.section("The reach of each axis");
    if bars.len() > MOST_BARS {
        page.note(&format!("The chart shows the first {MOST_BARS}."));
    }
    page.header(
        [Cell::header("Axis")]
            .into_iter()
            .chain(["Largest fall", "At", "Largest rise", "At"].map(Cell::over_numbers)),
    );
    let (labels, first) = (RowLabels::new(grid), page.next_row());
    for (axis, ends) in &bars {
        let end = |&(change, position): &(f64, usize)| {
            [
                Cell::number(change, shown),
                if change == 0.0 {
                    Cell::empty()
                } else {
                    labels.cell((*axis, position)).align(Align::Right)
                },
            ]
        };
        let moved = ends.iter().filter(|(change, _)| *change != 0.0);
        let shocks: Vec<String> =
            moved.map(|(_, position)| grid.axes[*axis].shown(*position)).collect();
        let label = format!("{} {}", grid.axes[*axis].title, shocks.join(" or "));
        page.push([Cell::label(label.trim_end())].into_iter().chain(ends.iter().flat_map(end)));
    }
    let rows = first..first + bars.len().min(MOST_BARS) as u32;
    let series = |(name, column): (&str, usize)| Series {
        name: name.into(),
        x: Area::column(rows.clone(), 0),
        y: Area::column(rows.clone(), column),
    };
    let y = (
        titled(&format!("Change from the base's {}", result.unit.rounded(base)), result.unit),
        Shown::for_ticks(result.unit, all()),
    );
    let title = format!("What moves {} most", lower_first(result.label));
    let series = [("Largest rise", 3), ("Largest fall", 1)].map(series).into();
    let mut chart = Chart::new(Plot::Tornado, title, ("Input".into(), Digits::General), y, series);
    chart.sense = result.sense;
    page.place(room, vec![chart]);
}

fn spread_headers() -> impl Iterator<Item = Cell> {
    let percentiles = PERCENTILES.map(|share| {
        if share == 0.5 { "Median".into() } else { format!("{} point", percent(share)) }
    });
    ["Mean".into(), "Standard deviation".into()]
        .into_iter()
        .chain(percentiles)
        .map(Cell::over_numbers)
}

fn spread_cells(spread: Option<&Spread>, shown: Shown) -> impl Iterator<Item = Cell> {
    let percentiles =
        (0..PERCENTILES.len()).map(move |place| spread.map(|spread| spread.percentiles[place]));
    [spread.map(|spread| spread.mean), spread.and_then(|spread| spread.deviation)]
        .into_iter()
        .chain(percentiles)
        .map(move |value| Cell::number(value, shown))
}

/// Percentiles and a histogram.
pub fn sample(page: &mut Page, subject: &Subject) {
    let Subject { study, digest, .. } = *subject;
    let (grid, result) = (&study.grid, &study.results[study.headline()]);
    let Some(base) = digest.base(study).filter(|_| grid.draws().is_some()) else { return };
    page.section(if digest.layout.pivot.is_some() {
        "Percentiles over the sample, at the base"
    } else {
        "Percentiles over the sample"
    });
    let left_out = [(base.failed_draws, "failed"), (base.unsolved_draws, "had no solution")];
    for (count, how) in left_out.into_iter().filter(|(count, _)| *count > 0) {
        let draws = counted(count, "draw");
        let text = format!("These leave out {draws} that {how}, which may be the extreme ones.");
        page.line(&text, Look::Fault);
    }
    page.header([Cell::header("Result")].into_iter().chain(spread_headers()));
    for (result, spread) in study
        .results
        .iter()
        .zip(&base.spreads)
        .filter_map(|(result, spread)| Some((result, spread.as_ref()?)))
    {
        let cells = spread_cells(Some(spread), subject.shown(result, spread.percentiles));
        page.push([Cell::label(titled(result.label, result.unit))].into_iter().chain(cells));
    }
    let bins = histogram(&digest.base_draws);
    if !bins.is_empty() {
        let room = page.room_for(1);
        page.section("Figures of the histogram");
        page.header([Cell::header(titled(result.label, result.unit)), Cell::over_numbers("Draws")]);
        let first = page.next_row();
        for (low, high, count) in bins {
            let [low, high] = [low, high]
                .map(|edge| result.unit.exact(Shown::rounded(result.unit, []).factor * edge));
            page.push([Cell::label(format!("{low} to {high}")), Cell::count(count as u64)]);
        }
        let series = Series {
            name: "Draws".into(),
            x: Area::column(first..page.next_row(), 0),
            y: Area::column(first..page.next_row(), 1),
        };
        let (x, y) = (
            (titled(result.label, result.unit), Digits::General),
            ("Draws".into(), Digits::General),
        );
        page.place(
            room,
            vec![Chart::new(
                Plot::Histogram,
                format!("{} over the sample", result.label),
                x,
                y,
                vec![series],
            )],
        );
    }
    digest.layout.pivot.iter().for_each(|pivot| percentiles_by_cell(page, subject, pivot));
}

fn percentiles_by_cell(page: &mut Page, subject: &Subject, pivot: &Pivot) {
    let (grid, place) = (&subject.study.grid, subject.study.headline());
    let (result, (rows, columns)) = (&subject.study.results[place], pivot.lines(grid));
    let cells = rows.iter().flat_map(|row| {
        columns.iter().filter_map(move |column| {
            Some((
                [&row[..], column].concat(),
                subject.digest.cell(Pivot::index(grid, row, column))?,
            ))
        })
    });
    page.section(&format!(
        "Percentiles across the grid: {}",
        lower_first(&titled(result.label, result.unit))
    ));
    if cells.clone().count() > MOST_SAMPLED_CELLS {
        page.note(&format!("The first {MOST_SAMPLED_CELLS} cells of the table above."));
    }
    let axes =
        pivot.rows.iter().chain(&pivot.columns).map(|span| axis_header(&grid.axes[span.axis]));
    let left_out = if subject.digest.unsolved > 0 { "Draws left out" } else { "Draws that failed" };
    page.header(axes.chain(spread_headers()).chain([Cell::over_numbers(left_out)]));
    let (labels, shown) = (
        RowLabels::new(grid),
        subject
            .shown(result, subject.digest.ranges[place].iter().flatten().map(|(value, _)| *value)),
    );
    for (points, figures) in cells.take(MOST_SAMPLED_CELLS) {
        page.push(
            labels
                .cells(&points)
                .chain(spread_cells(figures.spreads[place].as_ref(), shown))
                .chain([Cell::count((figures.failed_draws + figures.unsolved_draws) as u64)]),
        );
    }
}

/// The share of the headline's variance that each axis explains.
pub fn drivers(page: &mut Page, Subject { study, digest, .. }: &Subject) {
    let grid = &study.grid;
    let shares =
        digest.variation.as_ref().map(|variation| variation.shares(grid)).unwrap_or_default();
    if shares.len() < 2 || grid.is_one_at_a_time {
        return;
    }
    page.section(&format!("What drives {}", lower_first(study.results[study.headline()].label)));
    let is_even = grid.draws().is_none()
        && digest.failures + digest.unsolved == 0
        && grid.count == grid.axes.iter().map(|axis| axis.kept.len() as u64).product::<u64>();
    let caveat = if is_even {
        ""
    } else {
        " With a sample, or with scenarios missing, the shares are approximate."
    };
    page.note(&format!(
        "The variance of its mean along each axis, as a share of its variance over all \
         scenarios.{caveat}"
    ));
    let span = digest.layout.pivot.as_ref().map_or(1, |pivot| pivot.rows.len().max(2));
    page.header([Cell::header("Axis").span(span), Cell::over_numbers("Share of variation")]);
    let rest = (1.0 - shares.iter().map(|(_, share)| share).sum::<f64>()).max(0.0);
    for (title, share) in shares
        .iter()
        .map(|(axis, share)| (grid.axes[*axis].title.as_str(), *share))
        .chain([("Interaction between them", rest)])
    {
        page.push([Cell::label(title).span(span), Cell::digits(share, Digits::Percent(1))]);
    }
}
