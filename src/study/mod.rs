//! A study as the user declares it, and how each of its keys is read: values and stresses, axes,
//! the lazy grid, the goal, the sample and the portfolio.

mod axis;
pub mod first_release;
pub mod formulas;
mod grid;
pub mod portfolio;
mod preset;
pub mod sample;
pub mod schema;
pub mod setting;
pub mod solve;
pub mod spreadsheet;
pub mod view;

pub use axis::{Axis, Label, title_of};
pub use grid::{Grid, Selection};
pub use portfolio::Portfolio;
pub use schema::Schema;
pub use setting::{Change, Layer, Setting, find_model};
pub use solve::Solve;
pub use view::{ChartSpec, View};

use std::sync::Arc;

use crate::basis::Code;
use crate::input::{Link, Place, Problem};
use crate::model::{Model, Quantity, Spreadsheet};

/// One model over one grid, with every name resolved and every table read.
pub struct Study {
    pub name: String,
    pub title: Option<String>,
    pub purpose: Option<String>,
    pub place: Place,
    pub model: &'static Model,
    /// For the model `workbook`.
    pub spreadsheet: Option<Arc<Spreadsheet>>,
    /// From the template, `[set]`, `[study.set]` and `--set`, in that order.
    pub fixed: Vec<Setting>,
    pub grid: Grid,
    /// The results to report, with `solved` if there is a goal.
    pub results: Vec<Quantity>,
    pub has_chosen_results: bool,
    pub has_base: bool,
    pub solve: Option<Solve>,
    pub portfolio: Option<Portfolio>,
    pub view: View,
    /// The warnings that the study or the file accepts.
    pub accepted: Vec<Code>,
    /// Each value that something else replaces.
    pub overrides: Vec<Problem>,
    /// What it takes from earlier studies.
    pub links: Vec<Link>,
}

impl Study {
    /// The title, or failing that the name.
    pub fn heading(&self) -> &str {
        self.title.as_deref().unwrap_or(&self.name)
    }

    /// The place among `results` of the one that the reports lead with.
    pub fn headline(&self) -> usize {
        self.solved_place().filter(|_| !self.solves_per_group()).unwrap_or(0)
    }

    /// The same for the reports of groups.
    pub fn group_headline(&self) -> usize {
        self.solved_place().unwrap_or(0)
    }

    pub fn solves_per_group(&self) -> bool {
        self.solve.as_ref().is_some_and(|solve| solve.is_per_group)
    }

    /// The place of `solved` among `results`.
    pub fn solved_place(&self) -> Option<usize> {
        self.solve.as_ref()?;
        self.results.iter().position(|result| result.index == self.model.results.len())
    }

    /// Every setting, fixed or on an axis.
    pub fn settings(&self) -> impl Iterator<Item = &Setting> {
        self.fixed.iter().chain(self.grid.axes.iter().flat_map(Axis::settings))
    }

    /// The settings that make one scenario, in the order in which they apply.
    pub fn settings_of(&self, index: u64) -> impl Iterator<Item = &Setting> {
        self.fixed
            .iter()
            .chain(self.grid.axes.iter().flat_map(move |axis| &axis.points[axis.position(index)]))
    }
}
