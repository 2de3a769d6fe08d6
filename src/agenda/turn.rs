//! One deferred rule at work, and what comes of that.
//!
//! [`Turn::next`] lists the steps of a turn. They are in [`bucket_changes`](super::bucket_changes),
//! [`lapse`](super::lapse) and [`settle`](super::settle), in that order.

use itertools::Itertools;
use smallvec::SmallVec;

use super::groups::Groups;
use super::heads::HeadSet;
use super::inbox::Inbox;
use super::plans::{RuleAccessPaths, RulePlans};
use super::record::{ANY, Ids, ResultIds, Triggers};
use super::records::Records;
use super::supports::Supports;
use super::tasks::Tasks;
use crate::error::Limit;
use crate::join::Matcher;
use crate::parts::Totals;
use crate::store::{Handle, Id};

/// All that one rule's turn works on, borrowed from the agenda and the solver.
pub(super) struct Turn<'a> {
    /// Holds the matching that is being worked on, as a row for each head.
    pub(super) matcher: Matcher<'a>,
    pub(super) plans: &'a RulePlans,
    pub(super) access_paths: &'a RuleAccessPaths,
    pub(super) inbox: &'a mut Inbox,
    pub(super) tasks: &'a mut Tasks,
    pub(super) records: &'a mut Records,
    pub(super) supports: Option<&'a mut Supports>,
    pub(super) groups: &'a mut Groups,
    /// What has been seen of each probe, by its number.
    pub(super) probes: &'a mut [ProbeUse],
}

/// What has been seen of one probe of a look-up.
#[derive(Clone, Copy, Default)]
pub(super) struct ProbeUse {
    /// Whether the probe has been made. Until then nothing watches its buckets, and new values need
    /// not be hashed for it.
    pub(super) is_read: bool,
    /// Whether a change has invalidated a record that watched one of the probe's buckets.
    pub(super) has_triggered: bool,
}

/// The step that the solver must take next, now that its query is empty.
pub(crate) enum Due {
    /// These results are not founded, and must leave the store.
    Withdraw(Vec<Handle>),
    /// This record has been forgotten, and these results of it must leave the store.
    Lapse { rule: usize, matching: Ids, results: ResultIds },
    /// This matching must fire.
    Settle(Box<DueFiring>),
}

/// A matching that is to fire.
pub(crate) struct DueFiring {
    pub(crate) rule: usize,
    /// The value for each head.
    pub(crate) values: SmallVec<[Handle; 4]>,
    pub(crate) totals: Totals,
    /// What the firing's record is to watch.
    pub(super) triggers: Triggers,
}

impl DueFiring {
    pub(crate) fn ids(&self) -> Ids {
        let mut ids = Ids::new();
        for value in &self.values {
            ids.push(value.id);
        }
        ids
    }

    /// The head that has the newest value.
    pub(crate) fn newest(&self) -> usize {
        self.values.iter().position_max().unwrap_or_default()
    }
}

impl Turn<'_> {
    /// What the rule does, if it applies. It settles only if nothing of it lapses.
    pub(super) fn next(&mut self) -> Result<Option<Due>, Limit> {
        self.read_bucket_changes()?;
        if let Some(lapse) = self.next_lapse()? {
            return Ok(Some(lapse));
        }
        self.make_tasks()?;
        let mut due_firing = self.next_due_firing()?;
        // `make_tasks` may have left new values in the inbox, to wait for the tasks that have just
        // run out.
        if due_firing.is_none() && !self.inbox.new_heads.is_empty() {
            self.make_all_tasks()?;
            due_firing = self.next_due_firing()?;
        }
        if due_firing.is_none() {
            self.tasks.clear();
            self.tasks.idle_at = self.inbox.first_unseen;
            self.inbox.has_work = false;
            self.inbox.shrink();
        }
        Ok(due_firing.map(Due::Settle))
    }

    /// Does all the work that fires nothing and forgets no firing.
    pub(super) fn review(&mut self) -> Result<(), Limit> {
        self.read_bucket_changes()?;
        self.dismiss_standing_suspects()?;
        self.make_all_tasks()?;
        self.review_tasks()
    }

    /// Puts the values of a record's matching in the matcher's heads, and says whether all are
    /// still in the store.
    pub(super) fn fill_heads(matcher: &mut Matcher<'_>, matching: &[Id]) -> bool {
        for (head, &id) in matching.iter().enumerate() {
            if id != ANY && !matcher.put(head, id.into()) {
                return false;
            }
        }
        true
    }

    /// The values that are in these `heads`, and [`ANY`] for the others.
    pub(super) fn ids(&self, heads: HeadSet) -> Ids {
        let mut ids = Ids::from_elem(ANY, self.plans.form.heads);
        for head in heads.iter() {
            ids[head] = self.matcher.world.handle(self.matcher.rows[head]).id;
        }
        ids
    }

    /// Records that the values in these `heads` are blocked until one of the `triggers`.
    pub(super) fn block(&mut self, heads: HeadSet, triggers: Triggers) {
        self.records.add_blocked(self.matcher.rule, self.ids(heads), triggers);
        if let Some(head) = heads.sole() {
            self.set_hidden(head, true);
        }
    }

    /// Hides the value in a head from the rule's joins, or shows it again.
    ///
    /// *Hidden values*: a value that is blocked whatever its partners are is taken out of the
    /// indexes that are this rule's alone, so that no further partner has to read past it. Its
    /// record covers all its matchings, and the value is shown again when that is reopened.
    pub(super) fn set_hidden(&mut self, head: usize, is_hidden: bool) {
        for &index in self.access_paths.private.get(head).into_iter().flatten() {
            self.matcher.world.set_hidden(index, self.matcher.rows[head], is_hidden);
        }
    }
}
