//! Formulas in a scenario file: new results, and a portfolio's columns.

use crate::support::{Folder, assert_near, result};

const POLICY: &str = r#"
    [[study]]
    name = "term"
    model = "term_pricing"
    set = { mortality = "SSLT", issue_age = 40, years = 10, interest = 0.04, lapse = 0.05, sum_insured = 100000, premium = 2 }
"#;

const BLOCK: &str = r#"
    [[study]]
    name = "block"
    model = "term_pricing"
    portfolio = "policies.csv"
    set = { years = 10, interest = 0.04 }
"#;

fn block(policies: &str, keys: &str) -> Folder {
    let folder = Folder::with(&format!("{BLOCK}{keys}"));
    folder.write("policies.csv", policies);
    folder
}

#[test]
fn a_formula_is_a_result_that_can_lead_and_be_sought() {
    let folder = Folder::with(&format!(
        r#"{POLICY}
        results = ["per_cent"]
        solve = {{ vary = "premium", result = "loss_ratio", equals = "60%", between = [0.1, 20] }}
        formulas.loss_ratio = {{ formula = "=pv_claims / pv_premiums", label = "Loss ratio", unit = "rate" }}
        formulas.per_cent = "=100 * loss_ratio + years"
        grid.issue_age = [40, 50]"#
    ));
    for scenario in folder.compute(&["--strict"]).exits(0).scenarios(0) {
        assert_near(result(&scenario, "per_cent"), 70.0, 1e-7);
    }
    folder.run(&["run"]).exits(0);
    folder.run(&["verify", "scenarios-results.xlsx"]).exits(0);
}

#[test]
fn a_formula_that_cannot_be_worked_says_why() {
    let with = |formula: &str| Folder::with(&format!("{POLICY}formulas.mine = '{formula}'"));
    with("=pv_claim / 2").run(&["check"]).exits(2).says(&["line 6", "did you mean \"pv_claims\""]);
    with("=mortality * 2").run(&["check"]).exits(2).says(&["not one value"]);
    with("=FOO(1)").run(&["check"]).exits(2).says(&["FOO"]);
    let ran = with("=1 / (years - 10)").compute(&[]).exits(0).says(&["#DIV/0!"]);
    assert!(ran.scenarios(0)[0]["results"]["mine"].is_null());
    assert_eq!(ran.codes(), ["formula"]);
    let named_twice = Folder::with(&format!("{POLICY}formulas.pv_claims = '=1'"));
    named_twice.run(&["check"]).exits(2).says(&["cannot be named"]);
    let quoted = Folder::with(&format!("{POLICY}formulas.'a \"b\"' = '=1'"));
    quoted.run(&["check"]).exits(2).says(&["double quote"]);
}

#[test]
fn worked_columns_give_what_typed_ones_give_and_groups_have_their_formulas() {
    let rest = "group_by = ['Region']\nformulas.loss_ratio = '=pv_claims / pv_premiums'";
    let typed = block(
        "Region,Issue age,Sum insured,Annual premium,Mortality,Count\n\
         N,40,100000,372,SSLT,2\nS,55,250000,3333.36,GM82M,6\n",
        rest,
    );
    let worked = block(
        "Region,Born,Start,Sum \
         insured,Rate,Smoker,Pairs\nN,13/05/1980,2020-06-01,\"100,000\",0.00031,FALSE,1\nS,01/02/1965,2020-06-01,250000,0.00111111,TRUE,3\n",
        &format!(
            r#"{rest}
            [study.columns]
            issue_age = "=YEAR([Start]) - YEAR([Born])"
            annual_premium = "=12 * ROUND([Sum insured] * [Rate], 2)"
            mortality = '=IF([Smoker], "GM82M", "SSLT")'
            count = "=2 * [Pairs]""#
        ),
    );
    let [typed, worked] =
        [typed, worked].map(|folder| folder.compute(&["--strict"]).exits(0).scenarios(0).remove(0));
    for name in ["pv_premiums", "pv_claims", "loss_ratio"] {
        assert_near(result(&worked, name) / result(&typed, name), 1.0, 1e-12);
    }
    for group in worked["groups"].as_array().unwrap() {
        let ratio = result(group, "pv_claims") / result(group, "pv_premiums");
        assert_near(result(group, "loss_ratio"), ratio, 1e-15);
    }
}

#[test]
fn a_worked_column_names_the_row_that_it_cannot_use() {
    let policies = "Issue age,Mortality,Paid,Months\n40,SSLT,10,1\n41,SSLT,,2\n42,SSLT,30,0\n";
    let with = |formula: &str| block(policies, &format!("columns.annual_premium = '{formula}'"));
    with("=12 * [Paid] / [Months]").run(&["check"]).exits(2).says(&["line 4", "#DIV/0!"]);
    with("=[Paid] - 20 * [Months]").run(&["check"]).exits(2).says(&["line 2", "annual_premium"]);
    with("=[Payed]").run(&["check"]).exits(2).says(&["no column \"Payed\""]);
    with("=[Paid] + [Months]").run(&["check"]).exits(0).says(&["line 3", "blank cell as 0"]);
    with("=IF([Paid]=\"\", 5, [Paid]) + [Months]").run(&["check", "--strict"]).exits(0);
    let by_policy =
        block(policies, "columns.annual_premium = '=[Months]'\nformulas.age = '=issue_age'");
    by_policy.run(&["check"]).exits(2).says(&["differs by policy"]);
}
