//! The priced run: the calibrated lives, facing the premiums and benefits of the policy.

use super::calibration::Calibration;
use super::converts::Converts;
use super::ladder::Mix;
use super::*;
use crate::model::common::{Discount, premium_scale, warn_if_premiums_end};

/// One policy year, per policy issued.
pub struct Year {
    pub in_force: f64,
    /// At the start of the year.
    pub mix: Mix,
    pub table_rate: f64,
    pub rate: f64,
    pub price: f64,
    pub lapse: f64,
    pub converting: f64,
    /// Present values at issue: of 1 from each policy, and of the year's amounts.
    pub annuity: f64,
    pub premiums: f64,
    pub claims: f64,
    pub conversion_cost: f64,
}

pub struct Projection {
    pub stratum_rates: Vec<f64>,
    pub years: Vec<Year>,
}

/// For each year: what a life deciding at its end pays for cover in the next, against the reference
/// premium. The last year has no next, and takes its own.
fn prices(inputs: &Inputs, premium: &[f64], benefit: &[f64]) -> Computed<Vec<f64>> {
    let term = premium.len();
    let (scale, in_money) = premium_scale(inputs);
    let per_thousand = if *scale == PREMIUM {
        Some(1.0)
    } else {
        ratio(1000.0 * in_money, inputs.number(&SUM_INSURED))
    };
    let reference = match (inputs.optional_curve(&REFERENCE_PREMIUM), per_thousand) {
        (Some(given), Some(per_thousand)) => {
            let given = given.to_vec(inputs.whole(&ISSUE_AGE), term)?;
            given.iter().map(|reference| reference / per_thousand).collect()
        }
        (Some(_), None) => {
            fail!("sum_insured is 0, so annual_premium cannot be compared with reference_premium")
        }
        (None, _) if benefit[0] == 0.0 => {
            fail!("the first year's benefit is 0, so reference_premium is needed")
        }
        (None, _) => vec![premium[0] / benefit[0]; term],
    };
    let mut prices = Vec::with_capacity(term);
    for t in 0..term {
        let next = (t + 1).min(term - 1);
        if reference[next] == 0.0 {
            fail!(
                "reference_premium, by default the first year's premium, is 0 in year {}, so \
                 there is no price",
                next + 1
            );
        }
        prices.push(ratio(premium[next] / reference[next], benefit[next]).unwrap_or(f64::INFINITY));
    }
    Ok(prices)
}

pub fn project(inputs: &Inputs, outcome: &mut Outcome) -> Computed<Projection> {
    let (issue_age, term) = (inputs.whole(&ISSUE_AGE), inputs.whole(&YEARS));
    let yearly = |parameter| inputs.curve(parameter).to_vec(issue_age, term);
    let adjustments = adjustments::read(inputs)?;
    let mortality = inputs.mortality(&MORTALITY, issue_age)?.adjusted(adjustments.as_ref());
    let (scale, in_money) = premium_scale(inputs);
    let (premium, benefit, conversion) = (yearly(scale)?, yearly(&BENEFIT)?, yearly(&CONVERSION)?);
    let prices = prices(inputs, &premium, &benefit)?;
    warn_if_premiums_end(inputs, issue_age, term, outcome);

    let (table, lapse_rates) = (mortality.to_vec(term)?, yearly(&LAPSE)?);
    let discount = Discount::new(&yearly(&INTEREST)?, inputs.choice(&CLAIM_TIMING));
    let calibration =
        Calibration::new(inputs, (&mortality.table.name, &table), &lapse_rates, term)?;
    let last_early = conversion[..term - 1].iter().rposition(|&share| share > 0.0);
    let early_converts =
        last_early.map(|t| Converts::new(inputs, mortality, &lapse_rates, t + 1)).transpose()?;
    let (rates, lapses) = calibration.follow(calibration.at_issue.clone(), 0..term);
    for t in 0..term {
        outcome.check(&TABLE_REPRODUCED, watched!(TABLE_REPRODUCED, rates[t]) - table[t], table[t]);
        outcome.check(&TABLE_REPRODUCED, lapses[t] - lapse_rates[t], 1.0);
    }

    let (ladder, sum_insured) = (&calibration.ladder, inputs.number(&SUM_INSURED));
    let (mut mix, mut in_force, mut years) =
        (calibration.at_issue.clone(), 1.0, Vec::with_capacity(term));
    for t in 0..term {
        let (opening, price) = (mix.clone(), prices[t]);
        let (rate, lapse) = calibration.decrements(&mut mix, t, price);
        let left = in_force * (1.0 - rate) * (1.0 - lapse);
        let (converting, mut cost) = (left * conversion[t], 0.0);
        if converting > 0.0 {
            let exit = ladder.exit_for(&mix, inputs.number(&CONVERSION_PREFERENCE), conversion[t]);
            let (_, converts) = ladder.leave(&mut mix, exit);
            let found = match &early_converts {
                Some(early) if t + 1 < term => early.cost(converts, t + 1),
                _ => Converts::new(inputs, mortality, &lapse_rates, term)?.cost(converts, term),
            };
            cost = found
                .map_err(|failure| failure.within(format_args!("conversions in year {}", t + 1)))?;
        }
        calibration.age(&mut mix, t);
        let (annuity, cover) = (in_force * discount.start[t], sum_insured * benefit[t]);
        years.push(Year {
            in_force,
            mix: opening,
            table_rate: table[t],
            rate,
            price,
            lapse,
            converting,
            annuity,
            premiums: annuity * premium[t] * in_money,
            claims: in_force * rate * cover * discount.claims[t],
            conversion_cost: converting * cover * cost,
        });
        in_force = left - converting;
    }
    Ok(Projection { stratum_rates: calibration.ladder.rates, years })
}
