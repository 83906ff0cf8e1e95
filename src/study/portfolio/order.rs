//! The policies as they are read, and then in the order in which they are summed.

use super::Entry;

/// A row of `entries`, and an item of each other list, for each policy.
pub struct Policies {
    pub width: usize,
    pub entries: Vec<Entry>,
    pub counts: Vec<f64>,
    pub rows: Vec<u32>,
    pub groups: Vec<u32>,
}

impl Policies {
    pub fn with_room(policies: usize, width: usize) -> Self {
        Self {
            width,
            entries: Vec::with_capacity(policies * width),
            counts: Vec::with_capacity(policies),
            rows: Vec::with_capacity(policies),
            groups: Vec::with_capacity(policies),
        }
    }

    /// Ends the policy whose entries have just been added. One with anything missing is dropped.
    #[inline]
    pub fn close(&mut self, row: u32, group: Option<u32>, count: Option<f64>) {
        let earlier = self.rows.len() * self.width;
        match group.zip(count).filter(|_| self.entries.len() == earlier + self.width) {
            Some((group, count)) => {
                self.rows.push(row);
                self.groups.push(group);
                self.counts.push(count);
            }
            None => self.entries.truncate(earlier),
        }
    }

    /// Puts them in order of group and, if they can share work, with like policies as neighbours.
    pub fn sort(&mut self, share_work: bool) {
        if !share_work && self.groups.is_sorted() {
            return;
        }
        let compared = if share_work { self.width } else { 0 };
        let key = |policy: u32| {
            let place = policy as usize;
            (self.groups[place], &self.entries[place * self.width..][..compared], policy)
        };
        let mut order: Vec<u32> = (0..self.rows.len() as u32).collect();
        order.sort_unstable_by(|a, b| key(*a).cmp(&key(*b)));
        // Each cycle of the order is walked in turn, which needs no second copy of the policies.
        for start in 0..order.len() {
            let mut here = start;
            loop {
                let from = std::mem::replace(&mut order[here], here as u32) as usize;
                if from == start || from == here {
                    break;
                }
                self.swap(here, from);
                here = from;
            }
        }
    }

    fn swap(&mut self, one: usize, other: usize) {
        for column in 0..self.width {
            self.entries.swap(one * self.width + column, other * self.width + column);
        }
        self.counts.swap(one, other);
        self.rows.swap(one, other);
        self.groups.swap(one, other);
    }
}
