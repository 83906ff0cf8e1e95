//! `TEXT`, for the everyday formats. Any other is unsure, and so refused.

use super::Call;
use crate::formula::calendar::{Calendar, MONTHS};
use crate::formula::decimal;
use crate::formula::value::{ErrorValue, Found};
use crate::formula::word::Content;

const WEEKDAYS: [&str; 7] =
    ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];

#[derive(Clone, Copy, PartialEq)]
enum Piece {
    Literal(char),
    /// One of `0#.,%ymd`.
    Code(char),
}

pub fn text(call: &Call) -> Found<String> {
    let (value, format) = (call.value(0).checked()?, call.text(1)?);
    let sections = sections(&format);
    let number = match (value.content(), call.number(0)) {
        (Content::Logical(_), _) | (_, Err(ErrorValue::Value)) => {
            return sections.and(Ok(call.text(0)?.to_string()));
        }
        (_, number) => number?,
    };
    if format.eq_ignore_ascii_case("general") || &*format == "@" {
        // A cell shows no more than 11 characters in this format.
        return Some(decimal::general(number))
            .filter(|text| text.len() <= 11)
            .ok_or(ErrorValue::Unsure);
    }
    // The sections are for positive numbers, negative ones and zero.
    let sections = sections?;
    let (pieces, number) = match &sections[..] {
        [_, negative, ..] if number < 0.0 => (negative, -number),
        [_, _, zero] if number == 0.0 => (zero, number),
        _ => (&sections[0], number),
    };
    match pieces.iter().any(|piece| matches!(piece, Piece::Code('y' | 'm' | 'd'))) {
        true => as_date(pieces, number, call.context.calendar),
        false => as_number(pieces, number),
    }
}

fn sections(format: &str) -> Found<Vec<Vec<Piece>>> {
    let (mut sections, mut pieces) = (Vec::new(), Vec::new());
    let mut characters = format.chars();
    while let Some(character) = characters.next() {
        match character.to_ascii_lowercase() {
            ';' if sections.len() < 2 => sections.push(std::mem::take(&mut pieces)),
            '"' => pieces.extend(characters.by_ref().take_while(|c| *c != '"').map(Piece::Literal)),
            '\\' => pieces.extend(characters.next().map(Piece::Literal)),
            '_' => pieces.extend(characters.next().map(|_| Piece::Literal(' '))),
            code if "0#.,%ymd".contains(code) => pieces.push(Piece::Code(code)),
            _ if " $£€¥-+/():!^&'~{}<>=cfijklopqrtuvwxz"
                .contains(character.to_ascii_lowercase()) =>
            {
                pieces.push(Piece::Literal(character))
            }
            _ => return Err(ErrorValue::Unsure),
        }
    }
    sections.push(pieces);
    Ok(sections)
}

fn as_date(pieces: &[Piece], serial: f64, calendar: Calendar) -> Found<String> {
    let date = calendar.date(serial).map_err(|_| ErrorValue::Value)?;
    let (month, weekday) =
        (MONTHS[date.month as usize - 1], WEEKDAYS[calendar.weekday(serial)? as usize]);
    let mut text = String::new();
    for run in pieces.chunk_by(|a, b| a == b) {
        text += &match (run[0], run.len()) {
            (Piece::Literal(':'), _) => return Err(ErrorValue::Unsure),
            (Piece::Literal(sign) | Piece::Code(sign @ ('.' | ',')), count) => {
                sign.to_string().repeat(count)
            }
            (Piece::Code('y'), 1 | 2) => format!("{:02}", date.year % 100),
            (Piece::Code('y'), _) => date.year.to_string(),
            (Piece::Code('m'), width @ (1 | 2)) => format!("{:0width$}", date.month),
            (Piece::Code('m'), 3) => month[..3].into(),
            (Piece::Code('m'), 4) => month.into(),
            (Piece::Code('d'), width @ (1 | 2)) => format!("{:0width$}", date.day),
            (Piece::Code('d'), 3) => weekday[..3].into(),
            (Piece::Code('d'), _) => weekday.into(),
            _ => return Err(ErrorValue::Unsure),
        };
    }
    Ok(text)
}

/// One run of digits, with any literals before and after it.
fn as_number(pieces: &[Piece], number: f64) -> Found<String> {
    let is_digit = |piece: &Piece| matches!(piece, Piece::Code(code) if *code != '%');
    let written = |pieces: &[Piece]| -> String {
        pieces.iter().map(|(Piece::Literal(c) | Piece::Code(c))| c).collect()
    };
    let (Some(first), Some(last)) =
        (pieces.iter().position(is_digit), pieces.iter().rposition(is_digit))
    else {
        return if number < 0.0 && !pieces.is_empty() {
            Err(ErrorValue::Unsure)
        } else {
            Ok(written(pieces))
        };
    };
    if !pieces[first..=last].iter().all(is_digit) {
        return Err(ErrorValue::Unsure);
    }
    let percents = pieces.iter().filter(|piece| **piece == Piece::Code('%'));
    let digits = digits(
        &written(&pieces[first..=last]),
        percents.fold(number.abs(), |number, _| number * 100.0),
    )?;
    let sign = if number < 0.0 && digits.contains(|c| matches!(c, '1'..='9')) { "-" } else { "" };
    Ok([sign, &written(&pieces[..first]), &digits, &written(&pieces[last + 1..])].concat())
}

/// A number in a pattern such as `#,##0.0#`. Each comma at the end divides by 1,000.
fn digits(pattern: &str, number: f64) -> Found<String> {
    let bare = pattern.trim_end_matches(',');
    let number = (bare.len()..pattern.len()).fold(number, |number, _| number / 1000.0);
    let (before, after) = bare.split_once('.').unwrap_or((bare, ""));
    if !number.is_finite()
        || after.contains(['.', ','])
        || before.starts_with(',')
        || before.ends_with(',')
    {
        return Err(ErrorValue::Unsure);
    }
    let (whole, fraction) =
        decimal::split_at_point(decimal::to_places(number, after.len() as f64, f64::round));
    let whole_width = before.replace(',', "").trim_start_matches('#').len();
    let fraction_width = after.trim_end_matches('#').len();
    let mut text = format!("{whole:0>whole_width$}");
    if before.contains(',') {
        for at in (1..text.len()).rev().skip(2).step_by(3) {
            text.insert(at, ',');
        }
    }
    Ok(if bare.contains('.') { format!("{text}.{fraction:0<fraction_width$}") } else { text })
}
