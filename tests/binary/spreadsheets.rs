//! The model `workbook`, and `inspect`.

use calamine::Data;
use rust_xlsxwriter::{Formula, Workbook};
use serde_json::Value;

use crate::examples::examples;
use crate::manual::blocks;
use crate::sheets::{Book, number, parts, save};
use crate::support::{Folder, assert_near, result};

const RESULTS: &str = "scenarios-results.xlsx";

/// A rate in B1, an amount in B2 that a formula gives, a text in B3, a curve in D1:D3, and these
/// formulas with their saved values from B5 down.
fn model(formulas: &[(&str, f64)], keys: &str) -> Folder {
    let folder = Folder::with(&format!(
        "[[study]]\nname = 'mine'\nmodel = 'workbook'\nworkbook = 'model.xlsx'\n{keys}"
    ));
    let mut book = Workbook::new();
    let sheet = book.add_worksheet().set_name("S").unwrap();
    sheet.write_column(0, 0, ["Rate", "Amount", "Sex"]).unwrap();
    sheet.write(0, 1, 0.5).unwrap().write(2, 1, "M").unwrap();
    sheet.write_formula(1, 1, Formula::new("=200*B1").set_result("100")).unwrap();
    sheet.write_column(0, 3, [1, 2, 3]).unwrap().write(0, 6, "A secret").unwrap();
    for (row, (formula, saved)) in (4..).zip(formulas) {
        sheet.write_formula(row, 1, Formula::new(formula).set_result(saved.to_string())).unwrap();
    }
    book.define_name("Rate", "=S!$B$1").unwrap();
    book.save(folder.path("model.xlsx")).unwrap();
    folder
}

const TOTAL: (&str, f64) = ("=B2*SUM(D1:D3)*IF(B3=\"M\",1,2)", 600.0);
const CELLS: &str = "inputs = { amount = 'S!B2', sex = 'S!B3', curve = 'S!D1:D3' }\n\
    outputs = { total = 'S!B5' }\n";

fn totals(folder: &Folder) -> Vec<f64> {
    let scenarios = folder.compute(&["--strict"]).exits(0).scenarios(0);
    scenarios.iter().map(|scenario| result(scenario, "total")).collect()
}

#[test]
fn values_replace_cells_and_stresses_act_on_what_they_give() {
    let cases = r#"[study.grid.case]
        saved = {}
        named = { rate = 1 }
        replaced = { amount = 10 }
        stressed = { rate = 1, amount = { plus = 1 } }
        text = { sex = "F" }
        listed = { curve = [5, 6] }
        one_year = { curve = { times = 10, years = [2, 2] } }"#;
    let folder = model(&[TOTAL], &format!("{CELLS}{cases}"));
    assert_eq!(totals(&folder), [600.0, 1200.0, 60.0, 1206.0, 1200.0, 1700.0, 2400.0]);
    let sought = "solve = { vary = 'rate', result = 'total', equals = 300, between = [0, 1] }";
    let scenario =
        &model(&[TOTAL], &format!("{CELLS}{sought}")).compute(&[]).exits(0).scenarios(0)[0];
    assert_near(result(scenario, "solved"), 0.25, 1e-10);
    let too_long = model(&[TOTAL], &format!("{CELLS}set.curve = [1, 2, 3, 4]"));
    too_long.run(&["check"]).exits(2).says(&["has 3 cells, and is given 4 values"]);
}

#[test]
fn an_error_fails_its_scenario_alone_and_names_where_it_arose() {
    let keys = "outputs = { total = 'S!B6' }\ngrid.rate = { from = -20, to = 20, step = 1 }";
    let folder = model(&[("=1/B1", 2.0), ("=B5+1", 3.0)], keys);
    for (scenario, rate) in folder.compute(&[]).exits(1).scenarios(0).iter().zip(-20..) {
        match rate {
            0 => assert_eq!(scenario["message"], "total in S!B6 is #DIV/0!, which arises in S!B5"),
            _ => assert_eq!(result(scenario, "total"), 1.0 / f64::from(rate) + 1.0),
        }
    }
}

#[test]
fn what_cannot_be_proved_is_refused_by_cell() {
    let refused = |formula: &str, saved: f64, words: &[&str]| {
        model(&[(formula, saved)], "outputs = { total = 'S!B5' }")
            .run(&["check"])
            .exits(2)
            .says(words);
    };
    refused("=B1*4", 2.5, &["S!B5", "=B1*4", "saved value is 2.5", "gives 2"]);
    refused("=IF(B1>0,1,MyMacro(B1))", 1.0, &["S!B5", "MyMacro"]);
    refused("=IF(B1>0,1,B5)", 1.0, &["circular"]);
    let folder = model(&[TOTAL], &format!("{CELLS}grid.rat = [1, 2]"));
    folder.run(&["check"]).exits(2).says(&["\"rat\" is not an input or a defined name"]);
    folder.write("model.xlsx", "a,b\n1,2\n").run(&["check"]).exits(2).says(&[".xlsx or .xlsm"]);
}

#[test]
fn a_portfolio_feeds_the_inputs_and_the_outputs_are_summed() {
    let folder =
        model(&[TOTAL], &format!("{CELLS}portfolio = 'p.csv'\ngrid.curve = {{ times = [1, 2] }}"));
    let rows = (1..=100).map(|row| format!("{row},{},{}\n", ["M", "F"][row % 2], row % 3));
    folder.write("p.csv", "Rate,Sex,Count\n".to_string() + &rows.collect::<String>());
    let total: usize = (1..=100).map(|row| 1200 * row * (1 + row % 2) * (row % 3)).sum();
    assert_eq!(totals(&folder), [total as f64, 2.0 * total as f64]);
}

#[test]
fn the_results_verify_without_the_model_and_diff_sees_a_changed_formula() {
    let keys = format!("{CELLS}detail = {{ curve = 'S!D1:D3' }}\ngrid.rate = [0.5, 1]");
    let (old, new) = (model(&[TOTAL], &keys), model(&[(&format!("{}+1", TOTAL.0), 601.0)], &keys));
    for shard in ["1/2", "2/2"] {
        old.run(&["run", "--shard", shard, "--parts", "parts"]).exits(0);
    }
    old.run(&["merge", "--parts", "parts"]).exits(0);
    new.run(&["run"]).exits(0);
    std::fs::remove_file(old.path("model.xlsx")).unwrap();
    old.run(&["verify", RESULTS]).exits(0);
    let book = Book::open(&old.path(RESULTS));
    assert!(book.text("Checks").contains("2 cells of model.xlsx agreed"));
    assert!(book.text("mine formulas").contains(TOTAL.0));
    let other = new.path(RESULTS);
    old.run(&["diff", RESULTS, other.to_str().unwrap()]).exits(1).says(&["the workbook", "601"]);
}

#[test]
fn the_study_that_inspect_prints_runs() {
    let folder = Folder::of_example("own-workbook");
    let ran =
        folder.run(&["inspect", "assumptions.xlsx"]).exits(0).says(&["Basis!B7", "Lapse rate"]);
    folder.write("scenarios.toml", &ran.stdout[ran.stdout.find("[[study]]").unwrap()..]);
    assert_eq!(folder.compute(&["--strict"]).exits(0).scenarios(0).len(), 3);
    let folder = model(&[("=MyMacro(B1)", 1.0), ("=B2+1", 101.0)], "");
    folder.run(&["inspect", "model.xlsx"]).exits(0).says(&["What cannot be computed", "MyMacro"]);
}

/// The second route: the example's profit test, without the spreadsheet.
#[test]
fn the_example_gives_what_a_plain_loop_gives() {
    for scenario in Folder::of_example("own-workbook").compute(&[]).exits(0).scenarios(0) {
        let axis = |name: &str| scenario["axes"][name].as_f64().unwrap();
        let (mut in_force, mut npv) = (1.0, 0.0);
        for year in 0..20 {
            let table = axis("table") * (0.0003 + 0.00002 * 1.1_f64.powi(45 + year));
            let rate = table * (1.0 + axis("selection") * (1.0 - 0.94_f64.powi(year)));
            let kept = 1250.0 * if year == 0 { 0.2 } else { 1.0 } - 60.0;
            let profit =
                in_force * (kept - 250_000.0 * (rate + axis("ceded") * (1.1 * table - rate)));
            npv += (profit - 0.25 * profit.max(0.0)) / 1.07_f64.powi(year + 1);
            in_force *= (1.0 - rate) * 0.94;
        }
        assert_near(result(&scenario, "npv"), npv, 1e-8);
    }
}

#[test]
fn the_tutorial_adds_tax_to_a_workings_sheet() {
    let folder = Folder::of_example("starter");
    folder.run(&["run", "-o", "mine.xlsx"]).exits(0);
    let book = Book::open(&folder.path("mine.xlsx"));
    let sheet = book.names().iter().position(|name| *name == "phi-theta workings").unwrap();
    let surplus = number(&book.sheet("phi-theta workings")[(15, 4)]).unwrap();
    let mut files = parts(&folder.path("mine.xlsx"));
    let xml = files.get_mut(&format!("xl/worksheets/sheet{}.xml", sheet + 1)).unwrap();
    let tax =
        format!("<c r=\"K16\"><f>E16-25%*MAX(0,E16)</f><v>{surplus}</v></c></row><row r=\"17\"");
    *xml = xml.replace("</row><row r=\"17\"", &tax);
    save(&folder.path("mine.xlsx"), files);

    let study = &blocks("docs/tutorial.md", "toml")[1];
    let grid = &study[study.find("grid.").unwrap()..];
    let engine = format!(
        "template = 'assumptions.xlsx'\n[[study]]\nname = 'e'\nmodel = 'lapse_support'\n{grid}"
    );
    let before_tax = folder.write("scenarios.toml", engine).compute(&[]).exits(0).scenarios(0);
    let after_tax =
        folder.write("scenarios.toml", study).compute(&["--strict"]).exits(0).scenarios(0);
    assert!(before_tax.iter().any(|scenario| result(scenario, "epv_surplus") > 0.0));
    for (before, after) in before_tax.iter().zip(&after_tax) {
        let surplus = result(before, "epv_surplus");
        assert_near(result(after, "after_tax"), surplus - 0.25 * surplus.max(0.0), 1e-3);
    }
}

#[test]
fn every_examples_workings_run_as_a_model() {
    for name in
        examples().iter().filter(|name| !["strata", "own-workbook"].contains(&name.as_str()))
    {
        let folder = Folder::of_example(name);
        folder.run(&["run", "-o", "mine.xlsx"]).exits(0);
        let book = Book::open(&folder.path("mine.xlsx"));
        let sheet = book.names().into_iter().find(|name| name.ends_with(" workings")).unwrap();
        let rows = book.section(sheet, "Results, beside the engine's");
        let worked: Vec<_> =
            rows.iter().filter(|(_, row)| matches!(row[4], Data::Float(_))).collect();
        let cell = |(row, _): &&(usize, _)| format!("r{row} = \"'{sheet}'!E{}\"\n", row + 1);
        let outputs: String = worked.iter().map(cell).collect();
        let study =
            "[[study]]\nname = 'w'\nmodel = 'workbook'\nworkbook = 'mine.xlsx'\n[study.outputs]\n";
        let ran = folder.write("scenarios.toml", format!("{study}{outputs}")).compute(&[]).exits(0);
        let scenario: &Value = &ran.scenarios(0)[0];
        for (row, cells) in worked {
            let [engine, allowed] = [5, 7].map(|column| number(&cells[column]).unwrap());
            assert_near(result(scenario, &format!("r{row}")), engine, allowed);
        }
    }
}
