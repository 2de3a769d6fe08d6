//! Handing a level of a join the rows of its bucket, newest first. The compiled loops and the
//! walker both read through this.
//!
//! A level gets its rows in slices: the first from [`Workspace::open_level`], and the others from
//! [`Workspace::refill`] for as long as its `unread_below` is not 0. A large bucket comes a chunk
//! at a time, and a metered join gets only a few rows at a time.

use std::slice;

use super::cursors::{AccessPath, FirstProbe, IndexNumbers, MAX_HEADS, Workspace};
use crate::store::{Bucket, Index, NO_KEY};

/// A level looks ahead once it has about this many candidates, before it reads them all.
pub(super) const FEW_CANDIDATES: usize = 4;

impl Workspace {
    /// The bucket for `hash` in one of these indexes. If that index is not built, the bucket is
    /// empty and the index is noted as missing.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn bucket<'s>(
        &mut self,
        indexes: &'s [Index],
        index_numbers: IndexNumbers,
        hash: u32,
    ) -> Bucket<'s> {
        let mut probe = |number: u32| {
            self.cursors.require(indexes, number).map_or(Bucket::Empty, |index| index.bucket(hash))
        };
        match (probe(index_numbers.index), index_numbers.narrow) {
            // *Narrowing*: a long bucket may be mostly values that the rest of the pattern refuses.
            // The level then reads an index without those, which has the same matches in the same
            // order.
            (Bucket::Many(list), Some(narrow)) if list.is_long() => probe(narrow),
            (bucket, _) => bucket,
        }
    }

    /// Whether the narrowest of these indexes has a row under `hash` that is old enough to be a
    /// partner.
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
        let (rows, _) = self.bucket(indexes, narrowest, hash).below(self.cursors.partners_below);
        !rows.is_empty()
    }

    /// Starts a level on the values whose key has this hash, and returns its first rows.
    /// `outer_row` is the row that the level around it has come to.
    ///
    /// A key with one value or none, the common case, is answered here and the others out of line.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn open_level<'s>(
        &mut self,
        indexes: &'s [Index],
        access_path: &AccessPath,
        level: usize,
        hash: u32,
        outer_row: u32,
    ) -> &'s [u32] {
        let cursors = &mut self.cursors;
        // The short path is for a keyed level of a join that is neither resumed nor metered.
        if hash != NO_KEY
            && cursors.resumed | cursors.meter_batch == 0
            && let Some(index) = indexes.get(access_path.levels[level].index as usize)
        {
            let (rows, first_probe) = match index.bucket(hash) {
                Bucket::One(row) if *row < cursors.partners_below => {
                    (slice::from_ref(row), FirstProbe(*row))
                }
                // An index that is not built looks empty too, and must be noted as missing.
                Bucket::Empty if index.built => (&[][..], FirstProbe::NOTHING),
                _ => return self.open_out_of_line(indexes, access_path, level, hash, outer_row),
            };
            // The next occurrences may begin with the same probe, and can use its result.
            if level == 0 {
                cursors.first_probe = first_probe;
            }
            cursors.unread_below[level] = 0;
            return rows;
        }
        self.open_out_of_line(indexes, access_path, level, hash, outer_row)
    }

    /// Counts and times one candidate that was not handed out in a slice. Returns false if the
    /// watchdog has tripped.
    #[inline]
    pub(super) fn meter_one(&mut self, level: usize) -> bool {
        if !self.cursors.is_metered() {
            return true;
        }
        self.cursors.candidates[level] += 1;
        self.context.watchdog.tick(1).is_ok()
    }

    /// The general case of [`open_level`](Self::open_level).
    #[inline(never)]
    fn open_out_of_line<'s>(
        &mut self,
        indexes: &'s [Index],
        access_path: &AccessPath,
        level: usize,
        hash: u32,
        outer_row: u32,
    ) -> &'s [u32] {
        let cursors = &mut self.cursors;
        // A level is always below `MAX_HEADS`. The remainder only spares the bounds checks.
        let level = level % MAX_HEADS;
        let end = if cursors.resumes(level, outer_row) {
            cursors.resume_below[level]
        } else {
            cursors.partners_below
        };
        cursors.hash[level] = hash;
        self.read(indexes, access_path, level, end)
    }

    /// Hands a level its next rows, once it has read those that it had.
    #[cold]
    #[inline(never)]
    pub(super) fn refill<'s>(
        &mut self,
        indexes: &'s [Index],
        access_path: &AccessPath,
        level: usize,
    ) -> &'s [u32] {
        let level = level % MAX_HEADS;
        self.read(indexes, access_path, level, self.cursors.unread_below[level])
    }

    /// Hands a level its next rows below `end`. Once the watchdog has tripped there are none, so
    /// every loop ends.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read<'s>(
        &mut self,
        indexes: &'s [Index],
        access_path: &AccessPath,
        level: usize,
        end: u32,
    ) -> &'s [u32] {
        let bucket = self.bucket(indexes, access_path.levels[level], self.cursors.hash[level]);
        let (rows, unread_below) = bucket.below(end);
        self.cursors.unread_below[level] = unread_below;
        if self.cursors.meter_batch == 0 { rows } else { self.meter(rows, level) }
    }

    /// Counts and times the newest few of `rows` and returns those. The others are left for a
    /// refill.
    #[cold]
    fn meter<'s>(&mut self, rows: &'s [u32], level: usize) -> &'s [u32] {
        let cursors = &mut self.cursors;
        let (later, now) = rows.split_at(rows.len().saturating_sub(cursors.meter_batch.into()));
        if let Some(last) = later.last() {
            cursors.unread_below[level] = last + 1;
        }
        if self.context.watchdog.tick(now.len()).is_err() {
            cursors.unread_below[level] = 0;
            return &[];
        }
        cursors.candidates[level] += now.len() as u64;
        now
    }
}
