//! What happens to the persisters at a renewal: grace, skew, the cap, and leavers who are too old
//! to be newly select.

use serde_json::{Value, json};

use super::plain::{table_rate, ultimate_rate};
use super::studies::{
    Studies, assert_close, assert_column, assert_result, assert_same_results, column, message, with,
};
use super::term_pricing;
use crate::support::result;

fn lives(changes: Value) -> Value {
    let set = json!({
        "mortality": "Select", "issue_age": 60, "years": 16, "lapse": 0.1,
        "shock_lapse": { "10": 0.8 },
    });
    with(&set, changes)
}

fn scenarios<const N: usize>(changes: [Value; N]) -> Vec<Value> {
    Studies::of("selective_lapse", &changes.map(lives)).scenarios()
}

/// With no selection and no interest, the claims in grace are those of the lives who lapsed.
#[test]
fn the_claims_in_grace_are_the_lapsed_lives_own() {
    let set = lives(json!({ "years": 11, "effectiveness": 0, "premium": 9, "interest": 0 }));
    let both = Studies::of("term_pricing", &[with(&set, json!({ "grace_days": 73 })), set]);
    let both = both.scenarios();
    let at_renewal = column(&both[1], "in_force")[9] * (1.0 - table_rate(60, 9));
    let claims = 1000.0 * at_renewal * 0.8 * table_rate(60, 10) / 5.0;
    assert_result(&both[0], "pv_claims", result(&both[1], "pv_claims") + claims, 1e-12);
}

#[test]
fn grace_does_not_hide_a_table_with_no_select_period() {
    let set = json!({ "mortality": "Ultimate", "grace_days": 30 });
    let both = scenarios([with(&set, json!({ "reverter_mortality": 0.8 })), set]);
    assert_eq!(message(&both[0]), "");
    assert!(message(&both[1]).contains("no select period"));
}

#[test]
fn a_skew_is_the_same_lapses_sooner() {
    // Of next year's 40%, a quarter go at once. That leaves 30 of every 90.
    let lapse = |eleventh: f64| json!({ "1": 0.1, "11": eleventh, "12": 0.1 });
    let shocks = |tenth: f64, eleventh: f64| json!({ "10": tenth, "11": eleventh });
    let only_year_10 = json!({ "1": 0.25, "11": 0 });
    let all = scenarios([
        json!({ "lapse": lapse(0.4), "lapse_skew": 0.25 }),
        json!({ "lapse": lapse(1.0 / 3.0), "shock_lapse": { "10": 0.82 } }),
        json!({ "shock_lapse": shocks(0.8, 0.4), "lapse_skew": only_year_10 }),
        json!({ "shock_lapse": shocks(0.82, 1.0 / 3.0), "lapse": lapse(0.075 / 0.9) }),
    ]);
    for pair in all.chunks(2) {
        assert_same_results(&pair[0], &pair[1], 1e-12);
        assert_column(&pair[0], "in_force", &column(&pair[1], "in_force"), 1e-12);
    }
}

#[test]
fn a_skew_keeps_the_next_years_total() {
    let set = json!({ "shock_lapse": { "10": 0.8, "11": 0.4, "12": 0.3 }, "effectiveness": 0 });
    let both = scenarios([with(&set, json!({ "lapse_skew": 0.3 })), set]);
    let [skewed, even] = [0, 1].map(|case| column(&both[case], "in_force"));
    assert_close(skewed[10], even[10] * (1.0 - 0.3 * 0.4), 1e-14, "year 11");
    assert_close(skewed[11], even[11] * (1.0 - 0.3 * 0.3), 1e-14, "year 12");
    assert_close(skewed[13], even[13], 1e-14, "year 14");
}

#[test]
fn a_skew_and_grace_in_a_priced_policy_are_those_of_its_lives() {
    let set = lives(json!({ "lapse_skew": 0.3, "grace_days": 31, "effectiveness": 0.8 }));
    let priced = with(&set, json!({ "premium": { "1": 20, "11": 400 }, "interest": 0.04 }));
    let dropped = with(&priced, json!({ "post_level_profit": "drop", "level_years": 10 }));
    let all = Studies::of("term_pricing", &[priced, dropped]).one("selective_lapse", &set);
    let all = all.scenarios();
    for name in ["in_force", "q_persister"] {
        assert_column(&all[0], name, &column(&all[2], name), 1e-14);
    }
    assert_column(&all[1], "asset_share", &column(&all[0], "asset_share")[..10], 1e-12);
}

#[test]
fn the_cap_holds_the_multiple_and_leaves_lower_ones_alone() {
    let both = scenarios([json!({}), json!({ "max_persister_multiple": 2 })]);
    let capped: Vec<f64> = column(&both[0], "multiple").iter().map(|free| free.min(2.0)).collect();
    assert!(capped[11] == 2.0 && capped[13] > 1.0 && capped[13] < 2.0);
    assert_column(&both[1], "multiple", &capped, 1e-14);
    assert_result(&both[1], "peak_year", 11.0, 0.0);
}

#[test]
fn the_cap_gives_a_rate_where_too_many_healthy_lives_leave() {
    let set = lives(json!({ "shock_lapse": { "10": 0.995 } }));
    Studies::of("selective_lapse", std::slice::from_ref(&set))
        .ran()
        .exits(1)
        .says(&["more healthy lives leave in year 10", "max_persister_multiple"]);
    let capped = with(&set, json!({ "max_persister_multiple": 6 }));
    let multiples = [[1.0; 10].as_slice(), &[6.0; 5], &[1.0]].concat();
    assert_column(&scenarios([capped])[0], "multiple", &multiples, 1e-14);
}

/// The table `Select`, with no issue age above 68.
fn select_to_68() -> String {
    let row = |age: usize| {
        let select =
            (0..5).map(|t| if age <= 68 { table_rate(age, t).to_string() } else { "".into() });
        let age_cell = if age <= 68 { age.to_string() } else { "".into() };
        let select = select.collect::<Vec<_>>().join(",");
        format!("{age_cell},{select},{},{}\n", ultimate_rate(age + 5), age + 5)
    };
    format!("Issue age,1,2,3,4,5,Ultimate,Attained age\n{}", (50..90).map(row).collect::<String>())
}

#[test]
fn leavers_past_the_last_select_age_are_as_those_selected_at_it() {
    let short = |age: usize| lives(json!({ "mortality": "short.csv", "issue_age": age }));
    let converting =
        json!({ "shock_lapse": null, "conversion": { "10": 1 }, "premium": 9, "interest": 0 });
    let all = Studies::of("selective_lapse", &[short(60), short(58), short(65)])
        .one("term_pricing", &with(&short(60), converting))
        .file("short.csv", select_to_68())
        .scenarios();
    // They leave at 70, two years into the select period of age 68, and are 70 for each 20 who
    // stay.
    assert_result(&all[0], "first_multiple", 1.0 + 3.5 * (1.0 - 0.8), 1e-12);
    assert!(message(&all[0]).contains("selects nobody above age 68"), "{}", message(&all[0]));
    assert_result(&all[1], "first_multiple", 1.0 + 3.5 * (1.0 - 0.5), 1e-12);
    assert_eq!(all[1]["status"], "ok");
    assert_result(&all[2], "peak_multiple", 1.0, 1e-12);

    let mut converts = column(&all[3], "in_force")[9] * (1.0 - table_rate(60, 9)) * 0.9;
    let mut cost = 0.0;
    for t in 0..3 {
        cost += 1000.0 * converts * (ultimate_rate(70 + t) - table_rate(68, 2 + t));
        converts *= 1.0 - ultimate_rate(70 + t);
    }
    assert_result(&all[3], "pv_conversion_cost", cost, 1e-12);
    assert!(message(&all[3]).contains("selects nobody above age 68"));
}

#[test]
fn the_shock_curve_gives_the_lapse_for_the_jump() {
    let curve = json!({ "shock_lapse": null, "shock_curve": "jumps.csv", "shock_years": [10] });
    let sets = [
        json!({ "shock_lapse": { "10": 0.425 } }),
        with(&lives(curve.clone()), json!({ "premium": { "1": 2, "11": 7 } })),
        with(&lives(curve.clone()), json!({ "annual_premium": { "1": 200, "11": 700 } })),
    ];
    let study = |studies: Studies, set: &Value| studies.one("selective_lapse", set);
    let studies = study(term_pricing::studies(&[]), &lives(sets[0].clone()));
    let all = sets[1..].iter().fold(studies, study).scenarios();
    all[1..].iter().for_each(|scenario| assert_same_results(scenario, &all[0], 1e-12));
    study(term_pricing::studies(&[]), &lives(curve))
        .ran()
        .exits(2)
        .says(&["premium is needed too"]);
}

/// From the output alone, with each group's deaths by Jordan's formula.
#[test]
fn jordans_survival_conserves_deaths_and_lives() {
    let set = json!({ "survival": "jordan", "reverter_lapse": 0.08, "shock_lapse": { "10": 0.6 } });
    let scenario = &scenarios([set])[0];
    let [in_force, rate, lapse, leaving] =
        ["in_force", "q_persister", "lapse_persister", "leaving"]
            .map(|name| column(scenario, name));
    let exits = |own: f64, other: f64| own * (4.0 - 2.0 * other) / (4.0 - own * other);
    let (mut everyone, mut leavers) = (in_force[10] + leaving[9], leaving[9]);
    for t in 10..16 {
        let (table, select) = (table_rate(60, t), table_rate(70, t - 10));
        assert_close(in_force[t] + leavers, everyone, 1e-14, "lives");
        let deaths = in_force[t] * exits(rate[t], lapse[t]) + leavers * exits(select, 0.08);
        assert_close(deaths, everyone * exits(table, 0.1), 1e-15, "deaths");
        everyone *= 1.0 - exits(table, 0.1) - exits(0.1, table);
        leavers *= 1.0 - exits(select, 0.08) - exits(0.08, select);
    }
}

#[test]
fn what_cannot_be_worked_is_refused() {
    let everyone = json!({ "shock_lapse": { "10": 1 }, "grace_days": 30 });
    let sick_leavers = json!({ "reverter_mortality": 4 });
    for (set, words) in [(everyone, "no persisters to carry"), (sick_leavers, "would be below 0")] {
        Studies::of("selective_lapse", &[lives(set)]).ran().exits(1).says(&[words]);
    }
    let in_force = lives(json!({ "duration_months": 30, "premium": 9, "interest": 0.04 }));
    Studies::of("in_force", &[with(&in_force, json!({ "grace_days": 30 }))])
        .ran()
        .exits(2)
        .says(&["grace_days"]);
}
