//! A seeded mutation fuzzer for the readers. Each target tries a fixed number of inputs, or runs
//! for `LIFEGRID_FUZZ_SECONDS`. A failure prints the input that caused it.

use std::io::{Cursor, Read as _, Write as _};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use rand_pcg::Pcg64Mcg;
use rand_pcg::rand_core::Rng;

use super::number::Marks;
use super::table::{self, Options};
use super::{
    Book, Files, Form, Library, List, Origin, Problems, Purpose, Scale, Written, assumptions,
    decode,
};
use crate::basis::MAX_AGE;

/// Pieces that mean something to one reader or another, separated by `|`.
const PIECES: &str = "0|1|9|000|150|151|2020|65536|4294967295|99999999999999999999|.|,|;|\t|\n|\r| |  \
     |\"|'|-|+|%|‰|e|E-|(|)|[|]|{|}|=|/|\\|<|>|≤|−|é|İ|φ|\u{a0}|\u{feff}|nan|#N/A|Age|Issue \
     age|Attained age|Duration|Ultimate|Thereafter|Unit|Total|per \
     1,000|q[x]+|Row\\Column|sep=|<Axis t=\"1\">|</Axis>|<Y \
     t=\"0\"/>|<Table>|</Table>|&amp;|&#x0;|[table.a]";

struct Mutator(Pcg64Mcg);

impl Mutator {
    fn below(&mut self, end: usize) -> usize {
        (self.0.next_u64() % end as u64) as usize
    }

    fn mutate(&mut self, seed: &[u8]) -> Vec<u8> {
        let (mut bytes, pieces) = (seed.to_vec(), Vec::from_iter(PIECES.split('|')));
        for _ in 0..=self.below(4) {
            let at = self.below(bytes.len() + 1);
            let end = (at + self.below(12)).min(bytes.len());
            let piece = pieces[self.below(pieces.len())].bytes();
            match self.below(16) {
                0 => bytes.truncate(at),
                1..=3 => drop(bytes.drain(at..end)),
                4..=6 => drop(bytes.splice(at..end, piece)),
                7..=10 => drop(bytes.splice(at..at, piece)),
                11..=12 => {
                    let (copy, to) = (bytes[at..end].to_vec(), self.below(bytes.len() + 1));
                    bytes.splice(to..to, copy);
                }
                _ if at < bytes.len() => bytes[at] = self.below(256) as u8,
                _ => {}
            }
        }
        bytes
    }

    /// A workbook damaged inside its wrapping, whose checksums would otherwise stop every case.
    fn mutate_workbook(&mut self, seed: &[u8]) -> Vec<u8> {
        let Ok(mut zip) = zip::ZipArchive::new(Cursor::new(seed)) else {
            let mut bytes = seed.to_vec();
            (0..=self.below(8)).for_each(|_| bytes[self.below(seed.len())] = self.below(256) as u8);
            return bytes;
        };
        let (mut copy, chosen) =
            (zip::ZipWriter::new(Cursor::new(Vec::new())), self.below(zip.len()));
        let stored = zip::write::SimpleFileOptions::default()
            .compression_method(zip::CompressionMethod::Stored);
        for index in 0..zip.len() {
            let (mut part, mut bytes) = (zip.by_index(index).unwrap(), Vec::new());
            part.read_to_end(&mut bytes).unwrap();
            copy.start_file(part.name().unwrap(), stored).unwrap();
            copy.write_all(&if index == chosen { self.mutate(&bytes) } else { bytes }).unwrap();
        }
        copy.finish().unwrap().into_inner()
    }
}

fn fuzz(
    cases: usize,
    seeds: &[&[u8]],
    mutate: fn(&mut Mutator, &[u8]) -> Vec<u8>,
    target: impl Fn(&[u8]),
) {
    let seconds =
        std::env::var("LIFEGRID_FUZZ_SECONDS").ok().map(|seconds| seconds.parse().unwrap());
    let deadline = seconds.map(|seconds| Instant::now() + Duration::from_secs(seconds));
    let (mut mutator, mut case) = (Mutator(Pcg64Mcg::new(1)), 0);
    while deadline.map_or(case < cases, |deadline| Instant::now() < deadline) {
        let input = mutate(&mut mutator, seeds[case % seeds.len()]);
        let outcome = catch_unwind(AssertUnwindSafe(|| target(&input)));
        assert!(outcome.is_ok(), "case {case}: {:.2000}", input.escape_ascii().to_string());
        case += 1;
    }
    println!("{case} cases");
}

/// Reads a file in every way that a run could. Whatever is accepted must be within its range.
fn read_file(bytes: &[u8]) {
    let Ok(mut book) = Book::open("fuzz", bytes.to_vec()) else { return };
    for sheet in (0..book.sheet_names.len().max(1)).filter_map(|index| book.sheet(index).ok()) {
        _ = assumptions::read(&sheet, &mut Vec::new());
        if let Ok(list) = List::open(&sheet, &Default::default(), |header| header == "Age") {
            let columns: Vec<_> = list.columns.iter().collect();
            let uses =
                super::Uses { needed: columns.clone(), adding_up: columns, ..Default::default() };
            _ = list.each(&uses, &mut Vec::new(), |_, _| true);
        }
        for (keys, purpose) in [
            ("{}", None),
            ("{ rows = 'attained_age', missing_ages = 'band' }", Some(Purpose::MORTALITY)),
            ("{ column = 'C', where = { Sex = 'M' } }", Some(Purpose::PATTERN)),
            (
                "{ age_column = 'A', unit = 'lx', missing_ages = 'interpolate' }",
                Some(Purpose::MORTALITY),
            ),
            ("{ number = 1, range = 'A1:F40' }", Some(Purpose::RESERVE)),
        ] {
            let (entry, mut problems) =
                (Written::inline(keys, "", Origin::Flag).unwrap(), Problems::default());
            let options =
                Options::read(entry.keys("", &Options::KEYS, &mut problems), &mut problems);
            match table::read(&sheet, "fuzz", &options, purpose) {
                Ok(read) => {
                    let rates = (0..=MAX_AGE).flat_map(|age| (0..4).map(move |year| (age, year)));
                    let mut rates = rates.filter_map(|(age, year)| read.table.get(age, year));
                    assert!(rates.all(|rate| read.purpose.bounds.contains(rate)));
                }
                Err(problems) => assert!(!problems.is_empty(), "refused without a reason"),
            }
        }
    }
}

#[test]
fn numbers() {
    let seeds = [
        "0.00125",
        "1,234.5",
        "1.234,5",
        "(2.5%)",
        "-2.1E-03",
        "$1 000",
        "1.7‰",
        "Rates per 1,000 (%)",
    ];
    fuzz(20_000, &seeds.map(str::as_bytes), Mutator::mutate, |bytes| {
        let text = String::from_utf8_lossy(bytes);
        _ = Scale::stated(&text);
        for separator in [None, Some(b','), Some(b';')] {
            let mut marks = Marks { separator, ..Marks::default() };
            marks.observe(&text);
            let Ok(figure) = marks.parse(&text) else { continue };
            assert!(figure.value.is_finite());
            assert!(text.parse().ok().is_none_or(|plain: f64| plain == figure.value));
        }
    });
}

#[test]
fn headers() {
    let seeds = [
        "Rates per 1,000\nIssue age,1,2,Ultimate,Attained age\n40,1,2,3,42\n41,2,3,4,43\n,,,5,44\n",
        ",Duration,,\nAge x,0,1,2+\n40,.001,.002,.003\n45,.002,.003,.004\n",
        "Unit;%\nPolicy year;Base;High\n1;1,5;2\n2-4;1;2\nThereafter;0,5;1\nTotal;3;5\n",
        "Sex,Age,qx\nM,≤ 20,0.001\n,21,0.002\nF,20,0.001\n,21+,0.002\n",
        "Age   lx\n0-1   1000\n1-2   900\n5 and over   0\n",
        "Age\t2020\t2021+\n40\t1%\t-1%\n41\t2%\t0\n",
        "Issue age,Duration,qx\n40,1,.001\n40,2+,.002\n41,1,.002\n41,2+,.003\n",
        "Name,Value,Unit\ninterest,5,%\nlapse,\"[5%, 4%]\",\n",
        "Table # ,1\nScaling Factor:,0\nRow\\Column,1,2\n40,.001,.002\nTable # \
         ,2\nRow\\Column,1\n42,.003\n",
    ];
    fuzz(3_000, &seeds.map(str::as_bytes), Mutator::mutate, read_file);
}

#[test]
fn xtbml() {
    fuzz(
        2_000,
        &[include_bytes!("../../tests/fixtures/tables/select.xml")],
        Mutator::mutate,
        read_file,
    );
}

#[test]
fn workbooks() {
    let seeds: [&[u8]; 4] = [
        include_bytes!("../../tests/fixtures/tables/forms.xls"),
        include_bytes!("../../tests/fixtures/tables/forms.xlsx"),
        include_bytes!("../../tests/fixtures/tables/forms.xlsb"),
        include_bytes!("../../tests/fixtures/tables/forms.ods"),
    ];
    fuzz(200, &seeds, Mutator::mutate_workbook, read_file);
}

#[test]
fn scenario_files() {
    let tables = "[table.a]\nfirst_age = 40\nrates = [1, \"2‰\"]\nunit = \"per 1000\"\nmissing_ages = \
         \"band\"\n[table.b]\nfrom = \"a\"\nselect_factors = [0.5, \"75%\"]\n[table.c]\nlaw = \
         \"makeham\"\na = 0.0005\nb = 7e-5\nc = 1.09\n[table.d]\nfile = 'd.csv'\nrange = \
         \"B4:R80\"\nwhere = { Year = 2015 }\n";
    let seeds = [tables.as_bytes(), include_bytes!("../../scenarios/starter.toml")];
    fuzz(3_000, &seeds, Mutator::mutate, |bytes| {
        let Some(text) = decode(bytes) else { return };
        text.lines().filter_map(|line| line.split_once('=')).for_each(|(_, value)| {
            _ = Written::inline(value, "", Origin::Flag);
        });
        let Ok(document) = Written::document("fuzz", &text, &[]) else { return };
        // With no folder to look in, a mutated path opens nothing.
        let mut library =
            Library::new(Files::default(), document.get("table"), &mut Problems::default());
        for name in ["a", "b", "c", "d"] {
            _ = library.table(&document.with(Form::Text(name.into())), None);
        }
    });
}
