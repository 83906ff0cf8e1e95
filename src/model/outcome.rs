//! What a model returns: results, checks, remarks and a detail table.

use serde::{Deserialize, Serialize};

use super::{Derived, Model, Operand};
use crate::basis::{Code, Computed, Unit, Warning, fail};

/// Which way a result moves when things go badly for the insurer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sense {
    Gain,
    Cost,
    Neutral,
}

/// A result or a column of the detail.
#[derive(Debug, Clone, Copy)]
pub struct Quantity {
    pub name: &'static str,
    pub label: &'static str,
    pub unit: Unit,
    pub help: &'static str,
    pub sense: Sense,
    /// It is the number, from 1, of a row of the detail, and a reader wants that row's name.
    pub is_name: bool,
    pub index: usize,
}

impl Quantity {
    pub const fn new(
        name: &'static str,
        label: &'static str,
        unit: Unit,
        help: &'static str,
    ) -> Self {
        Self { name, label, unit, help, sense: Sense::Neutral, is_name: false, index: 0 }
    }

    pub const fn name_of_row(self) -> Self {
        Self { is_name: true, ..self }
    }

    pub const fn gain(self) -> Self {
        Self { sense: Sense::Gain, ..self }
    }

    pub const fn cost(self) -> Self {
        Self { sense: Sense::Cost, ..self }
    }

    pub const fn at(self, index: usize) -> Self {
        Self { index, ..self }
    }
}

/// An identity that the results must satisfy, tested in each scenario to which it applies.
#[derive(Debug, Clone, Copy)]
pub struct Check {
    pub name: &'static str,
    pub help: &'static str,
    pub tolerance: f64,
    pub index: usize,
}

impl Check {
    pub const fn new(name: &'static str, tolerance: f64, help: &'static str) -> Self {
        Self { name, help, tolerance, index: 0 }
    }

    pub const fn at(self, index: usize) -> Self {
        Self { index, ..self }
    }
}

/// Rows in the order of the model's detail columns. A first column of text is kept in `labels`.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Detail {
    pub labels: Vec<String>,
    pub rows: Vec<Vec<Option<f64>>>,
}

impl Detail {
    /// A value that is not finite, such as a ratio of nothing to nothing, is left empty.
    pub fn push(&mut self, values: &[f64]) {
        self.rows
            .push(values.iter().map(|value| value.is_finite().then_some(value + 0.0)).collect());
    }

    pub fn push_labelled(&mut self, label: &str, values: &[f64]) {
        self.labels.push(label.into());
        self.push(&[&[Outcome::EMPTY], values].concat());
    }
}

#[derive(Debug, Clone)]
pub struct Outcome {
    results: Vec<f64>,
    /// The results that will be read. A costly one may be skipped, if it can neither fail nor warn.
    wanted: Vec<bool>,
    formulas: &'static [Derived],
    /// For each check, its worst gap; or `EMPTY` if it had nothing to test.
    gaps: Vec<f64>,
    overflowed: Option<&'static str>,
    /// A result that is empty because it has several values, and those values.
    pub several: Option<(usize, Vec<f64>)>,
    pub warnings: Vec<Warning>,
    /// Why a result is empty, where that is an answer and no cause for concern.
    pub notes: Vec<String>,
    pub detail: Option<Detail>,
    /// With the detail of a census: how its policies are accounted for.
    pub reconciliation: Vec<(String, f64)>,
}

impl Outcome {
    /// Stands for a figure that does not exist. No output ever shows it.
    pub const EMPTY: f64 = f64::NAN;

    /// An outcome in which every result is wanted.
    pub fn new(model: &Model) -> Self {
        Self {
            results: vec![Self::EMPTY; model.results.len()],
            wanted: vec![true; model.results.len()],
            formulas: model.custom.formulas,
            gaps: vec![Self::EMPTY; model.checks.len()],
            overflowed: None,
            several: None,
            warnings: Vec::new(),
            notes: Vec::new(),
            detail: None,
            reconciliation: Vec::new(),
        }
    }

    pub fn wanting(mut self, is_wanted: impl Fn(usize) -> bool) -> Self {
        self.wanted = (0..self.results.len()).map(is_wanted).collect();
        for derived in self.formulas.iter().rev() {
            for operand in &derived.operands {
                if let Operand::Result(index) = *operand {
                    self.wanted[index] |= self.wanted[derived.result.index];
                }
            }
        }
        self
    }

    #[inline]
    pub fn reset(&mut self, with_detail: bool) {
        self.results.fill(Self::EMPTY);
        self.gaps.fill(Self::EMPTY);
        (self.overflowed, self.several) = (None, None);
        self.warnings.clear();
        self.notes.clear();
        self.detail = with_detail.then(Detail::default);
    }

    #[inline]
    pub fn wants(&self, result: &Quantity) -> bool {
        self.wanted[result.index]
    }

    /// Sets a result, unless it is `None`.
    #[inline]
    pub fn set(&mut self, result: &Quantity, value: impl Into<Option<f64>>) {
        if let Some(value) = value.into() {
            // Adding zero turns −0 into 0.
            self.results[result.index] = value + 0.0;
            if !value.is_finite() {
                self.overflowed = Some(result.name);
            }
        }
    }

    #[inline]
    pub fn result(&self, index: usize) -> Option<f64> {
        Some(self.results[index]).filter(|value| !value.is_nan())
    }

    /// Records how far two routes differ, relative to `scale`. The worst gap is kept.
    #[inline]
    pub fn check(&mut self, check: &Check, difference: f64, scale: f64) {
        let gap = if difference == 0.0 { 0.0 } else { (difference / scale).abs() };
        let worst = &mut self.gaps[check.index];
        *worst = worst.max(if gap.is_finite() { gap } else { f64::MAX });
    }

    /// A check's worst gap, unless it had nothing to test.
    #[inline]
    pub fn gap(&self, check: &Check) -> Option<f64> {
        Some(self.gaps[check.index]).filter(|gap| !gap.is_nan())
    }

    pub fn warn(&mut self, code: Code, text: impl Into<String>) {
        // A portfolio could raise one for each policy, and the first few of a kind make the point.
        const MOST_OF_A_KIND: usize = 4;
        let warning = Warning { code, text: text.into() };
        let of_its_kind = self.warnings.iter().filter(|other| other.code == code).count();
        if of_its_kind < MOST_OF_A_KIND && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Takes over the checks and warnings of a part of the same calculation.
    pub fn absorb(&mut self, part: &Outcome) {
        for (gap, other) in self.gaps.iter_mut().zip(&part.gaps) {
            *gap = gap.max(*other);
        }
        for warning in &part.warnings {
            self.warn(warning.code, &warning.text);
        }
    }

    #[inline]
    pub fn ensure_finite(&self) -> Computed<()> {
        match self.overflowed {
            Some(name) => fail!("{name} cannot be computed: the inputs are too extreme"),
            None => Ok(()),
        }
    }
}
