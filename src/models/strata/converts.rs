//! What a convert costs. Those who choose to convert stay worse than newly select lives long after
//! the select period, so they are followed for as long as the strata can match the table.

use super::calibration::Calibration;
use super::ladder::Mix;
use super::*;
use crate::basis::Mortality;
use crate::model::common::{Discount, dot, lapses_past_term, predictable_deaths};

pub struct Converts<'a> {
    mortality: Mortality<'a>,
    calibration: Calibration,
    discount: Discount,
}

impl<'a> Converts<'a> {
    /// For lives who convert at the end of `year`, where `lapse` has the rates of the term.
    pub fn new(
        inputs: &Inputs,
        mortality: Mortality<'a>,
        lapse: &[f64],
        year: usize,
    ) -> Computed<Self> {
        let table: Vec<f64> = (0..).map_while(|duration| mortality.rate(duration).ok()).collect();
        let needed = lapse.len().max(year + mortality.table.years_of_selection());
        if table.len() < needed {
            mortality.rate(table.len())?;
        }
        let mut lapses = lapses_past_term(lapse, table.len() + 1);
        // The term's last lapses are those of a policy that is ending. Earlier converts no longer
        // hold it.
        if year < lapse.len() {
            lapses[lapse.len() - 1] = lapses[lapse.len()];
        }
        let calibration =
            Calibration::new(inputs, (&mortality.table.name, &table), &lapses, needed)?;
        let interest = inputs.curve(&INTEREST).to_vec(mortality.issue_age, calibration.years())?;
        let discount = Discount::new(&interest, inputs.choice(&CLAIM_TIMING));
        Ok(Self { mortality, calibration, discount })
    }

    /// The value at issue, for each 1 of cover, of the deaths above those of newly select lives.
    pub fn cost(&self, mut mix: Mix, year: usize) -> Computed<f64> {
        self.calibration.age(&mut mix, year - 1);
        // The table's select rates have the usual selective lapses in them, so the converts' rates
        // must too.
        let (rates, _) = self.calibration.follow(mix, year..self.calibration.years());
        let select = self.mortality.selected_after(year).to_vec(rates.len())?;
        Ok(dot(&predictable_deaths(&rates, &select), &self.discount.claims[year..]))
    }
}
