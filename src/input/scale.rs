//! Units as people write them in titles and headers.

use super::Problem;
use super::names::{excerpt, tidy};

/// What a plain number is divided by to make a rate.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Scale(pub f64);

/// Words, numbers and signs, each with whether a space comes before it. `1,000` is the one number
/// `1000`.
fn tokens(text: &str) -> Vec<(String, bool)> {
    let mut text = tidy(text).to_lowercase();
    for (written, meant) in
        [("per cent", "%"), ("o/oo", "‰"), ("0/00", "‰"), ("1,00,000", "100000")]
    {
        text = text.replace(written, meant);
    }
    for (zeros, raised) in [(2, '²'), (3, '³'), (4, '⁴'), (5, '⁵'), (6, '⁶')] {
        let in_full = format!("1{}", "0".repeat(zeros));
        text = text
            .replace(&format!("10^{zeros}"), &in_full)
            .replace(&format!("10{raised}"), &in_full);
    }
    for mark in [',', '.', ' ', '\'', '’'] {
        text = text.replace(&format!("{mark}000"), "000");
    }
    let characters: Vec<char> =
        text.replace(",500", "500").replace(",250", "250").chars().collect();
    let is_joined = |a: &char, b: &char| {
        (a.is_alphabetic() && b.is_alphabetic()) || (a.is_ascii_digit() && b.is_ascii_digit())
    };
    let (mut tokens, mut is_spaced) = (Vec::new(), false);
    for run in characters.chunk_by(is_joined) {
        let is_space = " _$£€¥₹".contains(run[0]);
        if !is_space {
            let token: String = run.iter().collect();
            let is_percent =
                ["percent", "percentage", "percentages", "pct"].contains(&token.as_str());
            tokens.push((if is_percent { "%".into() } else { token }, is_spaced));
        }
        is_spaced = is_space;
    }
    tokens
}

fn power_of_ten(token: &str) -> Option<f64> {
    match token {
        "100" | "hundred" => Some(1e2),
        "1000" | "thousand" | "mille" | "mil" | "mill" | "k" => Some(1e3),
        "10000" => Some(1e4),
        "100000" | "lakh" | "lac" => Some(1e5),
        "1000000" | "million" => Some(1e6),
        _ => None,
    }
}

/// The N of "per N", from the two words after `per`: 500, 100 thousand, 100k.
fn count_after_per(first: &str, second: &str) -> Option<f64> {
    let count = power_of_ten(first).or(first.parse::<u32>().ok().map(f64::from))?;
    let multiplier = match second {
        "m" => Some(1e6),
        _ => power_of_ten(second).filter(|_| second.starts_with(char::is_alphabetic)),
    };
    // "As per 2020 study" and "per 30 days" are no units.
    let is_unit = multiplier.is_some()
        || (count % 10.0 == 0.0 && count > 0.0 && !(1700.0..=2400.0).contains(&count));
    let is_period =
        ["day", "month", "year", "week"].iter().any(|period| second.starts_with(period));
    (is_unit && !is_period).then_some(count * multiplier.unwrap_or(1.0))
}

/// The complaint about a unit such as `$000`, under which an amount would be taken at a thousandth
/// of its size.
pub fn in_multiples(place: &str, noun: &str, unit: &str) -> Option<Problem> {
    let lower = unit.to_lowercase();
    let has_suffix =
        ["$k", "£k", "€k", "$m", "£m", "€m", "000s"].iter().any(|suffix| lower.contains(suffix));
    let words = ["000", "000000", "thousand", "thousands", "million", "millions"];
    // "$000 per policy" is in thousands, and "per thousand" is not.
    let mut before_per =
        tokens(unit).into_iter().map(|(token, _)| token).take_while(|token| token != "per");
    (before_per.any(|token| words.contains(&token.as_str()))
        || (has_suffix && !lower.starts_with("per")))
    .then(|| {
        Problem::new(
            place,
            format!(
                "{noun} is in thousands or millions (\"{}\"), and amounts are never rescaled",
                excerpt(unit)
            ),
        )
        .help("enter the amount in full, and take that unit out")
    })
}

impl Scale {
    /// The unit that stands alone in a title or header; never the `80%` of a table's name.
    pub fn within(text: &str) -> Option<Self> {
        let tokens = tokens(text);
        let word = |at: usize, step: isize| {
            at.checked_add_signed(step)
                .and_then(|at| tokens.get(at))
                .map_or("", |(token, _)| token.as_str())
        };
        let is_times = |word: &str| ["x", "×", "*", "·"].contains(&word);
        let is_rate = |word: &str| ["q", "qx", "qy", "xq", "xqx"].contains(&word);
        // A year before the sign, as in "2015 %", is no factor.
        let follows_factor = |at: usize| {
            let before = word(at, -1);
            before.starts_with(|c: char| c.is_ascii_digit())
                && !(before.len() == 4 && tokens[at].1 && word(at, -2) != ".")
        };
        let per_many = |at: usize| {
            let (before, here, after) = (word(at, -1), word(at, 0), word(at, 1));
            match here {
                "‰" if !follows_factor(at) => return Some(1e3),
                "permille" | "promille" => return Some(1e3),
                "bp" | "bps" if !follows_factor(at) => return Some(1e4),
                "basis" if after == "points" && !follows_factor(at) => return Some(1e4),
                _ => {}
            }
            // An amount for each 1,000 of cover is not a rate.
            let cover = ["cover", "coverage", "sum", "face", "insurance", "benefit", "amount"];
            if cover.contains(&if after == "of" { word(at, 2) } else { after }) {
                return None;
            }
            if before == "per" {
                return count_after_per(here, after);
            }
            let is_factor = |power: f64| {
                is_rate(after)
                    || (is_times(after) && is_rate(word(at, 2)))
                    || (power > 100.0 && (before == "/" || is_times(before) || is_rate(before)))
            };
            power_of_ten(here).filter(|power| here.starts_with('1') && is_factor(*power)).filter(
                |_| before != "/" || !word(at, -2).starts_with(|c: char| c.is_ascii_digit()),
            )
        };
        // "(% of policies)" is a unit, and "a percentage of the standard table" is not.
        let is_percent = |at: usize| {
            word(at, 0) == "%"
                && !follows_factor(at)
                && word(at, 1) != "ile"
                && (word(at, 1) != "of" || ["", "(", "[", ","].contains(&word(at, -1)))
        };
        (0..tokens.len())
            .find_map(per_many)
            .or_else(|| (0..tokens.len()).any(is_percent).then_some(100.0))
            .map(Self)
    }

    /// The cover that an amount is for: the 100,000 of "per $100,000 of cover", or the 100 of "% of
    /// the sum insured".
    pub fn of_cover(text: &str) -> Option<Self> {
        let tokens = tokens(text);
        let word = |at: usize| tokens.get(at).map_or("", |(token, _)| token.as_str());
        let per = |at: usize| {
            let first =
                if super::measure::currency(word(at + 1)).is_some() { at + 2 } else { at + 1 };
            count_after_per(word(first), word(first + 1)).or((word(first) == "1").then_some(1.0))
        };
        let share_of_cover = || {
            let (before, after) = text.split_once('%')?;
            let is_of_cover =
                super::Words::of(after).has(&["of sum", "of the sum", "of cover", "of face"]);
            (is_of_cover && !before.trim_end().ends_with(|c: char| c.is_ascii_digit()))
                .then_some(100.0)
        };
        let count = (0..tokens.len()).filter(|at| word(*at) == "per").find_map(per);
        count.or_else(share_of_cover).map(Self).or_else(|| Self::within(text))
    }

    /// The divisor that turns an amount for this much cover into one for each 1,000.
    pub fn for_each_thousand(self) -> Self {
        Self(self.0 / 1000.0)
    }

    /// The unit of a remark that says nothing else: `(all rates per 1,000)`, but not `Loading (%)`.
    pub fn remarked(text: &str) -> Option<Self> {
        const FILLER: [&str; 12] = [
            "all", "rate", "rates", "values", "figures", "are", "in", "as", "per", "shown", "note",
            "lives",
        ];
        let is_filler = |(token, _): &(String, bool)| {
            !token.contains(char::is_alphabetic)
                || FILLER.contains(&token.as_str())
                || power_of_ten(token).is_some()
        };
        Self::within(text).filter(|_| tokens(text).iter().all(is_filler))
    }

    /// A unit that is stated as such.
    pub fn stated(text: &str) -> Option<Self> {
        let word = tidy(text).to_lowercase();
        let is_plain =
            ["rate", "rates", "fraction", "probability", "decimal", "per 1", "per unit", "1"]
                .contains(&word.as_str());
        let is_percent = word.starts_with('%') || word.starts_with("percent");
        if is_plain {
            Some(Self(1.0))
        } else if is_percent {
            Some(Self(100.0))
        } else {
            Self::of_cover(text)
        }
    }

    pub fn words(self) -> String {
        match self.0 {
            1.0 => "rate".into(),
            100.0 => "%".into(),
            divisor => format!("per {}", crate::basis::separated(divisor)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_unit_must_stand_alone() {
        let units: [(f64, &[&str]); 6] = [
            (
                1e2,
                &[
                    "Lapse (%)",
                    "80% of CSO, in %",
                    "Lapse (% of in force)",
                    "lapse_pct",
                    "2015 %",
                    "per 100",
                ],
            ),
            (
                1e3,
                &[
                    "Rates per 1,000",
                    "1000 qx",
                    "1,000q[x]",
                    "q (‰)",
                    "q x 1000",
                    "qx*1000",
                    "Rate/1000",
                ],
            ),
            (
                1e3,
                &[
                    "Deaths per 1 000 of population",
                    "Rates per $1,000",
                    "per mil",
                    "10^3 qx",
                    "per1000",
                ],
            ),
            (1e4, &["Lapse (bps)", "in basis points", "per 10,000"]),
            (
                1e5,
                &["Deaths per 100,000", "per 100k", "per hundred thousand", "q x 10^5", "per lakh"],
            ),
            (500.0, &["Deaths per 500"]),
        ];
        for (divisor, texts) in units {
            texts
                .iter()
                .for_each(|text| assert_eq!(Scale::within(text), Some(Scale(divisor)), "{text}"));
        }
        for text in [
            "80% of 2015 VBT",
            "RR 110 %",
            "at 2.3 percent interest",
            "Male",
            "95th percentile",
            "Premium per 1,000 of cover",
            "Band 1, max 100,000",
            "Upper 100",
            "Term 20/100",
            "Bands 250/1000",
            "Base plus 25 bps",
            "As per 2020 study",
            "A percentage of the standard table",
        ] {
            assert_eq!(Scale::within(text), None, "{text}");
        }
    }
}
