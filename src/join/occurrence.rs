//! The heads at which an active value is tried, and passing over those that cannot fire.

use std::sync::Arc;

use super::cursors::{Found, Route, Work};
use super::{Attempt, Code, Tried};
use crate::store::VariantSet;
use crate::{Pattern, Store};

/// One head of a rule, ready to take the active value.
pub(crate) struct Occurrence<C> {
    /// The variants of the other heads. While one has no value, the occurrence is *hopeless*.
    pub(crate) needs: VariantSet,
    /// The rule's code, and its number there. The box spares each call the alignment arithmetic
    /// of an `Arc<dyn Code>`.
    pub(crate) code: Arc<Box<dyn Code<C>>>,
    pub(crate) number: usize,
    /// The pattern of the head that is joined first, or with no such head this one's.
    pub(crate) first_partner: Pattern<C>,
    /// How many of the occurrences that follow start with the same lookup as this one.
    pub(crate) sharers: usize,
    /// The rule's position in the program.
    pub(crate) rule: usize,
    pub(crate) is_removed: bool,
    pub(crate) levels: usize,
    /// A bit for each level whose partner is removed.
    pub(crate) removed_levels: u32,
    pub(crate) route: Route,
}

/// The occurrences of one variant, by pattern index.
pub(crate) struct Occurrences<C> {
    pub(crate) all: Box<[Occurrence<C>]>,
    /// The needs and the pattern of each.
    pub(crate) heads: Box<[(VariantSet, Pattern<C>)]>,
    /// What every one of them needs, so that one test can find them all hopeless.
    pub(crate) needs: VariantSet,
}

impl<C> Occurrences<C> {
    /// Tries the active value at each of `some` in turn, up to the first that does not miss.
    #[inline(always)]
    pub(crate) fn find<'a>(
        &'a self,
        some: &'a [Occurrence<C>],
        store: &Store<C>,
        active: &C,
        work: &mut Work<C>,
    ) -> Option<(&'a Occurrence<C>, Tried)> {
        let populated = store.populated();
        let mut rest = some.iter();
        let mut current = rest.next().filter(|_| populated.contains(self.needs))?;
        while !populated.contains(current.needs) {
            work.cursors.leave_occurrence();
            current = rest.next()?;
        }
        let mut attempt =
            Attempt { store, active, work, heads: &self.heads, route: &current.route };
        loop {
            match current.code.attempt(current.number, &mut attempt) {
                Tried::Missed => {}
                tried => return Some((current, tried)),
            }
            let found = attempt.work.cursors.leave_occurrence();
            if current.sharers != 0 {
                rest = skip_sharers(rest.as_slice(), current.sharers, found, store).iter();
            }
            current = rest.find(|next| populated.contains(next.needs))?;
            attempt.route = &current.route;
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
    let failing = match (found, store.value(found.0)) {
        (Found::NOTHING, _) => sharers,
        (_, Some(only)) => {
            let sharers = rest.iter().take(sharers);
            sharers.take_while(|next| !next.first_partner.matches(only)).count()
        }
        _ => 0,
    };
    rest.get(failing..).unwrap_or_default()
}
