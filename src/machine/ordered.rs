//! An active value at a rule that has a `by`. A matcher finds its partners.

use std::ops::Range;

use smallvec::SmallVec;

use super::bookmarks::BookmarkOwner;
use super::layout::Layout;
use super::query::{ActiveValue, Wake};
use super::reactivate::has_fired;
use super::reporter::Reporter;
use super::state::MachineState;
use super::world::SolverWorld;
use crate::join::{AttemptResult, Matcher, NO_ROW, Occurrence, ResumePoint, SortKey};
use crate::parts::{Stop, run_body};

impl<C> MachineState<C> {
    /// Makes the attempt at an occurrence of an ordered rule: finds the active value's next
    /// matching in the rule's order, and runs the body on it.
    ///
    /// `partners` is where the value's last matching at this occurrence stands on the query's
    /// stack. It is empty if there has been none.
    #[cold]
    pub(super) fn try_in_order(
        &mut self,
        occurrence: &Occurrence<C>,
        active: &ActiveValue<'_, C>,
        partners: Range<usize>,
        layout: &Layout<C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<AttemptResult, Stop> {
        let owner = BookmarkOwner {
            active: active.id,
            head: occurrence.access_path.head,
            rule: occurrence.rule,
        };
        // A choice point may bring this frame back, which then needs its bookmark again.
        let is_wanted_again = active.id < self.query.first_after_choice();
        let last = self.query.partners.get(partners).unwrap_or_default();
        let mut sort_keys = self.query.bookmarks.take(owner, last, is_wanted_again);
        loop {
            if !self.next_in_order(occurrence, active, &mut sort_keys, layout, reporter)? {
                return Ok(AttemptResult::NoMatching);
            }
            let needs_history = active.id < self.history_needed_below;
            if !needs_history || !self.has_fired_on(occurrence, &sort_keys) {
                break;
            }
        }
        let Some(firings_left) = self.work.firings_left.checked_sub(1) else {
            return Ok(AttemptResult::Found(0));
        };
        self.work.firings_left = firings_left;

        // The matcher has left the rows of the partners in the cursors, where the firing looks for
        // them.
        let mut matching = SmallVec::<[_; 4]>::new();
        for sort_key in &sort_keys {
            // A new active value is not yet in the store.
            let unstored = active.unstored.filter(|_| sort_key.value.id == active.id);
            matching.extend(unstored.or_else(|| self.store.at(sort_key.value)));
        }
        let rule = reporter.rules[occurrence.rule].rule();
        let values =
            run_body(&mut self.outbox, &mut self.work.context, |sink| rule.emit(&matching, sink));
        // Only a kept value with partners comes back to this occurrence.
        if !occurrence.is_removed && occurrence.levels > 0 {
            self.query.bookmarks.put(owner, sort_keys);
        }
        let Some((first, _)) = values else { return Ok(AttemptResult::Branched(0)) };
        *self.first_result = first;
        Ok(AttemptResult::Fired)
    }

    /// Moves `sort_keys` on to the active value's next matching, and says whether there is one. If
    /// `sort_keys` is empty, that is the first matching.
    fn next_in_order(
        &mut self,
        occurrence: &Occurrence<C>,
        active: &ActiveValue<'_, C>,
        sort_keys: &mut Vec<SortKey>,
        layout: &Layout<C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<bool, Stop> {
        let head = occurrence.access_path.head;
        let Some(plan) = layout.dispatch.ordered_plan(occurrence.rule, head) else {
            return Ok(false);
        };
        let form = &reporter.rules[occurrence.rule].rule().info().form;
        let unstored = active.unstored.map(|value| (active.id, value));
        let world = &mut SolverWorld {
            store: &mut self.store,
            layout,
            reporter,
            unstored,
            capacity_limit: self.outbox.capacity_limit,
        };
        let mut matcher = Matcher::new(world, &mut self.work, occurrence.rule, form);
        let mut found = Ok(None);
        if matcher.put(head, active.id.into()) && matcher.accepts_given(plan) {
            // Only a woken value takes partners that are newer than itself.
            let end = if active.wake == Wake::No { matcher.rows[head] } else { u32::MAX };
            // Skipping the matchings that agree with the last on every level skips just that one.
            let skip_levels = (!sort_keys.is_empty()).then_some(plan.steps.len());
            found = matcher.find(
                plan,
                &occurrence.access_path,
                ResumePoint { sort_keys, skip_levels, end },
            );
        }
        matcher.report(head);
        match found {
            Ok(found) => Ok(found.is_some()),
            Err(limit) => {
                self.last_rule = Some(occurrence.rule);
                Err(Stop::limit(limit))
            }
        }
    }

    /// Whether the history has this matching, whose partners are in the cursors.
    fn has_fired_on(&self, occurrence: &Occurrence<C>, sort_keys: &[SortKey]) -> bool {
        let row = self.store.locate(sort_keys[occurrence.access_path.head].value).unwrap_or(NO_ROW);
        has_fired(&self.store, occurrence, row, &self.work.cursors.partners[..occurrence.levels])
    }
}
