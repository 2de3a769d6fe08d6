//! The heads at which an active value is tried, and passing over those that cannot fire.

use super::attempt::{Attempt, Work};
use super::code::{Call, Code};
use super::join::{Found, PerLevel};
use super::pattern::Test;
use super::{MAX_HEADS, Pattern, Rule};
use crate::Store;
use crate::store::VariantSet;

/// One head of a rule, ready to take the active value.
pub(crate) struct Occurrence<C> {
    /// The variants of the other heads. While one has no value, the occurrence is *hopeless*.
    pub(crate) needs: VariantSet,
    code: Code<C>,
    number: usize,
    pattern: Pattern<C>,
    /// The pattern of the head that is joined first, or with no such head this one's.
    first_partner: Pattern<C>,
    /// How many of the occurrences that follow start with the same lookup as this one.
    pub(crate) sharers: usize,
    /// Its position among the occurrences of its variant.
    pub(crate) position: usize,
    /// The rule's position in the program, and this head's in the rule.
    pub(crate) rule: usize,
    pub(crate) head: usize,
    pub(crate) is_removed: bool,
    pub(crate) levels: usize,
    /// A bit for each level whose partner is removed.
    pub(crate) removed_levels: u32,
    /// The number of each level's index.
    pub(crate) indexes: PerLevel<u32>,
    /// The numbers of the indexes for [`Level::narrow`](super::Level::narrow).
    pub(crate) narrow_indexes: PerLevel<Option<u32>>,
}

impl<C> Occurrence<C> {
    /// An occurrence that has yet to be told its needs, indexes and neighbours.
    pub(crate) fn new(rule_position: usize, rule: &Rule<C>, head: usize) -> Self {
        let (parts, plan) = (&rule.parts, &rule.parts.plans[head]);
        let removed = plan.iter().enumerate().filter(|(_, level)| level.head >= parts.kept);
        Self {
            needs: VariantSet::default(),
            code: parts.code.clone(),
            number: parts.number,
            pattern: parts.heads[head].clone(),
            first_partner: parts.heads[plan.first().map_or(head, |level| level.head)].clone(),
            sharers: 0,
            position: 0,
            rule: rule_position,
            head,
            is_removed: head >= parts.kept,
            levels: plan.len(),
            removed_levels: removed.map(|(at, _)| 1 << at).sum(),
            indexes: [0; MAX_HEADS],
            narrow_indexes: [None; MAX_HEADS],
        }
    }
}

/// The occurrences of one variant, by pattern index.
pub(crate) struct Occurrences<C> {
    pub(crate) all: Box<[Occurrence<C>]>,
    /// What every one of them needs, so that one test can find them all hopeless.
    pub(crate) needs: VariantSet,
}

impl<C> Occurrences<C> {
    /// The patterns of the occurrences before `current` that are not hopeless.
    pub(super) fn before(
        &self,
        current: &Occurrence<C>,
        store: &Store<C>,
    ) -> impl Iterator<Item = &Test<C>> {
        let (earlier, populated) = (self.all.iter().take(current.position), store.populated());
        earlier.filter(move |at| populated.contains(at.needs)).map(|at| at.pattern.test())
    }

    /// Tries the active value at each of `some` in turn. Returns the first that found a matching,
    /// ran laps or lacked an index.
    #[inline(always)]
    pub(crate) fn find<'a>(
        &'a self,
        some: &'a [Occurrence<C>],
        store: &Store<C>,
        active: &C,
        work: &mut Work<C>,
    ) -> Option<&'a Occurrence<C>> {
        let populated = store.populated();
        let mut rest = some.iter();
        let mut current = rest.next().filter(|_| populated.contains(self.needs))?;
        while !populated.contains(current.needs) {
            work.cursors.leave_occurrence();
            current = rest.next()?;
        }
        let mut call = Call::Try(Attempt { store, active, work, occurrences: self, current });
        loop {
            if current.code.call(current.number, &mut call) {
                return Some(current);
            }
            let Call::Try(attempt) = &mut call else { return None };
            let found = attempt.work.cursors.leave_occurrence();
            if current.sharers != 0 {
                rest = skip_sharers(rest.as_slice(), current.sharers, found, store).iter();
            }
            current = rest.find(|next| populated.contains(next.needs))?;
            attempt.current = current;
        }
    }
}

/// *Shared lookups*: the first `sharers` of `rest` would make the lookup that has just been made,
/// in a store that has not changed. If it `found` nothing, they fail too. If it found one value,
/// those fail whose pattern does not match that value.
#[inline(always)]
fn skip_sharers<'a, C>(
    rest: &'a [Occurrence<C>],
    sharers: usize,
    found: Found,
    store: &Store<C>,
) -> &'a [Occurrence<C>] {
    let failing = match (found, found.row().and_then(|row| store.value(row))) {
        (Found::NOTHING, _) => sharers,
        (_, Some(only)) => {
            let sharers = rest.iter().take(sharers);
            sharers.take_while(|next| !next.first_partner.matches(only)).count()
        }
        _ => 0,
    };
    rest.get(failing..).unwrap_or_default()
}
