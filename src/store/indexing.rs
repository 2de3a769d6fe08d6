//! Which indexes a store has, and keeping them in step with its rows.

use std::mem::{Discriminant, discriminant};
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Id, Index, KeyFn, Members, Store};

impl<C> Store<C> {
    /// The indexes, by the numbers under which they were built.
    #[inline]
    pub(crate) fn indexes(&self) -> &[Index] {
        &self.indexes
    }

    /// Builds index `number` over one variant, or over all, and keeps it up from now on.
    pub(crate) fn build_index(
        &mut self,
        number: u32,
        variant: Option<Discriminant<C>>,
        key: &KeyFn<C>,
    ) {
        let mut index = Index::default();
        index.built = true;
        let mut file = |row: u32| {
            let entry = self.rows[row as usize].entry();
            if let Some(hash) = entry.and_then(|(_, value)| key.hash(value)) {
                index.insert(hash, row);
            }
        };
        let feed = (number, key.clone());
        if let Some(variant) = variant {
            let members = self
                .variants
                .get_or_insert_with(variant, || Members::new(variant, self.open_indexes.clone()));
            members.live_rows(&self.rows).for_each(&mut file);
            members.indexes.push(feed);
        } else {
            (0..self.rows.len() as u32).for_each(file);
            self.variants.values_mut().for_each(|members| members.indexes.push(feed.clone()));
            self.open_indexes.push(feed);
        }
        let length = self.indexes.len().max(number as usize + 1);
        self.indexes.resize_with(length, Index::default);
        self.indexes[number as usize] = index;
    }

    /// Forgets every index. After a panic in a key's code they may be half updated.
    pub(crate) fn discard_indexes(&mut self) {
        self.indexes.clear();
        self.open_indexes.clear();
        self.variants.values_mut().for_each(|members| members.indexes.clear());
    }

    /// Makes a change that must go through, and that can be taken up again where it stopped.
    ///
    /// If a key's code panics, the change is finished without indexes. The panic is not passed on
    /// from here, where it would lose a value or a rollback: the next join that needs the key
    /// rebuilds its index, inside a call that can be undone.
    pub(super) fn without_fail(&mut self, change: impl Fn(&mut Self)) {
        if catch_unwind(AssertUnwindSafe(|| change(self))).is_err() {
            self.discard_indexes();
            change(self);
        }
    }

    /// Makes a saved row live again.
    pub(super) fn revive(&mut self, number: u32) {
        let Some(row) = self.rows.get_mut(number as usize) else { return };
        row.set_live(true);
        let Some(value) = &row.value else { return };
        let Some(members) = self.variants.get_mut(discriminant(value)) else { return };
        self.live += 1;
        self.census.arrive(members);
        members.file(value, number, &mut self.indexes);
    }

    /// Makes a live row dead, and returns its identifier and the place that still has its value.
    #[inline(always)]
    pub(super) fn unlink(&mut self, number: u32) -> Option<(Id, &mut Option<C>)> {
        let row = self.rows.get_mut(number as usize).filter(|row| row.is_live())?;
        let value = row.value.as_ref()?;
        let members = self.variants.get_mut(discriminant(value))?;
        for (index, key) in &members.indexes {
            if let Some(hash) = key.hash(value) {
                self.indexes[*index as usize].remove(hash, number);
            }
        }
        let id = row.id();
        row.set_live(false);
        self.live -= 1;
        self.census.leave(members);
        Some((id, &mut row.value))
    }
}

impl<C> Members<C> {
    /// Enters a row in this variant's indexes. That runs the user's code, so callers do it last:
    /// a panic then harms only the indexes.
    #[inline(always)]
    pub(super) fn file(&self, value: &C, row: u32, indexes: &mut [Index]) {
        for (index, key) in &self.indexes {
            if let Some(hash) = key.hash(value) {
                indexes[*index as usize].insert(hash, row);
            }
        }
    }
}
