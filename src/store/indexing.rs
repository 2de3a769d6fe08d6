//! Which indexes a store has, and keeping them in step with its rows.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::id::Id;
use super::index::{Index, IndexDefinition, KeyFn};
use super::kinds::Kinds;
use super::members::Members;
use super::row::{Handle, Row};
use super::scope_counts::ScopeCounts;
use super::upkeep::{Purpose, Upkeep};
use super::{Store, UserIndex};
use crate::precompiled::Precompiled;

/// Does some work, and gives the panic if it ends in one. Whoever calls this puts its data in order again.
///
/// It takes a `dyn`, so that it is not compiled for each domain.
pub(crate) fn catch(work: &mut dyn FnMut()) -> std::thread::Result<()> {
    catch_unwind(AssertUnwindSafe(work))
}

impl<C> Store<C> {
    /// The indexes, by the numbers under which they were built.
    #[inline]
    pub(crate) fn indexes(&self) -> &[Index] {
        &self.indexes.all
    }

    /// Takes up `kinds`, which extend those that the store knows, and a layout that has numbered so
    /// many indexes.
    pub(crate) fn learn(&mut self, kinds: &Kinds<C>, numbered: usize) {
        self.kinds = kinds.clone();
        self.indexes.for_joins = numbered;
        while let Some(scopes) = kinds.tree.scopes.get(self.members.len()) {
            let mut members = Members::new(self.members.len(), scopes);
            for position in 0..self.definitions.len() {
                let definition = &self.definitions[position];
                if definition.covers(scopes) {
                    members.add_index(self.indexes.upkeep(position).number, definition);
                }
            }
            self.members.push(members);
        }
        while let Some(position) = self.indexes.in_the_way() {
            let purpose = self.indexes.upkeep(position).purpose;
            let definition = Arc::clone(&self.definitions[position]);
            let index = self.stop_upkeep(position);
            self.keep_up(
                Upkeep { number: self.indexes.spare_number(), purpose },
                &definition,
                index,
            );
        }
    }

    /// Sorts the values into other `kinds`, which know them all. Only the user's own indexes stay.
    pub(crate) fn resort(&mut self, kinds: &Kinds<C>, numbered: usize) {
        self.discard_indexes();
        self.members = Vec::new();
        self.scope_counts = ScopeCounts::new();
        self.learn(kinds, numbered);
        for (held, row) in self.rows.iter().zip(0..) {
            if let Some(kind) = held.value.as_ref().and_then(|value| kinds.of(value)) {
                self.members[kind].recall(row);
                if held.is_live() {
                    self.members[kind].arrive(&mut self.scope_counts);
                }
            }
        }
        for members in &mut self.members {
            members.settle();
        }
        self.rebuild_user_indexes();
    }

    /// Builds index `number`, and keeps it up from now on. If it `must_stop`, what is done so far is
    /// kept up instead, for the next try.
    pub(crate) fn build_index(
        &mut self,
        number: u32,
        definition: &Arc<IndexDefinition<C>>,
        must_stop: &mut dyn FnMut() -> bool,
    ) {
        if self.indexes.all.get(number as usize).is_some_and(|index| index.built) {
            return;
        }
        let mut index = Precompiled::<Index>::default();
        let mut first_kind = 0;
        let mut first_row = 0;
        if let Some(position) = self.indexes.begun(number)
            && let Purpose::Begun { kind, next, .. } = self.indexes.upkeep(position).purpose
        {
            index = self.stop_upkeep(position);
            first_kind = kind;
            first_row = self.rank(next);
        }
        let mut done = 0_u32;
        for kind in first_kind..self.members.len() {
            if !definition.covers(&self.kinds.tree.scopes[kind]) {
                continue;
            }
            for &row in self.members[kind].rows_from(if kind == first_kind { first_row } else { 0 })
            {
                let Some((next, value)) = self.entry_of_kind(row, kind) else { continue };
                done += 1;
                if done.is_multiple_of(64) && must_stop() {
                    let purpose = Purpose::Begun { wanted: number, kind, next };
                    let upkeep = Upkeep { number: self.indexes.spare_number(), purpose };
                    return self.keep_up(upkeep, definition, index);
                }
                definition.insert(&mut index, value, row);
            }
        }
        index.built = true;
        self.keep_up(Upkeep { number, purpose: Purpose::Join }, definition, index);
    }

    /// Takes a live row out of index `number`, or puts it back, if that index is built. It comes back
    /// by itself whenever it is indexed anew.
    pub(crate) fn set_hidden(
        &mut self,
        number: u32,
        definition: &IndexDefinition<C>,
        row: u32,
        is_hidden: bool,
    ) {
        let index = self.indexes.all.get_mut(number as usize).filter(|index| index.built);
        let entry = self.rows.get(row as usize).and_then(Row::entry);
        let (Some(index), Some((_, value))) = (index, entry) else { return };
        if is_hidden {
            definition.remove(index, value, row);
        } else {
            definition.insert(index, value, row);
        }
    }

    /// Keeps an index of all values by a key of the user's, which is known by its `address`.
    pub(crate) fn keep_user_index(&mut self, address: usize, key: KeyFn<C>) {
        let definition = Arc::new(IndexDefinition::new(key));
        self.build_user_index(address, &definition);
        if self.user_indexes.iter().all(|known| known.address != address) {
            self.user_indexes.push(UserIndex {
                address,
                definition,
                rebuild: Self::rebuild_user_index,
            });
        }
    }

    fn build_user_index(&mut self, address: usize, definition: &Arc<IndexDefinition<C>>) {
        if self.user_index(address).is_some() {
            return;
        }
        let mut index = Precompiled::<Index>::default();
        for (handle, value) in self.entries_from(Id::new(0)) {
            definition.insert(&mut index, value, handle.row);
        }
        let upkeep =
            Upkeep { number: self.indexes.spare_number(), purpose: Purpose::UserIndex(address) };
        self.keep_up(upkeep, definition, index);
    }

    pub(crate) fn user_index(&self, address: usize) -> Option<&Index> {
        self.indexes.lookup(address)
    }

    /// Builds the user's indexes that are missing.
    pub(crate) fn rebuild_user_indexes(&mut self) {
        for position in 0..self.user_indexes.len() {
            (self.user_indexes[position].rebuild)(self, position);
        }
    }

    /// One whose key panics stays missing: it then scans.
    fn rebuild_user_index(&mut self, position: usize) {
        let UserIndex { address, definition, .. } = self.user_indexes[position].clone();
        _ = catch(&mut || self.build_user_index(address, &definition));
    }

    fn keep_up(
        &mut self,
        upkeep: Upkeep,
        definition: &Arc<IndexDefinition<C>>,
        index: Precompiled<Index>,
    ) {
        for kind in 0..self.members.len() {
            if definition.covers(&self.kinds.tree.scopes[kind]) {
                self.members[kind].add_index(upkeep.number, definition);
            }
        }
        self.indexes.push(upkeep, index);
        self.definitions.push(Arc::clone(definition));
    }

    /// Stops keeping up the index at a position, and hands it over.
    fn stop_upkeep(&mut self, position: usize) -> Precompiled<Index> {
        for members in &mut self.members {
            members.remove_index(self.indexes.upkeep(position).number);
        }
        self.definitions.swap_remove(position);
        self.indexes.swap_remove(position)
    }

    fn discard_indexes(&mut self) {
        self.indexes.clear();
        self.definitions.clear();
        for members in &mut self.members {
            members.remove_all_indexes();
        }
    }

    /// After a panic in the user's code, forgets the indexes and the change log. Either may be half updated.
    pub(crate) fn recover(&mut self) {
        self.discard_indexes();
        self.change_log.lose();
    }

    /// Makes a change that must go through, and that can be taken up again where it stopped.
    ///
    /// If a key's code panics, the change is finished without indexes. The panic is not passed on
    /// from here, where it would lose a value or a rollback: the next join that needs the key
    /// rebuilds its index, inside a call that can be undone.
    pub(super) fn without_fail(&mut self, change: &dyn Fn(&mut Self)) {
        if catch(&mut || change(self)).is_err() {
            self.recover();
            change(self);
            self.rebuild_user_indexes();
        }
    }

    /// Makes a saved row live again.
    pub(super) fn revive(&mut self, number: u32) {
        let Some(row) = self.rows.get_mut(number as usize) else { return };
        row.set_live(true);
        let handle = Handle { id: row.id(), row: number };
        if self.change_log.has_seen(handle) {
            self.change_log.note_change(handle);
        }
        let Some(value) = &row.value else { return };
        let Some(kind) = self.kinds.of_rarely(value) else { return };
        let members = &mut self.members[kind];
        self.live += 1;
        members.arrive(&mut self.scope_counts);
        members.add_to_indexes(value, number, &mut self.indexes.all);
    }

    /// As [`unlink`](Self::unlink), for a caller that is not worth a copy of that code.
    #[inline(never)]
    pub(super) fn unlink_rarely(&mut self, number: u32) {
        self.unlink(number);
    }

    /// Makes a live row dead, and returns it, still with its value, after its identifier.
    #[inline(always)]
    pub(super) fn unlink(&mut self, number: u32) -> Option<(Id, &mut Row<C>)> {
        let row = self.rows.get_mut(number as usize).filter(|row| row.is_live())?;
        let value = row.value.as_ref()?;
        let members = self.members.get_mut(self.kinds.of(value)?)?;
        // The user's keys run first, so that after a panic in one the row is still live.
        members.remove_from_indexes(value, number, &mut self.indexes.all);
        let handle = Handle { id: row.id(), row: number };
        if self.change_log.has_seen(handle) {
            self.change_log.note_departure(&self.watched_keys, handle, value);
        }
        row.set_live(false);
        self.live -= 1;
        members.leave(&mut self.scope_counts);
        Some((handle.id, row))
    }
}
