//! Tests that walk every model, on the examples' studies.

use std::path::Path;

use super::Worker;
use crate::model::planted::AGAINST;
use crate::models::MODELS;
use crate::plan::{Plan, Request};
use crate::study::Study;

/// For a check that no example gives anything to test.
const MORE: &str = r#"
    [[study]]
    name = "more lapses"
    model = "mortality_cost"
    set = { mortality = "SULT", issue_age = 45, years = 10, interest = 0.04, stressed_lapse = 0.02 }
"#;

fn example_studies() -> Vec<Study> {
    let folder =
        std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("scenarios")).unwrap();
    let paths = folder.map(|entry| entry.unwrap().path());
    let studies = |request: Request| {
        let mut files = request.files();
        Plan::new(request, &mut files).unwrap().studies
    };
    let paths = paths.filter(|path| path.extension().is_some_and(|end| end == "toml"));
    let requests = paths.map(|path| Request::from_file(&path).unwrap());
    requests.chain([Request::from_text(MORE, Path::new("more.toml"))]).flat_map(studies).collect()
}

#[test]
fn a_planted_fault_trips_every_check() {
    let studies = example_studies();
    for model in MODELS {
        for check in model.checks {
            let is_tripped =
                |study: &Study| {
                    let mut worker = Worker::new(study);
                    study.grid.indices().take(20).any(|index| {
                        worker.scenario(index).gaps[check.index].size > check.tolerance
                    })
                };
            let own = || studies.iter().filter(|study| study.model.name == model.name);
            AGAINST.set(check.name);
            assert!(own().any(is_tripped), "{}: nothing trips {}", model.name, check.name);
            AGAINST.set("");
            assert!(
                !own().take(1).any(is_tripped),
                "{}: {} fails unprovoked",
                model.name,
                check.name
            );
        }
    }
}
