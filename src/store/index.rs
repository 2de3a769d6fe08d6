//! One index: a map from the hash of a key to the rows filed under it.

use std::mem;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use super::NO_KEY;
use super::row_list::RowList;

/// The rows under one hash.
pub(crate) enum Bucket<'a> {
    Empty,
    One(&'a u32),
    Many(&'a RowList),
}

/// Set in a [`Slot`] whose other bits number a list rather than a row.
const LIST: u32 = 1 << 31;

/// Most keys have one value, whose row stands in the table itself.
#[derive(Clone, Copy)]
struct Slot {
    hash: u32,
    rows: u32,
}

#[derive(Clone, Default)]
pub(crate) struct Index {
    table: HashTable<Slot>,
    /// The rows under [`NO_KEY`], which a scan reads without hashing.
    keyless: RowList,
    lists: Vec<RowList>,
    spare_lists: Vec<u32>,
    /// An index that is not built holds no rows, and is not kept up.
    pub(crate) built: bool,
}

/// The table takes its position from the low bits and its tag from the high ones.
#[inline(always)]
fn widen(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Index {
    #[inline(always)]
    pub(crate) fn bucket(&self, hash: u32) -> Bucket<'_> {
        if hash == NO_KEY {
            return Bucket::Many(&self.keyless);
        }
        match self.table.find(widen(hash), |slot| slot.hash == hash) {
            None => Bucket::Empty,
            Some(slot) if slot.rows & LIST == 0 => Bucket::One(&slot.rows),
            Some(slot) => {
                self.lists.get((slot.rows ^ LIST) as usize).map_or(Bucket::Empty, Bucket::Many)
            }
        }
    }

    pub(super) fn insert(&mut self, hash: u32, row: u32) {
        if hash == NO_KEY {
            return self.keyless.insert(row);
        }
        let entry =
            self.table.entry(widen(hash), |slot| slot.hash == hash, |slot| widen(slot.hash));
        let slot = match entry {
            Entry::Vacant(vacant) => {
                vacant.insert(Slot { hash, rows: row });
                return;
            }
            Entry::Occupied(occupied) => occupied.into_mut(),
        };
        if slot.rows & LIST == 0 {
            let list = self.spare_lists.pop().unwrap_or_else(|| {
                self.lists.push(RowList::default());
                self.lists.len() as u32 - 1
            });
            self.lists[list as usize].insert(mem::replace(&mut slot.rows, list | LIST));
        }
        self.lists[(slot.rows ^ LIST) as usize].insert(row);
    }

    pub(super) fn remove(&mut self, hash: u32, row: u32) {
        if hash == NO_KEY {
            return self.keyless.remove(row);
        }
        let Ok(entry) = self.table.find_entry(widen(hash), |slot| slot.hash == hash) else {
            return;
        };
        let rows = entry.get().rows;
        if rows == row {
            entry.remove();
        } else if rows & LIST != 0 {
            let list = &mut self.lists[(rows ^ LIST) as usize];
            list.remove(row);
            if list.is_empty() {
                self.spare_lists.push(rows ^ LIST);
                entry.remove();
            }
        }
    }

    /// Moves every row, in a way that keeps their order, and gives back unused memory.
    pub(super) fn renumber(&mut self, moved: impl Fn(u32) -> u32) {
        self.keyless.renumber(&moved);
        if self.table.capacity() > 4 * self.table.len() + 64 {
            self.table.shrink_to(2 * self.table.len(), |slot| widen(slot.hash));
        }
        let mut lists = mem::take(&mut self.lists);
        self.spare_lists = Vec::new();
        for slot in self.table.iter_mut() {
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
