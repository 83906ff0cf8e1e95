//! Profit tests from elsewhere, the paper's premium scales, and Giles's conversion option.

use serde_json::{Value, json};

use super::{on_template, outside_table};
use crate::models::page::Table;
use crate::models::studies::{Studies, assert_same_results, column};
use crate::support::{project, result};

/// The book was not at hand: the inputs were recalled.
#[test]
fn the_textbook_profit_test() {
    let rates = |first: f64| {
        json!({
            "first_age": 60, "rates": (0..10).map(|t| first + 0.001 * f64::from(t)).collect::<Vec<_>>(),
        })
    };
    let set = json!({
        "mortality": "Experience", "issue_age": 60, "years": 10, "sum_insured": 100_000, "premium": 15,
        "interest": 0.055, "acquisition_expense": 700, "premium_expense": 0.035, "claim_timing": "end",
        "reserve_mortality": "Valuation", "reserve_interest": 0.04, "discount_rate": 0.1,
    });
    let studies = Studies::of("term_pricing", &[set])
        .table("Experience", rates(0.010))
        .table("Valuation", rates(0.011));
    let scenario = &studies.scenarios()[0];
    let mut table = Table::new("profit-test", &["figure", "reference", "lifegrid"]);
    table.figure("Reserve after year 1", "410.05", column(scenario, "reserve")[0]);
    table.figure("Profit in year 1", "121.17", column(scenario, "profit")[0]);
    table.figure("`npv`", "74.13", result(scenario, "npv"));
    table.figure("`irr`", "12.43%", result(scenario, "irr"));
    table.assert_in_manual();
}

#[test]
#[ignore = "needs LIFEGRID_TEST_TABLES"]
fn lifelibs_first_policy() {
    let set = json!({
        "mortality": "lifelib", "issue_age": 47, "years": 10, "sum_insured": 622_000, "premium": 93.23 * 12.0 / 622.0,
        "interest": 0.03, "frequency": "monthly", "claim_timing": "start", "lapse": [0.10, 0.08, 0.06, 0.04, 0.02],
        "commission": [1, 0], "acquisition_expense": 300, "policy_expense": 60, "expense_inflation": 0.01,
    });
    let source = json!({ "file": outside_table("as-saved/lifelib_mort_table.xlsx"), "rows": "attained_age" });
    let scenario = &Studies::of("term_pricing", &[set]).table("lifelib", source).scenarios()[0];
    let mut table = Table::new("lifelib", &["figure", "lifelib", "lifegrid"]);
    for (name, printed) in
        [("pv_premiums", "7417.627029"), ("pv_claims", "4945.056977"), ("pv_profit", "704.647252")]
    {
        table.figure(&format!("`{name}`"), printed, result(scenario, name));
    }
    table.assert_in_manual();
}

#[test]
fn the_template_holds_the_papers_premium_scales() {
    for (sheet, file) in [("Select scale", "select-art"), ("Aggregate scale", "aggregate-art")] {
        let file = project(&format!("tests/reference/{file}-premiums.csv"));
        let set = json!({
            "mortality": "Select", "issue_age": 45, "years": 30, "interest": 0, "reversion": { "5": 0.5 },
            "reentry_year": 5,
        });
        let scenarios = Studies::new()
            .table(
                "Shipped",
                json!({ "file": project("templates/select-art.xlsx"), "sheet": sheet }),
            )
            .study("term_pricing", &set, json!({ "grid": { "premium": ["Shipped", file] } }))
            .scenarios();
        assert_same_results(&scenarios[0], &scenarios[1], 1e-13);
    }
}

fn giles_example() -> Value {
    on_template("conversion", "conversion", json!({})).remove(0)
}

#[test]
fn giles() {
    let scenario = giles_example();
    let mut table = Table::of_figures("giles");
    let total = result(&scenario, "total_deaths");
    table.misprint("Total deaths", ("232.03", "232.04"), total);
    table.misprint("The same as a share of the lives", ("23.30%", "23.20%"), total / 1000.0);
    table.misprint(
        "Unpredictable deaths",
        ("168.25", "168.26"),
        result(&scenario, "unpredictable_deaths"),
    );
    for (label, printed, name) in [
        ("Predictable deaths", "63.78", "predictable_deaths"),
        ("Worst ratio", "431%", "worst_ratio"),
        ("Best ratio", "77%", "best_ratio"),
        ("a, when 25% convert at 110%", "36%", "impaired_converting"),
        ("b, likewise", "24%", "others_converting"),
    ] {
        table.figure(label, printed, result(&scenario, name));
    }
    table.assert_in_manual();
}

#[test]
#[ignore = "needs LIFEGRID_TEST_TABLES"]
fn giles_rates_are_the_societys_table() {
    let set = json!({
        "mortality": outside_table("xtbml/t355.xml"), "issue_age": 37, "conversion_year": 15,
        "conversion_rate": 0.25, "converter_ratio": 1.1,
    });
    assert_same_results(&Studies::of("conversion", &[set]).scenarios()[0], &giles_example(), 1e-12);
}
