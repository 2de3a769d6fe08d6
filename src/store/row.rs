//! The rows of the table.

use std::cmp::Ordering;

use super::id::Id;

/// The flag of a row that is dead or a gap.
const REMOVED: u64 = 1;

/// The flag of a row whose value is open, which is to say that it has held a logical variable.
const OPEN: u64 = 2;

/// How many bits the flags take.
const FLAG_BITS: u32 = 2;

/// One place in the table: live, dead (removed, but with its value kept for a rollback), or a gap
/// (removed, and without a value).
#[derive(Clone)]
pub(crate) struct Row<C> {
    /// The identifier, shifted left to make room for [`REMOVED`] and [`OPEN`].
    id_and_flags: u64,
    pub(crate) value: Option<C>,
}

impl<C> Row<C> {
    #[inline]
    pub(super) fn new(id: Id, value: Option<C>) -> Self {
        Self { id_and_flags: id.get() << FLAG_BITS, value }
    }

    #[inline]
    pub(super) fn id(&self) -> Id {
        Id::new(self.id_and_flags >> FLAG_BITS)
    }

    #[inline]
    pub(super) fn is_live(&self) -> bool {
        self.id_and_flags & REMOVED == 0
    }

    /// Whether the row is live, and has this identifier.
    #[inline]
    pub(super) fn holds(&self, id: Id) -> bool {
        self.id() == id && self.is_live()
    }

    #[inline]
    pub(super) fn set_live(&mut self, live: bool) {
        let removed = if live { 0 } else { REMOVED };
        self.id_and_flags = (self.id_and_flags & !REMOVED) | removed;
    }

    /// Whether the value has held a variable.
    #[inline]
    pub(super) fn is_open(&self) -> bool {
        self.id_and_flags & OPEN != 0
    }

    pub(super) fn set_open(&mut self) {
        self.id_and_flags |= OPEN;
    }

    /// The identifier and the value, if the row is live.
    #[inline]
    pub(super) fn entry(&self) -> Option<(Id, &C)> {
        let value = self.value.as_ref().filter(|_| self.is_live())?;
        Some((self.id(), value))
    }
}

/// An identifier, with the row where its value was last seen.
///
/// The row is a hint, which compaction may make wrong. [`Store::locate`](super::Store::locate)
/// checks it, and searches for the identifier if it has to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Handle {
    pub(crate) id: Id,
    pub(crate) row: u32,
}

impl From<Id> for Handle {
    fn from(id: Id) -> Self {
        // No table has this row, so the hint always fails.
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
