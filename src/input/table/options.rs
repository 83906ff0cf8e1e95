//! The `[table]` keys that say where a table is and how to take it.

use super::KeyKind;
use super::holds::Holds;
use crate::input::Scale;
use crate::input::cells::column_index;
use crate::input::{Keys, Problem, Problems, Sheet, Written};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum StatedUnit {
    Scaled(Scale),
    /// Numbers of lives, from which the rates follow.
    Lives,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum MissingAges {
    Band,
    Interpolate,
}

/// First and last row, and first and last column.
type Range = ((u32, u32), (u32, u32));

#[derive(Debug, Clone, Default)]
pub struct Options {
    range: Option<Range>,
    pub column: Option<String>,
    pub(super) age_column: Option<String>,
    pub(super) filters: Vec<(String, String)>,
    pub(super) number: Option<usize>,
    pub(super) rows: Option<KeyKind>,
    pub(super) unit: Option<StatedUnit>,
    /// `unit` says that the figures are for a month.
    pub(super) is_monthly: bool,
    pub(super) holds: Option<Holds>,
    pub(super) missing_ages: Option<MissingAges>,
}

impl Options {
    pub const KEYS: [&str; 9] = [
        "range",
        "column",
        "age_column",
        "where",
        "number",
        "rows",
        "unit",
        "holds",
        "missing_ages",
    ];

    /// The one option that records share with tables.
    pub fn of_range(keys: Keys, problems: &mut Problems) -> Self {
        Self {
            range: keys.get("range").and_then(|written| problems.keep(range(written))),
            ..Self::default()
        }
    }

    /// The part of the sheet within `range`, if there is one.
    pub fn crop(&self, sheet: &Sheet) -> Option<Sheet> {
        self.range.map(|(rows, columns)| sheet.cropped(rows, columns))
    }

    pub fn read(keys: Keys, problems: &mut Problems) -> Self {
        fn choice<T: Copy>(
            keys: Keys,
            key: &str,
            choices: &[(&str, T)],
            problems: &mut Problems,
        ) -> Option<T> {
            let words: Vec<&str> = choices.iter().map(|(word, _)| *word).collect();
            problems.keep(keys.get(key)?.choice(key, &words)).map(|index| choices[index].1)
        }
        let rows = [
            ("issue_age", KeyKind::IssueAge),
            ("attained_age", KeyKind::AttainedAge),
            ("policy_year", KeyKind::Year),
        ];
        let missing_ages = [("band", MissingAges::Band), ("interpolate", MissingAges::Interpolate)];
        let (unit, is_monthly) =
            keys.get("unit").and_then(|written| problems.keep(unit(written))).unwrap_or_default();
        let filters = keys
            .get("where")
            .and_then(|filters| problems.keep(filters.entries("where")))
            .unwrap_or_default();
        Self {
            range: Self::of_range(keys, problems).range,
            column: keys.text("column", problems),
            age_column: keys.text("age_column", problems),
            filters: filters
                .iter()
                .filter_map(|(header, value)| {
                    Some((header.clone(), problems.keep(value.text(header))?))
                })
                .collect(),
            number: keys
                .get("number")
                .and_then(|number| problems.keep(number.whole("number", 1..=10_000))),
            rows: choice(keys, "rows", &rows, problems),
            unit,
            is_monthly,
            holds: choice(keys, "holds", &Holds::WORDS, problems),
            missing_ages: choice(keys, "missing_ages", &missing_ages, problems),
        }
    }
}

/// The unit, and whether it is for a month.
fn unit(written: &Written) -> Result<(Option<StatedUnit>, bool), Problem> {
    let text = written.text("unit")?.to_lowercase();
    let monthly =
        ["a month", "per month", "monthly"].iter().find_map(|words| text.strip_suffix(words));
    let yearly = ["a year", "per year"].iter().find_map(|words| text.strip_suffix(words));
    let rest = monthly.or(yearly).unwrap_or(&text).trim();
    let is_for_another_period =
        crate::input::measure::other_period(&crate::input::Words::of(rest)).is_some();
    match Scale::stated(rest).filter(|_| !is_for_another_period) {
        Some(scale) => Ok((Some(StatedUnit::Scaled(scale)), monthly.is_some())),
        None if text == "lx" => Ok((Some(StatedUnit::Lives), false)),
        None if rest.is_empty() && monthly.is_some() => Ok((None, true)),
        None => Err(written.mismatch(
            "unit",
            "\"per 1000\", \"%\", \"rate\" or \"lx\", perhaps with \"a month\" after it",
        )),
    }
}

/// `B4:R80`, whole columns `B:R`, or whole rows `4:80`.
fn range(written: &Written) -> Result<Range, Problem> {
    let corner = |text: &str, open: u32| {
        let (letters, digits) =
            text.split_at(text.find(|c: char| c.is_ascii_digit()).unwrap_or(text.len()));
        let row =
            if digits.is_empty() { open } else { digits.parse::<u32>().ok()?.checked_sub(1)? };
        let column = if letters.is_empty() { open } else { column_index(letters)? };
        (!text.is_empty()).then_some((row, column))
    };
    let text = written.text("range")?.replace(['$', ' '], "");
    let corners = text
        .split_once(':')
        .and_then(|(first, last)| Some((corner(first, 0)?, corner(last, u32::MAX)?)));
    match corners {
        Some(((top, left), (bottom, right))) if top <= bottom && left <= right => {
            Ok(((top, bottom), (left, right)))
        }
        _ => Err(written.mismatch("range", "the table with its header, such as \"B4:R80\"")),
    }
}
