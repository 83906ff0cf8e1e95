//! A slice of the grid as a table with a heat map, and as a chart.

use std::ops::Range;

use super::Subject;
use crate::basis::Unit;
use crate::engine::{Status, Worker};
use crate::model::{Quantity, Sense};
use crate::report::digest::Figures;
use crate::report::layout::Pivot;
use crate::report::page::{
    Align, Area, Cell, Chart, Look, Page, Plot, Rule, Series, Shown, titled,
};
use crate::study::{Axis, Grid, Label, Selection};

pub fn shown_labels(axis: &Axis) -> Shown {
    let numbers = axis
        .labels
        .iter()
        .filter_map(|label| if let Label::Number(value) = label { Some(*value) } else { None });
    if axis.is_sampled() {
        Shown::rounded(axis.unit, numbers)
    } else {
        Shown::exact(axis.unit, numbers)
    }
}

pub fn label_cell(axis: &Axis, position: usize, shown: Shown) -> Cell {
    match &axis.labels[position] {
        Label::Number(value) => Cell::number(*value, shown),
        Label::Text(_) => Cell::text(axis.in_words(position)),
    }
}

/// The header over an axis's labels.
pub fn axis_header(axis: &Axis) -> Cell {
    Cell::header(titled(&axis.title, axis.unit)).align(if axis.is_numeric() {
        Align::Right
    } else {
        Align::Left
    })
}

/// A figure, or a word for why there is none.
pub fn figure_cell(figures: Option<&Figures>, value: Option<f64>, shown: Shown) -> Cell {
    match (figures, value) {
        (_, Some(value)) => Cell::number(value, shown),
        (Some(figures), _) if figures.status == Status::Failed => {
            Cell::text("failed").look(Look::Fault).align(Align::Right)
        }
        (Some(_), _) => Cell::text("none").align(Align::Right),
        (None, _) => Cell::text("not run").align(Align::Right),
    }
}

/// A heat map, about zero if the sign matters. A loss or a rise in cost is warm.
pub fn heat(page: &mut Page, area: Area, (result, is_change): (&Quantity, bool), values: &[f64]) {
    let factor = Shown::rounded(result.unit, []).factor;
    let [down, up] = [-factor, factor]
        .map(|sign| values.iter().fold(0.0, |reach: f64, value| reach.max(sign * value)));
    // Each side has its own scale, so that large gains cannot hide losses; but noise about zero
    // stays pale.
    let reach = [down.max(up / 10.0), up.max(down / 10.0)];
    let has_sign = match result.sense {
        Sense::Gain => true,
        Sense::Cost => is_change || values.iter().any(|value| *value < -1e-12),
        Sense::Neutral => false,
    };
    let is_flat =
        values.iter().all(|value| (value - values[0]).abs() <= 1e-9 * values[0].abs().max(1e-3));
    if !is_flat {
        page.rule(
            area,
            if has_sign {
                Rule::Diverging { reach, is_cost: result.sense == Sense::Cost }
            } else {
                Rule::Rising { is_cost: result.sense == Sense::Cost }
            },
        );
    }
}

/// What a pivot shows of a result.
#[derive(Clone, Copy, PartialEq)]
pub enum Showing {
    Values,
    /// Less this value.
    Changes(f64),
    /// Values with blanks for those that are missing, since a chart would draw words as zero.
    Plotted,
}

/// Where a pivot's figures are.
#[derive(Clone)]
pub struct Placed {
    pub rows: Range<u32>,
    pub first_column: usize,
    pub is_complete: bool,
}

/// The labels that start a row of a pivot.
pub struct RowLabels<'a> {
    grid: &'a Grid,
    shown: Vec<Shown>,
}

impl<'a> RowLabels<'a> {
    pub fn new(grid: &'a Grid) -> Self {
        Self { grid, shown: grid.axes.iter().map(shown_labels).collect() }
    }

    pub fn cell(&self, (axis, position): (usize, usize)) -> Cell {
        label_cell(&self.grid.axes[axis], position, self.shown[axis])
    }

    pub fn cells(&self, row: &Selection) -> impl Iterator<Item = Cell> {
        row.iter().map(|point| self.cell(*point).look(Look::Label))
    }
}

pub fn draw(
    page: &mut Page,
    subject: &Subject,
    pivot: &Pivot,
    place: usize,
    showing: Showing,
) -> Placed {
    let (grid, result) = (&subject.study.grid, &subject.study.results[place]);
    let ((rows, columns), labels) = (pivot.lines(grid), RowLabels::new(grid));
    let less = if let Showing::Changes(base) = showing { base } else { 0.0 };
    let value = |index: u64| Some(subject.digest.cell(index)?.results[place]? - less);
    let values: Vec<f64> = rows
        .iter()
        .flat_map(|row| columns.iter().filter_map(|column| value(Pivot::index(grid, row, column))))
        .collect();
    let shown = subject.shown(result, values.iter().copied());
    headers(page, (grid, &labels), pivot, &columns, result);
    let first = page.next_row();
    for (number, row) in rows.iter().enumerate() {
        let figure = |column: &Selection| {
            let index = Pivot::index(grid, row, column);
            match value(index) {
                None if showing == Showing::Plotted => Cell::empty(),
                Some(value) if subject.is_name(result) => {
                    let look = if index == grid.base { Look::Base } else { Look::Plain };
                    Cell::text(subject.name(index, value)).look(look).align(Align::Right)
                }
                Some(value) if index == grid.cell_of(grid.base) => {
                    Cell::number(value, shown).look(Look::Base)
                }
                value => figure_cell(subject.digest.cell(index), value, shown),
            }
        };
        let starts_group = row.len() > 1 && number > 0 && rows[number - 1][0] != row[0];
        page.push(
            labels
                .cells(row)
                .chain(columns.iter().map(figure))
                .map(|cell| cell.ruled(starts_group)),
        );
    }
    let placed = Placed {
        rows: first..page.next_row(),
        first_column: pivot.rows.len(),
        is_complete: values.len() == rows.len() * columns.len(),
    };
    if showing != Showing::Plotted && !values.is_empty() {
        let area = Area {
            columns: [pivot.rows.len(), pivot.rows.len() + columns.len() - 1]
                .map(|column| column as u16),
            ..Area::column(placed.rows.clone(), 0)
        };
        heat(page, area, (result, showing != Showing::Values), &values);
    }
    placed
}

/// For each axis across the top, a row for its title unless its cases speak for themselves, and a
/// row of labels.
fn headers(
    page: &mut Page,
    (grid, labels): (&Grid, &RowLabels),
    pivot: &Pivot,
    columns: &[Selection],
    result: &Quantity,
) {
    let corner = |is_last: bool| {
        pivot.rows.iter().map(move |span| {
            if is_last { axis_header(&grid.axes[span.axis]) } else { Cell::header("") }
        })
    };
    if pivot.columns.is_empty() {
        page.header(corner(true).chain([Cell::over_numbers(titled(result.label, result.unit))]));
    }
    for (level, span) in pivot.columns.iter().enumerate() {
        let axis = &grid.axes[span.axis];
        let groups = |depth: usize| columns.chunk_by(move |a, b| a[..depth] == b[..depth]);
        if !axis.is_cases() {
            let title = |group: &[Selection]| {
                Cell::header(titled(&axis.title, axis.unit)).align(Align::Centre).span(group.len())
            };
            page.header(corner(false).chain(groups(level).map(title)));
        }
        let is_last = level + 1 == pivot.columns.len();
        let label = |group: &[Selection]| {
            labels
                .cell(group[0][level])
                .look(Look::Header)
                .align(if is_last { Align::Right } else { Align::Centre })
                .span(group.len())
        };
        page.header(corner(is_last).chain(groups(level + 1).map(label)));
    }
}

/// The chart of a pivot that has one axis down its rows.
pub fn chart(subject: &Subject, pivot: &Pivot, place: usize, placed: &Placed) -> Chart {
    let (grid, result) = (&subject.study.grid, &subject.study.results[place]);
    let ((rows, columns), axis) = (pivot.lines(grid), &grid.axes[pivot.rows[0].axis]);
    let shown = shown_labels(axis);
    let xs: Vec<f64> = rows
        .iter()
        .filter_map(|row| {
            if let Label::Number(x) = axis.labels[row[0].1] { Some(shown.factor * x) } else { None }
        })
        .collect();
    // A line would suggest values between whole numbers that do not exist.
    let is_ordered = (xs.is_sorted() || xs.iter().rev().is_sorted())
        && (result.unit != Unit::Whole || xs.len() > 12);
    let plot = match xs[..] {
        [first, _, .., last] if xs.len() == rows.len() && is_ordered => {
            Plot::Lines([first.min(last), first.max(last)])
        }
        _ => Plot::Columns,
    };
    let series = |(number, column): (usize, &Selection)| {
        let names: Vec<String> =
            column.iter().map(|(axis, position)| grid.axes[*axis].describe(*position)).collect();
        let name = if names.is_empty() { result.label.into() } else { names.join("; ") };
        Series {
            name,
            x: Area::column(placed.rows.clone(), 0),
            y: Area::column(placed.rows.clone(), placed.first_column + number),
        }
    };
    let values = rows.iter().flat_map(|row| {
        columns.iter().filter_map(|column| {
            subject.digest.cell(Pivot::index(grid, row, column))?.results[place]
        })
    });
    let held = pivot.held(grid);
    let title = format!(
        "{} by {}",
        result.label,
        lower_first(axis.title.trim_end_matches([' ', '×', '+']))
    );
    let title = if held.is_empty() { title } else { format!("{title} ({})", held.join("; ")) };
    let y = (titled(result.label, result.unit), Shown::for_ticks(result.unit, values));
    Chart::new(
        plot,
        title,
        (titled(&axis.title, axis.unit), shown.digits),
        y,
        columns.iter().enumerate().map(series).collect(),
    )
}

/// Words from the start of a label, for the middle of a sentence.
pub fn lower_first(words: &str) -> String {
    match words.as_bytes() {
        [first, second, ..] if first.is_ascii_uppercase() && second.is_ascii_lowercase() => {
            words[..1].to_lowercase() + &words[1..]
        }
        _ => words.into(),
    }
}

impl Subject<'_> {
    /// What a result or a column means, with each identifier in it replaced by its label.
    pub fn meaning(&self, quantity: &Quantity) -> String {
        let model = self.study.model;
        let labels = || {
            let quantities =
                model.results.iter().chain(model.detail).map(|other| (other.name, other.label));
            quantities.chain(model.parameters().map(|parameter| (parameter.name, parameter.label)))
        };
        let in_words = |(place, word): (usize, &str)| {
            let name = word.trim_end_matches([',', ';', ':']);
            match labels().find(|(other, _)| *other == name && name.contains('_')) {
                Some((_, label)) if place == 0 => word.replace(name, label),
                Some((_, label)) => word.replace(name, &lower_first(label)),
                None => word.into(),
            }
        };
        quantity.help.split(' ').enumerate().map(in_words).collect::<Vec<_>>().join(" ")
    }

    /// Whether a result is shown as a name, and so has no chart, change or range.
    pub fn is_name(&self, result: &Quantity) -> bool {
        result.is_name && self.shows_names && self.study.grid.draws().is_none()
    }

    pub fn name(&self, index: u64, number: f64) -> String {
        name_of(self.study, index, number)
    }

    /// A result of one scenario.
    pub fn cell(&self, result: &Quantity, (value, index): (f64, u64), shown: Shown) -> Cell {
        match self.is_name(result) {
            true => Cell::text(self.name(index, value)).align(Align::Right),
            false => Cell::number(value, shown),
        }
    }

    /// How a result is shown. In a sample, the mean of whole numbers is not whole. A rounded answer
    /// shows every decimal of its step.
    pub fn shown(&self, result: &Quantity, values: impl IntoIterator<Item = f64>) -> Shown {
        let is_mean = result.unit == Unit::Whole && self.study.grid.draws().is_some();
        let shown = Shown::rounded(if is_mean { Unit::Number } else { result.unit }, values);
        let solve = self.study.solve.as_ref().filter(|_| result.name == "solved");
        let step = solve.and_then(|solve| solve.step()).map(|it| Shown::exact(result.unit, [it]));
        step.map_or(shown, |step| Shown { digits: shown.digits.or_longer(step.digits), ..shown })
    }
}

/// The name of the row of a scenario's detail that has this number.
pub fn name_of(study: &crate::study::Study, index: u64, number: f64) -> String {
    let batch = Worker::new(study).scenario(index);
    let labels = batch.get(0).detail().map_or(&[][..], |detail| &detail.labels);
    labels.get((number as usize).wrapping_sub(1)).cloned().unwrap_or_else(|| number.to_string())
}
