//! Giles's table and his steps from it, in formulas, for each option.

use super::insurability::{self, Purchase};
use super::option::{Followed, LIVES, ROUNDING};
use super::*;
use crate::basis::Bounds;
use crate::basis::Unit::{Fine, Multiple, Number, PerThousand, Rate};
use crate::model::common::Discount;
use crate::model::workings::Workings;

const RATES: (Unit, Bounds) = (Unit::Mortality, Bounds::SHARE);
const Q_SELECT: (&str, &str) = ("q_select", "Newly select mortality");

pub fn write(inputs: &Inputs, w: &mut Workings) -> Computed<()> {
    let adjustments = adjustments::read(inputs)?;
    let mortality =
        inputs.mortality(&MORTALITY, inputs.whole(&ISSUE_AGE))?.adjusted(adjustments.as_ref());
    w.fixed(inputs, &ISSUE_AGE);
    w.constant("followed", "Lives at the option date", Number, LIVES);
    w.constant("rounding", "Relative size of rounding error", Number, ROUNDING);
    if inputs.is_given(&CONVERSION_RATE) {
        w.input(inputs, &CONVERSION_RATE);
        w.input(inputs, &CONVERTER_RATIO);
    }
    if inputs.is_given(&PURCHASE_OPTIONS) {
        purchases(inputs, mortality, w)?;
    } else {
        conversion(inputs, mortality, w)?;
    }
    // Each result that applies is a cell of its name: its own, or the first purchase option's.
    for result in result::ALL {
        let names = [result.name.to_string(), format!("option_1.{}", result.name)];
        let formula = names.into_iter().find(|name| w.has(name)).unwrap_or("\"\"".into());
        w.result(result, &formula);
    }
    Ok(())
}

fn cell(w: &mut Workings, result: &Q, formula: &str) {
    w.cell(result.name, result.label, result.unit, formula);
}

fn conversion(inputs: &Inputs, mortality: Mortality, w: &mut Workings) -> Computed<()> {
    let year = inputs.whole(&CONVERSION_YEAR);
    let Followed { rates, select, interest } = Followed::read(inputs, mortality, year)?;
    w.fixed(inputs, &CONVERSION_YEAR);
    w.constant(YEARS.name, YEARS.label, Unit::Whole, rates.len() as f64);
    w.years("The years after conversion", 1..=rates.len());
    w.describe(MORTALITY.label, mortality);
    w.note(&format!("Year 1 here is policy year {}.", year + 1));
    w.input_column(("q", Q_TABLE.label), RATES, rates);
    w.input_column(Q_SELECT, RATES, select);
    deaths(w);
    Discount::write(inputs, &interest, w);
    steps(w, "", "v_claims");
    if !inputs.is_given(&CONVERTIBLE_AMOUNT) {
        return Ok(());
    }

    for curve in [CONVERTIBLE_AMOUNT, BENEFIT] {
        let amount = inputs.curve(&curve).at(mortality.issue_age, year - 1)?;
        w.rates(&curve, &format!("{} in year {year}", curve.label), &[amount]);
    }
    w.list("Conversion above the amount in force");
    w.cell("excess", "The excess", Multiple, "MAX(0, convertible_amount-benefit)");
    cell(w, &result::CONVERTIBLE_COST, "max_cost*convertible_amount");
    cell(w, &result::EXCESS_COST, "max_cost*excess");
    if w.has("realistic_cost") {
        cell(w, &result::REALISTIC_CONVERTIBLE_COST, "realistic_cost*convertible_amount");
        cell(w, &result::REALISTIC_EXCESS_COST, "realistic_cost*excess");
    }
    Ok(())
}

fn purchases(inputs: &Inputs, mortality: Mortality, w: &mut Workings) -> Computed<()> {
    let (issue_age, mut options, mut end) = (mortality.issue_age, Vec::new(), 0);
    for purchase in insurability::purchases(inputs)? {
        let select = Followed::read(inputs, mortality, purchase.year)?.select;
        end = end.max(purchase.year + select.len());
        options.push((purchase, select));
    }
    let last = options[options.len() - 1].0.year;
    w.years("The policy's years", 1..=end);
    w.mortality(&MORTALITY, mortality)?;
    Discount::write(inputs, &inputs.curve(&INTEREST).to_vec(issue_age, end)?, w);
    w.years("Up to the last option", 1..=last);
    w.curve(inputs, &LAPSE, issue_age)?;
    w.column("in_force", "In force at the start", Fine, "IF(year=1, 1, left[-1])");
    w.column("left", "In force at the end", Fine, "in_force*(1-mortality)*(1-lapse)");
    w.column("premium", "Value of a premium of 1", Fine, "in_force*v_start");

    for (number, (Purchase { year, .. }, select)) in (1..).zip(&options) {
        w.within(&format!("option_{number}"), |w| {
            let title = format!("Option {number}, at the end of policy year {year}");
            w.years(&title, year + 1..=year + select.len());
            w.column("q", Q_TABLE.label, Unit::Mortality, "mortality");
            w.input_column(Q_SELECT, RATES, select.iter().copied());
            deaths(w);
            let discount = format!("v_claims/v_start[#{}]", year + 1);
            w.column("v_option", "Discount to the option date", Fine, &discount);
            steps(w, &format!(": option {number}"), "v_option");
        });
    }

    w.block("The options at issue", ("option", "Option"), 1..=options.len());
    let years = options.iter().map(|(purchase, _)| purchase.year as f64);
    w.fixed_column(("at", "At the end of policy year"), Unit::Whole, years);
    let amounts = options.iter().map(|(purchase, _)| purchase.amount);
    w.input_column(("amount", "Amount"), (Multiple, PURCHASE_OPTIONS.bounds), amounts);
    w.column("reached", "In force then, discounted", Fine, "left[at]*v_start[at+1]");
    w.list("Guaranteed insurability");
    let kinds = [
        (result::MAX_COST, result::INSURABILITY_COST, result::ANNUAL_INSURABILITY_COST),
        (
            result::REALISTIC_COST,
            result::REALISTIC_INSURABILITY_COST,
            result::REALISTIC_ANNUAL_INSURABILITY_COST,
        ),
    ];
    for (own, at_issue, annual) in &kinds[..if w.has(CONVERSION_RATE.name) { 2 } else { 1 }] {
        let costs: String =
            (1..=options.len()).map(|n| format!(", option_{n}.{}", own.name)).collect();
        let column = format!("each_{}", own.name);
        w.column(&column, own.label, PerThousand, &format!("CHOOSE(option{costs})"));
        cell(w, at_issue, &format!("SUMPRODUCT(amount[:], reached[:], {column}[:])"));
        cell(w, annual, &format!("{}/SUM(premium[:])", at_issue.name));
    }
    Ok(())
}

/// Giles's table, from the columns `q` and `q_select`.
fn deaths(w: &mut Workings) {
    w.column("lives", "Lives", Number, "IF(year=year[first], followed, lives[-1]-all[-1])");
    w.column("all", "Total deaths", Number, "lives*q");
    w.column("unforeseen", "Unpredictable deaths", Number, "lives*q_select");
    w.column("foreseen", "Predictable deaths", Number, "lives*(q-q_select)");
}

/// `which` ends each title, to tell one option from another.
fn steps(w: &mut Workings, which: &str, discount: &str) {
    w.list(&format!("Giles's steps{which}"));
    cell(w, &result::TOTAL_DEATHS, "SUM(all[:])");
    cell(w, &result::UNPREDICTABLE_DEATHS, "SUM(unforeseen[:])");
    cell(w, &result::PREDICTABLE_DEATHS, "SUM(foreseen[:])");
    w.require(
        &format!("Some lives die, and predictable deaths are not negative{which}"),
        "AND(total_deaths>0, predictable_deaths>=-rounding*total_deaths)",
    );
    cell(w, &result::WORST_RATIO, "followed/total_deaths");
    cell(w, &result::BEST_RATIO, "worst_ratio*unpredictable_deaths/(followed-predictable_deaths)");
    cell(w, &result::MAX_COST, &format!("SUMPRODUCT(foreseen[:], {discount}[:])"));
    if !w.has(CONVERSION_RATE.name) {
        return;
    }
    let part = "(converter_ratio-best_ratio)/(worst_ratio-best_ratio)";
    w.cell("part", "Predictable deaths as a share of converters", Rate, part);
    cell(w, &result::IMPAIRED_CONVERTING, "followed*conversion_rate*part/predictable_deaths");
    let others = "followed*conversion_rate*(1-part)/(followed-predictable_deaths)";
    cell(w, &result::OTHERS_CONVERTING, others);
    let shares = "impaired_converting, others_converting";
    w.require(
        &format!("Both shares are from 0 to 100%{which}"),
        &format!("AND(MIN({shares})>=-rounding, MAX({shares})<=1+rounding)"),
    );
    cell(w, &result::REALISTIC_COST, "impaired_converting*max_cost");
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::workings::testing::{assert_live, by_year};

    #[test]
    fn the_formulas_equal_the_engine() {
        assert_live(&MODEL, 300, |dice, case| {
            case.set("mortality", dice.mortality()).whole("issue_age", dice.whole(20, 55));
            case.whole("years", dice.whole(1, 20));
            case.set("interest", dice.curve(-0.01, 0.08)).choose("claim_timing", dice);
            if dice.chance(0.6) {
                case.number("conversion_rate", dice.between(0.0, 0.4))
                    .number("converter_ratio", dice.between(1.0, 1.1));
            }
            if dice.chance(0.4) {
                let (count, apart) = (dice.whole(1, 5), dice.whole(1, 4));
                let options = by_year((1..=count).map(|n| (n * apart, dice.between(0.2, 2.0))));
                case.set("purchase_options", options).set("lapse", dice.curve(0.0, 0.15));
                return;
            }
            case.whole("conversion_year", dice.whole(1, 15));
            if dice.chance(0.5) {
                case.set("convertible_amount", dice.curve(0.5, 1.5));
                case.set("benefit", dice.curve(0.2, 1.0));
            }
        });
    }
}
