//! Finds the root of a goal seek, where the result may turn, jump, or not exist for part of the
//! range.

use crate::basis::numeric::root_between;
use crate::basis::{Cause, Computed, Failure, plain};
use crate::study::Solve;

/// The range is looked at in this many steps for changes of sign.
const STEPS: usize = 48;

/// A trial value and how far its result is from the target, or why it has none.
type Trial = (f64, Computed<f64>);

impl Solve {
    /// The lowest root, with a warning if there are others. `result` gives the result at a trial
    /// value.
    pub fn seek(
        &self,
        mut result: impl FnMut(f64) -> Computed<f64>,
    ) -> Computed<(f64, Option<String>)> {
        let mut miss = |trial: f64| result(trial).map(|value| value - self.equals);
        let [low, high] = self.between;
        let point = |step: usize| {
            if step == STEPS { high } else { low + (high - low) * step as f64 / STEPS as f64 }
        };
        let mut trials: Vec<Trial> =
            (0..=STEPS).map(point).map(|trial| (trial, miss(trial))).collect();
        close_in_on_edges(&mut trials, &mut miss);
        close_in_on_turns(&mut trials, &mut miss);
        let size = trials
            .iter()
            .filter_map(|(_, miss)| miss.as_ref().ok())
            .fold(f64::INFINITY, |least, miss| least.min(miss.abs()));
        // Rounding alone can leave a result that is exactly on target a few bits off it.
        let is_met = |miss: f64| miss.abs() <= 1e-13 * self.equals.abs().max(1.0);
        let (mut roots, mut jump) = (Vec::new(), None);
        for (index, (trial, at_trial)) in trials.iter().enumerate() {
            let before = index
                .checked_sub(1)
                .and_then(|before| Some((trials[before].0, *trials[before].1.as_ref().ok()?)));
            match (before, at_trial) {
                (Some((_, at_before)), _) if is_met(at_before) && roots.len() > 1 => {}
                (_, Ok(at_trial)) if is_met(*at_trial) => roots.push(*trial),
                (Some(before), Ok(at_trial))
                    if !is_met(before.1) && (before.1 > 0.0) != (*at_trial > 0.0) =>
                {
                    let Ok(root) = root_between(before, (*trial, *at_trial), &mut miss) else {
                        continue;
                    };
                    // A change of sign may be a jump or a pole, and no root at all.
                    match miss(root) {
                        Ok(left)
                            if left.abs()
                                <= 1e-8
                                    * before
                                        .1
                                        .abs()
                                        .max(at_trial.abs())
                                        .min(1e4 * (size + self.equals.abs() + 1.0))
                                || is_met(left) =>
                        {
                            roots.push(root)
                        }
                        _ => jump = Some(root),
                    }
                }
                _ => {}
            }
        }
        roots.dedup_by(|next, kept| (*next - *kept).abs() < 1e-6 * (high - low));
        let shown = |value: &f64| {
            self.quantity().unit.exact(format!("{value:.5e}").parse().unwrap_or(*value))
        };
        match roots[..] {
            [] => self.no_root(trials, jump.map(|at| shown(&at))),
            [root] => Ok((root, None)),
            [lowest, ..] => {
                let listed: Vec<String> = roots.iter().take(4).map(shown).collect();
                Ok((
                    lowest,
                    Some(format!(
                        "several roots reach the target ({}{}); the lowest is used",
                        listed.join(", "),
                        if roots.len() > 4 { ", …" } else { "" }
                    )),
                ))
            }
        }
    }

    fn no_root<T>(&self, trials: Vec<Trial>, jump: Option<String>) -> Computed<T> {
        let computed =
            trials.iter().filter_map(|(trial, miss)| Some((*trial, *miss.as_ref().ok()?)));
        let failure = || trials.iter().find_map(|(_, miss)| miss.clone().err());
        let Some((trial, miss)) = computed.min_by(|a, b| a.1.abs().total_cmp(&b.1.abs())) else {
            return Err(
                failure().unwrap_or_else(|| Failure::new("nothing could be computed".into()))
            );
        };
        let is_one_sided =
            trials.iter().flat_map(|(_, other)| other).all(|other| (*other > 0.0) == (miss > 0.0));
        let jump = match jump {
            Some(at) => format!("; it jumps past the target at {at}"),
            None if is_one_sided && miss > 0.0 => {
                ", and every value gives more than the target".into()
            }
            None => String::new(),
        };
        let gaps = failure().map_or(String::new(), |failure| {
            format!("; part of the range cannot be computed ({})", failure.reason)
        });
        let reason = format!(
            "no solution: no value from {} to {} makes {} reach {}; the nearest is {} at \
             {}{jump}{gaps}",
            plain(self.between[0]),
            plain(self.between[1]),
            self.result.name,
            self.result.unit.exact(self.equals),
            self.result.unit.rounded(miss + self.equals),
            self.quantity().unit.rounded(trial)
        );
        Err(Failure { reason, cause: Cause::NoSolution })
    }
}

/// Adds a trial at each edge of the range that can be computed, since a root may lie just inside
/// it.
fn close_in_on_edges(trials: &mut Vec<Trial>, miss: &mut impl FnMut(f64) -> Computed<f64>) {
    for index in 1..trials.len() {
        let (mut good, mut bad) = match (trials[index - 1].clone(), trials[index].clone()) {
            (good @ (_, Ok(_)), (bad, Err(_))) | ((bad, Err(_)), good @ (_, Ok(_))) => (good, bad),
            _ => continue,
        };
        for _ in 0..30 {
            let middle = good.0.midpoint(bad);
            match miss(middle) {
                Ok(at_middle) => good = (middle, Ok(at_middle)),
                Err(_) => bad = middle,
            }
        }
        trials.push(good);
    }
    trials.sort_by(|a, b| a.0.total_cmp(&b.0));
    trials.dedup_by(|a, b| a.0 == b.0);
}

/// Adds a trial where the result comes closest to the target and turns back, since two roots may
/// hide in one step.
fn close_in_on_turns(trials: &mut Vec<Trial>, miss: &mut impl FnMut(f64) -> Computed<f64>) {
    const GOLDEN: f64 = 0.381_966_011_250_105;
    let count = trials.len();
    let value = |trials: &[Trial], index: usize| trials[index].1.as_ref().ok().copied();
    let mut turns = 0;
    for index in 0..count {
        let (before, after) = (index.saturating_sub(1), (index + 1).min(count - 1));
        let (Some(left), Some(here), Some(right)) =
            (value(trials, before), value(trials, index), value(trials, after))
        else {
            continue;
        };
        let side = here.signum();
        let is_turn = here != 0.0
            && side * left >= side * here
            && side * right >= side * here
            && (left != here || right != here);
        if !is_turn || turns >= 6 {
            continue;
        }
        turns += 1;
        let (mut low, mut best, mut high) =
            (trials[before].0, (trials[index].0, here), trials[after].0);
        // At an end of the range the search seldom finds a turn, so it is kept short there.
        for _ in 0..if index == before || index == after { 8 } else { 36 } {
            let trial = if best.0 - low > high - best.0 {
                best.0 - GOLDEN * (best.0 - low)
            } else {
                best.0 + GOLDEN * (high - best.0)
            };
            match miss(trial) {
                Ok(at_trial) if side * at_trial < side * best.1 => {
                    if trial < best.0 {
                        high = best.0
                    } else {
                        low = best.0
                    }
                    best = (trial, at_trial);
                }
                _ if trial < best.0 => low = trial,
                _ => high = trial,
            }
        }
        trials.push((best.0, Ok(best.1)));
    }
    trials.sort_by(|a, b| a.0.total_cmp(&b.0));
    trials.dedup_by(|a, b| a.0 == b.0);
}
