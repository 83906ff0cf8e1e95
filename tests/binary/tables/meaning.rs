//! What a header's words say of the figures under it is applied, or queried.

use super::{rates, reads, table};
use crate::support::{assert_near, project};

fn fault(name: &str) -> Vec<u8> {
    std::fs::read(project("tests/fixtures/faults/meaning").join(name)).unwrap()
}

#[track_caller]
pub fn gives(content: impl AsRef<[u8]>, flags: &[&str], age: usize, wanted: &[f64]) {
    let ran = table(content, &[flags, &["--age", &age.to_string()]].concat());
    assert_eq!(ran.stderr, "");
    let found = rates(ran);
    assert!(found.len() >= wanted.len(), "{found:?}");
    found.iter().zip(wanted).for_each(|(found, wanted)| assert_near(*found, *wanted, 1e-12));
}

#[test]
fn published_notations_are_understood() {
    reads(fault("select-notation/q.csv"), &[], 40, &[0.0005, 0.0009, 0.0012]);
    gives(fault("select-notation/l.csv"), &[], 40, &[5.0 / 9990.0, 9.0 / 9985.0, 12.0 / 9976.0]);
    reads(fault("ages-with-a-noun/t.csv"), &[], 0, &[0.004, 0.0003, 0.0002]);
    reads(fault("duration-header/t.csv"), &[], 40, &[0.0005, 0.0008]);
    reads(fault("dot-for-missing/t.txt"), &["--column", "Male"], 107, &[0.55, 0.6]);
    gives(fault("age-written-once/t.csv"), &["--where", "Term=20"], 41, &[2.3]);
    gives(fault("impossible-tables/p.csv"), &[], 65, &[0.011, 0.012]);
    gives(fault("premium-unit/u.csv"), &["--unit", "rate"], 40, &[0.15]);
}

#[test]
fn what_a_table_holds_is_turned_into_annual_rates() {
    let holds = |kind| ["--holds", kind];
    gives("Age,Value\n60,0.02", &holds("central_rate"), 60, &[0.02 / 1.01]);
    gives("Age,Value\n60,0.02", &holds("force"), 60, &[1.0 - (-0.02f64).exp()]);
    gives("Age,Value\n60,0.98", &holds("survival"), 60, &[0.02]);
    gives("Age,Value\n60-64,0.1", &holds("period_rate"), 60, &[1.0 - 0.9f64.powf(0.2); 5]);
}

#[test]
fn a_yield_curve_gives_back_its_prices_however_it_is_written() {
    let second = 1.03f64.powi(2) / 1.01 - 1.0;
    for header in
        ["Term,Spot rate", "Maturity,ZeroRate", "year,zero_spot", "Tenor,Zero-coupon yield"]
    {
        gives(format!("{header}\n0,0\n1,0.01\n2,0.03"), &[], 40, &[0.01, second]);
    }
    let factors = format!("Term,Discount factor\n0,1\n1,{}\n2,{}", 1.0 / 1.01, 1.03f64.powi(-2));
    gives(factors, &[], 40, &[0.01, second]);
    gives("Year,Forward rate\n1,0.01\n2,0.03", &[], 40, &[0.01, 0.03]);
    gives("Year,Rate\n1,0.01\n2,0.03", &["--holds", "spot"], 40, &[0.01, second]);

    // Between two terms the forward rate is level.
    let level = (1.03f64.powi(3) / 1.01f64.sqrt()).powf(1.0 / 2.5);
    gives(
        "Term,Spot\n0.5,0.01\n3,0.03",
        &[],
        40,
        &[(1.01 * level).sqrt() - 1.0, level - 1.0, level - 1.0],
    );
}

#[test]
fn any_per_n_is_applied() {
    for (header, figure) in
        [("per 100", 0.2), ("per 10,000", 20.0), ("per 100000", 200.0), ("per 500", 1.0)]
    {
        gives(format!("Age,\"Deaths {header}\"\n50,{figure}"), &[], 50, &[0.002]);
        gives(format!("Issue age,\"Premium {header}\"\n50,{figure}"), &[], 50, &[2.0]);
    }
    gives("Issue age,Premium\n50,0.0002", &["--unit", "rate a month"], 50, &[2.4]);
}

#[test]
fn words_that_cannot_be_applied_are_queried() {
    for (text, kind) in [
        ("Policy year,Monthly lapse rate\n1,0.01", "lapse"),
        ("Issue age,Monthly premium per 1000\n40,0.2", "premium"),
        ("Issue age,Premium (£)\n40,120", "premium"),
        ("Age,mx\n60,0.01", "mortality"),
        ("Age,Standard error of qx\n60,0.01", "mortality"),
        ("Multiplier,120%\nAge,qx\n60,0.01", "mortality"),
        ("Policy year,Cumulative lapse\n1,0.1\n2,0.18", "lapse"),
        ("Policy year,Cumulative persistency\n1,0.9\n2,0.82", "lapse"),
        ("Policy year,Lapse rate p.q.\n1,0.01", "lapse"),
        ("Term,Spot rate (BEY)\n1,0.04", "interest"),
        ("Issue age,Single premium per 1000\n40,20", "premium"),
        ("Age,Force of mortality\n60,0.01", "mortality"),
    ] {
        table(text, &["--as", kind]).says(&["help:"]);
    }
}
