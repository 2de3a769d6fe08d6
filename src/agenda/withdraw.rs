//! Finding the results that are not founded, at a cost that follows the supports which broke.
//!
//! The records hold every derivation, so this needs no join and runs no body. It has two passes:
//!
//! 1. [`mark`](Mending::mark) takes the doubted results, shallowest first. One that has a record of no
//!    greater depth takes that as its support, and nothing that rests on it is disturbed. Any other is marked
//!    as unfounded, and what rests on it is doubted.
//! 2. [`rescue`](Mending::rescue) gives the marked results any record whose values are unmarked, least depth
//!    first, and spreads that. Those that stay marked are not founded.
//!
//! Marking only ever deepens supports, so a third step [lowers](Mending::spread_lower_depths) them again.
//!
//! A limit that stops either pass undoes the call, and with it the marks.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::inbox::Inbox;
use super::record::Record;
use super::records::{FiringId, Records};
use super::supports::{Support, Supports, UNFOUNDED};
use crate::error::Limit;
use crate::join::World;
use crate::parts::Watch;
use crate::store::{Handle, Id};

/// How many records may be read to lower depths, for each result that was marked or has got a shallower record.
const ALLOWANCE: usize = 16;

pub(super) struct Mending<'a> {
    pub(super) supports: &'a mut Supports,
    pub(super) records: &'a Records,
    pub(super) inboxes: &'a [Inbox],
    pub(super) world: &'a dyn World,
    pub(super) watch: &'a mut Watch,
}

/// A record that could support a result, and the depth that it would give. The least is the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Offer {
    depth: u32,
    result: Id,
    firing: FiringId,
}

/// A result whose support may be broken. The shallowest is the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Doubt {
    depth: u32,
    result: Id,
}

/// Calls `visit` with the support of each result that rests directly on a value.
fn visit_dependents(
    id: Id,
    records: &Records,
    supports: &Supports,
    mut visit: impl FnMut(Support),
) {
    for record in records.with_value(id).filter_map(|number| records.get(number)) {
        for support in record.results().iter().filter_map(|&result| supports.get(result)) {
            if record.serial() == Some(support.firing.serial) {
                visit(support);
            }
        }
    }
}

impl Supports {
    /// Takes in that a value has left the store.
    pub(super) fn note_gone(&mut self, id: Id, records: &Records) {
        self.remove(id);
        let mut doubted = std::mem::take(&mut self.doubted);
        visit_dependents(id, records, self, |support| doubted.push(support.value.id));
        self.doubted = doubted;
    }

    /// Takes in that the record of a view's firing, which named these `results`, has lapsed.
    pub(super) fn note_lapse(&mut self, serial: u64, results: &[Id]) {
        for &id in results {
            if let Some(support) = self.get(id).filter(|support| support.firing.serial == serial) {
                self.set(id, FiringId::NONE, support.depth);
                self.doubted.push(id);
            }
        }
    }

    /// If some view value is not founded, forgets every result that is not, and returns them oldest first.
    /// The supports must have been [mended](Mending::mend).
    pub(super) fn take_unfounded(&mut self) -> Option<Vec<Handle>> {
        if self.unfounded_view_values.is_empty() {
            return None;
        }
        let mut ids = std::mem::take(&mut self.unfounded_view_values);
        if !ids.iter().any(|&id| self.is_unfounded(id)) {
            return None;
        }
        ids.append(&mut self.unfounded_maintained);
        ids.sort_unstable();
        let mut values = Vec::new();
        for id in ids {
            if let Some(support) = self.get(id).filter(|support| support.depth == UNFOUNDED) {
                values.push(support.value);
                self.remove(id);
            }
        }
        Some(values)
    }

    fn note_unfounded(&mut self, support: Support) {
        if support.is_of_view {
            return self.unfounded_view_values.push(support.value.id);
        }
        // Most of these leave by a lapse, and never in a withdrawal.
        let mut listed = std::mem::take(&mut self.unfounded_maintained);
        if listed.len() == listed.capacity() {
            listed.retain(|&id| self.is_unfounded(id));
            listed.sort_unstable();
            listed.dedup();
            listed.reserve(listed.len());
        }
        listed.push(support.value.id);
        self.unfounded_maintained = listed;
    }
}

impl Mending<'_> {
    /// Gives every result that is founded a support, and marks the others.
    pub(super) fn mend(&mut self) -> Result<(), Limit> {
        while let Some(&id) = self.supports.unfiled.last() {
            self.watch.tick(1)?;
            if !self.supports.file(id, self.world) {
                self.supports.note_gone(id, self.records);
            }
            self.supports.unfiled.pop();
        }
        if !self.supports.doubted.is_empty() {
            self.settle_doubts()?;
        }
        if !self.supports.lowered.is_empty() {
            self.spread_lower_depths()?;
        }
        Ok(())
    }

    fn settle_doubts(&mut self) -> Result<(), Limit> {
        let marked = self.mark()?;
        self.supports.allowance += ALLOWANCE * marked.len();
        self.rescue(&marked)?;
        for id in marked {
            if let Some(support) = self.supports.get(id).filter(|it| it.depth == UNFOUNDED) {
                self.supports.note_unfounded(support);
            }
        }
        // Until here a limit could have stopped the work, and the doubts would have been needed again.
        self.supports.doubted.clear();
        Ok(())
    }

    /// The first pass. Returns the results that it has marked.
    fn mark(&mut self) -> Result<Vec<Id>, Limit> {
        let doubt =
            |support: Support| Reverse(Doubt { depth: support.depth, result: support.value.id });
        let doubted = self.supports.doubted.iter().filter_map(|&id| self.supports.get(id));
        let mut queue: BinaryHeap<_> = doubted.map(doubt).collect();
        let mut marked = Vec::new();
        let mut previous = None;
        while let Some(Reverse(next)) = queue.pop() {
            self.watch.tick(1)?;
            let is_repeated = previous.replace(next) == Some(next);
            let Some(support) = self.supports.get(next.result).filter(|_| !is_repeated) else {
                continue;
            };
            if support.depth == UNFOUNDED {
                marked.push(next.result);
            } else if let Some(offer) = self.offer_of_no_greater_depth(support)? {
                // Its values are shallower, so any doubt of them has been settled already.
                self.supports.set(offer.result, offer.firing, offer.depth);
            } else {
                self.supports.set(next.result, support.firing, UNFOUNDED);
                marked.push(next.result);
                visit_dependents(next.result, self.records, self.supports, |dependent| {
                    queue.push(doubt(dependent));
                });
            }
        }
        Ok(marked)
    }

    /// The result's own support if that is sound after all, and otherwise the first that is as good.
    fn offer_of_no_greater_depth(&mut self, support: Support) -> Result<Option<Offer>, Limit> {
        let result = support.value.id;
        let own = self.records.find_firing(support.firing, result);
        for (firing, record) in own.into_iter().chain(self.records.naming(result)) {
            self.watch.tick(1)?;
            let depth = self.depth_after(record);
            if depth <= support.depth {
                return Ok(Some(Offer { depth, result, firing }));
            }
        }
        Ok(None)
    }

    /// The second pass.
    fn rescue(&mut self, marked: &[Id]) -> Result<(), Limit> {
        let mut offers = BinaryHeap::new();
        for &result in marked {
            let mut best: Option<Offer> = None;
            for (firing, record) in self.records.naming(result) {
                self.watch.tick(1)?;
                let offer = Offer { depth: self.depth_after(record), result, firing };
                best = Some(best.map_or(offer, |best| best.min(offer)));
            }
            offers.extend(best.filter(|best| best.depth != UNFOUNDED).map(Reverse));
        }
        while let Some(Reverse(offer)) = offers.pop() {
            if !self.supports.is_unfounded(offer.result) {
                continue;
            }
            self.supports.set(offer.result, offer.firing, offer.depth);
            self.make_offers(offer.result, |depth| depth == UNFOUNDED, &mut offers)?;
        }
        Ok(())
    }

    /// Passes on to other results that some have become shallower.
    ///
    /// Without this, depths would drift from the least ones, and ever more would be marked. But one short cut
    /// can lower a whole chain, and a depth that stays too great does no harm to any answer. So this stops
    /// when it has used up what other work has allowed it.
    fn spread_lower_depths(&mut self) -> Result<(), Limit> {
        let is_founded = |depth| depth != UNFOUNDED;
        let mut offers = BinaryHeap::new();
        while let Some(lowered) = self.supports.lowered.pop() {
            self.supports.allowance += ALLOWANCE;
            self.make_offers(lowered, is_founded, &mut offers)?;
        }
        while let Some(Reverse(offer)) = offers.pop().filter(|_| self.supports.allowance > 0) {
            if self.supports.get(offer.result).is_some_and(|support| offer.depth < support.depth) {
                self.supports.set(offer.result, offer.firing, offer.depth);
                let read = self.make_offers(offer.result, is_founded, &mut offers)?;
                self.supports.allowance = self.supports.allowance.saturating_sub(1 + read);
            }
        }
        Ok(())
    }

    /// Offers each record that has this value to those of its results that it would make shallower, if their
    /// present depth is `wanted`. Returns how many records it has read.
    fn make_offers(
        &mut self,
        value: Id,
        is_wanted: impl Fn(u32) -> bool,
        offers: &mut BinaryHeap<Reverse<Offer>>,
    ) -> Result<usize, Limit> {
        let mut read = 0;
        for number in self.records.with_value(value) {
            self.watch.tick(1)?;
            read += 1;
            let Some(record) = self.records.get(number) else { continue };
            let Some(serial) = record.serial() else { continue };
            let firing = FiringId { serial, number };
            let mut known_depth = None;
            for support in record.results().iter().filter_map(|&id| self.supports.get(id)) {
                if !is_wanted(support.depth) {
                    continue;
                }
                let depth = *known_depth.get_or_insert_with(|| self.depth_after(record));
                if depth < support.depth {
                    offers.push(Reverse(Offer { depth, result: support.value.id, firing }));
                }
            }
        }
        Ok(read)
    }

    /// The depth that a record gives its results. It is [`UNFOUNDED`] if one of its values is marked or gone.
    fn depth_after(&self, record: &Record) -> u32 {
        // A record that has lost a value is a suspect, so the store need not be asked about any other.
        let inbox = &self.inboxes[record.rule()];
        let is_suspect = record.serial().is_some_and(|serial| inbox.is_suspect(serial));
        if is_suspect && record.matching().iter().any(|&id| self.world.locate(id.into()).is_err()) {
            return UNFOUNDED;
        }
        self.supports.depth_after(record.matching())
    }
}
