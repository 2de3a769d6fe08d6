//! The matchings that have fired or are blocked, filed under what could change that.
//!
//! A rollback is served as the store's is: what is new is at the end, and only what is older than
//! the innermost transaction is saved when it goes.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use smallvec::SmallVec;

use super::shelves::Shelf;
use crate::Id;
use crate::aggregate::Totals;
use crate::store::trim;

/// The value for each head.
pub(crate) type Ids = SmallVec<[Id; 2]>;

pub(super) type Causes = SmallVec<[Cause; 1]>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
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

#[derive(Clone)]
pub(super) struct Fired {
    /// Those that the body read.
    pub(super) totals: Totals,
    /// For a maintained rule.
    pub(super) results: Ids,
}

impl Record {
    fn all_causes(&self) -> impl Iterator<Item = Cause> {
        self.ids.iter().copied().map(Cause::Value).chain(self.causes.iter().copied())
    }
}

/// Each record has a serial number, which counts up.
#[derive(Clone, Default)]
pub(super) struct Records {
    all: BTreeMap<u64, Record>,
    serials: HashMap<(usize, Ids), u64>,
    watchers: BTreeSet<(Cause, u64)>,
    next: u64,
    /// A firing with a serial below this is saved on the trail when it lapses.
    watermark: u64,
    trail: Vec<(u64, Record)>,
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
        self.all.iter().map(|(&serial, record)| (serial, record))
    }

    pub(super) fn get(&self, serial: u64) -> Option<&Record> {
        self.all.get(&serial)
    }

    pub(super) fn fired_mut(&mut self, serial: u64) -> Option<&mut Fired> {
        self.all.get_mut(&serial)?.fired.as_mut()
    }

    pub(super) fn has(&self, rule: usize, ids: &Ids) -> bool {
        !self.serials.is_empty() && self.serials.contains_key(&(rule, ids.clone()))
    }

    /// The records that a change could concern, oldest first.
    pub(super) fn watching(&self, cause: Cause) -> impl Iterator<Item = u64> {
        self.watchers.range((cause, 0)..).map_while(move |it| (it.0 == cause).then_some(it.1))
    }

    pub(super) fn add(&mut self, record: Record) -> u64 {
        self.next += 1;
        self.file(self.next - 1, record);
        self.next - 1
    }

    fn file(&mut self, serial: u64, record: Record) {
        self.watchers.extend(record.all_causes().map(|cause| (cause, serial)));
        self.serials.insert((record.rule, record.ids.clone()), serial);
        self.all.insert(serial, record);
    }

    fn unfile(&mut self, serial: u64) -> Option<Record> {
        let record = self.all.remove(&serial)?;
        record.all_causes().for_each(|cause| _ = self.watchers.remove(&(cause, serial)));
        self.serials.remove(&(record.rule, record.ids.clone()));
        trim(&mut self.serials);
        Some(record)
    }

    pub(super) fn refile(&mut self, serial: u64, causes: Causes) {
        if self.all.get(&serial).is_some_and(|record| record.causes != causes)
            && let Some(record) = self.unfile(serial)
        {
            self.file(serial, Record { causes, ..record });
        }
    }

    pub(super) fn remove(&mut self, serial: u64) -> Option<Record> {
        let record = self.unfile(serial)?;
        if serial < self.watermark && record.fired.is_some() {
            self.trail.push((serial, record.clone()));
        }
        Some(record)
    }

    pub(super) fn begin(&mut self) -> RecordMark {
        let outer_watermark = std::mem::replace(&mut self.watermark, self.next);
        RecordMark { first: self.next, trail: self.trail.len(), outer_watermark }
    }

    pub(super) fn commit(&mut self, mark: RecordMark) {
        self.watermark = mark.outer_watermark;
        let saved = self.trail.split_off(mark.trail);
        self.trail.extend(saved.into_iter().filter(|saved| saved.0 < mark.outer_watermark));
        self.trail.shrink_to(2 * self.trail.len() + 64);
    }

    /// Undoes firings. Matchings stay blocked, so that a call which is tried again finds that done.
    /// Returns the records that are gone, and the serials of those that are back.
    pub(super) fn rollback(&mut self, mark: RecordMark) -> (Vec<Record>, Vec<u64>) {
        self.watermark = mark.outer_watermark;
        let new: Vec<u64> = self
            .all
            .range(mark.first..)
            .filter(|it| it.1.fired.is_some())
            .map(|entry| *entry.0)
            .collect();
        let gone = new.into_iter().filter_map(|serial| self.unfile(serial)).collect();
        let mut back = Vec::new();
        for (serial, record) in self.trail.split_off(mark.trail) {
            if serial < mark.first {
                let blocked = self.serials.get(&(record.rule, record.ids.clone())).copied();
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
