//! The inputs, and the same as forces and as amounts for a sum insured of 1.

use super::super::expenses::{Expenses, size_matters};
use super::super::terms::is_valued_apart;
use super::*;
use crate::model::adjustments;

/// What the sheet holds. A feature that is not given has no cells.
pub struct Basis {
    pub cover: Cover,
    pub force: Force,
    pub premium: PremiumBasis,
    pub has_cash_value: bool,
    pub has_expenses: bool,
    pub is_charged: bool,
    pub is_valued_apart: bool,
}

impl Basis {
    pub fn write(inputs: &Inputs, w: &mut Workings) -> Computed<Self> {
        let mut cover = Cover::default();
        cover.read(inputs)?;
        contract(inputs, w, &cover);
        let force = mortality(inputs, w, &cover)?;
        let basis = Self {
            cover,
            force,
            premium: inputs.choice(&PREMIUM_BASIS),
            has_cash_value: inputs.is_given(&CASH_VALUE),
            has_expenses: Expenses::are_given(inputs),
            is_charged: inputs.is_given(&ANNUAL_PREMIUM),
            is_valued_apart: is_valued_apart(inputs),
        };
        basis.forces(inputs, w)?;
        basis.amounts(inputs, w)?;
        Ok(basis)
    }

    pub fn years(&self) -> usize {
        self.cover.years()
    }

    /// The fixed cash value at a time within the year.
    pub fn cash_value(&self, time: &str) -> Option<String> {
        self.has_cash_value.then(|| format!("(cash_opening+cash_growth*{time})"))
    }

    /// The rate of claims and policy expense.
    pub fn running_cost(&self, time: &str) -> String {
        let claims = self.force.at(time);
        if self.has_expenses { format!("({claims}+upkeep)") } else { claims }
    }

    fn forces(&self, inputs: &Inputs, w: &mut Workings) -> Computed<()> {
        let as_force = |w: &mut Workings, parameter: &P, name: &str, label: &str| {
            w.curve(inputs, parameter, self.cover.issue_age)?;
            let rate = parameter.name;
            if inputs.choice::<RateForm>(&RATE_FORM) == RateForm::Force {
                w.alias(name, rate);
            } else if matches!(parameter.kind, Kind::Interest) {
                w.shaped_as(rate, (name, label), Fine, &format!("LN(1+{rate})"));
            } else {
                w.shaped_as(rate, (name, label), Fine, &format!("IF({rate}<1, -LN(1-{rate}), 0)"));
                w.require(
                    &format!("{} is below 100%", parameter.label),
                    &format!("MAX({})<1", w.all(rate)),
                );
            }
            Computed::Ok(())
        };
        w.curve(inputs, &SURRENDER_RATIO, self.cover.issue_age)?;
        as_force(w, &INTEREST, "delta", "Force of interest δ")?;
        as_force(w, &EARNED_INTEREST, "earned", "Force of earned interest δ′")?;
        as_force(w, &PRICING_LAPSE, "nu", "Force of lapse in the price, ν")?;
        as_force(w, &LAPSE, "lapsing", "Force of actual lapse ν′")?;
        match self.premium {
            PremiumBasis::LapseSupported => w.alias("priced_nu", "nu"),
            _ => w.cell("priced_nu", "Force of lapse in the premium that is sold", Fine, "0"),
        }
        match self.is_valued_apart {
            true => {
                as_force(w, &VALUATION_INTEREST, "valued_delta", "Valuation force of interest")?
            }
            false => w.alias("valued_delta", "delta"),
        }
        match self.is_valued_apart && inputs.is_given(&VALUATION_LAPSE) {
            true => as_force(w, &VALUATION_LAPSE, "valued_nu", "Valuation force of lapse")?,
            false => w.alias("valued_nu", "priced_nu"),
        }
        Ok(())
    }

    fn amounts(&self, inputs: &Inputs, w: &mut Workings) -> Computed<()> {
        let issue_age = self.cover.issue_age;
        let per_unit = |w: &mut Workings, money: &P, name: &str| {
            let label = format!("{} ÷ sum insured", money.label);
            let formula = format!("IF(sum_insured>0, {}/sum_insured, 0)", money.name);
            w.shaped_as(money.name, (name, &label), Fine, &formula);
        };
        if self.has_cash_value || size_matters(inputs) {
            w.years("Cash values, expenses and premiums by year", 1..=self.years());
        }
        if size_matters(inputs) {
            w.require("The sum insured is above 0", "sum_insured>0");
        }
        if self.has_cash_value {
            w.curve(inputs, &CASH_VALUE, issue_age)?;
            w.constant("thousand", "Cash values are per", Number, 1000.0);
            let opening = "IF(year=1, 0, cash_value[-1]/thousand)";
            w.column("cash_opening", "Cash value at the start", Fine, opening);
            w.column(
                "cash_growth",
                "Its rise in the year",
                Fine,
                "cash_value/thousand-cash_opening",
            );
            let [cash_value, ratio] = ["cash_value", "surrender_ratio"].map(|name| w.all(name));
            w.require(
                "The cash value or the surrender ratio is 0",
                &format!("MAX({cash_value})*MAX({ratio})=0"),
            );
        }
        if self.is_charged {
            w.curve(inputs, &ANNUAL_PREMIUM, issue_age)?;
            per_unit(w, &ANNUAL_PREMIUM, "charged");
        }
        if !self.has_expenses {
            w.alias("net_payable", "payable");
            return Ok(());
        }
        w.input(inputs, &ACQUISITION_EXPENSE);
        w.input(inputs, &EXPENSE_EXPERIENCE);
        w.curve(inputs, &POLICY_EXPENSE, issue_age)?;
        w.curve(inputs, &PREMIUM_EXPENSE, issue_age)?;
        per_unit(w, &ACQUISITION_EXPENSE, "outlay");
        per_unit(w, &POLICY_EXPENSE, "upkeep");
        let net = "payable*(1-premium_expense)";
        w.column("net_payable", "A level premium of 1, after premium expense", Fine, net);
        w.require("Premium expense leaves some of the premiums", "SUM(net_payable[:])>0");
        if self.premium == PremiumBasis::MortalityCost {
            let gross_up = "IF(premium_expense<1, 1/(1-premium_expense), 0)";
            w.shaped_as("premium_expense", ("gross_up", "Premium for a cost of 1"), Fine, gross_up);
            let below_all = format!("MAX({})<1", w.all("premium_expense"));
            w.require("Premium expense is below 100%", &below_all);
        }
        Ok(())
    }
}

fn contract(inputs: &Inputs, w: &mut Workings, cover: &Cover) {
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
}

/// Opens the block of rates, with the table's.
fn mortality(inputs: &Inputs, w: &mut Workings, cover: &Cover) -> Computed<Force> {
    w.years("Rates and forces by year", 1..=cover.years());
    w.column("age", "Age at the start", Whole, "issue_age+year-1");
    let adjustments = adjustments::read(inputs)?;
    let mortality = inputs.mortality(&MORTALITY, cover.issue_age)?.adjusted(adjustments.as_ref());
    let force = Force::write(w, mortality, &cover.forces)?;
    w.column_or_alias("opening_force", "Force of mortality at the start", Fine, &force.at("0"));
    w.column("hazard", "Force of mortality over the year", Fine, &force.hazard("1"));
    w.column("payable", "1 if a level premium is due", Whole, "IF(year<=premium_years, 1, 0)");
    Ok(force)
}
