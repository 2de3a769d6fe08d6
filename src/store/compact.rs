//! Closing the gaps that removals leave, so that the memory in use follows the live values.
//!
//! Compaction keeps the rows in order. So each list of rows stays sorted when it is renumbered, and
//! no key of the user's is computed again.

use super::Store;
use super::index::Index;

/// How many gaps any store may have, so that a small one is not compacted at every other removal.
const SLACK: usize = 512;

/// The most values in a store that is allowed a gap for each. A larger one is allowed this many
/// gaps, or one for every two values if that is more.
const SMALL_STORE: usize = 1 << 14;

impl<C> Store<C> {
    /// Compacts if there are enough gaps to amortise it, so that the cost per removal is constant.
    #[inline]
    pub(super) fn compact_if_due(&mut self) {
        let kept = self.rows.len() - self.gaps;
        // A large store is compacted sooner, to save memory, and a small one later, to save time.
        let gaps_for_values = (kept / 2).max(kept.min(SMALL_STORE));
        // Compaction visits each index, even an empty one.
        if self.gaps > SLACK + self.indexes.all.len() + gaps_for_values {
            self.compact();
        }
    }

    /// Closes all gaps, renumbers what refers to rows, and frees unused memory.
    #[inline(never)]
    pub(super) fn compact(&mut self) {
        for kind_rows in &mut self.kind_rows {
            kind_rows.clear_rows();
        }
        let new_rows = self.close_gaps();
        self.sampled_ids.resample(&self.rows);
        new_rows.renumber(self.rows.len() as u32, &mut self.indexes.all, &mut self.undo_log);
        for kind_rows in &mut self.kind_rows {
            kind_rows.shrink();
        }
        // No value has gone, so the removal version stays as it is.
        self.removal_version_base = self.removal_version_base.wrapping_add(self.gaps);
        self.gaps = 0;

        // The table keeps room to double, and is reallocated only if that frees over half of it.
        let ample = 2 * (self.rows.len() + SLACK);
        if self.rows.capacity() > 2 * ample {
            self.rows.shrink_to(ample);
            self.undo_log.shrink_to(ample);
        }
    }

    /// Moves the live and dead rows down over the gaps, and lists each under its kind.
    #[inline(always)]
    fn close_gaps(&mut self) -> NewRows {
        let mut new_rows = NewRows::new(self.rows.len());
        let mut kept = 0;
        for row in 0..new_rows.by_old_row.len() {
            new_rows.by_old_row[row] = kept;
            if let Some(value) = &self.rows[row].value {
                if let Some(kind) = self.kinds.of(value) {
                    self.kind_rows[kind].push_renumbered(kept);
                }
                self.rows.swap(kept as usize, row);
                kept += 1;
            }
        }
        self.rows.truncate(kept as usize);
        new_rows
    }
}

/// Where compaction has moved the rows.
struct NewRows {
    /// The new number of each old row. That of a gap is the new number of the next value.
    by_old_row: Vec<u32>,
}

impl NewRows {
    fn new(old_len: usize) -> Self {
        Self { by_old_row: vec![0; old_len] }
    }

    /// Renumbers the rows in `indexes` and `undo_log`. A row beyond the old table goes to the `end`
    /// of the new one.
    fn renumber(self, end: u32, indexes: &mut [Index], undo_log: &mut [u32]) {
        let new_row = |row: u32| self.by_old_row.get(row as usize).copied().unwrap_or(end);
        for index in indexes {
            index.renumber(new_row);
        }
        for row in undo_log {
            *row = new_row(*row);
        }
    }
}
