//! The propagations that have fired on a value that has held a variable. No other needs a record.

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
    by_owner: HashMap<Id, HashSet<Fired>>,
    len: usize,
    /// How many the last sweep left, or fewer if there have been fewer since.
    swept: usize,
}

impl History {
    pub(super) fn has(&self, owner: Id, fired: &Fired) -> bool {
        self.by_owner.get(&owner).is_some_and(|own| own.contains(fired))
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Fired> {
        self.by_owner.values().flatten()
    }

    pub(super) fn insert(&mut self, owner: Id, fired: Fired) {
        self.len += usize::from(self.by_owner.entry(owner).or_default().insert(fired));
    }

    pub(super) fn remove(&mut self, owner: Id, fired: &Fired) {
        self.len -= usize::from(self.by_owner.get_mut(&owner).is_some_and(|own| own.remove(fired)));
    }

    pub(super) fn forget(&mut self, owner: Id) {
        self.len -= self.by_owner.remove(&owner).map_or(0, |own| own.len());
        self.swept = self.swept.min(self.len);
        super::trim(&mut self.by_owner);
    }

    /// Whether new records have paid for a sweep.
    #[inline]
    pub(super) fn is_due(&self) -> bool {
        self.len > 3 * self.swept + 1024
    }

    pub(super) fn sweep(&mut self, exists: impl Fn(Id) -> bool) {
        self.by_owner.retain(|&owner, own| {
            own.retain(|fired| fired.1.iter().all(|&id| id == owner || exists(id)));
            own.shrink_to(2 * own.len());
            !own.is_empty() && exists(owner)
        });
        self.len = self.by_owner.values().map(HashSet::len).sum();
        self.swept = self.len;
    }
}
