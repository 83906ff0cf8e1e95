//! Generated formulas, calculated here and by LibreOffice. It needs `soffice` on the path.

use std::process::Command;
use std::sync::Mutex;

use rust_xlsxwriter as writer;

use super::generator::{Random, data, expression};
use super::{at, is_close, shown, typed};
use crate::formula::{Cell, Value, Workbook};

/// Where LibreOffice departs from Excel: a formula, what Excel and we give, and why. The grammar
/// keeps clear of these. What Excel gives was recalled, and not run.
const KNOWN_DIFFERENCES: [(&str, &str, &str); 12] = [
    ("TRUE=1", "FALSE", "its logicals are numbers"),
    ("TRUE&\"\"", "'TRUE", "its logicals are numbers"),
    ("ISNUMBER(TRUE)", "FALSE", "its logicals are numbers"),
    ("0^0", "#NUM!", "it gives 1"),
    ("SUM(\"3\",1)", "4", "it converts no text in a list"),
    ("COUNT(\"3\")+SUM(\"5%\")", "1.05", "it converts no text in a list"),
    (
        "1*(0.5-0.4-0.1)<0",
        "TRUE",
        "it rounds every nearly cancelling sum to 0, and not only a formula's last",
    ),
    (
        "TEXT(11*2.675,\"0.00\")",
        "'29.43",
        "its TEXT rounds the binary number, which is just below the half",
    ),
    (
        "DATE(1900,2,28)",
        "59",
        "it has no 29 February 1900, so earlier days are numbered one higher",
    ),
    ("YEAR(-1)", "#NUM!", "it has dates before 1900"),
    ("SUMPRODUCT(IF(B1:B8>1,1,0))", "#VALUE!", "its IF takes arrays without Ctrl+Shift+Enter"),
    ("SQRT(-1)&VLOOKUP(1,B1:C8,3)", "#NUM!", "it often gives another kind of error"),
];

const FIRST_ROW: u32 = 10;

/// Two copies of LibreOffice that start together can fail.
static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

/// Each formula's value from us and from LibreOffice.
fn both(formulas: &[String]) -> Vec<(Value, Value)> {
    let mut file = writer::Workbook::new();
    let sheet = file.add_worksheet();
    // With no saved values, LibreOffice must calculate.
    sheet.set_formula_result_default("");
    for (address, text) in data() {
        let Cell { row, column, .. } = at(&address);
        match typed(&text) {
            Value::Number(number) => drop(sheet.write(row, column as u16, number).unwrap()),
            Value::Text(text) => drop(sheet.write(row, column as u16, &*text).unwrap()),
            _ => {}
        }
    }
    for (formula, row) in formulas.iter().zip(FIRST_ROW..) {
        sheet.write(row, 7, writer::Formula::new(formula)).unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    let (ours, theirs) = (folder.path().join("book.xlsx"), folder.path().join("converted"));
    file.save(&ours).unwrap();
    let profile = folder.path().join("profile").display().to_string().replace('\\', "/");
    let mut command = Command::new("soffice");
    command.arg(format!("-env:UserInstallation=file:///{}", profile.trim_start_matches('/')));
    command.args(["--headless", "--convert-to", "xlsx", "--outdir"]).arg(&theirs).arg(&ours);
    let outcome = {
        let _turn = ONE_AT_A_TIME.lock();
        command.output().unwrap()
    };
    assert!(outcome.status.success(), "{outcome:?}");
    let open = |path| Workbook::open(&std::fs::read(path).unwrap()).unwrap();
    let (ours, theirs) = (open(ours).calculate().unwrap(), open(theirs.join("book.xlsx")));
    let cells = (FIRST_ROW..).take(formulas.len()).map(|row| Cell { sheet: 0, row, column: 7 });
    cells
        .map(|cell| (shown(ours.value(cell)), theirs.values(cell.into()).next().unwrap()))
        .collect()
}

fn agree(ours: &Value, theirs: &Value) -> bool {
    match (ours, theirs) {
        (Value::Error(_), Value::Error(_)) => true,
        (Value::Number(a), Value::Number(b)) => (a - b).abs() <= 1e-9 * b.abs().max(1e-2),
        // It saves a number as a logical, or the reverse, by the format that it guesses for the
        // cell.
        (Value::Logical(is), Value::Number(number))
        | (Value::Number(number), Value::Logical(is)) => *is == (*number != 0.0),
        _ => ours == theirs,
    }
}

#[test]
#[ignore = "needs LibreOffice"]
fn libreoffice_agrees_on_generated_formulas() {
    let mut random = Random(15);
    let kinds = "nnnnntlf".chars().cycle().take(20_000);
    let formulas: Vec<_> = kinds
        .zip(0..)
        .map(|(kind, count)| expression(&mut random, kind, 1 + count % 3, 0))
        .collect();
    let values = both(&formulas);
    let differing = formulas.iter().zip(&values).filter(|(_, (ours, theirs))| !agree(ours, theirs));
    let mut report: Vec<_> =
        differing.map(|(text, (ours, theirs))| format!("{text}: {ours}, not {theirs}")).collect();
    report.sort_by_key(String::len);
    assert!(
        report.is_empty(),
        "{} differ:\n{}",
        report.len(),
        report[..report.len().min(40)].join("\n")
    );
    assert!(
        values.iter().filter(|(ours, _)| matches!(ours, Value::Error(_))).count()
            < formulas.len() / 8
    );
}

#[test]
#[ignore = "needs LibreOffice"]
fn libreoffice_differs_from_excel_where_it_is_known_to() {
    let values = both(&KNOWN_DIFFERENCES.map(|(formula, ..)| formula.to_string()));
    let mut failures = Vec::new();
    for ((formula, excel, why), (ours, theirs)) in KNOWN_DIFFERENCES.iter().zip(values) {
        if !is_close(&ours, &typed(excel), 1e-15) || ours == theirs {
            failures.push(format!("{formula} gives {ours} here and {theirs} there, though {why}"));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
