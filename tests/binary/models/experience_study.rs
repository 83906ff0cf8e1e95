//! Exposure against published figures and a count of days, and ratios against simulated lives.

use jiff::ToSpan;
use jiff::civil::{Date, date};
use rand_pcg::Pcg64;
use rand_pcg::rand_core::Rng;
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
use serde_json::Value;

use crate::sheets::{Book, parts};
use crate::support::{Folder, assert_near, result};

const HEADER: &str = "Issue date,Exit status,Exit date";

fn study(set: &str, rest: &str) -> String {
    format!(
        "[[study]]\nname = 'past'\nmodel = 'experience_study'\nportfolio = 'census.csv'\n\
         set = {{ {set} }}\n{rest}\n"
    )
}

fn census(rows: &str, set: &str, rest: &str) -> Folder {
    let folder = Folder::with(&study(set, rest));
    folder.write("census.csv", rows);
    folder
}

fn base(folder: &Folder) -> Value {
    folder.compute(&[]).exits(0).scenarios(0).remove(0)
}

fn column(scenario: &Value, name: &str) -> Vec<f64> {
    scenario["detail"][name].as_array().unwrap().iter().map(|it| it.as_f64().unwrap()).collect()
}

fn uniform(seed: u128) -> impl FnMut() -> f64 {
    let mut random = Pcg64::new(seed, 1);
    move || (random.next_u64() >> 11) as f64 / (1_u64 << 53) as f64
}

struct Life {
    issued: Date,
    exit: Option<(&'static str, Date)>,
}

/// Issued from 2012 to 2019. Deaths fall evenly through a policy year, and lapses at its end.
fn lives(count: usize, seed: u128, death: impl Fn(Date) -> f64, lapse: f64) -> Vec<Life> {
    let mut draw = uniform(seed);
    let life = |_| {
        let issued = date(2012, 1, 1) + ((2922.0 * draw()) as i64).days();
        let exit = (0..12_i64).find_map(|year| {
            let day = issued + year.years() + ((365.0 * draw()) as i64).days();
            let dies = (draw() < death(day)).then_some(("Death", day));
            dies.or((draw() < lapse).then(|| ("Lapse", issued + (year + 1).years())))
        });
        Life { issued, exit }
    };
    (0..count).map(life).collect()
}

fn listed(
    lives: &[Life],
    spell: impl Fn(Date) -> String,
    more: impl Fn(usize) -> String,
) -> String {
    let row = |(number, life): (usize, &Life)| {
        let exit =
            life.exit.map_or("Active,".into(), |(status, day)| format!("{status},{}", spell(day)));
        format!("{},{exit}{}\n", spell(life.issued), more(number))
    };
    lives.iter().enumerate().map(row).collect()
}

fn plain_census(lives: &[Life]) -> String {
    format!("{HEADER}\n{}", listed(lives, |day| day.to_string(), |_| String::new()))
}

#[test]
fn the_societys_six_lives() {
    let rows = format!(
        "{HEADER},Sum insured\n2010-05-10,,,1000\n2010-09-27,Died,2012-02-16,1500\n\
         2010-07-03,Left,2012-10-21,800\n2009-02-12,,,1200\n2009-10-30,Died,2013-12-27,2000\n\
         2009-07-05,Died,2010-03-17,1700\n"
    );
    let set = "counted = 'died', study_start = 2010-01-01, study_end = 2013-12-31";
    let scenario = base(&census(&rows, set, ""));
    let exposures = column(&scenario, "exposure_amount");
    assert_eq!(exposures.len(), 5);
    for (found, published) in exposures.iter().zip([5955.0, 6500.0, 4441.0, 3847.0, 3062.0]) {
        assert_near(*found, published, 0.51);
    }
    assert_near(result(&scenario, "rate_by_amount"), 0.21845, 5e-6);
    let claims =
        |more: &str| result(&base(&census(&rows, &format!("{set}, {more}"), "")), "claims_amount");
    assert_eq!(claims("retention = 1600"), 4700.0);
    assert_eq!(claims("retention = 1600, amounts = 'ceded', amount_cap = 1900"), 400.0);
}

#[test]
#[ignore = "needs LIFEGRID_TEST_TABLES"]
fn the_figures_of_actxps() {
    let tables = std::path::PathBuf::from(std::env::var("LIFEGRID_TEST_TABLES").unwrap());
    let rows = std::fs::read_to_string(tables.join("blocks/actxps_census.csv")).unwrap();
    let columns =
        "columns = { exit_status = 'status', exit_date = 'term_date', sum_insured = 'premium' }";
    let run = |more: &str| {
        base(&census(
            &rows,
            &format!("exposure_rules = 'actxps', study_end = 2019-12-31, {more}"),
            columns,
        ))
    };
    let surrenders = "study_of = 'lapse', counted = 'Surrender'";
    let (all, later) = (run(surrenders), run(&format!("{surrenders}, study_start = 2015-01-01")));
    for (scenario, claims, exposure) in [
        (&all, 2869.0, 132_633.900756),
        (&later, 2100.0, 64_132.517344),
        (&run("counted = 'Death'"), 1770.0, 132_090.318983),
    ] {
        assert_eq!(result(scenario, "claims"), claims);
        assert_near(result(scenario, "exposure"), exposure, 1e-6);
    }
    assert_eq!((column(&all, "claims")[10], result(&all, "claims_amount")), (804.0, 3_019_764.0));
    assert_near(column(&all, "exposure")[10], 4390.391496, 1e-6);
    assert_near(result(&all, "exposure_amount"), 177_884_272.20, 0.006);
}

#[test]
fn the_edges_of_the_calendar() {
    let (deaths, lapses) = ("counted = 'Death'", "study_of = 'lapse', counted = 'Lapse'");
    let actxps = "study_of = 'lapse', counted = 'Lapse', exposure_rules = 'actxps'";
    for (row, set, claims, exposure, last_year) in [
        // A leap day's anniversary is the 28th, and then the 29th again.
        ("2020-02-29,Lapse,2021-02-28", lapses, 1.0, 1.0, 1.0),
        ("2020-02-29,Active,", lapses, 0.0, 4.0 + 307.0 / 365.0, 5.0),
        // Exits on an anniversary.
        ("2021-06-01,Lapse,2023-06-01", lapses, 1.0, 2.0, 2.0),
        ("2021-06-01,Lapse,2023-06-01", actxps, 1.0, 3.0, 3.0),
        ("2021-06-01,Lapse,2023-06-01", deaths, 0.0, 2.0, 2.0),
        ("2021-06-01,Death,2023-06-01", deaths, 1.0, 3.0, 3.0),
        // On the first day, and on the last.
        ("2019-03-01,Death,2020-01-01", deaths, 1.0, 60.0 / 366.0, 1.0),
        ("2019-03-01,Lapse,2020-01-01", lapses, 0.0, 0.0, 0.0),
        ("2024-07-01,Death,2024-12-31", deaths, 1.0, 1.0, 1.0),
        ("2024-07-01,Lapse,2025-01-01", lapses, 1.0, 1.0, 1.0),
        ("2024-07-01,Death,2025-01-01", deaths, 0.0, 184.0 / 365.0, 1.0),
        ("2024-12-31,Active,", lapses, 0.0, 1.0 / 365.0, 1.0),
        ("2024-12-31,Active,", actxps, 0.0, 0.0, 0.0),
        ("2022-05-05,Lapse,2022-05-05", lapses, 1.0, 1.0, 1.0),
    ] {
        let set = format!("{set}, study_start = 2020-01-01, study_end = 2024-12-31");
        let folder = census(&format!("{HEADER}\n{row}\n"), &set, "");
        // The workbook's formulas must agree too.
        let scenario = &folder.run(&["run", "--json", "-", "--detail"]).exits(0).scenarios(0)[0];
        assert_eq!(result(scenario, "claims"), claims, "{row}, {set}");
        assert_near(result(scenario, "exposure"), exposure, 1e-12);
        assert_eq!(column(scenario, "policy_year").last().unwrap_or(&0.0), &last_year, "{row}");
    }
}

#[test]
fn exposure_is_a_count_of_days_and_adds_up_every_way() {
    let lives = lives(400, 1, |_| 0.1, 0.1);
    let (start, end) = (date(2015, 3, 1), date(2021, 8, 31));
    let mut counted = 0.0;
    for Life { issued, exit } in &lives {
        for year in 0..15_i64 {
            let (from, to) = (*issued + year.years(), *issued + (year + 1).years());
            let days: Vec<Date> = from.series(1.day()).take_while(|day| *day < to).collect();
            let is_exposed = |day: &&Date| match exit {
                Some(("Death", died)) if (start..=end).contains(died) => {
                    from <= *died && **day >= start
                }
                _ => (start..=end).contains(*day) && exit.is_none_or(|(_, left)| **day < left),
            };
            counted += days.iter().filter(is_exposed).count() as f64 / days.len() as f64;
        }
    }
    let more = |number: usize| format!(",{},{}", 40 + number % 9, number % 3);
    let rows = format!("{HEADER},Issue age,Plan\n{}", listed(&lives, |day| day.to_string(), more));
    let run = |from: &str, to: &str, more: &str| {
        let set = format!("counted = 'Death', study_start = {from}, study_end = {to}{more}");
        base(&census(&rows, &set, "group_by = ['Plan']"))
    };
    for by in ["policy_year", "attained_age", "calendar_year"] {
        let whole = run("2015-03-01", "2021-08-31", &format!(", by = '{by}'"));
        assert_eq!(column(&whole, by).len(), column(&whole, "exposure").len());
        assert_near(column(&whole, "exposure").iter().sum(), counted, 1e-9);
        let groups = whole["groups"].as_array().unwrap().iter();
        assert_near(groups.map(|group| result(group, "exposure")).sum(), counted, 1e-9);
    }
    let banded = run("2015-03-01", "2021-08-31", ", by = 'calendar_year', bands = [2017, 2020]");
    assert_eq!(column(&banded, "calendar_year"), [2015.0, 2017.0, 2020.0]);
    let periods =
        [("2015-03-01", "2016-12-31"), ("2017-01-01", "2019-12-31"), ("2020-01-01", "2021-08-31")];
    for (place, (from, to)) in periods.into_iter().enumerate() {
        for name in ["exposure", "claims"] {
            assert_near(result(&run(from, to, ""), name), column(&banded, name)[place], 1e-9);
        }
    }
}

#[test]
fn known_rates_are_recovered_and_the_limits_cover_them() {
    // 400 groups, each a study of about 45 deaths at 120% of a table of 5%.
    let more = |number: usize| format!(",{},{}", 1000 * (1 + number % 7), number % 400);
    let lives = listed(&lives(80_000, 2, |_| 0.06, 0.05), |day| day.to_string(), more);
    let set = "counted = 'Death', study_start = 2016-01-01, study_end = 2020-12-31, mortality = \
         'Flat', issue_age = 40, confidence = 0.9";
    let table =
        format!("group_by = ['Plan']\n[table.Flat]\nfirst_age = 40\nrates = {:?}", [0.05; 12]);
    let scenario = base(&census(&format!("{HEADER},Sum insured,Plan\n{lives}"), set, &table));
    assert_near(result(&scenario, "ratio"), 1.2, 0.03);
    for (low, high, truth) in [
        ("ratio_low", "ratio_high", 1.2),
        ("ratio_low_by_amount", "ratio_high_by_amount", 1.2),
        ("trend_low", "trend_high", 0.0),
    ] {
        let covers = |group: &&Value| (result(group, low)..=result(group, high)).contains(&truth);
        let covered = scenario["groups"].as_array().unwrap().iter().filter(covers).count();
        // Three standard errors of a share of 400.
        assert_near(covered as f64 / 400.0, 0.9, 0.045);
    }
    // Amounts of 1 to 7 have a mean square of 20, and a mean of 4.
    let first = &scenario["groups"][0];
    let lost = result(first, "credibility") / result(first, "credibility_by_amount");
    assert_near(lost * lost, 1.25, 0.05);
}

#[test]
fn a_trend_is_found_and_improvement_takes_it_out() {
    let falling = |day: Date| 0.08 * 0.95_f64.powi(i32::from(day.year()) - 2016);
    let rows = plain_census(&lives(60_000, 3, falling, 0.0));
    let set = "counted = 'Death', study_start = 2014-01-01, study_end = 2021-12-31, mortality = \
         'Flat', issue_age = 40";
    let table = format!("[table.Flat]\nfirst_age = 40\nrates = {:?}", [0.08; 12]);
    let raw = base(&census(&rows, set, &table));
    assert_near(result(&raw, "trend"), -0.05, 0.01);
    assert_eq!(result(&raw, "mid_point"), 2017.5);
    let improved =
        base(&census(&rows, &format!("{set}, improvement = 0.05, table_year = 2016"), &table));
    assert_near(result(&improved, "trend"), 0.0, 0.01);
    assert_near(result(&improved, "ratio"), 1.0, 0.025);
}

#[test]
fn part_years_distort_a_shock_lapse_and_the_advice_cures_it() {
    let rows = plain_census(&lives(20_000, 4, |_| 0.0, 0.8));
    let set =
        "study_of = 'lapse', counted = 'Lapse', study_start = 2019-03-01, study_end = 2021-12-31";
    let kept = census(&rows, set, "").compute(&[]).exits(0).says(&["partial_years = \"drop\""]);
    assert!(result(&kept.scenarios(0)[0], "rate") > 1.0);
    let dropped =
        census(&rows, &format!("{set}, partial_years = 'drop'"), "").compute(&["--strict"]);
    assert_near(result(&dropped.exits(0).scenarios(0)[0], "rate"), 0.8, 0.025);
}

#[test]
fn every_spelling_of_a_census_gives_the_same() {
    let lives = lives(60, 5, |_| 0.1, 0.1);
    let set = "counted = ['Death', 'Lapse'], study_end = 2022-12-31";
    let expected = base(&census(&plain_census(&lives), set, ""))["results"].clone();
    for style in ["%Y%m%d", "%d %b %Y", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y"] {
        let rows = listed(&lives, |day| day.strftime(style).to_string(), |_| String::new());
        assert_eq!(
            base(&census(&format!("{HEADER}\n{rows}"), set, ""))["results"],
            expected,
            "{style}"
        );
    }
    let short = listed(&lives, |day| day.strftime("%d/%m/%y").to_string(), |_| String::new());
    let short = format!("{HEADER}\n{short}");
    census(&short, set, "").run(&["check"]).exits(2).says(&["century"]);
    assert_eq!(base(&census(&short, set, "century = 2000"))["results"], expected);

    let (mut book, format) = (Workbook::new(), Format::new().set_num_format("d-mmm-yy"));
    let sheet = book.add_worksheet().write_row(0, 0, HEADER.split(',')).unwrap();
    for (row, life) in (1..).zip(&lives) {
        sheet.write(row, 1, life.exit.map_or("Active", |(status, _)| status)).unwrap();
        for (column, day) in
            [(0, life.issued)].into_iter().chain(life.exit.map(|(_, day)| (2, day)))
        {
            let day = ExcelDateTime::parse_from_str(&day.to_string()).unwrap();
            sheet.write_with_format(row, column, &day, &format).unwrap();
        }
    }
    let folder = Folder::with(&study(set, "").replace("census.csv", "census.xlsx"));
    book.save(folder.path("census.xlsx")).unwrap();
    assert_eq!(base(&folder)["results"], expected);
}

#[test]
fn faults_in_a_census_are_loud() {
    let check = |rows: &str, counted: &str| {
        let set = format!("counted = '{counted}', study_end = 2024-12-31");
        let rows = format!("{HEADER},Policy\n2020-01-05,Lapse,2021-01-05,A\n{rows}\n");
        census(&rows, &set, "policy_id = 'Policy'").run(&["check"])
    };
    check("2020-01-05,Lapse,2019-01-05,B", "Lapse").exits(2).says(&["line 3", "before issue_date"]);
    check("2020-01-05,Lapse,,B", "Death").exits(2).says(&["line 3", "exit_date is missing"]);
    check("2020-01-05,Death,,B", "Death").exits(2).says(&["line 3", "exit_date is missing"]);
    check("2020-01-05,,2022-01-01,B", "Lapse").exits(2).says(&["line 3", "no exit_status"]);
    check("2020-01-05,Active,,B", "Lapsed")
        .exits(0)
        .says(&["\"Lapsed\" never occurs", "Active, Lapse"]);
    check("2020-01-05,Died,,B", "Lapse").exits(0).says(&["taken as in force", "row 3"]);
    check("2020-01-05,Active,,A", "Lapse").exits(0).says(&["[repeated]"]);
}

#[test]
fn the_workbook_reconciles_the_census_and_holds_one_policy_of_it() {
    let folder = Folder::of_example("experience");
    folder.run(&["run", "-o", "out.xlsx", "--strict"]).exits(0);
    let book = Book::open(&folder.path("out.xlsx"));
    let lines = book.section("Checks", "Reconciliation of the census: deaths");
    let count = |label: &str| {
        let lines = lines.iter().filter(|(_, row)| row[0].to_string().starts_with(label));
        lines.map(|(_, row)| crate::sheets::number(&row[3]).unwrap()).sum::<f64>()
    };
    assert_eq!(
        count("Rows read") - count("Left out"),
        count("In force at the start") + count("Issued")
    );
    assert_eq!(
        count("Rows read") - count("Left out") - count("Exits"),
        count("In force at the end")
    );
    assert!(count("Exits: Death") > 500.0 && book.text("Inputs").contains("solved of study"));
    let text: String = parts(&folder.path("out.xlsx")).into_values().collect();
    assert!(text.contains("T10001") && !text.contains("T10002"));
    std::fs::rename(folder.path("assumptions.xlsx"), folder.path("sent.xlsx")).unwrap();
    folder.run(&["verify", "out.xlsx"]).exits(2).says(&["--input"]);
    folder.run(&["verify", "out.xlsx", "--input", "sent.xlsx"]).exits(0);
}

/// A study of deaths, and a basis that is fed by it.
fn fed(expected: &str, multiple: &str) -> Folder {
    let set = format!(
        "counted = 'Death', study_start = 2018-01-01, study_end = 2021-12-31, mortality = 'SULT', \
         issue_age = 80, full_credibility = 1000{expected}"
    );
    let rest = format!(
        "group_by = ['Plan']\n[table.Ratios]\nstudy = 'past'\ncolumn = 'blended_ratio'\nwhere = \
         {{ Plan = 1 }}\n[[study]]\nname = 'basis'\nmodel = 'mortality_basis'\nset = {{ \
         mortality = 'SULT', issue_age = 80, years = 5, improvement = 0.01, table_year = 2010, \
         valuation_year = 2026, mortality_multiple = {multiple} }}"
    );
    let lives =
        listed(&lives(2000, 6, |_| 0.05, 0.0), |day| day.to_string(), |it| format!(",{}", it % 2));
    census(&format!("{HEADER},Plan\n{lives}"), &set, &rest)
}

#[test]
fn a_later_study_takes_the_ratio_and_improves_it_from_the_mid_point() {
    let rate = |folder: &Folder| {
        let ran = folder.run(&["run", "--json", "-", "--study", "basis"]).exits(0);
        assert_eq!(ran.json()["studies"].as_array().unwrap().len(), 1);
        folder.run(&["verify", "scenarios-results.xlsx"]).exits(0);
        result(&ran.scenarios(0)[0], "first_year_rate")
    };
    let from_2010 = rate(&fed("", "1"));
    let figure = "{ study = 'past', result = 'ratio' }";
    for (expected, years_held) in [("", 9.5), (", improvement = 0.02, table_year = 2010", 0.0)] {
        let ratio = result(&base(&fed(expected, figure)), "ratio");
        let wanted = from_2010 * ratio / 0.99_f64.powf(years_held);
        assert_near(rate(&fed(expected, figure)), wanted, 1e-14);
    }
    // The group's own study has the table's figures.
    let alone = fed("", "1");
    let first = base(alone.edit("scenarios.toml", "group_by = ['Plan']", "where = { Plan = 1 }"));
    let wanted = from_2010 * column(&first, "blended_ratio")[0] / 0.99_f64.powf(9.5);
    assert_near(rate(&fed("", "'Ratios'")), wanted, 1e-14);

    fed("", "{ study = 'basis', result = 'ratio' }")
        .run(&["check"])
        .exits(2)
        .says(&["not an earlier study"]);
    fed("", "{ study = 'past', result = 'ratios' }")
        .run(&["check"])
        .exits(2)
        .says(&["did you mean \"ratio\""]);
    fed("", "'Ratios/rate'").run(&["check"]).exits(0).says(&["[content]", "blended_ratio"]);
}

#[test]
fn shards_and_diff_follow_the_links() {
    let folder = Folder::of_example("experience");
    let whole = folder.run(&["run", "-o", "old.xlsx", "--json", "-"]).exits(0).stdout;
    for shard in ["1/2", "2/2"] {
        folder.run(&["run", "--shard", shard, "--parts", "parts"]).exits(0);
    }
    assert_eq!(folder.run(&["merge", "--parts", "parts", "--json", "-"]).exits(0).stdout, whole);
    folder.run(&["run", "-o", "new.xlsx", "--set", "full_credibility=3007"]).exits(0);
    let said =
        folder.run(&["diff", "old.xlsx", "new.xlsx"]).exits(1).says(&["mortality_multiple"]).stdout;
    assert!(!said.contains("unexplained"), "{said}");
}
