//! One index: a map from the hash of a key to the rows kept under it.

use std::{iter, mem, slice};

use either::Either;

use super::hash::NO_KEY;
use super::ordered::{OrderedBucket, OrderedBuckets, OrderedEntry};
use super::row_list::RowList;
use super::table::HashTable;

/// The rows under one hash, in an index that has no order.
pub(crate) enum Bucket<'a> {
    Empty,
    One(&'a u32),
    Many(&'a RowList),
}

impl<'a> Bucket<'a> {
    /// The newest slice of the rows below `end`, and the `end` to ask with for the next older
    /// slice. If that is 0, there are no older rows.
    #[inline(always)]
    pub(crate) fn below(&self, end: u32) -> (&'a [u32], u32) {
        match *self {
            Self::One(row) if *row < end => (slice::from_ref(row), 0),
            Self::Many(list) => list.below(end),
            _ => (&[], 0),
        }
    }

    /// The bucket's oldest row that is `start` or a later one.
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

    /// Whether reading the whole bucket costs much more than a probe.
    pub(crate) fn is_long(&self) -> bool {
        matches!(self, Self::Many(list) if list.is_long())
    }

    /// The bucket's rows below `end`, newest first.
    pub(crate) fn newest_first(self, mut end: u32) -> impl Iterator<Item = u32> {
        let mut rows: &[u32] = &[];
        iter::from_fn(move || {
            while rows.is_empty() && end != 0 {
                let (slice, older_end) = self.below(end);
                rows = slice;
                end = older_end;
            }
            rows.split_off_last().copied()
        })
    }

    /// The bucket's rows, oldest first.
    pub(crate) fn rows(self) -> impl Iterator<Item = u32> {
        self.slices().flatten().copied()
    }

    /// The bucket's rows, oldest first, in the slices in which they lie in memory.
    pub(crate) fn slices(self) -> impl Iterator<Item = &'a [u32]> {
        match self {
            Self::Empty => Either::Left(iter::once(&[][..])),
            Self::One(row) => Either::Left(iter::once(slice::from_ref(row))),
            Self::Many(list) => Either::Right(list.chunks()),
        }
    }
}

/// Most keys have one value, whose row is the table's entry itself. An entry with this bit set
/// numbers one of [`Index::lists`] instead.
const LIST: u32 = 1 << 31;

/// The buckets of one index.
#[derive(Clone, Default)]
pub(crate) struct Index {
    /// The entry for each hash: a row, or a list's number with the bit [`LIST`].
    table: HashTable,
    /// The rows under [`NO_KEY`], which a scan reads without hashing.
    keyless: RowList,
    /// The buckets that have had more than one row.
    lists: Vec<RowList>,
    /// The numbers of the `lists` that are empty and in no entry, to be used again.
    spare_lists: Vec<u32>,
    /// An index that has an order keeps its rows here, and none in the fields above.
    ordered: Option<Box<OrderedBuckets>>,
    /// Whether the index is complete, for joins to read. Under a join's number, an index that is
    /// not built holds no rows and is not maintained.
    pub(crate) built: bool,
}

impl Index {
    /// The rows under `hash`, in an index that has no order.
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

    /// Adds `row` to the bucket of `hash`.
    #[inline(always)]
    pub(crate) fn insert(&mut self, hash: u32, row: u32) {
        if hash == NO_KEY {
            return self.keyless.insert(row);
        }
        match self.table.position(hash) {
            Err(free) => self.table.insert_at(free, hash, row),
            Ok(position) => self.insert_in_list(position, row),
        }
    }

    /// Adds `row` to the bucket at `position` in the table, which becomes a list if it is not one.
    #[inline(never)]
    fn insert_in_list(&mut self, position: usize, row: u32) {
        let entry = self.table.entry_mut(position);
        if *entry & LIST == 0 {
            let number = match self.spare_lists.pop() {
                Some(number) => number,
                None => {
                    self.lists.push(RowList::default());
                    self.lists.len() as u32 - 1
                }
            };
            let list = &mut self.lists[number as usize];
            let sole_row = mem::replace(entry, number | LIST);
            list.insert(sole_row);
        }
        self.lists[(*entry ^ LIST) as usize].insert(row);
    }

    /// Removes `row` from the bucket of `hash`.
    #[inline(always)]
    pub(crate) fn remove(&mut self, hash: u32, row: u32) {
        if hash == NO_KEY {
            return self.keyless.remove(row);
        }
        let Ok(position) = self.table.position(hash) else { return };
        let entry = *self.table.entry_mut(position);
        // No row has the bit `LIST`, so an entry that equals `row` is a bucket of that row alone.
        let is_emptied = if entry == row {
            true
        } else if entry & LIST != 0 {
            self.remove_from_list(entry ^ LIST, row)
        } else {
            false
        };
        if is_emptied {
            self.table.remove_at(position);
        }
    }

    /// Removes `row` from list `number`, and returns whether the list is now empty, and so spare. A
    /// list that is left with one row stays a list.
    #[inline(never)]
    fn remove_from_list(&mut self, number: u32, row: u32) -> bool {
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

    /// Replaces each row by its `new_row`, which must keep their order, and frees unused memory.
    pub(in crate::store) fn renumber(&mut self, new_row: impl Fn(u32) -> u32) {
        if let Some(ordered) = &mut self.ordered {
            ordered.renumber(&new_row);
        }
        self.keyless.renumber(&new_row);
        // Only the lists that are in use are moved back, which drops the spare ones.
        let mut old_lists = mem::take(&mut self.lists);
        self.spare_lists = Vec::new();
        // Free slots are renumbered too: that is harmless, and cheaper than telling them apart.
        for slot in self.table.shrink() {
            if slot.entry & LIST == 0 {
                slot.entry = new_row(slot.entry);
            } else {
                let mut list = mem::take(&mut old_lists[(slot.entry ^ LIST) as usize]);
                list.renumber(&new_row);
                slot.entry = self.lists.len() as u32 | LIST;
                self.lists.push(list);
            }
        }
    }
}
