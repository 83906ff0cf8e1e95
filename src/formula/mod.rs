//! A spreadsheet formula engine. It knows workbooks and Excel's rules, and nothing of studies.
//!
//! # What it offers
//!
//! - **A workbook.** [`Workbook::open`] reads one. [`Workbook::area`] finds `Basis!C8:C47` or a
//!   defined name, and `values`, `has_formulas`, `label`, `unit` and `address` describe the area.
//!   [`Workbook::inspect`] suggests inputs and outputs.
//! - **A model.** [`Program::compile`] takes a workbook, inputs and outputs. It gives a program
//!   only if every formula that the outputs depend on reproduces its saved value, and otherwise
//!   gives [`Refusal`]s. Each thread takes a [`Machine`], sets the inputs of up to [`LANES`]
//!   scenarios, runs them and reads their outputs. A scenario's results have the same bits in any
//!   lane or batch.
//! - **A record.** [`Workbook::slice`] keeps only what a program needs. It is stored as JSON and
//!   compiles again. [`Workbook::distinct_formulas`] lists its formulas.
//! - **A sheet made in memory,** for tests. A `Builder` makes a workbook, and `calculate` works
//!   all of it out.
//! - **One formula.** A [`Formula`] has variables in place of cells, and an [`Evaluator`] gives its
//!   value.
//! - **The manual.** [`functions()`] and [`LIMITS`].
//!
//! ```text
//! let book = Workbook::open(&bytes)?;
//! let program = Program::compile(&book, &[book.area("lapse")?], &[book.area("Results!B3")?])?;
//! let mut machine = program.machine();
//! machine.set(0, 0, 0, Some(0.05.into()), &[]);
//! machine.set(1, 0, 0, None, &[Adjustment { times: 1.5, ..Adjustment::default() }]);
//! machine.run(2);
//! let stressed = machine.output(1, 0, 0)?;
//! ```
//!
//! # How it works
//!
//! `xlsx` reads a `workbook`, and `parse` its formulas. The `compiler` works back from the outputs.
//! It calculates what no input reaches, and leaves the rest as a `graph`, which `run` executes in
//! vector lanes. Every value is one `word`. Excel's rules are written once, in `operator`,
//! `context`, `decimal`, `calendar` and `functions`.
//!
//! Where Excel's result is known to be uncertain, none is given. What can be seen in advance is a
//! [`Refusal`]. What shows only in one scenario is [`ErrorValue::Unsure`], which `IFERROR` does not
//! catch.

mod address;
mod builder;
#[cfg(test)]
mod calculated;
mod calendar;
mod compiler;
mod context;
mod decimal;
mod functions;
mod graph;
mod grid;
mod hash;
mod inspect;
mod labels;
mod limits;
mod machine;
mod names;
mod notation;
mod operator;
mod parse;
mod program;
mod refusal;
mod run;
mod slice;
mod standalone;
mod value;
mod word;
mod workbook;
mod xlsx;

#[cfg(test)]
mod tests;

pub use self::address::Area;
pub use self::functions::{FunctionHelp, functions};
pub use self::inspect::Candidate;
pub use self::limits::LIMITS;
pub use self::machine::{Adjustment, LANES, Machine};
pub use self::program::Program;
pub use self::refusal::Refusal;
pub use self::standalone::{Evaluator, Formula, Variable};
pub use self::value::{ErrorValue, Fault, Value};
pub use self::workbook::{Unit, Workbook};
#[cfg(test)]
pub use self::{address::Cell, builder::Builder, refusal::Cause};
pub use hash::Map;
