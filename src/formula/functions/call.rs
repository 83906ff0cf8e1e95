//! One call of a function in one scenario: its arguments, converted as Excel converts them.

use std::sync::Arc;

use super::{Action, Function};
use crate::formula::context::Context;
use crate::formula::grid::{Argument, Range, Scenario};
use crate::formula::value::{ErrorValue, Found};
use crate::formula::word::{Content, Word};

/// No function of single numbers takes more.
const MOST_NUMBERS: usize = 8;

static MISSING: Argument = Argument::Value(Word::BLANK);

pub struct Call<'a> {
    pub arguments: &'a [Argument],
    pub scenario: Scenario<'a>,
    pub context: &'a mut Context,
    /// The result of a function that gives an array.
    pub elements: Vec<Word>,
}

impl<'a> Call<'a> {
    pub fn new(
        arguments: &'a [Argument],
        scenario: Scenario<'a>,
        context: &'a mut Context,
    ) -> Self {
        Self { arguments, scenario, context, elements: Vec::new() }
    }

    pub fn count(&self) -> usize {
        self.arguments.len()
    }

    #[inline]
    pub fn range(&self, place: usize) -> Range<'a> {
        self.scenario.range(self.arguments.get(place).unwrap_or(&MISSING))
    }

    #[inline]
    pub fn value(&self, place: usize) -> Word {
        match self.arguments.get(place) {
            Some(Argument::Value(word) | Argument::Cell(word)) => self.scenario.get(*word),
            _ => self.range(place).at(0, 0),
        }
    }

    pub fn number(&self, place: usize) -> Found<f64> {
        self.context.number(self.value(place))
    }

    pub fn number_or(&self, place: usize, default: f64) -> Found<f64> {
        if place < self.count() { self.number(place) } else { Ok(default) }
    }

    pub fn logical(&self, place: usize) -> Found<bool> {
        self.context.logical(self.value(place))
    }

    pub fn text(&self, place: usize) -> Found<Arc<str>> {
        self.context.text(self.value(place))
    }

    /// Whether an argument is written out or calculated, and is not a reference or an array.
    pub fn is_direct(&self, place: usize) -> bool {
        matches!(self.arguments.get(place), Some(Argument::Value(_)))
    }

    /// The numbers in these arguments. One that is direct is converted, but a range's text and
    /// logicals do not count.
    pub fn numbers(&self, places: std::ops::Range<usize>) -> Found<Vec<f64>> {
        let mut numbers = Vec::new();
        for place in places {
            if self.is_direct(place) {
                numbers.push(self.number(place)?);
                continue;
            }
            let range = self.range(place);
            numbers.reserve(range.size());
            for value in range.iter() {
                match value.content() {
                    Content::Number(number) => numbers.push(number),
                    Content::Error(error) => return Err(error),
                    _ => {}
                }
            }
        }
        Ok(numbers)
    }

    /// The values of every argument from `first`.
    pub fn values(&self, first: usize) -> impl Iterator<Item = Word> {
        (first..self.count()).flat_map(|place| self.range(place).iter())
    }

    fn has_unsure(&self) -> bool {
        self.arguments.iter().any(|argument| {
            argument.words().any(|word| self.scenario.get(word).is_unsure())
                || argument.grid().is_some_and(|grid| !grid.is_certain)
                    && self.scenario.range(argument).iter().any(Word::is_unsure)
                || matches!(argument, Argument::Part(..))
                    && self.scenario.range(argument).at(0, 0).is_unsure()
        })
    }
}

impl Function {
    pub fn evaluate(&self, call: &mut Call) -> Word {
        self.find(call).unwrap_or_else(|error| Word::passed_on(error, call.values(0)))
    }

    fn find(&self, call: &mut Call) -> Found<Word> {
        // These may pass over an error, and must not pass over this one.
        let may_catch = matches!(
            self.action,
            Action::Number(_) | Action::Test(_) | Action::Text(_) | Action::Array(_)
        );
        if may_catch && call.has_unsure() {
            return Err(ErrorValue::Unsure);
        }
        match self.action {
            Action::Each(function) => Ok(Word::number(function(call.number(0)?))),
            Action::Numbers(function) => {
                let mut numbers = [0.0; MOST_NUMBERS];
                let numbers = &mut numbers[..call.count().min(MOST_NUMBERS)];
                for (place, number) in numbers.iter_mut().enumerate() {
                    *number = call.number(place)?;
                }
                function(numbers).map(Word::number)
            }
            Action::List(function) => {
                function(&mut call.numbers(0..call.count())?).map(Word::number)
            }
            Action::Number(function) => function(call).map(Word::number),
            Action::Test(function) => function(call).map(Word::logical),
            Action::Text(function) => function(call).and_then(|text| call.context.make_text(&text)),
            Action::Select(function) => function(call),
            Action::Array(function) => {
                call.elements = function(call)?;
                Ok(Word::ZERO)
            }
            Action::Compiled(_) | Action::Let => Err(ErrorValue::Unsure),
        }
    }
}

/// `#NUM!` unless a condition holds.
pub fn require(holds: bool) -> Found<()> {
    if holds { Ok(()) } else { Err(ErrorValue::Number) }
}

pub fn optional(numbers: &[f64], place: usize, default: f64) -> f64 {
    numbers.get(place).copied().unwrap_or(default)
}
