//! Applies an operator or a function to terms: to each option of a choice, and to each element of
//! an array.

use std::rc::Rc;
use std::sync::Arc;

use super::term::{Choice, Chooser};
use super::{Compiler, Step, Term};
use crate::formula::functions::internal::WITH_MORE_ROWS;
use crate::formula::functions::{Action, Compile, Function, ISERROR, Takes};
use crate::formula::graph::Gives;
use crate::formula::grid::{Argument, Bounds, Grid};
use crate::formula::parse::Sign;
use crate::formula::refusal::Cause;
use crate::formula::value::ErrorValue;
use crate::formula::word::Word;

/// The most references that one choice may be among.
const MOST_OPTIONS: usize = 1_000;

#[derive(Clone, Copy)]
pub enum Callee {
    Sign(Sign),
    Function(&'static Function),
}

impl Callee {
    fn takes(self, place: usize) -> Takes {
        match self {
            Self::Sign(Sign::Operator(_)) => Takes::Value,
            Self::Sign(_) => Takes::Range,
            Self::Function(function) => function.takes(place),
        }
    }
}

impl Compiler<'_> {
    pub fn apply_function(&mut self, function: &'static Function, terms: Vec<Term>) -> Step<Term> {
        self.apply(Callee::Function(function), terms)
    }

    pub(super) fn apply(&mut self, callee: Callee, mut terms: Vec<Term>) -> Step<Term> {
        self.spend(terms.len() * 4)?;
        let mut has_arrays = false;
        for place in 0..terms.len() {
            match (callee.takes(place), &terms[place]) {
                (Takes::Branch, _) if !has_arrays => {}
                (Takes::List, term @ Term::Choice(_)) if self.is_like_a_cell(term) => {
                    terms[place] = Term::Cell(self.single(term)?);
                }
                (takes, term @ Term::Choice(choice))
                    if !(takes.is_by_element() && self.is_one_value(term)) =>
                {
                    let choice = choice.clone();
                    return self
                        .deeper(|this| this.apply_to_options(callee, terms, place, &choice));
                }
                // So `CHOOSE({1,2},A:A,C:C)` puts two columns side by side, even in an ordinary
                // formula.
                (Takes::Branch, term) if !term.is_single() => {
                    terms[place] = Term::Array(self.grid(term)?)
                }
                (Takes::Value | Takes::Branch, term) => {
                    terms[place] = self.values(term.clone())?;
                    has_arrays |= matches!(terms[place], Term::Array(_));
                }
                _ => {}
            }
        }
        if has_arrays { self.apply_to_elements(callee, terms) } else { self.invoke(callee, &terms) }
    }

    /// Whether `SUM` would treat each of its options as it treats a cell.
    fn is_like_a_cell(&self, term: &Term) -> bool {
        match term {
            Term::Choice(choice) => choice.options.iter().all(|option| self.is_like_a_cell(option)),
            Term::Value(word) => self.gives(*word) == Gives::Number,
            _ => term.is_single() && term.is_reference(),
        }
    }

    fn apply_to_options(
        &mut self,
        callee: Callee,
        mut terms: Vec<Term>,
        place: usize,
        choice: &Choice,
    ) -> Step<Term> {
        let mut results = Vec::new();
        for option in &choice.options {
            terms[place] = option.clone();
            results.push(self.apply(callee, terms.clone())?);
        }
        let result = self.choice(choice.chooser, results)?;
        let catches_errors =
            matches!(callee, Callee::Function(function) if function.catches_errors());
        if !catches_errors && !matches!(result, Term::Value(_)) {
            return Ok(result);
        }
        // If no option can be chosen the argument is an error, and the function may catch it or
        // meet another first.
        let failure = self.select(choice.chooser, vec![Word::ZERO; choice.options.len()])?;
        let has_failed = self.emit_values(&ISERROR, [failure])?;
        terms[place] = Term::Value(failure);
        let on_failure = self.apply(callee, terms)?;
        self.either(has_failed, on_failure, result)
    }

    fn apply_to_elements(&mut self, callee: Callee, mut terms: Vec<Term>) -> Step<Term> {
        let mut arrays = Vec::new();
        for (place, term) in terms.iter().enumerate() {
            if let (true, Term::Array(grid)) = (callee.takes(place).is_by_element(), term) {
                arrays.push((place, grid.clone()));
            }
        }
        let most =
            |size: fn(&Grid) -> usize| arrays.iter().map(|(_, grid)| size(grid)).max().unwrap_or(1);
        let all_rows = most(|grid| grid.rows + grid.more_rows);
        // One row can stand for the rest only if it does so in every array.
        let is_cut_alike = |grid: &Grid| {
            grid.rows == 1 || grid.more_rows > 0 && grid.rows + grid.more_rows == all_rows
        };
        let rows = if arrays.iter().all(|(_, grid)| is_cut_alike(grid)) {
            most(|grid| grid.rows)
        } else {
            all_rows
        };
        let grid = self.array(rows, most(|grid| grid.columns), |this, row, column| {
            let element = |term: &Term| {
                if let Term::Array(grid) = term { grid.stretched(row, column) } else { term.word() }
            };
            // These two are nearly all the work of most arrays.
            match callee {
                Callee::Sign(Sign::Operator(operator)) => {
                    this.operate(operator, [element(&terms[0]), element(&terms[1])])
                }
                Callee::Function(function @ Function { action: Action::Each(_), .. }) => {
                    this.emit_each(function, element(&terms[0]))
                }
                _ => {
                    for (place, grid) in &arrays {
                        terms[*place] = Term::Value(grid.stretched(row, column));
                    }
                    this.invoke_for_element(callee, &terms)
                }
            }
        })?;
        let more_rows = all_rows - rows;
        Ok(Term::Array(if more_rows > 0 {
            Grid::new(grid.columns, grid.cells.clone(), more_rows)
        } else {
            grid
        }))
    }

    fn invoke_for_element(&mut self, callee: Callee, terms: &[Term]) -> Step<Word> {
        match self.invoke(callee, terms)? {
            result if result.is_single() => self.single(&result),
            _ => Err(Cause::Unsupported("an array of ranges or of arrays").into()),
        }
    }

    /// By now each argument that must be a value is one.
    fn invoke(&mut self, callee: Callee, terms: &[Term]) -> Step<Term> {
        let result = match callee {
            Callee::Sign(Sign::Operator(operator)) => {
                return self.operate(operator, [terms[0].word(), terms[1].word()]).map(Term::Value);
            }
            Callee::Sign(sign) => self.combine(sign, &terms[0], &terms[1])?,
            Callee::Function(function) => match function.action {
                Action::Compiled(compile) => self.invoke_compiled(function, compile, terms)?,
                Action::Array(_) => self.invoke_for_array(function, terms)?,
                _ => Term::Value(self.invoke_for_value(function, terms)?),
            },
        };
        Ok(if let Term::Value(word) = result {
            Term::Value(word.arising_in(self.current.cell))
        } else {
            result
        })
    }

    /// An error in the place of a range is the result, even of a function such as `ROWS` that reads
    /// no cell.
    fn invoke_compiled(
        &mut self,
        function: &Function,
        compile: Compile,
        terms: &[Term],
    ) -> Step<Term> {
        let mut may_fail = Vec::new();
        for (place, term) in terms.iter().enumerate() {
            match (function.takes(place), term) {
                (Takes::Range | Takes::Array, Term::Value(word)) => may_fail.push((*word, term)),
                (Takes::Range | Takes::Array, Term::Moving(moving)) => {
                    may_fail.extend(moving.bounds.words().map(|word| (word, term)))
                }
                _ => {}
            }
        }
        may_fail
            .retain(|(word, _)| !function.stacks_errors() && (word.varies() || word.is_error()));
        let mut result = match may_fail.iter().find(|(word, _)| word.is_error()) {
            Some((error, _)) => Term::Value(*error),
            None => compile(self, terms)?,
        };
        for (word, term) in may_fail.into_iter().rev() {
            // A reference or an array that is made from a moving one carries its error along.
            if matches!(result, Term::Value(_)) || matches!(term, Term::Value(_)) {
                let has_failed = self.emit_values(&ISERROR, [word])?;
                result = self.either(has_failed, Term::Value(word), result)?;
            }
        }
        Ok(result)
    }

    fn invoke_for_array(&mut self, function: &'static Function, terms: &[Term]) -> Step<Term> {
        let mut arguments = vec![Argument::Grid(self.whole_grid(&terms[0])?)];
        arguments.extend(terms[1..].iter().map(|term| Argument::Value(term.word())));
        self.emit_array(function, arguments).map(Term::Array)
    }

    fn invoke_for_value(&mut self, function: &'static Function, terms: &[Term]) -> Step<Word> {
        let mut arguments = Vec::with_capacity(terms.len());
        let mut more_rows = Vec::new();
        let mut add = |this: &mut Self, term: &Term, takes: Takes| {
            // Most functions pass over the blanks at the foot of a column, but an array may have
            // anything there.
            if this.more_rows(term) > 0 && (function.counts_blanks() || !term.is_reference()) {
                more_rows.push(this.more_rows(term));
            }
            let argument = match (takes, term) {
                // Even for one cell, `COUNTIF` must tell an error in the cell from a failure to
                // find it.
                (Takes::Range, Term::Moving(moving)) => this.part_argument(term, moving),
                _ => this.argument(term),
            };
            argument.map(|argument| arguments.push(argument))
        };
        for (place, term) in terms.iter().enumerate() {
            match term {
                Term::Areas(areas) if function.takes(place) == Takes::List => {
                    areas.iter().try_for_each(|area| add(self, &Term::Area(*area), Takes::List))?;
                }
                _ => add(self, term, function.takes(place))?,
            }
        }
        match more_rows[..] {
            [] => self.emit(function, arguments),
            [more, ..] => {
                let is_additive =
                    function.is_additive() && more_rows.iter().all(|other| *other == more);
                self.with_more_rows(function, arguments, if is_additive { more } else { 0 })
            }
        }
    }

    /// A function of whole columns, whose last row stands for all those below it. It is found with
    /// and without that row. If the row matters, a sum or count adds it `times` again, and any
    /// other function is unsure.
    fn with_more_rows(
        &mut self,
        function: &'static Function,
        arguments: Vec<Argument>,
        times: usize,
    ) -> Step<Word> {
        let shorter = |argument: &Argument| match argument {
            Argument::Grid(grid) if grid.more_rows > 0 => {
                Argument::Part(Arc::clone(grid), Bounds::whole(grid.rows - 1, grid.columns))
            }
            Argument::Part(grid, bounds) if bounds.rows == Word::count(self.tallest) => {
                Argument::Part(
                    Arc::clone(grid),
                    Bounds { rows: Word::count(self.tallest - 1), ..*bounds },
                )
            }
            other => other.clone(),
        };
        let shorter = arguments.iter().map(shorter).collect();
        let (without, with) = (self.emit(function, shorter)?, self.emit(function, arguments)?);
        self.emit_values(&WITH_MORE_ROWS, [with, without, Word::count(times)])
    }

    /// `IF`.
    pub fn either(&mut self, test: Word, if_true: Term, if_false: Term) -> Step<Term> {
        self.choice(Chooser::Test(test), vec![if_true, if_false])
    }

    /// `CHOOSE`.
    pub fn one_of(&mut self, number: Word, options: Vec<Term>) -> Step<Term> {
        self.choice(Chooser::Number(number), options)
    }

    fn choice(&mut self, chooser: Chooser, mut options: Vec<Term>) -> Step<Term> {
        for option in options.iter_mut().filter(|option| matches!(option, Term::Omitted)) {
            *option = Term::Value(Word::ZERO);
        }
        if options.iter().all(|option| matches!(option, Term::Value(_))) {
            return self.select(chooser, options.iter().map(Term::word).collect()).map(Term::Value);
        }
        let (Chooser::Test(word) | Chooser::Number(word)) = chooser;
        if word.varies() {
            let choice = Term::Choice(Rc::new(Choice { chooser, options }));
            let weight = choice.weight();
            self.spend(weight)?;
            let too_many = Cause::Unsupported("a choice among so many ranges");
            return if weight > MOST_OPTIONS { Err(too_many.into()) } else { Ok(choice) };
        }
        let chosen = match chooser {
            Chooser::Test(_) => self.context.logical(word).map(|is| usize::from(!is)),
            Chooser::Number(_) => {
                self.context.number(word).map(|number| (number as usize).wrapping_sub(1))
            }
        };
        for (_, untaken) in options.iter().enumerate().filter(|(place, _)| chosen != Ok(*place)) {
            self.touch(untaken)?;
        }
        let chosen = chosen.and_then(|place| options.get(place).cloned().ok_or(ErrorValue::Value));
        Ok(chosen.unwrap_or_else(|error| Term::Value(Word::passed_on(error, [word].into_iter()))))
    }
}
