//! Undoing changes to a store, at a cost that follows the changes.
//!
//! What a transaction added is at the end of the table. What it removed needs saving only if it is
//! older than the transaction, and then stays in its row, dead. So nothing is cloned, and a value
//! that comes and goes inside a transaction costs no memory.

use super::holders::Ending;
use super::{Id, Row, Store};

/// Where a transaction began. Savepoints are closed innermost first; closing one closes those inside.
#[derive(Clone, Copy)]
pub(crate) struct StoreSavepoint {
    pub(crate) first_id: Id,
    undo_log: usize,
    pub(super) changes: usize,
    outer_watermark: u64,
}

impl StoreSavepoint {
    pub(crate) fn is_outermost(&self) -> bool {
        self.outer_watermark == 0
    }
}

impl<C> Store<C> {
    #[inline]
    pub(crate) fn begin(&mut self) -> StoreSavepoint {
        let outer_watermark = std::mem::replace(&mut self.watermark, self.next_id);
        let changes = self.holders.as_ref().map_or(0, |holders| holders.undo_log.len());
        StoreSavepoint {
            first_id: self.next_id(),
            undo_log: self.undo_log.len(),
            changes,
            outer_watermark,
        }
    }

    /// Whether removal would save the value with this identifier.
    #[inline]
    pub(super) fn is_saved(&self, id: Id) -> bool {
        id.get() < self.watermark
    }

    /// Whether [`save_next`](Self::save_next) was called for the identifier issued last.
    #[inline]
    pub(crate) fn is_latest_saved(&self) -> bool {
        self.watermark >= self.next_id
    }

    /// Makes the innermost transaction save the next value too, for [`reclaim`](Self::reclaim).
    pub(crate) fn save_next(&mut self) {
        self.watermark = self.next_id + 1;
    }

    /// Takes a live or saved value out of a transaction that is about to be rolled back.
    pub(crate) fn reclaim(&mut self, id: Id) -> Option<C> {
        let row = self.row_of(id)?;
        self.unlink_rarely(row);
        self.vacate(row)
    }

    /// The values that were there before `savepoint`, and have been removed since.
    pub(crate) fn removed_since(
        &self,
        savepoint: StoreSavepoint,
    ) -> impl Iterator<Item = (Id, &C)> {
        let saved = self.undo_log[savepoint.undo_log..]
            .iter()
            .filter_map(|&row| Some((self.handle(row).id, self.value(row)?)));
        saved.filter(move |entry| entry.0 < savepoint.first_id)
    }

    /// Keeps the changes since `savepoint`. Saved values that no outer transaction needs go to `release`.
    #[inline]
    pub(crate) fn commit(&mut self, savepoint: StoreSavepoint, release: &mut dyn FnMut(Id, C)) {
        self.watermark = savepoint.outer_watermark;
        if let Some(end_changes) = self.end_changes {
            end_changes(self, savepoint, Ending::Commit);
        }
        let mut at = savepoint.undo_log;
        while let Some(&row) = self.undo_log.get(at) {
            let id = self.handle(row).id;
            if self.is_saved(id) {
                at += 1;
            } else {
                self.undo_log.swap_remove(at);
                if let Some(value) = self.vacate(row) {
                    release(id, value);
                }
            }
        }
        self.tidy();
    }

    /// Undoes the changes since `savepoint`. Identifiers issued since stay used up.
    #[inline]
    pub(crate) fn rollback(&mut self, savepoint: StoreSavepoint) {
        self.watermark = savepoint.outer_watermark;
        self.revert(savepoint);
        // Most alternatives fail before they have stored or removed anything.
        if self.undo_log.len() == savepoint.undo_log
            && self.rows.last().is_none_or(|row| row.id() < savepoint.first_id)
        {
            return;
        }
        self.losses = self.losses.wrapping_add(1 + self.gaps);
        self.without_fail(&|store| store.undo(savepoint));
        // A runaway call may have grown the tables far beyond what is left.
        if self.rows.capacity() > 8 * self.rows.len() + (1 << 16) {
            self.compact();
        }
    }

    fn undo(&mut self, savepoint: StoreSavepoint) {
        while self.rows.last().is_some_and(|row| row.id() >= savepoint.first_id) {
            self.unlink_rarely(self.rows.len() as u32 - 1);
            match self.rows.pop() {
                Some(Row { value: None, .. }) => self.gaps -= 1,
                Some(row) if row.is_open() => self.forget(row.id()),
                _ => {}
            }
        }
        while self.undo_log.len() > savepoint.undo_log
            && let Some(row) = self.undo_log.pop()
        {
            self.revive(row);
        }
    }
}
