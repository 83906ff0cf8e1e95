//! Faults that tests plant in a model's calculation, where `watched!` allows.

use std::cell::Cell;

thread_local! {
    /// The check whose watched values are spoilt on this thread.
    pub static AGAINST: Cell<&'static str> = const { Cell::new("") };
}

pub fn fault(check: &str) -> f64 {
    if AGAINST.get() == check { 1.001 } else { 1.0 }
}
