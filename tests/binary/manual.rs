//! The manual's examples run as they are written, and its links lead somewhere.

use std::path::PathBuf;

use crate::support::{Folder, project};

pub fn blocks(page: &str, language: &str) -> Vec<String> {
    let text = std::fs::read_to_string(project(page)).unwrap();
    text.split(&format!("```{language}\n"))
        .skip(1)
        .map(|rest| rest.split("```").next().unwrap().into())
        .collect()
}

/// Runs a page's lifegrid commands in order, less the flags that need a person, and returns how
/// many there were.
fn follow(page: &str, folder: &Folder) -> usize {
    let script = blocks(page, "sh").concat();
    let commands: Vec<&str> =
        script.lines().filter_map(|line| line.strip_prefix("lifegrid ")).collect();
    for command in &commands {
        let words: Vec<&str> =
            command.split(' ').filter(|word| !["--open", "--watch"].contains(word)).collect();
        if words == ["check"] {
            folder
                .write("scenarios.toml", folder.text("scenarios.toml") + &blocks(page, "toml")[0]);
        }
        folder.run(&words).exits(i32::from(words[0] == "diff"));
    }
    commands.len()
}

#[test]
fn the_commands_run() {
    assert!(follow("README.md", &Folder::new()) >= 2);
    assert!(follow("docs/tutorial.md", &Folder::new()) >= 10);
    assert!(follow("docs/scaling.md", &Folder::of_example("starter")) >= 3);
}

#[test]
fn the_scenario_files_run() {
    let (page, folder) = ("docs/scenario-file.md", Folder::of_example("starter"));
    let studies = blocks(page, "toml");
    folder.write("scenarios.toml", studies.concat()).write("policies.csv", &blocks(page, "csv")[0]);
    let ran = folder.run(&["run", "--json", "-"]).exits(0);
    assert_eq!(ran.json()["studies"].as_array().unwrap().len(), studies.len());
    // The starter's template has a row for a model that the page does not use.
    assert_eq!(ran.stderr.matches("warning:").count(), 1, "{}", ran.stderr);
    ran.says(&["the template's lapse is used by no study"]);
}

#[test]
fn every_link_leads_to_a_page_and_a_heading() {
    let folders = ["docs", "docs/models"]
        .into_iter()
        .flat_map(|folder| std::fs::read_dir(project(folder)).unwrap());
    let pages = folders
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|end| end == "md"));
    for page in pages.chain([project("README.md")]) {
        let text = std::fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.starts_with("https://")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target: PathBuf =
                if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let linked = std::fs::read(&target).unwrap_or_else(|_| panic!("{link} in {page:?}"));
            let anchor = |line: &str| {
                let words = line.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
                words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
            };
            let has_heading = String::from_utf8_lossy(&linked)
                .lines()
                .any(|line| line.starts_with('#') && anchor(line) == heading);
            assert!(heading.is_empty() || has_heading, "{link} in {page:?}");
        }
    }
}
