//! Ready-made axes of stresses. Each model's parameters declare which risk they are.

use super::axis::title_of;
use super::{Axis, Change, Label, Setting};
use crate::basis::Move::{Plus, Times};
use crate::basis::{Move, Stress, Unit};
use crate::input::{Parsed, Problems, Written};
use crate::model::{Kind, Model, Parameter, Risk};

const fn shock(by: Move) -> Stress {
    Stress { is_shock: true, ..Stress::new(by) }
}

/// The life underwriting shocks of the Solvency II standard formula. Their sizes are recalled, and
/// have not been checked against the regulation.
const SOLVENCY2: [(&str, &[(Risk, Stress)]); 8] = [
    ("Base", &[]),
    ("Mortality", &[(Risk::Mortality, shock(Times(1.15)))]),
    ("Longevity", &[(Risk::Mortality, shock(Times(0.8)))]),
    (
        "Catastrophe",
        &[(Risk::Mortality, Stress { projection_years: Some((1, 1)), ..shock(Plus(0.0015)) })],
    ),
    ("Lapse up", &[(Risk::Lapse, Stress { cap: Some(1.0), ..shock(Times(1.5)) })]),
    ("Lapse down", &[(Risk::Lapse, Stress { max_change: Some(0.2), ..shock(Times(0.5)) })]),
    ("Mass lapse", &[(Risk::MassLapse, Stress { cap: Some(1.0), ..shock(Plus(0.4)) })]),
    ("Expense", &[(Risk::Expense, shock(Times(1.1))), (Risk::Inflation, shock(Plus(0.01)))]),
];

pub fn axis(model: &'static Model, name: &str, written: &Written) -> Parsed<Axis> {
    let mut problems = Problems::default();
    written
        .keys("a preset", &["preset"], &mut problems)
        .require("preset")?
        .choice("preset", &["solvency2"])?;
    let case = |(label, shocks): (&str, &[(Risk, Stress)])| {
        let mut settings = Vec::new();
        for &(risk, stress) in shocks {
            // A catastrophe adds to a table's rates, and means nothing for a multiple of them.
            let is_moved = |parameter: &&Parameter| {
                parameter.risk == Some(risk)
                    && (!stress.is_timed() || matches!(parameter.kind, Kind::Mortality))
            };
            settings.extend(
                model.parameters().filter(is_moved).map(|parameter| {
                    Setting::new(parameter, Change::Stress(stress), &written.place)
                }),
            );
        }
        (shocks.is_empty() || !settings.is_empty()).then(|| (Label::Text(label.into()), settings))
    };
    let cases: Vec<_> = SOLVENCY2.into_iter().filter_map(case).collect();
    if cases.len() == 1 {
        problems.push(written.problem(format!(
            "model {} has no mortality or lapses for a preset to stress",
            model.name
        )));
    }
    problems.or(Axis::new(name, title_of(name), Unit::Text, &written.place, cases))
}

impl Axis {
    /// Takes out of a preset each case that has nothing to move. Such a case only stresses the
    /// experience of optional parts of a price, such as its expenses, and the study has none of
    /// them.
    pub fn drop_empty_cases(&mut self, model: &Model, given: &[&Parameter]) {
        let moves_nothing = |setting: &Setting| {
            let is_its_price =
                |price: &&Parameter| price.experience == Some(setting.parameter.name);
            let prices: Vec<_> = model.parameters().filter(is_its_price).collect();
            !prices.is_empty()
                && prices.iter().all(|price| price.is_gained && !given.contains(price))
        };
        let cases = self.labels.drain(..).zip(self.points.drain(..));
        let cases = cases
            .filter(|(_, settings)| settings.is_empty() || !settings.iter().all(moves_nothing))
            .collect();
        *self = Self::new(&self.name, self.title.clone(), self.unit, &self.place, cases);
    }
}
