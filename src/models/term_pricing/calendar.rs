//! Interest and inflation by policy year, which policies share whatever their lives do.

use super::run_off::Generation;
use super::*;
use crate::basis::numeric::powf;
use crate::basis::{Computed, Table};
use crate::model::Inputs;
use crate::model::common::ClaimTiming;

/// One policy year.
#[derive(Clone, Copy, Default)]
pub struct Economy {
    /// 1 + i.
    pub growth: f64,
    pub step_discount: f64,
    /// From the payment of a claim back to the start of its step.
    pub claim_discount: f64,
    /// To the generation's issue: from the year's start, from its end, and from its end at the risk
    /// rate.
    pub opening_discount: f64,
    pub closing_discount: f64,
    pub risk_discount: f64,
    pub step_inflation: f64,
    /// At the year's start.
    pub price_level: f64,
}

#[derive(Default)]
pub struct Calendar {
    pub years: Vec<Economy>,
    /// The stamp and the generation's start that they are for; and the age, if they depend on it.
    key: Option<(u64, usize)>,
    age: Option<usize>,
}

/// `base` to a power, which is worked again only when the base changes.
fn power(exponent: f64) -> impl FnMut(f64) -> f64 {
    let mut last = (1.0, 1.0);
    move |base| {
        if base != last.0 {
            last = (base, powf(base, exponent));
        }
        last.1
    }
}

impl Calendar {
    /// Works the years again, unless those that it has still hold.
    #[inline]
    pub fn update(&mut self, inputs: &Inputs, generation: Generation) -> Computed<()> {
        let read = [&INTEREST, &EXPENSE_INFLATION, &DISCOUNT_RATE, &FREQUENCY, &CLAIM_TIMING];
        let stamp = read.iter().fold(0, |stamp, parameter| stamp.max(inputs.stamp_of(parameter)));
        let key = Some((stamp, generation.start));
        let is_for_another_age = self.age.is_some_and(|age| age != generation.age);
        if self.key != key || self.years.len() < generation.years || is_for_another_age {
            self.key = None;
            self.read(inputs, generation)?;
            self.key = key;
        }
        Ok(())
    }

    /// Interest and inflation run on from the original issue, whichever generation this is.
    fn read(
        &mut self,
        inputs: &Inputs,
        Generation { start, age, years }: Generation,
    ) -> Computed<()> {
        let curves = [&INTEREST, &EXPENSE_INFLATION, &DISCOUNT_RATE]
            .map(|parameter| inputs.curve(parameter));
        self.age = curves
            .iter()
            .any(|curve| curve.table.is_some_and(Table::depends_on_age))
            .then_some(age);
        let [interest, inflation, risk_rate] = curves;
        let step = inputs.choice::<Frequency>(&FREQUENCY).step();
        let delay = inputs.choice::<ClaimTiming>(&CLAIM_TIMING).fraction();
        let [mut step_discount, mut claim_discount, mut step_inflation] =
            [-step, -step * delay, step].map(power);

        let issue_age = age - start;
        let (mut discount, mut risk_discount, mut price_level) = (1.0, 1.0, 1.0);
        for t in 0..start {
            price_level *= 1.0 + inflation.at(issue_age, t)?;
        }
        self.years.clear();
        for t in start..start + years {
            let growth = 1.0 + interest.at(issue_age, t)?;
            let rise_in_prices = 1.0 + inflation.at(issue_age, t)?;
            risk_discount /= 1.0 + risk_rate.at(issue_age, t)?;
            self.years.push(Economy {
                growth,
                step_discount: step_discount(growth),
                claim_discount: claim_discount(growth),
                opening_discount: discount,
                closing_discount: discount / growth,
                risk_discount,
                step_inflation: step_inflation(rise_in_prices),
                price_level,
            });
            discount /= growth;
            price_level *= rise_in_prices;
        }
        Ok(())
    }

    /// From the end of policy year `year` to the generation's issue.
    pub fn discount(&self, year: usize) -> f64 {
        self.years[year - 1].closing_discount
    }
}
