//! The look-ups of a matching: what they find, and which changes could alter that.
//!
//! This file finds each look-up's bucket, and decides the absences. [`totals`](super::totals)
//! computes the aggregates.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::heads::HeadSet;
use super::record::{BucketId, Trigger, Triggers};
use super::turn::Turn;
use crate::error::Limit;
use crate::join::{Matcher, Question, Tested};
use crate::parts::{Accumulator, PartialTotal, Total, Totals};
use crate::store::{Bucket, Id};

/// What the look-ups of a matching come to.
pub(super) enum LookUpResult {
    /// The look-ups and the rest of the guard hold, until one of the `triggers`.
    Holds { totals: Totals, triggers: Triggers },
    /// The look-ups fail for any matching that has the same values in these `heads`, until one of
    /// the `triggers`.
    Blocked { heads: HeadSet, triggers: Triggers },
}

/// Where the values for a look-up are.
enum LookUpSource {
    /// Every gate has passed, and the values are in this bucket.
    In(IndexedBucket),
    /// The look-up has no values until this bucket gains one: a gate has found nothing, or no value
    /// has had the look-up's variant yet.
    NotYet(BucketId),
    /// The matching lacks a key, so no value can ever be found for it.
    Never,
}

/// A bucket, and the number of the built index that has it.
#[derive(Clone, Copy)]
pub(super) struct IndexedBucket {
    pub(super) bucket: BucketId,
    index: u32,
}

/// A total, and what could change it.
pub(super) struct WatchedTotal {
    /// `None` stands for the total of no values.
    pub(super) total: Option<Total>,
    pub(super) trigger: Trigger,
}

impl Turn<'_> {
    /// Makes the look-ups for the matching in the matcher's heads, in the order written, and then
    /// tests the conditions that read their totals.
    pub(super) fn examine(&mut self) -> Result<LookUpResult, Limit> {
        let form = &self.plans.form;
        let mut totals = Totals::new();
        let mut triggers = Triggers::new();
        for (look_up_number, look_up) in self.plans.look_ups.iter().enumerate() {
            let aggregate = form.look_ups[look_up_number].aggregate.as_ref();
            let mut total = None;
            match self.source_of(look_up_number)? {
                LookUpSource::Never => {}
                LookUpSource::NotYet(bucket) => triggers.push(Trigger::Arrival(bucket)),
                LookUpSource::In(source) if aggregate.is_some() => {
                    let watched = self.total(look_up_number, source)?;
                    total = watched.total;
                    triggers.push(watched.trigger);
                }
                LookUpSource::In(source) => {
                    let step = &look_up.step;
                    if let Some(blocker) = self.any_passing(step.slot, source, &step.probe.tests)? {
                        // While the blocker stays, no other change can unblock the matching, so the
                        // triggers so far are dropped.
                        let triggers = smallvec![Trigger::Blocker(blocker)];
                        return Ok(LookUpResult::Blocked { heads: look_up.heads, triggers });
                    }
                    triggers.push(Trigger::Arrival(source.bucket));
                }
            }
            // An aggregate that has found no values gets its empty total.
            if let Some(aggregate) = aggregate
                && let Some(total) =
                    total.or_else(|| finish_total(&self.matcher, look_up_number, None))
            {
                totals.push(look_up_number, &aggregate.name, total);
            }
        }
        // The guard cannot be asked about a total that has overflowed. The matching is due, and its
        // firing reports the error.
        if totals.overflow().is_some() {
            return Ok(LookUpResult::Holds { totals, triggers });
        }
        for (condition, &heads) in
            (form.conditions_before_totals().len()..).zip(&self.plans.late_condition_heads)
        {
            if self.matcher.first_failure(None, &[condition], &totals).is_some() {
                return Ok(LookUpResult::Blocked { heads, triggers });
            }
        }
        Ok(LookUpResult::Holds { totals, triggers })
    }

    /// Goes through the gates of a look-up to its bucket. A probe's key is computed only once the
    /// gate before it has found a value, since the key may be the user's expression.
    fn source_of(&mut self, look_up_number: usize) -> Result<LookUpSource, Limit> {
        let look_up = &self.plans.look_ups[look_up_number];
        let slot = look_up.step.slot;
        let mut probe_indexes = self.access_paths.look_ups[look_up_number].iter();
        for (probe_number, probe) in look_up.probes() {
            let Some(hash) = self.matcher.hash(slot, &probe.wanted) else { break };
            let bucket = BucketId { probe: probe_number, hash };
            // A record may watch this probe's buckets from now on.
            self.probes[probe_number as usize].is_read = true;
            // The look-up has no indexes while no value has had its variant.
            let Some(&index_numbers) = probe_indexes.next() else {
                return Ok(LookUpSource::NotYet(bucket));
            };
            let source =
                IndexedBucket { bucket, index: self.matcher.choose_index(index_numbers, hash)? };
            if probe_number == look_up.last_probe_number() {
                return Ok(LookUpSource::In(source));
            }
            if self.any_passing(slot, source, &probe.tests)?.is_none() {
                return Ok(LookUpSource::NotYet(bucket));
            }
        }
        Ok(LookUpSource::Never)
    }

    pub(super) fn rows(&self, source: IndexedBucket) -> Bucket<'_> {
        self.matcher.world.indexes()[source.index as usize].bucket(source.bucket.hash)
    }

    /// Some value of a bucket that passes the `tests`.
    ///
    /// A blocked matching waits for that value to go. In a long bucket the search starts at a row
    /// that has nothing to do with age, so that the blocker changes O(log n) times while all n
    /// leave in any order.
    fn any_passing(
        &mut self,
        slot: usize,
        source: IndexedBucket,
        tests: &[usize],
    ) -> Result<Option<Id>, Limit> {
        let rows = self.rows(source);
        if !rows.is_long() {
            return self.newest_passing(slot, source, tests, 0..u32::MAX);
        }
        let newest = rows.newest_first(u32::MAX).next().unwrap_or_default();
        let oldest = self.rows(source).rows().next().unwrap_or_default();
        let start = oldest + 1 + scramble(oldest, newest) % (newest - oldest + 1);
        // Search down from `start`, and then wrap around to the newer rows.
        match self.newest_passing(slot, source, tests, 0..start)? {
            None => self.newest_passing(slot, source, tests, start..u32::MAX),
            found => Ok(found),
        }
    }

    /// The newest value of a bucket that is in one of these `rows`, and passes the `tests`.
    fn newest_passing(
        &mut self,
        slot: usize,
        source: IndexedBucket,
        tests: &[usize],
        mut rows: Range<u32>,
    ) -> Result<Option<Id>, Limit> {
        // A test borrows the matcher, so the rows are copied out, a few at a time.
        const BATCH: usize = 8;
        loop {
            let mut batch = SmallVec::<[u32; BATCH]>::new();
            for row in self.rows(source).newest_first(rows.end).take(BATCH) {
                if row >= rows.start {
                    batch.push(row);
                }
            }
            for &row in &batch {
                if self.matcher.test(slot, row, tests)? == Tested::Passed {
                    return Ok(Some(self.matcher.world.handle(row).id));
                }
                // The next batch goes on below this row.
                rows.end = row;
            }
            if batch.len() < BATCH {
                return Ok(None);
            }
        }
    }
}

/// The total that the rule sees, from a look-up's partial total. With none, it is the aggregate's
/// total of no values.
pub(super) fn finish_total(
    matcher: &Matcher<'_>,
    look_up: usize,
    partial: Option<PartialTotal>,
) -> Option<Total> {
    let partial = partial.or_else(|| {
        let accumulator = Accumulator::default();
        matcher.ask(&Question::Empty { look_up, parts: &accumulator });
        accumulator.finish()
    });
    partial.map(|partial| partial.finish())
}

/// A number that looks random, and depends only on a bucket's `oldest` and `newest` rows.
#[inline(always)]
fn scramble(oldest: u32, newest: u32) -> u32 {
    const FACTORS: [u64; 2] = [0x9e37_79b9_7f4a_7c15, 0xbf58_476d_1ce4_e5b9];
    let both = u64::from(oldest) << 32 | u64::from(newest);
    let mixed = both.wrapping_mul(FACTORS[0]);
    let mixed = (mixed ^ mixed >> 29).wrapping_mul(FACTORS[1]);
    (mixed >> 32) as u32
}
