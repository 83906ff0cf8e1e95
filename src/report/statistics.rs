//! How a result is spread over a sample, and how much of its variation each axis explains.

use crate::study::{Axis, Grid, Label};

pub const PERCENTILES: [f64; 9] = [0.005, 0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99, 0.995];

#[derive(Debug, Clone)]
pub struct Spread {
    pub mean: f64,
    /// `None` for a single draw.
    pub deviation: Option<f64>,
    pub percentiles: [f64; PERCENTILES.len()],
}

impl Spread {
    /// Percentiles are interpolated as Excel's PERCENTILE.INC does. The draws are left sorted.
    pub fn of(draws: &mut [f64]) -> Option<Self> {
        draws.sort_unstable_by(f64::total_cmp);
        let (last, count) = (draws.len().checked_sub(1)?, draws.len() as f64);
        let mean = draws.iter().sum::<f64>() / count;
        let squares: f64 = draws.iter().map(|draw| (draw - mean) * (draw - mean)).sum();
        let percentile = |share: f64| {
            let rank = share * last as f64;
            let (below, above) = (draws[rank as usize], draws[last.min(rank as usize + 1)]);
            below + rank.fract() * (above - below)
        };
        Some(Self {
            mean,
            deviation: (last > 0).then(|| (squares / last as f64).sqrt()),
            percentiles: PERCENTILES.map(percentile),
        })
    }
}

/// Each bin's lower edge, upper edge and count. The edges are round numbers.
pub fn histogram(sorted: &[f64]) -> Vec<(f64, f64, usize)> {
    let (Some(&low), Some(&high)) = (sorted.first(), sorted.last()) else { return Vec::new() };
    if high - low <= 1e-9 * high.abs().max(low.abs()) {
        return vec![(low, high, sorted.len())];
    }
    let rough = (high - low) / (sorted.len() as f64).sqrt().clamp(4.0, 20.0);
    let power = libm::pow(10.0, libm::log10(rough).floor());
    let width =
        [1.0, 2.0, 5.0].into_iter().find(|step| step * power >= rough).unwrap_or(10.0) * power;
    let bin = |value: f64| (value / width).floor() as i64;
    let count = |number: i64| {
        sorted.partition_point(|value| bin(*value) <= number)
            - sorted.partition_point(|value| bin(*value) < number)
    };
    (bin(low)..=bin(high))
        .map(|number| (number as f64 * width, (number + 1) as f64 * width, count(number)))
        .collect()
}

/// A count of values and their sum.
type Tally = (f64, f64);

/// Sums from which each axis's main effect follows: the variance of the result's mean along it.
#[derive(Default)]
pub struct Variation {
    /// Values are taken from the first, so that a small spread about a large mean is not lost.
    origin: Option<f64>,
    all: Tally,
    squares: f64,
    by_position: Vec<Vec<Tally>>,
}

impl Variation {
    pub fn new(grid: &Grid) -> Self {
        Self {
            by_position: grid.axes.iter().map(|axis| vec![(0.0, 0.0); axis.labels.len()]).collect(),
            ..Self::default()
        }
    }

    #[inline]
    pub fn add(&mut self, grid: &Grid, index: u64, value: f64) {
        let value = value - *self.origin.get_or_insert(value);
        self.squares += value * value;
        let along = grid
            .axes
            .iter()
            .zip(&mut self.by_position)
            .map(|(axis, tallies)| &mut tallies[axis.position(index)]);
        along.chain([&mut self.all]).for_each(|tally| *tally = (tally.0 + 1.0, tally.1 + value));
    }

    /// Each varying axis with its share, the largest first. It is empty if the result does not
    /// vary.
    pub fn shares(&self, grid: &Grid) -> Vec<(usize, f64)> {
        let (count, mean) = (self.all.0, self.all.1 / self.all.0);
        let (total, size) = (self.squares - count * mean * mean, self.origin.unwrap_or(0.0));
        if count < 2.0
            || !total.is_finite()
            || total <= 1e-22 * count * size * size.max(1e-3).max(-size)
            || total < 1e-26
        {
            return Vec::new();
        }
        let share = |(number, (axis, tallies)): (usize, (&Axis, &Vec<Tally>))| {
            let bands = if axis.is_sampled() { banded(axis, tallies) } else { tallies.clone() };
            let filled = bands.iter().filter(|(count, _)| *count > 0.0);
            let between: f64 = filled
                .map(|(count, sum)| count * (sum / count - mean) * (sum / count - mean))
                .sum();
            axis.varies().then_some((number, (between / total).min(1.0)))
        };
        let mut shares: Vec<_> =
            grid.axes.iter().zip(&self.by_position).enumerate().filter_map(share).collect();
        shares.sort_by(|a, b| b.1.total_cmp(&a.1));
        shares
    }
}

/// Every draw has its own value, so a sampled input is taken in bands of equally many draws.
fn banded(axis: &Axis, tallies: &[Tally]) -> Vec<Tally> {
    let value = |position: usize| {
        if let Label::Number(value) = axis.labels[position] { value } else { 0.0 }
    };
    let mut order: Vec<usize> = (0..tallies.len()).collect();
    order.sort_by(|a, b| value(*a).total_cmp(&value(*b)));
    let bands = ((tallies.len() as f64).sqrt() as usize / 2).clamp(2, 50);
    let sum = |band: &[usize]| {
        band.iter().fold((0.0, 0.0), |all, position| {
            (all.0 + tallies[*position].0, all.1 + tallies[*position].1)
        })
    };
    order.chunks(tallies.len().div_ceil(bands)).map(sum).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_those_of_excel() {
        let spread = Spread::of(&mut [4.0, 1.0, 3.0, 2.0]).unwrap();
        assert_eq!((spread.mean, spread.percentiles[3], spread.percentiles[4]), (2.5, 1.75, 2.5));
        assert!((spread.deviation.unwrap() - (5.0_f64 / 3.0).sqrt()).abs() < 1e-15);
        assert!(Spread::of(&mut []).is_none());
    }

    #[test]
    fn a_histogram_counts_every_draw_once() {
        let draws: Vec<f64> = (0..1000).map(|step| -0.031 + f64::from(step) * 1e-4).collect();
        let bins = histogram(&draws);
        assert_eq!(bins.iter().map(|bin| bin.2).sum::<usize>(), 1000);
        assert!(bins[0].0 <= draws[0] && bins[bins.len() - 1].1 > draws[999] && bins.len() <= 21);
    }
}
