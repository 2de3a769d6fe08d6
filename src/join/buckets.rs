//! Handing a level of a join the rows of its bucket, newest first. The compiled loops and the walker
//! both read through this.

use std::slice;

use super::cursors::{AccessPath, FirstProbe, IndexNumbers, MAX_HEADS, Workspace};
use crate::store::{Bucket, Index, NO_KEY};

impl Workspace {
    /// The rows that `index_numbers` has under `hash`. If an index is not built there are none, and it is noted as missing.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn bucket<'s>(
        &mut self,
        indexes: &'s [Index],
        index_numbers: IndexNumbers,
        hash: u32,
    ) -> Bucket<'s> {
        let mut bucket = |number: u32| {
            self.cursors.require(indexes, number).map_or(Bucket::Empty, |index| index.bucket(hash))
        };
        match (bucket(index_numbers.index), index_numbers.narrow) {
            // *Narrowing*: a long bucket may be mostly values that the rest of the pattern refuses. The
            // level then reads an index without those, which has the same matches in the same order.
            (Bucket::Many(list), Some(narrow)) if list.is_long() => bucket(narrow),
            (bucket, _) => bucket,
        }
    }

    /// Whether `index_numbers` has any candidate under `hash`.
    #[inline(never)]
    pub(super) fn may_match_ahead(
        &mut self,
        indexes: &[Index],
        index_numbers: IndexNumbers,
        hash: u32,
    ) -> bool {
        let narrowest = IndexNumbers {
            index: index_numbers.narrow.unwrap_or(index_numbers.index),
            narrow: None,
        };
        let (rows, _) = self.bucket(indexes, narrowest, hash).below(self.cursors.end);
        !rows.is_empty()
    }

    /// Starts a level on the values whose key has this hash. A key with one value or none, the
    /// common case, is answered here and the others out of line. `outer` is the row that the level
    /// around it has come to.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn open_quickly<'s>(
        &mut self,
        indexes: &'s [Index],
        at: &AccessPath,
        level: usize,
        hash: u32,
        outer: u32,
    ) -> &'s [u32] {
        let cursors = &mut self.cursors;
        if hash != NO_KEY
            && cursors.resumed | cursors.stride == 0
            && let Some(index) = indexes.get(at.levels[level].index as usize)
        {
            let (rows, found) = match index.bucket(hash) {
                Bucket::One(row) if *row < cursors.end => (slice::from_ref(row), FirstProbe(*row)),
                Bucket::Empty if index.built => (&[][..], FirstProbe::NOTHING),
                _ => return self.open(indexes, at, level, (hash, outer)),
            };
            if level == 0 {
                cursors.found = found;
            }
            cursors.rest[level] = 0;
            return rows;
        }
        self.open(indexes, at, level, (hash, outer))
    }

    /// Counts and times one candidate that was not handed out from here. Says whether to go on.
    #[inline]
    pub(super) fn count(&mut self, level: usize) -> bool {
        if !self.cursors.is_metered() {
            return true;
        }
        self.cursors.candidates[level] += 1;
        self.context.watchdog.tick(1).is_ok()
    }

    #[inline(never)]
    fn open<'s>(
        &mut self,
        indexes: &'s [Index],
        at: &AccessPath,
        level: usize,
        (hash, outer): (u32, u32),
    ) -> &'s [u32] {
        let cursors = &mut self.cursors;
        let level = level % MAX_HEADS;
        let end = if cursors.resumes(level, outer) { cursors.start[level] } else { cursors.end };
        cursors.hash[level] = hash;
        self.read(indexes, at, level, end)
    }

    #[cold]
    #[inline(never)]
    pub(super) fn refill<'s>(
        &mut self,
        indexes: &'s [Index],
        at: &AccessPath,
        level: usize,
    ) -> &'s [u32] {
        let level = level % MAX_HEADS;
        self.read(indexes, at, level, self.cursors.rest[level])
    }

    /// Hands a level its next rows below `end`. Once the watchdog has tripped there are none, so every
    /// loop ends.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read<'s>(
        &mut self,
        indexes: &'s [Index],
        at: &AccessPath,
        level: usize,
        end: u32,
    ) -> &'s [u32] {
        let bucket = self.bucket(indexes, at.levels[level], self.cursors.hash[level]);
        let (rows, rest) = bucket.below(end);
        self.cursors.rest[level] = rest;
        if self.cursors.stride == 0 { rows } else { self.ration(rows, level) }
    }

    /// Counts and times the newest few of `rows`, and leaves the others for later.
    #[cold]
    fn ration<'s>(&mut self, rows: &'s [u32], level: usize) -> &'s [u32] {
        let cursors = &mut self.cursors;
        let (later, now) = rows.split_at(rows.len().saturating_sub(cursors.stride.into()));
        if let Some(last) = later.last() {
            cursors.rest[level] = last + 1;
        }
        if self.context.watchdog.tick(now.len()).is_err() {
            cursors.rest[level] = 0;
            return &[];
        }
        cursors.candidates[level] += now.len() as u64;
        now
    }
}
