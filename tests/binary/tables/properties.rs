//! Any table, in any layout and kind of file, reads back the same; and no damage to an input is a
//! crash.

use proptest::collection::vec;
use proptest::prelude::*;

use super::{reads, sheet, workbook};
use crate::support::{Folder, project, seeded};

/// Mortality in millionths, which rises with age and with duration, so that it earns no warning.
#[derive(Debug, Clone)]
struct Basis {
    first_age: usize,
    period: usize,
    ultimate: Vec<usize>,
}

impl Basis {
    fn rate(&self, issue: usize, duration: usize) -> Option<usize> {
        Some(self.ultimate.get(issue + duration)? - 37 * self.period.saturating_sub(duration))
    }

    /// Its rows, header first, with `write` making text of a rate.
    fn laid_out(&self, layout: usize, write: impl Fn(usize) -> String) -> Vec<Vec<String>> {
        let (period, ages) = (self.period, 0..self.ultimate.len());
        let cell = |issue: Option<usize>, duration| {
            issue.and_then(|issue| self.rate(issue, duration)).map_or(String::new(), &write)
        };
        let age = |index: usize| (self.first_age + index).to_string();
        let headed = |first: &str, each: &dyn Fn(usize) -> String, last: &[&str]| -> Vec<String> {
            [first.into()]
                .into_iter()
                .chain((0..period).map(each))
                .chain(last.iter().map(|text| text.to_string()))
                .collect()
        };
        let across = |index: usize| {
            [age(index)].into_iter().chain((0..=period).map(move |year| cell(Some(index), year)))
        };
        let from_one = |duration: usize| (duration + 1).to_string();
        let (header, rows): (_, Vec<Vec<String>>) = match layout {
            _ if period == 0 => {
                (vec!["Age".into(), "qx".into()], ages.map(|at| across(at).collect()).collect())
            }
            0 => (
                headed("Issue age", &from_one, &["Ultimate"]),
                ages.map(|at| across(at).collect()).collect(),
            ),
            1 => (
                headed(
                    "ISSUE AGE",
                    &|duration| format!("Duration {duration}"),
                    &["Ultimate", "Attained age"],
                ),
                ages.map(|at| across(at).chain([age(at + period)]).collect()).collect(),
            ),
            2 => {
                let ultimate = |at: usize| write(self.ultimate[at]);
                let select =
                    |at: usize| (0..period).map(move |year| cell(at.checked_sub(year), year));
                let row = |at: usize| {
                    [age(at)].into_iter().chain(select(at)).chain([ultimate(at)]).collect()
                };
                (headed("Attained age", &from_one, &[&from_one(period)]), ages.map(row).collect())
            }
            _ => {
                let year = |year: usize| from_one(year) + if year == period { "+" } else { "" };
                let rows = ages.flat_map(|at| {
                    (0..=period).map(move |each| vec![age(at), year(each), cell(Some(at), each)])
                });
                (
                    ["Issue age", "Policy year", "qx"].map(Into::into).to_vec(),
                    rows.filter(|row| !row[2].is_empty()).collect(),
                )
            }
        };
        [vec![header], rows].concat()
    }
}

fn bases() -> impl Strategy<Value = Basis> {
    (0..80_usize, 0..5_usize, vec(1..300_usize, 6..30)).prop_map(|(first_age, period, steps)| {
        let ultimate =
            steps.iter().scan(700, |rate, step| Some(*rate + step).inspect(|next| *rate = *next));
        Basis { first_age, period, ultimate: ultimate.collect() }
    })
}

fn encoded(text: &str, encoding: usize) -> Vec<u8> {
    let marked = format!("\u{feff}{text}");
    match encoding {
        0 => text.into(),
        1 => marked.into(),
        2 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        3 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => encoding_rs::WINDOWS_1252.encode(text).0.into(),
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_table_reads_back_the_same(
        basis in bases(),
        (layout, unit, container, encoding, ending) in (0..4_usize, 0..4_usize, 0..5_usize, 0..5_usize, 0..3_usize),
        (top, left, issue, is_padded) in (0..3_usize, 0..3_usize, 0..2_usize, any::<bool>()),
    ) {
        let write = |rate: usize| {
            let text = match unit {
                0 => format!("0.{rate:06}"),
                1 => format!("{rate}E-06"),
                2 => format!("{}.{:04}%", rate / 10_000, rate % 10_000),
                _ => format!("{}.{:03}0", rate / 1000, rate % 1000),
            };
            let text = if container == 2 { text.replace('.', ",") } else { text };
            if is_padded { format!(" {text}\u{a0}") } else { text }
        };
        let title = if unit == 3 { "Décès, 80% of standard (‰)" } else { "Décès, 80% of standard" };
        let note = vec![vec![], vec!["Source: made up in 2020".to_string()]];
        let rows = [vec![vec![title.into()]], vec![vec![]; top], basis.laid_out(layout, write), note].concat();
        let file = match [",", "\t", ";", "|"].get(container) {
            Some(separator) => {
                let lines: Vec<String> = rows.iter().map(|row| separator.repeat(left) + &row.join(separator)).collect();
                encoded(&lines.join(["\n", "\r\n", "\r"][ending]), encoding)
            }
            None => workbook([sheet("Rates", (3, left as u16), rows.iter().map(|row| row.iter().map(String::as_str).collect()))]),
        };
        let wanted: Vec<f64> = (0..).map_while(|year| basis.rate(issue, year)).map(|rate| rate as f64 / 1e6).collect();
        reads(file, &[], basis.first_age + issue, &wanted);
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_damaged_scenario_file_is_checked_or_refused(
        edits in vec((any::<prop::sample::Index>(), prop::sample::select(&b"0123456789-.,e \"[]{}\n"[..])), 1..4),
        cut in any::<Option<prop::sample::Index>>(),
    ) {
        let text = std::fs::read_to_string(project("scenarios/starter.toml")).unwrap();
        let mut bytes = text.as_bytes()[text.find("[[study]]").unwrap()..].to_vec();
        for (at, byte) in edits {
            *at.get_mut(&mut bytes) = byte;
        }
        bytes.truncate(cut.map_or(usize::MAX, |cut| cut.index(bytes.len())));
        let template = project("templates/starter.xlsx");
        let ran = Folder::new().write("scenarios.toml", bytes).run(&["check", "--template", template.to_str().unwrap()]);
        prop_assert!(ran.status == 0 || (ran.status == 2 && ran.stderr.contains("  --> ")), "{}", ran.stderr);
    }
}
