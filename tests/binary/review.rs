//! `verify` and `diff`, and the files of each released format.

use crate::sheets::{Book, number, parts, save, type_over};
use crate::support::{Folder, assert_near, project, result};

const RESULTS: &str = "scenarios-results.xlsx";

fn delivered() -> Folder {
    let folder = Folder::of_example("starter");
    folder.run(&["run", "--study", "reversions"]).exits(0);
    folder
}

#[test]
fn a_figure_that_was_typed_over_is_named_on_any_sheet() {
    let folder = delivered();
    let (whole, book) = (folder.read(RESULTS), Book::open(&folder.path(RESULTS)));
    for (sheet, cells) in
        book.0.iter().filter(|(name, _)| !["Run", "Rerun data"].contains(&name.as_str()))
    {
        let mut figures =
            cells.used_cells().filter_map(|(row, column, cell)| Some((row, column, number(cell)?)));
        let (row, column, value) = figures.rfind(|(.., value)| *value > 1e-3).unwrap();
        type_over(
            &folder.write(RESULTS, &whole).path(RESULTS),
            sheet,
            (row, column),
            value * (1.0 + 1e-10),
        );
        let cell = rust_xlsxwriter::utility::row_col_to_cell(row as u32, column as u16);
        folder
            .run(&["verify", RESULTS])
            .exits(1)
            .says(&[&format!("sheet \"{sheet}\", cell {cell}"), "1 difference"]);
    }
}

#[test]
fn a_workbook_that_is_not_ours_or_is_newer_is_refused() {
    let folder = delivered();
    folder.run(&["verify", "assumptions.xlsx"]).exits(2).says(&["not a lifegrid results workbook"]);
    folder.run(&["verify", "absent.xlsx"]).exits(2).says(&["absent.xlsx", "not found"]);
    folder
        .run(&["diff", RESULTS, "scenarios.toml"])
        .exits(2)
        .says(&["not a lifegrid results workbook"]);
    type_over(&folder.path(RESULTS), "Rerun data", (0, 1), 3.0);
    folder.run(&["verify", RESULTS]).exits(2).says(&["newer format"]);
}

#[test]
fn a_portfolio_too_large_to_carry_is_asked_for_by_its_hash() {
    let folder = Folder::with(
        r#"[[study]]
        name = "block"
        model = "term_pricing"
        portfolio = "policies.csv"
        set = { mortality = "SULT", years = 5, interest = 0.03, premium = 4 }"#,
    );
    let rows: String =
        (0..110_000).map(|row| format!("{},{}\n", 30 + row % 30, 1000 + row)).collect();
    folder.write("policies.csv", format!("issue_age,sum_insured\n{rows}")).run(&["run"]).exits(0);
    std::fs::rename(folder.path("policies.csv"), folder.path("sent.csv")).unwrap();
    folder.run(&["verify", RESULTS]).exits(2).says(&["policies.csv", "SHA-256", "--input"]);
    folder.run(&["verify", RESULTS, "--input", "scenarios.toml"]).exits(2);
    folder.run(&["verify", RESULTS, "--input", "sent.csv"]).exits(0);
}

fn priced(rate: f64, interest: f64, ages: &str) -> String {
    format!(
        r#"table.own = {{ first_age = 40, rates = [0.002, 0.003, {rate}, 0.005, 0.006, 0.007] }}
        [[study]]
        name = "price"
        model = "term_pricing"
        results = ["pv_profit"]
        base = {{ issue_age = 41 }}
        set = {{ mortality = "own", years = 3, interest = {interest}, premium = 6 }}
        grid.issue_age = {ages}"#
    )
}

#[test]
fn diff_walks_from_old_to_new_one_input_at_a_time() {
    let folder = Folder::new();
    let base = |scenarios: String, name: &str| {
        let ran = folder
            .write("scenarios.toml", scenarios)
            .run(&["run", "-o", name, "--json", "-"])
            .exits(0);
        result(
            ran.scenarios(0).iter().find(|scenario| scenario["axes"]["issue_age"] == 41).unwrap(),
            "pv_profit",
        )
    };
    let old = base(priced(0.004, 0.03, "[40, 41, 42]"), "old.xlsx");
    let between = base(priced(0.0045, 0.03, "[41]"), "between.xlsx");
    let new = base(priced(0.0045, 0.05, "[43, 42, 41]"), "new.xlsx");
    folder.run(&["diff", "old.xlsx", "old.xlsx"]).exits(0).says(&["No differences"]);
    let ran = folder.run(&["diff", "old.xlsx", "new.xlsx", "-o", "diff.xlsx"]).exits(1).says(&[
        "table \"own\", attained age 42: 0.004 -> 0.0045",
        "interest: 3% -> 5%",
        "2 scenarios matched",
        "1 scenario added\n    Issue age 43",
        "1 scenario removed\n    Issue age 40",
    ]);
    let steps = ran.stdout.lines().skip_while(|line| !line.contains("step by step")).skip(1);
    let steps: Vec<Vec<&str>> = steps.map(|line| line.split_whitespace().collect()).collect();
    assert_eq!(
        steps.iter().map(|step| step[0]).collect::<Vec<_>>(),
        ["old", "mortality", "interest", "new"]
    );
    let book = Book::open(&folder.path("diff.xlsx"));
    let stored: Vec<f64> =
        book.sheet("price").used_cells().filter_map(|(.., cell)| number(cell)).collect();
    for (found, wanted) in
        [(steps[0][1], old), (steps[1][1], between - old), (steps[2][1], new - between)]
    {
        // The terminal rounds money to the cent, and the workbook has every digit.
        assert_near(found.parse().unwrap(), wanted, 0.005);
        assert!(stored.iter().any(|figure| (figure - wanted).abs() <= 1e-10), "{wanted}");
    }
    assert!(parts(&folder.path("diff.xlsx"))["xl/charts/chart1.xml"].contains("stacked"));
    folder
        .run(&["diff", "old.xlsx", "new.xlsx", "-o", "old.xlsx"])
        .exits(2)
        .says(&["would replace an input"]);
}

/// Never write these fixtures again: they stand for what users have stored.
#[test]
fn the_files_of_format_1_still_open_whole() {
    let (folder, path) = (Folder::new(), |name: &str| {
        project("tests/fixtures/format-1").join(name).display().to_string()
    });
    // Only the goal seek under the preset's mass lapse is not what it was.
    folder
        .run(&["verify", &path("results.xlsx")])
        .exits(1)
        .says(&["The preset's mass lapse", "sheet \"block data\", cell E8"]);
    folder.run(&["run", &path("scenarios.toml"), "--json", "run.json"]).exits(0);
    folder.run(&["diff", &path("results.xlsx"), RESULTS]).exits(0);
    folder
        .run(&[
            "merge",
            &path("scenarios.toml"),
            "--parts",
            &path("parts"),
            "--json",
            "merged.json",
        ])
        .exits(0);
    let studies =
        |text: String| serde_json::from_str::<serde_json::Value>(&text).unwrap()["studies"].take();
    let stored = studies(std::fs::read_to_string(path("results.json")).unwrap());
    for now in ["run.json", "merged.json"].map(|name| studies(folder.text(name))) {
        for (place, study) in stored.as_array().unwrap().iter().enumerate() {
            for (row, then) in study["scenarios"].as_array().unwrap().iter().enumerate() {
                let now = &now[place]["scenarios"][row];
                assert_eq!((&now["id"], &now["axes"]), (&then["id"], &then["axes"]));
                if then["axes"]["stress"] == "Mass lapse" {
                    continue;
                }
                for (name, value) in then["results"]
                    .as_object()
                    .unwrap()
                    .iter()
                    .filter(|(_, value)| value.is_number())
                {
                    assert_near(
                        result(now, name),
                        result(then, name),
                        1e-12 * value.as_f64().unwrap().abs(),
                    );
                }
            }
        }
    }
}

#[test]
fn diff_follows_policies_that_move_a_renamed_study_and_a_stress_that_gains_a_cap() {
    let folder = Folder::new();
    let run = |name: &str, rows: &str, cap: &str| {
        let set =
            "set = { mortality = \"SULT\", years = 5, interest = 0.03, premium = 4, lapse = 0.1 }";
        let grid = format!("grid.lapse = {{ times = [1, 2]{cap} }}");
        let study = format!(
            "[[study]]\nname = \"{name}\"\nmodel = \"term_pricing\"\nportfolio = \
             \"p.csv\"\n{set}\n{grid}"
        );
        folder
            .write("scenarios.toml", study)
            .write("p.csv", format!("issue_age,sum_insured\n{rows}"));
        folder.run(&["run", "-o", &format!("{name}.xlsx")]).exits(0);
    };
    run("old", "40,1000\n50,2000\n", "");
    run("new", "30,500\n50,2000\n40,1000\n", ", cap = 0.15");
    let ran = folder.run(&["diff", "old.xlsx", "new.xlsx"]).exits(1).says(&[
        "name: old -> new",
        "cap 0.15",
        "the portfolio",
    ]);
    assert!(
        ran.stdout.contains("row 2, issue_age: (not given) -> 30") && !ran.stdout.contains("row 4"),
        "{}",
        ran.stdout
    );
}

/// Libraries such as openpyxl save formulas without their values.
#[test]
fn formulas_with_no_saved_value_do_not_hide_a_figure_that_was_typed_over() {
    let folder = delivered();
    let mut parts = parts(&folder.path(RESULTS));
    for xml in parts.values_mut() {
        let after_value = |rest: &str| rest.split_once("</v>").unwrap().1.to_string();
        let pieces = xml
            .split("</f>")
            .enumerate()
            .map(|(place, piece)| if place == 0 { piece.into() } else { after_value(piece) });
        *xml = pieces.collect::<Vec<String>>().join("</f>");
    }
    save(&folder.path(RESULTS), parts);
    folder.run(&["verify", RESULTS]).exits(0).says(&["no saved value"]);
    type_over(&folder.path(RESULTS), "reversions data", (1, 4), 2.0);
    folder.run(&["verify", RESULTS]).exits(1).says(&["cell E2", "1 difference"]);
}
