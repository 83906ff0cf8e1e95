//! The keys that say which of a list's columns and rows are meant. A `[table]` entry or a study may
//! give them.

use crate::input::{Convention, Keys, Problems, Written, names};

#[derive(Debug, Clone, Default)]
pub struct Choices {
    /// Each name that the reader knows, with the header or headers that stand for it.
    pub columns: Vec<(String, Written)>,
    /// Each header, with the value or values of the rows to keep.
    pub filters: Vec<(String, Written)>,
    pub ignore: Vec<Written>,
    pub dates: Convention,
    /// Headers that other keys name, which help to find the header row.
    pub mentioned: Vec<Written>,
}

impl Choices {
    pub const KEYS: [&str; 5] =
        ["columns", "where", "ignore", Convention::KEYS[0], Convention::KEYS[1]];

    /// Adds those among `keys`. A later mapping replaces an earlier one, and every `where` applies.
    pub fn add(&mut self, keys: Keys, problems: &mut Problems) {
        for (name, headers) in keys
            .get("columns")
            .map_or(&[][..], |columns| columns.distinct_entries("columns", problems))
        {
            self.columns.retain(|(earlier, _)| !names::same(earlier, name));
            self.columns.push((name.clone(), headers.clone()));
        }
        self.filters.extend_from_slice(
            keys.get("where").map_or(&[], |filters| filters.distinct_entries("where", problems)),
        );
        self.dates.add(keys, problems);
        self.ignore.extend(keys.get("ignore").cloned());
    }

    pub(super) fn headers(&self) -> Vec<String> {
        let lists = self
            .columns
            .iter()
            .map(|(_, headers)| headers)
            .chain(&self.ignore)
            .chain(&self.mentioned);
        let listed = lists.flat_map(Written::items).filter_map(|header| header.text("").ok());
        let in_formulas = listed.clone().flat_map(|text| super::worked::headers_in(&text));
        listed
            .chain(in_formulas)
            .chain(self.filters.iter().map(|(header, _)| header.clone()))
            .collect()
    }
}
