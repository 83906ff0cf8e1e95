//! Dates in a portfolio, and the rows that cannot be valued.

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use crate::support::{Folder, Ran, result};

fn block(policies: impl AsRef<[u8]>, keys: &str) -> Ran {
    let folder = Folder::with(&format!(
        r#"[table.Short]
        first_age = 20
        rates = {:?}
        [[study]]
        name = "block"
        model = "in_force"
        portfolio = "p.dat"
        set = {{ mortality = "Short", years = 20, interest = 0.03, premium = 4, valuation_date = 2025-12-31 }}
        {keys}"#,
        Vec::from_iter((20..80).map(|age| f64::from(age) * 1e-4))
    ));
    folder.write("p.dat", policies).compute(&[])
}

fn liability(policies: impl AsRef<[u8]>, keys: &str) -> f64 {
    let ran = block(policies, keys).exits(0);
    assert!(ran.codes().iter().all(|code| code == "no_effect"), "{}", ran.stderr);
    result(&ran.scenarios(0)[0], "liability")
}

#[test]
fn dates_give_the_age_and_the_months_that_the_manual_says() {
    // The birth, the issue, the basis, and then the age and months that they mean.
    for (born, issued, basis, age, months) in [
        ("1980-01-02", "2025-01-01", "last", 44, 12),
        ("1980-01-15", "2025-01-15", "last", 45, 12),
        ("1980-07-01", "2024-12-31", "nearest", 44, 13),
        ("1980-06-30", "2024-12-31", "nearest", 45, 13),
        ("1980-02-29", "2021-02-28", "last", 41, 59),
        ("1980-01-01", "2026-01-20", "last", 46, 0),
        ("1980-01-01", "2026-03-01", "last", 46, -2),
    ] {
        let dated =
            liability(format!("Birth date,Issue date,Age basis\n{born},{issued},{basis}"), "");
        assert_eq!(
            dated,
            liability(format!("Issue age,Duration months\n{age},{months}"), ""),
            "{born} {issued}"
        );
    }
}

#[test]
fn every_spelling_of_a_date_gives_the_same_value() {
    let list = |dates: [&str; 2]| format!("Issue age,Issue date\n40,{}\n50,{}", dates[0], dates[1]);
    let wanted = liability(list(["2015-03-04", "2019-11-25"]), "");
    for dates in [
        ["20150304", "20191125"],
        ["4 Mar 2015", "25-NOV-2019"],
        ["4/3/2015", "25/11/2019"],
        ["3/4/2015", "11/25/2019"],
    ] {
        assert_eq!(liability(list(dates), ""), wanted, "{dates:?}");
    }
    assert_eq!(liability(list(["4.3.15", "25.11.19"]), "century = 1950"), wanted);

    let mut book = Workbook::new();
    let sheet = book.add_worksheet();
    sheet
        .write_row(0, 0, ["Issue age", "Issue date"])
        .unwrap()
        .write_column(1, 0, [40, 50])
        .unwrap();
    for (date, row) in ["2015-03-04", "2019-11-25"].into_iter().zip(1..) {
        let date = ExcelDateTime::parse_from_str(date).unwrap();
        sheet
            .write_datetime_with_format(row, 1, date, &Format::new().set_num_format("dd/mm/yy"))
            .unwrap();
    }
    assert_eq!(liability(book.save_to_buffer().unwrap(), ""), wanted);

    let unclear = list(["4/3/2015", "5/11/2019"]);
    block(&unclear, "").exits(2).says(&["ambiguous", "line 2", "date_order = \"dmy\""]);
    assert_eq!(liability(&unclear, "date_order = \"dmy\""), wanted);
    block(list(["4.3.15", "25.11.19"]), "").exits(2).says(&["two digits", "century = 2000"]);
    block(list(["13/3/2015", "11/25/2019"]), "").exits(2).says(&["line 3", "day before the month"]);
    block(list(["42067", "43794"]), "").exits(2).says(&["format the cells as dates"]);
}

#[test]
fn every_bad_row_is_refused_at_once() {
    let rows = "Birth date,Issue \
         date\n1980-01-01,2015-02-30\n1980-01-01,2015-01-01\n2016-01-01,2015-01-01\n1945-01-01,2015-01-01\n";
    let words = [
        "2015-02-30 is an impossible date",
        "line 2",
        "is after issue_date",
        "line 4",
        "no value for age 80",
        "line 5",
    ];
    assert!(!block(rows, "").exits(2).says(&words).stderr.contains("line 3"));
}

#[test]
fn a_policy_past_its_term_counts_for_nothing_and_is_counted() {
    let ran = block("Issue age,Duration months,Count\n40,239,1\n40,240,3\n5,400,2", "").exits(0);
    let scenario = &ran.says(&["2 rows, with a count of 5"]).scenarios(0)[0];
    assert_eq!(
        (result(scenario, "policies_ended"), result(scenario, "policies_in_force")),
        (5.0, 1.0)
    );
    assert_eq!(result(scenario, "liability"), liability("Issue age,Duration months\n40,239", ""));
}
