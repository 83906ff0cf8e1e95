//! Giles's table, and his steps from it, in formulas.

use super::*;
use crate::basis::Bounds;
use crate::basis::Unit::{Mortality, Number, Rate};
use crate::model::workings::Workings;

pub fn write(inputs: &Inputs, w: &mut Workings) -> Computed<()> {
    let (issue_age, year) = (inputs.whole(&ISSUE_AGE), inputs.whole(&CONVERSION_YEAR));
    let adjustments = adjustments::read(inputs)?;
    let mortality = inputs.mortality(&MORTALITY, issue_age)?.adjusted(adjustments.as_ref());
    let Followed { rates, select, interest } = Followed::read(inputs, mortality)?;
    let years = rates.len();
    w.fixed(inputs, &ISSUE_AGE);
    w.fixed(inputs, &CONVERSION_YEAR);
    w.constant(YEARS.name, YEARS.label, Unit::Whole, years as f64);
    w.constant("followed", "Lives at conversion", Number, LIVES);
    w.years("The years after conversion", 1..=years);
    w.describe(MORTALITY.label, mortality);
    w.note(&format!("Year 1 here is policy year {}.", year + 1));
    w.input_column(("q", Q_TABLE.label), (Mortality, Bounds::SHARE), rates);
    w.input_column(("q_select", "Newly select mortality"), (Mortality, Bounds::SHARE), select);
    w.column("lives", "Lives", Number, "IF(year=1, followed, lives[-1]-all[-1])");
    w.column("all", "Total deaths", Number, "lives*q");
    w.column("unforeseen", "Unpredictable deaths", Number, "lives*q_select");
    w.column("foreseen", "Predictable deaths", Number, "lives*(q-q_select)");
    Discount::write(inputs, &interest, w);

    w.list("Giles's steps");
    w.cell("total", "Total deaths", Number, "SUM(all[:])");
    w.cell("predictable", "Predictable deaths, P", Number, "SUM(foreseen[:])");
    w.constant("rounding", "Relative size of rounding error", Number, ROUNDING);
    w.require(
        "Some lives die, and predictable deaths are not negative",
        "AND(total>0, predictable>=-rounding*total)",
    );
    w.cell("worst", "Ratio if only they convert", Rate, "followed/total");
    w.cell(
        "best",
        "Ratio if all but they convert",
        Rate,
        "worst*SUM(unforeseen[:])/(followed-predictable)",
    );
    w.cell(
        "max_cost",
        result::MAX_COST.label,
        Unit::PerThousand,
        "SUMPRODUCT(foreseen[:], v_claims[:])",
    );
    w.result(&result::MAX_COST, "max_cost");
    w.result(&result::TOTAL_DEATHS, "total");
    w.result(&result::UNPREDICTABLE_DEATHS, "SUM(unforeseen[:])");
    w.result(&result::PREDICTABLE_DEATHS, "predictable");
    w.result(&result::WORST_RATIO, "worst");
    w.result(&result::BEST_RATIO, "best");

    let has_take_up = inputs.is_given(&CONVERSION_RATE);
    if has_take_up {
        w.input(inputs, &CONVERSION_RATE);
        w.input(inputs, &CONVERTER_RATIO);
        w.cell(
            "part",
            "Predictable deaths as a share of converters",
            Rate,
            "(converter_ratio-best)/(worst-best)",
        );
        w.cell(
            "impaired",
            "Impaired who convert, a",
            Rate,
            "followed*conversion_rate*part/predictable",
        );
        w.cell(
            "others",
            "Others who convert, b",
            Rate,
            "followed*conversion_rate*(1-part)/(followed-predictable)",
        );
        w.require(
            "Both shares are from 0 to 100%",
            "AND(MIN(impaired, others)>=-rounding, MAX(impaired, others)<=1+rounding)",
        );
    }
    for (result, formula) in [
        (result::REALISTIC_COST, "impaired*max_cost"),
        (result::IMPAIRED_CONVERTING, "impaired"),
        (result::OTHERS_CONVERTING, "others"),
    ] {
        w.result(&result, if has_take_up { formula } else { "\"\"" });
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::workings::testing::assert_live;

    #[test]
    fn the_formulas_equal_the_engine() {
        assert_live(&MODEL, 300, |dice, case| {
            case.set("mortality", dice.mortality()).whole("issue_age", dice.whole(20, 55));
            case.whole("conversion_year", dice.whole(1, 15)).whole("years", dice.whole(1, 20));
            case.set("interest", dice.curve(-0.01, 0.08)).choose("claim_timing", dice);
            if dice.chance(0.6) {
                case.number("conversion_rate", dice.between(0.0, 0.4))
                    .number("converter_ratio", dice.between(1.0, 1.1));
            }
        });
    }
}
