//! Finding the first matching of a rule that has no record, and whose look-ups hold.
//!
//! The inbox is first turned into tasks. The least task then runs until one of its matchings is
//! due, or until its next matching comes after another task's, which *preempts* it.

use smallvec::SmallVec;

use super::examine::LookUpResult;
use super::heads::HeadSet;
use super::inbox::Returned;
use super::plans::AS_WRITTEN;
use super::record::{ANY, Ids, given_heads};
use super::tasks::{Task, TaskPriority, TaskRange};
use super::turn::{DueFiring, Turn};
use crate::error::Limit;
use crate::join::RuleSlot;
use crate::store::{Handle, Id, NO_KEY};

/// What has come of working on the least task.
enum TaskOutcome {
    /// The task has come to a matching that is to fire.
    Due(Box<DueFiring>),
    /// The task's next matching comes after another task's.
    Preempted,
    /// The task has no more matchings.
    Done,
}

impl Turn<'_> {
    /// Turns the matchings and values in the inbox into tasks, unless they can wait.
    pub(super) fn make_tasks(&mut self) -> Result<(), Limit> {
        // New values come last for a rule that prefers older ones, so they can gather into one
        // task.
        if self.plans.prefers_older() && self.inbox.has_only_new() && self.tasks.has_any() {
            return Ok(());
        }
        self.make_all_tasks()
    }

    /// Turns all matchings and values in the inbox into tasks.
    pub(super) fn make_all_tasks(&mut self) -> Result<(), Limit> {
        while let Some(matching) = self.inbox.reopened.pop() {
            self.reopen(matching);
        }
        while let Some(returned) = self.inbox.returned.pop() {
            self.seed_returned(returned);
        }
        self.inbox.awaited_head = self.empty_head()?;
        // A rule has no access paths while no value has had the variant of some head, which is then
        // empty too.
        if self.access_paths.joins.is_empty() || self.inbox.awaited_head.is_some() {
            self.tasks.clear();
        } else {
            self.add_arrivals(self.inbox.new_heads, self.inbox.oldest_new);
        }
        self.inbox.new_heads = HeadSet::default();
        Ok(())
    }

    /// The first head that has no value, if there is one.
    ///
    /// *Empty-head check*: while a head has no value, there is no matching. There will be none but
    /// with a value that has yet to come, and that value's task will find it. So the rule drops its
    /// tasks, and new values for its other heads get it no turn.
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

    /// The first identifier that the rule cannot see. It is fixed only for a *backfill rule*, which
    /// catches a new rule up with the values from before a change of program.
    fn horizon(&self) -> Id {
        self.plans.form.horizon.unwrap_or(self.inbox.first_unseen)
    }

    /// The priority of the matchings whose lead is this value, in this head.
    pub(super) fn priority(&self, id: Id, head: usize) -> TaskPriority {
        TaskPriority::new(id, head, self.plans)
    }

    /// Adds a task for each of these `heads`, for its values from the `oldest` on.
    fn add_arrivals(&mut self, heads: HeadSet, oldest: Id) {
        for head in heads.iter() {
            let range = TaskRange::Arrivals { head, oldest, below: self.horizon().into() };
            // A task must not rank behind any of its matchings. The oldest value bounds them if
            // older ones come first. Otherwise the task runs at once, to find its place.
            let priority = if self.plans.prefers_older() {
                self.priority(oldest, head)
            } else {
                TaskPriority::FIRST
            };
            self.tasks.push(Task::new(priority, range));
        }
    }

    /// Adds tasks for the matchings that agree with one that has lost its record.
    fn reopen(&mut self, matching: Ids) {
        // If a value that is gone comes back, the change log brings its matchings back.
        if !Self::fill_heads(&mut self.matcher, &matching) {
            return;
        }
        let given = given_heads(&matching);
        // A value that was blocked whatever its partners were has been hidden from them.
        if let Some(head) = given.sole() {
            self.set_hidden(head, false);
        }
        let join = self.plans.join_from(given);
        if given.is_empty() && !self.gives_in_order(join) && self.plans.joins_as_written() {
            // These tasks give the same matchings in order, without finding them all first.
            self.add_arrivals(self.plans.all_heads(), ANY);
        } else {
            self.tasks.push(Task::new(TaskPriority::FIRST, TaskRange::Given { join, matching }));
        }
    }

    /// Adds a task for the matchings of an older value that has come back or been rewritten.
    fn seed_returned(&mut self, Returned { head, value }: Returned) {
        if value.id >= self.horizon() {
            return;
        }
        if self.plans.has_partial_blocks() {
            // A reopened record may cover some of this value's matchings too. Which of the two
            // tasks finds such a matching depends on the past, so both must rank it alike. A
            // `Given` task ranks it by its newest value, where a seed would rank it by this one.
            let mut matching = Ids::from_elem(ANY, self.plans.form.heads);
            matching[head] = value.id;
            self.tasks
                .push(Task::new(TaskPriority::FIRST, TaskRange::Given { join: head, matching }));
        } else {
            let range = TaskRange::Seed { head, value, takes_newer: true };
            self.tasks.push(Task::new(self.priority(value.id, head), range));
        }
    }

    /// Whether a plan finds the matchings of its given values in the order in which they are to
    /// fire. Under a `by` it does. Otherwise it reads each head newest first: so with two unfilled
    /// heads it does not find the newest value first, and it never finds the oldest first.
    fn gives_in_order(&self, join: usize) -> bool {
        let most_unfilled = if self.plans.prefers_older() { 0 } else { 1 };
        self.plans.is_ordered() || self.plans.joins[join].steps.len() <= most_unfilled
    }

    /// The rule's first matching that is due.
    pub(super) fn next_due_firing(&mut self) -> Result<Option<Box<DueFiring>>, Limit> {
        if self.tasks.needs_sweep() {
            self.sweep_tasks();
        }
        while let Some(mut task) = self.pop_task() {
            // A preemption counts only if the task stood at a matching that it had not yet left
            // behind.
            let was_placed = !task.sort_keys.is_empty() && task.skip_levels.is_none();
            let outcome = match task.range {
                TaskRange::Given { join, .. } if !self.gives_in_order(join) => {
                    self.split_into_matchings(&mut task)
                }
                _ => self.run_while_least(&mut task),
            };
            match outcome {
                Ok(TaskOutcome::Due(due_firing)) => {
                    self.tasks.keep_due_task(task);
                    return Ok(Some(due_firing));
                }
                Ok(TaskOutcome::Preempted) => {
                    self.tasks.push(task);
                    self.tasks.preemptions += usize::from(was_placed);
                    self.merge_if_crowded();
                }
                Ok(TaskOutcome::Done) => {}
                Err(limit) => {
                    // The task keeps its cursor, so a later turn goes on from there.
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

    /// Drops the tasks that can have no matching, because their values are gone.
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

    /// Replaces all tasks by one search from no seed, if they preempt each other too often.
    ///
    /// Under a `by`, many seeds can wait for one partner, and each firing then moves them all. The
    /// tasks are merged once that has cost as much as the one search would.
    fn merge_if_crowded(&mut self) {
        let heads = self.plans.form.heads;
        if !self.plans.is_ordered() || heads == 1 || self.tasks.preemptions <= self.records.len() {
            return;
        }
        // The one search would pass over the rule's records, and read the values of its first head.
        let first_head_values =
            self.matcher.world.count(RuleSlot { rule: self.matcher.rule, slot: 0 });
        if self.tasks.preemptions > self.records.len() + first_head_values {
            self.tasks.clear();
            self.reopen(Ids::from_elem(ANY, heads));
        }
    }

    /// Works on the least task for as long as it is the least.
    fn run_while_least(&mut self, task: &mut Task) -> Result<TaskOutcome, Limit> {
        while self.advance(task)? {
            if !self.tasks.is_least(task) {
                self.report_try(&task.range);
                return Ok(TaskOutcome::Preempted);
            }
            if let Some(due_firing) = self.try_matching(task)? {
                return Ok(TaskOutcome::Due(due_firing));
            }
        }
        Ok(TaskOutcome::Done)
    }

    /// Takes a task that does not give its matchings in order to its end, and makes a task of each
    /// matching that is due. The heap then puts those in order.
    fn split_into_matchings(&mut self, task: &mut Task) -> Result<TaskOutcome, Limit> {
        let join = self.plans.join_from(self.plans.all_heads());
        while self.advance(task)? {
            // If a limit interrupts the split, the task must be taken up again before any other.
            task.priority = TaskPriority::FIRST;
            if let Some(due_firing) = self.try_matching(task)? {
                let matching = due_firing.ids();
                let priority = self.priority(matching[due_firing.newest()], due_firing.newest());
                self.tasks.push(Task::new(priority, TaskRange::Given { join, matching }));
                task.skip_matching();
            }
        }
        Ok(TaskOutcome::Done)
    }

    /// Makes the order of the rule's next firings depend on the store and the firings alone.
    ///
    /// After a rollback or a load, seeds cover more than is due, and would give it in another order
    /// than it first came up in. So each task that does not give its matchings in order is split,
    /// and each matching ranks by its newest value, and then by its heads as written.
    pub(super) fn review_tasks(&mut self) -> Result<(), Limit> {
        // No value that is in the store now counts as new to the rule: see `rank_task`.
        self.tasks.idle_at = self.inbox.first_unseen;
        if self.plans.is_ordered() {
            // The keys of a `by` give the order, whichever task finds a matching.
            return self.next_due_firing().map(drop);
        }
        // After a limit, the loop goes on only to put the remaining tasks back.
        let mut remaining = Vec::new();
        let mut result = Ok(());
        while let Some(mut task) = self.pop_task() {
            let is_in_order =
                matches!(task.range, TaskRange::Given { join, .. } if self.gives_in_order(join));
            if !is_in_order && result.is_ok() {
                result = self.split_into_matchings(&mut task).map(drop);
                if result.is_ok() {
                    continue;
                }
            }
            remaining.push(Task { head_order: AS_WRITTEN, ..task });
        }
        for task in remaining {
            self.tasks.push(task);
        }
        result
    }

    /// Returns the matching that a task has come to, if it is due. Otherwise the task leaves the
    /// matching behind.
    fn try_matching(&mut self, task: &mut Task) -> Result<Option<Box<DueFiring>>, Limit> {
        let rule = self.matcher.rule;
        let mut matching = Ids::new();
        for sort_key in &task.sort_keys {
            matching.push(sort_key.value.id);
        }
        // Tasks may overlap, so the matching may have fired or been blocked already.
        if self.records.of_matching(rule, &matching).next().is_some() {
            self.report_try(&task.range);
            task.skip_matching();
            return Ok(None);
        }
        let looked_up = self.examine()?;
        self.report_try(&task.range);
        match looked_up {
            LookUpResult::Holds { totals, triggers } => {
                let mut values = SmallVec::new();
                for sort_key in &task.sort_keys {
                    values.push(sort_key.value);
                }
                return Ok(Some(Box::new(DueFiring { rule, values, totals, triggers })));
            }
            LookUpResult::Blocked { heads, triggers } => {
                self.block(heads, triggers);
                // The record covers every matching that agrees with this one up to the last level
                // that fills one of its heads, so the task skips them all.
                let steps = &self.plans.joins[task.range.join()].steps;
                let last_level = steps.iter().rposition(|step| heads.contains(step.slot));
                let blocked_levels = last_level.map_or(0, |level| level as u8 + 1);
                task.skip_levels = Some(blocked_levels.min(task.skip_levels_after));
                // A record that names no head covers every matching of the rule.
                if heads.is_empty() {
                    self.tasks.clear();
                }
            }
        }
        Ok(None)
    }
}
