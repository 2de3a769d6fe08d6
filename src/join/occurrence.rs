//! The heads at which an active value is tried, and passing over those that cannot fire.
//!
//! An *occurrence* is one head of one rule. [`Occurrences::find`] tries those of the value's kind
//! in order, at one virtual call each. It skips an occurrence only where that is sure to miss.
//!
//! *Empty-head check*: an occurrence is skipped while the scope of one of its other heads has no
//! value, since no matching can then fill that head. [`sure_misses`] has the other reason to skip
//! one.

use std::ops::Deref;

use super::attempt::{Attempt, AttemptResult, Results};
use super::cursors::{AccessPath, FirstProbe, REFUSALS_KEPT, Workspace};
use super::shared::SharedCode;
use super::visible_store::{Heads, StoreOrigin};
use crate::store::{Bucket, KeyFn, ScopeSet, SharedTest, Store};

/// If an occurrence has this many sharers, it pays to make their probe before any attempt, and to
/// remember which of them refuse the value that it finds.
pub(crate) const MANY_SHARERS: usize = 3;

/// A test of the rows of a matching's partners.
type PartnersTest<'a> = dyn Fn(&[u32]) -> bool + 'a;

/// One head of a rule, ready to take the active value.
pub(crate) struct Occurrence<C> {
    pub(crate) info: OccurrenceInfo,
    /// The rule's code.
    pub(crate) code: SharedCode<C>,
    /// Which of the rules in `code` it is.
    pub(crate) number: usize,
    /// The pattern of the head that is joined first. In a rule with one head, it is that head's.
    pub(crate) first_partner: SharedTest<C>,
    /// If this is the first occurrence of its kind and has [`MANY_SHARERS`], the function from an
    /// active value to the hash that they all probe for.
    pub(crate) shared_key: Option<KeyFn<C>>,
}

/// All of an occurrence but its code.
pub(crate) struct OccurrenceInfo {
    /// The scopes of the rule's other heads, for the empty-head check.
    pub(crate) needed_scopes: ScopeSet,
    /// How many of the occurrences that follow start with the same probe as this one.
    pub(crate) sharers: usize,
    /// A number that tells this occurrence from all others, of any kind.
    pub(crate) name: u64,
    /// The rule's position in the program.
    pub(crate) rule: usize,
    /// Whether the rule removes the active value.
    pub(crate) is_removed: bool,
    /// How many levels its join has: one for each other head.
    pub(crate) levels: usize,
    /// The head that each level fills.
    pub(crate) order: Box<[usize]>,
    /// A bit for each level whose partner is removed.
    pub(crate) removed_levels: u32,
    pub(crate) access_path: AccessPath,
}

/// The occurrences of one kind, in the order in which they are tried.
pub(crate) struct Occurrences<C> {
    pub(crate) all: Vec<Occurrence<C>>,
    pub(crate) kind: usize,
    pub(crate) heads: Heads<C>,
    /// The scopes that every one of them needs, so that one test can skip them all.
    pub(crate) needed_scopes: ScopeSet,
}

impl<C> Occurrences<C> {
    /// Tries the active value at each occurrence `to_try` in turn, up to the first that does not
    /// miss.
    #[inline(always)]
    pub(crate) fn find<'a>(
        &'a self,
        to_try: &'a [Occurrence<C>],
        store: &Store<C>,
        active: &C,
        work: &mut Workspace,
        results: Results<'_, C>,
    ) -> Option<(&'a Occurrence<C>, AttemptResult)> {
        let populated = store.populated();
        if !populated.contains(self.needed_scopes) {
            return None;
        }
        let mut remaining = to_try;
        // With many sharers, the probe is made first, so that even the first attempt may be
        // skipped.
        if let Some(leader) = remaining.first()
            && let Some(first_probe) = leader.make_shared_probe(store, active, work)
        {
            let skipped = sure_misses(remaining, leader.sharers + 1, first_probe, store, work);
            remaining = remaining.get(skipped..)?;
        }
        let mut current = remaining.split_off_first()?;
        while !populated.contains(current.needed_scopes) {
            // The cursors may have been set to resume the occurrence that is skipped here.
            work.cursors.leave_occurrence();
            current = remaining.split_off_first()?;
        }
        let origin = &StoreOrigin { store, heads: &self.heads };
        // One `Attempt` serves all the occurrences. Only its access path changes.
        let mut attempt = Attempt::new(origin, active, work, results, &current.access_path);
        loop {
            match current.code.attempt(current.number, &mut attempt) {
                AttemptResult::NoMatching => {}
                result => return Some((current, result)),
            }
            let first_probe = attempt.work.cursors.leave_occurrence();
            if current.sharers != 0 {
                let skipped =
                    sure_misses(remaining, current.sharers, first_probe, store, attempt.work);
                remaining = remaining.get(skipped..)?;
            }
            loop {
                current = remaining.split_off_first()?;
                if populated.contains(current.needed_scopes) {
                    break;
                }
            }
            attempt.access_path = &current.access_path;
        }
    }

    /// Tries the active value at one occurrence. If `wanted` is given, the rule fires only on
    /// partners that pass it.
    #[inline(always)]
    pub(crate) fn attempt(
        &self,
        occurrence: &Occurrence<C>,
        store: &Store<C>,
        active: &C,
        work: &mut Workspace,
        results: Results<'_, C>,
        wanted: Option<&PartnersTest<'_>>,
    ) -> AttemptResult {
        let origin = &StoreOrigin { store, heads: &self.heads };
        let mut attempt = Attempt::new(origin, active, work, results, &occurrence.access_path);
        let Some(wanted) = wanted else {
            return occurrence.code.attempt(occurrence.number, &mut attempt);
        };
        attempt.run_filtered(
            &occurrence.order,
            |attempt| occurrence.code.attempt(occurrence.number, attempt),
            |_, partners| wanted(partners),
            |matching, sink| occurrence.code.body(occurrence.number, matching, sink),
        )
    }
}

impl<C> Deref for Occurrence<C> {
    type Target = OccurrenceInfo;

    #[inline(always)]
    fn deref(&self) -> &OccurrenceInfo {
        &self.info
    }
}

impl OccurrenceInfo {
    /// Whether the occurrence's rule keeps every head.
    #[inline]
    pub(crate) fn propagates(&self) -> bool {
        !self.is_removed && self.removed_levels == 0
    }
}

impl<C> Occurrence<C> {
    /// Makes the probe that this occurrence shares with many others, without an attempt. Returns
    /// its result only if that is exactly one row.
    #[inline(always)]
    fn make_shared_probe(
        &self,
        store: &Store<C>,
        active: &C,
        work: &Workspace,
    ) -> Option<FirstProbe> {
        let key = self.shared_key.as_ref()?;
        // A resumed value may stand in the middle of this occurrence's join. An occurrence with an
        // empty head may not have the number of its index yet.
        if !work.cursors.is_fresh() || !store.populated().contains(self.needed_scopes) {
            return None;
        }
        let index = store.indexes().get(self.access_path.levels[0].index as usize)?;
        match index.bucket(key.hash(active)?) {
            Bucket::One(&row) => Some(FirstProbe(row)),
            // An empty bucket proves nothing here, since the index may not be built.
            _ => None,
        }
    }
}

/// How many of the `next` occurrences are sure to miss, given that the first `sharers` of them
/// begin with one probe, whose result was `first_probe`.
///
/// *Shared probes*: the store does not change between attempts that miss. So if that probe has
/// found nothing, they all miss. If it has found one value, those miss whose first partner's
/// pattern does not match that value.
#[inline(always)]
fn sure_misses<C>(
    next: &[Occurrence<C>],
    sharers: usize,
    first_probe: FirstProbe,
    store: &Store<C>,
    work: &mut Workspace,
) -> usize {
    if first_probe == FirstProbe::NOTHING {
        return sharers;
    }
    // An unknown probe names no row, so it has no value and nothing is skipped.
    let Some(only_value) = store.value(first_probe.0) else { return 0 };
    let Some(group) = next.get(..sharers) else { return 0 };
    let count_refusals = || {
        group.iter().take_while(|occurrence| !occurrence.first_partner.passes(only_value)).count()
    };
    if sharers < MANY_SHARERS {
        return count_refusals();
    }
    // Where rules differ by a constant of the value found, the cached count acts as a switch on
    // that constant. The entry is checked by identifier, since a row may come to hold another
    // value.
    let value = store.handle(first_probe.0).id.get();
    let occurrence = group[0].name;
    let cached = &mut work.refusals[first_probe.0 as usize % REFUSALS_KEPT];
    if cached.value != value || cached.occurrence != occurrence {
        cached.value = value;
        cached.occurrence = occurrence;
        cached.count = count_refusals();
    }
    cached.count
}
