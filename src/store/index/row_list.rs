//! A sorted set of rows that reads as slices and changes in logarithmic time.

use std::collections::BTreeMap;
use std::mem;

use smallvec::SmallVec;

/// The most rows in a chunk, and so the most that one change moves. A scan asks the B-tree once for
/// each chunk, which costs as much as some twenty candidates.
const MAX_CHUNK_LEN: usize = 512;

/// The most rows in a list that is not [long](RowList::is_long).
const MAX_SHORT_LEN: usize = 32;

/// Some ascending rows. Most buckets are short, and then need no allocation of their own.
type Chunk = SmallVec<[u32; 4]>;

/// Ascending rows, in chunks.
///
/// Each chunk has a *floor*, which is the lowest row that it may hold, and holds the list's rows
/// from there up to the next floor. The first floor is 0, so every row has a chunk to go in.
///
/// Most lists are one chunk, and nearly all additions go to the last. So that chunk is kept outside
/// the B-tree that holds the others.
#[derive(Clone, Default)]
pub(crate) struct RowList {
    /// The last chunk. It is empty only if the whole list is.
    newest: Chunk,
    /// The floor of `newest`, which is 0 if there is no other chunk.
    floor: u32,
    /// The other chunks, each under its floor. Only the one under 0 can be empty. Few lists have
    /// any, so they are boxed.
    #[expect(clippy::box_collection, reason = "it makes every list 16 bytes smaller")]
    older: Option<Box<BTreeMap<u32, Chunk>>>,
}

impl RowList {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.newest.is_empty()
    }

    fn older(&self) -> &BTreeMap<u32, Chunk> {
        const NONE: &BTreeMap<u32, Chunk> = &BTreeMap::new();
        self.older.as_deref().unwrap_or(NONE)
    }

    /// The chunks, oldest first.
    pub(super) fn chunks(&self) -> impl Iterator<Item = &[u32]> {
        self.older().values().chain([&self.newest]).map(Chunk::as_slice)
    }

    /// Whether reading the whole list costs much more than a probe.
    #[inline]
    pub(crate) fn is_long(&self) -> bool {
        self.newest.len() > MAX_SHORT_LEN || self.floor != 0
    }

    /// The newest slice of the rows below `end`, and the `end` to ask with for the next older
    /// slice. If that is 0, there are no older rows.
    #[inline(always)]
    pub(crate) fn below(&self, end: u32) -> (&[u32], u32) {
        let newest = rows_below(&self.newest, end);
        if !newest.is_empty() || self.floor == 0 {
            return (newest, self.floor);
        }
        self.older_below(end)
    }

    /// Does what [`below`](Self::below) does, when `newest` has no row below `end`.
    #[inline(never)]
    fn older_below(&self, end: u32) -> (&[u32], u32) {
        let chunks = self.older().range(..end).rev();
        chunks
            .map(|(&floor, chunk)| (rows_below(chunk, end), floor))
            .find(|(rows, _)| !rows.is_empty())
            .unwrap_or_default()
    }

    /// The least row that is `start` or above.
    pub(super) fn first_from(&self, start: u32) -> Option<u32> {
        let first_in =
            |chunk: &Chunk| chunk.get(chunk.partition_point(|&row| row < start)).copied();
        if start >= self.floor {
            return first_in(&self.newest);
        }
        // The chunk where `start` belongs may have only lower rows, so later chunks are read too.
        let floor = self.older().range(..=start).next_back().map_or(0, |(&floor, _)| floor);
        let older = self.older().range(floor..).map(|(_, chunk)| chunk);
        older.chain([&self.newest]).find_map(first_in)
    }

    /// Adds `row`, unless the list has it.
    pub(super) fn insert(&mut self, row: u32) {
        let is_last = self.newest.last().is_none_or(|&last| last < row);
        if is_last && self.newest.len() < MAX_CHUNK_LEN {
            self.newest.push(row);
        } else if is_last {
            // The full chunk is not split, so a list that only grows at its end has full chunks.
            let full = mem::replace(&mut self.newest, Chunk::with_capacity(MAX_CHUNK_LEN));
            let older = self.older.get_or_insert_default();
            let full_floor = mem::replace(&mut self.floor, row);
            older.insert(full_floor, full);
            self.newest.push(row);
        } else {
            self.insert_inside(row);
        }
    }

    /// Adds a row that is not above all others, and splits its chunk if that gets too long.
    fn insert_inside(&mut self, row: u32) {
        let Some((floor, chunk)) = self.chunk_of(row) else { return };
        let Err(position) = chunk.binary_search(&row) else { return };
        chunk.insert(position, row);
        if chunk.len() > MAX_CHUNK_LEN {
            let upper: Chunk = chunk.drain(MAX_CHUNK_LEN / 2..).collect();
            if floor == self.floor {
                // The chunk was the newest, and its upper half takes that place.
                self.floor = upper[0];
                let older = self.older.get_or_insert_default();
                let lower = mem::replace(&mut self.newest, upper);
                older.insert(floor, lower);
            } else {
                self.older.get_or_insert_default().insert(upper[0], upper);
            }
        }
    }

    /// Removes `row`, if the list has it.
    pub(super) fn remove(&mut self, row: u32) {
        let Some((floor, chunk)) = self.chunk_of(row) else { return };
        if chunk.last() == Some(&row) {
            chunk.pop();
        } else if let Ok(position) = chunk.binary_search(&row) {
            chunk.remove(position);
        }
        // The first chunk stays even if it is empty, so that every row has a chunk to go in.
        if chunk.is_empty() && floor != 0 {
            self.older.get_or_insert_default().remove(&floor);
        }
        // `newest` may be empty only if the list is, so the chunk before it takes its place.
        while self.newest.is_empty()
            && let Some((floor, chunk)) = self.older.as_mut().and_then(|older| older.pop_last())
        {
            self.floor = floor;
            self.newest = chunk;
        }
    }

    /// The floor of the chunk where `row` belongs, and that chunk.
    #[inline]
    fn chunk_of(&mut self, row: u32) -> Option<(u32, &mut Chunk)> {
        if row >= self.floor {
            return Some((self.floor, &mut self.newest));
        }
        let (&floor, chunk) = self.older.as_mut()?.range_mut(..=row).next_back()?;
        Some((floor, chunk))
    }

    /// Replaces each row by its `new_row`, which must keep their order.
    pub(super) fn renumber(&mut self, new_row: impl Fn(u32) -> u32) {
        if self.older().is_empty() {
            for row in self.newest.iter_mut() {
                *row = new_row(*row);
            }
            return;
        }
        // The floors change too, so the list is built anew. That also fills up its chunks.
        let Self { newest, older, .. } = mem::take(self);
        for row in older.unwrap_or_default().into_values().flatten().chain(newest) {
            self.insert(new_row(row));
        }
    }
}

/// Those of the ascending `rows` that are below `end`. If all are, that takes no search.
#[inline]
fn rows_below(rows: &[u32], end: u32) -> &[u32] {
    match rows.last() {
        Some(&last) if last >= end => &rows[..rows.partition_point(|&row| row < end)],
        _ => rows,
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn descending(list: &RowList, mut end: u32) -> Vec<u32> {
        let mut all = Vec::new();
        while end > 0 {
            let (rows, older_end) = list.below(end);
            all.extend(rows.iter().rev());
            end = older_end;
        }
        all
    }

    #[test]
    fn agrees_with_a_sorted_set_and_keeps_its_chunks_small() {
        let mut list = RowList::default();
        let mut model = BTreeSet::new();
        let mut seed = 1_u64;
        let mut most_chunks = 0;
        for step in 0..480 * MAX_CHUNK_LEN {
            seed = seed * 48271 % 2_147_483_647;
            let row = (seed % (16 * MAX_CHUNK_LEN as u64)) as u32;
            if (step / (120 * MAX_CHUNK_LEN)).is_multiple_of(2) {
                list.insert(row);
                model.insert(row);
            } else {
                list.remove(row);
                model.remove(&row);
            }
            assert_eq!(list.is_empty(), model.is_empty());
            assert!(
                list.older().values().chain([&list.newest]).all(|rows| rows.len() <= MAX_CHUNK_LEN)
            );
            most_chunks = most_chunks.max(list.older().len());
            if step % 397 == 0 {
                let expected: Vec<u32> = model.range(..row).rev().copied().collect();
                assert_eq!(descending(&list, row), expected);
                assert_eq!(list.first_from(row), model.range(row..).next().copied());
            }
        }
        assert!(most_chunks > 10);
    }
}
