//! Sums and counts of the rows that meet criteria such as `">=65"`, and the totals that pass over
//! some rows.

use super::Action::{Compiled, Number};
use super::math::sum;
use super::search::Pattern;
use super::statistics::{largest, mean, smallest};
use super::{Call, Function, function};
use crate::formula::address::Area;
use crate::formula::compiler::{Compiler, Step, Term};
use crate::formula::context::{Context, parse_logical, text_order};
use crate::formula::grid::{Argument, Grid, Scenario};
use crate::formula::operator::{Comparison, Operator};
use crate::formula::refusal::Cause;
use crate::formula::value::{ErrorValue, Found};
use crate::formula::word::{Content, Word};

const PAIRS: &str = "amounts, range, criterion, ...";
const SUMIFS: Function = function("SUMIFS", PAIRS, "r*rv", Number(|call| Ok(sum(&amounts(call)?))));
const AVERAGEIFS: Function =
    function("AVERAGEIFS", PAIRS, "r*rv", Number(|call| mean(&amounts(call)?)));
const NO_HIDDEN_ROWS: &str =
    "Hidden or filtered rows are refused, and no input may change the function or options.";

pub const FUNCTIONS: &[Function] = &[
    function("AGGREGATE", "function, options, range, ...", "vva", Compiled(aggregate))
        .limited(NO_HIDDEN_ROWS),
    function(
        "AVERAGEIF",
        "range, criterion, [amounts]",
        "rvr",
        Compiled(|c, terms| by_one(c, terms, &AVERAGEIFS)),
    ),
    AVERAGEIFS,
    function("COUNTIF", "range, criterion", "rv", Number(count)),
    function("COUNTIFS", "range, criterion, ...", "*rv", Number(count)),
    function("MAXIFS", PAIRS, "r*rv", Number(|call| Ok(largest(&amounts(call)?)))),
    function("MINIFS", PAIRS, "r*rv", Number(|call| Ok(smallest(&amounts(call)?)))),
    function("SUBTOTAL", "function, range, ...", "vr", Compiled(subtotal)).limited(NO_HIDDEN_ROWS),
    function(
        "SUMIF",
        "range, criterion, [amounts]",
        "rvr",
        Compiled(|c, terms| by_one(c, terms, &SUMIFS)),
    ),
    SUMIFS,
];

/// What a criterion compares with.
enum Target {
    Number(f64),
    Logical(bool),
    Error(ErrorValue),
    Text(String, Pattern),
    /// Text such as `1-5`, which Excel may read as a date.
    PossibleDate(Pattern),
    /// From `"="` or `"<>"`.
    Blank,
    /// From `""`, which matches empty text too.
    Empty,
}

struct Criterion {
    comparison: Comparison,
    target: Target,
}

impl Criterion {
    fn new(given: Word, context: &Context) -> Found<Self> {
        let target = match given.content() {
            Content::Text(text) => return Self::parse(context.text_at(text), context),
            Content::Number(number) => Target::Number(number),
            Content::Blank => Target::Number(0.0),
            Content::Logical(is) => Target::Logical(is),
            Content::Error(error) => Target::Error(error),
        };
        Ok(Self { comparison: Comparison::Equal, target })
    }

    fn parse(text: &str, context: &Context) -> Found<Self> {
        let signed = Comparison::SIGNS
            .iter()
            .find_map(|(sign, comparison)| Some((*comparison, text.strip_prefix(sign)?)));
        let (comparison, rest) = signed.unwrap_or((Comparison::Equal, text));
        let target =
            match (context.parse_number(rest), parse_logical(rest), ErrorValue::parse(rest)) {
                _ if text.is_empty() => Target::Empty,
                _ if rest.is_empty() => Target::Blank,
                (Ok(number), ..) => Target::Number(number),
                (Err(ErrorValue::Unsure), ..) if comparison.is_ordering() => {
                    return Err(ErrorValue::Unsure);
                }
                (Err(ErrorValue::Unsure), ..) => Target::PossibleDate(Pattern::new(rest)?),
                (_, Some(is), _) => Target::Logical(is),
                (_, _, Some(error)) => Target::Error(error),
                _ => Target::Text(rest.into(), Pattern::new(rest)?),
            };
        Ok(Self { comparison, target })
    }

    fn is_met(&self, value: Word, context: &Context) -> Found<bool> {
        let Self { comparison, target } = self;
        let is_equal = match (target, value.content()) {
            (Target::Number(target), Content::Number(number)) => {
                return Ok(number.partial_cmp(target).is_some_and(|order| comparison.holds(order)));
            }
            (Target::Logical(target), Content::Logical(is)) => {
                return Ok(comparison.holds(is.cmp(target)));
            }
            (Target::Text(target, _), Content::Text(text)) if comparison.is_ordering() => {
                return Ok(comparison.holds(text_order(context.text_at(text), target)?));
            }
            _ if comparison.is_ordering() => return Ok(false),
            // Text that looks like the number is equal to it, and yet Excel counts it as unequal
            // too.
            (Target::Number(target), Content::Text(text)) if *comparison == Comparison::Equal => {
                context.parse_number(context.text_at(text)) == Ok(*target)
            }
            (Target::Text(_, pattern) | Target::PossibleDate(pattern), Content::Text(text)) => {
                pattern.matches(context.text_at(text))
            }
            (Target::PossibleDate(_), Content::Number(_)) => return Err(ErrorValue::Unsure),
            (Target::Error(target), Content::Error(error)) => error == *target,
            (Target::Blank | Target::Empty, Content::Blank) => true,
            (Target::Empty, Content::Text(text)) => context.text_at(text).is_empty(),
            _ => false,
        };
        Ok(is_equal == (*comparison == Comparison::Equal))
    }
}

/// The positions that meet every pair of a range and a criterion, from argument `first` on.
fn matching(call: &Call, first: usize) -> Found<Vec<usize>> {
    // An error in a cell can be counted, but not one in the place of the range.
    let range = |place: usize| match call.arguments[place] {
        Argument::Cell(_) => Ok(call.range(place)),
        _ => call.range(place).checked(),
    };
    let shape = range(0)?.shape();
    let mut positions: Vec<_> = (0..shape.0 * shape.1).collect();
    for place in (first..call.count()).step_by(2) {
        let range = range(place)?;
        if range.shape() != shape {
            return Err(ErrorValue::Value);
        }
        let criterion = Criterion::new(call.value(place + 1), call.context)?;
        let mut kept = Vec::new();
        for position in positions {
            if criterion.is_met(range.nth(position), call.context)? {
                kept.push(position);
            }
        }
        positions = kept;
    }
    Ok(positions)
}

fn count(call: &Call) -> Found<f64> {
    Ok(matching(call, 0)?.len() as f64)
}

fn amounts(call: &Call) -> Found<Vec<f64>> {
    let range = call.range(0);
    let number = |position| range.nth(position).checked().map(Word::as_number).transpose();
    matching(call, 1)?.into_iter().filter_map(number).collect()
}

/// The amounts that a `SUMIFS` adds up, if inputs reach only them. This is how months are summed
/// into years, and a plain sum of twelve is far quicker than testing every month in every scenario.
pub fn fixed_selection(
    function: &Function,
    arguments: &[Argument],
    context: &mut Context,
) -> Option<Argument> {
    let [Argument::Grid(amounts), criteria @ ..] = arguments else { return None };
    if function.name != SUMIFS.name || !amounts.varies || criteria.iter().any(Argument::varies) {
        return None;
    }
    let is_certain = |argument: &Argument| {
        argument.grid().is_none_or(|grid| grid.is_certain) && !argument.words().any(Word::is_unsure)
    };
    let positions = matching(&Call::new(arguments, Scenario::default(), context), 1).ok()?;
    let selected =
        positions.into_iter().map(|position| amounts.cells[position]).chain([Word::BLANK]);
    criteria.iter().all(is_certain).then(|| Argument::Grid(Grid::new(1, selected.collect(), 0)))
}

/// `SUMIF` and `AVERAGEIF`, whose amounts take the shape of the range from their first cell.
fn by_one(compiler: &mut Compiler, terms: &[Term], by_many: &'static Function) -> Step<Term> {
    let mut amounts =
        terms.get(2).filter(|term| !matches!(term, Term::Omitted)).unwrap_or(&terms[0]).clone();
    let (wanted, given) = (compiler.moving(&terms[0])?.bounds, compiler.moving(&amounts)?.bounds);
    if (wanted.rows, wanted.columns) != (given.rows, given.columns) {
        amounts = compiler.offset(
            &amounts,
            [Word::ZERO; 2],
            [Some(wanted.rows), Some(wanted.columns)],
        )?;
    }
    compiler.apply_function(by_many, vec![amounts, terms[0].clone(), terms[1].clone()])
}

/// The functions of `SUBTOTAL` and `AGGREGATE`, from number 1.
const TOTALS: [&str; 17] = [
    "AVERAGE",
    "COUNT",
    "COUNTA",
    "MAX",
    "MIN",
    "PRODUCT",
    "STDEV",
    "STDEVP",
    "SUM",
    "VAR",
    "VARP",
    "MEDIAN",
    "MODE",
    "LARGE",
    "SMALL",
    "PERCENTILE",
    "QUARTILE",
];

#[derive(Clone, Copy)]
struct PassOver {
    totals: bool,
    hidden_rows: bool,
    errors: bool,
}

fn subtotal(compiler: &mut Compiler, terms: &[Term]) -> Step<Term> {
    let number = compiler.fixed_number(terms[0].word(), "the function of SUBTOTAL")? as usize;
    let (1..=11 | 101..=111) = number else { return Ok(Term::error(ErrorValue::Value)) };
    let pass_over = PassOver { totals: true, hidden_rows: true, errors: false };
    let ranges =
        terms[1..].iter().map(|term| thinned(compiler, term, pass_over)).collect::<Step<_>>()?;
    compiler.apply_function(Function::named(TOTALS[number % 100 - 1], false)?, ranges)
}

fn aggregate(compiler: &mut Compiler, terms: &[Term]) -> Step<Term> {
    let number = compiler.fixed_number(terms[0].word(), "the function of AGGREGATE")? as usize;
    let options = compiler.fixed_number(terms[1].word(), "the options of AGGREGATE")? as i64;
    // From LARGE on, there is one range and then a rank.
    let ranges = match (number, options) {
        (1..=13, 0..=7) => terms.len() - 2,
        (14..=17, 0..=7) if terms.len() == 4 => 1,
        (18 | 19, _) => return Err(Cause::Unsupported("AGGREGATE with function 18 or 19").into()),
        _ => return Ok(Term::error(ErrorValue::Value)),
    };
    let pass_over =
        PassOver { totals: options < 4, hidden_rows: options & 1 != 0, errors: options & 2 != 0 };
    let mut arguments = terms[2..].to_vec();
    for argument in &mut arguments[..ranges] {
        *argument = thinned(compiler, argument, pass_over)?;
    }
    compiler.apply_function(Function::named(TOTALS[number - 1], false)?, arguments)
}

/// A range with blanks in the place of what is passed over.
fn thinned(compiler: &mut Compiler, term: &Term, pass_over: PassOver) -> Step<Term> {
    let grid = compiler.grid(term)?;
    compiler.reserve(grid.rows, grid.columns)?;
    let mut cells = grid.cells.clone();
    match term {
        Term::Area(area) => blank_totals(compiler, *area, pass_over, &mut cells)?,
        Term::Moving(_) | Term::Areas(_) if term.is_reference() => {
            return Err(Cause::Unsupported(
                "SUBTOTAL or AGGREGATE of a range that moves, or of a union",
            )
            .into());
        }
        _ => {}
    }
    if pass_over.errors {
        for cell in &mut cells {
            *cell = compiler.operate(Operator::IfError, [*cell, Word::BLANK])?;
        }
    }
    Ok(Term::Array(Grid::new(grid.columns, cells, grid.more_rows)))
}

fn blank_totals(
    compiler: &mut Compiler,
    area: Area,
    pass_over: PassOver,
    cells: &mut [Word],
) -> Step<()> {
    let book = compiler.book;
    let hidden_rows = &book.sheets[area.sheet as usize].hidden_rows;
    compiler.spend(hidden_rows.len() + cells.len() * 20)?;
    if pass_over.hidden_rows
        && hidden_rows.iter().any(|row| (area.top..=area.bottom()).contains(row))
    {
        return Err(Cause::Unsupported("SUBTOTAL or AGGREGATE over hidden rows").into());
    }
    let is_total = |text: &str| {
        ["SUBTOTAL(", "AGGREGATE("].iter().any(|name| text.to_uppercase().contains(name))
    };
    for entry in book.entries(area).filter(|_| pass_over.totals) {
        if book.source(entry).is_some_and(|source| is_total(&source.text)) {
            cells[area.position(entry.cell(area.sheet))] = Word::BLANK;
        }
    }
    Ok(())
}
