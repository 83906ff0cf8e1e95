//! Persisters' mortality by counting heads: whatever deaths the leavers do not have, the others
//! must.

use serde_json::{Map, Value, json};

use super::Set;
use crate::models::studies::{Dice, with};

/// By policy year, from 0.
pub struct Lives {
    pub rate: Vec<f64>,
    /// The same without the deaths in the days of grace.
    pub health: Vec<f64>,
    pub lapse: Vec<f64>,
    /// Of those left after the year's ordinary lapses.
    pub leaving: Vec<f64>,
}

pub enum Event {
    Reversion(f64),
    Shock(f64),
}

impl Set<'_> {
    pub fn leavers(self, year: usize) -> Option<Event> {
        self.event("reversion", year)
            .map(Event::Reversion)
            .or(self.event("shock_lapse", year).map(Event::Shock))
    }

    /// The lives of a policy bought `start` years after the original issue.
    pub fn lives(
        self,
        start: usize,
        years: usize,
        event_in: impl Fn(usize) -> Option<Event>,
    ) -> Lives {
        let lapses = if start > 0 && self.has("reentry_lapse") { "reentry_lapse" } else { "lapse" };
        // Re-entrants are the select leavers of the generation before, and die and lapse as those
        // do.
        let is_reverter = start > 0 && !self.has("reentry_lapse") && self.has("reverter_lapse");
        let lapses = if is_reverter { "reverter_lapse" } else { lapses };
        let multiple = |t| if start > 0 { self.curve("reverter_mortality", t, 1.0) } else { 1.0 };
        let table = |t| multiple(t) * self.rate(start, t);
        let capped = |t, rate: f64| rate.min(self.number("max_persister_multiple", 1e9) * table(t));
        let mut in_grace = vec![0.0; years];
        let mut rate: Vec<f64> = (0..years).map(table).collect();
        // Converts are followed past the term, on the lapse rate of the year before its last.
        let term = self.whole("years").unwrap() - start;
        let in_term = |t: usize| if t < term { t } else { term.saturating_sub(2) };
        let mut lapse: Vec<f64> = (0..years).map(|t| self.curve(lapses, in_term(t), 0.0)).collect();
        let mut leaving = vec![0.0; years];
        let method = self.0["method"].as_str().unwrap_or("dm1");
        for year in 1..=years {
            let ordinary = lapse[year - 1];
            let excess = match event_in(year) {
                None => continue,
                Some(Event::Shock(total)) => total - ordinary,
                Some(Event::Reversion(share)) if method.starts_with("vtp2") => share,
                Some(Event::Reversion(share)) => share * (1.0 - ordinary),
            };
            leaving[year - 1] = excess / (1.0 - ordinary);
            let mut select = self.curve("effectiveness", year - 1, 1.0) * excess;
            let mut others = match method {
                "dm1" => 1.0 - ordinary - excess,
                "dm2" => 1.0 - ordinary - select,
                "dm3" => 1.0 - select,
                _ => 1.0 - excess,
            };
            for t in year..years {
                if method == "vtp2_linear" && t > year {
                    let left =
                        (1.0 - (t - year) as f64 / self.number("run_off_years", 15.0)).max(0.0);
                    rate[t] = table(t) * (1.0 + (rate[year] / table(year) - 1.0) * left);
                    continue;
                }
                let select_rate = self.curve("reverter_mortality", t - year, 1.0)
                    * self.rate(start + year, t - year);
                if t == year {
                    let lapsed = ordinary + excess;
                    let deaths = select * select_rate + (lapsed - select) * rate[t];
                    in_grace[t] = deaths * self.number("grace_days", 0.0) / 365.0 / (1.0 - lapsed);
                }
                let select_lapse =
                    self.curve("reverter_lapse", t.min(term - 1).saturating_sub(year), lapse[t]);
                rate[t] = ((select + others) * rate[t] - select * select_rate) / others;
                lapse[t] = ((select + others) * lapse[t] - select * select_lapse) / others;
                others *= self.stay(rate[t], lapse[t]);
                select *= self.stay(select_rate, select_lapse);
                rate[t] = capped(t, rate[t]);
            }
        }
        let with_grace = (0..years).map(|t| capped(t, rate[t] + in_grace[t])).collect();
        Lives { rate: with_grace, health: rate, lapse, leaving }
    }
}

/// The same set with some of the leavers' terms by year, and perhaps a cap.
pub fn vary_by_year(dice: &mut Dice, set: &Value) -> Value {
    let cap = dice.chance(0.4).then(|| dice.between(1.05, 1.4));
    let changes = json!({
        "effectiveness": dice.curve(0.3, 1.0), "reverter_mortality": dice.curve(0.9, 1.0),
        "max_persister_multiple": cap,
    });
    with(set, changes)
}

/// Values for `selective_lapse`, with up to three events, the first of them in `event_year`.
pub fn draw(dice: &mut Dice, years: usize, event_year: usize) -> Value {
    let mut patterns = [Map::new(), Map::new()];
    for year in (event_year..=years).step_by(dice.whole(2, 5)).take(dice.whole(1, 3)) {
        patterns[dice.whole(0, 1)].insert(year.to_string(), dice.between(0.2, 0.45).into());
    }
    let [reversion, shock_lapse] = patterns.map(|pattern| (!pattern.is_empty()).then_some(pattern));
    let is_additive = dice.chance(0.5);
    let set = json!({
        "mortality": "Select", "issue_age": dice.whole(25, 55), "years": years, "lapse": dice.curve(0.05, 0.08),
        "survival": if is_additive { "additive" } else { "multiplicative" },
        "method": dice.pick(&["dm1", "dm1", "dm2", "dm3", "vtp2", "vtp2_linear"]), "run_off_years": dice.whole(1, 12),
        "effectiveness": dice.between(0.3, 1.0), "reverter_mortality": dice.between(0.9, 1.0),
    });
    let adjustments = json!({
        "future_improvement": dice.curve(0.0, 0.03), "risk_class": "preferred", "preferred_share": 0.4,
        "preferred_discount": dice.between(0.0, 0.3), "wear_off_from": dice.whole(0, 3),
        "wear_off_by": dice.whole(4, 12), "extra_mortality": dice.curve(0.0, 0.001),
    });
    let set = if dice.chance(0.5) { with(&set, adjustments) } else { set };
    // With lapses of their own, the heads add up exactly only under additive survival.
    let reverter_lapse = (is_additive && dice.chance(0.5)).then(|| dice.curve(0.05, 0.06));
    with(
        &set,
        json!({ "reversion": reversion, "shock_lapse": shock_lapse, "reverter_lapse": reverter_lapse }),
    )
}
