//! Trying the values that have entered or left a look-up's bucket against all that watches it.

use smallvec::SmallVec;

use super::inbox::Note;
use super::record::{BucketId, Cause, GroupId};
use super::turn::Turn;
use crate::error::Limit;
use crate::join::Tested;

impl Turn<'_> {
    /// Wakes the records that the rule's notes concern. This comes before any look-up, which must find the
    /// groups up to date.
    ///
    /// The notes are read in the order of the look-ups. So a record that an earlier look-up has woken is
    /// not asked about a later one, whose expressions may rely on the earlier.
    pub(super) fn read_notes(&mut self) -> Result<(), Limit> {
        if self.inbox.notes.is_empty() {
            return Ok(());
        }
        let mut notes = std::mem::take(&mut self.inbox.notes);
        notes.sort_unstable();
        let mut read = 0;
        let result = notes.chunk_by(|one, other| one.bucket == other.bucket).try_for_each(|same| {
            self.read_bucket(same[0].bucket, same)?;
            read += same.len();
            Ok(())
        });
        // A bucket that a limit has interrupted can be read again from its start.
        notes.drain(..read);
        self.inbox.notes = notes;
        result
    }

    fn read_bucket(&mut self, bucket: BucketId, notes: &[Note]) -> Result<(), Limit> {
        let look_ups = &self.plans.look_ups;
        let number = look_ups.partition_point(|look_up| look_up.last_probe() < bucket.probe);
        if !self.groups.is_empty() {
            for group in Vec::from_iter(self.groups.in_bucket(bucket)) {
                self.update_group(number, group, notes)?;
            }
        }
        let step = &look_ups[number].step;
        let gate = step.gates.get((bucket.probe - look_ups[number].first_probe) as usize);
        let tests = &gate.unwrap_or(&step.probe).tests;
        let (departures, arrivals) = notes.split_at(notes.partition_point(|note| !note.is_arrival));

        for watcher in SmallVec::<[u32; 4]>::from_iter(self.records.watching_bucket(bucket)) {
            self.matcher.work.context.watchdog.tick(1)?;
            let Some(record) = self.records.get(watcher) else { continue };
            let is_woken = !departures.is_empty() && record.causes.contains(&Cause::Change(bucket))
                || !arrivals.is_empty()
                    && Self::fill(&mut self.matcher, record.matching())
                    && self.any_passes(step.slot, arrivals, tests)?;
            self.matcher.report(0);
            if is_woken {
                self.probes[bucket.probe as usize].has_woken = true;
                self.inbox.wake(self.records, watcher);
            }
        }
        Ok(())
    }

    fn any_passes(
        &mut self,
        slot: usize,
        arrivals: &[Note],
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

    /// Gives a group its bucket's changes, and wakes its readers if that changes its total.
    fn update_group(&mut self, number: usize, id: GroupId, notes: &[Note]) -> Result<(), Limit> {
        self.matcher.work.context.watchdog.tick(notes.len())?;
        let Some(group) = self.groups.get_mut(id) else { return Ok(()) };
        for note in notes {
            if !note.is_arrival {
                group.untested.remove(&note.value);
                group.members.remove(note.value.id);
            } else if self.matcher.world.locate(note.value).is_ok() {
                group.untested.insert(note.value);
            }
        }
        let before = group.total.clone();
        if self.is_keyless(number, id) {
            self.groups.remove(id);
            self.wake_readers(id);
            return Ok(());
        }
        // With no reader, the group waits for the next matching that asks for it.
        let reader = self.records.watching_group(id).next();
        if let Some(reader) = reader.and_then(|reader| self.records.get(reader))
            && Self::fill(&mut self.matcher, reader.matching())
        {
            let now = self.refresh(number, id)?;
            self.matcher.report(0);
            if now != before {
                self.wake_readers(id);
            }
        }
        Ok(())
    }

    fn wake_readers(&mut self, group: GroupId) {
        for reader in SmallVec::<[u32; 4]>::from_iter(self.records.watching_group(group)) {
            self.inbox.wake(self.records, reader);
        }
    }
}
