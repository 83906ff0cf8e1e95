//! The models again, written for plainness and not for speed. They share no code with the engine,
//! and read the same values that the scenario file gets.

pub mod lives;
pub mod strata;
pub mod term;
pub mod thiele;

use serde_json::Value;

/// Makeham's a, b and c.
pub const ULTIMATE: [f64; 3] = [0.0004, 0.00003, 1.1];
pub const SELECT_FACTORS: [f64; 5] = [0.5, 0.65, 0.8, 0.9, 0.95];

pub fn ultimate_rate(age: usize) -> f64 {
    let [a, b, c] = ULTIMATE;
    1.0 - (-a - b * c.powi(age as i32) * (c - 1.0) / c.ln()).exp()
}

/// The table `Select`.
pub fn table_rate(issue_age: usize, t: usize) -> f64 {
    SELECT_FACTORS.get(t).unwrap_or(&1.0) * ultimate_rate(issue_age + t)
}

/// A select and ultimate scale per 1,000.
pub fn select_premium(issue_age: usize, t: usize) -> f64 {
    [0.9, 1.1, 1.3, 1.9][t.min(3)] * 1000.0 * ultimate_rate(issue_age + t)
}

/// A study's values.
#[derive(Clone, Copy)]
pub struct Set<'a>(pub &'a Value);

impl Set<'_> {
    pub fn has(self, name: &str) -> bool {
        !self.0[name].is_null()
    }

    pub fn is(self, name: &str, word: &str) -> bool {
        self.0[name] == word
    }

    pub fn number(self, name: &str, default: f64) -> f64 {
        self.0[name].as_f64().unwrap_or(default)
    }

    pub fn whole(self, name: &str) -> Option<usize> {
        self.0[name].as_u64().map(|whole| whole as usize)
    }

    /// In policy year `t` + 1, from a number or a list.
    pub fn curve(self, name: &str, t: usize, default: f64) -> f64 {
        match self.0[name].as_array() {
            Some(values) => values[t.min(values.len() - 1)].as_f64().unwrap(),
            None => self.number(name, default),
        }
    }

    /// From a table keyed by year.
    pub fn event(self, name: &str, year: usize) -> Option<f64> {
        self.0[name][year.to_string()].as_f64()
    }

    /// `Select` for a life underwritten `selected` years after the original issue, `t` years later,
    /// with future improvement, the preferred class, its wear-off and extra mortality. `shock` and
    /// `catastrophe` stand for presets.
    pub fn rate(self, selected: usize, t: usize) -> f64 {
        let since_issue = selected + t;
        let improved = (0..since_issue)
            .map(|year| 1.0 - self.curve("future_improvement", year, 0.0))
            .product::<f64>();
        let (from, by) = (self.number("wear_off_from", 200.0), self.number("wear_off_by", 201.0));
        let worn = (((t + 1) as f64 - from) / (by - from)).clamp(0.0, 1.0);
        let class = 1.0 - self.number("preferred_discount", 0.0) * (1.0 - worn);
        let rate = table_rate(self.whole("issue_age").unwrap() + selected, t) * improved * class
            + self.curve("extra_mortality", since_issue, 0.0);
        rate * self.number("shock", 1.0)
            + if since_issue == 0 { self.number("catastrophe", 0.0) } else { 0.0 }
    }

    pub fn stay(self, death: f64, lapse: f64) -> f64 {
        if self.is("survival", "additive") {
            1.0 - death - lapse
        } else {
            (1.0 - death) * (1.0 - lapse)
        }
    }
}
