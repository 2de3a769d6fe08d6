//! Reading a store, oldest value first.

use std::iter::FusedIterator;
use std::{fmt, slice, vec};

use itertools::Itertools;

use super::Store;
use super::id::Id;
use super::row::{Handle, Row};

/// How many rows a [`BatchTest`] tests at once: one for each bit of its result.
const BATCH: usize = u64::BITS as usize;

impl<C> Store<C> {
    /// Returns an iterator over the store's values, oldest first.
    ///
    /// See the example on [`entries`](Self::entries).
    pub fn iter(&self) -> Iter<'_, C> {
        Iter { rows: self.rows.iter(), remaining: self.live }
    }

    /// Returns an iterator over the store's values, each with its identifier, oldest first.
    ///
    /// ```
    /// use freechr::{Solver, patterns::any, rule};
    ///
    /// let dedup = rule("dedup", [any::<u32>()], [any()], |m| m[0] == m[1], |_| []);
    /// let mut solver = Solver::new(&dedup)?;
    /// solver.add_all([8, 3, 8, 5])?;
    /// assert!(solver.store().iter().eq(&[8, 3, 5]));
    ///
    /// // An identifier is what it takes to remove a value.
    /// let (least, _) = solver.store().entries().min_by_key(|&(_, value)| value).unwrap();
    /// assert_eq!(solver.remove(least), Some(3));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    pub fn entries(&self) -> impl DoubleEndedIterator<Item = (Id, &C)> + Clone {
        self.rows.iter().filter_map(Row::entry)
    }

    /// The live values whose identifier is `first` or newer, oldest first.
    pub(crate) fn entries_from(&self, first: Id) -> impl Iterator<Item = (Handle, &C)> {
        let start = self.rows_before(first);
        self.rows[start..].iter().zip(start as u32..).filter_map(|(contents, row)| {
            let (id, value) = contents.entry()?;
            Some((Handle { id, row }, value))
        })
    }

    /// The first row whose identifier is `first` or newer. The search runs back from the table's
    /// end, so its time is proportional to the number of such rows.
    pub(crate) fn first_row_from(&self, first: Id) -> u32 {
        self.rows.iter().rposition(|row| row.id() < first).map_or(0, |older| older as u32 + 1)
    }

    /// The first live value that is in `row` or a later one.
    pub(crate) fn first_from(&self, row: u32) -> Option<Handle> {
        let skipped = self.rows.get(row as usize..)?.iter().position(Row::is_live)?;
        Some(self.handle(row + skipped as u32))
    }

    /// The live values of the kinds that are `wanted`, oldest first, or `None` if that would take
    /// reading more than `most` rows. `wanted` is asked about one value of each kind.
    pub(crate) fn entries_of_kinds<F: Fn(&C) -> bool>(
        &self,
        wanted: F,
        most: usize,
    ) -> Option<impl Iterator<Item = (Id, &C)> + use<'_, C, F>> {
        let mut rows_by_kind = Vec::new();
        let mut rows_to_read = 0;
        for (kind, kind_rows) in self.kind_rows.iter().enumerate() {
            let listed = kind_rows.rows_from(0);
            let is_current = move |&row: &u32| self.entry_of_kind(row, kind).is_some();
            let mut rows = listed.iter().copied().filter(is_current).peekable();
            let sample = rows.peek().and_then(|&row| self.value(row));
            if sample.is_some_and(&wanted) {
                rows_by_kind.push(rows);
                rows_to_read += listed.len();
            }
        }
        if rows_to_read > most {
            return None;
        }
        // The rows of each kind ascend, so a merge gives them all in order of age.
        Some(rows_by_kind.into_iter().kmerge().filter_map(|row| self.entry(row)))
    }

    /// The values that pass `test`, which is a [`BatchTest`], oldest first.
    #[inline]
    pub(crate) fn filter_in_batches(
        &self,
        test: impl Fn(&[Row<C>]) -> u64,
    ) -> impl Iterator<Item = (Id, &C)> {
        let mut batches = self.rows.chunks(BATCH);
        let mut batch = &self.rows[..0];
        // This has a bit for each row of `batch` that has passed, and has not been given yet.
        let mut passed = 0_u64;
        std::iter::from_fn(move || {
            while passed == 0 {
                batch = batches.next()?;
                passed = test(batch);
            }
            let row = batch.get(passed.trailing_zeros() as usize)?;
            // This clears the lowest bit that is set.
            passed &= passed - 1;
            Some((row.id(), row.value.as_ref()?))
        })
    }

    /// The identifier and the value in `row`, if that is live and of this `kind`.
    pub(super) fn entry_of_kind(&self, row: u32, kind: usize) -> Option<(Id, &C)> {
        let (id, value) = self.entry(row)?;
        if self.kinds.of(value)? == kind { Some((id, value)) } else { None }
    }

    /// The identifier and the value in `row`, if that is live.
    pub(crate) fn entry(&self, row: u32) -> Option<(Id, &C)> {
        self.rows.get(row as usize)?.entry()
    }
}

/// A test of up to [`BATCH`] rows for one virtual call. Its result has a bit for each row, which is
/// set if the row is live and passes.
pub(crate) type BatchTest<C> = dyn Fn(&[Row<C>]) -> u64 + Send + Sync;

/// Does the work of a [`BatchTest`], with a `test` of one value.
#[inline(always)]
pub(crate) fn test_batch<C>(rows: &[Row<C>], test: impl Fn(&C) -> bool) -> u64 {
    let mut passed = 0;
    for (position, row) in rows.iter().enumerate() {
        if row.value.as_ref().is_some_and(&test) && row.is_live() {
            passed |= 1 << (position % BATCH);
        }
    }
    passed
}

/// The values of a [`Store`] by reference, oldest first.
pub struct Iter<'a, C> {
    rows: slice::Iter<'a, Row<C>>,
    /// How many of `rows` are live.
    remaining: usize,
}

impl<'a, C> Iterator for Iter<'a, C> {
    type Item = &'a C;

    fn next(&mut self) -> Option<&'a C> {
        self.remaining = self.remaining.checked_sub(1)?;
        self.rows.find_map(Row::entry).map(|(_, value)| value)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.remaining, Some(self.remaining))
    }
}

impl<C> DoubleEndedIterator for Iter<'_, C> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.remaining = self.remaining.checked_sub(1)?;
        self.rows.by_ref().rev().find_map(Row::entry).map(|(_, value)| value)
    }
}

impl<C> ExactSizeIterator for Iter<'_, C> {}
impl<C> FusedIterator for Iter<'_, C> {}

impl<C> Clone for Iter<'_, C> {
    fn clone(&self) -> Self {
        Self { rows: self.rows.clone(), remaining: self.remaining }
    }
}

impl<C: fmt::Debug> fmt::Debug for Iter<'_, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}

impl<'a, C> IntoIterator for &'a Store<C> {
    type Item = &'a C;
    type IntoIter = Iter<'a, C>;

    fn into_iter(self) -> Iter<'a, C> {
        self.iter()
    }
}

/// The values of a [`Store`], oldest first.
#[derive(Clone, Debug)]
pub struct IntoIter<C>(vec::IntoIter<C>);

impl<C> Iterator for IntoIter<C> {
    type Item = C;

    fn next(&mut self) -> Option<C> {
        self.0.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<C> DoubleEndedIterator for IntoIter<C> {
    fn next_back(&mut self) -> Option<C> {
        self.0.next_back()
    }
}

impl<C> ExactSizeIterator for IntoIter<C> {}
impl<C> FusedIterator for IntoIter<C> {}

impl<C> IntoIterator for Store<C> {
    type Item = C;
    type IntoIter = IntoIter<C>;

    fn into_iter(self) -> IntoIter<C> {
        let live = self.rows.into_iter().filter(Row::is_live).filter_map(|row| row.value);
        IntoIter(live.collect::<Vec<C>>().into_iter())
    }
}
