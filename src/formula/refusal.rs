//! Why a workbook or a formula is not run. Every message is worded here.

use std::fmt;

use super::limits::Limit;
use super::value::Value;

#[derive(Debug, Clone, PartialEq)]
pub struct Refusal {
    /// Such as `'Cash flows'!H5`, unless the whole file is at fault.
    pub cell: Option<Box<str>>,
    /// As Excel shows it in that cell.
    pub formula: Option<Box<str>>,
    pub cause: Cause,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Cause {
    /// The file is of this other kind.
    UnsupportedFormat(&'static str),
    Damaged(String),
    TooLarge(Limit),
    /// This text names no single rectangle of cells.
    NotAnArea(String),
    InputTwice,
    PrecisionAsDisplayed,
    NoSavedValue,
    Differs {
        saved: Value,
        computed: Value,
    },
    Unreadable(String),
    UnknownFunction(String),
    MacroFunction(String),
    /// A function such as `RAND`.
    Volatile(String),
    Arguments {
        function: &'static str,
        expected: &'static str,
    },
    UnknownName(String),
    UnknownSheet(String),
    /// A link to another workbook, for which the file holds no values.
    EmptyLink(String),
    /// The formula needs this cell, which needs the formula.
    Circular(String),
    DataTable,
    /// An input changes this, which must be known before any scenario is run.
    ChangedByInput(&'static str),
    /// This use of a known function.
    Unsupported(&'static str),
}

impl From<Cause> for Refusal {
    fn from(cause: Cause) -> Self {
        Self { cell: None, formula: None, cause }
    }
}

impl std::error::Error for Refusal {}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (&self.cell, &self.formula) {
            (Some(cell), Some(formula)) => write!(f, "{cell} ({formula}): {}", self.cause),
            (Some(place), None) | (None, Some(place)) => write!(f, "{place}: {}", self.cause),
            (None, None) => self.cause.fmt(f),
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::UnsupportedFormat(kind) => {
                write!(f, "{kind} is not supported: save it as .xlsx or .xlsm")
            }
            Self::Damaged(how) => write!(f, "the workbook is damaged: {how}"),
            Self::TooLarge(limit) => {
                write!(f, "there are more than {} {}", with_commas(limit.most), limit.of)
            }
            Self::NotAnArea(text) => {
                write!(f, "\"{text}\" is not a cell, a range or a defined name of either")
            }
            Self::InputTwice => f.write_str("the cell is in two inputs"),
            Self::PrecisionAsDisplayed => f.write_str(
                "the workbook rounds every cell as it is displayed: turn that option off in \
                     Excel",
            ),
            Self::NoSavedValue => f.write_str(
                "there is no saved value to check against: calculate the workbook in Excel \
                     and save it",
            ),
            Self::Differs { saved, computed } => {
                write!(f, "the saved value is {saved}, but this gives {computed}")
            }
            Self::Unreadable(why) => write!(f, "the formula cannot be read: {why}"),
            Self::UnknownFunction(name) => write!(f, "the function {name} is not supported"),
            Self::MacroFunction(name) => {
                write!(
                    f,
                    "{name} seems to be a function of a macro or an add-in, and those are never \
                     run"
                )
            }
            Self::Volatile(name) => {
                write!(f, "{name} changes at each calculation: put a value in its place")
            }
            Self::Arguments { function, expected } => {
                write!(f, "the arguments must be {function}({expected})")
            }
            Self::UnknownName(name) => write!(f, "the name {name} is not defined"),
            Self::UnknownSheet(name) => write!(f, "there is no sheet \"{name}\""),
            Self::EmptyLink(link) => {
                write!(f, "the link {link} has no saved values, and links are never followed")
            }
            Self::Circular(cell) => write!(f, "there is a circular reference through {cell}"),
            Self::DataTable => f.write_str(
                "the cell is in a data table, which is not supported: use a grid instead",
            ),
            Self::ChangedByInput(what) => {
                write!(f, "an input changes {what}, which must be the same in every scenario")
            }
            Self::Unsupported(what) => write!(f, "{what} is not supported"),
        }
    }
}

fn with_commas(count: usize) -> String {
    if count < 1000 {
        count.to_string()
    } else {
        format!("{},{:03}", with_commas(count / 1000), count % 1000)
    }
}
