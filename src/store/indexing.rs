//! Which indexes a store has, and keeping them in step with its rows.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::{Id, Index, KeyFn, Kinds, Members, Row, Store};

fn covers(scope: Option<u32>, scopes: &[u32]) -> bool {
    scope.is_none_or(|scope| scopes.contains(&scope))
}

impl<C> Store<C> {
    /// The indexes, by the numbers under which they were built.
    #[inline]
    pub(crate) fn indexes(&self) -> &[Index] {
        &self.indexes
    }

    /// Takes up `kinds`, which extend those that the store knows.
    pub(crate) fn learn(&mut self, kinds: &Arc<Kinds<C>>) {
        self.kinds = Arc::clone(kinds);
        let new = kinds.scopes.iter().enumerate().skip(self.members.len());
        self.members.extend(new.map(|(kind, scopes)| {
            let feeds = self.feeds.iter().filter(|feed| covers(feed.0, scopes));
            Members::new(kind, scopes, feeds.map(|feed| (feed.1, feed.2.clone())).collect())
        }));
    }

    /// Builds index `number` over one scope, or over all values, and keeps it up from now on.
    pub(crate) fn build_index(&mut self, number: u32, scope: Option<u32>, key: &KeyFn<C>) {
        let mut index = Index::default();
        index.built = true;
        for (members, scopes) in self.members.iter_mut().zip(&self.kinds.scopes) {
            if covers(scope, scopes) {
                for row in members.live_rows(&self.rows, &self.kinds) {
                    let value = self.rows[row as usize].value.as_ref();
                    if let Some(hash) = value.and_then(|value| key.hash(value)) {
                        index.insert(hash, row);
                    }
                }
                members.indexes.push((number, key.clone()));
            }
        }
        self.feeds.push((scope, number, key.clone()));
        let length = self.indexes.len().max(number as usize + 1);
        self.indexes.resize_with(length, Index::default);
        self.indexes[number as usize] = index;
    }

    /// Forgets every index. After a panic in a key's code they may be half updated.
    pub(crate) fn discard_indexes(&mut self) {
        self.indexes.clear();
        self.feeds.clear();
        self.members.iter_mut().for_each(|members| members.indexes.clear());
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
        self.news.note(row.id(), number);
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
        for (index, key) in &members.indexes {
            if let Some(hash) = key.hash(value) {
                self.indexes[*index as usize].remove(hash, number);
            }
        }
        let id = row.id();
        row.set_live(false);
        self.news.note(id, number);
        self.live -= 1;
        members.leave(&mut self.census);
        Some((id, row))
    }
}
