//! Reading the candidates of a join, newest first.
//!
//! A [`Join`] is what a rule's search is given. The loops that `chr!` compiles are nests of its
//! methods: [`open`](Join::open) a level, try [`any`](Join::any) of its candidates, and at the
//! innermost level call [`record_partners`](Join::record_partners). A rule from the builder calls
//! [`walk`](Join::walk) instead.

use super::buckets::FEW_CANDIDATES;
use super::cursors::{AccessPath, Workspace};
use super::planner::PlanStep;
#[cfg(feature = "macros")]
use super::visible_store::BATCH;
use super::visible_store::VisibleStore;
use super::walker::{MatchingBuilder, Walker};
use crate::store::{Bucket, NO_KEY};

/// What a search at one occurrence reads, in a store that lives for `'s`.
pub(super) struct JoinInput<'s, C> {
    visible_store: VisibleStore<'s, C>,
    access_path: &'s AccessPath,
    /// Whether the partners' rows are written to the cursors, for whoever will ask which they were.
    records_partners: bool,
    /// The one candidate of the first level, where that is known beforehand.
    sole: Option<&'s C>,
}

impl<'s, C> JoinInput<'s, C> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn new(visible_store: &'s VisibleStore<'s, C>, access_path: &'s AccessPath) -> Self {
        Self { visible_store: *visible_store, access_path, records_partners: true, sole: None }
    }

    /// The input for self-replacements. Such a rule keeps every partner and is never resumed, so
    /// the partners are not recorded. `sole` is its only candidate, if that is known.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn for_replacements(
        visible_store: &'s VisibleStore<'s, C>,
        access_path: &'s AccessPath,
        sole: Option<&'s C>,
    ) -> Self {
        Self { records_partners: false, sole, ..Self::new(visible_store, access_path) }
    }

    /// The value that the first level scans, if it has no key and there is exactly one.
    pub(super) fn sole_candidate(
        visible_store: &'s VisibleStore<'s, C>,
        access_path: &AccessPath,
    ) -> Option<&'s C> {
        // No key has the hash `NO_KEY`, so a keyed level finds nothing here.
        let Bucket::Many(list) =
            visible_store.indexes.get(access_path.levels[0].index as usize)?.bucket(NO_KEY)
        else {
            return None;
        };
        // The bucket's newest slice must have one row, with no older rows below it.
        let (&[row], 0) = list.below(u32::MAX) else { return None };
        visible_store.value(row)
    }

    /// Begins one search.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn join<'a>(&self, work: &'a mut Workspace) -> Join<'a, 's, C> {
        Join { input: JoinInput { ..*self }, work, is_exhausted: false }
    }
}

/// A join in progress.
pub struct Join<'a, 's, C> {
    input: JoinInput<'s, C>,
    work: &'a mut Workspace,
    /// Whether the matching that was found took the last candidate of every level.
    pub(super) is_exhausted: bool,
}

/// The rows that a level has been handed and has not read.
#[derive(Clone, Copy, Default)]
pub struct Candidates<'s>(&'s [u32]);

impl<'s, C> Join<'_, 's, C> {
    /// Starts a level on the values whose key has this hash. See [`Workspace::open_level`].
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn open(&mut self, level: usize, hash: u32, outer_row: u32) -> &'s [u32] {
        self.work.open_level(
            self.input.visible_store.indexes,
            self.input.access_path,
            level,
            hash,
            outer_row,
        )
    }

    /// The store as this join sees it.
    #[inline(always)]
    pub(crate) fn visible_store(&self) -> VisibleStore<'s, C> {
        self.input.visible_store
    }

    /// Has the walker complete a `matching` by these `steps`. Returns whether it found one.
    #[inline(always)]
    pub(crate) fn walk(&mut self, steps: &[PlanStep], matching: impl MatchingBuilder) -> bool {
        let mut walker = Walker {
            steps,
            access_path: self.input.access_path,
            indexes: self.input.visible_store.indexes,
            work: self.work,
            matching,
            entries: &mut [],
            is_exhausted: true,
        };
        let is_found = steps.is_empty() || walker.walk();
        self.is_exhausted = walker.is_exhausted;
        is_found
    }

    /// Whether a level that has been handed these `rows` has more than a few in all.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn has_many(&self, level: usize, rows: &[u32]) -> bool {
        rows.len() > FEW_CANDIDATES || self.work.cursors.unread_below[level] != 0
    }

    /// *Lookahead*: whether a later level has any value under `hash`. If not, no candidate of the
    /// levels before it can lead to a matching, and to leave them unread changes no order.
    ///
    /// A compiled level asks this only if it [has many](Self::has_many) candidates, and of at most
    /// six later levels.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn may_match_ahead(&mut self, level: usize, hash: u32) -> bool {
        self.work.may_match_ahead(
            self.input.visible_store.indexes,
            self.input.access_path.levels[level],
            hash,
        )
    }

    /// Shows `accept` each value of a level that was opened with these `rows`, until it returns
    /// true. `accept` also gets the value's row, and the rows that are left in its slice.
    ///
    /// Rows come in slices, and the inner loop makes no call of its own. That lets the compiler
    /// hoist what a scan reads of the other heads. `accept` holds the deeper levels and is inlined,
    /// so a second call of it here would make 2¹⁵ copies for 16 heads.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn any(
        &mut self,
        level: usize,
        mut rows: &'s [u32],
        mut accept: impl FnMut(&mut Self, u32, &'s C, Candidates<'s>) -> bool,
    ) -> bool {
        loop {
            while let Some((&row, left)) = rows.split_last() {
                rows = left;
                if let Some(value) = self.input.visible_store.value(row)
                    && accept(self, row, value, Candidates(left))
                {
                    return true;
                }
            }
            if self.work.cursors.unread_below[level] == 0 {
                return false;
            }
            rows =
                self.work.refill(self.input.visible_store.indexes, self.input.access_path, level);
        }
    }

    /// As [`any`](Self::any), for a last level that has no key. There the loop is all the cost, so
    /// it is worth a second copy of `accept`.
    ///
    /// *Batched scans*: in that copy a lifted rule reads a batch of values through its prism with
    /// one virtual call. A prism is pure and the store does not change during a search, so to read
    /// values early changes nothing. They are still tried newest first.
    #[cfg(feature = "macros")]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn scan(
        &mut self,
        level: usize,
        mut rows: &'s [u32],
        mut accept: impl FnMut(&mut Self, u32, &'s C, Candidates<'s>) -> bool,
    ) -> bool {
        let VisibleStore { rows: table, indexes, origin } = self.input.visible_store;
        let refill = |join: &mut Self| {
            (join.work.cursors.unread_below[level] != 0)
                .then(|| join.work.refill(indexes, join.input.access_path, level))
        };
        // A lifted rule sees an empty table. The condition never changes, so this loop is left only
        // by returning.
        while table.is_empty() {
            let (older, batch) = rows.split_at(rows.len().saturating_sub(BATCH));
            let mut values = [None; BATCH];
            origin.values(batch, &mut values);
            // No batch is longer than `BATCH`. The `min` only spares a bounds check.
            for offset in (0..batch.len().min(BATCH)).rev() {
                let left = Candidates(rows.get(..older.len() + offset).unwrap_or_default());
                if values[offset].is_some_and(|value| accept(self, batch[offset], value, left)) {
                    return true;
                }
            }
            let Some(next) = (if older.is_empty() { refill(self) } else { Some(older) }) else {
                return false;
            };
            rows = next;
        }
        // A rule that is not lifted finds every row in the table, and never asks the origin.
        loop {
            while let Some((&row, left)) = rows.split_last() {
                rows = left;
                if let Some(value) = table.get(row as usize).and_then(|row| row.value.as_ref())
                    && accept(self, row, value, Candidates(left))
                {
                    return true;
                }
            }
            let Some(next) = refill(self) else { return false };
            rows = next;
        }
    }

    /// Whether `accept` takes some value that this gate finds under `hash`. The values that it
    /// refuses count as candidates of `level`.
    #[cfg(feature = "macros")]
    #[inline(never)]
    pub(crate) fn exists(
        &mut self,
        gate: usize,
        level: usize,
        hash: u32,
        accept: &mut dyn FnMut(u32, &'s C) -> bool,
    ) -> bool {
        let bucket = self.work.bucket(
            self.input.visible_store.indexes,
            self.input.access_path.gates[gate],
            hash,
        );
        let Workspace { cursors, context, .. } = &mut *self.work;
        let mut end = cursors.partners_below;
        while end != 0 {
            let (rows, older_below) = bucket.below(end);
            end = older_below;
            for &row in rows.iter().rev() {
                if let Some(value) = self.input.visible_store.value(row)
                    && accept(row, value)
                {
                    return true;
                }
                cursors.candidates[level] = cursors.candidates[level].wrapping_add(1);
                if cursors.meter_batch != 0 && context.watchdog.tick(1).is_err() {
                    return false;
                }
            }
        }
        false
    }

    /// The only candidate that a rule of two heads has, where that is known beforehand.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn sole(&self) -> Option<&'s C> {
        self.input.sole
    }

    /// Records the rows of a matching's partners, level by level.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn record_partners(&mut self, rows: &[u32]) {
        if self.input.records_partners {
            self.work.cursors.partners[..rows.len()].copy_from_slice(rows);
        }
    }

    /// *Exhausted joins*: records whether a kept active value has anything to come back to, given
    /// the rows that each level has `left`. If it has not, the search is never resumed.
    ///
    /// No candidate can be added later, since new values are newer than the active one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn record_exhaustion(&mut self, left: &[Candidates<'s>]) {
        let mut level = 0;
        while level < left.len()
            && left[level].0.is_empty()
            && self.work.cursors.unread_below[level] == 0
        {
            level += 1;
        }
        self.is_exhausted = level == left.len();
    }
}
