//! What a solver tells the agenda of firings and their results, and what it asks about them.

use itertools::Itertools;

use super::record::{Causes, Record, ResultIds};
use super::records::FiringId;
use super::supports::UNFOUNDED;
use super::sync::Agenda;
use super::turn::DueFiring;
use crate::parts::Totals;
use crate::store::{Handle, Id};

impl Agenda {
    /// Takes on the record of a firing under another agenda, and will test whether it stands.
    pub(crate) fn inherit(&mut self, rule: usize, matching: &[Id], totals: Totals, results: &[Id]) {
        let firing = self.records.add_firing(rule, matching.into(), Causes::new(), totals);
        self.records.replace_results(
            firing,
            0,
            &results.iter().copied().sorted_unstable().collect_vec(),
        );
        if let Some(supports) = &mut self.supports {
            for &id in results {
                supports.add(id, self.plans.is_view(rule), FiringId::NONE, UNFOUNDED);
            }
        }
        self.wake(firing.number);
    }

    /// Records that a propagation has fired on what was due last, with the `totals` that its body read. A
    /// view's record names the values that it `shares`, which are oldest first. Returns the firing's serial.
    pub(crate) fn record(
        &mut self,
        due_firing: DueFiring,
        totals: Totals,
        shares: ResultIds,
    ) -> u64 {
        let offered = &mut self.tasks[due_firing.rule].offered;
        if let Some(task) = offered {
            task.pass();
        }
        offered.take_if(|task| task.is_done());
        let firing =
            self.records.add_firing(due_firing.rule, due_firing.ids(), due_firing.causes, totals);
        if !shares.is_empty() {
            self.records.replace_results(firing, 0, &shares);
        }
        firing.serial
    }

    /// Notes a new result of a maintained rule or a view, which has so many `earlier` ones. It drops any after
    /// those, which a search has undone.
    pub(crate) fn add_result(&mut self, serial: u64, result: Id, earlier: usize) {
        let Some(firing) = self.records.recent_firing(serial) else { return };
        self.records.replace_results(firing, earlier, &[result]);
        let (Some(supports), Some(record)) = (&mut self.supports, self.records.of_firing(firing))
        else {
            return;
        };
        let depth = supports.depth_after(record.matching());
        supports.add(result, self.plans.is_view(record.rule()), firing, depth);
        // A search may have come back to this result after reading in the change log that its record has lost a value.
        if self.inboxes[record.rule()].is_suspect(serial) {
            supports.doubted.push(result);
        }
    }

    /// The record of each firing, oldest first.
    pub(crate) fn firings(&self) -> impl Iterator<Item = &Record> {
        let records = self.records.iter().map(|(_, record)| record);
        records.filter(|record| record.serial().is_some()).sorted_unstable_by_key(|it| it.serial())
    }

    /// The record that a result rests on.
    pub(crate) fn reason(&self, id: Id) -> Option<&Record> {
        let (_, record) = match &self.supports {
            None => self.records.naming(id).next()?,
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
        let any = || Some(self.records.naming(id).next()?.1.rule());
        self.reason(id).map(Record::rule).or_else(any)
    }

    /// The view values that have this hash, and maybe others. It is up to date when a view is due to settle.
    pub(crate) fn view_values(&self, hash: u32) -> impl Iterator<Item = Handle> {
        self.supports.iter().flat_map(move |supports| supports.with_hash(hash))
    }

    /// The view values whose reasons have become others since this was last asked.
    pub(crate) fn take_moved(&mut self) -> impl Iterator<Item = Id> {
        self.supports.iter_mut().flat_map(|supports| supports.moved.drain(..))
    }
}
