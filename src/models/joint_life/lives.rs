//! Each life's basis, and the death rates of the three ways to describe the policy.

use super::status::{Life, status_rates};
use super::*;
use crate::basis::Adjustments;
use crate::model::adjustments::{self, *};

/// A parameter of the second life, which is the first life's until it is given.
const fn second(
    first: &'static P,
    name: &'static str,
    label: &'static str,
    help: &'static str,
) -> P {
    P {
        name,
        label,
        help,
        needs: &[],
        excludes: &[],
        replaced_by: None,
        switch: None,
        doubt: None,
        ..*first
    }
    .follows(first)
    .gained()
}

parameters!(
    SECOND_BASIS,
    P::after(PARAMETERS),
    SECOND_EXPERIENCE_CELL = second(
        &EXPERIENCE_CELL,
        "second_experience_cell",
        "Second life's experience cell",
        "The cell of experience whose blended ratio applies to the second life"
    )
    .needs(&["experience"]),
    SECOND_MORTALITY_MULTIPLE = second(
        &MORTALITY_MULTIPLE,
        "second_mortality_multiple",
        "Second life's multiple",
        "The multiple of second_mortality, such as a rating"
    ),
    SECOND_IMPROVEMENT = second(
        &IMPROVEMENT,
        "second_improvement",
        "Second life's past improvement",
        "The yearly fall in second_mortality up to valuation_year"
    )
    .needs(&["improvement"]),
    SECOND_TABLE_YEAR = second(
        &TABLE_YEAR,
        "second_table_year",
        "Second life's table year",
        "The calendar year that second_mortality describes"
    )
    .needs(&["improvement"]),
    SECOND_FUTURE_IMPROVEMENT = second(
        &FUTURE_IMPROVEMENT,
        "second_future_improvement",
        "Second life's future improvement",
        "The yearly fall in second_mortality after policy year 1"
    ),
    SECOND_UNDERWRITING_TESTS = second(
        &UNDERWRITING_TESTS,
        "second_underwriting_tests",
        "Second life's underwriting tests",
        "The second life's tests, in place of the first life's. For none, list one with figures \
         of 0"
    )
    .doubt(doubt_tests),
    SECOND_RISK_CLASS = second(
        &RISK_CLASS,
        "second_risk_class",
        "Second life's risk class",
        "As risk_class, for the second life"
    ),
    SECOND_PREFERRED_CLASSES = second(
        &PREFERRED_CLASSES,
        "second_preferred_classes",
        "Second life's preferred classes",
        "The second life's shares and discounts, in place of the first life's"
    )
    .switch("second_risk_class")
    .doubt(doubt_classes),
    SECOND_EXTRA_MORTALITY = second(
        &EXTRA_MORTALITY,
        "second_extra_mortality",
        "Second life's extra mortality",
        "A rate added last to second_mortality, such as a flat extra; 0 for none"
    ),
);

fn doubt_tests(inputs: &Inputs) -> Option<Doubt> {
    rows::doubt_tests(inputs.records(&SECOND_UNDERWRITING_TESTS).ok()?)
}

fn doubt_classes(inputs: &Inputs) -> Option<Doubt> {
    rows::doubt_classes(inputs.records(&SECOND_PREFERRED_CLASSES).ok()?)
}

fn second_adjustments<'a>(inputs: &'a Inputs) -> Computed<Option<Adjustments<'a>>> {
    if !inputs.any_given(SECOND_BASIS) {
        return adjustments::read(inputs);
    }
    let either =
        |own: &'static P, first: &'static P| if inputs.is_given(own) { own } else { first };
    let life = adjustments::Life {
        experience_cell: either(&SECOND_EXPERIENCE_CELL, &EXPERIENCE_CELL),
        multiple: either(&SECOND_MORTALITY_MULTIPLE, &MORTALITY_MULTIPLE),
        improvement: either(&SECOND_IMPROVEMENT, &IMPROVEMENT),
        table_year: either(&SECOND_TABLE_YEAR, &TABLE_YEAR),
        future_improvement: either(&SECOND_FUTURE_IMPROVEMENT, &FUTURE_IMPROVEMENT),
        tests: either(&SECOND_UNDERWRITING_TESTS, &UNDERWRITING_TESTS),
        risk_class: either(&SECOND_RISK_CLASS, &RISK_CLASS),
        classes: either(&SECOND_PREFERRED_CLASSES, &PREFERRED_CLASSES),
        extra_mortality: either(&SECOND_EXTRA_MORTALITY, &EXTRA_MORTALITY),
    };
    of_life(inputs, &life).map(Some).map_err(|why| why.within("for the second life"))
}

/// The policy as it is, or one of its approximations at an issue age.
#[derive(Clone, Copy)]
pub enum Cover {
    Joint,
    Single(usize),
    Equal(usize),
}

#[derive(Clone, Copy)]
pub struct Lives<'a> {
    inputs: &'a Inputs<'a>,
    first: Option<Adjustments<'a>>,
    second: Option<Adjustments<'a>>,
    /// Years from issue until a preset's shock starts.
    shocked_after: usize,
}

impl<'a> Lives<'a> {
    /// The lives as they are valued. A shock starts at the valuation, since the past cannot be
    /// shocked.
    pub fn read(inputs: &'a Inputs) -> Computed<Self> {
        Ok(Self {
            inputs,
            first: adjustments::read(inputs)?,
            second: second_adjustments(inputs)?,
            shocked_after: inputs.whole(&DURATION),
        })
    }

    /// The lives as they were priced, when no shock was foreseen.
    pub fn as_priced(self) -> Self {
        Self { shocked_after: usize::MAX, ..self }
    }

    /// A life of any issue age on the first life's table and basis.
    pub fn first_aged(&self, age: usize) -> Computed<Mortality<'_>> {
        let table = self.inputs.mortality(&MORTALITY, age)?;
        Ok(table.adjusted(self.first.as_ref()).valued_after(self.shocked_after))
    }

    pub fn both(&self) -> Computed<[Mortality<'_>; 2]> {
        let second = self.inputs.mortality(&SECOND_MORTALITY, self.inputs.whole(&SECOND_AGE))?;
        Ok([
            self.first_aged(self.inputs.whole(&ISSUE_AGE))?,
            second.adjusted(self.second.as_ref()).valued_after(self.shocked_after),
        ])
    }

    /// The yearly rates at which a cover ends in a claim.
    pub fn rates(&self, cover: Cover) -> Computed<Vec<f64>> {
        match cover {
            Cover::Joint => {
                let [first, second] = self.both()?;
                self.of_status(&Life::on(first)?.rates, &Life::on(second)?.rates)
            }
            Cover::Single(age) => Ok(Life::on(self.first_aged(age)?)?.rates),
            Cover::Equal(age) => {
                let each = self.rates(Cover::Single(age))?;
                self.of_status(&each, &each)
            }
        }
    }

    /// The same for two lives whose own rates are known.
    pub fn of_status(&self, first: &[f64], second: &[f64]) -> Computed<Vec<f64>> {
        let common = self.inputs.number(&SIMULTANEOUS_DEATH);
        status_rates(self.inputs.choice(&LIFE_STATUS), first, second, common)
    }
}
