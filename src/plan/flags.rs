//! `--set`, which keeps one point of an axis or else sets a parameter.

use super::assemble::Assembler;
use super::overrides::replaced_by;
use crate::input::{Origin, Problem, Problems, Written, names};
use crate::model::{Model, Parameter};
use crate::study::first_release::{has_gained, was_released_with};
use crate::study::setting::{Binder, find_parameter, is_stress, parameter_of};
use crate::study::{Axis, Layer, Portfolio, Setting, Solve, Study};

/// One `--set NAME=VALUE`.
pub struct Flag {
    pub name: String,
    value: Written,
}

impl Flag {
    pub fn parse_all(texts: &[String], problems: &mut Problems) -> Vec<Self> {
        let flags: Vec<Self> =
            texts.iter().filter_map(|text| problems.keep(Self::parse(text))).collect();
        let values = || flags.iter().filter(|flag| !is_stress(&flag.value));
        for (place, flag) in values().enumerate() {
            if let Some(later) = values().skip(place + 1).find(|later| {
                names::same(&later.name, &flag.name) && later.value.place != flag.value.place
            }) {
                let message =
                    format!("this --set would have no effect: {} replaces it", later.value.place);
                problems
                    .push(flag.value.problem(message).help("for several values, make it an axis"));
            }
        }
        flags
    }

    fn parse(flag: &str) -> Result<Self, Problem> {
        let place = format!("--set {flag}");
        let (name, value) = flag
            .split_once('=')
            .filter(|(_, value)| !value.trim().is_empty())
            .ok_or_else(|| {
                Problem::new(&place, "--set needs a name and a value")
                    .help("for example, --set issue_age=45")
            })?;
        Ok(Self { name: name.trim().into(), value: Written::inline(value, &place, Origin::Flag)? })
    }
}

/// Whether a flag of this name picks one of the axis's points.
fn is_picked_by(axis: &Axis, name: &str) -> bool {
    !axis.is_sampled() && names::same(&axis.name, name)
}

impl Assembler<'_> {
    /// A flag on an axis keeps one of its points. Any other is a setting, refused if something
    /// later would replace it.
    pub fn apply_flags(
        &mut self,
        model: &'static Model,
        axes: &mut [Axis],
        portfolio: Option<&Portfolio>,
        solve: Option<&Solve>,
        problems: &mut Problems,
    ) -> Vec<Setting> {
        let mut others = Vec::new();
        for Flag { name, value } in &self.flags {
            match axes.iter_mut().find(|axis| is_picked_by(axis, name)) {
                Some(axis) if !is_stress(value) => {
                    let found = axis.find(value).map_err(|problem| Problem {
                        message: format!("{}, so this --set would have no effect", problem.message),
                        ..problem
                    });
                    problems
                        .keep(found)
                        .into_iter()
                        .for_each(|position| axis.kept = position..position + 1);
                }
                _ => {
                    // In 0.1 this flag could have meant only another study's parameter or axis.
                    let is_for_another = |parameter: &Parameter| {
                        let had_it = |other: &&Model| was_released_with(other, parameter.name);
                        let is_axis = self.case_axes.iter().any(|axis| names::same(axis, name));
                        has_gained(model, parameter) && (is_axis || self.models.iter().any(had_it))
                    };
                    let own =
                        parameter_of(model, name).filter(|parameter| !is_for_another(parameter));
                    others.extend(own.map(|parameter| (parameter, value)))
                }
            }
        }
        let mut binder = Binder { library: self.library };
        let bind = |(parameter, value): (&'static Parameter, &Written)| {
            let setting = binder.setting(parameter, value, None, problems);
            if let Some(winner) =
                replaced_by(parameter, axes, portfolio, solve).filter(|_| setting.sets(parameter))
            {
                problems.push(
                    value
                        .problem(format!(
                            "this --set would have no effect: {} is set by {winner}",
                            parameter.name
                        ))
                        .help(
                            "change it there, pick a case by its label, or choose other studies \
                             with --study",
                        ),
                );
            }
            Setting { layer: Layer::Flag, ..setting }
        };
        others.into_iter().map(bind).collect()
    }

    /// ×0.5 in one study must not be 50% in the next.
    pub fn refuse_two_meanings(&self, studies: &[Study], problems: &mut Problems) {
        for Flag { name, value } in self.flags.iter().filter(|flag| !is_stress(&flag.value)) {
            let is_stress_in = |study: &Study| match study
                .grid
                .axes
                .iter()
                .find(|axis| is_picked_by(axis, name))
            {
                Some(axis) => Some(axis.stress().is_some()),
                None => parameter_of(study.model, name).map(|_| false),
            };
            let [stressed, set] = [true, false]
                .map(|wanted| studies.iter().find(|study| is_stress_in(study) == Some(wanted)));
            if let Some((stressed, set)) = stressed.zip(set) {
                let (stressed, set) = (&stressed.name, &set.name);
                let message = format!(
                    "this --set would pick a stress in study \"{stressed}\", but be the value \
                     itself in \"{set}\""
                );
                problems.push(value.problem(message).help("choose the studies with --study"));
            }
        }
    }

    pub fn refuse_unused_flags(&self, studies: &[Study], problems: &mut Problems) {
        let axes =
            || studies.iter().flat_map(|study| &study.grid.axes).map(|axis| axis.name.as_str());
        let mut models: Vec<&Model> = studies.iter().map(|study| study.model).collect();
        models.dedup_by(|a, b| a.name == b.name && !a.is_spreadsheet());
        for Flag { name, value } in
            self.flags.iter().filter(|flag| !axes().any(|axis| names::same(axis, &flag.name)))
        {
            let near_axis = |problem: Problem| match names::misspelling_of(name, axes()) {
                Some(axis) => problem.help(format!("did you mean \"{axis}\"?")),
                None => problem,
            };
            problems.keep(find_parameter(&models, name, &value.place).map_err(near_axis));
        }
    }
}
