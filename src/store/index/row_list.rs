//! A sorted set of rows that reads as slices and changes in logarithmic time.

use std::collections::BTreeMap;
use std::mem;

use smallvec::SmallVec;

/// The most rows in a chunk, and so the most that one change moves. A scan asks the B-tree once for
/// each chunk, which costs as much as some twenty candidates.
const CHUNK: usize = 512;

/// Most buckets are short, and then need no allocation of their own.
type Chunk = SmallVec<[u32; 4]>;

/// Ascending rows, in chunks. Most lists are one chunk, and nearly all additions go to the last.
#[derive(Clone, Default)]
pub(crate) struct RowList {
    /// The rows from `floor` up. Empty only if the list is.
    newest: Chunk,
    floor: u32,
    /// The other chunks, each under the lowest row that it may hold. Only the one under 0 can be
    /// empty. Few lists have any, so they are boxed.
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

    pub(super) fn chunks(&self) -> impl Iterator<Item = &[u32]> {
        self.older().values().chain([&self.newest]).map(Chunk::as_slice)
    }

    /// Whether reading all of it costs much more than a probe.
    #[inline]
    pub(crate) fn is_long(&self) -> bool {
        self.newest.len() > 32 || self.floor != 0
    }

    /// The newest stretch of rows below `end`, and a bound above all older rows that is 0 if there
    /// are none.
    #[inline(always)]
    pub(crate) fn below(&self, end: u32) -> (&[u32], u32) {
        let newest = prefix(&self.newest, end);
        if !newest.is_empty() || self.floor == 0 {
            return (newest, self.floor);
        }
        self.older_below(end)
    }

    #[inline(never)]
    fn older_below(&self, end: u32) -> (&[u32], u32) {
        let chunks = self.older().range(..end).rev();
        chunks
            .map(|(&floor, chunk)| (prefix(chunk, end), floor))
            .find(|(rows, _)| !rows.is_empty())
            .unwrap_or_default()
    }

    /// The least row that is `start` or above.
    pub(super) fn first_from(&self, start: u32) -> Option<u32> {
        let first = |chunk: &Chunk| chunk.get(chunk.partition_point(|&row| row < start)).copied();
        if start >= self.floor {
            return first(&self.newest);
        }
        let floor = self.older().range(..=start).next_back().map_or(0, |(&floor, _)| floor);
        self.older().range(floor..).map(|(_, chunk)| chunk).chain([&self.newest]).find_map(first)
    }

    pub(super) fn insert(&mut self, row: u32) {
        let is_last = self.newest.last().is_none_or(|&last| last < row);
        if is_last && self.newest.len() < CHUNK {
            self.newest.push(row);
        } else if is_last {
            let full = mem::replace(&mut self.newest, Chunk::with_capacity(CHUNK));
            self.older.get_or_insert_default().insert(mem::replace(&mut self.floor, row), full);
            self.newest.push(row);
        } else {
            self.insert_inside(row);
        }
    }

    fn insert_inside(&mut self, row: u32) {
        let Some((floor, chunk)) = self.chunk_of(row) else {
            return;
        };
        let Err(at) = chunk.binary_search(&row) else {
            return;
        };
        chunk.insert(at, row);
        if chunk.len() > CHUNK {
            let upper: Chunk = chunk.drain(CHUNK / 2..).collect();
            if floor == self.floor {
                self.floor = upper[0];
                self.older
                    .get_or_insert_default()
                    .insert(floor, mem::replace(&mut self.newest, upper));
            } else {
                self.older.get_or_insert_default().insert(upper[0], upper);
            }
        }
    }

    pub(super) fn remove(&mut self, row: u32) {
        let Some((floor, chunk)) = self.chunk_of(row) else {
            return;
        };
        if chunk.last() == Some(&row) {
            chunk.pop();
        } else if let Ok(at) = chunk.binary_search(&row) {
            chunk.remove(at);
        }
        if chunk.is_empty() && floor != 0 {
            self.older.get_or_insert_default().remove(&floor);
        }
        while self.newest.is_empty()
            && let Some(last) = self.older.as_mut().and_then(|older| older.pop_last())
        {
            (self.floor, self.newest) = last;
        }
    }

    #[inline]
    fn chunk_of(&mut self, row: u32) -> Option<(u32, &mut Chunk)> {
        if row >= self.floor {
            return Some((self.floor, &mut self.newest));
        }
        let (&floor, chunk) = self.older.as_mut()?.range_mut(..=row).next_back()?;
        Some((floor, chunk))
    }

    /// Moves every row, in a way that keeps their order.
    pub(super) fn renumber(&mut self, moved: impl Fn(u32) -> u32) {
        if self.older().is_empty() {
            self.newest.iter_mut().for_each(|row| *row = moved(*row));
            return;
        }
        let Self { newest, older, .. } = mem::take(self);
        for row in older.unwrap_or_default().into_values().flatten().chain(newest) {
            self.insert(moved(row));
        }
    }
}

#[inline]
fn prefix(rows: &[u32], end: u32) -> &[u32] {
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
            let (rows, rest) = list.below(end);
            all.extend(rows.iter().rev());
            end = rest;
        }
        all
    }

    #[test]
    fn agrees_with_a_sorted_set_and_keeps_its_chunks_small() {
        let (mut list, mut model) = (RowList::default(), BTreeSet::new());
        let (mut seed, mut most_chunks) = (1_u64, 0);
        for step in 0..480 * CHUNK {
            seed = seed * 48271 % 2_147_483_647;
            let row = (seed % (16 * CHUNK as u64)) as u32;
            if (step / (120 * CHUNK)).is_multiple_of(2) {
                list.insert(row);
                model.insert(row);
            } else {
                list.remove(row);
                model.remove(&row);
            }
            assert_eq!(list.is_empty(), model.is_empty());
            assert!(list.older().values().chain([&list.newest]).all(|rows| rows.len() <= CHUNK));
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
