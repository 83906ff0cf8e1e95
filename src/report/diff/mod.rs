//! Two delivered workbooks compared: the inputs that changed, and how far each moved the results.

mod inputs;
mod scenarios;
mod sheets;
mod text;
mod walk;

use std::path::{Path, PathBuf};

use super::Delivered;
use crate::input::{Parsed, Problems};
use crate::model::Quantity;
use crate::plan::Plan;
use crate::study::Study;
use inputs::Changed;
use scenarios::Matched;
use walk::Walk;

/// Of the workbook that `diff -o` writes, among its properties.
pub const TITLE: &str = "Two runs of lifegrid compared";

pub struct Diff {
    /// The old workbook's name and run id, then the new one's.
    runs: [(String, String); 2],
    notes: Vec<String>,
    /// Cells of tables, records and portfolios.
    tables: Vec<Changed>,
    added: Vec<String>,
    removed: Vec<String>,
    studies: Vec<StudyDiff>,
}

struct StudyDiff {
    name: String,
    inputs: Vec<Changed>,
    scenarios: Matched,
    walk: Option<Walk>,
}

/// A result that both runs report, with its place in the old and in the new.
type Shared = (Quantity, [usize; 2]);

fn named<'a>(plan: &'a Plan, name: &str) -> Option<&'a Study> {
    plan.studies.iter().find(|study| study.name == name)
}

fn only_in<'a>(plan: &'a Plan, other: &Plan) -> Vec<&'a Study> {
    plan.studies.iter().filter(|study| named(other, &study.name).is_none()).collect()
}

impl Diff {
    /// Both are rerun from what they carry, so that an input can be changed alone.
    pub fn of(paths: [&Path; 2], spares: &[PathBuf]) -> Parsed<Self> {
        let packs =
            Problems::all(paths.map(|path| Delivered::open(path).map(|delivered| delivered.pack)))?;
        let plans =
            Problems::all(packs.iter().zip(paths).map(|(pack, path)| pack.plan(path, spares)))?;
        let (old, new) = (&plans[0], &plans[1]);
        let (mut added, mut removed) = (only_in(new, old), only_in(old, new));
        let renamed = match (&added[..], &removed[..]) {
            ([added], [removed]) if added.model.name == removed.model.name => Some(*removed),
            _ => None,
        };
        if renamed.is_some() {
            (added, removed) = (Vec::new(), Vec::new());
        }
        let names = |studies: Vec<&Study>| studies.iter().map(|study| study.name.clone()).collect();
        let versions =
            packs.iter().zip(paths).filter(|(pack, _)| pack.version != env!("CARGO_PKG_VERSION"));
        let note = |(pack, path): (&super::Pack, &Path)| {
            format!(
                "{} was written by lifegrid {}. Its figures here are this version's; `lifegrid \
                 verify` says if they differ.",
                path.display(),
                pack.version
            )
        };
        Ok(Self {
            runs: [0, 1].map(|side| {
                (paths[side].display().to_string(), plans[side].run_id_in(&packs[side].version))
            }),
            notes: versions.map(note).collect(),
            tables: inputs::in_tables(old, new),
            added: names(added),
            removed: names(removed),
            studies: new
                .studies
                .iter()
                .filter_map(|study| {
                    Some(StudyDiff::of(named(old, &study.name).or(renamed)?, study))
                })
                .collect(),
        })
    }

    pub fn is_empty(&self) -> bool {
        self.tables.is_empty()
            && self.added.is_empty()
            && self.removed.is_empty()
            && self.studies.iter().all(StudyDiff::is_empty)
    }
}

impl StudyDiff {
    fn of(old: &Study, new: &Study) -> Self {
        let in_old = |place: usize| {
            old.results.iter().position(|result| result.name == new.results[place].name)
        };
        let first = new.group_headline();
        let places =
            [first].into_iter().chain((0..new.results.len()).filter(|place| *place != first));
        let shared: Vec<Shared> = places
            .filter_map(|place| Some((new.results[place], [in_old(place)?, place])))
            .collect();
        // With every group on its target, that result's total has nothing to show.
        let target = new.solve.as_ref().filter(|it| it.is_per_group).map(|it| it.result.name);
        let walk = shared
            .iter()
            .filter(|(result, _)| old.model.name == new.model.name && Some(result.name) != target)
            .find_map(|result| Walk::of(old, new, *result));
        Self {
            name: new.name.clone(),
            inputs: inputs::in_study(old, new),
            scenarios: Matched::of(old, new, &shared),
            walk: walk.filter(|walk| !walk.steps.is_empty()),
        }
    }

    fn is_empty(&self) -> bool {
        self.inputs.is_empty() && self.scenarios.is_empty() && self.walk.is_none()
    }
}
