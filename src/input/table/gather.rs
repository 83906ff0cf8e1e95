//! The figures of an ordinary sheet: which columns make the table, and what stands in them.

use std::collections::BTreeMap;

use super::holds::{Symbol, advise_column};
use super::layout::{Column, Layout};
use super::{Context, Figures, Found, Options, Purpose, Reading, Ultimate, lives, rows, units};
use crate::basis::MAX_AGE;
use crate::input::cells::{Row, column_name};
use crate::input::header::{
    CALENDAR_YEARS, Certainty, Key, KeyKind, Notation, is_missing, is_thereafter, is_ultimate, term,
};
use crate::input::{Cell, Parsed, Problem, Problems, Sheet, names};

pub fn find(sheet: &Sheet, options: &Options, purpose: Option<Purpose>) -> Parsed<Found> {
    let layout = Layout::find(sheet, options)?;
    if let Some(filled) = rows::with_ages_repeated(&layout) {
        return find(&filled, options, purpose);
    }
    if options.number.is_some_and(|number| number > 1) {
        return sheet
            .problem(
                "number picks a table of one of the Society of Actuaries' files, and this is not \
                 one",
            )
            .help("use column or range")
            .into();
    }
    let filters = Problems::all(
        options
            .filters
            .iter()
            .map(|(header, value)| layout.column(header).map(|column| (column, value.as_str()))),
    )?;
    let gatherer = Gatherer { layout: &layout, filters, purpose };
    let chosen = options.column.as_deref().map(|wanted| layout.column(wanted)).transpose()?;
    if let Some(column) = chosen.filter(|column| column.key.is_some()) {
        let message =
            format!("column {} holds ages or years, and not values", Layout::describe(&[column]));
        return layout
            .problem(message)
            .help("age_column names the ages, and column the values")
            .into();
    }
    let (picked, candidates) =
        (rows::picked(&layout, &gatherer.filters)?, gatherer.value_columns());
    let key = gatherer.key_for(chosen, &candidates, &picked)?;
    let values = chosen.map_or(candidates.clone(), |column| vec![column]);
    let rows = rows::of_table(&layout, &picked, key, &values)?;
    let is_across = |column: &&&Column| Key::across(column.leaf()).is_some();
    let across = values.iter().filter(is_across).count();
    let figures = match (&values[..], key.key) {
        ([], _) => {
            return layout
                .problem("no column of figures was found beside the ages or years")
                .into();
        }
        ([column], Some(KeyKind::Year)) if gatherer.has_part_years(&rows, key) => {
            gatherer.terms(&rows, key, column)?
        }
        ([column], _) if chosen.is_some() || across == 0 || key.key != Some(KeyKind::IssueAge) => {
            gatherer.single(&rows, key, column)?
        }
        (_, Some(KeyKind::Year)) => return Err(gatherer.several(&rows, key, &values)),
        _ if across > 1
            || (across == 1
                && values.len() <= 2
                && (values.len() == 1 || ends_select(&values, 1))) =>
        {
            gatherer.across(&rows, key, &values)?
        }
        _ => return Err(gatherer.several(&rows, key, &values)),
    };
    let headers = if values.len() == 1 { values[0].name() } else { String::new() };
    let notations = || {
        values.iter().filter_map(|column| Notation::of(column.leaf())).filter(|_| values.len() > 1)
    };
    let others =
        || candidates.iter().filter(|other| values.iter().all(|value| value.index != other.index));
    let last_key = rows.last().map_or(Cell::Blank, |row| row.get(key.index));
    let context = Context {
        headers: values.iter().map(|column| column.name()).collect::<Vec<_>>().join(", "),
        titles: layout.titles(),
        name: sheet.title(),
        key_header: key.name(),
        certainty: layout.certainty,
        other_headers: others().map(|column| column.leaf().into()).collect(),
        is_abridged: others()
            .any(|other| lives::explain_rates(&rows, key.index, values[0].index, other.index)),
        is_open_ended: is_thereafter(last_key) || Key::of(last_key).is_some_and(|key| key.is_open),
        is_of_lives: notations().any(|notation| notation.is_of_lives),
        notation_rows: notations().find_map(|notation| notation.rows),
    };
    let doubt = options
        .column
        .as_ref()
        .zip(chosen)
        .and_then(|(wanted, column)| layout.doubt_about(wanted, column));
    Ok(Found {
        context,
        rows: key.key.unwrap_or(KeyKind::Age),
        place: sheet.place(layout.header.index, key.index),
        figures,
        scale: units::scale(&layout, &values, &rows),
        description: format!(
            "{headers} {}",
            if chosen.is_some() { String::new() } else { layout.titles() + " " + &sheet.title() }
        ),
        content: None,
        warnings: doubt.into_iter().chain(rows::left_under(&picked, &rows, key, &values)).collect(),
    })
}

/// Whether a column is a select table's ultimate one. In the notation, that is the one without
/// brackets.
fn ends_select(values: &[&Column], position: usize) -> bool {
    let follows_notation = position > 0 && Notation::of(values[position - 1].leaf()).is_some();
    let leaf = values[position].leaf();
    is_ultimate(leaf)
        || (follows_notation && matches!(Symbol::of(leaf), Some(Symbol::Rate | Symbol::Lives)))
}

struct Gatherer<'a> {
    purpose: Option<Purpose>,
    layout: &'a Layout<'a>,
    filters: Vec<(&'a Column, &'a str)>,
}

impl<'a> Gatherer<'a> {
    fn unfiltered(&self) -> impl DoubleEndedIterator<Item = &'a Column> {
        self.layout.columns.iter().filter(|column| {
            !self.filters.iter().any(|(filtered, _)| filtered.index == column.index)
        })
    }

    /// The ages that a column goes by: the nearest on its left, since tables may stand side by
    /// side.
    fn key_for(
        &self,
        chosen: Option<&Column>,
        values: &[&Column],
        picked: &[Row],
    ) -> Result<&'a Column, Problem> {
        let keys: Vec<&Column> = self.unfiltered().filter(|column| column.key.is_some()).collect();
        if let Some(named) = keys.iter().find(|key| Some(key.index) == self.layout.named_key) {
            return Ok(named);
        }
        let limit = chosen.or(values.first().copied()).map_or(u32::MAX, |column| column.index);
        let values_before =
            |key: &Column| values.partition_point(|column| column.index < key.index);
        let nearest = keys.iter().rfind(|key| key.index < limit).or(keys.first());
        let nearest = nearest.ok_or_else(|| {
            self.layout
                .problem("no column of ages or years was found")
                .help("they run down a column, not along a row; age_column names their column")
        })?;
        // Of several that stand together, policy years go with a single issue age, and an age with
        // anything else.
        let together: Vec<&Column> = keys
            .iter()
            .copied()
            .filter(|key| values_before(key) == values_before(nearest))
            .collect();
        let of_kind = |kind: KeyKind| together.iter().copied().find(|key| key.key == Some(kind));
        let distinct = |column: &Column| {
            let mut keys: Vec<usize> = picked
                .iter()
                .filter_map(|row| Key::of(row.get(column.index)))
                .map(|key| key.first)
                .collect();
            let count = keys.len();
            keys.sort_unstable();
            keys.dedup();
            keys.len() == count && keys.last().is_some_and(|last| *last <= MAX_AGE)
        };
        let year =
            of_kind(KeyKind::Year).filter(|year| together[0].index == year.index && distinct(year));
        Ok(year
            .or(of_kind(KeyKind::IssueAge))
            .or(of_kind(KeyKind::Age))
            .or(of_kind(KeyKind::AttainedAge))
            .unwrap_or(nearest))
    }

    /// Columns that hold figures. One with no header is scratch work, unless none has a header.
    fn value_columns(&self) -> Vec<&'a Column> {
        let first_key =
            self.unfiltered().find(|column| column.key.is_some()).map_or(0, |key| key.index);
        let is_duration =
            |column: &Column| Key::across(column.leaf()).is_some() || is_ultimate(column.leaf());
        let has_figures = |column: &Column| {
            let remarks = ["note", "notes", "source", "comment", "comments"];
            !remarks.contains(&names::key(column.leaf()).as_str())
                && self.layout.holds(column, |cell| cell.is_figure())
        };
        let mut columns: Vec<&Column> =
            self.unfiltered().filter(|column| column.key.is_none()).collect();
        // A duration counts even with no figures under it: to leave it out would move the others by
        // a year.
        let has_durations = columns
            .iter()
            .any(|column| Key::across(column.leaf()).is_some() && has_figures(column));
        columns.retain(|column| (has_durations && is_duration(column)) || has_figures(column));
        if columns.iter().any(|column| column.index > first_key) {
            columns.retain(|column| column.index > first_key);
        }
        if columns.iter().any(|column| !column.stack.is_empty()) {
            columns.retain(|column| !column.stack.is_empty());
        }
        // Past a gap stands other work: anything but durations after durations, or a setting's
        // figure after names.
        let is_figure = |column: &Column| Cell::Text(column.leaf()).is_figure();
        let is_aside = |pair: &[&Column]| {
            let is_unlike =
                match is_duration(columns[0]) && is_duration(columns[1]) && is_duration(pair[0]) {
                    true => !is_duration(pair[1]),
                    false => is_figure(pair[1]) && !is_figure(pair[0]) && !is_duration(pair[0]),
                };
            is_unlike
                && (pair[0].index + 1..pair[1].index)
                    .any(|index| self.layout.header.get(index) == Cell::Blank)
        };
        if let Some(last) = columns.windows(2).position(is_aside) {
            columns.truncate(last + 1);
        }
        columns
    }

    fn several(&self, rows: &[Row], key: &Column, values: &[&Column]) -> Problems {
        let (likeliest, more_keys) = advise_column(values, self.purpose);
        // A header that is there twice would not pick its column.
        let first = match self.layout.column(&likeliest.name()) {
            Ok(_) => likeliest.name(),
            Err(_) => column_name(likeliest.index),
        };
        let in_template = self
            .layout
            .sheet
            .name
            .as_ref()
            .filter(|_| more_keys.is_empty())
            .map(|sheet| format!(", or as \"{sheet}/{first}\" for a sheet of the template"));
        let help = format!(
            "name one with column = \"{first}\"{more_keys} in a [table] entry (--column){}",
            in_template.unwrap_or_default()
        );
        let message = format!("there are several columns of figures: {}", Layout::describe(values));
        let mut problems = Problems::from(self.layout.problem(message).help(help));
        if !self.has_part_years(rows, key) {
            problems.keep(self.keyed(rows, key, values));
        }
        problems
    }

    fn has_part_years(&self, rows: &[Row], key: &Column) -> bool {
        let is_part = |row: &Row| {
            Key::of(row.get(key.index)).is_none() && term(row.get(key.index), 1.0).is_some()
        };
        key.key == Some(KeyKind::Year)
            && (self.layout.certainty == Certainty::Months || rows.iter().any(is_part))
    }

    /// A yield curve whose terms are months or parts of a year.
    fn terms(&self, rows: &[Row], key: &Column, column: &Column) -> Parsed<Figures> {
        let unit = if self.layout.certainty == Certainty::Months { 1.0 / 12.0 } else { 1.0 };
        let read = |row: &Row| {
            let years = term(row.get(key.index), unit)
                .filter(|years| *years <= (MAX_AGE + 50) as f64)
                .ok_or_else(|| {
                    let found = names::excerpt(&row.get(key.index).text());
                    row.problem(
                        key.index,
                        format!("found \"{found}\" where a term should be, such as 0.5, 6M or 10Y"),
                    )
                })?;
            let figure = Some(row.figure(column.index, "the table's value")?);
            Ok::<_, Problem>((
                years,
                Reading { key: years as usize, figure, row: row.index, column: column.index },
            ))
        };
        Problems::all(rows.iter().map(read)).map(Figures::Terms)
    }

    /// Each row that has an age or year, with it. A band gives a row for each age in it.
    fn keyed<'r>(
        &self,
        rows: &[Row<'r>],
        key: &Column,
        values: &[&Column],
    ) -> Parsed<Vec<(usize, Row<'r>)>> {
        let noun = key.key.unwrap_or(KeyKind::Age).noun();
        let (mut problems, mut keyed) = (Problems::default(), BTreeMap::new());
        // Life tables label a span of ages by both its ends: 0–1, 1–5.
        let mut first_keys = rows.iter().filter_map(|row| Key::of(row.get(key.index)));
        let is_span = |key: &Key| key.last > key.first;
        let is_one_year = |key: &Key| key.last == key.first + 1;
        let shares_ends =
            first_keys.next().zip(first_keys.next()).is_some_and(|(first, second)| {
                let are_spans = if key.key == Some(KeyKind::Year) { is_one_year } else { is_span };
                are_spans(&first) && are_spans(&second) && first.last == second.first
            });
        for row in rows {
            let cell = row.get(key.index);
            if cell == Cell::Blank
                && values.iter().all(|column| row.get(column.index) == Cell::Blank)
            {
                continue;
            }
            let thereafter = || {
                let (last, _) = keyed
                    .last_key_value()
                    .filter(|_| key.key == Some(KeyKind::Year) && is_thereafter(cell))?;
                Some(Key { first: last + 1, last: last + 1, is_open: true })
            };
            let Some(mut found) = Key::of(cell).or_else(thereafter) else {
                let unreadable = row.label(key.index, &format!("the {noun}")).map(|text| {
                    row.problem(
                        key.index,
                        format!(
                            "found \"{}\" where the {noun} should be a whole number",
                            names::excerpt(&text)
                        ),
                    )
                });
                problems.push(unreadable.unwrap_or_else(|problem| problem));
                continue;
            };
            if shares_ends
                && (is_one_year(&found) || (is_span(&found) && key.key != Some(KeyKind::Year)))
            {
                found.last -= 1;
            }
            if found.last > MAX_AGE + 50 {
                let why = if CALENDAR_YEARS.contains(&found.first) {
                    "; calendar years are never taken for policy years or ages"
                } else {
                    ""
                };
                return row
                    .problem(key.index, format!("{noun} {} is above {MAX_AGE}{why}", found.last))
                    .into();
            }
            for at in found.first..=found.last {
                if let Some(first) = keyed.insert(at, *row) {
                    problems.push(self.duplicate(&first, row, key, format!("{noun} {at}")));
                    return Err(problems);
                }
            }
        }
        problems.or(keyed.into_iter().collect())
    }

    fn duplicate(&self, first: &Row, again: &Row, key: &Column, what: String) -> Problem {
        let is_label = |column: &&Column| {
            column.index != key.index
                && (column.key.is_some()
                    || column.index < key.index
                    || Certainty::of_other(column.leaf()) == Certainty::Term
                    || !first.get(column.index).is_figure())
        };
        let differing = self.unfiltered().filter(is_label).find(|column| {
            first.get(column.index) != again.get(column.index) && !column.stack.is_empty()
        });
        let help = match differing.map(|column| (column.leaf(), first.get(column.index))) {
            Some((header, value)) => format!(
                "pick the rows of one table with where = {{ \"{header}\" = \"{}\" }} in a \
                 [table] entry (--where)",
                value.text()
            ),
            None => {
                "remove one of the rows, or pick one table with range in a [table] entry".into()
            }
        };
        again
            .problem(
                key.index,
                format!(
                    "{what} is a duplicate: it is also in row {}",
                    self.layout.sheet.row_number(first.index)
                ),
            )
            .help(help)
    }

    /// One column's figures. Blanks at its start and end bound it.
    fn readings(
        &self,
        keyed: &[(usize, Row)],
        column: &Column,
        problems: &mut Problems,
    ) -> Vec<Reading> {
        // A mark for a missing figure bounds it too, unless there is nothing else.
        let has_figures = keyed.iter().any(|(_, row)| row.get(column.index).is_figure());
        let is_filled = |(_, row): &(usize, Row)| {
            let cell = row.get(column.index);
            cell != Cell::Blank && !(has_figures && is_missing(cell))
        };
        let (Some(first), Some(last)) =
            (keyed.iter().position(is_filled), keyed.iter().rposition(is_filled))
        else {
            return Vec::new();
        };
        let last_header = self
            .layout
            .columns
            .iter()
            .rfind(|column| !column.stack.is_empty())
            .map(|column| column.index);
        let read = |(key, row): &(usize, Row)| {
            // In a comma-separated file an unquoted 0,005 becomes 0 and an extra field.
            if let Some(beyond) = last_header.map(|last| last + 1).filter(|beyond| {
                self.layout.sheet.marks.separator.is_some() && row.get(*beyond).is_figure()
            }) {
                problems.push(
                    row.problem(beyond, "this row has more values than the header has names").help(
                        "give the column a header, or put quotes around a number that has a \
                             comma in it",
                    ),
                );
            }
            let figure = (row.get(column.index) != Cell::Blank)
                .then(|| problems.keep(row.figure(column.index, "the table's value")))
                .flatten();
            Reading { key: *key, figure, row: row.index, column: column.index }
        };
        keyed[first..=last].iter().map(read).collect()
    }

    /// One column of figures: by age or year, or a select table laid out long, with a row for each
    /// age and duration.
    fn single(&self, rows: &[Row], key: &Column, column: &Column) -> Parsed<Figures> {
        let is_duration = |other: &&Column| {
            let is_year = |cell: Cell| {
                Key::of(cell).is_some_and(|year| year.last <= MAX_AGE) || is_thereafter(cell)
            };
            other.key == Some(KeyKind::Year) && rows.iter().all(|row| is_year(row.get(other.index)))
        };
        let mut problems = Problems::default();
        let Some(duration) = self
            .unfiltered()
            .find(|other| {
                key.key != Some(KeyKind::Year) && other.index < column.index && is_duration(other)
            })
            .filter(|_| {
                key.key == Some(KeyKind::IssueAge) || self.keyed(rows, key, &[column]).is_err()
            })
        else {
            let keyed = self.keyed(rows, key, &[column])?;
            let mut readings = self.readings(&keyed, column, &mut problems);
            // A blank in year 0 must not hide that the years count from 0.
            if let (Some(KeyKind::Year), Some((0, row)), Some(1..)) =
                (key.key, keyed.first(), readings.first().map(|first| first.key))
            {
                readings.insert(
                    0,
                    Reading { key: 0, figure: None, row: row.index, column: column.index },
                );
            }
            return problems.or(Figures::Flat(readings));
        };
        let mut by_duration: BTreeMap<usize, Vec<Row>> = BTreeMap::new();
        let after = rows
            .iter()
            .filter_map(|row| Key::of(row.get(duration.index)))
            .map(|key| key.last + 1)
            .max();
        let thereafter = Key { first: after.unwrap_or(1), last: after.unwrap_or(1), is_open: true };
        let mut open_year = None;
        for row in rows {
            let years = Key::of(row.get(duration.index)).unwrap_or(thereafter);
            open_year = open_year.or(years.is_open.then_some(years.first));
            (years.first..=years.last)
                .for_each(|year| by_duration.entry(year).or_default().push(*row));
        }
        let mut durations = Vec::new();
        for (year, rows) in by_duration {
            durations.push((
                year,
                self.readings(&self.keyed(&rows, key, &[column])?, column, &mut problems),
            ));
        }
        let is_ultimate = durations.len() > 1
            && durations.last().is_some_and(|(year, _)| open_year == Some(*year));
        let ultimate = durations
            .pop_if(|_| is_ultimate)
            .map(|(_, readings)| Ultimate { readings, is_by_issue_age: true });
        problems.or(Figures::Select { durations, ultimate })
    }

    /// A column for each duration or calendar year.
    fn across(&self, rows: &[Row], key: &Column, values: &[&Column]) -> Parsed<Figures> {
        let (mut columns, mut ultimate): (Vec<(usize, &Column)>, Option<&Column>) =
            (Vec::new(), None);
        for (position, &column) in values.iter().enumerate() {
            let problem = |message: String| self.layout.header.problem(column.index, message);
            let next = columns.last().map(|(at, _)| at + 1);
            match Key::across(column.leaf()) {
                _ if ultimate.is_some() => {
                    return problem(format!(
                        "column \"{}\" comes after the ultimate column",
                        column.name()
                    ))
                    .help("pick the table with range in a [table] entry")
                    .into();
                }
                Some(at)
                    if next.is_some_and(|next| at.first != next)
                        || (next.is_none()
                            && at.first > 1
                            && !CALENDAR_YEARS.contains(&at.first)) =>
                {
                    return problem(format!(
                        "found column \"{}\" where {} should come next",
                        column.name(),
                        next.unwrap_or(1)
                    ))
                    .help(
                        "durations and calendar years run in order with none left out; \
                             otherwise pick one with column, or a block with range",
                    )
                    .into();
                }
                Some(at) if at.is_open && position > 0 && !CALENDAR_YEARS.contains(&at.first) => {
                    ultimate = Some(column)
                }
                Some(at) => columns.extend((at.first..=at.last).map(|at| (at, column))),
                None if ends_select(values, position) => ultimate = Some(column),
                None => return Err(self.several(rows, key, values)),
            }
        }
        let attained = self.unfiltered().find(|other| match other.key {
            Some(KeyKind::AttainedAge) => other.index != key.index,
            Some(KeyKind::Age) => other.index > key.index,
            _ => false,
        });
        // Attained ages that go with the last duration make it the ultimate, whatever its header.
        let years_on = |row: &Row| {
            Key::of(row.get(attained?.index))?.first.checked_sub(Key::of(row.get(key.index))?.first)
        };
        if ultimate.is_none()
            && columns.len() > 1
            && rows.iter().find_map(years_on) == Some(columns.len() - 1)
        {
            ultimate = columns.pop().map(|(_, column)| column);
        }
        let mut keyed_columns: Vec<&Column> = columns.iter().map(|(_, column)| *column).collect();
        keyed_columns.extend(ultimate.filter(|_| attained.is_none()));
        let (keyed, mut problems) = (self.keyed(rows, key, &keyed_columns)?, Problems::default());
        let durations: Vec<_> = columns
            .iter()
            .map(|(at, column)| (*at, self.readings(&keyed, column, &mut problems)))
            .collect();
        if durations.first().is_some_and(|(at, _)| CALENDAR_YEARS.contains(at)) {
            return problems.or(Figures::Calendar(durations));
        }
        let ultimate = match (ultimate, attained) {
            (Some(column), Some(attained)) => Some(Ultimate {
                readings: self.readings(
                    &self.keyed(rows, attained, &[column])?,
                    column,
                    &mut problems,
                ),
                is_by_issue_age: false,
            }),
            (Some(column), None) => Some(Ultimate {
                readings: self.readings(&keyed, column, &mut problems),
                is_by_issue_age: true,
            }),
            (None, _) => None,
        };
        problems.or(Figures::Select { durations, ultimate })
    }
}
