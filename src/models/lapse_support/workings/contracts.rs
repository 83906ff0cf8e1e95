//! The level premiums and their policy values, and what lapse support costs.

use super::*;

/// Formulas for the policy values at a node.
pub struct Values {
    pub unsupported: String,
    pub supported: String,
    /// On the valuation basis, if there is one.
    pub revalued: Option<String>,
}

/// A level contract on one basis.
struct Contract<'a> {
    scope: &'a str,
    title: &'a str,
    /// The force of interest. Lapses that forfeit the policy value add to it.
    rate: &'a str,
    /// The force of lapse on which fixed cash values are paid.
    lapse: Option<&'a str>,
    /// The rate of surrender values at a node, where they follow another contract's policy value.
    surrenders: Option<String>,
}

pub fn write(w: &mut Workings, basis: &Basis) -> Values {
    w.list("Level premiums, for a sum insured of 1");
    let plain = |scope, title, rate| Contract { scope, title, rate, lapse: None, surrenders: None };
    let unsupported = plain("unsupported", "without lapses", "delta").value(w, basis);
    let supported = Contract {
        lapse: Some("nu"),
        ..plain("supported", "with lapses", "delta+(1-surrender_ratio)*nu")
    }
    .value(w, basis);
    plain("forfeiting", "with lapses and no surrender value", "delta+nu").price(w, basis);
    let revalued = basis.is_valued_apart.then(|| {
        let priced = if basis.premium == PremiumBasis::Level { &unsupported } else { &supported };
        let contract = Contract {
            lapse: Some("valued_nu"),
            surrenders: Some(format!("valued_nu*surrender_ratio*{priced}")),
            ..plain("revalued", "on the valuation basis", "valued_delta+valued_nu")
        };
        contract.value(w, basis)
    });
    Values { unsupported, supported, revalued }
}

impl Contract<'_> {
    /// The rate of claims, policy expense and fixed cash values.
    fn outgo(&self, basis: &Basis, time: &str) -> String {
        match self.lapse.zip(basis.cash_value(time)) {
            Some((lapse, cash)) => format!("({}+{lapse}*{cash})", basis.running_cost(time)),
            None => basis.running_cost(time),
        }
    }

    /// Defines its `premium`.
    fn price(&self, w: &mut Workings, basis: &Basis) {
        let left = format!("EXP(-rate*{NODE}-{})", basis.force.hazard(NODE));
        let outgo = match &self.surrenders {
            Some(surrenders) => format!("({}+{surrenders})", self.outgo(basis, NODE)),
            None => self.outgo(basis, NODE),
        };
        let cost = "SUMPRODUCT(reach[:], outgo[:]) + reach[last]*through[last]*last_payment";
        let annuity = "SUMPRODUCT(reach[:], annuity[:])";
        let premium = match basis.has_expenses {
            true => format!("IF({annuity}>0, (outlay + {cost})/{annuity}, 0)"),
            false => format!("({cost})/{annuity}"),
        };
        w.within(self.scope, |w| {
            w.years(&format!("Pricing {}", self.title), 1..=basis.years());
            w.note(
                "Outgo and the annuity are valued at the start of the year, for a policy then in \
                 force.",
            );
            w.column("rate", "Force of interest and forfeiture", Fine, self.rate);
            w.column("outgo", "The year's outgo", Fine, &integral(&format!("{outgo}*{left}")));
            let annuity = format!("net_payable*{}", integral(&left));
            w.column("annuity", "A premium of 1 a year", Fine, &annuity);
            w.column("through", "Survival and discount over the year", Fine, "EXP(-rate-hazard)");
            let reach = "IF(year=1, 1, reach[-1]*through[-1])";
            w.column("reach", "The same from issue to its start", Fine, reach);
            w.cell("premium", &format!("Premium {}", self.title), Fine, &premium);
        });
    }

    /// Defines its premium and its policy values. Returns a formula for the value at a node.
    fn value(&self, w: &mut Workings, basis: &Basis) -> String {
        let (scope, force) = (self.scope, &basis.force);
        self.price(w, basis);
        w.within(scope, |w| {
            w.years(&format!("Policy values {}", self.title), 1..=basis.years());
            w.column("opening", "At the start", Fine, "outgo - premium*annuity + through*closing");
        });
        let at = |point: usize, time: &str| {
            let (later, so_far) = (format!("({time}+(1-{time})*{NODE})"), force.hazard(time));
            let left =
                format!("EXP({so_far}-{}-{scope}.rate*(1-{time})*{NODE})", force.hazard(&later));
            let net_outgo = format!("({}-{scope}.premium*net_payable)", self.outgo(basis, &later));
            let mut value = format!(
                "(1-{time})*{} + {scope}.closing*EXP({so_far}-hazard-{scope}.rate*(1-{time}))",
                integral(&format!("{net_outgo}*{left}"))
            );
            if let Some(surrenders) = &self.surrenders {
                let left =
                    format!("EXP({so_far}-{}-{scope}.rate*({NODE}-{time}))", force.hazard(NODE));
                value +=
                    &format!(" + {}", year::integral_from(point, &format!("{surrenders}*{left}")));
            }
            value
        };
        let ends = [format!("{scope}.opening"), format!("{scope}.closing")];
        let value = through_year(w, &format!("{scope}.value"), [&ends[0], &ends[1]], at);
        let closing = "IF(year=year[last], last_payment, opening[+1])";
        w.within(scope, |w| w.column("closing", "At the end", Fine, closing));
        value
    }
}

/// The paper's Proposition 1, for a normal life.
pub fn support(w: &mut Workings, basis: &Basis, Values { unsupported, supported, .. }: &Values) {
    w.years("The cost of lapse support, and its sources", 1..=basis.years());
    w.note(
        "Values at issue, on the pricing basis for interest and mortality and on actual lapses.",
    );
    let reach = "IF(year=1, 1, support_reach[-1]*EXP(-delta[-1]-lapsing[-1]-hazard[-1]))";
    w.column("support_reach", "Survival and discount D at the start", Fine, reach);
    let left = format!("EXP(-(delta+lapsing)*{NODE}-{})", basis.force.hazard(NODE));
    let valued = |amount: &str| format!("support_reach*{}", integral(&format!("{amount}*{left}")));
    w.column("support_annuity", "A premium of 1 a year", Fine, &valued("net_payable"));
    w.column(
        "lower_values",
        "From lower policy values, ν′(V−V*)",
        Fine,
        &valued(&format!("lapsing*({unsupported}-{supported})")),
    );
    let cash_value = basis.cash_value(NODE).map_or(String::new(), |cash| format!("-{cash}"));
    w.column(
        "forfeits",
        "From lapses, ν(V*−C)",
        Fine,
        &valued(&format!("nu*((1-surrender_ratio)*{supported}{cash_value})")),
    );
    w.result(
        &result::SUPPORT_COST,
        "sum_insured*(unsupported.premium-supported.premium)*SUM(support_annuity[:])",
    );
    w.result(&result::SUPPORT_FROM_POLICY_VALUES, "sum_insured*SUM(lower_values[:])");
    w.result(&result::SUPPORT_FROM_LAPSES, "sum_insured*SUM(forfeits[:])");
}
