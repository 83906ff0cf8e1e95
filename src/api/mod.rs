//! The public Rust API. Whatever is public here is kept in every later release.

mod call;
mod error;
mod models;
mod results;
mod run;

pub use call::{Input, calculate};
pub use error::{Error, Problem};
pub use models::{Model, Term, models};
pub use results::{Group, Results, Scenario, Study};
pub use run::{Cancel, Run, run_file};
