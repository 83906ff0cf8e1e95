//! The models' numbers: against published figures, against plainer calculations, and against what
//! must be true.

mod page;
mod plain;
mod published;
mod studies;

mod adjustments;
mod conversion;
mod credibility;
mod experience_study;
mod in_force;
mod invariants;
mod joint_life;
mod lapse_support;
mod mortality_cost;
mod portfolios;
mod renewal;
mod selective_lapse;
mod strata;
mod stresses;
mod term_pricing;
mod underwriting_value;
