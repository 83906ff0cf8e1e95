//! Works out formulas as far as it can. What no input reaches becomes a constant, and the rest
//! becomes nodes of a graph. With no inputs that is plain calculation, so one body of rules serves
//! the proof and programs.
//!
//! - `schedule` takes cells in the order that they need each other, without recursion.
//! - `expression` turns a formula into a `Term`, and `apply` applies an operator or function to
//!   terms.
//! - `read` gets the values that a reference points to, and `reference` makes references from
//!   others.
//! - `emit` is the one place where something is either calculated or left for each scenario.
//! - `tolerance` keeps the size of each cell's terms, for the proof, and `survey` how cells use
//!   each other.

mod apply;
mod emit;
mod expression;
mod read;
mod reference;
mod schedule;
mod survey;
mod term;
mod tolerance;

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use self::read::Cached;
use self::schedule::{State, Task};
pub use self::survey::Usage;
pub use self::term::{Moving, Term, Window};
use self::tolerance::Sizes;
use super::address::{Area, Cell};
use super::context::Context;
use super::graph::{Gives, Graph, Work};
use super::hash::{Map, Set};
use super::limits;
use super::parse::Expr;
use super::refusal::{Cause, Refusal};
use super::word::Word;
use super::workbook::{Entry, Workbook};

/// Why a formula could not be finished.
#[derive(Debug)]
pub enum Stop {
    /// It needs cells that are not done yet, and will be tried again.
    Waiting,
    /// It needs this entry, which is waiting for it.
    Circular(usize),
    Refused(Box<Cause>),
}

impl From<Cause> for Stop {
    fn from(cause: Cause) -> Self {
        Self::Refused(Box::new(cause))
    }
}

pub type Step<T> = Result<T, Stop>;

/// What a range means where one value is wanted.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Mode {
    /// Its cell in the formula's row or column: implicit intersection.
    Plain,
    /// All its cells, because an ordinary formula has passed it to a function such as `SUMPRODUCT`.
    Forced,
    /// All its cells, in an array formula or a name.
    Array,
}

/// The parts of a workbook that were looked at.
#[derive(Debug, Default)]
pub struct Used {
    /// For each filled cell, in the order of `Workbook::filled`.
    pub entries: Vec<bool>,
    pub names: Set<usize>,
    pub tables: Set<usize>,
}

/// The formula in hand.
struct Current {
    cell: Cell,
    /// The cell that its text is written for.
    written_in: Cell,
    formula: Option<u32>,
    /// The cells that it was entered in. One that spills was entered in only the first.
    entered: Area,
    mode: Mode,
    depth: usize,
    /// The names that `LET` has given, innermost last.
    bindings: Vec<(String, Term)>,
    /// The cells of the arrays that it has made.
    array_cells: usize,
}

impl Current {
    fn new(cell: Cell) -> Self {
        let (entered, mode, bindings) = (cell.into(), Mode::Plain, Vec::new());
        Self {
            cell,
            written_in: cell,
            formula: None,
            entered,
            mode,
            depth: 0,
            bindings,
            array_cells: 0,
        }
    }
}

pub struct Compiler<'a> {
    pub book: &'a Workbook,
    pub context: Context,
    pub graph: Graph,
    pub used: Used,
    /// The cells that cannot be computed. Each is given its saved value, so that those after it are
    /// not blamed.
    pub refusals: Vec<Refusal>,
    /// The formula cells that are done, in order.
    pub computed: Vec<Cell>,
    /// Those that use values saved from another workbook.
    pub linked_cells: Set<Cell>,
    /// For each entry, once a survey is started.
    pub usage: Vec<Usage>,
    /// In a formula that stands alone, the names that it has used so far. They are its inputs.
    pub variables: Option<Vec<(String, Word)>>,

    /// An *entry* is a filled cell's number through the whole workbook. These are each sheet's
    /// first.
    first_entries: Vec<usize>,
    /// For each sheet, the area from A1 that holds all its filled cells and inputs.
    extents: Vec<Area>,
    /// A range taller than this is cut to it, because all the rest is blank.
    tallest: usize,
    inputs: Map<Cell, u32>,
    blank_inputs: BTreeMap<Cell, Word>,
    names: Map<(Option<u32>, String), usize>,

    states: Vec<State>,
    stack: Vec<Task>,
    waiting: Vec<Task>,
    current: Current,
    /// Present when each cell is to be compared with its saved value.
    sizes: Option<Sizes>,

    parsed_formulas: Vec<Option<Rc<Expr>>>,
    parsed_bytes: usize,
    parsed_names: Map<usize, Rc<Expr>>,
    texts: Map<Arc<str>, Word>,
    ranges: Map<Area, Cached>,
    cached_cells: usize,
    /// The addresses of the grids that the graph holds, and how many cells it holds in all.
    held_grids: Set<usize>,
    held_cells: usize,
    work: usize,
}

impl<'a> Compiler<'a> {
    /// The inputs are numbered in order, and none may come twice.
    pub fn new(book: &'a Workbook, inputs: &[Cell]) -> Self {
        let mut first_entries = Vec::new();
        let mut entries = 0;
        for sheet in &book.sheets {
            first_entries.push(entries);
            entries += sheet.entries.len();
        }
        let extents = extents(book, inputs);
        // Two blank rows are kept, so that the last can stand for the rest. See
        // `apply::with_more_rows`.
        let tallest = extents.iter().map(|extent| extent.rows as usize + 2).fold(2_000, usize::max);
        let mut compiler = Self {
            book,
            context: Context::new(book.dates_from_1904),
            graph: Graph::default(),
            used: Used { entries: vec![false; entries], ..Used::default() },
            refusals: Vec::new(),
            computed: Vec::new(),
            linked_cells: Set::default(),
            usage: Vec::new(),
            variables: None,
            first_entries,
            extents,
            tallest,
            inputs: inputs.iter().copied().zip(0..).collect(),
            blank_inputs: BTreeMap::new(),
            names: book
                .names
                .iter()
                .map(|name| (name.sheet, name.name.to_lowercase()))
                .zip(0..)
                .collect(),
            states: vec![State::Fresh; entries],
            stack: Vec::new(),
            waiting: Vec::new(),
            current: Current::new(Cell::default()),
            sizes: None,
            parsed_formulas: vec![None; book.formulas.len()],
            parsed_bytes: 0,
            parsed_names: Map::default(),
            texts: Map::default(),
            ranges: Map::default(),
            cached_cells: 0,
            held_grids: Set::default(),
            held_cells: 0,
            work: 0,
        };
        for &cell in inputs.iter().filter(|cell| book.entry(**cell).is_none()) {
            let input = compiler.as_input(cell, Word::BLANK);
            compiler.blank_inputs.insert(cell, input);
        }
        compiler
    }

    /// One that compares each formula's value with the saved one.
    pub fn proving(book: &'a Workbook) -> Self {
        Self { sizes: Some(Sizes::default()), ..Self::new(book, &[]) }
    }

    /// What the formulas that use a cell see, given the cell's own value.
    fn as_input(&mut self, cell: Cell, own: Word) -> Word {
        match self.inputs.get(&cell) {
            Some(&input) => {
                self.node(Work::Input(input), [own, Word::ZERO, Word::ZERO], cell, Gives::Anything)
            }
            None => own,
        }
    }

    fn entry_at(&self, cell: Cell) -> Option<usize> {
        let sheet = cell.sheet as usize;
        Some(self.first_entries[sheet] + self.book.sheets[sheet].find(cell)?)
    }

    fn entry(&self, entry: usize) -> (Cell, &'a Entry) {
        let sheet = self.first_entries.partition_point(|first| *first <= entry) - 1;
        let found = &self.book.sheets[sheet].entries[entry - self.first_entries[sheet]];
        (found.cell(sheet as u32), found)
    }

    /// Counts work before it is done. A step is about one cell of a sum.
    #[inline]
    pub fn spend(&mut self, steps: usize) -> Step<()> {
        self.work = self.work.saturating_add(steps);
        Ok(limits::WORK.check(self.work)?)
    }

    /// Counts an array before it is made.
    pub fn reserve(&mut self, rows: usize, columns: usize) -> Step<()> {
        let cells = rows.saturating_mul(columns);
        limits::ARRAY_CELLS.check(cells)?;
        self.current.array_cells += cells;
        limits::HELD_CELLS.check(self.current.array_cells)?;
        self.spend(cells)
    }

    /// Whether a range stands for all its cells here.
    pub fn takes_arrays(&self) -> bool {
        self.current.mode != Mode::Plain
    }

    /// The cells that the formula in hand was entered in.
    pub fn own_cells(&self) -> Area {
        self.current.entered
    }
}

fn extents(book: &Workbook, inputs: &[Cell]) -> Vec<Area> {
    let corner = |sheet| Area::from(Cell { sheet, row: 0, column: 0 });
    let mut extents: Vec<_> = (0..book.sheets.len() as u32).map(corner).collect();
    for cell in book.filled().map(|(cell, _)| cell).chain(inputs.iter().copied()) {
        let extent = &mut extents[cell.sheet as usize];
        *extent = extent.span(cell.into());
    }
    extents
}
