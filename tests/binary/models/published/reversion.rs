//! Dukes and MacDonald, their discussants, and the shock-lapse methods that came after.

use serde_json::json;

use super::{on_template, outside_table};
use crate::models::page::{Table, beside, within};
use crate::models::studies::{Studies, assert_column, column, with};
use crate::support::{project, reference, result};

fn appendix_patterns() -> Vec<serde_json::Value> {
    let grid = json!({ "reversion": ["Reversions/Pattern A", "Reversions/Pattern C"] });
    on_template("reversion", "selective_lapse", json!({ "grid": grid }))
}

#[test]
fn persister_mortality() {
    let (scenarios, rows) = (appendix_patterns(), reference("persister-mortality.csv"));
    let columns = [
        ("aggregate_per_1000", column(&scenarios[0], "q_aggregate")),
        ("one_reversion_per_1000", column(&scenarios[0], "q_persister")),
        ("three_reversions_per_1000", column(&scenarios[1], "q_persister")),
    ];
    let mut table =
        Table::new("persister-mortality", &["year", "table", "one reversion", "three reversions"]);
    assert_eq!(rows.len(), 30);
    for (t, row) in rows.iter().enumerate() {
        // The paper's lapse rates are not printed, so a figure may round the other way.
        let cell = |(name, rates): &(&str, Vec<f64>)| {
            format!("{} ({})", row[*name], within(&row[*name], 1000.0 * rates[t], 0.006))
        };
        table.row([row["year"].clone()].into_iter().chain(columns.iter().map(cell)));
    }
    table.assert_in_manual();
}

fn assert_gives_the_templates_rates(file: std::path::PathBuf) {
    let set = json!({
        "mortality": file, "issue_age": 45, "years": 30, "lapse": 0.1, "survival": "additive",
        "reversion": { "3": 0.3, "4": 0.1, "5": 0.2 },
    });
    let found = Studies::of("selective_lapse", &[set]).scenarios();
    assert_column(&found[0], "q_persister", &column(&appendix_patterns()[1], "q_persister"), 1e-15);
}

#[test]
fn the_template_holds_the_excerpt() {
    assert_gives_the_templates_rates(project("tests/reference/basic-1965-70-male-excerpt.csv"));
}

#[test]
#[ignore = "needs LIFEGRID_TEST_TABLES"]
fn the_template_holds_the_societys_table() {
    assert_gives_the_templates_rates(outside_table("xtbml/t1611.xml"));
}

#[test]
fn gould_and_porter() {
    let rows = reference("gould-porter.csv");
    let numbers =
        |name: &str| -> Vec<f64> { rows.iter().filter_map(|row| row[name].parse().ok()).collect() };
    let listed =
        |name: &str| numbers(name).iter().map(f64::to_string).collect::<Vec<_>>().join(",");
    let reverters = format!(
        "Issue age,1,2,3,4,5,6,7,8\n32,{}\n34,{},,\n",
        listed("reverter_lapse_at_32"),
        listed("reverter_lapse_at_34")
    );
    let set = json!({
        "mortality": "Theirs", "issue_age": 30, "years": 10, "survival": "additive",
        "reversion": { "2": 0.5, "4": 0.3 },
    });
    let cases = [
        json!({}),
        json!({ "lapse": 0.1 }),
        json!({ "lapse": numbers("lapse"), "reverter_lapse": "reverters.csv" }),
        json!({ "lapse": numbers("lapse"), "survival": "multiplicative" }),
    ];
    let rates: Vec<f64> = numbers("ultimate_per_1000").iter().map(|rate| rate / 1000.0).collect();
    let scenarios = Studies::of("selective_lapse", &cases.map(|case| with(&set, case)))
        .table("Their ultimate", json!({ "first_age": 30, "rates": rates }))
        .table(
            "Theirs",
            json!({ "from": "Their ultimate", "select_factors": [0.85, 0.90, 0.94, 0.97, 0.99] }),
        )
        .file("reverters.csv", reverters)
        .scenarios();
    let headers =
        ["age", "no lapses", "10% lapses", "reverters' own lapses", "persisters' lapses then, %"];
    let mut table = Table::new("gould-porter", &headers);
    for (t, row) in rows.iter().enumerate() {
        let rate = |name: &str, case: usize| {
            beside(&row[name], 1000.0 * column(&scenarios[case], "q_persister")[t])
        };
        table.row([
            row["age"].clone(),
            rate("persister_no_lapse", 0),
            rate("persister_flat_10pct", 1),
            rate("persister_own_lapses", 2),
            beside(
                &row["persister_lapse_pct"],
                100.0 * column(&scenarios[2], "lapse_persister")[t],
            ),
        ]);
    }
    assert_column(&scenarios[3], "q_persister", &column(&scenarios[0], "q_persister"), 1e-15);
    table.assert_in_manual();
}

#[test]
fn shock_lapse_multiples() {
    let set = json!({
        "mortality": "Theirs", "issue_age": 50, "years": 2, "lapse": 0.1, "shock_lapse": [0.85], "effectiveness": 0.8,
    });
    let methods = [
        ("dm1", "367%"),
        ("dm2", "233%"),
        ("dm3", "200%"),
        ("vtp2", "260%"),
        ("vtp2_linear", "260%"),
    ];
    let scenarios = Studies::new()
        .table("Theirs", json!({ "file": "rates.csv" }))
        .file("rates.csv", "Issue age,1,Ultimate\n50,0.01,0.03\n51,0.01,0.03\n")
        .study(
            "selective_lapse",
            &set,
            json!({ "grid": { "method": methods.map(|(method, _)| method) } }),
        )
        .scenarios();
    let mut table = Table::new("shock-lapse", &["method", "reference", "lifegrid"]);
    for (index, (method, printed)) in methods.into_iter().enumerate() {
        table.figure(&format!("`{method}`"), printed, result(&scenarios[index], "first_multiple"));
    }
    table.assert_in_manual();
}

#[test]
fn bakos() {
    let set = json!({ "mortality": "rates.csv", "issue_age": 40 });
    let cases = [
        json!({ "persister_multiple": 2 }),
        json!({ "ultimate_premium": 4.41, "unloading_ratio": 0.62 }),
        json!({ "ultimate_premium": 4.41, "aggregate_premium": 2.90 }),
    ];
    let scenarios = Studies::of("implied_reversion", &cases.map(|case| with(&set, case)))
        .file(
            "rates.csv",
            "Issue age,1,Ultimate,Attained age\n45,0.00104,0.00187,45\n46,0.00112,0.00205,46\n",
        )
        .scenarios();
    let per_thousand = |case: usize| 1000.0 * result(&scenarios[case], "persister_mortality");
    let mut table = Table::of_figures("bakos");
    table.figure(
        "Share reverting at a multiple of 2",
        "0.69",
        result(&scenarios[0], "reversion_share"),
    );
    table.figure("qp per 1,000 from a premium of 4.41, unloaded at 0.62", "2.73", per_thousand(1));
    table.figure(
        "Substandard ratio from premiums of 4.41 and 2.90",
        "1.58",
        result(&scenarios[2], "substandard_ratio"),
    );
    table.figure("qp per 1,000 from those premiums", "2.95", per_thousand(2));
    table.assert_in_manual();
}
