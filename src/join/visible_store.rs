//! The store as a rule sees it: as it is, or through the prisms that the rule was lifted by.

use super::cursors::AccessPath;
use crate::store::{Index, Row, ScopeSet};
use crate::{Pattern, Store};

/// The pattern of each occurrence of a kind, with the scopes that it needs.
pub(crate) type Heads<C> = Vec<(ScopeSet, Pattern<C>)>;

pub(crate) struct VisibleStore<'a, C> {
    /// For a lifted rule there are none. The check of their bounds then leads to the `origin`, so
    /// that one compiled search serves both.
    pub(super) rows: &'a [Row<C>],
    pub(super) indexes: &'a [Index],
    pub(super) origin: &'a dyn Origin<C>,
}

/// How many values a lifted scan asks for at once.
pub(super) const BATCH: usize = 16;

/// Is shown patterns until it returns true.
pub(super) type Visit<'v, 'a, C> = dyn FnMut(&'a Pattern<C>) -> bool + 'v;

/// The store, or the visible store of a larger domain.
pub(super) trait Origin<C> {
    /// The value in a row, if the rule can see it.
    fn value(&self, row: u32) -> Option<&C>;

    /// The value of each of at most a [`BATCH`] of `rows`.
    #[cfg_attr(not(feature = "macros"), expect(dead_code, reason = "only `chr!` scans in batches"))]
    fn values<'a>(&'a self, rows: &[u32], values: &mut [Option<&'a C>; BATCH]) {
        values.iter_mut().zip(rows).for_each(|(value, &row)| *value = self.value(row));
    }

    /// Whether `visit` is true of an occurrence before `access_path` that has no empty head. Also true if
    /// one cannot be shown, or the active value is wanted back by a choice point.
    fn any_earlier<'a>(&'a self, access_path: &AccessPath, visit: &mut Visit<'_, 'a, C>) -> bool;
}

impl<C> Origin<C> for (&Store<C>, &Heads<C>) {
    fn value(&self, row: u32) -> Option<&C> {
        self.0.value(row)
    }

    fn any_earlier<'a>(&'a self, access_path: &AccessPath, visit: &mut Visit<'_, 'a, C>) -> bool {
        let (mut earlier, populated) =
            (self.1.iter().take(access_path.position), self.0.populated());
        self.0.is_latest_saved() || earlier.any(|head| populated.contains(head.0) && visit(&head.1))
    }
}

impl<'a, C> VisibleStore<'a, C> {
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
