//! Limited fluctuation blending of company and industry experience (Canadian Institute of Actuaries
//! 2002, section 500).

mod workings;

use crate::basis::{Computed, Unit};
use crate::model::adjustments::{EXPERIENCE, EXPERIENCE_CELL};
use crate::model::blending::*;
use crate::model::{
    Check, Custom, Engine, Fallback, Inputs, Model, Outcome, Parameter as P, Quantity as Q,
};

mod result {
    use super::{Q, Unit::*};

    results!(
        ALL,
        BLENDED_RATIO =
            Q::new("blended_ratio", "Blended ratio", Rate, "Blended claims ÷ the table's").cost(),
        CREDIBILITY = Q::new("credibility", "Credibility Z", Multiple, "min(1, √(claims ÷ N))"),
        COMPANY_RATIO = Q::new("company_ratio", "Company ratio", Rate, "Actual ÷ expected").cost(),
        INDUSTRY_RATIO = Q::new(
            "industry_ratio",
            "Industry ratio",
            Rate,
            "Weighted by the company's expected claims"
        ),
        EXPECTED_CLAIMS =
            Q::new("expected_claims", "Blended claims", Number, "Expected × the blended ratio"),
        CLAIMS_FOR_FULL_CREDIBILITY = Q::new(
            "claims_for_full_credibility",
            "Claims for full credibility",
            Number,
            "N, after any allowance for claim sizes"
        ),
        CELL_RATIO = Q::new(
            "cell_ratio",
            "Blended ratio of the cell",
            Rate,
            "Of the cell or subtotal that experience_cell names"
        ),
    );
}

checks!(
    CHECKS,
    TOTAL = Check::new(
        "total_claims",
        1e-12,
        "Unless blended by sub-category, the cells' claims add up to the blend of the company as \
         one cell"
    ),
);

pub static MODEL: Model = Model {
    name: "credibility",
    summary: "Blends company and industry mortality experience by limited fluctuation credibility",
    method: "Each ratio is Z × company + (1 − Z) × industry, with Z = min(1, √(claims ÷ N)). \
        Normalizing scales the cells so that their claims equal the blend of the company as a \
        whole (Canadian Institute of Actuaries, 2002).",
    limits: "Claims are taken to be Poisson, or compound Poisson with claim_sizes. The \
        industry's ratios are taken as fully credible and as fitting the company's business.",
    parameters: &[
        &[P { fallback: Fallback::Required, ..EXPERIENCE.needs(&[]) }, EXPERIENCE_CELL],
        BLENDING,
    ],
    results: result::ALL,
    detail: &[
        Q::new("cell", "Cell", Unit::Text, "Its categories, joined by /"),
        result::CREDIBILITY,
        result::COMPANY_RATIO,
        result::INDUSTRY_RATIO,
        result::BLENDED_RATIO,
        result::EXPECTED_CLAIMS,
    ],
    charts: &[("Ratio to the table", &["company_ratio", "industry_ratio", "blended_ratio"])],
    checks: CHECKS,
    engine: Engine::Plain(calculate),
    workings: workings::write,
    custom: Custom::NONE,
};

fn calculate(inputs: &Inputs, outcome: &mut Outcome) -> Computed<()> {
    let blender = Blender::new(inputs, &inputs.records(&EXPERIENCE)?.rows);
    let Blender { cells, company, full, .. } = blender;
    let claims: f64 = cells.iter().map(|cell| watched!(TOTAL, blender.claims(cell))).sum();
    outcome.set(&result::BLENDED_RATIO, claims / company.expected);
    outcome.set(&result::CREDIBILITY, company.credibility(full));
    outcome.set(&result::COMPANY_RATIO, company.actual / company.expected);
    outcome.set(&result::INDUSTRY_RATIO, company.at_industry_ratio / company.expected);
    outcome.set(&result::EXPECTED_CLAIMS, claims);
    outcome.set(&result::CLAIMS_FOR_FULL_CREDIBILITY, full);
    outcome.set(
        &result::CELL_RATIO,
        inputs
            .text(&EXPERIENCE_CELL)
            .map(|name| blender.ratio_of(&EXPERIENCE_CELL, name))
            .transpose()?,
    );
    if blender.blend != Blend::Subcategory {
        outcome.check(
            &TOTAL,
            claims - company.blended_claims(company.credibility(full)),
            claims.max(company.expected),
        );
    }
    if let Some(detail) = &mut outcome.detail {
        for cell in cells {
            let (own, claims) = (Experience::of([cell]), blender.claims(cell));
            let values = [
                blender.credibility(cell),
                own.actual / own.expected,
                cell.optional(INDUSTRY_RATIO).unwrap_or(1.0),
                claims / own.expected,
                claims,
            ];
            detail.push_labelled(&cell_name(cell), &values);
        }
    }
    Ok(())
}
