//! What a study adds to a model: a user's spreadsheet, and results that formulas define.
//!
//! Such a study has a [`Model`] of its own, so that all else treats it as any other.

use std::sync::{Arc, Weak};

use super::{Fallback, Inputs, Kind, Model, Outcome, Parameter, Quantity, Value};
use crate::basis::date::day_number;
use crate::basis::{Code, Curve, Shape, Table};
use crate::formula::{self, Area, ErrorValue, Evaluator, Formula, Program, Workbook};

#[derive(Clone)]
pub struct Custom {
    /// The study owns it.
    pub spreadsheet: Option<Weak<Spreadsheet>>,
    pub formulas: &'static [Derived],
}

impl Custom {
    pub const NONE: Self = Self { spreadsheet: None, formulas: &[] };
}

/// Declarations last as long as the program. Those of one study take a few kilobytes.
pub fn lasting<T>(value: T) -> &'static T {
    Box::leak(Box::new(value))
}

/// A workbook that has been proved against its saved values, and compiled.
pub struct Spreadsheet {
    pub file: String,
    /// Only the cells that the outputs depend on.
    pub book: Arc<Workbook>,
    pub program: Program,
    /// In the order of the model's parameters, its results, and its detail after the first column.
    pub inputs: Vec<Area>,
    pub outputs: Vec<Area>,
    pub detail: Vec<Area>,
}

impl Model {
    pub fn spreadsheet(&self) -> Option<Arc<Spreadsheet>> {
        self.custom.spreadsheet.as_ref()?.upgrade()
    }

    /// Whether its parameters are a user's cells, which the template and `[set]` do not reach.
    pub fn is_spreadsheet(&self) -> bool {
        self.custom.spreadsheet.is_some()
    }
}

/// A result that a formula defines.
#[derive(Debug)]
pub struct Derived {
    pub result: Quantity,
    pub text: String,
    pub formula: Formula,
    /// For each of the formula's variables.
    pub operands: Vec<Operand>,
}

#[derive(Debug, Clone, Copy)]
pub enum Operand {
    /// By its index.
    Result(usize),
    Parameter(&'static Parameter),
}

/// Works out a model's formulas. Each thread needs its own.
pub struct Formulas {
    evaluators: Vec<Evaluator>,
    values: Vec<formula::Value>,
}

/// What a formula sees of a figure that does not exist, so that `IFNA` can catch it.
const MISSING: formula::Value = formula::Value::Error(ErrorValue::NotAvailable);

impl Formulas {
    pub fn of(model: &Model) -> Self {
        let evaluators = model.custom.formulas.iter().map(|derived| derived.formula.evaluator());
        Self { evaluators: evaluators.collect(), values: Vec::new() }
    }

    /// Sets each formula's result, once the model has set its own.
    #[inline]
    pub fn apply(&mut self, inputs: &Inputs, outcome: &mut Outcome) {
        for (place, derived) in inputs.model.custom.formulas.iter().enumerate() {
            if outcome.wants(&derived.result) {
                self.evaluate(place, derived, inputs, outcome);
            }
        }
    }

    #[inline(never)]
    fn evaluate(
        &mut self,
        place: usize,
        derived: &Derived,
        inputs: &Inputs,
        outcome: &mut Outcome,
    ) {
        let name = derived.result.name;
        self.values.clear();
        for operand in &derived.operands {
            self.values.push(match *operand {
                Operand::Result(index) => outcome.result(index).map_or(MISSING, Into::into),
                Operand::Parameter(parameter) => match one_value(inputs, parameter) {
                    Some(value) => value,
                    None => {
                        let why = format!("{} is not the same in every year", parameter.name);
                        return outcome.warn(Code::Formula, format!("{name} is empty: {why}"));
                    }
                },
            });
        }
        match self.evaluators[place].evaluate(&self.values) {
            Ok(formula::Value::Number(number)) => outcome.set(&derived.result, number),
            Ok(formula::Value::Logical(is)) => {
                outcome.set(&derived.result, f64::from(u8::from(is)))
            }
            Ok(formula::Value::Text(text)) if text.is_empty() => {}
            Err(ErrorValue::NotAvailable) if self.values.contains(&MISSING) => {
                outcome.notes.push(format!("{name} is empty, as is a figure that it uses"))
            }
            other => {
                let found = other.unwrap_or_else(formula::Value::Error);
                outcome.warn(Code::Formula, format!("{name} is empty: its formula gives {found}"))
            }
        }
    }
}

/// A parameter as one cell would hold it, unless it varies by year.
fn one_value(inputs: &Inputs, parameter: &Parameter) -> Option<formula::Value> {
    Some(match (inputs.value(parameter), parameter.kind, parameter.fallback) {
        (Value::Unset, Kind::Text, Fallback::Off(word)) => word.into(),
        (Value::Unset, ..) => MISSING,
        (_, kind, _) if kind.is_curve() => {
            let is_one = |table: &Table| matches!(&table.shape, Shape::ByYear(years) if years.last_key() == Some(1));
            let curve = inputs.curve(parameter);
            let is_level =
                Curve { table: curve.table.filter(|table| !is_one(table)), ..curve }.is_level();
            is_level.then_some(())?;
            curve.at(0, 0).map_or(MISSING, Into::into)
        }
        (Value::Number(number), ..) => (*number).into(),
        (Value::Date(date), ..) => f64::from(day_number(*date)).into(),
        (Value::Choice(index), Kind::Choice(["false", "true"]), _) => {
            formula::Value::Logical(*index == 1)
        }
        (Value::Choice(index), Kind::Choice(words), _) => words[*index].into(),
        (Value::Text(text), ..) => formula::Value::Text(text.clone()),
        _ => return None,
    })
}
