//! Where suspended values go on at rules with a `by`.
//!
//! A frame remembers its last partners. To go on in the order of a key it needs their keys too, which a
//! partner that is gone could not give. So the whole matching is kept here.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use crate::join::SortKey;
use crate::store::{Handle, Id};

/// An active value at a head of a rule.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Visit {
    pub(super) active: Id,
    pub(super) head: usize,
    pub(super) rule: usize,
}

/// A visit, and the partners that it has come to.
type Key = (Visit, SmallVec<[Id; 3]>);

#[derive(Default)]
pub(crate) struct Bookmarks(BTreeMap<Key, Vec<SortKey>>);

fn first_key(active: Id) -> Key {
    (Visit { active, head: 0, rule: 0 }, SmallVec::new())
}

impl Bookmarks {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn put(&mut self, visit: Visit, matching: Vec<SortKey>) {
        let ids = matching.iter().map(|sort_key| sort_key.value.id);
        self.0.insert((visit, ids.filter(|&id| id != visit.active).collect()), matching);
    }

    /// The matching with these partners, or an empty one. If it `is_wanted_again`, a copy stays.
    pub(super) fn take(
        &mut self,
        visit: Visit,
        partners: &[Handle],
        is_wanted_again: bool,
    ) -> Vec<SortKey> {
        let key = (visit, partners.iter().map(|partner| partner.id).collect());
        let matching =
            if is_wanted_again { self.0.get(&key).cloned() } else { self.0.remove(&key) };
        matching.unwrap_or_default()
    }

    /// Drops the bookmark of a value that is gone.
    pub(super) fn abandon(&mut self, active: Id) {
        let first = self.0.range(first_key(active)..).next().map(|(key, _)| key.clone());
        if let Some(key) = first.filter(|(visit, _)| visit.active == active) {
            self.0.remove(&key);
        }
    }

    /// Drops those of the values from `first` on.
    #[inline]
    pub(super) fn forget(&mut self, first: Id) {
        if !self.is_empty() {
            self.cut(first);
        }
    }

    #[inline(never)]
    fn cut(&mut self, first: Id) {
        self.0.split_off(&first_key(first));
    }
}
