//! A workbook compiled for some inputs and outputs, once it has been proved against its saved
//! values.

use std::sync::{Arc, OnceLock};

use super::address::{Area, Cell};
use super::compiler::{Compiler, Used};
use super::context::Context;
use super::hash::Set;
use super::limits::{self, Limit};
use super::machine::Machine;
use super::refusal::{Cause, Refusal};
use super::run::{Code, Sharing};
use super::value::{ErrorValue, Fault, Value};
use super::word::Word;
use super::workbook::Workbook;

/// It is cheap to clone, and threads may share it.
#[derive(Debug, Clone)]
pub struct Program(pub(super) Arc<Compiled>);

#[derive(Debug)]
pub struct Compiled {
    pub inputs: Layout,
    pub outputs: Layout,
    pub context: Context,
    pub code: Code,
    pub used: Used,
    needed_inputs: Set<usize>,
    output_words: Vec<Word>,
    unshared: OnceLock<Code>,
    proof: Proof,
}

/// What was checked before the program was given out.
#[derive(Debug, Clone, PartialEq)]
pub struct Proof {
    /// The formula cells that the outputs depend on. Each was recomputed, and agreed with its saved
    /// value.
    pub cells_agreed: usize,
    /// Those of them that use values saved from another workbook, which are taken as constants.
    pub linked_cells: Vec<Cell>,
}

/// The cells of some areas, numbered one after another.
#[derive(Debug)]
pub struct Layout {
    pub areas: Vec<Area>,
    starts: Vec<usize>,
    pub count: usize,
}

impl Layout {
    fn new(book: &Workbook, areas: &[Area], limit: Limit) -> Result<Self, Cause> {
        let mut layout = Self { areas: areas.into(), starts: Vec::new(), count: 0 };
        for area in areas {
            if !book.holds(*area) {
                return Err(Cause::NotAnArea(format!("{area:?}")));
            }
            layout.starts.push(layout.count);
            layout.count += area.size();
            limit.check(layout.count)?;
        }
        Ok(layout)
    }

    pub fn number(&self, area: usize, position: usize) -> usize {
        assert!(position < self.areas[area].size(), "the area has no such position");
        self.starts[area] + position
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        self.areas.iter().flat_map(|area| area.cells())
    }
}

impl Compiled {
    /// Slower code in which every error knows its own cell. It is made when a scenario first fails.
    pub fn unshared(&self) -> &Code {
        self.unshared
            .get_or_init(|| Code::new(self.code.graph.clone(), &self.output_words, Sharing::None))
    }
}

impl Program {
    /// Compiles and proves. The refusals are never empty, and each is a cause and not a consequence
    /// of another.
    pub fn compile(
        book: &Workbook,
        inputs: &[Area],
        outputs: &[Area],
    ) -> Result<Self, Vec<Refusal>> {
        let whole = |cause: Cause| vec![cause.into()];
        if book.precision_as_displayed {
            return Err(whole(Cause::PrecisionAsDisplayed));
        }
        let inputs = Layout::new(book, inputs, limits::INPUT_CELLS).map_err(whole)?;
        let outputs = Layout::new(book, outputs, limits::OUTPUT_CELLS).map_err(whole)?;
        let mut seen = Set::default();
        if let Some(cell) = inputs.cells().find(|cell| !seen.insert(*cell)) {
            return Err(vec![Refusal { formula: None, ..book.refusal(cell, Cause::InputTwice) }]);
        }

        let mut compiler = Compiler::new(book, &inputs.cells().collect::<Vec<_>>());
        let output_words = demand_all(&mut compiler, outputs.cells())?;
        let Compiler { mut context, graph, mut used, computed, .. } = compiler;
        let proof = prove(book, &computed, &mut used)?;
        context.fix();
        let code = Code::new(Arc::new(graph), &output_words, Sharing::AcrossCells);
        let (needed_inputs, unshared) = (code.inputs().collect(), OnceLock::new());
        let compiled = Compiled {
            inputs,
            outputs,
            context,
            code,
            used,
            needed_inputs,
            output_words,
            unshared,
            proof,
        };
        let program = Self(Arc::new(compiled));
        program.check_saved_scenario(book).map_err(|refusal| vec![refusal])?;
        Ok(program)
    }

    pub fn proof(&self) -> &Proof {
        &self.0.proof
    }

    /// Whether any output depends on any cell of the input at this place in the list.
    pub fn depends_on(&self, input: usize) -> bool {
        let inputs = &self.0.inputs;
        (0..inputs.areas[input].size())
            .any(|position| self.0.needed_inputs.contains(&inputs.number(input, position)))
    }

    /// Something to run it on. Each thread needs its own.
    pub fn machine(&self) -> Machine {
        Machine::new(self.0.clone())
    }

    /// The proof knows where each reference lands. The program must allow for anywhere, and may
    /// have had to give up on the very cell that the saved inputs need.
    fn check_saved_scenario(&self, book: &Workbook) -> Result<(), Refusal> {
        let mut machine = self.machine();
        machine.run(1);
        for (output, area) in self.0.outputs.areas.iter().enumerate() {
            for position in 0..area.size() {
                if let Err(Fault { error: ErrorValue::Unsure, origin }) =
                    machine.output(0, output, position)
                {
                    return Err(book.refusal(
                        origin,
                        Cause::Unsupported("moving this reference with an input"),
                    ));
                }
            }
        }
        Ok(())
    }
}

pub fn demand_all(
    compiler: &mut Compiler,
    cells: impl Iterator<Item = Cell>,
) -> Result<Vec<Word>, Vec<Refusal>> {
    let words = cells
        .map(|cell| compiler.demand(cell))
        .collect::<Result<_, _>>()
        .map_err(|refusal| vec![refusal])?;
    if compiler.refusals.is_empty() {
        Ok(words)
    } else {
        Err(std::mem::take(&mut compiler.refusals))
    }
}

fn prove(book: &Workbook, cells: &[Cell], used: &mut Used) -> Result<Proof, Vec<Refusal>> {
    let mut prover = Compiler::proving(book);
    if let Err(refusals) = demand_all(&mut prover, cells.iter().copied()) {
        return Err(if was_never_calculated(book) {
            vec![Cause::NoSavedValue.into()]
        } else {
            refusals
        });
    }
    used.entries.iter_mut().zip(prover.used.entries).for_each(|(used, also)| *used |= also);
    used.names.extend(prover.used.names);
    used.tables.extend(prover.used.tables);
    let mut linked_cells = Vec::from_iter(prover.linked_cells);
    linked_cells.sort_unstable();
    Ok(Proof { cells_agreed: prover.computed.len(), linked_cells })
}

/// A program that writes workbooks without calculating them leaves every formula blank, or 0.
pub fn was_never_calculated(book: &Workbook) -> bool {
    let mut formulas = book.filled().filter(|(_, entry)| entry.formula.is_some());
    formulas.all(|(_, entry)| entry.value == Value::Blank || entry.value == Value::Number(0.0))
}
