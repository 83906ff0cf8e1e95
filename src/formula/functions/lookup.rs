//! Lookups and references. They are compiled away, so a lookup that no input reaches needs only the
//! cell it finds.

use super::Action::{Compiled, Number, Text};
use super::internal::POSITION;
use super::logic::ISNA;
use super::{Call, Function, function, search};
use crate::formula::address::{Area, COLUMNS, ROWS, column_letters, quoted};
use crate::formula::compiler::{Compiler, Moving, Step, Term};
use crate::formula::grid::Bounds;
use crate::formula::notation::from_r1c1;
use crate::formula::operator::{Comparison, Operator};
use crate::formula::refusal::Cause;
use crate::formula::value::{ErrorValue, Found};
use crate::formula::word::Word;
use crate::formula::workbook::SourceKind;

const MATCH: Function = function("MATCH", "value, keys, [kind]", "vrv", Number(search::position));
const XMATCH: Function =
    function("XMATCH", "value, keys, [mode], [direction]", "vav", Number(search::modern_position));

pub const FUNCTIONS: &[Function] = &[
    function("ADDRESS", "row, column, [kind], [a1], [sheet]", "v", Text(address)),
    function("ANCHORARRAY", "cell", "r", Compiled(spilled))
        .limited("This is how a file writes A1#."),
    function("COLUMN", "[reference]", "r", Compiled(|c, terms| numbering(c, terms, Way::Across))),
    function(
        "COLUMNS",
        "range",
        "a",
        Compiled(|c, terms| Ok(Term::Value(c.moving(&terms[0])?.bounds.columns))),
    ),
    function(
        "HLOOKUP",
        "value, table, row, [sorted]",
        "vrv",
        Compiled(|c, terms| in_table(c, terms, Way::Across)),
    ),
    function("INDEX", "range, row, [column]", "av", Compiled(index))
        .limited("A 0 for a whole row or column must not come from an input."),
    function("INDIRECT", "text, [a1]", "v", Compiled(indirect))
        .limited("No input may change the text."),
    function("LOOKUP", "value, keys, [results]", "va", Compiled(lookup)),
    MATCH,
    function("OFFSET", "reference, rows, columns, [height], [width]", "rv", Compiled(offset))
        .limited(
            "A range that an input resizes may go to a function such as SUM, but not into \
             arithmetic.",
        ),
    function("ROW", "[reference]", "r", Compiled(|c, terms| numbering(c, terms, Way::Down))),
    function(
        "ROWS",
        "range",
        "a",
        Compiled(|c, terms| Ok(Term::Value(c.moving(&terms[0])?.bounds.rows))),
    ),
    function("SINGLE", "range", "a", Compiled(|c, terms| c.single(&terms[0]).map(Term::Cell)))
        .limited("This is how a file writes @."),
    function(
        "VLOOKUP",
        "value, table, column, [sorted]",
        "vrv",
        Compiled(|c, terms| in_table(c, terms, Way::Down)),
    ),
    function(
        "XLOOKUP",
        "value, keys, results, [if_missing], [mode], [direction]",
        "vaabv",
        Compiled(modern_lookup),
    ),
    XMATCH,
];

/// The way that keys run.
#[derive(Clone, Copy, PartialEq)]
enum Way {
    Down,
    Across,
}

impl Way {
    fn of_vector(bounds: Bounds) -> Self {
        if bounds.columns == Word::ONE { Self::Down } else { Self::Across }
    }

    /// A rectangle's length this way, and its breadth.
    fn sizes(self, bounds: Bounds) -> (Word, Word) {
        if self == Self::Down {
            (bounds.rows, bounds.columns)
        } else {
            (bounds.columns, bounds.rows)
        }
    }

    fn part(
        self,
        compiler: &mut Compiler,
        whole: &Moving,
        along: Option<Word>,
        aside: Option<Word>,
    ) -> Step<Term> {
        if self == Self::Down {
            compiler.part(whole, along, aside)
        } else {
            compiler.part(whole, aside, along)
        }
    }
}

fn given(terms: &[Term], place: usize) -> Option<&Term> {
    terms.get(place).filter(|term| !matches!(term, Term::Omitted))
}

/// Where a search finds a value, counted from 0.
fn find(
    compiler: &mut Compiler,
    search: &'static Function,
    wanted: &Term,
    keys: &Term,
    how: &[Word],
) -> Step<Word> {
    let mut terms = vec![Term::Value(wanted.word()), keys.clone()];
    terms.extend(how.iter().copied().map(Term::Value));
    let position = compiler.apply_function(search, terms)?.word();
    compiler.operate(Operator::Subtract, [position, Word::ONE])
}

fn in_table(compiler: &mut Compiler, terms: &[Term], way: Way) -> Step<Term> {
    let table = compiler.moving(&terms[1])?;
    let keys = way.part(compiler, &table, None, Some(Word::ZERO))?;
    let is_sorted = terms.get(3).map_or(Word::TRUE, Term::word);
    let kind = compiler.operate(Operator::If, [is_sorted, Word::ONE, Word::ZERO])?;
    let along = find(compiler, &MATCH, &terms[0], &keys, &[kind])?;
    let breadth = way.sizes(table.bounds).1;
    let aside = compiler
        .emit_values(&POSITION, [terms[2].word(), breadth, Word::error(ErrorValue::Value)])?;
    let found = way.part(compiler, &table, Some(along), Some(aside))?;
    value_of(compiler, &found)
}

/// What a lookup finds is a value, so `SUM` converts its text. But a blank that it finds stays
/// blank.
fn value_of(compiler: &mut Compiler, found: &Term) -> Step<Term> {
    compiler.single(found).map(Term::Value)
}

fn lookup(compiler: &mut Compiler, terms: &[Term]) -> Step<Term> {
    let table = compiler.moving(&terms[1])?;
    let way = match table.bounds {
        Bounds { rows: Word::ONE, .. } | Bounds { columns: Word::ONE, .. } => {
            Way::of_vector(table.bounds)
        }
        Bounds { rows, columns, .. } => {
            let size = |word| compiler.fixed_number(word, "the shape of LOOKUP's table");
            if size(columns)? > size(rows)? { Way::Across } else { Way::Down }
        }
    };
    let keys = way.part(compiler, &table, None, Some(Word::ZERO))?;
    let along = find(compiler, &MATCH, &terms[0], &keys, &[])?;
    let found = if let Some(results) = given(terms, 2) {
        let results = compiler.moving(results)?;
        let way = Way::of_vector(results.bounds);
        // Excel reads on past the end of results that are too short.
        let is_inside = compiler
            .operate(Operator::Compare(Comparison::Less), [along, way.sizes(results.bounds).0])?;
        let along = compiler
            .operate(Operator::If, [is_inside, along, compiler.fail(ErrorValue::Unsure)])?;
        way.part(compiler, &results, Some(along), Some(Word::ZERO))?
    } else {
        let last = compiler.operate(Operator::Subtract, [way.sizes(table.bounds).1, Word::ONE])?;
        way.part(compiler, &table, Some(along), Some(last))?
    };
    value_of(compiler, &found)
}

fn modern_lookup(compiler: &mut Compiler, terms: &[Term]) -> Step<Term> {
    let (keys, results) = (compiler.moving(&terms[1])?, compiler.moving(&terms[2])?);
    let way = Way::of_vector(keys.bounds);
    let how = [4, 5].map(|place| terms.get(place).map_or(Word::BLANK, Term::word));
    let along = find(compiler, &XMATCH, &terms[0], &terms[1], &how)?;
    let lengths = [way.sizes(keys.bounds).0, way.sizes(results.bounds).0];
    let fits = compiler.operate(Operator::Compare(Comparison::Equal), lengths)?;
    let along = compiler.operate(Operator::If, [fits, along, compiler.fail(ErrorValue::Value)])?;
    let found = way.part(compiler, &results, Some(along), None)?;
    let Some(fallback) = given(terms, 3) else { return Ok(found) };
    // An #N/A that was given as the value to look for is passed on.
    let (was_given, is_missing) =
        (compiler.emit_values(&ISNA, [terms[0].word()])?, compiler.emit_values(&ISNA, [along])?);
    let falls_back = compiler.operate(Operator::If, [was_given, Word::FALSE, is_missing])?;
    compiler.either(falls_back, fallback.clone(), found)
}

fn index(compiler: &mut Compiler, terms: &[Term]) -> Step<Term> {
    let whole = compiler.moving(&terms[0])?;
    let Bounds { rows, columns, .. } = whole.bounds;
    let (row, column) = match terms.get(2) {
        Some(column) => (terms[1].word(), column.word()),
        None if rows == Word::ONE => (Word::ZERO, terms[1].word()),
        // A range of several rows and columns needs both numbers, though an array does not.
        None if columns != Word::ONE && terms[0].is_reference() => {
            let is_column =
                compiler.operate(Operator::Compare(Comparison::Equal), [columns, Word::ONE])?;
            let is_row =
                compiler.operate(Operator::Compare(Comparison::Equal), [rows, Word::ONE])?;
            let otherwise = compiler
                .operate(Operator::If, [is_row, Word::ONE, compiler.fail(ErrorValue::Reference)])?;
            let row = compiler.operate(Operator::If, [is_column, terms[1].word(), otherwise])?;
            (row, compiler.operate(Operator::If, [is_column, Word::ONE, terms[1].word()])?)
        }
        None => (terms[1].word(), Word::ZERO),
    };
    let mut position = |number: Word, count: Word| {
        if !number.varies()
            && compiler.context.number(number).is_ok_and(|number| number.trunc() == 0.0)
        {
            return Ok(None);
        }
        let if_zero = if count == Word::ONE { Word::ZERO } else { Word::UNSURE };
        compiler.emit_values(&POSITION, [number, count, if_zero]).map(Some)
    };
    let (row, column) = (position(row, rows)?, position(column, columns)?);
    compiler.part(&whole, row, column)
}

fn offset(compiler: &mut Compiler, terms: &[Term]) -> Step<Term> {
    let size = [3, 4].map(|place| given(terms, place).map(Term::word));
    compiler.offset(&terms[0], [terms[1].word(), terms[2].word()], size)
}

fn indirect(compiler: &mut Compiler, terms: &[Term]) -> Step<Term> {
    let text = compiler.fixed(terms[0].word(), "the text of INDIRECT")?;
    let is_a1 = compiler
        .fixed_number(terms.get(1).map_or(Word::TRUE, Term::word), "the style of INDIRECT")?
        != 0.0;
    match compiler.context.text(text) {
        Ok(text) if is_a1 => compiler.spelled(&text),
        Ok(text) => match from_r1c1(&text, compiler.own_cells().first()) {
            Some(text) => compiler.spelled(&text),
            None => Err(Cause::Unsupported("INDIRECT in R1C1 style of anything but cells").into()),
        },
        Err(_) => Ok(Term::Value(text)),
    }
}

/// `ROW` and `COLUMN`.
fn numbering(compiler: &mut Compiler, terms: &[Term], way: Way) -> Step<Term> {
    let own = Term::Area(compiler.own_cells());
    let Some((_, bounds)) = compiler.on_sheet(given(terms, 0).unwrap_or(&own))? else {
        return Ok(Term::error(ErrorValue::Value));
    };
    let start = if way == Way::Down { bounds.top } else { bounds.left };
    let count = compiler.fixed_number(way.sizes(bounds).0, "the size of an array")? as usize;
    if count == 1 || !compiler.takes_arrays() {
        return compiler.operate(Operator::Add, [start, Word::ONE]).map(Term::Value);
    }
    let (rows, columns) = if way == Way::Down { (count, 1) } else { (1, count) };
    let number = |c: &mut Compiler, row, column| {
        c.operate(Operator::Add, [start, Word::count(row + column + 1)])
    };
    compiler.array(rows, columns, number).map(Term::Array)
}

fn spilled(compiler: &mut Compiler, terms: &[Term]) -> Step<Term> {
    let Term::Area(area) = terms[0] else {
        return Err(Cause::Unsupported("# after a calculated reference").into());
    };
    // Reading it proves that the range is of the saved size.
    compiler.read(area.first())?;
    let book = compiler.book;
    let spill: Option<Area> =
        book.entry(area.first()).and_then(|entry| match book.source(entry)?.kind {
            SourceKind::Spill(block) | SourceKind::Array(block) => Some(block),
            SourceKind::Plain => Some(area),
            SourceKind::DataTable => None,
        });
    Ok(spill
        .filter(|spill| spill.first() == area.first())
        .map_or(Term::error(ErrorValue::Reference), Term::Area))
}

fn address(call: &Call) -> Found<String> {
    let (row, column) = (call.number(0)? as u32, call.number(1)? as u32);
    let is_left_out = |place| call.value(place) == Word::BLANK;
    let kind = if is_left_out(2) { 1 } else { call.number(2)? as u32 };
    if !(1..=ROWS).contains(&row) || !(1..=COLUMNS).contains(&column) || !(1..=4).contains(&kind) {
        return Err(ErrorValue::Value);
    }
    let (is_row_fixed, is_column_fixed) = (kind <= 2, kind % 2 == 1);
    let cell = if is_left_out(3) || call.logical(3)? {
        let sign = |is_fixed| if is_fixed { "$" } else { "" };
        format!(
            "{}{}{}{row}",
            sign(is_column_fixed),
            column_letters(column - 1),
            sign(is_row_fixed)
        )
    } else {
        let written = |number: u32, is_fixed| {
            if is_fixed { number.to_string() } else { format!("[{number}]") }
        };
        format!("R{}C{}", written(row, is_row_fixed), written(column, is_column_fixed))
    };
    Ok(if is_left_out(4) { cell } else { format!("{}!{cell}", quoted(&call.text(4)?)) })
}
