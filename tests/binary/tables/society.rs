//! The rules for the Society of Actuaries' files, on made-up ones.

use super::{fixture, rates, reads, table};

fn select_with(old: &str, new: &str) -> String {
    String::from_utf8(fixture("select.xml")).unwrap().replace(old, new)
}

fn export(content: &str, axes: &str, rows: &str) -> String {
    format!(
        "Content Type:,{content}\n\"Row, Column (if \
         applicable)->AxisName:\",{axes}\n\nRow\\Column,{rows}"
    )
}

#[test]
fn keys_come_from_the_values_and_an_empty_value_is_missing() {
    reads(fixture("select.xml"), &[], 41, &[0.0011, 0.0016, 0.0021, 0.0022]);
    reads(
        select_with("t=\"1\"", "t=\"0\"").replace("t=\"2\"", "t=\"1\""),
        &[],
        42,
        &[0.0012, 0.0017, 0.0022],
    );
    reads(fixture("select.xml"), &["--number", "2"], 43, &[0.0021, 0.0022]);
    table(fixture("select.xml"), &["--age", "40"])
        .exits(2)
        .says(&["issue age 40 in policy year 1"]);
    table(export("Termination Voluntary", "Duration", "1\n1,.1\n2,\n3,.05"), &[])
        .exits(2)
        .says(&["blank", "line 6"]);
}

#[test]
fn known_quirks_are_mended_by_the_tables_identity() {
    let with_id = |id: u32| select_with("<TableIdentity>1", &format!("<TableIdentity>{id}"));
    let attained = table(with_id(2360), &["--age", "41"]).says(&["warning", "attained age"]);
    assert_eq!(rates(attained), [0.0011, 0.0017, 0.0021, 0.0022]);
    reads(with_id(2360), &["--rows", "issue_age"], 41, &[0.0011, 0.0016, 0.0021, 0.0022]);
    reads(with_id(3601), &[], 41, &[0.0011, 0.0016, 0.0019, 0.002, 0.0021, 0.0022]);
}

#[test]
fn mortality_by_calendar_year_is_not_taken_for_an_improvement_scale() {
    for axes in ["Age,Year", "Year,Age"] {
        let text = export("Generational Mortality", axes, "2000,2001\n40,.002,.001\n41,.004,.003");
        table(&text, &[]).exits(2).says(&["column = \"2001\""]);
        reads(&text, &["--column", "2001"], 40, &[0.001, 0.003]);
        table(&text, &["--as", "improvement"]).exits(0).says(&["holds something else"]);
    }
}

#[test]
fn what_is_uncertain_is_refused() {
    table(select_with("<ScalingFactor>0", "<ScalingFactor>3"), &[])
        .exits(2)
        .says(&["scaling factor", "line 10"]);
    table(select_with("Duration", "Month"), &[]).exits(2).says(&["by month"]);
    table(select_with("</XTbML>", ""), &[]).exits(2).says(&["damaged"]);
    let unknown_axis = export("", "Alder", "1,Checked by AB\n0,.005\n1,.001");
    table(&unknown_axis, &[]).exits(2).says(&["neither age nor duration", "rows ="]);
    reads(&unknown_axis, &["--rows", "attained_age"], 1, &[0.001]);
}
