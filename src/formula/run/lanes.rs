//! Operations on whole registers, written so that the compiler makes vector instructions of them.
//!
//! Each gives, in every lane, either the bits that Excel's rules would give or `UNDECIDED`. No lane
//! looks at another.

use std::cmp::Ordering;

use super::code::{Fold, Shortcut};
use crate::formula::decimal::{CLOSE, last_sum};
use crate::formula::operator::{Comparison, Operator};
use crate::formula::word::Word;

/// No word is infinite.
pub const UNDECIDED: f64 = f64::INFINITY;

const TRUE: u64 = Word::TRUE.lane().to_bits();
const FALSE: u64 = Word::FALSE.lane().to_bits();

pub struct Outcome<const N: usize> {
    pub lanes: [f64; N],
    /// Whether no lane is `UNDECIDED`.
    pub is_decided: bool,
}

impl<const N: usize> Outcome<N> {
    pub const UNDECIDED: Self = Self { lanes: [UNDECIDED; N], is_decided: false };
}

/// The results of plain arithmetic, which are right where they are finite.
#[inline(always)]
fn numbers<const N: usize>(lanes: [f64; N]) -> Outcome<N> {
    // A branch costs less here than choosing in every lane, because the next step need not wait for
    // it.
    if lanes.iter().fold(true, |all, lane| all & (lane.abs() < f64::INFINITY)) {
        return Outcome { lanes, is_decided: true };
    }
    Outcome {
        lanes: each(|i| if lanes[i].is_finite() { lanes[i] } else { UNDECIDED }),
        is_decided: false,
    }
}

#[inline(always)]
fn logical(is: bool) -> f64 {
    f64::from_bits(if is { TRUE } else { FALSE })
}

#[inline(always)]
fn words<const N: usize>(lanes: [f64; N]) -> Outcome<N> {
    Outcome { lanes, is_decided: lanes.iter().fold(true, |all, lane| all & (*lane != UNDECIDED)) }
}

#[inline(always)]
fn each<const N: usize>(lane: impl Fn(usize) -> f64) -> [f64; N] {
    let mut lanes = [0.0; N];
    for (number, result) in lanes.iter_mut().enumerate() {
        *result = lane(number);
    }
    lanes
}

#[inline(always)]
pub fn operate<const N: usize>(
    operator: Operator,
    a: &[f64; N],
    b: &[f64; N],
    c: &[f64; N],
) -> Outcome<N> {
    match operator {
        Operator::Add => numbers(each(|i| a[i] + b[i])),
        Operator::Subtract => numbers(each(|i| a[i] - b[i])),
        Operator::LastAdd => numbers(each(|i| last_sum(a[i], b[i]))),
        Operator::LastSubtract => numbers(each(|i| last_sum(a[i], -b[i]))),
        Operator::Multiply => numbers(each(|i| a[i] * b[i])),
        Operator::Divide => numbers(each(|i| a[i] / b[i])),
        Operator::Power => numbers(power(a, b)),
        Operator::Join => Outcome::UNDECIDED,
        Operator::Compare(comparison) => words(compare(comparison, a, b)),
        Operator::If => words(each(|i| {
            let is_true = (a[i].to_bits() == TRUE) | (a[i].abs() > 0.0);
            let is_false = (a[i].to_bits() == FALSE) | (a[i] == 0.0);
            let otherwise = if is_false { c[i] } else { UNDECIDED };
            if is_true { b[i] } else { otherwise }
        })),
        Operator::IfError => words(each(|i| {
            let word = Word::from_lane(a[i]);
            if word.is_error() & !word.is_unsure() { b[i] } else { a[i] }
        })),
        Operator::BlankAsZero => {
            words(each(|i| if Word::from_lane(a[i]) == Word::BLANK { 0.0 } else { a[i] }))
        }
    }
}

/// A power is slow, and the scenarios of a grid often need the same one.
#[inline(always)]
fn power<const N: usize>(bases: &[f64; N], exponents: &[f64; N]) -> [f64; N] {
    let mut powers = [UNDECIDED; N];
    for i in 0..N {
        if let Some(earlier) = (0..i)
            .rfind(|&earlier| bases[earlier] == bases[i] && exponents[earlier] == exponents[i])
        {
            powers[i] = powers[earlier];
        } else if bases[i] > 0.0 && !exponents[i].is_nan() {
            powers[i] = libm::pow(bases[i], exponents[i]);
        }
    }
    powers
}

#[inline(always)]
fn compare<const N: usize>(comparison: Comparison, a: &[f64; N], b: &[f64; N]) -> [f64; N] {
    let result = |order| logical(comparison.holds(order));
    let [less, equal, greater] = [Ordering::Less, Ordering::Equal, Ordering::Greater].map(result);
    each(|i| {
        let unequal = if a[i] < b[i] { less } else { greater };
        let unequal = if (a[i] - b[i]).abs() > CLOSE * a[i].abs() { unequal } else { UNDECIDED };
        if a[i] == b[i] { equal } else { unequal }
    })
}

#[inline(always)]
pub fn fold<const N: usize>(shortcut: &Shortcut, registers: &[[f64; N]]) -> Outcome<N> {
    let Some((last, rest)) = shortcut.registers.split_last() else { return Outcome::UNDECIDED };
    let last = &registers[*last as usize];
    match shortcut.fold {
        Fold::Sum => {
            let sum = accumulate([0.0; N], rest, registers, |sum, x| sum + x);
            numbers(each(|i| last_sum(sum[i], last[i])))
        }
        Fold::SumProduct => {
            let mut sum = [0.0; N];
            for [a, b] in shortcut.registers.as_chunks().0 {
                let (a, b) = (&registers[*a as usize], &registers[*b as usize]);
                sum = each(|i| sum[i] + a[i] * b[i]);
            }
            numbers(each(|i| sum[i]))
        }
        // Once a lane holds a NaN, which is anything but a number, it keeps one.
        Fold::Min => {
            let least = accumulate(*last, rest, registers, |least, x| {
                if (x < least) | x.is_nan() { x } else { least }
            });
            numbers(each(|i| least[i]))
        }
        Fold::Max => {
            let most =
                accumulate(
                    *last,
                    rest,
                    registers,
                    |most, x| if (x > most) | x.is_nan() { x } else { most },
                );
            numbers(each(|i| most[i]))
        }
        Fold::And | Fold::Or => {
            let (neutral, decisive) =
                if shortcut.fold == Fold::And { (TRUE, FALSE) } else { (FALSE, TRUE) };
            words(accumulate(
                [f64::from_bits(neutral); N],
                &shortcut.registers,
                registers,
                |so_far, x| {
                    let changed = if (x.to_bits() == decisive) & (so_far != UNDECIDED) {
                        x
                    } else {
                        UNDECIDED
                    };
                    if x.to_bits() == neutral { so_far } else { changed }
                },
            ))
        }
    }
}

#[inline(always)]
fn accumulate<const N: usize>(
    mut so_far: [f64; N],
    listed: &[u32],
    registers: &[[f64; N]],
    combine: impl Fn(f64, f64) -> f64,
) -> [f64; N] {
    for register in listed {
        let next = &registers[*register as usize];
        so_far = each(|i| combine(so_far[i], next[i]));
    }
    so_far
}
