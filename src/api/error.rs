//! What was refused, and what was warned of.

use std::fmt;

use crate::input::{self, Problems};

/// One thing that is wrong or doubtful, with its place.
#[derive(Debug, Clone)]
pub struct Problem(pub(super) input::Problem);

impl Problem {
    /// What was found.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// A file and its line, a sheet and its cell, or a study and its scenario.
    pub fn place(&self) -> &str {
        &self.0.place
    }

    /// What would settle it.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// A warning's code, by which `accept` knows it.
    pub fn code(&self) -> Option<&str> {
        self.0.code.map(|code| code.word())
    }
}

/// Input that was refused, an output that could not be written, or a run that was cancelled. It
/// prints every problem with its place and cause, as the command line does.
#[derive(Debug, Clone)]
pub struct Error {
    problems: Problems,
    pub(super) is_cancelled: bool,
}

impl Error {
    pub(super) fn of(problems: impl Into<Problems>) -> Self {
        Self { problems: problems.into(), is_cancelled: false }
    }

    /// Each problem, up to the first hundred.
    pub fn problems(&self) -> Vec<Problem> {
        self.problems.iter().cloned().map(Problem).collect()
    }

    /// Whether the run was stopped by its [`Cancel`](crate::Cancel).
    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.problems.fmt(f)
    }
}

impl std::error::Error for Error {}
