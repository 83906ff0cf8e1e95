//! Numbers as people write them.

use serde::{Deserialize, Serialize};

use super::names::tidy;
use super::{Problem, Scale};
use crate::basis::{Bounds, Unit, plain};

/// A number, and whether a % or ‰ has already scaled it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Figure {
    pub value: f64,
    pub is_scaled: bool,
}

impl Figure {
    pub fn plain(value: f64) -> Self {
        Self { value, is_scaled: false }
    }

    pub fn under(self, scale: Option<Scale>) -> f64 {
        match scale {
            Some(Scale(divisor)) if !self.is_scaled => self.value / divisor,
            _ => self.value,
        }
    }
}

/// Why a % or ‰ cannot stand on an amount per 1,000: 2.5‰ would be taken for 0.0025 of them.
pub fn scaled_amount(place: &str, noun: &str) -> Problem {
    Problem::new(
        place,
        format!("the {noun} is written with % or ‰, and should be an amount per 1,000"),
    )
    .help("for 0.25% or 2.5‰ of the sum insured, enter 2.5 as a plain number")
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Unreadable {
    NotANumber,
    /// Such as 1,234 where nothing shows whether the comma marks thousands or decimals.
    TwoWays,
}

/// What the rest of a sheet shows about its decimal mark.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Marks {
    pub decimal_point: bool,
    pub decimal_comma: bool,
    pub points_group: bool,
    /// The field separator of a text file.
    pub separator: Option<u8>,
    /// A number such as 250.000 has been seen, which the other numbers must explain.
    #[serde(skip)]
    pub has_doubtful_number: bool,
}

/// A numeral taken apart, before its marks are interpreted.
struct Numeral {
    is_negative: bool,
    digits: String,
    exponent: i32,
    is_scaled: bool,
}

enum Mark {
    Decimal(char),
    /// Only thousands are marked, or nothing is.
    Whole,
    Either(char),
}

impl Numeral {
    fn split(text: &str) -> Option<Self> {
        let tidied = tidy(text).replace(['−', '–'], "-");
        let (mut rest, mut is_negative) = (tidied.trim_start_matches('\''), false);
        if let Some(inner) = rest.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')) {
            (rest, is_negative) = (inner, true);
        }
        let currency = ['$', '£', '€', '¥', ' '];
        rest = rest.trim_matches(currency);
        match rest.strip_prefix('-') {
            Some(unsigned) if !is_negative => (rest, is_negative) = (unsigned, true),
            _ => rest = rest.strip_prefix('+').unwrap_or(rest),
        }
        let shift = if rest.ends_with('%') {
            -2
        } else if rest.ends_with('‰') {
            -3
        } else {
            0
        };
        rest = rest.strip_suffix(['%', '‰']).unwrap_or(rest).trim_matches(currency);
        let (digits, exponent) = match rest.split_once(['e', 'E']) {
            Some((digits, exponent)) => (digits, i32::from(exponent.parse::<i16>().ok()?)),
            None => (rest, 0),
        };
        let is_numeral = digits.contains(|c: char| c.is_ascii_digit())
            && digits.chars().all(|c| c.is_ascii_digit() || ".,'’ ".contains(c));
        is_numeral.then(|| Self {
            is_negative,
            digits: digits.into(),
            exponent: exponent + shift,
            is_scaled: shift != 0,
        })
    }

    fn mark(&self) -> Mark {
        let Some(at) = self.digits.rfind(['.', ',']) else { return Mark::Whole };
        let (before, mark, after) =
            (&self.digits[..at], char::from(self.digits.as_bytes()[at]), &self.digits[at + 1..]);
        let could_group =
            after.len() == 3 && (1..=3).contains(&before.len()) && !before.starts_with('0');
        if before.contains(mark) {
            Mark::Whole
        } else if could_group && self.exponent == 0 {
            Mark::Either(mark)
        } else {
            Mark::Decimal(mark)
        }
    }

    fn value(&self, decimal: Option<char>) -> Option<f64> {
        let (whole, fraction) =
            decimal.and_then(|mark| self.digits.rsplit_once(mark)).unwrap_or((&self.digits, ""));
        let groups: Vec<&str> = whole.split(|c: char| !c.is_ascii_digit()).collect();
        let is_grouped = (1..=3).contains(&groups[0].len())
            && !groups[0].starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3);
        if groups.len() > 1 && !is_grouped {
            return None;
        }
        let sign = if self.is_negative { "-" } else { "" };
        // Shifting the exponent in the text makes "5%" exactly the number that "0.05" is.
        format!("{sign}0{}.{fraction}0e{}", groups.concat(), self.exponent)
            .parse()
            .ok()
            .filter(|value: &f64| value.is_finite())
    }
}

impl Marks {
    /// Whether some number has shown what a point means.
    pub fn are_settled(&self) -> bool {
        self.decimal_point || self.points_group
    }

    pub fn are_in_doubt(&self) -> bool {
        self.has_doubtful_number && !self.are_settled()
    }

    /// Learns from one cell's text.
    pub fn observe(&mut self, text: &str) {
        let could_teach =
            text.bytes().any(|byte| byte == b',' || (byte == b'.' && !self.decimal_point));
        let Some(numeral) = could_teach.then(|| Numeral::split(text)).flatten() else { return };
        match numeral.mark() {
            Mark::Decimal('.') if numeral.value(Some('.')).is_some() => self.decimal_point = true,
            Mark::Decimal(',') if numeral.value(Some(',')).is_some() => {
                self.decimal_comma = true;
                self.points_group |= numeral.digits.contains('.');
            }
            Mark::Whole if numeral.value(None).is_some() => {
                let by_points = numeral.digits.contains('.');
                self.points_group |= by_points;
                self.decimal_comma |= by_points;
                self.decimal_point |= !by_points;
            }
            Mark::Either(mark) => self.has_doubtful_number |= mark == '.' || !self.decimal_comma,
            _ => {}
        }
    }

    pub fn parse(&self, text: &str) -> Result<Figure, Unreadable> {
        let points_are_plain =
            !self.decimal_comma && (self.decimal_point || self.separator != Some(b';'));
        if text.len() < 300
            && text.bytes().all(|byte| byte.is_ascii_digit() || (byte == b'.' && points_are_plain))
            && let Ok(value) = text.parse()
        {
            return Ok(Figure::plain(value));
        }
        let numeral = Numeral::split(text).ok_or(Unreadable::NotANumber)?;
        let is_decimal = |mark: char| match (mark, self.decimal_point, self.decimal_comma) {
            ('.', ..) if points_are_plain => Ok(true),
            ('.', false, true) if self.points_group => Ok(false),
            (',', false, true) => Ok(true),
            (',', true, false) => Ok(false),
            (',', false, false) if self.separator == Some(b',') => Ok(false),
            // With nothing else to go by, 5,000 and 12,345 are sums of money and not rates.
            (',', false, false)
                if self.separator != Some(b';')
                    && (numeral.digits.ends_with(",000") || numeral.digits.len() > 5) =>
            {
                Ok(false)
            }
            _ => Err(Unreadable::TwoWays),
        };
        let decimal = match numeral.mark() {
            Mark::Decimal(mark) => Some(mark),
            Mark::Whole => None,
            Mark::Either(mark) => is_decimal(mark)?.then_some(mark),
        };
        let value = numeral.value(decimal).ok_or(Unreadable::NotANumber)?;
        Ok(Figure { value, is_scaled: numeral.is_scaled })
    }
}

impl Unreadable {
    pub fn problem(self, place: &str, text: &str, wanted: &str) -> Problem {
        let text = super::names::excerpt(text);
        match self {
            Self::NotANumber => {
                Problem::new(place, format!("found \"{text}\" where {wanted} should be a number"))
            }
            Self::TwoWays => Problem::new(
                place,
                format!(
                    "\"{text}\" could be read two ways: its mark is ambiguous between thousands \
                     and decimals"
                ),
            )
            .help("write it without a thousands separator, or with one more decimal"),
        }
    }
}

/// The complaint about `value`, if it is not fit to be a `noun`.
pub fn out_of_range(
    place: &str,
    noun: &str,
    value: f64,
    unit: Unit,
    bounds: Bounds,
) -> Option<Problem> {
    let breach = bounds.breach(value, unit)?;
    let problem = Problem::new(place, format!("{noun} {} {breach}", plain(value)));
    if unit != Unit::Rate || !bounds.contains(value / 100.0) {
        return Some(problem);
    }
    let (number, rate) = (plain(value), plain(value / 100.0));
    if bounds == Bounds::GROWTH && value > 1.0 && value < 1.15 {
        let growth = plain(value - 1.0);
        return Some(problem.help(format!(
            "for a factor of {number}, enter {growth}; for {number}%, enter {rate}"
        )));
    }
    let other_way = if place.contains(", cell ") {
        "format the cell as a percentage".into()
    } else {
        format!("\"{number}%\"")
    };
    Some(
        problem.help(format!("did you mean {number}%? for {number}%, enter {rate} or {other_way}")),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(separator: Option<u8>, sheet: &[&str], text: &str) -> Result<f64, Unreadable> {
        let mut marks = Marks { separator, ..Marks::default() };
        sheet.iter().chain([&text]).for_each(|cell| marks.observe(cell));
        marks.parse(text).map(|figure| figure.value)
    }

    #[test]
    fn numbers_as_people_write_them() {
        for (text, value) in [
            ("5%", 0.05),
            ("5,5 %", 0.055),
            ("1.7‰", 0.0017),
            ("1,000", 1000.0),
            ("1,234.5", 1234.5),
            ("1.234,5", 1234.5),
            ("1\u{a0}234,5", 1234.5),
            ("0,125", 0.125),
            (".5", 0.5),
            ("−0.01", -0.01),
            ("(2.5)", -2.5),
            ("2.1E-03", 0.0021),
            ("$250,000", 250_000.0),
            ("1'000", 1000.0),
            ("1.234", 1.234),
            ("1,000,000", 1e6),
        ] {
            assert_eq!(read(None, &[], text), Ok(value), "{text}");
        }
        for text in [
            "nan", "inf", "1e999", "1,2,3", "1.2.3", "12 34", "--1", "5%%", "", ".", "0.0O1", "1-2",
        ] {
            assert_eq!(read(None, &[], text), Err(Unreadable::NotANumber), "{text}");
        }
    }

    #[test]
    fn the_sheet_settles_a_doubtful_mark_or_it_is_refused() {
        assert_eq!(read(Some(b';'), &["0,5"], "1,234"), Ok(1.234));
        assert_eq!(read(Some(b';'), &["0.5"], "1,234"), Ok(1234.0));
        assert_eq!(read(Some(b';'), &["1.000,5"], "1.234"), Ok(1234.0));
        for (sheet, text) in
            [(&[][..], "1,234"), (&[], "1.234"), (&["0,5"], "1.234"), (&["0,5", "0.5"], "1,234")]
        {
            assert_eq!(read(Some(b';'), sheet, text), Err(Unreadable::TwoWays), "{text}");
        }
    }
}
