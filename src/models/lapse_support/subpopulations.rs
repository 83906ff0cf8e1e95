//! Who buys the policy: normal lives, high-risk lives, and any further groups that are listed.

use super::*;
use crate::basis::{Computed, Field, Record, Records, RowFault, Schema, fail};
use crate::model::{Inputs, Value};

pub static SCHEMA: Schema = Schema {
    fields: &[
        Field::text("Name", &[]).optional().also_called(&["subpopulation", "group"]),
        Field::number("Share", Unit::Rate, Bounds::SHARE).also_called(&[
            "share",
            "proportion",
            "prevalence",
        ]),
        Field::number("Phi", Unit::Multiple, PHI.bounds).also_called(&["mortality", "rating"]),
        Field::number("Theta", Unit::Multiple, THETA.bounds).also_called(&["size", "sum"]),
        Field::number("Lapse ratio", Unit::Multiple, HIGH_RISK_LAPSE_RATIO.bounds)
            .also_called(&["lapse"]),
    ],
    has_categories: false,
    faults,
};

mod field {
    pub const NAME: usize = 0;
    pub const SHARE: usize = 1;
    pub const PHI: usize = 2;
    pub const THETA: usize = 3;
    pub const LAPSE_RATIO: usize = 4;
}

/// How far shares that total 100% may pass it by rounding.
pub const ROUNDING: f64 = 1e-12;

fn faults(records: &Records) -> Vec<RowFault> {
    let total = total_share(&records.rows);
    if total <= 1.0 + ROUNDING {
        return Vec::new();
    }
    vec![(None, format!("the shares total {}, which is more than 100%", Unit::Rate.exact(total)))]
}

fn total_share(rows: &[Record]) -> f64 {
    rows.iter().map(|row| row.number(field::SHARE)).sum()
}

/// A life's forces as multiples: of the table's mortality, and of the normal lives' lapses.
#[derive(Clone, Copy)]
pub struct Risks {
    pub mortality: f64,
    pub lapse: f64,
}

impl Risks {
    pub fn normal(inputs: &Inputs) -> Self {
        Self { mortality: inputs.number(&MORTALITY_EXPERIENCE), lapse: 1.0 }
    }
}

#[derive(Clone, Copy)]
pub struct Subpopulation {
    /// π: its share of the policies sold.
    pub share: f64,
    /// θ: its sum insured, premium and values as a multiple of a normal life's.
    pub size: f64,
    pub risks: Risks,
}

impl Subpopulation {
    /// Those who are in no other group.
    #[inline]
    pub fn normal(inputs: &Inputs) -> Computed<Self> {
        let others = inputs.number(&HIGH_RISK_SHARE) + total_share(rows(inputs));
        if others > 1.0 + ROUNDING {
            fail!(
                "high_risk_share and the shares in subpopulations total {}, which is more than \
                 100%",
                Unit::Rate.exact(others)
            );
        }
        Ok(Self { share: (1.0 - others).max(0.0), size: 1.0, risks: Risks::normal(inputs) })
    }

    #[inline]
    pub fn high_risk(inputs: &Inputs) -> Self {
        Self {
            share: inputs.number(&HIGH_RISK_SHARE),
            size: inputs.number(&THETA),
            risks: Risks {
                mortality: inputs.number(&PHI) * inputs.number(&MORTALITY_EXPERIENCE),
                lapse: inputs.number(&HIGH_RISK_LAPSE_RATIO),
            },
        }
    }

    /// The rows of `subpopulations`.
    pub fn listed(inputs: &Inputs) -> impl Iterator<Item = Self> {
        rows(inputs).iter().map(|row| Self {
            share: row.number(field::SHARE),
            size: row.number(field::THETA),
            risks: Risks {
                mortality: row.number(field::PHI) * inputs.number(&MORTALITY_EXPERIENCE),
                lapse: row.number(field::LAPSE_RATIO),
            },
        })
    }
}

/// Each listed group's name, which may be empty.
pub fn names<'a>(inputs: &'a Inputs) -> impl Iterator<Item = &'a str> {
    rows(inputs).iter().map(|row| row.text(field::NAME))
}

#[inline]
fn rows<'a>(inputs: &'a Inputs) -> &'a [Record] {
    match inputs.value(&SUBPOPULATIONS) {
        Value::Records(records) => &records.rows,
        _ => &[],
    }
}
