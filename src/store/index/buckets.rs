//! One index: a map from the hash of a key to the rows kept under it.

use std::{iter, mem, slice};

use either::Either;

use super::hash::NO_KEY;
use super::ordered::{OrderedBucket, OrderedBuckets, OrderedEntry};
use super::row_list::RowList;
use super::table::HashTable;

/// The rows under one hash.
pub(crate) enum Bucket<'a> {
    Empty,
    One(&'a u32),
    Many(&'a RowList),
}

impl<'a> Bucket<'a> {
    /// The newest stretch of rows below `end`, and a bound above all older rows that is 0 if there
    /// are none.
    #[inline(always)]
    pub(crate) fn below(&self, end: u32) -> (&'a [u32], u32) {
        match *self {
            Self::One(row) if *row < end => (slice::from_ref(row), 0),
            Self::Many(list) => list.below(end),
            _ => (&[], 0),
        }
    }

    /// Its oldest row that is `start` or a later one.
    pub(crate) fn first_from(&self, start: u32) -> Option<u32> {
        match *self {
            Self::Empty => None,
            Self::One(&row) => (row >= start).then_some(row),
            Self::Many(list) => list.first_from(start),
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        match self {
            Self::Empty => true,
            Self::One(_) => false,
            Self::Many(list) => list.is_empty(),
        }
    }

    /// Whether reading all of it costs much more than a probe.
    pub(crate) fn is_long(&self) -> bool {
        matches!(self, Self::Many(list) if list.is_long())
    }

    /// Its rows below `end`, newest first.
    pub(crate) fn newest_first(self, mut end: u32) -> impl Iterator<Item = u32> {
        let mut rows: &[u32] = &[];
        iter::from_fn(move || {
            while rows.is_empty() && end != 0 {
                (rows, end) = self.below(end);
            }
            rows.split_off_last().copied()
        })
    }

    /// Its rows, oldest first.
    pub(crate) fn rows(self) -> impl Iterator<Item = u32> {
        self.stretches().flatten().copied()
    }

    /// The same rows, as they lie in memory.
    pub(crate) fn stretches(self) -> impl Iterator<Item = &'a [u32]> {
        match self {
            Self::Empty => Either::Left(iter::once(&[][..])),
            Self::One(row) => Either::Left(iter::once(slice::from_ref(row))),
            Self::Many(list) => Either::Right(list.chunks()),
        }
    }
}

/// Most keys have one value, whose row stands in the table itself. With this bit set, an entry of
/// the table numbers a list instead.
const LIST: u32 = 1 << 31;

#[derive(Clone, Default)]
pub(crate) struct Index {
    table: HashTable,
    /// The rows under [`NO_KEY`], which a scan reads without hashing.
    keyless: RowList,
    lists: Vec<RowList>,
    spare_lists: Vec<u32>,
    /// An index that has an order keeps its rows here, and none in the fields above.
    ordered: Option<Box<OrderedBuckets>>,
    /// An index that is not built holds no rows, and is not kept up.
    pub(crate) built: bool,
}

impl Index {
    #[inline(always)]
    pub(crate) fn bucket(&self, hash: u32) -> Bucket<'_> {
        if hash == NO_KEY {
            return Bucket::Many(&self.keyless);
        }
        match self.table.get(hash) {
            None => Bucket::Empty,
            Some(row) if row & LIST == 0 => Bucket::One(row),
            Some(list) => {
                self.lists.get((list ^ LIST) as usize).map_or(Bucket::Empty, Bucket::Many)
            }
        }
    }

    #[inline(always)]
    pub(crate) fn insert(&mut self, hash: u32, row: u32) {
        if hash == NO_KEY {
            return self.keyless.insert(row);
        }
        match self.table.position(hash) {
            Err(at) => self.table.insert_at(at, hash, row),
            Ok(at) => self.insert_beside(at, row),
        }
    }

    #[inline(never)]
    fn insert_beside(&mut self, at: usize, row: u32) {
        let entry = self.table.at_mut(at);
        if *entry & LIST == 0 {
            let list = self.spare_lists.pop().unwrap_or_else(|| {
                self.lists.push(RowList::default());
                self.lists.len() as u32 - 1
            });
            self.lists[list as usize].insert(mem::replace(entry, list | LIST));
        }
        self.lists[(*entry ^ LIST) as usize].insert(row);
    }

    #[inline(always)]
    pub(crate) fn remove(&mut self, hash: u32, row: u32) {
        if hash == NO_KEY {
            return self.keyless.remove(row);
        }
        let Ok(at) = self.table.position(hash) else { return };
        let entry = *self.table.at_mut(at);
        if entry == row || (entry & LIST != 0 && self.remove_listed(entry ^ LIST, row)) {
            self.table.remove_at(at);
        }
    }

    /// Says whether that emptied the list.
    #[inline(never)]
    fn remove_listed(&mut self, number: u32, row: u32) -> bool {
        let list = &mut self.lists[number as usize];
        list.remove(row);
        if list.is_empty() {
            self.spare_lists.push(number);
        }
        list.is_empty()
    }

    /// The rows under `hash` in an index that has an order, if there are any.
    pub(crate) fn ordered_bucket(&self, hash: u32) -> Option<&OrderedBucket> {
        self.ordered.as_ref()?.get(hash)
    }

    pub(super) fn insert_in_order(&mut self, hash: u32, entry: OrderedEntry) {
        self.ordered.get_or_insert_default().insert(hash, entry);
    }

    pub(super) fn remove_in_order(&mut self, hash: u32, entry: &OrderedEntry) {
        if let Some(ordered) = &mut self.ordered {
            ordered.remove(hash, entry);
        }
    }

    /// Moves every row, in a way that keeps their order, and gives back unused memory.
    pub(in crate::store) fn renumber(&mut self, moved: impl Fn(u32) -> u32) {
        if let Some(ordered) = &mut self.ordered {
            ordered.renumber(&moved);
        }
        self.keyless.renumber(&moved);
        let mut lists = mem::take(&mut self.lists);
        self.spare_lists = Vec::new();
        // Free slots are moved too: that is harmless, and cheaper than telling them apart.
        for slot in self.table.shrunk() {
            if slot.rows & LIST == 0 {
                slot.rows = moved(slot.rows);
            } else {
                let mut list = mem::take(&mut lists[(slot.rows ^ LIST) as usize]);
                list.renumber(&moved);
                slot.rows = self.lists.len() as u32 | LIST;
                self.lists.push(list);
            }
        }
    }
}
