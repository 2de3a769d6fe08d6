//! Repairing broken supports, and so finding the results that are not founded.
//!
//! The records hold every derivation that has fired, so this needs no join and runs no body. One
//! queue has *doubts* and *offers*, and gives the shallowest first. So when an item comes up, all
//! is known of the results that are shallower than it.
//!
//! 1. A doubted result that has a record whose values are all shallower takes that as its support,
//!    and nothing that rests on it is disturbed.
//! 2. Any other is *marked* as unfounded. Its records whose values are all there and unmarked are
//!    offered to it, and what rests on it is doubted.
//! 3. A marked result takes the first offer whose values are unmarked. The records that have it as
//!    a value are then offered to their own marked results.
//!
//! The results that are still marked at the end are not founded. If one is a view value, all are
//! withdrawn. Otherwise they leave when their records lapse.
//!
//! Shallow supports keep the marked part small, which is why views derive breadth first. A limit
//! that stops the work undoes the call, and with it the marks.
//!
//! Only a withdrawal removes a view value. A program with views takes the solver's general steps,
//! which are the only ones that refuse a firing that would remove one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::inbox::Inbox;
use super::record::Record;
use super::records::{FiringId, Records};
use super::supports::{Depth, Gone, Support, Supports, UNFOUNDED};
use crate::error::Limit;
use crate::join::World;
use crate::parts::Watchdog;
use crate::store::{Handle, Id};

/// All that one repair of the supports works on.
pub(super) struct Repair<'a> {
    pub(super) supports: &'a mut Supports,
    pub(super) records: &'a Records,
    pub(super) inboxes: &'a [Inbox],
    pub(super) world: &'a dyn World,
    pub(super) watchdog: &'a mut Watchdog,
}

/// Something to do for a result, once all is known of the results that are shallower than `depth`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct RepairItem {
    depth: Depth,
    result: Id,
    /// A record that could support the result; of two at one depth, the newer comes first. With
    /// `None`, the item is a doubt about the result's present support.
    offer: Option<Reverse<FiringId>>,
}

/// The items of a repair, shallowest first.
type Queue = BinaryHeap<Reverse<RepairItem>>;

/// The depth of an offer that comes after all others. A result that takes such an offer still gets
/// the depth that the record gives.
const LAST_RESORT: Depth = UNFOUNDED - 1;

impl RepairItem {
    fn doubt(support: Support) -> Reverse<Self> {
        // A result that has no support has no depth to wait for.
        let depth = if support.depth == UNFOUNDED { 0 } else { support.depth };
        Reverse(Self { depth, result: support.id, offer: None })
    }

    fn offer(result: Id, firing: FiringId, depth: Depth) -> Reverse<Self> {
        Reverse(Self { depth, result, offer: Some(Reverse(firing)) })
    }
}

/// Calls `visit` with the support of each result that rests directly on a value.
fn visit_dependents(
    id: Id,
    records: &Records,
    supports: &Supports,
    mut visit: impl FnMut(Support),
) {
    for number in records.with_value(id) {
        let Some(record) = records.get(number) else { continue };
        for &result in record.results() {
            // A record may name results that rest on other records.
            if let Some(support) = supports.get(result)
                && record.serial() == Some(support.firing.serial)
            {
                visit(support);
            }
        }
    }
}

impl Supports {
    /// Takes in that a value has left the store, and doubts the results that rest on it.
    pub(super) fn note_gone(&mut self, id: Id, records: &Records) {
        self.remove(id);
        let mut doubted = std::mem::take(&mut self.doubted);
        visit_dependents(id, records, self, |support| doubted.push(support.id));
        self.doubted = doubted;
    }

    /// Takes in that the record of a view's firing, which named these `results`, has lapsed.
    pub(super) fn note_lapse(&mut self, serial: u64, results: &[Id]) {
        for &id in results {
            if let Some(support) = self.get(id).filter(|support| support.firing.serial == serial) {
                // The depth stays, so that another record that is as shallow can take over.
                self.set(id, FiringId::NONE, support.depth);
                self.doubted.push(id);
            }
        }
    }

    /// If some view value is not founded, forgets every result that is not, and returns them oldest
    /// first. The supports must have been [repaired](Repair::run).
    pub(super) fn take_unfounded(&mut self) -> Option<Vec<Handle>> {
        if self.unfounded_view_values.is_empty() {
            return None;
        }
        let mut ids = std::mem::take(&mut self.unfounded_view_values);
        // A rollback may have given them all their supports back.
        if !ids.iter().any(|&id| self.is_unfounded(id)) {
            return None;
        }
        ids.append(&mut self.unfounded_maintained);
        ids.sort_unstable();
        let mut values = Vec::new();
        for id in ids {
            if let Some(support) = self.get(id).filter(|support| support.depth == UNFOUNDED) {
                values.push(support.value());
                self.remove(id);
            }
        }
        Some(values)
    }

    /// Lists a result that has stayed marked, for the next withdrawal.
    fn note_unfounded(&mut self, support: Support) {
        if support.is_of_view {
            self.unfounded_view_values.push(support.id);
            return;
        }
        // Most maintained values leave by a lapse, and never in a withdrawal. So their list is
        // swept before it grows.
        let mut listed = std::mem::take(&mut self.unfounded_maintained);
        if listed.len() == listed.capacity() {
            listed.retain(|&id| self.is_unfounded(id));
            listed.sort_unstable();
            listed.dedup();
            listed.reserve(listed.len());
        }
        listed.push(support.id);
        self.unfounded_maintained = listed;
    }
}

impl Repair<'_> {
    /// Gives every result that is founded a support, and marks the others.
    pub(super) fn run(&mut self) -> Result<(), Limit> {
        while let Some(&id) = self.supports.to_reindex.last() {
            self.watchdog.tick(1)?;
            if let Err(Gone) = self.supports.reindex(id, self.world) {
                self.supports.note_gone(id, self.records);
            }
            self.supports.to_reindex.pop();
        }
        if !self.supports.doubted.is_empty() {
            self.resolve_doubts()?;
        }
        Ok(())
    }

    /// Works through the doubts, and all that follows from them, in the module's three steps.
    fn resolve_doubts(&mut self) -> Result<(), Limit> {
        let doubted = self.supports.doubted.iter().filter_map(|&id| self.supports.get(id));
        let mut queue: Queue = doubted.map(RepairItem::doubt).collect();
        let mut marked = Vec::new();
        let mut previous = None;
        while let Some(Reverse(item)) = queue.pop() {
            self.watchdog.tick(1)?;
            // A result may be doubted for several reasons, and equal items come up together.
            if previous.replace(item) == Some(item) {
                continue;
            }
            let Some(support) = self.supports.get(item.result) else { continue };
            if let Some(Reverse(firing)) = item.offer {
                // The result may have taken an earlier offer, and a value of this record may have
                // been marked since it was offered.
                if support.depth == UNFOUNDED && self.accept(item.result, firing, item.depth) {
                    self.offer_onwards(item.result, &mut queue)?;
                }
            } else if support.depth == UNFOUNDED || !self.find_shallow_support(support)? {
                self.mark(support, &mut queue)?;
                marked.push(item.result);
            }
        }
        for id in marked {
            if let Some(support) =
                self.supports.get(id).filter(|support| support.depth == UNFOUNDED)
            {
                self.supports.note_unfounded(support);
            }
        }
        // Until here a limit could have stopped the work, and the doubts would have been needed
        // again.
        self.supports.doubted.clear();
        Ok(())
    }

    /// Makes a record the support of a result, if that gives the result no greater depth than
    /// `max_depth`. Says whether it has.
    fn accept(&mut self, result: Id, firing: FiringId, max_depth: Depth) -> bool {
        let depth =
            self.records.of_firing(firing).map_or(UNFOUNDED, |record| self.depth_after(record));
        let is_shallow_enough = depth <= max_depth;
        if is_shallow_enough {
            self.supports.set(result, firing, depth);
        }
        is_shallow_enough
    }

    /// Keeps a result's own support if that is sound after all, or else takes the first record that
    /// is as shallow. Says whether there was one.
    ///
    /// Whatever rests on the result is deeper than it, so such a record cannot close a cycle.
    fn find_shallow_support(&mut self, support: Support) -> Result<bool, Limit> {
        let result = support.id;
        let own = self.records.find_firing(support.firing, result);
        for (firing, _) in own.into_iter().chain(self.records.with_result(result)) {
            self.watchdog.tick(1)?;
            if self.accept(result, firing, support.depth) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Marks a result as unfounded, doubts what rests on it, and offers it each of its records
    /// whose values are unmarked.
    fn mark(&mut self, support: Support, queue: &mut Queue) -> Result<(), Limit> {
        let result = support.id;
        let had_support = support.depth != UNFOUNDED;
        if had_support {
            self.supports.set(result, support.firing, UNFOUNDED);
            visit_dependents(result, self.records, self.supports, |dependent| {
                // A dependent that is marked already has had its offers.
                if dependent.depth != UNFOUNDED {
                    queue.push(RepairItem::doubt(dependent));
                }
            });
        }
        for (firing, record) in self.records.with_result(result) {
            self.watchdog.tick(1)?;
            match self.depth_after(record) {
                // If the record's marked values find supports, `offer_onwards` offers it then.
                UNFOUNDED => {}
                // A suspect may be about to lapse, and suspects lapse oldest first. If they were
                // offered by depth, each next support could be the next to lapse, at one repair
                // each. So they come after all other offers, and the newest first.
                _ if had_support && self.is_suspect(record) => {
                    queue.push(RepairItem::offer(result, firing, LAST_RESORT));
                }
                depth => queue.push(RepairItem::offer(result, firing, depth)),
            }
        }
        Ok(())
    }

    /// Offers the records that have this value, which has just found a support, to those of their
    /// results that are marked.
    fn offer_onwards(&mut self, value: Id, queue: &mut Queue) -> Result<(), Limit> {
        for number in self.records.with_value(value) {
            self.watchdog.tick(1)?;
            let Some(record) = self.records.get(number) else { continue };
            let Some(serial) = record.serial() else { continue };
            // The depth is computed at most once, and only if the record has a marked result.
            let mut known_depth = None;
            for &result in record.results().iter().filter(|&&id| self.supports.is_unfounded(id)) {
                let depth = *known_depth.get_or_insert_with(|| self.depth_after(record));
                if depth != UNFOUNDED {
                    queue.push(RepairItem::offer(result, FiringId { serial, number }, depth));
                }
            }
        }
        Ok(())
    }

    fn is_suspect(&self, record: &Record) -> bool {
        record.serial().is_some_and(|serial| self.inboxes[record.rule()].is_suspect(serial))
    }

    /// The depth that a record gives its results. It is [`UNFOUNDED`] if one of the record's values
    /// is marked or gone.
    fn depth_after(&self, record: &Record) -> Depth {
        // A record that has lost a value is a suspect, so the store need not be asked about any
        // other record.
        let is_gone = |&id: &Id| self.world.locate(id.into()).is_err();
        if self.is_suspect(record) && record.matching().iter().any(is_gone) {
            return UNFOUNDED;
        }
        self.supports.depth_after(record.matching())
    }
}
