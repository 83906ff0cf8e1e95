//! Tables as people make and save them, through `lifegrid table`.

mod advice;
mod answers;
mod files;
mod layouts;
mod lists;
mod manual;
mod meaning;
mod properties;
pub mod published;
mod society;
mod template;

use rust_xlsxwriter::Worksheet;

use crate::support::{Folder, Ran, project};

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(project("tests/fixtures/tables").join(name)).unwrap()
}

/// Runs `lifegrid table --json` on a file that holds this. Its name says nothing of its kind.
fn table(content: impl AsRef<[u8]>, flags: &[&str]) -> Ran {
    Folder::new()
        .write("table.DAT", content)
        .run(&[&["table", "table.DAT", "--json"], flags].concat())
}

#[track_caller]
fn rates(ran: Ran) -> Vec<f64> {
    serde_json::from_value(ran.exits(0).json()["rates"].clone()).unwrap()
}

/// Asserts the rates of one issue age, read without a warning. A unit may move a rate by its last
/// bit.
#[track_caller]
fn reads(content: impl AsRef<[u8]>, flags: &[&str], age: usize, wanted: &[f64]) {
    let shown = String::from_utf8_lossy(content.as_ref()).into_owned();
    let ran = table(content, &[flags, &["--age", &age.to_string()]].concat());
    assert_eq!(ran.stderr, "", "{flags:?} on {shown:.600}");
    let found = rates(ran);
    let is_near =
        |(found, wanted): (&f64, &f64)| (found - wanted).abs() <= 2.0 * f64::EPSILON * wanted.abs();
    assert!(
        found.len() == wanted.len() && found.iter().zip(wanted).all(is_near),
        "found {found:?}, wanted {wanted:?}, with {flags:?} on {shown:.600}"
    );
}

/// A sheet as Excel would make of these rows: numbers where they are numbers, and formulas where
/// they start with =.
fn sheet<'a>(
    name: &str,
    (top, left): (u32, u16),
    rows: impl IntoIterator<Item = Vec<&'a str>>,
) -> Worksheet {
    let mut sheet = Worksheet::new();
    sheet.set_name(name).unwrap();
    for (cells, row) in rows.into_iter().zip(top..) {
        for (text, column) in cells.into_iter().zip(left..).filter(|(text, _)| !text.is_empty()) {
            match text.parse::<f64>() {
                Ok(number) => sheet.write(row, column, number),
                _ if text.starts_with('=') => sheet.write_formula(row, column, text),
                _ => sheet.write(row, column, text),
            }
            .unwrap();
        }
    }
    sheet
}

fn typed(name: &str, text: &str) -> Worksheet {
    sheet(name, (0, 0), text.lines().map(|line| line.split(',').collect()))
}

fn workbook(sheets: impl IntoIterator<Item = Worksheet>) -> Vec<u8> {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    sheets.into_iter().for_each(|sheet| workbook.push_worksheet(sheet));
    workbook.save_to_buffer().unwrap()
}
