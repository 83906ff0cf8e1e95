//! A formula outside any workbook, whose names are variables.

use std::sync::Arc;

use super::builder::Builder;
use super::compiler::{Compiler, Stop};
use super::context::Context;
use super::notation::{is_word_character, next_piece};
use super::operator::Operator;
use super::refusal::{Cause, Refusal};
use super::run::{Code, Processor, Sharing};
use super::value::{ErrorValue, Value};
use super::word::Word;
use super::{limits, parse};

/// These mean nothing without a sheet.
const NEED_A_SHEET: [&str; 5] = ["ANCHORARRAY", "COLUMN", "INDIRECT", "OFFSET", "ROW"];

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Variable {
    /// Such as `pv_claims`.
    Name(String),
    /// What is between the brackets of `[Sum assured]`.
    Column(String),
}

/// It is cheap to clone, and threads may share it. Its dates count from 1900.
#[derive(Debug, Clone)]
pub struct Formula {
    variables: Arc<[Variable]>,
    code: Arc<Code>,
    context: Context,
}

/// Evaluates one formula again and again. Each thread needs its own.
#[derive(Debug)]
pub struct Evaluator {
    code: Arc<Code>,
    context: Context,
    processor: Processor<1>,
}

impl Formula {
    /// The `=` may be left out.
    pub fn parse(text: &str) -> Result<Self, Refusal> {
        Self::compile(text).map_err(|cause| Refusal {
            cell: None,
            formula: Some(text.into()),
            cause,
        })
    }

    fn compile(text: &str) -> Result<Self, Cause> {
        limits::FORMULA_LENGTH.check(text.len())?;
        let (text, names) = with_plain_names(text.trim().strip_prefix('=').unwrap_or(text))?;
        let mut builder = Builder::default();
        builder.sheet("");
        let expr = parse::parse(&text, &builder.book)?;
        let mut compiler = Compiler::new(&builder.book, &[]);
        compiler.variables = Some(Vec::new());
        let result = compiler.lower(&expr).and_then(|term| {
            if !term.is_single() {
                return Err(Cause::Unsupported("a formula that gives several values").into());
            }
            let value = compiler.single(&term)?;
            compiler.operate(Operator::BlankAsZero, [value])
        });
        let result = result.map_err(|stop| match stop {
            Stop::Refused(cause) => *cause,
            Stop::Waiting | Stop::Circular(_) => Cause::Unsupported("a reference to a cell"),
        })?;
        let Compiler { variables, graph, mut context, .. } = compiler;
        context.fix();
        let original =
            |plain: &String| (0..names.len()).find(|number| plain_name(*number) == *plain);
        let variables = variables.iter().flatten().map(|(plain, _)| {
            original(plain)
                .map(|number| names[number].clone())
                .ok_or_else(|| Cause::UnknownName(plain.clone()))
        });
        let code = Arc::new(Code::new(Arc::new(graph), &[result], Sharing::AcrossCells));
        Ok(Self { variables: variables.collect::<Result<_, _>>()?, code, context })
    }

    /// In the order in which they first appear. Names that differ in case are different variables.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    pub fn evaluator(&self) -> Evaluator {
        Evaluator {
            code: self.code.clone(),
            context: self.context.clone(),
            processor: Processor::new(&self.code),
        }
    }
}

impl Evaluator {
    /// `values` has one for each variable, and each is treated as a cell would be. The result is
    /// never blank.
    pub fn evaluate(&mut self, values: &[Value]) -> Result<Value, ErrorValue> {
        self.context.forget();
        let variable = |number: usize, _, _, context: &mut Context| {
            values.get(number).map_or(Word::error(ErrorValue::Name), |value| context.word(value))
        };
        self.processor.run(&self.code, &mut self.context, &variable);
        self.context.outcome(self.processor.output(&self.code, 0, 0)).map_err(|fault| fault.error)
    }
}

fn plain_name(number: usize) -> String {
    format!("_v_{number}")
}

/// Renames every variable, so that the parser takes none for a cell, as it would `q1`, or for a
/// table.
fn with_plain_names(text: &str) -> Result<(String, Vec<Variable>), Cause> {
    let (mut renamed, mut names) = (String::new(), Vec::new());
    let mut rest = text;
    while !rest.is_empty() {
        let piece;
        (piece, rest) = next_piece(rest);
        let is_call = rest.starts_with('(');
        if [":", "!", "#"].contains(&piece) || piece.starts_with('\'') {
            return Err(Cause::Unsupported("a reference to cells, outside a workbook,"));
        }
        if is_call
            && NEED_A_SHEET
                .iter()
                .any(|name| piece.to_uppercase().trim_start_matches("_XLFN.") == *name)
        {
            return Err(Cause::UnknownFunction(piece.into()));
        }
        let Some(variable) = variable(piece).filter(|_| !is_call) else {
            renamed.push_str(piece);
            continue;
        };
        if renamed.ends_with(is_word_character) || rest.starts_with(is_word_character) {
            return Err(Cause::Unreadable(format!("a sign is missing beside {piece}")));
        }
        let number = names.iter().position(|known| *known == variable).unwrap_or(names.len());
        names.extend((number == names.len()).then_some(variable));
        renamed.push_str(&plain_name(number));
    }
    Ok((renamed, names))
}

fn variable(piece: &str) -> Option<Variable> {
    if let Some(inner) = piece.strip_prefix('[').and_then(|piece| piece.strip_suffix(']')) {
        // As in Excel's tables, an apostrophe escapes a bracket or another apostrophe.
        return Some(Variable::Column(
            inner.replace("'[", "[").replace("']", "]").replace("''", "'"),
        ));
    }
    let is_name =
        piece.starts_with(|c: char| is_word_character(c) && !c.is_ascii_digit() && c != '.');
    (is_name && super::context::parse_logical(piece).is_none())
        .then(|| Variable::Name(piece.into()))
}
