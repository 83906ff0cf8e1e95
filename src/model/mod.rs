//! What every model is built from: what it declares, is given and returns, and the parameters that
//! models share.

#[macro_use]
mod declare;

pub mod adjustments;
pub mod blending;
pub mod common;
mod custom;
mod inputs;
mod outcome;
mod parameter;
#[cfg(test)]
pub mod planted;
mod policies;
pub mod workings;

pub use adjustments::adjustments_of;
pub use custom::{Custom, Derived, Formulas, Operand, Spreadsheet, lasting};
pub use inputs::{Cached, CurveCache, Inputs, SLOTS, Value};
pub use outcome::{Check, Detail, Outcome, Quantity, Sense};
pub use parameter::{Doubt, Fallback, Kind, Parameter, Risk};
pub use policies::{
    Alike, Audit, Census, Extent, PolicyModel, Pooling, Projector, Sum, Totals, first_rows,
};

use workings::Workings;

use crate::basis::Computed;

/// A model's whole declaration. Validation, the lists in the terminal, the workbook and the manual
/// all come from it.
#[derive(Clone)]
pub struct Model {
    pub name: &'static str,
    pub summary: &'static str,
    pub method: &'static str,
    pub limits: &'static str,
    pub parameters: &'static [&'static [Parameter]],
    /// The headline first.
    pub results: &'static [Quantity],
    pub detail: &'static [Quantity],
    /// Charts of the detail: a title, and the columns to draw against the first.
    pub charts: &'static [(&'static str, &'static [&'static str])],
    pub checks: &'static [Check],
    pub engine: Engine,
    /// Writes out one scenario's calculation for a reviewer to follow.
    pub workings: fn(&Inputs, &mut Workings) -> Computed<()>,
    pub custom: Custom,
}

#[derive(Clone)]
pub enum Engine {
    /// One calculation for each scenario.
    Plain(fn(&Inputs, &mut Outcome) -> Computed<()>),
    /// Amounts that add over policies.
    Policies {
        projector: fn() -> Box<dyn Projector>,
        pooling: Option<Pooling>,
        /// Asked of every row of a portfolio before the run, so that all that cannot be valued are
        /// refused at once.
        admit: Option<fn(&Inputs) -> Computed<()>>,
        census: Option<Census>,
    },
}

impl Model {
    /// One calculation that shares no work with any other.
    pub fn calculate(&self, inputs: &mut Inputs, outcome: &mut Outcome) -> Computed<()> {
        inputs.validate()?;
        match self.engine {
            Engine::Plain(calculate) => {
                calculate(inputs, outcome).and_then(|()| outcome.ensure_finite())
            }
            Engine::Policies { projector, .. } => {
                let mut projector = projector();
                let mut totals = projector.no_totals();
                projector.add(inputs, 1.0, &mut *totals, outcome)?;
                projector.finish(inputs, &*totals, Extent::Policy, outcome)
            }
        }?;
        Formulas::of(self).apply(inputs, outcome);
        Ok(())
    }
    pub fn parameters(&self) -> impl Iterator<Item = &'static Parameter> + use<> {
        self.parameters.iter().copied().flatten()
    }

    pub fn parameter(&self, name: &str) -> Option<&'static Parameter> {
        self.parameters().find(|parameter| parameter.name == name)
    }

    pub fn projector(&self) -> Option<Box<dyn Projector>> {
        if let Engine::Policies { projector, .. } = self.engine { Some(projector()) } else { None }
    }

    pub fn pooling(&self) -> Option<&Pooling> {
        if let Engine::Policies { pooling, .. } = &self.engine { pooling.as_ref() } else { None }
    }

    pub fn admit(&self) -> Option<fn(&Inputs) -> Computed<()>> {
        if let Engine::Policies { admit, .. } = self.engine { admit } else { None }
    }

    pub fn census(&self) -> Option<&Census> {
        if let Engine::Policies { census, .. } = &self.engine { census.as_ref() } else { None }
    }

    pub fn takes_portfolio(&self) -> bool {
        matches!(self.engine, Engine::Policies { .. })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::models::MODELS;

    #[test]
    fn every_declaration_is_consistent() {
        for model in MODELS {
            let count = model.parameters().count();
            assert_eq!(
                model.parameters().map(|p| p.slot).collect::<HashSet<_>>().len(),
                count,
                "{}",
                model.name
            );
            assert_eq!(
                model.parameters().map(|p| p.name).collect::<HashSet<_>>().len(),
                count,
                "{}",
                model.name
            );
            for parameter in model.parameters() {
                assert!(
                    parameter.slot < inputs::SLOTS && usize::from(parameter.stage) < inputs::STAGES
                );
                let leader = if let Fallback::Follows(leader) = parameter.fallback {
                    Some(leader.name)
                } else {
                    None
                };
                for name in parameter.needs.iter().chain(parameter.excludes).copied().chain(leader)
                {
                    assert!(model.parameter(name).is_some(), "{}: {name}", model.name);
                }
            }
            for name in model.charts.iter().flat_map(|(_, columns)| *columns) {
                assert!(
                    model.detail.iter().any(|column| column.name == *name),
                    "{}: {name}",
                    model.name
                );
            }
        }
    }
}
