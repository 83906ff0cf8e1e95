//! The groups of `group_by`.

use crate::formula::Map;
use std::cmp::Ordering;

use super::Group;
use crate::input::{Cell, Column, Problem, Row};
use crate::study::Label;

#[derive(Default)]
pub struct Groups {
    keys: Vec<Vec<Label>>,
    numbers: Map<String, u32>,
    /// The last row's keys, in lower case.
    name: String,
}

/// A cell as a label. A code such as 007 stays text.
pub fn label(row: &Row, column: &Column) -> Result<Label, Problem> {
    let cell = row.get(column.index);
    let is_padded = |text: &str| {
        text.len() > 1 && text.starts_with('0') && text.bytes().all(|byte| byte.is_ascii_digit())
    };
    let is_code = matches!(cell, Cell::Text(text) if text.len() > 15 || is_padded(text));
    match cell.is_figure().then(|| row.figure(column.index, "").ok()).flatten() {
        Some(figure) if !is_code => Ok(Label::Number(figure.value)),
        _ => row.label(column.index, &column.header).map(Label::Text),
    }
}

impl Groups {
    pub fn len(&self) -> usize {
        self.keys.len()
    }

    /// The number of a row's group.
    #[inline]
    pub fn of(&mut self, row: &Row, columns: &[&Column]) -> Result<u32, Problem> {
        if columns.is_empty() && self.len() > 0 { Ok(0) } else { self.by_keys(row, columns) }
    }

    fn by_keys(&mut self, row: &Row, columns: &[&Column]) -> Result<u32, Problem> {
        self.name.clear();
        for column in columns {
            match row.get(column.index) {
                Cell::Text(text) if text.bytes().all(|byte| byte.is_ascii_alphabetic()) => {
                    self.name.push_str(text)
                }
                _ => self.name.push_str(&label(row, column)?.to_string().to_lowercase()),
            }
            self.name.push('\n');
        }
        self.name.make_ascii_lowercase();
        if let Some(number) = self.numbers.get(&self.name) {
            return Ok(*number);
        }
        self.keys.push(columns.iter().map(|column| label(row, column)).collect::<Result<_, _>>()?);
        self.numbers.insert(self.name.clone(), self.keys.len() as u32 - 1);
        Ok(self.keys.len() as u32 - 1)
    }

    /// The groups in the order of their keys, with each policy's group renumbered to match.
    pub(super) fn sorted(self, group_of: &mut [u32]) -> Vec<Group> {
        let mut order: Vec<usize> = (0..self.keys.len()).collect();
        order.sort_by(|a, b| self.keys[*a].partial_cmp(&self.keys[*b]).unwrap_or(Ordering::Equal));
        let mut rank = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(group, place)| rank[*group] = place);
        group_of.iter_mut().for_each(|group| *group = rank[*group as usize]);
        order
            .into_iter()
            .map(|group| Group { keys: self.keys[group].clone(), policies: 0.0 })
            .collect()
    }
}
