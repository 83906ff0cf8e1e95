//! Interest and inflation by month from the valuation date, which all policies share.

use super::*;
use crate::basis::numeric::{Lanes, powf};
use crate::basis::{Computed, Curve, Table, contradiction};
use crate::model::Inputs;
use crate::model::common::ClaimTiming;

#[derive(Debug, Clone, Copy)]
pub struct Factors {
    /// To the valuation date: from the month's start, from when its claims are paid, and from its
    /// end.
    pub start: f64,
    pub claims: f64,
    pub end: f64,
    /// 1 with interest over the month, and up to when its claims are paid.
    pub growth: f64,
    pub growth_to_claims: f64,
    /// At the month's start.
    pub price_level: f64,
}

/// Which interest and inflation a value is found on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outlook {
    Base,
    /// Solvency II's expense shock adds a point to inflation.
    Inflated,
    Licat,
}

#[derive(Default)]
pub struct Economy {
    pub months: Vec<Factors>,
    /// The same as [`super::shortcut`] wants them, after a year of zeros.
    pub lanes: Vec<Lanes>,
    stamp: u64,
}

impl Economy {
    /// Works the months again, unless those that it has still hold and are enough.
    #[inline]
    pub fn update(&mut self, inputs: &Inputs, outlook: Outlook, months: usize) -> Computed<&Self> {
        let interest = if outlook == Outlook::Licat { &LICAT_INTEREST } else { &INTEREST };
        let stamp = inputs
            .stamp_of(interest)
            .max(inputs.stamp_of(&EXPENSE_INFLATION))
            .max(inputs.stamp_of(&CLAIM_TIMING));
        if self.stamp != stamp || self.months.len() < months {
            self.stamp = 0;
            self.read(inputs, outlook, inputs.curve(interest), months.div_ceil(12))?;
            self.stamp = stamp;
        }
        Ok(self)
    }

    fn read(
        &mut self,
        inputs: &Inputs,
        outlook: Outlook,
        interest: Curve,
        years: usize,
    ) -> Computed<()> {
        let inflation = inputs.curve(&EXPENSE_INFLATION);
        if let Some(curve) = [interest, inflation]
            .iter()
            .find(|curve| curve.table.is_some_and(Table::depends_on_age))
        {
            contradiction!(
                "{} runs by years from the valuation date, and cannot be a table by age",
                curve.name
            );
        }
        let delay = inputs.choice::<ClaimTiming>(&CLAIM_TIMING).fraction();
        let more_inflation = if outlook == Outlook::Inflated { 0.01 } else { 0.0 };
        let (mut start, mut price_level) = (1.0, 1.0);
        self.months.clear();
        for year in 0..years {
            let growth = powf(1.0 + interest.at(0, year)?, 1.0 / 12.0);
            let growth_to_claims = powf(growth, delay);
            let rise_in_prices = powf(1.0 + inflation.at(0, year)? + more_inflation, 1.0 / 12.0);
            for _ in 0..12 {
                let (claims, end) = (start / growth_to_claims, start / growth);
                self.months.push(Factors {
                    start,
                    claims,
                    end,
                    growth,
                    growth_to_claims,
                    price_level,
                });
                start = end;
                price_level *= rise_in_prices;
            }
        }
        self.lanes = [Lanes::default(); 12]
            .into_iter()
            .chain(self.months.iter().map(shortcut::lanes))
            .collect();
        Ok(())
    }
}
