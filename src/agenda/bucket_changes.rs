//! Testing the values that have entered or left a look-up's bucket against all that watches it.
//!
//! A bucket is only a hash, and a look-up may have tests besides its key. So a value that enters a
//! bucket invalidates only the records for whose matchings it passes the tests.

use smallvec::SmallVec;

use super::inbox::BucketChange;
use super::record::{BucketId, GroupId, Trigger};
use super::turn::Turn;
use crate::error::Limit;
use crate::join::Tested;

impl Turn<'_> {
    /// Invalidates the records that the rule's bucket changes concern. This comes before any
    /// look-up, which must find the groups up to date.
    ///
    /// The changes are read in the order of the look-ups. So a record that an earlier look-up has
    /// invalidated is not asked about a later one, whose expressions may rely on the earlier.
    pub(super) fn read_bucket_changes(&mut self) -> Result<(), Limit> {
        if self.inbox.bucket_changes.is_empty() {
            return Ok(());
        }
        let mut changes = std::mem::take(&mut self.inbox.bucket_changes);
        // Probes are numbered in the order of the look-ups, and the changes sort by probe first.
        changes.sort_unstable();
        let mut read = 0;
        let mut result = Ok(());
        for of_bucket in changes.chunk_by(|one, other| one.bucket == other.bucket) {
            result = self.read_bucket(of_bucket[0].bucket, of_bucket);
            if result.is_err() {
                break;
            }
            read += of_bucket.len();
        }
        // A bucket that a limit has interrupted can be read again from its start.
        changes.drain(..read);
        self.inbox.bucket_changes = changes;
        result
    }

    /// Applies the changes of one bucket, with the departures first, to its groups and its
    /// watchers.
    fn read_bucket(&mut self, bucket: BucketId, changes: &[BucketChange]) -> Result<(), Limit> {
        let look_ups = &self.plans.look_ups;
        let look_up_number =
            look_ups.partition_point(|look_up| look_up.last_probe_number() < bucket.probe);
        if !self.groups.is_empty() {
            for group in Vec::from_iter(self.groups.in_bucket(bucket)) {
                self.update_group(look_up_number, group, changes)?;
            }
        }
        let step = &look_ups[look_up_number].step;
        // The bucket is that of one of the look-up's gates, or else of its own probe.
        let gate =
            step.gates.get((bucket.probe - look_ups[look_up_number].first_probe_number) as usize);
        let tests = &gate.unwrap_or(&step.probe).tests;
        let (departures, arrivals) =
            changes.split_at(changes.partition_point(|change| !change.is_arrival));

        // Invalidating a record changes the index of watchers, so they are copied out.
        for watcher in SmallVec::<[u32; 4]>::from_iter(self.records.watching_bucket(bucket)) {
            self.matcher.work.context.watchdog.tick(1)?;
            let Some(record) = self.records.get(watcher) else { continue };
            // A value that has left cannot be tested, so any departure may have changed a total.
            let may_have_lost_value =
                !departures.is_empty() && record.triggers.contains(&Trigger::Change(bucket));
            let is_triggered = if may_have_lost_value {
                true
            } else if !arrivals.is_empty() && Self::fill_heads(&mut self.matcher, record.matching())
            {
                self.any_arrival_passes(step.slot, arrivals, tests)?
            } else {
                false
            };
            self.matcher.report(0);
            if is_triggered {
                self.probes[bucket.probe as usize].has_triggered = true;
                self.inbox.invalidate(self.records, watcher);
            }
        }
        Ok(())
    }

    /// Whether one of the `arrivals` is still in the store, and passes the `tests` for the matching
    /// in the heads.
    fn any_arrival_passes(
        &mut self,
        slot: usize,
        arrivals: &[BucketChange],
        tests: &[usize],
    ) -> Result<bool, Limit> {
        for arrival in arrivals {
            if let Ok(row) = self.matcher.world.locate(arrival.value)
                && self.matcher.test(slot, row, tests)? == Tested::Passed
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Gives a group its bucket's changes, and invalidates its readers if that changes its total.
    fn update_group(
        &mut self,
        look_up_number: usize,
        id: GroupId,
        changes: &[BucketChange],
    ) -> Result<(), Limit> {
        self.matcher.work.context.watchdog.tick(changes.len())?;
        let Some(group) = self.groups.get_mut(id) else { return Ok(()) };
        for change in changes {
            if !change.is_arrival {
                group.untested.remove(&change.value);
                group.members.remove(change.value.id);
            } else if self.matcher.world.locate(change.value).is_ok() {
                group.untested.insert(change.value);
            }
        }
        let old_total = group.total.clone();
        // A shared group without a member cannot be found again, so its readers must look anew.
        if self.is_shared_and_empty(look_up_number, id) {
            self.groups.remove(id);
            self.invalidate_readers(id);
            return Ok(());
        }
        // The new values are tested with the matching of any one reader. With no reader, the group
        // waits for the next matching that asks for it.
        let reader = self.records.watching_group(id).next();
        if let Some(reader) = reader.and_then(|reader| self.records.get(reader))
            && Self::fill_heads(&mut self.matcher, reader.matching())
        {
            let new_total = self.refresh(look_up_number, id)?;
            self.matcher.report(0);
            if new_total != old_total {
                self.invalidate_readers(id);
            }
        }
        Ok(())
    }

    fn invalidate_readers(&mut self, group: GroupId) {
        for reader in SmallVec::<[u32; 4]>::from_iter(self.records.watching_group(group)) {
            self.inbox.invalidate(self.records, reader);
        }
    }
}
