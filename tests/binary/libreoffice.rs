//! The live formulas, recalculated by a real spreadsheet.

use std::collections::HashSet;

use calamine::Data;
use serde_json::Value;

use crate::examples::examples;
use crate::sheets::{Book, number, recalculated, type_over};
use crate::support::{Folder, project};

const RESULTS: &str = "Results, beside the engine's";
/// Columns: an input's value and name; a result by the formulas and by the engine, and the
/// difference allowed.
const VALUE: usize = 4;
const NAME: usize = 5;
const WORKED: usize = 4;
const ENGINE: usize = 5;
const ALLOWED: usize = 7;

fn column(book: &Book, sheet: &str, column: usize) -> Vec<Option<f64>> {
    book.section(sheet, RESULTS).iter().map(|(_, row)| number(&row[column])).collect()
}

/// Asserts that the formulas of one workbook give the engine's figures of another.
fn assert_agrees(worked: &Book, engine: &Book, sheet: &str) {
    let (found, wanted) = (column(worked, sheet, WORKED), column(engine, sheet, ENGINE));
    assert_eq!(found.len(), wanted.len());
    assert!(wanted.iter().any(Option::is_some), "{sheet}");
    for ((found, wanted), allowed) in
        found.into_iter().zip(wanted).zip(column(engine, sheet, ALLOWED))
    {
        let is_near = found
            .zip(wanted)
            .is_some_and(|(found, wanted)| Some((found - wanted).abs()) <= allowed);
        assert!(is_near || found == wanted, "{sheet}: {found:?} against {wanted:?}");
    }
}

#[test]
#[ignore = "needs LibreOffice"]
fn every_example_recalculates_to_the_engine_and_then_verifies() {
    let folder = Folder::new();
    let write = |name: &String| {
        let path = folder.path(&format!("{name}.xlsx"));
        Folder::of_example(name).run(&["run", "-o", path.to_str().unwrap()]).exits(0);
        path
    };
    let saved = recalculated(&examples().iter().map(write).collect::<Vec<_>>());
    for name in examples() {
        let file = format!("{name}.xlsx");
        let (before, after) = (Book::open(&folder.path(&file)), Book::open(&saved.path(&file)));
        for (sheet, cells) in &after.0 {
            assert!(
                !cells.used_cells().any(|(.., cell)| matches!(cell, Data::Error(_))),
                "{name}: {sheet}"
            );
            if sheet.ends_with(" workings") && name != "strata" {
                assert_agrees(&after, &before, sheet);
            }
        }
        assert_eq!(after.row_with("Summary", "Master check").1[1], "All checks pass", "{name}");
        let template = project(&format!("templates/{name}.xlsx"));
        saved.run(&["verify", &file, "--input", template.to_str().unwrap()]).exits(0);
    }
}

/// Changes in `file` each of a study's inputs that a flag can change too, and returns a new run
/// with those values.
fn change_inputs(folder: &Folder, file: &str, before: &Book, study: &str) -> Option<Book> {
    let (sheet, mut flags) = (format!("{study} workings"), vec![format!("--study={study}")]);
    let run = |command: &[&str], flags: &[String]| {
        folder.run(
            &command.iter().copied().chain(flags.iter().map(String::as_str)).collect::<Vec<_>>(),
        )
    };
    for (row, cells) in before.section(&sheet, "Inputs") {
        let (Some(value), Data::String(name)) = (number(&cells[VALUE]), &cells[NAME]) else {
            continue;
        };
        flags.push(format!("--set={name}={}", 0.97 * value));
        if value != 0.0 && run(&["check"], &flags).status == 0 {
            type_over(&folder.path(file), &sheet, (row, VALUE), 0.97 * value);
        } else {
            flags.pop();
        }
    }
    (flags.len() > 1).then(|| {
        run(&["run", "-o", "new.xlsx"], &flags).exits(0);
        Book::open(&folder.path("new.xlsx"))
    })
}

#[test]
#[ignore = "needs LibreOffice"]
fn a_changed_input_cell_gives_what_a_new_run_gives() {
    let (mut folders, mut files, mut expected, mut moved) =
        (Vec::new(), Vec::new(), Vec::new(), HashSet::new());
    // In `rate-table`, a new run would also solve again for the premiums that its other study
    // takes.
    let left_out = ["strata", "own-workbook", "experience", "rate-table"];
    for name in examples().into_iter().filter(|name| !left_out.contains(&name.as_str())) {
        let (folder, file) = (Folder::of_example(&name), format!("{name}.xlsx"));
        let json = folder.run(&["run", "-o", &file, "--json", "-"]).exits(0).json();
        let before = Book::open(&folder.path(&file));
        // A new run would seek the goal afresh, which no formula does.
        let has_no_goal = |study: &&Value| study["scenarios"][0]["results"].get("solved").is_none();
        for study in json["studies"].as_array().unwrap().iter().filter(has_no_goal) {
            let [study, model] =
                ["name", "model"].map(|key| study[key].as_str().unwrap().to_string());
            let Some(new) = change_inputs(&folder, &file, &before, &study) else { continue };
            let sheet = format!("{study} workings");
            if column(&new, &sheet, ENGINE) != column(&before, &sheet, ENGINE) {
                moved.insert(model);
                expected.push((file.clone(), sheet, new));
            }
        }
        assert!(
            expected.iter().any(|(changed, ..)| *changed == file),
            "no input of {name} was changed"
        );
        files.push(folder.path(&file));
        folders.push(folder);
    }
    let saved = recalculated(&files);
    for (file, sheet, new) in expected {
        let after = Book::open(&saved.path(&file));
        assert_agrees(&after, &new, &sheet);
        assert!(
            after.row_with("Summary", "Master check").1[1].to_string().starts_with("FAIL"),
            "{file}"
        );
    }
    assert!(moved.len() >= 9, "{moved:?}");
}
