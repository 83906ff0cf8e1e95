//! The cells of a worksheet, the values saved from a linked workbook, and the tables on a sheet.

use std::sync::Arc;

use super::xml::{Element, Item, Package, damaged, unescaped};
use crate::formula::address::{Area, Cell, ROWS};
use crate::formula::builder::Builder;
use crate::formula::context::Context;
use crate::formula::hash::Map;
use crate::formula::limits;
use crate::formula::refusal::Cause;
use crate::formula::value::{ErrorValue, Value};
use crate::formula::workbook::{Name, SourceKind, Table, Unit};

/// What the sheets of a file share.
#[derive(Default)]
pub struct Shared {
    pub strings: Vec<Arc<str>>,
    pub units: Vec<Option<Unit>>,
}

/// Gathers the runs of a rich text, without the pronunciation guides that Japanese text carries.
#[derive(Default)]
pub struct RichText {
    pub text: String,
    in_guide: bool,
}

impl RichText {
    pub fn read(&mut self, item: &Item) -> Result<(), Cause> {
        match item {
            Item::Open("rPh", _) => self.in_guide = true,
            Item::Close("rPh", _) => self.in_guide = false,
            Item::Close("t", text) if !self.in_guide => self.text.push_str(&unescaped(text)),
            _ => {}
        }
        limits::TEXT_BYTES.check(self.text.len())
    }
}

/// The attributes of an `f` element.
#[derive(Default)]
struct FormulaTag {
    kind: String,
    area: Option<Area>,
    shared: Option<u32>,
}

/// The cell that is being read.
#[derive(Default)]
struct OpenCell {
    kind: String,
    unit: Option<Unit>,
    is_dynamic: bool,
    value: Value,
    formula: Option<u32>,
    tag: FormulaTag,
    inline: RichText,
}

pub struct SheetReader<'a> {
    builder: &'a mut Builder,
    shared: &'a Shared,
    /// The cell being read or, between cells, the one that is next unless it gives an address.
    at: Cell,
    open: OpenCell,
    shared_formulas: Map<u32, u32>,
    blocks: Vec<(Area, u32)>,
}

impl<'a> SheetReader<'a> {
    pub fn new(builder: &'a mut Builder, shared: &'a Shared) -> Self {
        let (at, open) = Default::default();
        Self { builder, shared, at, open, shared_formulas: Map::default(), blocks: Vec::new() }
    }

    pub fn read_sheet(
        mut self,
        package: &mut Package,
        path: &str,
        sheet: u32,
    ) -> Result<(), Cause> {
        self.at.sheet = sheet;
        // Validation rules and sparklines have `f` elements too.
        let mut in_data = false;
        package.walk(path, |item| {
            match item {
                Item::Open("sheetData", _) => in_data = true,
                Item::Close("sheetData", _) => in_data = false,
                _ if in_data => self.read(item)?,
                _ => {}
            }
            Ok(())
        })?;
        self.builder.spread(sheet, &self.blocks)
    }

    /// Adds the sheets of the link that formulas call `[number]`, with the values that the file
    /// saved from them.
    pub fn read_link(
        mut self,
        package: &mut Package,
        path: &str,
        number: usize,
    ) -> Result<(), Cause> {
        let mut sheets = Vec::new();
        let mut in_data = false;
        package.walk(path, |item| {
            match item {
                Item::Open("sheetName", element) => {
                    sheets.push(element.text("val").unwrap_or_default());
                    limits::SHEETS.check(sheets.len())?;
                }
                Item::Open("definedName", element) if element.text("sheetId").is_none() => {
                    if let [Some(name), Some(text)] = element.attributes(["name", "refersTo"])
                        && let Some((sheet, cells)) = text.trim_start_matches('=').rsplit_once('!')
                    {
                        let text = format!("'[{number}]{}'!{cells}", sheet.trim_matches('\''));
                        self.builder.count_text(&text)?;
                        self.builder.book.names.push(Name {
                            name: format!("[{number}]!{name}"),
                            sheet: None,
                            text,
                        });
                    }
                }
                Item::Open("sheetData", element) => {
                    let name = element.number("sheetId").and_then(|id| sheets.get(id as usize));
                    in_data = name.is_some();
                    if let Some(name) = name {
                        self.at.sheet = self.builder.sheet(&format!("[{number}]{name}"));
                        limits::SHEETS.check(self.builder.book.sheets.len())?;
                    }
                }
                Item::Close("sheetData", _) => {
                    // A link lists every sheet of its workbook, however few are used.
                    self.builder.book.sheets.pop_if(|sheet| in_data && sheet.entries.is_empty());
                    in_data = false;
                }
                _ if in_data => self.read(item)?,
                _ => {}
            }
            Ok(())
        })
    }

    fn read(&mut self, item: Item) -> Result<(), Cause> {
        match item {
            Item::Open("row", element) => self.open_row(element)?,
            Item::Close("row", _) => self.at.row += 1,
            Item::Open("c" | "cell", element) => self.open_cell(element)?,
            Item::Open("f", element) => {
                let [kind, area, shared] = element.attributes(["t", "ref", "si"]);
                self.open.tag = FormulaTag {
                    kind: kind.unwrap_or_default().into(),
                    area: area.and_then(|area| Area::parse(self.at.sheet, &area)),
                    shared: shared.and_then(|number| number.parse().ok()),
                };
            }
            Item::Close("f", text) => self.open.formula = self.formula(text)?,
            Item::Close("v", text) => self.open.value = self.value(text)?,
            Item::Close("is", _) => {
                self.builder.count_text(&self.open.inline.text)?;
                self.open.value = self.open.inline.text.as_str().into();
            }
            Item::Close("c" | "cell", _) => {
                let OpenCell { value, formula, unit, .. } = std::mem::take(&mut self.open);
                self.builder.add(self.at, value, formula, unit)?;
                self.at.column += 1;
            }
            _ => self.open.inline.read(&item)?,
        }
        Ok(())
    }

    fn open_row(&mut self, element: Element) -> Result<(), Cause> {
        self.at.row = element.number("r").map_or(self.at.row, |row| row.wrapping_sub(1));
        self.at.column = 0;
        if self.at.row >= ROWS {
            return Err(damaged("a row is off its sheet"));
        }
        if element.flag("hidden") == Some(true) {
            self.builder.book.sheets[self.at.sheet as usize].hidden_rows.push(self.at.row);
        }
        Ok(())
    }

    fn open_cell(&mut self, element: Element) -> Result<(), Cause> {
        let [address, kind, style, metadata] = element.attributes(["r", "t", "s", "cm"]);
        if let Some(address) = address {
            self.at = Cell::parse(self.at.sheet, &address)
                .ok_or_else(|| damaged(format!("{address} is no cell")))?;
        }
        self.open.kind = kind.unwrap_or_default().into();
        self.open.unit =
            style.and_then(|style| *self.shared.units.get(style.parse::<usize>().ok()?)?);
        self.open.is_dynamic = metadata.is_some();
        Ok(())
    }

    fn formula(&mut self, text: &str) -> Result<Option<u32>, Cause> {
        let FormulaTag { kind, area, shared } = std::mem::take(&mut self.open.tag);
        let area = area.unwrap_or(self.at.into());
        let (kind, text) = match kind.as_str() {
            "shared" if text.is_empty() => {
                let first = shared.and_then(|number| self.shared_formulas.get(&number).copied());
                return first
                    .map(Some)
                    .ok_or_else(|| damaged(format!("{} has lost its formula", self.at.a1())));
            }
            "dataTable" => (SourceKind::DataTable, "TABLE()"),
            // The later cells of an array can have an empty formula, which only marks them for
            // calculation.
            _ if text.is_empty() => return Ok(None),
            "array" if self.open.is_dynamic => (SourceKind::Spill(area), text),
            "array" => (SourceKind::Array(area), text),
            _ => (SourceKind::Plain, text),
        };
        let formula = self.builder.source(self.at, &unescaped(text), kind)?;
        if kind != SourceKind::Plain {
            limits::ARRAY_CELLS.check(area.size())?;
            self.blocks.push((area, formula));
        } else if let Some(number) = shared {
            self.shared_formulas.insert(number, formula);
        }
        Ok(Some(formula))
    }

    fn value(&mut self, text: &str) -> Result<Value, Cause> {
        let value = match self.open.kind.as_str() {
            "str" | "inlineStr" => {
                self.builder.count_text(text)?;
                Some(unescaped(text).as_str().into())
            }
            _ if text.is_empty() => Some(Value::Blank),
            "s" => text
                .parse()
                .ok()
                .and_then(|at: usize| self.shared.strings.get(at))
                .cloned()
                .map(Value::Text),
            "b" => Some(Value::Logical(text == "1" || text == "true")),
            "e" => Some(Value::Error(ErrorValue::parse(text).unwrap_or(ErrorValue::Unsure))),
            "d" => {
                let context = Context::new(self.builder.book.dates_from_1904);
                let serial = context.parse_number(&text.trim_end_matches('Z').replace('T', " "));
                Some(serial.map_or(Value::Error(ErrorValue::Unsure), Value::Number))
            }
            _ => text
                .trim()
                .parse()
                .ok()
                .filter(|number: &f64| number.is_finite())
                .map(Value::Number),
        };
        value.ok_or_else(|| damaged(format!("the value of {} cannot be read", self.at.a1())))
    }
}

pub fn read_table(
    package: &mut Package,
    path: &str,
    sheet: u32,
    builder: &mut Builder,
) -> Result<(), Cause> {
    let mut table = None;
    package.walk(path, |item| {
        match (item, &mut table) {
            (Item::Open("table", element), None) => {
                let area = element.text("ref").and_then(|area| Area::parse(sheet, &area));
                table = Some(Table {
                    name: element.text("displayName").or(element.text("name")).unwrap_or_default(),
                    area: area.ok_or_else(|| damaged("a table has no range"))?,
                    has_header: element.number("headerRowCount") != Some(0),
                    has_totals: element.number("totalsRowCount").is_some_and(|rows| rows > 0),
                    columns: Vec::new(),
                });
            }
            (Item::Open("tableColumn", element), Some(table)) => {
                let name = unescaped(&element.text("name").unwrap_or_default());
                builder.count_text(&name)?;
                table.columns.push(name);
            }
            _ => {}
        }
        Ok(())
    })?;
    builder.book.tables.extend(table);
    Ok(())
}
