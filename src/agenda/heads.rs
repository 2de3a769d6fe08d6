//! Sets of a rule's heads.

use crate::join::MAX_HEADS;

/// A set of heads, with one bit for each. A rule has at most [`MAX_HEADS`].
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct HeadSet(u16);

impl HeadSet {
    pub(super) fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub(super) fn contains(self, head: usize) -> bool {
        self.0 >> head & 1 == 1
    }

    pub(super) fn insert(&mut self, head: usize) {
        self.0 |= 1 << head;
    }

    /// The set's one head, if it has just one.
    pub(super) fn sole(self) -> Option<usize> {
        self.0.is_power_of_two().then(|| self.0.trailing_zeros() as usize)
    }

    pub(super) fn iter(self) -> impl Iterator<Item = usize> {
        let end = MAX_HEADS - self.0.leading_zeros() as usize;
        (0..end).filter(move |&head| self.contains(head))
    }
}

impl FromIterator<usize> for HeadSet {
    fn from_iter<I: IntoIterator<Item = usize>>(heads: I) -> Self {
        Self(heads.into_iter().fold(0, |bits, head| bits | 1 << head))
    }
}
