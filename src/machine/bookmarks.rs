//! Where suspended values go on at rules with a `by`.
//!
//! A frame remembers its last partners. To go on in the order of a key it needs their keys too, and
//! a partner that has been removed could no longer give its key. So the sort keys of the whole
//! matching are kept here, as a *bookmark*.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use crate::join::SortKey;
use crate::store::{Handle, Id};

/// An active value at a head of a rule.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct BookmarkOwner {
    pub(super) active: Id,
    pub(super) head: usize,
    pub(super) rule: usize,
}

/// An owner, and the partners that it has come to. One owner may have several bookmarks, since a
/// choice point can bring back an earlier frame.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct BookmarkKey {
    owner: BookmarkOwner,
    partners: SmallVec<[Id; 3]>,
}

/// The bookmarks of a call, sorted by their active values' identifiers.
#[derive(Default)]
pub(crate) struct Bookmarks(BTreeMap<BookmarkKey, Vec<SortKey>>);

/// The least key that a bookmark of this value could have.
fn first_key(active: Id) -> BookmarkKey {
    BookmarkKey { owner: BookmarkOwner { active, head: 0, rule: 0 }, partners: SmallVec::new() }
}

impl Bookmarks {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Keeps the `matching` that `owner` has just fired.
    pub(super) fn put(&mut self, owner: BookmarkOwner, matching: Vec<SortKey>) {
        let ids = matching.iter().map(|sort_key| sort_key.value.id);
        let partners = ids.filter(|&id| id != owner.active).collect();
        self.0.insert(BookmarkKey { owner, partners }, matching);
    }

    /// Takes out the matching with these partners, or returns an empty one if there is none. If it
    /// `is_wanted_again`, a copy stays.
    pub(super) fn take(
        &mut self,
        owner: BookmarkOwner,
        partners: &[Handle],
        is_wanted_again: bool,
    ) -> Vec<SortKey> {
        let partners = partners.iter().map(|partner| partner.id).collect();
        let key = BookmarkKey { owner, partners };
        let matching =
            if is_wanted_again { self.0.get(&key).cloned() } else { self.0.remove(&key) };
        matching.unwrap_or_default()
    }

    /// Drops the bookmark of a value that is gone.
    pub(super) fn abandon(&mut self, active: Id) {
        let first = self.0.range(first_key(active)..).next().map(|(key, _)| key.clone());
        if let Some(key) = first
            && key.owner.active == active
        {
            self.0.remove(&key);
        }
    }

    /// Drops the bookmarks of the active values from `first` on.
    #[inline]
    pub(super) fn forget(&mut self, first: Id) {
        if !self.is_empty() {
            self.remove_from(first);
        }
    }

    #[inline(never)]
    fn remove_from(&mut self, first: Id) {
        self.0.split_off(&first_key(first));
    }
}
