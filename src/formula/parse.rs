//! Turns the parser's tree into ours, in which sheets and functions are resolved and a run of
//! operators is flat.

use formualizer_parse::parser::{ExternalRefKind, ReferenceType, TableReference};
use formualizer_parse::{ASTNode, ASTNodeType, LiteralValue, Parser, ParserLimits};

use super::address::{Area, COLUMNS, Cell, ROWS};
use super::functions::Function;
use super::limits;
use super::notation::{self, Edge};
use super::operator::{Comparison, Operator};
use super::refusal::Cause;
use super::value::{ErrorValue, Value};
use super::workbook::Workbook;

#[derive(Debug)]
pub enum Expr {
    Value(Value),
    /// An argument that is left out, as in `IF(A1,,2)`.
    Omitted,
    Array {
        columns: usize,
        values: Vec<Value>,
    },
    Reference(Reference),
    Name {
        sheet: Option<u32>,
        name: String,
    },
    Table(Box<TableReference>),
    /// Operators applied from left to right. A sum of 1,000 cells is long, and must not be deep.
    Chain(Box<Expr>, Vec<(Sign, Expr)>),
    Call(&'static Function, Vec<Expr>),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Sign {
    Operator(Operator),
    /// `:` between references that are calculated.
    Span,
    Intersection,
    Union,
}

#[derive(Debug, Clone, Copy)]
pub struct Reference {
    /// The first and last sheets, unless it means the formula's own.
    pub sheets: Option<[u32; 2]>,
    rows: [Edge; 2],
    columns: [Edge; 2],
}

impl Reference {
    pub fn is_fixed(&self) -> bool {
        self.rows.iter().chain(&self.columns).all(|edge| edge.is_fixed)
    }

    /// What it means on its first sheet, when its formula is copied from one cell to another.
    pub fn area(&self, from: Cell, to: Cell) -> Area {
        let sheet = self.sheets.map_or(to.sheet, |[first, _]| first);
        let corner = |end: usize| {
            let row = self.rows[end].moved(from.row, to.row, ROWS);
            Area::from(Cell {
                sheet,
                row,
                column: self.columns[end].moved(from.column, to.column, COLUMNS),
            })
        };
        corner(0).span(corner(1))
    }
}

/// Parses a formula that is given without its `=`.
pub fn parse(text: &str, book: &Workbook) -> Result<Expr, Cause> {
    limits::FORMULA_LENGTH.check(text.len())?;
    let text = if text.contains("#REF!") {
        notation::without_lost_cells(&format!("={text}"))
    } else {
        format!("={text}")
    };
    let bounds =
        ParserLimits::default().with_pratt_frames(limits::NESTING.most).with_ast_height(4096);
    let tree = Parser::builder()
        .limits(bounds)
        .parse(&text)
        .map_err(|error| unreadable(&error.message))?;
    let mut expr = Converter { book }.convert(&tree, 0)?;
    // Brackets round a whole formula stop Excel from rounding its last sum to 0.
    if let Expr::Chain(_, steps) = &mut expr
        && let Some((Sign::Operator(last), _)) = steps.last_mut()
        && tree.source_token.as_ref().is_some_and(|sign| !notation::is_bracketed(&text, sign.start))
    {
        *last = match *last {
            Operator::Add => Operator::LastAdd,
            Operator::Subtract => Operator::LastSubtract,
            other => other,
        };
    }
    Ok(expr)
}

/// The parser's messages show its own data, which would mean nothing to the reader.
fn unreadable(message: &str) -> Cause {
    let why = match message.to_lowercase() {
        message if message.contains("too deep") => return Cause::TooLarge(limits::NESTING),
        message if message.contains("limit exceeded") => "it has too many terms",
        message if message.contains("reference") => "a reference is not valid",
        message if message.contains("unmatched") || message.contains("mismatch") => {
            "its brackets do not match"
        }
        message if message.contains("end of") || message.contains("no tokens") => {
            "it ends too soon"
        }
        _ => "a sign or a value is out of place",
    };
    Cause::Unreadable(why.into())
}

struct Converter<'a> {
    book: &'a Workbook,
}

impl Converter<'_> {
    fn convert(&self, node: &ASTNode, depth: usize) -> Result<Expr, Cause> {
        limits::NESTING.check(depth)?;
        match &node.node_type {
            ASTNodeType::Literal(literal) => constant(literal).map(Expr::Value),
            ASTNodeType::Omitted => Ok(Expr::Omitted),
            ASTNodeType::Reference { reference, .. } => self.reference(reference),
            ASTNodeType::UnaryOp { op, expr } => {
                self.unary(op.as_str(), self.convert(expr, depth + 1)?)
            }
            ASTNodeType::BinaryOp { .. } => self.chain(node, depth),
            ASTNodeType::Function { name, args } => {
                let function = Function::named(name, self.book.has_macros)?;
                function.check_count(args.len())?;
                let mut arguments = Vec::with_capacity(args.len());
                for argument in args {
                    arguments.push(self.convert(argument, depth + 1)?);
                }
                Ok(Expr::Call(function, arguments))
            }
            ASTNodeType::Call { .. } => Err(Cause::UnknownFunction("LAMBDA".into())),
            ASTNodeType::Array(rows) => self.array(rows, depth),
        }
    }

    fn unary(&self, sign: &str, operand: Expr) -> Result<Expr, Cause> {
        let scaled = |operand, operator, by: f64| {
            Expr::Chain(Box::new(operand), vec![(Sign::Operator(operator), Expr::Value(by.into()))])
        };
        Ok(match (sign, operand) {
            ("-", Expr::Value(Value::Number(number))) => Expr::Value(Value::Number(-number)),
            ("-", operand) => scaled(operand, Operator::Multiply, -1.0),
            ("%", operand) => scaled(operand, Operator::Divide, 100.0),
            ("@", operand) => Expr::Call(Function::named("SINGLE", false)?, vec![operand]),
            ("#", operand) => Expr::Call(Function::named("ANCHORARRAY", false)?, vec![operand]),
            (_, operand) => operand,
        })
    }

    fn chain(&self, mut node: &ASTNode, depth: usize) -> Result<Expr, Cause> {
        let mut steps = Vec::new();
        while let ASTNodeType::BinaryOp { op, left, right } = &node.node_type {
            steps.push((sign(op.as_str())?, self.convert(right, depth + 1)?));
            node = left;
        }
        steps.reverse();
        Ok(Expr::Chain(Box::new(self.convert(node, depth + 1)?), steps))
    }

    fn array(&self, rows: &[Vec<ASTNode>], depth: usize) -> Result<Expr, Cause> {
        let mut values = Vec::new();
        for node in rows.iter().flatten() {
            match self.convert(node, depth + 1)? {
                Expr::Value(value) => values.push(value),
                _ => {
                    return Err(Cause::Unreadable(
                        "an array in braces may hold only constants".into(),
                    ));
                }
            }
        }
        let columns = rows.first().map(Vec::len).filter(|columns| *columns > 0);
        Ok(Expr::Array {
            columns: columns.ok_or_else(|| Cause::Unreadable("an array is empty".into()))?,
            values,
        })
    }

    fn sheet(&self, name: &str) -> Result<u32, Cause> {
        let missing = if name.contains('[') { Cause::EmptyLink } else { Cause::UnknownSheet };
        self.book.sheet_named(name).ok_or_else(|| missing(name.into()))
    }

    fn reference(&self, reference: &ReferenceType) -> Result<Expr, Cause> {
        use ReferenceType::{Cell, Cell3D, External, NamedRange, Range, Range3D, Table};
        let sheets = match reference {
            Cell { sheet, .. } | Range { sheet, .. } => {
                sheet.as_ref().map(|name| self.sheet(name)).transpose()?.map(|sheet| [sheet; 2])
            }
            Cell3D { sheet_first, sheet_last, .. } | Range3D { sheet_first, sheet_last, .. } => {
                let (first, last) = (self.sheet(sheet_first)?, self.sheet(sheet_last)?);
                Some([first.min(last), first.max(last)])
            }
            External(link) => {
                Some([self.sheet(&format!("{}{}", link.book.token(), link.sheet))?; 2])
            }
            Table(table) => return Ok(Expr::Table(Box::new(table.clone()))),
            NamedRange(name) => return self.name(name),
        };
        let (rows, columns) = edges(reference).ok_or_else(|| unreadable("reference"))?;
        Ok(Expr::Reference(Reference { sheets, rows, columns }))
    }

    fn name(&self, text: &str) -> Result<Expr, Cause> {
        let Some((sheet, name)) = text.rsplit_once('!').filter(|(sheet, _)| !sheet.ends_with(']'))
        else {
            return Ok(Expr::Name { sheet: None, name: text.into() });
        };
        let unquoted = sheet.strip_prefix('\'').and_then(|sheet| sheet.strip_suffix('\''));
        let sheet = self.sheet(&unquoted.map_or(sheet.into(), |sheet| sheet.replace("''", "'")))?;
        Ok(Expr::Name { sheet: Some(sheet), name: name.into() })
    }
}

/// The rows and the columns of a reference. The parser counts from 1, and gives whole columns no
/// rows.
fn edges(reference: &ReferenceType) -> Option<([Edge; 2], [Edge; 2])> {
    let pair = |ends: [Option<u32>; 2], fixed: [bool; 2], limit: u32| match ends {
        [None, None] => Some([0, limit - 1].map(|at| Edge { at, is_fixed: true })),
        [Some(first @ 1..), Some(last @ 1..)] if first.max(last) <= limit => Some([
            Edge { at: first - 1, is_fixed: fixed[0] },
            Edge { at: last - 1, is_fixed: fixed[1] },
        ]),
        _ => None,
    };
    // Three of the parser's types have the same fields for a cell, and three for a range.
    macro_rules! edges_of {
        ($value:expr, $($cell:path)|+, $($range:path)|+) => {
            match *$value {
                $($cell { row, col, row_abs, col_abs, .. })|+ => {
                    pair([Some(row); 2], [row_abs; 2], ROWS).zip(pair([Some(col); 2], [col_abs; 2], COLUMNS))
                }
                $($range {
                    start_row, end_row, start_row_abs, end_row_abs, start_col, end_col, start_col_abs, end_col_abs, ..
                })|+ => pair([start_row, end_row], [start_row_abs, end_row_abs], ROWS)
                    .zip(pair([start_col, end_col], [start_col_abs, end_col_abs], COLUMNS)),
                #[allow(unreachable_patterns)]
                _ => None,
            }
        };
    }
    use ReferenceType::{Cell, Cell3D, External, Range, Range3D};
    match reference {
        External(link) => edges_of!(&link.kind, ExternalRefKind::Cell, ExternalRefKind::Range),
        _ => edges_of!(reference, Cell | Cell3D, Range | Range3D),
    }
}

fn constant(literal: &LiteralValue) -> Result<Value, Cause> {
    let value = match literal {
        LiteralValue::Number(number) => Some(Value::Number(*number)),
        LiteralValue::Text(text) => Some(text.as_str().into()),
        LiteralValue::Boolean(is) => Some(Value::Logical(*is)),
        LiteralValue::Error(error) => ErrorValue::parse(&error.kind.to_string()).map(Value::Error),
        _ => None,
    };
    value.ok_or_else(|| Cause::Unreadable("it holds an unknown kind of value".into()))
}

fn sign(text: &str) -> Result<Sign, Cause> {
    let operator = match text {
        ":" => return Ok(Sign::Span),
        " " => return Ok(Sign::Intersection),
        "," => return Ok(Sign::Union),
        "+" => Operator::Add,
        "-" => Operator::Subtract,
        "*" => Operator::Multiply,
        "/" => Operator::Divide,
        "^" => Operator::Power,
        "&" => Operator::Join,
        _ => {
            let found = Comparison::SIGNS.iter().find(|(sign, _)| *sign == text);
            Operator::Compare(found.ok_or_else(|| unreadable(text))?.1)
        }
    };
    Ok(Sign::Operator(operator))
}
