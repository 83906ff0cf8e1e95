//! The results workbook. The data sheets are streamed during the run, and the rest are pages built
//! after it.

mod checks;
mod data;
mod detail;
mod finding;
mod formulas;
mod groups;
mod inputs;
mod pack;
mod pivot;
mod policies;
mod run;
mod sensitivity;
mod study;
mod summary;
mod tables;
mod workings;

use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

pub use pack::{Delivered, Extent, Pack, now};
use rayon::prelude::*;
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Worksheet, XlsxError};
pub use summary::SIGN_OFF;

use super::binding::Binding;
use super::output::unwritable;
use super::page::{Chart, Page, SheetNames, clipped, titled};
use super::{Digest, Exporter};
use crate::basis::separated;
use crate::engine::{Batch, Worker};
use crate::input::{Folders, Problem};
use crate::plan::Plan;
use crate::study::Study;
use data::DataSheets;

pub const SUMMARY: &str = "Summary";
const INPUTS: &str = "Inputs";
const TABLES: &str = "Inputs - tables";
const CHECKS: &str = "Checks";
const RUN: &str = "Run";
/// A figure smaller than this is taken for the rounding of 0, which a later version may round in
/// another way.
pub const ROUNDING: f64 = 1e-10;
const MOST_ROWS: u64 = 5_000_000;
/// In a run of more rows than that, a study no larger than this keeps its data sheet.
const FEW_ROWS: u64 = 10_000;

/// A longer page waits on disk until it is saved.
const MOST_CELLS_IN_MEMORY: usize = 2_000;
/// The sheets of so many studies are held at once. Those of earlier ones are shelved.
const STUDIES_AT_ONCE: usize = 6;

/// The names of one study's sheets.
struct Sheets {
    main: String,
    /// Several if the rows are more than a sheet holds, and none if they are too many for any
    /// workbook.
    data: Vec<String>,
    policies: Option<String>,
    detail: String,
    workings: String,
}

impl Sheets {
    fn in_order(&self) -> impl Iterator<Item = &str> {
        let listings = self.data.iter().chain(&self.policies);
        let all = [&self.main].into_iter().chain(listings).chain([&self.detail, &self.workings]);
        all.map(String::as_str)
    }
}

/// Or why a study has no workings.
type Compared = Result<workings::Verdict, String>;

/// A study, with all that its pages are made from.
#[derive(Clone, Copy)]
struct Subject<'a> {
    study: &'a Study,
    digest: &'a Digest,
    sheets: &'a Sheets,
    folders: &'a Folders,
    shows_names: bool,
}

/// A sheet with a row for each scenario or each policy.
pub struct Listing {
    pub name: String,
    pub study: usize,
    /// The headers of results that were added after the workbook was written.
    pub gained: Vec<String>,
}

pub struct Workbook<'a> {
    plan: &'a Plan,
    pack: Pack,
    path: PathBuf,
    binding: Binding,
    sheets: Vec<Sheets>,
    /// How many studies have ended, and the data sheets of the one that has begun.
    ended: usize,
    data: Option<DataSheets>,
    /// Finished sheets that are not yet shelved.
    held: Vec<Worksheet>,
}

/// The writer panics when its temporary files cannot be written, as on a full disk.
fn guarded<T>(path: &Path, write: impl FnOnce() -> Result<T, XlsxError>) -> Result<T, Problem> {
    match catch_unwind(AssertUnwindSafe(write)) {
        Ok(written) => written.map_err(|error| unwritable(path, error)),
        Err(panic) => {
            let reason = panic.downcast_ref::<String>().map_or("the writer failed", String::as_str);
            Err(unwritable(path, reason).help(format!(
                "see that there is room here and in {}",
                std::env::temp_dir().display()
            )))
        }
    }
}

impl<'a> Workbook<'a> {
    pub fn new(plan: &'a Plan, pack: Pack, path: &Path) -> Self {
        let mut names = SheetNames::new(&[SUMMARY, INPUTS, TABLES, CHECKS, RUN, pack::SHEET]);
        let mains: Vec<String> =
            plan.studies.iter().map(|study| names.take(&study.name, "")).collect();
        let sheets = |(study, main): (&Study, String)| {
            let Extent { by_policy, is_report, without_records } = pack.extent;
            let is_listed =
                |it: &&_| policies::is_shown(it, by_policy) && !is_report && !without_records;
            let portfolio = study.portfolio.as_ref().filter(is_listed);
            let is_carried =
                !is_report && (plan.scenario_count() <= MOST_ROWS || study.grid.count <= FEW_ROWS);
            let count =
                if is_carried { study.grid.count.div_ceil(data::ROWS_IN_A_SHEET) } else { 0 };
            let ending =
                |number: u64| if number == 1 { " data".into() } else { format!(" data {number}") };
            let data = (1..=count).map(|number| names.take(&study.name, &ending(number))).collect();
            Sheets {
                main,
                data,
                policies: portfolio.map(|_| names.take(&study.name, " policies")),
                detail: names.take(&study.name, " detail"),
                workings: names.take(
                    &study.name,
                    if study.spreadsheet.is_some() { " formulas" } else { " workings" },
                ),
            }
        };
        let sheets = plan.studies.iter().zip(mains).map(sheets).collect();
        let mut binding = Binding::default();
        // Most of a large workbook's time goes in compressing it.
        binding.book.set_zip_compression_level(if plan.scenario_count() > 20_000 { 2 } else { 4 });
        let path = path.into();
        Self { plan, pack, path, binding, sheets, ended: 0, data: None, held: Vec::new() }
    }

    /// With CSV or JSON beside it, such a workbook is written without its long data sheets.
    pub fn refuse_too_many_rows(plan: &Plan) -> Result<(), Problem> {
        match plan.scenario_count() {
            ..=MOST_ROWS => Ok(()),
            count => {
                let message = format!(
                    "the run has {} scenarios, and a workbook's limit is 5 million rows",
                    separated(count)
                );
                Err(Problem::new(&plan.request.scenario_file, message)
                    .help("add --csv DIR: the rows go there, and the workbook keeps the rest"))
            }
        }
    }

    /// The sheets whose rows are known by their first cells, as the workbook that the pack came
    /// from had them.
    pub fn listings(&self) -> Vec<Listing> {
        let mut listings = Vec::new();
        for (number, (study, sheets)) in self.plan.studies.iter().zip(&self.sheets).enumerate() {
            let stored = self.pack.schema(number, study);
            let gained = study.results.iter().filter(|result| !stored.has_result(result.name));
            let gained: Vec<String> =
                gained.map(|result| titled(result.label, result.unit)).collect();
            let policies = sheets.policies.iter().filter(|_| !stored.policy_keys.is_empty());
            let listing = |name: &String| Listing {
                name: name.clone(),
                study: number,
                gained: gained.clone(),
            };
            listings.extend(sheets.data.iter().chain(policies).map(listing));
        }
        listings
    }

    /// The sheets that show results, as against the means to them.
    pub fn pages_of_results(&self) -> Vec<String> {
        let own =
            self.sheets.iter().flat_map(|sheets| [sheets.main.clone(), sheets.detail.clone()]);
        own.chain([SUMMARY.into()]).collect()
    }

    /// Lifegrid 0.1 showed a name as its number, and its workbooks are compared so.
    fn shows_names(&self) -> bool {
        self.pack.version != "0.1.0"
    }

    fn footer(&self) -> String {
        format!("Run {}", self.plan.run_id_in(&self.pack.version))
    }

    /// Writes the workbook, and returns the studies whose workings differ from the engine.
    pub fn finish(
        mut self,
        digests: &[Digest],
        file: impl Write + Send,
    ) -> Result<Vec<String>, Problem> {
        let (plan, footer) = (self.plan, self.footer());
        let shows_names = self.shows_names();
        let subjects: Vec<Subject> = plan
            .studies
            .iter()
            .zip(digests)
            .zip(&self.sheets)
            .map(|((study, digest), sheets)| Subject {
                study,
                digest,
                sheets,
                folders: &plan.folders,
                shows_names,
            })
            .collect();
        let extent = self.pack.extent;
        let (mut charts, mut verdicts) = (Vec::new(), Vec::new());
        let (binding, mut held) = (&mut self.binding, self.held);
        guarded(&self.path, || {
            let mut packing = pack::Packing::new(&self.pack)?;
            let mut render = |mut page: Page, binding: &mut Binding| {
                page.reword(|text| plan.folders.hidden_in(text));
                let copy = pack::as_written(&page);
                packing.push(&copy)?;
                binding
                    .print_areas
                    .extend(page.print_areas().map(|areas| (page.name.clone(), areas)));
                match copy.cell_count() > MOST_CELLS_IN_MEMORY && !page.has_charts() {
                    true => {
                        page.render_on(binding.book.new_worksheet_with_constant_memory()?, &footer)
                    }
                    false => page.render(&footer),
                }
            };
            // A chart takes its saved figures from a sheet in its own volume.
            let mut charted = Vec::new();
            for (turn, few) in subjects.chunks(STUDIES_AT_ONCE).enumerate() {
                if turn > 0 {
                    binding.shelve(std::mem::take(&mut held))?;
                }
                let made: Vec<_> = few.par_iter().map(|subject| subject.pages(extent)).collect();
                for (pages, (chart, verdict)) in made {
                    let chart = chart.filter(|_| charts.len() < summary::MOST_CHARTS);
                    for page in pages {
                        let is_charted = chart.as_ref().is_some_and(|chart| chart.is_from(&page));
                        if is_charted { &mut charted } else { &mut held }
                            .push(render(page, binding)?);
                    }
                    charts.extend(chart);
                    verdicts.push(verdict);
                }
            }
            let (checks, master) = checks::page(plan, &subjects, &verdicts, extent.is_report);
            let tables = (!extent.is_report).then(|| tables::page(plan, !extent.without_records));
            let inputs = std::iter::once_with(|| inputs::page(plan, extent.is_report));
            for page in inputs.chain(tables).chain([checks, run::page(plan, &self.pack)]) {
                // These have rows for every study.
                if subjects.len() > STUDIES_AT_ONCE {
                    binding.shelve(std::mem::take(&mut held))?;
                }
                held.push(render(page, binding)?);
            }
            let summary = summary::page(plan, &self.pack, &subjects, master, charts);
            let mut last = vec![render(summary, binding)?];
            last.extend(charted.into_iter().chain(held));
            last.push(packing.sheet(&mut binding.book)?);

            let created = ExcelDateTime::from_timestamp(self.pack.time)?;
            let properties = DocProperties::new()
                .set_title(clipped(&plan.title, 250))
                .set_author(clipped(plan.preparer.as_deref().unwrap_or(""), 250))
                .set_creation_datetime(&created);
            binding.book.set_properties(&properties);
            let of_studies = self.sheets.iter().flat_map(Sheets::in_order);
            let shared = [INPUTS, TABLES, CHECKS, RUN, pack::SHEET];
            let order: Vec<&str> = [SUMMARY].into_iter().chain(of_studies).chain(shared).collect();
            binding.save(last, &order, file)
        })?;
        let differing = plan
            .studies
            .iter()
            .zip(verdicts)
            .filter(|(_, verdict)| verdict.as_ref().is_ok_and(|verdict| !verdict.agrees));
        Ok(differing.map(|(study, _)| study.name.clone()).collect())
    }
}

impl Subject<'_> {
    /// Its pages, the chart for the Summary, and how its workings compare with the engine.
    fn pages(&self, extent: Extent) -> (Vec<Page>, (Option<Chart>, Compared)) {
        let mut worker = Worker::new(self.study);
        let base = worker.scenario(self.study.grid.base);
        let (workings, verdict) = match &self.study.spreadsheet {
            Some(sheet) => (formulas::page(self, sheet), Err(String::new())),
            None => workings::page(self, worker, base.get(0), extent.without_records),
        };
        let (main, chart) = study::page(self, extent.is_report);
        if extent.is_report {
            return (vec![main], (chart, verdict));
        }
        let detail = detail::page(self, base);
        let chart = chart.or_else(|| detail.first_chart());
        (vec![main, detail, workings], (chart, verdict))
    }
}

impl<'a> Exporter<'a> for Workbook<'a> {
    fn begin(&mut self, study: &'a Study) -> Result<(), Problem> {
        let (number, footer) = (self.ended, self.footer());
        let mut data = guarded(&self.path, || {
            if number.is_multiple_of(STUDIES_AT_ONCE) {
                self.binding.shelve(std::mem::take(&mut self.held))?;
            }
            DataSheets::new(
                &mut self.binding.book,
                study,
                (number, &self.sheets[number].data),
                &footer,
            )
        })?;
        data.shows_names &= self.shows_names();
        self.data = Some(data);
        Ok(())
    }

    fn write(&mut self, study: &Study, batch: &Batch) -> Result<(), Problem> {
        let (footer, sheets) = (self.footer(), &self.sheets[self.ended]);
        let Some(data) = &mut self.data else { return Ok(()) };
        guarded(&self.path, || {
            if let Some((portfolio, name)) = study.portfolio.as_ref().zip(sheets.policies.as_ref())
                && let Some(base) = batch.iter().find(|scenario| scenario.index == study.grid.base)
            {
                data.policies = Some(policies::sheet(
                    &mut self.binding.book,
                    (study, portfolio),
                    &base,
                    (name, &footer),
                )?);
            }
            data.write(study, batch, &self.plan.folders)
        })
    }

    fn end(&mut self, study: &Study, digest: &Digest) -> Result<(), Problem> {
        let Some(mut data) = self.data.take() else { return Ok(()) };
        guarded(&self.path, || data.fit(study, digest))?;
        self.held.extend(data.sheets.into_iter().chain(data.policies));
        self.ended += 1;
        Ok(())
    }

    fn shows_variation(&self) -> bool {
        true
    }
}
