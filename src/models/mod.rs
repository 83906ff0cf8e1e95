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

use crate::model::Model;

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
