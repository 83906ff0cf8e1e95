//! The command line: arguments, progress, messages and the exit status.

mod args;
mod check;
mod console;
mod desktop;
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
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let files = desktop::dropped(&arguments);
    // A script that gives a command must never be kept waiting.
    let is_on_desktop = (arguments.is_empty() || files.is_some()) && desktop::has_own_window();
    let command = (files.is_none() && !is_on_desktop).then(|| Arguments::parse().command);
    let work = || match (command, files) {
        (Some(command), _) => console::explained(dispatch(command)),
        (None, None) => console::explained(desktop::offer_a_starter()),
        (None, Some(files)) => {
            let exits = files.iter().map(|file| console::explained(desktop::open(file)));
            exits.max_by_key(|exit| *exit as u8).unwrap_or(Exit::AllWell)
        }
    };
    // Readers and writers catch their libraries' panics and explain them, so one is shown only if
    // it gets this far.
    static PANIC: Mutex<String> = Mutex::new(String::new());
    panic::set_hook(Box::new(|panic| {
        _ = PANIC.lock().map(|mut message| *message = panic.to_string())
    }));
    _ = ctrlc::set_handler(|| crate::report::abandon_outputs(Exit::Interrupted as i32));
    #[cfg(unix)]
    clean_up_when_terminated();
    let exit = panic::catch_unwind(work).unwrap_or_else(|_| {
        let message = PANIC.lock().map(|message| message.clone()).unwrap_or_default();
        console::error(format_args!(
            "internal error; please report it with your inputs: {message}"
        ));
        Exit::InternalError
    });
    if is_on_desktop {
        desktop::wait_to_be_read();
    }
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
        Command::Check { inputs, toml: false } => check::check(&inputs),
        Command::Check { inputs, toml: true } => check::as_toml(&inputs),
        Command::Init { folder, excel: true, .. } => init::in_excel(&folder),
        Command::Init { folder, example, .. } => init::init(&folder, &example),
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
