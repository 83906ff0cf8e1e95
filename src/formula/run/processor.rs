//! Runs code for `N` scenarios side by side.

use multiversion::multiversion;

use super::code::Code;
use super::lanes::{self, Outcome, UNDECIDED};
use crate::formula::context::Context;
use crate::formula::functions::{Action, Call};
use crate::formula::graph::Work;
use crate::formula::grid::{Argument, Scenario};
use crate::formula::word::Word;

/// Gives an input cell's value from its number, its lane and its own value.
type Inputs<'a> = &'a dyn Fn(usize, usize, Word, &mut Context) -> Word;

#[derive(Debug)]
pub struct Processor<const N: usize> {
    registers: Vec<[f64; N]>,
    /// In each lane, the array from the latest function that gives one.
    arrays: [Vec<Word>; N],
}

impl<const N: usize> Processor<N> {
    pub fn new(code: &Code) -> Self {
        let mut registers = vec![[0.0; N]; code.registers];
        for (word, register) in &code.constants {
            registers[*register as usize] = [word.lane(); N];
        }
        Self { registers, arrays: [const { Vec::new() }; N] }
    }

    /// `code` must be the one that it was made for.
    pub fn run(&mut self, code: &Code, context: &mut Context, inputs: Inputs) {
        run_steps(self, code, context, inputs);
    }

    pub fn output(&self, code: &Code, output: usize, lane: usize) -> Word {
        Word::from_lane(self.registers[code.outputs[output] as usize][lane])
    }

    /// Fills in the lanes of a step that have no short cut, one by one and by the full rules.
    #[inline(never)]
    fn decide(
        &mut self,
        code: &Code,
        at: usize,
        result: &mut [f64; N],
        context: &mut Context,
        inputs: Inputs,
    ) {
        let step = &code.steps[at];
        for lane in 0..N {
            if result[lane] != UNDECIDED {
                continue;
            }
            if lane > 0 && self.repeats(code, at, lane) {
                result[lane] = result[lane - 1];
                continue;
            }
            let operands = step
                .operands
                .map(|register| Word::from_lane(self.registers[register as usize][lane]));
            let word = match step.work {
                Work::Operator(operator) => operator.apply(operands, context),
                Work::Input(input) => inputs(input as usize, lane, operands[0], context),
                Work::Element(element) => {
                    self.arrays[lane].get(element as usize).copied().unwrap_or(operands[0])
                }
                Work::Call(call) => {
                    let site = &code.graph.calls[call as usize];
                    let scenario = scenario(&self.registers, code, lane);
                    let mut call = Call::new(&site.arguments, scenario, context);
                    let word = site.function.evaluate(&mut call);
                    self.arrays[lane] = call.elements;
                    word
                }
            };
            result[lane] = word.arising_in(code.cells[at]).lane();
        }
    }

    /// Whether a lane surely has the same result as the one before it.
    #[inline(always)]
    fn repeats(&self, code: &Code, at: usize, lane: usize) -> bool {
        let is_same = |register: u32| {
            let lanes = &self.registers[register as usize];
            lanes[lane].to_bits() == lanes[lane - 1].to_bits()
        };
        let is_same_word =
            |word: Word| word.as_node().is_none_or(|node| is_same(code.register_of_node[node]));
        let is_same_argument = |argument: &Argument| match argument {
            Argument::Value(word) | Argument::Cell(word) => is_same_word(*word),
            Argument::Grid(grid) => !grid.varies,
            Argument::Part(grid, bounds) => {
                !grid.varies && bounds.words().into_iter().all(is_same_word)
            }
        };
        match code.steps[at].work {
            Work::Operator(_) => code.steps[at].operands.into_iter().all(is_same),
            Work::Call(call) => {
                let site = &code.graph.calls[call as usize];
                !matches!(site.function.action, Action::Array(_))
                    && site.arguments.iter().all(is_same_argument)
            }
            Work::Input(_) | Work::Element(_) => false,
        }
    }
}

fn scenario<'a, const N: usize>(
    registers: &'a [[f64; N]],
    code: &'a Code,
    lane: usize,
) -> Scenario<'a> {
    Scenario {
        registers: &registers.as_flattened()[lane..],
        lanes: N,
        register_of_node: &code.register_of_node,
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn run_steps<const N: usize>(
    processor: &mut Processor<N>,
    code: &Code,
    context: &mut Context,
    inputs: Inputs,
) {
    for (at, step) in code.steps.iter().enumerate() {
        let registers = &processor.registers;
        let operand = |place: usize| &registers[step.operands[place] as usize];
        let outcome = match step.work {
            Work::Operator(operator) => {
                lanes::operate(operator, operand(0), operand(1), operand(2))
            }
            Work::Call(call) => match &code.shortcuts[call as usize] {
                Some(shortcut) => lanes::fold(shortcut, registers),
                None => Outcome::UNDECIDED,
            },
            Work::Input(_) | Work::Element(_) => Outcome::UNDECIDED,
        };
        if outcome.is_decided {
            processor.registers[step.result as usize] = outcome.lanes;
        } else {
            let mut lanes = outcome.lanes;
            processor.decide(code, at, &mut lanes, context, inputs);
            processor.registers[step.result as usize] = lanes;
        }
    }
}
