//! Trying an active value at its occurrences in turn, in the general steps or the fast ones.

use super::reporter::Reporter;
use crate::Store;
use crate::join::{AttemptResult, Occurrence, Occurrences, Results, Workspace};

impl<C> Occurrences<C> {
    /// As [`Occurrences::find`], or if it is observed or watched as [`search_each`](Self::search_each).
    #[inline(always)]
    pub(crate) fn search<'o, const GENERAL: bool>(
        &'o self,
        some: &'o [Occurrence<C>],
        (store, work, last_rule): (&Store<C>, &mut Workspace, &mut Option<usize>),
        (outbox, first): Results<'_, C>,
        active: &C,
        reporter: &mut Reporter<'_, C>,
    ) -> Option<(&'o Occurrence<C>, AttemptResult)> {
        if GENERAL && work.cursors.is_metered() {
            return self.search_each(some, (store, work, last_rule), reporter, |at, work| {
                self.attempt(at, (store, active), work, (outbox, first), None)
            });
        }
        self.find(some, store, active, work, (outbox, first))
    }

    /// Makes an `attempt` at each of `some`, up to the first that does not miss. It reports each, and
    /// polls the watchdog.
    #[inline(always)]
    pub(crate) fn search_each<'o>(
        &self,
        some: &'o [Occurrence<C>],
        (store, work, last_rule): (&Store<C>, &mut Workspace, &mut Option<usize>),
        reporter: &mut Reporter<'_, C>,
        mut attempt: impl FnMut(&Occurrence<C>, &mut Workspace) -> AttemptResult,
    ) -> Option<(&'o Occurrence<C>, AttemptResult)> {
        for at in some {
            if store.populated().contains(at.needed_scopes) {
                if reporter.is_on() {
                    work.cursors.candidates[..at.levels].fill(0);
                }
                let result = attempt(at, work);
                if reporter.is_on()
                    && !matches!(result, AttemptResult::NeedsIndex(_) | AttemptResult::NeedsMatcher)
                {
                    reporter.attempt(at, &work.cursors.candidates);
                }
                let found = (!matches!(result, AttemptResult::NoMatching)).then_some((at, result));
                if found.is_some() || work.context.watchdog.tripped.is_some() {
                    *last_rule = Some(at.rule);
                    return found;
                }
            }
            work.cursors.leave_occurrence();
        }
        None
    }
}
