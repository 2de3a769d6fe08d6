//! The propagation history: the firings of ordinary propagation rules on open values.
//!
//! A value that has held a variable may be woken, and then meets its old matchings again. No other
//! value does, so a firing without an open value needs no entry.
//!
//! The history is not one with the agenda's records. Few of its entries are ever asked for, so each
//! is only appended to a list. In an indexed table like the agenda's, the `leq` benchmark took 1.37
//! times the instructions and 1.7 times the memory.

use std::mem;
use std::sync::OnceLock;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use smallvec::SmallVec;

use super::id::Id;
use super::index::trim;

/// The most entries of one owner that are searched one by one, without a set.
const SHORT_LIST: usize = 8;

/// How many low bits of an entry's last word hold its number of heads. The others hold its serial.
const HEAD_COUNT_BITS: u32 = 8;
const HEAD_COUNT_MASK: u64 = (1 << HEAD_COUNT_BITS) - 1;

/// A sweep is considered when the history has grown by this factor, and by [`SWEEP_SLACK`] more.
const SWEEP_GROWTH: usize = 3;
const SWEEP_SLACK: usize = 1024;

/// One firing.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct HistoryEntry {
    /// The rule's number in [`RuleSerials`].
    pub(super) serial: usize,
    /// The value for each of the rule's heads.
    pub(super) ids: SmallVec<[Id; 2]>,
}

/// A [`HistoryEntry`] that borrows its identifiers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct EntryRef<'a> {
    pub(super) serial: usize,
    pub(super) ids: &'a [Id],
}

impl HistoryEntry {
    #[inline]
    pub(super) fn new(EntryRef { serial, ids }: EntryRef<'_>) -> Self {
        Self { serial, ids: SmallVec::from_slice(ids) }
    }

    #[inline]
    fn borrowed(&self) -> EntryRef<'_> {
        EntryRef { serial: self.serial, ids: &self.ids }
    }
}

/// For each rule, its *serial*: the number that the history knows it by. A serial lasts through
/// changes of program, and is the rule's position until there has been one.
#[derive(Clone, Default)]
pub(crate) struct RuleSerials {
    /// The serials, which are listed only after a change of program.
    by_position: Vec<usize>,
    /// A number above every serial that has been given out, or 0 before any change of program.
    first_unused: usize,
}

impl RuleSerials {
    /// The serial of the rule at this position.
    pub(super) fn of(&self, rule: usize) -> usize {
        self.by_position.get(rule).copied().unwrap_or(rule)
    }

    /// The first position of each serial that is in use, or `None` if serials are positions.
    pub(super) fn positions(&self) -> Option<HashMap<usize, usize>> {
        if self.first_unused == 0 {
            return None;
        }
        // A later pair replaces an earlier one in the map, so the first position must come last.
        let last_first = self.by_position.iter().enumerate().rev();
        Some(last_first.map(|(position, &serial)| (serial, position)).collect())
    }

    /// The serials for the next program, after this one of `old_rules` rules.
    ///
    /// `origins` has a number for each rule of the next program. Below `old_rules`, that is the
    /// position of the old rule whose serial it keeps. Any other number stands for a new rule.
    pub(crate) fn next(&self, old_rules: usize, origins: impl Iterator<Item = usize>) -> Self {
        let first_unused = self.first_unused.max(old_rules);
        let serial = |origin| {
            if origin < old_rules { self.of(origin) } else { first_unused + origin - old_rules }
        };
        let by_position: Vec<_> = origins.map(serial).collect();
        Self { first_unused: first_unused + by_position.len(), by_position }
    }
}

/// The entries, each kept under its *owner*, which is the newest of its open values.
///
/// An entry goes when its owner does. One that has lost another of its values waits for a
/// [`sweep`](Self::sweep).
#[derive(Clone, Default)]
pub(super) struct History {
    by_owner: HashMap<Id, OwnerEntries>,
    /// How many entries there are in all.
    len: usize,
    /// How many entries there were when a sweep was last considered or made, or fewer if there have
    /// been fewer since.
    len_at_sweep: usize,
    /// The store's removal version when a sweep was last considered.
    removal_version: usize,
}

/// The entries of one owner. Most are never asked for, so they are a list, and only the first
/// question about a long list makes a set of it.
#[derive(Clone, Default)]
struct OwnerEntries {
    /// The entries, oldest first. Each is its identifiers, and then one word that is no identifier,
    /// but packs its serial and its number of heads. So the list is read from its end.
    words: Vec<Id>,
    /// How many entries there are.
    len: usize,
    /// The same entries, once the set has been made.
    set: OnceLock<HashSet<HistoryEntry>>,
}

impl OwnerEntries {
    /// Appends an entry to the list, but not to the set.
    #[inline]
    fn push(&mut self, serial: usize, ids: &[Id]) {
        let packed = Id::new(((serial as u64) << HEAD_COUNT_BITS) | ids.len() as u64);
        for &id in ids {
            self.words.push(id);
        }
        self.words.push(packed);
        self.len += 1;
    }

    /// The entries, newest first.
    fn iter(&self) -> impl Iterator<Item = EntryRef<'_>> {
        let mut words = &self.words[..];
        std::iter::from_fn(move || {
            let packed = words.split_off_last()?.get();
            let serial = (packed >> HEAD_COUNT_BITS) as usize;
            let head_count = (packed & HEAD_COUNT_MASK) as usize;
            let ids = words.split_off(words.len() - head_count..)?;
            Some(EntryRef { serial, ids })
        })
    }

    /// Takes the newest entry out of both the list and the set.
    fn pop(&mut self) -> Option<HistoryEntry> {
        let entry = self.iter().next().map(HistoryEntry::new)?;
        self.words.truncate(self.words.len() - entry.ids.len() - 1);
        self.len -= 1;
        if let Some(set) = self.set.get_mut() {
            set.remove(&entry);
        }
        Some(entry)
    }
}

impl History {
    pub(super) fn contains(&self, owner: Id, entry: &HistoryEntry) -> bool {
        let Some(entries) = self.by_owner.get(&owner) else { return false };
        if entries.len <= SHORT_LIST {
            return entries.iter().contains(&entry.borrowed());
        }
        let set = entries.set.get_or_init(|| entries.iter().map(HistoryEntry::new).collect());
        set.contains(entry)
    }

    /// All entries, in no fixed order. Some may have values that are gone.
    pub(super) fn iter(&self) -> impl Iterator<Item = EntryRef<'_>> {
        self.by_owner.values().flat_map(OwnerEntries::iter)
    }

    /// Adds an entry, which must not be there yet.
    pub(super) fn insert(&mut self, owner: Id, entry: EntryRef<'_>) {
        let entries = self.by_owner.entry(owner).or_default();
        if let Some(set) = entries.set.get_mut() {
            set.insert(HistoryEntry::new(entry));
        }
        entries.push(entry.serial, entry.ids);
        self.len += 1;
    }

    /// Takes back an entry for a rollback. The owner's newer entries, which the same rollback
    /// undoes, go with it.
    pub(super) fn remove(&mut self, owner: Id, entry: &HistoryEntry) {
        let Some(entries) = self.by_owner.get_mut(&owner) else { return };
        let Some(newer) = entries.iter().position(|known| known == entry.borrowed()) else {
            return;
        };
        for _ in 0..newer + 1 {
            if entries.pop().is_some() {
                self.len -= 1;
            }
        }
    }

    /// Drops the entries of an owner that is gone for good.
    pub(super) fn forget(&mut self, owner: Id) {
        self.len -= self.by_owner.remove(&owner).map_or(0, |entries| entries.len);
        self.len_at_sweep = self.len_at_sweep.min(self.len);
        trim(&mut self.by_owner);
    }

    /// Whether to sweep now: enough entries have been added to amortise it, and the store's
    /// `removal_version` has changed, so that a sweep could find something.
    #[inline]
    pub(super) fn is_sweep_due(&mut self, removal_version: usize) -> bool {
        if self.len <= SWEEP_GROWTH * self.len_at_sweep + SWEEP_SLACK {
            return false;
        }
        // If no value has gone, this counts as a sweep that found nothing.
        self.len_at_sweep = self.len;
        mem::replace(&mut self.removal_version, removal_version) != removal_version
    }

    /// Drops each entry that has a value which no longer `exists`.
    pub(super) fn sweep(&mut self, exists: &dyn Fn(Id) -> bool) {
        self.by_owner.retain(|&owner, entries| {
            let old = mem::take(entries);
            // The owner is in each entry, so it is asked about only once, below.
            let is_intact =
                |entry: &EntryRef<'_>| entry.ids.iter().all(|&id| id == owner || exists(id));
            let newest_first = Vec::from_iter(old.iter().filter(is_intact));
            // `remove` relies on the entries keeping their order.
            for entry in newest_first.into_iter().rev() {
                entries.push(entry.serial, entry.ids);
            }
            entries.len > 0 && exists(owner)
        });
        self.len = self.by_owner.values().map(|entries| entries.len).sum();
        self.len_at_sweep = self.len;
    }
}
