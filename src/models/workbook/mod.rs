//! The user's own spreadsheet as the model. Each study declares its parameters and results, which
//! are cells; see `study::spreadsheet`.

use std::sync::{Arc, Weak};

use crate::basis::date::day_number;
use crate::basis::{Computed, Failure, Move, Stress, contradiction, fail};
use crate::formula::{self, Adjustment, Area, Fault, LANES, Machine};
use crate::model::{
    Custom, Engine, Extent, Inputs, Model, Outcome, Parameter, PolicyModel, Spreadsheet, Sum,
    Value, first_rows,
};

pub static MODEL: Model = Model {
    name: "workbook",
    summary: "Your own spreadsheet, with any of its cells as inputs and outputs",
    method: "Every cell that the outputs depend on is recomputed and compared with the value that \
        the spreadsheet saved. Only if all agree are the formulas run for each scenario. A study \
        names the cells in inputs, outputs and detail; lifegrid inspect FILE suggests them.",
    limits: "Macros never run and links are never followed. An unknown function, a circular \
        reference or a data table is refused. With a portfolio, every output is summed.",
    parameters: &[],
    results: &[],
    detail: &[],
    charts: &[],
    checks: &[],
    engine: Engine::Policies {
        projector: || Box::<Runner>::default(),
        pooling: None,
        admit: None,
        census: None,
    },
    workings: |_, _| fail!("the spreadsheet is its own workings"),
    custom: Custom { spreadsheet: Some(Weak::new()), formulas: &[] },
};

/// NaN stands for a figure that does not exist, and so spreads to any total.
#[derive(Default)]
pub struct Totals {
    outputs: Vec<f64>,
    /// Column by column.
    detail: Vec<Vec<f64>>,
}

impl Sum for f64 {
    fn merge(&mut self, other: &Self) {
        *self += other;
    }
}

impl Sum for Totals {
    fn merge(&mut self, other: &Self) {
        self.outputs.merge(&other.outputs);
        self.detail.merge(&other.detail);
    }

    fn clear(&mut self) {
        self.outputs.clear();
        self.detail.clear();
    }
}

#[derive(Default)]
pub struct Runner {
    loaded: Option<Loaded>,
    /// For each lane in use, whether its inputs could be set; and the first that is not yet read.
    expected: Vec<Computed<()>>,
    next: usize,
}

struct Loaded {
    sheet: Arc<Spreadsheet>,
    machine: Machine,
    /// For each lane, the stamp of each input as it was last set there.
    stamps: Vec<Vec<Option<u64>>>,
    adjustments: Vec<Adjustment>,
}

impl PolicyModel for Runner {
    type Totals = Totals;

    const LANES: usize = LANES;

    fn expect(&mut self, inputs: &Inputs) {
        if self.next > 0 {
            self.expected.clear();
            self.next = 0;
        }
        let loaded = self.loaded.get_or_insert_with(|| Loaded::new(inputs.model));
        self.expected.push(loaded.set(self.expected.len(), inputs));
    }

    fn add(
        &mut self,
        inputs: &Inputs,
        count: f64,
        totals: &mut Totals,
        outcome: &mut Outcome,
    ) -> Computed<()> {
        if self.next == self.expected.len() {
            self.expect(inputs);
        }
        let loaded = self.loaded.get_or_insert_with(|| Loaded::new(inputs.model));
        let lane = self.next;
        if lane == 0 {
            loaded.machine.run(self.expected.len());
        }
        self.next += 1;
        self.expected[lane].clone()?;

        let Loaded { sheet, machine, .. } = &*loaded;
        let outputs = first_rows(&mut totals.outputs, sheet.outputs.len());
        for (place, total) in outputs.iter_mut().enumerate() {
            *total += count * loaded.output(lane, place, inputs.model)?;
        }
        if outcome.detail.is_some() {
            let columns = first_rows(&mut totals.detail, sheet.detail.len());
            for (place, (column, area)) in columns.iter_mut().zip(&sheet.detail).enumerate() {
                for (row, total) in first_rows(column, area.size()).iter_mut().enumerate() {
                    *total += match machine.output(lane, sheet.outputs.len() + place, row) {
                        Ok(formula::Value::Number(number)) => count * number,
                        // As in a spreadsheet's sum: each policy's figures may stop in another row.
                        Ok(_) => 0.0,
                        Err(_) => Outcome::EMPTY,
                    };
                }
            }
        }
        Ok(())
    }

    fn finish(inputs: &Inputs, totals: &Totals, _: Extent, outcome: &mut Outcome) -> Computed<()> {
        for (result, total) in inputs.model.results.iter().zip(&totals.outputs) {
            match total.is_nan() {
                true => outcome.notes.push(format!("the cell of {} is empty", result.name)),
                false => outcome.set(result, *total),
            }
        }
        if let Some(detail) = &mut outcome.detail {
            for row in 0..totals.detail.iter().map(Vec::len).max().unwrap_or(0) {
                let cell = |column: &Vec<f64>| column.get(row).copied().unwrap_or(Outcome::EMPTY);
                let cells = [row as f64 + 1.0].into_iter().chain(totals.detail.iter().map(cell));
                detail.push(&cells.collect::<Vec<_>>());
            }
        }
        Ok(())
    }
}

impl Loaded {
    fn new(model: &Model) -> Self {
        let sheet = model.spreadsheet().expect("a study keeps its spreadsheet while it runs");
        Self {
            machine: sheet.program.machine(),
            stamps: vec![vec![None; sheet.inputs.len()]; LANES],
            adjustments: Vec::new(),
            sheet,
        }
    }

    fn set(&mut self, lane: usize, inputs: &Inputs) -> Computed<()> {
        for parameter in inputs.model.parameters() {
            let (input, stamp) = (parameter.slot, Some(inputs.stamp_of(parameter)));
            if self.stamps[lane][input].take() != stamp {
                self.set_cells(lane, inputs, parameter)?;
            }
            self.stamps[lane][input] = stamp;
        }
        Ok(())
    }

    fn set_cells(&mut self, lane: usize, inputs: &Inputs, parameter: &Parameter) -> Computed<()> {
        let area = self.sheet.inputs[parameter.slot];
        must_fit(inputs, parameter, area)?;
        for position in 0..area.size() {
            let value = match inputs.value(parameter) {
                Value::Number(number) => Some((*number).into()),
                Value::Table(_) => Some(inputs.curve(parameter).unstressed(0, position)?.into()),
                Value::Text(text) => Some(formula::Value::Text(text.clone())),
                Value::Choice(index) => Some(formula::Value::Logical(*index == 1)),
                Value::Date(date) => {
                    Some(f64::from(day_number(*date) - self.sheet.book.days_to_epoch()).into())
                }
                Value::Unset | Value::List(_) | Value::Records(_) => None,
            };
            // A stress's years count a range's rows, or its columns if it has one row.
            let year = 1 + if area.rows > 1 { position / area.columns as usize } else { position };
            let stresses = inputs.stresses(parameter).iter().filter(|stress| stress.covers(year));
            self.adjustments.clear();
            self.adjustments.extend(stresses.map(adjustment));
            self.machine.set(lane, parameter.slot, position, value, &self.adjustments);
        }
        Ok(())
    }

    fn output(&self, lane: usize, place: usize, model: &Model) -> Computed<f64> {
        let (book, name) = (&self.sheet.book, model.results[place].name);
        let cell = || book.address(self.sheet.outputs[place]);
        match self.machine.output(lane, place, 0) {
            Ok(formula::Value::Number(number)) => Ok(number),
            Ok(formula::Value::Logical(is)) => Ok(u8::from(is).into()),
            Ok(formula::Value::Text(text)) if !text.is_empty() => {
                fail!("{name} in {} is the text \"{text}\", and not a number", cell())
            }
            Ok(_) => Ok(Outcome::EMPTY),
            Err(Fault { error, origin }) => Err(Failure::new(format!(
                "{name} in {} is {error}, which arises in {}",
                cell(),
                book.address(origin)
            ))),
        }
    }
}

/// A range knows no ages, so its values come in the order of its cells, and none may be left over.
fn must_fit(inputs: &Inputs, parameter: &Parameter, area: Area) -> Computed<()> {
    let Some(table) = inputs.table(parameter) else { return Ok(()) };
    let (name, cells) = (parameter.name, area.size());
    let crate::basis::Shape::ByYear(values) = &table.shape else {
        contradiction!(
            "{name} is a range of cells, and table \"{}\" is by age; give a list in the cells' \
             order",
            table.name
        )
    };
    let count = values.last_key().unwrap_or(0);
    if count > cells || (count < cells && area.rows > 1 && area.columns > 1) {
        contradiction!("{name} has {cells} cells, and is given {count} values");
    }
    Ok(())
}

fn adjustment(stress: &Stress) -> Adjustment {
    let (times, plus) = match stress.by {
        Move::Times(factor) => (factor, 0.0),
        Move::Plus(amount) => (1.0, amount),
        Move::To(target) => (0.0, target),
    };
    Adjustment { times, plus, max_change: stress.max_change, floor: stress.floor, cap: stress.cap }
}
