//! Depth-first search: choice points, and going back to them.
//!
//! The store is restored by its own rollback. The query is restored from an undo log: a choice
//! point notes each entry that was on the query before it, and has been popped since. A value among
//! those is not cloned. It is fetched back out of the store, which was told to keep it even if it
//! is removed.

use super::query::{BodyChoice, ChoicePoint, Frame, PoppedEntry};
use super::reporter::Reporter;
use super::state::MachineState;
use crate::event::Event;
use crate::parts::{Stop, StopKind, run_body};

impl<C> MachineState<C> {
    /// Notes that a frame has been popped, whose partners are still on their stack.
    pub(crate) fn note_resumed(&mut self, frame: Frame) {
        let Some(point) = self.query.choices.last_mut() else {
            return;
        };
        // A frame that was pushed after the choice need not come back.
        if self.query.frames.len() < point.frames {
            point.frames = self.query.frames.len();
            point.partners = frame.partners;
            point.popped.push(PoppedEntry::Frame(frame));
            // The log is undone from its end, which turns the partners round again.
            for &partner in self.query.partners[frame.partners..].iter().rev() {
                point.popped.push(PoppedEntry::Partner(partner));
            }
        }
    }

    /// Notes that the value about to be activated was pending, or else came from the call.
    pub(crate) fn note_activated(&mut self, was_pending: bool) {
        let Some(point) = self.query.choices.last_mut() else {
            return;
        };
        let id = self.store.next_id();
        let pending = self.outbox.pending.len();
        // A value that was pushed after the choice need not come back.
        if was_pending && pending >= point.pending {
            return;
        }
        point.pending = pending;
        // The call's iterator cannot take a value back, so that one will go to the backlog.
        let entry = if was_pending { PoppedEntry::Pending(id) } else { PoppedEntry::Backlog(id) };
        point.popped.push(entry);
        self.store.keep_next_for_rollback();
    }

    /// Notes that the value about to be activated was a result of a maintained rule or a view.
    pub(crate) fn note_result(&mut self) {
        let results = self.query.results.len();
        if let Some(point) = self.query.choices.last_mut()
            && results < point.results
        {
            point.results = results;
            point.popped.push(PoppedEntry::Result(self.store.next_id()));
            self.store.keep_next_for_rollback();
        }
    }

    /// Goes on with the first alternative of a choice.
    #[inline(never)]
    pub(crate) fn choose(
        &mut self,
        choice: BodyChoice<C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<(), Stop> {
        // What the body has bound holds in every alternative, so it is solved before the savepoint
        // is made. `Machine::solve` then comes back here.
        if self.work.context.bindings.needs_solve() {
            self.query.unsolved_choice = Some(choice);
            return Err(Stop(StopKind::Unsolved));
        }
        let point = ChoicePoint {
            choice,
            savepoint: None,
            pending: 0,
            frames: 0,
            partners: 0,
            results: 0,
            owner: self.query.owner,
            popped: Vec::new(),
        };
        if self.next_alternative(Box::new(point), reporter)? {
            return Ok(());
        }
        self.backtrack(Stop::failure("its choice has no alternatives"), reporter)
    }

    /// Goes on with the next alternative of the latest choice that has one, or returns `failure`.
    pub(crate) fn backtrack(
        &mut self,
        failure: Stop,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<(), Stop> {
        while let Some(mut point) = self.query.choices.pop() {
            self.rewind(&mut point);
            reporter.send(&Event::Rollback);
            if self.next_alternative(point, reporter)? {
                failure.discard();
                return Ok(());
            }
        }
        Err(failure)
    }

    /// Puts the query and the store back as they were at a choice point.
    fn rewind(&mut self, point: &mut ChoicePoint<C>) {
        let query = &mut self.query;
        self.outbox.pending.truncate(point.pending);
        query.frames.truncate(point.frames);
        query.partners.truncate(point.partners);
        let is_query_restored = point.popped.is_empty() && query.bookmarks.is_empty();
        match &point.savepoint {
            Some(savepoint) if is_query_restored && self.has_no_extensions() => {
                self.store.rollback(savepoint.store)
            }
            _ => self.rewind_all(point),
        }
    }

    /// Completes a rewind that has more to undo than the store's values.
    #[inline(never)]
    fn rewind_all(&mut self, point: &mut ChoicePoint<C>) {
        let query = &mut self.query;
        let pending = &mut self.outbox.pending;
        query.results.truncate(point.results);
        query.owner = point.owner;
        let Some(savepoint) = point.savepoint else { return };
        query.bookmarks.forget(savepoint.store.first_id);
        // A value goes back on the query as it was before its variables were replaced.
        self.store.undo_rewrites(savepoint.store);
        while let Some(entry) = point.popped.pop() {
            let (stack, id) = match entry {
                PoppedEntry::Pending(id) => (&mut *pending, id),
                PoppedEntry::Backlog(id) => (&mut query.backlog, id),
                PoppedEntry::Result(id) => (&mut query.results, id),
                PoppedEntry::Frame(frame) => {
                    query.frames.push(frame);
                    continue;
                }
                PoppedEntry::Partner(partner) => {
                    query.partners.push(partner);
                    continue;
                }
            };
            if let Some(value) = self.store.reclaim(id) {
                stack.push(value);
            }
        }
        // The rollback comes last, since it would drop the values that have just been reclaimed.
        self.rollback(savepoint);
    }

    /// Puts the next alternative on the query, and says whether there was one. An alternative that
    /// is known to be the last leaves no choice point behind.
    fn next_alternative(
        &mut self,
        mut point: Box<ChoicePoint<C>>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<bool, Stop> {
        let pending = self.outbox.pending.len();
        let choice = &mut point.choice;
        let mut has_alternative = false;
        // An alternative is written as a body's results are, and so under the same limits.
        let values = run_body(&mut self.outbox, &mut self.work.context, |sink| {
            let result = choice.alternatives.draw(&mut |value| sink.extend([value]));
            has_alternative = result.is_some();
            result.unwrap_or(Ok(()))
        });
        match values {
            Some((first, _)) if has_alternative => *self.first_result = first,
            // Either none is left, or writing it was stopped, and the outbox has the reason.
            _ => return self.outbox.branch.take().transpose().map(|_| false),
        }

        let may_have_more = !choice.alternatives.is_spent();
        if may_have_more {
            point.frames = self.query.frames.len();
            point.partners = self.query.partners.len();
            point.pending = pending;
            point.results = self.query.results.len();
            point.savepoint = Some(self.begin());
            reporter.send(&Event::Begin);
        }
        // In the usual case the alternative is one value, which is already where it belongs.
        if self.outbox.pending.len() > pending || reporter.is_on() || !self.has_no_extensions() {
            self.query_alternative(&point.choice, pending, reporter);
        }
        if may_have_more {
            self.query.choices.push(point);
        }
        Ok(true)
    }

    /// Reports the alternative that has been written above `pending`, and puts it in order behind
    /// the values that its body has woken.
    #[inline(never)]
    fn query_alternative(
        &mut self,
        choice: &BodyChoice<C>,
        pending: usize,
        reporter: &mut Reporter<'_, C>,
    ) {
        reporter.alternative(self, pending);
        self.query_results(pending, choice.is_maintained);
        self.wake(&choice.woken);
    }
}
