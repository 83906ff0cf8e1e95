//! Models whose amounts add over policies. A lone policy is a portfolio of one.
//!
//! A model implements [`PolicyModel`], with totals of its own type. The engine sees it as a
//! [`Projector`], which hides that type.

use std::any::Any;

use super::{Doubt, Inputs, Outcome, Parameter, Quantity};
use crate::basis::Computed;

/// Projects one policy after another, keeping whatever work the next one can use again.
pub trait PolicyModel: Default + Send + 'static {
    type Totals: Sum;

    /// Adds `count` such policies to `totals`. Checks and warnings go to `outcome`.
    fn add(
        &mut self,
        inputs: &Inputs,
        count: f64,
        totals: &mut Self::Totals,
        outcome: &mut Outcome,
    ) -> Computed<()>;

    /// The numbers in which policies may differ and still be added together by [`Self::add_alike`].
    const OWN: &[&Parameter] = &[];

    /// Adds policies like the one that was just added, which `inputs` still has. Returns false,
    /// having added none, if they must be taken one by one.
    fn add_alike(&mut self, _: &Inputs, _: &[Alike], _: &mut Self::Totals, _: &Outcome) -> bool {
        false
    }

    /// How many calculations it can do side by side, if it is told of them by [`Self::expect`].
    const LANES: usize = 1;

    /// Takes note of inputs that are about to be added. Exactly those must then be added, in the
    /// same order.
    fn expect(&mut self, _: &Inputs) {}

    /// Makes the results of the totals.
    fn finish(
        inputs: &Inputs,
        totals: &Self::Totals,
        extent: Extent,
        outcome: &mut Outcome,
    ) -> Computed<()>;
}

/// A policy by its count, and its value of each of [`PolicyModel::OWN`].
#[derive(Debug, Clone, Copy)]
pub struct Alike {
    pub count: f64,
    pub own: [f64; 4],
}

/// What some totals are of. Several policies have no one age.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    Policy,
    Block,
}

pub trait Sum: Default + Send + 'static {
    fn merge(&mut self, other: &Self);

    /// Takes in the totals of a whole group of `group_by`, for a model in which groups do not
    /// simply add.
    fn merge_group(&mut self, group: &Self) {
        self.merge(group);
    }

    /// Starts again from nothing. A sum that holds lists can keep their memory.
    fn clear(&mut self) {
        *self = Self::default();
    }
}

/// Rows by year, of which one list may have more than the other.
impl<T: Sum> Sum for Vec<T> {
    fn merge(&mut self, other: &Self) {
        for (row, more) in first_rows(self, other.len()).iter_mut().zip(other) {
            row.merge(more);
        }
    }

    fn clear(&mut self) {
        Vec::clear(self);
    }
}

/// The first `count` rows, with any that were missing made empty.
#[inline]
pub fn first_rows<T: Default>(rows: &mut Vec<T>, count: usize) -> &mut [T] {
    if rows.len() < count {
        rows.resize_with(count, T::default);
    }
    &mut rows[..count]
}

/// Policies that differ only in `size`, and in a `rate` on that size, add up to their average while
/// `is_linear`.
#[derive(Clone)]
pub struct Pooling {
    pub size: &'static Parameter,
    pub rate: &'static Parameter,
    pub is_linear: fn(&Inputs) -> bool,
}

/// Some model's totals.
pub trait Totals: Any + Send {
    fn merge(&mut self, other: &dyn Totals);

    fn merge_group(&mut self, group: &dyn Totals);

    fn clear(&mut self);
}

fn typed<T: Sum>(totals: &dyn Totals) -> &T {
    (totals as &dyn Any).downcast_ref().expect("totals come from the projector that reads them")
}

impl<T: Sum> Totals for T {
    fn merge(&mut self, other: &dyn Totals) {
        Sum::merge(self, typed(other));
    }

    fn merge_group(&mut self, group: &dyn Totals) {
        Sum::merge_group(self, typed(group));
    }

    fn clear(&mut self) {
        Sum::clear(self);
    }
}

/// Any [`PolicyModel`].
pub trait Projector: Send {
    fn no_totals(&self) -> Box<dyn Totals>;

    fn lanes(&self) -> usize;

    fn expect(&mut self, inputs: &Inputs);

    fn own(&self) -> &'static [&'static Parameter];

    fn add_alike(
        &mut self,
        inputs: &Inputs,
        policies: &[Alike],
        totals: &mut dyn Totals,
        outcome: &Outcome,
    ) -> bool;

    fn add(
        &mut self,
        inputs: &Inputs,
        count: f64,
        totals: &mut dyn Totals,
        outcome: &mut Outcome,
    ) -> Computed<()>;

    fn finish(
        &self,
        inputs: &Inputs,
        totals: &dyn Totals,
        extent: Extent,
        outcome: &mut Outcome,
    ) -> Computed<()>;
}

impl<M: PolicyModel> Projector for M {
    fn lanes(&self) -> usize {
        M::LANES
    }

    fn expect(&mut self, inputs: &Inputs) {
        PolicyModel::expect(self, inputs);
    }
    fn own(&self) -> &'static [&'static Parameter] {
        M::OWN
    }

    fn add_alike(
        &mut self,
        inputs: &Inputs,
        policies: &[Alike],
        totals: &mut dyn Totals,
        outcome: &Outcome,
    ) -> bool {
        let totals = (totals as &mut dyn Any).downcast_mut();
        totals.is_some_and(|totals| PolicyModel::add_alike(self, inputs, policies, totals, outcome))
    }

    fn no_totals(&self) -> Box<dyn Totals> {
        Box::<M::Totals>::default()
    }

    fn add(
        &mut self,
        inputs: &Inputs,
        count: f64,
        totals: &mut dyn Totals,
        outcome: &mut Outcome,
    ) -> Computed<()> {
        let totals = (totals as &mut dyn Any)
            .downcast_mut()
            .expect("totals come from the projector that adds to them");
        PolicyModel::add(self, inputs, count, totals, outcome)
    }

    fn finish(
        &self,
        inputs: &Inputs,
        totals: &dyn Totals,
        extent: Extent,
        outcome: &mut Outcome,
    ) -> Computed<()> {
        M::finish(inputs, typed(totals), extent, outcome)?;
        outcome.ensure_finite()
    }
}

/// What a model adds whose portfolio is a census of the past, in which no one policy means much.
#[derive(Clone)]
pub struct Census {
    pub audit: fn() -> Box<dyn Audit>,
    /// Whether a parameter is of no use. Trying a few policies could not show that.
    pub is_unread: fn(&Inputs, &Parameter) -> bool,
    /// The detail's first column.
    pub first_column: fn(&Inputs) -> Quantity,
}

/// Sees every row before the run, to find what no row shows alone.
pub trait Audit: Any + Send {
    fn see(&mut self, inputs: &Inputs, row: u32);

    /// Takes in what another of its kind saw of later policies.
    fn merge(&mut self, later: Box<dyn Any>);

    /// Each row that cannot be used, with the reason.
    fn refusals(&self) -> Vec<(u32, String)>;

    fn doubts(&self, inputs: &Inputs) -> Vec<Doubt>;
}
