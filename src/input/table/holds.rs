//! What kind of figure a table holds, from `holds` or from its words, and how that becomes a year's
//! rate.

use super::layout::Column;
use super::{Context, Purpose, Reading, Role};
use crate::basis::numeric::{powf, rate_of_force};
use crate::basis::{Bounds, Code, Unit};
use crate::input::header::Certainty;
use crate::input::measure::{COMPOUNDED_OTHERWISE, CUMULATIVE};
use crate::input::{Problem, Words, names};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Holds {
    /// Each year's own rate, as it stands.
    Rate,
    Forward,
    Spot,
    DiscountFactor,
    CentralRate,
    Force,
    Survival,
    /// The chance of dying within a band of ages.
    PeriodRate,
}

/// A life table's column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Symbol {
    Rate,
    Central,
    Force,
    Survival,
    Lives,
    /// Deaths, years lived or an expectation.
    Other,
}

impl Symbol {
    pub fn of(header: &str) -> Option<Self> {
        let words = Words::of(header);
        let symbols: [(Self, &[&str]); 7] = [
            (Self::Other, &["standard error", "deviation", "variance", "incidence"]),
            (
                Self::Rate,
                &[
                    "qx",
                    "qy",
                    "nqx",
                    "q",
                    "death probability",
                    "probability of death",
                    "probability of dying",
                ],
            ),
            (Self::Central, &["mx", "nmx", "central"]),
            (Self::Force, &["μ", "µ", "μx", "µx", "mu", "mux", "force of", "hazard"]),
            (Self::Survival, &["px", "npx", "survival", "surviving", "persistency", "retention"]),
            (Self::Lives, &["lx", "survivors", "number of life"]),
            (
                Self::Other,
                &["dx", "ndx", "ex", "tx", "nlx", "ax", "expectancy", "expectation", "exposure"],
            ),
        ];
        symbols.into_iter().find(|(_, phrases)| words.has(phrases)).map(|(symbol, _)| symbol)
    }
}

/// The likeliest of several columns, and any other key that it needs.
pub fn advise_column<'a>(
    columns: &[&'a Column],
    purpose: Option<Purpose>,
) -> (&'a Column, &'static str) {
    let topics = purpose.map_or(Vec::new(), |purpose| topics(purpose.noun));
    let rank = |column: &Column| match Symbol::of(column.leaf()) {
        _ if self::topics(column.leaf())
            .iter()
            .any(|topic| *topic != "mortality" && topics.contains(topic)) =>
        {
            (0, "")
        }
        Some(Symbol::Rate) => (1, ""),
        None if Words::of(column.leaf()).has(&["n", "death", "population", "width"])
            && !Words::of(column.leaf()).has(&["rate", "per"]) =>
        {
            (6, "")
        }
        None => (2, ""),
        Some(Symbol::Lives) => (3, " and unit = \"lx\""),
        Some(Symbol::Survival) => (4, " and holds = \"survival\""),
        Some(Symbol::Central) => (5, " and holds = \"central_rate\""),
        Some(Symbol::Force) => (5, " and holds = \"force\""),
        Some(Symbol::Other) => (7, ""),
    };
    let best = columns.iter().copied().min_by_key(|column| rank(column).0).unwrap_or(columns[0]);
    (best, rank(best).1)
}

/// The subjects that a header or a parameter's name speaks of.
fn topics(text: &str) -> Vec<&'static str> {
    let words = Words::of(text);
    if words.has(&["improvement"]) {
        return vec!["improvement"];
    }
    let topics: [(&str, &[&str]); 7] = [
        ("mortality", &["mortality", "qx", "death rate"]),
        ("lapses", &["lapse", "persistency"]),
        ("premiums", &["premium"]),
        ("interest", &["interest", "spot", "yield", "forward", "discount"]),
        ("reserves", &["reserve"]),
        ("commission", &["commission"]),
        ("expenses", &["expense"]),
    ];
    topics.into_iter().filter(|(_, phrases)| words.has(phrases)).map(|(topic, _)| topic).collect()
}

fn of_yields(text: &str) -> Vec<Holds> {
    let words = Words::of(text);
    let kinds: [(Holds, &[&str]); 3] = [
        (
            Holds::DiscountFactor,
            &["discount factor", "df", "zcb price", "bond price", "pv factor", "v t", "deflator"],
        ),
        (Holds::Forward, &["forward"]),
        (Holds::Spot, &["spot", "zero", "zc", "zcb"]),
    ];
    kinds.into_iter().filter(|(_, phrases)| words.has(phrases)).map(|(holds, _)| holds).collect()
}

impl Context {
    pub(super) fn speaks_of_yields(&self) -> bool {
        let words = format!("{} {}", self.headers, self.titles);
        !of_yields(&words).is_empty() || Words::of(&self.headers).has(&["interest", "yield"])
    }
}

impl Holds {
    pub const WORDS: [(&str, Self); 8] = [
        ("spot", Self::Spot),
        ("forward", Self::Forward),
        ("discount_factor", Self::DiscountFactor),
        ("central_rate", Self::CentralRate),
        ("force", Self::Force),
        ("survival", Self::Survival),
        ("period_rate", Self::PeriodRate),
        ("rate", Self::Rate),
    ];

    pub fn word(self) -> &'static str {
        Self::WORDS.iter().find(|(_, holds)| *holds == self).map_or("", |(word, _)| word)
    }

    pub fn is_of_yields(self) -> bool {
        matches!(self, Self::Forward | Self::Spot | Self::DiscountFactor)
    }

    pub fn suits(self, purpose: Purpose) -> bool {
        match self {
            Self::Rate => true,
            _ if self.is_of_yields() => purpose.role == Role::Interest,
            Self::Force if purpose.role == Role::Interest => true,
            _ => purpose.bounds == Bounds::SHARE && purpose.role != Role::Pattern,
        }
    }

    /// What a table's words say that it holds, with a warning where they leave a doubt or are not
    /// applied.
    pub fn in_words(context: &Context, purpose: Purpose, place: &str) -> (Self, Option<Problem>) {
        let doubt = |message: String, help: &str| {
            let help = format!("{help} in a [table] entry (--holds)");
            Some(Problem::new(place, message).help(help).coded(Code::Content))
        };
        let headers = names::excerpt(&context.headers);
        let (said, wanted) = (topics(&context.headers), topics(purpose.noun));
        if !said.is_empty()
            && !wanted.is_empty()
            && !said.iter().any(|topic| wanted.contains(topic))
        {
            let message = format!(
                "the column \"{headers}\" is used for {}, but speaks of {}",
                wanted[0], said[0]
            );
            return (
                Self::Rate,
                doubt(
                    message,
                    "name the right table or column, or confirm it with holds = \"rate\"",
                ),
            );
        }
        if purpose.role == Role::Interest {
            let (holds, unclear) = Self::of_yield_curve(context);
            let taken = if holds == Self::Spot { "spot rates" } else { "one-year forward rates" };
            let message =
                |why: &str| format!("{why}; they are taken as {taken}, compounded yearly");
            return (holds, unclear.and_then(|(why, help)| doubt(message(why), help)));
        }
        if !Self::Survival.suits(purpose) {
            return (Self::Rate, None);
        }
        let in_title = || {
            Symbol::of(&context.titles)
                .filter(|symbol| matches!(symbol, Symbol::Central | Symbol::Force))
        };
        let used = |what: &str| {
            format!(
                "the column \"{headers}\" holds {what}, and is used as the year's {}",
                purpose.noun
            )
        };
        match Symbol::of(&context.headers).or_else(in_title) {
            // The unit's own warning says what to do with these.
            Some(Symbol::Survival) if Words::of(&context.headers).has(CUMULATIVE) => {
                (Self::Rate, None)
            }
            Some(Symbol::Survival) if Words::of(&context.headers).has(&["px"]) => {
                (Self::Survival, None)
            }
            Some(Symbol::Survival) => {
                (Self::Rate, doubt(used("the share who stay"), "give holds = \"survival\""))
            }
            Some(Symbol::Central) => {
                (Self::Rate, doubt(used("central rates"), "give holds = \"central_rate\""))
            }
            Some(Symbol::Force) => (Self::Rate, doubt(used("forces"), "give holds = \"force\"")),
            Some(Symbol::Lives) => {
                let problem = Problem::new(place, used("numbers of lives")).coded(Code::Content);
                (Self::Rate, Some(problem.help("give unit = \"lx\" in a [table] entry (--unit)")))
            }
            Some(Symbol::Other) if purpose.unit == Unit::Mortality => (
                Self::Rate,
                doubt(
                    used("no rate"),
                    "name the column of qx, or confirm it with holds = \"rate\"",
                ),
            ),
            _ => (Self::Rate, None),
        }
    }

    /// With the reason and the remedy, if that is not certain.
    fn of_yield_curve(context: &Context) -> (Self, Option<(&'static str, &'static str)>) {
        let say_which = "say what they are with holds = \"spot\" or \"forward\"";
        let all = Words::of(&format!("{} {} {}", context.headers, context.titles, context.name));
        let (in_header, in_title) = (of_yields(&context.headers), of_yields(&context.titles));
        let is_by_term =
            context.certainty != Certainty::Plain && context.certainty != Certainty::Unknown;
        let (holds, unclear) = match (&in_header[..], &in_title[..]) {
            ([first, ..], _) | ([], [first]) => (*first, None),
            _ if all.has(&["par", "swap"]) => (
                Self::Forward,
                Some((
                    "these may be par yields, which lifegrid does not bootstrap",
                    "bootstrap them to spot rates first, and then give holds = \"spot\"",
                )),
            ),
            _ if is_by_term => (Self::Spot, Some(("the rates are by term to maturity", say_which))),
            _ if all.has(&["spot", "zero", "yield curve", "term structure"]) => {
                (Self::Forward, Some(("these may be spot rates", say_which)))
            }
            _ => (Self::Forward, None),
        };
        // A file may be named after policies in force, and a title may speak of them.
        let all = Words::of(&format!(
            "{} {}",
            context.headers,
            context.titles.to_lowercase().replace("in force", "")
        ));
        let remedy = match holds {
            Self::Forward if all.has(&["continuous", "continuously", "force"]) => {
                "if they are forces, give holds = \"force\""
            }
            _ => {
                "turn them into effective yearly rates first, and then give holds = \"spot\" or \
                 \"forward\""
            }
        };
        let compounding = (all.has(COMPOUNDED_OTHERWISE) && holds != Self::DiscountFactor)
            .then_some(("these may be compounded more often than yearly", remedy));
        (holds, compounding.or(unclear))
    }

    /// Turns a column of figures into each year's rate. Yields are left to `yields`.
    pub fn apply(self, role: Role, values: &mut [(Reading, f64)]) {
        let convert = |value: f64| match self {
            // Deaths are spread evenly over the year, as in a life table.
            Self::CentralRate => (value / (1.0 + value / 2.0)).min(1.0),
            Self::Force if role == Role::Interest => -rate_of_force(-value),
            Self::Force => rate_of_force(value),
            Self::Survival => 1.0 - value,
            _ => value,
        };
        values.iter_mut().for_each(|(_, value)| *value = convert(*value));
        if self == Self::PeriodRate {
            spread_over_periods(values);
        }
    }
}

/// A rate is for its band of ages, or for the years up to the next age given. The last is as long
/// as the one before.
fn spread_over_periods(values: &mut [(Reading, f64)]) {
    let (mut start, mut years) = (0, 1);
    while start < values.len() {
        let (first, rate) = values[start];
        let band = 1 + values[start + 1..]
            .iter()
            .take_while(|(other, _)| other.shares_row(&first))
            .count();
        years = match values.get(start + band) {
            _ if band > 1 => band,
            Some((next, _)) => next.key - first.key,
            None => years,
        };
        if rate <= 1.0 {
            let yearly = 1.0 - powf(1.0 - rate, 1.0 / years as f64);
            values[start..start + band].iter_mut().for_each(|(_, value)| *value = yearly);
        }
        start += band;
    }
}
