//! Use without a terminal, and studies that are declared on a sheet.

use rust_xlsxwriter::Workbook;

use crate::sheets::{parts, save};
use crate::support::{Folder, Ran};

/// With no path, so that no program is found to open the results.
fn dropped(folder: &Folder, file: &str) -> Ran {
    Ran::of(folder.command(&[file]).env("PATH", ""))
}

fn with_studies(rows: &[&str]) -> Folder {
    let (folder, mut book) = (Folder::new(), Workbook::new());
    let sheet = book.add_worksheet().set_name("Studies").unwrap();
    let fixed = [
        "t,term_pricing,mortality,set,SULT",
        ",,issue_age,set,40",
        ",,years,set,5",
        ",,interest,set,4%,5%",
        ",,premium,set,3",
    ];
    for (row, line) in
        (0..).zip(["Study,Model,Parameter,How,Values"].iter().chain(&fixed).chain(rows))
    {
        for (column, text) in (0..).zip(line.split(',')) {
            match text.parse::<f64>() {
                Ok(number) => sheet.write(row, column, number),
                Err(_) => sheet.write(row, column, text),
            }
            .unwrap();
        }
    }
    book.save(folder.path("book.xlsx")).unwrap();
    folder
}

#[test]
fn a_dropped_file_is_run_beside_itself_and_dropped_results_are_verified() {
    let folder = Folder::new();
    folder.run(&["init", "my study"]).exits(0);
    for file in ["my study/scenarios.toml", "my study/assumptions.xlsx"] {
        dropped(&folder, file).exits(0);
        dropped(&folder, "my study/scenarios-results.xlsx").exits(0).says(&["Verified"]);
        std::fs::remove_file(folder.path("my study/scenarios-results.xlsx")).unwrap();
    }
    std::fs::rename(
        folder.path("my study/scenarios.toml"),
        folder.path("my study/scenarios.toml.txt"),
    )
    .unwrap();
    folder.run(&["run", "my study"]).exits(2).says(&["Windows hides the .txt"]);
    folder.run(&[]).exits(2).says(&["Usage"]);
    folder.run(&["rnu"]).exits(2).says(&["unrecognized subcommand"]);
}

#[test]
fn a_double_click_offers_a_starter_that_runs_alone() {
    let folder = Folder::new();
    let mut click = folder.command(&[]);
    click.env("LIFEGRID_OWN_WINDOW", "1").env("PATH", "").stdin(std::process::Stdio::null());
    Ran::of(&mut click).exits(0).says(&["Make a starter", "Press Enter to close"]);
    let book = "lifegrid starter/assumptions.xlsx";
    folder.run(&["check", book, "--strict"]).exits(0).says(&["40 scenarios in 3 studies"]);
    dropped(&folder, book).exits(0);
    dropped(&folder, "lifegrid starter/assumptions-results.xlsx").exits(0);
}

#[test]
fn a_sheet_of_studies_gives_what_its_scenario_file_gives() {
    let folder = with_studies(&[
        ",,lapse,values,0.02,5%",
        ",,mortality,times,1,1.1",
        ",,,results,pv_claims",
    ]);
    let text = folder.run(&["check", "book.xlsx", "--toml"]).exits(0).stdout;
    assert!(
        text.contains("grid.mortality = { times = [1, 1.1] }\nresults = [\"pv_claims\"]"),
        "{text}"
    );
    let from_sheet = folder.compute(&["book.xlsx"]).exits(0).scenarios(0);
    assert_eq!(from_sheet.len(), 4);
    assert_eq!(folder.write("scenarios.toml", text).compute(&[]).exits(0).scenarios(0), from_sheet);
}

#[test]
fn a_mistake_on_the_sheet_names_its_cell() {
    for (row, words) in [
        (",,lapse,values,0.02,15", ["cell F7", "above 100%"]),
        (",,lapze,values,0.02", ["cell C7", "did you mean \"lapse\""]),
        (",,lapse,tims,1", ["cell D7", "did you mean \"times\""]),
        (",,lapse,values,0.02,,0.04", ["cell F7", "blank"]),
        (",,lapse,values", ["cell E7", "no values"]),
        (",,years,set,6", ["cell C7", "such a row already"]),
        (",strata,lapse,set,0.1", ["cell B7", "already has the model"]),
    ] {
        with_studies(&[row]).run(&["check", "book.xlsx"]).exits(2).says(&words);
    }
}

#[test]
fn a_renamed_sheet_of_assumptions_is_one_message() {
    let folder = Folder::of_example("starter");
    let mut files = parts(&folder.path("assumptions.xlsx"));
    let book = files["xl/workbook.xml"].replace("Assumptions", "Basis");
    files.insert("xl/workbook.xml".into(), book);
    save(&folder.path("assumptions.xlsx"), files);
    let said = folder
        .run(&["check"])
        .exits(2)
        .says(&["sheet \"Basis\"", "not named \"Assumptions\""])
        .stderr;
    assert_eq!(said.matches("error:").count(), 1, "{said}");
}
