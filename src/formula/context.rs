//! What a word needs to be understood, which is its text and the calendar, and Excel's rules for
//! converting it.

use std::cmp::Ordering;
use std::sync::Arc;

use super::calendar::{Calendar, Date, MONTHS, days_in_month};
use super::value::{ErrorValue, Fault, Found, Value};
use super::word::{Content, Word};
use super::workbook::same_name;
use super::{decimal, limits};

/// The most characters that a cell can hold.
pub const LONGEST_TEXT: usize = 32_767;

#[derive(Debug, Clone, Default)]
pub struct Context {
    pub calendar: Calendar,
    /// The texts of a compiled program, which its machines share. They are numbered before `made`.
    fixed: Arc<Vec<Arc<str>>>,
    made: Vec<Arc<str>>,
    made_bytes: usize,
}

impl Context {
    pub fn new(from_1904: bool) -> Self {
        Self { calendar: Calendar { from_1904 }, ..Self::default() }
    }

    /// Keeps the texts so far through every `forget`.
    pub fn fix(&mut self) {
        Arc::make_mut(&mut self.fixed).append(&mut self.made);
        self.made_bytes = 0;
    }

    pub fn forget(&mut self) {
        self.made.clear();
        self.made_bytes = 0;
    }

    pub fn made_bytes(&self) -> usize {
        self.made_bytes
    }

    pub fn text_at(&self, number: u32) -> &Arc<str> {
        let number = number as usize;
        self.fixed.get(number).unwrap_or_else(|| &self.made[number - self.fixed.len()])
    }

    pub fn make_text(&mut self, text: &str) -> Found<Word> {
        self.made_bytes += text.len() + 32;
        if text.len() > LONGEST_TEXT && text.encode_utf16().count() > LONGEST_TEXT {
            Err(ErrorValue::Value)
        } else if self.made_bytes > limits::TEXT_BYTES.most {
            Err(ErrorValue::Unsure)
        } else {
            Ok(self.word(&text.into()))
        }
    }

    pub fn word(&mut self, value: &Value) -> Word {
        match value {
            Value::Blank => Word::BLANK,
            Value::Number(number) => Word::number(*number),
            Value::Logical(is) => Word::logical(*is),
            Value::Error(error) => Word::error(*error),
            Value::Text(text) => {
                self.made.push(text.clone());
                Word::text((self.fixed.len() + self.made.len() - 1) as u32)
            }
        }
    }

    pub fn value(&self, word: Word) -> Value {
        match word.content() {
            Content::Number(number) => Value::Number(number + 0.0),
            Content::Blank => Value::Blank,
            Content::Logical(is) => Value::Logical(is),
            Content::Text(number) => Value::Text(self.text_at(number).clone()),
            Content::Error(error) => Value::Error(error),
        }
    }

    pub fn outcome(&self, word: Word) -> Result<Value, Fault> {
        word.fault().map_or_else(|| Ok(self.value(word)), Err)
    }

    #[inline]
    pub fn number(&self, word: Word) -> Found<f64> {
        match word.content() {
            Content::Number(number) => Ok(number),
            Content::Blank => Ok(0.0),
            Content::Logical(is) => Ok(f64::from(is)),
            Content::Text(number) => self.parse_number(self.text_at(number)),
            Content::Error(error) => Err(error),
        }
    }

    pub fn logical(&self, word: Word) -> Found<bool> {
        match word.content() {
            Content::Text(number) => parse_logical(self.text_at(number)).ok_or(ErrorValue::Value),
            _ => Ok(self.number(word)? != 0.0),
        }
    }

    pub fn text(&self, word: Word) -> Found<Arc<str>> {
        match word.content() {
            Content::Number(number) => Ok(decimal::general(number).into()),
            Content::Blank => Ok("".into()),
            Content::Logical(is) => Ok(if is { "TRUE" } else { "FALSE" }.into()),
            Content::Text(number) => Ok(self.text_at(number).clone()),
            Content::Error(error) => Err(error),
        }
    }

    /// Text that looks like a number, read as English Excel reads it. A date must have the year
    /// first.
    pub fn parse_number(&self, text: &str) -> Found<f64> {
        let text = text.trim_matches(' ');
        match parse_amount(text).or_else(|| self.parse_moment(text)) {
            Some(number) => Ok(number),
            None if depends_on_region(text) => Err(ErrorValue::Unsure),
            None => Err(ErrorValue::Value),
        }
    }

    /// `2020-01-31`, `12:30`, or both.
    fn parse_moment(&self, text: &str) -> Option<f64> {
        if let Some((date, time)) = text.split_once(' ') {
            return Some(self.parse_date(date)? + parse_time(time)?);
        }
        self.parse_date(text).or_else(|| parse_time(text))
    }

    fn parse_date(&self, text: &str) -> Option<f64> {
        let parts: Vec<_> =
            text.split(['-', '/']).map(|part| part.parse::<u16>().ok().map(i64::from)).collect();
        let [Some(year @ 1900..), Some(month @ 1..=12), Some(day @ 1..)] = parts[..] else {
            return None;
        };
        self.calendar
            .serial(Date { year, month, day })
            .ok()
            .filter(|_| day <= days_in_month(year, month))
    }

    pub fn same_text(&self, a: u32, b: u32) -> bool {
        a == b || same_name(self.text_at(a), self.text_at(b))
    }

    /// The order of lookups and sorting: numbers, then text, then FALSE and TRUE. Numbers are
    /// compared exactly.
    pub fn order(&self, a: Word, b: Word) -> Found<Ordering> {
        match (a.content(), b.content()) {
            (Content::Number(a), Content::Number(b)) => {
                Ok(a.partial_cmp(&b).unwrap_or(Ordering::Equal))
            }
            (Content::Text(a), Content::Text(b)) => text_order(self.text_at(a), self.text_at(b)),
            (Content::Logical(a), Content::Logical(b)) => Ok(a.cmp(&b)),
            (a, b) => Ok(rank(a).cmp(&rank(b))),
        }
    }
}

/// Where a type of value comes in Excel's order.
pub fn rank(content: Content) -> u8 {
    match content {
        Content::Number(_) => 0,
        Content::Text(_) => 1,
        Content::Logical(_) => 2,
        Content::Error(_) => 3,
        Content::Blank => 4,
    }
}

pub fn parse_logical(text: &str) -> Option<bool> {
    [false, true]
        .into_iter()
        .find(|is| text.eq_ignore_ascii_case(if *is { "true" } else { "false" }))
}

/// Excel ignores case, hyphens and apostrophes, and puts signs before digits before letters. The
/// order among signs and of accented letters is the computer's own, so we do not know it.
pub fn text_order(a: &str, b: &str) -> Found<Ordering> {
    fn letters(text: &str) -> impl Iterator<Item = char> {
        text.chars().flat_map(char::to_lowercase).filter(|c| !matches!(c, '-' | '\''))
    }
    let key = |c: char| (c.is_ascii_alphanumeric(), c);
    let is_sign = |c: char| !c.is_ascii_alphanumeric() && c != ' ';
    match letters(a).zip(letters(b)).find(|(a, b)| a != b) {
        Some((a, b)) if !a.is_ascii() || !b.is_ascii() || is_sign(a) && is_sign(b) => {
            Err(ErrorValue::Unsure)
        }
        Some((a, b)) => Ok(key(a).cmp(&key(b))),
        None => match letters(a)
            .count()
            .cmp(&letters(b).count())
            .then(a.chars().count().cmp(&b.chars().count()))
        {
            Ordering::Equal if !same_name(a, b) => Err(ErrorValue::Unsure),
            order => Ok(order),
        },
    }
}

/// `-1,234.5`, `1e3`, `5%`, `$20` or `(20)`.
fn parse_amount(text: &str) -> Option<f64> {
    let bracketed = text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')'));
    let (sign, text) = match bracketed.or(text.strip_prefix('-')) {
        Some(rest) => (-1.0, rest),
        None => (1.0, text.strip_prefix('+').unwrap_or(text)),
    };
    let (scale, text) = match text.strip_suffix('%') {
        Some(rest) => (100.0, rest),
        None => (1.0, text.strip_prefix('$').unwrap_or(text)),
    };
    let text = text.trim_matches(' ');
    let (whole, rest) = text.split_at(text.find(['.', 'e', 'E']).unwrap_or(text.len()));
    let is_grouped_well =
        whole.split(',').skip(1).all(|group| group.len() == 3) && !rest.contains(',');
    if !is_grouped_well || !text.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
        return None;
    }
    let number: f64 = text.replace(',', "").parse().ok()?;
    Some(sign * number / scale).filter(|number| number.is_finite())
}

fn parse_time(text: &str) -> Option<f64> {
    let mut parts = text.splitn(3, ':');
    let hours: u8 = parts.next()?.parse().ok()?;
    let minutes: u8 = parts.next()?.parse().ok().filter(|minutes| *minutes < 60)?;
    let seconds: f64 =
        parts.next().unwrap_or("0").parse().ok().filter(|seconds| (0.0..60.0).contains(seconds))?;
    Some((f64::from(hours) * 3600.0 + f64::from(minutes) * 60.0 + seconds) / 86_400.0)
}

/// Whether Excel might read it as a date, a time or an amount, in some country.
fn depends_on_region(text: &str) -> bool {
    let is_of_a_date = |word: &str| {
        let starts = |month: &&str| {
            month.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
        };
        ["", "am", "pm"].iter().any(|other| other.eq_ignore_ascii_case(word))
            || word.len() >= 3 && MONTHS.iter().any(starts)
    };
    let is_of_a_number = |c: char| c.is_ascii_digit() || " /-.,:%$£€¥".contains(c);
    text.contains(|c: char| c.is_ascii_digit()) && text.split(is_of_a_number).all(is_of_a_date)
}
