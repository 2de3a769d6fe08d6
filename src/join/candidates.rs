//! Reading the candidates of a join, newest first.

use std::slice;

use super::cursors::{Found, MAX_HEADS, Route, Source, Work};
#[cfg(feature = "macros")]
use super::scene::BATCH;
use super::scene::Scene;
use crate::store::{Bucket, Index, NO_KEY};

/// What a search at one occurrence reads, in a store that lives for `'s`.
pub(super) struct View<'s, C> {
    scene: Scene<'s, C>,
    at: &'s Route,
    /// Whether anyone will ask which the partners were.
    records: bool,
    /// The one candidate of the first level, where that is known beforehand.
    sole: Option<&'s C>,
}

impl<'s, C> View<'s, C> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn new(scene: &'s Scene<'s, C>, at: &'s Route) -> Self {
        Self { scene: *scene, at, records: true, sole: None }
    }

    /// For a rule that keeps every partner, and has a `sole` one if it is given.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn for_laps(scene: &'s Scene<'s, C>, at: &'s Route, sole: Option<&'s C>) -> Self {
        Self { records: false, sole, ..Self::new(scene, at) }
    }

    /// The value that the first level scans, if it has no key and there is exactly one.
    pub(super) fn sole_candidate(scene: &'s Scene<'s, C>, at: &Route) -> Option<&'s C> {
        let Bucket::Many(list) = scene.indexes.get(at.levels[0].index as usize)?.bucket(NO_KEY)
        else {
            return None;
        };
        let (&[row], 0) = list.below(u32::MAX) else { return None };
        scene.value(row)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn join<'a>(&self, work: &'a mut Work) -> Join<'a, 's, C> {
        Join { view: View { ..*self }, work, exhausted: false }
    }
}

/// A join in progress.
pub struct Join<'a, 's, C> {
    view: View<'s, C>,
    work: &'a mut Work,
    pub(super) exhausted: bool,
}

/// The rows that a level has been handed and has not read.
#[derive(Clone, Copy, Default)]
pub struct Candidates<'s>(&'s [u32]);

impl<'s, C> Join<'_, 's, C> {
    /// Starts a level on the values whose key has this hash. A key with one value or none, the
    /// common case, is answered here and the others out of line. `outer` is the row that the level
    /// around it has come to.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn open(&mut self, level: usize, hash: u32, outer: u32) -> &'s [u32] {
        let cursors = &mut self.work.cursors;
        if hash != NO_KEY
            && cursors.resumed | cursors.stride == 0
            && let Some(index) =
                self.view.scene.indexes.get(self.view.at.levels[level].index as usize)
        {
            let (rows, found) = match index.bucket(hash) {
                Bucket::One(row) if *row < cursors.end => (slice::from_ref(row), Found(*row)),
                Bucket::Empty if index.built => (&[][..], Found::NOTHING),
                _ => {
                    return self.work.open(
                        self.view.scene.indexes,
                        self.view.at,
                        level,
                        (hash, outer),
                    );
                }
            };
            if level == 0 {
                cursors.found = found;
            }
            cursors.rest[level] = 0;
            return rows;
        }
        self.work.open(self.view.scene.indexes, self.view.at, level, (hash, outer))
    }

    /// Whether a level that has been handed these `rows` has more than a few in all.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn has_many(&self, level: usize, rows: &[u32]) -> bool {
        rows.len() > 4 || self.work.cursors.rest[level] != 0
    }

    /// *Foresight*: whether a later level has any value under `hash`. If not, no candidate of the
    /// levels before it can lead to a matching, and to leave them unread changes no order.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn foresees(&mut self, level: usize, hash: u32) -> bool {
        self.work.foresees(self.view.scene.indexes, self.view.at.levels[level], hash)
    }

    /// Shows `accept` each value of a level that was opened with these `rows`, with its row and what is left after
    /// it, until it returns true.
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
                if let Some(value) = self.view.scene.value(row)
                    && accept(self, row, value, Candidates(left))
                {
                    return true;
                }
            }
            if self.work.cursors.rest[level] == 0 {
                return false;
            }
            rows = self.work.refill(self.view.scene.indexes, self.view.at, level);
        }
    }

    /// As [`any`](Self::any), for a last level that has no key. There the loop is all the cost, so
    /// it is worth a second copy, in which a lifted rule asks for many values at once.
    #[cfg(feature = "macros")]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn scan(
        &mut self,
        level: usize,
        mut rows: &'s [u32],
        mut accept: impl FnMut(&mut Self, u32, &'s C, Candidates<'s>) -> bool,
    ) -> bool {
        let Scene { rows: table, indexes, origin } = self.view.scene;
        let more = |join: &mut Self| {
            (join.work.cursors.rest[level] != 0)
                .then(|| join.work.refill(indexes, join.view.at, level))
        };
        while table.is_empty() {
            let (older, batch) = rows.split_at(rows.len().saturating_sub(BATCH));
            let mut values = [None; BATCH];
            origin.values(batch, &mut values);
            for at in (0..batch.len().min(BATCH)).rev() {
                let left = Candidates(rows.get(..older.len() + at).unwrap_or_default());
                if values[at].is_some_and(|value| accept(self, batch[at], value, left)) {
                    return true;
                }
            }
            let Some(next) = (if older.is_empty() { more(self) } else { Some(older) }) else {
                return false;
            };
            rows = next;
        }
        loop {
            while let Some((&row, left)) = rows.split_last() {
                rows = left;
                if let Some(value) = table.get(row as usize).and_then(|row| row.value.as_ref())
                    && accept(self, row, value, Candidates(left))
                {
                    return true;
                }
            }
            let Some(next) = more(self) else { return false };
            rows = next;
        }
    }

    /// Whether `accept` takes some value that this gate finds under `hash`. Those that it refuses
    /// count as candidates of `level`.
    #[cfg(feature = "macros")]
    #[inline(never)]
    pub(crate) fn exists(
        &mut self,
        gate: usize,
        level: usize,
        hash: u32,
        accept: &mut dyn FnMut(u32, &'s C) -> bool,
    ) -> bool {
        let Work { cursors, context, .. } = &mut *self.work;
        let bucket =
            bucket(self.view.scene.indexes, self.view.at.gates[gate], hash, &mut cursors.lacked);
        let mut end = cursors.end;
        while end != 0 {
            let rows;
            (rows, end) = bucket.below(end);
            for &row in rows.iter().rev() {
                if let Some(value) = self.view.scene.value(row)
                    && accept(row, value)
                {
                    return true;
                }
                cursors.candidates[level] = cursors.candidates[level].wrapping_add(1);
                if cursors.stride != 0 && context.watch.tick(1).is_err() {
                    return false;
                }
            }
        }
        false
    }

    /// The only candidate that a rule of two heads has, where that is known beforehand.
    #[cfg_attr(not(feature = "macros"), expect(dead_code, reason = "only `chr!` rules run laps"))]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn sole(&self) -> Option<&'s C> {
        self.view.sole
    }

    /// Records the rows of a matching's partners, level by level.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn record(&mut self, rows: &[u32]) {
        if self.view.records {
            self.work.cursors.partners[..rows.len()].copy_from_slice(rows);
        }
    }

    /// Records whether a kept active value has anything to come back to, given what each level has
    /// `left`. No candidate can be added later, since new values are newer than the active one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn leave(&mut self, left: &[Candidates<'s>]) {
        let mut levels = left.iter().zip(self.work.cursors.rest);
        self.exhausted = levels.all(|(left, rest)| left.0.is_empty() && rest == 0);
    }
}

/// The rows that `source` has under `hash`. If an index is not built there are none, and it is `lacked`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn bucket<'s>(indexes: &'s [Index], source: Source, hash: u32, lacked: &mut u32) -> Bucket<'s> {
    let mut bucket = |number: u32| match indexes.get(number as usize) {
        Some(index) if index.built => index.bucket(hash),
        _ => {
            *lacked = number + 1;
            Bucket::Empty
        }
    };
    match (bucket(source.index), source.narrow) {
        // *Narrowing*: a long bucket may be mostly values that the rest of the pattern refuses. The
        // level then reads an index without those, which has the same matches in the same order.
        (Bucket::Many(list), Some(narrow)) if list.is_long() => bucket(narrow),
        (bucket, _) => bucket,
    }
}

impl Work {
    #[inline(never)]
    fn foresees(&mut self, indexes: &[Index], source: Source, hash: u32) -> bool {
        let narrowest = Source { index: source.narrow.unwrap_or(source.index), narrow: None };
        !bucket(indexes, narrowest, hash, &mut self.cursors.lacked)
            .below(self.cursors.end)
            .0
            .is_empty()
    }

    #[inline(never)]
    fn open<'s>(
        &mut self,
        indexes: &'s [Index],
        at: &Route,
        level: usize,
        (hash, outer): (u32, u32),
    ) -> &'s [u32] {
        let (cursors, level) = (&mut self.cursors, level % MAX_HEADS);
        // A partner that a binding has changed may not be come to again. Nothing inside it then resumes.
        let is_resumed = cursors.resumed & (1 << level) != 0
            && (level == 0 || cursors.start[level - 1] == outer + 1);
        let end = if is_resumed { cursors.start[level] } else { cursors.end };
        cursors.resumed &= if is_resumed { !(1 << level) } else { (1 << level) - 1 };
        cursors.hash[level] = hash;
        self.read(indexes, at, level, end)
    }

    #[cold]
    #[inline(never)]
    fn refill<'s>(&mut self, indexes: &'s [Index], at: &Route, level: usize) -> &'s [u32] {
        let level = level % MAX_HEADS;
        self.read(indexes, at, level, self.cursors.rest[level])
    }

    /// Hands a level its next rows below `end`. Once the watch has tripped there are none, so every
    /// loop ends.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read<'s>(&mut self, indexes: &'s [Index], at: &Route, level: usize, end: u32) -> &'s [u32] {
        let cursors = &mut self.cursors;
        let (source, hash) = (at.levels[level], cursors.hash[level]);
        let (rows, rest) = bucket(indexes, source, hash, &mut cursors.lacked).below(end);
        cursors.rest[level] = rest;
        if cursors.stride == 0 { rows } else { self.ration(rows, level) }
    }

    /// Counts and times the newest few of `rows`, and leaves the others for later.
    #[cold]
    fn ration<'s>(&mut self, rows: &'s [u32], level: usize) -> &'s [u32] {
        let cursors = &mut self.cursors;
        let (later, now) = rows.split_at(rows.len().saturating_sub(cursors.stride.into()));
        if let Some(last) = later.last() {
            cursors.rest[level] = last + 1;
        }
        if self.context.watch.tick(now.len()).is_err() {
            cursors.rest[level] = 0;
            return &[];
        }
        cursors.candidates[level] += now.len() as u64;
        now
    }
}
