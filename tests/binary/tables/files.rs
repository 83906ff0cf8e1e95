//! Kinds of file, as other programs save them.

use std::io::{Cursor, Write};

use super::{fixture, reads, table, typed, workbook};

const FORMS: [&str; 4] = ["forms.xlsx", "forms.xls", "forms.xlsb", "forms.ods"];

#[test]
fn every_kind_of_workbook_gives_what_its_cells_show() {
    for file in FORMS.map(fixture) {
        reads(&file, &["--sheet", "Lapses", "--column", "Base"], 40, &[0.15, 0.1, 0.08]);
        reads(&file, &["--sheet", "lapses", "--column", "Männer High"], 40, &[0.2, 0.1, 0.075]);
        reads(&file, &["--sheet", "Labelled"], 40, &[0.005]);
        reads(&file, &["--sheet", "Far"], 40, &[0.005, 0.0075]);
    }
}

#[test]
fn every_kind_of_workbook_refuses_what_is_not_a_number() {
    for file in FORMS.map(fixture) {
        for phrases @ [column, ..] in [
            ["B", "cell B3", "#DIV/0!"],
            ["C", "cell C3", "TRUE"],
            ["D", "cell D3", "a date (2020-01-01)"],
        ] {
            table(&file, &["--sheet", "Broken", "--column", column]).exits(2).says(&phrases);
        }
    }
}

#[test]
fn an_ods_percentage_that_is_called_a_plain_number_is_not_scaled_again() {
    let content = r#"<document><table name="Lapses">
        <table-row><table-cell><p>Year</p></table-cell><table-cell><p>Lapse (%)</p></table-cell></table-row>
        <table-row><table-cell><p>1</p></table-cell>
        <table-cell value-type="float" value="0.045"><p>4.5%</p></table-cell></table-row></table></document>"#;
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    zip.start_file("content.xml", zip::write::SimpleFileOptions::default()).unwrap();
    zip.write_all(content.as_bytes()).unwrap();
    reads(zip.finish().unwrap().into_inner(), &[], 40, &[0.045]);
}

#[test]
fn a_formula_that_was_never_calculated_is_not_taken_for_zero() {
    for (text, cell) in
        [("Age,qx\n40,.001\n41,=B2*2", "cell B3"), ("Issue age,1,=B1+1\n40,.001,.002", "cell C1")]
    {
        table(workbook([typed("Rates", text)]), &[]).exits(2).says(&["no saved value", cell]);
    }
}

#[test]
fn damaged_and_protected_workbooks_are_named_as_such() {
    for file in FORMS.map(fixture) {
        table(&file[..file.len() / 2], &["--sheet", "Far"]).exits(2).says(&["damaged"]);
    }
    let mut encrypted = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    encrypted.create_stream("EncryptedPackage").unwrap().write_all(&[7; 64]).unwrap();
    table(encrypted.into_inner().into_inner(), &[]).exits(2).says(&["password"]);
}

#[test]
fn a_stray_byte_does_not_spoil_the_rest_of_a_file() {
    for mark in ["", "\u{feff}"] {
        let bytes = [mark.as_bytes(), b"Caf\xe9\n", "Age,q (‰)\n40,0.5".as_bytes()].concat();
        reads(bytes, &[], 40, &[0.0005]);
    }
}

#[test]
fn a_cell_that_shows_per_mille_means_what_it_shows() {
    for code in ["0.0\"‰\"", "0.0\\‰", "0.0 ‰"] {
        let (folder, mut book) = (crate::support::Folder::new(), rust_xlsxwriter::Workbook::new());
        let sheet = book
            .add_worksheet()
            .write_row(0, 0, ["Policy year", "Lapse"])
            .unwrap()
            .write(1, 0, 1)
            .unwrap();
        sheet
            .write_with_format(1, 1, 0.5, &rust_xlsxwriter::Format::new().set_num_format(code))
            .unwrap();
        book.save(folder.path("t.xlsx")).unwrap();
        folder.run(&["table", "t.xlsx", "--age", "40", "--json"]).exits(0).says(&["[0.0005]"]);
    }
}
