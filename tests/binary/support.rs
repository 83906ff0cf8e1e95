//! A folder to run lifegrid in, and ways to read what it wrote.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::process::Command;

use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The rows of a file of published figures in tests/reference, by header.
pub fn reference(name: &str) -> Vec<HashMap<String, String>> {
    let mut reader = csv::Reader::from_path(project("tests/reference").join(name)).unwrap();
    reader.deserialize().map(Result::unwrap).collect()
}

/// Property tests draw the same cases every time.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 50,
        ..Config::default()
    }
}

#[track_caller]
pub fn assert_near(found: f64, wanted: f64, tolerance: f64) {
    assert!(
        (found - wanted).abs() <= tolerance,
        "found {found}, wanted {wanted} within {tolerance}"
    );
}

pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder that holds this as scenarios.toml.
    pub fn with(scenarios: &str) -> Self {
        let folder = Self::new();
        folder.write("scenarios.toml", scenarios);
        folder
    }

    pub fn of_example(name: &str) -> Self {
        let folder = Self::new();
        folder.run(&["init", "--example", name]).exits(0);
        folder
    }

    /// A copy of the files in a folder of tests/fixtures.
    pub fn of_fixture(name: &str) -> Self {
        let folder = Self::new();
        for entry in
            std::fs::read_dir(project("tests/fixtures").join(name)).unwrap().map(Result::unwrap)
        {
            if entry.path().is_file() {
                std::fs::copy(entry.path(), folder.0.path().join(entry.file_name())).unwrap();
            }
        }
        folder
    }

    /// Replaces the first `old` in a file.
    #[track_caller]
    pub fn edit(&self, name: &str, old: &str, new: &str) -> &Self {
        assert!(self.text(name).contains(old), "{old:?} is not in {name}");
        self.write(name, self.text(name).replacen(old, new, 1))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lifegrid"));
        command.current_dir(self.0.path()).args(arguments).env("SOURCE_DATE_EPOCH", "1767225600");
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Ran {
        Ran::of(&mut self.command(arguments))
    }

    /// Runs scenarios.toml to JSON with every scenario's detail, and no workbook.
    pub fn compute(&self, flags: &[&str]) -> Ran {
        self.run(&[&["run", "--json", "-", "--detail", "--no-workbook", "--quiet"], flags].concat())
    }
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into());
        Self { status: output.status.code().unwrap_or(-1), stdout, stderr }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}{:.2000}", self.stderr, self.stdout);
        self
    }

    /// Asserts that each phrase is in what it printed.
    #[track_caller]
    pub fn says(self, phrases: &[&str]) -> Self {
        let printed = format!("{}{}", self.stderr, self.stdout);
        for phrase in phrases {
            assert!(printed.contains(phrase), "{phrase:?} is not in:\n{printed:.4000}");
        }
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }

    /// The codes of the warnings that are not accepted, from the JSON on standard output, sorted
    /// and each once.
    pub fn codes(&self) -> Vec<String> {
        let json = self.json();
        let open = json["warnings"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|warning| warning["accepted"] == false);
        let codes: BTreeSet<_> =
            open.map(|warning| warning["code"].as_str().unwrap().to_string()).collect();
        codes.into_iter().collect()
    }

    /// The scenarios of one study, from the JSON on standard output.
    pub fn scenarios(&self, study: usize) -> Vec<Value> {
        self.json()["studies"][study]["scenarios"].as_array().unwrap().clone()
    }
}

#[track_caller]
pub fn result(scenario: &Value, name: &str) -> f64 {
    scenario["results"][name]
        .as_f64()
        .unwrap_or_else(|| panic!("no {name}: {}", scenario["message"]))
}
