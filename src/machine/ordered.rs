//! An active value at a rule that has a `by`. A matcher finds its partners.

use std::ops::Range;

use smallvec::SmallVec;

use super::bookmarks::Visit;
use super::layout::Layout;
use super::query::{ActiveValue, Wake};
use super::reactivate::has_fired;
use super::reporter::Reporter;
use super::state::MachineState;
use super::world::SolverWorld;
use crate::join::{AttemptResult, Matcher, Occurrence, ResumePoint, SortKey};
use crate::parts::{Stop, run_body};

impl<C> MachineState<C> {
    /// As an attempt does. `partners` is where the value's last matching at this occurrence stands on the
    /// query, and may be empty.
    #[cold]
    pub(super) fn try_in_order(
        &mut self,
        at: &Occurrence<C>,
        active: &ActiveValue<'_, C>,
        partners: Range<usize>,
        layout: &Layout<C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<AttemptResult, Stop> {
        let visit = Visit { active: active.id, head: at.access_path.head, rule: at.rule };
        let is_wanted_again = active.id < self.query.first_after_choice();
        let last = self.query.partners.get(partners).unwrap_or_default();
        let mut sort_keys = self.query.bookmarks.take(visit, last, is_wanted_again);
        loop {
            if !self.next_in_order(at, active, &mut sort_keys, layout, reporter)? {
                return Ok(AttemptResult::NoMatching);
            }
            if active.id >= self.overtaken || !self.has_fired_on(at, &sort_keys) {
                break;
            }
        }
        let Some(firings_left) = self.work.firings_left.checked_sub(1) else {
            return Ok(AttemptResult::Found(0));
        };
        self.work.firings_left = firings_left;

        // The matcher has left the rows of the partners in the cursors, where the firing looks for them.
        let mut matching = SmallVec::<[_; 4]>::new();
        for sort_key in &sort_keys {
            let unstored = active.unstored.filter(|_| sort_key.value.id == active.id);
            matching.extend(unstored.or_else(|| self.store.at(sort_key.value)));
        }
        let rule = reporter.rules[at.rule].rule();
        let values =
            run_body(&mut self.outbox, &mut self.work.context, |sink| rule.emit(&matching, sink));
        if !at.is_removed && at.levels > 0 {
            self.query.bookmarks.put(visit, sort_keys);
        }
        let Some((first, _)) = values else { return Ok(AttemptResult::Branched(0)) };
        *self.first = first;
        Ok(AttemptResult::Fired)
    }

    /// Moves `sort_keys`, which is empty at the start, to the active value's next matching if it has one.
    fn next_in_order(
        &mut self,
        at: &Occurrence<C>,
        active: &ActiveValue<'_, C>,
        sort_keys: &mut Vec<SortKey>,
        layout: &Layout<C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<bool, Stop> {
        let head = at.access_path.head;
        let Some(plan) = layout.dispatch.ordered_plan(at.rule, head) else { return Ok(false) };
        let form = &reporter.rules[at.rule].rule().info().form;
        let unstored = active.unstored.map(|value| (active.id, value));
        let world = &mut SolverWorld {
            store: &mut self.store,
            layout,
            reporter,
            unstored,
            room: self.outbox.room,
        };
        let mut matcher = Matcher::new(world, &mut self.work, at.rule, form);
        let mut found = Ok(None);
        if matcher.put(head, active.id.into()) && matcher.accepts_given(plan) {
            // Only a woken value takes partners that are newer than itself.
            let end = if active.wake == Wake::No { matcher.rows[head] } else { u32::MAX };
            let past = (!sort_keys.is_empty()).then_some(plan.steps.len());
            found = matcher.find(plan, &at.access_path, ResumePoint { sort_keys, past, end });
        }
        matcher.report(head);
        match found {
            Ok(found) => Ok(found.is_some()),
            Err(limit) => {
                self.last_rule = Some(at.rule);
                Err(Stop::limit(limit))
            }
        }
    }

    /// Whether a woken value has fired this matching already.
    fn has_fired_on(&self, at: &Occurrence<C>, sort_keys: &[SortKey]) -> bool {
        let row = self.store.locate(sort_keys[at.access_path.head].value).unwrap_or(u32::MAX);
        has_fired(&self.store, at, row, &self.work.cursors.partners[..at.levels])
    }
}
