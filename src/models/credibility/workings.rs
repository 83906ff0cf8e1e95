//! The blend in formulas.

use super::*;
use crate::basis::Unit::{Money, Multiple, Number, Rate, Whole};
use crate::model::workings::Workings;

pub fn write(inputs: &Inputs, w: &mut Workings) -> Computed<()> {
    let blend: Blend = inputs.choice(&BLEND);
    w.fixed(inputs, &BLEND);
    standard(inputs, w)?;
    w.records(inputs, &EXPERIENCE)?;
    w.alias(
        "actual",
        if w.has("experience.actual") { "experience.actual" } else { "experience.claims" },
    );
    w.require("Every cell has expected claims above 0", "MIN(experience.expected[:])>0");

    let industry = match w.has("experience.industry_ratio") {
        true => "experience.expected*experience.industry_ratio",
        false => "experience.expected*1",
    };

    w.list("The company as one cell");
    w.cell(
        "expected",
        "Expected claims at 100% of the table",
        Number,
        "SUM(experience.expected[:])",
    );
    w.cell("company_actual", "Actual claims", Number, "SUM(actual[:])");
    w.cell("company_industry", "Claims at the industry's ratios", Number, "SUM(industry[:])");
    w.cell("company_z", "Credibility Z", Multiple, "MIN(1, SQRT(SUM(experience.claims[:])/full))");
    w.cell(
        "company_blend",
        "Blended claims",
        Number,
        "company_z*company_actual + (1-company_z)*company_industry",
    );

    let cells = &inputs.records(&EXPERIENCE)?.rows;
    w.block("Blending, cell by cell", ("row", "Row"), 1..=cells.len());
    w.text_column("cell", "Cell", cells.iter().map(cell_name));
    let z =
        if blend == Blend::Total { "company_z" } else { "MIN(1, SQRT(experience.claims/full))" };
    w.column("z", "Credibility Z", Multiple, z);
    w.column("industry", "Claims at the industry's ratio", Number, industry);
    let weighted = "z*actual + (1-z)*industry";
    if blend == Blend::Normalized {
        w.column("unscaled", "Blended claims before normalizing", Number, weighted);
        w.cell(
            "scale",
            "Normalizing factor",
            Multiple,
            "IF(SUM(unscaled[:])=0, 1, company_blend/SUM(unscaled[:]))",
        );
    }
    w.column(
        "blended",
        "Blended claims",
        Number,
        if blend == Blend::Normalized { "scale*unscaled" } else { weighted },
    );
    w.column(
        "ratio",
        "Blended ratio",
        Rate,
        "IF(experience.expected=0, \"\", blended/experience.expected)",
    );

    let of_expected = |claims: &str| format!("{claims}/expected");
    w.result(&result::BLENDED_RATIO, &of_expected("SUM(blended[:])"));
    w.result(&result::CREDIBILITY, "company_z");
    w.result(&result::COMPANY_RATIO, &of_expected("company_actual"));
    w.result(&result::INDUSTRY_RATIO, &of_expected("company_industry"));
    w.result(&result::EXPECTED_CLAIMS, "SUM(blended[:])");
    w.result(&result::CLAIMS_FOR_FULL_CREDIBILITY, "full");
    let Some(name) = inputs.text(&EXPERIENCE_CELL) else {
        w.result(&result::CELL_RATIO, "\"\"");
        return Ok(());
    };
    let named = cells_named(cells, &EXPERIENCE_CELL, name)?;
    let is_named =
        cells.iter().map(|cell| f64::from(named.iter().any(|other| std::ptr::eq(*other, cell))));
    w.fixed(inputs, &EXPERIENCE_CELL);
    w.fixed_column(("named", "1 if in the cell that is named"), Whole, is_named);
    w.result(
        &result::CELL_RATIO,
        "SUMPRODUCT(named[:], blended[:])/SUMPRODUCT(named[:], experience.expected[:])",
    );
    Ok(())
}

/// Defines `full`, the claims that earn full credibility.
fn standard(inputs: &Inputs, w: &mut Workings) -> Computed<()> {
    w.list("The standard for full credibility");
    if inputs.optional(&PROBABILITY).is_some() {
        w.input(inputs, &PROBABILITY);
        w.input(inputs, &MARGIN);
        w.constant("tails", "Tails of the normal distribution", Whole, 2.0);
        w.cell("quantile", "Normal quantile z", Multiple, "NORMSINV(1-(1-probability)/tails)");
        w.cell(
            "poisson",
            "Claims needed if all are of one size",
            Number,
            "(quantile/margin)*(quantile/margin)",
        );
    } else {
        w.input(inputs, &FULL_CREDIBILITY);
        w.alias("poisson", FULL_CREDIBILITY.name);
    }
    if inputs.records(&CLAIM_SIZES).is_err() {
        w.alias("full", "poisson");
        return Ok(());
    }
    w.records(inputs, &CLAIM_SIZES)?;
    w.column("cost", "Amount × weight", Money, "claim_sizes.amount*claim_sizes.weight");
    w.require("Some claim size has both an amount and a weight", "SUM(cost[:])>0");
    let spread = "SUM(claim_sizes.weight[:])*SUMPRODUCT(cost[:], \
         claim_sizes.amount[:])/SUM(cost[:])/SUM(cost[:])";
    w.cell(
        "spread",
        "Mean square size ÷ square of the mean",
        Multiple,
        &format!("IF(SUM(cost[:])>0, {spread}, 1)"),
    );
    w.cell("full", "Claims needed, allowing for their sizes", Number, "poisson*spread");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::basis::Entry;
    use crate::model::Value;
    use crate::model::workings::testing::assert_live;

    #[test]
    fn the_formulas_equal_the_engine() {
        assert_live(&MODEL, 300, |dice, case| {
            let by_amount = dice.chance(0.5);
            let rows = (0..dice.whole(1, 9)).map(|index| {
                let claims = dice.pick(&[0.0, 30.0, 4000.0]) * dice.between(0.5, 1.5);
                let mut entries = [claims, dice.between(10.0, 3000.0), dice.between(0.5, 1.2)]
                    .map(Entry::Number)
                    .to_vec();
                entries.push(if by_amount {
                    Entry::Number(claims * dice.between(0.5, 2.0))
                } else {
                    Entry::Blank
                });
                (vec![["F", "M"][index % 2].into(), format!("Band {}", index / 2)], entries)
            });
            case.records("experience", rows.collect()).choose("blend", dice);
            if dice.chance(0.5) {
                case.number("probability", dice.between(0.8, 0.999))
                    .number("margin", dice.between(0.01, 0.1));
            }
            if dice.chance(0.5) {
                let size = |_| {
                    (
                        Vec::new(),
                        [dice.between(1e4, 1e6), dice.between(1.0, 9.0)].map(Entry::Number).into(),
                    )
                };
                case.records("claim_sizes", (0..4).map(size).collect());
            }
            if dice.chance(0.7) {
                case.set(
                    "experience_cell",
                    Value::Text(dice.pick(&["total", "F", "F/Band 0"]).into()),
                );
            }
        });
    }
}
