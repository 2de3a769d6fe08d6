//! Trying an active value at its occurrences in turn, with or without care.

use super::reporter::Reporter;
use crate::Store;
use crate::join::{Occurrence, Occurrences, Results, Tried, Work};

impl<C> Occurrences<C> {
    /// As [`Occurrences::find`], or if it is observed or watched as [`search_each`](Self::search_each).
    #[inline(always)]
    pub(crate) fn search<'o, const CAREFUL: bool>(
        &'o self,
        some: &'o [Occurrence<C>],
        (store, work, last_rule): (&Store<C>, &mut Work, &mut Option<usize>),
        (outbox, first): Results<'_, C>,
        active: &C,
        reporter: &mut Reporter<'_, C>,
    ) -> Option<(&'o Occurrence<C>, Tried)> {
        if CAREFUL && work.cursors.is_followed() {
            return self.search_each(some, (store, work, last_rule), reporter, |at, work| {
                self.attempt(at, (store, active), work, (outbox, first), None)
            });
        }
        self.find(some, store, active, work, (outbox, first))
    }

    /// Makes an `attempt` at each of `some`, up to the first that does not miss. It reports each, and
    /// heeds the watch.
    #[inline(always)]
    pub(crate) fn search_each<'o>(
        &self,
        some: &'o [Occurrence<C>],
        (store, work, last_rule): (&Store<C>, &mut Work, &mut Option<usize>),
        reporter: &mut Reporter<'_, C>,
        mut attempt: impl FnMut(&Occurrence<C>, &mut Work) -> Tried,
    ) -> Option<(&'o Occurrence<C>, Tried)> {
        for at in some {
            if store.populated().contains(at.needs) {
                if reporter.is_on() {
                    work.cursors.candidates[..at.levels].fill(0);
                }
                let tried = attempt(at, work);
                if reporter.is_on() && !matches!(tried, Tried::Lacked(_) | Tried::Ordered) {
                    reporter.attempt(at, &work.cursors.candidates);
                }
                let found = (!matches!(tried, Tried::Missed)).then_some((at, tried));
                if found.is_some() || work.context.watch.tripped.is_some() {
                    *last_rule = Some(at.rule);
                    return found;
                }
            }
            work.cursors.leave_occurrence();
        }
        None
    }
}
