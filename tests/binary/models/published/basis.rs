//! The Canadian Institute of Actuaries' note on expected mortality (2002).

use serde_json::json;

use super::{on_template, outside_table};
use crate::models::page::{Table, agreeing, fixed, within};
use crate::models::studies::{Studies, column, with};
use crate::support::{assert_near, reference, result};

#[test]
fn blended_cells() {
    let blends = ["total", "subcategory", "normalized"];
    let scenarios =
        on_template("credibility", "credibility", json!({ "grid": { "blend": blends } }));
    let rows = reference("credibility.csv");
    let mut table =
        Table::new("credibility-cells", &["cell", "total, %", "sub-category, %", "normalized, %"]);
    assert_eq!(rows.len(), 6);
    for (index, row) in rows.iter().enumerate() {
        let name = format!("{}/{}", row["Sex"], row["Underwriting"]);
        let cells = blends.iter().zip(&scenarios).map(|(blend, scenario)| {
            assert_eq!(scenario["detail"]["cell"][index], name);
            // The note works from rounded ratios and a Z of two digits.
            let printed = &row[&format!("{blend}_pct")];
            format!(
                "{printed} ({})",
                within(printed, 100.0 * column(scenario, "blended_ratio")[index], 0.1)
            )
        });
        table.row([name.clone()].into_iter().chain(cells));
    }
    table.assert_in_manual();
}

#[test]
fn the_whole_company() {
    let grid =
        json!({ "claims": { "1 by number": {}, "2 by amount": { "claim_sizes": "Claim sizes" } } });
    let scenarios = on_template("credibility", "credibility", json!({ "grid": grid }));
    let mut table = Table::of_figures("credibility-company");
    table.figure("Z of the company, with 200 claims", "0.26", result(&scenarios[0], "credibility"));
    table.figure("Blended ratio", "73.8%", result(&scenarios[0], "blended_ratio"));
    table.figure("Blended claims", "212.8", result(&scenarios[0], "expected_claims"));
    table.figure(
        "Z with four equally likely claim sizes",
        "0.24",
        result(&scenarios[1], "credibility"),
    );
    table.assert_in_manual();
}

#[test]
fn claims_for_full_credibility() {
    let margins = [0.05, 0.04, 0.03, 0.02, 0.01];
    // The probability, the rounded z that the note's row implies, z exactly, and the note's N.
    let printed = [
        ("90%", 1.645, 1.644_853_626_951, ["1082", "1691", "3007", "6765", "27060"]),
        ("95%", 1.960, 1.959_963_984_540, ["1537", "2401", "4268", "9604", "38416"]),
        ("99%", 2.576, 2.575_829_303_549, ["2654", "4147", "7373", "16589", "66538"]),
        ("99.9%", 3.2905, 3.290_526_731_492_f64, ["4331", "6767", "12030", "27068", "108274"]),
    ];
    let set = json!({ "experience": "cells.csv" });
    let studies = printed.iter().fold(Studies::new(), |studies, (probability, ..)| {
        let set = with(&set, json!({ "probability": probability }));
        studies.study("credibility", &set, json!({ "grid": { "margin": margins } }))
    });
    let grids = studies.file("cells.csv", "Claims,Expected,Industry ratio\n200,250,0.8\n").grids();
    let mut table =
        Table::new("full-credibility", &["probability", "rounded z", "5%", "4%", "3%", "2%", "1%"]);
    for ((probability, rounded, exact, claims), grid) in printed.into_iter().zip(grids) {
        let cells =
            claims.into_iter().zip(margins).zip(&grid).map(|((printed, margin), scenario)| {
                let ours = result(scenario, "claims_for_full_credibility");
                assert_near(ours, (exact / margin).powi(2), 1e-5);
                agreeing(
                    if printed == "66538" { "66358" } else { printed },
                    ours * (rounded / exact).powi(2),
                );
                format!("{printed} ({})", fixed(ours, 1))
            });
        table.row([probability.into(), rounded.to_string()].into_iter().chain(cells));
    }
    table.assert_in_manual();
}

#[test]
fn partial_credibility() {
    let claims = [30, 120, 271, 481, 752, 1083, 1473, 1924, 2436, 3007];
    let rows: String = claims.iter().map(|claims| format!("c{claims},{claims},1000,1\n")).collect();
    let scenarios =
        Studies::of("credibility", &[json!({ "experience": "cells.csv", "blend": "subcategory" })])
            .file("cells.csv", format!("Cell,Claims,Expected,Industry ratio\n{rows}"))
            .scenarios();
    let mut table = Table::new("partial-credibility", &["claims", "the note's Z", "lifegrid"]);
    for (index, (claims, z)) in
        claims.into_iter().zip(column(&scenarios[0], "credibility")).enumerate()
    {
        let printed = (index + 1) as f64 / 10.0;
        // The note's claims are whole numbers, each within half a claim of the one that gives its Z
        // exactly.
        assert_near(3007.0 * z * z, 3007.0 * printed * printed, 0.5);
        table.row([claims.to_string(), fixed(printed, 1), fixed(z, 4)]);
    }
    table.assert_in_manual();
}

#[test]
fn buhlmann() {
    let as_printed = json!({ "variance": "by_group", "collective": "exposure", "assumed_between_variance": 0.00417 });
    let grid = json!({ "settings": { "1 the note's": as_printed, "2 the defaults": {} } });
    let scenarios = on_template("credibility", "buhlmann", json!({ "grid": grid }));
    let (z, estimates) = (column(&scenarios[0], "credibility"), column(&scenarios[0], "estimate"));
    let mut table = Table::of_figures("buhlmann");
    table.figure("Z of the first company", "83.3%", z[0]);
    table.figure("Z of the second", "35.7%", z[1]);
    table.misprint("Estimate for the first", ("75.7%", "75.8%"), estimates[0]);
    table.figure("Estimate for the second", "81.8%", estimates[1]);
    table.misprint(
        "a, by the note's own estimator",
        ("0.00417", "0.000833"),
        result(&scenarios[1], "between_variance"),
    );
    column(&scenarios[1], "credibility").into_iter().for_each(|z| assert_near(z, 1.0 / 6.0, 1e-12));
    table.assert_in_manual();
}

/// Example 6 again, as each company would work it without the other's figures.
#[test]
fn buhlmann_for_one_company() {
    let set = |file| json!({ "history": file, "industry_mean": 0.8, "assumed_between_variance": 0.00417 });
    let scenarios = Studies::of("buhlmann", &["first.csv", "second.csv"].map(set))
        .file("first.csv", "Period,Ratio\n1,70%\n2,75%\n3,80%\n")
        .file("second.csv", "Period,Ratio\n1,70%\n2,85%\n3,100%\n")
        .scenarios();
    let (first, second) = (&scenarios[0], &scenarios[1]);
    let mut table = Table::of_figures("buhlmann-one-company");
    table.figure("The first company's k", "0.60", result(first, "k"));
    table.figure("Its Z", "83.3%", result(first, "credibility"));
    table.misprint("Its estimate", ("75.7%", "75.8%"), result(first, "estimate"));
    table.figure("The second company's k", "5.40", result(second, "k"));
    table.figure("Its Z", "35.7%", result(second, "credibility"));
    table.figure("Its estimate", "81.8%", result(second, "estimate"));
    table.assert_in_manual();
}

#[test]
fn adjustments() {
    let test = json!({
        "mortality": "Before", "impairment_frequency": 0.02, "sentinel_frequency": 0.01,
        "impairment_extra_mortality": 4,
    });
    let class = |class| {
        json!({
            "mortality": "After", "risk_class": class, "preferred_share": 0.4, "preferred_discount": 0.15,
        })
    };
    let sets = [test, class("preferred"), class("residual")]
        .map(|set| with(&set, json!({ "issue_age": 40, "years": 1 })));
    let scenarios = Studies::of("mortality_basis", &sets)
        .table("Before", json!({ "first_age": 40, "rates": [0.001] }))
        .table("After", json!({ "first_age": 40, "rates": [0.00088] }))
        .scenarios();
    let rate = |case: usize| 1000.0 * result(&scenarios[case], "first_year_rate");
    let mut table = Table::of_figures("adjustments");
    assert_near(rate(0), 0.876, 0.0005);
    table.figure("From 1 per 1,000, a test with A 2%, B 1%, C 400%", "0.88", rate(0));
    table.figure("From 0.88, preferred, with A 40% and B 15%", "0.748", rate(1));
    table.figure("The same, residual", "0.968", rate(2));
    table.assert_in_manual();
}

#[test]
#[ignore = "needs LIFEGRID_TEST_TABLES"]
fn joint_life() {
    let set = json!({
        "mortality": outside_table("xtbml/t432.xml"), "second_mortality": outside_table("xtbml/t433.xml"),
        "issue_age": 45, "second_age": 40, "interest": 0.06, "claim_timing": "end",
    });
    let share = json!({ "times": [0.865] });
    let grid = json!({ "duration": [0, 20, 40], "mortality": share, "second_mortality": share });
    let scenarios = Studies::new().study("joint_life", &set, json!({ "grid": grid })).scenarios();
    let mut table = Table::of_figures("joint-life");
    table.figure("Joint, at issue", "0.0671", result(&scenarios[0], "insurance"));
    table.figure("Joint, after 20 years", "0.2130", result(&scenarios[1], "insurance"));
    table.figure("Joint, after 40 years", "0.5620", result(&scenarios[2], "insurance"));
    assert_eq!(result(&scenarios[0], "equivalent_single_age"), 30.0);
    table.figure(
        "Single age 30, at issue",
        "0.0676",
        result(&scenarios[0], "single_age_insurance"),
    );
    table.figure(
        "The same after 20 years",
        "0.1881",
        result(&scenarios[1], "single_age_insurance"),
    );
    table.misprint(
        "The same after 40 years",
        ("0.4573", "0.4537"),
        result(&scenarios[2], "single_age_insurance"),
    );
    table.assert_in_manual();

    // The note prints no reserves, but they follow from its insurances, to within their rounding.
    let printed =
        [("reserve", [0.0671, 0.2130, 0.5620]), ("single_age_reserve", [0.0676, 0.1881, 0.4537])];
    for (name, insurance) in printed {
        for (scenario, later) in scenarios.iter().zip(insurance) {
            assert_near(
                result(scenario, name),
                (later - insurance[0]) / (1.0 - insurance[0]),
                1.1e-4,
            );
        }
    }
}
