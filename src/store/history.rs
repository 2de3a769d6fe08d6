//! The propagations that have fired on a value that has held a variable. No other needs a record.

use std::sync::OnceLock;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use smallvec::SmallVec;

use super::Id;

/// A rule's position, or inside the history its serial, and the value for each of its heads.
pub(crate) type Fired = (usize, SmallVec<[Id; 2]>);

/// For each rule by position, the number that the history knows it by. That lasts through changes of
/// program, and is the position until there has been one.
#[derive(Clone, Default)]
pub(crate) struct RuleSerials {
    of: Vec<usize>,
    used: usize,
}

impl RuleSerials {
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

/// Each record is kept under its newest such value, and goes with that. One that has lost another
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
    /// Each record's identifiers, and then one word for its rule and their number.
    words: Vec<Id>,
    len: usize,
    set: OnceLock<HashSet<Fired>>,
}

impl Own {
    #[inline]
    fn push(&mut self, rule: usize, ids: &[Id]) {
        let last = Id::new((rule as u64) << 8 | ids.len() as u64);
        ids.iter().for_each(|&id| self.words.push(id));
        self.words.push(last);
        self.len += 1;
    }

    /// Newest first.
    fn iter(&self) -> impl Iterator<Item = (usize, &[Id])> {
        let mut words = &self.words[..];
        std::iter::from_fn(move || {
            let last = words.split_off_last()?.get();
            Some(((last >> 8) as usize, words.split_off(words.len() - (last & 255) as usize..)?))
        })
    }

    fn pop(&mut self) -> Option<Fired> {
        let fired = self.iter().next().map(owned)?;
        self.words.truncate(self.words.len() - fired.1.len() - 1);
        self.len -= 1;
        self.set.get_mut().into_iter().for_each(|set| _ = set.remove(&fired));
        Some(fired)
    }
}

fn owned((rule, ids): (usize, &[Id])) -> Fired {
    (rule, SmallVec::from_slice(ids))
}

impl History {
    pub(super) fn has(&self, owner: Id, fired: &Fired) -> bool {
        self.by_owner.get(&owner).is_some_and(|own| match own.len {
            ..=8 => own.iter().contains(&(fired.0, &fired.1[..])),
            _ => own.set.get_or_init(|| own.iter().map(owned).collect()).contains(fired),
        })
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, &[Id])> {
        self.by_owner.values().flat_map(Own::iter)
    }

    /// The record must not be there yet.
    pub(super) fn insert(&mut self, owner: Id, (rule, ids): (usize, &[Id])) {
        let own = self.by_owner.entry(owner).or_default();
        own.set.get_mut().into_iter().for_each(|set| _ = set.insert(owned((rule, ids))));
        own.push(rule, ids);
        self.len += 1;
    }

    /// Takes back a record. Those after it, which are undone too, go with it.
    pub(super) fn remove(&mut self, owner: Id, fired: &Fired) {
        let Some(own) = self.by_owner.get_mut(&owner) else { return };
        let undone = own.iter().position(|it| it == (fired.0, &fired.1[..])).map_or(0, |at| at + 1);
        self.len -= (0..undone).filter_map(|_| own.pop()).count();
    }

    pub(super) fn forget(&mut self, owner: Id) {
        self.len -= self.by_owner.remove(&owner).map_or(0, |own| own.len);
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

    pub(super) fn sweep(&mut self, exists: &dyn Fn(Id) -> bool) {
        self.by_owner.retain(|&owner, own| {
            let old = std::mem::take(own);
            let kept = old.iter().filter(|it| it.1.iter().all(|&id| id == owner || exists(id)));
            Vec::from_iter(kept).into_iter().rev().for_each(|(rule, ids)| own.push(rule, ids));
            own.len > 0 && exists(owner)
        });
        self.len = self.by_owner.values().map(|own| own.len).sum();
        self.swept = self.len;
    }
}
