//! What is legal in a study, but is probably not what was meant. It is found while planning, by
//! trying the model at a few points of the whole grid, so that shards, `results`, `--study` and
//! `--set` do not change the verdict.

mod idle;
mod implausible;
mod netting;
mod probe;
mod shared;

use probe::Probe;
pub use shared::{Shared, how_to_reach};

use crate::basis::{Code, percent, plain};
use crate::input::{Problem, Scale};
use crate::model::Doubt;
use crate::study::{Change, Setting, Study};

/// The study's own warnings. What it makes of the template and `[set]` goes to `shared`.
pub fn doubts(study: &Study, shared: &mut Shared) -> Vec<Problem> {
    let probe = Probe::new(study);
    let mut doubts: Vec<Problem> = stressed_base(study).into_iter().collect();
    doubts.extend(study.fixed.iter().filter_map(scaled_twice));
    let implausible = implausible::values(&probe)
        .filter(|found| !doubts.iter().any(|doubt| doubt.place == found.place));
    doubts.extend(implausible.collect::<Vec<_>>());
    doubts.extend(declared(&probe));
    doubts.extend(repricing(study));
    doubts.extend(digits_for_a_step(study));
    doubts.extend(netting::offsets(&probe));
    doubts.extend(idle::inputs(&probe, shared));
    doubts
}

/// A sweep whose default base is its first stress never runs the unstressed scenario.
fn stressed_base(study: &Study) -> Option<Problem> {
    let is_unnamed = study.grid.is_one_at_a_time && !study.has_base;
    let mut axes = study.grid.axes.iter().filter(|axis| is_unnamed && axis.labels.len() > 1);
    let axis = axes.find(|axis| axis.stress().is_some_and(|first| !first.is_neutral()))?;
    let message = format!(
        "the sweep of study \"{}\" starts from a stressed scenario: {}",
        study.name,
        axis.describe(0)
    );
    let help = format!("name each axis's unstressed point in base = {{ {} = … }}", axis.name);
    Some(Problem::new(&axis.place, message).help(help).coded(Code::StressedBase))
}

/// Excel's ROUND takes a number of decimals, and nobody rounds a price to a multiple of 3.
fn digits_for_a_step(study: &Study) -> Option<Problem> {
    let solve = study.solve.as_ref()?;
    let step = solve.step().filter(|step| [2.0, 3.0, 4.0, 6.0].contains(step))?;
    let message = format!("round = {step} makes each answer a multiple of {step}");
    let help = format!("for {step} decimals, give round = 0.{}1", "0".repeat(step as usize - 1));
    Some(Problem::new(&solve.place, message).help(help).coded(Code::Implausible))
}

/// 0.045 beside a Unit of % is 0.045%, which no rate of interest or lapse is likely to be.
fn scaled_twice(setting: &Setting) -> Option<Problem> {
    let (row, parameter) = (setting.assumption.as_ref()?, setting.parameter);
    let figure = row.value.as_ref().ok()?.figure("").ok()?;
    let is_large_rate = parameter.name.ends_with("interest") || parameter.name.ends_with("lapse");
    let is_in_percent = row.scale(parameter.unit) == Some(Scale(100.0)) && !figure.is_scaled;
    let message =
        format!("{} of {} with the unit % is taken as {1}%", parameter.name, plain(figure.value));
    let help = format!("for {}, type it so", percent(figure.value));
    (is_large_rate && is_in_percent && figure.value > 0.0 && figure.value < 0.2)
        .then(|| Problem::new(&setting.place, message).help(help).coded(Code::Implausible))
}

/// The doubts that parameters declare, each at the first point that raises it.
fn declared(probe: &Probe) -> Vec<Problem> {
    let at_some_point = |parameter: &'static crate::model::Parameter| {
        let ask = parameter.doubt?;
        probe.points().filter(|point| point.with_flags).find_map(|point| {
            let entries = probe.entries(point);
            let inputs = probe.inputs(&entries);
            let Doubt { code, message, help } =
                ask(&inputs).filter(|_| inputs.is_given(parameter))?;
            let place = entries
                .iter()
                .rfind(|entry| entry.parameter == parameter)
                .map(|entry| probe.place_of(entry, point))?;
            Some(Problem::new(&place, message).help(help).coded(code))
        })
    };
    probe.study.model.parameters().filter_map(at_some_point).collect()
}

/// A stress on the pricing basis moves the premium with it, so it shows no loss.
fn repricing(study: &Study) -> Vec<Problem> {
    // A premium that is given as charged does not move.
    let is_charged = study.model.parameter("annual_premium").is_some_and(|premium| {
        let (portfolio, solve) = (study.portfolio.as_ref(), study.solve.as_ref());
        study.fixed.iter().any(|setting| setting.sets(premium))
            || super::overrides::replaced_by(premium, &study.grid.axes, portfolio, solve).is_some()
    });
    if is_charged {
        return Vec::new();
    }
    let doubt = |parameter: &'static crate::model::Parameter| {
        let experience = study.model.parameter(parameter.experience?)?;
        // An experience that is given apart does not follow the price.
        let follows = matches!(experience.fallback, crate::model::Fallback::Follows(_));
        if follows && study.fixed.iter().any(|setting| setting.sets(experience)) {
            return None;
        }
        let is_stressed = |setting: &&Setting| {
            setting.parameter == parameter
                && matches!(setting.change, Change::Stress(stress) if !stress.is_neutral())
        };
        let stress = study
            .grid
            .axes
            .iter()
            .flat_map(|axis| axis.points.iter().flatten())
            .find(is_stressed)?;
        let message = format!(
            "study \"{}\": a stress on {} moves the price as well as the experience, so it shows \
             no gain or loss",
            study.name, parameter.name
        );
        let help = format!("to stress the experience alone, stress {}", experience.name);
        Some(Problem::new(&stress.place, message).help(help).coded(Code::Reprices))
    };
    study.model.parameters().filter_map(doubt).collect()
}
