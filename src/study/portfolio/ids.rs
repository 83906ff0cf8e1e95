//! The column that `policy_id` names.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use crate::basis::{Code, counted};
use crate::input::{Cell, Problem, Row, Sheet};

/// Each policy's id, in the order of the sheet. They share one string, since there may be millions.
#[derive(Debug, PartialEq)]
pub struct Ids {
    pub header: String,
    text: String,
    ends: Vec<u32>,
    rows: Vec<u32>,
}

impl Ids {
    pub fn new(header: &str) -> Self {
        Self { header: header.into(), text: String::new(), ends: Vec::new(), rows: Vec::new() }
    }

    pub fn push(&mut self, row: &Row, column: u32) -> Result<(), Problem> {
        match row.get(column) {
            Cell::Text(text) => self.text.push_str(text),
            // A long policy number keeps all its digits.
            Cell::Number(number) => self.text.push_str(&number.to_string()),
            _ => self.text.push_str(&row.label(column, &self.header)?),
        }
        self.ends.push(self.text.len() as u32);
        self.rows.push(row.sheet.row_number(row.index) as u32);
        Ok(())
    }

    fn at(&self, place: usize) -> &str {
        let start = place.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start as usize..self.ends[place] as usize]
    }

    pub fn in_row(&self, row: u32) -> &str {
        self.rows.binary_search(&row).map_or("", |place| self.at(place))
    }

    pub fn row_of(&self, id: &str) -> Option<u32> {
        (0..self.rows.len())
            .find(|place| self.at(*place).eq_ignore_ascii_case(id))
            .map(|place| self.rows[place])
    }

    /// A warning if an id stands in more than one row.
    pub fn repeated(&self, sheet: &Sheet) -> Option<Problem> {
        let hash =
            |place: usize| BuildHasherDefault::<DefaultHasher>::default().hash_one(self.at(place));
        let mut hashed: Vec<(u64, usize)> =
            (0..self.rows.len()).map(|place| (hash(place), place)).collect();
        hashed.sort_unstable();
        let is_repeat = |pair: &&[(u64, usize)]| {
            pair[0].0 == pair[1].0 && self.at(pair[0].1) == self.at(pair[1].1)
        };
        let mut repeats: Vec<(usize, usize)> =
            hashed.windows(2).filter(is_repeat).map(|pair| (pair[1].1, pair[0].1)).collect();
        repeats.sort_unstable();
        let &(again, first) = repeats.first()?;
        let mut message = format!(
            "{} \"{}\" is also in row {}, and both are counted",
            self.header,
            self.at(again),
            self.rows[first]
        );
        if repeats.len() > 1 {
            let rows: Vec<String> = repeats[1..]
                .iter()
                .take(10)
                .map(|(place, _)| self.rows[*place].to_string())
                .collect();
            message += &format!(
                "; there are {} in all, the next in rows {}",
                counted(repeats.len(), "repeat"),
                rows.join(", ")
            );
        }
        let problem = Problem::new(&sheet.numbered_place(self.rows[again] as usize), message);
        Some(
            problem
                .help("delete the repeats, or accept this if a policy may have several rows")
                .coded(Code::Repeated),
        )
    }
}
