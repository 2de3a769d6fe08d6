//! The table of records: the matchings that have fired or are blocked, and what could change that.
//!
//! Records stand in one arena and are known by their numbers there. They are indexed as the store's rows
//! are, so an index gives some that only share a hash, and each is tested.
//!
//! A rollback is served as the store's is. Firings have ascending serials, so the new ones are known, and
//! only one that is older than the innermost transaction is saved when it goes.

use foldhash::HashSet;
use slab::Slab;

use super::record::{BucketId, Cause, Causes, GroupId, Ids, Record};
use crate::parts::Totals;
use crate::store::{Id, Index, KeyHasher, hash_of};

/// The record of a firing. Its number may be another's by now, which the serial shows.
///
/// A long call keeps one for each firing, so it has no padding.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[repr(Rust, packed(4))]
pub(super) struct FiringId {
    pub(super) serial: u64,
    pub(super) number: u32,
}

impl FiringId {
    /// That of no firing.
    pub(super) const NONE: Self = Self { serial: u64::MAX, number: u32::MAX };
}

#[derive(Clone, Default)]
pub(super) struct Records {
    arena: Slab<Record>,
    by_matching: Index,
    /// By each of a record's own values, and by its blocker.
    by_value: Index,
    /// By its other causes.
    by_cause: Index,
    by_result: Index,
    next_serial: u64,
    /// The firings since the outermost transaction began, by ascending serial. Some may have lapsed.
    recent: Vec<FiringId>,
    /// A firing with a serial below this is saved in the undo log when it goes. It is 0 between calls.
    watermark: u64,
    undo_log: Vec<Record>,
}

/// Where a transaction began.
#[derive(Clone, Copy, Default)]
pub(super) struct RecordSavepoint {
    first_serial: u64,
    undo_log: usize,
    outer_watermark: u64,
}

/// What a rollback has done to the records.
pub(super) struct Undone {
    pub(super) removed: Vec<Record>,
    /// The numbers of those that are back.
    pub(super) restored: Vec<u32>,
}

fn hash_matching(rule: usize, matching: &[Id]) -> u32 {
    let mut hasher = KeyHasher::new();
    hasher.feed(&rule);
    for id in matching {
        hasher.feed(id);
    }
    hasher.finish()
}

const LOW_BITS: u64 = (1 << 31) - 1;

/// Each step can be reversed, so two identifiers have one hash only if they agree in their [`LOW_BITS`].
fn hash_result(id: Id) -> u32 {
    let mut bits = id.get();
    for factor in [0x9e37_79b1, 0x2c1b_3c6d] {
        bits = bits.wrapping_mul(factor) & LOW_BITS;
        bits ^= bits >> 15;
    }
    bits as u32 | 1 << 31
}

impl Records {
    pub(super) fn len(&self) -> usize {
        self.arena.len()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (u32, &Record)> {
        self.arena.iter().map(|(number, record)| (number as u32, record))
    }

    pub(super) fn get(&self, number: u32) -> Option<&Record> {
        self.arena.get(number as usize)
    }

    /// The record of a firing, unless it has gone.
    pub(super) fn of_firing(&self, id: FiringId) -> Option<&Record> {
        self.get(id.number).filter(|record| record.serial() == Some(id.serial))
    }

    fn of_firing_mut(&mut self, id: FiringId) -> Option<&mut Record> {
        self.arena.get_mut(id.number as usize).filter(|record| record.serial() == Some(id.serial))
    }

    pub(super) fn set_totals(&mut self, id: FiringId, totals: Totals) {
        if let Some(record) = self.of_firing_mut(id) {
            record.set_totals(totals);
        }
    }

    /// The firing with this serial, which was made in the open transaction.
    pub(super) fn recent_firing(&self, serial: u64) -> Option<FiringId> {
        Some(self.recent[self.recent_position(serial)?])
    }

    /// The record of a firing that names this `result`, even if it has another number since an outer
    /// transaction saved `id`.
    pub(super) fn find_firing(&self, id: FiringId, result: Id) -> Option<(FiringId, &Record)> {
        match self.of_firing(id) {
            Some(record) => Some((id, record)),
            None if id == FiringId::NONE => None,
            None => self.naming(result).find(|(other, _)| other.serial == id.serial),
        }
    }

    /// The records that have this value among their results.
    pub(super) fn naming(&self, id: Id) -> impl Iterator<Item = (FiringId, &Record)> {
        self.by_result.bucket(hash_result(id)).newest_first(u32::MAX).filter_map(move |number| {
            let record = self.get(number)?;
            record.results().binary_search(&id).ok()?;
            Some((FiringId { serial: record.serial()?, number }, record))
        })
    }

    /// Keeps the first so many results of a firing, and gives it some `newer` ones.
    pub(super) fn replace_results(&mut self, id: FiringId, kept: usize, newer: &[Id]) {
        let Some(record) =
            self.arena.get_mut(id.number as usize).filter(|it| it.serial() == Some(id.serial))
        else {
            return;
        };
        // Two results that share a hash share an entry of the index. If one of them may go, all are indexed anew.
        let may_share = match record.results() {
            [oldest, .., newest] => newest.get() - oldest.get() > LOW_BITS,
            _ => false,
        };
        let unchanged = if may_share && kept < record.results().len() { 0 } else { kept };
        for &old in &record.results()[unchanged..] {
            self.by_result.remove(hash_result(old), id.number);
        }
        record.replace_results(kept, newer);
        for &result in &record.results()[unchanged..] {
            self.by_result.insert(hash_result(result), id.number);
        }
    }

    fn recent_position(&self, serial: u64) -> Option<usize> {
        match self.recent.last() {
            Some(last) if last.serial == serial => Some(self.recent.len() - 1),
            _ => self.recent.binary_search_by_key(&serial, |id| id.serial).ok(),
        }
    }

    /// The records of just this matching.
    pub(super) fn of_matching(
        &self,
        rule: usize,
        matching: &[Id],
    ) -> impl Iterator<Item = &Record> {
        let numbers = self.by_matching.bucket(hash_matching(rule, matching)).newest_first(u32::MAX);
        let records = numbers.filter_map(|number| self.get(number));
        records.filter(move |record| record.rule() == rule && record.matching() == matching)
    }

    /// The records that have this value, or are blocked by it.
    pub(super) fn with_value(&self, id: Id) -> impl Iterator<Item = u32> {
        self.select(&self.by_value, hash_of(id), move |record| record.values().any(|it| it == id))
    }

    pub(super) fn watching_bucket(&self, bucket: BucketId) -> impl Iterator<Item = u32> {
        self.select(&self.by_cause, hash_of(bucket), move |record| {
            record.causes.contains(&Cause::Arrival(bucket))
                || record.causes.contains(&Cause::Change(bucket))
        })
    }

    pub(super) fn watching_group(&self, group: GroupId) -> impl Iterator<Item = u32> {
        let watches = move |record: &Record| record.causes.contains(&Cause::Total(group));
        self.select(&self.by_cause, hash_of(group), watches)
    }

    fn select<'a>(
        &'a self,
        index: &'a Index,
        hash: u32,
        is_wanted: impl Fn(&Record) -> bool,
    ) -> impl Iterator<Item = u32> {
        let numbers = index.bucket(hash).newest_first(u32::MAX);
        numbers.filter(move |&number| self.get(number).is_some_and(&is_wanted))
    }

    pub(super) fn add_firing(
        &mut self,
        rule: usize,
        matching: Ids,
        causes: Causes,
        totals: Totals,
    ) -> FiringId {
        let serial = self.next_serial;
        self.next_serial += 1;
        let mut record = Record::fired(rule, matching, causes, serial);
        record.set_totals(totals);
        let id = FiringId { serial, number: self.insert(record) };
        if self.recent.len() == self.recent.capacity() {
            self.forget_lapsed();
        }
        self.recent.push(id);
        id
    }

    /// Keeps `recent` from growing with the firings that come and go in one long transaction.
    fn forget_lapsed(&mut self) {
        let mut recent = std::mem::take(&mut self.recent);
        let saved: HashSet<u64> = self.undo_log.iter().filter_map(Record::serial).collect();
        recent.retain(|&id| self.of_firing(id).is_some() || saved.contains(&{ id.serial }));
        recent.reserve(recent.len() + saved.len());
        self.recent = recent;
    }

    /// Adds the record of a blocked matching, unless it has one.
    pub(super) fn add_blocked(&mut self, rule: usize, matching: Ids, causes: Causes) {
        if !self.of_matching(rule, &matching).any(|record| record.serial().is_none()) {
            self.insert(Record::blocked(rule, matching, causes));
        }
    }

    fn insert(&mut self, record: Record) -> u32 {
        let number = self.arena.vacant_key() as u32;
        self.by_matching.insert(hash_matching(record.rule(), record.matching()), number);
        for id in record.values() {
            self.by_value.insert(hash_of(id), number);
        }
        for hash in record.causes.iter().filter_map(Cause::hash) {
            self.by_cause.insert(hash, number);
        }
        for &result in record.results() {
            self.by_result.insert(hash_result(result), number);
        }
        self.arena.insert(record);
        number
    }

    /// Takes a record out of the table, with no thought of a rollback.
    fn extract(&mut self, number: u32) -> Option<Record> {
        let record = self.arena.try_remove(number as usize)?;
        self.by_matching.remove(hash_matching(record.rule(), record.matching()), number);
        for id in record.values() {
            self.by_value.remove(hash_of(id), number);
        }
        for hash in record.causes.iter().filter_map(Cause::hash) {
            self.by_cause.remove(hash, number);
        }
        for &result in record.results() {
            self.by_result.remove(hash_result(result), number);
        }
        Some(record)
    }

    pub(super) fn remove(&mut self, number: u32) -> Option<Record> {
        let record = self.extract(number)?;
        if record.serial().is_some_and(|serial| serial < self.watermark) {
            self.undo_log.push(record.clone());
        }
        Some(record)
    }

    /// Gives the record of a firing other causes. It never has a blocker.
    pub(super) fn set_causes(&mut self, number: u32, causes: Causes) {
        let Some(record) = self.arena.get_mut(number as usize) else { return };
        for hash in record.causes.iter().filter_map(Cause::hash) {
            self.by_cause.remove(hash, number);
        }
        for hash in causes.iter().filter_map(Cause::hash) {
            self.by_cause.insert(hash, number);
        }
        record.causes = causes;
    }

    pub(super) fn begin(&mut self) -> RecordSavepoint {
        // A watermark of 0 would say that no transaction is open.
        self.next_serial = self.next_serial.max(1);
        let outer_watermark = std::mem::replace(&mut self.watermark, self.next_serial);
        RecordSavepoint {
            first_serial: self.next_serial,
            undo_log: self.undo_log.len(),
            outer_watermark,
        }
    }

    pub(super) fn commit(&mut self, savepoint: RecordSavepoint) {
        self.watermark = savepoint.outer_watermark;
        if self.undo_log.len() > savepoint.undo_log {
            let saved = self.undo_log.split_off(savepoint.undo_log).into_iter();
            let is_wanted = |record: &Record| record.serial() < Some(savepoint.outer_watermark);
            self.undo_log.extend(saved.filter(is_wanted));
            self.undo_log.shrink_to(2 * self.undo_log.len() + 64);
        }
        if savepoint.outer_watermark == 0 {
            self.recent.clear();
            self.recent.shrink_to(64);
        }
    }

    /// Undoes firings. Matchings stay blocked, so that a call which is tried again finds that done.
    pub(super) fn rollback(&mut self, savepoint: RecordSavepoint) -> Undone {
        self.watermark = savepoint.outer_watermark;
        let mut undone = Undone { removed: Vec::new(), restored: Vec::new() };
        while let Some(id) = self.recent.pop_if(|id| id.serial >= savepoint.first_serial) {
            if self.of_firing(id).is_some() {
                undone.removed.extend(self.extract(id.number));
            }
        }
        for record in self.undo_log.split_off(savepoint.undo_log) {
            let Some(serial) = record.serial().filter(|&it| it < savepoint.first_serial) else {
                continue;
            };
            let number = self.insert(record);
            if let Some(at) = self.recent_position(serial) {
                self.recent[at].number = number;
            }
            undone.restored.push(number);
        }
        undone
    }

    /// Whether no transaction is open, and most of the arena is empty.
    pub(super) fn is_sparse(&self) -> bool {
        self.watermark == 0 && self.arena.capacity() > 8 * self.arena.len() + 256
    }

    /// Lets memory follow the records, which get new numbers. No transaction may be open.
    pub(super) fn compact(&mut self) {
        let old =
            std::mem::replace(self, Self { next_serial: self.next_serial, ..Self::default() });
        for (_, record) in old.arena {
            self.insert(record);
        }
    }
}
