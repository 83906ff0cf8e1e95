//! Excel calculates in binary, but rounds, compares and writes numbers as if they had 15 decimal
//! digits.

use std::cmp::Ordering;

/// Numbers that differ by more than this fraction differ in their first 15 digits.
pub const CLOSE: f64 = 2e-14;

pub fn to_15_digits(number: f64) -> f64 {
    format!("{number:.14e}").parse().unwrap_or(number)
}

pub fn compare(a: f64, b: f64) -> Ordering {
    let is_close = a != b && (a - b).abs() <= CLOSE * a.abs();
    let (a, b) = if is_close { (to_15_digits(a), to_15_digits(b)) } else { (a, b) };
    a.partial_cmp(&b).unwrap_or(Ordering::Equal)
}

/// `a + b` as the last step of a formula, where Excel gives 0 if all but the last three bits
/// cancel.
#[inline(always)]
pub fn last_sum(a: f64, b: f64) -> f64 {
    const EXPONENT: u64 = 0x7FF << 52;
    let sum = a + b;
    let leading_bit = f64::from_bits(a.to_bits() & EXPONENT);
    if sum.abs() < leading_bit * (8.0 * f64::EPSILON) { 0.0 } else { sum }
}

/// Applies a rounding such as `f64::floor` to the number as it reads in 15 digits:
/// 434.99999999999994 is 435.
pub fn whole(number: f64, rounding: fn(f64) -> f64) -> f64 {
    let nearest_half = (number * 2.0).round() / 2.0;
    let is_close = number != nearest_half && (number - nearest_half).abs() <= CLOSE * number.abs();
    rounding(if is_close && number.abs() < 1e14 { to_15_digits(number) } else { number })
}

/// Rounds to so many decimal places, or to tens and hundreds if they are negative.
pub fn to_places(number: f64, places: f64, rounding: fn(f64) -> f64) -> f64 {
    let places = places.trunc().clamp(-308.0, 308.0);
    let scale = power_of_ten(places.abs() as usize);
    if places < 0.0 {
        whole(number / scale, rounding) * scale
    } else if (number * scale).abs() >= 1e15 {
        number
    } else {
        whole(number * scale, rounding) / scale
    }
}

fn power_of_ten(exponent: usize) -> f64 {
    // Up to here every power of ten is exact.
    if exponent <= 22 {
        (0..exponent).fold(1.0, |power, _| power * 10.0)
    } else {
        libm::pow(10.0, exponent as f64)
    }
}

pub fn away_from_zero(number: f64) -> f64 {
    number.abs().ceil().copysign(number)
}

/// The 15 digits of a number's size without their trailing zeros, and the power of ten of the
/// first.
pub fn digits(number: f64) -> (String, i32) {
    let written = format!("{:.14e}", number.abs());
    let (mantissa, exponent) = written.split_once('e').unwrap_or_default();
    (mantissa.replace('.', "").trim_end_matches('0').into(), exponent.parse().unwrap_or(0))
}

/// The digits before the point, with none for a fraction, and those after it.
pub fn split_at_point(number: f64) -> (String, String) {
    let (digits, exponent) = digits(number);
    let Ok(last_whole) = usize::try_from(exponent) else {
        return (String::new(), "0".repeat(exponent.unsigned_abs() as usize - 1) + &digits);
    };
    let (whole, fraction) = digits.split_at(digits.len().min(last_whole + 1));
    let width = if digits.is_empty() { 0 } else { last_whole + 1 };
    (format!("{whole:0<width$}"), fraction.into())
}

/// A number as `&` writes it.
pub fn general(number: f64) -> String {
    const WIDEST: usize = 20;
    let pointed = |whole: &str, fraction: &str| match fraction {
        "" => format!("{whole:0>1}"),
        _ => format!("{whole:0>1}.{fraction}"),
    };
    let sign = if number < 0.0 { "-" } else { "" };
    let (whole, fraction) = split_at_point(number);
    let plain = pointed(&whole, &fraction);
    if plain.len() <= WIDEST {
        return format!("{sign}{plain}");
    }
    let (digits, exponent) = digits(number);
    format!("{sign}{}E{exponent:+03}", pointed(&digits[..1], &digits[1..]))
}
