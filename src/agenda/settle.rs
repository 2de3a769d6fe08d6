//! Finding the first matching of a rule that has no record, and whose look-ups hold.

use smallvec::SmallVec;

use super::examine::Verdict;
use super::heads::HeadSet;
use super::inbox::Returned;
use super::plans::AS_WRITTEN;
use super::record::{ANY, Ids, given_heads};
use super::tasks::{Lead, Task, TaskRange};
use super::turn::{DueFiring, Turn};
use crate::error::Limit;
use crate::join::{FoundMatching, ResumePoint, RuleSlot, SortKey};
use crate::store::{Handle, Id, NO_KEY};

/// What has come of working on the least task.
enum Outcome {
    Due(Box<DueFiring>),
    /// Its next matching comes after another task's.
    Overtaken,
    Done,
}

impl Turn<'_> {
    /// Turns the matchings and values in the inbox into tasks, unless they can wait.
    pub(super) fn make_tasks(&mut self) -> Result<(), Limit> {
        // New values come last for a rule that prefers older ones, so they can gather into one task.
        if self.plans.prefers_older() && self.inbox.has_only_new() && self.tasks.has_any() {
            return Ok(());
        }
        self.make_all_tasks()
    }

    pub(super) fn make_all_tasks(&mut self) -> Result<(), Limit> {
        while let Some(matching) = self.inbox.reopened.pop() {
            self.reopen(matching);
        }
        while let Some(returned) = self.inbox.returned.pop() {
            self.seed_returned(returned);
        }
        self.inbox.awaited_head = self.empty_head()?;
        if self.access_paths.joins.is_empty() || self.inbox.awaited_head.is_some() {
            self.tasks.clear();
        } else {
            self.add_arrivals(self.inbox.new_heads, self.inbox.oldest_new);
        }
        self.inbox.new_heads = HeadSet::default();
        Ok(())
    }

    /// *Empty-head check*: while a head has no value, there is no matching. There will be none but with a
    /// value that has yet to come, and that one's task will find it.
    fn empty_head(&mut self) -> Result<Option<usize>, Limit> {
        for head in 0..self.access_paths.heads.len() {
            let index = self.access_paths.head_index(head, self.matcher.world);
            self.matcher.build(index)?;
            if self.matcher.world.indexes()[index as usize].bucket(NO_KEY).is_empty() {
                return Ok(Some(head));
            }
        }
        Ok(None)
    }

    /// The first identifier that the rule cannot see.
    fn horizon(&self) -> Id {
        self.plans.form.horizon.unwrap_or(self.inbox.unseen)
    }

    pub(super) fn lead(&self, id: Id, head: usize) -> Lead {
        Lead::new(id, head, self.plans)
    }

    fn add_arrivals(&mut self, heads: HeadSet, oldest: Id) {
        for head in heads.iter() {
            let range = TaskRange::Arrivals { head, oldest, below: self.horizon().into() };
            let lead =
                if self.plans.prefers_older() { self.lead(oldest, head) } else { Lead::FIRST };
            self.tasks.push(Task::new(lead, range));
        }
    }

    /// Takes on the matchings that agree with one that has lost its record.
    fn reopen(&mut self, matching: Ids) {
        // If a value that is gone comes back, it brings its matchings with it.
        if !Self::fill(&mut self.matcher, &matching) {
            return;
        }
        let given = given_heads(&matching);
        if let Some(head) = given.sole() {
            self.set_hidden(head, false);
        }
        let join = self.plans.join_from(given);
        if given.is_empty() && !self.gives_in_order(join) && self.plans.joins_as_written() {
            // These tasks give the same matchings in order, without finding them all first.
            self.add_arrivals(self.plans.all_heads(), ANY);
        } else {
            self.tasks.push(Task::new(Lead::FIRST, TaskRange::Given { join, matching }));
        }
    }

    fn seed_returned(&mut self, Returned { head, value }: Returned) {
        if value.id >= self.horizon() {
            return;
        }
        if self.plans.has_partial_blame() {
            // A reopened matching may overlap with this value's. Which of the two ways finds one depends
            // on the past, so both must rank it alike.
            let mut matching = Ids::from_elem(ANY, self.plans.form.heads);
            matching[head] = value.id;
            self.tasks.push(Task::new(Lead::FIRST, TaskRange::Given { join: head, matching }));
        } else {
            let range = TaskRange::Seed { head, value, takes_newer: true };
            self.tasks.push(Task::new(self.lead(value.id, head), range));
        }
    }

    /// Whether a plan finds the matchings of its given values in the order in which they are to fire. With
    /// two open heads it does not find the newest value first, and it never finds the oldest first.
    fn gives_in_order(&self, join: usize) -> bool {
        let most_open = if self.plans.prefers_older() { 0 } else { 1 };
        self.plans.is_ordered() || self.plans.joins[join].steps.len() <= most_open
    }

    /// The first matching that is due.
    pub(super) fn next_due_firing(&mut self) -> Result<Option<Box<DueFiring>>, Limit> {
        if self.tasks.needs_sweep() {
            self.sweep_tasks();
        }
        while let Some(mut task) = self.pop_task() {
            let was_placed = !task.sort_keys.is_empty() && task.past.is_none();
            let outcome = match task.range {
                TaskRange::Given { join, .. } if !self.gives_in_order(join) => {
                    self.spread(&mut task)
                }
                _ => self.pursue(&mut task),
            };
            match outcome {
                Ok(Outcome::Due(due_firing)) => {
                    self.tasks.offer(task);
                    return Ok(Some(due_firing));
                }
                Ok(Outcome::Overtaken) => {
                    self.tasks.push(task);
                    self.tasks.overtaken += usize::from(was_placed);
                    self.merge_if_crowded();
                }
                Ok(Outcome::Done) => {}
                Err(limit) => {
                    self.tasks.push(task);
                    return Err(limit);
                }
            }
        }
        Ok(None)
    }

    fn pop_task(&mut self) -> Option<Task> {
        self.tasks.pop(|value| self.matcher.world.locate(value).is_ok())
    }

    fn sweep_tasks(&mut self) {
        let world = &*self.matcher.world;
        let exists = |value: Handle| world.locate(value).is_ok();
        self.tasks.sweep(exists, |range| match *range {
            TaskRange::Arrivals { head, oldest, below } => {
                self.access_paths.newest(head, below, world).is_some_and(|value| value.id >= oldest)
            }
            TaskRange::Seed { value, .. } => exists(value),
            TaskRange::Given { ref matching, .. } => {
                matching.iter().all(|&id| id == ANY || exists(id.into()))
            }
        });
    }

    /// Under a `by`, many seeds can wait for one partner, and each firing then moves them all. Once that
    /// has cost as much as a search from no seed would, one such search takes their place.
    fn merge_if_crowded(&mut self) {
        let heads = self.plans.form.heads;
        if !self.plans.is_ordered() || heads == 1 || self.tasks.overtaken <= self.records.len() {
            return;
        }
        let first_head = self.matcher.world.count(RuleSlot { rule: self.matcher.rule, slot: 0 });
        if self.tasks.overtaken > self.records.len() + first_head {
            self.tasks.clear();
            self.reopen(Ids::from_elem(ANY, heads));
        }
    }

    /// Works on the least task for as long as it is the least.
    fn pursue(&mut self, task: &mut Task) -> Result<Outcome, Limit> {
        while self.advance(task)? {
            if !self.tasks.is_least(task) {
                self.report(&task.range);
                return Ok(Outcome::Overtaken);
            }
            if let Some(due_firing) = self.try_matching(task)? {
                return Ok(Outcome::Due(due_firing));
            }
        }
        Ok(Outcome::Done)
    }

    /// Takes a task to its end, and makes a task of each of its matchings that is due.
    fn spread(&mut self, task: &mut Task) -> Result<Outcome, Limit> {
        let join = self.plans.join_from(self.plans.all_heads());
        while self.advance(task)? {
            // If a limit interrupts this, it must be taken up again before any other task.
            task.lead = Lead::FIRST;
            if let Some(due_firing) = self.try_matching(task)? {
                let matching = due_firing.ids();
                let lead = self.lead(matching[due_firing.newest()], due_firing.newest());
                self.tasks.push(Task::new(lead, TaskRange::Given { join, matching }));
                task.pass();
            }
        }
        Ok(Outcome::Done)
    }

    /// After a rollback or a load, seeds cover more than is due, and would give it in another order than
    /// it first came up in. This makes what happens next depend on the store and the firings alone.
    pub(super) fn review_tasks(&mut self) -> Result<(), Limit> {
        self.tasks.rested_at = self.inbox.unseen;
        if self.plans.is_ordered() {
            return self.next_due_firing().map(drop);
        }
        let mut kept = Vec::new();
        let mut result = Ok(());
        while let Some(mut task) = self.pop_task() {
            let is_in_order =
                matches!(task.range, TaskRange::Given { join, .. } if self.gives_in_order(join));
            if !is_in_order && result.is_ok() {
                result = self.spread(&mut task).map(drop);
                if result.is_ok() {
                    continue;
                }
            }
            kept.push(Task { order: AS_WRITTEN, ..task });
        }
        for task in kept {
            self.tasks.push(task);
        }
        result
    }

    /// Gives the matching that a task has come to if it is due. Otherwise the task leaves it behind.
    fn try_matching(&mut self, task: &mut Task) -> Result<Option<Box<DueFiring>>, Limit> {
        let rule = self.matcher.rule;
        let mut matching = Ids::new();
        for sort_key in &task.sort_keys {
            matching.push(sort_key.value.id);
        }
        if self.records.of_matching(rule, &matching).next().is_some() {
            self.report(&task.range);
            task.pass();
            return Ok(None);
        }
        let verdict = self.examine()?;
        self.report(&task.range);
        match verdict {
            Verdict::Holds { totals, causes } => {
                let mut values = SmallVec::new();
                for sort_key in &task.sort_keys {
                    values.push(sort_key.value);
                }
                return Ok(Some(Box::new(DueFiring { rule, values, totals, causes })));
            }
            Verdict::Blocked { heads, causes } => {
                self.block(heads, causes);
                // The record covers every matching that agrees with this one up to the last head to blame.
                let steps = &self.plans.joins[task.range.join()].steps;
                let last = steps.iter().rposition(|step| heads.contains(step.slot));
                task.past = Some(last.map_or(0, |last| last as u8 + 1).min(task.when_passed));
                if heads.is_empty() {
                    self.tasks.clear();
                }
            }
        }
        Ok(None)
    }

    fn report(&mut self, range: &TaskRange) {
        let given = &self.plans.joins[range.join()].given;
        self.matcher.report(given.first().copied().unwrap_or_default());
    }

    /// Moves a task to its next matching, which is then in the heads. Says whether it has one.
    fn advance(&mut self, task: &mut Task) -> Result<bool, Limit> {
        if task.is_done() {
            return Ok(false);
        }
        let found = match task.range {
            TaskRange::Arrivals { .. } => self.find_among_arrivals(task)?,
            _ => self.find(&task.range, &mut task.sort_keys, task.past)?,
        };
        let Some(FoundMatching { is_last }) = found else { return Ok(false) };
        let sort_keys = &task.sort_keys;
        let newest =
            (0..sort_keys.len()).max_by_key(|&head| sort_keys[head].value).unwrap_or_default();
        let (lead, head) = match task.range {
            TaskRange::Seed { head, value, .. } => (value.id, head),
            _ => (sort_keys[newest].value.id, newest),
        };
        task.lead = self.lead(lead, head);
        // The matchings of a value that is new to the rule come in the order in which they are joined.
        let is_new = task.lead != Lead::FIRST && lead >= self.tasks.rested_at;
        task.order = if is_new { self.plans.order_from(head) } else { AS_WRITTEN };
        task.past = None;
        task.when_passed =
            if is_last { 0 } else { self.plans.joins[task.range.join()].steps.len() as u8 };
        Ok(true)
    }

    /// Moves `sort_keys` to the next matching of a range whose values are known.
    pub(super) fn find(
        &mut self,
        range: &TaskRange,
        sort_keys: &mut Vec<SortKey>,
        past: Option<u8>,
    ) -> Result<Option<FoundMatching>, Limit> {
        self.matcher.work.context.watchdog.tick(1)?;
        let mut end = match self.plans.form.horizon {
            Some(horizon) => {
                self.matcher.world.locate(horizon.into()).unwrap_or_else(|next_row| next_row)
            }
            None => u32::MAX,
        };
        let is_there = match *range {
            TaskRange::Seed { head, value, takes_newer } => {
                let is_there = self.matcher.put(head, value);
                if !takes_newer {
                    // In a view, the value may be its own partner.
                    end = self.matcher.rows[head].saturating_add(self.plans.form.is_view.into());
                }
                is_there
            }
            TaskRange::Given { ref matching, .. } => Self::fill(&mut self.matcher, matching),
            TaskRange::Arrivals { .. } => false,
        };
        let plan = &self.plans.joins[range.join()];
        if !is_there || !self.matcher.accepts_given(plan) {
            return Ok(None);
        }
        let resume_point = ResumePoint { sort_keys, past: past.map(usize::from), end };
        let found =
            self.matcher.find(plan, &self.access_paths.joins[range.join()], resume_point)?;
        if found.is_none() {
            self.report(range);
        }
        Ok(found)
    }
}
