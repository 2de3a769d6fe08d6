//! **Default**: trying an active value at its occurrences in turn, until one does not miss.

use super::reporter::Reporter;
use crate::join::{AttemptResult, Occurrence, Occurrences, Results, Workspace};
use crate::store::Store;

/// The fields of the machine's state that a search uses. They are borrowed one by one, since the
/// active value may itself be borrowed from the store.
pub(crate) struct SearchContext<'a, C> {
    store: &'a Store<C>,
    work: &'a mut Workspace,
    last_rule: &'a mut Option<usize>,
}

impl<'a, C> SearchContext<'a, C> {
    #[inline(always)]
    pub(super) fn new(
        store: &'a Store<C>,
        work: &'a mut Workspace,
        last_rule: &'a mut Option<usize>,
    ) -> Self {
        Self { store, work, last_rule }
    }
}

impl<C> Occurrences<C> {
    /// Tries `active` at each of the `untried` occurrences, and returns the first that does not
    /// miss, with its result. If there was a matching that could fire, its body has run.
    ///
    /// [`Occurrences::find`] passes over occurrences that are sure to miss, and tells nobody. So
    /// with an observer or a watchdog this uses [`search_each`](Self::search_each) instead.
    #[inline(always)]
    pub(crate) fn search<'o, const GENERAL: bool>(
        &'o self,
        untried: &'o [Occurrence<C>],
        context: SearchContext<'_, C>,
        Results { outbox, first }: Results<'_, C>,
        active: &C,
        reporter: &mut Reporter<'_, C>,
    ) -> Option<(&'o Occurrence<C>, AttemptResult)> {
        let store = context.store;
        if GENERAL && context.work.cursors.is_metered() {
            return self.search_each(untried, context, reporter, |occurrence, work| {
                self.attempt(occurrence, store, active, work, Results { outbox, first }, None)
            });
        }
        self.find(untried, store, active, context.work, Results { outbox, first })
    }

    /// Makes an `attempt` at each of the `untried` occurrences, up to the first that does not miss.
    /// It reports each attempt, and gives up once the watchdog has tripped.
    #[inline(always)]
    pub(crate) fn search_each<'o>(
        &self,
        untried: &'o [Occurrence<C>],
        context: SearchContext<'_, C>,
        reporter: &mut Reporter<'_, C>,
        mut attempt: impl FnMut(&Occurrence<C>, &mut Workspace) -> AttemptResult,
    ) -> Option<(&'o Occurrence<C>, AttemptResult)> {
        let SearchContext { store, work, last_rule } = context;
        for occurrence in untried {
            // The empty-head check: there is no matching while a partner's scope has no value.
            if store.populated().contains(occurrence.needed_scopes) {
                if reporter.is_on() {
                    work.cursors.candidates[..occurrence.levels].fill(0);
                }
                let result = attempt(occurrence, work);
                // These two results are no attempt yet. The search that follows them is reported.
                if reporter.is_on()
                    && !matches!(result, AttemptResult::NeedsIndex(_) | AttemptResult::NeedsMatcher)
                {
                    reporter.attempt(occurrence, &work.cursors.candidates);
                }
                let found =
                    (!matches!(result, AttemptResult::NoMatching)).then_some((occurrence, result));
                if found.is_some() || work.context.watchdog.tripped.is_some() {
                    *last_rule = Some(occurrence.rule);
                    return found;
                }
            }
            work.cursors.leave_occurrence();
        }
        None
    }
}
