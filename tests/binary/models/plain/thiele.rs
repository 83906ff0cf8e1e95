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

/// One year's forces and amounts, in money for a normal life.
struct Year {
    table: f64,
    interest: f64,
    earned: f64,
    priced_lapse: f64,
    lapse: f64,
    /// The interest and lapse in the policy values.
    valued: [f64; 2],
    surrender: f64,
    /// At the year's start and end.
    cash_values: [f64; 2],
    due: f64,
    charged: f64,
    policy_expense: f64,
    premium_expense: f64,
}

impl Year {
    fn read(set: Set, t: usize) -> Self {
        let growth =
            |rate: f64| if set.is("rate_form", "force") { rate } else { (1.0 + rate).ln() };
        let (interest, priced_lapse) =
            (set.curve("interest", t, 0.0), set.curve("pricing_lapse", t, 0.0));
        let counted_on = if set.is("premium_basis", "level") { 0.0 } else { priced_lapse };
        let cash_value =
            |t| set.curve("cash_value", t, 0.0) * set.number("sum_insured", 1000.0) / 1000.0;
        Self {
            table: -(1.0 - table_rate(set.whole("issue_age").unwrap(), t)).ln(),
            interest: growth(interest),
            earned: growth(set.curve("earned_interest", t, interest)),
            priced_lapse: -growth(-priced_lapse),
            lapse: -growth(-set.curve("lapse", t, priced_lapse)),
            valued: [
                growth(set.curve("valuation_interest", t, interest)),
                -growth(-set.curve("valuation_lapse", t, counted_on)),
            ],
            surrender: set.curve("surrender_ratio", t, 0.0),
            cash_values: [if t == 0 { 0.0 } else { cash_value(t - 1) }, cash_value(t)],
            due: f64::from(t < set.whole("premium_years").unwrap_or(usize::MAX)),
            charged: set.curve("annual_premium", t, 0.0),
            policy_expense: set.curve("policy_expense", t, 0.0),
            premium_expense: set.curve("premium_expense", t, 0.0),
        }
    }

    fn surrender_value(&self, time: f64, value: f64) -> f64 {
        self.surrender * value + (1.0 - time) * self.cash_values[0] + time * self.cash_values[1]
    }
}

/// A share of the policies, with φ, θ and a lapse ratio.
pub type Group = [f64; 4];

/// Named figures.
pub type Results = Vec<(&'static str, f64)>;
pub type Columns = Vec<(&'static str, Vec<f64>)>;

/// Every result that is a present value or a premium, and the detail's figures that hold at a
/// moment. The table is `Select` or `SSLT`.
pub fn results(set: Set, subpopulations: &[Group]) -> (Results, Columns) {
    let (age, size) = (set.whole("issue_age").unwrap(), set.number("sum_insured", 1000.0));
    let term = set.whole("end_age").unwrap() - age;
    let years: Vec<Year> = (0..term).map(|t| Year::read(set, t)).collect();
    let force = |t: usize, time: f64| match (set.is("mortality", "SSLT"), t as f64 + time) {
        (true, since) => {
            (0.00022 + 2.7e-6 * 1.124f64.powf(age as f64 + since))
                * 0.9f64.powf((2.0 - since).max(0.0))
        }
        _ => years[t].table,
    };
    let thiele = |(t, time), [delta, nu]: [f64; 2], premium: f64, value: f64, cash: f64| {
        let year: &Year = &years[t];
        delta * value + premium * year.due * (1.0 - year.premium_expense)
            - year.policy_expense
            - force(t, time) * (size - value)
            - nu * (cash - value)
    };
    // A contract that counts on `share` of the pricing lapses, and pays them its surrender value.
    let priced = |(t, time): (usize, f64), share: f64, premium: f64, value: f64| {
        let basis = [years[t].interest, share * years[t].priced_lapse];
        thiele((t, time), basis, premium, value, years[t].surrender_value(time, value))
    };
    let maturity = size * set.number("maturity_ratio", 1.0);
    let outlay = set.number("acquisition_expense", 0.0);
    // The value at issue is linear in the premium, so two trials find the one that meets the
    // outlay.
    let between = |at_none: f64, at_one: f64| (at_none + outlay) / (at_none - at_one);
    let premium = |slope: &dyn Fn((usize, f64), f64, f64) -> f64| {
        let both = |t, time, [none, one]: [f64; 2]| {
            [slope((t, time), 0.0, none), slope((t, time), 1.0, one)]
        };
        let [at_none, at_one] = march([maturity; 2], (term, false), both)[term - 1];
        between(at_none, at_one)
    };
    let level = premium(&|at, premium, value| priced(at, 0.0, premium, value));
    let supported = premium(&|at, premium, value| priced(at, 1.0, premium, value));
    let forfeiting = premium(&|at, premium, value| {
        thiele(at, [years[at.0].interest, years[at.0].priced_lapse], premium, value, 0.0)
    });

    let is_cost = set.is("premium_basis", "mortality_cost");
    let (sold, counted) =
        if set.is("premium_basis", "level") { (level, 0.0) } else { (supported, 1.0) };
    let revalued = |t: usize, time, [value, none, one]: [f64; 3]| {
        let cash = years[t].surrender_value(time, value);
        let held = |premium, held| thiele((t, time), years[t].valued, premium, held, cash);
        [priced((t, time), counted, sold, value), held(0.0, none), held(1.0, one)]
    };
    let [_, at_none, at_one] = march([maturity; 3], (term, false), revalued)[term - 1];
    let valuation_premium = between(at_none, at_one);

    let is_charged = set.has("annual_premium");
    let cost = |t: usize, time| {
        (size * force(t, time) + years[t].policy_expense) / (1.0 - years[t].premium_expense)
    };
    let rate = |t: usize, time| match (is_charged, is_cost) {
        (true, _) => years[t].charged * years[t].due,
        (false, true) => cost(t, time),
        (false, false) => sold * years[t].due,
    };
    let (experience, overrun) =
        (set.number("mortality_experience", 1.0), set.number("expense_experience", 1.0));
    let life = |[_, phi, theta, lapse_ratio]: Group| {
        let slope = |t: usize, time, [value, held, fund, v, alive, ..]: [f64; 14]| {
            let (year, mu) = (&years[t], force(t, time));
            let (death, lapse) = (experience * phi * mu, lapse_ratio * year.lapse);
            let cash = if is_cost { 0.0 } else { year.surrender_value(time, value) };
            let paid = theta * rate(t, time);
            let valued = theta * if is_cost { cost(t, time) } else { valuation_premium * year.due };
            let spent = overrun * (year.policy_expense + year.premium_expense * paid);
            let allowed = theta * year.policy_expense + year.premium_expense * paid;
            let (on_death, on_lapse) = (fund - v * theta * size, fund - v * theta * cash);
            let has_values = f64::from(!is_cost);
            [
                has_values * priced((t, time), counted, sold, value),
                has_values * thiele((t, time), year.valued, valuation_premium, held, cash),
                v * (paid - spent),
                -year.earned * v,
                -(death + lapse) * alive,
                alive * (death * on_death + lapse * on_lapse),
                alive * (death * on_death.powi(2) + lapse * on_lapse.powi(2)),
                alive * v * paid,
                alive * v * spent,
                alive * v * theta * (year.earned - year.valued[0]) * held,
                -alive * v * theta * (death - mu) * (size - held),
                -alive * v * theta * (lapse - year.valued[1]) * (cash - held),
                alive * v * (paid - valued) * (1.0 - year.premium_expense),
                alive * v * (allowed - spent),
            ]
        };
        let (opening, due) = if is_cost { (0.0, theta * outlay) } else { (-outlay, 0.0) };
        let fee = if is_charged { 0.0 } else { due };
        let mut start = [0.0; 14];
        start[..5].copy_from_slice(&[opening, opening, fee - outlay, 1.0, 1.0]);
        (start[7], start[8], start[12], start[13]) =
            (fee, outlay, fee - due, (theta - 1.0) * outlay);
        let mut ends = march(start, (term, true), slope);
        let [_, _, fund, v, alive, gain, squared, ..] = &mut ends[term - 1];
        let at_maturity = *fund - if is_cost { 0.0 } else { *v * theta * maturity };
        *gain += *alive * at_maturity;
        *squared += *alive * at_maturity.powi(2);
        ends
    };
    let high_risk = [
        set.number("high_risk_share", 0.0),
        set.number("phi", 1.0),
        set.number("theta", 1.0),
        set.number("high_risk_lapse_ratio", 1.0),
    ];
    let others = [&[high_risk], subpopulations].concat();
    let normal = [1.0 - others.iter().map(|group| group[0]).sum::<f64>(), 1.0, 1.0, 1.0];
    let lives: Vec<_> =
        [normal].into_iter().chain(others).map(|group| (group, life(group))).collect();
    let mix =
        |at: usize| lives.iter().map(|(group, ends)| group[0] * ends[term - 1][at]).sum::<f64>();

    let support = |t: usize, time, [value, supported_value, reach, ..]: [f64; 6]| {
        let year = &years[t];
        let forfeit = supported_value - year.surrender_value(time, supported_value);
        [
            priced((t, time), 0.0, level, value),
            priced((t, time), 1.0, supported, supported_value),
            -reach * (year.interest + force(t, time) + year.lapse),
            reach * year.due * (1.0 - year.premium_expense) * (level - supported),
            reach * year.lapse * (value - supported_value),
            reach * year.priced_lapse * forfeit,
        ]
    };
    let [.., support_cost, from_values, from_lapses] =
        march([-outlay, -outlay, 1.0, 0.0, 0.0, 0.0], (term, true), support)[term - 1];
    let results = vec![
        ("surplus_ratio", mix(5) / mix(7)),
        ("surplus_sd_ratio", (mix(6) - mix(5).powi(2)).sqrt() / mix(7)),
        ("premium", rate(0, 0.0)),
        ("premium_unsupported", level),
        ("premium_supported", supported),
        ("max_profit", 1.0 - forfeiting / level),
        ("no_lapse_loss", 1.0 - level / supported),
        ("epv_surplus", mix(5)),
        ("epv_premiums", mix(7)),
        ("epv_expenses", mix(8)),
        ("epv_interest_surplus", mix(9)),
        ("epv_mortality_surplus", mix(10)),
        ("epv_lapse_surplus", mix(11)),
        ("epv_loading_surplus", mix(12)),
        ("epv_expense_surplus", mix(13)),
        ("support_cost", support_cost),
        ("support_from_policy_values", from_values),
        ("support_from_lapses", from_lapses),
    ];

    // The paper's (32) and (42).
    let per_policy = |t: usize, of: &dyn Fn(Group) -> f64| {
        let in_force = || lives.iter().map(|(group, ends)| (*group, group[0] * ends[t][4]));
        in_force().map(|(group, policies)| policies * of(group)).sum::<f64>()
            / in_force().map(|(_, policies)| policies).sum::<f64>()
    };
    let year_end = |t: usize| {
        let (year, [value, held, ..]) = (&years[t], lives[0].1[t]);
        let cash = if is_cost { 0.0 } else { year.surrender_value(1.0, value) };
        let deaths = per_policy(t, &|[_, phi, theta, _]| theta * (experience * phi - 1.0));
        let lapses =
            per_policy(t, &|[_, _, theta, ratio]| theta * (ratio * year.lapse - year.valued[1]));
        [held, -deaths * force(t, 1.0) * (size - held), -lapses * (cash - held)]
    };
    let columns = ["policy_value", "mortality_surplus_rate", "lapse_surplus_rate"]
        .into_iter()
        .enumerate()
        .map(|(at, name)| (name, (0..term).map(|t| year_end(t)[at]).collect()));
    (results, columns.collect())
}
