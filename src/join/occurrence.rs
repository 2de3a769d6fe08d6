//! The heads at which an active value is tried, and passing over those that cannot fire.

use std::ops::Deref;

use super::cursors::{AccessPath, FirstProbe, Workspace};
use super::visible_store::{Heads, VisibleStore};
use super::{Attempt, AttemptResult, SharedCode};
use crate::parts::Outbox;
use crate::store::{Bucket, KeyFn, ScopeSet, SharedTest, Store};

/// Where a body's values go: the outbox, and a place for the first.
pub(crate) type Results<'a, C> = (&'a mut Outbox<C>, &'a mut Option<C>);

/// From so many sharers of one probe on, it pays to make that probe first, and to remember which of them fail.
pub(crate) const MANY_SHARERS: usize = 3;

/// A test of the rows of a matching's partners.
type Wanted<'a> = dyn Fn(&[u32]) -> bool + 'a;

/// One head of a rule, ready to take the active value.
pub(crate) struct Occurrence<C> {
    pub(crate) info: OccurrenceInfo,
    /// The rule's code, and its number there.
    pub(crate) code: SharedCode<C>,
    pub(crate) number: usize,
    /// The pattern of the head that is joined first, or with no such head this one's.
    pub(crate) first_partner: SharedTest<C>,
    /// If it is the first of [`MANY_SHARERS`], the hash that they all look up for an active value.
    pub(crate) shared_key: Option<KeyFn<C>>,
}

/// All of an occurrence but its code.
pub(crate) struct OccurrenceInfo {
    /// The scopes of the other heads. While one has no value, the occurrence is skipped, by the *empty-head check*.
    pub(crate) needed_scopes: ScopeSet,
    /// How many of the occurrences that follow start with the same probe as this one.
    pub(crate) sharers: usize,
    /// Tells it from all other occurrences, of any kind.
    pub(crate) name: u64,
    /// The rule's position in the program.
    pub(crate) rule: usize,
    pub(crate) is_removed: bool,
    pub(crate) levels: usize,
    /// The head that each level fills.
    pub(crate) order: Box<[usize]>,
    /// A bit for each level whose partner is removed.
    pub(crate) removed_levels: u32,
    pub(crate) access_path: AccessPath,
}

/// The occurrences of one kind, by pattern index.
pub(crate) struct Occurrences<C> {
    pub(crate) all: Vec<Occurrence<C>>,
    pub(crate) kind: usize,
    pub(crate) heads: Heads<C>,
    /// What every one of them needs, so that one test can skip them all.
    pub(crate) needed_scopes: ScopeSet,
}

impl<C> Occurrences<C> {
    /// Tries the active value at each of `some` in turn, up to the first that does not miss.
    #[inline(always)]
    pub(crate) fn find<'a>(
        &'a self,
        some: &'a [Occurrence<C>],
        store: &Store<C>,
        active: &C,
        work: &mut Workspace,
        (outbox, first): Results<'_, C>,
    ) -> Option<(&'a Occurrence<C>, AttemptResult)> {
        let populated = store.populated();
        if !populated.contains(self.needed_scopes) {
            return None;
        }
        let mut rest = some;
        if let Some(first) = rest.first()
            && let Some(found) = first.shared_lookup(store, active, work)
        {
            rest = rest.get(failing(rest, first.sharers + 1, found, store, work)..)?;
        }
        let mut current = rest.split_off_first()?;
        while !populated.contains(current.needed_scopes) {
            work.cursors.leave_occurrence();
            current = rest.split_off_first()?;
        }
        let origin = &(store, &self.heads);
        let visible_store = VisibleStore { rows: store.rows(), indexes: store.indexes(), origin };
        let mut attempt = Attempt {
            visible_store,
            active,
            work,
            outbox,
            first,
            access_path: &current.access_path,
        };
        loop {
            match current.code.attempt(current.number, &mut attempt) {
                AttemptResult::NoMatching => {}
                result => return Some((current, result)),
            }
            let found = attempt.work.cursors.leave_occurrence();
            if current.sharers != 0 {
                rest = rest.get(failing(rest, current.sharers, found, store, attempt.work)..)?;
            }
            loop {
                current = rest.split_off_first()?;
                if populated.contains(current.needed_scopes) {
                    break;
                }
            }
            attempt.access_path = &current.access_path;
        }
    }

    /// Tries the active value `at` one. If some are `wanted`, it fires only on those partners.
    #[inline(always)]
    pub(crate) fn attempt(
        &self,
        at: &Occurrence<C>,
        (store, active): (&Store<C>, &C),
        work: &mut Workspace,
        (outbox, first): Results<'_, C>,
        wanted: Option<&Wanted<'_>>,
    ) -> AttemptResult {
        let origin = &(store, &self.heads);
        let visible_store = VisibleStore { rows: store.rows(), indexes: store.indexes(), origin };
        let mut attempt =
            Attempt { visible_store, active, work, outbox, first, access_path: &at.access_path };
        let Some(wanted) = wanted else { return at.code.attempt(at.number, &mut attempt) };
        attempt.make_where(
            &at.order,
            |attempt| at.code.attempt(at.number, attempt),
            |_, partners| wanted(partners),
            |matching, sink| at.code.body(at.number, matching, sink),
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
    /// Whether its rule keeps every head.
    #[inline]
    pub(crate) fn propagates(&self) -> bool {
        !self.is_removed && self.removed_levels == 0
    }
}

impl<C> Occurrence<C> {
    /// Makes the probe that it shares with many others, without an attempt. Gives the row if there is just one.
    #[inline(always)]
    fn shared_lookup(&self, store: &Store<C>, active: &C, work: &Workspace) -> Option<FirstProbe> {
        let key = self.shared_key.as_ref()?;
        // A resumed value may stand in the middle of this occurrence's join. An occurrence with an empty head may not
        // have the number of its index yet.
        if !work.cursors.is_fresh() || !store.populated().contains(self.needed_scopes) {
            return None;
        }
        let index = store.indexes().get(self.access_path.levels[0].index as usize)?;
        match index.bucket(key.hash(active)?) {
            Bucket::One(&row) => Some(FirstProbe(row)),
            _ => None,
        }
    }
}

/// How many of the `next` occurrences are sure to miss, if the first `sharers` of them begin with one probe.
///
/// *Shared probes*: the store does not change between attempts that miss. So if that probe has `found` nothing,
/// they all miss. If it has found one value, those miss whose first partner's pattern does not match that value.
#[inline(always)]
fn failing<C>(
    next: &[Occurrence<C>],
    sharers: usize,
    found: FirstProbe,
    store: &Store<C>,
    work: &mut Workspace,
) -> usize {
    if found == FirstProbe::NOTHING {
        return sharers;
    }
    let (Some(only), Some(group)) = (store.value(found.0), next.get(..sharers)) else { return 0 };
    let count = || group.iter().take_while(|it| !it.first_partner.passes(only)).count();
    if sharers < MANY_SHARERS {
        return count();
    }
    // Where rules differ by a constant of the value found, this is the switch on that constant.
    let key = (store.handle(found.0).id.get(), group[0].name);
    let (known, failing) = &mut work.memo[found.0 as usize % 16];
    if *known != key {
        *known = key;
        *failing = count();
    }
    *failing
}
