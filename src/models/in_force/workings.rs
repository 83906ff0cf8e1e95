//! One policy in formulas, month by month.

use super::month::When;
use super::rates::{lapse_period, premium_period};
use super::terms::{Terms, level_premium};
use super::valuer::{Footing, Kept, Projection};
use super::*;
use crate::basis::Computed;
use crate::basis::Unit::{Fine, Money, Mortality, Multiple, Number, PerThousand, Rate, Whole};
use crate::model::Inputs;
use crate::model::common::{ClaimTiming, given_premium};
use crate::model::workings::Workings;

const FLOWS: [(&str, &Q, &str); 6] = [
    ("premiums", &result::PV_PREMIUMS, "v_start"),
    ("claims", &result::PV_CLAIMS, "v_claims"),
    ("surrenders", &result::PV_SURRENDERS, "v_end"),
    ("maturities", &result::PV_MATURITIES, "v_end"),
    ("commissions", &result::PV_COMMISSIONS, "v_start"),
    ("expenses", &result::PV_EXPENSES, "v_start"),
];

pub fn write(inputs: &Inputs, w: &mut Workings) -> Computed<()> {
    let mut kept = Kept::default();
    let Some(mut valuer) = kept.valuer(inputs)? else {
        crate::basis::fail!("the policy is past its term; report.policy can name another")
    };
    let policy = valuer.policy;
    w.constant("issue_age", "Issue age", Whole, policy.issue_age as f64);
    w.constant("elapsed", "Months since issue", Whole, policy.elapsed.into());
    w.constant("twelve", "Months in a year", Whole, 12.0);
    w.constant("thousand", "Sum insured to which rates refer", Money, 1000.0);
    [&PREMIUM_MODE, &LAPSE_TIMING, &CLAIM_TIMING]
        .into_iter()
        .for_each(|choice| w.fixed(inputs, choice));
    w.constant("period", "Months between premiums", Whole, premium_period(inputs) as f64);
    w.constant(
        "lapse_period",
        "Months between chances to lapse",
        Whole,
        lapse_period(inputs) as f64,
    );
    w.constant(
        "delay",
        "Part of the month before claims are paid",
        Number,
        inputs.choice::<ClaimTiming>(&CLAIM_TIMING).fraction(),
    );
    for parameter in
        [&SUM_INSURED, &POLICY_FEE, &ACQUISITION_EXPENSE, &MATURITY_RATIO, &IMMEDIATE_LAPSE]
    {
        w.input(inputs, parameter);
    }
    w.money_scale("sum_insured");
    let has_high_risk = inputs.number(&HIGH_RISK_SHARE) > 0.0;
    if has_high_risk {
        high_risk_shares(inputs, w, &valuer);
    }
    let projection = valuer.on(Footing::BASE)?;
    let months: Vec<When> = projection.contract.months().collect();
    let rows = rates(inputs, w, &projection, &months)?;
    calendar(inputs, w, &months, &rows)?;
    let classes: &[_] = match has_high_risk {
        true => &[
            ("normal", "Normal lives", ["(1-by_count)", "(1-by_amount)", "1", "1"]),
            (
                "high_risk",
                "High-risk lives",
                ["by_count", "by_amount", "phi", "high_risk_lapse_ratio"],
            ),
        ],
        false => &[("normal", "Lives and cash flows", ["1"; 4])],
    };
    for (scope, title, multiples) in classes {
        w.within(scope, |w| lives(inputs, w, title, &months, *multiples));
    }
    results(w, &Vec::from_iter(classes.iter().map(|class| class.0)), policy, has_high_risk);
    Ok(())
}

/// Who is left of each class, from the unstressed rates of the past.
fn high_risk_shares(inputs: &Inputs, w: &mut Workings, valuer: &valuer::Valuer) {
    for parameter in [&HIGH_RISK_SHARE, &THETA, &PHI, &HIGH_RISK_LAPSE_RATIO] {
        w.input(inputs, parameter);
    }
    for (name, parameter) in [("past_phi", &PHI), ("past_ratio", &HIGH_RISK_LAPSE_RATIO)] {
        match inputs.unstressed(parameter) {
            value if value == inputs.number(parameter) => w.alias(name, parameter.name),
            value => w.constant(
                name,
                &format!("{}, before the stress", parameter.label),
                Multiple,
                value,
            ),
        }
    }
    let (history, elapsed) = (&valuer.cohort.history, valuer.policy.elapsed.max(0) as usize);
    let years = elapsed.div_ceil(12).clamp(1, history.term.table_years);
    w.block("From issue to the valuation date", ("past_year", "Policy year"), 1..=years);
    let persisters = &history.persisters;
    for (name, label, unit, rates) in [
        ("q_past", "Persisters' mortality", Mortality, &persisters.rate),
        ("w_past", "Their lapse rate", Rate, &persisters.lapse),
        ("leaving_past", "Extra leavers at the year's end", Rate, &persisters.leaving),
    ] {
        w.fixed_column((name, label), unit, rates[..years].iter().copied());
    }
    w.column(
        "months_past",
        "Months that have passed",
        Whole,
        "MAX(0, MIN(twelve, elapsed-twelve*(past_year-1)))",
    );
    let power = |base: &str, exponent: &str| format!("IF({exponent}=0, 1, ({base})^({exponent}))");
    for (name, label, phi, ratio) in [
        ("left", "Normal lives left", "1", "1"),
        ("high_left", "High-risk lives left", "past_phi", "past_ratio"),
    ] {
        let factors = [
            power("1-q_past", &format!("{phi}*months_past/twelve")),
            power(
                "1-w_past",
                &format!("{ratio}*INT(months_past/lapse_period)*lapse_period/twelve"),
            ),
            power("1-leaving_past", &format!("{ratio}*IF(months_past=twelve, 1, 0)")),
        ];
        w.column(
            name,
            label,
            Fine,
            &format!("IF(past_year=1, 1, {name}[-1])*{}", factors.join("*")),
        );
    }
    w.list("The high-risk lives' share today");
    w.cell(
        "high",
        "High-risk lives left, for each policy issued",
        Fine,
        "high_risk_share*high_left[last]",
    );
    w.cell("others", "Normal lives left", Fine, "(1-high_risk_share)*left[last]");
    w.require("Somebody with cover is left", "theta*high+others>0");
    w.cell("by_count", "Share of the policies", Rate, "IF(high=0, 0, high/(high+others))");
    w.cell(
        "by_amount",
        "Share of the cover",
        Rate,
        "IF(theta*high=0, 0, theta*high/(theta*high+others))",
    );
}

/// The rates and terms of each stretch of months that share them. Returns each month's row.
fn rates(
    inputs: &Inputs,
    w: &mut Workings,
    projection: &Projection,
    months: &[When],
) -> Computed<Vec<usize>> {
    let Projection { contract, path, .. } = projection;
    let is_dated = path.is_dated || !std::ptr::eq(contract.terms[0], contract.terms[1]);
    let stretches: Vec<&[When]> = months
        .chunk_by(|a, b| a.year == b.year && (!is_dated || a.is_early == b.is_early))
        .collect();
    let starts = || stretches.iter().map(|stretch| stretch[0]);
    w.block("Rates and terms, by policy year", ("stretch", "Row"), 1..=stretches.len());
    w.note(
        "These are the persisters' rates after the stresses. A study of selective_lapse shows \
         how they are found.",
    );
    w.fixed_column(
        ("policy_year", "Policy year"),
        Whole,
        starts().map(|when| (when.year + 1) as f64),
    );
    let annual = |when: When| &path.annual[usize::from(path.is_dated && when.is_early)];
    w.input_column(
        ("q", "Mortality"),
        (Mortality, Bounds::SHARE),
        starts().map(|when| annual(when).death[when.year]),
    );
    w.input_column(
        ("w", "Lapse rate"),
        (Rate, Bounds::SHARE),
        starts().map(|when| annual(when).lapse[when.year]),
    );
    let leaving = starts().map(|when| annual(when).leaving[when.year]);
    w.input_column(
        ("leaving", "Extra leavers at the year's end"),
        (Rate, Bounds::new(-1.0, 1.0)),
        leaving,
    );

    let each = |term: &dyn Fn(&Terms) -> f64| {
        starts().map(|when| term(contract.terms(when))).collect::<Vec<f64>>()
    };
    let scale = given_premium(inputs);
    let premiums =
        level_premium(inputs)?.map_or_else(|| each(&|terms| terms.premium), |level| vec![level]);
    w.rates(scale, scale.label, &premiums);
    w.alias("scale", scale.name);
    w.fixed_column(("paying", "1 while premiums are paid"), Whole, each(&|terms| terms.fee));
    w.rates(&BENEFIT, BENEFIT.label, &each(&|terms| terms.benefit));
    w.rates(&COMMISSION, COMMISSION.label, &each(&|terms| terms.commission));
    w.rates(&PREMIUM_EXPENSE, PREMIUM_EXPENSE.label, &each(&|terms| terms.premium_expense));
    w.rates(&POLICY_EXPENSE, POLICY_EXPENSE.label, &each(&|terms| terms.policy_expense));
    let per_thousand = (PerThousand, Bounds::NOT_NEGATIVE);
    w.input_column(
        ("opening", "Cash value at the year's start"),
        per_thousand,
        each(&|terms| 1000.0 * terms.opening_cash_value),
    );
    w.input_column(
        ("closing", "At its end"),
        per_thousand,
        each(&|terms| 1000.0 * terms.closing_cash_value),
    );
    Ok(stretches
        .iter()
        .zip(1..)
        .flat_map(|(stretch, row)| std::iter::repeat_n(row, stretch.len()))
        .collect())
}

fn open(w: &mut Workings, title: &str, months: &[When]) {
    w.block(title, ("month", "Month"), months[0].month..=months[months.len() - 1].month);
}

fn calendar(inputs: &Inputs, w: &mut Workings, months: &[When], rows: &[usize]) -> Computed<()> {
    let last = months[months.len() - 1].month;
    w.years("Interest and inflation, by year from the valuation date", 1..=last / 12 + 1);
    w.curve(inputs, &INTEREST, 0)?;
    w.curve(inputs, &EXPENSE_INFLATION, 0)?;
    w.column(
        "v_year",
        "Discount to the year's start",
        Fine,
        "IF(year=1, 1, v_year[-1]/(1+interest[-1]))",
    );
    w.column(
        "prices",
        "Prices at its start",
        Fine,
        "IF(year=1, 1, prices[-1]*(1+expense_inflation[-1]))",
    );

    open(w, "The months, from the valuation date", months);
    w.fixed_column(("at", "Row of rates"), Whole, rows.iter().map(|row| *row as f64));
    w.column(
        "gone",
        "Months gone of the policy year",
        Whole,
        "elapsed+month-twelve*(policy_year[at]-1)",
    );
    w.column("in_year", "Year from the valuation date", Whole, "INT(month/twelve)+1");
    w.column("part", "Part of it gone", Fine, "month/twelve-in_year+1");
    w.column(
        "v_start",
        "Discount to the month's start",
        Fine,
        "v_year[in_year]/(1+interest[in_year])^part",
    );
    w.column("v_claims", "To its claims", Fine, "v_start/(1+interest[in_year])^(delay/twelve)");
    w.column("v_end", "To its end", Fine, "v_start/(1+interest[in_year])^(1/twelve)");
    w.column("price_level", "Prices", Fine, "prices[in_year]*(1+expense_inflation[in_year])^part");
    w.column(
        "due",
        "Part of the year's premium due",
        Fine,
        "IF(INT(gone/period)*period=gone, paying[at]*period/twelve, 0)",
    );
    let cash_value = "(opening[at]+(closing[at]-opening[at])*(gone+1)/twelve)/thousand";
    w.column("surrender", "Cash value at its end, for 1 of cover", Fine, cash_value);
    Ok(())
}

fn lives(
    inputs: &Inputs,
    w: &mut Workings,
    title: &str,
    months: &[When],
    [count, amount, phi, ratio]: [&str; 4],
) {
    // A multiple of 1 is left out.
    let times =
        |multiple: &str| if multiple == "1" { String::new() } else { format!("{multiple}*") };
    let rate = |annual: &str, multiple: &str, part: &str| match multiple {
        "1" => format!("1-(1-{annual})^({part})"),
        _ => format!("IF({multiple}=0, 0, 1-(1-{annual})^({multiple}*{part}))"),
    };
    let (count, cover) = (times(count), format!("{}sum_insured", times(amount)));
    let in_money = if inputs.is_given(&ANNUAL_PREMIUM) {
        format!("{}scale[at]", times(amount))
    } else {
        format!("{cover}/thousand*scale[at]")
    };
    open(w, title, months);
    w.column(
        "in_force",
        "In force at the start",
        Fine,
        "IF(month=month[first], 1, in_force[-1]-deaths[-1]-lapses[-1])",
    );
    w.column("deaths", "Deaths", Fine, &format!("in_force*({})", rate("q[at]", phi, "1/twelve")));
    let lapsing = rate("w[at]", ratio, "lapse_period/twelve");
    w.column(
        "lapse_rate",
        "Lapse rate at the end",
        Rate,
        &format!("IF(INT((gone+1)/lapse_period)*lapse_period=gone+1, {lapsing}, 0)"),
    );
    let extra = if ratio == "1" { "leaving[at]".into() } else { rate("leaving[at]", ratio, "1") };
    w.column("extra_rate", "Extra leavers", Rate, &format!("IF(gone+1=twelve, {extra}, 0)"));
    w.column(
        "lapses",
        "Lapses",
        Fine,
        "IF(month=month[last], 0, (in_force-deaths)*(1-(1-lapse_rate)*(1-extra_rate)))",
    );
    w.column(
        "premiums",
        "Premiums",
        Money,
        &format!("in_force*due*({in_money}+{count}policy_fee)"),
    );
    w.column("claims", "Claims", Money, &format!("deaths*{cover}*benefit[at]"));
    w.column("surrenders", "Surrenders", Money, &format!("lapses*{cover}*surrender"));
    w.column(
        "maturities",
        "Maturities",
        Money,
        &format!("IF(month=month[last], (in_force-deaths)*{cover}*maturity_ratio, 0)"),
    );
    w.column("commissions", "Commissions", Money, "premiums*commission[at]");
    let upkeep =
        "policy_expense[at]/twelve*price_level+IF(elapsed+month=0, acquisition_expense, 0)";
    w.column(
        "expenses",
        "Expenses",
        Money,
        &format!("premiums*premium_expense[at]+{count}in_force*({upkeep})"),
    );
}

fn results(w: &mut Workings, classes: &[&str], policy: policy::Policy, has_high_risk: bool) {
    w.list("Present values");
    let is_issued = if policy.is_issued() { "1" } else { "0" };
    let cash_value =
        "sum_insured*(opening[first]+(closing[first]-opening[first])*gone[first]/twelve)/thousand";
    w.cell("cash_today", "Cash value today", Money, cash_value);
    w.cell("leavers", "Share who lapse at once", Rate, "IF(elapsed<0, 0, immediate_lapse)");
    for (flow, result, discount) in FLOWS {
        let sums: Vec<String> = classes
            .iter()
            .map(|class| format!("SUMPRODUCT({class}.{flow}[:], {discount}[:])"))
            .collect();
        let to_leavers = match flow {
            "surrenders" => "+leavers*cash_today",
            "expenses" => "+IF(elapsed=0, leavers*acquisition_expense, 0)",
            _ => "",
        };
        w.cell(
            result.name,
            result.label,
            Money,
            &format!("(1-leavers)*({}){to_leavers}", sums.join("+")),
        );
        w.result(result, result.name);
    }
    w.result(
        &result::LIABILITY,
        "pv_claims+pv_surrenders+pv_maturities+pv_commissions+pv_expenses-pv_premiums",
    );
    w.result(&result::POLICIES, is_issued);
    w.result(&result::COVER, &format!("{is_issued}*sum_insured*benefit[first]"));
    w.result(&result::CASH_VALUE, "cash_today");
    let share = if has_high_risk { "by_amount" } else { "0" };
    w.result(
        &result::HIGH_RISK_COVER,
        &format!("IF({is_issued}*sum_insured*benefit[first]=0, \"\", {share})"),
    );
    w.result(&result::ENDED, "0");
    for result in &result::ALL[result::SCR_LIFE.index..] {
        w.omit(result, "Capital is this calculation again under each shock");
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::basis::{Move, Stress};
    use crate::model::Value;
    use crate::model::workings::testing::{
        Case, Dice, assert_kept_work_follows, assert_live, by_year,
    };

    fn draw(dice: &mut Dice, case: &mut Case) {
        let years = dice.whole(2, 7);
        case.set("mortality", dice.mortality())
            .whole("issue_age", dice.whole(30, 60))
            .whole("years", years);
        case.number("duration_months", dice.whole(0, 12 * years + 10) as f64 - 11.0);
        case.set("interest", dice.curve(0.0, 0.06)).set("lapse", dice.curve(0.02, 0.1));
        let premium = if dice.chance(0.3) { "annual_premium" } else { "premium" };
        case.set(premium, dice.curve(1.0, 9.0)).number("sum_insured", dice.between(1e3, 1e5));
        case.choose("premium_mode", dice).choose("lapse_timing", dice).choose("claim_timing", dice);
        for (name, high) in [
            ("benefit", 1.5),
            ("commission", 0.3),
            ("premium_expense", 0.1),
            ("policy_expense", 50.0),
            ("expense_inflation", 0.05),
            ("cash_value", 90.0),
        ] {
            if dice.chance(0.5) {
                case.set(name, dice.curve(0.0, high));
            }
        }
        for (name, high) in [
            ("policy_fee", 50.0),
            ("acquisition_expense", 300.0),
            ("maturity_ratio", 1.0),
            ("immediate_lapse", 0.4),
            ("high_risk_share", 0.2),
            ("phi", 5.0),
            ("theta", 5.0),
            ("high_risk_lapse_ratio", 1.5),
        ] {
            if dice.chance(0.6) {
                case.number(name, dice.between(0.0, high));
            }
        }
        if dice.chance(0.5) {
            case.set("shock_lapse", by_year([(dice.whole(1, years), dice.between(0.2, 0.5))]));
        }
        if dice.chance(0.3) {
            case.whole("premium_years", dice.whole(1, years));
        }
    }

    #[test]
    fn the_formulas_equal_the_engine() {
        assert_live(&MODEL, 80, |dice, case| {
            draw(dice, case);
            if dice.chance(0.4) {
                let early =
                    Stress { projection_years: Some((1, 2)), ..Stress::new(Move::Times(1.2)) };
                case.stress(dice.pick(&["mortality", "lapse", "benefit"]), early);
            }
        });
    }

    #[test]
    fn kept_work_follows_every_parameter() {
        assert_kept_work_follows(&MODEL, 150, |dice, case| {
            draw(dice, case);
            case.choose("capital", dice);
            if dice.chance(0.5) {
                let mut day = |years: [usize; 2]| {
                    Value::Date(jiff::civil::date(
                        dice.whole(years[0], years[1]) as i16,
                        dice.whole(1, 12) as i8,
                        9,
                    ))
                };
                case.unset("duration_months")
                    .unset("issue_age")
                    .set("valuation_date", day([2025, 2025]));
                case.set("issue_date", day([2023, 2025])).set("birth_date", day([1965, 1990]));
            }
        });
    }
}
