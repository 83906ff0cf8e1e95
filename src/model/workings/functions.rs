//! The worksheet functions that a formula may use: those that every Excel and LibreOffice have, and
//! read alike.

use std::ops::RangeInclusive;

use statrs::distribution::{ContinuousCDF, Normal};

use crate::basis::numeric::{exp, ln};

#[derive(Debug)]
pub struct Function {
    pub name: &'static str,
    pub arguments: RangeInclusive<usize>,
    pub action: Action,
}

#[derive(Debug, Clone, Copy)]
pub enum Action {
    /// Of one number; or of each row, within `SUMPRODUCT`.
    Each(fn(f64) -> f64),
    /// Of all the numbers in its arguments. Text and blanks in a column are passed over.
    Fold(fn(&[f64]) -> f64),
    All,
    Any,
    Not,
    If,
    Choose,
    IsNumber,
    Index,
    Match,
    SumIf,
    CountIf,
    SumProduct,
}

const fn function(name: &'static str, least: usize, most: usize, action: Action) -> Function {
    Function { name, arguments: least..=most, action }
}

static FUNCTIONS: &[Function] = &[
    function("ABS", 1, 1, Action::Each(f64::abs)),
    function("EXP", 1, 1, Action::Each(exp)),
    function("INT", 1, 1, Action::Each(f64::floor)),
    function("LN", 1, 1, Action::Each(ln)),
    function("NORMSINV", 1, 1, Action::Each(normal_quantile)),
    function("SIGN", 1, 1, Action::Each(|x| if x == 0.0 { 0.0 } else { x.signum() })),
    function("SQRT", 1, 1, Action::Each(f64::sqrt)),
    function("COUNT", 1, 255, Action::Fold(|all| all.len() as f64)),
    function(
        "MAX",
        1,
        255,
        Action::Fold(|all| all.iter().copied().reduce(f64::max).unwrap_or(0.0)),
    ),
    function(
        "MIN",
        1,
        255,
        Action::Fold(|all| all.iter().copied().reduce(f64::min).unwrap_or(0.0)),
    ),
    function(
        "PRODUCT",
        1,
        255,
        Action::Fold(|all| all.iter().copied().reduce(|a, b| a * b).unwrap_or(0.0)),
    ),
    function("SUM", 1, 255, Action::Fold(|all| all.iter().sum())),
    function("AND", 1, 255, Action::All),
    function("OR", 1, 255, Action::Any),
    function("NOT", 1, 1, Action::Not),
    function("IF", 3, 3, Action::If),
    function("CHOOSE", 2, 255, Action::Choose),
    function("ISNUMBER", 1, 1, Action::IsNumber),
    function("INDEX", 2, 2, Action::Index),
    // These three look for numbers only: in text, Excel would take * and ? as wildcards.
    function("MATCH", 3, 3, Action::Match),
    function("SUMIF", 3, 3, Action::SumIf),
    function("COUNTIF", 2, 2, Action::CountIf),
    function("SUMPRODUCT", 1, 255, Action::SumProduct),
];

impl Function {
    pub fn named(name: &str) -> Result<&'static Self, String> {
        FUNCTIONS
            .iter()
            .find(|function| function.name == name)
            .ok_or_else(|| format!("{name} is not a plain function"))
    }
}

fn normal_quantile(probability: f64) -> f64 {
    if probability > 0.0 && probability < 1.0 {
        Normal::standard().inverse_cdf(probability)
    } else {
        f64::NAN
    }
}
