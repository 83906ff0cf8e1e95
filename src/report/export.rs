//! One pass over a run's results that feeds every output.

use std::path::{Path, PathBuf};

use super::csv::Csv;
use super::json::Json;
use super::ours::stale_in;
use super::output::{Finished, Saved, Staged, is_device, refuse_overwriting, unwritable};
use super::workbook::{Extent, Pack, Workbook};
use super::{Digest, Exporter, Parts};
use crate::engine::Progress;
use crate::engine::{Batch, Shard, run};
use crate::input::Problem;
use crate::plan::Plan;

/// Where the outputs go.
#[derive(Default)]
pub struct Targets {
    pub workbook: Option<PathBuf>,
    pub csv: Option<PathBuf>,
    /// `-` is standard output.
    pub json: Option<PathBuf>,
    pub with_detail: bool,
    /// The folder for each policy's results.
    pub by_policy: Option<PathBuf>,
    pub is_report: bool,
    pub without_records: bool,
}

pub struct Exported {
    pub digests: Vec<Digest>,
    pub saved: Vec<Saved>,
    /// The studies whose workings differ from the engine.
    pub disagreements: Vec<String>,
    pub carries_policies: bool,
    /// Files in the folder for CSV that an earlier run wrote, and this one did not.
    pub stale: Vec<PathBuf>,
}

/// Gives each study's results to the exporters, from `parts` or by computing them.
pub(super) fn stream<'a>(
    plan: &'a Plan,
    mut parts: Option<Parts>,
    exporters: &mut [&mut dyn Exporter<'a>],
    with_detail: bool,
    progress: Progress,
) -> Result<Vec<Digest>, Problem> {
    let mut digests = Vec::new();
    for (number, study) in plan.studies.iter().enumerate() {
        let mut digest =
            Digest::new(study, exporters.iter().any(|exporter| exporter.shows_variation()));
        exporters.iter_mut().try_for_each(|exporter| exporter.begin(study))?;
        let mut sink = |batch: &Batch| {
            digest.add(study, batch);
            exporters.iter_mut().try_for_each(|exporter| exporter.write(study, batch))
        };
        match &mut parts {
            Some(parts) => parts.read(number, study, |batch| {
                sink(batch).map(|()| _ = progress(batch.len() as u64))
            }),
            None => run(study, Shard::WHOLE, with_detail, progress, sink),
        }?;
        digest.close(study);
        exporters.iter_mut().try_for_each(|exporter| exporter.end(study, &digest))?;
        digests.push(digest);
    }
    Ok(digests)
}

/// Runs a plan, or merges its `parts`, into the targets and any exporter of the caller's `own`. It
/// puts no output in place until all are whole.
pub fn export<'a>(
    plan: &'a Plan,
    parts: Option<Parts>,
    targets: &'a Targets,
    own: Option<&mut dyn Exporter<'a>>,
    progress: Progress,
) -> Result<Exported, Problem> {
    let new_folder = targets.csv.clone().filter(|folder| !folder.exists());
    // A folder that was made for outputs that were then refused is empty, and is removed again.
    write_all(plan, parts, targets, own, progress)
        .inspect_err(|_| new_folder.iter().for_each(|folder| _ = std::fs::remove_dir(folder)))
}

fn write_all<'a>(
    plan: &'a Plan,
    parts: Option<Parts>,
    targets: &'a Targets,
    own: Option<&mut dyn Exporter<'a>>,
    progress: Progress,
) -> Result<Exported, Problem> {
    let Targets { workbook, csv: folder, json, with_detail, by_policy, .. } = targets;
    let Targets { is_report, without_records, .. } = *targets;
    let mut inputs =
        [&[PathBuf::from(&plan.request.scenario_file)], &plan.files.paths[..]].concat();
    inputs.extend(parts.iter().flat_map(Parts::paths));
    let has_text = folder.is_some() || json.is_some();
    let with_detail = *with_detail && (has_text || own.is_some());
    if workbook.is_some() && !has_text && !is_report {
        Workbook::refuse_too_many_rows(plan)?;
    }
    folder.iter().try_for_each(|folder| {
        std::fs::create_dir_all(folder).map_err(|error| unwritable(folder, error))
    })?;
    let mut csv = Csv::new(targets);
    let json_file = json.as_deref().filter(|path| *path != Path::new("-"));
    let csv_paths: Vec<PathBuf> = plan.studies.iter().flat_map(|study| csv.paths(study)).collect();
    let others = workbook.iter().cloned().chain(json_file.map(Into::into));
    refuse_overwriting(&others.chain(csv_paths.clone()).collect::<Vec<_>>(), &inputs)?;
    // An output that cannot be written is found before the run, and not an hour into it.
    csv_paths
        .iter()
        .filter(|path| !is_device(path))
        .try_for_each(|path| Staged::new(path).map(drop))?;
    let mut carries_policies = false;
    let start = |path: &Path| {
        let extent = Extent { by_policy: by_policy.is_some(), is_report, without_records };
        let pack = Pack::new(plan, extent)?;
        carries_policies = pack.carries_policies(plan);
        Ok::<_, Problem>((Staged::new(path)?, Workbook::new(plan, pack, path)))
    };
    let mut workbook = workbook.as_deref().map(start).transpose()?;
    let json_file = json_file.map(Staged::new).transpose()?;
    let mut json = json.as_ref().map(|_| Json::new(json_file, plan, with_detail)).transpose()?;

    let mut exporters: Vec<&mut dyn Exporter> = vec![&mut csv];
    exporters.extend(own.map(|own| own as &mut dyn Exporter));
    exporters.extend(json.as_mut().map(|json| json as &mut dyn Exporter));
    exporters.extend(workbook.as_mut().map(|(_, workbook)| workbook as &mut dyn Exporter));
    let digests = stream(plan, parts, &mut exporters, with_detail, progress)?;

    let (mut files, mut disagreements) = (Vec::new(), Vec::new());
    if let Some((mut file, workbook)) = workbook {
        disagreements = workbook.finish(&digests, &mut file.file)?;
        files.push(file.finish()?);
    }
    files.extend(
        json.map(|json| json.finish(plan, &digests))
            .transpose()?
            .flatten()
            .map(Staged::finish)
            .transpose()?,
    );
    files.extend(csv.files);
    let saved = Finished::commit_all(files)?;
    let stale = folder.as_deref().map_or(Vec::new(), |folder| stale_in(folder, &saved));
    Ok(Exported { digests, saved, disagreements, carries_policies, stale })
}
