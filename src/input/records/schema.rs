//! Records of a kind that a model declares, such as claims experience.

use super::{Choices, Column, Figures, List, Uses};
use crate::basis::{Code, Entry, Field, Record, Records, Schema, Unit};
use crate::input::cells::Row;
use crate::input::{Cell, Parsed, Problem, Problems, Sheet, Words, names};

pub fn read_records(
    (sheet, choices): (&Sheet, &Choices),
    name: &str,
    schema: &Schema,
    remarks: &mut Vec<Problem>,
) -> Parsed<Records> {
    let list = List::open(sheet, choices, |header| {
        schema.fields.iter().any(|field| !field.is_gained && names::same(field.name, header))
    })?;
    if let Some(worked) = list.worked.first() {
        let problem = Problem::new(&worked.place, "only a portfolio's columns can be formulas");
        return problem.help(format!("add a column for {} to the sheet", worked.name)).into();
    }
    let columns = columns_of(&list, schema)?;
    let is_remark = |column: &Column| {
        Words::of(&column.name).are_among(&["note", "notes", "source", "comment", "comments"])
    };
    let is_category = |column: &&Column| {
        schema.has_categories && is_spare(&list, &columns, column) && !is_remark(column)
    };
    let categories: Vec<&Column> = list.columns.iter().filter(is_category).collect();

    let mut uses = Uses {
        needed: categories.clone(),
        has_subtotals: schema.has_categories,
        ..Uses::default()
    };
    let mut fields = Vec::new();
    for (field, column) in schema.fields.iter().zip(&columns) {
        if field.is_required { &mut uses.needed } else { &mut uses.optional }.extend(column);
        uses.adding_up.extend(column.filter(|_| field.adds_up));
        fields.push((
            field,
            column.map(|column| column.figures(field.name, (field.unit, field.bounds), remarks)),
        ));
    }
    let meant_for = |column: &Column| {
        let mut absent = schema.fields.iter().zip(&columns).filter(|(_, column)| column.is_none());
        let (field, _) = absent.find(|(field, _)| resembles(&list, column, field))?;
        let (header, name) = (&column.header, field.name);
        let message = match field.is_gained && names::same(&column.name, name) {
            true => format!("column \"{header}\" is not used, because columns does not name it"),
            false => format!("column \"{header}\" may be meant for {name}, and is not used for it"),
        };
        Some(Problem::new(&column.place, message).help(advice(column, field)).coded(Code::Column))
    };
    remarks.extend(
        categories
            .iter()
            .filter_map(|column| meant_for(column).or_else(|| doubt_category(&list, column))),
    );
    list.remark_unused(&uses, meant_for, remarks);

    let mut records = Records {
        name: name.into(),
        fields: schema.fields.iter().map(|field| (field.name, field.unit)).collect(),
        category_names: categories.iter().map(|column| column.header.clone()).collect(),
        rows: Vec::new(),
        tables: Vec::new(),
    };
    list.each(&uses, remarks, |row, problems| {
        let entries =
            Problems::all(fields.iter().map(|(field, column)| entry(row, field, column.as_ref())));
        let labels =
            Problems::all(categories.iter().map(|column| row.label(column.index, &column.header)));
        if let (Some(entries), Some(categories)) = (problems.keep(entries), problems.keep(labels)) {
            records.rows.push(Record { row: row.sheet.row_number(row.index), entries, categories });
        }
        true
    })?;
    let mut problems = Problems::default();
    for (index, fault) in (schema.faults)(&records) {
        problems.push(Problem::new(
            &index.map_or_else(
                || sheet.title(),
                |index| sheet.numbered_place(records.rows[index].row),
            ),
            fault,
        ));
    }
    problems.shortened().or(records)
}

fn is_spare(list: &List, taken: &[Option<&Column>], column: &Column) -> bool {
    !list.is_ignored(column)
        && !list.is_filter(column)
        && !taken.iter().flatten().any(|taken| taken.index == column.index)
}

fn resembles(list: &List, column: &Column, field: &Field) -> bool {
    let words = Words::of(&column.header);
    let is_named_so = words.has(field.also_called) || words.has(&[&Words::of(field.name).joined()]);
    is_named_so && (field.unit == Unit::Text || list.holds_figures(column))
}

fn advice(column: &Column, field: &Field) -> String {
    let (name, header) = (field.name, &column.header);
    let by_header =
        if field.is_gained { String::new() } else { format!("head it \"{name}\", or ") };
    format!(
        "{by_header}give columns = {{ \"{name}\" = \"{header}\" }} in a [table] entry; ignore = \
         [\"{header}\"] there leaves it out"
    )
}

/// Ages and years make categories, but exposures and amounts do not.
fn doubt_category(list: &List, column: &Column) -> Option<Problem> {
    let is_code = |row: Row| {
        row.figure(column.index, "")
            .is_ok_and(|figure| figure.value.fract() == 0.0 && figure.value < 2400.0)
    };
    let words = Words::of(&column.header);
    let is_banded = words.has(&["band", "from", "to", "code", "id"]);
    let keys = [
        "age", "year", "duration", "term", "period", "class", "group", "sex", "gender", "smoker",
        "plan", "product", "type", "cell", "region", "cohort", "company",
    ];
    let is_code = |row: Row| words.has(&keys) && is_code(row);
    let is_number = |row: Row| row.figure(column.index, "").is_ok();
    (list.sample().all(is_number) && !list.sample().all(is_code) && !is_banded).then(|| {
        let header = &column.header;
        Problem::new(
            &column.place,
            format!("column \"{header}\" holds figures, but serves only to name the cells"),
        )
        .help(format!(
            "give ignore = [\"{header}\"] in a [table] entry, or map it there with columns"
        ))
        .coded(Code::Column)
    })
}

/// The column of each field, by `columns` or else by its header.
fn columns_of<'a>(list: &'a List, schema: &Schema) -> Parsed<Vec<Option<&'a Column>>> {
    let field_names = || schema.fields.iter().map(|field| field.name);
    let mut problems = Problems::default();
    for (name, headers, indices) in &list.mapped {
        if !field_names().any(|field| names::same(field, name)) {
            let problem = headers.problem(format!("these records have no field \"{name}\""));
            problems.push(problem.help(names::suggestion(name, field_names())));
        } else if indices.len() > 1 {
            problems.push(headers.mismatch(name, "one header"));
        }
    }
    let column_of =
        |field: &Field| match list.mapped.iter().find(|(name, ..)| names::same(name, field.name)) {
            Some((.., indices)) => list.at(indices).pop(),
            None if field.is_gained => None,
            None => list
                .column(field.name)
                .filter(|column| !list.is_ignored(column) && !list.is_mapped(column)),
        };
    let columns: Vec<Option<&Column>> = schema.fields.iter().map(column_of).collect();
    let spare = || list.columns.iter().filter(|column| is_spare(list, &columns, column));
    let absent = schema.fields.iter().zip(&columns).filter(|(_, column)| column.is_none());
    for (field, _) in absent.filter(|(field, _)| !field.is_gained) {
        let is_misspelt = |column: &&Column| {
            let is_longer = names::key(&column.name).starts_with(&names::key(field.name))
                && list.holds_figures(column);
            is_longer || names::misspelling_of(&column.name, [field.name]).is_some()
        };
        if let Some(column) = spare().find(is_misspelt) {
            let problem =
                Problem::new(&column.place, format!("unknown column \"{}\"", column.header));
            problems.push(problem.help(format!(
                "did you mean \"{}\"? {}",
                field.name,
                advice(column, field)
            )));
        } else if field.is_required {
            let listed = || {
                format!(
                    "the columns are {}; columns in a [table] entry maps other headers to them",
                    names::list(field_names())
                )
            };
            let help = spare()
                .find(|column| resembles(list, column, field))
                .map_or_else(listed, |column| advice(column, field));
            let place = list.header.sheet.row_place(list.header.index);
            problems.push(
                Problem::new(&place, format!("column \"{}\" is missing", field.name)).help(help),
            );
        }
    }
    problems.or(columns)
}

fn entry(row: &Row, field: &Field, column: Option<&Figures>) -> Result<Entry, Problem> {
    let Some(column) =
        column.filter(|column| field.is_required || row.get(column.index) != Cell::Blank)
    else {
        return Ok(Entry::Blank);
    };
    if field.unit != Unit::Text {
        return column.at(row).map(Entry::Number);
    }
    let text = row.label(column.index, field.name)?;
    match field.choices.iter().find(|choice| names::same(choice, &text)) {
        Some(choice) => Ok(Entry::Text((*choice).into())),
        None if field.choices.is_empty() => Ok(Entry::Text(text)),
        None => Err(row
            .problem(column.index, format!("{} cannot be \"{text}\"", field.name))
            .help(format!("it is one of {}", field.choices.join(", ")))),
    }
}
