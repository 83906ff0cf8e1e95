//! Lays out the nodes that the outputs need as a flat list of steps. Registers are reused, so they
//! stay in cache.

use std::sync::Arc;

use super::sharing::first_alike;
use crate::formula::address::Cell;
use crate::formula::graph::{CallSite, Graph, Work};
use crate::formula::grid::Argument;
use crate::formula::hash::{Map, Set};
use crate::formula::limits;
use crate::formula::word::{Content, Word};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Sharing {
    /// An operation that several cells repeat is done once. An error in it may then name the wrong
    /// one of them.
    AcrossCells,
    None,
}

#[derive(Debug)]
pub struct Step {
    pub work: Work,
    pub operands: [u32; 3],
    pub result: u32,
}

/// A function of many values that can be done on whole registers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fold {
    Sum,
    /// Of the products of pairs.
    SumProduct,
    Min,
    Max,
    And,
    Or,
}

#[derive(Debug)]
pub struct Shortcut {
    pub fold: Fold,
    pub registers: Vec<u32>,
}

#[derive(Debug)]
pub struct Code {
    pub graph: Arc<Graph>,
    pub steps: Vec<Step>,
    /// The cell of each step. They are apart from the steps because they are seldom read.
    pub cells: Vec<Cell>,
    /// For each of the graph's calls.
    pub shortcuts: Vec<Option<Shortcut>>,
    pub register_of_node: Vec<u32>,
    pub registers: usize,
    pub constants: Map<Word, u32>,
    pub outputs: Vec<u32>,
}

/// Which nodes are needed, and for how long.
struct Lifetimes {
    is_needed: Vec<bool>,
    /// Pairs of a node and another that it is the last to use, latest first.
    endings: Vec<(usize, usize)>,
}

impl Lifetimes {
    fn new(graph: &Graph, firsts: &[u32], outputs: &[Word]) -> Self {
        let mut lifetimes = Self { is_needed: vec![false; graph.nodes.len()], endings: Vec::new() };
        let first = |word: Word| word.as_node().map(|node| firsts[node] as usize);
        for node in outputs.iter().copied().filter_map(first) {
            lifetimes.is_needed[node] = true;
        }
        let mut seen_grids = Set::default();
        for (user, node) in graph.nodes.iter().enumerate().rev() {
            if !lifetimes.is_needed[user] {
                continue;
            }
            let mut uses = |word: Word| {
                if let Some(used) = first(word).filter(|used| !lifetimes.is_needed[*used]) {
                    lifetimes.is_needed[used] = true;
                    lifetimes.endings.push((user, used));
                }
            };
            node.operands.into_iter().for_each(&mut uses);
            let Work::Call(call) = node.work else { continue };
            for argument in &graph.calls[call as usize].arguments {
                argument.words().for_each(&mut uses);
                if let Some(grid) = argument
                    .grid()
                    .filter(|grid| grid.varies && seen_grids.insert(Arc::as_ptr(grid)))
                {
                    grid.cells.iter().copied().for_each(&mut uses);
                }
            }
        }
        lifetimes
    }
}

impl Code {
    pub fn new(graph: Arc<Graph>, outputs: &[Word], sharing: Sharing) -> Self {
        let firsts = match sharing {
            Sharing::AcrossCells => first_alike(&graph),
            Sharing::None => (0..graph.nodes.len() as u32).collect(),
        };
        let Lifetimes { is_needed, mut endings } = Lifetimes::new(&graph, &firsts, outputs);
        let mut code = Self {
            graph: graph.clone(),
            steps: Vec::new(),
            cells: Vec::new(),
            shortcuts: graph.calls.iter().map(|_| None).collect(),
            register_of_node: vec![0; graph.nodes.len()],
            registers: 0,
            constants: Map::default(),
            outputs: Vec::new(),
        };
        let mut free = Vec::new();
        let mut room_for_shortcuts = limits::HELD_CELLS.most;
        for (number, node) in graph.nodes.iter().enumerate() {
            if !is_needed[number] {
                code.register_of_node[number] = code.register_of_node[firsts[number] as usize];
                continue;
            }
            let operands = node.operands.map(|word| code.register(word));
            if let Work::Call(call) = node.work {
                code.shortcuts[call as usize] =
                    code.shortcut(&graph.calls[call as usize], &mut room_for_shortcuts);
            }
            // A step writes its result last, so it may take the register of an operand.
            while let Some((_, ended)) = endings.pop_if(|(user, _)| *user == number) {
                free.push(code.register_of_node[ended]);
            }
            let result = free.pop().unwrap_or_else(|| code.new_register());
            code.register_of_node[number] = result;
            code.steps.push(Step { work: node.work, operands, result });
            code.cells.push(node.cell);
        }
        code.outputs = outputs.iter().map(|word| code.register(*word)).collect();
        code
    }

    /// The input cells that any output needs.
    pub fn inputs(&self) -> impl Iterator<Item = usize> {
        self.steps.iter().filter_map(|step| {
            if let Work::Input(input) = step.work { Some(input as usize) } else { None }
        })
    }

    fn new_register(&mut self) -> u32 {
        self.registers += 1;
        self.registers as u32 - 1
    }

    fn register(&mut self, word: Word) -> u32 {
        if let Some(node) = word.as_node() {
            return self.register_of_node[node];
        }
        let register = self.constants.get(&word).copied().unwrap_or_else(|| self.new_register());
        self.constants.insert(word, register);
        register
    }

    fn shortcut(&mut self, site: &CallSite, room: &mut usize) -> Option<Shortcut> {
        let fold = match site.function.name {
            "SUM" => Fold::Sum,
            "SUMPRODUCT" => Fold::SumProduct,
            "MIN" => Fold::Min,
            "MAX" => Fold::Max,
            "AND" => Fold::And,
            "OR" => Fold::Or,
            _ => return None,
        };
        *room = room.checked_sub(site.function.work(&site.arguments))?;
        let words = if fold == Fold::SumProduct {
            factors(&site.arguments)?
        } else {
            listed(&site.arguments)?
        };
        let registers: Vec<_> = words.into_iter().map(|word| self.register(word)).collect();
        (!registers.is_empty()).then_some(Shortcut { fold, registers })
    }
}

fn is_passed_over(word: Word) -> bool {
    matches!(word.content(), Content::Blank | Content::Text(_))
}

/// The values of a list, without the constants that it passes over.
fn listed(arguments: &[Argument]) -> Option<Vec<Word>> {
    let mut words = Vec::new();
    for argument in arguments {
        match argument {
            Argument::Value(word) => words.push(*word),
            Argument::Cell(word) => words.extend(Some(*word).filter(|word| !is_passed_over(*word))),
            Argument::Grid(grid) => {
                words.extend(grid.cells.iter().filter(|word| !is_passed_over(**word)))
            }
            Argument::Part(..) => return None,
        }
    }
    Some(words)
}

/// The factors of a `SUMPRODUCT` of one or two arrays, in pairs.
fn factors(arguments: &[Argument]) -> Option<Vec<Word>> {
    let factor = |word: &Word| if is_passed_over(*word) { Word::ZERO } else { *word };
    match arguments {
        [Argument::Grid(only)] => {
            Some(only.cells.iter().flat_map(|word| [factor(word), Word::ONE]).collect())
        }
        [Argument::Grid(a), Argument::Grid(b)] if (a.rows, a.columns) == (b.rows, b.columns) => {
            Some(a.cells.iter().zip(&b.cells).flat_map(|(a, b)| [factor(a), factor(b)]).collect())
        }
        _ => None,
    }
}
