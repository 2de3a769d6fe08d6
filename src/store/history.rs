//! The propagations that have fired on a value that has held a variable. No other needs a record.

use std::sync::OnceLock;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::Id;

/// A rule's position, or inside the history its serial, and the value for each of its heads.
pub(crate) type Fired = (usize, SmallVec<[Id; 2]>);

/// For each rule by position, the number that the history knows it by. That lasts through changes of
/// program, and is the position until there has been one.
#[derive(Clone, Default)]
pub(crate) struct Serials {
    of: Vec<usize>,
    used: usize,
}

impl Serials {
    pub(super) fn of(&self, rule: usize) -> usize {
        self.of.get(rule).copied().unwrap_or(rule)
    }

    /// The first position of each serial that is in use. `None` if they are the positions.
    pub(super) fn positions(&self) -> Option<HashMap<usize, usize>> {
        (self.used > 0).then(|| self.of.iter().enumerate().rev().map(|it| (*it.1, it.0)).collect())
    }

    /// For the next program, after one of so many rules. A number that is `wanted` is a position in that
    /// one, or beyond them a new rule.
    pub(crate) fn next(&self, rules: usize, wanted: impl Iterator<Item = usize>) -> Self {
        let used = self.used.max(rules);
        let of: Vec<_> =
            wanted.map(|at| if at < rules { self.of(at) } else { used + at - rules }).collect();
        Self { used: used + of.len(), of }
    }
}

/// Each record is filed under its newest such value, and goes with that. One that has lost another
/// of its values waits for a [`sweep`](Self::sweep).
#[derive(Clone, Default)]
pub(super) struct History {
    by_owner: HashMap<Id, Own>,
    len: usize,
    /// How many the last sweep left, or fewer if there have been fewer since.
    swept: usize,
    /// The store's count of its losses, when a sweep was last thought of.
    losses: usize,
}

/// Most records are never asked for. So they are a list, of which the first question makes a set.
#[derive(Clone, Default)]
struct Own {
    list: Vec<Fired>,
    set: OnceLock<HashSet<Fired>>,
}

impl History {
    pub(super) fn has(&self, owner: Id, fired: &Fired) -> bool {
        self.by_owner.get(&owner).is_some_and(|Own { list, set }| match list.len() {
            ..=8 => list.contains(fired),
            _ => set.get_or_init(|| list.iter().cloned().collect()).contains(fired),
        })
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Fired> {
        self.by_owner.values().flat_map(|own| &own.list)
    }

    /// The record must not be there yet.
    #[inline]
    pub(super) fn insert(&mut self, owner: Id, fired: Fired) {
        let own = self.by_owner.entry(owner).or_default();
        own.set.get_mut().into_iter().for_each(|set| _ = set.insert(fired.clone()));
        own.list.push(fired);
        self.len += 1;
    }

    /// Takes back a record. Those after it, which are undone too, go with it.
    pub(super) fn remove(&mut self, owner: Id, fired: &Fired) {
        let Some(Own { list, set }) = self.by_owner.get_mut(&owner) else { return };
        for undone in list.drain(list.iter().rposition(|it| it == fired).unwrap_or(list.len())..) {
            set.get_mut().into_iter().for_each(|set| _ = set.remove(&undone));
            self.len -= 1;
        }
    }

    pub(super) fn forget(&mut self, owner: Id) {
        self.len -= self.by_owner.remove(&owner).map_or(0, |own| own.list.len());
        self.swept = self.swept.min(self.len);
        super::trim(&mut self.by_owner);
    }

    /// Whether new records have paid for a sweep, and the store has had `losses` that it could find.
    #[inline]
    pub(super) fn is_due(&mut self, losses: usize) -> bool {
        if self.len <= 3 * self.swept + 1024 {
            return false;
        }
        self.swept = self.len;
        std::mem::replace(&mut self.losses, losses) != losses
    }

    pub(super) fn sweep(&mut self, exists: impl Fn(Id) -> bool) {
        self.by_owner.retain(|&owner, Own { list, set }| {
            list.retain(|fired| fired.1.iter().all(|&id| id == owner || exists(id)));
            list.shrink_to(2 * list.len());
            set.take();
            !list.is_empty() && exists(owner)
        });
        self.len = self.by_owner.values().map(|own| own.list.len()).sum();
        self.swept = self.len;
    }
}
