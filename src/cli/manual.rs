//! Tests that the manual's lists are those of the declarations. `UPDATE=1 cargo test manual`
//! rewrites them.

use std::path::Path;

use super::init::EXAMPLES;
use super::models::{Section, sections};
use crate::basis::Code;
use crate::models::MODELS;
use crate::report::corrections::CORRECTIONS;

fn table(headers: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | ").replace('*', "\\*"));
    let rows: String = rows.into_iter().map(line).collect();
    format!("| {} |\n|{}\n{rows}", headers.join(" | "), "---|".repeat(headers.len()))
}

fn tables(sections: impl IntoIterator<Item = Section>) -> String {
    let in_code = |mut row: Vec<String>| {
        row[0] = format!("`{}`", row[0]);
        row
    };
    let tables = sections
        .into_iter()
        .map(|section| table(section.headers, section.rows.into_iter().map(in_code)));
    tables.collect::<Vec<_>>().join("\n")
}

fn assert_generated(page: &str, name: &str, text: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs").join(page);
    let (whole, mark) =
        (std::fs::read_to_string(&path).expect(page), format!("<!-- generated: {name} -->\n"));
    let (before, rest) = whole.split_once(&mark).expect(page);
    let (found, after) = rest.split_once("<!-- end -->").expect(page);
    if found != text {
        assert!(
            std::env::var_os("UPDATE").is_some(),
            "docs/{page} is stale: run UPDATE=1 cargo test manual"
        );
        std::fs::write(path, format!("{before}{mark}{text}<!-- end -->{after}")).unwrap();
    }
}

#[test]
fn the_generated_lists_are_current() {
    let is_adjustments = |section: &Section| section.headers[0] == "adjustment";
    for model in MODELS.iter().filter(|model| !model.is_spreadsheet()) {
        let own = sections(model).filter(|section| !is_adjustments(section));
        assert_generated(
            &format!("models/{}.md", model.name),
            &format!("model {}", model.name),
            &tables(own),
        );
    }
    assert_generated(
        "models/adjustments.md",
        "adjustments",
        &tables(sections(MODELS[0]).filter(is_adjustments)),
    );
    let models =
        MODELS.iter().map(|model| vec![format!("[{0}]({0}.md)", model.name), model.summary.into()]);
    assert_generated("models/README.md", "models", &table(&["model", "subject"], models));
    let spreadsheet = MODELS.iter().filter(|model| model.is_spreadsheet());
    for (section, name) in
        spreadsheet.flat_map(|model| sections(model)).zip(["functions", "limits"])
    {
        assert_generated("formulas.md", name, &tables([section]));
    }
    let codes =
        Code::ALL.iter().map(|code| vec![format!("`{}`", code.word()), code.meaning().into()]);
    assert_generated("warnings.md", "codes", &table(&["code", "meaning"], codes));
    let corrections =
        CORRECTIONS.iter().map(|it| [it.name, it.cause, it.now].map(String::from).into());
    assert_generated(
        "upgrading.md",
        "corrections",
        &table(&["correction", "what was wrong", "now"], corrections),
    );
    let examples =
        EXAMPLES.iter().map(|example| vec![format!("`{}`", example.name), example.title().into()]);
    assert_generated("commands.md", "examples", &table(&["example", "shows"], examples));
}
