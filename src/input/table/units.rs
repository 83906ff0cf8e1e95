//! The unit of a table's figures, from the words around them.

use super::layout::{Column, Layout};
use super::options::StatedUnit;
use super::{Figures, Found, Options, Purpose};
use crate::basis::{Code, Unit};
use crate::input::Words;
use crate::input::cells::Row;
use crate::input::header::{CALENDAR_YEARS, Key};
use crate::input::measure::{Measure, other_period};
use crate::input::{Cell, Problem, Scale, Sheet, names};

fn is_label(text: &str) -> bool {
    ["unit", "units"].contains(&text.trim().to_lowercase().as_str())
}

/// `Unit` with the unit in the next cell, or `Unit: per 1,000` in one.
pub fn unit_label(row: &Row) -> Option<(u32, String)> {
    row.cells().find_map(|(column, cell)| {
        let text = cell.text();
        match text.split_once(':').unwrap_or((&text, "")) {
            (label, "") if is_label(label) => row
                .cells()
                .find(|(next, _)| *next > column && *next <= column + 2)
                .map(|(next, cell)| (next, cell.text())),
            (label, unit) if is_label(label) => Some((column, unit.trim().into())),
            _ => None,
        }
    })
}

fn stated(row: &Row, column: u32, unit: &str) -> Result<Scale, Problem> {
    Scale::stated(unit).ok_or_else(|| {
        row.problem(column, format!("unknown unit \"{}\"", names::excerpt(unit))).help(
            "the units are rate, %, ‰ and per 1,000; for lives, give unit = \"lx\" in a \
                 [table] entry",
        )
    })
}

/// In `Loading (%) | 10`, the unit is that of the figure beside it. A year or a date beside a title
/// is no such figure.
fn labels_a_figure(row: &Row, column: u32) -> bool {
    let is_figure = |cell: Cell| {
        cell.is_figure()
            && !matches!(cell, Cell::Other(_))
            && !Key::of(cell).is_some_and(|key| CALENDAR_YEARS.contains(&key.first))
    };
    [column.checked_sub(1), Some(column + 1)]
        .into_iter()
        .flatten()
        .any(|beside| is_figure(row.get(beside)))
}

/// The unit that the columns' headers, a `Unit` label or column, or failing those the title gives.
pub fn scale(layout: &Layout, columns: &[&Column], rows: &[Row]) -> Result<Option<Scale>, Problem> {
    let agreed = |scales: Vec<Scale>| match scales.iter().find(|scale| **scale != scales[0]) {
        Some(other) => Err(layout
            .problem(format!("the unit could be {} or {}", scales[0].words(), other.words()))
            .help("say which with unit in a [table] entry (--unit)")),
        None => Ok(scales.first().copied()),
    };
    let own_scale =
        |column: &&Column| column.stack.iter().rev().find_map(|header| Scale::within(header));
    let mut scales: Vec<Scale> = columns.iter().filter_map(own_scale).collect();
    let above = || layout.sheet.rows().take_while(|row| row.index < layout.start);
    let is_text = |cell: Cell| matches!(cell, Cell::Text(_)) && !cell.is_figure();
    let unit_column = layout
        .columns
        .iter()
        .find(|column| is_label(column.leaf()) && layout.holds(column, is_text));
    if let Some(&Column { index, .. }) = unit_column {
        for row in rows.iter().filter(|row| row.get(index) != Cell::Blank) {
            scales.push(stated(row, index, &row.get(index).text())?);
        }
    } else if let Some((row, (column, unit))) =
        above().filter_map(|row| Some((row, unit_label(&row)?))).last()
    {
        // The label's row may give each column a unit of its own.
        let own =
            |of: &&Column| Scale::stated(&row.get(of.index).text()).filter(|_| of.index >= column);
        let each: Vec<Scale> = columns.iter().filter_map(own).collect();
        scales.extend(if each.is_empty() { vec![stated(&row, column, &unit)?] } else { each });
    }
    if !scales.is_empty() {
        return agreed(scales);
    }
    let in_title = |row: Row, (column, cell): (u32, Cell)| {
        let under = layout.columns.iter().find(|other| other.index == column);
        if labels_a_figure(&row, column) && row.index < layout.header.index {
            None
        } else if row.index < layout.top
            || row.cells().count() == 1
            || under.is_some_and(|under| under.key.is_some())
        {
            Scale::within(&cell.text())
        } else if under.is_some_and(|under| layout.holds(under, |cell| cell != Cell::Blank)) {
            None
        } else if row.index < layout.header.index {
            Scale::within(&cell.text())
        } else {
            // Beside the headers stand remarks, and the headers of columns that are not filled in.
            Scale::remarked(&cell.text())
        }
    };
    agreed(
        above().flat_map(|row| row.cells().filter_map(move |cell| in_title(row, cell))).collect(),
    )
}

/// The unit to apply for `purpose`, and a warning for any words about the unit that are not
/// applied.
pub fn applied(
    found: &Found,
    options: &Options,
    purpose: Purpose,
) -> Result<(Option<StatedUnit>, Vec<Problem>), Problem> {
    let (context, place) = (&found.context, found.place.as_str());
    let query =
        |message: String, help: String| Problem::new(place, message).help(help).coded(Code::Unit);
    let is_per_thousand = purpose.unit == Unit::PerThousand;
    let mut doubts = Vec::new();
    let unit = match options.unit.or(context.is_of_lives.then_some(StatedUnit::Lives)) {
        Some(StatedUnit::Lives)
            if matches!(found.figures, Figures::Calendar(_) | Figures::Terms(_)) =>
        {
            return Err(Problem::new(
                place,
                "unit = \"lx\" needs one column of lives, or a select table of them",
            ));
        }
        Some(unit) if purpose.unit.is_fraction() => Some(unit),
        None if purpose.unit.is_fraction() => found.scale.clone()?.map(StatedUnit::Scaled),
        Some(StatedUnit::Scaled(scale)) if is_per_thousand => {
            Some(StatedUnit::Scaled(scale.for_each_thousand()))
        }
        None if is_per_thousand => {
            let in_title = || {
                found
                    .scale
                    .clone()
                    .ok()
                    .flatten()
                    .filter(|scale| scale.0 != 1.0)
                    .or(Scale::of_cover(&context.titles))
            };
            // A title over several columns may be speaking of another of them.
            let is_ours = context.other_headers.is_empty()
                || Words::of(&context.titles).has(&["premium", "reserve", "cash"]);
            match (Scale::of_cover(&context.headers), in_title()) {
                (None, Some(scale)) if !is_ours && scale.0 != 1000.0 => {
                    let message = format!(
                        "the sheet says {}, but the {} is taken per 1,000",
                        scale.words(),
                        purpose.noun
                    );
                    doubts.push(query(
                        message,
                        format!(
                            "give unit = \"{}\" or \"per 1000\" in a [table] entry (--unit)",
                            scale.words()
                        ),
                    ));
                    None
                }
                (in_header, in_title) => in_header
                    .or(in_title)
                    .map(|scale| StatedUnit::Scaled(scale.for_each_thousand())),
            }
        }
        Some(unit) => {
            let message = format!("unit is not applied, since the {} is an amount", purpose.noun);
            let is_scaling = unit != StatedUnit::Scaled(Scale(1.0));
            doubts.extend(
                is_scaling
                    .then(|| query(message, "give the amounts in full, and take unit out".into())),
            );
            None
        }
        None => None,
    };
    if options.unit.is_some() || options.is_monthly {
        return Ok((unit, doubts));
    }
    let titles = if context.other_headers.is_empty() { context.titles.as_str() } else { "" };
    let title_words = Words::of(titles);
    // A title may give the date or the period of a study, so only its plainest words count.
    let is_monthly_title = title_words.has(&[
        "per month",
        "month rate",
        "month premium",
        "month lapse",
        "month mortality",
    ]);
    if other_period(&Words::of(&context.headers)) == Some("month") || is_monthly_title {
        let usual = if is_per_thousand { Scale(1000.0) } else { Scale(1.0) };
        let stated = match unit {
            Some(StatedUnit::Scaled(Scale(divisor))) => Scale(divisor * usual.0),
            _ => usual,
        };
        let message = format!(
            "the table speaks of a month, but its figures are taken as the {} for a year",
            purpose.noun
        );
        let help = format!(
            "give unit = \"{0} a month\", or \"{0}\" if they are yearly, in a [table] entry \
             (--unit)",
            stated.words()
        );
        doubts.push(query(message, help));
    } else {
        let measure = |words| Measure { words, place, noun: purpose.noun, unit: purpose.unit };
        let in_title = || {
            measure(titles)
                .doubt()
                .filter(|_| other_period(&title_words).is_none() && !purpose.unit.is_fraction())
        };
        let is_settled = is_per_thousand
            && unit.is_some()
            && other_period(&Words::of(&context.headers)).is_none()
            && !Words::of(&context.headers).has(&["single", "modal", "pence", "cents"]);
        doubts.extend(measure(&context.headers).doubt().or_else(in_title).filter(|_| !is_settled));
    }
    Ok((unit, doubts))
}

/// A warning for a table read with no unit, where a note below it or a title outside its `range`
/// gives one.
pub fn unapplied(sheet: &Sheet) -> Option<Problem> {
    let in_row = |row: Row| {
        let (column, cell) = row.cells().next().filter(|(_, cell)| !cell.is_figure())?;
        let scale = match unit_label(&row) {
            Some((_, unit)) => Scale::within(&unit)?,
            None => Scale::within(&cell.text()).filter(|_| row.cells().nth(1).is_none())?,
        };
        // Such a row can also be the header of other columns.
        let is_header = column > 0 && sheet.row(row.index + 1).get(column - 1) != Cell::Blank;
        let message = format!(
            "this says {}, but is not the table's title, so the figures are taken as they stand",
            scale.words()
        );
        let help =
            format!("give unit = \"{}\" or \"rate\" in a [table] entry (--unit)", scale.words());
        (!is_header).then(|| row.problem(column, message).help(help).coded(Code::Unit))
    };
    sheet.rows().find_map(in_row)
}

/// A warning for a multiplier or an age setback that stands beside a table, which is not applied.
pub fn adjustment_beside(sheet: &Sheet) -> Option<Problem> {
    let phrases = ["multiplier", "multiple", "multiply", "setback", "set back", "age rating"];
    let in_row = |row: Row| {
        let (column, cell) = row.cells().next().filter(|(_, cell)| !cell.is_figure())?;
        let rest: Vec<Cell> = row.cells().skip(1).map(|(_, cell)| cell).collect();
        let has_figure = match rest[..] {
            [] => cell.text().contains(|c: char| c.is_ascii_digit()),
            [figure] => figure.is_figure() && !["0", "1", "100%"].contains(&figure.text().as_str()),
            _ => false,
        };
        (has_figure && Words::of(&cell.text()).has(&phrases)).then(|| {
            let message =
                format!("\"{}\" is not applied to the table", names::excerpt(&cell.text()));
            row.problem(column, message)
                .help(
                    "a stress such as { times = 1.2 } multiplies a table; if the rates allow for \
                     it already, accept this",
                )
                .coded(Code::LeftOut)
        })
    };
    sheet.rows().find_map(in_row)
}
