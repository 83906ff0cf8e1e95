//! An earlier study's answers, used as a table.

use crate::support::{Folder, Ran};

/// Solves a premium for ages 30 and 50, and gives a table of `result` to a later study.
fn later(result: &str, set: &str) -> Ran {
    let scenarios = format!(
        "set = {{ mortality = 'SULT', interest = 0.04, years = 10 }}
table.Rates = {{ study = 'rates', result = '{result}' }}
[[study]]
name = 'rates'
model = 'term_pricing'
set.premium = 2
grid.issue_age = [30, 50]
[study.solve]
vary = 'premium'
years = [1, 10]
result = 'profit_margin'
equals = 0.05
between = [0.1, 20]
[[study]]
name = 'later'
model = 'term_pricing'
set = {{ {set} }}"
    );
    Folder::with(&scenarios).compute(&[])
}

#[test]
fn a_figure_of_another_kind_is_queried() {
    let is_queried = |result, set| later(result, set).exits(0).codes().contains(&"unit".into());
    assert!(!is_queried("solved", "issue_age = 30, premium = 'Rates'"));
    assert!(is_queried("solved", "issue_age = 30, annual_premium = 'Rates'"));
    assert!(is_queried("profit_margin", "issue_age = 30, premium = 'Rates'"));
}

#[test]
fn what_is_missing_is_named() {
    later("solved", "issue_age = 40, premium = 'Rates'").says(&["issue age 40: its study"]);
    later("solved", "issue_age = 30, premium = 'Rates/Male'")
        .exits(2)
        .says(&["study \"rates\" has no such table: Male"]);
}
