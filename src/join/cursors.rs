//! Where a join stands, so that it can pick up where a firing left off.
//!
//! A join sees only values older than the active one, which is what replaces the propagation
//! history: a matching is fired by its newest member, and that member passes it once.

use crate::Store;
use crate::parts::{BodyContext, STRIDE};
use crate::store::{Handle, Index};

/// The most heads that a rule may have.
pub(crate) const MAX_HEADS: usize = 16;

/// One entry for each level of a join.
pub(super) type PerLevel<T> = [T; MAX_HEADS];

/// Where a search starts, and which indexes it reads.
#[derive(Default)]
pub(crate) struct AccessPath {
    /// The position of the active value's head in its rule.
    pub(crate) head: usize,
    /// That head's position among the occurrences of its kind.
    pub(crate) position: usize,
    /// Whether the values that the rule takes for one variant are all of one kind, and a self-replacement could pay.
    pub(crate) may_replace: bool,
    pub(crate) levels: PerLevel<IndexNumbers>,
    /// The gates of all levels, in order.
    pub(crate) gates: Vec<IndexNumbers>,
}

/// The numbers of the indexes of an [`Access`](super::Access).
#[derive(Clone, Copy, Default)]
pub(crate) struct IndexNumbers {
    pub(crate) index: u32,
    pub(crate) narrow: Option<u32>,
}

/// What the first probe of a search found, where that was one row or none.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct FirstProbe(pub(super) u32);

impl FirstProbe {
    pub(super) const NOTHING: Self = Self(u32::MAX - 1);
}

impl Default for FirstProbe {
    fn default() -> Self {
        Self(u32::MAX)
    }
}

/// What attempts read and write besides the store and the outbox.
#[derive(Default)]
pub(crate) struct Workspace {
    pub(crate) cursors: Cursors,
    pub(crate) context: BodyContext,
    /// How many more firings are allowed.
    pub(crate) firings_left: u64,
    /// Self-replacements stop when the firings left are down to this.
    pub(crate) replacement_floor: u64,
    /// For some values and occurrences, how many of the occurrence's sharers refuse the value.
    pub(super) memo: [((u64, u64), usize); 16],
}

impl Workspace {
    /// As `default`, which would be compiled in each user's crate.
    #[inline(never)]
    pub(crate) fn new() -> Self {
        Self::default()
    }

    /// Forgets which occurrences refuse a value, since it or the program has changed.
    #[inline(never)]
    pub(crate) fn forget_shared_probes(&mut self) {
        self.memo = Default::default();
    }
}

/// What the levels of a join remember. Bounds are rows, and exclusive.
#[derive(Default)]
pub(crate) struct Cursors {
    /// The active value's row.
    pub(super) end: u32,
    /// A bit for each level that is next to be opened at its `start` instead of at `end`.
    pub(super) resumed: u16,
    /// How many candidates to hand out at once if they are counted or timed, and otherwise 0.
    pub(super) stride: u16,
    /// One more than the number of an index that a level wanted and that is not built, or 0. What
    /// the search finds is then void.
    pub(super) missing_index: u32,
    pub(super) found: FirstProbe,
    pub(super) start: PerLevel<u32>,
    /// The bound of the rows that a level has yet to be handed, and their bucket's hash.
    pub(super) rest: PerLevel<u32>,
    pub(super) hash: PerLevel<u32>,
    pub(crate) candidates: PerLevel<u64>,
    /// The rows of the matching that was found.
    pub(crate) partners: PerLevel<u32>,
}

impl Cursors {
    /// Begins a stretch of work, and chooses how closely its joins are metered.
    pub(crate) fn set_metering(&mut self, counted: bool, timed: bool) {
        self.missing_index = 0;
        self.stride = if counted { 1 } else { u16::from(timed) * STRIDE as u16 };
    }

    #[inline(always)]
    pub(crate) fn is_metered(&self) -> bool {
        self.stride != 0
    }

    /// Prepares for a value that is newer than all in the store.
    #[inline(always)]
    pub(crate) fn start_fresh(&mut self) {
        self.end = u32::MAX;
        self.leave_occurrence();
    }

    /// Whether the active value is not in the store.
    #[inline(always)]
    pub(super) fn is_fresh(&self) -> bool {
        self.end == u32::MAX
    }

    /// Prepares for the value in row `end`, to go on after the matching with these `partners`.
    ///
    /// Outer levels start at their old partner, and the last level just after it. A level whose
    /// partner has been removed is the last: those inside it start afresh.
    #[inline]
    pub(crate) fn resume<C>(&mut self, store: &Store<C>, end: u32, partners: &[Handle]) {
        self.start_below(end);
        for (level, &partner) in partners.iter().enumerate().take(MAX_HEADS) {
            if !self.resume_level(level, store.locate(partner), level + 1 == partners.len()) {
                break;
            }
        }
    }

    /// Prepares for a search from the start, among the rows below `end`.
    #[inline(always)]
    pub(super) fn start_below(&mut self, end: u32) {
        self.end = end;
        self.leave_occurrence();
    }

    /// Has a level go on at its old partner, or after it if that `is_passed` or is gone. Says whether the
    /// level inside it can then go on too.
    #[inline(always)]
    pub(super) fn resume_level(
        &mut self,
        level: usize,
        partner: Result<u32, u32>,
        is_passed: bool,
    ) -> bool {
        self.resumed |= 1 << level;
        let (Ok(row) | Err(row)) = partner;
        let is_read_again = partner.is_ok() && !is_passed;
        self.start[level] = row + u32::from(is_read_again);
        is_read_again
    }

    /// Whether a level that is being opened goes on where it was. It does so once, and only if the level
    /// around it has come to its old partner: a binding may have changed that one.
    #[inline(always)]
    pub(super) fn resumes(&mut self, level: usize, outer: u32) -> bool {
        let is_resumed =
            self.resumed & (1 << level) != 0 && (level == 0 || self.start[level - 1] == outer + 1);
        self.resumed &= if is_resumed { !(1 << level) } else { (1 << level) - 1 };
        is_resumed
    }

    /// The index with this number, if it is built. Otherwise it is noted as missing.
    #[inline(always)]
    pub(super) fn require<'s>(&mut self, indexes: &'s [Index], number: u32) -> Option<&'s Index> {
        let index = indexes.get(number as usize).filter(|index| index.built);
        if index.is_none() {
            self.missing_index = number + 1;
        }
        index
    }

    /// The number of an index that the last search lacked.
    #[inline(always)]
    pub(super) fn take_missing_index(&mut self) -> Option<u32> {
        std::mem::take(&mut self.missing_index).checked_sub(1)
    }

    /// Lets a woken value, which must have been taken out of its row, have partners of any age.
    pub(crate) fn lift_bound(&mut self) {
        self.end = u32::MAX - 1;
    }

    /// Prepares to go on after the matching that was just found, with so many `levels`.
    pub(super) fn pass(&mut self, levels: usize) {
        for level in 0..levels {
            self.start[level] = self.partners[level] + u32::from(level + 1 < levels);
            self.resumed |= 1 << level;
        }
    }

    /// Forgets what holds of one occurrence only, and returns what its first probe found.
    #[inline(always)]
    pub(crate) fn leave_occurrence(&mut self) -> FirstProbe {
        self.resumed = 0;
        std::mem::take(&mut self.found)
    }
}
