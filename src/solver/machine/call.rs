//! A call from beginning to end: its budget, and that it takes effect wholly or not at all.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::time::Duration;

use super::compile::Compiled;
use super::derive::{Rest, Source};
use super::layout::Layout;
use super::query::{Mark, release};
use super::report::{Listener, Reporter};
use super::state::{Bounds, State};
use crate::agenda::Agenda;
use crate::aggregate::Totals;
use crate::parts::{Instant, StopKind};
use crate::semantics::Event;
use crate::solver::Limits;
use crate::store::{News, Remarks, Serials};
use crate::{Error, Id, Limit, Stop, Store};

pub(in crate::solver) struct Machine<C> {
    pub(in crate::solver) compiled: Arc<Compiled<C>>,
    pub(in crate::solver) layout: Arc<Layout<C>>,
    /// It is empty unless a call is at work.
    active: Box<Option<C>>,
    pub(in crate::solver) state: State<C>,
    pub(in crate::solver) limits: Limits,
    /// Where each open checkpoint began, the innermost last.
    pub(in crate::solver) checkpoints: Vec<OpenCheckpoint>,
    time_left: Option<Duration>,
    /// Whether the present goal needs the careful steps.
    pub(in crate::solver) careful: bool,
    /// The programs that a rollback could bring back, oldest first.
    pub(in crate::solver) retired: Vec<Retired<C>>,
    pub(in crate::solver) habits: Habits,
    /// What builds indexes before any join needs them. As a pointer, it is compiled only if it is used.
    pub(in crate::solver) eager: Option<fn(&mut Self)>,
}

#[derive(Clone, Copy)]
pub(in crate::solver) struct OpenCheckpoint {
    pub(in crate::solver) mark: Mark,
    /// [`Habits::is_restless`] at that moment.
    pub(in crate::solver) was_restless: bool,
}

/// A program that has been replaced, with all that was its own.
pub(in crate::solver) struct Retired<C> {
    /// How many checkpoints and calls are open around that.
    pub(in crate::solver) depth: usize,
    pub(in crate::solver) compiled: Arc<Compiled<C>>,
    pub(in crate::solver) layout: Arc<Layout<C>>,
    pub(in crate::solver) agenda: Option<Box<Agenda>>,
    pub(in crate::solver) news: News,
    pub(in crate::solver) serials: Serials,
    pub(in crate::solver) fired: Vec<bool>,
    /// Undoes the work since a mark, and puts it back. As a pointer, it is compiled only if it is used.
    pub(in crate::solver) recall: fn(&mut Machine<C>, Self, Mark),
}

#[derive(Clone, Copy, Default)]
pub(in crate::solver) struct Habits {
    /// Whether the agenda must be reviewed before the next step.
    pub(in crate::solver) needs_review: bool,
    /// Whether a deferred rule may apply although no call is open, as after a removal.
    pub(in crate::solver) is_restless: bool,
}

/// Whether a [`Run`](crate::Run) has more to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Progress {
    /// The slice is used up.
    Paused,
    /// The store is final.
    Finished,
}

/// How far to take a call.
#[derive(Clone, Copy)]
pub(in crate::solver) enum Goal {
    FixedPoint,
    /// At most this many firings.
    Slice(u64),
    /// From one fixed point, back and on to the next.
    NextSolution,
}

impl<C> Machine<C> {
    pub(in crate::solver) fn new(compiled: Arc<Compiled<C>>) -> Self {
        let layout = compiled.layout(None);
        let mut store = Store::new(&layout.kinds, layout.index_count());
        store.remarks =
            Remarks { fired: vec![false; compiled.rules.len()], rivals: layout.rivals() };
        compiled.traversal.used.into_iter().for_each(|domain| _ = store.bindings.using(domain));
        let agenda = compiled.plans.as_ref().map(|plans| Box::new(Agenda::new(plans)));
        store.watched_keys.clone_from(&compiled.watched_keys);
        Self::with_state(compiled, layout, State::new(store, agenda))
    }

    fn with_state(compiled: Arc<Compiled<C>>, layout: Arc<Layout<C>>, state: State<C>) -> Self {
        let (limits, checkpoints) = (Limits::default(), Vec::new());
        Self {
            compiled,
            layout,
            active: Box::new(None),
            state,
            limits,
            checkpoints,
            time_left: None,
            careful: false,
            retired: Vec::new(),
            habits: Habits::default(),
            eager: None,
        }
    }

    /// A machine with this one's values and limits, and no open call or checkpoint.
    pub(in crate::solver) fn fork(&self) -> Self
    where
        C: Clone,
    {
        let (compiled, layout) = (Arc::clone(&self.compiled), Arc::clone(&self.layout));
        let mut store = self.state.store.snapshot();
        self.state.store.equip(&mut store);
        let agenda = self.state.agenda.as_ref().map(|agenda| Box::new(agenda.fork()));
        let state = State::new(store, agenda);
        let (limits, habits) = (self.limits.clone(), self.habits);
        let mut copy =
            Self { limits, habits, eager: self.eager, ..Self::with_state(compiled, layout, state) };
        copy.keep_indexes();
        copy
    }

    /// Changes to a layout that knows more kinds.
    fn learn(&mut self, layout: Arc<Layout<C>>) {
        self.take_layout(layout);
        self.keep_indexes();
    }

    pub(in crate::solver) fn take_layout(&mut self, layout: Arc<Layout<C>>) {
        self.state.store.learn(&layout.kinds, layout.index_count());
        (self.state.store.remarks.rivals, self.layout) = (layout.rivals(), layout);
    }

    pub(in crate::solver) fn keep_indexes(&mut self) {
        self.eager.into_iter().for_each(|build| build(self));
    }

    pub(in crate::solver) fn review(&mut self, observer: &mut Listener<'_, C>) -> Result<(), Stop> {
        let mut reporter = Reporter::new(observer, &self.compiled.rules);
        self.state.consult(&self.layout, &mut reporter, &mut |agenda, at| agenda.review(at))?;
        self.habits.needs_review = false;
        Ok(())
    }

    /// The kind of `value`, which is learned if need be.
    pub(in crate::solver) fn know(&mut self, value: &C) -> usize {
        if self.layout.kinds.of(value).is_none() {
            self.learn(self.compiled.layout(Some(value)));
        }
        self.layout.kinds.of(value).unwrap_or_default()
    }

    /// Stores a value, whose identifier is above all others, without activating it. Returns its row.
    pub(in crate::solver) fn restore(&mut self, id: Id, value: C) -> Result<u32, Error> {
        if self.state.store.is_full(usize::MAX) {
            return Err(Error::Limit { limit: Limit::StoreSize, rule: None });
        }
        let kind = self.know(&value);
        Ok(self.state.store.insert(kind, id, &mut Some(value)))
    }

    /// Does some work as one call that no limit stops, and no observer sees.
    pub(in crate::solver) fn unlimited(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<(), Stop>,
    ) -> Result<(), Error> {
        let (limits, unseen) = (std::mem::take(&mut self.limits), &mut None);
        let mark = self.begin(unseen);
        self.bound(Goal::FixedPoint, false);
        self.limits = limits;
        self.guarded(mark, unseen, |machine, _| work(machine))?;
        self.keep(mark, |_, _| ());
        self.close(&Event::Commit, unseen);
        Ok(())
    }

    /// Tells a new observer what there is already.
    pub(in crate::solver) fn recount(&self, mut observer: Listener<'_, C>) {
        let mut reporter = Reporter::new(&mut observer, &self.compiled.rules);
        for (id, value) in self.state.store.entries() {
            reporter.send(&Event::Restore { id, value });
        }
        self.state.recount(&mut reporter);
    }

    /// Opens a call, with a full budget.
    #[inline]
    pub(in crate::solver) fn begin(&mut self, observer: &mut Listener<'_, C>) -> Mark {
        Reporter::new(observer, &[]).send(&Event::Begin);
        self.state.work.fuel = self.limits.firings.unwrap_or(u64::MAX);
        self.state.last_rule = None;
        self.time_left = self.limits.time;
        self.state.begin()
    }

    /// The user has removed a value between calls.
    pub(in crate::solver) fn note_removal(&mut self) {
        (self.habits.is_restless, self.habits.needs_review) = (true, self.state.agenda.is_some());
    }

    /// Removes values inside a call, as if the user had.
    pub(in crate::solver) fn retract(&mut self, ids: &[Id], observer: &mut Listener<'_, C>) {
        for &id in ids {
            if self.state.store.retract(id) {
                Reporter::new(observer, &[]).send(&Event::Retract { id });
            }
        }
    }

    /// Makes `values` the call's query, for a call that outlives its arguments.
    pub(in crate::solver) fn enqueue(&mut self, values: Vec<C>) {
        self.state.query.backlog = values;
        self.state.query.backlog.reverse();
    }

    /// The number of firings since the call began.
    pub(in crate::solver) fn firings(&self) -> u64 {
        self.limits.firings.unwrap_or(u64::MAX) - self.state.work.fuel
    }

    /// Works on the call that began at `mark`. An error or a panic undoes and closes the call.
    #[inline]
    pub(in crate::solver) fn advance(
        &mut self,
        mark: Mark,
        goal: Goal,
        source: &mut dyn Source<C>,
        observer: &mut Listener<'_, C>,
    ) -> Result<Progress, Error> {
        self.bound(goal, observer.is_some());
        self.guarded(mark, observer, |machine, observer| machine.work_on(goal, source, observer))
    }

    /// Does `work` for the call that began at `mark`, as [`advance`](Self::advance) does.
    #[inline]
    pub(in crate::solver) fn guarded<T>(
        &mut self,
        mark: Mark,
        observer: &mut Listener<'_, C>,
        work: impl FnOnce(&mut Self, &mut Listener<'_, C>) -> Result<T, Stop>,
    ) -> Result<T, Error> {
        self.state.lend_bindings();
        let result = catch_unwind(AssertUnwindSafe(|| work(self, observer)));
        self.state.lend_bindings();
        if let Some(deadline) = self.state.work.context.watch.deadline.take() {
            self.time_left = Some(deadline.saturating_duration_since(Instant::now()));
        }
        match result {
            Ok(Ok(done)) => Ok(done),
            Ok(Err(stop)) => {
                let error = self.error(stop);
                self.abort(mark, observer);
                Err(error)
            }
            Err(panic) => {
                self.state.store.recover();
                self.state.work.context.totals = Totals::new();
                self.abort(mark, observer);
                self.state.store.rebuild_lookups();
                resume_unwind(panic)
            }
        }
    }

    #[inline]
    pub(in crate::solver) fn bound(&mut self, goal: Goal, observed: bool) {
        let (work, limits) = (&mut self.state.work, &self.limits);
        let watch = &mut work.context.watch;
        watch.deadline = self.time_left.and_then(|left| Instant::now().checked_add(left));
        watch.cancelled = limits.cancel.as_ref().map(|token| Arc::clone(&token.0));
        let watched = watch.is_set();
        let pause_at = match goal {
            Goal::Slice(firings) => work.fuel.checked_sub(firings),
            Goal::FixedPoint | Goal::NextSolution => None,
        };
        work.cursors.follow(observed, watched);
        self.state.outbox.room = limits.pending.or(watched.then_some(usize::MAX));
        let no_laps = observed || watched || limits.pending == Some(0);
        work.lap_floor = if no_laps { u64::MAX } else { pause_at.unwrap_or(0) };
        self.careful = observed || self.state.outbox.room.is_some() || pause_at.is_some();
        self.state.bounds = Bounds {
            pause_at,
            store_size: limits.store_size.unwrap_or(usize::MAX),
            pending: limits.pending.unwrap_or(usize::MAX),
        };
    }

    #[inline]
    pub(in crate::solver) fn work_on(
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
                self.solve(observer)?;
            }
            let mut reporter = Reporter::new(observer, &self.compiled.rules);
            let source = if is_spent { &mut spent } else { &mut *source };
            let derive = if self.careful { State::derive::<true> } else { State::derive::<false> };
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
                Ok(Rest::FixedPoint) if self.state.agenda.is_none() => Ok(false),
                Ok(Rest::FixedPoint) => {
                    is_spent = true;
                    self.state.rest(&self.layout, &mut self.active, &mut reporter)
                }
                Err(stop) => Err(stop),
            };
            if !matches!(goes_on, Err(Stop(StopKind::Unsolved))) && !goes_on? {
                reporter.send(&Event::FixedPoint);
                return Ok(Progress::Finished);
            }
        }
    }

    #[cold]
    fn error(&self, stop: Stop) -> Error {
        if let Stop(StopKind::ViewValue(id)) = stop
            && let Some(error) = self.refusal(id, self.state.last_rule)
        {
            return error;
        }
        if let (Stop(StopKind::Overflow(look_up)), Some(position)) = (&stop, self.state.last_rule) {
            let rule = self.compiled.rules[position].rule();
            if let Some(fold) = &rule.form().look_ups[*look_up].fold {
                return Error::Overflow {
                    rule: rule.name().to_owned(),
                    total: fold.name.to_string(),
                };
            }
        }
        match (self.state.last_rule, stop) {
            (None, Stop(StopKind::Limit(limit))) => Error::Limit { limit, rule: None },
            (rule, stop) => stop.into_error(self.compiled.rules[rule.unwrap_or(0)].name()),
        }
    }

    /// If this is a view value, the error for removing it by the rule at a position, or else by an update.
    pub(in crate::solver) fn refusal(&self, id: Id, rule: Option<usize>) -> Option<Error> {
        let name = |position: usize| self.compiled.rules[position].name().to_owned();
        let view = self.state.agenda.as_ref()?.view_of(id)?;
        Some(Error::ViewValue { id, view: name(view), rule: rule.map(name) })
    }

    /// Keeps the call's work. The older values that it removed go to `removed`.
    #[inline]
    pub(in crate::solver) fn commit(
        &mut self,
        mark: Mark,
        observer: &mut Listener<'_, C>,
        removed: impl FnMut(Id, C),
    ) {
        self.keep(mark, removed);
        self.habits.is_restless = false;
        self.close(&Event::Commit, observer);
    }

    /// Undoes the call's work.
    pub(in crate::solver) fn abort(&mut self, mark: Mark, observer: &mut Listener<'_, C>) {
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
