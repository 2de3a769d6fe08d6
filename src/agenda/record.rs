//! One record: a matching that has fired or is blocked, and what could change that.

use smallvec::SmallVec;

use super::heads::HeadSet;
use crate::parts::{NO_TOTALS, Totals};
use crate::store::{Id, hash_of};

/// The value for each head.
pub(crate) type Ids = SmallVec<[Id; 4]>;

/// The results of a firing, oldest first.
pub(crate) type ResultIds = SmallVec<[Id; 2]>;

/// Stands in a blocked matching for a head on which the blocking does not depend. It is below
/// every value's identifier, so it also serves as a lower bound.
pub(super) const ANY: Id = Id::new(0);

/// The heads that are not [`ANY`].
pub(super) fn given_heads(matching: &[Id]) -> HeadSet {
    (0..matching.len()).filter(|&head| matching[head] != ANY).collect()
}

/// The values that one probe of a look-up finds under a hash.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct BucketId {
    /// The probe's number in the program.
    pub(super) probe: u32,
    pub(super) hash: u32,
}

/// Names one of the [`groups`](super::groups).
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct GroupId(pub(super) u64);

/// A change that could alter the answer of a record's look-ups.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Trigger {
    /// This value, which an absence has found, leaves the store or is rewritten. A record that has
    /// a blocker has no other trigger.
    Blocker(Id),
    /// The bucket gains a value that passes the probe's tests.
    Arrival(BucketId),
    /// The bucket gains a value that passes the probe's tests, or loses any value.
    Change(BucketId),
    /// The group's total changes.
    Total(GroupId),
}

pub(super) type Triggers = SmallVec<[Trigger; 1]>;

/// A matching that has fired, or one that is blocked.
///
/// A blocked record names only the heads on which the blocking depends, and has [`ANY`] for the
/// others, so one record covers all matchings that agree with it. A view has a record for each
/// derivation, so the type is kept small.
#[derive(Clone)]
pub(crate) struct Record {
    rule: u32,
    /// How many of the `ids` are the matching.
    heads: u8,
    is_firing: bool,
    /// The serial of the firing. A later firing has a greater one, and a blocked record has 0.
    serial: u64,
    /// The matching, and then the results.
    ids: Ids,
    /// What the record watches besides its own values. A suspect has no triggers.
    pub(super) triggers: Triggers,
    /// The totals that the body read, if it read any.
    totals: Option<Box<Totals>>,
}

impl Trigger {
    /// The trigger's hash in the table's index by trigger. A blocker has none, and is indexed as a
    /// value.
    pub(super) fn hash(&self) -> Option<u32> {
        match *self {
            Self::Blocker(_) => None,
            Self::Arrival(bucket) | Self::Change(bucket) => Some(hash_of(bucket)),
            Self::Total(group) => Some(hash_of(group)),
        }
    }
}

impl Record {
    pub(super) fn blocked(rule: usize, matching: Ids, triggers: Triggers) -> Self {
        let heads = matching.len() as u8;
        Self {
            rule: rule as u32,
            heads,
            is_firing: false,
            serial: 0,
            ids: matching,
            triggers,
            totals: None,
        }
    }

    pub(super) fn fired(rule: usize, matching: Ids, triggers: Triggers, serial: u64) -> Self {
        Self { is_firing: true, serial, ..Self::blocked(rule, matching, triggers) }
    }

    /// The position of the record's rule.
    #[inline]
    pub(crate) fn rule(&self) -> usize {
        self.rule as usize
    }

    #[inline]
    pub(crate) fn matching(&self) -> &[Id] {
        &self.ids[..usize::from(self.heads)]
    }

    pub(super) fn into_matching(mut self) -> Ids {
        self.ids.truncate(self.heads.into());
        self.ids
    }

    /// The results of a maintained rule's or a view's firing, oldest first.
    #[inline]
    pub(crate) fn results(&self) -> &[Id] {
        &self.ids[usize::from(self.heads)..]
    }

    /// Keeps the first `kept` results, and adds some `newer` ones.
    pub(super) fn replace_results(&mut self, kept: usize, newer: &[Id]) {
        self.ids.truncate(usize::from(self.heads) + kept);
        self.ids.extend_from_slice(newer);
    }

    /// The totals that the body read.
    pub(crate) fn totals(&self) -> &Totals {
        self.totals.as_deref().unwrap_or(NO_TOTALS)
    }

    pub(super) fn set_totals(&mut self, totals: Totals) {
        self.totals = (!totals.is_empty()).then(|| Box::new(totals));
    }

    /// The serial of the firing, or `None` for a blocked record.
    #[inline]
    pub(super) fn serial(&self) -> Option<u64> {
        self.is_firing.then_some(self.serial)
    }

    /// The values of the matching, and the blocker if there is one.
    pub(super) fn values(&self) -> impl Iterator<Item = Id> {
        let blocker = match self.triggers[..] {
            [Trigger::Blocker(id)] => Some(id),
            _ => None,
        };
        self.matching().iter().copied().filter(|&id| id != ANY).chain(blocker)
    }
}
