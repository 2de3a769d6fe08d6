//! The buckets of an index that has an order.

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
const FEW: usize = 16;

/// The entries under one hash. There is at least one.
#[derive(Clone)]
pub(crate) enum OrderedBucket {
    Few(SmallVec<[OrderedEntry; 1]>),
    Many(BTreeSet<OrderedEntry>),
}

#[derive(Clone, Default)]
pub(super) struct OrderedBuckets(HashMap<u32, OrderedBucket>);

impl OrderedBuckets {
    pub(super) fn get(&self, hash: u32) -> Option<&OrderedBucket> {
        self.0.get(&hash)
    }

    pub(super) fn insert(&mut self, hash: u32, entry: OrderedEntry) {
        let bucket = self.0.entry(hash).or_insert(OrderedBucket::Few(SmallVec::new()));
        match bucket {
            OrderedBucket::Few(few) if few.len() < FEW => {
                if let Err(at) = few.binary_search(&entry) {
                    few.insert(at, entry);
                }
            }
            OrderedBucket::Few(few) => {
                *bucket = OrderedBucket::Many(few.drain(..).chain([entry]).collect());
            }
            OrderedBucket::Many(many) => _ = many.insert(entry),
        }
    }

    pub(super) fn remove(&mut self, hash: u32, entry: &OrderedEntry) {
        let is_empty = match self.0.get_mut(&hash) {
            None => return,
            Some(OrderedBucket::Few(few)) => {
                if let Ok(at) = few.binary_search(entry) {
                    few.remove(at);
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

    /// Moves every row, in a way that keeps their order.
    pub(super) fn renumber(&mut self, moved: &dyn Fn(u32) -> u32) {
        for bucket in self.0.values_mut() {
            match bucket {
                OrderedBucket::Few(few) => {
                    for entry in few {
                        entry.row = moved(entry.row);
                    }
                }
                OrderedBucket::Many(many) => {
                    let old = std::mem::take(many).into_iter();
                    *many =
                        old.map(|entry| OrderedEntry { row: moved(entry.row), ..entry }).collect();
                }
            }
        }
    }
}

impl OrderedBucket {
    pub(crate) fn entries(&self) -> Entries<'_> {
        match self {
            Self::Few(few) => Either::Left(few.iter()),
            Self::Many(many) => Either::Right(many.range::<OrderedEntry, _>(..)),
        }
    }

    /// The entries from the first that `is_reached`, which must be true of all after it too.
    pub(crate) fn entries_from(&self, is_reached: &dyn Fn(&OrderedEntry) -> bool) -> Entries<'_> {
        match self {
            Self::Few(few) => {
                let start = few.partition_point(|entry| !is_reached(entry));
                Either::Left(few[start..].iter())
            }
            Self::Many(many) => {
                let start: &dyn Position = &Start(is_reached);
                let range = (Bound::Included(start), Bound::Unbounded);
                Either::Right(many.range::<dyn Position, _>(range))
            }
        }
    }
}

/// An entry, or a [`Start`]. This is how a `BTreeSet` is searched by a test and not by a key.
trait Position {
    fn entry(&self) -> Option<&OrderedEntry>;
    fn against(&self, entry: &OrderedEntry) -> Ordering;
}

/// The position just before the first entry that passes the test.
struct Start<'a>(&'a dyn Fn(&OrderedEntry) -> bool);

impl Position for Start<'_> {
    fn entry(&self) -> Option<&OrderedEntry> {
        None
    }

    fn against(&self, entry: &OrderedEntry) -> Ordering {
        if self.0(entry) { Ordering::Less } else { Ordering::Greater }
    }
}

impl Position for OrderedEntry {
    fn entry(&self) -> Option<&OrderedEntry> {
        Some(self)
    }

    fn against(&self, entry: &OrderedEntry) -> Ordering {
        self.cmp(entry)
    }
}

impl<'a> Borrow<dyn Position + 'a> for OrderedEntry {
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
