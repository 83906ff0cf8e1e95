//! Giles's method, for an option at the end of one policy year.
//!
//! | symbol | name here |
//! |---|---|
//! | P, d | `predictable`, `total` ÷ [`LIVES`] |
//! | a, b | `impaired`, `others` |

use super::*;
use crate::basis::{Code, fail, percent};
use crate::model::common::{Discount, dot};

pub const LIVES: f64 = 1000.0;
/// Giles follows his lives for the 15 select years of his table.
const LEAST_YEARS: usize = 15;
pub const ROUNDING: f64 = 1e-12;

/// The rates of each year after the option date.
pub struct Followed {
    pub rates: Vec<f64>,
    pub select: Vec<f64>,
    pub interest: Vec<f64>,
}

impl Followed {
    pub fn read(inputs: &Inputs, mortality: Mortality, year: usize) -> Computed<Self> {
        let has_rates = |t: &usize| {
            mortality.rate(year + t).and(mortality.selected_after(year).rate(*t)).is_ok()
        };
        let select_years = (0..mortality.table.years_of_selection()).take_while(has_rates).count();
        let years = inputs.optional_whole(&YEARS).unwrap_or(select_years.max(LEAST_YEARS));
        let after = |rate: &dyn Fn(usize) -> Computed<f64>| {
            (year..year + years).map(rate).collect::<Computed<_>>()
        };
        Ok(Self {
            rates: after(&|t| mortality.rate(t))?,
            select: mortality.selected_after(year).to_vec(years)?,
            interest: after(&|t| inputs.curve(&INTEREST).at(mortality.issue_age, t))?,
        })
    }
}

/// Per 1,000. There is a realistic cost only if the take-up is given.
#[derive(Clone, Copy)]
pub struct Cost {
    pub largest: f64,
    pub realistic: Option<f64>,
}

impl Cost {
    pub fn times(self, factor: f64) -> Self {
        Self { largest: self.largest * factor, realistic: self.realistic.map(|cost| cost * factor) }
    }

    pub fn set(self, largest: &Q, realistic: &Q, outcome: &mut Outcome) {
        outcome.set(largest, self.largest);
        outcome.set(realistic, self.realistic);
    }
}

/// One option, valued at its date.
pub struct Valued {
    /// Giles's table, in the detail's columns.
    table: Vec<[f64; 8]>,
    deaths: Deaths,
    max_cost: f64,
    /// a and b.
    converting: Option<(f64, f64)>,
}

impl Valued {
    pub fn cost(&self) -> Cost {
        let realistic = self.converting.map(|(impaired, _)| impaired * self.max_cost);
        Cost { largest: self.max_cost, realistic }
    }

    /// Makes it the option that Giles's results and the detail describe.
    pub fn report(&self, outcome: &mut Outcome) {
        let (impaired, others) = self.converting.unzip();
        self.cost().set(&result::MAX_COST, &result::REALISTIC_COST, outcome);
        outcome.set(&result::IMPAIRED_CONVERTING, impaired);
        outcome.set(&result::OTHERS_CONVERTING, others);
        outcome.set(&result::TOTAL_DEATHS, self.deaths.total);
        outcome.set(&result::UNPREDICTABLE_DEATHS, self.deaths.unpredictable);
        outcome.set(&result::PREDICTABLE_DEATHS, self.deaths.predictable);
        outcome.set(&result::WORST_RATIO, self.deaths.worst_ratio());
        outcome.set(&result::BEST_RATIO, self.deaths.best_ratio());
        if let Some(detail) = &mut outcome.detail {
            self.table.iter().for_each(|row| detail.push(row));
        }
    }
}

/// The option at the end of policy year `year`.
pub fn value(
    inputs: &Inputs,
    mortality: Mortality,
    year: usize,
    outcome: &mut Outcome,
) -> Computed<Valued> {
    let Followed { rates, select, interest } = Followed::read(inputs, mortality, year)?;
    let (years, period) = (rates.len(), mortality.table.years_of_selection());
    if years < period {
        let text = format!(
            "the converts are followed for {years} years, and selection lasts {period}, so part \
             of the cost is left out"
        );
        outcome.warn(Code::EndsEarly, text);
    }
    let mut deaths = Deaths { total: 0.0, unpredictable: 0.0, predictable: 0.0 };
    let (mut alive, mut table, mut by_year) = (LIVES, Vec::new(), Vec::new());
    for t in 0..years {
        let (rate, select) = (watched!(CONVERTERS, rates[t]), watched!(LIVES_ACCOUNTED, select[t]));
        let (total, unpredictable) = (alive * rate, alive * select);
        let predictable = alive * (rate - select);
        let age = (mortality.issue_age + year + t) as f64;
        table.push([(t + 1) as f64, age, alive, rate, select, total, unpredictable, predictable]);
        by_year.push(predictable);
        deaths.total += total;
        deaths.unpredictable += unpredictable;
        deaths.predictable += predictable;
        alive *= 1.0 - rate;
    }
    deaths.validate(&mortality.table.name, outcome)?;
    let max_cost = dot(&by_year, &Discount::new(&interest, inputs.choice(&CLAIM_TIMING)).claims);
    let Deaths { total, unpredictable, predictable } =
        Deaths::from_life_table(mortality, year, years)?;
    outcome.check(&LIVES_ACCOUNTED, deaths.predictable + deaths.unpredictable - total, LIVES);
    outcome.check(&LIVES_ACCOUNTED, deaths.unpredictable - unpredictable, LIVES);

    let mut converting = None;
    if let Some(rate) = inputs.optional(&CONVERSION_RATE) {
        let ratio = inputs.number(&CONVERTER_RATIO);
        let (impaired, others) = deaths.shares_converting(rate, ratio)?;
        let converts = impaired * predictable + others * (LIVES - predictable);
        let their_deaths = impaired * predictable + others * unpredictable;
        outcome.check(&CONVERTERS, converts - rate * LIVES, LIVES);
        outcome.check(&CONVERTERS, their_deaths - ratio * rate * total, total);
        converting = Some((impaired, others));
    }
    Ok(Valued { table, deaths, max_cost, converting })
}

/// Of the lives at conversion, over all the years followed.
struct Deaths {
    total: f64,
    unpredictable: f64,
    predictable: f64,
}

impl Deaths {
    /// The checks' own count, from the lives at each age, with every rate read again.
    fn from_life_table(mortality: Mortality, converted: usize, years: usize) -> Computed<Self> {
        let mut lives = vec![LIVES];
        for t in 0..years {
            lives.push(lives[t] * (1.0 - mortality.rate(converted + t)?));
        }
        let select = (0..years).map(|t| mortality.selected_after(converted).rate(t));
        let unpredictable = dot(&lives, &select.collect::<Computed<Vec<f64>>>()?);
        let total = LIVES - lives[years];
        Ok(Self { total, unpredictable, predictable: total - unpredictable })
    }

    fn validate(&self, table: &str, outcome: &mut Outcome) -> Computed<()> {
        if self.total == 0.0 {
            fail!(
                "nobody dies on table \"{table}\" after the conversion, so there is no ratio of \
                 actual to expected"
            );
        } else if self.predictable < -ROUNDING * self.total {
            fail!(
                "predictable deaths are negative: on table \"{table}\" newly select lives die \
                 faster than the rest"
            );
        } else if self.predictable <= ROUNDING * self.total {
            let text = format!(
                "on table \"{table}\" newly select lives are no healthier, so the option costs \
                 nothing"
            );
            outcome.warn(Code::NoSelection, text);
        }
        Ok(())
    }

    fn worst_ratio(&self) -> f64 {
        LIVES / self.total
    }

    fn best_ratio(&self) -> f64 {
        self.worst_ratio() * self.unpredictable / (LIVES - self.predictable)
    }

    /// a and b, for converters who are `rate` of all lives and have `ratio` times their mortality.
    fn shares_converting(&self, rate: f64, ratio: f64) -> Computed<(f64, f64)> {
        let (worst, best) = (self.worst_ratio(), self.best_ratio());
        if self.predictable <= ROUNDING * self.total || worst - best <= 1e-9 {
            fail!(
                "the predictable deaths are none, or the others all die too, so converter_ratio \
                 cannot tell who converts"
            );
        }
        let impaired_part = (ratio - best) / (worst - best);
        let impaired = LIVES * rate * impaired_part / self.predictable;
        let others = LIVES * rate * (1.0 - impaired_part) / (LIVES - self.predictable);
        if [impaired, others].iter().any(|share| !(-ROUNDING..=1.0 + ROUNDING).contains(share)) {
            let [impaired, others] = [impaired, others].map(|share| Unit::Rate.rounded(share));
            fail!(
                "a conversion_rate of {} with a converter_ratio of {} needs {impaired} of the \
                 impaired and {others} of the others to convert, and each must be from 0 to 100%",
                percent(rate),
                percent(ratio)
            );
        }
        Ok((impaired.clamp(0.0, 1.0), others.clamp(0.0, 1.0)))
    }
}
