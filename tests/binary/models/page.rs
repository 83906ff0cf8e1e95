//! Tables of figures in the manual. A test builds each one and compares it with the page;
//! `UPDATE=1` rewrites the page.

use std::sync::Mutex;

use crate::support::project;

/// Tests run side by side, and several write to one page.
static PAGES: Mutex<()> = Mutex::new(());

pub struct Table {
    name: &'static str,
    text: String,
}

impl Table {
    pub fn new(name: &'static str, headers: &[&str]) -> Self {
        Self {
            name,
            text: format!("| {} |\n|{}\n", headers.join(" | "), "---|".repeat(headers.len())),
        }
    }

    /// A table for [`Self::figure`].
    pub fn of_figures(name: &'static str) -> Self {
        Self::new(name, &["figure", "published", "lifegrid"])
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.text += &format!("| {} |\n", cells.into_iter().collect::<Vec<_>>().join(" | "));
    }

    #[track_caller]
    pub fn figure(&mut self, label: &str, printed: &str, ours: f64) {
        self.row([label.into(), printed.into(), agreeing(printed, ours)]);
    }

    /// A figure that is printed wrongly, and must agree with what it should have been.
    #[track_caller]
    pub fn misprint(&mut self, label: &str, (printed, corrected): (&str, &str), ours: f64) {
        self.row([label.into(), format!("{printed}, for {corrected}"), agreeing(corrected, ours)]);
    }

    /// Compares the table with each place in the manual that is marked for it.
    pub fn assert_in_manual(self) {
        let _turn = PAGES.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        let (mark, mut places) = (format!("<!-- validated: {} -->\n", self.name), 0);
        let models =
            std::fs::read_dir(project("docs/models")).unwrap().map(|entry| entry.unwrap().path());
        for path in models.chain([project("docs/validation.md")]) {
            let page = std::fs::read_to_string(&path).unwrap();
            let Some((before, rest)) = page.split_once(&mark) else { continue };
            let (table, after) = rest.split_once("<!-- end -->").unwrap();
            places += 1;
            if table != self.text && std::env::var("UPDATE").is_ok_and(|value| value == "1") {
                std::fs::write(&path, format!("{before}{mark}{}<!-- end -->{after}", self.text))
                    .unwrap();
            } else {
                assert_eq!(
                    table,
                    self.text,
                    "{} is out of date; run the tests with UPDATE=1",
                    path.display()
                );
            }
        }
        assert!(places > 0, "no page has {mark}");
    }
}

/// A printed figure's value and its number of decimals.
fn read(printed: &str) -> (f64, usize) {
    let digits = printed.replace([',', '%'], "");
    (digits.parse().unwrap(), digits.split_once('.').map_or(0, |(_, decimals)| decimals.len()))
}

pub fn fixed(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$}");
    if read(&text).0 == 0.0 { text.replace('-', "") } else { text }
}

/// Ours with one more digit than is printed, once it is known to be within `tolerance` in the
/// printed unit.
#[track_caller]
pub fn within(printed: &str, ours: f64, tolerance: f64) -> String {
    let (value, decimals) = read(printed);
    let (ours, unit) = if printed.ends_with('%') { (100.0 * ours, "%") } else { (ours, "") };
    assert!((ours - value).abs() <= tolerance, "published {printed}, found {ours}");
    fixed(ours, decimals + 1) + unit
}

/// The same, for a figure that ours must round to.
#[track_caller]
pub fn agreeing(printed: &str, ours: f64) -> String {
    within(printed, ours, 0.5 / 10f64.powi(read(printed).1 as i32))
}

/// One cell that holds both.
#[track_caller]
pub fn beside(printed: &str, ours: f64) -> String {
    format!("{printed} ({})", agreeing(printed, ours))
}
