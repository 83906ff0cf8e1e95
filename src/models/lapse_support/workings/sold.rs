//! The policy that is sold, for a life who is in force at each moment of it.

use super::contracts::Values;
use super::*;

/// Formulas at a node.
pub struct Sold {
    pub premium: String,
    /// The premium less the valuation premium, where they can differ.
    pub loading: Option<String>,
    /// V and C. There are none where the premium is the cost of mortality.
    pub values: Option<(String, String)>,
    /// The value at issue of the premiums so far, after premium expense.
    pub received: String,
    /// The same of the acquisition and policy expenses.
    pub spent: Option<String>,
}

pub fn write(w: &mut Workings, basis: &Basis, values: &Values) -> Sold {
    let priced = match basis.premium {
        PremiumBasis::Level => Some(("unsupported", &values.unsupported)),
        PremiumBasis::LapseSupported => Some(("supported", &values.supported)),
        PremiumBasis::MortalityCost => None,
    };
    let held = values.revalued.as_ref().map(|value| ("revalued", value)).or(priced);
    let calculated = |contract: Option<(&str, _)>, time: &str| match contract {
        Some((scope, _)) => format!("{scope}.premium*payable"),
        None if basis.has_expenses => format!("{}*gross_up", basis.running_cost(time)),
        None => basis.running_cost(time),
    };
    let premium = |time: &str| match basis.is_charged {
        true => "charged*payable".into(),
        false => calculated(priced, time),
    };
    let first_premium = match priced {
        _ if basis.is_charged => "charged[first]".into(),
        Some((scope, _)) => format!("{scope}.premium"),
        None if basis.has_expenses => "(opening_force[first]+upkeep[first])*gross_up[first]".into(),
        None => "opening_force[first]".to_string(),
    };
    w.result(&result::PREMIUM, &format!("sum_insured*{first_premium}"));

    w.years("Value at issue of the premiums that one policy has paid", 1..=basis.years());
    let discount = "IF(year=1, 1, discount[-1]*EXP(-earned[-1]))";
    w.column("discount", "Discount at earned interest", Fine, discount);
    let kept = if basis.has_expenses { "*(1-expense_experience*premium_expense)" } else { "" };
    let received = so_far(w, "received", "first_premium", |time| premium(time) + kept);
    let spent = basis.has_expenses.then(|| {
        w.note("They are after premium expense.");
        w.years("Value at issue of its acquisition and policy expenses", 1..=basis.years());
        so_far(w, "spent", "outlay", |_| "expense_experience*upkeep".into())
    });
    instants(w, basis);

    let cash_value = basis.cash_value(NODE).map_or(String::new(), |cash| format!("+{cash}"));
    Sold {
        premium: premium(NODE),
        loading: (basis.is_charged || basis.is_valued_apart)
            .then(|| format!("({}-{})", premium(NODE), calculated(held, NODE))),
        values: held.zip(priced).map(|((_, held), (_, priced))| {
            (held.clone(), format!("(surrender_ratio*{priced}{cash_value})"))
        }),
        received,
        spent,
    }
}

/// Adds up the value at issue of a `rate` of payment, from `first`. Returns a formula for the sum
/// at a node.
fn so_far(w: &mut Workings, name: &str, first: &str, rate: impl Fn(&str) -> String) -> String {
    let before = format!("{name}_before");
    w.column(&before, "At the start", Fine, &format!("IF(year=1, {first}, {name}[-1])"));
    let up_to = |time: &str| {
        let moment = format!("{time}*{NODE}");
        let paid = integral(&format!("{}*EXP(-earned*{moment})", rate(&moment)));
        format!("{before} + discount*{time}*{paid}")
    };
    let at_node = through_year(w, name, [&before, name], |_, time| up_to(time));
    w.column(name, "At the end", Fine, &up_to("1"));
    at_node
}

/// What falls due at issue and at the end of the cover. A premium that is the cost as it falls due
/// also meets the acquisition expense and certain death.
fn instants(w: &mut Workings, basis: &Basis) {
    let is_level = basis.premium != PremiumBasis::MortalityCost;
    let first_cost = if !is_level && basis.has_expenses { "outlay" } else { "0" };
    let last_cost = if !is_level && basis.cover.ends_in_death { "last_discount" } else { "0" };
    let charge = |cost| if basis.is_charged { "0" } else { cost };
    let benefit = if is_level { "last_discount*last_payment" } else { last_cost };
    w.list("At issue and at the end of the cover");
    w.cell("first_premium", "Any single premium due at issue", Fine, charge(first_cost));
    let discount = "discount[last]*EXP(-earned[last])";
    w.cell("last_discount", "Discount from the end of the cover", Fine, discount);
    w.cell("last_premium", "Value of any premium due then", Fine, charge(last_cost));
    w.cell("last_benefit", "Value of the benefit paid then", Fine, benefit);
    if basis.is_charged || basis.is_valued_apart {
        w.cell("first_cost", "Any single valuation premium at issue", Fine, first_cost);
        w.cell("last_cost", "Value of any at the end", Fine, last_cost);
    }
}
