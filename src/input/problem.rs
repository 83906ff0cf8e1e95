//! Errors and warnings about input: what was found, where, and what to do.

use std::fmt;

use crate::basis::Code;

/// A file and its line, a sheet and its cell, or a flag.
pub type Place = std::sync::Arc<str>;

#[derive(Debug, Clone, PartialEq)]
pub struct Problem {
    pub message: String,
    pub place: Place,
    pub help: Option<String>,
    /// Among remarks on input that is used, a warning has one, and a note has none.
    pub code: Option<Code>,
}

impl Problem {
    pub fn new(place: &str, message: impl Into<String>) -> Self {
        Self { message: message.into(), place: place.into(), help: None, code: None }
    }

    pub fn coded(self, code: Code) -> Self {
        Self { code: Some(code), ..self }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}\n  --> {}", self.message, self.place)?;
        self.help.iter().try_for_each(|help| write!(f, "\n  help: {help}"))
    }
}

impl std::error::Error for Problem {}

/// Everything that is wrong, so that the user can mend it all in one go.
#[derive(Debug, Clone, Default)]
pub struct Problems {
    list: Vec<Problem>,
    /// How many more there were than are worth reading.
    pub unlisted: usize,
}

/// What was read from the input, or everything that is wrong with it.
pub type Parsed<T> = Result<T, Problems>;

impl Problems {
    const MOST: usize = 100;
    /// One slip, such as a missing unit, can spoil every cell of a sheet, and must not crowd out
    /// the rest.
    const MOST_FROM_ONE_SOURCE: usize = 12;

    pub fn push(&mut self, problem: Problem) {
        if self.list.len() >= Self::MOST {
            self.unlisted += 1;
        } else if !self.list.contains(&problem) {
            self.list.push(problem);
        }
    }

    /// Adds a remark that may explain the problems, if there are any.
    pub fn mention(&mut self, remark: Problem) {
        if !self.list.is_empty() && !self.list.iter().any(|problem| problem.place == remark.place) {
            self.push(remark);
        }
    }

    /// The value, or `None` once its problems have been noted.
    #[inline]
    pub fn keep<T>(&mut self, read: Result<T, impl Into<Problems>>) -> Option<T> {
        read.map_err(|problems| self.merge(problems.into())).ok()
    }

    pub fn merge(&mut self, other: Problems) {
        // The same table's problems come again from each study that uses it.
        if !other.list.iter().all(|problem| self.list.contains(problem)) {
            self.unlisted += other.unlisted;
        }
        other.list.into_iter().for_each(|problem| self.push(problem));
    }

    pub fn shortened(mut self) -> Self {
        self.unlisted += self.list.len().saturating_sub(Self::MOST_FROM_ONE_SOURCE);
        self.list.truncate(Self::MOST_FROM_ONE_SOURCE);
        self
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Problem> {
        self.list.iter()
    }

    /// `value` if nothing is wrong.
    pub fn or<T>(self, value: T) -> Parsed<T> {
        if self.is_empty() { Ok(value) } else { Err(self) }
    }

    /// All the values, or all the problems.
    pub fn all<T, E: Into<Problems>>(
        reads: impl IntoIterator<Item = Result<T, E>>,
    ) -> Parsed<Vec<T>> {
        let mut problems = Self::default();
        let values = reads.into_iter().filter_map(|read| problems.keep(read)).collect();
        problems.or(values)
    }
}

impl From<Problem> for Problems {
    fn from(problem: Problem) -> Self {
        Self { list: vec![problem], unlisted: 0 }
    }
}

impl<T> From<Problem> for Parsed<T> {
    fn from(problem: Problem) -> Self {
        Err(problem.into())
    }
}

impl fmt::Display for Problems {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let more = (self.unlisted > 0).then(|| format!("and {} more", self.unlisted));
        f.write_str(
            &self.list.iter().map(Problem::to_string).chain(more).collect::<Vec<_>>().join("\n\n"),
        )
    }
}

impl std::error::Error for Problems {}
