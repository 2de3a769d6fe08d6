//! Indexes that keep their values in order.

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::collections::{BTreeSet, btree_set};
use std::ops::Bound;

use crate::Id;
use crate::parts::Rank;
use crate::store::Handle;

/// Where a value stands among those for one slot.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place {
    pub(crate) rank: Rank,
    pub(crate) value: Handle,
}

impl Place {
    /// Of no value.
    pub(super) const NONE: Self =
        Self { rank: Rank::Small(0, 0), value: Handle { id: Id::new(0), row: 0 } };

    /// By its key, or without one newest first.
    pub(crate) fn new(value: Handle, key: Option<Rank>) -> Self {
        Self { rank: key.unwrap_or(Rank::Small(!value.id.get(), 0)), value }
    }

    pub(super) fn oldest_first(value: Handle) -> Self {
        Self { rank: Rank::Small(0, 0), value }
    }

    /// A blocked matching waits for the first of its blockers. In an order that has nothing to do
    /// with their age, that one changes O(log n) times while all n leave.
    pub(super) fn shuffled(value: Handle) -> Self {
        let mixed = value.id.get().wrapping_mul(0x9e37_79b9_7f4a_7c15);
        Self {
            rank: Rank::Small((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9), 0),
            value,
        }
    }
}

/// The values of an index that have one hash: the index's number, and the hash.
pub(super) type Shelf = (usize, u64);

/// The hash of some keys and one more.
pub(super) fn mix(so_far: u64, key: u32) -> u64 {
    so_far.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(32) ^ u64::from(key)
}

type Entry = (u64, Place);

#[derive(Clone)]
pub(super) struct Shelves(Vec<BTreeSet<Entry>>);

impl Shelves {
    pub(super) fn new(indexes: usize) -> Self {
        Self(vec![BTreeSet::new(); indexes])
    }

    pub(super) fn len(&self, index: usize) -> usize {
        self.0[index].len()
    }

    pub(super) fn insert(&mut self, (index, hash): Shelf, place: Place) {
        self.0[index].insert((hash, place));
    }

    pub(super) fn remove(&mut self, (index, hash): Shelf, place: Place) -> bool {
        self.0[index].remove(&(hash, place))
    }

    pub(super) fn all(&self, shelf: Shelf) -> Places<'_> {
        self.from(shelf, &|_| true)
    }

    /// From the first place that `is_reached`, which must then be true of all after it.
    pub(super) fn from(
        &self,
        (index, hash): Shelf,
        is_reached: &dyn Fn(&Place) -> bool,
    ) -> Places<'_> {
        let start: &dyn Position = &Start(hash, is_reached);
        Places(
            hash,
            self.0[index].range::<dyn Position, _>((Bound::Included(start), Bound::Unbounded)),
        )
    }
}

pub(super) struct Places<'a>(u64, btree_set::Range<'a, Entry>);

impl<'a> Iterator for Places<'a> {
    type Item = &'a Place;

    fn next(&mut self) -> Option<&'a Place> {
        self.1.next().filter(|entry| entry.0 == self.0).map(|entry| &entry.1)
    }
}

/// An entry, or a [`Start`]. This is how a `BTreeSet` is searched by a test and not by a key.
trait Position {
    fn entry(&self) -> Option<&Entry>;
    fn against(&self, entry: &Entry) -> Ordering;
}

/// Just before the first entry with this hash that passes the test.
struct Start<'a>(u64, &'a dyn Fn(&Place) -> bool);

impl Position for Start<'_> {
    fn entry(&self) -> Option<&Entry> {
        None
    }

    fn against(&self, (hash, place): &Entry) -> Ordering {
        self.0
            .cmp(hash)
            .then_with(|| if self.1(place) { Ordering::Less } else { Ordering::Greater })
    }
}

impl Position for Entry {
    fn entry(&self) -> Option<&Entry> {
        Some(self)
    }

    fn against(&self, entry: &Entry) -> Ordering {
        self.cmp(entry)
    }
}

impl<'a> Borrow<dyn Position + 'a> for Entry {
    fn borrow(&self) -> &(dyn Position + 'a) {
        self
    }
}

impl Ord for dyn Position + '_ {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self.entry(), other.entry()) {
            (_, Some(entry)) => self.against(entry),
            (Some(entry), None) => other.against(entry).reverse(),
            (None, None) => Ordering::Equal,
        }
    }
}

impl PartialOrd for dyn Position + '_ {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for dyn Position + '_ {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for dyn Position + '_ {}
