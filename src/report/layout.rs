//! Which scenarios a study's report shows, and where. It is decided before the run, so that only
//! they need be kept.

use crate::basis::separated;
use crate::study::{Change, ChartSpec, Grid, Selection, Study};

const MOST_ROWS: usize = 200;
const MOST_COLUMNS: usize = 24;
/// What a layout that the user did not ask for keeps within, so that it prints well.
const EASY_ROWS: usize = 100;
const EASY_COLUMNS: usize = 12;
const MOST_SERIES: usize = 8;
const MOST_PIVOTED_RESULTS: usize = 6;

/// An axis, and those of its points that are shown.
#[derive(Debug, Clone, PartialEq)]
pub struct Span {
    pub axis: usize,
    pub positions: Vec<usize>,
}

/// A slice of the grid through the base scenario.
#[derive(Debug, Clone, PartialEq)]
pub struct Pivot {
    pub rows: Vec<Span>,
    pub columns: Vec<Span>,
}

pub struct Layout {
    /// `None` where no axis varies, or each moves alone.
    pub pivot: Option<Pivot>,
    /// The places of the results that get a pivot each, the headline first.
    pub results: Vec<usize>,
    /// Each chart's figures, with x down the rows, and the place of its result.
    pub charts: Vec<(Pivot, usize)>,
    /// The axes whose points are each compared with the base: stresses, or all in a sweep of one at
    /// a time.
    pub moves: Vec<Span>,
}

impl Span {
    /// At most `most` points, evenly spaced from end to end, with the base's among them.
    fn new(grid: &Grid, axis: usize, most: usize) -> Self {
        let (kept, base) = (grid.axes[axis].kept.clone(), grid.axes[axis].position(grid.base));
        let count = kept.len().min(most.max(1));
        let mut positions: Vec<usize> = (0..count)
            .map(|step| kept.start + step * (kept.len() - 1) / (count - 1).max(1))
            .collect();
        if let Some(nearest) = positions.iter_mut().min_by_key(|position| position.abs_diff(base)) {
            *nearest = base;
        }
        Self { axis, positions }
    }

    /// Spans whose product is at most `most`. The longest axes are thinned first.
    fn fitted(grid: &Grid, axes: &[usize], most: usize) -> Vec<Self> {
        let mut lengths: Vec<usize> =
            axes.iter().map(|axis| grid.axes[*axis].kept.len().min(most)).collect();
        while lengths.iter().map(|length| *length as f64).product::<f64>() > most as f64 {
            lengths.iter_mut().max().into_iter().for_each(|longest| *longest -= 1);
        }
        axes.iter().zip(lengths).map(|(axis, length)| Self::new(grid, *axis, length)).collect()
    }

    /// Every combination of the spans' points, the last fastest.
    fn product(spans: &[Self]) -> Vec<Selection> {
        spans.iter().fold(vec![Vec::new()], |lines, span| {
            let extended = |line: &Selection| {
                span.positions
                    .iter()
                    .map(|position| [&line[..], &[(span.axis, *position)]].concat())
                    .collect::<Vec<_>>()
            };
            lines.iter().flat_map(extended).collect()
        })
    }

    /// How it is thinned, if it is.
    pub fn caveat(&self, grid: &Grid) -> Option<String> {
        let axis = &grid.axes[self.axis];
        (self.positions.len() < axis.kept.len()).then(|| {
            format!(
                "{} of the {} values of {}",
                self.positions.len(),
                separated(axis.kept.len()),
                axis.title
            )
        })
    }
}

impl Pivot {
    /// The scenario, or the cell of a sample, where a row and a column meet.
    pub fn index(grid: &Grid, row: &Selection, column: &Selection) -> u64 {
        grid.cell_of(grid.selected(grid.selected(grid.base, row), column))
    }

    /// The rows and the columns, less any in which no scenario runs.
    pub fn lines(&self, grid: &Grid) -> (Vec<Selection>, Vec<Selection>) {
        let (mut rows, mut columns) = (Span::product(&self.rows), Span::product(&self.columns));
        let runs = |row: &Selection, column: &Selection| grid.runs(Self::index(grid, row, column));
        rows.retain(|row| columns.iter().any(|column| runs(row, column)));
        columns.retain(|column| rows.iter().any(|row| runs(row, column)));
        (rows, columns)
    }

    fn spans(&self) -> impl Iterator<Item = &Span> {
        self.rows.iter().chain(&self.columns)
    }

    /// The axes that vary but are held at the base, in words.
    pub fn held(&self, grid: &Grid) -> Vec<String> {
        let held =
            varying(grid).into_iter().filter(|axis| self.spans().all(|span| span.axis != *axis));
        held.map(|axis| grid.axes[axis].describe(grid.axes[axis].position(grid.base))).collect()
    }

    /// What of the grid it leaves out, if anything.
    pub fn caveat(&self, grid: &Grid) -> Option<String> {
        let held = self.held(grid);
        let held = (!held.is_empty()).then(|| format!("at {}", held.join("; ")));
        let thinned = self
            .spans()
            .filter_map(|span| span.caveat(grid))
            .map(|caveat| format!("with {caveat}"));
        let parts: Vec<String> = held.into_iter().chain(thinned).collect();
        (!parts.is_empty())
            .then(|| format!("A slice through the base scenario, {}.", parts.join(", ")))
    }
}

fn varying(grid: &Grid) -> Vec<usize> {
    (0..grid.axes.len())
        .filter(|axis| grid.axes[*axis].varies() && !grid.axes[*axis].is_sampled())
        .collect()
}

impl Layout {
    pub fn new(study: &Study) -> Self {
        let (grid, headline) = (&study.grid, study.headline());
        let pivot = (!grid.is_one_at_a_time && !varying(grid).is_empty()).then(|| pivot(study));
        let goal = study.solve.as_ref().map(|solve| solve.result.name);
        let others = (0..study.results.len()).filter(|place| {
            study.has_chosen_results
                && *place != headline
                && Some(study.results[*place].name) != goal
        });
        let specs = if study.view.charts.is_empty() {
            pivot.iter().filter_map(|pivot| default_chart(grid, pivot)).collect()
        } else {
            study.view.charts.clone()
        };
        let chart = |spec: ChartSpec| {
            let points = if grid.axes[spec.x].is_numeric() { MOST_ROWS } else { MOST_COLUMNS };
            let figures = Pivot {
                rows: vec![Span::new(grid, spec.x, points)],
                columns: Span::fitted(grid, &spec.series, MOST_SERIES),
            };
            (figures, spec.result.unwrap_or(headline))
        };
        let is_move = |axis: &usize| {
            grid.is_one_at_a_time
                || grid.axes[*axis]
                    .settings()
                    .all(|setting| matches!(setting.change, Change::Stress(_)))
        };
        Self {
            results: [headline].into_iter().chain(others).take(MOST_PIVOTED_RESULTS).collect(),
            charts: specs.into_iter().map(chart).collect(),
            moves: varying(grid)
                .into_iter()
                .filter(is_move)
                .map(|axis| Span::new(grid, axis, MOST_ROWS))
                .collect(),
            pivot,
        }
    }

    /// Every scenario or cell that is shown, in order.
    pub fn indices(&self, grid: &Grid) -> Vec<u64> {
        let moves: Vec<Pivot> = self
            .moves
            .iter()
            .map(|span| Pivot { rows: vec![span.clone()], columns: Vec::new() })
            .collect();
        let mut indices = vec![grid.cell_of(grid.base)];
        for pivot in
            self.pivot.iter().chain(self.charts.iter().map(|(pivot, _)| pivot)).chain(&moves)
        {
            let (rows, columns) = pivot.lines(grid);
            indices.extend(
                rows.iter().flat_map(|row| {
                    columns.iter().map(move |column| Pivot::index(grid, row, column))
                }),
            );
        }
        indices.sort_unstable();
        indices.dedup();
        indices
    }
}

/// The rows and columns that were asked for, with whichever side was not filled from the other
/// axes.
fn pivot(study: &Study) -> Pivot {
    let (grid, view) = (&study.grid, &study.view);
    let length = |axis: usize| grid.axes[axis].kept.len();
    let mut free = varying(grid);
    free.retain(|axis| !view.rows.iter().chain(&view.columns).flatten().any(|used| used == axis));
    let fill = |free: &[usize], most: usize| {
        let mut size = 1;
        let fits = |axis: &&usize| {
            (size == 1 || size * length(**axis) <= most).then(|| size *= length(**axis)).is_some()
        };
        free.iter().filter(fits).copied().collect::<Vec<usize>>()
    };
    let columns = view.columns.clone().unwrap_or_else(|| match view.rows {
        Some(_) => fill(&free, MOST_COLUMNS),
        None if free.len() < 2 => Vec::new(),
        None => {
            let short = free.iter().rfind(|axis| length(**axis) <= EASY_COLUMNS);
            short
                .or(free.iter().rev().min_by_key(|axis| length(**axis)))
                .into_iter()
                .copied()
                .collect()
        }
    });
    free.retain(|axis| !columns.contains(axis));
    let rows = view.rows.clone().unwrap_or_else(|| fill(&free, EASY_ROWS));
    let (rows, columns) = if rows.is_empty() { (columns, rows) } else { (rows, columns) };
    Pivot {
        rows: Span::fitted(grid, &rows, MOST_ROWS),
        columns: Span::fitted(grid, &columns, MOST_COLUMNS),
    }
}

/// The pivot's longest numeric axis, with a series for each point of another.
fn default_chart(grid: &Grid, pivot: &Pivot) -> Option<ChartSpec> {
    let axes: Vec<usize> =
        pivot.spans().map(|span| span.axis).filter(|axis| grid.axes[*axis].varies()).collect();
    let length = |axis: usize| grid.axes[axis].kept.len();
    let x = *axes.iter().rev().max_by_key(|axis| {
        (grid.axes[**axis].is_numeric() && length(**axis) > 2, length(**axis))
    })?;
    let others = || axes.iter().copied().filter(|axis| *axis != x);
    let series = others().rfind(|axis| length(*axis) <= MOST_SERIES).or(others().next_back());
    Some(ChartSpec { x, series: series.into_iter().collect(), result: None })
}
