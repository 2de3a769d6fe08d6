//! One record: a matching that has fired or is blocked, and what could change that.

use smallvec::SmallVec;

use super::heads::HeadSet;
use crate::parts::{NO_TOTALS, Totals};
use crate::store::{Id, hash_of};

/// The value for each head.
pub(crate) type Ids = SmallVec<[Id; 4]>;

/// The results of a firing, oldest first.
pub(crate) type ResultIds = SmallVec<[Id; 2]>;

/// Stands in a blocked matching for a head that is not to blame. No value has this identifier.
pub(super) const ANY: Id = Id::new(0);

/// The heads that are not [`ANY`].
pub(super) fn given_heads(matching: &[Id]) -> HeadSet {
    (0..matching.len()).filter(|&head| matching[head] != ANY).collect()
}

/// The values that one probe of a look-up finds under a hash.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct BucketId {
    pub(super) probe: u32,
    pub(super) hash: u32,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct GroupId(pub(super) u64);

/// What could change the answer of a record's look-ups.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cause {
    /// This value leaves the store, or is rewritten.
    Blocker(Id),
    /// The bucket gains a value that passes the probe's tests.
    Arrival(BucketId),
    /// The same, or it loses any value.
    Change(BucketId),
    /// The group's total changes.
    Total(GroupId),
}

pub(super) type Causes = SmallVec<[Cause; 1]>;

/// A view has one for each derivation, so it is kept small.
#[derive(Clone)]
pub(crate) struct Record {
    rule: u32,
    heads: u8,
    is_firing: bool,
    /// That of its firing.
    serial: u64,
    /// The matching, and then the results.
    ids: Ids,
    /// Besides its own values. A suspect has none.
    pub(super) causes: Causes,
    totals: Option<Box<Totals>>,
}

impl Cause {
    /// Its hash in the table's index by cause. A blocker is indexed as a value.
    pub(super) fn hash(&self) -> Option<u32> {
        match *self {
            Self::Blocker(_) => None,
            Self::Arrival(bucket) | Self::Change(bucket) => Some(hash_of(bucket)),
            Self::Total(group) => Some(hash_of(group)),
        }
    }
}

impl Record {
    pub(super) fn blocked(rule: usize, matching: Ids, causes: Causes) -> Self {
        let heads = matching.len() as u8;
        Self {
            rule: rule as u32,
            heads,
            is_firing: false,
            serial: 0,
            ids: matching,
            causes,
            totals: None,
        }
    }

    pub(super) fn fired(rule: usize, matching: Ids, causes: Causes, serial: u64) -> Self {
        Self { is_firing: true, serial, ..Self::blocked(rule, matching, causes) }
    }

    /// The position of its rule.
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

    /// For a maintained rule or a view, oldest first.
    #[inline]
    pub(crate) fn results(&self) -> &[Id] {
        &self.ids[usize::from(self.heads)..]
    }

    /// Keeps the first so many results, and adds some `newer` ones.
    pub(super) fn replace_results(&mut self, kept: usize, newer: &[Id]) {
        self.ids.truncate(usize::from(self.heads) + kept);
        self.ids.extend_from_slice(newer);
    }

    /// Those that the body read.
    pub(crate) fn totals(&self) -> &Totals {
        self.totals.as_deref().unwrap_or(NO_TOTALS)
    }

    pub(super) fn set_totals(&mut self, totals: Totals) {
        self.totals = (!totals.is_empty()).then(|| Box::new(totals));
    }

    /// `None` if it is blocked.
    #[inline]
    pub(super) fn serial(&self) -> Option<u64> {
        self.is_firing.then_some(self.serial)
    }

    /// Its own values, and its blocker.
    pub(super) fn values(&self) -> impl Iterator<Item = Id> {
        let blocker = match self.causes[..] {
            [Cause::Blocker(id)] => Some(id),
            _ => None,
        };
        self.matching().iter().copied().filter(|&id| id != ANY).chain(blocker)
    }
}
