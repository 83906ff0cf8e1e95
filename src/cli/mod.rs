//! The command line: arguments, progress, messages and the exit status.

mod args;
mod check;
mod console;
mod init;
mod inspect;
#[cfg(test)]
mod manual;
mod models;
mod review;
mod run;
mod table;
mod watch;

use std::panic;
use std::process::ExitCode;
use std::sync::Mutex;

use anyhow::Result;
use args::{Arguments, Command};
use clap::{CommandFactory, Parser};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Exit {
    AllWell = 0,
    /// The outputs were written, but a scenario or a check failed; or two things differ.
    Flagged = 1,
    /// Nothing was written.
    Refused = 2,
    InternalError = 101,
    Interrupted = 130,
}

impl Exit {
    fn flagged_unless(is_well: bool) -> Self {
        if is_well { Self::AllWell } else { Self::Flagged }
    }
}

/// The `lifegrid` program. This is not part of the library's API.
pub fn command_line() -> ExitCode {
    let command = Arguments::parse().command;
    // Readers and writers catch their libraries' panics and explain them, so one is shown only if
    // it gets this far.
    static PANIC: Mutex<String> = Mutex::new(String::new());
    panic::set_hook(Box::new(|panic| {
        _ = PANIC.lock().map(|mut message| *message = panic.to_string())
    }));
    _ = ctrlc::set_handler(|| crate::report::abandon_outputs(Exit::Interrupted as i32));
    #[cfg(unix)]
    clean_up_when_terminated();
    let exit = panic::catch_unwind(|| console::explained(dispatch(command))).unwrap_or_else(|_| {
        let message = PANIC.lock().map(|message| message.clone()).unwrap_or_default();
        console::error(format_args!(
            "internal error; please report it with your inputs: {message}"
        ));
        Exit::InternalError
    });
    ExitCode::from(exit as u8)
}

/// A scheduler ends a job with SIGTERM. SIGHUP is left alone, so that `nohup` still works.
#[cfg(unix)]
fn clean_up_when_terminated() {
    use signal_hook::consts::SIGTERM;
    if let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGTERM]) {
        _ = std::thread::Builder::new().stack_size(1 << 16).spawn(move || {
            if signals.forever().next().is_some() {
                crate::report::abandon_outputs(128 + SIGTERM);
            }
        });
    }
}

fn dispatch(command: Command) -> Result<Exit> {
    match command {
        Command::Run(arguments) => run::run(&arguments),
        Command::Merge(arguments) => run::merge(&arguments),
        Command::Check(inputs) => check::check(&inputs),
        Command::Init { folder, example } => init::init(&folder, &example),
        Command::Models { model } => models::models(model.as_deref()),
        Command::Inspect { workbook, sheet } => inspect::inspect(&workbook, sheet.as_deref()),
        Command::Table(arguments) => table::table(&arguments),
        Command::Verify { workbook, shared } => review::verify(&workbook, &shared),
        Command::Diff { old, new, output, shared } => {
            review::diff([&old, &new], output.as_deref(), &shared)
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "lifegrid", &mut script);
            console::report(String::from_utf8_lossy(&script)).map(|()| Exit::AllWell)
        }
    }
}
