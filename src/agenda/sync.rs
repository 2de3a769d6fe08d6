//! The agenda as the solver sees it, and keeping it in step with the store.

use std::sync::Arc;

use itertools::Itertools;
use smallvec::{SmallVec, smallvec};

use super::groups::Groups;
use super::inbox::{Inbox, Note, Returned};
use super::plans::{LookUpPlan, Plans, Routes};
use super::records::{BucketId, Causes, Firing, RecordMark, Records};
use super::tasks::Tasks;
use super::turn::{Due, ProbeUse, Settling, Turn};
use crate::error::Limit;
use crate::join::{Matcher, NO_ROW, Question, Readers, RuleSlot, Work, World};
use crate::parts::Totals;
use crate::store::{Handle, Id, News};

#[derive(Clone)]
pub(crate) struct Agenda {
    plans: Arc<Plans>,
    /// By the rule's position.
    inboxes: Vec<Inbox>,
    tasks: Vec<Tasks>,
    records: Records,
    groups: Groups,
    /// By the probe's number.
    probes: Vec<ProbeUse>,
    /// No rule had anything due when this was the next identifier.
    rested_at: Id,
}

/// What the agenda works on.
pub(crate) struct Surroundings<'a> {
    pub(crate) world: &'a mut dyn World,
    pub(crate) work: &'a mut Work,
    /// By the rule's position.
    pub(crate) routes: &'a [Option<Arc<Routes>>],
}

/// A limit has stopped the work of a rule.
pub(crate) struct Interruption {
    pub(crate) rule: usize,
    pub(crate) limit: Limit,
}

impl Agenda {
    pub(crate) fn new(plans: &Arc<Plans>) -> Self {
        Self {
            plans: Arc::clone(plans),
            inboxes: vec![Inbox::new(); plans.rules.len()],
            tasks: vec![Tasks::new(); plans.rules.len()],
            records: Records::default(),
            groups: Groups::default(),
            probes: vec![ProbeUse::default(); plans.probe_rules.len()],
            rested_at: Id::new(0),
        }
    }

    /// A copy with no open transaction.
    pub(crate) fn fork(&self) -> Self {
        let mut copy = self.clone();
        copy.records.commit(RecordMark::default());
        copy
    }

    /// Takes in the store's news.
    pub(crate) fn sync(&mut self, news: &mut News, at: &mut Surroundings<'_>) -> Result<(), Limit> {
        let world = &*at.world;
        let watch = &mut at.work.context.watch;
        if std::mem::take(&mut news.is_lost) {
            self.start_again();
        }
        while let Some(departure) = news.departures.pop() {
            let bucket = BucketId { probe: departure.key, hash: departure.hash };
            self.note(Note { bucket, is_arrival: false, value: departure.value }, world);
        }
        while let Some(&value) = news.changed.last() {
            watch.tick(1)?;
            let row = world.locate(value).ok();
            self.wake_holders(value.id, row.is_none());
            if let Some(row) = row {
                self.admit(Handle { row, ..value }, world.readers(row), false, world);
            }
            news.changed.pop();
        }
        news.changed.shrink_to(1024);
        news.departures.shrink_to(1024);

        let mut row = world.first_row_from(Id::new(news.seen));
        while let Some((value, readers)) = world.next_to_read(row) {
            watch.tick(1)?;
            self.admit(value, readers, true, world);
            news.seen = value.id.get() + 1;
            row = value.row + 1;
        }
        Ok(())
    }

    /// Forgets all but the firings, which become suspects. After a panic in the user's code the rest may be
    /// half updated.
    fn start_again(&mut self) {
        let records = std::mem::take(&mut self.records);
        *self = Self { records, ..Self::new(&self.plans) };
        for number in Vec::from_iter(self.records.iter().map(|(number, _)| number)) {
            self.wake(number);
        }
    }

    /// Tells the rules of a value that is new, or has come back or been rewritten.
    fn admit(&mut self, value: Handle, readers: &Readers, is_new: bool, world: &dyn World) {
        for &head in &readers.heads {
            let inbox = &mut self.inboxes[head.rule];
            if !is_new {
                inbox.add_returned(Returned { head: head.slot, value }, world);
            } else if inbox.wants_new(head.slot, value.id, || world.matches(head, value.row)) {
                inbox.add_new(head.slot, value.id);
            }
        }
        for &slot in &readers.look_ups {
            let Some(plans) = &self.plans.rules[slot.rule] else { continue };
            let number = slot.slot - plans.form.heads;
            let look_up = &plans.look_ups[number];
            if self.probes[look_up.first_probe as usize].is_read && world.matches(slot, value.row) {
                for bucket in buckets(look_up, number, slot, value, world) {
                    self.note(Note { bucket, is_arrival: true, value }, world);
                }
            }
        }
    }

    /// Leaves a note for a rule, if anything of it watches the bucket.
    fn note(&mut self, note: Note, world: &dyn World) {
        let inbox = &mut self.inboxes[self.plans.probe_rules[note.bucket.probe as usize]];
        // Nothing can have counted a value that has come and gone since the rule's last turn.
        let matters = note.is_arrival || note.value.id < inbox.unseen;
        if matters
            && (self.records.watching_bucket(note.bucket).next().is_some()
                || !self.groups.is_empty() && self.groups.in_bucket(note.bucket).next().is_some())
        {
            inbox.add_note(note, world);
        }
    }

    /// Wakes the records that have a value or are blocked by it, now that it has changed.
    fn wake_holders(&mut self, id: Id, is_gone: bool) {
        if !self.groups.is_empty() {
            self.groups.forget_owner(id);
        }
        for number in SmallVec::<[u32; 4]>::from_iter(self.records.with_value(id)) {
            let record = self.records.get(number);
            let is_own = record.is_some_and(|it| it.firing.is_none() && it.matching.contains(&id));
            if is_gone && is_own {
                // If the value comes back, it brings its matchings with it.
                self.records.remove(number);
            } else {
                self.wake(number);
            }
        }
    }

    fn wake(&mut self, number: u32) {
        if let Some(record) = self.records.get(number) {
            self.inboxes[record.rule].wake(&mut self.records, number);
        }
    }

    /// What the first deferred rule that applies does.
    pub(crate) fn next(&mut self, at: &mut Surroundings<'_>) -> Result<Option<Due>, Interruption> {
        let mut from = 0;
        while let Some(skipped) = self.inboxes[from..].iter().position(|inbox| inbox.is_awake) {
            if let Some(due) = self.next_of(from + skipped, at)? {
                return Ok(Some(due));
            }
            from += skipped + 1;
        }
        self.rested_at = at.world.next_id();
        Ok(None)
    }

    /// What one deferred rule does, if it applies.
    pub(crate) fn next_of(
        &mut self,
        rule: usize,
        at: &mut Surroundings<'_>,
    ) -> Result<Option<Due>, Interruption> {
        let Some(mut turn) = self.turn(rule, at) else { return Ok(None) };
        turn.next().map_err(|limit| Interruption { rule, limit })
    }

    /// Has each rule do all the work that fires nothing and forgets no firing.
    pub(crate) fn review(&mut self, at: &mut Surroundings<'_>) -> Result<(), Interruption> {
        for rule in 0..self.inboxes.len() {
            if let Some(mut turn) = self.turn(rule, at) {
                turn.review().map_err(|limit| Interruption { rule, limit })?;
            }
        }
        Ok(())
    }

    /// `None` if the rule has nothing to do.
    #[inline]
    fn turn<'a>(&'a mut self, rule: usize, at: &'a mut Surroundings<'_>) -> Option<Turn<'a>> {
        let inbox = Some(&mut self.inboxes[rule]).filter(|inbox| inbox.is_awake)?;
        let plans = self.plans.rules[rule].as_ref()?;
        inbox.unseen = at.world.next_id();
        let tasks = &mut self.tasks[rule];
        tasks.rested_at = tasks.rested_at.max(self.rested_at);
        Some(Turn {
            routes: at.routes[rule].as_deref()?,
            matcher: Matcher::new(at.world, at.work, rule, &plans.form),
            plans,
            inbox,
            tasks,
            records: &mut self.records,
            groups: &mut self.groups,
            probes: &mut self.probes,
        })
    }

    /// Takes on the record of a firing under another agenda, and will test whether it stands.
    pub(crate) fn inherit(&mut self, rule: usize, matching: &[Id], totals: Totals, results: &[Id]) {
        let id = self.records.add_firing(rule, matching.into(), Causes::new(), totals);
        if let Some(firing) = self.records.firing_mut(id) {
            firing.results = results.into();
        }
        self.wake(id.number);
    }

    /// Records that a propagation has fired on what was due last, with the `totals` that its body read.
    /// Returns the firing's serial.
    pub(crate) fn record(&mut self, settling: Settling, totals: Totals) -> u64 {
        let offered = &mut self.tasks[settling.rule].offered;
        if let Some(task) = offered {
            task.pass();
        }
        offered.take_if(|task| task.is_done());
        self.records.add_firing(settling.rule, settling.ids(), settling.causes, totals).serial
    }

    /// Notes a result of a maintained firing, after so many `earlier` ones. Any others were undone.
    pub(crate) fn credit(&mut self, serial: u64, result: Id, earlier: usize) {
        if let Some(firing) = self.records.recent_firing(serial) {
            firing.results.truncate(earlier);
            firing.results.push(result);
        }
    }

    /// Each firing that has a record, oldest first, after its rule and its matching.
    pub(crate) fn firings(&self) -> impl Iterator<Item = (usize, &[Id], &Firing)> {
        let firings = self.records.iter().filter_map(|(_, record)| {
            Some((record.rule, &record.matching[..], record.firing.as_ref()?))
        });
        firings.sorted_unstable_by_key(|(_, _, firing)| firing.serial)
    }

    pub(crate) fn begin(&mut self) -> RecordMark {
        self.records.begin()
    }

    pub(crate) fn commit(&mut self, mark: RecordMark) {
        self.records.commit(mark);
        // Only suspects know the numbers of records from one call to the next.
        if self.records.is_sparse() && !self.inboxes.iter().any(Inbox::has_suspects) {
            self.records.compact();
        }
    }

    /// Undoes the records since `mark`. The store's own rollback comes as news.
    pub(crate) fn rollback(&mut self, mark: RecordMark) {
        let undone = self.records.rollback(mark);
        for record in undone.removed {
            self.inboxes[record.rule].reopen(record.matching);
        }
        for number in undone.restored {
            self.wake(number);
        }
    }
}

/// The buckets that a value enters, for each probe of the look-up with this `number`.
fn buckets(
    look_up: &LookUpPlan,
    number: usize,
    slot: RuleSlot,
    value: Handle,
    world: &dyn World,
) -> SmallVec<[BucketId; 2]> {
    let mut rows: SmallVec<[u32; 8]> = smallvec![NO_ROW; slot.slot + 1];
    rows[slot.slot] = value.row;
    let mut buckets = SmallVec::new();
    for (probe_number, probe) in look_up.probes() {
        let question = Question::Hash { look_up: Some(number), sides: &probe.fields };
        if let Some(hash) = world.ask(slot.rule, &question, &rows).hash() {
            buckets.push(BucketId { probe: probe_number, hash });
        }
    }
    buckets
}
