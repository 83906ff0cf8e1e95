//! Makes references from others. Each is made as one that may move, and becomes a plain area if it
//! cannot.

use std::rc::Rc;

use super::{Compiler, Moving, Step, Term, Window};
use crate::formula::address::{Area, COLUMNS, ROWS};
use crate::formula::functions::Function;
use crate::formula::functions::internal::{OFFSET_SIZE, OFFSET_START};
use crate::formula::grid::Bounds;
use crate::formula::operator::Operator::{Add, Subtract};
use crate::formula::parse::Sign;
use crate::formula::refusal::Cause;
use crate::formula::value::ErrorValue;
use crate::formula::word::Word;

impl Compiler<'_> {
    /// Any term as a rectangle that can be cut or moved. A value is an array of one.
    pub fn moving(&mut self, term: &Term) -> Step<Moving> {
        Ok(match term {
            Term::Moving(moving) => Moving::clone(moving),
            Term::Area(area) => Window::Sheet(*area).into(),
            Term::Areas(_) => {
                return Err(
                    Cause::Unsupported("a reference to several areas in this function").into()
                );
            }
            _ => Window::Array(self.grid(term)?).into(),
        })
    }

    /// One row, one column or one cell of a rectangle. They count from 0, and must be inside it or
    /// be errors.
    pub fn part(&mut self, whole: &Moving, row: Option<Word>, column: Option<Word>) -> Step<Term> {
        let mut bounds = whole.bounds;
        if let Some(row) = row {
            bounds =
                Bounds { top: self.operate(Add, [bounds.top, row])?, rows: Word::ONE, ..bounds };
        }
        if let Some(column) = column {
            bounds = Bounds {
                left: self.operate(Add, [bounds.left, column])?,
                columns: Word::ONE,
                ..bounds
            };
        }
        self.narrowed(whole.window.clone(), bounds)
    }

    /// The same reference with its bounds counted from A1, if it is on a sheet.
    pub fn on_sheet(&mut self, term: &Term) -> Step<Option<(Area, Bounds)>> {
        let Moving { window: Window::Sheet(window), bounds } = self.moving(term)? else {
            return Ok(None);
        };
        let top = self.operate(Add, [bounds.top, Word::count(window.top as usize)])?;
        let left = self.operate(Add, [bounds.left, Word::count(window.left as usize)])?;
        Ok(Some((window, Bounds { top, left, ..bounds })))
    }

    /// `OFFSET`. A size that is not given stays as it is.
    pub fn offset(&mut self, base: &Term, by: [Word; 2], size: [Option<Word>; 2]) -> Step<Term> {
        let Some((window, bounds)) = self.on_sheet(base)? else {
            return Ok(Term::error(ErrorValue::Value));
        };
        if self.book.sheets[window.sheet as usize].is_linked() {
            return Err(Cause::Unsupported("OFFSET into another workbook").into());
        }
        let (rows, columns) = (size[0].unwrap_or(bounds.rows), size[1].unwrap_or(bounds.columns));
        let bounds = Bounds {
            top: self.emit_values(
                &OFFSET_START,
                [bounds.top, by[0], rows, Word::count(ROWS as usize)],
            )?,
            left: self.emit_values(
                &OFFSET_START,
                [bounds.left, by[1], columns, Word::count(COLUMNS as usize)],
            )?,
            rows: self.emit_values(&OFFSET_SIZE, [rows])?,
            columns: self.emit_values(&OFFSET_SIZE, [columns])?,
        };
        self.narrowed(
            Window::Sheet(Area { top: 0, left: 0, rows: ROWS, columns: COLUMNS, ..window }),
            bounds,
        )
    }

    /// Narrows a window in each direction in which the reference is fixed, so that it needs fewer
    /// cells.
    fn narrowed(&mut self, window: Window, mut bounds: Bounds) -> Step<Term> {
        self.ready()?;
        if bounds.words().iter().any(|word| word.is_error()) {
            // The sum is the first error, which may differ by scenario.
            return bounds
                .words()
                .into_iter()
                .try_fold(Word::ZERO, |a, b| self.operate(Add, [a, b]))
                .map(Term::Value);
        }
        let [top, left, rows, columns] =
            bounds.words().map(|word| word.as_number().map(|number| number as u32));
        let window = match (window, top.zip(rows), left.zip(columns)) {
            (Window::Sheet(mut area), down, across) => {
                if let Some((top, rows)) = down {
                    (area.top, area.rows, bounds.top) = (area.top + top, rows, Word::ZERO);
                }
                if let Some((left, columns)) = across {
                    (area.left, area.columns, bounds.left) =
                        (area.left + left, columns, Word::ZERO);
                }
                if down.is_some() && across.is_some() {
                    return Ok(Term::Area(area));
                }
                Window::Sheet(area)
            }
            (Window::Array(grid), Some((top, rows)), Some((left, columns))) => {
                let at = |_: &mut Self, row, column| {
                    Ok(grid.at(top as usize + row, left as usize + column))
                };
                let is_whole =
                    (rows as usize, columns as usize) == (grid.rows + grid.more_rows, grid.columns);
                return Ok(Term::Array(if is_whole {
                    grid
                } else {
                    self.array(rows as usize, columns as usize, at)?
                }));
            }
            (array, ..) => array,
        };
        Ok(Term::Moving(Rc::new(Moving { window, bounds })))
    }

    /// The operators on references: `:`, a space and a comma.
    pub(super) fn combine(&mut self, sign: Sign, left: &Term, right: &Term) -> Step<Term> {
        let areas = |term: &Term| match term {
            Term::Area(area) => Some(vec![*area]),
            Term::Areas(areas) => Some(areas.to_vec()),
            _ => None,
        };
        match (sign, left, right) {
            (_, Term::Value(error), _) | (_, _, Term::Value(error)) if error.is_error() => {
                Ok(Term::Value(*error))
            }
            _ if !left.is_reference() || !right.is_reference() => {
                Ok(Term::error(ErrorValue::Value))
            }
            (Sign::Span, ..) => self.span(left, right),
            (Sign::Intersection, Term::Area(left), Term::Area(right)) => {
                Ok(left.overlap(*right).map_or(Term::error(ErrorValue::Null), Term::Area))
            }
            _ => match (sign, areas(left), areas(right)) {
                (Sign::Union, Some(left), Some(right)) => {
                    self.reserve(left.len() + right.len(), 3)?;
                    Ok(Term::Areas([left, right].concat().into()))
                }
                _ => Err(Cause::Unsupported("a union or intersection of such references").into()),
            },
        }
    }

    fn span(&mut self, left: &Term, right: &Term) -> Step<Term> {
        let ends = self.on_sheet(left)?.zip(self.on_sheet(right)?);
        let Some(((window, a), (other, b))) = ends.filter(|((a, _), (b, _))| a.sheet == b.sheet)
        else {
            return Ok(Term::error(ErrorValue::Value));
        };
        let window = window.span(other);
        let (top, rows) = self.covering([a.top, a.rows], [b.top, b.rows], window.top)?;
        let (left, columns) =
            self.covering([a.left, a.columns], [b.left, b.columns], window.left)?;
        self.narrowed(Window::Sheet(window), Bounds { top, left, rows, columns })
    }

    /// The start from `origin`, and the length, of the stretch that covers two others.
    fn covering(&mut self, a: [Word; 2], b: [Word; 2], origin: u32) -> Step<(Word, Word)> {
        let start = self.emit_values(Function::named("MIN", false)?, [a[0], b[0]])?;
        let ends = [self.operate(Add, a)?, self.operate(Add, b)?];
        let end = self.emit_values(Function::named("MAX", false)?, ends)?;
        Ok((
            self.operate(Subtract, [start, Word::count(origin as usize)])?,
            self.operate(Subtract, [end, start])?,
        ))
    }
}
