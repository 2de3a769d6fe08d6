//! Undoing changes to a store, at a cost that is proportional to the changes.
//!
//! A transaction runs from a savepoint to its commit or rollback. Each call, each checkpoint of the
//! user's and each alternative of a choice is one.
//!
//! What a transaction added is at the end of the table. What it removed is needed for a rollback
//! only if it is older than the transaction, and then stays in its row, dead. So nothing is cloned,
//! and a value that comes and goes inside a transaction leaves only a gap, unless a choice point
//! has asked for it with `keep_next_for_rollback`.

use std::mem;

use super::Store;
use super::holders::TransactionEnd;
use super::id::Id;
use super::row::Row;

/// A rollback compacts the store if the table has room for this many times its rows, and for
/// [`OVERSIZE_SLACK`] more.
const OVERSIZE_FACTOR: usize = 8;
const OVERSIZE_SLACK: usize = 1 << 16;

/// Where a transaction began. Savepoints are closed innermost first, and closing one closes those
/// inside it.
#[derive(Clone, Copy)]
pub(crate) struct StoreSavepoint {
    /// The first identifier that was issued inside the transaction.
    pub(crate) first_id: Id,
    /// The length that the store's undo log had.
    undo_log_len: usize,
    /// The length that the holders' undo log had.
    pub(super) holders_undo_log_len: usize,
    /// The watermark of the transaction around this one, or 0 if there is none.
    outer_watermark: u64,
}

impl StoreSavepoint {
    pub(crate) fn is_outermost(&self) -> bool {
        // Identifiers count from 1, so no transaction has the watermark 0.
        self.outer_watermark == 0
    }
}

impl<C> Store<C> {
    /// Begins a transaction, inside any that are open.
    #[inline]
    pub(crate) fn begin(&mut self) -> StoreSavepoint {
        let outer_watermark = mem::replace(&mut self.watermark, self.next_id);
        let holders_undo_log_len =
            self.holders.as_ref().map_or(0, |holders| holders.undo_log.len());
        StoreSavepoint {
            first_id: self.next_id(),
            undo_log_len: self.undo_log.len(),
            holders_undo_log_len,
            outer_watermark,
        }
    }

    /// Whether the value with this identifier is kept for a rollback when it is removed or changed.
    #[inline]
    pub(super) fn is_kept_for_rollback(&self, id: Id) -> bool {
        id.get() < self.watermark
    }

    /// Whether [`keep_next_for_rollback`](Self::keep_next_for_rollback) was called for the
    /// identifier issued last.
    #[inline]
    pub(crate) fn is_latest_kept_for_rollback(&self) -> bool {
        self.watermark >= self.next_id
    }

    /// Makes the innermost transaction keep the next value too when it is removed, although that is
    /// newer than the savepoint. Backtracking can then [`reclaim`](Self::reclaim) the value, and
    /// put it back on the query.
    pub(crate) fn keep_next_for_rollback(&mut self) {
        self.watermark = self.next_id + 1;
    }

    /// Takes a live or dead value out of a transaction that is about to be rolled back.
    pub(crate) fn reclaim(&mut self, id: Id) -> Option<C> {
        let row = self.live_or_dead_row(id)?;
        self.unlink_out_of_line(row);
        self.make_gap(row)
    }

    /// The values that were there before `savepoint`, and have been removed since.
    pub(crate) fn removed_since(
        &self,
        savepoint: StoreSavepoint,
    ) -> impl Iterator<Item = (Id, &C)> {
        let dead_rows = self.undo_log[savepoint.undo_log_len..].iter();
        let removed = dead_rows.filter_map(|&row| Some((self.handle(row).id, self.value(row)?)));
        // Newer values are in the log too, if an inner transaction or `keep_next_for_rollback` has
        // kept them.
        removed.filter(move |&(id, _)| id < savepoint.first_id)
    }

    /// Keeps the changes since `savepoint`. The dead values that no outer transaction needs go to
    /// `release`.
    #[inline]
    pub(crate) fn commit(&mut self, savepoint: StoreSavepoint, release: &mut dyn FnMut(Id, C)) {
        // From here on, `is_kept_for_rollback` answers for the outer transaction.
        self.watermark = savepoint.outer_watermark;
        if let Some(end_transaction) = self.end_holders_transaction {
            end_transaction(self, savepoint, TransactionEnd::Commit);
        }
        let mut position = savepoint.undo_log_len;
        while let Some(&row) = self.undo_log.get(position) {
            let id = self.handle(row).id;
            if self.is_kept_for_rollback(id) {
                position += 1;
            } else {
                // This reorders only rows that will be restored together, if at all.
                self.undo_log.swap_remove(position);
                if let Some(value) = self.make_gap(row) {
                    release(id, value);
                }
            }
        }
        self.compact_if_due();
    }

    /// Undoes the changes since `savepoint`. The identifiers issued since stay used up. The caller
    /// rolls back the bindings.
    #[inline]
    pub(crate) fn rollback(&mut self, savepoint: StoreSavepoint) {
        self.watermark = savepoint.outer_watermark;
        self.undo_rewrites(savepoint);
        // Most alternatives fail before they have stored or removed anything.
        if self.undo_log.len() == savepoint.undo_log_len
            && self.rows.last().is_none_or(|row| row.id() < savepoint.first_id)
        {
            return;
        }
        // Values are about to go for good, so the removal version must grow, even if every gap is
        // cut off the table with them.
        self.removal_version_base = self.removal_version_base.wrapping_add(1 + self.gaps);
        self.retry_without_indexes(&|store| store.roll_back_rows(savepoint));
        // A runaway call may have grown the tables far beyond what is left.
        if self.rows.capacity() > OVERSIZE_FACTOR * self.rows.len() + OVERSIZE_SLACK {
            self.compact();
        }
    }

    /// Cuts off the rows that were added since `savepoint`, and restores those that were removed.
    /// Both loops take one row at a time, so a second call goes on from where a panic stopped this.
    fn roll_back_rows(&mut self, savepoint: StoreSavepoint) {
        while self.rows.last().is_some_and(|row| row.id() >= savepoint.first_id) {
            self.unlink_out_of_line(self.rows.len() as u32 - 1);
            match self.rows.pop() {
                Some(Row { value: None, .. }) => self.gaps -= 1,
                Some(row) if row.is_open() => self.forget_open_value(row.id()),
                _ => {}
            }
        }
        while self.undo_log.len() > savepoint.undo_log_len
            && let Some(row) = self.undo_log.pop()
        {
            self.restore_row(row);
        }
    }
}
