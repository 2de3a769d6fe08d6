//! Closing the gaps that removals leave, so that memory follows the live store.

use super::Store;

/// Keeps a small store from being compacted at every other removal.
const SLACK: usize = 256;

impl<C> Store<C> {
    /// Compacts once the gaps have paid for it: the cost is constant per removal.
    #[inline]
    pub(super) fn tidy(&mut self) {
        if self.gaps > SLACK && 2 * self.gaps > self.rows.len() + self.indexes.len() {
            self.compact();
        }
    }

    #[inline(never)]
    pub(super) fn compact(&mut self) {
        let mut kept = 0;
        let places = self.rows.iter().map(|row| {
            let place = kept;
            kept += u32::from(row.value.is_some());
            place
        });
        let places: Vec<u32> = places.collect();
        let moved = |row: u32| places.get(row as usize).copied().unwrap_or(kept);

        self.variants.values_mut().for_each(|members| members.sweep(&self.rows, moved));
        self.indexes.iter_mut().for_each(|index| index.renumber(moved));
        self.trail.iter_mut().for_each(|row| *row = moved(*row));
        self.rows.retain(|row| row.value.is_some());
        self.gaps = 0;

        let ample = 2 * (self.rows.len() + SLACK);
        if self.rows.capacity() > 2 * ample {
            self.rows.shrink_to(ample);
            self.trail.shrink_to(ample);
        }
    }
}
