//! Reading a store, oldest value first.

use std::iter::FusedIterator;
use std::{fmt, slice, vec};

use itertools::Itertools;

use super::{Handle, Id, Row, Store};

impl<C> Store<C> {
    /// The values, oldest first.
    pub fn iter(&self) -> Iter<'_, C> {
        Iter { rows: self.rows.iter(), left: self.live }
    }

    /// The values with their identifiers, oldest first.
    pub fn entries(&self) -> impl DoubleEndedIterator<Item = (Id, &C)> + Clone {
        self.rows.iter().filter_map(Row::entry)
    }

    /// The entries from `first` on.
    pub(crate) fn entries_from(&self, first: Id) -> impl Iterator<Item = (Handle, &C)> {
        let start = self.rank(first);
        let rows = self.rows[start..].iter().zip(start as u32..);
        rows.filter_map(|(held, row)| held.entry().map(|(id, value)| (Handle { id, row }, value)))
    }

    /// The entries of the kinds that are `wanted`, which is asked of one value of each.
    pub(crate) fn entries_of_kinds<F: Fn(&C) -> bool>(
        &self,
        wanted: F,
    ) -> impl Iterator<Item = (Id, &C)> + use<'_, C, F> {
        let kinds = self.members.iter().filter_map(|members| {
            let mut rows = members.live_rows(&self.rows, &self.kinds).peekable();
            wanted(self.value(*rows.peek()?)?).then_some(rows)
        });
        let kinds: Vec<_> = kinds.collect();
        kinds.into_iter().kmerge().filter_map(|row| self.rows[row as usize].entry())
    }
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
