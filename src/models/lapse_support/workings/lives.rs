//! Each subpopulation on its own mortality and lapses, and all of them together.

use super::sold::Sold;
use super::*;
use crate::basis::fail;

/// Each adds a term to formulas that Excel holds to 8,192 characters.
const MOST_LISTED: usize = 100;

/// A subpopulation, as formulas.
struct Group {
    scope: String,
    title: String,
    share: String,
    size: String,
    multiple: String,
    lapses: String,
}

pub fn write(inputs: &Inputs, w: &mut Workings, basis: &Basis, sold: &Sold) -> Computed<()> {
    w.constant("two", "The power that squares", Whole, 2.0);
    w.constant(
        "steepest",
        "Largest force of death and lapse that the rule integrates",
        Number,
        600.0,
    );
    w.constant(
        "steepest_priced",
        "Largest force in the price for which nine points a year suffice",
        Number,
        3.0,
    );
    w.constant("negligible", "Share of lives too small to matter for either", Number, 1e-7);
    let groups = groups(inputs, w)?;
    for group in &groups {
        w.within(&group.scope, |w| {
            w.list(&format!("{}, where a normal life is insured for 1", group.title));
            w.cell("share", "Share of the policies", Unit::Rate, &group.share);
            w.cell("size", "Sum insured", Unit::Multiple, &group.size);
            let label = "Multiple of the table's force of mortality";
            w.cell("multiple", label, Unit::Multiple, &group.multiple);
            let title = format!("{}: expected values at issue, by year", group.title);
            w.years(&title, 1..=basis.years());
            w.column("lapses", "Force of lapse", Fine, &group.lapses);
            by_year(w, basis, sold);
            totals(w, basis, sold);
        });
    }
    let others: Vec<_> = groups[1..]
        .iter()
        .map(|Group { scope, .. }| format!("{scope}.share*{scope}.size*SUM({scope}.too_steep[:])"))
        .collect();
    w.limit(
        "Hardly any life reaches a year too steep to integrate in one step",
        &format!("SUM(normal.too_steep[:]) + {} <= negligible", others.join(" + ")),
    );
    mix(w, basis, sold, &groups);
    Ok(())
}

fn groups(inputs: &Inputs, w: &mut Workings) -> Computed<Vec<Group>> {
    let mut others = "high_risk_share";
    if inputs.is_given(&SUBPOPULATIONS) {
        others = "(high_risk_share+SUM(subpopulations.share[:]))";
        w.records(inputs, &SUBPOPULATIONS)?;
        w.constant("rounding", "Rounding in the shares", Number, subpopulations::ROUNDING);
        w.require("The shares total at most 100%", &format!("{others}<=1+rounding"));
    }
    let mut groups = vec![
        Group {
            scope: "normal".into(),
            title: "Normal lives".into(),
            share: format!("1-{others}"),
            size: "1".into(),
            multiple: "mortality_experience".into(),
            lapses: "lapsing".into(),
        },
        Group {
            scope: "high".into(),
            title: "High-risk lives".into(),
            share: "high_risk_share".into(),
            size: "theta".into(),
            multiple: "phi*mortality_experience".into(),
            lapses: "high_risk_lapse_ratio*lapsing".into(),
        },
    ];
    for (name, row) in subpopulations::names(inputs).zip(1..) {
        if row > MOST_LISTED {
            fail!("subpopulations has more than {MOST_LISTED} rows");
        }
        let number = format!("Subpopulation {row}");
        groups.push(Group {
            scope: format!("listed_{row}"),
            title: if name.is_empty() { number } else { format!("{number} ({name})") },
            share: format!("subpopulations.share[#{row}]"),
            size: format!("subpopulations.theta[#{row}]"),
            multiple: format!("subpopulations.phi[#{row}]*mortality_experience"),
            lapses: format!("subpopulations.lapse_ratio[#{row}]*lapsing"),
        });
    }
    Ok(groups)
}

fn by_year(w: &mut Workings, basis: &Basis, sold: &Sold) {
    let (dying, discount) = (basis.force.at(NODE), format!("EXP(-earned*{NODE})"));
    let left = format!("EXP(-lapses*{NODE}-multiple*{})", basis.force.hazard(NODE));
    let valued = |amount: &str| {
        format!("in_force*discount*{}", integral(&format!("{amount}*{left}*{discount}")))
    };
    w.note("All but the squares are for each 1 of these lives' own sum insured.");
    w.column("in_force", "In force at the start", Fine, "IF(year=1, 1, closing[-1])");
    w.column("closing", "At the end", Fine, "in_force*EXP(-lapses-multiple*hazard)");
    w.column("premiums", "Premiums", Fine, &valued(&sold.premium));
    w.column("table_claims", "Claims at the table's force", Fine, &valued(&dying));
    let (held, payable, strain) = match &sold.values {
        Some((value, cash)) => {
            (valued(value), valued(cash), valued(&format!("{dying}*(1-{value})")))
        }
        None => ("0".into(), "0".into(), "table_claims".into()),
    };
    w.column("held", "Policy value V", Fine, &held);
    w.column("cash", "Surrender value C", Fine, &payable);
    w.column("strain", "Death strain μ(S−V)", Fine, &strain);
    if let Some(loading) = &sold.loading {
        let kept = if basis.has_expenses { "(1-premium_expense)*" } else { "" };
        w.column("loading", "Loading", Fine, &format!("{kept}{}", valued(loading)));
    }
    if basis.has_expenses {
        w.column("upkeep_priced", "Policy expense in the price", Fine, &valued("upkeep"));
    }

    let spent = sold.spent.as_ref().map_or(String::new(), |spent| format!("-{spent}"));
    let squared = |rate: &str, benefit: &str| {
        let gain = format!("size*({}-discount*{discount}*{benefit}){spent}", sold.received);
        format!("in_force*{}", integral(&format!("{rate}*{left}*({gain})^two")))
    };
    let on_death = squared(&format!("multiple*{dying}"), "1");
    let on_lapse = squared("lapses", sold.values.as_ref().map_or("0", |(_, cash)| cash));
    w.column("death_squares", "Squared gain of those who die", Fine, &on_death);
    w.column("lapse_squares", "Squared gain of those who lapse", Fine, &on_lapse);
    let priced = match basis.is_valued_apart {
        true => "MAX(ABS(delta)+nu, ABS(valued_delta)+valued_nu)",
        false => "ABS(delta)+nu",
    };
    let is_steep = format!("OR(multiple*hazard+lapses>steepest, hazard+{priced}>steepest_priced)");
    w.column(
        "too_steep",
        "In force, if the year is too steep",
        Fine,
        &format!("IF({is_steep}, in_force, 0)"),
    );
}

fn totals(w: &mut Workings, basis: &Basis, sold: &Sold) {
    let income = "size*(first_premium + SUM(premiums[:]) + closing[last]*last_premium)";
    w.cell("income", "Expected premiums", Fine, income);
    let benefits = "size*(multiple*SUM(table_claims[:]) + SUMPRODUCT(lapses[:], cash[:]) + \
         closing[last]*last_benefit)";
    w.cell("benefits", "Expected benefits", Fine, benefits);
    let mut last_gain = "size*(received[last]+last_premium-last_benefit)".to_string();
    if basis.has_expenses {
        let on_premiums = format!("SUMPRODUCT({}*premiums[:])", w.all("premium_expense"));
        let paid =
            format!("outlay + expense_experience*(SUM(upkeep_priced[:]) + size*{on_premiums})");
        w.cell("expenses", "Expected expenses", Fine, &paid);
        let allowed = format!("size*(outlay + SUM(upkeep_priced[:]) + {on_premiums})");
        w.cell("allowed", "Expenses that the premiums allow for", Fine, &allowed);
        w.cell("gain", "Expected gain", Fine, "income-benefits-expenses");
        last_gain += "-spent[last]";
    } else {
        w.cell("gain", "Expected gain", Fine, "income-benefits");
    }
    let square =
        format!("SUM(death_squares[:], lapse_squares[:]) + closing[last]*({last_gain})^two");
    w.cell("square", "Expected square of the gain", Fine, &square);

    let [earned, delta, nu] = ["earned", "valued_delta", "valued_nu"].map(|name| w.all(name));
    let from_interest = format!("size*SUMPRODUCT(({earned}-{delta})*held[:])");
    w.cell("from_interest", "Interest surplus", Fine, &from_interest);
    w.cell("from_mortality", "Mortality surplus", Fine, "size*(1-multiple)*SUM(strain[:])");
    let from_lapses = format!("size*SUMPRODUCT((lapses[:]-{nu})*(held[:]-cash[:]))");
    w.cell("from_lapses", "Lapse surplus", Fine, &from_lapses);
    if sold.loading.is_some() {
        let from_loading = "size*(first_premium-first_cost + SUM(loading[:]) + \
             closing[last]*(last_premium-last_cost))";
        w.cell("from_loading", "Loading surplus", Fine, from_loading);
    }
    if basis.has_expenses {
        w.cell("from_expenses", "Expense surplus", Fine, "allowed-expenses");
    }
    w.cell("mortality_factor", "Mortality surplus factor", Fine, "size*(1-multiple)");
    let lapse_factor = match sold.values {
        Some(_) => "size*(lapses[first]-priced_nu[first])*(1-surrender_ratio[first])",
        None => "0",
    };
    w.cell("lapse_factor", "Lapse surplus factor", Fine, lapse_factor);
}

fn mix(w: &mut Workings, basis: &Basis, sold: &Sold, groups: &[Group]) {
    let mean = |name: &str| {
        let term = |Group { scope, .. }: &Group| format!("{scope}.share*{scope}.{name}");
        format!("({})", groups.iter().map(term).collect::<Vec<_>>().join(" + "))
    };
    let money = |name: &str| format!("sum_insured*{}", mean(name));
    w.list("All the lives together, in money");
    w.cell("epv_premiums", "Value of premiums", Money, &money("income"));
    w.cell("epv_surplus", "Expected gain", Money, &money("gain"));
    let deviation = format!("SQRT(MAX(0, sum_insured^two*{} - epv_surplus^two))", mean("square"));
    w.cell("deviation", "Standard deviation of the gain", Money, &deviation);
    let scale = "MAX(epv_premiums, ABS(epv_surplus), sum_insured*unsupported.premium)";
    w.cell("scale", "Largest of the premiums' value, the gain and a year's premium", Money, scale);
    w.money_scale("scale");
    w.result(&result::SURPLUS_RATIO, "IF(epv_premiums=0, \"\", epv_surplus/epv_premiums)");
    w.result(&result::SURPLUS_SD_RATIO, "IF(epv_premiums=0, \"\", deviation/epv_premiums)");
    w.result(&result::EPV_PREMIUMS, "epv_premiums");
    w.result(&result::EPV_SURPLUS, "epv_surplus");
    for (result, name, exists) in [
        (result::EPV_INTEREST_SURPLUS, "from_interest", true),
        (result::EPV_MORTALITY_SURPLUS, "from_mortality", true),
        (result::EPV_LAPSE_SURPLUS, "from_lapses", true),
        (result::EPV_LOADING_SURPLUS, "from_loading", sold.loading.is_some()),
        (result::EPV_EXPENSE_SURPLUS, "from_expenses", basis.has_expenses),
        (result::EPV_EXPENSES, "expenses", basis.has_expenses),
    ] {
        w.result(&result, &if exists { money(name) } else { "0".into() });
    }
    for (result, name) in [
        (result::MORTALITY_SURPLUS_FACTOR, "mortality_factor"),
        (result::LAPSE_SURPLUS_FACTOR, "lapse_factor"),
    ] {
        w.result(&result, &format!("IF(sum_insured=0, \"\", {})", mean(name)));
    }
}
