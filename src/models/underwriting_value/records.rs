//! The sample of applications: the tools, and the cases that each found.

use std::collections::HashMap;

use crate::basis::{
    Bounds, Computed, Field, MAX_AGE, Record, Records, RowFault, Schema, Unit, contradiction, fail,
    plain,
};

/// Both kinds of records start with these two fields.
const NAME: usize = 0;
const AGE: usize = 1;

const ISSUE_AGE: Field = Field::number("Issue age", Unit::Whole, Bounds::new(0.0, MAX_AGE as f64))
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
    let fault = |finding: &Record| {
        if finding.number(EXAMINED) > finding.number(CASES) {
            Some("Examined is more than Cases")
        } else if finding.number(NOT_TAKEN) > 0.0 && finding.optional(NOT_TAKEN_RATING).is_none() {
            Some("Not taken is given, so Not-taken rating is needed too")
        } else if finding.optional(NOT_TAKEN_RATING).is_some()
            && finding.optional(NOT_TAKEN).is_none()
        {
            Some("Not-taken rating is given, so Not taken is needed too")
        } else {
            None
        }
    };
    findings
        .rows
        .iter()
        .enumerate()
        .filter_map(|(index, row)| Some((Some(index), fault(row)?.into())))
        .collect()
}

fn key(row: &Record) -> String {
    row.text(NAME).to_lowercase()
}

fn holds_at(row: &Record, issue_age: f64) -> bool {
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
    let keys: Vec<String> = samples.iter().map(|sample| key(sample.tool)).collect();
    for finding in &findings.rows {
        let name = key(finding);
        match keys.iter().position(|known| *known == name).map(|place| &mut samples[place]) {
            Some(sample) if holds(&finding) => sample.findings.push(finding),
            Some(sample) => sample.lacks_this_age = sample.tool.optional(AGE).is_none(),
            // A tool that is not used at this age, and a finding that does not say that it is.
            None if finding.optional(AGE) != Some(issue_age as f64)
                && tools.rows.iter().any(|t| key(t) == name) => {}
            None => contradiction!(
                "row {} of findings is for the unknown tool \"{}\"; at issue age {issue_age} the \
                 tools are {}",
                finding.row,
                finding.text(NAME),
                samples.iter().map(|sample| sample.name).collect::<Vec<_>>().join(", ")
            ),
        }
    }
    for sample in &mut samples {
        sample.lacks_this_age &= sample.findings.is_empty();
        sample.validate()?;
    }
    Ok(samples)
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
