//! Every table, set of records and portfolio, as it was read.

use super::TABLES;
use crate::basis::{Entry, Records, Unit, counted, separated};
use crate::input::UsedTable;
use crate::model::{Parameter, Value};
use crate::plan::Plan;
use crate::report::inventory::{Stated, records_of};
use crate::report::page::{Align, Cell, Digits, Look, Page, Shown, titled};
use crate::report::table_view::{TableView, describe_table};
use crate::study::Portfolio;

const COLUMNS_ABREAST: usize = 26;
const ROWS_ON_A_PAGE: usize = 25;
const MOST_RECORDS: usize = 2_000;
const MOST_POLICIES: usize = 200;

pub fn page(plan: &Plan, with_policies: bool) -> Page {
    let mut page = Page::new(TABLES, "Tables, as they were read");
    (page.least_width, page.most_width) = (64, 200);
    let records = records_of(&plan.studies);
    let mut portfolios: Vec<&Portfolio> =
        plan.studies.iter().filter_map(|study| study.portfolio.as_ref()).collect();
    portfolios.retain(|portfolio| with_policies && !portfolio.is_census);
    portfolios.dedup_by(|a, b| a.source == b.source && a.columns == b.columns);
    if plan.tables.is_empty() && records.is_empty() && portfolios.is_empty() {
        page.prose("This run uses no tables.");
    }
    plan.tables.iter().for_each(|used| table(&mut page, used));
    records.into_iter().for_each(|records| self::records(&mut page, records));
    portfolios.into_iter().for_each(|portfolio| self::portfolio(&mut page, portfolio));
    page.repeat_headers(&plan.folders, None);
    page
}

fn table(page: &mut Page, UsedTable { table, purpose, source, unit, .. }: &UsedTable) {
    page.section(&table.name);
    page.note(&format!("Read as {}: {}. From {source}.", purpose.noun, describe_table(table)));
    if table.law.is_some() {
        return;
    }
    let view = TableView::new(table);
    let rows = view.rows();
    let shown =
        Shown::exact(purpose.unit, rows.iter().flat_map(|(_, values)| values).flatten().copied());
    page.note(&format!(
        "Unit in the source: {unit}.{}",
        if purpose.unit == Unit::Mortality { " Shown per 1,000." } else { "" }
    ));
    let key = |key: isize| {
        Cell::digits((key >= 0).then_some(key as f64), Digits::General).look(Look::Label)
    };
    if let [_] = view.columns[..] {
        // One long column is folded, so that it prints on a page.
        let length = rows.len().div_ceil(6).max(rows.len().min(10));
        let header =
            [Cell::over_numbers(view.key), Cell::over_numbers(titled("Value", purpose.unit))];
        page.header(rows.chunks(length.max(1)).flat_map(|_| header.clone()));
        for line in 0..length {
            page.push(rows[line..].iter().step_by(length).flat_map(|(at, values)| {
                [key(*at), Cell::number(values[0], shown).look(Look::Input)]
            }));
        }
        return;
    }
    // A sheet can repeat only one header in print, so each page's worth of a table has its own.
    let starts = (0..view.columns.len()).step_by(COLUMNS_ABREAST);
    let parts = starts.flat_map(|start| rows.chunks(ROWS_ON_A_PAGE).map(move |rows| (start, rows)));
    for (part, (start, rows)) in parts.enumerate() {
        let columns = start..view.columns.len().min(start + COLUMNS_ABREAST);
        let after = view.ultimate_after.filter(|_| columns.end == view.columns.len());
        if part > 0 {
            page.section(&format!("{}, continued", table.name));
        }
        let names = view.columns[columns.clone()].iter().map(|(name, _)| name.as_str());
        page.header(
            [view.key]
                .into_iter()
                .chain(names)
                .chain(after.map(|_| "Attained age"))
                .map(Cell::over_numbers),
        );
        for (at, values) in rows {
            let figures = values[columns.clone()]
                .iter()
                .map(|value| Cell::number(*value, shown).look(Look::Input));
            page.push(
                [key(*at)]
                    .into_iter()
                    .chain(figures)
                    .chain(after.map(|after| key(at + after as isize))),
            );
        }
    }
}

fn records(page: &mut Page, records: &Records) {
    page.section(&records.name);
    let more = if records.rows.len() > MOST_RECORDS {
        format!(", of which the first {} are shown", separated(MOST_RECORDS))
    } else {
        String::new()
    };
    page.note(&format!("Read as records: {}{more}.", counted(records.rows.len(), "row")));
    let is_given =
        |field: &usize| records.rows.iter().any(|row| row.entries[*field] != Entry::Blank);
    let shown = |field: usize| {
        (
            field,
            Shown::exact(
                records.fields[field].1,
                records.rows.iter().filter_map(|row| row.optional(field)),
            ),
        )
    };
    let fields: Vec<(usize, Shown)> =
        (0..records.fields.len()).filter(is_given).map(shown).collect();
    let header = |(field, _): &(usize, Shown)| match records.fields[*field] {
        (name, Unit::Text) => Cell::header(name),
        (name, unit) => Cell::over_numbers(titled(name, unit)),
    };
    page.header(
        [Cell::over_numbers("Row")]
            .into_iter()
            .chain(records.category_names.iter().map(Cell::header))
            .chain(fields.iter().map(header)),
    );
    for row in records.rows.iter().take(MOST_RECORDS) {
        let entry = |(field, shown): &(usize, Shown)| match &row.entries[*field] {
            Entry::Text(text) => Cell::text(text),
            _ => Cell::number(row.optional(*field), *shown),
        };
        let cells = row
            .categories
            .iter()
            .map(Cell::text)
            .chain(fields.iter().map(entry))
            .map(|cell| cell.look(Look::Input));
        page.push([Cell::count(row.row as u64).look(Look::Label)].into_iter().chain(cells));
    }
}

fn portfolio(page: &mut Page, portfolio: &Portfolio) {
    page.section("Portfolio");
    let (count, policies) =
        (portfolio.rows.len(), portfolio.groups.iter().map(|group| group.policies).sum::<f64>());
    let more = if count > MOST_POLICIES {
        format!(" The first {MOST_POLICIES} rows are shown.")
    } else {
        String::new()
    };
    page.note(&format!(
        "From {}: {}, whose counts total {}.{more}",
        portfolio.source,
        counted(count, "row"),
        Unit::Number.rounded(policies).trim_end_matches(".00")
    ));
    let labels = portfolio.columns.iter().map(|(parameter, _)| {
        titled(parameter.label, parameter.unit).replace("Mortality, per 1,000", "Mortality")
    });
    page.header(
        ["Row".into()].into_iter().chain(labels).chain(["Count".into()]).map(Cell::over_numbers),
    );
    let listed: Vec<usize> = portfolio.in_sheet_order().into_iter().take(MOST_POLICIES).collect();
    let shown = |(column, (parameter, _)): (usize, &(&Parameter, String))| {
        let number = |policy: &usize| {
            if let Value::Number(number) = *portfolio.value(*policy, column) {
                Some(number)
            } else {
                None
            }
        };
        Shown::exact(parameter.unit, listed.iter().filter_map(number))
    };
    let shown: Vec<Shown> = portfolio.columns.iter().enumerate().map(shown).collect();
    for &policy in &listed {
        let cell = |(column, (parameter, _)): (usize, &(&Parameter, String))| match Stated::of(
            parameter,
            &portfolio.value(policy, column),
        ) {
            Stated::Number(number) => Cell::number(number, shown[column]),
            Stated::Text(text) => Cell::text(text).align(Align::Right),
        };
        let cells = portfolio
            .columns
            .iter()
            .enumerate()
            .map(cell)
            .chain([Cell::digits(portfolio.counts[policy], Digits::General)]);
        page.push(
            [Cell::count(portfolio.rows[policy].into()).look(Look::Label)]
                .into_iter()
                .chain(cells.map(|cell| cell.look(Look::Input))),
        );
    }
}
