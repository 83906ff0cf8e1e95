//! What the first release wrote still opens, and gives the same figures but for its corrections.

use std::path::PathBuf;

use serde_json::Value;

use crate::support::{Folder, Ran, project, result};

/// The studies that a correction changes, by example, with its name.
const CORRECTED: &[(&str, &str, &str)] = &[
    ("portfolio", "solvency", "The preset's mass lapse"),
    ("strata", "conversions", "The cost of conversions"),
];

fn stored() -> impl Iterator<Item = (String, PathBuf)> {
    let folders = std::fs::read_dir(project("tests/fixtures/release-0.1"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let named = |path: PathBuf| (path.file_name().unwrap().to_string_lossy().to_string(), path);
    folders.filter(|path| path.is_dir()).map(named)
}

/// Asserts that `now` has all that `then` had. It may have gained keys.
fn assert_keeps(now: &Value, then: &Value, place: &str) {
    match then {
        Value::Object(entries) => {
            // A check's gap is rounding, and a message may be worded afresh.
            for (key, value) in
                entries.iter().filter(|(key, _)| !["gap", "message"].contains(&key.as_str()))
            {
                assert_keeps(
                    now.get(key).unwrap_or_else(|| panic!("{place}: no {key}")),
                    value,
                    &format!("{place}.{key}"),
                );
            }
        }
        Value::Array(items) => {
            assert_eq!(now.as_array().unwrap().len(), items.len(), "{place}");
            items.iter().enumerate().for_each(|(index, item)| {
                assert_keeps(&now[index], item, &format!("{place}[{index}]"))
            });
        }
        Value::Number(number) => {
            let (now, then) = (now.as_f64().unwrap_or(f64::NAN), number.as_f64().unwrap());
            assert!(
                (now - then).abs() <= 1e-10 * then.abs().max(1.0),
                "{place}: {now}, and it was {then}"
            );
        }
        _ => assert_eq!(now, then, "{place}"),
    }
}

#[test]
fn its_scenario_files_give_the_same_json_csv_and_status() {
    for (name, path) in stored() {
        let (folder, then) =
            (Folder::new(), std::fs::read_to_string(path.join("results.json")).unwrap());
        let then: Value = serde_json::from_str(&then).unwrap();
        let run = |command: &[&str]| {
            let flags = [path.to_str().unwrap(), "--json", "-", "--csv", "csv", "--no-workbook"];
            folder
                .run(&[command, &flags].concat())
                .exits(i32::from(name == "post-level-term"))
                .json()
        };
        assert_keeps(
            &run(&["merge", "--parts", path.join("parts").to_str().unwrap()]),
            &then,
            &name,
        );
        let now = run(&["run"]);
        for (now, then) in
            now["studies"].as_array().unwrap().iter().zip(then["studies"].as_array().unwrap())
        {
            if !CORRECTED
                .iter()
                .any(|(example, study, _)| *example == name && then["name"] == *study)
            {
                assert_keeps(now, then, &format!("{name} {}", then["name"]));
            }
        }
        for file in std::fs::read_dir(path.join("csv")).unwrap().map(Result::unwrap) {
            let then = std::fs::read_to_string(file.path()).unwrap();
            let now = folder.text(&format!("csv/{}", file.file_name().display()));
            assert_eq!(now.lines().count(), then.lines().count());
            // A model's further results come after its first ones, and before the message.
            let [now, then] = [&now, &then].map(|text| text.lines().next().unwrap());
            let kept = then.strip_suffix("message").unwrap_or(then);
            assert!(now.starts_with(kept) && now.ends_with(&then[kept.len()..]), "{now}\n{then}");
        }
    }
}

#[test]
fn its_workbooks_verify_or_name_their_corrections() {
    for (name, path) in stored() {
        let (folder, workbook) = (Folder::new(), path.join("results.xlsx").display().to_string());
        let corrections: Vec<&str> =
            CORRECTED.iter().filter(|row| row.0 == name).map(|row| row.2).collect();
        folder
            .run(&["verify", &workbook])
            .exits(i32::from(!corrections.is_empty()))
            .says(&corrections);
        folder.run(&["run", path.to_str().unwrap(), "-o", "now.xlsx"]);
        folder.run(&["diff", &workbook, "now.xlsx"]).exits(0);
    }
}

/// A program written for the first release. Never change it.
#[test]
fn a_program_on_its_api_still_compiles_and_runs() {
    use lifegrid::{Error, Input, Results, Scenario, Status, Study, calculate, run_file};

    let path = project("tests/fixtures/release-0.1/starter");
    let results: Results = run_file(path.join("scenarios.toml")).unwrap();
    let warnings: &[String] = results.warnings();
    let study: &Study = &results.studies()[2];
    let scenario: &Scenario = &study.scenarios()[5];
    assert!(warnings.is_empty() && study.checks_passed());
    assert_eq!((study.name(), scenario.id(), scenario.axis("phi")), ("phi-theta", 6, Some("2")));
    let then: Value =
        serde_json::from_slice(&std::fs::read(path.join("results.json")).unwrap()).unwrap();
    let then = &then["studies"][2]["scenarios"][5]["results"]["surplus_ratio"];
    assert_keeps(&scenario.result("surplus_ratio").into(), then, "the result");
    let word = match scenario.status() {
        Status::Ok | Status::Warning => scenario.status().word(),
        Status::Failed => scenario.message().unwrap(),
    };
    assert_eq!(word, "ok");

    let inputs = [
        ("mortality", Input::ByAge(40, vec![0.001, 0.002])),
        ("issue_age", 40.into()),
        ("years", Input::Number(2.0)),
        ("interest", 0.0.into()),
        ("premium", [5.0, 6.0].into()),
        ("lapse", Input::InYears(vec![(1, 0.5)])),
        ("claim_timing", "end".into()),
    ];
    let policy = calculate("term_pricing", inputs).unwrap();
    assert_keeps(
        &policy.result("pv_premiums").into(),
        &(5.0 + 6.0 * 0.999 * 0.5).into(),
        "the premiums",
    );
    assert_eq!(policy.detail("year"), Some(&[Some(1.0), Some(2.0)][..]));
    let refused: Error = calculate("term_pricing", []).unwrap_err();
    let refused: Box<dyn std::error::Error + Send + Sync> = Box::new(refused.clone());
    assert!(refused.to_string().contains("required"));
}

#[test]
fn an_older_files_axis_keeps_a_name_that_a_result_has_since_taken() {
    let study = "[[study]]\nname = 't'\nmodel = 'term_pricing'\nset = { mortality = 'SULT', issue_age = 40, years = 1, interest = 0 }
        grid.equity_gap = { low = { premium = 1 }, high = { premium = 2 } }";
    let ran = Folder::with(study).compute(&["--strict"]).exits(0);
    assert_eq!(ran.says(&["equity_gap is left out"]).scenarios(0)[1]["axes"]["equity_gap"], "high");
}

#[test]
fn an_older_files_values_do_not_reach_a_parameter_that_a_model_has_gained() {
    let studies = "
        set = { mortality = 'SULT', issue_age = 40, interest = 0.04, end_age = 60 }
        [[study]]
        name = 'term'
        model = 'term_pricing'
        portfolio = 'p.csv'
        set = { years = 5, premium = 2, shock_lapse = { 2 = 0.5 } }
        [[study]]
        name = 'for life'
        model = 'lapse_support'";
    let run = |studies: &str, policies: &str, flags: &[&str]| {
        Folder::with(studies).write("p.csv", policies).compute(flags).exits(0)
    };
    let profit = |ran: Ran| result(&ran.scenarios(0)[0], "pv_profit");
    let plain = profit(run(&studies.replace(", end_age = 60", ""), "Sum insured\n1000\n", &[]));
    assert_eq!(profit(run(studies, "Sum insured\n1000\n", &["--set", "end_age=70"])), plain);
    let with_column = run(studies, "Sum insured,Grace days\n1000,60\n", &[]);
    assert_eq!(profit(with_column.says(&["columns = { grace_days = \"Grace days\" }"])), plain);
    let mapped =
        studies.replace("portfolio =", "columns = { grace_days = 'Grace days' }\nportfolio =");
    assert!(profit(run(&mapped, "Sum insured,Grace days\n1000,60\n", &[])) < plain);
    let lacking = Folder::with(&studies.replace("years = 5, ", ""));
    lacking
        .write("p.csv", "Sum insured\n1000\n")
        .compute(&[])
        .exits(2)
        .says(&["this end_age does not reach"]);
    let alone = studies.replace("lapse_support", "selective_lapse") + "\nset.years = 5";
    run(&alone, "Sum insured\n1000\n", &[]).says(&["term_pricing takes it only under [study.set]"]);
}

#[test]
fn a_flag_that_picks_an_older_files_case_does_not_set_a_gained_parameter_elsewhere() {
    let folder = Folder::with(
        "set = { mortality = 'SULT', issue_age = 40, years = 5, interest = 0.04, premium = 2, shock_lapse = { 2 = 0.5 } }
[[study]]
name = 'plain'
model = 'term_pricing'
[[study]]
name = 'cases'
model = 'term_pricing'
grid.grace_days = { 30 = { lapse = 0.03 }, 60 = { lapse = 0.06 } }",
    );
    let picked = folder.compute(&["--set", "grace_days=60"]).exits(0);
    assert_eq!(picked.scenarios(1).len(), 1);
    assert_eq!(picked.scenarios(0), folder.compute(&[]).exits(0).scenarios(0));
}
