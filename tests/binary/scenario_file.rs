//! The scenario file: the order of values, axes, samples, and what is refused.

use rust_xlsxwriter::{Formula, Workbook};
use serde_json::{Value, json};

use crate::support::{Folder, assert_near, result};

/// A study whose first-year rate is the table's 0.01 plus `extra_mortality`, so that the value in
/// force can be read.
fn probe(before: &str, study: &str) -> Folder {
    Folder::with(&format!(
        r#"{before}
        [table.flat]
        first_age = 40
        rates = [0.01, 0.01, 0.01]
        [[study]]
        name = "probe"
        model = "mortality_basis"
        set.mortality = "flat"
        set.issue_age = 40
        set.years = 3
        {study}"#
    ))
}

fn rates(folder: &Folder, flags: &[&str]) -> Vec<f64> {
    let rate = |scenario: &Value| (1e9 * result(scenario, "first_year_rate")).round() / 1e9;
    folder.compute(flags).exits(0).scenarios(0).iter().map(rate).collect()
}

fn ids(folder: &Folder, flags: &[&str]) -> Vec<u64> {
    folder
        .compute(flags)
        .exits(0)
        .scenarios(0)
        .iter()
        .map(|scenario| scenario["id"].as_u64().unwrap())
        .collect()
}

#[test]
fn later_values_win_and_then_stresses_compound() {
    let with = |before: &str, study: &str| {
        let folder = probe(&format!("template = \"t.csv\"\n{before}"), study);
        folder.write("t.csv", "Name,Value,Unit\nExtra mortality,1,\"per 1,000\"\n");
        folder
    };
    assert_eq!(rates(&with("", ""), &[]), [0.011]);
    let shared = "set.extra_mortality = 0.002";
    assert_eq!(rates(&with(shared, ""), &[]), [0.012]);
    with(shared, "").run(&["check"]).exits(0).says(&["warning", "overridden"]);
    let own = with(shared, "set.extra_mortality = \"0.3%\"");
    assert_eq!(rates(&own, &[]), [0.013]);
    assert_eq!(rates(&own, &["--set", "Extra-Mortality=0.004"]), [0.014]);
    let stressed =
        with("set.extra_mortality = { plus = 0.001 }", "grid.extra_mortality = { times = [1, 3] }");
    assert_eq!(rates(&stressed, &[]), [0.012, 0.016]);
}

#[test]
fn ranges_are_exact_and_ids_are_those_of_the_full_grid() {
    let grid = r#"grid.extra_mortality = { from = 0.1, to = 0.3, step = 0.1 }
        grid.level = { "Low" = {}, "High" = { mortality = { times = 2 } } }
        "#;
    let scenarios = probe("", grid).compute(&[]).exits(0).scenarios(0);
    assert_eq!(scenarios[5]["axes"], json!({ "extra_mortality": 0.3, "level": "High" }));
    assert_eq!(rates(&probe("", grid), &[]), [0.11, 0.12, 0.21, 0.22, 0.31, 0.32]);
    assert_eq!(ids(&probe("", grid), &["--set", "level=High"]), [2, 4, 6]);
    assert_eq!(
        ids(&probe("", &format!("{grid}exclude = [{{ extra_mortality = 0.2 }}]")), &[]),
        [1, 2, 5, 6]
    );
    let sweep = format!("{grid}sweep = \"one_at_a_time\"\nbase = {{ extra_mortality = 0.2 }}");
    assert_eq!(ids(&probe("", &sweep), &[]), [1, 3, 4, 5]);
}

#[test]
fn the_outer_list_is_the_axis() {
    let folder = probe("", "grid.extra_mortality = [[0.1, 0.2], { 1 = 0.3, 3 = 0.4 }, 0.5]");
    let scenarios = folder.compute(&[]).exits(0).scenarios(0);
    assert_eq!(scenarios[0]["axes"]["extra_mortality"], "[0.1, 0.2]");
    for (scenario, wanted) in
        scenarios.iter().zip([[0.11, 0.21, 0.21], [0.31, 0.31, 0.41], [0.51; 3]])
    {
        (0..3).for_each(|year| {
            assert_near(scenario["detail"]["q"][year].as_f64().unwrap(), wanted[year], 1e-15)
        });
    }
}

#[test]
fn a_sample_repeats_from_its_seed_and_has_one_draw_in_each_stratum() {
    let sample = |seed: u32, jobs: &str| {
        let study = format!(
            "sample = {{ count = 50, seed = {seed}, extra_mortality = {{ uniform = [0, 0.5] }} }}"
        );
        rates(&probe("", &study), &["--jobs", jobs])
    };
    let draws = sample(1, "1");
    assert_eq!(draws, sample(1, "3"));
    assert_ne!(draws, sample(2, "1"));
    let mut strata: Vec<usize> =
        draws.iter().map(|rate| (100.0 * (rate - 0.01)) as usize).collect();
    strata.sort_unstable();
    assert_eq!(strata, (0..50).collect::<Vec<_>>());
}

#[test]
fn every_input_error_is_reported_at_once_and_earlier_results_stay() {
    let folder = Folder::with(
        r#"template = "t.xlsx"
        [[study]]
        name = "one"
        model = "selective_lapse"
        set = { mortality = "Mal NS", issue_aeg = 40, lapse = "Lapses/Base", reversion = "Gaps" }
        grid.effectiveness = { from = 0, to = 1, step = 0 }
        [[study]]
        name = "two"
        model = "lapse_support"
        set = { mortality = "SULT", issue_age = 40, interest = 5 }
        grid.phi = { from = 1, to = 2, count = 10000 }
        grid.theta = { from = 1, to = 2, count = 10000 }
        grid.lapse = { from = 0, to = 0.1, count = 10000 }"#,
    );
    let mut book = Workbook::new();
    let sheet = book
        .add_worksheet()
        .set_name("Assumptions")
        .unwrap()
        .write_row(0, 0, ["Name", "Value"])
        .unwrap();
    sheet
        .write(1, 0, "years")
        .unwrap()
        .write(1, 1, Formula::new("=1/0").set_result("#DIV/0!"))
        .unwrap();
    book.add_worksheet().set_name("Male NS").unwrap();
    for (name, last_row, last) in [("Lapses", 2, 15.0), ("Gaps", 3, 0.1)] {
        let sheet = book
            .add_worksheet()
            .set_name(name)
            .unwrap()
            .write_row(0, 0, ["Policy year", "Base"])
            .unwrap();
        sheet
            .write_column(1, 0, 1..=last_row)
            .unwrap()
            .write(1, 1, 0.1)
            .unwrap()
            .write(last_row, 1, last)
            .unwrap();
    }
    book.save(folder.path("t.xlsx")).unwrap();
    folder.write("scenarios-results.xlsx", "earlier").run(&["run", "--csv", "out"]).exits(2).says(
        &[
            "did you mean \"issue_age\"",
            "did you mean \"Male NS\"",
            "lapse rate 15 is above 100%\n  --> t.xlsx, sheet \"Lapses\", cell B3",
            "sheet \"Assumptions\", cell B2",
            "#DIV/0!",
            "step",
            "scenarios.toml, line 6",
            "did you mean 5%?",
            "1,000,000,000,000 scenarios",
        ],
    );
    assert_eq!(folder.text("scenarios-results.xlsx"), "earlier");
    assert!(!folder.path("out").exists());
}

#[test]
fn contradictions_are_refused() {
    for (study, flag, words) in [
        (
            "grid.extra_mortality = [0.1]\ngrid.case.A = { extra_mortality = 0.2 }",
            "--quiet",
            "extra_mortality",
        ),
        ("grid.case.A = { extra_mortality = 0.2 }", "--set=extra_mortality=0.1", "extra_mortality"),
        ("grid.extra_mortality = [0.1]", "--set=extra_mortality=0.2", "0.1"),
        ("set.phi = 2", "--quiet", "phi"),
        ("results = [\"first_year_rat\"]", "--quiet", "did you mean \"first_year_rate\""),
        ("set.preferred_share = 0.4", "--quiet", "preferred_discount"),
        ("set.extra_mortality = nan", "--quiet", "finite"),
        ("phi = 2", "--quiet", "[study.set]"),
        ("[grid]", "--quiet", "[study.grid]"),
        ("", "--study=prob", "did you mean \"probe\""),
    ] {
        probe("", study).run(&["run", flag]).exits(2).says(&[words]);
    }
}

#[test]
fn a_scenario_that_cannot_be_computed_fails_alone() {
    let folder = probe("", "grid.issue_age = [40, 41]");
    let ran = folder
        .run(&["run", "--json", "-", "--csv", "out"])
        .exits(1)
        .says(&["\"flat\" has no value for age 43"]);
    let scenarios = ran.scenarios(0);
    assert_eq!([&scenarios[0]["status"], &scenarios[1]["status"]], ["ok", "failed"]);
    assert!(scenarios[1]["results"]["first_year_rate"].is_null());
    assert!(folder.text("out/probe.csv").contains("\n2,41,failed,,,\"table"));
    assert!(folder.path("scenarios-results.xlsx").exists());
}

#[test]
fn a_set_with_two_meanings_or_none_is_refused() {
    let folder = Folder::of_example("starter");
    folder.run(&["check", "--set", "lapse=0.5"]).exits(2).says(&["pick a stress", "--study"]);
    folder.run(&["check", "--set", "lapse=0.5", "--study", "lapse-stress"]).exits(0);
    folder
        .run(&["check", "--set", "interest=1%", "--set", "Interest=2%"])
        .exits(2)
        .says(&["no effect"]);
    folder.run(&["check", "--set", "interest", "2%"]).exits(2).says(&["NAME=VALUE"]);
    folder.run(&["check", "scenario.toml"]).exits(2).says(&["did you mean \"scenarios.toml\""]);
    folder.write("other.xlsx", folder.read("assumptions.xlsx"));
    folder
        .run(&["run", "--template", "other.xlsx", "-o", "assumptions.xlsx"])
        .exits(2)
        .says(&["replace an input"]);
}

#[test]
fn a_slip_in_the_template_is_refused_or_flagged() {
    let study = "template = \"t.csv\"\n[[study]]\nname = \"s\"\nmodel = \"term_pricing\"\n";
    let check = |rows: &str, more: &str| {
        let template = format!(
            "Name,Value,Unit\nmortality,SULT,\nissue_age,40,\nyears,5,\ninterest,3,%\n{rows}\n"
        );
        Folder::with(&format!("{study}{more}")).write("t.csv", template).run(&["check"])
    };
    assert_eq!(check("premium,2,per 1000\nlapse,5,%", "").exits(0).stderr, "");
    check("premium,2,\nlapse,,0.05", "").exits(2).says(&["under Unit"]);
    check("premium,2,per month", "").exits(2).says(&["yearly"]);
    check("premium,0.2%,", "").exits(2).says(&["per 1,000"]);
    check("premium,2,\nlapse,\"10%, 8%\",", "").exits(2).says(&["[10%, 8%]"]);
    check("premium,2,\nlapse,0.05,%", "").exits(0).says(&["warning", "0.05%"]);
    check("premium,2,", "grid.commission = { times = [1, 2] }")
        .exits(0)
        .says(&["warning", "changes nothing"]);
    let sweep = "sweep = \"one_at_a_time\"\ngrid.premium = { times = [0.9, 1] }";
    check("premium,2,", sweep).exits(0).says(&["warning", "starts from a stressed scenario"]);
}
