//! The buckets of an index that has an order.
//!
//! A bucket starts as a sorted list, and becomes a B-tree when it outgrows that. It stays a B-tree
//! until it is empty.

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::collections::{BTreeSet, btree_set};
use std::ops::Bound;
use std::slice;

use either::Either;
use foldhash::HashMap;
use smallvec::SmallVec;

use super::hash::trim;
use super::rank::Rank;

/// A row in an ordered bucket. Entries sort by rank, and then oldest first.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct OrderedEntry {
    pub(crate) rank: Rank,
    pub(crate) row: u32,
}

/// Some entries of a bucket, in order.
pub(crate) type Entries<'a> =
    Either<slice::Iter<'a, OrderedEntry>, btree_set::Range<'a, OrderedEntry>>;

/// The most entries in a bucket that is a sorted list.
const MAX_FEW: usize = 16;

/// The entries under one hash. There is at least one.
#[derive(Clone)]
pub(crate) enum OrderedBucket {
    Few(SmallVec<[OrderedEntry; 1]>),
    Many(BTreeSet<OrderedEntry>),
}

/// The buckets of one ordered index, by hash.
#[derive(Clone, Default)]
pub(super) struct OrderedBuckets(HashMap<u32, OrderedBucket>);

impl OrderedBuckets {
    pub(super) fn get(&self, hash: u32) -> Option<&OrderedBucket> {
        self.0.get(&hash)
    }

    /// Adds `entry` to the bucket of `hash`, unless that has it.
    pub(super) fn insert(&mut self, hash: u32, entry: OrderedEntry) {
        let bucket = self.0.entry(hash).or_insert(OrderedBucket::Few(SmallVec::new()));
        match bucket {
            OrderedBucket::Few(few) if few.len() < MAX_FEW => {
                if let Err(position) = few.binary_search(&entry) {
                    few.insert(position, entry);
                }
            }
            OrderedBucket::Few(few) => {
                *bucket = OrderedBucket::Many(few.drain(..).chain([entry]).collect());
            }
            OrderedBucket::Many(many) => {
                many.insert(entry);
            }
        }
    }

    /// Removes `entry` from the bucket of `hash`, and drops the bucket if that empties it.
    pub(super) fn remove(&mut self, hash: u32, entry: &OrderedEntry) {
        let is_empty = match self.0.get_mut(&hash) {
            None => return,
            Some(OrderedBucket::Few(few)) => {
                if let Ok(position) = few.binary_search(entry) {
                    few.remove(position);
                }
                few.is_empty()
            }
            Some(OrderedBucket::Many(many)) => {
                many.remove(entry);
                many.is_empty()
            }
        };
        if is_empty {
            self.0.remove(&hash);
            trim(&mut self.0);
        }
    }

    /// Replaces each row by its `new_row`, which must keep their order.
    pub(super) fn renumber(&mut self, new_row: &dyn Fn(u32) -> u32) {
        for bucket in self.0.values_mut() {
            match bucket {
                OrderedBucket::Few(few) => {
                    for entry in few {
                        entry.row = new_row(entry.row);
                    }
                }
                OrderedBucket::Many(many) => {
                    // A set's entries cannot be changed in place, so the set is built anew.
                    let old = std::mem::take(many).into_iter();
                    *many = old
                        .map(|entry| OrderedEntry { row: new_row(entry.row), ..entry })
                        .collect();
                }
            }
        }
    }
}

impl OrderedBucket {
    /// All entries, in order.
    pub(crate) fn entries(&self) -> Entries<'_> {
        match self {
            Self::Few(few) => Either::Left(few.iter()),
            Self::Many(many) => Either::Right(many.range::<OrderedEntry, _>(..)),
        }
    }

    /// The entries from the first that passes `is_reached`. All later entries must pass it too.
    pub(crate) fn entries_from(&self, is_reached: &dyn Fn(&OrderedEntry) -> bool) -> Entries<'_> {
        match self {
            Self::Few(few) => {
                let start = few.partition_point(|entry| !is_reached(entry));
                Either::Left(few[start..].iter())
            }
            Self::Many(many) => {
                let start: &dyn SearchKey = &FirstPassing(is_reached);
                let range = (Bound::Included(start), Bound::Unbounded);
                Either::Right(many.range::<dyn SearchKey, _>(range))
            }
        }
    }
}

/// An entry, or a [`FirstPassing`].
///
/// A `BTreeSet` is searched only by a key that its entries can be borrowed as. Borrowing them as a
/// `dyn SearchKey` lets a test stand in for that key.
trait SearchKey {
    /// The entry that this key is, if it is one.
    fn entry(&self) -> Option<&OrderedEntry>;

    /// Whether this key sorts before or after `entry`.
    fn cmp_to_entry(&self, entry: &OrderedEntry) -> Ordering;
}

/// A key that sorts just before the first entry that passes the test.
struct FirstPassing<'a>(&'a dyn Fn(&OrderedEntry) -> bool);

impl SearchKey for FirstPassing<'_> {
    fn entry(&self) -> Option<&OrderedEntry> {
        None
    }

    fn cmp_to_entry(&self, entry: &OrderedEntry) -> Ordering {
        let Self(passes) = self;
        if passes(entry) { Ordering::Less } else { Ordering::Greater }
    }
}

impl SearchKey for OrderedEntry {
    fn entry(&self) -> Option<&OrderedEntry> {
        Some(self)
    }

    fn cmp_to_entry(&self, entry: &OrderedEntry) -> Ordering {
        self.cmp(entry)
    }
}

impl<'a> Borrow<dyn SearchKey + 'a> for OrderedEntry {
    fn borrow(&self) -> &(dyn SearchKey + 'a) {
        self
    }
}

impl Ord for dyn SearchKey + '_ {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self.entry(), other.entry()) {
            (_, Some(entry)) => self.cmp_to_entry(entry),
            (Some(entry), None) => other.cmp_to_entry(entry).reverse(),
            // A search has only one test, which is equal to itself.
            (None, None) => Ordering::Equal,
        }
    }
}

impl PartialOrd for dyn SearchKey + '_ {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for dyn SearchKey + '_ {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for dyn SearchKey + '_ {}
