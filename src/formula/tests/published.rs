//! Four public actuarial workbooks. They are not ours to ship, so `LIFEGRID_TEST_TABLES` names the
//! folder above them. The figures after a change are LibreOffice's.

use std::path::Path;

use super::{compile, is_close, through_json};
use crate::formula::{Area, Program, Workbook};

fn open(name: &str) -> Workbook {
    let folder = std::env::var("LIFEGRID_TEST_TABLES")
        .expect("LIFEGRID_TEST_TABLES names the folder of tables");
    Workbook::open(&std::fs::read(Path::new(&folder).join("workbooks").join(name)).unwrap())
        .unwrap()
}

/// Each output has its saved figure and the one after the changes.
fn check(name: &str, sheet: &str, changes: &[(&str, f64)], outputs: &[(&str, [f64; 2])]) {
    let book = open(name);
    let area = |cell: &str| book.area(&format!("{sheet}!{cell}")).unwrap();
    let inputs: Vec<Area> = changes.iter().map(|(cell, _)| area(cell)).collect();
    let areas: Vec<Area> = outputs.iter().map(|(cell, _)| area(cell)).collect();
    let whole = Program::compile(&book, &inputs, &areas).unwrap();
    let sliced = Program::compile(&through_json(&book.slice(&whole)), &inputs, &areas).unwrap();
    assert_eq!(whole.proof(), sliced.proof());
    for program in [whole, sliced] {
        let mut machine = program.machine();
        for (input, (_, number)) in changes.iter().enumerate() {
            machine.set(1, input, 0, Some((*number).into()), &[]);
        }
        machine.run(3);
        for (output, (cell, figures)) in outputs.iter().enumerate() {
            for (lane, figure) in figures.iter().enumerate() {
                let found = machine.output(lane, output, 0).unwrap();
                assert!(
                    is_close(&found, &(*figure).into(), 1e-10),
                    "{cell} is {found} and not {figure}"
                );
            }
        }
    }
    assert_eq!(book.inspect().problems, []);
}

#[test]
#[ignore = "needs the published workbooks"]
fn lifelib_basic_term() {
    let outputs = [("B11", [910.920660934, 3814.660824731]), ("L5", [63.224417838, 139.877571562])];
    check(
        "lifelib_basic_term.xlsx",
        "prot_model",
        &[("F6", 52.0), ("F7", 20.0), ("I8", 0.35)],
        &outputs,
    );
}

#[test]
#[ignore = "needs the published workbooks"]
fn heavylight_protection() {
    let changes = [("F7", 0.06), ("C8", 40.0), ("C9", 25.0)];
    check(
        "heavylight_protection.xlsx",
        "prot_model",
        &changes,
        &[("O5", [507.506962941, 297.355984513])],
    );
}

#[test]
#[ignore = "needs the published workbooks"]
fn smith_wilson() {
    check(
        "smith_wilson.xlsx",
        "main",
        &[("B4", 0.033), ("B5", 0.1)],
        &[("E73", [0.045183541416, 0.042313190865])],
    );
}

#[test]
#[ignore = "needs the published workbooks"]
fn lifelib_cash_value() {
    let book = open("lifelib_cash_value.xlsx");
    assert_eq!(book.inspect().problems, []);
    // The model point and the scenario steer every lookup and OFFSET.
    let program =
        compile(&book, &["saving_model!C3", "saving_model!C4"], &["saving_model!B18"]).unwrap();
    let output = book.area("saving_model!B18").unwrap();
    for point in [1.0, 2.0, 3.0, 4.0] {
        let mut changed = book.clone();
        super::overwrite(&mut changed, book.area("saving_model!C3").unwrap().first(), point.into());
        assert_eq!(
            super::run(&program, &[point]),
            changed.calculate().unwrap().value(output.first())
        );
    }
}
