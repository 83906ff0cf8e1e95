//! Excel's rules as they were recalled, each checked by plain calculation and by a program in which
//! every cell is an input.

use super::{at, cause, compile, is_close, saved, sheet, shown, typed};
use crate::formula::workbook::Name;
use crate::formula::{Cause, ErrorValue, LANES, Value, Workbook, functions};

pub fn with_data(formulas: &[(String, String)]) -> Workbook {
    let columns: [(char, &[&str]); 6] = [
        ('A', &["10", "20", "'30", "", "TRUE", "abc"]),
        ('B', &["1", "2", "2", "4", "8"]),
        ('C', &["ant", "Bee", "cat", "d*g", "eel"]),
        ('D', &["#DIV/0!", "'"]),
        ('E', &["4", "2"]),
        ('F', &["7", "6"]),
    ];
    let mut cells = formulas.to_vec();
    for (column, values) in columns {
        cells.extend(
            values
                .iter()
                .zip(1..)
                .map(|(value, row)| (format!("{column}{row}"), value.to_string())),
        );
    }
    sheet(&cells)
}

fn check(formula: &str, expected: &str) -> Result<(), String> {
    let book = with_data(&[("H2".into(), formula.into())]);
    let found =
        shown(book.calculate().map_err(|refusals| refusals[0].to_string())?.value(at("H2")));
    let (tolerance, expected) =
        expected.strip_prefix('~').map_or((1e-15, expected), |number| (5e-7, number));
    if !is_close(&found, &typed(expected), tolerance) {
        return Err(format!("{formula} gives {found} and not {expected}"));
    }
    if found == Value::Error(ErrorValue::Unsure) {
        return Ok(());
    }
    let mut machine = compile(&saved(book), &["A1:F6"], &["H2"])
        .map_err(|refusals| refusals[0].to_string())?
        .machine();
    for lanes in [1, LANES] {
        machine.run(lanes);
        let compiled = shown(machine.output(lanes - 1, 0, 0));
        if compiled != found {
            return Err(format!("{formula} gives {compiled} in {lanes} lanes and not {found}"));
        }
    }
    Ok(())
}

#[test]
fn formulas_follow_excels_rules() {
    let lines =
        include_str!("rules.txt").lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    let cases: Vec<_> = lines.map(|line| line.split_once(" -> ").unwrap()).collect();
    let failures: Vec<_> =
        cases.iter().filter_map(|(formula, expected)| check(formula, expected).err()).collect();
    assert!(cases.len() > 250 && failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn dates_can_count_from_1904() {
    let mut book =
        sheet(&[("A1", r#"=DATE(2008,7,5)&" "&YEAR(0)&" "&WEEKDAY(0)&" "&("1904-03-01"+0)"#)]);
    book.dates_from_1904 = true;
    assert_eq!(book.calculate().unwrap().value(at("A1")), Ok("38172 1904 6 60".into()));
}

#[test]
fn every_day_converts_both_ways() {
    let calendar = crate::formula::calendar::Calendar::default();
    for serial in (0..80_000).chain(2_950_000..=2_958_465).map(f64::from) {
        let date = calendar.date(serial).unwrap();
        assert!(date.day <= 31 && calendar.serial(date) == Ok(serial), "{serial} is {date:?}");
    }
}

#[test]
fn an_array_formula_repeats_a_single_column_and_pads_the_rest() {
    let calculated = sheet(&[("A1:B3", "{={1;2}*10}")]).calculate().unwrap();
    assert_eq!(calculated.value(at("B2")), Ok(20.0.into()));
    assert_eq!(shown(calculated.value(at("A3"))), Value::Error(ErrorValue::NotAvailable));
}

#[test]
fn a_relative_name_moves_with_its_cell_and_a_name_cannot_need_itself() {
    let mut book = sheet(&[("B1", "5"), ("B2:B3", "=above*2")]);
    book.names.push(Name { name: "Above".into(), sheet: None, text: "S!A1048576".into() });
    assert_eq!(book.calculate().unwrap().value(at("B3")), Ok(20.0.into()));
    book.names[0].text = "above+1".into();
    assert!(matches!(cause(&book, &[], &["B3"]), Cause::TooLarge(_)));
}

#[test]
fn subtotals_pass_over_each_other_and_refuse_hidden_rows() {
    let mut book =
        sheet(&[("A1:A2", "3"), ("A3", "=SUBTOTAL(9,A1:A2)"), ("A4", "=SUBTOTAL(9,A1:A3)")]);
    assert_eq!(book.calculate().unwrap().value(at("A4")), Ok(6.0.into()));
    book.sheets[0].hidden_rows.push(1);
    assert!(matches!(cause(&book, &[], &["A4"]), Cause::Unsupported(_)));
}

#[test]
fn the_manual_lists_each_function_of_the_survey_once() {
    let surveyed = "SUM IF MIN MAX SUMPRODUCT VLOOKUP NPV EXP IFERROR ROUND OFFSET AND INDEX INDIRECT MATCH \
         TEXT ABS AVERAGE FLOOR LN OR TRANSPOSE XLOOKUP ANCHORARRAY INT MMULT PRODUCT ROW \
         SEQUENCE ADDRESS AGGREGATE COLUMN COUNT HLOOKUP IFNA IRR ISERROR MINVERSE MOD NA \
         ROUNDUP ROWS SQRT SUMIF YEAR";
    for name in surveyed.split(' ').chain(functions().map(|function| function.name)) {
        assert_eq!(functions().filter(|function| function.name == name).count(), 1, "{name}");
    }
}
