//! A call from beginning to end: its budget, and that it takes effect wholly or not at all.
//!
//! [`begin`](Machine::begin) opens a call. [`advance`](Machine::advance) works on it, once or for
//! each slice or solution. [`commit`](Machine::commit) or [`abort`](Machine::abort) closes it. All
//! work runs inside [`atomically`](Machine::atomically), which aborts after an error or a panic.

use std::panic::resume_unwind;

use super::budget::{Budget, Goal, NO_SELF_REPLACEMENTS};
use super::definition::{DeferredWork, Machine, Steps};
use super::derive::{DeriveExit, QuerySource};
use super::query::{Savepoint, release};
use super::reporter::{Listener, Reporter};
use super::state::MachineState;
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
type CallWork<'a, C> = dyn FnMut(&mut Machine<C>, &mut Listener<'_, C>) -> Result<(), Stop> + 'a;

impl<C> Machine<C> {
    /// Has the agenda, if there is one, put its tasks in order.
    pub(crate) fn review(&mut self, observer: &mut Listener<'_, C>) -> Result<(), Stop> {
        if self.state.agenda.exists() {
            let do_deferred_work = self.features.deferred.ok_or(LACKS_FEATURE)?;
            do_deferred_work(self, DeferredWork::Review, observer)?;
        }
        self.agenda_status.needs_review = false;
        Ok(())
    }

    /// Does some work as one call that no limit stops, and no observer sees.
    pub(crate) fn unlimited(
        &mut self,
        work: &mut dyn FnMut(&mut Self) -> Result<(), Stop>,
    ) -> Result<(), Error> {
        // The limits are read only as the call begins, so they can be put back before any work that
        // might panic.
        let limits = std::mem::take(&mut self.limits);
        let no_observer = &mut None;
        let savepoint = self.begin(no_observer);
        self.apply_limits(Goal::FixedPoint, false);
        self.limits = limits;
        self.atomically(savepoint, no_observer, &mut |machine, _| work(machine))?;
        self.keep_work(savepoint, &mut |_, _| ());
        self.close(&Event::Commit, no_observer);
        Ok(())
    }

    /// Tells a new observer of the values, records and bindings that there are already.
    pub(crate) fn report_existing(&self, mut observer: Listener<'_, C>) {
        let mut reporter = Reporter::new(&mut observer, &self.compiled.rules);
        for (id, value) in self.state.store.entries() {
            reporter.send(&Event::Restore { id, value });
        }
        self.state.report_existing(&mut reporter);
    }

    /// Opens a call, with a full budget.
    #[inline]
    pub(crate) fn begin(&mut self, observer: &mut Listener<'_, C>) -> Savepoint {
        if let Some(&features) = self.late_features.get() {
            self.enable(features);
        }
        Reporter::new(observer, &[]).send(&Event::Begin);
        self.state.work.firings_left = self.limits.firings.unwrap_or(u64::MAX);
        self.state.last_rule = None;
        self.time_left = self.limits.time;
        self.state.begin()
    }

    /// Notes that the user has removed a value between calls, which deferred rules have yet to see.
    pub(crate) fn note_removal(&mut self) {
        self.agenda_status.has_deferred_work = true;
        self.agenda_status.needs_review = self.state.agenda.exists();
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
        self.limits.firings.unwrap_or(u64::MAX) - self.state.work.firings_left
    }

    /// Works on the call that began at `savepoint`. An error or a panic undoes and closes the call.
    #[inline]
    pub(crate) fn advance(
        &mut self,
        savepoint: Savepoint,
        goal: Goal,
        source: &mut dyn QuerySource<C>,
        observer: &mut Listener<'_, C>,
    ) -> Result<Progress, Error> {
        self.apply_limits(goal, observer.is_some());
        let mut progress = Progress::Finished;
        self.atomically(savepoint, observer, &mut |machine, observer| {
            progress = machine.work_on(goal, source, observer)?;
            Ok(())
        })?;
        Ok(progress)
    }

    /// Does `work` for the call that began at `savepoint`, with the bindings lent to its bodies. An
    /// error or a panic undoes and closes the call, and is then passed on.
    #[inline]
    pub(crate) fn atomically(
        &mut self,
        savepoint: Savepoint,
        observer: &mut Listener<'_, C>,
        work: &mut CallWork<'_, C>,
    ) -> Result<(), Error> {
        let mut result = Ok(());
        self.state.lend_bindings();
        let caught = catch(&mut || result = work(self, observer));
        self.state.return_bindings();
        // The clock stops here, so that the pause before the next slice does not count.
        if let Some(deadline) = self.state.work.context.watchdog.deadline.take() {
            self.time_left = Some(deadline.saturating_duration_since(Instant::now()));
        }
        match caught.map(|()| result) {
            Ok(Ok(())) => Ok(()),
            Ok(Err(stop)) => {
                // The error comes first, since it names a rule of the program that the abort may
                // take back.
                let error =
                    self.compiled.info.error(stop, self.state.last_rule, &self.state.agenda);
                self.abort(savepoint, observer);
                Err(error)
            }
            Err(panic) => {
                // The panic may have left the indexes and the change log half updated.
                self.state.store.recover();
                self.state.work.context.forget_totals();
                self.abort(savepoint, observer);
                self.state.store.rebuild_user_indexes();
                resume_unwind(panic)
            }
        }
    }

    /// Sets the budget for a stretch of work, and chooses between the general and the fast steps.
    #[inline]
    pub(crate) fn apply_limits(&mut self, goal: Goal, observed: bool) {
        let budget = Budget { limits: &self.limits, time_left: self.time_left, goal, observed };
        self.state.outbox.capacity_limit =
            budget.apply(&mut self.state.work, &mut self.state.step_limits);
        self.general_steps = observed
            || self.state.outbox.capacity_limit.is_some()
            || self.state.step_limits.pause_at.is_some();
    }

    /// Takes steps towards `goal`. Whenever [`derive`](MachineState::derive) breaks off, this does
    /// what it could not: learn a kind, Solve, or turn to the deferred rules.
    #[inline]
    pub(crate) fn work_on(
        &mut self,
        goal: Goal,
        source: &mut dyn QuerySource<C>,
        observer: &mut Listener<'_, C>,
    ) -> Result<Progress, Stop> {
        if self.state.has_views() {
            // Only the general steps keep rules from removing view values.
            self.general_steps = true;
            self.state.work.replacement_floor = NO_SELF_REPLACEMENTS;
        }
        if self.agenda_status.needs_review {
            self.review(observer)?;
        }
        // The next solution is what a failure of the present one leads to.
        if let Goal::NextSolution = goal {
            let mut reporter = Reporter::new(observer, &self.compiled.rules);
            self.state.backtrack(Stop::failure("there are no more solutions"), &mut reporter)?;
        }
        // The user's iterator need not be fused, so once it has ended an empty one stands in.
        let mut no_values = std::iter::empty();
        let mut has_source_ended = false;
        loop {
            // Each stretch of work that has variables starts here, which selects the general steps.
            if self.state.work.context.bindings.get_mut().is_some() {
                let solve = self.features.variables.ok_or(LACKS_FEATURE)?;
                solve(self, observer)?;
            }
            let mut reporter = Reporter::new(observer, &self.compiled.rules);
            let source = if has_source_ended { &mut no_values } else { &mut *source };
            let derive: Steps<C> = if self.general_steps {
                self.features.general_steps.ok_or(LACKS_FEATURE)?
            } else {
                MachineState::derive::<false>
            };
            let goes_on = match derive(
                &mut self.state,
                &self.layout,
                &mut self.active,
                source,
                &mut reporter,
            ) {
                Ok(DeriveExit::UnknownKind) => {
                    self.learn(self.compiled.layout((*self.active).as_ref()));
                    continue;
                }
                Ok(DeriveExit::Paused) => return Ok(Progress::Paused),
                Ok(DeriveExit::FixedPoint) if !self.state.agenda.exists() => Ok(false),
                Ok(DeriveExit::FixedPoint) => {
                    has_source_ended = true;
                    let do_deferred_work = self.features.deferred.ok_or(LACKS_FEATURE)?;
                    do_deferred_work(self, DeferredWork::Steps, observer)
                }
                Err(stop) => Err(stop),
            };
            // `Unsolved` is no error. It asks for the Solve at the top of this loop.
            if matches!(goes_on, Err(Stop(StopKind::Unsolved))) {
                continue;
            }
            if !goes_on? {
                Reporter::new(observer, &[]).send(&Event::FixedPoint);
                return Ok(Progress::Finished);
            }
        }
    }

    /// Keeps the call's work. The older values that it removed go to `removed`.
    #[inline]
    pub(crate) fn commit(
        &mut self,
        savepoint: Savepoint,
        observer: &mut Listener<'_, C>,
        removed: &mut dyn FnMut(Id, C),
    ) {
        self.keep_work(savepoint, removed);
        self.agenda_status.has_deferred_work = false;
        self.close(&Event::Commit, observer);
    }

    /// Keeps the work since `savepoint`, of a call or of a checkpoint that has just been closed.
    pub(crate) fn keep_work(&mut self, mut savepoint: Savepoint, removed: &mut dyn FnMut(Id, C)) {
        if let Some(replaced) = self.replaced.last() {
            (replaced.keep)(self, &mut savepoint);
        }
        self.state.commit(savepoint, removed);
    }

    /// Undoes the work since `savepoint`, of a call or of a checkpoint that has just been closed.
    pub(crate) fn undo_work(&mut self, savepoint: Savepoint) {
        match self.replaced.last() {
            Some(replaced) => (replaced.undo)(self, savepoint),
            None => self.state.rollback(savepoint),
        }
        self.agenda_status.needs_review = self.state.agenda.exists();
    }

    /// Undoes the call's work.
    pub(crate) fn abort(&mut self, savepoint: Savepoint, observer: &mut Listener<'_, C>) {
        *self.active = None;
        *self.state.first_result = None;
        self.undo_work(savepoint);
        self.state.query.unsolved_choice = None;
        self.state.active_variables = Default::default();
        self.state.outbox.branch = None;
        self.state.work.context.watchdog.tripped = None;
        self.close(&Event::Rollback, observer);
    }

    /// Ends the call, and with it the alternatives that are still open.
    #[inline]
    fn close(&mut self, event: &Event<'_, C>, observer: &mut Listener<'_, C>) {
        // The observer has had a `Begin` for the call, and one for each choice point.
        let open = self.state.query.choices.len() + 1;
        self.state.query.clear();
        release(&mut self.state.outbox.pending);
        if let Some(observer) = observer {
            for _ in 0..open {
                observer.observe(event);
            }
        }
    }
}
