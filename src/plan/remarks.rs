//! What is said of inputs that are used: warnings, which a user can accept by their codes, and
//! notes.

use crate::basis::Code;
use crate::input::{Problem, Problems, Written, names};

#[derive(Debug, Clone)]
pub struct Warned {
    pub code: Code,
    pub problem: Problem,
    /// The one study that raised it, if only one did.
    pub study: Option<String>,
    pub is_accepted: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Remarks {
    pub warnings: Vec<Warned>,
    pub notes: Vec<Problem>,
}

impl Remarks {
    /// A warning that several studies raise is accepted only if each of them accepts it.
    pub fn add(
        &mut self,
        remarks: impl IntoIterator<Item = Problem>,
        study: Option<&str>,
        accepted: &[Code],
    ) {
        for problem in remarks {
            let earlier = self.warnings.iter_mut().find(|earlier| earlier.problem == problem);
            match (problem.code, earlier) {
                (Some(code), Some(earlier)) => {
                    earlier.is_accepted &= accepted.contains(&code);
                    earlier.study.take_if(|first| Some(first.as_str()) != study);
                }
                (Some(code), None) => {
                    let (study, is_accepted) = (study.map(Into::into), accepted.contains(&code));
                    self.warnings.push(Warned { code, problem, study, is_accepted });
                }
                (None, _) if self.notes.contains(&problem) => {}
                (None, _) => self.notes.push(problem),
            }
        }
    }

    pub fn unaccepted(&self) -> impl Iterator<Item = &Warned> {
        self.warnings.iter().filter(|warning| !warning.is_accepted)
    }
}

/// The codes of an `accept` list.
pub fn accepted(written: Option<&Written>, problems: &mut Problems) -> Vec<Code> {
    let code = |item: &Written| {
        let word = item.text("each of accept")?;
        let unknown = || {
            item.problem(format!("there is no warning \"{}\" to accept", names::excerpt(&word)))
                .help(names::suggestion(&word, Code::ALL.iter().map(|code| code.word())))
        };
        Code::ALL.iter().copied().find(|code| names::same(code.word(), &word)).ok_or_else(unknown)
    };
    written
        .map_or(&[][..], Written::items)
        .iter()
        .filter_map(|item| problems.keep(code(item)))
        .collect()
}
