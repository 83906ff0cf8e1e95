//! Records how cells use each other, for `inspect`.

use super::Compiler;
use crate::formula::address::Area;

/// What calculating the whole workbook showed of one cell.
#[derive(Debug, Clone, Copy, Default)]
pub struct Usage {
    /// How often a formula read it by itself.
    pub reads: u32,
    pub is_in_a_range: bool,
    /// Whether its formula reads a range of several cells, or needs a cell whose formula does.
    pub sums_up: bool,
    /// The longest chain of formulas that ends in it.
    pub depth: u32,
    /// Whether it, or a cell that it needs, cannot be computed.
    pub is_refused: bool,
}

impl Usage {
    pub fn is_used(self) -> bool {
        self.reads > 0 || self.is_in_a_range
    }
}

impl Compiler<'_> {
    pub fn start_survey(&mut self) {
        self.usage = vec![Usage::default(); self.states.len()];
    }

    /// Notes that the formula in hand reads an area.
    pub(super) fn note_use(&mut self, area: Area) {
        if self.usage.is_empty() {
            return;
        }
        let Some(user) = self.entry_at(self.current.cell) else { return };
        let first = self.first_entries[area.sheet as usize];
        for place in self.book.sheets[area.sheet as usize].within(area) {
            let used = &mut self.usage[first + place];
            used.reads = used.reads.saturating_add(u32::from(area.size() == 1));
            used.is_in_a_range |= area.size() > 1;
            let used = *used;
            let user = &mut self.usage[user];
            user.sums_up |= area.size() > 1 || used.sums_up;
            user.depth = user.depth.max(used.depth.saturating_add(1));
            user.is_refused |= used.is_refused;
            self.work += 1;
        }
    }

    /// Gives a cell of a formula what was noted of the formula.
    pub(super) fn note_result(&mut self, leader: usize, entry: usize, is_refused: bool) {
        if let Some(&Usage { sums_up, depth, is_refused: needs_refused, .. }) =
            self.usage.get(leader)
        {
            self.usage[entry] = Usage {
                sums_up,
                depth,
                is_refused: is_refused || needs_refused,
                ..self.usage[entry]
            };
        }
    }
}
