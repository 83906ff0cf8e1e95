//! Compound interest. As in Excel, money paid out is negative.

use super::Action::{Number, Numbers};
use super::call::{optional, require};
use super::{Call, Function, function};
use crate::formula::operator::{divide, power};
use crate::formula::value::{ErrorValue, Found};
use crate::formula::word::Word;

const SEVERAL_RATES: &str =
    "Where several rates would do, it finds one from the guess, which may not be Excel's.";
const OF_A_PERIOD: &str = "rate, period, periods, pv, [fv], [in_advance]";

pub const FUNCTIONS: &[Function] = &[
    function("EFFECT", "nominal_rate, periods", "v", Numbers(effective)),
    function("FV", "rate, periods, payment, [pv], [in_advance]", "v", Numbers(future_value)),
    function("IPMT", OF_A_PERIOD, "v", Numbers(interest_paid)),
    function("IRR", "amounts, [guess]", "av", Number(internal_rate)).limited(SEVERAL_RATES),
    function("NOMINAL", "effective_rate, periods", "v", Numbers(nominal)),
    function("NPER", "rate, payment, pv, [fv], [in_advance]", "v", Numbers(periods)),
    function("NPV", "rate, amount, ...", "vl", Number(net_present_value)),
    function("PMT", "rate, periods, pv, [fv], [in_advance]", "v", Numbers(payment)),
    function("PPMT", OF_A_PERIOD, "v", Numbers(|n| Ok(payment_of_period(n)? - interest_paid(n)?))),
    function("PV", "rate, periods, payment, [fv], [in_advance]", "v", Numbers(present_value)),
    function("RATE", "periods, payment, pv, [fv], [in_advance], [guess]", "v", Numbers(rate))
        .limited(SEVERAL_RATES),
    function("XIRR", "amounts, dates, [guess]", "aav", Number(dated_rate)).limited(SEVERAL_RATES),
    function("XNPV", "rate, amounts, dates", "va", Number(dated_value)),
];

/// What 1 now, and 1 in each period, come to at the end.
struct Accumulation {
    single: f64,
    annuity: f64,
}

impl Accumulation {
    fn new(rate: f64, periods: f64, in_advance: f64) -> Found<Self> {
        if rate == 0.0 {
            return Ok(Self { single: 1.0, annuity: periods });
        }
        let single = power(1.0 + rate, periods)?;
        // At a tiny rate, subtracting 1 from the accumulation would lose most digits.
        let growth =
            if rate > -1.0 { libm::expm1(periods * libm::log1p(rate)) } else { single - 1.0 };
        Ok(Self {
            single,
            annuity: growth / rate * if in_advance != 0.0 { 1.0 + rate } else { 1.0 },
        })
    }

    /// From the arguments of `FV`, `PV` or `PMT`.
    fn of(numbers: &[f64]) -> Found<Self> {
        Self::new(numbers[0], numbers[1], optional(numbers, 4, 0.0))
    }
}

fn future_value(numbers: &[f64]) -> Found<f64> {
    let Accumulation { single, annuity } = Accumulation::of(numbers)?;
    Ok(-(optional(numbers, 3, 0.0) * single + numbers[2] * annuity))
}

fn present_value(numbers: &[f64]) -> Found<f64> {
    let Accumulation { single, annuity } = Accumulation::of(numbers)?;
    divide(-(optional(numbers, 3, 0.0) + numbers[2] * annuity), single)
}

fn payment(numbers: &[f64]) -> Found<f64> {
    let Accumulation { single, annuity } = Accumulation::of(numbers)?;
    Ok(-(optional(numbers, 3, 0.0) + numbers[2] * single) / annuity)
}

fn payment_of_period(numbers: &[f64]) -> Found<f64> {
    require(numbers[1] >= 1.0 && numbers[1] < numbers[2] + 1.0)?;
    payment(&[
        numbers[0],
        numbers[2],
        numbers[3],
        optional(numbers, 4, 0.0),
        optional(numbers, 5, 0.0),
    ])
}

fn interest_paid(numbers: &[f64]) -> Found<f64> {
    let (rate, period, in_advance) = (numbers[0], numbers[1], optional(numbers, 5, 0.0));
    let balance =
        future_value(&[rate, period - 1.0, payment_of_period(numbers)?, numbers[3], in_advance])?;
    Ok(match in_advance != 0.0 {
        true if period == 1.0 => 0.0,
        true => balance * rate / (1.0 + rate),
        false => balance * rate,
    })
}

fn periods(numbers: &[f64]) -> Found<f64> {
    let (rate, payment, present, future) =
        (numbers[0], numbers[1], numbers[2], optional(numbers, 3, 0.0));
    if rate == 0.0 {
        return Ok(-(present + future) / payment);
    }
    let perpetuity =
        payment / rate * if optional(numbers, 4, 0.0) != 0.0 { 1.0 + rate } else { 1.0 };
    Ok(libm::log((perpetuity - future) / (perpetuity + present)) / libm::log1p(rate))
}

fn effective(numbers: &[f64]) -> Found<f64> {
    let (rate, periods) = (numbers[0], numbers[1].trunc());
    require(rate > 0.0 && periods >= 1.0)?;
    Ok(libm::expm1(periods * libm::log1p(rate / periods)))
}

fn nominal(numbers: &[f64]) -> Found<f64> {
    let (rate, periods) = (numbers[0], numbers[1].trunc());
    require(rate > 0.0 && periods >= 1.0)?;
    Ok(periods * libm::expm1(libm::log1p(rate) / periods))
}

/// The value of yearly amounts at the time of the first.
fn discounted(rate: f64, amounts: &[f64]) -> f64 {
    let discount = 1.0 / (1.0 + rate);
    amounts.iter().rfold(0.0, |later, amount| amount + later * discount)
}

fn net_present_value(call: &Call) -> Found<f64> {
    let rate = call.number(0)?;
    divide(discounted(rate, &call.numbers(1..call.count())?), 1.0 + rate)
}

/// The rate above -1 at which `value` is 0. It steps out both ways from the guess until the sign
/// changes.
fn solve(guess: f64, value: impl Fn(f64) -> f64) -> Found<f64> {
    require(guess > -1.0)?;
    // In the force of interest, no step can pass -100%.
    let value = |force: f64| value(libm::expm1(force));
    let start = libm::log1p(guess);
    let mut inner = [(start, value(start)); 2];
    let mut distance = 0.005;
    while distance < 30.0 {
        for (inner, side) in inner.iter_mut().zip([1.0, -1.0]) {
            let outer = (start + side * distance, value(start + side * distance));
            if inner.1.signum() * outer.1.signum() < 0.0 || inner.1 == 0.0 {
                return Ok(libm::expm1(root_between(*inner, outer, value)));
            }
            *inner = outer;
        }
        distance *= 1.5;
    }
    Err(ErrorValue::Number)
}

/// The Illinois method, from two points whose values have opposite signs.
fn root_between(mut a: (f64, f64), mut b: (f64, f64), value: impl Fn(f64) -> f64) -> f64 {
    if a.1 == 0.0 {
        return a.0;
    }
    for _ in 0..200 {
        let secant = b.0 - b.1 * (b.0 - a.0) / (b.1 - a.1);
        let x = if (secant - a.0) * (secant - b.0) < 0.0 { secant } else { (a.0 + b.0) / 2.0 };
        let next = (x, value(x));
        a = if next.1.signum() != b.1.signum() { b } else { (a.0, a.1 / 2.0) };
        b = next;
        if b.1 == 0.0 || (a.0 - b.0).abs() <= 1e-15 * b.0.abs().max(1e-3) {
            break;
        }
    }
    b.0
}

fn require_both_signs(amounts: &[f64]) -> Found<()> {
    require(
        amounts.iter().any(|amount| *amount > 0.0) && amounts.iter().any(|amount| *amount < 0.0),
    )
}

fn guess(call: &Call, place: usize) -> Found<f64> {
    if call.value(place) == Word::BLANK { Ok(0.1) } else { call.number(place) }
}

fn internal_rate(call: &Call) -> Found<f64> {
    let (amounts, guess) = (call.numbers(0..1)?, guess(call, 1)?);
    require_both_signs(&amounts)?;
    // Leading zeros change no root, but at a high rate they would make the value underflow to 0.
    let first = amounts.iter().position(|amount| *amount != 0.0).unwrap_or(0);
    solve(guess, |rate| discounted(rate, &amounts[first..]))
}

fn rate(numbers: &[f64]) -> Found<f64> {
    let [periods, payment, present, future, in_advance] =
        [0, 1, 2, 3, 4].map(|place| optional(numbers, place, 0.0));
    require(periods > 0.0)?;
    require_both_signs(&[payment, present, future])?;
    let shortfall = |rate| {
        future_value(&[rate, periods, payment, present, in_advance]).unwrap_or(f64::NAN) - future
    };
    solve(optional(numbers, 5, 0.1), shortfall)
}

/// Amounts, each with its years from the first.
struct Dated {
    amounts: Vec<f64>,
    years: Vec<f64>,
}

impl Dated {
    fn new(call: &Call, first: usize) -> Found<Self> {
        let numbers = |place| {
            let number = |value: Word| match value.checked()? {
                Word::BLANK => Ok(0.0),
                value => value.as_number().ok_or(ErrorValue::Value),
            };
            call.range(place).iter().map(number).collect::<Found<Vec<_>>>()
        };
        let (amounts, dates) = (numbers(first)?, numbers(first + 1)?);
        let years: Vec<_> =
            dates.iter().map(|date| (date.trunc() - dates[0].trunc()) / 365.0).collect();
        require(amounts.len() == years.len() && years.iter().all(|years| *years >= 0.0))?;
        Ok(Self { amounts, years })
    }

    fn value(&self, rate: f64) -> f64 {
        self.amounts
            .iter()
            .zip(&self.years)
            .map(|(amount, years)| amount / libm::pow(1.0 + rate, *years))
            .sum()
    }
}

fn dated_value(call: &Call) -> Found<f64> {
    let rate = call.number(0)?;
    require(rate > -1.0)?;
    Ok(Dated::new(call, 1)?.value(rate))
}

fn dated_rate(call: &Call) -> Found<f64> {
    let dated = Dated::new(call, 0)?;
    require_both_signs(&dated.amounts)?;
    solve(guess(call, 2)?, |rate| dated.value(rate))
}
