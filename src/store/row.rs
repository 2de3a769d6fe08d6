//! The rows of the table, and finding a row again after compaction has moved it.

use super::{Id, Store};

/// One place in the table: live, saved (dead, with its value) or a gap (dead, without).
#[derive(Clone)]
pub(crate) struct Row<C> {
    /// The identifier, shifted left over a bit that is set once the value is removed.
    stamp: u64,
    pub(crate) value: Option<C>,
}

impl<C> Row<C> {
    #[inline]
    pub(super) fn new(id: Id, value: Option<C>) -> Self {
        Self { stamp: id.get() << 1, value }
    }

    #[inline]
    pub(super) fn id(&self) -> Id {
        Id::new(self.stamp >> 1)
    }

    #[inline]
    pub(super) fn is_live(&self) -> bool {
        self.stamp & 1 == 0
    }

    #[inline]
    pub(super) fn set_live(&mut self, live: bool) {
        self.stamp = (self.stamp & !1) | u64::from(!live);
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

impl<C> Store<C> {
    #[inline]
    pub(crate) fn handle(&self, row: u32) -> Handle {
        let id = self.rows.get(row as usize).map_or(Id::new(0), Row::id);
        Handle { id, row }
    }

    /// The number of rows older than `id`, which is its own row if it has one.
    pub(super) fn rank(&self, id: Id) -> usize {
        self.rows.partition_point(|row| row.id() < id)
    }

    /// The row of a live value.
    pub(super) fn find(&self, id: Id) -> Option<u32> {
        self.locate(Handle { id, row: u32::MAX }).ok()
    }

    /// The row of a live value, or else the number of rows older than it.
    #[inline]
    pub(crate) fn locate(&self, Handle { id, row }: Handle) -> Result<u32, u32> {
        let at = |row: usize| self.rows.get(row).filter(|found| found.id() == id);
        let row = if at(row as usize).is_some() { row as usize } else { self.rank(id) };
        match at(row) {
            Some(found) if found.is_live() => Ok(row as u32),
            _ => Err(row as u32),
        }
    }
}
