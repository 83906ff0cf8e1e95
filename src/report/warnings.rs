//! Every warning of a run in one list: those on its inputs, and those that its scenarios raised.

use super::Digest;
use crate::basis::{Code, counted};
use crate::input::names;
use crate::plan::Plan;
use crate::study::Study;

pub struct Raised {
    pub code: Code,
    pub message: String,
    pub place: String,
    pub help: Option<String>,
    pub study: Option<String>,
    /// How many scenarios raised it; `None` for a warning on the inputs.
    pub scenarios: Option<u64>,
    pub is_accepted: bool,
}

impl Raised {
    pub fn on_inputs(plan: &Plan) -> impl Iterator<Item = Self> {
        plan.remarks.warnings.iter().map(|warned| Self {
            code: warned.code,
            message: warned.problem.message.clone(),
            place: warned.problem.place.to_string(),
            help: warned.problem.help.clone(),
            study: warned.study.clone(),
            scenarios: None,
            is_accepted: warned.is_accepted,
        })
    }

    /// That a goal has no solution is a failure until it is accepted, and then an answer, so it is
    /// no warning then.
    pub fn in_scenarios<'a>(
        study: &'a Study,
        digest: &'a Digest,
    ) -> impl Iterator<Item = Self> + 'a {
        let raised = digest.coded.iter().map(|coded| {
            let others = if coded.count > 1 {
                format!(" and {}", counted(coded.count - 1, "other"))
            } else {
                "".into()
            };
            Self {
                code: coded.warning.code,
                message: coded.warning.text.clone(),
                place: scenario_place(study, coded.index) + &others,
                help: None,
                study: Some(study.name.clone()),
                scenarios: Some(coded.count),
                is_accepted: study.accepted.contains(&coded.warning.code),
            }
        });
        raised.filter(|raised| !(raised.is_accepted && raised.code == Code::NoSolution))
    }

    pub fn all<'a>(plan: &Plan, digests: impl IntoIterator<Item = &'a Digest>) -> Vec<Self> {
        let mut all: Vec<Self> = Self::on_inputs(plan).collect();
        plan.studies
            .iter()
            .zip(digests)
            .for_each(|(study, digest)| all.extend(Self::in_scenarios(study, digest)));
        all
    }

    /// Whether it still asks for attention, and is not counted among the failures.
    pub fn is_open(&self) -> bool {
        !self.is_accepted && self.code != Code::NoSolution
    }
}

pub fn scenario_place(study: &Study, index: u64) -> String {
    match study.grid.describe(index) {
        scenario if scenario.is_empty() => format!("study \"{}\"", study.name),
        scenario => format!(
            "study \"{}\", scenario {} ({})",
            study.name,
            index + 1,
            names::excerpt(&scenario)
        ),
    }
}
