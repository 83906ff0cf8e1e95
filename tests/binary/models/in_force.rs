//! `in_force` against term_pricing, against itself a year on, against simulated lives, and against
//! lifelib.

use serde_json::{Value, json};

use super::plain::{Set, lives, table_rate};
use super::studies::{
    Dice, Studies, assert_close, assert_result, assert_same_results, column, drawn, with,
};
use super::term_pricing;
use crate::support::{Folder, result};

fn policy(changes: Value) -> Value {
    let set = json!({
        "mortality": "Select", "issue_age": 50, "years": 12, "duration_months": 41, "interest": 0.04, "lapse": [0.12, 0.08, 0.05],
        "sum_insured": 100_000, "premium": 9, "policy_expense": 40, "commission": 0.05,
    });
    with(&set, changes)
}

fn scenarios(sets: &[Value]) -> Vec<Value> {
    Studies::of("in_force", sets).scenarios()
}

fn stressed(set: &Value, grid: Value) -> Vec<Value> {
    Studies::new().study("in_force", set, json!({ "grid": grid })).scenarios()
}

#[test]
fn at_issue_it_is_term_pricing_in_monthly_steps() {
    let sets = drawn(60, |dice| {
        let mut set = term_pricing::draw(dice);
        let own = [
            "frequency",
            "survival",
            "discount_rate",
            "mass_lapse",
            "conversion",
            "post_level_profit",
            "level_years",
            "underwriting_cost",
            "not_taken",
            "max_reentry_age",
        ];
        let is_shared = |name: &str| {
            !own.contains(&name) && !name.starts_with("reserve") && !name.starts_with("reentry")
        };
        set.as_object_mut().unwrap().retain(|name, _| is_shared(name));
        let mode = dice.pick(&["monthly", "quarterly", "half_yearly", "annual"]);
        let set = with(&set, json!({ "premium_mode": mode }));
        if dice.chance(0.5) { lives::vary_by_year(dice, &set) } else { set }
    });
    let both = sets.iter().fold(term_pricing::studies(&[]), |studies, set| {
        studies
            .one("in_force", &with(set, json!({ "duration_months": 0 })))
            .one("term_pricing", &with(set, json!({ "frequency": "monthly" })))
    });
    for pair in both.scenarios().chunks(2) {
        for name in ["pv_premiums", "pv_claims", "pv_commissions", "pv_expenses"] {
            assert_result(&pair[0], name, result(&pair[1], name), 1e-11);
        }
        assert_result(&pair[0], "liability", -result(&pair[1], "pv_profit"), 1e-9);
    }
}

fn draw(dice: &mut Dice) -> Value {
    policy(json!({
        "duration_months": dice.whole(1, 110), "shock_lapse": { "5": dice.between(0.3, 0.6), "10": 0.2 },
        "effectiveness": dice.between(0.3, 0.9), "premium_mode": dice.pick(&["monthly", "quarterly", "half_yearly", "annual"]),
        "lapse_timing": dice.pick(&["even", "premium_dates"]), "cash_value": dice.chance(0.6).then(|| dice.curve(0.0, 60.0)),
        "maturity_ratio": dice.pick(&[0.0, 0.1]), "premium_years": dice.whole(6, 14), "policy_fee": 30,
        "high_risk_share": dice.pick(&[0.0, 0.1]), "phi": 4, "theta": dice.pick(&[1.0, 3.0]), "high_risk_lapse_ratio": dice.between(0.0, 0.6),
    }))
}

#[test]
fn the_liability_rolls_forward_to_the_one_valued_a_year_later() {
    let pairs = drawn(40, |dice| {
        let now = with(&draw(dice), json!({ "interest": 0, "theta": 1 }));
        let later = with(
            &now,
            json!({ "duration_months": Set(&now).whole("duration_months").unwrap() + 12 }),
        );
        [now, later]
    });
    for pair in scenarios(&pairs.concat()).chunks(2) {
        let first = |name| column(&pair[0], name)[0];
        let outgo = ["claims", "surrenders", "maturities", "commissions", "expenses"]
            .map(first)
            .iter()
            .sum::<f64>();
        let rolled = result(&pair[0], "liability") + first("premiums") - outgo;
        assert_close(
            rolled,
            column(&pair[0], "in_force")[1] * result(&pair[1], "liability"),
            1e-10,
            "rolled forward",
        );
        assert_close(column(&pair[0], "liability")[1], rolled, 1e-10, "the detail");
    }
    let at_interest = scenarios(&[
        policy(json!({ "interest": [0.02, 0.05] })),
        policy(json!({ "interest": 0.05, "duration_months": 53 })),
    ]);
    let wanted = column(&at_interest[0], "in_force")[1] * result(&at_interest[1], "liability");
    assert_close(column(&at_interest[0], "liability")[1], wanted, 1e-12, "with interest");
}

/// One life from issue. If it is in force at the valuation date: its size, and the values of its
/// amounts and its fees.
fn simulate(set: Set, rates: &lives::Lives, dice: &mut Dice) -> Option<[f64; 3]> {
    let is_high_risk = dice.chance(set.number("high_risk_share", 0.0));
    let multiple = |name| if is_high_risk { set.number(name, 1.0) } else { 1.0 };
    let (phi, size, ratio) =
        (multiple("phi"), multiple("theta"), multiple("high_risk_lapse_ratio"));
    let valued = set.whole("duration_months").unwrap();
    let period = [("annual", 12), ("half_yearly", 6), ("quarterly", 3)]
        .iter()
        .find(|(mode, _)| set.is("premium_mode", mode))
        .map_or(1, |mode| mode.1);
    let between_lapses = if set.is("lapse_timing", "even") { 1 } else { period };
    let (mut by_amount, mut by_count) = (0.0, 0.0);
    for month in 0..144 {
        let (year, is_ahead) = (month / 12, month >= valued);
        let discount = |part: f64| {
            if is_ahead { 1.04f64.powf(-((month - valued) as f64 + part) / 12.0) } else { 0.0 }
        };
        if month % period == 0 && year < set.whole("premium_years").unwrap() {
            let net = discount(0.0) * 0.95 * period as f64 / 12.0;
            (by_amount, by_count) = (by_amount - 900.0 * net, by_count - 30.0 * net);
        }
        by_count += discount(0.0) * 40.0 / 12.0;
        let mut stays = if (month + 1) % between_lapses == 0 {
            (1.0 - rates.lapse[year]).powf(between_lapses as f64 / 12.0)
        } else {
            1.0
        };
        stays *= if month % 12 == 11 { 1.0 - rates.leaving[year] } else { 1.0 };
        if !dice.chance((1.0 - rates.rate[year]).powf(phi / 12.0)) {
            by_amount += 1e5 * discount(0.5);
        } else if month == 143 {
            by_amount += 1e5 * set.number("maturity_ratio", 0.0) * discount(1.0);
        } else if !dice.chance(stays.powf(ratio)) {
            let opening = if year == 0 { 0.0 } else { set.curve("cash_value", year - 1, 0.0) };
            let value = opening
                + (set.curve("cash_value", year, 0.0) - opening) * (month % 12 + 1) as f64 / 12.0;
            by_amount += 100.0 * value * discount(1.0);
        } else {
            continue;
        }
        return is_ahead.then_some([size, size * by_amount, by_count]);
    }
    None
}

#[test]
fn lives_simulated_one_by_one_from_issue_agree() {
    let sets = drawn(6, |dice| with(&draw(dice), json!({ "high_risk_share": 0.15 })));
    for (set, scenario) in sets.iter().map(Set).zip(scenarios(&sets)) {
        let (rates, mut dice) = (set.lives(0, 12, |year| set.leavers(year)), Dice(7));
        let left: Vec<[f64; 3]> =
            (0..50_000).filter_map(|_| simulate(set, &rates, &mut dice)).collect();
        let mean =
            |place: usize| left.iter().map(|life| life[place]).sum::<f64>() / left.len() as f64;
        let (size, amount) = (mean(0), mean(1) / mean(0));
        let variance =
            left.iter().map(|life| ((life[1] - amount * life[0]) / size).powi(2)).sum::<f64>()
                / left.len() as f64;
        let (found, error) =
            (result(&scenario, "liability"), (variance / left.len() as f64).sqrt());
        assert!(
            (found - amount - mean(2)).abs() < 3.5 * error,
            "{found} against {} ± {error}",
            amount + mean(2)
        );
        assert!(error < 500.0);
    }
}

#[test]
fn the_past_is_not_stressed() {
    let set = policy(
        json!({ "duration_months": 72, "shock_lapse": { "5": 0.6 }, "effectiveness": 0.5, "high_risk_share": 0.1, "phi": 3, "high_risk_lapse_ratio": 0.2 }),
    );
    let base = &scenarios(std::slice::from_ref(&set))[0];
    for name in ["shock_lapse", "effectiveness"] {
        assert_eq!(
            stressed(&set, json!({ name: { "times": 1.2 } }))[0]["results"],
            base["results"],
            "{name}"
        );
    }
    for name in ["lapse", "mortality", "mortality_multiple", "phi", "high_risk_lapse_ratio"] {
        let moved = &stressed(&set, json!({ name: { "times": 1.2 } }))[0];
        assert_eq!(result(moved, "high_risk_cover"), result(base, "high_risk_cover"), "{name}");
        assert_ne!(result(moved, "liability"), result(base, "liability"), "{name}");
    }
    // 9 × 12% is impossible in the first year, which is past.
    assert!(result(&stressed(&set, json!({ "lapse": { "times": 9 } }))[0], "pv_premiums") > 0.0);
}

#[test]
fn projection_years_and_future_improvement_count_from_the_valuation_date() {
    let set = policy(json!({ "mortality": "Ultimate", "lapse": 0, "interest": 0 }));
    let deaths = |factor: &dyn Fn(usize) -> f64| {
        let survival = |month: usize| {
            (1.0 - factor(month / 12) * super::plain::ultimate_rate(50 + (41 + month) / 12))
                .powf(1.0 / 12.0)
        };
        1e5 * (1.0 - (0..103).map(survival).product::<f64>())
    };
    let second_year =
        &stressed(&set, json!({ "mortality": { "times": 3, "projection_years": [2, 2] } }))[0];
    assert_result(
        second_year,
        "pv_claims",
        deaths(&|year| if year == 1 { 3.0 } else { 1.0 }),
        1e-12,
    );
    let improved = &scenarios(&[with(&set, json!({ "future_improvement": 0.02 }))])[0];
    assert_result(improved, "pv_claims", deaths(&|year| 0.98f64.powi(year as i32)), 1e-12);
}

#[test]
fn a_stress_on_the_multiple_is_one_on_the_table() {
    let set = policy(json!({ "high_risk_share": 0.1, "phi": 5 }));
    let [on_multiple, on_table] = ["mortality_multiple", "mortality"]
        .map(|name| stressed(&set, json!({ name: { "times": 2 } })).remove(0));
    assert_same_results(&on_multiple, &on_table, 1e-12);
}

/// These are read by policy year, so they would count projection years from issue.
#[test]
fn projection_years_are_refused_where_they_cannot_count_from_the_valuation_date() {
    let set = policy(json!({
        "shock_lapse": { "5": 0.4 }, "reverter_lapse": 0.05, "extra_mortality": 0.001,
        "improvement": 0.01, "table_year": 2015, "valuation_year": 2025,
    }));
    let of_leavers = ["effectiveness", "reverter_mortality", "reverter_lapse"];
    for name in [["mortality_multiple", "improvement", "extra_mortality"], of_leavers].concat() {
        let grid = json!({ name: { "times": [0.9], "projection_years": [1, 6] } });
        let ran = Studies::new().study("in_force", &set, json!({ "grid": grid })).ran();
        ran.exits(2).says(&[&format!("a stress on {name} cannot have projection_years")]);
    }
}

#[test]
fn cover_for_life_pays_every_life_in_the_end() {
    let set = policy(json!({ "years": null, "lapse": 0, "interest": 0 }));
    for scenario in stressed(&set, json!({ "mortality": { "times": [0.5, 1] } })) {
        assert_result(&scenario, "pv_claims", 1e5, 1e-12);
    }
    let short =
        json!({ "first_age": 50, "rates": Vec::from_iter((0..8).map(|t| table_rate(50, t))) });
    let ran = Studies::of("in_force", &[with(&set, json!({ "mortality": "Short" }))])
        .table("Short", short)
        .ran();
    assert_result(
        &ran.says(&["closed with a rate of 1 at age 58"]).scenarios(0)[0],
        "pv_claims",
        1e5,
        1e-12,
    );
}

#[test]
fn each_solvency_shock_is_the_presets_loss() {
    for set in drawn(12, |dice| {
        with(&draw(dice), json!({ "capital": "solvency2", "premium": dice.between(5.0, 25.0) }))
    }) {
        let grid = stressed(&set, json!({ "stress": { "preset": "solvency2" } }));
        let shocks = [
            "mortality",
            "longevity",
            "catastrophe",
            "lapse_up",
            "lapse_down",
            "mass_lapse",
            "expense",
        ];
        for (shock, scenario) in shocks.iter().zip(&grid[1..]) {
            let loss = result(scenario, "liability") - result(&grid[0], "liability");
            assert_result(&grid[0], &format!("scr_{shock}"), loss.max(0.0), 1e-9);
        }
    }
}

/// With every event ahead and none of the past, a lapse shock is the same as giving the shocked
/// rates.
#[test]
fn a_lapse_shock_moves_later_events_and_the_persisters_mortality_follows() {
    let set = policy(
        json!({ "duration_months": 1, "lapse": 0.06, "shock_lapse": { "5": 0.5 }, "premium": 40, "capital": "solvency2" }),
    );
    let by_hand = with(&set, json!({ "lapse": 0.09, "shock_lapse": { "5": 0.75 } }));
    // Half as many again would leave too few lives to carry the deaths.
    let extreme = with(&set, json!({ "shock_lapse": { "5": 0.666 } }));
    let found = scenarios(&[set, by_hand, extreme]);
    assert_result(
        &found[0],
        "scr_lapse_up",
        result(&found[1], "liability") - result(&found[0], "liability"),
        1e-9,
    );
    assert!(result(&found[2], "scr_lapse_up") > 0.0);
}

#[test]
fn licat_tells_supported_sets_from_sensitive_ones_and_does_not_offset_them() {
    let policies = "Set,Years,Premium,Duration \
         months\nT100,50,14,200\nTerm,12,30,20\nT100,50,15,260\nLater,12,30,0\n";
    let set = policy(
        json!({ "capital": "licat", "years": null, "premium": null, "duration_months": null }),
    );
    let keys = json!({ "portfolio": "p.csv", "group_by": ["Set"] });
    let scenario =
        &Studies::new().file("p.csv", policies).study("in_force", &set, keys).scenarios()[0];
    let [later, supported, sensitive] = [0, 1, 2].map(|group| &scenario["groups"][group]);
    assert_eq!(
        [later, supported, sensitive, scenario].map(|it| result(it, "licat_lapse_supported")),
        [0.0, 1.0, 0.0, 1.0]
    );
    assert_eq!(result(later, "licat_lapse"), 0.0);
    assert_result(scenario, "licat_supported", result(supported, "licat_lapse"), 1e-12);
    assert_result(
        scenario,
        "licat_lapse",
        result(supported, "licat_lapse") + result(sensitive, "licat_lapse"),
        1e-12,
    );

    // The liability is above the cash value of 0 to the end, so the level shock is a fall of 30%
    // throughout.
    let one = with(
        &set,
        json!({ "years": 50, "premium": 14, "duration_months": 200, "interest": 0.053 }),
    );
    let grid = stressed(&one, json!({ "lapse": { "times": [1, 0.7] } }));
    assert_result(
        &grid[0],
        "licat_level_trend",
        result(&grid[1], "liability") - result(&grid[0], "liability"),
        1e-10,
    );
}

/// lifelib's BasicTerm_ME. The first figures are lifelib's own, and the rest are from a separate
/// plain calculation.
#[test]
#[ignore = "needs LIFEGRID_TEST_TABLES"]
fn lifelibs_block_gives_its_figures() {
    let tables = std::path::PathBuf::from(std::env::var_os("LIFEGRID_TEST_TABLES").unwrap());
    let rows = |name: &str| -> Vec<Vec<String>> {
        let book = crate::sheets::Book::open(&tables.join(name));
        book.0[0]
            .1
            .rows()
            .skip(1)
            .map(|row| row.iter().map(ToString::to_string).collect())
            .collect()
    };
    let (rates, mut policies) = (
        rows("blocks/lifelib_premium_table.xlsx"),
        String::from("Issue age,Years,Count,Sum insured,Duration months,Annual premium,Early\n"),
    );
    for point in rows("blocks/lifelib_model_point_table.xlsx") {
        let [id, age, term, count, sum, months] =
            [0, 1, 3, 4, 5, 6].map(|column| point[column].parse::<f64>().unwrap());
        let rate: f64 = rates[(3.0 * (age - 20.0) + term / 5.0 - 2.0) as usize][2].parse().unwrap();
        let is_early = id <= 500.0 && months > 0.0 && months < 12.0 * term;
        policies += &format!(
            "{age},{term},{count},{sum},{months},{},{is_early}\n",
            0.12 * (100.0 * sum * rate).round()
        );
    }
    let folder = Folder::with(
        r#"[table.Mortality]
        file = "mortality.xlsx"
        rows = "attained_age"
        [[study]]
        name = "block"
        model = "in_force"
        portfolio = "policies.csv"
        group_by = ["Early"]
        set = { mortality = "Mortality", claim_timing = "start", lapse = [0.10, 0.08, 0.06, 0.04, 0.02], commission = [1, 0], acquisition_expense = 300, policy_expense = 60, expense_inflation = 0.01 }
        grid.case.Solvency = { interest = 0.03, capital = "solvency2" }
        grid.case.LICAT = { interest = 0.03, capital = "licat" }
        grid.case.Curve = { interest = "spot.xlsx" }"#,
    );
    for (name, from) in [
        ("mortality.xlsx", "as-saved/lifelib_mort_table.xlsx"),
        ("spot.xlsx", "blocks/lifelib_disc_rate_ann.xlsx"),
    ] {
        folder.write(name, std::fs::read(tables.join(from)).unwrap());
    }
    let grid = folder.write("policies.csv", policies).compute(&["--strict"]).exits(0).scenarios(0);
    let (solvency, licat) = (&grid[0]["groups"][1], &grid[1]["groups"][1]);
    let figures = [
        (&grid[0], "pv_premiums", 3_103_569_686.25),
        (&grid[0], "pv_claims", 2_584_613_033.57),
        (&grid[0], "pv_commissions", 87_668_731.35),
        (&grid[0], "pv_expenses", 218_750_130.27),
        (&grid[0], "liability", -212_537_791.07),
        (&grid[2], "liability", -214_770_366.83),
        (solvency, "liability", -6_786_379.57),
        (solvency, "scr_mortality", 15_746_994.16),
        (solvency, "scr_catastrophe", 14_809_980.96),
        (solvency, "scr_lapse_up", 466_522.10),
        (solvency, "scr_lapse_down", 377_181.15),
        (solvency, "scr_mass_lapse", 4_915_178.12),
        (solvency, "scr_expense", 1_165_797.48),
        (solvency, "scr_life", 25_872_115.00),
        (licat, "licat_level_trend", 579_950.51),
        (licat, "licat_volatility", 206_058.27),
        (licat, "licat_catastrophe", 1_219_598.53),
        (licat, "licat_lapse_supported", 0.0),
        (licat, "licat_lapse", 1_816_833.93),
    ];
    let misses =
        figures.iter().filter(|(of, name, wanted)| (result(of, name) - wanted).abs() > 0.005);
    assert_eq!(
        Vec::from_iter(misses.map(|(of, name, wanted)| (name, result(of, name), wanted))),
        []
    );
}

#[test]
fn model_points_taken_together_give_what_they_give_one_by_one() {
    let mut policies =
        "Issue age,Years,Duration months,Sum insured,Annual premium,Count\n".to_string();
    for row in 0..300 {
        let (age, years, months) = (30 + row % 3, 10 + 5 * (row % 2), row * 7 % 190 - 5);
        policies +=
            &format!("{age},{years},{months},{},{},{}\n", 1000 * (1 + row), 90 + row, row % 4);
    }
    let folder = Folder::with(
        r#"[[study]]
        name = "block"
        model = "in_force"
        portfolio = "policies.csv"
        set = { mortality = "SSLT", interest = [0.02, 0.04], lapse = [0.1, 0.05], policy_fee = 20, commission = [0.5, 0.02], premium_expense = 0.03, policy_expense = 40, maturity_ratio = 0.1 }
        grid.premium_mode = ["monthly", "quarterly"]"#,
    );
    folder.write("policies.csv", policies);
    // The detail needs each policy's months, so with it none is taken together.
    let one_by_one = folder.compute(&[]).exits(0).scenarios(0);
    let together = folder.run(&["run", "--no-workbook", "--json", "-"]).exits(0).scenarios(0);
    for (together, alone) in together.iter().zip(&one_by_one) {
        assert!(result(together, "pv_premiums") > 0.0);
        assert_eq!(together["results"], alone["results"]);
    }
}
