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
    let adjustments = adjustments::in_force(inputs)?;
    w.fixed(inputs, &ISSUE_AGE);
    w.fixed(inputs, &YEARS);
    w.list("Factors");
    let factors: Vec<(&str, &str)> =
        [test_factor(inputs, w), class_factor(inputs, w)?].into_iter().flatten().collect();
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
    for (column, factor) in &factors {
        steps.then(column, &format!("*{factor}"));
    }
    if adjustments.wear_off.is_some() {
        steps.w.input(inputs, &WEAR_OFF_FROM);
        steps.w.input(inputs, &WEAR_OFF_BY);
        steps.w.require("Wear-off ends after it starts", "wear_off_by>wear_off_from");
        let left = "MAX(0, MIN(1, (wear_off_by-year)/MAX(1, wear_off_by-wear_off_from)))";
        steps.w.column("left", "Effect left", Rate, left);
        steps.last = improved;
        steps.then(
            "q_wear_off",
            &factors.iter().map(|(_, name)| format!("*(1+({name}-1)*left)")).collect::<String>(),
        );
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

/// The new test's factor, if there is one: the detail's column that it makes, and its cell.
fn test_factor(inputs: &Inputs, w: &mut Workings) -> Option<(&'static str, &'static str)> {
    inputs.optional(&IMPAIRMENT_FREQUENCY)?;
    for parameter in [IMPAIRMENT_FREQUENCY, SENTINEL_FREQUENCY, IMPAIRMENT_EXTRA_MORTALITY] {
        w.input(inputs, &parameter);
    }
    w.fixed(inputs, &UNDERWRITING_CHANGE);
    w.cell(
        "screened",
        "Applicants found or kept away, A + B",
        Rate,
        "impairment_frequency+sentinel_frequency",
    );
    let added = "IF(screened<1, (1-screened-impairment_extra_mortality*screened)/(1-screened), -1)";
    w.cell("added", "Factor for adding the test", Multiple, added);
    let condition = if inputs.choice::<Change>(&UNDERWRITING_CHANGE) == Change::Added {
        w.alias("test_factor", "added");
        "added>=0"
    } else {
        w.cell("test_factor", "Factor for removing it", Multiple, "IF(added>0, 1/added, 0)");
        "added>0"
    };
    w.require("The test leaves some lives, and some deaths among them", condition);
    Some(("q_underwriting", "test_factor"))
}

/// Likewise for the risk class, unless it is the standard one.
fn class_factor(
    inputs: &Inputs,
    w: &mut Workings,
) -> Computed<Option<(&'static str, &'static str)>> {
    let (splits, class) = (inputs.list(&PREFERRED_SHARE).len(), class_index(inputs)?);
    if class > splits {
        return Ok(None);
    }
    w.fixed(inputs, &RISK_CLASS);
    w.block("Preferred classes, strictest first", ("class", "Class"), 1..=splits);
    for (name, list) in [("share", PREFERRED_SHARE), ("discount", PREFERRED_DISCOUNT)] {
        w.input_column(
            (name, list.label),
            (Rate, Bounds::SHARE),
            inputs.list(&list).iter().copied(),
        );
    }
    w.require("Each split leaves some lives", "MAX(share[:])<1");
    w.column("before", "Factor of the lives that are split", Multiple, "IF(class=1, 1, rest[-1])");
    w.column("preferred", "Factor of those who qualify", Multiple, "before*(1-discount)");
    w.column(
        "rest",
        "Factor of the rest",
        Multiple,
        "IF(share<1, before*(1-share+share*discount)/(1-share), 0)",
    );
    let own =
        if class < splits { format!("preferred[#{}]", class + 1) } else { "rest[last]".into() };
    w.cell("class_factor", "Factor of the risk class", Multiple, &own);
    Ok(Some(("q_class", "class_factor")))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::basis::Entry;
    use crate::model::Value;
    use crate::model::workings::testing::{assert_live, table};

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
            if dice.chance(0.6) {
                case.number("impairment_frequency", dice.between(0.0, 0.1))
                    .number("sentinel_frequency", 0.01);
                case.number("impairment_extra_mortality", dice.between(1.0, 9.0))
                    .choose("underwriting_change", dice);
            }
            if dice.chance(0.7) {
                case.set("preferred_share", Value::List([0.2, dice.between(0.1, 0.9)].into()));
                case.set("preferred_discount", Value::List([dice.between(0.0, 0.4), 0.1].into()));
                case.set(
                    "risk_class",
                    Value::Text(dice.pick(&["standard", "preferred", "2", "residual"]).into()),
                );
            }
            if dice.chance(0.5) {
                case.whole("wear_off_from", dice.whole(0, 8))
                    .whole("wear_off_by", dice.whole(9, 20));
            }
            if dice.chance(0.5) {
                case.set("extra_mortality", dice.curve(0.0, 0.005))
                    .number("extra_mortality_share", 0.4);
            }
        });
    }
}
