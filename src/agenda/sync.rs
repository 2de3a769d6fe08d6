//! Reading the store's change log, and leaving what concerns each rule in that rule's inbox.
//!
//! No join runs here. A rule does its work only in its turn, by when many changes may have
//! cancelled out.

use smallvec::{SmallVec, smallvec};

use super::inbox::{BucketChange, Returned};
use super::plans::LookUpPlan;
use super::record::BucketId;
use super::state::{Agenda, AgendaContext};
use crate::error::Limit;
use crate::join::{NO_ROW, Question, RuleSlot, Subscribers, World};
use crate::parts::Watchdog;
use crate::store::{ChangeLog, Handle, Id};

/// The capacity that the change log's lists keep once they have been read.
const SPARE_LOG_CAPACITY: usize = 1024;

impl Agenda {
    /// Takes in the store's change log. An entry leaves the log only once it has been dealt with,
    /// so the next call goes on where a limit has stopped this one.
    pub(crate) fn sync(
        &mut self,
        change_log: &mut ChangeLog,
        solver: &mut AgendaContext<'_>,
    ) -> Result<(), Limit> {
        let world = &*solver.world;
        let watchdog = &mut solver.work.context.watchdog;
        if std::mem::take(&mut change_log.is_lost) {
            self.start_again();
        }
        self.read_departures(change_log, world);
        self.read_changed_values(change_log, world, watchdog)?;
        change_log.changed.shrink_to(SPARE_LOG_CAPACITY);
        change_log.departures.shrink_to(SPARE_LOG_CAPACITY);
        self.read_new_values(change_log, world, watchdog)
    }

    /// Passes on which buckets of aggregates have lost values. The store has hashed each value
    /// before it left, since that cannot be done now.
    #[inline(always)]
    fn read_departures(&mut self, change_log: &mut ChangeLog, world: &dyn World) {
        while let Some(departure) = change_log.departures.pop() {
            let bucket = BucketId { probe: departure.key, hash: departure.hash };
            let change = BucketChange { bucket, is_arrival: false, value: departure.value };
            self.post_bucket_change(change, world);
        }
    }

    /// Deals with the older values that have left the store, come back or been rewritten.
    #[inline(always)]
    fn read_changed_values(
        &mut self,
        change_log: &mut ChangeLog,
        world: &dyn World,
        watchdog: &mut Watchdog,
    ) -> Result<(), Limit> {
        while let Some(&value) = change_log.changed.last() {
            watchdog.tick(1)?;
            // The log does not say what has happened to the value, so the store is asked.
            let row = world.locate(value).ok();
            self.note_result(value.id, row.is_none());
            self.invalidate_records_of(value.id, row.is_none());
            if let Some(row) = row {
                self.announce(Handle { row, ..value }, world.subscribers(row), false, world);
            }
            change_log.changed.pop();
        }
        Ok(())
    }

    /// Announces the new values, oldest first. They are not in the log, but are the end of the
    /// store's table, so one that has come and gone since the last call costs nothing here.
    #[inline(always)]
    fn read_new_values(
        &mut self,
        change_log: &mut ChangeLog,
        world: &dyn World,
        watchdog: &mut Watchdog,
    ) -> Result<(), Limit> {
        let mut row = world.first_row_from(Id::new(change_log.seen));
        while let Some((value, subscribers)) = world.next_to_read(row) {
            watchdog.tick(1)?;
            self.announce(value, subscribers, true, world);
            change_log.seen = value.id.get() + 1;
            row = value.row + 1;
        }
        Ok(())
    }

    /// Forgets all but the firings, which become suspects, and the supports, which are doubted.
    /// After a panic in the user's code the rest may be half updated.
    fn start_again(&mut self) {
        let records = std::mem::take(&mut self.records);
        let supports = self.supports.take();
        *self = Self { records, supports, ..Self::new(&self.plans) };
        if let Some(supports) = &mut self.supports {
            supports.doubt_all();
        }
        for number in Vec::from_iter(self.records.iter().map(|(number, _)| number)) {
            self.invalidate(number);
        }
    }

    /// Tells the `subscribers` of a value that it is new, or else that it has come back or been
    /// rewritten.
    fn announce(
        &mut self,
        value: Handle,
        subscribers: &Subscribers,
        is_new: bool,
        world: &dyn World,
    ) {
        for &head in &subscribers.heads {
            let inbox = &mut self.inboxes[head.rule];
            if !is_new {
                inbox.add_returned(Returned { head: head.slot, value }, world);
            } else if inbox.wants_new(head.slot, value.id, || world.matches(head, value.row)) {
                inbox.add_new(head.slot, value.id);
            }
        }
        for &slot in &subscribers.look_ups {
            let Some(plans) = &self.plans.rules[slot.rule] else { continue };
            let look_up_number = slot.slot - plans.form.heads;
            let look_up = &plans.look_ups[look_up_number];
            // Nothing watches a look-up that has never been made, so its keys need not be hashed.
            if self.probes[look_up.first_probe_number as usize].is_read
                && world.matches(slot, value.row)
            {
                for bucket in buckets_entered(look_up, look_up_number, slot, value, world) {
                    self.post_bucket_change(
                        BucketChange { bucket, is_arrival: true, value },
                        world,
                    );
                }
            }
        }
    }

    /// Leaves a bucket change in its rule's inbox, if a record or a group watches the bucket.
    fn post_bucket_change(&mut self, change: BucketChange, world: &dyn World) {
        let inbox = &mut self.inboxes[self.plans.probe_rules[change.bucket.probe as usize]];
        // Nothing can have counted a value that has come and gone since the rule's last turn.
        let matters = change.is_arrival || change.value.id < inbox.first_unseen;
        if !matters {
            return;
        }
        let is_watched = self.records.watching_bucket(change.bucket).next().is_some()
            || (!self.groups.is_empty() && self.groups.in_bucket(change.bucket).next().is_some());
        if is_watched {
            inbox.add_bucket_change(change, world);
        }
    }

    /// Tells the supports of a value that has changed. If it is a view value, the records that name
    /// it become suspects.
    fn note_result(&mut self, id: Id, is_gone: bool) {
        let Some(supports) = &mut self.supports else { return };
        if is_gone {
            supports.note_gone(id, &self.records);
        } else {
            supports.to_reindex.push(id);
        }
        // A view's record stands only while its body gives just the values that it names.
        let of_views =
            self.records.with_result(id).filter(|(_, record)| self.plans.is_view(record.rule()));
        for number in SmallVec::<[u32; 4]>::from_iter(of_views.map(|(firing, _)| firing.number)) {
            self.invalidate(number);
        }
    }

    /// Invalidates the records that have a value or are blocked by it, now that it has changed, and
    /// drops the groups that it owns.
    fn invalidate_records_of(&mut self, id: Id, is_gone: bool) {
        if !self.groups.is_empty() {
            self.groups.forget_owner(id);
        }
        for number in SmallVec::<[u32; 4]>::from_iter(self.records.with_value(id)) {
            let record = self.records.get(number);
            let is_in_blocked_matching = record
                .is_some_and(|record| record.serial().is_none() && record.matching().contains(&id));
            if is_gone && is_in_blocked_matching {
                // There is nothing to reopen. If the value comes back, the change log brings its
                // matchings back.
                self.records.remove(number);
            } else {
                self.invalidate(number);
            }
        }
    }
}

/// The buckets that a value enters, one for each probe of a look-up.
fn buckets_entered(
    look_up: &LookUpPlan,
    look_up_number: usize,
    slot: RuleSlot,
    value: Handle,
    world: &dyn World,
) -> SmallVec<[BucketId; 2]> {
    // The probes' fields read only the look-up's own slot, so the others stay unfilled.
    let mut rows: SmallVec<[u32; 8]> = smallvec![NO_ROW; slot.slot + 1];
    rows[slot.slot] = value.row;
    let mut buckets = SmallVec::new();
    for (probe_number, probe) in look_up.probes() {
        let question = Question::Hash { look_up: Some(look_up_number), sides: &probe.fields };
        if let Some(hash) = world.ask(slot.rule, &question, &rows).hash() {
            buckets.push(BucketId { probe: probe_number, hash });
        }
    }
    buckets
}
