//! Closing the gaps that removals leave, so that memory follows the live store.

use super::signposts::Signposts;
use super::{Members, Store};

/// Keeps a small store from being compacted at every other removal.
const SLACK: usize = 512;

impl<C> Store<C> {
    /// Compacts once the gaps have paid for it: the cost is constant per removal.
    #[inline]
    pub(super) fn tidy(&mut self) {
        // A large store is compacted sooner, to save memory, and a small one later, to save time.
        let kept = self.rows.len() - self.gaps;
        if self.gaps > SLACK + self.indexes.len() + (kept / 2).max(kept.min(1 << 14)) {
            self.compact();
        }
    }

    #[inline(never)]
    pub(super) fn compact(&mut self) {
        self.members.iter_mut().for_each(Members::forget_rows);
        let (mut places, mut kept) = (vec![0; self.rows.len()], 0);
        for (row, place) in places.iter_mut().enumerate() {
            *place = kept;
            if let Some(value) = &self.rows[row].value {
                if let Some(kind) = self.kinds.of(value) {
                    self.members[kind].recall(kept);
                }
                self.rows.swap(kept as usize, row);
                kept += 1;
            }
        }
        self.rows.truncate(kept as usize);
        self.signposts = Signposts::of(&self.rows);
        let moved = |row: u32| places.get(row as usize).copied().unwrap_or(kept);
        self.indexes.iter_mut().for_each(|index| index.renumber(moved));
        self.trail.iter_mut().for_each(|row| *row = moved(*row));
        self.members.iter_mut().for_each(Members::settle);
        self.losses = self.losses.wrapping_add(std::mem::take(&mut self.gaps));

        let ample = 2 * (self.rows.len() + SLACK);
        if self.rows.capacity() > 2 * ample {
            self.rows.shrink_to(ample);
            self.trail.shrink_to(ample);
        }
    }
}
