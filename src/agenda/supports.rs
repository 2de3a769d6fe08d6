//! For each result, the one record that it rests on. Only a program that has views keeps these.
//!
//! A view value may be named by many records, and around a cycle they name each other's values. So each
//! result has one record as its *support*, and a *depth* that is greater than that of every result in the
//! support's matching. Following supports therefore ends at values that are no results, which proves the
//! result founded. [`withdraw`](super::withdraw) mends the supports that a change has broken.
//!
//! A support that may be broken is always among the `doubted`, or the news of its matching has yet to be read.
//! News is read only once, so a rollback doubts each support that it brings back.

use foldhash::HashSet;
use slab::Slab;

use super::records::FiringId;
use crate::join::World;
use crate::store::{Handle, Id, Index, NO_KEY, hash_of};

/// The depth of a result that has no support.
pub(super) const UNFOUNDED: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Support {
    /// The result.
    pub(super) value: Handle,
    /// It is [`FiringId::NONE`] once the record has lapsed.
    pub(super) firing: FiringId,
    pub(super) depth: u32,
    /// Whether it is a view value, and not a maintained one.
    pub(super) is_of_view: bool,
    /// Under which it is in [`Supports::by_hash`], or else [`NO_KEY`].
    hash: u32,
}

#[derive(Clone, Default)]
pub(super) struct Supports {
    arena: Slab<Support>,
    by_id: Index,
    /// No result has ever been older.
    oldest: Option<Id>,
    /// The view values, by the hash of the whole value.
    by_hash: Index,
    /// The results that are new or have changed, and so may be gone or have another hash.
    pub(super) unfiled: Vec<Id>,
    pub(super) doubted: Vec<Id>,
    /// The view values that have been found unfounded, and the maintained ones. A rollback may since have
    /// given some their support back.
    pub(super) unfounded_view_values: Vec<Id>,
    pub(super) unfounded_maintained: Vec<Id>,
    /// The view values that have got another support, until an observer has been told.
    pub(super) moved: Vec<Id>,
    /// The view values that a new record has made shallower, until that has been passed on.
    pub(super) lowered: Vec<Id>,
    /// How many records may still be read for that.
    pub(super) allowance: usize,
    /// The results since the outermost transaction began, oldest first. Some may be gone.
    recent: Vec<Id>,
    /// The support of a result with an identifier below this is saved before it changes. It is 0 between calls.
    watermark: u64,
    undo_log: Vec<Support>,
    /// Those that have been saved since a transaction last began or ended, and so need not be again.
    saved: HashSet<Id>,
}

/// Where a transaction began.
#[derive(Clone, Copy, Default)]
pub(super) struct SupportMark {
    first_id: u64,
    undo_log: usize,
    outer_watermark: u64,
}

impl Supports {
    fn number(&self, id: Id) -> Option<usize> {
        // Facts are often loaded before any result, and need then not be looked for.
        if self.oldest.is_none_or(|oldest| id < oldest) {
            return None;
        }
        let numbers = self.by_id.bucket(hash_of(id)).newest_first(u32::MAX);
        numbers.map(|number| number as usize).find(|&number| self.arena[number].value.id == id)
    }

    /// `None` if the value is no result.
    pub(super) fn get(&self, id: Id) -> Option<Support> {
        Some(self.arena[self.number(id)?])
    }

    pub(super) fn is_unfounded(&self, id: Id) -> bool {
        self.get(id).is_some_and(|support| support.depth == UNFOUNDED)
    }

    /// The view values with this hash. Nothing may be `unfiled`.
    pub(super) fn with_hash(&self, hash: u32) -> impl Iterator<Item = Handle> {
        let numbers = self.by_hash.bucket(hash).newest_first(u32::MAX);
        numbers.map(|number| self.arena[number as usize].value)
    }

    /// The depth that a record gives its results, if the values of its `matching` are in the store.
    pub(super) fn depth_after(&self, matching: &[Id]) -> u32 {
        let depths = matching.iter().filter_map(|&id| Some(self.get(id)?.depth));
        depths.max().unwrap_or(0).saturating_add(1)
    }

    /// Takes on a result, unless it is known.
    pub(super) fn add(&mut self, id: Id, is_of_view: bool, firing: FiringId, depth: u32) {
        if self.number(id).is_some() {
            return;
        }
        self.insert(Support { value: id.into(), firing, depth, is_of_view, hash: NO_KEY });
        if self.recent.len() == self.recent.capacity() {
            self.forget_gone();
        }
        self.recent.push(id);
        self.unfiled.push(id);
        if depth == UNFOUNDED {
            self.doubted.push(id);
        }
    }

    /// Keeps the lists from growing with the results that come and go in one long call.
    fn forget_gone(&mut self) {
        let mut recent = std::mem::take(&mut self.recent);
        // One from before the innermost transaction may be in the undo log, and come back.
        recent.retain(|&id| id.get() < self.watermark || self.number(id).is_some());
        recent.reserve(recent.len());
        self.recent = recent;
    }

    /// Gives a result another support, or another depth.
    pub(super) fn set(&mut self, id: Id, firing: FiringId, depth: u32) {
        let Some(number) = self.number(id) else { return };
        self.save(self.arena[number]);
        let support = &mut self.arena[number];
        if support.is_of_view && firing.serial != support.firing.serial && firing != FiringId::NONE
        {
            self.moved.push(id);
        }
        support.firing = firing;
        support.depth = depth;
    }

    /// Forgets a result that has left the store, or is about to.
    pub(super) fn remove(&mut self, id: Id) {
        if let Some(support) = self.extract(id) {
            self.save(support);
        }
    }

    /// Notes where a result is and what its hash is. Says whether it is in the store.
    pub(super) fn file(&mut self, id: Id, world: &dyn World) -> bool {
        let Some(number) = self.number(id) else { return true };
        let support = &mut self.arena[number];
        let Ok(row) = world.locate(support.value) else { return false };
        support.value.row = row;
        let hash = if support.is_of_view { world.view_hash(row) } else { None };
        if let Some(hash) = hash.filter(|&hash| hash != support.hash) {
            self.by_hash.remove(support.hash, number as u32);
            self.by_hash.insert(hash, number as u32);
            support.hash = hash;
        }
        true
    }

    /// Has every result looked at again.
    pub(super) fn doubt_all(&mut self) {
        self.doubted = self.arena.iter().map(|(_, support)| support.value.id).collect();
        self.unfiled.clone_from(&self.doubted);
    }

    fn insert(&mut self, support: Support) {
        let id = support.value.id;
        self.oldest = Some(self.oldest.map_or(id, |oldest| oldest.min(id)));
        let number = self.arena.insert(support) as u32;
        self.by_id.insert(hash_of(id), number);
        if support.hash != NO_KEY {
            self.by_hash.insert(support.hash, number);
        }
    }

    fn extract(&mut self, id: Id) -> Option<Support> {
        let number = self.number(id)?;
        let support = self.arena.remove(number);
        self.by_id.remove(hash_of(id), number as u32);
        self.by_hash.remove(support.hash, number as u32);
        Some(support)
    }

    fn save(&mut self, support: Support) {
        if support.value.id.get() < self.watermark && self.saved.insert(support.value.id) {
            self.undo_log.push(support);
        }
    }

    fn set_watermark(&mut self, watermark: u64) {
        self.watermark = watermark;
        // Clearing takes as long as the set has ever been large.
        self.saved.clear();
        self.saved.shrink_to(64);
    }

    /// Begins a transaction, whose results will have this identifier or later ones.
    pub(super) fn begin(&mut self, first: Id) -> SupportMark {
        let outer_watermark = self.watermark;
        self.set_watermark(first.get());
        SupportMark { first_id: first.get(), undo_log: self.undo_log.len(), outer_watermark }
    }

    pub(super) fn commit(&mut self, mark: SupportMark) {
        self.set_watermark(mark.outer_watermark);
        if mark.outer_watermark != 0 {
            let own = self.undo_log.split_off(mark.undo_log).into_iter();
            self.undo_log.extend(own.filter(|saved| saved.value.id.get() < mark.outer_watermark));
            return;
        }
        self.undo_log.clear();
        self.undo_log.shrink_to(64);
        self.recent.clear();
        let lists = [
            &mut self.recent,
            &mut self.unfiled,
            &mut self.doubted,
            &mut self.moved,
            &mut self.lowered,
            &mut self.unfounded_view_values,
            &mut self.unfounded_maintained,
        ];
        for list in lists {
            list.shrink_to(64);
        }
        if self.arena.capacity() > 8 * self.arena.len() + 256 {
            self.compact();
        }
    }

    pub(super) fn rollback(&mut self, mark: SupportMark) {
        self.set_watermark(mark.outer_watermark);
        self.moved.clear();
        self.lowered.clear();
        let is_undone = |id: &mut Id| id.get() >= mark.first_id;
        while let Some(id) = self.recent.pop_if(is_undone) {
            self.extract(id);
        }
        while self.unfiled.pop_if(is_undone).is_some() {}
        while self.doubted.pop_if(is_undone).is_some() {}
        // Newest first, so that each result ends as it was first saved.
        for support in self.undo_log.split_off(mark.undo_log).into_iter().rev() {
            let id = support.value.id;
            if id.get() < mark.first_id {
                self.extract(id);
                self.insert(support);
                self.unfiled.push(id);
                self.doubted.push(id);
            }
        }
    }

    /// Lets memory follow the results.
    fn compact(&mut self) {
        self.by_id = Index::default();
        self.by_hash = Index::default();
        for (_, support) in std::mem::take(&mut self.arena) {
            self.insert(support);
        }
    }
}
