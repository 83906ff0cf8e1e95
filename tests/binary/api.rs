//! The Rust library, as another program would use it.

use std::sync::Mutex;

use lifegrid::{Cancel, Run};

use crate::support::{Folder, assert_near};

const BLOCK: &str = r#"
    [[study]]
    name = "block"
    model = "term_pricing"
    portfolio = "policies.csv"
    group_by = ["Region"]
    set = { mortality = "SSLT", years = 10, interest = 0.03, premium = 4, effectiveness = 0.5 }
    grid.lapse = { from = 0, to = 0.2, count = 200 }
"#;

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("policies.csv", "Issue age,Region\n40,North\n50,South\n45,North\n");
    folder
}

#[test]
fn a_run_from_text_gives_groups_progress_warnings_and_a_workbook() {
    let (folder, furthest) = (folder(), Mutex::new((0, 0)));
    let report = |done, all| {
        let mut furthest = furthest.lock().unwrap();
        *furthest = (*furthest).max((done, all));
    };
    let run =
        Run::from_text(BLOCK, folder.path("")).workbook(folder.path("out.xlsx")).with_detail();
    let results = run.on_progress(report).run().unwrap();
    assert_eq!(*furthest.lock().unwrap(), (200, 200));

    let scenario = &results.studies()[0].scenarios()[7];
    let [north, south] = scenario.groups() else { panic!("there are two groups") };
    assert_eq!((north.key("Region"), south.key("Region")), (Some("North"), Some("South")));
    let sum = north.result("pv_claims").unwrap() + south.result("pv_claims").unwrap();
    assert_near(sum, scenario.result("pv_claims").unwrap(), 1e-12);
    assert_eq!(scenario.detail("year").unwrap().len(), 10);
    assert_eq!(results.problems()[0].code(), Some("no_effect"));
    folder.run(&["verify", "out.xlsx"]).exits(0);
}

#[test]
fn a_cancelled_run_stops_early_and_writes_nothing() {
    let (folder, cancel, calls) = (folder(), Cancel::new(), Mutex::new(0));
    let stop = |done, all| {
        assert!(done < all);
        *calls.lock().unwrap() += 1;
        cancel.cancel();
    };
    let text = BLOCK.replace("count = 200", "count = 20000");
    let run = Run::from_text(&text, folder.path(""))
        .workbook(folder.path("out.xlsx"))
        .cancel_with(&cancel);
    assert!(run.on_progress(stop).run().unwrap_err().is_cancelled());
    assert!(*calls.lock().unwrap() > 0);
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
}

#[test]
fn a_refusal_gives_each_problem_with_its_place() {
    let folder = folder();
    let refused =
        Run::from_text(&BLOCK.replace("premium", "premum"), folder.path("")).run().unwrap_err();
    let first = &refused.problems()[0];
    assert!(
        !refused.is_cancelled()
            && first.message().contains("premum")
            && first.place().ends_with("line 7")
    );
    assert_eq!(first.help(), Some("did you mean \"premium\"?"));
}
