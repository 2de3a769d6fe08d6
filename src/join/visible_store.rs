//! The store as a rule sees it: as it is, or through the prisms that the rule was lifted by.

use super::cursors::AccessPath;
use crate::parts::Pattern;
use crate::store::{Index, Row, ScopeSet, Store};

/// The pattern of each occurrence of a kind, with the scopes that it needs.
pub(crate) type Heads<C> = Vec<(ScopeSet, Pattern<C>)>;

/// The values and indexes that a search reads, in the domain `C` of its own rule.
pub(crate) struct VisibleStore<'a, C> {
    /// The store's table. For a lifted rule it is empty: the failed bounds check then leads to the
    /// `origin`, so that one compiled search serves both.
    pub(super) rows: &'a [Row<C>],
    pub(super) indexes: &'a [Index],
    pub(super) origin: &'a dyn Origin<C>,
}

/// How many values a lifted scan asks for at once.
pub(super) const BATCH: usize = 16;

/// A function that is shown patterns until it returns true.
pub(super) type PatternVisitor<'v, 'a, C> = dyn FnMut(&'a Pattern<C>) -> bool + 'v;

/// Where a visible store's values come from: the store itself, or the visible store of a larger
/// domain.
pub(super) trait Origin<C> {
    /// The value in a row, if the rule can see it.
    fn value(&self, row: u32) -> Option<&C>;

    /// Reads the value in each of `rows`, of which there are at most [`BATCH`].
    #[cfg_attr(not(feature = "macros"), expect(dead_code, reason = "only `chr!` scans in batches"))]
    fn values<'a>(&'a self, rows: &[u32], values: &mut [Option<&'a C>; BATCH]) {
        for (value, &row) in values.iter_mut().zip(rows) {
            *value = self.value(row);
        }
    }

    /// Whether `visit` is true of the pattern of an occurrence before `access_path` whose
    /// partners' scopes all have values.
    ///
    /// The answer decides against a self-replacement. So it is also true if such a pattern cannot
    /// be shown in this domain, or if backtracking must be able to put the active value back on
    /// the query.
    fn any_earlier<'a>(
        &'a self,
        access_path: &AccessPath,
        visit: &mut PatternVisitor<'_, 'a, C>,
    ) -> bool;
}

/// The store itself, with the heads of the active value's kind.
pub(super) struct StoreOrigin<'a, C> {
    pub(super) store: &'a Store<C>,
    pub(super) heads: &'a Heads<C>,
}

impl<C> Origin<C> for StoreOrigin<'_, C> {
    fn value(&self, row: u32) -> Option<&C> {
        self.store.value(row)
    }

    fn any_earlier<'a>(
        &'a self,
        access_path: &AccessPath,
        visit: &mut PatternVisitor<'_, 'a, C>,
    ) -> bool {
        let mut earlier = self.heads.iter().take(access_path.position);
        let populated = self.store.populated();
        self.store.is_latest_kept_for_rollback()
            || earlier.any(|(needed_scopes, pattern)| {
                populated.contains(*needed_scopes) && visit(pattern)
            })
    }
}

impl<'a, C> VisibleStore<'a, C> {
    /// The value in a row, if the rule can see it.
    #[inline(always)]
    pub(crate) fn value(&self, row: u32) -> Option<&'a C> {
        match self.rows.get(row as usize) {
            Some(row) => row.value.as_ref(),
            None => {
                rarely();
                self.origin.value(row)
            }
        }
    }
}

/// Tells the optimiser that the branch which calls this is seldom taken.
#[cold]
#[inline(always)]
pub(super) fn rarely() {}

impl<C> Clone for VisibleStore<'_, C> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C> Copy for VisibleStore<'_, C> {}
