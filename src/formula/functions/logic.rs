//! Conditions, and what kind of thing a value is.

use super::Action::{Compiled, Let, Number, Test};
use super::{Call, Function, function};
use crate::formula::compiler::{Compiler, Step, Term};
use crate::formula::context::parse_logical;
use crate::formula::operator::{Comparison, Operator};
use crate::formula::value::{ErrorValue, Found};
use crate::formula::word::{Content, Word};

const NOT_AVAILABLE: Content = Content::Error(ErrorValue::NotAvailable);

pub const ISERROR: Function =
    function("ISERROR", "value", "v", Test(|call| Ok(call.value(0).is_error())));
pub const ISNA: Function =
    function("ISNA", "value", "v", Test(|call| Ok(content(call) == NOT_AVAILABLE)));

pub const FUNCTIONS: &[Function] = &[
    function("AND", "logical, ...", "l", Test(|call| tally(call).map(|tally| tally.falses == 0))),
    function(
        "CHOOSE",
        "number, option, ...",
        "vb",
        Compiled(|c, terms| c.one_of(terms[0].word(), terms[1..].into())),
    ),
    function("FALSE", "", "", Test(|_| Ok(false))),
    function("IF", "test, if_true, [if_false]", "vb", Compiled(if_then)),
    function("IFERROR", "value, if_error", "vb", Compiled(if_error)),
    function("IFNA", "value, if_na", "vb", Compiled(if_not_available)),
    function("IFS", "test, value, ...", "*vv", Compiled(first_that_holds)),
    function("ISBLANK", "value", "v", Test(|call| Ok(content(call) == Content::Blank))),
    function(
        "ISERR",
        "value",
        "v",
        Test(|call| Ok(call.value(0).is_error() && content(call) != NOT_AVAILABLE)),
    ),
    ISERROR,
    function("ISEVEN", "number", "v", Test(|call| is_odd(call).map(|is| !is))),
    function(
        "ISLOGICAL",
        "value",
        "v",
        Test(|call| Ok(matches!(content(call), Content::Logical(_)))),
    ),
    ISNA,
    function(
        "ISNONTEXT",
        "value",
        "v",
        Test(|call| Ok(!matches!(content(call), Content::Text(_)))),
    ),
    function(
        "ISNUMBER",
        "value",
        "v",
        Test(|call| Ok(matches!(content(call), Content::Number(_)))),
    ),
    function("ISODD", "number", "v", Test(is_odd)),
    function("ISTEXT", "value", "v", Test(|call| Ok(matches!(content(call), Content::Text(_))))),
    function("LET", "name, value, ..., calculation", "", Let),
    function("N", "value", "r", Number(number_or_zero)),
    function("NA", "", "", Number(|_| Err(ErrorValue::NotAvailable))),
    function("NOT", "logical", "v", Test(|call| call.logical(0).map(|is| !is))),
    function("OR", "logical, ...", "l", Test(|call| tally(call).map(|tally| tally.trues > 0))),
    function("SWITCH", "value, case, result, ..., [default]", "v", Compiled(switch)),
    function("TRUE", "", "", Test(|_| Ok(true))),
    function(
        "XOR",
        "logical, ...",
        "l",
        Test(|call| tally(call).map(|tally| tally.trues % 2 == 1)),
    ),
];

fn content(call: &Call) -> Content {
    call.value(0).content()
}

fn is_odd(call: &Call) -> Found<bool> {
    if let Content::Logical(_) = content(call) {
        return Err(ErrorValue::Value);
    }
    Ok(call.number(0)?.trunc() % 2.0 != 0.0)
}

fn number_or_zero(call: &Call) -> Found<f64> {
    if let Content::Text(_) = content(call) { Ok(0.0) } else { call.number(0) }
}

#[derive(Default)]
struct Tally {
    trues: usize,
    falses: usize,
}

/// Text and blanks in a range do not count, but something must.
fn tally(call: &Call) -> Found<Tally> {
    let mut tally = Tally::default();
    for place in 0..call.count() {
        for value in call.range(place).iter() {
            let is = match value.content() {
                Content::Text(_) | Content::Blank if !call.is_direct(place) => continue,
                Content::Text(text) => {
                    parse_logical(call.context.text_at(text)).ok_or(ErrorValue::Value)?
                }
                _ => call.context.logical(value)?,
            };
            *if is { &mut tally.trues } else { &mut tally.falses } += 1;
        }
    }
    if tally.trues + tally.falses == 0 { Err(ErrorValue::Value) } else { Ok(tally) }
}

fn if_then(compiler: &mut Compiler, terms: &[Term]) -> Step<Term> {
    compiler.either(
        terms[0].word(),
        terms[1].clone(),
        terms.get(2).cloned().unwrap_or(Term::Value(Word::FALSE)),
    )
}

fn if_error(compiler: &mut Compiler, terms: &[Term]) -> Step<Term> {
    let value = terms[0].word();
    if terms[1].is_single() {
        let fallback = compiler.single(&terms[1])?;
        return compiler.operate(Operator::IfError, [value, fallback]).map(Term::Value);
    }
    let has_failed = compiler.emit_values(&ISERROR, [value])?;
    compiler.either(has_failed, terms[1].clone(), Term::Value(value))
}

fn if_not_available(compiler: &mut Compiler, terms: &[Term]) -> Step<Term> {
    let is_missing = compiler.emit_values(&ISNA, [terms[0].word()])?;
    let fallback = if terms[1].is_single() {
        Term::Value(compiler.single(&terms[1])?)
    } else {
        terms[1].clone()
    };
    compiler.either(is_missing, fallback, Term::Value(terms[0].word()))
}

fn first_that_holds(compiler: &mut Compiler, terms: &[Term]) -> Step<Term> {
    let mut result = compiler.fail(ErrorValue::NotAvailable);
    for [test, value] in terms.as_chunks().0.iter().rev() {
        result = compiler.operate(Operator::If, [test.word(), value.word(), result])?;
    }
    Ok(Term::Value(result))
}

fn switch(compiler: &mut Compiler, terms: &[Term]) -> Step<Term> {
    let (cases, default) = terms[1..].as_chunks();
    let mut result = default.first().map_or(compiler.fail(ErrorValue::NotAvailable), Term::word);
    for [case, value] in cases.iter().rev() {
        let is_case = compiler
            .operate(Operator::Compare(Comparison::Equal), [terms[0].word(), case.word()])?;
        result = compiler.operate(Operator::If, [is_case, value.word(), result])?;
    }
    Ok(Term::Value(result))
}
