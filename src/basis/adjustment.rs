//! The steps from an industry table to a company's expected mortality (Canadian Institute of
//! Actuaries, 2002).

use super::numeric::powf;
use super::underwriting::Factor;
use super::{Computed, Curve, Shape, Table, fail};

/// How many rates [`Adjustments::steps`] returns: after experience, improvement, underwriting,
/// class, wear-off, extra.
pub const STEPS: usize = 6;

#[derive(Debug, Clone, Copy)]
pub struct Improvement<'a> {
    pub rate: Curve<'a>,
    /// The year that the rates describe so far: the table's, or the experience's. It may be part of
    /// the way through.
    pub from_year: f64,
    pub valuation_year: usize,
}

#[derive(Debug, Clone, Copy)]
pub struct WearOff {
    pub from: usize,
    pub by: usize,
    /// The shares of the tests' effect and of the class's that never wear off.
    pub residual_of_tests: f64,
    pub residual_of_class: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Adjustments<'a> {
    pub experience_ratio: f64,
    pub multiple: Option<Curve<'a>>,
    pub improvement: Option<Improvement<'a>>,
    pub future_improvement: Option<Curve<'a>>,
    /// Where a future scale by calendar year starts.
    pub valuation_year: Option<usize>,
    /// Years from the issue until future improvement starts. For a policy not yet issued, it is
    /// below 0.
    pub improves_after: i32,
    pub underwriting_factor: Factor<'a>,
    pub class_factor: Factor<'a>,
    pub wear_off: Option<WearOff>,
    pub extra_mortality: Option<Curve<'a>>,
    pub extra_mortality_share: f64,
}

impl Adjustments<'_> {
    /// The rate after each step, for a life `since_issue` years from the original issue at
    /// `issue_age` and `since_selection` years from its latest underwriting.
    pub fn steps(
        &self,
        rate: f64,
        issue_age: usize,
        since_issue: usize,
        since_selection: usize,
    ) -> Computed<[f64; STEPS]> {
        let multiple = self.multiple.map_or(Ok(1.0), |it| it.at(issue_age, since_issue))?;
        let experienced = rate * self.experience_ratio * multiple;
        let improved = experienced * self.improvement_factor(issue_age, since_issue)?;
        let select_age = issue_age + since_issue - since_selection;
        let of_tests = self.underwriting_factor.at(select_age)?;
        let of_class = self.class_factor.at(select_age)?;
        let underwritten = improved * of_tests;
        let classed = underwritten * of_class;
        let worn = match self.wear_off {
            Some(wear_off) => {
                let year = since_selection + 1;
                improved
                    * wear_off.fade(of_tests, wear_off.residual_of_tests, year)
                    * wear_off.fade(of_class, wear_off.residual_of_class, year)
            }
            None => classed,
        };
        let extra =
            self.extra_mortality.map_or(Ok(0.0), |extra| extra.at(issue_age, since_issue))?;
        Ok([
            experienced,
            improved,
            underwritten,
            classed,
            worn,
            worn + extra * self.extra_mortality_share,
        ])
    }

    /// Whether the tests or the class are read from rows.
    #[inline]
    pub fn has_rows(&self) -> bool {
        !matches!(
            (self.underwriting_factor, self.class_factor),
            (Factor::Level(_), Factor::Level(_))
        )
    }

    /// These adjustments for lives underwritten at one age, so that no year has to read the rows
    /// again.
    pub fn at_age(&self, select_age: usize) -> Computed<Self> {
        Ok(Self {
            underwriting_factor: Factor::Level(self.underwriting_factor.at(select_age)?),
            class_factor: Factor::Level(self.class_factor.at(select_age)?),
            ..*self
        })
    }

    /// The last of [`Self::steps`] as a function of the rate alone, if it is the same in every
    /// year.
    #[inline]
    pub fn level(&self) -> Option<impl Fn(f64) -> f64 + use<>> {
        let is_level = self.improvement.is_none()
            && self.future_improvement.is_none()
            && self.wear_off.is_none();
        let extra = match &self.extra_mortality {
            Some(extra) if extra.is_level() => extra.at(0, 0).ok()?,
            Some(_) => return None,
            None => 0.0,
        };
        let multiple = match &self.multiple {
            Some(multiple) if multiple.is_level() => multiple.at(0, 0).ok()?,
            Some(_) => return None,
            None => 1.0,
        };
        let Self {
            experience_ratio,
            underwriting_factor: Factor::Level(underwriting_factor),
            class_factor: Factor::Level(class_factor),
            extra_mortality_share: share,
            ..
        } = *self
        else {
            return None;
        };
        is_level.then_some(move |rate| {
            rate * experience_ratio * multiple * underwriting_factor * class_factor + extra * share
        })
    }

    /// Past and future improvement together.
    pub fn improvement_factor(&self, issue_age: usize, since_issue: usize) -> Computed<f64> {
        let mut factor = 1.0;
        if let Some(past) = &self.improvement {
            factor *= past.factor(issue_age, since_issue)?;
        }
        if let Some(future) = &self.future_improvement {
            if self.valuation_year.is_none() && calendar_scale(future).is_some() {
                fail!("future_improvement by calendar year needs valuation_year");
            }
            let start = self.valuation_year.unwrap_or(0) as f64;
            // Improvement that has happened stays, so each year that has passed brings its own
            // policy year's rate.
            factor *= improved(
                future,
                (issue_age, since_issue),
                (start, start + f64::from((since_issue as i32 - self.improves_after).max(0))),
                |passed| passed,
            )?;
        }
        Ok(factor)
    }

    /// Whether future improvement is one rate to the power of the years passed.
    pub fn future_is_steady(&self) -> bool {
        self.future_improvement.as_ref().is_none_or(is_steady)
    }
}

impl Improvement<'_> {
    /// What takes a policy year's rate to the valuation year.
    pub fn factor(&self, issue_age: usize, duration: usize) -> Computed<f64> {
        let years = (self.from_year, self.valuation_year as f64);
        improved(&self.rate, (issue_age, duration), years, |_| duration)
    }
}

impl WearOff {
    /// What `factor` has become by policy year `year`, if the share `residual` of its effect stays.
    fn fade(self, factor: f64, residual: f64, year: usize) -> f64 {
        let to_run =
            ((self.by as f64 - year as f64) / (self.by - self.from) as f64).clamp(0.0, 1.0);
        let left = residual + (1.0 - residual) * to_run;
        1.0 + (factor - 1.0) * left
    }
}

fn calendar_scale<'a>(rate: &Curve<'a>) -> Option<&'a Table> {
    rate.table.filter(|table| matches!(table.shape, Shape::Calendar { .. }))
}

/// Whether a scale gives an age the same rate in every year.
fn is_steady(rate: &Curve) -> bool {
    rate.table.is_none_or(|table| matches!(table.shape, Shape::ByAge(_) | Shape::ByIssueAge(_)))
        && rate.stresses.iter().all(|stress| !stress.is_timed())
}

/// The factor that takes the rate at `duration` from calendar year `from` to `to`, which may be
/// earlier. `read_at` gives the duration whose rate and stresses hold once so many of those years
/// have passed.
fn improved(
    rate: &Curve,
    (issue_age, duration): (usize, usize),
    (from, to): (f64, f64),
    read_at: impl Fn(usize) -> usize,
) -> Computed<f64> {
    if is_steady(rate) {
        return Ok(powf(1.0 - rate.at(issue_age, duration)?, to - from));
    }
    let age = issue_age + duration;
    let mut product = 1.0;
    let (earlier, later) = (from.min(to), from.max(to));
    for (passed, year) in (earlier as usize + 1..=later.ceil() as usize).enumerate() {
        let value = match rate.table {
            Some(Table { name, shape: Shape::Calendar { first_year, years }, .. }) => {
                // Published scales end with an ultimate year, which holds from then on.
                let column = year
                    .checked_sub(*first_year)
                    .and_then(|index| years.get(index).or(years.last()));
                let Some(value) = column.and_then(|column| column.carried(age)) else {
                    fail!("table \"{name}\" has no improvement rate for age {age} in {year}");
                };
                value
            }
            Some(Table { shape: Shape::ByAge(_), .. }) => rate.unstressed(issue_age, duration)?,
            _ => rate.unstressed(issue_age, read_at(passed))?,
        };
        let factor = 1.0 - rate.stressed(value, read_at(passed) + 1)?;
        let part_of_year = later.min(year as f64) - earlier.max(year as f64 - 1.0);
        product *= if part_of_year < 1.0 { powf(factor, part_of_year) } else { factor };
    }
    Ok(if to < from { 1.0 / product } else { product })
}
