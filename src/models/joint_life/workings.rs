//! The status in formulas, from the two lives' probabilities of survival.

use super::*;
use crate::basis::Unit::{Fine, Mortality, Whole};
use crate::model::common::Discount;
use crate::model::workings::Workings;

/// The ages of the two approximations, as the engine's search finds them.
#[derive(Clone, Copy)]
struct Ages {
    single: Option<usize>,
    equal: Option<usize>,
}

/// One life's column of rates.
struct Column<'a> {
    name: &'static str,
    label: &'static str,
    mortality: crate::basis::Mortality<'a>,
    rates: Vec<f64>,
}

/// The joint status or an approximation, with the formula for its probability of being alive.
struct Insured {
    scope: &'static str,
    whose: String,
    alive: String,
}

pub fn write(inputs: &Inputs, w: &mut Workings) -> Computed<()> {
    let mut searched = Outcome::new(&MODEL);
    calculate(inputs, &mut searched)?;
    let found = |age: Q| searched.result(age.index).map(|age| age as usize);
    let ages = Ages {
        single: found(result::EQUIVALENT_SINGLE_AGE),
        equal: found(result::JOINT_EQUAL_AGE),
    };
    let lives = Lives::read(inputs)?;
    let as_priced = lives.as_priced();
    let (valued, priced) = (columns(&lives, ages)?, columns(&as_priced, ages)?);
    let is_shocked = [MORTALITY, SECOND_MORTALITY]
        .iter()
        .any(|table| inputs.stresses(table).iter().any(|stress| stress.is_shock));
    let years = valued.iter().chain(&priced).map(|life| life.rates.len()).max().unwrap_or(1);
    for parameter in [ISSUE_AGE, SECOND_AGE, LIFE_STATUS] {
        w.fixed(inputs, &parameter);
    }
    // The year in which a shock starts is built into the blue rates.
    let show = if is_shocked { Workings::fixed } else { Workings::input };
    show(w, inputs, &DURATION);
    w.input(inputs, &SIMULTANEOUS_DEATH);

    w.years("The lives", 1..=years);
    write_lives(&valued, years, w);
    w.require("The shared cause is within both lives' rates", "MIN(room[:])>=0");
    Discount::write(inputs, &inputs.curve(&INTEREST).to_vec(inputs.whole(&ISSUE_AGE), years)?, w);
    if inputs.is_given(&PREMIUM_YEARS) {
        w.input(inputs, &PREMIUM_YEARS);
        w.column(
            "v_premium",
            "Discount to its premium",
            Fine,
            "IF(year<=premium_years, v_start, 0)",
        );
    } else {
        w.alias("v_premium", "v_start");
    }

    let insured = insured(inputs, ages);
    w.years("The status, and its approximations", 1..=years);
    insured.iter().for_each(|status| status.write_survival(w));
    if is_shocked {
        w.within("priced", |w| {
            w.years("The lives as priced, without the preset's shock", 1..=years);
            write_lives(&priced, years, w);
            w.limit("The shared cause is within both lives' rates as priced", "MIN(room[:])>=0");
            insured.iter().for_each(|status| status.write_survival(w));
        });
    }
    w.list("Values at the duration");
    w.cell("now", "The policy year that then starts", Whole, "MIN(duration+1, year[last])");
    w.require(
        "The status can be alive at the duration",
        "AND(duration<year[last], exact.alive[now]>0)",
    );
    insured.iter().for_each(|status| status.write_values(is_shocked, w));
    if ages.single.is_some() {
        w.constant("nil", "A reserve that is only rounding error", Unit::Number, reserve::NIL);
        let ratio = "IF(ABS(single.reserve)>nil, exact.reserve/single.reserve, \"\")";
        w.cell(
            "reserve_ratio",
            result::RESERVE_RATIO.label,
            Unit::Multiple,
            &format!("IF(AND(ISNUMBER(exact.reserve), ISNUMBER(single.reserve)), {ratio}, \"\")"),
        );
    }
    write_results(inputs, w);
    Ok(())
}

fn write_results(inputs: &Inputs, w: &mut Workings) {
    let annuity =
        "SUMPRODUCT((year[:]>duration)*exact.alive[:]*v_start[:])/exact.alive[now]/v_start[now]";
    let mut formulas = vec![
        (result::INSURANCE, "exact.value"),
        (result::ANNUITY, annuity),
        (result::NET_PREMIUM, "exact.net_premium"),
        (result::RESERVE, "exact.reserve"),
    ];
    if inputs.is_given(&SINGLE_AGE) {
        w.fixed(inputs, &SINGLE_AGE);
        formulas.extend([
            (result::EQUIVALENT_SINGLE_AGE, "single_age"),
            (result::SINGLE_AGE_INSURANCE, "single.value"),
            (result::SINGLE_AGE_ERROR, "IF(single.value=\"\", \"\", single.value/exact.value-1)"),
            (result::SINGLE_AGE_PREMIUM, "single.net_premium"),
            (result::SINGLE_AGE_RESERVE, "single.reserve"),
            (result::RESERVE_RATIO, "reserve_ratio"),
        ]);
    }
    for result in result::ALL {
        match formulas.iter().find(|(other, _)| other.index == result.index) {
            Some((_, formula)) => w.result(result, formula),
            None => w.omit(
                result,
                "The age comes from a search of the whole table. Values at the ages found are \
                 below.",
            ),
        }
    }
}

fn columns<'a>(lives: &'a Lives, ages: Ages) -> Computed<Vec<Column<'a>>> {
    let [first, second] = lives.both()?;
    let mut all = vec![("first", "First life", first), ("second", "Second life", second)];
    for (name, label, age) in
        [("single", "Single life", ages.single), ("equal", "Equal life", ages.equal)]
    {
        if let Some(age) = age {
            all.push((name, label, lives.first_aged(age)?));
        }
    }
    let column = |(name, label, mortality)| {
        Ok(Column { name, label, mortality, rates: Life::on(mortality)?.rates })
    };
    all.into_iter().map(column).collect()
}

/// Defines `q_NAME` and `p_NAME` for each life, and `room`, in the open block.
fn write_lives(lives: &[Column], years: usize, w: &mut Workings) {
    w.note("Each life's rates are continued with 1 once its table has ended.");
    for Column { name, label, mortality, rates } in lives {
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
    w.column(
        "room",
        "Shortfall below the shared cause",
        Mortality,
        "IF(p_first*p_second>0, MIN(MIN(q_first, q_second)-simultaneous_death, 0), 0)",
    );
}

fn insured(inputs: &Inputs, ages: Ages) -> Vec<Insured> {
    let status: Status = inputs.choice(&LIFE_STATUS);
    let of_two = |x: &str, y: &str| {
        let both = format!("p_{x}*p_{y}/(1-simultaneous_death)^(year-1)");
        if status == Status::FirstDeath { both } else { format!("p_{x}+p_{y}-{both}") }
    };
    let exact =
        Insured { scope: "exact", whose: "the status".into(), alive: of_two("first", "second") };
    let single = ages.single.map(|age| Insured {
        scope: "single",
        whose: format!("one life aged {age}"),
        alive: "p_single".into(),
    });
    let equal = ages.equal.map(|age| Insured {
        scope: "equal",
        whose: format!("two lives aged {age}"),
        alive: of_two("equal", "equal"),
    });
    [exact].into_iter().chain(single).chain(equal).collect()
}

impl Insured {
    /// Defines `scope.alive` and `scope.ending` in the open block.
    fn write_survival(&self, w: &mut Workings) {
        let Self { scope, whose, alive } = self;
        w.within(scope, |w| {
            w.column("alive", &format!("Alive: {whose}"), Fine, alive);
            let ending = "alive-IF(year=year[last], 0, alive[+1])";
            w.column("ending", &format!("Ending: {whose}"), Fine, ending);
        });
    }

    /// Defines `scope.net_premium`, and `scope.value` and `scope.reserve` at the duration.
    fn write_values(&self, is_shocked: bool, w: &mut Workings) {
        let Self { scope, whose, .. } = self;
        let ahead = |amounts: &str| {
            format!("SUMPRODUCT((year[:]>duration)*{amounts})/alive[now]/v_start[now]")
        };
        let if_alive = |formula: &str| format!("IF(alive[now]>0, {formula}, \"\")");
        let priced = if is_shocked { format!("priced.{scope}.") } else { String::new() };
        let premium = format!(
            "SUMPRODUCT({priced}ending[:], v_claims[:])/SUMPRODUCT({priced}alive[:], v_premium[:])"
        );
        w.within(scope, |w| {
            for (name, label, formula) in [
                ("value", "Insurance", if_alive(&ahead("ending[:]*v_claims[:]"))),
                ("net_premium", "Net premium, set at issue,", premium),
                ("premiums", "Value of premiums of 1", if_alive(&ahead("alive[:]*v_premium[:]"))),
                ("reserve", "Reserve", if_alive("value-net_premium*premiums")),
            ] {
                w.cell(name, &format!("{label} on {whose}"), Fine, &formula);
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::basis::{Move, Stress};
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
            if dice.chance(0.5) {
                case.whole("premium_years", dice.whole(1, 30));
            }
            if dice.chance(0.5) {
                case.set("second_mortality_multiple", dice.curve(1.0, 2.0));
            }
            if dice.chance(0.3) {
                case.stress(
                    "mortality",
                    Stress { is_shock: true, ..Stress::new(Move::Times(1.15)) },
                );
            }
        });
    }
}
