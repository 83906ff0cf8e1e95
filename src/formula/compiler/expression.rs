//! Turns the parts of a formula into terms. Every branch is followed, whether or not it is taken.

use formualizer_parse::parser::TableReference;

use super::apply::Callee;
use super::{Compiler, Mode, Step, Term};
use crate::formula::address::{Area, Cell};
use crate::formula::functions::{Action, Function, Takes};
use crate::formula::graph::{Gives, Work};
use crate::formula::limits;
use crate::formula::parse::{Expr, Reference, Sign};
use crate::formula::refusal::Cause;
use crate::formula::value::ErrorValue;
use crate::formula::word::Word;
use crate::formula::workbook::same_name;

impl Compiler<'_> {
    /// All recursion passes through here, which keeps it within the stack.
    pub(super) fn deeper<T>(&mut self, inner: impl FnOnce(&mut Self) -> Step<T>) -> Step<T> {
        limits::NESTING.check(self.current.depth)?;
        self.spend(8)?;
        self.current.depth += 1;
        let result = inner(self);
        self.current.depth -= 1;
        result
    }

    fn in_mode<T>(&mut self, mode: Mode, inner: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.current.mode, mode);
        let result = inner(self);
        self.current.mode = outer;
        result
    }

    pub fn lower(&mut self, expr: &Expr) -> Step<Term> {
        self.deeper(|this| match expr {
            Expr::Value(value) => {
                Ok(Term::Value(this.constant(value).arising_in(this.current.cell)))
            }
            Expr::Omitted => Ok(Term::Omitted),
            Expr::Array { columns, values } => {
                let element = |this: &mut Self, row, column| {
                    Ok(this.constant(&values[row * columns + column]))
                };
                this.array(values.len() / columns, *columns, element).map(Term::Array)
            }
            Expr::Reference(reference) => Ok(this.reference(reference, this.current.written_in)),
            Expr::Name { sheet, name } => this.name(*sheet, name),
            Expr::Table(part) => this.table(part),
            Expr::Chain(first, steps) => this.chain(first, steps),
            Expr::Call(function, arguments) if matches!(function.action, Action::Let) => {
                this.bind(arguments)
            }
            Expr::Call(function, arguments) => this.call(function, arguments),
        })
    }

    fn reference(&self, reference: &Reference, written_in: Cell) -> Term {
        let area = reference.area(written_in, self.current.cell);
        match reference.sheets {
            Some([first, last]) if first != last => {
                Term::Areas((first..=last).map(|sheet| Area { sheet, ..area }).collect())
            }
            _ => Term::Area(area),
        }
    }

    fn chain(&mut self, first: &Expr, steps: &[(Sign, Expr)]) -> Step<Term> {
        let mut left = self.lower(first)?;
        for (sign, right) in steps {
            let right = self.lower(right)?;
            left = match *sign {
                Sign::Operator(operator)
                    if self.is_one_value(&left) && self.is_one_value(&right) =>
                {
                    let operands = [self.single(&left)?, self.single(&right)?];
                    Term::Value(self.operate(operator, operands)?)
                }
                sign => self.apply(Callee::Sign(sign), vec![left, right])?,
            };
        }
        Ok(left)
    }

    fn call(&mut self, function: &'static Function, arguments: &[Expr]) -> Step<Term> {
        // Inside SUMPRODUCT, IF still needs Ctrl+Shift+Enter to take arrays.
        let needs_array_entry = self.current.mode == Mode::Forced && function.name == "IF";
        let mode = if needs_array_entry { Mode::Plain } else { self.current.mode };
        let mut terms = Vec::with_capacity(arguments.len());
        for (place, argument) in arguments.iter().enumerate() {
            let is_forced = mode == Mode::Plain && function.takes(place) == Takes::Array;
            terms.push(self.in_mode(if is_forced { Mode::Forced } else { mode }, |this| {
                this.lower(argument)
            })?);
        }
        self.in_mode(mode, |this| this.apply(Callee::Function(function), terms))
    }

    /// `LET`.
    fn bind(&mut self, arguments: &[Expr]) -> Step<Term> {
        let misused = || {
            Cause::Unreadable(
                "LET takes pairs of a name and a value, and then a calculation".into(),
            )
        };
        let (pairs, [result]) = arguments.as_chunks::<2>() else { return Err(misused().into()) };
        let outer = self.current.bindings.len();
        for [name, value] in pairs {
            let Expr::Name { sheet: None, name } = name else { return Err(misused().into()) };
            let value = self.lower(value)?;
            self.current.bindings.push((name.clone(), value));
        }
        let result = self.lower(result);
        self.current.bindings.truncate(outer);
        result
    }

    fn name(&mut self, sheet: Option<u32>, name: &str) -> Step<Term> {
        let bound = self
            .current
            .bindings
            .iter()
            .rfind(|(bound, _)| sheet.is_none() && same_name(bound, name));
        if let Some((_, term)) = bound {
            return Ok(term.clone());
        }
        if self.variables.is_some() {
            return Ok(Term::Cell(self.variable(name)));
        }
        match self.defined(sheet, name)? {
            Some(term) => Ok(term),
            None if name.starts_with('[') => Err(Cause::EmptyLink(name.into()).into()),
            None => Err(Cause::UnknownName(name.into()).into()),
        }
    }

    fn variable(&mut self, name: &str) -> Word {
        let mut variables = self.variables.take().unwrap_or_default();
        let word = variables
            .iter()
            .find(|(known, _)| known == name)
            .map(|(_, word)| *word)
            .unwrap_or_else(|| {
                let input = Work::Input(variables.len() as u32);
                let word = self.node(
                    input,
                    [Word::BLANK, Word::ZERO, Word::ZERO],
                    Cell::default(),
                    Gives::Anything,
                );
                variables.push((name.into(), word));
                word
            });
        self.variables = Some(variables);
        word
    }

    /// A defined name or a table, if there is one. A sheet's own name comes before the workbook's.
    fn defined(&mut self, sheet: Option<u32>, name: &str) -> Step<Option<Term>> {
        self.spend(30)?;
        let mut key = (sheet.or(Some(self.current.cell.sheet)), name.to_lowercase());
        let found = self.names.get(&key).copied().or_else(|| {
            key.0 = None;
            self.names.get(&key).copied()
        });
        let Some(number) = found else {
            let whole = TableReference { name: name.into(), specifier: None };
            return self.book.table(name).map(|_| self.table(&whole)).transpose();
        };
        self.used.names.insert(number);
        let expr = match self.parsed_names.get(&number) {
            Some(expr) => expr.clone(),
            None => {
                let text = &self.book.names[number].text;
                // A parsed name is kept to the end, and each byte of it takes the room of some
                // cells.
                self.held_cells += text.len() * 4;
                limits::HELD_CELLS.check(self.held_cells)?;
                self.parse(text)?
            }
        };
        self.parsed_names.insert(number, expr.clone());
        // A name's relative references are written for A1, and it sees none of the names of a
        // `LET`.
        let written_in = std::mem::take(&mut self.current.written_in);
        let bindings = std::mem::take(&mut self.current.bindings);
        let term = self.in_mode(Mode::Array, |this| this.lower(&expr));
        self.current.written_in = written_in;
        self.current.bindings = bindings;
        term.map(Some)
    }

    fn table(&mut self, part: &TableReference) -> Step<Term> {
        let own = self.current.cell;
        let number = match part.name.as_str() {
            "" => self.book.tables.iter().position(|table| table.area.contains(own)),
            name => self.book.table(name),
        };
        let number = number.ok_or_else(|| Cause::UnknownName(part.name.clone()))?;
        self.used.tables.insert(number);
        let table = &self.book.tables[number];
        self.spend(table.columns.len() + self.book.tables.len())?;
        let specifier = part.specifier.as_ref();
        // If the reference is sound in some row, what is wrong is that the formula is not beside
        // the table.
        let is_sound =
            || table.part(specifier, Some(table.area.top + u32::from(table.has_header))).is_some();
        Ok(match table.part(specifier, Some(own.row)) {
            Some(area) => Term::Area(area),
            None => Term::Value(self.fail(if is_sound() {
                ErrorValue::Value
            } else {
                ErrorValue::Reference
            })),
        })
    }

    /// The reference that a text spells, for `INDIRECT`.
    pub fn spelled(&mut self, text: &str) -> Step<Term> {
        self.spend(text.len() * 10 + 200)?;
        if text.contains('[') && text.contains('!') {
            return Err(Cause::Unsupported("INDIRECT to another workbook").into());
        }
        let term = match crate::formula::parse::parse(text, self.book) {
            Ok(Expr::Reference(reference)) => Some(self.reference(&reference, self.current.cell)),
            Ok(Expr::Name { sheet, name }) => self.defined(sheet, &name)?,
            Ok(Expr::Table(part)) if self.book.table(&part.name).is_some() => {
                Some(self.table(&part)?)
            }
            _ => None,
        };
        Ok(term.filter(Term::is_reference).unwrap_or(Term::error(ErrorValue::Reference)))
    }
}
