//! What a workbook says, what it discloses, and what `verify` will not pass.

use std::collections::BTreeSet;
use std::io::{Read, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::{Compression, read::ZlibDecoder, write::ZlibEncoder};

use crate::sheets::{Book, number, parts, save, type_over};
use crate::support::Folder;

const RESULTS: &str = "scenarios-results.xlsx";
const TERM: &str = r#"
    [[study]]
    name = "term"
    model = "term_pricing"
    results = ["pv_profit"]
    set = { mortality = "SULT", issue_age = 50, years = 10, interest = 0.04, premium = 3 }
"#;

fn finding(grid: &str) -> String {
    let folder = Folder::with(&format!("{TERM}{grid}"));
    folder.run(&["run"]);
    Book::open(&folder.path(RESULTS)).section("Summary", "Findings")[0].1[2].to_string()
}

/// The hidden sheet's pieces as they are stored, and the JSON that they hold.
fn carried(folder: &Folder) -> (Vec<String>, String) {
    let book = Book::open(&folder.path(RESULTS));
    let pieces: Vec<String> =
        book.sheet("Rerun data").rows().skip(1).map(|row| row[0].to_string()).collect();
    let mut json = String::new();
    ZlibDecoder::new(&STANDARD.decode(pieces.concat()).unwrap()[..])
        .read_to_string(&mut json)
        .unwrap();
    (pieces, json)
}

fn everything_in(folder: &Folder) -> String {
    parts(&folder.path(RESULTS)).into_values().chain([carried(folder).1]).collect()
}

#[test]
fn a_finding_is_true_of_any_shape_of_study() {
    let grid = finding("grid.premium = [1, 2, 3]\ngrid.lapse = [0, 0.01]");
    for words in
        ["Value of profit is -", "Premium moves it most", "worst case is -", "changes sign between"]
    {
        assert!(grid.contains(words), "{grid}");
    }
    let one_point = finding("");
    assert!(
        one_point.starts_with("Value of profit is ") && !one_point.contains("base"),
        "{one_point}"
    );
    let flat = finding("grid.discount_rate = [0.05, 0.1]");
    assert!(flat.contains("in every scenario") && !flat.contains("worst"), "{flat}");
    let failing = finding("grid.lapse = { plus = [2, 0, 0.1] }");
    assert!(
        failing.contains("base, which failed") && failing.ends_with("Of 3 scenarios, 1 failed."),
        "{failing}"
    );
    assert!(finding("grid.lapse = { plus = [2, 3] }").starts_with("No scenario has a result"));
}

#[test]
fn a_report_is_short_and_verifies() {
    let folder = Folder::of_example("starter");
    folder.run(&["run", "--report"]).exits(0);
    let book = Book::open(&folder.path(RESULTS));
    let studies = ["reversions", "lapse-stress", "phi-theta"];
    assert_eq!(
        book.names(),
        [&["Summary"][..], &studies, &["Inputs", "Checks", "Run", "Rerun data"]].concat()
    );
    folder.run(&["verify", RESULTS]).exits(0).says(&["Not compared"]);
}

#[test]
fn unused_columns_stay_home_and_with_no_records_so_do_the_policies() {
    let folder =
        Folder::with(&format!("{TERM}portfolio = 'p.csv'\nignore = ['Salary']\nwhere.Plan = 'A'"));
    folder.write(
        "p.csv",
        "Holder,Salary,Plan,Sum \
         insured\nAlpha,91919,A,123457\nBravo,82828,B,5432\nCharlie,73737,A,7000\n",
    );
    folder.run(&["run"]).exits(0).says(&["holds policy records", "--no-records"]);
    let whole = everything_in(&folder);
    assert!(whole.contains("123457"));
    for secret in ["Alpha", "Bravo", "\"91919\"", "\"82828\"", "\"5432\""] {
        assert!(!whole.contains(secret), "{secret}");
    }
    folder.run(&["run", "--no-records", "-o", "bare.xlsx"]).exits(0);
    std::fs::rename(folder.path("p.csv"), folder.path("moved.csv")).unwrap();
    folder.run(&["verify", RESULTS]).exits(0);
    std::fs::rename(folder.path("bare.xlsx"), folder.path(RESULTS)).unwrap();
    assert!(!everything_in(&folder).contains("123457"));
    folder.run(&["verify", RESULTS]).exits(2).says(&["SHA-256"]);
    folder.run(&["verify", RESULTS, "--input", "moved.csv"]).exits(0);
}

#[test]
fn unused_figures_stay_home_though_they_draw_a_warning() {
    let folder = Folder::with(&format!("{TERM}portfolio = 'p.csv'"));
    folder.write("p.csv", "Salary,Sum insured\n91919,123457\n0,5000\n73737,7000\n");
    folder.run(&["run"]).exits(0).says(&["\"Salary\" holds figures"]);
    let whole = everything_in(&folder);
    assert!(whole.contains("\"123457\"") && !whole.contains("\"91919\""));
    std::fs::remove_file(folder.path("p.csv")).unwrap();
    folder.run(&["verify", RESULTS]).exits(0);
}

#[test]
fn a_column_that_may_matter_stays_home_and_its_warning_is_still_verified() {
    let folder = Folder::with(&format!("{TERM}portfolio = 'p.csv'"));
    folder.write("p.csv", "Smoker status,Sum insured\nHeavy,123457\nNever,5000\n");
    folder.run(&["run"]).exits(0).says(&["the same mortality"]);
    let whole = everything_in(&folder);
    assert!(whole.contains("the same mortality") && !whole.contains("Heavy"));
    std::fs::remove_file(folder.path("p.csv")).unwrap();
    folder.run(&["verify", RESULTS]).exits(0);
}

#[test]
fn rows_that_are_passed_over_stay_home_but_for_a_date_that_settles_the_order() {
    let folder = Folder::with(
        "table.Block = { file = 'p.csv', range = 'A1:C5', where.Plan = 'A' }
        [[study]]
        name = 'block'
        model = 'in_force'
        portfolio = 'Block'
        set = { mortality = 'SULT', issue_age = 50, years = 20, interest = 0.04, premium = 3, valuation_date = 2025-12-31 }",
    );
    let rows = "A,01/02/2020,1000\nB,25/03/2019,2222\nB,26/04/2018,3333\nA,03/04/2021,4000\nA,05/06/2017,5555\n";
    folder.write("p.csv", format!("Plan,Issue date,Sum insured\n{rows}"));
    folder.run(&["run"]).exits(0);
    let whole = everything_in(&folder);
    assert!(whole.contains("25/03/2019"));
    for secret in ["\"2222\"", "26/04/2018", "\"3333\"", "05/06/2017", "\"5555\""] {
        assert!(!whole.contains(secret), "{secret}");
    }
    std::fs::remove_file(folder.path("p.csv")).unwrap();
    folder.run(&["verify", RESULTS]).exits(0);
}

#[test]
fn the_folders_of_full_paths_stay_home() {
    let (folder, elsewhere) = (Folder::new(), Folder::new());
    elsewhere.write("low.csv", "Year,Lapse\n1,5%\n").write("high.csv", "Year,Lapse\n1,9%\n");
    elsewhere
        .write("p.csv", "Sum insured,Issue age\n1000,40\n")
        .write("i.csv", "Year,Interest\n1,3%\n");
    let [low, high, policies, interest] = ["low.csv", "high.csv", "p.csv", "i.csv"]
        .map(|name| elsewhere.path(name).display().to_string());
    let keys = format!(
        "portfolio = {policies:?}\ngrid.lapse = ['{low}', '{high}']\ngrid.years = [10, 120]"
    );
    folder.write("scenarios.toml", format!("{TERM}{keys}"));
    folder.run(&["run", "--set", &format!("interest={interest}")]).exits(1);
    let own = elsewhere.path("p.csv");
    let own = own.parent().unwrap().file_name().unwrap().to_str().unwrap();
    let whole = everything_in(&folder);
    assert!(whole.contains("folder-1/low.csv") && !whole.contains(own));
    drop(elsewhere);
    folder.run(&["verify", RESULTS]).exits(0);
}

#[test]
#[ignore = "needs LibreOffice"]
fn in_libreoffice_each_printed_page_of_a_long_table_has_its_header() {
    let grid = "grid.issue_age = { from = 20, to = 80, step = 1 }\ngrid.premium = [2, 3]";
    let folder = Folder::with(&format!("{}{grid}", TERM.replace("years = 10", "years = 45")));
    folder.run(&["run"]).exits(0);
    let profile = format!("-env:UserInstallation=file://{}", folder.path("profile").display());
    let done = |program: &str, arguments: &[&str]| {
        let command = std::process::Command::new(program)
            .current_dir(folder.path(""))
            .args(arguments)
            .output();
        String::from_utf8(command.unwrap().stdout).unwrap()
    };
    done("soffice", &[&profile, "--headless", "--convert-to", "pdf", RESULTS]);
    let printed = done("pdftotext", &["-layout", "scenarios-results.pdf", "-"]);
    let is_figures =
        |line: &&str| line.split_whitespace().count() > 1 && !line.contains(char::is_alphabetic);
    let long: Vec<&str> =
        printed.split('\u{c}').filter(|page| page.lines().filter(is_figures).count() > 5).collect();
    assert!(long.iter().filter(|page| page.contains("term workings")).count() > 3);
    for page in long {
        // One line of figures alone is a chart's axis.
        let lines: Vec<&str> = page.lines().filter(|line| !line.trim().is_empty()).collect();
        let top = lines.windows(2).position(|pair| pair.iter().all(is_figures)).unwrap();
        let above = lines[top.saturating_sub(6)..top].concat();
        assert!(
            ["Year", "Issue age", "Policy year", "Trial", "Halving"]
                .iter()
                .any(|key| above.contains(key)),
            "{page}"
        );
    }
}

/// Twenty studies are saved in several volumes, and one alone is not.
#[test]
fn a_study_among_many_has_the_sheets_that_it_has_alone() {
    let study = |age| {
        TERM.replace("\"term\"", &format!("\"age {age} & on\"")).replace("50", &format!("{age}"))
            + "grid.premium = [1, 2]\n"
    };
    let (many, alone) =
        (Folder::with(&(30..50).map(study).collect::<String>()), Folder::with(&study(43)));
    let [book, own] = [&many, &alone].map(|folder| {
        folder.run(&["run"]).exits(0);
        Book::open(&folder.path(RESULTS))
    });
    let sheets = ["", " data", " detail", " workings"].map(|ending| format!("age 43 & on{ending}"));
    assert_eq!(book.names()[1 + 13 * 4..][..4], sheets);
    sheets.iter().for_each(|sheet| assert_eq!(book.text(sheet), own.text(sheet)));
    let files = parts(&many.path(RESULTS));
    assert_eq!(files.values().filter(|part| part.contains("tabSelected")).count(), 1);
    let tables = files.iter().filter(|(name, _)| name.starts_with("xl/tables"));
    let ids: BTreeSet<_> =
        tables.map(|(_, table)| table.split(" id=").nth(1).unwrap().split(' ').next()).collect();
    assert_eq!(ids.len(), 20);
    assert!(files["xl/worksheets/sheet55.xml"].contains("<tablePart "));
    let sheet_ids = files["xl/workbook.xml"].split("sheetId=\"").skip(1);
    let sheet_ids = sheet_ids.map(|rest| rest.split('"').next().unwrap().parse::<usize>().unwrap());
    assert!(sheet_ids.eq(1..=book.names().len()));
    assert!(files["xl/workbook.xml"].contains("localSheetId=\"54\">'age 43 &amp; on data'!$1:$1"));
    many.run(&["verify", RESULTS]).exits(0);
}

#[test]
fn a_users_file_is_kept_and_stale_results_are_reported() {
    let folder = Folder::with(TERM);
    folder
        .write(RESULTS, "mine")
        .run(&["run", "--csv", "out"])
        .exits(0)
        .says(&["scenarios-results-kept.xlsx"]);
    assert_eq!(folder.text("scenarios-results-kept.xlsx"), "mine");
    folder.write("out/notes.csv", "a,b\n").edit("scenarios.toml", "\"term\"", "\"other\"");
    let said =
        folder.run(&["run", "--csv", "out"]).exits(0).says(&["earlier run", "term.csv"]).stderr;
    assert!(!said.contains("kept") && !said.contains("notes.csv"), "{said}");
    for _ in 0..2 {
        assert!(
            !folder
                .run(&["diff", RESULTS, RESULTS, "-o", "d.xlsx"])
                .exits(0)
                .stderr
                .contains("kept")
        );
    }
}

#[test]
fn a_changed_table_has_its_own_step_in_a_portfolio() {
    let folder = Folder::new();
    folder.write("p.csv", "Mortality\nOwn\nSULT\n");
    for (rate, name) in [(0.002, "old.xlsx"), (0.003, "new.xlsx")] {
        let table = format!("table.Own = {{ first_age = 50, rates = {:?} }}", [rate; 10]);
        folder
            .write("scenarios.toml", format!("{table}{TERM}portfolio = 'p.csv'"))
            .run(&["run", "-o", name])
            .exits(0);
    }
    let said = folder.run(&["diff", "old.xlsx", "new.xlsx"]).exits(1).stdout;
    let steps = &said[said.find("step by step").unwrap()..];
    assert!(steps.contains("table \"Own\"") && !steps.contains("portfolio"), "{steps}");
}

#[test]
fn verify_sees_what_misleads_without_changing_a_figure() {
    let folder = Folder::with(&format!("{TERM}grid.premium = [1, 2, 3]"));
    folder.run(&["run"]).exits(0);
    let honest = parts(&folder.path(RESULTS));
    let changed = |part: &str, old: &str, new: &str| {
        let mut files = honest.clone();
        assert!(files[part].contains(old), "{old}");
        files.insert(part.into(), honest[part].replacen(old, new, 1));
        save(&folder.path(RESULTS), files);
        folder.run(&["verify", RESULTS])
    };
    let sheet = |number: usize| format!("xl/worksheets/sheet{number}.xml");
    changed("xl/workbook.xml", "name=\"Checks\"", "name=\"Checks\" state=\"hidden\"")
        .exits(1)
        .says(&["\"Checks\" is hidden"]);
    changed(&sheet(3), "<row r=\"2\"", "<row r=\"2\" hidden=\"1\"")
        .exits(1)
        .says(&["row 2 is hidden"]);
    let filtered = |filter: &str, rows: &[u32]| {
        let mut files = honest.clone();
        let filter = format!(
            "\"><filterColumn colId=\"1\">{filter}</filterColumn></autoFilter><tableColumns"
        );
        files.insert(
            "xl/tables/table1.xml".into(),
            honest["xl/tables/table1.xml"].replace("\"/><tableColumns", &filter),
        );
        let hide = |xml: String, row| {
            xml.replace(&format!("<row r=\"{row}\""), &format!("<row r=\"{row}\" hidden=\"1\""))
        };
        files.insert(sheet(3), rows.iter().fold(honest[&sheet(3)].clone(), hide));
        save(&folder.path(RESULTS), files);
        folder.run(&["verify", RESULTS])
    };
    for above_one in [
        "<filters><filter val=\"2.00\"/><filter val=\"3.00\"/></filters>",
        "<customFilters><customFilter operator=\"greaterThan\" val=\"1\"/></customFilters>",
    ] {
        filtered(above_one, &[2]).exits(0).says(&["A filter hides 1 row"]);
        filtered(above_one, &[2, 4]).exits(1).says(&["row 4 is hidden", "1 difference"]);
    }
    let formats = &honest["xl/styles.xml"];
    let unsigned = formats
        .replace("formatCode=\"#,##0.00\"", "formatCode=\"0.00;0.00\"")
        .replace("numFmtId=\"4\"", "numFmtId=\"99\"");
    let unsigned = unsigned.replacen(
        "<numFmt ",
        "<numFmt numFmtId=\"99\" formatCode=\"0.00;0.00\"/><numFmt ",
        1,
    );
    changed("xl/styles.xml", formats, &unsigned).exits(1).says(&["does not show its figure"]);
    let workings = &honest[&sheet(5)];
    let formula = &workings[workings.find("<f>").unwrap()..workings.find("</f>").unwrap()];
    changed(&sheet(5), formula, "<f>F7").exits(1).says(&["the formula =F7 is not"]);
    changed("xl/charts/chart1.xml", "$B$", "$C$").exits(1).says(&["points elsewhere"]);

    // A reviewer may sign it.
    let (row, _) = Book::open(&folder.path(RESULTS)).row_with("Summary", "Reviewed by");
    let start = format!("<c r=\"B{}\"", row + 1);
    let blank = &honest[&sheet(1)][honest[&sheet(1)].find(&start).unwrap()..];
    let signed = format!("{start} t=\"inlineStr\"><is><t>The reviewer</t></is></c");
    changed(&sheet(1), &blank[..blank.find('>').unwrap()], &signed).exits(0);
}

#[test]
fn a_figure_is_never_taken_from_the_senders_copy() {
    let folder = Folder::with(TERM);
    folder.run(&["run"]).exits(0);
    let book = Book::open(&folder.path(RESULTS));
    let (row, cells) = book.section("Summary", "Studies")[1];
    let (pieces, json) = carried(&folder);
    let forged = json
        .replace(&number(&cells[2]).unwrap().to_string(), "99.5")
        .replace(env!("CARGO_PKG_VERSION"), "0.1.9")
        .replacen("\"Findings\"", "\"Finding\"", 1);
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(forged.as_bytes()).unwrap();
    let text = STANDARD.encode(encoder.finish().unwrap());
    let mut files = parts(&folder.path(RESULTS));
    let strings = files.get_mut("xl/sharedStrings.xml").unwrap();
    for (place, piece) in pieces.iter().enumerate() {
        *strings = strings.replace(piece, if place == 0 { &text } else { "" });
    }
    *strings = strings.replace(">Findings<", ">Finding<");
    save(&folder.path(RESULTS), files);
    type_over(&folder.path(RESULTS), "Summary", (row, 2), 99.5);
    let place = format!("sheet \"Summary\", cell A{}: the figures of this row", row + 1);
    folder.run(&["verify", RESULTS]).exits(1).says(&[&place]);
}

#[test]
fn a_tables_side_notes_and_the_scenario_files_folder_stay_home() {
    let folder = Folder::with(&TERM.replace("premium = 3", "premium = 3, lapse = 'Rates'"));
    let entry = "[table.Rates]\nfile = 'rates.csv'\ncolumn = 'Base'";
    folder.write("scenarios.toml", folder.text("scenarios.toml") + entry);
    folder.write(
        "rates.csv",
        "Year,Base,Rival,Remark\n1,10%,17.77%,Ask the chief actuary first\n2,5%,8%,\n3,4%,7%,\n",
    );
    let scenarios = folder.path("scenarios.toml");
    folder.run(&["run", scenarios.to_str().unwrap()]).exits(0);
    let whole = everything_in(&folder);
    let own_folder = scenarios.parent().unwrap().file_name().unwrap().to_str().unwrap();
    for secret in ["17.77", "chief actuary", own_folder] {
        assert!(!whole.contains(secret), "{secret}");
    }
    folder.run(&["verify", RESULTS]).exits(0);
}

#[test]
fn a_name_is_shown_as_a_name() {
    let folder = Folder::of_example("underwriting");
    folder.run(&["run", "--study", "age-and-amount"]).exits(0);
    let book = Book::open(&folder.path(RESULTS));
    assert!(book.text("age-and-amount data").contains("Examination\n"));
    let text = book.text("age-and-amount");
    assert!(
        text.matches("Examination\n").count() > 3 && !text.contains("Change from base"),
        "{text}"
    );
}

#[test]
fn a_long_path_does_not_move_the_page_breaks_that_a_rerun_makes() {
    let (folder, inner) = (Folder::new(), "a folder with a long name/".repeat(4));
    std::fs::create_dir_all(folder.path(&inner)).unwrap();
    let study = |number| TERM.replace("\"term\"", &format!("\"term {number}\""));
    let name = format!("{inner}scenarios.toml");
    folder.write(&name, (0..5).map(study).collect::<String>());
    folder.run(&["run", folder.path(&name).to_str().unwrap()]).exits(0);
    folder.run(&["verify", RESULTS]).exits(0);
}
