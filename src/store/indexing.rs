//! Which indexes a store has, and keeping them in step with its rows.

use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::census::Census;
use super::index::{Feed, Purpose};
use super::{Handle, Id, Index, KeyFn, Kinds, Members, Row, Store};

fn covers(scope: Option<u32>, scopes: &[u32]) -> bool {
    scope.is_none_or(|scope| scopes.contains(&scope))
}

impl<C> Store<C> {
    /// The indexes, by the numbers under which they were built.
    #[inline]
    pub(crate) fn indexes(&self) -> &[Index] {
        &self.indexes
    }

    /// Takes up `kinds`, which extend those that the store knows, and a layout that has numbered so
    /// many indexes.
    pub(crate) fn learn(&mut self, kinds: &Arc<Kinds<C>>, numbered: usize) {
        (self.kinds, self.numbered) = (Arc::clone(kinds), numbered);
        let new = kinds.scopes.iter().enumerate().skip(self.members.len());
        self.members.extend(new.map(|(kind, scopes)| {
            let feeds = self.feeds.iter().filter(|feed| covers(feed.scope, scopes));
            Members::new(kind, scopes, feeds.map(|feed| (feed.slot, feed.key.clone())).collect())
        }));
        let is_in_the_way =
            |feed: &Feed<C>| feed.purpose != Purpose::Join && (feed.slot as usize) < numbered;
        while let Some((feed, index)) = self.unfeed(is_in_the_way) {
            self.feed(Feed { slot: self.spare_slot(), ..feed }, index);
        }
    }

    /// Sorts the values into other `kinds`, which know them all. Only the look-ups' indexes stay.
    pub(crate) fn resort(&mut self, kinds: &Arc<Kinds<C>>, numbered: usize) {
        self.discard_indexes();
        (self.members, self.census) = (Vec::new(), Census::new());
        self.learn(kinds, numbered);
        for (held, row) in self.rows.iter().zip(0..) {
            if let Some(kind) = held.value.as_ref().and_then(|value| kinds.of(value)) {
                self.members[kind].recall(row);
                if held.is_live() {
                    self.members[kind].arrive(&mut self.census);
                }
            }
        }
        self.members.iter_mut().for_each(Members::settle);
        self.rebuild_lookups();
    }

    /// Builds index `number` over one scope, or over all values, and keeps it up from now on. If it
    /// `must_stop`, what is done so far is kept up instead, for the next try.
    pub(crate) fn build_index(
        &mut self,
        number: u32,
        (scope, key): (Option<u32>, &KeyFn<C>),
        must_stop: &mut dyn FnMut() -> bool,
    ) {
        if self.indexes.get(number as usize).is_some_and(|index| index.built) {
            return;
        }
        let begun =
            self.unfeed(|feed| matches!(feed.purpose, Purpose::Begun(it, ..) if it == number));
        let (mut index, first, mut from) = match begun {
            Some((Feed { purpose: Purpose::Begun(_, kind, id), .. }, index)) => {
                (index, kind, self.rank(id))
            }
            _ => (Index::default(), 0, 0),
        };
        let mut kinds = self.members.iter().zip(&self.kinds.scopes).enumerate().skip(first);
        let stopped = kinds.find_map(|(kind, (members, scopes))| {
            let rows = members.live_rows(mem::take(&mut from), &self.rows, &self.kinds);
            for (row, done) in covers(scope, scopes).then_some(rows)?.zip(1_u32..) {
                if done.is_multiple_of(64) && must_stop() {
                    return Some(Purpose::Begun(number, kind, self.handle(row).id));
                }
                self.value(row)
                    .and_then(|it| key.hash(it))
                    .into_iter()
                    .for_each(|it| index.insert(it, row));
            }
            None
        });
        index.built = stopped.is_none();
        let (slot, purpose) = stopped.map_or((number, Purpose::Join), |it| (self.spare_slot(), it));
        self.feed(Feed { scope, slot, key: key.clone(), purpose }, index);
    }

    /// Keeps an index of all values by a key of the user's, which is known by its `address`.
    pub(crate) fn keep_lookup(&mut self, address: usize, key: KeyFn<C>) {
        if self.lookup_index(address).is_none() {
            let mut index = Index::default();
            for (Handle { row, .. }, value) in self.entries_from(Id::new(0)) {
                key.hash(value).into_iter().for_each(|hash| index.insert(hash, row));
            }
            self.lookups.retain(|known| known.0 != address);
            self.lookups.push((address, key.clone()));
            self.feed(
                Feed {
                    scope: None,
                    slot: self.spare_slot(),
                    key,
                    purpose: Purpose::Lookup(address),
                },
                index,
            );
        }
    }

    pub(crate) fn lookup_index(&self, address: usize) -> Option<&Index> {
        let feed = self.feeds.iter().find(|feed| feed.purpose == Purpose::Lookup(address))?;
        self.indexes.get(feed.slot as usize)
    }

    /// Builds the look-ups' indexes that are missing. One whose key panics stays so: it then scans.
    pub(crate) fn rebuild_lookups(&mut self) {
        for (address, key) in self.lookups.clone() {
            _ = catch_unwind(AssertUnwindSafe(|| self.keep_lookup(address, key)));
        }
    }

    /// One that no join will read.
    fn spare_slot(&self) -> u32 {
        self.numbered.max(self.indexes.len()) as u32
    }

    fn feed(&mut self, feed: Feed<C>, index: Index) {
        for (members, scopes) in self.members.iter_mut().zip(&self.kinds.scopes) {
            members
                .indexes
                .extend(covers(feed.scope, scopes).then(|| (feed.slot, feed.key.clone())));
        }
        let slot = feed.slot as usize;
        self.indexes.resize_with(self.indexes.len().max(slot + 1), Index::default);
        self.indexes[slot] = index;
        self.feeds.push(feed);
    }

    /// Stops keeping up the first index that is `wanted`, and hands it over.
    fn unfeed(&mut self, wanted: impl Fn(&Feed<C>) -> bool) -> Option<(Feed<C>, Index)> {
        let feed = self.feeds.swap_remove(self.feeds.iter().position(wanted)?);
        self.members.iter_mut().for_each(|members| members.indexes.retain(|it| it.0 != feed.slot));
        let index = mem::take(&mut self.indexes[feed.slot as usize]);
        if feed.slot as usize + 1 == self.indexes.len() {
            self.indexes.pop();
        }
        Some((feed, index))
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
            self.rebuild_lookups();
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
