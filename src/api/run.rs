//! Runs a scenario file by the same steps as the command line.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::results::Collector;
use super::{Error, Problem, Results};
use crate::engine::Progress;
use crate::input;
use crate::plan::{Plan, Request};
use crate::report::{self, Raised, Targets};

/// Runs every study of a scenario file on all cores. It writes nothing, and holds every scenario in
/// memory.
///
/// ```
/// let results = lifegrid::run_file("scenarios/starter.toml")?;
/// for study in results.studies() {
///     assert!(study.checks_passed());
///     println!("{}: {} scenarios", study.name(), study.scenarios().len());
/// }
/// # Ok::<(), lifegrid::Error>(())
/// ```
pub fn run_file(path: impl AsRef<Path>) -> Result<Results, Error> {
    Run::from_file(path)?.run()
}

/// Stops a run from any thread. A clone stops the same run.
#[derive(Debug, Clone, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// One that has not been used.
    pub fn new() -> Self {
        Self::default()
    }

    /// The run ends once the scenarios in hand are done, and writes nothing.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }
}

/// A run to be made, with the choices that the command line's flags give.
///
/// ```
/// let text = r#"
///     [[study]]
///     name = "ages"
///     model = "lapse_support"
///     set = { mortality = "GM82M", interest = 0.05 }
///     grid.issue_age = [35, 45]
/// "#;
/// let results = lifegrid::Run::from_text(text, ".")
///     .set("end_age", "95")
///     .on_progress(|done, all| println!("{done} of {all}"))
///     .run()?;
/// assert_eq!(results.studies()[0].scenarios().len(), 2);
/// # Ok::<(), lifegrid::Error>(())
/// ```
pub struct Run<'a> {
    request: Request,
    targets: Targets,
    progress: Box<dyn Fn(u64, u64) + Sync + 'a>,
    cancel: Cancel,
}

impl<'a> Run<'a> {
    fn of(request: Request) -> Self {
        Self {
            request,
            targets: Targets::default(),
            progress: Box::new(|_, _| {}),
            cancel: Cancel::new(),
        }
    }

    /// Reads a scenario file.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        Request::from_file(path.as_ref()).map(Self::of).map_err(Error::of)
    }

    /// Takes the text of a scenario file, as if it were `scenarios.toml` in `folder`.
    pub fn from_text(text: &str, folder: impl AsRef<Path>) -> Self {
        Self::of(Request::from_text(text, &folder.as_ref().join("scenarios.toml")))
    }

    /// Runs only the studies that are named so, as `--study` does.
    pub fn study(mut self, name: &str) -> Self {
        self.request.studies.push(name.into());
        self
    }

    /// Sets a parameter, or keeps one point of an axis, as `--set NAME=VALUE` does.
    pub fn set(mut self, name: &str, value: &str) -> Self {
        self.request.sets.push(format!("{name}={value}"));
        self
    }

    /// Keeps every scenario's detail too.
    pub fn with_detail(mut self) -> Self {
        self.targets.with_detail = true;
        self
    }

    /// Writes the results workbook too.
    pub fn workbook(mut self, path: impl Into<PathBuf>) -> Self {
        self.targets.workbook = Some(path.into());
        self
    }

    /// Calls `report` with the scenarios done and the number in all, from the threads that compute
    /// them.
    pub fn on_progress(mut self, report: impl Fn(u64, u64) + Sync + 'a) -> Self {
        self.progress = Box::new(report);
        self
    }

    /// Lets `cancel` stop it.
    pub fn cancel_with(mut self, cancel: &Cancel) -> Self {
        self.cancel = cancel.clone();
        self
    }

    /// Computes every scenario on all cores, and holds them all in memory.
    pub fn run(self) -> Result<Results, Error> {
        let Self { request, targets, progress, cancel } = self;
        let mut files = request.files();
        let plan = Plan::new(request, &mut files).map_err(Error::of)?;
        let (done, all) = (AtomicU64::new(0), plan.scenario_count());
        let advance = |more: u64| {
            progress(done.fetch_add(more, Relaxed) + more, all);
            !cancel.0.load(Relaxed)
        };
        computed(&plan, &targets, &advance).map_err(|mut error| {
            error.is_cancelled = cancel.0.load(Relaxed);
            error
        })
    }
}

pub(super) fn computed(
    plan: &Plan,
    targets: &Targets,
    progress: Progress,
) -> Result<Results, Error> {
    let mut collector = Collector::default();
    let exported =
        report::export(plan, None, targets, Some(&mut collector), progress).map_err(Error::of)?;
    let doubt = |Raised { code, message, place, help, .. }| {
        Problem(input::Problem { message, place: String::into(place), help, code: Some(code) })
    };
    let raised = Raised::all(plan, &exported.digests).into_iter().filter(Raised::is_open);
    Ok(Results {
        studies: collector.0,
        warnings: plan.remarks.unaccepted().map(|warned| warned.problem.to_string()).collect(),
        doubts: raised.map(doubt).collect(),
    })
}
