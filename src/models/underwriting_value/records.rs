//! The sample of applications: the tools, and the cases that each found.

use std::collections::HashMap;

use crate::basis::{
    Bounds, Code, Computed, Field, MAX_AGE, Record, Records, RowFault, Schema, Unit, contradiction,
    fail, plain,
};
use crate::model::{Doubt, Inputs};

/// Every kind of records here starts with these two fields.
pub const NAME: usize = 0;
const AGE: usize = 1;

pub const ISSUE_AGE: Field =
    Field::number("Issue age", Unit::Whole, Bounds::new(0.0, MAX_AGE as f64))
        .optional()
        .also_called(&["age"]);
/// Stops short of 150, so that a rating written in per cent is queried.
const RATINGS: Bounds = Bounds::new(0.0, 100.0);

pub const APPLICATIONS: usize = 2;
pub const COST: usize = 3;
pub const PLACED: usize = 4;
pub const SHARE: usize = 5;
pub const WITHDRAWN: usize = 6;

pub static TOOLS: Schema = Schema {
    fields: &[
        Field::text("Tool", &[]).also_called(&["requirement", "test"]),
        ISSUE_AGE,
        Field::number("Applications", Unit::Number, Bounds::NOT_NEGATIVE)
            .adding_up()
            .also_called(&["applicant", "app", "sample"]),
        Field::number("Cost", Unit::Money, Bounds::NOT_NEGATIVE)
            .also_called(&["cost", "price", "expense", "fee"]),
        Field::number("Placed", Unit::Rate, Bounds::SHARE).optional().also_called(&[
            "placed",
            "placement",
            "paid",
            "taken",
        ]),
        Field::number("Share", Unit::Rate, Bounds::NOT_NEGATIVE).optional().also_called(&[
            "share",
            "mix",
            "proportion",
            "weight",
        ]),
        Field::number("Withdrawn", Unit::Rate, Bounds::SHARE).optional().also_called(&[
            "withdrawn",
            "withdrawal",
            "incomplete",
        ]),
    ],
    has_categories: false,
    faults: tool_faults,
};

pub const FOUND_BY: usize = 2;
pub const RATING: usize = 3;
pub const CASES: usize = 4;
pub const CLASS: usize = 5;
pub const EXAMINED: usize = 6;
pub const NOT_TAKEN: usize = 7;
pub const NOT_TAKEN_RATING: usize = 8;
pub const FLAT_EXTRA: usize = 9;
pub const EXTRA_YEARS: usize = 10;
pub const SUBSTANDARD_TABLE: usize = 11;

pub static FINDINGS: Schema = Schema {
    fields: &[
        Field::text("Tool", &[]).also_called(&["requirement", "test"]),
        ISSUE_AGE,
        Field::text("Found by", &["tool", "other", "both"]),
        Field::number("Rating", Unit::Multiple, RATINGS).also_called(&["multiple", "mortality"]),
        Field::number("Cases", Unit::Number, Bounds::NOT_NEGATIVE)
            .adding_up()
            .also_called(&["case", "count", "number"]),
        Field::number("Class", Unit::Whole, Bounds::new(1.0, 1000.0)).optional(),
        Field::number("Examined", Unit::Number, Bounds::NOT_NEGATIVE).optional(),
        Field::number("Not taken", Unit::Rate, Bounds::SHARE).optional(),
        Field::number("Not-taken rating", Unit::Multiple, RATINGS).optional(),
        Field::number("Flat extra", Unit::PerThousand, Bounds::new(0.0, 1000.0)).gained(),
        Field::number("Extra years", Unit::Whole, Bounds::new(1.0, MAX_AGE as f64)).gained(),
        Field::mortality("Substandard table").gained(),
    ],
    has_categories: false,
    faults: finding_faults,
};

fn tool_faults(tools: &Records) -> Vec<RowFault> {
    let mut seen: HashMap<String, Vec<&Record>> = HashMap::new();
    let mut faults = Vec::new();
    for (index, tool) in tools.rows.iter().enumerate() {
        let earlier = seen.entry(key(tool)).or_default();
        let overlaps = |other: &&&Record| other.optional(AGE).is_none_or(|age| holds_at(tool, age));
        let fault = if let Some(first) = earlier.iter().find(overlaps) {
            format!("is already in row {} for the same issue age", first.row)
        } else if tool.number(APPLICATIONS) == 0.0 {
            "has no Applications".into()
        } else if tool.optional(PLACED) == Some(0.0) {
            "has Placed of 0, so it has no cost for each policy paid for".into()
        } else {
            earlier.push(tool);
            continue;
        };
        faults.push((Some(index), format!("tool \"{}\" {fault}", tool.text(NAME))));
    }
    faults
}

fn finding_faults(findings: &Records) -> Vec<RowFault> {
    row_faults(findings, |finding| {
        if finding.number(EXAMINED) > finding.number(CASES) {
            Some("Examined is more than Cases")
        } else if finding.number(NOT_TAKEN) > 0.0 && finding.optional(NOT_TAKEN_RATING).is_none() {
            Some("Not taken is given, so Not-taken rating is needed too")
        } else if finding.optional(NOT_TAKEN_RATING).is_some()
            && finding.optional(NOT_TAKEN).is_none()
        {
            Some("Not-taken rating is given, so Not taken is needed too")
        } else if finding.optional(EXTRA_YEARS).is_some() && finding.optional(FLAT_EXTRA).is_none()
        {
            Some("Extra years is given, so Flat extra is needed too")
        } else {
            None
        }
    })
}

pub fn row_faults(
    records: &Records,
    fault: impl Fn(&Record) -> Option<&'static str>,
) -> Vec<RowFault> {
    let rows = records.rows.iter().enumerate();
    rows.filter_map(|(index, row)| Some((Some(index), fault(row)?.into()))).collect()
}

/// A flat extra so small is likely to be a rate that was not multiplied by 1,000.
pub fn doubt_flat_extras(inputs: &Inputs) -> Option<Doubt> {
    let is_tiny = |row: &&Record| row.number(FLAT_EXTRA) > 0.0 && row.number(FLAT_EXTRA) < 0.1;
    let finding = inputs.records(&super::FINDINGS).ok()?.rows.iter().find(is_tiny)?;
    let (row, extra) = (finding.row, finding.number(FLAT_EXTRA));
    Some(Doubt {
        code: Code::Implausible,
        message: format!(
            "row {row} of findings has a Flat extra of only {} per 1,000",
            plain(extra)
        ),
        help: format!("for a yearly rate of {}, write {}", plain(extra), plain(1000.0 * extra)),
    })
}

fn key(row: &Record) -> String {
    row.text(NAME).to_lowercase()
}

pub fn holds_at(row: &Record, issue_age: f64) -> bool {
    row.optional(AGE).is_none_or(|age| age == issue_age)
}

/// One tool's applications at one issue age.
pub struct Sample<'a> {
    pub name: &'a str,
    pub tool: &'a Record,
    pub findings: Vec<&'a Record>,
    /// The tool's row holds for every age, but its findings are all for other ages.
    pub lacks_this_age: bool,
}

/// The tools that hold at `issue_age`, crudest first, each with its findings.
pub fn samples<'a>(
    tools: &'a Records,
    findings: &'a Records,
    issue_age: usize,
) -> Computed<Vec<Sample<'a>>> {
    let holds = |row: &&Record| holds_at(row, issue_age as f64);
    let sample = |tool: &'a Record| Sample {
        name: tool.text(NAME),
        tool,
        findings: Vec::new(),
        lacks_this_age: false,
    };
    let mut samples: Vec<Sample> = tools.rows.iter().filter(holds).map(sample).collect();
    if samples.len() < 2 {
        contradiction!(
            "tools has {} for issue age {issue_age}, and a comparison needs two or more",
            samples.len()
        );
    }
    if !findings.rows.iter().any(|finding| holds(&finding)) {
        fail!("findings has no rows for issue age {issue_age}");
    }
    for finding in &findings.rows {
        let is_listed = || tools.rows.iter().any(|tool| key(tool) == key(finding));
        match tool_of(finding, "findings", &samples, issue_age) {
            Ok(place) if holds(&finding) => samples[place].findings.push(finding),
            Ok(place) => {
                samples[place].lacks_this_age = samples[place].tool.optional(AGE).is_none()
            }
            // A tool that is not used at this age, and a finding that does not say that it is.
            Err(_) if finding.optional(AGE) != Some(issue_age as f64) && is_listed() => {}
            Err(unknown) => return Err(unknown),
        }
    }
    for sample in &mut samples {
        sample.lacks_this_age &= sample.findings.is_empty();
        sample.validate()?;
    }
    Ok(samples)
}

pub fn place_of(name: &str, samples: &[Sample]) -> Option<usize> {
    let name = name.to_lowercase();
    samples.iter().position(|sample| key(sample.tool) == name)
}

pub fn names_of(samples: &[Sample]) -> String {
    samples.iter().map(|sample| sample.name).collect::<Vec<_>>().join(", ")
}

/// The place of the tool that a row of `sheet` is for.
pub fn tool_of(row: &Record, sheet: &str, samples: &[Sample], issue_age: usize) -> Computed<usize> {
    let Some(place) = place_of(row.text(NAME), samples) else {
        contradiction!(
            "row {} of {sheet} is for the unknown tool \"{}\"; at issue age {issue_age} the tools \
             are {}",
            row.row,
            row.text(NAME),
            names_of(samples)
        );
    };
    Ok(place)
}

impl Sample<'_> {
    fn validate(&self) -> Computed<()> {
        let Self { name, tool, .. } = self;
        let cases: f64 = self.findings.iter().map(|finding| finding.number(CASES)).sum();
        let applications = tool.number(APPLICATIONS);
        let counts =
            || format!("{} of {} in row {} of tools", plain(cases), plain(applications), tool.row);
        if cases > applications {
            contradiction!("tool \"{name}\" has more cases than applications: {}", counts());
        } else if cases == applications {
            contradiction!(
                "tool \"{name}\" leaves no standard class: all its applications are cases, {}",
                counts()
            );
        } else if cases / applications + tool.number(WITHDRAWN) > 1.0 + 1e-12 {
            contradiction!(
                "tool \"{name}\" has more cases and Withdrawn than applications: its cases are {}",
                counts()
            );
        }
        Ok(())
    }

    /// The tool's cost for each policy that is paid for.
    pub fn paid_cost(&self) -> f64 {
        self.tool.number(COST) / self.tool.optional(PLACED).unwrap_or(1.0)
    }
}

/// A finding's rating, moved towards that of the policies that were not taken (25).
pub fn rating(finding: &Record) -> f64 {
    let rating = finding.number(RATING);
    rating - (rating - finding.number(NOT_TAKEN_RATING)) * finding.number(NOT_TAKEN)
}

/// What a finding's flat extra adds to the rate of a policy year. The policies that were not taken
/// have none (25).
pub fn flat_extra(finding: &Record, year: usize) -> f64 {
    if finding.optional(EXTRA_YEARS).is_some_and(|last| year as f64 > last) {
        return 0.0;
    }
    finding.number(FLAT_EXTRA) / 1000.0 * (1.0 - finding.number(NOT_TAKEN))
}
