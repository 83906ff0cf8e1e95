//! Results by policy, and lists too long to hold as cells.

use crate::sheets::{Book, number, type_over};
use crate::support::{Folder, assert_near, result};

const POLICIES: &str =
    "Number,Issue age,Sum insured,Count\nB7,50,2000,3\nA1,40,1000,1\n007,40,5000,2\n";

fn block(policies: &str, keys: &str) -> Folder {
    let set =
        "set = { mortality = \"SSLT\", years = 10, interest = 0.03, premium = 4, lapse = 0.1 }";
    let study =
        "name = \"block\"\nmodel = \"term_pricing\"\nportfolio = \"p.csv\"\npolicy_id = \"Number\"";
    let folder = Folder::with(&format!("[[study]]\n{study}\n{set}\n{keys}"));
    folder.write("p.csv", policies);
    folder
}

#[test]
fn each_scenarios_policies_add_up_to_it() {
    let keys = "results = [\"pv_profit\"]\ngrid.lapse = { times = [1, 2] }\nsolve = { vary = \
         \"premium\", by = \"times\", result = \"profit_margin\", equals = 0.1, between = [0.1, \
         5] }";
    let folder = block(POLICIES, keys);
    let scenarios =
        folder.compute(&["--by-policy", "--csv", "out", "--strict"]).exits(0).scenarios(0);
    let text = folder.text("out/block-policies.csv");
    let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(rows[0], ["id", "row", "Number", "pv_profit", "solved"]);
    assert_eq!([&rows[1][..3], &rows[6][..3]], [["1", "2", "B7"], ["2", "4", "007"]]);
    for (scenario, policies) in scenarios.iter().zip(rows[1..].chunks(3)) {
        let sum: f64 = policies.iter().map(|row| row[3].parse::<f64>().unwrap()).sum();
        assert_near(sum, result(scenario, "pv_profit"), 1e-9);
    }

    for shard in ["1/2", "2/2"] {
        folder.run(&["run", "--shard", shard, "--parts", "parts"]).exits(0);
    }
    folder.run(&["merge", "--parts", "parts", "--by-policy"]).exits(0);
    assert_eq!(folder.text("block-policies.csv"), text);
}

#[test]
fn the_workbook_has_the_base_by_policy_and_the_workings_of_the_one_that_is_named() {
    let folder = block(POLICIES, "results = [\"pv_claims\"]\nreport.policy = \"a1\"");
    folder.run(&["run", "-o", "out.xlsx"]).exits(0);
    let book = Book::open(&folder.path("out.xlsx"));
    let claims: Vec<f64> =
        book.sheet("block policies").rows().filter_map(|row| number(&row[2])).collect();
    assert_near(claims[..3].iter().sum(), claims[3], 1e-10);
    assert!(book.text("block workings").contains("A1, in row 3 of p.csv"));
    folder.run(&["verify", "out.xlsx"]).exits(0);
    type_over(&folder.path("out.xlsx"), "block policies", (2, 2), 1.0);
    folder.run(&["verify", "out.xlsx"]).exits(1).says(&["block policies", "C3"]);

    block(POLICIES, "report.policy = \"Z9\"")
        .compute(&[])
        .exits(2)
        .says(&["Number \"Z9\"", "line 7"]);
}

#[test]
fn a_repeated_id_is_a_warning() {
    let ran = block(&format!("{POLICIES}A1,41,1000,1\n"), "").compute(&[]).exits(0);
    assert_eq!(ran.says(&["\"A1\" is also in row 3", "line 5"]).codes(), ["repeated"]);
}

#[test]
fn a_list_that_is_read_in_blocks_loses_no_row_and_names_its_lines() {
    let remark = "x".repeat(200);
    let row = |number: usize| {
        format!("P{number},{},{number},\"{remark}\",{}\r\n", 30 + number % 7, number / 40_000)
    };
    let rows: String = (1..=45_000).map(row).collect();
    let list = format!("Policies\r\n\r\nNumber,Issue age,Sum insured,Remark,Late\r\n{rows}");
    let keys = "results = [\"pv_premiums\"]\nignore = [\"Late\"]";
    let premiums = |list: &str, keys: &str| {
        let ran = block(list, keys).compute(&["--set", "years=1"]).exits(0);
        result(&ran.scenarios(0)[0], "pv_premiums") / 0.004
    };
    let sum = |first: f64| (first + 45_000.0) * (45_001.0 - first) / 2.0;
    assert_near(premiums(&format!("{list}Total,,1,,\r\n"), keys), sum(1.0), 1e-3);
    assert_near(premiums(&list, &format!("{keys}\nwhere = {{ Late = 1 }}")), sum(40_000.0), 1e-3);
    let spoilt = list.replace("P30000,35,", "\r\nP30000,old,");
    block(&spoilt, keys).compute(&[]).exits(2).says(&["line 30004, column B"]);
}
