//! The strata's priced run, with every move between two strata written out.

use super::{Set, table_rate};

fn where_zero(low: f64, high: f64, rising: impl Fn(f64) -> f64) -> f64 {
    let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
        middle if rising(middle) < 0.0 => (middle, high),
        middle => (low, middle),
    };
    (0..70).fold((low, high), halve).0
}

/// Each year's mortality of those in force.
pub fn rates(set: Set) -> Vec<f64> {
    let [count, age, years] = ["strata", "issue_age", "years"].map(|name| set.whole(name).unwrap());
    let step = (0.9f64 / 0.0001).ln() / (count - 1) as f64;
    let strata: Vec<f64> = (0..count).map(|j| 0.0001 * (step * j as f64).exp()).collect();
    let onward = (-step / set.number("jump", 1.0)).exp();
    let total = |lives: &[f64]| lives.iter().sum::<f64>();
    let times = |lives: &[f64], factor: &dyn Fn(f64) -> f64| -> Vec<f64> {
        lives.iter().zip(&strata).map(|(lives, rate)| lives * factor(*rate)).collect()
    };
    let mean = |lives: &[f64]| total(&times(lives, &|rate| rate)) / total(lives);
    let moved = |lives: &[f64], share: f64, is_up: bool| {
        let mut after = lives.to_vec();
        for (from, lives) in lives.iter().enumerate() {
            let room = if is_up { count - 1 - from } else { from };
            for k in 1..=room {
                let moving = share
                    * lives
                    * onward.powi(k as i32 - 1)
                    * if k == room { 1.0 } else { 1.0 - onward };
                after[from] -= moving;
                after[if is_up { from + k } else { from - k }] += moving;
            }
        }
        after
    };
    let around = |centre: f64| {
        times(&vec![1.0; count], &|rate| {
            (-0.5 * ((rate.ln() - centre) / set.number("spread", 0.6)).powi(2)).exp()
        })
    };
    let mut base =
        around(where_zero(-14.0, 0.0, |centre| mean(&around(centre)) - table_rate(age, 0)));
    let mut priced = base.clone();
    let year = |t: usize| {
        let rate = mean(&priced);
        let survivors = |lives: &[f64], force: f64, price: f64| {
            let power = set.number("lapse_preference", 1.0);
            times(lives, &|own| {
                (1.0 - own) * (-force * (price * table_rate(age, t) / own).powf(power)).exp()
            })
        };
        let staying = (1.0 - set.curve("lapse", t, 0.0)) * total(&survivors(&base, 0.0, 1.0));
        let force = where_zero(0.0, 50.0, |force| staying - total(&survivors(&base, force, 1.0)));
        let for_cover = |t| set.curve("premium", t, 0.0) / set.curve("benefit", t, 1.0);
        let price = for_cover(t + 1) / for_cover(0);
        (base, priced) = (survivors(&base, force, 1.0), survivors(&priced, force, price));
        let rise = table_rate(age, t + 1) - mean(&base);
        let share = rise / (mean(&moved(&base, 1.0, rise > 0.0)) - mean(&base));
        (base, priced) = (moved(&base, share, rise > 0.0), moved(&priced, share, rise > 0.0));
        rate
    };
    (0..years).map(year).collect()
}
