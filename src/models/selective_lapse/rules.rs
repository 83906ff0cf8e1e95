//! Who the leavers are, how they die and lapse, and who carries the deaths that they do not have.

use super::*;
use crate::basis::{Curve, Mortality, Shape};

#[derive(Clone, Copy)]
pub struct Rules<'a> {
    pub method: Method,
    pub survival: Survival,
    /// Each is `None` if it is not given.
    pub effectiveness: Option<Curve<'a>>,
    pub reverter_mortality: Option<Curve<'a>>,
    pub reverter_lapse: Option<Curve<'a>>,
    pub max_multiple: Option<f64>,
    pub grace_days: f64,
    pub run_off_years: usize,
    /// The policy's last year. Converts are followed beyond it.
    pub term: usize,
    /// For a policy bought by re-entry: the year in which its lives left the one before.
    pub reentered_in: Option<usize>,
}

impl<'a> Rules<'a> {
    /// The 1980 paper's own rules: every extra leaver is newly select.
    pub fn of_the_paper(term: usize) -> Self {
        Self {
            method: Method::Dm1,
            survival: Survival::Multiplicative,
            effectiveness: None,
            reverter_mortality: None,
            reverter_lapse: None,
            max_multiple: None,
            grace_days: 0.0,
            run_off_years: 1,
            term,
            reentered_in: None,
        }
    }

    /// For a model that lists just [`PARAMETERS`].
    #[inline]
    pub fn new(inputs: &'a Inputs, term: usize) -> Self {
        Self {
            method: inputs.choice(&METHOD),
            effectiveness: inputs.optional_curve(&EFFECTIVENESS),
            reverter_mortality: inputs.optional_curve(&REVERTER_MORTALITY),
            reverter_lapse: inputs.optional_curve(&REVERTER_LAPSE),
            max_multiple: inputs.optional(&MAX_PERSISTER_MULTIPLE),
            run_off_years: inputs.whole(&RUN_OFF_YEARS),
            ..Self::of_the_paper(term)
        }
    }

    /// For one that lists `survival` and [`RENEWAL`] too.
    #[inline]
    pub fn read(inputs: &'a Inputs, term: usize) -> Self {
        Self {
            survival: inputs.choice(&SURVIVAL),
            grace_days: inputs.number(&GRACE_DAYS),
            ..Self::new(inputs, term)
        }
    }

    /// T, the year's total lapse rate.
    pub fn total_lapse(&self, event: &Event, ordinary: f64) -> f64 {
        let total = match (event.leaving, self.method) {
            (Leaving::Shock(total) | Leaving::Moved { total, .. }, _) => total,
            (Leaving::Reversion(excess), Method::Vtp2 | Method::Vtp2Linear) => ordinary + excess,
            (Leaving::Reversion(share), _) => 1.0 - (1.0 - ordinary) * (1.0 - share),
        };
        total + (1.0 - total).max(0.0) * event.brought_forward
    }

    /// e, for the event at the end of `year`.
    pub fn effectiveness(&self, issue_age: usize, year: usize) -> Computed<f64> {
        self.effectiveness.map_or(Ok(1.0), |curve| curve.at(issue_age, year - 1))
    }

    /// D: the lives who carry the deaths that the select leavers leave behind.
    pub fn carriers(&self, ordinary: f64, total: f64, select: f64) -> f64 {
        match self.method {
            Method::Dm1 => 1.0 - total,
            Method::Dm2 => 1.0 - select - ordinary,
            Method::Dm3 => 1.0 - select,
            Method::Vtp2 | Method::Vtp2Linear => 1.0 - (total - ordinary),
        }
    }

    /// The highest mortality that the persisters may have where the table has `table`.
    #[inline]
    pub fn limit(&self, table: f64) -> f64 {
        self.max_multiple.map_or(f64::INFINITY, |multiple| f64::min(multiple * table, 1.0))
    }

    /// The mortality of `leavers`, `since` years after they left, where newly select lives have
    /// `select_rate`.
    #[inline]
    pub fn reverter_rate(&self, leavers: Left, since: usize, select_rate: f64) -> Computed<f64> {
        match &self.reverter_mortality {
            Some(curve) => Ok((leavers.read(curve, since)? * select_rate).min(1.0)),
            None => Ok(select_rate),
        }
    }
}

/// Lives who left at the end of a policy year.
#[derive(Clone, Copy)]
pub struct Left {
    pub year: usize,
    pub age: usize,
}

impl Left {
    /// A curve that is by years since leaving. Its stresses are by the years of the policy left.
    #[inline]
    pub fn read(self, curve: &Curve, since: usize) -> Computed<f64> {
        curve.stressed(curve.unstressed(self.age, since)?, self.year + since + 1)
    }

    /// Their lapse rate. Past the term, the last one carries on.
    #[inline]
    pub fn lapse(self, curve: &Curve, since: usize, term: usize) -> Computed<f64> {
        self.read(curve, since.min(term.saturating_sub(self.year + 1)))
    }
}

/// The healthiest lives that the table has at the end of a policy year: those selected then, or
/// else those who were selected at its last select age.
#[derive(Clone, Copy)]
pub struct Healthiest<'a> {
    pub life: Mortality<'a>,
    /// The policy year at whose end they were selected.
    pub selected_in: usize,
}

impl<'a> Healthiest<'a> {
    pub fn after(year: usize, mortality: Mortality<'a>) -> Self {
        let last_select_age = match &mortality.table.shape {
            Shape::Select { select, .. } => select.first().and_then(|ages| ages.iter().next_back()),
            _ => None,
        };
        let years_to_it = |(age, _): (usize, f64)| age.saturating_sub(mortality.select_age());
        let selected_in = last_select_age.map_or(year, years_to_it).min(year);
        Self { life: mortality.selected_after(selected_in), selected_in }
    }

    /// In the policy's year `t` + 1.
    #[inline]
    pub fn rate(&self, t: usize) -> Computed<f64> {
        self.life.rate(t - self.selected_in)
    }

    /// For `years` from the end of policy year `year`.
    pub fn rates(&self, year: usize, years: usize) -> Computed<Vec<f64>> {
        (year..year + years).map(|t| self.rate(t)).collect()
    }

    /// What to tell the user, if lives who go at the end of `year` are too old to be newly select.
    pub fn warning(&self, year: usize) -> Option<String> {
        let (name, age) = (&self.life.table.name, self.life.select_age());
        (self.selected_in < year).then(|| {
            format!(
                "table \"{name}\" selects nobody above age {age}, so healthy lives who are older \
                 take the rates of those selected at {age}"
            )
        })
    }
}
