//! Reading the candidates of a join, newest first, and picking up where a firing left off.
//!
//! A join sees only values older than the active one, which is what replaces the propagation
//! history: a matching is fired by its newest member, and that member passes it once.

use std::{mem, slice};

use super::watch::STRIDE;
use super::{MAX_HEADS, Occurrence, Work};
use crate::Store;
use crate::store::{Bucket, Handle, Index, NO_KEY, Row};

/// One entry for each level of a join.
pub(crate) type PerLevel<T> = [T; MAX_HEADS];

/// What the first lookup of a search found, where that was one row or none.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Found(u32);

impl Found {
    pub(super) const NOTHING: Self = Self(u32::MAX - 1);
    const UNKNOWN: Self = Self(u32::MAX);

    #[inline(always)]
    pub(super) fn row(self) -> Option<u32> {
        (self.0 < Self::NOTHING.0).then_some(self.0)
    }
}

impl Default for Found {
    fn default() -> Self {
        Self::UNKNOWN
    }
}

/// What the levels of a join remember. Bounds are rows, and exclusive.
#[derive(Default)]
pub(crate) struct Cursors {
    /// The active value's row.
    end: u32,
    /// A bit for each level that is next to be opened at its `start` instead of at `end`.
    resumed: u16,
    /// How many candidates to hand out at once if they are counted or timed, and otherwise 0.
    stride: u16,
    found: Found,
    start: PerLevel<u32>,
    /// The bound of the rows that a level has yet to be handed, and their bucket's hash.
    rest: PerLevel<u32>,
    hash: PerLevel<u32>,
    pub(crate) candidates: PerLevel<u64>,
    /// The rows of the matching that was found.
    pub(crate) partners: PerLevel<u32>,
    /// Whether that matching took the last candidate of every level. Set for a kept active value.
    pub(crate) exhausted: bool,
    /// An index that the join needed and that is not built. No matching can have been found.
    pub(crate) missing_index: Option<u32>,
    /// An index that the join did without, and that would have made it quicker.
    pub(crate) wanted_index: Option<u32>,
}

impl Cursors {
    /// Chooses how closely joins are followed.
    pub(crate) fn follow(&mut self, counted: bool, timed: bool) {
        self.stride = if counted { 1 } else { u16::from(timed) * STRIDE as u16 };
    }

    /// Prepares for a value that is newer than all in the store.
    #[inline(always)]
    pub(crate) fn start_fresh(&mut self) {
        self.end = u32::MAX;
        self.leave_occurrence();
    }

    /// Whether the active value is not in the store.
    #[inline(always)]
    pub(super) fn is_fresh(&self) -> bool {
        self.end == u32::MAX
    }

    /// Prepares for the value in row `end`, to go on after the matching with these `partners`.
    ///
    /// Outer levels start at their old partner, and the last level just after it. A level whose
    /// partner has been removed is the last: those inside it start afresh.
    #[inline]
    pub(crate) fn resume<C>(&mut self, store: &Store<C>, end: u32, partners: &[Handle]) {
        self.end = end;
        self.leave_occurrence();
        for (level, (start, &partner)) in self.start.iter_mut().zip(partners).enumerate() {
            self.resumed |= 1 << level;
            match store.locate(partner) {
                Ok(row) if level + 1 < partners.len() => *start = row + 1,
                Ok(row) | Err(row) => {
                    *start = row;
                    break;
                }
            }
        }
    }

    /// Forgets what holds of one occurrence only, and returns what its first lookup found.
    #[inline(always)]
    pub(crate) fn leave_occurrence(&mut self) -> Found {
        self.resumed = 0;
        mem::take(&mut self.found)
    }
}

/// What a search at one occurrence reads, in a store that lives for `'s`.
pub(super) struct View<'s, C> {
    rows: &'s [Row<C>],
    indexes: &'s [Index],
    at: &'s Occurrence<C>,
    /// Whether anyone will ask which the partners were.
    records: bool,
    /// The one candidate of the first level, where that is known beforehand.
    sole: Option<&'s C>,
}

impl<'s, C> View<'s, C> {
    #[inline(always)]
    pub(super) fn new(store: &'s Store<C>, occurrence: &'s Occurrence<C>) -> Self {
        Self {
            rows: store.rows(),
            indexes: store.indexes(),
            at: occurrence,
            records: true,
            sole: None,
        }
    }

    /// For a rule that keeps every partner, and has a `sole` one if it is given.
    #[inline(always)]
    pub(super) fn for_laps(
        store: &'s Store<C>,
        occurrence: &'s Occurrence<C>,
        sole: Option<&'s C>,
    ) -> Self {
        Self { records: false, sole, ..Self::new(store, occurrence) }
    }

    /// The value that the first level scans, if it has no key and there is exactly one.
    pub(super) fn sole_candidate(store: &'s Store<C>, occurrence: &Occurrence<C>) -> Option<&'s C> {
        let Bucket::Many(list) =
            store.indexes().get(occurrence.indexes[0] as usize)?.bucket(NO_KEY)
        else {
            return None;
        };
        let (&[row], 0) = list.below(u32::MAX) else { return None };
        store.value(row)
    }

    #[inline(always)]
    pub(super) fn join<'a>(&self, work: &'a mut Work<C>) -> Join<'a, 's, C> {
        Join { view: View { ..*self }, work }
    }
}

/// A join in progress.
pub struct Join<'a, 's, C> {
    view: View<'s, C>,
    work: &'a mut Work<C>,
}

/// The rows that a level has been handed and has not read.
#[derive(Clone, Copy, Default)]
pub struct Candidates<'s>(&'s [u32]);

impl<'s, C> Join<'_, 's, C> {
    /// Starts a level on the values whose key has this hash. A key with one value or none, the
    /// common case, is answered here and the others out of line.
    #[inline(always)]
    fn open(&mut self, level: usize, hash: u32) -> &'s [u32] {
        let cursors = &mut self.work.cursors;
        if hash != NO_KEY
            && cursors.resumed | cursors.stride == 0
            && let Some(index) = self.view.indexes.get(self.view.at.indexes[level] as usize)
        {
            let (rows, found) = match index.bucket(hash) {
                Bucket::One(row) if *row < cursors.end => (slice::from_ref(row), Found(*row)),
                Bucket::Empty if index.built => (&[][..], Found::NOTHING),
                _ => {
                    return open(self.view.indexes, self.view.at, self.work, level, hash);
                }
            };
            if level == 0 {
                cursors.found = found;
            }
            cursors.rest[level] = 0;
            return rows;
        }
        open(self.view.indexes, self.view.at, self.work, level, hash)
    }

    /// Shows `accept` each value whose key has this hash, with its row and what is left after
    /// it, until it returns true.
    ///
    /// Rows come in slices, and the inner loop makes no call of its own. That lets the compiler
    /// hoist what a scan reads of the other heads. `accept` holds the deeper levels and is inlined,
    /// so a second call of it here would make 2¹⁵ copies for 16 heads.
    #[inline(always)]
    pub(super) fn any(
        &mut self,
        level: usize,
        hash: u32,
        mut accept: impl FnMut(&mut Self, u32, &'s C, Candidates<'s>) -> bool,
    ) -> bool {
        let mut rows = self.open(level, hash);
        loop {
            while let Some((&row, left)) = rows.split_last() {
                rows = left;
                if let Some(Row { value: Some(value), .. }) = self.view.rows.get(row as usize)
                    && accept(self, row, value, Candidates(left))
                {
                    return true;
                }
            }
            if self.work.cursors.rest[level] == 0 {
                return false;
            }
            rows = refill(self.view.indexes, self.view.at, self.work, level);
        }
    }

    /// The only candidate that a rule of two heads has, where that is known beforehand.
    #[cfg_attr(not(feature = "macros"), expect(dead_code, reason = "only `chr!` rules run laps"))]
    #[inline(always)]
    pub(super) fn sole(&self) -> Option<&'s C> {
        self.view.sole
    }

    /// Records the rows of a matching's partners, level by level.
    #[inline(always)]
    pub(super) fn found(&mut self, rows: &[u32]) {
        if self.view.records {
            self.work.cursors.partners[..rows.len()].copy_from_slice(rows);
        }
    }

    /// Records whether a kept active value has anything to come back to, given what each level has
    /// `left`. No candidate can be added later, since new values are newer than the active one.
    #[inline(always)]
    pub(super) fn leave(&mut self, left: &[Candidates<'s>]) {
        let cursors = &mut self.work.cursors;
        cursors.exhausted =
            left.iter().zip(cursors.rest).all(|(left, rest)| left.0.is_empty() && rest == 0);
    }
}

#[inline(never)]
fn open<'s, C>(
    indexes: &'s [Index],
    at: &Occurrence<C>,
    work: &mut Work<C>,
    level: usize,
    hash: u32,
) -> &'s [u32] {
    let (cursors, level) = (&mut work.cursors, level % MAX_HEADS);
    let end = if cursors.resumed & (1 << level) == 0 { cursors.end } else { cursors.start[level] };
    cursors.resumed &= !(1 << level);
    cursors.hash[level] = hash;
    read(indexes, at, work, level, end)
}

#[cold]
#[inline(never)]
fn refill<'s, C>(
    indexes: &'s [Index],
    at: &Occurrence<C>,
    work: &mut Work<C>,
    level: usize,
) -> &'s [u32] {
    let level = level % MAX_HEADS;
    read(indexes, at, work, level, work.cursors.rest[level])
}

/// Hands a level its next rows below `end`. Once the watch has tripped there are none, so every
/// loop ends.
#[inline(always)]
fn read<'s, C>(
    indexes: &'s [Index],
    at: &Occurrence<C>,
    work: &mut Work<C>,
    level: usize,
    end: u32,
) -> &'s [u32] {
    let cursors = &mut work.cursors;
    cursors.rest[level] = 0;
    let built = |number: u32| indexes.get(number as usize).filter(|index| index.built);
    let Some(index) = built(at.indexes[level]) else {
        cursors.missing_index = Some(at.indexes[level]);
        return &[];
    };
    let mut bucket = index.bucket(cursors.hash[level]);
    // *Narrowing*: a long bucket may be mostly values that the rest of the pattern refuses. The
    // level then reads an index without those, which has the same matches in the same order.
    if let Some(narrow) = at.narrow_indexes[level]
        && matches!(bucket, Bucket::Many(list) if list.is_long())
    {
        match built(narrow) {
            Some(index) => bucket = index.bucket(cursors.hash[level]),
            None => cursors.wanted_index = Some(narrow),
        }
    }
    let (rows, rest) = match bucket {
        Bucket::One(row) if *row < end => (slice::from_ref(row), 0),
        Bucket::Many(list) => list.below(end),
        _ => return &[],
    };
    cursors.rest[level] = rest;
    if cursors.stride == 0 { rows } else { ration(rows, work, level) }
}

/// Counts and times the newest few of `rows`, and leaves the others for later.
#[cold]
fn ration<'s, C>(rows: &'s [u32], work: &mut Work<C>, level: usize) -> &'s [u32] {
    let cursors = &mut work.cursors;
    let (later, now) = rows.split_at(rows.len().saturating_sub(cursors.stride.into()));
    if let Some(last) = later.last() {
        cursors.rest[level] = last + 1;
    }
    if work.outbox.watch.tick(now.len()).is_err() {
        cursors.rest[level] = 0;
        return &[];
    }
    cursors.candidates[level] += now.len() as u64;
    now
}
