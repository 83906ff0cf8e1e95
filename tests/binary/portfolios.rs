//! Blocks of policies: pooling, groups, and the policy that fails.

use serde_json::Value;

use crate::support::{Folder, assert_near};

fn block(policies: &str, study: &str) -> Folder {
    let folder = Folder::with(&format!(
        r#"[[study]]
        name = "block"
        model = "term_pricing"
        portfolio = "policies.csv"
        set.mortality = "SSLT"
        set.years = 12
        set.interest = 0.03
        set.lapse = 0.05
        set.policy_fee = 30
        set.acquisition_expense = 400
        set.commission = [0.5, 0.05]
        {study}"#
    ));
    folder.write("policies.csv", policies);
    folder
}

fn assert_same(found: &Value, wanted: &Value) {
    match (found, wanted) {
        (Value::Number(found), Value::Number(wanted)) => {
            let [found, wanted] = [found, wanted].map(|number| number.as_f64().unwrap());
            assert_near(found, wanted, 1e-9 * wanted.abs().max(1.0));
        }
        (Value::Array(found), Value::Array(wanted)) => {
            found.iter().zip(wanted).for_each(|(a, b)| assert_same(a, b))
        }
        (Value::Object(found), _) => {
            found.iter().for_each(|(key, value)| assert_same(value, &wanted[key]))
        }
        _ => assert_eq!(found, wanted),
    }
}

/// A group for each policy leaves nothing to pool, so it is the plain calculation.
#[test]
fn pooled_policies_equal_the_same_policies_one_by_one() {
    let row = |n: u32| {
        format!(
            "{n},{},{},{},{}\n",
            40 + 10 * (n % 2),
            10_000 * (n % 7 + 1),
            0.5 * f64::from(n % 9 + 1),
            n % 4
        )
    };
    let policies =
        format!("id,issue_age,sum_insured,premium,count\n{}", (0..40).map(row).collect::<String>());
    for study in [
        "set.reserve = 2\nset.reversion = { 3 = 0.2 }\nset.reentry_year = 3\nset.conversion = { \
         5 = 0.1 }",
        "set.frequency = \"monthly\"\ngrid.stress = { preset = \"solvency2\" }",
        "grid.premium = { times = [1, 2], years = [4, 9] }\ngrid.sum_insured = { times = [1, 3] }",
        "grid.premium = { times = [1, 2], cap = 3 }",
        "grid.sum_insured = { plus = [0, 50000] }",
        "grid.sum_insured = [20000]",
        "set.post_level_profit = \"drop\"\nset.level_years = 6",
        "set.reserve_mortality = \"SULT\"\nset.reserve_interest = 0.03",
        "solve = { vary = \"premium\", by = \"times\", result = \"profit_margin\", equals = \
         0.05, between = [0.1, 20] }",
    ] {
        let [pooled, plain] = ["", "group_by = [\"id\"]\n"]
            .map(|key| block(&policies, &format!("{key}{study}")).compute(&[]).exits(0));
        assert_same(&pooled.scenarios(0).into(), &plain.scenarios(0).into());
    }
}

#[test]
fn one_bad_policy_among_100_000_is_named_by_its_row() {
    let row = |n: u32| format!("{},{}\n", if n == 77_775 { 145 } else { 30 + n % 30 }, 1000 + n);
    let policies = format!("issue_age,sum_insured\n{}", (0..100_000).map(row).collect::<String>());
    let scenarios =
        block(&policies, "set.premium = 3").compute(&[]).exits(1).says(&["row 77777"]).scenarios(0);
    assert!(scenarios[0]["results"]["pv_premiums"].is_null());
    let unreadable = policies.replace("\n145,", "\nold,");
    block(&unreadable, "set.premium = 3").compute(&[]).exits(2).says(&["77777", "old"]);
}

#[test]
fn a_large_block_sums_to_the_same_bits_on_any_number_of_jobs() {
    let rows: String =
        (0..40_000).map(|n| format!("{},0.00{n},{}\n", 30 + n % 30, ["F", "M"][n % 2])).collect();
    let folder = block(
        &format!("issue_age,extra_mortality,sex\n{rows}"),
        "set.premium = 9\ngroup_by = [\"sex\"]",
    );
    let [one, three] =
        ["1", "3"].map(|jobs| folder.compute(&["--jobs", jobs, "--csv", "out"]).exits(0).stdout);
    assert_eq!(one, three);
    assert!(folder.text("out/block-groups.csv").starts_with("id,sex,profit_margin"));
}

#[test]
fn a_column_that_looks_like_a_parameter_must_be_mapped_or_ignored() {
    let policies = "issue_age,premium,policy_count,region\n40,3,2,North\n";
    block(policies, "").run(&["check"]).exits(2).says(&["policy_count", "ignore"]);
    block(policies, "ignore = [\"policy_count\"]").run(&["check"]).exits(0).says(&["region"]);
    block(policies, "columns = { count = \"policy_count\" }").run(&["check"]).exits(0);
}

#[test]
fn a_total_is_never_counted_as_a_policy() {
    let policies = "Policy,Issue age,Sum insured\nA,40,1000\nB,50,2000\n";
    let run = |more: &str| block(&format!("{policies}{more}"), "set.premium = 3").compute(&[]);
    let with_total =
        run("Total,90,3000\n").exits(0).says(&["is a total, and is left out", "line 4"]);
    assert_eq!(with_total.scenarios(0), run("").exits(0).scenarios(0));
    run("Subtotal,90,3000\nC,45,500\n").exits(2).says(&["line 4", "total"]);
}

#[test]
fn a_studys_own_value_that_a_column_replaces_is_reported() {
    let folder = block("Issue age,Premium,Years\n40,3,5\n", "");
    folder
        .run(&["run"])
        .exits(0)
        .says(&["years is overridden by the portfolio's column \"Years\""]);
}
