//! Closing the gaps that removals leave, so that memory follows the live store.

use super::Store;
use super::index::Index;

/// Keeps a small store from being compacted at every other removal.
const SLACK: usize = 512;

impl<C> Store<C> {
    /// Compacts once the gaps have paid for it: the cost is constant per removal.
    #[inline]
    pub(super) fn tidy(&mut self) {
        // A large store is compacted sooner, to save memory, and a small one later, to save time.
        let kept = self.rows.len() - self.gaps;
        if self.gaps > SLACK + self.indexes.all.len() + (kept / 2).max(kept.min(1 << 14)) {
            self.compact();
        }
    }

    #[inline(never)]
    pub(super) fn compact(&mut self) {
        for members in &mut self.members {
            members.forget_rows();
        }
        let mut places = Places::new(self.rows.len());
        let mut kept = 0;
        for row in 0..places.0.len() {
            places.0[row] = kept;
            if let Some(value) = &self.rows[row].value {
                if let Some(kind) = self.kinds.of(value) {
                    self.members[kind].recall(kept);
                }
                self.rows.swap(kept as usize, row);
                kept += 1;
            }
        }
        self.rows.truncate(kept as usize);
        self.sampled_ids.renew(&self.rows);
        places.renumber(kept, &mut self.indexes.all, &mut self.undo_log);
        for members in &mut self.members {
            members.settle();
        }
        self.losses = self.losses.wrapping_add(self.gaps);
        self.gaps = 0;

        let ample = 2 * (self.rows.len() + SLACK);
        if self.rows.capacity() > 2 * ample {
            self.rows.shrink_to(ample);
            self.undo_log.shrink_to(ample);
        }
    }
}

/// For each old row, its new number. That of a gap is the number of the next value.
struct Places(Vec<u32>);

impl Places {
    fn new(rows: usize) -> Self {
        Self(vec![0; rows])
    }

    /// Moves all that names a row. Any that is beyond the old table goes to the `end` of the new one.
    fn renumber(self, end: u32, indexes: &mut [Index], undo_log: &mut [u32]) {
        let moved = |row: u32| self.0.get(row as usize).copied().unwrap_or(end);
        for index in indexes {
            index.renumber(moved);
        }
        for row in undo_log {
            *row = moved(*row);
        }
    }
}
