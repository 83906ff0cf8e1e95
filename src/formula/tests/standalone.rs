//! Formulas outside a workbook.

use super::typed;
use crate::formula::{ErrorValue, Formula, Value, Variable};

fn evaluate(text: &str, values: &[&str]) -> Result<Value, ErrorValue> {
    let formula = Formula::parse(text).unwrap();
    assert_eq!(formula.variables().len(), values.len(), "{text}");
    formula.evaluator().evaluate(&values.iter().map(|value| typed(value)).collect::<Vec<_>>())
}

#[test]
fn names_and_columns_are_variables() {
    let formula = Formula::parse(
        r#"=LET(x, r * q1, x + [Sum (£), net] + phi & "k" & r & 1E+2 & TRUE & #N/A)"#,
    )
    .unwrap();
    let name = |name: &str| Variable::Name(name.into());
    assert_eq!(
        formula.variables(),
        [name("r"), name("q1"), Variable::Column("Sum (£), net".into()), name("phi")]
    );
}

#[test]
fn variables_behave_as_cells() {
    assert_eq!(
        evaluate("=12 * ROUND([Sum assured] * [Rate], 2)", &["1000", "0.001255"]),
        Ok((12.0 * 1.26).into())
    );
    assert_eq!(evaluate("pv_claims / pv_premiums", &["1", ""]), Err(ErrorValue::DivideByZero));
    assert_eq!(evaluate("=MIN(k, l)", &["", "3"]), Ok(3.0.into()));
    assert_eq!(evaluate("=[a]", &[""]), Ok(0.0.into()));
    assert_eq!(
        evaluate("=LOOKUP(age, {0,40,60}, {1,2,3}) + rate + RATE(1,0,-1,1)", &["45", "'1"]),
        Ok(3.0.into())
    );
}

#[test]
fn an_evaluator_keeps_nothing_from_row_to_row() {
    let mut evaluator =
        Formula::parse(r#"=IF([Sex]="M","Male",[Sex]&"emale")"#).unwrap().evaluator();
    for (sex, expected) in [("m", "Male"), ("F", "Female"), ("M", "Male")] {
        assert_eq!(evaluator.evaluate(&[sex.into()]), Ok(expected.into()));
    }
}

#[test]
fn what_needs_a_sheet_or_is_misspelt_is_refused() {
    for text in [
        "=SUM(A1:A3)",
        "=Basis!C4",
        "=ROW()",
        "=a b",
        "=2[a]",
        "=[a",
        "=",
        "={1,2}*a",
        "=SUMM(a)",
        "=(a",
    ] {
        let refusal = Formula::parse(text).map(drop).unwrap_err().to_string();
        assert!(refusal.starts_with(text) && !refusal.contains("_v_"), "{refusal}");
    }
}
