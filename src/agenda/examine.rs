//! The look-ups of a matching: what they find, and which changes could alter that.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::heads::HeadSet;
use super::record::{BucketId, Cause, Causes, GroupId, Ids};
use super::tree::Member;
use super::turn::Turn;
use crate::error::Limit;
use crate::join::{Matcher, Question, Tested};
use crate::parts::{Accumulator, PartialTotal, Total, Totals};
use crate::store::{Bucket, Handle, Id};

pub(super) enum Verdict {
    /// The look-ups and the rest of the guard hold, until one of the causes.
    Holds { totals: Totals, causes: Causes },
    /// They fail for any matching that has the same values in these heads, until one of the causes.
    Blocked { heads: HeadSet, causes: Causes },
}

/// Where the values for a look-up are.
enum Candidates {
    In(Reading),
    /// There are none until this bucket gains one.
    NotYet(BucketId),
    /// The matching lacks a key.
    Never,
}

/// A bucket, and the number of the built index that has it.
#[derive(Clone, Copy)]
struct Reading {
    bucket: BucketId,
    index: u32,
}

/// With so many readers, it pays to find out once for all whether a small total has changed.
const MANY_READERS: usize = 4;

impl Turn<'_> {
    /// Makes the look-ups for the matching in the heads, in the order written, and tests their totals.
    pub(super) fn examine(&mut self) -> Result<Verdict, Limit> {
        let form = &self.plans.form;
        let mut totals = Totals::new();
        let mut causes = Causes::new();
        for (number, look_up) in self.plans.look_ups.iter().enumerate() {
            let aggregate = form.look_ups[number].aggregate.as_ref();
            let mut total = None;
            match self.candidates(number)? {
                Candidates::Never => {}
                Candidates::NotYet(bucket) => causes.push(Cause::Arrival(bucket)),
                Candidates::In(reading) if aggregate.is_some() => {
                    let cause;
                    (total, cause) = self.total(number, reading)?;
                    causes.push(cause);
                }
                Candidates::In(reading) => {
                    let step = &look_up.step;
                    if let Some(blocker) =
                        self.any_passing(step.slot, reading, &step.probe.tests)?
                    {
                        let causes = smallvec![Cause::Blocker(blocker)];
                        return Ok(Verdict::Blocked { heads: look_up.heads, causes });
                    }
                    causes.push(Cause::Arrival(reading.bucket));
                }
            }
            if let Some(aggregate) = aggregate
                && let Some(total) = total.or_else(|| finish(&self.matcher, number, None))
            {
                totals.push(number, &aggregate.name, total);
            }
        }
        // The guard cannot be asked about such a total. The matching is due, and its firing is the error.
        if totals.overflow().is_some() {
            return Ok(Verdict::Holds { totals, causes });
        }
        for (condition, &heads) in (form.early().len()..).zip(&self.plans.late) {
            if self.matcher.first_failure(None, &[condition], &totals).is_some() {
                return Ok(Verdict::Blocked { heads, causes });
            }
        }
        Ok(Verdict::Holds { totals, causes })
    }

    /// Goes through the gates of a look-up to its bucket.
    fn candidates(&mut self, number: usize) -> Result<Candidates, Limit> {
        let look_up = &self.plans.look_ups[number];
        let slot = look_up.step.slot;
        let mut sources = self.access_paths.look_ups[number].iter();
        for (probe_number, probe) in look_up.probes() {
            let Some(hash) = self.matcher.hash(slot, &probe.wanted) else { break };
            let bucket = BucketId { probe: probe_number, hash };
            self.probes[probe_number as usize].is_read = true;
            let Some(&index_numbers) = sources.next() else {
                return Ok(Candidates::NotYet(bucket));
            };
            let reading =
                Reading { bucket, index: self.matcher.choose_index(index_numbers, hash)? };
            if probe_number == look_up.last_probe() {
                return Ok(Candidates::In(reading));
            }
            if self.any_passing(slot, reading, &probe.tests)?.is_none() {
                return Ok(Candidates::NotYet(bucket));
            }
        }
        Ok(Candidates::Never)
    }

    fn rows(&self, reading: Reading) -> Bucket<'_> {
        self.matcher.world.indexes()[reading.index as usize].bucket(reading.bucket.hash)
    }

    /// Some value of a bucket that passes the `tests`.
    ///
    /// A blocked matching waits for that one to go. In a long bucket the search starts at a row that has
    /// nothing to do with age, so that the blocker changes O(log n) times while all n leave in any order.
    fn any_passing(
        &mut self,
        slot: usize,
        reading: Reading,
        tests: &[usize],
    ) -> Result<Option<Id>, Limit> {
        let rows = self.rows(reading);
        if !rows.is_long() {
            return self.newest_passing(slot, reading, tests, 0..u32::MAX);
        }
        let newest = rows.newest_first(u32::MAX).next().unwrap_or_default();
        let oldest = self.rows(reading).rows().next().unwrap_or_default();
        let mixed =
            (u64::from(oldest) << 32 | u64::from(newest)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mixed = (mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32;
        let start = oldest + 1 + mixed as u32 % (newest - oldest + 1);
        match self.newest_passing(slot, reading, tests, 0..start)? {
            None => self.newest_passing(slot, reading, tests, start..u32::MAX),
            found => Ok(found),
        }
    }

    /// The newest value of a bucket that is in one of these `rows`, and passes the `tests`.
    fn newest_passing(
        &mut self,
        slot: usize,
        reading: Reading,
        tests: &[usize],
        mut rows: Range<u32>,
    ) -> Result<Option<Id>, Limit> {
        // A test borrows the matcher, so the rows are copied out, a few at a time.
        const BATCH: usize = 8;
        loop {
            let mut batch = SmallVec::<[u32; BATCH]>::new();
            for row in self.rows(reading).newest_first(rows.end).take(BATCH) {
                if row >= rows.start {
                    batch.push(row);
                }
            }
            for &row in &batch {
                if self.matcher.test(slot, row, tests)? == Tested::Passed {
                    return Ok(Some(self.matcher.world.handle(row).id));
                }
                rows.end = row;
            }
            if batch.len() < BATCH {
                return Ok(None);
            }
        }
    }

    /// The total of a look-up, unless it is of no values, and what could change it.
    fn total(&mut self, number: usize, reading: Reading) -> Result<(Option<Total>, Cause), Limit> {
        let group = match self.find_group(number, reading.bucket)? {
            None if self.is_worth_a_group(number, reading) => Some(self.add_group(number, reading)),
            known => known,
        };
        let Some(group) = group else {
            let total = self.fold_bucket(number, reading)?;
            // What adds nothing to a total cannot change it by leaving.
            let cause = if total.is_some() { Cause::Change } else { Cause::Arrival };
            return Ok((total, cause(reading.bucket)));
        };
        let total = self.refresh(number, group);
        // Without a member, nothing shows which key a shared group is for.
        if self.is_keyless(number, group) {
            self.groups.remove(group);
            return total.map(|_| (None, Cause::Arrival(reading.bucket)));
        }
        Ok((total?, Cause::Total(group)))
    }

    /// Whether a group is shared, and has no member.
    pub(super) fn is_keyless(&mut self, number: usize, group: GroupId) -> bool {
        self.plans.look_ups[number].has_shared_total
            && self.groups.get_mut(group).is_none_or(|group| group.members.oldest().is_none())
    }

    fn is_worth_a_group(&self, number: usize, reading: Reading) -> bool {
        let rows = self.rows(reading);
        if !self.plans.look_ups[number].has_shared_total {
            // A group for each matching takes much memory, which a total that never changes does not repay.
            return rows.is_long() && self.probes[reading.bucket.probe as usize].has_woken;
        }
        rows.is_long()
            || self.records.watching_bucket(reading.bucket).nth(MANY_READERS - 1).is_some()
    }

    fn values(&self, reading: Reading) -> impl Iterator<Item = Handle> {
        self.rows(reading).rows().map(|row| self.matcher.world.handle(row))
    }

    fn fold_bucket(&mut self, number: usize, reading: Reading) -> Result<Option<Total>, Limit> {
        let step = &self.plans.look_ups[number].step;
        let parts = Accumulator::default();
        let mut rows = SmallVec::<[u32; 32]>::new();
        for stretch in self.rows(reading).stretches() {
            rows.extend_from_slice(stretch);
        }
        self.matcher.fold(step.slot, &rows, &step.probe.tests, &parts)?;
        Ok(parts.finish().map(|whole| whole.finish()))
    }

    /// The group of the matching in the heads, if it has one.
    fn find_group(&mut self, number: usize, bucket: BucketId) -> Result<Option<GroupId>, Limit> {
        let look_up = &self.plans.look_ups[number];
        if self.groups.is_empty() {
            return Ok(None);
        }
        if !look_up.has_shared_total {
            return Ok(self.groups.owned_by(bucket, self.ids(look_up.heads)));
        }
        // Keys that collide share a bucket, and never a group.
        for id in SmallVec::<[GroupId; 2]>::from_iter(self.groups.in_bucket(bucket)) {
            if let Some(sample) = self.groups.get_mut(id).and_then(|group| group.members.oldest())
                && let Ok(row) = self.matcher.world.locate(sample)
                && self.matcher.test(look_up.step.slot, row, &look_up.step.key_tests)?
                    == Tested::Passed
            {
                return Ok(Some(id));
            }
        }
        Ok(None)
    }

    fn add_group(&mut self, number: usize, reading: Reading) -> GroupId {
        let look_up = &self.plans.look_ups[number];
        let owners = if look_up.has_shared_total { Ids::new() } else { self.ids(look_up.heads) };
        let untested = self.values(reading).collect();
        self.groups.add(reading.bucket, owners, untested)
    }

    /// Brings a group up to date, and gives its total. The matching in the heads is one of its readers.
    pub(super) fn refresh(&mut self, number: usize, id: GroupId) -> Result<Option<Total>, Limit> {
        let look_up = &self.plans.look_ups[number];
        let step = &look_up.step;
        let matcher = &mut self.matcher;
        let Some(group) = self.groups.get_mut(id) else { return Ok(None) };
        while let Some(&value) = group.untested.first() {
            if let Ok(row) = matcher.world.locate(value) {
                let tested = matcher.test(step.slot, row, &step.probe.tests)?;
                let counts = tested == Tested::Passed;
                let shows_key = look_up.has_shared_total
                    && matches!(tested, Tested::Failed(test) if !step.key_tests.contains(&test));
                if counts || shows_key {
                    group.members.insert(Member { id: value.id, row, counts });
                }
            }
            group.untested.pop_first();
        }
        if group.members.is_changed() {
            let whole =
                group.members.whole(&mut |members| fold_members(matcher, step.slot, members))?;
            group.total = finish(matcher, number, whole);
        }
        Ok(group.total.clone())
    }
}

/// The aggregate of those `members` that count. They have passed their tests already.
fn fold_members(
    matcher: &mut Matcher<'_>,
    slot: usize,
    members: &mut [Member],
) -> Result<Option<PartialTotal>, Limit> {
    let mut rows = SmallVec::<[u32; 16]>::new();
    for member in members.iter_mut().filter(|member| member.counts) {
        if let Ok(row) = matcher.world.locate(Handle { id: member.id, row: member.row }) {
            member.row = row;
            rows.push(row);
        }
    }
    let parts = Accumulator::default();
    matcher.fold_again(slot, &rows, &parts)?;
    Ok(parts.finish())
}

/// What the rule sees of a look-up's aggregate, or of the empty one.
fn finish(matcher: &Matcher<'_>, look_up: usize, whole: Option<PartialTotal>) -> Option<Total> {
    let whole = whole.or_else(|| {
        let parts = Accumulator::default();
        matcher.ask(&Question::Empty { look_up, parts: &parts });
        parts.finish()
    });
    whole.map(|whole| whole.finish())
}
