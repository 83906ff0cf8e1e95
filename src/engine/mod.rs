//! Computes a study: one scenario after another on every core, with goal seeks and sums over
//! policies.

mod batch;
mod portfolio;
mod run;
mod seek;
mod worker;

pub use batch::{Batch, Extra, Gap, Scenario, Status};
pub use run::{Shard, run};
pub use worker::Worker;
