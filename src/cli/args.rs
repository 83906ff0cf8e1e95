//! The commands and their flags. The comments here are the `--help` text.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::engine::Shard;
use crate::input::{Files, Parsed, Problem};
use crate::plan::{Plan, Request};

/// A scenario engine for life actuaries: an Excel template and TOML grids in, a reviewable workbook
/// out
#[derive(Parser)]
#[command(
    name = "lifegrid",
    version,
    after_help = "To start: `lifegrid init my-study`, then `lifegrid run my-study`.\n`lifegrid FILE` runs \
         a file and opens its results, or verifies results."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Write a template and a scenario file that run as they are
    Init {
        /// Where to write them
        #[arg(value_name = "DIR", default_value = ".")]
        folder: PathBuf,
        /// The example to start from; a name that is not one lists them
        #[arg(long, value_name = "NAME", default_value = "starter")]
        example: String,
        /// Write one workbook that has its studies on a sheet, and no scenario file
        #[arg(long, conflicts_with = "example")]
        excel: bool,
    },
    /// Run every study of a scenario file and write the results workbook
    Run(Run),
    /// Read and validate everything, and show each study's axes and tables
    Check {
        #[command(flatten)]
        inputs: Inputs,
        /// Print the scenario file that a workbook's sheet Studies stands for
        #[arg(long)]
        toml: bool,
    },
    /// List the models, or one model's parameters and results
    Models { model: Option<String> },
    /// List a spreadsheet's likely inputs and outputs, and print a study that runs it
    Inspect {
        #[arg(value_name = "FILE")]
        workbook: PathBuf,
        /// Look only at this sheet
        #[arg(long, value_name = "NAME")]
        sheet: Option<String>,
    },
    /// Show how a table is read
    Table(Box<Table>),
    /// Rerun a results workbook from what it holds, and compare
    Verify {
        #[arg(value_name = "RESULTS.xlsx")]
        workbook: PathBuf,
        #[command(flatten)]
        shared: Review,
    },
    /// Say which inputs changed between two results workbooks, and how far each moved the results
    Diff {
        #[arg(value_name = "OLD.xlsx")]
        old: PathBuf,
        #[arg(value_name = "NEW.xlsx")]
        new: PathBuf,
        /// Also write the comparison as a workbook
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
        #[command(flatten)]
        shared: Review,
    },
    /// Build the outputs from the parts that shards wrote
    Merge(Merge),
    /// Print a script that completes commands and flags in your shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Inputs {
    /// The scenario file, a folder that holds scenarios.toml, or a workbook with a sheet Studies
    #[arg(default_value = "scenarios.toml")]
    file: PathBuf,
    /// Use this template in place of the one that the scenario file names
    #[arg(long, value_name = "FILE")]
    template: Option<String>,
    /// Run only this study (repeatable)
    #[arg(long, value_name = "NAME")]
    study: Vec<String>,
    /// Set a parameter, or keep one point of an axis (repeatable)
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<String>,
    /// End with status 1 if there is any warning that is not accepted
    #[arg(long)]
    pub strict: bool,
}

/// Caught here, or the value in `--set interest 3%` would be taken for the scenario file.
fn assignment(text: &str) -> Result<String, &'static str> {
    if text.contains('=') {
        Ok(text.into())
    } else {
        Err("write NAME=VALUE with no spaces, as in --set issue_age=45")
    }
}

impl Inputs {
    pub fn scenario_file(&self) -> PathBuf {
        if self.file.is_dir() { self.file.join("scenarios.toml") } else { self.file.clone() }
    }

    /// `files` is left with whatever was opened, even if the plan is refused.
    pub fn plan(&self, files: &mut Files) -> Parsed<Plan> {
        let (template, studies, sets) =
            (self.template.clone(), self.study.clone(), self.set.clone());
        let request =
            Request { template, studies, sets, ..Request::from_file(&self.scenario_file())? };
        *files = request.files();
        Plan::new(request, files)
    }
}

#[derive(Args)]
pub struct Outputs {
    /// The results workbook [default: the scenario file's name with -results.xlsx, in the current
    /// folder]
    #[arg(short, long, value_name = "FILE", conflicts_with = "no_workbook")]
    pub output: Option<PathBuf>,
    /// Write a CSV file for each study in this folder
    #[arg(long, value_name = "DIR")]
    pub csv: Option<PathBuf>,
    /// Write every result as JSON; - is standard output
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    /// Add every scenario's detail to the JSON and CSV
    #[arg(long)]
    pub detail: bool,
    /// Write each policy's results to STUDY-policies.csv, in the folder of --csv or else beside the
    /// workbook
    #[arg(long)]
    pub by_policy: bool,
    /// Write a short workbook, without the sheets of data, detail and workings
    #[arg(long, conflicts_with = "no_workbook")]
    pub report: bool,
    /// Keep every policy out of the workbook, which then has only their file's hash
    #[arg(long, conflicts_with = "no_workbook")]
    pub no_records: bool,
    /// Write no workbook
    #[arg(long)]
    pub no_workbook: bool,
    /// Open the workbook when it is written
    #[arg(long, conflicts_with = "no_workbook")]
    pub open: bool,
    /// How many cores to use [default: all]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
    /// Show only warnings and errors
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub inputs: Inputs,
    #[command(flatten)]
    pub outputs: Outputs,
    /// Run again whenever an input is saved
    #[arg(long)]
    pub watch: bool,
    /// Compute only part I of N, for `merge`; auto reads them from a Slurm job array
    #[arg(long, value_name = "I/N", requires = "parts", conflicts_with_all = ["watch", "open", "output", "csv", "json", "by_policy", "report", "no_records"])]
    pub shard: Option<String>,
    /// The folder for the shard's part
    #[arg(long, value_name = "DIR", requires = "shard")]
    pub parts: Option<PathBuf>,
}

#[derive(Args)]
pub struct Merge {
    #[command(flatten)]
    pub inputs: Inputs,
    #[command(flatten)]
    pub outputs: Outputs,
    /// The folder that holds every shard's part
    #[arg(long, value_name = "DIR")]
    pub parts: PathBuf,
}

#[derive(Args)]
pub struct Review {
    /// An input that the workbook does not carry, such as a census (repeatable)
    #[arg(long = "input", value_name = "FILE")]
    pub spares: Vec<PathBuf>,
}

#[derive(Args)]
pub struct Table {
    /// A file, or a built-in law: GM82M, SULT or SSLT
    #[arg(required_unless_present_any = ["file", "law", "rates", "from"])]
    pub source: Option<String>,
    /// Show the rates of this issue age, by policy year
    #[arg(long, value_name = "X", value_parser = clap::value_parser!(u8).range(0..=150))]
    pub age: Option<u8>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// What the table is for, which decides its range and how its years count [default: as it
    /// appears]
    #[arg(long = "as", value_name = "KIND")]
    pub purpose: Option<TableKind>,
    /// The same as SOURCE
    #[arg(long, hide = true, conflicts_with = "source")]
    pub file: Option<String>,
    /// The sheet that it is on
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
    /// Its cells, with the header, such as B4:R80
    #[arg(long)]
    pub range: Option<String>,
    /// The column of rates, by header or letter
    #[arg(long, value_name = "NAME")]
    pub column: Option<String>,
    /// The column of ages, by header or letter
    #[arg(long, alias = "age_column", value_name = "NAME")]
    pub age_column: Option<String>,
    /// Pick the rows of a long table (repeatable)
    #[arg(long = "where", value_name = "HEADER=VALUE")]
    pub filters: Vec<String>,
    /// Which table of an XTbML file, from 1
    #[arg(long, value_name = "N")]
    pub number: Option<String>,
    /// What the figures are: spot, forward, discount_factor, central_rate, force, survival,
    /// period_rate or rate
    #[arg(long, value_name = "KIND")]
    pub holds: Option<String>,
    /// What the rows are: issue_age, attained_age or policy_year
    #[arg(long)]
    pub rows: Option<String>,
    /// "per 1000", %, rate or lx
    #[arg(long)]
    pub unit: Option<String>,
    /// For five-year ages: band or interpolate
    #[arg(long, alias = "missing_ages", value_name = "HOW")]
    pub missing_ages: Option<String>,
    /// makeham: the force a + b·c^x
    #[arg(long)]
    pub law: Option<String>,
    /// The law's a
    #[arg(long, short, allow_hyphen_values = true)]
    pub a: Option<String>,
    /// The law's b
    #[arg(long, short)]
    pub b: Option<String>,
    /// The law's c
    #[arg(long, short)]
    pub c: Option<String>,
    /// The age of the first of --rates
    #[arg(long, alias = "first_age", value_name = "X")]
    pub first_age: Option<String>,
    /// Rates by age, separated by commas
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    pub rates: Option<String>,
    /// The table that --select-factors act on [default: SOURCE]
    #[arg(long, value_name = "TABLE", conflicts_with = "source")]
    pub from: Option<String>,
    /// A factor for each of the first policy years, separated by commas
    #[arg(long, alias = "select_factors", value_name = "LIST")]
    pub select_factors: Option<String>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum TableKind {
    Mortality,
    Lapse,
    Interest,
    Improvement,
    Premium,
    Reserve,
    Pattern,
    Amount,
}

/// `I/N`, or `auto` for the task of a Slurm job array.
pub fn shard(text: &str, folder: &std::path::Path) -> Result<Shard, Problem> {
    let problem = |message: &str| Problem::new(&format!("--shard {text}"), message);
    let (number, count) = if text == "auto" {
        let slurm = |name: &str| {
            std::env::var(format!("SLURM_ARRAY_TASK_{name}")).ok()?.trim().parse::<u64>().ok()
        };
        let (id, count) = slurm("ID").zip(slurm("COUNT")).ok_or_else(|| {
            problem("SLURM_ARRAY_TASK_ID and SLURM_ARRAY_TASK_COUNT are not both set to numbers")
                .help("submit the job with sbatch --array=1-N, or give --shard I/N")
        })?;
        let (first, step) = (slurm("MIN").unwrap_or(1), slurm("STEP").unwrap_or(1).max(1));
        if slurm("MAX").is_some_and(|last| last.saturating_sub(first) / step + 1 != count) {
            return Err(problem("the job array has gaps, so its tasks are not parts 1 to N")
                .help("submit the whole array again: a finished shard does nothing"));
        }
        // A task that is submitted again without the rest would take itself for the whole array.
        let number = id.checked_sub(first).map_or(0, |after| after / step + 1);
        let whole = crate::report::other_count(folder, Shard { number, count });
        if whole.is_some() || (count == 1 && id > 1) {
            let whole = whole.map_or("N".into(), |whole| whole.to_string());
            return Err(problem(
                "this job array is only part of the run's, so its tasks cannot tell their shards",
            )
            .help(format!(
                "submit the whole array again, since a finished shard does nothing; or give \
                 --shard I/{whole}"
            )));
        }
        (number, count)
    } else {
        let whole = |text: &str| text.trim().parse::<u64>().ok();
        let numbers =
            text.split_once('/').and_then(|(number, count)| whole(number).zip(whole(count)));
        numbers.ok_or_else(|| problem("a shard is written I/N, such as 2/8"))?
    };
    match count {
        _ if !(1..=count).contains(&number) => {
            Err(problem(&format!("there is no shard {number} of {count}"))
                .help("shards count from 1, up to their number"))
        }
        ..=1_000_000 => Ok(Shard { number, count }),
        _ => Err(problem("the limit is 1,000,000 shards")),
    }
}
