//! A policy's age, term and duration, which its dates may give.

use super::*;
use crate::basis::date::{months_begun, months_between};
use crate::basis::{Computed, MAX_AGE, Mortality, contradiction};
use crate::model::Inputs;

/// Where a policy stands at the valuation date.
#[derive(Debug, Clone, Copy)]
pub struct Policy {
    pub issue_age: usize,
    /// Whole months since issue. At 0 or below, the first premium is still to come.
    pub elapsed: i32,
}

impl Policy {
    #[inline(always)]
    pub fn read(inputs: &Inputs) -> Computed<Self> {
        let issued = inputs.date(&ISSUE_DATE);
        let elapsed = match issued.zip(inputs.date(&VALUATION_DATE)) {
            Some((issued, valued)) => months_begun(issued, valued),
            None => inputs.number(&DURATION_MONTHS) as i32,
        };
        if elapsed < DURATION_MONTHS.bounds.min as i32 {
            contradiction!("issue_date is more than 100 years after valuation_date");
        }
        Ok(Self { issue_age: issue_age(inputs)?, elapsed })
    }

    pub fn is_issued(self) -> bool {
        self.elapsed > 0
    }

    /// The whole policy years before the valuation date. It is below 0 for a policy that is issued
    /// later.
    #[inline(always)]
    pub fn years_past(self) -> i32 {
        self.elapsed.div_euclid(12)
    }

    /// The months from the valuation date to the end of a term.
    #[inline(always)]
    pub fn months_left(self, term: usize) -> usize {
        (12 * term as i32 - self.elapsed).max(0) as usize
    }
}

/// The age at issue, as it is given or from the dates.
#[inline(always)]
pub fn issue_age(inputs: &Inputs) -> Computed<usize> {
    let Some((born, issued)) = inputs.date(&BIRTH_DATE).zip(inputs.date(&ISSUE_DATE)) else {
        return Ok(inputs.whole(&ISSUE_AGE));
    };
    if born > issued {
        contradiction!("birth_date {born} is after issue_date {issued}");
    }
    let rounding = if inputs.choice::<AgeBasis>(&AGE_BASIS) == AgeBasis::Nearest { 6 } else { 0 };
    let age = (months_between(born, issued) + rounding) as usize / 12;
    if age > MAX_AGE {
        contradiction!("birth_date {born} makes the life {age} years old at issue");
    }
    Ok(age)
}

/// The years of cover.
#[derive(Debug, Clone, Copy, Default)]
pub struct Term {
    pub years: usize,
    /// The years that take their mortality from the table: all, or all but a last one that closes
    /// it.
    pub table_years: usize,
    /// Everyone who reaches the last year dies in it, whatever the stresses.
    pub is_for_life: bool,
}

impl Term {
    /// The term that `years` or `end_age` gives.
    #[inline(always)]
    pub fn fixed(inputs: &Inputs, issue_age: usize) -> Computed<Option<Self>> {
        let years = common::term_of_cover(inputs, &END_AGE, issue_age)?;
        Ok(years.map(|years| Self { years, table_years: years, is_for_life: false }))
    }

    /// To the first rate of 1, or else to a year after the table's end.
    pub fn for_life(mortality: Mortality) -> Computed<Self> {
        let mut table_years = 0;
        while table_years == 0 || !mortality.table.has_ended(mortality.issue_age, table_years) {
            table_years += 1;
            if mortality.rate(table_years - 1)? >= 1.0 {
                return Ok(Self { years: table_years, table_years, is_for_life: true });
            }
        }
        Ok(Self { years: table_years + 1, table_years, is_for_life: true })
    }

    /// Fails for a life who is alive past the table's end, and so cannot be said to be past the
    /// term.
    pub fn must_reach(self, policy: Policy) -> Computed<()> {
        if self.is_for_life && policy.months_left(self.years) == 0 {
            let age = policy.issue_age as i32 + policy.years_past();
            crate::basis::fail!(
                "the life is aged {age} at the valuation date, which is past the end of the table"
            );
        }
        Ok(())
    }
}

/// Whether the policy's dates agree, and its table has every age that it needs.
pub fn admit(inputs: &Inputs) -> Computed<()> {
    let policy = Policy::read(inputs)?;
    let mortality = inputs.mortality(&MORTALITY, policy.issue_age)?.without_stresses();
    match Term::fixed(inputs, policy.issue_age)? {
        Some(term) if policy.months_left(term.years) == 0 => Ok(()),
        Some(term) => mortality.to_vec(term.years).map(drop),
        None => Term::for_life(mortality)?.must_reach(policy),
    }
}
