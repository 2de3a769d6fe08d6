//! Which indexes a store has, and keeping them in step with its rows.

use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::Store;
use super::census::Census;
use super::id::Id;
use super::index::{Definition, Index, KeyFn};
use super::kinds::Kinds;
use super::members::Members;
use super::row::{Handle, Row};
use super::upkeep::{Purpose, Upkeep};

impl<C> Store<C> {
    /// The indexes, by the numbers under which they were built.
    #[inline]
    pub(crate) fn indexes(&self) -> &[Index] {
        &self.indexes
    }

    /// Takes up `kinds`, which extend those that the store knows, and a layout that has numbered so
    /// many indexes.
    pub(crate) fn learn(&mut self, kinds: &Arc<Kinds<C>>, numbered: usize) {
        self.kinds = Arc::clone(kinds);
        self.numbered = numbered;
        for (kind, scopes) in kinds.scopes.iter().enumerate().skip(self.members.len()) {
            let mut members = Members::new(kind, scopes);
            for upkeep in self.upkeep.iter().filter(|upkeep| upkeep.definition.covers(scopes)) {
                members.add_index(upkeep);
            }
            self.members.push(members);
        }
        let is_in_the_way = |upkeep: &Upkeep<C>| {
            upkeep.purpose != Purpose::Join && (upkeep.number as usize) < numbered
        };
        while let Some((upkeep, index)) = self.stop_upkeep(is_in_the_way) {
            self.keep_up(Upkeep { number: self.spare_number(), ..upkeep }, index);
        }
    }

    /// Sorts the values into other `kinds`, which know them all. Only the user's own indexes stay.
    pub(crate) fn resort(&mut self, kinds: &Arc<Kinds<C>>, numbered: usize) {
        self.discard_indexes();
        self.members = Vec::new();
        self.census = Census::new();
        self.learn(kinds, numbered);
        for (held, row) in self.rows.iter().zip(0..) {
            if let Some(kind) = held.value.as_ref().and_then(|value| kinds.of(value)) {
                self.members[kind].recall(row);
                if held.is_live() {
                    self.members[kind].arrive(&mut self.census);
                }
            }
        }
        for members in &mut self.members {
            members.settle();
        }
        self.rebuild_lookups();
    }

    /// Builds index `number`, and keeps it up from now on. If it `must_stop`, what is done so far is
    /// kept up instead, for the next try.
    pub(crate) fn build_index(
        &mut self,
        number: u32,
        definition: &Definition<C>,
        must_stop: &mut dyn FnMut() -> bool,
    ) {
        if self.indexes.get(number as usize).is_some_and(|index| index.built) {
            return;
        }
        let is_begun = |upkeep: &Upkeep<C>| matches!(upkeep.purpose, Purpose::Begun { wanted, .. } if wanted == number);
        let (mut index, first_kind, mut first_row) = match self.stop_upkeep(is_begun) {
            Some((Upkeep { purpose: Purpose::Begun { kind, next, .. }, .. }, index)) => {
                (index, kind, self.rank(next))
            }
            _ => (Index::default(), 0, 0),
        };
        let mut purpose = Purpose::Join;
        'kinds: for (kind, scopes) in self.kinds.scopes.iter().enumerate().skip(first_kind) {
            let from = mem::take(&mut first_row);
            if !definition.covers(scopes) {
                continue;
            }
            let rows = self.members[kind].live_rows(from, &self.rows, &self.kinds);
            for (row, done) in rows.zip(1_u32..) {
                if done.is_multiple_of(64) && must_stop() {
                    purpose = Purpose::Begun { wanted: number, kind, next: self.handle(row).id };
                    break 'kinds;
                }
                if let Some(value) = self.value(row) {
                    definition.insert(&mut index, value, row);
                }
            }
        }
        index.built = purpose == Purpose::Join;
        let number = if index.built { number } else { self.spare_number() };
        self.keep_up(Upkeep { number, definition: definition.clone(), purpose }, index);
    }

    /// Takes a live row out of index `number`, or puts it back, if that index is built. It comes back
    /// by itself whenever it is filed anew.
    pub(crate) fn set_hidden(
        &mut self,
        number: u32,
        definition: &Definition<C>,
        row: u32,
        is_hidden: bool,
    ) {
        let index = self.indexes.get_mut(number as usize).filter(|index| index.built);
        let entry = self.rows.get(row as usize).and_then(Row::entry);
        let (Some(index), Some((_, value))) = (index, entry) else { return };
        if is_hidden {
            definition.remove(index, value, row);
        } else {
            definition.insert(index, value, row);
        }
    }

    /// Keeps an index of all values by a key of the user's, which is known by its `address`.
    pub(crate) fn keep_lookup(&mut self, address: usize, key: KeyFn<C>) {
        if self.lookup_index(address).is_some() {
            return;
        }
        let definition = Definition { scope: None, key: key.clone(), order: None };
        let mut index = Index::default();
        for (handle, value) in self.entries_from(Id::new(0)) {
            definition.insert(&mut index, value, handle.row);
        }
        self.lookups.retain(|known| known.0 != address);
        self.lookups.push((address, key));
        let purpose = Purpose::Lookup(address);
        self.keep_up(Upkeep { number: self.spare_number(), definition, purpose }, index);
    }

    pub(crate) fn lookup_index(&self, address: usize) -> Option<&Index> {
        let upkeep = self.upkeep.iter().find(|it| it.purpose == Purpose::Lookup(address))?;
        self.indexes.get(upkeep.number as usize)
    }

    /// Builds the user's indexes that are missing. One whose key panics stays missing: it then scans.
    pub(crate) fn rebuild_lookups(&mut self) {
        for (address, key) in self.lookups.clone() {
            _ = catch_unwind(AssertUnwindSafe(|| self.keep_lookup(address, key)));
        }
    }

    /// A number that no join will read.
    fn spare_number(&self) -> u32 {
        self.numbered.max(self.indexes.len()) as u32
    }

    fn keep_up(&mut self, upkeep: Upkeep<C>, index: Index) {
        for (members, scopes) in self.members.iter_mut().zip(&self.kinds.scopes) {
            if upkeep.definition.covers(scopes) {
                members.add_index(&upkeep);
            }
        }
        let number = upkeep.number as usize;
        self.indexes.resize_with(self.indexes.len().max(number + 1), Index::default);
        self.indexes[number] = index;
        self.upkeep.push(upkeep);
    }

    /// Stops keeping up the first index that is `wanted`, and hands it over.
    fn stop_upkeep(&mut self, wanted: impl Fn(&Upkeep<C>) -> bool) -> Option<(Upkeep<C>, Index)> {
        let upkeep = self.upkeep.swap_remove(self.upkeep.iter().position(wanted)?);
        for members in &mut self.members {
            members.remove_index(upkeep.number);
        }
        let index = mem::take(&mut self.indexes[upkeep.number as usize]);
        if upkeep.number as usize + 1 == self.indexes.len() {
            self.indexes.pop();
        }
        Some((upkeep, index))
    }

    fn discard_indexes(&mut self) {
        self.indexes.clear();
        self.upkeep.clear();
        for members in &mut self.members {
            members.remove_all_indexes();
        }
    }

    /// After a panic in the user's code, forgets the indexes and the news. Either may be half updated.
    pub(crate) fn recover(&mut self) {
        self.discard_indexes();
        self.news.lose();
    }

    /// Makes a change that must go through, and that can be taken up again where it stopped.
    ///
    /// If a key's code panics, the change is finished without indexes. The panic is not passed on
    /// from here, where it would lose a value or a rollback: the next join that needs the key
    /// rebuilds its index, inside a call that can be undone.
    pub(super) fn without_fail(&mut self, change: impl Fn(&mut Self)) {
        if catch_unwind(AssertUnwindSafe(|| change(self))).is_err() {
            self.recover();
            change(self);
            self.rebuild_lookups();
        }
    }

    /// Makes a saved row live again.
    pub(super) fn revive(&mut self, number: u32) {
        let Some(row) = self.rows.get_mut(number as usize) else { return };
        row.set_live(true);
        let handle = Handle { id: row.id(), row: number };
        if self.news.has_seen(handle) {
            self.news.note_change(handle);
        }
        let Some(value) = &row.value else { return };
        let Some(kind) = self.kinds.of(value) else { return };
        let members = &mut self.members[kind];
        self.live += 1;
        members.arrive(&mut self.census);
        members.file(value, number, &mut self.indexes);
    }

    /// Makes a live row dead, and returns it, still with its value, after its identifier.
    #[inline(always)]
    pub(super) fn unlink(&mut self, number: u32) -> Option<(Id, &mut Row<C>)> {
        let row = self.rows.get_mut(number as usize).filter(|row| row.is_live())?;
        let value = row.value.as_ref()?;
        let members = self.members.get_mut(self.kinds.of(value)?)?;
        // The user's keys run first, so that after a panic in one the row is still live.
        members.unfile(value, number, &mut self.indexes);
        let handle = Handle { id: row.id(), row: number };
        if self.news.has_seen(handle) {
            self.news.note_departure(&self.watched_keys, handle, value);
        }
        row.set_live(false);
        self.live -= 1;
        members.leave(&mut self.census);
        Some((handle.id, row))
    }
}
