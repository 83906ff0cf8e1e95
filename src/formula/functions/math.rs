//! Arithmetic and rounding.

use std::f64::consts::PI;

use super::Action::{Compiled, Each, List, Number, Numbers};
use super::call::{optional, require};
use super::{Call, Function, function};
use crate::formula::compiler::{Compiler, Step, Term};
use crate::formula::decimal::{away_from_zero, last_sum, to_15_digits, to_places, whole};
use crate::formula::operator::{Operator, divide};
use crate::formula::value::{ErrorValue, Found};
use crate::formula::word::Word;

pub const FUNCTIONS: &[Function] = &[
    function("ABS", "number", "v", Each(f64::abs)),
    function("ATAN", "number", "v", Each(libm::atan)),
    function("CEILING", "number, multiple", "v", Numbers(|n| to_multiple(n[0], n[1], f64::ceil))),
    function(
        "CEILING.MATH",
        "number, [multiple], [mode]",
        "v",
        Numbers(|n| by_mode(n, f64::ceil, f64::floor)),
    ),
    function("COMBIN", "number, chosen", "v", Numbers(|n| combinations(n[0], n[1]))),
    function("COS", "number", "v", Each(libm::cos)),
    function("EVEN", "number", "v", Each(|x| away_from_zero(x / 2.0) * 2.0)),
    function("EXP", "number", "v", Each(libm::exp)),
    function("FACT", "number", "v", Each(factorial)),
    function("FLOOR", "number, multiple", "v", Numbers(floor)),
    function(
        "FLOOR.MATH",
        "number, [multiple], [mode]",
        "v",
        Numbers(|n| by_mode(n, f64::floor, f64::ceil)),
    ),
    function("GAMMA", "number", "v", Each(libm::tgamma)),
    function("GAMMALN", "number", "v", Each(|x| if x > 0.0 { libm::lgamma(x) } else { f64::NAN })),
    function("INT", "number", "v", Each(|x| whole(x, f64::floor))),
    function("LN", "number", "v", Each(libm::log)),
    function("LOG", "number, [base]", "v", Numbers(logarithm)),
    function("LOG10", "number", "v", Each(libm::log10)),
    function("MOD", "number, divisor", "v", Numbers(remainder)),
    function("MROUND", "number, multiple", "v", Numbers(nearest_multiple)),
    function(
        "ODD",
        "number",
        "v",
        Each(|x| (((x.abs() + 1.0) / 2.0).ceil() * 2.0 - 1.0).copysign(x + 0.0)),
    ),
    function("PI", "", "", Numbers(|_| Ok(PI))),
    function("POWER", "number, power", "v", Compiled(power)),
    function(
        "PRODUCT",
        "number, ...",
        "l",
        List(|all| Ok(all.iter().copied().reduce(|a, b| a * b).unwrap_or(0.0))),
    ),
    function("QUOTIENT", "number, divisor", "v", Numbers(|n| divide(n[0], n[1]).map(f64::trunc))),
    function("ROUND", "number, digits", "v", Numbers(|n| Ok(to_places(n[0], n[1], f64::round)))),
    function(
        "ROUNDDOWN",
        "number, digits",
        "v",
        Numbers(|n| Ok(to_places(n[0], n[1], f64::trunc))),
    ),
    function(
        "ROUNDUP",
        "number, digits",
        "v",
        Numbers(|n| Ok(to_places(n[0], n[1], away_from_zero))),
    ),
    function("SIGN", "number", "v", Each(|x| if x == 0.0 { 0.0 } else { x.signum() })),
    function("SIN", "number", "v", Each(libm::sin)),
    function("SQRT", "number", "v", Each(f64::sqrt)),
    function("SUM", "number, ...", "l", List(|all| Ok(sum(all)))),
    function("SUMPRODUCT", "array, ...", "a", Number(sum_product)),
    function("SUMSQ", "number, ...", "l", List(|all| Ok(all.iter().map(|x| x * x).sum()))),
    function("TAN", "number", "v", Each(libm::tan)),
    function("TANH", "number", "v", Each(libm::tanh)),
    function(
        "TRUNC",
        "number, [digits]",
        "v",
        Numbers(|n| Ok(to_places(n[0], optional(n, 1, 0.0), f64::trunc))),
    ),
];

fn power(compiler: &mut Compiler, terms: &[Term]) -> Step<Term> {
    compiler.operate(Operator::Power, [terms[0].word(), terms[1].word()]).map(Term::Value)
}

pub fn sum(numbers: &[f64]) -> f64 {
    numbers
        .split_last()
        .map_or(0.0, |(last, rest)| last_sum(rest.iter().fold(0.0, |sum, x| sum + x), *last))
}

fn sum_product(call: &Call) -> Found<f64> {
    let ranges =
        (0..call.count()).map(|place| call.range(place).checked()).collect::<Found<Vec<_>>>()?;
    if ranges.iter().any(|range| range.shape() != ranges[0].shape()) {
        return Err(ErrorValue::Value);
    }
    let factor = |value: Word| value.as_number().map_or_else(|| value.checked().map(|_| 0.0), Ok);
    let mut sum = 0.0;
    for position in 0..ranges[0].size() {
        sum += ranges.iter().map(|range| factor(range.nth(position))).product::<Found<f64>>()?;
    }
    Ok(sum)
}

fn to_multiple(number: f64, multiple: f64, rounding: fn(f64) -> f64) -> Found<f64> {
    require(number <= 0.0 || multiple >= 0.0)?;
    if multiple == 0.0 {
        return Ok(0.0);
    }
    let rounded = whole(number / multiple, rounding) * multiple;
    // Three tenths is 0.3, and not 0.30000000000000004.
    Ok(if multiple.fract() == 0.0 { rounded } else { to_15_digits(rounded) })
}

fn floor(numbers: &[f64]) -> Found<f64> {
    let (number, multiple) = (numbers[0], numbers[1]);
    if multiple == 0.0 && number != 0.0 {
        return Err(ErrorValue::DivideByZero);
    }
    to_multiple(number, multiple, f64::floor)
}

/// A mode other than 0 rounds a negative number the other way.
fn by_mode(numbers: &[f64], usual: fn(f64) -> f64, other: fn(f64) -> f64) -> Found<f64> {
    let is_reversed = numbers[0] < 0.0 && optional(numbers, 2, 0.0) != 0.0;
    to_multiple(
        numbers[0],
        optional(numbers, 1, 1.0).abs(),
        if is_reversed { other } else { usual },
    )
}

fn nearest_multiple(numbers: &[f64]) -> Found<f64> {
    require(numbers[0] * numbers[1] >= 0.0)?;
    to_multiple(numbers[0], numbers[1], f64::round)
}

/// It has the sign of the divisor.
fn remainder(numbers: &[f64]) -> Found<f64> {
    let (number, divisor) = (numbers[0], numbers[1]);
    require(divide(number, divisor)?.abs() < 1_125_900_000_000.0)?;
    let remainder = libm::fmod(number, divisor);
    Ok(if remainder != 0.0 && (remainder < 0.0) != (divisor < 0.0) {
        remainder + divisor
    } else {
        remainder
    })
}

fn logarithm(numbers: &[f64]) -> Found<f64> {
    let (number, base) = (numbers[0], optional(numbers, 1, 10.0));
    require(number > 0.0 && base > 0.0)?;
    if base == 10.0 { Ok(libm::log10(number)) } else { divide(libm::log(number), libm::log(base)) }
}

fn factorial(number: f64) -> f64 {
    if (0.0..171.0).contains(&number) {
        (1..=number as u32).map(f64::from).product()
    } else {
        f64::NAN
    }
}

fn combinations(number: f64, chosen: f64) -> Found<f64> {
    require(chosen >= 0.0 && number >= 0.0 && number.trunc() >= chosen.trunc())?;
    let (number, chosen) = (number.trunc(), chosen.trunc());
    let fewer = chosen.min(number - chosen);
    // Any more would be too large for a number.
    require(fewer <= 520.0)?;
    Ok((1..=fewer as u32)
        .map(f64::from)
        .fold(1.0, |ways, k| ways * (number - fewer + k) / k)
        .round())
}
