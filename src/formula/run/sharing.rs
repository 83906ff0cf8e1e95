//! Finds the nodes that repeat an earlier one. A monthly projection looks up each year's rate
//! twelve times over.

use std::sync::Arc;

use crate::formula::graph::{Graph, Work};
use crate::formula::grid::Argument;
use crate::formula::hash::Map;
use crate::formula::word::Word;

/// For each node, the first that has the same value in every scenario.
pub fn first_alike(graph: &Graph) -> Vec<u32> {
    let mut firsts: Vec<u32> = Vec::with_capacity(graph.nodes.len());
    let mut operations = Map::default();
    let mut calls = Map::default();
    for (node, number) in graph.nodes.iter().zip(0..) {
        let shared = |word: Word| word.as_node().map_or(word, |node| Word::node(firsts[node]));
        let first = match node.work {
            Work::Call(call) => {
                let site = &graph.calls[call as usize];
                let mut key = Vec::new();
                for argument in &site.arguments {
                    // The graph keeps its grids alive, so one address means one grid.
                    let grid = argument.grid().map_or(0, |grid| Arc::as_ptr(grid).addr() as u64);
                    key.extend([
                        grid,
                        u64::from(matches!(argument, Argument::Cell(_) | Argument::Part(..))),
                    ]);
                    key.extend(argument.words().map(|word| shared(word).lane().to_bits()));
                }
                *calls.entry((site.function.name, key)).or_insert(number)
            }
            work => *operations.entry((work, node.operands.map(shared))).or_insert(number),
        };
        firsts.push(first);
    }
    firsts
}
