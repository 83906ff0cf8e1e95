//! The six adjustments in formulas. Only those that are given have a column.

use super::*;
use crate::basis::Unit::{Fine, Mortality, Multiple, Rate};
use crate::basis::{Bounds, Shape, fail};
use crate::model::Parameter;
use crate::model::adjustments::*;
use crate::model::workings::Workings;

/// The columns so far, each a step from the one before.
struct Steps<'a> {
    w: &'a mut Workings,
    last: &'static str,
}

impl Steps<'_> {
    /// Adds the detail's column `name`, as the last one followed by `operation`.
    fn then(&mut self, name: &'static str, operation: &str) {
        let label = MODEL
            .detail
            .iter()
            .find(|column| column.name == name)
            .map_or(name, |column| column.label);
        self.w.column(name, label, Mortality, &format!("{}{operation}", self.last));
        self.last = name;
    }
}

pub fn write(inputs: &Inputs, w: &mut Workings) -> Computed<()> {
    if inputs.stresses(&MORTALITY).iter().any(|stress| stress.is_shock) {
        fail!("a preset's shock comes after the adjustments, and is not put in formulas");
    }
    let issue_age = inputs.whole(&ISSUE_AGE);
    let adjustments = adjustments::of_life(inputs, &Life::FIRST)?;
    w.fixed(inputs, &ISSUE_AGE);
    w.fixed(inputs, &YEARS);
    w.list("Factors");
    let has_tests = factor_workings::tests(inputs, w)?;
    let has_class = factor_workings::class(inputs, w)?;
    w.years("From the table to expected mortality", 1..=inputs.whole(&YEARS));
    w.mortality(&MORTALITY, inputs.mortality(&MORTALITY, issue_age)?)?;
    let mut steps = Steps { w, last: MORTALITY.name };

    let mut experience = String::new();
    if adjustments.multiple.is_some() {
        steps.w.curve(inputs, &MORTALITY_MULTIPLE, issue_age)?;
        experience += "*mortality_multiple";
    }
    if let Some(cell) = inputs.text(&EXPERIENCE_CELL) {
        let ratio = Parameter::number("experience_ratio", "", "").of(Rate, Bounds::NOT_NEGATIVE);
        steps.w.rates(&ratio, &format!("Blended ratio of {cell}"), &[adjustments.experience_ratio]);
        steps.w.note(
            "A credibility study on the same experience shows how the blended ratio is found.",
        );
        experience += "*experience_ratio";
    }
    if !experience.is_empty() {
        steps.then("q_experience", &experience);
    }
    let improvement = improvement(inputs, &adjustments, steps.w)?;
    if !improvement.is_empty() {
        steps.then("q_improvement", &improvement);
    }
    let improved = steps.last;
    if has_tests {
        steps.then("q_underwriting", "*test_factor");
    }
    if has_class {
        steps.then("q_class", "*class_factor");
    }
    if adjustments.wear_off.is_some() {
        let faded = wear_off(inputs, (has_tests, has_class), steps.w);
        steps.last = improved;
        steps.then("q_wear_off", &faded);
    }
    if adjustments.extra_mortality.is_some() {
        steps.w.curve(inputs, &EXTRA_MORTALITY, issue_age)?;
        steps.w.input(inputs, &EXTRA_MORTALITY_SHARE);
        steps.then("q_extra", "+extra_mortality*extra_mortality_share");
    }
    let Steps { w, last } = steps;
    w.column("q", "Expected mortality", Mortality, &format!("MIN(1, {last})"));
    w.column("alive", "Alive at the year's start", Fine, "IF(year=1, 1, alive[-1]*(1-q[-1]))");
    w.cell(
        "table_deaths",
        "Deaths at the table's rates",
        Fine,
        "SUMPRODUCT(alive[:], mortality[:])",
    );
    w.result(&result::FIRST_YEAR_RATE, "q[first]");
    w.result(
        &result::AVERAGE_MULTIPLE,
        "IF(table_deaths=0, \"\", SUMPRODUCT(alive[:], q[:])/table_deaths)",
    );
    Ok(())
}

/// The factors of the tests and the class as they wear off, each after a `*`.
fn wear_off(inputs: &Inputs, (has_tests, has_class): (bool, bool), w: &mut Workings) -> String {
    for parameter in [WEAR_OFF_FROM, WEAR_OFF_BY, RESIDUAL_EFFECT] {
        w.input(inputs, &parameter);
    }
    match inputs.is_given(&CLASS_RESIDUAL_EFFECT) {
        true => w.input(inputs, &CLASS_RESIDUAL_EFFECT),
        false => w.alias(CLASS_RESIDUAL_EFFECT.name, RESIDUAL_EFFECT.name),
    }
    w.require("Wear-off ends after it starts", "wear_off_by>wear_off_from");
    let to_run = "MAX(0, MIN(1, (wear_off_by-year)/MAX(1, wear_off_by-wear_off_from)))";
    w.column("to_run", "Wear-off still to come", Rate, to_run);
    let mut factors = String::new();
    for (is_used, factor, residual, label) in [
        (has_tests, "test_factor", RESIDUAL_EFFECT.name, "The tests' factor in the year"),
        (has_class, "class_factor", CLASS_RESIDUAL_EFFECT.name, "The class's factor in the year"),
    ] {
        if is_used {
            let faded = format!("1+({factor}-1)*({residual}+(1-{residual})*to_run)");
            w.column(&format!("faded_{factor}"), label, Multiple, &faded);
            factors += &format!("*faded_{factor}");
        }
    }
    factors
}

/// The factors of past and future improvement, each after a `*`.
fn improvement(inputs: &Inputs, adjustments: &Adjustments, w: &mut Workings) -> Computed<String> {
    let issue_age = inputs.whole(&ISSUE_AGE);
    let past = Adjustments { future_improvement: None, ..*adjustments };
    let future = Adjustments { improvement: None, ..*adjustments };
    let mut factors = String::new();
    let from_year = if inputs.is_given(&EXPERIENCE_YEAR) { EXPERIENCE_YEAR } else { TABLE_YEAR };
    let mid_point = adjustments::year_of_multiple(inputs).filter(|_| from_year == TABLE_YEAR);
    let years_passed =
        format!("valuation_year-{}", mid_point.map_or(from_year.name, |_| "mid_point"));
    for (scale, alone, years) in
        [(IMPROVEMENT, past, years_passed.as_str()), (FUTURE_IMPROVEMENT, future, "year-1")]
    {
        if !inputs.is_given(&scale) {
            continue;
        }
        let is_by_calendar =
            inputs.table(&scale).is_some_and(|table| matches!(table.shape, Shape::Calendar { .. }));
        if is_by_calendar || !alone.future_is_steady() {
            let by_year = (0..inputs.whole(&YEARS)).map(|t| alone.improvement_factor(issue_age, t));
            let (name, label) = (
                format!("{}_factor", scale.name),
                format!("{}: factor from the scale", scale.label),
            );
            w.input_column(
                (&name, &label),
                (Multiple, Bounds::NOT_NEGATIVE),
                by_year.collect::<Computed<Vec<_>>>()?,
            );
            factors += &format!("*{name}");
        } else {
            w.curve(inputs, &scale, issue_age)?;
            factors += &format!("*(1-{})^({years})", scale.name);
        }
    }
    if inputs.is_given(&IMPROVEMENT) {
        // A scale by calendar year is looked up from these two, so they cannot then be changed on
        // the sheet.
        let show = if factors.contains("_factor") { Workings::fixed } else { Workings::input };
        match mid_point {
            Some(year) => w.constant("mid_point", "The experience study's mid-point", Fine, year),
            None => show(w, inputs, &from_year),
        }
        show(w, inputs, &VALUATION_YEAR);
    }
    Ok(factors)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::basis::Entry;
    use crate::model::Value;
    use crate::model::workings::testing::{Dice, assert_live, table};

    /// One row with no age, or several by age in no order, from the entries that follow the age.
    fn by_age(
        name: &str,
        dice: &mut Dice,
        rest: impl Fn(&mut Dice) -> Vec<Entry>,
    ) -> Vec<(Vec<String>, Vec<Entry>)> {
        let ages = match dice.chance(0.3) {
            true => vec![Entry::Blank],
            false => [45.0, 27.5, 60.0].map(Entry::Number).into(),
        };
        let row = |age| (Vec::new(), [vec![Entry::Text(name.into()), age], rest(dice)].concat());
        ages.into_iter().map(row).collect()
    }

    fn tests(dice: &mut Dice) -> Vec<(Vec<String>, Vec<Entry>)> {
        let test = |name| {
            let change = dice.pick(&[None, Some("added"), Some("removed")]);
            by_age(name, dice, |dice| {
                let figures = [0.05, 0.02, 6.0].map(|most| Entry::Number(dice.between(0.0, most)));
                let change = change.map_or(Entry::Blank, |word| Entry::Text(word.into()));
                figures.into_iter().chain([change]).collect()
            })
        };
        ["Blood", "Urine", "ECG"].into_iter().flat_map(test).collect()
    }

    fn classes(dice: &mut Dice) -> Vec<(Vec<String>, Vec<Entry>)> {
        let criterion = |(class, criterion): (&str, &str)| {
            by_age(class, dice, |dice| {
                let figures = [0.9, 0.2].map(|most| Entry::Number(dice.between(0.0, most)));
                figures.into_iter().chain([Entry::Text(criterion.into())]).collect()
            })
        };
        [("Best", "Build"), ("Good", "Build"), ("Best", "Pressure")]
            .into_iter()
            .flat_map(criterion)
            .collect()
    }

    #[test]
    fn the_formulas_equal_the_engine() {
        assert_live(&MODEL, 300, |dice, case| {
            case.set("mortality", dice.mortality()).whole("issue_age", dice.whole(20, 70));
            case.whole("years", dice.whole(1, 40)).whole("valuation_year", 2026);
            if dice.chance(0.5) {
                let cell = [50.0, 80.0, 0.9]
                    .map(Entry::Number)
                    .into_iter()
                    .chain([Entry::Blank])
                    .collect();
                case.records("experience", vec![(Vec::new(), cell)])
                    .set("experience_cell", Value::Text("total".into()));
            }
            for scale in ["improvement", "future_improvement"] {
                let year = |_| (0..=120).map(|age| (age, dice.between(-0.01, 0.03))).collect();
                let calendar =
                    table(Shape::Calendar { first_year: 2010, years: (0..25).map(year).collect() });
                match dice.whole(0, 2) {
                    0 => continue,
                    1 => case.set(scale, calendar),
                    _ => case.set(scale, dice.curve(-0.01, 0.03)),
                };
                if scale == "improvement" {
                    case.whole("table_year", dice.whole(2010, 2030));
                    if case.inputs().is_given(&EXPERIENCE) && dice.chance(0.6) {
                        case.number("experience_year", dice.between(2015.0, 2028.0));
                    }
                }
            }
            if dice.chance(0.3) {
                case.records("underwriting_tests", tests(dice)).choose("underwriting_change", dice);
            } else if dice.chance(0.6) {
                case.number("impairment_frequency", dice.between(0.0, 0.1))
                    .number("sentinel_frequency", 0.01);
                case.number("impairment_extra_mortality", dice.between(1.0, 9.0))
                    .choose("underwriting_change", dice);
            }
            if dice.chance(0.7) {
                if dice.chance(0.5) {
                    case.records("preferred_classes", classes(dice));
                } else {
                    case.set("preferred_share", Value::List([0.2, dice.between(0.1, 0.9)].into()));
                    case.set(
                        "preferred_discount",
                        Value::List([dice.between(0.0, 0.4), 0.1].into()),
                    );
                }
                case.set(
                    "risk_class",
                    Value::Text(dice.pick(&["standard", "preferred", "2", "residual"]).into()),
                );
            }
            if dice.chance(0.5) {
                case.whole("wear_off_from", dice.whole(0, 8))
                    .whole("wear_off_by", dice.whole(9, 20));
                for residual in ["residual_effect", "class_residual_effect"] {
                    if dice.chance(0.5) {
                        case.number(residual, dice.between(0.0, 1.0));
                    }
                }
            }
            if dice.chance(0.5) {
                case.set("extra_mortality", dice.curve(0.0, 0.005))
                    .number("extra_mortality_share", 0.4);
            }
        });
    }
}
