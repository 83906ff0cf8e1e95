//! A list means the same at any length: short, past 5,000 rows, or past 8 MB and read in blocks.

use crate::support::{Folder, Ran, result};

const LENGTHS: [usize; 3] = [10, 6_000, 20_000];

fn run(keys: &str, list: &str) -> Ran {
    let dating = if list.contains("Issue date") {
        "valuation_date = '2025-12-31'"
    } else {
        "duration_months = 12"
    };
    let scenarios = format!(
        "[[study]]\nname = 's'\nmodel = 'in_force'\nportfolio = 'p.csv'\n{keys}\n[study.set]
        mortality = 'SULT'\ninterest = 0.04\nissue_age = 40\nyears = 6\npremium = 2\n{dating}"
    );
    Folder::with(&scenarios).write("p.csv", list).compute(&[])
}

/// So many copies of a row, each ending in a long note.
fn copies(row: &str, count: usize) -> String {
    format!("{row}{}\n", "x".repeat(450)).repeat(count)
}

#[track_caller]
fn assert_cover(ran: Ran, cover: usize, warnings: &[&str]) {
    let ran = ran.exits(0);
    assert_eq!(result(&ran.scenarios(0)[0], "cover_in_force"), cover as f64);
    assert_eq!(ran.codes(), warnings);
}

#[test]
fn a_late_number_settles_the_decimal_mark() {
    for count in LENGTHS {
        let (plain, doubtful) = (copies("500\t", count), copies("250.000\t", count));
        let list = |rows: &str| format!("Sum insured\tNote\n{rows}1.000.000\tx\n");
        let cover = 250_000 * count + 1_000_000;
        assert_cover(run("", &list(&doubtful)), cover, &[]);
        assert_cover(run("", &list(&(plain + &doubtful))), cover + 500 * count, &[]);
    }
}

#[test]
fn a_late_date_settles_the_order_of_day_and_month() {
    for count in LENGTHS {
        // Only the policy of 2 December is past its term.
        let rows = copies("01/01/2021,1000,", count) + "02/12/2019,7,x\n01/02/2020,30,x\n";
        let list = format!("Issue date,Sum insured,Note\n{rows}13/01/2021,500,x\n");
        let scenario = &run("", &list).exits(0).scenarios(0)[0];
        assert_eq!(result(scenario, "cover_in_force"), (1000 * count + 530) as f64);
    }
}

#[test]
fn a_total_is_never_counted_in_silence() {
    for count in LENGTHS {
        let (rows, sum) = (copies("P,1000,", count), 1000 * count);
        let around = |above: &str, below: &str| {
            run("", &format!("Reference,Sum insured,Note\n{above}{rows}{below}"))
        };
        assert_cover(around("", &format!("All,{sum},\n")), sum, &[]);
        assert_cover(around(&format!("All,{sum},\n"), ""), sum, &[]);
        assert_cover(around("", &format!("Total,{sum},\n{}", ",,\n".repeat(80_000))), sum, &[]);
        assert_cover(around("", &format!("Total,{},\n", 2 * sum)), sum, &["total_row"]);
        assert_cover(around("", "Average,1000,\n"), sum + 1000, &["total_row"]);
    }
}

#[test]
fn the_last_rows_of_a_sorted_list_draw_their_warnings() {
    for count in LENGTHS {
        let cover = 1000 * count + 500;
        let list = format!("Sum insured,Note\n{}£500,x\n", copies("$1000,", count));
        assert_cover(run("", &list), cover, &["unit"]);
        let list = format!("Sum insured,Smoker,Note\n{}500,S,x\n", copies("1000,N,", count));
        assert_cover(run("", &list), cover, &["column"]);
        let list = format!("Plan,Sum insured,Zeta,Note\n{}B,500,2,x\n", copies("A,1000,1,", count));
        assert_cover(run("where = { Plan = 'B' }", &list), 500, &["column"]);
    }
}

#[test]
fn a_stray_quotation_mark_loses_no_record() {
    let with = |rows: &str| run("", &format!("Reference,Sum insured,Name\nP1,100,Al\n{rows}"));
    for rows in [
        "P2,200,\"Bo\nP3,400,Cy\n",
        "P2,200,\"\nP3,400,\"\nP4,800,Di\n",
        "P2,200,\"Bo\nP3,400,\"Lee, Cy\"\nP4,800,Di\n",
    ] {
        with(rows).exits(2).says(&["quotation mark", "line 3, column C"]);
    }
    assert_cover(with("P2,200,\"Bo Lee\n12, High St\"\nP3,400,\"Cy\nLee\"\n"), 700, &[]);
}
