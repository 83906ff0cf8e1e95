//! The table's force of mortality over the term.

use super::END_AGE;
use crate::basis::{Computed, YearForce, contradiction, fail};
use crate::model::common::{ISSUE_AGE, MORTALITY};
use crate::model::{Inputs, adjustments};

#[derive(Default)]
pub struct Cover {
    pub issue_age: usize,
    /// μ within each policy year.
    pub forces: Vec<YearForce>,
    /// The table reaches a rate of 1 before maturity, and everyone left dies at that moment.
    pub ends_in_death: bool,
}

impl Cover {
    pub fn read(&mut self, inputs: &Inputs) -> Computed<()> {
        let (issue_age, end_age) = (inputs.whole(&ISSUE_AGE), inputs.whole(&END_AGE));
        if issue_age >= end_age {
            fail!("issue_age {issue_age} is not below end_age {end_age}");
        }
        let adjustments = adjustments::read(inputs)?;
        let mortality = inputs.mortality(&MORTALITY, issue_age)?.adjusted(adjustments.as_ref());
        (self.issue_age, self.ends_in_death) = (issue_age, false);
        self.forces.clear();
        for duration in 0..end_age - issue_age {
            let force = mortality.force(duration)?;
            if force.constant.is_infinite() {
                self.ends_in_death = true;
                break;
            }
            self.forces.push(force);
        }
        if self.forces.is_empty() {
            contradiction!(
                "table \"{}\" has a rate of 1 at the issue age, {issue_age}",
                mortality.table.name
            );
        }
        Ok(())
    }

    pub fn years(&self) -> usize {
        self.forces.len()
    }
}
