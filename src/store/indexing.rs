//! Building a store's indexes, and telling each kind which of them take its values.
//!
//! An index is built when it is first asked for, from the rows of the kinds that it covers. From
//! then on it is *maintained*: each insertion and removal of a value of those kinds updates it.

use std::sync::Arc;

use super::id::Id;
use super::index::{Index, IndexDefinition, KeyFn};
use super::kind_rows::KindRows;
use super::kinds::Kinds;
use super::maintained::{MaintainedIndex, Purpose};
use super::row::Row;
use super::scope_counts::ScopeCounts;
use super::update::catch;
use super::{Store, UserIndex};
use crate::precompiled::Precompiled;

/// How many values the building of an index reads between two checks of whether it must stop.
const VALUES_PER_POLL: u32 = 64;

impl<C> Store<C> {
    /// The indexes, by the numbers under which they were built.
    #[inline]
    pub(crate) fn indexes(&self) -> &[Index] {
        &self.indexes.all
    }

    /// Takes up `kinds`, which extend those that the store knows, and sets aside the first
    /// `join_indexes` index numbers for joins.
    pub(crate) fn learn(&mut self, kinds: &Kinds<C>, join_indexes: usize) {
        self.kinds = kinds.clone();
        self.indexes.for_joins = join_indexes;
        // A new kind has no values yet, so the indexes that cover it are complete as they are.
        while let Some(scopes) = kinds.tree.scopes.get(self.kind_rows.len()) {
            let mut kind_rows = KindRows::new(self.kind_rows.len(), scopes);
            for position in 0..self.definitions.len() {
                let definition = &self.definitions[position];
                if definition.covers(scopes) {
                    kind_rows.add_index(self.indexes.maintained(position).number, definition);
                }
            }
            self.kind_rows.push(kind_rows);
        }
        // Joins may now have the numbers that were spare, so the indexes there move up.
        while let Some(position) = self.indexes.misnumbered() {
            let purpose = self.indexes.maintained(position).purpose;
            let definition = Arc::clone(&self.definitions[position]);
            let index = self.stop_maintaining(position);
            let number = self.indexes.spare_number();
            self.start_maintaining(MaintainedIndex { number, purpose }, &definition, index);
        }
    }

    /// Sorts the values into other `kinds`, which must know them all. The indexes of joins are
    /// discarded, and the user's are built again.
    pub(crate) fn sort_into_kinds(&mut self, kinds: &Kinds<C>, join_indexes: usize) {
        self.discard_indexes();
        self.kind_rows = Vec::new();
        self.scope_counts = ScopeCounts::new();
        self.learn(kinds, join_indexes);
        for (contents, row) in self.rows.iter().zip(0..) {
            if let Some(value) = &contents.value
                && let Some(kind) = kinds.of(value)
            {
                // A dead row is listed too, since a rollback may restore it.
                self.kind_rows[kind].push_renumbered(row);
                if contents.is_live() {
                    self.kind_rows[kind].count_insert(&mut self.scope_counts);
                }
            }
        }
        for kind_rows in &mut self.kind_rows {
            kind_rows.shrink();
        }
        self.rebuild_user_indexes();
    }

    /// Builds index `number` unless it is built, and maintains it from now on.
    ///
    /// If the building `must_stop`, the part that is done is maintained under a spare number, where
    /// no join reads it. The next call goes on from there.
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
        if let Some(position) = self.indexes.partly_built(number)
            && let Purpose::PartlyBuilt { kind, next, .. } =
                self.indexes.maintained(position).purpose
        {
            index = self.stop_maintaining(position);
            first_kind = kind;
            // The place to go on from is an identifier, since rows may have moved in between.
            first_row = self.rows_before(next);
        }
        let mut values_read = 0_u32;
        for kind in first_kind..self.kind_rows.len() {
            if !definition.covers(&self.kinds.tree.scopes[kind]) {
                continue;
            }
            let start = if kind == first_kind { first_row } else { 0 };
            for &row in self.kind_rows[kind].rows_from(start) {
                let Some((id, value)) = self.entry_of_kind(row, kind) else { continue };
                values_read += 1;
                if values_read.is_multiple_of(VALUES_PER_POLL) && must_stop() {
                    let purpose = Purpose::PartlyBuilt { wanted: number, kind, next: id };
                    let partial = MaintainedIndex { number: self.indexes.spare_number(), purpose };
                    self.start_maintaining(partial, definition, index);
                    return;
                }
                // A partly built index has the values that were added since it was stopped. To add
                // one of those again changes nothing.
                definition.insert(&mut index, value, row);
            }
        }
        index.built = true;
        let complete = MaintainedIndex { number, purpose: Purpose::Join };
        self.start_maintaining(complete, definition, index);
    }

    /// Takes a live row out of index `number`, or puts it back, if that index is built.
    ///
    /// The store does not remember that a row is hidden. The row comes back whenever it is indexed
    /// anew, as when it is restored or the index is rebuilt.
    pub(crate) fn set_hidden(
        &mut self,
        number: u32,
        definition: &IndexDefinition<C>,
        row: u32,
        is_hidden: bool,
    ) {
        let index = self.indexes.all.get_mut(number as usize).filter(|index| index.built);
        let Some(index) = index else { return };
        let Some((_, value)) = self.rows.get(row as usize).and_then(Row::entry) else { return };
        if is_hidden {
            definition.remove(index, value, row);
        } else {
            definition.insert(index, value, row);
        }
    }

    /// Maintains an index of all values by a `key` of the user's, which is known by its `address`.
    pub(crate) fn keep_user_index(&mut self, address: usize, key: KeyFn<C>) {
        let definition = Arc::new(IndexDefinition::new(key));
        // The index is built first, so that a key which panics here is not remembered.
        self.build_user_index(address, &definition);
        if self.user_indexes.iter().all(|known| known.address != address) {
            let rebuild = Self::rebuild_user_index;
            self.user_indexes.push(UserIndex { address, definition, rebuild });
        }
    }

    /// Builds the user's index by the key at `address`, unless the store has it.
    fn build_user_index(&mut self, address: usize, definition: &Arc<IndexDefinition<C>>) {
        if self.user_index(address).is_some() {
            return;
        }
        let mut index = Precompiled::<Index>::default();
        for (handle, value) in self.entries_from(Id::new(0)) {
            definition.insert(&mut index, value, handle.row);
        }
        let number = self.indexes.spare_number();
        let purpose = Purpose::UserIndex(address);
        self.start_maintaining(MaintainedIndex { number, purpose }, definition, index);
    }

    /// The user's index by the key at `address`, if the store has it.
    pub(crate) fn user_index(&self, address: usize) -> Option<&Index> {
        self.indexes.user_index(address)
    }

    /// Builds the user's indexes that are missing.
    pub(crate) fn rebuild_user_indexes(&mut self) {
        for position in 0..self.user_indexes.len() {
            (self.user_indexes[position].rebuild)(self, position);
        }
    }

    /// Builds the index for `user_indexes[position]`. If its key panics the index stays missing,
    /// and a query by that key scans the store.
    fn rebuild_user_index(&mut self, position: usize) {
        let UserIndex { address, definition, .. } = self.user_indexes[position].clone();
        _ = catch(&mut || self.build_user_index(address, &definition));
    }

    /// Stores `index`, and has each kind that it covers update it from now on.
    fn start_maintaining(
        &mut self,
        maintained: MaintainedIndex,
        definition: &Arc<IndexDefinition<C>>,
        index: Precompiled<Index>,
    ) {
        for kind in 0..self.kind_rows.len() {
            if definition.covers(&self.kinds.tree.scopes[kind]) {
                self.kind_rows[kind].add_index(maintained.number, definition);
            }
        }
        self.indexes.push(maintained, index);
        self.definitions.push(Arc::clone(definition));
    }

    /// Stops maintaining the index at `position`, and returns it.
    fn stop_maintaining(&mut self, position: usize) -> Precompiled<Index> {
        for kind_rows in &mut self.kind_rows {
            kind_rows.remove_index(self.indexes.maintained(position).number);
        }
        // Both lists are changed alike, so their positions still agree.
        self.definitions.swap_remove(position);
        self.indexes.swap_remove(position)
    }

    /// Drops every index. The keys that the user wants indexed are remembered.
    pub(super) fn discard_indexes(&mut self) {
        self.indexes.clear();
        self.definitions.clear();
        for kind_rows in &mut self.kind_rows {
            kind_rows.remove_all_indexes();
        }
    }
}
