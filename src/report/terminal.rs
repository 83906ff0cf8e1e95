//! Tables and summaries as text.

use comfy_table::{CellAlignment, ColumnConstraint, ContentArrangement, Table, presets};

use super::Digest;
use super::digest::Figures;
use super::layout::Pivot;
use crate::basis::{Unit, counted, separated};
use crate::engine::Status;
use crate::input::names;
use crate::study::{Axis, Selection, Study};

const MOST_ROWS: usize = 24;
const MOST_COLUMNS: usize = 8;
const WIDTH: u16 = 118;

/// Rows in columns, indented. The columns from `first_figure` on are set to the right.
pub fn columns(rows: Vec<Vec<String>>, first_figure: usize) -> String {
    let mut table = Table::new();
    table.add_rows(rows);
    table
        .column_iter_mut()
        .skip(first_figure)
        .for_each(|column| column.set_cell_alignment(CellAlignment::Right));
    indented(table)
}

/// Rows of words, wrapped to a terminal's usual width. The first column holds names, which are kept
/// whole.
pub fn wrapped(rows: Vec<Vec<String>>) -> String {
    let mut table = Table::new();
    table.add_rows(rows).set_content_arrangement(ContentArrangement::Dynamic).set_width(WIDTH);
    table.set_constraints([ColumnConstraint::ContentWidth]);
    indented(table)
}

fn indented(mut table: Table) -> String {
    table
        .load_style(presets::NOTHING)
        .lines()
        .map(|line| format!(" {}\n", line.trim_end()))
        .collect()
}

fn shown(figures: Option<&Figures>, place: usize, unit: Unit) -> String {
    match figures {
        Some(figures) if figures.status == Status::Failed => "failed".into(),
        Some(figures) => figures.results[place].map_or("-".into(), |value| unit.rounded(value)),
        None => String::new(),
    }
}

/// What the groups' own goal seeks found in the base scenario, in a sentence or two.
pub(super) fn answers(study: &Study, digest: &Digest) -> Option<String> {
    let solve = study.solve.as_ref().filter(|solve| solve.is_per_group)?;
    let (groups, base, place) =
        (&study.portfolio.as_ref()?.groups, digest.base_groups.as_ref()?, study.solved_place()?);
    let end = |(value, group): (f64, usize)| {
        format!("{} ({})", study.results[place].unit.rounded(value), groups[group].name())
    };
    let at = match study.grid.count {
        1 => "",
        _ if study.grid.draws().is_some() => " in the first draw",
        _ => " at the base",
    };
    let range = match base.range(place) {
        Some([low, high]) if low.0 == high.0 => {
            format!("is {}", study.results[place].unit.rounded(low.0))
        }
        Some([low, high]) => format!("runs from {} to {}", end(low), end(high)),
        None => "has no figure".into(),
    };
    let missing = match base.groups.iter().filter(|results| results[place].is_none()).count() {
        0 => String::new(),
        count => {
            format!(" Of {}, {} had no answer.", counted(groups.len(), "group"), separated(count))
        }
    };
    Some(format!("{} {range}{at}.{missing}", solve.answer()))
}

pub fn summary(study: &Study, digest: &Digest) -> String {
    let answers = answers(study, digest).map_or(String::new(), |answers| format!("  {answers}\n"));
    answers + &headline(study, digest)
}

/// A study's headline result: the whole grid where it is small, and otherwise its base and range.
fn headline(study: &Study, digest: &Digest) -> String {
    let (grid, place) = (&study.grid, study.headline());
    let result = study.results[place];
    let title = grid.draws().map_or(result.label.into(), |draws| {
        format!("{}, the mean of {}", result.label, draws_computed(digest, draws))
    });
    if grid.count == 1 {
        let line = |(place, result): (usize, &crate::model::Quantity)| {
            Some(vec![result.label.into(), result.unit.rounded(digest.base_result(study, place)?)])
        };
        return columns(study.results.iter().enumerate().filter_map(line).collect(), 1);
    }
    if let Some(table) =
        digest.layout.pivot.as_ref().and_then(|pivot| small_grid(study, digest, pivot))
    {
        return format!("  {title}\n{table}");
    }
    let mut rows = vec![vec!["base".into(), shown(digest.base(study), place, result.unit)]];
    if grid.is_one_at_a_time && grid.count <= MOST_ROWS as u64 {
        for span in &digest.layout.moves {
            let axis = &grid.axes[span.axis];
            let row = |at: &usize| {
                vec![
                    axis.describe(*at),
                    shown(digest.moved(study, span.axis, *at), place, result.unit),
                ]
            };
            rows.extend(
                span.positions.iter().filter(|at| **at != axis.position(grid.base)).map(row),
            );
        }
        return format!("  {title}\n{}", columns(rows, 1));
    }
    for (end, (value, index)) in
        ["lowest", "highest"].into_iter().zip(digest.ranges[place].into_iter().flatten())
    {
        rows.push(vec![
            end.into(),
            result.unit.rounded(value),
            names::excerpt(&grid.describe(index)),
        ]);
    }
    format!("  {title}\n{}", columns(rows, usize::MAX))
}

/// How many draws a mean is of.
pub(super) fn draws_computed(digest: &Digest, draws: &Axis) -> String {
    let less = match (digest.failures, digest.unsolved) {
        (0, 0) => "",
        (_, 0) => ", less those that failed",
        (0, _) => ", less those with no solution",
        _ => ", less those that failed or had no solution",
    };
    counted(draws.labels.len(), "draw") + less
}

/// An axis's name, with the sign of a stress.
fn name(axis: &Axis) -> String {
    let sign = axis.stress().and(axis.title.chars().last());
    sign.map_or(axis.name.clone(), |sign| format!("{} {sign}", axis.name))
}

fn small_grid(study: &Study, digest: &Digest, pivot: &Pivot) -> Option<String> {
    let (grid, place) = (&study.grid, study.headline());
    let (rows, across) = pivot.lines(grid);
    if pivot.caveat(grid).is_some() || rows.len() > MOST_ROWS || across.len() > MOST_COLUMNS {
        return None;
    }
    let label =
        |&(axis, position): &(usize, usize)| names::excerpt(&grid.axes[axis].shown(position));
    let heading = |&(axis, position): &(usize, usize)| match grid.axes[axis].is_cases() {
        true => label(&(axis, position)),
        false => format!("{} {}", name(&grid.axes[axis]), label(&(axis, position))),
    };
    let heading = |column: &Selection| column.iter().map(heading).collect::<Vec<_>>().join("\n");
    let header =
        pivot.rows.iter().map(|span| name(&grid.axes[span.axis])).chain(across.iter().map(heading));
    let line = |row: &Selection| {
        let figure = |column| {
            shown(digest.cell(Pivot::index(grid, row, column)), place, study.results[place].unit)
        };
        row.iter().map(label).chain(across.iter().map(figure)).collect()
    };
    let table = columns(
        [header.collect()].into_iter().chain(rows.iter().map(line)).collect(),
        pivot.rows.len(),
    );
    table.lines().all(|line| line.chars().count() <= WIDTH.into()).then_some(table)
}
