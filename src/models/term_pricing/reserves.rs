//! Reserves for each 1 of sum insured: as given, or on a net level premium.

use super::cash::Cash;
use super::run_off::{Cover, Generation};
use super::*;
use crate::basis::{Code, Computed};
use crate::model::{Inputs, Outcome};

/// One year on the reserve basis, valued at issue.
#[derive(Debug, Clone, Copy)]
pub struct ReserveYear {
    /// Of 1 due at its start.
    due: f64,
    claims: f64,
}

/// Sets each year's reserve but the last, which is 0. `basis` is left empty unless there is a
/// reserve basis.
#[inline]
pub fn set(
    inputs: &Inputs,
    generation: Generation,
    cover: &mut [Cover],
    basis: &mut Vec<ReserveYear>,
) -> Computed<()> {
    basis.clear();
    if let Some(reserve) = inputs.optional_curve(&RESERVE) {
        for (t, year) in cover[..generation.years - 1].iter_mut().enumerate() {
            year.reserve = reserve.at(generation.age, t)? / 1000.0;
        }
    } else if inputs.is_given(&RESERVE_MORTALITY) {
        on_net_level_premium(inputs, generation, cover, basis)?;
    }
    Ok(())
}

fn on_net_level_premium(
    inputs: &Inputs,
    Generation { age, years, .. }: Generation,
    cover: &mut [Cover],
    basis: &mut Vec<ReserveYear>,
) -> Computed<()> {
    let rates = inputs.mortality(&RESERVE_MORTALITY, age)?.to_vec(years)?;
    let interest = inputs.curve(&RESERVE_INTEREST).to_vec(age, years)?;
    let mut due = 1.0;
    for t in 0..years {
        basis.push(ReserveYear {
            due,
            claims: due * rates[t] * cover[t].benefit / (1.0 + interest[t]),
        });
        due *= (1.0 - rates[t]) / (1.0 + interest[t]);
    }
    let claims: f64 = basis.iter().map(|year| year.claims).sum();
    let annuity: f64 = basis.iter().map(|year| year.due).sum();
    let net_premium = claims / annuity;
    let mut reserve = 0.0;
    for t in (1..years).rev() {
        reserve = (rates[t] * cover[t].benefit + (1.0 - rates[t]) * reserve) / (1.0 + interest[t])
            - net_premium;
        cover[t - 1].reserve = reserve.max(0.0);
    }
    Ok(())
}

impl Cash<'_> {
    /// A blend of equal premiums can differ from them in the last digit.
    fn premium_changes_after(&self, t: usize) -> bool {
        (self.premium[t + 1] - self.premium[t]).abs() > 1e-12 * self.premium[t]
    }

    /// Over each run of equal premiums, the value of claims above that of premiums, on the reserve
    /// basis.
    pub fn deficiency_reserve(&self) -> f64 {
        let basis = &self.run_off.reserve_basis;
        let (mut total, mut shortfall) = (0.0, 0.0);
        for (t, year) in basis.iter().enumerate() {
            shortfall += self.sum_insured * year.claims - year.due * self.annual_premium(t);
            if t + 1 == basis.len() || self.premium_changes_after(t) {
                total += f64::max(shortfall, 0.0);
                shortfall = 0.0;
            }
        }
        total
    }

    /// One net premium makes the level years reserve for claims that the later premiums pay for.
    pub fn warn_of_rising_tail(&self, outcome: &mut Outcome) {
        let years = self.run_off.reserve_basis.len();
        let level_years = (1..years).find(|year| self.premium_changes_after(year - 1));
        if let Some(level_years) =
            level_years.filter(|year| *year > 1 && self.premium[*year] > self.premium[0])
        {
            let text = format!(
                "reserve_mortality spreads one net premium over the {level_years} level years \
                 and the higher premiums after them, which overstates the reserve; give each \
                 period's own reserves as reserve"
            );
            outcome.warn(Code::ReserveBasis, text);
        }
    }
}
