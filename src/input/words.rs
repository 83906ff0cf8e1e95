//! The words of a header, however they are run together or abbreviated.
//!
//! `EntryAge`, `entry_age`, `ENTRYAGE` and `Entry ages` all have the words `entry` and `age`.

use super::names::tidy;

/// Each word that a header may be split at, followed by its other spellings.
const VOCABULARY: &str = "actual act|age ages|amount amt amounts amnt|annual ann annualised annualized \
     yearly|applicant applicants|at|attained att|assured assd ass|benefit ben \
     benefits|birth|case cases|cash|central|claim claims clm clms|class cls|code cd|commission \
     comm commissions|count cnt counts|coupon|cover coverage cov|currency ccy|current \
     curr|curtate|curve|date dt dates|death deaths dth dths|discount disc|duration dur durations \
     durn|effective eff|elapsed|end|entry ent|expected expd|expense expenses|exposure expo \
     exposures|face|factor factors|fee fees|flag|force|forward fwd forwards|frequency \
     freq|gender|gross|group grp|id|improvement improvements|in|inception incep|index \
     idx|initial init|insured ins insd|interest|issue iss issued|lapse lapses|life lives|loading \
     load|maturity mat maturities|modal|mode|month months mth mths mo mos monthly|mortality \
     mort|name|net|number no num nbr nr|of|period periods|plan|point|policy pol policies \
     pols|premium prem premiums prm prems|product prod|rate rates|rating|ratio|reference \
     ref|remaining rem outstanding|reserve reserves|select|sex|since|smoker smk \
     smoking|spot|start|status|sum|table tbl|tenor|term terms|total totals|type|valuation \
     val|value|weight wt wgt weights|year years yr yrs|yield yields|zero";

fn spellings() -> impl Iterator<Item = (&'static str, &'static str)> {
    VOCABULARY.split('|').flat_map(|entry| {
        let word = entry.split(' ').next().unwrap_or(entry);
        entry.split(' ').map(move |spelling| (spelling, word))
    })
}

/// The words that `run` is wholly made of, longest first at each step.
fn segments(run: &str) -> Option<Vec<&'static str>> {
    if run.is_empty() {
        return Some(Vec::new());
    }
    let mut starts: Vec<_> =
        spellings().filter(|(spelling, _)| run.starts_with(spelling)).collect();
    starts.sort_by_key(|(spelling, _)| std::cmp::Reverse(spelling.len()));
    starts
        .into_iter()
        .find_map(|(spelling, word)| Some([vec![word], segments(&run[spelling.len()..])?].concat()))
}

#[derive(Debug, Clone, Default)]
pub struct Words(Vec<String>);

impl Words {
    pub fn of(text: &str) -> Self {
        const LONGEST_RUN: usize = 32;
        // A life table's q(x) and q_x are its qx.
        let text =
            tidy(&text[..text.floor_char_boundary(2000)]).replace("(x)", "x").replace("_x", "x");
        let characters: Vec<char> = text.chars().collect();
        let is_joined = |a: &char, b: &char| {
            let are_letters =
                a.is_alphabetic() && b.is_alphabetic() && !(a.is_lowercase() && b.is_uppercase());
            are_letters || (a.is_ascii_digit() && b.is_ascii_digit())
        };
        let mut words = Vec::new();
        for run in characters.chunk_by(is_joined).filter(|run| run[0].is_alphanumeric()) {
            let run = run.iter().collect::<String>().to_lowercase();
            match (run.len() <= LONGEST_RUN).then(|| segments(&run)).flatten() {
                Some(known) => words.extend(known.into_iter().map(String::from)),
                None => words.push(run),
            }
        }
        Self(words)
    }

    /// Whether it has any of the phrases, each of which is words in a row.
    pub fn has(&self, phrases: &[&str]) -> bool {
        phrases.iter().any(|phrase| {
            let wanted: Vec<&str> = phrase.split(' ').collect();
            self.0.windows(wanted.len()).any(|window| window == wanted)
        })
    }

    /// Whether it has words, and each is among `allowed`.
    pub fn are_among(&self, allowed: &[&str]) -> bool {
        !self.0.is_empty() && self.0.iter().all(|word| allowed.contains(&word.as_str()))
    }

    pub fn joined(&self) -> String {
        self.0.join(" ")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_header_has_the_same_words_however_it_is_written() {
        for text in ["EntryAge", "entry_age", "ENTRYAGE", "Entry ages", "ent.age"] {
            assert_eq!(Words::of(text).joined(), "entry age", "{text}");
        }
        assert_eq!(Words::of("SUMASSD").joined(), "sum assured");
        assert_eq!(Words::of("duration_mth").joined(), "duration month");
        assert_eq!(Words::of("Male q(x)").joined(), "male qx");
        for whole in ["Agent", "Average", "Country", "Termination", "Note"] {
            assert_eq!(Words::of(whole).joined(), whole.to_lowercase());
        }
    }
}
