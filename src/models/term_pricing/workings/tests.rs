use super::*;
use crate::basis::{Move, Series, Shape, Stress};
use crate::model::Value;
use crate::model::workings::testing::{
    Case, Dice, assert_kept_work_follows, assert_live, by_year, table,
};
use crate::models::selective_lapse::workings::tests::{draw_lives, set_shock_curve};

/// Flat, rising with age, level and then rising, or select and ultimate.
fn draw_premium(dice: &mut Dice, level_years: usize) -> Value {
    let load = dice.between(0.8, 3.0);
    let at_age = |age: usize| load * (1.0 + 0.03 * 1.095f64.powi(age as i32));
    let scale =
        |factor: f64| -> Series { (0..=150).map(|age| (age, factor * at_age(age))).collect() };
    match dice.whole(0, 3) {
        0 => Value::Number(at_age(55)),
        1 => table(Shape::ByAge(scale(1.0))),
        2 => by_year(
            (1..=40).map(|year| (year, at_age(if year > level_years { 55 + year } else { 50 }))),
        ),
        _ => table(Shape::Select { select: vec![scale(0.7), scale(0.9)], ultimate: scale(1.0) }),
    }
}

fn draw(dice: &mut Dice, case: &mut Case) {
    let years = dice.whole(1, 24);
    let mut events = draw_lives(dice, case, years);
    let level_years = dice.whole(1, years);
    let premium = if dice.chance(0.2) { "annual_premium" } else { "premium" };
    case.set(premium, draw_premium(dice, level_years)).set("interest", dice.curve(-0.01, 0.08));
    case.number("sum_insured", dice.pick(&[1e3, 1e5, 2.5e6]))
        .choose("frequency", dice)
        .choose("claim_timing", dice);
    if dice.chance(0.3) {
        case.set("frequency", Value::Choice(1)).choose("premium_mode", dice);
    }
    if dice.chance(0.3) {
        let end_age = case.inputs().whole(&ISSUE_AGE) + years;
        case.unset("years").whole("end_age", end_age);
    }
    for (name, high) in [
        ("benefit", 1.5),
        ("commission", 0.3),
        ("premium_expense", 0.1),
        ("policy_expense", 5.0),
        ("expense_inflation", 0.05),
        ("discount_rate", 0.15),
        ("reentry_lapse", 0.1),
    ] {
        if dice.chance(0.5) {
            case.set(name, dice.curve(0.0, high));
        }
    }
    for (name, high) in [
        ("policy_fee", 50.0),
        ("acquisition_expense", 500.0),
        ("mass_lapse", 0.4),
        ("immediate_lapse", 0.4),
        ("underwriting_cost", 90.0),
        ("not_taken", 0.2),
        ("reentry_commission_share", 1.0),
    ] {
        if dice.chance(0.6) {
            case.number(name, dice.between(0.0, high));
        }
    }
    match dice.whole(0, 2) {
        0 => case.set("reserve", dice.curve(0.0, 9.0)),
        1 => case
            .set("reserve_mortality", dice.mortality())
            .set("reserve_interest", dice.curve(0.0, 0.05))
            .choose("reserve_method", dice),
        _ => case,
    };
    if dice.chance(0.4) && !events.contains(&level_years) {
        set_shock_curve(case, level_years);
        events.push(level_years);
    }
    if dice.chance(0.4) {
        let last = dice.whole(1, years);
        case.set(
            "conversion",
            by_year((1..=last).rev().step_by(3).map(|year| (year, dice.between(0.0, 0.1)))),
        );
    }
    if dice.chance(0.35) {
        case.set("post_level_profit", Value::Choice(1)).whole("level_years", level_years);
    }
    if dice.chance(0.6) {
        events.push(dice.whole(1, years + 1));
        case.whole("reentry_year", dice.pick(&events).max(2)).choose("reentry_valuation", dice);
    }
}

#[test]
fn the_formulas_equal_the_engine() {
    assert_live(&MODEL, 400, draw);
}

#[test]
fn kept_work_follows_every_parameter() {
    assert_kept_work_follows(&MODEL, 200, draw);
}

#[test]
fn stresses_reach_the_shock_curve_and_later_generations() {
    assert_live(&MODEL, 100, |dice, case| {
        draw(dice, case);
        let limited =
            Stress { cap: Some(0.6), max_change: Some(0.1), ..Stress::new(Move::Times(1.3)) };
        let early = |by| Stress { years: Some((1, 3)), ..Stress::new(by) };
        case.stress("shock_lapse", limited).stress("mortality", early(Move::Times(1.1)));
        case.stress("reentry_lapse", Stress { is_shock: true, ..early(Move::Plus(0.01)) });
    });
}
