//! Legal and distinct sheet names from any text.

use std::collections::HashSet;

use super::clipped;

const LONGEST: usize = 31;

pub struct SheetNames(HashSet<String>);

impl SheetNames {
    pub fn new(reserved: &[&str]) -> Self {
        // Excel keeps the name History for itself.
        Self(reserved.iter().chain(&["History"]).map(|name| name.to_uppercase()).collect())
    }

    /// `stem` and `ending`, with the stem shortened or numbered as need be.
    pub fn take(&mut self, stem: &str, ending: &str) -> String {
        let stem = stem.replace(|c: char| c.is_control() || r"[]:*?/\!".contains(c), "_");
        // In the file, _x0041_ is the code for a character.
        let has_code = stem.split("_x").skip(1).any(|rest| rest.as_bytes().get(4) == Some(&b'_'));
        let stem = if has_code { stem.replace("_x", " x") } else { stem };
        let stem =
            Some(stem.trim_matches(['\'', ' '])).filter(|stem| !stem.is_empty()).unwrap_or("study");
        let name = |number: usize| {
            let ending = if number == 1 { ending.into() } else { format!(" ({number}){ending}") };
            format!("{}{ending}", clipped(stem, LONGEST - ending.len()))
        };
        (1..).map(name).find(|name| self.0.insert(name.to_uppercase())).unwrap_or_default()
    }
}
