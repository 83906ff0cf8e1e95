//! The limits on input, under a cap of 500 MB of memory where the system can set one.

use std::io::{Cursor, Write};
use std::process::Command;

use crate::support::{Folder, Ran, project};

fn capped(folder: &Folder, arguments: &[&str]) -> Ran {
    if !cfg!(target_os = "linux") {
        return folder.run(arguments);
    }
    let mut shell = Command::new("sh");
    shell.args(["-c", "ulimit -v 500000 && exec \"$@\"", "sh", env!("CARGO_BIN_EXE_lifegrid")]);
    Ran::of(shell.args(arguments).current_dir(folder.path("")))
}

fn zipped(name: &str, content: &str) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
    zip.write_all(content.as_bytes()).unwrap();
    zip.finish().unwrap().into_inner()
}

/// Overwrites the size that a zip's directory declares for its one part.
fn declaring(size: u32, mut zip: Vec<u8>) -> Vec<u8> {
    let entry = zip.windows(4).rposition(|bytes| bytes == b"PK\x01\x02").unwrap();
    zip[entry + 24..entry + 28].copy_from_slice(&size.to_le_bytes());
    zip
}

#[test]
fn a_stray_cell_far_away_costs_no_memory() {
    let (folder, mut workbook) = (Folder::new(), rust_xlsxwriter::Workbook::new());
    let sheet = workbook.add_worksheet().set_name("Far").unwrap();
    sheet
        .write_row(0, 0, ["Age", "qx"])
        .unwrap()
        .write_row_matrix(1, 0, [[40.0, 0.005], [41.0, 0.0075]])
        .unwrap();
    sheet.write(1_048_575, 94, 1).unwrap();
    workbook.save(folder.path("stray.xlsx")).unwrap();
    let fixtures = project("tests/fixtures/tables");
    for file in [folder.path("stray.xlsx"), fixtures.join("stray.xls"), fixtures.join("stray.ods")]
    {
        let ran = capped(
            &folder,
            &["table", file.to_str().unwrap(), "--sheet", "Far", "--age", "40", "--json"],
        );
        ran.exits(0).says(&["[0.005,0.0075]"]);
    }
}

#[test]
fn a_workbook_that_unzips_past_a_limit_is_refused_by_name() {
    let folder = Folder::new();
    for (part, size, limit) in [
        ("xl/worksheets/sheet1.xml", 1_000_000_001, "limit of 1 GB"),
        ("xl/sharedStrings.xml", 200_000_001, "200 MB of shared strings"),
    ] {
        folder.write("big.xlsx", declaring(size, zipped(part, "<a/>")));
        capped(&folder, &["table", "big.xlsx"]).exits(2).says(&[limit]);
    }
}

#[test]
fn a_sheet_of_too_many_cells_is_refused_before_it_is_held() {
    let content = r#"<document><table name="Big"><table-row number-rows-repeated="1000000">
        <table-cell number-columns-repeated="31" value-type="float" value="1"/></table-row></table></document>"#;
    let folder = Folder::new();
    folder
        .write("big.ods", zipped("content.xml", content))
        .write("big.csv", "1,1,1,1,1,1,1,1,1,1\n".repeat(3_000_001));
    for file in ["big.ods", "big.csv"] {
        capped(&folder, &["table", file]).exits(2).says(&["30 million cells"]);
    }
}

#[test]
fn a_file_that_is_too_large_is_not_read() {
    let folder = Folder::new();
    for (command, size, limit) in [("table", 1_000_000_001, "1 GB"), ("check", 10_000_001, "10 MB")]
    {
        std::fs::File::create(folder.path("big")).unwrap().set_len(size).unwrap();
        capped(&folder, &[command, "big"]).exits(2).says(&["too large", limit]);
    }
}

#[test]
fn a_grid_that_is_too_large_is_refused_by_name() {
    let study = "[[study]]\nname = 's'\nmodel = 'lapse_support'\nset = { mortality = 'SULT', issue_age = \
         35, interest = 0.05 }";
    let axis =
        |name: &str, count: u32| format!("\ngrid.{name} = {{ from = 1, to = 2, count = {count} }}");
    for (grid, limit) in [
        (axis("phi", 100_001), "100,000"),
        (axis("phi", 10_001) + &axis("theta", 10_000), "100 million"),
    ] {
        capped(&Folder::with(&format!("{study}{grid}")), &["check"]).exits(2).says(&[limit]);
    }
}
