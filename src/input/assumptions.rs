//! The template's `Assumptions` sheet.

use super::Words;
use super::cells::Row;
use super::measure::{Measure, currency, other_period};
use super::scale::{Scale, in_multiples};
use super::{Cell, Form, Origin, Parsed, Problem, Problems, Sheet, Written, names};
use crate::basis::{Code, Unit, percent};

#[derive(Debug, Clone)]
pub struct Assumption {
    pub name: String,
    /// Where the name is.
    pub place: String,
    /// The one model that the row holds for.
    pub model: Option<Written>,
    /// The value, or why it cannot be used.
    pub value: Parsed<Written>,
    pub unit: String,
    pub source: String,
    pub note: String,
}

impl Assumption {
    fn measure<'a>(&'a self, noun: &'a str, unit: Unit) -> Measure<'a> {
        Measure { words: &self.unit, place: &self.place, noun, unit }
    }

    /// What the `Unit` column divides a plain number by, for a parameter of this unit.
    pub fn scale(&self, unit: Unit) -> Option<Scale> {
        if unit.is_fraction() { Scale::stated(&self.unit) } else { self.measure("", unit).scale() }
    }

    /// A warning for a `Unit` that bears on the value and is not applied. A table has a unit of its
    /// own.
    pub fn doubt(&self, noun: &str, unit: Unit, is_table: bool) -> Option<Problem> {
        let is_scaled = self.scale(unit).is_some_and(|scale| scale != Scale(1.0));
        let is_bare_number = Cell::Text(&self.unit).is_figure() && self.scale(unit).is_none();
        let is_natural =
            self.unit == "1" || (unit == Unit::PerThousand && self.unit.replace(',', "") == "1000");
        let is_unapplied =
            (is_table && is_scaled && unit == Unit::PerThousand) || (is_bare_number && !is_natural);
        let unapplied = || {
            Problem::new(
                &self.place,
                format!("the Unit \"{}\" is not applied to {noun}", self.unit),
            )
            .help(
                "write a unit such as \"per 1,000\"; a table takes its unit from its own \
                     header or [table] entry",
            )
            .coded(Code::Unit)
        };
        self.measure(noun, unit).doubt_in_place().or_else(|| is_unapplied.then(unapplied))
    }
}

fn typed(cell: Cell) -> String {
    if let Cell::Percent(value) = cell { percent(value) } else { cell.text() }
}

/// The figures that run on to the right of a value, as the curve that was probably meant.
fn as_curve(row: &Row, value_column: u32) -> String {
    let figures =
        (value_column..).map(|column| row.get(column)).take_while(|cell| cell.is_figure());
    format!("[{}]", figures.map(typed).collect::<Vec<_>>().join(", "))
}

/// A figure beside a parameter's name that is under none of the sheet's own headers.
fn stray_figure(
    header: &Row,
    row: &Row,
    value_column: u32,
    known: &[Option<u32>],
) -> Option<Problem> {
    let is_stray = |(column, cell): &(u32, Cell)| {
        let is_remark = Words::of(&header.get(*column).text()).has(&[
            "date",
            "id",
            "number",
            "reference",
            "comment",
            "version",
            "page",
        ]);
        *column > value_column
            && !known.contains(&Some(*column))
            && cell.is_figure()
            && !matches!(cell, Cell::Other(_))
            && !is_remark
    };
    let (column, cell) = row.cells().find(is_stray)?;
    let help = match column == value_column + 1 && row.get(value_column).is_figure() {
        true => format!("for a curve, type {} in the one Value cell", as_curve(row, value_column)),
        false => "only the Value column is read; a remark goes under Note".into(),
    };
    Some(
        row.problem(column, format!("{} is not under Value, and is not used", typed(cell)))
            .help(help)
            .coded(Code::LeftOut),
    )
}

/// A warning for each further column that seems to switch rows off, and a note for the rest.
fn other_columns(header: &Row, known: &[Option<u32>]) -> Vec<Problem> {
    let is_filled = |column: u32| {
        header.sheet.rows_from(header.index + 1).any(|row| row.get(column) != Cell::Blank)
    };
    let remark = |(column, cell): (u32, Cell)| {
        let unread = format!("column \"{}\" is not read", cell.text());
        let switches = ["use", "used", "active", "include", "apply", "enabled", "on", "override"];
        match Words::of(&cell.text()).has(&switches) {
            true => header
                .problem(column, format!("{unread}, so every row with a Value is used"))
                .help("to leave a row out, clear its Value")
                .coded(Code::Column),
            false => header.problem(column, unread),
        }
    };
    let others =
        header.cells().filter(|(column, _)| !known.contains(&Some(*column)) && is_filled(*column));
    others.map(remark).collect()
}

fn mixed_currencies(assumptions: &[Assumption]) -> Option<Problem> {
    let mut named = assumptions.iter().filter_map(|row| Some((row, currency(&row.unit)?)));
    let (first, usual) = named.next()?;
    let (row, _) = named.find(|(_, currency)| *currency != usual)?;
    let message = format!(
        "{} is in {} and {} in {}, and no currency is converted",
        row.name, row.unit, first.name, first.unit
    );
    Some(
        Problem::new(&row.place, message)
            .help("give every amount in one currency")
            .coded(Code::Unit),
    )
}

pub(super) fn read(sheet: &Sheet, remarks: &mut Vec<Problem>) -> Parsed<Vec<Assumption>> {
    let column_in = |row: &Row, words: &[&str]| {
        row.cells()
            .find(|(_, cell)| words.iter().any(|word| names::same(word, &cell.text())))
            .map(|(column, _)| column)
    };
    let found = sheet
        .rows()
        .find_map(|row| Some((row, column_in(&row, &["Name"])?, column_in(&row, &["Value"])?)));
    let Some((header, name_column, value_column)) = found else {
        return sheet.problem("no header row with \"Name\" and \"Value\" was found").into();
    };
    let mut problems = Problems::default();
    // A misspelt Unit or Model would be passed over, and change the numbers without a word.
    for (column, cell) in
        header.cells().filter(|(column, _)| ![name_column, value_column].contains(column))
    {
        let text = cell.text();
        match names::misspelling_of(&text, ["Value", "Model", "Models", "Unit", "Units"]) {
            Some("Value") if names::same(&text, "Value") => problems.push(
                header.problem(column, "there are two Value columns").help("rename one of them"),
            ),
            Some(word) if word != "Value" && !names::same(&text, word) => problems.push(
                header
                    .problem(column, format!("unknown column \"{text}\""))
                    .help(format!("did you mean \"{word}\"?")),
            ),
            _ => {}
        }
    }
    let [model, unit, source, note] =
        [["Model", "Models"], ["Unit", "Units"], ["Source", "Sources"], ["Note", "Notes"]]
            .map(|words| column_in(&header, &words));
    // A value typed one cell along would leave the default in force.
    for (row, unit) in unit
        .into_iter()
        .flat_map(|unit| sheet.rows_from(header.index + 1).map(move |row| (row, unit)))
    {
        let is_unit = Scale::stated(&row.get(unit).text()).is_some() || !row.get(unit).is_figure();
        let is_power =
            ["100", "1000", "1,000", "10000", "100000"].contains(&typed(row.get(unit)).as_str());
        match row.get(value_column) {
            _ if is_unit || row.get(name_column) == Cell::Blank => {}
            Cell::Blank => problems.push(
                row.problem(unit, "there is a number under Unit, and no Value")
                    .help("move it to the Value column"),
            ),
            value if value.is_figure() && !is_power && row.figure(unit, "").is_ok() => problems
                .push(
                    row.problem(
                        unit,
                        "there is a second number under Unit, which would not be used",
                    )
                    .help(format!(
                        "for a curve, type {} in the one Value cell",
                        as_curve(&row, value_column)
                    )),
                ),
            _ => {}
        }
    }
    let known = [Some(name_column), Some(value_column), model, unit, source, note];
    remarks.extend(other_columns(&header, &known));
    let named = sheet.rows_from(header.index + 1).filter(|row| row.get(name_column) != Cell::Blank);
    remarks.extend(
        named
            .filter_map(|row| {
                stray_figure(&header, &row, value_column, &[model, unit, source, note])
            })
            .take(3),
    );
    let rows = sheet.rows_from(header.index + 1).filter(|row| row.get(value_column) != Cell::Blank);
    let last_named = rows
        .clone()
        .rfind(|row| row.get(name_column) != Cell::Blank)
        .map_or(header.index, |row| row.index);
    let unnamed = rows.clone().filter(|row| row.index > last_named + 1).take(3);
    remarks.extend(
        unnamed.map(|row| {
            row.problem(value_column, "this cell has no Name beside it, and is not used")
        }),
    );
    let mut assumptions = Vec::new();
    for row in rows.take_while(|row| row.index <= last_named + 1) {
        let Some(name) = problems.keep(row.label(name_column, "the name of this value")) else {
            continue;
        };
        if names::same(&name, "Name") {
            continue;
        }
        if sheet.is_hidden(row.index) {
            let hidden = row.problem(
                name_column,
                format!("the row for {name} is hidden, and is used all the same"),
            );
            remarks.push(hidden.help("show the row, or clear its Value").coded(Code::HiddenRows));
        }
        let place = sheet.place(row.index, value_column);
        let text =
            |column: Option<u32>| column.map_or_else(String::new, |column| row.get(column).text());
        let value = match (row.get(value_column), row.figure(value_column, &name)) {
            (cell, _) if name.to_lowercase().ends_with("date") || name.to_lowercase().starts_with("study") => {
                let text = cell.date_text().map_or_else(|| cell.text(), Into::into);
                Ok(Written::new(Form::Text(text), &place, Origin::Template))
            }
            (_, Ok(_)) if !name.to_lowercase().contains("month") && other_period(&Words::of(&text(unit))).is_some() && text(unit).to_lowercase().contains("month") => Err(Problem::new(
                &place,
                format!("{name} has the unit \"{}\", and is always read in years", text(unit)),
            )
            .help(
                "enter the yearly figure, also for a monthly projection, and take that unit out",
            )),
            (_, Ok(figure)) => in_multiples(&place, &name, &text(unit)).map_or_else(
                || Ok(Written::new(Form::Number(figure), &place, Origin::Template)),
                Err,
            ),
            (Cell::Text(text), _)
                if !Cell::Text(text).is_figure()
                    || text.contains(char::is_alphabetic)
                    || text.contains(", ") =>
            {
                Written::inline(&names::tidy(text), &place, Origin::Template)
            }
            (_, Err(problem)) => Err(problem),
        };
        let model = model.filter(|column| row.get(*column) != Cell::Blank);
        assumptions.push(Assumption {
            name,
            place: sheet.place(row.index, name_column),
            model: model.map(|column| {
                Written::new(
                    Form::Text(text(model)),
                    &sheet.place(row.index, column),
                    Origin::Template,
                )
            }),
            value: value.map_err(Into::into),
            unit: text(unit),
            source: text(source),
            note: text(note),
        });
    }
    remarks.extend(mixed_currencies(&assumptions));
    problems.or(assumptions)
}
