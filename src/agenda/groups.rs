//! The totals that are kept up, because making them anew would cost too much.
//!
//! Most totals are of a few values, and are simply made anew from their bucket. A *group* is made for one
//! that has many values or many readers. It is *shared* by all matchings with one key if the aggregate
//! depends on nothing else. Otherwise it belongs to the values of the heads that it reads.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::record::{ANY, BucketId, GroupId, Ids};
use super::tree::Tree;
use crate::parts::Total;
use crate::store::{Handle, Id, trim};

#[derive(Clone)]
pub(super) struct Group {
    bucket: BucketId,
    /// The values that it belongs to, by head. A shared group has none: its members show its key.
    owners: Ids,
    pub(super) members: Tree,
    /// The values of its bucket that have yet to be tested, which takes a matching.
    pub(super) untested: BTreeSet<Handle>,
    /// The total as it was last read.
    pub(super) total: Option<Total>,
}

#[derive(Clone, Default)]
pub(super) struct Groups {
    all: HashMap<GroupId, Group>,
    by_bucket: BTreeSet<(BucketId, GroupId)>,
    by_owner: BTreeSet<(Id, GroupId)>,
    by_all_owners: HashMap<(BucketId, Ids), GroupId>,
    next: GroupId,
}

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
        self.by_bucket.range((bucket, GroupId(0))..(bucket, LAST)).map(|&(_, group)| group)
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
        let id = self.next;
        self.next.0 += 1;
        self.by_bucket.insert((bucket, id));
        self.by_owner.extend(owners.iter().filter(|&&it| it != ANY).map(|&owner| (owner, id)));
        if !owners.is_empty() {
            self.by_all_owners.insert((bucket, owners.clone()), id);
        }
        self.all
            .insert(id, Group { bucket, owners, members: Tree::default(), untested, total: None });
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
        while let Some(&(_, group)) = self.by_owner.range((owner, GroupId(0))..(owner, LAST)).next()
        {
            self.remove(group);
        }
    }
}
