//! Selective lapses in formulas.

mod events;

pub use events::{Lives, Planned, Stage, show_rules, staying};

use super::*;
use crate::basis::Unit::{Fine, Mortality, Rate, Whole};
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
    for (name, target) in [("duration", "year"), ("q_table", "mortality"), ("w_table", "lapse")] {
        w.alias(name, target);
    }
    let lives =
        Lives { inputs, mortality, start: 0, title: String::new(), unless: None, only_for: None };
    let events = lives.plan(w, &mut shelf, years)?;
    let stages = lives.write(w, &mut shelf, &events)?;
    let last = &stages[events.len()];

    w.years("Those who stay through every event", 1..=years);
    w.column("q", "Persisters' mortality", Mortality, &last.q);
    w.column("w", "Persisters' lapse rate", Rate, &last.w);
    w.column(
        "multiple",
        "Multiple of the table",
        Rate,
        &format!("IF(AND(mortality>0, year<={}), q/mortality, \"\")", last.defined),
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
    use crate::model::workings::Sheet;
    use crate::model::workings::testing::{Case, Dice, assert_live, by_year};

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
            ("future_improvement", 0.0, 0.02),
        ] {
            if dice.chance(0.4) {
                case.number(name, dice.between(low, high));
            }
        }
        if dice.chance(0.3) {
            case.set("reverter_lapse", dice.curve(0.02, 0.05));
        }
        events
    }

    #[test]
    fn the_formulas_equal_the_engine() {
        assert_live(&MODEL, 1500, |dice, case| {
            let years = dice.whole(1, 35);
            draw_lives(dice, case, years);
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
