//! The results workbook: what it shows, and what would make Excel offer to repair it.

use std::collections::HashSet;
use std::path::Path;

use calamine::Data;

use crate::examples::examples;
use crate::sheets::{Book, number, parts};
use crate::support::{Folder, project, result};

const RESULTS: &str = "scenarios-results.xlsx";

/// What stands between each `open` and the next `close`.
fn between<'a>(xml: &'a str, open: &str, close: &str) -> Vec<&'a str> {
    xml.split(open).skip(1).map(|rest| rest.split(close).next().unwrap()).collect()
}

/// Every cell of a range such as A1:C2.
fn cells_of(range: &str) -> Vec<(u32, u32)> {
    let corner = |cell: &str| {
        let (letters, digits) = cell.split_at(cell.find(|c: char| c.is_ascii_digit()).unwrap());
        (
            digits.parse::<u32>().unwrap(),
            letters.bytes().fold(0, |column, letter| 26 * column + u32::from(letter - 64)),
        )
    };
    let (first, last) = range.split_once(':').unwrap_or((range, range));
    let [(top, left), (bottom, right)] = [first, last].map(corner);
    (top..=bottom).flat_map(|row| (left..=right).map(move |column| (row, column))).collect()
}

fn are_distinct<T: std::hash::Hash + Eq>(all: impl IntoIterator<Item = T>) -> bool {
    let mut seen = HashSet::new();
    all.into_iter().all(|one| seen.insert(one))
}

fn assert_needs_no_repair(path: &Path) {
    let (book, parts) = (Book::open(path), parts(path));
    assert!(are_distinct(book.names().iter().map(|name| name.to_uppercase())));
    for name in book.names() {
        let is_legal = !name.contains(|c| r"[]:*?/\".contains(c))
            && !name.starts_with('\'')
            && !name.ends_with('\'');
        assert!(
            is_legal && name.encode_utf16().count() <= 31 && !name.eq_ignore_ascii_case("History"),
            "{name}"
        );
    }
    assert!(parts["xl/styles.xml"].matches("<xf ").count() < 65_000);
    for (name, xml) in &parts {
        let at = format!("{name} in {path:?}");
        assert!(
            !name.contains("externalLink")
                && !name.contains("vba")
                && !xml.contains("\"External\""),
            "{at}"
        );
        assert!(between(xml, "<c:f>", "</c:f>").iter().all(|range| range.contains("!$")), "{at}");
        assert!(!["<v>NaN", "<v>inf", "<v>-inf"].iter().any(|value| xml.contains(value)), "{at}");
        for ranges in
            [between(xml, "<mergeCell ref=\"", "\""), between(xml, "<dataValidation ", ">")]
        {
            let ranges =
                ranges.iter().map(|tag| between(tag, "sqref=\"", "\"").pop().unwrap_or(tag));
            assert!(are_distinct(ranges.flat_map(cells_of)), "ranges overlap: {at}");
        }
        assert!(between(xml, "<f>", "</f>").iter().all(|formula| formula.len() <= 8192), "{at}");
        let texts = [
            between(xml, " error=\"", "\""),
            between(xml, "<formula1>", "<"),
            between(xml, "<oddFooter>", "<"),
        ];
        assert!(texts.concat().iter().all(|text| text.chars().count() <= 255), "{at}");
        let headers: Vec<&str> = between(xml, "<tableColumn ", ">")
            .iter()
            .flat_map(|tag| between(tag, "name=\"", "\""))
            .collect();
        assert!(
            are_distinct(headers.iter().map(|header| header.to_uppercase()))
                && !headers.contains(&""),
            "{at}"
        );
        if name.starts_with("xl/worksheets/sheet") {
            assert!(
                xml.contains("orientation=\"landscape\"") && xml.contains("fitToPage=\"1\""),
                "{at}"
            );
        }
    }
}

#[test]
fn no_example_or_template_needs_repair() {
    for name in examples() {
        let folder = Folder::of_example(&name);
        folder.run(&["run"]).exits(0);
        assert_needs_no_repair(&folder.path(RESULTS));
        assert_needs_no_repair(&project(&format!("templates/{name}.xlsx")));
    }
}

#[test]
fn awkward_names_stay_text_and_make_legal_sheets() {
    let study = |name: &str| {
        format!(
            r#"[[study]]
            name = "{name}"
            model = "mortality_basis"
            grid.Scenario = {{ "=1+1" = {{ issue_age = 30 }}, "@x!A1" = {{ issue_age = 40 }}, "=(low)" = {{}}, "-5% & <b>" = {{}} }}
            "#
        )
    };
    let long = "a very long name: with [brackets]/and more, ";
    let names = [
        "History",
        "summary",
        "it's",
        "'=A1'",
        "R1C1",
        "a_x0041_b",
        "死亡率😀",
        &format!("{long}one"),
        &format!("{long}two"),
    ];
    let set = "title = \"=1 & <2>\"\nset = { mortality = \"SULT\", years = 3, issue_age = 50 }\n";
    let folder = Folder::with(&format!("{set}{}", names.map(study).concat()));
    folder.run(&["run"]).exits(0);
    assert_needs_no_repair(&folder.path(RESULTS));
    assert_eq!(
        Book::open(&folder.path(RESULTS)).sheet("R1C1 data")[(1, 1)],
        Data::String("=1+1".into())
    );
    folder.run(&["verify", RESULTS]).exits(0);
}

#[test]
fn the_pivot_and_the_data_show_the_figures_of_the_json() {
    let folder = Folder::of_example("starter");
    let scenarios =
        folder.run(&["run", "--study", "phi-theta", "--json", "-"]).exits(0).scenarios(0);
    let wanted: Vec<f64> =
        scenarios.iter().map(|scenario| result(scenario, "surplus_ratio")).collect();
    let book = Book::open(&folder.path(RESULTS));
    let sheets = [
        "Summary",
        "phi-theta",
        "phi-theta data",
        "phi-theta detail",
        "phi-theta workings",
        "Inputs",
    ];
    assert_eq!(book.names()[..6], sheets);
    let pivot = book.section("phi-theta", "Surplus ÷ premiums");
    let shown = pivot[pivot.len() - 4..].iter().flat_map(|(_, row)| &row[1..5]).filter_map(number);
    assert_eq!(shown.collect::<Vec<_>>(), wanted);
    assert_eq!(
        book.sheet("phi-theta data").rows().filter_map(|row| number(&row[4])).collect::<Vec<_>>(),
        wanted
    );
    let (_, interest) = book.row_with("Inputs", "interest");
    assert_eq!(number(&interest[2]), Some(0.045));
    assert!(interest[4].to_string().starts_with("assumptions.xlsx, sheet \"Assumptions\", cell B"));
}

#[test]
fn the_bytes_depend_on_the_inputs_and_the_stated_time_alone() {
    let folder = Folder::of_example("starter");
    folder.run(&["run", "-o", "one.xlsx", "--jobs", "1"]).exits(0);
    folder.run(&["run", "-o", "three.xlsx", "--jobs", "3"]).exits(0);
    assert!(folder.read("one.xlsx") == folder.read("three.xlsx"));
}

#[test]
fn a_large_grid_is_sliced_says_so_and_keeps_every_row() {
    let folder = Folder::new();
    let grid = project("benches/grid.toml");
    folder
        .run(&["run", grid.to_str().unwrap(), "--set", "phi=2", "--set", "theta=4", "-o", RESULTS])
        .exits(0);
    let book = Book::open(&folder.path(RESULTS));
    assert!(book.text("grid").contains("A slice through the base scenario"));
    assert_eq!(book.sheet("grid data").height(), 10_001);
    folder.run(&["verify", RESULTS]).exits(0);
}

#[test]
fn sensitivities_have_their_tables_and_charts() {
    let folder = Folder::of_example("portfolio");
    let ran = folder.run(&["run", "--json", "-"]).exits(0);
    let book = Book::open(&folder.path(RESULTS));
    assert!(book.text("solvency").contains("The worst stress is Mass lapse"));
    assert_eq!(
        number(&book.row_with("solvency", "All").1[3]),
        Some(result(&ran.scenarios(0)[0], "pv_profit"))
    );
    assert_eq!(book.section("tornado", "The reach of each axis")[1].1[0], "Mortality × 1.1 or 0.9");
    let mut draws: Vec<f64> =
        ran.scenarios(2).iter().map(|draw| result(draw, "pv_profit")).collect();
    draws.sort_by(f64::total_cmp);
    let median =
        book.row_with("uncertainty", "Median").1.iter().position(|cell| cell == "Median").unwrap();
    let found = number(&book.row_with("uncertainty", "Value of profit").1[median]).unwrap();
    crate::support::assert_near(found, draws[249].midpoint(draws[250]), 1e-6);
    let counts = book
        .section("uncertainty", "Figures of the histogram")
        .into_iter()
        .filter_map(|(_, row)| number(&row[1]));
    assert_eq!(counts.sum::<f64>(), 500.0);
    assert!(
        parts(&folder.path(RESULTS)).values().any(|xml| xml.contains("<c:barDir val=\"bar\"/>"))
    );
}

#[test]
fn small_results_keep_their_digits_in_the_data_sheet() {
    let folder = Folder::of_example("starter");
    folder.run(&["run", "--study", "phi-theta", "--set", "sum_insured=1"]).exits(0);
    let parts = parts(&folder.path(RESULTS));
    let column = between(&parts["xl/worksheets/sheet3.xml"], "<c r=\"G2\" s=\"", "\"")[0]
        .parse::<usize>()
        .unwrap();
    let styles = &parts["xl/styles.xml"];
    let id = between(between(styles, "<cellXfs", "</cellXfs>")[0], "<xf numFmtId=\"", "\"")[column];
    assert!(between(styles, &format!("<numFmt numFmtId=\"{id}\""), "/>")[0].contains("0.0000"));
}
