//! Compiling, proving, running and slicing.

use super::{area, at, cause, compile, overwrite, run, saved, sheet, through_json};
use crate::formula::{
    Adjustment, Cause, ErrorValue, Fault, Formula, LANES, Program, Unit, Value, Workbook,
};

/// The value of ten payments from a fund that lapses.
fn projection() -> Workbook {
    saved(sheet(&[
        ("A1", "Lapse rate:"),
        ("B1", "0.1"),
        ("A2", "Interest"),
        ("B2", "=0.02*2"),
        ("A3", "Unused"),
        ("B3", "7"),
        ("A4", "Value"),
        ("B4", "=NPV(B2,E2:E11)"),
        ("D1", "Payment"),
        ("D2:D11", "100"),
        ("E1", "Expected"),
        ("E2:E11", "=D2*(1-$B$1)^(ROW()-1)"),
        ("H9", "private"),
    ]))
}

fn annuity(lapse: f64, interest: f64) -> Value {
    (1..=10).map(|year| 100.0 * ((1.0 - lapse) / (1.0 + interest)).powi(year)).sum::<f64>().into()
}

#[test]
fn an_input_is_kept_replaced_or_stressed() {
    let program = compile(&projection(), &["B1", "B2", "B3"], &["B4"]).unwrap();
    assert_eq!(program.proof().cells_agreed, 12);
    assert_eq!([0, 1, 2].map(|input| program.depends_on(input)), [true, true, false]);
    let doubled = Adjustment { times: 2.0, ..Adjustment::default() };
    let mut machine = program.machine();
    machine.set(1, 1, 0, Some(0.07.into()), &[]);
    machine.set(2, 1, 0, None, &[doubled, Adjustment { plus: 0.01, ..Adjustment::default() }]);
    machine.set(3, 0, 0, Some("20%".into()), &[Adjustment { max_change: Some(0.05), ..doubled }]);
    machine.set(4, 0, 0, None, &[Adjustment { floor: Some(0.5), cap: Some(0.3), ..doubled }]);
    machine.run(5);
    for (lane, (lapse, interest)) in
        [(0.1, 0.04), (0.1, 0.07), (0.1, 0.09), (0.25, 0.04), (0.3, 0.04)].iter().enumerate()
    {
        assert!(
            super::is_close(
                &machine.output(lane, 0, 0).unwrap(),
                &annuity(*lapse, *interest),
                1e-14
            ),
            "{lane}"
        );
    }
}

#[test]
fn a_blank_cell_or_part_of_an_array_can_be_an_input() {
    let book = saved(sheet(&[("A1:A2", "{={1;2}}"), ("B1", "=SUM(A:A)")]));
    assert_eq!(
        run(&compile(&book, &["A2", "A9000"], &["B1"]).unwrap(), &[10.0, 100.0]),
        Ok(111.0.into())
    );
    assert_eq!(cause(&book, &["A1:A2", "A2"], &["B1"]), Cause::InputTwice);
}

#[test]
fn months_are_summed_into_years() {
    let months = [
        ("A1", "2"),
        ("B1:B36", "=INT((ROW()-1)/12)"),
        ("C1:C36", "=ROW()*$A$1"),
        ("D1", "=SUMIF(B:B,1,C:C)"),
    ];
    assert_eq!(
        run(&compile(&saved(sheet(&months)), &["A1"], &["D1"]).unwrap(), &[0.5]),
        Ok(111.0.into())
    );
}

#[test]
fn an_error_fails_one_scenario_and_names_its_own_cell() {
    let book = saved(sheet(&[
        ("A1", "2"),
        ("B1", "=IFERROR(1/A1,0)"),
        ("B2", "=1/A1"),
        ("B3", "=SUM(B1:B2)*2"),
    ]));
    let mut machine = compile(&book, &["A1"], &["B3"]).unwrap().machine();
    machine.set(5, 0, 0, Some(0.0.into()), &[]);
    machine.run(LANES);
    assert_eq!(
        machine.output(5, 0, 0),
        Err(Fault { error: ErrorValue::DivideByZero, origin: at("B2") })
    );
    assert_eq!([4, 6].map(|lane| machine.output(lane, 0, 0)), [Ok(2.0.into()), Ok(2.0.into())]);
}

#[test]
fn a_wrong_saved_value_is_refused_at_its_own_cell_only() {
    let mut book = projection();
    overwrite(&mut book, at("E3"), 81.00001.into());
    let refusals = compile(&book, &["B1"], &["B4"]).unwrap_err();
    let said = "S!E3 (=D3*(1-$B$1)^(ROW()-1)): the saved value is 81.00001, but this gives 81";
    assert_eq!(refusals[0].to_string(), said);
    assert!(refusals.iter().all(|refusal| refusal.cell.as_deref() != Some("S!E4")));
    assert!(compile(&book, &["B1"], &["E4"]).is_ok());
}

#[test]
fn a_cell_is_judged_against_the_size_of_its_terms() {
    let mut book = saved(sheet(&[
        ("A1", "1e10"),
        ("A2", "=(A1+0.1-A1-0.1)"),
        ("A3", "=A2*10^6"),
        ("A4", "=A1/1e16"),
    ]));
    assert_ne!(book.values(area("A2")).next(), Some(0.0.into()));
    for cell in ["A2", "A3"] {
        overwrite(&mut book, at(cell), 0.0.into());
    }
    assert!(compile(&book, &[], &["A3"]).is_ok());
    overwrite(&mut book, at("A2"), 0.01.into());
    overwrite(&mut book, at("A4"), 0.0.into());
    assert_eq!(compile(&book, &[], &["A2", "A4"]).unwrap_err().len(), 2);
}

#[test]
fn a_workbook_without_saved_values_is_refused() {
    assert_eq!(
        cause(&sheet(&[("A1", "1"), ("A2", "=A1*2")]), &["A1"], &["A2"]),
        Cause::NoSavedValue
    );
}

#[test]
fn what_cannot_be_computed_is_refused_even_on_a_branch_not_taken() {
    let refused = |formula: &str, inputs: &[&str]| {
        cause(
            &saved(sheet(&[("A1", "1"), ("A2", "=IF(A1=1,5,A3)"), ("A3", formula)])),
            inputs,
            &["A2"],
        )
    };
    for inputs in [&[][..], &["A1"]] {
        assert_eq!(refused("=BESSELJ(1,2)", inputs), Cause::UnknownFunction("BESSELJ".into()));
        assert_eq!(refused("=_xll.Annuity(1)", inputs), Cause::MacroFunction("Annuity".into()));
        assert_eq!(refused("=RAND()", inputs), Cause::Volatile("RAND".into()));
        assert_eq!(refused("=SUM(A1:A2)", inputs), Cause::Circular("S!A2".into()));
        assert_eq!(refused("=rate", inputs), Cause::UnknownName("rate".into()));
        assert!(matches!(refused("=ROUND(1)", inputs), Cause::Arguments { function: "ROUND", .. }));
        assert!(matches!(refused("=1+", inputs), Cause::Unreadable(_)));
    }
    assert_eq!(
        refused(r#"=INDIRECT("B"&A1)"#, &["A1"]),
        Cause::ChangedByInput("the text of INDIRECT")
    );
    assert_eq!(
        refused("=SUM(SEQUENCE(A1))", &["A1"]),
        Cause::ChangedByInput("the size of an array")
    );
}

#[test]
fn a_reference_can_move_within_the_columns_that_need_it() {
    // Each payment follows the balance some rows back, and each balance follows the last payment.
    let book = saved(sheet(&[
        ("D1", "1"),
        ("A1", "=SUM(B10:B49)"),
        ("A10", "100"),
        ("A11:A49", "=A10+B10"),
        ("B10:B49", "=OFFSET(A10,-$D$1,0)/10"),
    ]));
    let program = compile(&book, &["D1"], &["A1"]).unwrap();
    let sliced = compile(&through_json(&book.slice(&program)), &["D1"], &["A1"]).unwrap();
    for lag in [0.0, 1.0, 5.0] {
        let mut changed = book.clone();
        overwrite(&mut changed, at("D1"), lag.into());
        assert_eq!(run(&program, &[lag]), changed.calculate().unwrap().value(at("A1")));
        assert_eq!(run(&sliced, &[lag]), run(&program, &[lag]));
    }
    assert_eq!(
        run(&program, &[-1.0]).unwrap_err().error,
        ErrorValue::Unsure,
        "looking ahead would be circular"
    );
}

#[test]
fn a_slice_keeps_what_is_needed_and_compiles_again() {
    let book = projection();
    let program = compile(&book, &["B1"], &["B4"]).unwrap();
    let slice = through_json(&book.slice(&program));
    assert!(slice.entry(at("H9")).is_none() && slice.entry(at("B3")).is_none());
    assert_eq!(
        (slice.label(area("B1")).unwrap().as_str(), slice.unit(area("B1"))),
        ("Lapse rate", Unit::Number)
    );
    let again = compile(&slice, &["B1"], &["B4"]).unwrap();
    assert_eq!((again.proof(), run(&again, &[0.3])), (program.proof(), run(&program, &[0.3])));
    assert_eq!(slice.slice(&again), slice);
    let formulas = slice.distinct_formulas();
    let listed: Vec<_> =
        formulas.iter().map(|formula| (formula.first, formula.cells, &*formula.relative)).collect();
    let copied = (at("E2"), 10, "=RC[-1]*(1-R1C2)^(ROW()-1)");
    assert_eq!(
        listed,
        [(at("B2"), 1, "=0.02*2"), copied, (at("B4"), 1, "=NPV(R[-2]C,R[-2]C[3]:R[7]C[3])")]
    );
}

#[test]
fn a_stored_slice_is_read_and_a_damaged_one_is_not() {
    let stored = r##"{
        "sheets": [{"name": "S", "entries": [
            {"row": 0, "column": 0, "value": 0.5, "unit": "percent"},
            {"row": 1, "column": 0, "value": {"error": "#N/A"}},
            {"row": 2, "column": 0, "value": "a", "formula": 0}]}],
        "formulas": [{"cell": {"sheet": 0, "row": 2, "column": 0}, "text": "IFNA(A2,\"a\")", "kind": "plain"}]}"##;
    let book: Workbook = serde_json::from_str(stored).unwrap();
    assert_eq!(run(&compile(&book, &[], &["A3"]).unwrap(), &[]), Ok("a".into()));
    for (right, wrong) in [(r#""formula": 0"#, r#""formula": 1"#), (r#""row": 1"#, r#""row": 7"#)] {
        assert!(serde_json::from_str::<Workbook>(&stored.replace(right, wrong)).is_err());
    }
}

#[test]
fn inspection_finds_inputs_outputs_and_problems() {
    let book = projection();
    let inspection = book.inspect();
    let listed = |candidates: &[crate::formula::Candidate]| -> Vec<_> {
        candidates
            .iter()
            .map(|each| format!("{} {}", book.address(each.area), each.label.as_ref().unwrap()))
            .collect()
    };
    assert_eq!(listed(&inspection.inputs), ["S!B1 Lapse rate", "S!D2:D11 Payment"]);
    assert_eq!(listed(&inspection.outputs), ["S!B4 Value"]);
    assert_eq!((inspection.problems.len(), inspection.formula_cells), (0, 12));

    let inspection = saved(sheet(&[("A1:A9", "=BESSELJ(B1,1)"), ("C1", "=SUM(A1:A9)")])).inspect();
    assert_eq!(
        (inspection.problems.len(), inspection.problems[0].cells, inspection.outputs.len()),
        (1, 9, 0)
    );
}

#[test]
fn threads_can_share_what_is_compiled() {
    let program: Program = compile(&projection(), &["B1"], &["B4"]).unwrap();
    let formula = Formula::parse("=x+1").unwrap();
    let work = || (run(&program, &[0.2]), formula.evaluator().evaluate(&[1.0.into()]));
    assert_eq!(std::thread::scope(|scope| scope.spawn(work).join().unwrap()), work());
}
