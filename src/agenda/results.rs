//! What a solver tells the agenda of firings and their results, and what it asks about them.

use itertools::Itertools;

use super::record::{Record, ResultIds, Triggers};
use super::records::FiringId;
use super::state::Agenda;
use super::supports::UNFOUNDED;
use super::turn::DueFiring;
use crate::parts::Totals;
use crate::store::{Handle, Id};

impl Agenda {
    /// Takes on the record of a firing under another agenda, as a suspect. Its results have no
    /// support until the next repair finds them one.
    pub(crate) fn inherit(&mut self, rule: usize, matching: &[Id], totals: Totals, results: &[Id]) {
        let firing = self.records.add_firing(rule, matching.into(), Triggers::new(), totals);
        let oldest_first = results.iter().copied().sorted_unstable().collect_vec();
        self.records.replace_results(firing, 0, &oldest_first);
        if let Some(supports) = &mut self.supports {
            for &id in results {
                supports.add(id, self.plans.is_view(rule), FiringId::NONE, UNFOUNDED);
            }
        }
        self.invalidate(firing.number);
    }

    /// Records that a propagation has fired on the matching that was due last, with the `totals`
    /// that its body read. A view's record names the existing values that it `shares`, which are
    /// oldest first. Returns the firing's serial.
    pub(crate) fn record_firing(
        &mut self,
        due_firing: DueFiring,
        totals: Totals,
        shares: ResultIds,
    ) -> u64 {
        // The task has stayed at this matching, in case it did not fire. Now it can move on.
        let due_task = &mut self.tasks[due_firing.rule].due_task;
        if let Some(task) = due_task {
            task.skip_matching();
            if task.is_done() {
                *due_task = None;
            }
        }
        let firing =
            self.records.add_firing(due_firing.rule, due_firing.ids(), due_firing.triggers, totals);
        if !shares.is_empty() {
            self.records.replace_results(firing, 0, &shares);
        }
        firing.serial
    }

    /// Notes a new result of a maintained rule's or a view's firing, which has so many `earlier`
    /// results. The record drops any results after those, which backtracking has undone.
    pub(crate) fn add_result(&mut self, serial: u64, result: Id, earlier: usize) {
        let Some(firing) = self.records.recent_firing(serial) else { return };
        self.records.replace_results(firing, earlier, &[result]);
        let Some(supports) = &mut self.supports else { return };
        let Some(record) = self.records.of_firing(firing) else { return };
        let depth = supports.depth_after(record.matching());
        supports.add(result, self.plans.is_view(record.rule()), firing, depth);
        // Backtracking may have come back to this result after the change log has said that the
        // record has lost a value. The log will not say so again.
        if self.inboxes[record.rule()].is_suspect(serial) {
            supports.doubted.push(result);
        }
    }

    /// The record of each firing, oldest first.
    pub(crate) fn firings(&self) -> impl Iterator<Item = &Record> {
        let records = self.records.iter().map(|(_, record)| record);
        records
            .filter(|record| record.serial().is_some())
            .sorted_unstable_by_key(|record| record.serial())
    }

    /// The record that a result rests on.
    pub(crate) fn reason(&self, id: Id) -> Option<&Record> {
        let (_, record) = match &self.supports {
            // Without views, a result has only one record.
            None => self.records.with_result(id).next()?,
            Some(supports) => {
                let support = supports.get(id).filter(|support| support.depth != UNFOUNDED)?;
                self.records.find_firing(support.firing, id)?
            }
        };
        Some(record)
    }

    #[inline]
    pub(crate) fn has_views(&self) -> bool {
        self.supports.is_some()
    }

    /// If this is a view value, the position of a view that gives it.
    pub(crate) fn view_of(&self, id: Id) -> Option<usize> {
        self.supports.as_ref()?.get(id).filter(|support| support.is_of_view)?;
        if let Some(reason) = self.reason(id) {
            return Some(reason.rule());
        }
        // The value has no support at present, so any record that names it will do.
        let (_, record) = self.records.with_result(id).next()?;
        Some(record.rule())
    }

    /// The view values that have this hash, and maybe others. The answer is up to date when a view
    /// is due to settle.
    pub(crate) fn view_values(&self, hash: u32) -> impl Iterator<Item = Handle> {
        self.supports.iter().flat_map(move |supports| supports.with_hash(hash))
    }

    /// The view values that have got another support since this was last asked.
    pub(crate) fn take_changed_reasons(&mut self) -> impl Iterator<Item = Id> {
        self.supports.iter_mut().flat_map(|supports| supports.moved.drain(..))
    }
}
