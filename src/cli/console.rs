//! What the terminal shows. Reports go to standard output, and messages and progress to standard
//! error.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::time::Duration;

use anstyle::{AnsiColor, Style};
use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::Exit;
use crate::basis::Code;
use crate::input::{Problem, Problems};

pub const BOLD: Style = Style::new().bold();
pub const GOOD: Style = AnsiColor::Green.on_default().bold();
pub const DOUBTFUL: Style = AnsiColor::Yellow.on_default().bold();
pub const BAD: Style = AnsiColor::Red.on_default().bold();

pub fn styled(style: Style, text: impl Display) -> String {
    format!("{style}{text}{style:#}")
}

/// Writes to standard output. A reader that stops early, as `head` does, is no fault.
pub fn report(text: impl Display) -> Result<()> {
    match anstream::stdout().lock().write_all(text.to_string().as_bytes()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("standard output cannot be written"),
    }
}

pub fn say(line: impl Display) {
    // There is nowhere left to say that this failed.
    _ = anstream::stderr().lock().write_all(format!("{line}\n").as_bytes());
}

pub fn error<T: Display>(message: T) {
    say(format_args!("{}: {message}", styled(BAD, "error")));
}

pub fn warning(code: Code, message: impl Display) {
    say(format_args!("{}: [{}] {message}", styled(DOUBTFUL, "warning"), code.word()));
}

/// Warnings, and also notes unless `is_quiet`.
pub fn remarks<'a>(remarks: impl IntoIterator<Item = &'a Problem>, is_quiet: bool) {
    for remark in remarks {
        match remark.code {
            Some(code) => warning(code, format_args!("{remark}\n")),
            None if is_quiet => {}
            None => say(format_args!("{}: {remark}\n", styled(BOLD, "note"))),
        }
    }
}

fn list(problems: &Problems, style: Style, word: &str) {
    problems.iter().for_each(|problem| say(format_args!("{}: {problem}\n", styled(style, word))));
    if problems.unlisted > 0 {
        say(format_args!("and {} more like these", problems.unlisted));
    }
}

/// The exit status of a command, once any refusal has been shown.
pub fn explained(outcome: Result<Exit>) -> Exit {
    outcome.unwrap_or_else(|refusal| {
        match refusal.downcast_ref::<Problems>() {
            Some(problems) => list(problems, BAD, "error"),
            None => error(format_args!("{refusal:#}")),
        }
        Exit::Refused
    })
}

/// A bar that shows only on a terminal, and clears itself.
pub fn progress(scenarios: u64, is_quiet: bool) -> ProgressBar {
    let style =
        ProgressStyle::with_template("{wide_bar} {human_pos} of {human_len} scenarios, {eta} left");
    let bar = if is_quiet { ProgressBar::hidden() } else { ProgressBar::new(scenarios) };
    let bar = bar
        .with_style(style.unwrap_or(ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    bar
}

/// Moves a bar on, and says to go on: at the command line it is a signal that stops a run.
pub fn advance(bar: &ProgressBar, done: u64) -> bool {
    bar.inc(done);
    true
}
