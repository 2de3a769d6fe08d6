//! Where a join stands, so that it can pick up where a firing left off.
//!
//! *No history*: a join sees only values older than the active one, and is resumed just after the
//! matching that it fired last. That replaces the propagation history: a matching is fired by its
//! newest member, and that member passes it once. Only a value that a binding has woken takes
//! partners of any age. `machine/reactivate.rs` checks its matchings against a real history.

use crate::parts::{BodyContext, STRIDE};
use crate::store::{Handle, Index, Store};

/// The most heads that a rule may have.
pub(crate) const MAX_HEADS: usize = 16;

/// The bound on the partners of an active value that is not in the store. It is above every row.
const FRESH: u32 = u32::MAX;

/// The bound on the partners of a woken value. It too is above every row, and differs from
/// [`FRESH`] because the shortcuts that are for new values must not be taken.
const ANY_AGE: u32 = u32::MAX - 1;

/// How many [`Refusals`] a workspace remembers.
pub(super) const REFUSALS_KEPT: usize = 16;

/// One entry for each level of a join.
pub(super) type PerLevel<T> = [T; MAX_HEADS];

/// Where a search starts, and which indexes it reads.
#[derive(Default)]
pub(crate) struct AccessPath {
    /// The position of the active value's head in its rule.
    pub(crate) head: usize,
    /// That head's position among the occurrences of its kind.
    pub(crate) position: usize,
    /// Whether a self-replacement is allowed here: the values that the rule takes for one variant
    /// are all of one kind, and a self-replacement could pay.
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
    /// The bucket was empty. No store has a row with this number.
    pub(super) const NOTHING: Self = Self(u32::MAX - 1);

    /// No probe was recorded, or it found several rows. No store has this row either.
    const UNKNOWN: Self = Self(u32::MAX);
}

impl Default for FirstProbe {
    fn default() -> Self {
        Self::UNKNOWN
    }
}

/// How many occurrences in a row, of those that share a probe, refuse the one value that it found.
#[derive(Default)]
pub(super) struct Refusals {
    /// That value's identifier.
    pub(super) value: u64,
    /// The unique number of the first of those occurrences.
    pub(super) occurrence: u64,
    pub(super) count: usize,
}

/// What attempts read and write besides the store and the outbox.
#[derive(Default)]
pub(crate) struct Workspace {
    pub(crate) cursors: Cursors,
    pub(crate) context: BodyContext,
    /// How many more firings are allowed.
    pub(crate) firings_left: u64,
    /// Self-replacements stop when the firings left are down to this. `u64::MAX` turns them off.
    pub(crate) replacement_floor: u64,
    /// A cache for shared probes. A value's row chooses its entry.
    pub(super) refusals: [Refusals; REFUSALS_KEPT],
}

impl Workspace {
    /// Does what `default` does, but is compiled here and not in each user's crate.
    #[inline(never)]
    pub(crate) fn new() -> Self {
        Self::default()
    }

    /// Forgets which occurrences refuse which values, since a value or the program has changed.
    #[inline(never)]
    pub(crate) fn forget_shared_probes(&mut self) {
        self.refusals = Default::default();
    }
}

/// What the levels of a join remember.
///
/// Rows are in order of age, and a level reads them downwards. So a level's position is one number:
/// an exclusive upper bound on the rows that it has yet to read.
#[derive(Default)]
pub(crate) struct Cursors {
    /// Every partner's row is below this. It is the active value's row, or [`FRESH`], or
    /// [`ANY_AGE`].
    pub(super) partners_below: u32,
    /// A bit for each level that will next be opened at its `resume_below`, instead of at
    /// `partners_below`.
    pub(super) resumed: u16,
    /// How many candidates to hand out at once if they are counted or timed, and otherwise 0.
    pub(super) meter_batch: u16,
    /// One more than the number of an index that a level wanted and that is not built, or 0. Unless
    /// it is 0, what the search finds is void.
    pub(super) missing_index: u32,
    pub(super) first_probe: FirstProbe,
    /// Where each resumed level starts.
    pub(super) resume_below: PerLevel<u32>,
    /// The bound on the rows that each level has yet to be handed. It is 0 if there are none.
    pub(super) unread_below: PerLevel<u32>,
    /// The hash of each level's key, by which a refill finds its bucket again.
    pub(super) hash: PerLevel<u32>,
    /// How many candidates each level has been handed. It is exact only if the join is counted.
    pub(crate) candidates: PerLevel<u64>,
    /// The rows of the matching that was found, by level.
    pub(crate) partners: PerLevel<u32>,
}

impl Cursors {
    /// Begins a stretch of work, and chooses how closely its joins are metered.
    pub(crate) fn set_metering(&mut self, is_counted: bool, is_timed: bool) {
        self.missing_index = 0;
        // A level may stop in the middle of a slice, so an exact count needs slices of one row.
        self.meter_batch = if is_counted { 1 } else { u16::from(is_timed) * STRIDE as u16 };
    }

    #[inline(always)]
    pub(crate) fn is_metered(&self) -> bool {
        self.meter_batch != 0
    }

    /// Prepares for a value that is newer than all in the store.
    #[inline(always)]
    pub(crate) fn start_fresh(&mut self) {
        self.partners_below = FRESH;
        self.leave_occurrence();
    }

    /// Whether the active value is not in the store.
    #[inline(always)]
    pub(super) fn is_fresh(&self) -> bool {
        self.partners_below == FRESH
    }

    /// Prepares for the value in row `end` to go on after the matching with these `partners`. They
    /// are handles, since rows may have moved while the value was suspended.
    ///
    /// Outer levels start at their old partner, and the last level just after it. A level whose
    /// partner has been removed is the last to resume: those inside it start afresh.
    #[inline]
    pub(crate) fn resume<C>(&mut self, store: &Store<C>, end: u32, partners: &[Handle]) {
        self.start_below(end);
        for (level, &partner) in partners.iter().enumerate().take(MAX_HEADS) {
            let located = store.locate(partner);
            let is_last = level + 1 == partners.len();
            if !self.resume_level(level, located, is_last) {
                break;
            }
        }
    }

    /// Prepares for a search from the start, among the rows below `end`.
    #[inline(always)]
    pub(super) fn start_below(&mut self, end: u32) {
        self.partners_below = end;
        self.leave_occurrence();
    }

    /// Has a level go on at its old partner, or after it if that `is_passed` or is gone. Returns
    /// whether the partner is read again, since only then can the level inside it go on too.
    ///
    /// `partner` is that value's row, or if it is gone the number of rows older than it.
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
        self.resume_below[level] = row + u32::from(is_read_again);
        is_read_again
    }

    /// Whether a level that is being opened goes on where it was. `outer_row` is the row that the
    /// level around it has come to.
    ///
    /// A level resumes once, and only under the outer level's old partner. The outer level need not
    /// come to that partner again: a binding may have changed it.
    #[inline(always)]
    pub(super) fn resumes(&mut self, level: usize, outer_row: u32) -> bool {
        // An outer level that reads its old partner again has its bound just above that row.
        let is_resumed = self.resumed & (1 << level) != 0
            && (level == 0 || self.resume_below[level - 1] == outer_row + 1);
        // A level that resumes uses up its own bit. One that starts afresh also clears the bits of
        // the levels inside it.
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

    /// Takes the number of an index that the last search found missing.
    #[inline(always)]
    pub(super) fn take_missing_index(&mut self) -> Option<u32> {
        std::mem::take(&mut self.missing_index).checked_sub(1)
    }

    /// Lets a woken value, which must have been taken out of its row, have partners of any age.
    pub(crate) fn allow_newer_partners(&mut self) {
        self.partners_below = ANY_AGE;
    }

    /// Prepares to go on after the matching that was just found, in a join of this many `levels`.
    /// The store must not have changed since.
    pub(super) fn skip_matching(&mut self, levels: usize) {
        for level in 0..levels {
            // Each level but the last reads its partner again.
            self.resume_below[level] = self.partners[level] + u32::from(level + 1 < levels);
            self.resumed |= 1 << level;
        }
    }

    /// Forgets what holds of one occurrence only, and returns what its first probe found.
    #[inline(always)]
    pub(crate) fn leave_occurrence(&mut self) -> FirstProbe {
        self.resumed = 0;
        std::mem::take(&mut self.first_probe)
    }
}
