//! A whole run, read and checked before anything is computed.

mod admit;
mod answers;
mod assemble;
mod doubts;
mod flags;
mod links;
mod overrides;
mod refusals;
mod remarks;
mod request;

use std::path::Path;
use std::sync::Arc;

use sha2::{Digest, Sha256};

use crate::basis::Code;
use crate::input::{
    Assumption, Files, Folders, Form, Library, Opened, Origin, Parsed, Problem, Problems,
    UsedTable, Written, hex, names,
};
use crate::models::MODELS;
use crate::study::setting::{find_model, find_parameter, parameter_of};
use crate::study::{Axis, Study};
use assemble::Assembler;
use doubts::{Shared, doubts};
use flags::Flag;
use remarks::Remarks;
pub use request::{Request, no_studies};

pub struct Plan {
    pub request: Request,
    pub title: String,
    pub purpose: Option<String>,
    pub preparer: Option<String>,
    pub studies: Vec<Study>,
    pub tables: Vec<UsedTable>,
    pub remarks: Remarks,
    /// What was read.
    pub files: Opened,
    /// A hash of the inputs and the version.
    pub run_id: String,
    pub folders: Folders,
    /// A hash of the inputs alone, and the one that 0.1 made with the folders in it.
    inputs_hash: String,
    typed_hash: String,
}

const KEYS: [&str; 8] =
    ["title", "purpose", "preparer", "template", "accept", "set", "table", "study"];

impl Plan {
    /// Reads everything that the request names. `files` remembers what was opened, even if the plan
    /// is refused.
    pub fn new(request: Request, files: &mut Files) -> Parsed<Self> {
        let document =
            Written::document(&request.scenario_file, &request.scenario_text, &request.cells)?;
        Self::from_document(&document, request, files)
    }

    /// As [`Self::new`], with the scenario file already parsed.
    pub fn from_document(
        document: &Written,
        mut request: Request,
        files: &mut Files,
    ) -> Parsed<Self> {
        let mut problems = Problems::default();
        let mut library = Library::new(std::mem::take(files), document.get("table"), &mut problems);
        let keys = document.keys_or("the scenario file", &KEYS, &mut problems, |key| {
            let is_a_studys = ["grid", "report", "sample"].contains(&key);
            is_a_studys.then_some(
                "it belongs to a study: write [study.grid], [study.report] or [study.sample]",
            )
        });
        let [title, purpose, preparer] =
            ["title", "purpose", "preparer"].map(|key| keys.text(key, &mut problems));
        let flagged = request
            .template
            .as_ref()
            .map(|path| Written::new(Form::Text(path.clone()), "--template", Origin::Flag));
        let assumptions =
            flagged.as_ref().or(keys.get("template")).map_or(Some(Vec::new()), |path| {
                // A user's own model may have a sheet of that name, laid out in any way.
                problems.keep(library.open_template(path, !runs_only_spreadsheets(document)))
            });
        // The template that --template stands in for is still one of the user's inputs.
        keys.get("template")
            .and_then(|path| path.text("template").ok())
            .filter(|_| flagged.is_some())
            .iter()
            .for_each(|name| library.files.protect(name));
        let set =
            keys.get("set").map_or(&[][..], |set| set.distinct_entries("[set]", &mut problems));
        set.iter().for_each(|(name, value)| {
            let advised = |problem: Problem| match runs_only_spreadsheets(document) {
                true => problem.help("[set] does not reach a workbook's inputs; use [study.set]"),
                false => problem,
            };
            problems.keep(find_parameter(MODELS, name, &value.place).map_err(advised));
        });
        let (accepted, mut remarks) =
            (remarks::accepted(keys.get("accept"), &mut problems), Remarks::default());
        let on_template = std::mem::take(&mut library.remarks);
        let mut assembler = Assembler {
            accepted: accepted.clone(),
            library: &mut library,
            has_template_failed: assumptions.is_none(),
            assumptions: checked_assumptions(assumptions.unwrap_or_default(), &mut problems),
            set,
            flags: Flag::parse_all(&request.sets, &mut problems),
            models: Vec::new(),
            case_axes: Vec::new(),
        };
        let (all, chosen) = chosen_studies(document, &request.studies, &mut problems);
        let run = all.iter().zip(&chosen).filter(|(_, is_chosen)| **is_chosen);
        let grids = run.clone().filter_map(|((_, study), _)| study.get("grid")?.entries("").ok());
        let cases = grids.flatten().filter(|(_, axis)| Axis::is_written_as_cases(axis));
        assembler.case_axes = cases.map(|(name, _)| name.clone()).collect();
        assembler.models =
            run.filter_map(|((_, study), _)| find_model(study.get("model")?).ok()).collect();
        assembler.library.feeds.studies = all.iter().map(|(name, _)| name.clone()).collect();
        let mut read: Vec<Option<links::Read>> = all.iter().map(|_| None).collect();
        for number in (0..all.len()).filter(|number| chosen[*number]) {
            links::read(&mut assembler, &all, number, &mut read);
        }
        // A study that `--study` leaves out is read too if another uses it, but is not reported.
        let unread = all.iter().zip(&read).filter(|(_, read)| read.is_none());
        let left_out: Vec<Named> = unread.map(|(named, _)| named.clone()).collect();
        let mut studies: Vec<Study> = Vec::new();
        for ((name, _), read) in all.iter().zip(read) {
            let Some((study, said)) = read else { continue };
            match problems.keep(study) {
                Some(study) => {
                    remarks.add(said, Some(name), &study.accepted);
                    studies.push(study);
                }
                // A column that was not understood is often why a parameter is missing.
                None => said
                    .into_iter()
                    .filter(|remark| remark.code == Some(Code::Column))
                    .for_each(|remark| problems.mention(remark)),
            }
        }
        if studies.len() + left_out.len() == all.len() && !studies.is_empty() {
            assembler.refuse_unused_flags(&studies, &mut problems);
            assembler.refuse_two_meanings(&studies, &mut problems);
        }
        if problems.is_empty() {
            let mut shared = Shared::new(&assembler.assumptions, set);
            for study in &studies {
                remarks.add(doubts(study, &mut shared), Some(&study.name), &study.accepted);
            }
            if !left_out.is_empty() {
                let template = flagged.as_ref().or(keys.get("template"));
                let find =
                    || used_elsewhere(&assembler, (document, template), &left_out, shared.clone());
                let elsewhere = request.used_elsewhere.get_or_insert_with(find);
                shared.mark_used(elsewhere);
            }
            // The file's own values belong to no study, and are accepted if the file or any study
            // accepts them.
            let by_any = studies.iter().flat_map(|study| study.accepted.iter().copied());
            let by_any: Vec<Code> = by_any
                .chain(left_out.iter().flat_map(|(_, study)| {
                    remarks::accepted(study.get("accept"), &mut Problems::default())
                }))
                .collect();
            remarks.add(on_template.into_iter().chain(shared.unused()), None, &by_any);
            let is_whole = |remark: &Problem| left_out.is_empty() || remark.code.is_some();
            remarks.add(library.unused_entries().into_iter().filter(is_whole), None, &by_any);
        }
        // One cause is better than every value that it leaves missing.
        if problems.iter().any(|problem| problem.message.contains("is required"))
            && let Some(cause) = library.renamed_assumptions()
        {
            problems = cause.into();
        }
        studies.retain(|study| {
            all.iter().zip(&chosen).any(|((name, _), is)| *is && *name == study.name)
        });
        let Library { files: opened, used: tables, .. } = library;
        *files = opened;
        let title = title.unwrap_or_else(|| {
            Path::new(&request.scenario_file)
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into()
        });
        let typed = document.texts().into_iter().chain(files.names());
        let folders = Folders::of(&request.scenario_file, typed);
        let typed_hash = inputs_hash(&request, files);
        let inputs_hash = inputs_hash(&request.without_folders(&folders), files);
        let files = files.opened();
        let run_id = run_id(&inputs_hash, env!("CARGO_PKG_VERSION"));
        problems.or(Self {
            request,
            title,
            purpose,
            preparer,
            studies,
            tables,
            remarks,
            files,
            run_id,
            folders,
            inputs_hash,
            typed_hash,
        })
    }

    /// The id that another version gave to this run, which its parts and its workbook bear.
    pub fn run_id_in(&self, version: &str) -> String {
        run_id(if version == "0.1.0" { &self.typed_hash } else { &self.inputs_hash }, version)
    }

    pub fn scenario_count(&self) -> u64 {
        self.studies.iter().map(|study| study.grid.count).sum()
    }
}

/// The shared values that the studies left out by `--study` use. Those studies are read apart from
/// the run, and only if they might use a value that nothing else does. One that cannot be read is
/// taken to use all that it could.
fn used_elsewhere(
    assembler: &Assembler,
    (document, template): (&Written, Option<&Written>),
    left_out: &[Named],
    mut shared: Shared,
) -> Vec<String> {
    let mut ignored = Problems::default();
    let mut library = assembler
        .library
        .files
        .afresh()
        .map(|files| Library::new(files, document.get("table"), &mut ignored));
    library
        .iter_mut()
        .zip(template)
        .for_each(|(library, path)| _ = library.open_template(path, true));
    for (name, written) in left_out {
        let Some(model) = written.get("model").and_then(|model| find_model(model).ok()) else {
            continue;
        };
        let takes = |parameter: &str| parameter_of(model, parameter).is_some();
        if !shared.any_unused(takes) {
            continue;
        }
        let read = |library| {
            let (assumptions, set) = (assembler.assumptions.clone(), assembler.set);
            let mut apart = Assembler {
                library,
                assumptions,
                has_template_failed: false,
                set,
                flags: Vec::new(),
                models: Vec::new(),
                case_axes: Vec::new(),
                accepted: Vec::new(),
            };
            apart.study(name, written).ok()
        };
        match library.as_mut().and_then(read) {
            Some(study) => _ = doubts(&study, &mut shared),
            None => shared.assume_used(takes),
        }
    }
    shared.used()
}

fn runs_only_spreadsheets(document: &Written) -> bool {
    let model = |study: &Written| find_model(study.get("model")?).ok();
    let is_spreadsheet = |study| model(study).is_some_and(|model| model.is_spreadsheet());
    document.get("study").is_some_and(|studies| studies.items().iter().all(is_spreadsheet))
}

/// Paths are left out, so that the same inputs have the same id on any machine.
fn inputs_hash(request: &Request, files: &Files) -> String {
    let hashes: Vec<&str> = files.hashes().collect();
    let identity = (&request.scenario_text, &request.studies, &request.sets, hashes);
    hex(&Sha256::digest(serde_json::to_vec(&identity).unwrap_or_default()))
}

fn run_id(inputs_hash: &str, version: &str) -> String {
    hex(&Sha256::digest(format!("{version} {inputs_hash}"))[..8])
}

/// Each row with the name of the one model that it holds for, if any.
fn checked_assumptions(
    assumptions: Vec<Assumption>,
    problems: &mut Problems,
) -> Vec<(Option<&'static str>, Arc<Assumption>)> {
    let mut checked: Vec<(Option<&str>, Arc<Assumption>)> = Vec::new();
    for assumption in assumptions {
        let Some(model) = problems.keep(assumption.model.as_ref().map(find_model).transpose())
        else {
            continue;
        };
        if problems
            .keep(find_parameter(
                model.as_ref().map_or(MODELS, std::slice::from_ref),
                &assumption.name,
                &assumption.place,
            ))
            .is_none()
        {
            continue;
        }
        let model = model.map(|model| model.name);
        match checked.iter().find(|(other_model, other)| {
            *other_model == model && names::same(&other.name, &assumption.name)
        }) {
            Some((_, first)) => problems.push(
                Problem::new(
                    &assumption.place,
                    format!(
                        "\"{}\" is a duplicate: it is also at {}",
                        assumption.name, first.place
                    ),
                )
                .help("keep one of the rows, or give each its own Model"),
            ),
            None => checked.push((model, Arc::new(assumption))),
        }
    }
    // A model's own row comes last, and so wins.
    checked.sort_by_key(|(model, _)| model.is_some());
    checked
}

type Named<'a> = (String, &'a Written);

/// Every study, and for each whether it runs, as all do unless `--study` names some.
fn chosen_studies<'a>(
    document: &'a Written,
    wanted: &[String],
    problems: &mut Problems,
) -> (Vec<Named<'a>>, Vec<bool>) {
    let mut studies: Vec<(String, &Written)> = Vec::new();
    for study in document.get("study").map_or(&[][..], Written::items) {
        let name = study
            .get("name")
            .ok_or_else(|| study.problem("a study needs a \"name\""))
            .and_then(|name| {
                Some(name.text("name")?)
                    .filter(|text| !text.is_empty())
                    .ok_or_else(|| name.problem("a study's name cannot be empty"))
            });
        let name = problems.keep(name).unwrap_or_else(|| format!("study {}", studies.len() + 1));
        if let Some((_, first)) = studies.iter().find(|(other, _)| *other == name) {
            problems.push(study.problem(format!(
                "the study \"{name}\" is a duplicate of the one at {}",
                first.place
            )));
        }
        studies.push((name, study));
    }
    if studies.is_empty() {
        problems.push(
            document
                .problem("the scenario file has no study")
                .help("add one: [[study]], then name = \"…\" and model = \"…\""),
        );
    }
    let find = |name: &String| {
        let unknown = || {
            Problem::new(&format!("--study {name}"), format!("there is no study \"{name}\""))
                .help(names::suggestion(name, studies.iter().map(|(name, _)| name.as_str())))
        };
        names::find(&studies, name, |(name, _)| name)
            .map(|(name, _)| name.clone())
            .ok_or_else(unknown)
    };
    let kept: Vec<String> = wanted.iter().filter_map(|name| problems.keep(find(name))).collect();
    let chosen = studies.iter().map(|(name, _)| wanted.is_empty() || kept.contains(name)).collect();
    (studies, chosen)
}
