//! Computes a study: one scenario after another on every core, with goal seeks and sums over
//! policies.

mod batch;
mod by_policy;
mod goal;
mod portfolio;
mod run;
mod seek;
#[cfg(test)]
mod tests;
mod worker;

pub use batch::{Batch, Extra, Gap, Scenario, Status};
pub use by_policy::by_policy;
pub use run::{Progress, Shard, run};
pub use worker::Worker;
