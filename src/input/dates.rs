//! Dates as people write them. One order of day and month holds for a whole column, and none is
//! guessed.

use super::{Cell, Keys, Problem, Problems, Row, Written, names};
use crate::basis::Date;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    DayFirst,
    MonthFirst,
}

/// What settles a date that could be read in two ways.
#[derive(Debug, Clone, Copy, Default)]
pub struct Convention {
    pub order: Option<Order>,
    /// The first of the hundred years in which a year of two digits falls.
    century: Option<i16>,
}

/// A date's parts, before any convention is applied.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Parts {
    year: i16,
    has_short_year: bool,
    /// The month and the day; or, if `is_unordered`, the two as they were written.
    figures: [i8; 2],
    is_unordered: bool,
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

#[inline]
fn parts(text: &str) -> Option<Parts> {
    in_ten_letters(text.as_bytes()).or_else(|| in_any_spelling(text))
}

/// A quick way for the spellings of most extracts: 2024-01-31, 31/01/2024 and 01/31/2024.
#[inline]
fn in_ten_letters(text: &[u8]) -> Option<Parts> {
    let (digits, is_unordered) = match *text {
        [a, b, c, d, b'-', e, f, b'-', g, h] => ([a, b, c, d, e, f, g, h], false),
        [e, f, b'/' | b'.', g, h, b'/' | b'.', a, b, c, d] => ([a, b, c, d, e, f, g, h], true),
        _ => return None,
    };
    let pair = |place: usize| 10 * (digits[place] - b'0') + (digits[place + 1] - b'0');
    digits.iter().all(u8::is_ascii_digit).then(|| Parts {
        year: 100 * i16::from(pair(0)) + i16::from(pair(2)),
        has_short_year: false,
        figures: [pair(4) as i8, pair(6) as i8],
        is_unordered,
    })
}

fn in_any_spelling(text: &str) -> Option<Parts> {
    // A time of day makes no difference.
    let before_time = |colon: usize| {
        text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches(['T', ' '])
    };
    let text = text.find(':').map_or(text, before_time);
    let is_alike = |a: &u8, b: &u8| {
        (a.is_ascii_digit(), a.is_ascii_alphabetic())
            == (b.is_ascii_digit(), b.is_ascii_alphabetic())
    };
    let is_ordinal =
        |run: &[u8]| [b"st", b"nd", b"rd", b"th"].iter().any(|end| run.eq_ignore_ascii_case(*end));
    let mut runs = text
        .as_bytes()
        .chunk_by(is_alike)
        .filter(|run| run[0].is_ascii_alphanumeric() && !is_ordinal(run));
    let (a, b, c) = match (runs.next()?, runs.next(), runs.next(), runs.next()) {
        (digits, None, ..) if digits.len() == 8 => (&digits[..4], &digits[4..6], &digits[6..]),
        (a, Some(b), Some(c), None) => (a, b, c),
        _ => return None,
    };
    let number = |run: &[u8], most_digits: usize| {
        let is_number = run[0].is_ascii_digit() && run.len() <= most_digits;
        is_number.then(|| run.iter().fold(0, |number, digit| 10 * number + i16::from(digit - b'0')))
    };
    let named = |run: &[u8]| {
        let starts = |name: &&str| {
            name.as_bytes().get(..run.len()).is_some_and(|start| start.eq_ignore_ascii_case(run))
        };
        (run.len() >= 3 && run[0].is_ascii_alphabetic())
            .then(|| MONTHS.iter().position(starts))
            .flatten()
            .map(|month| month as i16 + 1)
    };
    let (year, month, day, is_unordered) = match (named(a), named(b)) {
        (Some(month), _) => (c, month, number(b, 2)?, false),
        (_, Some(month)) if a.len() == 4 => (a, month, number(c, 2)?, false),
        (_, Some(month)) => (c, month, number(a, 2)?, false),
        _ if a.len() == 4 => (a, number(b, 2)?, number(c, 2)?, false),
        _ => (c, number(a, 2)?, number(b, 2)?, true),
    };
    let has_short_year = year.len() == 2;
    let year = number(year, 4).filter(|_| has_short_year || year.len() == 4)?;
    Some(Parts { year, has_short_year, figures: [month as i8, day as i8], is_unordered })
}

impl Parts {
    #[inline(always)]
    fn in_cell(cell: Cell) -> Option<Self> {
        match cell {
            Cell::Text(text) => parts(text),
            Cell::Number(number) => parts(&number.to_string()),
            _ => parts(cell.date_text()?),
        }
    }

    /// The only order in which it can be read, if there is just one.
    fn order(self) -> Option<Order> {
        match self.figures {
            [13..=31, ..=12] if self.is_unordered => Some(Order::DayFirst),
            [..=12, 13..=31] if self.is_unordered => Some(Order::MonthFirst),
            _ => None,
        }
    }

    fn is_ambiguous(self) -> bool {
        self.is_unordered
            && self.figures[0] != self.figures[1]
            && self.figures.iter().all(|figure| *figure <= 12)
    }

    #[inline]
    fn date(self, convention: Convention) -> Option<Date> {
        let [first, second] = self.figures;
        let is_day_first = self.is_unordered && convention.order == Some(Order::DayFirst);
        let (month, day) = if is_day_first { (second, first) } else { (first, second) };
        let year = match convention.century.filter(|_| self.has_short_year) {
            Some(start) => start + (self.year - start).rem_euclid(100),
            None => self.year,
        };
        Date::new(year, month, day).ok().filter(|_| year >= 1800)
    }
}

impl Convention {
    pub const KEYS: [&str; 2] = ["date_order", "century"];

    pub fn add(&mut self, keys: Keys, problems: &mut Problems) {
        let order = keys
            .get("date_order")
            .and_then(|order| problems.keep(order.choice("date_order", &["dmy", "mdy"])));
        self.order = order.map(|index| [Order::DayFirst, Order::MonthFirst][index]).or(self.order);
        let century = keys.get("century").and_then(|year| {
            problems.keep(year.whole("century, the first of its hundred years,", 1800..=2200))
        });
        self.century = century.map(|year| year as i16).or(self.century);
    }

    /// Whether a cell is a date and could be nothing else.
    pub fn is_date(cell: Cell) -> bool {
        match cell {
            Cell::Text(text) => text.parse::<f64>().is_err() && parts(text).is_some(),
            other => other.date_text().is_some(),
        }
    }

    /// Whether a cell is a date that starts with its year or names its month.
    pub fn needs_no_order(cell: Cell) -> bool {
        Parts::in_cell(cell).is_some_and(|parts| !parts.is_unordered)
    }

    /// Learns from one cell of a column. Returns what is still to be settled by a key, if this cell
    /// needs one.
    pub fn observe(&mut self, cell: Cell) -> Option<Unsettled> {
        let parts = Parts::in_cell(cell)?;
        self.order = self.order.or(parts.order());
        if parts.has_short_year && self.century.is_none() {
            Some(Unsettled::Century)
        } else {
            (parts.is_ambiguous() && self.order.is_none()).then_some(Unsettled::Order)
        }
    }

    /// The date in a cell.
    #[inline]
    pub fn date(&self, row: &Row, column: u32, noun: &str) -> Result<Date, Problem> {
        let cell = row.get(column);
        let parts = Parts::in_cell(cell);
        let mut own = *self;
        own.order = own.order.or(parts.and_then(Parts::order));
        let is_settled = |parts: &Parts| {
            (!parts.is_ambiguous() || own.order.is_some())
                && (!parts.has_short_year || own.century.is_some())
        };
        let date = parts.filter(is_settled).and_then(|parts| parts.date(own));
        date.ok_or_else(|| own.refusal(row, column, noun))
    }

    #[cold]
    fn refusal(mut self, row: &Row, column: u32, noun: &str) -> Problem {
        let cell = row.get(column);
        let (parts, place) = (Parts::in_cell(cell), row.sheet.place(row.index, column));
        let text = match (row.label(column, noun), cell.date_text()) {
            (Ok(text), _) => names::excerpt(&text),
            (_, Some(text)) => names::excerpt(text),
            (Err(problem), None) => return problem,
        };
        match (self.observe(cell), parts.and_then(Parts::order)) {
            (Some(unsettled), _) => unsettled.problem(&place, &text),
            (_, Some(order)) if Some(order) != self.order => {
                let [first, second] =
                    if order == Order::DayFirst { ["month", "day"] } else { ["day", "month"] };
                Problem::new(
                    &place,
                    format!(
                        "{noun} {text} is not a date in a column that has the {first} before the \
                     {second}"
                    ),
                )
                .help("write every date of the column in one order")
            }
            _ => not_a_date(&place, noun, &text, parts.is_some()),
        }
    }
}

/// What no cell of a column settles.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unsettled {
    Order,
    Century,
}

impl Unsettled {
    pub fn problem(self, place: &str, text: &str) -> Problem {
        match self {
            Self::Order => Problem::new(
                place,
                format!(
                    "the order of day and month in {text} is ambiguous, and no date in its column \
                 settles it"
                ),
            )
            .help(
                "give date_order = \"dmy\" or \"mdy\" in the list's [table] entry, or in the \
                     study",
            ),
            Self::Century => Problem::new(
                place,
                format!("the year of {text} has two digits, so its century is ambiguous"),
            )
            .help(
                "give century = 2000, or another first year of the hundred such as 1940, in \
                     the list's [table] entry or in the study",
            ),
        }
    }
}

fn not_a_date(place: &str, noun: &str, text: &str, has_parts: bool) -> Problem {
    let is_serial = text.parse().is_ok_and(|number: f64| (1.0..80_000.0).contains(&number));
    let help = match is_serial {
        true => "if it is a spreadsheet's count of days, format the cells as dates",
        false => "write it as 2024-01-31, 20240131 or 31 Jan 2024",
    };
    let fault = if has_parts { "is an impossible date" } else { "is not a date" };
    Problem::new(place, format!("{noun} {text} {fault}")).help(help)
}

impl Written {
    /// A date that stands alone, and so must settle its own order and century.
    pub fn date(&self, noun: &str) -> Result<Date, Problem> {
        let text = self.text(noun)?;
        let (parts, mut convention) = (parts(&text), Convention::default());
        if convention.observe(Cell::Text(&text)).is_some() {
            return Err(self
                .problem(format!("{noun} {text} is ambiguous"))
                .help("write it as 2024-01-31"));
        }
        let date = parts.and_then(|parts| parts.date(convention));
        date.ok_or_else(|| not_a_date(&self.place, noun, &names::excerpt(&text), parts.is_some()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_same_day() {
        let convention = Convention { order: Some(Order::DayFirst), century: Some(1950) };
        for text in [
            "2024-01-31",
            "20240131",
            "31 Jan 2024",
            "31JAN2024",
            "January 31st, 2024",
            "31/1/2024",
            "31/01/2024",
            "31.01.24",
            "31-Jan-24",
            "2024/1/31 00:00:00",
            "2024-01-31T12:00",
            "2024 Jan 31",
        ] {
            assert_eq!(
                parts(text).and_then(|parts| parts.date(convention)),
                Date::new(2024, 1, 31).ok(),
                "{text}"
            );
        }
        for text in
            ["2023-02-29", "45322", "Jan 2024", "1/31/2024", "31/1/202", "2024-13-01", "a b c", ""]
        {
            assert_eq!(parts(text).and_then(|parts| parts.date(convention)), None, "{text}");
        }
    }
}
