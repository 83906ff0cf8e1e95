//! `run` and `merge`: compute or gather the results, write the outputs, and say how it went.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::args::{self, Inputs, Merge, Outputs, Run};
use super::console::{self, BAD, BOLD, GOOD, say, styled};
use super::{Exit, watch};
use crate::basis::{Code, counted};
use crate::engine::Status;
use crate::input::{Files, Problem, names};
use crate::plan::Plan;
use crate::report::{self, Digest, Parts, Raised, Saved, Targets, terminal};
use crate::study::Study;

const MOST_MESSAGES: usize = 5;

pub fn run(arguments: &Run) -> Result<Exit> {
    let Run { inputs, outputs, .. } = arguments;
    if let (Some(shard), Some(folder)) = (&arguments.shard, &arguments.parts) {
        return run_shard(inputs, outputs, shard, folder);
    }
    let mut opens = outputs.open;
    let mut once = |files: &mut Files| {
        let exit = deliver(
            &planned(inputs, files, outputs.quiet)?,
            None,
            (outputs, inputs.strict),
            opens,
        )?;
        opens = false;
        Ok(exit)
    };
    if arguments.watch {
        watch::forever(&inputs.scenario_file(), once)
    } else {
        once(&mut Files::default())
    }
}

pub fn merge(Merge { inputs, outputs, parts }: &Merge) -> Result<Exit> {
    let plan = planned(inputs, &mut Files::default(), outputs.quiet)?;
    deliver(
        &plan,
        Some(Parts::open(parts, &plan, outputs.detail)?),
        (outputs, inputs.strict),
        outputs.open,
    )
}

/// Threads start only once the inputs are read, since each reserves memory that a large portfolio
/// may need first.
fn jobs(outputs: &Outputs) -> Result<ThreadPool> {
    let pool = ThreadPoolBuilder::new().num_threads(outputs.jobs.map_or(0, usize::from));
    pool.build().context("the jobs cannot be started; give fewer with --jobs")
}

pub fn planned(inputs: &Inputs, files: &mut Files, is_quiet: bool) -> Result<Plan> {
    let plan = inputs.plan(files)?;
    console::remarks(
        plan.remarks.unaccepted().map(|warned| &warned.problem).chain(&plan.remarks.notes),
        is_quiet,
    );
    Ok(plan)
}

fn run_shard(inputs: &Inputs, outputs: &Outputs, shard: &str, folder: &Path) -> Result<Exit> {
    let shard = args::shard(shard, folder)?;
    let plan = planned(inputs, &mut Files::default(), outputs.quiet)?;
    let count: u64 =
        plan.studies.iter().map(|study| shard.range(study.grid.count).count() as u64).sum();
    let bar = console::progress(count, outputs.quiet);
    let part = jobs(outputs)?.install(|| {
        report::write_part(&plan, shard, folder, outputs.detail, &|done| {
            console::advance(&bar, done)
        })
    })?;
    drop(bar);
    if let Some(Problem { message, place, .. }) = part.replaced {
        console::warning(
            Code::Output,
            format_args!("{place} was written afresh, because {message}"),
        );
    }
    if !part.is_sound {
        console::error("a scenario or a check of this shard failed; `lifegrid merge` says which");
    }
    match part.path.display() {
        _ if outputs.quiet => {}
        path if part.was_finished => say(format_args!("{path} is already finished")),
        path => say(format_args!("Wrote {path} ({})", counted(count, "scenario"))),
    }
    let has_warning = part.has_warning || plan.remarks.unaccepted().next().is_some();
    Ok(Exit::flagged_unless(part.is_sound && !(inputs.strict && has_warning)))
}

fn workbook_path(plan: &Plan, outputs: &Outputs) -> PathBuf {
    let stem =
        Path::new(&plan.request.scenario_file).file_stem().unwrap_or_default().to_string_lossy();
    outputs.output.clone().unwrap_or_else(|| format!("{stem}-results.xlsx").into())
}

fn deliver(
    plan: &Plan,
    parts: Option<Parts>,
    (outputs, is_strict): (&Outputs, bool),
    opens: bool,
) -> Result<Exit> {
    let workbook = workbook_path(plan, outputs);
    let beside_workbook = || workbook.parent().map_or_else(PathBuf::new, Into::into);
    let targets = Targets {
        by_policy: outputs.by_policy.then(|| outputs.csv.clone().unwrap_or_else(beside_workbook)),
        workbook: (!outputs.no_workbook).then_some(workbook),
        csv: outputs.csv.clone(),
        json: outputs.json.clone(),
        with_detail: outputs.detail,
        is_report: outputs.report,
        without_records: outputs.no_records,
    };
    let bar = console::progress(plan.scenario_count(), outputs.quiet);
    let exported = jobs(outputs)?.install(|| {
        report::export(plan, parts, &targets, None, &|done| console::advance(&bar, done))
    })?;
    drop(bar);

    let mut is_sound = exported.disagreements.is_empty();
    for (study, digest) in plan.studies.iter().zip(&exported.digests) {
        if !outputs.quiet {
            say(format_args!("{}\n{}", heading(study), terminal::summary(study, digest)));
        }
        say_what_went_wrong(study, digest);
        let base = digest
            .base(study)
            .filter(|base| base.status == Status::Ok && study.model.admit().is_some());
        if let Some(message) = base.and_then(|base| base.message.as_ref()) {
            console::remarks(
                [&Problem::new(&format!("study \"{}\"", study.name), message)],
                outputs.quiet,
            );
        }
        is_sound &= digest.is_sound(study);
    }
    for study in &exported.disagreements {
        console::error(format_args!(
            "the workings of study \"{study}\" differ from the engine; see its sheet"
        ));
    }
    let mut warnings =
        Raised::all(plan, &exported.digests).iter().filter(|warning| warning.is_open()).count();
    if outputs.detail && outputs.csv.is_none() && outputs.json.is_none() {
        warnings += 1;
        console::warning(
            Code::NoEffect,
            "--detail adds to --csv and --json; for the workbook, list scenarios in report.detail",
        );
    }
    if outputs.by_policy && plan.studies.iter().all(|study| study.portfolio.is_none()) {
        warnings += 1;
        console::warning(
            Code::NoEffect,
            "--by-policy does nothing, since no study has a portfolio",
        );
    }
    if !outputs.quiet {
        say(verdict(plan, &exported.digests, is_sound, warnings));
    }
    exported.saved.iter().for_each(|saved| say_saved(saved, outputs.quiet));
    if exported.carries_policies && !outputs.quiet {
        say("The workbook holds policy records. Before you send it, --no-records leaves them out.");
    }
    if !exported.stale.is_empty() {
        let files = names::list(exported.stale.iter().map(|path| path.display().to_string()));
        console::warning(
            Code::Output,
            format_args!("these are from an earlier run, and not this one: {files}"),
        );
    }
    if let Some(workbook) = exported.saved.first().filter(|_| !outputs.no_workbook) {
        follow_up(&workbook.path, opens);
    }
    Ok(Exit::flagged_unless(is_sound && !(is_strict && warnings > 0)))
}

fn follow_up(workbook: &Path, opens: bool) {
    if workbook.is_file()
        && !workbook.extension().is_some_and(|end| end.eq_ignore_ascii_case("xlsx"))
    {
        console::warning(
            Code::Output,
            format_args!("Excel opens {} only if its name ends in .xlsx", workbook.display()),
        );
    }
    if opens && open::that_detached(workbook).is_err() {
        console::warning(
            Code::Output,
            format_args!("no program was found to open {}", workbook.display()),
        );
    }
}

pub fn heading(study: &Study) -> String {
    format!(
        "{} ({}, {})",
        styled(BOLD, &study.name),
        study.model.name,
        counted(study.grid.count, "scenario")
    )
}

pub fn say_saved(saved: &Saved, is_quiet: bool) {
    if let Some(kept) = &saved.kept {
        let (path, kept) = (saved.path.display(), kept.display());
        console::warning(
            Code::Output,
            format_args!("lifegrid had not written {path}, so that file is kept as {kept}"),
        );
    }
    match (&saved.in_place_of, saved.path.display()) {
        (Some(target), path) => console::warning(
            Code::Output,
            format_args!(
                "{} is open in another program or has a spreadsheet's lock file, so the results \
                 were saved as {path}",
                target.display()
            ),
        ),
        (None, path) if !is_quiet => say(format_args!("Wrote {}", styled(BOLD, path))),
        _ => {}
    }
}

fn say_what_went_wrong(study: &Study, digest: &Digest) {
    let place = |index: u64| report::scenario_place(study, index);
    let mut left = digest.failures;
    for message in digest
        .messages
        .iter()
        .filter(|message| message.status == Status::Failed)
        .take(MOST_MESSAGES)
    {
        let others = if message.count > 1 {
            format!(" and {}", counted(message.count - 1, "other"))
        } else {
            "".into()
        };
        console::error(format_args!("{}\n  --> {}{others}\n", message.text, place(message.index)));
        left -= message.count;
    }
    if left > 0 {
        console::error(format_args!(
            "{left} more in study \"{}\"; each row has its message\n",
            study.name
        ));
    }
    if digest.failures > 0
        && digest.coded.iter().any(|coded| coded.warning.code == Code::NoSolution)
        && digest.unsolved == 0
    {
        say("  help: to leave these empty without failing, give the study accept = \
             [\"no_solution\"]\n");
    }
    for warning in Raised::in_scenarios(study, digest).filter(Raised::is_open) {
        console::warning(
            warning.code,
            format_args!("{}\n  --> {}\n", warning.message, warning.place),
        );
    }
    for checked in digest.checks(study).filter(|checked| !checked.has_passed()) {
        if let Some((gap, index)) = checked.gap {
            let (name, tolerance) = (checked.check.name, checked.check.tolerance);
            let place = place(index);
            console::error(format_args!(
                "check {name} failed: its gap is {gap:.1e}, above {tolerance:e}\n  --> {place}\n"
            ));
        }
    }
}

fn verdict(plan: &Plan, digests: &[Digest], is_sound: bool, warnings: usize) -> String {
    let failures: u64 = digests.iter().map(|digest| digest.failures).sum();
    let state = match failures {
        _ if is_sound => styled(GOOD, "all checks passed"),
        0 => styled(BAD, "a check failed"),
        _ => styled(BAD, format_args!("{} failed", crate::basis::separated(failures))),
    };
    let warnings = if warnings > 0 {
        format!(", with {}", counted(warnings, "warning"))
    } else {
        String::new()
    };
    format!("{}: {state}{warnings}", counted(plan.scenario_count(), "scenario"))
}
