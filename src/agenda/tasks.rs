//! The matchings that a rule has yet to examine, and which of them comes first.
//!
//! A task is some matchings, with a cursor among them. It gives them in order, so the least task
//! has the rule's next matching. With a `by`, that order is the keys'. Without one, a matching is
//! ranked by its *lead*, and then by its other values, newest first. The lead is the task's seed if
//! it has one, and otherwise the matching's newest value. The newest lead comes first, but in a
//! view the oldest does.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use super::memory::{SPARE_CAPACITY, is_sweep_due};
use super::plans::{AS_WRITTEN, HeadPermutation, RulePlans};
use super::record::{ANY, Ids};
use crate::join::SortKey;
use crate::store::{Handle, Id};

/// Some matchings of one rule, with a cursor among them. The cursor is `sort_keys` and
/// `skip_levels`, and names no row, so it lasts through changes to the store.
#[derive(Clone)]
pub(super) struct Task {
    pub(super) priority: TaskPriority,
    /// The order in which `sort_keys` are compared.
    pub(super) head_order: HeadPermutation,
    /// The matching that the task has come to, by head. None of its remaining matchings comes
    /// before that one. The list is empty until the task has found its first.
    pub(super) sort_keys: Vec<SortKey>,
    /// With `Some(n)`, the task skips the matchings that agree with `sort_keys` on the first `n`
    /// levels of its plan, so with `Some(0)` it is done. With `None`, that matching is itself next.
    ///
    /// This is as in [`ResumePoint`](crate::join::ResumePoint), but small, since tasks are often
    /// moved.
    pub(super) skip_levels: Option<u8>,
    /// What `skip_levels` becomes when the task leaves its matching behind.
    pub(super) skip_levels_after: u8,
    pub(super) range: TaskRange,
}

/// How a task ranks by its lead, and by the head that the lead fills. The task with the greatest
/// priority is the least task, and comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct TaskPriority {
    /// Grows with the lead's identifier, or falls with it for a rule that prefers older values.
    rank: u64,
    head: usize,
}

/// Which matchings a task has.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum TaskRange {
    /// The matchings of each new value for `head`, from the `oldest` to the last `below` another.
    Arrivals { head: usize, oldest: Id, below: Handle },
    /// The matchings that have this value for `head`. Unless it `takes_newer` partners, a matching
    /// that has a newer value is left to that value's task.
    Seed { head: usize, value: Handle, takes_newer: bool },
    /// The matchings that have these values, for the heads that the plan at position `join` is
    /// given.
    Given { join: usize, matching: Ids },
}

impl TaskPriority {
    /// The priority that comes before that of any lead. All tasks of a rule with a `by` have it, so
    /// that their sort keys alone decide.
    pub(super) const FIRST: Self = Self { rank: u64::MAX, head: 0 };

    pub(super) fn new(id: Id, head: usize, plans: &RulePlans) -> Self {
        if plans.is_ordered() {
            Self::FIRST
        } else if plans.prefers_older() {
            // The order is reversed, and stays below `FIRST`.
            Self { rank: Self::FIRST.rank - 1 - id.get(), head }
        } else {
            Self { rank: id.get(), head }
        }
    }
}

impl TaskRange {
    /// The position of the range's plan among the rule's.
    pub(super) fn join(&self) -> usize {
        match *self {
            Self::Arrivals { head, .. } | Self::Seed { head, .. } => head,
            Self::Given { join, .. } => join,
        }
    }
}

impl Task {
    pub(super) fn new(priority: TaskPriority, range: TaskRange) -> Self {
        Self {
            priority,
            head_order: AS_WRITTEN,
            sort_keys: Vec::new(),
            skip_levels: None,
            skip_levels_after: 0,
            range,
        }
    }

    pub(super) fn is_done(&self) -> bool {
        self.skip_levels == Some(0)
    }

    /// Leaves the matching that the task has come to behind.
    pub(super) fn skip_matching(&mut self) {
        self.skip_levels = Some(self.skip_levels_after);
    }

    /// Compares the matchings that two tasks have come to.
    fn cmp_position(&self, other: &Self) -> Ordering {
        if self.priority != other.priority {
            return other.priority.cmp(&self.priority);
        }
        for position in 0..self.sort_keys.len().min(other.sort_keys.len()) {
            let ordering = self.compared_key(position).cmp(other.compared_key(position));
            if ordering.is_ne() {
                return ordering;
            }
        }
        // A task that has yet to find a matching comes first, since it may find an earlier one.
        self.sort_keys.len().cmp(&other.sort_keys.len())
    }

    /// The sort key that is compared in this position.
    fn compared_key(&self, position: usize) -> &SortKey {
        &self.sort_keys[usize::from(self.head_order[position])]
    }

    /// Whether nothing is known of where the task's first matching stands.
    fn is_unplaced(&self) -> bool {
        self.priority == TaskPriority::FIRST && self.sort_keys.is_empty()
    }
}

impl Ord for Task {
    fn cmp(&self, other: &Self) -> Ordering {
        // Tasks are equal only if they have the same work left, so a sweep may drop all but one.
        let tie_break = || (self.skip_levels, &self.range).cmp(&(other.skip_levels, &other.range));
        self.cmp_position(other).then_with(tie_break)
    }
}

impl PartialOrd for Task {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Task {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Task {}

/// The tasks of one rule.
#[derive(Clone)]
pub(super) struct Tasks {
    /// The tasks of which nothing is known yet, and which so come before all others. Most have no
    /// matching, and never need a place in the heap.
    unplaced: Vec<Task>,
    heap: BinaryHeap<Reverse<Task>>,
    /// A rule of one head with a `by` is a priority queue. Its values wait here, where they take
    /// far less room, and each becomes a task only when it is next.
    queued_values: BinaryHeap<Reverse<SortKey>>,
    /// The task whose matching was due last. It stays at that matching until the matching has a
    /// record or has lost a value.
    pub(super) due_task: Option<Task>,
    /// The rule had nothing due, or was reviewed, when this was the next identifier. The values
    /// from here on are new to the rule, which decides the order of their matchings.
    pub(super) idle_at: Id,
    /// How often a task has lost its place since the tasks were last cleared.
    pub(super) preemptions: usize,
    /// How many tasks the last sweep left.
    len_after_sweep: usize,
}

impl Tasks {
    pub(super) fn new() -> Self {
        Self {
            unplaced: Vec::new(),
            heap: BinaryHeap::new(),
            queued_values: BinaryHeap::new(),
            due_task: None,
            idle_at: ANY,
            preemptions: 0,
            len_after_sweep: 0,
        }
    }

    #[inline]
    fn len(&self) -> usize {
        self.unplaced.len() + self.heap.len() + self.queued_values.len()
    }

    pub(super) fn has_any(&self) -> bool {
        self.len() > 0 || self.due_task.is_some()
    }

    pub(super) fn push(&mut self, task: Task) {
        if task.is_done() {
            return;
        }
        if task.is_unplaced() {
            self.unplaced.push(task);
        } else {
            self.heap.push(Reverse(task));
        }
    }

    /// Keeps the task whose matching is due.
    pub(super) fn keep_due_task(&mut self, task: Task) {
        if let Some(earlier) = self.due_task.replace(task) {
            self.push(earlier);
        }
    }

    pub(super) fn queue_value(&mut self, sort_key: SortKey) {
        self.queued_values.push(Reverse(sort_key));
    }

    /// Takes out the least task. A queued value is dropped unless it still `exists`.
    pub(super) fn pop(&mut self, exists: impl Fn(Handle) -> bool) -> Option<Task> {
        if !self.unplaced.is_empty() {
            return self.unplaced.pop();
        }
        // The task that was due last is often still the least, and then never enters the heap.
        if let Some(due_task) = self.due_task.take() {
            if self.is_least(&due_task) {
                return Some(due_task);
            }
            self.push(due_task);
        }
        // A queued value becomes a task if it comes before every task in the heap.
        while self.heap.peek().is_none_or(|Reverse(least)| self.is_behind_queued_value(least))
            && let Some(Reverse(sort_key)) = self.queued_values.pop()
        {
            let value = sort_key.value;
            if exists(value) {
                let range = TaskRange::Seed { head: 0, value, takes_newer: true };
                return Some(Task::new(TaskPriority::FIRST, range));
            }
        }
        self.heap.pop().map(|Reverse(task)| task)
    }

    /// Whether a task that has been taken out still comes first, or ties with the first.
    pub(super) fn is_least(&self, task: &Task) -> bool {
        let is_not_before = |other: &Task| task.cmp_position(other).is_le();
        self.unplaced.is_empty()
            && self.due_task.as_ref().is_none_or(is_not_before)
            && self.heap.peek().is_none_or(|Reverse(least)| is_not_before(least))
            && !self.is_behind_queued_value(task)
    }

    /// Whether a queued value comes before the matching that a task has come to.
    fn is_behind_queued_value(&self, task: &Task) -> bool {
        let Some(Reverse(queued)) = self.queued_values.peek() else { return false };
        task.sort_keys.first().is_some_and(|sort_key| queued < sort_key)
    }

    pub(super) fn clear(&mut self) {
        if self.len() > 0 {
            self.unplaced.clear();
            self.heap.clear();
            self.queued_values.clear();
        }
        self.unplaced.shrink_to(SPARE_CAPACITY);
        self.heap.shrink_to(SPARE_CAPACITY);
        self.queued_values.shrink_to(SPARE_CAPACITY);
        self.due_task = None;
        self.preemptions = 0;
    }

    /// Whether enough tasks have been added since the last sweep to amortise another.
    pub(super) fn needs_sweep(&mut self) -> bool {
        let len = self.len();
        self.len_after_sweep = self.len_after_sweep.min(len);
        is_sweep_due(len, self.len_after_sweep)
    }

    /// Drops the tasks whose values are gone, and those that a rollback has doubled. They could
    /// otherwise pile up behind the least.
    pub(super) fn sweep(
        &mut self,
        exists: impl Fn(Handle) -> bool,
        has_values: impl Fn(&TaskRange) -> bool,
    ) {
        // Only a new value is queued, so none is there twice.
        self.queued_values.retain(|Reverse(sort_key)| exists(sort_key.value));

        let mut tasks = std::mem::take(&mut self.heap).into_vec();
        tasks.extend(self.unplaced.drain(..).map(Reverse));
        tasks.retain(|Reverse(task)| has_values(&task.range));
        tasks.sort_unstable();
        tasks.dedup();
        self.heap = tasks.into();
        self.len_after_sweep = self.len();
    }
}
