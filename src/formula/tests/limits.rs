//! Large and deep workbooks are run, or else refused quickly.

use super::files::package;
use super::{at, cause, compile, run, saved, sheet};
use crate::formula::{Builder, Cause, Cell, Workbook, limits};

/// The stack of a main thread on Windows.
fn on_a_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(1 << 20).spawn(test).unwrap().join().unwrap();
}

#[test]
fn a_chain_of_250_000_cells_runs() {
    on_a_small_stack(|| {
        let book = saved(sheet(&[("A250001", "0"), ("A1:A250000", "=A2+1")]));
        let program = compile(&book, &["A250001"], &["A1"]).unwrap();
        assert_eq!(
            (program.proof().cells_agreed, run(&program, &[5.0])),
            (250_000, Ok(250_005.0.into()))
        );
    });
}

#[test]
fn formulas_as_deep_and_long_as_excel_allows_run() {
    on_a_small_stack(|| {
        let nested = format!("={}A1{}", "1+IF(A1>0,".repeat(64), ",A1)".repeat(64));
        let choices = format!("=SUM({}A1:A1{})", "IF(A1>0,".repeat(63), ",A1:A1)".repeat(63));
        let long = format!("={}0", "A1+".repeat(2_700));
        for (formula, expected) in [(nested, 66.0), (choices, 2.0), (long, 5_400.0)] {
            let program =
                compile(&saved(sheet(&[("A1", "1"), ("B1", &formula)])), &["A1"], &["B1"]).unwrap();
            assert_eq!(run(&program, &[2.0]), Ok(expected.into()));
        }
    });
}

#[test]
fn deeper_formulas_are_refused() {
    on_a_small_stack(|| {
        for (before, after) in
            [("(", ")"), ("ABS(", ")"), ("-", ""), ("", "%"), ("{", "}"), ("1+(", ")")]
        {
            let formula = format!("={}A1{}", before.repeat(3_000), after.repeat(3_000));
            let refused = cause(&sheet(&[("B1", formula)]), &[], &["B1"]);
            assert_eq!(refused, Cause::TooLarge(limits::NESTING), "{before}{after}");
        }
    });
}

#[test]
fn too_many_formulas_are_refused() {
    let mut builder = Builder::default();
    let sheet = builder.sheet("S");
    for row in 0..=limits::FORMULAS.most as u32 {
        builder.formula(Cell { sheet, row, column: 0 }, "=1");
    }
    assert_eq!(builder.finish().unwrap_err().cause, Cause::TooLarge(limits::FORMULAS));
    let huge = package(r#"<c r="A1"><f t="array" ref="A1:XFD1048576">1</f><v>1</v></c>"#);
    assert_eq!(Workbook::open(&huge).unwrap_err().cause, Cause::TooLarge(limits::ARRAY_CELLS));
}

#[test]
fn small_formulas_that_ask_for_too_much_are_refused() {
    let many_arrays = format!("=SUM({}1)", "MUNIT(1000),".repeat(200));
    for (cells, formula, limit) in [
        ("B1", "=SUM(SEQUENCE(1E9,1E9))", limits::ARRAY_CELLS),
        ("B1", "=SUM(C1:XFD1048576)", limits::ARRAY_CELLS),
        ("B1", "=SUM(MINVERSE(MUNIT(1400)))", limits::WORK),
        ("B1", &many_arrays, limits::HELD_CELLS),
        ("B1:B9", "=SUM(SEQUENCE(1000,1000)*$A$1)", limits::OPERATIONS),
        ("B1:B9000", r#"=REPT("x",30000)&ROW()"#, limits::TEXT_BYTES),
    ] {
        let book = sheet(&[("A1", "1"), (cells, formula)]);
        assert_eq!(cause(&book, &["A1"], &[cells]), Cause::TooLarge(limit), "{formula}");
    }
}

#[test]
fn choices_cannot_multiply_without_end() {
    let formula = format!("=SUM({}0)", "IF(A1>0,A1:A2,A1:A3),".repeat(40));
    let book = saved(sheet(&[("A1", "1"), ("B1", &formula)]));
    assert_eq!(book.calculate().unwrap().value(at("B1")), Ok(40.0.into()));
    assert!(matches!(cause(&book, &["A1"], &["B1"]), Cause::TooLarge(_)));
}
