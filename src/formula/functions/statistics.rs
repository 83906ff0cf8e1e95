//! Summaries of lists, straight lines through points, and distributions.

use std::f64::consts::{PI, SQRT_2};

use super::Action::{Each, List, Number, Numbers};
use super::call::{optional, require};
use super::math::sum;
use super::{Call, Function, function};
use crate::formula::operator::divide;
use crate::formula::value::{ErrorValue, Found};
use crate::formula::word::{Content, Word};

const LIST: &str = "number, ...";
const DISTRIBUTION: &str = "x, mean, deviation, cumulative";
const QUANTILE: &str = "probability, mean, deviation";
const BINOMIAL: &str = "successes, trials, probability, cumulative";
const SOME_TERMS: &str = "A cumulative probability may have up to 100,000 terms.";
pub const MOST_TERMS: f64 = 100_000.0;

pub const FUNCTIONS: &[Function] = &[
    function("AVERAGE", LIST, "l", List(|all| mean(all))),
    function("BINOM.DIST", BINOMIAL, "v", Numbers(binomial)).limited(SOME_TERMS),
    function("BINOMDIST", BINOMIAL, "v", Numbers(binomial)).limited(SOME_TERMS),
    function("CORREL", "ys, xs", "a", Number(|call| Line::fit(call, 0)?.correlation())),
    function("COUNT", "value, ...", "l", Number(count)),
    function("COUNTA", "value, ...", "l", Number(count_filled)),
    function("COUNTBLANK", "range", "r", Number(count_blank)),
    function("FORECAST", "x, ys, xs", "va", Number(forecast)),
    function("FORECAST.LINEAR", "x, ys, xs", "va", Number(forecast)),
    function("GEOMEAN", LIST, "l", List(geometric_mean)),
    function("INTERCEPT", "ys, xs", "a", Number(|call| Line::fit(call, 0)?.at(0.0))),
    function("LARGE", "range, rank", "av", Number(|call| ranked(call, true))),
    function("LOGNORM.DIST", DISTRIBUTION, "v", Numbers(lognormal)),
    function("LOGNORM.INV", QUANTILE, "v", Numbers(|n| normal_inverse(n).map(libm::exp))),
    function("MAX", LIST, "l", List(|all| Ok(largest(all)))),
    function("MEDIAN", LIST, "l", List(|all| percentile(all, 0.5))),
    function("MIN", LIST, "l", List(|all| Ok(smallest(all)))),
    function("MODE", LIST, "a", List(mode)),
    function("NORM.DIST", DISTRIBUTION, "v", Numbers(normal)),
    function("NORM.INV", QUANTILE, "v", Numbers(normal_inverse)),
    function("NORM.S.DIST", "z, cumulative", "v", Numbers(|n| normal(&[n[0], 0.0, 1.0, n[1]]))),
    function("NORM.S.INV", "probability", "v", Each(normal_quantile)),
    function("NORMDIST", DISTRIBUTION, "v", Numbers(normal)),
    function("NORMINV", QUANTILE, "v", Numbers(normal_inverse)),
    function("NORMSDIST", "z", "v", Each(normal_below)),
    function("NORMSINV", "probability", "v", Each(normal_quantile)),
    function(
        "PERCENTILE",
        "range, fraction",
        "av",
        Number(|call| percentile_of(call, call.number(1)?)),
    ),
    function(
        "PERCENTILE.INC",
        "range, fraction",
        "av",
        Number(|call| percentile_of(call, call.number(1)?)),
    ),
    function("POISSON", "events, mean, cumulative", "v", Numbers(poisson)).limited(SOME_TERMS),
    function("POISSON.DIST", "events, mean, cumulative", "v", Numbers(poisson)).limited(SOME_TERMS),
    function("QUARTILE", "range, quarter", "av", Number(quartile)),
    function("QUARTILE.INC", "range, quarter", "av", Number(quartile)),
    function("RANK", "number, range, [rising]", "vrv", Number(rank)),
    function("RANK.EQ", "number, range, [rising]", "vrv", Number(rank)),
    function("SLOPE", "ys, xs", "a", Number(|call| Line::fit(call, 0)?.slope())),
    function("SMALL", "range, rank", "av", Number(|call| ranked(call, false))),
    function("STDEV", LIST, "l", List(|all| variance(all, 1).map(f64::sqrt))),
    function("STDEV.P", LIST, "l", List(|all| variance(all, 0).map(f64::sqrt))),
    function("STDEV.S", LIST, "l", List(|all| variance(all, 1).map(f64::sqrt))),
    function("STDEVP", LIST, "l", List(|all| variance(all, 0).map(f64::sqrt))),
    function("VAR", LIST, "l", List(|all| variance(all, 1))),
    function("VAR.P", LIST, "l", List(|all| variance(all, 0))),
    function("VAR.S", LIST, "l", List(|all| variance(all, 1))),
    function("VARP", LIST, "l", List(|all| variance(all, 0))),
];

pub fn mean(numbers: &[f64]) -> Found<f64> {
    divide(sum(numbers), numbers.len() as f64)
}

pub fn largest(numbers: &[f64]) -> f64 {
    numbers.iter().copied().reduce(f64::max).unwrap_or(0.0)
}

pub fn smallest(numbers: &[f64]) -> f64 {
    numbers.iter().copied().reduce(f64::min).unwrap_or(0.0)
}

fn variance(numbers: &[f64], estimated: usize) -> Found<f64> {
    let mean = mean(numbers)?;
    divide(
        numbers.iter().map(|x| (x - mean) * (x - mean)).sum(),
        (numbers.len() - estimated) as f64,
    )
}

fn geometric_mean(numbers: &mut [f64]) -> Found<f64> {
    require(!numbers.is_empty() && numbers.iter().all(|x| *x > 0.0))?;
    Ok(libm::exp(numbers.iter().map(|x| libm::log(*x)).sum::<f64>() / numbers.len() as f64))
}

/// Of equally common numbers, the first.
fn mode(numbers: &mut [f64]) -> Found<f64> {
    let mut sorted: Vec<_> = numbers.iter().map(|x| x + 0.0).zip(0..).collect();
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let runs = sorted.chunk_by(|a, b| a.0 == b.0).filter(|run| run.len() > 1);
    runs.max_by_key(|run| (run.len(), -run[0].1))
        .map(|run| run[0].0)
        .ok_or(ErrorValue::NotAvailable)
}

fn count(call: &Call) -> Found<f64> {
    let counted = |place| match call.is_direct(place) {
        true if call.number(place) == Err(ErrorValue::Unsure) => Err(ErrorValue::Unsure),
        true => Ok(f64::from(call.number(place).is_ok())),
        false => Ok(call.range(place).iter().filter_map(Word::as_number).count() as f64),
    };
    (0..call.count()).map(counted).sum()
}

fn count_filled(call: &Call) -> Found<f64> {
    let filled = |place| {
        call.range(place)
            .iter()
            .filter(|value| call.is_direct(place) || *value != Word::BLANK)
            .count()
    };
    Ok((0..call.count()).map(filled).sum::<usize>() as f64)
}

fn count_blank(call: &Call) -> Found<f64> {
    let is_blank = |value: &Word| match value.content() {
        Content::Text(text) => call.context.text_at(text).is_empty(),
        other => other == Content::Blank,
    };
    Ok(call.values(0).filter(is_blank).count() as f64)
}

fn ranked(call: &Call, from_top: bool) -> Found<f64> {
    let (mut numbers, rank) = (call.numbers(0..1)?, call.number(1)?);
    require(rank >= 1.0 && rank <= numbers.len() as f64)?;
    // Both count from the bottom and drop any fraction.
    let place = if from_top { numbers.len() as f64 - rank } else { rank - 1.0 };
    Ok(*numbers.select_nth_unstable_by(place as usize, f64::total_cmp).1)
}

fn rank(call: &Call) -> Found<f64> {
    let (number, numbers, is_rising) = (call.number(0)?, call.numbers(1..2)?, call.logical(2)?);
    let ahead = numbers
        .iter()
        .filter(|other| if is_rising { **other < number } else { **other > number })
        .count();
    if numbers.contains(&number) { Ok(ahead as f64 + 1.0) } else { Err(ErrorValue::NotAvailable) }
}

fn percentile(numbers: &mut [f64], fraction: f64) -> Found<f64> {
    require(!numbers.is_empty() && (0.0..=1.0).contains(&fraction))?;
    numbers.sort_unstable_by(f64::total_cmp);
    let place = fraction * (numbers.len() - 1) as f64;
    let (below, above) = (numbers[place as usize], numbers[place.ceil() as usize]);
    Ok(below + place.fract() * (above - below))
}

fn percentile_of(call: &Call, fraction: f64) -> Found<f64> {
    percentile(&mut call.numbers(0..1)?, fraction)
}

fn quartile(call: &Call) -> Found<f64> {
    percentile_of(call, call.number(1)?.floor() / 4.0)
}

/// The means of some points, and their sums of squares and products about the means.
struct Line {
    mean_x: f64,
    mean_y: f64,
    xx: f64,
    xy: f64,
    yy: f64,
}

impl Line {
    /// From the ys at argument `first` and the xs after them. Only pairs of numbers count.
    fn fit(call: &Call, first: usize) -> Found<Self> {
        let (y_range, x_range) = (call.range(first).checked()?, call.range(first + 1).checked()?);
        if y_range.size() != x_range.size() {
            return Err(ErrorValue::NotAvailable);
        }
        let (mut ys, mut xs) = (Vec::new(), Vec::new());
        for (y, x) in y_range.iter().zip(x_range.iter()) {
            if let (Some(y), Some(x)) = (y.checked()?.as_number(), x.checked()?.as_number()) {
                ys.push(y);
                xs.push(x);
            }
        }
        let (mean_x, mean_y) = (mean(&xs)?, mean(&ys)?);
        let total = |term: fn(f64, f64) -> f64| {
            xs.iter().zip(&ys).map(|(x, y)| term(x - mean_x, y - mean_y)).sum()
        };
        Ok(Self {
            mean_x,
            mean_y,
            xx: total(|x, _| x * x),
            xy: total(|x, y| x * y),
            yy: total(|_, y| y * y),
        })
    }

    fn slope(&self) -> Found<f64> {
        divide(self.xy, self.xx)
    }

    fn at(&self, x: f64) -> Found<f64> {
        Ok(self.mean_y + self.slope()? * (x - self.mean_x))
    }

    fn correlation(&self) -> Found<f64> {
        divide(self.xy, (self.xx * self.yy).sqrt())
    }
}

fn forecast(call: &Call) -> Found<f64> {
    let x = call.number(0)?;
    Line::fit(call, 1)?.at(x)
}

fn normal_below(z: f64) -> f64 {
    0.5 * libm::erfc(-z / SQRT_2)
}

fn normal_density(z: f64) -> f64 {
    libm::exp(-0.5 * z * z) / (2.0 * PI).sqrt()
}

/// Newton's method on the logarithm of the lower tail, which is concave, so it converges from any
/// start. Unlike a library's approximation it calls only `libm`, and so gives the same bits on
/// every system.
fn normal_quantile(probability: f64) -> f64 {
    if !(f64::MIN_POSITIVE..1.0).contains(&probability) {
        return f64::NAN;
    }
    let tail = probability.min(1.0 - probability);
    let mut z = -(-2.0 * libm::log(2.0 * tail)).sqrt();
    for _ in 0..50 {
        let below = normal_below(z);
        // Near the middle, `erf` keeps the digits that a difference from one half would lose.
        let excess =
            if tail > 0.25 { 0.5 * libm::erf(z / SQRT_2) + (0.5 - tail) } else { below - tail };
        let step = libm::log1p(excess / tail) * below / normal_density(z);
        z -= step;
        if step.abs() <= 1e-9 * z.abs() {
            break;
        }
    }
    if probability > 0.5 { -z } else { z }
}

fn normal(numbers: &[f64]) -> Found<f64> {
    let (mean, deviation) = (numbers[1], numbers[2]);
    require(deviation > 0.0)?;
    let z = (numbers[0] - mean) / deviation;
    Ok(if optional(numbers, 3, 1.0) != 0.0 {
        normal_below(z)
    } else {
        normal_density(z) / deviation
    })
}

fn normal_inverse(numbers: &[f64]) -> Found<f64> {
    require(numbers[2] > 0.0)?;
    Ok(numbers[1] + numbers[2] * normal_quantile(numbers[0]))
}

fn lognormal(numbers: &[f64]) -> Found<f64> {
    let (x, is_cumulative) = (numbers[0], numbers[3] != 0.0);
    require(x > 0.0)?;
    Ok(normal(&[libm::log(x), numbers[1], numbers[2], numbers[3]])?
        / if is_cumulative { 1.0 } else { x })
}

/// The chance of a count, or of any up to it, from the logarithm of each count's chance.
fn discrete(count: f64, is_cumulative: bool, log_chance: impl Fn(f64) -> f64) -> Found<f64> {
    match is_cumulative {
        false => Ok(libm::exp(log_chance(count))),
        true if count > MOST_TERMS => Err(ErrorValue::Unsure),
        true => {
            Ok((0..=count as u32).map(|k| libm::exp(log_chance(k.into()))).sum::<f64>().min(1.0))
        }
    }
}

/// `count * log`, where no events of an impossible kind are certain.
fn repeated(count: f64, log: f64) -> f64 {
    if count == 0.0 { 0.0 } else { count * log }
}

fn poisson(numbers: &[f64]) -> Found<f64> {
    let (events, mean) = (numbers[0].floor(), numbers[1]);
    require(events >= 0.0 && mean >= 0.0)?;
    discrete(events, numbers[2] != 0.0, |k| {
        repeated(k, libm::log(mean)) - mean - libm::lgamma(k + 1.0)
    })
}

fn binomial(numbers: &[f64]) -> Found<f64> {
    let (successes, trials, chance) = (numbers[0].floor(), numbers[1].floor(), numbers[2]);
    require((0.0..=trials).contains(&successes) && (0.0..=1.0).contains(&chance))?;
    discrete(successes, numbers[3] != 0.0, |k| {
        let ways =
            libm::lgamma(trials + 1.0) - libm::lgamma(k + 1.0) - libm::lgamma(trials - k + 1.0);
        ways + repeated(k, libm::log(chance)) + repeated(trials - k, libm::log1p(-chance))
    })
}
