//! The one palette, and how a number of each unit is shown.

use rust_xlsxwriter::{Format, FormatAlign, FormatBorder, FormatUnderline};

use crate::basis::{Unit, plain, separated};

pub const NAVY: u32 = 0x1F3A5F;
pub const GREY: u32 = 0x595959;
pub const RULE: u32 = 0xD0D5DB;
/// The ends of a heat map. Blue and orange stay apart for the colour-blind.
pub const COOL: u32 = 0x9DC3E6;
pub const WARM: u32 = 0xF4B183;
pub const NEUTRAL: u32 = 0xC9CDD2;
/// Okabe and Ito's colours, ordered so that neighbours also differ in grey.
pub const SERIES: [u32; 8] =
    [NAVY, 0xE69F00, 0x009E73, 0x56B4E9, 0xD55E00, 0xCC79A7, 0x7F7F7F, 0x000000];

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Look {
    #[default]
    Plain,
    Title,
    Heading,
    Prose,
    Note,
    Code,
    Header,
    Label,
    /// The base scenario.
    Base,
    Input,
    Fault,
    Link,
    /// A formula's verdict, which is marked as a fault whenever it starts with FAIL.
    Verdict,
    Cool,
    Warm,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Digits {
    #[default]
    General,
    /// With thousands separators.
    Fixed(usize),
    Percent(usize),
    Scientific,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Align {
    #[default]
    Left,
    Centre,
    Right,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Style {
    pub look: Look,
    pub digits: Digits,
    pub align: Align,
    /// It starts a group of rows.
    pub is_ruled: bool,
}

impl Digits {
    pub fn code(self) -> String {
        let decimals = |count: usize| {
            if count == 0 { String::new() } else { format!(".{}", "0".repeat(count)) }
        };
        match self {
            Self::General => "General".into(),
            Self::Fixed(count) => format!("#,##0{}", decimals(count)),
            Self::Percent(count) => format!("0{}%", decimals(count)),
            Self::Scientific => "0.0E+00".into(),
        }
    }

    /// With the other's decimals, if it is of the same kind and has more.
    pub fn or_longer(self, other: Self) -> Self {
        match (self, other) {
            (Self::Fixed(own), Self::Fixed(other)) => Self::Fixed(own.max(other)),
            (Self::Percent(own), Self::Percent(other)) => Self::Percent(own.max(other)),
            _ => self,
        }
    }

    /// Text as wide as Excel will make the number.
    pub fn sample(self, value: f64) -> String {
        let fixed = |value: f64, count: usize| {
            format!("-{}.{}", separated(format!("{:.0}", value.abs())), "0".repeat(count))
        };
        match self {
            Self::General => plain(value).chars().take(12).collect(),
            Self::Fixed(count) => fixed(value, count),
            Self::Percent(count) => fixed(100.0 * value, count) + "%",
            Self::Scientific => "-0.0E+000".into(),
        }
    }

    /// The value as a cell shows it, but for any separators of thousands.
    pub fn text(self, value: f64) -> String {
        match self {
            Self::General | Self::Scientific => plain(value),
            Self::Fixed(count) => format!("{value:.count$}"),
            Self::Percent(count) => format!("{:.count$}%", 100.0 * value),
        }
    }
}

/// How a set of numbers is shown. Mortality is stored per 1,000, since no number format multiplies
/// by that.
#[derive(Debug, Clone, Copy)]
pub struct Shown {
    pub factor: f64,
    pub digits: Digits,
}

impl Shown {
    /// Results, to the decimals that suit their unit and their size.
    pub fn rounded(unit: Unit, values: impl IntoIterator<Item = f64>) -> Self {
        let factor = if unit == Unit::Mortality { 1000.0 } else { 1.0 };
        let largest =
            factor * values.into_iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
        // Three significant figures of the largest, unless it is mere noise about zero.
        let decimals = |usual: usize, largest: f64| match largest {
            1e-7..1.0 => usual.max((2.0 - libm::log10(largest).floor()) as usize).min(usual + 4),
            _ => usual,
        };
        let digits = match unit {
            _ if largest >= 1e15 => Digits::Scientific,
            Unit::Rate if largest >= 1.0 => Digits::Percent(1),
            Unit::Rate => Digits::Percent(decimals(2, 100.0 * largest)),
            Unit::Money if largest >= 100_000.0 => Digits::Fixed(0),
            Unit::Money | Unit::PerThousand | Unit::Number => Digits::Fixed(decimals(2, largest)),
            Unit::Mortality | Unit::Multiple => Digits::Fixed(decimals(3, largest)),
            Unit::Fine if largest >= 1000.0 => Digits::Fixed(1),
            Unit::Fine => Digits::Fixed(6),
            Unit::Whole | Unit::Text => Digits::General,
        };
        Self { factor, digits }
    }

    /// Inputs, to as many decimals as any of them has, unless they are themselves computed.
    pub fn exact(unit: Unit, values: impl IntoIterator<Item = f64> + Clone) -> Self {
        let rounded = Self::rounded(unit, values.clone());
        let scale = if unit == Unit::Rate { 100.0 } else { rounded.factor };
        let decimals = |value: f64| match plain(scale * value) {
            text if text.contains('e') => usize::MAX,
            text => text.split_once('.').map_or(0, |(_, fraction)| fraction.len()),
        };
        let digits = match (values.into_iter().map(decimals).max().unwrap_or(0), rounded.digits) {
            (_, Digits::General | Digits::Scientific) => rounded.digits,
            (usize::MAX, _) => Digits::General,
            (9.., Digits::Percent(count)) => Digits::Percent(count + 2),
            (9.., Digits::Fixed(count)) => Digits::Fixed(count + 1),
            (count, Digits::Percent(_)) => Digits::Percent(count),
            (count, Digits::Fixed(_)) => Digits::Fixed(count),
        };
        Self { digits, ..rounded }
    }

    /// A chart's axis, whose ticks are round numbers about a tenth of the values' range apart.
    pub fn for_ticks(unit: Unit, values: impl IntoIterator<Item = f64>) -> Digits {
        let [low, high] = values
            .into_iter()
            .fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)]);
        let scale = if unit == Unit::Rate { 100.0 } else { Self::rounded(unit, []).factor };
        let tick = scale * if high > low { high - low } else { high.abs() } / 10.0;
        let decimals = (-libm::log10(tick).floor()).clamp(0.0, 6.0) as usize;
        if unit == Unit::Rate { Digits::Percent(decimals) } else { Digits::Fixed(decimals) }
    }

    /// The same number of figures, for values that formulas read and so cannot be scaled.
    pub fn unscaled(self) -> Self {
        match self.digits {
            Digits::Fixed(count) if self.factor > 1.0 => {
                Self { factor: 1.0, digits: Digits::Fixed(count + 3) }
            }
            digits => Self { factor: 1.0, digits },
        }
    }
}

/// A header: words, with the unit where the number format does not show it.
pub fn titled(label: &str, unit: Unit) -> String {
    match unit {
        Unit::Mortality | Unit::PerThousand if !label.contains("1,000") => {
            format!("{label}, per 1,000")
        }
        _ => label.into(),
    }
}

pub fn fault() -> Format {
    Format::new().set_font_color(0x8A2B00).set_background_color(0xFBE0CE).set_bold()
}

impl Look {
    fn is_running_text(self) -> bool {
        matches!(self, Self::Title | Self::Heading | Self::Prose | Self::Note | Self::Code)
    }

    pub fn font_size(self) -> f64 {
        match self {
            Self::Title => 16.0,
            Self::Heading => 12.0,
            Self::Note | Self::Code => 10.0,
            _ => 11.0,
        }
    }
}

impl Style {
    pub fn of(look: Look) -> Self {
        Self { look, ..Self::default() }
    }

    pub fn format(self) -> Format {
        let lined = |format: Format| {
            format.set_border_bottom(FormatBorder::Thin).set_border_bottom_color(RULE)
        };
        let base = Format::new().set_font_size(self.look.font_size());
        let format = match self.look {
            Look::Title | Look::Heading => base.set_bold().set_font_color(NAVY),
            Look::Prose => base,
            Look::Note => base.set_font_color(GREY),
            Look::Code => base.set_font_name("Consolas"),
            Look::Header => base
                .set_bold()
                .set_font_color(0xFFFFFF)
                .set_background_color(NAVY)
                .set_border(FormatBorder::Thin)
                .set_border_color(0x6F86A3),
            Look::Plain => lined(base),
            Look::Label => lined(base.set_background_color(0xF1F3F6)),
            Look::Base => base.set_bold().set_border(FormatBorder::Medium).set_border_color(NAVY),
            Look::Input => lined(base.set_font_color(0x0000FF).set_background_color(0xFFFBEA)),
            Look::Fault => lined(fault()),
            Look::Link => lined(base.set_font_color(NAVY).set_underline(FormatUnderline::Single)),
            Look::Verdict => {
                lined(base.set_bold().set_font_color(NAVY).set_background_color(0xDEEBF7))
            }
            Look::Cool => lined(base.set_background_color(COOL)),
            Look::Warm => lined(base.set_background_color(WARM)),
        };
        let format = match self.align {
            Align::Left if self.look.is_running_text() => format.set_align(FormatAlign::Left),
            // This keeps a table's text clear of the figure on its left.
            Align::Left => format.set_align(FormatAlign::Left).set_indent(1),
            Align::Centre => format.set_align(FormatAlign::Center),
            Align::Right => format.set_align(FormatAlign::Right),
        };
        let format = format.set_text_wrap().set_align(if self.look == Look::Header {
            FormatAlign::VerticalCenter
        } else {
            FormatAlign::Top
        });
        let format = if self.digits == Digits::General {
            format
        } else {
            format.set_num_format(self.digits.code())
        };
        if self.is_ruled && self.look != Look::Base {
            format.set_border_top(FormatBorder::Thin).set_border_top_color(GREY)
        } else {
            format
        }
    }
}
