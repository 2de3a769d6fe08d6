//! Reading a store, oldest value first.

use std::iter::FusedIterator;
use std::{fmt, slice, vec};

use itertools::Itertools;

use super::{Handle, Id, Row, Store};

impl<C> Store<C> {
    /// Returns an iterator over the store's values, oldest first.
    ///
    /// See the example on [`entries`](Self::entries).
    pub fn iter(&self) -> Iter<'_, C> {
        Iter { rows: self.rows.iter(), left: self.live }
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

    /// The entries from `first` on.
    pub(crate) fn entries_from(&self, first: Id) -> impl Iterator<Item = (Handle, &C)> {
        let start = self.rank(first);
        let rows = self.rows[start..].iter().zip(start as u32..);
        rows.filter_map(|(held, row)| held.entry().map(|(id, value)| (Handle { id, row }, value)))
    }

    /// The first row whose value is `first` or newer. It takes as long as there are such rows.
    pub(crate) fn first_row_from(&self, first: Id) -> u32 {
        self.rows.iter().rposition(|row| row.id() < first).map_or(0, |older| older as u32 + 1)
    }

    /// The first value that is in this row or a later one.
    pub(crate) fn first_from(&self, row: u32) -> Option<Handle> {
        let skipped = self.rows.get(row as usize..)?.iter().position(Row::is_live)?;
        Some(self.handle(row + skipped as u32))
    }

    /// The entries of the kinds that are `wanted`, which is asked of one value of each. `None` if it
    /// would take reading more than `most` rows.
    pub(crate) fn entries_of_kinds<F: Fn(&C) -> bool>(
        &self,
        wanted: F,
        most: usize,
    ) -> Option<impl Iterator<Item = (Id, &C)> + use<'_, C, F>> {
        let (mut kinds, mut span) = (Vec::new(), 0);
        for (kind, members) in self.members.iter().enumerate() {
            let listed = members.rows_from(0);
            let is_live = move |&row: &u32| self.entry_of_kind(row, kind).is_some();
            let mut rows = listed.iter().copied().filter(is_live).peekable();
            if rows.peek().and_then(|&row| self.value(row)).is_some_and(&wanted) {
                kinds.push(rows);
                span += listed.len();
            }
        }
        (span <= most).then(|| kinds.into_iter().kmerge().filter_map(|row| self.entry(row)))
    }

    /// The entries that a sieve lets through.
    #[inline]
    pub(crate) fn sift(&self, sieve: impl Fn(&[Row<C>]) -> u64) -> impl Iterator<Item = (Id, &C)> {
        let (mut batches, mut batch, mut bits) = (self.rows.chunks(64), &self.rows[..0], 0_u64);
        std::iter::from_fn(move || {
            while bits == 0 {
                batch = batches.next()?;
                bits = sieve(batch);
            }
            let row = batch.get(bits.trailing_zeros() as usize)?;
            bits &= bits - 1;
            Some((row.id(), row.value.as_ref()?))
        })
    }

    /// The entry in a row, if that is live and of this kind.
    pub(super) fn entry_of_kind(&self, row: u32, kind: usize) -> Option<(Id, &C)> {
        let (id, value) = self.entry(row)?;
        if self.kinds.of(value)? == kind { Some((id, value)) } else { None }
    }

    pub(crate) fn entry(&self, row: u32) -> Option<(Id, &C)> {
        self.rows.get(row as usize)?.entry()
    }
}

/// Tests up to 64 rows for one virtual call, and gives a bit for each.
pub(crate) type Sieve<C> = dyn Fn(&[Row<C>]) -> u64 + Send + Sync;

#[inline(always)]
pub(crate) fn sieve<C>(rows: &[Row<C>], test: impl Fn(&C) -> bool) -> u64 {
    let mut bits = 0;
    for (at, row) in rows.iter().enumerate() {
        if row.value.as_ref().is_some_and(&test) && row.is_live() {
            bits |= 1 << (at % 64);
        }
    }
    bits
}

/// The values of a [`Store`] by reference, oldest first.
pub struct Iter<'a, C> {
    rows: slice::Iter<'a, Row<C>>,
    left: usize,
}

impl<'a, C> Iterator for Iter<'a, C> {
    type Item = &'a C;

    fn next(&mut self) -> Option<&'a C> {
        self.left = self.left.checked_sub(1)?;
        self.rows.find_map(Row::entry).map(|(_, value)| value)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl<C> DoubleEndedIterator for Iter<'_, C> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.left = self.left.checked_sub(1)?;
        self.rows.by_ref().rev().find_map(Row::entry).map(|(_, value)| value)
    }
}

impl<C> ExactSizeIterator for Iter<'_, C> {}
impl<C> FusedIterator for Iter<'_, C> {}

impl<C> Clone for Iter<'_, C> {
    fn clone(&self) -> Self {
        Self { rows: self.rows.clone(), left: self.left }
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
