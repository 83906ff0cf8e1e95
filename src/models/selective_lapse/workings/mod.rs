//! Selective lapses in formulas.

mod events;
mod plan;
mod price;

pub use events::{Stage, dying, staying};
pub use plan::{Lives, Planned, show_rules};
pub use price::show_shock_curve;

use super::*;
use crate::basis::Unit::{Fine, Mortality, Rate, Whole};
use crate::model::common::given_premium;
use crate::model::workings::{Shelf, Workings};

pub fn write(inputs: &Inputs, w: &mut Workings) -> Computed<()> {
    let (issue_age, years) = (inputs.whole(&ISSUE_AGE), inputs.whole(&YEARS));
    let adjustments = adjustments::read(inputs)?;
    let mortality = inputs.mortality(&MORTALITY, issue_age)?.adjusted(adjustments.as_ref());
    w.fixed(inputs, &ISSUE_AGE);
    w.fixed(inputs, &YEARS);
    let mut shelf = Shelf::new(w, mortality, years, years)?;
    w.curve(inputs, &LAPSE, issue_age)?;
    show_rules(inputs, w);
    if let Some(year) = shock_years(inputs, years).max() {
        let premium = given_premium(inputs);
        let rates = inputs.curve(premium).to_vec(issue_age, year + 1)?;
        w.rates(premium, premium.label, &rates);
        w.alias("scale", premium.name);
    }
    for (name, target) in
        [("duration", "year"), ("term", "years"), ("q_table", "mortality"), ("w_table", "lapse")]
    {
        w.alias(name, target);
    }
    let lives =
        Lives { inputs, mortality, start: 0, title: String::new(), unless: None, only_for: &[] };
    let events = lives.plan(w, &mut shelf, years, years)?;
    show_shock_curve(inputs, w)?;
    let stages = lives.write(w, &mut shelf, &events)?;
    let last = &stages[events.len()];

    w.years("Those who stay through every event", 1..=years);
    w.column("q", "Persisters' mortality", Mortality, &last.q_with_grace);
    w.column("w", "Persisters' lapse rate", Rate, &last.w);
    let multiple = match inputs.is_given(&MAX_PERSISTER_MULTIPLE) {
        true => "IF(q<max_persister_multiple*mortality, q/mortality, max_persister_multiple)",
        false => "q/mortality",
    };
    w.column(
        "multiple",
        "Multiple of the table",
        Rate,
        &format!("IF(AND(mortality>0, year<={}), {multiple}, \"\")", last.defined),
    );
    w.column(
        "stay",
        "Share left after deaths and ordinary lapses",
        Fine,
        &staying(inputs, "q", "w"),
    );
    w.column("in_force", "In force at the start", Fine, "IF(year=1, 1, closing[-1])");
    w.column(
        "closing",
        "In force at the end",
        Fine,
        &format!("in_force*stay*(1-{})", last.leaving),
    );
    w.require("Deaths and lapses never add up to more than 100%", "MIN(stay[:])>=-tiny");

    w.list("Totals");
    let happened: Vec<_> = stages[1..]
        .iter()
        .map(|Stage { scope, .. }| format!("IF({scope}.is_event=1, {scope}.at, years)"))
        .collect();
    let first =
        if happened.is_empty() { "years".into() } else { format!("MIN({})", happened.join(", ")) };
    w.cell("first_event", "Year of the first event, or else the last year", Whole, &first);
    w.cell("deaths", "Persisters' deaths", Fine, "SUMPRODUCT(in_force[:], q[:])");
    w.cell(
        "expected",
        "Their deaths at the table's rates",
        Fine,
        "SUMPRODUCT(in_force[:], mortality[:])",
    );
    w.result(&result::FIRST_MULTIPLE, "IF(first_event<years, multiple[first_event+1], \"\")");
    w.result(&result::PEAK_MULTIPLE, "IF(COUNT(multiple[:])=0, \"\", MAX(multiple[:]))");
    w.result(
        &result::PEAK_YEAR,
        "IF(COUNT(multiple[:])=0, \"\", MATCH(MAX(multiple[:]), multiple[:], 0))",
    );
    w.result(&result::AVERAGE_MULTIPLE, "IF(expected=0, \"\", deaths/expected)");
    w.result(&result::FINAL_IN_FORCE, "closing[last]");
    Ok(())
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::basis::{Entry, Shape};
    use crate::model::Value;
    use crate::model::workings::Sheet;
    use crate::model::workings::testing::{Case, Dice, assert_live, by_year, table};

    /// The parameters that term_pricing shares, with events in some of the first `years`.
    pub fn draw_lives(dice: &mut Dice, case: &mut Case, years: usize) -> Vec<usize> {
        case.set("mortality", dice.mortality())
            .whole("issue_age", dice.whole(20, 70))
            .whole("years", years);
        case.set("lapse", dice.curve(0.0, 0.15)).choose("survival", dice).choose("method", dice);
        let events: Vec<usize> = (1..=years).filter(|_| dice.chance(2.5 / years as f64)).collect();
        let (shocks, reversions): (Vec<usize>, _) = events.iter().partition(|_| dice.chance(0.4));
        for (name, years, low) in [("shock_lapse", shocks, 0.05), ("reversion", reversions, -0.02)]
        {
            let mut rate = || if dice.chance(0.05) { 1.0 } else { dice.between(low, 0.7) };
            if !years.is_empty() {
                case.set(name, by_year(years.into_iter().map(|year| (year, rate()))));
            }
        }
        for (name, low, high) in [
            ("effectiveness", 0.0, 1.0),
            ("reverter_mortality", 0.8, 1.1),
            ("reverter_lapse", 0.02, 0.05),
            ("lapse_skew", 0.0, 0.6),
        ] {
            if dice.chance(0.35) {
                case.set(name, dice.curve(low, high));
            }
        }
        for (name, low, high) in [
            ("future_improvement", 0.0, 0.02),
            ("max_persister_multiple", 1.0, 2.0),
            ("grace_days", 0.0, 90.0),
        ] {
            if dice.chance(0.35) {
                case.number(name, dice.between(low, high));
            }
        }
        if dice.chance(0.2) {
            case.set("mortality", select_to_age_70());
        }
        events
    }

    fn select_to_age_70() -> Value {
        let rate = |age: usize| 5e-4 + 3e-5 * 1.095f64.powi(age as i32);
        let select_year =
            |t: usize| (0..=70).map(|age| (age, (0.4 + 0.05 * t as f64) * rate(age + t))).collect();
        let ultimate = (0..=110).map(|age| (age, rate(age))).collect();
        table(Shape::Select { select: (0..10).map(select_year).collect(), ultimate })
    }

    pub fn set_shock_curve(case: &mut Case, year: usize) {
        let rows = [(1.1, 0.2), (2.0, 0.45), (5.0, 0.7)]
            .map(|(jump, lapse)| (vec![], [jump, lapse].map(Entry::Number).into()));
        case.records("shock_curve", rows.into()).whole("shock_years", year);
    }

    #[test]
    fn the_formulas_equal_the_engine() {
        assert_live(&MODEL, 1500, |dice, case| {
            let years = dice.whole(1, 35);
            let (events, year) = (draw_lives(dice, case, years), dice.whole(1, years));
            if dice.chance(0.3) && !events.contains(&year) {
                set_shock_curve(case, year);
                case.set(dice.pick(&["premium", "annual_premium"]), dice.curve(1.0, 6.0));
            }
        });
    }

    #[test]
    fn the_cap_holds_where_the_deaths_outrun_the_persisters() {
        assert_live(&MODEL, 150, |dice, case| {
            case.set("mortality", select_to_age_70()).whole("issue_age", dice.whole(55, 70));
            case.whole("years", 25).number("lapse", 0.05);
            case.choose("method", dice).choose("survival", dice);
            case.set("shock_lapse", by_year([(5, dice.between(0.9, 0.99)), (6, 0.5), (7, 0.3)]));
            case.number("max_persister_multiple", dice.between(2.0, 8.0));
            case.number("grace_days", 30.0).number("lapse_skew", 0.3);
        });
    }

    #[test]
    fn an_event_can_be_changed_or_taken_away() {
        assert_live(&MODEL, 40, |dice, case| {
            case.set("mortality", dice.mortality())
                .whole("issue_age", 45)
                .whole("years", 12)
                .number("lapse", 0.1);
            case.choose("method", dice)
                .set("shock_lapse", by_year([(3, 0.4)]))
                .set("reversion", by_year([(5, 0.3)]));
            let mut sheet = Sheet::of(&case.inputs()).unwrap();
            for (name, year, rate) in
                [("reversion", 5, 0.45), ("shock_lapse", 3, 0.05), ("shock_lapse", 3, 0.0)]
            {
                sheet.change(name, 0, rate).unwrap();
                case.set(name, by_year([(year, rate)])).assert_matches(&sheet, name);
            }
        });
    }
}
