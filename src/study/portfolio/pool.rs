//! Policies that differ only in size and premium rate, which a model that is linear in both can
//! value as one.

use std::ops::Range;

use super::{Entry, Held};

/// Consecutive policies, and the average policy that can stand for them.
#[derive(Debug, PartialEq)]
pub struct Pool {
    pub policies: Range<usize>,
    /// Its place after the portfolio's own policies.
    pub average: usize,
}

/// The portfolio's columns that hold the size, and the rate on that size.
#[derive(Clone, Copy)]
pub struct Amounts {
    pub size: Option<usize>,
    pub rate: Option<usize>,
}

fn number(policy: &[Entry], column: Option<usize>) -> Option<f64> {
    column.and_then(|column| {
        if let Held::Number(number) = policy[column].held() { Some(number) } else { None }
    })
}

impl Amounts {
    fn are_alike(self, first: &[Entry], other: &[Entry]) -> bool {
        first.iter().zip(other).enumerate().all(|(column, (one, other))| {
            let are_numbers =
                matches!((one.held(), other.held()), (Held::Number(_), Held::Number(_)));
            one == other || (are_numbers && [self.size, self.rate].contains(&Some(column)))
        })
    }

    /// The policy that has the same total size and total premium, with its count.
    fn average<'a>(
        self,
        mut policy: Vec<Entry>,
        all: impl Iterator<Item = (&'a [Entry], f64)>,
    ) -> Option<(Vec<Entry>, f64)> {
        let (mut count, mut size, mut premium) = (0.0, 0.0, 0.0);
        for (policy, weight) in all {
            let cover = weight * number(policy, self.size).unwrap_or(1.0);
            count += weight;
            size += cover;
            premium += cover * number(policy, self.rate).unwrap_or(0.0);
        }
        for (column, mean) in [(self.size, size / count), (self.rate, premium / size)] {
            if let Some(column) = column.filter(|_| number(&policy, column).is_some()) {
                policy[column] = Entry::number(mean);
            }
        }
        (size > 0.0).then_some((policy, count))
    }

    /// The pools among `policies`, in order. Their averages are appended to `averages` and
    /// `counts`.
    pub fn pools(
        self,
        policies: Range<usize>,
        (entries, width): (&[Entry], usize),
        averages: &mut Vec<Entry>,
        counts: &mut Vec<f64>,
    ) -> Vec<Pool> {
        let (mut pools, mut start) = (Vec::new(), policies.start);
        while start < policies.end {
            let of = |policy: usize| &entries[policy * width..][..width];
            let end = (start + 1..policies.end)
                .find(|next| !self.are_alike(of(start), of(*next)))
                .unwrap_or(policies.end);
            let members = (start..end).map(|policy| (of(policy), counts[policy]));
            if let Some((average, count)) =
                (end - start > 1).then(|| self.average(of(start).into(), members)).flatten()
            {
                pools.push(Pool { policies: start..end, average: counts.len() });
                averages.extend(average);
                counts.push(count);
            }
            start = end;
        }
        pools
    }
}
