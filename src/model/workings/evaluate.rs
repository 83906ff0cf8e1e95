//! The value of one formula, as a spreadsheet would find it. Whatever Excel and LibreOffice read
//! differently is refused.

use std::cmp::Ordering;

use super::formula::Expr;
use super::functions::Action;
use crate::basis::Entry;
use crate::basis::numeric::powf;

#[derive(Clone, Copy, PartialEq)]
enum Scalar<'a> {
    Blank,
    Number(f64),
    Logical(bool),
    Text(&'a str),
}

/// What a spreadsheet would show as an error.
type Found<T> = Result<T, &'static str>;

#[derive(Clone, Copy)]
pub struct Evaluator<'a> {
    values: &'a [Vec<Entry>],
    row: usize,
    /// Within `SUMPRODUCT`, the row that a whole column stands for.
    term: Option<usize>,
}

/// The value of `expr` in `row`, once all that it refers to is in `values`.
pub fn evaluate(expr: &Expr, values: &[Vec<Entry>], row: usize) -> Found<Entry> {
    match (Evaluator { values, row, term: None }).scalar(expr)? {
        Scalar::Logical(_) => Err("is TRUE or FALSE, where IF should give a number"),
        Scalar::Text(text) => Ok(Entry::Text(text.into())),
        // Adding zero turns −0 into 0.
        other => Ok(Entry::Number(other.number()? + 0.0)),
    }
}

impl<'a> Scalar<'a> {
    fn of(entry: &'a Entry) -> Self {
        match entry {
            Entry::Blank => Self::Blank,
            Entry::Number(number) => Self::Number(*number),
            Entry::Text(text) => Self::Text(text),
        }
    }

    fn finite(number: f64) -> Found<Self> {
        if number.is_finite() {
            Ok(Self::Number(number))
        } else {
            Err("divides by 0 or is out of range")
        }
    }

    fn number(self) -> Found<f64> {
        match self {
            Self::Blank => Ok(0.0),
            Self::Number(number) => Ok(number),
            Self::Logical(is) => Ok(f64::from(is)),
            Self::Text(_) => Err("uses text as a number"),
        }
    }

    fn compare(self, sign: &str, other: Self) -> Found<bool> {
        let order = match (self, other) {
            (Self::Text(_), _) | (_, Self::Text(_)) if sign != "=" && sign != "<>" => {
                Err("puts text in order")?
            }
            (Self::Text(left), Self::Text(right)) => left.to_lowercase().cmp(&right.to_lowercase()),
            (Self::Text(""), Self::Blank) | (Self::Blank, Self::Text("")) => Ordering::Equal,
            (Self::Text(_), _) | (_, Self::Text(_)) => Ordering::Less,
            (Self::Logical(left), Self::Logical(right)) => left.cmp(&right),
            (Self::Logical(_), _) | (_, Self::Logical(_)) => {
                Err("compares TRUE or FALSE with a number")?
            }
            _ => (self.number()? + 0.0).total_cmp(&(other.number()? + 0.0)),
        };
        Ok(sign.contains(['<', '=', '>'][(order as isize + 1) as usize]))
    }
}

impl<'a> Evaluator<'a> {
    fn scalar(self, expr: &'a Expr) -> Found<Scalar<'a>> {
        match expr {
            Expr::Number(number) => Ok(Scalar::Number(*number)),
            Expr::Text(text) => Ok(Scalar::Text(text)),
            Expr::Cell(item, row) => self.values[*item]
                .get(row.from(self.row) as usize)
                .map(Scalar::of)
                .ok_or("reads past its block"),
            Expr::Column(item) => Ok(Scalar::of(
                &self.values[*item][self.term.ok_or("uses a whole column outside SUMPRODUCT")?],
            )),
            Expr::Negative(inner) => Ok(Scalar::Number(-self.number(inner)?)),
            Expr::Bracketed(inner) => self.scalar(inner),
            Expr::Binary(sign, left, right) => {
                let (left, right) = (self.scalar(left)?, self.scalar(right)?);
                Scalar::finite(match sign.as_bytes()[0] {
                    b'+' => left.number()? + right.number()?,
                    b'-' => left.number()? - right.number()?,
                    b'*' => left.number()? * right.number()?,
                    b'/' => left.number()? / right.number()?,
                    b'^' if left.number()? == 0.0 && right.number()? == 0.0 => {
                        return Err("raises 0 to the power 0");
                    }
                    b'^' => powf(left.number()?, right.number()?),
                    _ => return left.compare(sign, right).map(Scalar::Logical),
                })
            }
            Expr::Call(function, arguments) => self.call(function.action, arguments),
        }
    }

    fn number(self, expr: &'a Expr) -> Found<f64> {
        self.scalar(expr)?.number()
    }

    fn column(self, expr: &Expr) -> Found<&'a [Entry]> {
        if let Expr::Column(item) = expr {
            Ok(&self.values[*item])
        } else {
            Err("needs a whole column")
        }
    }

    fn call(self, action: Action, arguments: &'a [Expr]) -> Found<Scalar<'a>> {
        // Without array entry only arithmetic goes row by row, so other functions see no row of a
        // SUMPRODUCT.
        let plain = Self { term: None, ..self };
        let first = &arguments[0];
        let holding = || {
            arguments
                .iter()
                .try_fold(0, |count, test| Ok(count + usize::from(plain.number(test)? != 0.0)))
        };
        let position =
            |expr| plain.number(expr).map(|position| (position as usize).wrapping_sub(1));
        match action {
            Action::Each(function) => Scalar::finite(function(self.number(first)?)),
            Action::IsNumber => {
                Ok(Scalar::Logical(matches!(self.scalar(first)?, Scalar::Number(_))))
            }
            Action::Fold(function) => Scalar::finite(function(&plain.numbers(arguments)?)),
            Action::All => holding().map(|count| Scalar::Logical(count == arguments.len())),
            Action::Any => holding().map(|count| Scalar::Logical(count > 0)),
            Action::Not => holding().map(|count| Scalar::Logical(count == 0)),
            Action::If => plain.scalar(&arguments[if plain.number(first)? != 0.0 { 1 } else { 2 }]),
            Action::Choose => {
                plain.scalar(arguments[1..].get(position(first)?).ok_or("has no such choice")?)
            }
            Action::Index => self
                .column(first)?
                .get(position(&arguments[1])?)
                .map(Scalar::of)
                .ok_or("has no such row"),
            Action::Match => {
                plain.position_of(plain.number(first)?, &arguments[1], plain.number(&arguments[2])?)
            }
            Action::SumIf | Action::CountIf => {
                let (keys, wanted) =
                    (self.column(first)?, Entry::Number(plain.number(&arguments[1])?));
                let rows = (0..keys.len()).filter(|row| keys[*row] == wanted);
                match arguments.get(2).map(|amounts| self.column(amounts)).transpose()? {
                    Some(amounts) if amounts.len() != keys.len() => {
                        Err("has columns of different lengths")
                    }
                    Some(amounts) => {
                        Scalar::finite(rows.filter_map(|row| number_in(&amounts[row])).sum())
                    }
                    None => Scalar::finite(rows.count() as f64),
                }
            }
            Action::SumProduct => self.sum_product(arguments),
        }
    }

    fn numbers(self, arguments: &'a [Expr]) -> Found<Vec<f64>> {
        let mut numbers = Vec::new();
        for argument in arguments {
            match (argument, self.column(argument)) {
                (_, Ok(column)) => numbers.extend(column.iter().filter_map(number_in)),
                (Expr::Cell(..), _) => {
                    if let Scalar::Number(number) = self.scalar(argument)? {
                        numbers.push(number);
                    }
                }
                _ => numbers.push(self.number(argument)?),
            }
        }
        Ok(numbers)
    }

    /// With `kind` 0 the first equal number; with 1 the last that is not above it, in a rising
    /// column.
    fn position_of(self, wanted: f64, column: &Expr, kind: f64) -> Found<Scalar<'a>> {
        let mut numbers = self.column(column)?.iter().map(number_in);
        let row = match kind {
            0.0 => numbers.position(|number| number == Some(wanted)),
            1.0 => numbers.rposition(|number| number.is_some_and(|number| number <= wanted)),
            _ => None,
        };
        row.map(|row| Scalar::Number((row + 1) as f64)).ok_or("finds no match")
    }

    fn sum_product(self, arguments: &'a [Expr]) -> Found<Scalar<'a>> {
        let rows = self.rows_of(&arguments[0])?.ok_or("has no column to sum over")?;
        if arguments.iter().any(|argument| self.rows_of(argument) != Ok(Some(rows))) {
            return Err("has columns of different lengths");
        }
        let mut sum = 0.0;
        for term in 0..rows {
            let factor = |argument| match (Self { term: Some(term), ..self }).scalar(argument)? {
                Scalar::Logical(_) => Err("sums TRUE or FALSE, which must be multiplied first"),
                Scalar::Text(_) => Ok(0.0),
                other => other.number(),
            };
            sum += arguments.iter().map(factor).product::<Found<f64>>()?;
        }
        Scalar::finite(sum)
    }

    /// The length of the columns that an argument of `SUMPRODUCT` goes through.
    fn rows_of(self, expr: &Expr) -> Found<Option<usize>> {
        match expr {
            Expr::Column(item) => Ok(Some(self.values[*item].len())),
            Expr::Negative(inner) | Expr::Bracketed(inner) => self.rows_of(inner),
            Expr::Call(function, arguments)
                if matches!(function.action, Action::Each(_) | Action::IsNumber) =>
            {
                self.rows_of(&arguments[0])
            }
            Expr::Binary(_, left, right) => match (self.rows_of(left)?, self.rows_of(right)?) {
                (Some(left), Some(right)) if left != right => {
                    Err("has columns of different lengths")
                }
                (left, right) => Ok(left.or(right)),
            },
            _ => Ok(None),
        }
    }
}

pub fn number_in(entry: &Entry) -> Option<f64> {
    if let Entry::Number(number) = entry { Some(*number) } else { None }
}
