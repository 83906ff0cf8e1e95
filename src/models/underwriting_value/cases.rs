//! What each tool's findings come to: how many cases there are, and what they would have cost.

use std::ops::Add;

use crate::basis::numeric::ratio;

/// Some of a tool's cases. Each figure is per application, so that groups add.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cases {
    /// r or s.
    pub share: f64,
    /// Kr or Ls: the cost above the standard.
    pub extra: f64,
    /// x̄ times the share: how much of an error in the standard class their ratings repeat.
    pub leaning: f64,
}

impl Add for Cases {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            share: self.share + other.share,
            extra: self.extra + other.extra,
            leaning: self.leaning + other.leaning,
        }
    }
}

impl Cases {
    /// K or L.
    pub fn mean_extra(self) -> Option<f64> {
        ratio(self.extra, self.share)
    }

    /// The same kind of cases in another number; `None` if there are none to tell their kind.
    pub fn resized(self, share: f64) -> Option<Self> {
        let scale = if share == 0.0 { 0.0 } else { ratio(share, self.share)? };
        Some(Self { share, extra: self.extra * scale, leaning: self.leaning * scale })
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum FoundBy {
    Tool,
    Other,
    Both,
}

/// One row of `findings`, once it is costed.
#[derive(Debug, Clone, Copy)]
pub struct Finding {
    pub by: FoundBy,
    /// How many cases the row has.
    pub count: f64,
    pub cases: Cases,
    /// The whole cost of one case.
    pub cost: f64,
    /// What that cost has had taken off it for reserves.
    pub reserve_term: f64,
}

/// A tool's cases, by what found them.
#[derive(Debug, Clone, Default)]
pub struct Found {
    pub applications: f64,
    pub findings: Vec<Finding>,
    /// r̄.
    pub tool_alone: Cases,
    /// s.
    pub other_alone: Cases,
    pub both: Cases,
}

impl Found {
    pub fn among(applications: f64, findings: Vec<Finding>) -> Self {
        let tally = |by: FoundBy| {
            let rows = findings.iter().filter(|finding| finding.by == by);
            rows.fold(Cases::default(), |sum, finding| sum + finding.cases)
        };
        Self {
            applications,
            tool_alone: tally(FoundBy::Tool),
            other_alone: tally(FoundBy::Other),
            both: tally(FoundBy::Both),
            findings,
        }
    }

    /// r.
    pub fn by_tool(&self) -> Cases {
        self.tool_alone + self.both
    }

    /// s̄.
    pub fn by_other(&self) -> Cases {
        self.other_alone + self.both
    }

    pub fn all(&self) -> Cases {
        self.by_tool() + self.other_alone
    }

    /// The rows that make up r.
    pub fn tools_findings(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().filter(|finding| finding.by != FoundBy::Other)
    }

    /// The mean of a figure over the cases of r, if there are any.
    pub fn tools_mean(&self, figure: impl Fn(&Finding) -> f64) -> Option<f64> {
        let weighted = self.tools_findings().map(|finding| finding.cases.share * figure(finding));
        ratio(weighted.sum(), self.by_tool().share)
    }

    /// The whole cost of the cases, per application.
    pub fn rated_cost(&self) -> f64 {
        self.findings.iter().map(|finding| finding.cases.share * finding.cost).sum()
    }

    /// The same cases, measured from a standard that costs `more`.
    pub fn against_dearer_standard(&self, more: f64) -> Self {
        let mut findings = self.findings.clone();
        for Finding { cases, .. } in &mut findings {
            cases.extra -= cases.share * more;
        }
        Self::among(self.applications, findings)
    }
}
