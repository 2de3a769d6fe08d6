//! Changing stored values in place as their variables are bound, and taking that back.

use std::mem;

use smallvec::SmallVec;

use super::holders::{Ending, Holders, Lists, Undo, add_holder};
use super::{Id, Row, Store, StoreSavepoint, Traversal, trim};
use crate::logic::{BindingTable, Reader, Rewritten, UnifyError, Visitor};

/// The numbers of a few rows.
pub(crate) type Rows = SmallVec<[u32; 8]>;

/// Keeps the lists of a small store from being made anew at every other call.
const LEAST_CREDIT: usize = 256;

impl<C> Store<C> {
    /// Whether it has been told that values may hold variables.
    #[inline(always)]
    pub(crate) fn tracks_variables(&self) -> bool {
        self.holders.is_some()
    }

    /// Reads values in the domains of `table` from now on. An error is about a variable in a stored value.
    pub(crate) fn track_variables(
        &mut self,
        traversal: &Traversal<C>,
        table: &BindingTable,
    ) -> Result<(), UnifyError> {
        let holders = self.holders.get_or_insert_with(|| {
            let (domains, lists, history) = Default::default();
            let (traversal, undo_log) = (traversal.clone(), Vec::new());
            Box::new(Holders {
                traversal,
                domains,
                lists,
                credit: 0,
                may_be_stale: false,
                history,
                undo_log,
            })
        });
        holders.traversal = traversal.clone();
        *holders.domains = table.domains().clone();
        self.end_changes = Some(|store, savepoint, ending| match ending {
            Ending::Commit => store.keep_changes(savepoint),
            Ending::Rollback => store.revert_changes(savepoint),
        });
        for row in 0..self.rows.len() {
            let mut reader = Reader::shallow(table);
            self.rows[row].entry().map(|(_, value)| self.read(value, &mut reader));
            reader.error.map_or(Ok(()), Err)?;
            if !reader.free.is_empty() {
                self.rows[row].set_open();
            }
        }
        self.rebuild_holder_lists(table);
        Ok(())
    }

    #[inline]
    pub(crate) fn read(&self, value: &C, reader: &mut Reader<'_>) -> Rewritten<C> {
        let holders = self.holders.as_ref()?;
        holders.traversal.visit(value, &holders.domains, Visitor::Read(reader))
    }

    /// Makes a value open, and a holder of these variables.
    pub(crate) fn hold(&mut self, row: u32, variables: &[u64]) {
        let value = self.handle(row);
        self.rows.get_mut(row as usize).into_iter().for_each(Row::set_open);
        if let Some(holders) = &mut self.holders {
            holders.credit =
                holders.credit.saturating_sub(add_holder(&mut holders.lists, value, variables));
        }
    }

    /// The rows of the values that may hold a variable that has just been bound.
    pub(crate) fn take_holders(&mut self, variable: u64, rows: &mut Rows) {
        let Some(list) = self.holders.as_mut().and_then(|it| it.lists.remove(&variable)) else {
            return;
        };
        let mut is_wanted_back = false;
        for &value in &list {
            is_wanted_back |= self.is_saved(value.id);
            if let Ok(row) = self.locate(value) {
                rows.push(row);
            }
        }
        let Some(holders) = &mut self.holders else { return };
        // An entry that leaves by itself need not be paid for.
        holders.credit += list.len();
        trim(&mut holders.lists);
        if is_wanted_back {
            holders.undo_log.push(Undo::Bound(variable, list));
        }
    }

    /// Changes a stored value, to one of a kind that is known.
    pub(crate) fn change(&mut self, row: u32, value: C) {
        if let Some(old) = self.replace(row, value) {
            self.save_version(self.handle(row).id, old);
        }
    }

    /// Keeps what a value was before, if a rollback could want that back.
    pub(crate) fn save_version(&mut self, id: Id, old: C) {
        if self.is_saved(id) {
            self.holders
                .iter_mut()
                .zip([old])
                .for_each(|(it, old)| it.undo_log.push(Undo::Value(id, old)));
        }
    }

    /// Puts another value in a live or saved row.
    fn replace(&mut self, row: u32, value: C) -> Option<C> {
        let (kind, is_live) = (self.kinds.of(&value)?, self.rows.get(row as usize)?.is_live());
        self.without_fail(&|store| store.unlink_rarely(row));
        let old = mem::replace(self.rows[row as usize].value.as_mut()?, value);
        if self.kinds.of(&old) != Some(kind) {
            self.members[kind].adopt(row);
        }
        self.without_fail(&|store| {
            if is_live && !store.rows[row as usize].is_live() {
                store.revive(row);
            }
        });
        Some(old)
    }

    /// The one of these values under which a firing on them is recorded, if any is open.
    #[inline]
    pub(crate) fn owner(&self, rows: &[u32]) -> Option<Id> {
        let mut newest = None;
        for &row in rows {
            if let Some(row) = self.rows.get(row as usize)
                && row.is_open()
            {
                newest = newest.max(Some(row.id()));
            }
        }
        newest
    }

    /// Records a firing on stored values, if it needs that. Says whether it was new.
    pub(crate) fn record_once(&mut self, rule: usize, ids: &[Id]) -> bool {
        let mut rows = Rows::new();
        for &id in ids {
            rows.extend(self.find(id));
        }
        let Some(owner) = self.owner(&rows) else {
            return true;
        };
        let is_new = !self.has_fired(owner, (rule, ids));
        if is_new {
            self.record(owner, (rule, ids));
        }
        is_new
    }

    /// The values that have held a variable, oldest first.
    pub(crate) fn open(&self) -> impl Iterator<Item = Id> {
        self.rows.iter().filter(|row| row.is_open() && row.is_live()).map(|row| row.id())
    }

    /// Every value that is in the store, or that a rollback could bring back.
    pub(crate) fn all_versions(&self) -> impl Iterator<Item = &C> {
        let saved = self.holders.iter().flat_map(|holders| holders.versions()).map(|it| it.1);
        self.rows.iter().filter_map(|row| row.value.as_ref()).chain(saved)
    }

    pub(crate) fn has_fired(&self, owner: Id, (rule, ids): (usize, &[Id])) -> bool {
        let fired = &(self.rule_serials.of(rule), SmallVec::from_slice(ids));
        self.holders.as_ref().is_some_and(|holders| holders.history.has(owner, fired))
    }

    #[inline]
    pub(crate) fn record(&mut self, owner: Id, (rule, ids): (usize, &[Id])) {
        let serial = self.rule_serials.of(rule);
        let is_saved = self.is_saved(owner) && ids.iter().all(|&id| self.is_saved(id));
        if let Some(holders) = &mut self.holders {
            if is_saved {
                holders.undo_log.push(Undo::Fired(owner, (serial, SmallVec::from_slice(ids))));
            }
            holders.history.insert(owner, (serial, ids));
        }
    }

    /// The records whose values are all in the store, sorted.
    pub(crate) fn history(&self) -> Vec<(usize, &[Id])> {
        let all = self.holders.iter().flat_map(|holders| holders.history.iter());
        let positions = self.rule_serials.positions();
        let rule = |serial| positions.as_ref().map_or(Some(serial), |it| it.get(&serial).copied());
        let live = all.filter(|it| it.1.iter().all(|&id| self.get(id).is_some()));
        let mut all = Vec::from_iter(live.filter_map(|(serial, ids)| Some((rule(serial)?, ids))));
        all.sort_unstable();
        all
    }

    /// Notes that an open value is gone for good.
    #[cold]
    pub(super) fn forget(&mut self, id: Id) {
        if let Some(holders) = &mut self.holders {
            holders.history.forget(id);
            holders.may_be_stale = true;
            holders.credit = holders.credit.saturating_sub(2);
        }
    }

    /// The values that were there before `savepoint`, and have been changed since.
    pub(crate) fn changed_since(&self, savepoint: StoreSavepoint) -> impl Iterator<Item = Id> {
        let undo_log =
            self.holders.iter().flat_map(move |holders| &holders.undo_log[savepoint.changes..]);
        undo_log.filter_map(move |undo| match *undo {
            Undo::Value(id, _) if id < savepoint.first_id => Some(id),
            _ => None,
        })
    }

    /// Undoes the changes to values and the records since `savepoint`.
    #[inline(always)]
    pub(crate) fn revert(&mut self, savepoint: StoreSavepoint) {
        if let Some(end_changes) = self.end_changes {
            end_changes(self, savepoint, Ending::Rollback);
        }
    }

    fn revert_changes(&mut self, savepoint: StoreSavepoint) {
        while let Some(holders) =
            self.holders.as_mut().filter(|it| it.undo_log.len() > savepoint.changes)
        {
            // A value that is changed back stays in the lists of the variables that it had gained.
            holders.may_be_stale = true;
            match holders.undo_log.pop() {
                Some(Undo::Bound(variable, list)) => {
                    holders.credit = holders.credit.saturating_sub(list.len());
                    holders.lists.entry(variable).or_default().extend(list);
                }
                Some(Undo::Fired(owner, fired)) => holders.history.remove(owner, &fired),
                Some(Undo::Value(id, old)) => {
                    _ = self.row_of(id).and_then(|row| self.replace(row, old))
                }
                None => {}
            }
        }
    }

    /// Drops what only the transaction that began at `savepoint` could have wanted back.
    #[cold]
    fn keep_changes(&mut self, savepoint: StoreSavepoint) {
        let Some(holders) = &mut self.holders else { return };
        let is_saved = |id: &Id| id.get() < self.watermark;
        let is_spent = |undo: &mut Undo<C>| match undo {
            Undo::Value(id, _) => !is_saved(id),
            Undo::Fired(_, fired) => !fired.1.iter().all(is_saved),
            Undo::Bound(_, list) => !list.iter().any(|value| is_saved(&value.id)),
        };
        holders.undo_log.extract_if(savepoint.changes.., is_spent).for_each(drop);
        holders.undo_log.shrink_to(2 * holders.undo_log.len() + 64);
    }

    /// Lets the memory of lists and records follow the values. None may be active and not yet stored.
    #[inline(always)]
    pub(crate) fn sweep(&mut self, table: &BindingTable) {
        let Some(holders) = &mut self.holders else { return };
        if holders.history.is_due(self.losses.wrapping_add(self.gaps)) {
            let mut history = mem::take(&mut holders.history);
            history.sweep(&|id| self.row_of(id).is_some());
            self.holders
                .iter_mut()
                .for_each(|holders| mem::swap(&mut holders.history, &mut history));
        } else if holders.credit == 0 && !holders.may_be_stale {
            // The lists have only grown. The next look is due when they have grown as much again.
            holders.credit = self.rows.len() + 2 * holders.lists.len() + LEAST_CREDIT;
        } else if holders.credit == 0 {
            self.rebuild_holder_lists(table);
        }
    }

    #[cold]
    fn rebuild_holder_lists(&mut self, table: &BindingTable) {
        let Some(mut holders) = self.holders.take() else { return };
        let open = self.rows.iter().zip(0..).filter(|it| it.0.is_open());
        let open = open.filter_map(|(held, row)| Some((self.handle(row), held.value.as_ref()?)));
        let (mut lists, mut work) =
            (Lists::default(), holders.undo_log.len() + self.rows.len() / 16);
        for (handle, value) in open.chain(holders.versions().map(|(id, old)| (id.into(), old))) {
            let mut reader = Reader::shallow(table);
            holders.traversal.visit(value, &holders.domains, Visitor::Read(&mut reader));
            work += 1 + add_holder(&mut lists, handle, &reader.free);
        }
        (*holders.lists, holders.credit) = (lists, work + LEAST_CREDIT);
        // The versions that a rollback could bring back will go without a word.
        holders.may_be_stale = !holders.undo_log.is_empty();
        self.holders = Some(holders);
    }

    /// Gives a [`snapshot`](Self::snapshot) all that a solver needs to go on with it.
    pub(crate) fn equip(&self, copy: &mut Self)
    where
        C: Clone,
    {
        (copy.holders, copy.user_indexes) = (self.holders.clone(), self.user_indexes.clone());
        (copy.change_log, copy.rule_serials) = (self.change_log.clone(), self.rule_serials.clone());
        copy.end_changes = self.end_changes;
        copy.watched_keys = self.watched_keys.clone();
        copy.rebuild_user_indexes();
        copy.holders.iter_mut().for_each(|holders| holders.undo_log = Vec::new());
        let live = self.rows.iter().filter(|row| row.is_live());
        live.zip(&mut copy.rows).filter(|it| it.0.is_open()).for_each(|it| it.1.set_open());
    }
}

/// A store with one value taken out of its row, so that no join finds it. It is put back on a drop.
pub(crate) struct Aside<'a, C> {
    pub(crate) store: &'a mut Store<C>,
    pub(crate) value: Option<C>,
    row: usize,
}

impl<'a, C> Aside<'a, C> {
    pub(crate) fn new(store: &'a mut Store<C>, row: u32) -> Self {
        let row = row as usize;
        Self { value: store.rows.get_mut(row).and_then(|row| row.value.take()), store, row }
    }
}

impl<C> Drop for Aside<'_, C> {
    fn drop(&mut self) {
        self.store.rows.get_mut(self.row).into_iter().for_each(|row| row.value = self.value.take());
    }
}
