//! What has happened since a rule's last turn, as far as it concerns that rule.

use std::collections::BTreeMap;

use super::heads::HeadSet;
use super::memory::{SPARE_CAPACITY, is_sweep_due};
use super::record::{ANY, BucketId, Ids, Triggers};
use super::records::{FiringId, Records};
use crate::join::World;
use crate::store::{Handle, Id};

/// After so many new identifiers without a turn, a rule gets one without a test of the value.
const LONG_IDLE: u64 = 64;

/// What one rule has yet to deal with. [`sync`](super::sync) fills the inbox without joining
/// anything, and the rule empties it in its turn.
#[derive(Clone)]
pub(super) struct Inbox {
    /// Whether the rule may have anything to do, here or in its tasks.
    pub(super) has_work: bool,
    /// The first identifier that no value had at the rule's last turn.
    pub(super) first_unseen: Id,
    /// A head that had no value at the rule's last turn. Until it has one, new values for the other
    /// heads do not matter.
    pub(super) awaited_head: Option<usize>,
    /// The heads that new values could fill.
    pub(super) new_heads: HeadSet,
    /// The oldest of those values, while `new_heads` is not empty.
    pub(super) oldest_new: Id,
    pub(super) returned: Vec<Returned>,
    /// The matchings that have lost their records. A head may be [`ANY`].
    pub(super) reopened: Vec<Ids>,
    pub(super) bucket_changes: Vec<BucketChange>,
    /// The numbers of the records of firings that may no longer stand, by serial.
    suspects: BTreeMap<u64, u32>,
    /// How many entries the last sweep left in `returned`, `reopened` and `bucket_changes`.
    len_after_sweep: usize,
}

/// An older value that has come back to the store or been rewritten, and could fill this head.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Returned {
    pub(super) head: usize,
    pub(super) value: Handle,
}

/// A value has entered or left a bucket that a record or a group watches.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct BucketChange {
    pub(super) bucket: BucketId,
    /// Departures sort first, since a rewritten value may leave a bucket and enter it again.
    pub(super) is_arrival: bool,
    pub(super) value: Handle,
}

impl Inbox {
    pub(super) fn new() -> Self {
        Self {
            has_work: false,
            first_unseen: ANY,
            awaited_head: None,
            new_heads: HeadSet::default(),
            oldest_new: ANY,
            returned: Vec::new(),
            reopened: Vec::new(),
            bucket_changes: Vec::new(),
            suspects: BTreeMap::new(),
            len_after_sweep: 0,
        }
    }

    /// How many entries the three lists have.
    #[inline]
    fn list_entries(&self) -> usize {
        self.returned.len() + self.reopened.len() + self.bucket_changes.len()
    }

    /// Whether nothing but new values waits to become a task.
    pub(super) fn has_only_new(&self) -> bool {
        self.returned.is_empty() && self.reopened.is_empty()
    }

    /// Whether a new value of a head's kind is worth a turn. Asking whether it `matches` the head
    /// is cheaper than a turn.
    #[inline]
    pub(super) fn wants_new(&self, head: usize, value: Id, matches: impl FnOnce() -> bool) -> bool {
        if let Some(awaited) = self.awaited_head {
            return awaited == head && matches();
        }
        // A rule that has long had no turn gets one anyway. It may have an empty head by now, and
        // would otherwise go on testing every value.
        let is_long_idle = value.get() > self.first_unseen.get() + LONG_IDLE;
        // Once a head has one new value, its task will read all later ones in any case.
        self.new_heads.contains(head) || is_long_idle || matches()
    }

    /// Notes a new value for a head. New values must come oldest first.
    #[inline]
    pub(super) fn add_new(&mut self, head: usize, value: Id) {
        if self.new_heads.is_empty() {
            self.oldest_new = value;
        }
        self.new_heads.insert(head);
        self.awaited_head = None;
        self.has_work = true;
    }

    pub(super) fn add_returned(&mut self, returned: Returned, world: &dyn World) {
        self.sweep(world);
        self.returned.push(returned);
        self.awaited_head = None;
        self.has_work = true;
    }

    pub(super) fn add_bucket_change(&mut self, change: BucketChange, world: &dyn World) {
        self.sweep(world);
        self.bucket_changes.push(change);
        self.has_work = true;
    }

    /// Has the matchings that agree with this one examined again.
    pub(super) fn reopen(&mut self, matching: Ids) {
        self.reopened.push(matching);
        self.awaited_head = None;
        self.has_work = true;
    }

    /// Deals with a record that a change may have made false. The record of a firing becomes a
    /// suspect, and a blocked matching is reopened. Either way the record stops watching its
    /// triggers, so that no further change need be tested against it.
    pub(super) fn invalidate(&mut self, records: &mut Records, number: u32) {
        let Some(record) = records.get(number) else { return };
        if let Some(serial) = record.serial() {
            self.suspects.insert(serial, number);
            self.has_work = true;
            records.set_triggers(number, Triggers::new());
        } else if let Some(record) = records.remove(number) {
            self.reopen(record.into_matching());
        }
    }

    /// The oldest suspect from this serial on.
    pub(super) fn suspect_from(&self, serial: u64) -> Option<FiringId> {
        let (&serial, &number) = self.suspects.range(serial..).next()?;
        Some(FiringId { serial, number })
    }

    pub(super) fn is_suspect(&self, serial: u64) -> bool {
        self.suspects.contains_key(&serial)
    }

    pub(super) fn has_suspects(&self) -> bool {
        !self.suspects.is_empty()
    }

    /// Takes a suspect off the list, once it has been tested.
    pub(super) fn dismiss(&mut self, suspect: FiringId) {
        let FiringId { serial, .. } = suspect;
        self.suspects.remove(&serial);
    }

    /// Drops the entries that repeat, or whose values are gone, if the lists have grown enough.
    /// They could otherwise pile up while the rules above are busy.
    fn sweep(&mut self, world: &dyn World) {
        self.len_after_sweep = self.len_after_sweep.min(self.list_entries());
        if !is_sweep_due(self.list_entries(), self.len_after_sweep) {
            return;
        }
        let exists = |value: Handle| world.locate(value).is_ok();
        self.returned.retain(|returned| exists(returned.value));
        self.reopened.retain(|ids| ids.iter().all(|&id| id == ANY || exists(id.into())));
        // A departure stays although its value is gone: a total may still count that value.
        self.bucket_changes.retain(|change| !change.is_arrival || exists(change.value));
        sort_and_dedup(&mut self.returned);
        sort_and_dedup(&mut self.reopened);
        sort_and_dedup(&mut self.bucket_changes);
        self.len_after_sweep = self.list_entries();
    }

    /// Frees the unused memory of the lists.
    pub(super) fn shrink(&mut self) {
        self.returned.shrink_to(SPARE_CAPACITY);
        self.reopened.shrink_to(SPARE_CAPACITY);
        self.bucket_changes.shrink_to(SPARE_CAPACITY);
    }
}

fn sort_and_dedup<T: Ord>(list: &mut Vec<T>) {
    list.sort_unstable();
    list.dedup();
}
