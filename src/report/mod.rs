//! What a run gives back: the workbook, CSV, JSON, shards' parts and terminal text; and `verify`
//! and `diff`.

mod binding;
pub mod corrections;
mod csv;
mod diff;
mod digest;
mod export;
mod inventory;
mod json;
mod layout;
mod ours;
mod output;
mod page;
mod parts;

mod statistics;
mod table_view;
#[cfg(test)]
mod templates;
pub mod terminal;
mod text;
mod verify;
mod warnings;
mod workbook;

pub use diff::Diff;
pub use digest::Digest;
pub use export::{Targets, export};
pub use inventory::axis_values;
pub use output::{Finished, Saved, Staged, abandon_outputs, refuse_overwriting, unwritable};
pub use parts::{Parts, other_count, write_part};
pub use table_view::{TableView, describe_table, extent};
pub use verify::verify;
pub use warnings::{Raised, scenario_place};
pub use workbook::{Delivered, Pack, now};

use crate::engine::Batch;
use crate::input::Problem;
use crate::study::Study;

/// An output that is given each study's results in grid order.
pub trait Exporter<'a>: Send {
    fn begin(&mut self, study: &'a Study) -> Result<(), Problem>;

    fn write(&mut self, study: &Study, batch: &Batch) -> Result<(), Problem>;

    fn end(&mut self, _study: &Study, _digest: &Digest) -> Result<(), Problem> {
        Ok(())
    }

    /// Whether the digest should gather each axis's share of the variation, which takes time.
    fn shows_variation(&self) -> bool {
        false
    }
}
