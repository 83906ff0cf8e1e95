//! An earlier study's figures over its whole grid and its groups, as tables by issue age.

use super::{Keys, Parsed, names};
use crate::basis::{Series, Shape, Unit};

pub struct Answers {
    pub results: Vec<&'static str>,
    /// The unit of each result's table.
    pub units: Vec<Unit>,
    /// The axes and the columns of `group_by` that tell one figure from another at an issue age.
    pub keys: Vec<String>,
    pub cases: Vec<Case>,
    /// One goal seek served groups of several issue ages, so `solved` is the same for all.
    pub is_solved_once: bool,
}

/// One scenario, or one of its groups.
pub struct Case {
    pub issue_age: usize,
    /// One for each of the keys.
    pub labels: Vec<String>,
    pub results: Vec<Option<f64>>,
    pub message: Option<String>,
    /// Where a goal seek moved a curve and did not replace it: that curve by policy year.
    pub solved_curve: Vec<f64>,
}

impl Answers {
    /// The cases of one table, and its labels. `where` gives labels by their keys, and `column`
    /// gives the rest in one phrase, such as "Male Preferred".
    pub fn pick(
        &self,
        study: &str,
        keys: Keys,
        column: Option<&str>,
    ) -> Parsed<(Vec<&Case>, Vec<String>)> {
        let mut wanted: Vec<Option<String>> = vec![None; self.keys.len()];
        for (key, label) in
            keys.get("where").map(|it| it.entries("where")).transpose()?.unwrap_or_default()
        {
            let unknown = || {
                let help = names::suggestion(key, self.keys.iter().map(String::as_str));
                label
                    .problem(format!("the figures of study \"{study}\" do not differ by \"{key}\""))
                    .help(help)
            };
            let place =
                self.keys.iter().position(|own| names::same(own, key)).ok_or_else(unknown)?;
            if wanted[place].replace(label.text("where")?).is_some() {
                return label.problem(format!("where has \"{key}\" twice")).into();
            }
        }
        let is_alike =
            |a: &str, b: &str| names::tidy(a).to_lowercase() == names::tidy(b).to_lowercase();
        let is_wanted = |case: &&Case| {
            case.labels
                .iter()
                .zip(&wanted)
                .all(|(own, it)| it.as_ref().is_none_or(|it| is_alike(own, it)))
        };
        let phrase = |case: &Case| {
            let open = case.labels.iter().zip(&wanted).filter(|(_, wanted)| wanted.is_none());
            open.map(|(label, _)| label.as_str()).collect::<Vec<_>>().join(" ")
        };
        let is_picked = |case: &&Case| column.is_none_or(|column| is_alike(&phrase(case), column));
        let picked: Vec<&Case> = self.cases.iter().filter(is_wanted).filter(is_picked).collect();
        match picked.first() {
            Some(first) if picked.iter().all(|case| case.labels == first.labels) => {
                let labels = first.labels.clone();
                Ok((picked, labels))
            }
            Some(_) => {
                let all_keys = self.keys.join(" and ");
                let message = format!(
                    "study \"{study}\" has a table for each {all_keys}, and none is picked"
                );
                keys.map.problem(message).help(self.how_to_pick()).into()
            }
            None => {
                let asked = names::list(wanted.iter().flatten().map(String::as_str).chain(column));
                let message = format!("study \"{study}\" has no such table: {asked}");
                keys.map.problem(message).help(self.how_to_pick()).into()
            }
        }
    }

    fn how_to_pick(&self) -> String {
        if self.keys.is_empty() {
            return "its figures differ only by issue age, so the table's name takes no slash"
                .into();
        }
        let mut known: Vec<String> = Vec::new();
        for phrase in self.cases.iter().map(|case| case.labels.join(" ")) {
            known.extend((!known.contains(&phrase)).then_some(phrase));
        }
        format!(
            "pick one with where, or after a slash in the table's name; it has {}",
            names::list(known)
        )
    }
}

/// The table of one result. An issue age that has no figure is left as a gap.
pub fn shape(cases: &[&Case], place: usize, is_solved: bool) -> Shape {
    let years = cases.iter().map(|case| case.solved_curve.len()).max().unwrap_or(0);
    if !is_solved || years == 0 {
        return Shape::ByIssueAge(
            cases.iter().filter_map(|case| Some((case.issue_age, case.results[place]?))).collect(),
        );
    }
    let in_year = |duration: usize| -> Series {
        cases
            .iter()
            .filter_map(|case| Some((case.issue_age, *case.solved_curve.get(duration)?)))
            .collect()
    };
    Shape::Select { select: (0..years).map(in_year).collect(), ultimate: Series::default() }
}
