//! CSV and JSON, shards, and the safety of what is written.

use std::process::Stdio;
use std::time::{Duration, Instant};

use crate::support::{Folder, Ran, project, result};

/// The axes are in the order that shares least, and some scenarios fail, warn or are excluded.
const STUDIES: &str = r#"
    set = { mortality = "SSLT", years = 4, interest = 0.04, high_risk_share = 0.01, end_age = 70 }
    [[study]]
    name = "a/b"
    model = "lapse_support"
    exclude = [{ theta = 2, phi = 3 }]
    grid = { theta = [1, 2], phi = [1, 3], pricing_lapse = { from = 0, to = 0.1, count = 11 }, issue_age = [60, 65, 75] }
    [[study]]
    name = "shock"
    model = "selective_lapse"
    set = { issue_age = 50, lapse = 0.1 }
    grid.case = { "=low" = { shock_lapse = { 1 = 0.05 } }, "high, \"very\"" = { shock_lapse = { 1 = 0.6 } } }"#;

fn texts(folder: &Folder) -> Vec<String> {
    ["all.json", "out/a_b.csv", "out/a_b-detail.csv", "out/shock.csv"]
        .map(|name| folder.text(name))
        .into()
}

const TO_TEXT: [&str; 6] = ["--no-workbook", "--detail", "--csv", "out", "--json", "all.json"];

fn wait_for(what: &str, mut is_done: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_done() {
        assert!(start.elapsed() < Duration::from_secs(120), "still waiting for {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

#[test]
fn csv_round_trips_and_keeps_labels_as_text() {
    let folder = Folder::with(STUDIES);
    let scenarios = folder.compute(&["--csv", "out"]).exits(1).scenarios(1);
    let rows: Vec<csv::StringRecord> =
        csv::Reader::from_path(folder.path("out/shock.csv")).unwrap().records().flatten().collect();
    assert!(folder.text("out/shock.csv").starts_with("id,case,status,first_multiple,"));
    assert_eq!([&rows[0][1], &rows[0][2], &rows[1][1]], ["'=low", "warning", "high, \"very\""]);
    assert_eq!(rows[1][3].parse::<f64>().unwrap(), result(&scenarios[1], "first_multiple"));
}

#[test]
fn the_bytes_do_not_depend_on_jobs_or_shards() {
    let folder = Folder::with(STUDIES);
    folder.run(&[&["run", "--jobs", "1"], &TO_TEXT[..]].concat()).exits(1);
    let single = texts(&folder);
    folder.run(&[&["run", "--jobs", "5"], &TO_TEXT[..]].concat()).exits(1);
    assert!(texts(&folder) == single);
    for count in [1, 7] {
        let parts = format!("--parts=parts-{count}");
        for number in 1..=count {
            assert!(
                folder
                    .run(&["run", "--detail", &format!("--shard={number}/{count}"), &parts])
                    .status
                    < 2
            );
        }
        folder.run(&[&["merge", "scenarios.toml", &parts], &TO_TEXT[..]].concat()).exits(1);
        assert!(texts(&folder) == single);
        folder.run(&["merge", "scenarios.toml", &parts]).exits(1);
        folder.run(&["verify", "scenarios-results.xlsx"]).exits(0);
    }
}

#[test]
fn merge_names_each_part_that_is_missing_foreign_or_damaged() {
    let folder = Folder::of_example("starter");
    let shard = |shard: &str, more: &[&str]| {
        folder.run(&[&["run", "--parts", "p", "--shard", shard], more].concat())
    };
    shard("1/4", &[]).exits(0);
    shard("2/4", &["--set", "issue_age=50"]).exits(0);
    shard("3/4", &[]).exits(0);
    let mut bytes = folder.read("p/part-3-of-4");
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    let merge = || folder.run(&["merge", "scenarios.toml", "--parts", "p"]);
    folder.write("p/part-3-of-4", bytes);
    merge().exits(2).says(&[
        "part-2-of-4",
        "another run",
        "part-3-of-4",
        "damaged",
        "part-4-of-4",
        "missing",
    ]);
    assert!(!folder.path("scenarios-results.xlsx").exists());

    let written = || folder.path("p/part-1-of-4").metadata().unwrap().modified().unwrap();
    let before = written();
    shard("1/4", &[]).exits(0).says(&["already finished"]);
    assert_eq!(written(), before);
    ["2/4", "3/4"].iter().for_each(|number| _ = shard(number, &[]).exits(0).says(&["afresh"]));
    let slurm = [("ID", "3"), ("COUNT", "4"), ("MIN", "0"), ("MAX", "3")]
        .map(|(key, n)| (format!("SLURM_ARRAY_TASK_{key}"), n));
    Ran::of(folder.command(&["run", "--parts", "p", "--shard", "auto"]).envs(slurm))
        .exits(0)
        .says(&["part-4-of-4"]);
    merge().exits(0);
    ["0/4", "5/4", "2", "auto"].iter().for_each(|bad| _ = shard(bad, &[]).exits(2));
}

#[test]
fn an_output_replaces_no_input_and_no_open_workbook() {
    let folder = Folder::of_example("conversion");
    folder.run(&["run", "-o", "./assumptions.xlsx"]).exits(2).says(&["would replace an input"]);
    folder.run(&["run", "--json", "scenarios.toml"]).exits(2).says(&["would replace an input"]);
    folder.run(&["run", "-o", "absent/results.xlsx"]).exits(2).says(&["no folder"]);
    // On Windows it is the open handle that counts, and not the lock file.
    if cfg!(unix) {
        folder.write("open.xlsx", "earlier").write("~$open.xlsx", "");
        folder.run(&["run", "-o", "open.xlsx"]).exits(0).says(&["open (2).xlsx"]);
        assert_eq!(folder.text("open.xlsx"), "earlier");
    }
    let twins = STUDIES.replace("\"shock\"", "\"A:B\"");
    Folder::with(&twins).run(&["run", "--csv", "out"]).exits(2).says(&["collide"]);
}

fn files_in(folder: &Folder) -> Vec<(String, u64)> {
    let entries = std::fs::read_dir(folder.path("")).unwrap().flatten();
    entries
        .filter_map(|entry| {
            Some((entry.file_name().to_string_lossy().into(), entry.path().metadata().ok()?.len()))
        })
        .collect()
}

#[test]
fn a_run_that_is_killed_while_writing_leaves_the_earlier_results() {
    let endless = std::fs::read_to_string(project("benches/grid.toml")).unwrap()
        + "end_age = { from = 80, to = 120, step = 1 }";
    let folder = Folder::with(&endless);
    folder.write("all.json", "earlier");
    let mut run = folder.command(&["run", "--no-workbook", "--json", "all.json"]).spawn().unwrap();
    wait_for("output", || files_in(&folder).iter().any(|(_, size)| *size > 100_000));
    run.kill().unwrap();
    assert!(!run.wait().unwrap().success());
    assert_eq!(folder.text("all.json"), "earlier");
}

/// A limit on the size of files fails a write just as a full disk does.
#[cfg(unix)]
#[test]
fn a_full_disk_leaves_the_earlier_results_and_nothing_else() {
    let grid = std::fs::read_to_string(project("benches/grid.toml")).unwrap();
    for (flags, folder) in [
        ("-o kept", Folder::of_example("starter")),
        ("-o kept --set phi=2 --set theta=4", Folder::with(&grid)),
        ("--no-workbook --json kept", Folder::with(&grid)),
    ] {
        let before = files_in(folder.write("kept", "earlier")).len();
        let script = format!("trap '' XFSZ; ulimit -f 50; exec \"$0\" run {flags}");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_lifegrid")]).current_dir(folder.path(""));
        let ran = Ran::of(&mut shell).exits(2).says(&["cannot be written"]);
        assert!(!ran.stderr.contains("panicked"));
        assert_eq!((folder.text("kept").as_str(), files_in(&folder).len()), ("earlier", before));
    }
}

#[test]
fn watch_runs_again_after_a_save_by_renaming_and_outlives_a_mistake() {
    struct Watcher(std::process::Child);
    impl Drop for Watcher {
        fn drop(&mut self) {
            _ = self.0.kill().and_then(|()| self.0.wait());
        }
    }
    let folder =
        Folder::with("template = \"t.csv\"\n[[study]]\nname = \"s\"\nmodel = \"mortality_basis\"");
    let save = |age: &str| {
        folder.write("new.tmp", format!("Name,Value\nmortality,SULT\nyears,1\nissue_age,{age}\n"));
        std::fs::rename(folder.path("new.tmp"), folder.path("t.csv")).unwrap();
    };
    let holds = |file: &str, text: &str| {
        std::fs::read_to_string(folder.path(file)).is_ok_and(|all| all.contains(text))
    };
    save("41");
    let log = Stdio::from(std::fs::File::create(folder.path("log")).unwrap());
    let _watcher = Watcher(
        folder
            .command(&["run", "--watch", "--detail", "--json", "all.json"])
            .stderr(log)
            .spawn()
            .unwrap(),
    );
    wait_for("the first run", || holds("all.json", "[41]"));
    save("forty");
    wait_for("the refusal", || holds("log", "forty"));
    save("42");
    wait_for("the last run", || holds("all.json", "[42]"));
}

#[test]
fn a_quiet_run_says_nothing_and_completions_name_the_flags() {
    let ran = Folder::of_example("conversion").run(&["run", "--quiet"]).exits(0);
    assert_eq!((ran.stdout.as_str(), ran.stderr.as_str()), ("", ""));
    Folder::new().run(&["completions", "powershell"]).exits(0).says(&["--no-workbook"]);
}
