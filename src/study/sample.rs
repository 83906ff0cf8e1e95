//! A Latin hypercube over uncertain inputs.

use rand_pcg::Pcg64;
use rand_pcg::rand_core::Rng;
use statrs::distribution::{ContinuousCDF, Triangular};

use super::axis::MOST_VALUES;
use super::setting::{find_parameter, is_stress, noun, stress_template};
use super::{Axis, Change, Label, Setting};
use crate::basis::Unit;
use crate::basis::numeric::{exp, normal_quantile};
use crate::input::{Parsed, Problem, Problems, Written, names, out_of_range};
use crate::model::{Model, Parameter, Value};

const SHAPES: [&str; 4] = ["uniform", "triangular", "normal", "lognormal"];

/// One axis for each input of `sample`, all of the same length.
pub fn axes(model: &'static Model, written: &Written) -> Parsed<Vec<Axis>> {
    let mut problems = Problems::default();
    let entries = written.distinct_entries("sample", &mut problems);
    let count = written
        .get("count")
        .ok_or_else(|| written.problem("sample needs \"count\""))
        .and_then(|count| count.whole("count", 1..=MOST_VALUES as u64));
    let count = problems.keep(count).unwrap_or(1);
    let seed = written
        .get("seed")
        .and_then(|seed| problems.keep(seed.whole("seed", 0..=u64::MAX >> 11)))
        .unwrap_or(1);
    let inputs: Vec<_> = entries
        .iter()
        .filter(|(name, _)| !names::same(name, "count") && !names::same(name, "seed"))
        .collect();
    if inputs.is_empty() {
        problems.push(
            written
                .problem("sample has no inputs")
                .help("add one, such as phi = { uniform = [1, 5] }"),
        );
    }
    let axis = |(&(name, written), stream): (&&(String, Written), u128)| {
        let parameter = find_parameter(&[model], name, &written.place)?;
        Ok::<_, Problems>(Axis {
            distribution: Some(format!("{written}, seed {seed}")),
            ..sampled(parameter, written, &strata(count, seed as u128, stream))?
        })
    };
    let axes = problems.keep(Problems::all(inputs.iter().zip(0..).map(axis)));
    problems.or(axes.unwrap_or_default())
}

/// One probability from each of `count` equal strata, in random order. PCG's stream is fixed by its
/// definition and the shuffle is written out here, so a seed gives the same strata in every
/// release.
fn strata(count: usize, seed: u128, stream: u128) -> Vec<f64> {
    let mut generator = Pcg64::new(seed, stream);
    let mut unit = move || ((generator.next_u64() >> 12) as f64 + 0.5) / (1_u64 << 52) as f64;
    let mut draws: Vec<f64> = (0..count)
        .map(|stratum| ((stratum as f64 + unit()) / count as f64).min(1.0 - f64::EPSILON))
        .collect();
    for last in (1..count).rev() {
        draws.swap(last, ((unit() * (last + 1) as f64) as usize).min(last));
    }
    draws
}

fn sampled(
    parameter: &'static Parameter,
    written: &Written,
    probabilities: &[f64],
) -> Parsed<Axis> {
    if is_stress(written) {
        let (stress, distribution) = stress_template(parameter, written)?;
        return Ok(Axis::of_stresses(
            parameter,
            &written.place,
            stress,
            &draws(distribution, probabilities, false, |_| None)?,
        ));
    }
    if !parameter.kind.takes_number() {
        return written
            .problem(format!("{} is not a number, so it cannot be sampled", parameter.name))
            .help("a table or pattern can take a sampled stress: { times = { normal = [1, 0.1] } }")
            .into();
    }
    let is_whole = parameter.unit == Unit::Whole;
    let unfit = |value: f64| {
        out_of_range(
            &written.place,
            noun(parameter),
            if is_whole { value.round() } else { value },
            parameter.unit,
            parameter.bounds,
        )
    };
    let point = |value: f64| {
        let value = if is_whole { value.round() } else { value };
        // As a stress that replaces the value, a draw from the tail that is out of range fails its
        // scenario alone.
        let mut settings =
            vec![Setting::new(parameter, Change::Set(Value::Number(value)), &written.place)];
        if !parameter.bounds.contains(value) {
            settings.push(Setting::new(
                parameter,
                Change::Stress(crate::basis::Stress::new(crate::basis::Move::To(value))),
                &written.place,
            ));
        }
        (Label::Number(value), settings)
    };
    let points = draws(written, probabilities, is_whole, unfit)?.into_iter().map(point).collect();
    Ok(Axis::new(parameter.name, parameter.label.into(), parameter.unit, &written.place, points))
}

/// The distribution's quantiles. `unfit` refuses a bound or a centre that the parameter cannot
/// take.
fn draws(
    written: &Written,
    probabilities: &[f64],
    is_whole: bool,
    unfit: impl Fn(f64) -> Option<Problem>,
) -> Parsed<Vec<f64>> {
    let mut problems = Problems::default();
    let keys = written.keys("a distribution", &SHAPES, &mut problems);
    problems.or(())?;
    let given: Vec<(&str, &Written)> =
        SHAPES.into_iter().filter_map(|shape| Some((shape, keys.get(shape)?))).collect();
    let [(shape, terms)] = given[..] else {
        return written
            .mismatch("the distribution", "one of uniform, triangular, normal and lognormal")
            .into();
    };
    let (typical, quantile): (Vec<f64>, Box<dyn Fn(f64) -> f64>) = match shape {
        "uniform" => {
            let wanted = "[lowest, highest]";
            let [low, high] = Some(terms.numbers(shape, wanted)?)
                .filter(|[low, high]| low <= high)
                .ok_or_else(|| terms.mismatch(shape, wanted))?;
            // Each whole number in the range, its two ends included, gets the same share of the
            // draws.
            let (first, count) = (low.ceil(), high.floor() - low.ceil() + 1.0);
            let quantile = move |probability: f64| match is_whole && count > 0.0 {
                true => first + (probability * count).floor(),
                false => low + probability * (high - low),
            };
            (vec![low, high], Box::new(quantile))
        }
        "triangular" => {
            let wanted = "[lowest, most likely, highest]";
            let [low, mode, high] = terms.numbers(shape, wanted)?;
            let triangular =
                Triangular::new(low, high, mode).map_err(|_| terms.mismatch(shape, wanted))?;
            (vec![low, high], Box::new(move |probability| triangular.inverse_cdf(probability)))
        }
        _ => {
            let wanted = if shape == "normal" {
                "[mean, standard deviation]"
            } else {
                "[mean, standard deviation] of the logarithm"
            };
            let [mean, deviation] = Some(terms.numbers(shape, wanted)?)
                .filter(|[_, deviation]| *deviation >= 0.0)
                .ok_or_else(|| terms.mismatch(shape, wanted))?;
            let transform = move |value: f64| if shape == "normal" { value } else { exp(value) };
            (
                vec![transform(mean)],
                Box::new(move |probability| {
                    transform(mean + deviation * normal_quantile(probability))
                }),
            )
        }
    };
    let values: Vec<f64> = probabilities.iter().map(|probability| quantile(*probability)).collect();
    match typical.into_iter().find_map(unfit) {
        Some(problem) => problem.into(),
        None if values.iter().any(|value| !value.is_finite()) => {
            terms.problem("the distribution gives numbers too large to use").into()
        }
        None => Ok(values),
    }
}
