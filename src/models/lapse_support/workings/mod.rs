//! Lapse support in formulas, integrated year by year for a sum insured of 1.

mod lives;
#[cfg(test)]
mod tests;
mod year;

use year::{Force, NODE, integral, through_year};

use super::cover::Cover;
use super::*;
use crate::basis::Computed;
use crate::basis::Unit::{Fine, Money, Number, Whole};
use crate::model::workings::Workings;
use crate::model::{Inputs, adjustments};

/// The policy that is sold, as formulas at a node.
struct Sold {
    premium: String,
    /// `None` where the premium is the cost of mortality.
    value: Option<String>,
    /// The value at issue of the premiums paid so far.
    paid: String,
}

pub fn write(inputs: &Inputs, w: &mut Workings) -> Computed<()> {
    let mut cover = Cover::default();
    cover.read(inputs)?;
    let (years, basis) = (cover.years(), inputs.choice::<PremiumBasis>(&PREMIUM_BASIS));
    w.tolerance(1e-7);
    w.note(
        "The blocks are for a sum insured of 1. Each integral is taken year by year, by the rule \
         in the last block.",
    );
    let force = show_basis(inputs, w, &cover)?;

    w.list("Level premiums, for a sum insured of 1");
    let unsupported = contract(w, &force, years, ("unsupported", "without lapses"), "delta");
    let supported =
        contract(w, &force, years, ("supported", "with lapses"), "delta+(1-surrender_ratio)*nu");
    w.within("forfeiting", |w| {
        price(w, &force, years, "with lapses and no surrender value", "delta+nu")
    });
    let (level, value) = match basis {
        PremiumBasis::Level => (Some("unsupported.premium"), Some(unsupported.clone())),
        PremiumBasis::LapseSupported => (Some("supported.premium"), Some(supported.clone())),
        PremiumBasis::MortalityCost => (None, None),
    };
    let premium =
        |time: &str| level.map_or_else(|| force.at(time), |level| format!("{level}*payable"));
    let sold = Sold { premium: premium(NODE), value, paid: premiums_paid(w, years, premium) };
    lives::write(w, (&force, &sold), &cover, basis);
    support(w, &force, years, [&unsupported, &supported]);
    year::write_rule(w);

    w.result(&result::PREMIUM, &format!("sum_insured*{}", level.unwrap_or("opening_force[first]")));
    w.result(&result::PREMIUM_UNSUPPORTED, "sum_insured*unsupported.premium");
    w.result(&result::PREMIUM_SUPPORTED, "sum_insured*supported.premium");
    for (result, other, base) in [
        (result::MAX_PROFIT, "forfeiting", "unsupported"),
        (result::NO_LAPSE_LOSS, "unsupported", "supported"),
    ] {
        w.result(
            &result,
            &format!("IF(sum_insured*{base}.premium=0, \"\", 1-{other}.premium/{base}.premium)"),
        );
    }
    Ok(())
}

/// The inputs, and the same as forces.
fn show_basis(inputs: &Inputs, w: &mut Workings, cover: &Cover) -> Computed<Force> {
    for parameter in [&ISSUE_AGE, &END_AGE, &PREMIUM_BASIS, &RATE_FORM] {
        w.fixed(inputs, parameter);
    }
    for parameter in [
        &SUM_INSURED,
        &MATURITY_RATIO,
        &MORTALITY_EXPERIENCE,
        &HIGH_RISK_SHARE,
        &PHI,
        &THETA,
        &HIGH_RISK_LAPSE_RATIO,
    ] {
        w.input(inputs, parameter);
    }
    let paying = inputs.optional(&PREMIUM_YEARS).unwrap_or(cover.years() as f64);
    w.rates(&PREMIUM_YEARS, PREMIUM_YEARS.label, &[paying]);
    w.list("The basis");
    match cover.ends_in_death {
        true => w.cell(
            "last_payment",
            "Paid at the end, when a rate of 1 takes every life at once",
            Fine,
            "1",
        ),
        false => w.alias("last_payment", MATURITY_RATIO.name),
    }
    w.years("Rates and forces by year", 1..=cover.years());
    w.column("age", "Age at the start", Whole, "issue_age+year-1");
    let adjustments = adjustments::read(inputs)?;
    let mortality = inputs.mortality(&MORTALITY, cover.issue_age)?.adjusted(adjustments.as_ref());
    let force = Force::write(w, mortality, &cover.forces)?;
    w.column_or_alias("opening_force", "Force of mortality at the start", Fine, &force.at("0"));
    w.column("hazard", "Force of mortality over the year", Fine, &force.hazard("1"));
    w.column("payable", "1 if a level premium is due", Whole, "IF(year<=premium_years, 1, 0)");
    w.curve(inputs, &SURRENDER_RATIO, cover.issue_age)?;
    for (parameter, name, label) in [
        (&INTEREST, "delta", "Force of interest δ"),
        (&EARNED_INTEREST, "earned", "Force of earned interest δ′"),
        (&PRICING_LAPSE, "nu", "Force of lapse in the price, ν"),
        (&LAPSE, "lapsing", "Force of actual lapse ν′"),
    ] {
        w.curve(inputs, parameter, cover.issue_age)?;
        let rate = parameter.name;
        if inputs.choice::<RateForm>(&RATE_FORM) == RateForm::Force {
            w.alias(name, rate);
        } else if rate.ends_with("interest") {
            w.shaped_as(rate, (name, label), Fine, &format!("LN(1+{rate})"));
        } else {
            w.shaped_as(rate, (name, label), Fine, &format!("IF({rate}<1, -LN(1-{rate}), 0)"));
            w.require(
                &format!("{} is below 100%", parameter.label),
                &format!("MAX({})<1", w.all(rate)),
            );
        }
    }
    Ok(force)
}

/// Defines a level `premium`. Lapses that forfeit the policy value act as extra interest within
/// `rate`.
fn price(w: &mut Workings, force: &Force, years: usize, basis: &str, rate: &str) {
    w.years(&format!("Pricing {basis}"), 1..=years);
    w.note(
        "Claims and the annuity are valued at the start of the year, for a policy then in force.",
    );
    w.column("rate", "Force of interest and forfeiture", Fine, rate);
    let left = format!("EXP(-rate*{NODE}-{})", force.hazard(NODE));
    w.column("claims", "The year's claims", Fine, &integral(&format!("{}*{left}", force.at(NODE))));
    w.column(
        "annuity",
        "1 a year while premiums are due",
        Fine,
        &format!("payable*{}", integral(&left)),
    );
    w.column("through", "Survival and discount over the year", Fine, "EXP(-rate-hazard)");
    w.column(
        "reach",
        "The same from issue to its start",
        Fine,
        "IF(year=1, 1, reach[-1]*through[-1])",
    );
    let benefits = "SUMPRODUCT(reach[:], claims[:]) + reach[last]*through[last]*last_payment";
    w.cell(
        "premium",
        &format!("Premium {basis}"),
        Fine,
        &format!("({benefits})/SUMPRODUCT(reach[:], annuity[:])"),
    );
}

/// A level contract with its policy values. Returns a formula for the value at a node.
fn contract(
    w: &mut Workings,
    force: &Force,
    years: usize,
    (scope, basis): (&str, &str),
    rate: &str,
) -> String {
    w.within(scope, |w| {
        price(w, force, years, basis, rate);
        w.years(&format!("Policy values {basis}"), 1..=years);
        w.column("opening", "At the start", Fine, "claims - premium*annuity + through*closing");
    });
    let value = through_year(
        w,
        &format!("{scope}.value"),
        [&format!("{scope}.opening"), &format!("{scope}.closing")],
        |time| {
            let (later, so_far) = (format!("({time}+(1-{time})*{NODE})"), force.hazard(time));
            let left =
                format!("EXP({so_far}-{}-{scope}.rate*(1-{time})*{NODE})", force.hazard(&later));
            let outgo = integral(&format!("({}-{scope}.premium*payable)*{left}", force.at(&later)));
            format!(
                "(1-{time})*{outgo} + {scope}.closing*EXP({so_far}-hazard-{scope}.rate*(1-{time}))"
            )
        },
    );
    w.within(scope, |w| {
        w.column("closing", "At the end", Fine, "IF(year=year[last], last_payment, opening[+1])")
    });
    value
}

/// Returns a formula for the value at issue, at earned interest, of one policy's premiums up to a
/// node.
fn premiums_paid(w: &mut Workings, years: usize, premium: impl Fn(&str) -> String) -> String {
    w.years("Value at issue of the premiums that one policy has paid", 1..=years);
    w.column(
        "discount",
        "Discount at earned interest",
        Fine,
        "IF(year=1, 1, discount[-1]*EXP(-earned[-1]))",
    );
    w.column("paid_before", "At the start", Fine, "IF(year=1, 0, paid[-1])");
    let up_to = |time: &str| {
        let moment = format!("{time}*{NODE}");
        format!(
            "paid_before + discount*{time}*{}",
            integral(&format!("{}*EXP(-earned*{moment})", premium(&moment)))
        )
    };
    let paid = through_year(w, "paid", ["paid_before", "paid"], up_to);
    w.column("paid", "At the end", Fine, &up_to("1"));
    paid
}

/// The paper's Proposition 1, for a normal life.
fn support(w: &mut Workings, force: &Force, years: usize, [unsupported, supported]: [&str; 2]) {
    w.years("The cost of lapse support, and its sources", 1..=years);
    w.note(
        "Values at issue, on the pricing basis for interest and mortality and on actual lapses.",
    );
    let reach = "IF(year=1, 1, support_reach[-1]*EXP(-delta[-1]-lapsing[-1]-hazard[-1]))";
    w.column("support_reach", "Survival and discount D at the start", Fine, reach);
    let valued = |amount: &str| {
        format!(
            "support_reach*{}",
            integral(&format!("{amount}*EXP(-(delta+lapsing)*{NODE}-{})", force.hazard(NODE)))
        )
    };
    w.column("support_annuity", "1 a year while premiums are due", Fine, &valued("payable"));
    w.column(
        "lower_values",
        "From lower policy values, ν′(V−V*)",
        Fine,
        &valued(&format!("lapsing*({unsupported}-{supported})")),
    );
    w.column(
        "forfeits",
        "From lapses, ν(V*−C)",
        Fine,
        &valued(&format!("nu*(1-surrender_ratio)*{supported}")),
    );
    w.result(
        &result::SUPPORT_COST,
        "sum_insured*(unsupported.premium-supported.premium)*SUM(support_annuity[:])",
    );
    w.result(&result::SUPPORT_FROM_POLICY_VALUES, "sum_insured*SUM(lower_values[:])");
    w.result(&result::SUPPORT_FROM_LAPSES, "sum_insured*SUM(forfeits[:])");
}
