//! Lapse support by marching Thiele's equation and the gain's integrals together, with the
//! Runge-Kutta rule.

use super::{Set, table_rate};

const STEPS: usize = 64;

/// Carries `state` through the years, or back from their end. `slope` gets the policy year from 0
/// and the time in it.
fn march<const N: usize>(
    mut state: [f64; N],
    (years, is_forward): (usize, bool),
    slope: impl Fn(usize, f64, [f64; N]) -> [f64; N],
) -> Vec<[f64; N]> {
    let h = if is_forward { 1.0 } else { -1.0 } / STEPS as f64;
    let moved = |from: [f64; N], by: [f64; N], h: f64| std::array::from_fn(|i| from[i] + h * by[i]);
    let year = |index: usize| {
        let (t, first) = if is_forward { (index, 0.0) } else { (years - 1 - index, 1.0) };
        for time in (0..STEPS).map(|step| first + step as f64 * h) {
            let a = slope(t, time, state);
            let b = slope(t, time + h / 2.0, moved(state, a, h / 2.0));
            let c = slope(t, time + h / 2.0, moved(state, b, h / 2.0));
            let d = slope(t, time + h, moved(state, c, h));
            state =
                moved(state, std::array::from_fn(|i| a[i] + 2.0 * (b[i] + c[i]) + d[i]), h / 6.0);
        }
        state
    };
    (0..years).map(year).collect()
}

/// One year's forces, and whether premiums are due.
struct Year {
    table: f64,
    interest: f64,
    earned: f64,
    priced_lapse: f64,
    lapse: f64,
    surrender: f64,
    due: f64,
}

/// Every result, and the policy value at each year's end. The table is `Select` or `SSLT`.
pub fn results(set: Set) -> (Vec<(&'static str, f64)>, Vec<f64>) {
    let (age, size) = (set.whole("issue_age").unwrap(), set.number("sum_insured", 1000.0));
    let term = set.whole("end_age").unwrap() - age;
    let (is_force, is_law) = (set.is("rate_form", "force"), set.is("mortality", "SSLT"));
    let growth = |rate: f64| if is_force { rate } else { (1.0 + rate).ln() };
    let year = |t| {
        let (interest, priced_lapse) =
            (set.curve("interest", t, 0.0), set.curve("pricing_lapse", t, 0.0));
        Year {
            table: -(1.0 - table_rate(age, t)).ln(),
            interest: growth(interest),
            earned: growth(set.curve("earned_interest", t, interest)),
            priced_lapse: -growth(-priced_lapse),
            lapse: -growth(-set.curve("lapse", t, priced_lapse)),
            surrender: set.curve("surrender_ratio", t, 0.0),
            due: f64::from(t < set.whole("premium_years").unwrap_or(term)),
        }
    };
    let years: Vec<Year> = (0..term).map(year).collect();
    let force = |t: usize, time: f64| match (is_law, t as f64 + time) {
        (true, since) => {
            (0.00022 + 2.7e-6 * 1.124f64.powf(age as f64 + since))
                * 0.9f64.powf((2.0 - since).max(0.0))
        }
        _ => years[t].table,
    };
    let thiele = |t: usize, mu: f64, value: f64, premium: f64, forfeit: f64| {
        years[t].interest * value + premium * years[t].due - mu * (1.0 - value) + forfeit * value
    };
    let maturity = set.number("maturity_ratio", 1.0);
    // The value at issue is linear in the premium, so two trials find the one that makes it 0.
    let premium = |forfeit: &dyn Fn(&Year) -> f64| {
        let slope = |t, time, values: [f64; 2]| {
            [0, 1].map(|trial| {
                thiele(t, force(t, time), values[trial], trial as f64, forfeit(&years[t]))
            })
        };
        let [at_none, at_one] = march([maturity; 2], (term, false), slope)[term - 1];
        at_none / (at_none - at_one)
    };
    let forfeit = |year: &Year| year.priced_lapse * (1.0 - year.surrender);
    let (level, supported, forfeiting) =
        (premium(&|_| 0.0), premium(&forfeit), premium(&|year| year.priced_lapse));

    let (is_level, is_cost) =
        (set.is("premium_basis", "level"), set.is("premium_basis", "mortality_cost"));
    let (sold, counted) = if is_level { (level, 0.0) } else { (supported, 1.0) };
    let life = |multiple: f64, lapse_ratio: f64| {
        let slope = |t: usize, time, [value, received, v, alive, ..]: [f64; 10]| {
            let (year, mu) = (&years[t], force(t, time));
            let (death, lapse) = (multiple * mu, lapse_ratio * year.lapse);
            let (paid, cash) = (if is_cost { mu } else { sold * year.due }, year.surrender * value);
            let (on_death, on_lapse) = (received - v, received - v * cash);
            [
                if is_cost { 0.0 } else { thiele(t, mu, value, sold, counted * forfeit(year)) },
                v * paid,
                -year.earned * v,
                -(death + lapse) * alive,
                alive * (death * on_death + lapse * on_lapse),
                alive * (death * on_death.powi(2) + lapse * on_lapse.powi(2)),
                alive * v * paid,
                alive * v * (year.earned - year.interest) * value,
                -alive * v * (death - mu) * (1.0 - value),
                -alive * v * (lapse - counted * year.priced_lapse) * (cash - value),
            ]
        };
        let mut ends =
            march([0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], (term, true), slope);
        let [_, received, v, alive, gain, squared, ..] = &mut ends[term - 1];
        let at_maturity = *received - if is_cost { 0.0 } else { *v * maturity };
        *gain += *alive * at_maturity;
        *squared += *alive * at_maturity.powi(2);
        ends
    };
    let experience = set.number("mortality_experience", 1.0);
    let normal = life(experience, 1.0);
    let high = life(experience * set.number("phi", 1.0), set.number("high_risk_lapse_ratio", 1.0))
        [term - 1];
    let (share, theta) = (set.number("high_risk_share", 0.0), set.number("theta", 1.0));
    let mix = |at: usize, power| {
        (1.0 - share) * normal[term - 1][at] + share * theta.powi(power) * high[at]
    };

    let support = |t: usize, time, [value, supported_value, reach, ..]: [f64; 6]| {
        let (year, mu) = (&years[t], force(t, time));
        [
            thiele(t, mu, value, level, 0.0),
            thiele(t, mu, supported_value, supported, forfeit(year)),
            -reach * (year.interest + mu + year.lapse),
            reach * year.due * (level - supported),
            reach * year.lapse * (value - supported_value),
            reach * forfeit(year) * supported_value,
        ]
    };
    let [.., cost, from_values, from_lapses] =
        march([0.0, 0.0, 1.0, 0.0, 0.0, 0.0], (term, true), support)[term - 1];
    let results = vec![
        ("surplus_ratio", mix(4, 1) / mix(6, 1)),
        ("surplus_sd_ratio", (mix(5, 2) - mix(4, 1).powi(2)).sqrt() / mix(6, 1)),
        ("premium", size * if is_cost { force(0, 0.0) } else { sold }),
        ("premium_unsupported", size * level),
        ("premium_supported", size * supported),
        ("max_profit", 1.0 - forfeiting / level),
        ("no_lapse_loss", 1.0 - level / supported),
        ("epv_premiums", size * mix(6, 1)),
        ("epv_surplus", size * mix(4, 1)),
        ("epv_interest_surplus", size * mix(7, 1)),
        ("epv_mortality_surplus", size * mix(8, 1)),
        ("epv_lapse_surplus", size * mix(9, 1)),
        ("support_cost", size * cost),
        ("support_from_policy_values", size * from_values),
        ("support_from_lapses", size * from_lapses),
    ];
    (results, normal.iter().map(|end| size * end[0]).collect())
}
