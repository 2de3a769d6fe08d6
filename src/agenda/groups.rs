//! The totals that are kept up to date, because computing them anew would cost too much.
//!
//! Most totals are of a few values, and are simply folded anew from their bucket. A *group* is made
//! for one that has many values or many *readers*, which are the records that watch it. A group is
//! *shared* by all matchings with one key if the aggregate depends on nothing else. Otherwise it is
//! *owned* by the values of the heads that the look-up reads.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::record::{ANY, BucketId, GroupId, Ids};
use super::tree::TotalTree;
use crate::parts::Total;
use crate::store::{Handle, Id, trim};

/// One maintained total.
#[derive(Clone)]
pub(super) struct Group {
    bucket: BucketId,
    /// The values that own the group, by head. A shared group has none: its members show its key.
    owners: Ids,
    pub(super) members: TotalTree,
    /// The values of the bucket that have yet to be tested. The tests may read the heads, so these
    /// wait until a reader's matching is at hand.
    pub(super) untested: BTreeSet<Handle>,
    /// The total as it was last read.
    pub(super) total: Option<Total>,
}

/// The groups of all rules.
#[derive(Clone, Default)]
pub(super) struct Groups {
    all: HashMap<GroupId, Group>,
    /// A set of pairs, so that the groups of one bucket are a range.
    by_bucket: BTreeSet<(BucketId, GroupId)>,
    /// Each owned group, under each of its owners.
    by_owner: BTreeSet<(Id, GroupId)>,
    /// Each owned group, as a matching looks for it.
    by_all_owners: HashMap<(BucketId, Ids), GroupId>,
    /// Identifiers are not reused, so a trigger never names another group than it was made for.
    next_id: GroupId,
}

/// The bounds of a range that takes in every group.
const FIRST: GroupId = GroupId(0);
const LAST: GroupId = GroupId(u64::MAX);

impl Groups {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub(super) fn get_mut(&mut self, id: GroupId) -> Option<&mut Group> {
        self.all.get_mut(&id)
    }

    pub(super) fn in_bucket(&self, bucket: BucketId) -> impl Iterator<Item = GroupId> {
        self.by_bucket.range((bucket, FIRST)..(bucket, LAST)).map(|&(_, group)| group)
    }

    pub(super) fn owned_by(&self, bucket: BucketId, owners: Ids) -> Option<GroupId> {
        self.by_all_owners.get(&(bucket, owners)).copied()
    }

    pub(super) fn add(
        &mut self,
        bucket: BucketId,
        owners: Ids,
        untested: BTreeSet<Handle>,
    ) -> GroupId {
        let id = self.next_id;
        self.next_id.0 += 1;
        self.by_bucket.insert((bucket, id));
        for &owner in &owners {
            if owner != ANY {
                self.by_owner.insert((owner, id));
            }
        }
        if !owners.is_empty() {
            self.by_all_owners.insert((bucket, owners.clone()), id);
        }
        let group = Group { bucket, owners, members: TotalTree::default(), untested, total: None };
        self.all.insert(id, group);
        id
    }

    pub(super) fn remove(&mut self, id: GroupId) {
        let Some(Group { bucket, owners, .. }) = self.all.remove(&id) else { return };
        self.by_bucket.remove(&(bucket, id));
        for &owner in &owners {
            self.by_owner.remove(&(owner, id));
        }
        self.by_all_owners.remove(&(bucket, owners));
        trim(&mut self.all);
        trim(&mut self.by_all_owners);
    }

    /// Drops the groups of a value that has left the store or been rewritten.
    pub(super) fn forget_owner(&mut self, owner: Id) {
        while let Some(&(_, group)) = self.by_owner.range((owner, FIRST)..(owner, LAST)).next() {
            self.remove(group);
        }
    }
}
