//! Matrices and dynamic arrays. The size of an array is settled when it is compiled.

use std::cmp::Ordering;
use std::sync::Arc;

use super::Action::{Array, Compiled, Number};
use super::internal::ONLY_NUMBER;
use super::{Call, Function, function};
use crate::formula::compiler::{Compiler, Step, Term};
use crate::formula::graph::Gives;
use crate::formula::grid::{Argument, Grid, Range};
use crate::formula::hash::Map;
use crate::formula::operator::Operator;
use crate::formula::value::{ErrorValue, Found};
use crate::formula::word::{Content, Word};

const FIXED_SIZE: &str = "No input may change the size of the result.";

pub const FUNCTIONS: &[Function] = &[
    function("FILTER", "array, keep, [if_empty]", "aab", Compiled(filter))
        .limited("No input may change what is kept."),
    function("HSTACK", "array, ...", "a", Compiled(|c, terms| stack(c, terms, true))),
    function(
        "MDETERM",
        "matrix",
        "a",
        Number(|call| Ok(Elimination::new(call.range(0))?.determinant)),
    ),
    function("MINVERSE", "matrix", "a", Array(inverse)),
    function("MMULT", "matrix, matrix", "a", Compiled(product)),
    function("MUNIT", "size", "v", Compiled(identity)).limited(FIXED_SIZE),
    function("SEQUENCE", "rows, [columns], [start], [step]", "v", Compiled(sequence))
        .limited(FIXED_SIZE),
    function("SORT", "array, [by], [order], [by_column]", "av", Array(sort))
        .limited("It sorts by one key."),
    function("TRANSPOSE", "array", "r", Compiled(transpose)),
    function("UNIQUE", "array, [by_column], [only_once]", "av", Compiled(unique))
        .limited("No input may reach it."),
    function("VSTACK", "array, ...", "a", Compiled(|c, terms| stack(c, terms, false))),
];

/// A grid transposed if `is_turned`, so that what works on rows can work on columns.
fn turned(compiler: &mut Compiler, grid: Arc<Grid>, is_turned: bool) -> Step<Arc<Grid>> {
    if is_turned {
        compiler.array(grid.columns, grid.rows, |_, row, column| Ok(grid.at(column, row)))
    } else {
        Ok(grid)
    }
}

fn transpose(compiler: &mut Compiler, terms: &[Term]) -> Step<Term> {
    let grid = compiler.whole_grid(&terms[0])?;
    turned(compiler, grid, true).map(Term::Array)
}

/// Each element is a `SUMPRODUCT`, which is quick in lanes.
fn product(compiler: &mut Compiler, terms: &[Term]) -> Step<Term> {
    let (left, right) = (compiler.whole_grid(&terms[0])?, compiler.whole_grid(&terms[1])?);
    if left.columns != right.rows {
        return Ok(Term::error(ErrorValue::Value));
    }
    let right = turned(compiler, right, true)?;
    let (rows, columns) = (rows_of_numbers(compiler, &left)?, rows_of_numbers(compiler, &right)?);
    let sum_product = Function::named("SUMPRODUCT", false)?;
    let element = |c: &mut Compiler, row: usize, column: usize| {
        c.emit(sum_product, vec![rows[row].clone(), columns[column].clone()])
    };
    compiler.array(rows.len(), columns.len(), element).map(Term::Array)
}

fn rows_of_numbers(compiler: &mut Compiler, grid: &Grid) -> Step<Vec<Argument>> {
    let number = |c: &mut Compiler, word| match c.gives(word) {
        Gives::Number => Ok(word),
        _ => c.emit_values(&ONLY_NUMBER, [word]),
    };
    let row = |row: &[Word]| {
        compiler.array(row.len(), 1, |c, at, _| number(c, row[at])).map(Argument::Grid)
    };
    grid.cells.chunks(grid.columns).map(row).collect()
}

/// Gauss-Jordan elimination with partial pivoting.
struct Elimination {
    determinant: f64,
    /// By rows. A singular matrix has none.
    inverse: Option<Vec<Vec<f64>>>,
}

impl Elimination {
    fn new(matrix: Range) -> Found<Self> {
        let size = matrix.checked()?.rows;
        if matrix.columns != size {
            return Err(ErrorValue::Value);
        }
        let mut rows = vec![vec![0.0; 2 * size]; size];
        for (at, value) in matrix.iter().enumerate() {
            rows[at / size][at % size] = value.checked()?.as_number().ok_or(ErrorValue::Value)?;
            rows[at / size][size + at / size] = 1.0;
        }
        let mut determinant = 1.0;
        for step in 0..size {
            let best = (step..size)
                .rev()
                .max_by(|a, b| rows[*a][step].abs().total_cmp(&rows[*b][step].abs()));
            if let Some(best) = best.filter(|best| *best != step) {
                rows.swap(step, best);
                determinant = -determinant;
            }
            let pivot = rows[step][step];
            if pivot == 0.0 {
                return Ok(Self { determinant: 0.0, inverse: None });
            }
            determinant *= pivot;
            let leading: Vec<_> = rows[step].iter().map(|x| x / pivot).collect();
            for row in &mut rows {
                let factor = row[step];
                row.iter_mut().zip(&leading).for_each(|(x, lead)| *x -= factor * lead);
            }
            rows[step] = leading;
        }
        Ok(Self { determinant, inverse: Some(rows.iter().map(|row| row[size..].into()).collect()) })
    }
}

fn inverse(call: &Call) -> Found<Vec<Word>> {
    let rows = Elimination::new(call.range(0))?.inverse.ok_or(ErrorValue::Number)?;
    Ok(rows.into_iter().flatten().map(Word::number).collect())
}

fn or_one(terms: &[Term], place: usize) -> Word {
    terms.get(place).filter(|term| !matches!(term, Term::Omitted)).map_or(Word::ONE, Term::word)
}

fn identity(compiler: &mut Compiler, terms: &[Term]) -> Step<Term> {
    match compiler.fixed_number(terms[0].word(), "the size of an array")? as usize {
        0 => Ok(Term::error(ErrorValue::Value)),
        size => compiler
            .array(size, size, |_, row, column| Ok(Word::count((row == column).into())))
            .map(Term::Array),
    }
}

fn sequence(compiler: &mut Compiler, terms: &[Term]) -> Step<Term> {
    let size =
        |place| compiler.fixed_number(or_one(terms, place), "the size of an array").map(f64::trunc);
    let (rows, columns) = (size(0)?, size(1)?);
    if rows.min(columns) < 1.0 {
        return Ok(Term::error(if rows.min(columns) < 0.0 {
            ErrorValue::Value
        } else {
            ErrorValue::Calculation
        }));
    }
    let element = |c: &mut Compiler, row: usize, column: usize| {
        let advance = c.operate(
            Operator::Multiply,
            [or_one(terms, 3), Word::count(row * columns as usize + column)],
        )?;
        c.operate(Operator::Add, [or_one(terms, 2), advance])
    };
    compiler.array(rows as usize, columns as usize, element).map(Term::Array)
}

fn stack(compiler: &mut Compiler, terms: &[Term], is_turned: bool) -> Step<Term> {
    let mut grids = Vec::new();
    for term in terms {
        let grid = compiler.whole_grid(term)?;
        compiler.reserve(grid.rows, grid.columns)?;
        grids.push(turned(compiler, grid, is_turned)?);
    }
    let rows: Vec<_> = grids.iter().flat_map(|grid| grid.cells.chunks(grid.columns)).collect();
    let columns = grids.iter().map(|grid| grid.columns).max().unwrap_or(1);
    let missing = compiler.fail(ErrorValue::NotAvailable);
    let stacked = compiler.array(rows.len(), columns, |_, row, column| {
        Ok(*rows[row].get(column).unwrap_or(&missing))
    })?;
    turned(compiler, stacked, is_turned).map(Term::Array)
}

/// These rows of a grid, turned back if it was turned.
fn kept(compiler: &mut Compiler, grid: &Grid, rows: &[usize], is_turned: bool) -> Step<Term> {
    if rows.is_empty() {
        return Ok(Term::error(ErrorValue::Calculation));
    }
    let grid = compiler
        .array(rows.len(), grid.columns, |_, row, column| Ok(grid.at(rows[row], column)))?;
    turned(compiler, grid, is_turned).map(Term::Array)
}

fn filter(compiler: &mut Compiler, terms: &[Term]) -> Step<Term> {
    let (grid, keep) = (compiler.grid(&terms[0])?, compiler.grid(&terms[1])?);
    let is_turned = keep.columns > 1;
    // The rest of a whole column does not matter if it is not kept.
    let is_foot_dropped = !is_turned
        && keep.cells.last().is_some_and(|last| [Word::FALSE, Word::ZERO].contains(last));
    let grid = if is_foot_dropped { grid } else { compiler.whole_grid(&terms[0])? };
    let grid = turned(compiler, grid, is_turned)?;
    if keep.rows.min(keep.columns) > 1 || keep.cells.len() != grid.rows {
        return Ok(Term::error(ErrorValue::Value));
    }
    let mut rows = Vec::new();
    for (row, test) in keep.cells.iter().enumerate() {
        match compiler.context.logical(compiler.fixed(*test, "what FILTER keeps")?) {
            Ok(is_kept) => rows.extend(is_kept.then_some(row)),
            Err(error) => return Ok(Term::Value(Word::passed_on(error, [*test].into_iter()))),
        }
    }
    match terms.get(2) {
        Some(fallback) if rows.is_empty() => Ok(fallback.clone()),
        _ => kept(compiler, &grid, &rows, is_turned),
    }
}

fn unique(compiler: &mut Compiler, terms: &[Term]) -> Step<Term> {
    let option = |place: usize| {
        compiler
            .fixed_number(terms.get(place).map_or(Word::FALSE, Term::word), "the options of UNIQUE")
    };
    let (is_turned, only_once) = (option(1)? != 0.0, option(2)? != 0.0);
    let grid = compiler.whole_grid(&terms[0])?;
    let grid = turned(compiler, grid, is_turned)?;
    compiler.reserve(grid.rows, grid.columns * 10)?;
    let mut alike: Map<Vec<Word>, Vec<usize>> = Map::default();
    for (row, cells) in grid.cells.chunks(grid.columns).enumerate() {
        let mut key = Vec::new();
        for cell in cells {
            key.push(match compiler.fixed(*cell, "what UNIQUE keeps")?.content() {
                Content::Text(text) => compiler
                    .constant(&compiler.context.text_at(text).to_lowercase().as_str().into()),
                Content::Error(ErrorValue::Unsure) => return Ok(Term::Value(*cell)),
                Content::Error(error) => Word::error(error),
                _ => *cell,
            });
        }
        alike.entry(key).or_default().push(row);
    }
    let mut rows: Vec<_> =
        alike.values().filter(|rows| !only_once || rows.len() == 1).map(|rows| rows[0]).collect();
    rows.sort_unstable();
    kept(compiler, &grid, &rows, is_turned)
}

fn sort(call: &Call) -> Found<Vec<Word>> {
    let range = call.range(0);
    if range.size() == 1 {
        range.nth(0).checked()?;
    }
    let or_one =
        |place| if call.value(place) == Word::BLANK { Ok(1.0) } else { call.number(place) };
    let (by, direction, is_turned) = (or_one(1)? as usize, or_one(2)?, call.logical(3)?);
    let (lines, breadth) = if is_turned { (range.columns, range.rows) } else { range.shape() };
    if !(1..=breadth).contains(&by) || direction.abs() != 1.0 {
        return Err(ErrorValue::Value);
    }
    let key = |line| if is_turned { range.at(by - 1, line) } else { range.at(line, by - 1) };
    let order = merge_sort((0..lines).collect(), &|a, b| {
        // Blanks come last in either direction.
        let is_reversed = direction < 0.0 && key(a) != Word::BLANK && key(b) != Word::BLANK;
        call.context
            .order(key(a), key(b))
            .map(|order| if is_reversed { order.reverse() } else { order })
    })?;
    let at = |row: usize, column: usize| {
        if is_turned { range.at(row, order[column]) } else { range.at(order[row], column) }
    };
    Ok((0..range.size())
        .map(|position| at(position / range.columns, position % range.columns))
        .collect())
}

/// A stable sort whose comparison can fail, which the standard one's cannot.
fn merge_sort(
    mut items: Vec<usize>,
    compare: &dyn Fn(usize, usize) -> Found<Ordering>,
) -> Found<Vec<usize>> {
    if items.len() < 2 {
        return Ok(items);
    }
    let mut later = merge_sort(items.split_off(items.len() / 2), compare)?.into_iter().peekable();
    let mut merged = Vec::new();
    for item in merge_sort(items, compare)? {
        while let Some(&next) = later.peek()
            && compare(next, item)?.is_lt()
        {
            merged.extend(later.next());
        }
        merged.push(item);
    }
    merged.extend(later);
    Ok(merged)
}
