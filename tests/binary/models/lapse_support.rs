//! `lapse_support` against closed forms, a plain integration, and its identities.

use serde_json::{Value, json};

use super::plain::{Set, thiele};
use super::studies::{
    Dice, Studies, assert_close, assert_column, assert_result, assert_same_results, column, drawn,
    message, with,
};
use crate::support::result;

pub fn draw(dice: &mut Dice) -> Value {
    let age = dice.whole(25, 60);
    let set = json!({
        "mortality": dice.pick(&["Select", "SSLT"]), "issue_age": age, "end_age": age + dice.whole(5, 30),
        "maturity_ratio": dice.pick(&[0.0, 0.5, 1.0]), "rate_form": dice.pick(&["annual", "force"]),
        "premium_basis": dice.pick(&["level", "lapse_supported", "mortality_cost"]),
        "interest": dice.curve(-0.01, 0.08), "pricing_lapse": dice.curve(0.0, 0.12),
        "surrender_ratio": dice.curve(0.0, 1.0), "mortality_experience": dice.between(0.7, 1.3),
        "high_risk_share": dice.between(0.0, 0.2), "phi": dice.between(1.0, 6.0), "theta": dice.between(0.5, 10.0),
        "high_risk_lapse_ratio": dice.between(0.0, 1.5),
    });
    let optional = json!({
        "premium_years": dice.chance(0.5).then(|| dice.whole(1, 20)),
        "earned_interest": dice.chance(0.7).then(|| dice.curve(0.0, 0.08)),
        "lapse": dice.chance(0.7).then(|| dice.curve(0.0, 0.2)),
    });
    with(&set, optional)
}

/// The rows of groups.csv.
const GROUPS: [thiele::Group; 3] =
    [[0.05, 3.0, 2.0, 0.5], [0.2, 0.7, 0.5, 1.4], [0.01, 9.0, 12.0, 0.0]];

fn studies(sets: &[Value]) -> Studies {
    let rows = GROUPS.map(|group| group.map(|number| number.to_string()).join(",") + "\n").concat();
    Studies::of("lapse_support", sets)
        .file("groups.csv", format!("Share,Phi,Theta,Lapse ratio\n{rows}"))
}

/// With any of the things that the paper's examples do not have.
fn draw_in_full(dice: &mut Dice) -> Value {
    let set = draw(dice);
    let has_cash_value = dice.chance(0.3);
    let more = json!({
        "sum_insured": dice.between(500.0, 5000.0),
        "subpopulations": dice.chance(0.3).then_some("groups.csv"),
        "cash_value": has_cash_value.then(|| dice.curve(0.0, 300.0)),
        "surrender_ratio": (!has_cash_value).then(|| &set["surrender_ratio"]),
        "valuation_interest": dice.chance(0.3).then(|| dice.curve(0.0, 0.08)),
        "valuation_lapse": dice.chance(0.3).then(|| dice.curve(0.0, 0.15)),
        "annual_premium": dice.chance(0.3).then(|| dice.curve(10.0, 90.0)),
        "policy_expense": dice.chance(0.3).then(|| dice.curve(0.0, 9.0)),
        "premium_expense": dice.chance(0.3).then(|| dice.curve(0.0, 0.4)),
        "acquisition_expense": dice.chance(0.3).then(|| dice.between(0.0, 60.0)),
        "expense_experience": dice.chance(0.5).then(|| dice.between(0.7, 1.5)),
    });
    with(&set, more)
}

/// The paper's Term to 100, as priced.
fn term_to_100(changes: Value) -> Value {
    let set = json!({
        "mortality": "GM82M", "issue_age": 35, "sum_insured": 250_000, "rate_form": "force",
        "interest": 0.05, "pricing_lapse": 0.06,
    });
    with(&set, changes)
}

fn with_expenses(changes: Value) -> Value {
    let expenses =
        json!({ "policy_expense": 60, "premium_expense": 0.05, "acquisition_expense": 900 });
    with(&term_to_100(expenses), changes)
}

#[test]
fn every_result_equals_a_plain_integration() {
    let sets = [drawn(80, draw), drawn(120, draw_in_full)].concat();
    for (set, scenario) in sets.iter().zip(studies(&sets).scenarios()) {
        let groups = if Set(set).has("subpopulations") { &GROUPS[..] } else { &[] };
        let (results, columns) = thiele::results(Set(set), groups);
        // The promised accuracy is a share of the premiums' value.
        let premiums = result(&scenario, "epv_premiums");
        for (name, wanted) in results {
            let scale =
                if name.ends_with("ratio") || ["max_profit", "no_lapse_loss"].contains(&name) {
                    1.0
                } else {
                    premiums
                };
            assert_close(
                result(&scenario, name) / scale,
                wanted / scale,
                1e-8,
                format_args!("{name} of {set}"),
            );
        }
        for (name, wanted) in columns {
            assert_column(&scenario, name, &wanted, 1e-7);
        }
    }
}

#[test]
fn a_constant_force_gives_the_closed_forms() {
    let cases =
        drawn(40, |dice| [0.05, 0.1, 0.15, 1.0, 0.2, 3.0].map(|most| dice.between(0.001, most)));
    let studies =
        cases.iter().enumerate().fold(Studies::new(), |studies, (index, [mu, delta, nu, k, lapse, multiple])| {
            let name = format!("Constant {index}");
            let set = json!({
                "mortality": name, "issue_age": 60, "rate_form": "force", "interest": delta, "pricing_lapse": nu,
                "surrender_ratio": k, "sum_insured": 1, "mortality_experience": multiple, "lapse": lapse,
            });
            studies
                .table(&name, json!({ "first_age": 60, "rates": vec![1.0 - (-mu).exp(); 40] }))
                .one("lapse_support", &set)
                .one("lapse_support", &with(&set, json!({ "premium_basis": "mortality_cost" })))
        });
    let annuity = |force: f64| (1.0 - (-40.0 * force).exp()) / force;
    for ([mu, delta, nu, k, lapse, multiple], pair) in
        cases.into_iter().zip(studies.scenarios().chunks(2))
    {
        let premium = |force: f64| 1.0 / annuity(mu + force) - force;
        let (priced, leaving) = (delta + (1.0 - k) * nu, delta + multiple * mu + lapse);
        assert_result(&pair[0], "premium_unsupported", premium(delta), 1e-10);
        assert_result(&pair[0], "premium_supported", premium(priced), 1e-10);
        assert_result(&pair[0], "epv_premiums", premium(priced) * annuity(leaving), 1e-9);
        let halfway =
            1.0 - (1.0 - (-20.0 * (mu + priced)).exp()) / (1.0 - (-40.0 * (mu + priced)).exp());
        assert_close(column(&pair[0], "policy_value")[19], halfway, 1e-9, "the policy value");
        assert_result(&pair[1], "epv_premiums", mu * annuity(leaving), 1e-9);
        assert_result(&pair[1], "surplus_ratio", 1.0 - multiple, 1e-9);
    }
}

#[test]
fn a_surrender_ratio_of_one_removes_lapse_support() {
    let as_priced = json!({
        "surrender_ratio": 1, "premium_basis": "lapse_supported", "earned_interest": null, "mortality_experience": 1,
        "phi": 1,
    });
    let sets = drawn(30, |dice| with(&draw(dice), as_priced.clone()));
    for scenario in Studies::of("lapse_support", &sets).scenarios() {
        assert_result(
            &scenario,
            "premium_supported",
            result(&scenario, "premium_unsupported"),
            1e-12,
        );
        for name in [
            "surplus_ratio",
            "epv_lapse_surplus",
            "no_lapse_loss",
            "support_cost",
            "support_from_lapses",
        ] {
            assert_result(&scenario, name, 0.0, 1e-8);
        }
    }
}

#[test]
fn the_surplus_parts_add_up_by_source_and_by_year() {
    for scenario in studies(&drawn(80, draw_in_full)).scenarios() {
        let (discount, premiums) =
            (column(&scenario, "discount"), result(&scenario, "epv_premiums"));
        let parts = ["interest", "mortality", "lapse", "loading", "expense"].map(|source| {
            let part = &format!("{source}_surplus");
            let by_year: f64 =
                column(&scenario, part).iter().zip(&discount).map(|(amount, v)| amount * v).sum();
            assert_result(&scenario, &format!("epv_{part}"), by_year, 1e-10);
            by_year
        });
        assert_result(&scenario, "surplus_ratio", parts.iter().sum::<f64>() / premiums, 1e-8);
    }
}

#[test]
fn a_rate_of_one_ends_the_cover_with_the_whole_sum_paid() {
    let set = json!({ "mortality": "Short", "issue_age": 60, "interest": 0.04, "pricing_lapse": 0.05, "lapse": 0.02 });
    let sets = [with(&set, json!({ "maturity_ratio": 0 })), with(&set, json!({ "end_age": 63 }))];
    let table = json!({ "first_age": 60, "rates": [0.1, 0.2, 0.3, 1] });
    let scenarios = Studies::of("lapse_support", &sets).table("Short", table).scenarios();
    assert_same_results(&scenarios[0], &scenarios[1], 1e-12);
}

#[test]
fn a_constant_force_gives_the_gross_premium_with_a_cash_value() {
    let (mu, delta, nu): (f64, f64, f64) = (0.02, 0.04, 0.07);
    let set = json!({
        "mortality": "Constant", "issue_age": 60, "rate_form": "force", "interest": delta,
        "pricing_lapse": nu, "sum_insured": 50_000, "policy_expense": 60, "premium_expense": 0.08,
        "acquisition_expense": 700, "cash_value": (1..=40).map(|year| 10 * year).collect::<Vec<_>>(),
    });
    let table = json!({ "first_age": 60, "rates": vec![1.0 - (-mu).exp(); 40] });
    let sets = [set.clone(), with(&set, json!({ "annual_premium": 1500 }))];
    let scenarios = studies(&sets).table("Constant", table).scenarios();

    let force = mu + delta + nu;
    let endowment = (-40.0 * force).exp();
    let annuity = (1.0 - endowment) / force;
    let increasing = (annuity - 40.0 * endowment) / force;
    let outgo = 50_000.0 * (mu * annuity + endowment) + nu * 500.0 * increasing;
    let outgo = outgo + 700.0 + 60.0 * annuity;
    let premium = outgo / (0.92 * annuity);
    assert_result(&scenarios[0], "premium", premium, 1e-10);
    assert_result(&scenarios[0], "surplus_ratio", 0.0, 1e-9);
    assert_result(&scenarios[0], "epv_expenses", 700.0 + (60.0 + 0.08 * premium) * annuity, 1e-10);
    assert_result(&scenarios[1], "premium", 1500.0, 1e-14);
    assert_result(&scenarios[1], "premium_supported", premium, 1e-10);
    for name in ["epv_surplus", "epv_loading_surplus"] {
        assert_result(&scenarios[1], name, 0.92 * 1500.0 * annuity - outgo, 1e-9);
    }
}

#[test]
fn equation_25_moves_the_surplus_from_lapses_to_the_loading_and_keeps_its_value() {
    let level = term_to_100(json!({ "premium_basis": "level", "cash_value": [0, 0, 2, 4] }));
    let sets = [
        level.clone(),
        with(&level, json!({ "valuation_lapse": 0.06 })),
        with(&level, json!({ "premium_basis": "lapse_supported" })),
    ];
    let [own, revalued, supported] = &studies(&sets).scenarios()[..] else { unreachable!() };
    for name in ["premium", "epv_surplus", "surplus_sd_ratio"] {
        assert_result(revalued, name, result(own, name), 1e-12);
    }
    assert_column(revalued, "policy_value", &column(supported, "policy_value"), 1e-9);
    // Lapses are as the valuation expects, so W* is P − P* alone.
    assert_result(revalued, "epv_lapse_surplus", 0.0, 1e-9);
    assert_result(revalued, "epv_loading_surplus", result(own, "support_cost"), 1e-9);
    assert_result(revalued, "epv_loading_surplus", result(own, "epv_lapse_surplus"), 1e-8);
}

#[test]
fn high_risk_lives_may_be_listed_in_any_number_of_parts() {
    let high_risk =
        json!({ "high_risk_share": 0.07, "phi": 4, "theta": 6, "high_risk_lapse_ratio": 0.25 });
    let rows: String = (0..70).map(|part| format!("Part {part},0.001,4,6,0.25\n")).collect();
    let sets = [with_expenses(high_risk), with_expenses(json!({ "subpopulations": "parts.csv" }))];
    let scenarios = studies(&sets)
        .file("parts.csv", format!("Name,Share,Phi,Theta,Lapse ratio\n{rows}"))
        .scenarios();
    assert_same_results(&scenarios[1], &scenarios[0], 1e-10);
    assert_column(
        &scenarios[1],
        "high_risk_share",
        &column(&scenarios[0], "high_risk_share"),
        1e-12,
    );
}

#[test]
fn each_policy_of_a_portfolio_is_priced_for_its_own_size() {
    let sizes = [50_000, 400_000];
    let alone = sizes.map(|size| with_expenses(json!({ "sum_insured": size, "lapse": 0.03 })));
    let block = with(&alone[0], json!({ "sum_insured": null }));
    let scenarios = studies(&alone)
        .file("policies.csv", format!("sum_insured\n{}\n{}\n", sizes[0], sizes[1]))
        .study("lapse_support", &block, json!({ "portfolio": "policies.csv" }))
        .scenarios();
    for name in ["premium", "epv_surplus", "epv_expenses"] {
        let sum = result(&scenarios[0], name) + result(&scenarios[1], name);
        assert_result(&scenarios[2], name, sum, 1e-12);
    }
}

#[test]
fn the_preset_raises_the_running_expenses_that_are_paid_and_not_the_price() {
    let preset = json!({ "stress": { "preset": "solvency2" } });
    let by_axis = with(&preset, json!({ "policy_expense": [60] }));
    let grids = Studies::new()
        .study("lapse_support", &with_expenses(json!({})), json!({ "grid": preset }))
        .study("lapse_support", &term_to_100(json!({})), json!({ "grid": by_axis }))
        .study("lapse_support", &term_to_100(json!({})), json!({ "grid": preset }))
        .grids();
    assert_eq!(grids.iter().map(Vec::len).collect::<Vec<_>>(), [6, 6, 5]);
    let (base, shocked) = (&grids[0][0], &grids[0][5]);
    assert_result(shocked, "premium", result(base, "premium"), 0.0);
    for name in ["epv_surplus", "epv_expense_surplus"] {
        assert_result(shocked, name, -0.1 * (result(base, "epv_expenses") - 900.0), 1e-8);
    }
}

#[test]
fn a_stress_reprices_unless_the_premium_is_given_as_charged() {
    let grid = json!({ "grid": { "case": { "Base": {}, "Dearer": { "policy_expense": { "times": 2 } } } } });
    let run = |changes| {
        Studies::new().study("lapse_support", &with_expenses(changes), grid.clone()).ran()
    };
    run(json!({})).exits(0).says(&["moves the price as well", "stress expense_experience"]);
    let charged = run(json!({ "annual_premium": 1500 })).exits(0);
    assert_eq!(charged.json()["warnings"], json!([]));
    let scenarios = charged.scenarios(0);
    assert!(result(&scenarios[1], "epv_surplus") < result(&scenarios[0], "epv_surplus") - 100.0);
}

#[test]
fn a_surrender_value_that_is_negative_or_unpaid_is_a_warning() {
    let sets = [
        with_expenses(json!({ "surrender_ratio": 0.5 })),
        with_expenses(json!({ "surrender_ratio": [0, 0, 0, 0.5] })),
        term_to_100(json!({ "premium_basis": "mortality_cost", "cash_value": 20 })),
    ];
    let scenarios = studies(&sets).scenarios();
    assert!(message(&scenarios[0]).contains("negative as late as year 1,"), "{}", scenarios[0]);
    assert_eq!(message(&scenarios[1]), "");
    assert!(message(&scenarios[2]).contains("cash_value is not paid"));
}

#[test]
fn inputs_that_allow_no_price_are_refused_with_the_reason() {
    for (changes, reason) in [
        (json!({ "cash_value": 20, "surrender_ratio": 0.5 }), "both set the surrender value"),
        (json!({ "premium_expense": 1 }), "100% of every premium"),
        (
            json!({ "premium_expense": [1, 0.1], "premium_basis": "mortality_cost" }),
            "100% in year 1",
        ),
        (json!({ "sum_insured": 0, "annual_premium": 900 }), "sum_insured must be above 0"),
        (json!({ "subpopulations": "groups.csv", "high_risk_share": 0.8 }), "total 106%"),
        (json!({ "subpopulations": "many.csv" }), "the shares total 120%"),
    ] {
        let many = "Share,Phi,Theta,Lapse ratio\n0.5,2,1,1\n0.7,3,1,1\n";
        studies(&[term_to_100(changes)]).file("many.csv", many).ran().says(&[reason]);
    }
}
