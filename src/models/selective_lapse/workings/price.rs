//! Shock lapses that answer to a jump in the premium, in formulas.

use super::super::*;
use super::plan::{Lives, Planned, Source};
use crate::basis::Unit::{Fine, Multiple, Rate, Whole};
use crate::basis::{Move, Stress};
use crate::model::workings::Workings;

/// The curve's rows, if it is given.
pub fn show_shock_curve(inputs: &Inputs, w: &mut Workings) -> Computed<()> {
    if !inputs.is_given(&SHOCK_CURVE) {
        return Ok(());
    }
    w.fixed(inputs, &SHOCK_YEARS);
    w.records(inputs, &SHOCK_CURVE)?;
    let falls = "IF(row=1, 0, IF(shock_curve.jump>shock_curve.jump[-1], 0, 1))";
    w.column("jump_falls", "1 if out of order", Whole, falls);
    w.require("Each jump of the shock lapse curve is above the one before", "SUM(jump_falls[:])=0");
    Ok(())
}

/// The events that `shock_curve` gives, each read off the jump in the premium `scale`.
pub fn premium_shocks(w: &mut Workings, lives: &Lives, years: usize) -> Vec<Planned> {
    let mut planned = Vec::new();
    for year in shock_years(lives.inputs, years) {
        let scope = format!("shock_{year}");
        w.within(&scope, |w| {
            w.list(&lives.titled(&format!("The shock lapse at the end of policy year {year}")));
            w.cell("at", "Policy year", Whole, &format!("duration[#{year}]"));
            w.cell(
                "jump",
                "Next year's premium ÷ this year's",
                Multiple,
                "IF(scale[at]=0, 0, scale[at+1]/scale[at])",
            );
            lives.require(w, &format!("Year {year} has a premium to jump from"), "scale[at]<>0");
            let (jumps, lapses) = ("shock_curve.jump", "shock_curve.lapse");
            let row = format!("MAX(1, SUMPRODUCT(({jumps}[:]<=jump)*1))");
            w.cell("below", "Row of the curve at or below it", Whole, &row);
            let along = format!("(jump-{jumps}[below])/({jumps}[below+1]-{jumps}[below])");
            let is_between =
                format!("AND(jump>{jumps}[first], below<COUNT({jumps}[:]), SUM(jump_falls[:])=0)");
            let rate = format!(
                "{lapses}[below] + IF({is_between}, {along}*({lapses}[below+1]-{lapses}[below]), 0)"
            );
            w.cell("rate_0", "Total lapse rate on the curve", Rate, &rate);
            let stresses: Vec<_> = lives
                .inputs
                .stresses(&SHOCK_LAPSE)
                .iter()
                .filter(|stress| stress.covers(year))
                .collect();
            for (index, stress) in stresses.iter().enumerate() {
                // A stress that names no years makes no event where the curve has none.
                let moved = stressed(w, stress, index);
                let rate = if stress.years.is_none() {
                    format!("IF(rate_{index}=0, 0, {moved})")
                } else {
                    moved
                };
                w.cell(
                    &format!("rate_{}", index + 1),
                    &format!("After the stress {stress}"),
                    Rate,
                    &rate,
                );
            }
            w.alias("rate", &format!("rate_{}", stresses.len()));
        });
        let (at, rate) = (format!("{scope}.at"), format!("{scope}.rate"));
        planned.push(Planned::new(Source::ShockCurve, year, at, rate, years));
    }
    planned
}

/// A formula for `rate_{index}` under a stress.
fn stressed(w: &mut Workings, stress: &Stress, index: usize) -> String {
    let mut figure = |word: &str, value: f64| {
        let name = format!("{word}_{index}");
        w.constant(&name, &format!("Stress on the shock lapse: {word}"), Fine, value);
        name
    };
    let rate = format!("rate_{index}");
    let mut moved = match stress.by {
        Move::Times(factor) => format!("{rate}*{}", figure("factor", factor)),
        Move::Plus(amount) => format!("{rate}+{}", figure("addition", amount)),
        Move::To(target) => figure("target", target),
    };
    if let Some(most) = stress.max_change.map(|most| figure("limit", most)) {
        moved = format!("MIN(MAX({moved}, {rate}-{most}), {rate}+{most})");
    }
    for (function, word, limit) in [("MAX", "floor", stress.floor), ("MIN", "cap", stress.cap)] {
        if let Some(limit) = limit {
            moved = format!("{function}({moved}, {})", figure(word, limit));
        }
    }
    moved
}
