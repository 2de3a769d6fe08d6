//! Adding and removing values, and surviving a panic in the user's code on the way.
//!
//! A removal has two steps. *Unlinking* takes a row out of the indexes and the counts, and leaves
//! it dead, with its value. The row then becomes a gap, unless a rollback could want it back.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::Store;
use super::id::Id;
use super::row::{Handle, Row};
use super::sampled_ids::SPACING;

/// Does some work, and returns the panic if it ends in one. The caller must then repair whatever
/// the work was changing.
///
/// This takes a `dyn`, so that it is not compiled for each domain.
pub(crate) fn catch(work: &mut dyn FnMut()) -> std::thread::Result<()> {
    catch_unwind(AssertUnwindSafe(work))
}

impl<C> Store<C> {
    /// Adds the value in `source`, and returns its row. The value must be of this `kind`, and `id`
    /// must be above all identifiers in the table. Other values may change rows.
    ///
    /// Taking the value out of `source` here spares a large one a copy.
    #[inline(never)]
    pub(crate) fn insert(&mut self, kind: usize, id: Id, source: &mut Option<C>) -> u32 {
        // Compaction is considered only when a sample is due, so that one test serves for both.
        if self.rows.len().is_multiple_of(SPACING) {
            self.compact_if_due();
            self.sampled_ids.note(self.rows.len(), id);
        }
        let row = self.rows.len() as u32;
        let kind_rows = &mut self.kind_rows[kind];
        kind_rows.push_row(row, &self.rows, &self.kinds);
        self.live += 1;
        kind_rows.count_insert(&mut self.scope_counts);
        // Unlike `push`, this makes room first, so the value moves straight into its row.
        self.rows.extend(std::iter::once_with(|| Row::new(id, source.take())));
        // The user's keys run last, so that after a panic in one only the indexes are wrong.
        if let Some(Row { value: Some(value), .. }) = self.rows.last() {
            kind_rows.add_to_indexes(value, row, &mut self.indexes.all);
        }
        row
    }

    /// Removes the value in a live row, and keeps it there if a rollback could want it back. No
    /// other value changes rows.
    #[inline(never)]
    pub(crate) fn remove(&mut self, row: u32) {
        let watermark = self.watermark;
        let Some((id, contents)) = self.unlink(row) else { return };
        if id.get() < watermark {
            self.undo_log.push(row);
        } else {
            let is_open = contents.is_open();
            let value = contents.value.take();
            self.gaps += 1;
            if is_open {
                self.forget_open_value(id);
            }
            // The user's destructor may panic, so it runs when the store is in order again.
            drop(value);
        }
    }

    /// Does what [`remove`](Self::remove) does, outside any join, and even if a key panics. Returns
    /// whether the store had such a value.
    pub(crate) fn retract(&mut self, value: impl Into<Handle>) -> bool {
        let Ok(row) = self.locate(value.into()) else { return false };
        self.retry_without_indexes(&|store| store.remove(row));
        true
    }

    /// Removes a value for good, and returns it. No rollback could bring it back, so this is for
    /// use outside transactions. Other values may change rows.
    pub(crate) fn take(&mut self, id: Id) -> Option<C> {
        let row = self.live_row(id)?;
        self.retry_without_indexes(&|store| store.unlink_out_of_line(row));
        let value = self.make_gap(row);
        self.compact_if_due();
        value
    }

    /// Makes a live row dead, and returns its identifier and the row, which still has its value.
    /// Does nothing to a row that is not live.
    #[inline(always)]
    fn unlink(&mut self, row: u32) -> Option<(Id, &mut Row<C>)> {
        let contents = self.rows.get_mut(row as usize).filter(|contents| contents.is_live())?;
        let value = contents.value.as_ref()?;
        let kind_rows = self.kind_rows.get_mut(self.kinds.of(value)?)?;
        // The user's keys run first, so that after a panic in one the row is still live.
        kind_rows.remove_from_indexes(value, row, &mut self.indexes.all);
        let handle = Handle { id: contents.id(), row };
        if self.change_log.has_seen(handle) {
            self.change_log.note_departure(&self.watched_keys, handle, value);
        }
        contents.set_live(false);
        self.live -= 1;
        kind_rows.count_remove(&mut self.scope_counts);
        Some((handle.id, contents))
    }

    /// Calls [`unlink`](Self::unlink), for a caller that is not worth an inlined copy of it.
    #[inline(never)]
    pub(super) fn unlink_out_of_line(&mut self, row: u32) {
        self.unlink(row);
    }

    /// Turns a dead row into a gap, and returns the value that it had.
    #[inline]
    pub(super) fn make_gap(&mut self, row: u32) -> Option<C> {
        let contents = self.rows.get_mut(row as usize)?;
        let open_id = contents.is_open().then(|| contents.id());
        let value = contents.value.take();
        self.gaps += usize::from(value.is_some());
        if let Some(id) = open_id {
            self.forget_open_value(id);
        }
        value
    }

    /// Makes a dead row live again, which undoes [`unlink`](Self::unlink).
    pub(super) fn restore_row(&mut self, row: u32) {
        // The undo log may name a row that the same rollback has cut off the table, if an inner
        // transaction or `keep_next_for_rollback` has kept a value that is newer than the
        // savepoint.
        let Some(contents) = self.rows.get_mut(row as usize) else { return };
        contents.set_live(true);
        let handle = Handle { id: contents.id(), row };
        if self.change_log.has_seen(handle) {
            self.change_log.note_change(handle);
        }
        let Some(value) = &contents.value else { return };
        let Some(kind) = self.kinds.of_out_of_line(value) else { return };
        // The list of the kind's rows keeps dead rows, and so has this one still.
        let kind_rows = &mut self.kind_rows[kind];
        self.live += 1;
        kind_rows.count_insert(&mut self.scope_counts);
        kind_rows.add_to_indexes(value, row, &mut self.indexes.all);
    }

    /// Discards the indexes and the change log after a panic in the user's code, which may have
    /// left either half updated.
    pub(crate) fn recover(&mut self) {
        self.discard_indexes();
        self.change_log.lose();
    }

    /// Makes a `change` that must go through. Called a second time, `change` must go on from where
    /// it stopped.
    ///
    /// If a key's code panics, the change is finished without indexes. The panic is not passed on
    /// from here, where it would lose a value or a rollback: the next join that needs the key
    /// rebuilds its index, inside a call that can be undone.
    pub(super) fn retry_without_indexes(&mut self, change: &dyn Fn(&mut Self)) {
        if catch(&mut || change(self)).is_err() {
            self.recover();
            change(self);
            // No join builds the user's indexes, so they are built here.
            self.rebuild_user_indexes();
        }
    }
}
