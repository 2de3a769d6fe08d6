//! The values of one kind.

use std::sync::Arc;

use super::index::{Index, IndexDefinition, KeyFn};
use super::kinds::Kinds;
use super::row::Row;
use super::scope_counts::{ScopeCounts, ScopeSet};

/// What the store knows of one kind.
#[derive(Clone)]
pub(super) struct Members<C> {
    kind: usize,
    scopes: ScopeSet,
    live: usize,
    /// Ascending. Removal does not touch this, so it also names gaps, and rows that a rollback
    /// gave to other kinds.
    rows: Vec<u32>,
    /// The length at which `rows` is next swept.
    sweep_at: usize,
    /// The built indexes that take this kind, each after its number. Those with a test or an order are
    /// apart, so that the plain ones need not ask.
    indexes: Vec<(u32, KeyFn<C>)>,
    other_indexes: Vec<(u32, Arc<IndexDefinition<C>>)>,
}

impl<C> Members<C> {
    pub(super) fn new(kind: usize, scopes: &[u32]) -> Self {
        Self {
            kind,
            scopes: ScopeSet::of_all(scopes),
            live: 0,
            rows: Vec::new(),
            sweep_at: SWEEP_SLACK,
            indexes: Vec::new(),
            other_indexes: Vec::new(),
        }
    }

    /// How many of its values are in the store.
    pub(super) fn live(&self) -> usize {
        self.live
    }

    /// Adds its values to an index from now on.
    pub(super) fn add_index(&mut self, number: u32, definition: &Arc<IndexDefinition<C>>) {
        if definition.is_plain() {
            self.indexes.push((number, definition.key.clone()));
        } else {
            self.other_indexes.push((number, Arc::clone(definition)));
        }
    }

    pub(super) fn remove_index(&mut self, number: u32) {
        remove_numbered(&mut self.indexes, number);
        remove_numbered(&mut self.other_indexes, number);
    }

    pub(super) fn remove_all_indexes(&mut self) {
        self.indexes.clear();
        self.other_indexes.clear();
    }

    #[inline(always)]
    pub(super) fn arrive(&mut self, scope_counts: &mut ScopeCounts) {
        self.live += 1;
        if self.live == 1 {
            scope_counts.change(self.scopes, true);
        }
    }

    #[inline(always)]
    pub(super) fn leave(&mut self, scope_counts: &mut ScopeCounts) {
        self.live -= 1;
        if self.live == 0 {
            scope_counts.change(self.scopes, false);
        }
    }

    /// Enters a row in this kind's indexes. That runs the user's code, so callers do it last:
    /// a panic then harms only the indexes.
    #[inline(always)]
    pub(super) fn add_to_indexes(&self, value: &C, row: u32, indexes: &mut [Index]) {
        for (index, key) in &self.indexes {
            if let Some(hash) = key.hash(value) {
                indexes[*index as usize].insert(hash, row);
            }
        }
        if !self.other_indexes.is_empty() {
            self.add_to_other_indexes(value, row, indexes);
        }
    }

    #[inline(never)]
    fn add_to_other_indexes(&self, value: &C, row: u32, indexes: &mut [Index]) {
        for (index, definition) in &self.other_indexes {
            definition.insert(&mut indexes[*index as usize], value, row);
        }
    }

    /// Takes a row out of this kind's indexes.
    #[inline(always)]
    pub(super) fn remove_from_indexes(&self, value: &C, row: u32, indexes: &mut [Index]) {
        for (index, key) in &self.indexes {
            if let Some(hash) = key.hash(value) {
                indexes[*index as usize].remove(hash, row);
            }
        }
        if !self.other_indexes.is_empty() {
            self.remove_from_other_indexes(value, row, indexes);
        }
    }

    #[inline(never)]
    fn remove_from_other_indexes(&self, value: &C, row: u32, indexes: &mut [Index]) {
        for (index, definition) in &self.other_indexes {
            definition.remove(&mut indexes[*index as usize], value, row);
        }
    }

    /// Notes the row that is about to be pushed onto `table`.
    #[inline(always)]
    pub(super) fn admit(&mut self, row: u32, table: &[Row<C>], kinds: &Kinds<C>) {
        while self.rows.last().is_some_and(|&last| last >= row) {
            self.rows.pop();
        }
        if self.rows.len() >= self.sweep_at {
            self.sweep(table, kinds);
        }
        self.rows.push(row);
    }

    /// Notes a row whose value has changed to this kind.
    pub(super) fn adopt(&mut self, row: u32) {
        if let Err(at) = self.rows.binary_search(&row) {
            self.rows.insert(at, row);
        }
    }

    /// Keeps the rows that hold a value of this kind, live or saved.
    #[cold]
    fn sweep(&mut self, table: &[Row<C>], kinds: &Kinds<C>) {
        let kind = |row: u32| kinds.of_rarely(table.get(row as usize)?.value.as_ref()?);
        retain(&mut self.rows, &|row| kind(row) == Some(self.kind));
        self.settle();
    }

    /// Starts afresh, before compaction [recalls](Self::recall) each row under its new number.
    pub(super) fn forget_rows(&mut self) {
        self.rows.clear();
    }

    #[inline]
    pub(super) fn recall(&mut self, row: u32) {
        self.rows.push(row);
    }

    /// Notes that `rows` is exact, and puts off the next sweep until that is paid for.
    pub(super) fn settle(&mut self) {
        self.sweep_at = shrink(&mut self.rows);
    }

    /// Its rows from this one on. Some are no longer live, or of this kind.
    pub(super) fn rows_from(&self, first: usize) -> &[u32] {
        rows_from(&self.rows, first)
    }
}

fn remove_numbered<T>(indexes: &mut Vec<(u32, T)>, number: u32) {
    for at in 0..indexes.len() {
        if indexes[at].0 == number {
            indexes.swap_remove(at);
            return;
        }
    }
}

// These are apart, so that they are not compiled for each domain.

fn retain(rows: &mut Vec<u32>, is_kept: &dyn Fn(u32) -> bool) {
    rows.retain(|&row| is_kept(row));
}

fn rows_from(rows: &[u32], first: usize) -> &[u32] {
    &rows[rows.partition_point(|&row| (row as usize) < first)..]
}

/// Gives back the memory that `rows` will not need before its next sweep, and returns the length for that.
fn shrink(rows: &mut Vec<u32>) -> usize {
    let sweep_at = 4 * rows.len() + SWEEP_SLACK;
    rows.shrink_to(sweep_at);
    sweep_at
}

/// In a small store, this lets compaction do all the sweeping.
const SWEEP_SLACK: usize = 2048;
