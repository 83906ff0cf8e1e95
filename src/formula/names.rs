//! Finds the area that an address, a defined name or a table's column means.

use formualizer_parse::parser::{SpecialItem, TableRowSpecifier, TableSpecifier};

use super::address::{Area, Cell, quoted};
use super::parse::{Expr, parse};
use super::refusal::{Cause, Refusal};
use super::workbook::{Name, Table, Workbook, same_name};

/// A defined name that stands for a fixed area.
#[derive(Debug, Clone, PartialEq)]
pub struct DefinedName {
    /// As `Workbook::area` takes it. One that belongs to a sheet has the sheet in front.
    pub name: String,
    pub area: Area,
}

impl Workbook {
    /// The area of `Basis!C8:C47`, `'Cash flows'!H5`, `Rates[qx]` or a defined name.
    /// The sheet may be left out if there is only one, or only one has the name.
    pub fn area(&self, text: &str) -> Result<Area, Refusal> {
        let not_an_area = || Cause::NotAnArea(text.into());
        let expr =
            parse(text.trim().trim_start_matches('='), self).map_err(|cause| match cause {
                Cause::UnknownSheet(_) => cause,
                _ => not_an_area(),
            })?;
        let origin = Cell::default();
        let area = match expr {
            Expr::Reference(reference) => {
                let is_on_one_sheet =
                    reference.sheets.map_or(self.sheets.len() == 1, |[first, last]| first == last);
                is_on_one_sheet.then(|| reference.area(origin, origin))
            }
            Expr::Name { sheet, name } => match self.name_in_reach(sheet, &name) {
                Some(name) => self.area_of_name(name),
                None => self.table(&name).and_then(|table| self.tables[table].part(None, None)),
            },
            Expr::Table(part) => self
                .table(&part.name)
                .and_then(|table| self.tables[table].part(part.specifier.as_ref(), None)),
            _ => None,
        };
        Ok(area.ok_or_else(not_an_area)?)
    }

    /// The user's names for fixed areas. Excel's own, such as print areas, are left out.
    pub fn defined_names(&self) -> Vec<DefinedName> {
        let listed = |name: &Name| {
            let area = self.area_of_name(name)?;
            let sheet = name.sheet.and_then(|sheet| self.sheets.get(sheet as usize));
            let name = sheet.map_or(name.name.clone(), |sheet| {
                format!("{}!{}", quoted(&sheet.name), name.name)
            });
            Some(DefinedName { name, area })
        };
        let is_users = |name: &&Name| !name.name.starts_with("_xl") && !name.name.starts_with('[');
        self.names
            .iter()
            .filter(is_users)
            .filter(|name| !name.name.starts_with("solver_"))
            .filter_map(listed)
            .collect()
    }

    fn name_in_reach(&self, sheet: Option<u32>, text: &str) -> Option<&Name> {
        let alike: Vec<_> = self.names.iter().filter(|name| same_name(&name.name, text)).collect();
        let in_scope = |scope| alike.iter().copied().find(|name| name.sheet == scope);
        let only = alike.first().copied().filter(|_| alike.len() == 1 && sheet.is_none());
        in_scope(sheet).or(in_scope(None)).or(only)
    }

    pub(super) fn area_of_name(&self, name: &Name) -> Option<Area> {
        match parse(&name.text, self).ok()? {
            Expr::Reference(reference) if reference.is_fixed() => {
                let is_on_one_sheet = reference.sheets.is_some_and(|[first, last]| first == last);
                is_on_one_sheet.then(|| reference.area(Cell::default(), Cell::default()))
            }
            Expr::Table(part) => {
                self.tables[self.table(&part.name)?].part(part.specifier.as_ref(), None)
            }
            _ => None,
        }
    }

    pub(super) fn table(&self, name: &str) -> Option<usize> {
        self.tables.iter().position(|table| same_name(&table.name, name))
    }
}

impl Table {
    /// The cells of a structured reference in a formula in `own_row`, if there are any.
    pub fn part(&self, specifier: Option<&TableSpecifier>, own_row: Option<u32>) -> Option<Area> {
        let items = match specifier {
            Some(TableSpecifier::Combination(items)) => items.iter().map(Box::as_ref).collect(),
            other => Vec::from_iter(other),
        };
        let (mut rows, mut columns) = (None::<Area>, self.area);
        for item in items {
            match item {
                TableSpecifier::Column(name) => columns = self.column(name)?,
                TableSpecifier::ColumnRange(first, last) => {
                    columns = self.column(first)?.span(self.column(last)?)
                }
                _ => {
                    let more = self.rows(item, own_row)?;
                    rows = Some(rows.map_or(more, |rows| rows.span(more)));
                }
            }
        }
        rows.or(self.body())?.overlap(columns)
    }

    fn body(&self) -> Option<Area> {
        let (header, totals) = (u32::from(self.has_header), u32::from(self.has_totals));
        let rows = self.area.rows.checked_sub(header + totals).filter(|rows| *rows > 0)?;
        Some(Area { top: self.area.top + header, rows, ..self.area })
    }

    fn column(&self, name: &str) -> Option<Area> {
        let place = self.columns.iter().position(|column| same_name(column.trim(), name.trim()))?;
        Some(Area { left: self.area.left + place as u32, columns: 1, ..self.area })
    }

    fn rows(&self, item: &TableSpecifier, own_row: Option<u32>) -> Option<Area> {
        use TableSpecifier::{All, Data, Headers, Row, SpecialItem as Special, Totals};
        let row = |top| Area { top, rows: 1, ..self.area };
        match item {
            All | Special(SpecialItem::All) => Some(self.area),
            Data | Special(SpecialItem::Data) => self.body(),
            Headers | Special(SpecialItem::Headers) => self.has_header.then(|| row(self.area.top)),
            Totals | Special(SpecialItem::Totals) => {
                self.has_totals.then(|| row(self.area.bottom()))
            }
            Row(TableRowSpecifier::Current) | Special(SpecialItem::ThisRow) => {
                row(own_row?).overlap(self.body()?)
            }
            _ => None,
        }
    }
}
