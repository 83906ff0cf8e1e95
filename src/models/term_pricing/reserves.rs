//! Reserves for each 1 of sum insured: as given, or on net premiums for the term or by segment.

use super::cash::Cash;
use super::run_off::{Cover, Generation};
use super::*;
use crate::basis::numeric::ratio;
use crate::basis::{Code, Computed};
use crate::model::{Inputs, Outcome};

/// A blend of equal premiums can differ from them by this share.
pub const ROUNDING: f64 = 1e-12;

/// One year on the reserve basis.
#[derive(Debug, Clone, Copy)]
struct ReserveYear {
    rate: f64,
    /// 1 + i.
    growth: f64,
    benefit: f64,
    /// The value at issue of 1 due at its start.
    due: f64,
}

impl ReserveYear {
    /// At issue.
    fn claims(&self) -> f64 {
        self.due * self.rate * self.benefit / self.growth
    }

    /// At its start: of its claims, and of `later` for each life that survives it.
    fn claims_and(&self, later: f64) -> f64 {
        (self.rate * self.benefit + (1.0 - self.rate) * later) / self.growth
    }
}

#[derive(Default)]
pub struct Reserves {
    /// For each policy in force at each year's end, and 0 at the last. Segmented reserves depend
    /// on the premium, so they are not here.
    pub at_year_end: Vec<f64>,
    /// Empty unless there is a reserve basis.
    basis: Vec<ReserveYear>,
}

#[inline]
pub fn is_segmented(inputs: &Inputs) -> bool {
    inputs.is_given(&RESERVE_MORTALITY)
        && inputs.choice::<ReserveMethod>(&RESERVE_METHOD) == ReserveMethod::Segmented
}

impl Reserves {
    #[inline]
    pub fn read(
        &mut self,
        inputs: &Inputs,
        generation: Generation,
        cover: &[Cover],
    ) -> Computed<()> {
        let Generation { age, years, .. } = generation;
        self.basis.clear();
        self.at_year_end.clear();
        self.at_year_end.resize(years, 0.0);
        if let Some(given) = inputs.optional_curve(&RESERVE) {
            for (t, reserve) in self.at_year_end[..years - 1].iter_mut().enumerate() {
                *reserve = given.at(age, t)? / 1000.0;
            }
        } else if inputs.is_given(&RESERVE_MORTALITY) {
            self.read_basis(inputs, generation, cover)?;
            if !is_segmented(inputs) {
                self.on_net_level_premium();
            }
        }
        Ok(())
    }

    fn read_basis(
        &mut self,
        inputs: &Inputs,
        generation: Generation,
        cover: &[Cover],
    ) -> Computed<()> {
        let Generation { age, years, .. } = generation;
        let rates = inputs.mortality(&RESERVE_MORTALITY, age)?.to_vec(years)?;
        let interest = inputs.curve(&RESERVE_INTEREST).to_vec(age, years)?;
        let mut due = 1.0;
        for t in 0..years {
            let (rate, growth) = (rates[t], 1.0 + interest[t]);
            self.basis.push(ReserveYear { rate, growth, benefit: cover[t].benefit, due });
            due *= (1.0 - rate) / growth;
        }
        Ok(())
    }

    fn on_net_level_premium(&mut self) {
        let claims: f64 = self.basis.iter().map(ReserveYear::claims).sum();
        let annuity: f64 = self.basis.iter().map(|year| year.due).sum();
        let net_premium = claims / annuity;
        let mut reserve = 0.0;
        for t in (1..self.basis.len()).rev() {
            reserve = self.basis[t].claims_and(reserve) - net_premium;
            self.at_year_end[t - 1] = reserve.max(0.0);
        }
    }

    /// A segment ends wherever the premium rises. Its net premiums are the one share of its
    /// premiums that pays for its claims, so each segment starts and ends with no reserve.
    pub fn by_segment(&self, premium: &[f64], reserves: &mut Vec<f64>) {
        reserves.clear();
        for premiums in premium.chunk_by(|now, next| next - now <= ROUNDING * now) {
            let first = reserves.len();
            let segment = &self.basis[first..first + premiums.len()];
            let (mut claims, mut income) = (0.0, 0.0);
            for (year, premium) in segment.iter().zip(premiums).rev() {
                claims = year.claims_and(claims);
                income = premium + (1.0 - year.rate) * income / year.growth;
            }
            let net_share = ratio(claims, income).unwrap_or(0.0);

            reserves.resize(first + segment.len(), 0.0);
            let mut reserve = 0.0;
            for t in (1..segment.len()).rev() {
                reserve = segment[t].claims_and(reserve) - net_share * premiums[t];
                reserves[first + t - 1] = reserve.max(0.0);
            }
        }
    }
}

impl Cash<'_> {
    fn premium_changes_after(&self, t: usize) -> bool {
        (self.premium[t + 1] - self.premium[t]).abs() > ROUNDING * self.premium[t]
    }

    /// Over each run of equal premiums, the value of claims above that of premiums, on the reserve
    /// basis.
    pub fn deficiency_reserve(&self) -> f64 {
        let basis = &self.run_off.reserves.basis;
        let (mut total, mut shortfall) = (0.0, 0.0);
        for (t, year) in basis.iter().enumerate() {
            shortfall += self.sum_insured * year.claims() - year.due * self.annual_premium(t);
            if t + 1 == basis.len() || self.premium_changes_after(t) {
                total += f64::max(shortfall, 0.0);
                shortfall = 0.0;
            }
        }
        total
    }

    /// One net premium makes the level years reserve for claims that the later premiums pay for.
    pub fn warn_of_rising_tail(&self, outcome: &mut Outcome) {
        let years = self.run_off.reserves.basis.len();
        let level_years = (1..years).find(|year| self.premium_changes_after(year - 1));
        if let Some(level_years) =
            level_years.filter(|year| *year > 1 && self.premium[*year] > self.premium[0])
        {
            let text = format!(
                "reserve_mortality spreads one net premium over the {level_years} level years \
                 and the higher premiums after them, which overstates the reserve; \
                 reserve_method = \"segmented\" gives each period its own"
            );
            outcome.warn(Code::ReserveBasis, text);
        }
    }
}
