//! The rows of one kind, and the indexes that take its values.

use std::sync::Arc;

use super::index::{Index, IndexDefinition, KeyFn};
use super::kinds::Kinds;
use super::row::Row;
use super::scope_counts::{ScopeCounts, ScopeSet};

/// A list of rows is swept when it has grown by this factor, and by [`SWEEP_SLACK`] more.
const SWEEP_GROWTH: usize = 4;

/// The least length at which a list of rows is swept. In a small store, this leaves all the
/// sweeping to compaction.
const SWEEP_SLACK: usize = 2048;

/// What the store knows of one kind.
///
/// The list of rows lets a new index, or a user's query, read only the kinds that it is about. The
/// list may name too many rows, so its readers check each with
/// [`Store::entry_of_kind`](super::Store::entry_of_kind), and a *sweep* drops the stale ones now
/// and then.
#[derive(Clone)]
pub(super) struct KindRows<C> {
    kind: usize,
    scopes: ScopeSet,
    /// How many values of this kind are live.
    live: usize,
    /// The rows of this kind, ascending. Removal does not touch the list, so it also names gaps,
    /// and rows that a rollback or a binding gave to other kinds.
    rows: Vec<u32>,
    /// The length at which `rows` is next swept.
    sweep_at: usize,
    /// The maintained indexes that take this kind, and have only a key.
    key_only_indexes: Vec<Numbered<KeyFn<C>>>,
    /// Those that also have a test or an order. They are apart, so that the others need not ask.
    filtered_indexes: Vec<Numbered<Arc<IndexDefinition<C>>>>,
}

/// The number of an index, and as much of its definition as it takes to add or remove a value.
#[derive(Clone)]
struct Numbered<T> {
    number: u32,
    definition: T,
}

impl<C> KindRows<C> {
    pub(super) fn new(kind: usize, scopes: &[u32]) -> Self {
        Self {
            kind,
            scopes: ScopeSet::of_all(scopes),
            live: 0,
            rows: Vec::new(),
            sweep_at: SWEEP_SLACK,
            key_only_indexes: Vec::new(),
            filtered_indexes: Vec::new(),
        }
    }

    /// How many values of this kind are live.
    pub(super) fn live(&self) -> usize {
        self.live
    }

    /// Has this kind's values added to index `number`, and removed from it, from now on.
    pub(super) fn add_index(&mut self, number: u32, definition: &Arc<IndexDefinition<C>>) {
        if definition.is_key_only() {
            self.key_only_indexes.push(Numbered { number, definition: definition.key.clone() });
        } else {
            self.filtered_indexes.push(Numbered { number, definition: Arc::clone(definition) });
        }
    }

    pub(super) fn remove_index(&mut self, number: u32) {
        remove_numbered(&mut self.key_only_indexes, number);
        remove_numbered(&mut self.filtered_indexes, number);
    }

    pub(super) fn remove_all_indexes(&mut self) {
        self.key_only_indexes.clear();
        self.filtered_indexes.clear();
    }

    /// Counts one more live value. The first populates this kind's scopes.
    #[inline(always)]
    pub(super) fn count_insert(&mut self, scope_counts: &mut ScopeCounts) {
        self.live += 1;
        if self.live == 1 {
            scope_counts.update(self.scopes, true);
        }
    }

    /// Counts one live value fewer. The last may leave this kind's scopes empty.
    #[inline(always)]
    pub(super) fn count_remove(&mut self, scope_counts: &mut ScopeCounts) {
        self.live -= 1;
        if self.live == 0 {
            scope_counts.update(self.scopes, false);
        }
    }

    /// Adds a row to this kind's indexes. That runs the user's code, so callers do it last: a panic
    /// then harms only the indexes.
    #[inline(always)]
    pub(super) fn add_to_indexes(&self, value: &C, row: u32, indexes: &mut [Index]) {
        for Numbered { number, definition: key } in &self.key_only_indexes {
            if let Some(hash) = key.hash(value) {
                indexes[*number as usize].insert(hash, row);
            }
        }
        if !self.filtered_indexes.is_empty() {
            self.add_to_filtered_indexes(value, row, indexes);
        }
    }

    #[inline(never)]
    fn add_to_filtered_indexes(&self, value: &C, row: u32, indexes: &mut [Index]) {
        for Numbered { number, definition } in &self.filtered_indexes {
            definition.insert(&mut indexes[*number as usize], value, row);
        }
    }

    /// Removes a row from this kind's indexes. That runs the user's code, so callers do it first.
    #[inline(always)]
    pub(super) fn remove_from_indexes(&self, value: &C, row: u32, indexes: &mut [Index]) {
        for Numbered { number, definition: key } in &self.key_only_indexes {
            if let Some(hash) = key.hash(value) {
                indexes[*number as usize].remove(hash, row);
            }
        }
        if !self.filtered_indexes.is_empty() {
            self.remove_from_filtered_indexes(value, row, indexes);
        }
    }

    #[inline(never)]
    fn remove_from_filtered_indexes(&self, value: &C, row: u32, indexes: &mut [Index]) {
        for Numbered { number, definition } in &self.filtered_indexes {
            definition.remove(&mut indexes[*number as usize], value, row);
        }
    }

    /// Lists the row that is about to be pushed onto `table`.
    #[inline(always)]
    pub(super) fn push_row(&mut self, row: u32, table: &[Row<C>], kinds: &Kinds<C>) {
        // A rollback shortens the table, but not this list. The rows that it cut off must go now,
        // or the list would not ascend.
        while self.rows.last().is_some_and(|&last| last >= row) {
            self.rows.pop();
        }
        if self.rows.len() >= self.sweep_at {
            self.sweep(table, kinds);
        }
        self.rows.push(row);
    }

    /// Lists a row whose value has changed to this kind.
    pub(super) fn insert_row(&mut self, row: u32) {
        // The row may still be listed from an earlier time when it was of this kind.
        if let Err(position) = self.rows.binary_search(&row) {
            self.rows.insert(position, row);
        }
    }

    /// Keeps only the rows that hold a value of this kind, live or dead.
    #[cold]
    fn sweep(&mut self, table: &[Row<C>], kinds: &Kinds<C>) {
        let kind_in = |row: u32| kinds.of_out_of_line(table.get(row as usize)?.value.as_ref()?);
        retain(&mut self.rows, &|row| kind_in(row) == Some(self.kind));
        self.shrink();
    }

    /// Empties the list, which [`push_renumbered`](Self::push_renumbered) then fills again.
    pub(super) fn clear_rows(&mut self) {
        self.rows.clear();
    }

    /// Lists the next row while the list is being made anew, from the lowest row up.
    #[inline]
    pub(super) fn push_renumbered(&mut self, row: u32) {
        self.rows.push(row);
    }

    /// Frees unused memory now that the list is exact, and puts off the next sweep until enough
    /// rows have been added to amortise it.
    pub(super) fn shrink(&mut self) {
        self.sweep_at = shrink(&mut self.rows);
    }

    /// The listed rows from `first` on. Some are no longer live, or no longer of this kind.
    pub(super) fn rows_from(&self, first: usize) -> &[u32] {
        rows_from(&self.rows, first)
    }
}

fn remove_numbered<T>(indexes: &mut Vec<Numbered<T>>, number: u32) {
    for position in 0..indexes.len() {
        if indexes[position].number == number {
            indexes.swap_remove(position);
            return;
        }
    }
}

// The functions below are not methods, so that they are not compiled for each domain.

fn retain(rows: &mut Vec<u32>, is_kept: &dyn Fn(u32) -> bool) {
    rows.retain(|&row| is_kept(row));
}

fn rows_from(rows: &[u32], first: usize) -> &[u32] {
    &rows[rows.partition_point(|&row| (row as usize) < first)..]
}

/// Frees the memory that `rows` will not need before its next sweep, and returns the length at
/// which that sweep is due.
fn shrink(rows: &mut Vec<u32>) -> usize {
    let sweep_at = SWEEP_GROWTH * rows.len() + SWEEP_SLACK;
    rows.shrink_to(sweep_at);
    sweep_at
}
