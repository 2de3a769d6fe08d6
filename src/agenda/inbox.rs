//! What has happened since a rule's last turn, as far as it concerns that rule.

use std::collections::BTreeMap;

use super::heads::HeadSet;
use super::record::{ANY, BucketId, Causes, Ids};
use super::records::{FiringId, Records};
use crate::join::World;
use crate::store::{Handle, Id};

/// After so many new identifiers without a turn, a rule is woken without a test of the value.
const LONG_SLEEP: u64 = 64;

#[derive(Clone)]
pub(super) struct Inbox {
    /// Whether the rule may have anything to do, here or in its tasks.
    pub(super) is_awake: bool,
    /// The rule has had no turn since the value with this identifier came.
    pub(super) unseen: Id,
    /// A head that had no value at the rule's last turn. Until it has, new values for others do not matter.
    pub(super) awaited_head: Option<usize>,
    /// The heads that new values could fill, and the oldest such value.
    pub(super) new_heads: HeadSet,
    pub(super) oldest_new: Id,
    pub(super) returned: Vec<Returned>,
    /// The matchings that have lost their records. They may leave heads open.
    pub(super) reopened: Vec<Ids>,
    pub(super) notes: Vec<Note>,
    /// The numbers of the records of firings that may no longer stand, by serial.
    suspects: BTreeMap<u64, u32>,
    /// How many entries the last sweep left in the three lists.
    swept: usize,
}

/// An older value that has come back to the store or been rewritten, and could fill this head.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Returned {
    pub(super) head: usize,
    pub(super) value: Handle,
}

/// A value has entered or left a bucket that a record or a group watches.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Note {
    pub(super) bucket: BucketId,
    /// Departures sort first, since a rewritten value may leave a bucket and enter it again.
    pub(super) is_arrival: bool,
    pub(super) value: Handle,
}

impl Inbox {
    pub(super) fn new() -> Self {
        Self {
            is_awake: false,
            unseen: ANY,
            awaited_head: None,
            new_heads: HeadSet::default(),
            oldest_new: ANY,
            returned: Vec::new(),
            reopened: Vec::new(),
            notes: Vec::new(),
            suspects: BTreeMap::new(),
            swept: 0,
        }
    }

    #[inline]
    fn listed(&self) -> usize {
        self.returned.len() + self.reopened.len() + self.notes.len()
    }

    /// Whether nothing but new values waits to become a task.
    pub(super) fn has_only_new(&self) -> bool {
        self.returned.is_empty() && self.reopened.is_empty()
    }

    /// Whether a new value of a head's kind is worth a turn. That it `matches` the head is cheaper to ask.
    #[inline]
    pub(super) fn wants_new(&self, head: usize, value: Id, matches: impl FnOnce() -> bool) -> bool {
        if let Some(awaited) = self.awaited_head {
            return awaited == head && matches();
        }
        // A rule that has long had no turn gets one anyway. It may have an empty head by now, and would
        // otherwise go on testing every value.
        let has_slept_long = value.get() > self.unseen.get() + LONG_SLEEP;
        self.new_heads.contains(head) || has_slept_long || matches()
    }

    /// New values come oldest first.
    #[inline]
    pub(super) fn add_new(&mut self, head: usize, value: Id) {
        if self.new_heads.is_empty() {
            self.oldest_new = value;
        }
        self.new_heads.insert(head);
        self.awaited_head = None;
        self.is_awake = true;
    }

    pub(super) fn add_returned(&mut self, returned: Returned, world: &dyn World) {
        self.sweep(world);
        self.returned.push(returned);
        self.awaited_head = None;
        self.is_awake = true;
    }

    pub(super) fn add_note(&mut self, note: Note, world: &dyn World) {
        self.sweep(world);
        self.notes.push(note);
        self.is_awake = true;
    }

    pub(super) fn reopen(&mut self, matching: Ids) {
        self.reopened.push(matching);
        self.awaited_head = None;
        self.is_awake = true;
    }

    /// Deals with a record that a change concerns. That of a firing becomes a suspect, and a blocked
    /// matching is reopened. Either way it stops watching, so that no further change need ask it.
    pub(super) fn wake(&mut self, records: &mut Records, number: u32) {
        let Some(record) = records.get(number) else { return };
        if let Some(serial) = record.serial() {
            self.suspects.insert(serial, number);
            self.is_awake = true;
            records.set_causes(number, Causes::new());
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

    pub(super) fn dismiss(&mut self, suspect: FiringId) {
        let FiringId { serial, .. } = suspect;
        self.suspects.remove(&serial);
    }

    /// Drops the entries that repeat, or whose values are gone. They could otherwise pile up while the
    /// rules above are busy.
    fn sweep(&mut self, world: &dyn World) {
        self.swept = self.swept.min(self.listed());
        if self.listed() <= 2 * self.swept + 64 {
            return;
        }
        let exists = |value: Handle| world.locate(value).is_ok();
        self.returned.retain(|returned| exists(returned.value));
        self.reopened.retain(|ids| ids.iter().all(|&id| id == ANY || exists(id.into())));
        self.notes.retain(|note| !note.is_arrival || exists(note.value));
        sort_and_dedup(&mut self.returned);
        sort_and_dedup(&mut self.reopened);
        sort_and_dedup(&mut self.notes);
        self.swept = self.listed();
    }

    /// Gives back the memory of a long list.
    pub(super) fn shrink(&mut self) {
        self.returned.shrink_to(64);
        self.reopened.shrink_to(64);
        self.notes.shrink_to(64);
    }
}

fn sort_and_dedup<T: Ord>(list: &mut Vec<T>) {
    list.sort_unstable();
    list.dedup();
}
