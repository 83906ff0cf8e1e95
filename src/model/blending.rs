//! Limited fluctuation blending of company and industry experience (Canadian Institute of Actuaries
//! 2002, section 500). It serves the model `credibility`, and the adjustment for experience in
//! every other.

use std::collections::HashMap;

use super::common::COMMON;
use super::{Doubt, Inputs, Kind, Parameter as P};
use crate::basis::numeric::{normal_quantile, ratio};
use crate::basis::{
    Bounds, Code, Computed, Field, Record, Records, RowFault, Schema, Unit, contradiction,
};

choices!(Blend { Normalized = "normalized", Total = "total", Subcategory = "subcategory" });

parameters!(
    BLENDING,
    P::after(COMMON),
    BLEND = P::choice(
        Blend::WORDS,
        "blend",
        "Blending method",
        "total takes the company's Z; subcategory each cell's own; normalized scales those to \
         the total's claims"
    ),
    FULL_CREDIBILITY =
        P::number("full_credibility", "Claims for full credibility", "N: the claims that make Z 1")
            .of(Unit::Number, Bounds::new(1.0, 1e15))
            .usually(10.0, 1e6)
            .or(3007.0)
            .excludes(&["probability"]),
    PROBABILITY = P::number(
        "probability",
        "Probability",
        "With margin, sets N so that claims lie within the margin with this probability"
    )
    .of(Unit::Rate, Bounds::new(0.01, 0.999999))
    .usually(0.5, 0.9999)
    .off("none")
    .needs(&["margin"]),
    MARGIN = P::number("margin", "Margin", "The relative error allowed")
        .of(Unit::Rate, Bounds::new(1e-6, 1.0))
        .usually(0.005, 0.3)
        .off("none")
        .needs(&["probability"]),
    CLAIM_SIZES = P::new(
        Kind::Records(&SIZES),
        "claim_sizes",
        "Claim sizes",
        "Amounts and their expected deaths, for the compound Poisson standard"
    )
    .off("all equal"),
);

pub const CLAIMS: usize = 0;
pub const EXPECTED: usize = 1;
pub const INDUSTRY_RATIO: usize = 2;
pub const ACTUAL: usize = 3;

pub static CELLS: Schema = Schema {
    fields: &[
        Field::number("Claims", Unit::Number, Bounds::NOT_NEGATIVE).adding_up().also_called(&[
            "death",
            "claim",
            "actual count",
        ]),
        Field::number("Expected", Unit::Number, Bounds::NOT_NEGATIVE)
            .adding_up()
            .also_called(&["expected", "tabular"]),
        Field::number("Industry ratio", Unit::Rate, Bounds::new(0.0, 10.0))
            .optional()
            .also_called(&["industry", "benchmark", "prior"]),
        Field::number("Actual", Unit::Number, Bounds::NOT_NEGATIVE)
            .optional()
            .adding_up()
            .also_called(&["actual", "amount", "paid", "incurred", "sum", "benefit"]),
    ],
    has_categories: true,
    faults: cell_faults,
};

pub const AMOUNT: usize = 0;
pub const WEIGHT: usize = 1;

static SIZES: Schema = Schema {
    fields: &[
        Field::number("Amount", Unit::Money, Bounds::NOT_NEGATIVE)
            .also_called(&["size", "sum", "face"]),
        Field::number("Weight", Unit::Number, Bounds::NOT_NEGATIVE)
            .also_called(&["expected", "count", "death"]),
    ],
    has_categories: false,
    faults: |sizes| match sizes
        .rows
        .iter()
        .any(|size| size.number(AMOUNT) * size.number(WEIGHT) > 0.0)
    {
        true => Vec::new(),
        false => vec![(None, "no row has both an Amount and a Weight above 0".into())],
    },
};

fn cell_faults(cells: &Records) -> Vec<RowFault> {
    let by_amount = cells.rows.iter().any(|cell| cell.optional(ACTUAL).is_some());
    let has_industry = cells.rows.iter().any(|cell| cell.optional(INDUSTRY_RATIO).is_some());
    let mut seen = HashMap::new();
    let mut faults = Vec::new();
    for (index, cell) in cells.rows.iter().enumerate() {
        let name = cell_name(cell);
        let fault = if let Some(first) = seen.insert(name.to_lowercase(), cell.row) {
            format!("cell \"{name}\" is a duplicate of row {first}")
        } else if cell.number(EXPECTED) == 0.0 {
            format!("cell \"{name}\" has Expected claims of 0, so it has no ratio")
        } else if by_amount && cell.optional(ACTUAL).is_none() {
            format!("cell \"{name}\" has no Actual, though other cells have")
        } else if has_industry && cell.optional(INDUSTRY_RATIO).is_none() {
            format!("cell \"{name}\" has no Industry ratio, though other cells have")
        } else {
            continue;
        };
        faults.push((Some(index), fault));
    }
    faults
}

/// No company's mortality is a twentieth of its table's, or twenty times it: one side is a count,
/// and the other money.
pub fn doubt_units(records: &Records) -> Option<Doubt> {
    let Experience { actual, expected, .. } = Experience::of(&records.rows);
    let is_apart = actual.max(expected) > 20.0 * actual.min(expected).max(1.0);
    is_apart.then(|| Doubt {
        code: Code::Implausible,
        message: format!(
            "\"{}\" has actual claims of {} against {} expected, so one may be a count and the \
             other an amount",
            records.name,
            Unit::Number.rounded(actual),
            Unit::Number.rounded(expected)
        ),
        help: "Claims is always a count. Where Expected is an amount, give the amount claimed in \
            a column Actual"
            .into(),
    })
}

pub fn cell_name(cell: &Record) -> String {
    if cell.categories.is_empty() { "All".into() } else { cell.categories.join("/") }
}

/// The experience of one cell or of several together.
#[derive(Clone, Copy, Default)]
pub struct Experience {
    pub claims: f64,
    pub actual: f64,
    pub expected: f64,
    pub at_industry_ratio: f64,
}

impl Experience {
    pub fn of<'a>(cells: impl IntoIterator<Item = &'a Record>) -> Self {
        cells.into_iter().fold(Self::default(), |sum, cell| Self {
            claims: sum.claims + cell.number(CLAIMS),
            actual: sum.actual + cell.optional(ACTUAL).unwrap_or(cell.number(CLAIMS)),
            expected: sum.expected + cell.number(EXPECTED),
            at_industry_ratio: sum.at_industry_ratio
                + cell.number(EXPECTED) * cell.optional(INDUSTRY_RATIO).unwrap_or(1.0),
        })
    }

    pub fn credibility(&self, full: f64) -> f64 {
        (self.claims / full).sqrt().min(1.0)
    }

    pub fn blended_claims(&self, credibility: f64) -> f64 {
        credibility * self.actual + (1.0 - credibility) * self.at_industry_ratio
    }
}

pub struct Blender<'a> {
    pub cells: &'a [Record],
    pub company: Experience,
    pub full: f64,
    pub blend: Blend,
    /// What normalizing multiplies each cell by.
    pub scale: f64,
}

impl<'a> Blender<'a> {
    pub fn new(inputs: &Inputs, cells: &'a [Record]) -> Self {
        let (company, full, blend) =
            (Experience::of(cells), full_credibility(inputs), inputs.choice(&BLEND));
        let mut blender = Self { cells, company, full, blend, scale: 1.0 };
        if blend == Blend::Normalized {
            let unscaled = cells.iter().map(|cell| blender.claims(cell)).sum();
            blender.scale =
                ratio(company.blended_claims(company.credibility(full)), unscaled).unwrap_or(1.0);
        }
        blender
    }

    pub fn credibility(&self, cell: &Record) -> f64 {
        if self.blend == Blend::Total { self.company } else { Experience::of([cell]) }
            .credibility(self.full)
    }

    pub fn claims(&self, cell: &Record) -> f64 {
        self.scale * Experience::of([cell]).blended_claims(self.credibility(cell))
    }

    /// The blended ratio of the cells that `parameter` names.
    pub fn ratio_of(&self, parameter: &P, name: &str) -> Computed<f64> {
        let named = cells_named(self.cells, parameter, name)?;
        Ok(named.iter().map(|cell| self.claims(cell)).sum::<f64>() / Experience::of(named).expected)
    }
}

/// The one cell of that name; or all that have each category named, for a subtotal; or all, for
/// `total`.
pub fn cells_named<'a>(
    cells: &'a [Record],
    parameter: &P,
    name: &str,
) -> Computed<Vec<&'a Record>> {
    let parameter = parameter.name;
    let parts = |text: &str| -> Vec<String> {
        text.split('/').map(|part| part.trim().to_lowercase()).collect()
    };
    let wanted = parts(name);
    if let Some(cell) = cells.iter().find(|cell| parts(&cell_name(cell)) == wanted) {
        return Ok(vec![cell]);
    }
    if wanted == ["total"] {
        return Ok(cells.iter().collect());
    }
    let is_in = |cell: &Record, column: usize, part: &String| {
        cell.categories[column].to_lowercase() == *part
    };
    let mut named: Vec<&Record> = cells.iter().collect();
    for part in &wanted {
        let columns = 0..cells.first().map_or(0, |cell| cell.categories.len());
        match columns
            .filter(|&column| cells.iter().any(|cell| is_in(cell, column, part)))
            .collect::<Vec<_>>()[..]
        {
            [column] => named.retain(|cell| is_in(cell, column, part)),
            [] => named.clear(),
            _ => contradiction!(
                "{parameter} \"{name}\" is ambiguous: \"{part}\" is in more than one column"
            ),
        }
    }
    if named.is_empty() {
        let known: Vec<String> = cells.iter().take(12).map(cell_name).collect();
        contradiction!("{parameter} \"{name}\" is not one of the cells: {}", known.join(", "));
    }
    Ok(named)
}

/// N where all claims are of one size.
pub fn poisson_standard(inputs: &Inputs) -> f64 {
    match inputs.optional(&PROBABILITY) {
        Some(probability) => {
            (normal_quantile((1.0 + probability) / 2.0) / inputs.number(&MARGIN)).powi(2)
        }
        None => inputs.number(&FULL_CREDIBILITY),
    }
}

/// The same, raised for any spread of claim sizes.
pub fn full_credibility(inputs: &Inputs) -> f64 {
    let poisson = poisson_standard(inputs);
    let Ok(sizes) = inputs.records(&CLAIM_SIZES) else { return poisson };
    let moment = |power: i32| {
        sizes
            .rows
            .iter()
            .map(|size| size.number(WEIGHT) * size.number(AMOUNT).powi(power))
            .sum::<f64>()
    };
    poisson * moment(0) * moment(2) / moment(1).powi(2)
}
