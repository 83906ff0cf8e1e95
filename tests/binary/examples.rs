//! `init`, and the examples that it carries.

use std::collections::HashSet;

use crate::support::{Folder, project, result};

pub fn examples() -> Vec<String> {
    let files = std::fs::read_dir(project("scenarios")).unwrap().map(|entry| entry.unwrap().path());
    files.map(|path| path.file_stem().unwrap().to_string_lossy().to_string()).collect()
}

#[test]
fn every_example_runs_and_verifies_and_every_model_has_one() {
    let mut models = HashSet::new();
    for name in examples() {
        let folder = Folder::of_example(&name);
        folder.run(&["check"]).exits(0).says(&["Ready to run"]);
        let json = folder.run(&["run", "--json", "-", "--strict"]).exits(0).json();
        for study in json["studies"].as_array().unwrap() {
            models.insert(study["model"].as_str().unwrap().to_string());
            assert!(
                study["checks"].as_array().unwrap().iter().all(|check| check["passed"] == true),
                "{name}"
            );
        }
        // A census is not carried.
        ["assumptions.xlsx", "scenarios.toml"][usize::from(name == "experience")..]
            .iter()
            .for_each(|input| std::fs::remove_file(folder.path(input)).unwrap());
        folder.run(&["verify", "scenarios-results.xlsx"]).exits(0).says(&["Verified"]);
    }
    let listed = Folder::new().run(&["models"]).exits(0).stdout;
    let listed = listed
        .lines()
        .take_while(|line| !line.is_empty())
        .filter_map(|line| line.split_whitespace().next());
    assert_eq!(listed.map(String::from).collect::<HashSet<_>>(), models);
}

#[test]
fn post_level_term_shows_where_no_premium_reaches_the_target() {
    let scenarios =
        Folder::of_example("post-level-term").compute(&["--study", "target"]).exits(0).scenarios(0);
    assert!(result(&scenarios[0], "solved") > 1.0);
    assert!(scenarios[3]["message"].as_str().unwrap().starts_with("no solution"));
    assert!(scenarios[3]["results"]["solved"].is_null());
}

#[test]
fn a_wrong_name_lists_every_example() {
    let folder = Folder::new();
    let ran = folder
        .run(&["init", "--example", "reversoin"])
        .exits(2)
        .says(&["did you mean \"reversion\""]);
    for name in examples() {
        assert!(
            ran.stderr.lines().any(|line| line.trim().starts_with(&name) && line.len() > 30),
            "{name}"
        );
    }
    assert!(!folder.path("scenarios.toml").exists());
}

#[test]
fn init_overwrites_nothing() {
    let folder = Folder::with("mine");
    folder.run(&["init"]).exits(2).says(&["scenarios.toml", "already exists"]);
    assert_eq!(folder.text("scenarios.toml"), "mine");
    assert!(!folder.path("assumptions.xlsx").exists());
    folder.run(&["init", "new folder"]).exits(0);
    folder.run(&["run", "new folder"]).exits(0).says(&["scenarios-results.xlsx"]);
}
