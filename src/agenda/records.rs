//! The matchings that have fired or are blocked, filed under what could change that.
//!
//! A rollback is served as the store's is: what is new is at the end, and only what is older than
//! the innermost transaction is saved when it goes.

use std::collections::hash_map::Entry;

use foldhash::HashMap;
use itertools::Itertools;
use smallvec::SmallVec;

use super::shelves::Shelf;
use crate::Id;
use crate::aggregate::Totals;
use crate::store::trim;

/// The value for each head.
pub(crate) type Ids = SmallVec<[Id; 4]>;

/// A rule's position, and a matching.
type Key = (usize, Ids);

pub(super) type Causes = SmallVec<[Cause; 2]>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Cause {
    /// It leaves the store.
    Value(Id),
    /// It gains a value, or for an aggregate loses one.
    Shelf(Shelf),
}

#[derive(Clone)]
pub(super) struct Record {
    pub(super) rule: usize,
    pub(super) ids: Ids,
    /// Besides its own values.
    pub(super) causes: Causes,
    /// `None` if it is blocked.
    pub(super) fired: Option<Fired>,
}

#[derive(Clone, Default)]
pub(super) struct Fired {
    /// Those that the body read.
    pub(super) totals: Totals,
    /// For a maintained rule.
    pub(super) results: Ids,
}

impl Record {
    fn key(&self) -> Key {
        (self.rule, Ids::from_slice(&self.ids))
    }

    fn all_causes(&self) -> impl Iterator<Item = Cause> {
        self.ids.iter().copied().map(Cause::Value).chain(self.causes.iter().copied())
    }
}

/// Each record has a serial number, which counts up.
#[derive(Clone, Default)]
pub(super) struct Records {
    all: HashMap<u64, Box<Record>>,
    serials: HashMap<Key, u64>,
    watchers: HashMap<Cause, Watchers>,
    /// The firings since the outermost transaction began, ascending. Some may have lapsed.
    recent: Vec<u64>,
    next: u64,
    /// A firing with a serial below this is saved on the trail when it lapses.
    watermark: u64,
    trail: Vec<(u64, Box<Record>)>,
}

/// The records that one cause concerns.
#[derive(Clone, Default)]
struct Watchers {
    count: usize,
    /// It may also have some twice, and some that it no longer concerns, but not as the last.
    serials: SmallVec<[u64; 2]>,
}

/// Where a transaction began.
#[derive(Clone, Copy, Default)]
pub(crate) struct RecordMark {
    first: u64,
    trail: usize,
    outer_watermark: u64,
}

impl Records {
    pub(super) fn len(&self) -> usize {
        self.all.len()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (u64, &Record)> {
        self.all
            .iter()
            .map(|(&serial, record)| (serial, &**record))
            .sorted_unstable_by_key(|it| it.0)
    }

    pub(super) fn get(&self, serial: u64) -> Option<&Record> {
        self.all.get(&serial).map(|record| &**record)
    }

    pub(super) fn fired_mut(&mut self, serial: u64) -> Option<&mut Fired> {
        self.all.get_mut(&serial)?.fired.as_mut()
    }

    pub(super) fn has(&self, rule: usize, ids: &Ids) -> bool {
        !self.serials.is_empty() && self.serials.contains_key(&(rule, Ids::from_slice(ids)))
    }

    /// The records that a change could concern. One may come twice.
    pub(super) fn watching(&self, cause: Cause) -> impl Iterator<Item = u64> {
        let serials = self.watchers.get(&cause).into_iter().flat_map(|it| it.serials.iter().rev());
        serials.copied().filter(move |serial| concerns(&self.all, cause, serial))
    }

    pub(super) fn is_watched(&self, cause: Cause) -> bool {
        self.watchers.contains_key(&cause)
    }

    pub(super) fn add(&mut self, record: Record) -> u64 {
        if record.fired.is_some() {
            if self.recent.len() == self.recent.capacity() {
                // One from before this transaction may be on the trail.
                self.recent
                    .retain(|serial| *serial < self.watermark || self.all.contains_key(serial));
                self.recent.reserve(self.recent.len());
            }
            self.recent.push(self.next);
        }
        self.next += 1;
        self.file(self.next - 1, Box::new(record));
        self.next - 1
    }

    fn file(&mut self, serial: u64, record: Box<Record>) {
        record.all_causes().for_each(|cause| self.watch(cause, serial));
        self.serials.insert(record.key(), serial);
        self.all.insert(serial, record);
    }

    fn unfile(&mut self, serial: u64) -> Option<Box<Record>> {
        let record = self.all.remove(&serial)?;
        record.all_causes().for_each(|cause| self.unwatch(cause, serial));
        self.serials.remove(&record.key());
        trim(&mut self.serials);
        trim(&mut self.watchers);
        trim(&mut self.all);
        Some(record)
    }

    fn watch(&mut self, cause: Cause, serial: u64) {
        let watchers = self.watchers.entry(cause).or_default();
        watchers.count += 1;
        watchers.serials.push(serial);
    }

    /// The record must have lost the cause already.
    fn unwatch(&mut self, cause: Cause, serial: u64) {
        let Entry::Occupied(mut entry) = self.watchers.entry(cause) else { return };
        let Watchers { count, serials } = entry.get_mut();
        *count -= 1;
        if *count == 0 {
            entry.remove();
        } else if serials.len() > 4 * *count + 8 {
            let kept = serials.iter().copied().filter(|it| concerns(&self.all, cause, it));
            *serials = kept.sorted_unstable().dedup().collect();
        } else if serials.last() == Some(&serial) {
            let last = serials.iter().rposition(|it| concerns(&self.all, cause, it));
            serials.truncate(last.map_or(0, |last| last + 1));
        }
    }

    /// Gives a record other causes.
    pub(super) fn refile(&mut self, serial: u64, causes: Causes) {
        if let Some(record) = self.all.get_mut(&serial).filter(|record| record.causes != causes) {
            let old = std::mem::replace(&mut record.causes, Causes::from_slice(&causes));
            old.iter().for_each(|&cause| self.unwatch(cause, serial));
            causes.iter().for_each(|&cause| self.watch(cause, serial));
        }
    }

    /// Turns the record of a firing into one of a blocked matching, and returns it as it was, less its causes.
    pub(super) fn block(&mut self, serial: u64, causes: Causes) -> Option<(Ids, Fired)> {
        let record = self.all.get_mut(&serial)?;
        if serial < self.watermark {
            self.trail.push((serial, record.clone()));
        }
        let firing = (Ids::from_slice(&record.ids), record.fired.take()?);
        self.refile(serial, causes);
        Some(firing)
    }

    pub(super) fn remove(&mut self, serial: u64) -> Option<Record> {
        let record = self.unfile(serial)?;
        if serial < self.watermark && record.fired.is_some() {
            self.trail.push((serial, record.clone()));
        }
        Some(*record)
    }

    pub(super) fn begin(&mut self) -> RecordMark {
        // A watermark of 0 means that none is open.
        self.next = self.next.max(1);
        let outer_watermark = std::mem::replace(&mut self.watermark, self.next);
        RecordMark { first: self.next, trail: self.trail.len(), outer_watermark }
    }

    pub(super) fn commit(&mut self, mark: RecordMark) {
        self.watermark = mark.outer_watermark;
        let saved = self.trail.split_off(mark.trail);
        self.trail.extend(saved.into_iter().filter(|saved| saved.0 < mark.outer_watermark));
        self.trail.shrink_to(2 * self.trail.len() + 64);
        if mark.outer_watermark == 0 {
            self.recent.clear();
            self.recent.shrink_to(64);
        }
    }

    /// Undoes firings. Matchings stay blocked, so that a call which is tried again finds that done.
    /// Returns the rules and matchings of the records that are gone, and the serials of those that are back.
    pub(super) fn rollback(&mut self, mark: RecordMark) -> (Vec<Key>, Vec<u64>) {
        self.watermark = mark.outer_watermark;
        let new = self.recent.split_off(self.recent.partition_point(|&serial| serial < mark.first));
        let gone = new.into_iter().filter_map(|serial| Some(self.unfile(serial)?.key())).collect();
        let mut back = Vec::new();
        for (serial, record) in self.trail.split_off(mark.trail) {
            if serial < mark.first {
                let blocked = self.serials.get(&record.key()).copied();
                blocked.into_iter().for_each(|blocked| _ = self.unfile(blocked));
                self.file(serial, record);
                back.push(serial);
            }
        }
        (gone, back)
    }

    /// Closes every transaction, as if it had been committed.
    pub(super) fn close(&mut self) {
        self.commit(RecordMark::default());
    }
}

fn concerns(all: &HashMap<u64, Box<Record>>, cause: Cause, serial: &u64) -> bool {
    all.get(serial).is_some_and(|record| record.all_causes().any(|it| it == cause))
}
