//! lifegrid is a scenario engine for life actuaries. Most people use its command line.
//!
//! - [`run_file`] runs the studies of a scenario file.
//! - [`Run`] does so from a file or from text, with progress, cancelling and the workbook.
//! - [`calculate`] calls one model with typed inputs.
//! - [`models()`] lists the models.
//!
//! Models, parameters and results go by the names that `lifegrid models` lists. Rates are
//! fractions.
//!
//! ```
//! let inputs = [("mortality", "GM82M".into()), ("issue_age", 35.into()), ("interest", 0.05.into())];
//! let policy = lifegrid::calculate("lapse_support", inputs)?;
//! println!("The premium per 1,000 is {:?}", policy.result("premium"));
//! # Ok::<(), lifegrid::Error>(())
//! ```

#![warn(missing_docs)]

// Each module knows only those above it.
mod formula;

mod basis;

#[macro_use]
mod model;

mod models;

mod input;

mod study;

mod engine;

mod plan;

mod report;

mod api;
mod cli;

pub use api::{
    Cancel, Error, Group, Input, Model, Problem, Results, Run, Scenario, Study, Term, calculate,
    models, run_file,
};
#[doc(hidden)]
pub use cli::command_line;
pub use engine::Status;
