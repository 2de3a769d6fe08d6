//! Mending broken supports, and so finding the results that are not founded.
//!
//! The records hold every derivation that has fired, so this needs no join and runs no body. One queue has
//! *doubts* and *offers*, and gives the shallowest first. So when an entry comes up, all is known of the results
//! that are shallower than it.
//!
//! - A doubted result that has a record whose values are all shallower takes that as its support, and nothing
//!   that rests on it is disturbed.
//! - Any other is *marked* as unfounded. Each of its records is offered to it, and what rests on it is doubted.
//! - A marked result takes the first offer whose values are unmarked. The records that have it as a value are
//!   then offered to their own marked results.
//!
//! Those that are still marked at the end are not founded. A limit that stops the work undoes the call, and with
//! it the marks.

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

pub(super) struct Mending<'a> {
    pub(super) supports: &'a mut Supports,
    pub(super) records: &'a Records,
    pub(super) inboxes: &'a [Inbox],
    pub(super) world: &'a dyn World,
    pub(super) watchdog: &'a mut Watchdog,
}

/// Something to do for a result, once all is known of the results that are shallower than `depth`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    depth: Depth,
    result: Id,
    /// A record that could support it, the newest first. Without one, its support is in doubt.
    offer: Option<Reverse<FiringId>>,
}

/// The least entry comes first.
type Queue = BinaryHeap<Reverse<Entry>>;

impl Entry {
    fn doubt(support: Support) -> Reverse<Self> {
        // One that never had a support waits for nothing.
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
        visit_dependents(id, records, self, |support| doubted.push(support.id));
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
                values.push(support.value());
                self.remove(id);
            }
        }
        Some(values)
    }

    fn note_unfounded(&mut self, support: Support) {
        if support.is_of_view {
            return self.unfounded_view_values.push(support.id);
        }
        // Most of these leave by a lapse, and never in a withdrawal.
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

impl Mending<'_> {
    /// Gives every result that is founded a support, and marks the others.
    pub(super) fn mend(&mut self) -> Result<(), Limit> {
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

    fn resolve_doubts(&mut self) -> Result<(), Limit> {
        let doubted = self.supports.doubted.iter().filter_map(|&id| self.supports.get(id));
        let mut queue: Queue = doubted.map(Entry::doubt).collect();
        let mut marked = Vec::new();
        let mut previous = None;
        while let Some(Reverse(entry)) = queue.pop() {
            self.watchdog.tick(1)?;
            let is_repeated = previous.replace(entry) == Some(entry);
            let Some(support) = self.supports.get(entry.result).filter(|_| !is_repeated) else {
                continue;
            };
            if let Some(Reverse(firing)) = entry.offer {
                if support.depth == UNFOUNDED && self.accept(entry.result, firing, entry.depth) {
                    self.offer_onwards(entry.result, &mut queue)?;
                }
            } else if support.depth == UNFOUNDED || !self.find_shallow_support(support)? {
                self.mark(support, &mut queue)?;
                marked.push(entry.result);
            }
        }
        for id in marked {
            if let Some(support) = self.supports.get(id).filter(|it| it.depth == UNFOUNDED) {
                self.supports.note_unfounded(support);
            }
        }
        // Until here a limit could have stopped the work, and the doubts would have been needed again.
        self.supports.doubted.clear();
        Ok(())
    }

    /// Makes a record the support of a result, if that gives it no greater depth than `most`.
    fn accept(&mut self, result: Id, firing: FiringId, most: Depth) -> bool {
        let depth =
            self.records.of_firing(firing).map_or(UNFOUNDED, |record| self.depth_after(record));
        if depth <= most {
            self.supports.set(result, firing, depth);
        }
        depth <= most
    }

    /// Keeps a result's own support if that is sound after all, or else takes the first that is as shallow.
    fn find_shallow_support(&mut self, support: Support) -> Result<bool, Limit> {
        let result = support.id;
        let own = self.records.find_firing(support.firing, result);
        for (firing, _) in own.into_iter().chain(self.records.naming(result)) {
            self.watchdog.tick(1)?;
            if self.accept(result, firing, support.depth) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn mark(&mut self, support: Support, queue: &mut Queue) -> Result<(), Limit> {
        let result = support.id;
        let had_support = support.depth != UNFOUNDED;
        if had_support {
            self.supports.set(result, support.firing, UNFOUNDED);
            visit_dependents(result, self.records, self.supports, |dependent| {
                // One that is marked already has had its offers.
                queue.extend((dependent.depth != UNFOUNDED).then(|| Entry::doubt(dependent)));
            });
        }
        for (firing, record) in self.records.naming(result) {
            self.watchdog.tick(1)?;
            match self.depth_after(record) {
                UNFOUNDED => {}
                // Suspects lapse oldest first. By depth, each next support could be the next to lapse.
                _ if had_support && self.is_suspect(record) => {
                    queue.push(Entry::offer(result, firing, UNFOUNDED - 1));
                }
                depth => queue.push(Entry::offer(result, firing, depth)),
            }
        }
        Ok(())
    }

    /// Offers the records that have this value to those of their results that are marked.
    fn offer_onwards(&mut self, value: Id, queue: &mut Queue) -> Result<(), Limit> {
        for number in self.records.with_value(value) {
            self.watchdog.tick(1)?;
            let Some(record) = self.records.get(number) else { continue };
            let Some(serial) = record.serial() else { continue };
            let mut known_depth = None;
            for &result in record.results().iter().filter(|&&id| self.supports.is_unfounded(id)) {
                let depth = *known_depth.get_or_insert_with(|| self.depth_after(record));
                if depth != UNFOUNDED {
                    queue.push(Entry::offer(result, FiringId { serial, number }, depth));
                }
            }
        }
        Ok(())
    }

    fn is_suspect(&self, record: &Record) -> bool {
        record.serial().is_some_and(|serial| self.inboxes[record.rule()].is_suspect(serial))
    }

    /// The depth that a record gives its results. It is [`UNFOUNDED`] if one of its values is marked or gone.
    fn depth_after(&self, record: &Record) -> Depth {
        // A record that has lost a value is a suspect, so the store need not be asked about any other.
        let is_gone = |&id: &Id| self.world.locate(id.into()).is_err();
        if self.is_suspect(record) && record.matching().iter().any(is_gone) {
            return UNFOUNDED;
        }
        self.supports.depth_after(record.matching())
    }
}
