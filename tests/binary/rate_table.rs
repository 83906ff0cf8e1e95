//! Goal seeks for each group, their rounding, and their answers as a later study's table.

use serde_json::Value;

use crate::sheets::{Book, parts};
use crate::support::{Folder, assert_near, result};

const BASIS: &str = "
    [set]
    mortality = 'SULT'
    years = 1
    interest = 0
    acquisition_expense = 30
";
const POLICIES: &str =
    "Plan,Issue age,Sum insured,Count\nA,40,10000,3\nA,40,50000,1\nA,60,20000,2\nB,40,100000,1\n";

/// For one year with no interest, on the SULT's law: claims and expenses ÷ cover, over 1 − margin.
fn closed_form(age: f64, policies: f64, cover: f64) -> f64 {
    let hazard = 0.00022 + 2.7e-6 * 1.124_f64.powf(age) * 0.124 / 1.124_f64.ln();
    1000.0 * (1.0 - (-hazard).exp() + 30.0 * policies / cover) / 0.95
}

fn block(solve: &str, rest: &str) -> Folder {
    let folder = Folder::with(&format!(
        "{BASIS}
        [[study]]
        name = 'rates'
        model = 'term_pricing'
        results = ['profit_margin', 'pv_premiums']
        portfolio = 'p.csv'
        group_by = ['Plan', 'Issue age']
        solve = {{ per = 'group', vary = 'premium', result = 'profit_margin', equals = 0.05, {solve} }}
        {rest}"
    ));
    folder.write("p.csv", POLICIES);
    folder
}

fn groups(scenario: &Value) -> &[Value] {
    scenario["groups"].as_array().unwrap()
}

#[test]
fn each_group_has_its_own_answer_and_the_total_is_at_those_answers() {
    let folder = block("between = [0.1, 20]", "");
    let scenario = &folder.compute(&["--strict"]).exits(0).scenarios(0)[0];
    let cells = [(40.0, 4.0, 8e4), (60.0, 2.0, 4e4), (40.0, 1.0, 1e5)];
    let mut premiums = 0.0;
    for (group, (age, policies, cover)) in groups(scenario).iter().zip(cells) {
        assert_near(result(group, "solved"), closed_form(age, policies, cover), 1e-9);
        premiums += closed_form(age, policies, cover) * cover / 1000.0;
    }
    assert_near(result(scenario, "pv_premiums"), premiums, 1e-7);
    assert_near(result(scenario, "profit_margin"), 0.05, 1e-9);
    assert!(scenario["results"]["solved"].is_null());

    folder.run(&["run", "--by-policy", "--csv", "out"]).exits(0).says(&["(A, 60)"]);
    let by_policy = folder.text("out/rates-policies.csv");
    let premium = |line: &str| line.split(',').nth(3).unwrap().parse::<f64>().unwrap();
    assert_near(by_policy.lines().skip(1).map(premium).sum(), premiums, 1e-7);
    folder.run(&["verify", "scenarios-results.xlsx"]).exits(0);
}

#[test]
fn the_results_are_those_at_the_rounded_answer() {
    let exact = closed_form(40.0, 4.0, 8e4);
    for (way, wanted) in [("nearest", 2.1), ("up", 2.2), ("down", 2.1)] {
        let solve = format!("between = [0.1, 20], round = 0.1, rounding = '{way}'");
        let scenario = &block(&solve, "").compute(&[]).exits(0).scenarios(0)[0];
        let group = &groups(scenario)[0];
        assert_eq!(result(group, "solved"), wanted, "{way} from {exact}");
        assert_near(result(group, "profit_margin"), 1.0 - 0.95 * exact / wanted, 1e-9);
    }
    block("between = [0.1, 20], rounding = 'up'", "").compute(&[]).exits(2).says(&["round = 0.01"]);
    block("between = [0.1, 5], round = 2", "").compute(&[]).exits(2).says(&["two decimals"]);
    let as_in_excel = block("between = [0.1, 250], round = 2", "").compute(&[]).exits(0);
    assert_eq!(as_in_excel.says(&["round = 0.01"]).codes(), ["implausible"]);

    let folder = block("between = [0.1, 20], round = 0.00001", "");
    folder.run(&["run", "--report", "-o", "out.xlsx"]).exits(0);
    assert!(parts(&folder.path("out.xlsx"))["xl/styles.xml"].contains("\"#,##0.00000\""));
}

#[test]
fn a_total_cannot_use_the_input_that_each_group_solves_for() {
    let folder = block("between = [0.1, 20]", "formulas.doubled = '=2 * premium'");
    folder.run(&["check"]).exits(2).says(&["premium, which differs by group"]);
}

#[test]
fn a_group_with_no_policies_has_no_solution() {
    let folder = block("between = [0.1, 20]", "accept = ['no_solution']");
    folder.write("p.csv", format!("{POLICIES}C,40,1000,0\n"));
    folder.compute(&[]).exits(0).says(&["count of policies is 0"]);
}

#[test]
fn shards_keep_each_groups_answer_and_diff_sees_it_move() {
    let folder = block("between = [0.1, 3]", "accept = ['no_solution']\ngrid.lapse = [0, 0.1]");
    let whole = folder.run(&["run", "--json", "-", "-o", "old.xlsx"]).exits(0).stdout;
    for shard in ["1/2", "2/2"] {
        folder.run(&["run", "--shard", shard, "--parts", "parts"]).exits(0);
    }
    assert_eq!(folder.run(&["merge", "--parts", "parts", "--json", "-"]).exits(0).stdout, whole);

    // At twice the expense, (A, 40) would need more than 3.
    folder.run(&["run", "--set", "acquisition_expense=60", "-o", "new.xlsx"]).exits(0);
    let said = folder.run(&["diff", "old.xlsx", "new.xlsx"]).exits(1);
    let said = said.says(&["of which 2 moved", "group A, 40 no longer has solved"]).stdout;
    let row = said.lines().find(|line| line.contains("solved") && line.contains("group B, 40"));
    let [old, new] = [1.0, 2.0].map(|expenses| format!("{:.2}", closed_form(40.0, expenses, 1e5)));
    assert!(row.is_some_and(|row| row.contains(&old) && row.contains(&new)), "{said}");
}

#[test]
fn a_samples_mean_says_that_it_leaves_out_the_draws_with_no_solution() {
    let sample = "sample = { count = 20, mortality = { times = { uniform = [0.5, 1.5] } } }";
    let folder = block("between = [0.1, 5.2]", &format!("accept = ['no_solution']\n{sample}"));
    folder.run(&["run", "-o", "out.xlsx"]).exits(0).says(&["less those with no solution"]);
    let text = Book::open(&folder.path("out.xlsx")).text("rates");
    assert!(text.contains("that had no solution") && text.contains("group, in the first draw"));
}

#[test]
fn a_groups_table_holds_for_every_policy_in_it() {
    let run = |policies: &str| {
        let folder = Folder::with(
            "set = { mortality = 'SULT', interest = 0 }
table.Rates = { study = 'rates', result = 'solved' }
table.Scale = { first_age = 40, rates = [1, 2, 3] }
[[study]]
name = 'rates'
model = 'term_pricing'
portfolio = 'p.csv'
group_by = 'Issue age'
solve = { per = 'group', vary = 'premium', by = 'times', result = 'profit_margin', equals = 0, between = [0.01, 9] }
[[study]]
name = 'later'
model = 'term_pricing'
portfolio = 'p.csv'
ignore = ['Premium']
set.premium = 'Rates'",
        );
        folder.write("p.csv", format!("Issue age,Years,Premium\n{policies}")).compute(&[])
    };
    let two_terms = run("40,1,Scale\n40,3,Scale\n").exits(0);
    assert_near(result(&two_terms.scenarios(1)[0], "profit_margin"), 0.0, 1e-9);
    run("40,3,1\n40,3,2\n").exits(2).says(&["differ in premium", "group_by"]);
}

#[test]
fn a_group_with_no_answer_has_a_reason_and_leaves_no_total() {
    for (accept, status) in [("", 1), ("accept = ['no_solution']", 0)] {
        let folder = block("between = [0.1, 3]", accept);
        let scenario =
            &folder.run(&["run", "--json", "-", "--csv", "out"]).exits(status).scenarios(0)[0];
        assert!(scenario["results"]["pv_premiums"].is_null());
        assert!(scenario["message"].as_str().unwrap().contains("no answer for 1 of 3 groups"));
        let [young, old, _] = groups(scenario) else { panic!() };
        assert!(result(young, "solved") > 2.0 && old["results"]["solved"].is_null());
        assert!(old["message"].as_str().unwrap().starts_with("no solution"));
        assert_eq!(folder.text("out/rates-groups.csv").matches("no solution").count(), 1);
        let book = Book::open(&folder.path("scenarios-results.xlsx"));
        assert!(book.text("Summary").contains("Of 3 groups, 1 had no answer."));
        assert!(
            book.row_with("rates", "A, 60").1.iter().any(|it| it.to_string().contains("nearest"))
        );
    }
}

#[test]
fn a_later_study_takes_the_groups_answers_as_a_table() {
    let later = |table: &str, age: u32| {
        format!(
            "[table.Rates]\nstudy = 'rates'\nresult = 'solved'
            [[study]]
            name = 'later'
            model = 'term_pricing'
            set = {{ premium = '{table}', issue_age = {age}, sum_insured = 20000 }}"
        )
    };
    let run = |table, age| block("between = [0.1, 20]", &later(table, age)).compute(&[]);
    for age in [40, 60] {
        assert_near(
            result(&run("Rates/A", age).exits(0).scenarios(1)[0], "profit_margin"),
            0.05,
            1e-9,
        );
    }
    // No rate is made up for an age between two that were solved.
    run("Rates/A", 50).exits(1).says(&["no value for issue age 50"]);
    run("Rates", 40).exits(2).says(&["a table for each Plan", "A, B"]);
    run("Rates/C", 40).exits(2).says(&["no such table"]);
    let unmet = block("between = [30, 40]", &later("Rates/A", 40));
    unmet.compute(&[]).exits(2).says(&["has no figures: no solution", "more than the target"]);
    let once = block("between = [0.1, 20]", &later("Rates/A", 40));
    once.edit("scenarios.toml", "per = 'group', ", "")
        .compute(&[])
        .exits(2)
        .says(&["per = \"group\""]);
}

#[test]
fn a_solved_multiple_comes_applied_to_its_scale() {
    let folder = Folder::with(
        "set = { mortality = 'SSLT', years = 4, interest = 0.04, acquisition_expense = 1 }
        table.Rates = { study = 'rates', column = 'solved', where.lapse = 0.1 }
        [[study]]
        name = 'rates'
        model = 'term_pricing'
        set.premium = [2, 2, 5, 7]
        grid = { issue_age = [40, 50], lapse = [0, 0.1] }
        solve = { vary = 'premium', by = 'times', result = 'profit_margin', equals = 0.07, between = [0.01, 9] }
        [[study]]
        name = 'later'
        model = 'term_pricing'
        set = { premium = 'Rates', lapse = 0.1 }
        grid.issue_age = [40, 50]",
    );
    let ran = folder.compute(&["--strict"]).exits(0);
    let (solved, later) = (ran.scenarios(0), ran.scenarios(1));
    for (solved, later) in [(&solved[1], &later[0]), (&solved[3], &later[1])] {
        assert_near(result(later, "profit_margin"), 0.07, 1e-9);
        assert_near(result(later, "strain"), result(solved, "strain"), 1e-9);
    }
}

/// Each cell's rate is the least whole cent that earns the margin.
fn assert_every_cell_has_a_rate(folder: &Folder) {
    let cells = folder.compute(&["--study", "rates"]).exits(0).scenarios(0);
    assert_eq!(cells.len(), 672);
    for cell in cells {
        let (rate, margin) = (result(&cell, "solved"), result(&cell, "profit_margin"));
        assert!((0.05..0.05 + 0.011 / rate).contains(&margin), "{cell}");
    }
}

#[test]
fn every_cell_of_the_example_has_a_rate() {
    assert_every_cell_has_a_rate(&Folder::of_example("rate-table"));
}

#[test]
#[ignore = "needs LIFEGRID_TEST_TABLES"]
fn every_cell_has_a_rate_on_the_societys_select_tables() {
    let folder = Folder::of_example("rate-table");
    for (sex, file) in [("Male", "xtbml/t432.xml"), ("Female", "xtbml/t433.xml")] {
        let own = format!("\n{sex} = {{ file = {:?} }}\n# ", crate::tables::published::path(file));
        folder.edit("scenarios.toml", &format!("\n{sex} = "), &own);
    }
    assert_every_cell_has_a_rate(&folder);
}
