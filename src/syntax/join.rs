//! Reading the candidates of a join, newest first, and picking up where a firing left off.
//!
//! A join sees only values older than the active one, which is what replaces the propagation
//! history: a matching is fired by its newest member, and that member passes it once.

use std::slice;

use super::watch::STRIDE;
use super::{MAX_HEADS, Watch};
use crate::Store;
use crate::store::{Bucket, Handle, Index, Row};

/// One entry for each level of a join.
pub(crate) type PerLevel<T> = [T; MAX_HEADS];

/// What the levels of a join remember. Bounds are rows, and exclusive.
#[derive(Default)]
pub(crate) struct Cursors {
    /// Whether a level can hand out its newest rows without consulting the fields below.
    unbounded: bool,
    /// The active value's row.
    end: u32,
    /// A bit for each level that is next to be opened at its `start` instead of at `end`.
    resumed: u32,
    start: PerLevel<u32>,
    /// The bound of the rows that a level has yet to hand out, and their bucket's hash.
    rest: PerLevel<u32>,
    hash: PerLevel<u32>,
    /// How many candidates to hand out at once, if they are counted or timed.
    pub(crate) stride: Option<usize>,
    pub(crate) candidates: PerLevel<u64>,
    /// The rows of the matching that was found.
    pub(crate) partners: PerLevel<u32>,
    /// An index that the join needed and that is not built. No matching can have been found.
    pub(crate) missing_index: Option<u32>,
}

impl Cursors {
    /// Chooses how closely joins are followed.
    pub(crate) fn follow(&mut self, counted: bool, timed: bool) {
        self.stride = if counted { Some(1) } else { timed.then_some(STRIDE) };
    }

    /// Prepares for a value that is newer than all in the store.
    #[inline]
    pub(crate) fn start_fresh(&mut self) {
        self.unbounded = self.stride.is_none();
        self.end = u32::MAX;
        self.resumed = 0;
    }

    /// Prepares for the value in row `end`, to go on after the matching with these `partners`.
    ///
    /// Outer levels start at their old partner, and the last level just after it. A level whose
    /// partner has been removed is the last: those inside it start afresh.
    #[inline]
    pub(crate) fn resume<C>(&mut self, store: &Store<C>, end: u32, partners: &[Handle]) {
        self.unbounded = false;
        self.end = end;
        self.resumed = 0;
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

    /// Forgets the resumed matching, before another occurrence is tried.
    #[inline]
    pub(super) fn leave_occurrence(&mut self) {
        self.resumed = 0;
    }
}

/// A join in progress, over a store that lives for `'s`.
pub struct Join<'a, 's, C> {
    rows: &'s [Row<C>],
    reader: Reader<'a, 's>,
}

/// The part of a join that does not depend on the domain, and so is compiled once.
struct Reader<'a, 's> {
    indexes: &'s [Index],
    /// The index of each level.
    plan: &'a PerLevel<u32>,
    cursors: &'a mut Cursors,
    watch: &'a mut Watch,
}

/// The rows that a level has been handed and has not read.
pub struct Candidates<'s>(&'s [u32]);

impl<'a, 's, C> Join<'a, 's, C> {
    #[inline(always)]
    pub(super) fn new(
        store: &'s Store<C>,
        plan: &'a PerLevel<u32>,
        cursors: &'a mut Cursors,
        watch: &'a mut Watch,
    ) -> Self {
        let reader = Reader { indexes: store.indexes(), plan, cursors, watch };
        Self { rows: store.rows(), reader }
    }

    /// Starts a level on the values whose key has this hash.
    #[inline(always)]
    pub fn open(&mut self, level: usize, hash: u32) -> Candidates<'s> {
        let Reader { indexes, plan, cursors, watch } = &mut self.reader;
        if cursors.unbounded
            && let Some(index) = indexes.get(plan[level] as usize).filter(|index| index.built)
        {
            let (rows, rest) = match index.bucket(hash) {
                Bucket::Empty => (&[][..], 0),
                Bucket::One(row) => (slice::from_ref(row), 0),
                Bucket::Many(list) => {
                    cursors.hash[level] = hash;
                    list.newest()
                }
            };
            cursors.rest[level] = rest;
            return Candidates(rows);
        }
        Candidates(open_bounded(indexes, plan[level], cursors, watch, level, hash))
    }

    /// The next candidate of a level, with its row.
    #[inline(always)]
    pub fn next(&mut self, level: usize, candidates: &mut Candidates<'s>) -> Option<(u32, &'s C)> {
        loop {
            if let Some((&row, rest)) = candidates.0.split_last() {
                candidates.0 = rest;
                if let Some(Row { value: Some(value), .. }) = self.rows.get(row as usize) {
                    return Some((row, value));
                }
            } else if self.reader.cursors.rest[level] == 0 {
                return None;
            } else {
                let Reader { indexes, plan, cursors, watch } = &mut self.reader;
                candidates.0 = refill(indexes, plan[level], cursors, watch, level);
            }
        }
    }

    /// Records the rows of a matching's partners, level by level.
    #[inline(always)]
    pub fn found(&mut self, rows: &[u32]) {
        self.reader.cursors.partners[..rows.len()].copy_from_slice(rows);
    }
}

#[inline(never)]
fn open_bounded<'s>(
    indexes: &'s [Index],
    index: u32,
    cursors: &mut Cursors,
    watch: &mut Watch,
    level: usize,
    hash: u32,
) -> &'s [u32] {
    let level = level % MAX_HEADS;
    let resumed = cursors.resumed & (1 << level) != 0;
    cursors.resumed &= !(1 << level);
    cursors.rest[level] = if resumed { cursors.start[level] } else { cursors.end };
    cursors.hash[level] = hash;
    read(indexes, index, cursors, watch, level)
}

#[cold]
#[inline(never)]
fn refill<'s>(
    indexes: &'s [Index],
    index: u32,
    cursors: &mut Cursors,
    watch: &mut Watch,
    level: usize,
) -> &'s [u32] {
    read(indexes, index, cursors, watch, level % MAX_HEADS)
}

/// Hands a level its next rows. Once the watch has tripped there are none, so every loop ends.
#[inline(always)]
fn read<'s>(
    indexes: &'s [Index],
    index: u32,
    cursors: &mut Cursors,
    watch: &mut Watch,
    level: usize,
) -> &'s [u32] {
    let end = std::mem::take(&mut cursors.rest[level]);
    let Some(built) = indexes.get(index as usize).filter(|index| index.built) else {
        cursors.missing_index = Some(index);
        return &[];
    };
    let (mut rows, mut rest) = match built.bucket(cursors.hash[level]) {
        Bucket::One(row) if *row < end => (slice::from_ref(row), 0),
        Bucket::Many(list) => list.below(end),
        _ => return &[],
    };
    if let Some(stride) = cursors.stride {
        if rows.len() > stride {
            rows = &rows[rows.len() - stride..];
            rest = rows[0];
        }
        if watch.tick(rows.len()).is_err() {
            return &[];
        }
        cursors.candidates[level] += rows.len() as u64;
    }
    cursors.rest[level] = rest;
    rows
}
