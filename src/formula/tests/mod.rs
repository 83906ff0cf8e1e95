//! Tests through the engine's own API, and the helpers that they share.

mod files;
mod fuzz;
mod generator;
mod libreoffice;
mod limits;
mod programs;
mod published;
mod rules;
mod standalone;

use super::workbook::{SourceKind, Workbook};
use super::{Area, Builder, Cause, Cell, ErrorValue, Fault, Program, Value};

fn at(address: &str) -> Cell {
    Cell::parse(0, address).unwrap()
}

fn area(address: &str) -> Area {
    Area::parse(0, address).unwrap()
}

/// A value as it would be typed. An apostrophe makes it text.
fn typed(text: &str) -> Value {
    match (text, text.parse(), ErrorValue::parse(text)) {
        ("", ..) => Value::Blank,
        ("TRUE" | "FALSE", ..) => Value::Logical(text == "TRUE"),
        (_, Ok(number), _) => Value::Number(number),
        (_, _, Some(error)) => Value::Error(error),
        _ => text.strip_prefix('\'').unwrap_or(text).into(),
    }
}

/// One sheet, `S`, from what is typed in each area. A formula is filled over its area, unless it is
/// in braces.
fn sheet<A: AsRef<str>, T: AsRef<str>>(cells: &[(A, T)]) -> Workbook {
    let mut builder = Builder::default();
    builder.sheet("S");
    for (address, text) in cells {
        let (area, text) = (area(address.as_ref()), text.as_ref());
        let (formula, kind) = match text.strip_prefix("{=") {
            Some(inner) => (inner.strip_suffix('}'), SourceKind::Array(area)),
            None => (text.strip_prefix('='), SourceKind::Plain),
        };
        let formula = formula.map(|formula| builder.source(area.first(), formula, kind).unwrap());
        for cell in area.cells() {
            builder
                .add(
                    cell,
                    if formula.is_some() { Value::Blank } else { typed(text) },
                    formula,
                    None,
                )
                .unwrap();
        }
    }
    builder.finish().unwrap()
}

fn shown(outcome: Result<Value, Fault>) -> Value {
    outcome.unwrap_or_else(|fault| Value::Error(fault.error))
}

/// The workbook with every formula's value saved, or 0 if it cannot be calculated.
fn saved(mut book: Workbook) -> Workbook {
    let calculated = book.calculate().ok();
    for (sheet, number) in book.sheets.iter_mut().zip(0..) {
        for entry in sheet.entries.iter_mut().filter(|entry| entry.formula.is_some()) {
            let found =
                calculated.as_ref().map(|calculated| shown(calculated.value(entry.cell(number))));
            entry.value = found.unwrap_or(Value::Number(0.0));
        }
    }
    book
}

fn overwrite(book: &mut Workbook, cell: Cell, value: Value) {
    let sheet = &mut book.sheets[cell.sheet as usize];
    let place = sheet.find(cell).unwrap();
    sheet.entries[place].value = value;
}

fn compile(
    book: &Workbook,
    inputs: &[&str],
    outputs: &[&str],
) -> Result<Program, Vec<super::Refusal>> {
    let areas =
        |texts: &[&str]| texts.iter().map(|text| book.area(text).unwrap()).collect::<Vec<_>>();
    Program::compile(book, &areas(inputs), &areas(outputs))
}

fn cause(book: &Workbook, inputs: &[&str], outputs: &[&str]) -> Cause {
    compile(book, inputs, outputs).map(drop).unwrap_err().remove(0).cause
}

/// The first cell of the first output, with the first cell of each input set.
fn run(program: &Program, inputs: &[f64]) -> Result<Value, Fault> {
    let mut machine = program.machine();
    for (input, number) in inputs.iter().enumerate() {
        machine.set(0, input, 0, Some((*number).into()), &[]);
    }
    machine.run(1);
    machine.output(0, 0, 0)
}

fn is_close(a: &Value, b: &Value, tolerance: f64) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => (a - b).abs() <= tolerance * b.abs(),
        _ => a == b,
    }
}

fn through_json(book: &Workbook) -> Workbook {
    serde_json::from_str(&serde_json::to_string(book).unwrap()).unwrap()
}
