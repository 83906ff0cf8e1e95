//! Shapes, headers, units and keys.

use super::{rates, reads, table};
use crate::support::Folder;

#[test]
fn a_select_table_reads_the_same_however_it_is_headed() {
    let rows = "40,.001,.002,.003\n41,.0011,.0021,.004";
    for header in [
        "Issue age,1,2,Ultimate",
        "Issue age,1,2,3+",
        "Issue age,1st year,2nd year,Thereafter",
        "Age at entry,Duration 0,Duration 1,Durations 2+",
        "[x],q[x],q[x]+1,qx+2",
        ",Policy year,,\nIssue age,1,2,Ultimate",
        ",,Policy year,\nIssue age,1,2,Ultimate",
        ",Duration,Duration,Duration\nIssue age,1,2,3+",
        "Issue age,Duration,,Ultimate\n,1,2,",
        "Issue,Duration,,\nage,1,2,Ult.",
    ] {
        reads(format!("{header}\n{rows}"), &[], 40, &[0.001, 0.002, 0.003, 0.004]);
    }
    for text in [
        "Issue age,1,2,Ultimate,Attained age\n40,.001,.002,.003,42\n,,,.004,43",
        "Attained age,Issue age,1,2,Ultimate\n42,40,.001,.002,.003\n43,,,,.004",
        "Issue age,1,2,3,Attained age\n40,.001,.002,.003,42\n,,,.004,43",
        "Attained age,1,2,3\n40,.001,,\n41,,.002,\n42,,,.003\n43,,,.004",
        "Issue age,Duration,qx\n40,1,.001\n40,2,.002\n40,3+,.003\n41,3+,.004",
        "Issue age,Duration,qx\n40,1,.001\n40,2,.002\n40,Ultimate,.003\n41,Ultimate,.004",
        "Issue age,1,2,Ultimate,,Scratch\n40,.001,.002,.003,,7\n41,.0011,.0021,.004",
    ] {
        reads(text, &[], 40, &[0.001, 0.002, 0.003, 0.004]);
    }
}

#[test]
fn no_row_is_lost_for_its_label() {
    for last in [
        "3+",
        "Year 3",
        "3 onwards",
        "3 and thereafter",
        "3+ years",
        ">2",
        "Thereafter",
        "Ultimate",
    ] {
        reads(format!("Policy year,Lapse\n1,.1\n2,.05\n{last},.02"), &[], 40, &[0.1, 0.05, 0.02]);
        reads(format!("Year Lapse\n1 0.1\n2 0.05\n{last} 0.02"), &[], 40, &[0.1, 0.05, 0.02]);
    }
    for [first, second] in
        [["<1", "1"], ["Under 1", "1"], ["≤ 0", "1+"], ["0-1", "1-2"], ["0", "1.0000000000000002"]]
    {
        reads(format!("Age,qx\n{first},.005\n{second},.001"), &[], 0, &[0.005, 0.001]);
    }
    reads("Duration,Lapse\n0,.1\n1-2,.05\n4,.02", &[], 40, &[0.1, 0.05, 0.05, 0.05, 0.02]);
    table("Year,Lapse\n1,.1\nAfterwards,.02", &[]).exits(2).says(&["\"Afterwards\"", "line 3"]);
    table("Age,qx\nBirth,.005\n1,.001", &[]).exits(2).says(&["\"Birth\"", "line 2"]);
    table("Year,Lapse\n1,.1\n\n2,five", &[]).exits(2).says(&["\"five\"", "line 4"]);
}

#[test]
fn notes_and_totals_are_no_part_of_a_table() {
    for after in
        ["Total,.15", "Source,2019", "\nNotes\n1,From the study", "\n,.15", "Prepared by,AB"]
    {
        reads(format!("Issue age,45\n\nYear,Lapse\n1,.1\n2,.05\n{after}"), &[], 40, &[0.1, 0.05]);
    }
    reads("Age,qx,,Interest,0.05\n40,.001,,Loading,1.1", &[], 40, &[0.001]);
}

#[test]
fn a_duration_with_no_figures_does_not_move_the_others() {
    for (text, year) in [
        ("Issue age,0,1,2\n40,,.05,.09", "year 0"),
        ("Issue age,1,2,3,Ultimate\n40,.1,.05,,.02", "year 3"),
        ("Attained age,1,2,3\n40,.1,.05,", "year 3"),
    ] {
        table(text, &["--as", "lapse"]).exits(2).says(&[year, "blank"]);
    }
    table("Issue age,1,2,Ultimate\n40,.1,.05,n/a", &[]).exits(2).says(&["\"n/a\"", "column D"]);
    reads("Issue age,1,2,3,4\n40,.1,.05,,", &["--as", "lapse"], 40, &[0.1, 0.05]);
    reads("Issue age,0,1,2\n40,,5,9", &["--as", "reserve"], 40, &[5.0, 9.0]);
}

#[test]
fn a_unit_is_taken_from_the_table_and_from_nothing_else() {
    for top in [
        "Rates per 1,000\nAge,qx",
        "Deaths per 1,000 of population,2015\nAge,qx",
        "Age,Rate per 1,000",
        "Unit,per 1,000\nAge,qx",
        "Age,qx\n(years),(‰)",
        "Age,qx,,(all rates per 1000)",
    ] {
        reads(format!("{top}\n40,0.5"), &[], 40, &[0.0005]);
    }
    reads("Rates per 100,000\nAge,qx\n40,50", &[], 40, &[0.0005]);
    reads("Age,Unit,qx\n40,per 1000,0.5", &[], 40, &[0.0005]);
    reads("Unit,per 1000,%\nAge,Male,Female\n40,.6,.05", &["--column", "Female"], 40, &[0.0005]);
    reads("Year,Lapse (%)\n1,10\n2,5%", &[], 40, &[0.1, 0.05]);
    reads("Issue age,Premium per 1,000\n40,2.5", &[], 40, &[2.5]);
    for top in ["80% of the standard table\nAge,qx", "Loading (%),10\nAge,qx", "Age,qx,% change"] {
        reads(format!("{top}\n40,0.0005"), &[], 40, &[0.0005]);
    }
}

#[test]
fn keys_say_where_a_table_is_and_how_to_take_it() {
    let two = "Age,qx\n40,.001\n\nAge,qx\n40,.002";
    table(two, &[]).exits(2).says(&["duplicate", "range"]);
    reads(two, &["--range", "A4:B5"], 40, &[0.002]);
    let stacked = "Age,Male,,Female,\n,NS,S,NS,S\n40,.001,.002,.003,.004";
    reads(stacked, &["--column", "female s"], 40, &[0.004]);
    reads(stacked, &["--column", "D"], 40, &[0.003]);
    table(stacked, &["--column", "NS"]).exits(2).says(&["\"Male NS\" (B)", "\"Female NS\" (D)"]);
    reads("40,.001\n41,.002", &["--age-column", "A"], 40, &[0.001, 0.002]);
    reads("Policy year,Age,qx\n1,40,.001\n2,41,.002", &["--age-column", "Age"], 41, &[0.002]);
    reads("Year,Age,qx\n2015,40,.001\n2016,40,.002", &["--where", "Year=2016"], 40, &[0.002]);
    reads(
        "Sex,Age,qx\nM,40,.001\n,41,.002\nF,40,.003\n,41,.004",
        &["--where", "sex=f"],
        40,
        &[0.003, 0.004],
    );
    reads("Age,1,2\n40,.001,.002\n41,.0015,.003", &["--rows", "issue_age"], 40, &[0.001, 0.002]);
    reads("Age,1,2\n40,.001,.002\n41,.0015,.003", &["--rows", "attained_age"], 40, &[0.001, 0.003]);
    reads("Age,lx\n90,1000\n91,800\n92,400", &["--unit", "lx"], 90, &[0.2, 0.5]);
    let five_yearly = "Age,qx\n20,.001\n25,.006";
    reads(five_yearly, &[], 20, &[0.001]);
    reads(
        five_yearly,
        &["--missing-ages", "band"],
        23,
        &[0.001, 0.001, 0.006, 0.006, 0.006, 0.006, 0.006],
    );
    reads(five_yearly, &["--missing-ages", "interpolate"], 23, &[0.004, 0.005, 0.006]);
    reads(
        "Age,qx\n40,.002\n41,.004\n42,.006",
        &["--select-factors", "0.5,75%"],
        40,
        &[0.001, 0.003, 0.006],
    );
}

#[test]
fn a_misprint_among_lives_spoils_its_own_age_alone() {
    let lives =
        (40..70).map(|age| format!("\n{age},{}", if age == 51 { 505 } else { 1000 - 10 * age }));
    let text = format!("Age,lx{}", lives.collect::<String>());
    let from = |age: &str| {
        rates(
            table(&text, &["--unit", "lx", "--age", age]).says(&["age 50 is left without a rate"]),
        )
    };
    assert_eq!((from("48"), from("68")), (vec![10.0 / 520.0, 10.0 / 510.0], vec![10.0 / 320.0]));
    table("Age,qx\n40,.001\n41,.002", &["--unit", "lx"]).exits(2).says(&["can only fall"]);
}

#[test]
fn laws_and_rates_in_place_need_no_file() {
    let from = |flags: &[&str]| {
        rates(Folder::new().run(&[&["table", "--age", "40", "--json"], flags].concat()))
    };
    assert_eq!(
        from(&["--first-age", "39", "--rates", "1,2,3", "--unit", "per 1000"]),
        [0.002, 0.003]
    );
    let makeham = 1.0 - (-0.001 - 1e-4 * 1.1_f64.powi(40) * 0.1 / 1.1_f64.ln()).exp();
    crate::support::assert_near(
        from(&["--law", "makeham", "-a", "0.001", "-b", "1e-4", "-c", "1.1"])[0],
        makeham,
        1e-14,
    );
}

#[test]
fn a_key_or_a_column_that_cannot_apply_is_queried() {
    let interpolated = table("Policy year,Lapse\n1,.1\n5,.02", &["--missing-ages", "interpolate"]);
    interpolated.exits(0).says(&["warning", "not applied to policy years"]);
    let scenarios = "table.Male = { law = 'makeham', a = 0.0003, b = 0.00002, c = 1.1 }
        [[study]]
        name = 's'
        model = 'lapse_support'
        set = { mortality = 'Male/Smoker', issue_age = 35, interest = 0.05 }";
    Folder::with(scenarios).compute(&[]).exits(0).says(&["warning", "\"Smoker\" is not used"]);
}

#[test]
fn a_refusal_gives_the_place_and_the_cause() {
    for (text, phrases) in [
        ("Age,qx\n40,.001\n41,\n42,.003", ["line 3, column B", "blank"]),
        ("Age,qx\n40,.001\n40,.002", ["line 3, column A", "duplicate"]),
        ("Age,qx\n40,nan", ["line 2, column B", "\"nan\""]),
        ("Age,qx\n40,inf", ["line 2, column B", "\"inf\""]),
        ("Age,qx\n40,0,001", ["line 2, column C", "more values"]),
        ("Age;1000 qx\n40;1,234", ["line 2, column B", "two ways"]),
        ("Age,qx\n40,1.5", ["line 2, column B", "per 1000"]),
        ("Age,lx\n40,1000\n41,990\n42,970", ["line 2, column B", "\"lx\""]),
        ("Year,Lapse\n1,15", ["line 2, column B", "did you mean 15%?"]),
        ("Year,Lapse\n2020,.1", ["line 2, column A", "calendar years"]),
        ("Year,Premium\n1,2.5‰", ["line 2, column B", "amount per 1,000"]),
        ("Age,Premium\n40,2.5", ["line 1, column A", "rows ="]),
        ("Age (months),qx\n1,.01", ["table.DAT", "no table"]),
    ] {
        table(text, &[]).exits(2).says(&phrases);
    }
}

#[test]
fn a_suspect_table_is_read_with_a_warning() {
    for (text, flags, phrase) in [
        ("Age,qx\n40,.001\n41,.011\n42,.0012", &[][..], "far out of line"),
        ("Issue age,1,Ultimate\n40,.001,.002\n41,.003,.004", &[], "above the ultimate"),
        ("Age,qx\n40,.5\n41,.6", &[], "wrong unit"),
        ("Age,qx (%)\n40,.001", &[], "wrong unit"),
        ("Age,nqx\n40,.01\n45,.02", &[], "abridged"),
        ("Year,Lapse\n1,.9\n\nAll rates are in %", &[], "taken as they stand"),
        ("Lapses (%)\nYear,Lapse\n1,.9", &["--range", "A2:B3"], "taken as they stand"),
        (
            "Year,Pattern A,Pattern B,Pattern C\n1,.1,.2,.3",
            &["--column", "C"],
            "not for \"Pattern C\"",
        ),
    ] {
        table(text, flags).exits(0).says(&["warning", phrase]);
    }
}
