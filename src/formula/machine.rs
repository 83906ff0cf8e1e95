//! Runs a program's scenarios, several at a time.

use std::sync::Arc;

use super::context::Context;
use super::program::Compiled;
use super::run::{Code, Processor};
use super::value::{Fault, Value};
use super::word::Word;

/// The most scenarios that a machine runs at once.
pub const LANES: usize = 16;

/// With more registers than this, scenarios are run one at a time to save memory.
const MOST_WIDE_REGISTERS: usize = 500_000;

/// A stress on a number. The fields act in the order in which they are listed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Adjustment {
    pub times: f64,
    pub plus: f64,
    /// The furthest that `times` and `plus` may move it, either way.
    pub max_change: Option<f64>,
    pub floor: Option<f64>,
    pub cap: Option<f64>,
}

impl Default for Adjustment {
    fn default() -> Self {
        Self { times: 1.0, plus: 0.0, max_change: None, floor: None, cap: None }
    }
}

impl Adjustment {
    fn apply(&self, number: f64) -> f64 {
        let moved = number * self.times + self.plus;
        let moved =
            self.max_change.map_or(moved, |most| moved.max(number - most).min(number + most));
        let moved = self.floor.map_or(moved, |floor| moved.max(floor));
        self.cap.map_or(moved, |cap| moved.min(cap))
    }
}

/// What one scenario does to one input cell.
#[derive(Debug, Clone, Default)]
struct Setting {
    value: Option<Value>,
    adjustments: Vec<Adjustment>,
}

impl Setting {
    fn apply(&self, own: Word, context: &mut Context) -> Word {
        let word = self.value.as_ref().map_or(own, |value| context.word(value));
        if self.adjustments.is_empty() {
            return word;
        }
        let adjusted = |number| {
            self.adjustments.iter().fold(number, |number, adjustment| adjustment.apply(number))
        };
        match context.number(word).map(adjusted) {
            // The unused end of a curve stays blank when the curve is scaled.
            Ok(0.0) if word == Word::BLANK => word,
            Ok(number) => Word::number(number),
            Err(error) => Word::passed_on(error, [word].into_iter()),
        }
    }
}

/// Inputs and outputs go by their places in the lists given to `Program::compile`, and their cells
/// by position, row by row. A lane, place or position that does not exist is the caller's mistake,
/// and panics.
#[derive(Debug)]
pub struct Machine {
    program: Arc<Compiled>,
    context: Context,
    /// Lane by lane, as `outputs` is.
    settings: Vec<Setting>,
    outputs: Vec<Word>,
    shared: Processors,
    unshared: Processors,
}

/// Each is made when it is first needed.
#[derive(Debug, Default)]
struct Processors {
    narrow: Option<Processor<1>>,
    wide: Option<Processor<LANES>>,
}

/// Some lanes to be run.
struct Batch<'a> {
    lanes: &'a [usize],
    settings: &'a [Setting],
    outputs: &'a mut [Word],
    context: &'a mut Context,
}

impl Processors {
    fn run(&mut self, code: &Code, mut batch: Batch) {
        if batch.lanes.len() > 2 && code.registers <= MOST_WIDE_REGISTERS {
            return batch.run(code, self.wide.get_or_insert_with(|| Processor::new(code)));
        }
        for lane in batch.lanes.chunks(1) {
            batch.lanes = lane;
            batch.run(code, self.narrow.get_or_insert_with(|| Processor::new(code)));
        }
    }
}

impl Batch<'_> {
    fn run<const N: usize>(&mut self, code: &Code, processor: &mut Processor<N>) {
        let Self { lanes, settings, .. } = *self;
        // Spare lanes repeat the last scenario, which costs least.
        let setting = |input, lane: usize| {
            &settings[lanes[lane.min(lanes.len() - 1)] * (settings.len() / LANES) + input]
        };
        processor.run(code, self.context, &|input, lane, own, context| {
            setting(input, lane).apply(own, context)
        });
        let count = code.outputs.len();
        for (place, lane) in lanes.iter().enumerate() {
            for output in 0..count {
                self.outputs[lane * count + output] = processor.output(code, output, place);
            }
        }
    }
}

impl Machine {
    pub(super) fn new(program: Arc<Compiled>) -> Self {
        Self {
            context: program.context.clone(),
            settings: vec![Setting::default(); LANES * program.inputs.count],
            outputs: Vec::new(),
            shared: Processors::default(),
            unshared: Processors::default(),
            program,
        }
    }

    /// Gives one input cell a value, or with `None` leaves it its own saved value or formula; and
    /// then adjusts it. This holds for the lane until it is set again. At first every cell is left
    /// alone.
    pub fn set(
        &mut self,
        lane: usize,
        input: usize,
        position: usize,
        value: Option<Value>,
        adjustments: &[Adjustment],
    ) {
        let inputs = &self.program.inputs;
        let setting = &mut self.settings[lane * inputs.count + inputs.number(input, position)];
        setting.value = value;
        setting.adjustments.clear();
        setting.adjustments.extend_from_slice(adjustments);
    }

    /// Runs the scenarios in lanes `0..lanes`, of which there may be up to `LANES`.
    pub fn run(&mut self, lanes: usize) {
        let Self { program, context, settings, outputs, shared, unshared } = self;
        let count = program.outputs.count;
        let all: [usize; LANES] = std::array::from_fn(|lane| lane);
        context.forget();
        outputs.resize(lanes * count, Word::BLANK);
        shared.run(&program.code, Batch { lanes: &all[..lanes], settings, outputs, context });
        let has_failed =
            |lane: &usize| outputs[lane * count..][..count].iter().any(|output| output.is_error());
        let failed: Vec<_> = (0..lanes).filter(has_failed).collect();
        if !failed.is_empty() {
            unshared.run(program.unshared(), Batch { lanes: &failed, settings, outputs, context });
        }
    }

    /// One output cell from the latest run. It is never `Value::Error`, and is blank only if it has
    /// no formula.
    pub fn output(&self, lane: usize, output: usize, position: usize) -> Result<Value, Fault> {
        let outputs = &self.program.outputs;
        self.context.outcome(self.outputs[lane * outputs.count + outputs.number(output, position)])
    }
}
