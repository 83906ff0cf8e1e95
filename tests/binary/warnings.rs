//! Warnings: where they show, how they are accepted, and that the verdict belongs to the file and
//! not to the run.

use serde_json::Value;

use crate::sheets::Book;
use crate::support::{Folder, result};

const POLICY: &str =
    "mortality = \"SSLT\", issue_age = 45, years = 10, interest = 0.04, premium = 3, lapse = 0.05";

fn study(set: &str, keys: &str) -> String {
    format!(
        "[[study]]\nname = \"s\"\nmodel = \"term_pricing\"\nset = {{ {POLICY}{set} }}\n{keys}\n"
    )
}

#[test]
fn a_warning_shows_everywhere_until_it_is_accepted() {
    let idle = study(", reversion = { 15 = 0.2 }", "");
    let folder = Folder::with(&idle);
    let ran = folder
        .run(&["run", "--quiet", "--json", "-"])
        .exits(0)
        .says(&["warning: [no_effect]", "line 4"]);
    assert_eq!(ran.codes(), ["no_effect"]);
    let summary = &Book::open(&folder.path("scenarios-results.xlsx")).0[0].1;
    assert!(summary.used_cells().any(|(.., cell)| cell.to_string().contains("no_effect")));
    folder.compute(&["--strict"]).exits(1);

    for accepted in
        [format!("accept = [\"no_effect\"]\n{idle}"), format!("{idle}accept = [\"no_effect\"]")]
    {
        let ran = Folder::with(&accepted).compute(&["--strict"]).exits(0);
        assert_eq!(
            (ran.stderr.as_str(), &ran.json()["warnings"][0]["accepted"]),
            ("", &Value::Bool(true))
        );
    }
    Folder::with(&format!("{idle}accept = [\"implausible\"]")).compute(&["--strict"]).exits(1);
    Folder::with(&format!("{idle}accept = [\"no_efect\"]"))
        .compute(&[])
        .exits(2)
        .says(&["no_effect", "line 6"]);
}

#[test]
fn whatever_has_no_effect_is_found() {
    for (set, keys, words) in [
        (", effectiveness = 0.5", "", "effectiveness"),
        (", expense_inflation = 0.02", "", "expense_inflation"),
        (", underwriting_cost = 50", "", "underwriting_cost"),
        (", reversion = { 5 = 0.2, 15 = 0.2 }", "", "15"),
        ("", "grid.commission = { times = [1, 2] }", "commission"),
        ("", "grid.lapse = { times = [1, 2], years = [11, 20] }", "lapse"),
        ("", "grid.method = [\"dm1\", \"dm2\"]", "method"),
    ] {
        let ran = Folder::with(&study(set, keys)).compute(&[]).exits(0).says(&[words]);
        assert_eq!(ran.codes(), ["no_effect"], "{set}{keys}");
    }
}

#[test]
fn the_verdict_does_not_depend_on_how_the_file_is_run() {
    // `effectiveness` matters at only one point of the axis, and `discount_rate` to no result that
    // is reported.
    let clean = study(
        ", effectiveness = 0.5, discount_rate = 0.1",
        "results = [\"pv_claims\"]\ngrid.case = { None = {}, Some = { reversion = { 5 = 0.2 } } }",
    );
    let other = study(", not_taken = 0.1", "").replace("\"s\"", "\"idle\"");
    let folder = Folder::with(&format!("{clean}{other}"));
    for flags in [&["--study", "s"][..], &["--study", "s", "--set", "case=None"]] {
        assert_eq!(folder.compute(flags).exits(0).stderr, "");
    }
    let whole = folder.compute(&[]).json()["warnings"].take();
    assert_eq!(whole.as_array().unwrap().len(), 1);
    for shard in ["1/2", "2/2"] {
        folder.run(&["run", "--shard", shard, "--parts", "parts"]).exits(0).says(&["not_taken"]);
    }
    assert_eq!(folder.run(&["merge", "--parts", "parts", "--json", "-"]).json()["warnings"], whole);
}

#[test]
fn a_goal_with_no_solution_is_an_answer_once_it_is_accepted() {
    let seek = "solve = { vary = \"premium\", result = \"profit_margin\", equals = 0.99, between = [1, \
         5] }";
    Folder::with(&study("", seek)).compute(&[]).exits(1).says(&["accept = [\"no_solution\"]"]);
    let accepted = study("", &format!("{seek}\naccept = [\"no_solution\"]"));
    let scenario = &Folder::with(&accepted).compute(&["--strict"]).exits(0).scenarios(0)[0];
    assert!(scenario["status"] == "ok" && scenario["results"]["solved"].is_null());
    assert!(scenario["message"].as_str().unwrap().starts_with("no solution"));
}

#[test]
fn a_mapped_column_whose_words_say_something_else_is_queried() {
    for (parameter, header, cells, code) in [
        ("premium", "Premium (pence per £1000)", "200\n250", "unit"),
        ("commission", "Commission (% of sum assured)", "1\n2", "unit"),
        ("commission", "Initial commission", "0.5\n0.4", "unit"),
        ("annual_premium", "Modal premium", "20\n30", "unit"),
        ("years", "Expiry age", "65\n60", "unit"),
        ("years", "Remaining term", "5\n6", "in_force"),
        ("sum_insured", "Cover", "$1000\n€2000", "unit"),
    ] {
        let keys = format!("portfolio = \"p.csv\"\ncolumns = {{ {parameter} = \"{header}\" }}");
        let folder = Folder::with(&study("", &keys));
        let ran = folder.write("p.csv", format!("{header}\n{cells}\n")).compute(&[]).exits(0);
        assert_eq!(ran.codes(), [code], "{header}");
    }
    for keys in ["grid.policy_expense = [\"5%\"]", "grid.premium = { plus = [\"10%\"] }"] {
        Folder::with(&study("", keys)).compute(&[]).exits(2).says(&["percentage"]);
    }
}

#[test]
fn a_date_is_never_offered_as_an_age() {
    let policies = "Issue date,Face\n2015-03-01,1000\n";
    let folder =
        Folder::with(&study("", "portfolio = \"p.csv\"\ncolumns = { sum_insured = \"Face\" }"));
    let ran = folder.write("p.csv", policies).compute(&[]).says(&["Issue date"]);
    assert!(!ran.stderr.contains("issue_age = "), "{}", ran.stderr);
}

#[test]
fn a_premium_in_money_is_the_same_contract() {
    let per_thousand = Folder::with(&study(", sum_insured = 250000", "")).compute(&[]).scenarios(0);
    let in_money =
        study(", sum_insured = 250000", "").replace("premium = 3", "annual_premium = 750");
    let in_money = Folder::with(&in_money).compute(&["--strict"]).exits(0).scenarios(0);
    assert!(
        (result(&in_money[0], "pv_profit") - result(&per_thousand[0], "pv_profit")).abs() < 1e-9
    );
    Folder::with(&study(", annual_premium = 750", ""))
        .compute(&[])
        .exits(2)
        .says(&["annual_premium", "premium"]);
}

#[test]
fn a_needed_value_and_an_axis_that_fails_are_not_called_idle() {
    let needed = "[[study]]\nname = 'a'\nmodel = 'mortality_basis'\n[study.set]\nmortality = 'SULT'
        issue_age = 60\nyears = 5\npreferred_share = 0.4\npreferred_discount = 0.2\nrisk_class = 'preferred'";
    Folder::with(needed).compute(&["--strict"]).exits(0);
    let failing = "[[study]]\nname = 'a'\nmodel = 'term_pricing'\ngrid.issue_age = [40, 60, 70]
        set = { mortality = 'SSLT', end_age = 60, interest = 0.04, premium = 9 }";
    assert!(Folder::with(failing).compute(&[]).exits(1).codes().is_empty());
}
