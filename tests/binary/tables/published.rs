//! Published tables, which may not be redistributed. `LIFEGRID_TEST_TABLES` names the folder that
//! holds them.

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde_json::Value;

use super::{rates, sheet, table, typed, workbook};
use crate::sheets::Book;
use crate::support::{Folder, assert_near, result};

pub fn path(name: &str) -> PathBuf {
    PathBuf::from(
        std::env::var_os("LIFEGRID_TEST_TABLES").expect("LIFEGRID_TEST_TABLES is not set"),
    )
    .join(name)
}

fn file(name: &str) -> Vec<u8> {
    std::fs::read(path(name)).unwrap()
}

fn columns(content: Vec<u8>, flags: &[&str]) -> Value {
    table(content, flags).exits(0).json()["columns"].clone()
}

#[test]
#[ignore = "needs LIFEGRID_TEST_TABLES"]
fn every_xtbml_file_gives_the_values_that_it_holds() {
    let entries = Vec::from_iter(std::fs::read_dir(path("xtbml")).unwrap().map(Result::unwrap));
    assert!(!entries.is_empty());
    for entry in entries {
        let text = std::fs::read_to_string(entry.path()).unwrap();
        let values = text
            .split("<Y ")
            .skip(1)
            .filter_map(|y| y.split(['>', '<']).nth(1)?.trim().parse::<f64>().ok());
        let mut held: Vec<f64> = values.collect();
        let parts = if entry.file_name() == "t2066.xml" {
            &[&["--number", "1"][..], &["--number", "2"]][..]
        } else {
            &[&["--as", "amount"][..]][..]
        };
        let parts = if entry.file_name() == "t3610.xml" { &[&[][..]][..] } else { parts };
        let read = parts
            .iter()
            .flat_map(|flags| columns(text.clone().into(), flags).as_array().unwrap().clone());
        let mut read: Vec<f64> = read
            .flat_map(|column| serde_json::from_value::<Vec<f64>>(column["rates"].clone()).unwrap())
            .collect();
        [&mut held, &mut read].into_iter().for_each(|values| values.sort_by(f64::total_cmp));
        assert_eq!(read, held, "{:?}", entry.file_name());
    }
}

#[test]
#[ignore = "needs LIFEGRID_TEST_TABLES"]
fn each_export_equals_its_twin_also_when_pasted_into_a_template() {
    for id in [17, 432, 1076, 3265] {
        let (export, twin) =
            (file(&format!("soa-export/t{id}.csv")), file(&format!("xtbml/t{id}.xml")));
        let text = encoding_rs::WINDOWS_1252.decode(&export).0.into_owned();
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes());
        let records: Vec<csv::StringRecord> = reader.records().map(Result::unwrap).collect();
        let pasted = sheet("Pasted", (2, 1), records.iter().map(|record| record.iter().collect()));
        let template =
            workbook([typed("Assumptions", "Name,Value\nissue_age,45\ninterest,.05"), pasted]);
        assert_eq!(columns(export, &[]), columns(twin.clone(), &[]), "t{id}");
        assert_eq!(
            columns(template.clone(), &["--sheet", "Pasted"]),
            columns(twin.clone(), &[]),
            "t{id}"
        );

        let folder = Folder::with(
            "template = 't.xlsx'\n[[study]]\nname = 's'\nmodel = 'lapse_support'\ngrid.mortality \
             = ['Pasted', 't.xml']",
        );
        let scenarios = folder
            .write("t.xlsx", template)
            .write("t.xml", twin)
            .compute(&[])
            .exits(0)
            .scenarios(0);
        assert_eq!(
            BTreeSet::from_iter(scenarios.iter().map(|scenario| scenario["results"].to_string()))
                .len(),
            1
        );
    }
    let [old, new] = ["xls", "xlsx"]
        .map(|kind| rates(table(file(&format!("soa-export/t818.{kind}")), &["--age", "5"])));
    // The .xls copy has rates of 1 added from age 111 to 120.
    assert_eq!((new[0], new.len(), old), (0.000456, 106, [new.clone(), vec![1.0; 10]].concat()));
}

#[test]
#[ignore = "needs LIFEGRID_TEST_TABLES"]
fn an_ambiguous_file_is_refused_with_the_key_that_settles_it() {
    let cases: [(&str, &[&str], &str, f64); 8] = [
        ("xtbml/t2066.xml", &["--number", "2"], "40", 0.067),
        ("xtbml/t2718.xml", &["--unit", "lx"], "1", 0.145),
        (
            "as-saved/lifelib_mort_table.xlsx",
            &["--rows", "attained_age"],
            "18",
            0.0002310671048780701,
        ),
        (
            "as-saved/USA_Annuities_Annuity2000.csv",
            &["--column", "Annuity 2000 Basic Table Female"],
            "5",
            0.000189,
        ),
        (
            "as-saved/USA_Annuities.xls",
            &["--sheet", "1994 GAR", "--column", "qy1994"],
            "1",
            0.000531,
        ),
        (
            "as-saved/Germany_Endowments_DAV-T.xlsx",
            &["--sheet", "DAV1994T", "--column", "q_y"],
            "1",
            0.000582,
        ),
        (
            "as-saved/soa_rp2014_rates.xlsx",
            &["--sheet", "Blue Collar", "--column", "G"],
            "18",
            0.000176,
        ),
        (
            "as-saved/ssa_period_life_tables.csv",
            &["--column", "q(x)", "--where", "Year=1900"],
            "1",
            0.03814,
        ),
    ];
    for (name, flags, age, first) in cases {
        for given in (0..flags.len()).step_by(2) {
            table(file(name), &flags[..given]).exits(2).says(&[flags[given]]);
        }
        assert_eq!(
            rates(table(file(name), &[flags, &["--age", age]].concat()))[0],
            first,
            "{name}"
        );
    }
}

/// The main job on real input: each file as it was downloaded, against a plain calculation from its
/// cells.
#[test]
#[ignore = "needs LIFEGRID_TEST_TABLES"]
fn a_select_table_a_spot_curve_and_a_premium_table_price_a_policy() {
    let (age, term) = (45, 20);
    let scenarios = r#"
        [table.Spot]
        file = "spot.xlsx"
        [table.Premiums]
        file = "premiums.xlsx"
        where = { policy_term = 20 }
        unit = "rate a month"
        [[study]]
        name = "price"
        model = "term_pricing"
        set = { mortality = "vbt.xml", interest = "Spot", premium = "Premiums", issue_age = 45, years = 20, sum_insured = 500000, lapse = 0.05, claim_timing = "end" }
    "#;
    let folder = Folder::with(scenarios);
    folder
        .write("vbt.xml", file("xtbml/t3265.xml"))
        .write("spot.xlsx", file("blocks/lifelib_disc_rate_ann.xlsx"));
    folder.write("premiums.xlsx", file("blocks/lifelib_premium_table.xlsx"));
    let scenario = &folder.run(&["run", "--strict", "--json", "-"]).exits(0).scenarios(0)[0];
    folder.run(&["verify", "scenarios-results.xlsx"]).exits(0);

    let number = |name: &str, row: usize, column: usize| -> f64 {
        Book::open(&folder.path(name)).0[0].1[(row, column)].to_string().parse().unwrap()
    };
    // Three terms for each age from 20, of which 20 years is the last.
    let premium = 12.0 * 500_000.0 * number("premiums.xlsx", 3 * (age - 20) + 3, 2);
    let discount = |years: usize| (1.0 + number("spot.xlsx", years + 1, 1)).powi(-(years as i32));
    let xml = folder.text("vbt.xml");
    let of_age = xml.split(&format!("<Axis t=\"{age}\">")).nth(1).unwrap().split("<Y ").skip(1);
    let deaths =
        of_age.take(term).map(|y| y.split(['>', '<']).nth(1).unwrap().parse::<f64>().unwrap());
    let (mut in_force, mut premiums, mut claims) = (1.0, 0.0, 0.0);
    for (t, rate) in deaths.enumerate() {
        premiums += in_force * premium * discount(t);
        claims += in_force * rate * 500_000.0 * discount(t + 1);
        in_force *= (1.0 - rate) * 0.95;
    }
    assert_near(result(scenario, "pv_premiums"), premiums, 1e-8);
    assert_near(result(scenario, "pv_claims"), claims, 1e-8);
}
