//! The six adjustments that every model with `mortality` takes, from their parameters.

mod factors;
pub mod rows;

pub use factors::{class_place, classes};

use super::blending::{self, BLENDING, Blender};
use super::{Doubt, Inputs, Kind, Model, Parameter as P};
use crate::basis::underwriting::Factor;
use crate::basis::{
    Adjustments, Bounds, Code, Computed, Improvement, Unit, WearOff, contradiction, fail,
};

parameters!(
    ADJUSTMENTS,
    P::after(BLENDING),
    EXPERIENCE = P::new(
        Kind::Records(&blending::CELLS),
        "experience",
        "Experience",
        "The company's claims, by cell"
    )
    .off("none")
    .needs(&["experience_cell"])
    .doubt(doubt_units),
    EXPERIENCE_CELL = P::new(
        Kind::Text,
        "experience_cell",
        "Experience cell",
        "The cell whose blended ratio applies: its categories joined by /, some of them for a \
         subtotal, or total"
    )
    .off("none")
    .needs(&["experience"]),
    EXPERIENCE_YEAR = P::number(
        "experience_year",
        "Experience year",
        "The calendar year that the experience describes, such as 2021.5 for 2020 to 2023"
    )
    .of(Unit::Number, Bounds::new(1800.0, 2300.0))
    .usually(1900.0, 2100.0)
    .off("none")
    .needs(&["experience"])
    .gained(),
    MORTALITY_MULTIPLE = P::curve(
        "mortality_multiple",
        "Multiple of the table",
        "By policy year or age, such as an experience study's blended_ratio"
    )
    .multiple()
    .or(1.0)
    .gained(),
    IMPROVEMENT = P::new(
        Kind::Scale,
        "improvement",
        "Past improvement",
        "Yearly fall in mortality up to valuation_year, from experience_year or else table_year"
    )
    .growth()
    .usually(-0.1, 0.1)
    .off("none")
    .needs(&["table_year", "valuation_year"])
    .doubt(doubt_dates),
    TABLE_YEAR =
        P::number("table_year", "Table year", "The calendar year that the table describes")
            .calendar_year()
            .off("none")
            .needs(&["improvement"])
            .replaced_by("experience_year"),
    VALUATION_YEAR = P::number(
        "valuation_year",
        "Valuation year",
        "The calendar year in which the projection starts"
    )
    .calendar_year()
    .off("none")
    .switch("improvement")
    .replaced_by("valuation_date"),
    FUTURE_IMPROVEMENT = P::new(
        Kind::Scale,
        "future_improvement",
        "Future improvement",
        "Yearly fall in mortality after the first year that is projected"
    )
    .growth()
    .usually(-0.1, 0.1)
    .or(0.0),
    IMPAIRMENT_FREQUENCY = P::number(
        "impairment_frequency",
        "Impairment frequency",
        "A: the share of applicants whom a new test finds"
    )
    .share()
    .usually(0.0, 0.3)
    .off("none")
    .needs(&["sentinel_frequency", "impairment_extra_mortality"]),
    SENTINEL_FREQUENCY = P::number(
        "sentinel_frequency",
        "Sentinel frequency",
        "B: the share who stay away because of the test"
    )
    .share()
    .usually(0.0, 0.3)
    .off("none")
    .needs(&["impairment_frequency"]),
    IMPAIRMENT_EXTRA_MORTALITY = P::number(
        "impairment_extra_mortality",
        "Impairment's extra mortality",
        "C: the extra mortality of the lives in A and B, 4 for 400%"
    )
    .multiple()
    .usually(0.0, 50.0)
    .off("none")
    .needs(&["impairment_frequency"]),
    UNDERWRITING_TESTS = P::new(
        Kind::Records(&rows::TESTS),
        "underwriting_tests",
        "Underwriting tests",
        "A, B and C for several tests or by issue age, in place of impairment_frequency and the \
         two that go with it"
    )
    .off("none")
    .excludes(&["impairment_frequency"])
    .doubt(doubt_tests)
    .gained(),
    UNDERWRITING_CHANGE = P::choice(
        Change::WORDS,
        "underwriting_change",
        "Underwriting change",
        "Whether a test is added or removed"
    ),
    RISK_CLASS = P::new(
        Kind::Text,
        "risk_class",
        "Risk class",
        "standard, preferred, residual, a class's name, or its number from the strictest"
    )
    .off("standard"),
    PREFERRED_SHARE = P::new(
        Kind::List,
        "preferred_share",
        "Preferred share",
        "A: the share who qualify for each class, strictest first. Each later share is of the \
         lives left"
    )
    .share()
    .off("none")
    .needs(&["preferred_discount"])
    .switch("risk_class"),
    PREFERRED_DISCOUNT = P::new(
        Kind::List,
        "preferred_discount",
        "Preferred discount",
        "B: how far a class's mortality is below that of the lives from whom it is split"
    )
    .share()
    .usually(0.0, 0.7)
    .off("none")
    .needs(&["preferred_share"])
    .switch("risk_class"),
    PREFERRED_CLASSES = P::new(
        Kind::Records(&rows::CLASSES),
        "preferred_classes",
        "Preferred classes",
        "A and B by issue age or for each of a class's criteria, in place of preferred_share and \
         preferred_discount"
    )
    .off("none")
    .excludes(&["preferred_share"])
    .switch("risk_class")
    .doubt(doubt_classes)
    .gained(),
    WEAR_OFF_FROM = P::number(
        "wear_off_from",
        "Wear-off from",
        "The last year in which the tests and the class count in full"
    )
    .age()
    .off("none"),
    WEAR_OFF_BY = P::number(
        "wear_off_by",
        "Wear-off by",
        "The first year in which only the residual effect of the tests and the class is left"
    )
    .years()
    .off("never")
    .needs(&["wear_off_from"]),
    RESIDUAL_EFFECT = P::number(
        "residual_effect",
        "Residual effect",
        "The share of the effect of the tests and the class that never wears off"
    )
    .share()
    .or(0.0)
    .needs(&["wear_off_by"])
    .gained(),
    CLASS_RESIDUAL_EFFECT = P::number(
        "class_residual_effect",
        "Residual effect of the class",
        "The share of the class's effect that never wears off, where it differs from the tests'"
    )
    .share()
    .follows(&RESIDUAL_EFFECT)
    .needs(&["wear_off_by"])
    .gained(),
    EXTRA_MORTALITY =
        P::curve("extra_mortality", "Extra mortality", "A rate added last, such as a flat extra")
            .of(Unit::Mortality, Bounds::SHARE)
            .usually(0.0, 0.1)
            .off("none"),
    EXTRA_MORTALITY_SHARE = P::number(
        "extra_mortality_share",
        "Share of extra mortality",
        "The part of extra_mortality that applies"
    )
    .multiple()
    .or(1.0)
    .needs(&["extra_mortality"]),
);

/// Where a model's own parameters start.
pub const FIRST_FREE_SLOT: usize = P::after(ADJUSTMENTS);

/// The model's parameters that serve only to adjust its mortality.
pub fn adjustments_of(model: &Model) -> impl Iterator<Item = &'static P> + use<> {
    let is_adjusted = model.parameter(RISK_CLASS.name).is_some() && !model.is_spreadsheet();
    BLENDING.iter().chain(ADJUSTMENTS).filter(move |_| is_adjusted)
}

/// The year of the experience that `mortality_multiple` came from, if it holds improvement.
pub fn year_of_multiple(inputs: &Inputs) -> Option<f64> {
    inputs
        .table(adjustments_of(inputs.model).find(|it| **it == MORTALITY_MULTIPLE)?)?
        .experience_year
}

choices!(Change { Added = "added", Removed = "removed" });

fn doubt_units(inputs: &Inputs) -> Option<Doubt> {
    blending::doubt_units(inputs.records(&EXPERIENCE).ok()?)
}

fn doubt_tests(inputs: &Inputs) -> Option<Doubt> {
    rows::doubt_tests(inputs.records(&UNDERWRITING_TESTS).ok()?)
}

fn doubt_classes(inputs: &Inputs) -> Option<Doubt> {
    rows::doubt_classes(inputs.records(&PREFERRED_CLASSES).ok()?)
}

fn doubt_dates(inputs: &Inputs) -> Option<Doubt> {
    let years = inputs.optional(&TABLE_YEAR).zip(inputs.optional(&VALUATION_YEAR));
    let backwards =
        years.filter(|(table, valuation)| table > valuation).map(|(table, valuation)| Doubt {
            code: Code::Implausible,
            message: format!(
                "improvement runs backwards, from {table} to {valuation}, and so raises mortality"
            ),
            help: "see whether table_year and valuation_year are swapped".into(),
        });
    backwards.or_else(|| improved_twice(inputs))
}

fn improved_twice(inputs: &Inputs) -> Option<Doubt> {
    (inputs.is_given(&EXPERIENCE) && !inputs.is_given(&EXPERIENCE_YEAR)).then(|| Doubt {
        code: Code::ImprovedTwice,
        message:
            "improvement runs from table_year, but the experience already holds the improvement \
             up to its own date"
                .into(),
        help: "give the middle of the experience, as in experience_year = 2022; \
            if its expected claims were themselves improved, give the table's year there"
            .into(),
    })
}

/// The parameters that give one life's own adjustments. The other adjustments are the same for all
/// the lives of a policy.
pub struct Life {
    pub experience_cell: &'static P,
    pub multiple: &'static P,
    pub improvement: &'static P,
    pub table_year: &'static P,
    pub future_improvement: &'static P,
    pub tests: &'static P,
    pub risk_class: &'static P,
    pub classes: &'static P,
    pub extra_mortality: &'static P,
}

impl Life {
    /// The only life of most models.
    pub const FIRST: Self = Self {
        experience_cell: &EXPERIENCE_CELL,
        multiple: &MORTALITY_MULTIPLE,
        improvement: &IMPROVEMENT,
        table_year: &TABLE_YEAR,
        future_improvement: &FUTURE_IMPROVEMENT,
        tests: &UNDERWRITING_TESTS,
        risk_class: &RISK_CLASS,
        classes: &PREFERRED_CLASSES,
        extra_mortality: &EXTRA_MORTALITY,
    };
}

/// The adjustments in force, or `None`, at no cost, when none is given.
#[inline(always)]
pub fn read<'a>(inputs: &'a Inputs) -> Computed<Option<Adjustments<'a>>> {
    if inputs.any_given(ADJUSTMENTS) { of_life(inputs, &Life::FIRST).map(Some) } else { Ok(None) }
}

#[inline(always)]
pub fn of_life<'a>(inputs: &'a Inputs, life: &Life) -> Computed<Adjustments<'a>> {
    let experience_ratio = match inputs.text(life.experience_cell) {
        Some(cell) => Blender::new(inputs, &inputs.records(&EXPERIENCE)?.rows)
            .ratio_of(life.experience_cell, cell)?,
        None => 1.0,
    };
    let of_multiple = inputs.table(life.multiple).and_then(|table| table.experience_year);
    let from_year = match inputs
        .optional(&EXPERIENCE_YEAR)
        .or(of_multiple)
        .or(inputs.optional(life.table_year))
    {
        None if inputs.is_given(life.improvement) => {
            contradiction!("{} is given, so table_year is needed too", life.improvement.name)
        }
        year => year.unwrap_or(0.0),
    };
    let has_tests = inputs.is_given(life.tests)
        || inputs.is_given(&IMPAIRMENT_FREQUENCY)
        || inputs.is_given(&UNDERWRITING_CHANGE);
    let has_class = inputs.is_given(life.risk_class)
        || inputs.any_given(&[PREFERRED_SHARE, PREFERRED_DISCOUNT]);
    let wear_off = wear_off(inputs)?;
    Ok(Adjustments {
        experience_ratio,
        multiple: inputs.optional_curve(life.multiple),
        improvement: inputs.optional_curve(life.improvement).map(|rate| Improvement {
            rate,
            from_year,
            valuation_year: inputs.whole(&VALUATION_YEAR),
        }),
        future_improvement: inputs.optional_curve(life.future_improvement),
        valuation_year: inputs.optional_whole(&VALUATION_YEAR),
        improves_after: 0,
        underwriting_factor: if has_tests {
            factors::of_tests(inputs, life)?
        } else {
            Factor::Level(1.0)
        },
        class_factor: if has_class { factors::of_class(inputs, life)? } else { Factor::Level(1.0) },
        wear_off,
        extra_mortality: inputs.optional_curve(life.extra_mortality),
        extra_mortality_share: inputs.number(&EXTRA_MORTALITY_SHARE),
    })
}

#[inline(always)]
fn wear_off(inputs: &Inputs) -> Computed<Option<WearOff>> {
    let Some(by) = inputs.optional_whole(&WEAR_OFF_BY) else { return Ok(None) };
    let from = inputs.whole(&WEAR_OFF_FROM);
    if by <= from {
        contradiction!("wear_off_by ({by}) must be after wear_off_from ({from})");
    }
    Ok(Some(WearOff {
        from,
        by,
        residual_of_tests: inputs.number(&RESIDUAL_EFFECT),
        residual_of_class: inputs.number(&CLASS_RESIDUAL_EFFECT),
    }))
}
