//! Calculates an operation now if its operands are constants, and otherwise adds it to the graph.

use std::sync::Arc;

use super::read::PENDING;
use super::term::Chooser;
use super::{Compiler, Step};
use crate::formula::address::Cell;
use crate::formula::functions::internal::SELECT;
use crate::formula::functions::{Action, Call, Function, fixed_selection};
use crate::formula::graph::{CallSite, Gives, Node, Work};
use crate::formula::grid::{Argument, Grid, Scenario};
use crate::formula::limits;
use crate::formula::operator::Operator;
use crate::formula::refusal::Cause;
use crate::formula::value::{ErrorValue, Value};
use crate::formula::word::{Content, Word};

impl Compiler<'_> {
    /// Equal texts get one word, so that the operations on them are seen to be the same.
    pub fn constant(&mut self, value: &Value) -> Word {
        match value {
            Value::Text(text) => {
                *self.texts.entry(text.clone()).or_insert_with(|| self.context.word(value))
            }
            _ => self.context.word(value),
        }
    }

    /// An error that arises in the formula in hand.
    pub fn fail(&self, error: ErrorValue) -> Word {
        Word::error(error).arising_in(self.current.cell)
    }

    /// A word that must be the same in every scenario, because it decides `what`.
    pub fn fixed(&self, word: Word, what: &'static str) -> Step<Word> {
        self.ready()?;
        if word.varies() { Err(Cause::ChangedByInput(what).into()) } else { Ok(word) }
    }

    pub fn fixed_number(&self, word: Word, what: &'static str) -> Step<f64> {
        let number = self.context.number(self.fixed(word, what)?);
        Ok(number.map_err(|_| Cause::Unsupported("a size or an option that is not a number"))?)
    }

    pub fn gives(&self, word: Word) -> Gives {
        match (word.as_node(), word.content()) {
            (Some(node), _) => {
                self.graph.nodes.get(node).map_or(Gives::Anything, |node| node.gives)
            }
            (None, Content::Number(_) | Content::Error(_)) => Gives::Number,
            (None, Content::Logical(_)) => Gives::Logical,
            (None, Content::Text(_)) => Gives::NotBlank,
            (None, Content::Blank) => Gives::Anything,
        }
    }

    pub(super) fn node(
        &mut self,
        work: Work,
        operands: [Word; 3],
        cell: Cell,
        gives: Gives,
    ) -> Word {
        self.graph.nodes.push(Node { work, operands, cell, gives });
        Word::node(self.graph.nodes.len() as u32 - 1)
    }

    fn own_node(&mut self, work: Work, operands: [Word; 3], gives: Gives) -> Step<Word> {
        limits::OPERATIONS.check(self.graph.nodes.len())?;
        Ok(self.node(work, operands, self.current.cell, gives))
    }

    /// Work on text takes longer the longer it is.
    fn text_work(&self, words: impl Iterator<Item = Word>) -> usize {
        let length = |word: Word| match word.content() {
            Content::Text(text) => self.context.text_at(text).len(),
            _ => 0,
        };
        words.map(length).sum()
    }

    #[inline]
    pub fn operate<const N: usize>(&mut self, operator: Operator, given: [Word; N]) -> Step<Word> {
        let mut operands = [Word::ZERO; 3];
        operands[..N].copy_from_slice(&given);
        match operator.on_numbers(operands[0].lane(), operands[1].lane()) {
            Some(result) if self.sizes.is_none() => self.spend(8).map(|()| Word::number(result)),
            _ => self.operate_in_full(operator, operands),
        }
    }

    fn operate_in_full(&mut self, operator: Operator, mut operands: [Word; 3]) -> Step<Word> {
        if !self.waiting.is_empty() {
            return self.spend(2).map(|()| PENDING);
        }
        self.spend(8 + self.text_work(operands.into_iter()))?;
        if !operands.iter().any(|word| word.varies()) {
            let result = operator.apply(operands, &mut self.context);
            if let Some(sizes) = &mut self.sizes {
                sizes.note_operator(operator, operands, result);
            }
            return Ok(result.arising_in(self.current.cell));
        }
        if operator.is_arithmetic() {
            operands = [self.as_number(operands[0])?, self.as_number(operands[1])?, Word::ZERO];
        }
        if let Some(same) = self.unchanged(operator, operands) {
            return Ok(same);
        }
        let [a, b, c] = operands.map(|word| self.gives(word));
        let gives = match operator {
            Operator::Compare(_) => Gives::Logical,
            Operator::If => b.or(c),
            Operator::IfError => a.or(b),
            Operator::Join | Operator::BlankAsZero => Gives::NotBlank,
            _ => Gives::Number,
        };
        self.own_node(Work::Operator(operator), operands, gives)
    }

    /// Converts an operand ahead of arithmetic, which is slow on anything but numbers.
    fn as_number(&mut self, word: Word) -> Step<Word> {
        if !word.varies() {
            Ok(self.context.number(word).map_or(word, Word::number))
        } else if self.gives(word) == Gives::Logical {
            self.operate(Operator::If, [word, Word::ONE, Word::ZERO])
        } else {
            Ok(word)
        }
    }

    /// The operand that is the result in every scenario, if there is one.
    fn unchanged(&self, operator: Operator, [a, b, c]: [Word; 3]) -> Option<Word> {
        use Operator::{
            Add, BlankAsZero, Divide, If, IfError, LastAdd, LastSubtract, Multiply, Subtract,
        };
        let number = |word| Some(word).filter(|word| self.gives(*word) == Gives::Number);
        match operator {
            Add | LastAdd | Subtract | LastSubtract if b == Word::ZERO => number(a),
            Add | LastAdd if a == Word::ZERO => number(b),
            Multiply | Divide if b == Word::ONE => number(a),
            Multiply if a == Word::ONE => number(b),
            If if !a.varies() => self.context.logical(a).ok().map(|is| if is { b } else { c }),
            IfError if !a.varies() => Some(if a.is_error() && !a.is_unsure() { b } else { a }),
            BlankAsZero => Some(a).filter(|_| self.gives(a) != Gives::Anything),
            _ => None,
        }
    }

    pub(super) fn select(&mut self, chooser: Chooser, options: Vec<Word>) -> Step<Word> {
        match chooser {
            Chooser::Test(test) => self.operate(Operator::If, [test, options[0], options[1]]),
            Chooser::Number(number) => self
                .emit(&SELECT, [number].into_iter().chain(options).map(Argument::Value).collect()),
        }
    }

    /// A function of one number.
    pub(super) fn emit_each(&mut self, function: &'static Function, word: Word) -> Step<Word> {
        match (function.action, word.as_number()) {
            (Action::Each(each), Some(number)) if self.sizes.is_none() => {
                self.spend(20).map(|()| Word::number(each(number)).arising_in(self.current.cell))
            }
            _ => self.emit_values(function, [word]),
        }
    }

    /// A function of single values.
    pub fn emit_values<const N: usize>(
        &mut self,
        function: &'static Function,
        words: [Word; N],
    ) -> Step<Word> {
        self.emit(function, words.map(Argument::Value).into())
    }

    pub fn emit(&mut self, function: &'static Function, arguments: Vec<Argument>) -> Step<Word> {
        if !self.waiting.is_empty() {
            return self.spend(10).map(|()| PENDING);
        }
        self.spend(
            function.work(&arguments) + self.text_work(arguments.iter().flat_map(Argument::words)),
        )?;
        if let Some(amounts) = fixed_selection(function, &arguments, &mut self.context) {
            return self.emit(Function::named("SUM", false)?, vec![amounts]);
        }
        if arguments.iter().any(Argument::varies) {
            return self.call_node(function, arguments);
        }
        let result =
            function.evaluate(&mut Call::new(&arguments, Scenario::default(), &mut self.context));
        if let Some(sizes) = &mut self.sizes {
            sizes.note_call(function.name, &arguments, result);
        }
        Ok(result.arising_in(self.current.cell))
    }

    /// A function that gives an array of the same shape as its first argument.
    pub(super) fn emit_array(
        &mut self,
        function: &'static Function,
        arguments: Vec<Argument>,
    ) -> Step<Arc<Grid>> {
        self.ready()?;
        let first = arguments.first().and_then(Argument::grid);
        let (rows, columns) = first.map_or((1, 1), |grid| (grid.rows, grid.columns));
        self.spend(function.work(&arguments))?;
        if arguments.iter().any(Argument::varies) {
            let operands = [self.call_node(function, arguments)?, Word::ZERO, Word::ZERO];
            return self.array(rows, columns, |this, row, column| {
                this.own_node(
                    Work::Element((row * columns + column) as u32),
                    operands,
                    function.gives(),
                )
            });
        }
        let mut call = Call::new(&arguments, Scenario::default(), &mut self.context);
        let outcome = function.evaluate(&mut call).arising_in(self.current.cell);
        let elements = call.elements;
        if let Some(sizes) = &mut self.sizes {
            sizes.note_array(function.name, &arguments, &elements);
        }
        self.array(rows, columns, |_, row, column| {
            Ok(*elements.get(row * columns + column).unwrap_or(&outcome))
        })
    }

    fn call_node(&mut self, function: &'static Function, arguments: Vec<Argument>) -> Step<Word> {
        // An argument takes the room of six cells.
        self.held_cells += arguments.len() * 6;
        for grid in arguments.iter().filter_map(Argument::grid) {
            if self.held_grids.insert(Arc::as_ptr(grid).addr()) {
                self.held_cells += grid.cells.len();
            }
        }
        limits::HELD_CELLS.check(self.held_cells)?;
        self.graph.calls.push(CallSite { function, arguments });
        self.own_node(
            Work::Call(self.graph.calls.len() as u32 - 1),
            [Word::ZERO; 3],
            function.gives(),
        )
    }
}
