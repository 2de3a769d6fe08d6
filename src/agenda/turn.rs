//! One deferred rule at work, and what comes of that. Its steps are in the files that use this one.

use itertools::Itertools;
use smallvec::SmallVec;

use super::groups::Groups;
use super::heads::HeadSet;
use super::inbox::Inbox;
use super::plans::{RuleAccessPaths, RulePlans};
use super::record::{ANY, Causes, Ids, ResultIds};
use super::records::Records;
use super::supports::Supports;
use super::tasks::Tasks;
use crate::error::Limit;
use crate::join::Matcher;
use crate::parts::Totals;
use crate::store::{Handle, Id};

pub(super) struct Turn<'a> {
    pub(super) matcher: Matcher<'a>,
    pub(super) plans: &'a RulePlans,
    pub(super) access_paths: &'a RuleAccessPaths,
    pub(super) inbox: &'a mut Inbox,
    pub(super) tasks: &'a mut Tasks,
    pub(super) records: &'a mut Records,
    pub(super) supports: Option<&'a mut Supports>,
    pub(super) groups: &'a mut Groups,
    /// By the probe's number.
    pub(super) probes: &'a mut [ProbeUse],
}

/// What has been seen of one probe of a look-up.
#[derive(Clone, Copy, Default)]
pub(super) struct ProbeUse {
    /// Until it has been read, nothing watches its buckets, and new values need not be hashed for it.
    pub(super) is_read: bool,
    /// Whether a change has woken a record that watched one of its buckets.
    pub(super) has_woken: bool,
}

/// The next step of a rest.
pub(crate) enum Due {
    /// These results are not founded, and must leave the store.
    Withdraw(Vec<Handle>),
    /// This record has been forgotten, and these results of it must leave the store.
    Lapse {
        rule: usize,
        matching: Ids,
        results: ResultIds,
    },
    Settle(Box<DueFiring>),
}

/// A matching that is to fire.
pub(crate) struct DueFiring {
    pub(crate) rule: usize,
    pub(crate) values: SmallVec<[Handle; 4]>,
    pub(crate) totals: Totals,
    pub(super) causes: Causes,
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
        self.read_notes()?;
        if let Some(lapse) = self.next_lapse()? {
            return Ok(Some(lapse));
        }
        self.make_tasks()?;
        let mut due_firing = self.next_due_firing()?;
        if due_firing.is_none() && !self.inbox.new_heads.is_empty() {
            self.make_all_tasks()?;
            due_firing = self.next_due_firing()?;
        }
        if due_firing.is_none() {
            self.tasks.clear();
            self.tasks.rested_at = self.inbox.unseen;
            self.inbox.is_awake = false;
            self.inbox.shrink();
        }
        Ok(due_firing.map(Due::Settle))
    }

    /// Does all the work that fires nothing and forgets no firing.
    pub(super) fn review(&mut self) -> Result<(), Limit> {
        self.read_notes()?;
        self.dismiss_standing_suspects()?;
        self.make_all_tasks()?;
        self.review_tasks()
    }

    /// Puts the values of a record in their heads, and says whether all are still in the store.
    pub(super) fn fill(matcher: &mut Matcher<'_>, matching: &[Id]) -> bool {
        let mut given = matching.iter().enumerate().filter(|(_, id)| **id != ANY);
        given.all(|(head, &id)| matcher.put(head, id.into()))
    }

    /// The values that are in these `heads`, and [`ANY`] for the others.
    pub(super) fn ids(&self, heads: HeadSet) -> Ids {
        let mut ids = Ids::from_elem(ANY, self.plans.form.heads);
        for head in heads.iter() {
            ids[head] = self.matcher.world.handle(self.matcher.rows[head]).id;
        }
        ids
    }

    /// Records that the values in these `heads` are blocked until one of the `causes`.
    pub(super) fn block(&mut self, heads: HeadSet, causes: Causes) {
        self.records.add_blocked(self.matcher.rule, self.ids(heads), causes);
        if let Some(head) = heads.sole() {
            self.set_hidden(head, true);
        }
    }

    /// *Hidden values*: one that is blocked whatever its partners are is taken out of the rule's private
    /// indexes, so that no further partner has to read past it.
    pub(super) fn set_hidden(&mut self, head: usize, is_hidden: bool) {
        for &index in self.access_paths.private.get(head).into_iter().flatten() {
            self.matcher.world.set_hidden(index, self.matcher.rows[head], is_hidden);
        }
    }
}
