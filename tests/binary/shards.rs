//! Shards that are run again, and runs that a scheduler ends.

use crate::support::{Folder, Ran};

const FAILING: &str = "[[study]]\nname = \"s\"\nmodel = \"term_pricing\"\nset = { mortality = \"SSLT\", issue_age \
     = 40, years = 5, interest = 0.03, premium = 4, lapse = 0.3 }\ngrid.lapse = { times = [1, 2, \
     3, 4] }\n";

#[test]
fn a_shard_that_failed_still_fails_when_it_is_found_finished() {
    let folder = Folder::with(FAILING);
    for (shard, status) in [("1/2", 0), ("2/2", 1)] {
        folder.run(&["run", "--shard", shard, "--parts", "parts"]).exits(status);
        folder
            .run(&["run", "--shard", shard, "--parts", "parts"])
            .exits(status)
            .says(&["already finished"]);
    }
}

#[test]
fn a_slurm_task_that_is_submitted_alone_is_refused() {
    let folder = Folder::with(FAILING);
    let task = |[id, first, last]: [u32; 3]| {
        let mut command = folder.command(&["run", "--shard", "auto", "--parts", "parts"]);
        for (name, value) in
            [("ID", id), ("MIN", first), ("MAX", last), ("COUNT", last + 1 - first)]
        {
            command.env(format!("SLURM_ARRAY_TASK_{name}"), value.to_string());
        }
        Ran::of(&mut command)
    };
    task([3, 3, 3]).exits(2).says(&["--shard I/N"]);
    task([2, 1, 4]).exits(0);
    for part in [[1, 1, 1], [3, 3, 3], [3, 3, 4]] {
        task(part).exits(2).says(&["--shard I/4"]);
    }
    assert_eq!(std::fs::read_dir(folder.path("parts")).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn sigterm_leaves_no_unfinished_file() {
    let endless = "grid.interest = { from = 0, to = 0.1, count = 9000 }\ngrid.premium = { from = 1, to = \
         9, count = 2000 }";
    let folder = Folder::with(&format!("{FAILING}{endless}"));
    let mut child = folder
        .command(&["run", "--no-workbook", "--json", "out.json", "--jobs", "1"])
        .spawn()
        .unwrap();
    let files = || std::fs::read_dir(folder.path("")).unwrap().count();
    while files() < 2 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    std::process::Command::new("sh")
        .args(["-c", &format!("kill {}", child.id())])
        .status()
        .unwrap();
    assert_eq!((child.wait().unwrap().code(), files()), (Some(143), 1));
}
