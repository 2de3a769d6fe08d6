//! The agenda as the solver sees it, and keeping it in step with the store.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::groups::Groups;
use super::inbox::{Inbox, Note, Returned};
use super::plans::{LookUpPlan, Plans, RuleAccessPaths};
use super::record::BucketId;
use super::records::{RecordSavepoint, Records};
use super::supports::{SupportSavepoint, Supports};
use super::tasks::Tasks;
use super::turn::{Due, ProbeUse, Turn};
use super::withdraw::Mending;
use crate::error::Limit;
use crate::join::{Matcher, NO_ROW, Question, RuleSlot, Subscribers, Workspace, World};
use crate::store::{ChangeLog, Handle, Id};

#[derive(Clone)]
pub(crate) struct Agenda {
    pub(super) plans: Arc<Plans>,
    /// By the rule's position.
    pub(super) inboxes: Vec<Inbox>,
    pub(super) tasks: Vec<Tasks>,
    pub(super) records: Records,
    /// `None` if the program has no view.
    pub(super) supports: Option<Box<Supports>>,
    groups: Groups,
    /// By the probe's number.
    probes: Vec<ProbeUse>,
    /// No rule had anything due when this was the next identifier.
    rested_at: Id,
}

/// Where a transaction began. The default closes all that are open.
#[derive(Clone, Copy, Default)]
pub(crate) struct AgendaSavepoint {
    records: RecordSavepoint,
    supports: SupportSavepoint,
}

/// What the agenda works on.
pub(crate) struct AgendaContext<'a> {
    pub(crate) world: &'a mut dyn World,
    pub(crate) work: &'a mut Workspace,
    /// By the rule's position.
    pub(crate) access_paths: &'a [Option<Arc<RuleAccessPaths>>],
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
            supports: plans.first_view().map(|_| Box::default()),
            groups: Groups::default(),
            probes: vec![ProbeUse::default(); plans.probe_rules.len()],
            rested_at: Id::new(0),
        }
    }

    /// A copy with no open transaction.
    pub(crate) fn fork(&self) -> Self {
        let mut copy = self.clone();
        copy.commit(AgendaSavepoint::default());
        copy
    }

    /// Takes in the store's change log.
    pub(crate) fn sync(
        &mut self,
        change_log: &mut ChangeLog,
        at: &mut AgendaContext<'_>,
    ) -> Result<(), Limit> {
        let world = &*at.world;
        let watchdog = &mut at.work.context.watchdog;
        if std::mem::take(&mut change_log.is_lost) {
            self.start_again();
        }
        while let Some(departure) = change_log.departures.pop() {
            let bucket = BucketId { probe: departure.key, hash: departure.hash };
            self.note(Note { bucket, is_arrival: false, value: departure.value }, world);
        }
        while let Some(&value) = change_log.changed.last() {
            watchdog.tick(1)?;
            let row = world.locate(value).ok();
            self.note_result(value.id, row.is_none());
            self.wake_holders(value.id, row.is_none());
            if let Some(row) = row {
                self.admit(Handle { row, ..value }, world.subscribers(row), false, world);
            }
            change_log.changed.pop();
        }
        change_log.changed.shrink_to(1024);
        change_log.departures.shrink_to(1024);

        let mut row = world.first_row_from(Id::new(change_log.seen));
        while let Some((value, subscribers)) = world.next_to_read(row) {
            watchdog.tick(1)?;
            self.admit(value, subscribers, true, world);
            change_log.seen = value.id.get() + 1;
            row = value.row + 1;
        }
        Ok(())
    }

    /// Forgets all but the firings and the supports, which are doubted. After a panic in the user's code the rest may be
    /// half updated.
    fn start_again(&mut self) {
        let records = std::mem::take(&mut self.records);
        let supports = self.supports.take();
        *self = Self { records, supports, ..Self::new(&self.plans) };
        if let Some(supports) = &mut self.supports {
            supports.doubt_all();
        }
        for number in Vec::from_iter(self.records.iter().map(|(number, _)| number)) {
            self.wake(number);
        }
    }

    /// Tells the rules of a value that is new, or has come back or been rewritten.
    fn admit(&mut self, value: Handle, subscribers: &Subscribers, is_new: bool, world: &dyn World) {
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

    /// Tells the supports of a value that has changed. If it is a view value, the records that name it
    /// become suspects.
    fn note_result(&mut self, id: Id, is_gone: bool) {
        let Some(supports) = &mut self.supports else { return };
        if is_gone {
            supports.note_gone(id, &self.records);
        } else {
            supports.to_reindex.push(id);
        }
        let of_views =
            self.records.naming(id).filter(|(_, record)| self.plans.is_view(record.rule()));
        for number in SmallVec::<[u32; 4]>::from_iter(of_views.map(|(firing, _)| firing.number)) {
            self.wake(number);
        }
    }

    /// Wakes the records that have a value or are blocked by it, now that it has changed.
    fn wake_holders(&mut self, id: Id, is_gone: bool) {
        if !self.groups.is_empty() {
            self.groups.forget_owner(id);
        }
        for number in SmallVec::<[u32; 4]>::from_iter(self.records.with_value(id)) {
            let record = self.records.get(number);
            let is_own =
                record.is_some_and(|it| it.serial().is_none() && it.matching().contains(&id));
            if is_gone && is_own {
                // If the value comes back, it brings its matchings with it.
                self.records.remove(number);
            } else {
                self.wake(number);
            }
        }
    }

    pub(super) fn wake(&mut self, number: u32) {
        if let Some(record) = self.records.get(number) {
            self.inboxes[record.rule()].wake(&mut self.records, number);
        }
    }

    /// Mends the supports that have broken.
    fn mend_supports(&mut self, at: &mut AgendaContext<'_>) -> Result<(), Interruption> {
        let Some(supports) = &mut self.supports else { return Ok(()) };
        let watchdog = &mut at.work.context.watchdog;
        let mended = Mending {
            supports,
            records: &self.records,
            inboxes: &self.inboxes,
            world: at.world,
            watchdog,
        }
        .mend();
        mended.map_err(|limit| Interruption { rule: self.plans.first_view().unwrap_or(0), limit })
    }

    /// A withdrawal, or else what the first deferred rule that applies does.
    pub(crate) fn next(&mut self, at: &mut AgendaContext<'_>) -> Result<Option<Due>, Interruption> {
        self.mend_supports(at)?;
        if let Some(unfounded) = self.supports.as_mut().and_then(|it| it.take_unfounded()) {
            return Ok(Some(Due::Withdraw(unfounded)));
        }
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
        at: &mut AgendaContext<'_>,
    ) -> Result<Option<Due>, Interruption> {
        let Some(mut turn) = self.turn(rule, at) else { return Ok(None) };
        turn.next().map_err(|limit| Interruption { rule, limit })
    }

    /// Has each rule do all the work that fires nothing and forgets no firing.
    pub(crate) fn review(&mut self, at: &mut AgendaContext<'_>) -> Result<(), Interruption> {
        self.mend_supports(at)?;
        for rule in 0..self.inboxes.len() {
            if let Some(mut turn) = self.turn(rule, at) {
                turn.review().map_err(|limit| Interruption { rule, limit })?;
            }
        }
        Ok(())
    }

    /// `None` if the rule has nothing to do.
    #[inline]
    fn turn<'a>(&'a mut self, rule: usize, at: &'a mut AgendaContext<'_>) -> Option<Turn<'a>> {
        let inbox = Some(&mut self.inboxes[rule]).filter(|inbox| inbox.is_awake)?;
        let plans = self.plans.rules[rule].as_ref()?;
        inbox.unseen = at.world.next_id();
        let tasks = &mut self.tasks[rule];
        tasks.rested_at = tasks.rested_at.max(self.rested_at);
        Some(Turn {
            access_paths: at.access_paths[rule].as_deref()?,
            matcher: Matcher::new(at.world, at.work, rule, &plans.form),
            plans,
            inbox,
            tasks,
            records: &mut self.records,
            supports: self.supports.as_deref_mut(),
            groups: &mut self.groups,
            probes: &mut self.probes,
        })
    }

    pub(crate) fn begin(&mut self, next_id: Id) -> AgendaSavepoint {
        let supports = self.supports.as_mut().map(|supports| supports.begin(next_id));
        AgendaSavepoint { records: self.records.begin(), supports: supports.unwrap_or_default() }
    }

    pub(crate) fn commit(&mut self, savepoint: AgendaSavepoint) {
        self.records.commit(savepoint.records);
        if let Some(supports) = &mut self.supports {
            supports.commit(savepoint.supports);
        }
        // Only suspects rely on the numbers of records from one call to the next.
        if self.records.is_sparse() && !self.inboxes.iter().any(Inbox::has_suspects) {
            self.records.compact();
            if let Some(supports) = &mut self.supports {
                for (number, record) in self.records.iter() {
                    supports.renumber(number, record);
                }
            }
        }
    }

    /// Undoes the records and the supports since `savepoint`. The store's own rollback comes through the change log.
    pub(crate) fn rollback(&mut self, savepoint: AgendaSavepoint) {
        if let Some(supports) = &mut self.supports {
            supports.rollback(savepoint.supports);
        }
        let undone = self.records.rollback(savepoint.records);
        for record in undone.removed {
            self.inboxes[record.rule()].reopen(record.into_matching());
        }
        for number in undone.restored {
            if let (Some(supports), Some(record)) = (&mut self.supports, self.records.get(number)) {
                supports.renumber(number, record);
            }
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
