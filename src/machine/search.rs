//! Depth-first search: choice points, and going back to them.
//!
//! The store is restored by its own rollback. The query is restored from an undo log: a choice point
//! notes each entry that was on the query before it and has been taken off since. A value among
//! those is not cloned. It is fetched back out of the store, which was told to save it.

use super::query::{ChoicePoint, Frame, Offer, Taken};
use super::reporter::Reporter;
use super::state::MachineState;
use crate::Stop;
use crate::event::Event;
use crate::parts::{StopKind, run_body};

impl<C> MachineState<C> {
    /// Notes that a frame has been popped, whose partners are still on their stack.
    pub(crate) fn note_resumed(&mut self, frame: Frame) {
        let Some(choice) = self.query.choices.last_mut() else {
            return;
        };
        if self.query.frames.len() < choice.frames {
            (choice.frames, choice.partners) = (self.query.frames.len(), frame.partners);
            choice.taken.push(Taken::Frame(frame));
            for &partner in self.query.partners[frame.partners..].iter().rev() {
                choice.taken.push(Taken::Partner(partner));
            }
        }
    }

    /// Notes that the value about to be activated was pending, or else came from the call.
    pub(crate) fn note_activated(&mut self, was_pending: bool) {
        let Some(choice) = self.query.choices.last_mut() else {
            return;
        };
        let (id, pending) = (self.store.next_id(), self.outbox.pending.len());
        if was_pending && pending >= choice.pending {
            return;
        }
        choice.pending = pending;
        choice.taken.push(if was_pending { Taken::Pending(id) } else { Taken::Backlog(id) });
        self.store.save_next();
    }

    /// Notes that the value about to be activated was a maintained rule's result.
    pub(crate) fn note_result(&mut self) {
        let results = self.query.results.len();
        if let Some(choice) = self.query.choices.last_mut().filter(|it| results < it.results) {
            choice.results = results;
            choice.taken.push(Taken::Result(self.store.next_id()));
            self.store.save_next();
        }
    }

    /// Goes on with the first alternative of a choice.
    #[inline(never)]
    pub(crate) fn choose(
        &mut self,
        offer: Offer<C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<(), Stop> {
        if self.work.context.bindings.needs_solve() {
            self.query.offer = Some(offer);
            return Err(Stop(StopKind::Unsolved));
        }
        let (savepoint, owner, taken) = (None, self.query.owner, Vec::new());
        let choice = ChoicePoint {
            offer,
            savepoint,
            pending: 0,
            frames: 0,
            partners: 0,
            results: 0,
            owner,
            taken,
        };
        if self.draw(Box::new(choice), reporter)? {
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
        while let Some(mut choice) = self.query.choices.pop() {
            self.rewind(&mut choice);
            reporter.send(&Event::Rollback);
            if self.draw(choice, reporter)? {
                failure.discard();
                return Ok(());
            }
        }
        Err(failure)
    }

    fn rewind(&mut self, choice: &mut ChoicePoint<C>) {
        let (query, pending) = (&mut self.query, &mut self.outbox.pending);
        pending.truncate(choice.pending);
        query.frames.truncate(choice.frames);
        query.partners.truncate(choice.partners);
        let has_only_values = choice.taken.is_empty() && query.bookmarks.is_empty();
        match &choice.savepoint {
            Some(savepoint) if has_only_values && self.is_plain() => {
                self.store.rollback(savepoint.0)
            }
            _ => self.rewind_all(choice),
        }
    }

    /// The rest of a rewind that has more to undo than the store's values.
    #[inline(never)]
    fn rewind_all(&mut self, choice: &mut ChoicePoint<C>) {
        let (query, pending) = (&mut self.query, &mut self.outbox.pending);
        query.results.truncate(choice.results);
        query.owner = choice.owner;
        let Some(savepoint) = choice.savepoint else { return };
        query.bookmarks.forget(savepoint.0.first_id);
        // A value goes back on the query as it was before its variables were replaced.
        self.store.revert(savepoint.0);
        while let Some(taken) = choice.taken.pop() {
            let (stack, id) = match taken {
                Taken::Pending(id) => (&mut *pending, id),
                Taken::Backlog(id) => (&mut query.backlog, id),
                Taken::Result(id) => (&mut query.results, id),
                Taken::Frame(frame) => {
                    query.frames.push(frame);
                    continue;
                }
                Taken::Partner(partner) => {
                    query.partners.push(partner);
                    continue;
                }
            };
            if let Some(value) = self.store.reclaim(id) {
                stack.push(value);
            }
        }
        self.rollback(savepoint);
    }

    /// Queries the next alternative, if there is one. The last leaves no choice point behind.
    fn draw(
        &mut self,
        mut choice: Box<ChoicePoint<C>>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<bool, Stop> {
        let (pending, offer, mut drawn) = (self.outbox.pending.len(), &mut choice.offer, false);
        let values = run_body(&mut self.outbox, &mut self.work.context, |sink| {
            let result = offer.alternatives.draw(&mut |value| sink.extend([value]));
            drawn = result.is_some();
            result.unwrap_or(Ok(()))
        });
        match values {
            Some((first, _)) if drawn => *self.first = first,
            _ => return self.outbox.branch.take().transpose().map(|_| false),
        }
        let is_open = !offer.alternatives.is_spent();
        if is_open {
            (choice.frames, choice.partners) = (self.query.frames.len(), self.query.partners.len());
            (choice.pending, choice.results) = (pending, self.query.results.len());
            choice.savepoint = Some(self.begin());
            reporter.send(&Event::Begin);
        }
        if self.outbox.pending.len() > pending || reporter.is_on() || !self.is_plain() {
            self.query_alternative(&choice.offer, pending, reporter);
        }
        if is_open {
            self.query.choices.push(choice);
        }
        Ok(true)
    }

    #[inline(never)]
    fn query_alternative(
        &mut self,
        offer: &Offer<C>,
        pending: usize,
        reporter: &mut Reporter<'_, C>,
    ) {
        reporter.alternative(self, pending);
        self.query_results(pending, offer.is_maintained);
        self.wake(&offer.woken);
    }
}
