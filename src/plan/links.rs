//! Reads studies in turn, computing as much of each as a later one uses.

use super::Named;
use super::assemble::Assembler;
use crate::engine::Worker;
use crate::input::{Feed, Findings, Parsed, Problem, Wanted};
use crate::model::{Outcome, Value};
use crate::study::{Label, Study};

/// A study as it was read, with the remarks on it.
pub type Read = (Parsed<Study>, Vec<Problem>);

/// Reads the study at this place into `read`, and first any that it uses.
pub fn read(assembler: &mut Assembler, all: &[Named], number: usize, read: &mut [Option<Read>]) {
    while read[number].is_none() {
        assembler.library.feeds.reading = number;
        let (name, written) = &all[number];
        let study = assembler.study(name, written);
        let remarks = std::mem::take(&mut assembler.library.remarks);
        let mut wanted = std::mem::take(&mut assembler.library.feeds.wanted);
        wanted.sort_unstable();
        wanted.dedup();
        if wanted.is_empty() {
            read[number] = Some((study, remarks));
        }
        for (source, wanted) in wanted {
            self::read(assembler, all, source, read);
            let study = match &read[source] {
                Some((Ok(study), _)) if study.grid.draws().is_some() => {
                    Err("it is a sample, and has no one base scenario")
                }
                Some((Ok(study), _)) => Ok(study),
                _ => Err("it has a mistake of its own"),
            };
            let (study, feeds) = (study.map_err(String::from), &mut assembler.library.feeds);
            match wanted {
                Wanted::Base => feeds.supplied.push((source, study.and_then(feed))),
                Wanted::Grid => feeds.answered.push((source, study.and_then(super::answers::of))),
            }
        }
    }
}

fn feed(study: &Study) -> Result<Feed, String> {
    let (model, mut worker) = (study.model, Worker::new(study));
    let full = worker
        .in_full()
        .map_err(|failure| format!("its base scenario fails: {}", failure.reason))?;
    let is_given = |name: &str| {
        let parameter = model.census().and(model.parameter(name));
        parameter.is_some_and(|parameter| *worker.inputs.value(parameter) != Value::Unset)
    };
    let mid_point = model.results.iter().find(|result| result.name == "mid_point");
    let mid_point = mid_point.filter(|_| model.census().is_some() && !is_given("improvement"));
    let findings = |(outcome, solved): (Outcome, Option<f64>)| Findings {
        results: (0..model.results.len())
            .map(|index| outcome.result(index))
            .chain([solved])
            .collect(),
        experience_year: mid_point.and_then(|result| outcome.result(result.index)),
        rows: outcome.detail.unwrap_or_default().rows,
    };
    let groups = study.portfolio.iter().flat_map(|portfolio| &portfolio.groups);
    let keys = groups.map(|group| group.keys.iter().map(Label::to_string).collect());
    let solved = study.solve.as_ref().map(|_| "solved");
    Ok(Feed {
        results: model.results.iter().map(|result| result.name).chain(solved).collect(),
        columns: model.detail.iter().map(|column| column.name).collect(),
        is_banded: is_given("bands"),
        whole: findings(full.whole),
        group_by: study
            .portfolio
            .as_ref()
            .map_or(Vec::new(), |portfolio| portfolio.group_by.clone()),
        groups: keys.zip(full.groups.into_iter().map(findings)).collect(),
    })
}
