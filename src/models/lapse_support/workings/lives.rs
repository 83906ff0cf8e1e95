//! Normal and high-risk lives on their own mortality and lapses, and the two together.

use super::*;

pub fn write(w: &mut Workings, sold: (&Force, &Sold), cover: &Cover, basis: PremiumBasis) {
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
    for (scope, title, multiple, lapse) in [
        ("normal", "Normal lives", "mortality_experience", "lapsing"),
        ("high", "High-risk lives", "phi*mortality_experience", "high_risk_lapse_ratio*lapsing"),
    ] {
        w.within(scope, |w| {
            w.list(&format!("{title}, for a sum insured of 1"));
            w.cell(
                "multiple",
                "Multiple of the table's force of mortality",
                Unit::Multiple,
                multiple,
            );
            w.years(&format!("{title}: expected values at issue, by year"), 1..=cover.years());
            w.column("lapses", "Force of lapse", Fine, lapse);
            by_year(w, sold);
            totals(w, cover, basis);
        });
    }
    let too_steep =
        "SUM(normal.too_steep[:]) + high_risk_share*theta*SUM(high.too_steep[:]) <= negligible";
    w.limit("Hardly any life reaches a year too steep to integrate in one step", too_steep);
    mix(w);
}

fn by_year(w: &mut Workings, (force, Sold { premium, value, paid }): (&Force, &Sold)) {
    let (dying, discount) = (force.at(NODE), format!("EXP(-earned*{NODE})"));
    let left = format!("EXP(-lapses*{NODE}-multiple*{})", force.hazard(NODE));
    let valued = |amount: &str| {
        format!("in_force*discount*{}", integral(&format!("{amount}*{left}*{discount}")))
    };
    w.column("in_force", "In force at the start", Fine, "IF(year=1, 1, closing[-1])");
    w.column("closing", "At the end", Fine, "in_force*EXP(-lapses-multiple*hazard)");
    w.column("premiums", "Premiums", Fine, &valued(premium));
    w.column("table_claims", "Claims at the table's force", Fine, &valued(&dying));
    let (held, strain, cash_value) = match value {
        Some(value) => (
            valued(value),
            valued(&format!("{dying}*(1-{value})")),
            format!("-discount*{discount}*surrender_ratio*{value}"),
        ),
        None => ("0".into(), "table_claims".into(), String::new()),
    };
    w.column("held", "Policy value V", Fine, &held);
    w.column("strain", "Death strain μ(S−V)", Fine, &strain);
    w.column("surrenders", "Surrender values", Fine, "lapses*surrender_ratio*held");
    let squared = |rate: &str, gain: &str| {
        format!("in_force*{}", integral(&format!("{rate}*{left}*({gain})^two")))
    };
    let on_death = squared(&format!("multiple*{dying}"), &format!("{paid}-discount*{discount}"));
    w.column("death_squares", "Squared gain of those who die", Fine, &on_death);
    w.column(
        "lapse_squares",
        "Squared gain of those who lapse",
        Fine,
        &squared("lapses", &format!("{paid}{cash_value}")),
    );
    let is_steep = "OR(multiple*hazard+lapses>steepest, hazard+ABS(delta)+nu>steepest_priced)";
    w.column(
        "too_steep",
        "In force, if the year is too steep",
        Fine,
        &format!("IF({is_steep}, in_force, 0)"),
    );
}

fn totals(w: &mut Workings, cover: &Cover, basis: PremiumBasis) {
    // Where the premium is the cost of mortality, certain death is charged for as it is paid.
    let (benefit, charge) = match basis {
        PremiumBasis::MortalityCost if cover.ends_in_death => ("1", "1"),
        PremiumBasis::MortalityCost => ("0", "0"),
        _ => ("last_payment", "0"),
    };
    w.cell(
        "last_discount",
        "Discount from the end of the cover",
        Fine,
        "discount[last]*EXP(-earned[last])",
    );
    w.cell(
        "last_premium",
        "Value of any premium due then",
        Fine,
        &format!("last_discount*{charge}"),
    );
    w.cell(
        "last_benefit",
        "Value of the benefit paid then",
        Fine,
        &format!("last_discount*{benefit}"),
    );
    w.cell("income", "Expected premiums", Fine, "SUM(premiums[:]) + closing[last]*last_premium");
    let outgo = "multiple*SUM(table_claims[:]) + SUM(surrenders[:]) + closing[last]*last_benefit";
    w.cell("outgo", "Expected benefits", Fine, outgo);
    w.cell("gain", "Expected gain", Fine, "income-outgo");
    let squares = "SUM(death_squares[:], lapse_squares[:]) + \
         closing[last]*(paid[last]+last_premium-last_benefit)^two";
    w.cell("square", "Expected square of the gain", Fine, squares);
    let [earned, delta, nu, surrender] =
        ["earned", "delta", "nu", "surrender_ratio"].map(|name| w.all(name));
    let unexpected = if basis == PremiumBasis::LapseSupported {
        format!("(lapses[:]-{nu})")
    } else {
        "lapses[:]".into()
    };
    w.cell(
        "from_interest",
        "Interest surplus",
        Fine,
        &format!("SUMPRODUCT(({earned}-{delta})*held[:])"),
    );
    w.cell("from_mortality", "Mortality surplus", Fine, "(1-multiple)*SUM(strain[:])");
    w.cell(
        "from_lapses",
        "Lapse surplus",
        Fine,
        &format!("SUMPRODUCT({unexpected}*(1-{surrender})*held[:])"),
    );
}

fn mix(w: &mut Workings) {
    let mixed = |name: &str| {
        format!(
            "sum_insured*((1-high_risk_share)*normal.{name} + high_risk_share*theta*high.{name})"
        )
    };
    w.list("Both groups together, in money");
    w.cell("epv_premiums", "Value of premiums", Money, &mixed("income"));
    w.cell("epv_surplus", "Expected gain", Money, &mixed("gain"));
    let square = "sum_insured^two*((1-high_risk_share)*normal.square + \
         high_risk_share*theta^two*high.square)";
    w.cell(
        "deviation",
        "Standard deviation of the gain",
        Money,
        &format!("SQRT(MAX(0, {square} - epv_surplus^two))"),
    );
    let scale = "MAX(epv_premiums, ABS(epv_surplus), sum_insured*unsupported.premium)";
    w.cell("scale", "Largest of the premiums' value, the gain and a year's premium", Money, scale);
    w.money_scale("scale");
    w.result(&result::SURPLUS_RATIO, "IF(epv_premiums=0, \"\", epv_surplus/epv_premiums)");
    w.result(&result::SURPLUS_SD_RATIO, "IF(epv_premiums=0, \"\", deviation/epv_premiums)");
    w.result(&result::EPV_PREMIUMS, "epv_premiums");
    w.result(&result::EPV_SURPLUS, "epv_surplus");
    w.result(&result::EPV_INTEREST_SURPLUS, &mixed("from_interest"));
    w.result(&result::EPV_MORTALITY_SURPLUS, &mixed("from_mortality"));
    w.result(&result::EPV_LAPSE_SURPLUS, &mixed("from_lapses"));
}
