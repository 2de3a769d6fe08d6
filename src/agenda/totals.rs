//! Computing the total of an aggregate for a matching.
//!
//! A total that has many values or many readers is maintained as one of the
//! [`groups`](super::groups). Any other total is folded anew from its bucket each time.

use smallvec::SmallVec;

use super::examine::{IndexedBucket, WatchedTotal, finish_total};
use super::record::{BucketId, GroupId, Ids, Trigger};
use super::tree::Member;
use super::turn::Turn;
use crate::error::Limit;
use crate::join::{Matcher, Tested};
use crate::parts::{Accumulator, PartialTotal, Total};
use crate::store::Handle;

/// With so many readers, even a small total gets a group: one test of whether it has changed then
/// serves them all.
const MANY_READERS: usize = 4;

impl Turn<'_> {
    /// The total of a look-up whose values are in this bucket, and what could change it.
    pub(super) fn total(
        &mut self,
        look_up_number: usize,
        source: IndexedBucket,
    ) -> Result<WatchedTotal, Limit> {
        let group = match self.find_group(look_up_number, source.bucket)? {
            None if self.is_worth_a_group(look_up_number, source) => {
                Some(self.add_group(look_up_number, source))
            }
            known => known,
        };
        let Some(group) = group else {
            let total = self.fold_bucket(look_up_number, source)?;
            // What adds nothing to a total cannot change it by leaving.
            let trigger = if total.is_some() {
                Trigger::Change(source.bucket)
            } else {
                Trigger::Arrival(source.bucket)
            };
            return Ok(WatchedTotal { total, trigger });
        };
        let refreshed = self.refresh(look_up_number, group);
        // Without a member, nothing shows which key a shared group is for, so it could never be
        // found again. It goes even if a limit has interrupted the refresh.
        if self.is_shared_and_empty(look_up_number, group) {
            self.groups.remove(group);
            refreshed?;
            return Ok(WatchedTotal { total: None, trigger: Trigger::Arrival(source.bucket) });
        }
        Ok(WatchedTotal { total: refreshed?, trigger: Trigger::Total(group) })
    }

    /// Whether a group is shared, and has no member to show which key it is for.
    pub(super) fn is_shared_and_empty(&mut self, look_up_number: usize, group: GroupId) -> bool {
        self.plans.look_ups[look_up_number].has_shared_total
            && self.groups.get_mut(group).is_none_or(|group| group.members.oldest().is_none())
    }

    /// Whether maintaining this total is likely to cost less than folding its bucket anew.
    fn is_worth_a_group(&self, look_up_number: usize, source: IndexedBucket) -> bool {
        let rows = self.rows(source);
        if !self.plans.look_ups[look_up_number].has_shared_total {
            // A group for each matching takes much memory, which is wasted on a total that never
            // changes.
            return rows.is_long() && self.probes[source.bucket.probe as usize].has_triggered;
        }
        rows.is_long()
            || self.records.watching_bucket(source.bucket).nth(MANY_READERS - 1).is_some()
    }

    fn values(&self, source: IndexedBucket) -> impl Iterator<Item = Handle> {
        self.rows(source).rows().map(|row| self.matcher.world.handle(row))
    }

    /// Computes a total from all the values of its bucket. It is `None` if none of them counts.
    fn fold_bucket(
        &mut self,
        look_up_number: usize,
        source: IndexedBucket,
    ) -> Result<Option<Total>, Limit> {
        let step = &self.plans.look_ups[look_up_number].step;
        let accumulator = Accumulator::default();
        // Folding borrows the matcher, so the rows are copied out.
        let mut rows = SmallVec::<[u32; 32]>::new();
        for slice in self.rows(source).slices() {
            rows.extend_from_slice(slice);
        }
        self.matcher.fold(step.slot, &rows, &step.probe.tests, &accumulator)?;
        Ok(accumulator.finish().map(|partial| partial.finish()))
    }

    /// The group that has this look-up's total for the matching in the heads, if there is one.
    fn find_group(
        &mut self,
        look_up_number: usize,
        bucket: BucketId,
    ) -> Result<Option<GroupId>, Limit> {
        let look_up = &self.plans.look_ups[look_up_number];
        if self.groups.is_empty() {
            return Ok(None);
        }
        if !look_up.has_shared_total {
            return Ok(self.groups.owned_by(bucket, self.ids(look_up.heads)));
        }
        // Keys that collide share a bucket, and never a group. All members of a shared group have
        // one key, so testing any of them shows whether that is this matching's.
        for id in SmallVec::<[GroupId; 2]>::from_iter(self.groups.in_bucket(bucket)) {
            if let Some(sample) = self.groups.get_mut(id).and_then(|group| group.members.oldest())
                && let Ok(row) = self.matcher.world.locate(sample)
                && self.matcher.test(look_up.step.slot, row, &look_up.step.key_tests)?
                    == Tested::Passed
            {
                return Ok(Some(id));
            }
        }
        Ok(None)
    }

    /// Makes a group for the matching in the heads, with all of the bucket's values untested.
    fn add_group(&mut self, look_up_number: usize, source: IndexedBucket) -> GroupId {
        let look_up = &self.plans.look_ups[look_up_number];
        let owners = if look_up.has_shared_total { Ids::new() } else { self.ids(look_up.heads) };
        let untested = self.values(source).collect();
        self.groups.add(source.bucket, owners, untested)
    }

    /// Brings a group up to date, and gives its total. The matching in the heads must be one of the
    /// group's readers, since the tests may read the heads.
    pub(super) fn refresh(
        &mut self,
        look_up_number: usize,
        id: GroupId,
    ) -> Result<Option<Total>, Limit> {
        let look_up = &self.plans.look_ups[look_up_number];
        let step = &look_up.step;
        let matcher = &mut self.matcher;
        let Some(group) = self.groups.get_mut(id) else { return Ok(None) };
        while let Some(&value) = group.untested.first() {
            if let Ok(row) = matcher.world.locate(value) {
                let tested = matcher.test(step.slot, row, &step.probe.tests)?;
                let counts = tested == Tested::Passed;
                // The key tests come first, so a value that fails another test has the group's key.
                // It adds nothing to the total, but lets `find_group` recognise the group.
                let is_key_sample = look_up.has_shared_total
                    && matches!(tested, Tested::Failed(test) if !step.key_tests.contains(&test));
                if counts || is_key_sample {
                    group.members.insert(Member { id: value.id, row, counts });
                }
            }
            // The value is taken off last, so it is not lost if a limit interrupts its test.
            group.untested.pop_first();
        }
        if group.members.is_changed() {
            let partial = group
                .members
                .partial_total(&mut |members| fold_members(matcher, step.slot, members))?;
            group.total = finish_total(matcher, look_up_number, partial);
        }
        Ok(group.total.clone())
    }
}

/// The aggregate of those `members` that count. They have passed their tests already.
fn fold_members(
    matcher: &mut Matcher<'_>,
    slot: usize,
    members: &mut [Member],
) -> Result<Option<PartialTotal>, Limit> {
    let mut rows = SmallVec::<[u32; 16]>::new();
    for member in members.iter_mut().filter(|member| member.counts) {
        if let Ok(row) = matcher.world.locate(Handle { id: member.id, row: member.row }) {
            // A compaction may have moved the value. The new row is the next hint.
            member.row = row;
            rows.push(row);
        }
    }
    let accumulator = Accumulator::default();
    matcher.fold_again(slot, &rows, &accumulator)?;
    Ok(accumulator.finish())
}
