//! Why one scenario could not be computed.

/// The reason, in words for the user, that a scenario has no results.
#[derive(Debug, Clone, PartialEq)]
pub struct Failure {
    pub reason: String,
    pub cause: Cause,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    /// The calculation cannot be done, as when a table lacks an age.
    Impossible,
    /// The inputs contradict each other. A study in which they always do is refused before it runs.
    Contradiction,
    /// A goal seek has searched its range, and no value meets the target.
    NoSolution,
}

pub type Computed<T> = Result<T, Failure>;

impl Failure {
    #[cold]
    pub fn new(reason: String) -> Self {
        Self { reason, cause: Cause::Impossible }
    }

    /// Says in which part of the calculation it happened.
    pub fn within(self, part: impl std::fmt::Display) -> Self {
        Self { reason: format!("{part}: {}", self.reason), ..self }
    }
}

/// Fails the scenario, with `format!` arguments.
macro_rules! fail {
    ($($argument:tt)*) => { return Err($crate::basis::Failure::new(format!($($argument)*))) };
}

/// Fails the scenario because its inputs cannot all be meant.
macro_rules! contradiction {
    ($($argument:tt)*) => {
        return Err($crate::basis::Failure {
            reason: format!($($argument)*),
            cause: $crate::basis::Cause::Contradiction,
        })
    };
}

pub(crate) use {contradiction, fail};
