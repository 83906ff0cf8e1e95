//! Actuarial values: tables, mortality, curves, patterns and stresses. Nothing here knows of files.

mod adjustment;
mod curve;
pub mod date;
mod failure;
mod law;
mod mortality;
pub mod numeric;
mod records;
mod stress;
mod table;
pub mod underwriting;
mod unit;
mod warning;

pub use adjustment::{Adjustments, Improvement, WearOff};
pub use curve::Curve;
pub use date::Date;
pub use failure::{Cause, Computed, Failure};
pub(crate) use failure::{contradiction, fail};
pub use law::Law;
pub use mortality::{Mortality, YearForce};
pub use records::{Entry, Field, Record, Records, RowFault, Schema};
pub use stress::{Move, Stress};
pub use table::{MAX_AGE, Series, Shape, Table};
pub use unit::{Bounds, Plausible, Unit, counted, percent, plain, separated};
pub use warning::{Code, Warning};
