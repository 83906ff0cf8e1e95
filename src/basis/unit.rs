//! What a number measures, the range it may take, and how it is put in words.

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Unit {
    /// A fraction, shown as a percentage.
    Rate,
    /// A rate of death, shown per 1,000.
    Mortality,
    /// A factor on something else.
    Multiple,
    Money,
    /// Money for each 1,000 of cover.
    PerThousand,
    /// An age, a year or a count.
    Whole,
    /// A probability or a value per unit, which needs more decimals.
    Fine,
    Number,
    Text,
}

impl Unit {
    /// Whether a `%` or `per 1,000` written beside a plain number scales it.
    pub fn is_fraction(self) -> bool {
        matches!(self, Self::Rate | Self::Mortality | Self::Multiple)
    }

    /// How values are entered, for lists of parameters and results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Rate | Self::Mortality => "rate",
            Self::Multiple => "multiple",
            Self::Money => "money",
            Self::PerThousand => "per 1,000",
            Self::Whole => "whole number",
            Self::Fine | Self::Number => "number",
            Self::Text => "text",
        }
    }

    /// An input's value with all its digits.
    pub fn exact(self, value: f64) -> String {
        match self {
            Self::Rate => percent(value),
            Self::Money if (1e4..1e15).contains(&value) && value.fract() == 0.0 => separated(value),
            _ => plain(value),
        }
    }

    /// A result's value, rounded for reading.
    pub fn rounded(self, value: f64) -> String {
        let fixed = |value: f64, decimals: usize| {
            let text = format!("{:.decimals$}", value.abs());
            let (whole, fraction) = text.split_at(text.find('.').unwrap_or(text.len()));
            let sign =
                if value < 0.0 && text.contains(|c| ('1'..='9').contains(&c)) { "-" } else { "" };
            format!("{sign}{}{fraction}", separated(whole))
        };
        match self {
            Self::Rate => fixed(100.0 * value, 2) + "%",
            Self::Mortality => fixed(1000.0 * value, 3) + "‰",
            Self::Money if value.abs() >= 1e6 => fixed(value, 0),
            Self::Money | Self::PerThousand | Self::Number => fixed(value, 2),
            Self::Multiple => fixed(value, 3),
            Self::Fine => fixed(value, 6),
            Self::Whole | Self::Text => plain(value),
        }
    }
}

/// The closed range of values that an input may take.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds {
    pub min: f64,
    pub max: f64,
}

impl Bounds {
    pub const ANY: Self = Self::new(-1e15, 1e15);
    pub const NOT_NEGATIVE: Self = Self::new(0.0, 1e15);
    pub const SHARE: Self = Self::new(0.0, 1.0);
    /// Stops short of 100%, so that an interest rate of `1` is queried as a slip for 1%.
    pub const GROWTH: Self = Self::new(-0.5, 0.99);

    pub const fn new(min: f64, max: f64) -> Self {
        Self { min, max }
    }

    pub fn contains(self, value: f64) -> bool {
        value >= self.min && value <= self.max
    }

    /// Whether the upper end is a real limit and not merely a guard against overflow.
    pub fn is_capped(self) -> bool {
        self.max < Self::ANY.max
    }

    /// What is wrong with `value`, as the end of a sentence: "is above 100%".
    #[inline]
    pub fn breach(self, value: f64, unit: Unit) -> Option<String> {
        if self.contains(value) && unit != Unit::Whole {
            None
        } else {
            self.describe_breach(value, unit)
        }
    }

    fn describe_breach(self, value: f64, unit: Unit) -> Option<String> {
        if !self.contains(value) {
            let (side, limit) =
                if value < self.min { ("below", self.min) } else { ("above", self.max) };
            Some(format!("is {side} {}", unit.exact(limit)))
        } else if unit == Unit::Whole && (value - value.round()).abs() > 1e-9 {
            Some("is not a whole number".into())
        } else {
            None
        }
    }
}

/// The values that an actuary would not query. A value outside them is used, with a warning.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Plausible {
    pub range: Bounds,
    /// A value nearer 0 than this, other than 0 itself, has probably been scaled twice.
    pub least: f64,
    /// Premiums and lapses may soar after a level period, so only their first year is held to the
    /// range.
    pub is_for_first_year: bool,
}

impl Plausible {
    pub const fn new(min: f64, max: f64) -> Self {
        Self { range: Bounds::new(min, max), least: 0.0, is_for_first_year: false }
    }

    pub const fn not_under(self, least: f64) -> Self {
        Self { least, ..self }
    }

    pub const fn in_first_year(self) -> Self {
        Self { is_for_first_year: true, ..self }
    }

    pub fn words(self, unit: Unit) -> String {
        let when = if self.is_for_first_year { " in year 1" } else { "" };
        format!("{} to {}{when}", unit.exact(self.range.min), unit.exact(self.range.max))
    }
}

/// A number to 12 significant digits, which hides binary noise such as 7.000000000000001.
pub fn plain(value: f64) -> String {
    let rounded: f64 = format!("{value:.11e}").parse().unwrap_or(value);
    if rounded == 0.0 {
        "0".into()
    } else if (1e-9..1e16).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

pub fn percent(value: f64) -> String {
    plain(100.0 * value) + "%"
}

/// A whole number with thousands separators.
pub fn separated(number: impl ToString) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// "1 scenario", "1,200 scenarios".
pub fn counted(count: impl ToString, noun: &str) -> String {
    match (separated(count).as_str(), noun) {
        ("1", _) => format!("1 {noun}"),
        (count, "study" | "policy") => format!("{count} {}ies", &noun[..noun.len() - 1]),
        (count, _) => format!("{count} {noun}s"),
    }
}
