//! A call from beginning to end: its budget, and that it takes effect wholly or not at all.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Limits;
use super::compile::Compiled;
use super::derive::Rest;
use super::layout::Layout;
use super::query::{Mark, release};
use super::report::{Listener, Reporter};
use super::state::{Bounds, State};
use crate::agenda::Agenda;
use crate::aggregate::Totals;
use crate::parts::Reason;
use crate::semantics::Event;
use crate::store::Remarks;
use crate::{Error, Id, Limit, Stop, Store};

pub(super) struct Machine<C> {
    pub(super) compiled: Arc<Compiled<C>>,
    layout: Arc<Layout<C>>,
    pub(super) state: State<C>,
    pub(super) limits: Limits,
    /// Where each open checkpoint began, the innermost last.
    pub(super) checkpoints: Vec<Mark>,
    time_left: Option<Duration>,
    /// Whether the present goal needs the careful steps.
    pub(super) careful: bool,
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
pub(super) enum Goal {
    FixedPoint,
    /// At most this many firings.
    Slice(u64),
    /// From one fixed point, back and on to the next.
    NextSolution,
}

impl<C> Machine<C> {
    pub(super) fn new(compiled: Arc<Compiled<C>>) -> Self {
        let layout = compiled.layout(None);
        let mut store = Store::new(&layout.kinds);
        store.remarks =
            Remarks { fired: vec![false; compiled.rules.len()], rivals: layout.rivals() };
        compiled.walker.used.into_iter().for_each(|domain| _ = store.bindings.using(domain));
        let agenda = compiled.tables.as_ref().map(|tables| Box::new(Agenda::new(tables)));
        Self::with_state(compiled, layout, State::new(store, agenda))
    }

    fn with_state(compiled: Arc<Compiled<C>>, layout: Arc<Layout<C>>, state: State<C>) -> Self {
        let (limits, checkpoints) = (Limits::default(), Vec::new());
        Self { compiled, layout, state, limits, checkpoints, time_left: None, careful: false }
    }

    /// A machine with this one's values and limits, and no open call or checkpoint.
    pub(super) fn fork(&self) -> Self
    where
        C: Clone,
    {
        let (compiled, layout) = (Arc::clone(&self.compiled), Arc::clone(&self.layout));
        let mut store = self.state.store.snapshot();
        store.news = self.state.store.news.clone();
        self.state.store.lend_holders(&mut store);
        let agenda = self.state.agenda.as_ref().map(|agenda| Box::new(agenda.fork()));
        let state = State::new(store, agenda);
        Self { limits: self.limits.clone(), ..Self::with_state(compiled, layout, state) }
    }

    /// Changes to a layout that knows the kind of `sample`.
    fn learn(&mut self, sample: Option<&C>) {
        self.layout = self.compiled.layout(sample);
        self.state.store.learn(&self.layout.kinds);
        self.state.store.remarks.rivals = self.layout.rivals();
    }

    /// The kind of `value`, which is learned if need be.
    pub(super) fn know(&mut self, value: &C) -> usize {
        if self.layout.kinds.of(value).is_none() {
            self.learn(Some(value));
        }
        self.layout.kinds.of(value).unwrap_or_default()
    }

    /// Stores a value without activating it. Only newer values will take it as a partner.
    pub(super) fn restore(&mut self, value: C) -> Result<(), Error> {
        if self.state.store.is_full(usize::MAX) {
            return Err(Error::Limit { limit: Limit::StoreSize, rule: None });
        }
        let (kind, id) = (self.know(&value), self.state.store.issue(1));
        self.state.store.insert(kind, id, &mut Some(value));
        Ok(())
    }

    /// Has every matching among restored values count as fired.
    pub(super) fn adopt(&mut self) -> Result<(), Error> {
        self.state.adopt(&self.layout, &mut Reporter::new(&mut None, &self.compiled.rules));
        self.state.lend_bindings();
        let heeded = self.heed_domains();
        self.state.lend_bindings();
        heeded.map_err(|stop| self.error(stop))
    }

    /// Tells a new observer what there is already.
    pub(super) fn recount(&self, mut observer: Listener<'_, C>) {
        let mut reporter = Reporter::new(&mut observer, &self.compiled.rules);
        for (id, value) in self.state.store.entries() {
            reporter.send(&Event::Restore { id, value });
        }
        self.state.recount(&mut reporter);
    }

    /// Opens a call, with a full budget.
    #[inline]
    pub(super) fn begin(&mut self, observer: &mut Listener<'_, C>) -> Mark {
        Reporter::new(observer, &[]).send(&Event::Begin);
        self.state.work.fuel = self.limits.firings.unwrap_or(u64::MAX);
        self.state.last_rule = None;
        self.time_left = self.limits.time;
        self.state.begin()
    }

    /// Makes `values` the call's query, for a call that outlives its arguments.
    pub(super) fn enqueue(&mut self, values: Vec<C>) {
        self.state.query.backlog = values;
        self.state.query.backlog.reverse();
    }

    /// The number of firings since the call began.
    pub(super) fn firings(&self) -> u64 {
        self.limits.firings.unwrap_or(u64::MAX) - self.state.work.fuel
    }

    /// Works on the call that began at `mark`. An error or a panic undoes and closes the call.
    #[inline]
    pub(super) fn advance(
        &mut self,
        mark: Mark,
        goal: Goal,
        source: &mut dyn Iterator<Item = C>,
        observer: &mut Listener<'_, C>,
    ) -> Result<Progress, Error> {
        self.bound(goal, observer.is_some());
        self.state.lend_bindings();
        let result = catch_unwind(AssertUnwindSafe(|| self.work_on(goal, source, observer)));
        self.state.lend_bindings();
        match result {
            Ok(Ok(progress)) => {
                if let Some(deadline) = self.state.work.context.watch.deadline {
                    self.time_left = Some(deadline.saturating_duration_since(Instant::now()));
                }
                Ok(progress)
            }
            Ok(Err(stop)) => {
                self.abort(mark, observer);
                Err(self.error(stop))
            }
            Err(panic) => {
                let State { store, agenda, work, .. } = &mut self.state;
                store.discard_indexes();
                agenda.iter_mut().for_each(|agenda| agenda.discard(store));
                work.context.totals = Totals::new();
                self.abort(mark, observer);
                resume_unwind(panic)
            }
        }
    }

    #[inline]
    fn bound(&mut self, goal: Goal, observed: bool) {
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
    fn work_on(
        &mut self,
        goal: Goal,
        source: &mut dyn Iterator<Item = C>,
        observer: &mut Listener<'_, C>,
    ) -> Result<Progress, Stop> {
        if let Goal::NextSolution = goal {
            let mut reporter = Reporter::new(observer, &self.compiled.rules);
            self.state.backtrack(Stop::failure("there are no more solutions"), &mut reporter)?;
        }
        let (mut active, mut spent, mut is_spent) = (None, std::iter::empty(), false);
        loop {
            if self.state.work.context.bindings.get_mut().is_some() {
                self.solve(observer)?;
            }
            let mut reporter = Reporter::new(observer, &self.compiled.rules);
            let source = if is_spent { &mut spent } else { &mut *source };
            let derive = if self.careful { State::derive::<true> } else { State::derive::<false> };
            let goes_on =
                match derive(&mut self.state, &self.layout, &mut active, source, &mut reporter) {
                    Ok(Rest::Stranger) => {
                        self.learn(active.as_ref());
                        continue;
                    }
                    Ok(Rest::Paused) => return Ok(Progress::Paused),
                    Ok(Rest::FixedPoint) if self.state.agenda.is_none() => Ok(false),
                    Ok(Rest::FixedPoint) => {
                        is_spent = true;
                        self.state.rest(&self.layout, &mut active, &mut reporter)
                    }
                    Err(stop) => Err(stop),
                };
            if !matches!(goes_on, Err(Stop(Reason::Unsolved))) && !goes_on? {
                reporter.send(&Event::FixedPoint);
                return Ok(Progress::Finished);
            }
        }
    }

    #[cold]
    fn error(&self, stop: Stop) -> Error {
        match (self.state.last_rule, stop) {
            (None, Stop(Reason::Limit(limit))) => Error::Limit { limit, rule: None },
            (rule, stop) => stop.into_error(self.compiled.rules[rule.unwrap_or(0)].name()),
        }
    }

    /// Keeps the call's work. The older values that it removed go to `removed`.
    #[inline]
    pub(super) fn commit(
        &mut self,
        mark: Mark,
        observer: &mut Listener<'_, C>,
        removed: impl FnMut(Id, C),
    ) {
        self.state.commit(mark, removed);
        self.close(&Event::Commit, observer);
    }

    /// Undoes the call's work.
    pub(super) fn abort(&mut self, mark: Mark, observer: &mut Listener<'_, C>) {
        self.state.rollback(mark);
        (self.state.query.offer, self.state.arrival) = Default::default();
        let outbox = &mut self.state.outbox;
        (outbox.first, outbox.branch, self.state.work.context.watch.tripped) = (None, None, None);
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
