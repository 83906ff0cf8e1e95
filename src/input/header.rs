//! What a header's words mean, and the ages and years under them.

use crate::input::names::tidy;
use crate::input::number::Marks;
use crate::input::{Cell, Words};

/// What a table's rows are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum KeyKind {
    /// An age that does not say which.
    Age,
    IssueAge,
    AttainedAge,
    Year,
}

impl KeyKind {
    pub fn noun(self) -> &'static str {
        if self == Self::Year { "policy year" } else { "age" }
    }
}

/// How well a header says what the rows under it are.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Certainty {
    #[default]
    Plain,
    /// `Term` or `Maturity`. These are years, unless the table has a plainer header too.
    Term,
    Months,
    /// Only `age_column` makes it the header of anything.
    Unknown,
}

impl Certainty {
    /// For a header that [`key_kind`] does not know.
    pub fn of_other(header: &str) -> Self {
        let words = Words::of(header);
        let allowed = [
            "term",
            "maturity",
            "tenor",
            "time",
            "horizon",
            "year",
            "month",
            "duration",
            "policy",
            "in",
            "to",
            "of",
            "since",
            "issue",
            "from",
            "end",
            "projection",
            "t",
            "m",
            "n",
        ];
        match words.are_among(&allowed) {
            true if words.has(&["month"]) => Self::Months,
            true if words.has(&["term", "maturity", "tenor", "time", "horizon", "year"]) => {
                Self::Term
            }
            _ => Self::Unknown,
        }
    }
}

/// A term of a yield curve in years, from `0.5`, `6M`, `18 months` or `2Y`. A bare number is `unit`
/// years.
pub fn term(cell: Cell, unit: f64) -> Option<f64> {
    let text = match cell {
        Cell::Number(number) => return (number >= 0.0).then_some(number * unit),
        Cell::Text(text) if text.len() < 20 => text.to_lowercase(),
        _ => return None,
    };
    let (number, period) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let in_years = match period.trim_end_matches('s') {
        "" => unit,
        "y" | "yr" | "year" => 1.0,
        "m" | "mo" | "mth" | "month" => 1.0 / 12.0,
        "w" | "wk" | "week" => 7.0 / 365.0,
        "d" | "day" => 1.0 / 365.0,
        _ => return None,
    };
    let number: f64 = number.trim().trim_end_matches('-').replace(',', ".").parse().ok()?;
    (number >= 0.0).then_some(number * in_years)
}

/// A column of a select table in the actuarial notation: `q[x]`, `q[x]+1`, `q[x-1]+1` or `l[x]+1`.
pub struct Notation {
    pub duration: usize,
    pub is_of_lives: bool,
    /// `q[x]` alone does not tell.
    pub rows: Option<KeyKind>,
}

impl Notation {
    pub fn of(header: &str) -> Option<Self> {
        let header = header
            .to_lowercase()
            .replace([' ', '_', '{', '}', '(', ')'], "")
            .replace(['−', '–'], "-");
        let header = header.trim_start_matches("1000").trim_start_matches("1,000");
        let (selected, after) =
            header.strip_prefix(['q', 'l'])?.strip_prefix("[x")?.split_once(']')?;
        let duration = if after.is_empty() { 0 } else { after.strip_prefix('+')?.parse().ok()? };
        let rows = match selected {
            "" => (duration > 0).then_some(KeyKind::IssueAge),
            _ if selected == format!("-{duration}") => Some(KeyKind::AttainedAge),
            _ => return None,
        };
        Some(Self { duration, is_of_lives: header.starts_with('l'), rows })
    }
}

pub const CALENDAR_YEARS: std::ops::RangeInclusive<usize> = 1700..=2400;

fn words(text: &str) -> Vec<&str> {
    text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect()
}

pub fn is_key_header(text: &str) -> bool {
    key_kind(text).is_some()
}

pub fn key_kind(text: &str) -> Option<KeyKind> {
    if text.len() > 60 {
        return None;
    }
    // A corner cell, "Age \ Duration", names the rows first.
    let text = tidy(text);
    let text = text.split(['\\', '/']).next().unwrap_or("").trim();
    let (squeezed, joined) =
        (text.to_lowercase().replace(' ', ""), Words::of(&text.replace("(x)", " x")).joined());
    let words = words(&joined);
    let has = |wanted: &[&str]| words.iter().any(|word| wanted.contains(word));
    const AGE: &[&str] = &["age", "ages", "alter", "âge", "edad", "età", "leeftijd", "anb", "alb"];
    const YEAR: &[&str] = &["year", "years", "yr", "duration", "dur", "t"];
    let has_digits = text.contains(|c: char| c.is_ascii_digit());
    let is_of_values =
        has(&["rate", "rates", "q", "qx", "mortality", "premium", "premiums", "table", "by"]);
    if words.len() > 5 || is_of_values || has(&["month", "months", "weeks", "days"]) {
        None
    } else if squeezed.starts_with("x+")
        || (has(AGE)
            && (has(&["attained", "att", "ultimate", "ult", "current"]) || squeezed.contains("x+")))
    {
        Some(KeyKind::AttainedAge)
    } else if has_digits {
        None
    } else if squeezed == "[x]"
        || (has(AGE)
            && (has(&["issue", "iss", "entry", "select", "selection"]) || squeezed.contains("[x]")))
    {
        Some(KeyKind::IssueAge)
    } else if has(AGE) || words == ["x"] || words == ["y"] {
        Some(KeyKind::Age)
    } else {
        let is_year = |word: &&str| {
            [
                "policy",
                "contract",
                "projection",
                "calendar",
                "end",
                "of",
                "in",
                "n",
                "curtate",
                "completed",
                "select",
                "elapsed",
                "force",
                "since",
                "issue",
                "selection",
                "number",
            ]
            .contains(word)
                && (*word != "issue" || words.contains(&"since"))
                || YEAR.contains(word)
        };
        // "(years)" under "Age" is its unit.
        (!text.starts_with('(') && words.iter().all(is_year) && has(YEAR)).then_some(KeyKind::Year)
    }
}

/// An age or a year, a band of them, or an open end such as `110+`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Key {
    pub first: usize,
    pub last: usize,
    pub is_open: bool,
}

impl Key {
    pub fn of(cell: Cell) -> Option<Self> {
        let whole = |number: f64| {
            ((number - number.round()).abs() < 1e-6 && (0.0..1e6).contains(&number.round()))
                .then_some(number.round() as usize)
        };
        let single = |first: usize| Self { first, last: first, is_open: false };
        let text = match cell {
            Cell::Number(number) => return whole(number).map(single),
            Cell::Text(text) if text.len() < 40 => tidy(text).to_lowercase(),
            _ => return None,
        };
        let number = |text: &str| {
            let text = text.trim();
            let text = ["st", "nd", "rd", "th", "y", "yr", "yrs", "歳", "岁", "세"]
                .iter()
                .find_map(|end| text.strip_suffix(end))
                .unwrap_or(text);
            whole(Marks::default().parse(text).ok().filter(|figure| !figure.is_scaled)?.value)
        };
        if !text.contains(|c: char| c.is_ascii_digit()) {
            return None;
        }
        let nouns = [
            "age",
            "ages",
            "policy",
            "year",
            "years",
            "yr",
            "yrs",
            "duration",
            "durations",
            "old",
            "jahr",
            "jahre",
            "an",
            "ans",
            "año",
            "años",
            "ano",
            "anos",
            "anno",
            "anni",
            "jaar",
            "år",
            "lat",
        ];
        let text =
            text.split(' ').filter(|word| !nouns.contains(word)).collect::<Vec<_>>().join(" ");
        let text = text.trim_end_matches('*').trim_start_matches('[').trim_end_matches(']');
        let between = |starts: &[&str], ends: &[&str]| {
            let inner = starts.iter().filter_map(|start| text.strip_prefix(start));
            let before = ends.iter().filter_map(|end| text.strip_suffix(end)).map(str::trim_end);
            let unjoined = before.map(|text| {
                ["and", "&", "or"].iter().find_map(|and| text.strip_suffix(and)).unwrap_or(text)
            });
            inner.chain(unjoined).find_map(number)
        };
        let onwards = [
            "+",
            "over",
            "above",
            "up",
            "later",
            "more",
            "older",
            "on",
            "onward",
            "onwards",
            "thereafter",
            "after",
            "und mehr",
            "und älter",
            "et plus",
            "ou plus",
            "y más",
        ];
        if let Some(first) =
            between(&["≥", ">="], &onwards).or_else(|| Some(between(&[">", "over"], &[])? + 1))
        {
            return Some(Self { is_open: true, ..single(first) });
        }
        let up_to = || between(&["≤", "<=", "up to"], &["under", "below", "less", "younger"]);
        if let Some(first) =
            number(text).or_else(up_to).or_else(|| between(&["<", "under"], &[])?.checked_sub(1))
        {
            return Some(single(first));
        }
        let (first, last) = text.split_once(['-', '–']).or_else(|| text.split_once("to"))?;
        let (first, last) = (number(first)?, number(last)?);
        (first <= last && last - first <= 150).then_some(Self { first, last, is_open: false })
    }

    /// The duration or calendar year that heads a column: `3`, `Duration 0`, `Durations 2+`,
    /// `q[x]+1`.
    pub fn across(header: &str) -> Option<Self> {
        let whole = header.to_lowercase();
        let header = whole.split('(').next().unwrap_or("").trim();
        if let Some(Notation { duration, .. }) =
            Notation::of(header).or_else(|| Notation::of(&whole))
        {
            return Some(Self { first: duration, last: duration, is_open: false });
        }
        let (lead, rest) =
            header.split_at(header.find(|c: char| c.is_ascii_digit() || "≤≥<>".contains(c))?);
        let is_lead = |word: &&str| {
            [
                "policy",
                "pol",
                "year",
                "years",
                "yr",
                "y",
                "py",
                "duration",
                "durations",
                "dur",
                "d",
                "t",
                "select",
            ]
            .contains(word)
        };
        words(lead).iter().all(is_lead).then(|| Self::of(Cell::Text(rest)))?
    }
}

pub fn is_row_label(text: &str) -> bool {
    Key::of(Cell::Text(text)).is_some() || is_thereafter(Cell::Text(text))
}

/// A row for all the years after those above it.
pub fn is_thereafter(cell: Cell) -> bool {
    let is_word = |text: &str| {
        let text = text.to_lowercase();
        let mut words = words(&text);
        words.retain(|word| !["and", "all", "year", "years"].contains(word));
        matches!(
            words[..],
            ["thereafter" | "ultimate" | "ult" | "later" | "subsequent" | "renewal"]
        )
    };
    matches!(cell, Cell::Text(text) if is_word(text))
}

/// The label of a total or a note, which may have a figure beside it without being a row of the
/// table.
pub fn is_footer(cell: Cell) -> bool {
    const STARTS: [&str; 18] = [
        "total", "totals", "grand", "sum", "average", "avg", "mean", "min", "max", "count",
        "check", "checked", "source", "note", "notes", "date", "version", "updated",
    ];
    let Cell::Text(text) = cell else { return false };
    let text = text.to_lowercase();
    words(&text).first().is_some_and(|word| STARTS.contains(word))
}

/// What statistical offices print where a table has no figure. A dash is not among them, since it
/// often means 0.
pub fn is_missing(cell: Cell) -> bool {
    let marks = [".", "..", "...", "…", ":", "na", "n/a", "n.a."];
    matches!(cell, Cell::Text(text) if marks.iter().any(|mark| text.eq_ignore_ascii_case(mark)))
}

pub fn is_ultimate(header: &str) -> bool {
    let header = header.to_lowercase();
    words(&header).iter().any(|word| ["ultimate", "ult", "thereafter"].contains(word))
        || ["qx+", "lx+"]
            .iter()
            .any(|start| header.replace([' ', '_', '{', '('], "").starts_with(start))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headers_may_carry_words() {
        use KeyKind::*;
        for (text, kind) in [
            ("Age x", Age),
            ("age (ANB)", Age),
            ("x", Age),
            ("ISSUE\u{a0}AGE", IssueAge),
            ("age_at_entry", IssueAge),
            ("Age [x]", IssueAge),
            ("Attained age", AttainedAge),
            ("x+15", AttainedAge),
            ("Policy year", Year),
            ("Issue age \\ Duration", IssueAge),
        ] {
            assert_eq!(key_kind(text), Some(kind), "{text}");
        }
        for text in ["Duration 0", "Mortality by age", "Age 45", "Male", "Average", "Year of birth"]
        {
            assert_eq!(key_kind(text), None, "{text}");
        }
        for (text, first, is_open) in [
            ("Duration 0", 0, false),
            ("Durations 2+", 2, true),
            ("q[x]+1", 1, false),
            ("q[x]", 0, false),
            ("2037+", 2037, true),
        ] {
            assert_eq!(Key::across(text), Some(Key { first, last: first, is_open }), "{text}");
        }
        assert_eq!(
            ["Pattern 1", "80%  of table", "qx1994", "1983 GAM"].map(Key::across),
            [None; 4]
        );
    }
}
