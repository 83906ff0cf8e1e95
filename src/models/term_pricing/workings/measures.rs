//! The profit signature of the policy as issued, and the results.

use super::super::reserves::ROUNDING;
use super::*;
use crate::basis::numeric::{exp, ln};

/// The internal rate of return is looked for among this many rates, and then by this many halvings.
const SCANNED: usize = 60;
const HALVINGS: usize = 24;

pub fn write(
    w: &mut Workings,
    shelf: &mut Shelf,
    policy: &Policy,
    generations: usize,
) -> Computed<()> {
    w.constant("rounding", "Largest share of an amount that is mere rounding", Number, ROUNDING);
    let turnover = "pv_premiums+pv_claims+pv_commissions+pv_expenses+ABS(pv_conversions)";
    w.cell("turnover", "Value of all cash flows, in and out", Money, turnover);
    w.cell("noise", "Largest sum that counts as 0", Money, "rounding*turnover");
    w.money_scale("turnover");
    let reserve = policy.reserves(w, shelf)?;

    policy.years(w, "Fund and profit signature, per policy issued");
    w.column(
        "fund",
        "Fund at the end",
        Money,
        "IF(year=1, -acquisition_expense, fund[-1])*(1+interest) + cash",
    );
    w.column("asset_share", "Asset share", Money, "IF(staying=0, \"\", fund/staying)");
    w.column(
        "held",
        "Reserves held at the end",
        Money,
        &format!("IF(year<term, sum_insured*staying*{reserve}, 0)"),
    );
    w.column("profit", "Profit", Money, "cash + IF(year=1, 0, held[-1])*(1+interest) - held");
    w.column(
        "risk_discount",
        "Discount at the risk rate",
        Fine,
        "IF(year=1, 1, risk_discount[-1])/(1+discount_rate)",
    );
    let earned = "IF(year=1, -acquisition_expense, earned[-1]) + profit*risk_discount";
    w.column("earned", "Discounted profit so far", Money, earned);
    w.column("behind", "The year, if that is below 0", Whole, "IF(earned<-noise, year, 0)");
    w.column(
        "signature",
        "Profit, with rounding taken as 0",
        Money,
        "IF(ABS(profit)>noise, profit, 0)",
    );

    w.result(&result::PROFIT_MARGIN, "IF(pv_premiums=0, \"\", pv_profit/pv_premiums)");
    for result in [
        result::PV_PREMIUMS,
        result::PV_CLAIMS,
        result::PV_COMMISSIONS,
        result::PV_EXPENSES,
        result::PV_PROFIT,
    ] {
        w.result(&result, result.name);
    }
    w.result(&result::PV_CONVERSION_COST, "pv_conversions");
    w.result(&result::NPV, "earned[last]");
    w.result(&result::BREAK_EVEN_YEAR, "IF(behind[last]>0, \"\", MAX(behind[:])+1)");
    w.result(
        &result::STRAIN,
        "IF(annual[first]=0, \"\", (acquisition_expense-profit[first])/annual[first])",
    );
    reentry_results(w, policy);
    chain_results(w, policy.lives.inputs, generations);
    internal_rate_of_return(w);
    Ok(())
}

fn reentry_results(w: &mut Workings, policy: &Policy) {
    let inputs = policy.lives.inputs;
    let of_persisters = [result::MARGIN_AFTER_REENTRY, result::EQUITY_GAP];
    if inputs.optional_whole(&REENTRY_YEAR).is_none_or(|year| year > policy.generation.years) {
        leave_empty(w, &[result::ASSET_SHARE_AT_REENTRY, result::MARGIN_AT_REENTRY]);
        return leave_empty(w, &of_persisters);
    }
    let value = |years: &str, values: &str| format!("SUMPRODUCT((lives.year[:]{years})*{values})");
    w.list("Up to the re-entry year");
    let premiums = "premiums[:]*discount[:]";
    w.cell("premiums_by_then", "Value of premiums", Money, &value("<=reentry_year", premiums));
    let profit = "fund[reentry_year]*closing_discount[reentry_year]";
    w.cell("profit_by_then", "Value of profit", Money, profit);
    w.result(&result::ASSET_SHARE_AT_REENTRY, "asset_share[reentry_year]");
    let (none_before, before) =
        ("reentry_year>term, premiums_by_then=0", "profit_by_then/premiums_by_then");
    w.result(&result::MARGIN_AT_REENTRY, &format!("IF(OR({none_before}), \"\", {before})"));
    if is_blended(inputs) {
        return leave_empty(w, &of_persisters);
    }
    w.list("After the re-entry year");
    w.cell("premiums_after", "Value of premiums", Money, &value(">reentry_year", premiums));
    let profit = value(">reentry_year", "cash[:]*closing_discount[:]");
    w.cell("profit_after", "Value of profit", Money, &profit);
    let after = "profit_after/premiums_after";
    w.result(&result::MARGIN_AFTER_REENTRY, &format!("IF(premiums_after=0, \"\", {after})"));
    let gap = format!("IF(OR({none_before}, premiums_after=0), \"\", {before}-{after})");
    w.result(&result::EQUITY_GAP, &gap);
}

fn chain_results(w: &mut Workings, inputs: &Inputs, generations: usize) {
    if !inputs.is_given(&REENTRY_YEAR) {
        let results = [
            result::CHAIN_PROFIT_MARGIN,
            result::CHAIN_ASSET_SHARE,
            result::CHAIN_ACCUMULATED_PREMIUMS,
        ];
        return leave_empty(w, &results);
    }
    let count = if is_blended(inputs) { 1 } else { generations };
    let later: Vec<String> = (1..count).map(|index| format!("generation_{index}.")).collect();
    // `term` gives one generation's formula from the prefix of its names.
    let sum = |first: String, term: &dyn Fn(&str) -> String| {
        later.iter().fold(first, |sum, of| format!("{sum} + {}", term(of)))
    };
    w.list("Every generation together");
    for name in ["profit", "premiums"] {
        let value = sum(format!("pv_{name}"), &|of| format!("{of}reach*{of}pv_{name}"));
        w.cell(&format!("chain_{name}"), &format!("Value of {name}"), Money, &value);
    }
    let margin = "IF(chain_premiums=0, \"\", chain_profit/chain_premiums)";
    w.result(&result::CHAIN_PROFIT_MARGIN, margin);

    let is_gone = |of: &str| format!("IF(AND({of}chance>0, {of}staying[last]=0), 1, 0)");
    let gone = sum("IF(staying[last]=0, 1, 0)".into(), &is_gone);
    w.cell("gone", "Generations with nobody in force at the horizon", Whole, &gone);
    for (result, name) in
        [(result::CHAIN_ASSET_SHARE, "profit"), (result::CHAIN_ACCUMULATED_PREMIUMS, "premiums")]
    {
        let share =
            |of: &str| format!("{of}pv_{name}/{of}closing_discount[last]/{of}staying[last]");
        let total = sum(share(""), &|of| format!("IF({of}chance>0, {of}chance*{}, 0)", share(of)));
        w.result(&result, &format!("IF(gone>0, \"\", {total})"));
    }
}

fn leave_empty(w: &mut Workings, results: &[Q]) {
    results.iter().for_each(|result| w.result(result, "\"\""));
}

/// Excel's IRR can return an error, or one of several rates without saying so. This counts the
/// rates first.
fn internal_rate_of_return(w: &mut Workings) {
    // Valuing at the end of the term when the force is negative keeps the sign, and cannot
    // overflow.
    let worth = |force: &str| {
        let date = format!("term*({force}<0)");
        format!(
            "SUMPRODUCT(signature[:]*EXP({force}*({date}-lives.year[:]))) - \
             outlay*EXP({force}*{date})"
        )
    };
    // From −99% to 100,000,000%, closest together around 0.
    let stretch = |force: f64| ln(1.0 + 10.0 * force.abs()).copysign(force);
    let (low, high) = (stretch(ln(0.01)), stretch(ln(1e6)));
    let force = |index: usize| {
        let along = low + (high - low) * index as f64 / (SCANNED - 1) as f64;
        ((exp(along.abs()) - 1.0) / 10.0).copysign(along)
    };
    w.block(
        "Internal rate of return: where the value of the profits changes sign",
        ("attempt", "Trial"),
        1..=SCANNED,
    );
    w.note(
        "At a negative force the profits are valued at the end of the term, and otherwise at \
         issue.",
    );
    w.note(
        "Two rates of return between the same two trials would be missed here, though not by the \
         engine.",
    );
    w.fixed_column(("force", "Force of interest"), Fine, (0..SCANNED).map(force));
    w.column("worth", "Value of the profits", Money, &worth("force"));
    w.column(
        "crosses",
        "1 if the sign has changed",
        Whole,
        "IF(attempt=1, 0, IF((worth>0)=(worth[-1]>0), 0, 1))",
    );

    w.block("Internal rate of return: halving the interval", ("halving", "Halving"), 1..=HALVINGS);
    w.constant("half", "One half", Number, 0.5);
    w.column(
        "low",
        "Lower force",
        Fine,
        "IF(halving=1, force[found-1], IF(rises[-1]=1, middle[-1], low[-1]))",
    );
    w.column(
        "high",
        "Upper force",
        Fine,
        "IF(halving=1, force[found], IF(rises[-1]=1, high[-1], middle[-1]))",
    );
    w.column("middle", "Between them", Fine, "half*(low+high)");
    w.column("middle_worth", "Value of the profits there", Fine, &worth("middle"));
    w.column(
        "rises",
        "1 if the rate is higher",
        Whole,
        "IF((middle_worth>0)=(worth[found-1]>0), 1, 0)",
    );

    w.list("Internal rate of return");
    w.cell(
        "outlay",
        "Loss at time 0",
        Money,
        "IF(acquisition_expense>noise, acquisition_expense, 0)",
    );
    w.cell("rates", "Rates of return found", Whole, "SUM(crosses[:])");
    w.cell(
        "found",
        "First trial past one, or else the last",
        Whole,
        "IF(rates=0, attempt[last], MATCH(1, crosses[:], 0))",
    );
    w.cell("low_worth", "Value at the last lower force", Fine, &worth("low[last]"));
    w.cell("high_worth", "Value at the last upper force", Fine, &worth("high[last]"));
    let between = "low[last] + IF(low_worth=high_worth, 0, \
         (high[last]-low[last])*low_worth/(low_worth-high_worth))";
    w.result(&result::IRR, &format!("IF(rates=1, EXP({between})-1, \"\")"));
}
