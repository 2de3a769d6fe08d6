//! The agenda as the solver sees it, and its transactions.

use std::sync::Arc;

use super::groups::Groups;
use super::inbox::Inbox;
use super::plans::{Plans, RuleAccessPaths};
use super::records::{RecordSavepoint, Records};
use super::supports::{SupportSavepoint, Supports};
use super::tasks::Tasks;
use super::turn::ProbeUse;
use crate::join::{Workspace, World};
use crate::store::Id;

/// Which deferred rule and matching come next: see [the module](super) for how it works.
#[derive(Clone)]
pub(crate) struct Agenda {
    pub(super) plans: Arc<Plans>,
    /// The inbox of each rule, by its position.
    pub(super) inboxes: Vec<Inbox>,
    /// The tasks of each rule, by its position.
    pub(super) tasks: Vec<Tasks>,
    pub(super) records: Records,
    /// `None` if the program has no view.
    pub(super) supports: Option<Box<Supports>>,
    pub(super) groups: Groups,
    /// What has been seen of each probe, by its number.
    pub(super) probes: Vec<ProbeUse>,
    /// No rule had anything due when this was the next identifier.
    pub(super) idle_at: Id,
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
    /// The access paths of each rule, by its position.
    pub(crate) access_paths: &'a [Option<Arc<RuleAccessPaths>>],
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
            idle_at: Id::new(0),
        }
    }

    /// A copy of the agenda with no open transaction.
    pub(crate) fn fork(&self) -> Self {
        let mut copy = self.clone();
        copy.commit(AgendaSavepoint::default());
        copy
    }

    /// Invalidates the record with this number: see [`Inbox::invalidate`].
    pub(super) fn invalidate(&mut self, number: u32) {
        if let Some(record) = self.records.get(number) {
            self.inboxes[record.rule()].invalidate(&mut self.records, number);
        }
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
        // Compaction renumbers the records. The supports can be told, but the suspects rely on the
        // numbers from one call to the next.
        if self.records.is_sparse() && !self.inboxes.iter().any(Inbox::has_suspects) {
            self.records.compact();
            if let Some(supports) = &mut self.supports {
                for (number, record) in self.records.iter() {
                    supports.renumber(number, record);
                }
            }
        }
    }

    /// Undoes the records of firings and the supports since `savepoint`. The store's own rollback
    /// comes through the change log.
    pub(crate) fn rollback(&mut self, savepoint: AgendaSavepoint) {
        if let Some(supports) = &mut self.supports {
            supports.rollback(savepoint.supports);
        }
        let undone = self.records.rollback(savepoint.records);
        // The matching of an undone firing may still be there, and be due again.
        for record in undone.removed {
            self.inboxes[record.rule()].reopen(record.into_matching());
        }
        for number in undone.restored {
            if let Some(supports) = &mut self.supports
                && let Some(record) = self.records.get(number)
            {
                supports.renumber(number, record);
            }
            // The record has watched nothing while it was gone, so it comes back as a suspect.
            self.invalidate(number);
        }
    }
}
