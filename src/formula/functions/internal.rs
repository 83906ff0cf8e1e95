//! The operations that references and lookups are compiled into. No formula can name them.

use super::Action::{Numbers, Select};
use super::{Call, Function, function};
use crate::formula::grid::Argument;
use crate::formula::value::{ErrorValue, Found};
use crate::formula::word::Word;

/// The one value of a moving reference.
pub static PICK: Function = function("pick", "range, [own_row], [own_column]", "", Select(pick));
pub static SELECT: Function = function("select", "number, option, ...", "", Select(select));
/// A row or column number made to count from 0.
pub static POSITION: Function =
    function("position", "number, count, if_zero", "", Select(position));
pub static OFFSET_START: Function =
    function("offset start", "start, by, size, limit", "", Numbers(offset_start));
pub static OFFSET_SIZE: Function = function("offset size", "size", "", Numbers(offset_size));
pub static ONLY_NUMBER: Function = function("only number", "value", "", Select(only_number));
pub static WITH_MORE_ROWS: Function =
    function("with more rows", "with, without, times", "", Select(with_more_rows));

fn pick(call: &Call) -> Found<Word> {
    let range = call.range(0);
    let (Argument::Part(_, bounds), true) =
        (&call.arguments[0], call.count() > 1 && range.size() > 1)
    else {
        return Ok(range.at(0, 0));
    };
    let in_line = |own: f64, start: Word, size: usize| match own - call.scenario.get(start).lane() {
        _ if size == 1 => Ok(0),
        distance if (0.0..size as f64).contains(&distance) => Ok(distance as usize),
        _ => Err(ErrorValue::Value),
    };
    let row = in_line(call.number(1)?, bounds.top, range.rows)?;
    Ok(range.at(row, in_line(call.number(2)?, bounds.left, range.columns)?))
}

fn select(call: &Call) -> Found<Word> {
    let number = call.number(0)? as usize;
    if (1..call.count()).contains(&number) {
        Ok(call.value(number))
    } else {
        Err(ErrorValue::Value)
    }
}

fn position(call: &Call) -> Found<Word> {
    match (call.number(0)?.trunc(), call.number(1)?) {
        (0.0, _) => Ok(call.value(2)),
        (..0.0, _) => Err(ErrorValue::Value),
        (number, count) if number > count => Err(ErrorValue::Reference),
        (number, _) => Ok(Word::number(number - 1.0)),
    }
}

/// A negative size runs back from the start.
fn offset_start(numbers: &[f64]) -> Found<f64> {
    let (size, limit) = (numbers[2].trunc(), numbers[3]);
    let start = numbers[0] + numbers[1].trunc() + if size < 0.0 { size + 1.0 } else { 0.0 };
    if start >= 0.0 && start + size.abs() <= limit { Ok(start) } else { Err(ErrorValue::Reference) }
}

fn offset_size(numbers: &[f64]) -> Found<f64> {
    Some(numbers[0].trunc().abs()).filter(|size| *size > 0.0).ok_or(ErrorValue::Reference)
}

fn only_number(call: &Call) -> Found<Word> {
    let value = call.value(0).checked()?;
    value.as_number().map(|_| value).ok_or(ErrorValue::Value)
}

fn with_more_rows(call: &Call) -> Found<Word> {
    let (with, without, times) = (call.value(0), call.value(1), call.number(2)?);
    match (with.as_number(), without.as_number()) {
        _ if with.is_error() || call.context.value(with) == call.context.value(without) => Ok(with),
        (Some(with), Some(without)) if times > 0.0 => {
            Ok(Word::number(with + (with - without) * times))
        }
        _ => Err(ErrorValue::Unsure),
    }
}
