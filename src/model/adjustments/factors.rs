//! The factors for underwriting tests and for the risk class, from single figures or from rows.

use super::*;
use crate::basis::percent;
use crate::basis::underwriting::{
    self, Class, EVERYONE, NAME, Split, is_same, split, splits_at, test_factor,
};

#[inline(never)]
pub(super) fn of_tests<'a>(inputs: &'a Inputs, life: &Life) -> Computed<Factor<'a>> {
    let is_removed = inputs.choice::<Change>(&UNDERWRITING_CHANGE) == Change::Removed;
    if inputs.is_given(life.tests) {
        return Ok(Factor::Tests { rows: inputs.records(life.tests)?, are_removed: is_removed });
    }
    if is_removed && !inputs.is_given(&IMPAIRMENT_FREQUENCY) {
        contradiction!(
            "underwriting_change is \"removed\", so impairment_frequency or underwriting_tests \
             is needed to describe the test"
        );
    }
    let screened = inputs.number(&IMPAIRMENT_FREQUENCY) + inputs.number(&SENTINEL_FREQUENCY);
    if screened >= EVERYONE {
        contradiction!(
            "impairment_frequency + sentinel_frequency is {}, and must be below 100%",
            percent(screened)
        );
    }
    match test_factor(screened, inputs.number(&IMPAIRMENT_EXTRA_MORTALITY), is_removed) {
        Some(factor) => Ok(Factor::Level(factor)),
        None => {
            fail!("impairment_extra_mortality leaves no deaths for the lives who pass the test")
        }
    }
}

pub(super) fn of_class<'a>(inputs: &'a Inputs, life: &Life) -> Computed<Factor<'a>> {
    if inputs.is_given(life.classes) {
        let rows = inputs.records(life.classes)?;
        let place = class_place(inputs, life)?;
        return Ok(place.map_or(Factor::Level(1.0), |place| Factor::Class { rows, place }));
    }
    let mut classes = split(listed_splits(inputs)?);
    let class = class_place(inputs, life)?.and_then(|place| classes.nth(place));
    Ok(Factor::Level(class.map_or(1.0, |class| class.factor)))
}

fn listed_splits<'a>(inputs: &'a Inputs) -> Computed<impl Iterator<Item = Split> + 'a> {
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
    Ok(shares.iter().zip(discounts).map(|(&share, &discount)| Split { share, discount }))
}

/// The preferred classes at an issue age, strictest first, and then the residual class.
pub fn classes(inputs: &Inputs, issue_age: usize) -> Computed<Vec<Class>> {
    Ok(match inputs.is_given(&PREFERRED_CLASSES) {
        true => split(splits_at(inputs.records(&PREFERRED_CLASSES)?, issue_age)?).collect(),
        false => split(listed_splits(inputs)?).collect(),
    })
}

/// The place of a life's risk class among [`classes`]; `None` for the standard class.
pub fn class_place(inputs: &Inputs, life: &Life) -> Computed<Option<usize>> {
    let (parameter, class) =
        (life.risk_class.name, inputs.text(life.risk_class).unwrap_or("standard"));
    let is = |word: &str| class.eq_ignore_ascii_case(word);
    if is("standard") {
        return Ok(None);
    }
    let mut names = Vec::new();
    let mut preferred = inputs.list(&PREFERRED_SHARE).len();
    if inputs.is_given(life.classes) {
        let classes = underwriting::classes(inputs.records(life.classes)?);
        names.extend(classes.iter().map(|criteria| criteria[0].text(NAME)));
        preferred = names.len();
    }
    if let Some(place) = names.iter().position(|name| is_same(name, class)) {
        return Ok(Some(place));
    }
    match class.parse::<usize>() {
        Err(_) if !is("preferred") && !is("residual") => {
            let named: String = names.iter().map(|name| format!("\"{name}\", ")).collect();
            contradiction!(
                "{parameter} \"{class}\" is not {named}standard, preferred, residual or a \
                 class's number"
            )
        }
        _ if preferred == 0 => contradiction!(
            "{parameter} \"{class}\" needs preferred_share and preferred_discount, or \
             preferred_classes"
        ),
        Ok(number) if (1..=preferred + 1).contains(&number) => Ok(Some(number - 1)),
        Ok(_) => contradiction!(
            "{parameter} {class} does not exist: the classes are 1 to {}",
            preferred + 1
        ),
        Err(_) => Ok(Some(if is("preferred") { 0 } else { preferred })),
    }
}
