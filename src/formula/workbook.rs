//! A workbook as plain data. A formula that is filled down or across is kept once, and its cells
//! point to it.
//!
//! These types are a stored format: a new field needs a default.

use std::ops::Range;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::address::{Area, Cell, quoted};
use super::refusal::{Cause, Refusal};
use super::value::Value;
use super::{limits, notation};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", default)]
pub struct Workbook {
    pub(super) sheets: Vec<Sheet>,
    pub(super) formulas: Vec<Source>,
    pub(super) names: Vec<Name>,
    pub(super) tables: Vec<Table>,
    pub(super) dates_from_1904: bool,
    pub(super) has_macros: bool,
    pub(super) precision_as_displayed: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Sheet {
    /// The values saved from another workbook's sheet have a name such as `[1]Rates`.
    pub name: String,
    /// By column, and then by row.
    pub entries: Vec<Entry>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub hidden_rows: Vec<u32>,
}

/// A cell that is not empty.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub row: u32,
    pub column: u32,
    /// Blank for a formula with no saved value.
    pub value: Value,
    /// Its place in `Workbook::formulas`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub formula: Option<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unit: Option<Unit>,
}

/// A formula as it is written in `cell`, without the `=`. In other cells its relative references
/// move.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Source {
    pub cell: Cell,
    pub text: String,
    pub kind: SourceKind,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SourceKind {
    Plain,
    /// Entered over this area with Ctrl+Shift+Enter.
    Array(Area),
    /// A dynamic array that spilled over this area.
    Spill(Area),
    DataTable,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Name {
    pub name: String,
    /// The sheet that it belongs to, unless it is the whole workbook's.
    pub sheet: Option<u32>,
    pub text: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Table {
    pub name: String,
    /// With its header and totals.
    pub area: Area,
    pub has_header: bool,
    pub has_totals: bool,
    pub columns: Vec<String>,
}

/// What a cell's number format suggests.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Unit {
    Percent,
    Money,
    Whole,
    Date,
    Number,
    Text,
}

impl SourceKind {
    /// The cells that one calculation fills together.
    pub fn block(self) -> Option<Area> {
        match self {
            Self::Array(area) | Self::Spill(area) => Some(area),
            Self::Plain | Self::DataTable => None,
        }
    }
}

impl Entry {
    pub fn cell(&self, sheet: u32) -> Cell {
        Cell { sheet, row: self.row, column: self.column }
    }

    pub fn key(&self) -> (u32, u32) {
        (self.column, self.row)
    }
}

impl Sheet {
    pub fn is_linked(&self) -> bool {
        self.name.starts_with('[')
    }

    pub fn find(&self, cell: Cell) -> Option<usize> {
        self.entries.binary_search_by_key(&(cell.column, cell.row), Entry::key).ok()
    }

    /// The places in `entries` of the cells of an area, column by column.
    pub fn within(&self, area: Area) -> impl Iterator<Item = usize> {
        let last_column = self.entries.last().map_or(0, |entry| entry.column);
        (area.left..=area.right().min(last_column))
            .flat_map(move |column| self.in_column(column, area))
    }

    fn in_column(&self, column: u32, area: Area) -> Range<usize> {
        let start = |row| self.entries.partition_point(|entry| entry.key() < (column, row));
        start(area.top)..start(area.top + area.rows)
    }
}

impl Workbook {
    /// An area as a formula writes it: `'Cash flows'!H5:H44`.
    pub fn address(&self, area: impl Into<Area>) -> String {
        let area = area.into();
        let sheet =
            self.sheets.get(area.sheet as usize).map_or("#REF".into(), |sheet| quoted(&sheet.name));
        match area.size() {
            0 | 1 => format!("{sheet}!{}", area.first().a1()),
            _ => format!("{sheet}!{}:{}", area.first().a1(), area.last().a1()),
        }
    }

    /// The saved values of an area, row by row.
    pub fn values(&self, area: Area) -> impl Iterator<Item = Value> {
        area.cells().map(|cell| self.entry(cell).map_or(Value::Blank, |entry| entry.value.clone()))
    }

    pub fn has_formulas(&self, area: Area) -> bool {
        self.entries(area).any(|entry| entry.formula.is_some())
    }

    /// What to add to one of its dates to count from 1900, since some workbooks count from 1904.
    pub fn days_to_epoch(&self) -> i32 {
        if self.dates_from_1904 { 1462 } else { 0 }
    }

    pub(super) fn entry(&self, cell: Cell) -> Option<&Entry> {
        let sheet = self.sheets.get(cell.sheet as usize)?;
        sheet.entries.get(sheet.find(cell)?)
    }

    pub(super) fn entries(&self, area: Area) -> impl Iterator<Item = &Entry> {
        let sheet = self.sheets.get(area.sheet as usize);
        sheet
            .into_iter()
            .flat_map(move |sheet| sheet.within(area).map(|place| &sheet.entries[place]))
    }

    /// Every cell that is not empty, in the order of sheets, columns and rows.
    pub(super) fn filled(&self) -> impl Iterator<Item = (Cell, &Entry)> {
        let sheets = self.sheets.iter().zip(0..);
        sheets.flat_map(|(sheet, number)| {
            sheet.entries.iter().map(move |entry| (entry.cell(number), entry))
        })
    }

    pub(super) fn source(&self, entry: &Entry) -> Option<&Source> {
        self.formulas.get(entry.formula? as usize)
    }

    pub(super) fn sheet_named(&self, name: &str) -> Option<u32> {
        self.sheets.iter().position(|sheet| same_name(&sheet.name, name)).map(|place| place as u32)
    }

    /// The formula of a cell as Excel shows it.
    pub(super) fn formula_at(&self, cell: Cell) -> Option<String> {
        let source = self.source(self.entry(cell)?)?;
        let shown_in = if source.kind.block().is_some() { source.cell } else { cell };
        Some(source.shown(&notation::moved(&source.text, source.cell, shown_in)))
    }

    pub(super) fn refusal(&self, cell: Cell, cause: Cause) -> Refusal {
        Refusal {
            cell: Some(self.address(cell).into()),
            formula: self.formula_at(cell).map(Into::into),
            cause,
        }
    }

    pub(super) fn holds(&self, area: Area) -> bool {
        area.fits_a_sheet() && (area.sheet as usize) < self.sheets.len()
    }

    /// Checks all that the rest of the engine takes for granted.
    pub(super) fn validate(&self) -> Result<(), Cause> {
        limits::SHEETS.check(self.sheets.len())?;
        limits::CELLS.check(self.sheets.iter().map(|sheet| sheet.entries.len()).sum())?;
        limits::FORMULAS
            .check(self.filled().filter(|(_, entry)| entry.formula.is_some()).count())?;
        let require =
            |holds, how: &str| if holds { Ok(()) } else { Err(Cause::Damaged(how.into())) };
        for sheet in &self.sheets {
            require(
                sheet.entries.is_sorted_by(|a, b| a.key() < b.key()),
                "a cell is out of order or given twice",
            )?;
        }
        let mut members = vec![0; self.formulas.len()];
        for (cell, entry) in self.filled() {
            require(self.holds(cell.into()), "a cell is off its sheet")?;
            let Some(formula) = entry.formula else { continue };
            let fits = |block: Area| self.holds(block) && block.contains(cell);
            let is_sound =
                self.source(entry).is_some_and(|source| source.kind.block().is_none_or(fits));
            require(is_sound, "a cell has lost its formula")?;
            members[formula as usize] += 1;
        }
        for (source, members) in self.formulas.iter().zip(members) {
            require(self.holds(source.cell.into()), "a formula is off its sheet")?;
            let is_whole = |block: Area| block.size() == members && block.first() == source.cell;
            require(source.kind.block().is_none_or(is_whole), "an array formula has lost a cell")?;
        }
        for table in &self.tables {
            let fits = self.holds(table.area) && table.columns.len() == table.area.columns as usize;
            require(fits, "a table does not fit its columns")?;
        }
        Ok(())
    }
}

impl Source {
    /// `text`, a form of this formula, without the prefixes that only the file has.
    pub fn shown(&self, text: &str) -> String {
        let text = text.replace("_xlfn.", "").replace("_xlws.", "").replace("_xlpm.", "");
        match self.kind {
            SourceKind::Plain | SourceKind::Spill(_) => format!("={text}"),
            SourceKind::Array(_) | SourceKind::DataTable => format!("{{={text}}}"),
        }
    }
}

/// Excel ignores case in every kind of name.
pub fn same_name(a: &str, b: &str) -> bool {
    if a.is_ascii() && b.is_ascii() {
        a.eq_ignore_ascii_case(b)
    } else {
        a.to_lowercase() == b.to_lowercase()
    }
}

impl Serialize for Workbook {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Self::serialize(self, serializer)
    }
}

impl<'de> Deserialize<'de> for Workbook {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let workbook = Self::deserialize(deserializer)?;
        workbook.validate().map_err(de::Error::custom)?;
        Ok(workbook)
    }
}
