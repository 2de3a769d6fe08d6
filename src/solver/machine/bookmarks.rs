//! Where suspended values go on at rules with a `by`.

use std::collections::BTreeMap;

use crate::Id;
use crate::agenda::{Ids, Place};
use crate::store::Handle;

/// An active value, its head and the rule.
type Turn = (Id, usize, usize);

/// By turn and partners, a frame's last matching with the keys, which a partner that is gone could not give.
#[derive(Default)]
pub(in crate::solver) struct Bookmarks(BTreeMap<(Turn, Ids), Vec<Place>>);

fn first_key(active: Id) -> (Turn, Ids) {
    ((active, 0, 0), Ids::new())
}

impl Bookmarks {
    #[inline]
    pub(in crate::solver) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(in crate::solver) fn put(&mut self, turn: Turn, matching: &[Place]) {
        let partners = matching.iter().map(|place| place.value.id).filter(|&id| id != turn.0);
        self.0.insert((turn, partners.collect()), matching.to_vec());
    }

    /// The matching with these partners, or an empty one. If it `is_wanted_again`, a copy stays.
    pub(in crate::solver) fn take(
        &mut self,
        turn: Turn,
        partners: &[Handle],
        is_wanted_again: bool,
    ) -> Vec<Place> {
        let key = (turn, partners.iter().map(|partner| partner.id).collect());
        if is_wanted_again { self.0.get(&key).cloned() } else { self.0.remove(&key) }
            .unwrap_or_default()
    }

    /// Drops the bookmark of a value that is gone.
    pub(in crate::solver) fn abandon(&mut self, active: Id) {
        let first = self.0.range(first_key(active)..).next().map(|entry| entry.0.clone());
        first.filter(|(turn, _)| turn.0 == active).map(|key| self.0.remove(&key));
    }

    /// Drops those of the values from `first` on.
    #[inline]
    pub(in crate::solver) fn forget(&mut self, first: Id) {
        if !self.is_empty() {
            self.cut(first);
        }
    }

    #[inline(never)]
    fn cut(&mut self, first: Id) {
        self.0.split_off(&first_key(first));
    }
}
