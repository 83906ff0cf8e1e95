//! The six adjustments that every model with `mortality` takes, from their parameters.

use super::blending::{self, BLENDING, Blender};
use super::{Doubt, Inputs, Kind, Model, Parameter as P};
use crate::basis::{
    Adjustments, Bounds, Code, Computed, Improvement, Unit, WearOff, contradiction, fail, percent,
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
    VALUATION_YEAR =
        P::number("valuation_year", "Valuation year", "The calendar year of policy year 1")
            .calendar_year()
            .off("none")
            .switch("improvement")
            .replaced_by("valuation_date"),
    FUTURE_IMPROVEMENT = P::new(
        Kind::Scale,
        "future_improvement",
        "Future improvement",
        "Yearly fall in mortality after policy year 1"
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
        "C: their extra mortality, 4 for 400%"
    )
    .multiple()
    .usually(0.0, 50.0)
    .off("none")
    .needs(&["impairment_frequency"]),
    UNDERWRITING_CHANGE = P::choice(
        Change::WORDS,
        "underwriting_change",
        "Underwriting change",
        "Whether the test is added or removed"
    ),
    RISK_CLASS = P::new(
        Kind::Text,
        "risk_class",
        "Risk class",
        "standard, preferred, residual, or a class's number from the strictest"
    )
    .off("standard"),
    PREFERRED_SHARE = P::new(
        Kind::List,
        "preferred_share",
        "Preferred share",
        "A: the share who qualify; each later one is of those left"
    )
    .share()
    .off("none")
    .needs(&["preferred_discount"])
    .switch("risk_class"),
    PREFERRED_DISCOUNT = P::new(
        Kind::List,
        "preferred_discount",
        "Preferred discount",
        "B: how far their mortality is below that of the group split"
    )
    .share()
    .usually(0.0, 0.7)
    .off("none")
    .needs(&["preferred_share"])
    .switch("risk_class"),
    WEAR_OFF_FROM = P::number(
        "wear_off_from",
        "Wear-off from",
        "The last year in which the test and the class count in full"
    )
    .age()
    .off("none"),
    WEAR_OFF_BY =
        P::number("wear_off_by", "Wear-off by", "The first year in which they count for nothing")
            .years()
            .off("never")
            .needs(&["wear_off_from"]),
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

/// The adjustments in force, or `None`, at no cost, when none is given.
#[inline(always)]
pub fn read<'a>(inputs: &'a Inputs) -> Computed<Option<Adjustments<'a>>> {
    if inputs.any_given(ADJUSTMENTS) { in_force(inputs).map(Some) } else { Ok(None) }
}

#[inline(always)]
pub fn in_force<'a>(inputs: &'a Inputs) -> Computed<Adjustments<'a>> {
    let experience_ratio = match inputs.text(&EXPERIENCE_CELL) {
        Some(cell) => Blender::new(inputs, &inputs.records(&EXPERIENCE)?.rows).ratio_of(cell)?,
        None => 1.0,
    };
    let of_multiple = inputs.table(&MORTALITY_MULTIPLE).and_then(|table| table.experience_year);
    let from_year =
        match inputs.optional(&EXPERIENCE_YEAR).or(of_multiple).or(inputs.optional(&TABLE_YEAR)) {
            None if inputs.is_given(&IMPROVEMENT) => {
                contradiction!("improvement is given, so table_year is needed too")
            }
            year => year.unwrap_or(0.0),
        };
    let valuation_year = inputs.whole(&VALUATION_YEAR);
    let wear_off = inputs
        .optional_whole(&WEAR_OFF_BY)
        .map(|by| WearOff { from: inputs.whole(&WEAR_OFF_FROM), by });
    if let Some(WearOff { from, by }) = wear_off.filter(|wear_off| wear_off.by <= wear_off.from) {
        contradiction!("wear_off_by ({by}) must be after wear_off_from ({from})");
    }
    Ok(Adjustments {
        experience_ratio,
        multiple: inputs.optional_curve(&MORTALITY_MULTIPLE),
        improvement: inputs.optional_curve(&IMPROVEMENT).map(|rate| Improvement {
            rate,
            from_year,
            valuation_year,
        }),
        future_improvement: inputs.optional_curve(&FUTURE_IMPROVEMENT),
        valuation_year: inputs.optional_whole(&VALUATION_YEAR),
        improves_after: 0,
        underwriting_factor: match inputs.is_given(&IMPAIRMENT_FREQUENCY)
            || inputs.is_given(&UNDERWRITING_CHANGE)
        {
            true => underwriting_factor(inputs)?,
            false => 1.0,
        },
        class_factor: match inputs.any_given(&[RISK_CLASS, PREFERRED_SHARE, PREFERRED_DISCOUNT]) {
            true => classes(inputs)?.nth(class_index(inputs)?).map_or(1.0, |class| class.factor),
            false => 1.0,
        },
        wear_off,
        extra_mortality: inputs.optional_curve(&EXTRA_MORTALITY),
        extra_mortality_share: inputs.number(&EXTRA_MORTALITY_SHARE),
    })
}

#[inline(never)]
fn underwriting_factor(inputs: &Inputs) -> Computed<f64> {
    let screened = inputs.number(&IMPAIRMENT_FREQUENCY) + inputs.number(&SENTINEL_FREQUENCY);
    if screened >= 1.0 - 1e-12 {
        contradiction!(
            "impairment_frequency + sentinel_frequency is {}, and must be below 100%",
            percent(screened)
        );
    }
    let factor =
        (1.0 - screened - inputs.number(&IMPAIRMENT_EXTRA_MORTALITY) * screened) / (1.0 - screened);
    match inputs.choice(&UNDERWRITING_CHANGE) {
        Change::Removed if !inputs.is_given(&IMPAIRMENT_FREQUENCY) => {
            contradiction!(
                "underwriting_change is \"removed\", so impairment_frequency is needed to \
                 describe the test"
            )
        }
        Change::Added if factor >= 0.0 => Ok(factor),
        Change::Removed if factor > 0.0 => Ok(1.0 / factor),
        _ => fail!("impairment_extra_mortality leaves no deaths for the lives who pass the test"),
    }
}

/// A class's share of all lives, and its mortality as a multiple of theirs.
pub struct Class {
    pub share: f64,
    pub factor: f64,
}

/// The preferred classes, strictest first, and then the residual class.
pub fn classes<'a>(inputs: &'a Inputs) -> Computed<impl Iterator<Item = Class> + 'a> {
    let (shares, discounts) = (inputs.list(&PREFERRED_SHARE), inputs.list(&PREFERRED_DISCOUNT));
    if shares.len() != discounts.len() {
        contradiction!(
            "preferred_share has {} classes and preferred_discount has {}",
            shares.len(),
            discounts.len()
        );
    }
    if shares.iter().any(|&share| share >= 1.0) {
        contradiction!("preferred_share must be below 100%, or no residual class is left");
    }
    let splits = shares.iter().copied().zip(discounts.iter().copied()).chain([(1.0, 0.0)]);
    Ok(splits.scan(Class { share: 1.0, factor: 1.0 }, |rest, (share, discount)| {
        let class = Class { share: rest.share * share, factor: rest.factor * (1.0 - discount) };
        rest.share *= 1.0 - share;
        rest.factor *= (1.0 - share + share * discount) / (1.0 - share);
        Some(class)
    }))
}

/// The place of `risk_class` among [`classes`]; past the end for the standard class.
pub fn class_index(inputs: &Inputs) -> Computed<usize> {
    let preferred = inputs.list(&PREFERRED_SHARE).len();
    let class = inputs.text(&RISK_CLASS).unwrap_or("standard");
    let is = |word: &str| class.eq_ignore_ascii_case(word);
    match class.parse::<usize>() {
        _ if is("standard") => Ok(preferred + 1),
        Err(_) if !is("preferred") && !is("residual") => {
            contradiction!(
                "risk_class \"{class}\" is not standard, preferred, residual or a class's number"
            )
        }
        _ if preferred == 0 => {
            contradiction!("risk_class \"{class}\" needs preferred_share and preferred_discount")
        }
        Ok(number) if (1..=preferred + 1).contains(&number) => Ok(number - 1),
        Ok(_) => contradiction!(
            "risk_class {class} does not exist: the classes are 1 to {}",
            preferred + 1
        ),
        Err(_) => Ok(if is("preferred") { 0 } else { preferred }),
    }
}
