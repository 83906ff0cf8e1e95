//! Many studies in one run of the binary, and seeded inputs for them.

use serde_json::{Value, json};

use super::plain::{SELECT_FACTORS, ULTIMATE, select_premium};
use crate::support::{Folder, Ran, result};

/// A scenario file in the making. It has the tables `Ultimate` and `Select` of
/// [`super::plain::table_rate`].
pub struct Studies {
    folder: Folder,
    file: Value,
}

impl Studies {
    pub fn new() -> Self {
        let [a, b, c] = ULTIMATE;
        let tables = json!({
            "Ultimate": { "law": "makeham", "a": a, "b": b, "c": c },
            "Select": { "from": "Ultimate", "select_factors": SELECT_FACTORS },
        });
        Self { folder: Folder::new(), file: json!({ "table": tables, "study": [] }) }
    }

    /// A study of each of these sets of values.
    pub fn of(model: &str, sets: &[Value]) -> Self {
        sets.iter().fold(Self::new(), |studies, set| studies.one(model, set))
    }

    pub fn one(self, model: &str, set: &Value) -> Self {
        self.study(model, set, json!({}))
    }

    /// A study with further keys, such as `grid`.
    pub fn study(mut self, model: &str, set: &Value, keys: Value) -> Self {
        let studies = self.file["study"].as_array_mut().unwrap();
        studies.push(with(
            &json!({ "name": format!("study-{}", studies.len()), "model": model, "set": set }),
            keys,
        ));
        self
    }

    pub fn table(mut self, name: &str, keys: Value) -> Self {
        self.file["table"][name] = keys;
        self
    }

    pub fn file(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        self.folder.write(name, content);
        self
    }

    /// Adds scale.csv, the premiums of [`select_premium`].
    pub fn with_scale(self) -> Self {
        let row = |age| {
            format!(
                "{age},{}\n",
                [0, 1, 2, 3].map(|t| select_premium(age, t).to_string()).join(",")
            )
        };
        self.file(
            "scale.csv",
            format!("Issue age,1,2,3,Ultimate\n{}", (15..100).map(row).collect::<String>()),
        )
    }

    pub fn ran(&self) -> Ran {
        self.folder
            .write("scenarios.toml", toml::to_string(&self.file).unwrap())
            .compute(&["--jobs", "1"])
    }

    /// The scenarios of each study. Exit status 0 says that none failed and that every check
    /// passed.
    #[track_caller]
    pub fn grids(&self) -> Vec<Vec<Value>> {
        let json = self.ran().exits(0).json();
        json["studies"]
            .as_array()
            .unwrap()
            .iter()
            .map(|study| study["scenarios"].as_array().unwrap().clone())
            .collect()
    }

    /// The scenarios of all the studies, in order.
    #[track_caller]
    pub fn scenarios(&self) -> Vec<Value> {
        self.grids().concat()
    }
}

/// `set` with `changes`; a null takes the value out.
pub fn with(set: &Value, changes: Value) -> Value {
    let mut values = set.as_object().unwrap().clone();
    values.extend(changes.as_object().unwrap().clone());
    values.retain(|_, value| !value.is_null());
    values.into()
}

/// A column of the detail, with NaN where it is empty.
#[track_caller]
pub fn column(scenario: &Value, name: &str) -> Vec<f64> {
    let values = scenario["detail"][name].as_array().unwrap_or_else(|| panic!("no column {name}"));
    values.iter().map(|value| value.as_f64().unwrap_or(f64::NAN)).collect()
}

pub fn message(scenario: &Value) -> &str {
    scenario["message"].as_str().unwrap_or("")
}

/// Within `tolerance` as a share of the wanted value, or of 1 if that is smaller.
#[track_caller]
pub fn assert_close(found: f64, wanted: f64, tolerance: f64, what: impl std::fmt::Display) {
    assert!(
        (found - wanted).abs() <= tolerance * wanted.abs().max(1.0),
        "{what}: found {found}, wanted {wanted}"
    );
}

#[track_caller]
pub fn assert_result(scenario: &Value, name: &str, wanted: f64, tolerance: f64) {
    assert_close(result(scenario, name), wanted, tolerance, name);
}

#[track_caller]
pub fn assert_column(scenario: &Value, name: &str, wanted: &[f64], tolerance: f64) {
    let found = column(scenario, name);
    assert_eq!(found.len(), wanted.len(), "{name}");
    for (row, (found, wanted)) in found.iter().zip(wanted).enumerate() {
        assert_close(*found, *wanted, tolerance, format_args!("{name} in row {}", row + 1));
    }
}

/// Every result is the same in both, or empty in both.
#[track_caller]
pub fn assert_same_results(found: &Value, wanted: &Value, tolerance: f64) {
    for (name, value) in wanted["results"].as_object().unwrap() {
        match value.as_f64() {
            Some(value) => assert_result(found, name, value, tolerance),
            None => assert!(found["results"][name].is_null(), "{name}"),
        }
    }
}

/// SplitMix64. Cases are drawn before the binary runs, so that one run serves them all.
pub struct Dice(pub u64);

impl Dice {
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let bits = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        low + (high - low) * ((bits ^ bits >> 31) >> 11) as f64 / (1u64 << 53) as f64
    }

    /// From `low` to `high`, both included.
    pub fn whole(&mut self, low: usize, high: usize) -> usize {
        low + self.between(0.0, (high + 1 - low) as f64) as usize
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.between(0.0, 1.0) < probability
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.whole(0, choices.len() - 1)]
    }

    pub fn list(&mut self, length: usize, low: f64, high: f64) -> Vec<f64> {
        (0..length).map(|_| self.between(low, high)).collect()
    }

    /// A curve of up to eight values.
    pub fn curve(&mut self, low: f64, high: f64) -> Vec<f64> {
        let length = self.whole(1, 8);
        self.list(length, low, high)
    }
}

/// `count` cases from one seed.
pub fn drawn<T>(count: usize, mut draw: impl FnMut(&mut Dice) -> T) -> Vec<T> {
    let mut dice = Dice(1);
    (0..count).map(|_| draw(&mut dice)).collect()
}
