//! The models, a folder each: pure functions from typed inputs to results, a detail table and
//! checks.
//!
//! To add one, write a module with a `MODEL` and list it in [`MODELS`].

mod buhlmann;
mod conversion;
mod credibility;
mod experience_study;
mod implied_reversion;
mod in_force;
mod joint_life;
mod lapse_support;
mod mortality_basis;
mod mortality_cost;
mod selective_lapse;
mod strata;
mod term_pricing;
mod underwriting_value;
mod workbook;

use crate::model::{Model, Parameter};

pub static MODELS: &[&Model] = &[
    &lapse_support::MODEL,
    &selective_lapse::MODEL,
    &implied_reversion::MODEL,
    &term_pricing::MODEL,
    &in_force::MODEL,
    &experience_study::MODEL,
    &credibility::MODEL,
    &buhlmann::MODEL,
    &mortality_basis::MODEL,
    &joint_life::MODEL,
    &mortality_cost::MODEL,
    &underwriting_value::MODEL,
    &conversion::MODEL,
    &strata::MODEL,
    &workbook::MODEL,
];

/// The models that 0.1 did not have.
const SINCE_FIRST_RELEASE: [&str; 3] = ["in_force", "experience_study", "workbook"];

/// Whether the model was released without this parameter of its own.
pub fn has_gained(model: &Model, parameter: &Parameter) -> bool {
    parameter.is_gained && !SINCE_FIRST_RELEASE.contains(&model.name)
}

/// Whether the model was released with a parameter of this name.
pub fn was_released_with(model: &Model, name: &str) -> bool {
    let is_released = !SINCE_FIRST_RELEASE.contains(&model.name);
    is_released && model.parameter(name).is_some_and(|parameter| !parameter.is_gained)
}

/// Whether an older file may give this name to all its studies, and mean another model by it.
pub fn has_borrowed(model: &Model, parameter: &Parameter) -> bool {
    has_gained(model, parameter)
        && MODELS.iter().any(|other| was_released_with(other, parameter.name))
}
