//! Lapse support in formulas, integrated year by year for a sum insured of 1.

mod basis;
mod contracts;
mod lives;
mod sold;
#[cfg(test)]
mod tests;
mod year;

use basis::Basis;
use year::{Force, NODE, integral, through_year};

use super::cover::Cover;
use super::*;
use crate::basis::Computed;
use crate::basis::Unit::{Fine, Money, Number, Whole};
use crate::model::Inputs;
use crate::model::workings::Workings;

pub fn write(inputs: &Inputs, w: &mut Workings) -> Computed<()> {
    w.tolerance(1e-7);
    w.note(
        "The blocks are for a sum insured of 1. Each integral is taken year by year, by the rule \
         in the last block.",
    );
    let basis = Basis::write(inputs, w)?;
    let values = contracts::write(w, &basis);
    let sold = sold::write(w, &basis, &values);
    lives::write(inputs, w, &basis, &sold)?;
    contracts::support(w, &basis, &values);
    year::write_rule(w, basis.is_valued_apart);

    w.result(&result::PREMIUM_UNSUPPORTED, "sum_insured*unsupported.premium");
    w.result(&result::PREMIUM_SUPPORTED, "sum_insured*supported.premium");
    for (result, other, base) in [
        (result::MAX_PROFIT, "forfeiting", "unsupported"),
        (result::NO_LAPSE_LOSS, "unsupported", "supported"),
    ] {
        w.result(
            &result,
            &format!("IF(sum_insured*{base}.premium=0, \"\", 1-{other}.premium/{base}.premium)"),
        );
    }
    Ok(())
}
