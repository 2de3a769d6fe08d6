//! The walker: follows a [`Plan`](super::Plan) at run time, as the loops of `chr!` follow theirs.
//!
//! It fills one head at each *level*, depth first, and stops at the first whole matching. The
//! cursors say where each level goes on, and are left with the rows of the partners.

use super::buckets::FEW_CANDIDATES;
use super::cursors::{AccessPath, Workspace};
use super::planner::{PlanStep, SideId};
use crate::parts::{Bounds, RangeBound};
use crate::store::{Index, OrderedBucket, OrderedEntry};

/// A matching in the making. The walker chooses rows, and this runs the rule's code on their
/// values.
pub(crate) trait MatchingBuilder {
    /// Whether the plan's steps may have gates and orders. If not, the code for those is not
    /// compiled.
    const HAS_GATES_AND_ORDERS: bool;

    /// The most steps that the plan can have. With 1, neither recursion nor lookahead is compiled.
    const MOST_STEPS: usize;

    /// Whether one value may fill several heads, as in a view.
    fn may_repeat(&self) -> bool {
        false
    }

    /// Puts the value in `row` in a step's head, and tests its pattern and then these conditions.
    fn test(&mut self, step: &PlanStep, row: u32, conditions: &[usize]) -> Tested;

    /// The hash of these sides of conditions. `None` if one has no value.
    fn hash(&self, sides: &[SideId]) -> Option<u32>;

    /// Whether a bound's condition holds if the value in `row` fills its head.
    fn holds(&self, _bound: &RangeBound, _row: u32) -> bool {
        true
    }

    /// Whether a bound's arithmetic on the value in `row` does not overflow.
    fn is_exact(&self, _bound: &RangeBound, _row: u32) -> bool {
        true
    }
}

/// What came of testing a candidate for a slot.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tested {
    Passed,
    /// The value does not match the pattern, or it fills another head already.
    Refused,
    /// The condition with this number is false.
    Failed(usize),
}

/// One search for a matching. It lives for one call of [`walk`](Self::walk).
pub(crate) struct Walker<'a, M> {
    pub(crate) steps: &'a [PlanStep],
    pub(crate) access_path: &'a AccessPath,
    pub(crate) indexes: &'a [Index],
    pub(crate) work: &'a mut Workspace,
    pub(crate) matching: M,
    /// For each ordered level, the first entry that it reads if it is resumed. After a successful
    /// walk, the entry that it found.
    pub(crate) entries: &'a mut [Option<OrderedEntry>],
    /// Whether the matching took the last candidate of every level. It must start as true.
    pub(crate) is_exhausted: bool,
}

impl<M: MatchingBuilder> Walker<'_, M> {
    /// Fills the heads, and returns whether it could. The plan must have a step.
    #[inline(always)]
    pub(crate) fn walk(&mut self) -> bool {
        self.fill(0)
    }

    /// The recursive call of [`fill`](Self::fill), once for each further head. The first level
    /// stays out of it, since most plans have no other.
    #[inline(never)]
    fn fill_deeper(&mut self, level: usize) -> bool {
        self.fill(level)
    }

    /// Fills the heads from this `level` on.
    #[inline(always)]
    fn fill(&mut self, level: usize) -> bool {
        let step = &self.steps[level];
        if M::HAS_GATES_AND_ORDERS && !step.gates.is_empty() && !self.passes_gates(level) {
            return false;
        }
        let Some(hash) = self.matching.hash(&step.probe.wanted) else { return false };
        // The first level has no level around it, and ignores this row.
        let outer_row = self.work.cursors.partners[level.saturating_sub(1)];
        if M::HAS_GATES_AND_ORDERS && step.is_ordered {
            self.fill_in_order(level, hash, outer_row)
        } else {
            self.fill_newest_first(level, hash, outer_row)
        }
    }

    /// Fills a head that has no `by`, and those after it.
    #[inline(always)]
    fn fill_newest_first(&mut self, level: usize, hash: u32, outer_row: u32) -> bool {
        let step = &self.steps[level];
        let mut rows = self.work.open_level(self.indexes, self.access_path, level, hash, outer_row);
        let has_many = rows.len() > FEW_CANDIDATES || self.work.cursors.unread_below[level] != 0;
        // Lookahead costs a probe for each later level, so it is not done for a short bucket.
        if M::MOST_STEPS > 1
            && has_many
            && !step.lookahead.is_empty()
            && !self.may_match_ahead(level)
        {
            return false;
        }
        loop {
            while let Some((&row, left)) = rows.split_last() {
                rows = left;
                if self.test(level, step, row) == Tested::Passed && self.descend(level, row) {
                    self.is_exhausted &=
                        left.is_empty() && self.work.cursors.unread_below[level] == 0;
                    return true;
                }
            }
            if self.work.cursors.unread_below[level] == 0 {
                return false;
            }
            rows = self.work.refill(self.indexes, self.access_path, level);
        }
    }

    /// Fills a head that has a `by`, and those after it. The step's bounds let it skip the parts of
    /// the order that cannot pass.
    fn fill_in_order(&mut self, level: usize, hash: u32, outer_row: u32) -> bool {
        let step = &self.steps[level];
        let is_resumed = self.work.cursors.resumes(level, outer_row);
        let Some(bucket) = self.ordered_bucket(level, hash) else { return false };
        let mut entries = match &self.entries[level] {
            Some(start) if is_resumed => bucket.entries_from(&|entry| entry >= start),
            _ => bucket.entries(),
        };
        let mut entries_read = 0;
        while let Some(entry) = entries.next() {
            entries_read += 1;
            if !self.work.meter_one(level) {
                return false;
            }
            // The level looks ahead once, after it has come to a few candidates.
            if entries_read == FEW_CANDIDATES && !self.may_match_ahead(level) {
                return false;
            }
            // The bucket is not sorted by age, so values that are too new are skipped one by one.
            if entry.row >= self.work.cursors.partners_below {
                continue;
            }
            let failed = match self.test(level, step, entry.row) {
                Tested::Passed if self.descend(level, entry.row) => {
                    self.entries[level] = Some(entry.clone());
                    self.is_exhausted &= entries.next().is_none();
                    return true;
                }
                Tested::Failed(condition) => condition,
                Tested::Passed | Tested::Refused => continue,
            };
            let bound = step.bounds.iter().find(|bound| bound.condition == failed);
            let Some(bound) = bound.filter(|bound| self.is_monotonic(bound, bucket)) else {
                continue;
            };
            // A bound on the end that fails here fails for every later entry too.
            if bound.side == Bounds::End {
                return false;
            }
            // A bound on the start holds from some entry on, so the level jumps to that entry.
            let is_reached =
                |later: &OrderedEntry| later > entry && self.matching.holds(bound, later.row);
            entries = bucket.entries_from(&is_reached);
        }
        false
    }

    /// Whether a bound changes its answer just once along a bucket. A bound that shifts the key
    /// does so unless the shift overflows, which it would first do at one of the bucket's ends.
    fn is_monotonic(&self, bound: &RangeBound, bucket: &OrderedBucket) -> bool {
        if !bound.is_shifted {
            return true;
        }
        let ends = [bucket.entries().next(), bucket.entries().next_back()];
        ends.into_iter().flatten().all(|end| self.matching.is_exact(bound, end.row))
    }

    /// Tests the value in `row` as a candidate for a level.
    #[inline(always)]
    fn test(&mut self, level: usize, step: &PlanStep, row: u32) -> Tested {
        if self.is_taken(level, row) {
            return Tested::Refused;
        }
        self.matching.test(step, row, &step.probe.tests)
    }

    /// Whether the value in `row` is the partner of an outer level already, and may not fill two
    /// heads.
    #[inline(always)]
    fn is_taken(&self, level: usize, row: u32) -> bool {
        !self.matching.may_repeat()
            && self.work.cursors.partners.iter().take(level).any(|&partner| partner == row)
    }

    /// Takes `row` for a level, and completes the matching.
    #[inline(always)]
    fn descend(&mut self, level: usize, row: u32) -> bool {
        self.work.cursors.partners[level] = row;
        M::MOST_STEPS == 1 || level + 1 == self.steps.len() || self.fill_deeper(level + 1)
    }

    /// Whether each gate of a level finds a value that passes its tests.
    fn passes_gates(&mut self, level: usize) -> bool {
        let step = &self.steps[level];
        // The access path lists the gates of all levels together.
        let earlier_gates: usize = self.steps[..level].iter().map(|step| step.gates.len()).sum();
        for (gate, &index_numbers) in
            step.gates.iter().zip(&self.access_path.gates[earlier_gates..])
        {
            let Some(hash) = self.matching.hash(&gate.wanted) else { return false };
            let bucket = self.work.bucket(self.indexes, index_numbers, hash);
            let mut candidates = bucket.newest_first(self.work.cursors.partners_below);
            loop {
                let Some(row) = candidates.next() else { return false };
                if !self.work.meter_one(level) {
                    return false;
                }
                if !self.is_taken(level, row)
                    && self.matching.test(step, row, &gate.tests) == Tested::Passed
                {
                    break;
                }
            }
        }
        true
    }

    /// Whether each later level whose key is known has a candidate. If one has none, no candidate
    /// of this level can lead to a matching.
    #[inline(never)]
    fn may_match_ahead(&mut self, level: usize) -> bool {
        self.steps[level].lookahead.iter().all(|&later| {
            let step = &self.steps[later];
            let Some(hash) = self.matching.hash(&step.probe.wanted) else {
                return false;
            };
            if M::HAS_GATES_AND_ORDERS && step.is_ordered {
                self.ordered_bucket(later, hash).is_some()
            } else {
                self.work.may_match_ahead(self.indexes, self.access_path.levels[later], hash)
            }
        })
    }
}

impl<'a, M> Walker<'a, M> {
    /// The bucket of an ordered level for `hash`. There is none if it is empty, or if its index is
    /// missing.
    fn ordered_bucket(&mut self, level: usize, hash: u32) -> Option<&'a OrderedBucket> {
        let number = self.access_path.levels[level].index;
        self.work.cursors.require(self.indexes, number)?.ordered_bucket(hash)
    }
}
