//! M in formulas, on standard and rated mortality and at the stressed lapse rate.

use super::*;
use crate::basis::Unit::{Fine, Mortality, Number, PerThousand, Rate};
use crate::model::common::Discount;
use crate::model::workings::Workings;

/// Opens a block of years with `mortality`, `lapse` and `claim_value`: what a death in the year
/// costs at issue.
pub fn basis(inputs: &Inputs, w: &mut Workings) -> Computed<()> {
    let (issue_age, years) = (inputs.whole(&ISSUE_AGE), inputs.whole(&YEARS));
    for parameter in [ISSUE_AGE, YEARS, SURVIVAL] {
        w.fixed(inputs, &parameter);
    }
    w.constant("thousand", "Costs are per", Number, 1000.0);
    w.years("The basis", 1..=years);
    table(inputs, &MORTALITY, w)?;
    w.curve(inputs, &LAPSE, issue_age)?;
    w.curve(inputs, &AMOUNT_AT_RISK, issue_age)?;
    Discount::write(inputs, &inputs.curve(&INTEREST).to_vec(issue_age, years)?, w);
    w.column(
        "claim_value",
        "Value of a death in the year",
        PerThousand,
        "thousand*amount_at_risk*v_claims",
    );
    Ok(())
}

pub fn table(inputs: &Inputs, table: &P, w: &mut Workings) -> Computed<()> {
    let adjustments = adjustments::read(inputs)?;
    w.mortality(
        table,
        inputs.mortality(table, inputs.whole(&ISSUE_AGE))?.adjusted(adjustments.as_ref()),
    )
}

/// The share of lives that stayed through the year before, on the columns `rate` and `lapse`.
fn stayed(inputs: &Inputs, rate: &str, lapse: &str) -> String {
    match inputs.choice(&SURVIVAL) {
        Survival::Additive => format!("IF({rate}[-1]<1, 1-({rate}[-1]+{lapse}[-1]), 0)"),
        _ => format!("(1-{rate}[-1])*(1-{lapse}[-1])"),
    }
}

/// Adds the column `name`: the lives in force, who start at 1 wherever `year` is 1.
pub fn in_force(
    inputs: &Inputs,
    w: &mut Workings,
    (name, whose): (&str, &str),
    (rate, lapse): (&str, &str),
) {
    let formula = format!("IF(year=1, 1, {name}[-1]*{})", stayed(inputs, rate, lapse));
    w.column(name, &format!("In force: {whose}"), Fine, &formula);
    if inputs.choice::<Survival>(&SURVIVAL) == Survival::Additive {
        w.require(
            &format!("Deaths and lapses stay within 100%: {whose}"),
            &format!("MIN({name}[:])>=0"),
        );
    }
}

pub fn write(inputs: &Inputs, w: &mut Workings) -> Computed<()> {
    basis(inputs, w)?;
    w.years("Standard and rated lives", 1..=inputs.whole(&YEARS));
    if inputs.is_given(&RATED_MORTALITY) {
        table(inputs, &RATED_MORTALITY, w)?;
    } else {
        w.input(inputs, &RATING);
        w.column(
            RATED_MORTALITY.name,
            RATED_MORTALITY.label,
            Mortality,
            "MIN(1, rating*mortality)",
        );
    }
    in_force(inputs, w, ("standard", "standard lives"), ("mortality", "lapse"));
    in_force(inputs, w, ("rated", "rated lives"), ("rated_mortality", "lapse"));
    w.column("cost", "Cost: standard lives", PerThousand, "standard*mortality*claim_value");
    w.column("rated_cost", "Cost: rated lives", PerThousand, "rated*rated_mortality*claim_value");
    w.result(&result::COST, "SUM(cost[:])");
    w.result(&result::RATED_COST, "SUM(rated_cost[:])");
    w.result(&result::EXTRA_COST, "SUM(rated_cost[:])-SUM(cost[:])");
    w.result(
        &result::EXTRA_COST_APPROX,
        "SUMPRODUCT(rated[:], rated_mortality[:]-mortality[:], claim_value[:])",
    );
    if !inputs.is_given(&STRESSED_LAPSE) {
        w.result(&result::STRESSED_COST, "\"\"");
        w.result(&result::WORST_CASE_MULTIPLE, "\"\"");
        return Ok(());
    }

    w.years("At the stressed lapse rate", 1..=inputs.whole(&YEARS));
    if inputs.table(&STRESSED_LAPSE) == inputs.table(&LAPSE)
        && !inputs.stresses(&STRESSED_LAPSE).is_empty()
    {
        w.note(
            "The stressed rates are shown as they are in force. They do not follow a change to \
             the lapse rate here.",
        );
    }
    w.curve(inputs, &STRESSED_LAPSE, inputs.whole(&ISSUE_AGE))?;
    in_force(inputs, w, ("stressed", "average lives lapse"), ("mortality", "stressed_lapse"));
    let left =
        format!("IF(year=1, 1, left[-1]*MAX(0, {}))", stayed(inputs, "worst", "stressed_lapse"));
    w.column("left", "In force: no claims lapse", Fine, &left);
    w.column(
        "worst",
        "Worst-case mortality",
        Mortality,
        "IF(left>0, MIN(1, standard*mortality/left), 1)",
    );
    w.column(
        "lacking",
        "Claims with no life to make them",
        Fine,
        "MAX(0, standard*mortality-left)",
    );
    w.column("multiple", "Worst case ÷ the table", Rate, "IF(left>0, standard/left, \"\")");
    w.result(&result::STRESSED_COST, "SUMPRODUCT(stressed[:], mortality[:], claim_value[:])");
    w.result(&result::WORST_CASE_MULTIPLE, "IF(SUM(lacking[:])>0, \"\", MAX(multiple[:]))");
    Ok(())
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::model::workings::testing::{Case, Dice, assert_live};

    pub fn draw_basis(dice: &mut Dice, case: &mut Case) {
        case.set("mortality", dice.mortality())
            .whole("issue_age", dice.whole(20, 70))
            .whole("years", dice.whole(1, 40));
        case.set("interest", dice.curve(-0.01, 0.08)).set("lapse", dice.curve(0.0, 0.15));
        case.set("amount_at_risk", dice.curve(0.2, 1.0))
            .choose("survival", dice)
            .choose("claim_timing", dice);
    }

    #[test]
    fn the_formulas_equal_the_engine() {
        assert_live(&MODEL, 300, |dice, case| {
            draw_basis(dice, case);
            match dice.chance(0.3) {
                true => case.set("rated_mortality", dice.mortality()),
                false => case.number("rating", dice.between(0.5, 8.0)),
            };
            if dice.chance(0.7) {
                case.set("stressed_lapse", dice.curve(0.0, 0.25));
            }
        });
    }
}
