//! Text. As in Excel, lengths and positions count UTF-16 units, from 1.

use super::Action::{Number, Test, Text};
use super::search::Pattern;
use super::{Call, Function, format, function};
use crate::formula::context::LONGEST_TEXT;
use crate::formula::value::{ErrorValue, Found};
use crate::formula::word::{Content, Word};

const ASCII: &str = "Only codes up to 127, which are the same on every computer.";

pub const FUNCTIONS: &[Function] = &[
    function("CHAR", "code", "v", Text(character)).limited(ASCII),
    function("CODE", "text", "v", Number(code)).limited(ASCII),
    function("CONCAT", "text, ...", "a", Text(|call| joined(call, 0, "", false))),
    function("CONCATENATE", "text, ...", "v", Text(|call| joined(call, 0, "", false))),
    function("EXACT", "text, text", "v", Test(|call| Ok(call.text(0)? == call.text(1)?))),
    function("FIND", "wanted, text, [start]", "v", Number(|call| find(call, false))),
    function(
        "LEFT",
        "text, [length]",
        "v",
        Text(|call| Ok(cut(&units(call, 0)?, 0, length(call, 1)?))),
    ),
    function("LEN", "text", "v", Number(|call| Ok(call.text(0)?.encode_utf16().count() as f64))),
    function("LOWER", "text", "v", Text(|call| Ok(call.text(0)?.to_lowercase()))),
    function("MID", "text, start, length", "v", Text(middle)),
    function("REPLACE", "text, start, length, new", "v", Text(replace)),
    function("REPT", "text, times", "v", Text(repeat)),
    function("RIGHT", "text, [length]", "v", Text(right)),
    function("SEARCH", "wanted, text, [start]", "v", Number(|call| find(call, true))),
    function("SUBSTITUTE", "text, old, new, [which]", "v", Text(substitute)),
    function("TEXT", "value, format", "v", Text(format::text)).limited(
        "Formats of digits, such as #,##0.00 or 0.0%, and of dates, such as dd mmm yyyy, in \
             English.",
    ),
    function("TEXTJOIN", "separator, skip_empty, text, ...", "vva", Text(join)),
    function("TRIM", "text", "v", Text(trim)),
    function("UPPER", "text", "v", Text(upper)),
    function("VALUE", "text", "v", Number(value))
        .limited("English numbers, and dates with the year first."),
];

fn units(call: &Call, place: usize) -> Found<Vec<u16>> {
    Ok(call.text(place)?.encode_utf16().collect())
}

fn length(call: &Call, place: usize) -> Found<usize> {
    let number = call.number_or(place, 1.0)?;
    if number < 0.0 { Err(ErrorValue::Value) } else { Ok(number.min(1e9) as usize) }
}

/// A position, counted from 0.
fn start(call: &Call, place: usize) -> Found<usize> {
    length(call, place)?.checked_sub(1).ok_or(ErrorValue::Value)
}

fn cut(units: &[u16], start: usize, length: usize) -> String {
    let rest = units.get(start..).unwrap_or_default();
    String::from_utf16_lossy(&rest[..length.min(rest.len())])
}

fn middle(call: &Call) -> Found<String> {
    Ok(cut(&units(call, 0)?, start(call, 1)?, length(call, 2)?))
}

fn right(call: &Call) -> Found<String> {
    let (units, length) = (units(call, 0)?, length(call, 1)?);
    Ok(cut(&units, units.len().saturating_sub(length), length))
}

fn replace(call: &Call) -> Found<String> {
    let (units, start, length) = (units(call, 0)?, start(call, 1)?, length(call, 2)?);
    Ok(cut(&units, 0, start) + &call.text(3)? + &cut(&units, start + length, usize::MAX))
}

/// Stops a text from being built when it could not fit in a cell, even at three bytes to the
/// character.
fn check_length(bytes: usize) -> Found<()> {
    if bytes > 3 * LONGEST_TEXT { Err(ErrorValue::Value) } else { Ok(()) }
}

fn repeat(call: &Call) -> Found<String> {
    let (text, times) = (call.text(0)?, length(call, 1)?);
    check_length(text.len().saturating_mul(times))?;
    Ok(text.repeat(times))
}

fn substitute(call: &Call) -> Found<String> {
    let (text, old, new) = (call.text(0)?, call.text(1)?, call.text(2)?);
    let which = if call.count() > 3 { Some(start(call, 3)?) } else { None };
    if old.is_empty() {
        return Ok(text.to_string());
    }
    let Some(which) = which else {
        check_length(text.matches(&*old).count() * new.len())?;
        return Ok(text.replace(&*old, &new));
    };
    let found = text.match_indices(&*old).nth(which);
    Ok(found
        .map_or(text.to_string(), |(at, _)| [&text[..at], &new, &text[at + old.len()..]].concat()))
}

fn find(call: &Call, is_loose: bool) -> Found<f64> {
    let (wanted, units, start) = (call.text(0)?, units(call, 1)?, start(call, 2)?);
    let rest = String::from_utf16_lossy(units.get(start..).ok_or(ErrorValue::Value)?);
    let skipped = match is_loose {
        true => Pattern::new(&wanted)?
            .find_in(&rest)
            .map(|count| rest.chars().take(count).map(char::len_utf16).sum()),
        false => rest.find(&*wanted).map(|at| rest[..at].encode_utf16().count()),
    };
    skipped.map(|skipped| (start + skipped + 1) as f64).ok_or(ErrorValue::Value)
}

fn joined(call: &Call, first: usize, separator: &str, skips_empty: bool) -> Found<String> {
    let mut joined = String::new();
    let mut before = "";
    for value in call.values(first) {
        let text = call.context.text(value)?;
        if !(skips_empty && text.is_empty()) {
            joined.extend([before, &text]);
            before = separator;
            check_length(joined.len())?;
        }
    }
    Ok(joined)
}

fn join(call: &Call) -> Found<String> {
    joined(call, 2, &call.text(0)?, call.value(1) == Word::BLANK || call.logical(1)?)
}

fn trim(call: &Call) -> Found<String> {
    Ok(call.text(0)?.split(' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" "))
}

/// A letter whose capital is two letters, as ß is, stays as it is.
fn upper(call: &Call) -> Found<String> {
    let capital = |c: char| {
        if c.to_uppercase().len() == 1 { c.to_uppercase().next().unwrap_or(c) } else { c }
    };
    Ok(call.text(0)?.chars().map(capital).collect())
}

fn value(call: &Call) -> Found<f64> {
    if let Content::Logical(_) = call.value(0).content() {
        Err(ErrorValue::Value)
    } else {
        call.number(0)
    }
}

fn character(call: &Call) -> Found<String> {
    match call.number(0)? as u32 {
        code @ 1..=127 => Ok(char::from(code as u8).into()),
        128..=255 => Err(ErrorValue::Unsure),
        _ => Err(ErrorValue::Value),
    }
}

fn code(call: &Call) -> Found<f64> {
    let first = call.text(0)?.chars().next().ok_or(ErrorValue::Value)?;
    if first.is_ascii() { Ok(f64::from(first as u8)) } else { Err(ErrorValue::Unsure) }
}
