//! Reitano prints no figures, so his identities are tried on applicants whose true costs are known.
//!
//! The model sees only what an underwriter would: each tool's cases with their ratings, and the
//! standard table.

mod constructed;
mod costs;
mod sampling;

use serde_json::{Value, json};

use super::studies::{Dice, Studies, assert_close, assert_result, column, with};
use crate::support::result;

const APPLICANTS: usize = 1500;
const CLASSES: usize = 5;

/// M for a level rate, over 10 years at 4% with 6% lapses.
fn cost(rate: f64) -> f64 {
    (0..10).map(|t| 1000.0 * rate * ((1.0 - rate) * 0.94 / 1.04).powi(t) / 1.04f64.sqrt()).sum()
}

fn rate_that_costs(target: f64) -> f64 {
    let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
        middle if cost(middle) < target => (middle, high),
        middle => (low, middle),
    };
    (0..64).fold((0.0, 0.5), halve).0
}

struct Applicant {
    cost: f64,
    class: usize,
    /// How keen a tool must be to find the impairment, and how keen the other requirements.
    hidden: [f64; 2],
}

/// The keenness of a tool, and of the other requirements that go with it.
type Tool = [f64; 2];

struct Population(Vec<Applicant>);

impl Population {
    fn drawn(seed: u64) -> Self {
        let mut dice = Dice(seed);
        let applicant = |_| {
            let (class, is_impaired) = (dice.whole(1, CLASSES), dice.chance(0.25));
            let multiple = if is_impaired { 1.0 + class as f64 } else { 1.0 };
            let hidden = [0; 2].map(|_| dice.between(0.0, 1.0) + f64::from(!is_impaired));
            Applicant { cost: cost(0.002 * multiple * dice.between(0.8, 1.2)), class, hidden }
        };
        Self((0..APPLICANTS).map(applicant).collect())
    }

    fn standard(&self, [own, others]: Tool) -> Vec<f64> {
        self.0
            .iter()
            .filter(|life| life.hidden[0] >= own && life.hidden[1] >= others)
            .map(|life| life.cost)
            .collect()
    }

    /// The true mean cost of those who pass.
    fn standard_cost(&self, tool: Tool) -> f64 {
        mean(&self.standard(tool))
    }

    /// The true total, absolute and marginal differentials.
    fn differentials(&self, crude: Tool, better: Tool) -> [f64; 3] {
        let saved = |before: f64, after: f64| {
            self.standard_cost([crude[0], before]) - self.standard_cost([better[0], after])
        };
        [saved(crude[1], better[1]), saved(0.0, 0.0), saved(better[1], better[1])]
    }

    /// Underwrites everyone with each tool. A case is rated at its true cost less `error(tool,
    /// class)`.
    fn study(
        &self,
        tools: &[Tool],
        standard: f64,
        error: impl Fn(usize, usize) -> f64,
        changes: Value,
    ) -> Studies {
        let rate = rate_that_costs(standard);
        let (mut listed, mut findings) = (
            "Tool,Applications,Cost,Placed\n".to_string(),
            "Tool,Found by,Rating,Cases,Class\n".to_string(),
        );
        for (index, tool) in tools.iter().enumerate() {
            listed += &format!("t{index},{APPLICANTS},{},0.8\n", 40 * index);
            for life in &self.0 {
                let found_by = match [0, 1].map(|by| life.hidden[by] < tool[by]) {
                    [true, true] => "both",
                    [true, false] => "tool",
                    [false, true] => "other",
                    [false, false] => continue,
                };
                let rating = rate_that_costs(life.cost - error(index, life.class)) / rate;
                findings += &format!("t{index},{found_by},{rating},1,{}\n", life.class);
            }
        }
        let studies = Studies::new().file("tools.csv", listed).file("findings.csv", findings);
        studies.table("Standard", level(rate)).one("underwriting_value", &with(&plan(), changes))
    }

    /// The cost of all the tools' standard issues together.
    fn combined(&self, tools: &[Tool]) -> f64 {
        mean(&tools.iter().flat_map(|tool| self.standard(*tool)).collect::<Vec<_>>())
    }

    fn on_one_standard(&self, tools: &[Tool]) -> Value {
        self.study(tools, self.combined(tools), |_, _| 0.0, json!({})).scenarios().remove(0)
    }

    /// The history's ratings fall short by `understatement` times the total differential.
    fn on_two_standards(&self, tools: [Tool; 2], understatement: f64) -> Value {
        let [history, examination] = tools.map(|tool| self.standard_cost(tool));
        let error =
            |tool, _| if tool == 0 { understatement * (history - examination) } else { 0.0 };
        let changes =
            json!({ "nonmedical_mortality": "Nonmedical", "understatement": understatement });
        let studies = self.study(&tools, examination, error, changes);
        studies.table("Nonmedical", level(rate_that_costs(history))).scenarios().remove(0)
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn level(rate: f64) -> Value {
    json!({ "first_age": 40, "rates": vec![rate; 10] })
}

fn plan() -> Value {
    json!({
        "mortality": "Standard", "issue_age": 40, "years": 10, "interest": 0.04, "lapse": 0.06,
        "tools": "tools.csv", "findings": "findings.csv",
    })
}

/// The total and absolute differentials are exact. So is the marginal one if the other requirements
/// stay the same, and otherwise it lies between the bounds.
#[track_caller]
fn assert_true_differentials(population: &Population, tools: &[Tool], scenario: &Value) {
    for (pair, row) in tools.windows(2).zip(1..) {
        let found = |name: &str| column(scenario, name)[row];
        let [total, absolute, marginal] = population.differentials(pair[0], pair[1]);
        assert_close(
            found("standard_cost"),
            population.standard_cost(pair[1]),
            1e-9,
            "standard cost",
        );
        assert_close(found("total_differential"), total, 1e-9, "total");
        assert_close(found("absolute_differential"), absolute, 1e-9, "absolute");
        let (low, high) = (found("marginal_differential"), found("marginal_bound"));
        if pair[0][1] == pair[1][1] {
            assert_close(low, marginal, 1e-9, "marginal");
            assert_close(found("limit"), 1000.0 * 50.0 / marginal, 1e-8, "limit");
        } else {
            assert!(
                low < marginal && marginal < high,
                "{marginal} is not between {low} and {high}"
            );
        }
    }
}

const SAME_OTHERS: [Tool; 3] = [[0.2, 0.3], [0.5, 0.3], [0.9, 0.3]];
const KEENER_OTHERS: [Tool; 3] = [[0.3, 0.1], [0.6, 0.35], [0.95, 0.6]];

#[test]
fn one_standard_gives_the_true_differentials() {
    for population in (1..=4).map(Population::drawn) {
        for tools in [SAME_OTHERS, KEENER_OTHERS] {
            assert_true_differentials(&population, &tools, &population.on_one_standard(&tools));
        }
    }
}

#[test]
fn two_standards_give_the_true_differentials() {
    for (seed, understatement) in [(1, 0.0), (2, 0.4), (3, 1.0)] {
        let population = Population::drawn(seed);
        for tools in
            [SAME_OTHERS, KEENER_OTHERS].map(|[history, _, examination]| [history, examination])
        {
            let scenario = population.on_two_standards(tools, understatement);
            assert_true_differentials(&population, &tools, &scenario);
            assert_result(
                &scenario,
                "observed_differential",
                result(&scenario, "total_differential"),
                1e-9,
            );
        }
    }
}

fn leaning(class: usize) -> f64 {
    (CLASSES - class) as f64 / CLASSES as f64
}

fn corrected() -> Value {
    json!({ "correct_ratings": true, "rating_classes": CLASSES })
}

#[test]
fn corrected_ratings_give_the_true_differentials_when_ratings_share_their_standard_classs_error() {
    let (population, tools) = (Population::drawn(5), SAME_OTHERS);
    let combined = population.combined(&tools);
    let errors = tools.map(|tool| population.standard_cost(tool) - combined);
    let studies = population.study(
        &tools,
        combined,
        |tool, class| leaning(class) * errors[tool],
        corrected(),
    );
    let scenario = &studies.scenarios()[0];
    for (pair, row) in tools.windows(2).zip(1..) {
        let [total, absolute, _] = population.differentials(pair[0], pair[1]);
        assert_close(column(scenario, "total_differential")[row], total, 1e-9, "total");
        assert_close(column(scenario, "absolute_differential")[row], absolute, 1e-9, "absolute");
    }
}

/// His (62): solve with no errors, estimate the errors from the solution, and solve again.
#[test]
fn the_direct_solution_is_the_limit_of_his_iteration() {
    let (population, tools) = (Population::drawn(6), KEENER_OTHERS);
    let combined = population.combined(&tools);
    let direct = &population.study(&tools, combined, |_, _| 0.0, corrected()).scenarios()[0];
    let cases = tools.map(|[own, others]| {
        population
            .0
            .iter()
            .filter(|life| life.hidden[0] < own || life.hidden[1] < others)
            .collect::<Vec<_>>()
    });
    let passing = cases.each_ref().map(|cases| (APPLICANTS - cases.len()) as f64);
    let mut below = [0.0; 3];
    for _ in 0..60 {
        let extra = [0, 1, 2].map(|i| {
            cases[i].iter().map(|life| life.cost - leaning(life.class) * below[i] - combined).sum()
        });
        below = [0, 1, 2].map(|i| (extra[i] - mean(&extra)) / passing[i]);
    }
    for (found, below) in column(direct, "standard_cost").into_iter().zip(below) {
        assert_close(found, combined - below, 1e-10, "standard cost");
    }
    assert!(
        (combined - below[0] - population.standard_cost(tools[0])).abs() > 0.01,
        "the correction did nothing"
    );
}

#[test]
fn impossible_findings_are_refused_in_words() {
    for (rows, words) in [
        ("A,tool,2,11\nB,tool,2,1", "tool \"A\" has more cases than applications: 11 of 10"),
        ("A,tool,2,1\nC,tool,2,1", "row 3 of findings is for the unknown tool \"C\""),
    ] {
        Studies::of("underwriting_value", &[with(&plan(), json!({ "mortality": "Select" }))])
            .file("tools.csv", "Tool,Applications,Cost\nA,10,0\nB,10,5\n")
            .file("findings.csv", format!("Tool,Found by,Rating,Cases\n{rows}\n"))
            .ran()
            .exits(2)
            .says(&[words]);
    }
}

#[test]
fn a_tool_that_saves_nothing_has_no_limit() {
    let scenario = Population::drawn(1).on_one_standard(&[[0.5, 0.2], [0.3, 0.2]]);
    assert!(
        scenario["results"]["limit"].is_null()
            && super::studies::message(&scenario).contains("saves nothing")
    );
}

#[test]
fn the_understatement_from_the_classes_gives_the_true_total_when_ratings_err_by_class() {
    let (population, tools) = (Population::drawn(7), [KEENER_OTHERS[0], KEENER_OTHERS[2]]);
    let [history, examination] = tools.map(|tool| population.standard_cost(tool));
    let error =
        |tool, class| if tool == 0 { leaning(class) * (history - examination) } else { 0.0 };
    let changes = json!({ "nonmedical_mortality": "Nonmedical", "rating_classes": CLASSES });
    let studies = population
        .study(&tools, examination, error, changes)
        .table("Nonmedical", level(rate_that_costs(history)));
    assert_result(&studies.scenarios()[0], "total_differential", history - examination, 1e-9);
}
