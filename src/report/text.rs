//! What CSV and JSON share: numbers that round-trip, and rows that are formatted in parallel.

use rayon::prelude::*;

use crate::engine::{Batch, Scenario};
use crate::input::Problem;
use crate::study::{Label, Study};

/// The shortest text that reads back as the same number.
#[inline]
pub fn push_number(line: &mut Vec<u8>, value: f64) {
    let mut buffer = zmij::Buffer::new();
    let text = buffer.format_finite(value + 0.0);
    line.extend_from_slice(text.strip_suffix(".0").unwrap_or(text).as_bytes());
}

#[inline]
pub fn push_id(line: &mut Vec<u8>, scenario: &Scenario) {
    line.extend_from_slice(itoa::Buffer::new().format(scenario.id()).as_bytes());
}

pub fn push_label(line: &mut Vec<u8>, label: &Label, push_text: fn(&mut Vec<u8>, &str)) {
    match label {
        Label::Number(number) => push_number(line, *number),
        Label::Text(text) => push_text(line, text),
    }
}

/// Each point of each axis, formatted once.
pub struct AxisTexts<'a> {
    study: &'a Study,
    texts: Vec<Vec<Vec<u8>>>,
}

impl<'a> AxisTexts<'a> {
    /// `format` is given the axis's number and a label.
    pub fn new(study: &'a Study, format: impl Fn(&mut Vec<u8>, usize, &Label)) -> Self {
        let text = |axis: usize, label: &Label| {
            let mut text = Vec::new();
            format(&mut text, axis, label);
            text
        };
        let axes = study.grid.axes.iter().enumerate();
        let texts = axes
            .map(|(number, axis)| axis.labels.iter().map(|label| text(number, label)).collect());
        Self { study, texts: texts.collect() }
    }

    #[inline]
    pub fn push(&self, line: &mut Vec<u8>, scenario: &Scenario) {
        for (axis, texts) in self.study.grid.axes.iter().zip(&self.texts) {
            line.extend_from_slice(&texts[axis.position(scenario.index)]);
        }
    }
}

/// Formats a batch on every core, and hands the text to `write` in order.
pub fn format_in_parallel(
    batch: &Batch,
    format: impl Fn(&mut Vec<u8>, &Scenario) + Sync,
    mut write: impl FnMut(&[u8]) -> Result<(), Problem>,
) -> Result<(), Problem> {
    const AT_ONCE: usize = 1 << 14;
    let piece = batch.len().div_ceil(16).clamp(1, 512);
    for start in (0..batch.len()).step_by(AT_ONCE) {
        let end = batch.len().min(start + AT_ONCE);
        let text = |first: usize| {
            let mut text = Vec::with_capacity(120 * piece);
            (first..end.min(first + piece)).for_each(|place| format(&mut text, &batch.get(place)));
            text
        };
        let texts: Vec<Vec<u8>> = (start..end).into_par_iter().step_by(piece).map(text).collect();
        texts.iter().try_for_each(|text| write(text))?;
    }
    Ok(())
}
