//! What a store does for logical variables: it lists their holders, rewrites those in place as the
//! variables are bound, and takes that back in a rollback.
//! After a binding, the machine calls `take_holders`, and then `rewrite` and `hold` for each value
//! that changes.
//!
//! The data is in [`Holders`], which a store has only once it is told to track variables.

use std::mem;

use smallvec::SmallVec;

use super::Store;
use super::holders::{HolderLists, Holders, TransactionEnd, Undo, add_holder};
use super::id::Id;
use super::index::trim;
use super::transaction::StoreSavepoint;
use super::traversal::Traversal;
use crate::logic::{BindingTable, Reader, Rewritten, UnifyError, Visitor};

/// The numbers of a few rows.
pub(crate) type Rows = SmallVec<[u32; 8]>;

// The unit of work in `Holders::work_until_rebuild` is adding one entry to a list.

/// The least work between two rebuildings of the holder lists, so that those of a small store are
/// not rebuilt at every other call.
const MIN_WORK_UNTIL_REBUILD: usize = 256;

/// The work that is counted for an open value that goes, and leaves its entries in the lists.
const WORK_PER_LOST_VALUE: usize = 2;

/// How many rows a rebuilding passes over for one unit of work.
const ROWS_PER_WORK: usize = 16;

/// How many entries the holders' undo log may keep room for after a commit, beyond twice its own.
const UNDO_LOG_SLACK: usize = 64;

/// Listing the holders of variables.
impl<C> Store<C> {
    /// Whether the store has been told that values may hold variables.
    #[inline(always)]
    pub(crate) fn tracks_variables(&self) -> bool {
        self.holders.is_some()
    }

    /// Looks for variables in the domains of `table` from now on, and in the values that are stored
    /// already. An error is about a variable in one of those.
    pub(crate) fn track_variables(
        &mut self,
        traversal: &Traversal<C>,
        table: &BindingTable,
    ) -> Result<(), UnifyError> {
        let holders = self.holders.get_or_insert_with(|| Box::new(Holders::new(traversal.clone())));
        holders.traversal = traversal.clone();
        *holders.domains = table.domains().clone();
        self.end_holders_transaction = Some(|store, savepoint, end| match end {
            TransactionEnd::Commit => store.commit_holders(savepoint),
            TransactionEnd::Rollback => store.roll_back_holders(savepoint),
        });
        for row in 0..self.rows.len() {
            let mut reader = Reader::shallow(table);
            if let Some((_, value)) = self.rows[row].entry() {
                self.read(value, &mut reader);
            }
            if let Some(error) = reader.error {
                return Err(error);
            }
            if !reader.free.is_empty() {
                self.rows[row].set_open();
            }
        }
        self.rebuild_holder_lists(table);
        Ok(())
    }

    /// Shows `value` to `reader`, and returns what the reader makes of it.
    #[inline]
    pub(crate) fn read(&self, value: &C, reader: &mut Reader<'_>) -> Rewritten<C> {
        let holders = self.holders.as_ref()?;
        holders.traversal.visit(value, &holders.domains, Visitor::Read(reader))
    }

    /// Makes the value in `row` open, and a holder of these variables.
    pub(crate) fn hold(&mut self, row: u32, variables: &[u64]) {
        let holder = self.handle(row);
        if let Some(contents) = self.rows.get_mut(row as usize) {
            contents.set_open();
        }
        if let Some(holders) = &mut self.holders {
            let added = add_holder(&mut holders.lists, holder, variables);
            holders.count_work(added);
        }
    }

    /// Takes away the list of a variable that has just been bound, and adds the rows of the live
    /// values in it to `rows`. Some of those may no longer hold the variable.
    pub(crate) fn take_holders(&mut self, variable: u64, rows: &mut Rows) {
        let Some(holders) = &mut self.holders else { return };
        let Some(list) = holders.lists.remove(&variable) else { return };
        // A rollback needs the list back only if it keeps one of the holders.
        let mut is_wanted_back = false;
        for &holder in &list {
            is_wanted_back |= self.is_kept_for_rollback(holder.id);
            if let Ok(row) = self.locate(holder) {
                rows.push(row);
            }
        }
        let Some(holders) = &mut self.holders else { return };
        // These entries have left without a rebuilding, so they no longer count towards one.
        holders.work_until_rebuild += list.len();
        trim(&mut holders.lists);
        if is_wanted_back {
            holders.undo_log.push(Undo::Bound { variable, list });
        }
    }

    /// Notes that an open value is gone for good.
    #[cold]
    pub(super) fn forget_open_value(&mut self, id: Id) {
        if let Some(holders) = &mut self.holders {
            holders.history.forget(id);
            holders.may_be_stale = true;
            holders.count_work(WORK_PER_LOST_VALUE);
        }
    }

    /// Frees what the history or the holder lists keep for values that are gone, if that is due.
    ///
    /// No value may be active and not yet stored, since it would be taken for one that is gone.
    #[inline(always)]
    pub(crate) fn sweep(&mut self, table: &BindingTable) {
        let Some(holders) = &mut self.holders else { return };
        let removal_version = self.removal_version_base.wrapping_add(self.gaps);
        if holders.history.is_sweep_due(removal_version) {
            // The history is taken out while it is swept, since the sweep borrows the store.
            let mut history = mem::take(&mut holders.history);
            history.sweep(&|id| self.live_or_dead_row(id).is_some());
            if let Some(holders) = &mut self.holders {
                mem::swap(&mut holders.history, &mut history);
            }
        } else if holders.work_until_rebuild == 0 && !holders.may_be_stale {
            // The lists have only grown, so a rebuilding would free nothing. It is considered again
            // when they have grown about as much again.
            holders.work_until_rebuild =
                self.rows.len() + 2 * holders.lists.len() + MIN_WORK_UNTIL_REBUILD;
        } else if holders.work_until_rebuild == 0 {
            self.rebuild_holder_lists(table);
        }
    }

    /// Makes the holder lists anew, from the open values and all that a rollback could bring back.
    #[cold]
    fn rebuild_holder_lists(&mut self, table: &BindingTable) {
        let Some(mut holders) = self.holders.take() else { return };
        let open_rows = self.rows.iter().zip(0..).filter(|(contents, _)| contents.is_open());
        let open_values = open_rows
            .filter_map(|(contents, row)| Some((self.handle(row), contents.value.as_ref()?)));
        let old_versions = holders.old_versions().map(|(id, old)| (id.into(), old));
        let mut lists = HolderLists::default();
        // The next rebuilding waits for as much work as this one takes, which amortises it.
        let mut work = holders.undo_log.len() + self.rows.len() / ROWS_PER_WORK;
        for (holder, value) in open_values.chain(old_versions) {
            // A shallow reader lists bound variables too. An old version holds such variables, and
            // must be in their lists when a rollback has unbound them.
            let mut reader = Reader::shallow(table);
            holders.traversal.visit(value, &holders.domains, Visitor::Read(&mut reader));
            work += 1 + add_holder(&mut lists, holder, &reader.free);
        }
        *holders.lists = lists;
        holders.work_until_rebuild = work + MIN_WORK_UNTIL_REBUILD;
        // The lists now have entries for the old versions. A commit drops those versions without
        // setting this flag, so it is set beforehand.
        holders.may_be_stale = !holders.undo_log.is_empty();
        self.holders = Some(holders);
    }

    /// The live values that have held a variable, oldest first.
    pub(crate) fn open_values(&self) -> impl Iterator<Item = Id> {
        self.rows.iter().filter(|row| row.is_open() && row.is_live()).map(|row| row.id())
    }
}

/// Rewriting values.
impl<C> Store<C> {
    /// Rewrites the value in `row` to `value`, whose kind the store must know.
    pub(crate) fn rewrite(&mut self, row: u32, value: C) {
        if let Some(old) = self.replace(row, value) {
            self.keep_old_version(self.handle(row).id, old);
        }
    }

    /// Keeps what the value with this identifier was before, if a rollback could want that back.
    pub(crate) fn keep_old_version(&mut self, id: Id, old: C) {
        if self.is_kept_for_rollback(id)
            && let Some(holders) = &mut self.holders
        {
            holders.undo_log.push(Undo::Rewrote { id, old });
        }
    }

    /// Puts `value` in a live or dead row, and returns the value that was there.
    fn replace(&mut self, row: u32, value: C) -> Option<C> {
        let kind = self.kinds.of(&value)?;
        let was_live = self.rows.get(row as usize)?.is_live();
        // The keys and even the kind may change, so the row leaves the indexes and comes back.
        self.retry_without_indexes(&|store| store.unlink_out_of_line(row));
        let old = mem::replace(self.rows[row as usize].value.as_mut()?, value);
        if self.kinds.of(&old) != Some(kind) {
            self.kind_rows[kind].insert_row(row);
        }
        self.retry_without_indexes(&|store| {
            // After a panic in a key the row is live already, and must not be counted again.
            if was_live && !store.rows[row as usize].is_live() {
                store.restore_row(row);
            }
        });
        Some(old)
    }

    /// Every value that is in the store, or that a rollback could bring back.
    pub(crate) fn all_versions(&self) -> impl Iterator<Item = &C> {
        let old_versions = self.holders.iter().flat_map(|holders| holders.old_versions());
        let in_rows = self.rows.iter().filter_map(|row| row.value.as_ref());
        in_rows.chain(old_versions.map(|(_, old)| old))
    }

    /// The values that were there before `savepoint`, and have been rewritten since. A value comes
    /// once for each time.
    pub(crate) fn changed_since(&self, savepoint: StoreSavepoint) -> impl Iterator<Item = Id> {
        let start = savepoint.holders_undo_log_len;
        let undo_log = self.holders.iter().flat_map(move |holders| &holders.undo_log[start..]);
        undo_log.filter_map(move |undo| match *undo {
            Undo::Rewrote { id, .. } if id < savepoint.first_id => Some(id),
            _ => None,
        })
    }
}

/// The holders' share of ending a transaction.
impl<C> Store<C> {
    /// Undoes the changes to values, to the holder lists and to the history since `savepoint`.
    #[inline(always)]
    pub(crate) fn undo_rewrites(&mut self, savepoint: StoreSavepoint) {
        if let Some(end_transaction) = self.end_holders_transaction {
            end_transaction(self, savepoint, TransactionEnd::Rollback);
        }
    }

    /// Undoes the holders' undo log back to `savepoint`, newest change first.
    fn roll_back_holders(&mut self, savepoint: StoreSavepoint) {
        while let Some(holders) = &mut self.holders
            && holders.undo_log.len() > savepoint.holders_undo_log_len
        {
            // A value that is changed back stays in the lists of the variables that it had gained.
            holders.may_be_stale = true;
            match holders.undo_log.pop() {
                Some(Undo::Bound { variable, list }) => {
                    holders.count_work(list.len());
                    holders.lists.entry(variable).or_default().extend(list);
                }
                Some(Undo::Fired { owner, entry }) => holders.history.remove(owner, &entry),
                Some(Undo::Rewrote { id, old }) => {
                    if let Some(row) = self.live_or_dead_row(id) {
                        self.replace(row, old);
                    }
                }
                None => {}
            }
        }
    }

    /// Drops what only the transaction that began at `savepoint` could have wanted back. The
    /// watermark must be that of the outer transaction already.
    #[cold]
    fn commit_holders(&mut self, savepoint: StoreSavepoint) {
        let Some(holders) = &mut self.holders else { return };
        let is_kept = |id: &Id| id.get() < self.watermark;
        // These are the tests by which each change was logged, asked now of the outer transaction.
        let is_unneeded = |undo: &mut Undo<C>| match undo {
            Undo::Rewrote { id, .. } => !is_kept(id),
            Undo::Fired { entry, .. } => !entry.ids.iter().all(is_kept),
            Undo::Bound { list, .. } => !list.iter().any(|holder| is_kept(&holder.id)),
        };
        for undo in holders.undo_log.extract_if(savepoint.holders_undo_log_len.., is_unneeded) {
            drop(undo);
        }
        holders.undo_log.shrink_to(2 * holders.undo_log.len() + UNDO_LOG_SLACK);
    }
}

/// A store with one value taken out of its row, so that no join finds it. That keeps a woken value,
/// which is stored already, from being its own partner. The value is put back when this is dropped.
pub(crate) struct DetachedValue<'a, C> {
    pub(crate) store: &'a mut Store<C>,
    pub(crate) value: Option<C>,
    row: usize,
}

impl<'a, C> DetachedValue<'a, C> {
    pub(crate) fn new(store: &'a mut Store<C>, row: u32) -> Self {
        let row = row as usize;
        let value = match store.rows.get_mut(row) {
            Some(contents) => contents.value.take(),
            None => None,
        };
        Self { store, value, row }
    }
}

impl<C> Drop for DetachedValue<'_, C> {
    fn drop(&mut self) {
        if let Some(contents) = self.store.rows.get_mut(self.row) {
            contents.value = self.value.take();
        }
    }
}
