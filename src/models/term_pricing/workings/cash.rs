//! One generation's money: its cash flows and their present values, and the reserves of the policy
//! as issued.

use super::super::reserves::is_segmented;
use super::*;

impl Policy<'_> {
    /// The cash flows when the premium per 1,000 is `price`.
    pub(super) fn cash(&self, w: &mut Workings, price: &str) {
        self.years(w, "Cash flows, per policy issued");
        w.note("Each is valued at the start of its year, unless it says otherwise.");
        w.alias("price", price);
        let in_money =
            if self.lives.inputs.is_given(&ANNUAL_PREMIUM) { "" } else { "*sum_insured/thousand" };
        w.column(
            "annual",
            "A policy's premium and fee",
            Money,
            &format!("price{in_money} + policy_fee"),
        );
        w.column("premiums", "Premiums", Money, "annual*annuity");
        w.column("commissions", "Commissions", Money, "commission_rate*premiums");
        w.column("expenses", "Expenses", Money, "expense_rate*premiums + upkeep*inflated");
        w.column("claims", "Claims", Money, "sum_insured*cover*deaths");
        let mut cash = "(premiums-commissions-expenses-claims)*(1+interest)".to_string();
        let mut expenses = "acquisition_expense + SUMPRODUCT(expenses[:], discount[:])".to_string();
        let mut conversions = "0";
        if !self.conversions.years.is_empty() && self.lives.mortality.table.years_of_selection() > 0
        {
            w.column(
                "conversions",
                "Conversion cost, at the end",
                Money,
                "sum_insured*cover*convert_cost",
            );
            cash += "-conversions";
            conversions = "SUMPRODUCT(conversions[:], closing_discount[:])";
        }
        if self.reentry.is_some() {
            w.column(
                "applications",
                "Re-entry cost, at the end",
                Money,
                "IF(duration=reentry_year, reentry_cost*left, 0)",
            );
            cash += "-applications";
            expenses += " + SUMPRODUCT(applications[:], closing_discount[:])";
        }
        w.column("cash", "Net cash, at the end", Money, &cash);

        w.list(&self.lives.titled("Present values at interest"));
        for name in ["premiums", "claims", "commissions"] {
            w.cell(
                &format!("pv_{name}"),
                &format!("Value of {name}"),
                Money,
                &format!("SUMPRODUCT({name}[:], discount[:])"),
            );
        }
        w.cell("pv_expenses", "Value of expenses", Money, &expenses);
        w.cell("pv_conversions", "Value of conversion cost", Money, conversions);
        w.cell(
            "pv_profit",
            "Value of profit",
            Money,
            "pv_premiums-pv_claims-pv_commissions-pv_expenses-pv_conversions",
        );
    }

    /// Returns a formula for the reserve at the end of a year before the last, per 1 of sum
    /// insured.
    pub(super) fn reserves(&self, w: &mut Workings, shelf: &mut Shelf) -> Computed<String> {
        let (inputs, Generation { age, years, .. }) = (self.lives.inputs, self.generation);
        if !inputs.is_given(&RESERVE_MORTALITY) {
            w.result(&result::DEFICIENCY_RESERVE, "\"\"");
            let values = inputs.curve(&RESERVE).to_vec(age, years - 1)?;
            let per_thousand = if years == 1 {
                "0".into()
            } else {
                shelf.curve(w, (inputs, &RESERVE), (0, ""), values)
            };
            return Ok(per_thousand + "/thousand");
        }
        self.years(w, "Net premium reserves, per 1 of sum insured");
        w.fixed(inputs, &RESERVE_METHOD);
        w.at_top(|w| {
            w.mortality(&RESERVE_MORTALITY, inputs.mortality(&RESERVE_MORTALITY, age)?)?;
            w.curve(inputs, &RESERVE_INTEREST, age)
        })?;
        let due = "IF(year=1, 1, IF(year>term, 0, \
             due[-1]*(1-reserve_mortality[-1])/(1+reserve_interest[-1])))";
        w.column("due", "Value at issue of 1 due", Fine, due);
        w.column(
            "cost",
            "Value at issue of the year's claims",
            Fine,
            "due*reserve_mortality*cover/(1+reserve_interest)",
        );
        match is_segmented(inputs) {
            true => by_segment(w),
            false => on_net_level_premium(w),
        }
        // A blend of equal premiums can differ from them in the last digit.
        let ends = "IF(year<term, IF(ABS(price[+1]-price)>rounding*price, 1, 0), 1)";
        w.column("run_ends", "1 if a run of equal premiums ends", Whole, ends);
        let shortfall =
            "sum_insured*cost - due*annual + IF(year=1, 0, shortfall[-1]*(1-run_ends[-1]))";
        w.column("shortfall", "Claims less premiums in the run so far, in money", Money, shortfall);
        w.result(
            &result::DEFICIENCY_RESERVE,
            "SUMPRODUCT(run_ends[:]*(shortfall[:]>0)*shortfall[:])",
        );
        Ok("MAX(0, prospective)".into())
    }
}

fn on_net_level_premium(w: &mut Workings) {
    let outgo = "reserve_mortality[+1]*cover[+1] + (1-reserve_mortality[+1])*prospective[+1]";
    let value = format!("IF(year<term, ({outgo})/(1+reserve_interest[+1]) - net_premium, 0)");
    w.column("prospective", "Policy value at the year's end", Fine, &value);
    w.list("The reserve basis");
    let premium = "SUM(cost[:])/SUM(due[:])";
    w.cell("net_premium", "Net level premium, per 1 of sum insured", Fine, premium);
}

fn by_segment(w: &mut Workings) {
    let ends = "IF(year<term, IF(price[+1]-price>rounding*price, 1, 0), 1)";
    w.column("ends", "1 if a segment ends", Whole, ends);
    let later = |name: &str| format!("(1-reserve_mortality)*IF(ends=1, 0, {name}[+1])");
    let outgo = format!("(reserve_mortality*cover + {})/(1+reserve_interest)", later("outgo"));
    w.column("outgo", "Value of the segment's claims from the year's start", Fine, &outgo);
    let income = format!("price + {}/(1+reserve_interest)", later("income"));
    w.column("income", "Value of its premiums, as they are given", Fine, &income);
    let share = "IF(IF(year=1, 1, ends[-1])=1, IF(income=0, 0, outgo/income), net_share[-1])";
    w.column("net_share", "Net premium for each 1 of premium", Fine, share);
    let value = "IF(ends=1, 0, outgo[+1] - net_share*income[+1])";
    w.column("prospective", "Policy value at the year's end", Fine, value);
}
