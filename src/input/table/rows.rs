//! Which of a sheet's rows belong to a table.

use super::layout::{Column, Layout};
use crate::basis::Code;
use crate::input::cells::Row;
use crate::input::header::{Key, KeyKind, is_footer, is_thereafter, key_kind};
use crate::input::{Cell, Problem, Sheet, names};

/// The sheet with each age written in all its rows, if it is written once over rows that another
/// column tells apart.
pub fn with_ages_repeated(layout: &Layout) -> Option<Sheet> {
    let ages = layout
        .columns
        .iter()
        .find(|column| column.key.is_some_and(|kind| kind != KeyKind::Year))?
        .index;
    let is_continued = |row: &Row| {
        row.get(ages) == Cell::Blank
            && row.get(ages + 1) != Cell::Blank
            && row.get(ages + 2).is_figure()
    };
    let rows: Vec<Row> = layout
        .sheet
        .rows_from(layout.start)
        .take_while(|row| layout.is_keyed(row) || is_continued(row))
        .collect();
    // Each run of rows starts with the same term or duration, which a mere gap in the ages would
    // not.
    let starts: Vec<&Row> = rows.iter().filter(|row| !is_continued(row)).collect();
    let start_alike =
        starts.iter().filter(|row| row.get(ages + 1) == starts[0].get(ages + 1)).count() * 2
            > starts.len();
    if 2 * starts.len() > rows.len() + 1
        || starts.len() == rows.len()
        || !start_alike
        || is_continued(rows.first()?)
    {
        return None;
    }
    let (mut sheet, mut age) = (layout.sheet.clone(), Cell::Blank);
    for row in &rows {
        match row.get(ages) {
            Cell::Blank => sheet.push(row.index, ages, age).ok()?,
            written => age = written,
        }
    }
    Some(sheet.finished())
}

/// A remark on the first row under a table that has a figure in its column, and is no part of it.
pub fn left_under(
    picked: &[Row],
    rows: &[Row],
    key: &Column,
    values: &[&Column],
) -> Option<Problem> {
    let last = rows.last()?.index;
    let has_figure = |row: &&Row| values.iter().any(|column| row.figure(column.index, "").is_ok());
    let row = picked.iter().filter(|row| row.index > last).find(has_figure)?;
    let problem = Problem::new(
        &row.sheet.row_place(row.index),
        "this row stands under the table, and is not read",
    );
    let last_key = Key::of(rows.last()?.get(key.index))?.last;
    let could_continue = Key::of(row.get(key.index))
        .is_some_and(|key| key.first > last_key && key.last <= crate::basis::MAX_AGE);
    Some(match could_continue {
        true => problem
            .help("if it belongs to the table, take out the gap above it")
            .coded(Code::LeftOut),
        false => problem,
    })
}

/// The rows under the headers that `where` picks.
pub fn picked<'a>(
    layout: &Layout<'a>,
    filters: &[(&Column, &str)],
) -> Result<Vec<Row<'a>>, Problem> {
    let all = || layout.sheet.rows_from(layout.start);
    let mut is_picked = vec![true; all().count()];
    for &(column, wanted) in filters {
        let index = column.index;
        // A label that is written once, or merged down its rows, holds until the next one.
        let repeats = |(row, next): (Row, Row)| {
            row.get(index) != Cell::Blank && row.get(index) == next.get(index)
        };
        let is_merged = !wanted.is_empty() && !all().zip(all().skip(1)).any(repeats);
        let mut holds = false;
        for (row, is_picked) in all().zip(&mut is_picked) {
            if !is_merged || row.get(index) != Cell::Blank {
                holds = row.holds(index, wanted);
            }
            *is_picked &= holds;
        }
        if !is_picked.contains(&true) {
            let mut labels: Vec<String> =
                all().take(100_000).map(|row| row.get(index).text()).collect();
            labels.sort();
            labels.dedup();
            let others = if filters.len() > 1 { " and the rest of where" } else { "" };
            let labels = labels.iter().map(String::as_str).filter(|label| !label.is_empty());
            return Err(layout
                .problem(format!("no row has {} = {wanted}{others}", column.name()))
                .help(format!("the column holds {}", names::list(labels))));
        }
    }
    Ok(all().zip(is_picked).filter(|(_, is_picked)| *is_picked).map(|(row, _)| row).collect())
}

/// The table's rows, without the notes, totals and repeated headers among and after them.
/// Anything that could be a broken row is kept, to be refused.
pub fn of_table<'a>(
    layout: &Layout,
    picked: &[Row<'a>],
    key: &Column,
    values: &[&Column],
) -> Result<Vec<Row<'a>>, Problem> {
    let has_figure = |row: &Row| values.iter().any(|column| row.get(column.index).is_figure());
    let has_key = |row: &Row| {
        layout.is_keyed(row) || row.get(key.index).is_figure() || is_thereafter(row.get(key.index))
    };
    let Some(last_full) = picked.iter().rfind(|row| has_figure(row) && has_key(row)) else {
        return Ok(picked.iter().copied().filter(|row| layout.is_keyed(row)).collect());
    };
    let next_key = Key::of(last_full.get(key.index)).map(|key| key.last + 1);
    let (mut rows, mut previous) = (Vec::new(), last_full.index);
    for row in picked {
        let label = row.get(key.index);
        if row.index > last_full.index {
            let is_dated =
                values.iter().any(|column| matches!(row.get(column.index), Cell::Other(found) if found.starts_with("a date")));
            let is_remark = is_dated
                || is_footer(label)
                || matches!(label, Cell::Text(text) if text.ends_with(':'));
            let touches = row.index == previous + 1
                && (layout.is_keyed(row) || (has_figure(row) && !is_remark));
            let continues = next_key.is_some() && Key::of(label).map(|key| key.first) == next_key;
            if !touches && !continues {
                break;
            }
            previous = row.index;
        }
        if !label.is_figure() && key_kind(&label.text()).is_some() && row.cells().count() > 1 {
            let same_as_header = |column: &&Column| {
                names::same(&row.get(column.index).text(), &layout.header.get(column.index).text())
            };
            if !values.iter().chain([&key]).all(same_as_header) {
                return Err(row.problem(key.index, "a second table starts here").help(
                    "give each table its own sheet, or pick one with range in a [table] \
                         entry (--range)",
                ));
            }
        } else if layout.is_keyed(row)
            || label.is_figure()
            || (has_figure(row) && !is_footer(label))
        {
            rows.push(*row);
        }
    }
    Ok(rows)
}
