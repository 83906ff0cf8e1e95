//! Templates, records and scenario files, through `lifegrid run`.

use super::{typed, workbook};
use crate::support::{Folder, Ran, result};

const STUDY: &str = "[[study]]\nname = \"é\"\nmodel = \"lapse_support\"\nresults = [\"premium\"]\n";
const SET: &str = "[study.set]\nmortality = \"GM82M\"\nissue_age = 35\ninterest = 0.05\n";

#[track_caller]
fn premium(ran: Ran) -> f64 {
    result(&ran.exits(0).scenarios(0)[0], "premium")
}

fn clean() -> f64 {
    premium(Folder::with(&[STUDY, SET].concat()).compute(&[]))
}

fn with_assumptions(rows: &str) -> Ran {
    let text = format!(
        "A title\n\nNAME,value ,Unit,Model\nThe life\nmortality,GM82M\nIssue age,35\n{rows}"
    );
    let template = workbook([typed("Working", "=1/0"), typed("assumptions", &text)]);
    Folder::with(STUDY).write("t.xlsx", template).compute(&["--template", "t.xlsx"])
}

#[test]
fn an_assumption_reads_the_same_however_it_is_written() {
    let clean = clean();
    for rows in [
        "interest,5%",
        "Interest,5,%",
        "interest,5%,%",
        "interest,50,‰",
        "interest,.05,,lapse_support\ninterest,.06",
    ] {
        assert_eq!(premium(with_assumptions(rows)), clean, "{rows}");
    }
}

#[test]
fn a_doubtful_assumption_is_refused() {
    for (rows, phrases) in [
        ("interest,5", ["cell B7", "did you mean 5%?"]),
        ("interest,=1/20", ["cell B7", "no saved value"]),
        ("interest,.05\ninterest,.05", ["cell A8", "duplicate"]),
        ("intrest,.05", ["cell A7", "did you mean \"interest\"?"]),
        ("interest,.05\nsum_insured,250,$000 per policy", ["cell B8", "thousands"]),
    ] {
        with_assumptions(rows).exits(2).says(&phrases);
    }
}

#[test]
fn records_leave_out_a_total_and_refuse_amounts_in_thousands() {
    let folder = Folder::with(&[STUDY, "portfolio = \"p.csv\"\n", SET].concat());
    let total = premium(
        folder.write("p.csv", "Policy,sum_insured\nA,1000\nB,2000\nTotal,3000").compute(&[]),
    );
    assert_eq!(
        total,
        premium(folder.write("p.csv", "Policy,sum_insured\nA,1000\nB,2000").compute(&[]))
    );
    folder
        .write("p.csv", "Policy,sum_insured ($000)\nA,1")
        .compute(&[])
        .exits(2)
        .says(&["thousands", "column B"]);
}

#[test]
fn a_scenario_file_runs_as_notepad_saves_it_or_gets_a_hint() {
    let (text, clean) = ([STUDY, SET].concat().replace('\n', "\r\n"), clean());
    let marked = format!("\u{feff}{text}");
    let utf16 = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let ansi = encoding_rs::WINDOWS_1252.encode(&text).0.into_owned();
    for bytes in [marked.into_bytes(), utf16, ansi] {
        let ran = Folder::new().write("scenarios.toml", bytes).compute(&[]).says(&["\"é\""]);
        assert_eq!(premium(ran), clean);
    }
    for (line, hint) in [
        ("title = “Mine”", "straight quotes"),
        (r#"template = "C:\Users\me.xlsx""#, "single quotes"),
        (r#"template = "tables\new.xlsx""#, "single quotes"),
        ("set = { lapse = 5% }", "\"5%\""),
        ("set = { lapse = .5 }", "0.5"),
    ] {
        Folder::with(&format!("{line}\n{text}")).compute(&[]).exits(2).says(&["line 1", hint]);
    }
}

#[test]
fn a_name_that_fits_two_things_is_refused() {
    let folder = Folder::with(&[STUDY, SET].concat());
    folder.write("t.xlsx", workbook([typed("GM82M", "Age,qx\n35,.001")]));
    folder.compute(&["--template", "t.xlsx"]).exits(2).says(&["both a built-in law and a sheet"]);
}
