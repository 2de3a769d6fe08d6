//! Which values hold which variables.
//!
//! A value that holds a variable when it is stored is *open* from then on. A variable's list may also
//! name values that are gone, or no longer hold it: that is found out when it is bound. So a removal
//! does not touch the lists, which are made anew once enough has changed to pay for it. A variable loses its list
//! when it is bound, and a rollback gives the list back.

use smallvec::SmallVec;

use super::history::{Fired, History};
use super::{Handle, Id, Traversal};
use crate::logic::{ByVariable, Domains};
use crate::precompiled::{Precompiled, precompile};

/// The values that may hold one variable.
pub(super) type List = SmallVec<[Handle; 2]>;

pub(super) type Lists = ByVariable<List>;

precompile!(Domains, Lists, History);

/// How a transaction ends.
#[derive(Clone, Copy)]
pub(super) enum Ending {
    Commit,
    Rollback,
}

#[derive(Clone)]
pub(super) struct Holders<C> {
    pub(super) traversal: Traversal<C>,
    pub(super) domains: Precompiled<Domains>,
    pub(super) lists: Precompiled<Lists>,
    /// How many more entries, or open values that go, make the lists due.
    pub(super) credit: usize,
    /// Whether a value has gone or changed since the lists were made. Until then they are exact.
    pub(super) may_be_stale: bool,
    pub(super) history: Precompiled<History>,
    pub(super) undo_log: Vec<Undo<C>>,
}

/// A change that concerns only values which a rollback would keep.
#[derive(Clone)]
pub(super) enum Undo<C> {
    /// It was this before.
    Value(Id, C),
    /// A record was kept under this value.
    Fired(Id, Fired),
    /// This variable was bound, and had this list.
    Bound(u64, List),
}

impl<C> Holders<C> {
    /// What values were before they were changed.
    pub(super) fn versions(&self) -> impl Iterator<Item = (Id, &C)> {
        self.undo_log.iter().filter_map(|undo| match undo {
            Undo::Value(id, old) => Some((*id, old)),
            Undo::Fired(..) | Undo::Bound(..) => None,
        })
    }
}

/// Enters a value in the lists of these variables, and says how many that were.
pub(super) fn add_holder(lists: &mut Lists, value: Handle, variables: &[u64]) -> usize {
    for &variable in variables {
        let list = lists.entry(variable).or_default();
        if list.last() != Some(&value) {
            list.push(value);
        }
    }
    variables.len()
}
