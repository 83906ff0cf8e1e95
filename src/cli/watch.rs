//! `run --watch`. Files are polled by name: Excel saves by renaming, and network drives send no
//! events.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::thread::sleep;
use std::time::{Duration, SystemTime};

use anyhow::Result;

use super::{Exit, console};
use crate::basis::counted;
use crate::input::Files;

const POLL: Duration = Duration::from_millis(100);
/// How many polls a file may be missing for in the middle of a save.
const GRACE: usize = 20;

type Stamps = BTreeMap<PathBuf, Option<(SystemTime, u64)>>;

fn stamps<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Stamps {
    let stamp =
        |path: &Path| path.metadata().and_then(|file| Ok((file.modified()?, file.len()))).ok();
    paths.into_iter().map(|path| (path.clone(), stamp(path))).collect()
}

/// Runs, and runs again after each save, until Ctrl-C. A refusal is shown and waited out.
pub fn forever(scenario_file: &Path, mut run: impl FnMut(&mut Files) -> Result<Exit>) -> ! {
    let mut before = stamps([&scenario_file.to_path_buf()]);
    loop {
        let (mut files, start) = (Files::default(), SystemTime::now());
        console::explained(run(&mut files));
        let mut read = stamps(files.paths.iter().chain([&scenario_file.to_path_buf()]));
        for (path, stamp) in &mut read {
            // A save during the run counts, whether or not the file was known before it.
            let is_recent =
                stamp.is_some_and(|(time, _)| time > start && time <= SystemTime::now());
            *stamp = before.get(path).copied().unwrap_or(stamp.filter(|_| !is_recent));
        }
        console::say(format_args!("Watching {}; Ctrl-C stops.\n", counted(read.len(), "file")));
        before = next_save(&read);
    }
}

/// Waits until something has changed and then stood still.
fn next_save(read: &Stamps) -> Stamps {
    let (mut last, mut waited) = (read.clone(), 0);
    loop {
        sleep(POLL);
        let now = stamps(read.keys());
        let has_vanished =
            now.values().zip(read.values()).any(|(now, then)| now.is_none() && then.is_some());
        waited = if has_vanished { waited + 1 } else { 0 };
        if now != *read && now == last && (!has_vanished || waited > GRACE) {
            return now;
        }
        last = now;
    }
}
