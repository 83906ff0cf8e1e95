//! Dukes and MacDonald, their discussants, and the shock-lapse methods that came after.

use std::collections::HashMap;

use serde_json::json;

use super::{on_template, outside_table};
use crate::models::page::{Table, agreeing, beside, within};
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

/// Bakos rounds each column before he works the next from it, so a second column can be out by the
/// first one's rounding times the `factor` between them.
#[test]
fn bakos_at_every_age() {
    let rows = reference("bakos.csv");
    let number = |row: &HashMap<String, String>, name: &str| row[name].parse::<f64>().ok();
    let mut studies = Studies::new();
    for row in &rows {
        let age: usize = row["age"].parse().unwrap();
        let (file, q) = (format!("age-{age}.csv"), number(row, "q_per_1000").unwrap() / 1000.0);
        // The scan has lost qr at age 70. Table 1 does not use it.
        let qr = number(row, "qr_per_1000").map_or(0.0, |rate| rate / 1000.0);
        let rates = |age: usize| format!("{age},{qr},{q},{age}\n");
        let header = "Issue age,1,Ultimate,Attained age";
        studies = studies.file(&file, format!("{header}\n{}{}", rates(age), rates(age + 1)));
        let set = json!({ "mortality": file, "issue_age": age - 5 });
        let premium = with(&set, json!({ "ultimate_premium": number(row, "ultimate_premium") }));
        for name in ["unloading_ratio", "aggregate_premium"] {
            if let Some(value) = number(row, name) {
                studies = studies.one("implied_reversion", &with(&premium, json!({ name: value })));
            }
        }
        studies = studies.one("implied_reversion", &with(&set, json!({ "persister_multiple": 2 })));
    }
    let headers =
        ["age", "1: qp", "1: substandard ratio", "2: substandard ratio", "2: qp", "3: share"];
    let mut table = Table::new("bakos-by-age", &headers);
    for (row, found) in rows.iter().zip(studies.scenarios().chunks(3)) {
        let q = number(row, "q_per_1000").unwrap();
        let qp = |case: usize| 1000.0 * result(&found[case], "persister_mortality");
        let rating = |case: usize| result(&found[case], "substandard_ratio");
        let cell = |name: &str, ours: f64, factor: f64| {
            // Some of his figures round an exact half up.
            format!("{} ({})", row[name], within(&row[name], ours, 0.005 * (1.0 + factor) + 1e-12))
        };
        let misprint = |name: &str, corrected: &str, ours: f64| {
            format!("{}, for {corrected} ({})", row[name], agreeing(corrected, ours))
        };
        let share = || beside(&row["share"], result(&found[2], "reversion_share"));
        let first = [cell("unloaded_qp", qp(0), 0.0), cell("unloaded_ratio", rating(0), 1.0 / q)];
        let rest = match row["age"].as_str() {
            "60" => [
                misprint("rated_ratio", "1.25", rating(1)),
                misprint("rated_qp", "8.83", qp(1)),
                share(),
            ],
            "70" => ["", "", ""].map(String::from),
            _ => [cell("rated_ratio", rating(1), 0.0), cell("rated_qp", qp(1), q), share()],
        };
        table.row([row["age"].clone()].into_iter().chain(first).chain(rest));
    }
    table.assert_in_manual();
}

#[test]
fn gould_and_porters_three_expressions() {
    let set = json!({ "mortality": "Theirs", "issue_age": 30, "years": 1, "lapse": 0.1 });
    let grid = json!({ "grid": { "survival": ["additive", "multiplicative", "jordan"] } });
    let scenarios = Studies::new()
        .table("Theirs", json!({ "first_age": 30, "rates": [0.002, 0.002] }))
        .study("selective_lapse", &set, grid)
        .scenarios();
    let left = |case: usize| result(&scenarios[case], "final_in_force");
    let mut table = Table::of_figures("survival");
    table.figure("(1), `additive`", "0.8980", left(0));
    table.figure("(2), `multiplicative`", "0.8982", left(1));
    table.misprint("(3), `jordan`", ("0.898245", "0.898195"), left(2));
    table.assert_in_manual();
}

/// The note was not at hand, so its figures are at second hand. The ratio of the two rates is
/// fitted to them.
#[test]
fn the_2017_note() {
    let set = json!({
        "mortality": "rates.csv", "issue_age": 50, "years": 2, "lapse": 0.055,
        "shock_lapse": [0.875],
    });
    let grid = json!({ "method": ["dm1", "dm2", "vtp2"], "effectiveness": [0.75, 0.85, 0.95] });
    let skewed = json!({ "shock_lapse": [0.86], "lapse": [0.055, 0.45], "lapse_skew": 0.23 });
    let grids = Studies::new()
        .file("rates.csv", "Issue age,1,Ultimate\n50,0.0033268,0.01\n51,0.0033268,0.01\n")
        .study("selective_lapse", &set, json!({ "grid": grid }))
        .one("selective_lapse", &with(&set, skewed))
        .one("selective_lapse", &with(&set, json!({ "effectiveness": 0.85, "grace_days": 30 })))
        .grids();
    let printed = [
        ("dm1", ["428.3%", "472.1%", "515.9%"]),
        ("dm2", ["224.4%", "287.5%", "413.2%"]),
        ("vtp2", ["328.0%", "358.4%", "388.8%"]),
    ];
    let mut table = Table::new("note-2017", &["method", "e = 75%", "e = 85%", "e = 95%"]);
    for (method, figures) in printed {
        let cell = |(figure, effectiveness): (&str, f64)| {
            let is_it = |scenario: &&serde_json::Value| {
                let axes = &scenario["axes"];
                axes["method"] == method && axes["effectiveness"] == effectiveness
            };
            beside(figure, result(grids[0].iter().find(is_it).unwrap(), "first_multiple"))
        };
        let cells = figures.into_iter().zip([0.75, 0.85, 0.95]).map(cell);
        table.row([format!("`{method}`")].into_iter().chain(cells));
    }
    table.assert_in_manual();

    // The note prints 87.5% from these rounded inputs; the manual gives both of these figures.
    let total = 1.0 - column(&grids[1][0], "in_force")[1] / (1.0 - 0.0033268);
    agreeing("87.449%", total);
    agreeing("499.05%", result(&grids[2][0], "first_multiple"));
}
