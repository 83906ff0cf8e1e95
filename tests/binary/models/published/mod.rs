//! The figures from elsewhere that lifegrid reproduces. These tests write their tables in the
//! manual.

mod basis;
mod pricing;
mod reversion;
mod term_to_100;

use serde_json::{Value, json};

use crate::support::{Folder, project};

/// One study's scenarios, on a template that lifegrid ships.
fn on_template(template: &str, model: &str, keys: Value) -> Vec<Value> {
    let study = super::studies::with(&json!({ "name": "published", "model": model }), keys);
    let file =
        json!({ "template": project(&format!("templates/{template}.xlsx")), "study": [study] });
    Folder::with(&toml::to_string(&file).unwrap()).compute(&[]).exits(0).scenarios(0)
}

/// A file among the tables that may not be passed on with the project.
fn outside_table(name: &str) -> std::path::PathBuf {
    let folder =
        std::env::var_os("LIFEGRID_TEST_TABLES").expect("LIFEGRID_TEST_TABLES names no folder");
    std::path::absolute(folder).unwrap().join(name)
}
