//! Reading .xlsx files.

use std::io::{Cursor, Write};

use rust_xlsxwriter as writer;
use zip::write::SimpleFileOptions;

use super::{at, cause, compile, run, through_json};
use crate::formula::{Cause, ErrorValue, Unit, Value, Workbook};

pub fn zipped(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (path, text) in parts {
        archive.start_file(*path, SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// A workbook of 1904 with macros, one sheet of these cells, and a link whose `Rates!A1` was 0.5.
pub fn package(cells: &str) -> Vec<u8> {
    let main = r#"<workbook><workbookPr date1904="1"/><sheets><sheet name="S" r:id="a"/></sheets>
        <externalReferences><externalReference r:id="b"/></externalReferences></workbook>"#;
    let relations = r#"<Relationships><Relationship Id="a" Type="x/worksheet" Target="/xl/s.xml"/>
        <Relationship Id="b" Type="x/externalLink" Target="link.xml"/>
        <Relationship Id="c" Type="x/vbaProject" Target="vbaProject.bin"/></Relationships>"#;
    let link = r#"<externalLink><sheetName val="Rates"/><definedName name="qx" refersTo="='Rates'!$A$1"/>
        <sheetData sheetId="0"><row r="1"><cell r="A1"><v>0.5</v></cell></row></sheetData></externalLink>"#;
    zipped(&[
        (
            "_rels/.rels",
            r#"<R><Relationship Id="a" Type="x/officeDocument" Target="xl/workbook.xml"/></R>"#,
        ),
        ("xl/workbook.xml", main),
        ("xl/_rels/workbook.xml.rels", relations),
        ("xl/link.xml", link),
        ("xl/s.xml", &format!("<worksheet><sheetData><row>{cells}</row></sheetData></worksheet>")),
    ])
}

fn open(cells: &str) -> Workbook {
    Workbook::open(&package(cells)).unwrap()
}

#[test]
fn shared_array_and_spilled_formulas_are_read() {
    let book = open(
        r#"<c r="A1"><v>2</v></c>
        <c r="A2"><f t="shared" ref="A2:A3" si="0">A1*$A$1</f><v>4</v></c><c r="A3"><f t="shared" si="0"/><v>8</v></c>
        <c r="B1" cm="1"><f t="array" ref="B1:B3">A1:A3+1</f><v>3</v></c><c r="B2"><v>5</v></c><c r="B3"><v>9</v></c>
        <c r="C1"><f t="array" ref="C1">SUM(_xlfn.ANCHORARRAY(B1)*A1:A3)+YEAR(0)</f><v>2002</v></c>
        <c r="D1" t="inlineStr"><is><r><t>a &amp; </t></r><r><t>b_x000A_</t></r><rPh><t>x</t></rPh></is></c>"#,
    );
    let program = compile(&book, &["S!A1"], &["S!C1"]).unwrap();
    assert_eq!((program.proof().cells_agreed, run(&program, &[1.0])), (6, Ok(1910.0.into())));
    assert_eq!(book.formula_at(at("A3")).unwrap(), "=A2*$A$1");
    assert_eq!(book.entry(at("D1")).unwrap().value, "a & b\n".into());
    assert!(book.days_to_epoch() > 0 && book.has_formulas(book.area("S!B3").unwrap()));
    assert_eq!(through_json(&book), book);
}

#[test]
fn a_spill_of_another_size_fails_its_scenario() {
    let book = open(
        r#"<c r="A1"><v>1</v></c>
        <c r="B1" cm="1"><f t="array" ref="B1:B2">IF(A1=1,{1;2}+ROW(),0)</f><v>2</v></c><c r="B2"><v>3</v></c>"#,
    );
    let program = compile(&book, &["S!A1"], &["S!B2"]).unwrap();
    assert_eq!(
        (run(&program, &[1.0]), run(&program, &[2.0]).unwrap_err().error),
        (Ok(3.0.into()), ErrorValue::Unsure)
    );
}

#[test]
fn a_link_is_a_constant_and_that_is_said() {
    let book = open(
        r#"<c r="A1"><v>2</v></c><c r="A2"><f>[1]Rates!$A$1*A1+[1]!qx</f><v>1.5</v></c>
        <c r="A3"><f>'[2]No cache'!B2</f><v>7</v></c><c r="A4"><f>A2+A3</f><v>8.5</v></c>
        <c r="A5"><f>[2]Gone!B2*A1</f><v>7</v></c>"#,
    );
    let program = compile(&book, &["S!A1"], &["S!A4"]).unwrap();
    assert_eq!(run(&program, &[10.0]), Ok(12.5.into()));
    assert_eq!(program.proof().linked_cells, [at("A2"), at("A3")]);
    assert_eq!(
        compile(&book.slice(&program), &["S!A1"], &["S!A4"]).unwrap().proof(),
        program.proof()
    );
    assert_eq!(cause(&book, &["S!A1"], &["S!A5"]), Cause::EmptyLink("[2]Gone".into()));
}

#[test]
fn data_tables_and_macros_are_refused_by_name() {
    let book = open(
        r#"<c r="A1"><f t="dataTable" ref="A1:A2" r1="D1"/><v>1</v></c><c r="A2"><v>2</v></c>
        <c r="B1"><f>A2</f><v>2</v></c><c r="B2"><f>Annuity(1)</f><v>2</v></c>"#,
    );
    assert_eq!(cause(&book, &[], &["S!B1"]), Cause::DataTable);
    assert_eq!(cause(&book, &[], &["S!B2"]), Cause::MacroFunction("Annuity".into()));
}

#[test]
fn names_tables_and_formats_are_read() -> Result<(), writer::XlsxError> {
    let mut file = writer::Workbook::new();
    let formula = |text: &str, saved: &str| writer::Formula::new(text).set_result(saved);
    let basis = file.add_worksheet().set_name("Basis")?;
    for (row, code) in (0..).zip(["0.0%", "[$€-407]#,##0", "#,##0", "dd/mm/yyyy", "0.000\" days\""])
    {
        basis.write_with_format(row, 0, 2, &writer::Format::new().set_num_format(code))?;
    }
    let flows = file.add_worksheet().set_name("Joe's flows")?;
    let columns = ["Age", "Net pay"].map(|name| writer::TableColumn::new().set_header(name));
    flows.add_table(0, 0, 2, 1, &writer::Table::new().set_name("Pay").set_columns(&columns))?;
    for (row, age) in [(1, 30), (2, 40)] {
        flows.write(row, 0, age)?.write(
            row,
            1,
            formula("Pay[[#This Row],[Age]]*scale", &(age * 3).to_string()),
        )?;
    }
    flows.write(0, 4, 3)?.write(
        1,
        4,
        formula("SUM(Pay[Net pay])+ROWS(Pay[#All])+ROWS(Pay)+Basis!scale", "217"),
    )?;
    flows.write(2, 4, formula("SUM('Basis:Joe''s flows'!A2)+SUM(Pay[[Age]:[Net pay]])", "312"))?;
    file.define_name("scale", "=Basis!$A$1")?
        .define_name("'Joe''s flows'!scale", "='Joe''s flows'!$E$1")?;
    let book = Workbook::open(&file.save_to_buffer()?).unwrap();

    let units = ["A1", "A2", "A3", "A4", "A5"]
        .map(|cell| book.unit(book.area(&format!("basis!{cell}")).unwrap()));
    assert_eq!(units, [Unit::Percent, Unit::Money, Unit::Whole, Unit::Date, Unit::Number]);
    let mut names: Vec<_> =
        book.defined_names().into_iter().map(|name| (name.name, book.address(name.area))).collect();
    names.sort();
    assert_eq!(names[0], ("'Joe''s flows'!scale".into(), "'Joe''s flows'!E1".into()));
    assert_eq!(names[1], ("scale".into(), "Basis!A1".into()));
    assert_eq!(
        book.values(book.area("Pay[Age]").unwrap()).collect::<Vec<_>>(),
        [Value::Number(30.0), 40.0.into()]
    );
    assert_eq!(book.area("A1").unwrap_err().cause, Cause::NotAnArea("A1".into()));
    assert_eq!(book.area("Bases!A1").unwrap_err().cause, Cause::UnknownSheet("Bases".into()));

    let (inputs, outputs) = (["'Joe''s flows'!scale", "SCALE"], ["'Joe''s flows'!E2:E3"]);
    let slice = through_json(&book.slice(&compile(&book, &inputs, &outputs).unwrap()));
    assert_eq!(run(&compile(&slice, &inputs, &outputs).unwrap(), &[1.0, 100.0]), Ok(175.0.into()));
    Ok(())
}

#[test]
fn other_formats_are_named() {
    let binary =
        r#"<R><Relationship Id="a" Type="x/officeDocument" Target="xl/workbook.bin"/></R>"#;
    for (bytes, named) in [
        (vec![0xD0, 0xCF, 0x11, 0xE0], ".xls "),
        (zipped(&[("_rels/.rels", binary)]), ".xlsb"),
        (zipped(&[("content.xml", "")]), ".ods"),
        (b"age,qx".to_vec(), "CSV"),
        (package("")[..200].to_vec(), "damaged"),
        (package(r#"<c r="A1"><v>1</v></c><c r="A1"><v>2</v></c>"#), "given twice"),
    ] {
        let said = Workbook::open(&bytes).unwrap_err().to_string();
        assert!(said.contains(named), "{said}");
    }
}
