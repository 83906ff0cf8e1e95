//! A diff for the terminal.

use std::fmt::{self, Display, Formatter};

use super::{Changed, Diff, StudyDiff};
use crate::basis::{Unit, counted, separated};
use crate::input::names;
use crate::report::terminal::columns;

const MOST_CHANGES: usize = 50;

/// Rounded for reading, unless that would hide a change.
fn signed(unit: Unit, change: f64) -> String {
    let is_hidden = change != 0.0 && unit.rounded(change) == unit.rounded(0.0);
    let size = if is_hidden { format!("{change:.1e}") } else { unit.rounded(change) };
    format!("{}{size}", if change > 0.0 { "+" } else { "" })
}

fn changes(f: &mut Formatter, changes: &[Changed]) -> fmt::Result {
    for Changed { what, old, new } in changes.iter().take(MOST_CHANGES) {
        writeln!(f, "  {what}: {old} -> {new}")?;
    }
    match changes.len().saturating_sub(MOST_CHANGES) {
        0 => Ok(()),
        more => writeln!(f, "  and {} more, which -o FILE lists", separated(more)),
    }
}

impl Display for Diff {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        for (side, (name, run_id)) in ["old", "new"].iter().zip(&self.runs) {
            writeln!(f, "{side}: {name} (run {run_id})")?;
        }
        self.notes.iter().try_for_each(|note| writeln!(f, "{note}"))?;
        if self.is_empty() {
            return writeln!(
                f,
                "\nNo differences: the inputs in force and the results are the same."
            );
        }
        if !self.tables.is_empty() {
            writeln!(f, "\nTables changed")?;
            changes(f, &self.tables)?;
        }
        for (how, studies) in [("added", &self.added), ("removed", &self.removed)]
            .into_iter()
            .filter(|(_, studies)| !studies.is_empty())
        {
            writeln!(f, "\nStudies {how}: {}", names::list(studies))?;
        }
        self.studies.iter().try_for_each(|study| study.fmt(f))
    }
}

impl Display for StudyDiff {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        writeln!(f, "\nStudy {}{}", self.name, if self.is_empty() { ": the same" } else { "" })?;
        if self.is_empty() {
            return Ok(());
        }
        changes(f, &self.inputs)?;
        writeln!(f, "\n  {}", self.scenarios.summary())?;
        for (how, listed) in self.scenarios.lists() {
            writeln!(f, "  {} {how}", counted(listed.count, "scenario"))?;
            listed
                .first
                .iter()
                .map(String::as_str)
                .chain((listed.count > listed.first.len() as u64).then_some("…"))
                .try_for_each(|words| writeln!(f, "    {words}"))?;
        }
        if !self.scenarios.moves.is_empty() {
            let moves = self.scenarios.largest().map(|(moves, moved)| {
                vec![
                    moves.result.name.into(),
                    moved.scenario.clone(),
                    moves.result.unit.rounded(moved.old),
                    moves.result.unit.rounded(moved.new),
                    signed(moves.result.unit, moved.new - moved.old),
                ]
            });
            let header = ["Largest moves", "in", "old", "new", "change"].map(String::from).into();
            write!(f, "\n{}", columns([header].into_iter().chain(moves).collect(), 2))?;
        }
        if let Some(walk) = &self.walk {
            let unit = walk.result.unit;
            let end =
                |name: &str, value: f64| vec![name.into(), String::new(), unit.rounded(value)];
            let steps = walk.moves().map(|(name, before, after)| {
                vec![name.into(), signed(unit, after - before), unit.rounded(after)]
            });
            let header = vec![
                format!("{} {}, step by step", walk.subject, walk.result.name),
                "change".into(),
                "result".into(),
            ];
            write!(
                f,
                "\n{}",
                columns(
                    [header, end("old", walk.old)]
                        .into_iter()
                        .chain(steps)
                        .chain([end("new", walk.new)])
                        .collect(),
                    1
                )
            )?;
        }
        Ok(())
    }
}
