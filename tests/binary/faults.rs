//! Small inputs that invite a wrong number, in tests/fixtures/faults. Each gives the right one, or
//! is loud.

use crate::support::{Folder, Ran, assert_near, result};

const FILE: &str = "scenarios.toml";

fn fault(name: &str) -> Folder {
    Folder::of_fixture(&format!("faults/{name}"))
}

fn figures(ran: &Ran, study: usize, name: &str) -> Vec<f64> {
    ran.scenarios(study).iter().map(|scenario| result(scenario, name)).collect()
}

/// Asserts that a figure rounds to the digits given.
#[track_caller]
fn assert_rounds_to(found: f64, digits: &str) {
    let decimals = digits.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    assert_eq!(format!("{found:.decimals$}"), digits);
}

#[test]
fn each_gives_its_right_figure() {
    // The folder, the study and scenario from 0, the result, and its right value.
    let cases = [
        ("meaning/all-row", 0, 0, "credibility", "0.2233"),
        ("meaning/banded-lives", 0, 0, "pv_claims", "800.80"),
        ("meaning/dropped-last-row", 0, 0, "pv_premiums", "9200.00"),
        ("meaning/premium-unit", 0, 0, "pv_premiums", "150.00"),
        ("meaning/spot-rates", 0, 0, "pv_premiums", "379.65"),
        ("models/chain-loses-deaths", 0, 3, "chain_profit_margin", "0.1538"),
        ("models/conversion-years", 0, 0, "max_cost", "20.09"),
        ("models/expense-shock", 0, 7, "pv_expenses", "225.53"),
        ("models/irr-goal-seek", 0, 0, "solved", "3.9029"),
        ("models/joint-life-clock", 0, 3, "insurance", "0.5884"),
        ("models/mass-lapse-timing", 0, 6, "pv_profit", "121.50"),
        ("models/mass-lapse-timing", 0, 14, "pv_profit", "281.80"),
        ("models/stress-at-reentry", 0, 3, "chain_profit_margin", "0.1056"),
        ("models/two-standards", 0, 0, "marginal_differential", "0.4864"),
    ];
    for (name, study, scenario, wanted, digits) in cases {
        assert_rounds_to(
            figures(&fault(name).compute(&[]).exits(0), study, wanted)[scenario],
            digits,
        );
    }
}

#[test]
fn one_contract_has_one_figure() {
    let cases = [
        ("chain-loses-deaths", "chain_profit_margin"),
        ("strata-after-term", "conversion_cost"),
        ("strata-benefit", "pv_claims"),
        ("strata-horizon", "conversion_cost"),
        ("two-standards", "marginal_differential"),
    ];
    for (name, wanted) in cases {
        let ran = fault(&format!("models/{name}")).compute(&[]).exits(0);
        let studies = ran.json()["studies"].as_array().unwrap().len();
        let all: Vec<f64> = (0..studies).flat_map(|study| figures(&ran, study, wanted)).collect();
        assert!(all.len() > 2, "{name}");
        all.iter().for_each(|figure| assert_near(*figure, all[0], 1e-9 * all[0]));
        // The longest select period, which cut off least, gave 782.
        assert!(name != "strata-horizon" || all[0] >= 782.0);
    }
}

#[test]
fn each_doubt_is_loud() {
    // The folder, the file, the code, and words that the warning must hold.
    let cases = [
        ("meaning/abridged-rates", FILE, "content", "period_rate"),
        ("meaning/count-over-amount", FILE, "implausible", "one may be a count"),
        ("meaning/dead-axis", FILE, "no_effect", "high_risk_share is 0"),
        ("meaning/dropped-columns", FILE, "column", "\"Exposure\" may be meant for Weight"),
        ("meaning/filtered-rows", FILE, "hidden_rows", "row 3"),
        ("meaning/implausible-values", "a.toml", "implausible", "\"110%\""),
        ("meaning/implausible-values", "b.toml", "implausible", "once it is stressed"),
        ("meaning/implausible-values", "c.toml", "implausible", "\"4.5%\""),
        ("meaning/implausible-values", "d.toml", "implausible", "annual_premium"),
        ("meaning/impossible-tables", FILE, "implausible", "improvement is 80%"),
        ("meaning/in-force-as-new", FILE, "in_force", "\"Duration\""),
        ("meaning/premium-in-money", FILE, "unit", "annual_premium"),
        ("meaning/run-together-headers", FILE, "column", "FaceAmount"),
        ("meaning/short-premiums", FILE, "ends_early", "by-attained-age.csv"),
        ("meaning/short-premiums", FILE, "ends_early", "by-issue-age.csv"),
        ("meaning/short-premiums", FILE, "ends_early", "by-year.csv"),
        ("meaning/stress-reprices", FILE, "reprices", "stress earned_interest"),
        ("meaning/unused-assumption", FILE, "no_effect", "mass_lapse is used by no study"),
        ("meaning/years-as-ages", FILE, "rows", "policy_year"),
        ("models/improvement-twice", FILE, "improved_twice", "experience_year"),
        ("models/irr-goal-seek", FILE, "several_roots", "irr"),
        ("models/joint-life-clock", FILE, "issue_year", "2046"),
        ("models/no-claims-full-credibility", FILE, "variance", "pooled"),
        ("models/preset-nets-policies", FILE, "netted", "Lapse up"),
        ("models/reserves-over-a-tail", FILE, "reserve_basis", "level years"),
    ];
    for (name, file, code, words) in cases {
        let ran =
            fault(name).compute(&[file]).exits(0).says(&[&format!("warning: [{code}]"), words]);
        assert!(ran.codes().contains(&code.to_string()), "{name}");
    }
}

#[test]
fn what_cannot_have_been_meant_is_refused() {
    let cases = [
        ("meaning/curve-across-a-row", FILE, "[10%, "),
        ("meaning/signed-multiple", FILE, "write 1.1"),
        ("meaning/signed-multiple", "interest.toml", "write 0.9"),
        ("models/stress-panics", FILE, "phi -2 is below 0"),
    ];
    for (name, file, words) in cases {
        fault(name).compute(&[file]).exits(2).says(&[words, "-->"]);
    }
}

#[test]
fn following_the_advice_gives_the_right_figure_and_settles_the_doubt() {
    let mapped = "columns = { issue_age = \"EntryAge\", years = \"PolicyTerm\", sum_insured = \
         \"FaceAmount\", count = \"PolicyCount\" }";
    // The folder, the line that the advice goes before, the advice, and the result with its right
    // value.
    let cases = [
        ("abridged-rates", "column", "holds = \"period_rate\"", "first_year_rate", "0.002008"),
        ("years-as-ages", "age_column", "rows = \"policy_year\"", "pv_premiums", "252.00"),
        (
            "premium-in-money",
            "portfolio",
            "columns = { annual_premium = \"Premium ($)\" }",
            "pv_premiums",
            "1450",
        ),
        ("run-together-headers", "portfolio", mapped, "pv_premiums", "12000.00"),
        (
            "filtered-rows",
            "portfolio",
            "where = { \"Status\" = \"In force\" }",
            "pv_premiums",
            "200.00",
        ),
    ];
    for (name, before, advice, wanted, digits) in cases {
        let folder = fault(&format!("meaning/{name}"));
        folder.compute(&[]).says(&[advice.split([',', '}']).next().unwrap().trim()]);
        let ran = folder
            .edit(FILE, &format!("\n{before} ="), &format!("\n{advice}\n{before} ="))
            .compute(&[])
            .exits(0);
        assert_rounds_to(figures(&ran, 0, wanted)[0], digits);
        // Nobody dies in these, so the sum insured may rightly have no effect.
        assert!(ran.codes().iter().all(|code| code == "no_effect"), "{name}");
    }
}

#[test]
fn any_records_can_be_mapped_and_picked() {
    let folder = fault("meaning/dropped-columns");
    let entries = "[table]\n\
        history = { file = \"exposure.csv\", columns = { Weight = \"Exposure\" } }\n\
        findings = { file = \"age.csv\", columns = { \"Issue age\" = \"Age\" } }\n\
        tools = { file = \"placement.csv\", columns = { Placed = \"Placement rate\" } }\n";
    for (file, entry) in
        [("exposure.csv", "history"), ("age.csv", "findings"), ("placement.csv", "tools")]
    {
        folder.edit(FILE, file, entry);
    }
    let ran = folder.write(FILE, folder.text(FILE) + entries).compute(&["--strict"]).exits(0);
    for study in [0, 2, 4] {
        assert_eq!(ran.scenarios(study)[0]["results"], ran.scenarios(study + 1)[0]["results"]);
    }

    let folder = fault("meaning/unmapped-experience");
    let columns = "columns = { Claims = \"Death_Count\", Expected = \"Expected_Count\" }\n";
    folder.edit(FILE, columns, "").edit(FILE, "e.csv", "men");
    let entry = format!("[table.men]\nfile = \"e.csv\"\nwhere = {{ Sex = \"M\" }}\n{columns}");
    let ran = folder.write(FILE, folder.text(FILE) + &entry).compute(&["--strict"]).exits(0);
    assert_near(figures(&ran, 0, "company_ratio")[0], 100.0 / 120.0, 1e-15);
}

#[test]
fn improvement_runs_from_the_date_of_the_experience() {
    let folder = fault("models/improvement-twice");
    let multiple = |year: &str| {
        let ran = folder.compute(&["--study", "as-documented", "--strict", "--set", year]).exits(0);
        figures(&ran, 0, "average_multiple")[0]
    };
    assert_rounds_to(multiple("experience_year=2022"), "0.8468");
    assert_near(
        multiple("experience_year=2022.5"),
        multiple("experience_year=2022") / 0.985f64.sqrt(),
        1e-12,
    );
}

#[test]
fn a_preset_shocks_the_annual_rate_of_a_law() {
    let rates = figures(&fault("models/preset-on-a-law").compute(&[]), 0, "first_year_rate");
    for (found, wanted) in
        rates[1..].iter().zip([1.15 * rates[0], 0.8 * rates[0], rates[0] + 0.0015])
    {
        assert_near(*found, wanted, 1e-15);
    }
}

#[test]
fn whole_numbers_are_drawn_evenly() {
    let scenarios = fault("models/whole-number-draws").compute(&[]).scenarios(0);
    for age in 40..=43 {
        assert_eq!(
            scenarios.iter().filter(|scenario| scenario["axes"]["issue_age"] == age).count(),
            150
        );
    }
}
