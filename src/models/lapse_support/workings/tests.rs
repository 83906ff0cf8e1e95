use super::*;
use crate::basis::{Entry, Move, Shape, Stress};
use crate::model::workings::Sheet;
use crate::model::workings::testing::{Case, Dice, assert_kept_work_follows, assert_live, table};

fn draw(dice: &mut Dice, case: &mut Case, issue_age: usize, end_age: usize) {
    case.set("mortality", dice.mortality()).whole("issue_age", issue_age).whole("end_age", end_age);
    case.set("interest", dice.curve(-0.02, 0.1))
        .choose("premium_basis", dice)
        .choose("rate_form", dice);
    for (name, high) in
        [("pricing_lapse", 0.3), ("surrender_ratio", 1.0), ("earned_interest", 0.1), ("lapse", 0.6)]
    {
        if dice.chance(0.6) {
            case.set(name, dice.curve(0.0, high));
        }
    }
    for (name, high) in [
        ("maturity_ratio", 2.0),
        ("mortality_experience", 2.0),
        ("high_risk_share", 0.3),
        ("theta", 50.0),
        ("high_risk_lapse_ratio", 2.0),
    ] {
        if dice.chance(0.7) {
            case.number(name, dice.between(0.0, high));
        }
    }
    case.number("phi", dice.pick(&[1.0, 5.0, 50.0, 1000.0]));
    if dice.chance(0.3) {
        case.whole("premium_years", dice.whole(1, 20));
    }
}

/// What the paper's examples do not have.
fn draw_more(dice: &mut Dice, case: &mut Case) {
    for (name, high) in [
        ("valuation_interest", 0.08),
        ("valuation_lapse", 0.2),
        ("annual_premium", 60.0),
        ("policy_expense", 5.0),
        ("premium_expense", 0.4),
    ] {
        if dice.chance(0.35) {
            case.set(name, dice.curve(0.0, high));
        }
    }
    for (name, high) in [("acquisition_expense", 40.0), ("expense_experience", 2.0)] {
        if dice.chance(0.4) {
            case.number(name, dice.between(0.0, high));
        }
    }
    if dice.chance(0.3) {
        case.unset("surrender_ratio").set("cash_value", dice.curve(0.0, 400.0));
    }
    if dice.chance(0.3) {
        let row = |_| {
            let numbers = [0.2, 8.0, 10.0, 2.0].map(|high| Entry::Number(dice.between(0.0, high)));
            (Vec::new(), [Entry::Blank].into_iter().chain(numbers).collect())
        };
        case.records("subpopulations", (0..2).map(row).collect());
    }
}

#[test]
fn kept_work_follows_every_parameter() {
    assert_kept_work_follows(&MODEL, 30, |dice, case| {
        let (issue_age, end_age) = (dice.whole(40, 60), dice.whole(65, 80));
        draw(dice, case, issue_age, end_age);
        draw_more(dice, case);
        case.number("sum_insured", dice.between(1e3, 1e5));
    });
}

#[test]
fn the_formulas_equal_the_engine() {
    assert_live(&MODEL, 40, |dice, case| {
        let issue_age = dice.whole(20, 85);
        let end_age = issue_age + dice.whole(1, 15);
        draw(dice, case, issue_age, end_age);
        draw_more(dice, case);
        if dice.chance(0.3) {
            case.stress(
                "mortality",
                Stress { years: Some((2, 4)), ..Stress::new(Move::Plus(0.002)) },
            );
        }
    });
}

#[test]
fn the_tolerance_holds_to_the_end_of_life() {
    let mut refused = 0;
    for seed in 0..150 {
        let (mut dice, mut case) = (Dice::new(seed), Case::new(&MODEL));
        let (issue_age, end_age) = (dice.pick(&[0, 35, 75, 95]), dice.pick(&[100, 120, 150]));
        draw(&mut dice, &mut case, issue_age, end_age);
        if seed % 2 == 1 {
            draw_more(&mut dice, &mut case);
        }
        match Sheet::of(&case.inputs()) {
            Ok(sheet) => case.assert_matches(&sheet, &format!("seed {seed}")),
            // A law's force passes 3 at about 120, which only very light mortality experience lives
            // to see.
            Err(failure) if end_age > 100 && failure.reason.contains("too steep") => refused += 1,
            Err(failure) => panic!("seed {seed}: {}", failure.reason),
        }
    }
    assert!(refused < 15, "{refused} were refused");
}

#[test]
fn a_table_that_climbs_to_1_is_worked_unless_many_lives_meet_a_year_too_steep() {
    let with_rates = |rates: [f64; 4]| {
        let mut case = Case::new(&MODEL);
        case.set("mortality", table(Shape::ByAge((95..).zip(rates).collect())))
            .whole("issue_age", 95);
        case.number("interest", 0.05)
            .number("pricing_lapse", 0.06)
            .number("high_risk_share", 0.1)
            .number("phi", 50.0);
        case
    };
    let steep = with_rates([0.5, 0.7, 0.92, 1.0]);
    steep.assert_matches(&Sheet::of(&steep.inputs()).unwrap(), "steep");
    let refusal = Sheet::of(&with_rates([0.5, 0.7, 0.999_999, 1.0]).inputs()).err().unwrap();
    assert!(refusal.reason.contains("too steep"), "{}", refusal.reason);
}
