//! Compares a computed value with the saved one, against the size of its terms.
//!
//! Two right calculations differ in their last bits. After `1e9 - 999999999.99` those bits are the
//! leading ones, and they stay so through `* 10^6` and into other cells. So a value carries the
//! size of the terms that made it.

use super::Compiler;
use crate::formula::grid::{Argument, Scenario};
use crate::formula::hash::Map;
use crate::formula::operator::Operator;
use crate::formula::refusal::Cause;
use crate::formula::value::{ErrorValue, Value};
use crate::formula::word::Word;

/// A number agrees if it is within this fraction of the saved one,
const OF_VALUE: f64 = 1e-9;
/// or within this fraction of the size of its terms.
const OF_TERMS: f64 = 1e-13;
/// Excel stops its search for a rate once it is within this.
const OF_A_SEARCH: f64 = 1e-7;

/// Only sizes well above their values are kept.
#[derive(Default)]
pub struct Sizes {
    /// By value, within the formula in hand. So a size follows its value through `IF`, `MAX` and
    /// lookups unaided.
    in_formula: Map<Word, f64>,
    of_entries: Map<usize, f64>,
}

impl Sizes {
    pub fn start_formula(&mut self) {
        // Clearing takes as long as the map has ever been large.
        if self.in_formula.capacity() > 64 {
            self.in_formula = Map::default()
        } else {
            self.in_formula.clear()
        }
    }

    pub fn of_entry(&self, entry: usize) -> Option<f64> {
        self.of_entries.get(&entry).copied()
    }

    pub fn recall(&mut self, entry: usize, value: Word) {
        if let Some(size) = self.of_entry(entry) {
            self.note(value, size);
        }
    }

    pub fn recall_all(&mut self, sizes: &[(Word, f64)]) {
        for &(value, size) in sizes {
            self.note(value, size);
        }
    }

    fn of(&self, value: Word) -> f64 {
        self.in_formula.get(&value).copied().unwrap_or(magnitude(value))
    }

    fn note(&mut self, value: Word, size: f64) {
        if value.as_number().is_some() && size.is_finite() && size > 16.0 * magnitude(value) {
            let known = self.in_formula.entry(value).or_default();
            *known = known.max(size);
        }
    }

    pub fn note_operator(&mut self, operator: Operator, [a, b, _]: [Word; 3], result: Word) {
        let size = match operator {
            Operator::Multiply => self.of_product(a, b),
            Operator::Divide => self.of(a).max(magnitude(result) * self.of(b)) / magnitude(b),
            Operator::Power => magnitude(result) * self.of(a) / magnitude(a),
            _ if operator.is_arithmetic() => self.of(a).max(self.of(b)),
            _ => return,
        };
        self.note(result, size);
    }

    fn of_product(&self, a: Word, b: Word) -> f64 {
        (self.of(a) * magnitude(b)).max(magnitude(a) * self.of(b))
    }

    pub fn note_call(&mut self, function: &str, arguments: &[Argument], result: Word) {
        let values = |argument| Scenario::default().range(argument).iter();
        let largest = |arguments| {
            <[_]>::iter(arguments).flat_map(values).map(|value| self.of(value)).fold(0.0, f64::max)
        };
        let size = match (function, arguments) {
            ("SUMPRODUCT", [a, b]) => {
                values(a).zip(values(b)).map(|(a, b)| self.of_product(a, b)).fold(0.0, f64::max)
            }
            ("SUM" | "AVERAGE" | "ABS" | "MOD", all) | ("SUMPRODUCT", all @ [_]) => largest(all),
            ("NPV" | "PV" | "FV", [_, amounts @ ..]) => largest(amounts),
            ("SUMIFS", [amounts, ..]) | ("XNPV", [_, amounts, _]) => {
                largest(std::slice::from_ref(amounts))
            }
            ("LN", _) => 1.0,
            ("IRR" | "XIRR" | "RATE", _) => OF_A_SEARCH / OF_TERMS,
            _ => return,
        };
        self.note(result, size);
    }

    /// An inverse loses as many digits as its matrix is ill conditioned. This errs on the strict
    /// side.
    pub fn note_array(&mut self, function: &str, arguments: &[Argument], elements: &[Word]) {
        if let ("MINVERSE", [matrix]) = (function, arguments) {
            let largest = elements.iter().copied().map(magnitude).fold(0.0, f64::max);
            let scale = Scenario::default().range(matrix).iter().map(magnitude).fold(0.0, f64::max);
            for element in elements {
                self.note(
                    *element,
                    (largest * largest * scale * f64::EPSILON / OF_TERMS).max(largest),
                );
            }
        }
    }
}

fn magnitude(value: Word) -> f64 {
    value.as_number().map_or(0.0, f64::abs)
}

impl Compiler<'_> {
    pub(super) fn compare_with_saved(&mut self, entry: usize, word: Word) -> Result<(), Cause> {
        let saved = &self.entry(entry).1.value;
        let Some(sizes) = &mut self.sizes else { return Ok(()) };
        let size = sizes.of(word);
        let computed = self.context.value(word);
        let agrees = match (saved, &computed) {
            (Value::Blank, _) => return Err(Cause::NoSavedValue),
            (Value::Number(saved), Value::Number(computed)) => {
                (saved - computed).abs()
                    <= (OF_VALUE * saved.abs()).max(OF_TERMS * size).max(f64::MIN_POSITIVE)
            }
            (_, Value::Error(ErrorValue::Unsure)) => false,
            _ => *saved == computed,
        };
        if !agrees {
            return Err(Cause::Differs { saved: saved.clone(), computed });
        }
        if size > magnitude(word) {
            sizes.of_entries.insert(entry, size);
        }
        Ok(())
    }
}
