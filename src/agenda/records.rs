//! The table of records: the matchings that have fired or are blocked, and what could change that.
//!
//! Records stand in one arena and are known by their numbers there. They are indexed as the store's
//! rows are, so a bucket may hold records that only share a hash, and each is tested.
//!
//! A rollback works as the store's does. Firings have ascending serials, so those of a transaction
//! are known, and only a firing that is older than the innermost transaction goes to the undo log
//! when it is removed. Blocked records are not rolled back.
//!
//! The ordinary propagations on values that have held a variable are not here, but in the store's
//! history (`store/history.rs`). Few of those are ever asked for, so each is only appended to a
//! list. In an indexed table like this one, `leq` took 1.37 times the instructions and 1.7 times
//! the memory.

use foldhash::HashSet;
use slab::Slab;

use super::memory::{SPARE_CAPACITY, is_sparse};
use super::record::{BucketId, GroupId, Ids, Record, Trigger, Triggers};
use crate::parts::Totals;
use crate::store::{Id, Index, KeyHasher, hash_of};

/// Names the record of a firing. The number may be another record's by now, which the serial shows.
///
/// A long call keeps one of these for each firing, so the type has no padding.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[repr(Rust, packed(4))]
pub(super) struct FiringId {
    pub(super) serial: u64,
    pub(super) number: u32,
}

impl FiringId {
    /// Names no firing.
    pub(super) const NONE: Self = Self { serial: u64::MAX, number: u32::MAX };
}

/// The records of all deferred rules.
#[derive(Clone, Default)]
pub(super) struct Records {
    arena: Slab<Record>,
    /// The records by their rule and matching.
    by_matching: Index,
    /// The records by each value of their matching, and by their blocker.
    by_value: Index,
    /// The records by each of their other triggers.
    by_trigger: Index,
    /// The records by each of their results, under [`hash_result`].
    by_result: Index,
    next_serial: u64,
    /// The firings since the outermost transaction began, by ascending serial. Some may have
    /// lapsed.
    recent: Vec<FiringId>,
    /// A firing with a serial below this goes to the undo log when it is removed. The watermark is
    /// 0 while no transaction is open.
    watermark: u64,
    undo_log: Vec<Record>,
}

/// Where a transaction began.
#[derive(Clone, Copy, Default)]
pub(super) struct RecordSavepoint {
    /// The serial of the transaction's first firing.
    first_serial: u64,
    /// The length of the undo log.
    undo_log_len: usize,
    /// The watermark of the transaction around this one, or 0 if there is none.
    outer_watermark: u64,
}

/// What a rollback has done to the records.
pub(super) struct Undone {
    /// The records of the firings that have been undone.
    pub(super) removed: Vec<Record>,
    /// The numbers of the records that are back. They need not be their old numbers.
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

/// The hash of a result. Each step can be reversed, so two identifiers have one hash only if they
/// agree in their [`LOW_BITS`]. That lets [`Records::replace_results`] remove the entry of one
/// result without asking whether another of the record shares it.
fn hash_result(id: Id) -> u32 {
    const ODD_FACTORS: [u64; 2] = [0x9e37_79b1, 0x2c1b_3c6d];
    let mut bits = id.get();
    for factor in ODD_FACTORS {
        bits = bits.wrapping_mul(factor) & LOW_BITS;
        bits ^= bits >> 15;
    }
    // The top bit keeps the hash from being `NO_KEY`.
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

    /// The record of a firing that names this `result`, with its present identifier. A rollback may
    /// have given the record another number since an outer transaction saved `id`.
    pub(super) fn find_firing(&self, id: FiringId, result: Id) -> Option<(FiringId, &Record)> {
        match self.of_firing(id) {
            Some(record) => Some((id, record)),
            None if id == FiringId::NONE => None,
            None => self.with_result(result).find(|(other, _)| other.serial == id.serial),
        }
    }

    /// The records of firings that have this value among their results.
    pub(super) fn with_result(&self, id: Id) -> impl Iterator<Item = (FiringId, &Record)> {
        self.by_result.bucket(hash_result(id)).newest_first(u32::MAX).filter_map(move |number| {
            let record = self.get(number)?;
            record.results().binary_search(&id).ok()?;
            Some((FiringId { serial: record.serial()?, number }, record))
        })
    }

    /// Keeps the first `kept` results of a firing, and gives it some `newer` ones.
    pub(super) fn replace_results(&mut self, id: FiringId, kept: usize, newer: &[Id]) {
        let Some(record) = self.arena.get_mut(id.number as usize) else { return };
        if record.serial() != Some(id.serial) {
            return;
        }
        // Two results that share a hash share an entry of the index. If one of them may go, all are
        // indexed anew.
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

    /// The position in `recent` of the firing with this serial.
    fn recent_position(&self, serial: u64) -> Option<usize> {
        match self.recent.last() {
            // A new result is nearly always the latest firing's.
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
        self.select(&self.by_value, hash_of(id), move |record| {
            record.values().any(|value| value == id)
        })
    }

    pub(super) fn watching_bucket(&self, bucket: BucketId) -> impl Iterator<Item = u32> {
        self.select(&self.by_trigger, hash_of(bucket), move |record| {
            record.triggers.contains(&Trigger::Arrival(bucket))
                || record.triggers.contains(&Trigger::Change(bucket))
        })
    }

    pub(super) fn watching_group(&self, group: GroupId) -> impl Iterator<Item = u32> {
        let watches = move |record: &Record| record.triggers.contains(&Trigger::Total(group));
        self.select(&self.by_trigger, hash_of(group), watches)
    }

    /// The numbers of those records in a bucket that are wanted, and do not just share the hash.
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
        triggers: Triggers,
        totals: Totals,
    ) -> FiringId {
        let serial = self.next_serial;
        self.next_serial += 1;
        let mut record = Record::fired(rule, matching, triggers, serial);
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
        // A firing in the undo log may come back, and an outer rollback must then find it here.
        let logged: HashSet<u64> = self.undo_log.iter().filter_map(Record::serial).collect();
        recent.retain(|&id| self.of_firing(id).is_some() || logged.contains(&{ id.serial }));
        // This much room amortises the next sweep.
        recent.reserve(recent.len() + logged.len());
        self.recent = recent;
    }

    /// Adds the record of a blocked matching, unless it has one.
    pub(super) fn add_blocked(&mut self, rule: usize, matching: Ids, triggers: Triggers) {
        if !self.of_matching(rule, &matching).any(|record| record.serial().is_none()) {
            self.insert(Record::blocked(rule, matching, triggers));
        }
    }

    fn insert(&mut self, record: Record) -> u32 {
        let number = self.arena.vacant_key() as u32;
        self.by_matching.insert(hash_matching(record.rule(), record.matching()), number);
        for id in record.values() {
            self.by_value.insert(hash_of(id), number);
        }
        for hash in record.triggers.iter().filter_map(Trigger::hash) {
            self.by_trigger.insert(hash, number);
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
        for hash in record.triggers.iter().filter_map(Trigger::hash) {
            self.by_trigger.remove(hash, number);
        }
        for &result in record.results() {
            self.by_result.remove(hash_result(result), number);
        }
        Some(record)
    }

    /// Takes a record out of the table, so that a rollback can bring it back if it is a firing's.
    pub(super) fn remove(&mut self, number: u32) -> Option<Record> {
        let record = self.extract(number)?;
        if record.serial().is_some_and(|serial| serial < self.watermark) {
            self.undo_log.push(record.clone());
        }
        Some(record)
    }

    /// Gives the record of a firing other triggers. Such a record never has a blocker, so the index
    /// by value stays as it is.
    pub(super) fn set_triggers(&mut self, number: u32, triggers: Triggers) {
        let Some(record) = self.arena.get_mut(number as usize) else { return };
        for hash in record.triggers.iter().filter_map(Trigger::hash) {
            self.by_trigger.remove(hash, number);
        }
        for hash in triggers.iter().filter_map(Trigger::hash) {
            self.by_trigger.insert(hash, number);
        }
        record.triggers = triggers;
    }

    pub(super) fn begin(&mut self) -> RecordSavepoint {
        // A watermark of 0 would say that no transaction is open.
        self.next_serial = self.next_serial.max(1);
        let outer_watermark = std::mem::replace(&mut self.watermark, self.next_serial);
        RecordSavepoint {
            first_serial: self.next_serial,
            undo_log_len: self.undo_log.len(),
            outer_watermark,
        }
    }

    pub(super) fn commit(&mut self, savepoint: RecordSavepoint) {
        self.watermark = savepoint.outer_watermark;
        if self.undo_log.len() > savepoint.undo_log_len {
            // The transaction around this one needs only the firings that are older than itself.
            let logged = self.undo_log.split_off(savepoint.undo_log_len).into_iter();
            let is_wanted = |record: &Record| record.serial() < Some(savepoint.outer_watermark);
            self.undo_log.extend(logged.filter(is_wanted));
            self.undo_log.shrink_to(2 * self.undo_log.len() + SPARE_CAPACITY);
        }
        if savepoint.outer_watermark == 0 {
            self.recent.clear();
            self.recent.shrink_to(SPARE_CAPACITY);
        }
    }

    /// Undoes the firings and the lapses since a savepoint. Matchings stay blocked, so that a call
    /// which is tried again finds that work done.
    pub(super) fn rollback(&mut self, savepoint: RecordSavepoint) -> Undone {
        self.watermark = savepoint.outer_watermark;
        let mut undone = Undone { removed: Vec::new(), restored: Vec::new() };
        while let Some(id) = self.recent.pop_if(|id| id.serial >= savepoint.first_serial) {
            if self.of_firing(id).is_some() {
                undone.removed.extend(self.extract(id.number));
            }
        }
        for record in self.undo_log.split_off(savepoint.undo_log_len) {
            let Some(serial) = record.serial() else { continue };
            // An inner transaction that was left open may have logged a firing of this one.
            if serial >= savepoint.first_serial {
                continue;
            }
            let number = self.insert(record);
            // An outer rollback must find the record under its new number.
            if let Some(position) = self.recent_position(serial) {
                self.recent[position].number = number;
            }
            undone.restored.push(number);
        }
        undone
    }

    /// Whether no transaction is open, and most of the arena is empty.
    pub(super) fn is_sparse(&self) -> bool {
        self.watermark == 0 && is_sparse(self.arena.capacity(), self.arena.len())
    }

    /// Frees unused memory, and so gives the records new numbers. No transaction may be open.
    pub(super) fn compact(&mut self) {
        let empty = Self { next_serial: self.next_serial, ..Self::default() };
        let old = std::mem::replace(self, empty);
        for (_, record) in old.arena {
            self.insert(record);
        }
    }
}
