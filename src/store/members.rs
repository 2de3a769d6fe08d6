//! The values of one kind.

use super::census::{Census, ScopeSet};
use super::index::{Definition, Index, KeyFn};
use super::kinds::Kinds;
use super::row::Row;
use super::upkeep::Upkeep;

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
    /// The built indexes that take this kind, each after its number. Those with an order are apart, so
    /// that the others need not ask.
    indexes: Vec<(u32, KeyFn<C>)>,
    ordered_indexes: Vec<(u32, Definition<C>)>,
}

impl<C> Members<C> {
    pub(super) fn new(kind: usize, scopes: &[u32]) -> Self {
        let scopes =
            scopes.iter().copied().map(ScopeSet::of).fold(ScopeSet::default(), ScopeSet::union);
        Self {
            kind,
            scopes,
            live: 0,
            rows: Vec::new(),
            sweep_at: SWEEP_SLACK,
            indexes: Vec::new(),
            ordered_indexes: Vec::new(),
        }
    }

    /// How many of its values are in the store.
    pub(super) fn live(&self) -> usize {
        self.live
    }

    pub(super) fn add_index(&mut self, upkeep: &Upkeep<C>) {
        let Upkeep { number, definition, .. } = upkeep;
        if definition.order.is_some() {
            self.ordered_indexes.push((*number, definition.clone()));
        } else {
            self.indexes.push((*number, definition.key.clone()));
        }
    }

    pub(super) fn remove_index(&mut self, number: u32) {
        self.indexes.retain(|(known, _)| *known != number);
        self.ordered_indexes.retain(|(known, _)| *known != number);
    }

    pub(super) fn remove_all_indexes(&mut self) {
        self.indexes.clear();
        self.ordered_indexes.clear();
    }

    #[inline(always)]
    pub(super) fn arrive(&mut self, census: &mut Census) {
        self.live += 1;
        if self.live == 1 {
            census.change(self.scopes, true);
        }
    }

    #[inline(always)]
    pub(super) fn leave(&mut self, census: &mut Census) {
        self.live -= 1;
        if self.live == 0 {
            census.change(self.scopes, false);
        }
    }

    /// Enters a row in this kind's indexes. That runs the user's code, so callers do it last:
    /// a panic then harms only the indexes.
    #[inline(always)]
    pub(super) fn file(&self, value: &C, row: u32, indexes: &mut [Index]) {
        for (index, key) in &self.indexes {
            if let Some(hash) = key.hash(value) {
                indexes[*index as usize].insert(hash, row);
            }
        }
        if !self.ordered_indexes.is_empty() {
            self.file_in_order(value, row, indexes);
        }
    }

    #[inline(never)]
    fn file_in_order(&self, value: &C, row: u32, indexes: &mut [Index]) {
        for (index, definition) in &self.ordered_indexes {
            definition.insert(&mut indexes[*index as usize], value, row);
        }
    }

    /// Takes a row out of this kind's indexes.
    #[inline(always)]
    pub(super) fn unfile(&self, value: &C, row: u32, indexes: &mut [Index]) {
        for (index, key) in &self.indexes {
            if let Some(hash) = key.hash(value) {
                indexes[*index as usize].remove(hash, row);
            }
        }
        if !self.ordered_indexes.is_empty() {
            self.unfile_in_order(value, row, indexes);
        }
    }

    #[inline(never)]
    fn unfile_in_order(&self, value: &C, row: u32, indexes: &mut [Index]) {
        for (index, definition) in &self.ordered_indexes {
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
        let kind = |row: u32| kinds.of(table.get(row as usize)?.value.as_ref()?);
        self.rows.retain(|&row| kind(row) == Some(self.kind));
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
        self.sweep_at = 4 * self.rows.len() + SWEEP_SLACK;
        self.rows.shrink_to(self.sweep_at);
    }

    /// How many rows [`live_rows`](Self::live_rows) reads.
    pub(super) fn span(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn live_rows<'a>(
        &'a self,
        from: usize,
        table: &'a [Row<C>],
        kinds: &'a Kinds<C>,
    ) -> impl Iterator<Item = u32> {
        let rows = &self.rows[self.rows.partition_point(|&row| (row as usize) < from)..];
        rows.iter().copied().filter(move |&row| {
            let entry = table.get(row as usize).and_then(Row::entry);
            entry.is_some_and(|(_, value)| kinds.of(value) == Some(self.kind))
        })
    }
}

/// In a small store, this lets compaction do all the sweeping.
const SWEEP_SLACK: usize = 2048;
