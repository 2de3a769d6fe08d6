//! The matchings that a rule has yet to look at, and which of them comes first.
//!
//! A task is some matchings, with a cursor among them. It gives them in order, so the least task has the
//! rule's next matching. With a `by`, that order is the keys'. Without, a matching is ranked by its *lead*,
//! which is its newest value, and then by its other values, newest first. A view takes the oldest lead first.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use super::plans::{AS_WRITTEN, HeadOrder, RulePlans};
use super::record::{ANY, Ids};
use crate::join::SortKey;
use crate::store::{Handle, Id};

#[derive(Clone)]
pub(super) struct Task {
    pub(super) lead: Lead,
    /// The order in which `sort_keys` are compared.
    pub(super) order: HeadOrder,
    /// The matching that it has come to, by head. None of its own comes before that. It is empty at first.
    pub(super) sort_keys: Vec<SortKey>,
    /// As in [`ResumePoint`](crate::join::ResumePoint), but small, since tasks are often moved. With `Some(0)` it is done.
    pub(super) past: Option<u8>,
    /// What `past` becomes when it leaves its matching behind.
    pub(super) when_passed: u8,
    pub(super) range: TaskRange,
}

/// A value, and the head that it fills. The task with the greatest lead is the least task, and comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Lead {
    /// It grows with the value's identifier, or for a rule that prefers older values falls.
    rank: u64,
    head: usize,
}

/// Which matchings a task has.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum TaskRange {
    /// Those of each new value for `head`, from the `oldest` to the last `below` another.
    Arrivals { head: usize, oldest: Id, below: Handle },
    /// Those that have this value for `head`. A new value leaves those with newer ones to them.
    Seed { head: usize, value: Handle, takes_newer: bool },
    /// Those that have these values, for the heads that the plan at position `join` is given.
    Given { join: usize, matching: Ids },
}

impl Lead {
    /// Comes before any value. All tasks of a rule with a `by` have it.
    pub(super) const FIRST: Self = Self { rank: u64::MAX, head: 0 };

    pub(super) fn new(id: Id, head: usize, plans: &RulePlans) -> Self {
        if plans.is_ordered() {
            Self::FIRST
        } else if plans.prefers_older() {
            Self { rank: Self::FIRST.rank - 1 - id.get(), head }
        } else {
            Self { rank: id.get(), head }
        }
    }
}

impl TaskRange {
    /// The position of its plan among the rule's.
    pub(super) fn join(&self) -> usize {
        match *self {
            Self::Arrivals { head, .. } | Self::Seed { head, .. } => head,
            Self::Given { join, .. } => join,
        }
    }
}

impl Task {
    pub(super) fn new(lead: Lead, range: TaskRange) -> Self {
        Self { lead, order: AS_WRITTEN, sort_keys: Vec::new(), past: None, when_passed: 0, range }
    }

    pub(super) fn is_done(&self) -> bool {
        self.past == Some(0)
    }

    /// Leaves its matching behind.
    pub(super) fn pass(&mut self) {
        self.past = Some(self.when_passed);
    }

    /// Compares the matchings that two tasks have come to.
    fn cmp_position(&self, other: &Self) -> Ordering {
        if self.lead != other.lead {
            return other.lead.cmp(&self.lead);
        }
        for at in 0..self.sort_keys.len().min(other.sort_keys.len()) {
            let order = self.compared(at).cmp(other.compared(at));
            if order.is_ne() {
                return order;
            }
        }
        self.sort_keys.len().cmp(&other.sort_keys.len())
    }

    fn compared(&self, at: usize) -> &SortKey {
        &self.sort_keys[usize::from(self.order[at])]
    }

    /// Whether nothing is known of where its first matching stands.
    fn is_unplaced(&self) -> bool {
        self.lead == Lead::FIRST && self.sort_keys.is_empty()
    }
}

impl Ord for Task {
    fn cmp(&self, other: &Self) -> Ordering {
        let rest = || (self.past, &self.range).cmp(&(other.past, &other.range));
        self.cmp_position(other).then_with(rest)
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
    /// These come before all others. Most have no matching, and so never pay for a place in the heap.
    unplaced: Vec<Task>,
    heap: BinaryHeap<Reverse<Task>>,
    /// A rule of one head with a `by` is a priority queue. Its values wait here, where they take far less
    /// room, and each becomes a task only when it is next.
    waiting: BinaryHeap<Reverse<SortKey>>,
    /// The task whose matching was due last. It stays there until that has a record or has lost a value.
    pub(super) offered: Option<Task>,
    /// The rule had nothing due when this was the next identifier.
    pub(super) rested_at: Id,
    /// How often a task has lost its place since there were last none.
    pub(super) overtaken: usize,
    /// How many tasks the last sweep left.
    swept: usize,
}

impl Tasks {
    pub(super) fn new() -> Self {
        Self {
            unplaced: Vec::new(),
            heap: BinaryHeap::new(),
            waiting: BinaryHeap::new(),
            offered: None,
            rested_at: ANY,
            overtaken: 0,
            swept: 0,
        }
    }

    #[inline]
    fn len(&self) -> usize {
        self.unplaced.len() + self.heap.len() + self.waiting.len()
    }

    pub(super) fn has_any(&self) -> bool {
        self.len() > 0 || self.offered.is_some()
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
    pub(super) fn offer(&mut self, task: Task) {
        if let Some(earlier) = self.offered.replace(task) {
            self.push(earlier);
        }
    }

    pub(super) fn push_waiting(&mut self, sort_key: SortKey) {
        self.waiting.push(Reverse(sort_key));
    }

    /// Takes out the least task.
    pub(super) fn pop(&mut self, exists: impl Fn(Handle) -> bool) -> Option<Task> {
        if !self.unplaced.is_empty() {
            return self.unplaced.pop();
        }
        if let Some(offered) = self.offered.take() {
            if self.is_least(&offered) {
                return Some(offered);
            }
            self.push(offered);
        }
        while self.heap.peek().is_none_or(|Reverse(least)| self.is_behind_waiting(least))
            && let Some(Reverse(sort_key)) = self.waiting.pop()
        {
            let value = sort_key.value;
            if exists(value) {
                let range = TaskRange::Seed { head: 0, value, takes_newer: true };
                return Some(Task::new(Lead::FIRST, range));
            }
        }
        self.heap.pop().map(|Reverse(task)| task)
    }

    /// Whether no task here has a matching before that of one that has been taken out.
    pub(super) fn is_least(&self, task: &Task) -> bool {
        let is_not_before = |other: &Task| task.cmp_position(other).is_le();
        self.unplaced.is_empty()
            && self.offered.as_ref().is_none_or(is_not_before)
            && self.heap.peek().is_none_or(|Reverse(least)| is_not_before(least))
            && !self.is_behind_waiting(task)
    }

    fn is_behind_waiting(&self, task: &Task) -> bool {
        let both = self.waiting.peek().zip(task.sort_keys.first());
        both.is_some_and(|(Reverse(waiting), sort_key)| waiting < sort_key)
    }

    pub(super) fn clear(&mut self) {
        if self.len() > 0 {
            self.unplaced.clear();
            self.heap.clear();
            self.waiting.clear();
        }
        self.unplaced.shrink_to(64);
        self.heap.shrink_to(64);
        self.waiting.shrink_to(64);
        self.offered = None;
        self.overtaken = 0;
    }

    /// Whether so many have been added since the last sweep as to pay for another.
    pub(super) fn needs_sweep(&mut self) -> bool {
        let len = self.len();
        self.swept = self.swept.min(len);
        len > 2 * self.swept + 64
    }

    /// Drops the tasks whose values are gone, and those that a rollback has doubled. They could otherwise
    /// pile up behind the least.
    pub(super) fn sweep(
        &mut self,
        exists: impl Fn(Handle) -> bool,
        has_any: impl Fn(&TaskRange) -> bool,
    ) {
        // Only a new value waits, so none is there twice.
        self.waiting.retain(|Reverse(sort_key)| exists(sort_key.value));

        let mut tasks = std::mem::take(&mut self.heap).into_vec();
        tasks.extend(self.unplaced.drain(..).map(Reverse));
        tasks.retain(|Reverse(task)| has_any(&task.range));
        tasks.sort_unstable();
        tasks.dedup();
        self.heap = tasks.into();
        self.swept = self.len();
    }
}
