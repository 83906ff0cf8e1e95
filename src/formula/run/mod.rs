//! Runs a graph. `code` lays it out as a flat list of steps on registers, and `processor` runs the
//! list with each register holding several scenarios side by side. `lanes` has the arithmetic on
//! such registers.

mod code;
mod lanes;
mod processor;
mod sharing;

pub use self::code::{Code, Sharing};
pub use self::processor::Processor;
