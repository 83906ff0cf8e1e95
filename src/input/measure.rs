//! What the words of a header or a `Unit` say about the figures under them. They are applied, or
//! else queried.

use super::names::excerpt;
use super::{Problem, Scale, Words};
use crate::basis::{Code, Unit};

/// Figures for one purpose, and the words that go with them.
pub struct Measure<'a> {
    pub words: &'a str,
    pub place: &'a str,
    pub noun: &'a str,
    pub unit: Unit,
}

/// The period that the words name, unless it is a year.
pub fn other_period(words: &Words) -> Option<&'static str> {
    // These speak of months, and still of a figure for a year.
    let yearly = ["12 month", "a year", "per year", "per annum", "month premium policy"];
    if words.has(&yearly) {
        return None;
    }
    let periods: [(&str, &[&str]); 5] = [
        ("month", &["month", "pcm", "p m", "q 12"]),
        ("quarter", &["quarter", "quarterly", "qtr", "quarters", "p q"]),
        ("half-year", &["half year", "half annual", "semi annual", "semiannual", "semester"]),
        ("week", &["week", "weekly", "weeks", "fortnightly"]),
        ("day", &["day", "daily", "days"]),
    ];
    periods.into_iter().find(|(_, phrases)| words.has(phrases)).map(|(period, _)| period)
}

/// The currency that the words name.
pub fn currency(text: &str) -> Option<&'static str> {
    let currencies: [(&str, &[&str]); 9] = [
        ("$", &["usd", "cad", "aud", "nzd", "sgd", "hkd", "dollar", "dollars"]),
        ("£", &["gbp", "pound", "pounds"]),
        ("€", &["eur", "euro", "euros"]),
        ("¥", &["jpy", "cny", "yen"]),
        ("₹", &["inr", "rs", "rupees"]),
        ("CHF", &["chf"]),
        ("ZAR", &["zar", "rand"]),
        ("kr", &["sek", "nok", "dkk"]),
        ("PLN", &["pln"]),
    ];
    let words = Words::of(text);
    let is_named = |(sign, names): &(&str, &[&str])| {
        (!sign.is_ascii() || *sign == "$") && text.contains(sign) || words.has(names)
    };
    currencies.into_iter().find(is_named).map(|(sign, _)| sign)
}

/// Whether amounts are said to be in thousands or more, as by `$000`, `(k)` or `lakhs`.
pub fn is_in_multiples(text: &str) -> bool {
    let before_per = Words::of(text.to_lowercase().split("per").next().unwrap_or(""));
    let words = [
        "k", "m", "mn", "mm", "mio", "bn", "lakh", "lakhs", "crore", "crores", "teur", "keur",
        "kusd", "cents", "pence",
    ];
    let is_a_unit =
        text.contains(['(', '[']) || currency(text).is_some() || before_per.are_among(&words);
    super::scale::in_multiples("", "", text).is_some() || (is_a_unit && before_per.has(&words))
}

/// Words that give figures another meaning than the one that they are used in.
struct Meaning {
    phrases: &'static [&'static str],
    /// What the figures are used for. Empty stands for any rate.
    nouns: &'static [&'static str],
    /// A table's header may say it of one year among many.
    is_for_one_value: bool,
    taken_as: &'static str,
    help: &'static str,
    code: Code,
}

impl Meaning {
    const fn of(phrases: &'static [&'static str], nouns: &'static [&'static str]) -> Self {
        Self { phrases, nouns, is_for_one_value: false, taken_as: "", help: "", code: Code::Unit }
    }
}

pub const CUMULATIVE: &[&str] = &["cumulative", "cum", "of original", "of initial", "to date"];
const PREMIUMS: &[&str] = &["premium", "annual_premium"];
const INTEREST: &[&str] = &["interest", "earned_interest", "discount_rate", "reserve_interest"];

const MEANINGS: &[Meaning] = &[
    Meaning {
        taken_as: "as each year's own rate, on those still there",
        help: "give each year's rate: for lapses or deaths, 1 − those left at its end ÷ those at \
            its start",
        ..Meaning::of(CUMULATIVE, &[])
    },
    Meaning {
        taken_as: "as due in every year",
        help: "for a single premium, give it for year 1 and 0 for year 2",
        ..Meaning::of(&["single", "one off", "lump sum"], PREMIUMS)
    },
    Meaning {
        taken_as: "for a whole year",
        help: "multiply it by the payments in a year, and take that word out",
        ..Meaning::of(&["modal", "instalment", "installment"], PREMIUMS)
    },
    Meaning {
        taken_as: "in whole units of money",
        help: "divide it by 100, and take that word out",
        ..Meaning::of(&["pence", "cents"], PREMIUMS)
    },
    Meaning {
        taken_as: "as a share of the premium",
        help: "give it as a share of the premium, and take those words out",
        ..Meaning::of(
            &["of sum", "of face", "of sa", "of cover"],
            &["commission", "premium_expense"],
        )
    },
    Meaning {
        taken_as: "for each policy",
        help: "no model has an expense for each claim; allow for it in benefit",
        ..Meaning::of(&["per claim", "per death"], &["policy_expense", "acquisition_expense"])
    },
    Meaning {
        is_for_one_value: true,
        taken_as: "for every year",
        help: "give a curve, such as [0.5, 0.05] for year 1 and then every later year",
        ..Meaning::of(
            &["only", "first year", "year 1", "initial", "renewal"],
            &["lapse", "lapse rate", "commission", "premium_expense"],
        )
    },
    Meaning {
        is_for_one_value: true,
        taken_as: "as an effective yearly rate",
        help: "give the effective rate: (1 + i ÷ m)^m − 1 if it is convertible m times a year, \
            or e^δ − 1 for a force",
        ..Meaning::of(COMPOUNDED_OTHERWISE, INTEREST)
    },
    Meaning {
        taken_as: "as the whole rate",
        help: "add the rate that it is over, and take that word out",
        ..Meaning::of(&["spread", "margin"], INTEREST)
    },
    Meaning {
        taken_as: "as a number of years from issue",
        help: "give the term in years: that age less the issue age",
        ..Meaning::of(&["age"], &["years"])
    },
    Meaning {
        taken_as: "from issue, as for a new policy",
        help: "give it as it was at issue; the model in_force values policies that are under way",
        code: Code::InForce,
        ..Meaning::of(&["remaining", "unexpired", "current", "attained"], &["years", "issue_age"])
    },
];

/// Words for interest that is not an effective yearly rate.
pub const COMPOUNDED_OTHERWISE: &[&str] = &[
    "continuous",
    "continuously",
    "force",
    "nominal",
    "convertible",
    "semi annual",
    "semiannual",
    "s a",
    "bey",
    "bond equivalent",
];

impl Measure<'_> {
    fn other_meaning(&self, is_one_value: bool) -> Option<Problem> {
        let words = Words::of(self.words);
        let applies = |meaning: &&Meaning| {
            let is_its_use = meaning.nouns.contains(&self.noun)
                || (meaning.nouns.is_empty() && self.unit.is_fraction());
            is_its_use && (is_one_value || !meaning.is_for_one_value) && words.has(meaning.phrases)
        };
        let meaning = MEANINGS.iter().find(applies)?;
        Some(self.query(meaning.taken_as, meaning.help.into()).coded(meaning.code))
    }
    /// Whether the words speak of money where an amount per 1,000 is needed.
    pub fn is_money_for_rate(&self) -> bool {
        let is_money = currency(self.words).is_some()
            || Words::of(self.words).has(&["money", "amount", "per policy"]);
        self.unit == Unit::PerThousand && is_money && Scale::of_cover(self.words).is_none()
    }

    /// What a plain number is divided by.
    pub fn scale(&self) -> Option<Scale> {
        match self.unit {
            Unit::PerThousand => Scale::of_cover(self.words).map(Scale::for_each_thousand),
            unit if unit.is_fraction() => Scale::within(self.words),
            _ => None,
        }
    }

    /// A warning for words that bear on the figures and are not applied.
    pub fn doubt(&self) -> Option<Problem> {
        let (words, noun) = (Words::of(self.words), self.noun);
        let per = Scale::of_cover(self.words);
        let (taken_as, help) = match (self.unit, other_period(&words)) {
            (Unit::Text, _) => return None,
            (_, period) if noun.ends_with("months") => match period {
                Some("month") => return None,
                None if !words.has(&["year"]) => return None,
                _ => ("in months".into(), "give it in whole months, and say so there".into()),
            },
            (Unit::Whole, Some(period)) => (
                format!("in years, and not {period}s"),
                "give it in years, and take that word out".into(),
            ),
            (_, Some(period)) => (
                format!("for a year, and not a {period}"),
                "give the yearly figure, and take that word out".into(),
            ),
            _ if self.is_money_for_rate() => {
                let help = match noun {
                    "premium" => {
                        "if it is money a year, give it as annual_premium in place of premium; \
                         if not, write \"per 1,000\" there"
                    }
                    _ => "give it for each 1,000 of the sum insured, and write \"per 1,000\" there",
                };
                ("per 1,000 of the sum insured, and not as money".into(), help.into())
            }
            (Unit::Money | Unit::Number, _) if is_in_multiples(self.words) => (
                "in full, as it stands".into(),
                "give the amount in full, and take that unit out".into(),
            ),
            (Unit::Money, _) if per.is_some() => {
                let help = match noun {
                    "annual_premium" => {
                        "if it is a rate on the sum insured, give it as premium".into()
                    }
                    _ => format!("give {noun} in money, and take that unit out"),
                };
                ("as money, and not as a rate".to_string(), help)
            }
            (Unit::Whole | Unit::Number | Unit::Fine, _) if Scale::within(self.words).is_some() => {
                ("as it stands".into(), "give the figure in full, and take that unit out".into())
            }
            _ => return self.other_meaning(false),
        };
        Some(self.query(&taken_as, help))
    }

    /// As [`Self::doubt`], for a value that is typed in place. No `holds` can say what kind of rate
    /// that is.
    pub fn doubt_in_place(&self) -> Option<Problem> {
        let kinds =
            ["spot", "zero", "discount factor", "mx", "px", "central", "survival", "persistency"];
        let is_of_another_kind = self.unit.is_fraction() && Words::of(self.words).has(&kinds);
        let help =
            "put the figures in a table, and say what they are with holds in its [table] entry";
        self.other_meaning(true).or_else(|| self.doubt()).or_else(|| {
            is_of_another_kind.then(|| self.query("as each year's own rate", help.into()))
        })
    }

    fn query(&self, taken_as: &str, help: String) -> Problem {
        let message =
            format!("this says \"{}\", but {} is taken {taken_as}", excerpt(self.words), self.noun);
        Problem::new(self.place, message).help(help).coded(Code::Unit)
    }
}
