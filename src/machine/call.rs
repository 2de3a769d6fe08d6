//! A call from beginning to end: its budget, and that it takes effect wholly or not at all.

use std::panic::resume_unwind;

use super::budget::{Budget, Goal};
use super::definition::{Deferred, Machine, Steps};
use super::derive::{Rest, Source};
use super::query::{Mark, release};
use super::reporter::{Listener, Reporter};
use super::state::State;
use crate::error::Error;
use crate::event::Event;
use crate::parts::{Instant, LACKS_FEATURE, Stop, StopKind};
use crate::store::{Id, catch};

/// Whether a [`Run`](crate::Run) has more to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Progress {
    /// The slice is used up.
    Paused,
    /// The store is final.
    Finished,
}

/// Some work on a call, which is undone if it ends in an error or a panic.
type Guarded<'a, C> = dyn FnMut(&mut Machine<C>, &mut Listener<'_, C>) -> Result<(), Stop> + 'a;

impl<C> Machine<C> {
    /// Has the agenda, if there is one, put its tasks in order.
    pub(crate) fn review(&mut self, observer: &mut Listener<'_, C>) -> Result<(), Stop> {
        if self.state.agenda.exists() {
            self.features.deferred.ok_or(LACKS_FEATURE)?(self, Deferred::Review, observer)?;
        }
        self.habits.needs_review = false;
        Ok(())
    }

    /// Does some work as one call that no limit stops, and no observer sees.
    pub(crate) fn unlimited(
        &mut self,
        work: &mut dyn FnMut(&mut Self) -> Result<(), Stop>,
    ) -> Result<(), Error> {
        let (limits, unseen) = (std::mem::take(&mut self.limits), &mut None);
        let mark = self.begin(unseen);
        self.bound(Goal::FixedPoint, false);
        self.limits = limits;
        self.guarded(mark, unseen, &mut |machine, _| work(machine))?;
        self.keep(mark, &mut |_, _| ());
        self.close(&Event::Commit, unseen);
        Ok(())
    }

    /// Tells a new observer what there is already.
    pub(crate) fn recount(&self, mut observer: Listener<'_, C>) {
        let mut reporter = Reporter::new(&mut observer, &self.compiled.rules);
        for (id, value) in self.state.store.entries() {
            reporter.send(&Event::Restore { id, value });
        }
        self.state.recount(&mut reporter);
    }

    /// Opens a call, with a full budget.
    #[inline]
    pub(crate) fn begin(&mut self, observer: &mut Listener<'_, C>) -> Mark {
        if let Some(&features) = self.late_features.get() {
            self.enable(features);
        }
        Reporter::new(observer, &[]).send(&Event::Begin);
        self.state.work.fuel = self.limits.firings.unwrap_or(u64::MAX);
        self.state.last_rule = None;
        self.time_left = self.limits.time;
        self.state.begin()
    }

    /// The user has removed a value between calls.
    pub(crate) fn note_removal(&mut self) {
        (self.habits.is_restless, self.habits.needs_review) = (true, self.state.agenda.exists());
    }

    /// Removes values inside a call, as if the user had.
    pub(crate) fn retract(&mut self, ids: &[Id], observer: &mut Listener<'_, C>) {
        for &id in ids {
            if self.state.store.retract(id) {
                Reporter::new(observer, &[]).send(&Event::Retract { id });
            }
        }
    }

    /// Makes `values` the call's query, for a call that outlives its arguments.
    pub(crate) fn enqueue(&mut self, values: Vec<C>) {
        self.state.query.backlog = values;
        self.state.query.backlog.reverse();
    }

    /// The number of firings since the call began.
    pub(crate) fn firings(&self) -> u64 {
        self.limits.firings.unwrap_or(u64::MAX) - self.state.work.fuel
    }

    /// Works on the call that began at `mark`. An error or a panic undoes and closes the call.
    #[inline]
    pub(crate) fn advance(
        &mut self,
        mark: Mark,
        goal: Goal,
        source: &mut dyn Source<C>,
        observer: &mut Listener<'_, C>,
    ) -> Result<Progress, Error> {
        self.bound(goal, observer.is_some());
        let mut progress = Progress::Finished;
        self.guarded(mark, observer, &mut |machine, observer| {
            progress = machine.work_on(goal, source, observer)?;
            Ok(())
        })?;
        Ok(progress)
    }

    /// Does `work` for the call that began at `mark`, as [`advance`](Self::advance) does.
    #[inline]
    pub(crate) fn guarded(
        &mut self,
        mark: Mark,
        observer: &mut Listener<'_, C>,
        work: &mut Guarded<'_, C>,
    ) -> Result<(), Error> {
        let mut result = Ok(());
        self.state.lend_bindings();
        let caught = catch(&mut || result = work(self, observer));
        self.state.lend_bindings();
        if let Some(deadline) = self.state.work.context.watch.deadline.take() {
            self.time_left = Some(deadline.saturating_duration_since(Instant::now()));
        }
        match caught.map(|()| result) {
            Ok(Ok(())) => Ok(()),
            Ok(Err(stop)) => {
                let error =
                    self.compiled.info.error(stop, self.state.last_rule, &self.state.agenda);
                self.abort(mark, observer);
                Err(error)
            }
            Err(panic) => {
                self.state.store.recover();
                self.state.work.context.forget_totals();
                self.abort(mark, observer);
                self.state.store.rebuild_lookups();
                resume_unwind(panic)
            }
        }
    }

    #[inline]
    pub(crate) fn bound(&mut self, goal: Goal, observed: bool) {
        let budget = Budget { limits: &self.limits, time_left: self.time_left, goal, observed };
        self.state.outbox.room = budget.apply(&mut self.state.work, &mut self.state.bounds);
        self.careful =
            observed || self.state.outbox.room.is_some() || self.state.bounds.pause_at.is_some();
    }

    #[inline]
    pub(crate) fn work_on(
        &mut self,
        goal: Goal,
        source: &mut dyn Source<C>,
        observer: &mut Listener<'_, C>,
    ) -> Result<Progress, Stop> {
        if self.state.has_views() {
            // Only the careful steps keep rules from removing view values.
            self.careful = true;
            self.state.work.lap_floor = u64::MAX;
        }
        if self.habits.needs_review {
            self.review(observer)?;
        }
        if let Goal::NextSolution = goal {
            let mut reporter = Reporter::new(observer, &self.compiled.rules);
            self.state.backtrack(Stop::failure("there are no more solutions"), &mut reporter)?;
        }
        let (mut spent, mut is_spent) = (std::iter::empty(), false);
        loop {
            if self.state.work.context.bindings.get_mut().is_some() {
                self.features.variables.ok_or(LACKS_FEATURE)?(self, observer)?;
            }
            let mut reporter = Reporter::new(observer, &self.compiled.rules);
            let source = if is_spent { &mut spent } else { &mut *source };
            let derive: Steps<C> = match self.careful {
                true => self.features.careful.ok_or(LACKS_FEATURE)?,
                false => State::derive::<false>,
            };
            let goes_on = match derive(
                &mut self.state,
                &self.layout,
                &mut self.active,
                source,
                &mut reporter,
            ) {
                Ok(Rest::Stranger) => {
                    self.learn(self.compiled.layout((*self.active).as_ref()));
                    continue;
                }
                Ok(Rest::Paused) => return Ok(Progress::Paused),
                Ok(Rest::FixedPoint) if !self.state.agenda.exists() => Ok(false),
                Ok(Rest::FixedPoint) => {
                    is_spent = true;
                    self.features.deferred.ok_or(LACKS_FEATURE)?(self, Deferred::Rest, observer)
                }
                Err(stop) => Err(stop),
            };
            if !matches!(goes_on, Err(Stop(StopKind::Unsolved))) && !goes_on? {
                Reporter::new(observer, &[]).send(&Event::FixedPoint);
                return Ok(Progress::Finished);
            }
        }
    }

    /// Keeps the call's work. The older values that it removed go to `removed`.
    #[inline]
    pub(crate) fn commit(
        &mut self,
        mark: Mark,
        observer: &mut Listener<'_, C>,
        removed: &mut dyn FnMut(Id, C),
    ) {
        self.keep(mark, removed);
        self.habits.is_restless = false;
        self.close(&Event::Commit, observer);
    }

    /// Keeps the work since `mark`, of a call or of a checkpoint that has just been closed.
    pub(crate) fn keep(&mut self, mut mark: Mark, removed: &mut dyn FnMut(Id, C)) {
        if let Some(retired) = self.retired.last() {
            (retired.keep)(self, &mut mark);
        }
        self.state.commit(mark, removed);
    }

    /// Undoes that work.
    pub(crate) fn undo(&mut self, mark: Mark) {
        match self.retired.last() {
            Some(retired) => (retired.undo)(self, mark),
            None => self.state.rollback(mark),
        }
        self.habits.needs_review = self.state.agenda.exists();
    }

    /// Undoes the call's work.
    pub(crate) fn abort(&mut self, mark: Mark, observer: &mut Listener<'_, C>) {
        (*self.active, *self.state.first) = (None, None);
        self.undo(mark);
        (self.state.query.offer, self.state.arrival) = Default::default();
        let outbox = &mut self.state.outbox;
        (outbox.branch, self.state.work.context.watch.tripped) = (None, None);
        self.close(&Event::Rollback, observer);
    }

    /// Ends the call, and with it the alternatives that are still open.
    #[inline]
    fn close(&mut self, event: &Event<'_, C>, observer: &mut Listener<'_, C>) {
        let open = self.state.query.choices.len() + 1;
        self.state.query.clear();
        release(&mut self.state.outbox.pending);
        if let Some(observer) = observer {
            (0..open).for_each(|_| observer.observe(event));
        }
    }
}
