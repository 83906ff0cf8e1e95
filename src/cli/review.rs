//! `verify` and `diff`, which work on delivered workbooks and report on standard output.

use std::path::Path;

use anyhow::Result;

use super::args::Review;
use super::console::{self, BAD, GOOD, styled};
use super::{Exit, run};
use crate::basis::counted;
use crate::report::{self, Diff};

pub fn verify(workbook: &Path, review: &Review) -> Result<Exit> {
    let verified = report::verify(workbook, &review.spares, |scenarios| {
        let bar = console::progress(scenarios, false);
        Box::new(move |done| console::advance(&bar, done))
    })?;
    let differences = verified.differences.len() as u64 + verified.unlisted;
    let unlisted = (verified.unlisted > 0).then(|| format!("and {} more", verified.unlisted));
    let (name, run_id, cells) =
        (workbook.display(), &verified.run_id, counted(verified.cells, "cell"));
    let verdict = match differences {
        0 => format!(
            "{}: {name} is run {run_id}, and its {cells} agree with the rerun",
            styled(GOOD, "Verified")
        ),
        _ => format!(
            "{}: {name} has {} from run {run_id}",
            styled(BAD, "Not verified"),
            counted(differences, "difference")
        ),
    };
    let limits = format!("Not compared: {}.", verified.not_compared.join("; "));
    let lines = verified
        .notes
        .iter()
        .chain([&limits])
        .chain(&verified.differences)
        .chain(&unlisted)
        .chain([&verdict]);
    console::report(lines.map(|line| format!("{line}\n")).collect::<String>())?;
    Ok(Exit::flagged_unless(differences == 0))
}

pub fn diff(workbooks: [&Path; 2], output: Option<&Path>, review: &Review) -> Result<Exit> {
    let inputs = [&workbooks.map(Into::into), &review.spares[..]].concat();
    report::refuse_overwriting(output.map(Into::into).as_slice(), &inputs)?;
    let diff = Diff::of(workbooks, &review.spares)?;
    let saved = output.map(|path| diff.save(path, report::now()?)).transpose()?;
    console::report(&diff)?;
    saved.iter().for_each(|saved| run::say_saved(saved, false));
    Ok(Exit::flagged_unless(diff.is_empty()))
}
