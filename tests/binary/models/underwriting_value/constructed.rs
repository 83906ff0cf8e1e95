//! A standard that is built from classes of experience, each sampled at its own rate.

use super::*;

/// The share of all applications that have each tool.
const BUSINESS: [f64; 3] = [0.7, 0.2, 0.1];
const FRACTIONS: [f64; 2] = [0.05, 0.5];

/// The classes are the cheaper lives and the dearer, so that the rated cases fall unevenly.
#[test]
fn a_constructed_standard_gives_the_true_costs_and_differentials() {
    let (population, tools) = (Population::drawn(8), SAME_OTHERS);
    let mut rows = "Mortality,Tool,Applications,Cases,Sampling fraction\n".to_string();
    let (mut experience, mut all) = (Vec::new(), (0.0, 0.0));
    for (class, fraction) in FRACTIONS.into_iter().enumerate() {
        let mut lives = Population::drawn(8);
        lives.0.retain(|life| usize::from(life.cost > cost(0.002)) == class);
        let (mut claims, mut issues) = (0.0, 0.0);
        for (index, (tool, share)) in tools.into_iter().zip(BUSINESS).enumerate() {
            let passed = lives.standard(tool);
            let [applications, cases] =
                [lives.0.len(), lives.0.len() - passed.len()].map(|n| n as f64 * share * fraction);
            rows += &format!("Class {class},t{index},{applications},{cases},{fraction}\n");
            claims += share * passed.iter().sum::<f64>();
            issues += share * passed.len() as f64;
        }
        experience.push(level(rate_that_costs(claims / issues)));
        all = (all.0 + claims, all.1 + issues);
    }
    // The table that the ratings are on is neither class's.
    let scenario = &population
        .study(&tools, cost(0.0015), |_, _| 0.0, json!({ "standards": "standards.csv" }))
        .file("standards.csv", rows)
        .table("Class 0", experience.remove(0))
        .table("Class 1", experience.remove(0))
        .scenarios()[0];
    assert_result(scenario, "constructed_cost", all.0 / all.1, 1e-9);
    assert_true_differentials(&population, &tools, scenario);
}

fn study(tools: &str, standards: &str) -> Studies {
    Studies::of("underwriting_value", &[with(&plan(), json!({ "standards": "standards.csv" }))])
        .table("Standard", level(0.002))
        .table("Nonmedical", level(0.003))
        .file("tools.csv", tools)
        .file("findings.csv", "Tool,Found by,Rating,Cases\nB,tool,3,50\n")
        .file("standards.csv", standards)
}

const SHARES: &str = "Tool,Applications,Cost,Share\nA,1000,0,0\nB,1000,40,1\n";
const NO_SHARES: &str = "Tool,Applications,Cost\nA,1000,0\nB,1000,40\n";

/// His check-up statement: (52) for the standard, and (51) with no cruder tool.
#[test]
fn a_constructed_standard_may_be_one_tools_own() {
    let classes = "Mortality,Applications,Withdrawn\nNonmedical,600,50%\nStandard,700,\n";
    let ran = study(SHARES, classes).ran().exits(0);
    let standard = 0.3 * cost(0.003) + 0.7 * cost(0.002);
    assert_result(&ran.scenarios(0)[0], "standard_cost", standard, 1e-12);
    assert_result(
        &ran.scenarios(0)[0],
        "marginal_differential",
        0.05 * (cost(0.006) - standard),
        1e-12,
    );
    assert_eq!(ran.codes(), [""; 0]);
}

#[test]
fn faulty_classes_are_refused_in_words() {
    for (tools, rows, words) in [
        (SHARES, "Standard,A,10,0,\nStandard,B,10,0,", "a Share in tools or a Tool in standards"),
        (NO_SHARES, "Standard,B,10,0,", "standards has no row for tool \"A\""),
        (NO_SHARES, "Standard,C,10,0,", "row 2 of standards is for the unknown tool \"C\""),
        (NO_SHARES, "Standard,A,10,0,\nStandard,,10,0,", "Tool is blank"),
        (NO_SHARES, "Standard,,10,11,", "come to more than Applications"),
        (NO_SHARES, "Standard,,10,10,", "no row of standards has standard issues"),
        (NO_SHARES, "Standard,,10,0,0", "Sampling fraction must be more than 0"),
        (NO_SHARES, "Medical,,10,0,", "unknown table \"Medical\""),
    ] {
        let standards = format!("Mortality,Tool,Applications,Cases,Sampling fraction\n{rows}\n");
        study(tools, &standards).ran().exits(2).says(&[words]);
    }
}
