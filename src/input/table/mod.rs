//! One path from cells to tables. `layout` or `society` finds the figures, and `build` makes a
//! table of them.

mod build;
mod gather;
mod holds;
mod layout;
mod lives;
mod options;
mod rows;
mod society;
mod suspect;
mod units;
mod yields;

pub use options::Options;

use super::Scale;
use super::header::KeyKind;
use super::number::Figure;
use super::{Parsed, Problem, Problems, Sheet};
use crate::basis::{Bounds, Table, Unit};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Mortality,
    /// Values that hold during a policy year.
    Curve,
    /// One-year forward rates.
    Interest,
    Improvement,
    /// Values at the end of a policy year.
    Reserve,
    /// Events at the end of a policy year.
    Pattern,
}

/// What a table is wanted for, which decides its range and how its years and unit are taken.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Purpose {
    pub role: Role,
    /// For messages: "lapse rate".
    pub noun: &'static str,
    pub unit: Unit,
    pub bounds: Bounds,
}

impl Purpose {
    pub const MORTALITY: Self =
        Self::new(Role::Mortality, "mortality rate", Unit::Mortality, Bounds::SHARE);
    pub const RATE: Self = Self::new(Role::Curve, "rate", Unit::Rate, Bounds::SHARE);
    pub const INTEREST: Self =
        Self::new(Role::Interest, "forward rate", Unit::Rate, Bounds::GROWTH);
    pub const IMPROVEMENT: Self =
        Self::new(Role::Improvement, "improvement rate", Unit::Rate, Bounds::new(-1.0, 1.0));
    pub const PREMIUM: Self =
        Self::new(Role::Curve, "premium", Unit::PerThousand, Bounds::NOT_NEGATIVE);
    pub const RESERVE: Self = Self::new(Role::Reserve, "reserve", Unit::PerThousand, Bounds::ANY);
    pub const PATTERN: Self = Self::new(Role::Pattern, "share", Unit::Rate, Bounds::new(-1.0, 1.0));
    pub const AMOUNT: Self = Self::new(Role::Curve, "amount", Unit::Number, Bounds::ANY);

    pub const fn new(role: Role, noun: &'static str, unit: Unit, bounds: Bounds) -> Self {
        Self { role, noun, unit, bounds }
    }
}

/// One figure, its age or year, and its cell.
#[derive(Debug, Clone, Copy)]
struct Reading {
    key: usize,
    /// `None` for a blank between two figures.
    figure: Option<Figure>,
    row: u32,
    column: u32,
}

enum Figures {
    Flat(Vec<Reading>),
    /// A yield curve with terms that are not whole years, each with its length in years.
    Terms(Vec<(f64, Reading)>),
    /// A column for each duration as it is headed, and any ultimate column.
    Select {
        durations: Vec<(usize, Vec<Reading>)>,
        ultimate: Option<Ultimate>,
    },
    Calendar(Vec<(usize, Vec<Reading>)>),
}

impl Figures {
    /// Whether any of them carries its own % or ‰.
    fn any_scaled(&self) -> bool {
        let any = |readings: &[Reading]| {
            readings.iter().filter_map(|reading| reading.figure).any(|figure| figure.is_scaled)
        };
        match self {
            Self::Flat(readings) => any(readings),
            Self::Terms(terms) => terms.iter().any(|(_, reading)| any(&[*reading])),
            Self::Select { durations: columns, .. } | Self::Calendar(columns) => {
                columns.iter().any(|(_, readings)| any(readings))
            }
        }
    }
}

struct Ultimate {
    readings: Vec<Reading>,
    is_by_issue_age: bool,
}

/// A table's figures as they stand in the sheet.
struct Found {
    rows: KeyKind,
    /// Where the first header is.
    place: String,
    figures: Figures,
    /// The unit that the sheet states, or why it is unclear.
    scale: Result<Option<Scale>, Problem>,
    /// The words around the figures.
    description: String,
    context: Context,
    /// What the table says that it holds.
    content: Option<Purpose>,
    warnings: Vec<Problem>,
}

/// What else a sheet says about the figures that were found in it.
#[derive(Default)]
struct Context {
    /// The headers over the figures, the words above those, and the name of the sheet or file.
    headers: String,
    titles: String,
    name: String,
    /// The header of the ages or years, and how sure it is.
    key_header: String,
    certainty: crate::input::header::Certainty,
    /// The headers of the columns of figures that are not read.
    other_headers: Vec<String>,
    /// A column of lives beside the rates shows that they are for several years.
    is_abridged: bool,
    /// The last row is for its year and all later ones.
    is_open_ended: bool,
    /// What a select table's notation says: that its figures are lives, and what its rows are.
    is_of_lives: bool,
    notation_rows: Option<KeyKind>,
}

/// A table, with how it was understood.
pub struct Understood {
    pub table: Table,
    pub purpose: Purpose,
    /// The unit in which it was written.
    pub unit: String,
    pub remarks: Vec<Problem>,
}

/// Reads a table for `purpose`, or for what it appears to be when there is none.
pub fn read(
    sheet: &Sheet,
    name: &str,
    options: &Options,
    purpose: Option<Purpose>,
) -> Parsed<Understood> {
    let sheet = &*super::cells::whole(sheet)?;
    let cropped = options.crop(sheet);
    let part = cropped.as_ref().unwrap_or(sheet);
    let found = if society::is_export(part) {
        society::find(part, options)
    } else {
        gather::find(part, options, purpose)
    };
    let found = found.map_err(Problems::shortened)?;
    let lacks_unit =
        options.unit.is_none() && found.scale == Ok(None) && !found.figures.any_scaled();
    let mut understood =
        build::table(part, name, options, purpose, found).map_err(Problems::shortened)?;
    if lacks_unit && understood.purpose.unit.is_fraction() {
        understood.remarks.extend(units::unapplied(sheet));
    }
    understood.remarks.extend(units::adjustment_beside(part));
    Ok(understood)
}

/// A table whose rates are written in the scenario file, as a sheet of two columns would give it.
pub fn in_place(
    name: &str,
    place: &str,
    options: &Options,
    purpose: Option<Purpose>,
    rates: Vec<(usize, Figure)>,
) -> Parsed<Understood> {
    let readings = rates
        .into_iter()
        .map(|(key, figure)| Reading { key, figure: Some(figure), row: u32::MAX, column: 0 })
        .collect();
    let found = Found {
        rows: options.rows.unwrap_or(KeyKind::AttainedAge),
        place: place.into(),
        figures: Figures::Flat(readings),
        scale: Ok(None),
        description: name.into(),
        context: Context { is_open_ended: true, ..Context::default() },
        content: None,
        warnings: Vec::new(),
    };
    build::table(&Sheet::new(place, None), name, options, purpose, found)
        .map_err(Problems::shortened)
}

impl Reading {
    /// Whether both come from one row, as the ages of a band do.
    fn shares_row(&self, other: &Self) -> bool {
        self.row == other.row && self.row != u32::MAX
    }
    fn place(&self, sheet: &Sheet) -> String {
        if self.row == u32::MAX { sheet.title() } else { sheet.place(self.row, self.column) }
    }
}
