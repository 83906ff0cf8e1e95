//! Excel's operators on single values. These are the rules; `run::lanes` has short cuts that give
//! the same bits.

use std::cmp::Ordering;

use super::context::{Context, text_order};
use super::decimal;
use super::value::{ErrorValue, Found};
use super::word::{Content, Word};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    /// A formula's last step, which gives 0 when it nearly cancels.
    LastAdd,
    LastSubtract,
    Multiply,
    Divide,
    Power,
    Join,
    Compare(Comparison),
    /// The second operand if the first is true, and otherwise the third.
    If,
    IfError,
    /// A formula that gives a blank shows 0.
    BlankAsZero,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparison {
    /// A longer sign comes before one that starts it.
    pub const SIGNS: [(&str, Self); 6] = [
        ("<>", Self::Unequal),
        ("<=", Self::AtMost),
        (">=", Self::AtLeast),
        ("<", Self::Less),
        (">", Self::Greater),
        ("=", Self::Equal),
    ];

    #[inline(always)]
    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
        }
    }

    pub fn is_ordering(self) -> bool {
        !matches!(self, Self::Equal | Self::Unequal)
    }

    fn test(self, a: Word, b: Word, context: &Context) -> Found<bool> {
        let texts = |a: &str, b: &str| match self.is_ordering() {
            true => text_order(a, b),
            false => Ok(a.len().cmp(&b.len())),
        };
        // A blank is 0, empty text or FALSE, whichever the other side is like.
        let order = match (a.checked()?.content(), b.checked()?.content()) {
            (Content::Number(a), Content::Number(b)) => decimal::compare(a, b),
            (Content::Text(a), Content::Text(b)) if !self.is_ordering() => {
                true.cmp(&context.same_text(a, b))
            }
            (Content::Text(a), Content::Blank) => texts(context.text_at(a), "")?,
            (Content::Blank, Content::Text(b)) => texts("", context.text_at(b))?,
            (Content::Blank, _) | (_, Content::Blank) => {
                decimal::compare(context.number(a)?, context.number(b)?)
            }
            _ => context.order(a, b)?,
        };
        Ok(self.holds(order))
    }
}

impl Operator {
    pub fn is_arithmetic(self) -> bool {
        !matches!(
            self,
            Self::Join | Self::Compare(_) | Self::If | Self::IfError | Self::BlankAsZero
        )
    }

    /// The commonest case by far. Any word but a number is a NaN, so it gives no finite result.
    #[inline]
    pub fn on_numbers(self, a: f64, b: f64) -> Option<f64> {
        let result = match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            _ => return None,
        };
        result.is_finite().then_some(result)
    }

    /// Operands that it does not take are 0.
    pub fn apply(self, operands: [Word; 3], context: &mut Context) -> Word {
        self.find(operands, context)
            .unwrap_or_else(|error| Word::passed_on(error, operands.into_iter()))
    }

    fn find(self, [a, b, c]: [Word; 3], context: &mut Context) -> Found<Word> {
        let arithmetic = |sign: fn(f64, f64) -> Found<f64>| {
            sign(context.number(a)?, context.number(b)?).map(Word::number)
        };
        match self {
            Self::Add => arithmetic(|a, b| Ok(a + b)),
            Self::Subtract => arithmetic(|a, b| Ok(a - b)),
            Self::LastAdd => arithmetic(|a, b| Ok(decimal::last_sum(a, b))),
            Self::LastSubtract => arithmetic(|a, b| Ok(decimal::last_sum(a, -b))),
            Self::Multiply => arithmetic(|a, b| Ok(a * b)),
            Self::Divide => arithmetic(divide),
            Self::Power => arithmetic(power),
            Self::Join => context.make_text(&[context.text(a)?, context.text(b)?].concat()),
            Self::Compare(comparison) => comparison.test(a, b, context).map(Word::logical),
            Self::If => Ok(if context.logical(a)? { b } else { c }),
            Self::IfError => Ok(if a.is_error() && !a.is_unsure() { b } else { a }),
            Self::BlankAsZero => Ok(if a == Word::BLANK { Word::ZERO } else { a }),
        }
    }
}

pub fn divide(a: f64, b: f64) -> Found<f64> {
    if b == 0.0 { Err(ErrorValue::DivideByZero) } else { Ok(a / b) }
}

pub fn power(base: f64, exponent: f64) -> Found<f64> {
    if base == 0.0 && exponent <= 0.0 {
        return Err(if exponent == 0.0 { ErrorValue::Number } else { ErrorValue::DivideByZero });
    }
    // Excel takes the odd roots of a negative number: (-8)^(1/3) is -2.
    if base < 0.0 && exponent.abs() < 1.0 && (1.0 / exponent).abs() % 2.0 == 1.0 {
        return Ok(-libm::pow(-base, exponent));
    }
    Ok(libm::pow(base, exponent))
}
