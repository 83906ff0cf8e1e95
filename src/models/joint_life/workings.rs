//! The status in formulas, from the two lives' probabilities of survival.

use super::*;
use crate::basis::Unit::{Fine, Mortality, Whole};
use crate::model::common::Discount;
use crate::model::workings::Workings;

pub fn write(inputs: &Inputs, w: &mut Workings) -> Computed<()> {
    let adjustments = adjustments::read(inputs)?;
    let mut searched = Outcome::new(&MODEL);
    calculate(inputs, &mut searched)?;
    let found = |age: Q| searched.result(age.index).map(|age| age as usize);
    let (single_age, equal_age) =
        (found(result::EQUIVALENT_SINGLE_AGE), found(result::JOINT_EQUAL_AGE));
    let mut lives = Vec::new();
    for (name, label, table, age) in [
        ("first", "First life", MORTALITY, Some(inputs.whole(&ISSUE_AGE))),
        ("second", "Second life", SECOND_MORTALITY, Some(inputs.whole(&SECOND_AGE))),
        ("single", "Single life", MORTALITY, single_age),
        ("equal", "Equal life", MORTALITY, equal_age),
    ] {
        if let Some(age) = age {
            let mortality = life_on(inputs, (&table, age), adjustments.as_ref())?;
            lives.push((name, label, mortality, Life::on(mortality)?.rates));
        }
    }
    let years = lives.iter().map(|(.., rates)| rates.len()).max().unwrap_or(1);
    for parameter in [ISSUE_AGE, SECOND_AGE, LIFE_STATUS] {
        w.fixed(inputs, &parameter);
    }
    w.input(inputs, &DURATION);
    w.input(inputs, &SIMULTANEOUS_DEATH);

    w.years("The lives", 1..=years);
    w.note("Each life's rates are continued with 1 once its table has ended.");
    for (name, label, mortality, rates) in &lives {
        w.describe(label, *mortality);
        let rates = rates.iter().copied().chain(std::iter::repeat(1.0)).take(years);
        w.input_column(
            (&format!("q_{name}"), &format!("{label}: rate")),
            (Mortality, Bounds::SHARE),
            rates,
        );
        let alive = format!("IF(year=1, 1, p_{name}[-1]*(1-q_{name}[-1]))");
        w.column(&format!("p_{name}"), &format!("{label}: alive"), Fine, &alive);
    }
    Discount::write(inputs, &inputs.curve(&INTEREST).to_vec(inputs.whole(&ISSUE_AGE), years)?, w);

    w.list("Values at the duration");
    w.cell("now", "The policy year that then starts", Whole, "MIN(duration+1, year[last])");
    w.years("The status, and its approximations", 1..=years);
    w.column(
        "room",
        "Shortfall below the shared cause",
        Mortality,
        "IF(p_first*p_second>0, MIN(MIN(q_first, q_second)-simultaneous_death, 0), 0)",
    );
    w.require("The shared cause is within both lives' rates", "MIN(room[:])>=0");
    let status: Status = inputs.choice(&LIFE_STATUS);
    let of_two = |x: &str, y: &str| {
        let both = format!("p_{x}*p_{y}/(1-simultaneous_death)^(year-1)");
        if status == Status::FirstDeath { both } else { format!("p_{x}+p_{y}-{both}") }
    };
    insurance(w, "exact", "the status", &of_two("first", "second"));
    w.require(
        "The status can be alive at the duration",
        "AND(duration<year[last], exact.alive[now]>0)",
    );
    w.result(&result::INSURANCE, "exact.value");
    w.result(
        &result::ANNUITY,
        "SUMPRODUCT((year[:]>duration)*exact.alive[:]*v_start[:])/exact.alive[now]/v_start[now]",
    );
    if let Some(age) = single_age {
        insurance(w, "single", &format!("one life aged {age}"), "p_single");
    }
    if let Some(age) = equal_age {
        insurance(w, "equal", &format!("two lives aged {age}"), &of_two("equal", "equal"));
    }

    let searched = &result::ALL[result::EQUIVALENT_SINGLE_AGE.index..];
    let given = if inputs.is_given(&SINGLE_AGE) {
        &["single_age", "single.value", "IF(single.value=\"\", \"\", single.value/exact.value-1)"][..]
    } else {
        &[]
    };
    if !given.is_empty() {
        w.fixed(inputs, &SINGLE_AGE);
    }
    for (place, result) in searched.iter().enumerate() {
        match given.get(place) {
            Some(formula) => w.result(result, formula),
            None => w.omit(
                result,
                "The age comes from a search of the whole table. Values at the ages found \
                     are below.",
            ),
        }
    }
    Ok(())
}

/// Defines `scope.alive` by year, and `scope.value`: the insurance at the duration.
fn insurance(w: &mut Workings, scope: &str, whose: &str, alive: &str) {
    w.within(scope, |w| {
        w.column("alive", &format!("Alive: {whose}"), Fine, alive);
        w.column(
            "ending",
            &format!("Ending: {whose}"),
            Fine,
            "alive-IF(year=year[last], 0, alive[+1])",
        );
        let value = "SUMPRODUCT((year[:]>duration)*ending[:]*v_claims[:])/alive[now]/v_start[now]";
        w.cell(
            "value",
            &format!("Insurance on {whose}"),
            Fine,
            &format!("IF(alive[now]>0, {value}, \"\")"),
        );
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::workings::testing::assert_live;

    #[test]
    fn the_formulas_equal_the_engine() {
        assert_live(&MODEL, 80, |dice, case| {
            case.set("mortality", dice.mortality()).whole("issue_age", dice.whole(20, 80));
            case.set("second_mortality", dice.mortality()).whole("second_age", dice.whole(20, 80));
            case.set("interest", dice.curve(-0.01, 0.08))
                .choose("life_status", dice)
                .choose("claim_timing", dice);
            case.whole("duration", dice.whole(0, 45))
                .number("simultaneous_death", dice.pick(&[0.0, 1e-4]));
            if dice.chance(0.5) {
                case.whole("single_age", dice.whole(20, 80));
            }
        });
    }
}
