//! The cost of a life on any mortality, and so of each row of `findings`.

use super::cases::{Cases, Finding, Found, FoundBy};
use super::records::{
    self, APPLICATIONS, CASES, CLASS, EXAMINED, FOUND_BY, SUBSTANDARD_TABLE, Sample,
};
use super::{FINDINGS, RATING_CLASSES, RESERVE};
use crate::basis::{Computed, Mortality, Record, Table, contradiction};
use crate::model::common::{
    CLAIM_TIMING, Discount, INTEREST, ISSUE_AGE, LAPSE, MORTALITY, YEARS, dot,
};
use crate::model::{Inputs, adjustments};
use crate::models::mortality_cost::{AMOUNT_AT_RISK, Plan, rates_of};

/// Which cases' ratings share in the error of their standard class.
#[derive(Clone, Copy, PartialEq)]
pub enum Leaning {
    None,
    /// All, by (n − j)/n (59).
    All,
    /// Those that were not examined afterwards (24).
    Unexamined,
}

pub struct Costing<'a> {
    pub inputs: &'a Inputs<'a>,
    plan: Plan,
    /// Those of `mortality`.
    pub rates: Vec<f64>,
    /// The value at issue of each year's addition to the reserve of a life in force at its start.
    additions: Option<Vec<f64>>,
}

/// The rates of a table that records name. It moves with `mortality`, so that a stress or an
/// adjustment reaches standard and rated lives alike.
pub fn rates_on(inputs: &Inputs, table: &Table) -> Computed<Vec<f64>> {
    let adjustments = adjustments::read(inputs)?;
    Mortality::new(table, inputs.stresses(&MORTALITY), inputs.whole(&ISSUE_AGE))
        .adjusted(adjustments.as_ref())
        .to_vec(inputs.whole(&YEARS))
}

/// vᵗ (v·ₜ₊₁V − ₜV), from a reserve of 0 at issue.
fn reserve_additions(inputs: &Inputs) -> Computed<Vec<f64>> {
    let (issue_age, years) = (inputs.whole(&ISSUE_AGE), inputs.whole(&YEARS));
    let interest = inputs.curve(&INTEREST).to_vec(issue_age, years)?;
    let discount = Discount::new(&interest, inputs.choice(&CLAIM_TIMING)).start;
    let reserve = [vec![0.0], inputs.curve(&RESERVE).to_vec(issue_age, years)?].concat();
    Ok((0..years).map(|t| discount[t + 1] * reserve[t + 1] - discount[t] * reserve[t]).collect())
}

impl<'a> Costing<'a> {
    pub fn read(inputs: &'a Inputs) -> Computed<Self> {
        Ok(Self {
            inputs,
            plan: Plan::read(inputs, &AMOUNT_AT_RISK, &LAPSE)?,
            rates: rates_of(inputs, &MORTALITY)?,
            additions: inputs.is_given(&RESERVE).then(|| reserve_additions(inputs)).transpose()?,
        })
    }

    /// M, less the reserve term (D.7).
    pub fn cost(&self, rates: &[f64]) -> Computed<f64> {
        Ok(self.plan.cost(rates)? - self.reserve_term(rates)?)
    }

    /// The additions to the reserve that are spared because lives on `rates` die sooner than those
    /// on `mortality`.
    fn reserve_term(&self, rates: &[f64]) -> Computed<f64> {
        let Some(additions) = &self.additions else { return Ok(0.0) };
        let (standard, rated) = (self.plan.in_force(&self.rates)?, self.plan.in_force(rates)?);
        Ok(dot(additions, &standard) - dot(additions, &rated))
    }

    pub fn found(&self, sample: &Sample, standard_cost: f64, leaning: Leaning) -> Computed<Found> {
        let applications = sample.tool.number(APPLICATIONS);
        let mut findings = Vec::new();
        for row in &sample.findings {
            let (cost, reserve_term) = self
                .rated_rates(row)
                .and_then(|rates| Ok((self.cost(&rates)?, self.reserve_term(&rates)?)))
                .map_err(|failure| failure.within(format_args!("row {} of findings", row.row)))?;
            let count = row.number(CASES);
            let share = count / applications;
            let leaning = self.leaning_cases(row, leaning)? / applications;
            let cases = Cases { share, extra: share * (cost - standard_cost), leaning };
            let by = match row.text(FOUND_BY) {
                "tool" => FoundBy::Tool,
                "other" => FoundBy::Other,
                _ => FoundBy::Both,
            };
            findings.push(Finding { by, count, cases, cost, reserve_term });
        }
        Ok(Found::among(applications, findings))
    }

    /// q′: the rating times the finding's table, plus its flat extra, and at most 1.
    fn rated_rates(&self, finding: &Record) -> Computed<Vec<f64>> {
        let rates = match self.inputs.records(&FINDINGS)?.table(finding.text(SUBSTANDARD_TABLE)) {
            Some(table) => &rates_on(self.inputs, table)?,
            None => &self.rates,
        };
        let rating = records::rating(finding);
        let rated =
            |(rate, year)| f64::min(1.0, rating * rate + records::flat_extra(finding, year));
        Ok(rates.iter().copied().zip(1..).map(rated).collect())
    }

    /// The finding's cases, each counted as (n − j)/n.
    fn leaning_cases(&self, finding: &Record, leaning: Leaning) -> Computed<f64> {
        let (cases, purpose) = match leaning {
            Leaning::None => (0.0, ""),
            Leaning::All => (finding.number(CASES), "correct_ratings needs"),
            Leaning::Unexamined => {
                (finding.number(CASES) - finding.number(EXAMINED), "give understatement, or")
            }
        };
        let row = finding.row;
        match (finding.optional(CLASS), self.inputs.optional(&RATING_CLASSES)) {
            (Some(class), Some(classes)) if class > classes => {
                contradiction!(
                    "row {row} of findings has Class {class}, but rating_classes is {classes}"
                )
            }
            _ if cases == 0.0 => Ok(0.0),
            (Some(class), Some(classes)) => Ok(cases * (classes - class) / classes),
            (Some(_), None) => {
                contradiction!("{purpose} rating_classes, the number of the declined class")
            }
            (None, _) => contradiction!("{purpose} a Class in row {row} of findings"),
        }
    }
}
