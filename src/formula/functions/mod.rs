//! The worksheet functions. Each file has the table of one group, from which the manual's page is
//! made too.

mod arrays;
mod call;
mod criteria;
mod dates;
mod finance;
mod format;
pub mod internal;
mod logic;
mod lookup;
mod math;
mod search;
mod statistics;
mod text;

pub use self::call::Call;
pub use self::criteria::fixed_selection;
pub use self::logic::ISERROR;
use super::compiler::{Compiler, Step, Term};
use super::graph::Gives;
use super::grid::Argument;
use super::refusal::Cause;
use super::value::Found;
use super::word::Word;

static GROUPS: [(&str, &[Function]); 9] = [
    ("Arithmetic", math::FUNCTIONS),
    ("Logic and information", logic::FUNCTIONS),
    ("Lookup and reference", lookup::FUNCTIONS),
    ("Conditional totals", criteria::FUNCTIONS),
    ("Statistics", statistics::FUNCTIONS),
    ("Finance", finance::FUNCTIONS),
    ("Dates", dates::FUNCTIONS),
    ("Text", text::FUNCTIONS),
    ("Arrays", arrays::FUNCTIONS),
];

const VOLATILE: [&str; 5] = ["NOW", "RAND", "RANDARRAY", "RANDBETWEEN", "TODAY"];

/// A line of the manual.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct FunctionHelp {
    pub group: &'static str,
    pub name: &'static str,
    /// Such as `number, [digits]`.
    pub arguments: &'static str,
    /// What it cannot do that Excel's can.
    pub limit: Option<&'static str>,
}

/// Every function, group by group.
pub fn functions() -> impl Iterator<Item = FunctionHelp> {
    GROUPS.iter().flat_map(|&(group, functions)| {
        functions.iter().map(move |&Function { name, arguments, limit, .. }| FunctionHelp {
            group,
            name,
            arguments,
            limit,
        })
    })
}

#[derive(Debug)]
pub struct Function {
    pub name: &'static str,
    /// For the reader, and also the rule for their number: those in brackets are optional, and
    /// `...` is any more.
    arguments: &'static str,
    /// A letter of `Takes` for each argument. Those after a `*` repeat, and otherwise the last
    /// does.
    takes: &'static str,
    limit: Option<&'static str>,
    pub action: Action,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Takes {
    /// `v`: one value. Given an array, the function is applied to each element.
    Value,
    /// `b`: a branch, which is passed on as it is, unless an argument before it was an array.
    Branch,
    /// `r`: a range.
    Range,
    /// `l`: a range or a union of ranges, in a list of such.
    List,
    /// `a`: a range or array, in which operators work on whole arrays even without
    /// Ctrl+Shift+Enter.
    Array,
}

impl Takes {
    pub fn is_by_element(self) -> bool {
        matches!(self, Self::Value | Self::Branch)
    }
}

pub type Compile = fn(&mut Compiler, &[Term]) -> Step<Term>;

/// A result that is not finite is `#NUM!`.
#[derive(Debug, Clone, Copy)]
pub enum Action {
    /// Of one number.
    Each(fn(f64) -> f64),
    /// Of as many numbers as it has arguments. An optional one may be missing.
    Numbers(fn(&[f64]) -> Found<f64>),
    /// Of all the numbers in its arguments. In a range, anything else but an error is passed over.
    List(fn(&mut [f64]) -> Found<f64>),
    Number(fn(&Call) -> Found<f64>),
    Test(fn(&Call) -> Found<bool>),
    Text(fn(&Call) -> Found<String>),
    /// Passes on one of the values that it is given, and is untroubled by the others.
    Select(fn(&Call) -> Found<Word>),
    /// Gives an array of the shape of its first argument.
    Array(fn(&Call) -> Found<Vec<Word>>),
    /// Is turned into references and other operations when it is compiled.
    Compiled(Compile),
    Let,
}

const fn function(
    name: &'static str,
    arguments: &'static str,
    takes: &'static str,
    action: Action,
) -> Function {
    Function { name, arguments, takes, limit: None, action }
}

impl Function {
    const fn limited(self, limit: &'static str) -> Self {
        Self { limit: Some(limit), ..self }
    }

    pub fn named(written: &str, has_macros: bool) -> Result<&'static Self, Cause> {
        let name = written.trim_start_matches("_xlfn.").trim_start_matches("_xlws.");
        let mut all = GROUPS.iter().flat_map(|(_, functions)| *functions);
        all.find(|function| function.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
            let added = ["_xll.", "_xludf."].iter().find_map(|prefix| name.strip_prefix(prefix));
            if VOLATILE.iter().any(|volatile| volatile.eq_ignore_ascii_case(name)) {
                Cause::Volatile(name.to_uppercase())
            } else if added.is_some() || name.contains('!') || has_macros && name == written {
                Cause::MacroFunction(added.unwrap_or(name).into())
            } else {
                Cause::UnknownFunction(name.into())
            }
        })
    }

    pub fn check_count(&self, count: usize) -> Result<(), Cause> {
        let listed = || self.arguments.split(", ").filter(|argument| !argument.is_empty());
        let least = listed().filter(|argument| !argument.starts_with(['[', '.'])).count();
        let most = if self.arguments.contains("...") { 255 } else { listed().count() };
        let is_paired = |(first, repeated): (&str, &str)| {
            count.saturating_sub(first.len()).is_multiple_of(repeated.len())
        };
        if (least..=most).contains(&count) && self.takes.split_once('*').is_none_or(is_paired) {
            return Ok(());
        }
        Err(Cause::Arguments { function: self.name, expected: self.arguments })
    }

    pub fn takes(&self, place: usize) -> Takes {
        let letters = self.takes.as_bytes();
        let letter = match letters.iter().position(|letter| *letter == b'*') {
            Some(star) if place >= star => {
                letters.get(star + 1 + (place - star) % (letters.len() - star - 1))
            }
            _ => letters.get(place).or(letters.last()),
        };
        match letter {
            Some(b'b') => Takes::Branch,
            Some(b'r') => Takes::Range,
            Some(b'l') => Takes::List,
            Some(b'a') => Takes::Array,
            _ => Takes::Value,
        }
    }

    pub fn gives(&self) -> Gives {
        match self.action {
            Action::Each(_) | Action::Numbers(_) | Action::List(_) | Action::Number(_) => {
                Gives::Number
            }
            Action::Test(_) => Gives::Logical,
            Action::Text(_) => Gives::NotBlank,
            Action::Select(_) | Action::Array(_) | Action::Compiled(_) | Action::Let => {
                Gives::Anything
            }
        }
    }

    /// Whether the blank rows of a whole column can change its result.
    pub fn counts_blanks(&self) -> bool {
        matches!(self.name, "COUNTBLANK" | "COUNTIF" | "COUNTIFS" | "TEXTJOIN")
    }

    /// Whether it turns an error in a single value into something else.
    pub fn catches_errors(&self) -> bool {
        self.name.starts_with("IS")
            || matches!(self.name, "IFERROR" | "IFNA")
            || self.stacks_errors()
    }

    /// Whether an error in the place of an array is just one more element.
    pub fn stacks_errors(&self) -> bool {
        self.name.ends_with("STACK")
    }

    /// Whether its result is the sum of its results for each row.
    pub fn is_additive(&self) -> bool {
        self.name.starts_with("SUM") || self.name.starts_with("COUNT")
    }

    /// Roughly the steps that one call takes.
    pub fn work(&self, arguments: &[Argument]) -> usize {
        let size = |argument: &Argument| match argument {
            Argument::Grid(grid) => grid.cells.len(),
            Argument::Part(grid, bounds) => {
                let length = |word: Word, most: usize| {
                    word.as_number().map_or(most, |number| number as usize)
                };
                length(bounds.rows, grid.rows) * length(bounds.columns, grid.columns)
            }
            Argument::Value(_) | Argument::Cell(_) => 1,
        };
        let cells: usize = arguments.iter().map(size).sum();
        let is_indexed = arguments.iter().filter_map(Argument::grid).all(|grid| grid.is_certain);
        20 + match self.name {
            "MATCH" | "XMATCH" if is_indexed => cells / 256,
            "MINVERSE" | "MDETERM" => cells.saturating_mul(cells.isqrt()),
            "IRR" | "XIRR" | "SORT" | "MEDIAN" | "LARGE" | "SMALL" | "PERCENTILE"
            | "PERCENTILE.INC" => cells * 20,
            "RATE" => 3_000,
            "BINOM.DIST" | "BINOMDIST" | "POISSON" | "POISSON.DIST" => {
                let count =
                    arguments.iter().flat_map(Argument::words).next().and_then(Word::as_number);
                count.map_or(100, |count| count.min(statistics::MOST_TERMS) as usize) * 30
            }
            _ if matches!(self.action, Action::Text(_)) || self.name == "LEN" => cells * 100,
            _ => cells,
        }
    }
}
