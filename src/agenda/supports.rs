//! For each result, the one record that it rests on. Only a program that has views keeps these.
//!
//! A view value may be named by many records, and around a cycle they name each other's values. So
//! each result has one record as its *support*, and a *depth* that is greater than that of every
//! result in the support's matching. Following supports therefore ends at values that are not
//! results, which proves the result founded. [`withdraw`](super::withdraw) repairs the supports
//! that a change has broken.
//!
//! A support is never exchanged for a shallower one while it stands: that made the `reach`
//! benchmark no faster.
//!
//! A support that may be broken is always among the `doubted`, or the change to its matching has
//! yet to be read. The change log is read only once, so a rollback doubts each support that it
//! brings back.

use foldhash::HashSet;
use slab::Slab;

use super::memory::{SPARE_CAPACITY, is_sparse};
use super::record::Record;
use super::records::FiringId;
use crate::join::{NO_ROW, World};
use crate::store::{Handle, Id, Index, NO_KEY, hash_of};

/// The depth of a result. It is not always the least possible, and so is bounded only by the work
/// that a solver has ever done.
pub(super) type Depth = u64;

/// The depth of a result that has no support: one that is marked, or inherited and not yet
/// repaired.
pub(super) const UNFOUNDED: Depth = Depth::MAX;

/// What is known of one result.
#[derive(Clone, Copy)]
pub(super) struct Support {
    /// The result.
    pub(super) id: Id,
    /// The row where the result was last seen.
    row: u32,
    /// The record that the result rests on. It is [`FiringId::NONE`] after a view's record has
    /// lapsed, and until a result from another program has been repaired.
    pub(super) firing: FiringId,
    pub(super) depth: Depth,
    /// Whether the result is a view value, and not a maintained one.
    pub(super) is_of_view: bool,
    /// The hash under which the result is in [`Supports::by_hash`], or else [`NO_KEY`].
    hash: u32,
}

/// The supports of all results, and the work that is pending for them.
#[derive(Clone, Default)]
pub(super) struct Supports {
    arena: Slab<Support>,
    by_id: Index,
    /// The oldest result that there has ever been.
    oldest: Option<Id>,
    /// The view values, by the hash of the whole value.
    by_hash: Index,
    /// The results that are new or have changed, and so may be gone or have another hash.
    pub(super) to_reindex: Vec<Id>,
    /// The results whose supports may be broken.
    pub(super) doubted: Vec<Id>,
    /// The view values that have been found unfounded. A rollback may since have given some their
    /// support back.
    pub(super) unfounded_view_values: Vec<Id>,
    /// The maintained values that have been found unfounded, of which the same is true.
    pub(super) unfounded_maintained: Vec<Id>,
    /// The view values that have got another support, until an observer has been told.
    pub(super) moved: Vec<Id>,
    /// The results since the outermost transaction began, oldest first. Some may be gone.
    recent: Vec<Id>,
    /// The support of a result with an identifier below this goes to the undo log before it
    /// changes. The watermark is 0 while no transaction is open.
    watermark: u64,
    undo_log: Vec<Support>,
    /// The results that the innermost transaction has put in the undo log, and need not put there
    /// again.
    logged: HashSet<Id>,
    /// For each open transaction, outermost first, what `logged` was when it began.
    outer_logged: Vec<HashSet<Id>>,
}

/// A result has left the store.
pub(super) struct Gone;

/// Where a transaction began.
#[derive(Clone, Copy, Default)]
pub(super) struct SupportSavepoint {
    /// The transaction's results have this identifier or later ones.
    first_id: u64,
    undo_log_len: usize,
    /// How many transactions were open.
    open_transactions: usize,
    outer_watermark: u64,
}

impl Support {
    pub(super) fn value(&self) -> Handle {
        Handle { id: self.id, row: self.row }
    }
}

impl Supports {
    /// The place of a result's support in the arena.
    fn number(&self, id: Id) -> Option<usize> {
        // Facts are often loaded before any result, and need then not be looked for.
        if self.oldest.is_none_or(|oldest| id < oldest) {
            return None;
        }
        let numbers = self.by_id.bucket(hash_of(id)).newest_first(u32::MAX);
        numbers.map(|number| number as usize).find(|&number| self.arena[number].id == id)
    }

    /// The support of a result, or `None` if the value is not a result.
    pub(super) fn get(&self, id: Id) -> Option<Support> {
        Some(self.arena[self.number(id)?])
    }

    pub(super) fn is_unfounded(&self, id: Id) -> bool {
        self.get(id).is_some_and(|support| support.depth == UNFOUNDED)
    }

    /// The view values with this hash. The answer is complete only while `to_reindex` is empty.
    pub(super) fn with_hash(&self, hash: u32) -> impl Iterator<Item = Handle> {
        let numbers = self.by_hash.bucket(hash).newest_first(u32::MAX);
        numbers.map(|number| self.arena[number as usize].value())
    }

    /// The depth that a record gives its results, if the values of its `matching` are in the store.
    pub(super) fn depth_after(&self, matching: &[Id]) -> Depth {
        // A value that is not a result counts as depth 0. The sum saturates, so a record that has
        // an unfounded value gives `UNFOUNDED`.
        let depths = matching.iter().filter_map(|&id| Some(self.get(id)?.depth));
        depths.max().unwrap_or(0).saturating_add(1)
    }

    /// Takes on a result, unless it is known.
    pub(super) fn add(&mut self, id: Id, is_of_view: bool, firing: FiringId, depth: Depth) {
        if self.number(id).is_some() {
            return;
        }
        self.insert(Support { id, row: NO_ROW, firing, depth, is_of_view, hash: NO_KEY });
        if self.recent.len() == self.recent.capacity() {
            self.forget_gone();
        }
        self.recent.push(id);
        self.to_reindex.push(id);
        if depth == UNFOUNDED {
            self.doubted.push(id);
        }
    }

    /// Keeps `recent` from growing with the results that come and go in one long transaction.
    fn forget_gone(&mut self) {
        let mut recent = std::mem::take(&mut self.recent);
        // A result in the undo log may come back, and an outer rollback must then find it here.
        let logged: HashSet<Id> = self.undo_log.iter().map(|support| support.id).collect();
        recent.retain(|&id| self.number(id).is_some() || logged.contains(&id));
        // This much room amortises the next sweep.
        recent.reserve(recent.len() + logged.len());
        self.recent = recent;
    }

    /// Gives a result another support, or another depth.
    pub(super) fn set(&mut self, id: Id, firing: FiringId, depth: Depth) {
        let Some(number) = self.number(id) else { return };
        self.log_for_undo(self.arena[number]);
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
            self.log_for_undo(support);
        }
    }

    /// Notes the row of a result, and the hash of a view value. Any other value is left alone.
    pub(super) fn reindex(&mut self, id: Id, world: &dyn World) -> Result<(), Gone> {
        let Some(number) = self.number(id) else { return Ok(()) };
        let support = &mut self.arena[number];
        let row = world.locate(support.value()).map_err(|_| Gone)?;
        support.row = row;
        let hash = if support.is_of_view { world.view_hash(row) } else { None };
        if let Some(hash) = hash.filter(|&hash| hash != support.hash) {
            self.by_hash.remove(support.hash, number as u32);
            self.by_hash.insert(hash, number as u32);
            support.hash = hash;
        }
        Ok(())
    }

    /// Takes in that a record has another `number`, after a rollback or a compaction.
    pub(super) fn renumber(&mut self, number: u32, record: &Record) {
        for &result in record.results() {
            let Some(support_number) = self.number(result) else { continue };
            let firing = &mut self.arena[support_number].firing;
            if record.serial() == Some(firing.serial) {
                firing.number = number;
            }
        }
    }

    /// Has the next repair check the support and the hash of every result.
    pub(super) fn doubt_all(&mut self) {
        self.doubted = self.arena.iter().map(|(_, support)| support.id).collect();
        self.to_reindex.clone_from(&self.doubted);
    }

    fn insert(&mut self, support: Support) {
        let id = support.id;
        self.oldest = Some(self.oldest.map_or(id, |oldest| oldest.min(id)));
        let number = self.arena.insert(support) as u32;
        self.by_id.insert(hash_of(id), number);
        if support.hash != NO_KEY {
            self.by_hash.insert(support.hash, number);
        }
    }

    /// Takes a support out of the table, with no thought of a rollback.
    fn extract(&mut self, id: Id) -> Option<Support> {
        let number = self.number(id)?;
        let support = self.arena.remove(number);
        self.by_id.remove(hash_of(id), number as u32);
        self.by_hash.remove(support.hash, number as u32);
        Some(support)
    }

    /// Puts a support in the undo log before its first change in the innermost transaction, if the
    /// result is older than that transaction.
    fn log_for_undo(&mut self, support: Support) {
        if support.id.get() < self.watermark && self.logged.insert(support.id) {
            self.undo_log.push(support);
        }
    }

    /// Begins a transaction, whose results will have this identifier or later ones.
    pub(super) fn begin(&mut self, first: Id) -> SupportSavepoint {
        let open_transactions = self.outer_logged.len();
        self.outer_logged.push(std::mem::take(&mut self.logged));
        let outer_watermark = std::mem::replace(&mut self.watermark, first.get());
        SupportSavepoint {
            first_id: first.get(),
            undo_log_len: self.undo_log.len(),
            open_transactions,
            outer_watermark,
        }
    }

    /// Goes back to the transaction around one that ends.
    fn close(&mut self, savepoint: SupportSavepoint) {
        self.watermark = savepoint.outer_watermark;
        // This also closes any inner transactions that were left open.
        self.logged =
            self.outer_logged.drain(savepoint.open_transactions..).next().unwrap_or_default();
    }

    pub(super) fn commit(&mut self, savepoint: SupportSavepoint) {
        self.close(savepoint);
        if savepoint.outer_watermark != 0 {
            // The transaction around this one takes over those entries that it would have made
            // itself.
            for support in self.undo_log.split_off(savepoint.undo_log_len) {
                self.log_for_undo(support);
            }
            return;
        }
        self.free_unused_memory();
    }

    /// Drops what only a rollback needs, once no transaction is open, and shrinks the rest.
    #[inline]
    fn free_unused_memory(&mut self) {
        self.outer_logged.shrink_to(SPARE_CAPACITY);
        self.undo_log.clear();
        self.undo_log.shrink_to(SPARE_CAPACITY);
        self.recent.clear();
        let lists = [
            &mut self.recent,
            &mut self.to_reindex,
            &mut self.doubted,
            &mut self.moved,
            &mut self.unfounded_view_values,
            &mut self.unfounded_maintained,
        ];
        for list in lists {
            list.shrink_to(SPARE_CAPACITY);
        }
        if is_sparse(self.arena.capacity(), self.arena.len()) {
            self.compact();
        }
    }

    pub(super) fn rollback(&mut self, savepoint: SupportSavepoint) {
        self.close(savepoint);
        self.moved.clear();
        let is_undone = |id: &mut Id| id.get() >= savepoint.first_id;
        while let Some(id) = self.recent.pop_if(is_undone) {
            self.extract(id);
        }
        // Any undone result that stays in these lists is skipped later, since it has no support.
        while self.to_reindex.pop_if(is_undone).is_some() {}
        while self.doubted.pop_if(is_undone).is_some() {}
        // The log is read newest first, so that each result ends as it was first logged.
        for support in self.undo_log.split_off(savepoint.undo_log_len).into_iter().rev() {
            let id = support.id;
            if id.get() < savepoint.first_id {
                self.extract(id);
                self.insert(support);
                self.to_reindex.push(id);
                self.doubted.push(id);
            }
        }
    }

    /// Rebuilds the arena and its indexes without their unused memory.
    fn compact(&mut self) {
        self.by_id = Index::default();
        self.by_hash = Index::default();
        for (_, support) in std::mem::take(&mut self.arena) {
            self.insert(support);
        }
    }
}
