//! Changing stored values in place as their variables are bound, and taking that back.

use std::mem;
use std::sync::Arc;

use foldhash::HashMap;

use super::holders::{Holders, Undo};
use super::{Fired, Handle, Id, Mark, Store, Walker};
use crate::logic::{Reader, Rewritten, Table, Visitor};

impl<C> Store<C> {
    /// Whether it has been told that values may hold variables.
    #[inline(always)]
    pub(crate) fn is_logical(&self) -> bool {
        self.holders.is_some()
    }

    /// Reads values in the domains of `table` from now on. An error is a stranger in a stored value.
    pub(crate) fn heed(&mut self, walker: &Arc<Walker<C>>, table: &Table) -> Result<(), u64> {
        let holders = self.holders.get_or_insert_with(|| {
            let (domains, lists, history) = Default::default();
            let (walker, trail) = (Arc::clone(walker), Vec::new());
            Box::new(Holders { walker, domains, lists, credit: 0, history, trail })
        });
        holders.domains = table.domains().clone();
        self.refile(table);
        self.iter().try_for_each(|value| {
            let mut reader = Reader::shallow(table);
            self.read(value, &mut reader);
            reader.stranger.map_or(Ok(()), Err)
        })
    }

    #[inline]
    pub(crate) fn read(&self, value: &C, reader: &mut Reader<'_>) -> Rewritten<C> {
        let holders = self.holders.as_ref()?;
        holders.walker.visit(value, &holders.domains, Visitor::Read(reader))
    }

    /// Makes a value open, and a holder of these variables.
    pub(crate) fn hold(&mut self, row: u32, variables: &[u64]) {
        let value = self.handle(row);
        if let (Some(holders), Some(row)) = (&mut self.holders, self.rows.get_mut(row as usize)) {
            row.set_open();
            holders.file(value, variables);
        }
    }

    /// The rows of the values that may hold a variable that has just been bound.
    pub(crate) fn take_holders(&mut self, variable: u64, rows: &mut Vec<u32>) {
        let Some(mut list) = self.holders.as_mut().and_then(|it| it.lists.remove(&variable)) else {
            return;
        };
        rows.extend(list.iter().filter_map(|&value| self.locate(value).ok()));
        list.retain(|value| self.is_saved(value.id));
        if let Some(holders) = self.holders.as_mut().filter(|_| !list.is_empty()) {
            holders.lists.insert(variable, list);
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
                .for_each(|(it, old)| it.trail.push(Undo::Value(id, old)));
        }
    }

    /// Puts another value in a live or saved row.
    fn replace(&mut self, row: u32, value: C) -> Option<C> {
        let (kind, is_live) = (self.kinds.of(&value)?, self.rows.get(row as usize)?.is_live());
        self.without_fail(|store| _ = store.unlink(row));
        let old = mem::replace(self.rows[row as usize].value.as_mut()?, value);
        if self.kinds.of(&old) != Some(kind) {
            self.members[kind].adopt(row);
        }
        self.without_fail(|store| {
            if is_live && !store.rows[row as usize].is_live() {
                store.revive(row);
            }
        });
        Some(old)
    }

    /// The value under which a firing on these values is recorded, if one of them is open.
    pub(crate) fn owner(&self, rows: &[u32]) -> Option<Id> {
        let rows = rows.iter().filter_map(|&row| self.rows.get(row as usize));
        rows.filter(|row| row.is_open()).map(|row| row.id()).max()
    }

    pub(crate) fn has_fired(&self, owner: Id, fired: &Fired) -> bool {
        self.holders.as_ref().is_some_and(|holders| holders.history.has(owner, fired))
    }

    pub(crate) fn record(&mut self, owner: Id, fired: Fired) {
        let is_saved = fired.1.iter().all(|&id| self.is_saved(id));
        if let Some(holders) = &mut self.holders {
            holders.trail.extend(is_saved.then(|| Undo::Fired(owner, fired.clone())));
            holders.history.insert(owner, fired);
        }
    }

    /// The records whose values are all in the store, sorted.
    pub(crate) fn history(&self) -> Vec<&Fired> {
        let all = self.holders.iter().flat_map(|holders| holders.history.iter());
        let mut all =
            Vec::from_iter(all.filter(|it| it.1.iter().all(|&id| self.get(id).is_some())));
        all.sort_unstable();
        all
    }

    /// Notes that an open value is gone for good.
    #[cold]
    pub(super) fn forget(&mut self, id: Id) {
        if let Some(holders) = &mut self.holders {
            holders.history.forget(id);
            holders.credit = holders.credit.saturating_sub(2);
        }
    }

    /// The values that were there before `mark`, and have been changed since.
    pub(crate) fn changed_since(&self, mark: Mark) -> impl Iterator<Item = Id> {
        let trail = self.holders.iter().flat_map(move |holders| &holders.trail[mark.changes..]);
        trail.filter_map(move |undo| match *undo {
            Undo::Value(id, _) if id < mark.first_id => Some(id),
            _ => None,
        })
    }

    /// Undoes the changes to values and the records since `mark`.
    pub(crate) fn revert(&mut self, mark: Mark) {
        while let Some(holders) = self.holders.as_mut().filter(|it| it.trail.len() > mark.changes) {
            match holders.trail.pop() {
                Some(Undo::Fired(owner, fired)) => holders.history.remove(owner, &fired),
                Some(Undo::Value(id, old)) => {
                    _ = self.row_of(id).and_then(|row| self.replace(row, old))
                }
                None => {}
            }
        }
    }

    /// Drops what only the transaction that began at `mark` could have wanted back.
    #[cold]
    pub(super) fn keep_changes(&mut self, mark: Mark) {
        let Some(holders) = &mut self.holders else { return };
        let is_saved = |id: &Id| id.get() < self.watermark;
        let own = holders.trail.split_off(mark.changes).into_iter();
        holders.trail.extend(own.filter(|undo| match undo {
            Undo::Value(id, _) => is_saved(id),
            Undo::Fired(_, fired) => fired.1.iter().all(is_saved),
        }));
        holders.trail.shrink_to(2 * holders.trail.len() + 64);
    }

    /// Lets the memory of lists and records follow the values. None may be active and not yet stored.
    #[inline]
    pub(crate) fn sweep(&mut self, table: &Table) {
        let Some(holders) = &mut self.holders else { return };
        if holders.history.is_due() {
            let mut history = mem::take(&mut holders.history);
            history.sweep(|id| self.row_of(id).is_some());
            self.holders
                .iter_mut()
                .for_each(|holders| mem::swap(&mut holders.history, &mut history));
        } else if holders.credit == 0 {
            self.refile(table);
        }
    }

    #[cold]
    fn refile(&mut self, table: &Table) {
        let Some(mut holders) = self.holders.take() else { return };
        let trail = mem::take(&mut holders.trail);
        let open = self.rows.iter().zip(0..).filter(|it| it.0.is_open());
        let open = open.filter_map(|(held, row)| Some((self.handle(row), held.value.as_ref()?)));
        let saved = trail.iter().filter_map(|undo| match undo {
            Undo::Value(id, old) => Some((Handle::from(*id), old)),
            Undo::Fired(..) => None,
        });
        let mut work = trail.len() + self.rows.len() / 16;
        holders.lists = HashMap::default();
        for (handle, value) in open.chain(saved) {
            let mut reader = Reader::shallow(table);
            holders.walker.visit(value, &holders.domains, Visitor::Read(&mut reader));
            holders.file(handle, &reader.free);
            work += 1 + reader.free.len();
        }
        (holders.trail, holders.credit) = (trail, work + 256);
        self.holders = Some(holders);
    }

    /// Gives a [`snapshot`](Self::snapshot) all that a solver needs to go on with it.
    pub(crate) fn lend_holders(&self, copy: &mut Self)
    where
        C: Clone,
    {
        copy.holders = self.holders.clone();
        copy.holders.iter_mut().for_each(|holders| holders.trail = Vec::new());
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
