//! Which values hold which variables.
//!
//! A value that holds a variable when it is stored is *open* from then on. Each variable has a list
//! of its *holders*, which are the values to rewrite when it is bound. The variable then loses its
//! list, and a rollback gives the list back.
//!
//! A list may also name values that are gone, or no longer hold the variable: that is found out
//! when the variable is bound. So a removal does not touch the lists, which are rebuilt once enough
//! has changed to amortise it.

use smallvec::SmallVec;

use super::history::{History, HistoryEntry};
use super::id::Id;
use super::row::Handle;
use super::traversal::Traversal;
use crate::logic::{ByVariable, Domains};
use crate::precompiled::{Precompiled, precompile};

/// The values that may hold one variable.
pub(super) type HolderList = SmallVec<[Handle; 2]>;

pub(super) type HolderLists = ByVariable<HolderList>;

precompile!(Domains, HolderLists, History);

/// How a transaction ends.
#[derive(Clone, Copy)]
pub(super) enum TransactionEnd {
    Commit,
    Rollback,
}

/// All that a store keeps only because its values may hold variables.
#[derive(Clone)]
pub(super) struct Holders<C> {
    pub(super) traversal: Traversal<C>,
    /// The types that can have variables, which `traversal` looks for in a value.
    pub(super) domains: Precompiled<Domains>,
    pub(super) lists: Precompiled<HolderLists>,
    /// A countdown to the next rebuilding of the lists. It starts at about the cost of that, and
    /// goes down for each entry that is added and each open value that goes.
    pub(super) work_until_rebuild: usize,
    /// Whether a value has gone, or a rewrite has been undone, since the lists were built. Until
    /// then they are exact, and there is no use in rebuilding them.
    pub(super) may_be_stale: bool,
    pub(super) history: Precompiled<History>,
    pub(super) undo_log: Vec<Undo<C>>,
}

/// A change that a rollback must undo. Only a change that concerns values which the rollback would
/// keep is logged, since the others go with their values.
#[derive(Clone)]
pub(super) enum Undo<C> {
    /// The value with this identifier was rewritten, and was `old` before.
    Rewrote { id: Id, old: C },
    /// This entry was added to the history, under `owner`.
    Fired { owner: Id, entry: HistoryEntry },
    /// This variable was bound, and lost its `list`.
    Bound { variable: u64, list: HolderList },
}

impl<C> Holders<C> {
    pub(super) fn new(traversal: Traversal<C>) -> Self {
        Self {
            traversal,
            domains: Precompiled::default(),
            lists: Precompiled::default(),
            work_until_rebuild: 0,
            may_be_stale: false,
            history: Precompiled::default(),
            undo_log: Vec::new(),
        }
    }

    /// Brings the next rebuilding of the lists nearer by so much `work`.
    #[inline(always)]
    pub(super) fn count_work(&mut self, work: usize) {
        self.work_until_rebuild = self.work_until_rebuild.saturating_sub(work);
    }

    /// What the rewritten values were before, as far as a rollback could bring that back.
    pub(super) fn old_versions(&self) -> impl Iterator<Item = (Id, &C)> {
        self.undo_log.iter().filter_map(|undo| match undo {
            Undo::Rewrote { id, old } => Some((*id, old)),
            Undo::Fired { .. } | Undo::Bound { .. } => None,
        })
    }
}

/// Adds `holder` to the list of each of these variables, and returns how many variables there were.
pub(super) fn add_holder(lists: &mut HolderLists, holder: Handle, variables: &[u64]) -> usize {
    for &variable in variables {
        let list = lists.entry(variable).or_default();
        // A list may have repeats. Only one that is cheap to see is left out.
        if list.last() != Some(&holder) {
            list.push(holder);
        }
    }
    variables.len()
}
