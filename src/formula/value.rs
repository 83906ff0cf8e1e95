//! What a cell can hold.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::address::Cell;

/// In JSON: `null`, a number, `true`, a string, or `{"error": "#N/A"}`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Value {
    #[default]
    Blank,
    Number(f64),
    Logical(bool),
    Text(Arc<str>),
    Error(ErrorValue),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "error")]
pub enum ErrorValue {
    #[serde(rename = "#NULL!")]
    Null,
    #[serde(rename = "#DIV/0!")]
    DivideByZero,
    #[serde(rename = "#VALUE!")]
    Value,
    #[serde(rename = "#REF!")]
    Reference,
    #[serde(rename = "#NAME?")]
    Name,
    #[serde(rename = "#NUM!")]
    Number,
    #[serde(rename = "#N/A")]
    NotAvailable,
    #[serde(rename = "#SPILL!")]
    Spill,
    #[serde(rename = "#CALC!")]
    Calculation,
    /// Not one of Excel's: we cannot tell what Excel would give, as for the text `1/2/2020` used as
    /// a number. No function catches it, so it never turns into a plausible figure.
    #[serde(rename = "#UNSURE!")]
    Unsure,
}

/// An error value, and the cell where it arose.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Fault {
    pub error: ErrorValue,
    pub origin: Cell,
}

/// What a calculation finds, unless it finds an error value.
pub type Found<T> = Result<T, ErrorValue>;

impl ErrorValue {
    /// In the order of their declaration, which is that of `ERROR.TYPE`.
    pub(super) const ALL: [(Self, &str); 10] = [
        (Self::Null, "#NULL!"),
        (Self::DivideByZero, "#DIV/0!"),
        (Self::Value, "#VALUE!"),
        (Self::Reference, "#REF!"),
        (Self::Name, "#NAME?"),
        (Self::Number, "#NUM!"),
        (Self::NotAvailable, "#N/A"),
        (Self::Spill, "#SPILL!"),
        (Self::Calculation, "#CALC!"),
        (Self::Unsure, "#UNSURE!"),
    ];

    pub(super) fn parse(text: &str) -> Option<Self> {
        Self::ALL.iter().find(|(_, code)| code.eq_ignore_ascii_case(text)).map(|(error, _)| *error)
    }
}

impl fmt::Display for ErrorValue {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Unsure => f.write_str("a value that cannot be found for certain without Excel"),
            _ => f.write_str(Self::ALL[*self as usize].1),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Blank => f.write_str("a blank"),
            Self::Number(number) if *number == 0.0 || (1e-9..1e18).contains(&number.abs()) => {
                write!(f, "{number}")
            }
            Self::Number(number) => write!(f, "{number:E}"),
            Self::Logical(is) => f.write_str(if *is { "TRUE" } else { "FALSE" }),
            Self::Text(text) => write!(f, "\"{text}\""),
            Self::Error(error) => error.fmt(f),
        }
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}
