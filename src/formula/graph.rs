//! What is left of a workbook once everything constant is worked out: the operations that inputs
//! reach.

use super::address::Cell;
use super::functions::Function;
use super::grid::Argument;
use super::operator::Operator;
use super::word::Word;

/// A node comes after all that it uses.
#[derive(Debug, Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub calls: Vec<CallSite>,
}

#[derive(Debug)]
pub struct Node {
    pub work: Work,
    /// Those that it does not take are 0.
    pub operands: [Word; 3],
    /// The cell whose formula it comes from.
    pub cell: Cell,
    pub gives: Gives,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Work {
    Operator(Operator),
    /// This input cell. The operand is its value if the scenario leaves it alone.
    Input(u32),
    /// This one of the graph's calls.
    Call(u32),
    /// This element of an array. The operand is the call that made it, which its elements follow
    /// directly.
    Element(u32),
}

#[derive(Debug)]
pub struct CallSite {
    pub function: &'static Function,
    pub arguments: Vec<Argument>,
}

/// What is known of a value in every scenario. Any of them may be an error instead.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Gives {
    Number,
    Logical,
    NotBlank,
    Anything,
}

impl Gives {
    pub fn or(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Anything, _) | (_, Self::Anything) => Self::Anything,
            _ => Self::NotBlank,
        }
    }
}
