//! The rows of the table.

use std::cmp::Ordering;

use super::Id;

/// One place in the table: live, saved (dead, with its value) or a gap (dead, without).
#[derive(Clone)]
pub(crate) struct Row<C> {
    /// The identifier, shifted left over two bits: whether the value is open, and whether removed.
    stamp: u64,
    pub(crate) value: Option<C>,
}

impl<C> Row<C> {
    #[inline]
    pub(super) fn new(id: Id, value: Option<C>) -> Self {
        Self { stamp: id.get() << 2, value }
    }

    #[inline]
    pub(super) fn id(&self) -> Id {
        Id::new(self.stamp >> 2)
    }

    #[inline]
    pub(super) fn is_live(&self) -> bool {
        self.stamp & 1 == 0
    }

    /// Whether it is live, and has this identifier.
    #[inline]
    pub(super) fn holds(&self, id: Id) -> bool {
        self.id() == id && self.is_live()
    }

    #[inline]
    pub(super) fn set_live(&mut self, live: bool) {
        self.stamp = (self.stamp & !1) | u64::from(!live);
    }

    /// Whether the value has held a variable.
    #[inline]
    pub(super) fn is_open(&self) -> bool {
        self.stamp & 2 != 0
    }

    pub(super) fn set_open(&mut self) {
        self.stamp |= 2;
    }

    #[inline]
    pub(super) fn entry(&self) -> Option<(Id, &C)> {
        let value = self.value.as_ref().filter(|_| self.is_live())?;
        Some((self.id(), value))
    }
}

/// An identifier, with the row where its value was last seen.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Handle {
    pub(crate) id: Id,
    pub(crate) row: u32,
}

impl From<Id> for Handle {
    fn from(id: Id) -> Self {
        Self { id, row: u32::MAX }
    }
}

/// The row is only a hint, and takes no part in comparing.
impl Ord for Handle {
    fn cmp(&self, other: &Self) -> Ordering {
        self.id.cmp(&other.id)
    }
}

impl PartialOrd for Handle {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Handle {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Handle {}
