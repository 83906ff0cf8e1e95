//! A table as rows and columns for people: in the terminal, in the workbook and in a diff.

use crate::basis::{Law, MAX_AGE, Series, Shape, Table, plain};

pub struct TableView<'a> {
    /// What the rows are keyed by.
    pub key: &'static str,
    pub columns: Vec<(String, &'a Series)>,
    /// A select table's last column is keyed by attained age, this many years on from the row's
    /// issue age.
    pub ultimate_after: Option<usize>,
}

impl<'a> TableView<'a> {
    pub fn new(table: &'a Table) -> Self {
        let flat = |key, series| Self {
            key,
            columns: vec![("Value".into(), series)],
            ultimate_after: None,
        };
        match &table.shape {
            Shape::ByYear(series) => flat("Policy year", series),
            Shape::ByAge(series) => flat("Attained age", series),
            Shape::ByIssueAge(series) => flat("Issue age", series),
            Shape::Calendar { first_year, years } => {
                let columns = (*first_year..)
                    .zip(years)
                    .map(|(year, series)| (year.to_string(), series))
                    .collect();
                Self { key: "Attained age", columns, ultimate_after: None }
            }
            Shape::Select { select, ultimate } => {
                let years =
                    (1..).zip(select).map(|(year, series)| (format!("Year {year}"), series));
                let has_ultimate = ultimate.first_key().is_some();
                let columns =
                    years.chain(has_ultimate.then(|| ("Ultimate".into(), ultimate))).collect();
                Self {
                    key: "Issue age",
                    columns,
                    ultimate_after: has_ultimate.then_some(select.len()),
                }
            }
        }
    }

    /// Each row that holds anything. An ultimate rate at an age below the select period has a key
    /// below 0.
    pub fn rows(&self) -> Vec<(isize, Vec<Option<f64>>)> {
        let after = self.ultimate_after.unwrap_or(0) as isize;
        let row = |key: isize| {
            let age = |column: usize| {
                usize::try_from(if column + 1 == self.columns.len() { key + after } else { key })
                    .ok()
            };
            let values: Vec<_> = self
                .columns
                .iter()
                .enumerate()
                .map(|(column, (_, series))| series.get(age(column)?))
                .collect();
            values.iter().any(Option::is_some).then_some((key, values))
        };
        let last = self
            .columns
            .iter()
            .filter_map(|(_, series)| series.last_key())
            .max()
            .unwrap_or(MAX_AGE);
        (-after..=last as isize).filter_map(row).collect()
    }

    /// Every value with its place in words, such as "issue age 45, year 2".
    pub fn cells(&self) -> Vec<(String, f64)> {
        let mut cells = Vec::new();
        for (name, series) in &self.columns {
            cells.extend(series.iter().map(|(key, value)| match name.as_str() {
                "Ultimate" => (format!("ultimate, attained age {key}"), value),
                "Value" => (format!("{} {key}", self.key.to_lowercase()), value),
                _ => (format!("{} {key}, {}", self.key, name).to_lowercase(), value),
            }));
        }
        cells
    }
}

/// The first and last key that any of the series has.
pub fn extent<'a>(all: impl IntoIterator<Item = &'a Series> + Clone) -> Option<[usize; 2]> {
    Some([
        all.clone().into_iter().filter_map(Series::first_key).min()?,
        all.into_iter().filter_map(Series::last_key).max()?,
    ])
}

/// A table's shape and reach, in words.
pub fn describe_table(table: &Table) -> String {
    let reach = |extent: Option<[usize; 2]>| {
        extent.map_or("none".into(), |[first, last]| format!("{first} to {last}"))
    };
    match (&table.law, &table.shape) {
        (Some(law), _) => describe_law(law),
        (_, Shape::ByYear(series)) => format!("by policy year, {}", reach(extent([series]))),
        (_, Shape::ByAge(series)) => format!("by attained age, {}", reach(extent([series]))),
        (_, Shape::ByIssueAge(series)) => {
            format!("level by issue age, {}", reach(extent([series])))
        }
        (_, Shape::Calendar { first_year, years }) => {
            format!(
                "by attained age, {}, and calendar year, {first_year} to {}",
                reach(extent(years)),
                first_year + years.len() - 1
            )
        }
        (_, Shape::Select { select, ultimate }) => format!(
            "select for {}, issue ages {}; ultimate ages {}",
            crate::basis::counted(select.len(), "year"),
            reach(extent(select)),
            reach(extent([ultimate]))
        ),
    }
}

fn describe_law(law: &Law) -> String {
    let force = format!("the force {} + {} × {}^x", plain(law.a), plain(law.b), plain(law.c));
    match law.select_years {
        0 => force,
        years => format!(
            "{force}, times {}^({years} − s) in the first {years} years s",
            plain(law.select_ratio)
        ),
    }
}
